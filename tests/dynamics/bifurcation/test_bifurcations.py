from fractions import Fraction

import pytest
from support import model, typed, values

from ecoepi_cli.dynamics.bifurcation.sweep import bifurcations
from ecoepi_cli.formula.evaluation import EXACT, evaluate
from ecoepi_cli.theory.thresholds import critical_values


def sweep(name, parameter, low, high, **changes):
    return bifurcations(model(name), values(name, **changes), parameter, Fraction(str(low)), Fraction(str(high)))


def sweep_typed(equations, low=-1, high=1):
    return bifurcations(typed(equations), {}, "m", Fraction(low), Fraction(high))


@pytest.mark.parametrize(("cubic", "criticality"), [(-0.5, "supercritical"), (2, "subcritical"), (0, "degenerate")])
def test_the_hopf_normal_form(cubic, criticality):
    (event,) = sweep("hopf_normal_form", "m", -0.5, 0.5, s=cubic).events
    form = event.form
    assert (event.value, form.kind, form.criticality) == (0, "hopf", criticality)
    assert (form.omega, form.transversality, form.lyapunov) == pytest.approx((3, 1, 2 * cubic / 3))


def test_quadratic_terms_in_the_lyapunov_coefficient():
    """The planar formula of Guckenheimer and Holmes gives a = 1/8 for f = u^2 + u v, and l1 = 2 a/omega."""
    found = sweep_typed({"x": "m*(x - 1) - (y - 1) + (x - 1)^2 + (x - 1)*(y - 1)", "y": "(x - 1) + m*(y - 1)"})
    assert [event.form.lyapunov for event in found.events if event.value == 0] == [pytest.approx(1 / 4)]


def test_the_intervals_of_zhou_and_no_neutral_saddle():
    found = sweep("zhou", "beta", 0.05, 8)
    assert [interval.stable for interval in found.intervals] == [["E4"], ["E4"], ["E5"], []]
    assert [event.form.direction for event in found.events if event.is_at_r0] == ["forward", "forward"]


def test_a_backward_bifurcation():
    assert [event.form.direction for event in sweep("vaccination", "sigma", 0.04, 0.2).events if event.is_at_r0] == [
        "backward"
    ]


@pytest.mark.parametrize(
    ("equations", "kinds"),
    [
        ({"x": "m*(x - 2) - (x - 2)^3"}, ["pitchfork"]),
        ({"x": "m - (x - 2)^3"}, ["cusp"]),
        ({"x": "m*(x - 2) - (x - 2)^2"}, ["transcritical"]),
        ({"x": "0.25 - m^2 - (x - 2)^2"}, ["fold", "fold"]),
        ({"x": "-m^2 - (x - 2)^2"}, ["isola"]),
        ({"x": "m*(x - 2)"}, ["continuum"]),
        ({"x": "y - 1", "y": "m + (x - 2)^2 + (x - 2)*(y - 1)"}, ["double-zero"]),
    ],
)
def test_degenerate_points_are_named(equations, kinds):
    assert [event.form.kind for event in sweep_typed(equations).events] == kinds


def test_branch_ends():
    assert [(end.value, end.form.kind) for end in sweep_typed({"x": "1 - m*x"}).ends] == [(0, "infinity")]
    assert [(end.value, end.form.kind) for end in sweep("harvest", "h", -1, 2).ends] == [(0, "boundary")]


def test_stability_changes_at_a_pole():
    found = sweep_typed({"x": "(m - x)/(x - 1)"}, 0.5, 2)
    assert ([(end.value, end.form.kind) for end in found.ends], [interval.stable for interval in found.intervals]) == (
        [(1, "singular")],
        [[], ["E0"]],
    )


@pytest.mark.parametrize(("below", "stable"), [("1 - m", [["E1"], ["E0"]]), ("x - m", [["E0", "E1"], ["E0"]])])
def test_stability_changes_at_a_pole_that_the_parameter_moves(below, stable):
    assert [interval.stable for interval in sweep_typed({"x": f"x*(1 - x)/({below})"}, 0.5, 3).intervals] == stable


def test_a_centre_is_no_hopf_point():
    found = sweep("lotka_volterra", "a", 0.5, 2)
    assert (found.events, found.complete, found.intervals[0].points[1].verdict) == ((), True, "non-hyperbolic")


def test_symbolic_thresholds_have_the_numeric_values():
    found = critical_values(model("rosenzweig_macarthur"), {}, "K").values
    at = {
        threshold.kind: evaluate(threshold.equation.right, values("rosenzweig_macarthur"), EXACT) for threshold in found
    }
    assert at == pytest.approx(
        {event.form.kind: event.value for event in sweep("rosenzweig_macarthur", "K", 0.01, 1).events}
    )


def test_rows_with_the_same_survivors_are_told_apart():
    allee = typed({"x": "x*(1 - x/K)*(x - A) - x*y", "y": "y*(x - m)"})
    found = bifurcations(allee, {"K": Fraction(3), "A": Fraction(1)}, "m", Fraction(1, 2), Fraction(4))
    assert [(point.name, point.coordinates["x"]) for point in found.intervals[0].points[1:]] == [("E1", 1), ("E2", 3)]
    assert [(event.value, event.equilibrium) for event in found.events] == [(1, "E1"), (2, "E3"), (3, "E2")]
