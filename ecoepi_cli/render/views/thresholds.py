"""The thresholds of one parameter, in symbols: a list for the terminal, and propositions for a paper."""

from collections.abc import Iterator, Sequence
from functools import partial

from ecoepi_cli.formula.expression import Condition, Expr, Sym, definitions_used, names_in
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.document import Block, Inline, Label, ListItem, Status, TheoremBlock, say, series, then
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.threshold_proofs import proof, quantities
from ecoepi_cli.render.views.threshold_statements import NOUNS, statement
from ecoepi_cli.render.views.view import Record, View, definitions_cell, named_texts, texts
from ecoepi_cli.theory.thresholds import (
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
    yield from _closing(found)


def _item(found: CriticalValues, value: CriticalValue, names: Names) -> Iterator[Block]:
    first, *rest = statement(found, value, names)
    yield ListItem([say(*getattr(first, "text", ())), *rest, *quantities(found, value, names)])


def threshold_blocks(found: CriticalValues) -> Iterator[Block]:
    """A proposition on each threshold, with its proof."""
    names = Names(found.model, found.document_names, interior=found.interior)
    yield from _opening(found)
    for i, value in enumerate(_shown(found), 1):
        names.add(value.definitions, found.auxiliary_unknowns)
        label = f"threshold {found.parameter} {i}"
        yield from names.at(value.equilibrium, partial(_proposition, found, value, names, label))
    yield from _closing(found)


def _proposition(found: CriticalValues, value: CriticalValue, names: Names, label: str) -> Iterator[Block]:
    stated = list(statement(found, value, names))
    yield TheoremBlock(stated, list(proof(found, value, names)), label)


def _shown(found: CriticalValues) -> list[CriticalValue]:
    """Of a very long list, those at which stability can change come first."""
    readable = [value for value in found.values if value.is_readable]
    kept = sorted(readable, key=lambda value: value.other_eigenvalues == "unstable")[:_MOST_SHOWN]
    return [value for value in readable if any(value is other for other in kept)]


def _opening(found: CriticalValues) -> Iterator[Block]:
    if _shown(found):
        yield say(
            "These are the thresholds in ", Sym(found.parameter), ". Each statement is local, and holds for almost ",
            "all values of the other parameters.",
        )  # fmt: skip
    for name in dict.fromkeys(value.equilibrium for value in found.values if value.equilibrium in found.switching):
        present = series(map(Sym, found.switching[name])) or ["no state"]
        yield then("Here ", Label(name), " is an equilibrium with ", *present, " present, off the switching surfaces.")


def _closing(found: CriticalValues) -> Iterator[Block]:
    name, shown = Sym(found.parameter), _shown(found)
    unread = dict.fromkeys((value.equilibrium, value.type) for value in found.values if not value.is_readable)
    for equilibrium, met in unread:
        yield say(
            "For some values, ", Label(equilibrium), f" has {NOUNS[met]} in ", name,
            ". Its condition is too long to print, and can be located at given values.",
        )  # fmt: skip
    if left_out := sum(value.is_readable for value in found.values) - len(shown):
        yield say(f"The JSON and CSV forms list {left_out} more.")
    for kind in dict.fromkeys(doubt.type for doubt in found.doubts):
        labels = [Label(doubt.equilibrium) for doubt in found.doubts if doubt.type == kind]
        further = any(value.type == kind and Label(value.equilibrium) in labels for value in found.values)
        noun = "a bifurcation" if kind is None else "another" + NOUNS[kind][1:] if further else NOUNS[kind]
        yield say(
            "It is ", Status("undecided"), " whether ", *series(labels, "or"), f" has {noun} in ", name,
            ": none was found, and none was ruled out." if kind else ": its Jacobian is too large to treat in symbols.",
        )  # fmt: skip
    if not found.undecided:
        start = "Apart from these, no" if found.values or found.doubts else "No"
        yield say(start, " equilibrium changes its stability with ", name, " while it exists", *_exceptions(found), ".")


def _exceptions(found: CriticalValues) -> Sequence[Inline]:
    surfaces = " and stays off the switching surfaces" * bool(found.switching)
    unexamined = series(map(Label, found.unexamined))
    return [
        surfaces,
        *([", except perhaps ", *unexamined, ", where linearisation does not decide"] if unexamined else []),
    ]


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


def _data(found: CriticalValues) -> Record:
    rows = [
        _row(found, value)
        | {
            "roots": texts(value.threshold.roots),
            "at": _text(value.threshold.unknown_value),
            "example": dict(value.example),
        }
        | _proof_data(value)
        for value in found.values
    ]
    doubts = [{"equilibrium": doubt.equilibrium, "bifurcation": doubt.type} for doubt in found.doubts]
    return {"parameter": found.parameter, "thresholds": rows, "open": doubts, "unexamined": list(found.unexamined)}


def _records(found: CriticalValues) -> Iterator[Record]:
    for value in found.values:
        row, used = _row(found, value), definitions_used(value.definitions, value.equation, *value.provided)
        yield row | {"provided": "; ".join(row["provided"]), "definitions": definitions_cell(named_texts(used))}


THRESHOLDS = View(_document, _data, _records, threshold_blocks)
