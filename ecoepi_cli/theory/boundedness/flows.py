"""Rates as sums of coefficient times shape, so that a loss of one state can be matched with a gain of another.

The rate r x (1 - x/K) - a x y/(m + x) has three terms. Their coefficients are r, -r/K and -a, and their shapes are x,
x^2 and x y/(m + x). All products are multiplied out, so the terms do not depend on how a rate was bracketed.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property
from itertools import product
from math import prod
from typing import NamedTuple

from flint import fmpq

from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree, factorisation, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.expression import Add, Div, Expr, Mul, Neg, names_in
from ecoepi_cli.theory.system import Symbols


class Term(NamedTuple):
    """The coefficient is free of the states. The rest, a monomial over a denominator, is the term's shape."""

    coefficient: Ratio
    monomial: Poly
    denominator: Poly

    @property
    def shape(self) -> Ratio:
        """The part that depends on the states."""
        return Ratio(self.monomial, self.denominator)

    @property
    def value(self) -> Ratio:
        """The whole term."""
        return self.coefficient * self.shape

    def times(self, constant: Ratio) -> "Term":
        """Returns a multiple of the term."""
        return self._replace(coefficient=constant * self.coefficient)


Terms = dict[str, Term]  # by the text of the shape


class Flows:
    """The terms of some rates, with what is known of their signs.

    The states are the keys of `rates`; every other name is a constant. `indices` gives the state of each ring variable.
    """

    def __init__(self, symbols: Symbols, region: Region, rates: Mapping[str, Expr]) -> None:
        self.symbols = symbols
        self.region = region
        self.rates = rates
        self.states = tuple(rates)
        self.indices = {symbols.index[state]: state for state in rates}
        self.zero = symbols.constant(0)
        self.one = symbols.constant(1)
        self.terms = {state: self.terms_of(rate) for state, rate in rates.items()}

    def assuming(self, positive: Iterable[Poly]) -> "Flows":
        """Returns the same terms, with more known about their signs."""
        narrower = copy(self)
        facts = list(positive)
        if facts:
            narrower.region = self.region.assuming(facts)
        return narrower

    def raised(self, change: Callable[[Term], Term]) -> "Flows":
        """Returns the flows with each term replaced by one that is no smaller. They bound the rates from above."""
        higher = Flows(self.symbols, self.region, self.rates)
        higher.terms = {state: _collect_like_terms(map(change, terms.values())) for state, terms in self.terms.items()}
        return higher

    # Splitting a formula into terms

    def terms_of(self, expr: Expr) -> Terms:
        """Returns the formula's terms, with like terms taken together."""
        terms: list[Term] = []
        for fraction in self._multiplied_out(expr):
            terms += self.split(fraction)
        reduced: list[Term] = []
        for fraction in self.fractions(terms):
            for part in self._without_common_denominator(fraction):
                reduced += self.split(part)
        return _collect_like_terms(reduced)

    def _multiplied_out(self, expr: Expr) -> list[Ratio]:
        """Returns fractions that add up to the formula."""
        if self.rates.keys().isdisjoint(names_in(expr)):
            return [self.symbols.ratio(expr)]
        match expr:
            case Add(summands):
                fractions = []
                for summand in summands:
                    fractions += self._multiplied_out(summand)
                return _add_by_denominator(fractions)
            case Neg(operand):
                return [-fraction for fraction in self._multiplied_out(operand)]
            case Div(numerator, denominator):
                return [fraction / self.symbols.ratio(denominator) for fraction in self._multiplied_out(numerator)]
            case Mul(factors):
                fractions = [self.one]
                for factor in factors:
                    pairs = product(fractions, self._multiplied_out(factor))
                    fractions = _add_by_denominator(left * right for left, right in pairs)
                return fractions
        return [self.symbols.ratio(expr)]

    def _without_common_denominator(self, fraction: Ratio) -> list[Ratio]:
        """Undoes a common denominator: (x (1 - x)(m + x) - x y)/(m + x) is x (1 - x) and -x y/(m + x)."""
        in_denominator = set(self.varying(fraction.denominator))
        if not in_denominator:
            return [fraction]
        only_in_numerator = set(self.varying(fraction.numerator)) - in_denominator
        parts = self.monomials(fraction.numerator, only_in_numerator)
        return [Ratio(monomial * coefficient, fraction.denominator) for monomial, coefficient in parts]

    def split(self, fraction: Ratio) -> Iterator[Term]:
        """Yields the terms of one fraction. Their denominator is positive, if its sign is known."""
        _, all_factors = factorisation(fraction.denominator)
        in_states = [factor**times for factor, times in all_factors if self.varying(factor)]
        denominator = prod(in_states, start=self.symbols.ring.constant(1))
        denominator *= self.region.sign(denominator) or 1
        for monomial, coefficient in self.monomials(fraction.numerator):
            yield Term(Ratio(coefficient, fraction.denominator / denominator), monomial, denominator)

    def monomials(self, poly: Poly, among: Collection[int] | None = None) -> list[tuple[Poly, Poly]]:
        """Returns each monomial in the states, or in the variables `among`, with its coefficient."""
        ring = self.symbols.ring
        chosen = list(self.varying(poly) if among is None else among)
        by_monomial: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
        for powers, number in poly.terms():
            other_powers = list(powers)
            for variable in chosen:
                other_powers[variable] = 0
            chosen_powers = tuple(int(powers[variable]) for variable in chosen)
            by_monomial.setdefault(chosen_powers, {})[tuple(other_powers)] = number
        pairs = []
        for chosen_powers, coefficient in by_monomial.items():
            monomial = prod((ring.gen(v) ** k for v, k in zip(chosen, chosen_powers)), start=ring.constant(1))
            pairs.append((monomial, ring.from_dict(coefficient)))
        return pairs

    # Putting terms together

    @cached_property
    def ratios(self) -> dict[str, Ratio]:
        """Each rate as one fraction."""
        return {state: self.total(terms.values()) for state, terms in self.terms.items()}

    def all_terms(self) -> Iterator[Term]:
        """Yields the terms of every rate."""
        for terms in self.terms.values():
            yield from terms.values()

    def total(self, terms: Iterable[Term]) -> Ratio:
        """Returns the sum of the terms."""
        return sum(self.fractions(terms), self.zero)

    def fractions(self, terms: Iterable[Term]) -> list[Ratio]:
        """Returns the sum of the terms over each denominator."""
        sums: dict[str, Ratio] = {}
        for term in terms:
            key = str(term.denominator)
            sums[key] = term.value + sums.get(key, self.zero)
        return list(sums.values())

    def weighted(self, weights: Mapping[str, Ratio]) -> Ratio:
        """Returns the weighted sum of the states."""
        return sum((weight * self.symbols.generators[state] for state, weight in weights.items()), self.zero)

    def combined(self, weights: Mapping[str, Ratio]) -> Terms:
        """Returns the terms in the rate of the weighted sum."""
        terms = []
        for state, weight in weights.items():
            terms += [term.times(weight) for term in self.terms[state].values()]
        return _collect_like_terms(terms)

    def sum_of(self, states: Iterable[str]) -> Ratio:
        """Returns the plain sum of the states."""
        return self.weighted(dict.fromkeys(states, self.one))

    def terms_of_sum(self, states: Iterable[str]) -> Terms:
        """Returns the terms in the rate of the plain sum."""
        return self.combined(dict.fromkeys(states, self.one))

    def jacobian(self, states: Sequence[str]) -> list[list[Ratio]]:
        """Returns the derivatives of these states' rates by these states. The rates must be rational."""
        rows = []
        for state in states:
            rows.append([self.ratios[state].derivative(self.symbols.index[other]) for other in states])
        return rows

    def matrix_times(self, matrix: Iterable[Sequence[Ratio]], vector: Sequence[Ratio]) -> list[Ratio]:
        """Returns the product of a matrix and a vector."""
        entries = []
        for row in matrix:
            entries.append(sum((left * right for left, right in zip(row, vector)), self.zero))
        return entries

    # What a quantity depends on

    def varying(self, quantity: Ratio | Poly) -> list[int]:
        """Returns the quantity's variables that are states, or functions of states."""
        held = quantity.variables if isinstance(quantity, Ratio) else variables(quantity)
        return sorted(
            variable for variable in held if not self.symbols.with_inner_variables([variable]).isdisjoint(self.indices)
        )

    def states_in(self, quantity: Ratio | Poly) -> set[str]:
        """Returns the states on which the quantity depends."""
        reached = self.symbols.with_inner_variables(self.varying(quantity))
        return {self.indices[variable] for variable in reached if variable in self.indices}

    def is_rational(self, state: str) -> bool:
        """Whether the state's rate holds no function of the states, such as exp(x)."""
        return set(self.varying(self.ratios[state])) <= self.indices.keys()

    def linear_state(self, term: Term, among: Iterable[str]) -> str | None:
        """Returns the state among these of which the term is a constant multiple, if there is one."""
        shape = term.shape
        for state in among:
            if shape == self.symbols.generators[state]:
                return state
        return None

    # Signs and zeros

    def sign(self, term: Term, region: Region | None = None) -> int | None:
        """Returns the term's sign at positive states, where that is proved."""
        if not self.region.evident_sign(term.monomial) or self.region.sign(term.denominator) != 1:
            return None
        return (region or self.region).sign(term.coefficient)

    def positive_part(self, value: Ratio) -> Ratio | None:
        """Returns a bound on the value that is not negative: itself, zero, or its positive terms."""
        sign = self.region.sign(value)
        denominator_sign = self.region.sign(value.denominator)
        if sign is not None:
            return value if sign > 0 else self.zero
        if not denominator_sign or not self.region.signed.isdisjoint(value.variables):
            return None
        gains = {powers: number for powers, number in (value.numerator * denominator_sign).terms() if number > 0}
        return Ratio(self.symbols.ring.from_dict(gains), value.denominator * denominator_sign)

    def linear_root(self, poly: Poly, variable: int) -> Ratio | None:
        """Returns -b/a, if the polynomial is a v + b in the variable v and a is proved not to vanish."""
        if degree(poly, variable) != 1:
            return None
        rest, lead = coefficients(poly, variable)
        return Ratio(-rest, lead) if self.region.sign(lead) else None

    def largest_siphon(self, among: Iterable[str]) -> tuple[str, ...]:
        """Returns the most of these states that, once all zero, stay zero. Their face is invariant."""
        siphon = tuple(among)
        while True:
            staying = tuple(state for state in siphon if self._rate_vanishes(state, siphon))
            if len(staying) == len(siphon):
                return siphon
            siphon = staying

    @cached_property
    def _numerators(self) -> dict[str, list[Ratio]]:
        numerators = {}
        for state, terms in self.terms.items():
            numerators[state] = [Ratio(fraction.numerator) for fraction in self.fractions(terms.values())]
        return numerators

    def _rate_vanishes(self, state: str, absent: Iterable[str]) -> bool:
        zeros = {self.symbols.index[name]: 0 for name in absent}
        try:
            return not any(self.symbols.set_to_zero(numerator, zeros) for numerator in self._numerators[state])
        except ZeroDivisionError:
            return False


def _add_by_denominator(fractions: Iterable[Ratio]) -> list[Ratio]:
    sums: dict[str, Ratio] = {}
    for fraction in fractions:
        key = str(fraction.denominator)
        sums[key] = sums[key] + fraction if key in sums else fraction
    return list(sums.values())


def _collect_like_terms(terms: Iterable[Term]) -> Terms:
    collected: Terms = {}
    for term in terms:
        key = f"{term.monomial}/({term.denominator})"
        if key in collected:
            term = term._replace(coefficient=term.coefficient + collected[key].coefficient)
        collected[key] = term
    return {key: term for key, term in collected.items() if term.coefficient}
