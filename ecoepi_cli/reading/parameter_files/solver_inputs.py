"""Finds the initial vector and the time span of a script, once all its variables are settled.

They are what the first call of a solver is passed. If that does not show them, variables with customary names such as
`y0` and `tspan` are tried.
"""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.model.notes import InputNote, NoteKind
from ecoepi_cli.reading.parameter_files.contents import GivenValues, InitialVector, ParameterFile
from ecoepi_cli.reading.parameter_files.script_values import (
    NAME,
    ScriptEvaluator,
    ScriptRange,
    ScriptValue,
    ScriptVector,
)

INITIAL_VECTOR_NAME = re.compile(r"[A-Za-z]_?0|(?i:[xyu]?_?ini(t\w*)?|ics?|[xy]?start|state0?)")
_TIME_SPAN_NAME = re.compile(r"(?i:t_?(span|range|eval|vec|grid|points)|times?(_?span)?|ts|tt)|t")
_START_OF_VECTOR = r"[\[(]|c\(|np\."

Unpackings = Mapping[str, Mapping[int, str]]  # after `S = y(1)`, the entry of y maps 1 to S


class SolverInputs(NamedTuple):
    """The text of the initial values and of the times in a call of a solver. Either may be empty."""

    initial: str
    times: str
    place: Place


class SolverInputFinder:
    """Adds the initial vector and the time span to what has been read from a script.

    Args:
        file: What has been read, with the script's variables as its one set.
        evaluator: Holds the script's last variables.
        call: What the first call of a solver is passed, if there is one.
    """

    def __init__(self, file: ParameterFile, evaluator: ScriptEvaluator, call: SolverInputs | None) -> None:
        self._file = file
        self._variables = file.sets[0].values
        self._evaluator = evaluator
        self._call = call

    def add_initial_vector(self, unpackings: Unpackings) -> None:
        passed = self._call.initial if self._call else ""
        for text, place in self._candidates(passed, INITIAL_VECTOR_NAME):
            is_read_by_name = text in self._file.used_indirectly or self._evaluator.named_items(text)
            if not is_read_by_name and self._file.initial_vector is None:
                self._file.initial_vector = self._read_initial_vector(text, place, unpackings)

    def add_time_span(self) -> None:
        file = self._file
        passed = self._call.times if self._call else ""
        for text, place in self._candidates(passed, _TIME_SPAN_NAME):
            span = self._read_time_span(text, place)
            if span is not None and span.start < span.end:
                file.until = span.end - span.start
                file.first_time = span.start
                file.used_indirectly.add(text)
                file.used_indirectly.update(re.findall(NAME, passed))
                return
        if self._call and passed:
            file.notes.append(InputNote(NoteKind.UNREADABLE_TIMES, self._call.place, (excerpt(passed),)))

    def _candidates(self, passed: str, customary_name: re.Pattern[str]) -> list[tuple[str, Place]]:
        """The text that the solver is passed, or else the variables with a customary name, each with its place."""
        if self._call and passed:
            place = self._variables[passed].place if passed in self._variables else self._call.place
            return [(passed, place)]
        return [(name, given.place) for name, given in self._variables.items() if customary_name.fullmatch(name)]

    def _read_initial_vector(self, text: str, place: Place, unpackings: Unpackings) -> InitialVector | None:
        variable = self._variables.get(text)
        if variable and variable.problem and self._is_surely_initial(text, variable):
            return InitialVector(text, GivenValues((), place, problem=variable.problem))
        try:
            value = self._evaluator.evaluate(text, place, "the start")
        except InputError as error:
            return InitialVector(text, GivenValues((), place, problem=error))

        if isinstance(value, ScriptVector) and len(value.values) > 1:
            names_by_position = self._names_by_position(unpackings, len(value.values))
            return InitialVector(text, GivenValues(value.values, place), value.items, names_by_position)
        # A lone number is the initial value of a model with one state, but only a solver can show that.
        lone_value = value.values[0] if self._call and isinstance(value, ScriptVector) else value
        if self._call and isinstance(lone_value, Fraction):
            return InitialVector(text, GivenValues((lone_value,), place))
        return None

    def _is_surely_initial(self, name: str, variable: GivenValues) -> bool:
        """Whether a variable that cannot be read must be reported, and not passed over."""
        looks_like_vector = name.endswith("0") and bool(re.match(_START_OF_VECTOR, variable.formula_text))
        return self._call is not None or looks_like_vector

    def _names_by_position(self, unpackings: Unpackings, length: int) -> tuple[tuple[str, ...], ...]:
        first_index = self._evaluator.first_index
        indices = range(first_index, first_index + length)
        orders = []
        for names in unpackings.values():
            orders.append(tuple(names.get(index, "") for index in indices))
        return tuple(orders)

    def _read_time_span(self, text: str, place: Place) -> ScriptRange | None:
        try:
            times = self._evaluator.evaluate(text, place, "the time span")
        except InputError:
            return None
        return _as_time_span(times)


def _as_time_span(times: ScriptValue) -> ScriptRange | None:
    """A range as it is, and a vector such as [0 120] by its first and last numbers."""
    if isinstance(times, ScriptRange):
        return times
    if not isinstance(times, ScriptVector) or len(times.values) < 2:
        return None
    first = times.values[0]
    last = times.values[-1]
    if isinstance(first, Fraction) and isinstance(last, Fraction):
        return ScriptRange(first, last)
    return None
