"""An orbit: the steps of a solver, kept for as long as they can be trusted, and the curve through them.

An orbit that cannot be followed to the end is no error. It keeps the steps so far, and says when and why it stopped.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from math import log
from operator import lt
from typing import NamedTuple

import numpy as np

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.compiled import UNDEFINED
from ecoepi_cli.numerics.integration.fixed_step import FixedStepMethod, fixed_steps
from ecoepi_cli.numerics.integration.lsoda import Chatter, lsoda_steps
from ecoepi_cli.numerics.integration.steps import SolverStep
from ecoepi_cli.numerics.integration.vector_field import VectorField

_LARGEST_STATE = 1e100  # a product of three such states still fits a float
_ABSOLUTE_TOLERANCE = 1e-14  # of the largest initial value: a little above rounding
_NEGLIGIBLE_TOLERANCE = 1e-100  # an absolute tolerance that leaves the error control purely relative

_STALL_STEPS = 3_000  # the solver has stalled, as at a pole, if so many steps advance the time by less than...
_STALL_SHARE = 1e-7  # ...this share of it
_EARLY_STALL_SHARE = 1e-3  # the same for a first attempt, which is given up sooner since a second follows
_MOST_IDLE_STEPS = 100  # in a row that do not advance the time at all

_BLOW_UP_GROWTH = 1e5  # an orbit that stops has blown up if it grew by this factor...
_BLOW_UP_STEPS = 10  # ...and its last so many points...
_BLOW_UP_SHARE = 1e-6  # ...lie within this share of the time

_STEPS_BETWEEN_REPORTS = 500  # often enough for a progress bar, and too seldom to cost time


class StopCause(StrEnum):
    """Why an orbit ends early. The values are those of the JSON."""

    BLOW_UP = "blow-up"  # a state grew enormously in almost no time
    OVERFLOW = "overflow"  # a state grew too large for floating point, but not suddenly
    POLE = "pole"  # a rate was undefined, or the solver stalled or failed
    CHATTER = "chatter"  # the rates switched ever faster
    STEP_TOO_LARGE = "step too large"  # a fixed step made a state negative, which the rates would not
    TOO_MANY_STEPS = "too many steps"
    TIME_LIMIT = "time limit"


class EarlyStop(NamedTuple):
    """When and why an orbit ends before the time that was asked for."""

    time: float
    cause: StopCause


class Leak(NamedTuple):
    """The first state that the rates themselves made negative, and when."""

    state: str
    time: float


@dataclass(frozen=True)
class Orbit:
    """A numerical solution. Each array has a row for each of the solver's steps."""

    field: VectorField
    times: Array
    positions: Array  # in the field's coordinates
    velocities: Array  # the rates of change of the positions
    stop: EarlyStop | None = None
    leak: Leak | None = None
    sliding: tuple[float, float] | None = None  # the first and last time at which it slid along a switching surface

    @cached_property
    def position_at(self) -> Callable[[Array | float], Array]:
        """The position as a function of the time, by cubic Hermite interpolation between the steps."""
        from scipy.interpolate import CubicHermiteSpline

        return CubicHermiteSpline(self.times, self.positions, self.velocities)

    @cached_property
    def states(self) -> Array:
        """The values of all the states, at each step."""
        return self._state_values(self.positions)

    @cached_property
    def sizes(self) -> Array:
        """The largest absolute value of each state."""
        return np.abs(self.states).max(axis=0)

    @property
    def final(self) -> dict[str, float]:
        """The last value of each state."""
        return dict(zip(self.field.states, self.states[-1].tolist()))

    def states_at(self, times: Array) -> Array:
        """Returns the values of all the states, with a row for each of these times."""
        if len(self.times) < 2 or not self.field.moving:
            return np.tile(self.states[0], (len(times), 1))
        states = self._state_values(self.position_at(times))
        states[times == 0] = [self.field.initial[state] for state in self.field.states]  # exp(log x) is not quite x
        return states

    def _state_values(self, positions: Array) -> Array:
        """Unless the orbit leaks, a negative value of an unsigned state is an error of rounding, and becomes zero."""
        states = self.field.state_values(positions)
        if self.leak:
            return states
        least_values = [-np.inf if state in self.field.signed_states else 0 for state in self.field.states]
        return np.maximum(states, least_values)


