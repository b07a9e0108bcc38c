"""Branches of periodic orbits over a range."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Inline,
    Label,
    ListItem,
    Status,
    TableBlock,
    Text,
    counted,
    say,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import template, words
from ecoepi_cli.render.views.cycles import (
    CONTINUUM,
    NONE_FOUND,
    collocation_sentence,
    cycle_data,
    cycle_record,
    error_size,
    negative_states,
    stability_word,
    within_error,
)
from ecoepi_cli.render.views.numeric_phrases import joined, labels, range_phrase, symbols
from ecoepi_cli.render.views.view import Record, View, beyond_domain, precise, rounded

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.limit_cycles import (
        BranchOfCycles,
        CycleBifurcation,
        CycleBranchEnd,
        CycleBranches,
        PeriodicOrbit,
    )

_VALUE_DIGITS = 7  # of the parameter, where its error is not known
_PERIOD_DIGITS = 5

_TITLES = {
    "fold-of-cycles": template("fold of cycles"),
    "period-doubling": template("period doubling"),
    "torus": template("torus"),
    "branch": template("branch point"),
    "homoclinic": template("homoclinic"),
    "heteroclinic": template("heteroclinic"),
    "infinite-period": template("infinite period"),
}
_ENDS = {
    "edge": template("the end of the range at {value}"),
    "hopf": template("the Hopf point of {names} at {value}"),
    "period-doubling": template("the period doubling at {value}"),
    "branch": template("the branch point at {value}"),
    "homoclinic": template("what appears to be an orbit homoclinic to {names} at {value}"),
    "heteroclinic": template("what appears to be a heteroclinic loop through {names} at {value}"),
    "infinite-period": template(
        "what appears to be a loop near {names} at {value} (whether homoclinic or heteroclinic is undecided)"
    ),
    template("long period"): template("{value} (not followed further, with a period of {period})"),
    "unbounded": template("{value} (not followed further, having grown a billionfold)"),
}
_ENDS_AT_BIFURCATION = ("hopf", "period-doubling", "branch")


def _title(bifurcation: CycleBifurcation) -> list[Inline]:
    if bifurcation.entering:
        return text("invasion by {states}", states=symbols(bifurcation.entering))
    return text(_TITLES[bifurcation.kind])


def _end_phrase(end: CycleBranchEnd, last: PeriodicOrbit, parameter: Sym) -> list[Inline]:
    if end.kind not in _ENDS:
        return text("{value} (not followed further)", value=Equation(parameter, precise(end.value, 6)))
    value = Equation(parameter, within_error(end.value, end.error))
    names = labels(name for name in end.equilibria if name)
    if end.kind == "hopf" and not names:
        return text("a Hopf point at {value}", value=value)
    return text(_ENDS[end.kind], value=value, names=names, period=rounded(last.period, 3))


def _doubts(branch: BranchOfCycles, parameter: Sym) -> Iterator[Text]:
    """Says what the branch shows and the multipliers did not confirm."""
    for fold in branch.bifurcations:
        if not fold.is_located:
            yield text(
                "Its fold at {value} is inferred from its turning back; the cycle with the multiplier 1 could not be "
                "resolved.",
                value=Equation(parameter, within_error(fold.cycle.value, fold.error)),
            )
    for value in branch.unexplained_changes:
        yield text(
            "Its stability changes near {value}, at a bifurcation that could not be located.",
            value=Equation(parameter, precise(value, _VALUE_DIGITS)),
        )


def _course(found: CycleBranches, branch: BranchOfCycles) -> Block:
    """Says where the branch begins and ends."""
    parameter = Sym(found.parameter)
    name = Label(branch.name)
    sentences: list[Text] = []
    if branch.end.kind == "closed":
        sentences.append(text("{branch} is a closed curve of cycles.", branch=name))
    else:
        start = _end_phrase(branch.start, branch.cycles[0], parameter)
        end = _end_phrase(branch.end, branch.cycles[-1], parameter)
        sentences.append(text("{branch} runs from {start} to {end}.", branch=name, start=start, end=end))
    absent = [state for state in found.model.states if state not in branch.support]
    if absent:
        sentences.append(
            counted("On it {states} is absent.", "On it {states} are absent.", len(absent), states=symbols(absent))
        )
    if any(negative_states(found.model, cycle) for cycle in branch.cycles):
        sentences.append(text("On part of it the model makes a state negative."))
    sentences += _doubts(branch, parameter)
    return ListItem([say(*joined(sentences))])


def _findings(found: CycleBranches) -> list[Inline]:
    count = len(found.branches)
    branches = counted("{number} branch of cycles", "{number} branches of cycles", count, number=count)
    count = len(found.bifurcations)
    if not count:
        return text("{branches}, and located no bifurcation", branches=branches)
    return counted(
        "{branches}, and located {number} bifurcation",
        "{branches}, and located {number} bifurcations",
        count,
        branches=branches,
        number=count,
    )


def _search_sentences(found: CycleBranches) -> list[Inline]:
    span = range_phrase(found.parameter, *found.range)
    if found.branches:
        summary = text("Numerically, for {range} we found {findings}.", range=span, findings=_findings(found))
    else:
        summary = text("Numerically, for {range} we found no branch of cycles.", range=span)
    if found.is_thorough:
        search = text("The search started from Hopf points and simulations.")
    else:
        search = text("The search started from Hopf points and unstable foci.")
    doubt = text("It can miss both branches and bifurcations.") if found.branches else text(NONE_FOUND)
    return joined([summary, search, doubt])


def _bifurcation_table(found: CycleBranches) -> TableBlock:
    rows: list[list[Text]] = []
    for bifurcation in found.bifurcations:
        value = within_error(bifurcation.cycle.value, bifurcation.error)
        period: Inline = words("unbounded") if bifurcation.is_loop else bifurcation.cycle.period
        error = error_size(bifurcation.error)
        rows.append([[value], _title(bifurcation), [Label(bifurcation.branch)], [period], [error]])
    parameter = Sym(found.parameter)
    headers: list[Text] = [[parameter], text("Type"), text("Branch"), text("Period"), text("Error")]
    caption = text("Bifurcations of cycles as {parameter} varies.", parameter=parameter)
    return TableBlock(headers, rows, caption, "cycle-bifurcations")


def _is_too_narrow(cycles: Sequence[PeriodicOrbit]) -> bool:
    """Returns whether the parameter is the same all along these cycles, to the digits that are printed."""
    return len({rounded(cycle.value, _VALUE_DIGITS) for cycle in cycles}) == 1


def _stability_table(found: CycleBranches) -> TableBlock:
    rows: list[list[Text]] = []
    for branch in found.branches:
        for part in branch.parts:
            if _is_too_narrow(part.cycles) and len(branch.parts) > 1:
                continue
            first = part.cycles[0]
            last = part.cycles[-1]
            periods = text(
                "{first} to {last}",
                first=precise(first.period, _PERIOD_DIGITS),
                last=precise(last.period, _PERIOD_DIGITS),
            )
            start = precise(first.value, _VALUE_DIGITS)
            end = precise(last.value, _VALUE_DIGITS)
            rows.append([[Label(branch.name)], [start], [end], periods, [Status(stability_word(part.is_stable))]])
    headers = [text("Branch"), text("From"), text("To"), text("Period"), text("Stability")]
    caption = text("Periods and stability of the cycles as {parameter} varies.", parameter=Sym(found.parameter))
    return TableBlock(headers, rows, caption, "cycle-branches")


def _accuracy_sentences(found: CycleBranches) -> Iterator[Text]:
    yield collocation_sentence()
    yield text("An error is the change when the mesh is made twice as fine.")
    errors = [branch.error for branch in found.branches if branch.error]
    if errors:
        yield text(
            "At two cycles of each branch, the relative error of the period and the ranges is at most {error}.",
            error=error_size(max(errors)),
        )
    if any(bifurcation.is_loop for bifurcation in found.bifurcations):
        yield text(
            "Where the period is unbounded, the error is how far the parameter moved while the period last grew by "
            "half."
        )


def blocks(found: CycleBranches) -> Iterator[Block]:
    """Yields the branches over a range, with their bifurcations and their stability."""
    yield say(*_search_sentences(found))
    yield from beyond_domain(found.model)
    if found.has_continuum:
        yield then(*text(CONTINUUM))
    if found.bifurcations:
        yield _bifurcation_table(found)
    for branch in found.branches:
        yield _course(found, branch)
    left = len(found.unfollowed)
    if left:
        yield say(
            *counted(
                "We did not follow {number} further branch.",
                "We did not follow {number} further branches.",
                left,
                number=left,
            )
        )
    if found.branches:
        table = _stability_table(found)
        yield table
        yield say(*joined(_accuracy_sentences(found)))
        if len(table.rows) < sum(len(branch.parts) for branch in found.branches):
            yield then(*text("The table of periods leaves out windows too narrow to show in its digits."))


def _end_data(end: CycleBranchEnd) -> Record:
    names = [name for name in end.equilibria if name]
    return {"type": end.kind, "value": end.value, "error": end.error, "equilibria": names}


def _branch_data(branch: BranchOfCycles) -> Record:
    return {
        "name": branch.name,
        "support": list(branch.support),
        "start": _end_data(branch.start),
        "end": _end_data(branch.end),
        "error": branch.error,
        "stretches": [{"low": part.low, "high": part.high, "stable": part.is_stable} for part in branch.parts],
        "unexplained_changes": branch.unexplained_changes,
        "cycles": [{"value": cycle.value} | cycle_data(cycle) for cycle in branch.cycles],
    }


def _bifurcation_data(bifurcation: CycleBifurcation) -> Record:
    record: Record = {"type": bifurcation.kind, "value": bifurcation.cycle.value, "branch": bifurcation.branch}
    record |= cycle_data(bifurcation.cycle)
    record["error"] = bifurcation.error
    record["entering"] = list(bifurcation.entering)
    record["equilibria"] = list(bifurcation.equilibria)
    record["located"] = bifurcation.is_located
    return record


def data(found: CycleBranches) -> Record:
    """Returns the JSON."""
    return {
        "evidence": "numerical",
        "parameter": found.parameter,
        "range": list(map(float, found.range)),
        "bifurcations": list(map(_bifurcation_data, found.bifurcations)),
        "branches": list(map(_branch_data, found.branches)),
        "not_followed": list(map(_end_data, found.unfollowed)),
    }


def records(found: CycleBranches) -> Iterator[Record]:
    """Yields a row for each cycle that was solved for."""
    for branch in found.branches:
        # A cycle holds arrays, so it is told from the others by its identity.
        kinds: dict[int, str] = {id(bifurcation.cycle): bifurcation.kind for bifurcation in branch.bifurcations}
        if branch.start.kind in _ENDS_AT_BIFURCATION:
            kinds[id(branch.cycles[0])] = branch.start.kind
        if branch.end.kind in _ENDS_AT_BIFURCATION:
            kinds[id(branch.cycles[-1])] = branch.end.kind
        for cycle in branch.cycles:
            position = {"branch": branch.name, "value": cycle.value, "bifurcation": kinds.get(id(cycle), "")}
            yield position | cycle_record(cycle, len(found.model.states) - 1)


BRANCHES = View(blocks, data, records)
