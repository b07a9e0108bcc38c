"""The wording of every note on input: what was guessed or passed over while a file was read.

A note is a message about the input, as an error is, but the command goes on. None is part of a result.
"""

from collections.abc import Iterable, Sequence

from ecoepi_cli.errors import Place

_MOST_LISTED = 20  # names or runs of lines in one note; more would hide the rest of the output


# Model files


def guessed_encoding(place: Place, line: int) -> str:
    return f"{place}, line {line}: not UTF-8, so read as Windows-1252. If letters look wrong, save it as UTF-8."


def inferred_parameters(names: Iterable[str]) -> str:
    return f"Parameters inferred from the equations: {', '.join(names)}."


def possible_product(place: Place, name: str, hint: str) -> str:
    return f"Warning: {place}: {name} is read as one parameter. {hint}"


# Tables


def chosen_sheet(source: str, chosen: str, others: Iterable[str]) -> str:
    return f"{source}: the sheet {chosen} is read, and not {', '.join(others)}."


def thousands_separator(place: Place, typed: str, read_as: str, decimal_mark: str) -> str:
    return f"{place}: {typed} is read as {read_as}, since '{decimal_mark}' marks decimals in this file."


def row_of_units(place: Place) -> str:
    return f"{place} holds no number, and is taken as a row of units."


def row_of_totals(place: Place) -> str:
    return f"{place} is a row of totals, and is not used."


def second_header_row(place: Place) -> str:
    return f"{place} holds no number, and is taken as part of the header."


def several_value_columns(headings: Iterable[str]) -> str:
    return f"Each of the columns {', '.join(headings)} is read as a parameter set. To use one alone, head it 'value'."


# Scripts


def unreadable_times(place: Place | None, quoted_times: str) -> str:
    return f"Warning: {place}: the times {quoted_times} could not be read; use --until."


def shifted_times(source: str, first_time: str, rates_depend_on_time: bool) -> str:
    note = f"{source}: its times start at {first_time}; ours count from 0."
    return f"Warning: {note}" if rates_depend_on_time else note


def unused_variables(source: str, model_name: str, names: Sequence[str]) -> str:
    return f"{source}: not used, as {model_name} takes no such value: {_short_list(names)}."


def skipped_statements(source: str, places: Sequence[Place]) -> str:
    noun = "lines" if len(places) > 1 else "line"
    return f"{source}: passed over, as no value is set there: {noun} {_short_list(line_ranges(places))}."


# Values held against a model


def r0_as_reproduction_number(place: Place, name: str) -> str:
    return f"{place}: {name} is taken as a reproduction number, not as the initial R."


def r0_as_initial_value(place: Place, name: str) -> str:
    return f"Warning: {place}: {name} is read as the initial R, not as a reproduction number."


def values_of_another_model(place: Place, meant_for: str, used_for: str) -> str:
    return f"{place}: the values are for {meant_for}, and are used for {used_for}."


def replaced_by_formula(name: str, formula: str) -> str:
    return f"{name} is replaced by its formula, {formula}."


def different_total(name: str, initial_sum: str, value: str) -> str:
    return f"The initial values add up to {initial_sum}, not to {name} = {value}."


def broken_assumption(assumption: str) -> str:
    return f"The values break the model's assumption {assumption}."


def line_ranges(places: Iterable[Place]) -> list[str]:
    """The line numbers of these places, with consecutive lines joined into a range.

    >>> line_ranges(Place("run.m", line) for line in (3, 4, 5, 9))
    ['3-5', '9']
    """
    lines = {place.line for place in places if place.line}
    firsts = [line for line in sorted(lines) if line - 1 not in lines]
    lasts = [line for line in sorted(lines) if line + 1 not in lines]
    ranges = []
    for first, last in zip(firsts, lasts):
        ranges.append(str(first) if first == last else f"{first}-{last}")
    return ranges


def _short_list(items: Sequence[str]) -> str:
    text = ", ".join(items[:_MOST_LISTED])
    if len(items) > _MOST_LISTED:
        text += ", ..."
    return text
