"""Newton's method for a periodic orbit, its period and one parameter, by collocation.

With time scaled by the period T, a cycle solves u' = T f(u, p) and u(0) = u(1). Collocation asks a piecewise polynomial
to satisfy that equation at the nodes of a mesh. The unknowns are the positions at the nodes, log T and p, so two more
equations are needed:

- The phase condition picks one of the cycle's shifts in time. It makes the correction orthogonal to u' of the guess.
- A plane through the guess picks one cycle of the branch. With the branch's tangent as its normal, this is a step of
  pseudo-arclength continuation. With the parameter's axis as its normal, p stays fixed.

Each iteration first solves within every step, for how its nodes respond to a change in its start, in log T and in p,
and to the residual. What remains is a small system in the starts of the steps, log T and p. This is called
condensation. See Doedel, Keller and Kernevez, Int. J. Bifurcation and Chaos 1 (1991) 745-772; and Kuznetsov, Elements
of Applied Bifurcation Theory, section 10.3.

Throughout this package, `scale` is the change of the parameter that counts as a distance of 1.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.limit_cycles.mesh import RADAU, Mesh, at_step_starts
from ecoepi_cli.dynamics.simulation import FaceField, LinearisedRates
from ecoepi_cli.numerics.arrays import Array, Indices

_CONVERGED = 2e-7  # the last correction; what is left is about its square
_MOST_ITERATIONS = 8  # a guess that needs more is better replaced by a shorter step
_MOST_DENSE_UNKNOWNS = 450  # up to here, a dense solve is quicker than loading a sparse one


@dataclass(frozen=True)
class ClosedCurve:
    """A curve on a mesh, with a period and a value of the parameter; or a direction in which all three change."""

    mesh: Mesh
    positions: Array  # [step, node, state]
    log_period: float
    value: float

    @property
    def durations(self) -> Array:
        """How long each step lasts, in the model's own time."""
        return np.exp(self.log_period) * self.mesh.widths

    @property
    def amplitude(self) -> float:
        """The widest range that an entry of the position covers."""
        return np.ptp(self.positions, axis=(0, 1)).max()

    def plus(self, other: ClosedCurve, factor: float) -> ClosedCurve:
        """Returns this curve plus a multiple of another on the same mesh."""
        positions = self.positions + factor * other.positions
        log_period = self.log_period + factor * other.log_period
        value = self.value + factor * other.value
        return ClosedCurve(self.mesh, positions, float(log_period), float(value))

    def minus(self, other: ClosedCurve) -> ClosedCurve:
        return self.plus(other, -1)

    def times(self, factor: float) -> ClosedCurve:
        return ClosedCurve(self.mesh, factor * self.positions, factor * self.log_period, factor * self.value)

    def dot(self, other: ClosedCurve, scale: float) -> float:
        """Returns the inner product, in which the positions enter by their integral over the period."""
        integral = float((self.mesh.weights * self.positions * other.positions).sum())
        return integral + self.log_period * other.log_period + self.value * other.value / scale**2

    def normalised(self, scale: float) -> ClosedCurve:
        return self.times(self.dot(self, scale) ** -0.5)

    def at_times(self, times: Array) -> Array:
        """Returns the positions at these shares of the period."""
        return self.mesh.interpolate(self.positions, times)

    def on(self, mesh: Mesh) -> ClosedCurve:
        """Returns the same curve on another mesh."""
        if mesh is self.mesh:
            return self
        return ClosedCurve(mesh, self.at_times(mesh.times), self.log_period, self.value)

    def shift_difference(self, turns: int = 2) -> Array:
        """Returns u(t) - u(t + 1/turns), which vanishes for an equilibrium and for a cycle run `turns` times."""
        return self.positions - self.at_times(self.mesh.times + 1 / turns)

    def parameter_direction(self) -> ClosedCurve:
        """Returns the direction in which the parameter alone changes."""
        return ClosedCurve(self.mesh, 0 * self.positions, 0.0, 1.0)


class CollocationSolution(NamedTuple):
    """A cycle, with what the last iteration learnt about its neighbourhood."""

    curve: ClosedCurve
    tangent: ClosedCurve  # to the branch, of length 1
    linearised: LinearisedRates  # the rates and their derivatives at the nodes
    # As [step, node, state, cause]. The causes are each state at the step's start, log T, p and the residual.
    responses: Array
    last_correction: float
    iterations: int

    @property
    def transfer_matrices(self) -> Array:
        """For each step, the matrix that carries a disturbance from its start to its end."""
        size = self.curve.positions.shape[-1]
        return self.responses[:, -1, :, :size]


