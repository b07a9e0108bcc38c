"""The results of all pieces as one, for those who need a plain list."""

from dataclasses import replace
from typing import Any, cast

from ecoepi_cli.errors import InputError
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Point, Points, Wanted, points
from ecoepi_cli.theory.equilibria import Equilibria, Row
from ecoepi_cli.theory.invasion import Number, Reproduction
from ecoepi_cli.theory.local_stability import GeneralJacobian, RowStability, Stability, WhyUndecided
from ecoepi_cli.theory.piecewise.results import Found, Local, Part, Pieces, by_pieces, with_conditions
from ecoepi_cli.theory.system import Values

ON_SURFACES = "what happens on the switching surfaces"


def points_anywhere(model: Model, values: Values, wanted: Wanted) -> Points:
    """What `points` gives, for a model with or without switches."""
    return merged(by_pieces(model, values, lambda piece, *_: points(piece, values, wanted)))


def merged(found: Found | Pieces[Found]) -> Found:
    """The pieces' equilibria as one result, which is not complete where a rate jumps. Each row defines its own names.

    Raises InputError for the general Jacobian of such rates, which differs from piece to piece.
    """
    if not isinstance(found, Pieces):
        return found
    if isinstance(found.whole, GeneralJacobian):
        return cast(Found, found.whole)
    return cast(Found, _joined(found, [part.found for part in found.parts]))


def _joined(whole: Pieces[Any], results: list[Any]) -> Local:
    first, undecided = results[0], (*whole.undecided, *[ON_SURFACES] * whole.has_jump)

    def gathered(key: str, on_surface: type | None = None) -> tuple[Any, ...]:
        items = (
            _renamed(part, item)
            for part, result in zip(whole.parts, results)
            for item in (
                *getattr(result, key),
                *(item for item in part.on_surface if on_surface and isinstance(item, on_surface)),
            )
        )
        return tuple(whole.in_order(items, _name))

    match first:
        case Points():
            parts: dict[str, Any] = {key: gathered(key) for key in ("families", "singular", "infeasible")}
            is_proved = all(result.is_proved for result in results)
            return replace(
                first,
                model=whole.model,
                points=gathered("points", Point),
                is_proved=is_proved,
                absent=whole.absent,
                undecided=undecided,
                **parts,
            )
        case Equilibria():
            return Equilibria(
                whole.model,
                gathered("rows", Row),
                gathered("families"),
                gathered("singular"),
                gathered("infeasible"),
                undecided,
            )
        case Stability():
            listed = cast(Equilibria, _joined(whole, [result.equilibria for result in results]))
            rows = (
                RowStability(row, why_undecided=WhyUndecided.ON_SWITCHING_SURFACE) if isinstance(row, Row) else row
                for row in gathered("rows", Row)
            )
            return Stability(listed, tuple(rows), gathered("families"), undecided)
        case Reproduction():
            return replace(
                whole.whole or first,
                model=whole.model,
                numbers=gathered("numbers"),
                invasions=gathered("invasions"),
                undecided=undecided,
            )
    raise InputError("the rates switch, so each piece has a Jacobian of its own", None, "Name an equilibrium.")


def _name(item: Point | Row | RowStability | Number) -> str:
    return (
        item.equilibrium if isinstance(item, Number) else item.row.name if isinstance(item, RowStability) else item.name
    )


def _renamed(part: Part[Any], item: Point | Row | RowStability | Number) -> Point | Row | RowStability | Number:
    match item:
        case Number():
            return replace(item, equilibrium=part.named(item.equilibrium))
        case RowStability():
            return replace(item, row=cast(Row, _renamed(part, item.row)))
        case Row():
            return replace(with_conditions(item, part.provided.get(item.name, ())), name=part.named(item.name))
    return replace(item, name=part.named(item.name))
