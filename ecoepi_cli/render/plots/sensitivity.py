"""The bar charts of a sensitivity analysis: indices beside rank correlations, the strongest at the top."""

from matplotlib.figure import Figure

from ecoepi_cli.dynamics.sensitivity import Sensitivity
from ecoepi_cli.render.plots.style import COLOURS, Labels, Sheet, styled
from ecoepi_cli.render.views.sensitivity import symbol

_WIDTH, _MARGINS, _BAR = 6.4, 0.8, 0.22  # inches


@styled
def sensitivity_figure(found: Sensitivity) -> Figure:
    """Each correlation carries its confidence interval."""
    labels, effects = Labels(found.model), list(found.effects.values())
    quantity, places = labels.symbol(symbol(found)), range(len(effects))
    figure = Sheet(figsize=(_WIDTH, _MARGINS + _BAR * max(len(effects), 4)), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    indices = [float("nan") if effect.index is None else effect.index for effect in effects]
    correlations = [effect.correlation.value for effect in effects]
    for axes, lengths in ((left, indices), (right, correlations)):
        axes.barh(places, lengths, 0.7, color=[COLOURS[length < 0] for length in lengths])
        axes.axvline(0, color="black", linewidth=0.6)
    errors = [[abs(effect.correlation.interval[k] - effect.correlation.value) for effect in effects] for k in (0, 1)]
    right.errorbar(correlations, places, xerr=errors, fmt="none", ecolor="black", elinewidth=0.8, capsize=2)
    reach = 1.05 * max((abs(effect.index) for effect in effects if effect.index), default=1)
    left.set_yticks(places, [labels.symbol(name) for name in found.effects])
    left.set(xlim=(-reach, reach), ylim=(len(effects) - 0.4, -0.6), xlabel=f"(a) sensitivity index of {quantity}")
    right.set(xlim=(-1.05, 1.05), xlabel=f"(b) PRCC with {quantity}")
    return figure
