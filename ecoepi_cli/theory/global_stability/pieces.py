"""The terms from which a Lyapunov function is put together, one for each state, and what a prover hands back."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Lyapunov, NoInterior, Planar
from ecoepi_cli.formula.expression import (
    ONE,
    Call,
    Div,
    Expr,
    Neg,
    Sym,
    add,
    as_one_fraction,
    div,
    factors_of,
    mul,
    names_in,
    neg,
    number,
    power,
    product_with_powers,
    sub,
)
from ecoepi_cli.theory.boundedness import Flows
from ecoepi_cli.theory.global_stability.ground import Ground
from ecoepi_cli.theory.global_stability.target import Needs, Target
from ecoepi_cli.theory.system import simplified

TWO = number(2)


class Found(NamedTuple):
    """A step for one block. Its argument holds where the `positive` states are positive."""

    step: Lyapunov | Planar | NoInterior
    needs: Needs
    positive: tuple[str, ...]


def volterra_term(state: Expr, star: Expr) -> Expr:
    """Returns x - x* - x* log(x/x*), whose derivative is 1 - x*/x."""
    return add(state, neg(star), neg(mul(star, Call("log", (div(state, star),)))))


def square(state: Expr, star: Expr) -> Expr:
    """Returns (x - x*)^2."""
    return power(sub(state, star), TWO)


def squared_sums(target: Target, squares: Iterable[tuple[Ratio, Sequence[str]]]) -> list[Expr]:
    """Returns each coefficient times the squared distance of a sum of states from its value at the equilibrium."""
    distances = ((factor, add(*(sub(Sym(s), target.star(s)) for s in states))) for factor, states in squares)
    return [scaled(target.ground.write(factor), power(distance, TWO)) for factor, distance in distances]


def scaled(factor: Expr, term: Expr) -> Expr:
    """Returns the product. A fraction stays in front, so that a long bracket is not put over its bar."""
    if isinstance(factor, Neg):
        return neg(scaled(factor.operand, term))
    return as_one_fraction(factor, term) if isinstance(term, Sym | Div) else mul(factor, term)


def weighted_sum(
    target: Target, weights: Mapping[str, Ratio], terms: Mapping[str, Expr], definitions: list[tuple[Sym, Expr]]
) -> Expr:
    """Returns the function. Its long weights get names, which join the definitions."""
    ground = target.ground
    shown = {state: ground.weight(ground.write(weight), definitions) for state, weight in weights.items()}
    return add(*(term if shown[state] == ONE else scaled(shown[state], term) for state, term in terms.items()))


def times(weight: Expr, factor: Expr) -> Expr:
    """Returns the product as one fraction, with any name that both hold cancelled."""
    if isinstance(factor, Neg):
        return neg(times(weight, factor.operand))
    whole = as_one_fraction(weight, factor)
    is_repeated = not set(names_in(weight)).isdisjoint(names_in(factor))
    if not is_repeated:
        return whole
    whole = simplified(whole)
    top, bottom = (whole.numerator, whole.denominator) if isinstance(whole, Div) else (whole, ONE)
    return div(product_with_powers(factors_of(top)), product_with_powers(factors_of(bottom)))


def gains_and_losses(flows: Flows, ground: Ground, value: Ratio) -> list[Expr]:
    """Returns the value as one term; or, if its sign is unknown, as its gains less its losses."""
    write, ring = ground.write, flows.symbols.ring
    gains = Ratio(
        ring.from_dict({powers: number for powers, number in value.numerator.terms() if number > 0}), value.denominator
    )
    is_mixed = gains and gains != value and not flows.region.sign(value)
    return [write(gains), write(value - gains)] if is_mixed else [write(value)]
