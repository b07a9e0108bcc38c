"""A model's rates on one invariant face, for many points at once, with some parameters left free.

A state that cannot change sign is held as its logarithm, and any other in units of its size, so that one tolerance
suits every model. Each conserved total takes the place of one state.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecoepi_cli.algebra.matrices import diagonal_blocks
from ecoepi_cli.dynamics.simulation.arrays import Array
from ecoepi_cli.dynamics.simulation.compiled import Program
from ecoepi_cli.formula.calculus import derivative, per_capita
from ecoepi_cli.formula.expression import ZERO, Expr, Sym, div, mul, names_in, number, sub, substitute
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system import Values, fixed_rate

_LEAST_LOGARITHM = -600.0  # a state is not let underflow, since some rates are divided by it
_SIGN_SAMPLES = 64  # points of a face at which a rate is tried, to see whether the state can cross it
Free = Sequence[float | Array]  # the values of the free parameters


class Linearised(NamedTuple):
    rates: Array
    by_state: Array
    by_parameter: Array


class FaceField:
    """`near` gives typical values of the states and of the `free` parameters, among which the time may be.

    Positions have the `moving` states along their last axis. Raises ZeroDivisionError on a singular face.
    """

    def __init__(
        self, model: Model, values: Values, support: Sequence[str], free: Sequence[str], near: Mapping[str, float]
    ) -> None:
        self.model, self.values, self.free, self.support = model, values, tuple(free), tuple(support)
        numbers = {name: number(value) for name, value in values.items() if name not in free}
        self._rates = {state: fixed_rate(model, state, numbers) for state in model.states}
        zeros: dict[str, Expr] = {state: ZERO for state in model.states if state not in support}
        on_face = {state: substitute(self._rates[state], zeros) for state in support}
        self._zeros, self._dependent = zeros, _dependent_states(model, numbers, zeros, near)
        self.moving = [state for state in support if state not in self._dependent]
        self._names = [*self.moving, *free]
        relative = {state: per_capita(on_face[state], state) for state in support}
        signed = model.signed_states
        unsure = [state for state in support if relative[state] is None]
        plain = {*signed, *(unsure if signed or _can_cross(on_face, unsure, [*support, *free], near) else ())}
        self.is_logged = np.array([state not in plain for state in self.moving], bool)
        self._is_all_logged = bool(self.is_logged.all())
        fallback = max((abs(near[state]) for state in support), default=0.0) or 1.0
        self._units = np.array([1.0 if state not in plain else abs(near[state]) or fallback for state in self.moving])
        self._formulas = [
            substitute(on_face[s] if s in plain else relative[s] or div(on_face[s], Sym(s)), self._dependent)
            for s in self.moving
        ]

    def position(self, table: Array) -> Array:
        """Returns the positions of rows that hold all the model's states."""
        kept = table[..., [self.model.states.index(state) for state in self.moving]]
        return np.where(self.is_logged, np.log(np.maximum(kept, 1e-300)), kept / self._units)

    def _states(self, positions: Array) -> Array:
        grown = np.exp(np.maximum(positions, _LEAST_LOGARITHM))
        return grown if self._is_all_logged else np.where(self.is_logged, grown, positions * self._units)

    def _table(self, program: Program, states: Array, free: Free) -> Array:
        columns = program([*(states[..., i] for i in range(len(self.moving))), *map(np.asarray, free)])
        table = np.empty((*states.shape[:-1], len(columns)))
        for i, column in enumerate(columns):
            table[..., i] = column
        return table

    def populations(self, positions: Array, free: Free) -> Array:
        """Returns all the model's states."""
        return self._table(self._all_states, self._states(positions), free)

    def rates(self, positions: Array, free: Free) -> Array:
        """Returns the rates of change of the positions."""
        return self._table(self._rates_alone, self._states(positions), free) / self._units

    def rates_of_one(self, position: Array, free: Sequence[float]) -> Array:
        """As `rates`, and ten times as fast for a single point. Raises ArithmeticError or ValueError at a pole."""
        return self._rates_on_floats([*self._states(position).tolist(), *free]) / self._units

    def linearised(self, positions: Array, free: Free) -> Linearised:
        """Returns the rates, with their derivatives by the positions and by the free parameters."""
        states, size = self._states(positions), len(self.moving)
        table = self._table(self._with_slopes, states, free).reshape(*states.shape, 1 + len(self._names))
        if not self._is_all_logged:
            table /= self._units[:, None]
            states = np.where(self.is_logged, states, self._units)
        return Linearised(table[..., 0], table[..., 1 : size + 1] * states[..., None, :], table[..., size + 1 :])

    @cached_property
    def invaders(self) -> list[tuple[str, ...]]:
        """The absent states, in groups that grow or decline together."""
        absent = list(self._zeros)
        links = [[self._across(row, column) != ZERO for column in absent] for row in absent]
        return [tuple(absent[i] for i in block) for block in diagonal_blocks(links)]

    def invasion_matrices(self, positions: Array, free: Free) -> list[Array]:
        """Returns the Jacobian of each group of `invaders`; NaN where it has none."""
        states = self._states(positions)
        return [
            self._table(program, states, free).reshape(*states.shape[:-1], len(group), len(group))
            for group, program in zip(self.invaders, self._invasions)
        ]

    def _across(self, row: str, column: str) -> Expr:
        try:
            return substitute(substitute(derivative(self._rates[row], column), self._zeros), self._dependent)
        except ZeroDivisionError:
            return Sym(_NO_VALUE)

    @cached_property
    def _invasions(self) -> list[Program]:
        blocks = ([self._across(row, column) for row in group for column in group] for group in self.invaders)
        return [Program(block, self._names, on_arrays=True, constants={_NO_VALUE: np.nan}) for block in blocks]

    @cached_property
    def _all_states(self) -> Program:
        known = self._zeros | self._dependent
        return Program([known.get(state, Sym(state)) for state in self.model.states], self._names, on_arrays=True)

    @cached_property
    def _rates_alone(self) -> Program:
        return Program(self._formulas, self._names, on_arrays=True)

    @cached_property
    def _rates_on_floats(self) -> Program:
        return Program(self._formulas, self._names)

    @cached_property
    def _with_slopes(self) -> Program:
        rows = (
            [formula, *(derivative(formula, name) if name in used else ZERO for name in self._names)]
            for formula, used in zip(self._formulas, map(names_in, self._formulas))
        )
        return Program([entry for row in rows for entry in row], self._names, on_arrays=True)


