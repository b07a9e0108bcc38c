"""Eigenvalues at a located point, and what kind of point they make it."""

from typing import Literal, NamedTuple

from flint import acb, acb_mat, arb, ctx

from ecoepi_cli.algebra.matrices import Matrix, characteristic_coefficients, diagonal_blocks, submatrix
from ecoepi_cli.algebra.polynomials import signum
from ecoepi_cli.algebra.real_points import RealPoint
from ecoepi_cli.algebra.routh_hurwitz import routh_column
from ecoepi_cli.algebra.spectrum import Spectrum, spectrum
from ecoepi_cli.theory.system import PRECISION, FoundPoint

_SLOW = 1e-4  # a rate below this share of the fastest is too slow to show in a simulation
_NEGLIGIBLE = 1e-20  # of a block's size: a double eigenvalue keeps only half of a found point's 45 digits
_ENTRY_BITS = 150  # those 45 digits

Verdict = Literal["stable", "unstable", "non-hyperbolic", "undecided"]
PointType = Literal["node", "focus", "saddle", "saddle-focus", "imaginary pair", "zero eigenvalue"]


class Eigenvalues(NamedTuple):
    values: tuple[complex, ...]  # the rightmost first
    signs: tuple[int, ...]  # of the real parts
    routh_stable: bool

    @property
    def verdict(self) -> Verdict:
        """By linearisation: one eigenvalue to the right decides, whatever lies on the axis."""
        return "unstable" if 1 in self.signs else "non-hyperbolic" if 0 in self.signs else "stable"

    @property
    def kind(self) -> PointType:
        """What the eigenvalues make the point."""
        on_axis = [value for value, sign in zip(self.values, self.signs) if not sign]
        if on_axis:
            return "imaginary pair" if all(value.imag for value in on_axis) else "zero eigenvalue"
        turns = any(value.imag for value in self.values)
        if len(set(self.signs)) == 2:
            return "saddle-focus" if turns else "saddle"
        return "focus" if turns else "node"

    @property
    def slow_time(self) -> float | None:
        """The time for a disturbance to change e-fold, where a simulation would not show that it does."""
        if not self.values or not self.signs[0] or not self.values[0].real:
            return None
        rate = abs(self.values[0].real)
        return 1 / rate if rate < _SLOW * max(map(abs, self.values)) else None


def eigenvalues(matrix: Matrix, point: RealPoint | FoundPoint) -> Eigenvalues:
    """Those of a matrix of ratios at the point. Raises ZeroDivisionError where an entry is undefined."""
    found = spectrum(matrix, point) if isinstance(point, RealPoint) else approximate_spectrum(matrix, point)
    pairs = [(complex(ball), signum(ball.real)) for ball in found.eigenvalues]
    pairs.sort(key=lambda pair: (-pair[1], -pair[0].real, abs(pair[0].imag), -pair[0].imag))
    result = Eigenvalues(tuple(value for value, _ in pairs), tuple(sign for _, sign in pairs), found.routh_stable)
    if isinstance(point, RealPoint) and result.routh_stable != (result.verdict == "stable"):
        raise ArithmeticError("the Routh-Hurwitz verdict and the eigenvalues disagree")
    return result


def approximate_spectrum(matrix: Matrix, point: RealPoint | FoundPoint) -> Spectrum:
    """The eigenvalues at high precision, with each negligible real or imaginary part taken as zero."""
    values, is_stable = [], True
    with ctx.workprec(PRECISION):
        balls = [[point.enclose(entry, _ENTRY_BITS) for entry in row] for row in matrix]
        for block in diagonal_blocks([[not ball.is_zero() for ball in row] for row in balls]):
            entries = submatrix(balls, block)
            values += _rounded_eigenvalues(entries)
            is_stable = is_stable and all(entry > 0 for entry in routh_column(characteristic_coefficients(entries)))
    return Spectrum(values, is_stable)


def _rounded_eigenvalues(block: Matrix) -> list[acb]:
    values, indices = acb_mat(block).eig(algorithm="approx"), range(len(block))
    sizes = [abs(block[i][j] * block[j][i]).mid().sqrt() for i in indices for j in indices]
    least = arb(_NEGLIGIBLE) * max(size.mid() for size in (*sizes, *map(abs, values)))
    return [acb(*(part.mid() if abs(part.mid()) > least else 0 for part in (v.real, v.imag))) for v in values]
