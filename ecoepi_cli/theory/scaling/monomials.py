"""Products of powers of names, such as a*K/r, held by their exponents."""

from collections.abc import Mapping
from fractions import Fraction

from ecoepi_cli.formula.expression import (
    ONE,
    Call,
    Div,
    Expr,
    Mul,
    Pow,
    Sym,
    call,
    constant_value,
    div,
    mul,
    number,
    power,
)

Monomial = Mapping[str, Fraction]  # no exponent is zero

_HALF = Fraction(1, 2)


def single(name: str) -> Monomial:
    """Returns the name as a monomial."""
    return {name: Fraction(1)}


def times(left: Monomial, right: Monomial, exponent: Fraction | int = 1) -> Monomial:
    """Returns left * right^exponent."""
    exponents = dict(left)
    for name, own_exponent in right.items():
        exponents[name] = exponents.get(name, Fraction(0)) + own_exponent * exponent
    return {name: total for name, total in exponents.items() if total}


def with_replacements(monomial: Monomial, replacements: Mapping[str, Monomial]) -> Monomial:
    """Returns the monomial with some of its names replaced by monomials."""
    result: Monomial = {}
    for name, exponent in monomial.items():
        result = times(result, replacements.get(name, single(name)), exponent)
    return result


def as_monomial(formula: Expr) -> Monomial | None:
    """Returns the exponents of a formula that is a product of constant powers of names, and else None."""
    factors: list[tuple[Expr, Fraction | int]]
    match formula:
        case Sym(name):
            return single(name)
        case Mul(parts):
            factors = [(part, 1) for part in parts]
        case Div(numerator, denominator):
            factors = [(numerator, 1), (denominator, -1)]
        case Call("sqrt", (base,)):
            factors = [(base, _HALF)]
        case Pow(base, typed_exponent):
            value = constant_value(typed_exponent)
            if value is None:
                return None
            factors = [(base, value)]
        case _:
            return {} if formula == ONE else None

    product: Monomial = {}
    for factor, exponent in factors:
        monomial = as_monomial(factor)
        if monomial is None:
            return None
        product = times(product, monomial, exponent)
    return product


def monomial_formula(monomial: Monomial) -> Expr:
    """Returns the monomial as one fraction.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> to_text(monomial_formula({"r": Fraction(-2), "a": Fraction(1), "K": Fraction(1, 2)}))
    'a*sqrt(K)/r**2'
    """
    above = [_power_of(name, exponent) for name, exponent in monomial.items() if exponent > 0]
    below = [_power_of(name, -exponent) for name, exponent in monomial.items() if exponent < 0]
    return div(mul(*above), mul(*below))


def _power_of(name: str, exponent: Fraction) -> Expr:
    if exponent == _HALF:
        return call("sqrt", Sym(name))
    if exponent.denominator == 1:
        return power(Sym(name), number(exponent))
    return Pow(Sym(name), Div(number(exponent.numerator), number(exponent.denominator)))
