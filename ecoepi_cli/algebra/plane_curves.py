"""Polynomials in two unknowns x and y: where two curves meet, and whether a curve has a real arc.

The x of a common point is a root of the resultant in y. Its y then comes from the subresultants, which are combinations
of the two polynomials with ever lower degree in y (Basu, Pollack and Roy, Algorithms in Real Algebraic Geometry, 2006,
chapter 8).

The circle x^2 + y^2 = 3 meets the curve y^2 + y = x^2 where 2 y^2 + y = 3, and there y = 2 x^2 - 3:

>>> from ecoepi_cli.algebra.polynomials import polynomial_ring
>>> x, y = polynomial_ring(2).gens()
>>> subresultants(x**2 + y**2 - 3, y**2 + y - x**2, 1)[-1]
2*v0^2 - v1 - 3
"""

from itertools import pairwise
from math import comb

from flint import ctx, fmpq, fmpq_poly

from ecoepi_cli.algebra.exact_point import FIRST_PRECISION, SECOND_PRECISION, RealRoots
from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree, divides, leading_coefficient, to_univariate
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region


def resultant_degree(first: Poly, second: Poly, x: int, y: int) -> int:
    """Returns a bound on the number of common points, and so a measure of the work of finding them."""
    by_separate_degrees = degree(first, x) * degree(second, y) + degree(first, y) * degree(second, x)
    bezout_bound = int(first.total_degree() * second.total_degree())
    return min(by_separate_degrees, bezout_bound)


def subresultants(first: Poly, second: Poly, variable: int) -> list[Poly]:
    """Returns the two polynomials, and then combinations of them of falling degree in the variable, down to 1 or less.

    All of them vanish where both do. Each pseudo-remainder has a known factor, which is divided out without a gcd
    (Collins, Journal of the ACM 14, 1967, 128-142).
    """
    chain = sorted((first, second), key=lambda poly: -degree(poly, variable))
    lead = scale = first.context().constant(1)
    while degree(chain[-1], variable) > 1:
        dividend, divisor = chain[-2:]
        degree_gap = degree(dividend, variable) - degree(divisor, variable)
        known_factor = lead * scale**degree_gap
        chain.append(_full_pseudo_remainder(dividend, divisor, variable) / known_factor)
        lead = leading_coefficient(divisor, variable)
        if degree_gap > 0:
            scale = lead**degree_gap / scale ** (degree_gap - 1)
    return chain


def _full_pseudo_remainder(poly: Poly, divisor: Poly, variable: int) -> Poly:
    """Multiplies by the divisor's whole leading coefficient at every step, as Collins's known factor assumes."""
    generator = poly.context().gen(variable)
    divisor_degree = degree(divisor, variable)
    divisor_lead = divisor // generator**divisor_degree
    for excess in reversed(range(degree(poly, variable) - divisor_degree + 1)):
        lead = poly // generator ** (excess + divisor_degree)
        poly = poly * divisor_lead - divisor * lead * generator**excess
    return poly


def only_ordinate(chain: list[Poly], x_equation: Poly, y: int) -> Ratio | None:
    """Returns the only y that a common point can have, where x is a root of the irreducible `x_equation`.

    There the last of the subresultants in `chain` that does not vanish is a multiple of (y - value)^k, if there is just
    one such point. Returns None if it has another form.
    """
    by_power = _last_nonvanishing_coefficients(chain, x_equation, y)
    k = len(by_power) - 1
    if k < 1:
        return None
    if k > 1:
        by_power = [coefficient % x_equation for coefficient in by_power]
    # In c (y + p/q)^k, the coefficient of y^(k-j) is c binomial(k, j) (p/q)^j. The case j = 1 gives p/q.
    lead = by_power[k]
    p = by_power[k - 1]
    q = k * lead
    for j in range(2, k + 1):
        mismatch = by_power[k - j] * q**j - comb(k, j) * lead * p**j
        if not divides(x_equation, mismatch):
            return None
    return Ratio(-p, q)


def _last_nonvanishing_coefficients(chain: list[Poly], x_equation: Poly, y: int) -> list[Poly]:
    """Returns them by rising power of y, without the leading ones that vanish at the roots of `x_equation`."""
    for subresultant in reversed(chain):
        by_power = coefficients(subresultant, y)
        while by_power and divides(x_equation, by_power[-1]):
            by_power.pop()
        if by_power:
            return by_power
    return []


def vanishes_at(poly: Poly, x_equation: Poly, ordinate: Ratio, x: int, y: int) -> bool:
    """Says whether the polynomial is zero where x is a root of `x_equation` and y is `ordinate`.

    It uses Horner's rule with the denominator cleared, since an inverse in the number field would be very long.
    """
    modulus = to_univariate(x_equation, x)
    numerator = to_univariate(ordinate.numerator, x) % modulus
    denominator = to_univariate(ordinate.denominator, x) % modulus
    total = fmpq_poly()
    scale = fmpq_poly([1])
    for coefficient in reversed(coefficients(poly, y)):
        total = (total * numerator + to_univariate(coefficient, x) * scale) % modulus
        scale = scale * denominator % modulus
    return total.is_zero()


def has_arc(curve: Poly, unknowns: tuple[int, ...], region: Region) -> bool:
    """Says whether an irreducible plane curve has a real arc in the region's orthant.

    If it has none, its only real points there are singular. As x moves, the number of roots y above or below the axis
    changes only where two roots meet, or one crosses the axis or escapes to infinity. So it is enough to try one x
    between each two such values.
    """
    x, y = sorted(unknowns, key=lambda unknown: degree(curve, unknown))
    by_power = coefficients(curve, y)
    critical = by_power[-1] * curve.resultant(curve.derivative(y), y) * region.ring.gen(x)
    if not by_power[0].is_zero():
        critical *= by_power[0]
    for x_value in _values_between_roots(to_univariate(critical, x), x in region.signed):
        section = to_univariate(curve.subs({x: x_value}), y)
        for root in RealRoots(section).balls(FIRST_PRECISION):
            if y in region.signed or root > 0:
                return True
    return False


def _values_between_roots(poly: fmpq_poly, allow_negative: bool) -> list[fmpq]:
    """Returns a rational in each interval into which the real roots cut the line. There must be a root."""
    with ctx.workprec(SECOND_PRECISION):
        roots = RealRoots(poly).balls(ctx.prec)
        midpoints = [(left + right) / 2 for left, right in pairwise(roots)]
        values = [roots[0] - 1, *midpoints, roots[-1] + 1]
        return [value.mid().fmpq() for value in values if allow_negative or value > 0]
