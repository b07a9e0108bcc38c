"""The next-generation matrices in floating point.

NumPy is slow to import, so `at_values` imports this module only inside the functions that need it.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.evaluation import array_arithmetic, evaluate
from ecoepi_cli.formula.expression import Expr, Sym, add, sub
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.eigenvalues import spectral_abscissa
from ecoepi_cli.numerics.regular_splitting import is_clearly_stable, is_regular_splitting, splitting_radius
from ecoepi_cli.theory.invasion.results import ReproductionNumber
from ecoepi_cli.theory.reproduction_number import Split
from ecoepi_cli.theory.system import System

_RELATIVE_STEP = 1e-5  # of central differences, near the cube root of the rounding error
_INDEX_DECIMALS = 8  # that such a step gets right
_RANK_CUTOFF = 1e-14  # of the largest singular value: a smaller one is rounding, and marks a continuum
_RESIDUAL = 1e-8  # of the size of the rates' terms: with a larger residual, the tangent's equation has no solution


class FloatMatrices:
    """F and V at one point."""

    def __init__(self, gains: ArrayLike, losses: ArrayLike) -> None:
        self.gains = np.array(gains, dtype=float)
        self.losses = np.array(losses, dtype=float)

    def meet_conditions(self) -> bool:
        """Returns whether F has no negative entry, and V is a non-singular M-matrix."""
        return bool(is_regular_splitting(self.gains, self.losses))

    def radius(self) -> float:
        """Returns the spectral radius of F V^-1. Raises LinAlgError if V is singular."""
        return float(splitting_radius(self.gains, self.losses))

    def growth_rate(self) -> float:
        """Returns the largest real part of an eigenvalue of F - V."""
        return float(spectral_abscissa(self.gains - self.losses))


def is_stable(matrix: Sequence[Sequence[float]]) -> bool:
    """Returns whether every eigenvalue lies to the left by more than rounding. An empty matrix is stable."""
    return not matrix or bool(is_clearly_stable(np.array(matrix, dtype=float)))


def normalised_indices(number: ReproductionNumber, system: System, split: Split) -> dict[str, float]:
    """Returns each (p/R) dR/dp that is not zero, by central differences.

    The equilibrium x moves with p. Since f(x, p) = 0, it does so along the tangent dx/dp that solves
    (df/dx) dx/dp = -df/dp. If there is no tangent, as at a fold, there are no indices.
    """
    model = system.model
    centre = _parameters_and_states(number, system)
    gain_formulas = _jacobian([add(*terms) for terms in split.values()], number.states)
    net_formulas = _jacobian([model.rates[state] for state in number.states], number.states)
    equations = [*model.rates.values(), *(sub(total.formula, Sym(total.name)) for total in model.totals)]

    def radius_after_step(parameter: str, tangent: Iterable[float], step: np.float64) -> float:
        moved = dict(centre)
        moved[parameter] += step
        for state, slope in zip(number.support, tangent):
            moved[state] += step * slope
        gains = _evaluate_matrix(gain_formulas, moved)
        return FloatMatrices(gains, gains - _evaluate_matrix(net_formulas, moved)).radius()

    states = np.array([centre[state] for state in number.support])
    indices = {}
    with np.errstate(all="ignore"):
        by_states = _evaluate_matrix(_jacobian(equations, number.support), centre)
        if not np.isfinite(by_states).all():
            return {}
        for parameter in model.constants:
            if not centre[parameter]:
                continue
            step = _RELATIVE_STEP * centre[parameter]
            try:
                by_parameter = _evaluate_matrix(_jacobian(equations, [parameter]), centre)[:, 0]
                tangent = np.linalg.lstsq(by_states, -by_parameter, rcond=_RANK_CUTOFF)[0]
                if not _is_tangent(centre[parameter] * tangent, by_states, centre[parameter] * by_parameter, states):
                    return {}
                change = radius_after_step(parameter, tangent, step) - radius_after_step(parameter, tangent, -step)
            except np.linalg.LinAlgError:
                return {}
            indices[parameter] = round(change / (2 * _RELATIVE_STEP * (number.value or 1)), _INDEX_DECIMALS)
    return {parameter: index for parameter, index in indices.items() if index}


def _is_tangent(tangent: Array, by_states: Array, by_parameter: Array, states: Array) -> bool:
    """Whether a solution by least squares is a true one. The derivatives are by the parameter's logarithm.

    At a fold there is none, unless rounding has made the matrix regular. Then one step along it dwarfs the states.
    """
    residual = np.abs(by_states @ tangent + by_parameter).max()
    size_of_terms = (np.abs(by_states) @ np.abs(states) + np.abs(by_parameter)).max()
    is_short = _RELATIVE_STEP * np.abs(tangent).max(initial=0) <= np.abs(states).max(initial=0)
    return bool(is_short and residual <= _RESIDUAL * size_of_terms)


def _parameters_and_states(number: ReproductionNumber, system: System) -> dict[str, np.float64]:
    values = {name: np.float64(float(value)) for name, value in system.values.items()}
    for state, coordinate in (number.point or {}).items():
        values[state] = np.float64(coordinate)
    return values


def _jacobian(formulas: Sequence[Expr], names: Sequence[str]) -> list[list[Expr]]:
    rows = []
    for formula in formulas:
        rows.append([derivative(formula, name) for name in names])
    return rows


def _evaluate_matrix(matrix: Sequence[Sequence[Expr]], values: Mapping[str, np.float64]) -> Array:
    arithmetic = array_arithmetic()
    rows = []
    for row in matrix:
        rows.append([evaluate(entry, values, arithmetic) for entry in row])
    return np.array(rows, dtype=float)
