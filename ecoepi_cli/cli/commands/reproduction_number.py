"""The command r0."""

from functools import partial

import click

from ecoepi_cli.api import questions
from ecoepi_cli.cli.options import Output, shared_options
from ecoepi_cli.cli.running import job_for_each_set, refuse_sweeps, run_and_print
from ecoepi_cli.reading.request import Request
from ecoepi_cli.render.views.reproduction import REPRODUCTION


@click.command("r0")
@shared_options()
def r0_command(request: Request, output: Output) -> int:
    """The next-generation matrices and R0 at each disease-free equilibrium, with sensitivity indices, and the
    invasion numbers at each boundary equilibrium. A model's new_infections overrides which terms count as new.

    \b
    Examples:
      ecoepi r0 model=seirs
      ecoepi r0 model=zhou --numeric
    """
    refuse_sweeps(request)
    with_invasions = True
    job = job_for_each_set(request, partial(questions.reproduction, with_invasions))
    return run_and_print(job, REPRODUCTION, output)
