"""The command global."""

import click

from ecoepi_cli.api import questions
from ecoepi_cli.cli.options import Output, shared_options
from ecoepi_cli.cli.running import job_for_each_set, refuse_sweeps, run_and_print
from ecoepi_cli.reading.request import Request
from ecoepi_cli.render.views.global_stability import GLOBAL_STABILITY


@click.command("global")
@shared_options()
def global_command(request: Request, output: Output) -> int:
    """Theorems on global stability, each with its proof: by a Lyapunov function, comparison, or Dulac's criterion.
    With values, which equilibrium attracts every positive solution.

    \b
    Examples:
      ecoepi global model=sir
      ecoepi global model=rosenzweig_macarthur K=0.2
    """
    refuse_sweeps(request)
    job = job_for_each_set(request, questions.global_stability)
    return run_and_print(job, GLOBAL_STABILITY, output)
