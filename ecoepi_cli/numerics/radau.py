"""Collocation at the Radau points, for linear equations v' = A(t) v + b(t), on many steps at once.

On each step v is replaced by a polynomial of degree m that satisfies the equation at m nodes, the last of which is
the end of the step. This is the method Radau IIA. It has order 2m - 1 at the ends of the steps and damps stiff
components (Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.5).

The transfer matrix of a step takes v at its start to v at its end, where b = 0.
"""

import numpy as np
from numpy.polynomial import legendre

from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.eigenvalues import spectral_abscissa


class Radau:
    """The method with `stages` nodes on a step from 0 to 1. A polynomial is held as its values at 0 and at the nodes.

    Attributes:
        nodes: The Radau points, in (0, 1].
        weights: Those of the quadrature rule on the nodes.
        to_legendre: The matrix that takes a polynomial's values to its coefficients in Legendre polynomials.
        from_start, from_nodes: The derivatives at the nodes are `from_start * v(0) + from_nodes @ v(nodes)`.

    One step of v' = -v takes 1 to nearly exp(-1) = 0.36788:

    >>> coefficients = np.full((1, 3, 1, 1), -1.0)
    >>> round(Radau(3).solve_linear(coefficients)[0, -1].item(), 4)
    0.3679
    """

    def __init__(self, stages: int) -> None:
        self.stages = stages
        # On [-1, 1] the nodes are the roots of P_m - P_(m-1), a difference of Legendre polynomials.
        node_polynomial = [0] * (stages - 1) + [-1, 1]
        self.nodes = (np.sort(legendre.legroots(node_polynomial).real) + 1) / 2
        self.nodes[-1] = 1.0

        centred_points = 2 * np.append(0, self.nodes) - 1  # the start and the nodes, on [-1, 1]
        self.to_legendre = np.linalg.inv(legendre.legvander(centred_points, stages))
        self._to_powers = np.linalg.inv(np.vander(centred_points))

        differentiation = 2 * legendre.legval(2 * self.nodes - 1, legendre.legder(self.to_legendre)).T
        self.from_start = differentiation[:, 0]
        self.from_nodes = differentiation[:, 1:]
        self.weights = np.linalg.inv(self.from_nodes)[-1]

    def basis(self, fractions: Array) -> Array:
        """Returns the matrix that takes a polynomial's values at 0 and the nodes to those at these shares of a step."""
        return np.vander(2 * fractions - 1, self.stages + 1) @ self._to_powers

    def solve_linear(self, coefficients: Array, forcing: Array | None = None) -> Array:
        """Solves v' = A v + b on each step, with the time measured in units of the step.

        Args:
            coefficients: A[step, node, :, :].
            forcing: b[step, node, :, k], for several terms b at once.

        Returns:
            v[step, node, :, column]. The first columns start from the unit vectors and have no b, so at the last
            node they are the transfer matrix. Then there is a column for each b, which starts from zero.
        """
        steps, stages, size = coefficients.shape[:3]
        identity = np.eye(size)

        # The equation at node i is: sum over j of from_nodes[i, j] v_j - A_i v_i = b_i - from_start[i] v(0).
        matrix = np.empty((steps, stages, size, stages, size))
        matrix[:] = self.from_nodes[:, None, :, None] * identity[:, None, :]
        each_node = np.arange(stages)
        matrix[:, each_node, :, each_node, :] -= coefficients.swapaxes(0, 1)

        forcing_count = 0 if forcing is None else forcing.shape[-1]
        right_sides = np.empty((steps, stages, size, size + forcing_count))
        right_sides[..., :size] = -self.from_start[:, None, None] * identity
        if forcing is not None:
            right_sides[..., size:] = forcing

        unknowns = stages * size
        solutions = np.linalg.solve(matrix.reshape(steps, unknowns, unknowns), right_sides.reshape(steps, unknowns, -1))
        return solutions.reshape(right_sides.shape)

    def shifted_transfers(self, coefficients: Array) -> tuple[Array, Array]:
        """Returns, for each step, a number s and a matrix M such that the transfer matrix of v' = A v is exp(s) M.

        Here s is the leading growth rate of the mean of A, and M is the transfer matrix of A - s I. Taking s out
        first keeps the growth accurate however fast it is.
        """
        size = coefficients.shape[-1]
        mean = np.einsum("i,jikl->jkl", self.weights, coefficients)
        if size == 1:
            return mean[:, 0, 0], np.ones_like(mean)
        shifts = spectral_abscissa(mean)
        shifted = coefficients - shifts[:, None, None, None] * np.eye(size)
        return shifts, self.solve_linear(shifted)[:, -1]


def multiply_in_pairs(transfers: Array) -> Array:
    """Returns the transfer matrices over two steps at a time. If the steps are odd in number, the last stays alone."""
    earlier = transfers[: len(transfers) - 1 : 2]
    later = transfers[1::2]
    products = later @ earlier
    if len(transfers) % 2 == 1:
        return np.concatenate([products, transfers[-1:]])
    return products
