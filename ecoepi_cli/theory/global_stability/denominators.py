"""Rates with a denominator that can vanish, as under standard incidence and ratio dependence.

The other methods need rates that are smooth on the limit set. A denominator does no harm if it holds a group of states
whose total W stays away from zero. That is so if every loss of W is at most a multiple of W, and W has a constant
inflow or grows near zero. Failing that, the denominator's terms must be continuous and vanish with the absent states,
and those states must then be the first to die out.

Worked case. With the incidence b S I/(S + I), let N = S + I have N' = A - m N - d I. Then N' >= A - (m + d) N, so N
stays away from zero.
"""

from collections.abc import Iterator
from dataclasses import replace

from ecoepi_cli.algebra.polynomials import Poly, distinct, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import PersistentTotal
from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.theory.boundedness import Flows, Term, ceilings, is_bounded_with_states
from ecoepi_cli.theory.global_stability.context import ProofContext
from ecoepi_cli.theory.global_stability.eventual_bounds import EventualBounds
from ecoepi_cli.theory.global_stability.partial_proof import Block, PartialProof

# Of these, pow and log are smooth only where `bounds` keeps their arguments from zero.
_SMOOTH_FUNCTIONS = frozenset(("exp", "tanh", "sin", "cos", "pow", "log"))


def with_safe_denominators(proof: PartialProof) -> PartialProof | None:
    """Returns the proof with its `persistent` totals and `singular_states`; None if some denominator fits neither."""
    if not _is_safe_apart_from_denominators(proof):
        return None
    if proof.target.context.bounds.is_smooth:
        return proof
    flows = proof.flows
    for denominator in distinct(term.denominator for term in flows.all_terms()):
        if any(flows.region.sign(coefficient) != 1 for _, coefficient in flows.monomials(denominator)):
            return None
        if _is_known_positive(proof, flows, denominator):
            continue
        safe = _best_persistent_total(proof, denominator) or _with_singular_states(proof, flows, denominator)
        if safe is None:
            return None
        proof = safe
    return proof


def _is_safe_apart_from_denominators(proof: PartialProof) -> bool:
    """Whether the model's functions are smooth, and a limit set meets only those faces that are invariant."""
    flows, bounds = proof.flows, proof.target.context.bounds
    symbols = flows.symbols
    if not bounds.stays_feasible:
        return False
    functions = {atom.function for slot, atom in symbols.atoms.items() if flows.varying(symbols.variable(slot))}
    if functions:
        return bounds.is_invariant and bounds.is_smooth and functions <= _SMOOTH_FUNCTIONS
    return _has_only_gains_at_zero(flows) or proof.target.context.leaves_other_faces


def needs_argument_on_faces(context: ProofContext) -> bool:
    """Whether a proof about limit sets rests on the faces of a feasible region having been examined one by one."""
    return bool(context.bounds.domain) and not _has_only_gains_at_zero(context.flows) and context.leaves_other_faces


def _has_only_gains_at_zero(flows: Flows) -> bool:
    for variable, state in flows.indices.items():
        for term in flows.terms[state].values():
            if with_values(term.monomial, {variable: 0}) and flows.sign(term) != 1:
                return False
    return True


def _is_known_positive(proof: PartialProof, flows: Flows, denominator: Poly) -> bool:
    if _has_constant_term(flows, denominator):
        return True
    for total in proof.persistent:
        if _is_positive_with(flows, denominator, tuple(state.name for state in total.states)):
            return True
    return False


def _has_constant_term(flows: Flows, denominator: Poly) -> bool:
    return bool(with_values(denominator, dict.fromkeys(flows.indices, 0)))


def _is_positive_with(flows: Flows, denominator: Poly, group: Block) -> bool:
    """Whether a sum of positive terms is positive wherever some member of the group is."""
    for member in group:
        others = {variable: 0 for variable, state in flows.indices.items() if state != member}
        if not with_values(denominator, others):
            return False
    return True


def _with_singular_states(proof: PartialProof, flows: Flows, denominator: Poly) -> PartialProof | None:
    singular = set(proof.singular_states)
    for state, terms in flows.terms.items():
        for term in terms.values():
            if term.denominator != denominator:
                continue
            absent = flows.states_in(term.monomial) & set(proof.target.absent)
            if not absent or not _is_continuous(flows, term):
                return None
            singular |= absent
            if flows.sign(term) != 1:
                if not is_bounded_with_states(flows, term.shape / flows.symbols.generators[state]):
                    return None
                singular.add(state)
    return replace(proof, singular_states=frozenset(singular))


def _is_continuous(flows: Flows, term: Term) -> bool:
    """Whether the term tends to zero with the states in its denominator."""
    return is_bounded_with_states(flows, term.shape / flows.sum_of(flows.states_in(term.denominator)))


def _best_persistent_total(proof: PartialProof, denominator: Poly) -> PartialProof | None:
    options = _with_persistent_total(proof, denominator)
    return max(options, key=lambda option: proof.target.merit(option.hypotheses), default=None)


