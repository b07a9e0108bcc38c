"""Tables, from CSV, TSV, LaTeX or a workbook: a row for each parameter, or a row for each parameter set."""

import csv
import io
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.formula.names import from_latex, look
from ecoepi_cli.formula.tokens import clean
from ecoepi_cli.formula.units import split_unit, unit_warning
from ecoepi_cli.reading.parameter_files.contents import Given, ParameterFile, ValueSet, given_from

_NUMERIC = re.compile(r"[-+(]*[.,]?\d[-+\d.,eEx*/^()%' _]*")
_VALUE_HEADINGS = (
    "value",
    "values",
    "nilai",
    "baseline",
    "default",
    "mean",
    "estimate",
    "best fit",
    "wert",
    "valeur",
    "valor",
)
_LABEL_HEADINGS = ("", "label", "name", "set", "case", "scenario", "id", "run", "no", "no.", "#")
_REMARK_HEADINGS = (
    "note",
    "notes",
    "comment",
    "description",
    "meaning",
    "keterangan",
    "source",
    "reference",
    "remark",
    "unit",
    "units",
)
_LAYOUTS = "Give a column of names and a column of values, or a row of names and then a row for each set."


class Stored(str):
    """A number that a workbook holds as one, so that its point is certainly decimal."""


class Uncalculated(str):
    """A workbook's formula that has no result, as its cell's address: =B3. It takes the place of a number."""


class Row(NamedTuple):
    cells: list[str]
    place: Place

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def read_table(text: str, source: str, known: Collection[str]) -> ParameterFile:
    """The sets in delimited text, or in a LaTeX table. `known` tells the names of a table from its other words."""
    if re.search(r"(?m)&.*\\\\\s*(\\\w+\s*)?$", text):
        return from_rows(_latex_rows(text, source), "&", source, known)
    delimiter = _delimiter(text)
    return from_rows(_rows(text, delimiter, source), delimiter, source, known)


def from_rows(every_row: Sequence[Row], delimiter: str, source: str, known: Collection[str]) -> ParameterFile:
    """The sets in rows of cells, which may run either way."""
    file, rows = ParameterFile(), []
    for row in every_row:
        filled = [cell for cell in row.cells if cell]
        if len(filled) == 2 and filled[0] == "model" and filled[1] not in known:
            file.model = filled[1], row.place
        else:
            rows.append(row)
    if not any(
        _has_number(row) or (row.filled > 1 and row.cell(0) in known and re.match(r"\d", row.cell(1))) for row in rows
    ):
        raise InputError("found no number", rows[-1].place if rows else Place(source), _LAYOUTS)
    reader = _Cells(_shown_marks(rows), delimiter, {*known, *map(look, known)}, file.notes)
    if (start := reader.row_of_names(rows)) is not None:
        file.sets = reader.sets_in_rows(rows[start], rows[start + 1 :])
    else:
        file.sets = reader.sets_in_columns(rows)
    return file


def _has_number(row: Row) -> bool:
    return any(map(_is_numeric, row.cells))


def _is_numeric(cell: str) -> bool:
    if isinstance(cell, Stored | Uncalculated) or _NUMERIC.fullmatch(cell):
        return True
    number = re.sub(r"\$|\\[dt]?frac|\\times|\\cdot|\\[(),;%]|[{}]", "", split_unit(cell)[0])
    return bool(_NUMERIC.fullmatch(clean(number)))


def _delimiter(text: str) -> str:
    if declared := re.match(r"\"?sep=(.)", text):
        return declared[1]
    lines = [re.sub(r'"[^"]*"', "", line) for line in text.split("\n")[:200] if re.search(r"\d", line)]
    for candidate in "\t;":
        if 2 * sum(candidate in line for line in lines) > len(lines) or (lines and candidate in lines[-1]):
            return candidate
    return "," if any("," in line for line in lines) else " " if all(" " in line.strip() for line in lines) else ","


