"""What is measured: a reproduction number, or one coordinate of a stable equilibrium."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.sensitivity.following import Columns, ParameterSetFollower, evaluate_for_each_set
from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.formula.evaluation import as_floats
from ecoepi_cli.formula.expression import add
from ecoepi_cli.model.definition import Model
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.regular_splitting import is_regular_splitting, splitting_radius
from ecoepi_cli.theory.at_values import Point, Wanted, equilibria_at
from ecoepi_cli.theory.invasion import ReproductionNumber, reproduction_at
from ecoepi_cli.theory.reproduction_number import NoNumber, WhyNoNumber
from ecoepi_cli.theory.system import Values

_ROUNDING = 1e-12  # of a matrix's largest entry: a smaller one of the wrong sign is taken for zero
_IN_MESSAGES = {
    NoNumber.NO_DERIVATIVE: "the rates have no derivative here",
    NoNumber.NO_VALID_SPLIT: (
        "no choice of new infections was found that meets the conditions of the next-generation method"
    ),
    NoNumber.VARIES_ALONG_CONTINUUM: "it varies along the family; give initial values to choose a member",
    NoNumber.UNCONFIRMED_POINT: "the point is not confirmed as an equilibrium",
}


class MeasuredQuantity(NamedTuple):
    """A reproduction number or a state, at one equilibrium."""

    name: str
    equilibrium: str
    value: float  # at the given parameter values
    measure: Callable[[Columns], Array]  # gives its value for each of many parameter sets, and NaN where it has none
    is_isolated: bool  # false on a continuum of equilibria
    is_interior: bool = False  # every state is present at the equilibrium


def choose_quantity(model: Model, values: Values, initial: Values, name: str, at: str) -> MeasuredQuantity:
    """Returns the quantity with this name, at the equilibrium `at`. Either may be left empty.

    The default is the reproduction number if the model has a disease, and else the last state present at the stable
    equilibrium. Raises InputError where there is no such quantity, or several.
    """
    if model.infected and name not in model.states:
        return _reproduction_number(model, values, initial, name, at)
    if name and name not in model.states:
        if name == "R0":
            hint = "For R0, list the model's infected states under infected:."
        else:
            hint = spelling_hint(name, model.states)
        raise InputError(f"{model.name} has no state '{name}'", None, hint)
    return _coordinate(model, values, name, at)


def _coordinate(model: Model, values: Values, state: str, at: str) -> MeasuredQuantity:
    equilibria = equilibria_at(model, values, Wanted(conditions=False)).points
    stable = [point for point in equilibria if point.verdict == "stable"]
    point = _choose_point(_stable_points_named(stable, at), state)
    if not state:
        present = [name for name in model.states if point.coordinates[name]]
        state = present[-1]
    follower = ParameterSetFollower(model, as_floats(values), point.coordinates)

    def measure(sets: Columns) -> Array:
        moved = follower.follow_to(sets)
        is_stable = follower.is_stable(follower.with_states(sets, moved))
        return np.where(is_stable, moved[:, follower.support.index(state)], np.nan)

    is_interior = all(point.coordinates.values())
    return MeasuredQuantity(state, point.name, point.coordinates[state], measure, follower.is_isolated, is_interior)


def _stable_points_named(stable: Sequence[Point], at: str) -> Sequence[Point]:
    if not stable:
        raise InputError("no equilibrium was found to be stable at these values", None, "See ecoepi stability.")
    if not at:
        return stable
    named = [point for point in stable if point.name == at]
    if not named:
        hint = f"Choose from: {', '.join(point.name for point in stable)}."
        raise InputError(f"{at} is not a stable equilibrium at these values", None, hint)
    return named


def _choose_point(stable: Sequence[Point], state: str) -> Point:
    """Returns the one point at which the state is present, or some state if none is named."""
    if state:
        candidates = [point for point in stable if point.coordinates[state]]
    else:
        candidates = [point for point in stable if any(point.coordinates.values())]
    if not candidates:
        where = " and ".join(point.name for point in stable)
        raise InputError(f"{state or 'every state'} is zero at the stable {where}", None, "Give other values.")
    if len(candidates) > 1:
        hint = f"Choose one with --at: {', '.join(point.name for point in candidates)}."
        raise InputError("several equilibria are stable at these values", None, hint)
    return candidates[0]


def _reproduction_number(model: Model, values: Values, initial: Values, name: str, at: str) -> MeasuredQuantity:
    reproduction = reproduction_at(model, values, initial, with_invasions=False)
    number = _choose_number(model, _positive_numbers(reproduction.numbers), name, at)
    infected = number.states
    follower = ParameterSetFollower(model, as_floats(values), number.point or {})
    gain_formulas = follower.jacobian([add(*reproduction.new_infections[state]) for state in infected], infected)
    net_formulas = follower.jacobian([model.rates[state] for state in infected], infected)

    def measure(sets: Columns) -> Array:
        moved = follower.follow_to(sets)
        columns = follower.with_states(sets, moved)
        gains = evaluate_for_each_set(gain_formulas, columns)
        losses = gains - evaluate_for_each_set(net_formulas, columns)
        is_valid = np.isfinite(moved).all(axis=1) & is_regular_splitting(gains, losses, _ROUNDING)
        radii = np.full(len(gains), np.nan)
        radii[is_valid] = splitting_radius(gains[is_valid], losses[is_valid])
        return radii

    return MeasuredQuantity(number.name, number.equilibrium, number.value or 0.0, measure, follower.is_isolated)


def _positive_numbers(numbers: Sequence[ReproductionNumber]) -> list[ReproductionNumber]:
    positive = [number for number in numbers if number.value]
    if positive:
        return positive
    message = "there is no positive reproduction number at these values"
    problems = [number.problem for number in numbers if number.problem]
    if problems:
        message += f": {_problem_in_message(problems[0])}"
    raise InputError(message, None, "See ecoepi r0, or name a state with --of.")


def _problem_in_message(problem: WhyNoNumber) -> str:
    if isinstance(problem, NoNumber):
        return _IN_MESSAGES[problem]
    message = "infection arises even where no infected state is present"
    if problem.sources:
        message += f"; if {' or '.join(problem.sources)} carries it, list that under infected"
    return message


def _choose_number(model: Model, numbers: Sequence[ReproductionNumber], name: str, at: str) -> ReproductionNumber:
    candidates = [number for number in numbers if name in ("", number.name) and at in ("", number.equilibrium)]
    if not candidates:
        message = f"there is no {name or 'reproduction number'}"
        if at:
            message += f" at {at}"
        listed = ", ".join(f"{number.name} at {number.equilibrium}" for number in numbers)
        raise InputError(message, None, f"Choose from: {listed}; or a state: {', '.join(model.states)}.")
    # Of several, the one that decides the disease's fate is that for which the method's conditions hold.
    # False sorts before True, so this is the first with no failed condition, or else the very first.
    return min(candidates, key=lambda number: "fails" in number.requirements)
