"""Polynomials in several variables over the rationals.

A variable is its index in the ring, and prints as v0, v1 and so on. The length of a polynomial is its number of terms.

>>> x, y = polynomial_ring(2).gens()
>>> coefficients(x**2 * y + 3 * x - y, 0)
[-v1, 3, v1]
>>> factorisation(2 * x**2 * y - 2 * x**2)
(2, [(v1 - 1, 1), (v0, 2)])
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import compress, count
from math import lcm
from operator import mul
from typing import Any, NamedTuple, TypeAlias, TypeVar

from flint import arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

Poly: TypeAlias = fmpq_mpoly
Ring: TypeAlias = fmpq_mpoly_ctx
Factorisation: TypeAlias = tuple[fmpq, list[tuple[Poly, int]]]  # a constant, and each factor with its power

# Anything that can be added and multiplied. FLINT's overloaded operators fit no one protocol.
_Number = TypeVar("_Number", bound=Any)

_ZERO = fmpq(0)
_CACHED_TERMS = 200  # short polynomials are factored again and again, and long ones seldom
_CACHE_ENTRIES = 2_000  # so many factorisations take a few megabytes
_PRODUCTS_PER_TERM = 50  # like terms combine, so a result within its cap may take this many products for each term
_factorisations: dict[tuple[int, str], Factorisation] = {}


class TooLarge(ArithmeticError):
    """A polynomial outgrew the size that its caller allowed."""


class Substitution(NamedTuple):
    """The replacement of a variable by numerator/denominator. The fraction need not be in lowest terms."""

    variable: int
    numerator: Poly
    denominator: Poly


def polynomial_ring(variable_count: int) -> Ring:
    """Returns the ring of polynomials in that many variables."""
    return fmpq_mpoly_ctx.get(("v", variable_count), "lex")


def to_flint_rational(value: Fraction) -> fmpq:
    """Converts Python's fraction to FLINT's."""
    return fmpq(value.numerator, value.denominator)


def to_fraction(value: fmpq) -> Fraction:
    """Converts FLINT's fraction to Python's."""
    return Fraction(int(value.p), int(value.q))


def signum(value: float | Fraction | fmpq | arb) -> int:
    """Returns the sign of a number, as 1, 0 or -1. A ball that contains zero gets 0."""
    if value > 0:
        return 1
    if value < 0:
        return -1
    return 0


def variables(poly: Poly) -> list[int]:
    """Returns the variables that occur, in rising order."""
    if poly.is_zero():
        return []
    return list(compress(count(), poly.degrees()))  # the indices at which the degree is not zero


def degree(poly: Poly, variable: int) -> int:
    """Returns the degree in one variable, which is -1 for the zero polynomial."""
    return int(poly.degrees()[variable])


def coefficients(poly: Poly, variable: int) -> list[Poly]:
    """Returns the coefficients of 1, v, v^2 and so on, where v is the variable."""
    generator = poly.context().gen(variable)
    found = []
    while not poly.is_zero():
        poly, coefficient = divmod(poly, generator)
        found.append(coefficient)
    return found


def leading_coefficient(poly: Poly, variable: int) -> Poly:
    """Returns the coefficient of the variable's highest power."""
    return coefficients(poly, variable)[-1]


def without_leading_term(poly: Poly, variable: int) -> Poly:
    """Returns the polynomial without the variable's highest power."""
    highest_power = poly.context().gen(variable) ** degree(poly, variable)
    return poly - leading_coefficient(poly, variable) * highest_power


def substitute_fraction(poly: Poly, variable: int, numerator: Poly, denominator: Poly, cap: int | None = None) -> Poly:
    """Puts numerator/denominator in place of the variable, and clears the denominator.

    The result is the value times denominator^n, where n is the polynomial's degree in the variable.
    Raises TooLarge if it would have more than `cap` terms.

    >>> x, a, b = polynomial_ring(3).gens()
    >>> substitute_fraction(x**2 - 1, 0, a, b) == a**2 - b**2
    True
    """
    by_power = coefficients(poly, variable)
    if len(by_power) < 2:
        return poly
    result = by_power.pop()
    scale = denominator
    for step, coefficient in enumerate(reversed(by_power)):  # Horner's rule
        if step > 0:
            scale = scale * denominator
        if cap:
            products = max(len(result) * len(numerator), len(coefficient) * len(scale), len(scale) * len(denominator))
            if products > _PRODUCTS_PER_TERM * cap:
                raise TooLarge
        result = result * numerator + coefficient * scale
    if cap and len(result) > cap:
        raise TooLarge
    return result


def with_values(poly: Poly, values: Mapping[int, int | fmpq]) -> Poly:
    """Returns the polynomial with numbers in place of some variables."""
    return poly.subs(values)  # type: ignore[arg-type]  # FLINT's stub wants a mapping that takes names too


def in_other_ring(poly: Poly, ring: Ring, new_indices: Mapping[int, int]) -> Poly:
    """Returns the polynomial in another ring, in which its variable i has the index `new_indices[i]`."""
    return poly.project_to_context(ring, dict[str | int, str | int](new_indices.items()))


def pseudo_remainder(poly: Poly, divisor: Poly, variable: int, cap: int | None = None) -> Poly:
    """Returns the remainder of a division in one variable, and so a polynomial that vanishes where both do.

    To avoid fractions, `poly` is multiplied by factors of the divisor's leading coefficient.
    Raises TooLarge beyond `cap` terms.
    """
    divisor_lead = leading_coefficient(divisor, variable)
    divisor_degree = degree(divisor, variable)
    generator = poly.context().gen(variable)
    excess = degree(poly, variable) - divisor_degree
    while excess >= 0:
        lead = poly // generator ** (excess + divisor_degree)
        common = lead.gcd(divisor_lead)
        poly = poly * (divisor_lead / common) - divisor * (lead / common) * generator**excess
        if cap and len(poly) > cap:
            raise TooLarge
        excess = degree(poly, variable) - divisor_degree
    return poly


