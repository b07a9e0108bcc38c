"""A group of states dies out: a linear function of them falls, however the others move within their bounds.

Theorem (after Shuai and van den Driessche, SIAM Journal on Applied Mathematics 73 (2013) 1513-1532). Write the group's
rates as y' = A(x) y, and call one member the leader. Raise each other column of A to its greatest value. If minus the
matrix of the other members is an M-matrix, there are weights w > 0 that cancel those columns. Then V = w . y has
V' <= c(x) times the leader, where c is w times the leader's column. If c is negative within the bounds, the group dies
out. At the threshold, w is the left Perron vector of that paper.

Worked case. For E' = b S I - (k + m) E, I' = k E - g I, with S <= A/m, let I lead. The weight k/(k + m) of E cancels
its column, and V' = (k b S/(k + m) - g) I. That is at most g (R0 - 1) I, with R0 = k b A/(m g (k + m)).
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

from ecoepi_cli.algebra.matrices import diagonal_blocks, inverse, leading_minors
from ecoepi_cli.algebra.polynomials import degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Extinction
from ecoepi_cli.formula.expression import ONE, ZERO, Expr, Neg, Sym, add, as_one_fraction, div, mul, neg
from ecoepi_cli.theory.boundedness import BoundKey, Ceiling, Flows, Mediant, Term, ceilings
from ecoepi_cli.theory.global_stability.budgets import SIGNED_TERMS, THOROUGH_TERMS
from ecoepi_cli.theory.global_stability.context import Definitions
from ecoepi_cli.theory.global_stability.eventual_bounds import EventualBounds
from ecoepi_cli.theory.global_stability.lyapunov_terms import gains_and_losses, times
from ecoepi_cli.theory.global_stability.mediants import written_mediant
from ecoepi_cli.theory.global_stability.partial_proof import Block, PartialProof, minimal_siphons
from ecoepi_cli.theory.global_stability.target import Hypotheses, Hypothesis
from ecoepi_cli.theory.system import negate_terms

_CEILINGS = 2  # with more hypotheses than this, the one that the terms give singly reads better
Entries = dict[tuple[str, str], list[Term]]  # of A, by row and column
Greatest = dict[tuple[str, str], Ratio]  # the greatest values of some entries of A
BoundsOnDemand = Callable[[bool], EventualBounds]  # without or with lower bounds, computed only if they are asked for


@dataclass(frozen=True)
class _LinearFunction:
    """The function V for one choice of leader."""

    group: Block
    leader: str
    weights: dict[str, Ratio]
    entries: Entries
    greatest: Greatest  # in the columns but the leader's
    eventual: EventualBounds
    flows: Flows  # these know that the weights are positive

    def fractions(self, row: str, column: str) -> list[Ratio]:
        """Returns an entry of A, as one fraction for each denominator."""
        return self.flows.fractions(self.entries[row, column])


class _Descent(NamedTuple):
    """Under the hypotheses, V' is at most the greatest of the ceilings times the leader, and none is positive."""

    function: _LinearFunction
    ceilings: list[Ratio]
    used: frozenset[BoundKey]
    hypotheses: Hypotheses
    ceiling_is_hypothesis: bool  # it is then the last one
    mediant: Mediant | None


class _Strictness(NamedTuple):
    is_strict: bool  # the ceilings must be negative
    unattained: str | None = None  # a state that stays below its upper bound while the group is present


def extinctions(proof: PartialProof) -> list[PartialProof]:
    """Returns the proof after each smallest absent group has died out, under the hypotheses of most merit."""

    @cache
    def eventual_bounds(with_lower: bool) -> EventualBounds:
        return EventualBounds(proof, with_lower=with_lower)

    absent = [state for state in proof.flows.states if state in proof.target.absent]
    outcomes = [_extinction(proof, group, eventual_bounds) for group in minimal_siphons(proof.flows, absent)]
    return list(filter(None, outcomes))


