"""The value of an expression tree in any arithmetic: fractions, balls, arrays, polynomials or SymPy.

The values are typed as Any, since all that they share is the operators + - * /.
"""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from ecoepi_cli.formula.expression import Add, Call, Div, Expr, Mul, Neg, Num, Sym, small_whole_exponent
from ecoepi_cli.formula.functions import array_function, float_function

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


class Arithmetic(NamedTuple):
    """What a type of number needs, besides + - * /, for a formula to have a value in it."""

    number: Callable[[Fraction], Any]  # converts a rational
    function: Callable[..., Any]  # gets a function's name and arguments; the name is "pow" for a general power
    whole_power: Callable[[Any, int], Any] = operator.pow  # for a small whole exponent


def evaluate(expr: Expr, values: Mapping[str, Any], arithmetic: Arithmetic) -> Any:
    """Returns the formula's value.

    Args:
        expr: the formula.
        values: the value of each name in it, of the type that the arithmetic uses.
        arithmetic: such as `EXACT`, `FLOATS` or `array_arithmetic()`.

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> holling = parse_expression("x/(1 + x)")
    >>> evaluate(holling, {"x": Fraction(3)}, EXACT), evaluate(holling, {"x": 3.0}, FLOATS)
    (Fraction(3, 4), 0.75)
    """

    def value(node: Expr) -> Any:
        # Every inner loop comes through here, and isinstance takes half the time of a match statement.
        if isinstance(node, Sym):
            return values[node.name]
        if isinstance(node, Mul):
            return reduce(operator.mul, map(value, node.factors))
        if isinstance(node, Add):
            return reduce(operator.add, map(value, node.terms))
        if isinstance(node, Neg):
            return -value(node.operand)
        if isinstance(node, Num):
            return arithmetic.number(node.value)
        if isinstance(node, Div):
            return value(node.numerator) / value(node.denominator)
        if isinstance(node, Call):
            return arithmetic.function(node.function, *map(value, node.arguments))
        whole_exponent = small_whole_exponent(node)
        if whole_exponent is not None:
            return arithmetic.whole_power(value(node.base), whole_exponent)
        return arithmetic.function("pow", value(node.base), value(node.exponent))

    return value(expr)


class Scope(dict[str, Any]):
    """Values by name. A name that has a definition instead is worked out when it is first asked for."""

    def __init__(self, values: Mapping[str, Any], definitions: Mapping[str, Expr], arithmetic: Arithmetic) -> None:
        super().__init__(values)
        self.definitions = definitions
        self.arithmetic = arithmetic

    def __missing__(self, name: str) -> Any:
        self[name] = self.value(self.definitions[name])
        return self[name]

    def value(self, expr: Expr) -> Any:
        """Returns the value of a formula in these names."""
        return evaluate(expr, self, self.arithmetic)


class NotRational(ArithmeticError):
    """An exact evaluation met a function or a fractional power."""


def refuse_functions(function: str, *arguments: object) -> Any:
    """Raises NotRational. It serves as the `function` of an arithmetic that has none."""
    raise NotRational(function)


EXACT = Arithmetic(Fraction, refuse_functions)
FLOATS = Arithmetic(float, lambda name, *arguments: float_function(name)(*arguments))


def array_arithmetic() -> Arithmetic:
    """Returns NumPy's floating point, for scalars and arrays alike."""
    import numpy as np

    return Arithmetic(np.float64, lambda name, *arguments: array_function(name)(*arguments))


def to_sympy(expr: Expr, symbols: Mapping[str, Any]) -> Any:
    """Returns the SymPy expression, with `symbols` in place of the names. No text is parsed."""
    from ecoepi_cli.formula.sympy_functions import sympy_call, sympy_number  # only now, since SymPy is slow to import

    return evaluate(expr, symbols, Arithmetic(sympy_number, sympy_call))


def as_floats(values: Mapping[str, Fraction]) -> dict[str, float]:
    """Returns the exact values rounded to floats, by name."""
    return {name: float(value) for name, value in values.items()}