def factorisation(poly: Poly) -> Factorisation:
    """Returns a rational constant, and the irreducible factors with their powers.

    Each factor has coprime integer coefficients, of which the leading one is positive.
    """
    if len(poly) == 1:
        return _factor_monomial(poly)
    if len(poly) > _CACHED_TERMS:
        return _factor_sum(poly)
    key = (poly.context().nvars(), str(poly))
    if key not in _factorisations:
        if len(_factorisations) > _CACHE_ENTRIES:
            _factorisations.clear()
        _factorisations[key] = _factor_sum(poly)
    return _factorisations[key]


def _factor_monomial(monomial: Poly) -> Factorisation:
    ring = monomial.context()
    powers = [(ring.gen(variable), int(power)) for variable, power in enumerate(monomial.degrees()) if power]
    return monomial.leading_coefficient(), powers


def _factor_sum(poly: Poly) -> Factorisation:
    """Factors a polynomial of several terms.

    One of the form a v + b is the gcd of a and b times an irreducible polynomial. Finding that gcd takes a tenth
    of the time of a general factorisation.
    """
    degrees = poly.degrees()
    if 1 not in degrees:
        return poly.factor()
    linear_variable = degrees.index(1)
    content = poly.gcd(poly.derivative(linear_variable))
    irreducible = poly / content
    monic = irreducible / irreducible.leading_coefficient()
    primitive = monic * lcm(*(int(number.q) for number in monic.coeffs()))

    constant = irreducible.leading_coefficient() / primitive.leading_coefficient()
    found = [(primitive, 1)]
    if not content.is_one():
        content_constant, content_factors = factorisation(content)
        constant *= content_constant
        found += content_factors
    found.sort(key=_power_then_text)
    return constant, found


def _power_then_text(factor_and_power: tuple[Poly, int]) -> tuple[int, str]:
    factor, power = factor_and_power
    return power, str(factor)


def factors(poly: Poly) -> list[Poly]:
    """Returns the distinct irreducible factors in FLINT's order, on which the names of equilibria rest."""
    _, found = factorisation(poly)
    sums = [factor for factor, _ in found if len(factor) > 1]
    if len(sums) > 1:  # only then can our order differ from FLINT's in a way that matters
        _, found = poly.factor()
    return [factor for factor, _ in found]


def divides(divisor: Poly, poly: Poly) -> bool:
    """Says whether `poly` is a multiple of `divisor`."""
    if poly.is_zero():
        return True
    if divisor.total_degree() > poly.total_degree():
        return False
    return (poly % divisor).is_zero()


def distinct(polys: Iterable[Poly]) -> list[Poly]:
    """Returns each polynomial once, in the given order. A set will not do, since FLINT's cannot be hashed."""
    kept: list[Poly] = []
    for poly in polys:
        if poly not in kept:
            kept.append(poly)
    return kept


def coefficient_sign(poly: Poly) -> int | None:
    """Returns the sign that all coefficients share, or None. It is the sign wherever all variables are positive.

    >>> x, y = polynomial_ring(2).gens()
    >>> coefficient_sign(-x * y - 2), coefficient_sign(x - y), coefficient_sign(x - x)
    (-1, None, 0)
    """
    numbers = poly.coeffs()
    if not numbers:
        return 0
    # This is the innermost loop of every proof of a sign, and `map` keeps it out of the interpreter.
    if numbers[0] > _ZERO:
        return 1 if all(map(_ZERO.__lt__, numbers)) else None
    return -1 if all(map(_ZERO.__gt__, numbers)) else None


def evident_sign(poly: Poly, signed: Iterable[int]) -> int | None:
    """Returns the sign that the coefficients alone show, where all variables but the `signed` ones are positive."""
    sign = coefficient_sign(poly)
    if sign and signed:
        degrees = poly.degrees()
        for variable in signed:
            if degrees[variable]:
                return None
    return sign


def to_univariate(poly: Poly, variable: int) -> fmpq_poly:
    """Converts a polynomial that holds no other variable to FLINT's type for one variable."""
    numbers = [_ZERO] * (degree(poly, variable) + 1)
    for powers, number in poly.terms():
        numbers[powers[variable]] = number
    return fmpq_poly(numbers)


def value_at(
    poly: Poly, values: Sequence[_Number] | Mapping[int, _Number], convert: Callable[[fmpq], _Number]
) -> _Number:
    """Evaluates the polynomial in any arithmetic.

    `values` holds the value of each variable, and `convert` takes a rational coefficient into that arithmetic.

    >>> x, y = polynomial_ring(2).gens()
    >>> value_at(x**2 + y / 2, [3.0, 1.0], float)
    9.5
    """
    occurring = variables(poly)
    known_powers: dict[tuple[int, int], _Number] = {}
    total = convert(fmpq(0))
    for powers, coefficient in poly.terms():
        term = convert(coefficient)
        for variable in occurring:
            power = int(powers[variable])
            if not power:
                continue
            if (variable, power) not in known_powers:
                # By repeated multiplication, since Arb has no power of a ball around zero.
                known_powers[variable, power] = reduce(mul, [values[variable]] * power)
            term = term * known_powers[variable, power]
        total = total + term
    return total
