"""Branches of cycles against orbits that SciPy integrates, and against their own list of bifurcations."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp, trapezoid
from scipy.optimize import brentq

from ..oracle import support

_DRAWS = 12  # of values, among which an oscillation is sought
_SLOW = 0.3  # its growth rate, as a share of its frequency
_REACH = 1.5  # the range runs from the value divided by this, to the value multiplied by it
_LEAST_STEPS = 300  # in one period, which places a peak to 1e-4 of the range
_AGREEMENT = 5e-3  # of a state's range on the cycle
_MOST_GROWTH = 100  # an orbit cannot be integrated round a cycle with a larger multiplier
_DEEPEST = 1e-200  # nor round one on which a state falls below this share of its peak
_ON_AXIS = 1e-4  # of a state's peak
_TURNS = 40  # after which an orbit has settled on a cycle that attracts strongly


class _Orbit(NamedTuple):
    times: np.ndarray
    states: np.ndarray  # a row for each time


def check(case):
    values = _oscillating_values(case)
    if values is None:
        return
    assumed = " ".join(case.model.get("assumptions", ())).split()
    chooser = case.chooser("cycles")
    name = chooser.choice([name for name in case.model["parameters"] if name not in assumed])
    centre = float(values[name])
    fixed = [f"{key}={value}" for key, value in values.items() if key != name]
    data = case.data("cycles", f"{name}={centre / _REACH:.4g}:{centre * _REACH:.4g}", *fixed)
    for branch in data.get("branches", [])[:2]:
        listed = [found for found in data["bifurcations"] if found["branch"] == branch["name"]]
        _check_turns(case, branch, listed)
        for end, cycle in ((branch["start"], branch["cycles"][0]), (branch["end"], branch["cycles"][-1])):
            _check_end(case, end, cycle, values | {name: end["value"]})
        tame = [cycle for cycle in branch["cycles"] if _can_be_integrated(cycle, branch)]
        for cycle in chooser.sample(tame, min(2, len(tame))):
            if len(branch["support"]) == 2 and not case.oracle.is_closed:
                _check_planar(case, cycle, branch["support"], values | {name: cycle["value"]})
            elif cycle["stable"]:
                _check_attracting(case, cycle, values | {name: cycle["value"]})


def _oscillating_values(case):
    """Values at which an equilibrium is unstable only by an oscillation that grows slowly, so that a cycle is near."""
    if len(case.states) not in (2, 3):
        return None
    chooser = case.chooser("oscillation")
    for values in (case.defaults, *(case.values(chooser) for _ in range(_DRAWS))):
        for point in case.oracle.search(values, starts=4):
            spectrum = case.oracle.eigenvalues(values, point)
            if spectrum is None:
                continue
            growing = spectrum[spectrum.real > 1e-6]
            if len(growing) == 2 and (growing.real < _SLOW * abs(growing.imag)).all():
                return values
    return None


def _check_turns(case, branch, listed):
    """A branch turns back only at a fold or a branch point, and changes its stability only at a bifurcation."""
    values = [cycle["value"] for cycle in branch["cycles"]]
    turning = [found for found in listed if found["type"] in ("fold-of-cycles", "branch")]
    for extreme in (min(values), max(values)):
        if not any(np.isclose(extreme, end, rtol=1e-4, atol=0) for end in (values[0], values[-1])):
            is_listed = any(np.isclose(found["value"], extreme, rtol=1e-4, atol=0) for found in turning)
            case.expect(is_listed, "fold of cycles is listed", f"{branch['name']} turns back at {extreme}")
    explained = [found["value"] for found in listed] + branch["unexplained_changes"]
    for before, after in pairwise(branch["stretches"]):
        if {before["stable"], after["stable"]} == {True, False}:
            is_listed = before["low"] in explained or before["high"] in explained
            case.expect(is_listed, "change of stability is listed", f"{before} is followed by {after}")


def _check_end(case, end, cycle, values):
    if end["type"] == "hopf" and cycle["min"] == cycle["max"]:
        spectrum = case.oracle.eigenvalues(values, cycle["min"])
        frequency = 2 * np.pi / cycle["period"]
        is_critical = spectrum is None or abs(spectrum - 1j * frequency).min() < 1e-3 * frequency
        case.expect(is_critical, "cycles start at a Hopf point", f"the eigenvalues are {spectrum}", values)
    if end["type"] in ("homoclinic", "heteroclinic"):
        is_right = (len(end["equilibria"]) > 1) == (end["type"] == "heteroclinic")
        if end["type"] == "homoclinic" and len(case.states) == 2:
            is_right = is_right and not _runs_along_an_axis(case, cycle, values)
        case.expect(is_right, "kind of loop", f"that through {end['equilibria']} is not {end['type']}", values)


def _runs_along_an_axis(case, cycle, values):
    """Whether the cycle touches a saddle on an invariant axis. A loop leaves or reaches it along that axis, and so
    comes from a second point of rest, or goes to one."""
    for point in case.oracle.search(values):
        if len(support(point)) == 1 and case.oracle.verdict(values, point) == "unstable":
            (present,) = support(point)
            (absent,) = set(case.states) - {present}
            is_on_axis = cycle["min"][absent] < _ON_AXIS * cycle["max"][absent]
            if is_on_axis and np.isclose(cycle["max"][present], float(point[present]), rtol=1e-3):
                return True
    return False


def _can_be_integrated(cycle, branch):
    for end in (branch["start"], branch["end"]):
        if end["type"] not in ("hopf", "edge") and np.isclose(cycle["value"], end["value"], rtol=1e-3):
            return False  # next to a loop, the period hangs on digits that are not known
    sizes = [abs(complex(*pair)) for pair in cycle["multipliers"][1:]]
    if not sizes or max(sizes) > _MOST_GROWTH:
        return False
    return all(_DEEPEST < cycle["min"][state] / cycle["max"][state] < 0.99 for state in branch["support"])


def _orbit(case, values, start, until):
    """Integrated in the logarithms of the states that are present."""
    is_present = start > 0

    def rates_per_head(_, logarithms):
        states = np.exp(logarithms)
        return case.oracle.field(values, states * is_present) / states

    first = np.log(np.where(is_present, start, 1))
    solution = solve_ivp(
        rates_per_head, (0, until), first, "LSODA", rtol=1e-9, atol=1e-10, max_step=until / _LEAST_STEPS
    )
    return _Orbit(solution.t, np.exp(solution.y.T) * is_present)


def _ranges(case, cycle):
    return (np.array([cycle[end][state] for state in case.states]) for end in ("min", "max"))


def _mismatch(case, cycle, orbit):
    """How far an orbit over one period is from closing, and from the cycle's ranges, as a share of those ranges."""
    least, greatest = _ranges(case, cycle)
    states = orbit.states
    gaps = np.abs([states[-1] - states[0], states.min(axis=0) - least, states.max(axis=0) - greatest])
    return (gaps / (greatest - least + 1e-6 * greatest + 1e-300)).max()


