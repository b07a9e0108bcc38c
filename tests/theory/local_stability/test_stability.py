from fractions import Fraction

import numpy as np
import pytest
import sympy
from support import PAPERS, At, model, public, typed, values

import ecoepi_cli
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.theory.at_values.at_values import Wanted, equilibria_at
from ecoepi_cli.theory.equilibria.listing import equilibria
from ecoepi_cli.theory.local_stability.verdicts import stability


def texts(nodes):
    return [to_text(node) for node in nodes]


@pytest.mark.parametrize("name", [*PAPERS, "seirs", "hastings_powell", "two_strain", "stages"])
def test_explicit_rows_make_the_rates_zero(name):
    own = public(name)
    for row in (row for row in ecoepi_cli.equilibria(own) if not row.constraints):
        at = At(own.defaults, row.definitions | row.coordinates)
        assert [abs(at(rate)) < 1e-25 for rate in own.equations.values()] == [True] * len(own.states), row.name


def test_zhou_reads_as_a_paper_would():
    rows = stability(model("zhou")).rows
    assert [own.verdict for own in rows] == ["unstable"] * 4 + ["conditional"] * 2
    assert texts(rows[3].row.exists_if) == ["beta*K > c"]
    assert to_text(rows[3].row.coordinates["I"]) == "r*(beta*K - c)/(beta*(r + beta*K))"
    assert texts(rows[4].restated[condition] for condition in rows[4].stable_if) == ["R0 < 1"]
    root = rows[5].row.root
    assert (to_text(root.odd_if), root.most_if_odd, root.most_if_even) == ("B0 < 0", 1, 2)


def test_implied_conditions_are_dropped():
    assert texts(equilibria(model("holling3")).rows[2].exists_if) == ["k**2*m > (mu + e1)*(a + k**2)"]
    assert stability(model("seirs")).rows[1].verdict == "stable"


def test_an_assumption_removes_a_condition():
    equations = {"S": "(1 - p)*b - d*S"}
    assert texts(equilibria(typed(equations)).rows[0].exists_if) == ["p < 1"]
    assert equilibria(typed(equations, assumptions=["p < 1"])).rows[0].exists_if == ()


def test_a_centre_is_never_hyperbolic():
    assert [own.verdict for own in stability(model("mutamar")).rows if own.row.support == ("X", "Y")] == [
        "non-hyperbolic"
    ]


def test_solutions_that_are_never_non_negative_are_shown_on_request():
    assert equilibria(model("fardinah")).infeasible == ()
    assert ("y", "z") in [row.support for row in equilibria(model("fardinah"), with_infeasible=True).infeasible]
    found = equilibria_at(model("fardinah"), values("fardinah"), Wanted(infeasible=True))
    assert any(point.coordinates["x"] == 0 and point.coordinates["z"] < 0 for point in found.infeasible)


def test_a_free_parameter():
    fixed = {name: value for name, value in values("zhou").items() if name != "beta"}
    assert texts(stability(model("zhou"), fixed).rows[4].stable_if) == ["beta < 17/45"]


@pytest.mark.parametrize("name", ["zhou", "miswanto", "seirs", "hospital_beds", "herd"])
def test_jacobian_and_polynomial_against_sympy(name):
    own = public(name)
    expected = sympy.Matrix(list(own.equations.values())).jacobian(sympy.symbols(own.states))
    anywhere = At(own.defaults | {state: 0.3 + i for i, state in enumerate(own.states)}, {})
    assert (anywhere(ecoepi_cli.jacobian(own)) - anywhere(expected)).norm() < 1e-25
    for point in (point for point in ecoepi_cli.points(own).equilibria if point.eigenvalues):
        row, at = point.name.rstrip("ab"), At(own.defaults | point.coordinates, {})
        if at(expected).norm().is_finite:  # y*sqrt(x) has a derivative at the origin, though no partial ones nearby
            assert (at(ecoepi_cli.jacobian(own, row)) - at(expected)).norm() < 1e-9
        polynomial, variable = ecoepi_cli.charpoly(own, row)
        assert float(at(polynomial.subs(variable, 2))) == pytest.approx(np.prod([2 - v for v in point.eigenvalues]))
        assert at.holds(ecoepi_cli.routh_hurwitz(own, row)) == (point.verdict == "stable")


@pytest.mark.parametrize("rate", [0.01, 0.9])
def test_routh_array_of_ten_states(rate):
    found = equilibria_at(model("stages"), values("stages", beta=rate))
    rows = {row.name: row for row in ecoepi_cli.stability(public("stages"))}
    for point in found.points:
        row = rows[point.name]
        assert At(dict(found.values) | point.coordinates, row.definitions).holds(row.stable_if) == (
            point.verdict == "stable"
        )


def test_the_verdict_is_exact_at_a_bifurcation():
    def verdict(beta):
        return {point.name: point.verdict for point in equilibria_at(model("zhou"), values("zhou", beta=beta)).points}[
            "E4"
        ]

    assert [verdict(beta) for beta in ("0." + "3" + "7" * 60, "17/45", "0.3" + "7" * 60 + "8")] == [
        "stable",
        "non-hyperbolic",
        "unstable",
    ]


def test_two_points_of_one_row_and_slow_decay():
    interior = equilibria_at(model("holling3"), values("holling3")).points[-2:]
    assert [point.name for point in interior] == ["E4a", "E4b"]
    assert interior[1].eigenvalues.slow_time == pytest.approx(1 / 1.44e-8, rel=0.01)


@pytest.mark.parametrize("name", PAPERS)
def test_each_condition_agrees_with_the_verdict(name):
    found = equilibria_at(model(name), values(name))
    for point in found.points:
        assert all(check.holds for check in point.checks if check.role == "exists")
        if conditions := [check.holds for check in point.checks if check.role == "stable"]:
            assert all(conditions) == (point.verdict == "stable")


def test_names_do_not_depend_on_the_values():
    rows = equilibria(model("zhou"), {"beta": Fraction(1, 100), "K": Fraction(3), "c": Fraction(1)}).rows
    assert [row.name for row in rows] == ["E0", "E1", "E2", "E4"]


def test_a_cooperative_block_needs_one_condition():
    rates = {"S": "L - b*S*(I + q*A) - m*S", "E": "b*S*(I + q*A) - (k + j + m)*E", "I": "k*E - g*I", "A": "j*E - h*A"}
    free = stability(typed(rates, infected=["E", "I", "A"])).rows[0]
    assert texts(free.restated[condition] for condition in free.stable_if) == ["R0 < 1"]


def test_may_leonard():
    rates = {"x": "x*(1 - x - a*y - b*z)", "y": "y*(1 - b*x - y - a*z)", "z": "z*(1 - a*x - b*y - z)"}
    rows = stability(typed(rates)).rows
    assert ([own.verdict for own in rows[4:7]], texts(rows[7].stable_if)) == (["unstable"] * 3, ["a + b < 2"])


def test_like_factors_and_terms_are_collected():
    tanner = typed({"x": "r*x*(1 - x/K) - m*x*y/(A + x)", "y": "s*y*(1 - h*y/x)"})
    assert "4*r**2*h**2*K*A" in to_text(equilibria(tanner).rows[-1].coordinates["x"])
    endemic = stability(model("reserved_names")).rows[-1]
    trace = endemic.definitions[endemic.linearisation.factors[-1].coefficients[0].name]
    assert to_text(trace) == "Lambda/S + gamma + 2*lambda + 2*N*I"
