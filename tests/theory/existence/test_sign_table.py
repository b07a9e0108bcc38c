"""The polynomial and the table of signs that a paper shows, against the model's own rates."""

import random

import numpy as np
import pytest

from ecoepi_cli.formula.expression import expand_definitions
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.reading.python_objects import model_from_objects
from ecoepi_cli.render.document import AppendixBlock, Paragraph, TableBlock
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.renaming import parts_of
from ecoepi_cli.render.views.equilibria import paper
from ecoepi_cli.theory.existence import stated_equilibria

CUBIC = {"x": "r*(1 - x/K)*x - x^2/(1 + x^2)"}
FEAR = {"x": "x*(k/(1 + f*y) - x - p*y/(c + x))", "y": "y*(q*x/(c + x) - d - h*y)"}


def value(formula, values, row, definitions=None):
    formula = expand_definitions(formula, {**row.definitions, **(definitions or {})})
    return eval(to_text(formula).replace("^", "**"), {}, values)


@pytest.mark.parametrize("equations", [CUBIC, FEAR])
def test_the_roots_are_equilibria_and_the_signs_are_in_the_table(equations):
    model = model_from_objects(equations, "example", {})
    row = stated_equilibria(model, for_proof=True).rows[-1].as_printed
    polynomial = row.count.polynomial
    draw = random.Random(0)
    roots_checked = 0
    for _ in range(60):
        values = {name: 10 ** draw.uniform(-1, 1) for name in model.parameters}
        if "q" in values:
            values["q"] += values["d"]  # else the predator cannot live
        coefficients = [value(c, values, row, polynomial.definitions) for c in polynomial.coefficients]
        assert tuple(np.sign(coefficients)) in polynomial.patterns
        for root in np.roots(coefficients[::-1]):
            if root.imag or root.real <= 0:
                continue
            point = values | {row.count.unknown: root.real}
            for state, formula in row.formulas.items():
                point[state] = value(formula, point, row)
            if min(point.values()) > 0:
                roots_checked += 1
                assert [value(rate, point, row) for rate in model.rates.values()] == pytest.approx(
                    [0] * len(equations), abs=1e-7
                )
    assert roots_checked > 10


def test_a_polynomial_that_the_text_does_not_show_is_in_an_appendix():
    blocks = list(paper(stated_equilibria(model_from_objects(FEAR, "example", {}), for_proof=True)))
    (appendix,) = [part for part in parts_of(blocks) if isinstance(part, AppendixBlock)]
    (table,) = [block for block in appendix.blocks if isinstance(block, TableBlock)]
    for *signs, changes, roots in ([plain_text(cell) for cell in cells] for cells in table.rows):
        pattern = "".join(signs)
        assert int(changes) == pattern.count("+-") + pattern.count("-+")
        assert roots == ["0", "1", "0 or 2", "1 or 3", "0, 2 or 4"][int(changes)]


def test_the_polynomial_is_written_only_for_a_proof():
    model = model_from_objects(FEAR, "example", {})
    assert stated_equilibria(model, for_proof=True).rows[-1].as_printed.count.polynomial
    assert stated_equilibria(model).rows[-1].as_printed.count.polynomial is None


def test_a_condition_is_traced_to_the_coordinate_that_needs_it():
    model = model_from_objects({"x": "r*x*(1 - x/K) - a*x*y/(b + x)", "y": "y*(e*x - d)"}, "example", {})
    blocks = list(paper(stated_equilibria(model)))
    sentences = [plain_text(part.text) for part in parts_of(blocks) if isinstance(part, Paragraph)]
    assert "Indeed, this is exactly when y is positive." in sentences
