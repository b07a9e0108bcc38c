"""Stability in symbols: the verdict on each equilibrium, with its reason or its conditions."""

from collections.abc import Iterator
from functools import partial

from ecoepi_cli.formula.expression import ZERO, Compare, Condition, Expr, Sym, definitions_used
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import (
    OR,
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
    text,
    then,
)
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.text.catalogue import template, words
from ecoepi_cli.render.views import equilibria
from ecoepi_cli.render.views.counts import conditions_blocks
from ecoepi_cli.render.views.crossing import crossing_blocks, crossing_data
from ecoepi_cli.render.views.names import HERE, WHERE, Names
from ecoepi_cli.render.views.singular import symbolic_approach_blocks, symbolic_approach_data
from ecoepi_cli.render.views.view import Record, named_texts, texts
from ecoepi_cli.theory.local_stability import (
    CharacteristicFactor,
    Criterion,
    Linearisation,
    Outcome,
    PrintedVerdict,
    RowStability,
    SettledBy,
    Stability,
    WhyUndecided,
)
from ecoepi_cli.theory.singular_points import SymbolicApproach

_UNDECIDED_BECAUSE = {
    WhyUndecided.NO_JACOBIAN: template("the rates have no derivative here, so linearisation does not apply"),
    WhyUndecided.TOO_LONG: template(
        "its Routh-Hurwitz conditions are too long to write out; with values they are decided exactly"
    ),
    WhyUndecided.NOT_REACHED: template("not reached"),
    WhyUndecided.ON_SWITCHING_SURFACE: template("it lies on a switching surface"),
}
SETTLED_BECAUSE = {
    SettledBy.GLOBAL_THEOREM: template(
        "it attracts every positive solution, by a global theorem, and is hyperbolic for almost all values"
    ),
    SettledBy.SUBLINEARITY: template(
        "every eigenvalue has a negative real part, by Krasnoselskii's sublinearity argument"
    ),
}
_VERDICT_CELLS = {
    "stable": template("stable"),
    "unstable": template("unstable"),
    "undecided": template("undecided"),
    "non-hyperbolic": template("never hyperbolic"),
    "conditional": template("never linearly stable"),  # here a condition is known never to hold
}


def document(found: Stability) -> Iterator[Block]:
    """Yields the table of the equilibria, and then each with its verdict."""
    model = found.model
    results = (*found.rows, *found.families)
    names = equilibria.names_of(found.equilibria)
    shared = list(shared_blocks(found, names))  # first, so that the table may use their names
    yield equilibria.preamble(found.equilibria)
    yield from summary(found, names, for_paper=False)
    if not results and not found.undecided:
        yield say(*text("There is no non-negative equilibrium."))
    yield from shared
    for result in results:
        blocks = list(equilibria.row_blocks(result.row, model, names))
        blocks += verdict_blocks(result, model, names)
        blocks += approach_blocks(found, result)
        yield ListItem(blocks)
    yield from equilibria.singular_blocks(found.equilibria.singular, model, names, found.approaches)
    yield from equilibria.infeasible_blocks(found.equilibria)


def shared_blocks(found: Stability, names: Names, for_paper: bool = False) -> Iterator[Block]:
    """Yields the abbreviations and numbers that the equilibria and their verdicts use."""
    nodes = []
    for result in (*found.rows, *found.families):
        nodes += quoted(result)
    return equilibria.shared_blocks(found.equilibria, names, nodes, for_paper)


def approach_blocks(found: Stability, result: RowStability) -> Iterator[Block]:
    """Yields what a linearisation does not show, where a fractional power is not smooth."""
    approach = found.approaches.get(result.row.name)
    if approach:
        write = partial(symbolic_approach_blocks, approach, found.model, with_verdict=not result.linearisation)
        yield from equilibria.names_of(found.equilibria).at(result.row.name, write)


# One verdict


def names_for(result: RowStability, model: Model, names: Names | None) -> Names:
    """Returns the document's names, or new ones, with those of this verdict added."""
    names = names or Names(model)
    shown = result.shown
    if shown:
        names.add({**result.row.as_printed.definitions, **shown.linearisation.definitions, **shown.definitions})
    return names


