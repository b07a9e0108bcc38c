"""Names for the equilibria of a model with corners: those of the whole model, as sweeps and claims use them."""

from collections.abc import Iterable, Mapping, Sequence
from string import ascii_lowercase

from flint import arb

from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Point
from ecoepi_cli.theory.equilibria import Component, Row, equilibria, face_names, rival_rows, solution
from ecoepi_cli.theory.system import BALLS, RingValues, Values

Key = tuple[int, str]  # a piece's number, and a name in that piece
_ROUNDING = 1e-10  # the relative error allowed to a coordinate in floating point


def whole_names(model: Model, values: Values, found: Mapping[Key, Point | Row]) -> dict[Key, str]:
    """Points of one row are E1a, E1b, ...; rows that differ from piece to piece are E1_1, E1_2, ...

    Continua, singular points and what the whole model has no row for are left out.
    """
    sharing: dict[str, list[Key]] = {}
    names_on = face_names(model)
    for key, item in found.items():
        options = [name for name in names_on(item.support).split("/") if name.startswith("E")]
        if item.name.startswith("E") and options:
            sharing.setdefault(options[0] if len(options) == 1 else _chosen(model, values, item, options), []).append(
                key
            )
    names: dict[Key, str] = {}
    for row, keys in sharing.items():
        if all(isinstance(found[key], Point) for key in keys):
            names |= _lettered(row, "", sorted(keys, key=lambda key: tuple(found[key].coordinates.values())))
            continue
        for piece in {piece for piece, _ in keys}:
            names |= _lettered(row, f"_{piece}" * (len(keys) > 1), [key for key in keys if key[0] == piece])
    return names


def _lettered(row: str, suffix: str, keys: Sequence[Key]) -> dict[Key, str]:
    return {key: f"{row}{letter * (len(keys) > 1)}{suffix}" for key, letter in zip(keys, ascii_lowercase)}


def _chosen(model: Model, values: Values, item: Point | Row, options: Sequence[str]) -> str:
    """Among several rows with the same support. A formula that holds in one piece only belongs to one with a corner."""
    if isinstance(item, Point):
        at = {name: BALLS.number(value) for name, value in values.items()}
        at |= {state: arb(value, abs(value) * _ROUNDING) for state, value in item.coordinates.items()}
        return next((row.name for row in rival_rows(model, item.support) if _is_solved(row, at)), options[0])
    rows = [row for row in equilibria(model, values).rows if row.name in options]
    alike = [row for row in rows if (row.coordinates, row.constraints) == (item.coordinates, item.constraints)]
    return next((row.name for row in (*alike, *(row for row in rows if row.constraints))), options[-1])


def _is_solved(row: Component, at: Mapping[str, arb]) -> bool:
    symbols = row.face.system.symbols
    ring = RingValues(symbols, {symbols.index[name]: ball for name, ball in at.items() if name in symbols.index}, BALLS)
    return all(ring.of(relation).contains(0) for relation in row.branch.relations())


def absent_rows(model: Model, names: Iterable[str]) -> tuple[Point, ...]:
    """The whole model's rows of which none of these points is one."""
    general, present = solution(model), {name.rstrip(ascii_lowercase) for name in names}
    rows = [row for row in general.components() if row.kind == "point" and row.name] if general.is_small else []
    return tuple(Point(row.name, {}, support=row.face.support) for row in rows if row.name not in present)
