"""The two fixed-step methods that papers use, both of order four.

`rk4` is the classical Runge-Kutta method. `abm4` predicts by Adams-Bashforth and corrects once by Adams-Moulton, and
takes its first three steps by `rk4`. See Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I,
sections II.1 and III.1, whose letters t, y, h, f and k are used here.

Both restart at each switch in time. They step across a surface at which the rates jump.
"""

from collections.abc import Iterator, Sequence
from math import ceil, inf, nextafter
from typing import Literal

import numpy as np

from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.integration.steps import SolverStep, spans_between_switches
from ecoepi_cli.numerics.integration.vector_field import VectorField

FixedStepMethod = Literal["rk4", "abm4"]

_ROUNDING = 1e-9  # a span that is a whole number of steps but for rounding gets no extra step


def step_count(duration: float, step: float) -> int:
    """Returns how many equal steps, no longer than `step`, make up the duration.

    >>> step_count(1, 0.1), step_count(1, 0.3)
    (10, 4)
    """
    return max(1, ceil(duration / step - _ROUNDING))


def fixed_steps(field: VectorField, until: float, method: FixedStepMethod, step: float) -> Iterator[SolverStep]:
    """Yields the steps from the field's start to the time `until`, with the point of a switch once for either side."""
    y = field.start
    for start, end, smooth_field in spans_between_switches(field, 0.0, until):
        entry_time = nextafter(start, inf) if start else start  # so that the times increase
        yield SolverStep(entry_time, y, smooth_field)

        count = step_count(end - start, step)
        h = (end - start) / count
        recent_rates: list[Array] = []  # at the last four points, newest first
        for n in range(count):
            t = start + n * h
            recent_rates = [np.array(smooth_field(t, y)), *recent_rates[:3]]
            if method == "abm4" and len(recent_rates) == 4:
                y = _adams_step(smooth_field, t, y, h, recent_rates)
            else:
                y = _runge_kutta_step(smooth_field, t, y, h, recent_rates[0])
            time_reached = end if n == count - 1 else start + (n + 1) * h
            yield SolverStep(time_reached, y, smooth_field)


def _runge_kutta_step(field: VectorField, t: float, y: Array, h: float, k1: Array) -> Array:
    k2 = np.array(field(t + h / 2, y + h / 2 * k1))
    k3 = np.array(field(t + h / 2, y + h / 2 * k2))
    k4 = np.array(field(t + h, y + h * k3))
    return y + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


def _adams_step(field: VectorField, t: float, y: Array, h: float, f: Sequence[Array]) -> Array:
    """Here f[j] is the rate j steps ago."""
    predicted = y + h / 24 * (55 * f[0] - 59 * f[1] + 37 * f[2] - 9 * f[3])
    predicted_rate = np.array(field(t + h, predicted))
    return y + h / 24 * (9 * predicted_rate + 19 * f[0] - 5 * f[1] + f[2])
