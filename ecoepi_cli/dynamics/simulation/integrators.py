"""An orbit: the steps of a solver, kept for as long as they can be trusted, and the curve through them."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import log
from operator import lt
from typing import Literal, NamedTuple

import numpy as np

from ecoepi_cli import limits
from ecoepi_cli.dynamics.simulation.arrays import Array
from ecoepi_cli.dynamics.simulation.steppers import Chatter, Method, Step, adaptive_steps, fixed_steps
from ecoepi_cli.dynamics.simulation.vector_field import UNDEFINED, VectorField
from ecoepi_cli.errors import InputError

Cause = Literal["blow-up", "overflow", "pole", "chatter", "step too large", "too many steps", "time limit"]
OnStep = Callable[[float, Callable[[], "Orbit"]], None]

_HUGE = 1e100  # a product of three such states still fits a float
_STALL_STEPS, _STALL = 3_000, 1e-7  # so many steps that advance the time by less than this share mean a pole


class Stop(NamedTuple):
    time: float
    cause: Cause


@dataclass(frozen=True)
class Orbit:
    field: VectorField
    times: Array
    positions: Array  # in the field's coordinates
    slopes: Array  # their rates of change
    stop: Stop | None = None
    leak: tuple[str, float] | None = None  # the first state that the model made negative, and when
    sliding: tuple[float, float] | None = None  # the first and last time at which it slid along a switching surface

    @cached_property
    def spline(self) -> Callable[[Array | float], Array]:
        from scipy.interpolate import CubicHermiteSpline

        return CubicHermiteSpline(self.times, self.positions, self.slopes)

    @cached_property
    def table(self) -> Array:
        """All states at each step."""
        return self._populations(self.positions)

    @property
    def final(self) -> dict[str, float]:
        return dict(zip(self.field.states, self.table[-1].tolist()))

    def at(self, times: Array) -> Array:
        """Returns all states at each of these times."""
        if len(self.times) < 2 or not self.field.moving:
            return np.tile(self.table[0], (len(times), 1))
        table = self._populations(self.spline(times))
        table[times == 0] = [self.field.initial[state] for state in self.field.states]
        return table

    def _populations(self, positions: Array) -> Array:
        table, floors = (
            self.field.populations(positions),
            [-np.inf if s in self.field.signed else 0 for s in self.field.states],
        )
        return table if self.leak else np.maximum(table, floors)


def integrate(
    field: VectorField,
    until: float,
    tolerance: float = 1e-11,
    on_step: OnStep | None = None,
    after: Orbit | None = None,
) -> Orbit:
    """Returns the orbit from the field's start, or from the end of `after`.

    Plain states are held to a purely relative error or, where rounding defeats that, to a looser one.
    """
    first = Step(float(after.times[-1]), after.positions[-1], field) if after else Step(0.0, field.start, field)
    attempts = [(1e-100, 1e-3)] if field.unsigned and not field.jumps else []
    for floor, stall in (*attempts, (1e-14, _STALL)):
        absolute = np.where(field.is_logged, tolerance, 1e-14 * field.scale)
        absolute[field.unsigned] = floor * field.scale
        orbit = _followed(first, adaptive_steps(field, first, until, tolerance, absolute), until, on_step, stall)
        if not orbit.stop:
            break
    return orbit


def integrate_fixed(
    field: VectorField, until: float, method: Method, step: float, on_step: OnStep | None = None
) -> Orbit:
    """Returns the orbit by a fixed step, which is shortened, if need be, to divide the time between switches."""
    steps = fixed_steps(field, until, method, step)
    return _followed(Step(0.0, field.start, field), steps, until, on_step, is_fixed=True)


def _followed(
    first: Step,
    steps: Iterator[Step],
    until: float,
    on_step: OnStep | None,
    stall: float = _STALL,
    is_fixed: bool = False,
) -> Orbit:
    """It gives up where many steps advance the time by less than the share `stall`."""
    field, leak, sliding, idle = first.field, None, None, 0
    times, positions, slopes = [first.time], [first.position.tolist()], [[0.0] * len(field.moving)]
    ceilings = [log(_HUGE) if logged else _HUGE for logged in field.is_logged]
    floors = [-np.inf if logged else -_HUGE for logged in field.is_logged]
    cause: Cause | None = None

    def orbit(cause: Cause | None) -> Orbit:
        stop = Stop(times[-1], cause) if cause else None
        return Orbit(field, np.array(times), np.array(positions), np.array(slopes), stop, leak, sliding)

    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            for time, position, smooth, is_sliding in steps:
                values = position.tolist()
                if not (all(map(lt, values, ceilings)) and all(map(lt, floors, values))):
                    cause = "overflow"
                    break
                if not leak and field.unsigned and min([values[i] for i in field.unsigned]) < 0:
                    leak = next(((state, time) for state in smooth.leaking(time, position)), None)
                    cause = "step too large" if is_fixed and not leak else None
                slope, idle = smooth(time, position), idle + 1 if time <= times[-1] else 0
                if cause or idle > 100 or (len(times) > _STALL_STEPS and time - times[-_STALL_STEPS] < stall * time):
                    break
                if not idle:
                    times.append(time)
                    positions.append(values)
                    slopes.append(slope)
                elif time == first.time:
                    slopes[0] = slope
                sliding = (sliding[0] if sliding else time, time) if is_sliding else sliding
                if len(times) > limits.SIMULATION_STEPS:
                    return orbit("too many steps")
                if on_step and len(times) % 500 == 0:
                    on_step(time, lambda: orbit("time limit"))
    except Chatter:
        return orbit("chatter")
    except InputError:  # too many switches; it is a ValueError too
        raise
    except UNDEFINED:
        pass
    if times[-1] >= until:
        return orbit(None)
    sizes = np.abs(field.populations(np.array([positions[0], positions[-1]]))).max(axis=1)
    is_sudden = len(times) > 10 and times[-1] - times[-10] < 1e-6 * times[-1]
    grew = sizes[1] > 1e5 * sizes[0] or cause == "overflow"
    return orbit("blow-up" if grew and is_sudden else cause or "pole")