# Is told the time reached, and given a function that returns the orbit so far.
OnProgress = Callable[[float, Callable[[], Orbit]], None]


def integrate(
    field: VectorField,
    until: float,
    tolerance: float = 1e-11,
    on_progress: OnProgress | None = None,
    after: Orbit | None = None,
) -> Orbit:
    """Returns the orbit by LSODA.

    Args:
        field: The rates, with the initial values.
        until: The end time.
        tolerance: The relative error allowed in a step.
        on_progress: Is called every few hundred steps.
        after: An orbit from whose end to go on, in place of the initial values.

    The solution of x' = x^2 from x = 1 is 1/(1 - t), which ends at t = 1:

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> field = VectorField({"x": parse_expression("x^2")}, {"x": 1.0})
    >>> round(integrate(field, 0.5).final["x"], 6)
    2.0
    >>> stop = integrate(field, 5).stop
    >>> round(stop.time, 6), stop.cause.value
    (1.0, 'blow-up')
    """
    if after:
        first = SolverStep(float(after.times[-1]), after.positions[-1], field)
    else:
        first = SolverStep(0.0, field.start, field)

    def attempt(unsigned_tolerance: float, stall_share: float) -> Orbit:
        # An absolute error in a logarithm is a relative error in the state.
        absolute_tolerances = np.where(field.is_logged, tolerance, _ABSOLUTE_TOLERANCE * field.scale)
        absolute_tolerances[field.unsigned_indices] = unsigned_tolerance * field.scale
        steps = lsoda_steps(field, first, until, tolerance, absolute_tolerances)
        return _Recorder(first, stall_share).record(steps, until, on_progress)

    # A state that is not followed as a logarithm may also fall very low and recover. So the first attempt holds it to
    # a purely relative error. Rounding can stall that, and the second attempt then allows a small absolute error.
    if field.unsigned_indices and not field.has_jumps:
        orbit = attempt(_NEGLIGIBLE_TOLERANCE, _EARLY_STALL_SHARE)
        if not orbit.stop:
            return orbit
    return attempt(_ABSOLUTE_TOLERANCE, _STALL_SHARE)


def integrate_with_fixed_step(
    field: VectorField, until: float, method: FixedStepMethod, step: float, on_progress: OnProgress | None = None
) -> Orbit:
    """Returns the orbit by a fixed step, which is shortened, if need be, to divide the time between switches."""
    recorder = _Recorder(SolverStep(0.0, field.start, field), _STALL_SHARE, has_fixed_step=True)
    return recorder.record(fixed_steps(field, until, method, step), until, on_progress)


