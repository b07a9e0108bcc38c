"""Switches in time that are too many to list, or too close to see on a grid."""

from math import acos, pi

import pytest
from support import typed

from ecoepi_cli import limits
from ecoepi_cli.dynamics.simulation import SimulationOptions, simulate
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.formula.timing import switching_times


@pytest.mark.parametrize("method", ["lsoda", "rk4"])
@pytest.mark.parametrize("forcing", ["Mod(floor(t), 2)", "Heaviside(sin(4*t))", "Heaviside(frac(t/2) - 1/2)"])
def test_too_many_switches_are_refused(monkeypatch, forcing, method):
    monkeypatch.setattr(limits, "SWITCHING_TIMES", 20)
    with pytest.raises(InputError, match="switch more than 20 times"):
        simulate(typed({"x": f"{forcing} - x"}), {}, {"x": 1}, SimulationOptions(30)._replace(method=method, step=0.1))


def test_a_run_within_the_limit_is_not_refused_for_its_sequel(monkeypatch):
    monkeypatch.setattr(limits, "SWITCHING_TIMES", 20)
    found = simulate(typed({"x": "Mod(floor(t), 2)"}), {}, {"x": 1}, SimulationOptions(10)._replace(patience=16))
    assert found.final["x"] == pytest.approx(6)


def test_a_pulse_between_two_samples_is_found():
    half_width = acos(0.99999999)
    expected = [pi / 2 + 2 * pi * turn + side * half_width for turn in range(16) for side in (-1, 1)]
    assert switching_times([parse_expression("Heaviside(sin(t) - 0.99999999)")], 100) == pytest.approx(expected)


def test_a_switch_that_cannot_be_sampled_is_refused(monkeypatch):
    monkeypatch.setattr("ecoepi_cli.formula.timing._MOST_SAMPLES", 2**14)
    with pytest.raises(InputError, match="oscillates too often"):
        switching_times([parse_expression("Heaviside(sin(t) - 0.9)")], 2_000)
