"""Draws the bifurcation diagram: the equilibria, and the least and greatest value on each cycle."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ecoepi_cli.dynamics.limit_cycles import (
    LOOP_KINDS,
    BranchOfCycles,
    CycleBranches,
    Diagram,
    DiagramCurve,
    PeriodicOrbit,
)
from ecoepi_cli.render.plots.labels import FigureLabels
from ecoepi_cli.render.plots.layout import add_shared_legend
from ecoepi_cli.render.plots.point_labels import Placement, add_label
from ecoepi_cli.render.plots.smoothing import POINTS_PER_ARC, smooth_curve
from ecoepi_cli.render.plots.style import (
    BLUE,
    DASH_DOTTED,
    DASHED,
    DIAGRAM_WIDTH,
    DOTTED,
    GREEN,
    VERMILION,
    Options,
    StyledFigure,
    styled,
)
from ecoepi_cli.render.text.catalogue import template, translated, words


class _BifurcationMark(NamedTuple):
    letter: str
    marker: str
    name: str


_EQUILIBRIUM_MARKS = {
    "hopf": _BifurcationMark("H", "o", template("Hopf")),
    "fold": _BifurcationMark("F", "s", template("fold")),
    "transcritical": _BifurcationMark("T", "D", template("transcritical")),
    "pitchfork": _BifurcationMark("P", "p", template("pitchfork")),
    "cusp": _BifurcationMark("C", "<", template("cusp")),
    "double-zero": _BifurcationMark("DZ", ">", template("double zero")),
    "zero-hopf": _BifurcationMark("ZH", "d", template("zero-Hopf")),
    "double-hopf": _BifurcationMark("HH", "8", template("double Hopf")),
}
_DEGENERATE_MARK = _BifurcationMark("D", "^", template("degenerate"))
_CYCLE_MARKERS_AND_NAMES = {
    "fold-of-cycles": ("s", template("fold of cycles")),
    "period-doubling": ("v", template("period doubling")),
    "torus": ("P", template("torus")),
    "branch": ("D", template("branch point")),
    "homoclinic": ("*", template("homoclinic")),
    "heteroclinic": ("X", template("heteroclinic")),
    "infinite-period": ("h", template("infinite period")),
}
_EQUILIBRIUM_LINES: dict[str, Options] = {
    "stable": {"color": "black", "linewidth": 1.7, "label": template("stable"), "zorder": 3},
    "unstable": {"color": VERMILION, "linestyle": DASHED, "linewidth": 1, "label": template("unstable")},
}
_UNDECIDED_LINE: Options = {
    "color": "0.5",
    "linestyle": DASH_DOTTED,
    "linewidth": 1,
    "label": template("stability undecided"),
}
_CYCLE_LINES: dict[bool | None, Options] = {  # by whether the cycle is stable
    True: {"color": BLUE, "linewidth": 1.5, "label": template("stable cycle"), "zorder": 2.5},
    False: {"color": GREEN, "linestyle": DOTTED, "linewidth": 1.2, "label": template("unstable cycle")},
    None: {"color": "0.5", "linestyle": DOTTED, "linewidth": 1.2, "label": template("undecided cycle")},
}

_MOST_STATES = 6  # more panels would not fit a page
_MOST_SHADED = 2  # the shades of more stable cycles would overlap
_MOST_NAMES = 4  # in one label; more would crowd the panel
_USUAL_PERCENTILE = 85  # the values above it may be those of a branch on its way to infinity
_LOGARITHMIC_PERIODS = 20  # periods that differ by a greater factor get a logarithmic axis
_CONSTANT_PERIODS = 1.001  # and those that differ by a smaller one are shown as constant
_NEAR_EDGE = 1e-3  # a curve that ends so near the edge, as a share of the panel, is named in the margin
_LABEL_HEIGHT = 0.03  # curves that end closer, as a share of the panel, are named together

_Height = Callable[[PeriodicOrbit], float]  # what is drawn of a cycle


def bifurcation_diagram(found: Diagram, states: Sequence[str] = ()) -> Figure:
    """Returns a panel for each of these states, or of the first six."""
    return branches_figure(found.cycles, states, with_period=False)


@styled
def branches_figure(found: CycleBranches, states: Sequence[str] = (), with_period: bool = True) -> Figure:
    """Returns the bifurcation diagram of these states, or of the first six, with a last panel for the period."""
    labels = FigureLabels(found.model)
    shown = states or found.model.states[:_MOST_STATES]
    has_period = with_period and bool(found.branches)
    count = len(shown) + 1 if has_period else len(shown)
    figure = StyledFigure(figsize=(DIAGRAM_WIDTH, 1.3 + 1.5 * count), layout="constrained")
    panels = figure.subplots(count, 1, sharex=True, squeeze=False)[:, 0]
    for axes, state in zip(panels, shown):
        _draw_state(axes, found, state, labels)
    if has_period:
        _draw_periods(panels[-1], found, labels)
    panels[-1].set_xlabel(labels.with_description(found.parameter))
    figure.align_ylabels()
    add_shared_legend(figure)
    return figure


def _draw_state(axes: Axes, found: CycleBranches, state: str, labels: FigureLabels) -> None:
    sweep = found.sweep
    column = found.model.states.index(state)
    for curve in found.curves:
        line = _EQUILIBRIUM_LINES.get(curve.verdict, _UNDECIDED_LINE)
        axes.plot(curve.values, curve.points[:, column], **_with_translated_label(line))
    _draw_cycles(axes, found, [lambda cycle: cycle.least[state], lambda cycle: cycle.greatest[state]])
    if found.curves and any(end.form.kind == "infinity" for end in sweep.ends):
        top = _top_of_frame(found, state)
        axes.set_ylim(-0.04 * top, top)
    axes.set(ylabel=labels.symbol(state), xlim=(float(sweep.low), float(sweep.high)))
    _mark_equilibrium_bifurcations(axes, found, state)
    _name_curves(axes, found.curves, column, labels)


def _with_translated_label(line: Options) -> Options:
    return line | {"label": translated(line["label"])}


def _top_of_frame(found: CycleBranches, state: str) -> float:
    """Returns a height that holds most of the diagram, though one of its branches goes to infinity."""
    column = found.model.states.index(state)
    equilibria = np.concatenate([curve.points[:, column] for curve in found.curves])
    peaks = [cycle.greatest[state] for cycle in _all_cycles(found)]
    above_equilibria = 2 * np.percentile(equilibria, _USUAL_PERCENTILE)
    above_cycles = 1.1 * np.percentile(peaks or [0], _USUAL_PERCENTILE)
    return float(max(above_equilibria, above_cycles)) or 1


def _all_cycles(found: CycleBranches) -> list[PeriodicOrbit]:
    cycles: list[PeriodicOrbit] = []
    for branch in found.branches:
        cycles.extend(branch.cycles)
    return cycles


def _draw_cycles(axes: Axes, found: CycleBranches, heights: Sequence[_Height]) -> None:
    """Draws a curve for each of the heights. Between two heights, the range of a stable cycle is shaded."""
    stable_stretches = 0
    for branch in found.branches:
        stable_stretches += sum(1 for stretch in branch.parts if stretch.is_stable)
    is_shaded = len(heights) == 2 and stable_stretches <= _MOST_SHADED
    for branch in found.branches:
        _draw_branch(axes, branch, heights, is_shaded)
    _mark_cycle_bifurcations(axes, found, heights)


def _draw_branch(axes: Axes, branch: BranchOfCycles, heights: Sequence[_Height], is_shaded: bool) -> None:
    points = []
    for cycle in branch.cycles:
        points.append([cycle.value] + [height(cycle) for height in heights])
    smooth = smooth_curve(np.array(points))
    first = 0
    for stretch in branch.parts:
        last = first + len(stretch.cycles) - 1  # the next stretch starts with this same cycle
        values, *curves = smooth[first * POINTS_PER_ARC : last * POINTS_PER_ARC + 1].T
        for curve in curves:
            axes.plot(values, curve, **_with_translated_label(_CYCLE_LINES[stretch.is_stable]))
        if is_shaded and stretch.is_stable:
            axes.fill_between(values, *curves, color=BLUE, alpha=0.08, linewidth=0)
        first = last


def _mark_cycle_bifurcations(axes: Axes, found: CycleBranches, heights: Sequence[_Height]) -> None:
    for kind, (marker, name) in _CYCLE_MARKERS_AND_NAMES.items():
        cycles = [bifurcation.cycle for bifurcation in found.bifurcations if bifurcation.kind == kind]
        if not cycles:
            continue
        xs = []
        ys = []
        for cycle in cycles:
            for height in heights:
                xs.append(cycle.value)
                ys.append(height(cycle))
        axes.plot(
            xs,
            ys,
            linestyle="",
            marker=marker,
            color=BLUE,
            markeredgecolor="black",
            markeredgewidth=0.5,
            markersize=7 if kind in LOOP_KINDS else 4,
            zorder=4,
            label=translated(name),
        )


def _draw_periods(axes: Axes, found: CycleBranches, labels: FigureLabels) -> None:
    _draw_cycles(axes, found, [lambda cycle: cycle.period])
    periods = [cycle.period for cycle in _all_cycles(found)]
    axes.set_ylabel(words("period"))
    if max(periods) > _LOGARITHMIC_PERIODS * min(periods):
        axes.set_yscale("log")
        axes.yaxis.set_minor_formatter(NullFormatter())
    if max(periods) < _CONSTANT_PERIODS * min(periods):
        axes.set_ylim(0, 2 * max(periods))
    for branch in found.branches:
        cycle = branch.cycles[2 * len(branch.cycles) // 3]  # away from the ends, where branches meet
        add_label(axes, labels.equilibrium(branch.name), (cycle.value, cycle.period), fontsize=8)


def _mark_equilibrium_bifurcations(axes: Axes, found: CycleBranches, state: str) -> None:
    """Marks each, and labels it with its letter."""
    for event in found.sweep.events:
        if not event.point:
            continue
        mark = _EQUILIBRIUM_MARKS.get(event.form.kind, _DEGENERATE_MARK)
        x = event.value
        y = event.point[state]
        axes.plot(
            x,
            y,
            linestyle="",
            marker=mark.marker,
            markerfacecolor="white",
            markeredgecolor="black",
            markersize=5,
            zorder=4,
            label=f"{mark.letter}: {translated(mark.name)}",
        )
        add_label(axes, mark.letter, (x, y))


class _CurveLabel(NamedTuple):
    """The names of the equilibria whose curves end at about this position."""

    x: float
    y: float
    names: list[str]


def _name_curves(axes: Axes, curves: Sequence[DiagramCurve], column: int, labels: FigureLabels) -> None:
    """Names each equilibrium at the right end of its last curve."""
    left_edge, right_edge = axes.get_xlim()
    right_edge -= _NEAR_EDGE * (right_edge - left_edge)
    label_height = _LABEL_HEIGHT * np.ptp(axes.get_ylim())
    for x, y, names in _curve_labels(curves, column, label_height):
        text = ", ".join(labels.equilibrium(name) for name in names[:_MOST_NAMES])
        if len(names) > _MOST_NAMES:
            text += ", ..."
        placement = Placement.IN_MARGIN if x >= right_edge else Placement.AROUND
        add_label(axes, text, (x, y), placement, fontsize=8)


def _curve_labels(curves: Sequence[DiagramCurve], column: int, label_height: float) -> list[_CurveLabel]:
    """Returns the labels from the bottom up. Curves that end together share one."""
    last_curves = {}
    for curve in sorted(curves, key=lambda curve: curve.values[-1]):
        last_curves[curve.name] = curve
    found: list[_CurveLabel] = []
    for curve in sorted(last_curves.values(), key=lambda curve: curve.points[-1, column]):
        x = curve.values[-1]
        y = curve.points[-1, column]
        if found and found[-1].x == x and y - found[-1].y < label_height:
            found[-1].names.append(curve.name)
        else:
            found.append(_CurveLabel(x, y, [curve.name]))
    return found
