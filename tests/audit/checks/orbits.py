"""Bounds and global theorems against orbits."""

import numpy as np

from ..case import shown
from ..formulas import At, mp
from ..oracle import place

_UNTIL = 300


def check_bounds(case):
    data, chooser = case.data("bounds"), case.chooser("bounds")
    case.expect(not data.get("withheld"), "bound passes its check", data.get("withheld"))
    draws = case.draws[:2]
    if equal := case.at_equality(draws[0]):
        draws.append(equal)
    for values in draws if "faces" in data else ():
        for face in data["faces"]:
            point = {state: 10 ** chooser.uniform(-2, 2) * (state != face["state"]) for state in case.states}
            rate = case.oracle.field(values, place(point))[case.states.index(face["state"])]
            if face["status"] in ("zero", "inward") and np.isfinite(rate):
                case.expect(rate >= 0, "face is invariant", f"{face['state']} falls at {shown(point)}", values)
        if data["invariant"] != "proved" or not At(values).holds(data["strict"]):
            continue
        try:
            _check_steps(case, data, values, chooser)
            _check_limits(case, data, values, chooser)
            _check_escapes(case, data, values)
        except ZeroDivisionError:
            case.expect(False, "bound has a value", "a bound or a step divides by zero", values)


def _scope(case, data, values, start):
    """The definitions at a start, which gives their values to the bounds that are initial values."""
    at = At(values | start, data["definitions"])
    initial = {name: at(subject) for name, subject in data["initial_values"].items()}
    return lambda point: At(values | initial | point, data["definitions"])


def derivative(case, scope, formula, values, point):
    """Of a formula along the flow, by a central difference at high precision; and the size of its parts."""
    rates, step = At(values | point), mp.mpf("1e-15")
    parts = []
    for state, rate in zip(case.states, case.oracle.rates):
        ahead, behind = (scope(point | {state: point[state] * (1 + s)})(formula) for s in (step, -step))
        parts.append((ahead - behind) / (2 * step * point[state]) * rates(rate))
    return sum(parts), sum(map(abs, parts))


def scattered(case, chooser, decades=1.5):
    return {state: mp.mpf(10 ** chooser.uniform(-decades, decades)) for state in case.states}


def _check_steps(case, data, values, chooser):
    """Each step's inequality holds at every point that meets its provisos, not only for large times."""
    for step in data["steps"]:
        for _ in range(6):
            point = scattered(case, chooser)
            scope = _scope(case, data, values, point)
            if (at := scope(point)).holds(step["while"] + step["if"]):
                rate, size = derivative(case, scope, step["subject"], values, point)
                detail = f"{step['subject']}' exceeds {step['rate_at_most']} at {shown(point)}"
                case.expect(rate <= at(step["rate_at_most"]) + 1e-20 * size, "bound step", detail, values)


def _check_limits(case, data, values, chooser):
    start = scattered(case, chooser, 1)
    scope = _scope(case, data, values, start)
    formulas = data["bounds"] | (data["conditional_bounds"] if scope(start).holds(data["bounded_if"]) else {})
    limits = {state: float(scope(start)(formula)) for state, formula in formulas.items()}
    for point in case.equilibria(values) if not data["initial_values"] else ():
        for state, limit in limits.items():
            detail = f"{state} of {shown(point)} exceeds {limit}"
            case.expect(point[state] <= limit * (1 + 1e-12), "bound at rest", detail, values)
    if not limits or (orbit := case.oracle.orbit(values, place(start), _UNTIL)) is None:
        return
    third, last = (part.max(axis=0) for part in np.array_split(orbit, 4)[2:])
    for state, limit in limits.items():
        i = case.states.index(state)
        is_falling = last[i] < third[i] * (1 - 1e-4)
        detail = f"{state} reaches {last[i]}, above {limit}, from {shown(start)}"
        case.expect(last[i] <= limit * 1.001 + 1e-9 or is_falling, "bound on orbit", detail, values)
    # Once inside the region, an orbit stays there. It is shrunk a little, since the orbit has rounding errors.
    points = [dict(zip(case.states, row)) for row in orbit[::25]]
    inside = next((i for i, p in enumerate(points) if scope(_scaled(p, 1.001)).holds(data["region"])), None)
    if data["region"] and inside is not None:
        stays = all(scope(_scaled(point, 0.999)).holds(data["region"]) for point in points[inside:])
        case.expect(stays, "region is invariant", f"the orbit from {shown(start)} leaves it", values)


def _scaled(point, factor):
    return {state: value * factor for state, value in point.items()}


def _check_escapes(case, data, values):
    for escape in data["escapes"]:
        if At(values, data["definitions"]).holds(escape["if"]):
            start = [0 if state in escape["absent"] else 1e4 for state in case.states]
            if (orbit := case.oracle.orbit(values, start, 5, samples=5)) is not None:
                sizes = orbit[:, case.states.index(escape["state"])]
                case.expect(sizes[-1] >= sizes[-2], "escape", f"{escape['state']} falls", values)
