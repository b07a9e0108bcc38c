"""What changes as parameters vary."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ecoepi_cli import limits
from ecoepi_cli.api import questions
from ecoepi_cli.api.asking import Asked, Fixed, Values, at_values, counted, in_symbols, names
from ecoepi_cli.api.models import Model
from ecoepi_cli.api.results import Array, Result, Sympy, by_name, each, symbolic
from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.render.views.bifurcations import BIFURCATIONS
from ecoepi_cli.render.views.critical_values import THRESHOLDS
from ecoepi_cli.render.views.sensitivity import SENSITIVITY
from ecoepi_cli.render.views.stability_map import MAP

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Bifurcation:
    """`direction` is that of a transcritical point on the boundary; the last three belong to a Hopf point."""

    type: str
    value: float
    equilibrium: str
    point: Mapping[str, float] | None
    direction: str | None = None
    omega: float | None = None
    criticality: str | None = None
    lyapunov: float | None = None


@dataclass(frozen=True)
class Interval:
    low: float
    high: float
    verdicts: Mapping[str, str]
    stable: tuple[str, ...]


@dataclass(frozen=True)
class Bifurcations(Result):
    parameter: str
    complete: bool
    bifurcations: tuple[Bifurcation, ...]
    intervals: tuple[Interval, ...]
    _asked: Asked = field(repr=False, compare=False)

    def figure(self, states: Any = ()) -> Figure:
        """The bifurcation diagram in these states; by default in the first six."""
        from ecoepi_cli.dynamics.limit_cycles import with_diagram
        from ecoepi_cli.render.plots.diagram import bifurcation_diagram

        questions.check_axes(names(states), self._found.model.states)
        drawn = self._asked.answer(lambda _, setting, watcher: with_diagram(self._found, setting.values, watcher))
        return bifurcation_diagram(drawn, names(states))


@dataclass(frozen=True)
class Threshold:
    """A bifurcation of this type occurs where `equation` and all of `provided` hold."""

    equilibrium: str
    type: str
    equation: Sympy
    provided: tuple[Sympy, ...]
    definitions: Mapping[str, Sympy]


@dataclass(frozen=True)
class Thresholds(Result):
    parameter: str
    thresholds: tuple[Threshold, ...]


@dataclass(frozen=True, eq=False)
class MapCurve:
    """`values` has a row (x, y) for each point of a curve of folds, transcritical points or Hopf points."""

    type: str
    equilibrium: str
    values: Array


@dataclass(frozen=True)
class MapPoint:
    """A bifurcation of codimension two, at these `values` of the two parameters."""

    type: str
    equilibrium: str
    values: Mapping[str, float]
    point: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class StabilityMap(Result):
    """`cells[j, i]` is the index in `regions` of the equilibria that are stable at `x[i]`, `y[j]`."""

    parameters: tuple[str, str]
    x: Array
    y: Array
    cells: NDArray[np.intp]
    regions: tuple[tuple[str, ...], ...]
    curves: tuple[MapCurve, ...] = field(repr=False)
    points: tuple[MapPoint, ...]

    def figure(self) -> Figure:
        """The regions in colour."""
        from ecoepi_cli.render.plots.stability_map import map_figure

        return map_figure(self._found)


@dataclass(frozen=True, eq=False)
class Sensitivity(Result):
    """`outputs` has the quantity at each of the `samples`, and NaN where that one was left out."""

    quantity: str
    equilibrium: str
    value: float
    indices: Mapping[str, float | None]
    prcc: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]]
    samples: Mapping[str, Array] = field(repr=False)
    outputs: Array = field(repr=False)

    def figure(self) -> Figure:
        """Bar charts of the indices and of the correlations."""
        from ecoepi_cli.render.plots.sensitivity import sensitivity_figure

        return sensitivity_figure(self._found)


def bifurcations(model: Model, values: Values, *, scenario: str | None = None) -> Bifurcations:
    """Every local bifurcation over the one range among the values, as in {"beta": (0.05, 8)}."""
    asked = at_values(model, values, scenario, ranges=(1,))
    found = asked.answer(partial(questions.sweep, False, False, ()))
    events = tuple(
        Bifurcation(
            *(event.form.kind, event.value, event.equilibrium, event.point, event.form.direction or None),
            *((event.form.omega, event.form.criticality, event.form.lyapunov) if event.form.kind == "hopf" else ()),
        )
        for event in found.events
    )
    intervals = tuple(
        Interval(part.low, part.high, {point.name: point.verdict for point in part.points}, tuple(part.stable))
        for part in found.intervals
    )
    return Bifurcations(found.parameter, found.complete, events, intervals, asked)._of(found, BIFURCATIONS)


def thresholds(model: Model, parameter: Any, fixed: Fixed | None = None) -> Thresholds:
    """Formulas for the values of one parameter at which the stability of an equilibrium can change."""
    asked, (name,) = in_symbols(model, fixed), names([parameter])
    free = [known for known in model.parameters if known not in asked.setting.values]
    if name not in free:
        raise InputError(f"'{name}' is not a free parameter of {model.name}", None, spelling_hint(name, free))
    found = asked.answer(partial(questions.thresholds, name))
    listed = tuple(
        Threshold(v.equilibrium, v.kind, symbolic(v.equation), each(v.provided), by_name(v.definitions))
        for v in found.values
    )
    return Thresholds(name, listed)._of(found, THRESHOLDS)


def stability_map(
    model: Model, values: Values, *, scenario: str | None = None, grid: int = 200, log: Any = ()
) -> StabilityMap:
    """Which equilibria are stable over the two ranges among the values. `log` names parameters, or is "both"."""
    question = partial(questions.stability_map, counted("grid", grid, 2, limits.MAP_CELLS), names(log))
    found = at_values(model, values, scenario, ranges=(2,)).answer(question)
    x, y = found.x, found.y
    curves = tuple(MapCurve(curve.kind, curve.equilibrium, curve.values) for curve in found.curves)
    points = tuple(MapPoint(point.kind, point.equilibrium, point.values, point.point) for point in found.points)
    plane = StabilityMap((x.parameter, y.parameter), x.centres, y.centres, found.codes, found.regions, curves, points)
    return plane._of(found, MAP)


def sensitivity(
    model: Model,
    values: Values | None = None,
    *,
    scenario: str | None = None,
    of: Any = "",
    at: str = "",
    vary: Any = (),
    spread: float = 20,
    samples: int = 1000,
    seed: int = 0,
) -> Sensitivity:
    """Indices and partial rank correlations `of` R0 or a state. A parameter with no range varies by `spread` %."""
    from ecoepi_cli.dynamics.sensitivity import MOST_SAMPLES, Design

    samples, seed = counted("samples", samples, 1, MOST_SAMPLES), counted("seed", seed, 0, 2**63)
    design = Design("".join(names(of)), at, names(vary), spread / 100, samples, seed)
    found = at_values(model, values, scenario, ranges=()).answer(partial(questions.sensitivity, design))
    data = SENSITIVITY.data(found)
    listed = data["indices"], data["prcc"], data["intervals"], found.samples, found.outputs
    return Sensitivity(found.quantity, found.equilibrium, found.value, *listed)._of(found, SENSITIVITY)