_NO_VALUE = "?"  # no model has this name


def _dependent_states(
    model: Model, numbers: Mapping[str, Expr], zeros: Mapping[str, Expr], near: Mapping[str, float]
) -> dict[str, Expr]:
    """Solves each total for its largest part, which loses the fewest digits to the subtraction."""
    solved: dict[str, Expr] = {}
    for total in model.totals:
        gap = sub(numbers.get(total.name, Sym(total.name)), substitute(substitute(total.formula, zeros), solved))
        weights = {state: derivative(gap, state) for state in names_in(gap) if state in model.states}
        if options := [state for state, weight in weights.items() if weight != ZERO]:
            state = max(options, key=lambda state: near[state] * float(total.weights.get(state, 1)))
            value = div(mul(number(-1), substitute(gap, {state: ZERO})), weights[state])
            solved = {other: substitute(known, {state: value}) for other, known in solved.items()} | {state: value}
    return solved


def _can_cross(
    rates: Mapping[str, Expr], states: Sequence[str], names: Sequence[str], near: Mapping[str, float]
) -> bool:
    """Whether one of these states is seen to fall where it is zero and the others are positive."""
    for state in states:
        spread = np.exp(3 * np.sin(np.outer(np.sqrt(2 + np.arange(len(names))), np.arange(_SIGN_SAMPLES) ** 2)))
        sample = [
            (abs(near[n]) or 1.0) * row * (n != state) if n in rates else near[n] for n, row in zip(names, spread)
        ]
        with np.errstate(all="ignore"):
            if np.any(Program([rates[state]], names, on_arrays=True)([*map(np.asarray, sample)])[0] < 0):
                return True
    return False
