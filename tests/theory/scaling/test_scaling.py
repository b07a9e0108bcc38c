"""The dimensionless form, held against SymPy's own substitution and against integration of both systems."""

from dataclasses import replace
from fractions import Fraction

import pytest
import sympy
from click.testing import CliRunner

import ecoepi_cli as eco
from ecoepi_cli.cli.main import cli
from ecoepi_cli.errors import Fault
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.theory.scaling import nondimensionalise
from ecoepi_cli.theory.scaling.check import check_by_substitution

PREDATION = {"N": "r*N*(1 - N/K) - a*N*P/(b + N)", "P": "e*a*N*P/(b + N) - m*P"}
VALUES = {"r": 2, "K": 10, "a": 3, "b": 4, "e": 0.5, "m": 0.6}
EPIDEMIC = {"S": "-b*S*I", "I": "b*S*I - g*I", "R": "g*I"}


def texts(formulas):
    return {name: str(formula) for name, formula in formulas.items()}


def assert_same_system(model, found):
    """The chain rule, at one point."""
    names = (*model.states, *model.parameters, "t")
    point = {sympy.Symbol(name): sympy.Rational(position + 3, 17) for position, name in enumerate(names)}
    new_point = {sympy.Symbol(name): formula.subs(point) for name, formula in found.parameters.items()}
    for old, scale in found.scales.items():
        new = "t" if old == "t" else found.names[old]
        new_point[sympy.Symbol(new)] = (sympy.Symbol(old) / scale).subs(point)
    for old, rate in model.equations.items():
        expected = (rate * found.scales["t"] / found.scales[old]).subs(point)
        assert float(found.equations[found.names[old]].subs(new_point)) == pytest.approx(float(expected))


@pytest.mark.parametrize(
    ("equations", "scales", "count", "check"),
    [
        (PREDATION, {"N": "K", "P": "K*r/a", "t": "1/r"}, 3, "exact"),
        ({"x": "x*(a - b*x - c*y)", "y": "y*(d - e*y - f*x)"}, {"x": "a/b", "y": "d/e", "t": "1/a"}, 3, "exact"),
        ({"S": "L - v*S - b*S*I - m*S", "I": "b*S*I - m*I"}, {"S": "L/m", "I": "L/m", "t": "1/m"}, 2, "exact"),
        (EPIDEMIC, {"S": "N", "I": "N", "R": "N", "t": "1/g"}, 1, "exact"),
        ({"x": "r*x"}, {"x": "1", "t": "1/r"}, 0, "exact"),
        ({"x": "1 - x"}, {"x": "1", "t": "1"}, 0, "exact"),
        ({"x": "a - b*x^2"}, {"x": "sqrt(a)/sqrt(b)", "t": "1/(sqrt(a)*sqrt(b))"}, 0, "numerical"),
        ({"x": "a*x^3 - b*x^4"}, {"x": "a/b", "t": "b**2/a**3"}, 0, "exact"),
        ({"x": "r*x*log(K/x)*(1 + c*sin(w*t))"}, {"x": "K", "t": "1/r"}, 2, "exact"),
        ({"x": "b*x^n/(K^n + x^n) - d*x"}, {"x": "b/d", "t": "1/d"}, 2, "numerical"),
        ({"x": "r*x*(1 - x/K) - a*sqrt(x)"}, {"x": "K", "t": "1/r"}, 1, "numerical"),
        ({"x": "r*x*(1 - x/K) - Piecewise((q*x, x > T), (0, True))"}, {"x": "K", "t": "1/r"}, 2, "numerical"),
    ],
)
def test_the_scales_are_an_authors_and_the_system_is_the_same(equations, scales, count, check):
    model = eco.make_model(equations)
    found = eco.nondim(model)
    assert (texts(found.scales), len(found.parameters), found.to_dict()["check"]) == (scales, count, check)
    assert_same_system(model, found)


def test_roots_are_avoided_where_no_single_parameter_will_do():
    model = eco.make_model({"x": "1 + a*x^2 + b*x^3"})
    found = eco.nondim(model)
    assert len(found.parameters) == 1
    assert all(formula.is_rational_function() for formula in (*found.scales.values(), *found.parameters.values()))
    assert_same_system(model, found)


def test_the_least_count_is_not_claimed_where_a_function_may_hide_a_symmetry():
    assert eco.nondim(eco.make_model(PREDATION)).to_dict()["fewest"]
    assert not eco.nondim(eco.make_model({"x": "r*x*(log(K) - log(x))"})).to_dict()["fewest"]


