"""From the arguments of a call to the plan and the setting that a command line would give.

The `stacklevel` of each warning makes it point at the user's own line.
"""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.api.models import Model, ModelOrName, read_model_argument
from ecoepi_cli.api.questions import check_axes
from ecoepi_cli.api.results import Sympy
from ecoepi_cli.errors import InputError, LimitReached, Place, excerpt, spelling_hint
from ecoepi_cli.formula.names import canonical_name
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.reading.parameter_files.contents import GivenValues
from ecoepi_cli.reading.python_objects import name_of, value_of
from ecoepi_cli.reading.request import Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.render.views.input_notes import input_note_text
from ecoepi_cli.render.views.undecided import undecided_phrases
from ecoepi_cli.theory.piecewise import PiecewiseResult, merge_pieces
from ecoepi_cli.theory.system import with_totals
from ecoepi_cli.watcher import SILENT, Watcher

Name = str | Sympy  # of a state or parameter, as text or as a symbol
OneOrMoreNames = Name | Sequence[Name]
# Names, with numbers, fractions or text such as "1/365". A float is read as it prints.
Fixed = Mapping[Name, object]
# The same, where a state gets its initial value and a pair (low, high) is a range; or the path of a parameter file.
Values = Fixed | Path | str

_Answer = TypeVar("_Answer")
_CALL = Place("the call")
_RANGE_COUNTS = ("no range", "one range", "two ranges")


class Query(NamedTuple):
    """A model with one parameter set, of which questions can be asked."""

    plan: Plan
    setting: Setting

    def answer(
        self, question: Callable[[Plan, Setting, Watcher], _Answer | PiecewiseResult[Any]], warns: bool = True
    ) -> _Answer:
        """Returns the question's result, with a warning if part of it is undecided."""
        try:
            found = question(self.plan, self.setting, SILENT)
        except TooLarge:
            raise LimitReached("a formula grew too large; fix more of the parameters") from None
        answer = cast(_Answer, merge_pieces(found) if isinstance(found, PiecewiseResult) else found)
        undecided = getattr(answer, "undecided", ())
        if warns and undecided:
            warnings.warn(f"Undecided: {'; '.join(undecided_phrases(undecided))}.", stacklevel=3)
        return answer


def symbolic_query(model: ModelOrName, fixed: Fixed | None) -> Query:
    """Returns the query in which every parameter that is not `fixed` stays symbolic."""
    model = read_model_argument(model)
    exact_values = _read_fixed(fixed)
    _require_parameters(model, exact_values, None)

    inner = model._inner
    if inner.time_dependent_states:
        inner = with_totals(inner.without_vanishing_forcing(exact_values))
    values_in_use = {name: value for name, value in exact_values.items() if name in inner.constants}
    return Query(Plan(Request(), model=inner), Setting(values_in_use, inner.initial))


def _read_fixed(fixed: Fixed | None) -> dict[str, Fraction]:
    if fixed is not None and not isinstance(fixed, Mapping):
        raise InputError("fixed must be a dictionary", _CALL, 'Write {"beta": 1.1}. For a file of values, call points.')
    exact_values = {}
    for key, value in (fixed or {}).items():
        name = _read_name(key)
        exact_values[name] = value_of(value, name)
    return exact_values


def numeric_query(
    model: ModelOrName, values: Values | None, scenario: str | None = None, range_counts: tuple[int, ...] = (0,)
) -> Query:
    """Returns the query in which whatever is not given takes the scenario's value, or else its default.

    `range_counts` lists how many ranges the values may hold. If it is empty, they may hold any number.
    """
    plan = plan_for(model, values, scenario, numeric=True)
    if range_counts and len(plan.request.ranges) not in range_counts:
        wanted = " or ".join(_RANGE_COUNTS[count] for count in range_counts)
        raise InputError(f"this call takes {wanted}", _CALL, 'A range is a pair, as in {"beta": (0.05, 8)}.')
    if plan.count > 1:
        raise InputError(f"these are {plan.count} parameter sets", _CALL, "Give each name one value, and loop.")
    setting = next(plan.settings(numeric=True))
    for note in setting.warnings:
        warnings.warn(input_note_text(note), stacklevel=3)
    return Query(plan, setting)


