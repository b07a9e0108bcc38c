"""Writes results in the chosen format.

Tables, JSON and CSV are written one parameter set at a time, so that memory does not grow with the number of sets.
"""

import shutil
import sys
import zlib
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from typing import Generic, NamedTuple, Protocol, TypeVar

from ecoepi_cli.cli.files import write_output
from ecoepi_cli.cli.options import Output
from ecoepi_cli.formula.evaluation import as_floats
from ecoepi_cli.formula.syntax import value_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.render.document import Block, Heading, Section
from ecoepi_cli.render.exports import csv_chunks, json_text
from ecoepi_cli.render.safe_text import printable
from ecoepi_cli.render.text.catalogue import each_in_english, in_english, words
from ecoepi_cli.render.text.decimals import has_decimal_comma, with_decimal_mark
from ecoepi_cli.render.views.undecided import undecided_phrases
from ecoepi_cli.render.views.view import (
    Record,
    ViewOf,
    captioned,
    left_open,
    scope_of_domain,
    setting_data,
    texts,
    title,
    undecided,
    values_used,
)
from ecoepi_cli.watcher import Undecided

# Widths, in columns.
_NARROWEST_LINE = 40  # below this, formulas shatter
_WIDEST_LINE = 110  # above this, prose is tiring to read
_PIPED_LINE = 80  # fixed, so that a file does not depend on the window
_BRIEF_COLUMNS = (6, 16, 0)  # of an equilibrium's name, its verdict, and its point


class AnalysisResult(Protocol):
    """What the result of every command has."""

    @property
    def model(self) -> Model: ...

    @property
    def undecided(self) -> Sequence[Undecided]: ...


ResultT = TypeVar("ResultT", bound=AnalysisResult, covariant=True)


class Outcome(NamedTuple, Generic[ResultT]):
    """One parameter set and its result."""

    setting: Setting
    result: ResultT
    set_count: int = 1  # how many sets the whole request has


Outcomes = Iterator[Outcome[AnalysisResult]]


def emit(outcomes: Outcomes, view_of: ViewOf, output: Output, unfinished: Sequence[str]) -> None:
    """Writes the outcomes as they come. The caller fills `unfinished` meanwhile, so it is read only after them."""
    first = next(outcomes, None)
    if first is None:
        if output.format == "json":
            write_output([json_text({"complete": False, "undecided": list(unfinished)}) + "\n"], output.path)
        return
    outcomes = chain([first], outcomes)

    chunks: Iterable[str | bytes]
    match output.format:
        case "table":
            chunks = _terminal_chunks(outcomes, view_of, output)
        case "json" if first.set_count == 1:
            chunks = (json_text(_json_data(outcome, view_of)) + "\n" for outcome in outcomes)
        case "json":
            chunks = _json_chunks_of_sets(outcomes, view_of, unfinished)
        case "csv":
            chunks = csv_chunks(_csv_records(outcomes, view_of))
        case "latex":
            chunks = [_latex_text(outcomes, view_of, output)]
        case "word":
            chunks = [_word_file(outcomes, view_of)]
    write_output(chunks, output.path)


def _varied_values(setting: Setting) -> dict[str, Fraction]:
    """The values that differ between the sets. The initial value of S is called S(0)."""
    values = {}
    for name in setting.varied:
        if name in setting.values:
            values[name] = setting.values[name]
        if name in setting.initial:
            values[f"{name}(0)"] = setting.initial[name]
    return values


# JSON and CSV.


def _json_data(outcome: Outcome[AnalysisResult], view_of: ViewOf) -> Record:
    result = outcome.result
    identity: Record = {"model": result.model.name}
    if result.model.domain:
        identity["domain"] = texts(result.model.domain)
    return {
        **identity,
        **setting_data(outcome.setting),
        **in_english(view_of(result).data, result),
        "undecided": undecided_phrases(result.undecided),
    }


def _json_chunks_of_sets(outcomes: Outcomes, view_of: ViewOf, unfinished: Sequence[str]) -> Iterator[str]:
    """One object, with a line for each set."""
    yield '{"sets": ['
    separator = "\n"
    for outcome in outcomes:
        yield separator + json_text(_json_data(outcome, view_of), None)
        separator = ",\n"
    yield f'\n], "undecided": {json_text(list(unfinished), None)}}}\n'


