"""Orbits from several starts, with the equilibria and, for a planar model, the rates on a grid for nullclines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ecoepi_cli.dynamics.simulation.arrays import Array
from ecoepi_cli.dynamics.simulation.fate import Fate, fate
from ecoepi_cli.dynamics.simulation.integrators import integrate
from ecoepi_cli.dynamics.simulation.simulation import checked_field, equilibria_for, resting_points
from ecoepi_cli.formula.calculus import per_capita
from ecoepi_cli.formula.evaluation import array_arithmetic, evaluate
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Point
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Watcher

_GRID = 300
_NEARBY = 0.5  # of the orbits' range in each state: an equilibrium further out is left outside the frame
_FROM_ZERO = 0.5  # an axis starts at zero unless everything lies above this share of its top
Extent = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Portrait:
    model: Model
    axes: tuple[str, ...]
    orbits: tuple[Array, ...]  # each has a column for every state
    fates: tuple[Fate, ...]
    equilibria: tuple[Point, ...]
    extent: Extent
    nullclines: tuple[Array, Array, Mapping[str, Array]] | None = None
    undecided: tuple[str, ...] = ()

    def shows(self, point: Point) -> bool:
        """Returns whether the point lies within the frame."""
        return all(self.extent[state][0] <= point.coordinates[state] <= self.extent[state][1] for state in self.axes)


def portrait(
    model: Model,
    values: Values,
    starts: Sequence[Values],
    count: int,
    axes: tuple[str, ...],
    until: float,
    watcher: Watcher = SILENT,
) -> Portrait:
    """Returns `count` orbits in all: from the given starts, and then from seeded ones around the equilibria."""
    known = resting_points(equilibria_for(model, values, starts[0] if starts else {}))
    chosen = [{state: float(start[state]) for state in model.states} for start in starts]
    chosen += _scattered(model, values, chosen, known, count - len(chosen))
    orbits, fates = [], []
    for i, start in enumerate(chosen):
        watcher.progress(i, len(chosen))
        orbit = integrate(checked_field(model, values, start), until, tolerance=1e-9)
        orbits.append(orbit.table[:: max(1, len(orbit.times) // 6_000)])
        fates.append(fate(orbit, known))
    shown = [path[:1] if outcome.kind in ("unbounded", "stopped") else path for path, outcome in zip(orbits, fates)]
    extent = _frame(model, np.vstack(shown), known)
    nullclines = (
        _rates_on_grid(model, values, axes, extent)
        if len(model.states) == 2 and not model.time_dependent_states
        else None
    )
    return Portrait(model, axes, tuple(orbits), tuple(fates), tuple(known), extent, nullclines)


def _frame(model: Model, table: Array, known: Sequence[Point]) -> Extent:
    """Round the orbits and the equilibria near them. It starts at zero, unless that would squeeze the orbits."""
    low, high = table.min(axis=0), table.max(axis=0)
    reach = _NEARBY * np.maximum(high - low, 0.05 * np.abs(high))
    places = (np.array(list(point.coordinates.values())) for point in known)
    table = np.vstack(
        [low, high, *(place for place in places if ((low - reach <= place) & (place <= high + reach)).all())]
    )
    low, high = table.min(axis=0), table.max(axis=0)
    margin = 0.08 * (np.where(high > low, high - low, np.abs(high)) + (high == 0) * (low == 0))
    low = np.where((low >= 0) & (low < _FROM_ZERO * high + 1e-300), 0, low - margin)
    return dict(zip(model.states, zip(low.tolist(), (high + margin).tolist())))


def _scattered(
    model: Model, values: Values, given: Sequence[Mapping[str, float]], known: Sequence[Point], count: int
) -> list[dict[str, float]]:
    """A Latin hypercube, scaled to the level of each conserved total."""
    if count <= 0:
        return []
    fullest = [point.coordinates for point in known if len(point.support) == max(len(other.support) for other in known)]
    sizes = [
        max((place[s] for place in fullest), default=0)
        or max((place[s] for place in (*given, *(p.coordinates for p in known))), default=0)
        or 1.0
        for s in model.states
    ]
    sizes = [1.0 if any(s in total.weights for total in model.totals) else size for s, size in zip(model.states, sizes)]
    generator = np.random.default_rng(1)
    table = np.array([size * (0.15 + 1.85 * (generator.permutation(count) + 0.5) / count) for size in sizes]).T
    starts = [dict(zip(model.states, row.tolist())) for row in table]
    for start in starts:
        for total in model.totals * 50:  # repeated, since totals may share a state
            level = total.value({s: Fraction(v) for s, v in given[0].items()}) if given else values[total.name]
            scale = float(level or 0) / (sum(float(weight) * start[s] for s, weight in total.weights.items()) or 1)
            start.update({state: start[state] * scale for state in total.weights})
    return starts


def _rates_on_grid(
    model: Model, values: Values, axes: tuple[str, ...], extent: Extent
) -> tuple[Array, Array, dict[str, Array]]:
    xs, ys = np.meshgrid(*(np.interp(np.linspace(1e-6, 1, _GRID), (0, 1), extent[state]) for state in axes))
    at = {name: np.float64(value) for name, value in values.items()} | dict(zip(axes, (xs, ys)))
    with np.errstate(all="ignore"):
        rates = {
            s: evaluate(per_capita(rate, s) or rate, at, array_arithmetic()) + 0 * xs for s, rate in model.rates.items()
        }
    return xs, ys, rates
