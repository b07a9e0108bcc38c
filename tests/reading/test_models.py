"""Model text as people type it."""

import random
from fractions import Fraction

import pytest
from support import typed

import ecoepi_cli
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.evaluation import EXACT, evaluate
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.reading.registry import find_model
from ecoepi_cli.render.latex.formulas import FormulaPrinter
from ecoepi_cli.render.latex.math_list import to_latex
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.render.views.input_notes import input_note_text


@pytest.fixture
def read(tmp_path):
    def model(text):
        (tmp_path / "m.yaml").write_text(text, encoding="utf-8")
        return find_model(str(tmp_path / "m.yaml"))

    return model


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("β×S·I − γ*I²", "beta*S*I - gamma*I**2"),
        ("-x^2^3", "-x**(2**3)"),
        ("1e-3*lambda/E/N", "0.001*lambda/E/N"),
        ("β₁*S(t)", "beta1*S"),
    ],
)
def test_typing(typed, meant):
    assert to_text(parse_expression(typed)) == meant


def test_yaml_misreads_nothing(read):
    own = read("equations:\n  dNO/dt: on - a*NO\n  S': b*c\nparameters: {on: 010, a: 1e-3, b: 1/365, c: 0.1}\n")
    assert own.states == ("NO", "S")
    assert own.defaults == {"on": 10, "a": Fraction(1, 1000), "b": Fraction(1, 365), "c": Fraction(1, 10)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("equations:\n  x: 2x", r"line 2.*write: 2\*x"),
        ("equations:\n  x: r(1 - x)", r"write: r\*\(1 - x\)"),
        ("equations:\n  x: r x", r"write: r\*x"),
        ("equations:\n  x: a\n  x: b", "line 3.*given twice"),
        ("equations:\n  x: a\n  dx/dt: b", "given twice"),
        ("parameters: {β: 1, beta: 2}\nequations: {x: beta}", "given twice"),
        ("parameters: {beta: 1}\nequations: {S: -betaSI, I: I}", r"write beta\*S\*I"),
        ("equations: {x: x}\nparamters: {}", "line 2.*Did you mean parameters"),
        ("equations:\n  x: a*x(t - tau)", "delays are not supported"),
        ("equations:\n  D^alpha x: -x", "fractional derivatives are not supported"),
        ("equations:\n  x: 9**9**9", "too large"),
        ("equations:\n  x: 1e999999999", "out of range"),
        ("equations:\n  x: " + "(" * 500 + "x" + ")" * 500, "nested"),
        ("equations:\n  x: __import__('os')", "line 2"),
        ("equations:\n" + "".join(f"  x{i}: 1\n" for i in range(60)), "60 states"),
        ("a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)), "counting aliases"),
        ("let: {a: b, b: a}\nequations: {x: a}", "defined by each other"),
        ("equations: {x: -x}\nstates: {x: {latex: '\\input{a}'}}", "not a plain symbol"),
        ("equations: {x: -x}\nstates: {x: {latex: 'x^^5cinput'}}", "not a plain symbol"),
        ("version: 2\nequations: {x: -x}", "version '2' is unknown"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match="(?s)" + message):
        read(text)


def test_inferred_parameters_are_shown_with_a_warning(read):
    inferred, warning = map(input_note_text, read("equations: {S: -betaSI, I: -g*I}").notes)
    assert "betaSI, g" in inferred
    assert "beta*S*I" in warning


def random_text(chooser, depth):
    if depth == 0 or chooser.random() < 0.2:
        return chooser.choice(["x", "y", "a", "b", "1", "2", "0.5"])
    form = chooser.choice(["{} + {}", "{} - {}", "{}*{}", "{}/{}", "({})*{}", "-({})/({})", "({})^2 - {}"])
    return form.format(random_text(chooser, depth - 1), random_text(chooser, depth - 1))


def test_printing_keeps_the_value():
    chooser, at = random.Random(0), {"x": Fraction(3, 7), "y": Fraction(11), "a": Fraction(5, 13), "b": Fraction(17)}
    for _ in range(300):
        tree = parse_expression(random_text(chooser, 3))
        try:
            expected = evaluate(tree, at, EXACT)
        except ZeroDivisionError:
            continue
        assert evaluate(parse_expression(to_text(tree)), at, EXACT) == expected


@pytest.mark.parametrize("seed", range(8))
def test_random_text_gives_a_result_or_a_clean_error(seed):
    chooser, results = random.Random(seed), 0
    for _ in range(25):
        rates = {state: random_text(chooser, 2) for state in "xy"}
        if chooser.random() < 0.5:
            cut, noise = (
                chooser.randrange(len(rates["x"])),
                chooser.choice([*"()*/^,.'0 e²β−\\{", "exp(x)*", "sqrt(y) + ", "t*", "0*"]),
            )
            rates["x"] = rates["x"][:cut] + noise + rates["x"][cut:]
        try:
            model = ecoepi_cli.make_model(rates)
            rows = ecoepi_cli.stability(model)
            found = ecoepi_cli.points(model, dict.fromkeys(model.parameters, 2))
            latex = to_latex(FormulaPrinter(SymbolTable(model._inner), 200).typeset(model._inner.equations["x"]))
        except InputError as error:
            assert error.message
        else:
            results += 1
            assert len({row.name for row in rows}) == len(rows)
            assert all(min(point.coordinates.values()) >= 0 for point in found.equilibria)
            assert latex.count("{") == latex.count("}")
    assert results > 5


@pytest.mark.parametrize("form", ["d{}", "d{}dt", "{}dot", "d{}/dt", "{}'"])
def test_ways_to_write_a_derivative(read, form):
    rates = {"S": "-b*S*I", "I": "b*S*I - g*I", "R": "g*I"}
    assert read(
        "equations:\n" + "".join(f"  {form.format(state)}: {rate}\n" for state, rate in rates.items())
    ).states == ("S", "I", "R")


def test_a_flag_is_on_or_off_or_refused():
    def signed_states(word):
        return typed({"x": "-x"}, states={"x": {"signed": word}}).signed_states

    assert [list(signed_states(word)) for word in ("on", "off", "0")] == [["x"], [], []]
    with pytest.raises(InputError, match="true or false"):
        signed_states("flase")
