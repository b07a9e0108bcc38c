import random

import pytest
import sympy

from ecoepi_cli.algebra.elimination import Branch, Equation
from ecoepi_cli.algebra.polynomials import polynomial_ring
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.real_points import real_solutions
from ecoepi_cli.algebra.signs import Region

RING = polynomial_ring(3)
x, y, _ = RING.gens()


def solve(*polys):
    system = Branch((0, 1), tuple(map(Equation, polys)), (x, y))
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
