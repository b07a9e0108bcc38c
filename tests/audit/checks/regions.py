"""A feasible region against the field on its sides, and starts that lie in it."""

from ..case import shown
from ..formulas import At
from ..oracle import place
from .orbits import scattered


def _fullness(point, conditions, values):
    """The greatest share of its level that a sum of the region takes up."""
    at = At(values | point)
    sides = (condition.split(" <= ") for condition in conditions)
    return max((at(total) / at(level) for total, level in sides), default=0)


def into_region(point, conditions, values):
    """The point, scaled back to just inside the region if it lies outside."""
    fullness = _fullness(point, conditions, values)
    if fullness < 1:
        return point
    return {state: 0.99 * value / fullness for state, value in point.items()}


def check_region(case, chooser):
    """From each side of the region, a short step along the field stays in it."""
    region = case.data("bounds")["feasible_region"]
    case.expect(region["invariant"] == "proved", "theorem's region", "it is not proved invariant")
    for values in case.draws[:2]:
        for absent in (None, *case.states):
            point = {state: value * (state != absent) for state, value in scattered(case, chooser).items()}
            fullness = _fullness(point, region["conditions"], values)
            if not fullness:
                continue
            on_edge = {state: value / fullness for state, value in point.items()}
            rates = case.oracle.field(values, place(on_edge))
            later = {state: on_edge[state] + 1e-4 * rate for state, rate in zip(case.states, rates)}
            stays = _fullness(later, region["conditions"], values) < 1 + 1e-12 and later.get(absent, 0) > -1e-12
            case.expect(stays, "region is invariant", f"the field leaves it at {shown(on_edge)}", values)
