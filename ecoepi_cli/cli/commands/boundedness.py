"""The command bounds."""

import click

from ecoepi_cli.api import questions
from ecoepi_cli.cli.options import Output, shared_options
from ecoepi_cli.cli.running import job_for_each_set, refuse_sweeps, run_and_print
from ecoepi_cli.reading.request import Request
from ecoepi_cli.render.views.bounds import BOUNDS


@click.command("bounds")
@shared_options()
def bounds_command(request: Request, output: Output) -> int:
    """Prove that solutions stay non-negative, and look for a proof by comparison that they are bounded.

    \b
    Example:
      ecoepi bounds model=miswanto
    """
    refuse_sweeps(request)
    job = job_for_each_set(request, questions.bounds)
    return run_and_print(job, BOUNDS, output)
