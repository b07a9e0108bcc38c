"""The solution of the system linearised at an equilibrium E.

With J the Jacobian at E, it is x(t) = E + exp(J t) (x(0) - E).
"""

from collections.abc import Mapping

import numpy as np

from ecoepi_cli.dynamics.simulation.model_setup import numpy_floats
from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.evaluation import array_arithmetic, evaluate
from ecoepi_cli.model.definition import Model
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.theory.at_values import Point, Points
from ecoepi_cli.theory.system import Values


def equilibrium_with_jacobian(equilibria: Points | None, name: str) -> Point:
    """Returns the equilibrium of this name. Raises InputError if there is none, or if it has no Jacobian."""
    points = equilibria.points if equilibria else ()
    by_name = {point.name: point for point in points}
    if name not in by_name or not by_name[name].eigenvalues:
        message = f"there is no equilibrium {name} with a Jacobian at these values"
        raise InputError(message, None, spelling_hint(name, by_name))
    return by_name[name]


def linear_solution(
    model: Model, values: Values, equilibrium: Point, start: Mapping[str, float], times: Array
) -> Array:
    """Returns a row of states for each of the times, which are evenly spaced from zero."""
    from scipy.linalg import expm

    point = numpy_floats(values) | numpy_floats(equilibrium.coordinates)
    centre = np.array([point[state] for state in model.states])
    step = times[-1] / max(1, len(times) - 1)
    deviations = [np.array(list(start.values())) - centre]
    with np.errstate(all="ignore"):
        jacobian = []
        for rate in model.rates.values():
            jacobian.append([evaluate(derivative(rate, state), point, array_arithmetic()) for state in model.states])
        transfer = expm(np.nan_to_num(np.array(jacobian, dtype=float)) * step)
        for _ in times[1:]:
            deviations.append(transfer @ deviations[-1])
    return centre + np.array(deviations)
