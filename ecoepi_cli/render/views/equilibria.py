"""The equilibria in symbols: the list of them, the constants that they share, and their JSON and CSV."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from ecoepi_cli.formula.expression import ZERO, Condition, Expr, Sym, definitions_used, names_in, size
from ecoepi_cli.formula.syntax import STAR, to_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.roles import EquilibriumRole, equilibrium_role
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    ListItem,
    Reference,
    TableBlock,
    Text,
    counted,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.renaming import rename_symbols, symbols_in
from ecoepi_cli.render.text.catalogue import words
from ecoepi_cli.render.views.counts import count_cell, count_data, counted_conditions, open_conditions
from ecoepi_cli.render.views.equilibrium_rows import RowWriter, has_one_point
from ecoepi_cli.render.views.equilibrium_rows import point_of as point_of
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.roles import named_equilibrium, role_name
from ecoepi_cli.render.views.singular import singular_proposition, symbolic_approach_blocks
from ecoepi_cli.render.views.view import (
    Record,
    View,
    defined,
    definitions_cell,
    named_texts,
    state_columns,
    state_vector,
    texts,
)
from ecoepi_cli.theory.equilibria import Equilibria, Row
from ecoepi_cli.theory.singular_points import SymbolicApproach

_SIZE_IN_TABLE = 12  # the names and numbers that fit in a cell
SYSTEM_LABEL = "system"  # of the model's equations


def system_reference() -> Reference:
    """Returns a mention of the model's equations, such as "system (1)". It must not start a sentence."""
    return Reference(SYSTEM_LABEL, words("system~({number})", number="{}"), words("the system"))


def names_of(found: Equilibria) -> Names:
    """Returns the names of a document on these equilibria, none of which the reader has met."""
    return Names(found.model, found.shared_definitions, interior=found.interior)


def survivors(model: Model, support: Sequence[str]) -> list[Inline]:
    """Returns the states that are present, for a cell of a table."""
    if not support:
        return text("none")
    if len(support) == len(model.states):
        return text("all")
    return series(map(Sym, support), "")


def row_blocks(row: Row, model: Model, names: Names | None = None, for_paper: bool = False) -> Iterator[Block]:
    """The point, its formulas and when it exists. Without `names`, every abbreviation is defined here."""
    return _point_blocks(row, role_name(model, row.support), names or Names(model), for_paper)


def _point_blocks(row: Row, noun: str, names: Names, for_paper: bool = False) -> Iterator[Block]:
    writer = RowWriter(row.as_printed, noun, names, for_paper)
    return iter(names.at(row.name, writer.blocks))


def fits_table(conditions: Sequence[Condition], names: Names) -> bool:
    """Says whether the conditions are short, and use no name that the reader has yet to meet."""
    if sum(map(size, conditions)) > _SIZE_IN_TABLE:
        return False
    return all(name not in names.formulas or name in names.defined for name in names_in(*conditions))


def existence_cell(row: Row, names: Names, otherwise: Text) -> Text:
    """Returns when the row exists, for a summary table; or `otherwise` if that does not fit."""
    return names.at(row.name, partial(_existence_cell, row.as_printed, names, otherwise))


def _existence_cell(row: Row, names: Names, otherwise: Text) -> Text:
    row_names = Names(names.model, {**row.definitions, **names.formulas}, names.defined)
    if not has_one_point(row):
        if not row.count:
            return otherwise
        is_short = fits_table(counted_conditions(row, row.count), row_names)
        return count_cell(row, row.count, is_short, otherwise)
    conditions = open_conditions(row)
    if not conditions:
        return text("always")
    if not fits_table(conditions, row_names):
        return otherwise
    return series(map(names.star, conditions))


