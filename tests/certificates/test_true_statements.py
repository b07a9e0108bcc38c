"""Statements that are easy to get wrong, held against orbits and hand calculation."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import erf

from ecoepi_cli.certificates.checker import Assertion, Failure
from ecoepi_cli.formula.evaluation import FLOATS, Scope
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.terminal import Terminal
from ecoepi_cli.render.views.bounds import BOUNDS
from ecoepi_cli.render.views.global_stability import GLOBAL_STABILITY
from ecoepi_cli.theory.boundedness import bounds, proof
from ecoepi_cli.theory.global_stability import global_stability

WITH_THEOREMS = "sir sei sis vaccine closed prey holling competition leslie ratio rivals driven refuge damped".split()  # noqa: SIM905


def words(view, found):
    return " ".join(Terminal().render(view.document(found)).split())


@pytest.mark.parametrize("name", WITH_THEOREMS)
def test_a_sound_proof_is_not_withheld(named, name):
    found = global_stability(named(name))
    assert found.theorems and not found.withheld


@pytest.mark.parametrize(("name", "values"), [("sheltered", {"m": 1}), ("threshold", {"A": 1, "d": Fraction(1, 2)})])
def test_nor_is_one_at_values_that_uncouple_the_states_or_merge_two_roots(named, name, values):
    found = global_stability(named(name), {key: Fraction(value) for key, value in values.items()})
    assert found.theorems and not found.withheld


def test_a_damped_contact_needs_its_threshold(named):
    (theorem,) = global_stability(named("damped")).theorems
    assert list(map(to_text, theorem.conditions)) in (["R0 < 1"], ["R0 <= 1"])


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("bell", lambda x: 4 * np.exp(x) / (1 + np.exp(x)) ** 2 - x),
        ("hump", lambda x: 4 * np.exp(x) / (2 + np.exp(x)) ** 2 + 4 * np.exp(x) / (1 + np.exp(x)) ** 2 - x),
        ("saturating", lambda x: 4 * erf(x) / (1 + erf(x)) ** 2 - x / 2),
    ],
)
def test_a_bound_through_a_function_lies_above_the_equilibrium(named, name, rate):
    found = bounds(named(name))
    bound = Scope(found.model.defaults, found.definitions, FLOATS).value(found.bounds["x"])
    assert bound >= brentq(rate, 1e-3, 50)


def test_a_theorem_says_that_it_needs_a_weak_assumption_strict(named):
    model = named("refuge")
    (theorem,) = global_stability(model).theorems
    assert "u < 1" in map(to_text, theorem.conditions)
    assert "proved" in [verdict.status for verdict in global_stability(model, model.defaults).verdicts]

    at_equality = global_stability(model, {**model.defaults, "u": Fraction(1)})
    assert "proved" not in [verdict.status for verdict in at_equality.verdicts]
    orbit = solve_ivp(lambda _, p: [p[0] * (1 - p[1]), p[1] * (p[0] - 0.5)], (0, 100), [2, 1], rtol=1e-9).y
    assert np.ptp(orbit[0, -100:]) > 1


def test_a_bound_says_so_only_where_it_holds_that_parameter(named):
    assert "If u < 1, every solution" in words(BOUNDS, bounds(named("culled")))
    assert not bounds(named("culled"), {"u": Fraction(1)}).is_bounded
    assert bounds(named("newborns")).is_bounded and not bounds(named("newborns")).strict


def test_only_a_definite_form_is_called_definite(named):
    found = global_stability(named("rivals"))
    form = found.theorems[0].main_step.form
    scope = Scope(found.model.defaults, {}, FLOATS)
    assert max(np.linalg.eigvalsh([[float(scope.value(entry)) for entry in row] for row in form.matrix])) < 0
    assert "The term -2*b*y*z is not positive, and we set it aside." in words(GLOBAL_STABILITY, found)


def test_a_limit_equation_is_kept_from_zero(named):
    assert "growth per head is r - b*y_star > 0, so x does not tend to 0" in words(
        GLOBAL_STABILITY, global_stability(named("driven"))
    )


def test_a_withheld_proof_leaves_a_note(named, monkeypatch):
    monkeypatch.setattr(proof, "check_bounds", lambda *_: Failure(Assertion.BOUND, {"S": 2.5}))
    found = bounds(named("sir"))
    assert "withheld, since it failed its check: a bound does not follow at S = 2.5" in words(BOUNDS, found)
    assert BOUNDS.data(found)["bounded"] == "not proved"
    assert BOUNDS.data(found)["withheld"] == {"assertion": "bound", "at": {"S": 2.5}}
