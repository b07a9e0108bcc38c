"""Trees from SymPy expressions, node by node, and what SymPy knows of each function. Importing this imports SymPy.

The other direction is `evaluation.to_sympy`.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache

import sympy
from sympy.core.function import AppliedUndef

from ecoepi_cli.errors import InputError, excerpt
from ecoepi_cli.formula.expression import (
    ONE,
    PI,
    Add,
    Call,
    Compare,
    Condition,
    Expr,
    Junction,
    Num,
    Pow,
    Sym,
    div,
    mul,
    neg,
    number,
    substitute,
)
from ecoepi_cli.formula.functions import FLOAT_DIGITS, SMOOTH
from ecoepi_cli.formula.names import from_latex
from ecoepi_cli.formula.parser import NO_DELAY
from ecoepi_cli.formula.spellings import SPELLINGS, Argument, Misuse, build_call
from ecoepi_cli.formula.switches import Case, piecewise
from ecoepi_cli.formula.sympy_functions import sympy_call

# Functions that have no spelling in text, where gamma and beta name parameters. Every state and parameter is real.
_REWRITTEN_FUNCTIONS: dict[str, Callable[..., sympy.Basic]] = {
    "gamma": lambda x: sympy.factorial(x - 1, evaluate=False),
    "beta": lambda a, b: sympy.gamma(a) * sympy.gamma(b) / sympy.gamma(a + b),
    "re": lambda x: x,
    "conjugate": lambda x: x,
    "UnevaluatedExpr": lambda x: x,
}
_ASSUMPTION_FOR_SIGN = {1: "positive", -1: "negative", 0: "zero", None: "real"}


def from_sympy(expr: sympy.Basic) -> Expr:
    """Returns the tree of a real-valued expression, in the order in which SymPy prints it. S(t) becomes S.

    Raises InputError for what ecoepi cannot evaluate.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> a, x = sympy.symbols("a x")
    >>> to_text(from_sympy(a * x / (1 + x)))
    'a*x/(x + 1)'
    """
    if expr.is_Symbol:
        return Sym(from_latex(expr.name))
    if isinstance(expr, AppliedUndef):
        return _from_undefined_function(expr)
    if expr.is_Rational or expr.is_Float or expr.is_NumberSymbol:
        return _from_number(expr)
    if expr.is_Add:
        return Add(tuple(map(from_sympy, expr.as_ordered_terms())))
    if expr.is_Mul or _is_reciprocal(expr):
        return _from_product(expr)
    if expr.is_Pow:
        base = from_sympy(expr.base)
        if expr.exp == sympy.S.Half:
            return Call("sqrt", (base,))
        return Pow(base, from_sympy(expr.exp))
    return _from_function(expr)


def condition_from_sympy(test: sympy.Basic) -> Condition:
    """Returns the tree of a relation, or of several that are joined by And, Or and Not. Raises InputError."""
    if test.is_Relational:
        return Compare(from_sympy(test.lhs), test.rel_op, from_sympy(test.rhs))
    # In negation normal form, each Not has been taken into the relations.
    normal_form = test.to_nnf(simplify=False) if hasattr(test, "to_nnf") else test
    if not isinstance(normal_form, sympy.And | sympy.Or):
        raise InputError(f"{excerpt(str(test))} is not a comparison", None, "Write one such as x > T.")
    word = "and" if isinstance(normal_form, sympy.And) else "or"
    parts = [condition_from_sympy(part) for part in sympy.ordered(normal_form.args)]
    return Junction(word, tuple(parts))


def _from_undefined_function(expr: sympy.Basic) -> Expr:
    if len(expr.args) == 1 and expr.args[0].is_Symbol:
        return Sym(from_latex(expr.name))
    raise InputError(f"{excerpt(str(expr))} has no formula, and {NO_DELAY}", None, "Write the function out.")


def _from_number(expr: sympy.Basic) -> Expr:
    if expr.is_Rational:
        return number(Fraction(expr.p, expr.q))
    if expr == sympy.pi:
        return PI
    if expr == sympy.E:
        return Call("exp", (ONE,))
    value = Fraction(str(expr.evalf(FLOAT_DIGITS)))
    return Num(value) if value >= 0 else neg(Num(-value))


def _is_reciprocal(expr: sympy.Basic) -> bool:
    """SymPy holds a denominator as a power with a negative exponent."""
    return bool(expr.is_Pow and expr.exp.is_Number and expr.exp < 0)


def _from_product(expr: sympy.Basic) -> Expr:
    numerators = []
    denominators = []
    for factor in expr.as_ordered_factors():
        if factor.is_Rational:
            numerators.append(number(factor.p))
            denominators.append(number(factor.q))
        elif _is_reciprocal(factor):
            denominators.append(from_sympy(factor.base**-factor.exp))
        else:
            numerators.append(from_sympy(factor))
    return div(mul(*numerators), mul(*denominators))


def _from_function(expr: sympy.Basic) -> Expr:
    name = type(expr).__name__
    if name == "Piecewise":
        return _from_piecewise(expr)
    if name in _REWRITTEN_FUNCTIONS:
        return from_sympy(_REWRITTEN_FUNCTIONS[name](*expr.args))
    if name in SPELLINGS:
        arguments: list[Argument] = [from_sympy(argument) for argument in expr.args]
        try:
            return build_call(name, arguments)
        except Misuse as misuse:
            raise InputError(f"{excerpt(str(expr))}: {misuse}") from None
    if expr.args:
        carried_out = expr.doit()  # a finite sum, an integral or a derivative
        if carried_out != expr:
            return from_sympy(carried_out)
    hint = "docs/formats.md lists the functions."
    if expr == sympy.I:
        hint = "For a state or parameter, use sympy.Symbol('I')."
    raise InputError(f"{excerpt(str(expr))} is not a real-valued formula that ecoepi can evaluate", None, hint)


def _from_piecewise(expr: sympy.Basic) -> Expr:
    cases: list[Case] = []
    for value, test in expr.args:
        formula = from_sympy(value)
        condition = None if test == sympy.true else condition_from_sympy(test)
        cases.append((formula, condition))
    return piecewise(cases)


# What SymPy knows of a smooth function.


def function_derivative(name: str, arguments: Sequence[Expr], position: int = -1, order: int = 1) -> Expr:
    """Returns a derivative of a smooth function by the argument at that position, taken at the given arguments.

    >>> function_derivative("sin", [Sym("y")])
    Call(function='cos', arguments=(Sym(name='y'),))
    """
    replacements = {f"x{i}": argument for i, argument in enumerate(arguments)}
    return substitute(_derivative_at_placeholders(name, position, order), replacements)


@cache
def is_positive_at(name: str, signs: tuple[int | None, ...]) -> bool:
    """Says whether SymPy knows the function to be positive for all real arguments of these signs. None is any sign."""
    arguments = [sympy.Dummy(**{_ASSUMPTION_FOR_SIGN[sign]: True}) for sign in signs]
    return bool(sympy_call(name, *arguments).is_positive)


@cache
def latex_form(name: str) -> str:
    """Returns how SymPy typesets a smooth function, with x_{0} and x_{1} for its arguments."""
    return str(sympy.latex(sympy_call(name, *_placeholders(name)), inv_trig_style="full"))


def _placeholders(name: str) -> list[sympy.Symbol]:
    return [sympy.Symbol(f"x{i}") for i in range(SMOOTH[name].argument_count)]


@cache
def _derivative_at_placeholders(name: str, position: int, order: int) -> Expr:
    arguments = _placeholders(name)
    derivative = sympy_call(name, *arguments).diff(arguments[position], order)
    if derivative.has(sympy.Derivative):  # as for the order of a Bessel function
        raise InputError(f"{name} has no derivative by its order", None, "Give the order as a number.")
    return from_sympy(derivative)
