"""Collocation at the Radau points, on many steps at once.

It has order 2m - 1 at the ends of the steps and damps stiff components (Hairer and Wanner, Solving Ordinary
Differential Equations II, section IV.5).
"""

import numpy as np
from numpy.polynomial import legendre

from ecoepi_cli.dynamics.simulation.arrays import Array


class Radau:
    """On a step from 0 to 1, a polynomial of degree `stages` is held as its values at 0 and at the `nodes`."""

    def __init__(self, stages: int) -> None:
        self.stages = stages
        self.nodes = (np.sort(legendre.legroots([*[0] * (stages - 1), -1, 1]).real) + 1) / 2
        self.nodes[-1] = 1.0
        self.to_legendre = np.linalg.inv(legendre.legvander(2 * np.append(0, self.nodes) - 1, stages))
        slopes = 2 * legendre.legval(2 * self.nodes - 1, legendre.legder(self.to_legendre)).T
        self.from_start, self.from_nodes = slopes[:, 0], slopes[:, 1:]  # the derivative at each node
        self.weights = np.linalg.inv(self.from_nodes)[-1]
        self._to_powers = np.linalg.inv(np.vander(2 * np.append(0, self.nodes) - 1))

    def basis(self, places: Array) -> Array:
        """Returns, for each place in the step, the weights that give the polynomial's value there."""
        return np.vander(2 * places - 1, self.stages + 1) @ self._to_powers

    def responses(self, slopes: Array, forcing: Array | None = None) -> Array:
        """Solves v' = A v + b on each step, from A[step, node, :, :] and b[step, node, :, k], in units of the step.

        Returns v[step, node, :, column]: a column for each unit start with no b, then one for each b from zero.
        """
        steps, stages, size = slopes.shape[:3]
        identity, diagonal = np.eye(size), np.arange(stages)
        blocks = np.empty((steps, stages, size, stages, size))
        blocks[:] = self.from_nodes[:, None, :, None] * identity[:, None, :]
        blocks[:, diagonal, :, diagonal, :] -= slopes.swapaxes(0, 1)
        sides = np.empty((steps, stages, size, size + (0 if forcing is None else forcing.shape[-1])))
        sides[..., :size] = -self.from_start[:, None, None] * identity
        if forcing is not None:
            sides[..., size:] = forcing
        order = stages * size
        return np.linalg.solve(blocks.reshape(steps, order, order), sides.reshape(steps, order, -1)).reshape(
            sides.shape
        )

    def shifted_transfers(self, slopes: Array) -> tuple[Array, Array]:
        """Returns, for each step, s and M such that v' = A v takes v to exp(s) M v.

        Taking the leading growth out first keeps it accurate however fast it is.
        """
        mean = np.einsum("i,jikl->jkl", self.weights, slopes)
        if slopes.shape[-1] == 1:
            return mean[:, 0, 0], np.ones_like(mean)
        shifts = np.linalg.eigvals(mean).real.max(axis=1)
        return shifts, self.responses(slopes - shifts[:, None, None, None] * np.eye(slopes.shape[-1]))[:, -1]


def paired(matrices: Array) -> Array:
    """Returns the products of successive pairs of transfer matrices, so half as many."""
    products = matrices[1::2] @ matrices[: len(matrices) - 1 : 2]
    return np.concatenate([products, matrices[-1:]]) if len(matrices) % 2 else products
