"""Looks for the positive roots of a system by Newton's method from many starts. It can miss some, and proves nothing.

The unknowns are the logarithms of the states, so that the states stay positive and may be of any size. Floating point
gives guesses. Each guess is then polished at high precision, which also rejects those that only rounding made.
"""

from collections.abc import Callable, Sequence

import numpy as np
from flint import arb, arb_mat, ctx

from ecoepi_cli.algebra.elimination import EliminationBranch
from ecoepi_cli.algebra.polynomials import value_at
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.evaluation import array_arithmetic
from ecoepi_cli.numerics.arrays import Array, Indices, Mask
from ecoepi_cli.numerics.differences import by_differences
from ecoepi_cli.numerics.newton import NewtonResult, damped, newton
from ecoepi_cli.theory.system import BALLS, PRECISION_BITS, ApproximatePoint, RingValues, Symbols, positive_terms

BallResiduals = Callable[[Sequence[arb]], list[arb]]

# The search in floating point. Lengths are in the logarithms of the states.
_STARTS = 240  # for each unknown, on the equations as they are
_QUOTIENT_STARTS = 60  # for each unknown, on log(gains/losses) = 0, which converges from farther away
_ROUNDS = 7  # after each round, starts that have met or failed are dropped
_STEPS_PER_ROUND = 10  # enough to converge from near a root
_MOST_ROOTS = 120  # more than this means a continuum
_LONGEST_STEP = 1.5  # so that no state changes by more than a factor of about 4.5 at once
_LARGEST_LOGARITHM = 200  # a product of a few such states would overflow
_CONVERGED = 1e-5  # the last step; the error that is left is about its square
_MERGING_DECIMALS = 5  # iterates that agree to so many decimals have met
_REGULARISATION = 1e-15  # just above rounding, so that a singular Jacobian does not end the iteration
_SPREADS = (1.0, 2.5, 6.0)  # standard deviations between one start's states, which may be alike or decades apart
_LEVELS = (0.0, 3.0, 12.0)  # standard deviations of their common size, since states may be shares or head counts

# Polishing
_POLISHING_STEPS = 200  # at a multiple root, each step gains one bit or less
_QUADRATIC_STEPS = 15  # a simple root needs far fewer
_SIMPLE_ERROR = 1e-45  # allowed for in a simple root
_MULTIPLE_ERROR = 1e-15  # allowed for in a multiple root
_LAST_STEP = _SIMPLE_ERROR / 1e5  # well below the error that is allowed for
_FARTHEST_FROM_GUESS = 0.01  # an iterate that moves farther is heading for another root
_DIFFERENCE_BITS = 120  # differences over 2^-120 leave 36 digits of each derivative
_FAST_CONVERGENCE = 1e-6  # while each step is this much shorter than the last, the old Jacobian will do
_SAME_ROOT = 1e-12  # above the error of a multiple root


def search_for_roots(symbols: Symbols, problem: EliminationBranch) -> list[ApproximatePoint]:
    """Searches for isolated positive roots.

    Args:
        symbols: the ring of the equations, which may hold atoms.
        problem: the unknowns, the equations, which hold no parameter, and the polynomials that must not vanish.

    Returns:
        The roots that were found. There may be others.

    >>> from ecoepi_cli.algebra.elimination import PolynomialEquation
    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> symbols = Symbols(["x"], room=1)
    >>> equation = PolynomialEquation(symbols.ratio(parse_expression("x*exp(x) - 1")).numerator)
    >>> (root,) = search_for_roots(symbols, EliminationBranch((0,), (equation,), ()))
    >>> round(float(root.ball(symbols.generators["x"])), 6)
    0.567143
    """
    if problem.unknowns and not problem.polys:
        return []  # with no equation, no root is isolated
    equations = _EquationsInLogarithms(symbols, problem)
    guesses = _all_guesses(equations)
    points = []
    with ctx.workprec(PRECISION_BITS):
        for root in _distinct_polished_roots(equations.in_balls, guesses):
            points.append(ApproximatePoint(symbols, dict(zip(problem.unknowns, map(arb.exp, root)))))
    return [point for point in points if _is_allowed(point, problem)]


