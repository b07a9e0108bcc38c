"""The map: its regions from the cells, and its curves and points from the equilibria that the cells hold."""

from collections.abc import Sequence
from dataclasses import replace
from math import isclose

import numpy as np

from ecoepi_cli.dynamics.simulation import FaceField, FaceFields
from ecoepi_cli.dynamics.two_parameter.cell_roots import CellRoots
from ecoepi_cli.dynamics.two_parameter.curves import curves_on
from ecoepi_cli.dynamics.two_parameter.exact_points import exact_points
from ecoepi_cli.dynamics.two_parameter.parameter_grid import ParameterGrid
from ecoepi_cli.dynamics.two_parameter.regions import find_regions
from ecoepi_cli.dynamics.two_parameter.results import Axis, MapCurve, MapPoint, StabilityMap
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.numerics.arrays import Array, Indices, Mask
from ecoepi_cli.theory.equilibria import Face, faces, namer_of_supports
from ecoepi_cli.theory.system import System, Values
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher

_LATTICE = 9  # cells along each axis whose equilibria start the search for curves
_BORDER_CELLS = 120  # and at most about so many on the borders between regions
_SAME_VALUE = 1e-5  # the relative distance within which two points of codimension two are one
_SAME_NEAR_ZERO = 1e-7  # the same as a share of the axis, for one that reaches zero


@accepts(ModelKind.ORDINARY)
@np.errstate(all="ignore")
def stability_map(model: Model, values: Values, x: Axis, y: Axis, watcher: Watcher = SILENT) -> StabilityMap:
    """Maps the stable equilibria over a plane of two parameters.

    Args:
        model: the model.
        values: a value for every other parameter.
        x: the parameter that varies along a row, with its range and its number of cells.
        y: the one that varies along a column.
        watcher: is told of progress, and is offered partial results.

    Returns:
        Which equilibria are stable in each cell, with the curves of bifurcations and their points of codimension two.

    >>> from fractions import Fraction
    >>> from ecoepi_cli.reading.registry import builtin_registry
    >>> sir = builtin_registry().model("sir")
    >>> axes = Axis("beta", Fraction(1, 20), Fraction(1), 8), Axis("gamma", Fraction(1, 20), Fraction(1, 2), 8)
    >>> found = stability_map(sir, sir.defaults, *axes)
    >>> found.regions, [curve.kind for curve in found.curves]
    ((('E0',), ('E1',)), ['transcritical'])
    """
    axes = (x, y)
    fixed = {name: value for name, value in values.items() if name not in (x.parameter, y.parameter)}
    grid = _parameter_grid(model, fixed, x, y)
    regular_faces = [face for face in faces(grid.system) if not face.is_singular]
    name_of = namer_of_supports(model)

    def report_progress(done: int) -> None:
        watcher.progress(done, 2 * len(regular_faces))  # each face has its regions, and then its curves

    without_curves, roots_by_face = find_regions(model, grid, regular_faces, x, y, report_progress)
    fields = FaceFields(model, fixed, [x.parameter, y.parameter])
    is_seed_cell = _seed_cells(without_curves.codes)
    curves: list[MapCurve] = []
    points: list[MapPoint] = []

    def result(*undecided: Undecided) -> StabilityMap:
        return replace(without_curves, curves=tuple(curves), points=_distinct_points(points, axes), undecided=undecided)

    def partial_result() -> StabilityMap:
        return result(Undecided(Lacking.FURTHER_CURVES))

    for done, face in enumerate(regular_faces):
        report_progress(len(regular_faces) + done)
        watcher.partial(partial_result)
        populations, parameters = _seed_equilibria(face, grid, roots_by_face[face], is_seed_cell)
        field = _field_for(face, fields, populations, parameters)
        if field is None:
            continue
        name = name_of(face.support)
        new_curves, new_points = curves_on(field, axes, name, populations, parameters)
        curves += new_curves
        points += new_points
        watcher.partial(partial_result)
        points += exact_points(face, axes, name, {curve.kind for curve in new_curves})
    return result()


