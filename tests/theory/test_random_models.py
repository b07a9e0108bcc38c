"""Seeded random models, on which the symbolic rows, the exact solver and a plain floating-point search must agree."""

import random
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy.optimize import fsolve
from support import assert_rows_match

import ecoepi_cli


def random_model(seed):
    chooser, names = random.Random(seed), iter(f"p{i}" for i in range(99))
    states = list("xyz")[: chooser.choice((1, 2, 2, 2, 3, 3))]
    growth = [
        "{p}*{s}*(1 - {s}/{q})",
        "{p} - {q}*{s}",
        "-{p}*{s}",
        "{p}*{s} - {s}^2",
        "-{p}*{s} - {q}*{s}^2",
        "{s}*({s} - {p})*(1 - {s})",
    ]
    contact = [
        "{p}*{a}*{b}",
        "{p}*{a}*{b}",
        "{p}*{a}*{b}/(1 + {a})",
        "{p}*{a}",
        "{p}*{a}^2*{b}/({q} + {a}^2)",
        "{p}*{a}*{b}/(1 + {a} + {b})",
    ]
    rates = {
        s: chooser.choice(growth if i else growth[:2] + growth[3::2]).format(s=s, p=next(names), q=next(names))
        for i, s in enumerate(states)
    }
    pairs = [(a, b) for i, a in enumerate(states) for b in states[i + 1 :]]
    for a, b in chooser.sample(pairs, min(len(pairs), chooser.choice((2, 2, 3)))):
        term = chooser.choice(contact).format(a=a, b=b, p=next(names), q=next(names))
        rates[a] += f" - {term}"
        rates[b] += chooser.choice((" + ", " + ", f" + {next(names)}*", " - " if b in term else " + ")) + term
    return ecoepi_cli.make_model(rates)


def random_values(model, chooser):
    return {name: Fraction(f"{10 ** chooser.uniform(-1, 1):.4g}") for name in model.parameters}


def check_rows(seed, draws):
    model, chooser = random_model(seed), random.Random(seed)
    rows = ecoepi_cli.stability(model)
    for _ in range(draws):
        parameters = random_values(model, chooser)
        found = ecoepi_cli.points(model, parameters)
        assert found.complete
        assert_rows_match(rows, parameters, [(dict(p.coordinates), p.verdict == "stable") for p in found.equilibria])


@pytest.mark.parametrize("seed", range(25))
def test_symbolic_rows_describe_the_exact_points(seed):
    check_rows(seed, draws=4)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", range(25, 45))
def test_exact_points_agree_with_floating_point(seed):
    model, chooser = random_model(seed), random.Random(seed)
    parameters, states = random_values(model, chooser), sympy.symbols(model.states)
    rates = sympy.Matrix(list(model.equations.values())).subs(parameters)
    field, slopes = sympy.lambdify([states], list(rates)), sympy.lambdify([states], rates.jacobian(states))
    found = ecoepi_cli.points(model, parameters).equilibria
    places = np.array([list(point.coordinates.values()) for point in found]).reshape(-1, len(states))
    for point, place in zip(found, places):
        assert field(place) == pytest.approx([0] * len(states), abs=1e-8 * (1 + place.max() ** 3))
        assert np.poly(point.eigenvalues) == pytest.approx(np.poly(np.array(slopes(place), float)), rel=1e-6, abs=1e-8)
    for _ in range(30):
        root, _, status, _ = fsolve(field, [10 ** chooser.uniform(-1, 1) for _ in states], full_output=True, xtol=1e-12)
        if status == 1 and root.min() > 1e-6 and np.abs(field(root)).max() < 1e-10:
            assert np.abs(places - root).max(axis=1).min() < 1e-5 * (1 + root.max())