def shared_blocks(
    found: Equilibria, names: Names, nodes: Sequence[Expr | Condition] = (), for_paper: bool = False
) -> Iterator[Block]:
    """The constants that the rows and `nodes` use: the abbreviations, then the reproduction and invasion numbers."""
    formulas = list(nodes)
    for row in (*found.rows, *found.families, *found.singular):
        formulas += [*row.as_printed.nodes(), *row.as_printed.auxiliary_unknowns.values()]
    used = definitions_used(names.formulas, *formulas)

    def is_wanted(name: str) -> bool:
        return name in used and name not in names.defined and names.is_constant(name)

    abbreviations = [Sym(name) for name in found.abbreviations if is_wanted(name)]
    if abbreviations:
        yield say(*text("For brevity, let"))
        yield Formulas(names.new(*abbreviations))

    numbers = [name for name, invasion in found.reproduction_numbers.items() if not invasion and is_wanted(name)]
    if numbers == ["R0"]:
        yield say(*text("The basic reproduction number is"))
    elif numbers:
        yield say(*counted("The reproduction number is", "The reproduction numbers are", len(numbers)))
    if numbers:
        yield from _number_definitions(numbers, found, names)

    invasions = {name: invasion for name, invasion in found.reproduction_numbers.items() if invasion}
    needs_meaning = for_paper and names.defined.isdisjoint(invasions)
    opens_paragraph = True
    for name, invasion in invasions.items():
        if not is_wanted(name):
            continue
        lead = _invasion_lead(found, *invasion)
        if opens_paragraph and needs_meaning:
            meaning = text(
                "An invasion number is the reproduction number of a population that is absent from an equilibrium: "
                "introduced there in small numbers, it grows if this number exceeds one."
            )
            lead = [*meaning, " ", *lead]
        yield say(*lead) if opens_paragraph else then(*lead)
        yield from _number_definitions([name], found, names)
        opens_paragraph = not for_paper


def _invasion_lead(found: Equilibria, resident: str, invaders: Sequence[str]) -> list[Inline]:
    states = series(map(Sym, invaders))
    for row in found.rows:
        if row.name == resident:
            equilibrium = named_equilibrium(found.model, row.name, row.support)
            return text(
                "The invasion number of {states} at the {equilibrium} is", states=states, equilibrium=equilibrium
            )
    return text("The invasion number of {states} at {point} is", states=states, point=Label(resident))


def _number_definitions(numbers: Sequence[str], found: Equilibria, names: Names) -> Iterator[Block]:
    """The numbers come first and their parts afterwards, as in a paper."""
    symbols = [Sym(name) for name in numbers]
    definitions = names.new(*symbols)
    parts = [definition for definition in definitions if definition.left not in symbols]
    yield Formulas([definition for definition in definitions if definition.left in symbols], "," if parts else ".")
    if parts:
        yield then(*text("where"))
        yield Formulas(parts)
    for symbol in symbols:
        hypotheses = found.unproved_hypotheses.get(symbol.name)
        if hypotheses:
            sentence = text(
                "For {number} to be a reproduction number, it is required that {conditions}.",
                number=symbol,
                conditions=series(hypotheses),
            )
            yield then(*sentence)
            yield from names.where(*hypotheses, word=words("Here"))


def preamble(found: Equilibria) -> Block:
    """Returns what a terminal says first: the order of the coordinates, and how far the results hold."""
    model = found.model
    sentences = text("Points are written as {states}.", states=state_vector(model))
    if model.assumptions:
        scope = text("almost all positive parameter values with {conditions}", conditions=series(model.assumptions))
    else:
        scope = text("almost all positive parameter values")
    if found.undecided:
        sentences += [" ", *text("What follows is proved for {values}, but the list may be incomplete.", values=scope)]
    else:
        sentences += [" ", *text("What follows is proved, and the list is complete, for {values}.", values=scope)]
    for total in model.totals:
        sentences += [" ", *text("The total {total} is conserved.", total=Equation(Sym(total.name), total.formula))]
    return then(*sentences)


