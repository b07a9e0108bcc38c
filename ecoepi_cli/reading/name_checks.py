"""Refuses unknown names in a formula, with a guess at what was meant."""

from collections.abc import Collection

from ecoepi_cli.errors import InputError, Place, excerpt, spelling_hint
from ecoepi_cli.formula.expression import Condition, Div, Expr, Pow, Sym, names_in, walk
from ecoepi_cli.formula.names import as_product

_HINTS_FOR_CONSTANTS = {
    "E": "For Euler's number, write exp(1).",
    "pi": "For 3.14..., write pi().",
    "Pi": "For 3.14..., write pi().",
}


def check_names(formula: Expr | Condition, place: Place, known: Collection[str]) -> None:
    """Raise InputError if the formula holds a name that is not known."""
    for name in names_in(formula):
        if name not in known:
            hint = f"{_unknown_name_hint(name, formula, known)} If it is a parameter, declare it under parameters."
            raise InputError(f"unknown name {excerpt(name)}", place, hint)


def _unknown_name_hint(name: str, formula: Expr | Condition, known: Collection[str]) -> str:
    if name in _HINTS_FOR_CONSTANTS:
        return _HINTS_FOR_CONSTANTS[name]
    factors = as_product(name, known)
    if factors and factors[0] in known:
        return f"For a product, write {written_product(name, factors, formula)}."
    return spelling_hint(name, known)


def written_product(name: str, factors: Collection[str], *formulas: Expr | Condition) -> str:
    """Say how to write a name such as `bS`, which may be a product that lacks its star."""
    product = "*".join(factors)
    if any(_is_denominator_or_exponent(name, formula) for formula in formulas):
        product = f"({product})"
    return product


def _is_denominator_or_exponent(name: str, formula: Expr | Condition) -> bool:
    for node in walk(formula):
        if isinstance(node, Div) and node.denominator == Sym(name):
            return True
        if isinstance(node, Pow) and node.exponent == Sym(name):
            return True
    return False


def refuse_power_of_e(formula: Expr, place: Place) -> None:
    """Raise InputError for e^x where e is not declared, since that would silently make e a parameter."""
    for node in walk(formula):
        if isinstance(node, Pow) and node.base == Sym("e") and names_in(node.exponent):
            raise InputError("e is not Euler's number here", place, "Write exp(...), or declare e under parameters.")
