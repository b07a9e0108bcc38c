"""Arranges the text of a finished figure so that none overlaps. Sizes are measured, never guessed from characters.

Legends stand outside the panels, in as many columns as fit. The figure grows where a title or the name of an axis is
longer than its panel. Then crowded numbers on the axes are thinned out, and last the labels of points take free places.
"""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from ecoepi_cli.render.plots.point_labels import POINTS_IN_AN_INCH, place_labels
from ecoepi_cli.render.plots.ticks import axes_of, thin_tick_labels, use_our_numbers

# Lengths are in inches.
_EDGE = 0.08  # between a text and the edge of the figure
_USUAL_LEGEND_HEIGHT = 0.45  # two rows, for which a figure's own height allows
_USUAL_LEGEND_WIDTH = 1.6  # likewise, for one at the side
_OVERHANG = 0.15  # a text may be so much longer than its panel, since there are gaps between panels
_LEAST_PANEL = 2  # the width that is left for the panels beside the longest names

_TICK_GAP = 3.5  # points between two numbers
_MOST_ENLARGEMENTS = 3  # one nearly always suffices, but the margins may change with it
_LABEL_PAD_STEP = 4  # points by which the name of an axis in space moves away from its numbers


def legend_entries(figure: Figure) -> dict[str, Artist]:
    """Returns each label that the figure's panels use, once, with a line or marker that has it."""
    entries = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels()):
            entries[label] = handle
    return entries


def add_shared_legend(figure: Figure, entries: dict[str, Artist] | None = None) -> None:
    """Adds one legend below all the panels, in as few rows as fit. By default it has the panels' own entries."""
    entries = entries or legend_entries(figure)
    if not entries:
        return
    place: Any = "outside lower center" if figure.get_constrained_layout() else "lower center"
    columns = len(entries)
    while True:
        legend = figure.legend(entries.values(), entries.keys(), loc=place, ncols=columns, columnspacing=1.4)
        width, height = _inches(figure, legend)
        room = figure.get_figwidth() - 2 * _EDGE
        if width <= room or columns == 1:
            break
        legend.remove()
        columns = max(1, min(columns - 1, round(columns * room / width)))
    figure.set_figwidth(max(figure.get_figwidth(), width + 2 * _EDGE))
    if figure.get_constrained_layout():
        _add_height(figure, below=max(0, height - _USUAL_LEGEND_HEIGHT))
    else:
        _add_height(figure, below=height + _EDGE)


def add_side_legend(figure: Figure, handles: list[Artist], title: str) -> None:
    """Adds a legend at the right, which ends above any legend that the figure has."""
    legend = figure.legend(handles=handles, title=title, loc="outside right upper", alignment="left")
    width, _ = _inches(figure, legend)
    heights = [_inches(figure, each)[1] + 2 * _EDGE for each in figure.legends]
    figure.set_figwidth(figure.get_figwidth() + max(0, width - _USUAL_LEGEND_WIDTH))
    figure.set_figheight(max(figure.get_figheight(), sum(heights)))


def arrange(figure: Figure) -> None:
    """Gives every text of the figure room of its own."""
    for panel in figure.axes:
        for axis in axes_of(panel):
            use_our_numbers(axis)
    _fit_panels(figure)

    taken = [legend.get_window_extent() for legend in figure.legends]
    for panel in figure.axes:
        for axis in axes_of(panel):
            thin_tick_labels(axis, taken, _TICK_GAP * figure.dpi / POINTS_IN_AN_INCH)
    for panel in figure.axes:
        if _is_in_space(panel):
            _clear_names_of_axes(figure, panel, taken)
    for panel in figure.axes:
        place_labels(panel, taken)


def _inches(figure: Figure, artist: Artist) -> tuple[float, float]:
    box = artist.get_window_extent()
    return box.width / figure.dpi, box.height / figure.dpi


def _is_in_space(panel: Axes) -> bool:
    return panel.name == "3d"


def _add_height(figure: Figure, below: float = 0, above: float = 0) -> None:
    """Makes the figure higher by so many inches. Margins that are fixed get all of the new room."""
    old = figure.get_figheight()
    new = old + below + above
    figure.set_figheight(new)
    if not figure.get_constrained_layout():
        margins = figure.subplotpars
        figure.subplots_adjust(bottom=(margins.bottom * old + below) / new, top=(margins.top * old + below) / new)


def _fit_panels(figure: Figure) -> None:
    """Settles the size of the figure and the positions of its panels."""
    _widen_for_long_names(figure)
    _lay_out(figure)
    if _wrap_titles(figure):
        _lay_out(figure)
    for _ in range(_MOST_ENLARGEMENTS):
        wider, higher = _growth_needed(figure)
        if wider == higher == 1:
            return
        figure.set_size_inches(wider * figure.get_figwidth(), higher * figure.get_figheight())
        _lay_out(figure)


def _widen_for_long_names(figure: Figure) -> None:
    """Names in the right margin would otherwise squeeze the panels to nothing."""
    widths = [0.0]
    for panel in figure.axes:
        widths += [_inches(figure, text)[0] for text in panel.texts if text.get_text()]
    figure.set_figwidth(max(figure.get_figwidth(), max(widths) + _LEAST_PANEL + _USUAL_LEGEND_WIDTH))


def _lay_out(figure: Figure) -> None:
    engine = figure.get_layout_engine()
    if engine:
        engine.execute(figure)
    elif any(map(_is_in_space, figure.axes)):  # their text has no position until it is drawn
        figure.draw_without_rendering()


def _wrap_titles(figure: Figure) -> bool:
    """Gives each value a line of its own in a title that is wider than its panel, and says whether there was one."""
    added_heights = []
    for panel in figure.axes:
        width, height = _inches(figure, panel.title)
        if width > _inches(figure, panel)[0] + _OVERHANG:
            panel.title.set_text(panel.get_title().replace(", ", ",\n").replace("; ", ";\n"))
            added_heights.append(_inches(figure, panel.title)[1] - height)
    if added_heights:
        _add_height(figure, above=max(added_heights))
    return bool(added_heights)


def _growth_needed(figure: Figure) -> tuple[float, float]:
    """Returns the factors by which the panels must become wider and higher to hold their titles and names."""
    wider = 1.0
    higher = 1.0
    for panel in figure.axes:
        width, height = _inches(figure, panel)
        text_width = max(_inches(figure, panel.title)[0], _inches(figure, panel.xaxis.label)[0])
        _, text_height = _inches(figure, panel.yaxis.label)
        if text_width > width + _OVERHANG:
            wider = max(wider, text_width / width)
        if text_height > height + _OVERHANG:
            higher = max(higher, text_height / height)
    return wider, higher


def _clear_names_of_axes(figure: Figure, panel: Axes, taken: list[Bbox]) -> None:
    """Moves the names of axes in space outwards, since Matplotlib puts them without regard to the numbers."""
    for _ in range(_MOST_ENLARGEMENTS):
        covering = [axis for axis in axes_of(panel) if axis.label.get_window_extent().count_overlaps(taken)]
        if not covering:
            break
        for axis in covering:
            axis.labelpad += _LABEL_PAD_STEP
        figure.draw_without_rendering()
    taken.extend(axis.label.get_window_extent() for axis in axes_of(panel))