def singular_blocks(
    rows: Sequence[Row],
    model: Model,
    names: Names | None = None,
    approaches: Mapping[str, SymbolicApproach] | None = None,
) -> Iterator[Block]:
    """The points at which a rate is 0/0, and what is proved of the solutions near them."""
    if rows:
        lead = counted(
            "At the following singular point a right-hand side has the form 0/0, so linearisation does not apply.",
            "At the following singular points a right-hand side has the form 0/0, so linearisation does not apply.",
            len(rows),
        )
        yield say(*lead)
    for row in rows:
        blocks = list(_point_blocks(row, words("singular point"), names or Names(model)))
        if row.has_limit:
            limit = text("The right-hand sides tend to zero there, so it is an equilibrium by continuity.")
        else:
            limit = text(
                "The right-hand sides vanish there if each term 0/0 is read as zero, but they may have no limit."
            )
        blocks.append(then(*limit))
        if approaches and row.name in approaches:
            blocks += Names(model).at(row.name, partial(symbolic_approach_blocks, approaches[row.name], model))
        yield ListItem(blocks)
    for row in rows:
        if approaches and row.name in approaches:
            yield from singular_proposition(approaches[row.name], model)


def infeasible_blocks(found: Equilibria) -> Iterator[Block]:
    """The solutions of the equations that are never non-negative, where they were asked for."""
    if found.infeasible:
        yield say(*text("The following also solve the equations, but are never non-negative:"))
    for row in found.infeasible:
        point, formulas = point_of(row, found.model)
        point = rename_symbols(point, lambda name: name.removesuffix(STAR))  # a star is for a state of the model
        shown = [*defined(formulas), *(Equation(constraint, ZERO) for constraint in row.constraints)]
        if shown:
            yield ListItem([say(*text("{point}, where", point=point)), Formulas(shown)])
        else:
            yield ListItem([say(point, ".")])


def _summary_table(found: Equilibria, names: Names) -> TableBlock:
    model = found.model
    cells: list[list[Text]] = []
    for row in found.rows:
        kind: list[Inline] = [role_name(model, row.support)]
        if equilibrium_role(model, row.support) in (EquilibriumRole.BOUNDARY, EquilibriumRole.BOUNDARY_ENDEMIC):
            kind += [" (", *survivors(model, row.support), ")"]
        cells.append([[Label(row.name)], kind, existence_cell(row, names, text("see below"))])
    return TableBlock([text("Name"), text("Type"), text("Exists")], cells)


def _document(found: Equilibria) -> Iterator[Block]:
    model = found.model
    names = names_of(found)
    yield preamble(found)
    shared = list(shared_blocks(found, names))  # first, so that the table may use the names that they define
    if found.rows:
        yield _summary_table(found, names)
    elif not found.families and not found.undecided:
        yield say(*text("There is no non-negative equilibrium."))
    yield from shared
    for row in (*found.rows, *found.families):
        yield ListItem(list(row_blocks(row, model, names)))
    yield from singular_blocks(found.singular, model, names)
    yield from infeasible_blocks(found)


def paper(
    found: Equilibria, names: Names | None = None, approaches: Mapping[str, SymbolicApproach] | None = None
) -> Iterator[Block]:
    """The section on equilibria. `names` says what the sections before it have defined."""
    model = found.model
    names = names or names_of(found)
    opening = text(
        "The equilibria of {system} are the non-negative points {states} at which the right-hand sides vanish.",
        system=system_reference(),
        states=state_vector(model),
    )
    yield say(*opening)
    invasion_numbers = {name for name, invasion in found.reproduction_numbers.items() if invasion} - names.defined
    shared = list(shared_blocks(found, names, for_paper=True))
    if invasion_numbers & names.defined:
        yield then(*text("They are listed below, after the invasion numbers that enter their description."))
    yield from shared
    yield then(*_extent_of_list(found))
    items = [ListItem(list(row_blocks(row, model, names, for_paper=True))) for row in (*found.rows, *found.families)]
    yield from _meaning_of_stars(model, items)
    yield from items
    yield from singular_blocks(found.singular, model, names, approaches)
    yield from infeasible_blocks(found)


