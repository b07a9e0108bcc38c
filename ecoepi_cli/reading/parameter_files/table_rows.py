"""The rows of a table, and how CSV, TSV and LaTeX text is cut into them."""

import csv
import io
import re
from typing import NamedTuple

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.tokens import clean_text
from ecoepi_cli.formula.units import split_unit

_NUMBER = re.compile(r"[-+(]*[.,]?\d[-+\d.,eEx*/^()%' _]*")  # loosely, as in 1/365, 2,5 and 3 x 10^-4
_LATEX_IN_NUMBER = r"\$|\\[dt]?frac|\\times|\\cdot|\\[(),;%]|[{}]"
_LATEX_ROW = r"(?m)&.*\\\\\s*(\\\w+\s*)?$"
_LATEX_COMMENTS_AND_RULES = r"(?<!\\)%.*|\\\\(\[.*?\])?|\\(hline|toprule|midrule|bottomrule)"
# Excel's declaration of the delimiter, or a line that starts with # and is no spreadsheet's error such as #DIV/0!.
_NO_DATA = r"sep=|#(?![A-Z/0]+[!?]|N/A)\s*\w"
_LINES_SAMPLED = 200  # enough to show the delimiter


class StoredNumber(str):
    """The text of a number that a workbook holds as a number, so that its point is certainly decimal."""


class UncalculatedFormula(str):
    """A workbook's formula that has no result, as the address of its cell: =B3. It takes the place of a number."""


class TableRow(NamedTuple):
    """The text of each cell in a row. Empty cells at its end may be missing."""

    cells: list[str]
    place: Place

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled_cells(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def has_number(self) -> bool:
        return any(is_numeric(cell) for cell in self.cells)

    @property
    def has_several_cells(self) -> bool:
        """A title or a subheading fills only one."""
        return len(self.filled_cells) > 1


def is_numeric(cell: str) -> bool:
    r"""Whether a cell looks like a number, perhaps in LaTeX or with a unit.

    >>> [is_numeric(cell) for cell in ("1/365", r"$2 \times 10^{-3}$", "0.3 per day", "beta")]
    [True, True, True, False]
    """
    if isinstance(cell, StoredNumber | UncalculatedFormula) or _NUMBER.fullmatch(cell):
        return True
    without_unit, _ = split_unit(cell)
    without_latex = re.sub(_LATEX_IN_NUMBER, "", without_unit)
    return bool(_NUMBER.fullmatch(clean_text(without_latex)))


def without_empty_end(cells: list[str]) -> list[str]:
    """The cells up to the last one that holds anything."""
    end = len(cells)
    while end > 0 and not cells[end - 1]:
        end -= 1
    return cells[:end]


def split_into_rows(text: str, source: str) -> tuple[list[TableRow], str]:
    """The rows of delimited text or of a LaTeX table, and the delimiter between their cells."""
    if re.search(_LATEX_ROW, text):
        return _latex_rows(text, source), "&"
    delimiter = _find_delimiter(text)
    return _delimited_rows(text, delimiter, source), delimiter


def _find_delimiter(text: str) -> str:
    declaration = re.match(r"\"?sep=(.)", text)
    if declaration:
        return declaration[1]
    lines_with_digits = [line for line in text.split("\n")[:_LINES_SAMPLED] if re.search(r"\d", line)]
    lines = [re.sub(r'"[^"]*"', "", line) for line in lines_with_digits]
    # Tabs and semicolons come first, since beside them a comma is likely to be a decimal mark.
    for delimiter in ("\t", ";"):
        if _is_in_most_lines_or_last(delimiter, lines):
            return delimiter
    if any("," in line for line in lines):
        return ","
    if all(" " in line.strip() for line in lines):
        return " "
    return ","


def _is_in_most_lines_or_last(delimiter: str, lines: list[str]) -> bool:
    """The last line is likely to hold data, even in a short table under many lines of title."""
    if not lines:
        return False
    lines_with_delimiter = [line for line in lines if delimiter in line]
    return 2 * len(lines_with_delimiter) > len(lines) or delimiter in lines[-1]


def _delimited_rows(text: str, delimiter: str, source: str) -> list[TableRow]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    rows = []
    try:
        for typed_cells in reader:
            # Spreadsheets write '0.3 or ="0.3" for a number that is to stay text.
            cells = [cell.strip().lstrip("'=").strip('"') for cell in typed_cells]
            cells = without_empty_end(cells)
            if cells and not re.match(_NO_DATA, cells[0]):
                rows.append(TableRow(cells, Place(source, reader.line_num)))
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", Place(source, reader.line_num), "Check its quotes.") from None
    return rows


def _latex_rows(text: str, source: str) -> list[TableRow]:
    rows = []
    for line_number, line in enumerate(text.split("\n"), 1):
        content = re.sub(_LATEX_COMMENTS_AND_RULES, "", line)
        if "&" in content:
            cells = [_without_text_markup(cell) for cell in re.split(r"(?<!\\)&", content)]
            rows.append(TableRow(cells, Place(source, line_number)))
    return rows


def _without_text_markup(cell: str) -> str:
    cell = re.sub(r"\\text(?:bf|it)?\{([^{}]*)\}", r"\1", cell)
    return cell.replace("~", " ").strip()
