"""Locates a special point of a curve, between two points that continuation has found.

A test function is zero at the special points, as the determinant of the Jacobian is at a fold. Where its sign differs
at two successive points, the stretch between them is described by a share from 0 to 1, and what is left is a root
search in that one variable. Each trial costs a correction onto the curve, which may fail. See Kuznetsov, Elements of
Applied Bifurcation Theory, 2004, section 10.2.

Two zeros within one step cancel, and are not seen.
"""

from collections.abc import Callable
from contextlib import suppress
from math import isfinite
from typing import TypeVar

PointT = TypeVar("PointT")

_SHARE_TOLERANCE = 1e-10  # of one step, which is finer than the points themselves are known
_NEGLIGIBLE_VALUE = 1e-12  # of the larger value at the ends; below it, the sign of a test function is rounding
_MOST_TRIALS = 50  # a smooth test function needs fewer than ten, and a jump about 35
_BISECTIONS = 40  # these take one step down to rounding


class _TrialFailed(Exception):
    """Ends the root search, which has no other way to hear of a failure."""


def locate_zero(
    point_at: Callable[[float], PointT | None], test: Callable[[PointT], float], at_left: float, at_right: float
) -> PointT | None:
    """Finds where a test function changes sign, by Brent's method.

    Args:
        point_at: returns the curve's point at a share of the way from left to right, or None if it finds none.
        test: the test function.
        at_left: its value at the share 0.
        at_right: its value at the share 1.

    Returns:
        Of the points that were tried, that with the least absolute value. None if there is no such point, or if the
        ends have the same sign. A sign also changes at a pole or a jump, and the search ends at the first trial that
        fails. So the caller must check that the test function is small enough at the result.

    Where the parabola y = x^2 reaches the height 2, between x = 1 and x = 2:

    >>> x, y = locate_zero(lambda share: (1 + share, (1 + share) ** 2), lambda point: point[1] - 2, -1.0, 2.0)
    >>> round(x, 8)
    1.41421356
    """
    from scipy.optimize import brentq  # slow to import, and many curves have no special point

    if not (at_left <= 0 <= at_right or at_right <= 0 <= at_left):
        return None
    if at_left == 0:
        return point_at(0.0)
    if at_right == 0:
        return point_at(1.0)
    at_ends = {0.0: at_left, 1.0: at_right}
    negligible = _NEGLIGIBLE_VALUE * max(abs(at_left), abs(at_right))
    trials: list[tuple[float, PointT]] = []

    def value_at(share: float) -> float:
        if share in at_ends:
            return at_ends[share]
        point = point_at(share)
        if point is None:
            raise _TrialFailed
        value = test(point)
        if not isfinite(value):
            raise _TrialFailed
        trials.append((abs(value), point))
        if abs(value) < negligible:
            return 0.0
        return value

    with suppress(_TrialFailed):
        brentq(value_at, 0.0, 1.0, xtol=_SHARE_TOLERANCE, maxiter=_MOST_TRIALS, disp=False)
    if not trials:
        return None
    _, best = min(trials, key=lambda trial: trial[0])
    return best


def bracket_change(
    midpoint: Callable[[PointT, PointT], PointT], signature: Callable[[PointT], object], left: PointT, right: PointT
) -> tuple[PointT, PointT]:
    """Narrows down, by bisection, where something discrete changes, such as the number of unstable eigenvalues.

    Args:
        midpoint: returns the curve's point halfway between two others.
        signature: what changes. It must differ at `left` and `right`.
        left: a point of the curve.
        right: the next one.

    Returns:
        Two points very close together. The first has the signature of `left`, and the second has another.

    >>> before, after = bracket_change(lambda a, b: (a + b) / 2, int, 2.3, 3.4)
    >>> before < 3 <= after, after - before < 1e-11
    (True, True)
    """
    at_left = signature(left)
    for _ in range(_BISECTIONS):
        middle = midpoint(left, right)
        if signature(middle) == at_left:
            left = middle
        else:
            right = middle
    return left, right
