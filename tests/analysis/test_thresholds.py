"""Reproduction numbers and bounds."""

import random

import pytest
import sympy
from support import model, public, typed, values

import ecoepi_cli
from ecoepi_cli.analysis.bounds import bounds
from ecoepi_cli.analysis.points import points
from ecoepi_cli.analysis.reproduction import reproduction
from ecoepi_cli.analysis.reproduction_values import reproduction_at
from ecoepi_cli.analysis.simulation import Run, simulate
from ecoepi_cli.analysis.stability import stability
from ecoepi_cli.model.evaluation import Scope, array_arithmetic
from ecoepi_cli.model.parser import parse_expression
from ecoepi_cli.model.syntax import to_text


def formula(text):
    return ecoepi_cli.make_model({"unused": text}).equations["unused"]


@pytest.mark.parametrize(
    ("name", "equilibrium", "expected"),
    [
        ("zhou", "E1", "beta*K/c"),
        ("zhou", "E4", "K*K1*beta*c2/(K1*c*c2 + K2*a2*c1)"),
        ("sir_closed", "F1", "beta/gamma"),
        ("seirs", "E0", "beta*eps*b/(d*(d + eps)*(d + gamma))"),
        ("vector_borne", "E0", "sqrt(m*a^2*b*c/(r*mu))"),
        ("two_strain", "E0", "max(beta1/(b + gamma1), beta2/(b + gamma2))"),
    ],
)
def test_formulas(name, equilibrium, expected):
    assert sympy.simplify(ecoepi_cli.r0(public(name))[equilibrium] - formula(expected)) == 0


def test_the_model_chooses_its_new_infections():
    equations = {"S": "L - beta*S*I - mu*S", "I": "beta*S*I + p*I - mu*I"}
    default, chosen = (
        reproduction(typed(equations, infected=["I"], **own)) for own in ({}, {"new_infections": {"I": "beta*S*I"}})
    )
    assert [to_text(term) for term in default.new_infections["I"]] == ["beta*S*I", "p*I"]
    assert (default.numbers[0].requirements[2], chosen.numbers[0].requirements[2]) == ("holds", "not proved")
    assert formula(to_text(chosen.numbers[0].formula)) == formula("beta*L/(mu*(mu - p))")


@pytest.mark.parametrize("name", ["zhou", "seirs", "miswanto", "vector_borne"])
def test_sensitivity_indices_against_solving_again(name):
    base = values(name)
    number = reproduction_at(model(name), base).numbers[-1]
    assert number.index_values
    for parameter, index in number.index_values.items():
        moved = reproduction_at(model(name), base | {parameter: base[parameter] * (10**7 + 1) / 10**7}).numbers[-1]
        assert index == pytest.approx((moved.value / number.value - 1) * 10**7, abs=1e-5)


def test_symbolic_indices_agree_with_numeric_ones():
    (number,) = reproduction_at(model("seirs"), values("seirs")).numbers
    scope = Scope({key: float(value) for key, value in values("seirs").items()}, {}, array_arithmetic())
    assert {key: scope.value(index) for key, index in number.parts[0].indices.items()} == pytest.approx(
        number.index_values, abs=1e-7
    )


@pytest.mark.parametrize("name", ["fardinah", "holling3", "two_strain"])
def test_invasion_numbers_have_the_signs_of_the_eigenvalues(name):
    spectra = {point.name: point.eigenvalues.values for point in points(model(name), values(name)).points}
    invasions = [number for number in reproduction_at(model(name), values(name)).invasions if number.value]
    assert invasions
    for number in invasions:
        assert pytest.approx((number.value - 1) * number.loss_values[0][0]) in spectra[number.equilibrium]


