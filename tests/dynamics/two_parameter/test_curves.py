from fractions import Fraction
from math import log

import numpy as np
import pytest
from support import model, typed, values

from ecoepi_cli.dynamics.bifurcation import bifurcations
from ecoepi_cli.dynamics.two_parameter import Axis, plane, stability_map
from ecoepi_cli.dynamics.two_parameter.defining_system import DefiningSystem
from ecoepi_cli.dynamics.two_parameter.spectra import hopf_test
from ecoepi_cli.render.plots.stability_map import map_figure
from ecoepi_cli.render.views.stability_map import curve_records, ordered_ends


def mapped(system, given, **ranges):
    axes = (Axis(name, Fraction(str(low)), Fraction(str(high)), 40) for name, (low, high) in ranges.items())
    return stability_map(system, given, *axes)


def listed(found, tolerance=1e-6):
    return [(p.kind, pytest.approx(list(p.values.values()), rel=tolerance, abs=1e-8), p.method) for p in found.points]


def centred(**rates):
    return typed({state: rate.replace("U", "(x - 5)").replace("V", "(y - 5)") for state, rate in rates.items()})


@pytest.mark.parametrize("method", ["elimination", "continuation"])
def test_bazykin(method, monkeypatch):
    if method == "continuation":
        monkeypatch.setattr(plane, "exact_points", lambda *_: ())
    found = mapped(model("bazykin"), values("bazykin"), alpha=(0.01, 0.99), delta=(0.001, 3))
    assert listed(found, 1e-5) == [
        ("bogdanov-takens", [0.45362433, 0.17512759], method),
        ("bogdanov-takens", [0.860704, 0.00605879], method),
        ("cusp", [0.0887673, 2.80236], method),
        ("cusp", [0.901233, 0.00356842], method),
    ]
    assert all(curve.kind != "transcritical" for curve in found.curves)  # it lies along the edge alpha = 0.99


def test_hospital_beds_against_sweeps():
    beds, given = model("hospital_beds"), values("hospital_beds")
    found = mapped(beds, given, mu1=(10.3, 10.6), b=(0.01, 0.05))
    assert listed(found, 1e-4)[0] == ("bautin", [10.427886, 0.025488], "continuation")
    assert {curve.kind for curve in found.curves} == {"fold", "transcritical", "hopf"}
    for curve in found.curves:
        mu1, b = curve.values[len(curve.values) // 2]
        events = bifurcations(beds, given | {"b": Fraction(f"{b:.13e}")}, "mu1", Fraction(10), Fraction(11)).events
        (event,) = (event for event in events if event.value == pytest.approx(mu1, rel=1e-9))
        assert event.form.kind == curve.kind
        assert curve.kind != "hopf" or event.form.criticality == curve.criticality
    assert len(list(curve_records(found))) == sum(len(curve.values) for curve in found.curves) + 2
    assert len(map_figure(found).axes[0].lines) == len(found.curves) + 2


def test_the_normal_form_of_bogdanov_and_takens():
    found = mapped(centred(x="V", y="a + b*U + U^2 - U*V"), {}, a=(-1, 1), b=(-1, 1))
    assert listed(found) == [("bogdanov-takens", [0, 0], "elimination")]
    for curve in found.curves:
        a, b = curve.values.T
        assert a == pytest.approx(b**2 / 4 if curve.kind == "fold" else 0 * b, abs=1e-9)
        assert curve.kind == "fold" or (curve.criticality, b.min(), b.max()) == (
            "supercritical",
            pytest.approx(-1),
            pytest.approx(0, abs=1e-7),
        )


def test_the_normal_form_of_bautin():
    growth = "(a + (b - 1)*(U^2 + V^2) - (U^2 + V^2)^2)"
    found = mapped(centred(x=f"U*{growth} - V", y=f"V*{growth} + U"), {}, a=(-1, 1), b=(0.3, 2))
    assert listed(found) == [("bautin", [0, 1], "continuation")]


def test_a_hopf_curve_that_meets_an_invasion():
    found = mapped(centred(x="U*(a - 1 - U^2) - V", y="U", z="z*(b - a - z)"), {}, a=(0.5, 2), b=(0.2, 3))
    assert listed(found) == [("zero-hopf", [1, 1], "elimination")]
    assert {(curve.kind, curve.entering) for curve in found.curves} == {("hopf", ()), ("transcritical", ("z",))}


def test_a_cusp_of_a_model_that_is_not_rational():
    found = mapped(typed({"x": "a - 1 + (b - 1)*log(x/2) - log(x/2)^3"}), {}, a=(0.5, 1.7), b=(0.4, 2))
    assert listed(found) == [("cusp", [1, 1], "continuation")]
    assert log(found.points[0].point["x"] / 2) == pytest.approx(0, abs=1e-6)


def test_noise_where_a_fold_meets_the_boundary_is_no_cusp(monkeypatch):
    exact_points_after = DefiningSystem.points_after

    def noisy_points_after(system, start):
        for count, point in enumerate(exact_points_after(system, start)):
            if system.kind == "fold" and point.position[0] < log(1e-6):
                point = point._replace(tangent=point.tangent + [0, 0, (-1) ** count * 0.1])
            yield point

    monkeypatch.setattr(DefiningSystem, "points_after", noisy_points_after)
    found = mapped(typed({"x": "x*(a - 1 + (b - 1)*x - x^2)"}), {}, a=(0.5, 1.7), b=(0.4, 2))
    assert {curve.kind for curve in found.curves} == {"fold", "transcritical"}
    assert found.points == ()  # a quadratic has no triple root


@pytest.mark.parametrize("rounding", [-1e-15, 0, 1e-15])
def test_rounding_does_not_order_the_ends_of_a_vertical_curve(rounding):
    low, high = [0.1, 0.2], [0.1 + rounding, 0.3]
    assert ordered_ends(low, high) == ordered_ends(high, low) == (low, high)
    assert ordered_ends([0.2, 0.1], high) == (high, [0.2, 0.1])


def test_a_neutral_saddle_is_no_hopf_curve():
    assert mapped(centred(x="a*U", y="-b*V"), {}, a=(0.5, 2), b=(0.5, 2)).curves == ()


@pytest.mark.parametrize("size", [2, 3, 5])
def test_the_bialternate_product(size):
    matrix = np.random.default_rng(size).normal(size=(size, size))
    rates = np.linalg.eigvals(matrix)
    assert hopf_test(matrix) == pytest.approx(np.prod([a + b for i, a in enumerate(rates) for b in rates[:i]]).real)
