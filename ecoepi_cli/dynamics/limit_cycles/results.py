"""What is reported about cycles. All of it is numerical."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Literal, NamedTuple, get_args

from ecoepi_cli.dynamics.bifurcation import Bifurcations
from ecoepi_cli.dynamics.simulation import Array
from ecoepi_cli.model.definition import Model

LoopKind = Literal[
    "homoclinic", "heteroclinic", "infinite-period"  # a loop that may be either
]
LOOPS: tuple[LoopKind, ...] = get_args(LoopKind)
Kind = Literal["fold-of-cycles", "period-doubling", "torus", "branch", LoopKind]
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
SLIVER = 1e-5  # a share of the parameter's value, over which a change of stability needs a bifurcation to be believed
_SAME = 1e-4  # two cycles that differ by less than this share are one


@dataclass(frozen=True)
class Cycle:
    """`multipliers` leaves out the trivial 1. One that could not be found is NaN.

    `error` is the relative change that a mesh twice as fine made, where that was tried.
    """

    value: float  # of the parameter that was varied
    period: float
    least: Mapping[str, float]
    greatest: Mapping[str, float]
    support: tuple[str, ...]
    multipliers: tuple[complex, ...] = ()
    is_stable: bool | None = None
    is_stable_on_face: bool | None = None
    error: float | None = None
    orbit: Array | None = None  # the states at evenly spaced times of one period, both ends included

    def distance(self, other: "Cycle") -> float:
        """Returns the largest relative difference in the period and the ranges."""
        gaps = [LEAST_ERROR, abs(self.period / other.period - 1)]
        for state, high in self.greatest.items():
            size = max(abs(high), abs(self.least[state]), abs(other.greatest[state])) or 1.0
            gaps += [abs(high - other.greatest[state]) / size, abs(self.least[state] - other.least[state]) / size]
        return max(gaps)

    def matches(self, other: "Cycle") -> bool:
        return self.distance(other) < _SAME


class End(NamedTuple):
    kind: EndKind
    value: float
    error: float = 0.0  # of the value
    equilibria: tuple[str, ...] = ()  # the one with the Hopf point, or the saddles that the cycle approaches


class CycleBifurcation(NamedTuple):
    kind: Kind
    cycle: Cycle
    error: float  # of the parameter's value
    branch: str = ""
    entering: tuple[str, ...] = ()  # at a branch point, the absent states that begin or cease to invade
    equilibria: tuple[str, ...] = ()  # that a homoclinic or heteroclinic orbit joins
    is_located: bool = True  # false for a fold that shows only as a turn of the branch; its cycle is then a nearby one

    @property
    def is_loop(self) -> bool:
        """Whether the period is unbounded here."""
        return self.kind in LOOPS


class Stretch(NamedTuple):
    """A part of a branch on which the stability is the same, and which does not turn back."""

    cycles: tuple[Cycle, ...]
    is_stable: bool | None

    @property
    def low(self) -> float:
        return min(cycle.value for cycle in self.cycles)

    @property
    def high(self) -> float:
        return max(cycle.value for cycle in self.cycles)


@dataclass(frozen=True)
class Branch:
    name: str
    support: tuple[str, ...]
    cycles: tuple[Cycle, ...]  # in their order along it
    start: End
    end: End
    bifurcations: tuple[CycleBifurcation, ...]
    error: float | None  # the largest `error` of the cycles that were solved again on a finer mesh

    @property
    def stretches(self) -> list[Stretch]:
        """In their order along the branch."""
        turns = {id(found.cycle) for found in self.bifurcations if found.kind == "fold-of-cycles" or found.is_loop}
        cuts = {id(found.cycle) for found in self.bifurcations}
        links: list[tuple[int, bool | None]] = []  # for each pair of successive cycles
        part, first = 0, 0
        for last in (i for i, cycle in enumerate(self.cycles) if id(cycle) in cuts or i == len(self.cycles) - 1):
            links += [(part, verdict) for verdict in _verdicts(self.cycles[first : last + 1])]
            part, first = part + (id(self.cycles[last]) in turns), last
        found, first = [], 0
        for (_, is_stable), group in groupby(links):
            last = first + len(list(group))
            found.append(Stretch(self.cycles[first : last + 1], is_stable))
            first = last
        return found

    @property
    def unexplained_changes(self) -> list[float]:
        """The values near which the cycles gain or lose their stability, though no bifurcation was found there."""
        explained = {id(found.cycle) for found in self.bifurcations}
        values = []
        for before, after in pairwise(self.stretches):
            is_change = {before.is_stable, after.is_stable} == {True, False}
            if is_change and id(after.cycles[0]) not in explained:
                values.append(after.cycles[0].value)
        return values


def _verdicts(cycles: Sequence[Cycle]) -> list[bool | None]:
    """The stability between each two successive cycles, on a part of a branch where no bifurcation was found.

    Next to a bifurcation it is lost in the noise, so a sliver of the parameter goes with its neighbour.
    """
    seen = [right.is_stable if left.is_stable is None else left.is_stable for left, right in pairwise(cycles)]
    runs, first = list[tuple[bool | None, int, bool]](), 0
    for verdict, group in groupby(seen):
        count = len(list(group))
        values, first = [cycle.value for cycle in cycles[first : first + count + 1]], first + count
        runs.append(
            (verdict, count, max(values) - min(values) > SLIVER * abs(values[0]) * (100 if verdict is None else 1))
        )
    options = [verdict for verdict, _, is_wide in runs if is_wide] or [v for v in seen if v is not None] or [None]
    found, current = list[bool | None](), options[0]
    for verdict, count, is_wide in runs:
        found += [current := verdict if is_wide else current] * count
    return found


class Curve(NamedTuple):
    """An equilibrium over one interval of a sweep."""

    name: str
    verdict: str
    values: Array
    points: Array  # a row of all the states for each value


@dataclass(frozen=True)
class CycleBranches:
    model: Model
    sweep: Bifurcations  # of the equilibria
    curves: tuple[Curve, ...] = ()
    branches: tuple[Branch, ...] = ()
    is_thorough: bool = True  # simulations sought cycles even where no unstable focus called for one
    has_continuum: bool = False  # closed orbits that are not isolated were met, and are not listed
    unfollowed: tuple[End, ...] = ()  # the points from which a further branch starts, and was not followed
    undecided: tuple[str, ...] = ()

    @property
    def parameter(self) -> str:
        return self.sweep.parameter

    @property
    def range(self) -> tuple[Fraction, Fraction]:
        return self.sweep.low, self.sweep.high

    @property
    def bifurcations(self) -> list[CycleBifurcation]:
        every = (found for branch in self.branches for found in branch.bifurcations)
        return sorted(every, key=lambda found: found.cycle.value)


@dataclass(frozen=True)
class Cycles:
    """Those found at given values, by simulation and by following cycles in each of the `varied` parameters."""

    model: Model
    cycles: tuple[Cycle, ...]
    varied: tuple[str, ...] = ()
    has_continuum: bool = False
    undecided: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Diagram(Bifurcations):
    """A sweep, with what a bifurcation diagram adds to it."""

    cycles: CycleBranches

    @property
    def curves(self) -> tuple[Curve, ...]:
        return self.cycles.curves
