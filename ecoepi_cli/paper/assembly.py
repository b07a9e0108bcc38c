"""Takes the steps of a paper in turn."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.paper.contents import USUAL_PARTS, Paper, PartName
from ecoepi_cli.paper.numeric import numeric_steps
from ecoepi_cli.paper.steps import PaperField, PaperStep
from ecoepi_cli.paper.symbolic import global_steps, symbolic_steps
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.theory.compartments import compartments
from ecoepi_cli.watcher import SILENT, Lacking, RelayingWatcher, Undecided, Watcher

if TYPE_CHECKING:
    from ecoepi_cli.theory.scaling import ScaledForm


@accepts(ModelKind.ORDINARY)
def paper(
    plan: Plan,
    parts: Sequence[PartName] = USUAL_PARTS,
    with_figures: bool = False,
    watcher: Watcher = SILENT,
    scaled_form: "ScaledForm | None" = None,
) -> Paper:
    """Runs the analyses that these parts of a paper draw on.

    Args:
        plan: the model, with the values and ranges that were given.
        parts: as `chosen_parts` returns them.
        with_figures: whether to simulate the scenarios, and to use the default values unasked.
        watcher: is offered each unfinished paper, which names what it lacks as undecided.
        scaled_form: the dimensionless form with which the section opens, if the plan is its `scaled_plan`.

    Returns:
        The results. A field that no part needs stays empty.

    >>> from ecoepi_cli.reading.request import Request
    >>> section = paper(Plan(Request(model="sir")), ["bounds"])
    >>> section.bounds.is_bounded, section.stability
    (True, None)
    """
    so_far = replace(_empty_paper(plan, parts), scaled_form=scaled_form)
    if with_figures and "model" in parts and not plan.model.signed_states:  # what can be negative is no compartment
        so_far = replace(so_far, compartments=compartments(plan.model))
    # Global stability may take longest, and comes last so that it cannot use up the time of the rest.
    steps = [*symbolic_steps(plan, so_far), *numeric_steps(plan, so_far, with_figures), *global_steps(so_far)]
    for position, step in enumerate(steps):
        watcher.partial(partial(_with_undecided, so_far, _as_undecided(steps[position:])))
        note_unfinished = partial(_after_step, step, waiting=steps[position + 1 :])
        so_far = _after_step(step, step.run(so_far, RelayingWatcher(watcher, note_unfinished)))
        watcher.progress(position + 1, len(steps))
    return so_far


def _empty_paper(plan: Plan, parts: Sequence[PartName]) -> Paper:
    """Values go into the symbolic parts by --set, or if some parameters are to stay free. A sweep needs them all."""
    request = plan.request
    fixed_setting = plan.fixed_setting if request.fixed else Setting()
    if not request.free and not request.ranges:
        return Paper(plan.model, tuple(parts), symbolic_setting=fixed_setting, sweep_setting=Setting())
    first_setting = next(plan.settings())
    symbolic_setting = first_setting if request.free else fixed_setting
    return Paper(plan.model, tuple(parts), symbolic_setting=symbolic_setting, sweep_setting=first_setting)


def _after_step(step: PaperStep, so_far: Paper, waiting: Sequence[PaperStep] = ()) -> Paper:
    """Notes what the step has left undecided, and the steps that are still waiting."""
    return _with_undecided(so_far, [*_undecided_in(so_far, step.field), *_as_undecided(waiting)])


def _undecided_in(so_far: Paper, field: PaperField) -> list[Undecided]:
    """A field holds one result, or a list with a result for each setting. Not every result can be undecided."""
    content: object = getattr(so_far, field.value)
    results = [result for _, result in content] if isinstance(content, list) else [content]
    undecided: list[Undecided] = []
    for result in results:
        undecided += getattr(result, "undecided", ())
    return undecided


def _as_undecided(steps: Sequence[PaperStep]) -> list[Undecided]:
    return [Undecided(Lacking.PART_OF_PAPER, (step.field.value,)) for step in steps]


def _with_undecided(so_far: Paper, more: Sequence[Undecided]) -> Paper:
    without_repeats = dict.fromkeys([*so_far.undecided, *more])
    return replace(so_far, undecided=tuple(without_repeats))
