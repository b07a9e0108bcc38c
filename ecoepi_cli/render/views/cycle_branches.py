"""Branches of periodic orbits over a range."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ecoepi_cli.formula.expression import Sym, number
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Inline,
    Label,
    ListItem,
    Status,
    TableBlock,
    Text,
    say,
    series,
    then,
)
from ecoepi_cli.render.views.cycles import (
    CONTINUUM,
    METHOD,
    cycle_data,
    cycle_record,
    how_many,
    rough,
    rounded,
    stability_word,
)
from ecoepi_cli.render.views.equilibria import survivors
from ecoepi_cli.render.views.view import Record, View, precise

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.limit_cycles import (
        BranchOfCycles,
        CycleBifurcation,
        CycleBranchEnd,
        CycleBranches,
        PeriodicOrbit,
    )

_TITLES = {
    "fold-of-cycles": "fold of cycles",
    "period-doubling": "period doubling",
    "branch": "branch point",
    "infinite-period": "infinite period",
}


def _title(found: CycleBifurcation) -> list[Inline]:
    return (
        ["invasion by ", *series(map(Sym, found.entering))] if found.entering else [_TITLES.get(found.kind, found.kind)]
    )


def _end_text(end: CycleBranchEnd, last: PeriodicOrbit, parameter: Sym) -> list[Inline]:
    at: list[Inline] = [" at ", Equation(parameter, rounded(end.value, end.error))]
    names = series(Label(name) for name in end.equilibria if name)
    match end.kind:
        case "edge":
            return ["the end of the range", *at]
        case "hopf":
            return ["the Hopf point of ", *names, *at] if names else ["a Hopf point", *at]
        case "period-doubling":
            return ["the period doubling", *at]
        case "branch":
            return ["the branch point", *at]
        case "homoclinic":
            return ["what appears to be an orbit homoclinic to ", *names, *at]
        case "heteroclinic":
            return ["what appears to be a heteroclinic loop through ", *names, *at]
        case "infinite-period":
            return [
                "what appears to be a loop near ",
                *names,
                *at,
                " (whether homoclinic or heteroclinic is undecided)",
            ]
        case "long period":
            return [at[1], " (not followed further, with a period of ", float(f"{last.period:.3g}"), ")"]
        case "unbounded":
            return [at[1], " (not followed further, having grown a billionfold)"]
    return [Equation(parameter, precise(end.value, 6)), " (not followed further)"]


def _course(found: CycleBranches, branch: BranchOfCycles) -> Block:
    name, is_whole = Sym(found.parameter), len(branch.support) == len(found.model.states)
    company = [] if is_whole else [", with only ", *survivors(found.model, branch.support), " present,"]
    start, end = _end_text(branch.start, branch.cycles[0], name), _end_text(branch.end, branch.cycles[-1], name)
    course: list[Inline] = (
        [" is a closed curve of cycles"] if branch.end.kind == "closed" else [" runs from ", *start, " to ", *end]
    )
    is_negative = any(
        low < 0 for c in branch.cycles for s, low in c.least.items() if s not in found.model.signed_states
    )
    warning = " On part of it the model makes a state negative." if is_negative else ""
    return ListItem([say(Label(branch.name), *company, *course, ".", warning, *_doubts(branch, name))])


def _doubts(branch: BranchOfCycles, parameter: Sym) -> Iterator[Inline]:
    """What the branch shows, and the multipliers did not confirm."""
    for fold in branch.bifurcations:
        if not fold.is_located:
            yield " Its fold at "
            yield Equation(parameter, rounded(fold.cycle.value, fold.error))
            yield " is inferred from its turning back; the cycle with the multiplier 1 could not be resolved."
    for value in branch.unexplained_changes:
        yield " Its stability changes near "
        yield Equation(parameter, precise(value, 7))
        yield ", at a bifurcation that could not be located."


def blocks(found: CycleBranches) -> Iterator[Block]:
    """The branches over a range."""
    name, special, (low, high) = Sym(found.parameter), found.bifurcations, found.range
    count = how_many(len(found.branches), "branch", "branches") + " of cycles"
    doubt = "That does not show that there is none."
    if found.branches:
        count += f", and located {how_many(len(special), 'bifurcation', 'bifurcations')}"
        doubt = "It can miss both branches and bifurcations."
    search = f"The search started from Hopf points and {'simulations' if found.is_thorough else 'unstable foci'}."
    yield say(
        "Numerically, for ", name, " from ", number(low), " to ", number(high), f" we found {count}. {search} {doubt}"
    )
    yield from [then(CONTINUUM)] if found.has_continuum else ()
    if special:
        rows: list[list[Text]] = [
            [[rounded(b.cycle.value, b.error)], _title(b), [Label(b.branch)], [_period(b)], [rough(b.error)]]
            for b in special
        ]
        headers: list[Text] = [[name], ["Type"], ["Branch"], ["Period"], ["Error"]]
        yield TableBlock(headers, rows, ["Bifurcations of cycles in ", name, "."], "cycle-bifurcations")
    yield from (_course(found, branch) for branch in found.branches)
    if found.unfollowed:
        left = how_many(len(found.unfollowed), "further branch was", "further branches were")
        yield say(f"To limit the effort, {left} not followed.")
    if found.branches:
        yield from _stretches(found)


def _period(found: CycleBifurcation) -> Inline:
    return "unbounded" if found.is_loop else found.cycle.period


def _stretches(found: CycleBranches) -> Iterator[Block]:
    rows: list[list[Text]] = []
    for branch in found.branches:
        for stretch in branch.parts:
            first, last = stretch.cycles[0], stretch.cycles[-1]
            values = ([precise(cycle.value, 7)] for cycle in (first, last))
            periods: list[Inline] = [precise(first.period, 5), " to ", precise(last.period, 5)]
            rows.append([[Label(branch.name)], *values, periods, [Status(stability_word(stretch.is_stable))]])
    headers: list[Text] = [["Branch"], ["From"], ["To"], ["Period"], ["Stability"]]
    yield TableBlock(headers, rows, ["Cycles as ", Sym(found.parameter), " varies."], "cycle-branches")
    errors: Sequence[float] = [branch.error for branch in found.branches if branch.error]
    checked: list[Inline] = [
        " In periods and ranges, tried twice on each branch, it is at most ",
        rough(max(errors, default=0)),
    ]
    yield say(
        *METHOD,
        "An error is the change when the mesh is made twice as fine.",
        *[*checked, " of their size."] * bool(errors),
    )
    if any(special.is_loop for special in found.bifurcations):
        yield then(
            "Where the period is unbounded, it is how far the parameter moved while the period last grew by half."
        )


def _end_data(end: CycleBranchEnd) -> Record:
    return {"type": end.kind, "value": end.value, "error": end.error, "equilibria": [*filter(None, end.equilibria)]}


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


def data(found: CycleBranches) -> Record:
    special = [
        {"type": b.kind, "value": b.cycle.value, "branch": b.branch}
        | cycle_data(b.cycle)
        | {"error": b.error, "entering": list(b.entering), "equilibria": list(b.equilibria), "located": b.is_located}
        for b in found.bifurcations
    ]
    return {
        "evidence": "numerical",
        "parameter": found.parameter,
        "range": list(map(float, found.range)),
        "bifurcations": special,
        "branches": list(map(_branch_data, found.branches)),
        "not_followed": list(map(_end_data, found.unfollowed)),
    }


def records(found: CycleBranches) -> Iterator[Record]:
    """A row for each cycle that was solved for."""
    for branch in found.branches:
        kinds: dict[int, str] = {id(special.cycle): special.kind for special in branch.bifurcations}
        for cycle, end in ((branch.cycles[0], branch.start), (branch.cycles[-1], branch.end)):
            kinds |= {id(cycle): end.kind} if end.kind in ("hopf", "period-doubling", "branch") else {}
        for cycle in branch.cycles:
            lead = {"branch": branch.name, "value": cycle.value, "bifurcation": kinds.get(id(cycle), "")}
            yield lead | cycle_record(cycle, len(found.model.states) - 1)


BRANCHES = View(blocks, data, records)
