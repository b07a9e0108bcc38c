"""Jacobians by central differences: column j is (F(x + h e_j) - F(x - h e_j)) / 2h, where e_j is a unit vector.

An error in the Jacobian only slows Newton's method. It does not move the root of a square system.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from ecoepi_cli.numerics.arrays import Array, Indices
from ecoepi_cli.numerics.newton import Linearise

# For unknowns of about size 1, such as logarithms. The formula's error is about h^2, and that of rounding 1e-16 / h.
_SHIFT = 1e-6


def by_differences(function: Callable[[Array, Indices], Array]) -> Linearise:
    """Turns a function F into the `linearise` that `newton` takes.

    Args:
        function: takes rows of points, and the index of the start that each belongs to. It returns a row of values
            for each point. It is called just once for all the shifted points, since a call costs more than a row.

    >>> linearise = by_differences(lambda points, _: points[:, :1] * points[:, 1:])
    >>> values, jacobians = linearise(np.array([[2.0, 3.0]]), np.array([0]))
    >>> values.tolist(), jacobians.round(6).tolist()
    ([[6.0]], [[[3.0, 2.0]]])
    """

    def linearise(points: Array, indices: Indices) -> tuple[Array, Array]:
        count, unknowns = points.shape
        shifts = _shifts(unknowns)
        shifted = (points[:, None, :] + shifts).reshape(count * len(shifts), unknowns)
        table = function(shifted, indices.repeat(len(shifts)))
        table = table.reshape(count, len(shifts), table.shape[-1])
        above = table[:, 1 : unknowns + 1]
        below = table[:, unknowns + 1 :]
        return table[:, 0], (above - below).swapaxes(1, 2) / (2 * _SHIFT)

    return linearise


@cache
def _shifts(unknowns: int) -> Array:
    """No shift, then one upwards in each unknown, then one downwards in each."""
    upwards = _SHIFT * np.eye(unknowns)
    return np.vstack([np.zeros(unknowns), upwards, -upwards])
