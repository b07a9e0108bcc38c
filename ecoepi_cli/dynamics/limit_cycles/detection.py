"""Detects and locates the bifurcations of cycles within one step along a branch.

A bifurcation is believed only after three checks. Its test function must be seen with both signs. At the zero between
them, a multiplier must really lie on the unit circle. And a mesh twice as fine must have that zero too.

A turn of the parameter is not taken as a test, since rounding alone causes one next to a Hopf point and along a
vertical branch. `turning_points` deals with the large turns afterwards.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.limit_cycles.floquet import CircleTest, MultiplierTest
from ecoepi_cli.dynamics.limit_cycles.results import LEAST_ERROR, CycleBifurcation, CycleBifurcationKind
from ecoepi_cli.dynamics.limit_cycles.solved_cycle import BranchSegment, SolvedCycle, solve_cycle

_ON_CIRCLE = 1e-3  # a located multiplier further than this from the unit circle marks a jump of the test, not a zero
_VERTICAL = 1e-6  # a branch whose parameter changes more slowly than this, per unit length, is vertical
_NUDGE = 1e-4  # the share of the step over which the slope of a test is measured
_SHARE_OF_MARGIN = 0.25  # a finer mesh may move a test by this share of the values at which its signs were seen


class LocatedBifurcation(NamedTuple):
    solved: SolvedCycle  # on the branch's own mesh
    bifurcation: CycleBifurcation  # as it is reported, from the finer mesh


class BifurcationDetector:
    """Looks for the bifurcations of one branch. `within` must be given each of its steps in turn."""

    def __init__(self) -> None:
        # For each test, the last cycle since its last zero at which its sign was sure.
        self._last_sure: dict[MultiplierTest, SolvedCycle] = {}

    def within(self, step: BranchSegment, before: SolvedCycle, after: SolvedCycle) -> list[LocatedBifurcation]:
        """Returns the bifurcations within the step between two cycles, in their order along it."""
        found = []
        for test in after.floquet.tests:
            if before.floquet.evaluate(test).is_sign_sure:
                self._last_sure[test] = before
            # The step may have begun within the noise of a zero. The old sign is then told by an earlier cycle.
            earlier = before
            if after.floquet.evaluate(test).is_sign_sure:
                earlier = self._last_sure.get(test, before)
            if not _changes_sign(test, earlier, after):
                continue
            located = _locate(step, test, earlier, before, after)
            if located is not None:
                self._last_sure.pop(test, None)
                found.append(located)
        return sorted(found, key=lambda located: located.solved.curve.dot(step.normal, step.scale))


def _value(test: MultiplierTest, solved: SolvedCycle) -> float:
    return solved.floquet.evaluate(test).value


def _changes_sign(test: MultiplierTest, earlier: SolvedCycle, after: SolvedCycle) -> bool:
    first = earlier.floquet.evaluate(test)
    last = after.floquet.evaluate(test)
    if test is CircleTest.PLUS_ONE:  # that multiplier is also met at a Hopf point and at other ends of a branch
        is_sure = first.is_sign_sure and last.is_sign_sure
    else:
        is_sure = first.is_sign_sure or last.is_sign_sure
    if not (is_sure and first.value * last.value < 0):
        return False
    if test is CircleTest.COMPLEX_PAIR:
        return _count_outside_circle(earlier) != _count_outside_circle(after)
    return True


def _count_outside_circle(solved: SolvedCycle) -> int:
    return int((np.abs(solved.floquet.within_face) > 1).sum())


def _locate(
    step: BranchSegment, test: MultiplierTest, earlier: SolvedCycle, before: SolvedCycle, after: SolvedCycle
) -> LocatedBifurcation | None:
    at_start = _value(test, before)
    at_end = _value(test, after)
    if at_start * at_end < 0:
        solved = step.locate(lambda trial: _value(test, trial), at_start, at_end)
    else:  # the zero is within the noise of the step's start
        solved = step.solve_near(step.left)
    if solved is None or not _is_on_circle(solved, test):
        return None
    margin = min(abs(_value(test, earlier)), abs(at_end))
    refined = _zero_on_finer_mesh(step, solved, test, margin)
    if refined is None:
        return None
    cycle = replace(refined.cycle, is_stable=None, error=solved.cycle.distance(refined.cycle))
    error = max(abs(cycle.value - solved.curve.value), LEAST_ERROR * abs(cycle.value))
    bifurcation = CycleBifurcation(_kind(test, earlier, after), cycle, error)
    if isinstance(test, int):
        bifurcation = bifurcation._replace(entering=solved.field.invader_groups[test])
    return LocatedBifurcation(solved, bifurcation)


def _is_on_circle(solved: SolvedCycle, test: MultiplierTest) -> bool:
    if test is not CircleTest.COMPLEX_PAIR:
        return abs(_value(test, solved)) < _ON_CIRCLE
    multipliers = solved.floquet.within_face
    is_complex = multipliers.imag != 0  # two real multipliers whose product is 1 are no bifurcation
    has_modulus_one = np.abs(np.abs(multipliers) - 1) < _ON_CIRCLE
    return bool((is_complex & has_modulus_one).any())


def _zero_on_finer_mesh(
    step: BranchSegment, solved: SolvedCycle, test: MultiplierTest, margin: float
) -> SolvedCycle | None:
    """Finds the test's zero again with twice the steps, by one step of the secant method.

    Returns None if that mesh changes the test by much of the `margin` with which its two signs were seen.
    """
    finer = solved.on_finer_mesh(step.normal)
    if finer is None:
        # Newton's method is singular where two branches cross, so there a failure is no sign of error.
        return solved if test is CircleTest.PLUS_ONE else None
    at_finer = _value(test, finer)
    if not abs(at_finer) < _SHARE_OF_MARGIN * margin:
        return None
    normal = step.normal.on(finer.curve.mesh)
    length = step.right.minus(step.left).dot(step.normal, step.scale)

    def cycle_ahead(share: float) -> SolvedCycle | None:
        guess = finer.curve.plus(finer.tangent, share * length)
        return solve_cycle(step.field, guess, normal, step.scale)

    nudged = cycle_ahead(_NUDGE)
    if nudged is None:
        return finer
    fall = at_finer - _value(test, nudged)
    if fall == 0:
        return None
    share = _NUDGE * at_finer / fall
    if not abs(share) < 1:
        return None
    return cycle_ahead(share) or finer


def _kind(test: MultiplierTest, before: SolvedCycle, after: SolvedCycle) -> CycleBifurcationKind:
    if isinstance(test, int):
        return "branch"
    if test is CircleTest.MINUS_ONE:
        return "period-doubling"
    if test is CircleTest.COMPLEX_PAIR:
        return "torus"
    slope_before = before.tangent.value / before.scale
    slope_after = after.tangent.value / after.scale
    goes_on = slope_before * slope_after > 0 and min(abs(slope_before), abs(slope_after)) > _VERTICAL
    return "branch" if goes_on else "fold-of-cycles"
