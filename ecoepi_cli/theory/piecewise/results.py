"""A local analysis of each piece, with only the equilibria that can lie in it."""

from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar, cast

from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym, names_in
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Point, Points
from ecoepi_cli.theory.equilibria import Equilibria, Row, equilibria, row_of
from ecoepi_cli.theory.invasion import Number, Reproduction
from ecoepi_cli.theory.local_stability import GeneralJacobian, RowStability, Stability
from ecoepi_cli.theory.piecewise.naming import Key, absent_rows, whole_names
from ecoepi_cli.theory.piecewise.pieces import Piece, pieces
from ecoepi_cli.theory.piecewise.sides import Side, side_of_point, side_of_row
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Watcher

Local = Points | Stability | Equilibria | GeneralJacobian | Reproduction
Found = TypeVar("Found", bound=Local)
Item = TypeVar("Item")


@dataclass(frozen=True)
class Part(Generic[Found]):
    """`found` is about the piece's smooth model, and names its equilibria without the piece's number."""

    piece: Piece
    found: Found
    provided: Mapping[str, tuple[Compare, ...]] = field(default_factory=dict)  # for each row to lie in the piece
    outside: tuple[str, ...] = ()  # equilibria of the smooth model that never do
    on_surface: tuple[Point | Row, ...] = ()  # equilibria of the whole model, on a wall
    names: Mapping[str, str] = field(default_factory=dict)  # in the whole model, where that has rows of its own

    def named(self, name: str) -> str:
        """The name that tells an equilibrium from those of the other pieces."""
        return self.names.get(name, f"{name}_{self.piece.number}")


@dataclass(frozen=True)
class Pieces(Generic[Found]):
    model: Model
    parts: tuple[Part[Found], ...]
    surfaces: tuple[Compare, ...]  # equations
    has_jump: bool  # or else the rates are continuous, and an equilibrium on a surface is one of a piece too
    undecided: tuple[str, ...] = ()
    absent: tuple[Point, ...] = ()
    whole: Found | None = None  # a Jacobian or reproduction number with the corners left in, where that can be had

    def in_order(self, items: Iterable[Item], name: Callable[[Item], str]) -> list[Item]:
        """By their names in the whole model; piece by piece if it has none."""
        if self.model.discontinuous_states:
            return list(items)
        return sorted(items, key=lambda item: (name(item)[:1], len(row_of(name(item))), name(item)))


def by_pieces(
    model: Model,
    values: Values,
    analyse: Callable[[Model, Collection[str], Watcher], Found],
    at: Collection[str] = (),
    watcher: Watcher = SILENT,
) -> Found | Pieces[Found]:
    """`analyse(model, at, watcher)` itself where the rates are smooth, and otherwise its result on each piece."""
    regions = [Piece(1, model, ())] if model.time_dependent_states else pieces(model, values)
    if len(regions) == 1 and not regions[0].walls:
        return analyse(regions[0].model, at, watcher)
    walls = [wall for piece in regions for wall in piece.walls if set(names_in(wall.gap)) & set(model.states)]
    parts: list[Part[Found]] = []

    def so_far() -> Pieces[Found]:
        left = [f"piece {piece.number}" for piece in regions[len(parts) :]]
        unfinished = [f"{item} in piece {part.piece.number}" for part in parts for item in part.found.undecided]
        has_jump = any(wall.is_jump for wall in walls)
        return Pieces(model, tuple(parts), _surfaces(wall.condition for wall in walls), has_jump, (*unfinished, *left))

    def sifted(piece: Piece, found: Found, names: Mapping[str, str], at: Collection[str]) -> _Sieve:
        sieve = _Sieve(
            Part(piece, found, names=names), model, values, at, [i for part in parts for i in part.on_surface]
        )
        kept = sieve.kept(found)
        parts.append(Part(piece, kept, sieve.provided, tuple(sieve.outside), tuple(sieve.on_surface.values()), names))
        return sieve

    results: list[Found] = []
    present: dict[Key, Point | Row] = {}
    for piece in regions:
        watcher.partial(so_far)
        results.append(analyse(piece.model, (), SILENT))
        present |= {(piece.number, item.name): item for item in sifted(piece, results[-1], {}, ()).present}
    # An equilibrium's name depends on what the other pieces hold, so the choice by name comes last.
    watcher.partial(so_far)
    names = {} if model.discontinuous_states else whole_names(model, values, present)
    local = [{name: whole for (number, name), whole in names.items() if number == piece.number} for piece in regions]
    parts[:] = [replace(part, names=given) for part, given in zip(parts, local)]
    known = [part.named(name) for part in parts for number, name in present if number == part.piece.number]
    for name in at:
        if not any(_is_meant(name, other) for other in known):
            raise InputError(f"there is no equilibrium {name}", None, spelling_hint(name, known))
    if at:
        parts.clear()
        for piece, found, given in zip(regions, results, local):
            sifted(piece, found, given, at)
    elif not model.discontinuous_states and isinstance(results[0], Points):
        return replace(so_far(), absent=absent_rows(model, known))
    elif not model.discontinuous_states and isinstance(results[0], GeneralJacobian | Reproduction):
        with suppress(InputError):
            return replace(so_far(), whole=analyse(model, (), SILENT))
    return so_far()