def _extinction(proof: PartialProof, group: Block, eventual_bounds: BoundsOnDemand) -> PartialProof | None:
    best = _best_descent(proof, group, eventual_bounds)
    if best is None:
        return _by_plain_total(proof, group, eventual_bounds(False)) if len(group) > 1 else None
    is_singular_group = proof.has_singular_states and len(group) > 1
    strictness = _Strictness(is_strict=True) if is_singular_group else _strictness(best)
    hypotheses = best.hypotheses
    if strictness.is_strict:
        hypotheses = tuple(Hypothesis(hypothesis.poly) for hypothesis in hypotheses)
        if not all(best.ceilings) or not proof.target.covered(hypotheses):
            return None
    step = _written_step(proof, best, strictness)
    if len(best.ceilings) == 1 and best.ceiling_is_hypothesis:
        *earlier, on_ceiling = hypotheses
        hypotheses = (*earlier, on_ceiling._replace(form=negate_terms(step.ceilings[0])))
    return _after_extinction(proof, step, hypotheses)


def _after_extinction(proof: PartialProof, step: Extinction, hypotheses: Hypotheses) -> PartialProof | None:
    try:
        return proof.after(step, {state.name: ZERO for state in step.states}, hypotheses)
    except ZeroDivisionError:  # a term that the whole group takes to 0/0
        return None


def _best_descent(proof: PartialProof, group: Block, eventual_bounds: BoundsOnDemand) -> _Descent | None:
    merit = proof.target.merit
    best = None
    for descent in _all_descents(proof, group, eventual_bounds):
        if best is None or merit(descent.hypotheses) > merit(best.hypotheses):
            best = descent
        if merit(best.hypotheses).score == 1 and len(best.hypotheses) <= 1:
            break
    return best


def _all_descents(proof: PartialProof, group: Block, eventual_bounds: BoundsOnDemand) -> Iterator[_Descent]:
    """Tries each leader with upper bounds alone, and then with lower bounds too, if there are any."""
    for leader in group:
        yield from _descents(proof, group, leader, eventual_bounds(False))
    if eventual_bounds(True).known != eventual_bounds(False).known:
        for leader in group:
            yield from _descents(proof, group, leader, eventual_bounds(True))


def _descents(proof: PartialProof, group: Block, leader: str, eventual: EventualBounds) -> Iterator[_Descent]:
    """Checks the hypotheses of the theorem for one leader."""
    target, flows = proof.target, proof.flows
    entries = _matrix_entries(flows, group, leader)
    if entries is None:
        return
    others = [state for state in group if state != leader]
    raised = _raised_columns(flows, entries, product(group, others), eventual)
    if raised is None:
        return
    greatest, used = raised
    cancelling = _cancelling_weights(proof, leader, others, greatest)
    if cancelling is None:
        return
    weights, for_weights = cancelling

    flows = flows.assuming(hypothesis.poly for hypothesis in for_weights)
    function = _LinearFunction(group, leader, weights, entries, greatest, eventual, flows)
    for ceiling in _leader_ceilings(function):
        losses = [-value for value in ceiling.values]
        for_ceiling = target.hypotheses_for(losses, is_strict=False, has_short_form=len(losses) == 1)
        if for_ceiling is not None and target.covered(for_weights + for_ceiling):
            hypotheses = for_weights + for_ceiling
            yield _Descent(
                function, ceiling.values, used | ceiling.used, hypotheses, bool(for_ceiling), ceiling.mediant
            )


def _cancelling_weights(
    proof: PartialProof, leader: str, others: list[str], greatest: Greatest
) -> tuple[dict[str, Ratio], Hypotheses] | None:
    """Returns the weights that cancel the others' columns, and the hypotheses that make them positive."""
    flows = proof.flows
    # Where this is an M-matrix, the others die out with the leader, and its inverse has no negative entry.
    transposed = []
    for column in others:
        transposed.append([-greatest[row, column] for row in others])
    hypotheses = proof.target.hypotheses_for(leading_minors(transposed))
    if hypotheses is None:
        return None
    weights = {leader: flows.one}
    if others:
        into_leader = [greatest[leader, column] for column in others]
        weights.update(zip(others, flows.matrix_times(inverse(transposed), into_leader)))
    if not all(weights.values()):
        return None
    return weights, hypotheses


