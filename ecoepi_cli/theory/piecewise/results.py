"""The result of a local analysis of a model with switches."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from ecoepi_cli.formula.expression import Compare
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Point, Points
from ecoepi_cli.theory.equilibria import Equilibria, Row, general_row_name
from ecoepi_cli.theory.invasion import Reproduction
from ecoepi_cli.theory.local_stability import GeneralJacobian, Stability
from ecoepi_cli.theory.piecewise.pieces import Piece
from ecoepi_cli.watcher import Undecided

# The results of the analyses that can be run piece by piece.
LocalResult = Points | Stability | Equilibria | GeneralJacobian | Reproduction
SomeLocalResult = TypeVar("SomeLocalResult", bound=LocalResult)
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class PieceResult(Generic[SomeLocalResult]):
    """The result for one piece. Its equilibria have the names that they have in the piece's smooth model."""

    piece: Piece
    result: SomeLocalResult  # for the smooth model, with only the equilibria that can lie in the piece
    # The conditions under which each row lies in the piece, unless they are among the row's own conditions.
    in_piece_if: Mapping[str, tuple[Compare, ...]] = field(default_factory=dict)
    outside: tuple[str, ...] = ()  # the equilibria of the smooth model that never lie in the piece
    on_surface: tuple[Point | Row, ...] = ()  # equilibria of the whole model, on a switching surface
    names: Mapping[str, str] = field(default_factory=dict)  # in the whole model, where that has rows of its own

    def whole_model_name(self, name: str) -> str:
        """Returns the name that tells an equilibrium from those of the other pieces."""
        return self.names.get(name, f"{name}_{self.piece.number}")


@dataclass(frozen=True)
class PiecewiseResult(Generic[SomeLocalResult]):
    """The results for all the pieces."""

    model: Model
    parts: tuple[PieceResult[SomeLocalResult], ...]
    surfaces: tuple[Compare, ...]  # the equation of each switching surface
    has_jump: bool  # without one, every equilibrium on a surface is also one of some piece's smooth model
    undecided: tuple[Undecided, ...] = ()
    absent: tuple[Point, ...] = ()  # the whole model's rows that have no equilibrium at these values
    whole: SomeLocalResult | None = None  # a Jacobian or reproduction number with the corners left in

    def in_order(self, items: Iterable[_Item], name: Callable[[_Item], str]) -> list[_Item]:
        """Sorts equilibria by their names in the whole model. A model with a jump has none, so they stay as given."""
        if self.model.discontinuous_states:
            return list(items)
        return sorted(items, key=lambda item: _name_order(name(item)))


def with_conditions(row: Row, conditions: tuple[Compare, ...]) -> Row:
    """Returns the row, with these among the conditions for its existence."""
    printed = with_conditions(row.printed, conditions) if row.printed else None
    exists_if = tuple(dict.fromkeys((*row.exists_if, *conditions)))
    return replace(row, exists_if=exists_if, printed=printed)


def _name_order(name: str) -> tuple[str, int, str]:
    """Puts E9 before E10, and both before F1."""
    return name[:1], len(general_row_name(name)), name
