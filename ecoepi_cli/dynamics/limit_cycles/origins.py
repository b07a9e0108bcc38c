"""Where branches of cycles start: at a Hopf point, or at a bifurcation or an end of another branch."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ecoepi_cli.dynamics.limit_cycles.collocation import Loop, crossing_direction, doubled
from ecoepi_cli.dynamics.limit_cycles.continuation import Path, Seed
from ecoepi_cli.dynamics.limit_cycles.crossings import Crossing
from ecoepi_cli.dynamics.limit_cycles.mesh import RADAU, Mesh
from ecoepi_cli.dynamics.limit_cycles.results import Cycle, End
from ecoepi_cli.dynamics.limit_cycles.stations import Station
from ecoepi_cli.dynamics.simulation import Array, FaceField, Faces

_ON_AXIS = 1e-5  # a real part below this share of the imaginary one counts as zero
_INOCULUM = 1e-6  # of the smallest resident's peak: the size at which invaders start


def at_hopf(faces: Faces, value: float, point: Mapping[str, float], name: str = "") -> Iterator[Seed]:
    """Yields a seed for each imaginary pair of this equilibrium, unless its cycles would need a negative state."""
    support = [state for state, size in point.items() if size]
    if (field := faces.holding(support, point, value)) is None or len(field.moving) < 2:
        return
    if any(logged and not point[state] for state, logged in zip(field.moving, field.is_logged)):
        return
    position = field.position(np.array(list(point.values())))
    if not np.isfinite(jacobian := field.linearised(position, [value]).by_state).all():
        return
    (rates, vectors), mesh = np.linalg.eig(jacobian), Mesh.uniform()
    for k in np.flatnonzero(np.abs(rates.real) < _ON_AXIS * rates.imag):
        wave, period = (np.exp(2j * np.pi * mesh.times)[..., None] * vectors[:, k]).real, 2 * np.pi / rates[k].imag
        origin = Cycle(value, float(period), point, point, field.support)
        rest, start = Loop(mesh, position + 0 * wave, float(np.log(period)), value), End("hopf", value, 0.0, (name,))
        yield Seed(field, rest, Loop(mesh, wave, 0.0, 0.0), start, origin)


def at_crossing(faces: Faces, crossing: Crossing, depth: int) -> Iterator[Seed]:
    """Yields the seeds of the branches that are born at this bifurcation of cycles."""
    station, found = crossing
    cycle = replace(found.cycle, multipliers=(), is_stable_on_face=None)
    with suppress(np.linalg.LinAlgError, RuntimeError):
        if found.kind == "period-doubling":
            start, twice = End("period-doubling", cycle.value, found.error), replace(cycle, period=2 * cycle.period)
            yield Seed(station.field, *doubled(station.solved), start, twice, depth)
        elif found.kind == "branch" and not found.entering:
            direction, start = crossing_direction(station.solved, station.unit), End("branch", cycle.value, found.error)
            yield from (Seed(station.field, station.loop, direction.times(way), start, cycle, depth) for way in (1, -1))
        elif found.kind == "branch" and (invaded := _invaded(faces, station, found.entering)):
            yield Seed(*invaded, End("branch", cycle.value, found.error), cycle, depth)


def _invaded(faces: Faces, station: Station, entering: Sequence[str]) -> tuple[FaceField, Loop, Loop] | None:
    """The cycle with a trace of the invaders, in the proportions of their periodic solution, and its direction."""
    loop, peaks, residents = station.loop, station.cycle.greatest, station.field.support
    size = min(abs(peaks[state]) for state in residents)
    field = faces.holding([*residents, *entering], {s: peak or size / 2 for s, peak in peaks.items()}, loop.value)
    if field is None:
        return None
    new = [i for i, state in enumerate(field.moving) if state not in residents]
    if not new or not field.is_logged[new].all():
        return None
    curve = field.position(station.populations(loop.curve))
    curve[..., new] = level = np.log(_INOCULUM * size)
    rates, slopes, _ = field.linearised(curve, [loop.value])
    growth = slopes[..., new, :][..., new] + rates[..., new, None] * np.eye(len(new))  # of the states, not their logs
    shape = _periodic_logarithms((np.exp(loop.log_period) * loop.mesh.widths)[:, None, None, None] * growth)
    direction = np.zeros_like(curve)
    curve[..., new], direction[..., new] = level + shape - shape.max(), 1
    return field, replace(loop, curve=curve), Loop(loop.mesh, direction, 0.0, 0.0)


def _periodic_logarithms(growth: Array) -> Array:
    """Of the solution of v' = A v on which all others settle, by going round a few times."""
    responses, vector, shape = RADAU.responses(growth), np.ones(growth.shape[-1]), np.zeros(growth.shape[:-1])
    for _ in range(6):
        logarithm = 0.0
        for step, response in enumerate(responses):
            values = np.abs(response @ vector) + 1e-300
            shape[step] = logarithm + np.log(values)
            vector, logarithm = values[-1] / values[-1].max(), logarithm + np.log(values[-1].max())
    return shape


def beyond_end(faces: Faces, path: Path) -> tuple[FaceField, Loop] | None:
    """Returns a guess at the cycle that the path ends on: one of half the period, or one on a smaller face."""
    last = path.stations[-1]
    loop = last.loop
    if path.end.kind == "period-doubling":
        mesh = Mesh(np.append(2 * loop.mesh.edges[loop.mesh.edges < 0.499], 1))
        even = loop.curve - loop.odd_part() / 2
        return last.field, Loop(mesh, loop.mesh.at(even, mesh.times / 2), loop.log_period - np.log(2), loop.value)
    support = tuple(state for state in last.field.support if state not in path.leaving)
    field = faces.holding(support, last.cycle.greatest, loop.value) if path.leaving else None
    if field is None or field.support == last.field.support or len(field.moving) < 2:
        return None
    return field, replace(loop, curve=field.position(last.populations(loop.curve)))
