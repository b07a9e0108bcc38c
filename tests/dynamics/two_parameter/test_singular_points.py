"""Points without a Jacobian, in models whose stability there is known by hand."""

from fractions import Fraction

import numpy as np
import pytest
from support import typed

from ecoepi_cli.dynamics.two_parameter import UNDECIDED, Axis, singular_points, stability_map
from ecoepi_cli.theory.at_values import Wanted, equilibria_at

# The total has the rate (b - d)*S - (d + 1)*I to first order, so the origin is stable just when b < d.
STANDARD_INCIDENCE = {"S": "b*S - 3*S*I/(S + I) - d*S - S^2", "I": "3*S*I/(S + I) - (d + 1)*I"}


def mapped(equations, cells=20):
    axes = Axis("b", Fraction(1, 10), Fraction(2), cells), Axis("d", Fraction(1, 3), Fraction(3), cells)
    return stability_map(typed(equations), {}, *axes)


def lists(found, name):
    return np.array([name in region for region in found.regions])[found.codes]


def births_below_deaths(found):
    return found.x.centres < found.y.centres[:, None]


def test_a_stable_singular_point_is_listed():
    found = mapped(STANDARD_INCIDENCE)
    assert (lists(found, "S1") == births_below_deaths(found)).all()
    assert not found.is_interpolated


def test_subdivision_finds_the_same_cells(monkeypatch):
    monkeypatch.setattr(singular_points, "deciding_quantities", lambda _: None)
    monkeypatch.setattr(singular_points, "_LATTICE", 3)
    found = mapped(STANDARD_INCIDENCE, cells=12)
    assert (lists(found, "S1") == births_below_deaths(found)).all()
    assert found.is_interpolated


def test_cells_beyond_the_effort_are_undecided(monkeypatch):
    monkeypatch.setattr(singular_points, "deciding_quantities", lambda _: None)
    monkeypatch.setattr(singular_points, "_MOST_SOLVED", 40)
    found = mapped(STANDARD_INCIDENCE)
    is_decided = found.codes != found.regions.index(UNDECIDED)
    assert (lists(found, "S1") == births_below_deaths(found))[is_decided].all()


@pytest.mark.parametrize("eaten", ["sqrt(x)*y", "x*y/(x + y)"])
def test_the_map_agrees_with_the_solver(eaten):
    equations = {"x": f"x*(x - b + 1)*(3 - x) - {eaten}", "y": f"2*{eaten} - d*y"}
    found = mapped(equations, cells=3)
    for (row, column), code in np.ndenumerate(found.codes):
        at = {"b": Fraction(f"{found.x.centres[column]}"), "d": Fraction(f"{found.y.centres[row]}")}
        known = equilibria_at(typed(equations), at, Wanted(conditions=False)).isolated
        assert {point.name.rstrip("abc") for point in known if point.verdict == "stable"} == set(found.regions[code])
    assert any(not support for support in found.supports.values())
