"""Writes displayed formulas in the environment of amsmath that suits them."""

from collections.abc import Sequence

from ecoepi_cli.render.document import Equation, Formulas, Inline, as_equation
from ecoepi_cli.render.latex.displays import CONTINUATION, in_display, row_endings, shared_lines
from ecoepi_cli.render.latex.formulas import FormulaPrinter, relation_item
from ecoepi_cli.render.latex.math_list import MathList, break_lines, to_latex, width
from ecoepi_cli.render.latex.symbols import SymbolTable

# Lengths are in points.
_SLACK = 8  # for errors in our widths
_EQUATION_NUMBER = 28  # for a number such as (12)
_BESIDE_ALIGNED_FRACTION = 36  # for the sign and the brackets on a fraction's line
_LEFT_SIDE_SHARE = 0.25  # a longer left side would leave too little of the line for the right side
_MOST_UNBROKEN_LINES = 24  # a numbered system with more lines may cross a page


def display_environment(display: Formulas, symbols: SymbolTable, room: float, label_command: str) -> str:
    """Returns the LaTeX of a display. It is numbered if `label_command`, which sets its label, is not empty."""
    endings = row_endings(display.rows, display.end)
    if not label_command:
        return _unnumbered(display.rows, endings, symbols, room - _SLACK)
    lines = _aligned_lines(display.rows, endings, symbols, room - (_SLACK + _EQUATION_NUMBER))
    if len(lines) <= _MOST_UNBROKEN_LINES:
        return f"\\begin{{equation}}{label_command}\n{_environment('aligned', lines)}\n\\end{{equation}}"
    without_numbers = [line + r" \notag" for line in lines[:-1]]
    return _environment("align", [*without_numbers, lines[-1] + label_command])


def _unnumbered(rows: Sequence[Inline], endings: Sequence[str], symbols: SymbolTable, room: float) -> str:
    formulas = [in_display(row, symbols, room) for row in rows]
    if len(formulas) == 1:
        formula = formulas[0]
        cannot_break = len(formula) == 1
        if cannot_break or width(formula) <= room:
            return f"\\[\n  {to_latex(formula)}{endings[0]}\n\\]"
    lines = shared_lines(formulas, endings, room)
    if len(lines) < len(rows) and max(map(width, formulas)) <= room:
        return _environment("gather*", lines)
    return _environment("align*", _aligned_lines(rows, endings, symbols, room))


def _aligned_lines(rows: Sequence[Inline], endings: Sequence[str], symbols: SymbolTable, room: float) -> list[str]:
    """Returns lines aligned at the relation if each row has one and a short left side, and otherwise at the left."""
    equations = [row for row in map(as_equation, rows) if isinstance(row, Equation)]
    left_sides = [FormulaPrinter(symbols, room).typeset(equation.left) for equation in equations]
    margin = max(map(width, left_sides), default=room)
    lines = []
    if len(equations) == len(rows) and margin <= _LEFT_SIDE_SHARE * room:
        room -= margin
        for equation, left_side, ending in zip(equations, left_sides, endings):
            rest = [relation_item(equation.relation), *_in_aligned_row(equation.right, symbols, room)]
            lines += _row_lines(f"{to_latex(left_side)} &", rest, ending, room)
    else:
        for row, ending in zip(rows, endings):
            lines += _row_lines("& ", _in_aligned_row(row, symbols, room), ending, room)
    return lines


def _in_aligned_row(item: Inline, symbols: SymbolTable, room: float) -> MathList:
    return FormulaPrinter(symbols, room - CONTINUATION - _BESIDE_ALIGNED_FRACTION).typeset(item)


def _row_lines(start: str, formula: MathList, ending: str, room: float) -> list[str]:
    first, *later = break_lines(formula, room, CONTINUATION)
    lines = [start + to_latex(first)]
    for line in later:
        lines.append(rf"&\qquad {to_latex(line)}")
    lines[-1] += ending
    return lines


def _environment(name: str, lines: Sequence[str]) -> str:
    body = " \\\\\n  ".join(lines)
    return f"\\begin{{{name}}}\n  {body}\n\\end{{{name}}}"
