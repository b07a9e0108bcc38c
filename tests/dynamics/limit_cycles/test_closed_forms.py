"""Systems built round a circle or a level curve, whose cycles, multipliers and bifurcations are known exactly."""

import re
from fractions import Fraction
from math import exp, pi, sqrt

import numpy as np
import pytest
from scipy.integrate import quad
from support import typed

from ecoepi_cli.dynamics.limit_cycles import cycles_at, cycles_over
from ecoepi_cli.dynamics.limit_cycles.detection import BifurcationDetector
from ecoepi_cli.render.plots.bifurcation import branches_figure
from ecoepi_cli.render.views.cycle_branches import BRANCHES


def centred(**rates):
    """With u, v and w measured from 5, so that the cycles lie in the orthant. Q is u^2 + v^2."""

    def moved(text):
        return re.sub(r"\b([uvw])\b", r"(\1 - 5)", text.replace("Q", "(u^2 + v^2)"))

    return typed({state: moved(rate) for state, rate in rates.items()})


def circling(growth, turning="1", **others):
    """r' = r * growth, and the angle changes at the rate `turning`."""
    return centred(u=f"u*({growth}) - v*({turning})", v=f"v*({growth}) + u*({turning})", **others)


def over(model, low, high, initial=None):
    return cycles_over(model, {}, "m", Fraction(str(low)), Fraction(str(high)), initial)


def at(model, value, initial=None):
    return cycles_at(model, {"m": Fraction(str(value))}, initial).cycles


def kinds(found):
    return [(special.kind, pytest.approx(special.cycle.value, abs=1e-6)) for special in found.bifurcations]


def test_the_branch_of_a_hopf_point():
    found = over(circling("m - Q", "1 + Q"), -1, 2)
    (branch,) = found.branches
    assert (branch.start.kind, branch.end.kind, found.bifurcations) == ("hopf", "edge", [])
    assert [(part.low, part.high, part.is_stable) for part in branch.parts] == [(0, 2, True)]
    for cycle in branch.cycles[1:]:
        assert cycle.period == pytest.approx(2 * pi / (1 + cycle.value), rel=1e-6)
        assert (cycle.least["u"], cycle.greatest["v"]) == pytest.approx(
            (5 - sqrt(cycle.value), 5 + sqrt(cycle.value)), rel=1e-5
        )
        assert cycle.multipliers == pytest.approx([exp(-2 * cycle.value * cycle.period)], abs=1e-5)


def test_the_error_estimate_covers_the_error():
    (cycle,) = at(circling("m - Q", "1 + Q"), 3)
    assert abs(cycle.period / (pi / 2) - 1) <= cycle.error < 1e-5
    assert abs(cycle.least["u"] - 5 + sqrt(3)) <= cycle.error * cycle.greatest["u"]
    assert np.hypot(*(cycle.orbit - 5).T) == pytest.approx(sqrt(3), rel=1e-6)


BAUTIN = circling("m + Q - Q^2", w="-w")


def test_a_fold_of_cycles():
    found = over(BAUTIN, -0.5, 0.5)
    assert kinds(found) == [("fold-of-cycles", -0.25)]
    assert [part.is_stable for part in found.branches[0].parts] == [False, True]


def test_an_unstable_cycle_that_no_simulation_reaches():
    radii = {cycle.is_stable: cycle.greatest["u"] - 5 for cycle in at(BAUTIN, -0.21, {"u": 6, "v": 5, "w": 5})}
    assert radii == pytest.approx({False: sqrt(0.3), True: sqrt(0.7)}, rel=1e-6)


def test_a_range_that_holds_neither_the_hopf_point_nor_the_fold():
    found = over(circling("m - 1 + Q - Q^2", w="-w"), 0.8, 0.9)
    assert sorted(part.is_stable for branch in found.branches for part in branch.parts) == [False, True]


def test_a_branch_between_two_hopf_points_is_found_once():
    (branch,) = over(circling("1 - m^2 - Q"), -2, 2).branches
    assert [(end.kind, end.value) for end in (branch.start, branch.end)] == [("hopf", -1), ("hopf", 1)]


