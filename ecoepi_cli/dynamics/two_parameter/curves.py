"""Follows each bifurcation curve of one face through the map, and marks its points of codimension two."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.simulation import Array, FaceField
from ecoepi_cli.dynamics.two_parameter.locus import Locus
from ecoepi_cli.dynamics.two_parameter.monitors import (
    Mark,
    frequency_squared,
    has_imaginary_pair,
    lyapunov_coefficient,
    monitors_of,
    other_growth,
)
from ecoepi_cli.dynamics.two_parameter.results import Axis, Criticality, MapCurve, MapPoint
from ecoepi_cli.numerics.continuation import CurvePoint
from ecoepi_cli.numerics.location import locate_zero

_MOST_CURVES = 12  # of one kind on one face
_ON_CURVE = 0.1  # of a step's length: a seed this near to its chord lies on the curve
_NEGLIGIBLE = 1e-4  # of a monitor's values on either side: more at its change of sign marks a pole or a jump


class _Stop(NamedTuple):
    place: Array
    tangent: Array
    mark: Mark | None = None


def curves_on(
    field: FaceField, axes: Sequence[Axis], name: str, table: Array, values: Array
) -> Iterator[MapCurve | MapPoint]:
    """Yields the curves, with their points, that lie near these equilibria, given as rows of states and parameters."""
    loci = [Locus(field, axes, "transcritical", group) for group in range(len(field.invaders))]
    loci += [Locus(field, axes, kind) for kind in ("fold", "hopf")][: len(field.moving)]
    for locus in loci:
        seeds = locus.nearest(locus.place(table, values))
        seeds = seeds[frequency_squared(locus, seeds) > 0] if locus.kind == "hopf" and len(seeds) else seeds
        # A seed beside the boundary of the face would take the curve for ended at once, so the fullest come first.
        seeds = seeds[np.argsort(-seeds[:, :-2].min(axis=1, initial=np.inf), kind="stable")]
        for _ in range(_MOST_CURVES):
            if not len(seeds):
                break
            stops = _through(locus, seeds[0])
            seeds = seeds[1:][~_is_covered(locus, seeds[1:], np.array([stop.place for stop in stops]))]
            if len(stops) > 2:
                stops = _marked(locus, stops)
                yield from _pieces(locus, name, stops)
                yield from _points(locus, name, stops)


def _through(locus: Locus, seed: Array) -> list[_Stop]:
    first = _Stop(*locus.curve.point_at(seed))
    ahead = list(_onwards(locus, first))
    if ahead and ahead[-1] is first:
        return [first, *ahead]
    behind = _onwards(locus, first._replace(tangent=-first.tangent))
    return [*(stop._replace(tangent=-stop.tangent) for stop in reversed(list(behind))), first, *ahead]


def _onwards(locus: Locus, first: _Stop) -> Iterator[_Stop]:
    """Up to the edge of the map, the end of a Hopf curve, or `first` again."""
    limits: dict[Mark, Callable[[_Stop], float]] = {"edge": lambda stop: float(locus.room(stop.place))}
    if locus.kind == "hopf":
        limits["bogdanov-takens"] = lambda stop: float(frequency_squared(locus, stop.place[None])[0])
    before = first
    for count, found in enumerate(locus.steps(CurvePoint(first.place, first.tangent))):
        stop = _Stop(*found)
        for mark, limit in limits.items():
            if limit(stop) < 0:
                if (end := _zero_between(locus, before, stop, limit)) is None:
                    return
                stop = end._replace(mark=mark)
        if count > 3 and _near_chords(first.place[None], np.array([before.place, stop.place]))[0]:
            yield first
            return
        yield (before := stop)
        if stop.mark:
            return


def _near_chords(seeds: Array, places: Array) -> Array:
    chords, offsets = np.diff(places, axis=0), seeds[:, None] - places[:-1]
    squares = (chords**2).sum(axis=1) + 1e-300
    along = np.clip((offsets * chords).sum(axis=2) / squares, 0, 1)
    return (((offsets - along[..., None] * chords) ** 2).sum(axis=2) <= _ON_CURVE**2 * squares).any(axis=1)


def _is_covered(locus: Locus, seeds: Array, places: Array) -> Array:
    """Seeds beyond an end at which a state vanishes have that end's parameters."""
    gaps = np.abs(locus.shares(seeds)[:, None] - locus.shares(places[[0, -1]])).max(axis=2).min(axis=1)
    return _near_chords(seeds, places) | (gaps < 1e-5)


