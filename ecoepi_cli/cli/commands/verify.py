"""The command verify, which checks a claims file."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import click

from ecoepi_cli.api import questions
from ecoepi_cli.cli import exit_status
from ecoepi_cli.cli.emitting import Outcome
from ecoepi_cli.cli.files import FILE, refuse_replacing_input
from ecoepi_cli.cli.options import Output, shared_options
from ecoepi_cli.cli.running import make_plan, refuse_sweeps, run_and_print
from ecoepi_cli.cli.supervisor import Channel
from ecoepi_cli.errors import InputError
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.reading.claims import ClaimsFile
from ecoepi_cli.reading.registry import path_beside
from ecoepi_cli.reading.request import COMMAND_LINE, Request
from ecoepi_cli.render.views.input_notes import input_note_text
from ecoepi_cli.render.views.verification import verification_view
from ecoepi_cli.verification import Verification
from ecoepi_cli.watcher import RelayingWatcher


@click.command("verify")
@click.argument("claims", type=FILE)
@shared_options("free", "numeric")
def verify_command(request: Request, output: Output, claims: Path) -> int:
    """Check the claims in a file. Each is proved, refuted or unrefuted; the exit status is 1 if any is refuted.

    \b
    Examples:
      ecoepi verify examples/zhou_claims.yaml
      ecoepi verify examples/zhou_claims.yaml --format latex
    """
    refuse_sweeps(request)
    if request.fixed:
        hint = "Write the special case as a model of its own, or give one claim its values under parameters:."
        raise InputError("a claim in symbols is about the whole model, so verify takes no --set", COMMAND_LINE, hint)
    claims_file = ClaimsFile(claims)
    if request.model is None and claims_file.model:
        model_name, place = claims_file.model
        request.model = path_beside(claims, model_name)
        request.model_place = place
    refuse_replacing_input(output.path, (claims, request.model))

    job = partial(_check_claims, request, claims_file)
    view = verification_view(_words_that_chose_the_model(request))
    outcomes: list[Outcome[Verification]] = []
    status = run_and_print(job, view, output, outcomes.append)
    if any(outcome.result.any_refuted for outcome in outcomes):
        return exit_status.CLAIM_REFUTED
    return status


def _words_that_chose_the_model(request: Request) -> list[str]:
    """The view repeats them in each command that shows why a claim is false."""
    words = []
    if request.model:
        words.append(f"model={request.model}")
    elif request.params:
        words += ["--params", str(request.params)]
    if request.registry:
        words += ["--registry", str(request.registry)]
    return words


def _check_claims(request: Request, claims_file: ClaimsFile, channel: Channel) -> Iterator[Outcome[Verification]]:
    plan = make_plan(request, channel)
    for note in claims_file.notes:
        channel.note(input_note_text(note))
    no_values = Setting()  # the claims bring their own
    watcher = RelayingWatcher(channel, partial(Outcome, no_values))
    verification = questions.verification(claims_file, plan, no_values, watcher)
    yield Outcome(no_values, verification)
