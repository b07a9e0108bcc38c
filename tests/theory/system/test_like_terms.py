"""Printed formulas have no needless ones, zeros or like terms, and tidying them changes no value."""

import random
from fractions import Fraction

import pytest
from blemishes import blemishes
from sections import section
from support import model

from ecoepi_cli.formula.evaluation import EXACT, FLOATS, evaluate
from ecoepi_cli.formula.expression import Sym, add, div, mul, neg, number, power, sub
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.theory.system.bracket_signs import turn_brackets
from ecoepi_cli.theory.system.like_terms import collect_like_terms


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice([*map(Sym, "aabbc"), number(1), number(2), number(Fraction(1, 3))])
    left, right = (random_formula(rng, rng.choice([depth - 1, depth // 2])) for _ in range(2))
    kind = rng.randrange(8)
    if kind == 0:
        return power(left, number(rng.choice([2, 3, -1])))
    if kind == 1:
        return neg(left)
    return rng.choice([add, sub, sub, mul, div])(left, right)


def test_collecting_keeps_the_value_and_leaves_nothing_to_collect():
    rng = random.Random(1)
    changed = 0
    for _ in range(600):
        values = {name: Fraction(rng.randint(-999, 999), 101) for name in "abc"}
        try:
            formula = random_formula(rng, 4)
            value = evaluate(formula, values, EXACT)
        except ZeroDivisionError:
            continue
        collected = collect_like_terms(formula)
        assert evaluate(collected, values, EXACT) == value, to_text(formula)
        faults = {fault for fault, _ in blemishes(collected)}
        assert faults.isdisjoint({"like terms", "common factor", "repeated factor", "zero", "one"}), to_text(formula)
        changed += collected != formula
    assert changed > 200


@pytest.mark.parametrize("text", ["r*x*(1 - x/K) - a*x*y/(1 + h*x)", "a - (b + c)", "x^a*x^b", "(1 - p)*(1 + p)"])
def test_a_formula_with_nothing_to_collect_is_left_alone(text):
    formula = parse_expression(text)
    assert collect_like_terms(formula) is formula


@pytest.mark.parametrize("exponent", ["1/3", "3/2", "-1/2", "2", "3", "-1"])
def test_turning_a_bracket_keeps_the_value_under_any_power(exponent):
    formula = parse_expression(f"c + d + e*(a - b)^({exponent})")
    values = {"a": 5.0, "b": 2.0, "c": 1.0, "d": 1.0, "e": 1.0}
    turned = turn_brackets(formula, lambda bracket: -1)
    assert evaluate(turned, values, FLOATS) == pytest.approx(2 + 3 ** float(Fraction(exponent)))


@pytest.mark.parametrize(
    "text", ["1*log(S/1)", "m*1", "1 - (1 - d)", "2 + 2*c*h - (1 + c*h)", "-(-x)", "a + 0", "x*y/x"]
)
def test_the_detector_sees_each_kind_of_blemish(text):
    assert blemishes(parse_expression(text))


@pytest.mark.parametrize("name", ["zhou", "seirs", "hospital_beds", "kribs_zaleta"])
def test_a_paper_has_no_blemish(name):
    assert [(fault, to_text(formula)) for fault, formula in blemishes(section(name), model(name))] == []
