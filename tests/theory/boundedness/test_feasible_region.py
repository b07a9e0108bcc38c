"""Feasible regions: found or given, proved or refuted, and respected by the analyses."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ecoepi_cli as eco
from ecoepi_cli.dynamics.bifurcation import bifurcations
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import neg
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.reading.python_objects import model_from_objects
from ecoepi_cli.theory.at_values import equilibria_at
from ecoepi_cli.theory.boundedness import bounds, feasible_region, with_feasible_region
from ecoepi_cli.theory.existence import stated_equilibria
from ecoepi_cli.theory.global_stability import global_stability, proves_attraction
from ecoepi_cli.theory.global_stability.context import ProofContext
from ecoepi_cli.theory.persistence import persistence

SIRS = {"S": "-b*S*I + g*(N - S - I)", "I": "b*S*I - n*I"}
THREE_ZEROS = {"x": "x*(1 - x)*(2 - x)"}


def model(equations, **entries):
    return model_from_objects(equations, "test", entries)


def texts(conditions):
    return [to_text(condition) for condition in conditions]


def test_a_region_is_found_where_the_orthant_leaks():
    found = bounds(model(SIRS))
    assert not found.is_orthant_invariant
    assert texts(found.domain) == ["S + I <= N"]


def test_a_region_is_read_from_the_bracket_of_a_class_left_out():
    seirs = model({"E": "b*(N - E - I - R)*I - k*E", "I": "k*E - g*I", "R": "g*I - w*R"}, infected=["E", "I"])
    assert texts(bounds(seirs).domain) == ["E + I + R <= N"]
    (theorem,) = persistence(seirs).theorems
    assert (texts(theorem.conditions), texts(theorem.domain)) == (["R0 > 1"], ["E + I + R <= N"])


def test_a_region_that_would_hide_an_equilibrium_is_not_chosen():
    """In proportions there is a spurious equilibrium with i > 1."""
    shares = {"s": "g*(1 - s - i) - b*s*i + a*s*i", "i": "b*s*i - (n + a)*i + a*i^2"}
    assert not bounds(model(shares)).domain
    assert bounds(model(shares, domain=["s + i <= 1"])).domain


def test_no_region_is_sought_where_the_orthant_is_invariant():
    assert bounds(model({"x": "r*x*(1 - x/K)"})).feasible is None


def test_the_endemic_theorem_names_its_region_and_agrees_with_orbits():
    theorems = global_stability(model(SIRS, infected=["I"])).theorems
    assert [(theorem.support, texts(theorem.domain)) for theorem in theorems] == [
        (("S",), ["S + I <= N"]),
        (("S", "I"), ["S + I <= N"]),
    ]

    def rates(_, y):  # b = 3 and g = n = N = 1
        return [-3 * y[0] * y[1] + 1 - y[0] - y[1], 3 * y[0] * y[1] - y[1]]

    for start in ([1e-6, 1 - 1e-6], [0.999, 0.001], [0.01, 0.01]):
        orbit = solve_ivp(rates, (0, 60), start, rtol=1e-9, atol=1e-12).y
        assert orbit.min() > 0
        assert orbit.sum(axis=0).max() < 1 + 1e-7
        assert np.allclose(orbit[:, -1], [1 / 3, 1 / 3], atol=1e-5)


@pytest.mark.parametrize("domain", ["S + I <= N", "N - S - I >= 0", "0 <= S and N > S + I"])
def test_ways_to_write_a_domain(domain):
    assert texts(bounds(model(SIRS, domain=[domain])).domain) == ["S + I <= N"]


@pytest.mark.parametrize(
    "domain", ["S*I <= N", "S >= N", "S + I == N", "S <= N or I <= N", "b < 1", "S <= Q", "S <= 0", "S - I <= N"]
)
def test_a_bad_domain_is_refused(domain):
    with pytest.raises(InputError):
        model(SIRS, domain=[domain])


@pytest.mark.parametrize("domain", ["S + I <= N/2", "S + I <= 2*N", "S <= N"])
def test_a_region_that_solutions_leave_gives_no_theorem(domain):
    wrong = model(SIRS, domain=[domain])
    assert "leaks" in bounds(wrong).feasible.directions
    assert not bounds(wrong).domain
    assert not global_stability(wrong).theorems


def test_an_equilibrium_in_a_corner_is_not_overlooked():
    """The corner (0, N) is at rest, though S = 0 is no invariant face."""
    cornered = model({"S": "-b*S*I + g*(N - S - I)", "I": "b*S*I"}, domain=["S + I <= N"])
    flows = ProofContext(cornered).flows
    assert bounds(cornered).domain
    assert not feasible_region.leaves_other_faces(flows, cornered.domain)


def test_points_outside_are_left_out():
    within = model(THREE_ZEROS, domain=["x <= 1"])
    assert [point.coordinates["x"] for point in equilibria_at(within, {}).points] == [0, 1]
    assert [to_text(row.coordinates["x"]) for row in stated_equilibria(within).rows] == ["0", "1"]
    assert bounds(within).is_bounded
    assert not bounds(model(THREE_ZEROS)).is_bounded


def test_lying_in_the_region_is_a_condition_for_existence():
    _, row = stated_equilibria(model({"x": "x*(K - x)"}, domain=["x <= 1"])).rows
    assert texts(row.as_printed.exists_if) == ["K < 1"]


def test_a_sweep_sees_a_branch_cross_the_edge():
    found = bifurcations(model({"x": "x*(K - x)"}, domain=["x <= 1"]), {}, "K", Fraction(1, 2), Fraction(2))
    assert [end.value for end in found.ends] == [1]
    assert [len(interval.points) for interval in found.intervals] == [2, 1]


def test_a_claim_is_proved_only_in_a_region_that_is_stated():
    assert not proves_attraction(model(SIRS), ["S", "I"])
    assert proves_attraction(with_feasible_region(model(SIRS)), ["S", "I"])


def test_the_python_interface():
    given = eco.make_model(SIRS, domain=["S + I <= N"], infected=["I"])
    assert str(eco.bounds(given).domain) == "(I + S <= N,)"
    assert all(theorem.domain for theorem in eco.global_stability(given).theorems)


def test_crowding_by_a_bounded_host_bounds_a_parasite():
    hosts = {"B": "b*B/(B + I) - m*B - k*B*I", "I": "b*I/(B + I) + k*B*I - m*I"}
    mites = {"M": "r*(M + N) - p*M*(M + N)/(B + I) - d*M*N", "N": "d*M*N - p*N*(M + N)/(B + I)"}
    found = bounds(model(hosts | mites))
    assert found.is_bounded
    assert to_text(found.bounds["B"]) == "b/m"
    assert to_text(found.bounds["M"]) == "b*r/(m*p)"


@pytest.mark.fails_check
@pytest.mark.parametrize("domain", ["S + I <= N/2", "S + I <= 2*N"])
def test_the_checker_refuses_a_wrong_direction(monkeypatch, domain):
    monkeypatch.setattr(feasible_region, "direction", lambda *_: "inward")
    monkeypatch.setattr(feasible_region, "_where_positive", lambda flows, _: flows.region)
    examine = feasible_region.rate_at_zero
    monkeypatch.setattr(feasible_region, "rate_at_zero", lambda *given: replace(examine(*given), status="inward"))
    found = bounds(model(SIRS, domain=[domain]))
    assert found.withheld
    assert not found.domain


@pytest.mark.fails_check
def test_the_checker_refuses_a_wrong_rate_on_an_edge(monkeypatch):
    edge = feasible_region._edge
    monkeypatch.setattr(feasible_region, "_edge", lambda *given: replace(edge(*given), rate=neg(edge(*given).rate)))
    assert bounds(model(SIRS)).withheld
