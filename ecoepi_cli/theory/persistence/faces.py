"""Where the bounded solutions go while some states are absent.

Theorem (Mischaikow, Smith and Thieme, Transactions of the AMS 347 (1995) 1669-1685). The limit set of a bounded
solution is invariant and chain transitive. So the states can be taken in turn, with the earlier ones at their limits:

- states that follow a stable linear system are at its equilibrium;
- a state that falls wherever it is positive is zero;
- a state that follows an equation in itself alone is at one zero of its rate, if those zeros are isolated.

Where that does not settle every state, a global theorem is sought for the subsystem. It speaks of positive solutions
only, so each smaller invariant face is then treated in the same way. A face that may hold a cycle gets no result.

Worked case. For x' = x (r - a x - b y), y' = y (c x - d), the face y = 0 has the limits x = 0 and x = r/a. The first
drops out if x is known to persist.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ecoepi_cli.algebra.matrices import inverse, irreducible_blocks
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.routh_hurwitz import matrix_stability_quantities
from ecoepi_cli.certificates.persistence import (
    Attraction,
    BoundaryLimit,
    FaceDynamics,
    Formulas,
    Group,
    SettledBlock,
    Settling,
)
from ecoepi_cli.certificates.theorems import PlanarArgument
from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym, excess, expand_definitions, names_in, substitute
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.boundedness import Flows
from ecoepi_cli.theory.global_stability import ExplicitAttractor, explicit_attractor
from ecoepi_cli.theory.persistence.context import Knowledge, PersistenceContext
from ecoepi_cli.theory.persistence.siphons import minimal_siphons, states_with_losses_at_zero

_SUBSYSTEM_STATES = 3  # a search on more states costs as much as `global` itself, and seldom ends in formulas
_SUBSYSTEMS = 3  # searches for one model: enough for the three planes of three species
_LINEAR_STATES = 5  # the Hurwitz determinants of a larger block are too long


class SettledFaces(NamedTuple):
    """The faces that hold every solution, and the knowledge with any hypotheses that their convergence needs."""

    faces: tuple[FaceDynamics, ...]
    known: Knowledge


class _Alternatives(NamedTuple):
    """The block's states tend to one of these sets of values."""

    block: SettledBlock
    values: list[dict[str, Ratio]]


def settled_faces(
    context: PersistenceContext, known: Knowledge, absent: Group, may_search: bool
) -> SettledFaces | None:
    """Returns where the solutions with these states zero go. Only with `may_search` is a global theorem sought."""
    zeros = dict.fromkeys(absent, ZERO)
    eliminated = _eliminated_by_totals(context, absent)
    rates = {}
    for state, rate in context.system.rates.items():
        if state not in absent and state not in eliminated:
            rates[state] = substitute(substitute(rate, zeros), eliminated)
    limits = _limits_in_turn(context, known, rates, BoundaryLimit(zeros))
    if limits:
        completed = tuple(_with_all_states(context, limit, eliminated) for limit in limits)
        return SettledFaces((FaceDynamics(absent, rates, completed, eliminated),), known)
    if may_search and not context.model.totals:
        return _by_global_theorem(context, known, absent, rates)
    return None


def _eliminated_by_totals(context: PersistenceContext, absent: Group) -> dict[str, Expr]:
    """Solves each conserved total for its first member that is present, unless it shares a member with another."""
    eliminated = {}
    taken: set[str] = set()
    for total in context.model.totals:
        members = [state for state in total.weights if state not in absent]
        if not members or not taken.isdisjoint(members):
            continue
        taken.update(members)
        first = members[0]
        on_face = substitute(total.formula, dict.fromkeys(absent, ZERO))
        gap = context.ratio(Sym(total.name)) - context.ratio(on_face)
        slope = gap.derivative(context.symbols.index[first])
        eliminated[first] = context.write(context.symbols.generators[first] - gap / slope)
    return eliminated


def _with_all_states(context: PersistenceContext, limit: BoundaryLimit, eliminated: Formulas) -> BoundaryLimit:
    point = dict(limit.point)
    for state, formula in eliminated.items():
        point[state] = context.write(context.ratio(substitute(formula, limit.point)))
    return BoundaryLimit({state: point[state] for state in context.model.states}, limit.blocks)


# One block after another


def _limits_in_turn(
    context: PersistenceContext, known: Knowledge, rates: Formulas, so_far: BoundaryLimit
) -> list[BoundaryLimit] | None:
    """Returns every way to complete the limit, or None if some state is not shown to converge."""
    absent = [state for state, value in so_far.point.items() if value == ZERO]
    if known.rules_out(absent):
        return None
    if not rates:
        return [so_far]
    alternatives = next(_converging_blocks(context.flows_of(rates, known.region), known, absent), None)
    if alternatives is None:
        return None
    limits = []
    for values in alternatives.values:
        written = {state: context.write(value) for state, value in values.items()}
        remaining = {state: substitute(rate, written) for state, rate in rates.items() if state not in written}
        longer = BoundaryLimit({**so_far.point, **written}, (*so_far.blocks, alternatives.block))
        completions = _limits_in_turn(context, known, remaining, longer)
        if not completions:
            return None
        limits += completions
    return limits


