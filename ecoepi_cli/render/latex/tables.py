"""Writes tables as floats, with columns that wrap where the line is too short."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ecoepi_cli.render.document import Reference, TableBlock, Text, Words
from ecoepi_cli.render.latex.displays import in_text
from ecoepi_cli.render.latex.math_list import may_break_in_text
from ecoepi_cli.render.latex.page import FULL_WIDTH, Page
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.render.latex.text import LONGEST_WORD
from ecoepi_cli.render.plain import inline_text
from ecoepi_cli.render.text.catalogue import words

_ROWS_ON_A_PAGE = 28  # as many as fit if some of them wrap
_MOST_SQUEEZE = 1.6  # a table spans both columns of a page if its natural width is more than this many lines,
_MOST_FILL = 0.95  # or if its least width is more than this share of a line
_SMALL_TYPE = 0.95  # the size of a table's type, against that of the text

# Lengths are in points.
_COLUMN_GAP = 12  # LaTeX's
_SLACK = 4  # for errors in our widths
_WIDE_LETTER = 8
_NARROW_LETTER = 5

_WORD = re.compile(rf"\S{{1,{LONGEST_WORD}}} ?| ")  # with the space after it

_Rows = Sequence[Sequence[Text]]


class _WidthRange(NamedTuple):
    """The widths between which a cell or a column can be set."""

    natural: float  # with no line broken
    least: float  # that of its widest unbreakable part


def table_floats(
    table: TableBlock, page: Page, symbols: SymbolTable, write_text: Callable[[Text], str], label_command: str
) -> str:
    """Returns the table as one float, or as several if it is long, since a float cannot cross a page.

    `write_text` gives the LaTeX of a cell or a caption, and `label_command` sets the label of the first float.
    """
    lines = []
    for start in range(0, len(table.rows), _ROWS_ON_A_PAGE):
        rows = [table.headers, *table.rows[start : start + _ROWS_ON_A_PAGE]]
        columns = _column_ranges(rows, symbols)
        gaps = _COLUMN_GAP * (len(columns) - 1) + _SLACK
        if page.is_column and _is_too_wide(columns, gaps, page.line_width):
            environment = "table*"
            room = FULL_WIDTH - gaps
        else:
            environment = "table"
            room = page.line_width - gaps
        if start == 0:
            caption = rf"\caption{{{write_text(table.caption)}}}{label_command}"
        else:
            continued = words("{caption} (continued)", caption=write_text(table.caption))
            caption = rf"\addtocounter{{table}}{{-1}}\caption{{{continued}}}"  # it keeps its number
        lines += ["", rf"\begin{{{environment}}}[!htbp]", r"\centering\small", caption + r"\smallskip"]
        lines += _tabular(rows, columns, room, write_text)
        lines.append(rf"\end{{{environment}}}")
    return "\n".join(lines)


def _is_too_wide(columns: Sequence[_WidthRange], gaps: float, line_width: float) -> bool:
    natural = sum(column.natural for column in columns) + gaps
    least = sum(column.least for column in columns) + gaps
    return natural > _MOST_SQUEEZE * line_width or least > _MOST_FILL * line_width


def _tabular(rows: _Rows, columns: Sequence[_WidthRange], room: float, write_text: Callable[[Text], str]) -> list[str]:
    """Returns the lines of a tabular environment. The first row is the head."""
    column_types = ""
    cell_starts = []
    for column, given in zip(columns, _share_room(columns, room)):
        if given == column.natural:
            column_types += "l"
            cell_starts.append("")
        else:
            column_types += f"p{{{given:.0f}pt}}"
            cell_starts.append(r"\raggedright ")
    row_lines = []
    for row in rows:
        cells = " & ".join(start + write_text(cell) for start, cell in zip(cell_starts, row))
        row_lines.append(rf"  {cells} \tabularnewline")
    head, *body = row_lines
    if any(cell_starts):  # rows that wrap need space between them
        for i in range(len(body) - 1):
            body[i] += r" \addlinespace"
    opening = rf"\begin{{tabular}}{{@{{}}{column_types}@{{}}}}"
    return [opening, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]


def column_widths(rows: _Rows, symbols: SymbolTable, room: float) -> list[float]:
    """Returns the width of each column, in points. They add up to no more than `room` if that can be done."""
    return _share_room(_column_ranges(rows, symbols), room)


def _column_ranges(rows: _Rows, symbols: SymbolTable) -> list[_WidthRange]:
    columns = []
    for column in zip(*rows):
        cells = [_cell_range(cell, symbols) for cell in column]
        natural = max(cell.natural for cell in cells)
        least = max(cell.least for cell in cells)
        columns.append(_WidthRange(natural, least))
    return columns


def _cell_range(text: Text, symbols: SymbolTable) -> _WidthRange:
    parts = [0.0]  # the widths between one possible break and the next
    for item in text:
        if isinstance(item, Words):
            phrase = item.pattern if isinstance(item, Reference) else inline_text(item)
            parts += [_word_width(word) for word in _WORD.findall(phrase)]
            continue
        formula = in_text(item, symbols)
        for math_item in formula:
            parts[-1] += math_item.width
            if may_break_in_text(math_item, formula):
                parts.append(0)
        parts.append(0)
    return _WidthRange(_SMALL_TYPE * sum(parts), _SMALL_TYPE * max(parts))


def _word_width(word: str) -> float:
    total = 0
    for letter in word:
        is_wide = letter.isupper() or letter in "mw%&#" or not letter.isascii()
        total += _WIDE_LETTER if is_wide else _NARROW_LETTER
    return total


def _share_room(columns: Sequence[_WidthRange], room: float) -> list[float]:
    """Gives each column its least width. Narrow ones get all that they want, and wide ones share the rest equally."""
    spare = max(0, room - sum(column.least for column in columns))
    wanted = [column.natural - column.least for column in columns]
    share = _equal_share(wanted, spare)
    widths = []
    for column, extra in zip(columns, wanted):
        if extra <= share:
            widths.append(column.natural)
        else:
            widths.append(column.least + share)
    return widths


def _equal_share(wanted: Sequence[float], spare: float) -> float:
    """Returns the most that any one can get when the smaller wants are met in full, or infinity if all can be met."""
    for served, extra in enumerate(sorted(wanted)):
        share = spare / (len(wanted) - served)
        if extra > share:
            return share
        spare -= extra
    return float("inf")