def _with_persistent_total(proof: PartialProof, denominator: Poly) -> Iterator[PartialProof]:
    """Yields the proof with one more total that keeps the denominator positive: by an inflow if possible."""
    flows = proof.flows
    groups = _candidate_groups(proof, denominator)
    for group in groups:
        if any(term.shape == flows.one and flows.sign(term) == 1 for term in flows.terms_of_sum(group).values()):
            yield replace(proof, persistent=(*proof.persistent, PersistentTotal(tuple(map(Sym, group)))))
            return
    for group in groups:
        growing = _with_growth_near_zero(proof, group)
        if growing:
            yield growing


def _candidate_groups(proof: PartialProof, denominator: Poly) -> list[Block]:
    """Returns groups that keep the denominator positive, and whose losses are at most a multiple of their total."""
    flows = proof.flows
    inside = tuple(state for state in flows.states if state in flows.states_in(denominator))
    single_states = [(state,) for state in inside]
    groups = []
    for group in dict.fromkeys((*single_states, *proof.target.context.populations.values(), inside)):
        if not _is_positive_with(flows, denominator, group):
            continue
        total = flows.sum_of(group)
        losses = (term for term in flows.terms_of_sum(group).values() if flows.sign(term) != 1)
        if all(is_bounded_with_states(flows, loss.shape / total) for loss in losses):
            groups.append(group)
    return groups


def _with_growth_near_zero(proof: PartialProof, group: Block) -> PartialProof | None:
    flows, target = proof.flows, proof.target
    eventual = EventualBounds(proof, is_sharp=False)
    total = flows.sum_of(group)
    tied = tuple(state for state in flows.states if state not in group and _is_tied_to(flows, state, total))
    terms = list(_first_order_terms(flows, group, tied))
    starving = _starving_consumers(flows, group, terms)
    zeros = {flows.symbols.index[state]: 0 for state in starving}
    rate = flows.symbols.set_to_zero(flows.total(terms), zeros)
    decline = ceilings(flows, -rate / total, eventual.box)
    if decline is None:
        return None
    growths = [-value for value in decline.values]
    hypotheses = target.hypotheses_for(growths)
    if hypotheses is None:
        return None
    persistent = PersistentTotal(
        tuple(map(Sym, group)),
        tuple(map(target.context.write, growths)),
        eventual.estimates(decline.used),
        tuple(map(Sym, tied)),
        tuple(map(Sym, starving)),
    )
    return replace(proof, persistent=(*proof.persistent, persistent), hypotheses=(*proof.hypotheses, *hypotheses))


def _starving_consumers(flows: Flows, group: Block, terms: list[Term]) -> Block:
    """Returns the states in these terms that decay while the group's total W is small, and so may count as zero.

    Such a state has y' <= y (C W - c). While W is below a small level, y becomes negligible within a fixed time. Until
    then W falls by at most a fixed factor, and afterwards it grows. For that, y must stand in no denominator.
    """
    total = flows.sum_of(group)
    starving = []
    for state in flows.states:
        if state in group or not any(state in flows.states_in(term.monomial) for term in terms):
            continue
        if any(state in flows.states_in(term.denominator) for term in terms):
            continue
        own_terms = flows.terms[state].values()
        y = flows.symbols.generators[state]
        dies = any(term.shape == y and flows.sign(term) == -1 for term in own_terms)
        gains = [term for term in own_terms if flows.sign(term) != -1]
        encounters = [term for term in terms if state in flows.states_in(term.monomial)]
        if dies and all(is_bounded_with_states(flows, term.shape / (y * total)) for term in (*gains, *encounters)):
            starving.append(state)
    return tuple(starving)


def _is_tied_to(flows: Flows, state: str, total: Ratio) -> bool:
    """Whether y' <= y (C - c y/W), as for a Leslie-Gower predator. With W' >= -C W, that keeps y/W bounded."""
    terms = flows.terms[state].values()
    y = flows.symbols.generators[state]
    is_crowded = any(term.shape == y**2 / total and flows.sign(term) == -1 for term in terms)
    return is_crowded and all(is_bounded_with_states(flows, term.shape / y) for term in terms if flows.sign(term) != -1)


def _first_order_terms(flows: Flows, group: Block, tied: Block) -> Iterator[Term]:
    """Yields the terms of the group's rate, up to an error that is small beside its total as that tends to zero."""
    small = flows.sum_of((*group, *tied))
    zeros = {flows.symbols.index[state]: 0 for state in (*group, *tied)}
    for term in flows.terms_of_sum(group).values():
        if is_bounded_with_states(flows, term.shape / small**2):
            continue
        if _has_constant_term(flows, term.denominator) and not with_values(term.monomial, zeros):
            yield term._replace(denominator=with_values(term.denominator, zeros))
        else:
            yield term