class _Constraints(NamedTuple):
    """The two further equations: the phase condition, and the plane."""

    on_nodes: Array  # the weights that each gives to the positions
    plane_on_period_and_parameter: Array


def solve_by_collocation(
    field: FaceField, guess: ClosedCurve, normal: ClosedCurve, scale: float
) -> CollocationSolution | None:
    """Returns the cycle in the plane through the guess with this normal, or None if Newton's method fails."""
    constraints = _constraints(guess, normal, scale)
    curve = guess
    last_correction = np.inf
    for iteration in range(1, _MOST_ITERATIONS + 1):
        linearised = field.linearised(curve.positions, [curve.value])
        try:
            responses = _responses(curve, linearised, scale)
            matrix, right_sides = _condensed_system(responses, constraints)
            for_newton, for_tangent = matrix.solve(right_sides).T
        except (np.linalg.LinAlgError, RuntimeError):
            return None
        step = _expand(curve.mesh, responses, for_newton, scale, residual_weight=1.0)
        correction = max(float(np.abs(step.positions).max()), abs(step.log_period), abs(step.value) / scale)
        # The first corrections need only be of a sane size. Later ones must not grow much.
        limit = 2 * last_correction if iteration > 2 else 10 + np.abs(curve.positions).max()
        if not correction < limit:
            return None
        curve = curve.plus(step, 1)
        last_correction = correction
        if correction < _CONVERGED:
            tangent = _expand(curve.mesh, responses, for_tangent, scale).normalised(scale)
            return CollocationSolution(curve, tangent, linearised, responses, correction, iteration)
    return None


def crossing_direction(solution: CollocationSolution, scale: float) -> ClosedCurve:
    """Returns the direction of the other branch where two cross: the null vector of the condensed system there."""
    matrix, _ = _condensed_system(solution.responses, _constraints(solution.curve, solution.tangent, scale))
    direction = _expand(solution.tangent.mesh, solution.responses, matrix.null_vector(), scale)
    return direction.normalised(scale)


def period_doubling_start(solution: CollocationSolution) -> tuple[ClosedCurve, ClosedCurve]:
    """Returns the cycle run twice, and the disturbance that changes sign with each turn, at a multiplier of -1."""
    curve = solution.curve
    steps, _, size = curve.positions.shape
    signs_of_next_start = np.ones((steps, size))
    signs_of_next_start[-1] = -1  # after the last step comes minus the first
    entries = np.append(-solution.transfer_matrices, signs_of_next_start)
    rows, columns = _sparsity_pattern(steps, size)
    without_borders = _SparseMatrix(steps * size, rows[: len(entries)], columns[: len(entries)], entries)
    at_starts = without_borders.null_vector().reshape(-1, 1, size, 1)
    disturbance = (solution.responses[..., :size] @ at_starts)[..., 0]

    mesh = curve.mesh.twice_round()
    twice = ClosedCurve(mesh, np.concatenate([curve.positions] * 2), curve.log_period + np.log(2), curve.value)
    direction = ClosedCurve(mesh, np.concatenate([disturbance, -disturbance]), 0.0, 0.0)
    return twice, direction.normalised(1.0)


def _slopes(positions: Array) -> Array:
    """The derivative at each node, times the step's length. Taking differences keeps the digits of a small cycle."""
    return RADAU.from_nodes @ (positions - at_step_starts(positions)[:, None])


def _constraints(guess: ClosedCurve, normal: ClosedCurve, scale: float) -> _Constraints:
    phase = RADAU.weights[:, None] * _slopes(guess.positions)
    plane = guess.mesh.weights * normal.positions
    on_nodes = np.stack([phase / np.abs(phase).sum(), plane])
    return _Constraints(on_nodes, np.array([normal.log_period, normal.value / scale]))


def _responses(curve: ClosedCurve, linearised: LinearisedRates, scale: float) -> Array:
    """Solves the linearised collocation equations within each step, for each cause."""
    durations = curve.durations[:, None, None]
    by_log_period = durations * linearised.rates
    by_parameter = durations * scale * linearised.by_parameter[..., 0]
    residual = by_log_period - _slopes(curve.positions)
    forcing = np.stack([by_log_period, by_parameter, residual], axis=-1)
    return RADAU.solve_linear(durations[..., None] * linearised.by_position, forcing)


