"""A model's rates on one invariant face, for many points at once, with some parameters left free.

A state that cannot change sign is held as its logarithm, and any other in units of its typical size, so that one
tolerance suits every model. Each conserved total is solved for one state, which then needs no coordinate. A position
is a point in these coordinates.

For S' = -b S I + g I and I' = b S I - g I, with the total N = S + I mostly in S, the one coordinate is log I, and its
rate is b (N - I) - g.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecoepi_cli.algebra.matrices import diagonal_blocks
from ecoepi_cli.dynamics.simulation.model_setup import fixed_numbers, rates_at
from ecoepi_cli.formula.calculus import derivative, per_capita
from ecoepi_cli.formula.expression import TIME, ZERO, Expr, Sym, div, mul, names_in, number, sub, substitute
from ecoepi_cli.model.definition import Model
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.compiled import CompiledFormulas
from ecoepi_cli.theory.system import Values

_LEAST_LOGARITHM = -600.0  # keeps a state from underflowing, since some rates are divided by it
_SIGN_SAMPLES = 64  # points of a face at which a rate is tried, to see whether the state can cross it
_SIGN_SAMPLES_IN_TIME = 4096  # if the time is sampled too; a window of a twentieth of its own time gets several
_SAMPLED_TIMES = (1e-3, 1e6)  # from within a day to many years, in any usual unit
_NO_VALUE = "?"  # stands for NaN in a formula; no model has this name

FreeValues = Sequence[float | Array]  # a value, or an array of them, for each free parameter


class LinearisedRates(NamedTuple):
    """The rates at some positions, with their derivatives by the positions and by the free parameters."""

    rates: Array
    by_position: Array
    by_parameter: Array


class FaceField:
    """The rates on the face where only the states of the `support` are present.

    Args:
        model, values: The model, and the values of its parameters.
        support: The states that are present.
        free: The parameters whose values are passed with each call. The time may be among them.
        typical: A typical value of each state and each free parameter.

    Attributes:
        moving: The states that have a coordinate. An array of positions has them along its last axis.
        is_logged: Whether each coordinate is a logarithm.

    Raises ZeroDivisionError if a rate is undefined on the face.

    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> model = model_from_objects({"x": "x*(r - x - y)", "y": "y*(x - 3)"}, "example", {})
    >>> prey_alone = FaceField(model, {}, ["x"], ["r"], {"x": 1.0, "y": 0.0, "r": 5.0})
    >>> position = prey_alone.position(np.array([1.0, 0.0]))
    >>> position.tolist(), prey_alone.rates(position, [5.0]).tolist()
    ([0.0], [4.0])
    >>> prey_alone.invader_groups, prey_alone.invasion_matrices(position, [5.0])[0].tolist()
    ([('y',)], [[-2.0]])
    """

    def __init__(
        self, model: Model, values: Values, support: Sequence[str], free: Sequence[str], typical: Mapping[str, float]
    ) -> None:
        self.model = model
        self.values = values
        self.free = tuple(free)
        self.support = tuple(support)

        self._model_rates = rates_at(model, values, free)
        self._zeros: dict[str, Expr] = {state: ZERO for state in model.states if state not in support}
        face_rates = {state: substitute(self._model_rates[state], self._zeros) for state in support}
        self._dependent_states = _solve_totals(model, fixed_numbers(values, free), self._zeros, typical)
        self.moving = [state for state in support if state not in self._dependent_states]
        self._names = [*self.moving, *free]
        self._choose_coordinates(face_rates, typical)

    def _choose_coordinates(self, face_rates: Mapping[str, Expr], typical: Mapping[str, float]) -> None:
        per_capita_rates = {state: per_capita(rate, state) for state, rate in face_rates.items()}
        without_factor = [state for state in self.support if per_capita_rates[state] is None]
        may_change_sign = self._states_that_may_change_sign(without_factor, face_rates, typical)

        default_unit = max((abs(typical[state]) for state in self.support), default=0.0) or 1.0
        units = []
        self._formulas = []
        for state in self.moving:
            if state in may_change_sign:
                units.append(abs(typical[state]) or default_unit)
                formula = face_rates[state]
            else:
                units.append(1.0)
                formula = per_capita_rates[state] or div(face_rates[state], Sym(state))
            self._formulas.append(substitute(formula, self._dependent_states))
        self._units = np.array(units)
        self.is_logged = np.array([state not in may_change_sign for state in self.moving], bool)
        self._is_all_logged = bool(self.is_logged.all())

    def _states_that_may_change_sign(
        self, without_factor: Sequence[str], face_rates: Mapping[str, Expr], typical: Mapping[str, float]
    ) -> set[str]:
        """A state that is a factor of its own rate keeps its sign.

        The others are `without_factor`. Once any state can be negative, it may pull them below zero too.
        """
        signed = set(self.model.signed_states)
        if signed or _can_turn_negative(face_rates, without_factor, [*self.support, *self.free], typical):
            return signed.union(without_factor)
        return signed

    def position(self, states: Array) -> Array:
        """Returns the positions of points that have all the model's states along their last axis."""
        columns = [self.model.states.index(state) for state in self.moving]
        moving_states = states[..., columns]
        logarithms = np.log(np.maximum(moving_states, 1e-300))
        return np.where(self.is_logged, logarithms, moving_states / self._units)

    def state_values(self, positions: Array, free: FreeValues) -> Array:
        """Returns all the model's states at these positions."""
        return self._evaluate(self._compiled_states, self._moving_states(positions), free)

    def rates(self, positions: Array, free: FreeValues) -> Array:
        """Returns the rates of change of the positions."""
        return self._evaluate(self._compiled_rates, self._moving_states(positions), free) / self._units

    def rates_at_one_point(self, position: Array, free: Sequence[float]) -> Array:
        """As `rates`, and ten times as fast for a single point. Raises ArithmeticError or ValueError at a pole."""
        arguments = [*self._moving_states(position).tolist(), *free]
        return self._compiled_rates_on_floats(arguments) / self._units

    def linearised(self, positions: Array, free: FreeValues) -> LinearisedRates:
        """Returns the rates, with their derivatives by the positions and by the free parameters."""
        states = self._moving_states(positions)
        entries = self._evaluate(self._compiled_linearisation, states, free)
        # Each rate has a row: its value, its derivatives by the states, and those by the free parameters.
        rows = entries.reshape(*states.shape, 1 + len(self._names))
        state_by_position = states  # dx/d(log x) = x
        if not self._is_all_logged:
            rows /= self._units[:, None]
            state_by_position = np.where(self.is_logged, states, self._units)
        size = len(self.moving)
        by_position = rows[..., 1 : size + 1] * state_by_position[..., None, :]
        return LinearisedRates(rows[..., 0], by_position, rows[..., size + 1 :])

    @cached_property
    def invader_groups(self) -> list[tuple[str, ...]]:
        """The absent states, in groups that grow or decline together: the irreducible blocks of their Jacobian."""
        absent = list(self._zeros)
        is_linked = []
        for row in absent:
            is_linked.append([self._invasion_entry(row, column) != ZERO for column in absent])
        groups = []
        for block in diagonal_blocks(is_linked):
            groups.append(tuple(absent[i] for i in block))
        return groups

    def invasion_matrices(self, positions: Array, free: FreeValues) -> list[Array]:
        """Returns the Jacobians of each group of `invader_groups` at these positions. An undefined entry is NaN."""
        states = self._moving_states(positions)
        matrices = []
        for group, compiled in zip(self.invader_groups, self._compiled_invasion_matrices):
            entries = self._evaluate(compiled, states, free)
            matrices.append(entries.reshape(*states.shape[:-1], len(group), len(group)))
        return matrices

    def _moving_states(self, positions: Array) -> Array:
        exponentials = np.exp(np.maximum(positions, _LEAST_LOGARITHM))
        if self._is_all_logged:
            return exponentials
        return np.where(self.is_logged, exponentials, positions * self._units)

    def _evaluate(self, compiled: CompiledFormulas, states: Array, free: FreeValues) -> Array:
        """The formulas' values along the last axis. A constant formula is repeated for every point."""
        arguments = [states[..., i] for i in range(len(self.moving))]
        arguments.extend(map(np.asarray, free))
        columns = compiled(arguments)
        values = np.empty((*states.shape[:-1], len(columns)))
        for i, column in enumerate(columns):
            values[..., i] = column
        return values

    def _invasion_entry(self, row: str, column: str) -> Expr:
        try:
            on_face = substitute(derivative(self._model_rates[row], column), self._zeros)
            return substitute(on_face, self._dependent_states)
        except ZeroDivisionError:
            return Sym(_NO_VALUE)

    # Each set of formulas is compiled when it is first needed.

    @cached_property
    def _compiled_invasion_matrices(self) -> list[CompiledFormulas]:
        compiled = []
        for group in self.invader_groups:
            entries: list[Expr] = []
            for row in group:
                entries.extend(self._invasion_entry(row, column) for column in group)
            compiled.append(CompiledFormulas(entries, self._names, on_arrays=True, constants={_NO_VALUE: np.nan}))
        return compiled

    @cached_property
    def _compiled_states(self) -> CompiledFormulas:
        without_coordinate = self._zeros | self._dependent_states
        formulas = [without_coordinate.get(state, Sym(state)) for state in self.model.states]
        return CompiledFormulas(formulas, self._names, on_arrays=True)

    @cached_property
    def _compiled_rates(self) -> CompiledFormulas:
        return CompiledFormulas(self._formulas, self._names, on_arrays=True)

    @cached_property
    def _compiled_rates_on_floats(self) -> CompiledFormulas:
        return CompiledFormulas(self._formulas, self._names)

    @cached_property
    def _compiled_linearisation(self) -> CompiledFormulas:
        entries = []
        for formula in self._formulas:
            entries.append(formula)
            used_names = names_in(formula)
            for name in self._names:
                entries.append(derivative(formula, name) if name in used_names else ZERO)
        return CompiledFormulas(entries, self._names, on_arrays=True)


