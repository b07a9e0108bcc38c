"""A solved cycle with its multipliers and ranges, and the search for a special one between two of them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.limit_cycles.collocation import Loop, Solved, corrected
from ecoepi_cli.dynamics.limit_cycles.floquet import Floquet, floquet
from ecoepi_cli.dynamics.limit_cycles.mesh import MOST_STEPS, RADAU
from ecoepi_cli.dynamics.limit_cycles.results import Cycle
from ecoepi_cli.dynamics.simulation import Array, FaceField
from ecoepi_cli.numerics.location import locate_zero

_ORBIT_SAMPLES = 1001
_ROUGH = 1e-5


class Station:
    """`unit` is the change of the parameter that counts as a distance of 1."""

    def __init__(self, field: FaceField, solved: Solved, unit: float) -> None:
        self.field, self.solved, self.unit, self.loop = field, solved, unit, solved.loop

    @classmethod
    def at(cls, field: FaceField, guess: Loop, across: Loop, unit: float) -> "Station | None":
        """Returns the cycle on the plane through `guess` that is normal to `across`, if Newton's method finds one."""
        solved = corrected(field, guess, across, unit)
        return solved and cls(field, solved, unit)

    @cached_property
    def floquet(self) -> Floquet:
        return floquet(self.field, self.solved)

    @property
    def is_isolated(self) -> bool:
        """False where a second multiplier is 1 to many digits, as in a continuum of closed orbits."""
        return self.floquet.test("one")[1] or not self.floquet.noise < 1e-4

    def populations(self, positions: Array) -> Array:
        return self.field.populations(positions, [self.loop.value])

    @cached_property
    def cycle(self) -> Cycle:
        loop, states, found = self.loop, self.field.model.states, self.floquet
        least, greatest = (dict(zip(states, row.tolist())) for row in loop.mesh.extremes(loop.curve, self.populations))
        numbers = loop.value, float(np.exp(loop.log_period))
        verdicts = found.is_stable, found.attracts(found.inside)
        return Cycle(*numbers, least, greatest, self.field.support, tuple(found.multipliers.tolist()), *verdicts)

    def remeshed(self) -> tuple[Loop, Loop]:
        """Returns the cycle and its tangent, on a mesh that suits the cycle."""
        loop, rates = self.loop, np.linalg.eigvals(self.solved.linearised.by_state[:, RADAU.stages // 2])
        # Too long a step would damp what grows or turns, and so misplace a canard and its multipliers.
        speeds = np.exp(loop.log_period) * np.where(rates.real > -np.abs(rates.imag), np.abs(rates), 0).max(axis=1)
        mesh = loop.mesh.adapted(loop.curve, speeds)
        return loop.on(mesh), self.solved.tangent.on(mesh).normalised(self.unit)

    def finer(self, across: Loop) -> "Station | None":
        """Returns the same cycle, solved with twice the steps."""
        mesh = self.loop.mesh.halved()
        return Station.at(self.field, self.loop.on(mesh), across.on(mesh), self.unit)

    def checked(self, across: Loop, in_full: bool = False) -> Cycle:
        """Returns the cycle as solved with twice the steps, with the change that this made as its error.

        `in_full` adds the orbit, and the multipliers to what the error covers, and doubles again if that is large.
        """
        if (finer := self.finer(across)) is None:
            return replace(self.cycle, orbit=self._orbit() if in_full else None)
        rough, fine = self.cycle, finer.cycle
        changes = (abs(a - b) / max(1, abs(b)) for a, b in zip(rough.multipliers, fine.multipliers))
        error = max([rough.distance(fine), *(change for change in changes if in_full and change == change)])
        if in_full and error > _ROUGH and 2 * len(finer.loop.mesh) <= MOST_STEPS:
            return finer.checked(across, in_full)
        return replace(fine, error=error, orbit=finer._orbit() if in_full else None)

    def _orbit(self) -> Array:
        return self.populations(self.loop.mesh.at(self.loop.curve, np.linspace(0, 1, _ORBIT_SAMPLES)))


class Segment(NamedTuple):
    """The part of a branch between two cycles on one mesh. Planes normal to `across` cut it once each."""

    field: FaceField
    left: Loop
    right: Loop
    across: Loop
    unit: float

    def where_zero(self, measure: Callable[[Station], float], at_left: float, at_right: float) -> Station | None:
        """Returns the cycle at which the measure, whose values at the ends differ in sign, is zero."""
        solved: dict[float, Loop] = {0.0: self.left, 1.0: self.right}

        def station_at(share: float) -> Station | None:
            below, above = max(s for s in solved if s <= share), min(s for s in solved if s >= share)
            part = (share - below) / (above - below) if above > below else 0.0
            guess = solved[below].times(1 - part).plus(solved[above], part)
            if (station := Station.at(self.field, guess, self.across, self.unit)) is None:
                return None
            solved[share] = station.loop
            return station

        return locate_zero(station_at, measure, at_left, at_right)

    def at_value(self, value: float) -> Station | None:
        """Returns the cycle at this value of the parameter, which lies between those of the ends."""
        size = abs(value) or self.unit
        ends = ((loop.value - value) / size for loop in (self.left, self.right))
        return self.where_zero(lambda station: (station.loop.value - value) / size, *ends)