def plan_for(
    model: ModelOrName,
    values: Values | None,
    scenario: str | None = None,
    numeric: bool = False,
    free: tuple[str, ...] = (),
    fixed: Fixed | None = None,
) -> Plan:
    """Returns the plan of a command line with these values."""
    model = read_model_argument(model)
    request = Request(scenario=scenario, numeric=numeric, free=free, fixed=_read_fixed(fixed))
    if isinstance(values, str | Path):
        request.params = Path(values)
    elif isinstance(values, Mapping):
        _add_values(request, values)
    elif values is not None:
        raise InputError("values must be a dictionary or the path of a file", _CALL, 'Write {"beta": 1.1}.')
    _require_parameters(model, (*request.ranges, *free, *request.fixed), _CALL)

    plan = Plan(request, with_totals, model._inner)
    for note in plan.notes:
        if note not in model._inner.notes:
            warnings.warn(input_note_text(note), stacklevel=4)
    return plan


def read_names(given: OneOrMoreNames) -> tuple[str, ...]:
    """Returns the names of one name or symbol, or of several.

    >>> read_names("S"), read_names(["S", "I"]), read_names("")
    (('S',), ('S', 'I'), ())
    """
    if isinstance(given, tuple | list):
        return tuple(_read_name(item) for item in given)
    if not given:
        return ()
    return (_read_name(given),)


def read_one_name(argument: str, given: Name) -> str:
    """Returns the one name that the argument gives, or "" if it gives none."""
    names = read_names(given)
    if len(names) > 1:
        raise InputError(f"{argument} takes one name, not {len(names)}", _CALL, "Make a call for each.")
    return names[0] if names else ""


def read_starts(starts: Iterable[Iterable[object]]) -> list[list[str]]:
    """Returns the values of each initial point as text, which is how the command line passes them."""
    error = InputError("starts must be a list of points", _CALL, "Write starts=[(1, 2), (3, 4)].")
    if not _is_collection(starts):
        raise error
    typed_starts = []
    for start in starts:
        if not _is_collection(start):
            raise error
        typed_starts.append([str(value_of(value, "a start")) for value in start])
    return typed_starts


def _is_collection(given: object) -> bool:
    """Text can be iterated too, but letter by letter."""
    return isinstance(given, Iterable) and not isinstance(given, str)


def read_axes(given: OneOrMoreNames, states: Sequence[str]) -> tuple[str, ...]:
    """Returns the names of a figure's axes, each of which must be a state."""
    axes = read_names(given)
    check_axes(axes, states)
    return axes


def read_number(name: str, value: float) -> float:
    """Returns the argument as a float."""
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number, not {excerpt(str(value))}") from None


def read_positive(name: str, value: float | None) -> float | None:
    """Returns the argument as a float, which must be positive and finite if it is given."""
    if value is None:
        return None
    if not 0 < read_number(name, value) < math.inf:
        raise InputError(f"{name} must be a positive number, not {value}")
    return float(value)


def read_whole_number(name: str, value: int, least: int, most: int) -> int:
    """Returns the argument as a whole number, which must lie between these."""
    if isinstance(value, str) or not least <= read_number(name, value) <= most or value != int(value):
        raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return int(value)


def _add_values(request: Request, values: Fixed) -> None:
    for key, value in values.items():
        name = _read_name(key)
        if isinstance(value, tuple | list):
            request.ranges[name] = _read_range(name, value)
        else:
            request.given.add(name, GivenValues((value_of(value, name),), _CALL))


def _require_parameters(model: Model, names: Iterable[str], place: Place | None) -> None:
    for name in names:
        if name not in model.parameters:
            raise InputError(f"{model.name} has no parameter '{name}'", place, spelling_hint(name, model.parameters))


def _read_name(key: Name) -> str:
    return canonical_name(key if isinstance(key, str) else name_of(key))


def _read_range(name: str, ends: Sequence[object]) -> tuple[Fraction, Fraction]:
    exact_ends = [value_of(end, name) for end in ends]
    if len(exact_ends) != 2 or exact_ends[0] >= exact_ends[1]:
        raise InputError(f"{name} has no range", _CALL, "Give (low, high), with low below high; or one value.")
    return exact_ends[0], exact_ends[1]
