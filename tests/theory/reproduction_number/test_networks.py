"""R0 of random networks of infected classes, against the matrices from which each was built."""

import random

import numpy as np
import pytest

import ecoepi_cli

CLASSES = ("A", "B", "C")


def network(chooser):
    """New cases enter A. Gives the equations, the values, F and V."""
    values = {"L": 2.0, "m": 0.5} | {f"d{name}": chooser.uniform(0.2, 2) for name in CLASSES}
    terms = {name: [f"- d{name}*{name}"] for name in CLASSES}
    gains, losses = np.zeros((3, 3)), np.diag([values[f"d{name}"] for name in CLASSES])
    for source, target in [(0, 1), (1, 2), *chooser.sample([(0, 2), (1, 0), (2, 0), (2, 1)], 2)]:
        values[rate := f"p{source}{target}"] = chooser.uniform(0.2, 2)
        terms[CLASSES[source]].append(f"- {rate}*{CLASSES[source]}")
        terms[CLASSES[target]].append(f"+ {rate}*{CLASSES[source]}")
        losses[source, source] += values[rate]
        losses[target, source] -= values[rate]
    infectious = sorted(chooser.sample(range(3), 2))
    for source in infectious:
        values[f"b{source}"] = chooser.uniform(0.1, 1)
        gains[0, source] = values[f"b{source}"] * values["L"] / values["m"]
    incidence = "S*(" + " + ".join(f"b{source}*{CLASSES[source]}" for source in infectious) + ")"
    terms["A"].insert(0, incidence)
    equations = {"S": f"L - m*S - {incidence}"} | {name: " ".join(parts) for name, parts in terms.items()}
    return equations, values, gains, losses


@pytest.mark.parametrize("seed", range(6))
def test_the_formula_is_the_spectral_radius_of_the_matrices(seed):
    equations, values, gains, losses = network(random.Random(seed))
    (formula,) = ecoepi_cli.r0(ecoepi_cli.make_model(equations, infected=list(CLASSES))).values()
    assert float(formula.subs(values)) == pytest.approx(max(abs(np.linalg.eigvals(gains @ np.linalg.inv(losses)))))
