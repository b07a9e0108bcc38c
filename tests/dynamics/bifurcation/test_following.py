from fractions import Fraction
from math import e, log

import pytest
from support import model, typed, values

from ecoepi_cli.algebra import real_points
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.dynamics.bifurcation import bifurcations, sweep
from ecoepi_cli.theory.at_values import Wanted, equilibria_at


def swept(name, parameter, low, high):
    return bifurcations(model(name), values(name), parameter, Fraction(str(low)), Fraction(str(high)))


def summary(found):
    return [(event.form.kind, event.support) for event in (*found.events, *found.ends)]


def places(found):
    return [event.value for event in (*found.events, *found.ends)]


def too_large(*_):
    raise TooLarge


@pytest.mark.parametrize(
    "case",
    [
        ("zhou", "beta", 0.05, 8),
        ("fardinah", "phi", 0.05, 0.5),
        ("shan_beds", "beta", 5, 20),
        ("wind", "xi", 0, 3),
        ("xiaochen", "b", 0.1, 8),
        ("harvest", "h", -1, 2),
    ],
)
def test_following_finds_what_exact_solving_does(case, monkeypatch):
    exact = swept(*case)
    monkeypatch.setattr(sweep, "critical_points", too_large)
    followed = swept(*case)
    assert exact.complete and not followed.complete
    assert summary(followed) == summary(exact)
    assert places(followed) == pytest.approx(places(exact), rel=1e-8, abs=1e-9)
    assert [event.form.lyapunov for event in followed.events] == pytest.approx([e.form.lyapunov for e in exact.events])


def test_a_branch_arrives_from_infinity_in_a_model_with_a_root():
    found = swept("alleeherd", "L", 1, 2)
    assert (summary(found), places(found)) == ([("infinity", ("S", "I"))], [pytest.approx(74 / 45)])
    assert [len(interval.points) for interval in found.intervals] == [3, 4]


@pytest.mark.parametrize(
    ("equations", "kinds", "expected"),
    [
        ({"x": "x*exp(-x) - m"}, ["fold"], [1 / e]),
        ({"x": "0.01 - (log(x) - 1)^2 - (m - 1)^2/9"}, ["fold", "fold"], [0.7, 1.3]),  # a closed curve
        ({"x": "exp(-x) - m"}, ["boundary"], [1]),
        ({"x": "m*(1 - exp(-x)) - 1"}, ["infinity"], [1]),
        ({"x": "(exp(m) - x)/(x - 2)"}, ["singular"], [log(2)]),
    ],
)
def test_events_with_known_values(equations, kinds, expected):
    found = bifurcations(typed(equations), {}, "m", Fraction(1, 10), Fraction(2))
    assert ([kind for kind, _ in summary(found)], places(found)) == (kinds, pytest.approx(expected, rel=1e-6))


def test_a_sweep_is_not_complete_where_an_interval_was_searched(monkeypatch):
    monkeypatch.setattr(sweep, "critical_points", lambda *_: [])
    monkeypatch.setattr(sweep, "branch_ends", lambda *_: [])
    monkeypatch.setattr(real_points, "_MOST_DEGREE", 1)
    assert not swept("shan_beds", "beta", 12, 13).complete


def test_a_singular_point_begins_to_attract():
    found = swept("xiaochen", "b", 4.7, 5)
    assert places(found) == [pytest.approx(4.8)]
    assert [[point.attracts for point in interval.singular] for interval in found.intervals] == [
        [False, False],
        [False, True],
    ]


@pytest.mark.parametrize(
    "case",
    [
        ("safi_seiqhr", "beta", 0.01, 1),
        ("hsv2", "beta1", 0.0001, 0.1),
        ("chitnis_malaria", "beta_hv", 0.005, 0.1),
        ("roeger_hivtb", "beta", 1, 20),
    ],
)
def test_epidemic_intervals_against_solving_near_their_ends(case, monkeypatch):
    monkeypatch.setattr(sweep, "namer_of_supports", lambda _: ", ".join)
    monkeypatch.setattr(sweep, "rows_sharing_support", lambda *_: [])
    monkeypatch.setattr(sweep, "Wanted", lambda **options: Wanted(names=False, **options))
    found, (name, parameter, *_) = swept(*case), case
    assert any(event.is_at_r0 for event in found.events)
    for interval in found.intervals:
        for value in (interval.low * (1 + 1e-6), interval.high * (1 - 1e-6)):
            near = equilibria_at(model(name), values(name, **{parameter: value}), Wanted(names=False)).points
            assert {(p.support, p.verdict) for p in near} == {(p.support, p.verdict) for p in interval.points}
