"""The smooth pieces of a field whose rates switch, in time or across a surface.

Where the rates on both sides point towards a surface, the orbit slides along it with the mixture of the two that is
tangent to it (Filippov, Differential Equations with Discontinuous Righthand Sides, Kluwer 1988, section 4).
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.simulation.arrays import Array
from ecoepi_cli.dynamics.simulation.compiled import Program
from ecoepi_cli.dynamics.simulation.vector_field import VectorField
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.evaluation import FLOATS, evaluate
from ecoepi_cli.formula.expression import ONE, TIME, Expr, Sym, add, div, mul, names_in, neg, number, sub
from ecoepi_cli.formula.switches import has_switch, resolve_switches
from ecoepi_cli.formula.timing import freeze_switches, switching_times

_MARGIN = 1e-12  # of a guard's size: a surface is crossed by this much, so that rounding cannot put the orbit back
_ASIDE = 1e-9  # and this far from it, the rates of either side are looked up


def spans(field: VectorField, since: float, until: float) -> Iterator[tuple[float, float, VectorField]]:
    """Yields the stretches of time between switches, each with the field that holds on it."""
    if not any(map(has_switch, field.formulas)):
        yield since, until, field
        return
    inner = [time for time in switching_times(field.formulas, until) if time > since * (1 + 1e-12)]
    for start, end in pairwise([since, *inner, until]):
        yield (
            start,
            end,
            field.with_formulas([freeze_switches(formula, (start + end) / 2) for formula in field.formulas]),
        )


class _Form(NamedTuple):
    """Smooth rates, which hold while each of the `guards` is positive and keep the `surfaces` at zero."""

    formulas: Sequence[Expr]
    guards: Sequence[Expr]
    surfaces: Sequence[Expr] = ()
    pulls: Sequence[Expr] = ()  # the speeds towards those surfaces, which must stay positive too


class Piece:
    """The smooth field that holds from this point on, which lies on the given `surfaces`."""

    def __init__(self, whole: VectorField, time: float, position: Array, surfaces: Sequence[Expr] = ()) -> None:
        # Corners need no piece, since the solver's error control copes with them.
        form = _form_on(whole, time, position, surfaces) if whole.jumps else _Form(whole.formulas, ())
        self.whole, self.field = whole, whole.with_formulas(form.formulas)
        self.guards, self.surfaces = list(dict.fromkeys((*form.guards, *form.pulls))), form.surfaces
        self._pulls = form.pulls
        self._program = Program(self.guards, whole.names)
        here, _, self._sizes = _measured(whole, self.guards, time, position)
        self._limits = np.minimum(here, 0) - _MARGIN * self._sizes

    def room(self, time: float, position: Array) -> Array:
        """Returns a number for each guard, which is negative once the orbit has left the piece there."""
        return (self._program(self.whole.arguments(time, position)) - self._limits) / self._sizes

    def after(self, time: float, position: Array) -> "Piece":
        """Returns the piece that follows, for an orbit that has just left this one."""
        guard = self.guards[int(self.room(time, position).argmin())]
        return Piece(self.whole, time, position, [*self.surfaces, *[guard] * (guard not in self._pulls)])


def _measured(field: VectorField, formulas: Sequence[Expr], time: float, position: Array) -> tuple[Array, Array, Array]:
    """The formulas' values, their gradients, and how much they change when the states change by their own size."""
    program, steps = Program(formulas, field.names), np.maximum(np.abs(position), 1e-3 * field.scale)
    steps = 1e-6 * np.where(field.is_logged, 1.0, steps)
    here, *moved = (np.array(program(field.arguments(time, position + step))) for step in (0, *np.diag(steps)))
    changes = (np.array(moved) - here).T
    return here, changes / steps, np.abs(here) + np.abs(changes).sum(axis=1) / 1e-6 + 1e-300


def _form_at(field: VectorField, time: float, position: Array) -> _Form:
    """The form that holds at a point which lies on no surface."""
    here, guards = dict(zip(field.names, field.arguments(time, position))), list[Expr]()

    def sign_of(gap: Expr) -> int | None:
        value = evaluate(gap, here, FLOATS)
        if not names_in(gap):
            return (value > 0) - (value < 0)
        guards.append(gap if value >= 0 else neg(gap))
        return 1 if value >= 0 else -1

    def floor_of(gap: Expr) -> int:
        whole = math.floor(evaluate(gap, here, FLOATS))
        guards.extend([sub(gap, number(whole)), sub(number(whole + 1), gap)])
        return whole

    return _Form([resolve_switches(formula, sign_of, floor_of) for formula in field.formulas], guards)


def _form_on(field: VectorField, time: float, position: Array, surfaces: Sequence[Expr], settled: int = 0) -> _Form:
    """The form that the orbit takes from a point on these surfaces, of which the last `settled` have a chosen side."""
    if settled == len(surfaces):
        return _form_at(field, time, position)
    values, gradients, sizes = _measured(field, surfaces, time, position)
    k = len(surfaces) - 1 - settled
    surface, across = surfaces[k], np.linalg.pinv(gradients)[:, k]  # a direction that leaves the others unchanged
    places = [position + (side * _ASIDE * sizes[k] - values[k]) * across for side in (1, -1)]
    above, below = (_form_on(field, time, place, surfaces, settled + 1) for place in places)
    down, up = neg(_rate_of(surface, field, above)), _rate_of(surface, field, below)
    falls, rises = (speed > 0 for speed in Program([down, up], field.names)(field.arguments(time, position)))
    if not (falls and rises):
        return above if rises or (not falls and values[k] >= 0) else below
    pairs = zip(above.formulas, below.formulas)
    mixed = [a if a == b else div(add(mul(up, a), mul(down, b)), add(up, down)) for a, b in pairs]
    # A guard that fails on the other side belongs to this very surface, and stays at zero from here on.
    others = [
        guard
        for form, place in ((above, places[1]), (below, places[0]))
        for guard, value in zip(form.guards, Program(form.guards, field.names)(field.arguments(time, place)))
        if value > 0
    ]
    shared = [other for other in above.surfaces if other in below.surfaces]
    return _Form(mixed, others, [*shared, surface], [down, up, *above.pulls, *below.pulls])


def _rate_of(surface: Expr, field: VectorField, form: _Form) -> Expr:
    """Its derivative along the orbits of that form."""
    speeds = (mul(Sym(s) if logged else ONE, f) for s, logged, f in zip(field.moving, field.is_logged, form.formulas))
    terms = (mul(derivative(surface, state), speed) for state, speed in zip(field.moving, speeds))
    return add(derivative(surface, TIME), *terms)
