"""Recognises the end of a branch of cycles within the range.

Collocation is singular at each kind of end, so the branch is followed until it has all but arrived:

- It shrinks to a Hopf point, or to a cycle of half the period that is run twice.
- A state vanishes, so that it meets a cycle on a smaller face.
- Its period grows without bound, usually because it approaches a loop through saddles.
- It grows without bound, or proves to be a continuum of closed orbits at one value of the parameter.
"""

from math import inf, isclose

import numpy as np

from ecoepi_cli.dynamics.limit_cycles.results import LEAST_ERROR, CycleBranchEnd, PeriodicOrbit
from ecoepi_cli.dynamics.limit_cycles.saddle_loops import saddle_loop
from ecoepi_cli.dynamics.limit_cycles.solved_cycle import SolvedCycle

# The asymmetry of a cycle is the root mean square of u(t) - u(t + 1/2).
_SHRUNK = 5e-3  # an asymmetry below this is vanishing,
_SHRUNK_SHARE = 0.02  # if it is also below this share of its largest value on the branch
_APPROACH = 0.7  # the share of the way to such an end that one step may go
_POINT_AMPLITUDE = 10  # times the asymmetry: a cycle with no larger amplitude is shrinking to a point

_VANISHED = 1e-5  # a state whose peak is below this share of its largest on the branch has left
_NEARLY_VANISHED = 100 * _VANISHED  # and one below this share is leaving along with it
_RUN_OFF = 1e9  # times the first cycle's size
_NEAR_IN_PARAMETER = 1e-3  # of the scale: a smaller change or value of the parameter counts as nearly zero

_PERIOD_GROWTH = 1.5  # two cycles are compared when the period has grown by this factor
_SETTLED = 1e-6  # the relative change of the parameter between them that marks a loop
_SETTLED_AT_LAST = 10 * _SETTLED  # the same, where no further cycle can give better evidence
_SAME_PEAK = 0.02  # and that of the peaks, which in a canard explosion still grow
_FAST_CONVERGENCE = 5  # the parameter must have changed so many times as much over two such growths
_GROWTH_BETWEEN_SEARCHES = 1.2  # of the period; a search for saddles solves for all equilibria, which is costly
_LONG_PERIOD = 20  # times the least period on the branch

_NEUTRAL_STEPS = 8  # so many steps with the parameter fixed and a multiplier of 1 mark a continuum,
_SIZEABLE = 0.5  # once the asymmetry has been this large; next to a Hopf point every branch looks so
_FIXED_PARAMETER = 1e-9  # of the scale: a smaller change of the parameter is rounding