def is_piecewise(model: Model, values: Values) -> bool:
    """Whether `by_pieces` would give Pieces."""
    return model.has_switch and not model.time_dependent_states and any(piece.walls for piece in pieces(model, values))


def _is_meant(asked: str, name: str) -> bool:
    """E2 means that of every piece, and E2_1 also its roots E2a_1 and E2b_1."""
    local, mark, number = name.partition("_")
    return asked in (name, local, row_of(name), f"{row_of(name)}{mark}{number}")


def _surfaces(sides: Iterable[Compare]) -> tuple[Compare, ...]:
    found: dict[frozenset[Expr], Compare] = {}
    for side in sides:
        found.setdefault(frozenset((side.left, side.right)), Compare(side.left, "==", side.right))
    return tuple(found.values())


class _Sieve:
    """Sorts the equilibria of one piece's smooth model. `seen` are those already found on a surface."""

    def __init__(
        self, part: Part[Found], model: Model, values: Values, at: Collection[str], seen: list[Point | Row]
    ) -> None:
        self.piece, self.named = part.piece, part.named
        self.model, self.values, self.at, self.seen = model, values, at, seen
        self.present: list[Point | Row] = []
        self.provided: dict[str, tuple[Compare, ...]] = {}
        self.outside: dict[str, None] = {}
        self.on_surface: dict[str, Point | Row] = {}

    def side(self, item: Point | Row) -> Side:
        if isinstance(item, Point):
            return side_of_point(self.piece, self.model, self.values, item.coordinates, item.exact)
        return side_of_row(self.piece, self.model, self.values, item)

    def keeps(self, item: Point | Row) -> bool:
        where, provided = self.side(item)
        is_new = where == "on" and item.coordinates not in (other.coordinates for other in self.seen)
        self.present += [item] if where == "inside" or is_new else []
        if self.at and not any(_is_meant(asked, self.named(item.name)) for asked in self.at):
            return False
        if where == "outside":
            self.outside[item.name] = None
        elif is_new:
            bare = (
                Point(item.name, item.coordinates, item.exact, support=item.support, is_confirmed=item.is_confirmed)
                if isinstance(item, Point)
                else with_conditions(item, provided)
            )
            self.on_surface[item.name] = bare
        elif where == "inside" and provided:
            self.provided[item.name] = provided
        return where == "inside"

    def rows(self, rows: Iterable[Row]) -> tuple[Row, ...]:
        return tuple(self.placed(row) for row in rows if self.keeps(row))

    def placed(self, row: Row) -> Row:
        """A row with formulas takes the piece's conditions among its own. Roots are counted without them."""
        return row if row.unknowns or row.shown.constraints else with_conditions(row, self.provided.pop(row.name, ()))

    def verdicts(self, rows: Iterable[RowStability]) -> tuple[RowStability, ...]:
        return tuple(replace(verdict, row=self.placed(verdict.row)) for verdict in rows if self.keeps(verdict.row))

    def numbers(self, numbers: Iterable[Number], known: Mapping[str, Row]) -> tuple[Number, ...]:
        def place(number: Number) -> Point | Row:
            if number.point:
                return Point(number.equilibrium, number.point, support=number.support)
            unknown = Row("", number.support, {s: Sym(s) if s in number.support else ZERO for s in self.model.states})
            return replace(number.row or known.get(number.equilibrium, unknown), name=number.equilibrium)

        return tuple(number for number in numbers if self.keeps(place(number)))

    def kept(self, found: Found) -> Found:
        return cast(Found, self._kept(found))

    def _kept(self, found: Local) -> Local:
        match found:
            case Points():
                return replace(
                    found,
                    points=tuple(filter(self.keeps, found.points)),
                    families=self.verdicts(found.families),
                    singular=tuple(filter(self.keeps, found.singular)),
                    infeasible=tuple(point for point in found.infeasible if self.side(point).where == "inside"),
                    absent=(),
                    is_selection=bool(self.at),
                )
            case Equilibria():
                rows, families, singular = map(self.rows, (found.rows, found.families, found.singular))
                return replace(found, rows=rows, families=families, singular=singular)
            case Stability():
                listed = self.kept(found.equilibria)
                return replace(
                    found, equilibria=listed, rows=self.verdicts(found.rows), families=self.verdicts(found.families)
                )
            case Reproduction():
                is_symbolic = any(not number.point and not number.row for number in found.invasions)
                known = {row.name: row for row in equilibria(self.piece.model, self.values).rows} if is_symbolic else {}
                return replace(
                    found, numbers=self.numbers(found.numbers, known), invasions=self.numbers(found.invasions, known)
                )
        return found


def with_conditions(row: Row, conditions: tuple[Compare, ...]) -> Row:
    """The row, with these among the conditions for its existence."""
    printed = row.printed and with_conditions(row.printed, conditions)
    return replace(row, exists_if=tuple(dict.fromkeys((*row.exists_if, *conditions))), printed=printed)
