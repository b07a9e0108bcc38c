"""What the continuation of a branch of cycles is given, and what it records."""

from dataclasses import dataclass, field, replace
from math import isclose
from typing import NamedTuple

from ecoepi_cli.dynamics.limit_cycles.collocation import ClosedCurve
from ecoepi_cli.dynamics.limit_cycles.detection import LocatedBifurcation
from ecoepi_cli.dynamics.limit_cycles.results import CycleBranchEnd, PeriodicOrbit
from ecoepi_cli.dynamics.limit_cycles.solved_cycle import BranchSegment, SolvedCycle
from ecoepi_cli.dynamics.simulation import FaceField

_LEAST_SCALE = 0.2  # of the parameter's value, so that a narrow window does not magnify its changes
_SAME_VALUE = 1e-7  # the relative distance within which two cycles are at one value of the parameter


class ParameterWindow(NamedTuple):
    """A range of the parameter, with the effort that a branch in it is worth."""

    low: float
    high: float
    least_steps: int  # across the whole window
    effort: int  # as `FollowedBranch.effort` counts it

    @property
    def edges(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def scale(self) -> float:
        """The change of the parameter that counts as a distance of 1."""
        return max(self.high - self.low, _LEAST_SCALE * abs(self.high), _LEAST_SCALE * abs(self.low))

    @property
    def largest_change(self) -> float:
        """That of the parameter, in one step."""
        return (self.high - self.low) / self.least_steps

    def contains(self, value: float) -> bool:
        return self.low <= value <= self.high


class BranchStart(NamedTuple):
    """A curve from which a branch is to be followed, and the direction in which it leaves."""

    field: FaceField
    curve: ClosedCurve
    direction: ClosedCurve
    end: CycleBranchEnd  # how this end of the branch is reported
    origin: PeriodicOrbit | None = None  # the Hopf point or the cycle at which it is born, if it is born here
    depth: int = 0  # how many bifurcations of cycles lie between it and a Hopf point or a simulation


@dataclass
class FollowedBranch:
    """A branch within one window."""

    start: CycleBranchEnd
    end: CycleBranchEnd
    cycles: list[PeriodicOrbit] = field(default_factory=list)  # in order, with any origin at an end
    # Each joins a cycle to the next. It is None beside an origin that is no solution of this branch's equations.
    segments: list[BranchSegment | None] = field(default_factory=list)
    bifurcations: list[LocatedBifurcation] = field(default_factory=list)
    solved: list[SolvedCycle] = field(default_factory=list)  # the cycles that are not origins
    vanishing: tuple[str, ...] = ()  # the states that vanish at its end
    effort: int = 0  # steps of a mesh that were solved for; 10,000 take about a second

    @property
    def support(self) -> tuple[str, ...]:
        return self.solved[0].field.support

    def append(self, segment: BranchSegment, solved: SolvedCycle, cycle: PeriodicOrbit) -> None:
        """Adds a cycle, as it was solved for and as it is reported, with the segment that leads to it."""
        self.segments.append(segment)
        self.solved.append(solved)
        self.cycles.append(cycle)

    def contains(self, cycle: PeriodicOrbit, first: int = 0) -> bool:
        """Returns whether the cycle lies on this branch, from the segment with the index `first` on."""
        if cycle.support != self.support:
            return False
        for segment, left, right in zip(self.segments[first:], self.cycles[first:], self.cycles[first + 1 :]):
            if _is_same_cycle(left, cycle) or _is_same_cycle(right, cycle):
                return True
            if segment is not None and _may_lie_between(cycle, left, right):
                at_same_value = segment.at_value(cycle.value)
                if at_same_value is not None and at_same_value.cycle.matches(cycle):
                    return True
        return False

    def joined_with(self, other_half: "FollowedBranch") -> "FollowedBranch":
        """Returns the whole of two halves that leave one cycle in opposite directions. This half comes last."""
        return replace(
            self,
            start=other_half.end,
            cycles=other_half.cycles[:0:-1] + self.cycles,
            segments=other_half.segments[::-1] + self.segments,
            bifurcations=other_half.bifurcations[::-1] + self.bifurcations,
            solved=other_half.solved[:0:-1] + self.solved,
        )


def _is_same_cycle(known: PeriodicOrbit, cycle: PeriodicOrbit) -> bool:
    return isclose(known.value, cycle.value, rel_tol=_SAME_VALUE) and known.matches(cycle)


def _may_lie_between(cycle: PeriodicOrbit, left: PeriodicOrbit, right: PeriodicOrbit) -> bool:
    """A cheap test, which saves solving. The period may overshoot both ends a little."""
    shorter, longer = sorted((left.period, right.period))
    is_value_between = (left.value - cycle.value) * (right.value - cycle.value) < 0
    return is_value_between and 0.95 * shorter < cycle.period < 1.05 * longer
