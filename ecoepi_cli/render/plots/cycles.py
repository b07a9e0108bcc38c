"""Draws the cycles at given values, and the orbit diagram. `branches_figure` draws cycles over a range."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecoepi_cli.dynamics.limit_cycles import Cycles, PeriodicOrbit
from ecoepi_cli.dynamics.simulation import OrbitDiagram
from ecoepi_cli.render.plots.bifurcation import branches_figure
from ecoepi_cli.render.plots.labels import FigureLabels
from ecoepi_cli.render.plots.layout import add_shared_legend
from ecoepi_cli.render.plots.style import (
    BLUE,
    BROKEN_LINES,
    DIAGRAM_WIDTH,
    PAGE_WIDTH,
    SOLID,
    VERMILION,
    Options,
    StyledFigure,
    series_colour,
    styled,
)
from ecoepi_cli.render.text.catalogue import template, translated, words

__all__ = ["branches_figure", "cycles_figure", "orbit_diagram_figure"]

# More panels than these would each be too low to read.
_MOST_STATES_OF_CYCLES = 4
_MOST_STATES_OF_MAXIMA = 3

_STABILITY_WORDS = {True: template("stable"), False: template("unstable"), None: template("undecided")}


@styled
def cycles_figure(found: Cycles, states: Sequence[str] = ()) -> Figure:
    """Returns the cycles in the plane of the first two states, beside each state over one period."""
    labels = FigureLabels(found.model)
    shown = states or found.model.states[:_MOST_STATES_OF_CYCLES]
    columns = [found.model.states.index(state) for state in shown]
    figure = StyledFigure(figsize=(PAGE_WIDTH, 3.8), layout="constrained")
    plane, rows = _add_cycle_panels(figure, len(shown))

    drawable = [cycle for cycle in found.cycles if cycle.orbit is not None]
    for i, cycle in enumerate(drawable):
        orbit = _orbit_from_peak(cycle, columns)
        times = np.linspace(0, cycle.period, len(orbit))
        line = _cycle_line(cycle, i)
        name = labels.equilibrium(f"C{i + 1}")
        for axes, values in zip(rows, orbit.T):
            axes.plot(times, values, label=f"{name}, {translated(_STABILITY_WORDS[cycle.is_stable])}", **line)
        if plane:
            plane.plot(orbit[:, 0], orbit[:, 1], **line)

    _frame_rows(rows, found.cycles, [labels.symbol(state) for state in shown])
    if plane:
        plane.set(xlabel=labels.with_description(shown[0]), ylabel=labels.with_description(shown[1]))
    figure.align_ylabels(rows)
    add_shared_legend(figure)
    return figure


def _add_cycle_panels(figure: Figure, state_count: int) -> tuple[Axes | None, list[Axes]]:
    """Returns the phase plane at the left, and a row for each state at the right. A single state has no plane."""
    grid = figure.add_gridspec(state_count, 2)
    if state_count == 1:
        return None, [figure.add_subplot(grid[0, :])]
    plane = figure.add_subplot(grid[:, 0])
    rows = [figure.add_subplot(grid[k, 1]) for k in range(state_count)]
    return plane, rows


def _orbit_from_peak(cycle: PeriodicOrbit, columns: Sequence[int]) -> np.ndarray:
    """Returns these columns of the closed orbit, started at the peak of the first of them."""
    assert cycle.orbit is not None
    points = cycle.orbit[:-1, columns]  # the last point repeats the first
    peak = points[:, 0].argmax()
    points = np.roll(points, -peak, axis=0)
    return np.vstack([points, points[:1]])


def _cycle_line(cycle: PeriodicOrbit, index: int) -> Options:
    dashes = SOLID if cycle.is_stable else BROKEN_LINES[index % len(BROKEN_LINES)]
    return {"color": series_colour(index), "linestyle": dashes, "linewidth": 1.1}


def _frame_rows(rows: Sequence[Axes], cycles: Sequence[PeriodicOrbit], symbols: Sequence[str]) -> None:
    longest_period = max((cycle.period for cycle in cycles), default=1)
    for axes, symbol in zip(rows, symbols):
        axes.set(ylabel=symbol, xlim=(0, longest_period))
        axes.tick_params(labelbottom=axes is rows[-1])
    rows[-1].set_xlabel(words("time {t}, over one period", t="$t$"))


@styled
def orbit_diagram_figure(found: OrbitDiagram, states: Sequence[str] = ()) -> Figure:
    """Returns the local maxima of these states, or of the first three, above the largest Lyapunov exponent."""
    labels = FigureLabels(found.model)
    shown = states or found.model.states[:_MOST_STATES_OF_MAXIMA]
    figure = StyledFigure(figsize=(DIAGRAM_WIDTH, 2 + 1.6 * len(shown)), layout="constrained")
    heights = [4] * len(shown) + [3]
    *rows, lowest = figure.subplots(len(heights), 1, sharex=True, height_ratios=heights)
    for axes, state in zip(rows, shown):
        _draw_maxima(axes, found, state)
        axes.set_ylabel(words("maxima of {state}", state=labels.symbol(state)))
    _draw_exponents(lowest, found)
    lowest.set_xlabel(labels.with_description(found.parameter))
    lowest.set_ylabel(words("largest exponent"))
    lowest.set_xlim(found.values[0], found.values[-1])
    figure.align_ylabels()
    add_shared_legend(figure)
    return figure


def _draw_maxima(axes: Axes, found: OrbitDiagram, state: str) -> None:
    counts = [len(maxima) for maxima in found.maxima[state]]
    axes.plot(
        np.repeat(found.values, counts),
        np.concatenate(found.maxima[state]),
        linestyle="",
        marker=".",
        markersize=1.6,
        markeredgewidth=0,
        color="black",
        rasterized=True,  # so many dots would make a huge PDF
    )


def _draw_exponents(axes: Axes, found: OrbitDiagram) -> None:
    lower = found.exponents - found.uncertainties
    upper = found.exponents + found.uncertainties
    axes.axhline(0, color="0.5", linewidth=0.6)
    axes.fill_between(found.values, lower, upper, color=BLUE, alpha=0.2, linewidth=0, label=words("uncertainty"))
    axes.plot(found.values, found.exponents, color=BLUE, linewidth=1)
    is_chaotic = np.array(found.regimes) == "chaotic"
    if not is_chaotic.any():
        return
    chaotic_values = found.values[is_chaotic]
    axes.plot(chaotic_values, found.exponents[is_chaotic], ".", color=VERMILION, markersize=3, label=words("chaotic"))
    # Strong damping elsewhere would flatten the positive exponents, so they set the frame.
    greatest = upper[is_chaotic].max()
    bottom, _ = axes.get_ylim()
    axes.set_ylim(max(bottom, -1.5 * greatest), 1.1 * greatest)
