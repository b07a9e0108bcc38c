import math

import numpy as np
import pytest
from support import PAPERS, model, typed, values

from ecoepi_cli.dynamics.simulation import Motion, SimulationOptions, portrait, simulate
from ecoepi_cli.reading.request import Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.views.fates import agreement


def simulated(name, run, initial=None, **changes):
    return simulate(model(name), values(name, **changes), {**model(name).initial, **(initial or {})}, run)


@pytest.mark.parametrize("method", ["lsoda", "rk4", "abm4"])
def test_the_value_of_zhou_at_ten(method):
    found = simulated("zhou", SimulationOptions(10, method, 0.01), beta=1.1)
    assert list(found.final.values()) == pytest.approx([1.10261079, 0.65784109, 1.20743810], abs=1e-6)


@pytest.mark.parametrize("method", ["rk4", "abm4"])
def test_order_four(method):
    coarse, fine = (simulated("zhou", SimulationOptions(5, method, step)).fixed_step_error for step in (0.025, 0.0125))
    assert math.log2(coarse / fine) == pytest.approx(4, abs=0.2)


def test_fates_of_zhou():
    assert simulated("zhou", SimulationOptions(100), beta=0.3).fate.equilibrium.coordinates == {
        "S": 3,
        "I": 0,
        "y": 0.5,
    }
    assert simulated("zhou", SimulationOptions(1000), beta=8).fate.cycle.period == pytest.approx(7.9368, abs=1e-4)
    assert simulated("zhou", SimulationOptions(5)).fate.kind == "not settled"


def test_slow_decay_is_no_cycle():
    found = simulated("holling3", SimulationOptions(2000))
    assert found.fate.kind == "not settled"
    assert "too slow" in plain_text(agreement(found))


def test_a_state_on_an_invariant_face_stays_zero():
    found = simulated("zhou", SimulationOptions(300), {"y": 0})
    assert (found.states[:, 2].max(), found.fate.equilibrium.name) == (0, "E3")
    assert "y started at zero" in plain_text(agreement(found))
    assert simulated("seirs", SimulationOptions(50), {"I": 0}).states[:, 1:].max() == 0


def test_a_deep_crash_is_followed():
    """Lotka-Volterra orbits keep x - log x + y - log y."""
    x, y = simulated("lotka_volterra", SimulationOptions(200, samples=4001), {"x": 80, "y": 1}).states.T
    assert x.min() < 1e-30 and x[2000:].max() > 1
    assert x - np.log(x) + y - np.log(y) == pytest.approx(81 - math.log(80), rel=1e-6)


def test_a_deep_crash_of_states_that_feed_each_other():
    own = typed({"E": "2*I - 3*E + (t - 40)*E/10", "I": "E - 2*I + (t - 40)*I/10"})
    found = simulate(own, {}, {"E": 1, "I": 1}, SimulationOptions(100))
    assert found.states.min() < 1e-30
    assert found.final["I"] == pytest.approx(1, rel=1e-6)  # exp(-t + t^2/20 - 4 t) at t = 100


def test_stiffness():
    found = simulate(typed({"x": "1e7*(y - x)", "y": "1 - y"}), {}, {"x": 0, "y": 2}, SimulationOptions(3))
    assert found.final["x"] == pytest.approx(1 + math.exp(-3), rel=1e-6)


@pytest.mark.parametrize(
    ("rate", "run", "cause", "time"),
    [
        ("x^2", SimulationOptions(5), "blow-up", 1),
        ("x^2", SimulationOptions(5, "rk4"), "blow-up", 1),
        ("1/(2 - x)", SimulationOptions(5), "pole", 0.5),
        ("x", SimulationOptions(1000), "overflow", 230.3),
        ("1 - 50*x", SimulationOptions(5, "rk4", 0.5), "step too large", None),
    ],
)
def test_stops_keep_the_orbit(rate, run, cause, time):
    found = simulate(typed({"x": rate}), {}, {"x": 1}, run)
    assert found.stop.cause == cause
    assert time is None or found.stop.time == pytest.approx(time, rel=0.02)
    assert np.isfinite(found.states).all()


def test_forcing():
    assert simulated("forced", SimulationOptions(60)).fate.cycle.period == pytest.approx(1, abs=1e-6)


def test_the_linearised_solution_is_right_to_second_order():
    def gap(distance):
        found = simulated(
            "zhou", SimulationOptions(3, linearised="E4"), {"S": 3 + distance, "I": distance, "y": 0.5}, beta=0.3
        )
        return np.abs(found.linear_states - found.states).max()

    assert gap(0.002) / gap(0.001) == pytest.approx(4, rel=0.02)


def test_a_portrait_of_bistability():
    found = portrait(model("competition"), values("competition"), [], 8, ("x", "y"), 100)
    assert {fate.equilibrium.name for fate in found.fates} == {"E1", "E2"}


@pytest.mark.parametrize(
    ("name", "scenario"), [(name, scenario) for name in PAPERS for scenario in model(name).scenarios]
)
def test_every_scenario_runs(name, scenario):
    for setting in Plan(Request(scenario=scenario), model=model(name)).settings():
        found = simulate(model(name), setting.values, setting.initial, SimulationOptions(float(setting.until)))
        assert found.states.min() >= 0
        assert found.stop is None
        assert found.fate.kind != "equilibrium" or found.fate.equilibrium.verdict == "stable"


def test_a_start_beside_a_source_has_not_arrived():
    brusselator = typed({"x": "1 - 3.01*x + x^2*y", "y": "2.01*x - x^2*y"})
    assert simulate(brusselator, {}, {"x": 1, "y": 2.0101}, SimulationOptions(100)).fate.motion is Motion.PASSING


def test_patience_finds_a_slow_cycle():
    found = simulated("zhou", SimulationOptions(100, patience=16), beta=8)
    assert (found.times[-1], found.fate.cycle.period) == (100, pytest.approx(7.9368, abs=1e-3))


@pytest.mark.parametrize("until", [200, 300, 400, 600])
def test_a_cycle_is_never_given_a_multiple_of_its_period(until):
    cycle = simulated("zhou", SimulationOptions(until), beta=2, c2=0.6).fate.cycle
    assert (cycle is None and until < 600) or cycle.period == pytest.approx(3.869, abs=0.01)


def test_extinction_in_finite_time():
    own = typed({"x": "-x*(x - 1)^2 - x*y/(1 + x) - 0.15*sqrt(x)", "y": "x*y/(1 + x) - 0.23*y"})
    found = simulate(own, {}, {"x": 1, "y": 4 / 3}, SimulationOptions(50))
    assert (found.stop, found.final["x"]) == (None, pytest.approx(0, abs=1e-12))
    assert simulated("herd", SimulationOptions(100), a=0.3).fate.equilibrium.name == "E0"
