"""What changes as parameters vary."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from ecoepi_cli import limits
from ecoepi_cli.api import questions
from ecoepi_cli.api.arguments import (
    Fixed,
    Name,
    OneOrMoreNames,
    Query,
    Values,
    numeric_query,
    read_axes,
    read_names,
    read_number,
    read_one_name,
    read_whole_number,
    symbolic_query,
)
from ecoepi_cli.api.models import ModelOrName, read_model_argument
from ecoepi_cli.api.results import Result, Sympy, as_sympy, sympy_dict, sympy_tuple
from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.numerics.arrays import Array, Indices
from ecoepi_cli.render.text.catalogue import chosen_language, speaking
from ecoepi_cli.render.views.bifurcations import BIFURCATIONS
from ecoepi_cli.render.views.sensitivity import SENSITIVITY
from ecoepi_cli.render.views.stability_map import MAP
from ecoepi_cli.render.views.thresholds import THRESHOLDS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST_SEED = 2**63  # far more seeds than anyone needs


@dataclass(frozen=True)
class Bifurcation:
    """A bifurcation of an equilibrium, at this `value` of the parameter and this `point`.

    A transcritical point on the boundary has a `direction`. A Hopf point has its frequency `omega`, its `criticality`,
    and its first Lyapunov coefficient, `lyapunov`.
    """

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
    """A part of the range between two bifurcations, with the verdict on each equilibrium there."""

    low: float
    high: float
    verdicts: Mapping[str, str]
    stable: tuple[str, ...]


@dataclass(frozen=True)
class Bifurcations(Result):
    """The bifurcations over a range. `complete` says whether it is proved that there are no others."""

    parameter: str
    complete: bool
    bifurcations: tuple[Bifurcation, ...]
    intervals: tuple[Interval, ...]
    _query: Query = field(repr=False, compare=False)

    def figure(self, states: OneOrMoreNames = ()) -> Figure:
        """Returns the bifurcation diagram in these states; by default in the first six."""
        from ecoepi_cli.dynamics.limit_cycles import with_diagram
        from ecoepi_cli.render.plots.bifurcation import bifurcation_diagram

        axes = read_axes(states, self._found.model.states)
        diagram = self._query.answer(lambda _, setting, watcher: with_diagram(self._found, setting.values, watcher))
        with speaking(self._language):
            return bifurcation_diagram(diagram, axes)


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
    """The conditions on one parameter at which stability can change."""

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
    cells: Indices
    regions: tuple[tuple[str, ...], ...]
    curves: tuple[MapCurve, ...] = field(repr=False)
    points: tuple[MapPoint, ...]

    def figure(self) -> Figure:
        """Returns a figure of the regions in colour."""
        from ecoepi_cli.render.plots.stability_map import map_figure

        with speaking(self._language):
            return map_figure(self._found)


@dataclass(frozen=True, eq=False)
class Sensitivity(Result):
    """How a quantity depends on the parameters.

    Attributes:
        quantity, equilibrium: What was measured, and at which equilibrium.
        value: The quantity Q at the given values.
        indices: For each parameter p, the normalised index (p/Q) dQ/dp; None where it could not be found.
        prcc: The partial rank correlation of each parameter with the quantity.
        intervals: A confidence interval for each correlation.
        samples: The sampled values of each parameter.
        outputs: The quantity at each sample, and NaN where that sample was left out.
    """

    quantity: str
    equilibrium: str
    value: float
    indices: Mapping[str, float | None]
    prcc: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]]
    samples: Mapping[str, Array] = field(repr=False)
    outputs: Array = field(repr=False)

    def figure(self) -> Figure:
        """Returns bar charts of the indices and of the correlations."""
        from ecoepi_cli.render.plots.sensitivity import sensitivity_figure

        with speaking(self._language):
            return sensitivity_figure(self._found)


def bifurcations(
    model: ModelOrName, values: Values, *, scenario: str | None = None, lang: str | None = None
) -> Bifurcations:
    """Finds the local bifurcations of equilibria over a range of one parameter.

    Args:
        model: The model, or its name.
        values: As for `simulate`. One parameter has a range, as in {"beta": (0.05, 8)}.
        scenario: The scenario that gives the other values, before the model's defaults do.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        The bifurcations, and which equilibria are stable between them.

    >>> import ecoepi_cli as eco
    >>> found = eco.bifurcations(eco.load_model("sir"), {"beta": (0.01, 1)})
    >>> [(point.type, point.value, point.direction) for point in found.bifurcations]
    [('transcritical', 0.12, 'forward')]
    """
    language = chosen_language(lang)
    query = numeric_query(model, values, scenario, range_counts=(1,))
    found = query.answer(partial(questions.sweep, False, False, ()))  # with no diagram, and no cycles

    events = []
    for event in found.events:
        form = event.form
        bifurcation = Bifurcation(form.kind, event.value, event.equilibrium, event.point, form.direction or None)
        if form.kind == "hopf":
            bifurcation = replace(bifurcation, omega=form.omega, criticality=form.criticality, lyapunov=form.lyapunov)
        events.append(bifurcation)

    intervals = []
    for interval in found.intervals:
        verdicts = {point.name: point.verdict for point in interval.points}
        intervals.append(Interval(interval.low, interval.high, verdicts, tuple(interval.stable)))
    result = Bifurcations(found.parameter, found.complete, tuple(events), tuple(intervals), query)
    with speaking(language):
        return result._backed_by(found, BIFURCATIONS)


def thresholds(
    model: ModelOrName, parameter: Name, fixed: Fixed | None = None, *, lang: str | None = None
) -> Thresholds:
    """Finds formulas for the values of one parameter at which the stability of an equilibrium can change.

    Args:
        model: The model, or its name.
        parameter: The parameter that varies.
        fixed: Values for some of the others. The rest stay symbolic.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        For each equilibrium and type of bifurcation, an equation and the further conditions that it needs.

    >>> import ecoepi_cli as eco
    >>> harvested = eco.make_model({"x": "x*(r - x) - h*x"})
    >>> first = eco.thresholds(harvested, "h").thresholds[0]
    >>> first.type, first.equation.subs(first.definitions)
    ('transcritical', Eq(h, r))
    """
    language = chosen_language(lang)
    model = read_model_argument(model)
    query = symbolic_query(model, fixed)
    name = read_one_name("parameter", parameter)
    free = [other for other in model.parameters if other not in query.setting.values]
    if name not in free:
        raise InputError(f"'{name}' is not a free parameter of {model.name}", None, spelling_hint(name, free))

    found = query.answer(partial(questions.thresholds, name))
    public_thresholds = []
    for critical_value in found.values:
        threshold = Threshold(
            equilibrium=critical_value.equilibrium,
            type=critical_value.kind,
            equation=as_sympy(critical_value.equation),
            provided=sympy_tuple(critical_value.provided),
            definitions=sympy_dict(critical_value.definitions),
        )
        public_thresholds.append(threshold)
    with speaking(language):
        return Thresholds(name, tuple(public_thresholds))._backed_by(found, THRESHOLDS)


def stability_map(
    model: ModelOrName,
    values: Values,
    *,
    scenario: str | None = None,
    grid: int = 200,
    log: OneOrMoreNames = (),
    lang: str | None = None,
) -> StabilityMap:
    """Finds which equilibria are stable over a plane of two parameters.

    Args:
        model: The model, or its name.
        values: As for `simulate`. Two parameters have ranges, written as pairs (low, high).
        scenario: The scenario that gives the other values, before the model's defaults do.
        grid: The number of cells along each axis.
        log: The parameters whose axes are logarithmic, or "both".
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        The stable equilibria in each cell, the curves between the regions, and the special points on those.

    >>> import ecoepi_cli as eco
    >>> harvested = eco.make_model({"x": "x*(r - x) - h*x"})
    >>> found = eco.stability_map(harvested, {"r": (1, 3), "h": (1, 4)}, grid=2)
    >>> [found.regions[index] for index in found.cells[0]]  # at h = 1.75, for r = 1.5 and 2.5
    [('E0',), ('E1',)]
    """
    language = chosen_language(lang)
    cell_count = read_whole_number("grid", grid, 2, limits.MAP_CELLS)
    question = partial(questions.stability_map, cell_count, read_names(log))
    found = numeric_query(model, values, scenario, range_counts=(2,)).answer(question)
    result = StabilityMap(
        parameters=(found.x.parameter, found.y.parameter),
        x=found.x.centres,
        y=found.y.centres,
        cells=found.codes,
        regions=found.regions,
        curves=tuple(MapCurve(curve.kind, curve.equilibrium, curve.values) for curve in found.curves),
        points=tuple(MapPoint(point.kind, point.equilibrium, point.values, point.point) for point in found.points),
    )
    with speaking(language):
        return result._backed_by(found, MAP)


def sensitivity(
    model: ModelOrName,
    values: Values | None = None,
    *,
    scenario: str | None = None,
    of: Name = "",
    at: str = "",
    vary: OneOrMoreNames = (),
    spread: float = 20,
    samples: int = 1000,
    seed: int = 0,
    lang: str | None = None,
) -> Sensitivity:
    """Finds how strongly a quantity depends on each parameter.

    Args:
        model: The model, or its name.
        values: As for `simulate`. A pair (low, high) is the range in which that parameter is sampled.
        scenario: The scenario that gives the other values, before the model's defaults do.
        of: The quantity: by default R0, or else a state at an equilibrium.
        at: The name of that equilibrium.
        vary: The parameters to vary, as with `--vary`.
        spread: The percentage by which a parameter with no range varies.
        samples: The number of samples.
        seed: That of the random samples.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        The normalised sensitivity indices at the values, and the partial rank correlations over the samples.

    >>> import ecoepi_cli as eco
    >>> found = eco.sensitivity(eco.load_model("sir"), samples=50)
    >>> round(found.indices["beta"], 3), round(found.indices["gamma"], 3)
    (1.0, -0.833)
    """
    from ecoepi_cli.dynamics.sensitivity import MOST_SAMPLES, Design

    language = chosen_language(lang)
    samples = read_whole_number("samples", samples, 1, MOST_SAMPLES)
    seed = read_whole_number("seed", seed, 0, _LARGEST_SEED)
    quantity = read_one_name("of", of)
    design = Design(quantity, at, read_names(vary), read_number("spread", spread) / 100, samples, seed)
    found = numeric_query(model, values, scenario, range_counts=()).answer(partial(questions.sensitivity, design))
    data = SENSITIVITY.data(found)
    result = Sensitivity(
        quantity=found.quantity,
        equilibrium=found.equilibrium,
        value=found.value,
        indices=data["indices"],
        prcc=data["prcc"],
        intervals=data["intervals"],
        samples=found.samples,
        outputs=found.outputs,
    )
    with speaking(language):
        return result._backed_by(found, SENSITIVITY)
