"""Newton's method for F(x) = 0, from many starts at once.

Each iteration replaces x by x - s, where J s = F(x) and J is the Jacobian of F at x. With more equations than
unknowns, s is the solution by least squares (the Gauss-Newton method). With fewer, the roots form a curve or a surface,
and s is the shortest solution, which leads to a root near the start. See Deuflhard, Newton Methods for Nonlinear
Problems, 2004, chapters 2 and 4.

Every array holds one row for each start. Convergence is numerical evidence of a root, and no proof of one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ecoepi_cli.numerics.arrays import Array, Indices, Mask

# Takes k points, and the index of the start that each came from, since each start may have parameters of its own.
# Returns the k values of F and the k Jacobians, with the shapes (k, equations) and (k, equations, unknowns).
Linearise = Callable[[Array, Indices], tuple[Array, Array]]

# Takes the points and their Newton steps, and returns the next points.
Move = Callable[[Array, Array], Array]


class NewtonResult(NamedTuple):
    """The last point that each start reached, which is NaN if it was abandoned, and whether it converged."""

    points: Array
    converged: Mask


def newton(
    linearise: Linearise,
    starts: Array,
    *,
    tolerance: float,
    iterations: int,
    move: Move = np.subtract,
    is_allowed: Callable[[Array], Mask] | None = None,
    regularisation: float = 0.0,
) -> NewtonResult:
    """Iterates from each start until it converges, is abandoned, or has had its iterations.

    A start is abandoned where F or its Jacobian is not finite, where an equation has a gradient of zero, and where the
    linear system for the step is singular. That does not disturb the other starts.

    Args:
        linearise: gives F and its Jacobian. It is asked only about the starts that are still iterating.
        starts: one row for each start.
        tolerance: a start has converged when no entry of its step, and no equation divided by the largest entry of its
            gradient, is this large. That step is still taken, so at a simple root the error is about its square.
        iterations: the most for any start.
        move: how a step is taken. By default it is taken in full; see `damped`.
        is_allowed: says which of some points are worth going on from. The others are abandoned.
        regularisation: Levenberg's term, which is added to the diagonal of J'J. A tiny one lets the iteration go on
            where J is singular, as it is on a continuum of roots.

    Returns:
        A point and a verdict for each start, in their order.

    The roots of x^2 - 2, from three starts. At the last start the derivative is zero.

    >>> def linearise(points, _):
    ...     return points**2 - 2, 2 * points[:, :, None]
    >>> result = newton(linearise, np.array([[1.0], [-3.0], [0.0]]), tolerance=1e-9, iterations=20)
    >>> result.points[:, 0].round(6).tolist(), result.converged.tolist()
    ([1.414214, -1.414214, nan], [True, True, False])
    """
    points = np.array(starts, dtype=float)
    converged = np.zeros(len(points), dtype=bool)
    active = np.arange(len(points))
    with np.errstate(all="ignore"):  # a wild start may overflow, and is then abandoned
        for _ in range(iterations):
            if len(active) == 0:
                break
            current = points[active]
            values, jacobians = _scale_equations(*linearise(current, active))
            steps = _newton_steps(values, jacobians, regularisation)
            moved = move(current, steps)

            # A short step alone is not enough: least squares also comes to rest where there is no root.
            errors = _largest_entries(np.concatenate([steps, values], axis=1))
            is_alive = np.isfinite(errors)
            if is_allowed is not None:
                is_alive &= is_allowed(moved)
            is_done = is_alive & (errors < tolerance)

            moved[~is_alive] = np.nan
            points[active] = moved
            converged[active] = is_done
            active = active[is_alive & ~is_done]
    return NewtonResult(points, converged)


def damped(longest_step: float) -> Move:
    """Returns a `move` that shortens each step, in its own direction, until no entry exceeds `longest_step`.

    >>> damped(1.0)(np.array([[0.0, 0.0]]), np.array([[4.0, -2.0]])).tolist()
    [[-1.0, 0.5]]
    """

    def move(points: Array, steps: Array) -> Array:
        excess = np.maximum(1, _largest_entries(steps) / longest_step)
        return points - steps / excess[:, None]

    return move


def solve_each(matrices: Array, right_sides: Array) -> Array:
    """Solves A X = B for each square matrix A of a stack and its matrix B. X is NaN where A is singular or undefined.

    >>> solve_each(np.array([[[2.0]], [[0.0]]]), np.array([[[1.0]], [[1.0]]])).tolist()
    [[[0.5]], [[nan]]]
    """
    is_regular = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    if is_regular.all():
        try:
            return np.asarray(np.linalg.solve(matrices, right_sides), dtype=float)
        except np.linalg.LinAlgError:
            pass  # NumPy refuses the whole stack for one singular matrix, and does not say which
    with np.errstate(all="ignore"):
        _, log_determinants = np.linalg.slogdet(matrices[is_regular])
    is_regular[is_regular] = np.isfinite(log_determinants)
    solutions = np.full(right_sides.shape, np.nan)
    solutions[is_regular] = np.linalg.solve(matrices[is_regular], right_sides[is_regular])
    return solutions


def _scale_equations(values: Array, jacobians: Array) -> tuple[Array, Array]:
    """Divides each equation by the largest entry of its gradient, since equations may differ by many decades."""
    sizes = _largest_entries(jacobians)
    return values / sizes, jacobians / sizes[:, :, None]


def _newton_steps(values: Array, jacobians: Array, regularisation: float) -> Array:
    _, equations, unknowns = jacobians.shape
    right_sides = values[:, :, None]
    transposes = jacobians.swapaxes(1, 2)
    if equations > unknowns or regularisation > 0:  # least squares, by the normal equations
        normal_matrices = transposes @ jacobians + regularisation * np.eye(unknowns)
        steps = solve_each(normal_matrices, transposes @ right_sides)
    elif equations < unknowns:  # the shortest solution is a combination of the gradients
        steps = transposes @ solve_each(jacobians @ transposes, right_sides)
    else:
        steps = solve_each(jacobians, right_sides)
    return steps[:, :, 0]


def _largest_entries(array: Array) -> Array:
    """The largest absolute value along the last axis, which is NaN if any entry is."""
    return np.abs(array).max(axis=-1, initial=0.0)
