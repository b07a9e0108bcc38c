"""The command compartments."""

from functools import partial
from pathlib import Path

import click

from ecoepi_cli.api import questions
from ecoepi_cli.cli.emitting import Outcome
from ecoepi_cli.cli.figures import figure_path, plot_option, plotting_loader, resolve_plot, save_figure
from ecoepi_cli.cli.files import FILE, refuse_replacing_input, write_output
from ecoepi_cli.cli.options import Output, shared_options
from ecoepi_cli.cli.running import job_for_each_set, refuse_sweeps, run_and_print
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.reading.request import Request
from ecoepi_cli.render.flow_diagram.layout import lay_out
from ecoepi_cli.render.flow_diagram.tikz import tikz_text
from ecoepi_cli.render.views.compartments import COMPARTMENTS
from ecoepi_cli.theory.compartments import Compartments


@click.command("compartments")
@shared_options("params", "free", "numeric")
@plot_option
@click.option("--tikz", type=FILE, metavar="FILE", help="Write the diagram as TikZ, to edit.")
def compartments_command(request: Request, output: Output, plot: str | None, tikz: Path | None) -> int:
    """List the flows between the compartments, which add up to the equations, and draw their diagram. A flow that
    leaves one compartment and arrives with another rate is pointed out.

    \b
    Examples:
      ecoepi compartments model=seirs --plot flows.png
      ecoepi compartments model=zhou --tikz flows.tex --standalone
    """
    refuse_sweeps(request)
    plot, output = resolve_plot(plot, output)
    if tikz:
        if tikz.suffix.lower() not in (".tex", ".tikz"):
            raise InputError(
                "a TikZ file's name must end in .tex or .tikz", Place(str(tikz)), "Write --tikz flows.tex."
            )
        refuse_replacing_input(tikz, (request.registry, request.model))
    job = job_for_each_set(request, questions.compartments, most_sets=1)
    outcomes: list[Outcome[Compartments]] = []
    status = run_and_print(job, COMPARTMENTS, output, outcomes.append, plotting_loader(plot))
    if not outcomes:
        return status
    found = outcomes[0].result
    if tikz:
        write_output([tikz_text(lay_out(found), output.is_standalone)], tikz)
    if plot is not None:
        from ecoepi_cli.render.plots.flow_diagram import flow_diagram_figure

        save_figure(figure_path(plot, found.model.name, "compartments"), partial(flow_diagram_figure, found))
    return status
