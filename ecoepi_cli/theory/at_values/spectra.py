"""Eigenvalues at a located point, and what kind of point they make it.

At an exact point the sign of each real part is proved. At a point from a search, the eigenvalues are computed at high
precision, and a part that is negligible is taken for zero.
"""

from itertools import product
from typing import Literal, NamedTuple

from flint import acb, acb_mat, arb, ctx

from ecoepi_cli.algebra.matrices import Matrix, characteristic_coefficients, diagonal_blocks, submatrix
from ecoepi_cli.algebra.polynomials import signum
from ecoepi_cli.algebra.real_points import RealPoint
from ecoepi_cli.algebra.routh_hurwitz import routh_verdict
from ecoepi_cli.algebra.spectrum import Spectrum, spectrum
from ecoepi_cli.theory.system import PRECISION_BITS, ApproximatePoint

_SLOW = 1e-4  # a rate below this share of the fastest is too slow to show in a simulation
_NEGLIGIBLE = 1e-20  # of a block's size: a double eigenvalue keeps only half of a found point's 45 digits
_ENTRY_BITS = 150  # those 45 digits

Verdict = Literal["stable", "unstable", "non-hyperbolic", "undecided"]
PointType = Literal["node", "focus", "saddle", "saddle-focus", "imaginary pair", "zero eigenvalue"]


class Eigenvalues(NamedTuple):
    """The eigenvalues of the Jacobian at one point."""

    values: tuple[complex, ...]  # the rightmost first
    signs: tuple[int, ...]  # of the real parts
    routh_stable: bool  # the verdict of the Routh-Hurwitz test, which is computed apart from them

    @property
    def verdict(self) -> Verdict:
        """The verdict by linearisation: one eigenvalue to the right decides, whatever lies on the axis."""
        if 1 in self.signs:
            return "unstable"
        if 0 in self.signs:
            return "non-hyperbolic"
        return "stable"

    @property
    def kind(self) -> PointType:
        """What the eigenvalues make the point."""
        on_axis = [value for value, sign in zip(self.values, self.signs) if not sign]
        if on_axis:
            return "imaginary pair" if all(value.imag for value in on_axis) else "zero eigenvalue"
        spirals = any(value.imag for value in self.values)
        if len(set(self.signs)) == 2:
            return "saddle-focus" if spirals else "saddle"
        return "focus" if spirals else "node"

    @property
    def slow_time(self) -> float | None:
        """The time for a disturbance to change e-fold, where a simulation would not show that it does."""
        if not self.values or not self.signs[0] or not self.values[0].real:
            return None
        rate = abs(self.values[0].real)
        return 1 / rate if rate < _SLOW * max(map(abs, self.values)) else None


def eigenvalues_at(matrix: Matrix, point: RealPoint | ApproximatePoint) -> Eigenvalues:
    """Returns the eigenvalues of a matrix of ratios at the point. Raises ZeroDivisionError for an undefined entry."""
    computed = spectrum(matrix, point) if isinstance(point, RealPoint) else approximate_spectrum(matrix, point)
    balls = sorted(computed.eigenvalues, key=_rightmost_first)
    values = tuple(map(complex, balls))
    signs = tuple(signum(ball.real) for ball in balls)
    result = Eigenvalues(values, signs, computed.routh_stable)
    if isinstance(point, RealPoint) and result.routh_stable != (result.verdict == "stable"):
        raise ArithmeticError("the Routh-Hurwitz verdict and the eigenvalues disagree")
    return result


def _rightmost_first(ball: acb) -> tuple[float, ...]:
    """Conjugates come together, the upper one first."""
    value = complex(ball)
    return -signum(ball.real), -value.real, abs(value.imag), -value.imag


def approximate_spectrum(matrix: Matrix, point: RealPoint | ApproximatePoint) -> Spectrum:
    """Returns the eigenvalues at high precision, with each negligible real or imaginary part taken as zero."""
    values = []
    is_stable = True
    with ctx.workprec(PRECISION_BITS):
        balls = []
        nonzero = []
        for row in matrix:
            balls.append([point.enclose(entry, _ENTRY_BITS) for entry in row])
            nonzero.append([not ball.is_zero() for ball in balls[-1]])
        for block in diagonal_blocks(nonzero):
            entries = submatrix(balls, block)
            values += _rounded_eigenvalues(entries)
            if is_stable:
                is_stable = routh_verdict(characteristic_coefficients(entries)) is True
    return Spectrum(values, is_stable)


def _rounded_eigenvalues(block: Matrix) -> list[acb]:
    values = acb_mat(block).eig(algorithm="approx")
    # Like the eigenvalues, the products of opposite entries do not depend on the units of the states.
    sizes = [abs(block[i][j] * block[j][i]).mid().sqrt() for i, j in product(range(len(block)), repeat=2)]
    sizes += map(abs, values)
    negligible = arb(_NEGLIGIBLE) * max(size.mid() for size in sizes)

    def rounded(part: arb) -> arb:
        return part.mid() if abs(part.mid()) > negligible else arb(0)

    return [acb(rounded(value.real), rounded(value.imag)) for value in values]
