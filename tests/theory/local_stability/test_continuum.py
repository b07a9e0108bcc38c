from fractions import Fraction

import numpy as np
import pytest
from support import typed

from ecoepi_cli.formula.evaluation import FLOATS, Scope, array_arithmetic, evaluate
from ecoepi_cli.formula.expression import ZERO
from ecoepi_cli.theory.local_stability import stability

# Two consumers that are alike in every way share the resource in any proportion.
TWO_PATCHES = {
    "R": "R*(1 - R - x - y)",
    "x": "x*(R - a) + u - x",
    "y": "y*(R - a) + v - y",
    "Q": "Q*(1 - Q - u - v)",
    "u": "u*(Q - a) + x - u",
    "v": "v*(Q - a) + y - v",
}
THREE_CONSUMERS = {"R": "R*(1 - R - x - y - z)", "x": "x*(R - a)", "y": "y*(R - a)", "z": "z*(R - a)"}


def jacobian(model, at):
    columns = []
    for state in model.states:
        moved = at | {state: at[state] + 1e-30j}
        columns.append([np.imag(evaluate(rate, moved, array_arithmetic())) * 1e30 for rate in model.rates.values()])
    return np.array(columns).T


@pytest.mark.parametrize("values", [{}, {"a": Fraction(1, 2)}])
@pytest.mark.parametrize(
    ("equations", "point", "zeros"),
    [
        (TWO_PATCHES, {"R": 0.5, "x": 0.2, "y": 0.3, "Q": 0.5, "u": 0.2, "v": 0.3}, 1),
        (THREE_CONSUMERS, {"R": 0.5, "x": 0.1, "y": 0.15, "z": 0.25}, 2),
    ],
)
def test_the_zero_eigenvalues_are_divided_out(equations, point, zeros, values):
    model, at = typed(equations), point | {"a": 0.5}
    (family,) = (found for found in stability(model, values).families if found.row.support == model.states)
    assert (family.verdict, family.stable_if) == ("non-hyperbolic", ())
    factors = family.linearisation.factors
    assert [factor.coefficients for factor in factors].count((ZERO,)) == zeros

    scope, product = Scope(at, family.definitions, FLOATS), [1]
    for factor in factors:
        product = np.polymul(product, [1, *map(scope.value, factor.coefficients)])
    assert product == pytest.approx(np.poly(jacobian(model, at)), abs=1e-12)
    for condition in family.linearisation.open_conditions:
        assert scope.value(condition.left) != pytest.approx(scope.value(condition.right), abs=1e-9)


def test_a_continuum_with_functions_is_never_said_to_be_stable():
    equations = {"x": "exp(-x)*(y - x)", "y": "a*(x - y)*(1 + x)", "z": "x - z*exp(z)"}
    (family,) = stability(typed(equations)).families
    assert family.verdict == "non-hyperbolic"


def test_a_continuum_that_repels_is_still_unstable():
    (family,) = stability(typed({"x": "x*(x - y)", "y": "a*y*(y - x)"})).families
    assert family.verdict == "unstable"
