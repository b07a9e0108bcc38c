"""The sums of states that are worth bounding: populations, and weighted sums in which the interactions cancel.

In the SIR model individuals move from S to I to R, so S + I + R is a population. If a predator y gains e a x y where
its prey x loses a x y, then x is a donor of y, and the encounters cancel in x + y/e.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from ecoepi_cli.algebra.matrices import diagonal_blocks
from ecoepi_cli.algebra.polynomials import divides, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.boundedness.flows import Flows, Term
from ecoepi_cli.theory.boundedness.names import NewConstants

Group = tuple[str, ...]


def populations(flows: Flows) -> list[Group]:
    """Returns the groups of states among which individuals move. Shedding and births by another state join none."""
    by_shape: dict[str, dict[str, Ratio]] = {}
    for state, terms in flows.terms.items():
        for shape, term in terms.items():
            by_shape.setdefault(shape, {})[state] = term.coefficient
    moves: set[tuple[str, str]] = set()
    for coefficients in by_shape.values():
        moves.update(_moves(flows, coefficients))
    linked = []
    for state in flows.states:
        linked.append([(state, other) in moves or (other, state) in moves for other in flows.states])
    groups = []
    for positions in diagonal_blocks(linked):
        if len(positions) > 1:
            groups.append(tuple(flows.states[i] for i in positions))
    return groups


def _moves(flows: Flows, coefficients: Mapping[str, Ratio]) -> Iterator[tuple[str, str]]:
    """Yields each donor with each state whose gain it pays for, given every state's coefficient of one shape."""
    gaining = [state for state, coefficient in coefficients.items() if flows.symbols.evident_sign(coefficient) != -1]
    for donor, coefficient in coefficients.items():
        takers = [state for state in gaining if state != donor]
        all_gains = sum((coefficients[taker] for taker in takers), flows.zero)
        for taker in takers:
            if _is_part_of(coefficients[taker], -coefficient) or _is_part_of(all_gains, -coefficient):
                yield donor, taker


def _is_part_of(gain: Ratio, loss: Ratio) -> bool:
    """Whether each term of the gain is paid by a like term of the loss, as gamma is by gamma + mu."""
    paid = dict((loss.numerator * gain.denominator).terms())
    if not any(number > 0 for number in paid.values()):
        return False
    gained = (gain.numerator * loss.denominator).terms()
    return all(paid.get(powers, 0) / number >= 1 for powers, number in gained)


def donors_by_shape(flows: Flows, state: str) -> dict[str, list[str]]:
    """Returns, for each gain of the state that has any, the other states that lose a term of the same shape."""
    gains = [shape for shape, term in flows.terms[state].items() if flows.region.sign(term.coefficient) != -1]
    donors: dict[str, list[str]] = {}
    for shape, (other, terms) in product(gains, flows.terms.items()):
        if other != state and shape in terms and flows.region.sign(terms[shape].coefficient) == -1:
            donors.setdefault(shape, []).append(other)
    return donors


def _donors(flows: Flows, state: str) -> Iterator[str]:
    for donors in donors_by_shape(flows, state).values():
        yield from donors


def is_consumer(flows: Flows, state: str) -> bool:
    """Whether the state gains by an encounter in which another loses."""
    gains = (flows.terms[state][shape] for shape in donors_by_shape(flows, state))
    return any(len(flows.varying(gain.monomial)) > 1 for gain in gains)


def food_chains(flows: Flows, consumers: Sequence[str]) -> list[Group]:
    """Returns each of these states after all its donors, the longest chain first; then each after one donor only."""
    whole_chains = dict.fromkeys(_after_its_donors(flows, state) for state in consumers)
    chains = sorted((chain for chain in whole_chains if len(chain) > 1), key=len, reverse=True)
    for state in consumers:
        chains += [(donor, state) for donor in _donors(flows, state)]
    return list(dict.fromkeys(chains))


def _after_its_donors(flows: Flows, state: str, seen: Group = ()) -> Group:
    earlier: dict[str, None] = {}
    for donor in _donors(flows, state):
        if donor not in seen and donor not in earlier:
            earlier |= dict.fromkeys(_after_its_donors(flows, donor, (*seen, *earlier, state)))
    return (*earlier, state)


