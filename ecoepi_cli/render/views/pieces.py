"""A result for a model with switches: each piece by the view of its own result, and the surfaces between them."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import partial
from typing import Any

from ecoepi_cli.formula.expression import join
from ecoepi_cli.formula.syntax import STAR, to_text
from ecoepi_cli.model.coordinates import named_coordinate
from ecoepi_cli.render import document
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Heading,
    Label,
    ListItem,
    Status,
    counted,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.renaming import parts_of, rename_symbols
from ecoepi_cli.render.text.catalogue import words
from ecoepi_cli.render.views import equilibria, points
from ecoepi_cli.render.views.counts import spelled
from ecoepi_cli.render.views.equilibria import SYSTEM_LABEL
from ecoepi_cli.render.views.point_data import point_data
from ecoepi_cli.render.views.view import Record, View, ViewOf, named_texts, rate_of, starred, texts
from ecoepi_cli.render.vocabulary import Vocabulary
from ecoepi_cli.theory.at_values import Point, Points
from ecoepi_cli.theory.piecewise import PieceResult, PiecewiseResult

_NAMED_LISTS = ("equilibria", "families", "singular", "infeasible", "r0", "invasion")  # in the JSON


def pieces_view(view_of: ViewOf) -> View:
    """Returns the view of a piecewise result, given the view of each piece's result."""
    return View(
        document=partial(blocks, view_of=view_of),
        data=partial(data, view_of=view_of),
        records=partial(records, view_of=view_of),
        paper=partial(blocks, view_of=view_of, for_paper=True),
    )


def blocks(
    found: PiecewiseResult[Any],
    view_of: ViewOf,
    for_paper: bool = False,
    is_first: bool = True,
    vocabulary: Vocabulary | None = None,
) -> Iterator[Block]:
    """Each piece under a heading of its own. Only the first such passage of a document explains the pieces."""
    vocabulary = vocabulary or Vocabulary(found.model)
    if is_first:
        yield from _surfaces(found)
    for part in found.parts:
        piece = part.piece
        yield Heading(words("Piece {number}", number=piece.number), 3 if for_paper else 2)
        region = series(side.condition for side in piece.sides)
        yield say(*text("In the region where {conditions}, the model has", conditions=region))

        rates = piece.model.rates
        if not (for_paper and is_first):
            rates = {state: rate for state, rate in rates.items() if rate != found.model.rates[state]}
        equations = [Equation(rate_of(state), rate) for state, rate in rates.items()]
        system = Formulas(equations, ".", SYSTEM_LABEL if is_first else "")

        view = view_of(part.result)
        write = view.paper if for_paper and view.paper else view.document
        passage = [system, *_conditions_to_lie_in_piece(part), *write(part.result), *_points_not_inside(part)]
        passage = _numbered(passage, part, _labels_of(passage))
        if for_paper:
            passage = rename_symbols(passage, partial(_value_in_piece, part))
            passage = vocabulary.passage(passage, tag=str(piece.number))
        yield from passage
    yield from _multistability(found)


def _surfaces(found: PiecewiseResult[Any]) -> Iterator[Block]:
    explanation = text(
        "The right-hand sides switch between formulas, so the model is analysed piece by piece. Each piece has a "
        "smooth system, whose equilibria inside that piece are equilibria of the model. Their local stability "
        "carries over to the model, but global results do not."
    )
    yield say(*explanation)
    if not found.surfaces:
        return
    surfaces = series(found.surfaces)
    status = Status("not analysed")
    if found.has_jump:
        sentence = counted(
            "The switching surface {surfaces} is {status}: a solution may slide along it or come to rest on it.",
            "The switching surfaces {surfaces} are {status}: a solution may slide along one or come to rest on it.",
            len(found.surfaces),
            surfaces=surfaces,
            status=status,
        )
    else:
        sentence = counted(
            "The switching surface {surfaces} is {status}: the rates are continuous there, but may have no derivative.",
            "The switching surfaces {surfaces} are {status}: the rates are continuous there, "
            "but may have no derivative.",
            len(found.surfaces),
            surfaces=surfaces,
            status=status,
        )
    yield then(*sentence)


def _conditions_to_lie_in_piece(part: PieceResult[Any]) -> Iterator[Block]:
    for name, conditions in part.in_piece_if.items():
        sentence = text(
            "A point listed below as {point} lies in this piece, and so is an equilibrium of the model, "
            "exactly when {conditions}.",
            point=Label(name),
            conditions=series(starred(condition, part.piece.model, name) for condition in conditions),
        )
        yield say(*sentence)


def _points_not_inside(part: PieceResult[Any]) -> Iterator[Block]:
    """The equilibria of the piece's smooth system that lie outside the piece, or on its edge."""
    if part.outside:
        sentence = counted(
            "The smooth system has {number} equilibrium outside this piece, where it is not the model.",
            "The smooth system has {number} equilibria outside this piece, where it is not the model.",
            len(part.outside),
            number=spelled(len(part.outside)),
        )
        yield say(*sentence)
    for item in part.on_surface:
        description: list[Block]
        if isinstance(item, Point):
            description = [say(Equation(Label(item.name), points.vector(item)), ".")]
        else:
            description = list(equilibria.row_blocks(item, part.piece.model))
        verdict = text("It lies on a switching surface, and its stability is {verdict}.", verdict=Status("undecided"))
        yield ListItem([*description, then(*verdict)])
        if isinstance(item, Point) and not item.is_confirmed:
            yield from points.unconfirmed_blocks([item])


def _multistability(found: PiecewiseResult[Any]) -> Iterator[Block]:
    stable = []
    for part in found.parts:
        if isinstance(part.result, Points):
            stable += [Label(part.whole_model_name(name)) for name in part.result.stable]
    if len(stable) > 1:
        sentence = text(
            "In all, {points} are stable, so the outcome depends on the initial values.", points=series(stable)
        )
        yield say(*sentence)


