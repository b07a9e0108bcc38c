"""The positive equilibria on one face, in every cell of a parameter grid at once.

Elimination is done once, with both parameters as symbols. It leaves polynomials in one unknown each, and formulas for
the other states. In each cell the roots of those polynomials are the eigenvalues of their companion matrices. Where
elimination fails, Newton's method searches from many starts instead, which can miss an equilibrium.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ecoepi_cli.algebra.elimination import EliminationBranch, Eliminator
from ecoepi_cli.algebra.polynomials import TooLarge, coefficients
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.dynamics.two_parameter.parameter_grid import ROUNDING, ParameterGrid
from ecoepi_cli.numerics.arrays import Array, Indices, Mask
from ecoepi_cli.numerics.eigenvalues import eigenvalues
from ecoepi_cli.theory.equilibria import Face, slacks_on
from ecoepi_cli.theory.root_search import newton_in_logarithms, scattered_starts

_MOST_TERMS = 3_000  # a face whose formulas grow beyond this is searched, which is then quicker than evaluating them
_BATCH = 50_000  # cells at a time, which bounds the memory
_ACCURATE = 1e-6  # a root from the formulas is kept as it is if Newton's method changes its logarithms by less
_TILES = 25  # squares of cells along each axis; a search from scratch is made only at their corners
_STARTS_PER_UNKNOWN = 24  # of such a search
_ITERATIONS_FROM_SCRATCH = 40  # a start may be many decades from a root
_ITERATIONS_FROM_NEIGHBOUR = 12  # a root of a nearby cell is a good start
_ITERATIONS_TO_CHECK = 2  # of a root from the formulas: one to mend it, and one to see that it stays
_DISPLACEMENT = 1e-3  # of its logarithms, by which a root that was searched for is moved, to see whether it attracts
_ITERATIONS_TO_RETURN = 4  # from there, since each doubles the number of right digits
_RETURNED = 1e-5  # a hundredth of the displacement
_SAME_ROOT = 1e-4  # roots whose logarithms differ by less are one

_NO_CELLS: Indices = np.arange(0)
_ON_EDGE = 1e-9  # of the states' size; so small a step beyond the feasible region may be rounding


class CellRoots(NamedTuple):
    """Some equilibria of one face. A cell may have none of them, or several."""

    cells: Indices  # the cell of each root
    states: Mapping[int, Array]  # for the variable of each state of the support, its value at each root
    doubtful: Indices  # the cells in which rounding may have lost a root
    is_searched: bool = False


class _LogarithmicRoots(NamedTuple):
    cells: Indices
    positions: Array  # a row of the logarithms of the states for each root


def roots_on(face: Face, grid: ParameterGrid) -> Iterator[CellRoots]:
    """Yields the face's equilibria in all the cells, in batches."""
    branches = _isolated_branches(face)
    if branches is None:
        yield _roots_by_search(face, grid)
        return
    for branch in branches:
        for first in range(0, grid.count, _BATCH):
            cells = np.arange(first, min(first + _BATCH, grid.count))
            yield _roots_from_formulas(face, grid, branch, cells)


def _isolated_branches(face: Face) -> list[EliminationBranch] | None:
    """None if the equations are not polynomial, or are too large."""
    problem = face.polynomial_system()
    if any(face.system.symbols.has_atoms(poly) for poly in problem.polys):
        return None
    try:
        branches = Eliminator(face.system.region, cap=_MOST_TERMS).solve(problem)
        return [branch for branch in branches if branch.dimension == 0]
    except TooLarge:
        return None


def _roots_from_formulas(face: Face, grid: ParameterGrid, branch: EliminationBranch, cells: Indices) -> CellRoots:
    """Solves the branch's polynomials one after another in these cells, and substitutes back for the other states."""
    states: dict[int, Array] = {}
    doubtful = []
    for unknown, poly in reversed(branch.triangular_order()):
        value_of = grid.evaluator(cells, states)
        by_power = np.stack([value_of(Ratio(part)) for part in coefficients(poly, unknown)], axis=1)
        monic = by_power[:, :-1] / by_power[:, -1:]
        is_usable = np.isfinite(monic).all(axis=1)
        doubtful.append(cells[~is_usable])
        rows, roots = _positive_roots(monic[is_usable])
        # From here on there is one entry for each root.
        cells = cells[is_usable][rows]
        states = {variable: column[is_usable][rows] for variable, column in states.items()}
        states[unknown] = roots
    for variable, formula in reversed(branch.steps):
        states[variable] = grid.evaluator(cells, states)(formula)
    if not states:  # the origin
        return CellRoots(cells, {}, _NO_CELLS)

    table = np.stack([states[variable] for variable in face.unknowns], axis=1)
    return _positive_equilibria(face, grid, cells, table, doubtful)


def _positive_equilibria(
    face: Face, grid: ParameterGrid, cells: Indices, table: Array, doubtful_before: list[Indices]
) -> CellRoots:
    """Keeps the rows of states that are positive and solve the face's equations.

    A row with a negative state is surely no equilibrium. Any other that is dropped puts its cell in doubt.
    """
    doubtful = list(doubtful_before)
    is_degenerate = (~np.isfinite(table) | (table == 0)).any(axis=1)
    doubtful.append(cells[is_degenerate & ~(table < 0).any(axis=1)])
    is_positive = (np.isfinite(table) & (table > 0)).all(axis=1)
    cells = cells[is_positive]
    table = table[is_positive]
    if len(cells) > 0:
        table, is_root = _check_by_newton(face, grid, cells, table)
        doubtful.append(cells[~is_root])
        cells = cells[is_root]
        table = table[is_root]
    for slack in slacks_on(face):  # a point outside the author's region is not the model's
        is_inside = grid.evaluator(cells, dict(zip(face.unknowns, table.T)))(slack) >= -_ON_EDGE * table.sum(axis=1)
        cells = cells[is_inside]
        table = table[is_inside]
    return CellRoots(cells, dict(zip(face.unknowns, table.T)), np.concatenate(doubtful))


