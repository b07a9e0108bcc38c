"""Takes a command from its request to its exit status: makes the job, runs it, and prints its results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NoReturn

from ecoepi_cli.cli import exit_status
from ecoepi_cli.cli.emitting import Outcome, ResultT, emit
from ecoepi_cli.cli.files import note
from ecoepi_cli.cli.options import Output
from ecoepi_cli.cli.supervisor import Channel, ItemT, Job, SupervisedJob
from ecoepi_cli.errors import InputError
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.reading.request import COMMAND_LINE, Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.render.views.input_notes import input_note_text
from ecoepi_cli.render.views.undecided import undecided_phrases
from ecoepi_cli.render.views.view import View
from ecoepi_cli.theory.system import with_totals
from ecoepi_cli.watcher import RelayingWatcher, Watcher

Question = Callable[[Plan, Setting, Watcher], ResultT]  # one of api/questions.py, with its own arguments filled in


def make_plan(request: Request, channel: Channel) -> Plan:
    """Reads the request's model and values. The plan's notes are passed on to the user."""
    plan = Plan(request, with_totals)
    for input_note in plan.notes:
        channel.note(input_note_text(input_note))
    return plan


def job_for_each_set(
    request: Request, question: Question[ResultT], numeric: bool = False, most_sets: int | None = None
) -> Job[Outcome[ResultT]]:
    """A job that asks the question of each parameter set of the request.

    Args:
        request: The model and its values.
        question: A function of a module, or a `partial` of one, since it may have to cross a pipe.
        numeric: Whether the defaults are used even if no value is given.
        most_sets: With more sets than this, the job raises InputError.
    """
    return partial(_answer_each_set, request, question, numeric, most_sets)


def _answer_each_set(
    request: Request, question: Question[ResultT], numeric: bool, most_sets: int | None, channel: Channel
) -> Iterator[Outcome[ResultT]]:
    plan = make_plan(request, channel)
    if most_sets is not None and plan.count > most_sets:
        raise InputError(f"{plan.count} parameter sets are too many here", None, f"Give at most {most_sets}.")
    warnings_given: set[str] = set()
    for index, setting in enumerate(plan.settings(numeric)):
        for text in set(map(input_note_text, setting.warnings)) - warnings_given:
            channel.note(f"Warning: {text}")
            warnings_given.add(text)

        if plan.count == 1:
            watcher = RelayingWatcher(channel, partial(Outcome, setting))
            yield Outcome(setting, question(plan, setting, watcher))
            continue
        # Of several sets, progress is counted in sets, and no partial result is kept.
        channel.progress(index, plan.count)
        try:
            result = question(plan, setting, Watcher())
        except InputError as error:
            raise InputError(f"in parameter set {index + 1}, {error.message}", error.place, error.hint) from None
        yield Outcome(setting, result, plan.count)


def refuse_sweeps(request: Request) -> None:
    """Raises InputError for beta=1:2 and for beta alone. Both ask for a parameter to be varied."""
    if request.ranges:
        refuse_range(request, "Give a value or a list, or use ecoepi bifurcation.")
    if request.bare:
        word = request.bare[0]
        hint = f"Write model={word}, or {word}=VALUE, or --free {word}."
        raise InputError(f"expected NAME=VALUE, found '{word}'", COMMAND_LINE, hint)


def refuse_range(request: Request, hint: str) -> NoReturn:
    """Raises InputError for the request's first range."""
    parameter = next(iter(request.ranges))
    raise InputError(f"this command takes no range for {parameter}", COMMAND_LINE, hint)


def run_and_print(
    job: Job[Outcome[ResultT]],
    views: Mapping[type, View] | View,
    output: Output,
    on_outcome: Callable[[Outcome[ResultT]], None] | None = None,
    meanwhile: Callable[[], object] | None = None,
) -> int:
    """Runs the job in a child process, and prints its results as they come.

    Args:
        job: What to compute.
        views: What to say about a result: one view, or one for each type of result.
        output: The format, the file and the time limit.
        on_outcome: Is called with each outcome before it is printed. Outcomes are not kept otherwise.
        meanwhile: Is called once the child has started, for work that the two can do side by side.

    Returns:
        The exit status.
    """
    supervised = SupervisedJob(job, output.timeout, meanwhile)
    unfinished: list[str] = []

    def outcomes() -> Iterator[Outcome[ResultT]]:
        finished_count = 0
        set_count = 1
        for outcome in supervised:
            finished_count += 1
            set_count = outcome.set_count
            for part in undecided_phrases(outcome.result.undecided):
                if part not in unfinished:
                    unfinished.append(part)
            if on_outcome:
                on_outcome(outcome)
            yield outcome
        if finished_count == 0:
            unfinished.append("everything")
        elif finished_count < set_count:
            unfinished.append(f"parameter sets {finished_count + 1} to {set_count}")

    emit(outcomes(), partial(_view_of, views), output, unfinished)
    return finish(supervised, unfinished)


def _view_of(views: Mapping[type, View] | View, result: object) -> View:
    # A piecewise-smooth model has a result for each piece. Its class is not imported, as most commands never need it.
    if hasattr(result, "surfaces"):
        from ecoepi_cli.render.views.pieces import pieces_view

        return pieces_view(partial(_view_of, views))
    if isinstance(views, View):
        return views
    return views[type(result)]


def finish(supervised: SupervisedJob[ItemT], unfinished: Sequence[str]) -> int:
    """Says what was left undone, and returns the exit status."""
    if supervised.stop_reason:
        note(f"Stopped: {supervised.stop_reason}.")
    if unfinished:
        note(f"Undecided: {'; '.join(unfinished)}.")
    if supervised.has_crashed:
        return exit_status.FAULT
    if supervised.stop_reason or unfinished:
        return exit_status.UNFINISHED
    return exit_status.DONE
