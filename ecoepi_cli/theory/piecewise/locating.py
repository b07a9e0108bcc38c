"""Says whether an equilibrium of a piece's smooth model lies in that piece, and so is one of the whole model.

The equilibrium is put into the gap of each side. In the piece x > h, the smooth model's equilibrium x = K lies inside
just when K > h. In symbols, that is proved, disproved or left as a condition.

Where a gap is zero, the equilibrium is on a surface. If the rates have only a corner there, it is an equilibrium of
the whole model. If they jump, it is one only where the whole model's rates are shown to vanish.
"""

from collections.abc import Mapping, Sequence
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from ecoepi_cli.algebra.known_factors import Preserve, drop_known_factors
from ecoepi_cli.algebra.polynomials import Poly, TooLarge
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.evaluation import FLOATS, as_floats, evaluate
from ecoepi_cli.formula.expression import Compare, Expr, excess, names_in, number, signed_terms, size, substitute
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.values import dependency_order
from ecoepi_cli.theory.equilibria import Row
from ecoepi_cli.theory.piecewise.pieces import FormulaSigns, Piece, sign_at
from ecoepi_cli.theory.system import FormulaWriter, Symbols, Values

_NEAR_SURFACE = 1e-10  # of a gap's terms: a point known only in floating point cannot be located within this
_LARGEST_SIZE_TO_PROVE = 300  # a longer formula gets no attempt at a proof, and its condition is stated
_LARGEST_SIZE_IN_PARAMETERS = 14  # a longer condition reads better in the states


class PositionInPiece(Enum):
    INSIDE = auto()
    OUTSIDE = auto()
    ON_SURFACE = auto()  # and an equilibrium of the whole model there
    ON_JUMP = auto()  # on a surface at which the rates jump, and not known to be an equilibrium of the whole model


class PieceMembership(NamedTuple):
    """An equilibrium has this position where the conditions hold, and is otherwise not in the piece."""

    position: PositionInPiece
    conditions: tuple[Compare, ...] = ()  # in which a state stands for its value at the equilibrium


class _GapSigns(NamedTuple):
    """The gaps of a piece at one row's equilibria."""

    symbols: Symbols
    region: Region  # where the row exists
    polys: list[Poly]  # each has the sign of a gap
    signs: list[int | None]  # None where no sign is proved


def locate_point(
    piece: Piece, model: Model, values: Values, point: Mapping[str, float], exact: Mapping[str, Fraction] | None
) -> PositionInPiece:
    """Locates a point: exactly if its coordinates are rational, and else in floating point.

    A gap whose sign cannot be told counts as zero, so the point then gets no verdict on its stability.
    """
    if exact:
        signs = [sign_at(side.gap, {**values, **exact}) for side in piece.sides]
    else:
        signs = [_sign_in_floats(side.gap, values, point) for side in piece.sides]
    if -1 in signs:
        return PositionInPiece.OUTSIDE
    touched = [side for side, sign in zip(piece.sides, signs) if not sign]
    if not touched:
        return PositionInPiece.INSIDE
    if not any(side.is_jump for side in touched):
        return PositionInPiece.ON_SURFACE
    if exact and _rates_vanish(model, _as_formulas({**values, **exact})):
        return PositionInPiece.ON_SURFACE
    return PositionInPiece.ON_JUMP


def locate_row(piece: Piece, model: Model, values: Values, row: Row) -> PieceMembership:
    """Locates a row's equilibria. Each side of the piece is proved to hold, proved to fail, or left as a condition."""
    numbers = _as_formulas(values)
    in_states = tuple(_with_numbers(side.condition, numbers) for side in piece.sides)
    try:
        at_row = numbers | _in_terms_of_unknowns({**row.definitions, **row.formulas})
        gaps = _decide_gaps(piece, model, row, at_row)
        if gaps is None:
            return PieceMembership(PositionInPiece.INSIDE, in_states)
        if _is_proved_outside(gaps):
            return PieceMembership(PositionInPiece.OUTSIDE)
    except (ZeroDivisionError, TooLarge):
        return PieceMembership(PositionInPiece.INSIDE, in_states)

    conditions = _open_conditions(gaps, in_states, model)
    touched = [side for side, sign in zip(piece.sides, gaps.signs) if sign == 0]
    if not touched:
        return PieceMembership(PositionInPiece.INSIDE, conditions)
    if not any(side.is_jump for side in touched) or _rates_vanish(model, at_row):
        return PieceMembership(PositionInPiece.ON_SURFACE, conditions)
    return PieceMembership(PositionInPiece.ON_JUMP, conditions)


