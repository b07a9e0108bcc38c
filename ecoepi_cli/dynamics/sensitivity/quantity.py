"""What is measured: a reproduction number, or one coordinate of a stable equilibrium."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.sensitivity.following import Columns, Follower, table
from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.formula.expression import Expr, add
from ecoepi_cli.model.definition import Model
from ecoepi_cli.numerics.newton import Array, Mask, solve_each
from ecoepi_cli.theory.at_values import Point, Wanted, points
from ecoepi_cli.theory.invasion import reproduction_at
from ecoepi_cli.theory.system import Values

_ROUNDING = 1e-12  # of a matrix's largest entry: a smaller one of the wrong sign is taken for zero


class Quantity(NamedTuple):
    """`measure` gives its value for each of many parameter sets, and NaN where it has none."""

    name: str  # of a reproduction number or a state
    equilibrium: str
    value: float
    measure: Callable[[Columns], Array]
    is_isolated: bool  # false on a continuum of equilibria
    is_interior: bool = False  # every state is present at the equilibrium


def chosen(model: Model, values: Values, initial: Values, name: str, at: str) -> Quantity:
    """The quantity with this name, at this equilibrium; either may be left empty.

    The default is the reproduction number if the model has a disease, and else the last state present at the stable
    equilibrium. Raises InputError where there is no such quantity, or several.
    """
    if name in model.states or not model.infected:
        if name and name not in model.states:
            hint = "For R0, list the model's infected states under infected:." if name == "R0" else ""
            raise InputError(f"{model.name} has no state '{name}'", None, hint or spelling_hint(name, model.states))
        return _coordinate(model, values, name, at)
    return _reproduction_number(model, values, initial, name, at)


def _coordinate(model: Model, values: Values, state: str, at: str) -> Quantity:
    found = points(model, values, Wanted(conditions=False))
    point = _stable_point([point for point in found.points if point.verdict == "stable"], state, at)
    state = state or [name for name in model.states if point.coordinates[name]][-1]
    follower = Follower(model, _floats(values), point.coordinates)

    def measure(sets: Columns) -> Array:
        moved = follower.points(sets)
        return np.where(
            follower.is_stable(follower.columns(sets, moved)), moved[:, follower.support.index(state)], np.nan
        )

    is_interior = all(point.coordinates.values())
    return Quantity(state, point.name, point.coordinates[state], measure, follower.is_isolated, is_interior)


def _stable_point(stable: Sequence[Point], state: str, at: str) -> Point:
    if not stable:
        raise InputError("no equilibrium was found to be stable at these values", None, "See ecoepi stability.")
    if at and at not in (names := [point.name for point in stable]):
        raise InputError(f"{at} is not a stable equilibrium at these values", None, f"Choose from: {', '.join(names)}.")
    named = [point for point in stable if at in ("", point.name)]
    fitting = [point for point in named if (point.coordinates[state] if state else any(point.coordinates.values()))]
    if not fitting:
        where = " and ".join(point.name for point in named)
        raise InputError(f"{state or 'every state'} is zero at the stable {where}", None, "Give other values.")
    if len(fitting) > 1:
        hint = f"Choose one with --at: {', '.join(point.name for point in fitting)}."
        raise InputError("several equilibria are stable at these values", None, hint)
    return fitting[0]


def _reproduction_number(model: Model, values: Values, initial: Values, name: str, at: str) -> Quantity:
    found = reproduction_at(model, values, initial, with_invasions=False)
    numbers = [number for number in found.numbers if number.value]
    if not numbers:
        reason = next((f": {number.problem}" for number in found.numbers if number.problem), "")
        hint = "See ecoepi r0, or name a state with --of."
        raise InputError(f"there is no positive reproduction number at these values{reason}", None, hint)
    fitting = [number for number in numbers if name in ("", number.name) and at in ("", number.equilibrium)]
    if not fitting:
        listed = ", ".join(f"{number.name} at {number.equilibrium}" for number in numbers)
        asked = (name or "reproduction number") + (at and f" at {at}")
        raise InputError(f"there is no {asked}", None, f"Choose from: {listed}; or a state: {', '.join(model.states)}.")
    # Of several, the one that decides the disease's fate is that for which the method's conditions hold.
    number = min(fitting, key=lambda number: "fails" in number.requirements)
    follower = Follower(model, _floats(values), number.point or {})
    gains = follower.slopes([add(*found.new_infections[state]) for state in number.states], number.states)
    net = follower.slopes([model.rates[state] for state in number.states], number.states)
    measure = partial(_radii, follower, gains, net)
    return Quantity(number.name, number.equilibrium, number.value or 0.0, measure, follower.is_isolated)


def _radii(follower: Follower, gains: list[list[Expr]], net: list[list[Expr]], sets: Columns) -> Array:
    """The spectral radius of F V^-1, where F has no negative entry and V is a non-singular M-matrix."""
    columns = follower.columns(sets, moved := follower.points(sets))
    f, identity = table(gains, columns), np.eye(len(gains))
    v = f - table(net, columns)
    stays = solve_each(v, np.broadcast_to(identity, v.shape))
    is_valid = np.isfinite(moved).all(axis=1) & _is_non_negative(f) & _is_non_negative(stays)
    is_valid &= _is_non_negative(np.where(identity, np.abs(v), -v))
    radii = np.full(len(f), np.nan)
    radii[is_valid] = np.abs(np.linalg.eigvals(f[is_valid] @ stays[is_valid])).max(axis=1)
    return radii


def _is_non_negative(matrices: Array) -> Mask:
    largest = np.abs(matrices).max(axis=(1, 2))
    return np.isfinite(largest) & (matrices.min(axis=(1, 2)) >= -_ROUNDING * largest)


def _floats(values: Values) -> dict[str, float]:
    return {name: float(value) for name, value in values.items()}
