"""Which equilibria are stable over a plane of two parameters. Cells are computed together, in floating point."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ecoepi_cli.algebra.matrices import diagonal_blocks
from ecoepi_cli.algebra.polynomials import value_at
from ecoepi_cli.dynamics.bifurcation import jacobian_on
from ecoepi_cli.dynamics.simulation import Array
from ecoepi_cli.dynamics.two_parameter.cell_roots import Cells, Roots, roots_on
from ecoepi_cli.dynamics.two_parameter.results import UNDECIDED, Axis, StabilityMap
from ecoepi_cli.dynamics.two_parameter.singular_points import singular_points
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.evaluation import array_arithmetic
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Wanted, points
from ecoepi_cli.theory.equilibria import Component, Face, face_names, rival_rows, row_of
from ecoepi_cli.theory.system import RingValues

_MARGIN = 1e-12  # of a block's largest eigenvalue: a real part nearer to zero does not count as negative
_EXACT_CELLS = 600  # cells in doubt that are solved exactly, at some milliseconds each
_SOLVES = 1e-6  # the relative residual below which a root solves a row's equations


def regions_of(
    model: Model, cells: Cells, regular: Sequence[Face], x: Axis, y: Axis, on_face: Callable[[int], None]
) -> tuple[StabilityMap, dict[Face, list[Roots]]]:
    """Returns the map without its curves, and the equilibria that it found on each of the faces."""
    name_of, found = face_names(model), dict[Face, list[Roots]]()
    rivals = {face: rival_rows(model, face.support) for face in regular}
    # What is counted in each cell: the stable points of each row, or of a whole face where rows cannot be told apart.
    kinds = [(f.support, name) for f in regular for name in (name_of(f.support), *(row.name for row in rivals[f]))]
    counts, doubtful, is_searched = np.zeros((cells.count, len(kinds)), np.int8), np.zeros(cells.count, bool), False
    for i, face in enumerate(regular):
        on_face(i)
        found[face] = list(roots_on(face, cells))
        for roots in found[face]:
            kind = kinds.index((face.support, name_of(face.support))) + _row_numbers(rivals[face], cells, roots)
            is_stable = _is_stable(face, cells, roots)
            np.add.at(counts, (roots.cells[is_stable], kind[is_stable]), 1)
            doubtful[roots.doubtful], is_searched = True, is_searched or roots.is_searched
    for cell in np.flatnonzero(doubtful)[:_EXACT_CELLS]:
        in_cell = cells.exact_values(cell)
        try:
            exact = [p for p in points(model, in_cell, Wanted(conditions=False)).points if p.verdict == "stable"]
        except InputError:  # a denominator is zero in this cell
            continue
        stable = [(p.support, row_of(p.name)) for p in exact]
        stable = [kind if kind in kinds else (kind[0], name_of(kind[0])) for kind in stable]
        counts[cell], doubtful[cell] = [stable.count(kind) for kind in kinds], False
    singular = singular_points(model, cells)
    for point, column in singular.counts.items():
        if point not in kinds:
            kinds.append(point)
            counts = np.column_stack([counts, column])
        counts[:, kinds.index(point)] = column
    counts[doubtful | singular.unsolved] = -1
    patterns, codes = (
        np.unique(counts.view(np.dtype((np.void, counts.shape[1]))).ravel(), return_inverse=True)
        if kinds
        else ([b""], np.zeros(cells.count, int))
    )
    rows = [np.frombuffer(bytes(pattern), np.int8) for pattern in patterns]
    regions = [
        UNDECIDED if -1 in row else tuple(name for (_, name), n in zip(kinds, row) for _ in range(n)) for row in rows
    ]
    order = sorted(range(len(regions)), key=lambda k: (len(regions[k]) or 99, regions[k]))
    named = {name: support for support, name in kinds if any(name in region for region in regions)}
    codes = np.argsort(order)[codes].reshape(cells.shape)
    result = StabilityMap(model, x, y, codes, tuple(regions[k] for k in order), named, is_searched)
    return replace(result, undecided_points=singular.undecided, is_interpolated=singular.is_interpolated), found


def _row_numbers(rows: Sequence[Component], cells: Cells, roots: Roots) -> Array:
    """For each root, the row whose equations it solves best, counted from 1; 0 if it solves none."""
    system, errors = cells.system, [np.full(len(roots.cells), _SOLVES)]
    known: dict[str, float | Array] = {name: float(value) for name, value in system.values.items()}
    known |= {name: column[roots.cells] for name, column in cells.parameters.items()}
    known |= {system.symbols.names[variable]: column for variable, column in roots.states.items()}
    for row in rows:
        symbols, error = row.face.system.symbols, np.zeros(len(roots.cells))
        at = RingValues(symbols, {symbols.index[name]: column for name, column in known.items()}, array_arithmetic())
        for relation in row.branch.relations():
            size = np.abs(value_at(relation, at, lambda number: abs(float(number))))
            error = np.fmax(error, np.abs(value_at(relation, at, float)) / size)
        errors.append(error)
    return np.argmin(errors, axis=0)


def _is_stable(face: Face, cells: Cells, roots: Roots) -> Array:
    try:
        matrix = jacobian_on(face)
    except ZeroDivisionError:
        return np.zeros(len(roots.cells), bool)
    is_stable = np.ones(len(roots.cells), bool)
    for block in sorted(diagonal_blocks([list(map(bool, row)) for row in matrix]), key=len):
        if not is_stable.any():
            break
        value = cells.evaluator(roots.cells[is_stable], {v: column[is_stable] for v, column in roots.states.items()})
        entries = np.stack([np.stack([value(matrix[i][j]) for j in block], axis=1) for i in block], axis=1)
        entries[~np.isfinite(entries).all(axis=(1, 2))] = 0
        spectrum = np.linalg.eigvals(entries) if len(block) > 1 else entries[:, 0]
        is_stable[is_stable] = spectrum.real.max(axis=1) < -_MARGIN * np.abs(spectrum).max(axis=1)
    return is_stable
