"""What all figures share. Series differ by dash and marker as well as by colour, so they survive greyscale."""

import io
from collections.abc import Callable
from functools import wraps
from math import ceil
from typing import Any, ParamSpec

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.typing import LineStyleType

from ecoepi_cli.render.plots.layout import arrange

Options = dict[str, Any]  # keyword arguments for Matplotlib

# The palette of Okabe and Ito, Color Universal Design (2008).
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
_COLOURS = (BLUE, VERMILION, "#000000", GREEN, "#CC79A7", "#E69F00", "#56B4E9")

SOLID: LineStyleType = "-"
DASHED: LineStyleType = (0, (5, 2))
DOTTED: LineStyleType = (0, (1, 1.3))
DASH_DOTTED: LineStyleType = (0, (6, 1.5, 1, 1.5))
BROKEN_LINES: tuple[LineStyleType, ...] = (DASHED, DOTTED, DASH_DOTTED, (0, (3, 1, 1, 1, 1, 1)), (0, (9, 3)))
_LINE_STYLES = (SOLID, *BROKEN_LINES)

# Widths are in inches.
COLUMN_WIDTH = 4.8  # of a figure with one panel across
DIAGRAM_WIDTH = 5.4  # of panels that are stacked over the range of a parameter
PAGE_WIDTH = 7.2  # of a figure with several panels across

TINY = 1e-300  # added to a divisor that may be zero
_SMALL_PANEL = 0.8  # the height of one of several panels, against that of a lone one
_SCREEN_DPI = 120
_PRINT_DPI = 200

_STYLE: Any = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "legend.fontsize": 9,
    "axes.titlesize": 10,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.3,
    "pdf.fonttype": 42,  # TrueType, which journals ask for
    "svg.hashsalt": "ecoepi",  # so that the same figure gives the same file
    "text.usetex": False,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.min_exponent": 3,  # on a logarithmic axis, 0.6 and 20 are written out
    "axes.formatter.useoffset": False,
}
_NO_DATES = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_Arguments = ParamSpec("_Arguments")


def series_colour(index: int) -> str:
    """Returns the colour of the series with this index. The colours repeat."""
    return _COLOURS[index % len(_COLOURS)]


def series_line_style(index: int) -> LineStyleType:
    """Returns the dashes of the series with this index. The first is solid."""
    return _LINE_STYLES[index % len(_LINE_STYLES)]


class StyledFigure(Figure):
    """A figure that keeps our style whenever it is drawn, and leaves the user's Matplotlib settings alone."""

    def draw(self, renderer: RendererBase) -> None:
        with matplotlib.rc_context(_STYLE):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context(_STYLE):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=_SCREEN_DPI)
        return buffer.getvalue()


def styled(build: Callable[_Arguments, Figure]) -> Callable[_Arguments, Figure]:
    """Makes a function build its figure in our style, with no text on top of another."""

    @wraps(build)
    def in_style(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> Figure:
        with matplotlib.rc_context(_STYLE):
            figure = build(*arguments, **options)
            arrange(figure)
        return figure

    return in_style


def figure_with_panels(count: int, height: float, is_3d: bool = False) -> tuple[Figure, list[Axes]]:
    """Returns a figure and its panels. One panel of this height, in inches, fills a column, and several a page."""
    if count == 1:
        rows = columns = 1
        size = (COLUMN_WIDTH, height)
    else:
        columns = 2 if count in (2, 4) else 3
        rows = ceil(count / columns)
        size = (PAGE_WIDTH, height * rows * _SMALL_PANEL)
    options: Options = {}
    if is_3d:  # constrained layout cannot measure such panels
        figure = StyledFigure(figsize=size)
        figure.subplots_adjust(left=0, bottom=0.04 / rows, right=0.96, top=1 - 0.06 / rows, wspace=0.05, hspace=0.15)
        options = {"projection": "3d", "computed_zorder": False}
    else:
        figure = StyledFigure(figsize=size, layout="constrained")
    panels = [figure.add_subplot(rows, columns, i + 1, **options) for i in range(count)]
    return figure, panels


def figure_bytes(draw: Callable[[], Figure], kind: str) -> bytes:
    """Returns the content of a file with the figure that `draw` makes. `kind` is "pdf", "svg" or "png"."""
    buffer = io.BytesIO()
    with matplotlib.rc_context({**_STYLE, "figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure = draw()
        figure.set_layout_engine(None)  # it has done its work, and would have the figure drawn twice
        figure.savefig(buffer, format=kind, dpi=_PRINT_DPI, metadata=_NO_DATES.get(kind))
    return buffer.getvalue()
