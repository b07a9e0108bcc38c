"""The command cycles."""

from functools import partial

import click

from ecoepi_cli.api import questions
from ecoepi_cli.cli.emitting import Outcome
from ecoepi_cli.cli.figures import figure_path, most_sets, plot_option, plotting_loader, resolve_plot, save_figure
from ecoepi_cli.cli.files import note
from ecoepi_cli.cli.options import Output, listed_names, shared_options
from ecoepi_cli.cli.running import job_for_each_set, run_and_print
from ecoepi_cli.dynamics.limit_cycles import CycleBranches, Cycles
from ecoepi_cli.errors import InputError
from ecoepi_cli.reading.request import COMMAND_LINE, Request
from ecoepi_cli.render.views.cycle_branches import BRANCHES
from ecoepi_cli.render.views.cycles import CYCLES


@click.command("cycles")
@shared_options("free")
@plot_option
@click.option("--axes", metavar="X,Y", multiple=True, help="The states to draw; by default the first few.")
def cycles_command(request: Request, output: Output, plot: str | None, axes: tuple[str, ...]) -> int:
    """Periodic orbits, stable or not, with their periods, ranges and Floquet multipliers. Over a range, their
    branches and bifurcations. The search is numerical, and can miss some.

    \b
    Examples:
      ecoepi cycles model=zhou beta=8
      ecoepi cycles model=zhou beta=0.05:8 --plot cycles.pdf
      ecoepi cycles model=hastings_powell b1=2:2.35 --format csv
    """
    if len(request.ranges) > 1 or request.bare:
        hint = "Write beta=8 for the cycles there, or beta=0.05:8 for their branches. For two ranges, use ecoepi map."
        raise InputError("cycles need values, or a range for one parameter", COMMAND_LINE, hint)
    plot, output = resolve_plot(plot, output)
    states = listed_names(axes)
    to_draw: list[Cycles | CycleBranches] = []

    def keep_for_figure(outcome: Outcome[Cycles | CycleBranches]) -> None:
        if plot is not None:
            to_draw.append(outcome.result)

    job = job_for_each_set(request, partial(questions.cycles, states), numeric=True, most_sets=most_sets(plot))
    views = {Cycles: CYCLES, CycleBranches: BRANCHES}
    status = run_and_print(job, views, output, keep_for_figure, plotting_loader(plot))
    for result in to_draw:
        _draw(result, states, plot)
    return status


def _draw(result: Cycles | CycleBranches, states: tuple[str, ...], plot: str | None) -> None:
    from ecoepi_cli.render.plots.cycles import branches_figure, cycles_figure

    path = figure_path(plot, result.model.name, "cycles")
    if isinstance(result, CycleBranches):
        save_figure(path, partial(branches_figure, result, states))
    elif result.cycles:
        save_figure(path, partial(cycles_figure, result, states))
    else:
        note("No cycle was found, so there is no figure.")