def _csv_records(outcomes: Outcomes, view_of: ViewOf) -> Iterator[Record]:
    """Where there are several sets, each record begins with columns that say which it belongs to."""
    for number, (setting, result, set_count) in enumerate(outcomes, 1):
        set_columns: Record = {}
        if set_count > 1:
            varied = as_floats(_varied_values(setting))
            set_columns = {"set": number, "label": setting.label, **varied}
        for record in each_in_english(view_of(result).records, result):
            yield _with_set_columns(record, set_columns)


def _with_set_columns(record: Record, set_columns: Record) -> Record:
    """A set's column gets a prefix if the record has one of the same name."""
    leading = {}
    for name, value in set_columns.items():
        heading = f"given {name}" if name in record else name
        leading[heading] = value
    return leading | record


# LaTeX and Word.


def _latex_text(outcomes: Outcomes, view_of: ViewOf, output: Output) -> str:
    from ecoepi_cli.render.latex.layout import latex_document
    from ecoepi_cli.render.latex.page import Page

    sections = [_section(outcome, view_of) for outcome in outcomes]
    return latex_document(sections, Page(output.is_column, output.is_standalone))


def _word_file(outcomes: Outcomes, view_of: ViewOf) -> bytes:
    from ecoepi_cli.render.word import word_document

    return word_document([_section(outcome, view_of) for outcome in outcomes])


def _section(outcome: Outcome[AnalysisResult], view_of: ViewOf) -> Section:
    setting, result, _ = outcome
    view = view_of(result)
    document_of = view.paper or view.document
    passage = captioned(document_of(result), setting)
    blocks = [*values_used(result.model, setting), *scope_of_domain(result.model), *passage]
    blocks += left_open(result.undecided)
    return Section(result.model, blocks, _label_suffix(setting))


def _label_suffix(setting: Setting) -> str:
    """The same model at other values gets other LaTeX labels, so that both can stand in one paper."""
    if not setting.values:
        return ""
    checksum = zlib.crc32(repr((setting.values, setting.initial)).encode())
    return f"-{checksum:x}"


# The terminal.


def _terminal_chunks(outcomes: Outcomes, view_of: ViewOf, output: Output) -> Iterator[str]:
    from ecoepi_cli.render.terminal import Terminal

    is_terminal = output.path is None and sys.stdout.isatty()
    terminal = Terminal(_line_width(is_terminal), is_terminal)
    for number, (setting, result, set_count) in enumerate(outcomes, 1):
        view = view_of(result)
        blocks: list[Block] = []
        if number == 1:
            blocks = [title(result.model), *values_used(result.model, setting, without=setting.varied)]
            blocks += scope_of_domain(result.model)

        if set_count > 1 and view.brief:
            opening = terminal.render(blocks) if blocks else ""
            heading = printable(_set_heading(number, setting))
            yield f"{opening}\n{heading}\n{_brief_table(view.brief(result))}"
            continue

        if set_count > 1:
            blocks.append(Heading(_set_heading(number, setting)))
        blocks += view.document(result)
        blocks += undecided(result.undecided)
        separator = "" if number == 1 else "\n"
        yield separator + terminal.render(blocks)


def _line_width(is_terminal: bool) -> int:
    if not is_terminal:
        return _PIPED_LINE
    columns = shutil.get_terminal_size().columns
    return min(max(columns, _NARROWEST_LINE), _WIDEST_LINE)


def _set_heading(number: int, setting: Setting) -> str:
    parts = [f"{name} = {with_decimal_mark(value_text(value))}" for name, value in _varied_values(setting).items()]
    if setting.label:
        parts.insert(0, setting.label)
    between = "; " if has_decimal_comma() else ", "
    return words("Set {number}: {values}", number=number, values=between.join(parts))


def _brief_table(rows: Iterable[Sequence[str]]) -> str:
    lines = []
    for row in rows:
        cells = [f"{cell} ".ljust(width) for cell, width in zip(row, _BRIEF_COLUMNS)]
        lines.append(f"  {''.join(cells).rstrip()}\n")
    return "".join(lines)
