"""Equilibria in symbols."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

from ecoepi_cli.formula.expression import ZERO, Condition, Expr, Sym, definitions_used, names_in, neg, size, terms_of
from ecoepi_cli.formula.syntax import STAR, to_text
from ecoepi_cli.model.definition import Model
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
    Vector,
    say,
    series,
    then,
)
from ecoepi_cli.render.renaming import rename_symbols
from ecoepi_cli.render.views.counts import (
    conditions_blocks,
    count_blocks,
    count_cell,
    count_data,
    counted_conditions,
    open_conditions,
    root_sentence,
    spelled,
)
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.singular import symbolic_approach_blocks
from ecoepi_cli.render.views.view import (
    Record,
    View,
    defined,
    definitions_cell,
    named_texts,
    starred,
    state_columns,
    state_vector,
    texts,
)
from ecoepi_cli.theory.equilibria import Equilibria, Row
from ecoepi_cli.theory.singular_points import SymbolicApproach

_IN_TUPLE, _IN_TABLE = 6, 12  # names and numbers in a coordinate of a point, and in a cell of a table
SYSTEM = Reference("system", "system~({})", "the system")


def names_of(found: Equilibria) -> Names:
    """The names of a document on these equilibria, none of which the reader has met."""
    return Names(found.model, found.shared_definitions, interior=found.interior)


def survivors(model: Model, support: Sequence[str]) -> list[Inline]:
    if len(support) in (0, len(model.states)):
        return ["all" if support else "none"]
    return series(map(Sym, support), "")


def _company(model: Model, support: Sequence[str]) -> list[Inline]:
    if len(support) in (0, len(model.states)):
        return ["with every state present" if support else "with every state absent"]
    names = [model.descriptions.get(state, "") for state in support]
    if all(0 < len(name) <= 24 for name in names) and len(set(names)) == len(names):
        return ["with only the ", *series(names), " present"]
    return ["with only ", *series(map(Sym, support)), " present"]


def point_of(row: Row, model: Model) -> tuple[Equation, dict[str, Expr]]:
    """The point with its short coordinates written in, and the formulas of the others."""
    moving = {*Names(model).moving, *row.auxiliary_unknowns}
    is_far = {name for name, formula in row.definitions.items() if not moving.isdisjoint(names_in(formula))}
    short = {
        s: f for s, f in row.coordinates.items() if size(f) <= _IN_TUPLE and (moving | is_far).isdisjoint(names_in(f))
    }
    rest = {s: f for s, f in row.formulas.items() if s not in short}
    vector = Vector(tuple(short.get(state, starred(Sym(state), model)) for state in model.states))
    return Equation(Label(row.name), vector), rest


def row_blocks(row: Row, model: Model, names: Names | None = None) -> Iterator[Block]:
    """The point, its formulas and when it exists. Without `names`, every abbreviation is defined here."""
    names = names or Names(model)
    return iter(names.at(row.name, partial(_row_blocks, row.as_printed, model, names)))


def _row_blocks(row: Row, model: Model, names: Names) -> Iterator[Block]:
    names.add({**row.definitions, **row.auxiliary_unknowns}, row.auxiliary_unknowns)
    point, formulas = point_of(row, model)
    equations = [Equation(names.star(Sym(state)), names.star(formula)) for state, formula in formulas.items()]
    # A force of infection with a formula is given like a coordinate.
    is_solved = row.count is not None and row.count.degree == 1
    if is_solved and row.auxiliary_unknowns:
        unknown, (_, formula) = names.star(Sym(*row.auxiliary_unknowns)), terms_of(row.constraints[0])
        equations.insert(0, Equation(unknown, Equation(names.star(*row.auxiliary_unknowns.values()), neg(formula))))
        names.defined |= set(row.auxiliary_unknowns)
    constraints = () if is_solved else row.constraints
    # An unknown whose equation is its definition needs no second one.
    defining = {c: name for c in constraints for name in row.auxiliary_unknowns if _is_definition(c, name, row)}
    nodes = [
        *(node for node in row.nodes() if node not in defining),
        *row.auxiliary_unknowns.values(),
        *map(Sym, row.auxiliary_unknowns),
    ]
    company = [", ", *_company(model, row.support)] if not row.dimension and len(model.states) > 1 else []
    if not constraints:
        equations += names.new(*nodes)
    yield say(point, *company, ", where" if equations or constraints else ".")
    yield from [Formulas(equations, "," if constraints else ".")] if equations else []
    if constraints:
        is_lone = len(row.auxiliary_unknowns) == 1 and not defining
        in_sentence = [
            name for name, formula in row.auxiliary_unknowns.items() if is_lone and size(formula) <= _IN_TABLE
        ]
        yield then(*(["and "] if equations else []), *_unknowns(row, names, in_sentence))
        names.defined |= {*in_sentence, *defining.values()}
        shown = [
            _definition(defining[c], row, names) if c in defining else Equation(names.star(c), ZERO)
            for c in constraints
        ]
        yield Formulas(shown, "," if names.has_new(*nodes) else ".")
        yield from names.where(*nodes, word="with")
    yield from _existence(row, names)


def _is_definition(constraint: Expr, name: str, row: Row) -> bool:
    """Whether it is the unknown less its definition, with one state put in."""
    return terms_of(constraint)[0] == Sym(name) and not (row.count and row.count.is_polynomial_shown)


def _definition(name: str, row: Row, names: Names) -> Equation:
    return Equation(names.star(Sym(name)), names.star(row.auxiliary_unknowns[name]))


def _unknowns(row: Row, names: Names, defined_here: Collection[str]) -> list[Inline]:
    """ "I is a positive root of", and its like."""
    unknowns: list[Inline] = [names.star(Sym(state)) for state in row.unknowns]
    unknowns += [
        _definition(n, row, names) if n in defined_here else names.star(Sym(n)) for n in row.auxiliary_unknowns
    ]
    count = row.count
    is_root = count.is_polynomial_shown if count else row.root is not None
    if count and count.is_unique:
        inside = [" with ", *series(map(names.star, count.within))] if count.within else []
        verb = "is" if len(unknowns) == 1 else "form"
        return [*series(unknowns), f" {verb} the only positive {'root' if is_root else 'solution'}", *inside, " of"]
    return [*series(unknowns), " is a positive root of" if is_root else " solves" if len(unknowns) == 1 else " solve"]


def _is_single(row: Row) -> bool:
    """Whether the row has one equilibrium where its conditions hold."""
    if row.count:
        return row.count.is_unique
    return not row.constraints or bool(row.root and row.root.most == 1)


def _existence(row: Row, names: Names) -> Iterator[Block]:
    conditions, is_implicit = open_conditions(row), bool(row.constraints)
    if row.dimension:
        lead = "Each solution, of which there may be a continuum, is an equilibrium if"
        yield from conditions_blocks(
            [lead if is_implicit else "These points form a continuum, with"], row.exists_if, names
        )
    elif row.count and not row.count.is_unique and row.count.degree != 1:
        yield from count_blocks(row, row.count, names)
    elif _is_single(row) or (row.count and row.count.degree == 1):
        is_theorem = row.count is not None and is_implicit
        if conditions:
            yield from conditions_blocks(
                [f"It exists{', and is unique,' * is_theorem} if and only if"], conditions, names
            )
        else:
            yield then(f"It always exists{', and is unique' * is_theorem}.")
    else:
        subject = f"Each positive {'root' if row.root else 'solution'} gives an equilibrium"
        yield from (
            conditions_blocks([subject + " if and only if"], conditions, names) if conditions else [then(subject + ".")]
        )
    if row.root and is_implicit:
        yield then(*root_sentence(row.root, any(set(names_in(c)).isdisjoint(names.model.states) for c in conditions)))


def fits_table(conditions: Sequence[Condition], names: Names) -> bool:
    """Whether they are short, and use no name but the model's and those defined before the rows."""
    return sum(map(size, conditions)) <= _IN_TABLE and all(
        name not in names.formulas or name in names.defined for name in names_in(*conditions)
    )


