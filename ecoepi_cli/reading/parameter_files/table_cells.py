"""Reads the names and the numbers in the cells of a table.

Whether 1.200 is 1.2 or 1200 depends on the author's country. The other numbers of the table often tell: 2,5 and 0,125
can only have a decimal comma. Where nothing tells, the parser of numbers refuses what is ambiguous.
"""

import re
from collections.abc import Collection, Sequence

from ecoepi_cli.errors import InputError, excerpt
from ecoepi_cli.formula.names import from_latex, without_markup
from ecoepi_cli.formula.units import split_unit
from ecoepi_cli.model.notes import InputNote, NoteKind
from ecoepi_cli.reading.parameter_files.contents import GivenValues, parse_given
from ecoepi_cli.reading.parameter_files.table_rows import StoredNumber, TableRow, UncalculatedFormula, is_numeric

_RANGE = r"[\d.,]+ ?(-+|–) ?[\d.,]+"  # 0.1-0.5
_THOUSANDS = r"[1-9]\d{0,2}([.,])\d{3}(?= |$)"  # 1.200 or 1,200


class CellReader:
    """Reads the cells of one table.

    Args:
        rows: All its rows, from which the decimal mark is inferred.
        delimiter: What stood between the cells.
        model_names: The names of the model.
        notes: A list that gets a note for each separator of thousands that is dropped.
    """

    def __init__(
        self, rows: Sequence[TableRow], delimiter: str, model_names: Collection[str], notes: list[InputNote]
    ) -> None:
        self._names = {*model_names, *map(without_markup, model_names)}
        self._lower_case_names = {name.lower() for name in self._names}
        self._notes = notes

        evident_marks = _evident_decimal_marks(rows)
        self._is_mark_evident = len(evident_marks) == 1
        self._decimal_mark: str | None = None
        if self._is_mark_evident:
            self._decimal_mark = evident_marks[0]
        elif delimiter == ";" and not evident_marks:  # spreadsheets use semicolons where the comma is decimal
            self._decimal_mark = ","

    def is_name(self, cell: str) -> bool:
        """Whether the cell holds one of the model's names."""
        return without_markup(_plain_name(cell)) in self._names

    def is_name_in_any_case(self, cell: str) -> bool:
        return _plain_name(cell).lower() in self._lower_case_names

    def read_value(self, row: TableRow, column: int, name: str) -> GivenValues:
        """The value that a cell gives for this name. Raises InputError if it holds no single value."""
        text = row.cell(column)
        without_unit, _ = split_unit(text)
        if re.fullmatch(_RANGE, without_unit.strip("$")):
            raise InputError(f"{name} = {excerpt(text)} looks like a range", row.place, "Give one number.")
        if isinstance(text, UncalculatedFormula):
            address = text.removeprefix("=")
            hint = "Type the number, or recalculate and save it in Excel or LibreOffice (there with Ctrl+Shift+F9)."
            raise InputError(f"{name}, in cell {address}, is a formula whose result is not stored", row.place, hint)

        decimal_mark = self._decimal_mark
        if isinstance(text, StoredNumber):
            decimal_mark = "."
        elif decimal_mark and self._is_mark_evident:
            text = self._without_thousands_separator(text, decimal_mark, row)
        return parse_given([text], row.place, from_latex(name), lambda: self._names, decimal_mark)

    def _without_thousands_separator(self, text: str, decimal_mark: str, row: TableRow) -> str:
        thousands = re.match(_THOUSANDS, text)
        if not thousands or thousands[1] == decimal_mark:
            return text
        plain = text.replace(thousands[1], "", 1)
        self._notes.append(InputNote(NoteKind.THOUSANDS_SEPARATOR, row.place, (thousands[0], plain, decimal_mark)))
        return plain


def _plain_name(cell: str) -> str:
    return from_latex(cell).removesuffix("(0)")


def _evident_decimal_marks(rows: Sequence[TableRow]) -> list[str]:
    """Which of the point and the comma stands, in some typed number, where it cannot separate thousands."""
    numbers = []
    for row in rows:
        numbers += [cell for cell in row.cells if is_numeric(cell) and not isinstance(cell, StoredNumber)]
    marks = []
    for mark in (".", ","):
        after_zero = rf"^-?0\{mark}"
        not_before_three_digits = rf"\{mark}(\d\d?|\d{{4,}})(?!\d)"
        as_decimal_mark = re.compile(f"{after_zero}|{not_before_three_digits}")
        if any(as_decimal_mark.search(number) for number in numbers):
            marks.append(mark)
    return marks
