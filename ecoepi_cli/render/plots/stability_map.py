"""Draws the stability map. Each region has its own shade and carries its name; bifurcation curves are its borders."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullFormatter

from ecoepi_cli.dynamics.two_parameter import UNDECIDED, Axis, MapCurve, MapPoint, StabilityMap
from ecoepi_cli.render.plots.labels import FigureLabels
from ecoepi_cli.render.plots.layout import add_shared_legend, add_side_legend, legend_entries
from ecoepi_cli.render.plots.point_labels import Placement, add_label
from ecoepi_cli.render.plots.style import BLUE, DASHED, DOTTED, SOLID, VERMILION, Options, StyledFigure, styled
from ecoepi_cli.render.text.catalogue import template, translated, words

_Colour = tuple[float, float, float, float]  # red, green, blue and opacity
_StableNames = Sequence[str]  # a region is known by the names of what is stable in it

_MARKERS_AND_NAMES = {
    "bogdanov-takens": ("o", template("Bogdanov–Takens")),
    "cusp": ("^", template("cusp")),
    "bautin": ("s", template("Bautin")),
    "zero-hopf": ("D", template("zero-Hopf")),
}
_HOPF_DASHES_AND_NAMES = {
    "supercritical": (SOLID, template("Hopf, supercritical")),
    "subcritical": (DASHED, template("Hopf, subcritical")),
}
_OTHER_HOPF = (DOTTED, template("Hopf"))
_BORDER_WIDTH = 1.6  # points
_THIN_WIDTH = 0.6  # points, for a curve that is not a border
_NOTHING_STABLE_COLOUR = (1, 1, 1, 1)
_UNDECIDED_COLOUR = (0.8, 0.47, 0.65, 1)
_PALENESS = 0.5  # the share of white in a region's shade, against which the curves must show
_LEAST_DEPTH = 0.045  # as a share of the map; a region that is no deeper is too thin for a label
_WIDE_LOG_RANGE = 12  # over a greater ratio, labels between the powers of ten would run together


@styled
def map_figure(found: StabilityMap) -> Figure:
    """Returns the regions, with the curves and the points of codimension two."""
    labels = FigureLabels(found.model)
    figure = StyledFigure(figsize=(6.4, 4), layout="constrained")
    axes = figure.add_subplot()
    colours = _region_colours(found)
    _shade_regions(axes, found, colours)
    _name_regions(axes, found, labels)
    for curve in sorted(found.curves, key=lambda curve: curve.is_border):  # the borders lie on top
        width = _BORDER_WIDTH if curve.is_border else _THIN_WIDTH
        axes.plot(*curve.values.T, linewidth=width, **_curve_line(curve))
    for point in found.points:
        _mark_point(axes, point)
    _frame(axes, found, labels)
    _add_legend_of_curves(figure, found)
    _add_legend_of_regions(figure, found, colours, labels)
    return figure


def _region_colours(found: StabilityMap) -> list[_Colour]:
    with_attractors = [region for region in found.regions if region and region != UNDECIDED]
    full_shades = colormaps["cividis"](np.linspace(0.15, 0.95, len(with_attractors)))
    shades = iter(_PALENESS + (1 - _PALENESS) * full_shades)
    colours: list[_Colour] = []
    for region in found.regions:
        if not region:
            colours.append(_NOTHING_STABLE_COLOUR)
        elif region == UNDECIDED:
            colours.append(_UNDECIDED_COLOUR)
        else:
            colours.append(tuple(next(shades)))
    return colours


def _shade_regions(axes: Axes, found: StabilityMap, colours: list[_Colour]) -> None:
    axes.pcolormesh(
        _cell_edges(found.x),
        _cell_edges(found.y),
        found.codes,
        cmap=ListedColormap(colours),
        vmin=-0.5,  # so that each whole number falls in the middle of its colour
        vmax=len(colours) - 0.5,
        rasterized=True,
    )


def _cell_edges(axis: Axis) -> np.ndarray:
    return axis.at(np.linspace(0, 1, axis.cells + 1))


def _region_name(region: _StableNames, labels: FigureLabels, space: str = " ") -> str:
    if not region:
        return words("none")
    if region == UNDECIDED:
        return words("undecided")
    conjunction = space + words("and") + " "
    return conjunction.join(labels.equilibrium(name) for name in region)


def _name_regions(axes: Axes, found: StabilityMap, labels: FigureLabels) -> None:
    for code, region in enumerate(found.regions):
        cell = _deepest_cell(found.codes == code)
        if cell is None:
            continue
        row, column = cell
        name = _region_name(region, labels, space="\n")
        add_label(axes, name, (found.x.centres[column], found.y.centres[row]), Placement.CENTRED)


def _deepest_cell(is_inside: np.ndarray) -> tuple[int, int] | None:
    """Returns a cell far from the region's edge, or None if the region is too thin for a label.

    The cells on the edge are peeled off, layer by layer, and one of the last layer is taken.
    """
    depth = 0
    interior = _without_edge(is_inside)
    while interior.any():
        is_inside = interior
        interior = _without_edge(is_inside)
        depth += 1
    if depth <= _LEAST_DEPTH * max(is_inside.shape):
        return None
    cells = np.argwhere(is_inside)
    row, column = cells[len(cells) // 2]
    return row, column


def _without_edge(is_inside: np.ndarray) -> np.ndarray:
    """Keeps the cells whose four neighbours are inside too."""
    padded = np.pad(is_inside, 1)
    return is_inside & padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]


def _curve_line(curve: MapCurve) -> Options:
    if curve.kind == "hopf":
        dashes, name = _HOPF_DASHES_AND_NAMES.get(curve.criticality, _OTHER_HOPF)
        return {"color": VERMILION, "linestyle": dashes, "label": translated(name)}
    if curve.kind == "fold":
        return {"color": "black", "label": words("fold")}
    return {"color": BLUE, "label": words("transcritical")}


def _mark_point(axes: Axes, point: MapPoint) -> None:
    marker, name = _MARKERS_AND_NAMES[point.kind]
    axes.plot(
        *point.values.values(),
        linestyle="",
        marker=marker,
        markerfacecolor="white",
        markeredgecolor="black",
        markersize=5,
        label=translated(name),
        clip_on=False,
        zorder=4,
    )


def _frame(axes: Axes, found: StabilityMap, labels: FigureLabels) -> None:
    axes.set_xlabel(labels.with_description(found.x.parameter))
    axes.set_ylabel(labels.with_description(found.y.parameter))
    if found.x.is_log:
        axes.set_xscale("log")
    if found.y.is_log:
        axes.set_yscale("log")
    for axis, drawn_axis in ((found.x, axes.xaxis), (found.y, axes.yaxis)):
        if axis.is_log and axis.high > _WIDE_LOG_RANGE * axis.low:
            drawn_axis.set_minor_formatter(NullFormatter())
    axes.set_xlim(float(found.x.low), float(found.x.high))
    axes.set_ylim(float(found.y.low), float(found.y.high))
    axes.spines[:].set_visible(True)


def _add_legend_of_regions(figure: Figure, found: StabilityMap, colours: list[_Colour], labels: FigureLabels) -> None:
    """Adds a patch for each region. Where a single equilibrium is stable, its positive states follow its name."""
    patches: list[Artist] = []
    for region, colour in zip(found.regions, colours):
        label = _region_name(region, labels)
        if len(region) == 1 and region != UNDECIDED:
            support = ", ".join(labels.symbol(state) for state in found.supports[region[0]])
            if support:
                label += f" ({support})"
        patches.append(Patch(facecolor=colour, edgecolor="black", linewidth=0.5, label=label))
    add_side_legend(figure, patches, words("Stable"))


def _add_legend_of_curves(figure: Figure, found: StabilityMap) -> None:
    entries = legend_entries(figure)
    if not all(curve.is_border for curve in found.curves):
        entries[words("thin: of an unstable equilibrium")] = Line2D([], [], color="0.4", linewidth=_THIN_WIDTH)
    add_shared_legend(figure, entries)