def existence_cell(row: Row, names: Names, otherwise: Text) -> Text:
    """When the row exists, for a summary table."""
    return names.at(row.name, partial(_existence_cell, row.as_printed, names, otherwise))


def _existence_cell(row: Row, names: Names, otherwise: Text) -> Text:
    conditions, local = open_conditions(row), Names(names.model, {**row.definitions, **names.formulas}, names.defined)
    if row.count and not row.count.is_unique and row.count.degree != 1:
        return count_cell(row, row.count, fits_table(counted_conditions(row, row.count), local), otherwise)
    if not _is_single(row) and not row.count:
        return otherwise
    return (series(map(names.star, conditions)) or ["always"]) if fits_table(conditions, local) else otherwise


def shared_blocks(found: Equilibria, names: Names, nodes: Sequence[Expr | Condition] = ()) -> Iterator[Block]:
    """The constants that come before the rows: the abbreviations, then the reproduction and invasion numbers."""
    rows = [row.as_printed for row in (*found.rows, *found.families, *found.singular)]
    used = definitions_used(
        names.formulas, *nodes, *(node for row in rows for node in (*row.nodes(), *row.auxiliary_unknowns.values()))
    )
    for lead, wanted in (
        ("We abbreviate", found.abbreviations),
        ("The reproduction number{}", [name for name, invasion in found.reproduction_numbers.items() if not invasion]),
        ("The invasion number{}", [name for name, invasion in found.reproduction_numbers.items() if invasion]),
    ):
        chosen = [name for name in wanted if name in used and name not in names.defined and names.is_constant(name)]
        if chosen:
            is_invasion = bool(found.reproduction_numbers.get(chosen[0]))
            owners = [
                part
                for name in chosen
                if is_invasion
                for part in (", " if name != chosen[0] else "", *_invasion(name, found))
            ]
            words = lead.format("s" * (len(chosen) > 1))
            verb = "" if wanted is found.abbreviations else " are" if len(chosen) > 1 else " is"
            yield say(words, *([" (", *owners, ")"] if owners else []), verb)
            definitions = names.new(*map(Sym, chosen))
            # The numbers come first, as in a paper. Abbreviations are read in order.
            parts = [row for row in definitions if verb and row.left not in list(map(Sym, chosen))]
            yield Formulas([row for row in definitions if row not in parts], "," if parts else ".")
            yield from (then("where"), Formulas(parts)) if parts else ()
            yield from _needs_of_numbers(chosen, found, names)


