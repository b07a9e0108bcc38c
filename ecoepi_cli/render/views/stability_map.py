"""A map of the stable equilibria over two parameters."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from math import isclose
from typing import TYPE_CHECKING

from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.render.document import Block, Inline, Label, TableBlock, Text, Vector, cite, say, text, then
from ecoepi_cli.render.text.catalogue import words
from ecoepi_cli.render.views.bifurcations import type_title
from ecoepi_cli.render.views.numeric_phrases import joined, labels, range_phrase, symbols
from ecoepi_cli.render.views.roles import outcome
from ecoepi_cli.render.views.view import Record, View, beyond_domain, precise, state_columns

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.two_parameter import Axis, MapCurve, MapPoint, StabilityMap

_SAME_VALUE = 1e-7  # the relative error of a point on a curve
_END_DIGITS = 4  # the ends of a curve only say where to look in the figure
_EXACT_DIGITS = 10
_CONTINUED_DIGITS = 7  # of a point that was found by continuation


def _is_undecided(region: Sequence[str]) -> bool:
    return "?" in region


def region_text(region: Sequence[str]) -> str:
    """Returns the stable equilibria of a region, as the CSV has them."""
    if _is_undecided(region):
        return "undecided"
    return " + ".join(region) or "none"


def _method_sentences(found: StabilityMap) -> Iterator[Text]:
    yield text(
        "The map covers {first} and {second}. Stability is determined numerically, at the centres of {columns} by "
        "{rows} cells, so a region thinner than a cell can be missed.",
        first=range_phrase(found.x.parameter, found.x.low, found.x.high),
        second=range_phrase(found.y.parameter, found.y.low, found.y.high),
        columns=found.x.cells,
        rows=found.y.cells,
    )
    if found.is_searched:
        yield text("The equilibria come from a search that can miss some.")
    if found.is_interpolated:
        yield text(
            "Points without a Jacobian were examined on a coarser lattice, refined where their stability changes, "
            "so a wider region of theirs can be missed."
        )


def _region_cells(found: StabilityMap, region: Sequence[str]) -> list[Text]:
    """Returns the stable equilibria of a region, and what becomes of the populations near each."""
    if _is_undecided(region):
        return [text("undecided"), []]
    if not region:
        return [text("none"), []]
    outcomes = [outcome(found.model, found.supports[name]) for name in region if name in found.supports]
    return [labels(region), joined(outcomes, "; ")]


def _region_table(found: StabilityMap) -> TableBlock:
    rows = []
    for region, share in zip(found.regions, found.shares):
        percentage: Text = [precise(100 * share, 3), "%"]
        rows.append([*_region_cells(found, region), percentage])
    headers = [text("Stable"), text("Outcome from nearby"), text("Share of cells")]
    caption = text(
        "Regions of the {plane} plane, by the equilibria that are locally stable in them.", plane=_plane(found)
    )
    return TableBlock(headers, rows, caption, "map")


def blocks(found: StabilityMap) -> Iterator[Block]:
    """Yields the regions of the map, the curves between them, and the points where curves meet."""
    yield say(*joined(_method_sentences(found)))
    yield from beyond_domain(found.model)
    yield _region_table(found)
    if found.undecided_points:
        doubt = text(
            "The stability of {names}, where the rates have no Jacobian, is undecided in some or all cells. A point "
            "is listed only where it was shown to be stable.",
            names=labels(found.undecided_points),
        )
        yield say(*doubt)
    yield from _curve_blocks(found)
    if found.points:
        yield from _point_blocks(found)


def _curve_title(curve: MapCurve) -> list[Inline]:
    if curve.entering:
        return text("transcritical ({states})", states=symbols(curve.entering, ""))
    return [type_title(curve.kind, curve.criticality)]


def ordered_ends(first: list[float], last: list[float]) -> tuple[list[float], list[float]]:
    """Returns the ends of a curve from left to right, or upwards if they differ in that only within their error."""
    is_vertical = isclose(first[0], last[0], rel_tol=_SAME_VALUE)
    axis = 1 if is_vertical else 0
    if last[axis] < first[axis]:
        return last, first
    return first, last


def _curve_blocks(found: StabilityMap) -> Iterator[Block]:
    if not found.curves:
        if not found.undecided:
            yield say(*text("Numerical continuation found no bifurcation curve."))
        return
    method = text(
        "Bifurcation curves were followed by numerical continuation{citation}, which can miss some.",
        citation=cite("kuznetsov2004"),
    )
    yield say(*method)
    borders = [curve for curve in found.curves if curve.is_border]
    if not borders:
        yield then(*text("On none of them does an equilibrium gain or lose its stability."))
        return
    yield then(*text("The table lists the arcs on which an equilibrium gains or loses its stability."))
    if any(curve.entering for curve in borders):
        yield then(*text("The states that invade are in brackets."))

    rows: list[list[Text]] = []
    for curve in borders:
        start, end = ordered_ends(curve.values[0].tolist(), curve.values[-1].tolist())
        rows.append(
            [_curve_title(curve), [Label(curve.equilibrium)], [_pair(start, _END_DIGITS)], [_pair(end, _END_DIGITS)]]
        )
    plane = _plane(found)
    headers = [text("Curve"), text("Equilibrium"), text("From {plane}", plane=plane), text("To")]
    caption = text(
        "Bifurcation curves in the {plane} plane on which an equilibrium changes its stability.", plane=plane
    )
    yield TableBlock(headers, rows, caption, "map-curves")


def _point_blocks(found: StabilityMap) -> Iterator[Block]:
    rows: list[list[Text]] = []
    for point in found.points:
        if point.method == "elimination":
            position = _pair(point.values.values(), _EXACT_DIGITS)
            evidence = words("exact")
        else:
            position = _pair(point.values.values(), _CONTINUED_DIGITS)
            evidence = words("numerical")
        rows.append([[type_title(point.kind)], [Label(point.equilibrium)], [position], [evidence]])
    plane = _plane(found)
    headers: list[Text] = [text("Point"), text("Equilibrium"), [plane], text("Method")]
    caption = text("Bifurcation points of codimension two in the {plane} plane.", plane=plane)
    yield TableBlock(headers, rows, caption, "map-points")
    legend = text(
        "An exact point comes from elimination, and a numerical one from continuation. Each is named by its "
        "eigenvalues or by the coefficient that vanishes; its other conditions of genericity are not checked."
    )
    yield say(*legend)


def _plane(found: StabilityMap) -> Vector:
    return Vector((Sym(found.x.parameter), Sym(found.y.parameter)))


def _pair(values: Iterable[float], digits: int) -> Vector:
    return Vector(tuple(precise(value, digits) for value in values))


def _axis_data(axis: Axis) -> Record:
    return {"parameter": axis.parameter, "log": axis.is_log, "values": axis.centres.tolist()}


def _region_data(region: Sequence[str], share: float) -> Record:
    return {"stable": None if _is_undecided(region) else list(region), "share": float(share)}


def _curve_data(found: StabilityMap, curve: MapCurve) -> Record:
    parameters = (found.x.parameter, found.y.parameter)
    return {
        "type": curve.kind,
        "equilibrium": curve.equilibrium,
        "border": curve.is_border,
        "criticality": curve.criticality or None,
        "entering": list(curve.entering),
        "values": dict(zip(parameters, curve.values.T.tolist())),
    }


def _point_data(point: MapPoint) -> Record:
    return {
        "type": point.kind,
        "equilibrium": point.equilibrium,
        "values": dict(point.values),
        "point": dict(point.point),
        "method": point.method,
    }


def data(found: StabilityMap) -> Record:
    """Returns the JSON."""
    return {
        "x": _axis_data(found.x),
        "y": _axis_data(found.y),
        "regions": list(map(_region_data, found.regions, found.shares)),
        "cells": found.codes.tolist(),
        "searched": found.is_searched,
        "interpolated": found.is_interpolated,
        "undecided_points": list(found.undecided_points),
        "curves": [_curve_data(found, curve) for curve in found.curves],
        "points": [_point_data(point) for point in found.points],
    }


def _parameter_columns(found: StabilityMap, taken: Iterable[str]) -> list[str]:
    return list(state_columns(dict.fromkeys((found.x.parameter, found.y.parameter)), taken))


def records(found: StabilityMap) -> Iterator[Record]:
    """Yields a row for each cell."""
    regions = [region_text(region) for region in found.regions]
    x_column, y_column = _parameter_columns(found, ["stable"])
    x_centres = found.x.centres.tolist()
    for y, codes in zip(found.y.centres.tolist(), found.codes.tolist()):
        for x, code in zip(x_centres, codes):
            yield {x_column: x, y_column: y, "stable": regions[code]}


def curve_records(found: StabilityMap) -> Iterator[Record]:
    """Yields a row for each point of each curve, and then for each point of codimension two."""
    keys = ("curve", "type", "equilibrium", "border", "criticality", "method")
    columns = (*keys, *_parameter_columns(found, keys))
    for i, curve in enumerate(found.curves, 1):
        of_curve = (i, curve.kind, curve.equilibrium, curve.is_border, curve.criticality, "continuation")
        for values in curve.values.tolist():
            yield dict(zip(columns, (*of_curve, *values)))
    for point in found.points:
        of_point = (None, point.kind, point.equilibrium, None, None, point.method)
        yield dict(zip(columns, (*of_point, *point.values.values())))


MAP = View(blocks, data, records)
MAP_CURVES = MAP._replace(records=curve_records)
