"""Follows each curve of bifurcations of one face through the map, and marks its points of codimension two.

Newton's method takes the equilibria of some cells onto the curves. One of these seeds is followed both ways, the seeds
that lie on its curve are dropped, and so on until none is left. A curve to which no seed leads is missed.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from math import isnan
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.simulation import FaceField
from ecoepi_cli.dynamics.two_parameter.codimension_two import (
    CurveTest,
    Mark,
    curve_tests,
    frequency_squared,
    greatest_other_growth,
    lyapunov_coefficient,
)
from ecoepi_cli.dynamics.two_parameter.defining_system import DefiningSystem
from ecoepi_cli.dynamics.two_parameter.results import Axis, Criticality, MapCurve, MapPoint
from ecoepi_cli.dynamics.two_parameter.spectra import has_imaginary_pair
from ecoepi_cli.numerics.arrays import Array, Mask
from ecoepi_cli.numerics.continuation import CurvePoint
from ecoepi_cli.numerics.location import locate_zero
from ecoepi_cli.numerics.runs import runs_of_steps

_MOST_CURVES = 12  # of one kind on one face
_ON_CURVE = 0.1  # of a step's length: a seed this near to its chord lies on the curve
_AT_END = 1e-5  # of the axes: parameters this near to those at an end of a curve count as the same
_STEPS_BEFORE_CLOSING = 3  # a curve cannot be back at its start so soon
_NEGLIGIBLE = 1e-4  # of a test's values on either side: more at its change of sign marks a pole or a jump
_TURN_NOISE = 1e-12  # a smaller backward motion of the parameters is rounding, and no sign of a cusp
_AT_REST = 1e-7  # the parameters' part of a unit tangent is known no better than this
_TINY = 1e-300  # keeps a chord of length zero from dividing by zero
_SAME_POINT = 1e-6  # positions, or shares of the axes, that are nearer than this are one


class _MarkedPoint(NamedTuple):
    """A point of a curve, with what is special about it, if anything."""

    point: CurvePoint
    mark: Mark | None = None

    @property
    def position(self) -> Array:
        return self.point.position


_PointTest = Callable[[CurvePoint], float]


def curves_on(
    field: FaceField, axes: Sequence[Axis], name: str, populations: Array, parameters: Array
) -> tuple[list[MapCurve], list[MapPoint]]:
    """Returns the curves to which some equilibria of one face lead, and their points of codimension two.

    Args:
        field: that of the face, with both parameters free.
        axes: those of the map.
        name: that of the face's equilibria.
        populations: a row of all the states for each equilibrium.
        parameters: a row of the two parameters for each.
    """
    systems = [DefiningSystem(field, axes, "transcritical", group) for group in range(len(field.invader_groups))]
    if len(field.moving) > 0:
        systems.append(DefiningSystem(field, axes, "fold"))
    if len(field.moving) > 1:
        systems.append(DefiningSystem(field, axes, "hopf"))
    curves: list[MapCurve] = []
    special_points: list[MapPoint] = []
    for system in systems:
        for path in _paths_through(system, _seeds(system, populations, parameters)):
            marked = _with_special_points(system, path)
            curves += _uniform_parts(system, name, marked)
            special_points += _codimension_two_points(system, name, marked)
    return curves, special_points


def _seeds(system: DefiningSystem, populations: Array, parameters: Array) -> Array:
    seeds = system.project(system.positions(populations, parameters))
    if system.kind == "hopf" and len(seeds) > 0:
        seeds = seeds[frequency_squared(system, seeds) > 0]
    # A seed beside the boundary of the face would take the curve for ended at once, so those come last.
    smallest_states = seeds[:, :-2].min(axis=1, initial=np.inf)
    return seeds[np.argsort(-smallest_states, kind="stable")]


def _paths_through(system: DefiningSystem, seeds: Array) -> Iterator[list[_MarkedPoint]]:
    """The points of each curve on which some seed lies, once."""
    for _ in range(_MOST_CURVES):
        if len(seeds) == 0:
            return
        path = _path_through(system, seeds[0])
        others = seeds[1:]
        seeds = others[~_lie_on_path(system, others, _positions(path))]
        if len(path) > 2:
            yield path


def _path_through(system: DefiningSystem, seed: Array) -> list[_MarkedPoint]:
    start = _MarkedPoint(system.curve.point_at(seed))
    ahead = list(_points_after(system, start))
    is_closed = bool(ahead) and ahead[-1] is start
    if is_closed:
        return [start, *ahead]
    behind = list(_points_after(system, _MarkedPoint(start.point.turned_round())))
    return [*_reversed_path(behind), start, *ahead]


def _reversed_path(path: list[_MarkedPoint]) -> list[_MarkedPoint]:
    return [_MarkedPoint(point.turned_round(), mark) for point, mark in reversed(path)]


def _points_after(system: DefiningSystem, start: _MarkedPoint) -> Iterator[_MarkedPoint]:
    """Yields the curve's points, until it leaves the map, ends as a Hopf curve, or is back at its start."""
    limits: dict[Mark, _PointTest] = {"edge": lambda point: float(system.margin(point.position))}
    if system.kind == "hopf":  # beyond this point the curve goes on as one of neutral saddles
        limits["bogdanov-takens"] = partial(_test_at, frequency_squared, system)
    previous = start
    for count, point in enumerate(system.points_after(start.point)):
        current = _MarkedPoint(point)
        for mark, limit in limits.items():
            if limit(current.point) < 0:
                end = _zero_between(system, previous.point, current.point, limit)
                if end is None:
                    return
                current = _MarkedPoint(end, mark)
        if count > _STEPS_BEFORE_CLOSING and _passes_through(start, previous, current):
            yield start
            return
        yield current
        if current.mark is not None:
            return
        previous = current


