import math
from fractions import Fraction
from math import exp, log

import numpy as np
import pytest
from support import model, typed, values

import ecoepi_cli as eco
from ecoepi_cli.dynamics.simulation import SimulationOptions, portrait, simulate
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.views.fates import agreement


def final(rates, start, until, method="lsoda", **entries):
    return simulate(typed(rates, **entries), {}, start, SimulationOptions(until, method))


@pytest.mark.parametrize(
    "step",
    ["Heaviside(t - 3)", "Piecewise((0, t < 3), (1, True))", "(1 + sign(t - 3))/2", "Min(1, floor(t/3))", "(t > 3)"],
)
@pytest.mark.parametrize("method", ["lsoda", "rk4", "abm4"])
def test_a_step_in_time_however_it_is_spelt(step, method):
    found = final({"x": f"x*(1 - 3*{step})"}, {"x": 1}, 4.005, method)
    assert found.states[:, 0] == pytest.approx(np.exp(np.minimum(found.times, 9 - 2 * found.times)), rel=1e-6)


def test_a_pulse_shorter_than_any_step():
    found = final({"x": "1000*Piecewise((1, (t > 500) & (t < 500.001)), (0, True))"}, {"x": 0}, 1000)
    assert found.final["x"] == pytest.approx(1, rel=1e-8)


def test_a_lockdown():
    beta = "0.4*(1 - 0.75*Heaviside(t - 30))"
    rates = {"S": f"-{beta}*S*I/1000", "E": f"{beta}*S*I/1000 - E/5", "I": "E/5 - I/10"}
    assert final(rates, {"S": 999, "E": 1, "I": 0}, 300).final["S"] == pytest.approx(729.176181, rel=1e-8)


def test_a_surface_that_is_crossed():
    found = final({"x": "Piecewise((x, x < 2), (3, True))"}, {"x": 1}, 2)
    assert (found.final["x"], found.sliding) == (pytest.approx(2 + 3 * (2 - log(2)), rel=1e-9), None)


def test_a_branch_that_is_not_taken_may_be_undefined():
    assert final({"x": "Piecewise((sqrt(x - 2), x > 2), (-x, True))"}, {"x": 1}, 1).final["x"] == pytest.approx(exp(-1))


def test_sliding_begins_and_ends():
    """x is held at 1 for as long as y, which rises steadily, is below the harvest."""
    found = final({"x": "y - 3*Heaviside(x - 1)", "y": "1"}, {"x": 0.5, "y": 0}, 5)
    assert found.sliding == pytest.approx((1, 3), rel=1e-8)
    assert found.final["x"] == pytest.approx(3, rel=1e-8)


def test_the_sliding_field_is_the_tangent_mixture():
    """On x = 1 the harvest is on for a third of the time, and so is the yield."""
    found = final({"x": "1 - 3*Heaviside(x - 1)", "y": "Heaviside(x - 1)"}, {"x": 0, "y": 0}, 7)
    assert found.final == pytest.approx({"x": 1, "y": 2}, rel=1e-8)


def test_sliding_on_two_surfaces():
    found = final({"x": "0.3*sign(y - 1) - sign(x - 1)", "y": "-sign(y - 1)"}, {"x": 2, "y": 3}, 100)
    assert (found.final, found.stop) == (pytest.approx({"x": 1, "y": 1}), None)


def test_a_quota_stops_at_zero():
    found = final({"x": "-Heaviside(x)"}, {"x": 1}, 3)
    assert (found.final["x"], found.leak, found.stop) == (0, None, None)


def test_a_staircase_in_a_state():
    assert final({"x": "floor(x)"}, {"x": 1}, 1.5 + 1 / 6).final["x"] == pytest.approx(3.5, rel=1e-9)


def test_a_signed_state():
    found = final({"x": "-x"}, {"x": -2}, 1, states={"x": {"signed": True}})
    assert (found.final["x"], found.leak) == (pytest.approx(-2 / np.e), None)


def test_a_point_of_rest_lies_on_one_of_two_continua():
    rates = {"S": "N/50 - S/50 - S*I/N/2", "I": "S*I/N/2 - 0.12*I", "R": "I/10 - R/50", "N": "-a*I"}
    endemic, free = (
        simulate(typed(rates), {"a": Fraction(0)}, {"S": 99, "I": infected, "R": 0, "N": 100}, SimulationOptions(2000))
        for infected in (1, 0)
    )
    supports = {family.row.name: family.row.support for family in endemic.equilibria.families}
    assert [["I" in supports[name] for name in found.continua] for found in (endemic, free)] == [[True], [False]]
    assert " or " not in plain_text(agreement(endemic))


def test_a_start_on_a_face_says_nothing_against_a_stable_point_inside():
    found = simulate(
        model("hastings_powell"), values("hastings_powell", b1=2), {"x": 1, "y": 1, "z": 0}, SimulationOptions(600)
    )
    assert found.fate.kind == "cycle" and "z started at zero" in plain_text(agreement(found))


def test_a_portrait_is_framed_on_its_orbits():
    found = portrait(model("mutamar"), values("mutamar"), [model("mutamar").initial], 1, ("S", "X", "Y"), 200)
    assert [point.name for point in found.equilibria if point.coordinates["X"] > 100 and not found.shows(point)] == [
        "E2"
    ]
    assert (np.ptp(found.orbits[0], axis=0) > 0.5 * np.ptp(list(found.extent.values()), axis=1)).all()


@pytest.mark.parametrize("inner", ["((t - 50.3)*10000)^2", "10^8*(t - 50.3)*(t - 50.3)"])
def test_a_pulse_far_narrower_than_the_grid(inner):
    pulse = eco.make_model({"x": f"1000*Heaviside(exp(-{inner}) - 0.5)"})
    width = 2 * math.sqrt(math.log(2)) / 10000
    assert eco.simulate(pulse, {"x": 1}, until=100).final["x"] == pytest.approx(1 + 1000 * width)
