"""Stability in symbols: the verdict on each equilibrium, with its reason or its conditions."""

from collections.abc import Iterator
from functools import partial

from ecoepi_cli.formula.expression import ZERO, Compare, Condition, Expr, Sym, definitions_used
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import (
    Block,
    Code,
    Inline,
    Label,
    ListItem,
    Reference,
    Status,
    TableBlock,
    Text,
    say,
    series,
    then,
)
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.views import equilibria
from ecoepi_cli.render.views.counts import conditions_blocks
from ecoepi_cli.render.views.crossing import crossing_blocks, crossing_data
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.singular import symbolic_approach_blocks, symbolic_approach_data
from ecoepi_cli.render.views.view import Record, named_texts, texts
from ecoepi_cli.theory.local_stability import Linearisation, RowStability, SettledBy, Stability, WhyUndecided

UNDECIDED_BECAUSE = {
    WhyUndecided.NO_JACOBIAN: "the rates have no derivative here, so linearisation does not apply",
    WhyUndecided.TOO_LONG: (
        "its Routh-Hurwitz conditions are too long to write out; with values they are decided exactly"
    ),
    WhyUndecided.NOT_REACHED: "not reached",
    WhyUndecided.ON_SWITCHING_SURFACE: "it lies on a switching surface",
    None: "",
}
SETTLED_BECAUSE = {
    SettledBy.GLOBAL_THEOREM: (
        "it attracts every positive solution, by a global theorem, and is hyperbolic for almost all values"
    )
}


def reversed_condition(condition: Compare) -> Compare:
    """The strict inequality the other way round."""
    return Compare(condition.left, {"<": ">", ">": "<"}[condition.operator], condition.right)


def reason(found: Linearisation, names: Names) -> list[Inline]:
    """Why an equilibrium is never stable."""
    for outcome in ("fails", "contradicts"):
        for factor, criterion in ((f, c) for f in found.factors for c in f.criteria if c.outcome == outcome):
            if outcome == "contradicts":
                shown = map(names.star, (*found.open_conditions, criterion.condition))
                return ["the conditions ", *series(shown), " cannot hold together, and stability needs each"]
            if criterion.evidence == "slope":
                return ["the slope of its equation gives it a positive eigenvalue"]
            if factor.eigenvalue:
                return ["the eigenvalue ", names.star(factor.eigenvalue), " is positive"]
            return ["the Routh-Hurwitz criterion fails, since ", names.star(reversed_condition(criterion.condition))]
    on_axis = [factor for factor in found.factors if factor.is_on_axis]
    if found.is_on_continuum:
        return ["an eigenvalue is zero"]
    if not on_axis:
        return ["a quantity that the Routh-Hurwitz criterion needs positive is always zero"]
    return ["an eigenvalue is zero" if on_axis[0].has_zero_root else "two eigenvalues are purely imaginary"]


def quoted(result: RowStability) -> list[Expr | Condition]:
    """The formulas that the verdict quotes."""
    if not (shown := result.shown) or result.verdict == "stable":
        return []
    failing = [(f, c) for f in shown.linearisation.factors for c in f.criteria if c.outcome == "fails"]
    if failing:
        factor, criterion = failing[0]
        return [] if criterion.evidence == "slope" else [factor.eigenvalue or criterion.condition]
    if result.verdict == "unstable":
        return [c.condition for c in shown.linearisation.criteria if c.outcome in ("open", "contradicts")]
    return list(shown.stable_if if result.is_open else shown.unstable_unless)


def names_for(result: RowStability, model: Model, names: Names | None) -> Names:
    """The document's names, or new ones, with those of this row's verdict added."""
    names = names or Names(model)
    if shown := result.shown:
        names.add({**result.row.as_printed.definitions, **shown.linearisation.definitions, **shown.definitions})
    return names


def verdict_blocks(result: RowStability, model: Model, names: Names | None = None) -> Iterator[Block]:
    """The verdict, with its reason or its conditions."""
    names = names_for(result, model, names)
    yield from names.at(result.row.name, partial(_verdict_blocks, result, names))
    if result.crossing:
        yield from crossing_blocks(result.crossing, names)


