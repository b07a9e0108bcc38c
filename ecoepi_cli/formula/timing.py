"""Switches in time: when they happen, and the smooth rates that hold between them.

A switch changes its form where its gap changes sign or, for a staircase such as floor, passes a whole number. If the
gap is linear in the time, those times have a formula. Otherwise the gap's turning points are found first. Between two
of them it is monotone, so each crossing is bracketed. The turning points are sought on a grid, so two that lie within
one step of it can be missed. A narrow pulse such as exp(-(10000*(t - 50))^2) is flat to rounding at every point of the
grid. It is found from the formula's inner parts, whose zeros and turning points join the grid.

The rates here have their parameters replaced by numbers.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.evaluation import FLOATS, array_arithmetic, evaluate
from ecoepi_cli.formula.expression import TIME, Call, Div, Expr, Pow, names_in, number, sub, walk
from ecoepi_cli.formula.functions import STAIRCASES, scalar_sign
from ecoepi_cli.formula.switches import gaps_of, has_switch, resolve_switches, switches_in

if TYPE_CHECKING:
    import numpy as np

_FIRST_SAMPLES = 2**14  # of a gap that is not linear in the time; enough for 256 turning points
_MOST_SAMPLES = 2**22  # bounds the memory and the effort
_SAMPLES_PER_TURN = 64  # on average; with fewer, two turning points could fall between two samples
_BISECTIONS = 40  # of a step of the grid, which places a turning point to rounding
_NO_ABSOLUTE_TOLERANCE = 1e-300  # brentq refuses zero; this leaves only its relative tolerance
_SAME_TIME = 1e-13  # times this close, relative to the run, are one time rounded in two ways


def freeze_switches(rate: Expr, time: float) -> Expr:
    """Returns the rate with every switch in time set as it is at `time`. Switches in the states remain.

    Raises ZeroDivisionError if a gap is undefined at that time.

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> freeze_switches(parse_expression("x*Heaviside(t - 3)"), 5.0) == parse_expression("x")
    True
    """

    def value_of(gap: Expr) -> float | None:
        if not set(names_in(gap)) <= {TIME}:
            return None
        try:
            return evaluate(gap, {TIME: time}, FLOATS)
        except (ArithmeticError, ValueError):
            raise ZeroDivisionError from None

    def sign_of(gap: Expr) -> int | None:
        value = value_of(gap)
        return None if value is None else scalar_sign(value)

    def floor_of(gap: Expr) -> int | None:
        value = value_of(gap)
        return None if value is None else math.floor(value)

    return resolve_switches(rate, sign_of, floor_of)


def switching_times(rates: Iterable[Expr], until: float) -> list[float]:
    """Returns the times in (0, until), in order, at which one of the rates changes its form.

    Raises InputError if there are too many to list.

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> switching_times([parse_expression("Heaviside(t - 3) + floor(t/4)")], 10)
    [3.0, 4.0, 8.0]
    """
    switches: list[Call] = []
    for rate in rates:
        switches.extend(switches_in(rate))

    times: list[float] = []
    for switch in dict.fromkeys(switches):
        for gap in gaps_of(switch):
            if names_in(gap) == [TIME]:
                _add_crossings(times, gap, switch.function in STAIRCASES, until)

    resolution = _SAME_TIME * until
    distinct_times = []
    for previous, time in pairwise([0.0, *sorted(times)]):
        if previous + resolution < time < until - resolution:
            distinct_times.append(time)
    return distinct_times


def _add_crossings(times: list[float], gap: Expr, is_staircase: bool, until: float) -> None:
    """The gap may hold switches itself. Between their times they are frozen, which leaves it smooth."""
    inner_times = switching_times([gap], until) if has_switch(gap) else []
    for start, end in pairwise([0.0, *inner_times, until]):
        try:
            smooth_gap = freeze_switches(gap, (start + end) / 2)
            times.extend(_crossings(smooth_gap, is_staircase, start, end))
        except InputError:  # too many switches; as a ValueError it would be caught below
            raise
        except (ArithmeticError, ValueError):
            continue  # undefined there: it lies in a branch that is not taken, or the solver will say so
        _check_count(len(times))


def _crossings(gap: Expr, is_staircase: bool, start: float, end: float) -> list[float]:
    """The times at which the smooth gap is zero, or for a staircase a whole number."""
    slope_formula = derivative(gap, TIME)
    if TIME in names_in(slope_formula):
        return _nonlinear_crossings(gap, is_staircase, start, end)

    slope = evaluate(slope_formula, {}, FLOATS)
    intercept = evaluate(gap, {TIME: 0.0}, FLOATS)
    if slope == 0:
        return []
    levels: Sequence[int] = [0]
    if is_staircase:
        low, high = sorted((intercept + slope * start, intercept + slope * end))
        _check_count(high - low)
        levels = range(math.ceil(low), math.floor(high) + 1)
    times = [(level - intercept) / slope for level in levels]
    return [time for time in times if start < time < end]


def _nonlinear_crossings(gap: Expr, is_staircase: bool, start: float, end: float) -> list[float]:
    import numpy as np

    with np.errstate(all="ignore"):
        grid = _monotone_grid(derivative(gap, TIME), start, end)
        grid = np.union1d(grid, _inner_landmarks(gap, start, end))
        values = evaluate(gap, {TIME: grid}, array_arithmetic())
        # A change of sign is treated as a staircase with the one step from -1 to 0.
        stairs = np.floor(values) if is_staircase else np.where(values >= 0, 0.0, -1.0)
        has_crossing = (np.diff(stairs) != 0) & np.isfinite(np.diff(values))
    _check_count(np.abs(np.diff(stairs)[has_crossing]).sum())

    times = []
    for i in np.flatnonzero(has_crossing):
        low, high = sorted((int(stairs[i]), int(stairs[i + 1])))
        for level in range(low + 1, high + 1):
            times.append(_zero_between(sub(gap, number(level)), grid[i], grid[i + 1]))
    return times


def _inner_landmarks(gap: Expr, start: float, end: float) -> list[float]:
    """The times near which a narrow peak may stand: where a linear inner part is zero, or another inner part turns."""
    inner_parts: list[Expr] = []
    for node in walk(gap):
        if isinstance(node, Call):
            inner_parts.extend(node.arguments)
        elif isinstance(node, Pow):
            inner_parts.extend((node.base, node.exponent))
        elif isinstance(node, Div):
            inner_parts.append(node.denominator)

    times: list[float] = []
    for part in dict.fromkeys(inner_parts):
        if TIME not in names_in(part):
            continue
        slope = derivative(part, TIME)
        if TIME in names_in(slope):
            times.extend(_monotone_grid(slope, start, end).tolist())
        else:
            times.extend(_crossings(part, False, start, end))
    return times


def _zero_between(formula: Expr, start: float, end: float) -> float:
    from scipy.optimize import brentq

    arithmetic = array_arithmetic()
    return brentq(lambda time: evaluate(formula, {TIME: time}, arithmetic), start, end, xtol=_NO_ABSOLUTE_TOLERANCE)


def _monotone_grid(slope: Expr, start: float, end: float) -> np.ndarray:
    """A grid that includes each turning point that it detects in a formula with this slope."""
    import numpy as np

    def is_rising(times: np.ndarray) -> np.ndarray:
        return evaluate(slope, {TIME: times}, array_arithmetic()) > 0

    samples = _FIRST_SAMPLES
    while True:
        # An uneven grid, so that no period divides its step.
        grid = start + (end - start) * np.expm1(np.linspace(0, 1, samples)) / np.expm1(1)
        turns = np.flatnonzero(np.diff(is_rising(grid)))
        if len(turns) * _SAMPLES_PER_TURN <= samples:
            break
        if samples >= _MOST_SAMPLES:
            raise InputError(
                "a switch in the rates oscillates too often to be followed", None, "Use a shorter --until."
            )
        samples *= 4
    before = grid[turns]
    after = grid[turns + 1]
    rises_before = is_rising(before)
    for _ in range(_BISECTIONS):
        middle = (before + after) / 2
        is_before_turn = is_rising(middle) == rises_before
        before = np.where(is_before_turn, middle, before)
        after = np.where(is_before_turn, after, middle)
    return np.union1d(grid, before)


def _check_count(count: float) -> None:
    if count > limits.SWITCHING_TIMES:
        raise InputError(f"the rates switch more than {limits.SWITCHING_TIMES} times", None, "Use a shorter --until.")
