"""The proofs of uniqueness that a paper shows, against difference quotients and the model's own rates."""

import math
import random

import numpy as np
import pytest
from scipy.optimize import brentq
from support import typed

from ecoepi_cli.formula.evaluation import Scope, array_arithmetic
from ecoepi_cli.render.document import AppendixBlock, Paragraph
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.renaming import parts_of
from ecoepi_cli.render.views.equilibria import paper
from ecoepi_cli.theory.existence import stated_equilibria

STEP = 1e-6
MEDIA = typed({"S": "A - b*exp(-m*I)*S*I - d*S", "I": "b*exp(-m*I)*S*I - (d + g)*I"}, infected=["I"])
DECAY = typed({"x": "A - a*x^p - b*x*exp(c*x)"})
PATCHES = typed({"x": "r*x*(1 - x/K) - m*x + n*y", "y": "s*y*(1 - y/L) + m*x - n*y"})
GROUPS = typed(
    {
        "S": "A - (a*I + b*J)*S - d*S",
        "I": "(a*I + b*J)*S - (d + g)*I",
        "T": "A - (c*I + e*J)*T - d*T",
        "J": "(c*I + e*J)*T - (d + h)*J",
    },
    infected=["I", "J"],
)


def value(formula, values, definitions):
    return float(Scope(dict(values), definitions, array_arithmetic()).value(formula))


def parameters(model):
    """Values near one, with a recruitment that puts the model above its threshold."""
    draw = random.Random(0)
    return {name: draw.uniform(0.5, 1.5) for name in model.parameters} | {"A": 9.0}


def assert_is_equilibrium(model, point):
    assert min(point[state] for state in model.states) > 1e-3
    assert [value(rate, point, {}) for rate in model.rates.values()] == pytest.approx([0] * len(model.states), abs=1e-7)


@pytest.mark.parametrize("model", [MEDIA, DECAY])
def test_the_monotone_function_has_that_slope_and_vanishes_at_the_equilibrium(model):
    found = stated_equilibria(model, for_proof=True)
    row = found.rows[-1].as_printed
    proof, values = row.count.monotone, parameters(model)

    def at(formula, u):
        return value(formula, values | {row.count.unknown: u}, proof.definitions)

    for u in (0.1, 1, 3):
        quotient = (at(proof.function, u + STEP) - at(proof.function, u - STEP)) / (2 * STEP)
        assert at(proof.slope, u) == pytest.approx(quotient, rel=1e-5)
        assert math.copysign(1, quotient) == proof.sign
    point = values | {row.count.unknown: brentq(lambda u: at(proof.function, u), 1e-9, 20)}
    for state, formula in row.formulas.items():
        point[state] = value(formula, point, row.definitions)
    assert_is_equilibrium(model, point)
    sentences = [plain_text(part.text) for part in parts_of(list(paper(found))) if isinstance(part, Paragraph)]
    assert "So there is at most one solution in that interval." in sentences


@pytest.mark.parametrize("model", [PATCHES, GROUPS])
def test_the_sublinear_field_has_those_derivatives_and_vanishes_at_the_equilibrium(model):
    found = stated_equilibria(model, for_proof=True)
    proof, values = found.rows[-1].as_printed.count.sublinear, parameters(model)

    def at(formulas, u):
        return np.array([value(f, values | dict(zip(proof.variables, u)), proof.definitions) for f in formulas])

    def jacobian(u):
        columns = [at(proof.components, u + step) - at(proof.components, u - step) for step in STEP * np.eye(2)]
        return np.transpose(columns) / (2 * STEP)

    u, origin = np.array([0.7, 1.9]), np.zeros(2)
    assert at(proof.slopes.values(), u) == pytest.approx([jacobian(u)[0, 1], jacobian(u)[1, 0]], rel=1e-5)
    assert at(proof.margins, u) == pytest.approx(at(proof.components, u) - jacobian(u) @ u, rel=1e-5)
    assert np.array([at(row, origin) for row in proof.at_origin]) == pytest.approx(jacobian(origin), abs=1e-5)

    for _ in range(200):  # u + f(u) is monotone and sublinear, so its iterates converge
        u = u + at(proof.components, u)
    point = values | dict(zip(proof.variables, u))
    if model is GROUPS:
        S, T = values["A"] / (u + values["d"])
        point |= {"S": S, "T": T, "I": u[0] * S / (point["d"] + point["g"]), "J": u[1] * T / (point["d"] + point["h"])}
    assert_is_equilibrium(model, point)
    assert any(isinstance(part, AppendixBlock) for part in parts_of(list(paper(found))))
