"""A map's cells against the oracle's equilibria and orbits, and its curves against eigenvalues."""

import json

import numpy as np

from ..case import assignments
from ..oracle import place

_GRID, _REACH = 6, 4  # cells along an axis, and the factor by which it extends either side of the default
_MOST_CELLS = 3  # that are checked, each in another region
_NEAR = 1e-7  # the distance from the origin at which orbits start
_SHARES = (0, 1e-3, 0.1, 0.5, 0.9, 1 - 1e-3, 1)  # of the first state in those starts


def check(case):
    assumed = " ".join(case.model.get("assumptions", ())).split()
    chooser = case.chooser("map")
    free = [name for name in case.model["parameters"] if name not in assumed]
    if len(free) < 2:
        return
    names = chooser.sample(free, 2)
    ranges = [
        f"{name}={float(case.defaults[name]) / _REACH:.3g}:{float(case.defaults[name]) * _REACH:.3g}" for name in names
    ]
    data = case.data("map", *ranges, "--grid", str(_GRID))
    command = case.command
    cells = np.array(data.get("cells", []))
    for code in np.unique(cells)[:_MOST_CELLS]:
        row, column = chooser.choice(np.argwhere(cells == code))
        centre = {data["x"]["parameter"]: data["x"]["values"][column], data["y"]["parameter"]: data["y"]["values"][row]}
        stable = data["regions"][code]["stable"]
        if stable is not None:
            _check_cell(case, stable, case.defaults | centre, data, command)
    curves = [curve for curve in data.get("curves", []) if curve["type"] != "fold"]
    for curve in chooser.sample(curves, min(1, len(curves))):
        middle = {name: column[len(column) // 2] for name, column in curve["values"].items()}
        _check_curve(case, curve, case.defaults | middle, command)


def _with_guesses(case, found, values, command):
    """The search may miss an equilibrium, so ecoepi's own are tried as guesses. None where some are not simple."""
    data = json.loads(case.text("stability", *assignments(values), form="json"))
    case.command = command
    guesses = [case.oracle.polished(values, entry["point"]) for entry in data["equilibria"]]
    if data["families"] or not all(guesses):
        return None
    return case.oracle.distinct(found + guesses)


def _check_cell(case, stable, values, data, command):
    origin = dict.fromkeys(case.states, 0)
    has_jacobian = case.oracle.eigenvalues(values, origin) is not None
    stated = [name for name in stable if not name.startswith("S")]
    if not has_jacobian and len(case.states) == 2 and not data["undecided_points"]:
        attracts = _origin_attracts(case, values)
        if attracts is None:
            return
        if any("sqrt" in rate for rate in case.oracle.rates):
            return  # the origin is then named as a regular equilibrium is
        is_listed = len(stated) < len(stable)
        case.expect(is_listed or not attracts, "map lists singular points", "the origin attracts", values)
    found = case.oracle.search(values, starts=10)
    if _count_stable(case, found, values) != len(stated):
        found = _with_guesses(case, found, values, command)
    if found is not None and (count := _count_stable(case, found, values)) is not None:
        is_right = count >= len(stated) if data["searched"] else count == len(stated)  # a search may miss one
        case.expect(is_right, "map cell", f"it lists {stable}, and {count} equilibria are stable", values)


def _count_stable(case, points, values):
    """None where floating point cannot tell."""
    verdicts = [case.oracle.verdict(values, point) for point in points]
    return None if None in verdicts else verdicts.count("stable")


def _origin_attracts(case, values):
    """Whether orbits from beside the origin, in every direction, shrink to it without going far. None if one fails."""
    for share in _SHARES:
        start = _NEAR * np.array([share, 1 - share])
        if not np.isfinite(case.oracle.field(values, start)).all():
            return False
        orbit = case.oracle.orbit(values, start, 100, samples=100)
        if orbit is None:
            return None
        if orbit.max() > 10 * _NEAR or orbit[-1].max() > 1e-3 * _NEAR:
            return False
    return True


def _check_curve(case, curve, values, command):
    """Some equilibrium has a zero eigenvalue on a transcritical curve, and an imaginary pair on a Hopf curve."""

    def is_critical(point):
        spectrum = case.oracle.eigenvalues(values, point)
        if spectrum is None:
            return False
        on_axis = spectrum[abs(spectrum.real) < 1e-5 * max(1, abs(spectrum).max())]
        return any(on_axis.imag != 0) if curve["type"] == "hopf" else any(abs(on_axis.imag) < 1e-5)

    found = case.oracle.search(values, starts=10)
    if not any(map(is_critical, found)):
        found = _with_guesses(case, found, values, command)
    if found is not None:
        places = [place(point).tolist() for point in found]
        case.expect(any(map(is_critical, found)), "map curve", f"none of {places} is a {curve['type']} point", values)
