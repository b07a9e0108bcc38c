"""Theorems on persistence, against thresholds worked by hand, against orbits, and against planted faults."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ecoepi_cli as eco
from ecoepi_cli.formula.expression import ONE
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.reading.python_objects import model_from_objects
from ecoepi_cli.theory.persistence import faces, invasion, persistence, statements
from ecoepi_cli.theory.system import with_totals


def model(equations, **more):
    return with_totals(model_from_objects(equations, "test", more))


def stated(found):
    return [("".join(theorem.states), [to_text(each) for each in theorem.conditions]) for theorem in found.theorems]


def at(subject, **values):
    return "".join(persistence(subject, {name: Fraction(str(value)) for name, value in values.items()}).states)


SEIR = model(
    {"S": "A - b*S*I/N - m*S", "E": "b*S*I/N - (k + m)*E", "I": "k*E - (g + m + d)*I", "R": "g*I - m*R"},
    let={"N": "S + E + I + R"},
    infected=["E", "I", "R"],
)
MAY_LEONARD = model({"x": "x*(1 - x - a*y - b*z)", "y": "y*(1 - b*x - y - a*z)", "z": "z*(1 - a*x - b*y - z)"})
COMPETITION = model({"x": "x*(1 - x - a*y)", "y": "r*y*(1 - y - b*x)"})
ALLEE = model({"x": "x*(x - a)*(1 - x) - x*y", "y": "y*(c*x - d - y)"})


def test_a_disease_with_standard_incidence_and_a_dead_end_class():
    assert stated(persistence(SEIR)) == [("SEIR", ["R0 > 1"])]


@pytest.mark.parametrize(("b", "states"), [(6.01, "SEIR"), (6, ""), (5, "")])
def test_with_values_only_what_applies_is_given(b, states):
    assert at(SEIR, A=1, b=b, m=1, k=1, g=1, d=1) == states  # R0 = b/6


def test_a_closed_population():
    closed = model({"S": "w*R - b*S*I", "I": "b*S*I - g*I", "R": "g*I - w*R"}, infected=["I"])
    assert stated(persistence(closed)) == [("SIR", ["R0 > 1"])]


@pytest.mark.parametrize(
    "equations",
    [
        {"S": "-b*S*I", "I": "b*S*I - g*I", "R": "g*I"},  # the epidemic burns out
        {"x": "x*(a - y)", "y": "y*(x - d)"},  # orbits pass as near to the axes as one likes
        {"x": "x*(1 - x) - h"},  # the stock can be exhausted
        {"x": "x*(1 - x) - a*x*y/(x + y)", "y": "y*(c*x/(x + y) - d)"},  # the singular origin can attract
        {"x": "x*(x - a)*(1 - x)"},
    ],
)
def test_no_theorem_where_none_holds(equations):
    assert persistence(model(equations)) == ((), None)


def test_a_prey_with_an_allee_effect_and_its_predator_can_die_out():
    assert persistence(ALLEE) == ((), None)


def test_of_two_strains_on_one_resource_only_the_fitter_persists():
    strains = model({"S": "1 - S - a*S*I - b*S*J", "I": "a*S*I - I", "J": "b*S*J - J"}, infected=["I", "J"])
    assert [at(strains, a=a, b=b) for a, b in [(3, 2), (2, 3), (2, 2), (0.5, 0.5)]] == ["SI", "SJ", "", ""]
    assert all(len(theorem.states) == 2 for theorem in persistence(strains).theorems)


def test_competitors_persist_just_when_they_can_invade():
    found = [at(COMPETITION, r=1, a=a, b=b) for a, b in [(0.5, 0.5), (0.5, 2), (2, 0.5), (2, 2)]]
    assert found == ["xy", "x", "y", ""]


def test_a_heteroclinic_cycle_that_attracts():
    assert stated(persistence(MAY_LEONARD)) == [("xyz", ["a < 1", "b < 1"])]
    assert at(MAY_LEONARD, a=0.8, b=1.3) == ""


def test_a_species_that_invades_the_equilibrium_but_not_the_cycle_around_it():
    """At K = 6 the equilibrium has x = 1 and y = 5/3, and is unstable. On the cycle, the mean of y is smaller."""
    helped = model({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(2*x/(1 + x) - 1)", "z": "z*(y - d - z)"})

    def rates(_, logs):
        x, y, z = np.exp(logs)
        return [1 - x / 6 - y / (1 + x), 2 * x / (1 + x) - 1, y - 1.6 - z]

    assert solve_ivp(rates, (0, 400), [0, 0, 0], rtol=1e-7).y[2, -1] < -50
    assert at(helped, K=6, d=1.6) == "xy"
    assert at(helped, K=1.5, d=0.5) == "xyz"  # there the equilibrium attracts, with y = 2/3


def test_a_model_that_lives_on_part_of_the_orthant():
    reduced = model({"S": "w*(N - S - I) - b*S*I", "I": "b*S*I - g*I"}, infected=["I"])
    found = persistence(reduced)
    assert stated(found) == [("I", ["R0 > 1"])]
    assert [to_text(inequality) for inequality in found.theorems[0].domain] == ["S + I <= N"]


def test_a_function_of_the_states():
    media = model({"S": "A - b*exp(-c*I)*S*I - m*S", "I": "b*exp(-c*I)*S*I - (m + g)*I"}, infected=["I"])
    assert stated(persistence(media)) == [("SI", ["R0 > 1"])]


def test_the_python_function():
    (theorem,) = eco.global_stability("sir").persistence
    assert (theorem.states, str(theorem.conditions), list(theorem.definitions)[-1]) == (
        ("S", "I", "R"),
        "(R0 > 1,)",
        "R0",
    )


def changed(change):
    return lambda original: lambda *arguments, **options: change(original(*arguments, **options))


FAULTS = {
    "a hypothesis is lost": (statements, "drop_implied", changed(lambda kept: kept[1:]), SEIR),
    "a zero is missed": (faces, "_zeros_of_rate", changed(lambda zeros: zeros and zeros[:1]), COMPETITION),
    "extinction is missed": (faces, "_zeros_of_rate", changed(lambda zeros: zeros and zeros[-1:]), ALLEE),
    "any state declines": (faces, "_declines", changed(lambda _: True), COMPETITION),
    "the axes are missed": (faces, "minimal_siphons", changed(lambda _: []), MAY_LEONARD),
    "a wrong Jacobian": (invasion, "_entry", changed(lambda _: ONE), SEIR),
    "too many states": (statements, "persistent_states", changed(lambda _: ("x", "y")), COMPETITION),
}


@pytest.mark.fails_check
@pytest.mark.parametrize("fault", FAULTS)
def test_the_checker_catches_a_planted_fault(fault, monkeypatch):
    module, name, plant, subject = FAULTS[fault]
    monkeypatch.setattr(module, name, plant(getattr(module, name)))
    found = persistence(subject)
    assert found.withheld
    assert not found.theorems
