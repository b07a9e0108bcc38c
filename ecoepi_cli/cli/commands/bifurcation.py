"""The command bifurcation."""

from functools import partial

import click

from ecoepi_cli.api import questions
from ecoepi_cli.cli.emitting import Outcome
from ecoepi_cli.cli.figures import figure_path, most_sets, plot_option, plotting_loader, resolve_plot, save_figure
from ecoepi_cli.cli.options import Output, listed_names, shared_options
from ecoepi_cli.cli.running import job_for_each_set, run_and_print
from ecoepi_cli.dynamics.bifurcation import Bifurcations
from ecoepi_cli.errors import InputError
from ecoepi_cli.reading.request import COMMAND_LINE, Request
from ecoepi_cli.render.views.bifurcations import BIFURCATIONS
from ecoepi_cli.render.views.thresholds import THRESHOLDS
from ecoepi_cli.render.views.view import View
from ecoepi_cli.theory.thresholds import CriticalValues


@click.command("bifurcation")
@shared_options()
@plot_option
@click.option("--axes", metavar="X,Y", multiple=True, help="The states to draw; by default the first six.")
@click.option("--cycles", is_flag=True, help="Name the cycles of each interval, as ecoepi cycles finds them.")
def bifurcation_command(request: Request, output: Output, plot: str | None, axes: tuple[str, ...], cycles: bool) -> int:
    """Every fold, transcritical and Hopf point in a range, and what is stable between them. With a name and no
    range, the thresholds in symbols. A figure also shows the cycles.

    \b
    Examples:
      ecoepi bifurcation model=zhou beta=0.05:8
      ecoepi bifurcation model=zhou beta=0.05:8 --plot diagram.pdf
      ecoepi bifurcation model=zhou beta
    """
    if len(request.ranges) + len(request.bare) != 1 or (request.ranges and request.free):
        hint = "Write beta=0.05:8 for a range, or beta alone for formulas."
        raise InputError("name one parameter to vary", COMMAND_LINE, hint)
    plot, output = resolve_plot(plot, output)
    if request.ranges:
        return _sweep_range(request, output, plot, listed_names(axes), cycles)

    parameter = request.bare[0]
    if plot is not None or cycles:
        raise InputError("a diagram and its cycles need a range", COMMAND_LINE, f"Write {parameter}=LOW:HIGH.")
    job = job_for_each_set(request, partial(questions.thresholds, parameter))
    return run_and_print(job, {CriticalValues: THRESHOLDS}, output)


def _sweep_range(request: Request, output: Output, plot: str | None, axes: tuple[str, ...], with_cycles: bool) -> int:
    is_drawn = plot is not None
    views: dict[type, View] = {Bifurcations: BIFURCATIONS}
    diagrams = []
    if is_drawn or with_cycles:  # only then is the search for cycles loaded
        from ecoepi_cli.dynamics.limit_cycles import Diagram
        from ecoepi_cli.render.views.diagram import DIAGRAM

        views[Diagram] = DIAGRAM

    def keep_for_figure(outcome: Outcome[Bifurcations]) -> None:
        # A run that was stopped early may have no curves to draw.
        if is_drawn and isinstance(outcome.result, Diagram) and outcome.result.curves:
            diagrams.append(outcome.result)

    question = partial(questions.sweep, is_drawn, with_cycles, axes)
    job = job_for_each_set(request, question, most_sets=most_sets(plot))
    status = run_and_print(job, views, output, keep_for_figure, plotting_loader(plot))
    for diagram in diagrams:
        from ecoepi_cli.render.plots.bifurcation import bifurcation_diagram

        path = figure_path(plot, diagram.model.name, "bifurcation")
        save_figure(path, partial(bifurcation_diagram, diagram, axes))
    return status
