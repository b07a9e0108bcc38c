"""A map of the stable equilibria over two parameters."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from math import isclose
from typing import TYPE_CHECKING

from ecoepi_cli.formula.expression import Sym, number
from ecoepi_cli.render.document import Block, Inline, Label, TableBlock, Text, Vector, cite, say, series, then
from ecoepi_cli.render.views.equilibria import survivors
from ecoepi_cli.render.views.view import Record, View, precise, state_columns

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.two_parameter import MapCurve, StabilityMap

_TITLES = {"hopf": "Hopf", "bogdanov-takens": "Bogdanov-Takens", "bautin": "Bautin", "zero-hopf": "zero-Hopf"}


def region_text(region: Sequence[str]) -> str:
    return "undecided" if "?" in region else " + ".join(region) or "none"


def blocks(found: StabilityMap) -> Iterator[Block]:
    ranges: list[Inline] = [
        part
        for axis in (found.x, found.y)
        for part in (" and ", Sym(axis.parameter), " from ", number(axis.low), " to ", number(axis.high))
    ]
    search = ", and its equilibria come from a search that can miss some" if found.is_searched else ""
    cells = f"{found.x.cells} by {found.y.cells} cells"
    yield say("The map covers ", *ranges[1:], f". It is numerical, at the centres of {cells}{search}.")
    yield then("A region thinner than a cell can be missed.")
    if found.is_interpolated:
        yield then(
            "Points without a Jacobian were examined on a coarser lattice, refined where their stability changes, "
            "so a wider region of theirs can be missed."
        )
    rows = []
    for region, share in zip(found.regions, found.shares):
        names = series(map(Label, region)) if region and "?" not in region else [region_text(region)]
        present = [
            part
            for name in region
            if name in found.supports
            for part in ("; ", *survivors(found.model, found.supports[name]))
        ]
        rows.append([names, present[1:], [f"{100 * share:.3g}%"]])
    yield TableBlock([["Stable"], ["Present"], ["Share of cells"]], rows, ["Regions of the stability map."], "map")
    if found.undecided_points:
        yield say(
            "The stability of ",
            *series(map(Label, found.undecided_points)),
            ", where the rates have no Jacobian, is undecided in some or all cells. ",
            "A point is listed only where it was shown to be stable.",
        )
    yield from _curves(found)
    yield from _points(found) if found.points else ()


def _title(curve: MapCurve) -> list[Inline]:
    if curve.entering:
        return ["transcritical (", *series(map(Sym, curve.entering), ""), ")"]
    return [_TITLES.get(curve.kind, curve.kind) + f", {curve.criticality}" * bool(curve.criticality)]


def ordered_ends(first: list[float], last: list[float]) -> tuple[list[float], list[float]]:
    """The ends of a curve from left to right, or upwards if the first parameter differs only within its error."""
    is_vertical = isclose(first[0], last[0], rel_tol=1e-7)
    axis = 1 if is_vertical else 0
    if last[axis] < first[axis]:
        return last, first
    return first, last


def _curves(found: StabilityMap) -> Iterator[Block]:
    borders, plane = [curve for curve in found.curves if curve.is_border], _plane(found)
    if not found.curves:
        yield from () if found.undecided else [say("Numerical continuation found no bifurcation curve.")]
        return
    yield say(
        "Bifurcation curves were followed by numerical continuation",
        cite("kuznetsov2004"),
        ", which can miss some. ",
        "The table lists the pieces on which an equilibrium gains or loses its stability"
        + ", with the states that invade in brackets" * any(curve.entering for curve in borders)
        + "."
        if borders
        else "On none of them does an equilibrium gain or lose its stability.",
    )
    rows: list[list[Text]] = [
        [
            _title(curve),
            [Label(curve.equilibrium)],
            *([_pair(end, 4)] for end in ordered_ends(*curve.values[[0, -1]].tolist())),
        ]
        for curve in borders
    ]
    headers: list[Text] = [["Curve"], ["Of"], ["From ", plane], ["To"]]
    yield from [TableBlock(headers, rows, ["Bifurcation curves in the map."], "map-curves")] if rows else ()


def _points(found: StabilityMap) -> Iterator[Block]:
    rows: list[list[Text]] = [
        [
            [_TITLES.get(point.kind, point.kind)],
            [Label(point.equilibrium)],
            [_pair(point.values.values(), 10 if point.method == "elimination" else 7)],
            ["exact" if point.method == "elimination" else "numerical"],
        ]
        for point in found.points
    ]
    yield TableBlock(
        [["Point"], ["Of"], [_plane(found)], ["Found"]], rows, ["Points of codimension two."], "map-points"
    )
    yield say(
        "An exact point comes from elimination, and a numerical one from continuation. Each is named by its "
        "eigenvalues or by the coefficient that vanishes; its other conditions of genericity are not checked."
    )


def _plane(found: StabilityMap) -> Vector:
    return Vector((Sym(found.x.parameter), Sym(found.y.parameter)))


def _pair(values: Iterable[float], digits: int) -> Vector:
    return Vector(tuple(precise(value, digits) for value in values))


def data(found: StabilityMap) -> Record:
    return {
        **{
            key: {"parameter": a.parameter, "log": a.is_log, "values": a.centres.tolist()}
            for key, a in (("x", found.x), ("y", found.y))
        },
        "regions": [
            {"stable": None if "?" in region else list(region), "share": float(share)}
            for region, share in zip(found.regions, found.shares)
        ],
        "cells": found.codes.tolist(),
        "searched": found.is_searched,
        "interpolated": found.is_interpolated,
        "undecided_points": list(found.undecided_points),
        "curves": [
            {
                "type": curve.kind,
                "equilibrium": curve.equilibrium,
                "border": curve.is_border,
                "criticality": curve.criticality or None,
                "entering": list(curve.entering),
                "values": dict(zip((found.x.parameter, found.y.parameter), curve.values.T.tolist())),
            }
            for curve in found.curves
        ],
        "points": [
            {
                "type": p.kind,
                "equilibrium": p.equilibrium,
                "values": dict(p.values),
                "point": dict(p.point),
                "method": p.method,
            }
            for p in found.points
        ],
    }


def records(found: StabilityMap) -> Iterator[Record]:
    names, xs = [region_text(region) for region in found.regions], found.x.centres.tolist()
    first, second = state_columns(dict.fromkeys((found.x.parameter, found.y.parameter)), ["stable"])
    for y, codes in zip(found.y.centres.tolist(), found.codes.tolist()):
        yield from ({first: x, second: y, "stable": names[code]} for x, code in zip(xs, codes))


def curve_records(found: StabilityMap) -> Iterator[Record]:
    """A row for each point of each curve, and then for each point of codimension two."""
    keys = ("curve", "type", "equilibrium", "border", "criticality", "method")
    names = list(state_columns(dict.fromkeys((found.x.parameter, found.y.parameter)), keys))
    for i, curve in enumerate(found.curves, 1):
        lead = dict(zip(keys, (i, curve.kind, curve.equilibrium, curve.is_border, curve.criticality, "continuation")))
        yield from (lead | dict(zip(names, row)) for row in curve.values.tolist())
    for point in found.points:
        cells = None, point.kind, point.equilibrium, None, None, point.method
        yield dict(zip((*keys, *names), (*cells, *point.values.values())))


MAP = View(blocks, data, records)
MAP_CURVES = MAP._replace(records=curve_records)
