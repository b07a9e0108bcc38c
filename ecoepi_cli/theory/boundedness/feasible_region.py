"""The feasible region: the non-negative states at which some weighted sums W are at most their levels M.

Theorem (Nagumo, 1942). Let the rates be smooth, and the weights and levels positive. The region is positively invariant
if no rate points out of it: each state's rate is not negative where that state is zero in the region, and W' <= 0 on
the edge W = M. Signs are proved inside each side of the region, and pass to its rim by continuity.

An author's region is held to this theorem. Without one, a region is sought only if the orthant is not proved invariant,
among the bounds that are known and the brackets such as N - S - I in the rates. It must exclude no equilibrium.

Worked case. For S' = -b S I + g (N - S - I), I' = b S I - n I, the rate at S = 0 is g (N - I), which is negative for
I > N. But W = S + I has W' = -n I on the edge W = N, and g (N - I) >= 0 below it. So S + I <= N is invariant.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.certificates.bounds import Boundary, BoundStep, Edge, FeasibleRegion
from ecoepi_cli.formula.expression import Add, Compare, Expr, Sym, add, expand_definitions, is_atom, names_in, walk
from ecoepi_cli.theory.boundedness.balance import Weights
from ecoepi_cli.theory.boundedness.crowding import falls_above
from ecoepi_cli.theory.boundedness.flows import Flows
from ecoepi_cli.theory.boundedness.positivity import direction, rate_at_zero
from ecoepi_cli.theory.system import System

_MOST_STATES_FOR_FACES = 8  # each state doubles the number of faces to examine


class CappedSum(NamedTuple):
    """One inequality of a region: the sum of the states with these weights is at most the level."""

    weights: Weights
    level: Ratio

    def slack(self, flows: Flows) -> Ratio:
        """Returns M - W."""
        return self.level - flows.weighted(self.weights)

    def rate(self, flows: Flows) -> Ratio:
        """Returns W'."""
        return flows.total(flows.combined(self.weights).values())

    def on_edge(self, flows: Flows, value: Ratio, member: str) -> Ratio:
        """Returns the value where W = M, with this member written as what the others leave."""
        rest = flows.symbols.generators[member] + self.slack(flows) / self.weights[member]
        return value.substitute(flows.symbols.index[member], rest)

    def excludes_no_equilibrium(self, flows: Flows) -> bool:
        """Whether it is proved that at each non-negative state beyond the edge, W or some state is not at rest."""
        if falls_above(flows, self.weights, self.rate(flows), [self.level]):
            return True
        if len(flows.states) > _MOST_STATES_FOR_FACES:
            return False
        return all(self._moves_beyond_edge(flows, absent) for absent in ((), *_groups_of_states(flows)))

    def _moves_beyond_edge(self, flows: Flows, absent: Sequence[str]) -> bool:
        if self.weights.keys() <= set(absent):  # W is zero on this face
            return True
        beyond = _where_positive(flows, [-_with_zeros(flows, self.slack(flows), absent)])
        try:
            rates = [_with_zeros(flows, rate, absent) for rate in (self.rate(flows), *flows.ratios.values())]
        except ZeroDivisionError:
            return False
        return any(beyond.sign(rate) for rate in rates)


def capped_sum(flows: Flows, inequality: Compare) -> CappedSum:
    """Returns the weights and the level of `sum <= level`, in which any fixed values have been put."""
    total = flows.symbols.ratio(inequality.left)
    slopes = {state: total.derivative(variable) for variable, state in flows.indices.items()}
    weights = {state: slope for state, slope in slopes.items() if slope}
    return CappedSum(weights, flows.symbols.ratio(inequality.right))


