"""Where an orbit went, judged from its last stretch alone. This is evidence, not proof.

The questions are asked in this order. Did the solver stop? Is the orbit at a known equilibrium? Is it growing without
bound? Has it closed into a cycle? Is it at rest somewhere else? If none of these, it has not settled.
"""

from collections.abc import Mapping, Sequence
from enum import Enum, StrEnum, auto
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.simulation.model_setup import coordinates_of
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.integration.orbit import Orbit, StopCause
from ecoepi_cli.theory.at_values import Point

_TINY = 1e-300  # keeps a divisor from being zero
_STRETCH_SAMPLES = 200  # times at which a stretch of the orbit is looked at

# Stretches of the orbit, from one share of the run to another.
_THIRD_QUARTER = (0.5, 0.75)  # early enough to show whether a distance has shrunk since
_LAST_FIFTH = (0.8, 1)  # over which an orbit must stand still to be at rest
_LAST_TWENTIETH = (0.95, 1)  # over which it must stay near an equilibrium

# Distances from an equilibrium, relative to its coordinates.
_ARRIVED = 1e-3  # within this, an orbit has reached it
_APPROACHING = 0.3  # within this, a shrinking distance is worth telling
_SOLVER_NOISE = 1e-8  # below this, a growing distance means nothing
_ROUNDING = 1e-13  # within this, the orbit is the equilibrium itself
_CLEARLY_NEARER = 0.9  # times the earlier distance: a smaller change may be the phase of an oscillation
_CLEARLY_FARTHER = 2  # times the earlier distance, for the same reason

_AT_REST = 1e-6  # of a state's size: a smaller range is no motion
_INVADING_GROWTH = 0.1  # in the logarithm, over the length of the run: a rare state that grows faster is invading
_LEAST_TRUSTED_STATE = 1e-50  # below this, the per-capita rate of a state with no logarithm is noise
_FAR_BEYOND = 20  # times the start and every equilibrium: there, steady growth is taken to go on
_BEYOND_PRECISION = 1e14  # times the same: there, rounding can bring an orbit to a false rest
_STEADY_GAIN = 0.99  # of an earlier gain; just below 1, so that linear growth counts as steady

_CIRCLING_MARGIN = 0.05  # relative: an equilibrium this far outside an orbit's range still counts as inside it
_WIDEST_SWING = 100  # from a state's least value to its greatest: a wider one says little about what lies inside

_MOST_PEAKS = 16  # in one period, which allows for four doublings
_PERIODS_COMPARED = 3  # two distances between returns show a trend, and a third confirms it
_PERIOD_SAMPLES = 4001  # times at which one period is sampled for the states' ranges
_CLOSED = 1e-4  # of each state's range: an orbit with less than this still to go is on its cycle
_LEAST_AMPLITUDE = 1e-5  # of a state's size: a smaller oscillation is no cycle
_NEARLY_CLOSED = 30 * _CLOSED  # a return this near settles the number of peaks in a period
_RETURN_NOISE = 0.002 * _CLOSED  # a return that misses by less shows only the solver's error
_LEAST_RANGE = 1e-3  # of a state's size: the range assumed for a state that hardly varies
_PERIOD_SPREAD = 0.01  # relative: successive periods of a cycle differ by less
_OVERDUE = 1.1  # periods: with no return for so long, the oscillation has ended
_LEAST_STEPS = 10  # of the solver; fewer cannot hold an oscillation


class FateKind(StrEnum):
    """The values are those of the JSON."""

    EQUILIBRIUM = "equilibrium"
    CYCLE = "cycle"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped"
    NOT_SETTLED = "not settled"


class Motion(Enum):
    """How an orbit that has not settled moves in relation to an equilibrium."""

    APPROACHING = auto()
    PASSING = auto()  # it is very near, but about to leave


class ObservedCycle(NamedTuple):
    period: float
    ranges: Mapping[str, tuple[float, float]]  # the least and greatest value of each state


class Fate(NamedTuple):
    """Where an orbit went."""

    kind: FateKind
    equilibrium: Point | None = None  # the one that it reached, or that `motion` refers to
    cycle: ObservedCycle | None = None
    motion: Motion | None = None
    centre: Point | None = None  # the equilibrium that it circles


class _NearestPoint(NamedTuple):
    point: Point
    distance: float  # the greatest, in the last twentieth of the run
    earlier_distance: float  # the same, in its third quarter


