"""Squares that make up for a return to the susceptible class, as by cure or by recovery without immunity.

A gain rho y adds rho (x - x*)(y - y*)/x to the derivative of x's Volterra term. The derivative of the squares holds
minus the same over x*, and the two leave -rho (y - y*)(x - x*)^2/(x x*), which x's own decay may outweigh.
"""

from typing import NamedTuple

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.boundedness import Flows, Term, Terms
from ecoepi_cli.theory.global_stability.stage import Block, Stage

Squares = list[tuple[Ratio, Block]]  # coefficients of the squared distances of some sums of states


class Return(NamedTuple):
    """The `squares` join the function. Beside the cross term, their derivative is minus the `losses`."""

    term: Term
    squares: Squares
    losses: Squares


def returned(stage: Stage, block: Block, state: str) -> Return | None:
    """Returns the squares for a population of the state, the class that returns to it, and at most one between."""
    flows, groups = stage.flows, stage.target.ground.populations.values()
    members = next((tuple(s for s in group if s in block) for group in groups if state in group), ())
    generators = flows.symbols.generators
    returns = [(term, s) for term in flows.terms[state].values() for s in members if term.shape == generators[s]]
    returns = [(term, giver) for term, giver in returns if giver != state]
    total = _decays(flows, flows.combined(dict.fromkeys(members, flows.one)), members)
    if len(returns) != 1 or total is None or any(flows.region.sign(decay) != 1 for decay in total.values()):
        return None
    ((term, giver),) = returns
    cross, between = term.coefficient / stage.target.point[state], [s for s in members if s not in (state, giver)]
    if flows.sign(term) != 1 or len(between) > 1:
        return None
    if not between:
        weight = cross / (total[state] + total[giver])
        return Return(term, [(weight / 2, members)], [(weight * total[s], (s,)) for s in members])
    # The class between is the total less the other two. That brings the cross term into the giver's own square.
    last, deaths = _decays(flows, flows.terms[giver], (*between, giver)), total[giver] - total[state]
    if last is None or total[between[0]] != total[state]:
        return None
    progress, exits = -last[between[0]], last[giver]
    if any(flows.region.sign(rate) != 1 for rate in (progress, exits, deaths)):
        return None
    of_total, of_giver = cross / deaths, cross / progress
    squares = [(of_total / 2, members), (of_giver / 2, (giver,))]
    return Return(term, squares, [(of_total * total[state], members), (of_giver * (progress + exits), (giver,))])


def _decays(flows: Flows, terms: Terms, states: Block) -> dict[str, Ratio] | None:
    """Minus the coefficient of each state, in a rate that is linear in them and holds no other."""
    found = dict.fromkeys(states, flows.zero)
    for term in (term for term in terms.values() if term.shape != flows.one):
        if not (state := next((s for s in states if term.shape == flows.symbols.generators[s]), None)):
            return None
        found[state] = -term.coefficient
    return found
