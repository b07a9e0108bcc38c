"""Joins the results of all the pieces into one, for callers that need a plain list of equilibria."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar, cast

from ecoepi_cli.errors import InputError
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.at_values import Point, Points, Wanted, equilibria_at
from ecoepi_cli.theory.equilibria import Equilibria, Row
from ecoepi_cli.theory.invasion import Reproduction, ReproductionNumber
from ecoepi_cli.theory.local_stability import GeneralJacobian, RowStability, Stability, WhyUndecided
from ecoepi_cli.theory.piecewise.piece_by_piece import by_pieces
from ecoepi_cli.theory.piecewise.results import (
    LocalResult,
    PieceResult,
    PiecewiseResult,
    SomeLocalResult,
    with_conditions,
)
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import Lacking, Undecided, Watcher

ON_SURFACES = Undecided(Lacking.SWITCHING_SURFACES)  # is listed as undecided where a rate jumps

_Entry = Point | Row | RowStability | ReproductionNumber  # what a result says about one equilibrium
_SomeEntry = TypeVar("_SomeEntry", bound=_Entry)


@accepts(ModelKind.ORDINARY)
def points_across_pieces(model: Model, values: Values, wanted: Wanted) -> Points:
    """Returns the equilibria at given values, as for a smooth model, whether or not this one has switches."""

    def analyse(smooth_model: Model, _names: Collection[str], _watcher: Watcher) -> Points:
        return equilibria_at(smooth_model, values, wanted)

    return merge_pieces(by_pieces(model, values, analyse))


def merge_pieces(found: SomeLocalResult | PiecewiseResult[SomeLocalResult]) -> SomeLocalResult:
    """Returns the pieces' results as one, which is not complete where a rate jumps.

    The pieces share no abbreviations, so each row carries the definitions of those that it uses.
    A result that is not by pieces is returned as it is. Raises InputError for the general Jacobian of rates that
    jump, since it differs from piece to piece.
    """
    if not isinstance(found, PiecewiseResult):
        return found
    if isinstance(found.whole, GeneralJacobian):
        return cast(SomeLocalResult, found.whole)
    return cast(SomeLocalResult, _merge(found))


def _merge(result: PiecewiseResult[SomeLocalResult]) -> LocalResult:
    match result.parts[0].result:
        case Points():
            return _merge_points(cast(PiecewiseResult[Points], result))
        case Equilibria():
            return _merge_equilibria(result, lambda listed: cast(Equilibria, listed))
        case Stability():
            return _merge_stability(cast(PiecewiseResult[Stability], result))
        case Reproduction():
            return _merge_reproduction(cast(PiecewiseResult[Reproduction], result))
    raise InputError("the rates switch, so each piece has a Jacobian of its own", None, "Name an equilibrium.")


def _merge_points(result: PiecewiseResult[Points]) -> Points:
    return replace(
        result.parts[0].result,
        model=result.model,
        points=_gather(result, lambda part: [*part.result.points, *_points_among(part.on_surface)]),
        families=_gather(result, lambda part: part.result.families),
        singular=_gather(result, lambda part: part.result.singular),
        infeasible=_gather(result, lambda part: part.result.infeasible),
        is_proved=all(part.result.is_proved for part in result.parts),
        absent=result.absent,
        undecided=_undecided(result),
    )


def _merge_equilibria(
    result: PiecewiseResult[SomeLocalResult], equilibria_of: Callable[[SomeLocalResult], Equilibria]
) -> Equilibria:
    return Equilibria(
        result.model,
        rows=_gather(result, lambda part: [*equilibria_of(part.result).rows, *_rows_among(part.on_surface)]),
        families=_gather(result, lambda part: equilibria_of(part.result).families),
        singular=_gather(result, lambda part: equilibria_of(part.result).singular),
        infeasible=_gather(result, lambda part: equilibria_of(part.result).infeasible),
        undecided=_undecided(result),
    )


def _merge_stability(result: PiecewiseResult[Stability]) -> Stability:
    listed = _merge_equilibria(result, lambda stability: stability.equilibria)
    rows = _gather(result, _verdicts_with_those_on_surfaces)
    families = _gather(result, lambda part: part.result.families)
    return Stability(listed, rows, families, _undecided(result))


def _verdicts_with_those_on_surfaces(part: PieceResult[Stability]) -> list[RowStability]:
    verdicts = list(part.result.rows)
    for row in _rows_among(part.on_surface):
        verdicts.append(RowStability(row, why_undecided=WhyUndecided.ON_SWITCHING_SURFACE))
    return verdicts


def _merge_reproduction(result: PiecewiseResult[Reproduction]) -> Reproduction:
    return replace(
        result.whole or result.parts[0].result,
        model=result.model,
        numbers=_gather(result, lambda part: part.result.numbers),
        invasions=_gather(result, lambda part: part.result.invasions),
        undecided=_undecided(result),
    )


def _undecided(result: PiecewiseResult[SomeLocalResult]) -> tuple[Undecided, ...]:
    if result.has_jump:
        return (*result.undecided, ON_SURFACES)
    return result.undecided


def _points_among(equilibria: Sequence[Point | Row]) -> list[Point]:
    return [equilibrium for equilibrium in equilibria if isinstance(equilibrium, Point)]


def _rows_among(equilibria: Sequence[Point | Row]) -> list[Row]:
    return [equilibrium for equilibrium in equilibria if isinstance(equilibrium, Row)]


def _gather(
    result: PiecewiseResult[SomeLocalResult], entries_of: Callable[[PieceResult[SomeLocalResult]], Iterable[_SomeEntry]]
) -> tuple[_SomeEntry, ...]:
    """Returns some entries of every piece, under their names in the whole model and in the order of those."""
    entries = []
    for part in result.parts:
        for entry in entries_of(part):
            entries.append(cast(_SomeEntry, _in_whole_model(part, entry)))
    return tuple(result.in_order(entries, _equilibrium_name))


def _equilibrium_name(entry: _Entry) -> str:
    if isinstance(entry, ReproductionNumber):
        return entry.equilibrium
    if isinstance(entry, RowStability):
        return entry.row.name
    return entry.name


def _in_whole_model(part: PieceResult[SomeLocalResult], entry: _Entry) -> _Entry:
    match entry:
        case ReproductionNumber():
            return replace(entry, equilibrium=part.whole_model_name(entry.equilibrium))
        case RowStability():
            return replace(entry, row=_row_in_whole_model(part, entry.row))
        case Row():
            return _row_in_whole_model(part, entry)
    return replace(entry, name=part.whole_model_name(entry.name))


def _row_in_whole_model(part: PieceResult[SomeLocalResult], row: Row) -> Row:
    """Returns the row under its name in the whole model, with the conditions under which it lies in its piece."""
    row = with_conditions(row, part.in_piece_if.get(row.name, ()))
    return replace(row, name=part.whole_model_name(row.name))
