"""Fits a matrix to the width of a line, by showing names such as J11 in place of its widest entries."""

from collections.abc import Callable
from typing import NamedTuple

from ecoepi_cli.formula.expression import ZERO, Expr, Sym
from ecoepi_cli.render.document import Equation, MatrixBlock

_Entry = Expr | float
_Position = tuple[int, int]  # a row and a column


class FittedMatrix(NamedTuple):
    """What is shown of a matrix."""

    rows: list[list[_Entry]]  # empty if not even the names fit
    definitions: list[Equation]  # of the names in the rows; with no rows, of every entry that is not zero


def fit_matrix(matrix: MatrixBlock, width_of: Callable[[_Entry], float], gap: float, room: float) -> FittedMatrix:
    """Replaces entries by their names, the widest first, until the matrix is no wider than `room`.

    `width_of` measures an entry, and `gap` is added to each column.

    >>> from ecoepi_cli.render.plain import inline_text
    >>> matrix = MatrixBlock("J", [[Sym("recruitment"), Sym("d")]], names=[["J11", "J12"]])
    >>> fitted = fit_matrix(matrix, lambda entry: len(inline_text(entry)), gap=2, room=10)
    >>> [inline_text(entry) for entry in fitted.rows[0]], inline_text(fitted.definitions[0])
    (['J11', 'd'], 'J11 = recruitment')
    """
    cells = _MatrixCells(matrix, width_of)
    for position in cells.widest_first():
        if cells.total_width(gap) <= room:
            break
        if cells.name_width(position) < cells.widths[position]:
            cells.show_name(position)
    if cells.total_width(gap) > room:
        return FittedMatrix([], cells.nonzero_definitions())
    # A long formula among names looks odd, so if most cells show names, any entry twice as wide as its name does too.
    if 2 * len(cells.named) > len(cells.entries):
        for position in cells.entries:
            if 2 * cells.name_width(position) < cells.widths[position]:
                cells.show_name(position)
    return FittedMatrix(cells.rows(), cells.shown_definitions())


class _MatrixCells:
    """The cells of a matrix, each of which shows either its entry or the name of that entry."""

    def __init__(self, matrix: MatrixBlock, width_of: Callable[[_Entry], float]) -> None:
        self.matrix = matrix
        self.width_of = width_of
        self.entries: dict[_Position, _Entry] = {}
        self.named: set[_Position] = set()  # the cells that show a name
        self.widths: dict[_Position, float] = {}  # of what each cell shows
        for i, row in enumerate(matrix.rows):
            for j, entry in enumerate(row):
                self.entries[i, j] = entry
                if matrix.names[i][j] in matrix.named:
                    self.show_name((i, j))
                else:
                    self.widths[i, j] = width_of(entry)

    def name(self, position: _Position) -> Sym:
        i, j = position
        return Sym(self.matrix.names[i][j])

    def name_width(self, position: _Position) -> float:
        return self.width_of(self.name(position))

    def show_name(self, position: _Position) -> None:
        self.named.add(position)
        self.widths[position] = self.name_width(position)

    def widest_first(self) -> list[_Position]:
        return sorted(self.entries, key=lambda position: -self.widths[position])

    def total_width(self, gap: float) -> float:
        column_widths = []
        for j in range(len(self.matrix.rows[0])):
            widest = max(self.widths[i, j] for i in range(len(self.matrix.rows)))
            column_widths.append(widest + gap)
        return sum(column_widths)

    def rows(self) -> list[list[_Entry]]:
        rows = [list(row) for row in self.matrix.rows]
        for i, j in self.named:
            rows[i][j] = self.name((i, j))
        return rows

    def shown_definitions(self) -> list[Equation]:
        return [Equation(self.name(position), self.entries[position]) for position in sorted(self.named)]

    def nonzero_definitions(self) -> list[Equation]:
        definitions = []
        for position, entry in self.entries.items():
            if entry not in (ZERO, 0):
                definitions.append(Equation(self.name(position), entry))
        return definitions