def test_a_closed_branch_with_no_hopf_point():
    found = over(circling("(1 - m^2 - (Q - 2)^2)/5"), -1.5, 1.5, {"u": 7, "v": 5})
    assert [branch.end.kind for branch in found.branches] == ["closed"]
    assert kinds(found) == [("fold-of-cycles", -1), ("fold-of-cycles", 1)]


def beside_the_circle(outward, upward):
    """The unit circle, with the rates of R = Q - 1 and of w beside it."""
    outward, upward = (
        f"{text} - {name}*(R^2 + w^2)".replace("R", "(Q - 1)") for text, name in ((outward, "R"), (upward, "w"))
    )
    return circling(f"({outward})/2", w=upward)


def test_a_period_doubling_and_the_doubled_branch():
    """The two directions across the circle turn by half a turn in each period, and grow at m + 1/5 and m - 1/5."""
    twisted = beside_the_circle("(m + u/5)*R + (v/5 - 1/2)*w", "(v/5 + 1/2)*R + (m - u/5)*w")
    found = over(twisted, -0.3, -0.18, {"u": 6.1, "v": 5, "w": 5})
    assert kinds(found) == [("period-doubling", -0.2)]
    single, double = found.branches
    for cycle in single.cycles:
        assert cycle.multipliers == pytest.approx([-exp(2 * pi * (cycle.value + k / 5)) for k in (1, -1)], abs=1e-5)
    assert [cycle.period for cycle in double.cycles] == pytest.approx([4 * pi] * len(double.cycles))
    assert [(part.high, part.is_stable) for part in double.parts] == [(-0.18, True)]


def test_a_torus_point():
    found = over(beside_the_circle("m*R - 0.3*w", "0.3*R + m*w"), -0.2, 0.05, {"u": 6.1, "v": 5, "w": 5})
    assert kinds(found) == [("torus", 0)]
    assert found.bifurcations[0].cycle.multipliers == pytest.approx(np.exp([0.6j * pi, -0.6j * pi]), abs=1e-5)


def test_real_multipliers_whose_product_is_one_are_no_torus_point():
    assert over(circling("m - Q", w="w/2"), -0.1, 1).bifurcations == []


def test_an_invasion_of_a_cycle_on_a_face():
    """The mean of u^2 on the circle is m/2."""
    found = over(circling("m - Q", z="z*(u^2 - 1/2 - z)"), -1, 2)
    assert kinds(found) == [("branch", 1)]
    face, inner = found.branches
    assert (face.support, found.bifurcations[0].entering) == (("u", "v"), ("z",))
    assert [part.is_stable for part in face.parts] == [True, False]
    assert [(part.low, part.high, part.is_stable) for part in inner.parts] == [(pytest.approx(1), 2, True)]
    assert inner.cycles[-1].multipliers[0] == pytest.approx(exp(-pi), rel=1e-5)


def test_two_branches_that_cross_within_a_face():
    found = over(circling("1 - Q", w="w*(m - w^2)"), -0.5, 0.5, {"u": 6, "v": 5, "w": 5.1})
    assert kinds(found) == [("branch", 0)]
    assert sorted(round(branch.cycles[-1].greatest["w"] - 5, 4) for branch in found.branches) == [-0.7071, 0, 0.7071]


def test_a_homoclinic_orbit():
    """The cycle is the level m - 1 of the energy, and the level 0 holds the saddle."""
    found = over(centred(u="v", v="u - u^2 - v*(v^2/2 - u^2/2 + u^3/3 - m + 1)"), 0.5, 1.5)
    assert kinds(found) == [("homoclinic", 1)]
    cycle = next(cycle for cycle in found.branches[0].cycles if cycle.value > 0.95)
    far, low, high = sorted(np.roots([-1 / 3, 1 / 2, 0, cycle.value - 1]).real)
    half = quad(lambda u: sqrt(1.5 / (u - far)), low, high, weight="alg", wvar=(-0.5, -0.5))[0]
    assert cycle.period == pytest.approx(2 * half, rel=1e-6)


