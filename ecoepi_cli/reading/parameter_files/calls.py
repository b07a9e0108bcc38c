"""Finds the functions of a script, and the calls that pass values to them or to an ODE solver."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ecoepi_cli.reading.parameter_files.brackets import inside_brackets, split_items
from ecoepi_cli.reading.parameter_files.script_values import NAME
from ecoepi_cli.reading.parameter_files.statements import Statement

_FUNCTION_HEAD = re.compile(
    rf"(?:def|class|function(?: [^=(]*=)?) ?\b({NAME})"  # def f, class F, function dy = f
    rf"|({NAME}(?:\.\w+)*) ?(?::?=|<-) ?(?:function|proc|@|lambda\b)"  # f <- function, f := proc, f = @, f = lambda
)
_KEYWORD_ARGUMENT = re.compile(rf"({NAME}) ?(?::[^=]*)?=(?!=) ?(.*)")  # beta=0.3, or beta: float = 0.3


class _SolverSignature(NamedTuple):
    """The role of each argument of a solver.

    `by_position` lists the roles in the order of the arguments. `by_keyword` gives the role of each keyword that is not
    itself the name of a role.

    The roles that matter are "rates", "start" (the initial values), "times", "values" and "tuple". The solver passes
    all the arguments from "values" onwards to the rates, and the items of a "tuple" likewise.
    """

    by_position: tuple[str, ...]
    by_keyword: Mapping[str, str] = {}


_SOLVERS = {
    # MATLAB
    r"ode\d\d\w*": _SolverSignature(("rates", "times", "start", "options", "values")),
    # SciPy and Octave
    "solve_ivp": _SolverSignature(
        ("rates", "times", "start"), {"fun": "rates", "t_span": "times", "y0": "start", "args": "tuple"}
    ),
    "odeint|lsode": _SolverSignature(
        ("rates", "start", "times", "tuple"), {"func": "rates", "y0": "start", "t": "times", "args": "tuple"}
    ),
    # R
    "ode|lsoda|rk4|euler": _SolverSignature(
        ("start", "times", "rates", "values"), {"y": "start", "func": "rates", "parms": "values"}
    ),
    # Julia
    "ODEProblem": _SolverSignature(("rates", "start", "times")),
    # Maple
    "dsolve|DEplot(?:3d)?|phaseportrait": _SolverSignature((), {"range": "times", "t": "times"}),
    "odeplot": _SolverSignature(("solution", "scene", "times"), {"t": "times"}),
    # Mathematica
    "NDSolve(?:Value)?": _SolverSignature(("system", "states", "times")),
}


class ScriptFunction(NamedTuple):
    """A function or a class that a script defines."""

    head: Statement
    arguments: list[str]
    defaults: dict[str, str]
    body: list[Statement]

    @property
    def receives_model_values(self) -> bool:
        """Whether its arguments are taken for the model's values, because it is a class or calls a solver."""
        is_class = self.head.text.startswith("class")
        return is_class or any(find_solver_call(statement.text) for statement in self.body)

    def bind(self, passed: Sequence[str], skipped: int = 0) -> dict[str, str]:
        """The text that each argument gets in a call. The first `skipped` arguments are filled by a solver."""
        positional, by_keyword = _positional_and_keyword(passed)
        open_arguments = [name for name in self.arguments[skipped:] if name not in by_keyword]
        by_position = dict(zip(open_arguments, positional))
        return self.defaults | by_position | by_keyword


class SolverCall(NamedTuple):
    """The text of the arguments in a call of an ODE solver. One that the call lacks is empty."""

    rates: str
    initial: str
    times: str
    values: list[str]  # those that the solver passes on to the rates
    arguments: list[str]  # all of them, without their keywords


