"""Runs a local analysis on each piece of a model with switches.

Near a point inside a piece, the model and the piece's smooth model are the same. So such a point is an equilibrium of
the one just when it is of the other, and has the same local stability in both. Nothing global carries over.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Generic

from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.formula.expression import Compare, Expr, names_in
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.at_values import Point, Points
from ecoepi_cli.theory.equilibria import Row
from ecoepi_cli.theory.invasion import Reproduction
from ecoepi_cli.theory.local_stability import GeneralJacobian
from ecoepi_cli.theory.piecewise.filtering import PieceFilter
from ecoepi_cli.theory.piecewise.naming import NameInPiece, absent_rows, names_in_whole_model, refers_to
from ecoepi_cli.theory.piecewise.pieces import Piece, SurfaceSide, pieces
from ecoepi_cli.theory.piecewise.results import PieceResult, PiecewiseResult, SomeLocalResult
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher


@accepts(ModelKind.ORDINARY)
def by_pieces(
    model: Model,
    values: Values,
    analyse: Callable[[Model, Collection[str], Watcher], SomeLocalResult],
    at: Collection[str] = (),
    watcher: Watcher = SILENT,
) -> SomeLocalResult | PiecewiseResult[SomeLocalResult]:
    """Runs an analysis that needs smooth rates on any model.

    Args:
        model: a model with or without switches.
        values: the fixed parameters.
        analyse: gets a smooth model, the names of the equilibria that are wanted, and a watcher.
        at: the names of the equilibria that are wanted. If there is none, all are. An unknown one raises InputError.
        watcher: is offered the pieces that are done.

    Returns:
        The analysis's own result where the rates are smooth, and otherwise its result on each piece.

    With a harvest above the level x = 1/2, one equilibrium lies on each side of that level:

    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> from ecoepi_cli.theory.equilibria import equilibria
    >>> model = model_from_objects({"x": "x*(1 - x) - x*max(x - 1/2, 0)"}, "harvest", {})
    >>> result = by_pieces(model, {}, lambda smooth_model, at, watcher: equilibria(smooth_model))
    >>> [len(part.result.rows) for part in result.parts]
    [1, 1]
    """
    all_pieces = [Piece(1, model, ())] if model.time_dependent_states else pieces(model, values)
    if len(all_pieces) == 1 and not all_pieces[0].sides:
        return analyse(all_pieces[0].model, at, watcher)

    collector: _PieceCollector[SomeLocalResult] = _PieceCollector(model, values, all_pieces)
    for piece in all_pieces:
        watcher.partial(collector.result)
        collector.add(piece, analyse(piece.model, (), SILENT))
    watcher.partial(collector.result)

    # An equilibrium's name depends on what the other pieces hold, so the choice by name comes last.
    if not model.discontinuous_states:
        collector.use_names_of_whole_model()
    if at:
        collector.keep_only(at)
        return collector.result()
    if model.discontinuous_states:
        return collector.result()
    return _with_results_of_whole_model(collector, analyse)


def is_piecewise(model: Model, values: Values) -> bool:
    """Says whether the model is analysed piece by piece at these values."""
    if not model.has_switch or model.time_dependent_states:
        return False
    return any(piece.sides for piece in pieces(model, values))


class _PieceCollector(Generic[SomeLocalResult]):
    """Gathers the pieces' results, one after another."""

    def __init__(self, model: Model, values: Values, all_pieces: list[Piece]) -> None:
        self.model = model
        self.values = values
        self.all_pieces = all_pieces
        self.parts: list[PieceResult[SomeLocalResult]] = []
        self._unfiltered: list[SomeLocalResult] = []
        self._present: dict[NameInPiece, Point | Row] = {}

    def add(self, piece: Piece, result: SomeLocalResult) -> None:
        """Takes in the result for the next piece's smooth model."""
        self._unfiltered.append(result)
        for equilibrium in self._append_filtered(PieceResult(piece, result), wanted=()):
            self._present[NameInPiece(piece.number, equilibrium.name)] = equilibrium

    def use_names_of_whole_model(self) -> None:
        names = names_in_whole_model(self.model, self.values, self._present)
        self.parts = [replace(part, names=_names_in_piece(names, part.piece)) for part in self.parts]

    def names(self) -> list[str]:
        """Returns the final name of every equilibrium found."""
        part_by_number = {part.piece.number: part for part in self.parts}
        return [part_by_number[piece_number].whole_model_name(name) for piece_number, name in self._present]

    def keep_only(self, wanted: Collection[str]) -> None:
        """Filters each piece's result anew, for the equilibria with these names."""
        known = self.names()
        for asked in wanted:
            if not any(refers_to(asked, name) for name in known):
                raise InputError(f"there is no equilibrium {asked}", None, spelling_hint(asked, known))
        named_parts = self.parts
        self.parts = []
        for part, result in zip(named_parts, self._unfiltered):
            self._append_filtered(PieceResult(part.piece, result, names=part.names), wanted)

    def result(self) -> PiecewiseResult[SomeLocalResult]:
        """Returns what is known so far. The pieces that are not done are listed as undecided."""
        undecided = []
        for part in self.parts:
            undecided += [item._replace(piece=part.piece.number) for item in part.result.undecided]
        undecided += [Undecided(Lacking.PIECE, (str(piece.number),)) for piece in self.all_pieces[len(self.parts) :]]

        sides: list[SurfaceSide] = []
        for piece in self.all_pieces:
            sides += [side for side in piece.sides if not set(names_in(side.gap)).isdisjoint(self.model.states)]
        has_jump = any(side.is_jump for side in sides)
        return PiecewiseResult(self.model, tuple(self.parts), _surface_equations(sides), has_jump, tuple(undecided))

    def _append_filtered(self, unfiltered: PieceResult[SomeLocalResult], wanted: Collection[str]) -> list[Point | Row]:
        """Returns the equilibria that may lie in the piece or on its surfaces."""
        already_on_surface: list[Point | Row] = []
        for part in self.parts:
            already_on_surface.extend(part.on_surface)
        piece_filter = PieceFilter(unfiltered, self.model, self.values, wanted, already_on_surface)
        self.parts.append(piece_filter.run())
        return piece_filter.present


def _with_results_of_whole_model(
    collector: _PieceCollector[SomeLocalResult], analyse: Callable[[Model, Collection[str], Watcher], SomeLocalResult]
) -> PiecewiseResult[SomeLocalResult]:
    """Adds what can be found without cutting the model, which must have no jump.

    At given values that is the list of its rows that have no equilibrium. For a Jacobian or a reproduction number it is
    the formula with the corners left in, if the analysis accepts them.
    """
    result = collector.result()
    first = result.parts[0].result
    if isinstance(first, Points):
        return replace(result, absent=absent_rows(result.model, collector.names()))
    if isinstance(first, GeneralJacobian | Reproduction):
        try:
            return replace(result, whole=analyse(result.model, (), SILENT))
        except InputError:
            return result
    return result


def _names_in_piece(names: Mapping[NameInPiece, str], piece: Piece) -> dict[str, str]:
    return {key.name: whole_name for key, whole_name in names.items() if key.piece_number == piece.number}


def _surface_equations(sides: Iterable[SurfaceSide]) -> tuple[Compare, ...]:
    """The two sides of a surface give one equation."""
    equations: dict[frozenset[Expr], Compare] = {}
    for side in sides:
        left = side.condition.left
        right = side.condition.right
        equations.setdefault(frozenset((left, right)), Compare(left, "==", right))
    return tuple(equations.values())
