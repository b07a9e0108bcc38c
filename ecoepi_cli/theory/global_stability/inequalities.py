"""Hypotheses under which a quantity is negative at all positive states, or at all those within their bounds.

The numerator is taken as a polynomial in the states. There are three tests, each of them only sufficient:

- coefficients: every coefficient is negative;
- discriminant: it is a quadratic in one state, with a negative leading coefficient and no real zero;
- vertices: every coefficient is negative once each x in [0, M] is written as M t/(1 + t), with t > 0.

Worked case. For -a x^2 + b x - c the first test fails, and the second gives the hypothesis 4 a c > b^2.
"""

from collections.abc import Collection, Iterable, Iterator
from math import prod
from typing import NamedTuple

from ecoepi_cli.algebra.known_factors import Preserve, drop_known_factors
from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Estimate, Role, SignArgument, SignTest
from ecoepi_cli.theory.boundedness import Box, Flows, ceilings, stretched
from ecoepi_cli.theory.global_stability.budgets import SIGNED_TERMS, THOROUGH_TERMS
from ecoepi_cli.theory.global_stability.eventual_bounds import EventualBounds
from ecoepi_cli.theory.global_stability.target import Hypotheses, Hypothesis, Target


class NegativityProof(NamedTuple):
    """Under the hypotheses, the value is negative: it, or a `bound` above it, passes the test."""

    hypotheses: Hypotheses
    value: Ratio
    test: SignTest
    bound: Ratio | None = None
    estimates: tuple[Estimate, ...] = ()
    role: Role = ""
    is_negated: bool = False  # the text speaks of minus the value, and calls it positive
    negatives: tuple[Ratio, ...] = ()  # the coefficients that the test needs to be negative
    discriminant: Ratio | None = None

    def written(self, target: Target) -> SignArgument:
        """Returns the argument as it is printed and checked."""
        write = target.context.write
        test = "evident" if self._is_evident(target) else self.test
        is_displayed_by_step = self.role not in ("", "minor")
        quantity = None
        if self.role == "minor" or (not is_displayed_by_step and test != "evident"):
            quantity = write(-self.value if self.is_negated else self.value)
        bound = write(self.bound) if self.bound else None
        argument = SignArgument(quantity, test, bound, self.role, self.is_negated)
        if test == "evident":
            return argument
        sign = -1 if self.is_negated else 1
        return argument._replace(
            coefficients=tuple(write(sign * negative) for negative in self.negatives),
            discriminant=write(self.discriminant) if self.discriminant else None,
        )

    def _is_evident(self, target: Target) -> bool:
        if self.bound is not None or self.test != "coefficients":
            return False
        if not self.hypotheses:
            return True
        return not target.context.flows.varying(target.without_evident_factors(self.value.numerator))


def all_hypotheses(signs: Iterable[NegativityProof]) -> Hypotheses:
    """Returns the hypotheses of several proofs, in order."""
    hypotheses: list[Hypothesis] = []
    for sign in signs:
        hypotheses += sign.hypotheses
    return tuple(hypotheses)


def all_estimates(signs: Iterable[NegativityProof]) -> tuple[Estimate, ...]:
    """Returns the estimates of several proofs, each once."""
    estimates: list[Estimate] = []
    for sign in signs:
        estimates += sign.estimates
    return tuple(dict.fromkeys(estimates))


def written_signs(target: Target, signs: Iterable[NegativityProof]) -> tuple[SignArgument, ...]:
    """Returns several proofs as they are printed."""
    return tuple(sign.written(target) for sign in signs)


def prove_negative(
    target: Target,
    flows: Flows,
    value: Ratio,
    may_be_zero: Collection[str] = (),
    eventual: EventualBounds | None = None,
) -> NegativityProof | None:
    """Returns the proof whose hypotheses have most merit. The value stays negative where states `may_be_zero`.

    Given eventual bounds it tries harder: it uses them, and the greatest value over all states but one.
    """
    best = None
    for proof in _proofs(target, flows, value, may_be_zero, eventual):
        if best is None or target.merit(proof.hypotheses).score > target.merit(best.hypotheses).score:
            best = proof
        if target.merit(best.hypotheses).score == 1:
            break
    return best


