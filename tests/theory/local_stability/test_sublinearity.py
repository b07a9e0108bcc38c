"""Krasnoselskii's argument, against eigenvalues, and on models for which it must fail."""

import random
from fractions import Fraction

import numpy as np
import pytest
from audit.formulas import At

from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.reading.python_objects import model_from_objects
from ecoepi_cli.theory.at_values import Wanted, equilibria_at
from ecoepi_cli.theory.equilibria import equilibria_by_face
from ecoepi_cli.theory.local_stability import settle_by_sublinearity, stability
from ecoepi_cli.theory.local_stability.sublinearity import sublinearity_proof

VECTOR_HOST = {
    "S": "A - b*S*V - m*S + w*R",
    "I": "b*S*V - (m + g)*I",
    "R": "g*I - (m + w)*R",
    "U": "B - c*U*I - d*U",
    "E": "c*U*I - (d + k)*E",
    "V": "k*E - d*V",
}
STANDARD_INCIDENCE = {
    "S": "A - b*S*I/(S + E + I + R) - m*S",
    "E": "b*S*I/(S + E + I + R) - (m + k)*E",
    "I": "k*E - (m + g)*I",
    "R": "g*I - m*R",
}
SATURATED = {"S": "A - b*S*I/(1 + a*I) - m*S", "E": "b*S*I/(1 + a*I) - (m + k)*E", "I": "k*E - g*I"}
# Each of these has an unstable endemic equilibrium at some values.
STAGES_OF_IMMUNITY = {
    "S": "A - b*S*I - m*S + w*T",
    "I": "b*S*I - (m + g)*I",
    "R": "g*I - (m + w)*R",
    "Q": "w*R - (m + w)*Q",
    "T": "w*Q - (m + w)*T",
}
SUPERLINEAR = {"S": "A - b*S*I^2 - m*S", "E": "b*S*I^2 - (m + k)*E", "I": "k*E - g*I"}
TREATED = {"S": "A - b*S*I - m*S", "I": "b*S*I - (m + g)*I - c*I/(1 + a*I)"}
LOGISTIC = {"S": "r*S*(1 - S) - b*S*I", "E": "b*S*I - (m + k)*E", "I": "k*E - g*I"}


def model_of(equations):
    return model_from_objects(equations, "m", {"infected": [state for state in equations if state in "EIV"]})


def proof_for(model):
    (endemic,) = equilibria_by_face(model).components(lambda face: len(face.support) == len(model.states))
    return sublinearity_proof(endemic)


@pytest.mark.parametrize("equations", [VECTOR_HOST, STANDARD_INCIDENCE, SATURATED])
def test_each_printed_step_holds_at_values(equations):
    model = model_of(equations)
    proof = proof_for(model)
    chooser = random.Random(1)
    for _ in range(3):
        values = {name: Fraction(chooser.randint(10, 99), 50) for name in model.constants}
        values["b"] *= 1000
        point = equilibria_at(model, values, Wanted(conditions=False, names=False)).points[-1]
        assert point.verdict == "stable" and all(point.coordinates.values())
        at = At({name: float(value) for name, value in (values | point.coordinates).items()})

        def numbers(formulas, at=at):
            return np.array([float(at(to_text(formula))) for formula in formulas])

        matrix = np.array([numbers(row) for row in proof.matrix])
        spectrum = [*np.linalg.eigvals(matrix), *numbers(proof.other_eigenvalues)]
        assert np.poly(spectrum) == pytest.approx(np.poly(point.eigenvalues.values))
        kept = list(proof.slack)
        slack = -matrix[np.ix_(kept, kept)] @ numbers(proof.coordinates)[kept]
        assert slack == pytest.approx(numbers(proof.slack.values()), abs=1e-9)
        for k, i in proof.damping.items():
            assert matrix[k, k] < 0 and matrix[i, k] * matrix[k, i] < 0


@pytest.mark.parametrize("equations", [STAGES_OF_IMMUNITY, SUPERLINEAR, TREATED, LOGISTIC])
def test_there_is_no_proof_where_stability_can_be_lost(equations):
    assert proof_for(model_of(equations)) is None


def test_it_settles_an_open_verdict_and_the_threshold_itself_is_decided():
    local = stability(model_of(VECTOR_HOST))
    assert local.rows[-1].verdict != "stable"
    endemic = settle_by_sublinearity(local).rows[-1]
    assert endemic.verdict == "stable"
    assert (endemic.crossing.direction, endemic.crossing.decides_at_threshold) == (-1, True)
    at_threshold = dict.fromkeys(local.model.constants, Fraction(1)) | {"b": Fraction(4)}
    (disease_free,) = equilibria_at(local.model, at_threshold, Wanted(conditions=False)).points
    assert disease_free.centre_flow.stable is True
