"""Lays a document out for a notebook: as one formula, an array of lines, in the TeX that MathJax and KaTeX share.

Neither of them wraps text, so that is done here.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import (
    Block,
    Formulas,
    Heading,
    Inline,
    ListItem,
    MatrixBlock,
    Paragraph,
    TableBlock,
    Text,
    TheoremBlock,
    Words,
)
from ecoepi_cli.render.latex.displays import display_lines, in_text, matrix_blocks, screen_symbols, with_displays
from ecoepi_cli.render.latex.math_list import break_lines, to_latex, width
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.render.latex.tables import column_widths
from ecoepi_cli.render.plain import inline_text

# Lengths are in points, for type of 10 pt.
_LINE = 420  # suits a window of 900 pixels
_LETTER = 4.6  # the mean width of a letter of text
_INDENT = 10  # a \quad
_COLUMN_GAP = 12  # between the columns of an array
_SMALL_TO_NORMAL = 1.1  # the widths of a table's columns are worked out for small type, which a notebook lacks

_ROW_END = r"\\[0.4ex] "
_GAP = r"\\[-1.5ex] "  # an empty row, made lower than a full one

# KaTeX needs these escaped in text, and MathJax would show the backslash there, so they are set as mathematics.
_SPECIAL_CHARACTERS = {
    "_": r"\_", "%": r"\%", "&": r"\&", "#": r"\#", "$": r"\$", "{": r"\{", "}": r"\}",
    "\\": r"\backslash ", "^": r"\wedge ", "~": r"\sim ", "<": r"\lt ", ">": r"\gt ", "--": r"\text{-}\text{-}",
}  # fmt: skip
_SPECIAL_CHARACTER = re.compile(f"({'|'.join(map(re.escape, _SPECIAL_CHARACTERS))})")


def notebook_lines(model: Model, blocks: Iterable[Block]) -> list[str]:
    """Returns the rows of the array that shows these blocks. An empty row is a gap."""
    return list(_block_lines(blocks, screen_symbols(model), _LINE))


def notebook_formula(rows: Sequence[str]) -> str:
    """Returns the array of these rows, as `_repr_latex_` must give it."""
    body = ""
    for row in _without_extra_gaps(rows):
        if row:
            body += rf"\displaystyle {row} {_ROW_END}"
        else:
            body += _GAP
    body = body.removesuffix(_ROW_END).replace("\n", " ")
    return r"$\begin{array}{l} " + body + r"\end{array}$"


def text_in_formula(words: str, font: str = "text") -> str:
    r"""Returns the words as they are written within a formula. They run no command.

    >>> print(text_in_formula("5% die"))
    \text{5}\%\text{ die}
    """
    latex = ""
    for part in _SPECIAL_CHARACTER.split(words):
        if part in _SPECIAL_CHARACTERS:
            latex += _SPECIAL_CHARACTERS[part]
        elif part:
            latex += f"\\{font}{{{part}}}"
    return latex


def _without_extra_gaps(rows: Iterable[str]) -> list[str]:
    """Returns the rows with no gap at either end, and never two together."""
    kept: list[str] = []
    for is_filled, group in groupby(rows, key=bool):
        if not is_filled:
            continue
        if kept:
            kept.append("")
        kept.extend(group)
    return kept


def _block_lines(blocks: Iterable[Block], symbols: SymbolTable, room: float) -> Iterator[str]:
    for block in blocks:
        match block:
            case Heading(title):
                yield ""
                yield text_in_formula(inline_text(title), "textbf")
            case Paragraph():
                yield from _paragraph_lines(block, symbols, room)
            case Formulas(rows, end):
                for line in display_lines(rows, end, symbols, room - 2 * _INDENT, may_share_lines=True):
                    yield rf"\qquad {line}"
            case MatrixBlock():
                yield from _block_lines(matrix_blocks(block, symbols, room), symbols, room)
            case TableBlock():
                yield ""
                yield _table(block, symbols, room)
                yield ""
            case ListItem():
                yield from _item_lines(block, symbols, room)
            case TheoremBlock(statement, proof):
                yield from _block_lines([*statement, *proof], symbols, room)


def _paragraph_lines(paragraph: Paragraph, symbols: SymbolTable, room: float) -> Iterator[str]:
    if not paragraph.runs_on:
        yield ""
    for part in with_displays(paragraph, symbols, room):
        if isinstance(part, Paragraph):
            yield from _wrap_text(part.text, symbols, room)
        else:
            yield from _block_lines([part], symbols, room)


def _item_lines(item: ListItem, symbols: SymbolTable, room: float) -> Iterator[str]:
    """Yields a gap, and then the lines of the item, all but the first indented."""
    lines = _without_extra_gaps(_block_lines(item.blocks, symbols, room - _INDENT))
    yield ""
    for i, line in enumerate(lines):
        if i > 0 and line:
            yield rf"\quad {line}"
        else:
            yield line


class _TextSpan(NamedTuple):
    """A word, a space, or as much of a formula as stays on one line."""

    content: str
    width: float
    is_words: bool


def _wrap_text(items: Text, symbols: SymbolTable, room: float) -> list[str]:
    """Returns the lines of the text, each filled as far as it can be."""
    space = _TextSpan(" ", _LETTER, is_words=True)
    lines: list[list[_TextSpan]] = []
    for group in _unbreakable_groups(items, symbols, room):
        if lines and sum(span.width for span in lines[-1] + group) <= room:
            lines[-1] += [space, *group]
        else:
            lines.append(group)
    return [_line_latex(line) for line in lines]


def _unbreakable_groups(items: Text, symbols: SymbolTable, room: float) -> list[list[_TextSpan]]:
    """Returns the spans in groups, between which a line may break. A formula and the comma after it are one group."""
    groups: list[list[_TextSpan]] = [[]]
    for item in items:
        first, *rest = _spans(item, symbols, room)
        groups[-1].append(first)
        for span in rest:
            groups.append([span])
    return [group for group in groups if _has_content(group)]


def _has_content(spans: Sequence[_TextSpan]) -> bool:
    return any(span.content for span in spans)


def _spans(item: Inline, symbols: SymbolTable, room: float) -> list[_TextSpan]:
    if isinstance(item, Words):
        words = inline_text(item).split(" ")
        return [_TextSpan(word, _LETTER * len(word), is_words=True) for word in words]
    lines = break_lines(in_text(item, symbols), room, indent=0)
    return [_TextSpan("{" + to_latex(line) + "}", width(line), is_words=False) for line in lines]


def _line_latex(line: Sequence[_TextSpan]) -> str:
    latex = ""
    for is_words, spans in groupby(line, key=lambda span: span.is_words):
        content = "".join(span.content for span in spans)
        latex += text_in_formula(content) if is_words else content
    return latex


def _table(table: TableBlock, symbols: SymbolTable, room: float) -> str:
    rows = [table.headers, *table.rows]
    widths = column_widths(rows, symbols, room - _COLUMN_GAP * len(table.headers))
    lines = []
    for row in rows:
        cells = [_table_cell(cell, symbols, column_width) for cell, column_width in zip(row, widths)]
        lines.append(" & ".join(cells))
    columns = "l" * len(widths)
    body = r" \\ ".join(lines[1:])
    return rf"\begin{{array}}{{{columns}}} {lines[0]} \\ \hline {body} \end{{array}}"


def _table_cell(items: Text, symbols: SymbolTable, column_width: float) -> str:
    lines = _wrap_text(items, symbols, _SMALL_TO_NORMAL * column_width)
    if len(lines) < 2:
        return "".join(lines)
    return r"\begin{array}{l}" + r" \\ ".join(lines) + r"\end{array}"