def group_by_function(statements: Iterable[Statement]) -> tuple[list[Statement], dict[str, ScriptFunction]]:
    """The statements outside any function, and the functions by name, each with the statements of its body."""
    top_level: list[Statement] = []
    functions: dict[str, ScriptFunction] = {}
    enclosing: list[ScriptFunction] = []
    head_depths: list[int] = []
    for statement in statements:
        depth = len(statement.blocks)
        while enclosing and head_depths[-1] >= depth:
            enclosing.pop()
            head_depths.pop()
        body = enclosing[-1].body if enclosing else top_level
        body.append(statement)

        head = _FUNCTION_HEAD.match(statement.text)
        if head:
            name = head[1] or head[2]
            if name not in functions:
                functions[name] = _new_function(statement, head)
            enclosing.append(functions[name])
            head_depths.append(depth)
    return top_level, functions


def _new_function(statement: Statement, head: re.Match[str]) -> ScriptFunction:
    after_head = statement.text[head.end() :].strip()
    if head[0].startswith("class"):
        argument_list = ""
    elif head[0].endswith("lambda"):
        argument_list = after_head.partition(":")[0]
    else:
        argument_list = inside_brackets(after_head, 0) or ""
    items = split_items(argument_list)
    names = [re.split(" ?[=:]", item)[0] for item in items]
    _, defaults = _positional_and_keyword(items)
    return ScriptFunction(statement, names, defaults, body=[])


def _positional_and_keyword(arguments: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    positional = []
    by_keyword = {}
    for argument in arguments:
        keyword = _KEYWORD_ARGUMENT.fullmatch(argument)
        if keyword:
            by_keyword[keyword[1]] = keyword[2]
        else:
            positional.append(argument)
    return positional, by_keyword


def _with_bracketed_lambdas(text: str) -> str:
    """Write Python's `lambda t, y:` as MATLAB's `@(t, y)`, so that its commas separate no arguments of a call."""
    return re.sub(r"\blambda ([\w, ]*):", r"@(\1)", text)


def _arguments_at(text: str, opening: int) -> list[str]:
    return split_items(inside_brackets(text, opening) or "")


def find_solver_call(text: str) -> SolverCall | None:
    """The call of a solver in this statement, if there is one.

    >>> call = find_solver_call("[t, y] = ode45(@sir, [0 120], y0, [], beta)")
    >>> call.rates, call.times, call.initial, call.values
    ('@sir', '[0 120]', 'y0', ['beta'])
    """
    text = _with_bracketed_lambdas(text)
    for solver_names, signature in _SOLVERS.items():
        solver = re.search(rf"\b(?:{solver_names})\]?\s*(?=[(\[])", text)
        if solver:
            return _assign_roles(_arguments_at(text, solver.end()), signature)
    return None


def _assign_roles(arguments: Sequence[str], signature: _SolverSignature) -> SolverCall:
    positional, by_keyword = _positional_and_keyword(arguments)
    by_role = {signature.by_keyword.get(keyword, keyword): text for keyword, text in by_keyword.items()}
    open_roles = [role for role in signature.by_position if role not in by_role]
    by_role.update(zip(open_roles, positional))

    if "tuple" in by_role:
        values = [f"*{by_role['tuple']}"]
    elif "values" in open_roles:
        values = positional[open_roles.index("values") :]
    else:
        values = split_items(by_role.get("values", ""))
    times = re.sub(r"^\{ ?t ?,", "{", by_role.get("times", ""))  # Mathematica's {t, 0, 100}
    return SolverCall(
        rates=by_role.get("rates", ""),
        initial=by_role.get("start", ""),
        times=times,
        values=values,
        arguments=[*positional, *by_keyword.values()],
    )


def find_function_calls(text: str, functions: Mapping[str, ScriptFunction]) -> Iterator[tuple[str, list[str]]]:
    """The name and the arguments of each call in this text to one of the script's functions.

    In `@(t, y) sir(t, y, 0.3)`, the arguments t and y have no value yet, and are given as empty text.
    """
    text = _with_bracketed_lambdas(text)
    lambda_heads = re.findall(r"(?:@|\bfunction)\(([^()]*)\)", text)
    lambda_arguments = split_items(",".join(lambda_heads))
    for call in re.finditer(rf"({NAME}(?:\.\w+)*) ?(?=\()", text):
        name = call[1]
        if name in functions:
            arguments = _arguments_at(text, call.end())
            yield name, ["" if argument in lambda_arguments else argument for argument in arguments]
