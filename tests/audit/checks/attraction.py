"""Theorems on global stability against the other equilibria, against orbits, and against their own functions."""

import numpy as np

from ..case import shown
from ..formulas import At, Undefined, mp, real
from ..oracle import is_near, place
from ..shapes import FURTHER_SEEDS
from . import persistence
from .orbits import derivative, scattered
from .regions import check_region, into_region
from .rows import equilibria_of, members

_TRIES = 30  # parameter sets in which one that meets a theorem's conditions is sought
_SPECIAL_TRIES = 6  # the same for a special case, where each needs a search for equilibria
_UNTIL = 400


def check(case):
    rows = {row["name"]: row for row in case.data("stability").get("equilibria", [])}
    data, chooser = case.data("global"), case.chooser("global")
    case.expect(not data.get("withheld"), "theorem passes its check", data.get("withheld"))
    if any(theorem["domain"] for theorem in (*data.get("theorems", []), *data.get("persistence", []))):
        check_region(case, chooser)
    for theorem in data.get("theorems", []):
        row = rows.get(theorem["equilibrium"])
        if _vanishing(theorem):
            instances = _special_instances(case, data, theorem, chooser)
        else:
            instances = _instances(case, data, theorem, row, chooser) if row else ()
        for found in instances:
            _check_rivals(case, theorem, *found[:2])
            _check_orbit(case, theorem, *found[:2], chooser)
            if theorem["method"] == "lyapunov":
                _check_function(case, theorem, *found, chooser)
            elif theorem["method"] == "dulac" and len(case.states) == 2:
                _check_multiplier(case, theorem, found[0], found[2], chooser)
    for theorem in data.get("cycles", []):
        for found in _instances(case, data, theorem, rows[theorem["equilibrium"]], chooser):
            _check_cycle(case, *found[:2])
    persistence.check_in_symbols(case, data.get("persistence", []))
    if data.get("no_cycle"):
        _check_no_cycle(case, data["no_cycle"], chooser)
    for theorem in data.get("theorems", []):
        _check_threshold_bound(case, theorem)
    for witness in data.get("witnesses", []):
        _check_witness(case, witness)
    if case.seed % 2 or case.seed >= FURTHER_SEEDS:
        _check_at_defaults(case, chooser)


def _check_at_defaults(case, chooser):
    data = case.data("global", "--numeric")
    case.expect(not data.get("withheld"), "theorem passes its check", data.get("withheld"))
    persistence.check_at_defaults(case, data.get("persistence", []))
    for verdict in data.get("verdicts", []):
        if verdict["global"] == "proved":
            _check_rivals(case, {"equilibrium": verdict["name"]}, case.defaults, verdict["point"])
            if case.oracle.verdict(case.defaults, verdict["point"]):  # else orbits near it too slowly
                _check_orbit(case, data["theorems"][0], case.defaults, verdict["point"], chooser)


def _instances(case, data, theorem, row, chooser):
    """One at generic values, and one at the equality that the assumptions allow, as far as they are found."""
    generic = [*case.draws, *(case.values(chooser) for _ in range(_TRIES))]
    equal = list(filter(None, map(case.at_equality, generic)))
    for candidates in (generic, equal):
        if found := _instance(case, data, theorem, row, candidates):
            yield found


def _vanishing(theorem):
    return [condition.removesuffix(" == 0") for condition in theorem["if"] if condition.endswith(" == 0")]


def _special_instances(case, data, theorem, chooser):
    """One with the parameters at zero, where the general row's formulas may fail, so the oracle finds the point."""
    zeros = dict.fromkeys(_vanishing(theorem), "0")
    for _ in range(_SPECIAL_TRIES):
        values = case.values(chooser) | zeros
        for point in (point for point in case.equilibria(values) if all(point.values())):
            known = values | {data["stars"][state]: value for state, value in point.items()}
            at = At(known, theorem["definitions"])
            if "R0" in theorem["definitions"]:
                case.expect(at("R0") > 1, "special case", "an endemic point exists with R0 <= 1", values)
            if at.holds([condition for condition in theorem["if"] if not condition.endswith(" == 0")]):
                yield values, point, lambda states, known=known: At(known | states, theorem["definitions"])
                return


def _points(case, row, values, is_searched):
    """The row's equilibria. At an equality its formulas may have no value, or give a point that is none."""
    try:
        points = equilibria_of(case, row, values) if is_searched else members(row, values) or ()
    except ZeroDivisionError:
        return []
    return [point for point in points if all(point[state] > 0 for state in row["support"])]


def _instance(case, data, theorem, row, candidates):
    """Values and an equilibrium to which the theorem applies, with the scope of its formulas."""
    for i, values in enumerate(candidates):
        points = _points(case, row, values, is_searched=i < len(case.draws))
        for point in points:
            known = values | {data["stars"][state]: value for state, value in point.items()}
            if At(known, theorem["definitions"]).holds(theorem["if"]):
                return values, point, lambda states, known=known: At(known | states, theorem["definitions"])
    return None