def judge_fate(orbit: Orbit, equilibria: Sequence[Point]) -> Fate:
    """Returns which of the equilibria the orbit reached, or its cycle, or that it did neither."""
    if orbit.stop:
        is_unbounded = orbit.stop.cause in (StopCause.BLOW_UP, StopCause.OVERFLOW)
        return Fate(FateKind.UNBOUNDED if is_unbounded else FateKind.STOPPED)

    nearest = _nearest_point(orbit, equilibria)
    if nearest and nearest.distance < _ARRIVED:
        if _is_leaving(orbit, nearest):
            return Fate(FateKind.NOT_SETTLED, nearest.point, motion=Motion.PASSING)
        return Fate(FateKind.EQUILIBRIUM, nearest.point)
    if _grows_without_bound(orbit, equilibria):
        return Fate(FateKind.UNBOUNDED)

    centre = _circled_point(orbit, equilibria)
    cycle = _closed_cycle(orbit)
    if cycle:
        return Fate(FateKind.CYCLE, cycle=cycle, centre=centre)
    if _is_at_rest(orbit):
        return Fate(FateKind.EQUILIBRIUM)
    if nearest and _is_approaching(nearest):
        return Fate(FateKind.NOT_SETTLED, nearest.point, motion=Motion.APPROACHING, centre=nearest.point)
    return Fate(FateKind.NOT_SETTLED, centre=centre)


def _stretch(orbit: Orbit, from_share: float, to_share: float) -> Array:
    """The states at evenly spaced times between these shares of the run."""
    end = orbit.times[-1]
    return orbit.states_at(np.linspace(from_share * end, to_share * end, _STRETCH_SAMPLES))


def _second_half(orbit: Orbit) -> Array:
    """The states at the solver's steps in the second half of the run."""
    return orbit.states[orbit.times >= orbit.times[-1] / 2]


def _nearest_point(orbit: Orbit, equilibria: Sequence[Point]) -> _NearestPoint | None:
    if not equilibria:
        return None

    def distance(point: Point, stretch: Array) -> float:
        # A state that is zero at the point is measured against its own size on the orbit.
        target = coordinates_of(point)
        units = np.where(target != 0, np.abs(target), np.maximum(orbit.sizes, _TINY))
        return float((np.abs(stretch - target) / units).max())

    last_stretch = _stretch(orbit, *_LAST_TWENTIETH)
    nearest = min(equilibria, key=lambda point: distance(point, last_stretch))
    earlier_stretch = _stretch(orbit, *_THIRD_QUARTER)
    return _NearestPoint(nearest, distance(nearest, last_stretch), distance(nearest, earlier_stretch))


def _is_leaving(orbit: Orbit, nearest: _NearestPoint) -> bool:
    """Whether an orbit that is very near an equilibrium only lingers there, as beside a saddle."""
    point, distance, earlier_distance = nearest
    if point.verdict == "unstable" and distance >= _ROUNDING:
        # An unstable equilibrium may still attract the orbits of an invariant face.
        is_attracted_within_face = orbit.field.absent and distance < max(earlier_distance, _SOLVER_NOISE)
        if not is_attracted_within_face:
            return True
    if point.verdict != "stable":
        rare_states = [state for state in orbit.field.moving if not point.coordinates[state]]
        if _is_any_growing(orbit, rare_states):
            return True
    return distance > max(_CLEARLY_FARTHER * earlier_distance, _SOLVER_NOISE)


def _is_approaching(nearest: _NearestPoint) -> bool:
    is_near_and_nearing = nearest.distance < min(_APPROACHING, _CLEARLY_NEARER * nearest.earlier_distance)
    return is_near_and_nearing and nearest.point.verdict != "unstable"


def _is_at_rest(orbit: Orbit) -> bool:
    ranges = np.ptp(_stretch(orbit, *_LAST_FIFTH), axis=0)
    return bool((ranges <= _AT_REST * orbit.sizes).all()) and not _is_any_growing(orbit, orbit.field.moving)


def _is_any_growing(orbit: Orbit, states: Sequence[str]) -> bool:
    """Judged by the per-capita rates at the end, which show an invader however rare it is."""
    for state in states:
        i = orbit.field.moving.index(state)
        value = orbit.final[state]
        if orbit.field.is_logged[i]:
            per_capita_rate = orbit.velocities[-1, i]
        elif value > _LEAST_TRUSTED_STATE:
            per_capita_rate = orbit.velocities[-1, i] / value
        else:
            continue
        if per_capita_rate * orbit.times[-1] > _INVADING_GROWTH:
            return True
    return False


def _grows_without_bound(orbit: Orbit, equilibria: Sequence[Point]) -> bool:
    """Whether the orbit is far beyond the start and every equilibrium, and not slowing down."""
    late_times = np.linspace(0.5, 1, 5) * orbit.times[-1]
    late_sizes = np.abs(orbit.states_at(late_times)).max(axis=1)
    equilibrium_sizes = [max(point.coordinates.values()) for point in equilibria]
    scale = max(np.abs(orbit.states[0]).max(), *equilibrium_sizes, 0)

    gains = np.diff(late_sizes)
    grows_steadily = (gains > 0).all() and gains[-1] > _STEADY_GAIN * gains[0]
    if grows_steadily and late_sizes[-1] > _FAR_BEYOND * scale:
        return True
    return bool(late_sizes.min() > _BEYOND_PRECISION * max(scale, 1))


