"""Rates as sums of coefficient times shape, so that a loss of one state can be matched with a gain of another.

All products are multiplied out, so the terms do not depend on how a rate was bracketed.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from copy import copy
from functools import cached_property
from math import prod
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, factorisation, variables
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
        return Ratio(self.monomial, self.denominator)

    @property
    def value(self) -> Ratio:
        return self.coefficient * self.shape


Terms = dict[str, Term]  # by the text of the shape


class Flows:
    """The states are the keys of `rates`; every other name is a constant."""

    def __init__(self, symbols: Symbols, region: Region, rates: Mapping[str, Expr]) -> None:
        self.symbols, self.region, self.rates, self.states = symbols, region, rates, tuple(rates)
        self.indices = {symbols.index[state]: state for state in rates}
        self.zero, self.one = symbols.constant(0), symbols.constant(1)
        self.terms = {state: self.terms_of(rate) for state, rate in rates.items()}

    def assuming(self, positive: Iterable[Poly]) -> "Flows":
        """Returns the same terms, with more known about their signs."""
        narrower = copy(self)
        narrower.region = self.region.assuming(facts) if (facts := list(positive)) else self.region
        return narrower

    def raised(self, change: Callable[[Term], Term]) -> "Flows":
        """Returns the flows with each term replaced by one that is no smaller. They bound the rates from above."""
        higher = Flows(self.symbols, self.region, self.rates)
        higher.terms = {state: _collected(map(change, terms.values())) for state, terms in self.terms.items()}
        return higher

    @cached_property
    def ratios(self) -> dict[str, Ratio]:
        """Each rate as one fraction."""
        return {state: self.total(terms.values()) for state, terms in self.terms.items()}

    def total(self, terms: Iterable[Term]) -> Ratio:
        """Returns the sum of the terms."""
        return sum(self.fractions(terms), self.zero)

    def fractions(self, terms: Iterable[Term]) -> list[Ratio]:
        """Returns the sum of the terms over each denominator."""
        sums: dict[str, Ratio] = {}
        for term in terms:
            sums[str(term.denominator)] = term.value + sums.get(str(term.denominator), self.zero)
        return list(sums.values())

    def varying(self, quantity: Ratio | Poly) -> list[int]:
        """Returns the quantity's variables that are states, or functions of states."""
        held = quantity.variables if isinstance(quantity, Ratio) else variables(quantity)
        return sorted(v for v in held if not self.symbols.reach([v]).isdisjoint(self.indices))

    def states_in(self, quantity: Ratio | Poly) -> set[str]:
        """Returns the states on which the quantity depends."""
        return {self.indices[v] for v in self.symbols.reach(self.varying(quantity)) if v in self.indices}

    def monomials(self, poly: Poly, among: Collection[int] | None = None) -> list[tuple[Poly, Poly]]:
        """Returns each monomial in the states, or in the variables `among`, with its coefficient."""
        ring, chosen = self.symbols.ring, list(self.varying(poly) if among is None else among)
        groups: dict[tuple[int, ...], dict] = {}
        for powers, number in poly.terms():
            rest = list(powers)
            for variable in chosen:
                rest[variable] = 0
            groups.setdefault(tuple(int(powers[v]) for v in chosen), {})[tuple(rest)] = number
        return [
            (prod((ring.gen(v) ** k for v, k in zip(chosen, key)), start=ring.constant(1)), ring.from_dict(group))
            for key, group in groups.items()
        ]

    def terms_of(self, expr: Expr) -> Terms:
        """Returns the formula's terms, with like terms taken together."""
        fractions = self.fractions(term for part in self._opened(expr) for term in self.split(part))
        return _collected(term for whole in fractions for part in self._cancelled(whole) for term in self.split(part))

    def _opened(self, expr: Expr) -> list[Ratio]:
        """Fractions that add up to the formula."""
        if self.rates.keys() & names_in(expr):
            match expr:
                case Add(terms):
                    return _by_denominator(part for term in terms for part in self._opened(term))
                case Neg(operand):
                    return [-part for part in self._opened(operand)]
                case Div(top, bottom):
                    return [part / self.symbols.ratio(bottom) for part in self._opened(top)]
                case Mul(factors):
                    parts = [self.one]
                    for factor in map(self._opened, factors):
                        parts = _by_denominator(left * right for left in parts for right in factor)
                    return parts
        return [self.symbols.ratio(expr)]

    def _cancelled(self, fraction: Ratio) -> list[Ratio]:
        """Undoes a common denominator: (x (1 - x)(m + x) - x y)/(m + x) is x (1 - x) and -x y/(m + x)."""
        outside = set(self.varying(fraction.numerator)) - set(self.varying(fraction.denominator))
        if not self.varying(fraction.denominator):
            return [fraction]
        return [
            Ratio(monomial * rest, fraction.denominator)
            for monomial, rest in self.monomials(fraction.numerator, outside)
        ]

    def split(self, fraction: Ratio) -> Iterator[Term]:
        """Yields the terms of one fraction."""
        parts = [factor**times for factor, times in factorisation(fraction.denominator)[1] if self.varying(factor)]
        denominator = prod(parts, start=self.symbols.ring.constant(1))
        denominator *= self.region.sign(denominator) or 1
        for monomial, coefficient in self.monomials(fraction.numerator):
            yield Term(Ratio(coefficient, fraction.denominator / denominator), monomial, denominator)

    def combined(self, weights: Mapping[str, Ratio]) -> Terms:
        """Returns the terms in the rate of the weighted sum."""
        return _collected(
            term._replace(coefficient=weight * term.coefficient)
            for state, weight in weights.items()
            for term in self.terms[state].values()
        )

    def weighted(self, weights: Mapping[str, Ratio]) -> Ratio:
        """Returns the weighted sum of the states."""
        return sum((weight * self.symbols.generators[state] for state, weight in weights.items()), self.zero)

    def sign(self, term: Term, region: Region | None = None) -> int | None:
        """Returns the term's sign at positive states, where that is proved."""
        is_plain = self.region.evident_sign(term.monomial) and self.region.sign(term.denominator) == 1
        return (region or self.region).sign(term.coefficient) if is_plain else None

    def positive_part(self, value: Ratio) -> Ratio | None:
        """Returns a bound on the value that is not negative: itself, zero, or its positive terms."""
        sign, side = self.region.sign(value), self.region.sign(value.denominator)
        if sign is not None:
            return value if sign > 0 else self.zero
        if not side or not self.region.signed.isdisjoint(value.variables):
            return None
        gains = {powers: number for powers, number in (value.numerator * side).terms() if number > 0}
        return Ratio(self.symbols.ring.from_dict(gains), value.denominator * side)

    def largest_siphon(self, among: Iterable[str]) -> tuple[str, ...]:
        """Returns the most of these states that, once all zero, stay zero. Their face is invariant."""
        kept = tuple(among)
        while len(staying := tuple(state for state in kept if self._vanishes(state, kept))) < len(kept):
            kept = staying
        return kept

    @cached_property
    def _numerators(self) -> dict[str, list[Ratio]]:
        return {
            s: [Ratio(part.numerator) for part in self.fractions(terms.values())] for s, terms in self.terms.items()
        }

    def _vanishes(self, state: str, absent: Iterable[str]) -> bool:
        zeros = {self.symbols.index[name]: 0 for name in absent}
        try:
            return not any(self.symbols.restrict(numerator, zeros) for numerator in self._numerators[state])
        except ZeroDivisionError:
            return False


def _by_denominator(fractions: Iterable[Ratio]) -> list[Ratio]:
    sums: dict[str, Ratio] = {}
    for fraction in fractions:
        key = str(fraction.denominator)
        sums[key] = sums[key] + fraction if key in sums else fraction
    return list(sums.values())


def _collected(terms: Iterable[Term]) -> Terms:
    found: Terms = {}
    for term in terms:
        key = f"{term.monomial}/({term.denominator})"
        found[key] = term._replace(coefficient=term.coefficient + found[key].coefficient) if key in found else term
    return {key: term for key, term in found.items() if term.coefficient}