def _rows(text: str, delimiter: str, source: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    rows = []
    try:
        for cells in reader:
            cells = [cell.strip().lstrip("'=").strip('"') for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            # A line that starts with # is a comment, unless that is a spreadsheet's error such as #DIV/0!.
            if cells and not re.match(r"sep=|#(?![A-Z/0]+[!?]|N/A)\s*\w", cells[0]):
                rows.append(Row(cells, Place(source, reader.line_num)))
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", Place(source, reader.line_num), "Check its quotes.") from None
    return rows


def _latex_rows(text: str, source: str) -> list[Row]:
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        code = re.sub(r"(?<!\\)%.*|\\\\(\[.*?\])?|\\(hline|toprule|midrule|bottomrule)", "", line)
        if "&" in code:
            cells = (re.sub(r"\\text(?:bf|it)?\{([^{}]*)\}", r"\1", cell) for cell in re.split(r"(?<!\\)&", code))
            rows.append(Row([cell.replace("~", " ").strip() for cell in cells], Place(source, number)))
    return rows


def _shown_marks(body: Sequence[Row]) -> list[str]:
    """The marks that some number shows to be decimal, since they cannot separate thousands."""
    cells = [cell for row in body for cell in row.cells if _is_numeric(cell) and not isinstance(cell, Stored)]
    return [
        mark for mark in ".," if any(re.search(rf"^-?0\{mark}|\{mark}(\d\d?|\d{{4,}})(?!\d)", cell) for cell in cells)
    ]


class _Cells(NamedTuple):
    shown_marks: list[str]
    delimiter: str
    known: Collection[str]
    notes: list[str]

    def is_name(self, cell: str) -> bool:
        return look(from_latex(cell).removesuffix("(0)")) in self.known

    def row_of_names(self, rows: Sequence[Row]) -> int | None:
        """The header of a table with a row for each set; None if the names run down a column."""
        folded = {name.lower() for name in self.known}  # so that a name in the wrong case is refused as such
        for i, row in enumerate(rows):
            columns = [k for k, cell in enumerate(row.cells) if from_latex(cell).removesuffix("(0)").lower() in folded]
            if not _has_number(row) and any(
                _is_numeric(below.cell(k)) for k in columns for below in rows[i + 1 : i + 3]
            ):
                return i
        if any(self.is_name(cell) for row in rows for cell in row.cells):
            return None
        first = next(i for i, row in enumerate(rows) if _has_number(row))
        return first - 1 if first and all(map(_is_numeric, filter(None, rows[first].cells))) else None

    def given(self, row: Row, column: int, name: str) -> Given:
        text = row.cell(column)
        if re.fullmatch(r"[\d.,]+ ?(-+|–) ?[\d.,]+", split_unit(text)[0].strip("$")):
            raise InputError(f"{name} = {excerpt(text)} looks like a range", row.place, "Give one number.")
        if isinstance(text, Uncalculated):
            hint = "Type the number, or recalculate and save it in Excel or LibreOffice (there with Ctrl+Shift+F9)."
            address = text.removeprefix("=")
            raise InputError(f"{name}, in cell {address}, is a formula whose result is not stored", row.place, hint)
        shown = self.shown_marks
        mark = shown[0] if len(shown) == 1 else "," if self.delimiter == ";" and not shown else None
        if isinstance(text, Stored):
            mark = "."
        elif len(shown) == 1 and (group := re.match(r"[1-9]\d{0,2}([.,])\d{3}(?= |$)", text)) and group[1] != mark:
            text = text.replace(group[1], "", 1)
            self.notes.append(f"{row.place}: {group[0]} is read as {text}, since '{mark}' marks decimals in this file.")
        return given_from([text], row.place, from_latex(name), lambda: self.known, mark)

    def too_many(self, row: Row) -> InputError:
        if self.delimiter != ",":
            return InputError("the row has more numbers than the header has columns", row.place, _LAYOUTS)
        message = "the row has too many numbers: a decimal comma, as in 0,3, reads as two cells here"
        return InputError(message, row.place, "Write 0.3, or save the file with semicolons between the cells.")

    def sets_in_rows(self, header: Row, body: Sequence[Row]) -> list[ValueSet]:
        if not _has_number(body[0]) and not any(cell.startswith("#") for cell in body[0].cells):
            self.notes.append(f"{body[0].place} holds no number, and is taken as a row of units.")
            body = body[1:]
        others = [i for i, name in enumerate(header.cells) if not self.is_name(name)]
        remarks = [i for i in others if header.cells[i].lower() in _REMARK_HEADINGS]
        labels = [i for i in others if header.cells[i].lower() in _LABEL_HEADINGS]
        labels += [i for i in others if i not in remarks and not any(_is_numeric(row.cell(i)) for row in body)]
        sets = []
        for row in body:
            if len(row.cells) > len(header.cells):
                raise self.too_many(row)
            label = next(filter(None, map(row.cell, labels)), "")
            if label.lower() in ("total", "sum"):
                self.notes.append(f"{row.place} is a row of totals, and is not used.")
                continue
            sets.append(value_set := ValueSet(label))
            for column, name in enumerate(header.cells):
                if column not in labels and column not in remarks:
                    value_set.add(name, self.given(row, column, name))
        return sets

    def sets_in_columns(self, rows: Sequence[Row]) -> list[ValueSet]:
        def score(column: int) -> tuple[int, int]:
            cells = [row.cell(column) for row in rows if _has_number(row)]
            return sum(self.is_name(row.cell(column)) for row in rows), sum(cell.isidentifier() for cell in cells)

        names = max(range(max(len(row.cells) for row in rows)), key=score)
        headings, body = self._split(rows, names)
        columns = self._value_columns(headings, body, names)
        units = [i for i, heading in enumerate(headings) if _heading(heading) in ("unit", "units", "satuan")]
        self.notes.extend(unit_warning(row.cell(i) for row in body for i in units))
        sets = [ValueSet(headings[column] if len(columns) > 1 else "") for column in columns]
        for row in body:
            name = row.cell(names)
            is_subheading = row.filled == 1 and not (re.fullmatch(r"\w{1,8}", name) or self.is_name(name))
            if name.lower() in ("total", "sum") and not self.is_name(name):
                self.notes.append(f"{row.place} is a row of totals, and is not used.")
                continue
            if (
                row is body[0]
                and headings
                and row.filled > 1
                and not (self.is_name(name) or re.search(r"\d", "".join(row.cells[names + 1 :])))
            ):
                self.notes.append(f"{row.place} holds no number, and is taken as part of the header.")
                continue
            if not is_subheading and row.cells != headings:
                for value_set, column in zip(sets, columns):
                    value_set.add(row.cell(names), self.given(row, column, row.cell(names)))
        return sets

    def _split(self, rows: Sequence[Row], names: int) -> tuple[list[str], Sequence[Row]]:
        """The header is the first row of several words before any known name. Only titles come before it."""
        known = next((i for i, row in enumerate(rows) if self.is_name(row.cell(names))), len(rows))
        options = [i for i, row in enumerate(rows[:known]) if row.filled > 1 and not _has_number(row)]
        named = [i for i in options if any(_heading(cell) in _VALUE_HEADINGS for cell in rows[i].cells)]
        if options:
            return rows[start := (named or options)[0]].cells, rows[start + 1 :]
        return [], rows[next((i for i, row in enumerate(rows) if row.filled > 1 or i == known), 0) :]

    def _value_columns(self, headings: Sequence[str], body: Sequence[Row], names: int) -> list[int]:
        numeric = sorted({i for row in body for i, cell in enumerate(row.cells) if i != names and _is_numeric(cell)})
        named = [i for i, heading in enumerate(headings) if _heading(heading) in _VALUE_HEADINGS]
        remarks = [i for i, heading in enumerate(headings) if _heading(heading) in _REMARK_HEADINGS]
        columns = named[:1] or [i for i in numeric if i > names and i not in remarks] or numeric or [names + 1]
        if body and len({_heading(headings[i]) for i in named}) < len(named):
            raise InputError("the table has two columns of values", body[0].place, "Put all the rows under one.")
        last = columns[-1]
        is_text_next = last + 1 in remarks or any(not _is_numeric(cell) for row in body if (cell := row.cell(last + 1)))
        for row in body:
            is_split = self.delimiter == "," and row.cell(last).lstrip("-").isdigit() and row.cell(last + 1).isdigit()
            beyond = [i for i in numeric if i >= max(len(headings), columns[0] + 1) and _is_numeric(row.cell(i))]
            if beyond or (is_split and (is_text_next or len(row.cells) > len(headings))):
                raise self.too_many(row)
        if len(columns) > 1 and headings:
            listed = ", ".join(headings[i] for i in columns)
            self.notes.append(
                f"Each of the columns {listed} is read as a parameter set. To use one alone, head it 'value'."
            )
        return columns


def _heading(cell: str) -> str:
    return cell.lower().split(" (")[0]
