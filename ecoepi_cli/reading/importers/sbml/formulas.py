"""Turns libSBML's trees of MathML into our own."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import pairwise

import libsbml

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.formula.expression import (
    ONE,
    PI,
    TIME,
    ZERO,
    Add,
    Call,
    Compare,
    Condition,
    Div,
    Expr,
    Junction,
    Mul,
    Num,
    Pow,
    Sym,
    decimal_places,
    join,
    neg,
    number,
)
from ecoepi_cli.formula.magnitude import check_magnitude
from ecoepi_cli.formula.parser import NO_DELAY
from ecoepi_cli.formula.spellings import SPELLINGS, Misuse, as_formula, build_call
from ecoepi_cli.formula.switches import negation, piecewise

_MOST_CALLS = 20_000  # of the file's own functions, which can nest to any size
_DEEPEST_TREE = 3 * limits.EXPRESSION_DEPTH  # libSBML may nest a long sum, which `shorten` flattens later
_SMALLEST_NUMBER = 1e-300  # a little within the range of floats
_LARGEST_NUMBER = 1e300  # likewise
_FLOAT_DIGITS = 15  # a decimal of this length survives being rounded to a float

_EULERS_NUMBER = Call("exp", (ONE,))
_RELATIONS = {"eq": "==", "neq": "!=", "lt": "<", "leq": "<=", "gt": ">", "geq": ">="}
_BUILT_IN_SYMBOLS: dict[int, Expr] = {
    libsbml.AST_NAME_TIME: Sym(TIME),
    libsbml.AST_CONSTANT_PI: PI,
    libsbml.AST_CONSTANT_E: _EULERS_NUMBER,
    libsbml.AST_CONSTANT_TRUE: ONE,
    libsbml.AST_CONSTANT_FALSE: ZERO,
}

Lookup = Callable[[str], Expr]  # gives the formula that an identifier stands for


def exact_number(value: float, place: Place) -> Fraction:
    """The number as the file wrote it, which libSBML has rounded to a float.

    >>> exact_number(0.1, Place("example"))
    Fraction(1, 10)
    """
    is_in_range = value == 0 or _SMALLEST_NUMBER <= abs(value) < _LARGEST_NUMBER
    if not is_in_range:
        raise InputError(f"the number {value} is out of range", place, "Keep numbers between 1e-300 and 1e300.")
    return Fraction(f"{value:.{_FLOAT_DIGITS}g}")


def decimal_formula(value: Fraction) -> Expr:
    """The number as a formula. A decimal stays a decimal, however long it is."""
    if decimal_places(value) is None:
        return number(value)
    return Num(value) if value >= 0 else neg(Num(-value))


class MathConverter:
    """Converts the formulas of one file. Its function definitions are written out where they are called."""

    def __init__(self, functions: Mapping[str, libsbml.FunctionDefinition], place: Place) -> None:
        self.functions = functions
        self.place = place
        self.call_count = 0

    def formula(self, node: libsbml.ASTNode, lookup: Lookup, depth: int = 0) -> Expr:
        """The node as a formula. A truth value counts as 1 or 0."""
        formula = as_formula(self._convert(node, lookup, depth))
        if depth == 0:
            check_magnitude(formula, self.place)
        return formula

    def condition(self, node: libsbml.ASTNode, lookup: Lookup, depth: int = 0) -> Condition:
        """The node as a condition. A number counts as true unless it is zero."""
        converted = self._convert(node, lookup, depth)
        if isinstance(converted, Compare | Junction):
            return converted
        return Compare(converted, "!=", ZERO)

    def _convert(self, node: libsbml.ASTNode, lookup: Lookup, depth: int) -> Expr | Condition:
        if node is None:
            raise InputError("a rule, rate law or event has no formula", self.place, "Complete the model.")
        if depth > _DEEPEST_TREE or self.call_count > _MOST_CALLS:
            raise InputError("a formula is too large, with its functions written out", self.place, "Simplify it.")
        leaf = self._leaf(node, lookup)
        if leaf is not None:
            return leaf
        return self._operation(node, lookup, depth + 1)

    def _leaf(self, node: libsbml.ASTNode, lookup: Lookup) -> Expr | None:
        """The node if it is a number or a name, and otherwise None."""
        kind = node.getType()
        if node.isRational() and node.getDenominator():
            return number(Fraction(node.getNumerator(), node.getDenominator()))
        if node.isNumber() or kind == libsbml.AST_NAME_AVOGADRO:
            return decimal_formula(exact_number(node.getValue(), self.place))
        if kind == libsbml.AST_NAME:
            return lookup(_name_of(node))
        return _BUILT_IN_SYMBOLS.get(kind)

    def _operation(self, node: libsbml.ASTNode, lookup: Lookup, depth: int) -> Expr | Condition:
        """A node that has children, which are at this depth."""
        kind = node.getType()
        children = [node.getChild(index) for index in range(node.getNumChildren())]
        if kind == libsbml.AST_FUNCTION_DELAY:
            raise InputError(NO_DELAY, self.place, f"The model has {_quoted(node)}.")
        if node.isLogical():
            conditions = [self.condition(child, lookup, depth) for child in children]
            return self._logical(_name_of(node), conditions)
        if kind == libsbml.AST_FUNCTION_PIECEWISE:
            return self._piecewise(children, lookup, depth)

        arguments = [self.formula(child, lookup, depth) for child in children]
        if node.isRelational() and len(arguments) > 1:
            return _chain_of_comparisons(_RELATIONS[_name_of(node)], arguments)
        if kind == libsbml.AST_FUNCTION:
            return self._expand_call(_name_of(node), arguments, depth)
        try:
            return _apply(_name_of(node), arguments)
        except Misuse:
            message = f"the formula {_quoted(node)} cannot be carried over"
            raise InputError(message, self.place, "Write it out.") from None

    def _piecewise(self, children: list[libsbml.ASTNode], lookup: Lookup, depth: int) -> Expr:
        """The children are a value, its test, the next value, and so on. The last value may have no test."""
        tests = [self.condition(child, lookup, depth) for child in children[1::2]]
        values = [self.formula(child, lookup, depth) for child in children[::2]]
        return piecewise(zip(values, [*tests, None]))

    def _logical(self, operator: str, conditions: list[Condition]) -> Condition:
        match operator, conditions:
            case "and" | "or", [_, *_]:
                return join(operator, conditions)
            case "not", [only]:
                return negation(only)
            case "implies", [premise, conclusion]:
                return join("or", (negation(premise), conclusion))
            case "xor", [_, _]:
                either = join("or", conditions)
                both = join("and", conditions)
                return join("and", (either, negation(both)))
        message = f"'{operator}' of {len(conditions)} conditions cannot be carried over"
        raise InputError(message, self.place, "Write it out.")

    def _expand_call(self, name: str, arguments: list[Expr], depth: int) -> Expr | Condition:
        """The body of one of the file's functions, with the arguments put in."""
        function = self.functions.get(name)
        if function is None or function.getNumArguments() != len(arguments):
            message = f"the file defines no function {name} of {len(arguments)} arguments"
            raise InputError(message, self.place, "Define it.")
        self.call_count += 1
        by_name = {}
        for index, argument in enumerate(arguments):
            check_magnitude(argument, self.place)
            by_name[function.getArgument(index).getName()] = argument

        def look_up_argument(identifier: str) -> Expr:
            if identifier not in by_name:
                message = f"the function {name} uses {identifier}, which is not its argument"
                raise InputError(message, self.place, "Pass it.")
            return by_name[identifier]

        return self._convert(function.getBody(), look_up_argument, depth)


