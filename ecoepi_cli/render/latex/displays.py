"""Decides which formulas get lines of their own, and what goes on each line. LaTeX, Word and notebooks share this."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    MatrixBlock,
    Notation,
    Paragraph,
    Words,
    separator,
    text,
    then,
)
from ecoepi_cli.render.latex.formulas import FormulaPrinter
from ecoepi_cli.render.latex.math_list import MathList, break_lines, to_latex, width
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.render.matrix_fitting import fit_matrix

# Lengths are in points.
CONTINUATION = 22  # the indent of a formula's later lines
_BESIDE_FRACTION = 50  # what a fraction leaves of its line, for the operators and brackets round it
_WIDEST_IN_TEXT = 190  # a wider formula is displayed,
_SHARE_IN_TEXT = 0.75  # and so is one that takes more than this share of the line
_ROOM_IN_TEXT = 100  # for a part of a formula that cannot break, so that TeX can still fill its lines
_BETWEEN_FORMULAS = 25  # a comma and a \qquad
_MATRIX_BRACKETS = 32  # with the equals sign before them
_MATRIX_GAP = 10  # between columns
_MOST_MATRIX_COLUMNS = 10  # amsmath allows no more


def screen_symbols(model: Model) -> SymbolTable:
    """Returns the symbols for Word and notebooks. These have every letter, but not TeX's commands for accents."""
    symbols = SymbolTable(model)
    latex = {}
    for name in (*model.states, *model.constants, *model.lets):
        is_set_as_typed = r"\itshape" in symbols[name]
        latex[name] = _in_italics(name) if is_set_as_typed else symbols[name]
    return SymbolTable(replace(model, latex=latex))


def _in_italics(name: str) -> str:
    parts = []
    for part in name.split("_"):
        if part:
            part = rf"\textit{{{part}}}"
        parts.append(part)
    return r"\_".join(parts)


def in_text(item: Inline, symbols: SymbolTable) -> MathList:
    """Returns the formula as it is set in running text."""
    return FormulaPrinter(symbols, _ROOM_IN_TEXT, stacked=False).typeset(item)


def in_display(item: Inline, symbols: SymbolTable, room: float) -> MathList:
    """Returns the formula as it is set in a display whose lines have this width."""
    return FormulaPrinter(symbols, room - _BESIDE_FRACTION).typeset(item)


def with_displays(paragraph: Paragraph, symbols: SymbolTable, room: float) -> Iterator[Paragraph | Formulas]:
    """Yields the paragraph, cut at each formula too long for running text. That is displayed, with its punctuation."""
    widest = min(_SHARE_IN_TEXT * room, _WIDEST_IN_TEXT)
    items = [item for item in paragraph.text if item != ""]
    start = 0
    runs_on = paragraph.runs_on
    for i, item in enumerate(items):
        if isinstance(item, Words) or width(in_text(item, symbols)) <= widest:
            continue
        punctuation = ""
        if i + 1 < len(items):
            punctuation, items[i + 1] = _split_off_punctuation(items[i + 1])
        yield Paragraph(items[start:i], runs_on)
        yield Formulas([item], punctuation)
        start = i + 1
        runs_on = True
    yield Paragraph(items[start:], runs_on)


def _split_off_punctuation(item: Inline) -> tuple[str, Inline]:
    """Returns the punctuation mark with which the item starts, if any, and the rest of the item."""
    if not isinstance(item, str):
        return "", item
    if item[0] in ".,;":
        return item[0], item[1:].lstrip()
    return "", item.lstrip()


