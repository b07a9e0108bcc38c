from fractions import Fraction

import mpmath
import pytest
from flint import arb, ctx
from support import typed

from ecoepi_cli.certificates.roots import RootStatus, check_equilibrium
from ecoepi_cli.theory.system import with_totals

CONFIRMED, REFUTED, UNCONFIRMED = RootStatus.CONFIRMED, RootStatus.REFUTED, RootStatus.UNCONFIRMED
LOG_2 = mpmath.log(2)


def status(equations, point, **values):
    """With each coordinate taken as right to 30 digits."""
    with ctx.workprec(200):
        balls = {state: arb(str(value)) * arb(1, 1e-30) for state, value in point.items()}
    numbers = {name: Fraction(value) for name, value in values.items()}
    return check_equilibrium(with_totals(typed(equations)), numbers, balls)


def test_a_simple_root_is_confirmed_and_its_neighbour_refuted():
    equations = {"x": "exp(-x) - y", "y": "x - y"}
    root = mpmath.lambertw(1).real
    assert status(equations, {"x": root, "y": root}) is CONFIRMED
    assert status(equations, {"x": root, "y": root + 1e-8}) is REFUTED


def test_a_box_that_just_misses_its_root_is_neither():
    assert status({"x": "2 - exp(x)"}, {"x": LOG_2 + 1e-20}) is UNCONFIRMED


def test_states_may_differ_by_many_decades():
    equations = {"x": "2 - exp(x/1e60)", "y": "1e-120*x - y"}
    point = {"x": LOG_2 * 10**60, "y": LOG_2 / 10**60}
    assert status(equations, point) is CONFIRMED


@pytest.mark.parametrize("rate", ["exp(x - 1) - x", "log(x)^3", "exp(x - 1) - x + 1e-70", "abs(log(x))"])
def test_a_multiple_root_a_near_miss_and_a_corner_are_unconfirmed(rate):
    assert status({"x": rate}, {"x": 1}) is UNCONFIRMED


@pytest.mark.parametrize("height", [120, 251.498, 700])
def test_a_huge_shared_term_does_not_hide_that_there_is_no_root(height):
    """Each rate alone changes sign in the box, but 7 u' - v' = 0 shows that v = 3.5 u at every equilibrium."""
    equations = {"u": "-u + (1 - u)*exp(v)/8", "v": "-2*v + 7*(1 - u)*exp(v)/8"}
    assert status(equations, {"u": 1, "v": height}) is REFUTED


def test_an_absent_state_must_stay_absent():
    point = {"x": LOG_2, "y": 0}
    assert status({"x": "2 - exp(x) - y", "y": "sqrt(y)*x - y"}, point) is CONFIRMED
    assert status({"x": "2 - exp(x) - y", "y": "1e-40*x - y"}, point) is REFUTED
    assert status({"x": "2 - exp(x) - y", "y": "exp(x) - 2 + 1e-50 - y"}, point) is REFUTED
    assert status({"x": "2 - exp(x) - y", "y": "exp(x) - 2 - y"}, point) is UNCONFIRMED


def test_the_rate_of_an_absent_state_may_be_the_equation():
    assert status({"x": "y", "y": "2 - exp(x) - y"}, {"x": LOG_2, "y": 0}) is CONFIRMED


def test_the_origin():
    assert status({"x": "1 - exp(x)"}, {"x": 0}) is CONFIRMED
    assert status({"x": "2 - exp(x)"}, {"x": 0}) is REFUTED


def test_a_total_takes_the_place_of_a_rate():
    equations = {"S": "I - 2*S*I*exp(-I)", "I": "2*S*I*exp(-I) - I"}
    infected = mpmath.findroot(lambda i: 2 * (3 - i) * mpmath.exp(-i) - 1, 1)
    point = {"S": 3 - infected, "I": infected}
    assert status(equations, point, N=3) is CONFIRMED
    assert status(equations, point, N=4) is REFUTED
    assert status(equations, {"S": 3, "I": 0}, N=3) is CONFIRMED
    assert status(equations, {"S": 0, "I": 0}, N=3) is REFUTED


def test_a_point_of_a_continuum_and_one_where_a_rate_is_undefined_are_unconfirmed():
    assert status({"x": "x*log(y/x)", "y": "log(x/y)"}, {"x": 2, "y": 2}) is UNCONFIRMED
    assert status({"x": "x*log(x)"}, {"x": 0}) is UNCONFIRMED


def test_a_jump_across_zero_is_no_root():
    assert status({"x": "1 - x + 1e-40*(1 - 2*Heaviside(x - 1))"}, {"x": 1}) is UNCONFIRMED
