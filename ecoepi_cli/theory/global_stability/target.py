"""The equilibrium that a proof is about, known only by its equations; and the hypotheses that a proof may need."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice, product
from math import prod
from typing import NamedTuple

from flint import fmpq_mat

from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficients, degree, factorisation, factors, signum
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.routh_hurwitz import routh_column
from ecoepi_cli.algebra.sampling import Sample
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import ZERO, Expr, Sym
from ecoepi_cli.theory.global_stability.budgets import (
    CONDITION_TERMS,
    ELIMINATION_TERMS,
    RAW_CONDITIONS,
    SAMPLES,
    SIGNED_TERMS,
    TERM_COST,
)
from ecoepi_cli.theory.global_stability.ground import Ground


class Need(NamedTuple):
    """A hypothesis in the parameters and the equilibrium: the polynomial is positive, or at least not negative."""

    poly: Poly
    is_strict: bool = True
    form: Expr | None = None  # a short formula with the same sign, where the polynomial may be long


Needs = tuple[Need, ...]


class Target:
    """Any equilibrium at which just the states of the `support` are positive.

    Samples only guide the search, and show that hypotheses can hold. No sign is ever taken from them.
    """

    def __init__(self, ground: Ground, support: Collection[str], assumed: Iterable[Poly] = ()) -> None:
        self.ground, self.support, symbols = ground, tuple(support), ground.symbols
        self.absent = tuple(state for state in ground.model.states if state not in support)
        zero = symbols.constant(0)
        self.point = {s: symbols.generators[ground.stars[s]] if s in support else zero for s in ground.model.states}
        self.point |= {
            name: sum(map(self.point.__getitem__, group), zero) for name, group in ground.populations.items()
        }
        totals = [symbols.ratio(t.formula) - symbols.ratio(ground.fixed(Sym(t.name))) for t in ground.model.totals]
        rates = [*map(self._rate_at_rest, ground.model.states), *map(self.at, totals)]
        self.is_rational = not any(map(ground.flows.varying, rates))
        self.equations = [self.core(rate.numerator, is_equation=True) for rate in rates if rate]
        self.assumed = list(assumed)
        self.region = ground.region.assuming(self.assumed, self.equations)
        self.samples: Sequence[Sample] = ()
        self._tested: tuple[Sequence[Sample], dict[tuple[str, bool], frozenset[int]]] = (), {}

    def at(self, value: Ratio) -> Ratio:
        """Returns the value at the equilibrium. Raises ZeroDivisionError if it has none."""
        symbols = self.ground.symbols
        value = symbols.restrict(value, {symbols.index[state]: 0 for state in self.absent})
        for name, star in self.point.items():
            value = value.substitute(symbols.index[name], star)
        return value

    def _rate_at_rest(self, state: str) -> Ratio:
        """At a singular point a term that is 0/0 counts as zero. `regularity` admits it only if that is its limit."""
        flows = self.ground.flows
        terms = (term for term in flows.terms[state].values() if self.at(Ratio(term.monomial)))
        return self.at(flows.total(terms))

    def star(self, name: str) -> Expr:
        """Returns the symbol for a state's or a total's value at the equilibrium, or zero."""
        return Sym(self.ground.stars[name]) if self.point[name] else ZERO

    def drawn(self) -> Iterator[Sample]:
        """Yields seeded parameter values, each with an equilibrium of this kind, exactly."""
        branches = [self.region]
        if any(len(factors(equation)) > 1 for equation in self.equations):  # as an Allee effect's does
            branches = [
                self.ground.region.assuming(self.assumed, zero) for zero in product(*map(factors, self.equations))
            ]
        return (self.ground.sample({}, point) for region in branches for point in islice(region.samples(), SAMPLES))

    def is_stable_at(self, sample: Sample) -> bool | None:
        """Returns whether all eigenvalues lie to the left, by Routh's array. None if its entries are not rational."""
        if self._jacobian is None:
            return None
        try:
            matrix = fmpq_mat(
                [[entry.numerator(*sample) / entry.denominator(*sample) for entry in row] for row in self._jacobian]
            )
        except ZeroDivisionError:
            return None
        falling = matrix.charpoly().coeffs()[len(self.ground.model.totals) : -1][::-1]
        return all(entry > 0 for entry in routh_column(falling)) if falling else True

    @cached_property
    def _jacobian(self) -> list[list[Ratio]] | None:
        flows, ratio = self.ground.flows, self.ground.symbols.ratio
        try:
            rows = [
                [rate.derivative(variable) for variable in flows.indices]
                if set(flows.varying(rate)) <= flows.indices.keys()
                else [ratio(derivative(flows.rates[state], other)) for other in flows.states]
                for state, rate in flows.ratios.items()
            ]
            matrix = [list(map(self.at, row)) for row in rows]
        except (TooLarge, ZeroDivisionError):
            return None
        return None if any(flows.varying(entry) for row in matrix for entry in row) else matrix

    def core(self, poly: Poly, is_equation: bool = False) -> Poly:
        """Returns the polynomial without the factors whose sign is evident."""
        content, parts = factorisation(poly)
        signs = [self.ground.region.evident_sign(factor) for factor, _ in parts]
        kept = [f if is_equation else f ** (2 - times % 2) for (f, times), sign in zip(parts, signs) if not sign]
        return prod(kept, start=self.ground.symbols.ring.constant(signum(content)))

    def needs(self, values: Iterable[Ratio], is_strict: bool = True, is_named: bool = False) -> Needs | None:
        """Returns the hypotheses that make the values positive; None if they hold at no sample, or are long.

        With `is_named` they may be long: the caller has a short form for them.
        """
        found = []
        for value in values:
            if not value and not is_strict:
                continue
            if self.ground.symbols.evident_sign(value) == 1:
                continue
            if not value or not any(value.numerator(*point) * value.denominator(*point) >= 0 for point in self.samples):
                return None
            if is_named and len(value) > SIGNED_TERMS and (side := self.ground.region.sign(value.denominator)):
                found.append(Need(value.numerator * side, is_strict))
                continue
            if not is_strict and not self.region.sign(value.denominator):
                found.append(Need(self.core(value.denominator**2)))
            found.append(Need(self.core(value.numerator * value.denominator), is_strict))
        if len(_once(found)) > RAW_CONDITIONS:
            return None
        if not is_named and any(len(n.poly) > CONDITION_TERMS and self.region.sign(n.poly) != 1 for n in found):
            return None
        return tuple(_once(found)) if self.covered(found) else None

    def covered(self, needs: Iterable[Need]) -> frozenset[int]:
        """Returns the numbers of the samples at which all the hypotheses hold."""
        return frozenset(range(len(self.samples))).intersection(*map(self._holds_at, needs))

    def _holds_at(self, need: Need) -> frozenset[int]:
        if self._tested[0] is not self.samples:
            self._tested = self.samples, {}
        known, key = self._tested[1], (str(need.poly), need.is_strict)
        if key not in known:
            known[key] = frozenset(i for i, at in enumerate(self.samples) if signum(need.poly(*at)) >= need.is_strict)
        return known[key]

    def merit(self, needs: Needs) -> tuple[float, int]:
        """Returns a score of at most 1: the share of samples that the hypotheses cover, less a cost for their length.

        One that holds at every sample costs nothing, since it is sharp or will be proved. Ties go to the shorter.
        """
        everywhere = len(self.samples)
        terms = sum(min(len(n.poly), CONDITION_TERMS) for n in _once(needs) if len(self.covered([n])) < everywhere)
        return len(self.covered(needs)) / everywhere * TERM_COST**terms, -sum(len(need.poly) for need in needs)

    def pruned(self, needs: Iterable[Need]) -> list[Need]:
        """Returns the hypotheses without the factors, and without those, that the equations and the others settle."""
        kept = _once(self._shortened(self._shortened(need, self.region), None) for need in needs)
        for need in sorted(kept, key=lambda need: -len(need.poly)):
            kept.remove(need)
            if need.poly == 1 or (not need.is_strict and Need(need.poly) in kept):
                continue
            # A weak hypothesis gives only a weak conclusion: the limit of what its strict form gives.
            strict = [other.poly for other in kept if other.is_strict]
            facts = strict if need.is_strict else [other.poly for other in kept]
            is_likely = facts and self.covered(map(Need, facts)) <= self.covered([need])
            if not (
                is_likely and any(r.assuming(facts).sign(need.poly) == 1 for r in (self.ground.region, self.region))
            ):
                kept.append(self._shortened(need, self.ground.region.assuming(strict)))
        return [need for need in reversed(kept) if need.poly != 1]

    def _shortened(self, need: Need, region: Region | None) -> Need:
        """Without the factors whose sign the region settles; with no region, those that existence settles."""
        if len(need.poly) > SIGNED_TERMS or need.poly.is_constant():
            return need
        if region is None and not any(self._is_one_signed(factor) for factor in factors(need.poly)):
            return need
        sign, unsettled = (region or self.existing).split_factors_by_sign(need.poly)
        return need._replace(poly=prod((factor**times for factor, times in unsettled), start=sign * need.poly**0))

    def _is_one_signed(self, poly: Poly) -> bool:
        return len(self.covered([Need(poly)])) in (0, len(self.samples))

    @cached_property
    def existing(self) -> Region:
        """What existence says besides: the equilibrium's formulas are positive, or it lies below the bounds."""
        ground = self.ground
        facts = [value.numerator * value.denominator for value in (self.explicit or {}).values()]
        for state in (state for state in self.support if state in ground.bounds.bounds):
            room = ground.symbols.ratio(ground.bounds.bounds[state]) - self.point[state]
            facts += [room.numerator * room.denominator] if not self.explicit and self.region.sign(room) == 1 else []
        facts = [self.core(fact) for fact in facts if len(fact) <= CONDITION_TERMS]
        return (ground.region if self.explicit else self.region).assuming(facts)

    @cached_property
    def explicit(self) -> dict[int, Ratio] | None:
        """Each positive coordinate in the parameters, where the equations can be solved one by one, linearly."""
        stars = [self.ground.symbols.index[self.ground.stars[state]] for state in self.support]
        solved = self.solved_for(stars)
        return solved if solved and len(solved) == len(stars) else None

    def solved_for(self, unknowns: Sequence[int]) -> dict[int, Ratio] | None:
        """Returns formulas for some of the unknowns, which together say all that the equations say."""
        solved, equations = dict[int, Ratio](), list(self.equations)
        try:
            while equations := sorted(filter(None, equations), key=len):
                linear = ((e, v) for e in equations for v in unknowns if degree(e, v) == 1)
                pivot = next(((e, v) for e, v in linear if self.region.sign(coefficients(e, v)[1])), None)
                if pivot is None:
                    return None
                rest, lead = coefficients(*pivot)
                variable, value = pivot[1], Ratio(-rest, lead)
                solved = {v: known.substitute(variable, value, ELIMINATION_TERMS) for v, known in solved.items()}
                solved[variable] = value
                reduced = (Ratio(e).substitute(variable, value, ELIMINATION_TERMS).numerator for e in equations)
                equations = [self.core(e, is_equation=True) for e in reduced if e]
        except (TooLarge, ZeroDivisionError):
            return None
        return solved


def _once(needs: Iterable[Need]) -> list[Need]:
    return list({(str(need.poly), need.is_strict): need for need in needs}.values())
