"""The quotient that shows a step by the mediant inequality, against SymPy."""

import pytest
import sympy

from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.reading.python_objects import model_from_objects
from ecoepi_cli.theory.boundedness.extremes import Box, ceilings
from ecoepi_cli.theory.global_stability import Extinction, global_stability
from ecoepi_cli.theory.global_stability.context import ProofContext


def test_the_quotient_is_the_coefficient_at_the_ends():
    equations = {
        "S": "A - b*S*I/(S + E + I) - m*S",
        "E": "b*S*I/(S + E + I) - p*E*I/(S + E + I) - (m + k)*E",
        "I": "p*E*I/(S + E + I) + k*E - (m + d)*I",
    }
    found = global_stability(model_from_objects(equations, "reinfection", {}))
    theorem = next(theorem for theorem in found.theorems if theorem.support == ("S",))
    step = next(step for step in theorem.steps if isinstance(step, Extinction))
    names = {name: sympy.Symbol(name) for name in "SEIN"}

    def read(formula):
        value = sympy.sympify(to_text(formula), locals=names)
        for name, meaning in reversed(theorem.definitions.items()):
            value = value.subs(sympy.Symbol(name), sympy.sympify(to_text(meaning), locals=names))
        return value

    coefficient = read(dict(step.coefficients)[step.leader])
    for variable, end in step.mediant.ends:
        coefficient = coefficient.subs(read(variable), read(end))
    quotient = read(step.mediant.quotient)
    assert sympy.cancel(quotient - coefficient) == 0
    ratios = {sympy.cancel(quotient.subs(names[absent], 0)) for absent in "SE"}
    assert ratios == {sympy.cancel(read(ceiling)) for ceiling in step.ceilings}


@pytest.mark.parametrize(("degree", "is_tried"), [(2, True), (45, False)])
def test_a_quotient_with_too_many_terms_gets_no_bound(degree, is_tried):
    equations = {"x": f"(a*x + b*y)*(x + y)^{degree - 1}/(x^{degree} + (x + y)^{degree})", "y": "-y"}
    flows = ProofContext(model_from_objects(equations, "quotient", {})).flows
    quotient = flows.symbols.ratio(flows.rates["x"])
    assert (ceilings(flows, quotient, Box()) is not None) == is_tried