def food_chain_weights(flows: Flows, chain: Group, constants: NewConstants) -> tuple[dict[str, Ratio], Region]:
    """Returns weights at which each state's gains are paid for by its donors, and what is known of their symbols."""
    region = flows.region
    weights: dict[str, Ratio] = {}
    for state in chain:
        limits = _limits_on_weight(flows, state, weights)
        if all(region.sign(limit - 1) in (0, 1) for limit in limits):
            weights[state] = flows.one
            continue
        weights[state] = constants.least("weight", limits, region)
        if weights[state] not in limits:
            # The weight is a new symbol for the least limit. A region knows only strict inequalities, so we tell it
            # that the weight is below every limit. A sign proved there holds weakly, which is enough to drop a term.
            margins = [limit - weights[state] for limit in limits]
            region = region.assuming(margin.numerator * margin.denominator for margin in margins)
    return weights, region


def _limits_on_weight(flows: Flows, state: str, weights: Mapping[str, Ratio]) -> list[Ratio]:
    """Returns, for each gain, the weight at which it just cancels the losses of the donors that have a weight."""
    limits = []
    for shape, donors in donors_by_shape(flows, state).items():
        losses = (-weights[donor] * flows.terms[donor][shape].coefficient for donor in donors if donor in weights)
        paid = sum(losses, flows.zero)
        if not paid:
            continue
        gain = flows.positive_part(flows.terms[state][shape].coefficient)
        if gain:
            limits.append(paid / gain)
    return limits


def life_stage_weights(flows: Flows, group: Group) -> dict[str, Ratio]:
    """Returns weights at which each uncrowded stage loses twice what it gives the others, and so decays in the sum.

    A stage is crowded if its rate has a term in its own square. It keeps the weight 1, since that term can outweigh
    any linear gain. For J' = b A - (m + d) J, A' = m J - c A^2, the weight of J is 2 m/(m + d).
    """
    generators = flows.symbols.generators
    weights = dict.fromkeys(group, flows.one)
    uncrowded = [state for state in group if not _coefficient(flows, state, generators[state] ** 2)]
    growths = {state: _coefficient(flows, state, generators[state]) for state in uncrowded}
    decaying = [state for state in uncrowded if flows.region.sign(growths[state]) == -1]
    if len(decaying) == len(group):
        return weights
    for _ in range(len(decaying)):  # a change reaches one more stage back in each round
        for state in decaying:
            given = _given_to_others(flows, state, weights)
            if flows.region.sign(given) == 1:
                weights[state] = 2 * given / -growths[state]
    return weights


def _given_to_others(flows: Flows, state: str, weights: Mapping[str, Ratio]) -> Ratio:
    """Returns what the other members add to the rate of the weighted sum, for each individual of this state."""
    variable = flows.symbols.generators[state]
    gifts = (weight * _coefficient(flows, other, variable) for other, weight in weights.items() if other != state)
    return sum(gifts, flows.zero)


def _coefficient(flows: Flows, state: str, shape: Ratio) -> Ratio:
    return sum((term.coefficient for term in flows.terms[state].values() if term.shape == shape), flows.zero)


def without_damping(flows: Flows) -> Flows:
    """Returns higher rates, in which a gain that fear or interference damps has the shape of the loss that feeds it."""
    losses = [term for term in flows.all_terms() if flows.sign(term) == -1]
    return flows.raised(lambda term: _undamped(flows, term, losses))


def _undamped(flows: Flows, gain: Term, losses: Sequence[Term]) -> Term:
    feeding = [
        loss for loss in losses if loss.monomial == gain.monomial and divides(loss.denominator, gain.denominator)
    ]
    if not feeding or flows.sign(gain) != 1:
        return gain
    loss = max(feeding, key=lambda term: term.denominator.total_degree())
    damping = gain.denominator / loss.denominator
    least_damping = with_values(damping, dict.fromkeys(flows.varying(damping), 0))
    if flows.region.sign(least_damping) != 1 or flows.region.sign(damping - least_damping) != 1:
        return gain
    return Term(gain.coefficient / least_damping, gain.monomial, loss.denominator)
