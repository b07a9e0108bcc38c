"""Cuts the orthant along the switching surfaces, into regions that each have a smooth model."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from ecoepi_cli import limits
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficient_sign, divides
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.evaluation import EXACT, NotRational, evaluate
from ecoepi_cli.formula.expression import (
    Compare,
    Expr,
    add,
    is_atom,
    names_in,
    neg,
    number,
    positivity_condition,
    signed_terms,
    sub,
    substitute,
    walk,
)
from ecoepi_cli.formula.functions import JUMPS, STAIRCASES
from ecoepi_cli.formula.switches import gaps_of, resolve_switches, switches_in
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system import BALLS, Symbols, Values


class Wall(NamedTuple):
    """One side of a surface: where `gap` is positive."""

    gap: Expr
    is_jump: bool  # or else only a corner
    condition: Compare


def _wall(gap: Expr, is_jump: bool, states: Collection[str]) -> Wall:
    side = positivity_condition(gap)
    is_turned = set(names_in(side.left)).isdisjoint(states) and not set(names_in(side.right)).isdisjoint(states)
    return Wall(gap, is_jump, Compare(side.right, "<", side.left) if is_turned else side)


class Piece(NamedTuple):
    number: int  # the same whatever positive values are given, unless a switch is in parameters alone
    model: Model
    walls: tuple[Wall, ...]


class Signs:
    """Decides the signs of formulas in positive names."""

    def __init__(self, formulas: Iterable[Expr]) -> None:
        formulas = list(formulas)
        atoms = {node for formula in formulas for node in walk(formula) if is_atom(node)}
        self.symbols = Symbols(names_in(*formulas), room=2 * len(atoms))

    def poly(self, formula: Expr) -> Poly:
        """A polynomial with the formula's sign."""
        ratio = self.symbols.ratio(formula)
        return ratio.numerator * (self.symbols.evident_sign(Ratio(ratio.denominator)) or ratio.denominator)

    def region(self, positive: Iterable[Expr]) -> Region:
        """Where these formulas are positive. Convert every formula before asking, so that its atoms are known."""
        polys = [self.poly(formula) for formula in positive]
        return Region(self.symbols.ring, self.symbols.signed, [*polys, *self.symbols.atom_facts()])


def pieces(model: Model, values: Values) -> list[Piece]:
    """The regions, less those that are proved empty. Raises InputError if they are too many, or a rate undefined."""
    found = []
    for count, (smooth, walls) in enumerate(_cut(model, values, ()), 1):
        if count > limits.PIECES:
            message = f"the switches cut the model into more than {limits.PIECES} pieces"
            raise InputError(message, model.equation_places[model.states[0]], "ecoepi simulate works.")
        fixed = [substitute(wall.gap, {name: number(value) for name, value in values.items()}) for wall in walls]
        if not _is_empty(fixed):
            found.append(Piece(count, smooth, walls))
    return found


def _cut(model: Model, values: Values, walls: tuple[Wall, ...]) -> Iterator[tuple[Model, tuple[Wall, ...]]]:
    wall = _next_wall(model)
    if wall is None:
        yield model, walls
        return
    # The signs below are proved for positive parameters, so any other value goes in first.
    gap = substitute(wall.gap, {name: number(value) for name, value in values.items() if value <= 0})
    for sign, is_needed in _sides(gap, wall.is_jump, model, values, walls):
        side = _wall(gap if sign > 0 else add(*map(neg, signed_terms(gap))), wall.is_jump, model.states)
        narrower = (*walls, side) if is_needed and side.gap not in (known.gap for known in walls) else walls
        try:
            smoother = _on_side(model, wall.gap, sign)
        except ZeroDivisionError:
            where = " and ".join(to_text(known.condition) for known in narrower) or "at these values"
            hint = "End the Piecewise with (value, True)."
            raise InputError(
                f"a rate is undefined where {where}", model.equation_places[model.states[0]], hint
            ) from None
        yield from _cut(smoother, values, narrower)


def _next_wall(model: Model) -> Wall | None:
    """That of the innermost switch. A corner or staircase in parameters alone is a constant like any other."""
    for state, rate in model.rates.items():
        for switch in switches_in(rate):
            moves = not set(names_in(switch)).isdisjoint(model.states)
            if switch.function in STAIRCASES and moves:
                message = f"{switch.function} of a state cuts the model into infinitely many pieces"
                raise InputError(message, model.equation_places[state], "ecoepi simulate works.")
            is_jump = switch.function in JUMPS and switch.function not in STAIRCASES
            if gaps_of(switch) and (moves or is_jump):
                gap = gaps_of(switch)[0]
                return _wall(gap, is_jump and not _is_continuous(model, gap), model.states)
    return None


def _is_continuous(model: Model, gap: Expr) -> bool:
    """Whether the forms on the two sides, and on the surface itself, differ by multiples of the gap."""
    try:
        above, *others = (_on_side(model, gap, sign).rates for sign in (1, 0, -1))
        differences = [sub(above[state], rates[state]) for rates in others for state in above]
        symbols = Signs([gap, *differences]).symbols
        surface = symbols.ratio(gap).numerator
        return (
            bool(surface)
            and not surface.is_constant()
            and all(divides(surface, symbols.ratio(d).numerator) for d in differences)
        )
    except (ZeroDivisionError, TooLarge):
        return False


def _sides(gap: Expr, is_jump: bool, model: Model, values: Values, walls: tuple[Wall, ...]) -> list[tuple[int, bool]]:
    """The signs that the gap can have within the walls, each with whether that is a condition on the region."""
    if values.keys() >= set(names_in(gap)):
        return [(sign_at(gap, values) or 0, False)]
    signs = Signs([gap, *(wall.gap for wall in walls)])
    poly, known = signs.poly(gap), [signs.poly(wall.gap) for wall in walls]
    if not poly:
        return [(0, False)]
    if poly in known or -poly in known:
        return [(1 if poly in known else -1, is_jump and not all(wall.is_jump for wall in walls))]
    if sign := signs.region([]).sign(poly):
        # The gap may still vanish on the edge of the orthant, where a jump then has another value.
        at_origin = poly.subs({index: 0 for name, index in signs.symbols.index.items() if name in model.states})
        is_apart = bool(at_origin) and not signs.symbols.has_atoms(poly) and coefficient_sign(poly) == sign
        return [(sign, is_jump and not is_apart)]
    sign = signs.region(wall.gap for wall in walls).sign(poly)
    return [(sign, True)] if sign else [(1, True), (-1, True)]


def _on_side(model: Model, gap: Expr, sign: int) -> Model:
    def sign_of(other: Expr) -> int | None:
        while not model.lets.keys().isdisjoint(names_in(other)):
            other = substitute(other, model.lets)
        return sign if other == gap else None

    return model.map_formulas(lambda formula: resolve_switches(formula, sign_of))


def _is_empty(gaps: list[Expr]) -> bool:
    signs = Signs(gaps)
    polys = [signs.poly(gap) for gap in gaps]
    return any(signs.region([]).sign(poly) in (0, -1) for poly in polys) or signs.region(gaps).is_empty()


def sign_at(formula: Expr, values: Values) -> int | None:
    """The sign at exact values; None if it is too near zero to tell, or the formula has no value."""
    try:
        value = evaluate(formula, values, EXACT)
    except NotRational:
        ball = evaluate(formula, {name: BALLS.number(value) for name, value in values.items()}, BALLS)
        return 1 if ball > 0 else -1 if ball < 0 else 0 if ball == 0 else None
    except ZeroDivisionError:
        return None
    return (value > 0) - (value < 0)