def verdict_blocks(result: RowStability, model: Model, names: Names | None = None) -> Iterator[Block]:
    """Yields the verdict, with its reason or its conditions."""
    names = names_for(result, model, names)
    yield from names.at(result.row.name, partial(_verdict_blocks, result, names))
    if result.crossing:
        yield from crossing_blocks(result.crossing, result.row, names)


def _verdict_blocks(result: RowStability, names: Names) -> Iterator[Block]:
    shown = result.shown
    nodes = quoted(result)
    end = "," if names.has_new(*nodes) else "."
    if result.settled_by:
        yield _always_stable(text(SETTLED_BECAUSE[result.settled_by]))
    elif not shown or result.verdict == "undecided":
        yield then(*text("{verdict}: {reason}.", verdict=Status("Undecided"), reason=_why_undecided(result)))
    elif result.verdict == "stable":
        yield _always_stable(_why_stable(shown.linearisation))
    elif shown.too_long_blocks:
        yield from _too_long_blocks(result, shown, names, end)
    elif result.is_open:
        lead = text("Linearly {stable} if and only if", stable=Status("stable"))
        yield from conditions_blocks(lead, shown.stable_if, names, end)
    else:
        yield _never_stable(result, _why_never_stable(shown.linearisation, names))
        yield from qualifications(result, names)
        if result.verdict != "unstable":
            yield then(*meaning_if_not_hyperbolic(shown.linearisation))
    yield from names.where(*nodes, word=WHERE if result.is_open else HERE)


def _always_stable(reason: Text) -> Block:
    return then(*text("{stable} wherever it exists: {reason}.", stable=Status("Stable"), reason=reason))


def _never_stable(result: RowStability, reason: Text) -> Block:
    if result.verdict == "unstable":
        return then(*text("Always {unstable}: {reason}.", unstable=Status("unstable"), reason=reason))
    # Where a Hurwitz quantity is zero, the nonlinear terms may still make the equilibrium attract.
    quality = Status("hyperbolic") if result.verdict == "non-hyperbolic" else Status("linearly stable")
    return then(*text("Never {quality}: {reason}.", quality=quality, reason=reason))


def _too_long_blocks(result: RowStability, shown: PrintedVerdict, names: Names, end: str) -> Iterator[Block]:
    sentence = text(
        "Its Routh-Hurwitz conditions are too long to read. Values decide them, and {command} prints them.",
        command=Code(f"ecoepi routh-hurwitz --at {result.row.name}"),
    )
    yield then(*sentence)
    if shown.stable_if:
        yield from conditions_blocks(text("It is linearly stable only if"), shown.stable_if, names, end)


def _why_undecided(result: RowStability) -> list[Inline]:
    return text(_UNDECIDED_BECAUSE[result.why_undecided]) if result.why_undecided else []


def _why_stable(found: Linearisation) -> list[Inline]:
    if all(factor.eigenvalue for factor in found.factors):
        return text("every eigenvalue is negative")
    return text("every Routh-Hurwitz condition holds by itself")


def _why_never_stable(found: Linearisation, names: Names) -> list[Inline]:
    failing = _first_with_outcome(found, "fails")
    if failing:
        return _why_failing(*failing, names)
    contradicting = _first_with_outcome(found, "contradicts")
    if contradicting:
        _, criterion = contradicting
        conditions = series(map(names.star, (*found.open_conditions, criterion.condition)))
        return text("the conditions {conditions} cannot hold together, and stability needs each", conditions=conditions)

    on_axis = [factor for factor in found.factors if factor.is_on_axis]
    if found.is_on_continuum or (on_axis and on_axis[0].has_zero_root):
        return text("an eigenvalue is zero")
    if on_axis:
        return text("two eigenvalues are purely imaginary")
    return text("a quantity that the Routh-Hurwitz criterion needs positive is always zero")