def _needs_of_numbers(numbers: Sequence[str], found: Equilibria, names: Names) -> Iterator[Block]:
    for name in numbers:
        needs = found.unproved_hypotheses.get(name)
        if needs:
            yield then("As a reproduction number, ", Sym(name), " needs ", *series(needs), ".")
            yield from names.where(*needs, word="Here")


def _invasion(name: str, found: Equilibria) -> list[Inline]:
    equilibrium, states = found.reproduction_numbers[name] or ("", ())
    return [Sym(name), " for ", *series(map(Sym, states)), " at ", Label(equilibrium)]


def preamble(found: Equilibria) -> Block:
    model = found.model
    assumed: list[Inline] = [" with ", *series(model.assumptions)] if model.assumptions else []
    totals = [
        part for t in model.totals for part in (" The total ", Equation(Sym(t.name), t.formula), " is conserved.")
    ]
    scope = "These equilibria are" if found.undecided else "The list of equilibria is complete, and all is"
    return then(
        "Points are ",
        state_vector(model),
        f". {scope} proved for almost all positive parameter values",
        *assumed,
        ".",
        *totals,
    )


def singular_blocks(
    rows: Sequence[Row],
    model: Model,
    names: Names | None = None,
    approaches: Mapping[str, SymbolicApproach] | None = None,
) -> Iterator[Block]:
    """The points at which a rate is 0/0, and what is proved of the solutions near them."""
    if rows:
        yield say(
            "Singular points: a rate is 0/0 at each, so linearisation does not apply. "
            "One at which the rates tend to zero is an equilibrium by continuity."
        )
    for row in rows:
        limit = (
            "The rates tend to zero there."
            if row.has_limit
            else "The rates vanish there if each 0/0 term is read as zero; they may have no limit."
        )
        approach = []
        if approaches and row.name in approaches:
            approach = Names(model).at(row.name, partial(symbolic_approach_blocks, approaches[row.name], model))
        yield ListItem([*row_blocks(row, model, names), then(limit), *approach])


def infeasible_blocks(found: Equilibria) -> Iterator[Block]:
    if found.infeasible:
        yield say("These also solve the equations, but are never non-negative:")
    for row in found.infeasible:
        point, formulas = point_of(row, found.model)
        point = rename_symbols(point, lambda name: name.removesuffix(STAR))  # a star is for a state of the model
        shown = [*defined(formulas), *(Equation(constraint, ZERO) for constraint in row.constraints)]
        yield ListItem([say(point, ", where" if shown else "."), *([Formulas(shown)] if shown else [])])


