"""Orbits at many values of a parameter, integrated together, each with a twin that starts a little apart.

The run is cut into legs of a few oscillations. After each leg the twin is moved back to its first distance, in the
direction that it has taken. The mean rate at which the twins part is the largest Lyapunov exponent (Benettin, Galgani
and Strelcyn, Physical Review A 14 (1976) 2338-2345).

All orbits and twins form one system with a banded Jacobian. So they share their steps, and the distance between twins
is smooth however small it is.
"""

import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.simulation.face_field import FaceField
from ecoepi_cli.dynamics.simulation.model_setup import fixed_numbers
from ecoepi_cli.formula.expression import Num, walk
from ecoepi_cli.formula.timing import switching_times
from ecoepi_cli.numerics.arrays import Array, Indices
from ecoepi_cli.numerics.eigenvalues import spectral_radius
from ecoepi_cli.theory.system import rate_with_numbers

DEFAULT_LEGS = 240  # the length of a run with no end time
AT_REST = 1e-5  # of a state's largest value: a smaller range within a leg is no motion

_TOLERANCE = 1e-6  # of the solver; ample for a figure
_TWIN_DISTANCE = 1e-6  # small enough to grow linearly, and large enough to stand above rounding
_LEG_STEPS = 400  # at most, which is a few oscillations
_LEAST_LEGS = 20  # into which a given end time is cut, so that the legs' spread can be measured
_MOST_LEGS = 10**6  # with a given end time
_LEGS_BEFORE_REST = 11  # the run does not end for rest within so many legs, which may all be very short
_LEAST_LOGARITHM = -300.0  # keeps a state from underflowing
_RUNAWAY_GROWTH = 16.0  # in the logarithm: an orbit this far above the start is lost,
_ABOVE_MODEL_SCALE = 1e3  # provided that it is also this many times the size that the model's numbers suggest
_INVADING_GROWTH = 1e-3  # of a coordinate in one leg: with more, a rare state is still on its way up
_SAME_TIME = 1e-9  # times this close, relatively, are one time rounded in two ways
_GREATEST_SQUARED_RATE = 1e200  # a greater one would overflow inside the solver
_SURELY_AT_REST = AT_REST / 100  # for ending the run, which is final and so needs a wide margin


class LocalMaxima(NamedTuple):
    """Each array has an entry for each maximum."""

    value_indices: Indices  # at which value of the parameter
    state_indices: Indices
    heights: Array


class Leg(NamedTuple):
    """What one leg showed. The arrays have a row for each value of the parameter."""

    start: float
    end: float
    growth: Array  # the logarithm of the factor by which the twins parted; NaN for an orbit that is lost
    maxima: LocalMaxima
    final_positions: Array
    relative_range: Array  # the greatest range of a state, as a share of its largest value so far


class _SolverRun(NamedTuple):
    times: Array
    positions: Array  # of the orbits at each time
    final_twins: Array


