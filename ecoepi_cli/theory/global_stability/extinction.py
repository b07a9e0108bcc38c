"""A group of states dies out: a linear function of them falls, however the others move within their bounds.

The group's rates are A(x) times the group. Each column of A but the leader's is raised to its greatest value, and the
weights are chosen to cancel those columns. At the threshold they are the left Perron vector of Shuai and van den
Driessche, SIAM Journal on Applied Mathematics 73 (2013) 1513-1532.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

from ecoepi_cli.algebra.matrices import diagonal_blocks, inverse, leading_minors
from ecoepi_cli.algebra.polynomials import degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Extinction
from ecoepi_cli.formula.expression import ONE, ZERO, Expr, Neg, Sym, add, as_one_fraction, div, mul, neg
from ecoepi_cli.theory.boundedness import Ceiling, Flows, Term, ceilings
from ecoepi_cli.theory.global_stability.budgets import SIGNED_TERMS, THOROUGH_TERMS
from ecoepi_cli.theory.global_stability.envelope import Envelope, Key
from ecoepi_cli.theory.global_stability.pieces import gains_and_losses, times
from ecoepi_cli.theory.global_stability.stage import Block, Stage, minimal_siphons
from ecoepi_cli.theory.global_stability.target import Need, Needs
from ecoepi_cli.theory.system import opposite

_CEILINGS = 2  # with more hypotheses than this, the one that the terms give singly reads better
Entries = dict[tuple[str, str], list[Term]]  # by row and column: the terms of a rate, over the column's state
Envelopes = Callable[[bool], Envelope]  # a stage's, without or with lower bounds


class _Attempt(NamedTuple):
    needs: Needs
    leader: str
    entries: Entries
    highest: dict[tuple[str, str], Ratio]
    weights: dict[str, Ratio]
    ceilings: list[Ratio]
    used: set[Key]
    envelope: Envelope
    flows: Flows
    is_last: bool  # the last hypothesis is the one on the ceiling


def extinctions(stage: Stage) -> list[Stage]:
    """Returns the stage after each smallest absent group has died out, under the hypotheses that hold most often."""
    groups = minimal_siphons(stage.flows, [state for state in stage.flows.states if state in stage.target.absent])
    envelope = cache(lambda with_lower: Envelope(stage, with_lower=with_lower))
    return list(filter(None, (_extinction(stage, group, envelope) for group in groups)))


def _extinction(stage: Stage, group: Block, envelopes: Envelopes) -> Stage | None:
    target, best = stage.target, None
    for found in _attempts(stage, group, envelopes):
        if best is None or target.merit(found.needs) > target.merit(best.needs):
            best = found
        if target.merit(best.needs)[0] == 1 and len(best.needs) <= 1:
            break
    if best is None:
        return _by_total(stage, group, envelopes(False)) if len(group) > 1 else None
    is_strict, tight = (True, None) if stage.is_rough and len(group) > 1 else _strictness(best, group)
    needs = tuple(Need(need.poly, need.is_strict or is_strict) for need in best.needs)
    if is_strict and not (all(best.ceilings) and target.covered(needs)):
        return None
    step = _written(stage, group, best, is_strict, tight)
    if len(best.ceilings) == 1 and best.is_last:
        needs = (*needs[:-1], needs[-1]._replace(form=opposite(step.ceilings[0])))
    return _after(stage, step, needs)


def _after(stage: Stage, step: Extinction, needs: Needs) -> Stage | None:
    try:
        return stage.after(step, {state.name: ZERO for state in step.states}, needs)
    except ZeroDivisionError:  # a rough term that the whole group takes to 0/0
        return None


def _by_total(stage: Stage, group: Block, envelope: Envelope) -> Stage | None:
    """By the plain total. It cancels nonlinear moves within the group, such as a second infection, as no weights do."""
    flows, ground = stage.flows, stage.target.ground
    columns: dict[str, list[Term]] = {state: [] for state in group}
    for term in flows.combined(dict.fromkeys(group, flows.one)).values():
        if not (state := next((s for s in group if degree(term.monomial, flows.symbols.index[s])), None)):
            return None
        columns[state].append(term._replace(monomial=term.monomial / flows.symbols.generators[state].numerator))
    tops = [top for terms in columns.values() if (top := _termwise(flows, flows.fractions(terms), envelope))]
    if len(tops) < len(group) or (needs := stage.target.needs(-top.values[0] for top in tops)) is None:
        return None
    derivative = add(*(mul(ground.write_sum(flows.fractions(terms)), Sym(s)) for s, terms in columns.items()))
    states, highest = tuple(map(Sym, group)), tuple(dict.fromkeys(ground.write(top.values[0]) for top in tops))
    estimates = envelope.estimates({key for top in tops for key in top.used})
    step = Extinction(states, add(*states), (), derivative, None, highest, estimates, True)
    return _after(stage, replace(step, limit_system=stage.limit_system(group)), needs)


def _attempts(stage: Stage, group: Block, envelopes: Envelopes) -> Iterator[_Attempt]:
    boxes = []
    for envelope in map(envelopes, (False, True)):
        if envelope.bounds not in boxes:
            boxes.append(envelope.bounds)
            yield from (found for leader in group for found in _led_by(stage, group, leader, envelope))


def _entries(flows: Flows, group: Block, leader: str) -> Entries | None:
    """A term that holds several members goes to the leader's column if it can, and else to the diagonal."""
    entries: Entries = {(row, column): [] for row in group for column in group}
    for row in group:
        for term in flows.terms[row].values():
            column = next((s for s in (leader, row, *group) if degree(term.monomial, flows.symbols.index[s])), None)
            if column is None:
                return None
            entries[row, column].append(
                term._replace(monomial=term.monomial / flows.symbols.generators[column].numerator)
            )
    return entries


