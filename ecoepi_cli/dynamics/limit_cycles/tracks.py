"""Equilibria carried to other values of a parameter: the curves of a diagram, and Hopf points beyond a range."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ecoepi_cli.dynamics.bifurcation import Bifurcations
from ecoepi_cli.dynamics.limit_cycles.results import Curve
from ecoepi_cli.dynamics.simulation import Array, FaceField, Faces
from ecoepi_cli.numerics.newton import Indices, NewtonResult, newton
from ecoepi_cli.theory.at_values import Point
from ecoepi_cli.theory.equilibria import row_of

_STAGES, _ITERATIONS = 12, 25
_CONVERGED = 1e-8  # the last step; what is left is about its square
_ACCEPTED = 1e-5  # next to a fold, convergence is too slow for more
_DEEPEST_FALL = 0.9  # the share of a state that one step may take away, so that it stays positive
_CURVE_SAMPLES, _LEAST_SAMPLES = 200, 30  # over the whole range, and on one interval
_HOPF_SAMPLES = 48


def carried(field: FaceField, positions: Array, values: Array, targets: Array) -> Array:
    """Returns each row's equilibrium, moved in stages from its value to its target; NaN where it was lost."""
    if not field.moving:
        return positions

    def move(points: Array, steps: Array) -> Array:
        """Newton's step in the state itself is exact where that tends to zero, as at a transcritical point."""
        in_logarithms = np.log1p(-np.minimum(steps, _DEEPEST_FALL))
        return points + np.where(field.is_logged, in_logarithms, -steps)

    def iterate(starts: Array, parameters: Array, tolerance: float, iterations: int) -> NewtonResult:
        def linearise(points: Array, rows: Indices) -> tuple[Array, Array]:
            rates, slopes, _ = field.linearised(points, [parameters[rows]])
            return rates, slopes

        return newton(linearise, starts, tolerance=tolerance, iterations=iterations, move=move)

    for stage in range(1, _STAGES):
        # The stages shorten towards the target, which may lie next to a fold.
        share = np.sin(np.pi / 2 * stage / _STAGES)
        positions = iterate(positions, values + share * (targets - values), _CONVERGED, 1).points
    positions = iterate(positions, targets, _CONVERGED, _ITERATIONS - 1).points
    positions, is_accepted = iterate(positions, targets, _ACCEPTED, 1)
    return np.where(is_accepted[:, None], positions, np.nan)


def _field_of(faces: Faces, point: Point, value: float) -> FaceField | None:
    return faces.holding(point.support, point.coordinates, value)


def _position(field: FaceField, point: Point, count: int) -> Array:
    return np.tile(field.position(np.array(list(point.coordinates.values()))), (count, 1))


def equilibrium_curves(faces: Faces, sweep: Bifurcations) -> Iterator[Curve]:
    """Yields each equilibrium of each interval, on which the sweep has shown that it neither turns nor changes."""
    tasks: dict[FaceField, list[tuple[Point, float, Array]]] = {}
    for interval in sweep.intervals:
        width, sample = interval.high - interval.low, float(interval.sample)
        count = max(_LEAST_SAMPLES, round(_CURVE_SAMPLES * width / float(sweep.high - sweep.low)))
        # Denser towards the ends, where a branch turns at a fold.
        grid = interval.low + width * (1 - np.cos(np.pi * np.linspace(0.001, 0.999, count))) / 2
        for point in interval.points:
            if field := _field_of(faces, point, sample):
                tasks.setdefault(field, []).append((point, sample, grid))
    for field, group in tasks.items():
        targets = np.concatenate([grid for *_, grid in group])
        positions = np.concatenate([_position(field, point, len(grid)) for point, _, grid in group])
        values = np.concatenate([np.full(len(grid), sample) for _, sample, grid in group])
        table = field.populations(carried(field, positions, values, targets), [targets])
        for (point, _, grid), rows in zip(group, np.split(table, np.cumsum([len(grid) for *_, grid in group]))):
            if len(is_found := np.flatnonzero(np.isfinite(rows).all(axis=1))):
                yield Curve(row_of(point.name), point.verdict, grid[is_found], rows[is_found])


def hopf_points_towards(
    faces: Faces, present: Sequence[Point], value: float, low: float, high: float
) -> Iterator[tuple[float, Mapping[str, float]]]:
    """Yields the value and place of the Hopf points in [low, high] of the equilibria that are present at `value`."""
    for point in present:
        if (field := _field_of(faces, point, value)) is None or len(field.moving) < 2:
            continue
        grid = np.linspace(low, high, _HOPF_SAMPLES)
        positions = carried(field, _position(field, point, len(grid)), np.array(value), grid)
        for first, _ in _sign_changes(field, positions, grid):
            closer = np.linspace(grid[first], grid[first + 1], _HOPF_SAMPLES**2 // 8)
            nearby = carried(field, np.tile(positions[first], (len(closer), 1)), grid[first], closer)
            for i, share in _sign_changes(field, nearby, closer)[:1]:
                where = float(closer[i] + share * (closer[i + 1] - closer[i]))
                place = field.populations(nearby[i] + share * (nearby[i + 1] - nearby[i]), [where])
                yield where, dict(zip(field.model.states, place.tolist()))


def _sign_changes(field: FaceField, positions: Array, values: Array) -> list[tuple[int, float]]:
    """Between which rows, and how far between them, two eigenvalues add up to zero."""
    slopes = field.linearised(positions, [values]).by_state
    is_found = np.isfinite(slopes).all(axis=(1, 2), keepdims=True)
    rates = np.linalg.eigvals(np.where(is_found, slopes, 0))
    first, second = (rates[:, indices] for indices in np.triu_indices(rates.shape[1], 1))
    test = ((first + second) / (np.abs(first) + np.abs(second))).prod(axis=1).real
    is_change = (test[:-1] * test[1:] < 0) & (np.abs(np.diff(test)) > 1e-12) & (rates[:-1].imag.max(axis=1) > 0)
    return [(i, test[i] / (test[i] - test[i + 1])) for i in np.flatnonzero(is_change).tolist()]
