"""Shortens a polynomial by dropping the factors whose sign is known.

For positive x, y and z, the polynomial -3 x (x - y)^3 (y - z)^4 has the sign of -(x - y) (y - z)^2. Except where
y = z it also has the sign of -(x - y). The first serves for a strict inequality; the second does only if the points
with y = z do not matter. `Preserve` says which is wanted.
"""

from collections.abc import Callable
from enum import Enum, auto

from ecoepi_cli.algebra.polynomials import Poly, factorisation, signum


class Preserve(Enum):
    """What the shorter polynomial must share with the given one. That decides the power of each factor that stays."""

    MULTIPLICITIES = auto()  # the sign everywhere, and the order of each zero: powers are unchanged
    SIGN = auto()  # the sign everywhere, zero included: an odd power becomes 1, and an even one 2
    SIGN_WHERE_NONZERO = auto()  # the sign where the given one is not zero: an odd power becomes 1, an even one 0
    ZEROS = auto()  # only the zeros, as for an equation: every power becomes 1


def drop_known_factors(poly: Poly, sign_of: Callable[[Poly], int | None], preserve: Preserve) -> Poly:
    """Replaces the constant, and each irreducible factor of known sign, by that sign.

    Args:
        poly: any polynomial. Zero stays zero.
        sign_of: returns 1 or -1 for a factor that has that strict sign at all points of interest, and else None.
            `Region.factor_sign` searches for a proof, and `Region.evident_sign` only reads the coefficients.
            It is not asked about a factor that would be dropped anyway.
        preserve: what the result must share with `poly` at those points.

    Returns:
        1 or -1, times powers of the other factors.

    >>> from ecoepi_cli.algebra.polynomials import coefficient_sign, polynomial_ring
    >>> x, y, z = polynomial_ring(3).gens()
    >>> poly = -3 * x * (x - y) ** 3 * (y - z) ** 4
    >>> drop_known_factors(poly, coefficient_sign, Preserve.SIGN) == -(x - y) * (y - z) ** 2
    True
    >>> drop_known_factors(poly, coefficient_sign, Preserve.SIGN_WHERE_NONZERO) == -(x - y)
    True
    """
    constant, factors = factorisation(poly)
    result = poly.context().constant(signum(constant))
    for factor, power in factors:
        needed_power = _needed_power(power, preserve)
        if needed_power == 0:
            continue
        sign = sign_of(factor)
        if sign:
            result *= sign**power
        else:
            result *= factor**needed_power
    return result


def _needed_power(power: int, preserve: Preserve) -> int:
    if preserve is Preserve.MULTIPLICITIES:
        return power
    if preserve is Preserve.ZEROS or power % 2 == 1:
        return 1
    if preserve is Preserve.SIGN:
        return 2
    return 0
