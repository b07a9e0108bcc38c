"""Volterra functions, for compartments that are joined by a network of gains and losses.

Theorem (Korobeinikov, Bulletin of Mathematical Biology 69 (2007) 1871; Shuai and van den Driessche, SIAM Journal on
Applied Mathematics 73 (2013) 1513). Let V be the sum of w_i (x_i - x_i* - x_i* log(x_i/x_i*)), with weights w_i > 0.
Its derivative is a sum of multiples of g(z) = z - 1 - log z, of squares, and of terms in the absent states; `gaps`
finds them. If none of these has a positive coefficient, then V never rises, and `lasalle` ends the proof.

Each coefficient is linear in the weights, and good weights make all but a few of them vanish. Samples suggest which.
The weights are then solved for in symbols, and the sign of each coefficient that is left is proved or made a
hypothesis.

Worked case. For S' = A - b S I - m S, I' = b S I - c I, put s = S/S* and i = I/I*. The coefficient of g(s i) is
b S* I* (w_I - w_S), so the weights are equal. That leaves V' = -A (g(s) + g(1/s)) = A (2 - s - 1/s).
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice
from math import prod
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from ecoepi_cli.algebra.matrices import inverse
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.sampling import Sample
from ecoepi_cli.formula.expression import Call, Expr, Sym, add, neg, number
from ecoepi_cli.theory.boundedness import Flows
from ecoepi_cli.theory.global_stability.budgets import BRACKET_TERMS, WEIGHT_CHOICES, WEIGHT_SAMPLES, WEIGHTINGS
from ecoepi_cli.theory.global_stability.eventual_bounds import EventualBounds
from ecoepi_cli.theory.global_stability.gaps import (
    GapExpansion,
    Summand,
    VolterraTerm,
    expand_derivative,
    possible_terms,
)
from ecoepi_cli.theory.global_stability.inequalities import NegativityProof, all_hypotheses, prove_negative
from ecoepi_cli.theory.global_stability.lasalle import (
    AbsentTerm,
    CandidateFunction,
    WrittenDerivative,
    invariant_set,
    lyapunov_argument,
)
from ecoepi_cli.theory.global_stability.lyapunov_terms import choices_of_terms, scaled, square, squared_sums
from ecoepi_cli.theory.global_stability.partial_proof import Block, BlockArgument, PartialProof
from ecoepi_cli.theory.global_stability.return_squares import Squares

Weights = Mapping[str, Ratio]
Numbers = list[list[fmpq]]  # at one sample: a row for each summand, with the coefficient of each state's weight


class _Gap(NamedTuple):
    """The term -loss * g(z) of V'."""

    z: Ratio
    loss: Ratio


class _WeightedDerivative(NamedTuple):
    """The terms of V' once the weights are known."""

    gaps: list[_Gap]
    absent_terms: list[AbsentTerm]
    squares: list[tuple[str, Ratio]]  # a state, and the factor of its squared distance
    squared_sums: Squares  # their coefficients are known to be negative


def volterra(proof: PartialProof, block: Block) -> Iterator[BlockArgument]:
    """Yields the functions that are found for a block that depends on no other state."""
    options = {state: possible_terms(proof, block, state) for state in block}
    for chosen in choices_of_terms(options):
        expansion = expand_derivative(proof, block, chosen)
        if expansion is None:
            continue
        candidates = _candidate_weights(proof, block, list(expansion.summands.values()))
        for weights in islice(candidates, WEIGHTINGS):
            argument = _prove_descent(proof, chosen, expansion, weights)
            if argument:
                yield argument


def _prove_descent(
    proof: PartialProof, chosen: Mapping[str, VolterraTerm], expansion: GapExpansion, weights: Weights
) -> BlockArgument | None:
    """Checks the hypotheses of the theorem for one choice of terms and weights."""
    target = proof.target
    positive = tuple(state for state, term in chosen.items() if term.is_barrier)
    function = CandidateFunction({state: term.formula for state, term in chosen.items()}, weights, positive)
    derivative = _with_weights(proof, chosen, expansion, weights)
    allowed_in_gaps = {*positive, *target.absent}
    if any(not proof.flows.states_in(gap.z) <= allowed_in_gaps for gap in derivative.gaps):
        return None
    hypotheses = target.hypotheses_for([*weights.values(), *(gap.loss for gap in derivative.gaps)])
    if hypotheses is None:
        return None

    signs: list[NegativityProof] = []
    for _, factor in derivative.squares:
        sign = prove_negative(target, proof.flows, factor, (), EventualBounds(proof, is_sharp=False))
        if sign is None:
            return None
        signs.append(sign)

    zeros = _zeros(proof, derivative, is_interior=len(positive) == len(chosen))
    invariant = invariant_set(proof, function, (*hypotheses, *all_hypotheses(signs)), zeros, derivative.absent_terms)
    if invariant is None:
        return None
    written = _written_derivative(proof, derivative, expansion, weights)
    return lyapunov_argument(target, function, written, signs, invariant, hypotheses)


