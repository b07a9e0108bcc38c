"""The command sensitivity."""

from functools import partial

import click

from ecoepi_cli.api import questions
from ecoepi_cli.cli.emitting import Outcome
from ecoepi_cli.cli.figures import figure_path, most_sets, plot_option, plotting_loader, resolve_plot, save_figure
from ecoepi_cli.cli.options import Output, listed_names, shared_options
from ecoepi_cli.cli.running import job_for_each_set, run_and_print
from ecoepi_cli.dynamics.sensitivity import MOST_SAMPLES, Design, Sensitivity
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.names import canonical_name
from ecoepi_cli.reading.request import COMMAND_LINE, Request
from ecoepi_cli.render.views.sensitivity import SENSITIVITY

_DEFAULT = Design()


@click.command("sensitivity")
@shared_options("free")
@click.option("--of", default="", metavar="NAME", help="A reproduction number, or a state at the stable equilibrium.")
@click.option("--at", default="", metavar="NAME", help="The equilibrium, where there are several.")
@click.option("--vary", metavar="P,Q", multiple=True, help="Vary only these, and those with a range.")
@click.option(
    "--spread",
    type=float,
    default=100 * _DEFAULT.spread,
    metavar="PERCENT",
    help=f"How far a parameter with no range varies ({100 * _DEFAULT.spread:g}).",
)
@click.option(
    "--samples",
    type=click.IntRange(1, MOST_SAMPLES),
    default=_DEFAULT.samples,
    metavar="N",
    help=f"How many parameter sets to draw ({_DEFAULT.samples}).",
)
@click.option("--seed", type=int, default=_DEFAULT.seed, metavar="N", help=f"For the samples ({_DEFAULT.seed}).")
@plot_option
def sensitivity_command(
    request: Request,
    output: Output,
    of: str,
    at: str,
    vary: tuple[str, ...],
    spread: float,
    samples: int,
    seed: int,
    plot: str | None,
) -> int:
    """Normalised sensitivity indices, and partial rank correlations (PRCC) over Latin hypercube samples. They are of
    R0 if the model has a disease, and else of the last state present at the stable equilibrium.

    \b
    Examples:
      ecoepi sensitivity model=seirs --plot bars.pdf
      ecoepi sensitivity model=seirs beta=2:5 --of I --samples 10000
    """
    if request.bare:
        word = request.bare[0]
        hint = f"Write --of {word}, or {word}=LOW:HIGH."
        raise InputError(f"expected NAME=VALUE, found '{word}'", COMMAND_LINE, hint)
    plot, output = resolve_plot(plot, output)
    quantity = canonical_name(of) if of else ""
    design = Design(quantity, at, listed_names(vary), spread / 100, samples, seed)
    job = job_for_each_set(request, partial(questions.sensitivity, design), numeric=True, most_sets=most_sets(plot))
    outcomes: list[Outcome[Sensitivity]] = []
    status = run_and_print(job, SENSITIVITY, output, outcomes.append, plotting_loader(plot))
    if outcomes and plot is not None:
        from ecoepi_cli.render.plots.sensitivity import sensitivity_figure

        result = outcomes[0].result
        save_figure(figure_path(plot, result.model.name, "sensitivity"), partial(sensitivity_figure, result))
    return status
