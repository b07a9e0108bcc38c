"""Ways to prove a false claim or refute a true one."""

import shlex
from functools import cache

import pytest
from support import typed

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.parser import parse_condition, parse_expression
from ecoepi_cli.model.claims import StatedClaim
from ecoepi_cli.render.views.claim_sentences import correction_text
from ecoepi_cli.render.views.verification import shell_word
from ecoepi_cli.verification import budgets

MODELS = {
    "allee": (
        {"x": "r*x*(x/A - 1)*(1 - x/K) - a*x*y", "y": "e*a*x*y - d*y"},
        {"parameters": {"r": 1, "A": 1, "K": 5, "a": 1, "e": 0.5, "d": 3}, "assumptions": ["A < K"]},
    ),
    "infected_allee": (
        {"x": "r*x*(x/A - 1)*(1 - x/K) - b*x*y", "y": "b*x*y - d*y"},
        {"parameters": {"r": 1, "A": 1, "K": 5, "b": 1, "d": 2}, "assumptions": ["A < K"], "infected": ["y"]},
    ),
    "quota": ({"x": "r*x*(1 - x/K) - h"}, {"parameters": {"r": 1, "K": 10, "h": 1}}),
    "fold": ({"x": "r*x*(1 - x/K) - h"}, {"parameters": {"r": 1, "K": 4, "h": 1}}),
    "fed": ({"x": "r*x*(1 - x/K) - h", "y": "c*x - d*y"}, {"parameters": {"r": 1, "K": 10, "h": 1, "c": 1, "d": 2}}),
    "si": (
        {"S": "L - b*S*I - m*S", "I": "b*S*I - (m + g)*I"},
        {"parameters": {"L": 1, "b": 0.19, "m": 0.2, "g": 0.3}, "infected": ["I"]},
    ),
    "backward": (
        {"S": "L - b*S*I - m*S", "I": "b*S*I - (m + g)*I - c*I/(1 + a*I)"},
        {"parameters": {"L": 1, "b": 0.25, "m": 0.2, "g": 0.3, "c": 1, "a": 10}, "infected": ["I"]},
    ),
    "strains": (
        {
            "S": "L - m*S - b1*S*I/(1 + v*I) - b2*S*J/(1 + v*J)",
            "I": "b1*S*I/(1 + v*I) - (m + s)*I",
            "J": "b2*S*J/(1 + v*J) - m*J + s*I",
        },
        {"parameters": {"L": 1, "b1": 2, "b2": 1, "m": 0.5, "s": 0.1, "v": 1}, "infected": ["I", "J"]},
    ),
    "saturated": (
        {"S": "L - m*S - F", "E": "F - (m + k)*E", "I": "k*E - (m + g)*I"},
        {
            "let": {"F": "S*(b*I/(1 + v*I) + c*E/(1 + u*E))"},
            "parameters": {"L": 1, "b": 0.3, "c": 0.1, "m": 0.5, "k": 1, "g": 0.1, "v": 1, "u": 2},
            "infected": ["E", "I"],
        },
    ),
    "closed": (
        {"S": "-b*S*I/N", "I": "b*S*I/N - g*I", "R": "g*I"},
        {"let": {"N": "S + I + R"}, "parameters": {"b": 2, "g": 1}, "initial": {"S": 99, "I": 1, "R": 0}},
    ),
    "ratio": (
        {"x": "x*(1 - x) - a*x*y/(x + y)", "y": "b*x*y/(x + y) - d*y"},
        {"parameters": {"a": 0.5, "b": 2, "d": 1}},
    ),
    "switch": ({"x": "r*x*(1 - x/K) - q*max(x - T, 0)"}, {"parameters": {"r": 1, "K": 2, "q": 1, "T": 1}}),
    "ivlev": (
        {"x": "x*(1 - x/K) - y*(1 - exp(-a*x))", "y": "y*(1 - exp(-a*x)) - d*y"},
        {"parameters": {"K": 2, "a": 1, "d": 0.5}},
    ),
    # Its one equilibrium is near 1e120/a, far beyond the reach of a search.
    "remote": ({"x": "1e120 - a*x + tanh(x)"}, {"parameters": {"a": 1}}),
    "cubic": ({"x": "-a*(x - 1)^3", "y": "b*(y - 1)^3"}, {"parameters": {"a": 1, "b": 1}}),
    "flat": ({"x": "-a*(x - 1)^3"}, {"parameters": {"a": 1}}),
    "centre": ({"x": "a*x - x*y", "y": "x*y - d*y"}, {"parameters": {"a": 1, "d": 2}}),
    "bare": ({"x": "1 - 3*x - x^2"}, {}),
}
UPPER, LOWER, ROOT = "K/2*(1 + sqrt(1 - 4*h/(r*K)))", "K/2 - sqrt(K^2/4 - h*K/r)", "sqrt(1 - 4*h/(r*K))"
CUBIC = "polynomial: lambda^3 + a*lambda^2 + b*lambda + c"
QUADRATIC = "polynomial: lambda^2 + a*lambda + b"