class _SparseMatrix(NamedTuple):
    size: int
    rows: Indices
    columns: Indices
    entries: Array

    def solve(self, right_sides: Array) -> Array:
        """Raises LinAlgError or RuntimeError if the matrix is singular."""
        if self.size <= _MOST_DENSE_UNKNOWNS:
            dense = np.zeros((self.size, self.size))
            dense[self.rows, self.columns] = self.entries
            return np.asarray(np.linalg.solve(dense, right_sides), dtype=float)
        from scipy.sparse import csc_matrix
        from scipy.sparse.linalg import splu

        sparse = csc_matrix((self.entries, (self.rows, self.columns)), (self.size, self.size))
        return splu(sparse).solve(right_sides)

    def null_vector(self) -> Array:
        """In a nearly singular matrix, this dominates the solution for any right side that has no pattern."""
        right_side = np.sin(np.arange(1.0, self.size + 1) ** 2)
        return self.solve(right_side[:, None])[:, 0]


def _condensed_system(responses: Array, constraints: _Constraints) -> tuple[_SparseMatrix, Array]:
    """The equations for the changes x[j] of the steps' starts, of log T and of p.

    Each step must end where the next starts: x[j + 1] - A[j] x[j] - (its response to log T and p) = (its response to
    the residual). The two constraints follow. There are two right sides: one for Newton's step, one for the tangent.
    """
    steps, _, size, causes = responses.shape
    count = steps * size
    at_ends = responses[:, -1]
    transfer_matrices = at_ends[..., :size]
    ends_by_period_and_parameter = at_ends[..., size : size + 2].reshape(count, 2).T

    weights = constraints.on_nodes.reshape(2, steps, 1, -1)
    constraints_by_cause = (weights @ responses.reshape(steps, -1, causes))[:, :, 0]
    constraints_by_starts = constraints_by_cause[..., :size]
    totals = constraints_by_cause[..., size:].sum(axis=1)  # by log T, by p and by the residual
    totals[1, :2] += constraints.plane_on_period_and_parameter

    parts = (-transfer_matrices, np.ones(count), -ends_by_period_and_parameter, constraints_by_starts, totals[:, :2])
    entries = np.concatenate([part.ravel() for part in parts])
    rows, columns = _sparsity_pattern(steps, size)

    right_sides = np.zeros((count + 2, 2))
    right_sides[:count, 0] = at_ends[..., -1].ravel()
    right_sides[count:, 0] = -totals[:, 2]
    right_sides[-1, 1] = 1  # the tangent solves every linearised equation but that of the plane
    return _SparseMatrix(count + 2, rows, columns, entries), right_sides


@lru_cache(maxsize=8)
def _sparsity_pattern(steps: int, size: int) -> tuple[Indices, Indices]:
    """The rows and the columns of the condensed system's entries, in the order in which it lists them."""
    count = steps * size
    starts = np.arange(count)
    starts_twice = np.tile(starts, 2)
    last_two = np.repeat([count, count + 1], count)

    transfer_matrices = np.repeat(starts, size), np.repeat(starts.reshape(steps, size), size, axis=0).ravel()
    next_starts = starts, (starts + size) % count
    last_columns = starts_twice, last_two
    last_rows = last_two, starts_twice
    corner = count + np.array([0, 0, 1, 1]), count + np.array([0, 1, 0, 1])
    rows, columns = zip(transfer_matrices, next_starts, last_columns, last_rows, corner)
    return np.concatenate(rows), np.concatenate(columns)


def _expand(mesh: Mesh, responses: Array, changes: Array, scale: float, residual_weight: float = 0.0) -> ClosedCurve:
    """Takes a solution of the condensed system to the changes at every node."""
    steps = len(mesh)
    causes = np.empty((steps, responses.shape[-1]))
    causes[:, :-3] = changes[:-2].reshape(steps, -1)
    causes[:, -3:-1] = changes[-2:]
    causes[:, -1] = residual_weight
    at_nodes = responses.reshape(steps, -1, responses.shape[-1]) @ causes[..., None]
    return ClosedCurve(mesh, at_nodes.reshape(responses.shape[:-1]), float(changes[-2]), float(changes[-1]) * scale)
