"""Arithmetic on ratios against the schoolbook formulas, which are reduced by one long gcd."""

import random
from math import prod

import pytest

from ecoepi_cli.algebra.polynomials import polynomial_ring
from ecoepi_cli.algebra.ratio import Ratio

RING = polynomial_ring(3)
X, Y, Z = RING.gens()
FACTORS = [X, Y, 2 * X + 3, X - Y, X * Y + Z, 1 - Z, RING.constant(-3)]


@pytest.mark.parametrize("seed", range(5))
def test_results_are_in_lowest_terms(seed):
    chooser = random.Random(seed)

    def drawn():
        return prod(chooser.choices(FACTORS, k=chooser.randrange(4)), start=RING.constant(1))

    for _ in range(100):
        p, q = (Ratio(drawn() * chooser.randrange(5), drawn()) for _ in range(2))
        assert p + q == Ratio(p.numerator * q.denominator + q.numerator * p.denominator, p.denominator * q.denominator)
        assert (p + q) - q == p
        assert p * q == Ratio(p.numerator * q.numerator, p.denominator * q.denominator)
        assert not q or p / q == Ratio(p.numerator * q.denominator, p.denominator * q.numerator)


def test_division_by_zero():
    with pytest.raises(ZeroDivisionError):
        Ratio(X) / 0
