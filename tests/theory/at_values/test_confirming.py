from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx
from support import run, run_json, typed

import ecoepi_cli
from ecoepi_cli.dynamics.bifurcation import bifurcations
from ecoepi_cli.render.views.bifurcations import BIFURCATIONS
from ecoepi_cli.theory import root_search
from ecoepi_cli.theory.at_values import Wanted, equilibria_at
from ecoepi_cli.theory.piecewise import points_across_pieces
from ecoepi_cli.theory.system import PRECISION_BITS, ApproximatePoint

REACTOR = {"u": "-u + (1 - u)*exp(v)/8", "v": "-2*v + 7*(1 - u)*exp(v)/8"}
DOUBLE_ROOT = "(exp(x - 1) - x)*(3 - x)"  # double at 1, and simple at 3


def test_polishing_makes_no_root_of_a_huge_shared_term():
    def residuals(position):
        u, v = (x.exp() for x in position)
        return [v.exp() / 8 - u * v.exp() / 8 - u, 7 * v.exp() / 8 - 7 * u * v.exp() / 8 - 2 * v]

    guesses = [np.array([offset, np.log(v)]) for offset in (0, 1e-60, -1e-16) for v in range(230, 500, 9)]
    with ctx.workprec(PRECISION_BITS):
        assert [guess for guess in guesses if root_search.polish_root(residuals, guess)] == []


def test_a_false_root_of_the_search_is_dropped(monkeypatch):
    honest = root_search.search_for_roots

    def with_false_root(symbols, problem):
        if len(problem.unknowns) < 2:
            return honest(symbols, problem)
        false_root = ApproximatePoint(symbols, dict(zip(problem.unknowns, (arb(1, 1e-45), arb(251.5, 1e-43)))))
        return [*honest(symbols, problem), false_root]

    monkeypatch.setattr(root_search, "search_for_roots", with_false_root)
    found = equilibria_at(typed(REACTOR), {}, Wanted(conditions=False))
    assert found.points and not found.unconfirmed
    assert all(p.coordinates["v"] == pytest.approx(3.5 * p.coordinates["u"]) for p in found.points)


def test_a_multiple_root_is_marked_and_has_no_verdict(tmp_path):
    path = tmp_path / "double.yaml"
    path.write_text(f"equations:\n  x: {DOUBLE_ROOT}\n")
    words = ("stability", f"model={path}", "--numeric")
    double, simple = sorted(run_json(*words)["equilibria"], key=lambda row: row["point"]["x"])
    assert (double["unconfirmed"], double["verdict"], double["eigenvalues"]) == (True, "undecided", [])
    assert simple["verdict"] == "stable" and "unconfirmed" not in simple
    for layout in ((), ("--format", "latex")):
        text = run(*words, *layout).stdout
        assert text.count("(unconfirmed)") == 1 and "no derivative" not in text


def test_the_public_point_is_marked():
    found = ecoepi_cli.points(ecoepi_cli.make_model({"x": DOUBLE_ROOT}))
    assert {round(point.coordinates["x"]): point.unconfirmed for point in found.equilibria} == {1: True, 3: False}


def test_an_unconfirmed_point_is_no_rival_in_a_global_verdict():
    found = equilibria_at(typed({"x": DOUBLE_ROOT}), {}).without_unconfirmed()
    assert [point.coordinates["x"] for point in found.points] == [pytest.approx(3)]


def test_the_mark_carries_over_from_a_piece():
    found = points_across_pieces(typed({"x": "(exp(x - 1) - x)*min(1, 3 - x)"}), {}, Wanted())
    assert {round(point.coordinates["x"]): point.is_confirmed for point in found.points} == {1: False, 3: True}


def test_a_sweep_names_what_is_unconfirmed():
    found = bifurcations(typed({"x": "(exp(x - 1) - x)*(a - x)"}), {}, "a", Fraction(2), Fraction(3))
    (interval,) = BIFURCATIONS.data(found)["intervals"]
    assert len(interval["unconfirmed"]) == len(interval["stable"]) == 1
