"""Which states can be zero together in the long run?

A siphon is a set of states that, once all zero, stay zero.

Theorem (compare Angeli, De Leenheer and Sontag, Mathematical Biosciences 210 (2007) 598-618). Let K be the closure of
the union of the limit sets of all positive solutions. It is compact and invariant, also backwards in time. So a state
that is zero at a point of K cannot be rising there. If a state at zero has only gains, the states that are zero at that
point therefore form a siphon. A state that is in no siphon which K can meet has a positive minimum on K.

Worked case. In the SEIR model with births, the siphons are {E, I} and {E, I, R}. So S persists. Once E + I is shown to
stay away from zero, no siphon is left, and each of the four states persists.
"""

from collections.abc import Iterator
from itertools import product

from ecoepi_cli.algebra.polynomials import with_values
from ecoepi_cli.certificates.persistence import Group
from ecoepi_cli.formula.expression import ZERO
from ecoepi_cli.theory.boundedness import Flows
from ecoepi_cli.theory.persistence.context import Knowledge


def persistent_states(flows: Flows, known: Knowledge) -> Group:
    """Returns the states that are in no siphon, other than those that are ruled out."""
    unexplained = states_with_losses_at_zero(flows)
    if unexplained:  # nothing keeps these from zero, just as if their rates vanished
        flows = Flows(flows.symbols, flows.region, {**flows.rates, **dict.fromkeys(unexplained, ZERO)})
    at_risk: set[str] = set()
    for present in product(*known.groups):
        at_risk.update(flows.largest_siphon(state for state in flows.states if state not in present))
    return tuple(state for state in flows.states if state not in at_risk)


def states_with_losses_at_zero(flows: Flows) -> Group:
    """Returns the states with a term that is neither zero with the state nor proved to be a gain."""
    states = []
    for variable, state in flows.indices.items():
        terms_at_zero = [term for term in flows.terms[state].values() if with_values(term.monomial, {variable: 0})]
        if any(flows.sign(term) != 1 for term in terms_at_zero):
            states.append(state)
    return tuple(states)


def minimal_siphons(flows: Flows) -> list[Group]:
    """Returns every siphon that holds no smaller one. Their number may grow exponentially with that of the states."""
    return list(_minimal_siphons_within(flows, flows.largest_siphon(flows.states), set()))


def _minimal_siphons_within(flows: Flows, siphon: Group, seen: set[Group]) -> Iterator[Group]:
    """Every other minimal siphon lacks some member of the first one that is found."""
    if not siphon or siphon in seen:
        return
    minimal = siphon
    for dropped in siphon:
        minimal = _without(flows, minimal, dropped) or minimal
    if minimal not in seen:
        yield minimal
    seen.update((siphon, minimal))
    for dropped in minimal:
        yield from _minimal_siphons_within(flows, _without(flows, siphon, dropped), seen)


def _without(flows: Flows, siphon: Group, dropped: str) -> Group:
    return flows.largest_siphon(state for state in siphon if state != dropped)
