"""The direction of the branch that crosses a boundary equilibrium, where absent states can just invade.

Theorem (Castillo-Chavez and Song, Mathematical Biosciences and Engineering 1 (2004) 361-404, theorem 4.1). Let zero be
a simple eigenvalue of the Jacobian at p = p*, with right and left null vectors w and v, and let the other eigenvalues
lie to the left. Then the flow on the centre manifold is u' = a u^2/2 + b u (p - p*), where

    a = sum of v_k w_i w_j d2f_k/dx_i dx_j,    b = sum of v_k w_i d2f_k/dx_i dp.

With b > 0, the new branch u = -2 b (p - p*)/a is positive above p* if a < 0, which is a forward bifurcation. It is
positive below p* if a > 0, which is a backward one.

For S' = A - p S I - m S and I' = p S I - g I at (A/m, 0), the vectors are w = (-g/m, 1) and v = (0, 1). So
a = -2 p g/m is negative, and the bifurcation is forward.

`crossing.py` uses this at R0 = 1, and `thresholds/transcritical.py` for any parameter.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement, product
from typing import NamedTuple

from ecoepi_cli.algebra.matrices import inverse, submatrix
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.local_stability import budgets
from ecoepi_cli.theory.reproduction_number import Resident


class NullVectors(NamedTuple):
    """The entries of w and v that are not zero, by state."""

    right: dict[str, Ratio]
    left: dict[str, Ratio]


class CentreManifold:
    """The theorem's quantities at a boundary equilibrium, as formulas that hold where the invader's block is singular.

    Its methods may raise TooLarge, or ZeroDivisionError where the rates are not smooth.

    Attributes:
        invader: an absent state of that block. Both null vectors are 1 there.
        jacobian: the derivative of each rate by each state, at a general point.
    """

    def __init__(self, resident: Resident, invader: str) -> None:
        self.invader = invader
        self.abbreviated = resident.abbreviated
        self.symbols = self.abbreviated.symbols
        self.states = self.abbreviated.system.states
        self._absent = [state for state in self.states if state not in resident.component.face.support]
        self._zeros = {self.symbols.index[state]: 0 for state in self._absent}
        self.jacobian: dict[str, dict[str, Ratio]] = {}
        for row, rate in self.abbreviated.rates.items():
            self.jacobian[row] = {column: self._derivative(rate, column) for column in self.states}

    def on_face(self, value: Ratio) -> Ratio:
        """Returns the value with the absent states zero."""
        return self.symbols.set_to_zero(value, self._zeros).capped(budgets.CROSSING_TERMS)

    def null_vectors(self) -> NullVectors:
        """Returns w and v. The face is invariant, so v lies in the absent states."""
        system = self.abbreviated.system
        rows = {state: list(map(self.on_face, slopes.values())) for state, slopes in self.jacobian.items()}
        absent = [state for state in self._absent if state in system.independent_directions]
        transposed_block = []
        for column in absent:
            transposed_block.append([rows[row][self.states.index(column)] for row in absent])

        # The vector w must keep each conserved total fixed. That takes the place of one rate.
        dependent = [state for state in self.states if state not in system.independent_directions]
        for state, total in zip(dependent, system.model.totals):
            value = self.symbols.ratio(total.formula)
            rows[state] = [value.derivative(self.symbols.index[other]) for other in self.states]

        right = self._null_vector(list(rows.values()), self.states)
        left = self._null_vector(transposed_block, absent)
        return NullVectors(right, left)

    def second_derivatives(self, vectors: NullVectors) -> dict[tuple[str, str, str], Ratio]:
        """Returns the coefficient of each product v_k w_i w_j in a, by (k, i, j), unless it is zero."""
        found = {}
        for k, (i, j) in product(vectors.left, combinations_with_replacement(vectors.right, 2)):
            value = self.on_face(self._derivative(self.jacobian[k][i], j))
            if value:
                found[k, i, j] = value if i == j else value * 2
        return found

    def coefficient_a(self, vectors: NullVectors, second_derivatives: Mapping[tuple[str, str, str], Ratio]) -> Ratio:
        """Returns a = v.D2f(w, w)."""
        w, v = vectors
        a = self.symbols.constant(0)
        for (k, i, j), value in second_derivatives.items():
            a = a + value * v[k] * w[i] * w[j]
        return a

    def _derivative(self, value: Ratio, state: str) -> Ratio:
        return self.abbreviated.derivative(value, self.symbols.index[state])

    def _null_vector(self, matrix: list[list[Ratio]], states: Sequence[str]) -> dict[str, Ratio]:
        """Solves all rows but the invader's, with 1 for the invader. That row then holds at the threshold."""
        invader = states.index(self.invader)
        others = [i for i in range(len(states)) if i != invader]
        zero = self.symbols.constant(0)
        vector = {self.invader: zero + 1}
        if others:
            for i, inverse_row in zip(others, inverse(submatrix(matrix, others))):
                products = [entry * matrix[k][invader] for entry, k in zip(inverse_row, others)]
                vector[states[i]] = -sum(products, zero)
        return {state: vector[state] for state in states if vector[state]}
