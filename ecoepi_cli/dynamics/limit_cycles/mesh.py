"""A closed curve as a piecewise polynomial, and the mesh that suits it.

Time is scaled so that the period is 1. A mesh cuts [0, 1] into steps, and each step holds six Radau nodes, the last of
which is also the start of the next step. A curve is given by its positions at the nodes, as an array
[step, node, state]. On each step it is the polynomial of degree six through the start and the nodes.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.radau import Radau

RADAU = Radau(6)  # order 11: fewer, longer steps than AUTO's four points need, which suits NumPy
MOST_STEPS = 500  # a cycle that needs more is given up
_FEWEST_STEPS = 8  # enough for the nearly circular cycles beside a Hopf point
_TOLERANCE = 2e-5  # for the last Legendre coefficient on a step; periods then come out within 1e-6 or better
_GROWTH_PER_STEP = 2.5  # e-folds or radians of a disturbance, which one step follows to 1e-6
_SPARE_STEPS = 1.1  # a new mesh has this many times the steps that it needs, so that it lasts for a while
_TOLERATED_DEMAND = 1.15  # a mesh is kept while no step is this many times too long,
_TOLERATED_EXCESS = 1.3  # and it has not this many times the steps of a new one

# An extreme is sought at evenly spaced shares of each step, and then more closely around the best of them.
_COARSE_SAMPLES = np.arange(24) / 24
_FINE_OFFSETS = np.linspace(-1, 1, 41) / 24
_BASIS_AT_COARSE_SAMPLES = RADAU.basis(_COARSE_SAMPLES)


class Mesh:
    """A division of one period into steps, given by their `edges` from 0 to 1."""

    def __init__(self, edges: Array) -> None:
        self.edges = edges
        self.widths = np.diff(edges)

    @classmethod
    def uniform(cls, steps: int = _FEWEST_STEPS) -> "Mesh":
        return cls(np.linspace(0, 1, steps + 1))

    def __len__(self) -> int:
        return len(self.widths)

    @cached_property
    def times(self) -> Array:
        """Those of the nodes, as [step, node]."""
        return self.edges[:-1, None] + self.widths[:, None] * RADAU.nodes

    @cached_property
    def weights(self) -> Array:
        """Those that the nodes have in an integral over the period, as [step, node, 1]."""
        return (self.widths[:, None] * RADAU.weights)[..., None]

    def halved(self) -> "Mesh":
        """Returns the mesh with each step cut in two."""
        half_indices = np.arange(2 * len(self) + 1) / 2
        return Mesh(np.interp(half_indices, np.arange(len(self) + 1), self.edges))

    def twice_round(self) -> "Mesh":
        """Returns the mesh for a curve that runs through this one twice."""
        return Mesh(np.append(self.edges[:-1], 1 + self.edges) / 2)

    def interpolate(self, positions: Array, times: Array) -> Array:
        """Returns the values, at any times, of the curve with these positions at the nodes.

        >>> mesh = Mesh.uniform()
        >>> wave = np.cos(2 * np.pi * mesh.times)[..., None]
        >>> mesh.interpolate(wave, np.array([1 / 6])).round(6).tolist()
        [[0.5]]
        """
        within_period = times.ravel() % 1
        steps = np.minimum(np.searchsorted(self.edges, within_period, "right") - 1, len(self) - 1)
        basis = RADAU.basis((within_period - self.edges[steps]) / self.widths[steps])
        values = basis[:, None, :] @ _with_starts(positions)[steps]
        return values.reshape(*times.shape, -1)

    def demand(self, positions: Array) -> Array:
        """Returns how many steps each step should become, for the curve to be within the tolerance."""
        amplitudes = np.ptp(positions, axis=(0, 1))
        # A small cycle needs a small error, though not in a state that hardly moves beside the others.
        scales = np.minimum(1.0, np.maximum(amplitudes, 0.01 * amplitudes.max()) + 1e-6)
        last_coefficients = np.abs(RADAU.to_legendre[-1] @ _with_starts(positions))
        excess = (last_coefficients / (_TOLERANCE * scales)).max(axis=1)
        return excess ** (1 / RADAU.stages)

    def adapted(self, positions: Array, speeds: Array | float = 0.0) -> "Mesh":
        """Returns a mesh that spreads the error evenly, or this very one if it nearly does.

        `speeds` says how fast a disturbance can grow or turn on each step. See de Boor, Good approximation by splines
        with variable knots II (1974).
        """
        demand = self.demand(positions)
        # One coefficient may vanish by chance, so a step also heeds its neighbours.
        smoothed = (np.roll(demand, 1) + 2 * demand + np.roll(demand, -1)) / 4
        for_disturbances = self.widths * np.maximum(speeds / _GROWTH_PER_STEP, _FEWEST_STEPS / 2)
        demand = np.maximum(np.maximum(demand, smoothed), for_disturbances)
        steps = int(np.clip(np.ceil(_SPARE_STEPS * demand.sum()), _FEWEST_STEPS, MOST_STEPS))
        if demand.max() < _TOLERATED_DEMAND and len(self) < _TOLERATED_EXCESS * steps:
            return self
        cumulative = np.append(0, np.cumsum(demand))
        equal_shares = np.linspace(0, cumulative[-1], steps + 1)
        return Mesh(np.interp(equal_shares, cumulative, self.edges))

    def extremes(self, positions: Array, convert: Callable[[Array], Array]) -> tuple[Array, Array]:
        """Returns the least and the greatest value, along the curve, of each entry of convert(position)."""
        coarse = convert(_BASIS_AT_COARSE_SAMPLES @ _with_starts(positions))
        coarse = coarse.reshape(len(self) * len(_COARSE_SAMPLES), -1)
        best = np.append(coarse.argmin(axis=0), coarse.argmax(axis=0))
        steps, samples = np.divmod(best, len(_COARSE_SAMPLES))
        shares = _COARSE_SAMPLES[samples, None] + _FINE_OFFSETS
        fine = convert(self.interpolate(positions, self.edges[steps, None] + self.widths[steps, None] * shares))
        columns = np.arange(coarse.shape[1])
        least = fine[columns, :, columns].min(axis=1)
        greatest = fine[len(columns) + columns, :, columns].max(axis=1)
        return least, greatest


def at_step_starts(at_nodes: Array) -> Array:
    """Returns the value at the start of each step, which is that at the last node of the step before."""
    return np.concatenate([at_nodes[-1:, -1], at_nodes[:-1, -1]])


def _with_starts(at_nodes: Array) -> Array:
    return np.concatenate([at_step_starts(at_nodes)[:, None], at_nodes], axis=1)
