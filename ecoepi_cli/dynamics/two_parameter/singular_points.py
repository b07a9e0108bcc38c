"""The stable points of a map at which the rates have no Jacobian: where one is 0/0, or is like sqrt(x) at x = 0.

Their verdicts come from exact algebra, which is too slow for every cell. Usually the signs of a few polynomials in the
two parameters fix the verdicts, and then one cell is solved for each pattern of signs. Where no such polynomials are
known, the cells of a lattice are solved, and each rectangle whose corners differ is divided.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecoepi_cli.algebra.polynomials import Poly, TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.dynamics.bifurcation import jacobian_on
from ecoepi_cli.dynamics.two_parameter.parameter_grid import ParameterGrid
from ecoepi_cli.errors import InputError
from ecoepi_cli.model.definition import Model
from ecoepi_cli.numerics.arrays import Indices, Mask
from ecoepi_cli.theory.at_values import LocatedEquilibrium, locate_on_face, with_row_names
from ecoepi_cli.theory.equilibria import Face, components_on, face_of, faces, general_row_name
from ecoepi_cli.theory.singular_points import approach_at, deciding_quantities
from ecoepi_cli.theory.system import System

_LATTICE = 9  # cells along each axis that are solved first
_MOST_SOLVED = 1_200  # cells, at some milliseconds each: enough for a border or two across the default grid
_UNSOLVED = -1  # the code of a cell of which nothing is known

NamedPoint = tuple[tuple[str, ...], str]  # the support, and the name


class _CellVerdicts(NamedTuple):
    """Of the points in one cell. The unstable ones are left out."""

    stable: tuple[NamedPoint, ...]
    undecided: tuple[NamedPoint, ...]


@dataclass(frozen=True)
class SingularPoints:
    """What is known of the points without a Jacobian, in all the cells."""

    counts: dict[NamedPoint, NDArray[np.int8]]  # how many stable points of this name each cell has
    unsolved: Mask  # whether nothing is known of each cell
    undecided: tuple[str, ...] = ()  # the points whose stability is not known in some cell
    is_interpolated: bool = False  # some cells took the verdicts of the corners of their rectangle


def singular_points(model: Model, grid: ParameterGrid) -> SingularPoints:
    """Returns which points without a Jacobian are stable in each cell."""
    candidates = [face for face in faces(grid.system) if _lacks_jacobian(face)]
    if not candidates:
        return SingularPoints({}, np.zeros(grid.count, bool))
    solver = _CellSolver(model, grid, [face.support for face in candidates])
    deciding = _deciding_polynomials(candidates)
    codes = _by_subdivision(solver, grid.shape) if deciding is None else _by_signs(solver, grid, deciding)
    counts: dict[NamedPoint, NDArray[np.int8]] = {}
    undecided: set[str] = set()
    for code, verdicts in enumerate(solver.outcomes):
        undecided.update(name for _, name in verdicts.undecided)
        for point in verdicts.stable:
            counts[point] = counts.get(point, 0) + (codes == code).astype(np.int8)
    is_interpolated = deciding is None and len(solver.solved) < grid.count
    return SingularPoints(counts, codes == _UNSOLVED, tuple(sorted(undecided)), is_interpolated)


def _lacks_jacobian(face: Face) -> bool:
    if face.is_singular:
        return True
    if face.system.is_rational:
        return False
    try:
        jacobian_on(face)
    except ZeroDivisionError:
        return True
    return False


def _deciding_polynomials(candidates: Sequence[Face]) -> list[Poly] | None:
    """Those whose signs fix the existence and the verdict of every isolated point on the faces, if they are known."""
    polynomials: list[Poly] = []
    try:
        for face in candidates:
            for component in components_on(face):
                if component.at_pole or component.branch.dimension > 0:
                    continue  # neither is ever found to be stable
                deciding = deciding_quantities(component)
                if deciding is None:
                    return None
                polynomials += deciding
    except TooLarge:
        return None
    return polynomials


class _CellSolver:
    """Solves single cells exactly. A cell's code is the index of its verdicts among the `outcomes`."""

    def __init__(self, model: Model, grid: ParameterGrid, supports: Sequence[tuple[str, ...]]) -> None:
        self.model = model
        self.grid = grid
        self.supports = supports
        self.outcomes: list[_CellVerdicts] = []
        self.solved: dict[int, int] = {}

    def code(self, cell: int) -> int:
        if cell in self.solved:
            return self.solved[cell]
        if len(self.solved) >= _MOST_SOLVED:
            return _UNSOLVED
        try:
            verdicts = self._verdicts(cell)
        except (InputError, TooLarge):  # a denominator is zero in this cell, or the algebra is out of reach
            self.solved[cell] = _UNSOLVED
            return _UNSOLVED
        if verdicts not in self.outcomes:
            self.outcomes.append(verdicts)
        self.solved[cell] = self.outcomes.index(verdicts)
        return self.solved[cell]

    def _verdicts(self, cell: int) -> _CellVerdicts:
        system = System(self.model, self.grid.exact_values(cell))
        located: list[LocatedEquilibrium] = []
        for support in self.supports:
            face = face_of(system, support)
            if face is not None:
                located += locate_on_face(face)
        stable = []
        undecided = []
        for item in with_row_names(system, located):
            if item.point is None or item.component.is_absorbed:
                continue
            point = (item.component.face.support, general_row_name(item.component.name))
            verdict = approach_at(item.component, item.point).verdict
            if verdict == "stable":
                stable.append(point)
            elif verdict == "undecided":
                undecided.append(point)
        return _CellVerdicts(tuple(stable), tuple(undecided))


def _by_signs(solver: _CellSolver, grid: ParameterGrid, deciding: Sequence[Poly]) -> Indices:
    """Each cell's code, from the first cell in which the polynomials have the same signs."""
    value_of = grid.evaluator(np.arange(grid.count), {})
    patterns = np.zeros(grid.count, int)
    first_cells = np.zeros(1, int)
    for polynomial in deciding:
        signs = np.nan_to_num(np.sign(value_of(Ratio(polynomial)))).astype(int)
        # Cells stay together if they agree in the pattern so far, and in this one of three signs.
        _, first_cells, patterns = np.unique(3 * patterns + signs, return_index=True, return_inverse=True)
    codes = np.array([solver.code(cell) for cell in first_cells.tolist()])
    return codes[patterns]


def _by_subdivision(solver: _CellSolver, shape: tuple[int, int]) -> Indices:
    """Each cell's code, from rectangles that are divided until their four corners agree."""
    height, width = shape
    codes = np.full(shape, _UNSOLVED)
    rectangles = deque(product(_lattice_spans(height), _lattice_spans(width)))
    while rectangles:
        rows, columns = rectangles.popleft()
        top, bottom = rows
        left, right = columns
        corners = {solver.code(row * width + column) for row, column in product(rows, columns)}
        if len(corners) == 1:
            codes[top : bottom + 1, left : right + 1] = corners.pop()
        elif bottom - top > 1 or right - left > 1:
            rectangles.extend(product(_halves(*rows), _halves(*columns)))
    for cell, code in solver.solved.items():
        codes.flat[cell] = code
    return codes.ravel()


def _lattice_spans(length: int) -> list[tuple[int, int]]:
    lines = np.unique(np.linspace(0, length - 1, _LATTICE).round().astype(int)).tolist()
    return list(pairwise(lines)) or [(0, 0)]


def _halves(first: int, last: int) -> list[tuple[int, int]]:
    if last - first < 2:
        return [(first, last)]
    middle = (first + last) // 2
    return [(first, middle), (middle, last)]