class _Recorder:
    """Collects the steps of one run, and stops at the first that cannot be trusted."""

    def __init__(self, first: SolverStep, stall_share: float, has_fixed_step: bool = False) -> None:
        self._field = first.field
        self._stall_share = stall_share
        self._has_fixed_step = has_fixed_step
        self._upper_limits = [log(_LARGEST_STATE) if logged else _LARGEST_STATE for logged in self._field.is_logged]
        self._lower_limits = [-np.inf if logged else -_LARGEST_STATE for logged in self._field.is_logged]

        self._times = [first.time]
        self._positions = [first.position.tolist()]
        self._velocities = [[0.0] * len(self._field.moving)]  # until the solver yields the first point itself
        self._leak: Leak | None = None
        self._sliding: tuple[float, float] | None = None
        self._idle_steps = 0

    def record(self, steps: Iterator[SolverStep], until: float, on_progress: OnProgress | None) -> Orbit:
        """Takes the steps, and returns the orbit with the cause of its stop if it ends before `until`."""
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                cause = self._take_steps(steps, on_progress)
        except Chatter:
            return self._orbit(StopCause.CHATTER)
        except InputError:  # too many switches; as a ValueError it would be caught below
            raise
        except UNDEFINED:
            cause = StopCause.POLE

        if cause is StopCause.TOO_MANY_STEPS:
            return self._orbit(cause)
        if self._times[-1] >= until:
            return self._orbit(None)
        if self._has_blown_up(cause):
            return self._orbit(StopCause.BLOW_UP)
        return self._orbit(cause or StopCause.POLE)

    def _take_steps(self, steps: Iterator[SolverStep], on_progress: OnProgress | None) -> StopCause | None:
        """Returns the cause for which it stopped, or None if the steps ran out."""
        for step in steps:
            coordinates = step.position.tolist()
            cause = self._check_range(step, coordinates) or self._append(step, coordinates)
            if cause:
                return cause
            if len(self._times) > limits.SIMULATION_STEPS:
                return StopCause.TOO_MANY_STEPS
            if on_progress and len(self._times) % _STEPS_BETWEEN_REPORTS == 0:
                # The orbit so far is shown only if the time limit ends the run.
                on_progress(step.time, lambda: self._orbit(StopCause.TIME_LIMIT))
        return None

    def _check_range(self, step: SolverStep, coordinates: list[float]) -> StopCause | None:
        """Looks for states that are too large or negative, and notes the first leak. NaN counts as too large."""
        is_in_range = all(map(lt, coordinates, self._upper_limits)) and all(map(lt, self._lower_limits, coordinates))
        if not is_in_range:
            return StopCause.OVERFLOW
        unsigned = self._field.unsigned_indices
        if self._leak or not unsigned or min([coordinates[i] for i in unsigned]) >= 0:
            return None

        leaking_states = step.field.leaking_states(step.time, step.position)
        if leaking_states:
            self._leak = Leak(leaking_states[0], step.time)
        elif self._has_fixed_step:
            return StopCause.STEP_TOO_LARGE
        return None

    def _append(self, step: SolverStep, coordinates: list[float]) -> StopCause | None:
        """Keeps the step if it advances the time. Returns a cause to stop if the solver has stalled."""
        time = step.time
        times = self._times
        velocity = step.field(time, step.position)
        is_idle = time <= times[-1]
        self._idle_steps = self._idle_steps + 1 if is_idle else 0
        is_crawling = len(times) > _STALL_STEPS and time - times[-_STALL_STEPS] < self._stall_share * time
        if is_crawling or self._idle_steps > _MOST_IDLE_STEPS:
            return StopCause.POLE

        if not is_idle:
            times.append(time)
            self._positions.append(coordinates)
            self._velocities.append(velocity)
        elif time == times[0]:
            self._velocities[0] = velocity
        if step.is_sliding:
            first_sliding_time = self._sliding[0] if self._sliding else time
            self._sliding = (first_sliding_time, time)
        return None

    def _has_blown_up(self, cause: StopCause | None) -> bool:
        """Whether the orbit grew enormously, and at the end in almost no time."""
        ends = self._field.state_values(np.array([self._positions[0], self._positions[-1]]))
        first_size, last_size = np.abs(ends).max(axis=1)
        has_grown = last_size > _BLOW_UP_GROWTH * first_size or cause is StopCause.OVERFLOW
        times = self._times
        is_sudden = len(times) > _BLOW_UP_STEPS and times[-1] - times[-_BLOW_UP_STEPS] < _BLOW_UP_SHARE * times[-1]
        return has_grown and is_sudden

    def _orbit(self, cause: StopCause | None) -> Orbit:
        return Orbit(
            field=self._field,
            times=np.array(self._times),
            positions=np.array(self._positions),
            velocities=np.array(self._velocities),
            stop=EarlyStop(self._times[-1], cause) if cause else None,
            leak=self._leak,
            sliding=self._sliding,
        )
