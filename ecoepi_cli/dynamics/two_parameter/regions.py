"""Sorts the cells of a map into regions, by the equilibria that are stable in them.

All the cells are computed together, in floating point. The few in which rounding may have lost an equilibrium are then
solved exactly, and the stable points that have no Jacobian are added.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ecoepi_cli.algebra.matrices import irreducible_blocks
from ecoepi_cli.algebra.polynomials import value_at
from ecoepi_cli.dynamics.bifurcation import jacobian_on
from ecoepi_cli.dynamics.two_parameter.cell_roots import CellRoots, roots_on
from ecoepi_cli.dynamics.two_parameter.parameter_grid import ParameterGrid, size_of_terms
from ecoepi_cli.dynamics.two_parameter.results import UNDECIDED, Axis, StabilityMap
from ecoepi_cli.dynamics.two_parameter.singular_points import NamedPoint, SingularPoints, singular_points
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.evaluation import array_arithmetic
from ecoepi_cli.model.definition import Model
from ecoepi_cli.numerics.arrays import Array, Indices, Mask
from ecoepi_cli.numerics.eigenvalues import eigenvalues
from ecoepi_cli.theory.at_values import Wanted, equilibria_at
from ecoepi_cli.theory.equilibria import (
    EquilibriumComponent,
    Face,
    general_row_name,
    namer_of_supports,
    rows_sharing_support,
)
from ecoepi_cli.theory.system import RingValues

_STABILITY_MARGIN = 1e-12  # of a block's largest eigenvalue: a real part nearer to zero does not count as negative
_MOST_EXACT_CELLS = 600  # cells in doubt that are solved exactly, at some milliseconds each
_LARGEST_RESIDUAL = 1e-6  # the relative residual below which a root solves a row's equations


def find_regions(
    model: Model, grid: ParameterGrid, faces: Sequence[Face], x: Axis, y: Axis, on_face: Callable[[int], None]
) -> tuple[StabilityMap, dict[Face, list[CellRoots]]]:
    """Returns the map without its curves, and the equilibria on each of these faces, which must not be singular."""
    tally = _StableTally(model, grid, faces)
    roots_by_face = {}
    for done, face in enumerate(faces):
        on_face(done)
        roots_by_face[face] = list(roots_on(face, grid))
        for roots in roots_by_face[face]:
            tally.add_roots(face, roots)
    tally.solve_doubtful_cells()
    singular = singular_points(model, grid)
    tally.add_singular_points(singular)

    codes, regions = tally.regions()
    supports = {}
    for support, name in tally.columns:
        if any(name in region for region in regions):
            supports[name] = support
    stability_map = StabilityMap(
        model,
        x,
        y,
        codes.reshape(grid.shape),
        regions,
        supports,
        tally.is_searched,
        undecided_points=singular.undecided,
        is_interpolated=singular.is_interpolated,
    )
    return stability_map, roots_by_face


class _Regions(NamedTuple):
    codes: Indices  # for each cell, the index of its region
    names: tuple[tuple[str, ...], ...]  # for each region, those of its stable equilibria


class _StableTally:
    """A table of how many stable equilibria of each name there are in each cell.

    A face has a column for each of its rows of the symbolic table. Before those comes one with the face's own name, for
    the equilibria that belong to none of the rows.
    """

    def __init__(self, model: Model, grid: ParameterGrid, faces: Sequence[Face]) -> None:
        self._model = model
        self._grid = grid
        self._name_of = namer_of_supports(model)
        self._rows = {face: rows_sharing_support(model, face.support) for face in faces}
        self.columns: list[NamedPoint] = []
        for face in faces:
            self.columns.append((face.support, self._name_of(face.support)))
            self.columns += [(face.support, row.name) for row in self._rows[face]]
        self.is_searched = False
        self._counts = np.zeros((grid.count, len(self.columns)), np.int8)
        self._is_doubtful = np.zeros(grid.count, bool)

    def add_roots(self, face: Face, roots: CellRoots) -> None:
        first_column = self.columns.index((face.support, self._name_of(face.support)))
        columns = first_column + _row_numbers(self._rows[face], self._grid, roots)
        is_stable = _are_stable(face, self._grid, roots)
        np.add.at(self._counts, (roots.cells[is_stable], columns[is_stable]), 1)
        self._is_doubtful[roots.doubtful] = True
        self.is_searched |= roots.is_searched

    def solve_doubtful_cells(self) -> None:
        for cell in np.flatnonzero(self._is_doubtful)[:_MOST_EXACT_CELLS].tolist():
            try:
                equilibria = equilibria_at(self._model, self._grid.exact_values(cell), Wanted(conditions=False)).points
            except InputError:  # a denominator is zero in this cell
                continue
            stable = [self._column_for(point.support, point.name) for point in equilibria if point.verdict == "stable"]
            self._counts[cell] = [stable.count(column) for column in self.columns]
            self._is_doubtful[cell] = False

    def _column_for(self, support: tuple[str, ...], name: str) -> NamedPoint:
        if (support, general_row_name(name)) in self.columns:
            return support, general_row_name(name)
        return support, self._name_of(support)

    def add_singular_points(self, singular: SingularPoints) -> None:
        for point, counts in singular.counts.items():
            if point in self.columns:
                self._counts[:, self.columns.index(point)] = counts
            else:
                self.columns.append(point)
                self._counts = np.column_stack([self._counts, counts])
        self._is_doubtful |= singular.unsolved

    def regions(self) -> _Regions:
        """Cells with equal counts form a region. The fewest stable equilibria come first, and none at all last."""
        if not self.columns:
            return _Regions(np.zeros(self._grid.count, np.intp), ((),))
        counts = self._counts.copy()
        counts[self._is_doubtful] = -1
        # Taking each row as one string of bytes is many times quicker than np.unique along an axis.
        as_bytes = counts.view(np.dtype((np.void, len(self.columns)))).ravel()
        _, first_cells, codes = np.unique(as_bytes, return_index=True, return_inverse=True)
        names = [self._stable_names(cell) for cell in first_cells.tolist()]
        order = sorted(range(len(names)), key=lambda k: (not names[k], len(names[k]), names[k]))
        return _Regions(np.argsort(order)[codes], tuple(names[k] for k in order))

    def _stable_names(self, cell: int) -> tuple[str, ...]:
        if self._is_doubtful[cell]:
            return UNDECIDED
        names = []
        for (_, name), count in zip(self.columns, self._counts[cell].tolist()):
            names += [name] * count
        return tuple(names)


def _row_numbers(rows: Sequence[EquilibriumComponent], grid: ParameterGrid, roots: CellRoots) -> Indices:
    """For each root, the row whose equations it solves best, counted from 1; 0 if it solves none."""
    known: dict[str, float | Array] = {name: float(value) for name, value in grid.system.values.items()}
    for name, column in grid.parameters.items():
        known[name] = column[roots.cells]
    for variable, column in roots.states.items():
        known[grid.system.symbols.names[variable]] = column

    # The first entry stands for no row, and is the least where every row leaves a larger residual.
    residuals = [np.full(len(roots.cells), _LARGEST_RESIDUAL)]
    for row in rows:
        symbols = row.face.system.symbols  # a row is in all the parameters, so its variables are numbered otherwise
        values = RingValues(symbols, {symbols.index[name]: value for name, value in known.items()}, array_arithmetic())
        largest = np.zeros(len(roots.cells))
        for relation in row.branch.relations():
            relative = np.abs(value_at(relation, values, float)) / size_of_terms(relation, values)
            largest = np.fmax(largest, relative)
        residuals.append(largest)
    return np.argmin(residuals, axis=0)


def _are_stable(face: Face, grid: ParameterGrid, roots: CellRoots) -> Mask:
    """Whether each root is stable. Small blocks of the Jacobian come first, so the large ones see fewer roots."""
    try:
        jacobian = jacobian_on(face)
    except ZeroDivisionError:  # `singular_points` judges these
        return np.zeros(len(roots.cells), bool)
    is_stable = np.ones(len(roots.cells), bool)
    for block in sorted(irreducible_blocks(jacobian), key=len):
        if not is_stable.any():
            break
        states = {variable: column[is_stable] for variable, column in roots.states.items()}
        value_of = grid.evaluator(roots.cells[is_stable], states)
        rows = []
        for i in block:
            rows.append(np.stack([value_of(jacobian[i][j]) for j in block], axis=1))
        still_stable = np.flatnonzero(is_stable)
        is_stable[still_stable] = _are_stable_matrices(np.stack(rows, axis=1))
    return is_stable


def _are_stable_matrices(matrices: Array) -> Mask:
    """Whether each matrix is stable. One with an entry that is not finite is overwritten with zeros, and so is not."""
    matrices[~np.isfinite(matrices).all(axis=(1, 2))] = 0
    spectra = eigenvalues(matrices) if matrices.shape[-1] > 1 else matrices[:, 0]
    return spectra.real.max(axis=1) < -_STABILITY_MARGIN * np.abs(spectra).max(axis=1)
