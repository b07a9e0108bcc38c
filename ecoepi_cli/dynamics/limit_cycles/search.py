"""The cycles over a range of one parameter, and those at given values."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from fractions import Fraction
from itertools import pairwise
from math import isclose

import numpy as np

from ecoepi_cli.dynamics.bifurcation import Bifurcations, Event, bifurcations
from ecoepi_cli.dynamics.limit_cycles.continuation import Path, Window
from ecoepi_cli.dynamics.limit_cycles.origins import at_hopf
from ecoepi_cli.dynamics.limit_cycles.recurrence import cycles_from, starts_among
from ecoepi_cli.dynamics.limit_cycles.results import (
    LOOPS,
    Branch,
    Cycle,
    CycleBifurcation,
    CycleBranches,
    Cycles,
    Diagram,
    End,
)
from ecoepi_cli.dynamics.limit_cycles.saddle_loops import passes, saddles_passed
from ecoepi_cli.dynamics.limit_cycles.stations import Station
from ecoepi_cli.dynamics.limit_cycles.survey import Survey
from ecoepi_cli.dynamics.limit_cycles.tracks import equilibrium_curves, hopf_points_towards
from ecoepi_cli.dynamics.limit_cycles.turning_points import unlocated_folds
from ecoepi_cli.dynamics.simulation import Faces
from ecoepi_cli.errors import InputError
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Point, Wanted, points
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Relay, Watcher

SHOWN_STEPS, _OUTER_STEPS, _GIVEN_STEPS = (
    (24, 25_000),
    (2, 2_000),
    (3, 5_000),
)  # across a window, and a branch's effort
_SEQUELS, _SEQUELS_AT_VALUES = (3, 15_000), (2, 2_000)  # the depth and effort of branches born from other cycles
_SIMULATED_VALUES = 5  # spread over a range, besides one in each interval that these miss
_REACH = 4  # at given values, a parameter is varied by up to this factor either way
_MOST_SCANNED, _MOST_VARIED = 12, 2  # parameters in which Hopf points are sought, and in which cycles are followed


def cycles_over(
    model: Model,
    values: Values,
    parameter: str,
    low: Fraction,
    high: Fraction,
    initial: Values | None = None,
    watcher: Watcher = SILENT,
) -> CycleBranches:
    """Returns the branches of cycles that were found over the range, with their bifurcations."""
    return branches_of(bifurcations(model, values, parameter, low, high), values, initial or {}, True, watcher)


def with_diagram(
    found: Bifurcations, values: Values, watcher: Watcher = SILENT, initial: Values | None = None
) -> Diagram:
    """Returns the sweep with its curves and cycles. Given `initial` values, even empty, it searches thoroughly."""
    swept = {field.name: getattr(found, field.name) for field in fields(found)}

    def diagram(cycles: CycleBranches) -> Diagram:
        return replace(Diagram(**swept, cycles=cycles), undecided=(*found.undecided, *cycles.undecided))

    return diagram(branches_of(found, values, initial or {}, initial is not None, Relay(watcher, diagram)))


@np.errstate(all="ignore")
def branches_of(
    sweep: Bifurcations, values: Values, initial: Values, is_thorough: bool, watcher: Watcher
) -> CycleBranches:
    """Returns the branches from the sweep's Hopf points, from those just outside its range, and from simulations."""
    result = CycleBranches(sweep.model, sweep, is_thorough=is_thorough)
    watcher.partial(lambda: replace(result, undecided=("the cycles",)))
    faces, low, high = Faces(sweep.model, values, [sweep.parameter]), float(sweep.low), float(sweep.high)
    result = replace(result, curves=tuple(equilibrium_curves(faces, sweep)))
    shown = Window(low, high, *SHOWN_STEPS)
    outer = [Window(*ends, *_OUTER_STEPS) for ends in ((low - abs(low) / 2, low), (high, high + abs(high) / 2))]
    outer = [window for window in outer if window.low < window.high]
    progress = _Progress(watcher)
    survey = Survey(faces, [shown], outer, *_SEQUELS, progress.step)

    def so_far(*undecided: str) -> CycleBranches:
        paths = [path for path in survey.paths[shown] if path.end.kind != "continuum"]
        branches = tuple(_branch(f"C{i}", path, sweep, not undecided) for i, path in enumerate(paths, 1))
        return replace(result, branches=branches, unfollowed=tuple(survey.unfollowed), undecided=undecided)

    def offer() -> None:
        watcher.partial(lambda: so_far("further branches of cycles"))

    for event in sweep.events:
        if event.point and "hopf" in event.form.kind:
            survey.add(at_hopf(faces, event.value, event.point, event.equilibrium), shown)
    survey.run(offer)
    for window in outer if sweep.intervals else ():
        nearest = sweep.intervals[0 if window.high == low else -1]
        for value, place in hopf_points_towards(faces, nearest.points, float(nearest.sample), *window[:2]):
            survey.add(at_hopf(faces, value, place), window)
    survey.run(offer)
    for value, present in _simulated_values(sweep, values, is_thorough):
        progress.step()
        for start in starts_among(faces, present, value, _floats(initial)):
            known = [path for path in survey.paths[shown] if _spans(path, value, start.field.support, is_thorough)]
            if (start.is_called_for and not known) or (is_thorough and not start.is_called_for):
                for station in cycles_from(start, value, shown.unit):
                    survey.add_cycle(station, depth=_depth(station))
                survey.run(offer)
    has_centre = any(_has_centre(interval.points) for interval in sweep.intervals)
    return replace(so_far(), has_continuum=survey.has_continuum or has_centre)