def _circled_point(orbit: Orbit, equilibria: Sequence[Point]) -> Point | None:
    """The first equilibrium that lies within the orbit's late range in each state, and on the same face."""
    late_states = _second_half(orbit)
    low = late_states.min(axis=0)
    high = late_states.max(axis=0)
    is_moderate = high < _WIDEST_SWING * low
    has_died_out = high <= _ARRIVED * orbit.states.max(axis=0)
    for point in equilibria:
        centre = coordinates_of(point)
        reaches_below = low < (1 + _CIRCLING_MARGIN) * centre
        reaches_above = (1 - _CIRCLING_MARGIN) * centre < high
        surrounds = reaches_below & reaches_above & is_moderate
        if centre.any() and np.where(centre > 0, surrounds, has_died_out).all():
            return point
    return None


def _closed_cycle(orbit: Orbit) -> ObservedCycle | None:
    """The cycle on which the orbit has closed, if any.

    The peaks of one state serve as a Poincaré section. A period may hold several peaks, so the orbit is compared with
    itself one peak earlier, then two, and so on. The first number at which it nearly returns decides, so that a cycle
    is never given a multiple of its period.
    """
    peak_times = _last_peak_times(orbit)
    most_peaks = min(_MOST_PEAKS, (len(peak_times) - 1) // _PERIODS_COMPARED)
    for peaks_per_period in range(1, most_peaks + 1):
        latest_first = peak_times[::-peaks_per_period]
        return_times = latest_first[: _PERIODS_COMPARED + 1][::-1]
        last_period = orbit.states_at(np.linspace(return_times[-2], return_times[-1], _PERIOD_SAMPLES))
        ranges = np.ptp(last_period, axis=0)

        # A miss is the distance between successive returns, as a share of each state's range.
        units = np.maximum(ranges, _LEAST_RANGE * orbit.sizes + _TINY)
        misses = (np.abs(np.diff(orbit.states_at(return_times), axis=0)) / units).max(axis=1)
        if misses[-1] > _NEARLY_CLOSED:
            continue  # it may close after more peaks

        oscillates = (ranges > _LEAST_AMPLITUDE * np.abs(last_period).max(axis=0)).any()
        if not oscillates or not _has_converged(misses[0], misses[-1]):
            return None
        if not _returns_regularly(return_times, orbit.times[-1]):
            return None
        extremes = zip(last_period.min(axis=0).tolist(), last_period.max(axis=0).tolist())
        return ObservedCycle(float(return_times[-1] - return_times[-2]), dict(zip(orbit.field.states, extremes)))
    return None


def _has_converged(first_miss: float, last_miss: float) -> bool:
    """Misses that shrink by a factor q in each period leave the distance last_miss q/(1 - q) still to go."""
    if last_miss < _RETURN_NOISE:  # it need not shrink any further
        return True
    q = np.sqrt(last_miss / first_miss) if first_miss else 0.0  # the two misses are two periods apart
    return bool(q < 1 and last_miss * max(1, q / (1 - q)) < _CLOSED)


def _returns_regularly(return_times: Array, end: float) -> bool:
    """Whether the periods agree, and the next return is not overdue at the end of the run."""
    periods = np.diff(return_times)
    periods_agree = np.ptp(periods) < _PERIOD_SPREAD * periods[-1]
    time_since_return = end - return_times[-1]
    return bool(periods_agree and time_since_return < _OVERDUE * periods[-1])


def _last_peak_times(orbit: Orbit) -> Array:
    """The times of the last maxima of the state that still varies most."""
    from scipy.optimize import brentq

    relative_ranges = np.ptp(_second_half(orbit), axis=0) / np.maximum(orbit.sizes, _TINY)
    if len(orbit.times) < _LEAST_STEPS or relative_ranges.max() < _AT_REST:
        return np.zeros(0)
    state = orbit.field.states[int(relative_ranges.argmax())]
    column = orbit.field.moving.index(state)

    def velocity_at(time: float) -> float:
        return orbit.field(time, orbit.position_at(time))[column]

    velocities = orbit.velocities[:, column]
    steps_before_peaks = np.flatnonzero((velocities[:-1] > 0) & (velocities[1:] <= 0))
    peak_times = []
    for i in steps_before_peaks[-_PERIODS_COMPARED * _MOST_PEAKS - 1 :]:
        before = orbit.times[i]
        after = orbit.times[i + 1]
        if velocity_at(before) * velocity_at(after) <= 0:
            peak_times.append(brentq(velocity_at, before, after))
    return np.array(peak_times)
