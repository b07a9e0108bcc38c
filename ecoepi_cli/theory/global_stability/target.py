"""The equilibrium that a proof is about, known only by its equations; and the hypotheses that a proof may need.

A proof asks `hypotheses_for` to make some quantities positive. It need not know whether they are positive anyway: at
the end, `pruned` drops each hypothesis that follows from the equilibrium's equations or from the other hypotheses.

Samples are exact equilibria at seeded parameter values. They show that hypotheses can hold, and `merit` uses them to
prefer one proof to another. No sign is ever taken from them.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice, product
from math import prod
from typing import NamedTuple

from flint import fmpq_mat

from ecoepi_cli.algebra.known_factors import Preserve, drop_known_factors
from ecoepi_cli.algebra.linear_solving import NoPivot, Pivot, solve_in_turn
from ecoepi_cli.algebra.polynomials import Poly, Substitution, TooLarge, coefficients, degree, factors, signum
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.routh_hurwitz import routh_verdict
from ecoepi_cli.algebra.sampling import Sample
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import ZERO, Expr, Sym
from ecoepi_cli.theory.boundedness import capped_sum
from ecoepi_cli.theory.global_stability.budgets import (
    CONDITION_TERMS,
    DISCOUNT_PER_TERM,
    ELIMINATION_TERMS,
    RAW_CONDITIONS,
    SAMPLES,
    SIGNED_TERMS,
)
from ecoepi_cli.theory.global_stability.context import ProofContext


class Hypothesis(NamedTuple):
    """A polynomial in the parameters and the stars is positive, or at least not negative."""

    poly: Poly
    is_strict: bool = True
    form: Expr | None = None  # a short formula with the same sign, where the polynomial may be long

    def holds_at(self, sample: Sample) -> bool:
        """Returns whether it holds at a rational point."""
        sign = signum(self.poly(*sample))
        return sign > 0 if self.is_strict else sign >= 0


Hypotheses = tuple[Hypothesis, ...]


class Merit(NamedTuple):
    """How good some hypotheses are. The greater is the better."""

    score: float  # at most 1: the share of the samples at which they hold, less a cost for their length
    brevity: int  # minus the number of their terms, to break ties


class Target:
    """Any equilibrium at which just the states of the `support` are positive, and the `assumed` polynomials too."""

    def __init__(self, context: ProofContext, support: Collection[str], assumed: Iterable[Poly] = ()) -> None:
        self.context = context
        self.support = tuple(support)
        self.absent = tuple(state for state in context.model.states if state not in support)
        self.point = self._coordinates()
        residuals = self._residuals()
        self.is_rational = not any(map(context.flows.varying, residuals))
        self.equations = [self.without_evident_factors(r.numerator, is_equation=True) for r in residuals if r]
        self.assumed = list(assumed)
        self.region = context.region.assuming(self.assumed, self.equations)
        self.samples: Sequence[Sample] = ()
        self.is_only_interior_sink = False  # it is a sink and has no interior rival, by an exact list at given values
        self._tested_samples: Sequence[Sample] = ()
        self._coverage: dict[tuple[str, bool], frozenset[int]] = {}

    # The equilibrium

    def _coordinates(self) -> dict[str, Ratio]:
        """Returns each state's star, or zero; and each population's total of these."""
        context = self.context
        zero = context.symbols.constant(0)
        point = {}
        for state in context.model.states:
            point[state] = context.symbols.generators[context.stars[state]] if state in self.support else zero
        for name, members in context.populations.items():
            point[name] = sum((point[member] for member in members), zero)
        return point

    def _residuals(self) -> list[Ratio]:
        """Returns what vanishes at the equilibrium: each rate, and each conserved total less its value."""
        context = self.context
        surpluses = []
        for total in context.model.totals:
            value = context.with_numbers(Sym(total.name))
            surpluses.append(context.symbols.ratio(total.formula) - context.symbols.ratio(value))
        return [*map(self._rate_at_equilibrium, context.model.states), *map(self.at, surpluses)]

    def _rate_at_equilibrium(self, state: str) -> Ratio:
        """At a singular point a term that is 0/0 counts as zero. `denominators` admits it only if that is its limit."""
        flows = self.context.flows
        terms = (term for term in flows.terms[state].values() if self.at(Ratio(term.monomial)))
        return self.at(flows.total(terms))

    def at(self, value: Ratio) -> Ratio:
        """Returns the value at the equilibrium. Raises ZeroDivisionError if it has none."""
        symbols = self.context.symbols
        value = symbols.set_to_zero(value, {symbols.index[state]: 0 for state in self.absent})
        for name, star in self.point.items():
            value = value.substitute(symbols.index[name], star)
        return value

    def star(self, name: str) -> Expr:
        """Returns the symbol for a state's or a total's value at the equilibrium, or zero."""
        return Sym(self.context.stars[name]) if self.point[name] else ZERO

    def distance(self, state: str) -> Ratio:
        """Returns x - x*."""
        return self.context.symbols.generators[state] - self.point[state]

    def relative(self, state: str) -> Ratio:
        """Returns x/x*, for a state that is present."""
        return self.context.symbols.generators[state] / self.point[state]

    @property
    def star_variables(self) -> set[int]:
        """The ring's variables for the positive coordinates."""
        return {self.context.symbols.index[self.context.stars[state]] for state in self.support}

    def without_evident_factors(self, poly: Poly, is_equation: bool = False) -> Poly:
        """Returns a shorter polynomial with the same sign; for an equation, with the same zeros."""
        preserve = Preserve.ZEROS if is_equation else Preserve.SIGN
        return drop_known_factors(poly, self.context.region.evident_sign, preserve)

    @cached_property
    def existence_region(self) -> Region:
        """What existence says besides: the equilibrium's formulas are positive, or it lies below the bounds."""
        context = self.context
        positive = list((self.explicit or {}).values())
        for state in self.support:
            if state in context.bounds.bounds:
                room = context.symbols.ratio(context.bounds.bounds[state]) - self.point[state]
                if not self.explicit and self.region.sign(room) == 1:
                    positive.append(room)
        facts = [value.numerator * value.denominator for value in positive]
        facts = [self.without_evident_factors(fact) for fact in facts if len(fact) <= CONDITION_TERMS]
        region = context.region if self.explicit else self.region
        return region.assuming(facts)

    @cached_property
    def explicit(self) -> dict[int, Ratio] | None:
        """Each positive coordinate in the parameters, where the equations can be solved one by one, linearly."""
        stars = [self.context.symbols.index[self.context.stars[state]] for state in self.support]
        formulas = self.solved_for(stars)
        return formulas if formulas and len(formulas) == len(stars) else None

    def solved_for(self, unknowns: Sequence[int]) -> dict[int, Ratio] | None:
        """Returns formulas for some of the unknowns, which together say all that the equations say."""

        def choose_pivot(equations: Sequence[Poly]) -> Pivot | None:
            for position, equation in enumerate(equations):
                for unknown in unknowns:
                    if degree(equation, unknown) == 1 and self.region.sign(coefficients(equation, unknown)[1]):
                        return Pivot(position, unknown)
            return None

        def substitute(equation: Poly, step: Substitution) -> Poly:
            value = Ratio(step.numerator, step.denominator)
            reduced = Ratio(equation).substitute(step.variable, value, ELIMINATION_TERMS).numerator
            return self.without_evident_factors(reduced, is_equation=True) if reduced else reduced

        formulas: dict[int, Ratio] = {}
        try:
            for step in solve_in_turn(self.equations, choose_pivot, substitute, sort_key=len):
                value = Ratio(step.numerator, step.denominator)
                for variable, formula in formulas.items():
                    formulas[variable] = formula.substitute(step.variable, value, ELIMINATION_TERMS)
                formulas[step.variable] = value
        except (NoPivot, TooLarge, ZeroDivisionError):
            return None
        return formulas

    # Samples

    def draw_samples(self) -> Iterator[Sample]:
        """Yields seeded parameter values, each with an equilibrium of this kind, exactly. It needs rational rates."""
        if not self.is_rational:
            return
        regions = [self.region]
        if any(len(factors(equation)) > 1 for equation in self.equations):  # as an Allee effect's does
            cases = product(*map(factors, self.equations))
            regions = [self.context.region.assuming(self.assumed, vanishing) for vanishing in cases]
        for region in regions:
            for point in islice(region.samples(), SAMPLES):
                yield self.context.sample({}, point)

    def is_stable_at(self, sample: Sample) -> bool | None:
        """Returns whether all eigenvalues lie to the left. None if the Jacobian's entries are not rational."""
        if self._jacobian is None:
            return None
        rows = []
        try:
            for row in self._jacobian:
                rows.append([entry.numerator(*sample) / entry.denominator(*sample) for entry in row])
        except ZeroDivisionError:
            return None
        rising = fmpq_mat(rows).charpoly().coeffs()
        without_zero_roots = rising[len(self.context.model.totals) : -1]  # each conserved total gives one
        return routh_verdict(without_zero_roots[::-1]) is True

    @property
    def has_evidently_positive_eigenvalue(self) -> bool:
        """Whether a plainly positive entry on the Jacobian's diagonal is alone in its row, as for a prey at zero."""
        for position, row in enumerate(self._jacobian or ()):
            is_alone = not any(row[:position]) and not any(row[position + 1 :])
            if is_alone and self.context.symbols.evident_sign(row[position]) == 1:
                return True
        return False

    @cached_property
    def _jacobian(self) -> list[list[Ratio]] | None:
        flows = self.context.flows
        try:
            gradients = [self._gradient(state) for state in flows.states]
            matrix = [list(map(self.at, gradient)) for gradient in gradients]
        except (TooLarge, ZeroDivisionError):
            return None
        if any(any(map(flows.varying, row)) for row in matrix):
            return None
        return matrix

    def _gradient(self, state: str) -> list[Ratio]:
        flows = self.context.flows
        if flows.is_rational(state):
            return [flows.ratios[state].derivative(variable) for variable in flows.indices]
        return [flows.symbols.ratio(derivative(flows.rates[state], other)) for other in flows.states]

    # Hypotheses

    def hypotheses_to_be_feasible(self) -> Hypotheses:
        """Returns what puts the equilibrium in the author's region, where that may leave some equilibria out."""
        context = self.context
        if not context.model.domain:  # a region that was found holds every equilibrium
            return ()
        hypotheses = []
        for inequality in context.bounds.domain:
            capped = capped_sum(context.flows, inequality)
            if capped.excludes_no_equilibrium(context.flows):
                continue
            slack = self.at(capped.slack(context.flows))
            for star, formula in (self.explicit or {}).items():
                slack = slack.substitute(star, formula)
            if slack:
                sign = self.without_evident_factors(slack.numerator * slack.denominator)
                hypotheses.append(Hypothesis(sign, is_strict=False))
        return tuple(hypotheses)

    def hypotheses_for(
        self, values: Iterable[Ratio], is_strict: bool = True, has_short_form: bool = False
    ) -> Hypotheses | None:
        """Returns the hypotheses that make the values positive; None if they hold at no sample, or are long.

        Without `is_strict` the values may be zero. With `has_short_form` they may be long, since the caller has
        another way to write them.
        """
        hypotheses: list[Hypothesis] = []
        for value in values:
            for_value = self._hypotheses_for_one(value, is_strict, has_short_form)
            if for_value is None:
                return None
            hypotheses += for_value
        different = _without_repeats(hypotheses)
        if len(different) > RAW_CONDITIONS:
            return None
        if not has_short_form and any(map(self._is_too_long, hypotheses)):
            return None
        return tuple(different) if self.covered(hypotheses) else None

    def _hypotheses_for_one(self, value: Ratio, is_strict: bool, has_short_form: bool) -> list[Hypothesis] | None:
        if not value:
            return None if is_strict else []
        if self.context.symbols.evident_sign(value) == 1:
            return []
        if not any(value.numerator(*sample) * value.denominator(*sample) >= 0 for sample in self.samples):
            return None
        if has_short_form and len(value) > SIGNED_TERMS:  # too long to factor
            denominator_sign = self.context.region.sign(value.denominator)
            if denominator_sign:
                return [Hypothesis(value.numerator * denominator_sign, is_strict)]
        hypotheses = []
        if not is_strict and not self.region.sign(value.denominator):  # the denominator must still not vanish
            hypotheses.append(Hypothesis(self.without_evident_factors(value.denominator**2)))
        hypotheses.append(Hypothesis(self.without_evident_factors(value.numerator * value.denominator), is_strict))
        return hypotheses

    def _is_too_long(self, hypothesis: Hypothesis) -> bool:
        return len(hypothesis.poly) > CONDITION_TERMS and self.region.sign(hypothesis.poly) != 1

    def covered(self, hypotheses: Iterable[Hypothesis]) -> frozenset[int]:
        """Returns the positions of the samples at which all the hypotheses hold."""
        return frozenset(range(len(self.samples))).intersection(*map(self._covered_by_one, hypotheses))

    def _covered_by_one(self, hypothesis: Hypothesis) -> frozenset[int]:
        if self._tested_samples is not self.samples:  # they were replaced, so what is remembered is stale
            self._tested_samples = self.samples
            self._coverage = {}
        key = (str(hypothesis.poly), hypothesis.is_strict)
        if key not in self._coverage:
            self._coverage[key] = frozenset(i for i, sample in enumerate(self.samples) if hypothesis.holds_at(sample))
        return self._coverage[key]

    def merit(self, hypotheses: Hypotheses) -> Merit:
        """Returns how good they are. One that holds at every sample costs nothing: it is sharp, or will be proved."""
        costly_terms = 0
        for hypothesis in _without_repeats(hypotheses):
            if len(self.covered([hypothesis])) < len(self.samples):
                costly_terms += min(len(hypothesis.poly), CONDITION_TERMS)
        share = len(self.covered(hypotheses)) / len(self.samples)
        return Merit(share * DISCOUNT_PER_TERM**costly_terms, -sum(len(hypothesis.poly) for hypothesis in hypotheses))

    def pruned(self, hypotheses: Iterable[Hypothesis]) -> list[Hypothesis]:
        """Returns the hypotheses without the factors, and without those, that the equations and the others settle."""
        shortened = []
        for hypothesis in hypotheses:
            by_equations = _without_settled_factors(hypothesis, self.region)
            shortened.append(self._shortened_by_existence(by_equations))
        kept = _without_repeats(shortened)
        for hypothesis in sorted(kept, key=lambda hypothesis: -len(hypothesis.poly)):
            kept.remove(hypothesis)
            if not self._follows_from(hypothesis, kept):
                strict = [other.poly for other in kept if other.is_strict]
                kept.append(_without_settled_factors(hypothesis, self.context.region.assuming(strict)))
        return [hypothesis for hypothesis in reversed(kept) if hypothesis.poly != 1]

    def _follows_from(self, hypothesis: Hypothesis, others: list[Hypothesis]) -> bool:
        if hypothesis.poly == 1:
            return True
        if hypothesis.is_strict:
            facts = [other.poly for other in others if other.is_strict]
        elif Hypothesis(hypothesis.poly) in others:
            return True
        else:  # a weak hypothesis gives only a weak conclusion: the limit of what its strict form gives
            facts = [other.poly for other in others]
        if not facts or not self.covered(map(Hypothesis, facts)) <= self.covered([hypothesis]):
            return False
        return any(region.assuming(facts).sign(hypothesis.poly) == 1 for region in (self.context.region, self.region))

    def _shortened_by_existence(self, hypothesis: Hypothesis) -> Hypothesis:
        """The region of existence is slow to build, so it is asked only if some factor has one sign at all samples."""
        if _can_be_factored(hypothesis) and any(map(self._has_one_sign_at_samples, factors(hypothesis.poly))):
            return _without_settled_factors(hypothesis, self.existence_region)
        return hypothesis

    def _has_one_sign_at_samples(self, poly: Poly) -> bool:
        return len(self.covered([Hypothesis(poly)])) in (0, len(self.samples))


def _can_be_factored(hypothesis: Hypothesis) -> bool:
    return len(hypothesis.poly) <= SIGNED_TERMS and not hypothesis.poly.is_constant()


def _without_settled_factors(hypothesis: Hypothesis, region: Region) -> Hypothesis:
    if not _can_be_factored(hypothesis):
        return hypothesis
    sign, unsettled = region.split_factors_by_sign(hypothesis.poly)
    constant = hypothesis.poly.context().constant(sign)
    return hypothesis._replace(poly=prod((factor**exponent for factor, exponent in unsettled), start=constant))


def _without_repeats(hypotheses: Iterable[Hypothesis]) -> list[Hypothesis]:
    return list({(str(hypothesis.poly), hypothesis.is_strict): hypothesis for hypothesis in hypotheses}.values())