def _verdict_blocks(result: RowStability, names: Names) -> Iterator[Block]:
    shown, nodes = result.shown, quoted(result)
    end = "," if names.has_new(*nodes) else "."
    if result.settled_by:
        yield then(Status("Stable"), f" wherever it exists: {SETTLED_BECAUSE[result.settled_by]}.")
    elif not shown or result.verdict == "undecided":
        yield then(Status("Undecided"), f": {UNDECIDED_BECAUSE[result.why_undecided]}.")
    elif result.verdict == "stable":
        is_explicit = all(factor.eigenvalue for factor in shown.linearisation.factors)
        why = "every eigenvalue is negative" if is_explicit else "every Routh-Hurwitz condition holds by itself"
        yield then(Status("Stable"), f" wherever it exists: {why}.")
    elif shown.too_long_blocks:
        command = Code(f"ecoepi routh-hurwitz --at {result.row.name}")
        yield then(
            "Its Routh-Hurwitz conditions are too long to read. Values decide them, and ", command, " prints them."
        )
        yield from conditions_blocks(["It is stable only if"], shown.stable_if, names, end) if shown.stable_if else ()
    elif result.is_open:
        yield from conditions_blocks([Status("Stable"), " if and only if"], shown.stable_if, names, end)
    else:
        words = {"unstable": ("Always ", "unstable"), "non-hyperbolic": ("Never ", "hyperbolic")}
        lead, word = words.get(result.verdict, ("Never ", "asymptotically stable"))
        yield then(lead, Status(word), ": ", *reason(shown.linearisation, names), ".")
        yield from qualifications(result, names)
    yield from names.where(*nodes, word="where" if result.is_open else "Here")


def qualifications(result: RowStability, names: Names) -> Iterator[Block]:
    """What follows a verdict that has no conditions. A sign that is strict inside a family may be zero on its edge."""
    if result.verdict == "unstable" and result.row.may_vanish:
        inside = series(Compare(names.star(Sym(state)), ">", ZERO) for state in result.row.may_vanish)
        yield then("This is proved for the points with ", *inside, ".")
    if result.verdict not in ("unstable", "stable") and result.shown and (conditions := result.shown.unstable_unless):
        yield then("It is unstable if ", *series((names.star(reversed_condition(c)) for c in conditions), "or"), ".")


def verdict_cell(result: RowStability, names: Names, otherwise: Text) -> Text:
    if not result.is_open or not (shown := result.shown):
        words = {"non-hyperbolic": "never hyperbolic", "conditional": "never stable"}
        return [Status(words.get(result.verdict, result.verdict))]
    local = Names(
        names.model, {**shown.linearisation.definitions, **shown.definitions, **names.formulas}, names.defined
    )
    if shown.too_long_blocks or not equilibria.fits_table(shown.stable_if, local):
        return otherwise
    return ["stable if ", *series(map(names.star, shown.stable_if))]


def shared_blocks(found: Stability, names: Names) -> Iterator[Block]:
    """The abbreviations and numbers that the rows and their verdicts use."""
    return equilibria.shared_blocks(
        found.equilibria, names, [n for r in (*found.rows, *found.families) for n in quoted(r)]
    )


def summary(found: Stability, names: Names | None = None, for_paper: bool = True) -> Iterator[Block]:
    """One table of all the equilibria. It uses only those abbreviations that `names` has defined."""
    model, cells, names = found.model, list[list[Text]](), names or equilibria.names_of(found.equilibria)
    for result in found.rows:
        row = result.row
        pointer: Text = [Reference(row.name, "see Proposition~{}", "conditional")] if for_paper else ["conditional"]
        exists = equilibria.existence_cell(row, names, ["see the text" if for_paper else "see below"])
        verdict = names.at(row.name, partial(verdict_cell, result, names, pointer))
        cells.append([[Label(row.name)], equilibria.survivors(model, row.support), exists, verdict])
    if cells:
        yield TableBlock(
            [["Name"], ["Present"], ["Exists"], ["Stability"]],
            cells,
            ["Equilibria and their local stability."],
            "summary",
        )


