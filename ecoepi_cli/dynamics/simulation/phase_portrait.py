"""Orbits from several starts, with the equilibria and, for a planar model, the rates on a grid for the nullclines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.simulation.fate import Fate, FateKind, judge_fate
from ecoepi_cli.dynamics.simulation.model_setup import (
    checked_vector_field,
    coordinates_of,
    equilibria_for_start,
    numpy_floats,
    resting_points,
)
from ecoepi_cli.formula.calculus import per_capita
from ecoepi_cli.formula.evaluation import array_arithmetic, evaluate
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.integration.orbit import integrate
from ecoepi_cli.theory.at_values import Point
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Undecided, Watcher

_TOLERANCE = 1e-9  # ample for a figure
_DRAWN_STEPS = 6_000  # of each orbit; a figure shows no more detail
_GRID_POINTS = 300  # along each axis, which makes the nullclines smooth
_NEARBY = 0.5  # of the orbits' range in each state: an equilibrium further out is left outside the frame
_LEAST_RANGE = 0.05  # of a state's size: the range assumed there for a state that hardly moves
_MARGIN = 0.08  # of the range, left blank around the orbits
_FROM_ZERO = 0.5  # an axis starts at zero unless everything lies above this share of its top
_LOWEST_START = 0.15  # times a state's typical size; a lower start would creep along an axis
_SPAN_OF_STARTS = 1.85  # in the same unit, so that the starts lie on both sides of an equilibrium
_SEED = 1  # so that the same input gives the same figure
_SCALING_ROUNDS = 50  # totals may share a state, so that scaling to one upsets another; repeating converges

Extent = Mapping[str, tuple[float, float]]  # the ends of each state's axis
_StateValues = dict[str, float]


class NullclineGrid(NamedTuple):
    """Each state's rate on a grid. Its zero contour is that state's nullcline."""

    xs: Array
    ys: Array
    rates: Mapping[str, Array]


@dataclass(frozen=True)
class Portrait:
    """All that a phase portrait shows."""

    model: Model
    axes: tuple[str, ...]
    orbits: tuple[Array, ...]  # each has a column for every state
    fates: tuple[Fate, ...]
    equilibria: tuple[Point, ...]
    extent: Extent
    nullclines: NullclineGrid | None = None
    undecided: tuple[Undecided, ...] = ()

    def shows(self, point: Point) -> bool:
        """Returns whether the point lies within the frame."""
        for state in self.axes:
            low, high = self.extent[state]
            if not low <= point.coordinates[state] <= high:
                return False
        return True


@accepts(ModelKind.ORDINARY)
def portrait(
    model: Model,
    values: Values,
    starts: Sequence[Values],
    count: int,
    axes: tuple[str, ...],
    until: float,
    watcher: Watcher = SILENT,
) -> Portrait:
    """Follows several orbits, and chooses a frame that shows them.

    Args:
        model, values: The model, and the value of each parameter.
        starts: The initial values of the first orbits.
        count: How many orbits to follow in all. The further ones start around the equilibria.
        axes: The two or three states to draw.
        until: The end time.
        watcher: Is told of the progress.

    Of two strong competitors, the one that starts ahead wins:

    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> model = model_from_objects({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 2*x)"}, "competition", {})
    >>> found = portrait(model, {}, [{"x": 2, "y": 1}, {"x": 1, "y": 2}], 2, ("x", "y"), 50)
    >>> [fate.equilibrium.coordinates for fate in found.fates]
    [{'x': 1.0, 'y': 0.0}, {'x': 0.0, 'y': 1.0}]
    """
    equilibria = resting_points(equilibria_for_start(model, values, starts[0] if starts else {}))
    given_starts = [_as_floats(model, start) for start in starts]
    all_starts = given_starts + _scattered_starts(model, values, given_starts, equilibria, count - len(starts))

    paths = []
    fates = []
    for i, start in enumerate(all_starts):
        watcher.progress(i, len(all_starts))
        orbit = integrate(checked_vector_field(model, values, start), until, tolerance=_TOLERANCE)
        stride = max(1, len(orbit.times) // _DRAWN_STEPS)
        paths.append(orbit.states[::stride])
        fates.append(judge_fate(orbit, equilibria))

    extent = _frame(model, _points_to_frame(paths, fates), equilibria)
    nullclines = None
    if len(model.states) == 2 and not model.time_dependent_states:
        nullclines = _nullcline_grid(model, values, axes, extent)
    return Portrait(model, axes, tuple(paths), tuple(fates), tuple(equilibria), extent, nullclines)


def _as_floats(model: Model, start: Values) -> _StateValues:
    return {state: float(start[state]) for state in model.states}


def _scattered_starts(
    model: Model, values: Values, given_starts: Sequence[_StateValues], equilibria: Sequence[Point], count: int
) -> list[_StateValues]:
    """A Latin hypercube around each state's typical size, scaled to the level of each conserved total."""
    if count <= 0:
        return []
    generator = np.random.default_rng(_SEED)
    columns = []
    for state in model.states:
        size = _typical_size(model, state, given_starts, equilibria)
        cell_middles = generator.permutation(count) + 0.5
        columns.append(size * (_LOWEST_START + _SPAN_OF_STARTS * cell_middles / count))
    starts = [dict(zip(model.states, row)) for row in np.array(columns).T.tolist()]

    if given_starts:
        first_start = {state: Fraction(value) for state, value in given_starts[0].items()}
        levels = [total.value(first_start) for total in model.totals]
    else:
        levels = [values[total.name] for total in model.totals]
    for start in starts:
        _scale_to_totals(model, start, levels)
    return starts


def _typical_size(model: Model, state: str, given_starts: Sequence[_StateValues], equilibria: Sequence[Point]) -> float:
    """Its largest value at the equilibria with the most states present; failing that, at any known point."""
    if any(state in total.weights for total in model.totals):
        return 1.0  # the total will set the scale
    most_present = max((len(point.support) for point in equilibria), default=0)
    at_fullest = [point.coordinates[state] for point in equilibria if len(point.support) == most_present]
    anywhere = [start[state] for start in given_starts] + [point.coordinates[state] for point in equilibria]
    return max(at_fullest, default=0) or max(anywhere, default=0) or 1.0


def _scale_to_totals(model: Model, start: _StateValues, levels: Sequence[Fraction | None]) -> None:
    for _ in range(_SCALING_ROUNDS):
        for total, level in zip(model.totals, levels):
            present_level = sum(float(weight) * start[state] for state, weight in total.weights.items())
            factor = float(level or 0) / (present_level or 1)
            for state in total.weights:
                start[state] *= factor


def _points_to_frame(paths: Sequence[Array], fates: Sequence[Fate]) -> Array:
    """An orbit that runs away would dwarf the others, so only its start counts."""
    parts = []
    for path, fate in zip(paths, fates):
        runs_away = fate.kind in (FateKind.UNBOUNDED, FateKind.STOPPED)
        parts.append(path[:1] if runs_away else path)
    return np.vstack(parts)


def _frame(model: Model, points: Array, equilibria: Sequence[Point]) -> Extent:
    """A box around the points and the equilibria near them. It starts at zero, unless that would squeeze them."""
    low = points.min(axis=0)
    high = points.max(axis=0)
    reach = _NEARBY * np.maximum(high - low, _LEAST_RANGE * np.abs(high))
    included = [low, high]
    for equilibrium in map(coordinates_of, equilibria):
        if ((low - reach <= equilibrium) & (equilibrium <= high + reach)).all():
            included.append(equilibrium)
    low = np.min(included, axis=0)
    high = np.max(included, axis=0)

    width_if_constant = np.where(high == 0, 1.0, np.abs(high))
    margin = _MARGIN * np.where(high > low, high - low, width_if_constant)
    starts_at_zero = (low >= 0) & (low < _FROM_ZERO * high + 1e-300)
    lower_ends = np.where(starts_at_zero, 0, low - margin)
    upper_ends = high + margin
    return dict(zip(model.states, zip(lower_ends.tolist(), upper_ends.tolist())))


def _nullcline_grid(model: Model, values: Values, axes: tuple[str, ...], extent: Extent) -> NullclineGrid:
    """Per-capita rates are used where they exist, so that the axes themselves are not drawn as nullclines."""
    fractions = np.linspace(1e-6, 1, _GRID_POINTS)  # just off the axes, where a rate may be undefined
    ticks = [np.interp(fractions, (0, 1), extent[state]) for state in axes]
    xs, ys = np.meshgrid(*ticks)
    grid = numpy_floats(values) | dict(zip(axes, (xs, ys)))
    rates = {}
    with np.errstate(all="ignore"):
        for state, rate in model.rates.items():
            formula = per_capita(rate, state) or rate
            rates[state] = evaluate(formula, grid, array_arithmetic()) + 0 * xs  # a constant gets the grid's shape too
    return NullclineGrid(xs, ys, rates)
