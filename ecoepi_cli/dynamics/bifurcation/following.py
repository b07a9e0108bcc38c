"""Finds critical points and ends numerically, on the faces whose tests cannot be solved exactly.

The branch through a known equilibrium is followed in both directions. Wherever the number of unstable eigenvalues
differs between two successive points, bisection narrows the change down, and Newton's method in high precision then
solves for the critical point.

A branch with no known equilibrium is missed, and so are two changes that undo each other within one step.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx

from ecoepi_cli.algebra.matrices import Matrix, irreducible_blocks, submatrix
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.routh_hurwitz import hopf_determinant
from ecoepi_cli.certificates.roots import RootStatus
from ecoepi_cli.dynamics.bifurcation.branch_ends import BranchEnd, classify_end
from ecoepi_cli.dynamics.bifurcation.equilibrium_curves import (
    RANGE_LENGTH,
    EquilibriumCurves,
    FloatPolynomials,
    HalfBranch,
    StopReason,
    recent_motion,
)
from ecoepi_cli.dynamics.bifurcation.face_jacobian import jacobian_on
from ecoepi_cli.dynamics.bifurcation.reasons import SweepRemark
from ecoepi_cli.dynamics.bifurcation.swept_system import SweptSystem
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.eigenvalues import Eigenvalues, eigenvalues
from ecoepi_cli.numerics.location import bracket_change
from ecoepi_cli.theory.at_values import root_status
from ecoepi_cli.theory.equilibria import Face
from ecoepi_cli.theory.root_search import polish_root
from ecoepi_cli.theory.system import PRECISION_BITS, ApproximatePoint

_STARTING_VALUES = 8  # of the parameter, at which all equilibria are solved for
_SAME_POSITION = 1e-6  # positions nearer than this are one
_STANDING_STILL = _SAME_POSITION * RANGE_LENGTH / 10  # a smaller change in a position's parameter counts as none
_ROUNDING = 1e-14  # a real part below this share of the block's largest eigenvalue counts as zero
_ON_AXIS = 1e-9  # so does one below this share of its own eigenvalue, as at a centre
_NEAR_END = 1e-5  # within this share of the range from an end, a change that is not confirmed is due to rounding
_MOVING = 0.02  # a state whose logarithm has this share of the recent motion tends to zero or infinity


def starting_grid(swept: SweptSystem) -> list[float]:
    """Returns the values that divide the range into parts, in each of which the equilibria are to be solved for."""
    spread = np.geomspace if swept.low > 0 else np.linspace
    return spread(float(swept.low), float(swept.high), _STARTING_VALUES + 1).tolist()


class _JacobianBlock(NamedTuple):
    entries: Matrix
    in_floats: FloatPolynomials  # the numerator and the denominator of each entry in turn

    def eigenvalues_at(self, position: Array) -> Eigenvalues | None:
        """None where an entry is not finite."""
        parts = self.in_floats(position[None])[0]
        matrix = (parts[::2] / parts[1::2]).reshape(len(self.entries), -1)
        if not np.isfinite(matrix).all():
            return None
        return eigenvalues(matrix)


class EquilibriumFollower:
    """Follows each branch of equilibria on one face once."""

    def __init__(self, swept: SweptSystem, face: Face) -> None:
        self.swept = swept
        self.face = face
        self.lacks_derivative = False  # a branch was met on which the rates have none
        self._curves = EquilibriumCurves(swept, face)
        self._known_branches: list[list[Array]] = []

    def events_through(self, value: float, coordinates: Mapping[str, float]) -> list[ApproximatePoint | BranchEnd]:
        """Returns what happens on the branch through this equilibrium; nothing if that was followed before."""
        position = self._curves.position(value, [coordinates[state] for state in self.face.support])
        start = self._curves.correct(position)
        if start is None or self._is_on_known_branch(position):
            return []
        forward = self._curves.follow_from(start)
        if forward.stop_reason is StopReason.CLOSED:
            backward = HalfBranch([position], StopReason.CLOSED)
        else:
            backward = self._curves.follow_from(start.turned_round())
        self._known_branches.append(_join(backward.positions, forward.positions))

        ends = [end for end in (self._end_of(backward), self._end_of(forward)) if end is not None]
        with np.errstate(all="ignore"):
            changes = list(self._changes_along(_join(_without_tail(backward), _without_tail(forward))))
        return [*ends, *(change for change in changes if not self._is_due_to_end(change, ends))]

    def _is_due_to_end(self, change: ApproximatePoint | BranchEnd, ends: list[BranchEnd]) -> bool:
        if not isinstance(change, BranchEnd):
            return False
        reach = _NEAR_END * float(self.swept.high - self.swept.low)
        return any(abs(change.value - end.value) <= reach for end in ends)

    def _is_on_known_branch(self, position: Array) -> bool:
        parameter = position[-1]
        for branch in self._known_branches:
            for before, after in pairwise(branch):
                if before[-1] == after[-1] or (before[-1] - parameter) * (after[-1] - parameter) > 0:
                    continue
                guess = before + (after - before) * (parameter - before[-1]) / (after[-1] - before[-1])
                point = self._curves.correct(guess)
                if point is not None and np.abs(point.position - position).max() < _SAME_POSITION:
                    return True
        return False

    def _end_of(self, half: HalfBranch) -> BranchEnd | None:
        """None unless the branch ends inside the range."""
        last = half.positions[-1]
        if half.stop_reason in (StopReason.END_OF_RANGE, StopReason.CLOSED):
            return None
        if not _SAME_POSITION < last[-1] < RANGE_LENGTH - _SAME_POSITION:
            return None
        value = self._curves.parameter_at(last)
        if half.stop_reason is StopReason.LOST:
            return BranchEnd(_to_six_digits(value), "singular", SweepRemark.BRANCH_LOST)
        motion = recent_motion(half.positions)[:-1]
        shares = dict(zip(self.face.support, motion / np.abs(motion).max()))
        growing = [state for state, share in shares.items() if share > _MOVING]
        vanishing = [state for state, share in shares.items() if share < -_MOVING]
        return classify_end(self.face, value, growing, vanishing)

    def _changes_along(self, positions: list[Array]) -> Iterator[ApproximatePoint | BranchEnd]:
        """The poles that the branch passes, and its changes of stability."""
        denominators = FloatPolynomials(self._curves, self.face.poles)

        def signs_of_denominators(position: Array) -> tuple[bool, ...]:
            return tuple(denominators(position[None])[0] > 0)

        counts = [self._unstable_counts(position) for position in positions]
        for (before, after), (counts_before, counts_after) in zip(pairwise(positions), pairwise(counts)):
            if signs_of_denominators(before) != signs_of_denominators(after):
                at_pole, _ = self._bisect(before, after, signs_of_denominators)
                yield classify_end(self.face, self._curves.parameter_at(at_pole), growing=(), vanishing=())
            elif counts_before and counts_after and counts_before != counts_after:
                yield from self._changes_of_stability(before, after)

    def _changes_of_stability(self, before: Array, after: Array) -> Iterator[ApproximatePoint | BranchEnd]:
        """Those within one step, in their order. At most one is sought for each state."""
        for _ in range(max(1, len(self.face.support))):
            left, right = self._bisect(before, after, self._unstable_counts)
            point = self._critical_point_between(left, right)
            if point is None:
                value = _to_six_digits(self._curves.parameter_at(left))
                yield BranchEnd(value, "singular", SweepRemark.UNCLASSIFIED_CHANGE_OF_STABILITY)
            elif self._is_in_range(point):
                yield point
            if self._unstable_counts(right) == self._unstable_counts(after):
                return
            before = right

    def _is_in_range(self, point: ApproximatePoint) -> bool:
        parameter = self.face.system.symbols.variable(self.swept.variable)
        return self.swept.low <= float(point.ball(parameter)) <= self.swept.high

    def _bisect(self, before: Array, after: Array, signature: Callable[[Array], object]) -> tuple[Array, Array]:
        """Two close points of the curve, between which the signature changes."""
        normal = (after - before) / np.linalg.norm(after - before)

        def midpoint(left: Array, right: Array) -> Array:
            middle = (left + right) / 2
            point = self._curves.correct(middle, normal)
            return middle if point is None else point.position

        return bracket_change(midpoint, signature, before, after)

    @cached_property
    def _blocks(self) -> list[_JacobianBlock]:
        try:
            jacobian = jacobian_on(self.face)
        except ZeroDivisionError:
            self.lacks_derivative = True
            return []
        blocks = []
        for indices in irreducible_blocks(jacobian):
            entries = submatrix(jacobian, indices)
            parts = []
            for row in entries:
                for entry in row:
                    parts += [entry.numerator, entry.denominator]
            blocks.append(_JacobianBlock(entries, FloatPolynomials(self._curves, parts)))
        return blocks

    def _unstable_counts(self, position: Array) -> tuple[int, ...]:
        """How many eigenvalues of each block have a positive real part. Empty where the Jacobian is undefined."""
        counts = []
        for block in self._blocks:
            spectrum = block.eigenvalues_at(position)
            if spectrum is None:
                return ()
            moduli = np.abs(spectrum)
            margins = np.maximum(_ON_AXIS * moduli, _ROUNDING * moduli.max())
            counts.append(int((spectrum.real > margins).sum()))
        return tuple(counts)

    def _critical_point_between(self, left: Array, right: Array) -> ApproximatePoint | None:
        """That of the first block whose count differs at two close positions."""
        counts_left = self._unstable_counts(left)
        counts_right = self._unstable_counts(right)
        for block, count_left, count_right in zip(self._blocks, counts_left, counts_right):
            if count_left != count_right:
                return self._solve_for_critical_point(left, block)
        return None

    def _solve_for_critical_point(self, guess: Array, block: _JacobianBlock) -> ApproximatePoint | None:
        """The point nearby at which the block's determinant, or its test for a pair, is zero to many digits."""
        spectrum = block.eigenvalues_at(guess)
        is_pair = False
        if spectrum is not None:
            nearest_to_axis = spectrum[np.abs(spectrum.real).argmin()]
            is_pair = nearest_to_axis.imag != 0

        def residuals(position: Sequence[arb]) -> list[arb]:
            point = self._point_in_balls(position)
            matrix = arb_mat([list(map(point.ball, row)) for row in block.entries])
            coefficients = matrix.charpoly().coeffs()[-2::-1]  # a1 to an
            test = hopf_determinant(coefficients) if is_pair else coefficients[-1]
            equations = [point.ball(Ratio(poly)) for poly in self._curves.equations]
            return [*equations, test]

        with ctx.workprec(PRECISION_BITS):
            root = polish_root(residuals, guess)
            if root is None:
                return None
            point = self._point_in_balls(root)
        if root_status(self.face, point) is RootStatus.REFUTED:
            return None
        return point

    def _point_in_balls(self, position: Sequence[arb]) -> ApproximatePoint:
        values = dict(zip(self.face.unknowns, map(arb.exp, position)))
        values[self.swept.variable] = self._curves.parameter_from(position[-1], arb.exp)
        return ApproximatePoint(self.face.system.symbols, values)


def _join(backward: list[Array], forward: list[Array]) -> list[Array]:
    """The whole branch, from two halves that share their first position."""
    return backward[:0:-1] + forward


def _without_tail(half: HalfBranch) -> list[Array]:
    """Leaves out the positions at which a branch runs off while the parameter stands still.

    An eigenvalue is lost in rounding there. If the branch ends on the boundary, that bifurcation is the other face's.
    """
    positions = list(half.positions)
    if half.stop_reason is StopReason.RUNS_OFF:
        final_parameter = positions[-1][-1]
        while len(positions) > 1 and abs(positions[-1][-1] - final_parameter) < _STANDING_STILL:
            positions.pop()
    return positions


def _to_six_digits(value: float) -> float:
    """Rounds a value that may lie at a corner of the rates, where finite differences leave later digits in doubt."""
    return float(f"{value:.6g}")
