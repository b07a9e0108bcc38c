"""Lays a document out for a terminal, or for a pipe. Text is never read as Rich markup."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rich import box
from rich.console import Console, detect_legacy_windows
from rich.table import Table as RichTable
from rich.text import Text as RichText

from ecoepi_cli.render.document import (
    AND,
    OR,
    AppendixBlock,
    Block,
    Code,
    FigureBlock,
    Formulas,
    Heading,
    ListItem,
    MatrixBlock,
    Paragraph,
    Status,
    TableBlock,
    Text,
    TheoremBlock,
)
from ecoepi_cli.render.matrix_fitting import fit_matrix
from ecoepi_cli.render.plain import inline_text, plain_text
from ecoepi_cli.render.text.catalogue import translated, words

_COLOURS = {"stable": "green", "proved": "green", "holds": "green", "unstable": "red", "refuted": "red", "fails": "red"}
_OTHER_COLOUR = "yellow"  # for a status that settles nothing
_NO_BREAK_SPACE = "\u00a0"  # keeps a short formula on one line

# Widths are in characters.
_INDENT = 2  # of a display, and of the blocks within an item or a theorem
_CONTINUATION = 4  # the further indent of a formula's later lines
_MATRIX_GAP = 2  # between the columns of a matrix
_WORDS_BESIDE = 12  # a formula is short if it leaves this much of its line
_SHORT_CELL = 14  # a column of a table that is no wider need never wrap,
_FEW_COLUMNS = 5  # since this many of them fit a line of 80
_LOOKAHEAD = 8  # a pattern below must see a word such as "and " beyond the end of the line

# Where a formula may break, the best first. The words in braces are those of the language in use.
_BREAKS = (
    r" (?={OR} )",
    r" (?={AND} )",
    r" (?=[<>]=? )",
    r" (?=[-+] )|(?<=[,;]) ",  # before a sign, or after a comma
    r"(?<!\*)(?=[*/])",  # between factors
)


class Terminal:
    """A terminal of a given width, in characters.

    >>> from ecoepi_cli.render.document import say
    >>> print(Terminal(width=24).render([say("The endemic equilibrium is ", Status("stable"), ".")]), end="")
    The endemic equilibrium
    is stable.
    """

    def __init__(self, width: int = 80, colour: bool = False) -> None:
        self.width = width
        self.colour = colour and not detect_legacy_windows()  # an old Windows console would show the codes as text

    def render(self, blocks: Iterable[Block]) -> str:
        """Returns the text of the blocks, with no line wider than the terminal unless it is something to type."""
        buffer = io.StringIO()
        console = Console(
            file=buffer, width=self.width, force_terminal=self.colour, highlight=False, markup=False, emoji=False
        )
        for part in self._blocks(list(blocks), 0, 0):
            console.print(part, soft_wrap=isinstance(part, RichText))
        printed = buffer.getvalue().replace(_NO_BREAK_SPACE, " ")
        text = "\n".join(line.rstrip() for line in printed.split("\n"))
        with_single_gaps = re.sub(r"\n{3,}", "\n\n", text)
        return with_single_gaps.strip("\n") + "\n"

    def _blocks(self, blocks: list[Block], first_indent: int, indent: int) -> Iterator[RichText | RichTable]:
        """Yields the lines and tables of the blocks. The very first line has `first_indent`."""
        for block in blocks:
            if indent == 0 and _starts_after_gap(block):
                yield RichText("")
            yield from self._block(block, first_indent, indent)
            first_indent = indent

    def _block(self, block: Block, first_indent: int, indent: int) -> Iterator[RichText | RichTable]:
        match block:
            case Heading(text):
                for line in self._paragraph([text], 0, 0):
                    yield RichText(line.plain, style="bold")
            case Paragraph(text):
                yield from self._paragraph(text, first_indent, indent)
            case Formulas(rows):
                for row in rows:
                    yield from self._formula(inline_text(row), indent + _INDENT)
            case MatrixBlock():
                yield from self._matrix(block, indent + _INDENT)
            case TableBlock():
                yield _table(block)
            case ListItem(inner):
                yield from self._blocks(list(inner), indent, indent + _INDENT)
            case TheoremBlock(statement, proof):
                yield from self._blocks([*statement, *proof], indent, indent + _INDENT)
            case FigureBlock(path):
                yield from self._paragraph([words("Figure: {path}", path=path)], first_indent, indent)

    def _paragraph(self, text: Text, first_indent: int, indent: int) -> Iterator[RichText]:
        rest = _rich_text(text, longest_unbroken=self.width - indent - _WORDS_BESIDE)
        margin = first_indent
        while rest.plain:
            cut = _word_break(rest.plain, self.width - margin)
            yield RichText(" " * margin) + rest[:cut]
            rest = rest[cut + 1 :]
            margin = indent

    def _formula(self, text: str, indent: int) -> Iterator[RichText]:
        margin = indent
        while len(text) > self.width - margin:
            cut = _formula_break(text, self.width - margin)
            yield RichText(" " * margin + text[:cut])
            text = text[cut:].lstrip()
            margin = indent + _CONTINUATION
        yield RichText(" " * margin + text)

    def _matrix(self, matrix: MatrixBlock, indent: int) -> Iterator[RichText]:
        name = inline_text(matrix.left)
        left_side = f"{name} = "
        room = self.width - indent - len(left_side) - len("[]")
        fitted = fit_matrix(matrix, lambda entry: len(inline_text(entry)), _MATRIX_GAP, room)
        if fitted.rows:
            cells = [list(map(inline_text, row)) for row in fitted.rows]
            for line in _matrix_lines(left_side, cells):
                yield RichText(" " * indent + line)
        else:
            yield RichText(" " * indent + words("The entries of {matrix} that are not zero:", matrix=name))
        for definition in fitted.definitions:
            yield from self._formula(inline_text(definition), indent)


def _starts_after_gap(block: Block) -> bool:
    if isinstance(block, Paragraph):
        return not block.runs_on
    return not isinstance(block, Formulas | MatrixBlock | AppendixBlock)


def _rich_text(text: Text, longest_unbroken: int) -> RichText:
    """Returns the text with each status in colour. Code, and any formula that is short enough, cannot break."""
    styled = RichText()
    for item in text:
        shown = inline_text(item)
        is_short_formula = not isinstance(item, str) and len(shown) <= longest_unbroken
        if isinstance(item, Code) or is_short_formula:
            shown = shown.replace(" ", _NO_BREAK_SPACE)
        colour = None
        if isinstance(item, Status):
            colour = _COLOURS.get(item.word.lower(), _OTHER_COLOUR)
        styled.append(shown, colour)
    return styled


def _word_break(text: str, room: int) -> int:
    """Returns the length of the first line. A word that is longer than the line is kept whole."""
    if len(text) <= room:
        return len(text)
    last_space = text.rfind(" ", 1, room + 1)
    if last_space > 0:
        return last_space
    return (text + " ").index(" ", 1)


class _BreakCost(NamedTuple):
    """How bad a break in a formula is. The earlier fields count first."""

    leaves_line_short: bool  # under a quarter of it is filled
    open_brackets: int
    rank: int  # in `_BREAKS`
    unused_room: int


def _formula_break(text: str, room: int) -> int:
    """Returns the length of the first line. It ends before an operator, as far outside the brackets as it can."""
    costs = []
    for rank, form in enumerate(_BREAKS):
        pattern = form.format(OR=translated(OR), AND=translated(AND))
        for match in re.finditer(pattern, text[: room + _LOOKAHEAD]):
            cut = match.start()
            if 0 < cut <= room:
                open_brackets = text.count("(", 0, cut) - text.count(")", 0, cut)
                costs.append(_BreakCost(cut < room / 4, open_brackets, rank, room - cut))
    if not costs:
        return room
    return room - min(costs).unused_room


def _matrix_lines(left_side: str, cells: list[list[str]]) -> Iterator[str]:
    """Yields the rows between brackets, with the left side before the middle one."""
    widths = [max(map(len, column)) for column in zip(*cells)]
    middle = (len(cells) - 1) // 2
    gap = " " * _MATRIX_GAP
    for i, row in enumerate(cells):
        start = left_side if i == middle else " " * len(left_side)
        entries = gap.join(cell.ljust(width) for cell, width in zip(row, widths))
        yield f"{start}[ {entries} ]"


def _table(table: TableBlock) -> RichTable:
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for k, header in enumerate(table.headers):
        column = [row[k] for row in table.rows]
        longest = max(len(plain_text(cell)) for cell in [header, *column])
        is_kept_whole = longest <= _SHORT_CELL and len(table.headers) <= _FEW_COLUMNS
        shown.add_column(RichText(plain_text(header)), overflow="fold", no_wrap=is_kept_whole)
    for row in table.rows:
        cells = [_rich_text(cell, longest_unbroken=0) for cell in row]
        shown.add_row(*cells)
    return shown
