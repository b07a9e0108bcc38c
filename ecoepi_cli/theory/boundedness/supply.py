"""States with a constant inflow, which keep solutions away from the points where a denominator vanishes.

Worked case. With S' = A - b S I/(S + I) - m S we have S' >= A - (b + m) S. So a positive S stays away from zero, and
with it the denominator S + I.
"""

from ecoepi_cli.algebra.polynomials import Poly, with_values
from ecoepi_cli.theory.boundedness.extremes import is_bounded_with_states
from ecoepi_cli.theory.boundedness.flows import Flows
from ecoepi_cli.theory.system import System


def supplied_states(system: System, flows: Flows) -> tuple[str, ...]:
    """Returns supplied states such that the rates are smooth wherever all of them are positive, or else none."""
    if any(flows.varying(flows.symbols.variable(slot)) for slot in flows.symbols.atoms):
        return ()  # a root or a logarithm may fail to be smooth elsewhere
    needed: list[str] = []
    for denominator in (value.numerator for value in system.denominators):
        if not flows.varying(denominator):
            continue
        if any(flows.region.sign(coefficient) != 1 for _, coefficient in flows.monomials(denominator)):
            return ()
        if with_values(denominator, dict.fromkeys(flows.indices, 0)):
            continue
        keepers = (state for state in flows.states if _keeps_positive(flows, state, denominator))
        keeper = next((state for state in keepers if _is_supplied(flows, state)), None)
        if keeper is None:
            return ()
        needed.append(keeper)
    return tuple(dict.fromkeys(needed))


def _keeps_positive(flows: Flows, state: str, denominator: Poly) -> bool:
    """Whether a sum of positive terms has one that holds this state alone."""
    others = {variable: 0 for variable, other in flows.indices.items() if other != state}
    return bool(with_values(denominator, others))


def _is_supplied(flows: Flows, state: str) -> bool:
    """Whether the state has a constant inflow, and a rate of loss per head that is bounded while all states are."""
    terms = flows.terms[state].values()
    has_inflow = any(term.shape == flows.one and flows.sign(term) == 1 for term in terms)
    losses = [term for term in terms if flows.sign(term) != 1]
    head = flows.symbols.generators[state]
    return has_inflow and all(is_bounded_with_states(flows, loss.shape / head) for loss in losses)
