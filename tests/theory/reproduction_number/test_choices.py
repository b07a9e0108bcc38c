"""Which terms R0 counts as new infections, and which disease-free equilibrium it belongs to."""

import json
from fractions import Fraction

import numpy as np
import pytest
import sympy
from support import run, typed

import ecoepi_cli
from ecoepi_cli.formula.evaluation import Scope, array_arithmetic
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.theory.invasion import reproduction, reproduction_at
from ecoepi_cli.theory.local_stability import stability

RELAPSE = {"S": "b - mu*S - beta*S*I", "E": "beta*S*I - (mu + k)*E + q*g*I", "I": "k*E - (mu + g)*I"}
LUMPED_EXITS = {"S": "L - m*S - b*S*I", "E": "b*S*I - a*E", "I": "k*E - c*I + w*R", "R": "g*I - e*R"}
GROWING_BACTERIA = {"S": "n - n*S - a*S*B", "I": "a*S*B - r*I", "B": "B*(p - m) + e*I"}

ALLEE = {"S": "r*S*(S/A - 1)*(1 - S/K) - b*S*I", "I": "b*S*I - m*I"}
GENERALIST = {"S": "L - m*S - b*S*I", "I": "b*S*I - c*I - a*I*P", "P": "P*(r - d*P + e*I)"}
SPECIALIST = {"S": "r*S*(1 - S/K) - b*S*I - a*S*P", "I": "b*S*I - m*I", "P": "e*S*P - d*P"}
# The vectors U can keep the plants S out, and the infected plants then still pass the disease to their seed.
CROP = {"S": "S*(r - c*S - a*U) - b*S*W", "I": "b*S*W + s*I - m*I", "U": "U*(g - n*U) - p*U*I", "W": "p*U*I - d*W"}


def exact(**values):
    return {name: Fraction(str(value)) for name, value in values.items()}


@pytest.mark.parametrize(
    ("equations", "infected", "expected", "needed"),
    [
        (RELAPSE, "EI", "b*beta*k/(mu*((mu + k)*(mu + g) - k*q*g))", "(mu + k)*(mu + g) - k*q*g"),
        (LUMPED_EXITS, "EIR", "b*L*k*e/(m*a*(c*e - w*g))", "c*e - w*g"),
        (GROWING_BACTERIA, "IB", "a*e/(r*(m - p))", "m - p"),
    ],
)
def test_the_customary_split_is_kept_with_its_condition(equations, infected, expected, needed):
    def read(text):
        return ecoepi_cli.make_model({"unused": text}).equations["unused"]

    (number,) = reproduction(typed(equations, infected=list(infected))).numbers
    (condition,) = number.provided
    larger, smaller = (condition.left, condition.right)[:: 1 if condition.operator == ">" else -1]
    assert sympy.cancel(read(to_text(number.formula)) - read(expected)) == 0
    assert sympy.expand(read(to_text(larger)) - read(to_text(smaller)) - read(needed)) == 0


@pytest.mark.parametrize(("beta", "q"), [(0.1, 0.3), (3, 0.3), (0.1, 5), (3, 5)])
def test_stability_in_terms_of_r0_carries_the_condition(beta, q):
    """At q = 5 the formula is negative, and so below 1, though the equilibrium is unstable."""
    b, mu, k, g = 0.02, 0.02, 0.5, 1
    shown = stability(typed(RELAPSE, infected=["E", "I"])).rows[0].shown
    scope = Scope({"b": b, "mu": mu, "k": k, "g": g, "beta": beta, "q": q}, shown.definitions, array_arithmetic())
    is_met = [(scope.value(c.left) < scope.value(c.right)) == (c.operator == "<") for c in shown.stable_if]
    growth = np.linalg.eigvals([[-mu - k, beta * b / mu + q * g], [k, -mu - g]]).real.max()
    assert "R0 < 1" in map(to_text, shown.stable_if)
    assert all(is_met) == (growth < 0)


def test_the_condition_goes_with_the_number_everywhere():
    found = ecoepi_cli.next_generation(ecoepi_cli.make_model(RELAPSE, infected=["E", "I"]))
    for number in (*found.reproduction, *found.invasion):
        (condition,) = number.valid_if
        at_ones = dict.fromkeys(("mu", "k", "g"), 1)
        assert [bool(condition.subs(at_ones | {"q": q})) for q in (3.9, 4.1)] == [True, False]


def test_values_that_break_the_condition_take_another_split():
    model = typed(RELAPSE, infected=["E", "I"])
    usual, broken = (reproduction_at(model, exact(b=0.02, mu=0.02, beta=3, k=0.5, g=1, q=q)) for q in (0.3, 5))
    assert (usual.is_other_split, broken.is_other_split) == (False, True)
    assert usual.numbers[0].value == pytest.approx(1.5 / (0.52 * 1.02 - 0.15))
    assert broken.numbers[0].formula is None
    assert broken.numbers[0].value > 1


def test_another_split_is_not_refuted_where_ours_does_not_apply(tmp_path):
    values = {"b": 0.02, "mu": 0.02, "beta": 3, "k": 0.5, "g": 1, "q": 0.9}
    model, claims = tmp_path / "relapse.yaml", tmp_path / "claims.yaml"
    model.write_text(json.dumps({"equations": RELAPSE, "infected": ["E", "I"], "parameters": values}))
    claims.write_text(json.dumps({"claims": [{"name": "R0", "r0": "k*(b*beta/mu + q*g)/((mu + k)*(mu + g))"}]}))
    (claim,) = json.loads(run("verify", claims, f"model={model}", "--format", "json").stdout)["claims"]
    assert claim["status"] == "unrefuted"


@pytest.mark.parametrize(
    ("equations", "entries", "values", "expected"),
    [
        (ALLEE, {"assumptions": ["A < K"]}, exact(r=1, A=2, K=10, b=0.3, m=1), 0.3 * 10),
        (GENERALIST, {}, exact(L=2, m=1, b=3, c=1, a=1, r=2, d=1, e=1), 3 * 2 / (1 + 2)),
        (SPECIALIST, {}, exact(r=1, K=10, b=0.3, a=1, m=1, e=1, d=2), 0.3 * 10),
        # S = 3 and U = 1, so the next-generation matrix is [[1/2, 3], [1/2, 0]].
        (CROP, {"infected": ["I", "W"]}, exact(r=4, c=1, a=1, b=1, s=1, m=2, g=1, n=1, p=1, d=1), 1.5),
    ],
)
def test_r0_has_one_equilibrium_in_symbols_and_with_values(equations, entries, values, expected):
    model = typed(equations, **{"infected": ["I"]} | entries)
    all_but_b = {name: value for name, value in values.items() if name != "b"}
    with_values = reproduction_at(model, values, with_invasions=False)
    results = [reproduction(model, None, False), reproduction(model, all_but_b, False), with_values]
    names = [{number.equilibrium: number.name for number in found.numbers} for found in results]
    assert names[0] == names[1] == names[2]
    assert [number.value for number in with_values.numbers if number.name == "R0"] == [pytest.approx(expected)]