@cache
def built(name):
    return typed(MODELS[name][0], **MODELS[name][1])


@pytest.fixture
def status(check, monkeypatch):
    monkeypatch.setattr(budgets, "EXACT_TRIALS", 80)
    monkeypatch.setattr(budgets, "SEARCHED_TRIALS", 3)
    return lambda name, claim: check(built(name), claim).status


@pytest.mark.parametrize(
    ("name", "claim", "expected"),
    [
        ("allee", "equilibrium: {x: A, y: 0}, eigenvalues: [r*(1 - K/A), e*a*K - d]", "refuted"),
        ("allee", "equilibrium: {x: K, y: 0}, eigenvalues: [r*(1 - K/A), e*a*K - d]", "proved"),
        ("allee", "equilibrium: {x: A, y: 0}, jacobian: [x, y], equals: -a*K", "refuted"),
        ("allee", "equilibrium: {x: A, y: 0}, solves: x - K", "refuted"),
        ("allee", "equilibrium: {x: K, y: 0}, stable_iff: [e*a*K < d]", "proved"),
        ("allee", "equilibrium: {x: A, y: 0}, stable_if: [e*a*K < d]", "refuted"),
        ("allee", "equilibrium: {x: A, y: 0}, verdict: unstable", "proved"),
        ("allee", "support: [x], solves: x - A, verdict: unstable", "proved"),
        ("allee", "support: [x], solves: x - A, eigenvalues: [e*a*K - d]", "refuted"),
        ("allee", "support: [x], verdict: unstable", "refuted"),
        ("allee", "support: [x], count: 2", "proved"),
        ("allee", "count: 4", "proved"),
        ("allee", "count: 3", "refuted"),
        ("infected_allee", "equilibrium: {x: A, y: 0}, r0: b*K/d", "refuted"),
        ("infected_allee", "equilibrium: {x: K, y: 0}, r0: b*x/d", "proved"),
        ("infected_allee", "parameters: {}, equilibrium: {x: 1, y: 0}, r0: 2.5", "refuted"),
        ("infected_allee", "parameters: {}, equilibrium: {x: 5, y: 0}, r0: 2.5", "proved"),
        ("quota", f"equilibrium: {{x: {UPPER}}}, verdict: stable", "proved"),
        ("quota", f"equilibrium: {{x: {LOWER}}}, verdict: stable", "refuted"),
        ("quota", f"equilibrium: {{x: {LOWER}}}, verdict: unstable", "proved"),
        ("quota", f"equilibrium: {{x: {UPPER}}}, eigenvalues: [r*{ROOT}]", "refuted"),
        ("quota", f"equilibrium: {{x: {LOWER}}}, eigenvalues: [r*{ROOT}]", "proved"),
        ("quota", f"equilibrium: {{x: {LOWER}}}, exists_iff: [4*h < r*K]", "proved"),
        ("quota", f"equilibrium: {{x: {LOWER}}}, exists_if: [h < r*K]", "refuted"),
        ("quota", "count: 2", "unrefuted"),
        ("quota", "count: 3", "refuted"),
        ("fed", f"support: [x, y], equilibrium: {{x: {UPPER}}}, verdict: stable", "proved"),
        ("fed", f"support: [x, y], equilibrium: {{x: {LOWER}}}, verdict: stable", "refuted"),
    ],
)
def test_a_claim_is_about_the_point_that_it_names(status, name, claim, expected):
    assert status(name, claim) == expected


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        (f"{QUADRATIC}, stable_if: [a/b > 0, b/a > 0]", "refuted"),
        (f"{QUADRATIC}, stable_iff: [a/b > 0, b > 0]", "proved"),
        (f"{QUADRATIC}, stable_if: [abs(a) > 0, b > 0]", "refuted"),
        (f"{QUADRATIC}, stable_if: [a >= 0, b > 0]", "refuted"),
        (f"{QUADRATIC}, stable_if: [(a > 1 and b > 0) or (a > 0 and b > 1)]", "proved"),
        ("polynomial: lambda^2 + a^2*lambda + b, stable_if: [b > 0]", "refuted"),
        (f"{CUBIC}, stable_iff: [a/c > 0, c/a > 0, b - c/a > 0]", "refuted"),
        (f"{CUBIC}, stable_iff: [a > 0, c > 0, b - c/a > 0]", "proved"),
        (f"{CUBIC}, stable_iff: [a > 0, b > 0, c > 0, a*b > c]", "proved"),
        ("polynomial: lambda^2 + R0*lambda + b, stable_iff: [R0 > 0, b > 0]", "proved"),
    ],
)
def test_coefficients_and_denominators_may_have_either_sign(status, claim, expected):
    assert status("si", claim) == expected


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        ("parameters: {b: 0.19}, r0: 1", "refuted"),  # 1.9
        ("parameters: {b: 0.01}, r0: 1", "refuted"),
        ("parameters: {b: 0.104}, r0: 1.0", "refuted"),
        ("parameters: {b: 0.1}, r0: 1", "proved"),
        ("parameters: {b: 0.0995}, r0: 1.001", "refuted"),
        ("parameters: {b: 0.1002}, r0: 1.00", "unrefuted"),
        ("parameters: {b: 0.19}, r0: 2", "unrefuted"),
        ("parameters: {b: 0.29}, r0: 2", "refuted"),
        ("parameters: {b: 0.2}, r0: 1.9", "refuted"),
        ("parameters: {b: 2.63}, r0: 26", "proved"),
        ("parameters: {b: 2.68}, r0: 26", "refuted"),
        ("parameters: {b: 0.19}, support: [S], eigenvalues: [0, -0.2]", "refuted"),  # 0.45
        ("parameters: {b: 0.1}, support: [S], eigenvalues: [-0.1, -0.2]", "refuted"),  # 0
        ("parameters: {b: 0.072}, support: [S], eigenvalues: [-0.2, -0.20]", "proved"),  # -0.14 and -0.2
        ("parameters: {b: 0.19}, equilibrium: {S: 2, I: 1}", "refuted"),  # (2.63, 0.947)
        ("parameters: {b: 0.1001}, equilibrium: {S: 5.00, I: 0}, verdict: stable", "refuted"),  # not (4.995, 0.002)
        ("parameters: {}, equilibrium: {S: (m + g)/b, I: 0.947}, jacobian: [I, I], equals: b*S - m - g", "proved"),
        ("parameters: {}, support: [S, I], eigenvalues: [-0.19 + sqrt(0.0361 - 0.09)]", "proved"),
        ("parameters: {}, jacobian: [S, S], equals: -m - 2*b*I", "refuted"),  # right only where I = 0
        ("parameters: {}, jacobian: [S, S], equals: -m - b*I", "proved"),
    ],
)
def test_agreement_crosses_no_sign_or_threshold(status, claim, expected):
    assert status("si", claim) == expected


