"""Finds the values and descriptions in a paper's tables of symbols.

A number in a symbol's row need not be its value: it may be the row's number, a year or a sensitivity index. So the
headings decide. Where a column is headed as values, only such columns count. Otherwise the numbers to the right of
the symbol count, unless a heading shows them to be something else.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.names import from_latex
from ecoepi_cli.formula.numbers import parse_value
from ecoepi_cli.formula.units import split_unit
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.latex.tokens import BRACED, LINE_BREAK
from ecoepi_cli.reading.importers.latex.translator import Translator
from ecoepi_cli.reading.notes import notes_on_mixed_units

_TABLE = re.compile(
    rf"(?s)\\begin\{{(?:tabular[xy*]?|longtable)\}}(?:\[\w*\])?(?:{BRACED}){{0,2}}(?P<rows>.*?)\\end\{{(?:tabular|longtable)"
)
_TABLE_RULE = re.compile(r"\\(hline|par\b|[a-z]+rule|end[a-z]*(head|foot)|cline\{[^{}]*\})|^\[[\d.]+[a-z]+\]")
_CITATION = re.compile(r"~?\\(cite\w*|footnote)(\[[^\]]*\])?\{[^{}]*\}")
_RANGE_OR_CITATION = re.compile(r"\d[ $]*(-+|–)[ $]*\d|^\[")
_WORD = re.compile(r"[^\W\d]{3}")
_MARKUP = re.compile(
    r"\\(cite\w*|ref|label|thanks|footnote|[hv]space\*?)\{[^{}]*\}|\\\\(\[[^\]]*\])?"
    r"|\\multicolumn\{\d+\}\{[^{}]*\}"
    r"|\\(text\w*|emph|bf\w*|it|sc|rm|em|centering|(?i:large|huge)|small|normalsize)\b|[{}$~\\]"
)
_SYMBOL_AFTER_WORDS = re.compile(r"(?P<words>[^$\\]+?)\s*(?:\(|,)\s*(?P<symbol>\$[^$]+\$)\s*\)?")  # Death rate ($\mu$)

# Headings, in English and Indonesian.
_VALUES = re.compile(r"(?i)value|baseline|default|estimate|calibrated|fitted|nilai")
_RESULTS = re.compile(r"(?i)sensitiv|elasti|ind(ex|ices|eks)|prcc|correlat|\bp.value|eigen|error")
_RANGES = re.compile(r"(?i)estimated\s+(range|interval)")
_NO_VALUES = re.compile(r"(?i)source|\bref|sumber|rujukan|range|interval|\bm(in|ax|aks)|lower|upper|unit|satuan|dimens")


class StatedValue(NamedTuple):
    """A parameter with its value, or a state with its initial value."""

    name: str
    value: Fraction
    line: int


class _Row(NamedTuple):
    cells: list[str]
    line: int


class TableReader:
    """Reads the tables of one paper. Descriptions, and a warning on mixed units, go straight to the draft."""

    def __init__(self, draft: Draft, translator: Translator) -> None:
        self.draft = draft
        self.translator = translator
        self.stated: list[StatedValue] = []
        self.units: list[str] = []

    def read(self, text: str) -> list[StatedValue]:
        """The values in all the tables, in order."""
        for table in _TABLE.finditer(text):
            rows = list(_rows(table["rows"], text.count("\n", 0, table.start("rows")) + 1))
            if not rows:
                continue
            headings = rows[0].cells
            if len([cell for cell in headings if self._symbol_in(cell)]) > len(headings) / 2:
                self._read_symbols_as_headings(rows)
                continue
            value_columns = _value_columns([] if any(map(self._symbol_in, headings)) else headings, rows)
            for row in rows:
                self._read_row(row, value_columns)
        self.draft.remarks += [notes.UnitWarning(warning) for warning in notes_on_mixed_units(self.units)]
        return self.stated

    def _read_symbols_as_headings(self, rows: Sequence[_Row]) -> None:
        for row in rows[1:]:
            for heading, cell in zip(rows[0].cells, row.cells):
                self._read_value(self._symbol_in(heading), cell, row.line)

    def _read_row(self, row: _Row, value_columns: Sequence[int]) -> None:
        """A value belongs to the nearest symbol on its left, since a row may hold several."""
        symbols = [self._symbol_in(cell) for cell in row.cells]
        symbol = ""
        for column, cell in enumerate(row.cells):
            if symbols[column]:
                symbol = symbols[column]
            elif column in value_columns:
                self._read_value(symbol, cell, row.line)

        name = next(filter(None, symbols), "")
        if name in self.draft.parameters or name in self.draft.rates:
            for cell in row.cells:
                words = plain_words(_SYMBOL_AFTER_WORDS.sub(r"\g<words>", cell))
                if _WORD.match(words) and not cell.startswith(("$", "\\(")):
                    self.draft.descriptions.setdefault(name, words)

    def _read_value(self, symbol: str, cell: str, line: int) -> None:
        name = symbol.removesuffix("(0)")
        known = self.draft.parameters if name == symbol else self.draft.rates
        number, unit = split_unit(_CITATION.sub("", cell).strip())
        if name not in known or _RANGE_OR_CITATION.search(number):
            return
        with suppress(InputError):  # most cells hold no number
            self.stated.append(StatedValue(name, parse_value(number, Place(self.draft.place.source), name), line))
            self.units.append(unit)

    def _symbol_in(self, cell: str) -> str:
        """The name of the symbol that a cell holds, such as mu or S(0). It is empty if the cell holds none."""
        with_words = _SYMBOL_AFTER_WORDS.fullmatch(cell)
        latex = with_words["symbol"] if with_words else cell
        name = from_latex(latex.replace("(t)", ""))
        bare_name = name.removesuffix("(0)")
        if not bare_name.isidentifier():
            return ""
        if any(variant in latex for variant in self.translator.variants):
            return f"var{name}"
        is_mathematics = latex.startswith(("$", "\\("))
        is_known = bare_name in self.draft.parameters or bare_name in self.draft.rates
        return name if is_mathematics or is_known else ""


def _rows(table: str, line: int) -> Iterator[_Row]:
    """The rows that have two cells or more. `line` is that on which the table starts."""
    for row in table.split(LINE_BREAK):
        cells = [_TABLE_RULE.sub("", cell).strip() for cell in re.split(r"(?<!\\)&", row)]
        if len(cells) > 1:
            yield _Row(cells, line + row.count("\n", 0, row.index("&")))
        line += row.count("\n")


def _value_columns(headings: Sequence[str], rows: Sequence[_Row]) -> list[int]:
    excluded = set()
    for column, text in enumerate(headings):
        if _RESULTS.search(text) or _RANGES.search(text) or _NO_VALUES.match(plain_words(text)):
            excluded.add(column)
    headed = [column for column, text in enumerate(headings) if _VALUES.search(text) and column not in excluded]
    if headed or any(map(_RESULTS.search, headings)):
        return headed
    width = max(len(row.cells) for row in rows)
    return [column for column in range(width) if column not in excluded]


def plain_words(latex: str) -> str:
    r"""Prose without its markup and citations.

    >>> plain_words(r"\Large\textbf{Contact} rate~\cite{a}")
    'Contact rate'
    """
    return " ".join(_MARKUP.sub(" ", latex).split())
