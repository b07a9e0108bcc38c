"""Finds which parameter or state of a model each name in a parameter file means.

A file may write `S0` for the initial S, or `beta1` for `beta_1`. A script also has variables that mean nothing to the
model, such as a step size; they are passed over, unless one looks like a slip for a parameter. Below, `typed` is a name
as the file has it, and its target is the model's name for the same thing.
"""

import re
from fractions import Fraction

from ecoepi_cli.errors import InputError, Place, closest_word, excerpt, spelling_hint
from ecoepi_cli.formula.expression import PI, Expr, Sym, names_in, substitute
from ecoepi_cli.formula.magnitude import check_magnitude
from ecoepi_cli.formula.names import from_latex, without_markup
from ecoepi_cli.formula.numbers import Value
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.notes import InputNote, NoteKind
from ecoepi_cli.model.values import dependency_order
from ecoepi_cli.reading.initial_order import order_of_states
from ecoepi_cli.reading.parameter_files.contents import GivenValues, InitialVector, ValueSet, as_formula

INITIAL_VALUE_SUFFIXES = ("0", "_0", "(0)", "_init", "init")
_R0_SPELLINGS = ("R0", "R_0")
_TOTAL_POPULATION = "N"
# Derivatives, steps, counters and times. Such a name is close to a parameter d, h or n only by chance.
_BOOKKEEPING_NAME = re.compile(r"(?i)d[a-z]_?(dt)?|[ijknth]|t[0f]|nt")