def _passes_through(point: _MarkedPoint, left: _MarkedPoint, right: _MarkedPoint) -> bool:
    """Whether the step from left to right goes through the point."""
    (is_near,) = _lie_near_chords(_positions([point]), _positions([left, right]))
    return bool(is_near)


def _positions(path: Sequence[_MarkedPoint]) -> Array:
    return np.array([marked.position for marked in path])


def _lie_near_chords(seeds: Array, path: Array) -> Mask:
    """Whether each seed is close to the straight line between some two successive positions of the path."""
    chords = np.diff(path, axis=0)
    squared_lengths = (chords**2).sum(axis=1) + _TINY
    offsets = seeds[:, None] - path[:-1]  # [seed, chord, unknown]
    nearest_shares = np.clip((offsets * chords).sum(axis=2) / squared_lengths, 0, 1)
    squared_distances = ((offsets - nearest_shares[..., None] * chords) ** 2).sum(axis=2)
    return np.asarray((squared_distances <= _ON_CURVE**2 * squared_lengths).any(axis=1))


def _lie_on_path(system: DefiningSystem, seeds: Array, path: Array) -> Mask:
    """Whether each seed lies on the path.

    It may also lie beyond an end at which a state vanishes, and it then has that end's parameters.
    """
    from_ends = np.abs(system.shares(seeds)[:, None] - system.shares(path[[0, -1]])).max(axis=2)
    return _lie_near_chords(seeds, path) | (from_ends.min(axis=1) < _AT_END)


def _test_at(test: CurveTest, system: DefiningSystem, point: CurvePoint) -> float:
    return float(test(system, point.position[None])[0])


def _cusp_test(heading: Array, point: CurvePoint) -> float:
    """At a cusp both parameters turn back, so their motion along an earlier heading changes sign."""
    return float(heading @ point.tangent[-2:])


def _zero_between(system: DefiningSystem, left: CurvePoint, right: CurvePoint, test: _PointTest) -> CurvePoint | None:
    at_left = test(left)
    at_right = test(right)
    point = locate_zero(partial(system.curve.point_between, left.position, right.position), test, at_left, at_right)
    if point is None or abs(test(point)) > _NEGLIGIBLE * max(abs(at_left), abs(at_right)):
        return None
    return point


