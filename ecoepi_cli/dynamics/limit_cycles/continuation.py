"""Follows one branch of cycles by pseudo-arclength steps (Keller, Applications of Bifurcation Theory, 1977)."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from math import inf, isclose
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.limit_cycles.collocation import Loop
from ecoepi_cli.dynamics.limit_cycles.crossings import Crossing, Crossings
from ecoepi_cli.dynamics.limit_cycles.endings import Endings
from ecoepi_cli.dynamics.limit_cycles.mesh import MOST_STEPS
from ecoepi_cli.dynamics.limit_cycles.results import Cycle, End
from ecoepi_cli.dynamics.limit_cycles.stations import Segment, Station
from ecoepi_cli.dynamics.simulation import FaceField
from ecoepi_cli.numerics import continuation
from ecoepi_cli.numerics.continuation import StepControl, TrialStep

_FIRST_LENGTH, _FROM_A_CYCLE, _LEAST_LENGTH = 5e-3, 5e-2, 1e-6
_TURN, _SHARP_TURN = 0.25, 0.7  # radians between successive tangents: the aim, and the most that is accepted
_OVERHEAD, _PER_CROSSING = (
    20,
    6,
)  # a solve costs as much as so many more steps of its mesh, a bifurcation so many solves
_OUTGROWN = 1.8  # times too long, a step of the mesh has thirty times the error that it should
_SHORT_LENGTH = 1e-4  # so short a step, or a correction, cannot have jumped to another branch
_PERIOD_STEP = 0.2  # of its logarithm
_TEST_STEP = 0.3  # a step that changes a test more is followed by a shorter one, lest two zeros fall within it


class Window(NamedTuple):
    """A range of the parameter, with the effort that a branch in it is worth."""

    low: float
    high: float
    least_steps: int  # across the whole range
    effort: int  # as `Path.effort` counts it

    @property
    def unit(self) -> float:
        return max(self.high - self.low, 0.2 * abs(self.high), 0.2 * abs(self.low))

    @property
    def stride(self) -> float:
        return (self.high - self.low) / self.least_steps


class Seed(NamedTuple):
    """The branch leaves `loop` in `direction`. With an `origin`, it is born there and `loop` is no cycle of its own."""

    field: FaceField
    loop: Loop
    direction: Loop
    start: End
    origin: Cycle | None = None
    depth: int = 0  # how many bifurcations of cycles lie between it and a Hopf point or a simulation


@dataclass
class Path:
    """What following found. `links[i]` joins `cycles[i]` to the next, if both were solved for."""

    start: End
    end: End
    cycles: list[Cycle] = field(default_factory=list)
    links: list[Segment | None] = field(default_factory=list)
    crossings: list[Crossing] = field(default_factory=list)
    stations: list[Station] = field(default_factory=list)
    leaving: tuple[str, ...] = ()  # the states that vanish at its end
    effort: int = 0  # steps of a mesh that were solved for; 10,000 take about a second

    def holds(self, cycle: Cycle, first: int = 0) -> bool:
        """Returns whether the cycle lies on this path, from its link `first` on."""
        if cycle.support != self.stations[0].field.support:
            return False
        for link, left, right in zip(self.links[first:], self.cycles[first:], self.cycles[first + 1 :]):
            if any(isclose(end.value, cycle.value, rel_tol=1e-7) and end.matches(cycle) for end in (left, right)):
                return True
            periods = sorted((left.period, right.period))
            is_between = (left.value - cycle.value) * (right.value - cycle.value) < 0
            if link and is_between and 0.95 * periods[0] < cycle.period < 1.05 * periods[1]:
                there = link.at_value(cycle.value)
                if there and there.cycle.matches(cycle):
                    return True
        return False

    def after_reverse_of(self, other: "Path") -> "Path":
        """Returns the whole of two paths that leave one cycle in opposite directions."""
        return replace(
            self,
            start=other.end,
            cycles=other.cycles[:0:-1] + self.cycles,
            links=other.links[::-1] + self.links,
            crossings=other.crossings[::-1] + self.crossings,
            stations=other.stations[:0:-1] + self.stations,
        )


def follow(seed: Seed, window: Window, is_known: Callable[[Cycle], bool], on_step: Callable[[], None]) -> Path | None:
    """Returns the branch up to its end or the window's edge; None if it has no cycle in the window, or no new one."""
    follower = _Follower(seed, window)
    if not follower.begin():
        return None
    path = follower.path
    stations = follower.stations()
    for count in itertools.takewhile(lambda _: path.effort < window.effort, itertools.count()):
        end = follower.advance(stations)
        if not count and (len(path.cycles) < 2 or is_known(path.stations[-1].cycle)):
            return None
        if not end and count > 5 and path.holds(path.stations[1].cycle, len(path.links) - follower.added):
            end = End("closed", path.cycles[-1].value)
        if end:
            return replace(path, end=end, leaving=tuple(follower.endings.leaving()) if end.kind == "branch" else ())
        on_step()
    return replace(path, end=follower.given_up())


