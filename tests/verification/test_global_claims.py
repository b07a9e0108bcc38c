"""Bounds, global stability and an author's own Lyapunov function."""

from functools import cache

import numpy as np
import pytest
from support import typed

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import Compare, constant_value
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.views.claim_sentences import reason_text
from ecoepi_cli.verification import budgets

MODELS = {
    "si": (
        {"S": "L - b*S*I - m*S", "I": "b*S*I - (m + g)*I"},
        {"parameters": {"L": 1, "b": 0.19, "m": 0.2, "g": 0.3}, "infected": ["I"]},
    ),
    "sei": (
        {"S": "L - b*S*I - m*S", "E": "b*S*I - (m + k)*E", "I": "k*E - (m + g)*I"},
        {"parameters": {"L": 1, "b": 0.5, "m": 0.2, "g": 0.3, "k": 1}, "infected": ["E", "I"]},
    ),
    "backward": (
        {"S": "L - b*S*I - m*S", "I": "b*S*I - (m + g)*I - c*I/(1 + a*I)"},
        {"parameters": {"L": 1, "b": 0.25, "m": 0.2, "g": 0.3, "c": 1, "a": 10}, "infected": ["I"]},
    ),
    "volterra": (
        {"x": "r*x*(1 - x/K) - a*x*y", "y": "e*a*x*y - d*y"},
        {"parameters": {"r": 1, "K": 5, "a": 1, "e": 0.5, "d": 1}},
    ),
    "newborns": (
        {"S": "(1 - p)*L - b*S*I - m*S", "I": "b*S*I - (m + g)*I", "R": "p*L + g*I - m*R"},
        {"parameters": {"L": 1, "p": 0.5, "b": 0.1, "m": 0.1, "g": 0.5}, "infected": ["I"], "assumptions": ["p < 1"]},
    ),
    "logistic": ({"x": "r*x*(1 - x/K)"}, {"parameters": {"r": 1, "K": 5}}),
}


def gap(state):
    return f"({state} - {state}_star - {state}_star*log({state}/{state}_star))"


@cache
def built(name):
    return typed(MODELS[name][0], **MODELS[name][1])


@pytest.mark.parametrize(
    ("name", "claim", "expected"),
    [
        ("si", "bounded_by: L/m", "proved"),
        ("si", "persists_if: [R0 > 1]", "proved"),
        ("sei", "persists_if: [R0 > 2], persists: [S, I]", "proved"),
        ("si", "persists_if: [R0 > 1/2]", "refuted"),
        ("si", "persists_if: [R0 >= 1]", "unrefuted"),
        ("si", "persists: [I]", "refuted"),
        ("si", "bounded_by: {S + I: 2*L/m}", "proved"),
        ("si", "bounded_by: {S + I: L/(m + g)}", "refuted"),
        ("si", "bounded_by: {S + I: L/(m - g)}", "refuted"),
        ("si", "bounded_by: {S + I: L/(m - g)}, assuming: [g < m]", "proved"),
        ("si", "parameters: {}, bounded_by: 6", "proved"),
        ("si", "parameters: {}, bounded_by: {S: 4.9}", "refuted"),
        ("si", "support: [S], globally_stable_if: [R0 <= 1]", "proved"),
        ("si", "support: [S], globally_stable_if: [R0 < 1.5]", "refuted"),
        ("si", "support: [S, I], verdict: globally stable", "proved"),
        ("si", "parameters: {}, equilibrium: {S: 2.63, I: 0.947}, verdict: globally stable", "proved"),
        ("sei", "support: [S, E, I], globally_stable_if: [R0 > 1]", "proved"),
        ("backward", "support: [S], stable_if: [R0 < 1]", "proved"),
        ("backward", "support: [S], globally_stable_if: [R0 < 1]", "refuted"),
        ("backward", "parameters: {}, support: [S], verdict: globally stable", "refuted"),
        ("si", f"support: [S, I], lyapunov: {gap('S')} + {gap('I')}", "proved"),
        ("si", f"support: [S, I], lyapunov: {gap('S')} + 1.1*{gap('I')}", "refuted"),
        ("si", f"support: [S, I], lyapunov: -{gap('S')} - {gap('I')}", "refuted"),
        ("si", f"support: [S], lyapunov: {gap('S')} + I, globally_stable_if: [R0 <= 1]", "proved"),
        ("si", "support: [S], lyapunov: I, globally_stable_if: [R0 <= 1]", "proved"),
        ("si", "support: [S], lyapunov: I", "refuted"),
        ("si", "support: [S], lyapunov: I, region: [b*S <= m + g]", "proved"),
        ("sei", "support: [S], lyapunov: k*E + (m + k)*I, globally_stable_if: [R0 < 1]", "proved"),
        ("sei", "support: [S], lyapunov: E + I, globally_stable_if: [R0 < 1]", "refuted"),
        ("sei", f"support: [S, E, I], lyapunov: {gap('S')} + {gap('E')} + (m + k)/k*{gap('I')}", "proved"),
        ("sei", f"support: [S, E, I], lyapunov: {gap('S')} + {gap('E')} + {gap('I')}", "refuted"),
        ("volterra", f"support: [x, y], lyapunov: e*{gap('x')} + {gap('y')}", "proved"),
        ("volterra", f"support: [x, y], lyapunov: {gap('x')} + {gap('y')}", "refuted"),
        ("logistic", "equilibrium: {x: K}, lyapunov: (x - K)^2/2", "proved"),
        ("logistic", "support: [], lyapunov: (x - K)^2/2", "refuted"),  # it never rises, but is not least at 0
    ],
)
def test_each_kind(check, monkeypatch, name, claim, expected):
    monkeypatch.setattr(budgets, "EXACT_TRIALS", 80)
    assert check(built(name), claim).status == expected


