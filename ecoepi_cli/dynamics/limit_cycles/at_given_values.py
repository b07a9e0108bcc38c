"""The cycles at given values of all the parameters.

Simulations find those that attract. To find others, a parameter is varied: branches are followed from nearby Hopf
points and from the simulated cycles, and each branch that comes back to the given value brings a cycle with it.
"""

from collections.abc import Sequence
from math import isclose

import numpy as np

from ecoepi_cli.dynamics.bifurcation import bifurcations
from ecoepi_cli.dynamics.limit_cycles.branch_queue import ON_EDGE, BranchQueue, SecondaryBudget, StepCounter
from ecoepi_cli.dynamics.limit_cycles.branch_switching import starts_at_hopf
from ecoepi_cli.dynamics.limit_cycles.equilibrium_tracking import has_centre, hopf_points_between
from ecoepi_cli.dynamics.limit_cycles.followed_branch import ParameterWindow
from ecoepi_cli.dynamics.limit_cycles.near_returns import cycles_from, simulation_starts
from ecoepi_cli.dynamics.limit_cycles.results import Cycles, PeriodicOrbit
from ecoepi_cli.dynamics.limit_cycles.solved_cycle import SolvedCycle
from ecoepi_cli.dynamics.simulation import FaceFields
from ecoepi_cli.errors import InputError
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.at_values import Wanted, equilibria_at
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher

_REACH = 4  # a parameter is varied by up to this factor either way
_MOST_SCANNED = 12  # parameters in which Hopf points are sought, which is cheap
_MOST_VARIED = 2  # parameters in which cycles are followed, which is not
_LEAST_STEPS = 3  # across a window; the cycles on the way are not shown, so long steps will do
_EFFORT = 5_000  # for one branch: about half a second
_SECONDARY_BUDGET = SecondaryBudget(depth=2, effort=2_000)  # up to four times the period
_NO_PARAMETER = "?"  # a name that no rate holds, since collocation needs some parameter to keep fixed


@accepts(ModelKind.ORDINARY)
@np.errstate(all="ignore")
def cycles_at(
    model: Model, values: Values, initial: Values | None = None, given: Sequence[str] = (), watcher: Watcher = SILENT
) -> Cycles:
    """Searches for the cycles at given values.

    Args:
        model: the model.
        values: a value for every parameter.
        initial: states from which to simulate, besides the starts that are chosen anyway.
        given: the parameters that are the first to be varied.
        watcher: is told of progress, and is offered partial results.

    Returns:
        The cycles that were found, each with its orbit, its multipliers and its error.

    >>> from ecoepi_cli.reading.registry import builtin_registry
    >>> sir = builtin_registry().model("sir")
    >>> cycles_at(sir, sir.defaults).cycles
    ()
    """
    watcher.partial(lambda: Cycles(model, (), undecided=(Undecided(Lacking.CYCLES),)))
    search = _SearchAtValues(model, values, initial or {}, watcher)
    candidates = dict.fromkeys((*given, *model.constants))
    parameters = [name for name in candidates if name in model.constants and values.get(name)]
    if not parameters:
        search.simulate(search.vary(_NO_PARAMETER))
    for name in parameters[:_MOST_SCANNED]:
        search.follow_cycles_in(name, is_first=name == parameters[0])
        if len(search.varied) == _MOST_VARIED:
            break
    return search.result()


class _Variation:
    """One free parameter, with a window on each side of its given value and the queue of their branches."""

    def __init__(self, model: Model, values: Values, name: str, progress: StepCounter) -> None:
        self.name = name
        self.value = float(values.get(name, 1))
        self.faces = FaceFields(model, values, [name])
        low, high = sorted((self.value / _REACH, self.value * _REACH))
        self.below = ParameterWindow(low, self.value, _LEAST_STEPS, _EFFORT)
        self.above = ParameterWindow(self.value, high, _LEAST_STEPS, _EFFORT)
        self.queue = BranchQueue(self.faces, [self.below, self.above], (), _SECONDARY_BUDGET, progress.step)
        self.has_starts = False

    def cycles_at_given_value(self) -> list[SolvedCycle]:
        """Returns the isolated cycles with which branches start or end on the edge between the two windows."""
        cycles = []
        for branch in (*self.queue.branches[self.below], *self.queue.branches[self.above]):
            for end, solved in ((branch.start, branch.solved[0]), (branch.end, branch.solved[-1])):
                is_at_value = end.kind == "edge" and isclose(solved.curve.value, self.value, rel_tol=ON_EDGE)
                if is_at_value and solved.is_isolated:
                    cycles.append(solved)
        return cycles


