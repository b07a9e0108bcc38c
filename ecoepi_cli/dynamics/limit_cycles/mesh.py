"""A closed curve as a piecewise polynomial, with its period scaled to 1, and the mesh that suits it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ecoepi_cli.dynamics.simulation import Array, Radau

RADAU = Radau(6)  # order 11: fewer, longer steps than AUTO's four points need, which suits NumPy
_TOLERANCE = 2e-5  # for the last Legendre coefficient on a step; periods then come out within 1e-6 or better
_FEWEST_STEPS, MOST_STEPS = 8, 500
_GROWTH_PER_STEP = 2.5  # e-folds or radians of a disturbance, which one step follows to 1e-6
_SAMPLES, _CLOSER = np.arange(24) / 24, np.linspace(-1, 1, 41) / 24  # places in a step, to find an extreme
_AT_SAMPLES = RADAU.basis(_SAMPLES)


class Mesh:
    """A curve on it is an array [step, node, state]. The last node of a step is the start of the next."""

    def __init__(self, edges: Array) -> None:
        self.edges, self.widths = edges, np.diff(edges)

    @classmethod
    def uniform(cls, steps: int = _FEWEST_STEPS) -> "Mesh":
        return cls(np.linspace(0, 1, steps + 1))

    def __len__(self) -> int:
        return len(self.widths)

    @cached_property
    def times(self) -> Array:
        return self.edges[:-1, None] + self.widths[:, None] * RADAU.nodes

    @cached_property
    def weights(self) -> Array:
        """Of the quadrature rule."""
        return (self.widths[:, None] * RADAU.weights)[..., None]

    def halved(self) -> "Mesh":
        """Returns the mesh with each step cut in two."""
        return Mesh(np.interp(np.arange(2 * len(self) + 1) / 2, np.arange(len(self) + 1), self.edges))

    def twice_round(self) -> "Mesh":
        return Mesh(np.append(self.edges[:-1], 1 + self.edges) / 2)

    def at(self, curve: Array, times: Array) -> Array:
        """Returns the curve's values at any times."""
        flat = times.ravel() % 1
        steps = np.minimum(np.searchsorted(self.edges, flat, "right") - 1, len(self) - 1)
        basis = RADAU.basis((flat - self.edges[steps]) / self.widths[steps])
        return (basis[:, None, :] @ _with_starts(curve)[steps]).reshape(*times.shape, -1)

    def adapted(self, curve: Array, speeds: Array | float = 0.0) -> "Mesh":
        """Returns a mesh that spreads the error evenly, or this one if it nearly does.

        After de Boor, Good approximation by splines with variable knots II (1974). `speeds` says how fast a
        disturbance can grow or turn on each step.
        """
        shares = self.demand(curve)
        # One coefficient may vanish by chance, so a step also heeds its neighbours.
        shares = np.maximum(shares, (np.roll(shares, 1) + 2 * shares + np.roll(shares, -1)) / 4)
        shares = np.maximum(shares, self.widths * np.maximum(speeds / _GROWTH_PER_STEP, _FEWEST_STEPS / 2))
        steps = int(np.clip(np.ceil(1.1 * shares.sum()), _FEWEST_STEPS, MOST_STEPS))
        if shares.max() < 1.15 and len(self) < 1.3 * steps:
            return self
        reached = np.append(0, np.cumsum(shares))
        return Mesh(np.interp(np.linspace(0, reached[-1], steps + 1), reached, self.edges))

    def demand(self, curve: Array) -> Array:
        """Returns how many steps each should become, for the curve to be within the tolerance."""
        swings = np.ptp(curve, axis=(0, 1))
        tolerance = _TOLERANCE * np.minimum(1.0, np.maximum(swings, 0.01 * swings.max()) + 1e-6)
        last = np.abs(RADAU.to_legendre[-1] @ _with_starts(curve))
        return (last / tolerance).max(axis=1) ** (1 / RADAU.stages)

    def extremes(self, curve: Array, convert: Callable[[Array], Array]) -> tuple[Array, Array]:
        """Returns the least and greatest value of each column of convert(curve), by sampling twice."""
        table = convert(_AT_SAMPLES @ _with_starts(curve)).reshape(len(self) * len(_SAMPLES), -1)
        columns, best = np.arange(table.shape[1]), np.append(table.argmin(axis=0), table.argmax(axis=0))
        steps, places = np.divmod(best, len(_SAMPLES))
        around = self.edges[steps, None] + self.widths[steps, None] * (_SAMPLES[places, None] + _CLOSER)
        near = convert(self.at(curve, around))
        return near[columns, :, columns].min(axis=1), near[len(columns) + columns, :, columns].max(axis=1)


def starts(curve: Array) -> Array:
    """Returns the curve's value at the start of each step."""
    return np.concatenate([curve[-1:, -1], curve[:-1, -1]])


def _with_starts(curve: Array) -> Array:
    return np.concatenate([starts(curve)[:, None], curve], axis=1)