def _check_rivals(case, theorem, values, point):
    name = theorem["equilibrium"]
    case.expect(case.oracle.verdict(values, point) != "unstable", "theorem is local too", f"{name} is unstable", values)
    for other in case.equilibria(values):
        if not is_near(point, other):
            is_rival = all(other.values()) or case.oracle.verdict(values, other) == "stable"
            case.expect(not is_rival, "theorem has no rival", f"{name} does not attract {shown(other)}", values)


def _start(case, values, chooser):
    start = scattered(case, chooser, 1)
    scale = mp.mpf(values["N"]) / sum(start.values()) if case.oracle.is_closed else 1
    return {state: value * scale for state, value in start.items()}


def _check_orbit(case, theorem, values, point, chooser):
    """An orbit contradicts the theorem if it has settled on something else: it no longer nears, and no state grows."""
    start = into_region(_start(case, values, chooser), theorem.get("domain", []), values)
    for until in (_UNTIL, 30 * _UNTIL):
        if (orbit := case.oracle.orbit(values, place(start), until, samples=until)) is None:
            return
        third, last = np.array_split(orbit, 4)[2:]
        before, after = (np.abs(part - place(point)).max() for part in (third, last))
        is_emerging = (last.max(axis=0) > 1.01 * third.max(axis=0)).any() and after < 1e20
        if is_fine := after < 1e-4 * (1 + place(point).max()) or after < 0.99 * before or is_emerging:
            break
    detail = f"the orbit from {shown(start)} stays {after:.3g} from {theorem['equilibrium']}"
    case.expect(is_fine, "theorem on orbit", detail, values)


def _check_function(case, theorem, values, point, scope, chooser):
    for i in range(12):
        states = _start(case, values, chooser)
        if i % 2 and not case.oracle.is_closed:  # close by, and below the equilibrium, where the bounds hold
            states = {state: (point[state] or 0.01) * chooser.uniform(0.5, 1) for state in states}
        try:
            if not scope(states).holds(theorem["region"]):
                continue
            rate, size = map(real, derivative(case, scope, theorem["function"], values, states))
        except Undefined:
            continue
        detail = f"that of {theorem['equilibrium']} rises at {shown(states)}"
        case.expect(rate <= 1e-18 * size, "theorem's function", detail, values)


def _check_multiplier(case, theorem, values, scope, chooser):
    """The divergence of the field times the multiplier keeps one sign."""
    signs = set()
    for states in (scattered(case, chooser) for _ in range(12)):
        if (at := scope(states)).holds(theorem["region"]):
            along, size = derivative(case, scope, theorem["function"], values, states)
            divergence = along + at(theorem["function"]) * np.trace(case.oracle.jacobian(values, states))
            signs |= {divergence > 0} if abs(divergence) > 1e-9 * size else set()
    case.expect(len(signs) < 2, "Dulac's multiplier", f"{theorem['function']} gives both signs", values)


def _check_cycle(case, values, point):
    """The point repels, and an orbit from beside it neither escapes nor comes to rest."""
    case.expect(case.oracle.verdict(values, point) != "stable", "cycle exists", f"{shown(point)} is stable", values)
    if (orbit := case.oracle.orbit(values, place(point) * 1.01, _UNTIL)) is not None:
        is_moving = np.ptp(np.log(orbit[len(orbit) // 2 :]), axis=0).max() > 1e-6
        case.expect(is_moving and orbit.max() < 1e20, "cycle exists", f"an orbit ends at {orbit[-1]}", values)


def _check_no_cycle(case, theorem, chooser):
    """The divergence keeps its sign, and no interior point is a source: with one sign, its trace is negative."""
    for values in (*case.draws, *(case.values(chooser) for _ in range(_TRIES))):
        if At(values, theorem["definitions"]).holds(theorem["if"]):
            break
    else:
        return
    _check_multiplier(case, theorem, values, lambda states: At(values | states, theorem["definitions"]), chooser)
    for point in case.equilibria(values):
        if all(point.values()) and At(values | point, theorem["definitions"]).holds(theorem["domain"]):
            trace = np.trace(case.oracle.jacobian(values, point))
            case.expect(trace < 1e-9, "no cycle", f"the trace at {shown(point)} is positive", values)


def _check_threshold_bound(case, theorem):
    """A number such as R0_bar is at least R0, whether or not the hypotheses hold."""
    for name in theorem["definitions"]:
        number = name.removesuffix("_bar")
        if number == name or number not in theorem["definitions"]:
            continue
        for values in case.draws:
            at = At(values, theorem["definitions"])
            try:
                is_above = real(at(name)) >= real(at(number))
            except Undefined:
                continue
            case.expect(is_above, "threshold bound", f"{name} is less than {number}", values)


def _check_witness(case, witness):
    values = {name: repr(value) for name, value in witness["parameters"].items()}
    verdicts = [case.oracle.verdict(values, point) for point in case.oracle.search(values, starts=60)]
    if None not in verdicts:  # the search may miss a point, but finds no false one
        detail = f"{witness['stable']} are said to be stable, of {verdicts}"
        case.expect(verdicts.count("stable") <= len(witness["stable"]), "witness", detail, values)