class NameMatcher:
    """Matches one set of values to a model.

    Attributes:
        unused: After `match`, the variables of a script that the model has no use for.
        notes: The notes on names that could be read in two ways.
    """

    def __init__(self, model: Model, value_set: ValueSet, initial_vector: InitialVector | None = None) -> None:
        self.unused: list[str] = []
        self.notes: list[InputNote] = []
        self._model = model
        self._values = value_set.values
        self._initial_vector = initial_vector
        self._targets = {typed: self._find_target(typed) for typed in self._values}
        for typed in _R0_SPELLINGS:
            if self._targets.get(typed) in model.states and not self._r0_is_initial_value(typed):
                self._targets[typed] = None

    def match(self) -> dict[str, GivenValues]:
        """The values by the model's names, which their formulas use too. Raises InputError."""
        from_vector = self._values_in_initial_vector()
        by_name = ValueSet()
        for typed, given in self._values.items():
            target = self._targets[typed]
            if target is None:
                self._pass_over(typed, given)
            elif target not in from_vector:
                self._add_value(by_name, typed, target, given)
        matched = by_name.values | from_vector
        self._refuse_negative_states(matched)
        return matched

    # What each name means

    def _find_target(self, typed: str) -> str | None:
        model = self._model
        given = self._values.get(typed)
        candidates = model.states if given and given.is_initial else (*model.constants, *model.states)
        if typed in candidates:
            return typed

        state = self._state_with_suffix(typed)
        if state is not None:
            return None if self._is_vector_of_several_states(typed) else state

        lookalikes = [name for name in candidates if self._looks_like(typed, name) and name not in self._values]
        if len(lookalikes) == 1:
            return lookalikes[0]

        return self._state_with_first_element(given) if given else None

    def _state_with_first_element(self, given: GivenValues) -> str | None:
        """The state S, for the `S(1) = 990` that stands before a loop over time."""
        element = given.element
        if element and element.is_first and element.vector in self._model.states:
            return element.vector
        return None

    def _state_with_suffix(self, typed: str) -> str | None:
        for state in self._model.states:
            if any(typed == state + suffix for suffix in INITIAL_VALUE_SUFFIXES):
                return state
        return None

    def _is_vector_of_several_states(self, typed: str) -> bool:
        """Whether this is a `y0` that holds all the initial values, and not only that of a state y."""
        vector = self._initial_vector
        return vector is not None and typed == vector.name and len(vector.given.values) > 1

    def _looks_like(self, typed: str, name: str) -> bool:
        symbol = from_latex(self._model.latex.get(name, name))
        return without_markup(typed) in (without_markup(name), without_markup(symbol))

    def _r0_is_initial_value(self, typed: str) -> bool:
        """Whether R0 means the initial R, and not the reproduction number. Raises InputError if nothing shows it."""
        given = self._values[typed]
        if self._scales_a_parameter(typed) or self._is_ratio_of_parameters(given):
            self.notes.append(InputNote(NoteKind.R0_AS_REPRODUCTION_NUMBER, given.place, (typed,)))
            return False
        if self._has_other_initial_values(typed) or given.is_initial or given.values == (0,):
            return True
        if given.is_optional:
            hint = "For the initial value write R(0) = ..., or set the other states too. Otherwise rename or remove it."
            raise InputError(f"{typed} may be the initial R or a reproduction number", given.place, hint)
        self.notes.append(InputNote(NoteKind.R0_AS_INITIAL_VALUE, given.place, (typed,)))
        return True

    def _scales_a_parameter(self, typed: str) -> bool:
        """Whether the name is a factor in a parameter's formula, as in beta = R0*gamma."""
        as_factor = re.compile(rf"[*/^(] ?{typed}\b|\b{typed} ?[*/^]")
        for other, target in self._targets.items():
            if self._is_rate_parameter(target) and as_factor.search(self._values[other].formula_text):
                return True
        return False

    def _is_ratio_of_parameters(self, given: GivenValues) -> bool:
        """Whether the value is written like beta/gamma, and not like N - S0 - I0."""
        text = given.formula_text
        uses_parameters = any(self._is_rate_parameter(name) for name in re.findall(r"[^\W\d]\w*", text))
        return uses_parameters and "/" in text and "-" not in text

    def _is_rate_parameter(self, name: str | None) -> bool:
        """The total population does not count, since initial values are often given as shares of it."""
        return name in self._model.parameters and name != _TOTAL_POPULATION

    def _has_other_initial_values(self, typed: str) -> bool:
        if self._initial_vector is not None:
            return True
        return any(other != typed and target in self._model.states for other, target in self._targets.items())

    # The values

    def _add_value(self, matched: ValueSet, typed: str, target: str, given: GivenValues) -> None:
        values = self._usable_values(typed, target, given)
        if not values:
            self.unused.append(typed)
            return
        if given.is_optional:
            states = self._model.states
            if typed != target and target in states and len(values) > 1:
                message = f"{typed} has {len(values)} values, for {len(states)} states"
                raise InputError(message, given.place, "Give one for each.")
            if target in matched.values and matched.values[target].values == values:
                return  # a script may say the same twice, as in S0 = 990; S(1) = S0
        matched.add(target, given._replace(values=values, problem=None))

    def _usable_values(self, typed: str, target: str, given: GivenValues) -> tuple[Value, ...]:
        """The values in the model's names. There are none for a script's output, such as `S = y(:, 1)`."""
        may_be_output = given.is_optional and typed == target and target not in self._model.parameters
        if given.problem and not (may_be_output and given.is_computed):
            raise given.problem
        try:
            values = tuple(self._in_model_names(value, typed, given.place) for value in given.values)
        except InputError:
            if may_be_output:
                return ()
            raise
        is_list_of_zeros = len(given.values) > 1 and not any(given.values)
        if may_be_output and target in self._model.states and is_list_of_zeros:
            return ()  # room for a solution, as in S = zeros(1, 50)
        return values

    def _in_model_names(self, value: Value, typed: str, place: Place) -> Value:
        """The value of `typed`, with no name in it that the model lacks."""
        if isinstance(value, Fraction):
            return value
        formula = self._without_auxiliary_names(value, typed, place)
        replacements: dict[str, Expr] = {}
        for name in names_in(formula):
            target = self._targets[name] if name in self._targets else self._find_target(name)
            if target is not None:
                replacements[name] = Sym(target)
            elif name == "pi":
                replacements[name] = PI
            else:
                hint = f"Write a number such as 0.3 or 1/365, or a formula in parameters: {name} is none."
                raise InputError(f"expected a number for {typed}, found {excerpt(to_text(formula))}", place, hint)
        return substitute(formula, replacements)

    def _without_auxiliary_names(self, formula: Expr, typed: str, place: Place) -> Expr:
        """Write out the names that the file defines only for its own formulas, as `period` in gamma = 1/period."""
        auxiliary = {}
        for name, given in self._values.items():
            has_one_value = len(given.values) == 1 and not given.problem
            if self._targets[name] is None and has_one_value and not given.is_optional:
                auxiliary[name] = as_formula(given.values[0])
        try:
            for name in reversed(dependency_order(auxiliary, place)):
                formula = substitute(formula, {name: auxiliary[name]})
                check_magnitude(formula, place)
        except ZeroDivisionError:
            raise InputError(f"{typed} divides by zero", place, "Change its formula.") from None
        return formula

    def _values_in_initial_vector(self) -> dict[str, GivenValues]:
        """The initial value of each state, from the vector of a script."""
        vector = self._initial_vector
        states = self._model.states
        if vector is None:
            return {}
        given = vector.given
        if given.problem:
            raise given.problem
        if len(given.values) != len(states):
            every_state_is_set_by_name = set(states) <= set(self._targets.values())
            if vector.name in self._values and every_state_is_set_by_name:
                return {}
            message = f"{excerpt(vector.name)} has {len(given.values)} values, for {len(states)} states"
            raise InputError(message, given.place, "Give one for each.")

        initial_values = {}
        for state, value in zip(self._states_of_vector(vector), given.values):
            initial_value = self._in_model_names(value, vector.name, given.place)
            initial_values[state] = given._replace(values=(initial_value,))
        return initial_values

    def _states_of_vector(self, vector: InitialVector) -> list[str]:
        """The state at each position. Raises InputError if an item is named after another state."""
        targets = [self._find_target(item) for item in vector.items]
        # An item that is a parameter, as in y0 = [K, 1], says nothing about the order.
        states_of_items = [target if target in self._model.states else None for target in targets]
        order = order_of_states(self._model, states_of_items, vector.unpackings)
        for state_of_item, state in zip(states_of_items, order):
            if state_of_item is not None and state_of_item != state:
                message = f"{excerpt(vector.name)} is not in the order of the states, {', '.join(self._model.states)}"
                raise InputError(message, vector.given.place, "Name each of its values, as in S0 = 1, or reorder them.")
        return order

    def _refuse_negative_states(self, matched: dict[str, GivenValues]) -> None:
        for name, given in matched.items():
            is_negative = any(isinstance(value, Fraction) and value < 0 for value in given.values)
            if is_negative and name in self._model.states and name not in self._model.signed_states:
                raise InputError(f"the initial value of {name} is negative", given.place, "States are non-negative.")

    # The names that the model lacks

    def _pass_over(self, typed: str, given: GivenValues) -> None:
        """List a name with no target as unused. Raises InputError if it was surely meant for the model."""
        model = self._model
        if given.is_initial:
            raise InputError(
                f"{model.name} has no state {excerpt(typed)}", given.place, spelling_hint(typed, model.states)
            )
        if given.element and given.element.vector in model.parameters:
            parameter = given.element.vector
            hint = f"Give {parameter} one value, or a whole list."
            raise InputError(f"{parameter} is set element by element", given.place, hint)
        if self._is_used_indirectly(typed):
            return

        message = f"{model.name} has no parameter or state {excerpt(typed)}"
        if not given.is_optional:
            raise InputError(message, given.place, spelling_hint(typed, (*model.constants, *model.states)))
        left_out = [name for name in model.constants if name not in self._targets.values()]
        may_be_slip = not given.problem and not _BOOKKEEPING_NAME.fullmatch(typed)
        if may_be_slip and closest_word(typed, left_out) is not None:
            raise InputError(message, given.place, spelling_hint(typed, left_out))
        self.unused.append(typed)

    def _is_used_indirectly(self, typed: str) -> bool:
        """Whether the name is that of the initial vector, or stands in the formula of a value that the model takes."""
        if self._initial_vector and typed == self._initial_vector.name:
            return True
        as_word = re.compile(rf"\b{re.escape(typed)}\b")
        return any(self._targets[name] and as_word.search(given.formula_text) for name, given in self._values.items())
