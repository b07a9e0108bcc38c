"""Verdicts at a simple zero eigenvalue, against flows worked out by hand and against orbits."""

import json
from fractions import Fraction

import pytest
from audit.case import Case
from audit.running import audit

from ecoepi_cli import verify
from ecoepi_cli.reading.python_objects import model_from_objects
from ecoepi_cli.theory.at_values import FlowObstacle, equilibria_at
from ecoepi_cli.theory.global_stability import global_stability
from ecoepi_cli.theory.system import with_totals

FORWARD = {"S": "1 - 2*S*I - S", "I": "2*S*I - 2*I"}
BACKWARD = {"S": "1 - 2*S*I - S", "I": "2*S*I - I - I/(1 + 5*I)"}
DEGENERATE = {"S": "1 - 2*S*I - S", "I": "2*S*I - I - I/(1 + 4*I)"}
ALLEE = {"x": "x*(1 - x) - x*y", "y": "y*(y/(y + 3/10) - y/(7/20 + x/2))"}


def point_at(equations, *coordinates, **values):
    found = equilibria_at(with_totals(model_from_objects(equations, "m", {})), values)
    (point,) = [point for point in found.points if tuple(point.coordinates.values()) == pytest.approx(coordinates)]
    return point


@pytest.mark.parametrize(
    "equations, coordinates, order, coefficient, stable, attracts",
    [
        (FORWARD, (1, 0), 2, -4, True, True),
        (BACKWARD, (1, 0), 2, 1, False, False),
        # S = 1/(1 + 2 I) to this order, so I'/I = 2/(1 + 2 I) - 1 - 1/(1 + 4 I) = -8 I^2 + ...
        (DEGENERATE, (1, 0), 3, -8, True, True),
        (ALLEE, (1, 0), 2, Fraction(10, 3) - Fraction(20, 17), False, False),
        ({"x": "-(x - 1)^2"}, (1,), 2, -1, False, True),  # inside the orthant both sides count
        ({"x": "-(x - 1)^3"}, (1,), 3, -1, True, True),
        ({"x": "(x - 1)^5"}, (1,), 5, 1, False, False),
        ({"x": "-(x^2 - 2)^2"}, (2**0.5,), 2, -8, False, True),
        ({"x": "x*y - x^3/2", "y": "x^2 - y"}, (0, 0), 3, Fraction(1, 2), False, False),  # the curve's bend decides
        ({"x": "x*(y - x^2)", "y": "x^2 - x^4 - y"}, (0, 0), 5, -1, True, True),
        ({"x": "-(x - 1)^2", "y": "-y"}, (1, 0), 2, -1, False, True),  # the curve lies in the boundary
    ],
)
def test_flows_worked_out_by_hand(equations, coordinates, order, coefficient, stable, attracts):
    point = point_at(equations, *coordinates)
    flow = point.centre_flow
    assert point.verdict == "non-hyperbolic"
    assert (flow.order, flow.coefficient, flow.stable, point.attracts) == (order, coefficient, stable, attracts)


def test_a_conserved_total_is_held_fixed():
    flow = point_at({"S": "I - S*I", "I": "S*I - I"}, 1, 0, N=Fraction(1)).centre_flow
    assert (flow.state, flow.order, flow.coefficient, flow.stable) == ("I", 2, -1, True)


def test_no_side_is_excluded_where_solutions_can_become_negative():
    """The null vector is (1, -1), and x grows along it. From (x, 0), y does become negative."""
    flow = point_at({"x": "x^2", "y": "-x - y"}, 0, 0).centre_flow
    assert (flow.stable, flow.obstacle) == (None, FlowObstacle.NOT_INVARIANT)


def test_what_cannot_be_told_is_undecided():
    assert point_at({"x": "-x^12"}, 0).centre_flow.obstacle is FlowObstacle.FLAT
    media = {"S": "1 - S*I*exp(-I) - S", "I": "S*I*exp(-I) - I"}
    assert point_at(media, 1, 0).centre_flow.obstacle is FlowObstacle.NOT_EXACT


@pytest.mark.parametrize("other", ["-y^2", "y"])
def test_a_second_zero_or_a_positive_eigenvalue_needs_another_theorem(other):
    assert point_at({"x": "-x^2", "y": other}, 0, 0).centre_flow is None


def test_global_stability_fails_at_a_point_that_the_centre_manifold_shows_unstable():
    model = model_from_objects({"x": "r*x^2*(1 - x)"}, "m", {})
    origin, capacity = global_stability(model, {"r": Fraction(1)}).verdicts
    assert (origin.status, origin.rival) == ("fails", "")
    assert capacity.status != "fails"


def treated(saturation):
    equations = {"S": "1 - 2*S*I - S", "I": "2*S*I - I - I/(1 + a*I)"}
    return {"equations": equations, "parameters": {"a": saturation}, "initial": {"S": "1", "I": "1"}}


@pytest.mark.parametrize("saturation", ["4", "5"])
def test_orbits_agree_and_the_audit_notices_the_opposite_verdict(saturation, tmp_path):
    class Falsified(Case):
        def data(self, *words):
            data = super().data(*words)
            flow = data["equilibria"][0]["centre_manifold"]
            flow["stable"] = not flow["stable"]
            return data

    model = treated(saturation) | {"assumptions": ["a > 3"]}
    (report,) = audit(Case(0, tmp_path, model), ["centres"])
    assert report.checked["centre manifold"] and not report.findings
    (report,) = audit(Falsified(0, tmp_path, model), ["centres"])
    assert report.findings


@pytest.mark.parametrize(
    "saturation, claimed, status",
    [
        ("1", "stable", "proved"),
        ("1", "unstable", "unrefuted"),
        ("5", "stable", "refuted"),
        ("5", "unstable", "proved"),
    ],
)
def test_claims_are_judged_by_it(saturation, claimed, status, tmp_path):
    path = tmp_path / "model.yaml"
    path.write_text(json.dumps(treated(saturation)))
    claims = tmp_path / "claims.yaml"
    claim = {"parameters": {"a": saturation}, "equilibrium": {"S": 1, "I": 0}, "verdict": claimed}
    claims.write_text(json.dumps({"model": str(path), "claims": [claim]}))
    assert [claim.status for claim in verify(claims).claims] == [status]
