"""What is reported about cycles. All of it is numerical."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple, get_args

from ecoepi_cli.dynamics.bifurcation import Bifurcations
from ecoepi_cli.model.definition import Model
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.runs import runs_of_steps
from ecoepi_cli.watcher import Undecided

# A loop through saddles, on which the period is unbounded. "infinite-period" is one that may be of either kind.
LoopKind = Literal["homoclinic", "heteroclinic", "infinite-period"]
LOOP_KINDS: tuple[LoopKind, ...] = get_args(LoopKind)
CycleBifurcationKind = Literal["fold-of-cycles", "period-doubling", "torus", "branch", LoopKind]
EndKind = Literal[
    "edge",  # of the range
    "hopf",
    "period-doubling",  # of a cycle of half the period
    "branch",  # where it crosses another branch, which may lie on a smaller face
    LoopKind,
    "long period",  # the period keeps growing, and no saddle is seen to cause it
    "unbounded",
    "closed",  # the branch returns to its start
    "continuum",  # of closed orbits, at one value of the parameter
    "unfinished",
]
LEAST_ERROR = 1e-11  # no estimate claims less, since rounding is not part of it
NEGLIGIBLE_SHARE = 1e-5  # of the parameter's value: what happens over less than this may be due to the cycles' errors
_NOISE_WIDTH = 100  # times that share: the range around a bifurcation in which the stability may be unknown
_SAME_CYCLE = 1e-4  # two cycles that differ by less than this share are one


@dataclass(frozen=True)
class PeriodicOrbit:
    """A periodic orbit. At the Hopf point with which a branch ends, it has shrunk to the equilibrium."""

    value: float  # of the parameter that was varied
    period: float
    least: Mapping[str, float]  # the least value of each state
    greatest: Mapping[str, float]
    support: tuple[str, ...]
    multipliers: tuple[complex, ...] = ()  # without the trivial 1; one that could not be found is NaN
    is_stable: bool | None = None
    is_stable_on_face: bool | None = None  # against disturbances that bring in no absent state
    error: float | None = None  # the relative change that a mesh twice as fine made, where that was tried
    orbit: Array | None = None  # the states at evenly spaced times of one period, both ends included

    def distance(self, other: "PeriodicOrbit") -> float:
        """Returns the largest relative difference in the period and the ranges."""
        differences = [LEAST_ERROR, abs(self.period / other.period - 1)]
        for state, peak in self.greatest.items():
            trough = self.least[state]
            size = max(abs(peak), abs(trough), abs(other.greatest[state])) or 1.0
            differences.append(abs(peak - other.greatest[state]) / size)
            differences.append(abs(trough - other.least[state]) / size)
        return max(differences)

    def matches(self, other: "PeriodicOrbit") -> bool:
        """Returns whether the two are one cycle, as far as their periods and ranges show."""
        return self.distance(other) < _SAME_CYCLE


class CycleBranchEnd(NamedTuple):
    """One end of a branch of cycles, at a value of the parameter."""

    kind: EndKind
    value: float
    error: float = 0.0  # of the value
    equilibria: tuple[str, ...] = ()  # the one with the Hopf point, or the saddles that the cycle approaches


class CycleBifurcation(NamedTuple):
    """A bifurcation on the branch of cycles with the name `branch`."""

    kind: CycleBifurcationKind
    cycle: PeriodicOrbit
    error: float  # of the parameter's value
    branch: str = ""
    entering: tuple[str, ...] = ()  # at a branch point, the absent states that begin or cease to invade
    equilibria: tuple[str, ...] = ()  # that a homoclinic or heteroclinic orbit joins
    is_located: bool = True  # false for a fold that shows only as a turn of the branch; its cycle is then a nearby one

    @property
    def is_loop(self) -> bool:
        """Whether the period is unbounded here."""
        return self.kind in LOOP_KINDS


class BranchPart(NamedTuple):
    """A part of a branch on which the stability is the same, and which does not turn back."""

    cycles: tuple[PeriodicOrbit, ...]
    is_stable: bool | None

    @property
    def low(self) -> float:
        return min(cycle.value for cycle in self.cycles)

    @property
    def high(self) -> float:
        return max(cycle.value for cycle in self.cycles)


@dataclass(frozen=True)
class BranchOfCycles:
    """A branch of cycles. Each of its bifurcations holds one of its cycles: the very object, not a copy."""

    name: str
    support: tuple[str, ...]
    cycles: tuple[PeriodicOrbit, ...]  # in their order along it
    start: CycleBranchEnd
    end: CycleBranchEnd
    bifurcations: tuple[CycleBifurcation, ...]
    error: float | None  # the largest `error` of the cycles that were solved again on a finer mesh

    @property
    def parts(self) -> list[BranchPart]:
        """The parts of the branch, in their order. It is cut where the stability changes, and at each fold or loop."""
        turning = [found for found in self.bifurcations if found.kind == "fold-of-cycles" or found.is_loop]
        at_turn = {id(found.cycle) for found in turning}
        at_bifurcation = {id(found.cycle) for found in self.bifurcations}

        # Each step from a cycle to the next is labelled with the number of turns before it, and with its stability.
        labels: list[tuple[int, bool | None]] = []
        turns = 0
        first = 0
        for last, cycle in enumerate(self.cycles):
            if id(cycle) in at_bifurcation or last == len(self.cycles) - 1:
                labels += [(turns, is_stable) for is_stable in _stability_of_steps(self.cycles[first : last + 1])]
                first = last
            if id(cycle) in at_turn:
                turns += 1
        return [BranchPart(self.cycles[first : last + 1], label[1]) for label, first, last in runs_of_steps(labels)]

    @property
    def unexplained_changes(self) -> list[float]:
        """The values near which the cycles gain or lose their stability, though no bifurcation was found there."""
        explained = {id(found.cycle) for found in self.bifurcations}
        values = []
        for before, after in pairwise(self.parts):
            is_change = {before.is_stable, after.is_stable} == {True, False}
            if is_change and id(after.cycles[0]) not in explained:
                values.append(after.cycles[0].value)
        return values


def _stability_of_steps(cycles: Sequence[PeriodicOrbit]) -> list[bool | None]:
    """The stability between each two successive cycles, on a part of a branch where no bifurcation was found.

    Next to a bifurcation it is lost in the noise. So a run over a negligible range goes with the run before it.
    """
    observed = [right.is_stable if left.is_stable is None else left.is_stable for left, right in pairwise(cycles)]
    believed: dict[int, bool | None] = {}  # by the first step of each run that is wide enough
    for is_stable, first, last in runs_of_steps(observed):
        values = [cycle.value for cycle in cycles[first : last + 1]]
        negligible = NEGLIGIBLE_SHARE * abs(values[0])
        if is_stable is None:
            negligible *= _NOISE_WIDTH
        if max(values) - min(values) > negligible:
            believed[first] = is_stable

    # The first steps have no run before them. They go with the first wide run, or else with the first known step.
    if believed:
        current = believed[min(believed)]
    else:
        current = next((is_stable for is_stable in observed if is_stable is not None), None)
    stabilities = []
    for step in range(len(observed)):
        current = believed.get(step, current)
        stabilities.append(current)
    return stabilities


class DiagramCurve(NamedTuple):
    """An equilibrium over one interval of a sweep."""

    name: str
    verdict: str
    values: Array
    points: Array  # a row of all the states for each value


@dataclass(frozen=True)
class CycleBranches:
    """The branches of cycles that were found over a range of one parameter."""

    model: Model
    sweep: Bifurcations  # of the equilibria
    curves: tuple[DiagramCurve, ...] = ()
    branches: tuple[BranchOfCycles, ...] = ()
    is_thorough: bool = True  # simulations sought cycles even where no unstable focus called for one
    has_continuum: bool = False  # closed orbits that are not isolated were met, and are not listed
    unfollowed: tuple[CycleBranchEnd, ...] = ()  # the points from which a further branch starts, and was not followed
    undecided: tuple[Undecided, ...] = ()

    @property
    def parameter(self) -> str:
        return self.sweep.parameter

    @property
    def range(self) -> tuple[Fraction, Fraction]:
        return self.sweep.low, self.sweep.high

    @property
    def bifurcations(self) -> list[CycleBifurcation]:
        """Those of all the branches, in the order of the parameter."""
        together: list[CycleBifurcation] = []
        for branch in self.branches:
            together += branch.bifurcations
        return sorted(together, key=lambda found: found.cycle.value)


@dataclass(frozen=True)
class Cycles:
    """Those found at given values, by simulation and by following cycles in each of the `varied` parameters."""

    model: Model
    cycles: tuple[PeriodicOrbit, ...]
    varied: tuple[str, ...] = ()
    has_continuum: bool = False
    undecided: tuple[Undecided, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Diagram(Bifurcations):
    """A sweep, with what a bifurcation diagram adds to it."""

    cycles: CycleBranches

    @property
    def curves(self) -> tuple[DiagramCurve, ...]:
        return self.cycles.curves
