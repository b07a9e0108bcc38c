"""The equilibria of a face as curves in floating point, which are followed by pseudo-arclength steps.

A position holds the logarithm of each state of the support. So a branch that ends on the boundary runs off, just as
one that goes to infinity does. The last entry is the parameter, scaled so that its range runs from 0 to RANGE_LENGTH.
See Allgower and Georg, Introduction to Numerical Continuation Methods, 2003, chapter 3.
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from itertools import islice
from math import acos, log
from typing import NamedTuple, TypeVar

import numpy as np
from flint import arb

from ecoepi_cli.algebra.polynomials import Poly, variables
from ecoepi_cli.dynamics.bifurcation.swept_system import SweptSystem
from ecoepi_cli.formula.evaluation import array_arithmetic
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.continuation import CurvePoint, ImplicitCurve, StepControl, TrialStep, follow
from ecoepi_cli.theory.equilibria import Face
from ecoepi_cli.theory.system import RingValues

_NumberT = TypeVar("_NumberT", Array, arb)

_LONGEST_STEP = 0.4  # in which a state changes by at most a half
_SHORTEST_STEP = 1e-9  # the tolerance of the points themselves
RANGE_LENGTH = 150 * _LONGEST_STEP  # so at least 150 steps cross the range
_WIDE_RANGE = 10  # with a larger ratio of its ends, the parameter's logarithm is used
_MOST_STEPS = 3_000  # twenty times across the range
_MOST_ITERATIONS = 8  # a correction that needs more had too long a step
_CONVERGED = 1e-9  # the error after such a Newton step is rounding
_LEAST_COSINE = 0.97  # of the turn in one step, so that no step jumps to another branch
_AIMED_TURN = 0.15  # radians in one step; well below the greatest turn, so that few steps are refused
_STEP_CONTROL = StepControl(
    first_length=_LONGEST_STEP / 4,
    least_length=_SHORTEST_STEP,
    greatest_length=_LONGEST_STEP,
    aimed_turn=_AIMED_TURN,
    greatest_turn=acos(_LEAST_COSINE),
)
_RECENT_STEPS = 8  # over so many full steps, the motion shows where a branch is heading
_AT_REST = 1e-11  # a branch has run off when those steps move the parameter by less than this share of the range
_NEARLY_AT_REST = 1e-6  # this will do instead, where no further step succeeds
_LARGEST_LOGARITHM = 200  # of a state; beyond it, products of states overflow


class StopReason(Enum):
    """Why a branch is followed no further."""

    END_OF_RANGE = auto()
    CLOSED = auto()
    RUNS_OFF = auto()  # a state tends to zero or infinity
    LOST = auto()


class HalfBranch(NamedTuple):
    """The positions of a branch from a start onwards, in one direction."""

    positions: list[Array]
    stop_reason: StopReason


class EquilibriumCurves:
    """The curves that the equilibria of one face form, as the parameter varies."""

    def __init__(self, swept: SweptSystem, face: Face) -> None:
        self.swept = swept
        self.face = face
        self._is_logarithmic = swept.low > 0 and swept.high > _WIDE_RANGE * swept.low
        scale = log if self._is_logarithmic else float
        self._scaled_low = scale(swept.low)
        self._scaled_width = scale(swept.high) - self._scaled_low
        self.equations = face.polynomial_system().polys
        residuals = FloatPolynomials(self, [poly for poly in self.equations if poly])
        self._curve = ImplicitCurve(residuals, tolerance=_CONVERGED, iterations=_MOST_ITERATIONS, reach=_LONGEST_STEP)

    def parameter_from(self, last_entry: _NumberT, exp: Callable[[_NumberT], _NumberT]) -> _NumberT:
        """Returns the parameter from the last entry of a position, in the arithmetic to which `exp` belongs."""
        scaled = self._scaled_low + last_entry / RANGE_LENGTH * self._scaled_width
        return exp(scaled) if self._is_logarithmic else scaled

    def parameter_at(self, position: Array) -> float:
        """Returns the value of the parameter at a position."""
        return float(self.parameter_from(position[-1], np.exp))

    def position(self, value: float, states: Sequence[float]) -> Array:
        """Returns the position for a value of the parameter and the states of the support."""
        scaled = log(value) if self._is_logarithmic else value
        share = (scaled - self._scaled_low) / self._scaled_width
        return np.array([*np.log(states), share * RANGE_LENGTH])

    def correct(self, guess: Array, normal: Array | None = None) -> CurvePoint | None:
        """Returns the point of a curve in the plane with this normal. By default the parameter is kept fixed."""
        if normal is None:
            normal = _parameter_axis(guess)
        return self._curve.correct(guess, normal)

    def follow_from(self, start: CurvePoint) -> HalfBranch:
        """Follows a branch in the direction of the start's tangent."""
        positions = [start.position]
        for position, _ in islice(follow(self._try_step, start, _STEP_CONTROL), _MOST_STEPS):
            positions.append(position)
            if not _SHORTEST_STEP < position[-1] < RANGE_LENGTH - _SHORTEST_STEP:
                return HalfBranch(positions, StopReason.END_OF_RANGE)
            if len(positions) > _RECENT_STEPS and _lies_between(start.position, positions[-2], position):
                positions[-1] = start.position
                return HalfBranch(positions, StopReason.CLOSED)
            if _has_run_off(positions, _AT_REST) or np.abs(position[:-1]).max(initial=0) > _LARGEST_LOGARITHM:
                return HalfBranch(positions, StopReason.RUNS_OFF)
        if _has_run_off(positions, _NEARLY_AT_REST):
            return HalfBranch(positions, StopReason.RUNS_OFF)
        return HalfBranch(positions, StopReason.LOST)

    def _try_step(self, start: CurvePoint, length: float) -> TrialStep[CurvePoint] | None:
        """A step that would leave the range lands on its end, since the rates may be undefined beyond."""
        parameter = start.position[-1]
        speed = start.tangent[-1]
        if 0 < parameter + length * speed < RANGE_LENGTH:
            return self._curve.try_step(start, length)
        end = RANGE_LENGTH if speed > 0 else 0
        outwards = _parameter_axis(start.position) * np.sign(speed)
        return self._curve.try_step(start, (end - parameter) / speed, outwards)


