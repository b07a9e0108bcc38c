"""The flows of small models, and that the flows of any model add up to its equations."""

import random
from fractions import Fraction

import pytest
import sympy

import ecoepi_cli as eco
from ecoepi_cli.api.results import as_sympy
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.reading.model_reader import read_model
from ecoepi_cli.reading.yaml_nodes import parse_yaml
from ecoepi_cli.theory.compartments import compartments


def flows_of(equations, more="", values=None):
    return compartments(read_model("m", parse_yaml(f"equations: {{{equations}}}\n{more}", "m.yaml")), values)


def arrows(found, kind):
    return {(flow.source, flow.target): to_text(flow.rate) for flow in found.flows if flow.kind.value == kind}


def test_an_exit_rate_is_split_among_its_targets_and_fractions():
    found = flows_of("E: L - (k + m)*E, I: p*k*E - (g + m + d)*I, A: (1 - p)*k*E - m*A, R: g*I - m*R")
    assert arrows(found, "transfer") == {("E", "I"): "p*k*E", ("E", "A"): "(1 - p)*k*E", ("I", "R"): "g*I"}
    assert arrows(found, "outflow")["I", None] == "(m + d)*I"
    assert arrows(found, "inflow") == {(None, "E"): "L"}
    assert not found.mismatches


def test_the_rest_of_a_fraction_leaves():
    found = flows_of("I: -g*I, R: (1 - f)*g*I")
    assert arrows(found, "transfer") == {("I", "R"): "(1 - f)*g*I"}
    assert arrows(found, "outflow") == {("I", None): "f*g*I"}


def test_a_let_name_stays_unless_it_hides_a_link():
    lets = "let: {N: S + I + R, force: b*I/N, k: g + m}"
    found = flows_of("S: m*N - force*S - m*S, I: force*S - k*I, R: g*I - m*R", lets)
    assert arrows(found, "transfer") == {("S", "I"): "force*S", ("I", "R"): "g*I"}
    assert arrows(found, "inflow") == {(None, "S"): "m*N"}


def test_births_that_balance_deaths_are_no_transfers():
    found = flows_of("S: m*(S + I) - b*S*I - m*S, I: b*S*I - m*I")
    assert arrows(found, "transfer") == {("S", "I"): "b*S*I"}
    assert arrows(found, "inflow") == {(None, "S"): "m*(S + I)"}


def test_predation_has_a_loss_and_a_gain():
    found = flows_of("x: r*x*(1 - x/K) - a*x*y/(h + x), y: y*(e*x/(x + h) - d)")
    assert arrows(found, "conversion") == {("x", "y"): "a*x*y/(h + x)"}
    assert arrows(found, "inflow") == {(None, "x"): "r*x*(1 - x/K)"}
    assert not found.mismatches


def test_shedding_is_production_and_no_error():
    found = flows_of("S: L - b*S*B - m*S, I: b*S*B - (m + d)*I, B: s*I - c*B")
    assert arrows(found, "production") == {("I", "B"): "s*I"}
    assert not found.mismatches


@pytest.mark.parametrize(
    ("infected", "recovered", "expected"),
    [
        ("b*S*I - (g + m)*I", "h*I - m*R", ("I", "R", "g*I", "h*I")),
        ("b*S*I - (g + m)*I", "g*S - m*R", ("I", "R", "g*I", "g*S")),
        ("b*S*I - m*I", "g*I - m*R", ("I", "R", "0", "g*I")),
        ("c*S*I - (g + m)*I", "g*I - m*R", ("S", "I", "b*S*I", "c*S*I")),
        ("b*S*I/N - (g + m)*I", "g*I - m*R", ("S", "I", "b*S*I", "b*S*I/N")),
    ],
)
def test_a_typing_error_is_pointed_out(infected, recovered, expected):
    (found,) = flows_of(f"S: L - b*S*I - m*S, I: {infected}, R: {recovered}").mismatches
    assert (found.source, found.target, to_text(found.loss), to_text(found.gain)) == expected


def test_values_remove_flows_and_pair_none():
    found = flows_of("A: w*B - a*A, B: c*A - w*B", values={"w": Fraction(0), "a": Fraction(2), "c": Fraction(2)})
    assert [(flow.kind.value, to_text(flow.rate)) for flow in found.flows] == [
        ("production", "2*A"),
        ("outflow", "2*A"),
    ]


RATES = ["a*{0}", "(a + b)*({0} + c*{1})", "b*{0}*{1}/(1 + {0})", "f*{0}", "k*{0}", "c*{0}*(1 - {0}/b)", "a",
         "{0}*({1} - a)*(b - {0})", "(a - b)*{0}^2", "-(c*{1} - {0})/(2*a)", "{1}*(1 - exp(-{0}))"]  # fmt: skip
SHARES = [["1"], ["1"], ["p", "(1 - p)"], ["(1 - p)"], ["0.3", "0.7"], ["0.5"], ["c"], ["2"], []]


@pytest.mark.parametrize("seed", range(25))
def test_the_flows_add_up_to_the_equations(seed):
    draw = random.Random(seed)
    equations = {state: f"-m*{state}" for state in "SIRV"}
    for _ in range(6):
        source, other = draw.sample(list(equations), 2)
        rate = draw.choice(RATES).format(source, other)
        equations[source] += f" - ({rate})"
        for share in draw.choice(SHARES):
            equations[draw.choice([other, other, *equations])] += f" + {share}*({rate})"
    text = ", ".join(f"{state}: {rate}" for state, rate in equations.items())
    found = flows_of(text, "let: {f: b*I/(S + I), k: a + b}\n" + draw.choice(["", "infected: [I]"]))
    model = found.model
    point = {sympy.Symbol(name): sympy.Rational(draw.randint(1, 999), 1009) for name in "SIRVabcmp"}
    for state, rate in model.rates.items():
        balance = -as_sympy(rate)
        for flow in found.flows:
            if flow.target == state:
                balance += as_sympy(flow.gain, model.lets)
            if flow.source == state and flow.kind.value != "production":
                balance -= as_sympy(flow.rate, model.lets)
        assert sympy.expand(balance.xreplace(point)) == 0


def test_the_python_function_speaks_both_languages_and_shows_its_diagram():
    found = eco.compartments("sir", lang="id")
    assert ("I", "R", sympy.Symbol("gamma") * sympy.Symbol("I")) in [(f.source, f.target, f.rate) for f in found.flows]
    assert "perpindahan" in found._repr_latex_()
    assert found.to_dict()["flows"][0] == {
        "from": None,
        "to": "S",
        "rate": "Lambda",
        "kind": "inflow",
        "gain": "Lambda",
    }
    assert "image/png" in found._repr_mimebundle_()["text/html"]
