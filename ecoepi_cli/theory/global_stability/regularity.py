"""Rates with a denominator that can vanish, as under standard incidence and ratio dependence.

Such a denominator does no harm if it holds a group of states that stays away from zero. Failing that, its terms must be
continuous and vanish with the absent states, and those states must then be the first to die out.
"""

from collections.abc import Iterator
from dataclasses import replace

from ecoepi_cli.algebra.polynomials import Poly, distinct, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Lasting
from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.theory.boundedness import Box, Flows, Term, ceilings
from ecoepi_cli.theory.global_stability.envelope import Envelope
from ecoepi_cli.theory.global_stability.stage import Block, Stage

_SMOOTH = ("exp", "tanh", "sin", "cos", "pow", "log")  # the last two where `bounds` keeps their arguments from zero


def regularised(stage: Stage) -> Stage | None:
    """Returns the stage with the groups that last and the states that stay rough; None if the rates are worse."""
    ground, flows = stage.target.ground, stage.flows
    if not _has_plain_faces(stage):
        return None
    terms = [(state, term) for state, rate in flows.terms.items() for term in rate.values()]
    for denominator in () if ground.bounds.is_smooth else distinct(term.denominator for _, term in terms):
        if any(flows.region.sign(part) != 1 for _, part in flows.monomials(denominator)):
            return None
        known = ((), *(tuple(state.name for state in lasting.states) for lasting in stage.lasting))
        if any(_is_held_by(flows, denominator, group) for group in known):
            continue
        if protected := max(_protections(stage, denominator), key=lambda s: stage.target.merit(s.needs), default=None):
            stage = protected
            continue
        for state, term in (pair for pair in terms if pair[1].denominator == denominator):
            vanishing, is_loss = flows.states_in(term.monomial) & set(stage.target.absent), flows.sign(term) != 1
            if not vanishing or not _is_continuous(flows, term):
                return None
            if is_loss and not _is_bounded(flows, term.shape / flows.symbols.generators[state]):
                return None
            stage = replace(stage, rough=stage.rough | vanishing | ({state} if is_loss else set()))
    return stage


def _has_plain_faces(stage: Stage) -> bool:
    """Whether the model's functions are smooth, and a state at zero has only gains."""
    ground, flows = stage.target.ground, stage.flows
    symbols = ground.symbols
    functions = {atom.function for slot, atom in symbols.atoms.items() if flows.varying(symbols.variable(slot))}
    if functions or not ground.bounds.is_invariant:
        return ground.bounds.is_invariant and ground.bounds.is_smooth and functions <= set(_SMOOTH)
    return all(
        flows.sign(term) == 1
        for variable, state in flows.indices.items()
        for term in flows.terms[state].values()
        if with_values(term.monomial, {variable: 0})
    )


def _is_held_by(flows: Flows, denominator: Poly, group: Block) -> bool:
    """Whether a sum of positive terms is positive wherever some member of the group is; with none, everywhere."""

    def with_only(kept: str) -> Poly:
        return with_values(denominator, {variable: 0 for variable, state in flows.indices.items() if state != kept})

    return all(map(with_only, group or ("",)))


def _is_bounded(flows: Flows, value: Ratio) -> bool:
    """While all states are."""
    return ceilings(flows, value, Box(dict.fromkeys(flows.states, flows.one))) is not None


def _is_continuous(flows: Flows, term: Term) -> bool:
    below = flows.weighted(dict.fromkeys(flows.states_in(term.denominator), flows.one))
    return _is_bounded(flows, term.shape / below)


def _protections(stage: Stage, denominator: Poly) -> Iterator[Stage]:
    """The stage with one more group that lasts, and so keeps the denominator positive: by an inflow if possible."""
    flows, target = stage.flows, stage.target
    inside = tuple(state for state in flows.states if state in flows.states_in(denominator))
    groups = []
    for group in dict.fromkeys((*((state,) for state in inside), *target.ground.populations.values(), inside)):
        if _is_held_by(flows, denominator, group):
            weights = dict.fromkeys(group, flows.one)
            terms, whole = list(flows.combined(weights).values()), flows.weighted(weights)
            if all(_is_bounded(flows, term.shape / whole) for term in terms if flows.sign(term) != 1):
                groups.append((group, terms, whole))
    for group, terms, _ in groups:
        if any(term.shape == flows.one and flows.sign(term) == 1 for term in terms):
            yield replace(stage, lasting=(*stage.lasting, Lasting(tuple(map(Sym, group)))))
            return
    for group, terms, whole in groups:
        envelope = Envelope(stage, is_sharp=False)
        tied = tuple(state for state in flows.states if state not in group and _is_tied(flows, state, whole))
        decline = ceilings(flows, -flows.total(_first_order(flows, (*group, *tied), terms)) / whole, envelope.box)
        if decline and (needs := target.needs(-value for value in decline.values)) is not None:
            growths = tuple(target.ground.write(-value) for value in decline.values)
            lasting = Lasting(tuple(map(Sym, group)), growths, envelope.estimates(decline.used), tuple(map(Sym, tied)))
            yield replace(stage, lasting=(*stage.lasting, lasting), needs=(*stage.needs, *needs))


def _is_tied(flows: Flows, state: str, whole: Ratio) -> bool:
    """Whether y' <= y (C - c y/W), as for a Leslie-Gower predator. With W' >= -C W, that keeps y/W bounded."""
    terms, generator = flows.terms[state].values(), flows.symbols.generators[state]
    is_crowded = any(term.shape == generator**2 / whole and flows.sign(term) == -1 for term in terms)
    return is_crowded and all(_is_bounded(flows, term.shape / generator) for term in terms if flows.sign(term) != -1)


def _first_order(flows: Flows, group: Block, terms: list[Term]) -> Iterator[Term]:
    """The terms, up to an error that is small beside the group's total as that tends to zero."""
    whole, zeros = flows.weighted(dict.fromkeys(group, flows.one)), {flows.symbols.index[s]: 0 for s in group}
    for term in (term for term in terms if not _is_bounded(flows, term.shape / whole**2)):
        is_smooth = _is_held_by(flows, term.denominator, ()) and not with_values(term.monomial, zeros)
        yield term._replace(denominator=with_values(term.denominator, zeros)) if is_smooth else term