@pytest.mark.parametrize(
    ("name", "claim", "expected"),
    [
        ("remote", "support: [x], exists_if: [a > 0]", "unrefuted"),
        ("remote", "parameters: {}, support: [x], verdict: stable", "unrefuted"),
        ("remote", "parameters: {}, equilibrium: {x: 1.00e120}", "unrefuted"),
        ("remote", "parameters: {}, count: 1", "unrefuted"),
        ("remote", "parameters: {}, equilibrium: {x: 2.5}", "refuted"),
        ("ivlev", "support: [x, y], exists_if: [d < 1]", "refuted"),
        ("ivlev", "parameters: {}, support: [x], verdict: stable", "refuted"),
        ("ivlev", "equilibrium: {x: 0.75, y: 0.91}", "refuted"),
        ("ivlev", "equilibrium: {x: -log(1 - d)/a, y: x*(1 - x/K)/d}", "proved"),
        ("closed", "parameters: {}, equilibrium: {S: 80, I: 0, R: 20}, verdict: unstable", "proved"),
        ("closed", "parameters: {}, equilibrium: {S: 80, I: 10, R: 10}", "refuted"),
        ("closed", "parameters: {}, support: [S], verdict: unstable", "unrefuted"),
        ("closed", "parameters: {}, support: [I], count: 0", "proved"),
        ("ratio", "equilibrium: {x: 0, y: 0}", "unrefuted"),
        ("ratio", "count: 3", "unrefuted"),
        ("ratio", "parameters: {}, count: 3", "unrefuted"),
        ("ratio", "parameters: {}, count: 4", "refuted"),
    ],
)
def test_what_was_not_found_may_exist(status, name, claim, expected):
    assert status(name, claim) == expected


