"""Squares that make up for a return to the susceptible class, as by cure or by recovery without immunity.

A gain rho y in the rate of x adds rho (x - x*)(y - y*)/x to the derivative of x's Volterra term. Squares are added to
the function whose derivative holds minus the same over x*. The two leave -rho (y - y*)(x - x*)^2/(x x*), which x's own
decay may outweigh.

Worked case. If (x + y)' = A - m x - n y, the square (x - x* + y - y*)^2/2 has the derivative
-m (x - x*)^2 - (m + n)(x - x*)(y - y*) - n (y - y*)^2. Its weight is therefore rho/(x* (m + n)).
"""

from typing import NamedTuple

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.boundedness import Flows, Term, Terms
from ecoepi_cli.theory.global_stability.partial_proof import Block, PartialProof

Squares = list[tuple[Ratio, Block]]  # coefficients of the squared distances of some sums of states


class ReturnSquares(NamedTuple):
    """The `squares` join the function. Beside the cross term, their derivative is minus the `losses`."""

    term: Term  # the gain by the return
    squares: Squares
    losses: Squares


def return_squares(proof: PartialProof, block: Block, state: str) -> ReturnSquares | None:
    """Returns the squares for a population of the state, the class that returns to it, and at most one between."""
    flows = proof.flows
    members = _population_of(proof, block, state)
    returns = []
    for term in flows.terms[state].values():
        giver = flows.linear_state(term, members)
        if giver and giver != state:
            returns.append((term, giver))
    deaths = _decay_rates(flows, flows.terms_of_sum(members), members)
    if len(returns) != 1 or deaths is None or any(flows.region.sign(rate) != 1 for rate in deaths.values()):
        return None
    ((term, giver),) = returns
    if flows.sign(term) != 1 or len(members) > 3:
        return None
    cross_coefficient = term.coefficient / proof.target.point[state]
    if len(members) == 3:
        return _with_class_between(flows, state, giver, term, cross_coefficient, deaths)
    weight = cross_coefficient / (deaths[state] + deaths[giver])
    return ReturnSquares(term, [(weight / 2, members)], [(weight * deaths[member], (member,)) for member in members])


def _population_of(proof: PartialProof, block: Block, state: str) -> Block:
    for members in proof.target.context.populations.values():
        if state in members:
            return tuple(member for member in members if member in block)
    return ()


def _with_class_between(
    flows: Flows, state: str, giver: str, term: Term, cross_coefficient: Ratio, deaths: dict[str, Ratio]
) -> ReturnSquares | None:
    """The class between is the total less the other two. That brings the cross term into the giver's own square."""
    members = tuple(deaths)
    (between,) = (member for member in members if member not in (state, giver))
    in_giver = _decay_rates(flows, flows.terms[giver], (between, giver))
    if in_giver is None or deaths[between] != deaths[state]:
        return None
    progression = -in_giver[between]
    exits = in_giver[giver]
    extra_deaths = deaths[giver] - deaths[state]
    if any(flows.region.sign(rate) != 1 for rate in (progression, exits, extra_deaths)):
        return None
    total_weight = cross_coefficient / extra_deaths
    giver_weight = cross_coefficient / progression
    squares = [(total_weight / 2, members), (giver_weight / 2, (giver,))]
    losses = [(total_weight * deaths[state], members), (giver_weight * (progression + exits), (giver,))]
    return ReturnSquares(term, squares, losses)


def _decay_rates(flows: Flows, terms: Terms, states: Block) -> dict[str, Ratio] | None:
    """Returns minus the coefficient of each state, if the rate is linear in them and holds no other."""
    rates = dict.fromkeys(states, flows.zero)
    for term in terms.values():
        if term.shape == flows.one:
            continue
        state = flows.linear_state(term, states)
        if state is None:
            return None
        rates[state] = -term.coefficient
    return rates
