"""Models with a switch in a state, held against the rates as they were typed."""

import random
from fractions import Fraction

import pytest
from support import typed

import ecoepi_cli as eco
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.evaluation import COMPARISONS, FLOATS, Scope, evaluate
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.latex.layout import LatexLayout
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.views.pieces import pieces_view
from ecoepi_cli.render.views.points import points_view
from ecoepi_cli.render.views.propositions import STABILITY
from ecoepi_cli.theory.at_values import Wanted, equilibria_at
from ecoepi_cli.theory.invasion import reproduction
from ecoepi_cli.theory.local_stability import stability
from ecoepi_cli.theory.piecewise import by_pieces, is_piecewise, merge_pieces, points_across_pieces
from ecoepi_cli.theory.system import System

QUICK = Wanted(conditions=False)
TREATED = {"S": "A - d*S - b*S*I", "I": "b*S*I - d*I - Piecewise((r*I, I <= J), (r*J, True))"}


def exact(**values):
    return {name: Fraction(str(value)) for name, value in values.items()}


def in_symbols(model):
    return by_pieces(model, {}, lambda piece, *_: stability(piece))


@pytest.mark.parametrize(
    "harvest",
    [
        "Piecewise((q*x, x > T), (0, True))",
        "q*x*Heaviside(x - T)",
        "q*x*(x >= T)",
        "q*x*(1 - sign(T - x))/2",
        "piecewise(x < T, 0, q*x)",
    ],
)
def test_threshold_harvesting_however_it_is_spelt(harvest):
    found = points_across_pieces(typed({"x": f"x*(1 - x) - {harvest}"}), exact(q=0.25, T=0.5), QUICK)
    assert sorted((point.coordinates["x"], point.verdict) for point in found.points) == [
        (0, "unstable"),
        (0.75, "stable"),
    ]
    assert not found.complete


@pytest.mark.parametrize(
    "rate",
    [
        "x*(1 - x) - min(q*x, T)",
        "x*(1 - x) - q*max(0, x - T)",
        "T - abs(x - q)",
        "x*(1 - x) - Piecewise((0, x < T), (q, x < 2*T), (q*x, True))",
    ],
)
def test_points_and_rows_agree_with_the_sign_changes_of_the_rate(rate):
    model, chooser = typed({"x": rate}), random.Random(0)
    rows = [verdict.row for verdict in merge_pieces(in_symbols(model)).rows]
    for _ in range(6):
        values = {name: Fraction(chooser.randint(1, 400), 1009) for name in "qT"}
        floats = {name: float(value) for name, value in values.items()}
        grid = [(k + 0.37) / 2000 for k in range(2200)]
        rates = [evaluate(model.rates["x"], floats | {"x": x}, FLOATS) for x in grid]
        crossings = [(x, a > 0) for x, a, b in zip(grid, rates, rates[1:]) if a * b < 0 and abs(a - b) < 2e-3]
        found = sorted(
            (p.coordinates["x"], p.verdict == "stable") for p in points_across_pieces(model, values, QUICK).points
        )
        found = [(x, is_stable) for x, is_stable in found if x]
        assert [is_stable for _, is_stable in found] == [is_stable for _, is_stable in crossings]
        assert [x for x, _ in found] == pytest.approx([x for x, _ in crossings], abs=1e-3)
        for row in (row for row in rows if row.support and not row.unknowns):
            at = Scope(floats, {**row.definitions, **row.formulas}, FLOATS)
            if all(COMPARISONS[c.operator](at.value(c.left), at.value(c.right)) for c in row.exists_if):
                assert any(x == pytest.approx(at["x"]) for x, _ in found), row.name


def test_rows_take_their_piece_as_a_condition():
    found = in_symbols(typed(TREATED, infected=["I"]))
    view = pieces_view(lambda _: STABILITY)
    data = view.data(found)
    assert (data["not_analysed"], data["complete"], found.has_jump) == (["I == J"], True, False)
    (above,) = [row for row in data["equilibria"] if row["piece"] == 1]
    assert "I > J" in above["exists_if"]
    latex = LatexLayout(found.model, Page(False, False)).render(list(view.paper(found)))
    labels = [part.split("}")[0] for part in latex.split(r"\label{")[1:]]
    assert ("not analysed" in latex, len(set(labels))) == (True, len(labels))


