"""The steps of LSODA, the default method, which restarts at each switch.

LSODA chooses its own steps, and changes between Adams's method and backward differentiation as the problem turns
stiff (Petzold, SIAM Journal on Scientific and Statistical Computing 4 (1983) 136-148). It assumes smooth rates. So it
is run on one span of time and one smooth piece at a time, and a step that leaves the piece is cut short at the surface.
"""

from collections import deque
from collections.abc import Callable, Iterator
from math import inf, nextafter
from typing import NamedTuple

import numpy as np

from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.compiled import UNDEFINED
from ecoepi_cli.numerics.integration.filippov import SmoothPiece
from ecoepi_cli.numerics.integration.steps import SolverStep, spans_between_switches
from ecoepi_cli.numerics.integration.vector_field import VectorField

_LEAST_STEPS = 400  # so that a figure is smooth, and a short pulse of a smooth forcing is met
_CHATTER_SWITCHES = 100  # so many switches in quick succession are taken never to end...
_CHATTER_SHARE = 1e-6  # ...if they fall within this share of the run
_SHORTEST_SPAN = 1e-13  # relative to the time; LSODA refuses a shorter one
_HUGE_RATE = 1e200  # stands for an undefined rate, and makes LSODA refuse a trial step that went too far


class Chatter(Exception):
    """The rates switch ever faster, as where the orbit spirals into the meeting of two surfaces."""


class _Accuracy(NamedTuple):
    relative_tolerance: float
    absolute_tolerances: Array
    longest_step: float


def lsoda_steps(
    field: VectorField, first: SolverStep, until: float, relative_tolerance: float, absolute_tolerances: Array
) -> Iterator[SolverStep]:
    """Yields the steps from `first` to the time `until`. They end early if LSODA fails.

    The point of a switch is yielded twice, with the field of either side. The second time is the next float after
    the first, so that the times increase. Raises Chatter if the switches come ever faster.
    """
    if not field.moving:
        yield first._replace(time=until)
        return
    accuracy = _Accuracy(relative_tolerance, absolute_tolerances, (until - first.time) / _LEAST_STEPS)
    recent_switches: deque[float] = deque(maxlen=_CHATTER_SWITCHES)
    latest = first
    for span in spans_between_switches(field, first.time, until):
        piece = SmoothPiece(span.field, latest.time, latest.position)
        while latest.time < span.end:
            entry = SolverStep(latest.time, latest.position, piece.field, piece.is_sliding)
            yield entry if latest is first else entry._replace(time=nextafter(entry.time, inf))
            for step in _steps_on_piece(piece, entry, span.end, accuracy):
                latest = step
                yield step
            if latest.time >= span.end:
                break

            has_solver_failed = not piece.guards or piece.clearances(latest.time, latest.position).min() >= 0
            if has_solver_failed:
                return
            piece = piece.next_piece(latest.time, latest.position)
            recent_switches.append(latest.time)
            _check_for_chatter(recent_switches, until)


def _check_for_chatter(recent_switches: deque[float], until: float) -> None:
    duration = recent_switches[-1] - recent_switches[0]
    if len(recent_switches) == _CHATTER_SWITCHES and duration < _CHATTER_SHARE * until:
        raise Chatter


def _steps_on_piece(piece: SmoothPiece, entry: SolverStep, end: float, accuracy: _Accuracy) -> Iterator[SolverStep]:
    """Yields steps until the time `end`, or the orbit leaves the piece, or LSODA fails."""
    from scipy.integrate import LSODA

    if end - entry.time < _SHORTEST_SPAN * end:
        yield entry._replace(time=end)
        return
    field = piece.field

    def rates(time: float, position: Array) -> list[float]:
        try:
            return field(time, position)
        except UNDEFINED:
            return [_HUGE_RATE] * len(position)

    def jacobian(time: float, position: Array) -> Array:
        try:
            return field.jacobian(time, position)
        except UNDEFINED:
            return np.zeros((len(position), len(position)))

    solver = LSODA(
        rates,
        entry.time,
        entry.position,
        end,
        rtol=accuracy.relative_tolerance,
        atol=accuracy.absolute_tolerances,
        jac=jacobian,
        max_step=accuracy.longest_step,
    )
    while solver.status == "running":
        solver.step()
        if solver.status == "failed":
            return
        if piece.guards and piece.clearances(solver.t, solver.y).min() < 0:
            path = solver.dense_output()
            time = _exit_time(piece, path, solver.t_old, solver.t)
            position = path(time) if time < solver.t else solver.y
            yield SolverStep(time, position, field, piece.is_sliding)
            return
        yield SolverStep(solver.t, solver.y, field, piece.is_sliding)


def _exit_time(piece: SmoothPiece, path: Callable[[float], Array], inside: float, outside: float) -> float:
    """Bisects down to neighbouring floats. Unlike a faster root finder, this always ends on the far side."""
    middle = (inside + outside) / 2
    while inside < middle < outside:
        if piece.clearances(middle, path(middle)).min() < 0:
            outside = middle
        else:
            inside = middle
        middle = (inside + outside) / 2
    return outside
