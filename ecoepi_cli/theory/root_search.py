"""Looks for the roots of a system by Newton's method from many starts. It can miss some."""

from collections.abc import Callable, Sequence

import numpy as np
from flint import arb, arb_mat, ctx

from ecoepi_cli.algebra.elimination import EliminationBranch
from ecoepi_cli.algebra.polynomials import Poly, value_at
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.evaluation import array_arithmetic
from ecoepi_cli.numerics.differences import by_differences
from ecoepi_cli.numerics.newton import Array, Indices, Mask, NewtonResult, damped, newton
from ecoepi_cli.theory.system import BALLS, PRECISION, FoundPoint, RingValues, Symbols

_STARTS, _BALANCED_STARTS = 240, 60  # for each unknown: on the equations as they are, and as log(gains/losses) = 0
_ROUNDS, _STEPS_A_ROUND = 7, 10  # after each round, starts that have met or failed are dropped
_MOST_ROOTS = 120  # more than this means a continuum
_LONGEST_STEP, _FARTHEST = 1.5, 200  # in the logarithms of the states
_CONVERGED = 1e-5  # the last step; what is left is about its square
_REGULARISATION = 1e-15  # just above rounding, so that a singular Jacobian does not end the iteration
_POLISHING_STEPS, _QUADRATIC_STEPS = 200, 15  # a simple root needs far fewer than the second
_SIMPLE_ERROR, _MULTIPLE_ERROR = 1e-45, 1e-15  # allowed for in a polished root
_NEXT_TO, _SHIFT_BITS = 0.01, 120  # a guess is no farther from its root; differences at 2^-120 leave 36 digits
_FAST = 1e-6  # while each step is this much shorter than the last, the old slopes will do


def search(symbols: Symbols, problem: EliminationBranch) -> list[FoundPoint]:
    """The isolated roots that are found. The unknowns are positive, and of any size."""
    unknowns, arithmetic = problem.unknowns, array_arithmetic()
    sides = [(_gains(poly), _gains(-poly)) for poly in problem.polys]

    def floats(positions: Array) -> Array:
        values = RingValues(symbols, dict(zip(unknowns, np.exp(positions.T))), arithmetic)
        return np.stack([value_at(poly, values, float) + 0 * positions[:, 0] for poly in problem.polys], axis=1)

    def balances(positions: Array) -> Array:
        """Free of scale. Near a face, the plain equations fall fastest by heading for it, past any root on the way."""
        values = RingValues(symbols, dict(zip(unknowns, np.exp(positions.T))), arithmetic)
        quotients = (value_at(gains, values, float) / value_at(losses, values, float) for gains, losses in sides)
        return np.stack([np.log(quotient + 0 * positions[:, 0]) for quotient in quotients], axis=1)

    def balls(position: Sequence[arb]) -> list[arb]:
        values = RingValues(symbols, dict(zip(unknowns, map(arb.exp, position))), BALLS)
        return [value_at(poly, values, arb) for poly in problem.polys]

    if not problem.polys and unknowns:
        return []
    guesses = list(_guesses(floats, _STARTS, len(unknowns)) if unknowns else np.zeros((1, 0)))
    if unknowns and all(gains and losses for gains, losses in sides):
        more = _guesses(balances, _BALANCED_STARTS, len(unknowns))
        guesses += [guess for guess in more if not any(np.abs(guess - other).max() < _CONVERGED for other in guesses)]
    with ctx.workprec(PRECISION):
        roots: list[list[arb]] = []
        for root in (polished(balls, guess) for guess in guesses):
            if root is not None and not any(all(abs(a - b) < 1e-12 for a, b in zip(root, other)) for other in roots):
                roots.append(root)
        found = [FoundPoint(symbols, dict(zip(unknowns, map(arb.exp, root)))) for root in roots]
    return [p for p in found if all(p.ball(Ratio(poly)).is_finite() and p.sign(poly) for poly in problem.nonzero)]


def _gains(poly: Poly) -> Poly:
    return poly.context().from_dict({powers: number for powers, number in poly.terms() if number > 0})


