"""The sums of states that are worth bounding: populations, and weighted sums in which the interactions cancel."""

from collections.abc import Iterator, Sequence

from ecoepi_cli.algebra.matrices import diagonal_blocks
from ecoepi_cli.algebra.polynomials import divides, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.boundedness.flows import Flows, Term
from ecoepi_cli.theory.boundedness.steps import Draft

Group = tuple[str, ...]


def populations(flows: Flows) -> list[Group]:
    """Returns the groups of states among which individuals move. Shedding and births by another state join none."""
    linked: set[tuple[str, str]] = set()
    for key in {key for terms in flows.terms.values() for key in terms}:
        shares = {state: terms[key].coefficient for state, terms in flows.terms.items() if key in terms}
        for donor, loss in shares.items():
            takers = [state for state in shares if flows.symbols.evident_sign(shares[state]) != -1 and state != donor]
            together = sum((shares[state] for state in takers), flows.zero)
            for state in takers:
                if any(_is_part_of(gain, -loss) for gain in (shares[state], together)):
                    linked |= {(donor, state), (state, donor)}
    blocks = diagonal_blocks([[(a, b) in linked for b in flows.states] for a in flows.states])
    return [tuple(flows.states[i] for i in block) for block in blocks if len(block) > 1]


def _is_part_of(gain: Ratio, loss: Ratio) -> bool:
    """Whether each term of the gain is paid by a like term of the loss, as gamma is by gamma + mu."""
    paid = dict((loss.numerator * gain.denominator).terms())
    is_loss = any(number > 0 for number in paid.values())
    return is_loss and all(
        paid.get(key, 0) / number >= 1 for key, number in (gain.numerator * loss.denominator).terms()
    )


def donors(flows: Flows, state: str) -> dict[str, list[str]]:
    """Returns, for each gain of the state, the other states that lose a term of the same shape."""
    gains = [key for key, term in flows.terms[state].items() if flows.region.sign(term.coefficient) != -1]
    found = {
        key: [
            other
            for other, terms in flows.terms.items()
            if other != state and key in terms and flows.region.sign(terms[key].coefficient) == -1
        ]
        for key in gains
    }
    return {key: losers for key, losers in found.items() if losers}


def is_consumer(flows: Flows, state: str) -> bool:
    """Whether the state gains by an encounter in which another loses."""
    return any(len(flows.varying(flows.terms[state][key].monomial)) > 1 for key in donors(flows, state))


def food_chains(flows: Flows, waiting: Sequence[str]) -> Iterator[Group]:
    """Yields each state after all its donors, the longest chain first; then each after one donor only."""
    chains = dict.fromkeys(_with_donors(flows, state) for state in waiting)
    yield from sorted((chain for chain in chains if len(chain) > 1), key=len, reverse=True)
    pairs = ((donor, state) for state in waiting for losers in donors(flows, state).values() for donor in losers)
    yield from (pair for pair in dict.fromkeys(pairs) if pair not in chains)


def _with_donors(flows: Flows, state: str, seen: Group = ()) -> Group:
    found: dict[str, None] = {}
    for donor in (donor for losers in donors(flows, state).values() for donor in losers):
        if donor not in (*seen, *found):
            found |= dict.fromkeys(_with_donors(flows, donor, (*seen, *found, state)))
    return (*found, state)


def paying_weights(flows: Flows, chain: Group, draft: Draft) -> tuple[dict[str, Ratio], Region]:
    """Returns weights at which each state's gains are paid for by its donors, and what is known of their symbols."""
    region, weights = flows.region, dict[str, Ratio]()
    for state in chain:
        affordable = []
        for key, losers in donors(flows, state).items():
            paid = sum((-weights[d] * flows.terms[d][key].coefficient for d in losers if d in weights), flows.zero)
            if paid and (gain := flows.positive_part(flows.terms[state][key].coefficient)):
                affordable.append(paid / gain)
        if all(region.sign(weight - 1) in (0, 1) for weight in affordable):
            weights[state] = flows.one
            continue
        weights[state] = draft.least("weight", affordable, region)
        if weights[state] not in affordable:
            # A minimum is at most each value. What follows from "less than" holds weakly: enough to drop a term.
            gaps = [weight - weights[state] for weight in affordable]
            region = region.assuming(gap.numerator * gap.denominator for gap in gaps)
    return weights, region


def breeding_weights(flows: Flows, group: Group) -> dict[str, Ratio]:
    """Returns weights at which each uncrowded stage loses twice what it gives the others, at the cost of crowding."""
    weights, states = dict.fromkeys(group, flows.one), flows.symbols.generators

    def coefficient(state: str, shape: Ratio) -> Ratio:
        return sum((term.coefficient for term in flows.terms[state].values() if term.shape == shape), flows.zero)

    uncrowded = [s for s in group if not coefficient(s, states[s] ** 2)]
    decaying = [s for s in uncrowded if flows.region.sign(coefficient(s, states[s])) == -1]
    for state in decaying * len(decaying):  # a change reaches one more stage back in each round
        given = sum(
            (weights[other] * coefficient(other, states[state]) for other in group if other != state), flows.zero
        )
        if flows.region.sign(given) == 1 and len(decaying) < len(group):
            weights[state] = -2 * given / coefficient(state, states[state])
    return weights


def with_gains_matched(flows: Flows) -> Flows:
    """Returns higher rates, in which a gain that fear or interference damps has the shape of the loss that feeds it."""
    losses = [term for terms in flows.terms.values() for term in terms.values() if flows.sign(term) == -1]

    def undamped(gain: Term) -> Term:
        feeding = (t for t in losses if t.monomial == gain.monomial and divides(t.denominator, gain.denominator))
        loss = max(feeding, key=lambda term: term.denominator.total_degree(), default=None)
        if loss is None or flows.sign(gain) != 1:
            return gain
        damping = gain.denominator / loss.denominator
        least = with_values(damping, dict.fromkeys(flows.varying(damping), 0))
        is_plain = flows.region.sign(least) == 1 and flows.region.sign(damping - least) == 1
        return Term(gain.coefficient / least, gain.monomial, loss.denominator) if is_plain else gain

    return flows.raised(undamped)