def approach_blocks(found: Stability, result: RowStability) -> Iterator[Block]:
    """Where a fractional power is not smooth, what a linearisation does not show."""
    if approach := found.approaches.get(result.row.name):
        write = partial(symbolic_approach_blocks, approach, found.model, with_verdict=not result.linearisation)
        yield from equilibria.names_of(found.equilibria).at(result.row.name, write)


def document(found: Stability) -> Iterator[Block]:
    model, rows, names = found.model, (*found.rows, *found.families), equilibria.names_of(found.equilibria)
    shared = list(shared_blocks(found, names))
    yield equilibria.preamble(found.equilibria)
    yield from summary(found, names, for_paper=False)
    if not rows and not found.undecided:
        yield say("There is no non-negative equilibrium.")
    yield from shared
    for result in rows:
        point = list(equilibria.row_blocks(result.row, model, names))
        yield ListItem([*point, *verdict_blocks(result, model, names), *approach_blocks(found, result)])
    yield from equilibria.singular_blocks(found.equilibria.singular, model, names, found.approaches)
    yield from equilibria.infeasible_blocks(found.equilibria)


def row_data(result: RowStability, model: Model) -> Record:
    """A row for JSON, with its verdict."""
    stable_if = [result.restated.get(condition, condition) for condition in result.stable_if]
    data: Record = equilibria.row_data(result.row, model) | {"verdict": result.verdict, "stable_if": texts(stable_if)}
    data["definitions"] = named_texts(result.definitions)
    data["restated"] = {to_text(condition): to_text(other) for condition, other in result.restated.items()}
    if found := result.linearisation:
        data["eigenvalues"] = texts(factor.eigenvalue for factor in found.factors if factor.eigenvalue)
    if result.verdict != "stable" and not result.is_open:
        data["reason"] = (
            plain_text(reason(found, Names(model)), "**")
            if found and found.factors
            else UNDECIDED_BECAUSE[result.why_undecided]
        )
    if result.crossing:
        data["bifurcation"] = crossing_data(result.crossing, result.crossing.definitions)
    return data | {"printed": data["printed"] | _printed_data(result, data["printed"])}


def _printed_data(result: RowStability, row: Record) -> Record:
    """Conditions that are too long to read are not printed, so what is printed then decides nothing."""
    if not (shown := result.shown) or result.verdict != "conditional":
        return {"stable_if": []}
    formulas = {**shown.linearisation.definitions, **shown.definitions}
    used = {
        name: formula
        for name, formula in definitions_used(formulas, *shown.stable_if).items()
        if name not in row["unknowns"]
    }
    conditions = texts(shown.stable_if)
    verdict = (
        {"verdict": "undecided", "stable_if": [], "stable_only_if": conditions}
        if shown.too_long_blocks
        else {"stable_if": conditions}
    )
    return {"definitions": row["definitions"] | named_texts(used), **verdict}


def data(found: Stability) -> Record:
    rows, families = ([row_data(result, found.model) for result in part] for part in (found.rows, found.families))
    whole = equilibria.data(found.equilibria) | {"equilibria": rows, "families": families}
    for row in (row for row in (*rows, *whole["singular"]) if row["name"] in found.approaches):
        row |= symbolic_approach_data(found.approaches[row["name"]])
    return whole


def records(found: Stability) -> Iterator[Record]:
    results = {result.row.name: result for result in (*found.rows, *found.families)}
    for record in equilibria.records(found.equilibria):
        if result := results.get(record["name"]):
            record = equilibria.row_record(result.row, found.model, record["kind"], result.definitions)
        yield record | {
            "verdict": result.verdict if result else "",
            "stable_if": "; ".join(texts(result.stable_if)) if result else "",
        }
