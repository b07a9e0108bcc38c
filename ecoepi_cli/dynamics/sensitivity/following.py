"""Follows one equilibrium from its own parameter values to many other parameter sets at once.

This is natural-parameter continuation along the straight line to each set, with Newton's method as the corrector and
a step that halves when it fails.

Conserved totals would make the Jacobian of the rates f singular. So, with W for the weights of the totals N, the
equation solved is f(x) - k W^T (W x - N) = 0. The new term pulls each total back to its value, at a rate k > 0. Since
W f = 0, the equation holds just where f = 0 and W x = N. Its Jacobian has the eigenvalues of f's on that level set, and
otherwise only negative ones, so it serves for stability too.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.evaluation import array_arithmetic, evaluate
from ecoepi_cli.formula.expression import ZERO, Expr, Sym, sub, substitute
from ecoepi_cli.model.definition import Model
from ecoepi_cli.numerics.arrays import Array, Indices, Mask
from ecoepi_cli.numerics.eigenvalues import is_linearly_stable
from ecoepi_cli.numerics.newton import newton

Columns = Mapping[str, Array]  # for each name, its value in every parameter set

_NEWTON_STEPS = 8  # a corrector that needs more has started too far away
_CONVERGED = 1e-9  # convergence is quadratic, so the error left is about the square of this
_AT_REST = 1e-9  # of the size of a rate's terms: a smaller rate is taken for zero
_LARGEST_MOVE = 2.0  # a step that changes a state by a greater factor may have jumped to another equilibrium
_STEP_SHRINKAGE = 0.5  # after a failure
_STEP_GROWTH = 1.5  # after a success; it is below 2, so that successes and failures in turn shorten the step
_SHORTEST_STEP = 2.0**-12  # of the line; a set that needs shorter ones lies beyond a fold or a boundary
_MOST_STEPS = 200  # enough for a state to change by many orders of magnitude
_SINGULAR = 1e-11  # the reciprocal condition number below which a point counts as one of a continuum


def count_sets(columns: Columns) -> int:
    """Returns the number of parameter sets."""
    return len(next(iter(columns.values())))


def evaluate_for_each_set(formulas: Sequence[Sequence[Expr]], columns: Columns) -> Array:
    """Returns the matrix of formulas at each set, with the set as the first axis. An undefined entry is not finite."""
    arithmetic = array_arithmetic()
    width = len(formulas[0]) if formulas else 0
    values = np.empty((count_sets(columns), len(formulas), width))
    with np.errstate(all="ignore"):
        for i, row in enumerate(formulas):
            for j, formula in enumerate(row):
                values[:, i, j] = evaluate(formula, columns, arithmetic)
    return values


class ParameterSetFollower:
    """Follows the equilibrium `point` of the model at `values`. The states that are zero there stay zero."""

    def __init__(self, model: Model, values: Mapping[str, float], point: Mapping[str, float]) -> None:
        self.model = model
        self.values = values
        self._present = [i for i, state in enumerate(model.states) if point[state]]
        self.support = [model.states[i] for i in self._present]
        self._absent = [state for state in model.states if not point[state]]
        self._start = np.array([point[state] for state in self.support])

        rates = [model.rates[state] for state in self.support]
        self._rates = [[self._on_face(rate)] for rate in rates]
        self._jacobian = self.jacobian(rates, self.support)
        self._total_errors = [[self._on_face(sub(total.formula, Sym(total.name)))] for total in model.totals]
        self._weights = _weights_of_totals(model)

        first_set = {name: np.array([value]) for name, value in values.items()}
        at_start = self.with_states(first_set, self._start[None])
        jacobian = evaluate_for_each_set(self._jacobian, at_start)[0]
        self._restoring_rate = np.abs(np.diag(jacobian)).max(initial=0) or 1.0  # k, as fast as the model's own rates
        self.is_isolated = True
        if self.support:
            _, jacobians = self._linearise(at_start)
            self.is_isolated = _is_regular(jacobians[0] * self._start)

    def jacobian(self, rates: Sequence[Expr], states: Sequence[str]) -> list[list[Expr]]:
        """Returns the derivative of each rate in each state, with the absent states set to zero.

        The absent states that are not among `states` are set to zero first, which gives a meaning at a 0/0 point too.
        """
        bystanders = [state for state in self._absent if state not in states]
        rows = []
        for rate in rates:
            restricted = _set_to_zero(rate, bystanders)
            rows.append([self._on_face(derivative(restricted, state)) for state in states])
        return rows

    def with_states(self, sets: Columns, points: Array) -> Columns:
        """Returns the parameters together with the states that are present."""
        return {**sets, **dict(zip(self.support, points.T))}

    def follow_to(self, sets: Columns) -> Array:
        """Returns a row for each set with the states that are present, or with NaN if the equilibrium was lost.

        A point of a continuum is not moved, and is lost where it is no longer an equilibrium.
        """
        count = count_sets(sets)
        points = np.tile(self._start, (count, 1))
        if not self.is_isolated:
            rates, jacobians = self._linearise(self.with_states(sets, points))
            tolerances = _AT_REST * np.abs(jacobians) @ self._start  # |J| x has about the size of the terms
            is_at_rest = np.abs(rates[..., 0]) <= tolerances
            return np.where(is_at_rest.all(axis=1, keepdims=True), points, np.nan)
        if not self.support:
            return points

        reached = np.zeros(count)  # the share of its line that each set has covered
        steps = np.ones(count)
        for _ in range(_MOST_STEPS):
            moving = np.flatnonzero((reached < 1) & (steps >= _SHORTEST_STEP))
            if not len(moving):
                break
            goals = np.minimum(reached[moving] + steps[moving], 1)
            between = {name: (1 - goals) * self.values[name] + goals * ends[moving] for name, ends in sets.items()}
            corrected, converged = self._correct(between, points[moving])
            points[moving[converged]] = corrected[converged]
            reached[moving[converged]] = goals[converged]
            steps[moving] *= np.where(converged, _STEP_GROWTH, _STEP_SHRINKAGE)
        points[reached < 1] = np.nan
        return points

    def is_stable(self, columns: Columns) -> Mask:
        """Returns for each set of parameters and states whether every eigenvalue has a negative real part."""
        formulas = self.jacobian(list(self.model.rates.values()), self.model.states)
        jacobians = evaluate_for_each_set(formulas, columns)
        jacobians -= self._restoring_rate * self._weights.T @ self._weights
        is_undefined = ~np.isfinite(jacobians).all(axis=(1, 2))
        jacobians[is_undefined] = 0  # which is not stable
        return is_linearly_stable(jacobians)

    def _on_face(self, formula: Expr) -> Expr:
        return _set_to_zero(formula, self._absent)

    def _linearise(self, columns: Columns) -> tuple[Array, Array]:
        """Returns the left side of the equation, as a column for each set, and its Jacobian."""
        rates = evaluate_for_each_set(self._rates, columns)
        jacobians = evaluate_for_each_set(self._jacobian, columns)
        if self._total_errors:
            weights = self._weights[:, self._present]
            rates -= self._restoring_rate * weights.T @ evaluate_for_each_set(self._total_errors, columns)
            jacobians -= self._restoring_rate * weights.T @ weights
        return rates, jacobians

    def _correct(self, sets: Columns, starts: Array) -> tuple[Array, Mask]:
        """Returns where Newton's method leads, and whether it converged within _LARGEST_MOVE of its start."""

        def linearise(factors: Array, rows: Indices) -> tuple[Array, Array]:
            """The unknowns are the factors by which the states have changed, so the tolerance is relative."""
            chosen = {name: column[rows] for name, column in sets.items()}
            rates, jacobians = self._linearise(self.with_states(chosen, factors * starts[rows]))
            return rates[..., 0], jacobians * starts[rows, None, :]

        factors, converged = newton(
            linearise, np.ones_like(starts), tolerance=_CONVERGED, iterations=_NEWTON_STEPS, is_allowed=_is_near_one
        )
        return factors * starts, converged