def _led_by(stage: Stage, group: Block, leader: str, envelope: Envelope) -> Iterator[_Attempt]:
    target, flows = stage.target, stage.flows
    if (entries := _entries(flows, group, leader)) is None:
        return
    others, highest, used = [s for s in group if s != leader], {}, set[Key]()
    for row, column in product(group, others):
        found = _termwise(flows, flows.fractions(entries[row, column]), envelope)
        if found is None or (row != column and flows.region.sign(found.values[0]) not in (0, 1)):
            return
        highest[row, column], used = found.values[0], used | found.used
    # Where this is an M-matrix, the others die out with the leader, and its inverse gives positive weights.
    matrix = [[-highest[row, column] for row in others] for column in others]
    if (needs := target.needs(leading_minors(matrix))) is None:
        return
    inflows, weights = [highest[leader, column] for column in others], {leader: flows.one}
    for state, line in zip(others, inverse(matrix) if others else ()):
        weights[state] = sum((a * b for a, b in zip(line, inflows)), flows.zero)
    if not all(weights.values()):
        return
    flows = flows.assuming(need.poly for need in needs)
    terms = [t._replace(coefficient=weights[row] * t.coefficient) for row in group for t in entries[row, leader]]
    for top in _column_ceilings(flows, flows.fractions(terms), envelope, leader):
        last = target.needs((-value for value in top.values), is_strict=False, is_named=len(top.values) == 1)
        if last is not None and target.covered(whole := (*needs, *last)):
            yield _Attempt(
                whole, leader, entries, highest, weights, top.values, used | top.used, envelope, flows, bool(last)
            )


def _termwise(flows: Flows, fractions: list[Ratio], envelope: Envelope) -> Ceiling | None:
    """One value: the sum of the greatest values of the fractions."""
    tops = [top for part in fractions if (top := envelope.ceilings(flows, part)) and len(top.values) == 1]
    whole = Ceiling([sum((top.values[0] for top in tops), flows.zero)], frozenset().union(*(top.used for top in tops)))
    return whole if len(tops) == len(fractions) else None


def _column_ceilings(flows: Flows, fractions: list[Ratio], envelope: Envelope, leader: str) -> Iterator[Ceiling]:
    """Term by term, which is short; then for the whole, which sets a gain against a loss; then within a total."""
    if short := _termwise(flows, fractions, envelope):
        yield short
    if sum(map(len, fractions)) > SIGNED_TERMS or len(whole := sum(fractions, flows.zero)) > SIGNED_TERMS:
        return
    if (joint := envelope.ceilings(flows, whole)) and joint != short and (not short or len(joint.values) <= _CEILINGS):
        yield joint
    if len(whole) <= THOROUGH_TERMS and leader in flows.states_in(whole):
        shared = envelope.shared_ceilings(flows, whole, leader)
        yield from (top for top in shared if sum(flows.region.sign(value) != -1 for value in top.values) <= _CEILINGS)