def _converging_blocks(flows: Flows, known: Knowledge, absent: list[str]) -> Iterator[_Alternatives]:
    for block in _closed_blocks(flows):
        equilibrium = _stable_linear_equilibrium(flows, block)
        if equilibrium:
            yield _Alternatives(SettledBlock(block, Settling.LINEAR), [equilibrium])
    for state in flows.states:
        if _declines(flows, state):
            yield _Alternatives(SettledBlock((state,), Settling.DECLINE), [{state: flows.zero}])
    for state, *others in _closed_blocks(flows):
        zeros = None if others else _zeros_of_rate(flows, state, may_vanish=not known.rules_out([*absent, state]))
        if zeros:
            yield _Alternatives(SettledBlock((state,), Settling.SCALAR), [{state: zero} for zero in zeros])


def _closed_blocks(flows: Flows) -> Iterator[Group]:
    """Yields the smallest sets of states whose rates are rational, and hold no other state."""
    depends_on = {state: flows.states_in(rate) for state, rate in flows.ratios.items()}
    pattern = [[int(other in depends_on[state]) for other in flows.states] for state in flows.states]
    for indices in irreducible_blocks(pattern):
        block = tuple(flows.states[i] for i in indices)
        if all(depends_on[state] <= set(block) and flows.is_rational(state) for state in block):
            yield block


def _stable_linear_equilibrium(flows: Flows, block: Group) -> dict[str, Ratio] | None:
    if len(block) > _LINEAR_STATES:
        return None
    matrix = flows.jacobian(block)
    if any(flows.varying(entry) for row in matrix for entry in row):
        return None
    if any(flows.region.sign(quantity) != 1 for quantity in matrix_stability_quantities(matrix)):
        return None
    origin = dict.fromkeys(flows.indices, 0)
    outflows = [-flows.symbols.set_to_zero(flows.ratios[state], origin) for state in block]
    return dict(zip(block, flows.matrix_times(inverse(matrix), outflows)))


def _declines(flows: Flows, state: str) -> bool:
    """Whether every term is a loss, and one of them goes on whatever the other states are."""
    terms = flows.terms[state].values()
    if not flows.is_rational(state) or any(flows.sign(term) != -1 for term in terms):
        return False
    return any(flows.states_in(term.monomial) == {state} for term in terms)


def _zeros_of_rate(flows: Flows, state: str, may_vanish: bool) -> list[Ratio] | None:
    """Returns all the zeros that may be non-negative, if they are simple and rational."""
    rate = flows.ratios[state]
    variable = flows.symbols.index[state]
    if not rate or not flows.region.sign(rate.denominator):
        return None
    zeros = []
    if may_vanish and not flows.symbols.set_to_zero(rate, {variable: 0}):
        zeros.append(flows.zero)
    _, unsettled = flows.region.split_factors_by_sign(rate.numerator)
    for factor, power in unsettled:
        root = flows.linear_root(factor, variable)
        if root is None or power > 1:
            return None
        zeros.append(root)
    return zeros


# By a global theorem for the subsystem


def _by_global_theorem(
    context: PersistenceContext, known: Knowledge, absent: Group, rates: Formulas
) -> SettledFaces | None:
    if states_with_losses_at_zero(context.flows):  # a solution could then stay on a face that is not invariant
        return None
    attractor = _attractor(context, rates)
    if attractor is None or attractor.theorem.domain:
        return None
    attraction = _attraction(attractor)
    needs = [excess(condition) for condition in attraction.conditions]
    needs += [coordinate for coordinate in attractor.point.values() if coordinate != ZERO]
    if not set(names_in(*needs)) <= set(context.model.constants):
        return None
    assumed = known.assuming(map(context.ratio, needs))
    if assumed is None:
        return None
    point = {state: context.write(context.ratio(attractor.point.get(state, ZERO))) for state in context.model.states}
    faces = {absent: FaceDynamics(absent, rates, (BoundaryLimit(point),), attraction=attraction)}
    for siphon in minimal_siphons(context.flows_of(rates, assumed.region)):
        smaller = tuple(state for state in context.model.states if state in absent or state in siphon)
        if known.rules_out(smaller):
            continue
        settled = settled_faces(context, assumed, smaller, may_search=True)
        if settled is None:
            return None
        faces.update({face.absent: face for face in settled.faces})
        assumed = settled.known
    return SettledFaces(tuple(faces.values()), assumed)


def _attractor(context: PersistenceContext, rates: Formulas) -> ExplicitAttractor | None:
    states = tuple(rates)
    is_affordable = 1 < len(states) <= _SUBSYSTEM_STATES and len(context.attractors) < _SUBSYSTEMS
    if is_affordable and states not in context.attractors:
        model = context.model
        places = {state: model.equation_places[state] for state in states}
        subsystem = Model(model.name, rates, rates, model.parameters, places, assumptions=model.assumptions)
        context.attractors[states] = explicit_attractor(subsystem, context.values)
    return context.attractors.get(states)


def _attraction(attractor: ExplicitAttractor) -> Attraction:
    """The subsystem's own abbreviations are written out, since they may mean something else in the whole model."""
    theorem = attractor.theorem
    coordinates = {star: attractor.point[state] for state, star in attractor.stars.items()}
    definitions = theorem.definitions | coordinates
    conditions = []
    for condition in theorem.conditions:
        left = expand_definitions(condition.left, definitions)
        right = expand_definitions(condition.right, definitions)
        conditions.append(Compare(left, condition.operator, right))
    function = None
    divergence = None
    stars = {}
    if theorem.function:
        function = expand_definitions(theorem.function, theorem.definitions)
        step = theorem.main_step
        if isinstance(step, PlanarArgument) and not step.limit_system and not step.sums:
            divergence = expand_definitions(step.divergence, theorem.definitions)
        shown = names_in(function, divergence or function)
        stars = {state: star for state, star in attractor.stars.items() if star in shown}
    return Attraction(theorem.method, function, tuple(conditions), stars, divergence)