@pytest.mark.parametrize(
    "name", ["miswanto", "zhou", "holling3", "seirs", "fardinah", "hastings_powell", "allee", "hospital_beds"]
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
        late = simulate(model(name), changed, start, Run(until=600)).states[700:]
        assert (late.max(axis=0) <= [1.001 * limit for limit in limits]).all()


def test_the_weighted_sum_of_miswanto():
    (weighted,) = [step.definitions[step.subject] for step in bounds(model("miswanto")).steps if step.definitions]
    assert weighted == parse_expression("xs + sigma1*xi/sigma2")


def test_no_proof_is_claimed_for_what_may_be_false():
    assert bounds(model("lotka_volterra")).bounds == {}
    assert not bounds(typed({"x": "x*(1 - x + a*y)", "y": "y*(1 - y + b*x)"})).is_bounded
    assert [(own.state, own.status) for own in bounds(model("harvest")).boundaries] == [("x", "leaks")]


def test_no_number_where_the_method_does_not_apply():
    relapse = typed({"S": "1 - b*S*I - S", "I": "b*S*I - 2*I + w*R", "R": "I - (1 + w)*R"}, infected=["I"])
    (number,) = reproduction(relapse).numbers
    assert (number.formula, "if R carries it" in number.problem) == (None, True)


def test_a_net_rate_is_a_transition():
    cholera = {"S": "n - n*S - a*S*B", "I": "a*S*B - r*I", "B": "B*(p - m) + e*I"}
    (number,) = reproduction(typed(cholera, infected=["I", "B"], assumptions=["p < m"])).numbers
    assert sympy.simplify(formula(to_text(number.formula)) - formula("a*e/(r*(m - p))")) == 0


@pytest.mark.parametrize(
    "equations",
    [
        {"x": "3*y*(1 - x) - x", "y": "2*x*(1 - y) - y"},
        {"x": "x*(1 - x) - y*(1 - exp(-x))", "y": "y*(1 - exp(-x)) - y/4"},
        {"x": "x*(2 - x) + 3*(y - x)", "y": "y*(1 - y/5) + 3*(x - y)"},
        {"J": "4*A - 2*J", "A": "J - A^2"},
    ],
)
def test_bounds_by_saturation_and_crowding(equations):
    own = typed(equations)
    found = bounds(own)
    scope = Scope({}, found.definitions, array_arithmetic())
    late = simulate(own, {}, dict.fromkeys(own.states, 30), Run(until=400)).states[800:]
    assert (late.max(axis=0) <= [scope.value(found.bounds[state]) for state in own.states]).all()


def test_a_weight_that_uses_up_a_loss_gives_no_decay():
    """With w = min(1, (a + b)/(b e)), the loss of y can be spent exactly, and the rate of decay would be zero."""
    found = bounds(typed({"x": "x*(1 - x) - x*y - x*z", "y": "y*(y - a)*(1 - y) - b*y", "z": "e*b*y + x*z - d*z"}))
    scope = Scope({"a": 1.0, "b": 1.0, "e": 4.0, "d": 1.0}, found.definitions, array_arithmetic())
    assert 0 < scope.value(found.bounds["z"]) < 100


def test_no_upper_limit_where_an_unbounded_state_can_stop_the_decay():
    assert bounds(typed({"x": "x*(1 - x)/(1 + y)", "y": "y"})).bounds == {}
    assert list(bounds(typed({"x": "x*(1 - x)", "y": "y"})).bounds) == ["x"]


@pytest.mark.parametrize(
    ("equations", "infected"),
    [
        ({"S": "L - beta*S*I - mu*S", "I": "beta*S*I - (mu + g)*I"}, ["I"]),
        (
            {"S": "L - beta*S*I/(S + E + I) - mu*S", "E": "beta*S*I/(S + E + I) - (s + mu)*E", "I": "s*E - (mu + d)*I"},
            ["E", "I"],
        ),
        ({"x": "m*a*b*q*y*(1 - x) - r*x", "y": "a*c*x*(1 - y) - mu*y"}, ["x", "y"]),
    ],
)
def test_endemic_coordinates_in_terms_of_the_reproduction_number(equations, infected):
    own = typed(equations, infected=infected)
    row, chooser = stability(own).rows[-1], random.Random(0)
    given = {name: chooser.uniform(0.5, 2) for name in own.constants}
    scope = Scope(given, {**row.definitions, **row.row.coordinates}, array_arithmetic())
    assert row.shorter
    for state, shorter in row.shorter.items():
        assert "R0" in to_text(shorter)
        assert scope.value(shorter) == pytest.approx(scope.value(row.row.coordinates[state]))
