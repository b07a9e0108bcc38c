"""Every local bifurcation of the non-negative equilibria over a range of one parameter, and what is stable between."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from math import isclose

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.dynamics.bifurcation.branch_ends import End, branch_ends, singular_changes, undefined_values
from ecoepi_cli.dynamics.bifurcation.critical_points import Continuum, Sweep, critical_points
from ecoepi_cli.dynamics.bifurcation.normal_forms import NormalForm, normal_form
from ecoepi_cli.dynamics.bifurcation.results import Bifurcations, Event, Interval
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Point, Points, Wanted, describes, points
from ecoepi_cli.theory.equilibria import Face, face_names, faces, rival_rows
from ecoepi_cli.theory.system import FoundPoint, System, Values
from ecoepi_cli.watcher import SILENT, Watcher

# Relative distances within which two values are one: both solved for, or one at the end of a followed branch.
_SAME_VALUE, _SAME_FOLLOWED_VALUE = 1e-14, 1e-6
_MOST_ROUNDS = 4  # of following; a further one is needed only if the last found a new branch


def bifurcations(
    model: Model, values: Values, parameter: str, low: Fraction, high: Fraction, watcher: Watcher = SILENT
) -> Bifurcations:
    """Found exactly on each face where that can be done, and elsewhere by following the branches."""
    fixed = {name: value for name, value in values.items() if name != parameter}
    # The model's assumptions are for symbolic work; a sweep covers its whole range.
    system = System(replace(model, assumptions=()), fixed, signed=([parameter] if low <= 0 else []))
    survey, every = _Survey(model, Sweep(system, parameter, low, high)), faces(system)
    for i, face in enumerate(every):
        watcher.partial(
            partial(survey.result, f"the bifurcations of {survey.name(face)} and later equilibria", "the intervals")
        )
        watcher.progress(i, len(every) + 1)
        survey.examine(face)
    watcher.partial(
        partial(
            survey.result,
            *["the bifurcations on the branches that are followed"] * bool(survey.followed),
            "the intervals",
        )
    )
    watcher.progress(len(every), len(every) + 1)
    survey.follow_branches()
    intervals = survey.intervals()
    return replace(survey.result(), intervals=intervals)


class _Survey:
    """Collects the events face by face, and each reason why some may be missing."""

    def __init__(self, model: Model, sweep: Sweep) -> None:
        self.model, self.sweep, self._names = model, sweep, face_names(model)
        self.events, self.gaps, self.followed = list[Event](), list[str](), list[Face]()
        self.ends = [
            Event(v, NormalForm("singular", "a denominator is zero"), (), "all") for v in undefined_values(sweep)
        ]
        self._settled_singular: set[tuple[str, ...]] = set()  # supports whose 0/0 points change only at known values
        self._solved: dict[Fraction, Points] = {}
        if not sweep.system.is_rational:
            self.gaps.append("the rates are not rational, so the branches are found by search and followed numerically")

    def name(self, face: Face) -> str:
        return self._names(face.support)

    def result(self, *undecided: str) -> Bifurcations:
        continua = [event for event in self.events if event.form.kind == "continuum"]
        events = [event for event in self.events if not any(_is_part_of(event, other) for other in continua)]
        # Where a branch leaves the orthant through a bifurcation, that is one event.
        ends = [
            e for e in self.ends if e.form.kind != "boundary" or not any(self._is_near(e, other) for other in events)
        ]
        inner, outer = (tuple(sorted(listed, key=lambda event: event.value)) for listed in (events, ends))
        sweep, gaps = self.sweep, tuple(dict.fromkeys(self.gaps))
        return Bifurcations(self.model, sweep.parameter, sweep.low, sweep.high, inner, outer, (), gaps, undecided)

    def _is_near(self, end: Event, other: Event) -> bool:
        if all(face.support != end.support for face in self.followed):
            return isclose(end.value, other.value, rel_tol=_SAME_VALUE)
        width = float(self.sweep.high - self.sweep.low)
        return isclose(end.value, other.value, rel_tol=_SAME_FOLLOWED_VALUE, abs_tol=width * _SAME_FOLLOWED_VALUE**2)

    def examine(self, face: Face) -> None:
        if face.is_singular:
            with suppress(TooLarge):
                if (changes := singular_changes(self.sweep, face)) is not None:
                    self._add(face, changes)
                    self._settled_singular.add(face.support)
        elif not self.sweep.system.is_rational:
            self.followed.append(face)
        else:
            try:
                self._add(face, [*critical_points(self.sweep, face), *branch_ends(self.sweep, face)])
            except ZeroDivisionError:
                self.gaps.append(f"the rates have no derivative at {self.name(face)}")
            except TooLarge:
                self.gaps.append(
                    f"the tests on {self.name(face)} are too large to solve, so its branches are followed numerically"
                )
                self.followed.append(face)

    def follow_branches(self) -> None:
        """From the equilibria at some values across the range, and then at one in each interval that comes of it."""
        if not self.followed:
            return
        from ecoepi_cli.dynamics.bifurcation.following import Follower, starting_values

        followers = {face.support: Follower(self.sweep, face) for face in self.followed}
        samples = [inner_value(*pair) for pair in pairwise(starting_values(self.sweep))]
        for _ in range(_MOST_ROUNDS):
            for value, point in [(sample, point) for sample in samples for point in self._at(sample).points]:
                follower = followers.get(point.support)
                if follower and point.is_confirmed:
                    self._add(follower.face, follower.through(float(value), point.coordinates))
            samples = [sample for _, _, sample in self._between() if sample not in self._solved]
        self.gaps += [f"the rates have no derivative at {self.name(f.face)}" for f in followers.values() if f.is_rough]

    def _add(self, face: Face, found: Sequence[FoundPoint | Continuum | End]) -> None:
        name, system = self.name(face), self.sweep.system
        for item in found:
            if isinstance(item, End):
                self._add_end(face, item)
            elif isinstance(item, FoundPoint):
                rows = [row.name for row in rival_rows(self.model, face.support) if describes(row, system, item)]
                self._add_event(_event(self.sweep, face, "/".join(rows) or name, item))
            elif item.value is not None:
                form = NormalForm("continuum", "a continuum of equilibria exists")
                self._add_event(Event(item.value, form, face.support, name))
            elif item.hides_events:
                self.gaps.append(f"{name} is non-hyperbolic over a whole range, which can hide further points")

    def _add_event(self, event: Event | None) -> None:
        if event and not any(_is_same(event, other) for other in self.events):
            self.events.append(event)

    def _add_end(self, face: Face, found: End) -> None:
        name = self._singular_name(face) if face.is_singular else self.name(face)
        end = Event(found.value, NormalForm(found.kind, found.remark), face.support, name)
        alike = (other for other in self.ends if other.form == end.form and other.support == end.support)
        if not any(self._is_near(end, other) for other in alike):
            self.ends.append(end)

    def _singular_name(self, face: Face) -> str:
        found = self._at(inner_value(float(self.sweep.low), float(self.sweep.high))).singular
        return "/".join(item.name for item in found if item.support == face.support) or self.name(face)

    def _at(self, value: Fraction) -> Points:
        if value not in self._solved:
            values = {**self.sweep.system.values, self.sweep.parameter: value}
            self._solved[value] = points(self.model, values, Wanted(conditions=False))
        return self._solved[value]

    def _between(self) -> list[tuple[float, float, Fraction]]:
        """The ends of each interval, and a value inside."""
        found = self.result()
        cuts = sorted({float(found.low), float(found.high), *(event.value for event in (*found.events, *found.ends))})
        return [(a, b, inner_value(a, b)) for a, b in pairwise(cuts) if not isclose(a, b, rel_tol=_SAME_VALUE)]

    def intervals(self) -> tuple[Interval, ...]:
        found = []
        for low, high, sample in self._between():
            present = self._at(sample)
            if not present.complete and self.sweep.system.is_rational:
                self.gaps.append("some equilibria between the bifurcations come from a numerical search")
            singular = [p for p in present.singular if isinstance(p, Point) and p.support in self._settled_singular]
            families = tuple(family.row.name for family in present.families)
            found.append(Interval(low, high, sample, present.points, families, tuple(singular)))
        return tuple(found)


def _event(sweep: Sweep, face: Face, name: str, point: FoundPoint) -> Event | None:
    form, system = normal_form(sweep, face, point), sweep.system
    if form is None:
        return None
    at = {
        symbol: float(point.enclose(system.symbols.generators[symbol])) for symbol in (sweep.parameter, *system.states)
    }
    infected = set(system.model.infected)
    is_at_r0 = infected.isdisjoint(face.support) and not infected.isdisjoint(form.entering)
    return Event(at.pop(sweep.parameter), form, face.support, name, at, is_at_r0)


def _is_part_of(event: Event, continuum: Event) -> bool:
    """The edge of a continuum looks like a cusp, and a point where a branch crosses it looks degenerate."""
    is_inside = event.form.kind == "degenerate" and event.support == continuum.support
    return (is_inside or event.form.kind == "cusp") and isclose(event.value, continuum.value, rel_tol=_SAME_VALUE)


def _is_same(event: Event, other: Event) -> bool:
    first, second = ([each.value, *(each.point or {}).values()] for each in (event, other))
    return len(first) == len(second) and all(isclose(a, b, rel_tol=_SAME_VALUE) for a, b in zip(first, second))


def inner_value(low: float, high: float) -> Fraction:
    """A decimal near the middle, with enough digits not to be a special value by chance."""
    target = low + 0.4637 * (high - low)
    options = (Fraction(f"{target:.{digits}e}") for digits in range(3, 17))
    return next((option for option in options if abs(option - Fraction(target)) < (high - low) / 10), Fraction(target))
