"""The printed steps at a singular point, against SymPy's own limits and derivatives of the typed equations."""

import random

import pytest
import sympy
from support import typed

from ecoepi_cli.api.results import as_sympy
from ecoepi_cli.render.document import TheoremBlock
from ecoepi_cli.render.views.propositions import STABILITY
from ecoepi_cli.theory.local_stability import stability
from ecoepi_cli.theory.singular_points import GrowingState, ProofInProportions

# The equations, and the present states at the point.
EXAMPLES = {
    "ratio": ({"x": "r*x*(1 - x) - a*x*y/(m*y + x)", "y": "-d*y + f*x*y/(m*y + x)"}, {}),
    "hosts": ({"S": "r*(S + I)*(1 - S - I) - d*S - b*S*I/(S + I)", "I": "b*S*I/(S + I) - (d + a)*I"}, {}),
    "infected prey": (
        {"S": "r*S*(1 - S - I) - p*S*I", "I": "p*S*I - c*I - b*I*Y/(m*Y + I)", "Y": "-d*Y + k*I*Y/(m*Y + I)"},
        {"S": 1},
    ),
    "infected predator": (
        {"N": "r*N*(1 - N) - N*(S + I)", "S": "e*N*(S + I) - m*S - b*S*I/(S + I)", "I": "b*S*I/(S + I) - (m + a)*I"},
        {"N": 1},
    ),
}
N, Z = sympy.symbols("total share")


def drawn(model, chooser):
    return {sympy.Symbol(name): sympy.Rational(chooser.randint(1, 4000), 997) for name in model.parameters}


@pytest.fixture(scope="module", params=EXAMPLES)
def example(request):
    equations, present = EXAMPLES[request.param]
    model = typed(equations)
    found = stability(model, for_proof=True)
    (approach,) = [each for each in found.approaches.values() if isinstance(each.proof, ProofInProportions)]
    x, y = approach.proof.leading
    rates = {state: as_sympy(rate) for state, rate in model.rates.items()}
    polar = {sympy.Symbol(x): N * (1 - Z), sympy.Symbol(y): N * Z} | {sympy.Symbol(s): v for s, v in present.items()}
    growth = sympy.cancel((rates[x] + rates[y]).subs(polar) / N).subs(N, 0)
    turning = sympy.cancel((rates[y] - Z * (rates[x] + rates[y])).subs(polar) / N).subs(N, 0)
    return found, approach, growth, turning


def test_the_printed_formulas_are_those_of_the_blow_up(example):
    found, approach, growth, turning = example
    proof = approach.proof
    at = drawn(found.model, random.Random(1))
    growth, turning = growth.xreplace(at), turning.xreplace(at)

    def value(formula):
        return as_sympy(formula).xreplace(at)

    x, y = map(sympy.Symbol, proof.leading)
    leading_total = sum(map(value, proof.leading.values())).subs({x: 1 - Z, y: Z})
    assert sympy.cancel(leading_total - growth) == 0
    assert sympy.cancel(value(proof.growth).subs(y, Z) - growth) == 0
    assert sympy.cancel(value(proof.turning).subs(y, Z) - turning) == 0
    for direction in proof.directions:
        root = value(direction.share)
        assert turning.subs(Z, root) == 0
        assert growth.subs(Z, root) == value(direction.rate)
        assert turning.diff(Z).subs(Z, root) == value(direction.slope)


def test_each_stated_case_gives_the_signs_that_the_proof_asserts(example):
    found, approach, growth, turning = example
    chooser = random.Random(0)
    met = set()

    def holds(case, at):
        is_met = all(as_sympy(condition).xreplace(at) for condition in case)
        if is_met:
            met.add(case)
        return is_met

    for _ in range(30):
        at = drawn(found.model, chooser)
        field = turning.xreplace(at)
        roots = {root for root in sympy.Poly(sympy.numer(sympy.cancel(field)), Z).real_roots() if 0 <= root <= 1}
        rates = {root: growth.xreplace(at).subs(Z, root) for root in roots}
        assert roots <= {as_sympy(direction.share).xreplace(at) for direction in approach.proof.directions}
        for decay in approach.proof.decays:
            if holds(decay.conditions, at):
                assert max(rates.values()) < 0
        for direction in approach.proof.directions:
            root = as_sympy(direction.share).xreplace(at)
            if any(holds(case, at) for case in direction.leaves_if):
                assert rates[root] > 0
            if any(holds(case, at) for case in direction.arrives_if):
                assert rates[root] < 0
                assert field.diff(Z).subs(Z, root) < 0
    assert len(met) >= 2


def test_a_paper_has_the_proposition(example):
    found, approach, _, _ = example
    assert approach.name in [block.label for block in STABILITY.paper(found) if isinstance(block, TheoremBlock)]


def test_a_growing_state_is_named_only_for_a_proof():
    model = typed(EXAMPLES["infected prey"][0])
    proof = stability(model, for_proof=True).approaches["S1"].proof
    assert isinstance(proof, GrowingState)
    assert (proof.state, str(as_sympy(proof.rate))) == ("S", "r")
    assert all(approach.proof is None for approach in stability(model).approaches.values())
