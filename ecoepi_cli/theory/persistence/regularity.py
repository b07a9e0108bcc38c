"""The hypotheses that every proof of persistence needs.

1. The non-negative orthant is invariant, or a feasible region within it is.
2. All solutions end up in one bounded set, once the conserved totals are fixed.
3. The rates are smooth there. A denominator that can vanish must hold a group of states that has a constant inflow,
   and whose losses are at most a multiple of its total. That total then stays away from zero, by comparison.

Worked case. With the incidence b S I/(S + I), let N = S + I have N' = A - m N - d I. Then N' >= A - (m + d) N.
"""

from ecoepi_cli.algebra.polynomials import Poly, distinct, with_values
from ecoepi_cli.certificates.persistence import Group, InflowStep
from ecoepi_cli.theory.boundedness import Box, Flows, ceilings
from ecoepi_cli.theory.persistence.context import PersistenceContext

# Of these, pow and log are smooth only where `bounds` keeps their arguments from zero.
_SMOOTH_FUNCTIONS = frozenset(("exp", "tanh", "sin", "cos", "pow", "log"))


def conserved_groups(context: PersistenceContext) -> tuple[Group, ...]:
    """Returns the members of each conserved total. They cannot all be zero, since the total is a positive constant."""
    return tuple(tuple(total.weights) for total in context.model.totals)


def regularity_steps(context: PersistenceContext) -> list[InflowStep] | None:
    """Returns the steps that keep the denominators from zero; None unless all three hypotheses are proved."""
    flows = context.flows
    if not _is_dissipative(context) or not _has_smooth_functions(context):
        return None
    steps: list[InflowStep] = []
    if context.bounds.is_smooth:
        return steps
    for denominator in distinct(term.denominator for term in flows.all_terms()):
        if any(flows.region.sign(coefficient) != 1 for _, coefficient in flows.monomials(denominator)):
            return None
        if with_values(denominator, dict.fromkeys(flows.indices, 0)):
            continue
        sufficient = _states_that_keep_positive(flows, denominator)
        lasting = [*conserved_groups(context), *(step.group for step in steps)]
        if any(set(group) <= set(sufficient) for group in lasting):
            continue
        step = _inflow_among(context, sufficient)
        if step is None:
            return None
        steps.append(step)
    return steps


def _is_dissipative(context: PersistenceContext) -> bool:
    bounds = context.bounds
    if not bounds.stays_feasible or bounds.initial_values:
        return False
    for total in context.model.totals:
        if min(total.weights.values()) <= 0 or context.values.get(total.name, 1) <= 0:
            return False
    return bounds.is_bounded or bool(bounds.assumptions)


def _has_smooth_functions(context: PersistenceContext) -> bool:
    symbols = context.symbols
    functions = {atom.function for slot, atom in symbols.atoms.items() if context.flows.varying(symbols.variable(slot))}
    return not functions or (context.bounds.is_smooth and functions <= _SMOOTH_FUNCTIONS)


def _states_that_keep_positive(flows: Flows, denominator: Poly) -> Group:
    """Returns the states of which any one, if it is positive, makes this sum of positive terms positive."""
    sufficient = []
    for variable, state in flows.indices.items():
        if with_values(denominator, {other: 0 for other in flows.indices if other != variable}):
            sufficient.append(state)
    return tuple(sufficient)


def _inflow_among(context: PersistenceContext, states: Group) -> InflowStep | None:
    """Tries all the states together, and then each one alone."""
    flows = context.flows
    unit_box = Box(dict.fromkeys(flows.states, flows.one))  # a quotient with a ceiling here has one on every box
    for group in (states, *((state,) for state in states)):
        terms = flows.terms_of_sum(group).values()
        inflows = [term for term in terms if term.shape == flows.one and flows.sign(term) == 1]
        if not inflows:
            continue
        losses = [term for term in terms if flows.sign(term) != 1]
        if all(ceilings(flows, loss.shape / flows.sum_of(group), unit_box) is not None for loss in losses):
            return InflowStep(group, context.write(flows.total(inflows)))
    return None