def _meaning_of_stars(model: Model, items: Sequence[Block]) -> Iterator[Block]:
    """A starred state is defined by its point, but a starred abbreviation such as N* is not."""
    used = symbols_in(list(items))
    abbreviations = [name for name in model.lets if name + STAR in used]
    if abbreviations:
        sentence = counted(
            "We write {starred} for the value of {names} at the equilibrium.",
            "We write {starred} for the values of {names} at the equilibrium.",
            len(abbreviations),
            starred=series(Sym(name + STAR) for name in abbreviations),
            names=series(map(Sym, abbreviations)),
        )
        yield then(*sentence)


def _extent_of_list(found: Equilibria) -> list[Inline]:
    has_rows = bool(found.rows or found.families)
    if has_rows and found.undecided:
        return text("For almost all parameter values, the equilibria include the following; there may be others.")
    if has_rows:
        return text("For almost all parameter values, the equilibria are as follows.")
    if found.undecided:
        return text("Whether there are any is left open.")
    if found.singular:
        return text("For almost all parameter values, there is none at which the right-hand sides are defined.")
    return text("For almost all parameter values, there is none.")


def row_data(row: Row, model: Model) -> Record:
    """Returns a row for JSON."""
    data: Record = {"name": row.name, "support": list(row.support), **_formula_data(row, model)}
    root = row.root
    if root:
        odd_if = root.odd_if if isinstance(root.odd_if, bool) else to_text(root.odd_if)
        data["positive_roots"] = {"state": root.state, "degree": root.degree, "at_most": root.most, "odd_if": odd_if}
    if row.dimension:
        data["dimension"] = row.dimension
    data["printed"] = printed_data(row.as_printed, model)
    return data


def printed_data(row: Row, model: Model) -> Record:
    """Returns the formulas that the terminal and LaTeX show."""
    data: Record = {"unknowns": named_texts(row.auxiliary_unknowns), **_formula_data(row, model)}
    if row.count:
        data["count"] = count_data(row.count)
    return data


def _formula_data(row: Row, model: Model) -> Record:
    return {
        "definitions": named_texts(row.definitions),
        "coordinates": _coordinate_texts(row, model),
        "constraints": texts(row.constraints),
        "exists_if": texts(row.exists_if),
    }


def _coordinate_texts(row: Row, model: Model) -> dict[str, str]:
    return {state: to_text(row.coordinates[state]) for state in model.states}


def data(found: Equilibria) -> Record:
    """Returns the whole result for JSON."""
    model = found.model
    record: Record = {
        "complete": not found.undecided,
        "totals": named_texts({total.name: total.formula for total in model.totals}),
        "equilibria": [row_data(row, model) for row in found.rows],
        "families": [row_data(row, model) for row in found.families],
        "singular": [row_data(row, model) | {"has_limit": row.has_limit} for row in found.singular],
    }
    if found.infeasible:
        record["infeasible"] = [row_data(row, model) for row in found.infeasible]
    return record


def row_record(row: Row, model: Model, kind: str, definitions: Mapping[str, Expr]) -> Record:
    """Returns a row for CSV."""
    formulas = {
        "constraints": "; ".join(texts(row.constraints)),
        "exists_if": "; ".join(texts(row.exists_if)),
        "definitions": definitions_cell(named_texts(definitions)),
    }
    other_columns = ("name", "kind", "verdict", "stable_if", *formulas)
    return {"name": row.name, "kind": kind, **state_columns(_coordinate_texts(row, model), other_columns), **formulas}


def records(found: Equilibria) -> Iterator[Record]:
    """The rows for CSV."""
    rows_by_kind = {
        "equilibrium": found.rows,
        "family": found.families,
        "singular": found.singular,
        "infeasible": found.infeasible,
    }
    for kind, rows in rows_by_kind.items():
        for row in rows:
            yield row_record(row, found.model, kind, row.definitions)


EQUILIBRIA = View(_document, data, records, paper)
