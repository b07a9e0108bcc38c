"""Writes expression trees in the model syntax, with only the brackets that are needed to read them back."""

from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from ecoepi_cli.formula.expression import (
    Add,
    Call,
    Compare,
    Condition,
    Div,
    Expr,
    Junction,
    Mul,
    Neg,
    Num,
    Pow,
    Sym,
    number,
)
from ecoepi_cli.formula.functions import RELATIONS
from ecoepi_cli.formula.switches import piecewise_cases

STAR = "*"  # S* and S*E0 are values of S at equilibria; only typeset text tells them from S

_SYMPY_RELATIONS = {"==": "Eq", "!=": "Ne"}  # to SymPy, these two signs would compare the formulas as written
_SYMPY_JUNCTIONS = {"and": " & ", "or": " | "}


def to_text(node: Expr | Condition, power: str = "**", pi: str = "pi") -> str:
    """Returns text that parses back to the same value, with the given spellings of the power sign and of pi.

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> to_text(parse_expression("((a*x^2))/((1+x))"))
    'a*x**2/(1 + x)'
    """
    return _TextWriter(power, pi).write(node)


def typed_text(node: Expr | Condition) -> str:
    """Returns text for a model file, where a bare pi may be read as a parameter."""
    return to_text(node, "^", "pi()")


def value_text(value: Fraction) -> str:
    """Returns an exact value as a user would type it."""
    return to_text(number(value))


def decimal_text(value: Fraction) -> str:
    """Writes a terminating decimal exactly, with an exponent where that saves more than two characters.

    >>> decimal_text(Fraction(1, 8)), decimal_text(Fraction(3, 10**7))
    ('0.125', '3e-7')
    """
    enough_digits = Context(prec=value.numerator.bit_length() + value.denominator.bit_length())
    decimal = enough_digits.divide(Decimal(value.numerator), Decimal(value.denominator)).normalize(enough_digits)
    plain = f"{decimal:f}"
    scientific = f"{decimal:e}".replace("e+", "e")
    return scientific if len(scientific) + 2 < len(plain) else plain


class _TextWriter(NamedTuple):
    power_sign: str
    pi: str

    def write(self, node: Expr | Condition) -> str:
        match node:
            case Sym(name):
                return name.partition(STAR)[0]
            case Num(value):
                return decimal_text(value)
            case Neg(operand):
                return "-" + self._operand(operand, Add, Neg)
            case Add(terms):
                return self._sum(terms)
            case Mul(factors):
                return "*".join(self._operand(factor, Add, Neg) for factor in factors)
            case Div(numerator, denominator):
                return self._operand(numerator, Add) + "/" + self._operand(denominator, Add, Neg, Mul, Div)
            case Pow(base, exponent):
                compound = (Add, Neg, Mul, Div, Pow)
                return self._operand(base, *compound) + self.power_sign + self._operand(exponent, *compound)
            case Call():
                return self._call(node)
            case Compare(left, operator, right):
                return f"{self.write(left)} {operator} {self.write(right)}"
            case Junction(word, parts):
                return f" {word} ".join(self._operand(part, Junction) for part in parts)
        raise TypeError(node)

    def _operand(self, node: Expr | Condition, *needing_brackets: type) -> str:
        text = self.write(node)
        return f"({text})" if isinstance(node, needing_brackets) else text

    def _sum(self, terms: tuple[Expr, ...]) -> str:
        parts = [self._operand(terms[0], Add)]
        for term in terms[1:]:
            if isinstance(term, Neg):
                parts += ["-", self._operand(term.operand, Add, Neg)]
            else:
                parts += ["+", self._operand(term, Add)]
        return " ".join(parts)

    def _call(self, node: Call) -> str:
        if node.function == "Piecewise":
            return self._piecewise(node)
        if not node.arguments:
            return self.pi
        arguments = list(map(self.write, node.arguments))
        if node.function in RELATIONS:
            left, right = arguments
            return f"({left} {node.function} {right})"
        return f"{node.function}({', '.join(arguments)})"

    def _piecewise(self, node: Call) -> str:
        """Writes it as SymPy does, so that SymPy can read it too."""
        pairs = []
        for value, condition in piecewise_cases(node):
            condition_text = "True" if condition is None else self._sympy_condition(condition)
            pairs.append(f"({self.write(value)}, {condition_text})")
        return f"Piecewise({', '.join(pairs)})"

    def _sympy_condition(self, condition: Condition) -> str:
        if isinstance(condition, Junction):
            parts = [f"({self._sympy_condition(part)})" for part in condition.parts]
            return _SYMPY_JUNCTIONS[condition.word].join(parts)
        if condition.operator in _SYMPY_RELATIONS:
            name = _SYMPY_RELATIONS[condition.operator]
            return f"{name}({self.write(condition.left)}, {self.write(condition.right)})"
        return self.write(condition)
