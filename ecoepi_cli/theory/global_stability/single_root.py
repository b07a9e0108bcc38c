"""Two states with one interior equilibrium, by Descartes' rule of signs. The determinant is then positive there.

Theorem. Let one nullcline be a curve v = c(u), on which the other rate has the sign of a polynomial p(u), or of -p(u).
Suppose that the leading coefficient of p is positive, and that each positive coefficient is followed by a positive one.
Then the coefficients change sign at most once, so p has at most one positive root, and p' > 0 there (Descartes). By the
chain rule, the determinant of the Jacobian at an equilibrium is p' times factors of known sign; p is taken with the
sign that makes their product positive.

Worked case. For x' = x (1 - x - a y), y' = y (1/(1 + x) - y), the nullcline of y is y = 1/(1 + x), and
p = x^2 + a - 1. So there is at most one interior equilibrium, and the determinant there has the sign of 2 x.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ecoepi_cli.algebra.known_factors import Preserve, drop_known_factors
from ecoepi_cli.algebra.polynomials import Poly, coefficients
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import SingleRoot
from ecoepi_cli.formula.expression import ZERO, Compare, Sym, add, mul, number, power
from ecoepi_cli.theory.global_stability.budgets import CONDITION_TERMS
from ecoepi_cli.theory.global_stability.partial_proof import PartialProof
from ecoepi_cli.theory.global_stability.target import Hypotheses, Hypothesis, Target


class _SignPattern(NamedTuple):
    """Why some coefficients change sign at most once."""

    negative: list[Poly]
    positive: list[Poly]
    implications: list[tuple[Poly, Poly]]  # if the first is positive, so is the second
    hypotheses: Hypotheses


class RootArgument(NamedTuple):
    """Under the hypotheses, the polynomial in the `unknown` rises through its only positive root."""

    solved_state: str
    curve: Ratio
    unknown: str
    polynomial: Poly
    pattern: _SignPattern

    def written(self, target: Target) -> SingleRoot:
        """Returns the argument as it is printed and checked."""
        context = target.context

        def compared(poly: Poly, operator: str) -> Compare:
            return Compare(context.write(Ratio(poly)), operator, ZERO)

        terms = []
        for exponent, coefficient in enumerate(coefficients(self.polynomial, context.symbols.index[self.unknown])):
            if coefficient:
                terms.append(mul(context.write(Ratio(coefficient)), power(Sym(self.unknown), number(exponent))))
        signs = [compared(poly, "<") for poly in self.pattern.negative]
        signs += [compared(poly, ">") for poly in self.pattern.positive]
        return SingleRoot(
            nullcline=Compare(Sym(self.solved_state), "==", context.write(self.curve)),
            unknown=Sym(self.unknown),
            polynomial=add(*reversed(terms)),
            signs=tuple(dict.fromkeys(signs)),
            implications=tuple((compared(low, ">"), compared(high, ">")) for low, high in self.pattern.implications),
        )


def single_roots(proof: PartialProof, growth: dict[str, Ratio]) -> Iterator[RootArgument]:
    """Yields an argument for each nullcline that gives one. `growth` has the two states' rates, or those per head."""
    flows = proof.flows
    first, second = growth
    for resting, other in ((first, second), (second, first)):
        for solved_state, unknown in ((first, second), (second, first)):
            variable = flows.symbols.index[solved_state]
            curve = flows.linear_root(growth[resting].numerator, variable)
            if curve is None:
                continue
            on_curve = Ratio(growth[other].numerator).substitute(variable, curve)
            if not on_curve or len(on_curve.numerator) > CONDITION_TERMS:
                continue
            # The determinant is the slope of the resting state's rate in the solved state, times the slope of the
            # other rate along the curve. It is minus that, where the solved state is not the resting one.
            orientation = 1 if solved_state == resting else -1
            slope = coefficients(growth[resting].numerator, variable)[1]
            for factor in (slope, growth[resting].denominator, growth[other].denominator, on_curve.denominator):
                orientation *= flows.region.sign(factor) or 0
            if not orientation:
                continue
            shortened = drop_known_factors(on_curve.numerator, flows.region.evident_sign, Preserve.MULTIPLICITIES)
            polynomial = orientation * shortened
            rising = [each for each in coefficients(polynomial, flows.symbols.index[unknown]) if each]
            pattern = _one_sign_change(proof.target, rising) if len(rising) > 1 else None
            if pattern:
                yield RootArgument(solved_state, curve, unknown, polynomial, pattern)


def _one_sign_change(target: Target, rising: list[Poly]) -> _SignPattern | None:
    """Of two neighbours, the lower is negative, or the higher is positive, or else it is so whenever the lower is."""
    hypotheses = target.hypotheses_for([Ratio(rising[-1])])
    if hypotheses is None:
        return None
    negative: list[Poly] = []
    positive = [rising[-1]]
    implications = []
    for low, high in pairwise(rising[:-1]):
        if _is_positive_with(target, low, high):
            implications.append((low, high))
            continue
        options = []
        for poly, sign, listed in ((low, -1, negative), (high, 1, positive)):
            needed = target.hypotheses_for([Ratio(sign * poly)])
            if needed is not None:
                options.append((hypotheses + needed, poly, listed))
        if not options:
            return None
        hypotheses, poly, listed = max(options, key=lambda option: target.merit(option[0]))
        listed.append(poly)
    return _SignPattern(negative, positive, implications, hypotheses) if target.covered(hypotheses) else None


def _is_positive_with(target: Target, low: Poly, high: Poly) -> bool:
    """Whether `low` > 0 is proved to imply `high` > 0, where neither has a sign that would say more."""
    region = target.context.region
    if not target.covered([Hypothesis(low)]) <= target.covered([Hypothesis(high)]):
        return False
    if region.sign(low) or region.sign(high):
        return False
    return region.assuming([low]).sign(high) == 1