class _EquationsInLogarithms:
    """The residuals, as functions of the logarithms of the unknowns. An array has one point to a row."""

    def __init__(self, symbols: Symbols, problem: EliminationBranch) -> None:
        self.symbols = symbols
        self.unknowns = problem.unknowns
        self.polys = problem.polys
        self.gains_and_losses = [(positive_terms(poly), positive_terms(-poly)) for poly in self.polys]
        self._arithmetic = array_arithmetic()

    def in_floats(self, logarithms: Array) -> Array:
        values = self._array_values(logarithms)
        zeros = 0 * logarithms[:, 0]  # added so that a constant becomes a column too
        return np.stack([value_at(poly, values, float) + zeros for poly in self.polys], axis=1)

    def log_gains_over_losses(self, logarithms: Array) -> Array:
        """Returns log(gains/losses) for each equation, which is free of scale.

        An equation's gains are its positive terms, and its losses are its negative terms without their sign.
        Near a face, the plain residuals fall fastest by heading for that face, past any root on the way.
        """
        values = self._array_values(logarithms)
        zeros = 0 * logarithms[:, 0]
        columns = []
        for gains, losses in self.gains_and_losses:
            quotient = value_at(gains, values, float) / value_at(losses, values, float)
            columns.append(np.log(quotient + zeros))
        return np.stack(columns, axis=1)

    def in_balls(self, logarithms: Sequence[arb]) -> list[arb]:
        values = RingValues(self.symbols, dict(zip(self.unknowns, map(arb.exp, logarithms))), BALLS)
        return [value_at(poly, values, arb) for poly in self.polys]

    def _array_values(self, logarithms: Array) -> RingValues:
        return RingValues(self.symbols, dict(zip(self.unknowns, np.exp(logarithms.T))), self._arithmetic)


def _all_guesses(equations: _EquationsInLogarithms) -> list[Array]:
    dimension = len(equations.unknowns)
    if dimension == 0:
        return [np.zeros(0)]
    guesses = list(_converged_starts(equations.in_floats, _STARTS, dimension))
    if not all(gains and losses for gains, losses in equations.gains_and_losses):
        return guesses
    new_guesses = []
    for guess in _converged_starts(equations.log_gains_over_losses, _QUOTIENT_STARTS, dimension):
        if not any(np.abs(guess - known).max() < _CONVERGED for known in guesses):
            new_guesses.append(guess)
    return guesses + new_guesses


def _converged_starts(residuals: Callable[[Array], Array], starts_per_unknown: int, dimension: int) -> Array:
    iterates = scattered_starts(starts_per_unknown * dimension, dimension)
    for _ in range(_ROUNDS):
        iterates, converged = newton_in_logarithms(lambda points, _: residuals(points), iterates, _STEPS_PER_ROUND)
        is_finite = np.isfinite(iterates).all(axis=1)
        iterates = iterates[is_finite]
        converged = converged[is_finite]
        _, distinct = np.unique(iterates.round(_MERGING_DECIMALS), axis=0, return_index=True)
        iterates = iterates[distinct]
        converged = converged[distinct]
        if converged.all():
            break
    return iterates[converged][:_MOST_ROOTS]


def _distinct_polished_roots(residuals: BallResiduals, guesses: Sequence[Array]) -> list[list[arb]]:
    roots: list[list[arb]] = []
    for guess in guesses:
        root = polish_root(residuals, guess)
        if root is not None and not any(_are_same(root, known) for known in roots):
            roots.append(root)
    return roots


def _are_same(first: Sequence[arb], second: Sequence[arb]) -> bool:
    return all(abs(a - b) < _SAME_ROOT for a, b in zip(first, second))


def _is_allowed(point: ApproximatePoint, problem: EliminationBranch) -> bool:
    return all(point.ball(Ratio(poly)).is_finite() and point.sign(poly) for poly in problem.nonzero)


def scattered_starts(count: int, dimension: int) -> Array:
    """Returns the logarithms of `count` points, one to a row, and the same ones at every call.

    Many points have their states near 1, and many have them all of some other size. Together they span some thirty
    decades.
    """
    generator = np.random.default_rng(0)
    spread = generator.choice(_SPREADS, size=(count, 1))
    common_level = generator.choice(_LEVELS, size=(count, 1)) * generator.normal(size=(count, 1))
    return common_level + spread * generator.normal(size=(count, dimension))


