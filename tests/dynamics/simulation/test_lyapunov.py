from fractions import Fraction

import numpy as np
import pytest
from support import model, run, typed, values

from ecoepi_cli.dynamics.simulation import SimulationOptions, orbit_diagram, simulate
from ecoepi_cli.errors import InputError
from ecoepi_cli.render.plots.cycles import orbit_diagram_figure

CIRCLE = "(m - (x - 5)^2 - (y - 5)^2)"
HOPF = {"x": f"(x - 5)*{CIRCLE} - (y - 5)", "y": f"(y - 5)*{CIRCLE} + (x - 5)"}


def exponents(system, given, start, until=100):
    return simulate(system, given, start, SimulationOptions(until, lyapunov=True)).lyapunov


def assert_within(found, expected):
    assert (np.abs(np.subtract(found.values, expected)) <= np.add(found.uncertainties, 1e-9)).all(), found


def test_lorenz():
    """The well-known values, whose sum is the constant divergence."""
    rates = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8*z/3"}
    lorenz = typed(rates, states={state: {"signed": True} for state in rates})
    found = exponents(lorenz, {}, {"x": -1, "y": 1, "z": 20}, 10)
    assert_within(found, [0.9056, 0, -14.5723])
    assert (found.verdict, sum(found.values)) == ("chaotic", pytest.approx(-41 / 3))


def test_hastings_powell():
    found = exponents(model("hastings_powell"), values("hastings_powell"), model("hastings_powell").initial, 2000)
    assert found.verdict == "chaotic" and 0.005 < found.values[0] < 0.009


def test_a_cycle_with_a_state_that_dies_out():
    found = exponents(typed(HOPF | {"z": "z*((x - 5)^2 - 1)"}), {"m": Fraction(1, 2)}, {"x": 6, "y": 5, "z": 1})
    assert_within(found, [0, -0.75, -1])
    assert found.verdict == "regular"


def test_an_absent_state_that_could_invade_is_no_chaos():
    found = exponents(typed(HOPF | {"z": "z*(1 - z)"}), {"m": Fraction(1, 2)}, {"x": 6, "y": 5, "z": 0})
    assert_within(found, [1, 0, -1])
    assert found.verdict == "regular"


def test_shear_is_no_chaos():
    pairs = typed({"x": "x*(1 - y)", "y": "y*(x - 1)", "u": "u*(2 - v)", "v": "v*(u - 1)"})
    found = exponents(pairs, {}, {"x": 4, "y": 1, "u": 3, "v": 1})
    assert_within(found, [0] * 4)
    assert found.verdict != "chaotic"


def test_forcing_and_rest():
    assert_within(exponents(model("forced"), values("forced"), model("forced").initial, 20), [-1])
    found = exponents(typed({"x": "1 - 2*x", "y": "y*(x - 1)"}), {}, {"x": 1, "y": 1})
    assert (found.values, found.is_at_rest) == (pytest.approx((-0.5, -2)), True)


def test_lingering_at_a_saddle_is_no_rest():
    found = exponents(typed({"x": "x*(1 - x)", "y": "-y"}), {}, {"x": Fraction(1, 10**200), "y": 1}, 30)
    assert (found.values, found.is_at_rest) == (pytest.approx((-1, -1)), True)


def test_a_jump_is_refused():
    with pytest.raises(InputError, match="jumps"):
        exponents(typed({"x": "1 - 2*Heaviside(x - 1)"}), {}, {"x": 0})


def test_the_orbit_diagram_of_a_hopf_point():
    found = orbit_diagram(typed(HOPF), {}, {"x": 6, "y": 5}, "m", Fraction(-1), Fraction(1), 6, until=300)
    assert found.regimes == ("rest",) * 3 + ("regular",) * 3
    for m, peaks, exponent, error in zip(found.values, found.maxima["x"], found.exponents, found.uncertainties):
        assert peaks == pytest.approx(5 + np.sqrt(max(m, 0)), abs=2e-3)
        assert exponent == pytest.approx(min(m, 0), abs=error + 1e-4)
    assert len(orbit_diagram_figure(found).axes) == 3


@pytest.mark.long
def test_the_orbit_diagram_shows_doubling_and_chaos():
    chain = model("hastings_powell")
    found = orbit_diagram(
        chain, values("hastings_powell"), chain.initial, "b1", Fraction("2.2"), Fraction("2.44"), 3, 24_000
    )
    assert found.regimes == ("regular", "regular", "chaotic")
    levels = [1 + (np.diff(np.sort(peaks)) > 2e-3).sum() for peaks in found.maxima["z"]]
    assert levels[:2] == [1, 2] and levels[2] > 16


def test_one_orbit_that_blows_up_does_not_stop_the_others():
    found = orbit_diagram(typed({"x": "x*(x - m)"}), {}, {"x": 1}, "m", Fraction(1, 2), Fraction(2), 2)
    assert (found.regimes, found.exponents[1]) == (("lost", "rest"), pytest.approx(-2))


def test_the_exponents_as_csv():
    header, *rows = run("simulate", "model=sir", "--lyapunov", "--format", "csv").stdout.splitlines()
    assert (header.split(",")[1], len(rows), float(rows[0].split(",")[1])) == ("lyapunov", 3, pytest.approx(-0.02))


def test_a_range_needs_the_flag():
    done = run("simulate", "model=zhou", "beta=1:2")
    assert done.returncode == 2 and "--lyapunov" in done.stderr


def test_a_forced_linear_orbit_that_changes_sign_is_not_at_rest():
    found = exponents(typed({"x": "-x + sin(t)"}), {}, {"x": 1})
    assert (found.values, found.is_at_rest) == (pytest.approx((-1,)), False)


@pytest.mark.parametrize(("rate", "low"), [("x*(1 - x/K)", Fraction(10**8)), ("x*(1 - K*x)", Fraction(1, 10**9))])
def test_an_orbit_that_rests_far_above_its_start_is_not_lost(rate, low):
    found = orbit_diagram(typed({"x": rate}), {}, {"x": 1}, "K", low, 2 * low, 2)
    assert (found.regimes, list(found.exponents)) == (("rest", "rest"), pytest.approx([-1, -1], rel=1e-4))
