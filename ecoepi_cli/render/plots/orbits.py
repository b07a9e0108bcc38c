"""Time series and phase portraits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ecoepi_cli.dynamics.simulation import Portrait, Simulation
from ecoepi_cli.reading.settings import Setting
from ecoepi_cli.render.plots.style import COLOURS, DASHES, Labels, Sheet, panels, shared_legend, styled

_MARKERS = {
    "stable": ("o", "black"),
    "unstable": ("o", "white"),
    "non-hyperbolic": ("s", "0.6"),
    "undecided": ("X", "0.6"),
}


@styled
def time_series(runs: Sequence[tuple[Setting, Simulation]]) -> Figure:
    """A panel for each run. States of very different size, or that would tangle, get a row each."""
    model, labels = runs[0][1].model, Labels(runs[0][1].model)
    if any(run.linear is not None for _, run in runs):
        return _by_state(runs, labels)
    sizes = np.array([np.abs(run.drawn[1]).max(axis=0) for _, run in runs]).max(axis=0)
    is_uneven = sizes.max() > 25 * min(sizes[sizes > 0], default=np.inf)
    if (
        len(model.states) <= 5
        and len(runs) <= 4
        and (is_uneven or any(_swings(run) * len(runs) > 30 for _, run in runs))
    ):
        return _by_state(runs, labels)
    figure, every = panels(len(runs), 3.3)
    for i, (axes, (setting, run)) in enumerate(zip(every, runs)):
        for k, state in enumerate(model.states):
            axes.plot(
                run.drawn[0],
                run.drawn[1][:, k],
                color=COLOURS[k % len(COLOURS)],
                ls=DASHES[k % len(DASHES)],
                label=labels.described(state),
            )
        _frame(axes, run, labels.panel(i, setting) if len(runs) > 1 else "")
        axes.set_xlabel("time $t$")
        axes.set_ylabel("population" if axes.get_subplotspec().is_first_col() else "")
    shared_legend(figure)
    return figure


def _swings(run: Simulation) -> float:
    """How often the busiest state crosses its whole range and back."""
    return float(
        (np.abs(np.diff(run.drawn[1], axis=0)).sum(axis=0) / (2 * np.ptp(run.drawn[1], axis=0) + 1e-300)).max()
    )


def _spacing(figure: Figure, rows: int, columns: int, has_legend: bool) -> dict[str, float]:
    """Fixed margins, with room for the widest tick label. Measuring so many panels would double their time."""
    width, height = figure.get_size_inches()
    left, right, top, bottom, across, down = 0.8, 0.2, 0.42, 0.5 + 0.3 * has_legend, 0.58, 0.22  # in inches
    panel_width = (width - left - right - across * (columns - 1)) / columns
    panel_height = (height - top - bottom - down * (rows - 1)) / rows
    edges = {"left": left / width, "right": 1 - right / width, "bottom": bottom / height, "top": 1 - top / height}
    return edges | {"wspace": across / panel_width, "hspace": down / panel_height}


def _by_state(runs: Sequence[tuple[Setting, Simulation]], labels: Labels) -> Figure:
    states = labels.model.states
    has_legend = any(run.linear is not None for _, run in runs)
    figure = Sheet(figsize=(4.8 if len(runs) == 1 else 7.2, 0.8 + 1.15 * len(states)))
    spacing = _spacing(figure, len(states), len(runs), has_legend)
    grid = figure.subplots(len(states), len(runs), sharex="col", squeeze=False, gridspec_kw=spacing)
    for i, (setting, run) in enumerate(runs):
        for k, state in enumerate(states):
            axes, values = grid[k, i], run.drawn[1][:, k]
            if run.linear is None:
                axes.plot(run.drawn[0], values, color=COLOURS[k % len(COLOURS)])
                axes.set_xlim(0, run.times[-1] or 1)
            else:
                axes.plot(run.drawn[0], values, color=COLOURS[0], label="nonlinear")
                axes.plot(
                    run.times,
                    run.linear[:, k],
                    color=COLOURS[1],
                    ls=DASHES[1],
                    label=f"linearised at {labels.equilibrium(run.run.linearised)}",
                )
                # An unstable linear solution runs off, and would flatten the other.
                (low, high), margin = axes.get_ylim(), np.ptp(values) or 1
                axes.set(
                    ylim=(
                        max(low, values.min() - margin, -0.1 * margin if values.min() >= 0 else low),
                        min(high, values.max() + margin),
                    ),
                    xlim=(0, run.times[-1] or 1),
                )
            axes.set_ylabel(labels.symbol(state) if i == 0 else "")
        grid[0, i].set_title(labels.panel(i, setting) if len(runs) > 1 else "")
        grid[-1, i].set_xlabel("time $t$")
    figure.align_ylabels()
    shared_legend(figure)
    return figure


def _frame(axes: Any, run: Simulation, title: str) -> None:
    axes.set(xlim=(0, run.times[-1] or 1), title=title)
    if run.drawn[1].min() >= 0:
        axes.set_ylim(-0.02 * axes.get_ylim()[1], None)


@styled
def portraits(found: Sequence[tuple[Setting, Portrait]]) -> Figure:
    labels, is_solid = Labels(found[0][1].model), len(found[0][1].axes) == 3
    figure, every = panels(
        len(found), 4.4 if is_solid else 4, **({"projection": "3d", "computed_zorder": False} if is_solid else {})
    )
    for i, (axes, (setting, portrait)) in enumerate(zip(every, found)):
        _portrait(axes, portrait, labels)
        axes.set_title(labels.panel(i, setting) if len(found) > 1 else "")
    shared_legend(figure)
    return figure


def _portrait(axes: Any, portrait: Portrait, labels: Labels) -> None:
    columns = [portrait.model.states.index(state) for state in portrait.axes]
    low, high = np.array([portrait.extent[state] for state in portrait.axes]).T
    extent = high - low
    if portrait.nullclines:
        xs, ys, rates = portrait.nullclines
        for k, (state, rate) in enumerate(rates.items()):
            if np.nanmin(rate) < 0 < np.nanmax(rate):
                axes.contour(
                    xs, ys, rate, [0], colors=COLOURS[1 + 2 * k], linestyles=[DASHES[1 + 2 * k]], linewidths=1.3
                )
                axes.plot(
                    [], [], color=COLOURS[1 + 2 * k], ls=DASHES[1 + 2 * k], label=f"{labels.symbol(state)} nullcline"
                )
    for orbit in portrait.orbits:
        path = orbit[:, columns]
        outside = np.flatnonzero((path > high + 0.05 * extent).any(axis=1))
        path = path[: outside[0] + 1] if len(outside) and len(columns) == 3 else path
        axes.plot(*path.T, color=COLOURS[0], linewidth=0.7)
        axes.plot(*path[:1].T, ls="", marker=".", color=COLOURS[0], label="start")
        if len(columns) == 2:
            _arrow(axes, path, extent)
    for point in filter(portrait.shows, portrait.equilibria):
        (marker, face), place = _MARKERS[point.verdict], np.array([point.coordinates[state] for state in portrait.axes])
        name = "singular" if point.name.startswith("S") else point.verdict
        axes.plot(
            *place[:, None], ls="", marker=marker, mfc=face, mec="black", ms=6, label=name, clip_on=False, zorder=5
        )
        axes.text(
            *(place + 0.022 * extent * ((1, 1) if len(columns) == 2 else (1, 1, 2))),
            labels.equilibrium(point.name),
            zorder=6,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
        )
    for axis, state in zip("xyz", portrait.axes):
        axes.set(
            **{
                f"{axis}label": labels.symbol(state) if len(columns) == 3 else labels.described(state),
                f"{axis}lim": portrait.extent[state],
            }
        )
    if len(columns) == 3:
        axes.set_box_aspect(None, zoom=0.92)
        axes.view_init(22, -52)
        axes.locator_params(nbins=4)


def _arrow(axes: Any, path: Any, extent: Any) -> None:
    travelled = np.cumsum(np.hypot(*(np.diff(path, axis=0) / extent).T))
    if len(travelled) and travelled[-1] > 0.03:
        i = int(np.searchsorted(travelled, min(0.15, travelled[-1] / 2)))
        axes.annotate(
            "",
            path[i + 1],
            path[i],
            arrowprops={"arrowstyle": "-|>", "color": COLOURS[0], "shrinkA": 0, "shrinkB": 0, "lw": 0.7},
        )
