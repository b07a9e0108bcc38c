"""A model's rates in the coordinates that are safe to integrate.

A state that is a factor of its own rate is followed as its logarithm, so that it stays positive and keeps its
relative accuracy however small it gets. States that start on an invariant face are left out, and so stay zero.
"""

import math
from collections.abc import Mapping, Sequence
from copy import copy

import numpy as np

from ecoepi_cli.dynamics.simulation.arrays import Array
from ecoepi_cli.dynamics.simulation.compiled import Program
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.calculus import derivative, per_capita
from ecoepi_cli.formula.expression import TIME, ZERO, Expr, is_atom, names_in, number, substitute, walk
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system import Values, fixed_rate

UNDEFINED = (ArithmeticError, ValueError)
_OVERSHOOT = 1e-9  # of the largest initial value: so far may an orbit pass a switch at zero before it is turned back


class VectorField:
    """Called with a time and a position, it returns the position's rates of change."""

    def __init__(self, model: Model, values: Values, initial: Mapping[str, float], use_logarithms: bool = True) -> None:
        numbers = {name: number(value) for name, value in values.items()}
        self.states, self.initial, self.signed, self.jumps = (
            model.states,
            initial,
            model.signed_states,
            bool(model.discontinuous_states),
        )
        rates = {state: fixed_rate(model, state, numbers) for state in model.states}
        try:
            self.absent = staying_zero(rates, [state for state in model.states if not initial[state]])
            self.moving = [state for state in model.states if state not in self.absent]
            rates = {state: substitute(rates[state], dict.fromkeys(self.absent, ZERO)) for state in self.moving}
        except ZeroDivisionError:
            raise InputError(
                "a rate is undefined at the initial values", None, "Start where no denominator is zero."
            ) from None
        relative = {s: per_capita(rates[s], s) for s in self.moving if use_logarithms and initial[s] > 0}
        relative = {state: rate for state, rate in relative.items() if rate and state not in self.signed}
        self.is_logged = [state in relative for state in self.moving]
        self.names = [*self.moving, TIME]
        self._use([relative.get(state) or rates[state] for state in self.moving])
        self.start = np.array([math.log(initial[s]) if s in relative else initial[s] for s in self.moving], float)
        sizes = [abs(value) for value in initial.values() if value] or [1.0]
        self.scale, self._overshoot = max(sizes), _OVERSHOOT * max(sizes) * self.jumps
        self._logged = [i for i, state in enumerate(self.moving) if state in relative]
        self.unsigned = [i for i, s in enumerate(self.moving) if s not in relative and s not in self.signed]

        # A state under a root can reach zero in finite time, where no solver can step; it is stopped just short.
        self._floor = 1e-13 * min(sizes)
        self._rooted = [i for i in self.unsigned if _is_under_root(self.moving[i], rates[self.moving[i]])]

    def _use(self, formulas: Sequence[Expr]) -> None:
        self.formulas, self._program = tuple(formulas), Program(formulas, self.names)
        self._slopes: list[list[Program]] = []

    def with_formulas(self, formulas: Sequence[Expr]) -> "VectorField":
        """Returns the field with other rates in the same coordinates, as on one side of a switch."""
        if tuple(formulas) == self.formulas:
            return self
        (piece := copy(self))._use(formulas)
        return piece

    def arguments(self, time: float, position: Array) -> list[float]:
        """Returns the value of each of `names`."""
        arguments = [*position.tolist(), float(time)]
        for i in self._logged:
            arguments[i] = math.exp(max(arguments[i], -700.0))
        return arguments

    def __call__(self, time: float, position: Array) -> list[float]:
        arguments = self.arguments(time, position)
        if self.unsigned and min([arguments[i] for i in self.unsigned]) < 0 and not self.leaking(time, position):
            arguments = self._clipped(arguments)  # only rounding made it negative
        for i in self._rooted:
            if 0 < arguments[i] < self._floor:
                arguments[i] = 0.0
        return self._program(arguments)

    def _clipped(self, arguments: Sequence[float]) -> list[float]:
        return [max(value, 0.0) if i in self.unsigned else value for i, value in enumerate(arguments)]

    def leaking(self, time: float, position: Array) -> list[str]:
        """Returns the negative states that the model itself drives out of the orthant."""
        if not (negative := [i for i in self.unsigned if position[i] < -self._overshoot]):
            return []
        rates = self._program(self._clipped(self.arguments(time, position)))
        return [self.moving[i] for i in negative if rates[i] < 0]

    def jacobian(self, time: float, position: Array) -> Array:
        """Returns the derivatives of the rates by the position."""
        self._slopes = self._slopes or [
            [Program([derivative(formula, state)], self.names) for state in self.moving] for formula in self.formulas
        ]
        arguments = self.arguments(time, position)
        matrix = np.array([[_or_zero(slope, arguments) for slope in row] for row in self._slopes])
        return matrix * np.where(self.is_logged, arguments[:-1], 1.0)

    def populations(self, positions: Array) -> Array:
        """Returns rows of positions as rows of all the model's states."""
        table = np.zeros((len(positions), len(self.states)))
        for i, (state, logged) in enumerate(zip(self.moving, self.is_logged)):
            table[:, self.states.index(state)] = np.exp(np.minimum(positions[:, i], 700)) if logged else positions[:, i]
        return table


def staying_zero(rates: Mapping[str, Expr], zeros: Sequence[str]) -> list[str]:
    """Returns the most of these states that stay zero if they start so. Raises ZeroDivisionError at a pole."""
    still = [state for state in zeros if substitute(rates[state], dict.fromkeys(zeros, ZERO)) == ZERO]
    return still if len(still) == len(zeros) else staying_zero(rates, still)


def _is_under_root(state: str, rate: Expr) -> bool:
    roots = (node for node in walk(rate) if is_atom(node) and getattr(node, "function", "sqrt") == "sqrt")
    return state in names_in(*roots)


def _or_zero(slope: Program, arguments: Sequence[float]) -> float:
    """An infinite slope, as of sqrt at zero, only slows the stiff solver's iteration."""
    try:
        return slope(arguments)[0]
    except UNDEFINED:
        return 0.0
