"""Bounds, against simulations."""

import random

import pytest
from support import model, typed, values

from ecoepi_cli.dynamics.simulation.simulation import SimulationOptions, simulate
from ecoepi_cli.formula.evaluation import Scope, array_arithmetic
from ecoepi_cli.formula.expression import Compare
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.terminal import Terminal
from ecoepi_cli.render.views.bounds import BOUNDS
from ecoepi_cli.theory.boundedness import bounds, proves_bound


@pytest.mark.parametrize(
    "name", ["miswanto", "zhou", "holling3", "fardinah", "allee", "hospital_beds", "kumar", "wind", "gupta", "kongshao"]
)
def test_bounds_hold_in_simulations(name):
    found, chooser = bounds(model(name)), random.Random(1)
    assert found.is_invariant and found.is_bounded
    for _ in range(2):
        changed = values(
            name, **{key: f"{float(v) * chooser.uniform(0.7, 1.4):.3g}" for key, v in values(name).items()}
        )
        scope = Scope({key: float(value) for key, value in changed.items()}, found.definitions, array_arithmetic())
        limits = [scope.value(found.bounds[state]) for state in model(name).states]
        start = {state: min(1.5 * limit, 300) for state, limit in zip(model(name).states, limits)}
        late = simulate(model(name), changed, start, SimulationOptions(until=600)).states[700:]
        assert (late.max(axis=0) <= [1.001 * limit for limit in limits]).all()


def test_the_weighted_sum_of_miswanto():
    (weighted,) = [step.definitions[step.subject] for step in bounds(model("miswanto")).steps if step.definitions]
    assert weighted == parse_expression("xs + sigma1*xi/sigma2")


def test_no_proof_is_claimed_for_what_may_be_false():
    assert bounds(model("lotka_volterra")).bounds == {}
    assert not bounds(typed({"x": "x*(1 - x + a*y)", "y": "y*(1 - y + b*x)"})).is_bounded
    assert [(face.state, face.status) for face in bounds(model("harvest")).boundaries] == [("x", "leaks")]


@pytest.mark.parametrize(
    "equations",
    [
        {"x": "3*y*(1 - x) - x", "y": "2*x*(1 - y) - y"},
        {"x": "x*(1 - x) - y*(1 - exp(-x))", "y": "y*(1 - exp(-x)) - y/4"},
        {"x": "x*(2 - x) + 3*(y - x)", "y": "y*(1 - y/5) + 3*(x - y)"},
        {"J": "4*A - 2*J", "A": "J - A^2"},
        {"J": "4*A - 2*J - J^2 - J*y", "A": "J - A/2", "y": "y*(J - 1/2)"},
        {"x": "x*(1 - x)/(1 + y) - x*y/(1 + x)", "y": "x*y/((1 + x)*(1 + z)) - y*z - y/9", "z": "y*z - z/9"},
    ],
)
def test_bounds_by_saturation_and_crowding(equations):
    system = typed(equations)
    found = bounds(system)
    scope = Scope({}, found.definitions, array_arithmetic())
    late = simulate(system, {}, dict.fromkeys(system.states, 30), SimulationOptions(until=400)).states[800:]
    assert (late.max(axis=0) <= [scope.value(found.bounds[state]) for state in system.states]).all()


def test_a_weight_that_uses_up_a_loss_gives_no_decay():
    """With w = min(1, (a + b)/(b e)), the loss of y can be spent exactly, and the rate of decay would be zero."""
    found = bounds(typed({"x": "x*(1 - x) - x*y - x*z", "y": "y*(y - a)*(1 - y) - b*y", "z": "e*b*y + x*z - d*z"}))
    scope = Scope({"a": 1.0, "b": 1.0, "e": 4.0, "d": 1.0}, found.definitions, array_arithmetic())
    assert 0 < scope.value(found.bounds["z"]) < 100


def test_no_upper_limit_where_an_unbounded_state_can_stop_the_decay():
    assert bounds(typed({"x": "x*(1 - x)/(1 + y)", "y": "y"})).bounds == {}
    assert list(bounds(typed({"x": "x*(1 - x)", "y": "y"})).bounds) == ["x"]


def region(system):
    return [to_text(inequality) for inequality in bounds(system).region]


def test_the_region_is_given_population_by_population():
    assert region(model("bonyah_zika")) == ["N_H <= Lambda_H/mu_H", "N_V <= Lambda_V/mu_V"]
    assert [step.members for step in bounds(model("sun_cholera")).steps] == [("S", "I", "R"), ("B",)]
    assert [step.subject for step in bounds(model("dengue_aquatic")).steps][1:] == ["A_m", "N_m"]
    assert [step.subject for step in bounds(model("chitnis_malaria")).steps] == ["N_h", "N_v"]


@pytest.mark.parametrize(
    "prey", ["x*(1 - x - a*y/(m + x))", "x - x^2 - a*x*y/(m + x)", "(x*(1 - x)*(m + x) - a*x*y)/(m + x)"]
)
def test_brackets_do_not_matter(prey):
    assert region(typed({"x": prey, "y": "y*(b*x/(m + x) - d)"})) == ["x <= 1", "W1 <= (1 + d)/d"]


def test_a_needed_assumption_is_named_and_escapes_are_found():
    found = bounds(model("rayungsari"))
    assert not found.is_bounded and list(map(to_text, found.assumptions)) == ["e > c2"]
    assert [(way.state, list(map(to_text, way.conditions))) for way in found.escapes] == [("P", ["c2 > e + b2"])]
    late = simulate(
        model("rayungsari"), values("rayungsari", c2=0.5), {"N": 0, "P": 5}, SimulationOptions(until=100)
    ).states[-1]
    assert late[1] > 1e4


def test_an_escape_that_holds_another_state():
    (way,) = bounds(model("alleeherd")).escapes
    changed = values("alleeherd", L=2)
    level = Scope({key: float(value) for key, value in changed.items()}, {}, array_arithmetic()).value(way.held[1])
    late = simulate(model("alleeherd"), changed, {"S": 1, "I": 100, "P": 0}, SimulationOptions(until=15)).states[-1]
    assert late[0] == pytest.approx(level, rel=1e-2) and late[1] > 1e4


def test_a_step_that_rests_on_an_earlier_bound_says_so():
    found = bounds(typed({"x": "x*(1 - x) - a*x*y", "y": "s*y*(1 - y/x)"}))
    text = " ".join(Terminal().render(BOUNDS.document(found)).split())
    assert "y decreases whenever it exceeds x, which is at most 1 while x <= 1" in text


@pytest.mark.parametrize(
    ("name", "quantity", "bound", "is_proved"),
    [
        ("sir", "S + I + R", "Lambda/mu", True),
        ("sir", "S + I + R", "Lambda/(mu + gamma)", False),
        ("rosenzweig_macarthur", "R + C/eps", "K*(r + mu)^2/(4*r*mu)", True),
        ("hastings_powell", "x + y + z", "1 + 1/min(d1, d2)", True),
        ("hastings_powell", "x + y + z", "1 + 1/max(d1, d2)", False),
    ],
)
def test_an_authors_bound(name, quantity, bound, is_proved):
    assert proves_bound(model(name), parse_expression(quantity), parse_expression(bound)) == is_proved


def test_the_bound_of_the_miswanto_paper_is_not_proved():
    total, bound, mu, gamma = map(parse_expression, ("xs + xi + y", "2*K1/min(r, mu, mu - gamma)", "mu", "gamma"))
    assert not proves_bound(model("miswanto"), total, bound, [Compare(mu, "<", gamma)])
