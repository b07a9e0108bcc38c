"""A result for a model with switches: each piece by the view of its own result, and the surfaces between them."""

from collections.abc import Callable, Iterator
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
    Inline,
    Label,
    ListItem,
    Status,
    say,
    series,
    then,
)
from ecoepi_cli.render.renaming import rename_symbols
from ecoepi_cli.render.views import equilibria, points
from ecoepi_cli.render.views.equilibria import SYSTEM
from ecoepi_cli.render.views.point_data import point_data
from ecoepi_cli.render.views.view import Record, View, ViewOf, named_texts, rate_of, starred, texts
from ecoepi_cli.render.vocabulary import Vocabulary
from ecoepi_cli.theory.at_values import Point, Points
from ecoepi_cli.theory.piecewise import PieceResult, PiecewiseResult

_NAMED = ("equilibria", "families", "singular", "infeasible", "r0", "invasion")  # the JSON's lists of named rows


def pieces_view(view_of: ViewOf) -> View:
    """The view of Pieces, given the view of each piece's result."""
    parts: tuple[Callable[..., Any], ...] = (blocks, data, records, partial(blocks, for_paper=True))
    return View(*(partial(part, view_of=view_of) for part in parts))


def blocks(
    found: PiecewiseResult[Any],
    view_of: ViewOf,
    for_paper: bool = False,
    is_first: bool = True,
    vocabulary: Vocabulary | None = None,
) -> Iterator[Block]:
    """Each piece under a heading of its own. Only the first such passage of a document explains the pieces."""
    vocabulary = vocabulary or Vocabulary(found.model)
    yield from _surfaces(found) if is_first else ()
    for part in found.parts:
        piece, view = part.piece, view_of(part.result)
        yield Heading(f"Piece {piece.number}", 3 if for_paper else 2)
        yield say("Where ", *series(wall.condition for wall in piece.sides), ", we have")
        rates = {
            state: rate
            for state, rate in piece.model.rates.items()
            if (for_paper and is_first) or rate != found.model.rates[state]
        }
        system = Formulas(
            [Equation(rate_of(state), rate) for state, rate in rates.items()], ".", SYSTEM.label * is_first
        )
        inner = [
            system,
            *_provisos(part),
            *((view.paper or view.document) if for_paper else view.document)(part.result),
            *_placing(part),
        ]
        labels = {label for block in inner if (label := getattr(block, "label", ""))}
        inner = [_numbered(block, part, labels) for block in inner]
        if for_paper:
            inner = rename_symbols(inner, partial(_value_in_piece, part))
            inner = vocabulary.passage(inner, tag=str(piece.number))
        yield from inner
    stable = [
        Label(part.whole_model_name(name))
        for part in found.parts
        if isinstance(part.result, Points)
        for name in part.result.stable
    ]
    if len(stable) > 1:
        yield say("In all, ", *series(stable), " are stable, so the outcome depends on the start.")


def _surfaces(found: PiecewiseResult[Any]) -> Iterator[Block]:
    yield say(
        "The rates switch, so the model is analysed piece by piece. What is said under a piece is about its smooth "
        "system and the equilibria in that piece. Their local stability carries over to the model; nothing global does."
    )
    if found.surfaces:
        is_one = len(found.surfaces) == 1
        missed = (
            "a solution may slide along it or come to rest on it"
            if is_one
            else "a solution may slide along one or come to rest on it"
        )
        yield then(
            "The switching surface " if is_one else "The switching surfaces ",
            *series(found.surfaces),
            " is " if is_one else " are ",
            Status("not analysed"),
            f": {missed}." if found.has_jump else ": the rates are continuous there, but may have no derivative.",
        )


def _provisos(part: PieceResult[Any]) -> Iterator[Block]:
    model = part.piece.model
    for name, conditions in part.in_piece_if.items():
        stated: list[Inline] = series(starred(condition, model, name) for condition in conditions)
        yield say(
            "A point listed below as ",
            Label(name),
            " lies in this piece, and so is an equilibrium of the model, exactly when ",
            *stated,
            ".",
        )


def _placing(part: PieceResult[Any]) -> Iterator[Block]:
    model = part.piece.model
    if part.outside:
        count = len(part.outside)
        others = "one equilibrium" if count == 1 else f"{count} equilibria"
        yield say(f"The smooth system has {others} outside this piece, where it is not the model.")
    for item in part.on_surface:
        shown = (
            [say(Equation(Label(item.name), points.vector(item)), ".")]
            if isinstance(item, Point)
            else equilibria.row_blocks(item, model)
        )
        yield ListItem(
            [*shown, then("It lies on a switching surface, and its stability is ", Status("undecided"), ".")]
        )
        if isinstance(item, Point) and not item.is_confirmed:
            yield from points.unconfirmed_blocks([item])


