"""Excel workbooks, as rows of text for the table reader.

A spreadsheet program stores the result of each formula beside it. A library that only writes workbooks stores no
result, or a placeholder 0. So a stored 0 is believed only if the workbook says that it has been calculated.
"""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from typing import Any
from xml.etree import ElementTree

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.names import from_latex
from ecoepi_cli.reading.parameter_files.contents import ParameterFile
from ecoepi_cli.reading.parameter_files.tables import Row, Stored, Uncalculated, from_rows
from ecoepi_cli.reading.text_files import refuse_entities

_EXCEL_DIGITS = 15  # beyond these, a stored number holds only rounding
_LONGEST_ARITHMETIC = 1000  # characters; the search for an ambiguous power takes quadratic time
_ARITHMETIC = re.compile(r"=(?:[-+*/^().\d ]|(?<=\d)[eE](?=[-+]?\d))+|=[-+*.\d ]*\d%")
# To a spreadsheet -2^2 is 4 and 2^3^2 is 64, which is not how our formulas are read.
_AMBIGUOUS_POWER = re.compile(r"[-+*/^(=] *- *(?:[\d.eE]+ *\^|\(.*\^)|\^ *[-+]?(?:[\d.eE]+ *\^|\(.*\^)")


def read_workbook(data: bytes, source: str, known: Collection[str]) -> ParameterFile:
    """The table on the sheet that has the most of the model's names."""
    try:
        _check_archive(data, Place(source))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            sheets = dict(_sheets(data, source))
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError("this is no readable Excel workbook", Place(source), "Save it as .xlsx or CSV.") from None
    if not sheets:
        raise InputError("the workbook is empty", Place(source), "Write a column of names and a column of values.")

    def names_on(title: str) -> int:
        return len({name for row in sheets[title] for cell in row.cells if (name := from_latex(cell)) in known})

    chosen = max(sheets, key=names_on)
    file = from_rows(sheets[chosen], "\t", source, known)
    if others := [title for title in sheets if title != chosen]:
        file.notes.append(f"{source}: the sheet {chosen} is read, and not {', '.join(others)}.")
    return file


def _check_archive(data: bytes, place: Place) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            message = f"the workbook unpacks to more than {limits.WORKBOOK_BYTES // 10**6} MB"
            raise InputError(message, place, "Copy the table of values to a new workbook.")
        for member in archive.infolist():
            refuse_entities(archive.read(member).replace(b"\0", b"").decode("latin-1"), place)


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


def _sheets(data: bytes, source: str) -> Iterator[tuple[str, list[Row]]]:
    from openpyxl import load_workbook

    is_calculated = _is_calculated(data)
    results, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False))
    cells = 0
    for sheet, typed in zip(results.worksheets, formulas.worksheets):
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # the stated ones are often wrong
        typed.reset_dimensions()
        rows = []
        for line, (values, entries) in enumerate(zip(sheet.rows, typed.rows), 1):
            if (cells := cells + len(values) + 1) > limits.WORKBOOK_CELLS:
                message = f"the workbook has more than {limits.WORKBOOK_CELLS} cells"
                raise InputError(message, Place(source), "Copy the table of values to a new workbook.")
            texts = [_cell_text(value, entry, is_calculated) for value, entry in zip(values, entries)]
            while texts and not texts[-1]:
                texts.pop()
            if texts:
                rows.append(Row(texts, Place(f"{source}, sheet {sheet.title}", line)))
        if rows:
            yield sheet.title, rows


def _cell_text(result: Any, entry: Any, is_calculated: bool) -> str:
    """The text of a cell, of which `entry` holds what was typed and `result` what is stored as its value."""
    if entry.data_type != "f" or result.value not in (None, 0):
        return _text(result.value)
    formula = str(getattr(entry.value, "text", entry.value))  # an array formula is an object
    is_arithmetic = len(formula) <= _LONGEST_ARITHMETIC and _ARITHMETIC.fullmatch(formula)
    if is_arithmetic and not _AMBIGUOUS_POWER.search(formula):
        return _arithmetic_text(formula)
    is_empty_text = result.data_type == "str"
    if is_calculated and (result.value == 0 or is_empty_text):
        return _text(result.value)
    return Uncalculated(f"={entry.coordinate}")


def _arithmetic_text(formula: str) -> Stored:
    """A formula in numbers alone, for our own parser. The brackets keep 5-3 from looking like a range or a date."""
    return Stored(f"({formula.removeprefix('=').replace('%', '/100')})")


def _text(value: Any) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(f"{value:.{_EXCEL_DIGITS}g}")
    return "" if value is None else str(value).strip()
