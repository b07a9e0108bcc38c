"""The cycles at given values, and the orbit diagram. `branches_figure` draws cycles over a range."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ecoepi_cli.dynamics.limit_cycles import Cycles
from ecoepi_cli.dynamics.simulation import OrbitDiagram
from ecoepi_cli.render.plots.diagram import branches_figure
from ecoepi_cli.render.plots.style import COLOURS, DASHES, Labels, Sheet, shared_legend, styled
from ecoepi_cli.render.views.cycles import stability_word

__all__ = ["branches_figure", "cycles_figure", "orbit_diagram_figure"]


@styled
def cycles_figure(found: Cycles, states: Sequence[str] = ()) -> Figure:
    """Returns the cycles in the plane of the first two states, beside each state over one period."""
    model, labels = found.model, Labels(found.model)
    shown = states or model.states[:4]
    columns = [model.states.index(state) for state in shown]
    figure = Sheet(figsize=(7.2, 3.8), layout="constrained")
    grid = figure.add_gridspec(len(shown), 2)
    plane = figure.add_subplot(grid[:, 0]) if len(shown) > 1 else None
    rows = [figure.add_subplot(grid[k, 1 if plane else slice(None)]) for k in range(len(shown))]
    for i, cycle in enumerate(cycle for cycle in found.cycles if cycle.orbit is not None):
        assert cycle.orbit is not None
        # Each starts at the peak of the first state that is drawn.
        orbit = np.roll(cycle.orbit[:-1], -cycle.orbit[:-1, columns[0]].argmax(), axis=0)
        orbit, name = np.vstack([orbit, orbit[:1]])[:, columns], labels.equilibrium(f"C{i + 1}")
        style = {"color": COLOURS[i % len(COLOURS)], "ls": DASHES[0 if cycle.is_stable else 1 + i % (len(DASHES) - 1)]}
        for axes, column in zip(rows, orbit.T):
            label = f"{name}, {stability_word(cycle.is_stable)}"
            axes.plot(np.linspace(0, cycle.period, len(orbit)), column, label=label, lw=1.1, **style)
        if plane:
            plane.plot(*orbit.T[:2], lw=1.1, **style)
    for axes, state in zip(rows, shown):
        axes.set(ylabel=labels.symbol(state), xlim=(0, max((cycle.period for cycle in found.cycles), default=1)))
        axes.tick_params(labelbottom=axes is rows[-1])
    rows[-1].set_xlabel("time $t$, over one period")
    if plane:
        plane.set(xlabel=labels.described(shown[0]), ylabel=labels.described(shown[1]))
    figure.align_ylabels(rows)
    shared_legend(figure)
    return figure


@styled
def orbit_diagram_figure(found: OrbitDiagram, states: Sequence[str] = ()) -> Figure:
    """Returns the local maxima of these states, or of the first three, above the largest Lyapunov exponent."""
    labels, shown = Labels(found.model), states or found.model.states[:3]
    figure = Sheet(figsize=(5.4, 2 + 1.6 * len(shown)), layout="constrained")
    *rows, lowest = figure.subplots(len(shown) + 1, 1, sharex=True, height_ratios=[*[4] * len(shown), 3])
    for axes, state in zip(rows, shown):
        values = np.repeat(found.values, [len(peaks) for peaks in found.maxima[state]])
        axes.plot(
            values,
            np.concatenate(found.maxima[state]),
            ls="",
            marker=".",
            ms=1.6,
            mew=0,
            color="black",
            rasterized=True,
        )
        axes.set_ylabel(f"maxima of {labels.symbol(state)}")
    band = found.exponents - found.uncertainties, found.exponents + found.uncertainties
    lowest.axhline(0, color="0.5", lw=0.6)
    lowest.fill_between(found.values, *band, color=COLOURS[0], alpha=0.2, lw=0, label="uncertainty")
    lowest.plot(found.values, found.exponents, color=COLOURS[0], lw=1)
    if (is_chaotic := np.array(found.regimes) == "chaotic").any():
        lowest.plot(found.values[is_chaotic], found.exponents[is_chaotic], ".", color=COLOURS[1], ms=3, label="chaotic")
        top = band[1][is_chaotic].max()  # strong damping elsewhere would flatten it
        lowest.set_ylim(max(lowest.get_ylim()[0], -1.5 * top), 1.1 * top)
    lowest.set(xlabel=labels.described(found.parameter), ylabel="largest exponent", xlim=found.values[[0, -1]])
    figure.align_ylabels()
    shared_legend(figure)
    return figure
