"""Solutions through time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from ecoepi_cli import limits
from ecoepi_cli.api import questions
from ecoepi_cli.api.asking import Values, at_values, counted, names, positive
from ecoepi_cli.api.models import Model
from ecoepi_cli.api.results import Array, Result
from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.reading.python_objects import value_of
from ecoepi_cli.render.views.simulation import PORTRAIT, SIMULATION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHODS = ("lsoda", "rk4", "abm4")


@dataclass(frozen=True, eq=False)
class Simulation(Result):
    """`equilibrium` and `period` say which equilibrium or cycle it went to; `stopped` why it ended early."""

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
        """The states against time."""
        from ecoepi_cli.render.plots.orbits import time_series

        return time_series([(self._setting, self._found)])


@dataclass(frozen=True, eq=False)
class Portrait(Result):
    """Each orbit has a row for each step, and a column for each state."""

    axes: tuple[str, ...]
    orbits: tuple[Array, ...]
    fates: tuple[str, ...]
    _setting: Setting = field(repr=False)

    def figure(self) -> Figure:
        """The orbits, with the equilibria marked by their stability."""
        from ecoepi_cli.render.plots.orbits import portraits

        return portraits([(self._setting, self._found)])


def simulate(
    model: Model,
    values: Values | None = None,
    *,
    scenario: str | None = None,
    until: float | None = None,
    method: Literal["lsoda", "rk4", "abm4"] = "lsoda",
    step: float | None = None,
    samples: int = 1001,
    linearised: str = "",
    lyapunov: bool = False,
) -> Simulation:
    """The solution from the initial values, at evenly spaced times, and where it went."""
    from ecoepi_cli.dynamics.simulation import Run

    if method not in _METHODS:
        raise InputError(f"unknown method '{method}'", None, spelling_hint(str(method), _METHODS))
    if step and method == "lsoda":
        raise InputError("the default solver chooses its own steps", None, 'Add method="rk4" or method="abm4".')
    samples = counted("samples", samples, 2, limits.SIMULATION_SAMPLES)
    run = Run(
        method=method,
        step=positive("step", step) or Run().step,
        samples=samples,
        linearised=linearised,
        lyapunov=lyapunov,
    )
    asked = at_values(model, values, scenario)
    found = asked.answer(partial(questions.simulation, positive("until", until), run))
    fate = found.fate
    return Simulation(
        found.times,
        dict(zip(found.model.states, found.states.T)),
        found.final,
        fate.kind.value,
        fate.equilibrium.name if fate.equilibrium and fate.kind == "equilibrium" else None,
        fate.cycle.period if fate.cycle else None,
        found.stop.cause.value if found.stop else None,
        found.lyapunov.values if found.lyapunov else None,
        asked.setting,
    )._of(found, SIMULATION)


def phase(
    model: Model,
    values: Values | None = None,
    *,
    scenario: str | None = None,
    axes: Sequence[Any] = (),
    starts: Sequence[Sequence[Any]] = (),
    count: int | None = None,
    until: float | None = None,
) -> Portrait:
    """A phase portrait of `count` orbits, among them one from each of `starts`, which gives every state in order."""
    given = [[str(value_of(value, "a start")) for value in start] for start in starts]
    count = counted("count", count or len(given) or 6, 1, limits.PHASE_STARTS)
    asked = at_values(model, values, scenario)
    found = asked.answer(partial(questions.portrait, positive("until", until), names(axes), given, count))
    fates = tuple(fate.kind.value for fate in found.fates)
    return Portrait(found.axes, found.orbits, fates, asked.setting)._of(found, PORTRAIT)
