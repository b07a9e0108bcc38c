"""Carries equilibria to other values of a parameter: for the curves of a diagram, and for Hopf points beyond a sweep.

All the target values are reached at once, in arrays. The parameter moves there in stages, with one Newton step for
each. This is quick, but cannot pass a fold: an equilibrium that has none at its target is lost.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.bifurcation import Bifurcations
from ecoepi_cli.dynamics.limit_cycles.results import DiagramCurve
from ecoepi_cli.dynamics.simulation import FaceField, FaceFields
from ecoepi_cli.numerics.arrays import Array, Indices
from ecoepi_cli.numerics.eigenvalues import eigenvalues
from ecoepi_cli.numerics.newton import NewtonResult, newton
from ecoepi_cli.theory.at_values import Point
from ecoepi_cli.theory.equilibria import general_row_name

_STAGES = 12  # of the parameter, on the way to its target
_MOST_ITERATIONS = 25  # at the target, where a fold nearby slows Newton's method
_CONVERGED = 1e-8  # the last step; what is left is about its square
_ACCEPTED = 1e-5  # next to a fold, convergence is too slow for more
_DEEPEST_FALL = 0.9  # the share of a state that one step may take away, so that it stays positive
_CURVE_SAMPLES = 200  # over the whole range, for a smooth drawing
_LEAST_CURVE_SAMPLES = 30  # on one interval, however short
_COARSE_SAMPLES = 48  # over a window, in the search for Hopf points
_FINE_SAMPLES = 288  # between two of those, which makes linear interpolation good to about eight digits
_ROUNDING = 1e-12  # a smaller change in the test for a pair is noise, as along a line of centres


def _carry(field: FaceField, positions: Array, values: Array, targets: Array) -> Array:
    """Returns each row's equilibrium, moved from its value of the parameter to its target; NaN where it was lost."""
    if not field.moving:
        return positions

    def move(points: Array, steps: Array) -> Array:
        """Newton's step in the state itself is exact where that tends to zero, as at a transcritical point."""
        in_logarithms = np.log1p(-np.minimum(steps, _DEEPEST_FALL))
        return points + np.where(field.is_logged, in_logarithms, -steps)

    def iterate(starts: Array, parameters: Array, tolerance: float, iterations: int) -> NewtonResult:
        def linearise(points: Array, rows: Indices) -> tuple[Array, Array]:
            rates, jacobians, _ = field.linearised(points, [parameters[rows]])
            return rates, jacobians

        return newton(linearise, starts, tolerance=tolerance, iterations=iterations, move=move)

    for stage in range(1, _STAGES):
        # The stages shorten towards the target, which may lie next to a fold.
        share = np.sin(np.pi / 2 * stage / _STAGES)
        positions = iterate(positions, values + share * (targets - values), _CONVERGED, 1).points
    positions = iterate(positions, targets, _CONVERGED, _MOST_ITERATIONS - 1).points
    positions, is_accepted = iterate(positions, targets, _ACCEPTED, 1)
    return np.where(is_accepted[:, None], positions, np.nan)


def _copies_of_position(field: FaceField, point: Point, count: int) -> Array:
    position = field.position(np.array(list(point.coordinates.values())))
    return np.tile(position, (count, 1))


class _CurveRequest(NamedTuple):
    point: Point
    value: float  # at which the point is an equilibrium
    targets: Array


def equilibrium_curves(faces: FaceFields, sweep: Bifurcations) -> Iterator[DiagramCurve]:
    """Yields each equilibrium of each interval, on which the sweep has shown that it neither turns nor changes."""
    requests: dict[FaceField, list[_CurveRequest]] = {}
    for interval in sweep.intervals:
        width = interval.high - interval.low
        sample = float(interval.sample)
        count = max(_LEAST_CURVE_SAMPLES, round(_CURVE_SAMPLES * width / float(sweep.high - sweep.low)))
        # Denser towards the ends, where a branch turns at a fold.
        targets = interval.low + width * (1 - np.cos(np.pi * np.linspace(0.001, 0.999, count))) / 2
        for point in interval.points:
            field = faces.on_smallest_face(point.support, point.coordinates, sample)
            if field is not None:
                requests.setdefault(field, []).append(_CurveRequest(point, sample, targets))
    for field, on_field in requests.items():
        yield from _curves_on_field(field, on_field)


