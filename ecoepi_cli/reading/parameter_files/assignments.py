"""Settles the one value of a variable that a script may assign several times.

A script that is not run shows no order in time, so a variable has a value only if its assignments agree. They are
ranked, and only those of the best rank are compared: numbers first, then formulas in unknown names, then copies such as
`beta = p(1)`. A copy of a number that is known where it stands must agree with the numbers too. One assignment that
cannot be read leaves the variable without a usable value.
"""

from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from ecoepi_cli.errors import InputError, excerpt
from ecoepi_cli.reading.parameter_files.contents import GivenValues
from ecoepi_cli.reading.parameter_files.script_values import ScriptEvaluator
from ecoepi_cli.reading.yaml_nodes import given_twice_error


class AssignmentKind(Enum):
    VALUE = auto()  # beta = 0.3
    COPY = auto()  # beta = p(1) or beta = p.beta, which only passes on a value that was set elsewhere
    UNREADABLE = auto()  # one that cannot be worked out, or that stands in a loop or a branch


class ScriptAssignment(NamedTuple):
    kind: AssignmentKind
    given: GivenValues
    right_side: str = ""  # of a copy, whose source may be set only further down


def settle_value(name: str, assignments: list[ScriptAssignment], evaluator: ScriptEvaluator) -> GivenValues:
    """The value of a variable, or else the `problem` that it has. The evaluator holds the script's last variables."""
    copies = _of_kind(AssignmentKind.COPY, assignments)
    unreadable = _of_kind(AssignmentKind.UNREADABLE, assignments)
    candidates = _stated_values(assignments) or _copied_numbers(name, copies, evaluator)
    if candidates and _is_numeric(candidates[0]):
        candidates += [copy.given for copy in copies if copy.given.values]

    for other in candidates[1:]:
        if other.values != candidates[0].values:
            return candidates[0]._replace(problem=given_twice_error(name, other.place, candidates[0].place))
    if unreadable:
        first_unreadable = unreadable[0].given
        given = candidates[0] if candidates else first_unreadable
        return given._replace(problem=first_unreadable.problem, is_computed=True)
    if candidates:
        return candidates[0]

    copy = copies[0]
    message = f"{name} = {excerpt(copy.right_side)} has no value in this file"
    problem = InputError(message, copy.given.place, "Give it a number.")
    return copy.given._replace(problem=problem, is_computed=True)


def _of_kind(kind: AssignmentKind, assignments: list[ScriptAssignment]) -> list[ScriptAssignment]:
    return [assignment for assignment in assignments if assignment.kind is kind]


def _stated_values(assignments: list[ScriptAssignment]) -> list[GivenValues]:
    """The numbers that are assigned, or the formulas if there are no numbers.

    Beside `N = 1000`, the formula `N = S + I + R` in the rates only works the same thing out again.
    """
    stated = [assignment.given for assignment in _of_kind(AssignmentKind.VALUE, assignments)]
    numbers = [given for given in stated if _is_numeric(given)]
    return numbers or stated


def _is_numeric(given: GivenValues) -> bool:
    return all(isinstance(value, Fraction) for value in given.values)


def _copied_numbers(name: str, copies: list[ScriptAssignment], evaluator: ScriptEvaluator) -> list[GivenValues]:
    numbers = []
    for copy in copies:
        if copy.given.values:  # its source was known when it was read
            numbers.append(copy.given)
            continue
        try:
            value = evaluator.evaluate_scalar(copy.right_side, copy.given.place, name)
        except InputError:
            continue
        if isinstance(value, Fraction):
            numbers.append(copy.given._replace(values=(value,)))
    return numbers