def _strictness(found: _Attempt, group: Block) -> tuple[bool, str | None]:
    """Whether the ceilings must be negative. If they may be zero, also the state whose bound is not attained.

    They may be zero if the function falls on every orbit of the limit set on which some member is present. That holds
    where all are present, if some entry of A then stays below its greatest value; and where only some are, if the
    greatest entries link all members, since the entries that lead to the missing ones vanish on such an orbit.
    """
    flows, envelope, highest = found.flows, found.envelope, dict(found.highest)
    for row in group:
        if (top := _termwise(flows, flows.fractions(found.entries[row, found.leader]), envelope)) is None:
            return True, None
        highest[row, found.leader] = top.values[0]
    column = sum((found.weights[row] * highest[row, found.leader] for row in group), flows.zero)
    links = [[row != other and flows.region.sign(highest[row, other]) == 1 for other in group] for row in group]
    if found.ceilings != [column] or len(diagonal_blocks(links)) > 1:
        return True, None
    # An entry's greatest value is the sum of those of its fractions, so one fraction that stays below its own will do.
    varying = [
        (part, top)
        for (_, state), terms in found.entries.items()
        for part in filter(flows.varying, flows.fractions(terms))
        if (top := _termwise(flows if state == found.leader else envelope.flows, [part], envelope))
    ]
    for part, top in varying:
        partly = ceilings(flows, part, envelope.box, keep=group)
        if partly and all(flows.region.sign(top.values[0] - value) == 1 for value in partly.values):
            return False, None
    for part, top in varying:
        for state in (s for s in flows.states if s not in group and (s, "upper") in top.used):
            if _peaks_only_at_bound(flows, envelope, part, top, state) and envelope.is_unattained(state, group):
                return False, state
    return True, None


def _peaks_only_at_bound(flows: Flows, envelope: Envelope, part: Ratio, top: Ceiling, state: str) -> bool:
    """Whether the fraction is below its ceiling wherever the state is below its upper bound."""
    partly, variable = ceilings(flows, part, envelope.box, keep=[state]), flows.symbols.index[state]
    if partly is None or len(partly.values) > 1 or flows.region.sign(partly.values[0].derivative(variable)) != 1:
        return False
    return flows.region.sign(top.values[0] - partly.values[0].substitute(variable, envelope.box.upper[state])) in (0, 1)


def _written(stage: Stage, group: Block, found: _Attempt, is_strict: bool, tight: str | None) -> Extinction:
    ground, flows = stage.target.ground, stage.flows
    definitions: list[tuple[Sym, Expr]] = []
    weights: dict[str, Expr] = {found.leader: ONE}

    def weighted(entries: Mapping[str, list[Ratio]]) -> Expr:
        values = [(row, value) for row in group for value in entries.get(row, ()) if value]
        terms = [
            times(weights[row], part) for row, value in values for part in gains_and_losses(stage.flows, ground, value)
        ]
        terms = [term for term in terms if neg(term) not in terms]
        return add(*sorted(terms, key=lambda term: isinstance(term, Neg)))

    while waiting := [state for state in group if state not in weights]:
        # A weight is written in those of the states that it feeds, where these come first.
        feeds = {
            s: {row: [found.highest[row, s]] for row in group if row != s and found.highest[row, s]} for s in waiting
        }
        state = next((s for s in waiting if feeds[s].keys() <= weights.keys()), None)
        formula = (
            as_one_fraction(weighted(feeds[state]), div(ONE, ground.write(-found.highest[state, state])))
            if state
            else ground.write(found.weights[waiting[0]])
        )
        weights[state or waiting[0]] = ground.weight(formula, definitions)
    columns = {s: weighted({row: flows.fractions(found.entries[row, s]) for row in group}) for s in group}
    fractions = {row: flows.fractions(found.entries[row, found.leader]) for row in group}
    tops = {row: [_termwise(found.flows, [part], found.envelope) for part in fractions[row]] for row in group}
    parts = {row: [top.values[0] for top in tops[row] if top] for row in group}
    by_rows = sum((found.weights[row] * value for row in group for value in parts[row]), flows.zero)
    return Extinction(
        tuple(map(Sym, group)),
        add(*(times(weights[state], Sym(state)) for state in group)),
        tuple(definitions),
        add(*(mul(columns[state], Sym(state)) for state in group)),
        Sym(found.leader),
        (weighted(parts),) if found.ceilings == [by_rows] else tuple(map(ground.write, found.ceilings)),
        found.envelope.estimates(found.used),
        is_strict,
        Sym(tight) if tight else None,
        stage.limit_system(group),
    )