def _factor_out(flows: Flows, term: Term, candidates: Iterable[str]) -> tuple[str, Term] | None:
    """Returns the first of the candidates that is a factor of the term, and the term over it."""
    for state in candidates:
        if degree(term.monomial, flows.symbols.index[state]):
            return state, term._replace(monomial=term.monomial / flows.symbols.generators[state].numerator)
    return None


def _matrix_entries(flows: Flows, group: Block, leader: str) -> Entries | None:
    """A term that holds several members goes to the leader's column if it can, and else to the diagonal."""
    entries: Entries = {position: [] for position in product(group, group)}
    for row in group:
        for term in flows.terms[row].values():
            factored = _factor_out(flows, term, (leader, row, *group))
            if factored is None:
                return None
            column, quotient = factored
            entries[row, column].append(quotient)
    return entries


def _raised_columns(
    flows: Flows, entries: Entries, positions: Iterable[tuple[str, str]], eventual: EventualBounds
) -> tuple[Greatest, frozenset[BoundKey]] | None:
    """Returns the greatest value of each of these entries, and the bounds used. Off the diagonal none is negative."""
    greatest = {}
    used: frozenset[BoundKey] = frozenset()
    for row, column in positions:
        ceiling = _termwise_ceiling(flows, flows.fractions(entries[row, column]), eventual)
        if ceiling is None:
            return None
        if row != column and flows.region.sign(ceiling.values[0]) not in (0, 1):
            return None
        greatest[row, column] = ceiling.values[0]
        used |= ceiling.used
    return greatest, used


def _termwise_ceiling(flows: Flows, fractions: list[Ratio], eventual: EventualBounds) -> Ceiling | None:
    """Returns one value: the sum of the greatest values of the fractions."""
    total = flows.zero
    used: frozenset[BoundKey] = frozenset()
    for ceiling in [eventual.ceilings(flows, fraction) for fraction in fractions]:
        if ceiling is None or len(ceiling.values) != 1:
            return None
        total += ceiling.values[0]
        used |= ceiling.used
    return Ceiling([total], used)


def _leader_ceilings(function: _LinearFunction) -> Iterator[Ceiling]:
    """Bounds c term by term, which is short; then as a whole, which sets gains against losses; then within a total."""
    flows, eventual = function.flows, function.eventual
    terms = []
    for row in function.group:
        terms += [term.times(function.weights[row]) for term in function.entries[row, function.leader]]
    fractions = flows.fractions(terms)
    termwise = _termwise_ceiling(flows, fractions, eventual)
    if termwise:
        yield termwise

    if sum(map(len, fractions)) > SIGNED_TERMS:
        return
    whole = sum(fractions, flows.zero)
    if len(whole) > SIGNED_TERMS:
        return
    joint = eventual.ceilings(flows, whole)
    if joint and joint._replace(mediant=None) != termwise and (not termwise or len(joint.values) <= _CEILINGS):
        yield joint
    yield from _ceilings_within_totals(function, whole)
    yield from (corner for corner in eventual.ceilings_at_corners(flows, whole) if len(corner.values) <= _CEILINGS)


def _ceilings_within_totals(function: _LinearFunction, value: Ratio) -> Iterator[Ceiling]:
    flows = function.flows
    if len(value) > THOROUGH_TERMS or function.leader not in flows.states_in(value):
        return
    for ceiling in function.eventual.ceilings_within_totals(flows, value, function.leader):
        doubtful = [greatest for greatest in ceiling.values if flows.region.sign(greatest) != -1]
        if len(doubtful) <= _CEILINGS:
            yield ceiling


def _by_plain_total(proof: PartialProof, group: Block, eventual: EventualBounds) -> PartialProof | None:
    """The plain total cancels nonlinear moves within the group, such as a second infection, as no weights do."""
    flows, context = proof.flows, proof.target.context
    fractions = _columns_of_total(flows, group)
    if fractions is None:
        return None
    bounded = list(filter(None, (_termwise_ceiling(flows, parts, eventual) for parts in fractions.values())))
    if len(bounded) < len(group):
        return None
    hypotheses = proof.target.hypotheses_for(-ceiling.values[0] for ceiling in bounded)
    if hypotheses is None:
        return None
    coefficients = tuple((Sym(state), context.write_sum(parts)) for state, parts in fractions.items())
    step = Extinction(
        states=tuple(map(Sym, group)),
        function=add(*map(Sym, group)),
        definitions=(),
        derivative=add(*(mul(coefficient, state) for state, coefficient in coefficients)),
        coefficients=coefficients,
        leader=None,
        ceilings=tuple(dict.fromkeys(context.write(ceiling.values[0]) for ceiling in bounded)),
        estimates=eventual.estimates(frozenset().union(*(ceiling.used for ceiling in bounded))),
        is_strict=True,
        limit_system=proof.limit_system(group),
    )
    return _after_extinction(proof, step, hypotheses)


