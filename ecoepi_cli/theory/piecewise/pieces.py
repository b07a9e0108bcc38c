"""Cuts the orthant along the switching surfaces, into pieces that each have a smooth model.

The innermost switch is taken first. For each sign that its gap can have, the switch is replaced by the form that it
then takes, and the cutting goes on in that smoother model. So x' = x*(1 - x) - min(x, h) has two pieces: the rate is
x*(1 - x) - h where x > h, and x*(1 - x) - x where x < h.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from ecoepi_cli import limits
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficient_sign, divides, signum
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.evaluation import EXACT, NotRational, evaluate
from ecoepi_cli.formula.expression import (
    Compare,
    Expr,
    add,
    expand_definitions,
    names_in,
    neg,
    number,
    positivity_condition,
    signed_terms,
    sub,
    substitute,
)
from ecoepi_cli.formula.functions import JUMPS, STAIRCASES
from ecoepi_cli.formula.switches import gaps_of, resolve_switches, switches_in
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system import BALLS, Symbols, Values, count_atoms

_ROOM_FOR_EACH_ATOM = 2  # the atom itself, and one that simplifying it may bring


class SurfaceSide(NamedTuple):
    """One side of a switching surface: where `gap` is positive."""

    gap: Expr
    is_jump: bool  # the rates may be discontinuous across the surface; otherwise they have only a corner
    condition: Compare  # gap > 0, as it is printed


class Piece(NamedTuple):
    """A region in which the rates are those of a smooth model."""

    number: int  # the same whatever positive values are given, unless a switch is in parameters alone
    model: Model
    sides: tuple[SurfaceSide, ...]  # the piece is where all their gaps are positive


class _PossibleSign(NamedTuple):
    sign: int
    is_condition: bool  # it must be stated as a side of the piece


class FormulaSigns:
    """A ring for deciding the signs of some formulas, in which every name is positive."""

    def __init__(self, formulas: Collection[Expr]) -> None:
        self.symbols = Symbols(names_in(*formulas), room=_ROOM_FOR_EACH_ATOM * count_atoms(formulas))

    def poly(self, formula: Expr) -> Poly:
        """Returns a polynomial with the formula's sign."""
        ratio = self.symbols.ratio(formula)
        denominator_sign = self.symbols.evident_sign(Ratio(ratio.denominator))
        if denominator_sign:
            return ratio.numerator * denominator_sign
        return ratio.numerator * ratio.denominator

    def region(self, positive: Iterable[Expr]) -> Region:
        """Returns where these formulas are positive. It knows only the atoms of the formulas converted so far."""
        polys = [self.poly(formula) for formula in positive]
        return Region(self.symbols.ring, self.symbols.signed, [*polys, *self.symbols.atom_facts()])


def pieces(model: Model, values: Values) -> list[Piece]:
    """Returns the pieces that are not proved empty. Raises InputError if they are too many, or a rate is undefined.

    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> model = model_from_objects({"x": "x*(1 - x) - min(x, h)"}, "harvest", {})
    >>> sorted(to_text(piece.sides[0].condition) for piece in pieces(model, {}))
    ['x < h', 'x > h']
    """
    numbers = {name: number(value) for name, value in values.items()}
    found = []
    for count, (smooth_model, sides) in enumerate(_cut(model, values, ()), start=1):
        if count > limits.PIECES:
            message = f"the switches cut the model into more than {limits.PIECES} pieces"
            raise InputError(message, model.equation_places[model.states[0]], "ecoepi simulate works.")
        gaps = [substitute(side.gap, numbers) for side in sides]
        if not _are_never_all_positive(gaps):
            found.append(Piece(count, smooth_model, sides))
    return found


def sign_at(formula: Expr, values: Values) -> int | None:
    """Returns the sign at exact values, or None if it is too near zero to tell or the formula has no value."""
    try:
        return signum(evaluate(formula, values, EXACT))
    except NotRational:
        ball = evaluate(formula, {name: BALLS.number(value) for name, value in values.items()}, BALLS)
    except ZeroDivisionError:
        return None
    if ball > 0:
        return 1
    if ball < 0:
        return -1
    return 0 if ball == 0 else None


def _cut(
    model: Model, values: Values, sides: tuple[SurfaceSide, ...]
) -> Iterator[tuple[Model, tuple[SurfaceSide, ...]]]:
    """Yields the smooth model and the sides of each piece within the given sides."""
    surface = _next_surface(model)
    if surface is None:
        yield model, sides
        return
    # The signs below are proved for positive parameters, so any other value goes in first.
    gap = substitute(surface.gap, {name: number(value) for name, value in values.items() if value <= 0})
    for sign, is_condition in _possible_signs(gap, surface.is_jump, model, values, sides):
        positive_gap = gap if sign > 0 else add(*map(neg, signed_terms(gap)))
        narrower = sides
        if is_condition and all(side.gap != positive_gap for side in sides):
            narrower = (*sides, _side_where_positive(positive_gap, surface.is_jump, model.states))
        try:
            smoother_model = _with_sign_of_gap(model, surface.gap, sign)
        except ZeroDivisionError:
            raise _undefined_rate_error(model, narrower) from None
        yield from _cut(smoother_model, values, narrower)


def _undefined_rate_error(model: Model, sides: Iterable[SurfaceSide]) -> InputError:
    where = " and ".join(to_text(side.condition) for side in sides) or "at these values"
    place = model.equation_places[model.states[0]]
    return InputError(f"a rate is undefined where {where}", place, "End the Piecewise with (value, True).")


