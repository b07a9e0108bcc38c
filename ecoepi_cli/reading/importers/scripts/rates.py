"""Calls a system's function with symbols, as its solver would call it with numbers."""

import ast
import re
from typing import NamedTuple

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.expression import TIME, Expr, Sym
from ecoepi_cli.reading.importers.scripts.blocks import FunctionDefinition, Script
from ecoepi_cli.reading.importers.scripts.functions import FunctionReader
from ecoepi_cli.reading.importers.scripts.meanings import Closure, Meaning, OuterVariable, Scope, StateVector, Symbols
from ecoepi_cli.reading.importers.scripts.syntax import unreadable
from ecoepi_cli.reading.importers.scripts.systems import TIME_ARGUMENT, ScriptSystem, SolverRun
from ecoepi_cli.reading.importers.scripts.values import PASSED_LIST, ScriptValues
from ecoepi_cli.reading.parameter_files.brackets import split_items

_TIME_AND_STATES = 2  # the first arguments of the rates
_NAME_OF_RATE = re.compile(r"(\w+?)_?(?:dot|prime)|d_?(\w+?)(?:_?dt)?")


class ScriptRates(NamedTuple):
    """The rates in the order of the state vector, in provisional symbols."""

    rates: list[Expr]
    symbols: Symbols
    vector_name: str  # of the argument that holds the states
    state_names: list[str]  # in R, if the function uses the states by their names


def read_rates(script: Script, system: ScriptSystem, values: ScriptValues, place: Place) -> ScriptRates:
    """The rates of a system, whose function stands at the `place`. Raises InputError."""
    state_names = values.state_labels
    if script.language == "r" and system.function and not state_names:
        state_names = _states_named_by_rates(system.function)
    run = system.runs[0] if system.runs else None
    reader = FunctionReader(script, values, state_names, run.block.place if run else place)

    if run:
        function = _function_given(run, reader)
        states_first = run.passes_states_first
        others, by_keyword = _passed_values(run, function.definition, reader)
    else:
        assert system.function is not None
        function = Closure(system.function, {})
        states_first = not TIME_ARGUMENT.fullmatch(system.function.arguments[0])
        others, by_keyword = [], _namesakes(system.function)
    first_two: list[Meaning] = [StateVector(), Sym(TIME)] if states_first else [Sym(TIME), StateVector()]
    result = reader.call(function, first_two + others, by_keyword)

    reader.place = place
    if script.language == "r" and isinstance(result, tuple) and result:
        result = result[0]  # the other items of the list are further output
    rates = [reader.formula(rate) for rate in (result if isinstance(result, tuple) else [result])]
    _check_count(len(rates), reader.symbols, place)
    arguments = dict(enumerate(function.definition.arguments))
    vector_name = arguments.get(0 if states_first else 1, "y")
    return ScriptRates(rates, reader.symbols, vector_name, state_names if reader.uses_state_names else [])


def state_of_rate(name: str) -> str:
    """The state that the name of a rate shows, or "".

    >>> [state_of_rate(name) for name in ("dS", "dI_dt", "xdot", "flow")]
    ['S', 'I', 'x', '']
    """
    match = _NAME_OF_RATE.fullmatch(name.replace(".", "_"))
    state = (match[1] or match[2]) if match else ""
    return state if state.isidentifier() else ""


def _states_named_by_rates(function: FunctionDefinition) -> list[str]:
    """S and I, if the function ends with c(dS, dI)."""
    vectors = re.findall(r"\b(?:c|list) ?\(([\w.,= ]+)\)", " ".join(function.texts()))
    for vector in reversed(vectors):
        states = [state_of_rate(item.rpartition("=")[2].strip()) for item in split_items(vector)]
        if all(states):
            return states
    return []


def _function_given(run: SolverRun, reader: FunctionReader) -> Closure:
    function = reader.evaluate(reader.parse(run.call.rates.strip("'\"")), {})
    if not isinstance(function, Closure):
        raise unreadable("the function that the solver is given", run.block.place)
    return function


def _passed_values(run: SolverRun, function: FunctionDefinition, reader: FunctionReader) -> tuple[list[Meaning], Scope]:
    """The arguments that a solver passes on after the time and the states: by position, and by name."""
    further = function.arguments[_TIME_AND_STATES:]
    if reader.script.language != "r":
        call = reader.parse(f"rates({', '.join(run.call.values)})")
        assert isinstance(call, ast.Call)
        return reader.arguments(call.args, {}, len(further)), {}

    by_keyword: Scope = {}
    for name in further[1:]:
        keyword = re.search(rf"[(,] ?{re.escape(name)} ?=(?!=)(.*)", run.block.text)
        if keyword:
            text = split_items(keyword[1].removesuffix(")"))[0]
            by_keyword[name] = reader.evaluate(reader.parse(text), {})
    passed = run.call.values[0].replace(".", "_") if run.call.values else ""
    return [OuterVariable((passed if passed.isidentifier() else PASSED_LIST,))], by_keyword


def _namesakes(function: FunctionDefinition) -> Scope:
    """With no solver to say what is passed, an argument without a default is the variable of the same name."""
    further = function.arguments[_TIME_AND_STATES:]
    return {name: OuterVariable((name,)) for name in further if name not in function.signature.defaults}


def _check_count(count: int, symbols: Symbols, place: Place) -> None:
    if symbols.uses_states_as_number and (count > 1 or len(symbols.states) > 1):
        raise unreadable("arithmetic with the whole vector of states", place)
    used = max(symbols.states, default=0) + 1
    if used > count:
        message = f"the function uses {used} states, but what it returns is read as {count} of their rates"
        raise InputError(message, place, "Return one rate for each state.")
