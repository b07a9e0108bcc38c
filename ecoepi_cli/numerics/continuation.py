"""Pseudo-arclength continuation, which follows a curve of solutions even where it turns back.

A system F(x) = 0 with one more unknown than equations defines a curve. From a point x with the unit tangent t, one step
of length h does three things:

1. It predicts the next point to be x + h t.
2. It corrects that guess by Newton's method, within the plane through the guess that is normal to t.
3. It judges the result. If Newton's method failed, the tangent turned sharply or the guess was far off, then the step
   may have jumped to another curve, and it is tried again with a shorter length.

No unknown is singled out as the parameter, so a fold is a point like any other. See Keller, in Applications of
Bifurcation Theory, 1977; and Allgower and Georg, Introduction to Numerical Continuation Methods, 2003.

`follow` judges the steps and chooses their lengths, for points of any type. `ImplicitCurve` predicts and corrects where
a point is a vector. Other curves, such as those of periodic orbits on a changing mesh, bring their own corrector.

Half of the unit circle, which has a fold in y at (0, 1):

>>> circle = ImplicitCurve(lambda points: (points**2).sum(axis=1, keepdims=True) - 1, tolerance=1e-9, iterations=8)
>>> start = CurvePoint(position=np.array([1.0, 0.0]), tangent=np.array([0.0, 1.0]))
>>> control = StepControl(first_length=0.1, least_length=1e-6, greatest_length=0.5, aimed_turn=0.2, greatest_turn=0.4)
>>> for point in follow(circle.try_step, start, control):
...     if point.position[1] < 0:
...         break
>>> point.position.round(2).tolist()
[-0.99, -0.16]
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import acos, inf
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ecoepi_cli.numerics.arrays import Array, Indices, Mask
from ecoepi_cli.numerics.differences import by_differences
from ecoepi_cli.numerics.newton import newton

PointT = TypeVar("PointT")

_SHORTENING = 2.5  # a rejected step is tried again this many times shorter
_LEAST_GROWTH = 0.5  # an accepted step was not far too long, so the next is at least this share of it


class StepControl(NamedTuple):
    """The lengths that steps may have, and the angles, in radians, by which the tangent may turn in one step."""

    first_length: float
    least_length: float  # the curve is given up when the steps have shrunk to this
    greatest_length: float
    aimed_turn: float  # the next length is chosen to give about this turn
    greatest_turn: float  # a step that turns more is rejected


@dataclass(frozen=True)
class TrialStep(Generic[PointT]):
    """A corrected point, with what is needed to judge the step that led to it."""

    point: PointT
    cosine: float  # of the angle between the tangents before and after
    correction: float  # the distance from the guess to the point
    greatest_growth: float = 2.0  # the next step is at most this many times as long


def follow(
    try_step: Callable[[PointT, float], TrialStep[PointT] | None],
    start: PointT,
    control: StepControl,
    length_limit: Callable[[PointT], float] | None = None,
) -> Iterator[PointT]:
    """Yields the points of a curve that come after the start, for as long as some step is accepted.

    That may be for ever. The caller stops at the end of its range, when the curve closes, or after enough points.

    Args:
        try_step: predicts and corrects, from a point and with a length. It returns None if that fails.
        start: a point of the curve, whose tangent says which way to go.
        control: the limits on lengths and turns.
        length_limit: a further limit on the length of the step from a point.
    """
    point = start
    length = control.first_length
    while True:
        length = min(length, control.greatest_length)
        if length_limit is not None:
            length = min(length, length_limit(point))
        if not length > control.least_length:
            return
        trial = try_step(point, length)
        if trial is None or not _is_acceptable(trial, length, control):
            length /= _SHORTENING
            continue
        point = trial.point
        yield point
        length *= _growth(trial, control)


def _is_acceptable(trial: TrialStep[PointT], length: float, control: StepControl) -> bool:
    """On a circle the correction is half the turn times the length. Much more means another, parallel curve."""
    return _turn(trial) <= control.greatest_turn and trial.correction <= control.greatest_turn * length


def _growth(trial: TrialStep[PointT], control: StepControl) -> float:
    """The ratio of the next length to the last. The turn is about proportional to the length."""
    turn = _turn(trial)
    growth = trial.greatest_growth
    if turn > 0:
        growth = min(growth, control.aimed_turn / turn)
    return max(growth, _LEAST_GROWTH)


def _turn(trial: TrialStep[PointT]) -> float:
    if abs(trial.cosine) > 1:  # by rounding
        return acos(np.sign(trial.cosine))
    return acos(trial.cosine)


class CurvePoint(NamedTuple):
    """A point of an `ImplicitCurve`, with the unit tangent that points onwards."""

    position: Array
    tangent: Array

    def turned_round(self) -> "CurvePoint":
        """Returns the same point, heading the other way."""
        return CurvePoint(self.position, -self.tangent)


class ImplicitCurve:
    """The curve F(x) = 0. The unknowns should be scaled so that a change of 1 is large in each of them.

    Args:
        function: takes rows of positions, and returns a row of the values of F for each. There must be at least one
            equation for every unknown but one. Any further equations must follow from those.
        tolerance: of the corrector, as in `newton`.
        iterations: the most for one correction.
        reach: a correction is abandoned once it has changed an unknown by more than this.
    """

    def __init__(
        self, function: Callable[[Array], Array], *, tolerance: float, iterations: int, reach: float = inf
    ) -> None:
        self.linearise = by_differences(lambda positions, _: function(positions))
        self._tolerance = tolerance
        self._iterations = iterations
        self._reach = reach

    def point_at(self, position: Array) -> CurvePoint:
        """Adds a tangent, of either sense, to a position that lies on the curve."""
        _, jacobians = self.linearise(position[None], np.arange(1))
        return CurvePoint(position, _null_vector(jacobians[0]))

    def correct(self, guess: Array, normal: Array) -> CurvePoint | None:
        """Returns the point of the curve in the plane through the guess with this normal, or None if none is found.

        The tangent points to the normal's side of the plane. A normal along one axis keeps that unknown fixed:

        >>> parabola = ImplicitCurve(lambda x: x[:, :1] ** 2 - x[:, 1:], tolerance=1e-9, iterations=8)
        >>> point = parabola.correct(np.array([1.5, 4.0]), normal=np.array([0.0, 1.0]))
        >>> point.position.round(6).tolist(), point.tangent.round(3).tolist()
        ([2.0, 4.0], [0.243, 0.97])
        """
        jacobians_met = []

        def linearise_with_plane(positions: Array, indices: Indices) -> tuple[Array, Array]:
            values, jacobians = self.linearise(positions, indices)
            jacobians_met.append(jacobians[0])
            # Every step lies within the plane, so the plane's own equation always holds.
            values = np.concatenate([values, [[0.0]]], axis=1)
            jacobians = np.concatenate([jacobians, normal[None, None]], axis=1)
            return values, jacobians

        def is_within_reach(positions: Array) -> Mask:
            return np.abs(positions - guess).max(axis=1) <= self._reach

        result = newton(
            linearise_with_plane,
            guess[None],
            tolerance=self._tolerance,
            iterations=self._iterations,
            is_allowed=is_within_reach if self._reach < inf else None,
        )
        if not result.converged[0]:
            return None
        # The last Jacobian was taken within the tolerance of the point, so it serves for the tangent.
        point = CurvePoint(result.points[0], _null_vector(jacobians_met[-1]))
        if point.tangent @ normal < 0:
            return point.turned_round()
        return point

    def try_step(self, start: CurvePoint, length: float, normal: Array | None = None) -> TrialStep[CurvePoint] | None:
        """Predicts along the tangent and corrects, as `follow` needs.

        The correction is normal to the tangent, unless another `normal` is given, as for landing on the end of a range.
        """
        guess = start.position + length * start.tangent
        point = self.correct(guess, start.tangent if normal is None else normal)
        if point is None:
            return None
        cosine = float(point.tangent @ start.tangent)
        correction = float(np.linalg.norm(point.position - guess))
        return TrialStep(point, cosine, correction)

    def point_between(self, left: Array, right: Array, share: float) -> CurvePoint | None:
        """Returns the point of the curve beside the chord from `left` to `right`, at this share of the way along it."""
        chord = right - left
        return self.correct(left + share * chord, chord / np.linalg.norm(chord))


def _null_vector(jacobian: Array) -> Array:
    """A unit vector that is normal to the gradient of every equation: the last right singular vector."""
    lengths = np.hypot.reduce(jacobian, axis=1, keepdims=True)  # unlike a sum of squares, this does not overflow
    _, _, right_vectors = np.linalg.svd(jacobian / lengths)
    return right_vectors[-1]
