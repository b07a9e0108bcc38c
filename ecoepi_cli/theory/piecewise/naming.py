"""Names the equilibria of a model with corners after the rows of the whole model, as sweeps and claims do.

Points of one row are E1a, E1b, ... A row whose formulas differ from piece to piece is E1_1, E1_2, ...
"""

from collections.abc import Iterable, Mapping, Sequence
from string import ascii_lowercase
from typing import NamedTuple

from flint import arb

from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Point
from ecoepi_cli.theory.equilibria import (
    EquilibriumComponent,
    Row,
    equilibria,
    equilibria_by_face,
    general_row_name,
    namer_of_supports,
    rows_sharing_support,
)
from ecoepi_cli.theory.system import BALLS, RingValues, Values

_ROUNDING = 1e-10  # the relative error allowed to a coordinate in floating point


class NameInPiece(NamedTuple):
    """An equilibrium, by its name in one piece's smooth model."""

    piece_number: int
    name: str


def names_in_whole_model(
    model: Model, values: Values, found: Mapping[NameInPiece, Point | Row]
) -> dict[NameInPiece, str]:
    """Returns the new names. Continua, singular points and what the whole model has no row for are left out."""
    names: dict[NameInPiece, str] = {}
    for row, members in _group_by_row(model, values, found).items():
        if all(isinstance(found[member], Point) for member in members):
            by_coordinates = sorted(members, key=lambda member: tuple(found[member].coordinates.values()))
            names |= _names_with_letters(row, "", by_coordinates)
            continue
        for piece_number in {member.piece_number for member in members}:
            in_piece = [member for member in members if member.piece_number == piece_number]
            suffix = f"_{piece_number}" if len(members) > 1 else ""
            names |= _names_with_letters(row, suffix, in_piece)
    return names


def refers_to(asked: str, name: str) -> bool:
    """Says whether a user's name covers this equilibrium. E2 covers E2a_1, and so do E2a and E2_1."""
    without_piece, underscore, piece_number = name.partition("_")
    row = general_row_name(name)
    return asked in (name, without_piece, row, f"{row}{underscore}{piece_number}")


def absent_rows(model: Model, names: Iterable[str]) -> tuple[Point, ...]:
    """Returns the whole model's rows to which none of the points with these names belongs."""
    general = equilibria_by_face(model)
    if not general.is_small:
        return ()
    present = {name.rstrip(ascii_lowercase) for name in names}
    rows = [row for row in general.components() if row.kind == "point" and row.name]
    return tuple(Point(row.name, {}, support=row.face.support) for row in rows if row.name not in present)


def _group_by_row(
    model: Model, values: Values, found: Mapping[NameInPiece, Point | Row]
) -> dict[str, list[NameInPiece]]:
    """Sorts the isolated equilibria by the row of the whole model to which each belongs."""
    names_on_face = namer_of_supports(model)  # gives E1/E2 for a support that two rows share
    groups: dict[str, list[NameInPiece]] = {}
    for key, equilibrium in found.items():
        candidates = [name for name in names_on_face(equilibrium.support).split("/") if _is_isolated(name)]
        if not _is_isolated(equilibrium.name) or not candidates:
            continue
        if len(candidates) == 1:
            row = candidates[0]
        elif isinstance(equilibrium, Point):
            row = _row_of_point(model, values, equilibrium) or candidates[0]
        else:
            row = _row_of_formulas(model, values, equilibrium, candidates)
        groups.setdefault(row, []).append(key)
    return groups


def _is_isolated(name: str) -> bool:
    """Only the names of isolated equilibria begin with E. Continua and singular points have other letters."""
    return name.startswith("E")


def _names_with_letters(row: str, suffix: str, members: Sequence[NameInPiece]) -> dict[NameInPiece, str]:
    if len(members) == 1:
        return {members[0]: row + suffix}
    return {member: row + letter + suffix for member, letter in zip(members, ascii_lowercase)}


def _row_of_point(model: Model, values: Values, point: Point) -> str | None:
    """Returns the first row on the point's face whose equations it satisfies, within rounding."""
    balls = {name: BALLS.number(value) for name, value in values.items()}
    for state, value in point.coordinates.items():
        balls[state] = arb(value, abs(value) * _ROUNDING)
    for row in rows_sharing_support(model, point.support):
        if _may_satisfy(row, balls):
            return row.name
    return None


def _may_satisfy(row: EquilibriumComponent, balls: Mapping[str, arb]) -> bool:
    symbols = row.face.system.symbols
    by_variable = {symbols.index[name]: ball for name, ball in balls.items() if name in symbols.index}
    ring_values = RingValues(symbols, by_variable, BALLS)
    return all(ring_values.of(relation).contains(0) for relation in row.branch.relations())


def _row_of_formulas(model: Model, values: Values, piece_row: Row, candidates: Sequence[str]) -> str:
    """Returns the candidate with the same formulas, if there is one.

    Formulas that hold in one piece only belong to a row that has a corner, and whose equation is therefore unsolved.
    """
    rows = [row for row in equilibria(model, values).rows if row.name in candidates]
    for row in rows:
        if row.coordinates == piece_row.coordinates and row.constraints == piece_row.constraints:
            return row.name
    for row in rows:
        if row.constraints:
            return row.name
    return candidates[-1]
