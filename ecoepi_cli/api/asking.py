"""From the arguments of a call to the plan and setting that a command line would give."""

import math
import warnings
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.api.models import Model
from ecoepi_cli.errors import InputError, LimitReached, Place, spelling_hint
from ecoepi_cli.formula.names import canonical_name
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.reading.parameter_files.contents import GivenValues
from ecoepi_cli.reading.python_objects import name_of, value_of
from ecoepi_cli.reading.request import Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.theory.piecewise import Pieces, merged
from ecoepi_cli.theory.system import with_totals
from ecoepi_cli.watcher import SILENT, Watcher

# Names or symbols, with numbers, fractions or text such as "1/365". A float is read as it prints.
Fixed = Mapping[Any, Any]
# The same, where a state gets its initial value and a pair (low, high) is a range; or the path of a parameter file.
Values = Fixed | Path | str
Answer = TypeVar("Answer")
_CALL = Place("the call")


class Asked(NamedTuple):
    plan: Plan
    setting: Setting

    def answer(self, question: Callable[[Plan, Setting, Watcher], Answer | Pieces[Any]], warns: bool = True) -> Answer:
        """The question's result, with a warning if part of it is undecided."""
        try:
            found = question(self.plan, self.setting, SILENT)
        except TooLarge:
            raise LimitReached("a formula grew too large; fix more of the parameters") from None
        found = cast(Answer, merged(found) if isinstance(found, Pieces) else found)
        if warns and (undecided := getattr(found, "undecided", ())):
            warnings.warn(f"Undecided: {'; '.join(undecided)}.", stacklevel=3)
        return found


def in_symbols(model: Model, fixed: Fixed | None) -> Asked:
    """Every parameter that is not fixed stays symbolic."""
    exact = {_name(key): value_of(value, _name(key)) for key, value in (fixed or {}).items()}
    for name in exact:
        if name not in model.parameters:
            raise InputError(f"{model.name} has no parameter '{name}'", None, spelling_hint(name, model.parameters))
    inner = (
        with_totals(model._inner.without_vanishing_forcing(exact))
        if model._inner.time_dependent_states
        else model._inner
    )
    known = {name: value for name, value in exact.items() if name in inner.constants}
    return Asked(Plan(Request(), model=inner), Setting(known, inner.initial))


def at_values(
    model: Model, values: Values | None, scenario: str | None = None, ranges: tuple[int, ...] = (0,)
) -> Asked:
    """What is not given takes the scenario's value, or its default. `ranges` lists how many ranges there may be."""
    plan = planned(model, values, scenario, numeric=True)
    if ranges and len(plan.request.ranges) not in ranges:
        wanted = " or ".join(("no range", "one range", "two ranges")[count] for count in ranges)
        raise InputError(f"this call takes {wanted}", _CALL, 'A range is a pair, as in {"beta": (0.05, 8)}.')
    if plan.count > 1:
        raise InputError(f"these are {plan.count} parameter sets", _CALL, "Give each name one value, and loop.")
    setting = next(plan.settings(numeric=True))
    for text in setting.warnings:
        warnings.warn(text, stacklevel=3)
    return Asked(plan, setting)


def planned(
    model: Model, values: Values | None, scenario: str | None = None, numeric: bool = False, free: tuple[str, ...] = ()
) -> Plan:
    """The plan of a command line with these values."""
    if not isinstance(values, Mapping | str | Path | None):
        raise InputError("values must be a dictionary or the path of a file", _CALL, 'Write {"beta": 1.1}.')
    request = Request(scenario=scenario, numeric=numeric, free=free)
    if isinstance(values, str | Path):
        request.params = Path(values)
    for key, value in values.items() if isinstance(values, Mapping) else ():
        if isinstance(value, tuple | list):
            request.ranges[_name(key)] = _range(_name(key), value)
        else:
            request.given.add(_name(key), GivenValues((value_of(value, _name(key)),), _CALL))
    for name in (*request.ranges, *free):
        if name not in model.parameters:
            raise InputError(f"{model.name} has no parameter '{name}'", _CALL, spelling_hint(name, model.parameters))
    plan = Plan(request, with_totals, model._inner)
    for text in plan.notes:
        if text not in model._inner.notes:
            warnings.warn(text, stacklevel=4)
    return plan


def names(given: Any) -> tuple[str, ...]:
    """The names of one name or symbol, or of several."""
    return tuple(map(_name, given if isinstance(given, tuple | list) else [given] if given else []))


def positive(name: str, value: float | None) -> float | None:
    """The argument as a float, which must be positive and finite if it is given."""
    if value is not None and not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a positive number, not {value}")
    return None if value is None else float(value)


def counted(name: str, value: int, least: int, most: int) -> int:
    """The argument as a whole number, which must lie between these."""
    if not least <= value <= most or value != int(value):
        raise InputError(f"{name} must be a whole number from {least} to {most}, not {value}")
    return int(value)


def _name(key: Any) -> str:
    return canonical_name(key if isinstance(key, str) else name_of(key))


def _range(name: str, ends: tuple[Any, ...] | list[Any]) -> tuple[Fraction, Fraction]:
    exact = [value_of(end, name) for end in ends]
    if len(exact) != 2 or exact[0] >= exact[1]:
        raise InputError(f"{name} has no range", _CALL, "Give (low, high), with low below high; or one value.")
    return exact[0], exact[1]
