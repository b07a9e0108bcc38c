"""The Jacobian, its characteristic polynomial and the Routh-Hurwitz conditions, in general or at an equilibrium.

A `depth` says how far to go: 0 is the matrix, 1 adds the polynomial, and 2 adds the conditions.
"""

from collections.abc import Iterator, Mapping
from functools import partial

from ecoepi_cli.formula.expression import ZERO, Condition, Expr, Sym, definitions_used
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import Block, Equation, Inline, counted, say, series, text, then
from ecoepi_cli.render.views import equilibria, stability
from ecoepi_cli.render.views.names import HERE, Names
from ecoepi_cli.render.views.view import Record, View, definitions_cell, named_texts, texts
from ecoepi_cli.render.views.written_jacobian import WrittenJacobian
from ecoepi_cli.theory.local_stability import (
    CharacteristicFactor,
    GeneralJacobian,
    Linearisation,
    PrintedVerdict,
    RowStability,
    Stability,
)

_MATRIX = 0
_POLYNOMIAL = 1
_CONDITIONS = 2


def general_view(depth: int) -> View:
    """Returns the view of the Jacobian at a general point."""
    return View(
        partial(general_blocks, depth=depth),
        lambda result: _data(result.linearisation, depth, result.linearisation.definitions),
        lambda result: _records(result.linearisation, depth),
    )


def at_view(depth: int) -> View:
    """Returns the view of the Jacobian at chosen equilibria."""
    return View(partial(_at_blocks, depth=depth), partial(_at_data, depth=depth), partial(_at_records, depth=depth))


def general_blocks(result: GeneralJacobian, depth: int = _MATRIX, names: Names | None = None) -> Iterator[Block]:
    """Yields the Jacobian at any point. `names` says what the sections before it have defined."""
    variables = _variables(result.model, result.linearisation)
    yield say(
        *text("The Jacobian of {system} in {variables} is", system=equilibria.system_reference(), variables=variables)
    )
    yield from _blocks(WrittenJacobian(result.printed, names or Names(result.model)), depth)


def _variables(model: Model, found: Linearisation) -> list[Inline]:
    """Returns the states of the Jacobian's columns, and the conserved totals that stand in for the others."""
    states = series(map(Sym, found.states))
    if not model.totals:
        return states
    totals = series(Equation(total.formula, Sym(total.name)) for total in model.totals)
    return text("{states}, with {totals} held fixed,", states=states, totals=totals)


def _blocks(written: WrittenJacobian, depth: int) -> Iterator[Block]:
    yield from written.matrix_blocks(with_names=depth > _MATRIX)
    if depth == _MATRIX or not written.factors:
        return
    yield from written.polynomial_blocks(in_full=True)
    explicit = [written.eigenvalue(factor) for factor in written.factors if factor.eigenvalue]
    if explicit:
        sentence = counted(
            "Its linear factor gives the eigenvalue {values}.",
            "Its linear factors give the eigenvalues {values}.",
            len(explicit),
            values=series(explicit),
        )
        yield then(*sentence)
    if depth == _CONDITIONS:
        yield from written.condition_blocks()


def _at_blocks(found: Stability, depth: int) -> Iterator[Block]:
    model = found.model
    names = equilibria.names_of(found.equilibria)
    for result in (*found.rows, *found.families):
        yield from equilibria.row_blocks(result.row, model, names)
        shown = result.shown
        if shown:
            stability.names_for(result, model, names)
            yield from names.at(result.row.name, partial(_row_blocks, result.row.name, shown, names, depth))
        if not shown or (depth > _MATRIX and not shown.linearisation.factors):
            yield from stability.verdict_blocks(result, model, names)
    yield from equilibria.singular_blocks(found.equilibria.singular, model, names)


def _row_blocks(equilibrium: str, shown: PrintedVerdict, names: Names, depth: int) -> Iterator[Block]:
    found = shown.linearisation
    yield then(*text("The Jacobian in {variables} there is", variables=_variables(names.model, found)))
    yield from _blocks(WrittenJacobian(found, names, equilibrium), depth)
    if depth < _CONDITIONS:
        return
    for states, condition in shown.by_number.items():
        sentence = text(
            "The conditions for {states} hold together if and only if {condition}.",
            states=series(map(Sym, states)),
            condition=condition,
        )
        yield then(*sentence)
    conditions = [criterion.condition for criterion in found.criteria if criterion.quantity != ZERO]
    yield from names.where(*conditions, *shown.by_number.values(), word=HERE)


def _data(found: Linearisation, depth: int, definitions: Mapping[str, Expr]) -> Record:
    data: Record = {
        "states": list(found.states),
        "jacobian": [texts(row) for row in found.matrix],
        "definitions": named_texts(definitions),
    }
    if depth > _MATRIX and found.factors:
        data["variable"] = found.variable
        data["charpoly"] = to_text(found.polynomial)
        data["factors"] = [_factor_data(factor) for factor in found.factors]
        data["eigenvalues"] = texts(factor.eigenvalue for factor in found.factors if factor.eigenvalue)
    if depth == _CONDITIONS:
        data["conditions"] = [
            {"condition": to_text(criterion.condition), "outcome": criterion.outcome} for criterion in found.criteria
        ]
    return data


def _factor_data(factor: CharacteristicFactor) -> Record:
    return {
        "states": list(factor.states),
        "polynomial": to_text(factor.polynomial),
        "coefficients": texts(factor.coefficients),
    }


def _at_data(found: Stability, depth: int) -> Record:
    data = stability.data(found)
    data["equilibria"] = [_row_data(result, found.model, depth) for result in found.rows]
    data["families"] = [_row_data(result, found.model, depth) for result in found.families]
    return data


def _row_data(result: RowStability, model: Model, depth: int) -> Record:
    data = stability.row_data(result, model)
    if result.linearisation:
        data |= _data(result.linearisation, depth, result.definitions)
    return data


def _records(found: Linearisation, depth: int) -> Iterator[Record]:
    if depth == _MATRIX:
        for state, row in zip(found.states, found.matrix):
            for column, entry in zip(found.states, row):
                yield {"row": state, "column": column, "entry": to_text(entry)}
        return
    for factor in found.factors:
        states = " ".join(factor.states)
        if depth == _POLYNOMIAL:
            definitions = _definitions_cell(found, factor.polynomial)
            yield {"states": states, "factor": to_text(factor.polynomial), "definitions": definitions}
            continue
        for criterion in factor.criteria:
            yield {
                "states": states,
                "condition": to_text(criterion.condition),
                "outcome": criterion.outcome,
                "definitions": _definitions_cell(found, criterion.condition),
            }


def _definitions_cell(found: Linearisation, node: Expr | Condition) -> str:
    return definitions_cell(named_texts(definitions_used(found.definitions, node)))


def _at_records(found: Stability, depth: int) -> Iterator[Record]:
    for result in (*found.rows, *found.families):
        if result.linearisation:
            for record in _records(result.linearisation, depth):
                yield {"name": result.row.name} | record
