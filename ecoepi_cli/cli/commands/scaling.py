"""The command nondim."""

from functools import partial

import click

from ecoepi_cli.api import questions
from ecoepi_cli.cli.emitting import Outcome
from ecoepi_cli.cli.files import write_output
from ecoepi_cli.cli.options import Output, shared_options
from ecoepi_cli.cli.running import job_for_each_set, refuse_sweeps, run_and_print
from ecoepi_cli.cli.scaling_options import names_option, read_choices, scales_option
from ecoepi_cli.reading.request import Request
from ecoepi_cli.render.scaled_file import scaled_model_text
from ecoepi_cli.render.views.scaling import SCALED_FORM
from ecoepi_cli.theory.scaling import ScaledForm


@click.command("nondim")
@shared_options("free", "numeric")
@scales_option
@names_option
def nondim_command(request: Request, output: Output, scales: tuple[str, ...], names: tuple[str, ...]) -> int:
    """Scale the states and the time so that the fewest parameters are left. With -o FILE.yaml the scaled model is
    also written, with its values, as a model for every other command.

    \b
    Examples:
      ecoepi nondim model=rosenzweig_macarthur
      ecoepi nondim model=zhou --scales "t=1/(beta*K)" --names S=u,I=v,y=w
      ecoepi nondim model=zhou -o scaled.yaml
    """
    refuse_sweeps(request)
    job = job_for_each_set(request, partial(questions.scaled_form, read_choices(scales, names)), most_sets=1)
    if output.path is None or output.path.suffix.lower() not in (".yaml", ".yml"):
        return run_and_print(job, SCALED_FORM, output)

    outcomes: list[Outcome[ScaledForm]] = []
    status = run_and_print(job, SCALED_FORM, output._replace(path=None), outcomes.append)
    for outcome in outcomes:
        write_output([scaled_model_text(outcome.result)], output.path)
    return status
