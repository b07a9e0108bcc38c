"""Reproduction and invasion numbers."""

import random
from fractions import Fraction

import numpy as np
import pytest
import sympy
from support import model, public, typed, values

import ecoepi_cli
import ecoepi_cli as eco
from ecoepi_cli.formula.evaluation import FLOATS, Scope, array_arithmetic
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.views.reproduction import why_no_number
from ecoepi_cli.theory.at_values.at_values import equilibria_at
from ecoepi_cli.theory.invasion.at_values import reproduction_at
from ecoepi_cli.theory.invasion.in_symbols import reproduction
from ecoepi_cli.theory.local_stability.verdicts import stability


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
    assert {key: scope.value(index) for key, index in number.strains[0].indices.items()} == pytest.approx(
        number.index_values, abs=1e-7
    )


@pytest.mark.parametrize("name", ["fardinah", "holling3", "two_strain"])
def test_invasion_numbers_have_the_signs_of_the_eigenvalues(name):
    spectra = {point.name: point.eigenvalues.values for point in equilibria_at(model(name), values(name)).points}
    invasions = [number for number in reproduction_at(model(name), values(name)).invasions if number.value]
    assert invasions
    for number in invasions:
        assert pytest.approx((number.value - 1) * number.loss_values[0][0]) in spectra[number.equilibrium]


def test_no_number_where_the_method_does_not_apply():
    relapse = typed({"S": "1 - b*S*I - S", "I": "b*S*I - 2*I + w*R", "R": "I - (1 + w)*R"}, infected=["I"])
    (number,) = reproduction(relapse).numbers
    assert (number.formula, "if R carries it" in why_no_number(number.problem)) == (None, True)


def test_a_net_rate_is_a_transition():
    cholera = {"S": "n - n*S - a*S*B", "I": "a*S*B - r*I", "B": "B*(p - m) + e*I"}
    (number,) = reproduction(typed(cholera, infected=["I", "B"], assumptions=["p < m"])).numbers
    assert sympy.simplify(formula(to_text(number.formula)) - formula("a*e/(r*(m - p))")) == 0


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
    system = typed(equations, infected=infected)
    row, chooser = stability(system).rows[-1].row, random.Random(0)
    given = {name: chooser.uniform(0.5, 2) for name in system.constants}
    scope = Scope(
        given, {**row.printed.definitions, **row.printed.auxiliary_unknowns, **row.coordinates}, array_arithmetic()
    )
    assert any("R0" in to_text(formula) for formula in (*row.printed.coordinates.values(), *row.printed.constraints))
    assert [scope.value(constraint) for constraint in row.printed.constraints] == pytest.approx(
        [0] * len(row.printed.constraints)
    )
    for state, shorter in row.printed.coordinates.items():
        assert scope.value(shorter) == pytest.approx(scope.value(row.coordinates[state]))


@pytest.mark.parametrize("rate", ["0.011", "5"])
def test_the_reproduction_of_infected_cells_is_a_gain(rate):
    at = values("lim_htlv", r=rate)
    (number,) = reproduction_at(model("lim_htlv"), at).numbers
    scope = Scope({key: float(value) for key, value in at.items()}, {}, array_arithmetic())
    assert number.value == pytest.approx(scope.value(number.formula))
    assert (number.value > 1) == (equilibria_at(model("lim_htlv"), at).points[0].verdict == "unstable")
    assert number.requirements == ("holds",) * 4


def test_the_incidence_of_a_second_disease_is_new():
    found = reproduction(model("roeger_hivtb"))
    assert found.new_infections["J1"]
    expected = "max(beta*k/((mu + k + r1)*(mu + d + r2)), sigma/(alpha1 + mu))"
    assert formula(to_text(found.numbers[0].formula)) == formula(expected)


def test_no_number_from_a_split_that_fails():
    chosen = typed({"S": "1 - b*S*I - S", "I": "b*S*I + p*I - m*I"}, infected=["I"], new_infections={"I": "b*S*I"})
    (number,) = reproduction_at(chosen, {"b": Fraction(1), "p": Fraction(3), "m": Fraction(1)}).numbers
    assert (number.value, number.formula, number.growth_value) == (None, None, 3)
    assert [to_text(condition) for condition in reproduction(chosen).numbers[0].provided] == ["m > p"]


def test_a_state_below_its_allee_threshold_decays():
    number = next(number for number in reproduction(model("liu_avian")).invasions if number.states == ("S_a",))
    assert (number.formula, to_text(number.growth), number.growth_sign) == (None, "-r_a", -1)


def test_the_number_at_a_singular_point():
    (number,) = reproduction(model("xiaochen")).numbers
    assert (number.equilibrium, to_text(number.formula), number.is_singular) == ("S2", "beta*K/c", True)


@pytest.mark.parametrize(
    "name", ["safi_seiqhr", "bonyah_zika", "hsv2", "chitnis_malaria", "dengue_aquatic", "kumar", "roeger_hivtb"]
)
def test_the_formula_is_the_spectral_radius(name):
    found = reproduction_at(model(name), values(name), with_invasions=False)
    scope = Scope({key: float(value) for key, value in values(name).items()}, found.document_names, array_arithmetic())
    number = next(number for number in found.numbers if number.value)
    assert [scope[number.name], scope.value(number.formula)] == pytest.approx([number.value] * 2)


def test_there_are_no_indices_at_a_fold():
    harvested = eco.make_model({"S": "r*S*(1 - S/K) - h - beta*S*I", "I": "beta*S*I - mu*I"}, infected=["I"])
    given = {"r": 1, "K": 4, "h": 1, "beta": 1, "mu": 1}
    (number,) = reproduction_at(harvested._inner, {name: Fraction(v) for name, v in given.items()}, {}).numbers
    assert (number.value, number.index_values) == (pytest.approx(2), {})


@pytest.mark.parametrize("name", ["seirs", "esteva_vargas"])
def test_the_next_generation_matrix_times_v_is_f(name):
    found = reproduction(model(name), with_invasions=False)
    (number,) = found.numbers
    point = {constant: 1 + position / 7 for position, constant in enumerate(found.model.constants)}
    scope = Scope(point, found.document_names, FLOATS)

    def evaluated(matrix):
        return np.array([[scope.value(entry) for entry in row] for row in matrix])

    product = evaluated(number.next_generation)
    assert product @ evaluated(number.losses) == pytest.approx(evaluated(number.gains))
    assert max(abs(np.linalg.eigvals(product))) == pytest.approx(scope.value(number.formula))
