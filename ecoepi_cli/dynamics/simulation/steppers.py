"""The steps of a solution: by LSODA, or by the two fixed-step methods that papers use. Each restarts at a switch."""

from collections import deque
from collections.abc import Callable, Iterator
from math import ceil, inf, nextafter
from typing import Literal, NamedTuple

import numpy as np

from ecoepi_cli.dynamics.simulation.arrays import Array
from ecoepi_cli.dynamics.simulation.pieces import Piece, spans
from ecoepi_cli.dynamics.simulation.vector_field import UNDEFINED, VectorField

Method = Literal["lsoda", "rk4", "abm4"]
_LEAST_STEPS = 400  # so that a figure is smooth, and a short pulse of a smooth forcing is met
_CHATTER, _CHATTER_SHARE = 100, 1e-6  # so many switches within this share of the time do not end


class Step(NamedTuple):
    time: float
    position: Array
    field: VectorField  # the smooth one that holds here
    is_sliding: bool = False


class Chatter(Exception):
    """The rates switch ever faster, as where the orbit spirals into the meeting of two surfaces."""


def adaptive_steps(field: VectorField, first: Step, until: float, relative: float, absolute: Array) -> Iterator[Step]:
    """Yields LSODA's steps, with the point of each switch once for either side. It ends early if LSODA fails."""
    if not field.moving:
        yield first._replace(time=until)
        return
    step, longest, switches = first, (until - first.time) / _LEAST_STEPS, deque[float](maxlen=_CHATTER)
    for _, end, whole in spans(field, first.time, until):
        piece = Piece(whole, step.time, step.position)
        while step.time < end:
            entry = Step(step.time, step.position, piece.field, bool(piece.surfaces))
            yield entry if step is first else entry._replace(time=nextafter(step.time, inf))
            for step in _on_piece(piece, entry, end, relative, absolute, longest):  # noqa: B020
                yield step
            if step.time < end:
                if not piece.guards or piece.room(step.time, step.position).min() >= 0:
                    return
                piece = piece.after(step.time, step.position)
                switches.append(step.time)
                if len(switches) == _CHATTER and switches[-1] - switches[0] < _CHATTER_SHARE * until:
                    raise Chatter


def _on_piece(
    piece: Piece, entry: Step, end: float, relative: float, absolute: Array, longest: float
) -> Iterator[Step]:
    from scipy.integrate import LSODA

    field = piece.field
    if end - entry.time < 1e-13 * end:  # LSODA refuses so short a span
        yield entry._replace(time=end)
        return

    def rates(time: float, position: Array) -> list[float]:
        try:
            return field(time, position)
        except UNDEFINED:
            return [1e200] * len(position)  # makes the solver refuse a trial step that went too far

    def slopes(time: float, position: Array) -> Array:
        try:
            return field.jacobian(time, position)
        except UNDEFINED:
            return np.zeros((len(position), len(position)))

    solver = LSODA(rates, entry.time, entry.position, end, rtol=relative, atol=absolute, jac=slopes, max_step=longest)
    while solver.status == "running":
        solver.step()
        if solver.status == "failed":
            return
        if piece.guards and piece.room(solver.t, solver.y).min() < 0:
            time = _exit_time(piece, path := solver.dense_output(), solver.t_old, solver.t)
            yield Step(time, path(time) if time < solver.t else solver.y, field, bool(piece.surfaces))
            return
        yield Step(solver.t, solver.y, field, bool(piece.surfaces))


def _exit_time(piece: Piece, path: Callable[[float], Array], inside: float, outside: float) -> float:
    """By bisection, which unlike a faster method always ends on the far side."""
    while inside < (middle := (inside + outside) / 2) < outside:
        inside, outside = (inside, middle) if piece.room(middle, path(middle)).min() < 0 else (middle, outside)
    return outside


def step_count(span: float, step: float) -> int:
    """Returns how many equal steps, no longer than `step`, make up the span."""
    return max(1, ceil(span / step - 1e-9))


def fixed_steps(field: VectorField, until: float, method: Method, step: float) -> Iterator[Step]:
    """Classical Runge-Kutta, and Adams-Bashforth-Moulton in PECE form started by three of its steps.

    Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I, sections II.1 and III.1.
    """
    y = field.start
    for start, end, smooth in spans(field, 0.0, until):
        count, past = step_count(end - start, step), list[Array]()
        h = (end - start) / count

        def f(time: float, position: Array, smooth: VectorField = smooth) -> Array:
            return np.array(smooth(time, position))

        yield Step(start and nextafter(start, inf), y, smooth)
        for n in range(count):
            t = start + n * h
            past = [f(t, y), *past[:3]]
            if method == "abm4" and len(past) == 4:
                predicted = y + h / 24 * (55 * past[0] - 59 * past[1] + 37 * past[2] - 9 * past[3])
                y = y + h / 24 * (9 * f(t + h, predicted) + 19 * past[0] - 5 * past[1] + past[2])
            else:
                second = f(t + h / 2, y + h / 2 * past[0])
                third = f(t + h / 2, y + h / 2 * second)
                y = y + h / 6 * (past[0] + 2 * second + 2 * third + f(t + h, y + h * third))
            yield Step(end if n == count - 1 else start + (n + 1) * h, y, smooth)