def _columns_of_total(flows: Flows, group: Block) -> dict[str, list[Ratio]] | None:
    """Returns the coefficient of each member in the rate of the group's total, as some fractions."""
    columns: dict[str, list[Term]] = {state: [] for state in group}
    for term in flows.terms_of_sum(group).values():
        factored = _factor_out(flows, term, group)
        if factored is None:
            return None
        column, quotient = factored
        columns[column].append(quotient)
    return {state: flows.fractions(terms) for state, terms in columns.items()}


# Equality at the threshold


def _strictness(descent: _Descent) -> _Strictness:
    """Decides whether the ceiling may be zero, as it is at R0 = 1.

    It may if V falls on every orbit of the limit set on which some member is present. There are two cases.

    - All members are present. Then V falls if some entry of A stays below its greatest value.
    - Only some are. Then the entries that lead from these to the missing ones vanish on the orbit. If the greatest
      entries link all the members, one of those has a positive greatest value. It stays below that, so V falls.
    """
    function = descent.function
    flows = function.flows
    if not _is_irreducible_and_termwise(descent):
        return _Strictness(is_strict=True)
    # An entry's greatest value is the sum of those of its fractions, so one fraction that stays below its own will do.
    varying = _varying_fractions(function)
    for fraction, ceiling in varying:
        in_group = ceilings(flows, fraction, function.eventual.box, keep=function.group)
        if in_group and all(flows.region.sign(ceiling.values[0] - value) == 1 for value in in_group.values):
            return _Strictness(is_strict=False)
    for fraction, ceiling in varying:
        state = _state_that_keeps_it_below(function, fraction, ceiling)
        if state:
            return _Strictness(is_strict=False, unattained=state)
    return _Strictness(is_strict=True)


def _is_irreducible_and_termwise(descent: _Descent) -> bool:
    """Whether the greatest entries of A link all the members, and give the ceiling that the proof uses."""
    function = descent.function
    flows, group, leader = function.flows, function.group, function.leader
    greatest = dict(function.greatest)
    for row in group:
        ceiling = _termwise_ceiling(flows, function.fractions(row, leader), function.eventual)
        if ceiling is None:
            return False
        greatest[row, leader] = ceiling.values[0]
    termwise = sum((function.weights[row] * greatest[row, leader] for row in group), flows.zero)
    links = []
    for row in group:
        links.append([row != column and flows.region.sign(greatest[row, column]) == 1 for column in group])
    return descent.ceilings == [termwise] and len(diagonal_blocks(links)) == 1


def _varying_fractions(function: _LinearFunction) -> list[tuple[Ratio, Ceiling]]:
    """Returns each fraction in A that depends on the states, with the ceiling that the proof gave it."""
    varying = []
    for row, column in function.entries:
        flows = function.flows if column == function.leader else function.eventual.flows
        for fraction in filter(flows.varying, function.fractions(row, column)):
            ceiling = _termwise_ceiling(flows, [fraction], function.eventual)
            if ceiling:
                varying.append((fraction, ceiling))
    return varying


def _state_that_keeps_it_below(function: _LinearFunction, fraction: Ratio, ceiling: Ceiling) -> str | None:
    for state in function.flows.states:
        if state in function.group or (state, "upper") not in ceiling.used:
            continue
        if not _peaks_only_at_bound(function, fraction, ceiling, state):
            continue
        if function.eventual.is_unattained(state, function.group):
            return state
    return None


