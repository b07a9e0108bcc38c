"""Follows one branch of cycles by pseudo-arclength steps (Keller, Applications of Bifurcation Theory, 1977).

`numerics.continuation.follow` judges the steps and chooses their lengths, and collocation is the corrector. After each
step, the bifurcations within it are located, the end of the branch is looked for, and the mesh is adapted. So the next
step does not leave from the very point that `follow` accepted, but from a `_Predictor` on the new mesh.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf, isclose
from typing import NamedTuple

from ecoepi_cli.dynamics.limit_cycles.collocation import ClosedCurve
from ecoepi_cli.dynamics.limit_cycles.detection import BifurcationDetector, LocatedBifurcation
from ecoepi_cli.dynamics.limit_cycles.endings import EndDetector
from ecoepi_cli.dynamics.limit_cycles.floquet import TINY, CircleTest
from ecoepi_cli.dynamics.limit_cycles.followed_branch import BranchStart, FollowedBranch, ParameterWindow
from ecoepi_cli.dynamics.limit_cycles.mesh import MOST_STEPS, Mesh
from ecoepi_cli.dynamics.limit_cycles.results import CycleBranchEnd, PeriodicOrbit
from ecoepi_cli.dynamics.limit_cycles.solved_cycle import BranchSegment, SolvedCycle, solve_cycle
from ecoepi_cli.dynamics.simulation import FaceField
from ecoepi_cli.numerics.continuation import StepControl, TrialStep, follow

_FROM_AN_ORIGIN = StepControl(
    first_length=5e-3,  # short, since the direction of a newborn branch holds only close by
    least_length=1e-6,
    greatest_length=inf,
    aimed_turn=0.25,
    greatest_turn=0.7,
)
_FROM_A_CYCLE = _FROM_AN_ORIGIN._replace(first_length=5e-2)
_SHORT_LENGTH = 1e-4  # so short a step, or a correction, cannot have jumped to another branch
_LARGEST_PERIOD_STEP = 0.2  # in its logarithm, so that the approach to a loop is seen in several cycles
_LARGEST_TEST_STEP = 0.3  # a step that changes a test more is followed by a shorter one, lest two zeros fall within it
_LEAST_GROWTH_FOR_TESTS = 0.8  # but not by a much shorter one, since a test may change fast for a long way
_GREATEST_GROWTH = 2.5  # of the length, from one step to the next
_SLOW_ITERATIONS = 5  # a correction that takes so many forbids a longer step
_ROUNDING = 1e-11  # a cycle within this relative distance of the window's edge is on it already
_OUTGROWN = 1.8  # times too long, a step of the mesh has thirty times the error that it should
_STEPS_BEFORE_CLOSING = 5  # a branch cannot be back at its start so soon
_OVERHEAD = 20  # a solve costs as much as so many more steps of its mesh
_SOLVES_PER_BIFURCATION = 6  # about so many locate and check one


def follow_branch(
    start: BranchStart, window: ParameterWindow, is_known: Callable[[PeriodicOrbit], bool], on_step: Callable[[], None]
) -> FollowedBranch | None:
    """Follows a branch to its end or to the edge of the window, or until the window's effort is spent.

    Args:
        start: where it starts, and in which direction.
        window: the range of the parameter.
        is_known: says whether a cycle lies on a branch that was followed before.
        on_step: is called after each step.

    Returns:
        The branch. None if it has no cycle in the window, or if its first step reaches a known one.
    """
    follower = _CycleFollower(start, window)
    steps = follower.begin()
    if steps is None:
        return None
    branch = follower.branch
    count = 0
    while branch.effort < window.effort:
        first_new_segment = len(branch.segments)
        end = follower.advance(steps)
        if count == 0 and (len(branch.cycles) < 2 or is_known(branch.solved[-1].cycle)):
            return None
        if end is not None:
            return follower.finish(end)
        if count > _STEPS_BEFORE_CLOSING and branch.contains(branch.solved[1].cycle, first_new_segment):
            return follower.finish(CycleBranchEnd("closed", branch.cycles[-1].value))
        on_step()
        count += 1
    return follower.finish(follower.give_up())


class _Predictor(NamedTuple):
    """Where the next step leaves from, with the first two derivatives of the branch there."""

    curve: ClosedCurve
    tangent: ClosedCurve
    bend: ClosedCurve  # estimated from the last step; following it saves one of Newton's three iterations

    def guess(self, length: float) -> ClosedCurve:
        along_tangent = self.curve.plus(self.tangent, length)
        return along_tangent.plus(self.bend.on(self.curve.mesh), length**2 / 2)


class _Step(NamedTuple):
    length: float
    reached: SolvedCycle


class _CycleFollower:
    def __init__(self, start: BranchStart, window: ParameterWindow) -> None:
        self.branch = FollowedBranch(start.end, start.end)
        if start.origin is not None:
            self.branch.cycles.append(start.origin)
        self._start = start
        self._window = window
        self._field: FaceField = start.field
        self._scale = window.scale
        tangent = start.direction.normalised(self._scale)
        self._predictor = _Predictor(start.curve, tangent, bend=tangent.times(0))
        self._bifurcations = BifurcationDetector()
        self._ends = EndDetector()
        self._length_for_tests = inf

    def begin(self) -> Iterator[_Step | None] | None:
        """Returns the steps to come, or None if the branch has no first cycle in the window."""
        origin = self._start.origin
        if origin is not None and origin.support == self._field.support:
            control = _FROM_AN_ORIGIN  # collocation is singular there, so the first step gives the first cycle
        elif self._add_first_cycle():
            control = _FROM_A_CYCLE
        else:
            return None
        return follow(lambda _, length: self._try_step(length), None, control, lambda _: self._length_limit())

    def _add_first_cycle(self) -> bool:
        solved = solve_cycle(self._field, self._predictor.curve, self._predictor.tangent, self._scale)
        if solved is None:
            return False
        cycle = solved.cycle
        if self._start.end.kind == "edge":
            cycle = replace(cycle, value=self._start.end.value)
        if not self._window.contains(cycle.value):
            return False
        if self._start.origin is not None:
            self.branch.segments.append(None)
        self.branch.cycles.append(cycle)
        self.branch.solved.append(solved)
        self._ends.observe(solved)
        curve, tangent = solved.on_adapted_mesh()
        self._predictor = self._predictor._replace(curve=curve, tangent=tangent)
        return True

    def advance(self, steps: Iterator[_Step | None]) -> CycleBranchEnd | None:
        """Takes one step, and returns the end of the branch if that reached it."""
        if len(self._predictor.curve.mesh) >= MOST_STEPS:
            return self.give_up()
        step = next(steps, None)
        if step is None:
            return self.give_up()
        reached = self._solve_again_if_outgrown(step.reached)
        segment = BranchSegment(self._field, self._predictor.curve, reached.curve, self._predictor.tangent, self._scale)

        bifurcations = []
        if self.branch.solved:
            before = self.branch.solved[-1]
            self._length_for_tests = step.length * _growth_allowed_by_tests(before, step.reached)
            bifurcations = self._bifurcations.within(segment, before, reached)
        self.branch.effort += len(bifurcations) * _SOLVES_PER_BIFURCATION * _cost_of_solve(segment.left.mesh)
        at_edge = self._record(segment, bifurcations, reached)
        if at_edge is not None:
            return at_edge

        end = self._ends.observe(reached)
        bend = reached.tangent.minus(self._predictor.tangent).times(1 / step.length)
        curve, tangent = reached.on_adapted_mesh()
        self._predictor = _Predictor(curve, tangent, bend)
        return end

    def give_up(self) -> CycleBranchEnd:
        """Returns the end of a branch that is followed no further."""
        return self._ends.end_without_further_cycles() or CycleBranchEnd("unfinished", self._predictor.curve.value)

    def finish(self, end: CycleBranchEnd) -> FollowedBranch:
        if end.kind == "branch":
            return replace(self.branch, end=end, vanishing=self._ends.vanishing_states())
        return replace(self.branch, end=end)

    def _record(
        self, step: BranchSegment, bifurcations: list[LocatedBifurcation], reached: SolvedCycle
    ) -> CycleBranchEnd | None:
        """Adds the cycles of one step to the branch. Returns its end if the step leaves the window."""
        left = step.left
        for solved, located in [*_with_cycles_between(step, bifurcations), (reached, None)]:
            segment = step._replace(left=left, right=solved.curve)
            if not self._window.contains(solved.curve.value):
                return self._end_at_edge(segment)
            if located is None:
                self.branch.append(segment, solved, solved.cycle)
            else:
                self.branch.append(segment, solved, located.bifurcation.cycle)
                self.branch.bifurcations.append(located)
            left = solved.curve
        return None

    def _end_at_edge(self, segment: BranchSegment) -> CycleBranchEnd:
        window = self._window
        edge = window.low if segment.right.value < window.low else window.high
        if not isclose(segment.left.value, edge, rel_tol=_ROUNDING):
            solved = segment.at_value(edge)
            if solved is None:
                return self.give_up()
            self.branch.append(segment._replace(right=solved.curve), solved, replace(solved.cycle, value=edge))
        return CycleBranchEnd("edge", edge)

    def _length_limit(self) -> float:
        curve, tangent, _ = self._predictor
        for_parameter = self._window.largest_change / (abs(tangent.value) + TINY)
        for_period = _LARGEST_PERIOD_STEP / (abs(tangent.log_period) + TINY)
        for_shape = 1.5 + 0.25 * curve.amplitude  # a cycle that spans many decades may change by more
        return min(self._length_for_tests, self._ends.longest_step, for_parameter, for_period, for_shape)

    def _try_step(self, length: float) -> TrialStep[_Step | None] | None:
        curve, tangent, _ = self._predictor
        guess = self._predictor.guess(length)
        self.branch.effort += _cost_of_solve(guess.mesh)
        solved = solve_cycle(self._field, guess, tangent, self._scale)
        if solved is None:
            return None
        has_jumped = abs(solved.curve.value - curve.value) >= 2 * self._window.largest_change
        if has_jumped and length >= _SHORT_LENGTH:
            return None
        miss = solved.curve.minus(guess)
        return TrialStep(
            _Step(length, solved),
            cosine=solved.tangent.dot(tangent, self._scale),
            correction=miss.dot(miss, self._scale) ** 0.5 - _SHORT_LENGTH,
            greatest_growth=_GREATEST_GROWTH if solved.solution.iterations < _SLOW_ITERATIONS else 1.0,
        )

    def _solve_again_if_outgrown(self, solved: SolvedCycle) -> SolvedCycle:
        """The cycle's sharp turns may have moved off the short steps of the mesh. The whole step is then remeshed."""
        if not solved.curve.mesh.demand(solved.curve.positions).max() > _OUTGROWN:
            return solved
        guess, _ = solved.on_adapted_mesh()
        tangent = self._predictor.tangent.on(guess.mesh)
        self.branch.effort += _cost_of_solve(guess.mesh)
        better = solve_cycle(self._field, guess, tangent, self._scale)
        if better is None:
            return solved
        self._predictor = self._predictor._replace(curve=self._predictor.curve.on(guess.mesh), tangent=tangent)
        return better


def _cost_of_solve(mesh: Mesh) -> int:
    return _OVERHEAD + len(mesh)


def _with_cycles_between(
    step: BranchSegment, bifurcations: list[LocatedBifurcation]
) -> Iterator[tuple[SolvedCycle, LocatedBifurcation | None]]:
    """The cycle of each bifurcation, and an ordinary one between every two, which tells the stability there."""
    for index, located in enumerate(bifurcations):
        if index > 0:
            previous = bifurcations[index - 1].solved.curve
            between = step.solve_near(previous.plus(located.solved.curve, 1).times(0.5))
            if between is not None:
                yield between, None
        yield located.solved, located


def _growth_allowed_by_tests(before: SolvedCycle, after: SolvedCycle) -> float:
    """The most by which the next step may be longer than the one between these cycles."""
    growth = inf
    for test in after.floquet.tests:
        if isinstance(test, CircleTest):
            change = abs(after.floquet.evaluate(test).value - before.floquet.evaluate(test).value)
            growth = min(growth, max(_LEAST_GROWTH_FOR_TESTS, _LARGEST_TEST_STEP / (change + 1e-9)))
    return growth