def _name_of(node: libsbml.ASTNode) -> str:
    """The sign of an operator, or the name of anything else."""
    if node.isOperator():
        return node.getCharacter()
    return node.getName() or ""


def _quoted(node: libsbml.ASTNode) -> str:
    return excerpt(libsbml.formulaToL3String(node))


def _chain_of_comparisons(relation: str, sides: list[Expr]) -> Condition:
    """In MathML, lt(a, b, c) means a < b and b < c."""
    return join("and", [Compare(left, relation, right) for left, right in pairwise(sides)])


def _apply(name: str, arguments: list[Expr]) -> Expr:
    """An operator or a standard function of these arguments. Raises Misuse if we have no such thing."""
    match name, arguments:
        case "+" | "*" | "max" | "min", [only]:
            return only
        case "+", _:
            return Add(tuple(arguments)) if arguments else ZERO
        case "*", _:
            return Mul(tuple(arguments)) if arguments else ONE
        case "-", [only]:
            return neg(only)
        case "-", [left, right]:
            return Add((left, neg(right)))
        case "/", [top, bottom]:
            return Div(top, bottom)
    return _apply_function(name, arguments)


def _apply_function(name: str, arguments: list[Expr]) -> Expr:
    """MathML puts the degree of a root, and the base of a logarithm, first; we put them last."""
    match name, arguments:
        case "^" | "power", [base, exponent]:
            if base == _EULERS_NUMBER:
                return Call("exp", (exponent,))
            return Pow(base, exponent)
        case "root", [*degree, radicand]:
            if degree in ([], [number(2)]):
                return Call("sqrt", (radicand,))
            return build_call("root", [radicand, *degree])
        case "log", [argument]:
            return build_call("log", [argument, number(10)])
        case "log", [*bases, argument]:
            return build_call("log", [argument, *bases])
    if name not in SPELLINGS:
        raise Misuse(name)
    return build_call(name, arguments)
