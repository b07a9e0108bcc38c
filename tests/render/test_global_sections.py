"""What a paper says on global stability and persistence, and what it leaves to an appendix or leaves out."""

from fractions import Fraction

import sympy
from support import typed

from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.paper import paper
from ecoepi_cli.reading.request import Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.manuscript import latex_text
from ecoepi_cli.render.views import global_stability as view
from ecoepi_cli.theory.global_stability import GlobalWitness, global_stability
from ecoepi_cli.theory.persistence import faces


def section(equations, **entry):
    found = paper(Plan(Request(), model=typed(equations, **entry)))
    return " ".join(latex_text([found], Page()).split())


def test_a_paper_with_no_global_theorem_says_that_it_is_open():
    assert "We leave the global stability of" in section({"x": "x*(1 - x) - x^p*y", "y": "x^p*y - d*y"})


def test_competitors_with_fear():
    equations = {"x": "b*x*(1 - x - c*y)", "y": "y*(1/(1 + k*x) - y - a*x - m*x*y)"}
    latex = section(equations, parameters={"b": 1, "c": 0.75, "k": 1, "a": 0.25, "m": 0.2})
    assert latex.count("Consider the Dulac function") == 1
    assert (
        latex.index("The proof is given in") < latex.index("{Uniform persistence}") < latex.index("Consider the minor")
    )
    assert "The divergence in the proof for" in latex
    assert "the only positive equilibrium" in latex
    assert r"\[ 1 > 0" not in latex


def test_a_counterexample_far_from_the_usual_values_is_implausible():
    found = global_stability(typed({"x": "r*x*(1 - x)"}))
    assert view._is_plausible(found, GlobalWitness("unstable", {"r": Fraction(24)}, ()))
    assert not view._is_plausible(found, GlobalWitness("unstable", {"r": Fraction(240000)}, ()))


def test_the_divergence_of_a_subsystem_is_that_of_its_multiplier():
    rates = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(c*x/(1 + x) - d)"}
    attractor = faces.explicit_attractor(typed(rates), {})
    attraction = faces._attraction(attractor)
    stars = {star: sympy.sympify(to_text(attractor.point[state])) for state, star in attractor.stars.items()}
    multiplier = sympy.sympify(to_text(attraction.function)).subs(stars)
    printed = sympy.sympify(to_text(attraction.divergence)).subs(stars)
    divergence = sum(sympy.diff(multiplier * sympy.sympify(rate), state) for state, rate in rates.items())
    point = {"x": 2, "y": 3, "K": 5, "c": 7, "d": 4}
    assert abs((divergence / multiplier - printed).subs(point).evalf()) < 1e-12
