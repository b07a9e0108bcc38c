"""Each check takes a case, runs one or two commands, and holds their statements against the oracle."""

from . import (
    attraction,
    centres,
    claims,
    counts,
    cycles,
    linear,
    maps,
    orbits,
    points,
    reproduction,
    rows,
    sensitivity,
    sweeps,
    text,
    typeset,
)

CHECKS = {
    "rows": rows.check,
    "counts": counts.check,
    "text": text.check,
    "typeset": typeset.check,
    "points": points.check,
    "centres": centres.check,
    "linear": linear.check,
    "r0": reproduction.check,
    "bounds": orbits.check_bounds,
    "sweep": sweeps.check_range,
    "thresholds": sweeps.check_thresholds,
    "global": attraction.check,
    "verify": claims.check,
    "cycles": cycles.check,
    "map": maps.check,
    "sensitivity": sensitivity.check,
}
# These are costly, so by default each gets one seed in so many.
_PERIODS = {"linear": 2, "verify": 3, "global": 3, "map": 4, "sensitivity": 2, "cycles": 2, "centres": 8}


def usual(seed):
    """The names of the checks that a seed gets by default. The costly ones take turns."""
    turns = {name: (seed + i) % period == 0 for i, (name, period) in enumerate(_PERIODS.items())}
    return [name for name in CHECKS if turns.get(name, True)]
