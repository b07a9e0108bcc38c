"""Whether a point without a linearisation attracts: with values, and in symbols."""

from collections.abc import Iterable, Iterator, Sequence

from ecoepi_cli.formula.expression import Sym, join
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import Block, Inline, Label, Status, Text, Vector, say, series, then
from ecoepi_cli.render.views.view import Record, named_texts, starred
from ecoepi_cli.theory.singular_points import Approach, SufficientConditions, SymbolicApproach

_NEARBY = {
    True: ", and nearby directions turn towards it.",
    False: ", and some nearby directions turn away.",
    None: ".",
}


def _states(names: Iterable[str]) -> Vector:
    return Vector(tuple(map(Sym, names)))


def _extinction(states: Sequence[str]) -> list[Inline]:
    verb = " reaches" if len(states) == 1 else " reach"
    return [", on which ", *series(map(Sym, states)), verb, " zero in finite time"] if states else []


def approach_blocks(name: str, approach: Approach) -> Iterator[Block]:
    """The verdict at given values, and the directions on which it rests."""
    label, extinction = Label(name), _extinction(approach.extinct)
    if approach.verdict == "stable":
        yield say(label, " is ", Status("stable"), ": it attracts all nearby non-negative solutions", *extinction, ".")
    else:
        is_unstable = approach.verdict == "unstable"
        start: Text = (
            [label, " is ", Status("unstable")]
            if is_unstable
            else ["The stability of ", label, " is ", Status("undecided")]
        )
        basins: dict[str, Text] = {
            "sector": [", but it attracts an open set of positive solutions", *extinction, "."],
            "none": [", and it attracts no open set of positive solutions."],
            "undecided": ["; whether some open set of solutions tends to it is undecided." if is_unstable else "."],
        }
        yield say(*start, *basins[approach.basin])
    if approach.directions and approach.basin != "none":
        absent = _states(approach.directions[0].shares)
        yield then("To first order, ", absent, " keeps its direction only along the following rays.")
        for ray in approach.directions:
            direction = Vector(tuple(ray.shares.values()))
            yield then("Along ", direction, " its growth rate is ", ray.rate, _NEARBY[ray.draws_others])


def approach_data(approach: Approach) -> Record:
    """The keys that such a point's JSON has beside its verdict."""
    directions = [{"shares": dict(d.shares), "rate": d.rate, "attracting": d.draws_others} for d in approach.directions]
    return {"basin": approach.basin, "directions": directions, "extinct_in_finite_time": list(approach.extinct)}


def _when(cases: SufficientConditions, model: Model) -> list[Inline]:
    parts: list[Inline] = []
    for case in () if () in cases else cases:
        parts += ["; or if " if parts else " if ", *series(starred(condition, model) for condition in case)]
    return parts


def _symbolic_rays(approach: SymbolicApproach, model: Model) -> Iterator[Block]:
    absent = _states(approach.directions[0].entries)
    yield say(
        "Near ",
        Label(approach.name),
        ", to first order, ",
        absent,
        " keeps its direction only along the following rays.",
    )
    for ray in approach.directions:
        direction = Vector(tuple(starred(entry, model) for entry in ray.entries.values()))
        proviso = "" if ray.is_certain else ", where no entry is negative,"
        yield then("Along ", direction, proviso, " its growth rate is ", starred(ray.rate, model), ".")


def symbolic_approach_blocks(approach: SymbolicApproach, model: Model, with_verdict: bool = True) -> Iterator[Block]:
    """What is proved of the point in symbols. Without `with_verdict`, only what a linearisation does not show."""
    label, extinction = Label(approach.name), _extinction(approach.extinct)
    if approach.directions:
        yield from _symbolic_rays(approach, model)
    if with_verdict and approach.stable_if:
        attraction = ": it attracts all nearby non-negative solutions."
        yield then(label, " is ", Status("stable"), *_when(approach.stable_if, model), attraction)
    if with_verdict and approach.unstable_if:
        ending = ", and attracts no open set of positive solutions." if approach.is_repelling else "."
        yield then(label, " is ", Status("unstable"), *_when(approach.unstable_if, model), ending)
    if approach.sector_if:
        opening = "Yet " if () in approach.unstable_if else "Whether stable or not, "
        conditions = _when(approach.sector_if, model)
        comma = [","] if extinction and conditions else []
        yield then(opening, label, " attracts an open set of positive solutions", *extinction, *comma, *conditions, ".")
    if with_verdict and not (approach.stable_if or approach.unstable_if):
        yield then("The stability of ", label, " is ", Status("undecided"), " in symbols; give values.")


def symbolic_approach_data(approach: SymbolicApproach) -> Record:
    """One key for a row's JSON. Each list holds conditions of which any one is enough."""

    def either(cases: SufficientConditions) -> list[str]:
        return [to_text(join("and", case)) if case else "True" for case in cases]

    directions = [{"direction": named_texts(ray.entries), "rate": to_text(ray.rate)} for ray in approach.directions]
    return {
        "approach": {
            "stable_if_any": either(approach.stable_if),
            "unstable_if_any": either(approach.unstable_if),
            "attracts_open_set_if_any": either(approach.sector_if),
            "directions": directions,
        }
    }