def examine_region(system: System, flows: Flows, inequalities: Sequence[Compare]) -> FeasibleRegion:
    """Returns which way the rates point on each side of the region."""
    sums = [capped_sum(flows, inequality) for inequality in inequalities]
    if not all(_is_proper(flows, capped) for capped in sums):
        boundaries = tuple(Boundary(state, None, "not proved") for state in system.states)
        return FeasibleRegion(boundaries, tuple(Edge(inequality, None, "not proved") for inequality in inequalities))
    needed = _without_redundant(flows, dict(zip(inequalities, sums)))
    slacks = [capped.slack(flows) for capped in needed.values()]
    within = []
    for state in system.states:
        on_face = [_with_zeros(flows, slack, [state]) for slack in slacks]
        within.append(rate_at_zero(system, state, _where_positive(flows, on_face)))
    edges = [_edge(system, flows, inequality, capped, slacks) for inequality, capped in needed.items()]
    return FeasibleRegion(tuple(within), tuple(edges))


def _without_redundant(flows: Flows, sums: dict[Compare, CappedSum]) -> dict[Compare, CappedSum]:
    """Drops each inequality that the others imply, as S + I <= N does S <= N. Its edge is no side of the region."""
    needed = dict(sums)
    for inequality, capped in sums.items():
        others = [other.slack(flows) for other in needed.values() if other is not capped]
        if others and _where_positive(flows, others).sign(capped.slack(flows)) == 1:
            del needed[inequality]
    return needed


def region_from_bounds(system: System, flows: Flows, steps: Sequence[BoundStep]) -> FeasibleRegion | None:
    """Returns an invariant region that is cut out by one of the bounds, or else by all of them."""
    return _first_invariant(system, flows, list(_short_bounds(steps)))


def region_from_brackets(system: System, flows: Flows) -> FeasibleRegion | None:
    """Returns an invariant region in which brackets such as N - S - I, for a class left out, are not negative."""
    candidates = []
    for bracket in dict.fromkeys(node for rate in flows.rates.values() for node in walk(rate)):
        inequality = _as_inequality(system, flows, bracket) if isinstance(bracket, Add) else None
        if inequality and inequality not in candidates and capped_sum(flows, inequality).excludes_no_equilibrium(flows):
            candidates.append(inequality)
    return _first_invariant(system, flows, candidates)


def _as_inequality(system: System, flows: Flows, bracket: Expr) -> Compare | None:
    """Returns W <= M, if the bracket is M - W with a positive level and positive weights."""
    slack = flows.symbols.ratio(bracket)
    if not set(flows.varying(slack)) <= flows.indices.keys():
        return None
    slopes = {state: -slack.derivative(variable) for variable, state in flows.indices.items()}
    if any(map(flows.varying, slopes.values())):
        return None
    weights = {state: slope for state, slope in slopes.items() if slope}
    total = flows.weighted(weights)
    if not _is_proper(flows, CappedSum(weights, slack + total)):
        return None
    terms = [system.writer.ratio(flows.weighted({state: weight})) for state, weight in weights.items()]
    return Compare(add(*terms), "<=", system.writer.ratio(slack + total))


def _first_invariant(system: System, flows: Flows, candidates: list[Compare]) -> FeasibleRegion | None:
    choices = [[candidate] for candidate in candidates]
    if len(candidates) > 1:
        choices.append(candidates)
    for inequalities in choices:
        region = examine_region(system, flows, inequalities)
        if region.is_invariant:
            return region
    return None


def _short_bounds(steps: Sequence[BoundStep]) -> Iterator[Compare]:
    """Yields the rational bounds that rest on no other. Their sums fall at all non-negative states beyond them."""
    for step in steps:
        if step.bound is None or step.given:
            continue
        total = expand_definitions(Sym(step.subject), step.definitions)
        level = expand_definitions(step.bound, step.definitions)
        if not any(is_atom(node) for formula in (total, level) for node in walk(formula)):
            yield Compare(total, "<=", level)


def _is_proper(flows: Flows, capped: CappedSum) -> bool:
    constants = (capped.level, *capped.weights.values())
    return bool(capped.weights) and all(flows.region.sign(constant) == 1 for constant in constants)