def _parameter_grid(model: Model, fixed: Values, x: Axis, y: Axis) -> ParameterGrid:
    signed = [axis.parameter for axis in (x, y) if axis.low < 0]
    # The model's assumptions are for symbolic work; a map covers its whole plane.
    system = System(replace(model, assumptions=()), fixed, signed=signed)
    x_values, y_values = np.meshgrid(x.centres, y.centres)
    return ParameterGrid(system, {x.parameter: x_values.ravel(), y.parameter: y_values.ravel()}, (y.cells, x.cells))


def _seed_cells(codes: Indices) -> Mask:
    """Whether each cell is one from which curves are sought: those of a lattice, and some on each region's border."""
    height, width = codes.shape
    rows = np.linspace(0, height - 1, _LATTICE).round().astype(int)
    columns = np.linspace(0, width - 1, _LATTICE).round().astype(int)
    is_seed = np.zeros(codes.shape, bool)
    is_seed[np.ix_(rows, columns)] = True

    is_on_border = _border_cells(codes)
    regions = np.unique(codes)
    for code in regions:  # one by one, so that a small region has its share
        border = np.flatnonzero(is_on_border & (codes == code))
        spacing = 1 + len(border) * len(regions) // _BORDER_CELLS
        is_seed.flat[border[::spacing]] = True
    return is_seed.ravel()


def _border_cells(codes: Indices) -> Mask:
    """Whether each cell has a neighbour in another region."""
    is_on_border = np.zeros(codes.shape, bool)
    between_rows = codes[1:] != codes[:-1]
    is_on_border[1:] |= between_rows
    is_on_border[:-1] |= between_rows
    between_columns = codes[:, 1:] != codes[:, :-1]
    is_on_border[:, 1:] |= between_columns
    is_on_border[:, :-1] |= between_columns
    return is_on_border


def _seed_equilibria(
    face: Face, grid: ParameterGrid, all_roots: Sequence[CellRoots], is_seed_cell: Mask
) -> tuple[Array, Array]:
    """Rows of all the states, and rows of the two parameters, for the face's equilibria in the seed cells."""
    cells = [np.zeros(0, int)]
    populations = [np.zeros((0, len(face.system.states)))]
    for roots in all_roots:
        is_kept = is_seed_cell[roots.cells]
        is_kept[:: 1 + len(is_kept) // _LATTICE] = True  # a few more, lest the equilibrium exist in no seed cell
        absent = np.zeros(len(roots.cells))
        table = np.column_stack([roots.states.get(variable, absent) for variable in face.system.state_variables])
        cells.append(roots.cells[is_kept])
        populations.append(table[is_kept])
    kept_cells = np.concatenate(cells)
    parameters = np.column_stack([column[kept_cells] for column in grid.parameters.values()])
    return np.concatenate(populations), parameters


def _field_for(face: Face, fields: FaceFields, populations: Array, parameters: Array) -> FaceField | None:
    """The field on this face, near its median equilibrium. None if it has no equilibrium, or is not invariant."""
    if len(populations) == 0:
        return None
    model = fields.model
    typical = dict(zip(model.states, np.median(populations, axis=0).tolist()))
    field = fields.on_smallest_face(face.support, typical, *np.median(parameters, axis=0).tolist())
    if field is None or not set(field.support) <= {*face.support, *model.signed_states}:
        return None
    return field


def _distinct_points(points: Sequence[MapPoint], axes: Sequence[Axis]) -> tuple[MapPoint, ...]:
    """Each once, and with its exact values if elimination found it."""
    kept: list[MapPoint] = []
    for point in sorted(points, key=lambda point: point.method != "elimination"):
        if not any(_is_same_point(point, other, axes) for other in kept):
            kept.append(point)
    return tuple(sorted(kept, key=lambda point: (point.kind, *point.values.values())))


def _is_same_point(point: MapPoint, other: MapPoint, axes: Sequence[Axis]) -> bool:
    if point.kind != other.kind or point.equilibrium != other.equilibrium:
        return False
    for axis in axes:
        near_zero = _SAME_NEAR_ZERO * float(axis.high - axis.low) if axis.low <= 0 else 0.0
        name = axis.parameter
        if not isclose(point.values[name], other.values[name], rel_tol=_SAME_VALUE, abs_tol=near_zero):
            return False
    return True
