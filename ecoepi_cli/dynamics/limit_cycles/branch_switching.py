"""Starts a branch of cycles at a Hopf point, or at a bifurcation or an end of another branch.

At each of these points the new branch leaves along a solution of the linearised equations (Kuznetsov, Elements of
Applied Bifurcation Theory, section 10.3). At a Hopf point with the eigenvector q, for example, that is the real part
of q exp(2 pi i t).
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.limit_cycles.collocation import ClosedCurve, crossing_direction, period_doubling_start
from ecoepi_cli.dynamics.limit_cycles.detection import LocatedBifurcation
from ecoepi_cli.dynamics.limit_cycles.floquet import TINY
from ecoepi_cli.dynamics.limit_cycles.followed_branch import BranchStart, FollowedBranch
from ecoepi_cli.dynamics.limit_cycles.mesh import RADAU, Mesh
from ecoepi_cli.dynamics.limit_cycles.results import CycleBranchEnd, PeriodicOrbit
from ecoepi_cli.dynamics.limit_cycles.solved_cycle import SolvedCycle
from ecoepi_cli.dynamics.simulation import FaceField, FaceFields
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.eigenvalues import eigenpairs

_ON_AXIS = 1e-5  # a real part below this share of the imaginary one counts as zero
_INOCULUM = 1e-6  # of the smallest resident's peak: the size at which invaders start
_SETTLING_TURNS = 6  # after so many, the proportions of the invaders are good enough for a guess


class CycleGuess(NamedTuple):
    field: FaceField
    curve: ClosedCurve


def starts_at_hopf(
    faces: FaceFields, value: float, point: Mapping[str, float], name: str = ""
) -> Iterator[BranchStart]:
    """Yields a start for each imaginary pair of this equilibrium, unless its cycles would need a negative state."""
    support = [state for state, size in point.items() if size]
    field = faces.on_smallest_face(support, point, value)
    if field is None or len(field.moving) < 2:
        return
    if any(is_logged and not point[state] for state, is_logged in zip(field.moving, field.is_logged)):
        return
    position = field.position(np.array(list(point.values())))
    jacobian = field.linearised(position, [value]).by_position
    if not np.isfinite(jacobian).all():
        return
    spectrum, vectors = eigenpairs(jacobian)
    mesh = Mesh.uniform()
    for k in np.flatnonzero(np.abs(spectrum.real) < _ON_AXIS * spectrum.imag):
        period = 2 * np.pi / spectrum[k].imag
        wave = (np.exp(2j * np.pi * mesh.times)[..., None] * vectors[:, k]).real
        yield BranchStart(
            field,
            curve=ClosedCurve(mesh, position + np.zeros_like(wave), float(np.log(period)), value),
            direction=ClosedCurve(mesh, wave, 0.0, 0.0),
            end=CycleBranchEnd("hopf", value, 0.0, (name,)),
            origin=PeriodicOrbit(value, float(period), point, point, field.support),
        )


def starts_at_bifurcation(faces: FaceFields, located: LocatedBifurcation, depth: int) -> Iterator[BranchStart]:
    """Yields the starts of the branches that are born at this bifurcation of cycles."""
    solved, bifurcation = located
    origin = replace(bifurcation.cycle, multipliers=(), is_stable_on_face=None)
    with suppress(np.linalg.LinAlgError, RuntimeError):  # an exactly singular matrix gives no direction
        if bifurcation.kind == "period-doubling":
            twice, direction = period_doubling_start(solved.solution)
            end = CycleBranchEnd("period-doubling", origin.value, bifurcation.error)
            yield BranchStart(solved.field, twice, direction, end, replace(origin, period=2 * origin.period), depth)
        elif bifurcation.kind == "branch":
            end = CycleBranchEnd("branch", origin.value, bifurcation.error)
            for (field, curve), direction in _crossing_branches(faces, solved, bifurcation.entering):
                yield BranchStart(field, curve, direction, end, origin, depth)


def _crossing_branches(
    faces: FaceFields, solved: SolvedCycle, entering: Sequence[str]
) -> list[tuple[CycleGuess, ClosedCurve]]:
    """Returns a guess and a direction for each way in which the other branch leaves.

    Within the face it leaves both ways. With invaders it leaves only one way, since they cannot be negative.
    """
    if entering:
        invaded = _with_invaders(faces, solved, entering)
        return [] if invaded is None else [invaded]
    direction = crossing_direction(solved.solution, solved.scale)
    guess = CycleGuess(solved.field, solved.curve)
    return [(guess, direction), (guess, direction.times(-1))]


def _with_invaders(
    faces: FaceFields, solved: SolvedCycle, entering: Sequence[str]
) -> tuple[CycleGuess, ClosedCurve] | None:
    """The cycle with a trace of the invaders, and the direction in which they all grow in proportion."""
    curve = solved.curve
    peaks = solved.cycle.greatest
    residents = solved.field.support
    smallest_peak = min(abs(peaks[state]) for state in residents)
    typical_sizes = {state: peak or smallest_peak / 2 for state, peak in peaks.items()}
    field = faces.on_smallest_face([*residents, *entering], typical_sizes, curve.value)
    if field is None:
        return None
    invaders = [i for i, state in enumerate(field.moving) if state not in residents]
    if not invaders or not field.is_logged[invaders].all():
        return None

    log_inoculum = np.log(_INOCULUM * smallest_peak)
    positions = field.position(solved.populations(curve.positions))
    positions[..., invaders] = log_inoculum
    rates, jacobians, _ = field.linearised(positions, [curve.value])
    # The field is in logarithms. With all invaders equal, adding their rates gives the matrix for the states.
    invasion_matrices = jacobians[..., invaders, :][..., invaders] + rates[..., invaders, None] * np.eye(len(invaders))
    logarithms = _logarithms_of_dominant_solution(curve.durations[:, None, None, None] * invasion_matrices)
    positions[..., invaders] = log_inoculum + logarithms - logarithms.max()

    direction = np.zeros_like(positions)
    direction[..., invaders] = 1
    return CycleGuess(field, replace(curve, positions=positions)), ClosedCurve(curve.mesh, direction, 0.0, 0.0)


def _logarithms_of_dominant_solution(matrices: Array) -> Array:
    """Returns log v at the nodes, for the solution of v' = A(t) v on which all others settle.

    It is found by the power method, which here means going round the cycle a few times.
    """
    responses = RADAU.solve_linear(matrices)
    logarithms = np.zeros(matrices.shape[:-1])
    vector = np.ones(matrices.shape[-1])
    for _ in range(_SETTLING_TURNS):
        log_size = 0.0
        for step, response in enumerate(responses):
            at_nodes = np.abs(response @ vector) + TINY
            logarithms[step] = log_size + np.log(at_nodes)
            size = at_nodes[-1].max()
            vector = at_nodes[-1] / size
            log_size = log_size + np.log(size)
    return logarithms


def guess_beyond_end(faces: FaceFields, branch: FollowedBranch) -> CycleGuess | None:
    """Returns a guess at the cycle on which the branch ends: one of half the period, or one on a smaller face."""
    last = branch.solved[-1]
    curve = last.curve
    if branch.end.kind == "period-doubling":
        return CycleGuess(last.field, _mean_of_both_turns(curve))
    if not branch.vanishing:
        return None
    support = tuple(state for state in last.field.support if state not in branch.vanishing)
    field = faces.on_smallest_face(support, last.cycle.greatest, curve.value)
    if field is None or field.support == last.field.support or len(field.moving) < 2:
        return None
    positions = field.position(last.populations(curve.positions))
    return CycleGuess(field, replace(curve, positions=positions))


def _mean_of_both_turns(curve: ClosedCurve) -> ClosedCurve:
    edges = curve.mesh.edges
    first_half = edges[edges < 0.499]  # an edge just short of the middle would leave a tiny last step
    mesh = Mesh(np.append(2 * first_half, 1))
    mean = curve.positions - curve.shift_difference() / 2
    positions = curve.mesh.interpolate(mean, mesh.times / 2)
    return ClosedCurve(mesh, positions, curve.log_period - np.log(2), curve.value)
