"""Cycles that a simulation comes near. One near return is enough for Newton's method, so they need not attract."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.limit_cycles.collocation import Loop
from ecoepi_cli.dynamics.limit_cycles.mesh import Mesh
from ecoepi_cli.dynamics.limit_cycles.stations import Station
from ecoepi_cli.dynamics.simulation import Array, FaceField, Faces
from ecoepi_cli.theory.at_values import Point

_TURNS, _SAMPLES = 24, 2_400  # in one round of simulation
_ROUNDS = 4
_CALLS = 12_000  # of the rates, from one start: a tenth of a second
_CALLS_FROM_A_SOURCE = 80_000
_MOST_LAG = 8  # crossings of a section in one period
_NEAR_RETURN = 0.15  # of the orbit's range
_SCATTERED = 2  # starts on each face that is searched thoroughly
_AT_REST = 1e-4


class Start(NamedTuple):
    field: FaceField
    position: Array
    turn: float  # a guess at the period; negative to go back in time
    is_called_for: bool  # it leaves an unstable focus, so that something must be there


def starts_among(faces: Faces, present: Sequence[Point], value: float, initial: Mapping[str, float]) -> Iterator[Start]:
    """Yields starts beside each focus, at the initial values, and scattered over each face with room for cycles."""
    model, generator = faces.model, np.random.default_rng(0)
    rates = [abs(rate) for point in present if point.eigenvalues for rate in point.eigenvalues.values if rate]
    usual_turn = 2 * np.pi / float(np.exp(np.log(rates).mean())) if rates else 2 * np.pi
    sizes = {
        s: max((point.coordinates[s] for point in present), default=0) or initial.get(s) or 1.0 for s in model.states
    }
    centres: dict[FaceField, Mapping[str, float]] = {}
    for point in present:
        if (field := faces.holding(point.support, point.coordinates, value)) and len(field.moving) > 1:
            centres[field] = point.coordinates
            yield from _beside_focus(field, field.position(np.array(list(point.coordinates.values()))), value)
    if (whole := faces.holding(model.states, sizes, value)) and len(whole.moving) > 1:
        centres.setdefault(whole, {state: size / (1 + len(model.totals) * len(sizes)) for state, size in sizes.items()})
        if all(initial.get(state) for state in model.states):
            yield Start(whole, whole.position(np.array([initial[s] for s in model.states])), usual_turn, False)
    for field, centre in centres.items():
        position = field.position(np.array([centre[state] or sizes[state] for state in model.states]))
        for shift in generator.uniform(-2, 0 if model.totals else 1, (_SCATTERED, len(position))):
            yield Start(field, position + np.where(field.is_logged, shift, shift / 3), usual_turn, False)


def _beside_focus(field: FaceField, position: Array, value: float) -> Iterator[Start]:
    """In the plane, a cycle round a stable focus attracts when time is reversed."""
    if not np.isfinite(jacobian := field.linearised(position, [value]).by_state).all():
        return
    rates, vectors = np.linalg.eig(jacobian)
    leading = int(rates.real.argmax())
    rate, vector = rates[leading], vectors[:, leading].real
    is_source = (rates.real > 1e-9 * np.abs(rates)).sum() > 1
    if is_source or (rate.imag and len(rates) == 2 and rate.real < -1e-9 * abs(rate)):
        turn = 2 * np.pi / abs(rate) * (1 if is_source else -1)
        yield Start(field, position + 0.1 * vector / np.abs(vector).max(), float(turn), bool(is_source))


def cycles_from(start: Start, value: float, unit: float) -> list[Station]:
    """Returns the cycles that the orbit from this start leads to."""
    field, position, span = start.field, start.position, _TURNS * start.turn
    calls = iter(range(_CALLS_FROM_A_SOURCE if start.is_called_for else _CALLS))
    for _ in range(_ROUNDS):
        times = np.linspace(0, span, _SAMPLES)
        if len(path := _path(field, value, position, times, calls)) < _SAMPLES // 10:
            return []
        position, late, third = path[-1], path[len(path) // 3 :], len(path) // 3
        swings = np.ptp(path[-third:], axis=0)
        is_dying = (position < path[:third].min(axis=0) - 10) & (np.diff(late, axis=0) < 0).all(axis=0)
        if (swings[~is_dying] < _AT_REST).all():
            return []
        returns = _near_returns(times[third : len(path)], late)
        if found := [s for place, period in returns or () if (s := _closed(field, value, unit, place, period))]:
            return found
        if len(path) < _SAMPLES:
            break
        span *= 3 if returns is None else 1.5
    return []


def _path(field: FaceField, value: float, position: Array, times: Array, calls: Iterator[int]) -> Array:
    """The positions at these times, for as long as the solver succeeds and the `calls` last."""
    from scipy.integrate import odeint

    good: list[float] = [0.0]  # the last time at which the rates were worked out
    failed: list[bool] = []

    def rates(place: Array, time: float) -> Array:
        try:
            if not failed and next(calls, None) is not None and np.abs(place).max() < 1e4:
                found, good[0] = field.rates_of_one(place, [value]), time
                return found
        except (ArithmeticError, ValueError):
            pass
        failed.append(True)
        return np.zeros(len(place))  # which lets the solver finish at once

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path, report = odeint(rates, position, times, rtol=1e-7, atol=1e-7, mxstep=10**6, full_output=True)
    if "successful" not in report["message"] or not np.isfinite(path).all():
        return path[:0]
    return path[np.abs(times) < 0.9 * abs(good[0])] if failed else path


def _near_returns(times: Array, path: Array) -> list[tuple[Array, float]] | None:
    """Points that nearly recur, with the time that takes; None if the orbit has not yet gone round often enough."""
    heights = path - (path.min(axis=0) + path.max(axis=0)) / 2
    rises = [np.flatnonzero((column[:-1] < 0) & (column[1:] >= 0)) for column in heights.T]
    swings = np.ptp(path, axis=0)
    usable = [k for k in range(len(rises)) if len(rises[k]) > 3 and swings[k] > 1e-2 * swings.max()]
    if not usable:
        return None
    slowest = min(usable, key=lambda k: len(rises[k]))
    before = rises[slowest]
    share = heights[before, slowest] / (heights[before, slowest] - heights[before + 1, slowest])
    places = path[before] + share[:, None] * (path[before + 1] - path[before])
    moments = times[before] + share * (times[1] - times[0])
    # The size is that of the last turns, so that a spiral into a focus does not look closed.
    sizes = np.ptp(path[before[-min(len(before), 5)] :], axis=0) + 1e-2 * swings.max()
    found, best = [], _NEAR_RETURN
    for lag in range(1, min(_MOST_LAG, len(before) - 2) + 1):
        gaps = (np.abs(places[lag:] - places[:-lag]) / sizes).max(axis=1)
        if gaps[i := int(gaps.argmin())] < best:
            found.append((places[i], float(moments[i + lag] - moments[i])))
            best = gaps[i] / 3 if gaps[i] > 3e-3 else 0.0
    return found


def _closed(field: FaceField, value: float, unit: float, place: Array, period: float) -> Station | None:
    """Newton's method, from one turn of the orbit with its gap spread over the whole turn."""
    mesh = Mesh.uniform(30)
    for attempt in range(3):
        shares = mesh.times.ravel() if period > 0 else np.append(1 - mesh.times.ravel()[-2::-1], 1)
        if len(path := _path(field, value, place, np.append(0, period * shares), iter(range(_CALLS)))) <= len(shares):
            return None
        turn = path[1:] - shares[:, None] * (path[-1] - place)
        curve = (turn if period > 0 else np.concatenate([turn[-2::-1], turn[-1:]])).reshape(*mesh.times.shape, -1)
        if attempt == 2 or (better := mesh.adapted(curve)) is mesh:
            break
        mesh = better
    return solved_at_its_value(field, Loop(mesh, curve, float(np.log(abs(period))), value), unit)


def solved_at_its_value(field: FaceField, guess: Loop, unit: float) -> Station | None:
    """Returns the cycle near the guess, on a mesh that suits it, unless that is a point or a cycle run repeatedly."""
    station = Station.at(field, guess, guess.parameter_only(), unit)
    if station is None or any(np.abs(station.loop.odd_part(turns)).max() < 1e-4 for turns in (2, 3, 5, 7)):
        return None
    loop, _ = station.remeshed()
    return Station.at(field, loop, loop.parameter_only(), unit)