class _Follower:
    def __init__(self, seed: Seed, window: Window) -> None:
        self.seed, self.window, self.unit, self.endings = seed, window, window.unit, Endings()
        self.loop, self.tangent = seed.loop, seed.direction.normalised(self.unit)
        self.length, self.added, self.bend = _FIRST_LENGTH, 0, self.tangent.times(0)
        self.length_for_tests = inf
        self.path, self.crossings = Path(seed.start, seed.start, [seed.origin] if seed.origin else []), Crossings()

    def begin(self) -> bool:
        """Solves for the first cycle, unless the branch starts in a point where that is singular."""
        seed, path = self.seed, self.path
        if seed.origin and seed.origin.support == seed.field.support:
            return True
        if (station := Station.at(seed.field, self.loop, self.tangent, self.unit)) is None:
            return False
        cycle = replace(station.cycle, value=seed.start.value) if seed.start.kind == "edge" else station.cycle
        if not self.window.low <= cycle.value <= self.window.high:
            return False
        path.links += [None] * len(path.cycles)
        path.cycles.append(cycle)
        path.stations.append(station)
        self.endings.after(station)
        (self.loop, self.tangent), self.length = station.remeshed(), _FROM_A_CYCLE
        return True

    def given_up(self) -> End:
        last = self.path.stations[-1:]
        found = self.endings.slowed(last[0], is_last=True) if last and self.endings.cycles else None
        return found or End("unfinished", self.loop.value)

    def stations(self) -> Iterator[Station | None]:
        """The cycles onwards. Each step leaves from `loop`, which is the last cycle on a mesh that suits it."""
        control = StepControl(self.length, _LEAST_LENGTH, inf, _TURN, _SHARP_TURN)
        return continuation.follow(self._try_step, None, control, self._length_limit)

    def advance(self, stations: Iterator[Station | None]) -> End | None:
        """Takes one step, and returns the end of the branch if that reached it."""
        before = self.path.stations[-1] if self.path.stations else None
        if len(self.loop.mesh) >= MOST_STEPS or (found := next(stations, None)) is None:
            return self.given_up()
        station = self._resolved(found)
        self.length_for_tests = self.length * _growth_for_tests(before, found)
        whole = Segment(self.seed.field, self.loop, station.loop, self.tangent, self.unit)
        special = self.crossings.within(whole, before, station) if before else []
        stops = [*self._with_midpoints(special), (station, None)]
        left, self.added = self.loop, len(stops)
        self.path.effort += len(special) * _PER_CROSSING * (_OVERHEAD + len(left.mesh))
        for stop, crossing in stops:
            link = whole._replace(left=left, right=stop.loop)
            if not self.window.low <= stop.loop.value <= self.window.high:
                return self._to_edge(link)
            self._add(link, stop, crossing.bifurcation.cycle if crossing else stop.cycle)
            self.path.crossings += [crossing] if crossing else []
            left = stop.loop
        end = self.endings.after(station)
        bend = station.solved.tangent.plus(self.tangent, -1).times(1 / self.length)
        self.loop, self.tangent = station.remeshed()
        self.bend = bend
        return end

    def _with_midpoints(self, special: list[Crossing]) -> Iterator[tuple[Station, Crossing | None]]:
        """A cycle between two bifurcations tells the stability there."""
        for crossing, following in zip(special, [*special[1:], None]):
            yield crossing.station, crossing
            middle = following and crossing.station.loop.plus(following.station.loop, 1).times(0.5)
            if middle and (station := Station.at(self.seed.field, middle, self.tangent, self.unit)):
                yield station, None

    def _add(self, link: Segment, station: Station, cycle: Cycle) -> None:
        self.path.links.append(link)
        self.path.stations.append(station)
        self.path.cycles.append(cycle)

    def _to_edge(self, link: Segment) -> End:
        edge = self.window.low if link.right.value < self.window.low else self.window.high
        if isclose(link.left.value, edge, rel_tol=1e-11):
            return End("edge", edge)
        if (station := link.at_value(edge)) is None:
            return self.given_up()
        self._add(link._replace(right=station.loop), station, replace(station.cycle, value=edge))
        return End("edge", edge)

    def _length_limit(self, _: Station | None) -> float:
        return min(
            self.length_for_tests,
            self.endings.reach,
            self.window.stride / (abs(self.tangent.value) + 1e-300),
            _PERIOD_STEP / (abs(self.tangent.log_period) + 1e-300),
            1.5 + 0.25 * np.ptp(self.loop.curve, axis=(0, 1)).max(),
        )

    def _try_step(self, _: Station | None, length: float) -> TrialStep[Station | None] | None:
        self.length = length
        # Following the last step's bend as well saves one of Newton's three iterations.
        guess = self.loop.plus(self.tangent, length).plus(self.bend.on(self.loop.mesh), length**2 / 2)
        self.path.effort += _OVERHEAD + len(guess.mesh)
        station = Station.at(self.seed.field, guess, self.tangent, self.unit)
        if station is None:
            return None
        if abs(station.loop.value - self.loop.value) >= 2 * self.window.stride and length >= _SHORT_LENGTH:
            return None
        cosine = station.solved.tangent.dot(self.tangent, self.unit)
        miss = station.loop.plus(guess, -1)
        correction = miss.dot(miss, self.unit) ** 0.5 - _SHORT_LENGTH
        greatest_growth = 2.5 if station.solved.iterations < 5 else 1.0
        return TrialStep(station, cosine, correction, greatest_growth)

    def _resolved(self, station: Station) -> Station:
        """Solves again if the cycle's sharp turns have moved off the mesh. The whole step then moves to the new one."""
        if station.loop.mesh.demand(station.loop.curve).max() > _OUTGROWN:
            loop, _ = station.remeshed()
            across = self.tangent.on(loop.mesh)
            self.path.effort += _OVERHEAD + len(loop.mesh)
            if better := Station.at(self.seed.field, loop, across, self.unit):
                self.loop, self.tangent = self.loop.on(loop.mesh), across
                return better
        return station


def _growth_for_tests(before: Station | None, station: Station) -> float:
    """The most by which the next step may be longer than the one between these cycles."""
    growth = inf
    if before is None:
        return growth
    for test in station.floquet.tests:
        if not isinstance(test, int):
            change = abs(station.floquet.test(test)[0] - before.floquet.test(test)[0])
            growth = min(growth, max(0.8, _TEST_STEP / (change + 1e-9)))
    return growth
