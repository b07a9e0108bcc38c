"""Volterra functions for networks of gains and losses: weights that leave no gap with a positive coefficient.

Such weights make all but a few of the coefficients vanish. Samples suggest which; the weights are then solved for in
symbols, and the sign of every coefficient that is left is proved or made a hypothesis.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice, product
from math import prod

from flint import fmpq, fmpq_mat

from ecoepi_cli.algebra.matrices import inverse
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.sampling import Sample
from ecoepi_cli.certificates.theorems import Lyapunov
from ecoepi_cli.formula.expression import Call, Expr, Sym, add, neg, number
from ecoepi_cli.theory.global_stability.budgets import (
    CYCLE_TERMS,
    SHAPE_CHOICES,
    WEIGHT_CHOICES,
    WEIGHT_SAMPLES,
    WEIGHTINGS,
)
from ecoepi_cli.theory.global_stability.envelope import Envelope
from ecoepi_cli.theory.global_stability.gaps import Piece, Row, Table, pieces, table
from ecoepi_cli.theory.global_stability.inequalities import Negative, negative
from ecoepi_cli.theory.global_stability.invariance import deductions
from ecoepi_cli.theory.global_stability.pieces import Found, scaled, square, squared_sums, weighted_sum
from ecoepi_cli.theory.global_stability.stage import Block, Stage
from ecoepi_cli.theory.global_stability.target import Need

Weights = Mapping[str, Ratio]


def volterra(stage: Stage, block: Block) -> Iterator[Found]:
    """Yields the Lyapunov functions that are found for a block that depends on no other state."""
    options = [pieces(stage, block, state) for state in block]
    ranks = sorted(islice(product(*(range(len(some)) for some in options)), SHAPE_CHOICES**2), key=sum)
    for rank in ranks[:SHAPE_CHOICES]:
        chosen = {state: some[k] for state, some, k in zip(block, options, rank)}
        if derivative := table(stage, block, chosen):
            for weights in islice(_weightings(stage, block, list(derivative.rows.values())), WEIGHTINGS):
                if found := _proved(stage, chosen, derivative, weights):
                    yield found


def _value(ratio: Ratio, sample: Sample) -> fmpq:
    return ratio.numerator(*sample) / (ratio.denominator(*sample) or 1)


def _weightings(stage: Stage, block: Block, rows: Sequence[Row]) -> Iterator[Weights]:
    """Positive weights that cancel some rows, and at some sample leave none of the others positive."""
    flows, samples = stage.flows, stage.target.samples[:WEIGHT_SAMPLES]
    # Terms in several states must go first; those in an absent state are the ones that may keep a threshold.
    rows = sorted(rows, key=lambda row: (len(flows.states_in(row.z)) == 1, not row.is_gap))
    shares = [[row.shares.get(state, flows.zero) for state in block] for row in rows]
    numbers = [[[_value(share, sample) for share in row] for row in shares] for sample in samples]
    if any(all(min(at[i]) >= 0 for at in numbers) for i in range(len(rows))):
        return
    mixed = [i for i in range(len(rows)) if any(min(at[i]) < 0 < max(at[i]) for at in numbers)]
    mixed = [i for i in mixed if not any(fmpq_mat([numbers[0][i], numbers[0][k]]).rank() < 2 for k in mixed if k < i)]
    # Weights that no row ties together are taken equal.
    equal = [[fmpq((k == 0) - (k == j)) for k in range(len(block))] for j in range(1, len(block))]
    shares += [[flows.one * entry for entry in row] for row in equal]
    tables, seen = [([*at, *equal], at) for at in numbers], list[Weights]()
    for choice in islice(combinations([*mixed, *range(len(rows), len(shares))], len(block) - 1), WEIGHT_CHOICES):
        if any(_is_feasible([extended[i] for i in choice], at) for extended, at in tables):
            chosen = [shares[i] for i in choice]
            try:
                columns = inverse([row[1:] for row in chosen])
            except (ZeroDivisionError, TooLarge):
                continue
            rest = [sum((-a * row[0] for a, row in zip(line, chosen)), flows.zero) for line in columns]
            if (weights := dict(zip(block, (flows.one, *rest)))) not in seen:
                seen.append(weights)
                yield weights


def _is_feasible(chosen: list[list[fmpq]], rows: list[list[fmpq]]) -> bool:
    try:
        rest = fmpq_mat([row[1:] for row in chosen]).solve(fmpq_mat([[-row[0]] for row in chosen]))
    except ZeroDivisionError:
        return False
    weights = [fmpq(1), *rest.entries()]
    return min(weights) > 0 and all(sum(a * b for a, b in zip(row, weights)) <= 0 for row in rows)


def _proved(stage: Stage, chosen: Mapping[str, Piece], derivative: Table, weights: Weights) -> Found | None:
    target, flows = stage.target, stage.flows
    generators, positive = flows.symbols.generators, tuple(s for s, piece in chosen.items() if piece.is_barrier)

    def amount(row: Row) -> Ratio:
        return sum((weights[state] * share for state, share in row.shares.items()), flows.zero)

    left = [(row, -amount(row)) for row in derivative.rows.values() if amount(row)]
    gaps, absent = ([(row.z, loss) for row, loss in left if row.is_gap == kind] for kind in (True, False))
    if any(not flows.states_in(z) <= set(positive) | set(target.absent) for z, _ in gaps):
        return None
    needs = target.needs([*weights.values(), *(loss for _, loss in gaps)])
    faces, signs, zeros = [s for s in chosen if s not in positive], list[Negative](), [z - 1 for z, _ in gaps]
    squares = [(s, weights[s] * value / (generators[s] - target.point[s]) ** 2) for s, value in derivative.squares]
    for state, factor in squares:
        if needs is None or not (sign := negative(target, flows, factor, (), Envelope(stage, is_sharp=False))):
            return None
        needs, signs = (*needs, *sign.needs), [*signs, sign]
        zeros.append((generators[state] - target.point[state]) * (flows.one if not faces else Ratio(factor.numerator)))
    losses = [(-weights[s] * c, part) for s, p in chosen.items() if p.returning for c, part in p.returning.losses]
    zeros += [sum((generators[s] - target.point[s] for s in part), flows.zero) for _, part in losses]
    weak = target.needs((loss for _, loss in absent), is_strict=False)
    if needs is None or weak is None or not target.covered((*needs, *weak)):
        return None
    # A hypothesis on an absent state may hold with equality, if the argument can do without that state's term.
    rates = {state: stage.centred(state) for state in chosen}
    plain = [z for z, loss in absent if flows.symbols.evident_sign(loss) == 1]
    argument = deductions(target, flows, rates, [*zeros, *plain], positive)
    if argument is None and weak:
        weak = tuple(Need(need.poly) for need in weak)
        argument = deductions(target, flows, rates, [*zeros, *(z for z, _ in absent)], positive)
    if argument is None:
        return None
    write, definitions = target.ground.write, list[tuple[Sym, Expr]]()
    brackets = _brackets(stage, gaps)
    terms = [
        *squared_sums(target, losses),
        *(scaled(write(factor), square(Sym(state), target.star(state))) for state, factor in squares),
        *(scaled(write(loss), _bracket(stage, group)) for loss, group in brackets),
        *(_raised(stage, row, simpler, amount(row)) for row, simpler in derivative.raised),
        *(scaled(write(-loss), write(z)) for z, loss in absent),
    ]
    step = Lyapunov(
        tuple(map(Sym, chosen)),
        weighted_sum(target, weights, {state: piece.term for state, piece in chosen.items()}, definitions),
        tuple(definitions),
        add(*terms),
        argument,
        means=bool(brackets),
        between=tuple((write(row.z), write(simpler)) for row, simpler in derivative.raised if row.is_gap),
        signs=tuple(sign.sign(target) for sign in signs),
        estimates=tuple(dict.fromkeys(estimate for sign in signs for estimate in sign.estimates)),
    )
    return Found(step, (*needs, *weak), positive)


def _brackets(stage: Stage, gaps: list[tuple[Ratio, Ratio]]) -> list[tuple[Ratio, list[Ratio]]]:
    """Groups of gaps with one coefficient: first those whose z multiply to 1, so that no logarithm is left."""
    flows, sample = stage.flows, next(stage.target.ground.region.samples())
    left, found = {str(z): (z, loss) for z, loss in gaps}, list[tuple[Ratio, list[Ratio]]]()
    while left:
        for z, loss in sorted(left.values(), key=lambda pair: len(pair[1])):
            others = [y for y, more in left.values() if y != z and flows.symbols.evident_sign(more - loss) in (0, 1)]
            numbers = {str(y): _value(y, sample) for y in (z, *others)}
            groups = (
                [z, *group] for size in range(1, len(others) + 1) for group in combinations(others[:CYCLE_TERMS], size)
            )
            is_cycle = (
                g for g in groups if prod(numbers[str(y)] for y in g) == 1 and prod(g[1:], start=z) == flows.one
            )
            if group := next(is_cycle, None):
                break
        else:
            z, loss = min(left.values(), key=lambda pair: len(pair[1]))
            group = [y for y, more in left.values() if flows.symbols.evident_sign(more - loss) in (0, 1)]
        found.append((loss, [y for y, _ in gaps if y in group]))
        left = {key: (y, rest) for key, (y, more) in left.items() if (rest := more - loss if y in group else more)}
    return sorted(found, key=lambda pair: len(pair[1]))


def _bracket(stage: Stage, group: list[Ratio]) -> Expr:
    """Minus the sum of the gaps."""
    write, whole = stage.target.ground.write, prod(group[1:], start=group[0])
    logarithm = [Call("log", (write(whole),))] if whole.variables else []
    return add(number(len(group)), *(neg(write(z)) for z in group), *logarithm)


def _raised(stage: Stage, row: Row, simpler: Ratio, amount: Ratio) -> Expr:
    write = stage.target.ground.write
    if not row.is_gap:
        return write(amount * (row.z - simpler))
    return scaled(write(amount), add(write(row.z), neg(write(simpler)), Call("log", (write(simpler / row.z),))))
