"""Proves the sign of a polynomial by substitutions that build the known facts into the variables.

Theorem. Let all variables be positive. A non-zero polynomial whose coefficients share a sign has that sign. Further,
let a and b be free of the variable v, and let a > 0. Then

- where a v - b > 0, there is a positive s with v = (b + s)/a;
- where b - a v > 0, there is a positive s with v = (b - s)/a, and if b > 0 also one with v = b/(a (1 + s));
- where a v - b = 0, v = b/a.

So if such substitutions, with their positive denominators cleared, lead to a polynomial whose coefficients share a
sign, then the given polynomial has that sign wherever the facts hold. The new variable s is called the slack. It takes
over the index of v, so the ring stays the same.

Example. Let x > y and y > z. Putting x = y + s turns x - z into y + s - z. Putting y = z + t turns that into s + t,
which is positive.

A search that finds no proof shows nothing.
"""

import heapq
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from flint import fmpq

from ecoepi_cli.algebra.polynomials import (
    Poly,
    Substitution,
    TooLarge,
    coefficients,
    evident_sign,
    substitute_fraction,
    variables,
)

_ZERO = fmpq(0)

# The effort for one proof is counted, not timed, so that results repeat. Its unit is one substitution.
_BUDGET = 60  # proofs that exist are nearly always found within a dozen substitutions
_TERMS_PER_UNIT = 100  # a result of so many terms costs as much as one more substitution
_OVERFLOW_COST = 5  # a substitution that was given up as too long has still taken time
MOST_TERMS = 4_000  # a longer polynomial takes longer to factor than a whole command should
_MOST_FACT_TERMS = MOST_TERMS // 20  # a longer fact would make the goal too long
_SURVEYED_TERMS = 50  # reading every coefficient of a long result costs as much as computing it


class _Fact:
    """The statement that `poly` is positive, or that it is zero if `is_equation`."""

    def __init__(self, poly: Poly, is_equation: bool) -> None:
        self.poly = poly
        self.is_equation = is_equation
        self.degrees = poly.degrees()
        self.substitutions: dict[int, Substitution | None] = {}  # for each variable, once it has been worked out


class _Attempt(NamedTuple):
    """A proof that is under way. Attempts are compared by their first two fields."""

    minority_share: float  # of the goal's terms, those that have the rarer sign; at zero the proof is complete
    serial_number: int
    goal: Poly
    unused_facts: list[_Fact]
    last_substitution: Substitution | None  # made in the goal, and put off in the facts until they are needed


class SignSearch:
    """Searches for proofs of signs where `positive` > 0 and `zero` = 0. Variables are positive unless `signed`."""

    def __init__(self, signed: frozenset[int], positive: Sequence[Poly], zero: Sequence[Poly]) -> None:
        self._signed = signed
        self._inequalities = [_Fact(poly, is_equation=False) for poly in positive]
        self._equations = [_Fact(poly, is_equation=True) for poly in zero]

    def prove_sign(self, poly: Poly) -> int | None:
        """Returns 1 or -1 if a proof is found within the budget, and else None.

        The search is best first: it goes on from the attempt whose terms are nearest to sharing a sign.
        """
        serial_numbers = count()
        queue = [_Attempt(0, next(serial_numbers), poly, self._inequalities + self._equations, None)]
        effort = 0
        while queue and effort < _BUDGET:
            attempt = heapq.heappop(queue)
            facts = self._current_facts(attempt)
            for fact, substitution in self._substitutions(facts, variables(attempt.goal)):
                effort += 1
                try:
                    goal = substitute_fraction(attempt.goal, *substitution, MOST_TERMS)
                except TooLarge:
                    effort += _OVERFLOW_COST
                    continue
                if goal.is_zero():
                    return None
                minority_share = _minority_share(goal)
                if minority_share == 0:
                    sign = evident_sign(goal, self._signed)
                    if sign:
                        return sign
                effort += len(goal) // _TERMS_PER_UNIT
                unused = [other for other in facts if other is not fact]
                heapq.heappush(queue, _Attempt(minority_share, next(serial_numbers), goal, unused, substitution))
        return None

    def in_slack_variables(self, poly: Poly) -> Poly:
        """Makes one substitution for each of some inequalities that share no variable, without any search.

        If the coefficients of the result share a sign, the given polynomial has that sign.
        """
        used_variables: set[int] = set()
        for fact in self._inequalities:
            if not used_variables.isdisjoint(variables(fact.poly)):
                continue
            for _, substitution in self._substitutions([fact], variables(poly)):
                poly = substitute_fraction(poly, *substitution)
                used_variables.update(variables(fact.poly))
                break
        return poly

    def _substitutions(self, facts: list[_Fact], candidates: list[int]) -> Iterator[tuple[_Fact, Substitution]]:
        """Yields each way to use one of the facts by replacing one of the candidate variables."""
        for fact in facts:
            for variable in candidates:
                if fact.degrees[variable] != 1 or variable in self._signed:
                    continue
                if variable not in fact.substitutions:
                    fact.substitutions[variable] = self._solve_fact(fact, variable)
                substitution = fact.substitutions[variable]
                if substitution is not None:
                    yield fact, substitution

    def _solve_fact(self, fact: _Fact, variable: int) -> Substitution | None:
        """Returns the theorem's substitution, with a positive denominator. None if the coefficient's sign is open."""
        constant_term, lead = coefficients(fact.poly, variable)
        lead_sign = evident_sign(lead, self._signed)
        if not lead_sign:
            return None
        denominator = lead_sign * lead
        if fact.is_equation:
            return Substitution(variable, -lead_sign * constant_term, denominator)
        slack = fact.poly.context().gen(variable)
        if lead_sign == -1 and evident_sign(constant_term, self._signed) == 1:
            return Substitution(variable, constant_term, denominator * (1 + slack))
        return Substitution(variable, lead_sign * (slack - constant_term), denominator)

    def _current_facts(self, attempt: _Attempt) -> list[_Fact]:
        """Returns the unused facts in the goal's variables, without those that have become evident or too long."""
        substitution = attempt.last_substitution
        if substitution is None:
            return attempt.unused_facts
        facts = []
        # The variable that was replaced is positive, and so its formula is.
        if evident_sign(substitution.numerator, self._signed) is None:
            facts.append(_Fact(substitution.numerator, is_equation=False))
        for fact in attempt.unused_facts:
            try:
                poly = substitute_fraction(fact.poly, *substitution, _MOST_FACT_TERMS)
            except TooLarge:
                continue
            if evident_sign(poly, self._signed) is not None:
                continue
            if poly is fact.poly:
                facts.append(fact)  # with the substitutions that it has worked out
            else:
                facts.append(_Fact(poly, fact.is_equation))
        return facts


def _minority_share(poly: Poly) -> float:
    """Returns the share of the terms that have the rarer sign. For a long polynomial it is an estimate."""
    if len(poly) <= 2 * _SURVEYED_TERMS:
        surveyed = poly.coeffs()
    else:
        stride = len(poly) // _SURVEYED_TERMS
        surveyed = [poly.coefficient(position) for position in range(0, len(poly), stride)]
    positive = [number for number in surveyed if number > _ZERO]
    positive_share = len(positive) / len(surveyed)
    return min(positive_share, 1 - positive_share)