class TwinOrbits:
    """The orbits from one position, at each of the `parameter_values`.

    The field's free parameters are that parameter and the time.
    """

    def __init__(self, field: FaceField, parameter_values: Array, position: Array) -> None:
        self._field = field
        self._parameter_values = parameter_values
        self._values_with_twins = np.tile(parameter_values, 2)
        self._size = len(position)
        self._upper_limits = _runaway_limits(field, parameter_values, position)
        numbers = fixed_numbers(field.values)
        self._forced_rates = [
            rate_with_numbers(field.model, state, numbers) for state in field.model.time_dependent_states
        ]

        self._time = 0.0
        self._positions = np.tile(position, (len(parameter_values), 1))
        self._twin_directions = np.full_like(self._positions, self._size**-0.5)  # unit vectors
        self._largest_values = np.zeros((len(parameter_values), len(field.model.states)))

    def legs(self, until: float | None) -> Iterator[Leg]:
        """Yields legs up to `until`, or else DEFAULT_LEGS of them. They end early at rest, or if the solver fails."""
        duration = self._fastest_time_scale()
        for done in range(_MOST_LEGS if until else DEFAULT_LEGS):
            run = self._solve(self._latest_end(duration, until))
            if run is None:
                return
            leg = self._finish_leg(run)
            yield leg

            # The duration grows until a leg uses all its steps.
            has_used_all_steps = len(run.times) > _LEG_STEPS
            elapsed = leg.end - leg.start
            duration = elapsed if has_used_all_steps else max(duration, 2 * elapsed)
            if until and has_reached(leg, until):
                return
            if done >= _LEGS_BEFORE_REST and self._are_all_at_rest(leg, duration):
                return

    def _fastest_time_scale(self) -> float:
        jacobians = self._field.linearised(self._positions, [self._parameter_values, 0.0]).by_position
        fastest_rate = spectral_radius(np.nan_to_num(jacobians)).max()
        return 1 / (fastest_rate or 1)

    def _latest_end(self, duration: float, until: float | None) -> float:
        """The time beyond which the next leg may not go. It passes no switch in time."""
        end = self._time + 2 * duration
        if until:
            end = min(end, self._time + until / _LEAST_LEGS, until)
        switches = switching_times(self._forced_rates, end)
        return min((time for time in switches if time > self._time * (1 + _SAME_TIME)), default=end)

    def _joint_rates(self, time: float, joint_position: Array) -> Array:
        """An orbit that runs away is frozen, so that it does not stop the others."""
        positions = joint_position.reshape(-1, self._size)
        rates = self._field.rates(positions, [self._values_with_twins, time])
        is_in_range = (positions < self._upper_limits) & (rates * rates < _GREATEST_SQUARED_RATE)
        if not is_in_range.all():
            rates = np.where(is_in_range.all(axis=1, keepdims=True), rates, 0)
        return rates.ravel()

    def _solve(self, end: float) -> _SolverRun | None:
        """Steps towards `end`, for one leg at most. Returns None if the solver fails."""
        from scipy.integrate import LSODA

        twins = self._positions + _TWIN_DISTANCE * self._twin_directions
        joint_position = np.concatenate([self._positions, twins]).ravel()
        band = self._size - 1
        solver = LSODA(
            self._joint_rates,
            self._time,
            joint_position,
            end,
            rtol=_TOLERANCE / 10,
            atol=_TOLERANCE,
            lband=band,
            uband=band,
        )
        orbits_and_twins = (2, *self._positions.shape)
        times = [self._time]
        positions = [self._positions]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            while solver.status == "running" and len(times) <= _LEG_STEPS:
                solver.step()
                times.append(solver.t)
                positions.append(solver.y.reshape(orbits_and_twins)[0])
        if solver.status == "failed" or solver.t <= self._time:
            return None
        return _SolverRun(np.array(times), np.array(positions), solver.y.reshape(orbits_and_twins)[1])

    def _finish_leg(self, run: _SolverRun) -> Leg:
        """Measures the leg, and sets the orbits and their twins up for the next."""
        field = self._field
        start = self._time
        end = float(run.times[-1])
        final = run.positions[-1]
        final_rates = field.rates(final, [self._parameter_values, end])
        is_lost = ~((final < self._upper_limits) & np.isfinite(final_rates)).all(axis=1)

        # The logarithm of a state that has died out drifts for ever, which is no parting of orbits.
        is_extinct = field.is_logged & (final < _LEAST_LOGARITHM)
        separations = np.where(is_extinct, 0, run.final_twins - final) + 1e-16  # never zero, so it has a direction
        distances = np.linalg.norm(separations, axis=1)
        growth = np.where(is_lost, np.nan, np.log(distances / _TWIN_DISTANCE))

        states = field.state_values(run.positions, [self._parameter_values, 0.0])
        self._largest_values = np.maximum(self._largest_values, np.abs(states).max(axis=0))
        relative_ranges = np.ptp(states, axis=0) / (self._largest_values + 1e-300)
        greatest_range = np.where(is_lost, 0, relative_ranges.max(axis=1))

        self._time = end
        self._positions = np.where(is_extinct, _LEAST_LOGARITHM, final)
        self._twin_directions = separations / distances[:, None]
        return Leg(start, end, growth, _local_maxima(run.times, states), self._positions, greatest_range)

    def _are_all_at_rest(self, leg: Leg, duration: float) -> bool:
        if (leg.relative_range > _SURELY_AT_REST).any():
            return False
        rates = self._field.rates(self._positions, [self._parameter_values, self._time])
        return not (rates * duration > _INVADING_GROWTH).any()


def _runaway_limits(field: FaceField, parameter_values: Array, start: Array) -> Array:
    """The position beyond which an orbit counts as lost.

    A bounded orbit may end far above its start: at K, at 1/c or at Lambda/mu. The quotient of the model's largest and
    smallest numbers covers these.
    """
    numbers = [1.0, parameter_values[0], parameter_values[-1], *map(float, field.values.values())]
    for rate in field.model.rates.values():
        numbers += [float(node.value) for node in walk(rate) if isinstance(node, Num)]
    sizes = [abs(value) for value in numbers if value]
    greatest_state = _ABOVE_MODEL_SCALE * max(sizes) / min(sizes)
    by_model = field.position(np.full(len(field.model.states), greatest_state))
    by_start = np.where(field.is_logged, start.max() + _RUNAWAY_GROWTH, np.exp(_RUNAWAY_GROWTH))
    return np.maximum(by_model, by_start)


def has_reached(leg: Leg, time: float) -> bool:
    """Returns whether the leg ends at this time, but for rounding, or later."""
    return leg.end > time * (1 - _SAME_TIME)


def _local_maxima(times: Array, states: Array) -> LocalMaxima:
    """The top of the parabola through each highest step and its neighbours, from states[step, value, state]."""
    is_highest = (states[1:-1] > states[:-2]) & (states[1:-1] >= states[2:])
    step, value, state = np.nonzero(is_highest)
    left = states[step, value, state]
    middle = states[step + 1, value, state]
    right = states[step + 2, value, state]
    step_lengths = np.diff(times)
    before = step_lengths[step]
    after = step_lengths[step + 1]

    # At the time s after the middle step, the parabola is middle + linear s + quadratic s^2.
    slope_before = (middle - left) / before
    slope_after = (right - middle) / after
    quadratic = (slope_after - slope_before) / (before + after)
    linear = (slope_before * after + slope_after * before) / (before + after)
    return LocalMaxima(value, state, middle - linear**2 / (4 * quadratic))
