"""Switches in time: when they happen, and the smooth rates that hold between them.

The rates here have their parameters replaced by numbers.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.evaluation import FLOATS, array_arithmetic, evaluate
from ecoepi_cli.formula.expression import TIME, Call, Expr, names_in, number, sub
from ecoepi_cli.formula.functions import STAIRCASES
from ecoepi_cli.formula.switches import gaps_of, has_switch, resolve_switches, switches_in

if TYPE_CHECKING:
    import numpy as np

_FIRST_SAMPLES, _MOST_SAMPLES = 2**14, 2**22  # of a gap that is not linear in the time
_SAMPLES_PER_TURN = 64  # on average; with fewer, two turning points could fall between two samples
_BISECTIONS = 40  # of a step of the grid, which places a turning point to rounding
_SAME_TIME = 1e-13  # times this close, relative to the span, are one time rounded in two ways


def freeze_switches(rate: Expr, time: float) -> Expr:
    """The rate with every switch in time set as it is at `time`. Raises ZeroDivisionError if it is undefined then."""

    def value(gap: Expr) -> float | None:
        try:
            return evaluate(gap, {TIME: time}, FLOATS) if set(names_in(gap)) <= {TIME} else None
        except (ArithmeticError, ValueError):
            raise ZeroDivisionError from None

    return resolve_switches(
        rate,
        lambda gap: None if (found := value(gap)) is None else (found > 0) - (found < 0),
        lambda gap: None if (found := value(gap)) is None else math.floor(found),
    )


def switching_times(rates: Iterable[Expr], until: float) -> list[float]:
    """The times in (0, until), in order, at which a rate changes its form.

    Those of a gap that is linear in the time are exact to rounding. Others are bracketed on a grid and refined.
    Raises InputError if there are too many to list.
    """
    switches = dict.fromkeys(switch for rate in rates for switch in switches_in(rate))
    times: list[float] = []
    for switch in switches:
        for gap in (gap for gap in gaps_of(switch) if names_in(gap) == [TIME]):
            # The switches inside the gap are frozen in turn, which leaves it smooth.
            ends = [0.0, *(switching_times([gap], until) if has_switch(gap) else ()), until]
            for start, end in pairwise(ends):
                try:
                    times += _crossings(switch, freeze_switches(gap, (start + end) / 2), start, end)
                except InputError:  # too many switches; it is a ValueError too
                    raise
                except (ArithmeticError, ValueError):
                    continue  # undefined there: it lies in a branch that is not taken, or the solver will say so
                _check_count(len(times))
    ordered, near = sorted(times), _SAME_TIME * until
    return [time for before, time in pairwise([0.0, *ordered]) if before + near < time < until - near]


def _crossings(switch: Call, gap: Expr, start: float, end: float) -> list[float]:
    """Where the smooth gap is zero, or for a staircase a whole number."""
    slope, is_stair = derivative(gap, TIME), switch.function in STAIRCASES
    if TIME in names_in(slope):
        return _searched(gap, is_stair, start, end)
    rate, at_zero = evaluate(slope, {}, FLOATS), evaluate(gap, {TIME: 0.0}, FLOATS)
    if not rate:
        return []
    low, high = sorted((at_zero + rate * start, at_zero + rate * end))
    _check_count(high - low if is_stair else 0)
    levels = range(math.ceil(low), math.floor(high) + 1) if is_stair else [0]
    return [time for level in levels if start < (time := (level - at_zero) / rate) < end]


def _searched(gap: Expr, is_stair: bool, start: float, end: float) -> list[float]:
    import numpy as np
    from scipy.optimize import brentq

    with np.errstate(all="ignore"):
        grid = _monotone_grid(derivative(gap, TIME), start, end)
        values = evaluate(gap, {TIME: grid}, array_arithmetic())
        steps = np.floor(values) if is_stair else np.where(values >= 0, 0.0, -1.0)
        is_change = (np.diff(steps) != 0) & np.isfinite(np.diff(values))
    _check_count(np.abs(np.diff(steps)[is_change]).sum())
    times = []
    for i in np.flatnonzero(is_change):
        low, high = sorted(map(int, steps[i : i + 2]))
        for level in range(low + 1, high + 1):
            excess = sub(gap, number(level))
            arithmetic = array_arithmetic()
            times.append(brentq(lambda t: evaluate(excess, {TIME: t}, arithmetic), *grid[i : i + 2], xtol=1e-300))  # noqa: B023
    return times


def _monotone_grid(slope: Expr, start: float, end: float) -> np.ndarray:
    """Times between which a gap with this slope is monotone. Its turning points are among them, so no pulse is lost."""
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
