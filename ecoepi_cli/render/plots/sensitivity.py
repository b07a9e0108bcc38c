"""Draws the bar charts of a sensitivity analysis: indices beside rank correlations, the strongest at the top."""

from collections.abc import Sequence
from math import nan

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecoepi_cli.dynamics.sensitivity import Effect, Sensitivity
from ecoepi_cli.render.plots.labels import FigureLabels
from ecoepi_cli.render.plots.style import BLUE, VERMILION, StyledFigure, styled
from ecoepi_cli.render.text.catalogue import words
from ecoepi_cli.render.views.sensitivity import symbol

# Lengths are in inches.
_WIDTH = 6.4
_MARGINS = 0.8  # above and below the bars together
_BAR_HEIGHT = 0.22  # with the gap to the next
_FEWEST_BARS = 4  # a figure with fewer is as high as one with so many
_HEADROOM = 1.05  # the frame reaches a little beyond the longest bar


@styled
def sensitivity_figure(found: Sensitivity) -> Figure:
    """Returns a bar for each parameter in each of the two charts. A correlation carries its confidence interval."""
    labels = FigureLabels(found.model)
    effects = list(found.effects.values())
    quantity = labels.symbol(symbol(found))
    height = _MARGINS + _BAR_HEIGHT * max(len(effects), _FEWEST_BARS)
    figure = StyledFigure(figsize=(_WIDTH, height), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    _draw_indices(left, effects)
    _draw_correlations(right, effects)
    left.set_yticks(range(len(effects)), [labels.symbol(name) for name in found.effects])
    left.set_ylim(len(effects) - 0.4, -0.6)  # downwards, so that the first is at the top
    left.set_xlabel("(a) " + words("sensitivity index of {quantity}", quantity=quantity))
    right.set_xlabel("(b) " + words("PRCC with {quantity}", quantity=quantity))
    return figure


def _draw_indices(axes: Axes, effects: Sequence[Effect]) -> None:
    indices = [nan if effect.index is None else effect.index for effect in effects]
    _draw_bars(axes, indices)
    longest = max((abs(effect.index) for effect in effects if effect.index), default=1)
    axes.set_xlim(-_HEADROOM * longest, _HEADROOM * longest)


def _draw_correlations(axes: Axes, effects: Sequence[Effect]) -> None:
    values = []
    errors_below = []
    errors_above = []
    for effect in effects:
        value = effect.correlation.value
        low, high = effect.correlation.interval
        values.append(value)
        errors_below.append(abs(low - value))
        errors_above.append(abs(high - value))
    _draw_bars(axes, values)
    errors = [errors_below, errors_above]
    axes.errorbar(values, range(len(values)), xerr=errors, fmt="none", ecolor="black", elinewidth=0.8, capsize=2)
    axes.set_xlim(-_HEADROOM, _HEADROOM)


def _draw_bars(axes: Axes, lengths: Sequence[float]) -> None:
    colours = [VERMILION if length < 0 else BLUE for length in lengths]
    axes.barh(range(len(lengths)), lengths, height=0.7, color=colours)
    axes.axvline(0, color="black", linewidth=0.6)
