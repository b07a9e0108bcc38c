"""The command map."""

from functools import partial

import click

from ecoepi_cli import limits
from ecoepi_cli.api import questions
from ecoepi_cli.cli.emitting import Outcome
from ecoepi_cli.cli.figures import figure_path, plot_option, plotting_loader, resolve_plot, save_figure
from ecoepi_cli.cli.files import output_folder, write_output
from ecoepi_cli.cli.options import Output, listed_names, shared_options
from ecoepi_cli.cli.running import job_for_each_set, run_and_print
from ecoepi_cli.dynamics.two_parameter import StabilityMap
from ecoepi_cli.errors import InputError
from ecoepi_cli.reading.request import COMMAND_LINE, Request
from ecoepi_cli.render.exports import csv_chunks
from ecoepi_cli.render.text.catalogue import each_in_english
from ecoepi_cli.render.views.stability_map import MAP, MAP_CURVES

_DEFAULT_GRID = 200  # cells along each axis; a printed figure shows little more


@click.command("map")
@shared_options("free")
@click.option(
    "--grid",
    type=click.IntRange(2, limits.MAP_CELLS),
    default=_DEFAULT_GRID,
    metavar="N",
    help=f"Cells along each axis ({_DEFAULT_GRID}).",
)
@click.option(
    "--log", metavar="NAMES", multiple=True, help="Axes on a logarithmic scale: parameter names, x, y or both."
)
@click.option("--curves", is_flag=True, help="As CSV, give the curves and their points in place of the cells.")
@plot_option
def map_command(
    request: Request, output: Output, grid: int, log: tuple[str, ...], curves: bool, plot: str | None
) -> int:
    """Which equilibria are stable over a plane of two parameters, with the fold, transcritical and Hopf curves and
    their points of codimension two. Without --plot or --format, the figure and the CSV files go to outputs/.

    \b
    Examples:
      ecoepi map model=mutamar alpha2=0.01:1 beta2=0.001:1 --log both
      ecoepi map model=zhou beta=0.05:8 c1=0.1:8 --log beta --plot map.png
    """
    if len(request.ranges) != 2 or request.bare:
        hint = "Write, for example, beta=0.05:8 c1=0.1:8."
        raise InputError("a map needs ranges for two parameters", COMMAND_LINE, hint)
    plot, output = resolve_plot(plot, output)
    job = job_for_each_set(request, partial(questions.stability_map, grid, listed_names(log)), most_sets=1)
    view = MAP_CURVES if curves else MAP
    outcomes: list[Outcome[StabilityMap]] = []
    status = run_and_print(job, view, output, outcomes.append, plotting_loader(plot))
    if outcomes:
        _write_files(outcomes[0].result, plot, is_table=output.format == "table")
    return status


def _write_files(result: StabilityMap, plot: str | None, is_table: bool) -> None:
    """A table only sums a map up. So with one there is always a figure, and CSV files unless the figure is named."""
    if plot is not None or is_table:
        from ecoepi_cli.render.plots.stability_map import map_figure

        save_figure(figure_path(plot, result.model.name, "map"), partial(map_figure, result))
    if is_table and not plot:
        folder = output_folder(result.model.name)
        write_output(csv_chunks(each_in_english(MAP.records, result)), folder / "map.csv")
        if result.curves:
            write_output(csv_chunks(each_in_english(MAP_CURVES.records, result)), folder / "map-curves.csv")