def _positive_roots(monic: Array) -> tuple[Indices, Array]:
    """Takes a row of the lower coefficients for each monic polynomial. Returns the row of each root, and the roots."""
    count, degree = monic.shape
    companions = np.tile(np.eye(degree, k=-1), (count, 1, 1))
    companions[:, :, -1] = -monic
    roots = eigenvalues(companions)
    rows, columns = np.nonzero((roots.imag == 0) & (roots.real > 0))
    return rows, roots.real[rows, columns]


def _check_by_newton(face: Face, grid: ParameterGrid, cells: Indices, table: Array) -> tuple[Array, Mask]:
    """Substituting back can lose digits, so each root is tried in the face's own equations, and mended if need be."""
    logarithms = np.log(table)
    corrected, converged = newton_in_logarithms(_residuals(face, grid, cells), logarithms, _ITERATIONS_TO_CHECK)
    is_accurate = np.abs(corrected - logarithms).max(axis=1, keepdims=True) < _ACCURATE
    return np.where(is_accurate, table, np.exp(corrected)), converged


def _residuals(
    face: Face, grid: ParameterGrid, cells: Indices, function_error: float = 0.0
) -> Callable[[Array, Indices], Array]:
    """The face's equations in the logarithms of the states, for starts that lie in these cells."""
    equations = [Ratio(poly) for poly in face.polynomial_system().polys]

    def residuals(positions: Array, rows: Indices) -> Array:
        states = dict(zip(face.unknowns, np.exp(positions.T)))
        value_of = grid.evaluator(cells[rows], states, cancel=False, function_error=function_error)
        return np.stack([value_of(equation) for equation in equations], axis=1)

    return residuals


def _roots_by_search(face: Face, grid: ParameterGrid) -> CellRoots:
    """Searches from scratch at the corners of square tiles of cells. Each cell then starts from the roots nearby."""
    if not face.unknowns:
        return CellRoots(_NO_CELLS, {}, _NO_CELLS, is_searched=True)
    tile_size = max(2, min(grid.shape) // _TILES)
    at_corners = _search_at_corners(face, grid, tile_size)
    cells, starts = _copy_to_neighbours(at_corners, grid.shape, tile_size)

    batches = [_LogarithmicRoots(cells[:0], starts[:0])]
    for first in range(0, len(cells), _BATCH):
        batch = slice(first, first + _BATCH)
        batches.append(_solve_from(face, grid, cells[batch], starts[batch], _ITERATIONS_FROM_NEIGHBOUR))
    cells = np.concatenate([roots.cells for roots in batches])
    positions = np.concatenate([roots.positions for roots in batches])

    is_genuine = _are_genuine(face, grid, cells, positions)
    cells, positions = _distinct_roots(cells[is_genuine], positions[is_genuine])
    return CellRoots(cells, dict(zip(face.unknowns, np.exp(positions.T))), _NO_CELLS, is_searched=True)


def _search_at_corners(face: Face, grid: ParameterGrid, tile_size: int) -> _LogarithmicRoots:
    height, width = grid.shape
    rows = np.unique([*range(0, height, tile_size), height - 1])
    columns = np.unique([*range(0, width, tile_size), width - 1])
    corners = (rows[:, None] * width + columns).ravel()
    dimension = len(face.unknowns)
    cells = np.repeat(corners, _STARTS_PER_UNKNOWN * dimension)
    return _solve_from(face, grid, cells, scattered_starts(len(cells), dimension), _ITERATIONS_FROM_SCRATCH)


def _copy_to_neighbours(roots: _LogarithmicRoots, shape: tuple[int, int], distance: int) -> _LogarithmicRoots:
    """Gives each root to every cell within this many rows and columns of its own."""
    height, width = shape
    offsets = np.arange(-distance, distance + 1)
    rows = (roots.cells // width)[:, None, None] + offsets[:, None]
    columns = (roots.cells % width)[:, None, None] + offsets
    is_inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    sources = np.nonzero(is_inside)[0]
    return _LogarithmicRoots((rows * width + columns)[is_inside], roots.positions[sources])


def _solve_from(face: Face, grid: ParameterGrid, cells: Indices, starts: Array, iterations: int) -> _LogarithmicRoots:
    positions, converged = newton_in_logarithms(_residuals(face, grid, cells), starts, iterations)
    return _distinct_roots(cells[converged], positions[converged])


def _are_genuine(face: Face, grid: ParameterGrid, cells: Indices, positions: Array) -> Mask:
    """A true root attracts Newton's method back, even with slightly wrong functions. One made by rounding fails."""
    residuals = _residuals(face, grid, cells, function_error=ROUNDING)
    returned, converged = newton_in_logarithms(residuals, positions + _DISPLACEMENT, _ITERATIONS_TO_RETURN)
    return converged & (np.abs(returned - positions).max(axis=1, initial=0) < _RETURNED)


def _distinct_roots(cells: Indices, positions: Array) -> _LogarithmicRoots:
    """Sorts by cell, and then by a sum with irrational weights, which puts the copies of a root side by side."""
    weights = np.sqrt(2 + np.arange(positions.shape[1]))
    order = np.lexsort((positions @ weights, cells))
    cells = cells[order]
    positions = positions[order]
    is_new = np.ones(len(cells), bool)
    is_new[1:] = (np.diff(cells) != 0) | (np.abs(np.diff(positions, axis=0)).max(axis=1) > _SAME_ROOT)
    return _LogarithmicRoots(cells[is_new], positions[is_new])