@pytest.mark.parametrize(
    "scales", [{"N": "b"}, {"t": "1/m"}, {"t": "1/(r + m)"}, {"N": "K/2"}, {"N": "sqrt(b*K)"}, {"N": "K", "P": "e*b"}]
)
def test_chosen_scales_are_used_and_cost_no_parameter(scales):
    model = eco.make_model(PREDATION)
    found = eco.nondim(model, scales=scales, names={"N": "u", "t": "T"})
    assert (len(found.parameters), found.names["N"], found.names["t"]) == (3, "u", "T")
    assert {name: found.to_dict()["scales"][name] for name in scales} == scales
    assert_same_system(model, found)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"scales": {"N": "r"}}, "r cannot be the scale of N"),
        ({"scales": {"N": "K + r"}}, "cannot be the scale of N"),
        ({"scales": {"N": "K - b"}}, "not plainly positive"),
        ({"scales": {"N": "P"}}, "P is none of them"),
        ({"scales": {"K": "b"}}, "only the states and t"),
        ({"names": {"N": "K"}}, "K is taken"),
        ({"names": {"N": "u", "P": "u"}}, "u is taken"),
        ({"names": {"r": "u"}}, "removes r"),
        ({"names": {"Q": "u"}}, "no 'Q'"),
    ],
)
def test_a_bad_choice_is_refused(choices, message):
    with pytest.raises(eco.InputError, match=message):
        eco.nondim(eco.make_model(PREDATION), **choices)


@pytest.mark.parametrize("rate", ["r*x*(1 - x/K)", "r*sqrt(x) - m*x"])
def test_the_check_catches_a_wrong_system(rate):
    form = nondimensionalise(eco.make_model({"x": rate})._inner)
    wrong = replace(form.scaled, rates={"y": parse_expression("y*(2 - y)")}, equations={"y": None})
    with pytest.raises(Fault):
        check_by_substitution(form.model, wrong, form.scales, form.parameters)


def test_the_written_model_has_the_same_solution_and_keeps_what_the_author_said(tmp_path):
    model = eco.make_model(
        {"N": "r*N*(1 - N/K) - f*P", "P": "e*f*P - m*P"},
        let={"f": "a*N/(b + N)"},
        parameters=VALUES,
        states={"N": "prey: hares, mostly"},
        assumptions=["m < e*a", "e < 1"],
        domain=["N <= K"],
        initial={"N": 5, "P": 1},
        until=3,
        scenarios={"rich": {"K": [20, 40]}, "barren": {"r": 0}},
    )
    found = eco.nondim(model)
    path = tmp_path / "scaled.yaml"
    path.write_text(found.yaml, "utf-8")
    scaled = eco.load_model(path)
    data = found.to_dict()
    assert (data["assumptions"], data["dropped_assumptions"]) == (["delta < gamma"], ["e < 1"])
    assert scaled._inner.domain == (eco.make_model({"n": "-n"}, domain=["n <= 1"])._inner.domain[0],)
    assert scaled._inner.descriptions["n"] == "prey: hares, mostly"
    assert list(scaled._inner.scenarios) == ["rich-1", "rich-2"]

    before = eco.simulate(model, {"K": 40}).final
    after = eco.simulate(scaled, scenario="rich-2").final
    assert (after["n"] * 40, after["p"] * 2 * 40 / 3) == pytest.approx((before["N"], before["P"]), rel=1e-5)


def test_hosts_and_vectors_may_each_be_scaled_by_their_own_total():
    equations = {"S": "g*I - b*S*V/N", "I": "b*S*V/N - g*I", "U": "m*V - b*U*I/N", "V": "b*U*I/N - m*V"}
    model = eco.make_model(equations, let={"N": "S + I", "M": "U + V"})
    found = eco.nondim(model, scales={"S": "N", "I": "N", "U": "M", "V": "M"}, names={"M": "k"})
    assert (str(found.parameters["k"]), found.to_dict()["totals"]) == ("M/N", ["s + i == 1", "u + v == 1"])
    s, i, v, alpha, k = sympy.symbols("s i v alpha k")
    assert found.equations["i"] == alpha * k * s * v / (s + i) - i


def test_a_parameter_of_value_zero_is_no_unit_unless_it_must_be():
    harvest = eco.make_model({"x": "-h*x - m*x"}, parameters={"h": 0, "m": 2})
    assert texts(eco.nondim(harvest).scales)["t"] == "1/m"
    forced = eco.nondim(harvest, scales={"t": "1/h"})
    assert forced.model.defaults == {}


def test_fixed_values_go_in_first_and_others_are_converted():
    model = eco.make_model(PREDATION, parameters=VALUES)
    assert len(eco.nondim(model, fixed={"m": 0}).parameters) == 2
    assert eco.nondim(model, {"K": 8}, names={"b": "h"}).model.defaults["h"] == Fraction(1, 2)


def test_a_section_analyses_the_scaled_model_with_its_total_at_one():
    model = eco.make_model({"S": "g*I - b*S*I", "I": "b*S*I - g*I"}, infected=["I"])
    section = eco.latex(model, nondim=True, only="model,r0")
    assert section.index("Dimensionless form") < section.index("$n = 1$") < section.index("reproduction number")
    assert "tak berdimensi" in eco.latex(model, nondim=True, only="model", lang="id")


def test_the_command_writes_a_model_and_never_replaces_one(tmp_path):
    path = tmp_path / "scaled.yaml"
    arguments = ["nondim", "model=sir", "--names", "beta=b", "-o", str(path)]
    assert "di/dtau = b*s*i" in CliRunner().invoke(cli, arguments).output
    assert eco.load_model(path).states == ("s", "i", "r")
    assert "would replace" in str(CliRunner().invoke(cli, arguments).exception)
