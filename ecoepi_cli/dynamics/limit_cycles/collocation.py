"""Newton's method for a periodic orbit, its period and one parameter, by collocation.

An integral condition fixes the phase, and a plane across the branch fixes the parameter (Doedel, Keller and
Kernevez, Int. J. Bifurcation and Chaos 1 (1991) 745-772; Kuznetsov, Elements of Applied Bifurcation Theory, 10.3).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.limit_cycles.mesh import RADAU, Mesh, starts
from ecoepi_cli.dynamics.simulation import Array, FaceField, Linearised

_CONVERGED = 2e-7  # the last correction; what is left is about its square
_ITERATIONS = 8
_DENSE = 450  # unknowns, up to which a dense solve is quicker than loading a sparse one


@dataclass(frozen=True)
class Loop:
    """A closed curve with its period and parameter value, or a direction in which all three change."""

    mesh: Mesh
    curve: Array
    log_period: float
    value: float

    def plus(self, other: Loop, times: float) -> Loop:
        curve, log_period = self.curve + times * other.curve, self.log_period + times * other.log_period
        return Loop(self.mesh, curve, float(log_period), float(self.value + times * other.value))

    def times(self, factor: float) -> Loop:
        return Loop(self.mesh, factor * self.curve, factor * self.log_period, factor * self.value)

    def dot(self, other: Loop, unit: float) -> float:
        """The inner product in which a change of `unit` in the parameter has length 1."""
        along = float((self.mesh.weights * self.curve * other.curve).sum())
        return along + self.log_period * other.log_period + self.value * other.value / unit**2

    def normalised(self, unit: float) -> Loop:
        return self.times(self.dot(self, unit) ** -0.5)

    def on(self, mesh: Mesh) -> Loop:
        return self if mesh is self.mesh else Loop(mesh, self.mesh.at(self.curve, mesh.times), *self.numbers)

    @property
    def numbers(self) -> tuple[float, float]:
        return self.log_period, self.value

    def odd_part(self, turns: int = 2) -> Array:
        """Returns u(t) - u(t + 1/turns), which vanishes for an equilibrium and for a cycle run `turns` times."""
        return self.curve - self.mesh.at(self.curve, self.mesh.times + 1 / turns)

    def parameter_only(self) -> Loop:
        """Returns the direction in which the parameter alone changes."""
        return Loop(self.mesh, 0 * self.curve, 0.0, 1.0)


class Solved(NamedTuple):
    """A cycle, with what the last iteration learnt about its neighbourhood."""

    loop: Loop
    tangent: Loop  # to the branch, of length 1
    linearised: Linearised
    responses: Array  # of each node to its step's start, the log period, the parameter and the residual
    correction: float
    iterations: int


def corrected(field: FaceField, guess: Loop, across: Loop, unit: float, iterations: int = _ITERATIONS) -> Solved | None:
    """Returns the cycle on the plane through `guess` that is normal to `across`; None if Newton's method fails."""
    loop, previous = guess, np.inf
    borders = _borders(guess, across)
    last_row = np.array([across.log_period, across.value / unit])
    for iteration in range(1, iterations + 1):
        linearised = field.linearised(loop.curve, [loop.value])
        lengths = (np.exp(loop.log_period) * loop.mesh.widths)[:, None, None]
        advance = lengths * linearised.rates
        forcing = [advance, lengths * unit * linearised.by_parameter[..., 0], advance - _slopes(loop.curve)]
        try:
            responses = RADAU.responses(lengths[..., None] * linearised.by_state, np.stack(forcing, axis=-1))
            changes = _solved(responses, borders, last_row)
        except (np.linalg.LinAlgError, RuntimeError):
            return None
        step = _spread(loop.mesh, responses, changes[:, 0], unit, with_residual=True)
        correction = max(float(np.abs(step.curve).max()), abs(step.log_period), abs(step.value) / unit)
        if not correction < (2 * previous if iteration > 2 else 10 + np.abs(loop.curve).max()):
            return None
        loop, previous = loop.plus(step, 1), correction
        if correction < _CONVERGED:
            tangent = _spread(loop.mesh, responses, changes[:, 1], unit)
            return Solved(loop, tangent.normalised(unit), linearised, responses, correction, iteration)
    return None


def crossing_direction(solved: Solved, unit: float) -> Loop:
    """Returns the direction of the other branch, where two cross. The bordered matrix is singular there."""
    tangent = solved.tangent
    last_row = np.array([tangent.log_period, tangent.value / unit])
    null = _solved(solved.responses, _borders(solved.loop, tangent), last_row, is_probe=True)[:, 0]
    return _spread(tangent.mesh, solved.responses, null, unit).normalised(unit)