def _depth(station: Station) -> int:
    """The unstable cycles within a chaotic set are countless, so they share the effort of the doubled branches."""
    return int(len(station.field.moving) > 2 and not station.cycle.is_stable_on_face)


def _has_centre(present: Sequence[Point]) -> bool:
    spectra = (point.eigenvalues for point in present if point.eigenvalues)
    return any(rate.imag and not sign for spectrum in spectra for rate, sign in zip(spectrum.values, spectrum.signs))


def _floats(values: Values) -> dict[str, float]:
    return {name: float(value) for name, value in values.items()}


def _spans(path: Path, value: float, support: Sequence[str], must_attract: bool) -> bool:
    """Whether the path has a cycle at this value on this face, which would explain where orbits go."""
    return any(
        (left.value - value) * (right.value - value) <= 0 and (left.is_stable_on_face or not must_attract)
        for left, right in zip(path.cycles, path.cycles[1:])
        if right.support == support
    )


def _simulated_values(
    sweep: Bifurcations, values: Values, is_thorough: bool
) -> Iterator[tuple[float, Sequence[Point]]]:
    spread = [
        sweep.low + (sweep.high - sweep.low) * Fraction(2 * k + 1, 2 * _SIMULATED_VALUES)
        for k in range(_SIMULATED_VALUES)
    ]
    for interval in sweep.intervals:
        inside = [value for value in spread if interval.low < value < interval.high and is_thorough]
        yield float(interval.sample), interval.points
        for value in sorted(inside, key=lambda value: abs(value - interval.sample))[1:]:
            try:
                yield (
                    float(value),
                    points(sweep.model, {**values, sweep.parameter: value}, Wanted(conditions=False)).points,
                )
            except InputError:  # a denominator is zero at this value
                continue


