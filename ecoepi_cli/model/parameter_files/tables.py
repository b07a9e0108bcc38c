"""Spreadsheets saved as CSV or TSV: a row for each parameter, or a row for each parameter set."""

import csv
import io
import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.model.names import canonical
from ecoepi_cli.model.numbers import parse_value
from ecoepi_cli.model.parameter_files.contents import Given, ParameterFile, ValueSet
from ecoepi_cli.model.tokens import clean

_NUMERIC = re.compile(r"[-+(]*[.,]?\d[-+\d.,eEx*/^()%' _]*")
_VALUE_HEADINGS = ("value", "values", "nilai", "baseline", "default", "wert", "valeur", "valor")
_LABEL_HEADINGS = ("", "label", "name", "set", "case", "scenario", "id", "run", "no", "no.", "#")
_REMARK_HEADINGS = ("note", "notes", "comment", "description", "source", "remark")
_LAYOUTS = "Give a column of names and a column of values, or a row of names and then a row for each set."


class _Row(NamedTuple):
    cells: list[str]
    place: Place

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def read_table(text: str, source: str, known: Collection[str]) -> ParameterFile:
    delimiter, file = _delimiter(text), ParameterFile()
    rows = []
    for row in _rows(text, delimiter, source):
        filled = [cell for cell in row.cells if cell]
        if len(filled) == 2 and filled[0] == "model" and filled[1] not in known:
            file.model = filled[1], row.place
        else:
            rows.append(row)

    def count_known(cells: Sequence[str]) -> int:
        return sum(canonical(cell).removesuffix("(0)") in known for cell in cells)

    first = next((i for i, row in enumerate(rows) if _holds_data(row, rows[:i], count_known)), None)
    if first is None:
        raise InputError("found no row with a number", Place(source), _LAYOUTS)
    header, body = rows[first - 1] if first else None, rows[first:]
    reader = _Cells(_decimal_mark(body, delimiter), delimiter)
    columns = range(max(len(row.cells) for row in body))
    in_columns = [count_known([row.cell(column) for row in body]) for column in columns]
    if header and count_known(header.cells) >= max(1, *in_columns) and max(in_columns) < len(body):
        file.sets = reader.sets_in_rows(header, body, known)
    elif max(in_columns):
        column = in_columns.index(max(in_columns))
        if header and count_known([header.cell(column)]) and len(list(filter(None, header.cells))) <= 2:
            header, body = None, [header, *body]  # a parameter whose value is missing or no number
        file.sets = reader.sets_in_columns(header, body, column)
    else:
        raise InputError("found no name of a parameter", body[0].place, f"{_LAYOUTS} Names are case-sensitive.")
    return file


def _holds_data(row: _Row, before: Sequence[_Row], count_known: Callable[[Sequence[str]], int]) -> bool:
    """A lone number is a value only under a name; elsewhere it is a title, such as a year."""
    filled = [cell for cell in row.cells if cell]
    is_under_name = bool(before) and count_known(before[-1].cells) > 0
    return any(map(_is_numeric, filled)) and (is_under_name or (len(filled) > 1 and count_known(filled) > 0))


def _is_numeric(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell if cell.isascii() else clean(cell)))


def _delimiter(text: str) -> str:
    if declared := re.match(r"\"?sep=(.)", text):
        return declared[1]
    lines = [re.sub(r'"[^"]*"', "", line) for line in text.split("\n")[:200] if re.search(r"\d", line)]
    for candidate in "\t;":
        if 2 * sum(candidate in line for line in lines) > len(lines) or (lines and candidate in lines[-1]):
            return candidate
    return "," if any("," in line for line in lines) else " " if all(" " in line.strip() for line in lines) else ","


def _rows(text: str, delimiter: str, source: str) -> list[_Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    rows = []
    try:
        for cells in reader:
            cells = [cell.strip().lstrip("'=").strip('"') for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not re.match(r"sep=|#\s*\w", cells[0]):
                rows.append(_Row(cells, Place(source, reader.line_num)))
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", Place(source, reader.line_num), "Check its quotes.") from None
    return rows


def _decimal_mark(body: Sequence[_Row], delimiter: str) -> str | None:
    """The mark that some number shows to be decimal, since it cannot separate thousands."""
    cells = [cell for row in body for cell in row.cells if _is_numeric(cell)]
    shown = [
        mark for mark in ".," if any(re.search(rf"^-?0\{mark}|\{mark}(\d\d?|\d{{4,}})(?!\d)", cell) for cell in cells)
    ]
    return shown[0] if len(shown) == 1 else "," if delimiter == ";" and not shown else None


class _Cells(NamedTuple):
    decimal_mark: str | None
    delimiter: str

    def given(self, row: _Row, column: int, name: str) -> Given:
        text = row.cell(column)
        if re.fullmatch(r"[\d.,]+ ?[-–] ?[\d.,]+", text):
            raise InputError(f"{name} = {excerpt(text)} looks like a range", row.place, "Give one number.")
        return Given((parse_value(text, row.place, name, self.decimal_mark),), row.place)

    def too_many(self, row: _Row) -> InputError:
        if self.delimiter != ",":
            return InputError("the row has more numbers than the header has columns", row.place, _LAYOUTS)
        message = "the row has too many numbers: a decimal comma, as in 0,3, reads as two cells here"
        return InputError(message, row.place, "Write 0.3, or save the file with semicolons between the cells.")

    def sets_in_rows(self, header: _Row, body: Sequence[_Row], known: Collection[str]) -> list[ValueSet]:
        others = [i for i, name in enumerate(header.cells) if canonical(name) not in known]
        labels = [i for i in others if header.cells[i].lower() in _LABEL_HEADINGS]
        labels += [i for i in others if not any(_is_numeric(row.cell(i)) for row in body)]
        remarks = [i for i in others if header.cells[i].lower() in _REMARK_HEADINGS]
        sets = []
        for row in body:
            if len(row.cells) > len(header.cells):
                raise self.too_many(row)
            sets.append(own := ValueSet(next((row.cell(i) for i in labels if i not in remarks and row.cell(i)), "")))
            for column, name in enumerate(header.cells):
                if column not in labels and column not in remarks:
                    own.add(name, self.given(row, column, name))
        return sets

    def sets_in_columns(self, header: _Row | None, body: Sequence[_Row], names: int) -> list[ValueSet]:
        headings = header.cells if header and len(list(filter(None, header.cells))) > 1 else []
        numeric = sorted({i for row in body for i, cell in enumerate(row.cells) if i != names and _is_numeric(cell)})
        named = [i for i, heading in enumerate(headings) if heading.lower().split(" (")[0] in _VALUE_HEADINGS]
        columns = named[:1] or [i for i in numeric if i > names] or numeric
        for row in body:
            last, after = columns[-1], row.cell(columns[-1] + 1)
            is_split = self.delimiter == "," and row.cell(last).lstrip("-").isdigit() and after.isdigit()
            is_text_column = any(not _is_numeric(cell) for other in body if (cell := other.cell(last + 1)))
            beyond = [i for i in numeric if i >= max(len(headings), columns[0] + 1) and _is_numeric(row.cell(i))]
            if beyond or (is_split and (is_text_column or len(row.cells) > len(headings))):
                raise self.too_many(row)
        sets = [ValueSet(headings[column] if len(columns) > 1 else "") for column in columns]
        for row in body:
            is_heading = len(list(filter(None, row.cells))) == 1 and not re.fullmatch(r"\w{1,8}", row.cell(names))
            if not is_heading and row.cells != headings:
                for own, column in zip(sets, columns):
                    own.add(row.cell(names), self.given(row, column, row.cell(names)))
        return sets
