from itertools import product

import pytest

from ecoepi_cli.algebra.known_factors import Preserve, drop_known_factors
from ecoepi_cli.algebra.polynomials import polynomial_ring, signum
from ecoepi_cli.algebra.signs import Region

RING = polynomial_ring(4)
a, b, c, d = RING.gens()
REGION = Region(RING, positive=[d - a])
POLY = -6 * a * (b + c) ** 2 * (a - d) ** 3 * (a - b) ** 3 * (b - c) ** 4


@pytest.mark.parametrize(
    ("preserve", "expected"),
    [
        (Preserve.MULTIPLICITIES, (a - b) ** 3 * (b - c) ** 4),
        (Preserve.SIGN, (a - b) * (b - c) ** 2),
        (Preserve.SIGN_WHERE_NONZERO, a - b),
        (Preserve.ZEROS, (a - b) * (b - c)),
    ],
)
def test_the_powers_that_stay(preserve, expected):
    assert drop_known_factors(POLY, REGION.factor_sign, preserve) == expected


@pytest.mark.parametrize("power", [1, 2, 3])
def test_each_promise_holds_on_a_grid_that_includes_the_zeros(power):
    poly = POLY * (a - d) ** power
    shorter = {preserve: drop_known_factors(poly, REGION.factor_sign, preserve) for preserve in Preserve}
    for point in product([1, 2, 3], [1, 2, 3], [1, 2, 3], [4]):
        sign = signum(poly(*point))
        assert signum(shorter[Preserve.MULTIPLICITIES](*point)) == sign
        assert signum(shorter[Preserve.SIGN](*point)) == sign
        assert sign in (0, signum(shorter[Preserve.SIGN_WHERE_NONZERO](*point)))
        assert (shorter[Preserve.ZEROS](*point) == 0) == (sign == 0)


def test_a_factor_stays_unless_the_given_test_knows_its_sign():
    assert drop_known_factors(a * (d - a), REGION.evident_sign, Preserve.SIGN) == d - a
    assert drop_known_factors(a * (d - a), REGION.factor_sign, Preserve.SIGN) == 1


def test_no_proof_is_sought_for_a_square_that_goes_anyway():
    asked = []
    drop_known_factors((a - b) * (b - c) ** 2, asked.append, Preserve.SIGN_WHERE_NONZERO)
    assert asked == [a - b]


@pytest.mark.parametrize("preserve", Preserve)
@pytest.mark.parametrize(("constant", "sign"), [(0, 0), (-5, -1), (7, 1)])
def test_a_constant_becomes_its_sign(constant, sign, preserve):
    assert drop_known_factors(RING.constant(constant), REGION.factor_sign, preserve) == sign