def _set_to_zero(formula: Expr, states: Sequence[str]) -> Expr:
    """One state at a time, so that x*y/(x + y) becomes zero. Raises InputError if the formula is still undefined."""
    for state in states:
        try:
            formula = substitute(formula, {state: ZERO})
        except ZeroDivisionError:
            message = f"the equilibrium cannot be followed: a rate or its derivative is undefined at {state} = 0"
            raise InputError(message, None, "Choose another quantity with --of, or equilibrium with --at.") from None
    return formula


def _weights_of_totals(model: Model) -> Array:
    weights = np.zeros((len(model.totals), len(model.states)))
    for i, total in enumerate(model.totals):
        weights[i] = [float(total.weights.get(state, 0)) for state in model.states]
    return weights


def _is_near_one(factors: Array) -> Mask:
    return (factors.max(axis=1) < _LARGEST_MOVE) & (factors.min(axis=1) > 1 / _LARGEST_MOVE)


def _is_regular(matrix: Array) -> bool:
    """The rows are first scaled alike, since rates differ widely in size."""
    sizes = np.abs(matrix).max(axis=1, keepdims=True)
    if not np.isfinite(sizes).all() or not sizes.all():
        return False
    return bool(1 / np.linalg.cond(matrix / sizes) > _SINGULAR)
