"""Our functions as SymPy has them. Importing this module imports SymPy.

It knows nothing of trees, so that the modules which build and evaluate trees can use it.
"""

from fractions import Fraction
from functools import cache

import sympy

from ecoepi_cli.formula.functions import RELATIONS

_CAPITALISED = ("pow", "abs", "max", "min", "and", "or")  # SymPy's other names are ours


def sympy_number(value: Fraction) -> sympy.Rational:
    """Converts Python's fraction to SymPy's."""
    return sympy.Rational(value.numerator, value.denominator)


def sympy_call(name: str, *arguments: sympy.Basic) -> sympy.Basic:
    """Applies the function that we call by this name to SymPy expressions."""
    if name in RELATIONS:
        return sympy.Rel(*arguments, name)
    if name == "Piecewise":
        values = arguments[::2]
        tests = (*arguments[1::2], True)
        return sympy.Piecewise(*zip(values, tests))
    if name == "pi":
        return sympy.pi
    sympy_name = name.capitalize() if name in _CAPITALISED else name
    return getattr(sympy, sympy_name)(*arguments)


@cache
def special_value(name: str, argument: Fraction) -> Fraction | None:
    """Returns the value of a function of one argument, if it is rational. Raises ZeroDivisionError at a pole.

    >>> special_value("cos", Fraction(0)), special_value("cos", Fraction(1))
    (Fraction(1, 1), None)
    """
    value = sympy_call(name, sympy_number(argument))
    if value.is_finite is False:
        raise ZeroDivisionError
    if not value.is_Rational:
        return None
    return Fraction(value.p, value.q)