def _parameter_axis(position: Array) -> Array:
    return np.eye(len(position))[-1]


def _lies_between(point: Array, first: Array, second: Array) -> bool:
    detour = np.linalg.norm(point - first) + np.linalg.norm(point - second)
    return bool(detour * _LEAST_COSINE < np.linalg.norm(first - second))


def recent_motion(positions: list[Array]) -> Array:
    """Returns the change of position over the last few full steps. It is zero if the branch is not yet that long."""
    for earlier in reversed(positions):
        motion = positions[-1] - earlier
        if np.linalg.norm(motion) > _RECENT_STEPS * _LONGEST_STEP:
            return motion
    return np.zeros_like(positions[0])


def _has_run_off(positions: list[Array], tolerance: float) -> bool:
    """Whether the states keep moving while the parameter stands still."""
    motion = recent_motion(positions)
    return bool(motion.any() and abs(motion[-1]) < tolerance * RANGE_LENGTH)


class FloatPolynomials:
    """Evaluates many polynomials at many positions at once.

    The logarithm of a monomial is linear in those of the variables. So one product of matrices gives all the
    monomials, and another all the polynomials.
    """

    def __init__(self, curves: EquilibriumCurves, polys: Sequence[Poly]) -> None:
        self._curves = curves
        self._arithmetic = array_arithmetic()
        occurring: set[int] = set()
        for poly in polys:
            occurring.update(variables(poly))
        self._variables = sorted(occurring)

        coefficients_by_monomial: dict[tuple[int, ...], Array] = {}
        for column, poly in enumerate(polys):
            for powers, coefficient in poly.terms():
                monomial = tuple(int(powers[variable]) for variable in self._variables)
                if monomial not in coefficients_by_monomial:
                    coefficients_by_monomial[monomial] = np.zeros(len(polys))
                coefficients_by_monomial[monomial][column] = int(coefficient.p) / int(coefficient.q)
        count = len(coefficients_by_monomial)
        self._powers = np.array(list(coefficients_by_monomial), dtype=float).reshape(count, len(self._variables)).T
        self._coefficients = np.array(list(coefficients_by_monomial.values())).reshape(count, len(polys))

    def __call__(self, positions: Array) -> Array:
        """Returns one row for each position, with one column for each polynomial."""
        values = self._values_of_variables(positions)
        # For each monomial, how many of its factors are zero, and how many negative.
        zero_factors = (values == 0) @ self._powers
        negative_factors = (values < 0) @ self._powers
        is_zero = zero_factors > 0
        is_negative = negative_factors % 2 > 0
        logarithms = np.log(np.where(values == 0, 1, np.abs(values)))
        sizes = np.exp(logarithms @ self._powers)
        monomials = np.where(is_zero, 0, np.where(is_negative, -sizes, sizes))
        return monomials @ self._coefficients

    def _values_of_variables(self, positions: Array) -> Array:
        curves = self._curves
        given = dict(zip(curves.face.unknowns, np.exp(positions.T[:-1])))
        given[curves.swept.variable] = curves.parameter_from(positions[:, -1], np.exp)
        with_atoms = RingValues(curves.face.system.symbols, given, self._arithmetic)
        values = np.empty((len(positions), len(self._variables)))
        for column, variable in enumerate(self._variables):
            values[:, column] = with_atoms[variable]
        return values
