"""Is the loop in which a branch of cycles ends homoclinic or heteroclinic?

As cycles approach a loop, all the growth of their period is time spent beside the loop's saddles (Kuznetsov, Elements
of Applied Bifurcation Theory, chapter 6). So two cycles of the branch are compared. A saddle that takes a share of the
added time is on the loop. One that the cycle merely passes may or may not be.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.bifurcation import SweepEvent
from ecoepi_cli.dynamics.limit_cycles.floquet import TINY
from ecoepi_cli.dynamics.limit_cycles.results import CycleBranchEnd, LoopKind
from ecoepi_cli.dynamics.limit_cycles.solved_cycle import SolvedCycle
from ecoepi_cli.dynamics.simulation import resting_points
from ecoepi_cli.errors import InputError
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.eigenvalues import eigenvalues
from ecoepi_cli.theory.at_values import Point, Wanted, equilibria_at

_PASSES = 0.02  # of its range in each state: the distance at which a cycle passes an equilibrium
_TIMES = 4_000  # at which a cycle is sampled, which gives the time beside a saddle to 0.1% of the added time
_ON_LOOP = 0.01  # of the added time: a share that is well beyond that error
_ONLY_SADDLE = 0.8  # of the added time: with less, the cycle also lingers somewhere else
_ERRORS_APART = 3  # a fold within so many times the error of the branch's end may be that end


class SaddleLoop(NamedTuple):
    kind: LoopKind
    saddles: tuple[str, ...]  # those on the loop; where its kind is not known, all that the cycle passes


def saddle_loop(earlier: SolvedCycle, last: SolvedCycle) -> SaddleLoop | None:
    """Returns the loop that two cycles of growing period approach; None if the last passes no saddle."""
    saddles = _saddles_passed(last)
    if not saddles:
        return None
    added_times = _times_beside(last, saddles) - _times_beside(earlier, saddles)
    shares = added_times / (last.cycle.period - earlier.cycle.period)
    on_loop = tuple(saddle.name for saddle, share in zip(saddles, shares) if share > _ON_LOOP)
    if len(on_loop) > 1:
        return SaddleLoop("heteroclinic", on_loop)
    if len(saddles) == 1 and shares[0] > _ONLY_SADDLE:
        return SaddleLoop("homoclinic", on_loop)
    return SaddleLoop("infinite-period", tuple(saddle.name for saddle in saddles))


def end_at_saddle_node(end: CycleBranchEnd, last: SolvedCycle, events: Sequence[SweepEvent]) -> CycleBranchEnd | None:
    """Returns the loop that explains a long period, if a fold of equilibria forms on the cycle at about that value."""
    folds = []
    for event in events:
        is_near = event.form.kind == "fold" and abs(event.value - end.value) < _ERRORS_APART * end.error
        if is_near and event.point and _passes(last, event.point):
            folds.append(event)
    if not folds:
        return None
    names = [fold.equilibrium for fold in folds] + [saddle.name for saddle in _saddles_passed(last)]
    value = folds[0].value
    error = abs(value - end.value)
    if len(names) > 1:  # the loop may join them, or only pass close to all but one
        return CycleBranchEnd("infinite-period", value, error, tuple(dict.fromkeys(names)))
    return CycleBranchEnd("homoclinic", value, error, tuple(names))


def _saddles_passed(solved: SolvedCycle) -> list[Point]:
    """Returns the saddles and singular points that the cycle comes close to."""
    field = solved.field
    values = {**field.values, field.free[0]: Fraction(f"{solved.curve.value:.12e}")}
    try:
        known = equilibria_at(field.model, values, Wanted(conditions=False))
    except InputError:
        return []
    near = [point for point in resting_points(known) if _passes(solved, point.coordinates)]
    return [point for point in near if _is_saddle(solved, point)]


def _passes(solved: SolvedCycle, point: Mapping[str, float]) -> bool:
    """Returns whether the cycle comes close to this point."""
    orbit = solved.populations(solved.curve.positions).reshape(-1, len(point))
    return bool(_distances(orbit, point).min() < _PASSES)


def _distances(orbit: Array, point: Mapping[str, float]) -> Array:
    """Returns the distance of each row from the point, with each state measured by its range on the orbit."""
    ranges = np.ptp(orbit, axis=0) + 1e-6 * np.abs(orbit).max(axis=0) + TINY
    return (np.abs(orbit - list(point.values())) / ranges).max(axis=1)


def _times_beside(solved: SolvedCycle, saddles: Sequence[Point]) -> Array:
    """How long the cycle stays close to each saddle, and closer to it than to the others."""
    orbit = solved.populations(solved.curve.at_times(np.arange(_TIMES) / _TIMES))
    distances = np.array([_distances(orbit, saddle.coordinates) for saddle in saddles])
    is_close = distances.min(axis=0) < _PASSES
    counts = np.bincount(distances.argmin(axis=0)[is_close], minlength=len(saddles))
    return solved.cycle.period * counts / _TIMES


def _is_saddle(solved: SolvedCycle, point: Point) -> bool:
    """Within the cycle's face: a relaxation cycle also lingers near a focus."""
    field = solved.field
    if point.support != field.support:
        return point.verdict != "stable"
    position = field.position(np.array(list(point.coordinates.values())))
    jacobian = field.linearised(position, [solved.curve.value]).by_position
    real_parts = eigenvalues(np.nan_to_num(jacobian)).real
    return bool(real_parts.min() < 0 < real_parts.max())
