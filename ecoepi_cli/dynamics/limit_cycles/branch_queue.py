"""Follows every branch of cycles that the given starts lead to, each once, through adjoining windows of a parameter.

A branch leads to others in three ways: it goes on in the next window, a new branch is born at one of its bifurcations,
or it ends on a cycle of another branch. These wait in a queue, so the branches nearest to a Hopf point come first.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from math import isclose
from typing import NamedTuple

from ecoepi_cli.dynamics.limit_cycles.branch_switching import guess_beyond_end, starts_at_bifurcation
from ecoepi_cli.dynamics.limit_cycles.continuation import follow_branch
from ecoepi_cli.dynamics.limit_cycles.followed_branch import BranchStart, FollowedBranch, ParameterWindow
from ecoepi_cli.dynamics.limit_cycles.near_returns import solve_at_fixed_value
from ecoepi_cli.dynamics.limit_cycles.results import CycleBranchEnd, PeriodicOrbit
from ecoepi_cli.dynamics.limit_cycles.solved_cycle import SolvedCycle
from ecoepi_cli.dynamics.simulation import FaceFields
from ecoepi_cli.watcher import Watcher

_MOST_BRANCHES = 40  # whatever their effort: a chaotic range has infinitely many
_USUAL_STEPS = 150  # of a whole search, for the progress bar
_STEP_ASIDE = 1e-4  # of the window's scale: far enough from a bifurcation for the multipliers to show its two sides
_ERRORS_APART = 10  # an end this many times its error from a bifurcation is at it, since the error is an estimate
_SAME_PERIOD = 0.02  # the last cycle stops short of the end, so its period may differ by this share
ON_EDGE = 1e-9  # the relative distance within which a cycle lies on the edge of a window


class SecondaryBudget(NamedTuple):
    """The limits on the branches that are born at bifurcations of cycles."""

    depth: int
    effort: int  # for all of them together


class StepCounter:
    """Reports progress. The number of branches is not known beforehand, so a usual number of steps is always left."""

    def __init__(self, watcher: Watcher) -> None:
        self._watcher = watcher
        self._steps = 0

    def step(self) -> None:
        self._steps += 1
        self._watcher.progress(self._steps, self._steps + _USUAL_STEPS)


class _Task(NamedTuple):
    start: BranchStart
    window: ParameterWindow
    goes_both_ways: bool = False


class BranchQueue:
    """The branches that have been followed, and the starts that still wait.

    Args:
        faces: the model's fields, with one parameter free.
        main: the windows whose branches are wanted.
        outer: windows that are visited only because a branch that starts or turns there may come into a main one.
        budget: for the secondary branches, which are followed in the main windows only.
        on_step: is called after each step of continuation.
    """

    def __init__(
        self,
        faces: FaceFields,
        main: Sequence[ParameterWindow],
        outer: Sequence[ParameterWindow],
        budget: SecondaryBudget,
        on_step: Callable[[], None],
    ) -> None:
        self.branches: dict[ParameterWindow, list[FollowedBranch]] = {window: [] for window in (*main, *outer)}
        self.unfollowed: list[CycleBranchEnd] = []
        self.has_continuum = False
        self._faces = faces
        self._main = main
        self._greatest_depth = budget.depth
        self._effort_left = budget.effort
        self._on_step = on_step
        self._waiting: deque[_Task] = deque()

    def add(self, starts: Iterable[BranchStart], window: ParameterWindow) -> None:
        self._waiting.extend(_Task(start, window) for start in starts)

    def add_simulated_cycle(self, solved: SolvedCycle) -> None:
        """The unstable cycles within a chaotic set are countless, so they count as secondary branches."""
        may_be_in_chaos = len(solved.field.moving) > 2 and not solved.cycle.is_stable_on_face
        self._add_cycle(solved, depth=1 if may_be_in_chaos else 0)

    def _add_cycle(self, solved: SolvedCycle, depth: int) -> None:
        """Queues the branch through this cycle, in each window that holds it."""
        if not solved.is_isolated:
            self.has_continuum = True
            return
        value = solved.curve.value
        start = BranchStart(
            solved.field, solved.curve, solved.tangent, CycleBranchEnd("unfinished", value), depth=depth
        )
        for window in self._windows_for(depth):
            edges = [edge for edge in window.edges if isclose(value, edge, rel_tol=ON_EDGE)]
            if edges:
                heads_inwards = (solved.tangent.value > 0) == (edges[0] == window.low)
                inwards = solved.tangent.times(1 if heads_inwards else -1)
                self._waiting.append(
                    _Task(start._replace(direction=inwards, end=CycleBranchEnd("edge", edges[0])), window)
                )
            elif window.low < value < window.high:
                self._waiting.append(_Task(start, window, goes_both_ways=True))

    def _windows_for(self, depth: int) -> Iterable[ParameterWindow]:
        return self._main if depth > 0 else self.branches.keys()

    def run(self, after_each: Callable[[], None] = lambda: None) -> None:
        """Follows all that is queued, and all that this leads to."""
        while self._waiting:
            task = self._waiting.popleft()
            if self._attach_to_known_branch(task.start, task.window):
                continue
            if not self._can_afford(task.start):
                if task.window in self._main:
                    self.unfollowed.append(task.start.end)
                continue
            halves = self._follow_halves(task)
            if halves:
                self._keep(task, halves)
                after_each()

    def _can_afford(self, start: BranchStart) -> bool:
        greatest_depth = self._greatest_depth if self._effort_left > 0 else 0
        count = sum(len(branches) for branches in self.branches.values())
        return start.depth <= greatest_depth and count < _MOST_BRANCHES

    def _follow_halves(self, task: _Task) -> list[FollowedBranch]:
        start, window, goes_both_ways = task

        def is_known(cycle: PeriodicOrbit) -> bool:
            return any(branch.contains(cycle) for branch in self.branches[window])

        forward = follow_branch(start, window, is_known, self._on_step)
        halves = [forward]
        is_closed = forward is not None and forward.end.kind == "closed"
        if goes_both_ways and not is_closed:
            turned_round = start._replace(direction=start.direction.times(-1))
            halves.append(follow_branch(turned_round, window, is_known, self._on_step))
        return [half for half in halves if half is not None]

    def _keep(self, task: _Task, halves: list[FollowedBranch]) -> None:
        branch = halves[0]
        if len(halves) == 2:
            branch = branch.joined_with(halves[1])
        if task.goes_both_ways and branch.end.kind == "closed":
            branch.start = branch.end
        self.branches[task.window].append(branch)
        depth = task.start.depth
        for half in halves:
            if depth > 0:
                self._effort_left -= half.effort
            if half.end.kind == "continuum":
                self.has_continuum = True
            self._queue_next_window(half, depth, task.window)
            self._queue_newborn_branches(half, depth, task.window)
            self._queue_branch_beyond_end(half, depth, task.window)

    def _attach_to_known_branch(self, start: BranchStart, window: ParameterWindow) -> bool:
        """If a known branch ends where this one would be born, they are one. That end gets the more exact values."""
        if start.origin is None:
            return False
        for branch in self.branches[window]:
            if _is_birthplace(branch.end, branch.cycles[-1], start):
                branch.end = start.end
                branch.cycles = [*branch.cycles, start.origin]
                branch.segments = [*branch.segments, None]
                return True
            if _is_birthplace(branch.start, branch.cycles[0], start):
                branch.start = start.end
                branch.cycles = [start.origin, *branch.cycles]
                branch.segments = [None, *branch.segments]
                return True
        return False

    def _queue_next_window(self, branch: FollowedBranch, depth: int, window: ParameterWindow) -> None:
        if branch.end.kind != "edge":
            return
        last = branch.solved[-1]
        start = BranchStart(last.field, last.curve, last.tangent, branch.end, depth=depth)
        for other in self._windows_for(depth):
            if other != window and branch.end.value in other.edges:
                self.add([start], other)

    def _queue_newborn_branches(self, branch: FollowedBranch, depth: int, window: ParameterWindow) -> None:
        if window not in self._main:
            return
        for located in branch.bifurcations:
            # An invasion adds no depth, since there are only so many faces.
            new_depth = depth if located.bifurcation.entering else depth + 1
            self.add(starts_at_bifurcation(self._faces, located, new_depth), window)

    def _queue_branch_beyond_end(self, branch: FollowedBranch, depth: int, window: ParameterWindow) -> None:
        guess = guess_beyond_end(self._faces, branch)
        if guess is None:
            return
        value = guess.curve.value + _STEP_ASIDE * window.scale
        value = min(max(value, window.low), window.high)
        solved = solve_at_fixed_value(guess.field, replace(guess.curve, value=value), window.scale)
        if solved is not None:
            self._add_cycle(solved, max(depth - 1, 0))


def _is_birthplace(end: CycleBranchEnd, last: PeriodicOrbit, start: BranchStart) -> bool:
    """Whether an end of a known branch, with the cycle next to it, is the origin of this start."""
    origin = start.origin
    if origin is None or last is origin:  # the two directions at a branch point share their origin
        return False
    is_near = abs(end.value - origin.value) <= _ERRORS_APART * end.error
    is_alike = end.kind == start.end.kind and isclose(last.period, origin.period, rel_tol=_SAME_PERIOD)
    return is_near and is_alike and last.support == start.field.support
