"""Verdicts from the centre manifold, against orbits that start beside the point."""

import warnings

import numpy as np
from scipy.integrate import odeint

from ..case import assignments
from ..oracle import place

_DRAWS = 5
_SIMPLE_VALUES = ("0.5", "1", "1", "2")  # these often put a model on a threshold
_DISTANCES = {2: 1e-4, 3: 3e-3}  # of a start, by the order of the flow; beyond these the drift is lost in rounding
_FACTOR = 2  # by which the distance must shrink or grow


def check(case):
    chooser = case.chooser("centres")
    draws = [case.defaults]
    for _ in range(0 if case.model.get("assumptions") else _DRAWS):
        draws.append({name: chooser.choice(_SIMPLE_VALUES) for name in case.model["parameters"]} | case.total)
    for values in draws:
        for entry in case.data("stability", "--numeric", *assignments(values)).get("equilibria", ()):
            flow = entry.get("centre_manifold")
            if flow and flow["stable"] is not None and flow["order"] in _DISTANCES:
                _check_flow(case, entry, flow, values)


def _check_flow(case, entry, flow, values):
    """Starts lie on either side along the null vector, and are moved into the orthant if they are not in it."""
    centre = place(entry["point"])
    matrix = case.oracle.jacobian(values, entry["point"])
    if case.oracle.is_closed:
        matrix = np.vstack([matrix, np.ones(len(centre))])
    null_vector = np.linalg.svd(matrix)[2][-1]
    distance = _DISTANCES[flow["order"]]
    change = distance * abs(null_vector[case.states.index(flow["state"])])
    until = 100 / (abs(flow["coefficient"]) * change ** (flow["order"] - 1))
    has_left = []
    has_returned = []
    for side in (1, -1):
        start = np.maximum(centre + side * distance * null_vector, 0)
        if case.oracle.is_closed:
            start *= centre.sum() / start.sum()
        distances = _distances(case, values, start, centre, until, 10 * _FACTOR * distance)
        if distances is None:
            return
        has_left.append(distances[-1] > _FACTOR * distance)
        has_returned.append(distances[-1] < distance / _FACTOR)
    is_right = all(has_returned) if flow["stable"] else any(has_left)
    case.expect(is_right, "centre manifold", f"orbits beside {entry['name']} disagree with {flow}", values)


def _distances(case, values, start, centre, until, edge):
    """Distances from the point at equal times. An orbit is halted at the edge, since only the local flow is tested."""

    def rates(states, _):
        room = max(0, 1 - np.linalg.norm(states - centre) / edge)
        return room * case.oracle.field(values, np.maximum(states, 0))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        orbit, report = odeint(rates, start, np.linspace(0, until, 20), rtol=1e-9, atol=1e-12, full_output=True)
    return np.linalg.norm(orbit - centre, axis=1) if report["message"] == "Integration successful." else None