def _value_in_piece(part: PieceResult[Any], name: str) -> str:
    """A value at an equilibrium bears the name that the equilibrium has among those of all the pieces."""
    coordinate = named_coordinate(part.piece.model, name)
    if coordinate:
        return coordinate.state + STAR + part.whole_model_name(coordinate.equilibrium)
    quantity, star, equilibrium = name.partition(STAR)
    if not star:
        return name
    if not equilibrium:
        equilibrium = getattr(part.result, "equilibria", part.result).interior
    return quantity + STAR + part.whole_model_name(equilibrium)


def _labels_of(passage: Sequence[Block]) -> set[str]:
    """The labels that the passage gives to its blocks, also to those inside others."""
    labels = {getattr(part, "label", "") for part in parts_of(passage) if isinstance(part, Block)}
    return labels - {""}


def _numbered(node: Any, part: PieceResult[Any], labels: set[str]) -> Any:
    """A copy with the piece's number on each equilibrium, and on each of these labels."""
    if isinstance(node, Label):
        return Label("/".join(map(part.whole_model_name, node.name.split("/"))))
    if type(node) in (list, tuple):
        return type(node)(_numbered(item, part, labels) for item in node)
    if not is_dataclass(node) or isinstance(node, type) or type(node).__module__ != document.__name__:
        return node
    changes = {field.name: _numbered(getattr(node, field.name), part, labels) for field in fields(node)}
    if changes.get("label") in labels:
        changes["label"] += f"_{part.piece.number}"
    return replace(node, **changes)


def _record_in_piece(record: Record, part: PieceResult[Any]) -> Record:
    """A copy with the piece's number, the name in the whole model, and the conditions for lying in the piece."""
    name_key = "name" if "name" in record and "equilibrium" not in record else "equilibrium"
    conditions = texts(part.in_piece_if.get(record.get(name_key, ""), ()))
    record = record | {"piece": part.piece.number}
    if name_key in record:
        record[name_key] = part.whole_model_name(record[name_key])
    if not conditions:
        return record
    if record.get("printed"):
        record["printed"] = _with_conditions(record["printed"], conditions)
    return _with_conditions(record, conditions)


def _with_conditions(row: Record, conditions: Sequence[str]) -> Record:
    known = row.get("exists_if", [])
    if isinstance(known, str):  # a cell of a CSV file
        return row | {"exists_if": "; ".join(filter(None, (known, *conditions)))}
    return row | {"exists_if": [*known, *conditions]}


def _surface_data(part: PieceResult[Any]) -> Iterator[Record]:
    for item in part.on_surface:
        row = point_data(item, True) if isinstance(item, Point) else equilibria.row_data(item, part.piece.model)
        name = part.whole_model_name(item.name)
        yield row | {"name": name, "verdict": "undecided", "reason": "it lies on a switching surface"}


def data(found: PiecewiseResult[Any], view_of: ViewOf) -> Record:
    """Returns the lists of all pieces together; whatever else a piece has stays under `pieces`."""
    whole: Record = {"complete": not found.has_jump and not found.undecided, "pieces": []}
    for part in found.parts:
        of_piece = dict(view_of(part.result).data(part.result))
        _move_lists(of_piece, whole, part)
        whole |= {key: of_piece[key] for key in ("states", "totals") if key in of_piece}
        whole["complete"] &= of_piece.get("complete", False)
        if "absent" in of_piece:
            whole["absent"] = [{"name": point.name, "conditions": []} for point in found.absent]
        description = {
            "piece": part.piece.number,
            "where": texts(side.condition for side in part.piece.sides),
            "equations": named_texts(part.piece.model.rates),
        }
        whole["pieces"].append(description | of_piece)
    for key in (*_NAMED_LISTS, "stable"):
        if key in whole:
            whole[key] = found.in_order(whole[key], _name)
    with_corners = view_of(found.whole).data(found.whole) if found.whole else {}
    return {**with_corners, **whole, "not_analysed": texts(found.surfaces)}


def _move_lists(of_piece: Record, whole: Record, part: PieceResult[Any]) -> None:
    """Takes the lists of named things out of a piece's JSON, and appends them to those of the whole model."""
    for key in _NAMED_LISTS:
        if key in of_piece:
            whole.setdefault(key, []).extend(_record_in_piece(record, part) for record in of_piece.pop(key))
    if "equilibria" in whole:
        whole["equilibria"] += _surface_data(part)
    if "stable" in of_piece:
        whole.setdefault("stable", []).extend(map(part.whole_model_name, of_piece.pop("stable")))


def _name(row: Record | str) -> str:
    if isinstance(row, str):
        return row
    return row.get("equilibrium") or row.get("name", "")


def records(found: PiecewiseResult[Any], view_of: ViewOf) -> Iterator[Record]:
    """The rows of all pieces, each with where its piece is."""
    rows = found.in_order(_records(found, view_of), _name)
    is_complete = not found.has_jump and not found.undecided and all(row.get("complete", True) for row in rows)
    for row in rows:
        yield row | {"complete": is_complete} if "complete" in row else row


def _records(found: PiecewiseResult[Any], view_of: ViewOf) -> Iterator[Record]:
    for part in found.parts:
        where = to_text(join("and", (side.condition for side in part.piece.sides)))
        for record in view_of(part.result).records(part.result):
            yield _record_in_piece(record, part) | {"where": where}
        for item in part.on_surface:
            values = item.coordinates if isinstance(item, Point) else named_texts(item.coordinates)
            yield {
                "name": part.whole_model_name(item.name),
                "kind": "on a surface",
                **values,
                "piece": part.piece.number,
            }
