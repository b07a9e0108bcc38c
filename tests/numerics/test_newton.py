"""Newton's method and its Jacobians, against roots and derivatives that are known in closed form."""

import numpy as np
import pytest

from ecoepi_cli.numerics.differences import by_differences
from ecoepi_cli.numerics.newton import damped, newton, solve_each

pytestmark = pytest.mark.filterwarnings("error")


def solve(equations, starts, tolerance=1e-9, iterations=40, **options):
    """`equations` takes one argument for each unknown."""
    linearise = by_differences(lambda points, _: np.stack(equations(*points.T), axis=1))
    return newton(linearise, np.array(starts, dtype=float), tolerance=tolerance, iterations=iterations, **options)


def test_each_start_finds_its_own_root():
    result = solve(lambda x, y: [x**2 + y**2 - 25, x * y - 12], [[5, 2], [2, 5], [-5, -2]])
    assert result.converged.all()
    assert result.points == pytest.approx(np.array([[4, 3], [3, 4], [-4, -3]]), abs=1e-13)


def test_starts_keep_their_parameters_while_others_drop_out():
    squares = np.array([1.0, 1e6, -1.0, 2.0])
    asked = []

    def linearise(points, indices):
        asked.append(indices.tolist())
        return points**2 - squares[indices, None], 2 * points[:, :, None]

    starts = np.ones((4, 1))
    result = newton(linearise, starts, tolerance=1e-9, iterations=40)
    assert result.converged.tolist() == [True, True, False, True]
    assert result.points[result.converged, 0] == pytest.approx([1, 1000, 2**0.5], rel=1e-14)
    assert (asked[0], asked[1], asked[-1]) == ([0, 1, 2, 3], [1, 2, 3], [1])
    assert (starts == 1).all()


@pytest.mark.parametrize("regularisation", [0, 1e-15])
def test_the_sizes_of_the_equations_do_not_matter(regularisation):
    def equations(x, y):
        return [1e200 * (x * y - 2), 1e-200 * (x - 2 * y)]

    result = solve(equations, [[3, 3]], regularisation=regularisation)
    assert result.converged[0]
    assert result.points[0] == pytest.approx([2, 1])


def test_more_equations_than_unknowns_need_a_common_root():
    consistent = solve(lambda x: [x**2 - 4, x**3 - 8], [[3]])
    assert consistent.converged[0]
    assert consistent.points[0, 0] == pytest.approx(2)
    inconsistent = solve(lambda x: [x - 1, x - 2], [[3]])
    assert not inconsistent.converged[0]
    assert inconsistent.points[0, 0] == pytest.approx(1.5)


def test_fewer_equations_than_unknowns_lead_to_the_nearest_point_of_a_sphere():
    result = solve(lambda x, y, z: [x**2 + y**2 + z**2 - 1], [[2, 3, 6]])
    assert result.converged[0]
    assert result.points[0] == pytest.approx(np.array([2, 3, 6]) / 7)


def test_a_continuum_is_reached_only_with_regularisation():
    def equations(x, y):
        return [x + y - 1, 2 * (x + y - 1)]

    assert np.isnan(solve(equations, [[2, 2]]).points).all()
    result = solve(equations, [[2, 2]], regularisation=1e-15)
    assert result.converged[0]
    assert result.points.sum() == pytest.approx(1)


def test_damping_tames_the_arctangent():
    assert not solve(lambda x: [np.arctan(x)], [[3]]).converged[0]
    result = solve(lambda x: [np.arctan(x)], [[3]], move=damped(1.0))
    assert result.converged[0]
    assert result.points[0, 0] == pytest.approx(0, abs=1e-12)


def test_undefined_and_forbidden_points_are_abandoned_alone():
    result = solve(lambda x: [np.sin(np.log(x))], [[-1], [1.2], [22]], is_allowed=lambda points: points[:, 0] < 10)
    assert result.converged.tolist() == [False, True, False]
    assert np.isnan(result.points[:, 0]).tolist() == [True, False, True]


def test_an_equation_that_underflows_is_not_solved():
    assert not solve(lambda x: [np.exp(-x)], [[800]], regularisation=1e-15).converged[0]


def test_an_unfinished_start_keeps_its_last_point():
    result = solve(lambda x: [x**2 - 2], [[1]], iterations=2)
    assert not result.converged[0]
    assert result.points[0, 0] == pytest.approx(17 / 12)


def test_no_starts():
    result = solve(lambda x, y: [x, y], np.zeros((0, 2)))
    assert (result.points.shape, result.converged.shape) == ((0, 2), (0,))


def test_a_bad_matrix_spoils_only_its_own_solution():
    matrices = np.array([[[1, 2], [2, 4]], [[2, 0], [1, 1]], [[np.inf, 0], [0, 1]], [[np.nan, 0], [0, 1]]])
    solutions = solve_each(matrices, np.ones((4, 2, 1)))
    assert solutions[1, :, 0].tolist() == [0.5, 0.5]
    assert np.isnan(solutions[[0, 2, 3]]).all()


def test_differences_agree_with_the_derivatives():
    factors = np.array([5.0, 6.0, 7.0])

    def function(points, indices):
        x, y = points.T
        return np.stack([np.exp(x * y), factors[indices] * x, np.sin(y)], axis=1)

    values, jacobians = by_differences(function)(np.array([[1.0, 2.0], [0.0, 3.0]]), np.array([2, 0]))
    assert values == pytest.approx(np.array([[np.exp(2), 7, np.sin(2)], [1, 0, np.sin(3)]]))
    first = [[2 * np.exp(2), np.exp(2)], [7, 0], [0, np.cos(2)]]
    second = [[3, 0], [5, 0], [0, np.cos(3)]]
    assert jacobians == pytest.approx(np.array([first, second]), abs=1e-8)