def test_r0_is_that_of_the_piece_with_no_disease():
    model = typed(TREATED, infected=["I"])
    (number,) = merge_pieces(by_pieces(model, {}, lambda piece, *_: reproduction(piece))).numbers
    assert evaluate(number.formula, {"A": 2.0, "b": 3.0, "d": 5.0, "r": 7.0}, FLOATS) == pytest.approx(6 / 60)


def test_a_point_on_a_corner_is_listed_once_with_no_verdict():
    model, values = typed({"x": "1 - x - max(0, x - T)"}), exact(T=1)
    found = by_pieces(model, values, lambda piece, *_: equilibria_at(piece, values))
    rows = pieces_view(lambda _: points_view(True)).data(found)["equilibria"]
    assert [(row["point"], row["verdict"]) for row in rows] == [({"x": 1}, "undecided")]


def test_what_needs_no_pieces():
    assert not is_piecewise(typed({"x": "max(r, 1)*x - abs(x)*x"}), {})
    assert not is_piecewise(typed({"x": "x*Heaviside(r - 1) - x^2"}), exact(r=2))
    rows = merge_pieces(in_symbols(typed({"x": "x*Heaviside(r - 1) - x^2"}))).rows
    assert [list(map(to_text, verdict.row.exists_if)) for verdict in rows if verdict.row.support] == [["r > 1"]]


@pytest.mark.parametrize(
    ("rate", "message"), [("floor(x) - x", "infinitely many"), ("Piecewise((x, x < 1), (1, x > 2))", "undefined where")]
)
def test_what_cannot_be_cut(rate, message):
    with pytest.raises(InputError, match=message):
        in_symbols(typed({"x": rate}))


def test_no_other_analysis_takes_a_step_for_smooth():
    with pytest.raises(InputError, match="piece by piece"):
        System(typed(TREATED))


def test_a_model_with_corners_keeps_the_names_of_the_whole():
    model = typed({"S": "A - d*S - b*S*I", "I": "b*S*I - g*I - min(I, J)"}, infected=["I"])
    values = exact(A=10, d=0.1, b=0.0135, g=0.4, J=2)
    joined, searched = points_across_pieces(model, values, QUICK), equilibria_at(model, values, QUICK)
    assert [point.name for point in joined.points] == ["E0", "E1a", "E1b"] and joined.complete
    for mine, other in zip(joined.points, searched.points, strict=True):
        assert (mine.name, mine.coordinates) == (other.name, pytest.approx(other.coordinates))
    assert [point.name for point in points_across_pieces(model, values | exact(b=0.001), QUICK).absent] == ["E1"]
    assert [verdict.row.name for verdict in merge_pieces(in_symbols(model)).rows] == ["E0", "E1_1", "E1_2"]
    chosen = by_pieces(model, values, lambda piece, *_: equilibria_at(piece, values, QUICK), at=["E1b"])
    assert [point.name for point in merge_pieces(chosen).points] == ["E1b"]


def test_rows_with_one_support_are_told_apart_across_pieces():
    model, values = typed({"x": "x*(x - A)*(K - x) - y*max(x - m, 0)", "y": "-y"}), exact(A=3, K=1, m=2)
    found = (points_across_pieces(model, values, QUICK), equilibria_at(model, values, QUICK))
    mine, whole = ({point.name: point.coordinates["x"] for point in result.points} for result in found)
    assert mine == pytest.approx(whole) and len(mine) == 3


def test_a_jump_of_unknown_sign_is_not_taken_for_zero():
    switched = eco.make_model({"x": "Heaviside(log(a) + log(b) - log(a*b) + 1e-200) - x"})
    with pytest.raises(eco.InputError, match="cannot be decided"):
        eco.points(switched, {"a": 2, "b": 3})
