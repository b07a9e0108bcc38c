"""The next-generation matrices in floating point. Only work with values imports this, and so NumPy."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.evaluation import array_arithmetic, evaluate
from ecoepi_cli.formula.expression import Expr, Sym, add, sub
from ecoepi_cli.theory.invasion.numbers import Number
from ecoepi_cli.theory.reproduction_number import Split
from ecoepi_cli.theory.system import System

FloatMatrix = NDArray[np.float64]
_ROUNDING = 1e-13  # relative to the largest entry: an eigenvalue nearer to zero has no sign
_STEP, _DIGITS = 1e-5, 8  # a relative step for central differences, and the digits that it leaves


class Matrices:
    """F and V at one point."""

    def __init__(self, gains: ArrayLike, losses: ArrayLike) -> None:
        self.gains, self.losses = np.array(gains, dtype=float), np.array(losses, dtype=float)

    def meet_conditions(self) -> bool:
        """Whether F >= 0, and V is a non-singular M-matrix."""
        transfers = self.losses - np.diag(np.diag(self.losses))
        return bool(self.gains.min() >= 0 and transfers.max() <= 0) and is_stable(-self.losses)

    def radius(self) -> float:
        """Of F V^-1. Raises LinAlgError if V is singular."""
        return (
            float(np.abs(np.linalg.eigvals(self.gains @ np.linalg.inv(self.losses))).max()) if self.gains.any() else 0.0
        )

    def growth_rate(self) -> float:
        """The largest real part of an eigenvalue of F - V."""
        return float(np.linalg.eigvals(self.gains - self.losses).real.max())


def is_stable(matrix: ArrayLike) -> bool:
    """Whether every eigenvalue lies to the left by more than rounding."""
    matrix = np.array(matrix, dtype=float)
    return not matrix.size or bool(np.linalg.eigvals(matrix).real.max() < -_ROUNDING * np.abs(matrix).max())


def normalised_indices(number: Number, system: System, split: Split) -> dict[str, float]:
    """Each (p/R) dR/dp that is not zero, with the equilibrium moved along its tangent; none if it has no tangent."""
    model, arithmetic = system.model, array_arithmetic()
    base = {name: np.float64(float(v)) for known in (system.values, number.point or {}) for name, v in known.items()}
    gains, net = (
        [[derivative(rate, state) for state in number.states] for rate in rates]
        for rates in ([add(*terms) for terms in split.values()], [model.rates[state] for state in number.states])
    )
    equations = [*model.rates.values(), *(sub(total.formula, Sym(total.name)) for total in model.totals)]

    def at(matrix: Sequence[Sequence[Expr]], values: Mapping[str, np.float64]) -> FloatMatrix:
        return np.array([[evaluate(entry, values, arithmetic) for entry in row] for row in matrix], dtype=float)

    def radius(name: str, tangent: Iterable[float], step: np.float64) -> float:
        moved = base | {name: base[name] + step} | {s: base[s] + step * t for s, t in zip(number.support, tangent)}
        new = at(gains, moved)
        return Matrices(new, new - at(net, moved)).radius()

    indices = {}
    with np.errstate(all="ignore"):
        slopes = at([[derivative(rate, state) for state in number.support] for rate in equations], base)
        for name in (name for name in model.constants if base[name] and np.isfinite(slopes).all()):
            try:
                push = at([[derivative(rate, name)] for rate in equations], base)[:, 0]
                tangent = np.linalg.lstsq(slopes, -push, rcond=1e-14)[0]
                change = radius(name, tangent, _STEP * base[name]) - radius(name, tangent, -_STEP * base[name])
            except np.linalg.LinAlgError:
                return {}
            indices[name] = round(change / (2 * _STEP * (number.value or 1)), _DIGITS)
    return {name: index for name, index in indices.items() if index}