def _coefficient(flows: Flows, summand: Summand, weights: Weights) -> Ratio:
    return sum((weights[state] * share for state, share in summand.shares.items()), flows.zero)


def _with_weights(
    proof: PartialProof, chosen: Mapping[str, VolterraTerm], expansion: GapExpansion, weights: Weights
) -> _WeightedDerivative:
    derivative = _WeightedDerivative([], [], [], [])
    for summand in expansion.summands.values():
        loss = -_coefficient(proof.flows, summand, weights)
        if not loss:
            continue
        if summand.is_gap:
            derivative.gaps.append(_Gap(summand.z, loss))
        else:
            derivative.absent_terms.append(AbsentTerm(summand.z, loss))
    for state, value in expansion.squares:
        derivative.squares.append((state, weights[state] * value / proof.target.distance(state) ** 2))
    for state, term in chosen.items():
        if term.returning:
            for loss, members in term.returning.losses:
                derivative.squared_sums.append((-weights[state] * loss, members))
    return derivative


def _zeros(proof: PartialProof, derivative: _WeightedDerivative, is_interior: bool) -> list[Ratio]:
    """Returns quantities that vanish where V' does. On a face, the factor of a square may vanish in its place."""
    target = proof.target
    zeros = [gap.z - 1 for gap in derivative.gaps]
    for state, factor in derivative.squares:
        if is_interior:
            zeros.append(target.distance(state))
        else:
            zeros.append(target.distance(state) * Ratio(factor.numerator))
    for _, members in derivative.squared_sums:
        zeros.append(sum(map(target.distance, members), proof.flows.zero))
    return zeros


# The weights


def _value_at(sample: Sample, ratio: Ratio) -> fmpq:
    """At a pole the numerator stands in. That does no harm, since these numbers only suggest what to prove."""
    return ratio.numerator(*sample) / (ratio.denominator(*sample) or 1)


def _values_at(sample: Sample, matrix: Sequence[Sequence[Ratio]]) -> Numbers:
    values = []
    for row in matrix:
        values.append([_value_at(sample, entry) for entry in row])
    return values


def _candidate_weights(proof: PartialProof, block: Block, summands: Sequence[Summand]) -> Iterator[Weights]:
    """Yields weights that cancel some summands, and at some sample are positive and leave no other one positive.

    The first weight is 1, so n - 1 linear equations fix the others. These are the vertices of a linear programme.
    """
    flows = proof.flows
    # Terms in several states must go first; those in an absent state are the ones that may keep a threshold.
    summands = sorted(summands, key=lambda summand: (len(flows.states_in(summand.z)) == 1, not summand.is_gap))
    shares = [summand.shares_of(block, flows.zero) for summand in summands]
    sampled = [_values_at(sample, shares) for sample in proof.target.samples[:WEIGHT_SAMPLES]]
    if _has_unavoidable_gain(sampled, len(summands)):
        return

    # Weights that no summand ties together are taken equal.
    equalities = _equal_weight_equations(len(block))
    equations = shares + [_as_ratios(flows, equality) for equality in equalities]
    usable = [*_cancellable_summands(sampled, len(summands)), *range(len(summands), len(equations))]

    seen: list[Weights] = []
    for choice in islice(combinations(usable, len(block) - 1), WEIGHT_CHOICES):
        if not any(_is_feasible(choice, numbers, equalities) for numbers in sampled):
            continue
        weights = _solve_for_weights(flows, block, [equations[position] for position in choice])
        if weights is not None and weights not in seen:
            seen.append(weights)
            yield weights


def _as_ratios(flows: Flows, numbers: Sequence[fmpq]) -> list[Ratio]:
    return [flows.one * entry for entry in numbers]


def _has_unavoidable_gain(sampled: Sequence[Numbers], count: int) -> bool:
    """Whether some summand has no negative share at any sample. No positive weights can then cancel it."""

    def is_always_a_gain(position: int) -> bool:
        return all(min(numbers[position]) >= 0 for numbers in sampled)

    return any(map(is_always_a_gain, range(count)))


def _cancellable_summands(sampled: Sequence[Numbers], count: int) -> list[int]:
    """Returns the positions of the summands with shares of both signs. Multiples of an earlier one are left out."""
    mixed: list[int] = []
    for position in range(count):
        if any(min(numbers[position]) < 0 < max(numbers[position]) for numbers in sampled):
            mixed.append(position)
    independent = []
    for count_before, position in enumerate(mixed):
        rows = sampled[0]
        pairs = (fmpq_mat([rows[position], rows[earlier]]) for earlier in mixed[:count_before])
        if all(pair.rank() == 2 for pair in pairs):
            independent.append(position)
    return independent


def _equal_weight_equations(size: int) -> Numbers:
    """Returns the coefficients of w_0 - w_j = 0, for each j > 0."""
    equations = []
    for j in range(1, size):
        row = [fmpq(0)] * size
        row[0] = fmpq(1)
        row[j] = fmpq(-1)
        equations.append(row)
    return equations