class _SearchAtValues:
    def __init__(self, model: Model, values: Values, initial: Values, watcher: Watcher) -> None:
        self.varied: list[str] = []
        self._model = model
        self._values = values
        self._initial = initial
        self._watcher = watcher
        self._progress = StepCounter(watcher)
        self._equilibria = equilibria_at(model, values, Wanted(conditions=False)).points
        self._has_continuum = has_centre(self._equilibria)
        self._found: list[SolvedCycle] = []

    def result(self, *undecided: Undecided) -> Cycles:
        cycles: list[PeriodicOrbit] = []
        for solved in self._found:
            cycle = solved.in_full(solved.curve.parameter_direction())
            # Near a fold two copies may differ at first, and agree once they are refined.
            if not any(cycle.matches(other) for other in cycles):
                cycles.append(cycle)
        cycles.sort(key=lambda cycle: (len(cycle.support), cycle.period))
        return Cycles(self._model, tuple(cycles), tuple(self.varied), self._has_continuum, undecided)

    def vary(self, name: str) -> _Variation:
        return _Variation(self._model, self._values, name, self._progress)

    def follow_cycles_in(self, name: str, is_first: bool) -> None:
        """Follows the branches in one parameter, if any start is found. Only the first has simulations as well."""
        variation = self.vary(name)
        self._queue_nearby_hopf_points(variation)
        if is_first:
            self.simulate(variation)
            if not self._found and all(point.verdict == "unstable" for point in self._equilibria):
                # Orbits must go somewhere: perhaps to a cycle born at an equilibrium that these values lack.
                self._queue_hopf_points_of_sweep(variation)
        if not variation.has_starts:
            return
        self._watcher.partial(lambda: self.result(Undecided(Lacking.FURTHER_CYCLES)))
        variation.queue.run()
        self.varied.append(name)
        for solved in variation.cycles_at_given_value():
            self._keep(solved)

    def simulate(self, variation: _Variation) -> None:
        """Keeps the cycles that simulations find, and queues their branches."""
        for start in simulation_starts(variation.faces, self._equilibria, variation.value, self._initial):
            self._progress.step()
            for solved in cycles_from(start, variation.value, variation.below.scale):
                if solved.is_isolated:
                    self._keep(solved)
                    variation.queue.add_simulated_cycle(solved)
                    variation.has_starts = True
                else:
                    self._has_continuum = True

    def _keep(self, solved: SolvedCycle) -> None:
        if not any(solved.cycle.matches(other.cycle) for other in self._found):
            self._found.append(solved)

    def _queue_nearby_hopf_points(self, variation: _Variation) -> None:
        """Queues the Hopf points of the equilibria that exist at the given values."""
        for window in (variation.below, variation.above):
            for value, point in hopf_points_between(variation.faces, self._equilibria, variation.value, *window.edges):
                starts = list(starts_at_hopf(variation.faces, value, point))
                if starts:
                    variation.queue.add(starts, window)
                    variation.has_starts = True

    def _queue_hopf_points_of_sweep(self, variation: _Variation) -> None:
        """Queues the Hopf points of every equilibrium, within reach of the parameter's value."""
        given_value = self._values[variation.name]
        low, high = sorted((given_value / _REACH, given_value * _REACH))
        try:
            sweep = bifurcations(self._model, self._values, variation.name, low, high)
        except InputError:
            return
        for event in sweep.events:
            if event.point and "hopf" in event.form.kind:
                window = variation.above if event.value > variation.value else variation.below
                variation.queue.add(starts_at_hopf(variation.faces, event.value, event.point), window)
                variation.has_starts = True
