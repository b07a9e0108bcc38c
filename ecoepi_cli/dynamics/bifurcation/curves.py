"""A face's equilibria as curves in floating point, followed by pseudo-arclength steps.

Allgower and Georg, Introduction to Numerical Continuation Methods, 2003, chapter 3. A position holds the logarithm of
each surviving state, so a branch that ends on the boundary runs off as one that goes to infinity does, and last the
parameter, scaled so that its range is from 0 to LENGTH.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from math import acos, log
from typing import Any, Literal

import numpy as np

from ecoepi_cli.algebra.polynomials import Poly, variables
from ecoepi_cli.dynamics.bifurcation.critical_points import Sweep
from ecoepi_cli.formula.evaluation import array_arithmetic
from ecoepi_cli.numerics.continuation import CurvePoint, ImplicitCurve, StepControl, TrialStep, follow
from ecoepi_cli.numerics.newton import Array
from ecoepi_cli.theory.equilibria import Face
from ecoepi_cli.theory.system import RingValues

_LONGEST_STEP, _SHORTEST_STEP = 0.4, 1e-9
LENGTH = 150 * _LONGEST_STEP  # so at least 150 steps cross the range
_WIDE_RANGE = 10  # with a larger ratio of its ends, the parameter's logarithm is used
_MOST_STEPS, _CORRECTIONS = 3_000, 8
_CONVERGED = 1e-9  # the error after such a Newton step is rounding
_LEAST_COSINE = 0.97  # of the turn in one step, so that no step jumps to another branch
_STEPS = StepControl(
    first_length=_LONGEST_STEP / 4,
    least_length=_SHORTEST_STEP,
    greatest_length=_LONGEST_STEP,
    aimed_turn=0.15,
    greatest_turn=acos(_LEAST_COSINE),
)
# A branch has run off when so many steps move the parameter by less than so much, or a state is beyond e^200.
_LAST_STEPS, _AT_REST, _FARTHEST = 8, 1e-11, 200
_NEARLY_AT_REST = 1e-6  # this will do in place of _AT_REST, where no further step succeeds

Stop = Literal["range", "loop", "runs off", "lost"]


class Curves:
    def __init__(self, sweep: Sweep, face: Face) -> None:
        self.sweep, self.face = sweep, face
        self._is_logarithmic = sweep.low > 0 and sweep.high > _WIDE_RANGE * sweep.low
        self._ends = [log(end) if self._is_logarithmic else float(end) for end in (sweep.low, sweep.high)]
        self.equations = face.problem().polys
        residuals = FloatPolys(self, [poly for poly in self.equations if poly])
        self.curve = ImplicitCurve(residuals, tolerance=_CONVERGED, iterations=_CORRECTIONS, reach=_LONGEST_STEP)

    def parameter(self, place: Any, exp: Any = np.exp) -> Any:
        """The parameter at a position's last entry, in floats or with `exp` in balls."""
        value = self._ends[0] + place / LENGTH * (self._ends[1] - self._ends[0])
        return exp(value) if self._is_logarithmic else value

    def position(self, value: float, states: Sequence[float]) -> Array:
        """Of the surviving states at a value of the parameter."""
        share = ((log(value) if self._is_logarithmic else value) - self._ends[0]) / (self._ends[1] - self._ends[0])
        return np.array([*np.log(states), share * LENGTH])

    def followed(self, start: CurvePoint) -> tuple[list[Array], Stop]:
        """The positions from the start onwards, and why there are no more."""
        path = [start.position]
        for position, _ in islice(follow(self._try_step, start, _STEPS), _MOST_STEPS):
            path.append(position)
            if not _SHORTEST_STEP < position[-1] < LENGTH - _SHORTEST_STEP:
                return path, "range"
            if len(path) > _LAST_STEPS and _lies_between(start.position, *path[-2:]):
                return [*path[:-1], start.position], "loop"
            if _has_run_off(path, _AT_REST) or np.abs(position[:-1]).max(initial=0) > _FARTHEST:
                return path, "runs off"
        return path, "runs off" if _has_run_off(path, _NEARLY_AT_REST) else "lost"

    def _try_step(self, start: CurvePoint, length: float) -> TrialStep[CurvePoint] | None:
        """A step that would leave the range lands on its end, since the rates may be undefined beyond."""
        place = start.position[-1]
        speed = start.tangent[-1]
        if 0 < place + length * speed < LENGTH:
            return self.curve.try_step(start, length)
        end = LENGTH if speed > 0 else 0
        along_parameter = np.eye(len(start.position))[-1] * np.sign(speed)
        return self.curve.try_step(start, (end - place) / speed, along_parameter)


def _lies_between(point: Array, first: Array, second: Array) -> bool:
    detour = np.linalg.norm(point - first) + np.linalg.norm(point - second)
    return bool(detour * _LEAST_COSINE < np.linalg.norm(first - second))


def last_stretch(path: list[Array]) -> Array:
    """The motion over about the last few full steps."""
    return next(
        (path[-1] - p for p in reversed(path) if np.linalg.norm(path[-1] - p) > _LAST_STEPS * _LONGEST_STEP),
        0 * path[0],
    )


def _has_run_off(path: list[Array], tolerance: float) -> bool:
    motion = last_stretch(path)
    return bool(motion.any() and abs(motion[-1]) < tolerance * LENGTH)


class FloatPolys:
    """Evaluates many polynomials at many positions at once, as sums of exponentials."""

    def __init__(self, curves: Curves, polys: Sequence[Poly]) -> None:
        self._curves, self._held = curves, sorted({variable for poly in polys for variable in variables(poly)})
        terms = list(self._terms(polys))
        monomials = {powers: k for k, powers in enumerate(dict.fromkeys(powers for _, powers, _ in terms))}
        self._powers = np.array(list(monomials), dtype=float).reshape(len(monomials), len(self._held)).T
        self._coefficients = np.zeros((len(monomials), len(polys)))
        for column, powers, number in terms:
            self._coefficients[monomials[powers], column] = number
        self._arithmetic = array_arithmetic()

    def _terms(self, polys: Sequence[Poly]) -> Iterator[tuple[int, tuple[int, ...], float]]:
        for column, poly in enumerate(polys):
            for powers, number in poly.terms():
                yield column, tuple(int(powers[variable]) for variable in self._held), int(number.p) / int(number.q)

    def __call__(self, positions: Array) -> Array:
        """One row for each position, one column for each polynomial."""
        curves = self._curves
        given = dict(zip(curves.face.unknowns, np.exp(positions.T[:-1])))
        given[curves.sweep.variable] = curves.parameter(positions[:, -1])
        known, values = (
            RingValues(curves.face.system.symbols, given, self._arithmetic),
            np.empty((len(positions), len(self._held))),
        )
        for column, variable in enumerate(self._held):
            values[:, column] = known[variable]
        is_zero, is_negative = (values == 0) @ self._powers > 0, (values < 0) @ self._powers % 2 > 0
        sizes = np.exp(np.log(np.where(values == 0, 1, np.abs(values))) @ self._powers)
        return np.where(is_zero, 0, np.where(is_negative, -sizes, sizes)) @ self._coefficients