def newton_in_logarithms(residuals: Callable[[Array, Indices], Array], starts: Array, iterations: int) -> NewtonResult:
    """Runs damped Newton's method, for unknowns that are the logarithms of states and for starts far from any root.

    `residuals` gets the points that are still iterating, and the rows of `starts` from which they came.
    """
    return newton(
        by_differences(residuals),
        starts,
        tolerance=_CONVERGED,
        iterations=iterations,
        move=damped(_LONGEST_STEP),
        is_allowed=_is_in_range,
        regularisation=_REGULARISATION,
    )


def _is_in_range(logarithms: Array) -> Mask:
    return np.abs(logarithms).max(axis=1) <= _LARGEST_LOGARITHM


def polish_root(residuals: BallResiduals, guess: Array) -> list[arb] | None:
    """Refines a guess by the Gauss-Newton method, at the working precision.

    Returns:
        Balls round the root next to the guess, or None if none is found there. Their radius is an allowance for the
        error, and not a proved bound.
    """
    point = [arb(float(x)) for x in guess]
    values = residuals(point)
    if not point:
        return point if _may_all_be_zero(values) else None
    jacobian, row_sizes = _scaled_jacobian(residuals, point, values)
    if not _has_full_rank(jacobian):
        return None

    previous_length = arb(1)
    for iteration in range(1, _POLISHING_STEPS + 1):
        scaled_values = [value / size for value, size in zip(values, row_sizes)]
        step = _least_squares_step(jacobian, scaled_values)
        if step is None:
            return None
        point = [(x - change).mid() for x, change in zip(point, step)]
        if not _is_near(point, guess):
            return None
        length = max(abs(change).mid() for change in step)
        if length < _LAST_STEP or _may_all_be_zero(values) or iteration == _POLISHING_STEPS:
            break
        values = residuals(point)
        if not length < _FAST_CONVERGENCE * previous_length:
            jacobian, row_sizes = _scaled_jacobian(residuals, point, values)
        previous_length = length

    if not all(map(_is_negligible, scaled_values)):
        return None
    # Slow convergence marks a multiple root, which is known to far fewer digits.
    error = _SIMPLE_ERROR if iteration <= _QUADRATIC_STEPS else _MULTIPLE_ERROR
    return [x + arb(0, error) for x in point]


def _may_all_be_zero(values: Sequence[arb]) -> bool:
    return all(value.contains(0) for value in values)


def _is_negligible(residual: arb) -> bool:
    """At a double root, the residual is about the square of the error."""
    return abs(residual) <= _MULTIPLE_ERROR**2 or residual.contains(0)


def _is_near(point: Sequence[arb], guess: Array) -> bool:
    return all(abs(x - float(start)) < _FARTHEST_FROM_GUESS for x, start in zip(point, guess))


def _least_squares_step(jacobian: arb_mat, values: Sequence[arb]) -> list[arb] | None:
    """Solves the normal equations, since there may be more equations than unknowns."""
    column = arb_mat([[value] for value in values])
    try:
        step = (jacobian.transpose() * jacobian).solve(jacobian.transpose() * column, algorithm="approx")
    except ZeroDivisionError:
        return None
    return step.entries()


def _has_full_rank(jacobian: arb_mat) -> bool:
    """Without full rank, a short step and small scaled residuals do not show that a root is near.

    One huge term that two equations share makes their scaled rows equal to every digit, and hides the rest of both.
    Next to a multiple root the rank is still full, since a guess in floating point is not the root itself.
    """
    return not (jacobian.transpose() * jacobian).det().contains(0)


def _scaled_jacobian(residuals: BallResiduals, point: list[arb], values: list[arb]) -> tuple[arb_mat, list[arb]]:
    """Returns the Jacobian with each row divided by its size, and the sizes. Equations may differ by many decades."""
    shift = arb(2) ** -_DIFFERENCE_BITS
    columns = []
    for position in range(len(point)):
        shifted = list(point)
        shifted[position] += shift
        columns.append([(after - before) / shift for before, after in zip(values, residuals(shifted))])

    rows = []
    sizes = []
    for row in zip(*columns):
        size = sum(map(abs, row), arb(0)).mid()
        if not size > 0:
            size = arb(1)
        sizes.append(size)
        rows.append([derivative / size for derivative in row])
    return arb_mat(rows), sizes
