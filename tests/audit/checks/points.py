"""Results at given values, special ones included, against the oracle's points and eigenvalues."""

import numpy as np

from ..case import shown
from ..oracle import is_near, place, support
from .text import check_table


def check(case):
    values, data = case.defaults, case.data("stability", "--numeric")
    if "equilibria" not in data:
        return
    for entry in data["equilibria"]:
        _check_point(case, entry, values)
    for point in case.equilibria(values) if data["complete"] else ():
        is_listed = any(is_near(point, entry["point"]) for entry in data["equilibria"])
        is_on_family = any(set(support(point)) <= set(family["support"]) for family in data["families"])
        case.expect(is_listed or is_on_family, "points are complete", f"{shown(point)} is missing")
    for entry in data["equilibria"] + data["singular"]:
        if entry.get("basin") == "neighbourhood" and entry.get("point"):
            _check_basin(case, entry, values)
    text = " ".join((printed := case.text("stability", "--numeric")).split())
    check_table(case, data, printed)
    if "does not come to rest" in text:
        _check_restless(case, values)


def _check_point(case, entry, values):
    point, name, oracle = entry["point"], entry["name"], case.oracle
    is_real = min(point.values()) >= 0 and abs(oracle.field(values, place(point))).max() < 1e-9 * (
        1 + place(point).max() ** 3
    )
    case.expect(is_real and support(point) == entry["support"], "point exists", f"{name} is no equilibrium")
    spectrum, truth = oracle.eigenvalues(values, point), oracle.verdict(values, point)
    if spectrum is not None and entry.get("eigenvalues"):
        stated, size = [complex(*pair) for pair in entry["eigenvalues"]], max(1, abs(spectrum).max())
        is_right = len(stated) == len(spectrum) and np.allclose(
            np.poly(np.array(stated) / size), np.poly(spectrum / size), atol=1e-7
        )
        case.expect(is_right, "point eigenvalues", f"{name} has {spectrum}")
    # A double eigenvalue on the axis is computed only to half the digits.
    if truth and abs(spectrum.real.max()) > 1e-5:
        case.expect(entry["verdict"] == truth, "point verdict", f"{name} is {truth}")
    elif spectrum is not None and abs(spectrum.real.max()) < 1e-15:
        case.expect(entry["verdict"] != "stable", "point verdict", f"{name} is not hyperbolic")
    for condition in entry.get("conditions", ()):
        is_due = condition["role"] == "exists" or entry["verdict"] == "stable"
        is_tie = condition["sides"] and np.isclose(*condition["sides"], rtol=1e-12, atol=0)
        if is_due and not is_tie:
            case.expect(condition["holds"], "point conditions", f"{condition['condition']} is said to fail at {name}")


def _check_restless(case, values):
    orbit = case.oracle.orbit(values, [float(value) for value in case.model["initial"].values()], 1_000)
    if orbit is not None:
        tail = orbit[len(orbit) // 2 :]
        # An orbit may pass exponentially close to a saddle, so it is at rest only if no logarithm rises either.
        is_resting = (
            tail.max() < 1e20 and np.ptp(tail, axis=0).max() < 1e-9 and np.diff(np.log(tail), axis=0).max() < 1e-9
        )
        is_resting = is_resting and not _creeps_away(case, values, tail)
        case.expect(not is_resting, "orbits do not rest", f"one rests at {orbit[-1]}")


def _creeps_away(case, values, tail):
    """Whether a rare state grows once those that still fall are gone. By x' = x^2, it takes 1e78 to leave 1e-78."""
    is_falling = tail[-1] < tail[0] / 2
    limit = np.where(is_falling, 0, tail[-1])
    is_rare = (limit > 0) & (limit < 1e-9)
    return bool((case.oracle.field(values, limit)[is_rare] > 0).any())


def _check_basin(case, entry, values):
    """A point without a Jacobian that is said to attract all that is near must not let a close orbit go."""
    centre, chooser = place(entry["point"]), case.chooser("basin")
    for _ in range(2):
        start = centre + [10 ** chooser.uniform(-9, -6) for _ in centre]
        if (orbit := case.oracle.orbit(values, start, 200)) is not None:
            case.expect(abs(orbit[-1] - centre).max() < 1e-3, "singular point attracts", f"{start} leaves it")
