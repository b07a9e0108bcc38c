"""Draws a flow diagram, where `render/flow_diagram` has laid it out."""

import re

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path

from ecoepi_cli.render.flow_diagram.layout import FlowArrow, PlacedLabel, lay_out
from ecoepi_cli.render.plots.style import PAGE_WIDTH, StyledFigure
from ecoepi_cli.theory.compartments import Compartments, FlowKind

_POINTS_IN_AN_INCH = 72
_TALLEST = 8.5  # inches, which leaves room on a page for the caption
_SEGMENTS = 40  # of a curve, so that it looks smooth
_FILL = "#E8F1F8"
# In points.
_FONT_SIZE = 10.5  # STIX is narrower than the Computer Modern for which room was left
_LINE_WIDTH = 0.8
_PREDATION_WIDTH = 1.7
_ARROWHEAD = 10
_CORNER = 3

# What Matplotlib lacks of LaTeX, and what stands in for it.
_STAND_INS = {
    r"\\biggl": r"\\left",
    r"\\biggr": r"\\right",
    r"\\big[lr]": "",
    r"\\[lr]vert": "|",
    r"\\(le|ge)\b": r"\\\1q",
    r"(?<=\w) (?=\\(exp|ln|sin|cos|max|min)\b)": r"\\,",
    r"\\bmod": r"\\ \\mathrm{mod}\\ ",
    r"\\text[a-z]*": r"\\mathrm",
}


def flow_diagram_figure(found: Compartments) -> Figure:
    """Returns the diagram, scaled down if it is larger than a page."""
    diagram = lay_out(found)
    centre, width, height = diagram.extent
    scale = min(1, PAGE_WIDTH * _POINTS_IN_AN_INCH / width, _TALLEST * _POINTS_IN_AN_INCH / height)
    inches = scale / _POINTS_IN_AN_INCH
    figure = StyledFigure(figsize=(width * inches, height * inches))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    axes.set_xlim(centre.real - width / 2, centre.real + width / 2)
    axes.set_ylim(centre.imag - height / 2, centre.imag + height / 2)
    for box in diagram.boxes.values():
        _draw_box(axes, box, scale)
    for arrow in diagram.arrows:
        _draw_arrow(axes, arrow, scale)
    return figure


def _draw_box(axes: Axes, box: PlacedLabel, scale: float) -> None:
    centre, width, height = box.rectangle
    corner = (centre.real - width / 2, centre.imag - height / 2)
    shape = f"round,pad=0,rounding_size={_CORNER}"
    axes.add_patch(FancyBboxPatch(corner, width, height, shape, fc=_FILL, ec="black", lw=_LINE_WIDTH * scale))
    _write(axes, box, scale)


def _draw_arrow(axes: Axes, arrow: FlowArrow, scale: float) -> None:
    kind = arrow.flow.kind
    width = scale * (_PREDATION_WIDTH if kind is FlowKind.CONVERSION else _LINE_WIDTH)
    dashes = "--" if kind is FlowKind.PRODUCTION else "-"
    outline = [arrow.curve.at(step / _SEGMENTS) for step in range(_SEGMENTS + 1)]
    points = [(point.real, point.imag) for point in outline]
    path = Path(points)
    size = _ARROWHEAD * scale
    axes.add_patch(
        FancyArrowPatch(path=path, arrowstyle="-|>", mutation_scale=size, color="black", lw=width, ls=dashes)
    )
    _write(axes, arrow.label, scale)


def _write(axes: Axes, label: PlacedLabel, scale: float) -> None:
    """Writes each line, in smaller type if it would not fit the room that it was given."""
    font = FontProperties(family="STIXGeneral", math_fontfamily="stix", size=_FONT_SIZE)
    for line, centre in label.lines():
        latex = line.latex
        for pattern, stand_in in _STAND_INS.items():
            latex = re.sub(pattern, stand_in, latex)
        text = f"${latex}$"
        try:
            measured = MathTextParser("path").parse(text, _POINTS_IN_AN_INCH, font)
        except ValueError:  # an author's own symbol may use any command
            text = re.sub(r"[\\$]", "", latex)
            measured = MathTextParser("path").parse(text, _POINTS_IN_AN_INCH, font)
        size = _FONT_SIZE * scale * min(1, line.width / max(measured.width, 1))
        axes.text(centre.real, centre.imag, text, fontproperties=font, size=size, ha="center", va="center")
