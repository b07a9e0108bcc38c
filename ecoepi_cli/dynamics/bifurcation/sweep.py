"""Every local bifurcation of the non-negative equilibria over a range of one parameter, and what is stable between.

The events of each face are solved for exactly where that can be done, and found by following the branches elsewhere.
They cut the range into intervals. Nothing changes within an interval, so one value shows what is stable in all of it.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from math import isclose
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import TooLarge, to_fraction
from ecoepi_cli.dynamics.bifurcation.branch_ends import BranchEnd, branch_ends, singular_point_changes, undefined_values
from ecoepi_cli.dynamics.bifurcation.critical_points import CriticalContinuum, critical_points
from ecoepi_cli.dynamics.bifurcation.normal_forms import NormalForm, normal_form
from ecoepi_cli.dynamics.bifurcation.reasons import Incompleteness, Obstacle, SweepRemark
from ecoepi_cli.dynamics.bifurcation.results import Bifurcations, SweepEvent, SweepInterval
from ecoepi_cli.dynamics.bifurcation.swept_system import SweptSystem
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.at_values import Point, Points, Wanted, equilibria_at, solves_row
from ecoepi_cli.theory.equilibria import Face, faces, is_in_domain, namer_of_supports, rows_sharing_support
from ecoepi_cli.theory.system import ApproximatePoint, System, Values
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher

_SAME_VALUE = 1e-14  # the relative distance within which two values that were solved for are one
_SAME_FOLLOWED_VALUE = 1e-6  # the same, where one is the end of a followed branch
_MOST_ROUNDS = 4  # of following; a further one is needed only if the last found a new branch
_SAMPLE_SHARE = 0.4637  # of the way across an interval: near the middle, but no simple fraction
_LEAST_DECIMALS = 3  # of a sample; with fewer it could be a special value by chance
_FLOAT_DIGITS = 17  # a float has no more


@accepts(ModelKind.ORDINARY)
def bifurcations(
    model: Model, values: Values, parameter: str, low: Fraction, high: Fraction, watcher: Watcher = SILENT
) -> Bifurcations:
    """Sweeps one parameter over a range.

    Args:
        model: the model.
        values: a value for every other parameter.
        parameter: the one that varies.
        low: its least value.
        high: its greatest value.
        watcher: is told of progress, and is offered partial results.

    Returns:
        The bifurcations, the ends of branches and the intervals between them, and whether all that is proved complete.

    >>> from ecoepi_cli.reading.registry import builtin_registry
    >>> sir = builtin_registry().model("sir")
    >>> found = bifurcations(sir, sir.defaults, "beta", Fraction(1, 20), Fraction(1))
    >>> [(event.form.kind, event.form.direction) for event in found.events], found.complete
    ([('transcritical', 'forward')], True)
    """
    fixed = {name: value for name, value in values.items() if name != parameter}
    signed = []
    if low <= 0:
        signed.append(parameter)
    # The model's assumptions are for symbolic work; a sweep covers its whole range.
    system = System(replace(model, assumptions=()), fixed, signed=signed)
    collector = _EventCollector(model, SweptSystem(system, parameter, low, high))

    all_faces = faces(system)
    for done, face in enumerate(all_faces):
        lacking = Undecided(Lacking.LATER_BIFURCATIONS, (collector.name_of(face),))
        watcher.partial(partial(collector.result, lacking, Undecided(Lacking.INTERVALS)))
        watcher.progress(done, len(all_faces) + 1)
        collector.examine(face)

    undecided = [Undecided(Lacking.INTERVALS)]
    if collector.faces_to_follow:
        undecided.insert(0, Undecided(Lacking.FOLLOWED_BIFURCATIONS))
    watcher.partial(partial(collector.result, *undecided))
    watcher.progress(len(all_faces), len(all_faces) + 1)
    collector.follow_branches()
    intervals = collector.intervals()
    return replace(collector.result(), intervals=intervals)


class _Span(NamedTuple):
    """The ends of an interval between events, and a value inside."""

    low: float
    high: float
    sample: Fraction


class _EventCollector:
    """Collects the events face by face, and each reason why some may be missing."""

    def __init__(self, model: Model, swept: SweptSystem) -> None:
        self.faces_to_follow: list[Face] = []
        self._model = model
        self._swept = swept
        self._name_of_support = namer_of_supports(model)
        self._events: list[SweepEvent] = []
        at_pole = NormalForm("singular", SweepRemark.ZERO_DENOMINATOR)
        self._ends = [SweepEvent(value, at_pole, (), "all") for value in undefined_values(swept)]
        self._incomplete_because: list[Incompleteness] = []
        self._settled_supports: set[tuple[str, ...]] = set()  # whose singular points change only at known values
        self._equilibria_by_value: dict[Fraction, Points] = {}
        if not swept.system.is_rational:
            self._note(Obstacle.NOT_RATIONAL)

    def name_of(self, face: Face) -> str:
        return self._name_of_support(face.support)

    def result(self, *undecided: Undecided) -> Bifurcations:
        """Returns what has been found so far, without the intervals."""
        continua = [event for event in self._events if event.form.kind == "continuum"]
        events = [event for event in self._events if not _is_part_of_continuum(event, continua)]
        ends = [end for end in self._ends if not self._leaves_through_bifurcation(end, events)]
        return Bifurcations(
            self._model,
            self._swept.parameter,
            self._swept.low,
            self._swept.high,
            events=tuple(sorted(events, key=lambda event: event.value)),
            ends=tuple(sorted(ends, key=lambda end: end.value)),
            incomplete_because=tuple(self._incomplete_because),
            undecided=undecided,
        )

    def examine(self, face: Face) -> None:
        """Solves for the events of a face exactly, or else notes that its branches must be followed."""
        if face.is_singular:
            self._examine_singular(face)
            return
        if not self._swept.system.is_rational:
            self.faces_to_follow.append(face)
            return
        try:
            self._add(face, [*critical_points(self._swept, face), *branch_ends(self._swept, face)])
        except ZeroDivisionError:
            self._note(Obstacle.NO_DERIVATIVE, self.name_of(face))
        except TooLarge:
            self._note(Obstacle.TESTS_TOO_LARGE, self.name_of(face))
            self.faces_to_follow.append(face)

    def _examine_singular(self, face: Face) -> None:
        try:
            changes = singular_point_changes(self._swept, face)
            if changes is not None:
                self._add(face, changes)
                self._settled_supports.add(face.support)
        except TooLarge:
            pass  # the intervals then leave out the singular points of this face

    def follow_branches(self) -> None:
        """Starts from the equilibria at some values across the range, and then at one in each interval that results."""
        if not self.faces_to_follow:
            return
        # Imported here, since an exact sweep needs no NumPy.
        from ecoepi_cli.dynamics.bifurcation.following import EquilibriumFollower, starting_grid

        followers = {face.support: EquilibriumFollower(self._swept, face) for face in self.faces_to_follow}
        samples = [_sample_between(low, high) for low, high in pairwise(starting_grid(self._swept))]
        for _ in range(_MOST_ROUNDS):
            for value, point in self._confirmed_equilibria(samples):
                follower = followers.get(point.support)
                if follower is not None:
                    self._add(follower.face, follower.events_through(float(value), point.coordinates))
            samples = [span.sample for span in self._spans() if span.sample not in self._equilibria_by_value]
        for follower in followers.values():
            if follower.lacks_derivative:
                self._note(Obstacle.NO_DERIVATIVE, self.name_of(follower.face))

    def _confirmed_equilibria(self, values: Sequence[Fraction]) -> list[tuple[Fraction, Point]]:
        confirmed = []
        for value in values:
            for point in self._equilibria_at(value).points:
                if point.is_confirmed:
                    confirmed.append((value, point))
        return confirmed

    def intervals(self) -> tuple[SweepInterval, ...]:
        """Returns the intervals between the events, each with its equilibria."""
        intervals = []
        for low, high, sample in self._spans():
            equilibria = self._equilibria_at(sample)
            if not equilibria.complete and self._swept.system.is_rational:
                self._note(Obstacle.EQUILIBRIA_FROM_SEARCH)
            singular = []
            for point in equilibria.singular:
                if isinstance(point, Point) and point.support in self._settled_supports:
                    singular.append(point)
            families = tuple(family.row.name for family in equilibria.families)
            intervals.append(SweepInterval(low, high, sample, equilibria.points, families, tuple(singular)))
        return tuple(intervals)

    def _spans(self) -> list[_Span]:
        found = self.result()
        cuts = {float(found.low), float(found.high)}
        cuts.update(event.value for event in (*found.events, *found.ends))
        spans = []
        for low, high in pairwise(sorted(cuts)):
            if not isclose(low, high, rel_tol=_SAME_VALUE):
                spans.append(_Span(low, high, _sample_between(low, high)))
        return spans

    def _equilibria_at(self, value: Fraction) -> Points:
        if value not in self._equilibria_by_value:
            values = {**self._swept.system.values, self._swept.parameter: value}
            self._equilibria_by_value[value] = equilibria_at(self._model, values, Wanted(conditions=False))
        return self._equilibria_by_value[value]

    def _note(self, obstacle: Obstacle, equilibrium: str = "") -> None:
        reason = Incompleteness(obstacle, equilibrium)
        if reason not in self._incomplete_because:
            self._incomplete_because.append(reason)

    def _add(self, face: Face, results: Sequence[ApproximatePoint | CriticalContinuum | BranchEnd]) -> None:
        name = self.name_of(face)
        for result in results:
            if isinstance(result, BranchEnd):
                self._add_end(face, result)
            elif isinstance(result, ApproximatePoint):
                self._add_critical_point(face, result)
            elif result.value is not None:
                form = NormalForm("continuum", SweepRemark.CONTINUUM_EXISTS)
                self._add_event(SweepEvent(result.value, form, face.support, name))
            elif result.hides_events:
                self._note(Obstacle.NON_HYPERBOLIC_THROUGHOUT, name)

    def _add_critical_point(self, face: Face, point: ApproximatePoint) -> None:
        if not is_in_domain(face, point):
            return
        system = self._swept.system
        row_names = [
            row.name for row in rows_sharing_support(self._model, face.support) if solves_row(row, system, point)
        ]
        name = "/".join(row_names) or self.name_of(face)
        form = normal_form(self._swept, face, point)
        if form is None:
            return
        generators = system.symbols.generators
        value = float(point.enclose(generators[self._swept.parameter]))
        coordinates = {state: float(point.enclose(generators[state])) for state in system.states}
        infected = set(system.model.infected)
        is_at_r0 = infected.isdisjoint(face.support) and not infected.isdisjoint(form.entering)
        exact = None
        if point.source and point.source.rationals:
            exact = to_fraction(point.source.rationals[self._swept.variable])
        self._add_event(SweepEvent(value, form, face.support, name, coordinates, is_at_r0, exact))

    def _add_event(self, event: SweepEvent) -> None:
        if not any(_is_same_event(event, other) for other in self._events):
            self._events.append(event)

    def _add_end(self, face: Face, found: BranchEnd) -> None:
        name = self._name_of_singular_points(face) if face.is_singular else self.name_of(face)
        end = SweepEvent(found.value, NormalForm(found.kind, found.remark), face.support, name)
        for other in self._ends:
            if other.form == end.form and other.support == end.support and self._is_at_same_value(end, other):
                return
        self._ends.append(end)

    def _name_of_singular_points(self, face: Face) -> str:
        sample = _sample_between(float(self._swept.low), float(self._swept.high))
        names = [point.name for point in self._equilibria_at(sample).singular if point.support == face.support]
        return "/".join(names) or self.name_of(face)

    def _leaves_through_bifurcation(self, end: SweepEvent, events: Sequence[SweepEvent]) -> bool:
        """Where a branch leaves the orthant through a bifurcation, that is one event and not two."""
        return end.form.kind == "boundary" and any(self._is_at_same_value(end, event) for event in events)

    def _is_at_same_value(self, end: SweepEvent, other: SweepEvent) -> bool:
        is_followed = any(face.support == end.support for face in self.faces_to_follow)
        if not is_followed:
            return isclose(end.value, other.value, rel_tol=_SAME_VALUE)
        width = float(self._swept.high - self._swept.low)
        return isclose(end.value, other.value, rel_tol=_SAME_FOLLOWED_VALUE, abs_tol=width * _SAME_FOLLOWED_VALUE**2)


def _is_part_of_continuum(event: SweepEvent, continua: Sequence[SweepEvent]) -> bool:
    """The edge of a continuum looks like a cusp, and a point where a branch crosses it looks degenerate."""
    for continuum in continua:
        is_inside = event.form.kind == "degenerate" and event.support == continuum.support
        is_edge = event.form.kind == "cusp"
        if (is_inside or is_edge) and isclose(event.value, continuum.value, rel_tol=_SAME_VALUE):
            return True
    return False


def _is_same_event(event: SweepEvent, other: SweepEvent) -> bool:
    first = _value_and_coordinates(event)
    second = _value_and_coordinates(other)
    return len(first) == len(second) and all(isclose(a, b, rel_tol=_SAME_VALUE) for a, b in zip(first, second))


def _value_and_coordinates(event: SweepEvent) -> list[float]:
    if event.point is None:
        return [event.value]
    return [event.value, *event.point.values()]


def _sample_between(low: float, high: float) -> Fraction:
    """Returns a decimal near the middle. It has few digits, which keeps exact algebra quick."""
    target = low + _SAMPLE_SHARE * (high - low)
    for decimals in range(_LEAST_DECIMALS, _FLOAT_DIGITS):
        sample = Fraction(f"{target:.{decimals}e}")
        if abs(sample - Fraction(target)) < (high - low) / 10:  # so it is still near the middle
            return sample
    return Fraction(target)