def test_a_function_is_held_to_the_region_that_is_stated_or_cited(check):
    claim = "support: [S, R], lyapunov: I, globally_stable_if: [R0 <= 1]"
    assert check(built("newborns"), claim + ", region: [S + I + R <= L/m]").status == "refuted"
    assert check(built("newborns"), claim + ", region: [S <= (1 - p)*L/m]").status == "proved"
    found = check(built("newborns"), claim)
    cited = [to_text(word) for word in reason_text(found.reason) if isinstance(word, Compare)]
    assert found.status == "proved" and cited == ["S <= L*(1 - p)/m"]


def test_the_function_does_rise_where_it_is_said_to(check):
    found = check(built("volterra"), f"support: [x, y], lyapunov: {gap('x')} + {gap('y')}")
    x, y = (float(constant_value(word.right)) for word in found.reason.states)
    r, k, a, e, d = (float(found.counterexample[name]) for name in ("r", "K", "a", "e", "d"))
    rest = np.array([d / (e * a), r / a * (1 - d / (e * a * k))])
    rate = (1 - rest / [x, y]) @ [r * x * (1 - x / k) - a * x * y, e * a * x * y - d * y]
    assert found.reason.rate == pytest.approx(rate) and rate > 0


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ("lyapunov: I", "which equilibrium"),
        ("support: [S], lyapunov: S_star", "holds no state"),
        ("support: [S], verdict: stable, region: [S < 1]", "belongs to a Lyapunov function"),
        ("bounded_by: {S: I}", "cannot hold the state I"),
        ("bounded_by: {Q: 1}", "Q"),
        ("persists: [Q]", "unknown state"),
        ("persists_if: [S > 1]", "parameters only"),
        ("persists_if: []", "is empty"),
        ("bounded_by: 1, assuming: [S < 1]", "inequality in the parameters"),
        ("bounded_by: 1, assuming: [m < 1, m > 2]", "contradict"),
        ("parameters: {}, support: [S], lyapunov: I", "takes no lyapunov"),
    ],
)
def test_bad_claims(check, claim, message):
    with pytest.raises(InputError, match=f"(?s)line 2.*{message}"):
        check(built("si"), claim)
