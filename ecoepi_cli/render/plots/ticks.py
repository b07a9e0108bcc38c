"""Writes the numbers along an axis, with the decimal mark of the language, and leaves out those that have no room."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.text import Text
from matplotlib.ticker import Formatter, LogFormatter, LogFormatterSciNotation, ScalarFormatter
from matplotlib.transforms import Bbox

from ecoepi_cli.render.text.catalogue import decimal_mark

_ROUNDING = 1e-9  # as a share of the axis; a tick at its very end counts as on it


class _Numbers(Formatter):
    """What linear and logarithmic axes share. The language is that in which the figure was made."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.decimal_mark = decimal_mark()
        self.left_out: set[float] = set()

    def format_ticks(self, values: list[float]) -> list[str]:
        labels = []
        for value, label in zip(values, super().format_ticks(values)):
            if value in self.left_out:
                label = ""
            elif "$" in label:  # without braces, TeX puts a space after a comma
                label = label.replace(".", "{" + self.decimal_mark + "}")
            else:
                label = label.replace(".", self.decimal_mark)
            labels.append(label)
        return labels


class _LinearNumbers(_Numbers, ScalarFormatter):
    """Writes ticks as plain numbers, and only their shared power of ten as mathematics, which is slow to parse."""

    def get_offset(self) -> str:
        exponent = super().get_offset().partition("e")[2].replace("\N{MINUS SIGN}", "-")
        if not exponent:
            return ""
        return rf"$\times 10^{{{exponent}}}$"


class _LogarithmicNumbers(_Numbers, LogFormatterSciNotation):
    """Writes ticks as multiples of powers of ten."""


def axes_of(panel: Axes) -> list[Axis]:
    """Returns the two axes of a panel, or the three of one in space."""
    return [getattr(panel, name) for name in ("xaxis", "yaxis", "zaxis") if hasattr(panel, name)]


def use_our_numbers(axis: Axis) -> None:
    """Replaces Matplotlib's own way to write numbers. Ticks that are names, or that are not labelled, stay so."""
    if isinstance(axis.get_major_formatter(), ScalarFormatter):
        axis.set_major_formatter(_LinearNumbers())
    if isinstance(axis.get_major_formatter(), LogFormatter):
        axis.set_major_formatter(_LogarithmicNumbers())
    if isinstance(axis.get_minor_formatter(), LogFormatter):
        axis.set_minor_formatter(_LogarithmicNumbers(labelOnlyBase=False))


def thin_tick_labels(axis: Axis, taken: list[Bbox], gap: float) -> None:
    """Leaves out each number that covers a box in `taken`, or is within `gap` pixels of its neighbour.

    The boxes of the others are added to `taken`.
    """
    kept: list[Bbox] = []
    for is_minor in (False, True):
        formatter = axis.get_minor_formatter() if is_minor else axis.get_major_formatter()
        for value, label in _shown_labels(axis, is_minor):
            box = label.get_window_extent()
            is_crowded = box.count_overlaps(taken) or box.padded(gap).count_overlaps(kept)
            if is_crowded and isinstance(formatter, _Numbers):
                formatter.left_out.add(value)
            else:
                kept.append(box)
    taken.extend(kept)


def _shown_labels(axis: Axis, is_minor: bool) -> list[tuple[float, Text]]:
    low, high = sorted(axis.get_view_interval())
    slack = _ROUNDING * (high - low)
    values = axis.get_ticklocs(minor=is_minor)
    if len(values) == 0:
        return []
    if axis.axes.name == "3d":  # asking for the labels would move them from where they were last drawn
        ticks = axis.get_minor_ticks() if is_minor else axis.get_major_ticks()
        labels = [tick.label1 for tick in ticks]
    else:
        labels = axis.get_ticklabels(minor=is_minor)
    shown = []
    for value, label in zip(values, labels):
        if label.get_text() and low - slack <= value <= high + slack:
            shown.append((value, label))
    return shown
