"""Cycles and chaos."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from ecoepi_cli import limits
from ecoepi_cli.api import questions
from ecoepi_cli.api.asking import Values, at_values, counted, names, positive
from ecoepi_cli.api.models import Model
from ecoepi_cli.api.results import Array, Result
from ecoepi_cli.errors import InputError
from ecoepi_cli.render.views.cycle_branches import BRANCHES
from ecoepi_cli.render.views.cycles import CYCLES
from ecoepi_cli.render.views.lyapunov import ORBIT_DIAGRAM

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ecoepi_cli.dynamics import limit_cycles as analysis


@dataclass(frozen=True, eq=False)
class Cycle:
    """`stable` is None if undecided. The multipliers begin with the trivial 1, as in the JSON.

    `orbit` has each state at evenly spaced times of one period. On a branch, `value` is the parameter's.
    """

    period: float
    stable: bool | None
    multipliers: tuple[complex, ...]
    min: Mapping[str, float]
    max: Mapping[str, float]
    error: float | None
    value: float | None
    orbit: Mapping[str, Array] | None = field(repr=False)


@dataclass(frozen=True)
class CycleBifurcation:
    type: str
    value: float
    period: float
    error: float
    branch: str


@dataclass(frozen=True, eq=False)
class Cycles(Result):
    """The search is numerical, so there may be others."""

    cycles: tuple[Cycle, ...]

    def figure(self, states: Any = ()) -> Figure:
        """The cycles, in these states."""
        from ecoepi_cli.render.plots.cycles import cycles_figure

        if not self.cycles:
            raise InputError("no cycle was found, so there is no figure")
        return cycles_figure(self._found, _axes(self, states))


@dataclass(frozen=True, eq=False)
class CycleBranches(Result):
    """Each branch has its cycles in their order along it."""

    parameter: str
    branches: Mapping[str, tuple[Cycle, ...]] = field(repr=False)
    bifurcations: tuple[CycleBifurcation, ...]

    def figure(self, states: Any = ()) -> Figure:
        """The ranges and periods along the branches."""
        from ecoepi_cli.render.plots.cycles import branches_figure

        return branches_figure(self._found, _axes(self, states))


@dataclass(frozen=True, eq=False)
class OrbitDiagram(Result):
    """At each of the `values`: each state's maxima, the largest Lyapunov exponent, and the kind of motion."""

    parameter: str
    values: Array
    maxima: Mapping[str, Sequence[Array]] = field(repr=False)
    lyapunov: Array
    regimes: tuple[str, ...]

    def figure(self, states: Any = ()) -> Figure:
        """The maxima, above the exponent."""
        from ecoepi_cli.render.plots.cycles import orbit_diagram_figure

        return orbit_diagram_figure(self._found, _axes(self, states))


def cycles(model: Model, values: Values | None = None, *, scenario: str | None = None) -> Cycles | CycleBranches:
    """Periodic orbits, stable or not, at these values; or with one range, their branches and bifurcations."""
    from ecoepi_cli.dynamics import limit_cycles as analysis

    found = at_values(model, values, scenario, ranges=(0, 1)).answer(partial(questions.cycles, ()))
    if isinstance(found, analysis.Cycles):
        return Cycles(tuple(_cycle(cycle, None) for cycle in found.cycles))._of(found, CYCLES)
    assert isinstance(found, analysis.CycleBranches)
    branches = {branch.name: tuple(_cycle(c, c.value) for c in branch.cycles) for branch in found.branches}
    events = tuple(
        CycleBifurcation(b.kind, b.cycle.value, b.cycle.period, b.error, b.branch) for b in found.bifurcations
    )
    return CycleBranches(found.parameter, branches, events)._of(found, BRANCHES)


def orbit_diagram(
    model: Model, values: Values, *, scenario: str | None = None, grid: int | None = None, until: float | None = None
) -> OrbitDiagram:
    """Where the orbit from the initial values goes, at `grid` values in the one range."""
    from ecoepi_cli.dynamics.simulation import DEFAULT_VALUES

    count = counted("grid", grid or DEFAULT_VALUES, 2, limits.MAP_CELLS)
    question = partial(questions.orbit_diagram, positive("until", until), count, ())
    found = at_values(model, values, scenario, ranges=(1,)).answer(question)
    diagram = OrbitDiagram(found.parameter, found.values, found.maxima, found.exponents, tuple(map(str, found.regimes)))
    return diagram._of(found, ORBIT_DIAGRAM)


def _cycle(cycle: analysis.Cycle, value: float | None) -> Cycle:
    multipliers = (1 + 0j, *cycle.multipliers) if cycle.multipliers else ()
    orbit = None if cycle.orbit is None else dict(zip(cycle.least, cycle.orbit.T))
    return Cycle(cycle.period, cycle.is_stable, multipliers, cycle.least, cycle.greatest, cycle.error, value, orbit)


def _axes(result: Result, states: Any) -> tuple[str, ...]:
    questions.check_axes(names(states), result._found.model.states)
    return names(states)
