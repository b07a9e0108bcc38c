"""The bifurcations of cycles within one step along a branch."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.limit_cycles.floquet import Test
from ecoepi_cli.dynamics.limit_cycles.results import LEAST_ERROR, CycleBifurcation, Kind
from ecoepi_cli.dynamics.limit_cycles.stations import Segment, Station

_ON_CIRCLE = 1e-3  # a located multiplier further than this from the unit circle marks a jump of the test, not a zero
_STEEP = 1e-6  # a branch whose parameter changes more slowly than this, per unit length, is vertical
_NUDGE = 1e-4  # of the step, to find the slope of a test


class Crossing(NamedTuple):
    station: Station
    bifurcation: CycleBifurcation


class Crossings:
    """Watches the steps of one branch in turn.

    Only a multiplier that is seen on both sides of the unit circle counts. The direction of the parameter would also
    turn, from rounding alone, next to a Hopf point and along a vertical branch.
    """

    def __init__(self) -> None:
        self._last_sure: dict[Test, Station] = {}  # since the test's last zero

    def within(self, segment: Segment, before: Station, after: Station) -> list[Crossing]:
        """Returns them in their order along the step."""
        found = []
        for test in after.floquet.tests:
            if before.floquet.test(test)[1]:
                self._last_sure[test] = before
            # A step may end within the noise of a zero. Its sign is then told by the last cycle at which it was sure.
            earlier = self._last_sure.get(test, before) if after.floquet.test(test)[1] else before
            if crossing := _crossing(segment, test, earlier, before, after):
                self._last_sure.pop(test, None)
                found.append(crossing)
        return sorted(found, key=lambda crossing: crossing.station.loop.dot(segment.across, segment.unit))


def _crossing(segment: Segment, test: Test, earlier: Station, before: Station, after: Station) -> Crossing | None:
    (first, is_first_sure), (last, is_last_sure) = earlier.floquet.test(test), after.floquet.test(test)
    # The multiplier 1 is also met at a Hopf point and at the other ends, and so needs both signs beyond doubt.
    is_sure = (is_first_sure and is_last_sure) or (test != "one" and (is_first_sure or is_last_sure))
    if not (is_sure and first * last < 0):
        return None
    if test == "pair" and len({int((np.abs(end.floquet.inside) > 1).sum()) for end in (earlier, after)}) == 1:
        return None
    if (at_start := before.floquet.test(test)[0]) * last < 0:
        station = segment.where_zero(lambda station: station.floquet.test(test)[0], at_start, last)
    else:
        station = Station.at(segment.field, segment.left, segment.across, segment.unit)
    margin = min(abs(first), abs(last))
    if not (station and _is_critical(station, test) and (checked := _checked(segment, station, test, margin))):
        return None
    cycle = replace(checked.cycle, is_stable=None, error=station.cycle.distance(checked.cycle))
    error = max(abs(cycle.value - station.loop.value), LEAST_ERROR * abs(cycle.value))
    entering = station.field.invaders[test] if isinstance(test, int) else ()
    return Crossing(station, CycleBifurcation(_kind(test, earlier, after), cycle, error, entering=entering))


def _is_critical(station: Station, test: Test) -> bool:
    """Two real multipliers whose product is 1 are no bifurcation."""
    inside = station.floquet.inside
    if test == "pair":
        return bool(((inside.imag != 0) & (np.abs(np.abs(inside) - 1) < _ON_CIRCLE)).any())
    return abs(station.floquet.test(test)[0]) < _ON_CIRCLE


def _checked(segment: Segment, station: Station, test: Test, margin: float) -> Station | None:
    """The zero of the test on a mesh twice as fine, by a secant step.

    None if that mesh changes the test by much of the `margin` with which its signs were seen.
    """
    if (finer := station.finer(segment.across)) is None:
        return station if test == "one" else None  # Newton's method is singular where two branches cross
    if not abs(finer.floquet.test(test)[0]) < margin / 4:
        return None
    across = segment.across.on(finer.loop.mesh)
    length = segment.right.plus(segment.left, -1).dot(segment.across, segment.unit)

    def moved(share: float) -> Station | None:
        return Station.at(segment.field, finer.loop.plus(finer.solved.tangent, share * length), across, segment.unit)

    if (nudged := moved(_NUDGE)) is None:
        return finer
    here, there = finer.floquet.test(test)[0], nudged.floquet.test(test)[0]
    share = _NUDGE * here / (here - there) if here != there else np.inf
    return (moved(share) or finer) if abs(share) < 1 else None


def _kind(test: Test, before: Station, after: Station) -> Kind:
    if test != "one":
        return "period-doubling" if test == "minus one" else "torus" if test == "pair" else "branch"
    first, last = (station.solved.tangent.value / station.unit for station in (before, after))
    return "branch" if first * last > 0 and min(abs(first), abs(last)) > _STEEP else "fold-of-cycles"
