"""Follows one equilibrium from its own parameter values to many other sets at once.

This is natural-parameter continuation along the straight line to each set, with Newton's method as the corrector and
a step that halves when it fails.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.evaluation import array_arithmetic, evaluate
from ecoepi_cli.formula.expression import ZERO, Expr, Sym, sub, substitute
from ecoepi_cli.model.definition import Model
from ecoepi_cli.numerics.newton import Array, Indices, Mask, newton

Columns = Mapping[str, Array]  # for each name, its value in every set

_NEWTON_STEPS, _CONVERGED = 8, 1e-9  # convergence is quadratic, so the error left is about the square of this
_LARGEST_MOVE = 2.0  # a step that changes a state by a greater factor may have jumped to another equilibrium
_SHORTEST_STEP = 2.0**-12  # of the line; a set that needs shorter ones lies beyond a fold or a boundary
_ROUNDS = 200  # enough for a state to change by many orders of magnitude
_SINGULAR = 1e-11  # the reciprocal condition number below which a point counts as one of a continuum


def table(formulas: Sequence[Sequence[Expr]], columns: Columns) -> Array:
    """The matrix of formulas at each set, with the set as the first axis. An undefined entry is NaN or infinite."""
    arithmetic, count = array_arithmetic(), len(next(iter(columns.values())))
    values = np.empty((count, len(formulas), len(formulas[0]) if formulas else 0))
    with np.errstate(all="ignore"):
        for i, row in enumerate(formulas):
            for j, formula in enumerate(row):
                values[:, i, j] = evaluate(formula, columns, arithmetic)
    return values


class Follower:
    """With W the weights of the conserved totals N, it solves f(x) - k W'(W x - N) = 0 for the states present.

    Since W f = 0, that holds just where f = 0 and W x = N. Its Jacobian has the eigenvalues of f on that level, and
    otherwise only negative ones, so it serves for both Newton's method and stability.
    """

    def __init__(self, model: Model, values: Mapping[str, float], point: Mapping[str, float]) -> None:
        self.model, self.values = model, values
        self.present = [i for i, state in enumerate(model.states) if point[state]]
        self.support = [model.states[i] for i in self.present]
        self.start = np.array([point[state] for state in self.support])
        self._rates = [[self.on_face(model.rates[state])] for state in self.support]
        self._slopes = self.slopes([model.rates[state] for state in self.support], self.support)
        self._excesses = [[self.on_face(sub(total.formula, Sym(total.name)))] for total in model.totals]
        weights = [[float(total.weights.get(state, 0)) for state in model.states] for total in model.totals]
        self._weights = np.array(weights).reshape(len(model.totals), len(model.states))
        here = self.columns({name: np.array([value]) for name, value in values.items()}, self.start[None])
        slopes = table(self._slopes, here)[0]
        self._stiffness = np.abs(np.diag(slopes)).max(initial=0) or 1.0  # k, of the size of the model's own rates
        self.is_isolated = not self.support or _is_regular(self._linearised(here)[1][0] * self.start)

    def on_face(self, formula: Expr) -> Expr:
        """With the absent states set to zero."""
        return substitute(formula, {state: ZERO for state in self.model.states if state not in self.support})

    def slopes(self, rates: Sequence[Expr], states: Sequence[str]) -> list[list[Expr]]:
        """The derivative of each rate in each state, on the face."""
        return [[self.on_face(derivative(rate, state)) for state in states] for rate in rates]

    def columns(self, sets: Columns, points: Array) -> Columns:
        """The parameters together with the states that are present."""
        return {**sets, **dict(zip(self.support, points.T))}

    def points(self, sets: Columns) -> Array:
        """A row for each set with the states that are present; NaN where the equilibrium was lost on the way.

        A point of a continuum is not moved, and is lost where it is no longer an equilibrium.
        """
        count = len(next(iter(sets.values())))
        points = np.tile(self.start, (count, 1))
        if not self.is_isolated:
            rates, slopes = self._linearised(self.columns(sets, points))
            is_at_rest = np.abs(rates[..., 0]) <= _CONVERGED * np.abs(slopes) @ self.start
            points = np.where(is_at_rest.all(axis=1, keepdims=True), points, np.nan)
        if not self.is_isolated or not self.support:
            return points
        reached, step = np.zeros(count), np.ones(count)
        for _ in range(_ROUNDS):
            if not len(moving := np.flatnonzero((reached < 1) & (step >= _SHORTEST_STEP))):
                break
            goal = np.minimum(reached[moving] + step[moving], 1)
            between = {name: (1 - goal) * self.values[name] + goal * ends[moving] for name, ends in sets.items()}
            corrected, is_good = self._corrected(between, points[moving])
            points[moving[is_good]], reached[moving[is_good]] = corrected[is_good], goal[is_good]
            step[moving] *= np.where(is_good, 1.5, 0.5)
        points[reached < 1] = np.nan
        return points

    def is_stable(self, columns: Columns) -> Mask:
        """For each set, whether every eigenvalue has a negative real part."""
        slopes = table(self.slopes(list(self.model.rates.values()), self.model.states), columns)
        slopes -= self._stiffness * self._weights.T @ self._weights
        slopes[~np.isfinite(slopes).all(axis=(1, 2))] = 0  # which is not stable
        return np.linalg.eigvals(slopes).real.max(axis=1) < 0

    def _linearised(self, columns: Columns) -> tuple[Array, Array]:
        """The left side of the equation, as a column for each set, and its Jacobian."""
        rates, slopes, weights = (
            table(self._rates, columns),
            table(self._slopes, columns),
            self._weights[:, self.present],
        )
        if self._excesses:
            rates -= self._stiffness * weights.T @ table(self._excesses, columns)
            slopes -= self._stiffness * weights.T @ weights
        return rates, slopes

    def _corrected(self, sets: Columns, starts: Array) -> tuple[Array, Mask]:
        """Where Newton's method leads, and whether it converged close by."""

        def linearise(factors: Array, rows: Indices) -> tuple[Array, Array]:
            """The unknowns are the factors by which the states have changed, so the tolerance is relative."""
            chosen = {name: column[rows] for name, column in sets.items()}
            rates, slopes = self._linearised(self.columns(chosen, factors * starts[rows]))
            return rates[..., 0], slopes * starts[rows, None, :]

        factors, converged = newton(
            linearise, np.ones_like(starts), tolerance=_CONVERGED, iterations=_NEWTON_STEPS, is_allowed=_is_near_one
        )
        return factors * starts, converged


def _is_near_one(factors: Array) -> Mask:
    return (factors.max(axis=1) < _LARGEST_MOVE) & (factors.min(axis=1) > 1 / _LARGEST_MOVE)


def _is_regular(matrix: Array) -> bool:
    """Judged with the rows scaled alike, since rates differ widely in size."""
    sizes = np.abs(matrix).max(axis=1, keepdims=True)
    return bool(np.isfinite(sizes).all() and sizes.all() and 1 / np.linalg.cond(matrix / sizes) > _SINGULAR)
