"""The terms from which a Lyapunov function is put together, one for each state, and how they are written."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, product
from typing import TypeVar

from ecoepi_cli.algebra.ratio import Ratio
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
from ecoepi_cli.theory.global_stability.budgets import TERM_CHOICES
from ecoepi_cli.theory.global_stability.context import Definitions, ProofContext
from ecoepi_cli.theory.global_stability.target import Target
from ecoepi_cli.theory.system import factor_if_shorter

TWO = number(2)
_Option = TypeVar("_Option")


def choices_of_terms(options: Mapping[str, Sequence[_Option]]) -> Iterator[dict[str, _Option]]:
    """Yields ways to give each state one of its options. Those nearest to the front of the lists come first."""
    all_positions = product(*(range(len(terms)) for terms in options.values()))
    ranked = sorted(islice(all_positions, TERM_CHOICES**2), key=sum)
    for positions in ranked[:TERM_CHOICES]:
        yield {state: options[state][position] for state, position in zip(options, positions)}


def volterra_term(state: Expr, star: Expr) -> Expr:
    """Returns x - x* - x* log(x/x*), whose derivative is 1 - x*/x."""
    logarithm = Call("log", (div(state, star),))
    return add(state, neg(star), neg(mul(star, logarithm)))


def square(state: Expr, star: Expr) -> Expr:
    """Returns (x - x*)^2."""
    return power(sub(state, star), TWO)


def squared_sums(target: Target, squares: Iterable[tuple[Ratio, Sequence[str]]]) -> list[Expr]:
    """Returns each coefficient times the squared distance of a sum of states from its value at the equilibrium."""
    terms = []
    for coefficient, states in squares:
        distance = add(*(sub(Sym(state), target.star(state)) for state in states))
        terms.append(scaled(target.context.write(coefficient), power(distance, TWO)))
    return terms


def scaled(factor: Expr, term: Expr) -> Expr:
    """Returns the product. A fraction stays in front, so that a long bracket is not put over its bar."""
    if isinstance(factor, Neg):
        return neg(scaled(factor.operand, term))
    if isinstance(term, Sym | Div):
        return as_one_fraction(factor, term)
    return mul(factor, term)


def weighted_sum(
    context: ProofContext, weights: Mapping[str, Ratio], terms: Mapping[str, Expr], definitions: Definitions
) -> Expr:
    """Returns the sum of each state's weight times its term. Long weights get names, which join the definitions."""
    summands = []
    for state, term in terms.items():
        weight = context.weight(context.write(weights[state]), definitions)
        summands.append(term if weight == ONE else scaled(weight, term))
    return add(*summands)


def times(weight: Expr, factor: Expr) -> Expr:
    """Returns the product as one fraction, with any name that both hold cancelled."""
    if isinstance(factor, Neg):
        return neg(times(weight, factor.operand))
    fraction = as_one_fraction(weight, factor)
    if set(names_in(weight)).isdisjoint(names_in(factor)):
        return fraction
    fraction = factor_if_shorter(fraction)
    if isinstance(fraction, Div):
        numerator, denominator = fraction.numerator, fraction.denominator
    else:
        numerator, denominator = fraction, ONE
    return div(product_with_powers(factors_of(numerator)), product_with_powers(factors_of(denominator)))


def gains_and_losses(flows: Flows, context: ProofContext, value: Ratio) -> list[Expr]:
    """Returns the value as one term; or, if its sign is unknown, as its gains and its losses."""
    positive_terms = {powers: coefficient for powers, coefficient in value.numerator.terms() if coefficient > 0}
    gains = Ratio(flows.symbols.ring.from_dict(positive_terms), value.denominator)
    if gains and gains != value and not flows.region.sign(value):
        return [context.write(gains), context.write(value - gains)]
    return [context.write(value)]