@pytest.mark.parametrize(
    ("name", "claim", "expected"),
    [
        ("si", "support: [S], exists_iff: [I > 0]", "refuted"),
        ("si", "support: [S], stable_if: [b*S < m + g + I], exists_iff: [I > 0 or m > 0]", "proved"),
        ("si", "support: [S, I], stable_iff: [I < 0 or b*L > m*(m + g)]", "proved"),
        ("si", "support: [S], solves: (S - L/m)/I", "unrefuted"),
        ("si", "support: [S], stable_if: [R0 <= 1]", "proved"),  # by a global theorem
        ("si", "parameters: {b: 0.1}, support: [S], verdict: stable", "proved"),
        ("backward", "support: [S], stable_if: [R0 <= 1]", "unrefuted"),  # false at R0 = 1, for some values
        ("strains", "support: [S], stable_iff: [R0 < 1]", "proved"),
        ("strains", "support: [S], stable_if: ['min(R1, R2) < 1']", "refuted"),
        ("strains", "support: [S, J], stable_iff: [R_I1 < 1]", "proved"),
        ("strains", "support: [S, I, J], count: 1", "proved"),
        ("saturated", "support: [S, E, I], exists_iff: [R0 > 1], count: 1", "proved"),
        ("saturated", "support: [S, E, I], exists_if: [R0 > 0.9]", "refuted"),
        ("saturated", "support: [S, E, I], exists_iff: [R0 > 1.1]", "refuted"),
        ("si", "support: [S, I], exists_if: [R0 >= 1]", "unrefuted"),
        ("si", "support: [S], verdict: stable, assuming: [R0 < 1]", "proved"),
        ("si", "support: [S], verdict: stable, assuming: [R0 < 2]", "refuted"),
        ("si", "r0: 2*b*L/(m*(m + g)) - 1", "unrefuted"),
        ("si", "r0: 2 - b*L/(m*(m + g))", "refuted"),
        ("fold", "support: [x], count: 2", "unrefuted"),  # the defaults are on the fold
        ("fold", "support: [x], exists_if: [4*h == r*K]", "unrefuted"),
        ("switch", "equilibrium: {x: K}", "unrefuted"),
        ("switch", "equilibrium: {x: K}, exists_if: [K > T]", "refuted"),
        ("closed", "jacobian: [I, S], equals: b*I/N", "proved"),
        ("closed", "jacobian: [I, S], equals: b*I*(N - S)/N^2", "proved"),
        ("closed", "equilibrium: {S: N, I: 0, R: 0}, stable_if: [b < g]", "unrefuted"),
        ("closed", "equilibrium: {S: N, I: 0, R: 0}, stable_if: [b > g]", "refuted"),
        ("closed", "parameters: {}, equilibrium: {S: 80, I: 0, R: 20}, verdict: non-hyperbolic", "proved"),
        ("closed", "parameters: {}, equilibrium: {S: 20, I: 0, R: 80}, verdict: stable", "unrefuted"),
        ("closed", "jacobian: [I, S], equals: b*I/S", "refuted"),
        ("bare", "support: [x], eigenvalues: [-3.606]", "proved"),
    ],
)
def test_absent_states_special_values_and_conventions(status, name, claim, expected):
    assert status(name, claim) == expected


