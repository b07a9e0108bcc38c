"""How a branch of cycles ends within the range: it shrinks, reaches a face, slows down at a saddle or runs off."""

from math import isclose

import numpy as np

from ecoepi_cli.dynamics.limit_cycles.results import LEAST_ERROR, Cycle, End
from ecoepi_cli.dynamics.limit_cycles.saddle_loops import saddle_loop
from ecoepi_cli.dynamics.limit_cycles.stations import Station

_SHRUNK, _SHRUNK_SHARE = 5e-3, 0.02  # an odd part below this size, and this share of its largest, is vanishing
_VANISHED = 1e-5  # of its largest value on the branch: a state whose peak is below this is leaving
_RUN_OFF = 1e9  # times the first cycle's size
_SETTLED = 1e-6  # the relative change of the parameter, while the period grows by half, that marks a loop
_SAME_LOOP = 0.02  # and that of the peaks, which in a canard explosion still grow
_FAST = 5  # times as much must it have changed since the period was smaller by as much again
_LONG = 20  # times the least period on the branch
_NEUTRAL_STEPS, _SIZEABLE = 8, 0.5  # steps with the parameter and a multiplier of 1 fixed, to this size: a continuum


class Endings:
    """Watches the cycles of one branch in turn. `reach` is the longest next step that passes no end."""

    def __init__(self) -> None:
        self.cycles: list[Cycle] = []
        self._stations: list[Station] = []
        self.reach, self._largest_odd, self._neutral, self._last_look = np.inf, 0.0, 0, 0.0

    def after(self, station: Station) -> End | None:
        """Returns the end that the branch has all but reached at this cycle, if any."""
        self.cycles.append(cycle := station.cycle)
        self._stations.append(station)
        is_vertical = abs(cycle.value - self.cycles[0].value) < 1e-9 * station.unit
        self._neutral = self._neutral + 1 if is_vertical and not station.is_isolated else 0
        if self._neutral >= _NEUTRAL_STEPS and self._largest_odd > _SIZEABLE:
            return End("continuum", cycle.value)
        if max(cycle.greatest.values()) > _RUN_OFF * max(self.cycles[0].greatest.values()):
            return End("unbounded", cycle.value)
        return self._shrunk(station) or self._on_face(station) or self.slowed(station)

    def _shrunk(self, station: Station) -> End | None:
        """u(t) - u(t + 1/2) vanishes at a Hopf point and where the period halves, like the root of the distance."""
        loop, tangent = station.loop, station.solved.tangent
        odd = loop.odd_part()
        size = float(np.sqrt((loop.mesh.weights * odd**2).sum()))
        rate = float((loop.mesh.weights * odd * tangent.odd_part()).sum()) / size
        self._largest_odd, left = max(self._largest_odd, size), size / -rate if rate < 0 else np.inf
        self.reach = 0.7 * left
        if rate >= 0 or size > min(_SHRUNK, _SHRUNK_SHARE * self._largest_odd):
            return None
        change = tangent.value * left / 2
        is_point = np.ptp(loop.curve, axis=(0, 1)).max() < 10 * size
        return End("hopf" if is_point else "period-doubling", loop.value + change, abs(change))

    def leaving(self, share: float = 100 * _VANISHED) -> list[str]:
        """Returns the states that have all but vanished from the last cycle."""
        last = self.cycles[-1]
        peaks = {state: max(cycle.greatest[state] for cycle in self.cycles) for state in last.support}
        return [
            state for state, peak in peaks.items() if last.least[state] >= 0 and last.greatest[state] < share * peak
        ]

    def _on_face(self, station: Station) -> End | None:
        change = station.solved.tangent.value  # the distance left is in proportion to the state
        if self.leaving(_VANISHED) and abs(change) < 1e-3 * station.unit:
            return End("branch", station.loop.value + change, abs(change))
        return None

    def slowed(self, station: Station, is_last: bool = False) -> End | None:
        """Returns the end at which the period grows without bound, if any. `is_last` says that no cycle follows."""
        last = self.cycles[-1]
        first = self._before_growth(len(self.cycles) - 1)
        if first is None:
            return None
        size = max(abs(last.value), 1e-3 * station.unit)
        spread = max(float(np.ptp([cycle.value for cycle in self.cycles[first:]])), LEAST_ERROR * size)
        is_loop = all(
            isclose(top, self.cycles[first].greatest[s], rel_tol=_SAME_LOOP) for s, top in last.greatest.items()
        )
        is_settled = is_loop and spread < (10 if is_last else 1) * _SETTLED * size
        # Next to a saddle the parameter converges exponentially in the period. A mere power may yet turn back.
        earlier = [cycle.value for cycle in self.cycles[self._before_growth(first) or 0 :]]
        is_fast = np.ptp(earlier) > _FAST * spread or spread < _SETTLED * size / 100
        if is_settled and is_fast and (is_last or last.period > 1.2 * self._last_look):
            self._last_look = last.period
            loop = saddle_loop(self._stations[first], self._stations[-1])
            if loop:
                return End(loop.kind, last.value, spread, loop.saddles)
        is_long = last.period > _LONG * min(cycle.period for cycle in self.cycles)
        return End("long period", last.value, spread) if is_long and (is_settled or is_last) else None

    def _before_growth(self, last: int) -> int | None:
        """The latest earlier cycle since which the period has grown by half."""
        return next((i for i in reversed(range(last)) if 1.5 * self.cycles[i].period < self.cycles[last].period), None)