def _why_failing(factor: CharacteristicFactor, criterion: Criterion, names: Names) -> list[Inline]:
    if criterion.evidence == "slope":
        return text("the slope of its equation gives it a positive eigenvalue")
    if factor.eigenvalue:
        return text("the eigenvalue {value} is positive", value=names.star(factor.eigenvalue))
    opposite = names.star(reversed_condition(criterion.condition))
    return text("the Routh-Hurwitz criterion fails, since {condition}", condition=opposite)


def _first_with_outcome(found: Linearisation, outcome: Outcome) -> tuple[CharacteristicFactor, Criterion] | None:
    for factor in found.factors:
        for criterion in factor.criteria:
            if criterion.outcome == outcome:
                return factor, criterion
    return None


def reversed_condition(condition: Compare) -> Compare:
    """Returns the strict inequality the other way round."""
    return Compare(condition.left, {"<": ">", ">": "<"}[condition.operator], condition.right)


def quoted(result: RowStability) -> list[Expr | Condition]:
    """Returns the formulas that the verdict quotes."""
    shown = result.shown
    if not shown or result.verdict == "stable":
        return []
    failing = _first_with_outcome(shown.linearisation, "fails")
    if failing:
        factor, criterion = failing
        if criterion.evidence == "slope":
            return []
        return [factor.eigenvalue or criterion.condition]
    if result.verdict == "unstable":
        criteria = shown.linearisation.criteria
        return [criterion.condition for criterion in criteria if criterion.outcome in ("open", "contradicts")]
    return list(shown.stable_if if result.is_open else shown.unstable_unless)


def qualifications(result: RowStability, names: Names) -> Iterator[Block]:
    """Yields the limits of a verdict, and the conditions under which one that is not settled is unstable."""
    # A sign that is strict inside a continuum may be zero on its edge.
    if result.verdict == "unstable" and result.row.may_vanish:
        inside = series(Compare(names.star(Sym(state)), ">", ZERO) for state in result.row.may_vanish)
        yield then(*text("This is proved for the points with {conditions}.", conditions=inside))
    if result.verdict not in ("unstable", "stable") and result.shown and result.shown.unstable_unless:
        opposites = [names.star(reversed_condition(condition)) for condition in result.shown.unstable_unless]
        yield then(*text("It is unstable if {conditions}.", conditions=series(opposites, OR)))


def meaning_if_not_hyperbolic(found: Linearisation) -> list[Inline]:
    """Returns what follows for the populations where the eigenvalues never all lie to the left."""
    if found.is_on_continuum:
        return text(
            "Other equilibria lie arbitrarily close to each of these, so after a small disturbance the populations "
            "need not return to the same values."
        )
    return text(
        "Unless an eigenvalue has a positive real part, the nonlinear terms decide whether the populations return to "
        "this equilibrium after a small disturbance."
    )


# The table


def summary(found: Stability, names: Names | None = None, for_paper: bool = True) -> Iterator[Block]:
    """Yields one table of all the equilibria. It uses only those abbreviations that `names` has defined."""
    names = names or equilibria.names_of(found.equilibria)
    elsewhere = words("see the text") if for_paper else words("see below")
    rows: list[list[Text]] = []
    for result in found.rows:
        row = result.row
        pointer: Inline = Reference(row.name, words("see Proposition~{}"), elsewhere) if for_paper else elsewhere
        exists = equilibria.existence_cell(row, names, [elsewhere])
        verdict = names.at(row.name, partial(_verdict_cell, result, names, [pointer]))
        rows.append([[Label(row.name)], equilibria.survivors(found.model, row.support), exists, verdict])
    if for_paper:
        rows += _singular_rows(found, names)
    if rows:
        headers = [text("Name"), text("Present"), text("Exists"), text("Stability")]
        yield TableBlock(headers, rows, text("Equilibria and their local stability."), "summary")


def _singular_rows(found: Stability, names: Names) -> Iterator[list[Text]]:
    """Yields the rows of the points where a rate is 0/0 that are equilibria by continuity."""
    in_text = text("see the text")
    for row in found.equilibria.singular:
        if row.has_limit:
            exists = equilibria.existence_cell(row, names, in_text)
            verdict = names.at(row.name, partial(_approach_cell, found.approaches.get(row.name), names, in_text))
            yield [[Label(row.name)], equilibria.survivors(found.model, row.support), exists, verdict]


