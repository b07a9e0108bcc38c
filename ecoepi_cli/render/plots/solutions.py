"""Draws solutions: against time, and in phase portraits."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d import Axes3D  # type: ignore[import-untyped]

from ecoepi_cli.dynamics.simulation import Portrait, Simulation
from ecoepi_cli.reading.settings import Setting
from ecoepi_cli.render.plots.labels import FigureLabels
from ecoepi_cli.render.plots.layout import add_shared_legend
from ecoepi_cli.render.plots.point_labels import add_label
from ecoepi_cli.render.plots.style import (
    BLUE,
    COLUMN_WIDTH,
    DASH_DOTTED,
    DASHED,
    GREEN,
    PAGE_WIDTH,
    TINY,
    VERMILION,
    StyledFigure,
    figure_with_panels,
    series_colour,
    series_line_style,
    styled,
)
from ecoepi_cli.render.text.catalogue import template, translated, words

# When each state gets a row of panels to itself.
_MOST_ROWS = 5  # more would not fit a page
_MOST_COLUMNS = 4  # one for each run; more would be too narrow to read
_UNEVEN_SIZES = 25  # beside a state this many times as large, another looks like zero
_MOST_SWINGS = 30  # across the figure; with more, the curves tangle

# The margins round those panels, in inches. They leave room for the widest tick label.
_LEFT_MARGIN = 0.8
_RIGHT_MARGIN = 0.2
_TOP_MARGIN = 0.42
_BOTTOM_MARGIN = 0.5
_COLUMN_GAP = 0.58
_ROW_GAP = 0.22

# Lengths in a portrait are shares of its frame.
_OUTSIDE_FRAME = 0.05  # an orbit in space is cut off this far beyond the frame
_SHORTEST_WITH_ARROW = 0.03  # an arrow would hide a shorter orbit
_ARROW_DISTANCE = 0.15  # along the orbit, from its start

_NULLCLINE_STYLES = ((VERMILION, DASHED), (GREEN, DASH_DOTTED))
_MARKERS_AND_FILLS = {
    template("stable"): ("o", "black"),
    template("unstable"): ("o", "white"),
    template("non-hyperbolic"): ("s", "0.6"),
    template("undecided"): ("X", "0.6"),
}

_Runs = Sequence[tuple[Setting, Simulation]]


@styled
def time_series_figure(runs: _Runs) -> Figure:
    """Returns a panel for each run. States of very different size, or that would tangle, get a row each."""
    simulations = [simulation for _, simulation in runs]
    labels = FigureLabels(simulations[0].model)
    if _needs_row_for_each_state(simulations):
        return _states_in_rows(runs, labels)
    return _states_together(runs, labels)


def _needs_row_for_each_state(simulations: Sequence[Simulation]) -> bool:
    if _has_linearisation(simulations):
        return True
    if len(simulations[0].model.states) > _MOST_ROWS or len(simulations) > _MOST_COLUMNS:
        return False
    if _has_uneven_sizes(simulations):
        return True
    return any(_count_swings(simulation) * len(simulations) > _MOST_SWINGS for simulation in simulations)


def _has_linearisation(simulations: Sequence[Simulation]) -> bool:
    return any(simulation.linear_states is not None for simulation in simulations)


def _has_uneven_sizes(simulations: Sequence[Simulation]) -> bool:
    peaks = []
    for simulation in simulations:
        _, states = simulation.drawn
        peaks.append(np.abs(states).max(axis=0))
    sizes = np.max(peaks, axis=0)
    smallest = min(sizes[sizes > 0], default=np.inf)
    return bool(sizes.max() > _UNEVEN_SIZES * smallest)


def _count_swings(simulation: Simulation) -> float:
    """Returns how often the busiest state crosses its whole range and back."""
    _, states = simulation.drawn
    total_variations = np.abs(np.diff(states, axis=0)).sum(axis=0)
    ranges = np.ptp(states, axis=0)
    return float(np.max(total_variations / (2 * ranges + TINY)))


def _time_limits(simulation: Simulation) -> tuple[float, float]:
    return 0, simulation.times[-1] or 1  # a run may stop at its start


def _states_together(runs: _Runs, labels: FigureLabels) -> Figure:
    figure, panels = figure_with_panels(len(runs), height=3.3)
    for i, (setting, simulation) in enumerate(runs):
        axes = panels[i]
        times, states = simulation.drawn
        for k, state in enumerate(labels.model.states):
            label = labels.with_description(state)
            axes.plot(times, states[:, k], color=series_colour(k), linestyle=series_line_style(k), label=label)
        axes.set(xlim=_time_limits(simulation), title=labels.panel_title(i, len(runs), setting))
        if states.min() >= 0:  # start just below zero, so that a state that dies out stays in view
            _, top = axes.get_ylim()
            axes.set_ylim(-0.02 * top, None)
        axes.set_xlabel(words("time {t}", t="$t$"))
        position = axes.get_subplotspec()
        if position and position.is_first_col():
            axes.set_ylabel(words("population"))
    add_shared_legend(figure)
    return figure


def _states_in_rows(runs: _Runs, labels: FigureLabels) -> Figure:
    """Returns a row of panels for each state, and a column for each run."""
    states = labels.model.states
    width = COLUMN_WIDTH if len(runs) == 1 else PAGE_WIDTH
    figure = StyledFigure(figsize=(width, 0.8 + 1.15 * len(states)))
    figure.subplots_adjust(**_fixed_spacing(figure, len(states), len(runs)))
    grid = figure.subplots(len(states), len(runs), sharex="col", squeeze=False)
    for i, (setting, simulation) in enumerate(runs):
        for k, state in enumerate(states):
            _draw_state(grid[k, i], simulation, k, labels)
            if i == 0:
                grid[k, i].set_ylabel(labels.symbol(state))
        grid[0, i].set_title(labels.panel_title(i, len(runs), setting))
        grid[-1, i].set_xlabel(words("time {t}", t="$t$"))
    figure.align_ylabels()
    add_shared_legend(figure)
    return figure


def _fixed_spacing(figure: Figure, rows: int, columns: int) -> dict[str, float]:
    """Returns the margins and gaps of a grid. To have Matplotlib measure so many panels would double their time."""
    width, height = figure.get_size_inches()
    panel_width = (width - _LEFT_MARGIN - _RIGHT_MARGIN - _COLUMN_GAP * (columns - 1)) / columns
    panel_height = (height - _TOP_MARGIN - _BOTTOM_MARGIN - _ROW_GAP * (rows - 1)) / rows
    return {
        "left": _LEFT_MARGIN / width,
        "right": 1 - _RIGHT_MARGIN / width,
        "bottom": _BOTTOM_MARGIN / height,
        "top": 1 - _TOP_MARGIN / height,
        "wspace": _COLUMN_GAP / panel_width,
        "hspace": _ROW_GAP / panel_height,
    }


def _draw_state(axes: Axes, simulation: Simulation, column: int, labels: FigureLabels) -> None:
    """Draws one state against time, with the solution of the linearised system if there is one."""
    times, states = simulation.drawn
    values = states[:, column]
    if simulation.linear_states is None:
        axes.plot(times, values, color=series_colour(column))
    else:
        axes.plot(times, values, color=BLUE, label=words("nonlinear"))
        label = words("linearised at {equilibrium}", equilibrium=labels.equilibrium(simulation.options.linearised))
        axes.plot(simulation.times, simulation.linear_states[:, column], color=VERMILION, linestyle=DASHED, label=label)
        _keep_frame_near(axes, values)
    axes.set_xlim(_time_limits(simulation))


def _keep_frame_near(axes: Axes, values: np.ndarray) -> None:
    """Narrows the frame to these values, since an unstable linear solution runs off and would flatten them."""
    low, high = axes.get_ylim()
    margin = np.ptp(values) or 1
    low = max(low, values.min() - margin)
    if values.min() >= 0:
        low = max(low, -0.1 * margin)
    high = min(high, values.max() + margin)
    axes.set_ylim(low, high)


@styled
def phase_portrait_figure(found: Sequence[tuple[Setting, Portrait]]) -> Figure:
    """Returns a panel for each phase portrait, in the plane or in space."""
    _, first = found[0]
    labels = FigureLabels(first.model)
    is_3d = len(first.axes) == 3
    figure, panels = figure_with_panels(len(found), 4.4 if is_3d else 4, is_3d)
    for i, (setting, portrait) in enumerate(found):
        axes = panels[i]
        _draw_nullclines(axes, portrait, labels)
        _draw_orbits(axes, portrait)
        _mark_equilibria(axes, portrait, labels)
        if is_3d:
            _frame_in_space(axes, portrait, labels)
        else:
            _frame_in_plane(axes, portrait, labels)
        axes.set_title(labels.panel_title(i, len(found), setting))
    add_shared_legend(figure)
    return figure


def _frame_corners(portrait: Portrait) -> tuple[np.ndarray, np.ndarray]:
    low, high = np.array([portrait.extent[state] for state in portrait.axes]).T
    return low, high


def _draw_nullclines(axes: Axes, portrait: Portrait, labels: FigureLabels) -> None:
    if not portrait.nullclines:
        return
    xs, ys, rates = portrait.nullclines
    for (state, rate), (colour, dashes) in zip(rates.items(), _NULLCLINE_STYLES):
        if np.nanmin(rate) < 0 < np.nanmax(rate):
            axes.contour(xs, ys, rate, [0], colors=colour, linestyles=[dashes], linewidths=1.3)
            # A contour has no entry in the legend, so an empty line stands in for it.
            label = words("{state} nullcline", state=labels.symbol(state))
            axes.plot([], [], color=colour, linestyle=dashes, label=label)


def _draw_orbits(axes: Axes, portrait: Portrait) -> None:
    columns = [portrait.model.states.index(state) for state in portrait.axes]
    low, high = _frame_corners(portrait)
    sides = high - low
    for orbit in portrait.orbits:
        path = orbit[:, columns]
        if len(columns) == 3:  # Matplotlib does not clip a curve in space
            path = _up_to_first_exit(path, high + _OUTSIDE_FRAME * sides)
        axes.plot(*path.T, color=BLUE, linewidth=0.7)
        axes.plot(*path[:1].T, linestyle="", marker=".", color=BLUE, label=words("initial value"))
        if len(columns) == 2:
            _draw_arrow(axes, path, sides)


def _up_to_first_exit(path: np.ndarray, upper_limits: np.ndarray) -> np.ndarray:
    outside = np.flatnonzero((path > upper_limits).any(axis=1))
    if len(outside) == 0:
        return path
    return path[: outside[0] + 1]


def _draw_arrow(axes: Axes, path: np.ndarray, sides: np.ndarray) -> None:
    """Draws an arrowhead near the start of the path, or half way along a short one."""
    steps = np.diff(path, axis=0) / sides
    travelled = np.cumsum(np.hypot(steps[:, 0], steps[:, 1]))
    if len(travelled) > 0 and travelled[-1] > _SHORTEST_WITH_ARROW:
        distance = min(_ARROW_DISTANCE, travelled[-1] / 2)
        i = int(np.searchsorted(travelled, distance))
        arrow = {"arrowstyle": "-|>", "color": BLUE, "shrinkA": 0, "shrinkB": 0, "linewidth": 0.7}
        axes.annotate("", xy=path[i + 1], xytext=path[i], arrowprops=arrow)


def _mark_equilibria(axes: Axes3D, portrait: Portrait, labels: FigureLabels) -> None:
    """Marks and names the equilibria within the frame. Plane axes serve too, with one coordinate fewer."""
    for point in portrait.equilibria:
        if not portrait.shows(point):
            continue
        position = np.array([point.coordinates[state] for state in portrait.axes])
        marker, fill = _MARKERS_AND_FILLS[point.verdict]
        is_singular = point.name.startswith("S")  # singular points are named S1, S2, ...
        axes.plot(
            *position[:, np.newaxis],
            linestyle="",
            marker=marker,
            markerfacecolor=fill,
            markeredgecolor="black",
            markersize=6,
            label=words("singular") if is_singular else translated(point.verdict),
            clip_on=False,
            zorder=5,
        )
        add_label(axes, labels.equilibrium(point.name), position.tolist())


def _frame_in_plane(axes: Axes, portrait: Portrait, labels: FigureLabels) -> None:
    x, y = portrait.axes
    axes.set(xlabel=labels.with_description(x), xlim=portrait.extent[x])
    axes.set(ylabel=labels.with_description(y), ylim=portrait.extent[y])


def _frame_in_space(axes: Axes3D, portrait: Portrait, labels: FigureLabels) -> None:
    x, y, z = portrait.axes
    axes.set(xlabel=labels.symbol(x), xlim=portrait.extent[x])
    axes.set(ylabel=labels.symbol(y), ylim=portrait.extent[y])
    axes.set(zlabel=labels.symbol(z), zlim=portrait.extent[z])
    axes.set_box_aspect(None, zoom=0.92)  # leaves room for the labels
    axes.view_init(elev=22, azim=-52)
    axes.locator_params(nbins=4)