def _peaks_only_at_bound(function: _LinearFunction, fraction: Ratio, ceiling: Ceiling, state: str) -> bool:
    """Whether the fraction is below its ceiling wherever the state is below its upper bound."""
    flows, box = function.flows, function.eventual.box
    variable = flows.symbols.index[state]
    in_state = ceilings(flows, fraction, box, keep=[state])
    if in_state is None or len(in_state.values) > 1:
        return False
    (bound,) = in_state.values
    if flows.region.sign(bound.derivative(variable)) != 1:
        return False
    return flows.region.sign(ceiling.values[0] - bound.substitute(variable, box.upper[state])) in (0, 1)


# The step as it is printed


def _written_step(proof: PartialProof, descent: _Descent, strictness: _Strictness) -> Extinction:
    function = descent.function
    group = function.group
    definitions: Definitions = []
    weights = _written_weights(proof, function, definitions)
    coefficients = []
    for column in group:
        fractions = {row: function.fractions(row, column) for row in group}
        zero = function.flows.zero
        if sum((function.weights[row] * sum(fractions[row], zero) for row in group), zero):
            coefficients.append((Sym(column), _weighted_column(proof, weights, fractions)))
    return Extinction(
        states=tuple(map(Sym, group)),
        function=add(*(times(weights[state], Sym(state)) for state in group)),
        definitions=tuple(definitions),
        derivative=add(*(mul(coefficient, state) for state, coefficient in coefficients)),
        coefficients=tuple(coefficients),
        leader=Sym(function.leader),
        mediant=descent.mediant and written_mediant(proof.target.context, function.flows, descent.mediant),
        ceilings=_written_ceilings(proof, descent, weights),
        estimates=function.eventual.estimates(descent.used),
        is_strict=strictness.is_strict,
        unattained=Sym(strictness.unattained) if strictness.unattained else None,
        limit_system=proof.limit_system(group),
    )


def _written_weights(proof: PartialProof, function: _LinearFunction, definitions: Definitions) -> dict[str, Expr]:
    """A weight is written in those of the states that it feeds, where these can come first."""
    context = proof.target.context
    weights: dict[str, Expr] = {function.leader: ONE}
    waiting = [state for state in function.group if state != function.leader]
    outflows = {state: _outflows(function, state) for state in waiting}
    while waiting:
        ready = [state for state in waiting if outflows[state].keys() <= weights.keys()]
        if ready:
            state = ready[0]
            passed_on = _weighted_column(proof, weights, outflows[state])
            formula = as_one_fraction(passed_on, div(ONE, context.write(-function.greatest[state, state])))
        else:
            state = waiting[0]
            formula = context.write(function.weights[state])
        weights[state] = context.weight(formula, definitions)
        waiting.remove(state)
    return weights


def _outflows(function: _LinearFunction, state: str) -> dict[str, list[Ratio]]:
    fed = [row for row in function.group if row != state and function.greatest[row, state]]
    return {row: [function.greatest[row, state]] for row in fed}


def _weighted_column(proof: PartialProof, weights: Mapping[str, Expr], column: Mapping[str, list[Ratio]]) -> Expr:
    """Returns the sum of each row's weight times its fractions, with the gains first and without opposite terms."""
    terms = []
    for row, fractions in column.items():
        for fraction in filter(None, fractions):
            terms += [
                times(weights[row], part) for part in gains_and_losses(proof.flows, proof.target.context, fraction)
            ]
    uncancelled = [term for term in terms if neg(term) not in terms]
    return add(*sorted(uncancelled, key=lambda term: isinstance(term, Neg)))


def _written_ceilings(proof: PartialProof, descent: _Descent, weights: Mapping[str, Expr]) -> tuple[Expr, ...]:
    """A ceiling that was found term by term is written so, in the names of the weights."""
    function = descent.function
    flows = function.flows
    greatest: dict[str, list[Ratio]] = {row: [] for row in function.group}
    termwise = flows.zero
    for row in function.group:
        for fraction in function.fractions(row, function.leader):
            ceiling = _termwise_ceiling(flows, [fraction], function.eventual)
            if ceiling:
                greatest[row].append(ceiling.values[0])
                termwise += function.weights[row] * ceiling.values[0]
    if descent.ceilings == [termwise]:
        return (_weighted_column(proof, weights, greatest),)
    return tuple(map(proof.target.context.write, descent.ceilings))