def _approach_cell(approach: SymbolicApproach | None, names: Names, otherwise: Text) -> Text:
    if not approach or not (approach.stable_if or approach.unstable_if):
        return [Status("undecided")]
    if () in approach.unstable_if:  # a case with no condition always holds
        return [Status("unstable")]
    if () in approach.stable_if:
        return [Status("stable")]
    if len(approach.stable_if) == 1 and equilibria.fits_table(approach.stable_if[0], names):
        return text("stable if {conditions}", conditions=series(map(names.star, approach.stable_if[0])))
    return otherwise


def _verdict_cell(result: RowStability, names: Names, otherwise: Text) -> Text:
    shown = result.shown
    if not result.is_open or not shown:
        return [Status(_VERDICT_CELLS[result.verdict])]
    formulas = {**shown.linearisation.definitions, **shown.definitions, **names.formulas}
    if shown.too_long_blocks or not equilibria.fits_table(shown.stable_if, Names(names.model, formulas, names.defined)):
        return otherwise
    return text("stable if {conditions}", conditions=series(map(names.star, shown.stable_if)))


# JSON and CSV


def data(found: Stability) -> Record:
    """Returns the equilibria with their verdicts, for JSON."""
    whole = equilibria.data(found.equilibria)
    whole["equilibria"] = [row_data(result, found.model) for result in found.rows]
    whole["families"] = [row_data(result, found.model) for result in found.families]
    for row in (*whole["equilibria"], *whole["singular"]):
        if row["name"] in found.approaches:
            row |= symbolic_approach_data(found.approaches[row["name"]])
    return whole


def row_data(result: RowStability, model: Model) -> Record:
    """Returns one equilibrium with its verdict, for JSON."""
    found = result.linearisation
    data: Record = equilibria.row_data(result.row, model)
    data["verdict"] = result.verdict
    data["stable_if"] = texts(result.restated.get(condition, condition) for condition in result.stable_if)
    data["definitions"] = named_texts(result.definitions)
    data["restated"] = {to_text(condition): to_text(other) for condition, other in result.restated.items()}
    if found:
        data["eigenvalues"] = texts(factor.eigenvalue for factor in found.factors if factor.eigenvalue)
    if result.verdict != "stable" and not result.is_open:
        reason = _why_never_stable(found, Names(model)) if found and found.factors else _why_undecided(result)
        data["reason"] = plain_text(reason, "**")
    if result.sublinearity:
        data["sublinearity"] = {"coordinates": texts(result.sublinearity.coordinates)}
    if result.crossing:
        data["bifurcation"] = crossing_data(result.crossing, result.crossing.definitions)
    data["printed"] = data["printed"] | _printed_data(result, data["printed"])
    return data


def _printed_data(result: RowStability, row: Record) -> Record:
    """Conditions that are too long to read are not printed, so what is printed then decides nothing."""
    shown = result.shown
    if not shown or result.verdict != "conditional":
        return {"stable_if": []}
    formulas = {**shown.linearisation.definitions, **shown.definitions}
    used = definitions_used(formulas, *shown.stable_if)
    known = {name: formula for name, formula in used.items() if name not in row["unknowns"]}
    definitions = row["definitions"] | named_texts(known)
    conditions = texts(shown.stable_if)
    if shown.too_long_blocks:
        return {"definitions": definitions, "verdict": "undecided", "stable_if": [], "stable_only_if": conditions}
    return {"definitions": definitions, "stable_if": conditions}


def records(found: Stability) -> Iterator[Record]:
    """Yields one line of CSV for each equilibrium."""
    results = {result.row.name: result for result in (*found.rows, *found.families)}
    for record in equilibria.records(found.equilibria):
        result = results.get(record["name"])
        if result is None:
            yield record | {"verdict": "", "stable_if": ""}
            continue
        of_row = equilibria.row_record(result.row, found.model, record["kind"], result.definitions)
        yield of_row | {"verdict": result.verdict, "stable_if": "; ".join(texts(result.stable_if))}
