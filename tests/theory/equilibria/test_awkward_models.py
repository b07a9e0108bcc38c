import math

import pytest
import sympy
from support import At, public

import ecoepi_cli
import ecoepi_cli as eco
from ecoepi_cli.errors import InputError

a, b, g, y, N, S = sympy.symbols("a b g y N S")


def places(found):
    return [tuple(point.coordinates.values()) for point in found]


def test_a_line_and_a_point():
    point, family = ecoepi_cli.equilibria(public("line_and_point"))
    assert (point.coordinates, family.kind, family.coordinates) == ({"x": 2, "y": 2}, "family", {"x": 0, "y": y})
    found = ecoepi_cli.points(public("line_and_point"))
    assert (places(found.equilibria), len(found.families)) == ([(2, 2)], 1)


def test_sir_without_births_has_one_family():
    (family,) = ecoepi_cli.stability(public("sir_closed"))
    assert (family.kind, family.coordinates, family.verdict) == (
        "family",
        {"S": S, "I": 0, "R": N - S},
        "non-hyperbolic",
    )


def test_a_conserved_total_is_reduced():
    free, endemic = ecoepi_cli.stability(public("sis"))
    assert free.coordinates == {"S": N, "I": 0}
    assert (endemic.coordinates["S"], sympy.expand(endemic.coordinates["I"]), endemic.verdict) == (
        g / b,
        N - g / b,
        "stable",
    )
    found = ecoepi_cli.points(public("sis")).equilibria
    assert [(tuple(p.coordinates.values()), p.eigenvalues) for p in found] == [
        ((1000, 0), (1.5,)),
        ((250, 750), (-1.5,)),
    ]


def test_two_totals():
    (point,) = ecoepi_cli.points(public("enzyme")).equilibria
    free, other, bound = point.coordinates.values()
    assert (free + bound, other + bound, 2 * free * other - bound) == pytest.approx((1, 2, 0))
    assert len(point.eigenvalues) == 1


def test_a_limit_point_is_singular():
    rows = [row for row in ecoepi_cli.stability(public("ratio_dependent")) if row.support == ("S",)]
    assert [(row.kind, row.coordinates["S"], row.verdict) for row in rows] == [("singular", sympy.Symbol("K"), None)]
    assert (6, 0, 0) in places(ecoepi_cli.points(public("ratio_dependent")).singular)


def test_a_zero_of_a_denominator_inside_a_face_is_singular():
    found = ecoepi_cli.points(ecoepi_cli.make_model({"x": "(x - y)/(x + y - 2)", "y": "1 - y"}))
    assert (places(found.equilibria), places(found.singular)) == ([], [(1, 1)])


def test_square_roots():
    origin, _, interior = ecoepi_cli.stability(public("herd"))
    assert (origin.verdict, interior.coordinates["x"], interior.exists_if) == ("unstable", a**2 / b**2, (b > a,))
    found = ecoepi_cli.points(public("herd"))
    assert not found.complete
    assert places(found.equilibria)[-1] == pytest.approx((0.49, 0.7 * 0.51))


@pytest.mark.parametrize(
    ("name", "expected"), [("gompertz", (5,)), ("ricker", (2 * math.log(8),)), ("theta_logistic", (2, 1 - 0.4**0.7))]
)
def test_exp_log_and_powers(name, expected):
    own = public(name)
    formulas = [row for row in ecoepi_cli.equilibria(own) if row.kind == "point"][-1].coordinates
    assert [float(formulas[s].subs(formulas).subs(own.defaults)) for s in own.states] == pytest.approx(expected)
    assert places(ecoepi_cli.points(own).equilibria)[-1] == pytest.approx(expected)


def test_an_unsolved_face_keeps_its_equation():
    (row,) = [row for row in ecoepi_cli.equilibria(public("ivlev_harvest")) if row.support == ("u1",)]
    assert row.constraints[0].has(sympy.exp)


def test_scales():
    endemic = ecoepi_cli.points(public("scales")).equilibria[-1]
    assert (endemic.coordinates["S"], endemic.verdict) == (pytest.approx(0.1001 / 3e-9), "stable")


def test_explicit_time_is_explained():
    with pytest.raises(InputError, match="depends on the time t"):
        ecoepi_cli.equilibria(public("forced"))


def test_a_denominator_that_the_values_make_zero():
    with pytest.raises(InputError, match="denominator K in the equation of S is zero at K = 0"):
        ecoepi_cli.points(public("zhou"), {"K": 0})


def test_a_double_root_found_by_search_is_unconfirmed():
    (point,) = ecoepi_cli.points(ecoepi_cli.make_model({"x": "x - 1 - log(x)"})).equilibria
    assert (point.coordinates["x"], point.verdict, point.unconfirmed) == (pytest.approx(1), "undecided", True)


def test_a_family_does_not_swallow_a_point_outside_it():
    rows = ecoepi_cli.equilibria(ecoepi_cli.make_model({"x": "y - (a - b)*x", "y": "c*((a - b)*x - y)"}))
    assert [(row.kind, row.support) for row in rows] == [("point", ()), ("family", ("x", "y"))]
    found = ecoepi_cli.points(ecoepi_cli.make_model({"x": "y - x*(x - 1)", "y": "x*(y - x*(x - 1))"}))
    assert places(found.equilibria) == [(0, 0)]


def test_related_atoms_lose_no_solution():
    rows = ecoepi_cli.equilibria(ecoepi_cli.make_model({"x": "x*(sqrt(a) - x)", "y": "y*(x^2 - a)"}))
    assert ("x", "y") in [row.support for row in rows]


def test_rates_must_be_finite_and_real():
    rows = ecoepi_cli.equilibria(ecoepi_cli.make_model({"x": "x*(a - x)", "y": "log(x) - y"}))
    assert [(row.kind, row.support) for row in rows] == [("point", ("x",)), ("point", ("x", "y"))]
    (row,) = ecoepi_cli.equilibria(ecoepi_cli.make_model({"x": "a - x", "y": "sqrt(1 - x)^2 + 1 - y"}))
    assert (a < 1) in row.exists_if


def test_a_long_radicand_is_still_a_condition():
    (row,) = eco.equilibria(eco.make_model({"x": "1 - x", "y": "1 - y + (1 - x)*sqrt(x - ((a + b + c + d)^4 + e))"}))
    for value, exists in ((0.1, True), (0.3, False)):
        assert At(dict.fromkeys("abcde", value), row.definitions | row.coordinates).holds(row.exists_if) == exists


@pytest.mark.parametrize("function", ["tanh", "erf"])
def test_an_odd_function_of_a_negative_argument_keeps_its_range(function):
    (row,) = eco.equilibria(eco.make_model({"x": f"1 + {function}(-h) - x"}))
    assert row.exists_if == ()