def doubled(solved: Solved) -> tuple[Loop, Loop]:
    """Returns the cycle run twice, and the disturbance that changes sign with each turn, at a multiplier of -1."""
    loop, size = solved.loop, solved.loop.curve.shape[-1]
    ahead = np.repeat([*[1.0] * (len(loop.mesh) - 1), -1.0], size)  # after the last step comes minus the first
    entries = np.append(-solved.responses[:, -1, :, :size], ahead)
    rows, columns = (indices[: len(entries)] for indices in _pattern(len(loop.mesh), size))
    null = _linear_solve(rows, columns, entries, _probe(len(ahead)))
    flip = (solved.responses[..., :size] @ null.reshape(-1, 1, size, 1))[..., 0]
    mesh = loop.mesh.twice_round()
    twice = Loop(mesh, np.concatenate([loop.curve, loop.curve]), loop.log_period + np.log(2), loop.value)
    return twice, Loop(mesh, np.concatenate([flip, -flip]), 0.0, 0.0).normalised(1.0)


def _slopes(curve: Array) -> Array:
    """At each node, in units of the step. Differences keep the digits of a small cycle."""
    return RADAU.from_nodes @ (curve - starts(curve)[:, None])


def _borders(guess: Loop, across: Loop) -> Array:
    """The weights that the phase condition and the plane give to each node."""
    phase = RADAU.weights[:, None] * _slopes(guess.curve)
    return np.stack([phase / np.abs(phase).sum(), guess.mesh.weights * across.curve])


@lru_cache(maxsize=8)
def _pattern(steps: int, size: int) -> tuple[Array, Array]:
    """The rows and columns of the entries: of x[j + 1] - A[j] x[j] for each step, and then of the two borders."""
    count = steps * size
    indices, inner, outer = np.arange(count), np.tile(np.arange(count), 2), np.repeat([count, count + 1], count)
    in_block = np.repeat(indices.reshape(steps, size), size, axis=0).ravel()
    rows = [np.repeat(indices, size), indices, inner, outer, count + np.array([0, 0, 1, 1])]
    columns = [in_block, (indices + size) % count, outer, inner, count + np.array([0, 1, 0, 1])]
    return np.concatenate(rows), np.concatenate(columns)


def _solved(responses: Array, borders: Array, last_row: Array, is_probe: bool = False) -> Array:
    """The changes of the steps' starts, log period and parameter: a column for Newton, and one for the tangent."""
    steps, _, size, width = responses.shape
    count, ends = steps * size, responses[:, -1]
    weighted = (borders.reshape(2, steps, 1, -1) @ responses.reshape(steps, -1, width))[:, :, 0]
    corner = weighted[..., size:].sum(axis=1)
    corner[1, :2] += last_row
    by_numbers = -ends[..., size : size + 2].reshape(count, 2).T
    parts = (-ends[..., :size], np.ones(count), by_numbers, weighted[..., :size], corner[:, :2])
    entries = np.concatenate([part.ravel() for part in parts])
    sides = np.zeros((count + 2, 2))
    sides[:count, 0], sides[count:, 0], sides[-1, 1] = ends[..., -1].ravel(), -corner[:, 2], 1
    return _linear_solve(*_pattern(steps, size), entries, _probe(count + 2) if is_probe else sides)


def _probe(size: int) -> Array:
    """A right side with no pattern, whose solution shows the null vector of a nearly singular matrix."""
    return np.sin(np.arange(1.0, size + 1) ** 2)[:, None]


def _linear_solve(rows: Array, columns: Array, entries: Array, sides: Array) -> Array:
    size = len(sides)
    if size <= _DENSE:
        matrix = np.zeros((size, size))
        matrix[rows, columns] = entries
        return np.linalg.solve(matrix, sides)
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import splu

    return splu(csc_matrix((entries, (rows, columns)), (size, size))).solve(sides)


def _spread(mesh: Mesh, responses: Array, changes: Array, unit: float, with_residual: bool = False) -> Loop:
    """From the changes at the steps' starts to those at every node."""
    causes = np.empty((len(mesh), responses.shape[-1]))
    causes[:, :-3], causes[:, -3:-1], causes[:, -1] = changes[:-2].reshape(len(mesh), -1), changes[-2:], with_residual
    curve = (responses.reshape(len(mesh), -1, responses.shape[-1]) @ causes[..., None]).reshape(responses.shape[:-1])
    return Loop(mesh, curve, float(changes[-2]), float(changes[-1]) * unit)