def _decide_gaps(piece: Piece, model: Model, row: Row, at_row: Mapping[str, Expr]) -> _GapSigns | None:
    """Returns None if the gaps are too long, or if a state may be zero, since the proofs take all to be positive."""
    gaps = [substitute(side.gap, at_row) for side in piece.sides]
    facts = _known_positive(model, row, at_row)
    if sum(map(size, gaps)) > _LARGEST_SIZE_TO_PROVE or row.may_vanish:
        return None
    formula_signs = FormulaSigns([*gaps, *facts])
    polys = [formula_signs.poly(gap) for gap in gaps]
    # The given values may break an assumption, which then reads like -1 > 0. That must not empty the region.
    region = formula_signs.region(fact for fact in facts if names_in(fact))
    return _GapSigns(formula_signs.symbols, region, polys, [region.sign(poly) for poly in polys])


def _known_positive(model: Model, row: Row, at_row: Mapping[str, Expr]) -> list[Expr]:
    """Returns the short formulas that are positive by the row's conditions or the model's assumptions."""
    facts = []
    for condition in (*row.exists_if, *model.assumptions):
        if isinstance(condition, Compare) and condition.operator in ("<", ">"):
            fact = substitute(excess(condition), at_row)
            if size(fact) <= _LARGEST_SIZE_TO_PROVE:
                facts.append(fact)
    return facts


def _is_proved_outside(gaps: _GapSigns) -> bool:
    if -1 in gaps.signs:
        return True
    undecided = [poly for poly, sign in zip(gaps.polys, gaps.signs) if sign is None]
    return bool(undecided) and gaps.region.assuming(undecided).is_empty()


def _open_conditions(gaps: _GapSigns, in_states: Sequence[Compare], model: Model) -> tuple[Compare, ...]:
    """Returns a condition for each gap of unknown sign: in the parameters if that is short, else in the states."""
    conditions = []
    for poly, sign, as_stated in zip(gaps.polys, gaps.signs, in_states):
        if sign is not None:
            continue
        open_part = drop_known_factors(poly, gaps.region.factor_sign, Preserve.SIGN)
        condition = FormulaWriter(gaps.symbols).positivity(open_part)
        if size(condition) <= _LARGEST_SIZE_IN_PARAMETERS and set(names_in(condition)).isdisjoint(model.states):
            conditions.append(condition)
        else:
            conditions.append(as_stated)
    return tuple(dict.fromkeys(conditions))


def _sign_in_floats(gap: Expr, values: Values, point: Mapping[str, float]) -> int | None:
    floats = as_floats(values)
    floats.update(point)
    try:
        terms = [evaluate(term, floats, FLOATS) for term in signed_terms(gap)]
    except (ArithmeticError, ValueError):
        return None
    total = sum(terms)
    if abs(total) <= _NEAR_SURFACE * sum(map(abs, terms)):
        return None
    return 1 if total > 0 else -1


def _rates_vanish(model: Model, at: Mapping[str, Expr]) -> bool:
    """Says whether the whole model's rates are proved to be zero when these formulas are put in."""
    try:
        rates = [substitute(rate, at) for rate in model.rates.values()]
        return not any(map(FormulaSigns(rates).poly, rates))
    except (ZeroDivisionError, TooLarge):
        return False


def _as_formulas(values: Values) -> dict[str, Expr]:
    return {name: number(value) for name, value in values.items()}


def _with_numbers(condition: Compare, numbers: Mapping[str, Expr]) -> Compare:
    return Compare(substitute(condition.left, numbers), condition.operator, substitute(condition.right, numbers))


def _in_terms_of_unknowns(formulas: Mapping[str, Expr]) -> dict[str, Expr]:
    """Puts the formulas into one another, until none uses the name of another."""
    expanded: dict[str, Expr] = {}
    for name in dependency_order(formulas, None):
        expanded[name] = substitute(formulas[name], expanded)
    return expanded
