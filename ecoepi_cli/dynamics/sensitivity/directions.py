"""Does the quantity rise or fall with a parameter?

A rank correlation cannot say: one interval in twenty misses zero by chance, and on either side. So the direction is
read from slopes, which have no sampling error: the index at the given values, and the change of the quantity when the
parameter alone is moved a little from each of a few samples.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from ecoepi_cli.numerics.arrays import Array

Direction = Literal["rises", "falls", "both", "none"]
SLOPE_SAMPLES = 20  # with these, a change of sign over a seventh of the ranges is seen 19 times in 20
_MOVE = 0.01  # of the parameter's range
_ROUNDING = 1e-11  # of the quantity: a smaller change has no sign


def slope_signs(measure: Callable[[Array], Array], samples: Array, lows: Array, highs: Array) -> list[set[int]]:
    """Returns for each parameter the signs, 1 or -1, that the quantity's slope has at the samples.

    A row of `samples` holds the parameters, whose ranges are from `lows` to `highs`. `measure` gives the quantity
    for each row, or NaN.
    """
    count, dimension = samples.shape
    inwards = np.where(samples < (lows + highs) / 2, 1, -1)
    moves = _MOVE * (highs - lows) * inwards
    moved = [samples + moves * unit for unit in np.eye(dimension)]
    outputs = measure(np.vstack([samples, *moved])).reshape(dimension + 1, count)
    changes = (outputs[1:] - outputs[0]) * inwards.T
    signs = []
    for change in changes:
        is_clear = np.abs(change) > _ROUNDING * np.abs(outputs[0])
        signs.append(set(np.sign(change[is_clear]).astype(int).tolist()))
    return signs


def direction(signs: set[int], index: float | None, value: float) -> Direction:
    """Returns what the slopes at the samples say, together with the index at the parameter's value.

    The sign of index * value is that of the slope at the value.

    >>> direction({1}, 0.5, 2.0), direction({1}, -0.5, 2.0), direction(set(), 0.0, 2.0)
    ('rises', 'both', 'none')
    """
    if index and value:
        signs = signs | {1 if index * value > 0 else -1}
    if not signs:
        return "none"
    if len(signs) > 1:
        return "both"
    return "rises" if 1 in signs else "falls"
