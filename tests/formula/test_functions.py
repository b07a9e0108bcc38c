"""Our parser, evaluation, derivatives and LaTeX, held against SymPy's."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import acb_series, arb
from support import typed

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.evaluation import FLOATS, array_arithmetic, evaluate, to_sympy
from ecoepi_cli.formula.expression import in_brackets, number, substitute
from ecoepi_cli.formula.functions import SMOOTH
from ecoepi_cli.formula.parser import parse_condition, parse_expression
from ecoepi_cli.formula.sympy_bridge import from_sympy
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.formula.timing import freeze_switches, switching_times
from ecoepi_cli.render.latex.formulas import FormulaPrinter
from ecoepi_cli.render.latex.math_list import to_latex
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.theory.system import BALLS, SERIES

SYMBOLS = {name: sympy.Symbol(name) for name in ("x", "S", "I", "E", "N", "beta", "gamma")}
AT = {name: Fraction(7 + 11 * i, 53) for i, name in enumerate(SYMBOLS)}
EXACTLY = {SYMBOLS[name]: sympy.Rational(value) for name, value in AT.items()}
UNARY = (
    "exp log sqrt sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan acot asinh atanh Abs sign floor "
    "ceiling frac Heaviside erf erfc cbrt sinc"
)


def latex(node, stacked=True):
    return to_latex(FormulaPrinter(SymbolTable(typed({"x": "x"})), 300, stacked).typeset(node))


def random_sympy(chooser, depth):
    def part():
        return random_sympy(chooser, depth - 1)

    def test():
        left, right = chooser.sample(list(SYMBOLS.values()), 2)
        return chooser.choice([sympy.Lt, sympy.Ge, sympy.Ne, sympy.Eq])(left, right / 2)

    if depth == 0:
        return chooser.choice([*SYMBOLS.values(), *SYMBOLS.values(), sympy.Rational(-3, 7), sympy.Float(0.25)])
    return chooser.choice(
        [
            lambda: part() - part(),
            lambda: part() * part(),
            lambda: part() / (2 + part() ** 2),
            lambda: (2 + part() ** 2) ** part(),
            lambda: getattr(sympy, chooser.choice(UNARY.split()))(part()),
            lambda: getattr(sympy, chooser.choice(UNARY.split()))(part()),
            lambda: chooser.choice([sympy.Max, sympy.Min, sympy.atan2])(part(), SYMBOLS["N"]),
            lambda: sympy.Mod(SYMBOLS["gamma"], sympy.Rational(2, 7)) * part(),
            lambda: sympy.Piecewise((part(), test() & (test() | ~test())), (part(), test()), (part(), True)),
        ]
    )()


def test_whatever_sympy_prints_is_read_as_sympy_reads_it():
    chooser, compared = random.Random(1), 0
    floats = {name: float(value) for name, value in AT.items()}
    for _ in range(150):
        try:
            expr = random_sympy(chooser, 2)
            expected = float(sympy.sympify(str(expr), SYMBOLS).xreplace(EXACTLY))
        except (TypeError, ValueError):  # not real
            continue
        if expr.has(sympy.I, sympy.pi) or not math.isfinite(expected):
            continue
        tree = parse_expression(str(expr))
        with np.errstate(all="ignore"):
            found = [
                evaluate(tree, floats, array_arithmetic()),
                evaluate(from_sympy(expr), floats, array_arithmetic()),
                evaluate(parse_expression(to_text(tree)), floats, array_arithmetic()),
                evaluate(tree, {name: BALLS.number(value) for name, value in AT.items()}, BALLS),
                to_sympy(tree, SYMBOLS).xreplace(EXACTLY),
            ]
        assert list(map(float, found)) == pytest.approx([expected] * 5, rel=1e-9, abs=1e-12), expr
        assert latex(tree).count("{") == latex(tree).count("}")
        compared += 1
    assert compared > 120


@pytest.mark.parametrize("name", SMOOTH)
def test_values_and_derivatives_of_each_function(name):
    tree = parse_expression(f"{name}({'1, ' * (SMOOTH[name].argument_count - 1)}x^2)")
    at, x = 1.25 if name == "acosh" else 0.75, SYMBOLS["x"]
    expected = [float(to_sympy(tree, SYMBOLS).diff(x, k).subs(x, at)) for k in range(3)]
    series = evaluate(tree, {"x": acb_series([at, 1], prec=3)}, SERIES)
    assert [float(series[k].real) * math.factorial(k) for k in range(3)] == pytest.approx(expected)
    for arithmetic, value in ((FLOATS, at), (array_arithmetic(), at), (BALLS, arb(at))):
        found = [float(evaluate(formula, {"x": value}, arithmetic)) for formula in (tree, derivative(tree, "x"))]
        assert found == pytest.approx(expected[:2])
    assert "x_" not in latex(tree)


@pytest.mark.parametrize(
    ("typed_as", "meant"),
    [
        ("Rational(-1, 2)*Pow(d, 2)", "(-1/2)*d**2"),
        ("beta[1]*S[h](t) - arctan(x)", "beta_1*S_h - atan(x)"),
        ("piecewise(x < T, 0, q*x)", "Piecewise((0, x < T), (q*x, True))"),
        (r"\[CapitalLambda] - \[Beta] S[t] (1 - Subscript[p, 1]) E^(-a t)", "Lambda - beta*S*(1 - p_1)*exp(-a*t)"),
        ("1.5*^-3 Log[2, x[t]]", "0.0015*log(x)/log(2)"),
        ("Piecewise[{{a, x[t] > 1 && y < 2}}]", "Piecewise((a, (x > 1) & (y < 2)), (0, True))"),
        ("b*(t >= 30)", "b*Piecewise((1, t >= 30), (0, True))"),
        ("ifelse(t < 30 | t > 60, a, b)", "Piecewise((a, (t < 30) | (t > 60)), (b, True))"),
        ("np.exp(-x)*np.pi", "exp(-x)*pi"),
        ("sign*Max - floor", "sign*Max - floor"),
    ],
)
def test_other_programs_spellings(typed_as, meant):
    assert to_text(parse_expression(typed_as)) == meant


@pytest.mark.parametrize(
    "text",
    [
        "y(1)*y(2)",
        "f(x)",
        "g(S, I)",
        "gamma(x)",
        "holling(x + 1)",
        "1 000*x",
        "a/2x",
        "x^2y",
        "K 1",
        "tan x",
        "x(t + 1)",
        "a/(b + c)(d + e)",
    ],
)
def test_no_product_is_offered_where_it_may_change_the_model(text):
    with pytest.raises(InputError) as caught:
        parse_expression(text)
    assert "write:" not in caught.value.hint


def test_a_branch_that_is_not_taken_may_be_undefined():
    tree = parse_expression("Piecewise((h/x, x > 1), (0, x >= 0))")
    assert substitute(tree, {"x": number(0)}) == number(0)
    with pytest.raises(ZeroDivisionError):
        substitute(tree, {"x": number(-1)})


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("x*heaviside(t - 30)", [30]),
        ("Piecewise((x, (t > 10) & (t <= 20.5)), (0, True))", [10, 20.5]),
        ("max(0, min(1, (t - 30)/5))", [30, 35]),
        ("abs(t - 30)/(t - 30)", [30]),
        ("x*(mod(t, 20) < 0.001)", [0.001, 20, 20.001, 40, 40.001]),
        ("sign(sin(pi()*t/20))", [20, 40]),
        ("floor(t^2/900) + ceiling(t/45)", [30, 30 * 2**0.5, 45]),
        ("Heaviside(x - t)", []),
    ],
)
def test_switching_times(text, times):
    rate = parse_expression(text)
    assert switching_times([rate], 50) == pytest.approx(times, rel=1e-12)
    for start, end in zip([0, *times], [*times, 50]):
        smooth, at = freeze_switches(rate, (start + end) / 2), {"x": 2.0, "t": 0.9 * start + 0.1 * end}
        assert evaluate(smooth, at, FLOATS) == pytest.approx(evaluate(rate, at, FLOATS))
        assert switching_times([smooth], 50) == []


def test_alternatives_keep_their_brackets():
    whole = parse_condition("a > 1 and (b > 1 or c > 1)")
    assert (to_text(whole), to_text(in_brackets(whole.parts[1]))) == ("a > 1 and (b > 1 or c > 1)", "(b > 1 or c > 1)")
    assert latex(whole).endswith(latex(in_brackets(whole.parts[1])))
    assert latex(in_brackets(whole.parts[1])).startswith("(b")


def test_a_threshold_is_set_apart_from_a_state_of_the_same_letter():
    symbols = SymbolTable(typed({"R": "-R", "y3": "y3"}))
    assert [symbols[name] for name in ("R_y3", "R0_R", "R_eq0")] == [
        r"\mathcal{R}_{y_{3}}",
        r"\mathcal{R}_{0,R}",
        "R^{0}",
    ]