def _side_where_positive(gap: Expr, is_jump: bool, states: Collection[str]) -> SurfaceSide:
    """The condition has the states on its left: x < h, and not h > x."""
    condition = positivity_condition(gap)
    has_state_on_left = not set(names_in(condition.left)).isdisjoint(states)
    has_state_on_right = not set(names_in(condition.right)).isdisjoint(states)
    if has_state_on_right and not has_state_on_left:
        condition = Compare(condition.right, "<", condition.left)
    return SurfaceSide(gap, is_jump, condition)


def _next_surface(model: Model) -> SurfaceSide | None:
    """Returns the positive side of the innermost switch, or None if the rates are smooth.

    A corner or a staircase in parameters alone is a constant like any other, and needs no cut.
    """
    for state, rate in model.rates.items():
        for switch in switches_in(rate):
            holds_state = not set(names_in(switch)).isdisjoint(model.states)
            if switch.function in STAIRCASES and holds_state:
                message = f"{switch.function} of a state cuts the model into infinitely many pieces"
                raise InputError(message, model.equation_places[state], "ecoepi simulate works.")
            may_jump = switch.function in JUMPS and switch.function not in STAIRCASES
            gaps = gaps_of(switch)
            if gaps and (holds_state or may_jump):
                is_jump = may_jump and not _is_continuous_across(model, gaps[0])
                return _side_where_positive(gaps[0], is_jump, model.states)
    return None


def _is_continuous_across(model: Model, gap: Expr) -> bool:
    """Says whether the rates on the two sides, and on the surface itself, differ only by multiples of the gap."""
    try:
        rates_above = _with_sign_of_gap(model, gap, 1).rates
        differences = []
        for sign in (0, -1):
            rates = _with_sign_of_gap(model, gap, sign).rates
            differences += [sub(rates_above[state], rates[state]) for state in rates_above]
        symbols = FormulaSigns([gap, *differences]).symbols
        surface = symbols.ratio(gap).numerator
        if not surface or surface.is_constant():
            return False
        return all(divides(surface, symbols.ratio(difference).numerator) for difference in differences)
    except (ZeroDivisionError, TooLarge):
        return False


def _possible_signs(
    gap: Expr, is_jump: bool, model: Model, values: Values, sides: tuple[SurfaceSide, ...]
) -> list[_PossibleSign]:
    """Returns the signs that the gap may have within the given sides.

    A gap that the values fix has one sign. Where `sign_at` cannot tell it from zero, both forms of a corner agree to
    the working precision, so either serves. Those of a jump do not, and InputError is raised.
    """
    if values.keys() >= set(names_in(gap)):
        sign = sign_at(gap, values)
        if sign is None and is_jump and FormulaSigns([gap]).poly(gap):
            message = f"a rate jumps where {to_text(gap)} is zero, and its sign cannot be decided at these values"
            raise InputError(message, None, "Move one of the values a little, or simplify the switch.")
        return [_PossibleSign(sign or 0, is_condition=False)]
    earlier_gaps = [side.gap for side in sides]
    signs = FormulaSigns([gap, *earlier_gaps])
    poly = signs.poly(gap)
    known_positive = [signs.poly(earlier) for earlier in earlier_gaps]
    if not poly:
        return [_PossibleSign(0, is_condition=False)]
    if poly in known_positive or -poly in known_positive:
        # The surface is known already, but perhaps only as a corner.
        is_new_jump = is_jump and not all(side.is_jump for side in sides)
        return [_PossibleSign(1 if poly in known_positive else -1, is_condition=is_new_jump)]
    return _possible_signs_of_new_gap(poly, is_jump, signs, earlier_gaps, model.states)


def _possible_signs_of_new_gap(
    poly: Poly, is_jump: bool, signs: FormulaSigns, earlier_gaps: list[Expr], states: Collection[str]
) -> list[_PossibleSign]:
    """Tries to prove one sign in the whole orthant, and then where the earlier gaps are positive."""
    sign = signs.region([]).sign(poly)
    if sign:
        # The gap may still vanish where a state is zero, and a jump then has another value.
        may_vanish = not _keeps_sign_on_faces(poly, sign, signs.symbols, states)
        return [_PossibleSign(sign, is_condition=is_jump and may_vanish)]
    sign = signs.region(earlier_gaps).sign(poly)
    if sign:
        return [_PossibleSign(sign, is_condition=True)]
    return [_PossibleSign(1, is_condition=True), _PossibleSign(-1, is_condition=True)]


def _keeps_sign_on_faces(poly: Poly, sign: int, symbols: Symbols, states: Collection[str]) -> bool:
    """Whether all the terms have this sign and one of them holds no state, so that it holds on the faces too."""
    at_origin = poly.subs({variable: 0 for name, variable in symbols.index.items() if name in states})
    return bool(at_origin) and not symbols.has_atoms(poly) and coefficient_sign(poly) == sign


def _with_sign_of_gap(model: Model, gap: Expr, sign: int) -> Model:
    """Returns the model with each switch on this gap replaced by the form that it has for this sign."""

    def sign_of(other_gap: Expr) -> int | None:
        return sign if expand_definitions(other_gap, model.lets) == gap else None

    return model.map_formulas(lambda formula: resolve_switches(formula, sign_of))


def _are_never_all_positive(gaps: list[Expr]) -> bool:
    signs = FormulaSigns(gaps)
    polys = [signs.poly(gap) for gap in gaps]
    if any(signs.region([]).sign(poly) in (0, -1) for poly in polys):
        return True
    return signs.region(gaps).is_empty()