def _zero_between(locus: Locus, left: _Stop, right: _Stop, measure: Callable[[_Stop], float]) -> _Stop | None:
    def stop_at(share: float) -> _Stop | None:
        point = locus.curve.point_between(left.place, right.place, share)
        return None if point is None else _Stop(*point)

    ends = measure(left), measure(right)
    stop = locate_zero(stop_at, measure, *ends)
    if stop is None or abs(measure(stop)) > _NEGLIGIBLE * max(map(abs, ends)):
        return None
    return stop


def _marked(locus: Locus, stops: list[_Stop]) -> list[_Stop]:
    """With a stop added wherever a monitor vanishes."""
    monitors, marked = monitors_of(locus), stops[:1]
    table = {mark: monitor(locus, np.array([stop.place for stop in stops])) for mark, monitor in monitors.items()}
    for i, (left, right) in enumerate(pairwise(stops)):
        measures: dict[Mark, Callable[[_Stop], float]] = {
            mark: lambda stop, monitor=monitor: float(monitor(locus, stop.place[None])[0])  # type: ignore[misc]
            for mark, monitor in monitors.items()
            if table[mark][i] * table[mark][i + 1] < 0 and "bogdanov-takens" not in (left.mark, right.mark)
        }
        heading = left.tangent[-2:]
        # At a cusp both parameters turn back. Next to the boundary they stand still, and their tangent is noise.
        if locus.kind == "fold" and heading @ right.tangent[-2:] < -1e-12:
            measures["cusp"] = lambda stop, heading=heading: float(heading @ stop.tangent[-2:])  # type: ignore[misc]
        added: list[_Stop] = []
        for mark, measure in measures.items():
            stop = _zero_between(locus, left, right, measure)
            is_new = stop and (mark != "border" or all(np.abs(stop.place - s.place).max() > 1e-6 for s in added))
            if stop and is_new and _is_genuine(locus, stop, mark, heading):
                added.append(stop._replace(mark=mark))
        marked += [*sorted(added, key=lambda stop: stop.place @ (right.place - left.place)), right]  # noqa: B023
    return marked


def _is_genuine(locus: Locus, stop: _Stop, mark: Mark, heading: Array) -> bool:
    if mark == "cusp":
        return bool(np.linalg.norm(stop.tangent[-2:]) < 1e-7 + _NEGLIGIBLE * np.linalg.norm(heading))
    return mark != "zero-hopf" or has_imaginary_pair(locus.field.linearised(*locus.parts(stop.place)).by_state)


def _pieces(locus: Locus, name: str, stops: list[_Stop]) -> Iterator[MapCurve]:
    """Each step takes its character from an end that is no special point."""
    places = np.array([stop.place for stop in stops])
    judged = np.array(
        [
            (left.place + right.place) / 2 if left.mark and right.mark else right.place if left.mark else left.place
            for left, right in pairwise(stops)
        ]
    )
    signs = lyapunov_coefficient(locus, judged) if locus.kind == "hopf" else np.full(len(judged), np.nan)
    entering, first = locus.field.invaders[locus.group] if locus.kind == "transcritical" else (), 0
    for (is_border, criticality), group in groupby(zip((other_growth(locus, judged) < 0).tolist(), map(_word, signs))):
        last = first + len(list(group))
        values = locus.values(places[first : last + 1])
        if np.ptp(locus.shares(places[first : last + 1]), axis=0).max() > 1e-6:
            yield MapCurve(locus.kind, name, values, is_border, criticality, entering)
        first = last


def _word(coefficient: float) -> Criticality:
    if coefficient != coefficient:
        return ""
    return "supercritical" if coefficient < 0 else "subcritical" if coefficient > 0 else "degenerate"


def _points(locus: Locus, name: str, stops: list[_Stop]) -> Iterator[MapPoint]:
    field = locus.field
    for place, _, mark in stops:
        if mark is not None and mark != "border" and mark != "edge":
            values = dict(zip(field.free, locus.values(place).tolist()))
            point = dict(zip(field.model.states, field.populations(*locus.parts(place)).tolist()))
            yield MapPoint(mark, name, values, point, "continuation")
