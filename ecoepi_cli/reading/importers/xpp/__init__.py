"""Reads XPPAUT's .ode files. As in XPP, names are read without regard to case.

A formula may use a name that is declared further down, so there are two passes. `lines` cuts the file into statements,
and `declarations` finds what each declares. Then this file fills the draft, with `formulas` to parse each formula.
"""

import re
from fractions import Fraction

from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.formula.expression import TIME, ZERO, Compare, Sym, add, number, substitute, substitute_in_condition
from ecoepi_cli.formula.numbers import parse_value
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft, Event
from ecoepi_cli.reading.importers.xpp.declarations import NAME, XppDeclarations
from ecoepi_cli.reading.importers.xpp.formulas import XppParser
from ecoepi_cli.reading.importers.xpp.lines import XppLine, assignments_in, statements

# `global 1 t-30 {c=c/2}` sets c when t - 30 rises through zero. The sign -1 means falling, and 0 being zero.
_EVENT = re.compile(r"(?P<sign>[-+]?[01])\s+\{?(?P<test>[^{}]*)\}?\s*\{(?P<changes>.*)\}")
_RELATION_OF_SIGN = {1: ">=", -1: "<=", 0: "=="}

# A comment such as "K: capacity" or "K is the capacity".
_DESCRIPTION = re.compile(rf"(?P<name>{NAME}) *(?::|=|--?| is) +(?P<text>[^\W\d][^=]*)")


def read_xpp(text: str, source: str) -> Draft:
    """The model in the text of an .ode file. `source` names the file in errors.

    Raises InputError if it is no system of ordinary differential equations.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> draft = read_xpp("par r=2, K=10\\nx'=R*x*(1-x/k)\\ninit x=1", "logistic.ode")
    >>> to_text(draft.rates["x"]), draft.parameters["K"]
    ('r*x*(1 - x/K)', Fraction(10, 1))
    """
    declarations = XppDeclarations(source)
    for line in statements(text, source):
        declarations.read(line)

    draft = declarations.draft
    parser = XppParser(declarations)
    parser.define_functions()
    for name, line in declarations.named_formulas.items():
        draft.lets[name] = parser.parse(line)
    for state, line in declarations.rates.items():
        draft.rates[state] = parser.parse(line)
    draft.check_size()

    _add_initial_values(declarations, parser)
    draft.events = [_event(line, declarations, parser) for line in declarations.events]
    for line in declarations.scenarios:
        _add_scenario(line, declarations)
    _add_descriptions(declarations)
    if declarations.start_time != 0:
        draft.count_time_from(declarations.start_time)
    return draft


def _add_initial_values(declarations: XppDeclarations, parser: XppParser) -> None:
    """A state that is given none starts at zero."""
    draft = declarations.draft
    draft.initial = dict.fromkeys(draft.rates, Fraction(0))
    for typed, line in declarations.initial_values:
        state = declarations.names.get(typed.lower(), "")
        if state not in draft.rates:
            raise InputError(
                f"{typed} has an initial value but no equation", line.place, spelling_hint(typed, draft.rates)
            )
        draft.initial[state] = substitute(parser.parse(line), {TIME: number(declarations.start_time)})


def _event(line: XppLine, declarations: XppDeclarations, parser: XppParser) -> Event:
    parts = _EVENT.fullmatch(line.code)
    if parts is None:
        raise InputError("expected 'global sign condition {name=formula; ...}'", line.place, "Correct the line.")
    changes = {}
    for change in parts["changes"].split(";"):
        if change.strip():
            typed, _, formula = change.partition("=")
            typed = typed.strip()
            name = declarations.names.get(typed.lower(), typed)
            changes[name] = parser.parse(line.with_code(formula))

    sign = int(parts["sign"])
    test = parser.parse(line.with_code(parts["test"]))
    trigger = Compare(test, _RELATION_OF_SIGN[sign], ZERO)
    return Event(notes.XppEventLabel(line.place.line), trigger, changes, fires_at_start=sign == 0)


def _add_scenario(line: XppLine, declarations: XppDeclarations) -> None:
    """Reads `set fast {r=3, x=1}`. A set may also hold options of the solver, which are skipped."""
    scenario, _, body = line.code.rstrip("} ").partition("{")
    values = {}
    for typed, text in assignments_in(body):
        name = declarations.names.get(typed.lower())
        if name is not None:
            values[name] = parse_value(text, line.place, name)
    declarations.draft.scenarios[scenario.strip()] = values


def _add_descriptions(declarations: XppDeclarations) -> None:
    for comment in declarations.comments:
        description = _DESCRIPTION.fullmatch(comment)
        if description is None:
            continue
        name = declarations.names.get(description["name"].lower())
        if name is not None:
            declarations.draft.descriptions.setdefault(name, description["text"])