def _branch(name: str, path: Path, sweep: Bifurcations, with_error: bool) -> Branch:
    found, cycles, ends = [crossing.bifurcation for crossing in path.crossings], list(path.cycles), []
    for end, index in ((path.start, 0), (path.end, -1)):
        end = _at_fold(end, path.stations[index], sweep) if end.kind == "long period" else end
        if end.kind in LOOPS:
            cycles[index] = replace(cycles[index], value=end.value)
            found.append(CycleBifurcation(end.kind, cycles[index], end.error, equilibria=end.equilibria))
        ends.append(end)
    found += list(unlocated_folds(cycles, found))
    sampled = dict.fromkeys(path.stations[len(path.stations) * k // 4] for k in (1, 3)) if with_error else {}
    errors = [station.checked(station.solved.tangent).error for station in sampled]
    error = max((error for error in errors if error), default=None)
    named = tuple(bifurcation._replace(branch=name) for bifurcation in found)
    return Branch(name, path.stations[0].field.support, tuple(cycles), ends[0], ends[1], named, error)


def _at_fold(end: End, last: Station, sweep: Bifurcations) -> End:
    """A period that grows as a fold of equilibria forms on the cycle marks an orbit homoclinic to that saddle-node."""
    folds = []
    for event in sweep.events:
        is_near = event.form.kind == "fold" and abs(event.value - end.value) < 3 * end.error
        if is_near and event.point and passes(last, event.point):
            folds.append(event)
    if not folds:
        return end
    names = [fold.equilibrium for fold in folds] + [saddle.name for saddle in saddles_passed(last)]
    error = abs(folds[0].value - end.value)
    if len(names) > 1:  # the loop may join them, or only pass close to all but one
        return End("infinite-period", folds[0].value, error, tuple(dict.fromkeys(names)))
    return End("homoclinic", folds[0].value, error, tuple(names))


@np.errstate(all="ignore")
def cycles_at(
    model: Model, values: Values, initial: Values | None = None, given: Sequence[str] = (), watcher: Watcher = SILENT
) -> Cycles:
    """Returns the cycles that simulations find, and those that following cycles in a parameter brings to these values.

    The `given` parameters are the first to be tried.
    """
    watcher.partial(lambda: Cycles(model, (), undecided=("the cycles",)))
    present, progress = points(model, values, Wanted(conditions=False)).points, _Progress(watcher)
    names = [
        name for name in dict.fromkeys((*given, *model.constants)) if values.get(name) and name in model.constants
    ][:_MOST_SCANNED]
    stations, varied, has_continuum = list[Station](), list[str](), _has_centre(present)

    def keep(station: Station) -> None:
        if not any(station.cycle.matches(other.cycle) for other in stations):
            stations.append(station)

    def so_far(*undecided: str) -> Cycles:
        cycles: list[Cycle] = []
        for cycle in (station.checked(station.loop.parameter_only(), in_full=True) for station in stations):
            # Near a fold two copies may differ at first, and agree once they are refined.
            cycles += [] if any(cycle.matches(other) for other in cycles) else [cycle]
        cycles.sort(key=lambda cycle: (len(cycle.support), cycle.period))
        return Cycles(model, tuple(cycles), tuple(varied), has_continuum, undecided)

    for name in names or ["?"]:  # a model with no parameter is still simulated
        faces, value = Faces(model, values, [name]), float(values.get(name, 1))
        ends = sorted((value / _REACH, value, value * _REACH))
        windows = [Window(low, high, *_GIVEN_STEPS) for low, high in pairwise(ends)]
        survey = Survey(faces, windows, (), *_SEQUELS_AT_VALUES, progress.step)
        is_seeded = False
        for window in windows:
            for where, place in hopf_points_towards(faces, present, value, *window[:2]):
                seeds = list(at_hopf(faces, where, place))
                survey.add(seeds, window)
                is_seeded |= bool(seeds)
        for start in starts_among(faces, present, value, _floats(initial or {})) if name in (*names[:1], "?") else ():
            progress.step()
            for station in cycles_from(start, value, windows[0].unit):
                if station.is_isolated:
                    keep(station)
                    survey.add_cycle(station, depth=_depth(station))
                    is_seeded = True
                has_continuum |= not station.is_isolated
        if name in names[:1] and not stations and all(point.verdict == "unstable" for point in present):
            # Orbits must go somewhere: perhaps to a cycle born at an equilibrium that these values lack.
            for event in _hopf_events(model, values, name):
                survey.add(at_hopf(faces, event.value, event.point or {}), windows[event.value > value])
                is_seeded = True
        if is_seeded and names:
            watcher.partial(lambda: so_far("further cycles"))
            survey.run()
            varied.append(name)
        for path in (path for paths in survey.paths.values() for path in paths):
            for end, station in ((path.start, path.stations[0]), (path.end, path.stations[-1])):
                if end.kind == "edge" and isclose(station.loop.value, value, rel_tol=1e-9) and station.is_isolated:
                    keep(station)
        if len(varied) == _MOST_VARIED:
            break
    return so_far()


def _hopf_events(model: Model, values: Values, name: str) -> list[Event]:
    """Those of every equilibrium, within reach of the parameter's value."""
    low, high = sorted((values[name] / _REACH, values[name] * _REACH))
    try:
        events = bifurcations(
            model, {key: value for key, value in values.items() if key != name}, name, low, high
        ).events
    except InputError:
        return []
    return [event for event in events if event.point and "hopf" in event.form.kind]


class _Progress:
    """The number of branches is not known beforehand, so the bar covers a fixed share of what is left at each step."""

    def __init__(self, watcher: Watcher) -> None:
        self.watcher, self.steps = watcher, 0

    def step(self) -> None:
        self.steps += 1
        self.watcher.progress(self.steps, self.steps + _USUAL_STEPS)


_USUAL_STEPS = 150
