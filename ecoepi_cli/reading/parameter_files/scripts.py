"""Reads the values, the initial vector and the time span of a whole script. Nothing in it is executed.

The statements are read in order, and every assignment is recorded. One that cannot be worked out, or that stands in a
loop or a branch, is recorded with its problem, which becomes an error only if the model needs that variable. A function
is read once, after the statements round it, with the values that its first call passes.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.spellings import respell
from ecoepi_cli.reading.parameter_files.assignments import settle_value
from ecoepi_cli.reading.parameter_files.brackets import inside_brackets, split_items
from ecoepi_cli.reading.parameter_files.calls import (
    ScriptFunction,
    SolverCall,
    find_function_calls,
    find_solver_call,
    group_by_function,
)
from ecoepi_cli.reading.parameter_files.contents import ParameterFile, ValueSet
from ecoepi_cli.reading.parameter_files.script_values import (
    NAME,
    ScriptEvaluator,
    ScriptRange,
    ScriptValue,
    ScriptVector,
)
from ecoepi_cli.reading.parameter_files.solver_inputs import SolverInputFinder, SolverInputs
from ecoepi_cli.reading.parameter_files.statement_reader import StatementReader
from ecoepi_cli.reading.parameter_files.statements import Language, Statement, split_statements

_TIME_AND_STATES = 2  # the first arguments of the rates, which the solver itself supplies


def read_script(text: str, source: str, language: Language) -> ParameterFile:
    r"""Read a script.

    Args:
        text: The script.
        source: The name of its file, for messages.
        language: The language that it is in.

    Returns:
        One set with every variable of the script, and the initial vector and the end time where it shows them.

    >>> script = "period = 10; gamma = 1/period;\n[t, y] = ode45(@sir, [0 120], [999 1]);"
    >>> file = read_script(script, "run.m", "matlab")
    >>> file.sets[0].values_of("gamma"), file.initial_vector.given.values, file.until
    ((Fraction(1, 10),), (Fraction(999, 1), Fraction(1, 1)), Fraction(120, 1))
    """
    if language == "mathematica":
        text = respell(text, in_mathematica=True)
    top_level, functions = group_by_function(split_statements(text, source, language))
    reader = _ScriptReader(language, functions)
    reader.read_body(top_level)
    for name, function in functions.items():  # those that no call has led to
        reader.read_function(name, {}, function.head)
    return reader.finish()


class _ScriptReader:
    """Follows the calls in a script, and has each statement read once."""

    def __init__(self, language: Language, functions: Mapping[str, ScriptFunction]) -> None:
        self._file = ParameterFile([ValueSet()])
        self._evaluator = ScriptEvaluator(language)
        self._statements = StatementReader(self._file, self._evaluator)
        self._functions = functions
        self._unread_functions = set(functions)
        self._call_depth = 0
        self._names_in_arguments: set[str] = set()
        self._solver_inputs: SolverInputs | None = None  # of the first call of a solver that shows any

    def read_body(self, body: Sequence[Statement]) -> None:
        """Read these statements, and then the functions to which they pass the model's values."""
        for statement in body:
            self._statements.read(statement)
        for statement in body:
            is_function_head = statement.text.startswith(("def ", "class ", "function "))
            if not is_function_head:
                self._follow_calls(statement)

    def _follow_calls(self, statement: Statement) -> None:
        solver_call = find_solver_call(statement.text)
        if solver_call and self._solver_inputs is None:
            self._follow_solver_call(solver_call, statement.outside_blocks())
        for name, arguments in find_function_calls(statement.text, self._functions):
            function = self._functions[name]
            if name in self._unread_functions and function.receives_model_values:
                self.read_function(name, function.bind(arguments), statement)

    def read_function(self, name: str, arguments: Mapping[str, str], caller: Statement) -> None:
        """Read a function with this text for its arguments, unless it has been read before."""
        if name not in self._unread_functions or self._call_depth > limits.EXPRESSION_DEPTH:
            return
        self._unread_functions.remove(name)
        function = self._functions[name]
        evaluator = self._evaluator
        outer_variables = dict(evaluator.variables)
        inputs_before = self._solver_inputs

        argument_values = self._pass_arguments(arguments, caller)
        visible = {key: value for key, value in outer_variables.items() if key not in function.arguments}
        evaluator.variables = visible | argument_values
        self._call_depth += 1
        self.read_body(function.body)
        self._call_depth -= 1

        # The solver's arguments are worked out at the very end, and must then mean what they meant at its call. So if
        # this function called the solver, its own variables override those outside it. Otherwise the outer ones hold.
        if self._solver_inputs != inputs_before:
            evaluator.variables = outer_variables | evaluator.variables
        else:
            evaluator.variables = evaluator.variables | outer_variables

    def _pass_arguments(self, arguments: Mapping[str, str], caller: Statement) -> dict[str, ScriptValue]:
        """The values of the arguments. Passing a number, or a list of named values, counts as assigning it."""
        evaluator = self._evaluator
        outer_variables = dict(evaluator.variables)
        values: dict[str, ScriptValue] = {}
        for argument, text in arguments.items():
            if not text:
                continue
            self._names_in_arguments.update(re.findall(NAME, text))
            with suppress(InputError):
                values[argument] = evaluator.evaluate(text, caller.place, argument)
            has_several_values = isinstance(values.get(argument), ScriptVector | ScriptRange)
            if evaluator.named_items(text) or not has_several_values:
                self._statements.assign(argument, text, caller.outside_blocks())
                evaluator.variables = dict(outer_variables)  # the next argument must not see this one
        return values

    def _follow_solver_call(self, call: SolverCall, statement: Statement) -> None:
        for argument in call.arguments:
            if self._evaluator.list_items(argument):
                self._assign_named_items(argument, statement)
        if call.initial or call.times:
            self._solver_inputs = SolverInputs(call.initial, call.times, statement.place)

        rates_name = call.rates.strip("@'\"")
        wrapper = call.rates
        if rates_name in self._functions:
            rates = self._functions[rates_name]
            values = []
            for value in call.values:
                values += self._unpack_starred(value)
            self.read_function(rates_name, rates.bind(values, skipped=_TIME_AND_STATES), statement)
            wrapper = rates.head.text
        # The rates may only wrap another function, as @(t, y) sir(t, y, 0.3) does.
        for name, arguments in find_function_calls(wrapper, self._functions):
            self.read_function(name, self._functions[name].bind(arguments), statement)

    def _assign_named_items(self, argument: str, statement: Statement) -> None:
        for name, right_side in self._evaluator.named_items(argument):
            is_differential_equation = name.endswith("[t]")  # among Mathematica's initial conditions
            if not is_differential_equation:
                self._statements.assign(name, right_side, statement)

    def _unpack_starred(self, text: str) -> list[str]:
        """The items of `*values`. An argument with no star is the only item."""
        if not text.startswith("*"):
            return [text]
        values = text.removeprefix("*")
        vector = self._evaluator.variables.get(values)
        if isinstance(vector, ScriptVector):
            return [f"{values}[{index}]" for index in range(len(vector.values))]
        items = self._evaluator.list_items(values)
        if items:
            return items
        return split_items(inside_brackets(values, 0) or values)  # as in (beta,)

    def finish(self) -> ParameterFile:
        """Settle every variable, and find the initial vector and the time span."""
        file = self._file
        for name, assignments in self._statements.assignments.items():
            file.sets[0].values[name] = settle_value(name, assignments, self._evaluator)
        finder = SolverInputFinder(file, self._evaluator, self._solver_inputs)
        finder.add_initial_vector(self._statements.unpackings)
        finder.add_time_span()
        file.used_indirectly |= self._names_in_arguments
        return file
