"""The stability map. Each region has its own shade and carries its name; the bifurcation curves are its borders."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullFormatter

from ecoepi_cli.dynamics.two_parameter import UNDECIDED, MapCurve, StabilityMap
from ecoepi_cli.render.plots.style import COLOURS, DASHES, Labels, Sheet, styled

_MARKERS = {
    "bogdanov-takens": ("o", "Bogdanov–Takens"),
    "cusp": ("^", "cusp"),
    "bautin": ("s", "Bautin"),
    "zero-hopf": ("D", "zero-Hopf"),
}
_PALE = 0.5  # the share of white in a region's shade, against which the curves must show


@styled
def map_figure(found: StabilityMap) -> Figure:
    """Returns the regions, with the curves and the points of codimension two."""
    labels, figure = Labels(found.model), Sheet(figsize=(6.4, 4), layout="constrained")
    axes = figure.add_subplot()
    regions = _draw_regions(axes, found, labels)
    for curve in sorted(found.curves, key=lambda curve: curve.is_border):
        axes.plot(*curve.values.T, lw=1.6 if curve.is_border else 0.6, **_style(curve))
    for point in found.points:
        marker, name = _MARKERS[point.kind]
        axes.plot(
            *point.values.values(),
            ls="",
            marker=marker,
            mfc="white",
            mec="black",
            ms=5,
            label=name,
            clip_on=False,
            zorder=4,
        )
    for side, axis in (("x", found.x), ("y", found.y)):
        axes.set(
            **{f"{side}label": labels.described(axis.parameter)} | ({f"{side}scale": "log"} if axis.is_log else {})
        )
        if axis.is_log and axis.high > 12 * axis.low:  # labels between the powers of ten would run together
            getattr(axes, f"{side}axis").set_minor_formatter(NullFormatter())
    axes.set(xlim=(float(found.x.low), float(found.x.high)), ylim=(float(found.y.low), float(found.y.high)))
    axes.spines[:].set_visible(True)
    figure.legend(handles=regions, title="Stable", loc="outside right upper", alignment="left")
    lines: dict[str, Any] = {label: handle for handle, label in zip(*axes.get_legend_handles_labels())}
    if not all(curve.is_border for curve in found.curves):
        lines["thin: of an unstable point"] = Line2D([], [], color="0.4", lw=0.6)
    if lines:
        figure.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=min(len(lines), 4), fontsize=8)
    return figure


def _style(curve: MapCurve) -> dict[str, Any]:
    if curve.kind == "hopf":
        dash = {"supercritical": 0, "subcritical": 1}.get(curve.criticality, 2)
        return {"color": COLOURS[1], "ls": DASHES[dash], "label": f"Hopf, {curve.criticality}".rstrip(", ")}
    return {"color": "black" if curve.kind == "fold" else COLOURS[0], "label": curve.kind}


def _draw_regions(axes: Axes, found: StabilityMap, labels: Labels) -> list[Patch]:
    count = sum(region not in ((), UNDECIDED) for region in found.regions)
    shades = iter(_PALE + (1 - _PALE) * colormaps["cividis"](np.linspace(0.15, 0.95, count)))
    colours = [
        (1, 1, 1, 1) if not region else (0.8, 0.47, 0.65, 1) if region == UNDECIDED else tuple(next(shades))
        for region in found.regions
    ]
    edges = [axis.at(np.linspace(0, 1, axis.cells + 1)) for axis in (found.x, found.y)]
    axes.pcolormesh(
        *edges, found.codes, cmap=ListedColormap(colours), vmin=-0.5, vmax=len(colours) - 0.5, rasterized=True
    )
    handles = []
    for code, (region, colour) in enumerate(zip(found.regions, colours)):
        name = "undecided" if region == UNDECIDED else " and ".join(map(labels.equilibrium, region)) or "none"
        is_single = len(region) == 1 and region != UNDECIDED
        present = ", ".join(map(labels.symbol, found.supports[region[0]])) if is_single else ""
        handles.append(Patch(facecolor=colour, edgecolor="black", lw=0.5, label=name + f" ({present})" * bool(present)))
        if place := _deepest(found.codes == code):
            stacked = name.replace(" and ", "\nand ")
            axes.text(found.x.centres[place[1]], found.y.centres[place[0]], stacked, ha="center", va="center")
    return handles


def _deepest(mask: np.ndarray) -> tuple[int, int] | None:
    """A cell far from the region's edge, found by peeling; None if the region is too thin for a label."""
    depth = 0
    while True:
        padded = np.pad(mask, 1)
        inner = mask & padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]
        if not inner.any():
            cells = np.argwhere(mask)
            return tuple(cells[len(cells) // 2]) if depth > 0.045 * max(mask.shape) else None
        mask, depth = inner, depth + 1
