"""The branches of cycles over a range of one parameter.

They are started in three rounds: at the Hopf points of the sweep, at Hopf points just outside its range, and from
simulations, which find the branches that meet no Hopf point.
"""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ecoepi_cli.dynamics.bifurcation import Bifurcations, bifurcations
from ecoepi_cli.dynamics.limit_cycles.branch_queue import BranchQueue, SecondaryBudget, StepCounter
from ecoepi_cli.dynamics.limit_cycles.branch_switching import starts_at_hopf
from ecoepi_cli.dynamics.limit_cycles.equilibrium_tracking import equilibrium_curves, has_centre, hopf_points_between
from ecoepi_cli.dynamics.limit_cycles.followed_branch import FollowedBranch, ParameterWindow
from ecoepi_cli.dynamics.limit_cycles.near_returns import SimulationStart, cycles_from, simulation_starts
from ecoepi_cli.dynamics.limit_cycles.results import (
    LOOP_KINDS,
    BranchOfCycles,
    CycleBifurcation,
    CycleBranches,
    Diagram,
)
from ecoepi_cli.dynamics.limit_cycles.saddle_loops import end_at_saddle_node
from ecoepi_cli.dynamics.limit_cycles.turning_points import unlocated_folds
from ecoepi_cli.dynamics.simulation import FaceFields
from ecoepi_cli.errors import InputError
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.at_values import Point, Wanted, equilibria_at
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Lacking, RelayingWatcher, Undecided, Watcher

_SECONDARY_BUDGET = SecondaryBudget(depth=3, effort=15_000)  # up to eight times the period
_SIMULATED_VALUES = 5  # spread over the range, besides one in each interval that these miss


@accepts(ModelKind.ORDINARY)
def cycles_over(
    model: Model,
    values: Values,
    parameter: str,
    low: Fraction,
    high: Fraction,
    initial: Values | None = None,
    watcher: Watcher = SILENT,
) -> CycleBranches:
    """Searches thoroughly for the branches of cycles over a range.

    Args:
        model: the model.
        values: a value for every other parameter.
        parameter: the one that varies.
        low: its least value.
        high: its greatest value.
        initial: states from which to simulate, besides the starts that are chosen anyway.
        watcher: is told of progress, and is offered partial results.

    Returns:
        The branches that were found, with their bifurcations and the sweep of the equilibria.

    >>> from ecoepi_cli.reading.registry import builtin_registry
    >>> model = builtin_registry().model("hastings_powell")
    >>> found = cycles_over(model, model.defaults, "b1", Fraction(2), Fraction(9, 4))
    >>> [(branch.start.kind, branch.end.kind) for branch in found.branches if len(branch.support) == 3]
    [('hopf', 'edge')]
    """
    sweep = bifurcations(model, values, parameter, low, high)
    return _find_branches(sweep, values, initial or {}, is_thorough=True, watcher=watcher)


@accepts(ModelKind.ORDINARY)
def with_diagram(
    found: Bifurcations, values: Values, watcher: Watcher = SILENT, initial: Values | None = None
) -> Diagram:
    """Adds to a sweep what its bifurcation diagram shows: the curves of equilibria, and the branches of cycles.

    Args:
        found: the sweep.
        values: those with which it was made.
        watcher: is told of progress, and is offered partial results.
        initial: states from which to simulate. If they are given, even as an empty mapping, the search is thorough.
            Otherwise simulations start only beside an unstable focus on whose face no cycle is known.
    """
    of_sweep = {field.name: getattr(found, field.name) for field in fields(found)}

    def diagram_with(cycles: CycleBranches) -> Diagram:
        diagram = Diagram(**of_sweep, cycles=cycles)
        return replace(diagram, undecided=(*found.undecided, *cycles.undecided))

    is_thorough = initial is not None
    return diagram_with(
        _find_branches(found, values, initial or {}, is_thorough, RelayingWatcher(watcher, diagram_with))
    )


def main_window(low: float, high: float) -> ParameterWindow:
    """Returns the window of the range itself, which has enough steps for a drawing."""
    return ParameterWindow(low, high, least_steps=24, effort=25_000)


def _outer_windows(low: float, high: float) -> list[ParameterWindow]:
    """Each reaches half of an end's value beyond that end. Their cycles are not shown, so long steps will do."""
    windows = []
    for outer_low, outer_high in ((low - abs(low) / 2, low), (high, high + abs(high) / 2)):
        if outer_low < outer_high:
            windows.append(ParameterWindow(outer_low, outer_high, least_steps=2, effort=2_000))
    return windows


@np.errstate(all="ignore")
def _find_branches(
    sweep: Bifurcations, values: Values, initial: Values, is_thorough: bool, watcher: Watcher
) -> CycleBranches:
    search = _RangeSearch(sweep, values, is_thorough, watcher)
    search.follow_from_hopf_points()
    search.follow_from_outer_hopf_points()
    search.follow_from_simulations(initial)
    has_centres = any(has_centre(interval.points) for interval in sweep.intervals)
    return replace(search.result(), has_continuum=search.queue.has_continuum or has_centres)