class EndDetector:
    """Looks for the end of one branch. `observe` must be given each of its cycles in turn."""

    def __init__(self) -> None:
        self.longest_step = inf  # the longest next step that passes no end
        self._solved: list[SolvedCycle] = []
        self._cycles: list[PeriodicOrbit] = []
        self._largest_asymmetry = 0.0
        self._neutral_steps = 0
        self._period_at_last_search = 0.0

    def observe(self, solved: SolvedCycle) -> CycleBranchEnd | None:
        """Takes the next cycle, and returns the end that the branch has all but reached there, if any."""
        cycle = solved.cycle
        self._solved.append(solved)
        self._cycles.append(cycle)
        first = self._cycles[0]

        is_vertical = abs(cycle.value - first.value) < _FIXED_PARAMETER * solved.scale
        if is_vertical and not solved.is_isolated:
            self._neutral_steps += 1
        else:
            self._neutral_steps = 0
        if self._neutral_steps >= _NEUTRAL_STEPS and self._largest_asymmetry > _SIZEABLE:
            return CycleBranchEnd("continuum", cycle.value)
        if max(cycle.greatest.values()) > _RUN_OFF * max(first.greatest.values()):
            return CycleBranchEnd("unbounded", cycle.value)
        return self._end_by_shrinking(solved) or self._end_on_smaller_face(solved) or self._end_by_period(is_last=False)

    def end_without_further_cycles(self) -> CycleBranchEnd | None:
        """Returns the end at a long period that the cycles so far suggest, for a branch that must be given up."""
        if not self._cycles:
            return None
        return self._end_by_period(is_last=True)

    def vanishing_states(self, share: float = _NEARLY_VANISHED) -> tuple[str, ...]:
        """Returns the states whose peak on the last cycle is below this share of their largest on the branch."""
        last = self._cycles[-1]
        vanishing = []
        for state in last.support:
            largest = max(cycle.greatest[state] for cycle in self._cycles)
            if last.least[state] >= 0 and last.greatest[state] < share * largest:
                vanishing.append(state)
        return tuple(vanishing)

    def _end_by_shrinking(self, solved: SolvedCycle) -> CycleBranchEnd | None:
        """The asymmetry vanishes at a Hopf point, and where the period halves."""
        curve = solved.curve
        difference = curve.shift_difference()
        asymmetry = float(np.sqrt((curve.mesh.weights * difference**2).sum()))
        slope = float((curve.mesh.weights * difference * solved.tangent.shift_difference()).sum()) / asymmetry
        self._largest_asymmetry = max(self._largest_asymmetry, asymmetry)
        distance_left = asymmetry / -slope if slope < 0 else inf
        self.longest_step = _APPROACH * distance_left
        if slope >= 0 or asymmetry > min(_SHRUNK, _SHRUNK_SHARE * self._largest_asymmetry):
            return None
        change = solved.tangent.value * distance_left / 2  # the parameter is quadratic in the asymmetry
        is_point = curve.amplitude < _POINT_AMPLITUDE * asymmetry
        return CycleBranchEnd("hopf" if is_point else "period-doubling", curve.value + change, abs(change))

    def _end_on_smaller_face(self, solved: SolvedCycle) -> CycleBranchEnd | None:
        # The parameter is linear in the vanishing state, so its slope by that state's logarithm is the change to come.
        change = solved.tangent.value
        if self.vanishing_states(_VANISHED) and abs(change) < _NEAR_IN_PARAMETER * solved.scale:
            return CycleBranchEnd("branch", solved.curve.value + change, abs(change))
        return None

    def _end_by_period(self, is_last: bool) -> CycleBranchEnd | None:
        """The end at which the period grows without bound. Less evidence will do if no further cycle follows."""
        last = self._cycles[-1]
        start = self._start_of_growth(len(self._cycles) - 1)
        if start is None:
            return None
        size = max(abs(last.value), _NEAR_IN_PARAMETER * self._solved[-1].scale)
        spread = max(self._spread_of_parameter(start), LEAST_ERROR * size)
        tolerance = _SETTLED_AT_LAST if is_last else _SETTLED
        is_settled = _have_same_peaks(last, self._cycles[start]) and spread < tolerance * size

        is_time_to_search = is_last or last.period > _GROWTH_BETWEEN_SEARCHES * self._period_at_last_search
        if is_settled and is_time_to_search and self._converges_fast(start, spread, size):
            self._period_at_last_search = last.period
            loop = saddle_loop(self._solved[start], self._solved[-1])
            if loop is not None:
                return CycleBranchEnd(loop.kind, last.value, spread, loop.saddles)

        if self._has_long_period() and (is_settled or is_last):
            return CycleBranchEnd("long period", last.value, spread)
        return None

    def _has_long_period(self) -> bool:
        least_period = min(cycle.period for cycle in self._cycles)
        return self._cycles[-1].period > _LONG_PERIOD * least_period

    def _converges_fast(self, start: int, spread: float, size: float) -> bool:
        """Next to a saddle the parameter converges exponentially in the period. A mere power may yet turn back."""
        earlier_start = self._start_of_growth(start) or 0
        has_slowed = self._spread_of_parameter(earlier_start) > _FAST_CONVERGENCE * spread
        stands_still = spread < _SETTLED * size / 100  # so far within the tolerance that no rate can be measured
        return has_slowed or stands_still

    def _spread_of_parameter(self, start: int) -> float:
        return float(np.ptp([cycle.value for cycle in self._cycles[start:]]))

    def _start_of_growth(self, end: int) -> int | None:
        """The index of the latest cycle from which the period has grown by half, by the cycle with the index `end`."""
        for index in reversed(range(end)):
            if _PERIOD_GROWTH * self._cycles[index].period < self._cycles[end].period:
                return index
        return None


def _have_same_peaks(cycle: PeriodicOrbit, other: PeriodicOrbit) -> bool:
    return all(isclose(peak, other.greatest[state], rel_tol=_SAME_PEAK) for state, peak in cycle.greatest.items())
