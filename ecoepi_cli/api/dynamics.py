"""Solutions through time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Literal

from ecoepi_cli import limits
from ecoepi_cli.api import questions
from ecoepi_cli.api.arguments import (
    Name,
    Values,
    numeric_query,
    read_names,
    read_positive,
    read_starts,
    read_whole_number,
)
from ecoepi_cli.api.models import ModelOrName
from ecoepi_cli.api.results import Result
from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.render.text.catalogue import chosen_language, speaking
from ecoepi_cli.render.views.simulation import PORTRAIT, SIMULATION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHODS = ("lsoda", "rk4", "abm4")
_DEFAULT_ORBIT_COUNT = 6  # as on the command line


@dataclass(frozen=True, eq=False)
class Simulation(Result):
    """A numerical solution.

    Attributes:
        t: Evenly spaced times.
        states: Each state at those times.
        final: Each state at the last of them.
        fate: "equilibrium", "cycle", "unbounded", "stopped" or "not settled".
        equilibrium: The name of the equilibrium that it reached, if any.
        period: That of the cycle that it reached, if any.
        stopped: Why it ended early, if it did.
        lyapunov: The Lyapunov exponents, largest first, if they were asked for and found.
    """

    t: Array
    states: Mapping[str, Array]
    final: Mapping[str, float]
    fate: str
    equilibrium: str | None
    period: float | None
    stopped: str | None
    lyapunov: tuple[float, ...] | None
    _setting: Setting = field(repr=False)

    def figure(self) -> Figure:
        """Returns a figure of the states against time."""
        from ecoepi_cli.render.plots.solutions import time_series_figure

        with speaking(self._language):
            return time_series_figure([(self._setting, self._found)])


@dataclass(frozen=True, eq=False)
class Portrait(Result):
    """Each orbit has a row for each step, and a column for each state. `fates` says where each went."""

    axes: tuple[str, ...]
    orbits: tuple[Array, ...]
    fates: tuple[str, ...]
    _setting: Setting = field(repr=False)

    def figure(self) -> Figure:
        """Returns a figure of the orbits, with the equilibria marked by their stability."""
        from ecoepi_cli.render.plots.solutions import phase_portrait_figure

        with speaking(self._language):
            return phase_portrait_figure([(self._setting, self._found)])


def simulate(
    model: ModelOrName,
    values: Values | None = None,
    *,
    scenario: str | None = None,
    until: float | None = None,
    method: Literal["lsoda", "rk4", "abm4"] = "lsoda",
    step: float | None = None,
    samples: int = 1001,
    linearised: str = "",
    lyapunov: bool = False,
    lang: str | None = None,
) -> Simulation:
    """Solves the model numerically from its initial values.

    Args:
        model: The model, or its name.
        values: Values of parameters and initial values of states, or the path of a parameter file.
        scenario: The scenario that gives the other values, before the model's defaults do.
        until: The end time; by default the model's, or 100.
        method: LSODA, which chooses its own steps, or a fixed-step method.
        step: The step of "rk4" or "abm4"; by default 0.01.
        samples: The number of evenly spaced times.
        linearised: The name of an equilibrium at which to solve the linearised system as well.
        lyapunov: Whether to find the Lyapunov exponents.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        The solution, and where it went.

    >>> import ecoepi_cli as eco
    >>> logistic = eco.make_model({"x": "x*(1 - x/K)"})
    >>> found = eco.simulate(logistic, {"K": 50, "x": 1}, until=30)
    >>> found.fate, found.equilibrium, round(found.final["x"], 6)
    ('equilibrium', 'E1', 50.0)
    """
    from ecoepi_cli.dynamics.simulation import FateKind, SimulationOptions

    language = chosen_language(lang)
    if method not in _METHODS:
        raise InputError(f"unknown method '{method}'", None, spelling_hint(str(method), _METHODS))
    if step and method == "lsoda":
        raise InputError("the default solver chooses its own steps", None, 'Add method="rk4" or method="abm4".')
    samples = read_whole_number("samples", samples, 2, limits.SIMULATION_SAMPLES)
    step = read_positive("step", step) or SimulationOptions().step
    options = SimulationOptions(method=method, step=step, samples=samples, linearised=linearised, lyapunov=lyapunov)

    query = numeric_query(model, values, scenario)
    found = query.answer(partial(questions.simulation, read_positive("until", until), options))
    fate = found.fate
    reached = fate.equilibrium if fate.kind is FateKind.EQUILIBRIUM else None
    result = Simulation(
        t=found.times,
        states=dict(zip(found.model.states, found.states.T)),
        final=found.final,
        fate=fate.kind.value,
        equilibrium=reached.name if reached else None,
        period=fate.cycle.period if fate.cycle else None,
        stopped=found.stop.cause.value if found.stop else None,
        lyapunov=found.lyapunov.values if found.lyapunov else None,
        _setting=query.setting,
    )
    with speaking(language):
        return result._backed_by(found, SIMULATION)


def phase(
    model: ModelOrName,
    values: Values | None = None,
    *,
    scenario: str | None = None,
    axes: Sequence[Name] = (),
    starts: Sequence[Sequence[object]] = (),
    count: int | None = None,
    until: float | None = None,
    lang: str | None = None,
) -> Portrait:
    """Follows several orbits for a phase portrait.

    Args:
        model: The model, or its name.
        values: Values of parameters and initial values of states, or the path of a parameter file.
        scenario: The scenario that gives the other values, before the model's defaults do.
        axes: The two or three states to draw; by default the first three.
        starts: Initial points, each with a value for every state, in order.
        count: How many orbits to follow in all; by default one for each start, or six.
        until: The end time; by default the model's, or 100.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        The orbits, and where each went.

    >>> import ecoepi_cli as eco
    >>> competition = eco.make_model({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 2*x)"})
    >>> found = eco.phase(competition, starts=[(2, 1), (1, 2)])
    >>> [orbit[-1].round(3).tolist() for orbit in found.orbits]
    [[1.0, 0.0], [0.0, 1.0]]
    """
    language = chosen_language(lang)
    typed_starts = read_starts(starts)
    count = read_whole_number("count", count or len(typed_starts) or _DEFAULT_ORBIT_COUNT, 1, limits.PHASE_STARTS)

    query = numeric_query(model, values, scenario)
    question = partial(questions.portrait, read_positive("until", until), read_names(axes), typed_starts, count)
    found = query.answer(question)
    fates = tuple(fate.kind.value for fate in found.fates)
    with speaking(language):
        return Portrait(found.axes, found.orbits, fates, query.setting)._backed_by(found, PORTRAIT)
