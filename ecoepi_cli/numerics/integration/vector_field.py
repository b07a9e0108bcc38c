"""The rates of a system, in coordinates that are safe to integrate.

A state that is a factor of its own rate, x' = x g, is followed as its logarithm, (log x)' = g. So it stays positive,
and keeps its relative accuracy however small it gets. States that start on an invariant face are left out, and so stay
exactly zero. A position is a point in these coordinates.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from copy import copy

import numpy as np

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.calculus import derivative, per_capita
from ecoepi_cli.formula.expression import TIME, ZERO, Call, Expr, Pow, is_atom, names_in, substitute, walk
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.compiled import UNDEFINED, CompiledFormulas

_LARGEST_LOGARITHM = 700.0  # in size; exp overflows beyond 709
_OVERSHOOT = 1e-9  # of the largest initial value: an orbit may pass a switch at zero by this much, and is no leak
_EXTINCTION = 1e-13  # of the smallest initial value: below this, a state under a root counts as zero


class VectorField:
    """A function that takes a time and a position, and returns the position's rates of change.

    Args:
        rates: The rate of each state, with numbers in place of the parameters.
        initial: The initial value of each state.
        signed_states: Those that may be negative.
        has_jumps: Whether a rate jumps at some value of the states.
        use_logarithms: If false, every state is followed as it is.

    Attributes:
        absent: The states that start at zero and stay there.
        moving: The other states. A position has a coordinate for each.
        is_logged: Whether each coordinate is a logarithm.
        unsigned_indices: The coordinates that are no logarithms, but should not be negative.
        formulas: The rate of each coordinate, as a formula in `names`, which are the moving states and the time.
        start: The initial position.
        scale: The size of the largest initial value.

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> rates = {"x": parse_expression("x*(3 - x - y)"), "y": parse_expression("y*(x - 1)")}
    >>> field = VectorField(rates, {"x": 1.0, "y": 0.0})
    >>> field.absent, field.is_logged, field.start.tolist(), field(0.0, field.start)
    (['y'], [True], [0.0], [2.0])
    """

    def __init__(
        self,
        rates: Mapping[str, Expr],
        initial: Mapping[str, float],
        signed_states: Collection[str] = (),
        has_jumps: bool = False,
        use_logarithms: bool = True,
    ) -> None:
        self.states = tuple(rates)
        self.initial = initial
        self.signed_states = signed_states
        self.has_jumps = has_jumps

        moving_rates = _rates_on_initial_face(rates, initial)
        self.moving = list(moving_rates)
        self.absent = [state for state in self.states if state not in moving_rates]
        self.names = [*self.moving, TIME]
        self._choose_coordinates(moving_rates, use_logarithms)

        sizes = [abs(value) for value in initial.values() if value] or [1.0]
        self.scale = max(sizes)
        self._allowed_overshoot = _OVERSHOOT * self.scale if has_jumps else 0.0

        # A state under a root can reach zero in finite time, where no solver can step. It is stopped just short.
        self._extinction_level = _EXTINCTION * min(sizes)
        self._indices_under_root = []
        for i in self.unsigned_indices:
            state = self.moving[i]
            if _is_under_root(state, moving_rates[state]):
                self._indices_under_root.append(i)

    def _choose_coordinates(self, rates: Mapping[str, Expr], use_logarithms: bool) -> None:
        self.is_logged: list[bool] = []
        self.unsigned_indices: list[int] = []
        self._logged_indices: list[int] = []
        formulas = []
        start = []
        for i, (state, rate) in enumerate(rates.items()):
            is_signed = state in self.signed_states
            may_be_logged = use_logarithms and self.initial[state] > 0 and not is_signed
            per_capita_rate = per_capita(rate, state) if may_be_logged else None
            self.is_logged.append(per_capita_rate is not None)
            if per_capita_rate is not None:
                self._logged_indices.append(i)
                formulas.append(per_capita_rate)
                start.append(math.log(self.initial[state]))
            else:
                if not is_signed:
                    self.unsigned_indices.append(i)
                formulas.append(rate)
                start.append(self.initial[state])
        self.start = np.array(start, float)
        self._set_formulas(formulas)

    def _set_formulas(self, formulas: Sequence[Expr]) -> None:
        self.formulas = tuple(formulas)
        self._compiled_rates = CompiledFormulas(formulas, self.names)
        self._compiled_jacobian: list[list[CompiledFormulas]] = []  # filled only if the solver asks for it

    def with_formulas(self, formulas: Sequence[Expr]) -> "VectorField":
        """Returns the field with other rates in the same coordinates, as on one side of a switch."""
        if tuple(formulas) == self.formulas:
            return self
        field = copy(self)
        field._set_formulas(formulas)
        return field

    def arguments(self, time: float, position: Array) -> list[float]:
        """Returns the value of each of `names`."""
        arguments = [*position.tolist(), float(time)]
        for i in self._logged_indices:
            arguments[i] = math.exp(max(arguments[i], -_LARGEST_LOGARITHM))
        return arguments

    def __call__(self, time: float, position: Array) -> list[float]:
        arguments = self.arguments(time, position)
        if self.unsigned_indices:
            least_state = min([arguments[i] for i in self.unsigned_indices])
            if least_state < 0 and not self.leaking_states(time, position):
                arguments = self._clip_at_zero(arguments)  # only rounding made a state negative
        for i in self._indices_under_root:
            if 0 < arguments[i] < self._extinction_level:
                arguments[i] = 0.0
        return self._compiled_rates(arguments)

    def _clip_at_zero(self, arguments: Sequence[float]) -> list[float]:
        clipped = list(arguments)
        for i in self.unsigned_indices:
            clipped[i] = max(clipped[i], 0.0)
        return clipped

    def leaking_states(self, time: float, position: Array) -> list[str]:
        """Returns the negative states whose rates are negative even at zero, so that rounding is not to blame."""
        negative_indices = [i for i in self.unsigned_indices if position[i] < -self._allowed_overshoot]
        if not negative_indices:
            return []
        rates_at_zero = self._compiled_rates(self._clip_at_zero(self.arguments(time, position)))
        return [self.moving[i] for i in negative_indices if rates_at_zero[i] < 0]

    def jacobian(self, time: float, position: Array) -> Array:
        """Returns the derivatives of the rates by the position."""
        if not self._compiled_jacobian:
            # Each entry is compiled apart, so that one with no value does not spoil the others.
            self._compiled_jacobian = [self._compile_gradient(formula) for formula in self.formulas]
        arguments = self.arguments(time, position)
        by_state = []
        for row in self._compiled_jacobian:
            by_state.append([_value_or_zero(entry, arguments) for entry in row])
        state_by_position = np.where(self.is_logged, arguments[:-1], 1.0)  # dx/d(log x) = x
        return np.array(by_state) * state_by_position

    def _compile_gradient(self, formula: Expr) -> list[CompiledFormulas]:
        return [CompiledFormulas([derivative(formula, state)], self.names) for state in self.moving]

    def state_values(self, positions: Array) -> Array:
        """Returns, for each row of positions, a row with the values of all the states."""
        values = np.zeros((len(positions), len(self.states)))
        for i, state in enumerate(self.moving):
            column = positions[:, i]
            if self.is_logged[i]:
                column = np.exp(np.minimum(column, _LARGEST_LOGARITHM))
            values[:, self.states.index(state)] = column
        return values


def largest_siphon_among(rates: Mapping[str, Expr], states: Sequence[str]) -> list[str]:
    """Returns the largest set of these states that stay zero if they all start so.

    Raises ZeroDivisionError if a rate is undefined where they are zero.
    """
    zeros = dict.fromkeys(states, ZERO)
    staying_zero = [state for state in states if substitute(rates[state], zeros) == ZERO]
    if len(staying_zero) == len(states):
        return staying_zero
    return largest_siphon_among(rates, staying_zero)


def _rates_on_initial_face(rates: Mapping[str, Expr], initial: Mapping[str, float]) -> dict[str, Expr]:
    """The rates of the states that move, with zero put for those that do not."""
    starting_at_zero = [state for state in rates if not initial[state]]
    try:
        zeros = dict.fromkeys(largest_siphon_among(rates, starting_at_zero), ZERO)
        return {state: substitute(rate, zeros) for state, rate in rates.items() if state not in zeros}
    except ZeroDivisionError:
        hint = "Start where no denominator is zero."
        raise InputError("a rate is undefined at the initial values", None, hint) from None


def _is_under_root(state: str, rate: Expr) -> bool:
    """Whether the state occurs in a square root, or in a power whose exponent is no whole number."""
    roots = []
    for node in walk(rate):
        is_square_root = isinstance(node, Call) and node.function == "sqrt"
        is_general_power = isinstance(node, Pow) and is_atom(node)
        if is_square_root or is_general_power:
            roots.append(node)
    return state in names_in(*roots)


def _value_or_zero(entry: CompiledFormulas, arguments: Sequence[float]) -> float:
    """An entry may be infinite, as for sqrt at zero. A wrong Jacobian only slows the stiff solver's iteration."""
    try:
        return entry(arguments)[0]
    except UNDEFINED:
        return 0.0