def _is_feasible(choice: Sequence[int], summands: Numbers, equalities: Numbers) -> bool:
    """Whether the chosen equations give positive weights at one sample, and these leave no summand positive."""
    equations = summands + equalities
    matrix = fmpq_mat([equations[position][1:] for position in choice])
    right_side = fmpq_mat([[-equations[position][0]] for position in choice])
    try:
        weights = [fmpq(1), *matrix.solve(right_side).entries()]
    except ZeroDivisionError:
        return False
    if min(weights) <= 0:
        return False
    return all(sum(share * weight for share, weight in zip(row, weights)) <= 0 for row in summands)


def _solve_for_weights(flows: Flows, block: Block, equations: Sequence[list[Ratio]]) -> Weights | None:
    try:
        inverted = inverse([equation[1:] for equation in equations])
    except (ZeroDivisionError, TooLarge):
        return None
    right_side = [-equation[0] for equation in equations]
    return dict(zip(block, [flows.one, *flows.matrix_times(inverted, right_side)]))


# The derivative as it is printed


def _written_derivative(
    proof: PartialProof, derivative: _WeightedDerivative, expansion: GapExpansion, weights: Weights
) -> WrittenDerivative:
    target = proof.target
    write = target.context.write
    brackets = _brackets(proof, derivative.gaps)
    terms = squared_sums(target, derivative.squared_sums)
    for state, factor in derivative.squares:
        terms.append(scaled(write(factor), square(Sym(state), target.star(state))))
    written_brackets = [_written_bracket(proof, group) for _, group in brackets]
    for (loss, _), bracket in zip(brackets, written_brackets):
        terms.append(scaled(write(loss), bracket))
    between = []
    for summand, simpler in expansion.raised:
        terms.append(_written_remainder(proof, summand, simpler, _coefficient(proof.flows, summand, weights)))
        if summand.is_gap:
            between.append((write(summand.z), write(simpler)))
    for term in derivative.absent_terms:
        terms.append(scaled(write(-term.loss), write(term.quantity)))
    return WrittenDerivative(terms, brackets=tuple(dict.fromkeys(written_brackets)), between=tuple(between))


def _brackets(proof: PartialProof, gaps: list[_Gap]) -> list[tuple[Ratio, list[Ratio]]]:
    """Returns groups of gaps that share a coefficient: that coefficient, and the z of each. A gap may be in several."""
    sample = next(proof.target.context.region.samples())
    remaining = list(gaps)
    brackets = []
    while remaining:
        loss, group = _next_bracket(proof.flows, remaining, sample)
        brackets.append((loss, [gap.z for gap in gaps if gap.z in group]))
        reduced = [_Gap(gap.z, gap.loss - loss) if gap.z in group else gap for gap in remaining]
        remaining = [gap for gap in reduced if gap.loss]
    return sorted(brackets, key=lambda bracket: len(bracket[1]))


def _next_bracket(flows: Flows, gaps: list[_Gap], sample: Sample) -> tuple[Ratio, list[Ratio]]:
    """Prefers z that multiply to 1. No logarithm is then left, and the bracket is the inequality of the means."""

    def with_loss_at_least(loss: Ratio) -> list[Ratio]:
        return [gap.z for gap in gaps if flows.symbols.evident_sign(gap.loss - loss) in (0, 1)]

    shortest_first = sorted(gaps, key=lambda gap: len(gap.loss))
    for z, loss in shortest_first:
        others = [other for other in with_loss_at_least(loss) if other != z]
        group = _group_with_product_one(flows, z, others[:BRACKET_TERMS], sample)
        if group:
            return loss, group
    loss = shortest_first[0].loss
    return loss, with_loss_at_least(loss)


def _group_with_product_one(flows: Flows, z: Ratio, others: list[Ratio], sample: Sample) -> list[Ratio] | None:
    value = _value_at(sample, z)
    values = [_value_at(sample, other) for other in others]
    for size in range(1, len(others) + 1):
        for positions in combinations(range(len(others)), size):
            if value * prod(values[i] for i in positions) != 1:  # numbers are much quicker than symbols
                continue
            partners = [others[i] for i in positions]
            if prod(partners, start=z) == flows.one:
                return [z, *partners]
    return None


def _written_bracket(proof: PartialProof, group: list[Ratio]) -> Expr:
    """Returns minus the sum of the g(z)."""
    write = proof.target.context.write
    terms = [number(len(group)), *(neg(write(z)) for z in group)]
    product = prod(group[1:], start=group[0])
    if product.variables:
        terms.append(Call("log", (write(product),)))
    return add(*terms)


def _written_remainder(proof: PartialProof, summand: Summand, simpler: Ratio, coefficient: Ratio) -> Expr:
    """Returns the summand less the larger one in `simpler` that took its place. That is not positive."""
    write = proof.target.context.write
    if not summand.is_gap:
        return write(coefficient * (summand.z - simpler))
    difference = add(write(summand.z), neg(write(simpler)), Call("log", (write(simpler / summand.z),)))
    return scaled(write(coefficient), difference)