def matrix_blocks(matrix: MatrixBlock, symbols: SymbolTable, room: float) -> list[Paragraph | Formulas]:
    """Returns the matrix as a display, followed by the entries that are too wide to stand in it."""
    printer = FormulaPrinter(symbols, float("inf"))
    room_inside = room - width(printer.typeset(matrix.left)) - _MATRIX_BRACKETS
    if len(matrix.rows) > _MOST_MATRIX_COLUMNS:  # the matrix is square
        room_inside = 0
    rows, definitions = fit_matrix(matrix, lambda entry: width(printer.typeset(entry)), _MATRIX_GAP, room_inside)

    if len(matrix.rows) == 1:  # a square matrix with one row is shown as its entry
        if rows:
            return [Formulas([Equation(matrix.left, rows[0][0]), *definitions], matrix.end)]
        return [Formulas([Equation(matrix.left, matrix.rows[0][0])], matrix.end)]
    if not rows and not definitions:
        return [then(Equation(matrix.left, 0.0), ".")]
    if not rows:
        return [
            then(*text("{matrix}, whose non-zero entries are", matrix=matrix.left)),
            Formulas(definitions, matrix.end),
        ]
    equation = _matrix_equation(matrix.left, rows, printer)
    if not definitions:
        return [Formulas([equation], matrix.end)]
    return [Formulas([equation], ","), then(*text("where")), Formulas(definitions, matrix.end)]


def with_matrices_side_by_side(blocks: Iterable[Block], symbols: SymbolTable, room: float) -> list[Block]:
    """Returns the blocks, with two matrices that follow each other in one display if each fits half of the line."""
    joined: list[Block] = []
    for block in blocks:
        if joined and isinstance(joined[-1], MatrixBlock) and isinstance(block, MatrixBlock):
            half = (room - _BETWEEN_FORMULAS) / 2
            first = _whole_matrix(joined[-1], symbols, half)
            second = _whole_matrix(block, symbols, half)
            if first and second:
                both = Notation("", rf"{first.latex}{joined[-1].end} \qquad {second.latex}")
                joined[-1] = Formulas([both], block.end)
                continue
        joined.append(block)
    return joined


def _whole_matrix(matrix: MatrixBlock, symbols: SymbolTable, room: float) -> Notation | None:
    """Returns the matrix as one formula, or None if some of its entries would have to stand below it."""
    match matrix_blocks(matrix, symbols, room):
        case [Formulas([Notation() as whole])]:
            return whole
    return None


def _matrix_equation(left: Inline, rows: Sequence[Sequence[Expr | float]], printer: FormulaPrinter) -> Notation:
    lines = []
    for row in rows:
        line = " & ".join(to_latex(printer.typeset(entry)) for entry in row)
        lines.append(line.replace(r"\frac", r"\dfrac"))
    has_fractions = any("frac" in line for line in lines)
    row_end = r"\\[2ex]" if has_fractions else r"\\"
    body = f" {row_end}\n    ".join(lines)
    latex = f"{to_latex(printer.typeset(left))} = \\begin{{pmatrix}}\n    {body}\n  \\end{{pmatrix}}"
    return Notation("", latex.replace("{", "{{").replace("}", "}}"))  # a Notation is a format string


def row_endings(rows: Sequence[Inline], end: str) -> list[str]:
    """Returns the punctuation after each displayed row: that of a list, and `end` after the last."""
    return [separator(rows)] * (len(rows) - 1) + [end]


def shared_lines(formulas: Sequence[MathList], endings: Sequence[str], room: float) -> list[str]:
    """Returns lines that each hold as many whole formulas as fit."""
    lines = []
    used = room  # so that the first formula starts a line
    for formula, ending in zip(formulas, endings):
        used += width(formula) + _BETWEEN_FORMULAS
        if used > room:
            lines.append(to_latex(formula) + ending)
            used = width(formula)
        else:
            lines[-1] += rf" \qquad {to_latex(formula)}{ending}"
    return lines


def display_lines(
    rows: Sequence[Inline], end: str, symbols: SymbolTable, room: float, may_share_lines: bool
) -> list[str]:
    """Returns the lines of a display that is not aligned. With `may_share_lines`, short formulas stand side by side."""
    formulas = [in_display(row, symbols, room) for row in rows]
    endings = row_endings(rows, end)
    if may_share_lines and max(map(width, formulas)) <= room:
        return shared_lines(formulas, endings, room)
    lines = []
    for formula, ending in zip(formulas, endings):
        lines += [to_latex(line) for line in break_lines(formula, room, CONTINUATION)]
        lines[-1] += ending
    return lines
