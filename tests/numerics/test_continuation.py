"""Continuation and the location of special points, on curves that are known in closed form."""

from functools import partial
from itertools import islice, pairwise, takewhile
from math import inf, nan

import numpy as np
import pytest

from ecoepi_cli.numerics.continuation import CurvePoint, ImplicitCurve, StepControl, TrialStep, follow
from ecoepi_cli.numerics.location import bracket_change, locate_zero

CONTROL = StepControl(first_length=0.05, least_length=1e-7, greatest_length=0.5, aimed_turn=0.15, greatest_turn=0.3)
ALONG_Y = np.array([0.0, 1.0])


def curve_of(equations, reach=inf):
    """`equations` takes one argument for each unknown."""
    return ImplicitCurve(lambda x: np.stack(equations(*x.T), axis=1), tolerance=1e-9, iterations=8, reach=reach)


def positions(curve, start, count, **options):
    return np.array([point.position for point in islice(follow(curve.try_step, start, CONTROL, **options), count)])


def test_both_folds_of_a_cubic_are_passed_and_located():
    cubic = curve_of(lambda x, y: [x**3 - 3 * x - y])
    start = cubic.correct(np.array([-2.1, -2.0]), ALONG_Y)
    points = list(takewhile(lambda point: point.position[0] < 2, follow(cubic.try_step, start, CONTROL)))
    folds = []
    for left, right in pairwise(points):
        assert left.position[0] < right.position[0]
        point_at = partial(cubic.point_between, left.position, right.position)
        fold = locate_zero(point_at, lambda point: point.tangent[1], left.tangent[1], right.tangent[1])
        if fold:
            folds.append(fold.position)
    assert np.array(folds) == pytest.approx(np.array([[-1, 2], [1, -2]]), abs=1e-7)


def test_steps_on_a_circle_settle_at_the_aimed_turn():
    circle = curve_of(lambda x, y: [x**2 + y**2 - 4])
    x, y = positions(circle, CurvePoint(np.array([2.0, 0.0]), ALONG_Y), 15).T
    assert np.hypot(x, y) == pytest.approx(2, abs=1e-12)
    assert np.diff(np.arctan2(y, x))[-5:] == pytest.approx(CONTROL.aimed_turn, rel=1e-3)


def test_a_narrow_hyperbola_is_not_left_for_its_other_branch():
    hyperbola = curve_of(lambda x, y: [x * y - 1e-2])
    start = hyperbola.correct(np.array([0.0, 3.0]), -ALONG_Y)
    found = positions(hyperbola, start, 40)
    assert (found > 0).all()
    assert found[-1, 0] > 3


def test_a_curve_in_space_with_a_redundant_equation():
    helix = curve_of(lambda x, y, z: [x - np.cos(z), y - np.sin(z), x**2 + y**2 - 1])
    start = helix.point_at(np.array([1.0, 0.0, 0.0]))
    assert np.abs(start.tangent) == pytest.approx([0, 0.5**0.5, 0.5**0.5], abs=1e-8)
    x, y, z = positions(helix, start, 40).T
    assert x + 1j * y == pytest.approx(np.exp(1j * z))
    assert abs(z[-1]) > 2 * np.pi


def test_with_no_equations_the_curve_is_the_axis():
    axis = ImplicitCurve(lambda x: x[:, :0], tolerance=1e-9, iterations=8)
    start = axis.correct(np.array([0.0]), np.array([-1.0]))
    assert positions(axis, start, 6)[:, 0] == pytest.approx(-np.cumsum([0.05, 0.1, 0.2, 0.4, 0.5, 0.5]))


def test_the_length_limit_is_kept():
    line = curve_of(lambda x, y: [x])
    found = positions(line, CurvePoint(ALONG_Y, ALONG_Y), 5, length_limit=lambda point: point.position[1] / 100)
    assert found[:, 1] == pytest.approx(1.01 ** np.arange(1, 6))


def test_following_ends_where_the_curve_does():
    ray = curve_of(lambda x, y: [x + 0 * np.sqrt(1 - y)])
    found = positions(ray, CurvePoint(np.zeros(2), ALONG_Y), 1000)
    assert len(found) < 100
    assert found[-1] == pytest.approx([0, 1], abs=1e-5)


def test_a_step_can_land_on_a_given_value():
    circle = curve_of(lambda x, y: [x**2 + y**2 - 1])
    start = CurvePoint(np.array([0.8, 0.6]), np.array([-0.6, 0.8]))
    trial = circle.try_step(start, 0.25, normal=ALONG_Y)
    assert trial.point.position == pytest.approx([0.6, 0.8])
    assert (trial.cosine, trial.correction) == pytest.approx((0.96, 0.05))


def test_a_correction_fails_off_the_curve_and_beyond_its_reach():
    def circle(x, y):
        return [x**2 + y**2 - 1]

    assert curve_of(circle).correct(np.array([0.5, 2.0]), ALONG_Y) is None
    assert curve_of(circle).correct(np.array([2.0, 0.0]), ALONG_Y).position == pytest.approx([1, 0])
    assert curve_of(circle, reach=0.5).correct(np.array([2.0, 0.0]), ALONG_Y) is None


@pytest.mark.parametrize(("cosine", "correction"), [(0.9, 0.0), (-1.0, 0.0), (1.0, 1.0), (nan, 0.0), (1.0, nan)])
def test_a_step_that_may_have_jumped_is_shortened(cosine, correction):
    def try_step(point, length):
        if length > 0.03:
            return TrialStep(point + length, cosine, correction)
        return TrialStep(point + length, 1 + 1e-15, 0.0, greatest_growth=1.0)

    assert list(islice(follow(try_step, 0.0, CONTROL), 2)) == pytest.approx([0.02, 0.04])


@pytest.mark.parametrize("size", [1e-200, 1.0, 1e200])
def test_a_zero_takes_few_trials_whatever_the_size_of_the_test(size):
    tried = []

    def test(share):
        tried.append(share)
        return size * (np.exp(share) - 2)

    assert locate_zero(float, test, -size, size * (np.e - 2)) == pytest.approx(np.log(2), abs=1e-9)
    assert len(tried) < (10 if size == 1 else 50)


def test_a_zero_at_an_end_and_no_zero():
    assert locate_zero(float, lambda share: share, 0.0, 1.0) == 0
    assert locate_zero(float, lambda share: share - 1, -1.0, 0.0) == 1
    assert locate_zero(float, lambda share: share + 1, 1.0, 2.0) is None
    assert locate_zero(float, lambda share: share, nan, 1.0) is None


def test_a_failed_trial_ends_the_search_with_the_best_point_so_far():
    assert locate_zero(lambda _: None, float, -1.0, 1.0) is None
    assert locate_zero(float, lambda _: nan, -1.0, 1.0) is None
    points = iter([0.25, None])
    assert locate_zero(lambda _: next(points), float, -1.0, 1.0) == 0.25


def test_bisection_brackets_a_change_in_the_number_of_unstable_eigenvalues():
    def unstable_count(trace):
        return (np.linalg.eigvals([[trace - 0.3, -1], [1, 0]]).real > 0).sum()

    before, after = bracket_change(lambda a, b: (a + b) / 2, unstable_count, 0.0, 1.0)
    assert (unstable_count(before), unstable_count(after)) == (0, 2)
    assert (before, after) == pytest.approx((0.3, 0.3), abs=1e-11)