def test_an_allee_effect_ends_the_cycles_in_a_heteroclinic_loop():
    allee = typed({"x": "x*(x - 1/5)*(1 - x) - x*y", "y": "y*(x - m)"})
    found = over(allee, 0.5, 0.7)
    (loop,) = BRANCHES.data(found)["bifurcations"]
    assert (loop["type"], loop["min"]["x"], loop["max"]["x"]) == (
        "heteroclinic",
        pytest.approx(0.2, abs=1e-3),
        pytest.approx(1, abs=1e-3),
    )
    legend = [text.get_text() for text in branches_figure(found).legends[0].get_texts()]
    assert "heteroclinic" in legend
    assert "homoclinic" not in legend


def test_a_loop_through_two_saddle_nodes_is_not_called_homoclinic():
    found = over(circling("1 - Q", "m - u^2"), 0.5, 2)
    assert kinds(found) == [("infinite-period", 1)]


def test_a_fold_that_no_multiplier_shows(monkeypatch):
    """The radius solves m = (Q - 1)^2 - 1, which is least at Q = 1."""
    monkeypatch.setattr(BifurcationDetector, "within", lambda *_: [])
    found = over(circling("m + 2*Q - Q^2"), -2, 1)
    (fold,) = found.bifurcations
    assert (fold.kind, fold.is_located) == ("fold-of-cycles", False)
    assert abs(fold.cycle.value + 1) <= fold.error < 0.1


def test_a_change_of_stability_without_a_bifurcation_is_reported(monkeypatch):
    """The cycle has w = 0, and disturbances of w grow at the rate m - 1."""
    monkeypatch.setattr(BifurcationDetector, "within", lambda *_: [])
    found = over(circling("m - Q", w="w*(m - 1 - w^2)"), -0.5, 2)
    assert found.bifurcations == []
    assert found.branches[0].unexplained_changes == [pytest.approx(1, abs=0.11)]


def test_a_saddle_node_on_the_cycle():
    found = over(circling("1 - Q", "m - u"), 0.5, 2)
    assert kinds(found) == [("homoclinic", 1)]
    for cycle in (cycle for cycle in found.branches[0].cycles if cycle.value > 1.01):
        assert cycle.period == pytest.approx(2 * pi / sqrt(cycle.value**2 - 1), rel=1e-5)


def test_a_canard_explosion_has_no_fold():
    """Van der Pol's cycle explodes at m = 1 - e/8 - 3 e^2/32 - 173 e^3/1024 - ..., and is always stable."""
    found = over(centred(u="v - u^3/3 + u", v="(m - u)/50"), 0.9, 1.1)
    (branch,) = found.branches
    assert (found.bifurcations, branch.end.kind, [part.is_stable for part in branch.parts]) == ([], "edge", [True])
    middling = [cycle.value for cycle in branch.cycles if 3.2 < cycle.least["u"] < 5]
    assert (
        middling == pytest.approx([1 - 0.02 / 8 - 3 * 0.02**2 / 32 - 173 * 0.02**3 / 1024] * len(middling), abs=2e-7)
        and middling
    )


def test_closed_orbits_round_a_centre_are_not_listed():
    vertical = over(circling("m"), -1, 1)
    assert (vertical.branches, vertical.has_continuum) == ((), True)
    found = cycles_at(typed({"x": "x*(m - y)", "y": "y*(x - 1)"}), {"m": Fraction(1)})
    assert (found.cycles, found.has_continuum) == ((), True)


def test_a_model_that_is_not_rational_and_one_with_no_parameter():
    (cycle,) = at(circling("m - exp(Q)"), 2)
    assert cycle.greatest["u"] == pytest.approx(5 + sqrt(np.log(2)), rel=1e-6)
    assert [cycle.period for cycle in cycles_at(circling("1 - Q"), {}).cycles] == pytest.approx([2 * pi])