def _guesses(residuals: Callable[[Array], Array], starts: int, dimension: int) -> Array:
    positions = scattered_starts(starts * dimension, dimension)
    for _ in range(_ROUNDS):
        positions, converged = newton_in_logarithms(lambda points, _: residuals(points), positions, _STEPS_A_ROUND)
        is_alive = np.isfinite(positions).all(axis=1)
        positions, converged = positions[is_alive], converged[is_alive]
        _, distinct = np.unique(positions.round(5), axis=0, return_index=True)
        positions, converged = positions[distinct], converged[distinct]
        if converged.all():
            break
    return positions[converged][:_MOST_ROOTS]


def scattered_starts(count: int, dimension: int) -> Array:
    """Logarithms of states: many near 1, many of one size together, some over thirty decades."""
    generator = np.random.default_rng(0)
    spread = generator.choice([1.0, 2.5, 6.0], size=(count, 1))
    level = generator.choice([0.0, 3.0, 12.0], size=(count, 1)) * generator.normal(size=(count, 1))
    return level + spread * generator.normal(size=(count, dimension))


def newton_in_logarithms(residuals: Callable[[Array, Indices], Array], starts: Array, iterations: int) -> NewtonResult:
    """Damped Newton's method, for unknowns that are the logarithms of states and for starts far from any root."""
    return newton(
        by_differences(residuals),
        starts,
        tolerance=_CONVERGED,
        iterations=iterations,
        move=damped(_LONGEST_STEP),
        is_allowed=_is_in_range,
        regularisation=_REGULARISATION,
    )


def _is_in_range(positions: Array) -> Mask:
    return np.abs(positions).max(axis=1) <= _FARTHEST


def polished(residuals: Callable[[Sequence[arb]], list[arb]], guess: Array) -> list[arb] | None:
    """Balls round the root next to the guess, at the working precision. None for a root that rounding made."""
    position, lengths = [arb(float(x)) for x in guess], [arb(1)]
    for iteration in range(_POLISHING_STEPS):
        values = residuals(position)
        if not position:
            return position if all(value.contains(0) for value in values) else None
        if not iteration or not lengths[-1] < _FAST * lengths[-2]:
            slopes, sizes = _scaled_slopes(residuals, position, values)
        if not iteration and not _has_full_rank(slopes):
            return None
        scaled = arb_mat([[value / size] for value, size in zip(values, sizes)])
        try:
            steps = (slopes.transpose() * slopes).solve(slopes.transpose() * scaled, algorithm="approx").entries()
        except ZeroDivisionError:
            return None
        position = [(x - step).mid() for x, step in zip(position, steps)]
        lengths.append(max(abs(step).mid() for step in steps))
        if not all(abs(x - float(start)) < _NEXT_TO for x, start in zip(position, guess)):
            return None
        if lengths[-1] < _SIMPLE_ERROR / 1e5 or all(value.contains(0) for value in values):
            break
    if not all(abs(value) <= _MULTIPLE_ERROR**2 or value.contains(0) for value in scaled.entries()):
        return None
    # Slow convergence marks a multiple root, which is known to far fewer digits.
    return [x + arb(0, _SIMPLE_ERROR if iteration < _QUADRATIC_STEPS else _MULTIPLE_ERROR) for x in position]


def _has_full_rank(slopes: arb_mat) -> bool:
    """Without full rank, a short step and small scaled residuals do not show that a root is near.

    One huge term that two equations share makes their scaled rows equal to every digit, and hides the rest of both.
    Next to a multiple root the rank is still full, since a guess in floating point is not the root itself.
    """
    return not (slopes.transpose() * slopes).det().contains(0)


def _scaled_slopes(
    residuals: Callable[[Sequence[arb]], list[arb]], position: list[arb], values: list[arb]
) -> tuple[arb_mat, list[arb]]:
    """The Jacobian with each row divided by its size, and those sizes. Equations may differ by many decades."""
    shift = arb(2) ** -_SHIFT_BITS
    moved = [residuals([x + shift * (i == k) for k, x in enumerate(position)]) for i in range(len(position))]
    rows = [[(after - value) / shift for after in row] for value, row in zip(values, zip(*moved))]
    sizes = [size if (size := sum(map(abs, row), arb(0)).mid()) > 0 else arb(1) for row in rows]
    return arb_mat([[slope / size for slope in row] for row, size in zip(rows, sizes)]), sizes