class _RangeSearch:
    def __init__(self, sweep: Bifurcations, values: Values, is_thorough: bool, watcher: Watcher) -> None:
        self._sweep = sweep
        self._values = values
        self._is_thorough = is_thorough
        self._watcher = watcher
        self._without_branches = CycleBranches(sweep.model, sweep, is_thorough=is_thorough)
        watcher.partial(lambda: replace(self._without_branches, undecided=(Undecided(Lacking.CYCLES),)))

        self._faces = FaceFields(sweep.model, values, [sweep.parameter])
        curves = tuple(equilibrium_curves(self._faces, sweep))
        self._without_branches = replace(self._without_branches, curves=curves)
        self._main = main_window(float(sweep.low), float(sweep.high))
        self._outer = _outer_windows(*self._main.edges)
        self._progress = StepCounter(watcher)
        self.queue = BranchQueue(self._faces, [self._main], self._outer, _SECONDARY_BUDGET, self._progress.step)

    def result(self, *undecided: Undecided) -> CycleBranches:
        """Returns the branches so far. A partial result saves the time that their errors would take."""
        isolated = [branch for branch in self.queue.branches[self._main] if branch.end.kind != "continuum"]
        branches = []
        for number, branch in enumerate(isolated, 1):
            branches.append(_reported_branch(f"C{number}", branch, self._sweep, with_error=not undecided))
        unfollowed = tuple(self.queue.unfollowed)
        return replace(self._without_branches, branches=tuple(branches), unfollowed=unfollowed, undecided=undecided)

    def follow_from_hopf_points(self) -> None:
        for event in self._sweep.events:
            if event.point and "hopf" in event.form.kind:
                self.queue.add(starts_at_hopf(self._faces, event.value, event.point, event.equilibrium), self._main)
        self.queue.run(self._offer_partial_result)

    def follow_from_outer_hopf_points(self) -> None:
        intervals = self._sweep.intervals
        if not intervals:
            return
        for window in self._outer:
            nearest = intervals[0] if window.high == self._main.low else intervals[-1]
            for value, point in hopf_points_between(self._faces, nearest.points, float(nearest.sample), *window.edges):
                self.queue.add(starts_at_hopf(self._faces, value, point), window)
        self.queue.run(self._offer_partial_result)

    def follow_from_simulations(self, initial: Values) -> None:
        for value, equilibria in self._values_to_simulate():
            self._progress.step()
            for start in simulation_starts(self._faces, equilibria, value, initial):
                if not self._is_worth_simulating(start, value):
                    continue
                for solved in cycles_from(start, value, self._main.scale):
                    self.queue.add_simulated_cycle(solved)
                self.queue.run(self._offer_partial_result)

    def _offer_partial_result(self) -> None:
        self._watcher.partial(lambda: self.result(Undecided(Lacking.FURTHER_CYCLE_BRANCHES)))

    def _is_worth_simulating(self, start: SimulationStart, value: float) -> bool:
        """Returns whether to simulate from this start.

        One beside an unstable focus is skipped if a known cycle on its face explains where the orbit goes. Any other
        start is used only in a thorough search.
        """
        if not start.leaves_unstable_focus:
            return self._is_thorough
        for branch in self.queue.branches[self._main]:
            for left, right in pairwise(branch.cycles):
                is_here = right.support == start.field.support and (left.value - value) * (right.value - value) <= 0
                if is_here and (left.is_stable_on_face or not self._is_thorough):
                    return False
        return True

    def _values_to_simulate(self) -> Iterator[tuple[float, Sequence[Point]]]:
        """Yields the values of the parameter at which to simulate, each with its equilibria."""
        sweep = self._sweep
        shares = [Fraction(2 * k + 1, 2 * _SIMULATED_VALUES) for k in range(_SIMULATED_VALUES)]
        spread = [sweep.low + (sweep.high - sweep.low) * share for share in shares]
        for interval in sweep.intervals:
            yield float(interval.sample), interval.points
            if not self._is_thorough:
                continue
            inside = [value for value in spread if interval.low < value < interval.high]
            inside.sort(key=lambda value: abs(value - interval.sample))
            for value in inside[1:]:  # the sample stands in for the nearest one
                try:
                    found = equilibria_at(
                        sweep.model, {**self._values, sweep.parameter: value}, Wanted(conditions=False)
                    )
                except InputError:  # a denominator is zero at this value
                    continue
                yield float(value), found.points


def _reported_branch(name: str, branch: FollowedBranch, sweep: Bifurcations, with_error: bool) -> BranchOfCycles:
    """Adds the loops at its ends, and the folds that no multiplier showed, to the located bifurcations."""
    cycles = list(branch.cycles)
    found = [located.bifurcation for located in branch.bifurcations]
    ends = []
    for end, index in ((branch.start, 0), (branch.end, -1)):
        if end.kind == "long period":
            end = end_at_saddle_node(end, branch.solved[index], sweep.events) or end
        if end.kind in LOOP_KINDS:
            cycles[index] = replace(cycles[index], value=end.value)
            found.append(CycleBifurcation(end.kind, cycles[index], end.error, equilibria=end.equilibria))
        ends.append(end)
    found += list(unlocated_folds(cycles, found))
    named = tuple(bifurcation._replace(branch=name) for bifurcation in found)
    error = _error_of(branch) if with_error else None
    return BranchOfCycles(name, branch.support, tuple(cycles), ends[0], ends[1], named, error)


def _error_of(branch: FollowedBranch) -> float | None:
    """Returns the larger error of two cycles: a quarter and three quarters of the way along the branch."""
    count = len(branch.solved)
    errors = [branch.solved[index].estimate_error() for index in sorted({count // 4, count * 3 // 4})]
    return max((error for error in errors if error is not None), default=None)
