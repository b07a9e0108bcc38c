"""Theorems on special cases: which parameters vanish, what the names mean, and that no general result uses them."""

import json
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp
from support import run, run_json, typed

import ecoepi_cli as eco
from ecoepi_cli.certificates.special_cases import Process
from ecoepi_cli.formula.expression import mul, number
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.theory.global_stability import global_stability, special_cases
from ecoepi_cli.theory.global_stability.context import ProofContext
from ecoepi_cli.theory.global_stability.vanishing import vanishing_candidates

SEIRS = {"S": "A - b*S*I - m*S + k*R", "E": "b*S*I - (e + m)*E", "I": "e*E - (g + d + m)*I", "R": "g*I - (k + m)*R"}
EXOGENOUS = {"S": "A - b*S*I - m*S", "E": "b*S*I - p*b*E*I - (e + m)*E", "I": "p*b*E*I + e*E - (g + m)*I"}
VALUES = {"A": 1, "b": 2, "m": 0.25, "e": 1, "g": 0.5, "d": 0.125, "k": 0}


@cache
def seirs():
    return eco.make_model(SEIRS, infected=["E", "I"])


@cache
def seirs_result():
    return eco.global_stability(seirs())


@pytest.fixture
def seirs_file(tmp_path):
    path = tmp_path / "seirs.yaml"
    path.write_text(json.dumps({"equations": SEIRS, "infected": ["E", "I"], "parameters": VALUES | {"k": 1}}))
    return f"model={path}"


def candidates(equations, **entries):
    found = vanishing_candidates(ProofContext(typed(equations, infected=["E", "I"], **entries)))
    return {parameter.name: (parameter.process, parameter.states) for parameter in found}


def test_candidates_are_found_by_their_role():
    assert candidates(SEIRS) == {"d": (Process.DISEASE_DEATH, ("I",)), "k": (Process.LOSS_OF_IMMUNITY, ("R",))}
    assert candidates(EXOGENOUS)["p"] == (Process.REINFECTION, ("E",))
    assert candidates(SEIRS, assumptions=["k > 0"]).keys() == {"d"}


def test_the_only_inflow_of_a_class_is_no_candidate():
    equations = SEIRS | {"S": "A - b*S*I - m*S", "P": "k*R - b*P*I - m*P", "E": "b*(S + P)*I - (e + m)*E"}
    assert candidates(equations).keys() == {"d"}


def test_only_the_parameter_that_is_needed_vanishes_and_r0_keeps_its_meaning():
    free, endemic = seirs_result().theorems
    zeros = [condition for condition in endemic.conditions if isinstance(condition, sympy.Eq)]
    assert (endemic.equilibrium, list(map(str, zeros))) == ("E1", ["Eq(k, 0)"])
    for name in free.definitions.keys() & endemic.definitions.keys():
        assert free.definitions[name] == endemic.definitions[name]
    assert "R0" in endemic.definitions


def test_the_function_of_the_case_falls_along_an_orbit():
    theorem = seirs_result().theorems[-1]
    states = [sympy.Symbol(state) for state in SEIRS]
    names = {name: sympy.Symbol(name) for name in (*SEIRS, *VALUES)}
    rates = [sympy.parse_expr(rate, names).subs({names[k]: v for k, v in VALUES.items()}) for rate in SEIRS.values()]
    field = sympy.lambdify([states], rates)
    orbit = solve_ivp(lambda _, x: field(x), (0, 200), [9, 0.01, 0.2, 3], rtol=1e-10, atol=1e-12).y
    known = VALUES | {f"{state}_star": value for state, value in zip(SEIRS, orbit[:, -1])}
    function = theorem.function
    for _ in theorem.definitions:
        function = function.subs({s: theorem.definitions.get(s.name, s) for s in function.free_symbols})
    function = function.subs({s: known.get(s.name, s) for s in function.free_symbols})
    heights = sympy.lambdify([states], function)(orbit)
    assert heights[0] > 1 and np.diff(heights).max() < 1e-9 and abs(heights[-1]) < 1e-9


def test_exogenous_reinfection_is_named_as_needed_for_a_backward_bifurcation():
    (case,) = global_stability(typed(EXOGENOUS, infected=["E", "I"])).special_cases
    assert case.zeros == {"p": 0} and case.needed_for_backward
    assert list(map(to_text, case.theorem.exists_if)) == ["R0 > 1"]


def test_a_verdict_at_values_does_not_rest_on_a_special_case():
    values = {name: Fraction(value) for name, value in (VALUES | {"k": 1}).items()}
    found = global_stability(seirs()._inner, values)
    assert not found.special_cases
    assert found.verdicts[-1].status == "not proved"


@pytest.mark.fails_check
@pytest.mark.parametrize("fault", ["a wrong definition", "a zero that is not printed"])
def test_a_case_that_is_misstated_is_not_given(fault, monkeypatch):
    restate = special_cases.in_general_names

    def with_doubled_constants(*arguments):
        theorem = restate(*arguments)
        return replace(theorem, constants=tuple((name, mul(number(2), f)) for name, f in theorem.constants))

    if fault == "a wrong definition":
        monkeypatch.setattr(special_cases, "in_general_names", with_doubled_constants)
    else:
        monkeypatch.setattr(special_cases, "_in_model_order", lambda vanishing, _: vanishing[:-1])
    assert not global_stability(seirs()._inner).special_cases


def test_the_paper_says_the_case_in_words():
    section = " ".join(eco.latex(seirs(), only="global").split())
    assert "special case without loss of immunity in" in section


def test_set_keeps_the_other_parameters_symbolic(seirs_file):
    data = run_json("global", seirs_file, "--set", "k=0,d=1/2")
    assert data["parameters"] == {"k": 0, "d": 0.5} and data["defaults_used"] == []
    assert [theorem["equilibrium"] for theorem in data["theorems"]] == ["E0", "E1"] and not data["open"]


def test_set_joins_other_values(seirs_file):
    data = run_json("equilibria", seirs_file, "--set", "k=0", "b=3")
    assert data["parameters"] == VALUES | {"b": 3}


def test_a_paper_takes_fixed_values():
    assert "We take $k = 0$" in eco.latex(seirs(), fixed={"k": 0}, only="equilibria")


@pytest.mark.parametrize(
    ("words", "message"),
    [(["k"], "expects NAME=VALUE"), (["S=1"], "S is a state"), (["k=0", "--free", "k"], "both set and")],
)
def test_set_refuses_bad_input(seirs_file, words, message):
    done = run("equilibria", seirs_file, "--set", *words)
    assert done.returncode == 2 and message in done.stderr
