"""The map: its regions from the cells, and its curves and points from the equilibria that the cells hold."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import isclose

import numpy as np

from ecoepi_cli.dynamics.simulation import Array, Faces
from ecoepi_cli.dynamics.two_parameter.cell_roots import Cells, Roots
from ecoepi_cli.dynamics.two_parameter.curves import curves_on
from ecoepi_cli.dynamics.two_parameter.exact_points import exact_points
from ecoepi_cli.dynamics.two_parameter.grid import regions_of
from ecoepi_cli.dynamics.two_parameter.results import Axis, MapCurve, MapPoint, StabilityMap
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.equilibria import Face, face_names, faces
from ecoepi_cli.theory.system import System, Values
from ecoepi_cli.watcher import SILENT, Watcher

_LATTICE = 9  # cells along each axis whose equilibria start the search for curves
_BORDER_CELLS = 120  # and at most so many on the borders between regions


@np.errstate(all="ignore")
def stability_map(model: Model, values: Values, x: Axis, y: Axis, watcher: Watcher = SILENT) -> StabilityMap:
    """Returns which equilibria are stable in each cell, with the bifurcation curves and their special points."""
    fixed = {name: value for name, value in values.items() if name not in (x.parameter, y.parameter)}
    system = System(replace(model, assumptions=()), fixed, signed=[axis.parameter for axis in (x, y) if axis.low < 0])
    grid = np.meshgrid(x.centres, y.centres)
    cells = Cells(system, {axis.parameter: mesh.ravel() for axis, mesh in zip((x, y), grid)}, (y.cells, x.cells))
    regular, name_of = [face for face in faces(system) if not face.is_singular], face_names(model)
    result, roots = regions_of(model, cells, regular, x, y, lambda done: watcher.progress(done, 2 * len(regular)))
    fields, chosen = Faces(model, fixed, [x.parameter, y.parameter]), _seed_cells(result.codes)
    curves, points = list[MapCurve](), list[MapPoint]()

    def so_far(*undecided: str) -> StabilityMap:
        return replace(result, curves=tuple(curves), points=tuple(_distinct(points, (x, y))), undecided=undecided)

    for i, face in enumerate(regular):
        watcher.progress(len(regular) + i, 2 * len(regular))
        watcher.partial(lambda: so_far("the remaining bifurcation curves"))
        table, parameters = _equilibria(face, cells, roots[face], chosen)
        if not len(table):
            continue
        near = dict(zip(model.states, np.median(table, axis=0).tolist()))
        field = fields.holding(face.support, near, *np.median(parameters, axis=0).tolist())
        if field is None or not set(field.support) <= {*face.support, *model.signed_states}:
            continue
        found = list(curves_on(field, (x, y), name_of(face.support), table, parameters))
        curves += (new := [item for item in found if isinstance(item, MapCurve)])
        points += [item for item in found if isinstance(item, MapPoint)]
        watcher.partial(lambda: so_far("the remaining bifurcation curves"))
        points += exact_points(face, (x, y), name_of(face.support), {curve.kind for curve in new})
    return so_far()


def _seed_cells(codes: Array) -> Array:
    """Whether each cell is one from which curves are sought."""
    is_chosen, is_border = np.zeros(codes.shape, bool), np.zeros(codes.shape, bool)
    is_chosen[np.ix_(*(np.linspace(0, size - 1, _LATTICE).round().astype(int) for size in codes.shape))] = True
    for axis in (0, 1):
        is_change = np.diff(codes, axis=axis) != 0
        for padding in ((0, 1), (1, 0)):
            is_border |= np.pad(is_change, [padding if k == axis else (0, 0) for k in (0, 1)])
    for code in (regions := np.unique(codes)):  # so that a small region has its share
        border = np.flatnonzero(is_border & (codes == code))
        is_chosen.flat[border[:: 1 + len(border) * len(regions) // _BORDER_CELLS]] = True
    return is_chosen.ravel()


def _equilibria(face: Face, cells: Cells, found: Sequence[Roots], is_chosen: Array) -> tuple[Array, Array]:
    """Rows of all the states and of the two parameters: in the chosen cells, and in a few more that have a root."""
    indices, rows = [np.zeros(0, int)], [np.zeros((0, len(face.system.states)))]
    for roots in found:
        is_kept = is_chosen[roots.cells]
        is_kept[:: 1 + len(is_kept) // _LATTICE] = True
        indices.append(roots.cells[is_kept])
        blank = np.zeros(len(roots.cells))
        rows.append(np.column_stack([roots.states.get(v, blank)[is_kept] for v in face.system.indices]))
    return np.concatenate(rows), np.column_stack(
        [column[np.concatenate(indices)] for column in cells.parameters.values()]
    )


def _distinct(points: Sequence[MapPoint], axes: Sequence[Axis]) -> Iterator[MapPoint]:
    """Each once, exactly if elimination found it."""
    kept: list[MapPoint] = []
    for point in sorted(points, key=lambda point: point.method != "elimination"):
        if not any(_is_same(point, other, axes) for other in kept):
            kept.append(point)
    return iter(sorted(kept, key=lambda point: (point.kind, *point.values.values())))


def _is_same(point: MapPoint, other: MapPoint, axes: Sequence[Axis]) -> bool:
    pairs = zip(point.values.values(), other.values.values(), axes)
    return point[:2] == other[:2] and all(
        isclose(a, b, rel_tol=1e-5, abs_tol=1e-7 * float(axis.high - axis.low) * (axis.low <= 0))
        for a, b, axis in pairs
    )
