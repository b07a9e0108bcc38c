"""A cycle that collocation has solved for, with its multipliers; and the part of a branch between two such cycles."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from math import isnan
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.limit_cycles.collocation import ClosedCurve, CollocationSolution, solve_by_collocation
from ecoepi_cli.dynamics.limit_cycles.floquet import CircleTest, Floquet, floquet
from ecoepi_cli.dynamics.limit_cycles.mesh import MOST_STEPS, RADAU
from ecoepi_cli.dynamics.limit_cycles.results import PeriodicOrbit
from ecoepi_cli.dynamics.simulation import FaceField
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.eigenvalues import eigenvalues
from ecoepi_cli.numerics.location import locate_zero

_ORBIT_SAMPLES = 1001  # enough for a smooth drawing
_AIMED_ERROR = 1e-5  # of a cycle that is listed in full
_TELLING_NOISE = 1e-4  # only with less noise than this does a second multiplier of 1 suggest a continuum


class SolvedCycle:
    """A cycle with all that further computation needs. Its `cycle` is the part that is reported."""

    def __init__(self, field: FaceField, solution: CollocationSolution, scale: float) -> None:
        self.field = field
        self.solution = solution
        self.scale = scale
        self.curve = solution.curve
        self.tangent = solution.tangent

    @cached_property
    def floquet(self) -> Floquet:
        return floquet(self.field, self.solution)

    @property
    def is_isolated(self) -> bool:
        """False where a second multiplier is 1 to many digits, as in a continuum of closed orbits."""
        if self.floquet.evaluate(CircleTest.PLUS_ONE).is_sign_sure:
            return True
        return not self.floquet.noise < _TELLING_NOISE

    def populations(self, positions: Array) -> Array:
        """Returns the model's states at positions in the field's coordinates."""
        return self.field.state_values(positions, [self.curve.value])

    @cached_property
    def cycle(self) -> PeriodicOrbit:
        states = self.field.model.states
        least, greatest = self.curve.mesh.extremes(self.curve.positions, self.populations)
        return PeriodicOrbit(
            value=self.curve.value,
            period=float(np.exp(self.curve.log_period)),
            least=dict(zip(states, least.tolist())),
            greatest=dict(zip(states, greatest.tolist())),
            support=self.field.support,
            multipliers=tuple(self.floquet.multipliers.tolist()),
            is_stable=self.floquet.is_stable,
            is_stable_on_face=self.floquet.is_stable_on_face,
        )

    def on_adapted_mesh(self) -> tuple[ClosedCurve, ClosedCurve]:
        """Returns the curve and its tangent, on a mesh that suits the cycle."""
        at_middle_nodes = eigenvalues(self.solution.linearised.by_position[:, RADAU.stages // 2])
        # Too long a step would damp what grows or turns, and so misplace a canard and its multipliers.
        grows_or_turns = at_middle_nodes.real > -np.abs(at_middle_nodes.imag)
        speeds = np.exp(self.curve.log_period) * np.where(grows_or_turns, np.abs(at_middle_nodes), 0).max(axis=1)
        mesh = self.curve.mesh.adapted(self.curve.positions, speeds)
        return self.curve.on(mesh), self.tangent.on(mesh).normalised(self.scale)

    def on_finer_mesh(self, normal: ClosedCurve) -> "SolvedCycle | None":
        """Solves again with twice the steps, in the plane with this normal."""
        mesh = self.curve.mesh.halved()
        return solve_cycle(self.field, self.curve.on(mesh), normal.on(mesh), self.scale)

    def estimate_error(self) -> float | None:
        """Returns the relative change in the period and the ranges that twice the steps make, if that can be solved."""
        finer = self.on_finer_mesh(self.tangent)
        if finer is None:
            return None
        return self.cycle.distance(finer.cycle)

    def in_full(self, normal: ClosedCurve) -> PeriodicOrbit:
        """Returns the cycle on a finer mesh, with its orbit and with an error that covers the multipliers too."""
        finer = self.on_finer_mesh(normal)
        if finer is None:
            return replace(self.cycle, orbit=self._orbit())
        error = self.cycle.distance(finer.cycle)
        for coarse, fine in zip(self.cycle.multipliers, finer.cycle.multipliers):
            change = abs(coarse - fine) / max(1, abs(fine))
            if not isnan(change):
                error = max(error, change)
        if error > _AIMED_ERROR and 2 * len(finer.curve.mesh) <= MOST_STEPS:
            return finer.in_full(normal)
        return replace(finer.cycle, error=error, orbit=finer._orbit())

    def _orbit(self) -> Array:
        return self.populations(self.curve.at_times(np.linspace(0, 1, _ORBIT_SAMPLES)))


def solve_cycle(field: FaceField, guess: ClosedCurve, normal: ClosedCurve, scale: float) -> SolvedCycle | None:
    """Returns the cycle in the plane through the guess with this normal, if Newton's method finds one."""
    solution = solve_by_collocation(field, guess, normal, scale)
    if solution is None:
        return None
    return SolvedCycle(field, solution, scale)


class BranchSegment(NamedTuple):
    """The part of a branch between two cycles on one mesh. Each plane with this normal cuts it once."""

    field: FaceField
    left: ClosedCurve
    right: ClosedCurve
    normal: ClosedCurve
    scale: float

    def solve_near(self, guess: ClosedCurve) -> SolvedCycle | None:
        """Returns the cycle in the same plane as the guess."""
        return solve_cycle(self.field, guess, self.normal, self.scale)

    def locate(self, test: Callable[[SolvedCycle], float], at_left: float, at_right: float) -> SolvedCycle | None:
        """Returns the cycle at which a test function is zero. Its values at the ends must differ in sign."""
        known = {0.0: self.left, 1.0: self.right}

        def cycle_at(share: float) -> SolvedCycle | None:
            """The guess lies between the nearest cycles that have been solved for."""
            below = max(other for other in known if other <= share)
            above = min(other for other in known if other >= share)
            weight = (share - below) / (above - below) if above > below else 0.0
            solved = self.solve_near(known[below].times(1 - weight).plus(known[above], weight))
            if solved is not None:
                known[share] = solved.curve
            return solved

        return locate_zero(cycle_at, test, at_left, at_right)

    def at_value(self, value: float) -> SolvedCycle | None:
        """Returns the cycle at this value of the parameter, which lies between those of the ends."""
        size = abs(value) or self.scale

        def offset(curve: ClosedCurve) -> float:
            return (curve.value - value) / size

        return self.locate(lambda solved: offset(solved.curve), offset(self.left), offset(self.right))
