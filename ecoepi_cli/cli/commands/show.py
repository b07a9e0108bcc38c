"""The command show."""

import click

from ecoepi_cli.cli.options import Output, shared_options
from ecoepi_cli.cli.running import job_for_each_set, refuse_sweeps, run_and_print
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import number
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.reading.request import COMMAND_LINE, Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.render.views.model import MODEL, ModelAsRead
from ecoepi_cli.watcher import Watcher


@click.command("show")
@shared_options("params", "free", "numeric")
def show_command(request: Request, output: Output) -> int:
    """Print a model as ecoepi has read it: equations, parameters and scenarios.

    \b
    Example:
      ecoepi show model=zhou
    """
    if request.model is None and len(request.bare) == 1:  # `ecoepi show zhou`
        request.model = request.bare.pop()
    refuse_sweeps(request)
    return run_and_print(job_for_each_set(request, _model_as_read), MODEL, output)


def _model_as_read(plan: Plan, setting: Setting, watcher: Watcher) -> ModelAsRead:
    """The one question that needs no analysis."""
    if not plan.request.fixed:
        return ModelAsRead(plan.model)
    numbers = {name: number(value) for name, value in plan.request.fixed.items()}
    try:
        return ModelAsRead(plan.model.substitute_parameters(numbers))
    except ZeroDivisionError:
        raise InputError("the values of --set make a rate divide by zero", COMMAND_LINE) from None
