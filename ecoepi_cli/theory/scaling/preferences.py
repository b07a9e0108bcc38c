"""The products of parameters that authors like to set to 1, the best first.

They are the capacities of the states, then a rate of growth or of death, and then single parameters in the order
in which they were typed. Nothing here bears on whether the result is right.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

from ecoepi_cli.formula.expression import ONE, Add, Div, Expr, Mul, Neg, Num, names_in, operands, terms_of
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.scaling.monomials import Monomial, as_monomial, single, times

_MOST_TERMS = 200  # of one product of sums; a capacity shows among the first few


class _Term(NamedTuple):
    sign: int
    monomial: Monomial


def preferred_units(model: Model) -> list[Monomial]:
    """Returns monomials in the model's constants, in order of preference. Many depend on those before them."""
    equation_counts: Counter[str] = Counter()
    for rate in model.rates.values():
        equation_counts.update(names_in(rate))

    def simplest_first(monomial: Monomial) -> tuple[int, int]:
        """Of several rates of loss, the one that most equations share is that of natural death."""
        return len(monomial), -sum(equation_counts[name] for name in monomial)

    capacities = [single(total.name) for total in model.totals]
    growth_rates = []
    loss_rates = []
    for state, rate in model.rates.items():
        capacities += sorted(_capacities(model, state), key=simplest_first)
        terms = _expanded_terms(rate)
        growth_rates += sorted(_coefficients(model, terms, 1, single(state)), key=simplest_first)
        loss_rates += _coefficients(model, terms, -1, single(state))
    loss_rates.sort(key=simplest_first)
    parameters = [single(name) for name in names_in(*model.rates.values()) if name in model.constants]
    first_terms = _expanded_terms(model.rates[model.states[0]])
    rates = [*growth_rates, *loss_rates]
    if _coefficients(model, first_terms, 1, {}):  # a population with an inflow is timed by its life span
        death_rates = _coefficients(model, first_terms, -1, single(model.states[0]))
        rates = [*sorted(death_rates, key=simplest_first), *rates]
    return [*capacities, *rates, *parameters, *map(single, model.constants)]


def _capacities(model: Model, state: str) -> Iterator[Monomial]:
    """Yields the levels at which a loss balances a gain, as in 1 - x/K, r*x - c*x^2 and Lambda - mu*x."""
    for node in _sums_outside_denominators(model.rates[state]):
        terms = _expanded_terms(node)
        for gain_power, loss_power in ((0, 1), (1, 2)):
            gains = _coefficients(model, terms, 1, times({}, single(state), gain_power))
            losses = _coefficients(model, terms, -1, times({}, single(state), loss_power))
            for gain, loss in islice(product(gains, losses), _MOST_TERMS):
                yield times(gain, loss, -1)


def _sums_outside_denominators(formula: Expr) -> Iterator[Add]:
    if isinstance(formula, Add):
        yield formula
    parts = (formula.numerator,) if isinstance(formula, Div) else operands(formula)
    for part in parts:
        yield from _sums_outside_denominators(part)


def _coefficients(model: Model, terms: list[_Term], sign: int, variable_part: Monomial) -> list[Monomial]:
    """Returns the constant factors of the terms that have this sign and this product of variables."""
    coefficients = []
    for term in terms:
        coefficient = times(term.monomial, variable_part, -1)
        if term.sign == sign and set(coefficient) <= set(model.constants):
            coefficients.append(coefficient)
    return coefficients


def _expanded_terms(formula: Expr) -> list[_Term]:
    """Returns those terms of the expanded formula that are monomials, without their numbers."""
    match formula:
        case Num():
            return [_Term(1, {})]
        case Neg(operand):
            return [_Term(-sign, monomial) for sign, monomial in _expanded_terms(operand)]
        case Add(parts):
            terms = []
            for part in parts:
                terms += _expanded_terms(part)
            return terms
        case Mul(factors):
            terms = [_Term(1, {})]
            for factor in factors:
                pairs = islice(product(terms, _expanded_terms(factor)), _MOST_TERMS)
                terms = [_Term(left.sign * right.sign, times(left.monomial, right.monomial)) for left, right in pairs]
            return terms
        case Div(numerator, denominator):
            is_one_at_low_density = ONE in terms_of(denominator)  # as in r*x/(1 + k*y)
            divisor = {} if is_one_at_low_density else as_monomial(denominator)
            if divisor is None:
                return []
            return [_Term(sign, times(monomial, divisor, -1)) for sign, monomial in _expanded_terms(numerator)]
    whole = as_monomial(formula)
    return [] if whole is None else [_Term(1, whole)]
