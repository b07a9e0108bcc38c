"""Theorems on persistence against the equilibria on the boundary, and against orbits that start near it."""

import numpy as np

from ..case import shown
from ..formulas import At, Undefined, mp
from ..oracle import place
from .orbits import scattered
from .regions import into_region

_TRIES = 30  # parameter sets in which one that meets a theorem's conditions is sought
_UNTIL = 400
_RARE = 1e-25  # a state that is below this, and still reaching new lows, is dying out
_GONE = 1e-120  # near the floor at which the oracle clips an orbit


def check_in_symbols(case, theorems):
    chooser = case.chooser("persistence")
    for theorem in theorems:
        generic = [*case.draws, *(case.values(chooser) for _ in range(_TRIES))]
        equal = filter(None, map(case.at_equality, generic))
        for candidates in (generic, equal):
            values = next((values for values in candidates if _applies(theorem, values)), None)
            if values:
                _check_theorem(case, theorem, values, chooser)


def check_at_defaults(case, theorems):
    for theorem in theorems:
        case.expect(_applies(theorem, case.defaults), "persistence applies", theorem["if"], case.defaults)
    if theorems:
        _check_theorem(case, theorems[-1], case.defaults, case.chooser("persistence"))


def _applies(theorem, values):
    try:
        return At(values, theorem["definitions"]).holds(theorem["if"])
    except (Undefined, ZeroDivisionError):
        return False


def _check_theorem(case, theorem, values, chooser):
    states = theorem["states"]
    for point in case.equilibria(values):
        if not all(point[state] for state in states) and At(values | point, {}).holds(theorem["domain"]):
            is_stable = case.oracle.verdict(values, point) == "stable"
            case.expect(not is_stable, "persistence has no rival", f"{shown(point)} is stable", values)

    start = scattered(case, chooser, 1)
    start[chooser.choice(states)] *= mp.mpf("1e-6")
    if case.oracle.is_closed:
        scale = mp.mpf(values["N"]) / sum(start.values())
        start = {state: value * scale for state, value in start.items()}
    start = into_region(start, theorem["domain"], values)
    columns = [list(case.states).index(state) for state in states]
    for until in (_UNTIL, 30 * _UNTIL):  # a deep trough after an outbreak passes, and extinction does not
        orbit = case.oracle.orbit(values, place(start), until, samples=until)
        if orbit is None:
            return
        early, late = (half[:, columns].min() for half in np.array_split(orbit, 2))
        is_dying = late < _GONE or late < min(_RARE, early / 1000)
        if late >= early / 1000 and not is_dying:
            break
    case.expect(
        not is_dying, "persistence on orbit", f"from {shown(start)}, one of {states} falls to {late:.3g}", values
    )
