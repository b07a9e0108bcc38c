"""Reads Excel workbooks, as rows of text for the reader of tables.

A spreadsheet program stores the result of each formula beside it. A library that only writes workbooks stores no
result, or a placeholder 0. So a stored 0 is believed only if the workbook says that it has been calculated.
"""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.names import from_latex
from ecoepi_cli.model.notes import InputNote, NoteKind
from ecoepi_cli.reading.parameter_files.contents import ParameterFile
from ecoepi_cli.reading.parameter_files.table_rows import StoredNumber, TableRow, UncalculatedFormula, without_empty_end
from ecoepi_cli.reading.parameter_files.tables import read_rows
from ecoepi_cli.reading.text_files import refuse_entities

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell

_EXCEL_DIGITS = 15  # beyond these, a stored number holds only rounding
_LONGEST_ARITHMETIC = 1000  # characters; the search for an ambiguous power takes quadratic time
_ARITHMETIC = re.compile(
    r"=(?:[-+*/^().\d ]|(?<=\d)[eE](?=[-+]?\d))+"  # =1/365 or =2E-3, but not the cell =E3
    r"|=[-+*.\d ]*\d%"  # =5%
)
# To a spreadsheet -2^2 is 4 and 2^3^2 is 64, which is not how our formulas are read.
_BASE_OF_POWER = r"(?:[\d.eE]+ *\^|\(.*\^)"
_AMBIGUOUS_POWER = re.compile(rf"[-+*/^(=] *- *{_BASE_OF_POWER}|\^ *[-+]?{_BASE_OF_POWER}")
_TOO_LARGE_HINT = "Copy the table of values to a new workbook."


def read_workbook(data: bytes, source: str, model_names: Collection[str]) -> ParameterFile:
    """Read the table on the sheet that has the most of the model's names.

    Args:
        data: The content of an .xlsx file.
        source: The name of the file, for messages.
        model_names: The model's names.
    """
    try:
        _check_archive(data, Place(source))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            sheets = _read_visible_sheets(data, source)
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError("this is no readable Excel workbook", Place(source), "Save it as .xlsx or CSV.") from None
    if not sheets:
        raise InputError("the workbook is empty", Place(source), "Write a column of names and a column of values.")

    best_title = max(sheets, key=lambda title: _count_model_names(sheets[title], model_names))
    file = read_rows(sheets[best_title], "\t", source, model_names)
    other_titles = [title for title in sheets if title != best_title]
    if other_titles:
        file.notes.append(InputNote(NoteKind.CHOSEN_SHEET, Place(source), (best_title,), tuple(other_titles)))
    return file


def _count_model_names(rows: Sequence[TableRow], model_names: Collection[str]) -> int:
    words: set[str] = set()
    for row in rows:
        words.update(from_latex(cell) for cell in row.cells)
    return len(words.intersection(model_names))


def _check_archive(data: bytes, place: Place) -> None:
    """Refuse a workbook that could fill the memory when it is unpacked or parsed."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked_size = sum(member.file_size for member in archive.infolist())
        if unpacked_size > limits.WORKBOOK_BYTES:
            message = f"the workbook unpacks to more than {limits.WORKBOOK_BYTES // 10**6} MB"
            raise InputError(message, place, _TOO_LARGE_HINT)
        for member in archive.infolist():
            content = archive.read(member).replace(b"\0", b"")  # so that UTF-16 hides nothing
            refuse_entities(content.decode("latin-1"), place)


def _is_calculated(data: bytes) -> bool:
    """Whether the workbook has calculation properties, and they do not say that its results are still to come."""
    # openpyxl fills in defaults of its own for these properties, so they are read from the XML.
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return False
        properties = ElementTree.fromstring(archive.read("xl/workbook.xml")).find("{*}calcPr")
    if properties is None:
        return False
    is_left_to_reader = properties.get("fullCalcOnLoad") in ("1", "true")
    is_unfinished = properties.get("calcCompleted") in ("0", "false")
    is_switched_off = properties.get("calcMode") == "manual" and properties.get("calcOnSave") in ("0", "false")
    return not (is_left_to_reader or is_unfinished or is_switched_off)


def _read_visible_sheets(data: bytes, source: str) -> dict[str, list[TableRow]]:
    """The rows of each sheet that is visible and not empty, by its title."""
    from openpyxl import load_workbook

    is_calculated = _is_calculated(data)
    # openpyxl gives either the results or the formulas, so the workbook is opened once for each.
    with_results = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    with_formulas = load_workbook(io.BytesIO(data), read_only=True, data_only=False)
    sheets: dict[str, list[TableRow]] = {}
    cell_count = 0
    for result_sheet, formula_sheet in zip(with_results.worksheets, with_formulas.worksheets):
        if result_sheet.sheet_state != "visible":
            continue
        result_sheet.reset_dimensions()  # the stated ones are often wrong
        formula_sheet.reset_dimensions()
        title = result_sheet.title
        for line, (results, entries) in enumerate(zip(result_sheet.rows, formula_sheet.rows), 1):
            cell_count += len(results) + 1  # an empty row takes time too
            if cell_count > limits.WORKBOOK_CELLS:
                message = f"the workbook has more than {limits.WORKBOOK_CELLS} cells"
                raise InputError(message, Place(source), _TOO_LARGE_HINT)
            cells = [_cell_text(result, entry, is_calculated) for result, entry in zip(results, entries)]
            row = TableRow(without_empty_end(cells), Place(f"{source}, sheet {title}", line))
            if row.cells:
                sheets.setdefault(title, []).append(row)
    return sheets


def _cell_text(result: ReadOnlyCell, entry: ReadOnlyCell, is_calculated: bool) -> str:
    """The text of a cell, of which `entry` holds what was typed and `result` what is stored as its value."""
    is_formula = entry.data_type == "f"
    may_be_placeholder = result.value in (None, 0)
    if not (is_formula and may_be_placeholder):
        return _value_text(result.value)

    formula = str(getattr(entry.value, "text", entry.value))  # an array formula is an object
    if _is_plain_arithmetic(formula):
        # Our own parser works it out. The brackets keep 5-3 from looking like a range or a date.
        arithmetic = formula.removeprefix("=").replace("%", "/100")
        return StoredNumber(f"({arithmetic})")
    is_empty_text = result.data_type == "str"
    if is_calculated and (result.value == 0 or is_empty_text):
        return _value_text(result.value)
    return UncalculatedFormula(f"={entry.coordinate}")


def _is_plain_arithmetic(formula: str) -> bool:
    """Whether a formula holds only numbers, and means the same to us as to a spreadsheet."""
    if len(formula) > _LONGEST_ARITHMETIC:
        return False
    return bool(_ARITHMETIC.fullmatch(formula)) and not _AMBIGUOUS_POWER.search(formula)


def _value_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(f"{value:.{_EXCEL_DIGITS}g}")
    return str(value).strip()