def test_a_correction_is_about_the_named_point(check):
    found = check(built("allee"), "equilibrium: {x: A, y: 0}, verdict: stable")
    assert correction_text(found.correction) == ["it is always unstable"]


@pytest.mark.parametrize(
    ("word", "on_windows"),
    [
        ("beta=17/45", "beta=17/45"),
        (r"model=C:\Users\me\β.yaml", "model=C:/Users/me/β.yaml"),
        (r"model=My Models\Tom's (2).yaml", '"model=My Models/Tom\'s (2).yaml"'),
        ("model=a,b&c.yaml", '"model=a,b&c.yaml"'),
        ("model=$cost.yaml", "'model=$cost.yaml'"),
    ],
)
def test_commands_are_quoted_for_every_shell(word, on_windows):
    assert shell_word(word, is_windows=True) == on_windows
    assert shlex.split(shell_word(word, is_windows=False)) == [word]


@pytest.mark.parametrize("values", ["", "parameters: {}, "])
@pytest.mark.parametrize(("name", "support", "verdict"), [("flat", "x", "stable"), ("cubic", "x, y", "unstable")])
def test_a_zero_eigenvalue_refutes_no_true_verdict(status, values, name, support, verdict):
    assert status(name, f"{values}support: [{support}], verdict: {verdict}") != "refuted"


@pytest.mark.parametrize("values", ["", "parameters: {}, "])
def test_a_centre_that_keeps_volume_is_not_stable(status, values):
    assert status("centre", f"{values}support: [x, y], verdict: stable") == "refuted"


@pytest.mark.parametrize("point", ["support: []", "equilibrium: {x: 0}"])
def test_a_zero_eigenvalue_makes_no_condition_necessary(check, point):
    cubic = typed({"x": "-a*x^3"}, parameters={"a": 2})  # the origin is stable for every a
    assert check(cubic, f"{point}, stable_iff: [a > 1]").status == "unrefuted"


def test_a_comma_that_may_mark_thousands_is_refused(check):
    inflow = typed({"x": "a - x"}, parameters={"a": 1.5})
    assert check(inflow, 'parameters: {a: 1.5}, equilibrium: {x: "1,50"}').status == "proved"
    with pytest.raises(InputError, match="ambiguous"):
        check(inflow, 'parameters: {a: 1500}, equilibrium: {x: "1,500"}')


def test_pi_is_the_number_unless_it_is_a_parameter(check):
    assert check(typed({"x": "a*pi() - x"}), "equilibrium: {x: a*pi}").status == "proved"
    assert check(typed({"x": "pi - x"}), "equilibrium: {x: pi}").status == "proved"


def test_the_ring_has_room_for_the_roots_in_regions_and_bounds():
    bounds = ((parse_expression("x"), parse_expression("sqrt(a)")),)
    claim = StatedClaim("it", Place("claims.yaml"), region=(parse_condition("x < exp(a)"),), bounds=bounds)
    assert claim.atom_count == 2