def _solve_totals(
    model: Model, numbers: Mapping[str, Expr], zeros: Mapping[str, Expr], typical: Mapping[str, float]
) -> dict[str, Expr]:
    """Solves each conserved total for its largest part, which loses the fewest digits to the subtraction."""
    solutions: dict[str, Expr] = {}
    for total in model.totals:
        level = numbers.get(total.name, Sym(total.name))
        weighted_sum = substitute(substitute(total.formula, zeros), solutions)
        equation = sub(level, weighted_sum)  # equals zero, and is linear in the states
        coefficients = {name: derivative(equation, name) for name in names_in(equation) if name in model.states}
        candidates = [state for state, coefficient in coefficients.items() if coefficient != ZERO]
        if not candidates:
            continue

        largest = max(candidates, key=lambda state: typical[state] * float(total.weights.get(state, 1)))
        other_terms = substitute(equation, {largest: ZERO})
        solution = div(mul(number(-1), other_terms), coefficients[largest])
        solutions = {state: substitute(earlier, {largest: solution}) for state, earlier in solutions.items()}
        solutions[largest] = solution
    return solutions


def _can_turn_negative(
    rates: Mapping[str, Expr], states: Sequence[str], names: Sequence[str], typical: Mapping[str, float]
) -> bool:
    """Whether one of these states is seen to fall at a sample where it is zero and the other states are positive."""
    is_forced = any(TIME in names_in(rates[state]) for state in states)
    count = _SIGN_SAMPLES_IN_TIME if is_forced else _SIGN_SAMPLES
    # Factors between exp(-3) and exp(3), with a row for each name. They are irregular, but the same in every run.
    angles = np.outer(np.sqrt(2 + np.arange(len(names))), np.arange(count) ** 2)
    factors = np.exp(3 * np.sin(angles))
    for state in states:
        samples = []
        for name, row in zip(names, factors):
            if name == state:
                samples.append(np.zeros(count))
            elif name == TIME:
                samples.append(np.geomspace(*_SAMPLED_TIMES, count))
            elif name in rates:
                samples.append((abs(typical[name]) or 1.0) * row)
            else:  # a free parameter
                samples.append(np.asarray(typical[name]))
        with np.errstate(all="ignore"):
            (rate_values,) = CompiledFormulas([rates[state]], names, on_arrays=True)(samples)
            if np.any(rate_values < 0):
                return True
    return False
