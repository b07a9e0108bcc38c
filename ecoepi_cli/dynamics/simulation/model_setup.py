"""What a simulation needs from a model at given values: its rates, its vector field and its equilibria."""

from collections.abc import Collection, Mapping
from fractions import Fraction

import numpy as np

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import Expr, number
from ecoepi_cli.model.definition import Model
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.compiled import UNDEFINED
from ecoepi_cli.numerics.integration.vector_field import VectorField
from ecoepi_cli.theory.at_values import Point, Points, Wanted
from ecoepi_cli.theory.piecewise import points_across_pieces
from ecoepi_cli.theory.system import Values, rate_with_numbers


def fixed_numbers(values: Values, free: Collection[str] = ()) -> dict[str, Expr]:
    """Returns the values as formulas, leaving out the `free` parameters."""
    return {name: number(value) for name, value in values.items() if name not in free}


def numpy_floats(values: Mapping[str, Fraction | float]) -> dict[str, np.float64]:
    """Returns the values as NumPy's floats, which give infinity or NaN where Python's would raise an error."""
    return {name: np.float64(float(value)) for name, value in values.items()}


def rates_at(model: Model, values: Values, free: Collection[str] = ()) -> dict[str, Expr]:
    """Returns each state's rate, with the values put in for all but the `free` parameters."""
    numbers = fixed_numbers(values, free)
    return {state: rate_with_numbers(model, state, numbers) for state in model.states}


def vector_field(model: Model, values: Values, start: Mapping[str, float], use_logarithms: bool = True) -> VectorField:
    """Returns the field for the orbit from `start`."""
    has_jumps = bool(model.discontinuous_states)
    return VectorField(rates_at(model, values), start, model.signed_states, has_jumps, use_logarithms)


def checked_vector_field(model: Model, values: Values, start: Mapping[str, float]) -> VectorField:
    """Returns the field for the orbit from `start`. Raises InputError if a rate has no value there."""
    field = vector_field(model, values, start)
    try:
        field(0.0, field.start)
    except UNDEFINED:
        hint = "Start where every rate has a value."
        raise InputError("a rate is undefined at the initial values", None, hint) from None
    return field


def with_conserved_totals(model: Model, values: Values, initial: Values) -> dict[str, Fraction]:
    """Returns the values, with each conserved total that is no parameter at the level that the start gives it."""
    levels = {name: level for name, level in model.total_values(initial).items() if name not in model.parameters}
    return {**values, **levels}


def equilibria_for_start(model: Model, values: Values, initial: Values) -> Points | None:
    """Returns the equilibria on the start's level of each conserved total, or None if they cannot be listed."""
    if model.time_dependent_states:
        return None
    all_values = with_conserved_totals(model, values, initial)
    try:
        return points_across_pieces(model, all_values, Wanted(conditions=False))
    except InputError:
        if not model.has_switch:
            raise
        return None  # a staircase in a state has countless pieces


def resting_points(equilibria: Points | None) -> list[Point]:
    """Returns the points at which an orbit may end: the isolated equilibria, and the isolated singular points."""
    if equilibria is None:
        return []
    singular_points = [point for point in equilibria.singular if isinstance(point, Point)]
    return [*equilibria.points, *singular_points]


def coordinates_of(point: Point) -> Array:
    """Returns the point as an array, in the order of the states."""
    return np.array(list(point.coordinates.values()))
