"""The thresholds of one parameter, in symbols: a list for the terminal, and propositions for a paper."""

from collections.abc import Iterator
from functools import partial

from ecoepi_cli.formula.expression import Condition, Expr, Sym, definitions_used, names_in
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.document import (
    Block,
    Label,
    ListItem,
    Paragraph,
    Status,
    TheoremBlock,
    say,
    series,
    text,
    then,
    with_capital,
)
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.threshold_proofs import proof, quantities
from ecoepi_cli.render.views.threshold_statements import NOUNS, meaning, statement
from ecoepi_cli.render.views.view import Record, View, definitions_cell, named_texts, texts
from ecoepi_cli.theory.thresholds import (
    BifurcationType,
    CriticalValue,
    CriticalValues,
    HopfProof,
    NondegeneracyQuantity,
    SaddleNodeProof,
    TranscriticalProof,
)

_MOST_SHOWN = 16  # thresholds; a longer list is data, not a section of a paper


def _document(found: CriticalValues) -> Iterator[Block]:
    names = Names(found.model, found.document_names, interior=found.interior)
    yield from _opening(found)
    for value in _shown(found):
        names.add(value.definitions, found.auxiliary_unknowns)
        yield from names.at(value.equilibrium, partial(_item, found, value, names))
    yield from _too_long(found)
    left_out = _number_left_out(found)
    if left_out:
        yield say(*text("The JSON and CSV forms list {count} more.", count=left_out))
    yield from _open_questions(found)
    yield from _no_other_threshold(found)


def _item(found: CriticalValues, value: CriticalValue, names: Names) -> Iterator[Block]:
    first, *rest = statement(found, value, names)
    assert isinstance(first, Paragraph)
    yield ListItem([say(*first.text), *rest, then(*meaning(found, value)), *quantities(found, value, names)])


def threshold_blocks(found: CriticalValues) -> Iterator[Block]:
    """Yields a proposition on each threshold, with its proof and its meaning for the populations."""
    names = Names(found.model, found.document_names, interior=found.interior)
    yield from _opening(found)
    for position, value in enumerate(_shown(found), 1):
        names.add(value.definitions, found.auxiliary_unknowns)
        label = f"threshold {found.parameter} {position}"
        yield from names.at(value.equilibrium, partial(_proposition, found, value, names, label))
    yield from _too_long(found)
    left_out = _number_left_out(found)
    if left_out:
        yield say(*text("Further thresholds, {count} in all, are omitted for brevity.", count=left_out))
    yield from _open_questions(found)
    yield from _no_other_threshold(found)


def _proposition(found: CriticalValues, value: CriticalValue, names: Names, label: str) -> Iterator[Block]:
    stated = list(statement(found, value, names))
    yield TheoremBlock(stated, list(proof(found, value, names)), label)
    yield say(*meaning(found, value))


def _shown(found: CriticalValues) -> list[CriticalValue]:
    """Returns the thresholds to print. Of a very long list, those at which stability can change are kept first."""
    readable = [value for value in found.values if value.is_readable]
    kept = sorted(readable, key=lambda value: value.other_eigenvalues == "unstable")[:_MOST_SHOWN]
    return [value for value in readable if any(value is other for other in kept)]


def _number_left_out(found: CriticalValues) -> int:
    readable = [value for value in found.values if value.is_readable]
    return len(readable) - len(_shown(found))


def _opening(found: CriticalValues) -> Iterator[Block]:
    if _shown(found):
        yield say(
            *text(
                "Let {parameter} be the bifurcation parameter. Each statement below is local, and holds for almost "
                "all values of the other parameters.",
                parameter=Sym(found.parameter),
            )
        )
    for name in dict.fromkeys(value.equilibrium for value in found.values):
        if name not in found.switching:
            continue
        if found.switching[name]:
            sentence = template("Here {point} is an equilibrium with {states} present, off the switching surfaces.")
        else:
            sentence = template("Here {point} is the origin, off the switching surfaces.")
        yield then(*text(sentence, point=Label(name), states=series(map(Sym, found.switching[name]))))


def _too_long(found: CriticalValues) -> Iterator[Block]:
    unreadable = [(value.equilibrium, value.type) for value in found.values if not value.is_readable]
    for equilibrium, bifurcation in dict.fromkeys(unreadable):
        yield say(
            *text(
                "For some parameter values, {point} has {bifurcation} as {parameter} varies. Its condition is too long "
                "to print, but it can be located numerically.",
                point=Label(equilibrium),
                bifurcation=text(NOUNS[bifurcation]),
                parameter=Sym(found.parameter),
            )
        )


