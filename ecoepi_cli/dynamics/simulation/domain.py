"""Whether a computed solution lies outside the author's feasible region."""

import numpy as np

from ecoepi_cli.formula.evaluation import array_arithmetic, evaluate
from ecoepi_cli.formula.expression import names_in
from ecoepi_cli.model.definition import Model
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.theory.system import Values

_BEYOND_EDGE = 1e-6  # of the level: a solution that runs along an edge may be this far out by the solver's error


def first_time_outside(model: Model, values: Values, times: Array, states: Array) -> float | None:
    """Returns the first of the times at which a sum exceeds its level, or None. `states` has a row for each time."""
    known = {name: np.float64(value) for name, value in values.items()} | dict(zip(model.states, states.T))
    is_outside = np.zeros(len(times), dtype=bool)
    for inequality in model.domain:
        if set(names_in(inequality)) <= known.keys():  # a level that no rate holds may have no value
            total = evaluate(inequality.left, known, array_arithmetic())
            level = evaluate(inequality.right, known, array_arithmetic())
            is_outside |= total > level * (1 + _BEYOND_EDGE)
    return float(times[is_outside.argmax()]) if is_outside.any() else None