def _proofs(
    target: Target, flows: Flows, value: Ratio, may_be_zero: Collection[str], eventual: EventualBounds | None
) -> Iterator[NegativityProof]:
    if len(value) > SIGNED_TERMS:
        return
    yield from _on_whole_orthant(target, flows, value, may_be_zero)
    if eventual is None or len(value) > THOROUGH_TERMS:
        return
    states = [state for state in flows.states if state in flows.states_in(value)]
    if len(states) > 1:
        for state in states:
            yield from _by_bound_in_one_state(target, flows, value, may_be_zero, state)
    if states and eventual.box.upper.keys() >= set(states):
        yield from _on_box(target, flows, value, may_be_zero, eventual)


def _on_whole_orthant(
    target: Target, flows: Flows, value: Ratio, may_be_zero: Collection[str]
) -> Iterator[NegativityProof]:
    poly = _polynomial_of_same_sign(flows, value, may_be_zero)
    if poly is None:
        return
    negatives = tuple(Ratio(coefficient) for _, coefficient in flows.monomials(poly))
    hypotheses = target.hypotheses_for(-negative for negative in negatives)
    if hypotheses is not None:
        yield NegativityProof(hypotheses, value, "coefficients", negatives=negatives)
    varying = flows.varying(poly)
    if len(varying) == 1 and degree(poly, varying[0]) == 2:
        constant, linear, lead = coefficients(poly, varying[0])
        discriminant = Ratio(linear**2 - 4 * lead * constant)
        hypotheses = target.hypotheses_for([Ratio(-lead), -discriminant])
        if hypotheses is not None:
            yield NegativityProof(
                hypotheses, value, "discriminant", negatives=(Ratio(lead),), discriminant=discriminant
            )


def _by_bound_in_one_state(
    target: Target, flows: Flows, value: Ratio, may_be_zero: Collection[str], state: str
) -> Iterator[NegativityProof]:
    ceiling = ceilings(flows, value, Box(), keep=[state])
    if ceiling and len(ceiling.values) == 1:
        (bound,) = ceiling.values
        for proof in _on_whole_orthant(target, flows, bound, may_be_zero):
            yield proof._replace(value=value, bound=bound)


def _on_box(
    target: Target, flows: Flows, value: Ratio, may_be_zero: Collection[str], eventual: EventualBounds
) -> Iterator[NegativityProof]:
    poly = _polynomial_of_same_sign(flows, value, may_be_zero)
    if poly is None:
        return
    varying = flows.varying(poly)
    on_orthant = stretched(flows, Ratio(poly), varying, eventual.box)
    denominator_sign = flows.region.sign(on_orthant.denominator) or 0
    terms = flows.monomials(on_orthant.numerator * denominator_sign, varying)
    # With no coefficient missing, the value is negative on the closed box, and so on a slightly larger one.
    if len(terms) != prod(degree(poly, variable) + 1 for variable in varying):
        return
    negatives = tuple(Ratio(coefficient) for _, coefficient in terms)
    hypotheses = target.hypotheses_for(-negative for negative in negatives)
    if hypotheses is not None:
        estimates = eventual.estimates((state, "upper") for v, state in flows.indices.items() if v in varying)
        yield NegativityProof(hypotheses, value, "vertices", None, estimates, negatives=negatives)


def _polynomial_of_same_sign(flows: Flows, value: Ratio, may_be_zero: Collection[str]) -> Poly | None:
    """Returns the numerator without its evident factors; None if the value may be zero or have a pole on the face."""
    face = {flows.symbols.index[state]: 0 for state in may_be_zero}
    denominator_sign = flows.region.sign(value.denominator)
    if not value or not denominator_sign:
        return None
    if not with_values(value.numerator, face) or not with_values(value.denominator, face):
        return None
    return denominator_sign * drop_known_factors(value.numerator, flows.region.evident_sign, Preserve.MULTIPLICITIES)
