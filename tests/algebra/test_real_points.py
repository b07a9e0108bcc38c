import random

import pytest
import sympy

from ecoepi_cli.algebra.branch import EliminationBranch, PolynomialEquation
from ecoepi_cli.algebra.plane_curves import subresultants
from ecoepi_cli.algebra.polynomials import polynomial_ring
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.real_points import real_solutions
from ecoepi_cli.algebra.signs import Region

RING = polynomial_ring(3)
x, y, _ = RING.gens()


def solve(*polys):
    system = EliminationBranch((0, 1), tuple(map(PolynomialEquation, polys)), (x, y))
    return list(real_solutions(system, Region(RING, [2]), 2))


def places(*polys):
    return sorted(tuple(float(point.enclose(Ratio(v))) for v in (x, y)) for point in solve(*polys))


def test_a_tower_of_roots():
    assert places(x**2 - 2, y**2 - 3) == [pytest.approx((2**0.5, 3**0.5))]


def test_a_double_root_counts_once():
    assert places(x**2 - 2, y**2 - 2 * x * y + 2) == [pytest.approx((2**0.5, 2**0.5))]


def test_solutions_where_the_pivot_vanishes_are_kept():
    assert places((x - 1) * y - (x**2 - 1) + (y - 3) ** 2 * (x - 1), y**2 - 4 * x)[0] == (1, 2)


def test_a_curve_with_one_real_point_is_that_point():
    assert places((x - 1) ** 2 + (y - 2) ** 2) == [(1, 2)]


def test_a_real_curve_is_a_continuum():
    assert [branch.dimension for branch in solve(x**2 + y**2 - 1)] == [1]


def test_zero_is_told_from_a_tiny_number():
    (point,) = solve(x**2 - 2, y - x)
    assert point.sign(x * y - 2) == 0
    assert point.sign(10**300 * (x * y - 2) + 1) == 1


@pytest.mark.parametrize("seed", range(15))
def test_random_conics_against_a_resultant(seed):
    chooser, (u, v) = random.Random(seed), sympy.symbols("u v")
    numbers = [[chooser.choice([-1, 1]) * chooser.randint(1, 9) for _ in range(6)] for _ in range(2)]

    def conics(a, b):
        return [sum(c * m for c, m in zip(row, (1, a, b, a * a, a * b, b * b))) for row in numbers]

    first, second = conics(u, v)
    roots = [[float(r) for r in set(sympy.real_roots(sympy.resultant(first, second, w))) if r > 0] for w in (v, u)]
    expected = sorted((a, b) for a in roots[0] for b in roots[1] if max(map(abs, conics(a, b))) < 1e-7)
    assert places(*conics(x, y)) == [pytest.approx(point) for point in expected]


def solve_in_three(equations):
    ring = polynomial_ring(4)
    unknowns = ring.gens()[:3]
    system = EliminationBranch((0, 1, 2), tuple(map(PolynomialEquation, equations(*unknowns))), tuple(unknowns))
    found = list(real_solutions(system, Region(ring, [3]), 3))
    isolated = [item for item in found if not isinstance(item, EliminationBranch)]
    points = sorted(tuple(float(point.enclose(Ratio(v))) for v in unknowns) for point in isolated)
    return points, [item.dimension for item in found if isinstance(item, EliminationBranch)]


def test_an_equation_that_follows_from_two_others_leaves_a_continuum():
    assert solve_in_three(lambda x, y, z: [x**2 - 2, y**2 - 2, x**2 - y**2]) == ([], [1])


def test_a_tower_whose_top_equation_vanishes_at_some_points_below():
    """x and y are each 2 - sqrt(2) or 2 + sqrt(2). Where they are equal z is free, and elsewhere z^2 = 3."""
    points, continua = solve_in_three(
        lambda x, y, z: [
            x**2 - 4 * x + 2,
            y**2 - 4 * y + 2,
            (x - y) * z**2 - 3 * (x - y) + (x * y - 4 * x + 2) * (x * y - 2),
        ]
    )
    assert continua == [1]
    points = [point for point in points if point[0] != point[1]]
    assert points == [pytest.approx((2 + side * 2**0.5, 2 - side * 2**0.5, 3**0.5)) for side in (-1, 1)]


@pytest.mark.long
def test_a_tower_with_a_free_unknown_that_no_factor_shows():
    found = solve_in_three(lambda x, y, z: [x**3 - 2, y**3 - 2, (x**2 * y**2 - 2 * x) * z**2 + y**2 - x**2])
    assert found == ([], [1])


def test_a_continuum_of_complex_points_is_none():
    assert solve_in_three(lambda x, y, z: [x**2 - x + 1, y**2 - 2]) == ([], [])


def test_two_common_points_above_one_root():
    root = 3**0.5
    found = places((x**2 - 3) * y + y**2 - 5 * y + 5, (x**2 - 3) * (y**2 + 1) + y**2 - 5 * y + 5)
    assert found == [pytest.approx((root, (5 + side * 5**0.5) / 2)) for side in (-1, 1)]


@pytest.mark.parametrize("seed", range(6))
def test_subresultants_vanish_at_the_common_points_of_random_quartics(seed):
    chooser = random.Random(seed)

    def through_the_point():
        poly = sum(
            chooser.randint(-9, 9) * x**i * y**j for i in range(5) for j in range(5 - i) if chooser.random() < 0.6
        )
        return poly + y**4 - (poly + y**4)(2, 3, 0)

    first, second = through_the_point(), through_the_point()
    assert not any(poly(2, 3, 0) for poly in subresultants(first, second, 1))
    found = solve(first, second)
    assert (2, 3) in places(first, second)
    assert all(point.sign(first) == point.sign(second) == 0 for point in found)
