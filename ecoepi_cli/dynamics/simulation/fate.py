"""Where an orbit went, judged from its last stretch alone. This is evidence, not proof."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ecoepi_cli.dynamics.simulation.arrays import Array
from ecoepi_cli.dynamics.simulation.integrators import Orbit
from ecoepi_cli.theory.at_values import Point

_ARRIVED = 1e-3  # the relative distance within which an orbit has reached an equilibrium
_APPROACHING = 0.3  # and that within which a shrinking distance is worth telling
_MOST_PEAKS = 16  # in one period, which allows for four doublings


class Cycle(NamedTuple):
    period: float
    ranges: Mapping[str, tuple[float, float]]


class Fate(NamedTuple):
    """An orbit that is not settled may be `approaching` or `passing` its `equilibrium`."""

    kind: Literal["equilibrium", "cycle", "unbounded", "stopped", "not settled"]
    equilibrium: Point | None = None
    cycle: Cycle | None = None
    motion: Literal["", "approaching", "passing"] = ""
    centre: Point | None = None  # the equilibrium that it circles


def fate(orbit: Orbit, known: Sequence[Point]) -> Fate:
    """Returns which of the `known` equilibria the orbit reached, or its cycle, or that it did neither."""
    if orbit.stop:
        return Fate("unbounded" if orbit.stop.cause in ("blow-up", "overflow") else "stopped")
    end, sizes = orbit.times[-1], np.abs(orbit.table).max(axis=0)
    last, middle = (orbit.at(np.linspace(a * end, b * end, 200)) for a, b in ((0.95, 1), (0.5, 0.75)))

    def distance(point: Point, stretch: Array) -> float:
        target = np.array(list(point.coordinates.values()))
        return float(
            (np.abs(stretch - target) / np.where(target != 0, np.abs(target), np.maximum(sizes, 1e-300))).max()
        )

    nearest = min(known, key=lambda point: distance(point, last), default=None)
    gap, before = (distance(nearest, last), distance(nearest, middle)) if nearest else (np.inf, np.inf)
    if nearest and gap < _ARRIVED:
        is_held = nearest.verdict != "unstable" or gap < 1e-13 or (orbit.field.absent and gap < max(before, 1e-8))
        is_leaving = not is_held or _is_invaded(orbit, nearest) or gap > max(2 * before, 1e-8)
        return Fate("not settled", nearest, motion="passing") if is_leaving else Fate("equilibrium", nearest)
    if _grows_without_bound(orbit, known):
        return Fate("unbounded")
    centre = next((point for point in known if _circles(orbit, point)), None)
    if cycle := cycle_of(orbit):
        return Fate("cycle", cycle=cycle, centre=centre)
    if (np.ptp(orbit.at(np.linspace(0.8 * end, end, 200)), axis=0) <= 1e-6 * sizes).all() and not _is_invaded(
        orbit, None
    ):
        return Fate("equilibrium")
    if nearest and gap < min(_APPROACHING, 0.9 * before) and nearest.verdict != "unstable":
        return Fate("not settled", nearest, motion="approaching", centre=nearest)
    return Fate("not settled", centre=centre)


def _circles(orbit: Orbit, point: Point) -> bool:
    late, place = orbit.table[orbit.times >= orbit.times[-1] / 2], np.array(list(point.coordinates.values()))
    low, high = late.min(axis=0), late.max(axis=0)
    is_round = (low < 1.05 * place) & (0.95 * place < high) & (high < 100 * low)
    return bool(place.any() and np.where(place > 0, is_round, high <= _ARRIVED * orbit.table.max(axis=0)).all())


def _is_invaded(orbit: Orbit, point: Point | None) -> bool:
    """Whether a state that is all but absent is growing."""
    field = orbit.field
    for i, state in enumerate(field.moving):
        value, slope = orbit.final[state], orbit.slopes[-1, i]
        growth = slope if field.is_logged[i] else slope / value if value > 1e-50 else 0
        if (
            (not point or not point.coordinates[state])
            and growth * orbit.times[-1] > 0.1
            and (not point or point.verdict != "stable")
        ):
            return True
    return False


def _grows_without_bound(orbit: Orbit, known: Sequence[Point]) -> bool:
    """Far beyond the start and every equilibrium, and not slowing down."""
    sizes = np.abs(orbit.at(np.linspace(0.5, 1, 5) * orbit.times[-1])).max(axis=1)
    scale = max(np.abs(orbit.table[0]).max(), *(max(point.coordinates.values()) for point in known), 0)
    gains = np.diff(sizes)
    is_accelerating = sizes[-1] > 20 * scale and (gains > 0).all() and gains[-1] > 0.99 * gains[0]
    return bool(is_accelerating or sizes.min() > 1e14 * max(scale, 1))  # there, rounding can bring it to a false rest


def cycle_of(orbit: Orbit, closeness: float = 1e-4) -> Cycle | None:
    """The cycle on which the peaks of one state have closed, or are closing within `closeness` of its size."""
    peaks, sizes = _peak_times(orbit), np.abs(orbit.table).max(axis=0)
    for lag in range(1, min(_MOST_PEAKS, (len(peaks) - 1) // 3) + 1):
        returns = peaks[::-lag][:4][::-1]
        period = float(returns[-1] - returns[-2])
        turn = orbit.at(np.linspace(returns[-2], returns[-1], 4001))
        spans = np.ptp(turn, axis=0)
        first, _, last = (np.abs(np.diff(orbit.at(returns), axis=0)) / np.maximum(spans, 1e-3 * sizes + 1e-300)).max(
            axis=1
        )
        if last > 30 * closeness:
            continue  # it may close after more peaks
        # Gaps that shrink by a factor q a turn leave last q/(1 - q) still to go.
        shrink = np.sqrt(last / first) if first else 0.0
        is_closed = last < 0.002 * closeness or (shrink < 1 and last * max(1, shrink / (1 - shrink)) < closeness)
        is_regular = np.ptp(np.diff(returns)) < 0.01 * period and orbit.times[-1] - returns[-1] < 1.1 * period
        if not (is_closed and is_regular and (spans > 1e-5 * np.abs(turn).max(axis=0)).any()):
            return None
        return Cycle(period, dict(zip(orbit.field.states, zip(turn.min(axis=0).tolist(), turn.max(axis=0).tolist()))))
    return None


def _peak_times(orbit: Orbit) -> Array:
    """The last maxima of the state that still swings most."""
    from scipy.optimize import brentq

    late = orbit.table[orbit.times >= orbit.times[-1] / 2]
    swings = np.ptp(late, axis=0) / np.maximum(np.abs(orbit.table).max(axis=0), 1e-300)
    if len(orbit.times) < 10 or swings.max() < 1e-6:
        return np.zeros(0)
    column = orbit.field.moving.index(orbit.field.states[int(swings.argmax())])
    slopes = orbit.slopes[:, column]

    def speed(time: float) -> float:
        return orbit.field(time, orbit.spline(time))[column]

    turns = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))[-3 * _MOST_PEAKS - 1 :]
    brackets = [(orbit.times[i], orbit.times[i + 1]) for i in turns]
    return np.array([brentq(speed, a, b) for a, b in brackets if speed(a) * speed(b) <= 0])
