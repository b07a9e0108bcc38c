"""Bounds from the other uninfected classes, the number beside R0, and the arguments in the plane."""

from dataclasses import replace
from fractions import Fraction

import pytest

from ecoepi_cli.formula.evaluation import Scope, array_arithmetic
from ecoepi_cli.formula.expression import ONE, Sym, add, mul, neg, number
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.reading.python_objects import model_from_objects
from ecoepi_cli.render.views.global_stability import data
from ecoepi_cli.theory.global_stability import global_stability, statements, theorems
from ecoepi_cli.theory.global_stability.eventual_bounds import EventualBounds
from ecoepi_cli.theory.global_stability.single_root import RootArgument

PROTECTED = model_from_objects(
    {"P": "B - (g + m)*P", "S": "A + g*P - b*S*I - m*S + k*R", "I": "b*S*I - (c + m)*I", "R": "c*I - (k + m)*R"},
    "protected",
    {"infected": ["I"]},
)
AWARE = model_from_objects(
    {"S": "A - b*S*I/(1 + M) - m*S", "I": "b*S*I/(1 + M) - c*I", "M": "u*S + w*I - v*M"}, "aware", {"infected": ["I"]}
)
FEAR = model_from_objects(
    {"x": "x*(1 - x - c*y)", "y": "y*(1/(1 + k*x) - y - a*x - m*x*y)"},
    "fear",
    {"parameters": {"c": 0.8, "k": 1, "a": 0.3, "m": 0.2}},
)
COMPETITION = model_from_objects({"x": "x*(1 - x - a*y)", "y": "y*(1 - y - b*x)"}, "competition", {})
# The determinant takes both signs in the quadrant.
CROWDED = model_from_objects({"x": "x*(1 - x - y*(a + x*y))", "y": "y*(1 - y - x*(a + 5*x*y))"}, "crowded", {})


def conditions(theorem):
    return [to_text(condition) for condition in theorem.conditions]


def test_a_class_that_converges_leaves_the_susceptibles_their_disease_free_value():
    assert conditions(global_stability(PROTECTED).theorems[0]) == ["R0 <= 1"]


def test_a_stronger_hypothesis_is_a_number_above_r0():
    theorem = global_stability(AWARE).theorems[0]
    assert conditions(theorem) == ["R0_bar <= 1"]
    values = {"A": 2, "b": 3, "m": 5, "c": 7, "u": 11, "v": 13, "w": 17}
    scope = Scope(values, theorem.definitions, array_arithmetic())
    assert scope.value(Sym("R0_bar")) == pytest.approx(6 / 35)
    assert scope.value(Sym("R0")) == pytest.approx(6 / 35 / (1 + 22 / 65))


def test_competitors_have_no_cycle_even_where_they_are_bistable():
    theorem = data(global_stability(COMPETITION))["no_cycle"]
    assert (theorem["if"], theorem["function"]) == ([], "1/(x*y)")
    bistable = global_stability(COMPETITION, {"a": Fraction(2), "b": Fraction(3)})
    assert bistable.no_cycle and not bistable.theorems


def test_a_model_with_a_cycle_is_not_said_to_have_none():
    model = model_from_objects({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(2*x/(1 + x) - 1)"}, "enriched", {})
    found = global_stability(model, {"K": Fraction(4)})
    assert found.cycles and found.no_cycle is None


def test_descartes_rule_gives_one_interior_point_that_attracts():
    (theorem,) = (each for each in global_stability(FEAR).theorems if len(each.support) == 2)
    assert theorem.steps[0].single_root
    assert sorted(conditions(theorem)) == ["R_y1 > 1", "c < 1"]


def test_with_values_the_list_of_equilibria_gives_uniqueness():
    found = global_stability(CROWDED, {"a": Fraction(1, 2)})
    assert found.theorems[0].steps[0].is_only_listed
    assert [verdict.status for verdict in found.verdicts].count("proved") == 1


@pytest.mark.fails_check
def test_too_small_a_rest_of_a_total_is_withheld(monkeypatch):
    offer = EventualBounds._offer_rest_of_sum
    monkeypatch.setattr(
        EventualBounds,
        "_offer_rest_of_sum",
        lambda self, state, rest, weights, limit, *more: offer(self, state, limit / 4, weights, limit, *more),
    )
    assert global_stability(PROTECTED).withheld


@pytest.mark.fails_check
def test_a_number_below_r0_is_withheld(monkeypatch):
    name = statements.with_threshold_bound

    def faulty(*arguments):
        theorem = name(*arguments)
        if theorem.threshold_bound is None:
            return theorem
        return replace(theorem, threshold_bound=theorem.threshold_bound._replace(reproduction_number=number(2)))

    monkeypatch.setattr(statements, "with_threshold_bound", faulty)
    assert global_stability(AWARE).withheld


@pytest.mark.fails_check
def test_a_wrong_multiplier_is_withheld(monkeypatch):
    prove = theorems.no_cycle

    def faulty(context):
        proof = prove(context)
        return proof._replace(step=replace(proof.step, multiplier=ONE))

    monkeypatch.setattr(theorems, "no_cycle", faulty)
    found = global_stability(COMPETITION)
    assert found.no_cycle is None and found.withheld


@pytest.mark.fails_check
def test_a_polynomial_with_a_second_root_is_withheld(monkeypatch):
    write = RootArgument.written

    def faulty(self, target):
        root = write(self, target)
        return root._replace(polynomial=mul(root.polynomial, add(ONE, neg(root.unknown))))

    monkeypatch.setattr(RootArgument, "written", faulty)
    assert global_stability(FEAR).withheld
