"""Cycles of published models, against values from shooting and AUTO, and against our own simulations."""

import csv
import io
from fractions import Fraction

import numpy as np
import pytest
from support import model, run, run_json, typed, values

from ecoepi_cli.dynamics.bifurcation import bifurcations
from ecoepi_cli.dynamics.limit_cycles import cycles_at, cycles_over, with_diagram
from ecoepi_cli.dynamics.simulation import SimulationOptions, simulate
from ecoepi_cli.render.plots.cycles import branches_figure, cycles_figure
from ecoepi_cli.render.views import diagram
from ecoepi_cli.theory.at_values import equilibria_at


def test_zhou_at_eight():
    (cycle,) = run_json("cycles", "model=zhou", "beta=8")["cycles"]
    assert (cycle["period"], cycle["stable"]) == (pytest.approx(7.9368388, rel=1e-7), True)
    assert np.array(cycle["multipliers"][:2]) == pytest.approx(np.array([[1, 0], [0.797219, 0]]), abs=1e-6)


def test_the_first_doubling_of_hastings_and_powell():
    rows = csv.DictReader(io.StringIO(run("cycles", "model=hastings_powell", "b1=2:2.35", "--format", "csv").stdout))
    doubling, doubled = (row for row in rows if row["bifurcation"] == "period-doubling")
    assert float(doubling["value"]) == pytest.approx(2.2908832, rel=1e-7)
    assert [float(row["period"]) for row in (doubling, doubled)] == pytest.approx([60.76722, 121.53445], rel=1e-6)


def test_a_torus_point_at_which_a_step_ends():
    """The value is from shooting. The multipliers leave the unit circle very slowly."""
    found = cycles_over(model("fardinah"), values("fardinah"), "delta", Fraction("0.43"), Fraction("0.445"))
    assert [(special.kind, special.cycle.value) for special in found.bifurcations] == [
        ("torus", pytest.approx(0.439323, abs=2e-6))
    ]


def test_a_cycle_born_at_an_equilibrium_that_is_absent():
    found = cycles_at(model("fardinah"), values("fardinah", delta=0.439), given=["delta"])
    assert [cycle.is_stable for cycle in found.cycles] == [True]


def test_hospital_beds():
    found = cycles_over(model("hospital_beds"), values("hospital_beds"), "b", Fraction("0.01"), Fraction("0.04"))
    assert [special.kind for special in found.bifurcations] == ["fold-of-cycles", "homoclinic", "homoclinic"]
    assert found.bifurcations[0].cycle.value == pytest.approx(0.02160356, rel=1e-6)
    assert branches_figure(found).axes[-1].get_ylabel() == "period"
    inside = cycles_at(model("hospital_beds"), values("hospital_beds", b=0.0218), given=["b"])
    assert [cycle.is_stable for cycle in inside.cycles] == [False, True]
    assert len(cycles_figure(inside).axes[0].lines) == 2


def test_a_model_that_is_not_rational():
    (cycle,) = cycles_at(model("ivlev_harvest"), values("ivlev_harvest", p1=0.699324)).cycles
    assert cycle.period == pytest.approx(16.7573, rel=1e-4)


def test_a_conserved_total_adds_no_multiplier():
    plankton = typed(
        {"N": "-N*P/(1 + N) + P/10 + d*Z", "P": "N*P/(1 + N) - P/10 - P*Z/(1 + P)", "Z": "P*Z/(1 + P) - d*Z"}
    )
    start, given = {"N": 4, "P": 1, "Z": 1}, {"d": Fraction(2, 5)}
    (cycle,) = cycles_at(plankton, given | plankton.total_values(start)).cycles
    settled = simulate(plankton, given, start, SimulationOptions(1500)).fate.cycle
    assert (cycle.period, len(cycle.multipliers)) == (pytest.approx(settled.period, rel=1e-5), 1)
    assert cycle.greatest["N"] == pytest.approx(settled.ranges["N"][1], rel=1e-4)
    assert cycle.orbit.sum(axis=1) == pytest.approx(6)


def test_each_cycle_of_a_chaotic_range_returns_to_its_start():
    chain, given = model("hastings_powell"), values("hastings_powell", b1=3)
    found = cycles_at(chain, given, chain.initial, ["b1"]).cycles
    assert len(found) > 3 and not any(cycle.is_stable for cycle in found)
    for cycle in found[:4]:
        start = dict(zip(chain.states, cycle.orbit[0]))
        assert simulate(chain, given, start, SimulationOptions(cycle.period)).final == pytest.approx(start, rel=1e-4)


def test_the_diagram_against_the_solver():
    name, given = "rosenzweig_macarthur", values("rosenzweig_macarthur")
    found = with_diagram(bifurcations(model(name), given, "K", Fraction("0.001"), Fraction("0.3")), given)
    assert len(found.curves) == sum(len(interval.points) for interval in found.intervals)
    for curve in found.curves:
        for i in (0, len(curve.values) // 2, -1):
            exact = equilibria_at(model(name), given | {"K": Fraction(curve.values[i])}).points
            point = next(point for point in exact if point.name == curve.name)
            assert (list(point.coordinates.values()), point.verdict) == (pytest.approx(curve.points[i]), curve.verdict)
    named = [[(part["branch"], part["stable"]) for part in row["cycles"]] for row in diagram.data(found)["intervals"]]
    assert named == [[], [], [("C1", True)]]


def test_a_diagram_finds_the_cycle_of_a_range_with_no_hopf_point_near():
    found = with_diagram(bifurcations(model("zhou"), values("zhou"), "beta", Fraction(7), Fraction(8)), values("zhou"))
    (branch,) = found.cycles.branches
    assert max(cycle.period for cycle in branch.cycles) == pytest.approx(7.9368388, rel=1e-6)
