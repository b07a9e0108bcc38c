"""The bifurcation diagram: equilibria, and the least and greatest value on each cycle."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ecoepi_cli.dynamics.limit_cycles import LOOPS, Curve, Cycle, CycleBranches, Diagram
from ecoepi_cli.render.plots.style import COLOURS, DASHES, Labels, Sheet, shared_legend, styled

_POINTS = {"hopf": ("H", "o", "Hopf"), "fold": ("F", "s", "fold"), "transcritical": ("T", "D", "transcritical")}
_CYCLE_POINTS = {
    "fold-of-cycles": ("s", "fold of cycles"),
    "period-doubling": ("v", "period doubling"),
    "torus": ("P", "torus"),
    "branch": ("D", "branch point"),
    "homoclinic": ("*", "homoclinic"),
    "heteroclinic": ("X", "heteroclinic"),
    "infinite-period": ("h", "infinite period"),
}
_EQUILIBRIA: dict[str, dict[str, Any]] = {
    "stable": {"color": "black", "lw": 1.7, "label": "stable", "zorder": 3},
    "unstable": {"color": COLOURS[1], "ls": DASHES[1], "lw": 1, "label": "unstable"},
}
_OTHER_EQUILIBRIA = {"color": "0.5", "ls": DASHES[3], "lw": 1, "label": "stability undecided"}
_CYCLES: dict[bool | None, dict[str, Any]] = {
    True: {"color": COLOURS[0], "lw": 1.5, "label": "stable cycle", "zorder": 2.5},
    False: {"color": COLOURS[3], "ls": DASHES[2], "lw": 1.2, "label": "unstable cycle"},
    None: {"color": "0.5", "ls": DASHES[2], "lw": 1.2, "label": "undecided cycle"},
}
_MOST_STATES, _MOST_SHADED = 6, 2
_BETWEEN = 6  # points drawn for each cycle that was solved for


def bifurcation_diagram(found: Diagram, states: Sequence[str] = ()) -> Figure:
    """Returns a panel for each of these states, or of the first six."""
    return branches_figure(found.cycles, states, with_period=False)


@styled
def branches_figure(found: CycleBranches, states: Sequence[str] = (), with_period: bool = True) -> Figure:
    """Returns the bifurcation diagram, with a last panel for the period."""
    labels, shown, sweep = Labels(found.model), states or found.model.states[:_MOST_STATES], found.sweep
    count = len(shown) + bool(with_period and found.branches)
    figure = Sheet(figsize=(5.4, 1.3 + 1.5 * count), layout="constrained")
    grid = figure.subplots(count, 1, sharex=True, squeeze=False)[:, 0]
    for axes, state in zip(grid, shown):
        column = found.model.states.index(state)
        for curve in found.curves:
            axes.plot(curve.values, curve.points[:, column], **_EQUILIBRIA.get(curve.verdict, _OTHER_EQUILIBRIA))
        _draw_cycles(axes, found, _extremes_of(state))
        if found.curves and any(end.form.kind == "infinity" for end in sweep.ends):
            usual = 2 * np.percentile(np.concatenate([curve.points[:, column] for curve in found.curves]), 85)
            peaks = [cycle.greatest[state] for branch in found.branches for cycle in branch.cycles] or [0]
            top = max(usual, 1.1 * np.percentile(peaks, 85)) or 1
            axes.set_ylim(-0.04 * top, top)
        _name_branches(axes, found.curves, column, labels)
        _mark_events(axes, found, state)
        axes.set(ylabel=labels.symbol(state), xlim=(float(sweep.low), float(sweep.high)))
    if count > len(shown):
        _draw_periods(grid[-1], found, labels)
    grid[-1].set_xlabel(labels.described(found.parameter))
    figure.align_ylabels()
    shared_legend(figure)
    return figure


def _extremes_of(state: str) -> list[Callable[[Cycle], float]]:
    return [lambda cycle: cycle.least[state], lambda cycle: cycle.greatest[state]]


def _draw_cycles(axes: Axes, found: CycleBranches, heights: Sequence[Callable[[Cycle], float]]) -> None:
    stretches = [stretch for branch in found.branches for stretch in branch.stretches]
    is_shaded = len(heights) == 2 and sum(bool(stretch.is_stable) for stretch in stretches) <= _MOST_SHADED
    for branch in found.branches:
        table = np.array([[cycle.value, *(height(cycle) for height in heights)] for cycle in branch.cycles])
        smooth, first = _smoothed(table), 0
        for stretch in branch.stretches:
            last = first + len(stretch.cycles) - 1
            values, *curves = smooth[first * _BETWEEN : last * _BETWEEN + 1].T
            for curve in curves:
                axes.plot(values, curve, **_CYCLES[stretch.is_stable])
            if is_shaded and stretch.is_stable:
                axes.fill_between(values, *curves, color=COLOURS[0], alpha=0.08, lw=0)
            first = last
    for kind, (marker, name) in _CYCLE_POINTS.items():
        places = [(b.cycle.value, height(b.cycle)) for b in found.bifurcations if b.kind == kind for height in heights]
        if places:
            size = 7 if kind in LOOPS else 4
            axes.plot(
                *zip(*places),
                ls="",
                marker=marker,
                color=COLOURS[0],
                mec="black",
                mew=0.5,
                ms=size,
                zorder=4,
                label=name,
            )


def _smoothed(table: np.ndarray) -> np.ndarray:
    """Cubic arcs through the rows, each column monotone between two of them, so that nothing overshoots a fold or zero.

    The slopes are those of Fritsch and Butland, SIAM J. Sci. Stat. Comput. 5 (1984) 300-304, against the chord length.
    """
    chords = np.diff(table, axis=0)
    lengths = np.linalg.norm(chords / (np.ptp(table, axis=0) + 1e-300), axis=1, keepdims=True) + 1e-12
    secants = chords / lengths
    agreement = np.maximum(secants[:-1] * secants[1:], 0)
    inner = 2 * agreement / np.where(agreement > 0, secants[:-1] + secants[1:], 1)
    slopes, s = np.vstack([secants[:1], inner, secants[-1:]]), (np.arange(_BETWEEN) / _BETWEEN)[:, None, None]
    bends = s * (1 - s) * ((1 - s) * (slopes[:-1] * lengths - chords) - s * (slopes[1:] * lengths - chords))
    return np.vstack([(table[:-1] + s * chords + bends).swapaxes(0, 1).reshape(-1, table.shape[1]), table[-1:]])


def _draw_periods(axes: Axes, found: CycleBranches, labels: Labels) -> None:
    _draw_cycles(axes, found, [lambda cycle: cycle.period])
    periods = [cycle.period for branch in found.branches for cycle in branch.cycles]
    axes.set_ylabel("period")
    if max(periods) > 20 * min(periods):
        axes.set_yscale("log")
        axes.yaxis.set_minor_formatter(NullFormatter())
    if max(periods) < 1.001 * min(periods):
        axes.set_ylim(0, 2 * max(periods))
    for branch in found.branches:
        cycle = branch.cycles[2 * len(branch.cycles) // 3]
        place, name = (cycle.value, cycle.period), labels.equilibrium(branch.name)
        axes.annotate(name, place, xytext=(-2, 3), textcoords="offset points", ha="right", fontsize=8)


def _mark_events(axes: Axes, found: CycleBranches, state: str) -> None:
    placed: list[tuple[float, float]] = []
    spans = float(found.sweep.high - found.sweep.low), np.ptp(axes.get_ylim())
    for event in found.sweep.events:
        if event.point:
            letter, marker, name = _POINTS.get(event.form.kind, ("D", "^", "degenerate"))
            place = (event.value, event.point[state])
            axes.plot(*place, ls="", marker=marker, mfc="white", mec="black", ms=5, zorder=4, label=f"{letter}: {name}")
            crowd = sum(abs(x - place[0]) < 0.025 * spans[0] and abs(y - place[1]) < 0.1 * spans[1] for x, y in placed)
            axes.annotate(
                letter, place, xytext=(8 * crowd + (-9 if letter == "H" else 2), 5), textcoords="offset points"
            )
            placed.append(place)


def _name_branches(axes: Axes, curves: Sequence[Curve], column: int, labels: Labels) -> None:
    """At the right end of each, with those that end together named together."""
    last = {curve.name: curve for curve in sorted(curves, key=lambda curve: curve.values[-1])}
    right, height = max((curve.values[-1] for curve in curves), default=0), np.ptp(axes.get_ylim())
    groups: list[tuple[tuple[float, float], list[str]]] = []
    for name, curve in sorted(last.items(), key=lambda pair: pair[1].points[-1, column]):
        place = curve.values[-1], curve.points[-1, column]
        if groups and groups[-1][0][0] == place[0] and place[1] - groups[-1][0][1] < 0.1 * height:
            groups[-1][1].append(name)
        else:
            groups.append((place, [name]))
    for place, names in groups:
        offset = (4, 0) if place[0] == right else (-14, 7)
        text = ", ".join(map(labels.equilibrium, names[:4])) + (", ..." if len(names) > 4 else "")
        axes.annotate(text, place, xytext=offset, textcoords="offset points", va="center", fontsize=8)