def _with_special_points(system: DefiningSystem, path: list[_MarkedPoint]) -> list[_MarkedPoint]:
    """The path, with a marked point added wherever a test vanishes."""
    tests = curve_tests(system)
    values = {mark: test(system, _positions(path)) for mark, test in tests.items()}
    result = path[:1]
    for i, (left, right) in enumerate(pairwise(path)):
        changing: dict[Mark, _PointTest] = {}
        if "bogdanov-takens" not in (left.mark, right.mark):  # at that end of a Hopf curve the tests mean nothing
            for mark, test in tests.items():
                if values[mark][i] * values[mark][i + 1] < 0:
                    changing[mark] = partial(_test_at, test, system)
        heading = left.point.tangent[-2:]
        turns_back = system.kind == "fold" and _cusp_test(heading, right.point) < -_TURN_NOISE
        if turns_back and not _is_in_resting_tail(system, path, i):
            changing["cusp"] = partial(_cusp_test, heading)
        result += _special_points_between(system, left.point, right.point, changing)
        result.append(right)
    return result


def _is_in_resting_tail(system: DefiningSystem, path: list[_MarkedPoint], step: int) -> bool:
    """Whether the parameters stand still from this step to an end of the path, as they do while a state vanishes.

    Their heading is only noise there, and its turns are no cusps.
    """
    shares = system.shares(_positions(path))
    return any(np.ptp(tail, axis=0).max() < _AT_END for tail in (shares[: step + 2], shares[step:]))


def _special_points_between(
    system: DefiningSystem, left: CurvePoint, right: CurvePoint, tests: dict[Mark, _PointTest]
) -> list[_MarkedPoint]:
    """The zeros of tests that change sign within one step, in their order along it."""
    found: list[_MarkedPoint] = []
    for mark, test in tests.items():
        point = _zero_between(system, left, right, test)
        if point is None:
            continue
        is_known = any(np.abs(point.position - other.position).max() <= _SAME_POINT for other in found)
        if mark == "border" and is_known:  # a point of codimension two often ends a border as well
            continue
        if _is_genuine(system, point, mark, left):
            found.append(_MarkedPoint(point, mark))
    chord = right.position - left.position
    return sorted(found, key=lambda marked: float(marked.position @ chord))


def _is_genuine(system: DefiningSystem, point: CurvePoint, mark: Mark, previous: CurvePoint) -> bool:
    if mark == "cusp":  # the parameters must come to rest, and not just turn sharply
        speed = np.linalg.norm(point.tangent[-2:])
        return bool(speed < _AT_REST + _NEGLIGIBLE * np.linalg.norm(previous.tangent[-2:]))
    if mark == "zero-hopf":  # the test also vanishes for a real pair
        return has_imaginary_pair(system.jacobians(point.position))
    return True


def _uniform_parts(system: DefiningSystem, name: str, path: list[_MarkedPoint]) -> Iterator[MapCurve]:
    """Cuts the path where it begins or ceases to be a border of stability, and where its criticality changes."""
    ordinary = np.array([_ordinary_position(left, right) for left, right in pairwise(path)])
    are_borders = (greatest_other_growth(system, ordinary) < 0).tolist()
    criticalities: list[Criticality] = [""] * len(ordinary)
    if system.kind == "hopf":
        criticalities = [_criticality(coefficient) for coefficient in lyapunov_coefficient(system, ordinary)]
    entering: tuple[str, ...] = ()
    if system.kind == "transcritical":
        entering = system.field.invader_groups[system.group]

    positions = _positions(path)
    for (is_border, criticality), first, last in runs_of_steps(zip(are_borders, criticalities)):
        part = positions[first : last + 1]
        if np.ptp(system.shares(part), axis=0).max() > _SAME_POINT:
            yield MapCurve(system.kind, name, system.parameters(part), is_border, criticality, entering)


def _ordinary_position(left: _MarkedPoint, right: _MarkedPoint) -> Array:
    """A position within the step that is not special, since a test has no sign at a special point."""
    if left.mark is None:
        return left.position
    if right.mark is None:
        return right.position
    return (left.position + right.position) / 2


def _criticality(coefficient: float) -> Criticality:
    if isnan(coefficient):
        return ""
    if coefficient < 0:
        return "supercritical"
    if coefficient > 0:
        return "subcritical"
    return "degenerate"


def _codimension_two_points(system: DefiningSystem, name: str, path: list[_MarkedPoint]) -> Iterator[MapPoint]:
    field = system.field
    for point, mark in path:
        if mark is None or mark == "border" or mark == "edge":
            continue
        values = dict(zip(field.free, system.parameters(point.position).tolist()))
        states = dict(zip(field.model.states, system.populations(point.position).tolist()))
        yield MapPoint(mark, name, values, states, "continuation")
