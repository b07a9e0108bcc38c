"""Whether an equilibrium of a piece's smooth model lies in that piece, and so is one of the whole model."""

from collections.abc import Mapping
from fractions import Fraction
from math import prod
from typing import Literal, NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, TooLarge
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.evaluation import FLOATS, evaluate
from ecoepi_cli.formula.expression import Compare, Expr, excess, names_in, number, signed_terms, size, substitute
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.values import dependency_order
from ecoepi_cli.theory.equilibria import Row
from ecoepi_cli.theory.piecewise.pieces import Piece, Signs, sign_at
from ecoepi_cli.theory.system import Values, Writer

_NEAR = 1e-10  # of a gap's terms: a point known only in floating point cannot be placed within this
_PROVED_SIZE = 300  # a longer formula gets no attempt at a proof; its condition is simply stated
_WRITTEN_OUT = 14  # a longer condition reads better in the states


class Side(NamedTuple):
    """`on` is on a surface, and an equilibrium of the model there; `edge` is on one and not known to be."""

    where: Literal["inside", "outside", "on", "edge"]
    provided: tuple[Compare, ...] = ()  # in which a state stands for its value at the equilibrium


def side_of_point(
    piece: Piece, model: Model, values: Values, point: Mapping[str, float], exact: Mapping[str, Fraction] | None
) -> Side:
    """Exactly, if the coordinates are rational."""
    signs = [
        sign_at(wall.gap, {**values, **exact}) if exact else _rough_sign(wall.gap, values, point)
        for wall in piece.walls
    ]
    if -1 in signs:
        return Side("outside")
    touched = [wall for wall, sign in zip(piece.walls, signs) if not sign]
    if not touched:
        return Side("inside")
    if not any(wall.is_jump for wall in touched):
        return Side("on")
    at = {name: number(value) for name, value in {**values, **(exact or {})}.items()}
    return Side("on" if exact and _is_at_rest(model, at) else "edge")


def _rough_sign(gap: Expr, values: Values, point: Mapping[str, float]) -> int | None:
    at = {**{name: float(value) for name, value in values.items()}, **point}
    try:
        terms = [evaluate(term, at, FLOATS) for term in signed_terms(gap)]
    except (ArithmeticError, ValueError):
        return None
    return None if abs(sum(terms)) <= _NEAR * sum(map(abs, terms)) else 1 if sum(terms) > 0 else -1


def _is_at_rest(model: Model, at: Mapping[str, Expr]) -> bool:
    try:
        rates = [substitute(rate, at) for rate in model.rates.values()]
        return not any(map(Signs(rates).poly, rates))
    except (ZeroDivisionError, TooLarge):
        return False


def side_of_row(piece: Piece, model: Model, values: Values, row: Row) -> Side:
    """Each wall is proved to hold, proved to fail, or left as a condition."""
    numbers = {name: number(value) for name, value in values.items()}
    stated = tuple(
        Compare(substitute(c.left, numbers), c.operator, substitute(c.right, numbers)) for _, _, c in piece.walls
    )
    try:
        at = numbers | _written_out({**row.definitions, **row.formulas})
        gaps = [substitute(wall.gap, at) for wall in piece.walls]
        strict = [
            c for c in (*row.exists_if, *model.assumptions) if isinstance(c, Compare) and c.operator in ("<", ">")
        ]
        facts = [fact for condition in strict if size(fact := substitute(excess(condition), at)) <= _PROVED_SIZE]
        if sum(map(size, gaps)) > _PROVED_SIZE or row.may_vanish:
            return Side("inside", stated)
        signs = Signs([*gaps, *facts])
        polys = [signs.poly(gap) for gap in gaps]
        # A broken assumption is a fact without names, which must not empty the region.
        region = signs.region(fact for fact in facts if names_in(fact))
        decided = [region.sign(poly) for poly in polys]
        open_polys = [poly for poly, sign in zip(polys, decided) if sign is None]
        if -1 in decided or (open_polys and region.assuming(open_polys).is_empty()):
            return Side("outside")
    except (ZeroDivisionError, TooLarge):
        return Side("inside", stated)
    provided = []
    for poly, sign, in_states in zip(polys, decided, stated):
        if sign is None:
            in_parameters = Writer(signs.symbols).positive(_unsettled(region, poly))
            is_plain = size(in_parameters) <= _WRITTEN_OUT and set(names_in(in_parameters)).isdisjoint(model.states)
            provided.append(in_parameters if is_plain else in_states)
    touched = [wall for wall, sign in zip(piece.walls, decided) if sign == 0]
    is_equilibrium = not any(wall.is_jump for wall in touched) or _is_at_rest(model, at)
    return Side("inside" if not touched else "on" if is_equilibrium else "edge", tuple(dict.fromkeys(provided)))


def _written_out(formulas: Mapping[str, Expr]) -> dict[str, Expr]:
    found: dict[str, Expr] = {}
    for name in dependency_order(formulas, None):
        found[name] = substitute(formulas[name], found)
    return found


def _unsettled(region: Region, poly: Poly) -> Poly:
    """The polynomial without the factors whose sign is known."""
    sign, factors = region.split_factors_by_sign(poly)
    return prod((factor ** (2 - power % 2) for factor, power in factors), start=region.ring.constant(sign))
