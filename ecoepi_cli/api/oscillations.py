"""Cycles and chaos."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from ecoepi_cli import limits
from ecoepi_cli.api import questions
from ecoepi_cli.api.arguments import OneOrMoreNames, Values, numeric_query, read_axes, read_positive, read_whole_number
from ecoepi_cli.api.models import ModelOrName
from ecoepi_cli.api.results import Result
from ecoepi_cli.errors import InputError
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.render.text.catalogue import chosen_language, speaking
from ecoepi_cli.render.views.cycle_branches import BRANCHES
from ecoepi_cli.render.views.cycles import CYCLES
from ecoepi_cli.render.views.lyapunov import ORBIT_DIAGRAM

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ecoepi_cli.dynamics import limit_cycles as analysis


@dataclass(frozen=True, eq=False)
class Cycle:
    """A periodic orbit that was found numerically.

    Attributes:
        period: Its period.
        stable: Whether it is stable; None if that is undecided.
        multipliers: Its Floquet multipliers. They begin with the trivial 1, as in the JSON.
        min, max: The least and the greatest value of each state.
        error: The relative change that a mesh twice as fine made, where that was tried.
        value: The value of the parameter, for a cycle on a branch.
        orbit: Each state at evenly spaced times of one period.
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
    """A bifurcation of cycles on this `branch`, at this `value` of the parameter. `error` is that of the value."""

    type: str
    value: float
    period: float
    error: float
    branch: str


@dataclass(frozen=True, eq=False)
class Cycles(Result):
    """The cycles that were found. The search is numerical, so there may be others."""

    cycles: tuple[Cycle, ...]

    def figure(self, states: OneOrMoreNames = ()) -> Figure:
        """Returns a figure of the cycles, in these states."""
        from ecoepi_cli.render.plots.cycles import cycles_figure

        if not self.cycles:
            raise InputError("no cycle was found, so there is no figure")
        with speaking(self._language):
            return cycles_figure(self._found, read_axes(states, self._found.model.states))


@dataclass(frozen=True, eq=False)
class CycleBranches(Result):
    """Each branch has its cycles in their order along it."""

    parameter: str
    branches: Mapping[str, tuple[Cycle, ...]] = field(repr=False)
    bifurcations: tuple[CycleBifurcation, ...]

    def figure(self, states: OneOrMoreNames = ()) -> Figure:
        """Returns a figure of the ranges and periods along the branches."""
        from ecoepi_cli.render.plots.cycles import branches_figure

        with speaking(self._language):
            return branches_figure(self._found, read_axes(states, self._found.model.states))


@dataclass(frozen=True, eq=False)
class OrbitDiagram(Result):
    """At each of the `values`: each state's maxima, the largest Lyapunov exponent, and the kind of motion."""

    parameter: str
    values: Array
    maxima: Mapping[str, Sequence[Array]] = field(repr=False)
    lyapunov: Array
    regimes: tuple[str, ...]

    def figure(self, states: OneOrMoreNames = ()) -> Figure:
        """Returns a figure of the maxima of these states, above the exponent."""
        from ecoepi_cli.render.plots.cycles import orbit_diagram_figure

        with speaking(self._language):
            return orbit_diagram_figure(self._found, read_axes(states, self._found.model.states))


def cycles(
    model: ModelOrName, values: Values | None = None, *, scenario: str | None = None, lang: str | None = None
) -> Cycles | CycleBranches:
    """Searches numerically for periodic orbits, stable or not.

    Args:
        model: The model, or its name.
        values: As for `simulate`. One parameter may have a range, written as a pair (low, high).
        scenario: The scenario that gives the other values, before the model's defaults do.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        The cycles at these values; or with a range, their branches and bifurcations.

    >>> import ecoepi_cli as eco
    >>> (cycle,) = eco.cycles(eco.load_model("rosenzweig_macarthur"), {"K": 0.2}).cycles
    >>> cycle.stable, round(cycle.period, 1)
    (True, 73.5)
    """
    from ecoepi_cli.dynamics import limit_cycles as analysis

    language = chosen_language(lang)
    found = numeric_query(model, values, scenario, range_counts=(0, 1)).answer(partial(questions.cycles, ()))
    if isinstance(found, analysis.Cycles):
        public_cycles = tuple(_public_cycle(cycle, None) for cycle in found.cycles)
        with speaking(language):
            return Cycles(public_cycles)._backed_by(found, CYCLES)

    assert isinstance(found, analysis.CycleBranches)
    branches = {}
    for branch in found.branches:
        branches[branch.name] = tuple(_public_cycle(cycle, cycle.value) for cycle in branch.cycles)
    bifurcations = []
    for event in found.bifurcations:
        bifurcations.append(
            CycleBifurcation(event.kind, event.cycle.value, event.cycle.period, event.error, event.branch)
        )
    with speaking(language):
        return CycleBranches(found.parameter, branches, tuple(bifurcations))._backed_by(found, BRANCHES)


def orbit_diagram(
    model: ModelOrName,
    values: Values,
    *,
    scenario: str | None = None,
    grid: int | None = None,
    until: float | None = None,
    lang: str | None = None,
) -> OrbitDiagram:
    """Follows the orbit from the initial values, over a range of one parameter.

    Args:
        model: The model, or its name.
        values: As for `simulate`. One parameter has a range, written as a pair (low, high).
        scenario: The scenario that gives the other values, before the model's defaults do.
        grid: How many values to take in the range; by default 160.
        until: The end time. Without one, the run lasts a fixed number of steps.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        At each value, the late maxima of the states, the largest Lyapunov exponent, and the kind of motion.

    >>> import ecoepi_cli as eco
    >>> logistic = eco.make_model({"x": "x*(K - x)"})
    >>> found = eco.orbit_diagram(logistic, {"K": (1, 2), "x": 5}, grid=2)
    >>> found.regimes, found.lyapunov.round(3).tolist()
    (('rest', 'rest'), [-1.0, -2.0])
    """
    from ecoepi_cli.dynamics.simulation import DEFAULT_VALUE_COUNT

    language = chosen_language(lang)
    count = read_whole_number("grid", grid or DEFAULT_VALUE_COUNT, 2, limits.MAP_CELLS)
    question = partial(questions.orbit_diagram, read_positive("until", until), count, ())
    found = numeric_query(model, values, scenario, range_counts=(1,)).answer(question)
    regimes = tuple(regime.value for regime in found.regimes)
    diagram = OrbitDiagram(found.parameter, found.values, found.maxima, found.exponents, regimes)
    with speaking(language):
        return diagram._backed_by(found, ORBIT_DIAGRAM)


def _public_cycle(cycle: analysis.PeriodicOrbit, value: float | None) -> Cycle:
    states = list(cycle.least)
    return Cycle(
        period=cycle.period,
        stable=cycle.is_stable,
        multipliers=(1 + 0j, *cycle.multipliers) if cycle.multipliers else (),
        min=cycle.least,
        max=cycle.greatest,
        error=cycle.error,
        value=value,
        orbit=None if cycle.orbit is None else dict(zip(states, cycle.orbit.T)),
    )