def _value_in_piece(part: PieceResult[Any], name: str) -> str:
    """A value at an equilibrium bears the name that the equilibrium has among those of all the pieces."""
    if coordinate := named_coordinate(part.piece.model, name):
        return coordinate.state + STAR + part.whole_model_name(coordinate.equilibrium)
    quantity, star, equilibrium = name.partition(STAR)
    if not star:
        return name
    if not equilibrium:
        equilibrium = getattr(part.result, "equilibria", part.result).interior
    return quantity + STAR + part.whole_model_name(equilibrium)


def _numbered(node: Any, part: PieceResult[Any], labels: set[str]) -> Any:
    """With the piece's number on each equilibrium and on each label for a reference."""
    if isinstance(node, Label):
        return Label("/".join(map(part.whole_model_name, node.name.split("/"))))
    if type(node) in (list, tuple):
        return type(node)(_numbered(item, part, labels) for item in node)
    if not is_dataclass(node) or isinstance(node, type) or type(node).__module__ != document.__name__:
        return node
    changes = {entry.name: _numbered(getattr(node, entry.name), part, labels) for entry in fields(node)}
    if changes.get("label") in labels:
        changes["label"] += f"_{part.piece.number}"
    return replace(node, **changes)


def _placed(record: Record, part: PieceResult[Any]) -> Record:
    key = "name" if "name" in record and "equilibrium" not in record else "equilibrium"
    conditions = texts(part.in_piece_if.get(record.get(key, ""), ()))
    record = (
        record | {"piece": part.piece.number} | ({key: part.whole_model_name(record[key])} if key in record else {})
    )

    def extended(row: Record) -> Record:
        known = row.get("exists_if", [])
        return row | {
            "exists_if": "; ".join(filter(None, (known, *conditions)))
            if isinstance(known, str)
            else [*known, *conditions]
        }

    if conditions and record.get("printed"):
        record["printed"] = extended(record["printed"])
    return extended(record) if conditions else record


def _on_surface(part: PieceResult[Any]) -> Iterator[Record]:
    for item in part.on_surface:
        row = point_data(item, True) if isinstance(item, Point) else equilibria.row_data(item, part.piece.model)
        yield row | {
            "name": part.whole_model_name(item.name),
            "verdict": "undecided",
            "reason": "it lies on a switching surface",
        }


def data(found: PiecewiseResult[Any], view_of: ViewOf) -> Record:
    """The lists of all pieces together; whatever else a piece has stays under `pieces`."""
    whole: Record = {"complete": not found.has_jump and not found.undecided, "pieces": []}
    for part in found.parts:
        inner = dict(view_of(part.result).data(part.result))
        for key in (key for key in _NAMED if key in inner):
            whole.setdefault(key, []).extend(_placed(record, part) for record in inner.pop(key))
        if "equilibria" in whole:
            whole["equilibria"] += _on_surface(part)
        if "stable" in inner:
            whole.setdefault("stable", []).extend(map(part.whole_model_name, inner.pop("stable")))
        whole |= {key: inner[key] for key in ("states", "totals") if key in inner}
        whole["complete"] &= inner.get("complete", False)
        if "absent" in inner:
            whole["absent"] = [{"name": point.name, "conditions": []} for point in found.absent]
        where = {"piece": part.piece.number, "where": texts(wall.condition for wall in part.piece.sides)}
        whole["pieces"].append(where | {"equations": named_texts(part.piece.model.rates)} | inner)
    whole |= {key: found.in_order(whole[key], _name) for key in (*_NAMED, "stable") if key in whole}
    with_corners = view_of(found.whole).data(found.whole) if found.whole else {}
    return {**with_corners, **whole, "not_analysed": texts(found.surfaces)}


def _name(row: Record | str) -> str:
    return row if isinstance(row, str) else row.get("equilibrium") or row.get("name", "")


def records(found: PiecewiseResult[Any], view_of: ViewOf) -> Iterator[Record]:
    """The rows of all pieces, each with where its piece is."""
    rows = found.in_order(_records(found, view_of), _name)
    is_complete = not found.has_jump and not found.undecided and all(row.get("complete", True) for row in rows)
    return (row | {"complete": is_complete} if "complete" in row else row for row in rows)


def _records(found: PiecewiseResult[Any], view_of: ViewOf) -> Iterator[Record]:
    for part in found.parts:
        where = to_text(join("and", (wall.condition for wall in part.piece.sides)))
        for record in view_of(part.result).records(part.result):
            yield _placed(record, part) | {"where": where}
        for item in part.on_surface:
            values = item.coordinates if isinstance(item, Point) else named_texts(item.coordinates)
            yield {
                "name": part.whole_model_name(item.name),
                "kind": "on a surface",
                **values,
                "piece": part.piece.number,
            }
