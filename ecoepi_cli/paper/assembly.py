"""Takes the steps of a paper in turn."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ecoepi_cli.model.setting import Setting
from ecoepi_cli.paper.contents import USUAL_PARTS, Paper, Step
from ecoepi_cli.paper.numeric import numeric_steps
from ecoepi_cli.paper.symbolic import global_steps, symbolic_steps
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.watcher import SILENT, Relay, Watcher

_LONG = ("stability", "bifurcations", "global_stability")  # the steps whose own partial results are worth keeping


def paper(
    plan: Plan, parts: Sequence[str] = USUAL_PARTS, with_figures: bool = False, watcher: Watcher = SILENT
) -> Paper:
    """The results for these parts. Without `with_figures`, no scenario is simulated, and no default used unasked."""
    request = plan.request
    first = next(plan.settings()) if request.free or request.ranges else Setting()
    result = Paper(plan.model, tuple(parts), first if request.free else Setting(), first)
    # Global stability may take longest, and comes last so that it cannot use up the time of the rest.
    steps = [*symbolic_steps(plan, result), *numeric_steps(plan, result, with_figures), *global_steps(result)]
    for i, (key, compute) in enumerate(steps):
        watcher.partial(partial(_with, result, key, None, steps[i:]))
        inner = Relay(watcher, partial(_with, result, key, waiting=steps[i + 1 :])) if key in _LONG else SILENT
        result = _with(result, key, compute(result, inner), ())
        watcher.progress(i + 1, len(steps))
    return result


def _with(before: Paper, key: str, part: Any, waiting: Sequence[Step]) -> Paper:
    """With one more part, and with the steps that are still waiting as undecided."""
    results = [found for _, found in part] if isinstance(part, list) else [part]
    left = [text for found in results for text in getattr(found, "undecided", ())]
    left += [f"the part on {name.replace('_', ' ')}" for name, _ in waiting]
    after = replace(before, undecided=tuple(dict.fromkeys((*before.undecided, *left))))
    return after if part is None else replace(after, **{key: part})
