import random
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy.linalg import companion

from ecoepi_cli.algebra import matrices, routh_hurwitz
from ecoepi_cli.algebra.branch import EliminationBranch
from ecoepi_cli.algebra.polynomials import polynomial_ring
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.real_points import RealPoint
from ecoepi_cli.algebra.spectrum import spectrum


@pytest.mark.parametrize("size", range(1, 8))
def test_three_criteria_agree_with_the_eigenvalues(size):
    chooser, verdicts = random.Random(size), set()
    for shift in range(25):
        matrix = [[Fraction(chooser.randint(-99, 99), 10) - shift * (i == j) for j in range(size)] for i in range(size)]
        numbers = matrices.characteristic_coefficients(matrix)
        assert [1, *map(float, numbers)] == pytest.approx(np.poly(np.array(matrix, float)), rel=1e-6, abs=1e-6)
        single, orders = routh_hurwitz.lienard_chipart(size)
        minors = [routh_hurwitz.hurwitz_determinant(numbers, order) for order in range(size + 1)]
        is_stable = np.linalg.eigvals(np.array(matrix, float)).real.max() < 0
        assert all(minor > 0 for minor in minors) == is_stable
        assert (all(numbers[k - 1] > 0 for k in single) and all(minors[k] > 0 for k in orders)) == is_stable
        assert all(entry > 0 for entry in routh_hurwitz.routh_column(numbers)) == is_stable
        verdicts.add(is_stable)
    assert True in verdicts


def test_inverse():
    matrix = [[Fraction(entry) for entry in row] for row in ([0, 2, 1], [1, 0, 0], [3, 1, 5])]
    assert sympy.Matrix(matrices.inverse(matrix)) * sympy.Matrix(matrix) == sympy.eye(3)


def test_blocks():
    assert matrices.diagonal_blocks([[1, 1, 1], [0, 1, 0], [1, 1, 0]]) == [[0, 2], [1]]


@pytest.mark.parametrize(
    ("factors", "signs"),
    [
        ([[1, 0, 2], [1, 3]], [-1, 0, 0]),
        ([[1, 1], [1, 1], [1, 1]], [-1, -1, -1]),
        ([[1, 0, 1], [1, 0, 1]], [0, 0, 0, 0]),
        ([[1, 0, -2], [1, 0]], [-1, 0, 1]),
        ([[1, 0, 0, 0, 1]], [-1, -1, 1, 1]),
        ([[1, 0, 1, 0, -1]], [-1, 0, 0, 1]),
    ],
)
def test_real_parts_are_exact(factors, signs):
    ring, product = polynomial_ring(1), [1]
    for factor in factors:
        product = np.convolve(product, factor)
    found = spectrum(
        [[Ratio(ring.constant(int(v))) for v in row] for row in companion(product)],
        RealPoint(EliminationBranch((), ()), 1),
    )
    assert sorted(int(value.real > 0) - int(value.real < 0) for value in found.eigenvalues) == signs
    assert found.routh_stable == (max(signs) < 0)