def _document(found: Equilibria) -> Iterator[Block]:
    model, rows, names = found.model, (*found.rows, *found.families), names_of(found)
    yield preamble(found)
    shared = list(shared_blocks(found, names))
    if found.rows:
        cells: list[list[Text]] = [
            [[Label(r.name)], survivors(model, r.support), existence_cell(r, names, ["see below"])] for r in found.rows
        ]
        yield TableBlock([["Name"], ["Present"], ["Exists"]], cells)
    elif not rows and not found.undecided:
        yield say("There is no non-negative equilibrium.")
    yield from shared
    yield from (ListItem(list(row_blocks(row, model, names))) for row in rows)
    yield from singular_blocks(found.singular, model, names)
    yield from infeasible_blocks(found)


def paper(
    found: Equilibria, names: Names | None = None, approaches: Mapping[str, SymbolicApproach] | None = None
) -> Iterator[Block]:
    """The section on equilibria. `names` says what the sections before it have defined."""
    model, rows, names = found.model, (*found.rows, *found.families), names or names_of(found)
    kinds = (
        f"{spelled(len(rows))} kind{'s' * (len(rows) != 1)} of non-negative equilibrium"
        if rows
        else "no non-negative equilibrium"
    )
    yield from shared_blocks(found, names)
    yield say(
        "We set the rates to zero on each face of the non-negative orthant. For almost all parameter values, ",
        SYSTEM,
        f" has {'at least ' * bool(found.undecided)}{kinds}",
        *((" ", state_vector(model)) if rows else ()),
        ".",
    )
    yield from (ListItem(list(row_blocks(row, model, names))) for row in rows)
    yield from singular_blocks(found.singular, model, names, approaches)
    yield from infeasible_blocks(found)


def row_data(row: Row, model: Model) -> Record:
    data: Record = {
        "name": row.name,
        "support": list(row.support),
        "definitions": named_texts(row.definitions),
        "coordinates": {state: to_text(row.coordinates[state]) for state in model.states},
        "constraints": texts(row.constraints),
        "exists_if": texts(row.exists_if),
    }
    if root := row.root:
        odd_if = root.odd_if if isinstance(root.odd_if, bool) else to_text(root.odd_if)
        data["positive_roots"] = {"state": root.state, "degree": root.degree, "at_most": root.most, "odd_if": odd_if}
    return (
        data
        | ({"dimension": row.dimension} if row.dimension else {})
        | {"printed": printed_data(row.as_printed, model)}
    )


def printed_data(row: Row, model: Model) -> Record:
    """The formulas that the terminal and LaTeX show."""
    data = {
        "unknowns": named_texts(row.auxiliary_unknowns),
        "definitions": named_texts(row.definitions),
        "coordinates": {state: to_text(row.coordinates[state]) for state in model.states},
        "constraints": texts(row.constraints),
        "exists_if": texts(row.exists_if),
    }
    return data | ({"count": count_data(row.count)} if row.count else {})


def data(found: Equilibria) -> Record:
    def listed(rows: Sequence[Row]) -> list[Record]:
        return [row_data(row, found.model) for row in rows]

    return {
        "complete": not found.undecided,
        "totals": named_texts({total.name: total.formula for total in found.model.totals}),
        "equilibria": listed(found.rows),
        "families": listed(found.families),
        "singular": [row_data(row, found.model) | {"has_limit": row.has_limit} for row in found.singular],
    } | ({"infeasible": listed(found.infeasible)} if found.infeasible else {})


def row_record(row: Row, model: Model, kind: str, definitions: Mapping[str, Expr]) -> Record:
    rest = {
        "constraints": "; ".join(texts(row.constraints)),
        "exists_if": "; ".join(texts(row.exists_if)),
        "definitions": definitions_cell(named_texts(definitions)),
    }
    coordinates = {state: to_text(row.coordinates[state]) for state in model.states}
    return {
        "name": row.name,
        "kind": kind,
        **state_columns(coordinates, ("name", "kind", "verdict", "stable_if", *rest)),
        **rest,
    }


def records(found: Equilibria) -> Iterator[Record]:
    for kind, rows in (
        ("equilibrium", found.rows),
        ("family", found.families),
        ("singular", found.singular),
        ("infeasible", found.infeasible),
    ):
        yield from (row_record(row, found.model, kind, row.definitions) for row in rows)


EQUILIBRIA = View(_document, data, records, paper)
