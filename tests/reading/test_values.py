"""Models from lines and from SymPy's objects, and values that are formulas."""

from fractions import Fraction

import pytest
import sympy

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.reading.python_objects import model_from_objects, value_of
from ecoepi_cli.reading.registry import find_model
from ecoepi_cli.reading.request import Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.theory.system import with_totals

DERIVED = model_from_objects(
    {"S": "B - mu*S - b*S*I", "I": "b*S*I - 2*mu*I"},
    "m",
    {
        "parameters": {"B": "mu*N", "mu": "1/50 per year", "N": 1000, "b": "log(2)"},
        "initial": {"S": "N - I", "I": 1},
        "scenarios": {"big": {"N": 5000, "b": "2*mu"}},
    },
)


def plan(model, *words, **options):
    request = Request(**options)
    request.read(words)
    return Plan(request, with_totals, model)


def rates(model):
    return {state: to_text(rate) for state, rate in model.rates.items()}


@pytest.mark.parametrize(
    "text",
    [
        "equations:\n  dS/dt = -b*S*I/N  # a comment\n  N = S + I\n  dI/dt = b*S*I/N\n     - g*I\n",
        "equations: |\n  S' = -b*S*I/N; I'(t) = b*S*I/N - g*I\nlet:\n  N = S + I\nparameters: b = 1, g = 2",
        "dS/dt = -b*S*I/(S + I)\ndI/dt = b*S*I/(S + I) - g*I\n",
        "equations:\n- e := diff(S(t), t) = -f(S(t), I);\n- D(I)(t) = f(S, I) - g*I\nlet:\n  f(x, y): b*x*y/(x + y)",
        "equations:\n  S'[t] == -b S[t] I[t]/(S[t] + I[t]),\n  I'[t] == b S I/(S + I) - g I\n",
        "equations:\n  Eq(Derivative(S(t), t), -b*S*I/(S + I))\n  Derivative(I(t), t) = b*S*I/(S + I) - g*I\n",
    ],
)
def test_equations_as_lines(tmp_path, text):
    (tmp_path / "m.yaml").write_text(text)
    assert rates(find_model(str(tmp_path / "m.yaml"))) == {"S": "-b*S*I/(S + I)", "I": "b*S*I/(S + I) - g*I"}


def test_an_error_names_its_own_line_of_a_block(tmp_path):
    (tmp_path / "m.yaml").write_text("equations:\n  dx/dt = x\n\n  dy/dt = 2y\n")
    with pytest.raises(InputError, match="line 4"):
        find_model(str(tmp_path / "m.yaml"))


def test_a_declared_name_is_no_function():
    with pytest.raises(InputError, match=r"write: frac\*\(1 - x\)"):
        model_from_objects({"x": "frac(1 - x)"}, "m", {"parameters": {"frac": 1}})


def test_sympy_objects_go_in_whole():
    tau, beta, named_e = sympy.symbols(r"tau \beta E")
    s, i = (sympy.Function(name)(tau) for name in "SI")
    equations = [sympy.Eq(s.diff(tau), sympy.pi - beta * s * i), sympy.Eq(2 * i.diff(tau) + named_e * i, sympy.E * tau)]
    entries = {"parameters": {beta: sympy.Rational(1, 3), named_e: 0.5}, "infected": [i], "assumptions": [beta < 1]}
    model = model_from_objects(equations, "m", entries | {"initial": {s: 2 * beta}})
    assert rates(model) == {"S": "-beta*I*S + pi", "I": "-E*I/2 + exp(1)*t/2"}
    assert (model.parameters, model.infected, model.time_dependent_states) == (("beta", "E"), ("I",), ("I",))
    assert (model.initial, value_of(sympy.pi / 2, "a")) == ({"S": Fraction(2, 3)}, Fraction("1.5707963267949"))


@pytest.mark.parametrize(
    ("rate", "message"),
    [(sympy.I * sympy.Symbol("x"), "Symbol"), (sympy.Function("x")(sympy.Symbol("t") - 1), "delays")],
)
def test_objects_that_are_no_rate(rate, message):
    with pytest.raises(InputError, match=message):
        model_from_objects({"x": rate}, "m", {})


def test_formulas_follow_the_values_that_they_use():
    assert (DERIVED.defaults["B"], DERIVED.initial["S"]) == (20, 999)
    first, second = plan(DERIVED, "N=100,200", "I=5").settings()
    assert (first.values["B"], second.values["B"], second.initial["S"]) == (2, 4, 195)
    assert set(first.varied) == {"N", "B", "S"}
    assert next(plan(DERIVED, "B=3").settings()).values["B"] == 3
    (big,) = plan(DERIVED, "scenario=big", "mu=1").settings()
    assert (big.values["B"], big.values["b"], big.initial["S"]) == (5000, 2, 4999)


def test_a_formula_follows_a_free_parameter():
    found = plan(DERIVED, free=("mu",))
    assert rates(found.model)["S"] == "mu*N - mu*S - b*S*I"
    assert set(next(found.settings()).values) == {"N", "b"}


@pytest.mark.parametrize(
    ("forcing", "idle"),
    [("b*(1 + a*cos(2*pi*t))", "a=0"), ("b - a*Heaviside(t - 3)", "a=0"), ("Piecewise((b, t < 3), (a, True))", "a=2")],
)
def test_forcing_of_no_amplitude_is_no_forcing(forcing, idle):
    equations = {"S": "-c*S*I", "I": "c*S*I"}
    model = model_from_objects(equations, "m", {"let": {"c": forcing}, "parameters": {"a": 1, "b": 2}})
    unforced = plan(model, idle).model
    assert (rates(unforced)["I"], unforced.time_dependent_states, len(unforced.totals)) == ("b*S*I", (), 1)
    assert plan(model, f"{idle}.0,1.0").model.time_dependent_states
    assert plan(model, numeric=True).model.time_dependent_states
