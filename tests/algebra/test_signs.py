import random
from fractions import Fraction

import pytest

from ecoepi_cli.algebra.polynomials import factorisation, polynomial_ring, to_flint_rational
from ecoepi_cli.algebra.signs import Region

RING = polynomial_ring(3)
a, b, c = RING.gens()


def test_facts_are_chained():
    region = Region(RING, positive=[a - b, b - c])
    assert (region.sign(a - c), region.sign(c**2 - a * b), region.sign(a - 2 * c)) == (1, -1, None)


def test_an_equation_is_used():
    assert Region(RING, zero=[a * b - c - 1]).sign(a * b - c) == 1


def test_a_square_is_not_strictly_positive():
    assert Region(RING).sign((a - b) ** 2) is None


def test_a_signed_variable_settles_nothing():
    assert Region(RING, signed=[0]).sign(a + b) is None


def test_a_thin_exception_that_no_sample_meets_prevents_a_proof():
    assert Region(RING).sign(10**20 * (a - b) ** 2 - a * b) is None


def test_emptiness():
    assert Region(RING, positive=[a - b - c, b - a]).is_empty()
    assert not Region(RING, positive=[a - b, 1000001 * b - 1000000 * a]).is_empty()


def test_no_proved_sign_is_contradicted():
    chooser, proved = random.Random(0), 0

    def poly():
        return sum(chooser.randint(-3, 3) * chooser.choice((a, b, c, a * b, b * c, a * a, 1)) for _ in range(3)) + 0 * a

    points = [[to_flint_rational(Fraction(10 ** chooser.uniform(-2, 2))) for _ in range(3)] for _ in range(300)]
    for _ in range(300):
        facts = [poly(), poly()]
        goal = chooser.choice((a, 1, c)) * facts[0] + facts[1] + chooser.choice((0, 0, 1)) * poly()
        if sign := Region(RING, positive=facts).sign(goal):
            inside = [point for point in points if all(fact(*point) > 0 for fact in facts)]
            assert all(sign * goal(*point) > 0 for point in inside), (facts, goal)
            proved += bool(inside)
    assert proved > 30


@pytest.mark.parametrize("seed", range(20))
def test_the_short_cut_in_factoring_agrees_with_flint(seed):
    chooser, ring = random.Random(seed), polynomial_ring(4)
    product = ring.constant(chooser.choice([-6, 1, 5])) / 4
    for _ in range(3):
        product *= ring.from_dict(
            {tuple(chooser.choices([0, 0, 0, 1, 2], k=4)): chooser.randint(1, 9) * (-1) ** k for k in range(3)}
        )
    (scale, found), (content, wanted) = factorisation(product), product.factor()
    assert (scale, sorted(map(str, found))) == (content, sorted(map(str, wanted)))
