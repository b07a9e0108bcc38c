"""Statements at the edges of their theorems: on the rim of a feasible region, at a threshold, and outside a region."""

from fractions import Fraction

import pytest

from ecoepi_cli.dynamics.simulation import SimulationOptions, simulate
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.reading.python_objects import model_from_objects
from ecoepi_cli.render.terminal import Terminal
from ecoepi_cli.render.views import simulation
from ecoepi_cli.render.views.global_stability import GLOBAL_STABILITY
from ecoepi_cli.render.views.propositions import STABILITY
from ecoepi_cli.theory.at_values import equilibria_at
from ecoepi_cli.theory.boundedness import bounds
from ecoepi_cli.theory.global_stability import global_stability
from ecoepi_cli.theory.local_stability import stability

SIS = {"S": "A - b*S*I - m*S + g*I", "I": "b*S*I - (m + g)*I"}
REINFECTION = {"S": "A - b*S*I - m*S", "E": "b*S*I - p*b*E*I - (m + k)*E", "I": "p*b*E*I + k*E - (m + d)*I"}


def model(equations, **entries):
    return model_from_objects(equations, "test", entries)


def printed(blocks):
    return " ".join(Terminal(100, False).render(list(blocks)).split())


@pytest.mark.parametrize(
    "rate, domain, stable, attracts",
    [
        ("x*(1 - x)^2", ["x <= 1"], True, True),
        ("x*(1 - x)^2", ["x <= 2"], False, True),
        ("x*(1 - x)^2", [], False, True),
        ("-x*(1 - x)^2", ["x <= 1"], False, False),  # it attracts only from outside
    ],
)
def test_only_the_half_of_a_centre_manifold_within_the_region_counts(rate, domain, stable, attracts):
    _, point = equilibria_at(model({"x": rate}, domain=domain), {}).points
    assert (point.centre_flow.stable, point.centre_flow.attracts) == (stable, attracts)


def test_a_point_that_attracts_its_whole_region_is_not_said_to_fail():
    found = global_stability(model({"x": "r*x*(1 - x)^2"}, domain=["x <= 1"]), {"r": Fraction(1)})
    assert found.verdicts[1].status != "fails"


def test_an_inequality_that_the_others_imply_does_not_make_a_region_leak():
    found = bounds(model(SIS, domain=["S + I <= A/m", "S <= A/m"]))
    assert [to_text(each) for each in found.domain] == ["S + I <= A/m"]
    assert not bounds(model(SIS, domain=["S <= A/m", "I <= A/m"])).domain


def test_no_cycle_names_the_region_whose_bounds_it_uses():
    rates = {"x": "r*x*(1 - x)*(1 - 2*x)", "y": "y*(x - y)"}
    found = global_stability(model(rates, domain=["x <= 1"]))
    assert found.no_cycle.step.estimates
    assert "region x <= 1, the model has no periodic orbit" in printed(GLOBAL_STABILITY.document(found))


def test_a_proof_says_why_limit_sets_avoid_faces_on_which_a_state_has_losses():
    found = global_stability(model({"S": "-b*S*I + g*(N - S - I)", "I": "b*S*I - n*I"}, infected=["I"]))
    assert "no limit set contains such a point" in printed(GLOBAL_STABILITY.document(found))
    assert not any(theorem.leaves_faces for theorem in global_stability(model(SIS, infected=["I"])).theorems)


def test_a_backward_bifurcation_needs_reinfection():
    """By hand, a has the sign of p*m^2 - k*(m + k)."""
    found = stability(model(REINFECTION, infected=["E", "I"]))
    assert found.rows[1].crossing.backward_needs == ("p",)
    shown = printed(STABILITY.document(found))
    assert "needs p to be large enough" in shown
    assert "Linearly stable if and only if R0 < 1" in shown


@pytest.mark.parametrize(
    "rate, start, time, words",
    [("1", 0, 2, "has left"), ("-x", 2, 0, "initial values lie outside"), ("3/2 - x", 1.5, None, "From")],
)
def test_a_simulation_says_when_it_is_outside_the_region(rate, start, time, words):
    line = model({"x": rate}, domain=["x <= 3/2"])
    run = simulate(line, {}, {"x": start}, SimulationOptions(until=3, samples=4))
    assert run.outside_domain == time
    assert words in printed(simulation.blocks(run))
