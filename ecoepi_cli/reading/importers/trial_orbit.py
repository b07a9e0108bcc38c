"""Finds the states of an imported model that go below zero, by following one orbit for a short while."""

import warnings
from collections.abc import Collection, Sequence
from contextlib import suppress

from ecoepi_cli.formula.calculus import additive_terms
from ecoepi_cli.formula.evaluation import FLOATS, as_floats, evaluate
from ecoepi_cli.formula.expression import TIME, ZERO, Expr, Neg, size, substitute
from ecoepi_cli.model.definition import Model

_OPERATION_BUDGET = 1_000_000  # for the whole orbit, which is about a second
_END_TIME = 100  # where the source gives none
_RELATIVE_TOLERANCE = 1e-7  # of the solver, well below the margin that follows
_ABSOLUTE_TOLERANCE = 1e-10  # likewise
_RELATIVE_MARGIN = 1e-4  # of a state's greatest size; a smaller dip below zero may be the solver's error
_ABSOLUTE_MARGIN = 1e-8  # the same, for a state that stays near zero
_BLOW_UP = -1e100  # an orbit is followed no lower, since floats would soon overflow


def states_going_negative(model: Model) -> list[str]:
    """The states that the orbit from the initial values takes below zero. There are none if a value is missing.

    A state counts only if its rate is not zero where it is zero, since otherwise only a numerical error takes it there.
    """
    has_all_values = model.defaults.keys() >= set(model.parameters) and model.initial.keys() >= set(model.states)
    if not has_all_values or not any(_has_loss_at_zero(state, model) for state in model.rates):
        return []
    time_series = zip(*_trial_orbit(model))
    negative = []
    for state, values in zip(model.states, time_series):
        if _dips_below_zero(values) and _terms_at_zero(state, model):
            negative.append(state)
    return negative


def _has_loss_at_zero(state: str, model: Model) -> bool:
    """Whether the state has a negative term in its rate even where it is zero."""
    return any(isinstance(term, Neg) for term in _terms_at_zero(state, model))


def _terms_at_zero(state: str, model: Model) -> list[Expr]:
    """The terms that are left of a state's rate where that state is zero."""
    try:
        rate_at_zero = substitute(model.rates[state], {state: ZERO})
        terms = additive_terms(rate_at_zero, model.states)
    except ZeroDivisionError:
        return []
    return [term for term in terms if term != ZERO]


def _dips_below_zero(values: Sequence[float]) -> bool:
    greatest_size = max(abs(value) for value in values)
    return min(values) < -_RELATIVE_MARGIN * greatest_size - _ABSOLUTE_MARGIN


def _trial_orbit(model: Model) -> list[list[float]]:
    """The point at each of the solver's steps, until the end time, a failure or the end of the budget."""
    from scipy.integrate import LSODA

    parameters = as_floats(model.defaults)
    operations_per_call = sum(size(rate) for rate in model.rates.values())
    operations = 0

    def vector_field(time: float, point: Collection[float]) -> list[float]:
        nonlocal operations
        operations += operations_per_call
        if operations > _OPERATION_BUDGET:
            raise ArithmeticError
        states = dict(zip(model.states, map(float, point)))
        values = {TIME: time, **parameters, **states}
        return [evaluate(rate, values, FLOATS) for rate in model.rates.values()]

    start = [float(model.initial[state]) for state in model.states]
    points = [start]
    with suppress(ArithmeticError, ValueError), warnings.catch_warnings(action="ignore"):
        end_time = float(model.until or _END_TIME)
        solver = LSODA(vector_field, 0, start, end_time, rtol=_RELATIVE_TOLERANCE, atol=_ABSOLUTE_TOLERANCE)
        while solver.status == "running" and min(points[-1]) > _BLOW_UP:
            solver.step()
            points.append(solver.y.tolist())
    return points
