"""The smooth rates that hold at a point, for a field whose rates jump across surfaces in the state space.

Let the rates be f+ where h(x) > 0 and f- where h(x) < 0. On the surface h = 0, let `down` be the speed at which h
falls under f+, and `up` the speed at which it rises under f-. If both are positive, the orbit can leave to neither
side. It slides along the surface, with the mixture

    (up f+  +  down f-) / (up + down),

which is the one that keeps h constant (Filippov, Differential Equations with Discontinuous Righthand Sides, Kluwer
1988, section 4). Otherwise it goes to the side that the rates lead to.

For x' = 1 - 3 Heaviside(x - 1) and y' = Heaviside(x - 1), the surface x = 1 has down = 2 and up = 1. So the orbit
slides with x' = 0 and y' = 1/3.

A guard is a formula that is positive for as long as given smooth rates hold.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.evaluation import FLOATS, evaluate
from ecoepi_cli.formula.expression import ONE, TIME, Expr, Sym, add, div, mul, names_in, neg, number, sub
from ecoepi_cli.formula.switches import resolve_switches
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.compiled import CompiledFormulas
from ecoepi_cli.numerics.integration.vector_field import VectorField

_CROSSING_MARGIN = 1e-12  # of a guard's size: a surface is crossed by this much, so that rounding cannot undo it
_SIDE_DISTANCE = 1e-9  # of a guard's size: this far from a surface, the rates of either side are looked up
_DIFFERENCE_STEP = 1e-6  # of a state's size, for gradients by forward differences
_LEAST_FORMULA_SIZE = 1e-300  # so that one can divide by the size of a formula that is zero
_LEAST_STATE_SIZE = 1e-3  # of the largest initial value, so that a state near zero has a usable difference step


class _SmoothRates(NamedTuple):
    formulas: Sequence[Expr]
    guards: Sequence[Expr]
    sliding_surfaces: Sequence[Expr] = ()  # the formulas h that these rates keep at zero
    approach_speeds: Sequence[Expr] = ()  # `down` and `up` of those surfaces, which must stay positive too


class _Measurement(NamedTuple):
    """The values, gradients and typical sizes of several formulas at a point, with a row for each formula."""

    values: Array
    gradients: Array
    sizes: Array  # the value, plus its change when each state changes by its own size


class SmoothPiece:
    """The smooth `field` that the orbit follows from a given point, until one of the `guards` turns negative.

    Args:
        switching_field: The field with its switches.
        time, position: The point.
        surfaces: The switching surfaces on which the point lies.
    """

    def __init__(
        self, switching_field: VectorField, time: float, position: Array, surfaces: Sequence[Expr] = ()
    ) -> None:
        if switching_field.has_jumps:
            rates = _rates_on_surfaces(switching_field, time, position, surfaces)
        else:
            rates = _SmoothRates(switching_field.formulas, ())  # the solver's error control copes with mere corners
        self.field = switching_field.with_formulas(rates.formulas)
        self.guards = list(dict.fromkeys((*rates.guards, *rates.approach_speeds)))
        self.is_sliding = bool(rates.sliding_surfaces)

        self._switching_field = switching_field
        self._rates = rates
        self._compiled_guards = CompiledFormulas(self.guards, switching_field.names)
        at_entry = _measure(switching_field, self.guards, time, position)
        self._guard_sizes = at_entry.sizes
        # A guard may be slightly negative at the entry already, which must not count as leaving.
        self._exit_levels = np.minimum(at_entry.values, 0) - _CROSSING_MARGIN * at_entry.sizes

    def clearances(self, time: float, position: Array) -> Array:
        """Returns a number for each guard, which is negative once the orbit has left the piece there."""
        values = self._compiled_guards(self._switching_field.arguments(time, position))
        return (values - self._exit_levels) / self._guard_sizes

    def next_piece(self, time: float, position: Array) -> "SmoothPiece":
        """Returns the piece that follows, for an orbit that has just left this one."""
        failed_guard = self.guards[int(self.clearances(time, position).argmin())]
        surfaces = list(self._rates.sliding_surfaces)
        if failed_guard not in self._rates.approach_speeds:  # a new surface is met, rather than a slide ended
            surfaces.append(failed_guard)
        return SmoothPiece(self._switching_field, time, position, surfaces)


def _rates_off_surfaces(field: VectorField, time: float, position: Array) -> _SmoothRates:
    """Sets each switch as it is at a point that lies on no surface, and notes the guards that keep it so."""
    point = dict(zip(field.names, field.arguments(time, position)))
    guards: list[Expr] = []

    def sign_of(gap: Expr) -> int:
        value = evaluate(gap, point, FLOATS)
        if not names_in(gap):
            return int(np.sign(value))
        if value >= 0:
            guards.append(gap)
            return 1
        guards.append(neg(gap))
        return -1

    def floor_of(gap: Expr) -> int:
        whole_part = math.floor(evaluate(gap, point, FLOATS))
        guards.append(sub(gap, number(whole_part)))
        guards.append(sub(number(whole_part + 1), gap))
        return whole_part

    formulas = [resolve_switches(formula, sign_of, floor_of) for formula in field.formulas]
    return _SmoothRates(formulas, guards)


def _rates_on_surfaces(
    field: VectorField, time: float, position: Array, surfaces: Sequence[Expr], sides_chosen: int = 0
) -> _SmoothRates:
    """The rates that the orbit takes from a point on these surfaces.

    The surfaces are treated one at a time, from the last. The point has been moved to one side of the last
    `sides_chosen` of them.
    """
    if sides_chosen == len(surfaces):
        return _rates_off_surfaces(field, time, position)
    k = len(surfaces) - 1 - sides_chosen
    surface = surfaces[k]

    values, gradients, sizes = _measure(field, surfaces, time, position)
    across = np.linalg.pinv(gradients)[:, k]  # raises this surface's h by one, and leaves the others unchanged
    distance = _SIDE_DISTANCE * sizes[k]
    point_above = position + (distance - values[k]) * across
    point_below = position + (-distance - values[k]) * across
    above = _rates_on_surfaces(field, time, point_above, surfaces, sides_chosen + 1)
    below = _rates_on_surfaces(field, time, point_below, surfaces, sides_chosen + 1)

    down = neg(_derivative_along(surface, field, above))
    up = _derivative_along(surface, field, below)
    down_here, up_here = _values_at(field, [down, up], time, position)
    falls_from_above = down_here > 0
    rises_from_below = up_here > 0

    if falls_from_above and rises_from_below:
        formulas = [_mixture(upper, lower, up, down) for upper, lower in zip(above.formulas, below.formulas)]
        # A guard that fails on the other side belongs to this very surface, and stays at zero from here on.
        guards = _guards_holding(field, above.guards, time, point_below)
        guards += _guards_holding(field, below.guards, time, point_above)
        shared_surfaces = [other for other in above.sliding_surfaces if other in below.sliding_surfaces]
        speeds = [down, up, *above.approach_speeds, *below.approach_speeds]
        return _SmoothRates(formulas, guards, [*shared_surfaces, surface], speeds)
    if rises_from_below:
        return above
    if falls_from_above:
        return below
    return above if values[k] >= 0 else below  # both sides lead away, so the orbit stays on the side where it is


def _mixture(rate_above: Expr, rate_below: Expr, up: Expr, down: Expr) -> Expr:
    if rate_above == rate_below:
        return rate_above
    return div(add(mul(up, rate_above), mul(down, rate_below)), add(up, down))


def _guards_holding(field: VectorField, guards: Sequence[Expr], time: float, position: Array) -> list[Expr]:
    values = _values_at(field, guards, time, position)
    return [guard for guard, value in zip(guards, values) if value > 0]


def _derivative_along(surface: Expr, field: VectorField, rates: _SmoothRates) -> Expr:
    """The rate of change of the surface's formula along the orbits of these rates."""
    terms = []
    for state, is_logged, formula in zip(field.moving, field.is_logged, rates.formulas):
        state_rate = mul(Sym(state) if is_logged else ONE, formula)
        terms.append(mul(derivative(surface, state), state_rate))
    return add(derivative(surface, TIME), *terms)


def _values_at(field: VectorField, formulas: Sequence[Expr], time: float, position: Array) -> list[float]:
    return CompiledFormulas(formulas, field.names)(field.arguments(time, position))


def _measure(field: VectorField, formulas: Sequence[Expr], time: float, position: Array) -> _Measurement:
    compiled = CompiledFormulas(formulas, field.names)
    state_sizes = np.maximum(np.abs(position), _LEAST_STATE_SIZE * field.scale)
    steps = _DIFFERENCE_STEP * np.where(field.is_logged, 1.0, state_sizes)

    values = np.array(compiled(field.arguments(time, position)))
    values_nearby = np.array([compiled(field.arguments(time, position + step)) for step in np.diag(steps)])
    changes = (values_nearby - values).T
    sizes = np.abs(values) + np.abs(changes).sum(axis=1) / _DIFFERENCE_STEP + _LEAST_FORMULA_SIZE
    return _Measurement(values, changes / steps, sizes)