def _curves_on_field(field: FaceField, requests: list[_CurveRequest]) -> Iterator[DiagramCurve]:
    """They are carried together, since a call of the field costs more than a row."""
    counts = [len(request.targets) for request in requests]
    positions = np.concatenate([_copies_of_position(field, point, len(targets)) for point, _, targets in requests])
    values = np.repeat([request.value for request in requests], counts)
    targets = np.concatenate([request.targets for request in requests])
    populations = field.state_values(_carry(field, positions, values, targets), [targets])
    for request, rows in zip(requests, np.split(populations, np.cumsum(counts))):
        is_found = np.isfinite(rows).all(axis=1)
        if is_found.any():
            yield DiagramCurve(
                general_row_name(request.point.name), request.point.verdict, request.targets[is_found], rows[is_found]
            )


def hopf_points_between(
    faces: FaceFields, equilibria: Sequence[Point], value: float, low: float, high: float
) -> Iterator[tuple[float, Mapping[str, float]]]:
    """Yields the parameter and the states of Hopf points from `low` to `high`, on the equilibria given at `value`.

    Some may be neutral saddles. No branch of cycles then starts there.
    """
    grid = np.linspace(low, high, _COARSE_SAMPLES)
    for point in equilibria:
        field = faces.on_smallest_face(point.support, point.coordinates, value)
        if field is None or len(field.moving) < 2:
            continue
        positions = _carry(field, _copies_of_position(field, point, len(grid)), np.array(value), grid)
        for row, _ in _zeros_of_pair_test(field, positions, grid):
            yield from _refine_hopf_point(field, positions[row], grid[row], grid[row + 1])


def _refine_hopf_point(
    field: FaceField, at_low: Array, low: float, high: float
) -> Iterator[tuple[float, Mapping[str, float]]]:
    """The first zero on a fine grid, if that has one."""
    grid = np.linspace(low, high, _FINE_SAMPLES)
    positions = _carry(field, np.tile(at_low, (len(grid), 1)), np.array(low), grid)
    zeros = _zeros_of_pair_test(field, positions, grid)
    if not zeros:
        return
    row, share = zeros[0]
    value = float(grid[row] + share * (grid[row + 1] - grid[row]))
    position = positions[row] + share * (positions[row + 1] - positions[row])
    yield value, dict(zip(field.model.states, field.state_values(position, [value]).tolist()))


def _zeros_of_pair_test(field: FaceField, positions: Array, values: Array) -> list[tuple[int, float]]:
    """After which rows, and at what share of the way to the next, two eigenvalues add up to zero."""
    jacobians = field.linearised(positions, [values]).by_position
    is_found = np.isfinite(jacobians).all(axis=(1, 2), keepdims=True)
    spectra = eigenvalues(np.where(is_found, jacobians, 0))
    first_indices, second_indices = np.triu_indices(spectra.shape[1], 1)
    first = spectra[:, first_indices]
    second = spectra[:, second_indices]
    test = ((first + second) / (np.abs(first) + np.abs(second))).prod(axis=1).real

    changes_sign = (test[:-1] * test[1:] < 0) & (np.abs(np.diff(test)) > _ROUNDING)
    has_complex_pair = spectra[:-1].imag.max(axis=1) > 0
    rows = np.flatnonzero(changes_sign & has_complex_pair).tolist()
    return [(row, test[row] / (test[row] - test[row + 1])) for row in rows]


def has_centre(equilibria: Sequence[Point]) -> bool:
    """Returns whether one of the equilibria has a pair of eigenvalues that is exactly imaginary."""
    for point in equilibria:
        if point.eigenvalues:
            for eigenvalue, sign_of_real_part in zip(point.eigenvalues.values, point.eigenvalues.signs):
                if eigenvalue.imag and not sign_of_real_part:
                    return True
    return False
