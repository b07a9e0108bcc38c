"""Abbreviating a formula never changes its value."""

import random

import pytest

from ecoepi_cli.errors import Place
from ecoepi_cli.formula.evaluation import Scope, array_arithmetic
from ecoepi_cli.formula.expression import Sym, add, div, mul, neg, number, power, size
from ecoepi_cli.formula.names import Namer
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.theory.system import LONGEST_FORMULA_SIZE, Abbreviator, DocumentNames


def parsed(text):
    return parse_expression(text, Place("the test"))


def formula(chooser, depth):
    if not depth:
        return Sym(chooser.choice("abcd"))
    parts = [formula(chooser, chooser.randrange(depth)) for _ in range(chooser.randint(2, 4))]
    options = (
        add(*parts),
        add(parts[0], *map(neg, parts[1:])),
        mul(*parts),
        div(parts[0], add(Sym("e"), power(parts[1], number(2)))),
    )
    return chooser.choice(options)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("x*(d + mu + g)", "x*k1"), ("b - g - mu - d", "b - k1"), ("S*b*I/(S + I)^2", "f*S/N"), ("mu + g", "mu + g")],
)
def test_phrases_in_any_order(text, expected):
    phrases = Abbreviator({"k1": parsed("mu + g + d"), "N": parsed("I + S"), "f": parsed("b*I/N")})
    assert to_text(phrases.abbreviate(parsed(text))) == expected


@pytest.mark.parametrize("seed", range(40))
def test_named_parts_keep_the_value(seed):
    chooser = random.Random(seed)
    document_names, formulas = DocumentNames(Namer("abcde")), [formula(chooser, 5) for _ in range(3)]
    shown = document_names.shorten([*formulas, mul(*formulas[:2])])
    scope = Scope({name: chooser.uniform(0.5, 1.5) for name in "abcde"}, document_names.formulas, array_arithmetic())
    assert [scope.value(f) for f in shown[:3]] == pytest.approx([scope.value(f) for f in formulas], abs=1e-9)
    assert max(map(size, (*shown, *document_names.formulas.values()))) <= LONGEST_FORMULA_SIZE


def test_a_new_name_looks_like_none_of_the_model():
    document_names = DocumentNames(Namer(["D_1", "Q", "R0_I"]))
    assert (document_names.name_in_series(parsed("a + b")).name, document_names.define("R0_I", parsed("a")).name) == (
        "A1",
        "R0_I_a",
    )