def _check_planar(case, cycle, present, values):
    """Where one state peaks its rate is zero, which gives a point of the cycle. The orbit from there must close."""
    orbits = []
    for peaking, other in (present, present[::-1]):
        for start in _points_at_peak(case, cycle, values, peaking, other):
            orbits.append(_orbit(case, values, start, cycle["period"]))
    mismatches = [_mismatch(case, cycle, orbit) for orbit in orbits]
    is_closed = min(mismatches, default=np.inf) < _AGREEMENT
    if not case.expect(is_closed, "cycle closes", f"that of period {cycle['period']} is off by {mismatches}", values):
        return
    if len(case.states) == 2:
        _check_multiplier(case, cycle, values, orbits[np.argmin(mismatches)])


def _points_at_peak(case, cycle, values, peaking, other):
    least, greatest = _ranges(case, cycle)
    row = case.states.index(peaking)
    column = case.states.index(other)

    def point(level):
        return np.where(np.arange(len(greatest)) == column, level, greatest)

    def rate(level):
        return case.oracle.field(values, point(level))[row]

    for low, high in pairwise(np.geomspace(least[column], greatest[column], 12)):
        if rate(low) * rate(high) < 0:
            yield point(brentq(rate, low, high, xtol=1e-300))


def _check_multiplier(case, cycle, values, orbit):
    """By Liouville's formula, the multiplier's logarithm is the integral of the divergence."""
    divergence = 0
    for column, unit in enumerate(np.eye(2)):
        divergence += case.oracle.field(values, orbit.states + 1e-60j * unit)[:, column].imag * 1e60
    growth = trapezoid(divergence, orbit.times)
    error = 1e-3 * (1 + trapezoid(abs(divergence), orbit.times))
    stated = np.log(abs(complex(*cycle["multipliers"][1])) + 1e-300)
    is_right = abs(max(growth, -20) - max(stated, -20)) < error
    case.expect(is_right, "cycle multiplier", f"its logarithm is {growth}, not {stated}", values)
    if abs(growth) > error:
        case.expect(cycle["stable"] == (growth < 0), "cycle stability", f"the logarithm is {growth}", values)


def _check_attracting(case, cycle, values):
    """An orbit that has settled on a cycle with about these ranges must have just these, and this period."""
    least, greatest = _ranges(case, cycle)
    if case.oracle.is_closed or abs(complex(*cycle["multipliers"][1])) > 0.7:
        return
    transient = case.oracle.orbit(values, (least + 3 * greatest) / 4, _TURNS * cycle["period"])
    if transient is None:
        return
    orbit = _orbit(case, values, transient[-1] * (greatest > 0), cycle["period"])
    gaps = np.abs([orbit.states.min(axis=0) - least, orbit.states.max(axis=0) - greatest])
    if (gaps <= 0.2 * (greatest - least)).all():
        mismatch = _mismatch(case, cycle, orbit)
        case.expect(
            mismatch < _AGREEMENT, "cycle attracts", f"that of period {cycle['period']} is off by {mismatch}", values
        )
