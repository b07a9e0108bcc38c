"""Eigenvalues at an exact point, with the sign of each real part proved.

The matrix is split into its diagonal blocks. For nearly every block, ball arithmetic encloses each root of the
characteristic polynomial p in a ball that lies on one side of the imaginary axis, which proves its sign.

No number of digits can do so for a repeated root, or for one on the axis. Then p is worked out in the point's number
field and split into factors with simple roots. A root on the axis is also a root of p(-x), and so of the gcd of the
two. The roots of that gcd are symmetric about the axis, so one whose mirror image can be no other root lies on it.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_mat, ctx

from ecoepi_cli.algebra.exact_point import FIRST_PRECISION, SECOND_PRECISION, RealPoint
from ecoepi_cli.algebra.matrices import Matrix, characteristic_coefficients, diagonal_blocks, submatrix
from ecoepi_cli.algebra.number_field import (
    FieldPoly,
    divide_with_remainder,
    greatest_common_divisor,
    squarefree_factors,
)
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.routh_hurwitz import is_hurwitz_stable, routh_verdict

_SHARP_BITS = 50  # a ball this sharp rounds to a float that is right but for its last digit


class Spectrum(NamedTuple):
    """The eigenvalues of a matrix, and an independent verdict on its stability."""

    eigenvalues: list[acb]  # a real or imaginary part is exactly zero or of a certain sign
    routh_stable: bool  # the Routh-Hurwitz verdict, reached without the eigenvalues


def spectrum(matrix: Matrix[Ratio], point: RealPoint) -> Spectrum:
    """Returns the eigenvalues of a matrix of ratios at the point. Raises ZeroDivisionError where an entry has a pole.

    The real parts of a centre's eigenvalues are exactly zero:

    >>> from ecoepi_cli.algebra.branch import EliminationBranch
    >>> from ecoepi_cli.algebra.polynomials import polynomial_ring
    >>> one = Ratio(polynomial_ring(1).constant(1))
    >>> found = spectrum([[one, one * -2], [one, -one]], RealPoint(EliminationBranch((), ()), 1))
    >>> [value.real.is_zero() for value in found.eigenvalues], found.routh_stable
    ([True, True], False)
    """
    eigenvalues = []
    is_stable = True
    with ctx.workprec(FIRST_PRECISION):
        balls = _enclose_entries(matrix, point)
        nonzero = []
        for row in balls:
            nonzero.append([not ball.is_zero() for ball in row])
        for block in diagonal_blocks(nonzero):
            found = _block_spectrum(submatrix(matrix, block), submatrix(balls, block), point)
            eigenvalues += found.eigenvalues
            is_stable = is_stable and found.routh_stable
    return Spectrum(eigenvalues, is_stable)


def _enclose_entries(matrix: Matrix[Ratio], point: RealPoint) -> list[list[arb]]:
    balls = []
    for row in matrix:
        balls.append([point.ball(entry) for entry in row])
    return balls


def _block_spectrum(block: Matrix[Ratio], balls: list[list[arb]], point: RealPoint) -> Spectrum:
    """Tries the given balls, then balls with more digits, and then exact arithmetic."""
    if len(block) == 1:
        value = point.enclose(block[0][0])
        return Spectrum([acb(value)], bool(value < 0))
    found = _spectrum_from_balls(balls)
    if found is None:
        with ctx.workprec(SECOND_PRECISION):
            found = _spectrum_from_balls(_enclose_entries(block, point))
    if found is None:
        found = _exact_spectrum(block, point)
    return found


def _spectrum_from_balls(balls: Matrix) -> Spectrum | None:
    """Returns None where the working precision leaves a sign open."""
    coefficients = arb_mat(balls).charpoly().coeffs()[::-1]
    roots = isolated_roots(coefficients)
    if roots is None or not all(_is_sharp(root.real) for root in roots):
        return None
    is_stable = routh_verdict(coefficients[1:])
    if is_stable is None:
        return None
    return Spectrum(roots, is_stable)


def _exact_spectrum(block: Matrix[Ratio], point: RealPoint) -> Spectrum:
    exact_block = []
    for row in block:
        exact_block.append([point.exact_value(entry) for entry in row])
    coefficients = characteristic_coefficients(exact_block)
    one = coefficients[0] * 0 + 1
    roots = []
    for factor in squarefree_factors([one, *coefficients]):
        if not factor[-1]:
            roots.append(acb(0))
            factor = factor[:-1]
        reflected = [coefficient * (-1) ** i for i, coefficient in enumerate(factor)]  # p(-x), but for its sign
        symmetric_part = greatest_common_divisor(factor, reflected)
        other_part, _ = divide_with_remainder(factor, symmetric_part)
        roots += _refine_roots(symmetric_part, point, is_symmetric=True)
        roots += _refine_roots(other_part, point, is_symmetric=False)
    is_stable = is_hurwitz_stable(coefficients, point.sign)
    return Spectrum(roots, is_stable)


def _refine_roots(poly: FieldPoly, point: RealPoint, is_symmetric: bool) -> list[acb]:
    """Doubles the precision until the sign of every real part is certain.

    That ends, since the roots are simple, and none is on the imaginary axis unless they are symmetric about it.
    """
    if len(poly) <= 1:
        return []
    precision = FIRST_PRECISION
    while True:
        precision *= 2
        with ctx.workprec(precision):
            roots = isolated_roots([point.ball_of(coefficient) for coefficient in poly])
            if roots and is_symmetric:
                roots = _snap_to_axis(roots, mirror=lambda z: -z.conjugate(), project=lambda z: acb(0, z.imag))
            if roots and all(root.real.is_zero() or _is_sharp(root.real) for root in roots):
                return roots


def isolated_roots(coefficients: Sequence[arb]) -> list[acb] | None:
    """Returns one ball for each root of a real polynomial, which is given by falling power.

    A real root gets an imaginary part of exactly zero. Returns None if the roots cannot be told apart.
    """
    if not all(coefficient.is_finite() for coefficient in coefficients):
        return None
    if len(coefficients) == 3:
        return _quadratic_roots(*coefficients)
    # The roots are scaled to lie near 1, since Arb's tolerance is absolute.
    scale = _root_scale(coefficients)
    if not scale.is_finite() or scale.is_zero():
        return None
    scaled = [coefficient / scale**i for i, coefficient in enumerate(coefficients)]
    tolerance = arb(2) ** (-2 * ctx.prec // 3)  # the last third of the digits is left for rounding errors
    try:
        scaled_roots = acb_poly(scaled[::-1]).roots(tol=tolerance, maxprec=2 * ctx.prec)
    except ValueError:
        return None
    roots = [root * scale for root in scaled_roots]
    return _snap_to_axis(roots, mirror=lambda z: z.conjugate(), project=lambda z: acb(z.real))


def _quadratic_roots(a: arb, b: arb, c: arb) -> list[acb] | None:
    centre = -b / (2 * a)
    offset_squared = centre * centre - c / a
    if not _is_sharp(offset_squared):
        return None
    offset = acb(offset_squared.sqrt()) if offset_squared > 0 else acb(0, (-offset_squared).sqrt())
    return [centre + offset, centre - offset]


def _root_scale(coefficients: Sequence[arb]) -> arb:
    """Returns the greatest |a_i/a_0|^(1/i), which is of the size of the largest root."""
    sizes = []
    for i in range(1, len(coefficients)):
        relative_size = abs(coefficients[i] / coefficients[0]).upper()
        sizes.append(relative_size.root(i).upper())
    return max(sizes)


def _snap_to_axis(roots: list[acb], mirror: Callable[[acb], acb], project: Callable[[acb], acb]) -> list[acb] | None:
    """Puts onto an axis those roots that provably lie on it. The set of roots must be symmetric about that axis.

    The mirror image of a root is a root. If it meets only the ball that it came from, it is the same root.
    Returns None if an image does not meet exactly one ball.
    """
    snapped = []
    for root in roots:
        image = mirror(root)
        overlapping = [other for other in roots if image.overlaps(other)]
        if len(overlapping) != 1:
            return None
        is_on_axis = overlapping[0] is root
        snapped.append(project(root) if is_on_axis else root)
    return snapped


def _is_sharp(ball: arb) -> bool:
    """Says whether the ball excludes zero, and is narrow enough to round to a float."""
    return bool(not ball.is_zero() and ball.is_finite() and ball.rel_accuracy_bits() >= _SHARP_BITS)
