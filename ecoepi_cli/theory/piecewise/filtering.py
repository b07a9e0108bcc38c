"""Keeps, of the result for a piece's smooth model, only the equilibria that can lie in that piece."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Generic, cast

from ecoepi_cli.formula.expression import ZERO, Compare, Sym
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Point, Points
from ecoepi_cli.theory.equilibria import Equilibria, Row, equilibria
from ecoepi_cli.theory.invasion import Reproduction, ReproductionNumber
from ecoepi_cli.theory.local_stability import RowStability, Stability
from ecoepi_cli.theory.piecewise.locating import PieceMembership, PositionInPiece, locate_point, locate_row
from ecoepi_cli.theory.piecewise.naming import refers_to
from ecoepi_cli.theory.piecewise.results import LocalResult, PieceResult, SomeLocalResult, with_conditions
from ecoepi_cli.theory.system import Values


class PieceFilter(Generic[SomeLocalResult]):
    """Filters one piece's result, and records what becomes of each equilibrium.

    Args:
        unfiltered: the piece, with the whole result for its smooth model.
        model: the model with its switches.
        values: the fixed parameters.
        wanted: the names of the equilibria to keep. If there is none, all are wanted.
        already_on_surface: the equilibria that earlier pieces found on a surface, which are not listed again.

    Attributes:
        present: after `run`, the equilibria that may lie in the piece or on its surfaces, wanted or not.
    """

    def __init__(
        self,
        unfiltered: PieceResult[SomeLocalResult],
        model: Model,
        values: Values,
        wanted: Collection[str],
        already_on_surface: Sequence[Point | Row],
    ) -> None:
        self._unfiltered = unfiltered
        self._piece = unfiltered.piece
        self._model = model
        self._values = values
        self._wanted = wanted
        self._known_coordinates = [equilibrium.coordinates for equilibrium in already_on_surface]
        self.present: list[Point | Row] = []
        self._conditions: dict[str, tuple[Compare, ...]] = {}
        self._outside: list[str] = []
        self._on_surface: dict[str, Point | Row] = {}

    def run(self) -> PieceResult[SomeLocalResult]:
        """Returns the filtered result."""
        result = cast(SomeLocalResult, self._filter_result(self._unfiltered.result))
        return replace(
            self._unfiltered,
            result=result,
            in_piece_if=self._conditions,
            outside=tuple(dict.fromkeys(self._outside)),
            on_surface=tuple(self._on_surface.values()),
        )

    def _filter_result(self, result: LocalResult) -> LocalResult:
        match result:
            case Points():
                return self._filter_points(result)
            case Equilibria():
                return self._filter_equilibria(result)
            case Stability():
                return replace(
                    result,
                    equilibria=self._filter_equilibria(result.equilibria),
                    rows=self._filter_verdicts(result.rows),
                    families=self._filter_verdicts(result.families),
                )
            case Reproduction():
                return self._filter_reproduction(result)
        return result  # a general Jacobian is about no equilibrium

    def _filter_points(self, result: Points) -> Points:
        return replace(
            result,
            points=tuple(filter(self._keeps, result.points)),
            families=self._filter_verdicts(result.families),
            singular=tuple(filter(self._keeps, result.singular)),
            infeasible=tuple(filter(self._is_inside, result.infeasible)),
            absent=(),
            is_selection=bool(self._wanted),
        )

    def _filter_equilibria(self, result: Equilibria) -> Equilibria:
        return replace(
            result,
            rows=self._filter_rows(result.rows),
            families=self._filter_rows(result.families),
            singular=self._filter_rows(result.singular),
        )

    def _filter_reproduction(self, result: Reproduction) -> Reproduction:
        rows_by_name = {}
        if any(not number.point and not number.row for number in result.invasions):
            rows_by_name = {row.name: row for row in equilibria(self._piece.model, self._values).rows}

        def keeps(number: ReproductionNumber) -> bool:
            return self._keeps(self._equilibrium_of(number, rows_by_name))

        return replace(
            result, numbers=tuple(filter(keeps, result.numbers)), invasions=tuple(filter(keeps, result.invasions))
        )

    def _filter_rows(self, rows: Iterable[Row]) -> tuple[Row, ...]:
        return tuple(self._with_conditions_of_piece(row) for row in rows if self._keeps(row))

    def _filter_verdicts(self, verdicts: Iterable[RowStability]) -> tuple[RowStability, ...]:
        kept = []
        for verdict in verdicts:
            if self._keeps(verdict.row):
                kept.append(replace(verdict, row=self._with_conditions_of_piece(verdict.row)))
        return tuple(kept)

    def _equilibrium_of(self, number: ReproductionNumber, rows_by_name: Mapping[str, Row]) -> Point | Row:
        """Returns the equilibrium at which a reproduction or invasion number is taken."""
        if number.point:
            return Point(number.equilibrium, number.point, support=number.support)
        row = number.row or rows_by_name.get(number.equilibrium)
        if row:
            return replace(row, name=number.equilibrium)
        unsolved = {state: Sym(state) if state in number.support else ZERO for state in self._model.states}
        return Row(number.equilibrium, number.support, unsolved)

    def _with_conditions_of_piece(self, row: Row) -> Row:
        """Adds the conditions for lying in the piece to the row's conditions for existence, if the row is solved.

        The roots of an unsolved row were counted without regard to the piece, so its conditions stay in `in_piece_if`.
        """
        if row.unknowns or row.as_printed.constraints:
            return row
        return with_conditions(row, self._conditions.pop(row.name, ()))

    def _locate(self, equilibrium: Point | Row) -> PieceMembership:
        if isinstance(equilibrium, Row):
            return locate_row(self._piece, self._model, self._values, equilibrium)
        position = locate_point(self._piece, self._model, self._values, equilibrium.coordinates, equilibrium.exact)
        return PieceMembership(position)

    def _is_inside(self, point: Point) -> bool:
        return self._locate(point).position is PositionInPiece.INSIDE

    def _is_wanted(self, name: str) -> bool:
        return not self._wanted or any(
            refers_to(asked, self._unfiltered.whole_model_name(name)) for asked in self._wanted
        )

    def _keeps(self, equilibrium: Point | Row) -> bool:
        """Records where the equilibrium lies, and says whether it stays in the piece's result."""
        position, conditions = self._locate(equilibrium)
        is_inside = position is PositionInPiece.INSIDE
        is_new_on_surface = (
            position is PositionInPiece.ON_SURFACE and equilibrium.coordinates not in self._known_coordinates
        )
        if is_inside or is_new_on_surface:
            self.present.append(equilibrium)
        if not self._is_wanted(equilibrium.name):
            return False

        if position is PositionInPiece.OUTSIDE:
            self._outside.append(equilibrium.name)
        elif is_new_on_surface:
            self._on_surface[equilibrium.name] = _as_listed_on_surface(equilibrium, conditions)
        elif is_inside and conditions:
            self._conditions[equilibrium.name] = conditions
        return is_inside


def _as_listed_on_surface(equilibrium: Point | Row, conditions: tuple[Compare, ...]) -> Point | Row:
    """A point loses its eigenvalues and its verdict, which hold only for the smooth model."""
    if isinstance(equilibrium, Row):
        return with_conditions(equilibrium, conditions)
    return Point(
        equilibrium.name,
        equilibrium.coordinates,
        equilibrium.exact,
        support=equilibrium.support,
        is_confirmed=equilibrium.is_confirmed,
    )
