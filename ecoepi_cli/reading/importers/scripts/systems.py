"""Finds every system of a script: each function that a solver is given, and each other that looks like rates."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.reading.importers.scripts.blocks import Block, FunctionDefinition, Script, own_blocks
from ecoepi_cli.reading.parameter_files.brackets import inside_brackets
from ecoepi_cli.reading.parameter_files.calls import SolverCall, find_solver_call

TIME_ARGUMENT = re.compile(r"t|tt|t_|_t|[Tt]imes?|tspan|~|_")
_SOLVER_OF_LANGUAGE = {
    "matlab": r"\b(ode\d\d\w*|lsode) ?\(",
    "python": r"\b(odeint|solve_ivp) ?\(",
    "r": r"\b(ode|lsoda|rk4|euler) ?\(",
}
_SETS_DERIVATIVE = re.compile(r"(d[A-Z]\w{0,2}|d[xyz]\d?|d[\w.]+dt|\w+dot)(\(\w+\)|\[\w+\])? ?(=|<-).*[^\W\d] ?[-+*]")
# A function whose whole body is one call, such as @(t, y) sir(t, y, 0.3).
_WRAPPER = re.compile(r"(?:return |(?:@|function) ?\([^()]*\) ?)(?:\w+\.)?(\w+) ?(?=\()")


class SolverRun(NamedTuple):
    """One call of a solver."""

    call: SolverCall
    block: Block
    inside: FunctionDefinition | None

    @property
    def passes_states_first(self) -> bool:
        text = self.block.text
        return bool(re.search(r"\b(odeint|lsode) ?\(", text)) and not re.search(r"tfirst ?= ?True", text)


@dataclass(eq=False)
class ScriptSystem:
    """A rate function, with the calls of a solver that it is given to."""

    name: str
    line: int
    function: FunctionDefinition | None  # None if it is written in the solver's call, or is in another file
    runs: list[SolverRun] = field(default_factory=list)

    @property
    def is_in_file(self) -> bool:
        if self.function is not None:
            return True
        return self.runs[0].call.rates.startswith(("@(", "@ (", "function"))


def find_systems(script: Script) -> list[ScriptSystem]:
    """The systems, in the order of their lines."""
    systems: list[ScriptSystem] = []
    wrappers: list[FunctionDefinition] = []
    for run in _solver_runs(script):
        function = _function_given(run, script, wrappers)
        known = [system for system in systems if function and system.function is function]
        if known:
            known[0].runs.append(run)
        elif function:
            systems.append(ScriptSystem(function.name, function.head.line, function, [run]))
        else:
            systems.append(ScriptSystem(excerpt(run.call.rates, 30), run.block.line, None, [run]))

    solved = [system.function for system in systems if system.function]
    others = [function for function in script.functions if _looks_like_rates(function)]
    texts = [text for function in (*solved, *others) for text in function.texts()]
    called = _names_called([*texts, *(system.runs[0].call.rates for system in systems)])
    for function in others:
        if function not in solved and function not in wrappers and function.name not in called:
            systems.append(ScriptSystem(function.name, function.head.line, function))
    return sorted(systems, key=lambda system: system.line)


def lines_of_other_derivatives(script: Script, systems: list[ScriptSystem]) -> list[int]:
    """The lines that set a name such as dSdt, outside the systems and the functions that these call."""
    functions = [system.function for system in systems if system.function]
    called = _names_called([text for function in functions for text in function.texts()])
    bodies = [script.body]
    for function in script.functions:
        if function not in functions and function.name not in called:
            bodies.append(function.body)
    return sorted({block.line for body in bodies for block in own_blocks(body) if _SETS_DERIVATIVE.match(block.text)})


def _names_called(texts: list[str]) -> set[str]:
    return set(re.findall(r"([\w.]+) ?\(", " ".join(texts)))


def choose_system(systems: list[ScriptSystem], line: int | None, source: str) -> ScriptSystem:
    """The first system from a given line on. By default it is the first that is solved, or else the first of all."""
    in_reach = [system for system in systems if line is None or system.line >= line]
    candidates = [system for system in in_reach if system.is_in_file]
    solved = [system for system in candidates if system.runs]
    if solved and line is None:
        return min(solved, key=lambda system: system.runs[0].block.line)
    if candidates:
        return candidates[0]
    if in_reach:
        missing = in_reach[0]
        hint = "Import the file that defines them, and give this one to other commands with --params."
        raise InputError(f"the rates {missing.name} are not defined in this file", Place(source, missing.line), hint)
    if systems:
        lines = ", ".join(str(system.line) for system in systems)
        raise InputError(f"found no rate function from line {line} on", Place(source), f"Give --line one of: {lines}.")
    hint = "Rates are a function of the time and the states. For the values in a script, use --params."
    raise InputError("found no rate function", Place(source), hint)


def _solver_runs(script: Script) -> list[SolverRun]:
    runs = []
    for function, block in script.blocks_by_function():
        solver = re.search(_SOLVER_OF_LANGUAGE[script.language], block.text)
        call = find_solver_call(block.text[solver.start() :]) if solver else None
        if call is None or not call.rates:
            continue
        if function and call.rates in function.arguments:  # the rates are passed to the function that solves them
            passed = {outer.arguments.get(call.rates) for outer in script.calls_of(function)}
            if len(passed) == 1:
                call = call._replace(rates=passed.pop() or call.rates)
        runs.append(SolverRun(call, block, function))
    return sorted(runs, key=lambda run: run.block.line)


def _function_given(run: SolverRun, script: Script, wrappers: list[FunctionDefinition]) -> FunctionDefinition | None:
    """The function that holds the rates of a run. One that only wraps it is added to the `wrappers`."""
    line = run.block.line
    name = run.call.rates.strip("@'\" ")
    if script.language == "python":
        name = name.rpartition(".")[2]  # a method
    function = script.function_named(name, line)
    texts = function.texts() if function else [run.call.rates]
    wrapped = script.function_named(_wrapped_name(texts), line)
    if function and wrapped:
        wrappers.append(function)
    return wrapped or function


def _wrapped_name(texts: list[str]) -> str:
    wrapper = _WRAPPER.match(texts[0]) if len(texts) == 1 else None
    if wrapper is None:
        return ""
    arguments = inside_brackets(texts[0], wrapper.end()) or ""
    return wrapper[1] if texts[0].endswith(f"({arguments})") else ""


def _looks_like_rates(function: FunctionDefinition) -> bool:
    """Whether one of its first two arguments is the time, and it calls no solver."""
    first_two = function.arguments[:2]
    if len(first_two) < 2 or not any(TIME_ARGUMENT.fullmatch(name) for name in first_two):
        return False
    solver = "|".join(_SOLVER_OF_LANGUAGE.values())
    return not any(re.search(solver, text) for text in function.texts())
