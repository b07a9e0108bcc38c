"""The cells of a map, and the values of formulas in many cells at once, in floating point."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ecoepi_cli.algebra.polynomials import Poly, value_at
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.dynamics.two_parameter.results import short_decimal
from ecoepi_cli.formula.evaluation import array_arithmetic
from ecoepi_cli.numerics.arrays import Array, Indices
from ecoepi_cli.theory.system import RingValues, System

ROUNDING = 1e-13  # of the sum of a polynomial's absolute terms: a smaller value counts as zero


@dataclass(frozen=True)
class ParameterGrid:
    """The cells of a map, numbered row by row."""

    system: System  # with the two parameters free
    parameters: Mapping[str, Array]  # the value of each at the centre of every cell
    shape: tuple[int, int]  # rows and columns

    @property
    def count(self) -> int:
        return self.shape[0] * self.shape[1]

    def exact_values(self, cell: int) -> dict[str, Fraction]:
        """Returns every parameter's value in one cell."""
        varied = {name: Fraction(short_decimal(column[cell])) for name, column in self.parameters.items()}
        return {**self.system.values, **varied}

    def evaluator(
        self, cells: Indices, states: Mapping[int, Array], cancel: bool = True, function_error: float = 0.0
    ) -> Callable[[Ratio], Array]:
        """Returns a function that gives a ratio's value in each of these cells.

        Args:
            cells: their numbers, which may repeat.
            states: for the variable of each known state, its value in each of these cells.
            cancel: whether a polynomial counts as zero where its terms cancel to within rounding.
            function_error: each function such as exp comes out too large by this share.
        """
        symbols = self.system.symbols
        given = {symbols.index[name]: column[cells] for name, column in self.parameters.items()}
        given.update(states)
        arithmetic = array_arithmetic()
        perturbed = arithmetic._replace(function=lambda *call: arithmetic.function(*call) * (1 + function_error))
        values = RingValues(symbols, given, perturbed)
        magnitudes = RingValues(symbols, {variable: np.abs(column) for variable, column in given.items()}, arithmetic)
        zeros = np.zeros(len(cells))  # makes an array of a constant too

        def value_of(poly: Poly) -> Array:
            value = value_at(poly, values, float) + zeros
            if not cancel or len(poly) < 2:
                return value
            return np.where(np.abs(value) < ROUNDING * size_of_terms(poly, magnitudes), 0, value)

        return lambda ratio: value_of(ratio.numerator) / value_of(ratio.denominator)


def size_of_terms(poly: Poly, values: RingValues) -> Array:
    """Returns the size of the polynomial with all its coefficients made positive, which measures its rounding error."""
    return np.abs(value_at(poly, values, lambda coefficient: abs(float(coefficient))))