def _open_questions(found: CriticalValues) -> Iterator[Block]:
    for bifurcation in dict.fromkeys(doubt.type for doubt in found.doubts):
        equilibria = [doubt.equilibrium for doubt in found.doubts if doubt.type == bifurcation]
        yield say(
            *text(
                _open_question(found, bifurcation, equilibria),
                undecided=Status("undecided"),
                points=series(map(Label, equilibria), "or"),
                bifurcation=text(NOUNS[bifurcation]) if bifurcation else [],
                parameter=Sym(found.parameter),
            )
        )


def _open_question(found: CriticalValues, bifurcation: BifurcationType | None, equilibria: list[str]) -> str:
    """Returns the template for a bifurcation that these equilibria may have."""
    if bifurcation is None:
        return template(
            "It is {undecided} whether {points} has a bifurcation as {parameter} varies: its Jacobian matrix is too "
            "large to treat symbolically."
        )
    if any(value.type == bifurcation and value.equilibrium in equilibria for value in found.values):
        return template(
            "It is {undecided} whether {points} has {bifurcation} at any other value of {parameter}: none was found, "
            "and none was ruled out."
        )
    return template(
        "It is {undecided} whether {points} has {bifurcation} as {parameter} varies: none was found, and none was "
        "ruled out."
    )


def _no_other_threshold(found: CriticalValues) -> Iterator[Block]:
    if found.undecided:
        return
    parameter = Sym(found.parameter)
    if found.switching:
        claim = text(
            "no equilibrium changes its stability with {parameter} while it exists and stays off the switching "
            "surfaces",
            parameter=parameter,
        )
    else:
        claim = text("no equilibrium changes its stability with {parameter} while it exists", parameter=parameter)
    if found.unexamined:
        claim = text(
            "{claim}, except perhaps {points}, where linearisation does not decide",
            claim=claim,
            points=series(map(Label, found.unexamined)),
        )
    if found.values or found.doubts:
        yield say(*text("Apart from these, {claim}.", claim=claim))
    else:
        yield say(*with_capital(claim), ".")


def _text(node: Expr | Condition | None) -> str | None:
    return None if node is None else to_text(node)


def _quantity(quantity: NondegeneracyQuantity) -> Record:
    return {"expression": _text(quantity.formula), "sign": quantity.sign}


def _proof_data(value: CriticalValue) -> Record:
    match value.proof:
        case TranscriticalProof() as found:
            return {
                "origin": to_text(found.defining_equation),
                "invader": found.invader,
                "meets": found.partner or None,
                "direction": {-1: "forward", 1: "backward"}.get(found.direction or 0),
                "backward_if": _text(found.backward_if),
                "w": texts(found.right) or None,
                "v": texts(found.left) or None,
                "a": _quantity(found.a),
                "b": _quantity(found.b),
            }
        case SaddleNodeProof(unknown, polynomial, by_parameter, curvature):
            listed = {"by_parameter": _quantity(by_parameter), "curvature": _quantity(curvature)}
            return {"unknown": unknown, "polynomial": _text(polynomial), **listed}
        case HopfProof() as hopf:
            return {
                "hurwitz": to_text(hopf.determinant),
                "speed": _quantity(hopf.speed),
                "omega_squared": _text(hopf.squared_frequency),
            }
    return {}


def _row(found: CriticalValues, value: CriticalValue) -> Record:
    """`expression` is the parameter's value, where that is a formula in the other parameters."""
    equation = value.equation
    held = names_in(equation.right, *definitions_used(value.definitions, equation.right).values())
    is_explicit = equation.left == Sym(found.parameter) and {found.parameter, *found.model.states}.isdisjoint(held)
    return {
        "equilibrium": value.equilibrium,
        "type": value.kind,
        "equation": to_text(equation),
        "expression": to_text(equation.right) if is_explicit else None,
        "provided": texts(value.provided),
        "definitions": named_texts(value.definitions),
        "bifurcation": value.type,
    }


def _threshold_data(found: CriticalValues, value: CriticalValue) -> Record:
    record = _row(found, value)
    record["roots"] = texts(value.threshold.roots)
    record["at"] = _text(value.threshold.unknown_value)
    record["example"] = dict(value.example)
    return record | _proof_data(value)


def _data(found: CriticalValues) -> Record:
    rows = [_threshold_data(found, value) for value in found.values]
    doubts = [{"equilibrium": doubt.equilibrium, "bifurcation": doubt.type} for doubt in found.doubts]
    return {"parameter": found.parameter, "thresholds": rows, "open": doubts, "unexamined": list(found.unexamined)}


def _records(found: CriticalValues) -> Iterator[Record]:
    for value in found.values:
        row = _row(found, value)
        used = definitions_used(value.definitions, value.equation, *value.provided)
        yield row | {"provided": "; ".join(row["provided"]), "definitions": definitions_cell(named_texts(used))}


THRESHOLDS = View(_document, _data, _records, threshold_blocks)