def _with_zeros(flows: Flows, value: Ratio, absent: Sequence[str]) -> Ratio:
    return flows.symbols.set_to_zero(value, {flows.symbols.index[state]: 0 for state in absent})


def _where_positive(flows: Flows, values: Sequence[Ratio]) -> Region:
    """A value that is zero throughout comes from an edge that repeats another, and says nothing."""
    return flows.region.assuming(value.numerator * value.denominator for value in values if value.variables)


def _edge(system: System, flows: Flows, inequality: Compare, capped: CappedSum, slacks: Sequence[Ratio]) -> Edge:
    """Each member is eliminated in turn, since a sign may show in only one of the forms."""
    rate = capped.rate(flows)
    # A state inside a function such as exp cannot be replaced.
    inside_functions = flows.symbols.with_inner_variables(set(flows.varying(rate)) - flows.indices.keys())
    edges = [Edge(inequality, None, "not proved")]
    for member in capped.weights:
        if flows.symbols.index[member] in inside_functions:
            continue
        try:
            on_edge = capped.on_edge(flows, rate, member)
        except ZeroDivisionError:
            continue
        positive = [capped.on_edge(flows, value, member) for value in (flows.symbols.generators[member], *slacks)]
        side = _where_positive(flows, positive)
        status = direction(system, -on_edge, side)
        if status == "leaks" and len(slacks) > 1 and next(side.samples(), None) is None:
            continue  # the other inequalities may leave nothing of this edge
        if status != "not proved":
            edges.append(Edge(inequality, system.writer.ratio(on_edge), status))
    proved = [edge for edge in edges if edge.rate is not None]
    return min(proved, key=lambda edge: len(names_in(edge.rate or inequality)), default=edges[0])


def leaves_other_faces(flows: Flows, inequalities: Sequence[Compare]) -> bool:
    """Whether an orbit that is in the region for all time can have only states at zero that stay zero on the orthant.

    Proofs about limit sets need this. It is plain where a state at zero has only gains, but g (N - I) vanishes at the
    corner I = N. Such an orbit has x' = 0 wherever x = 0, and W' = 0 wherever W = M. So it is enough that at each point
    of a face that is not invariant, one of these rates is not zero.
    """
    if not inequalities or len(flows.states) > _MOST_STATES_FOR_FACES or not all(map(flows.is_rational, flows.states)):
        return False
    sums = [capped_sum(flows, inequality) for inequality in inequalities]
    for absent in _groups_of_states(flows):
        if flows.largest_siphon(absent) != absent and not _is_left(flows, sums, absent):
            return False
    return True


def _groups_of_states(flows: Flows) -> Iterator[tuple[str, ...]]:
    for count in range(1, len(flows.states) + 1):
        yield from combinations(flows.states, count)


def _is_left(flows: Flows, sums: Sequence[CappedSum], absent: Sequence[str]) -> bool:
    rates = []
    for state in absent:
        try:
            rates.append(_with_zeros(flows, flows.ratios[state], absent))
        except ZeroDivisionError:
            continue
    if any(flows.region.sign(rate) == 1 for rate in rates):
        return True
    return any(_enters_up_to_edge(flows, capped, rate, absent) for capped in sums for rate in rates if rate)


def _enters_up_to_edge(flows: Flows, capped: CappedSum, rate: Ratio, absent: Sequence[str]) -> bool:
    """Whether an absent state's rate is positive below the edge, and on the edge it is so too or else W falls."""
    present = [member for member in capped.weights if member not in absent]
    below = _where_positive(flows, [_with_zeros(flows, capped.slack(flows), absent)])
    if not present or below.sign(rate) != 1:
        return False
    member = present[0]

    def on_edge(value: Ratio) -> Ratio:
        return _with_zeros(flows, capped.on_edge(flows, value, member), absent)

    edge = _where_positive(flows, [on_edge(flows.symbols.generators[member])])
    try:
        return edge.sign(on_edge(rate)) == 1 or edge.sign(on_edge(capped.rate(flows))) == -1
    except ZeroDivisionError:
        return False
