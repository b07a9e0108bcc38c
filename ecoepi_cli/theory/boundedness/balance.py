"""The rate of a sum W as inflow, linear terms and crowding; from these, W' <= A - rho W or W' <= A + a W - b W^2."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from typing import Literal

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.boundedness.extremes import Box, positive_ceiling, undominated
from ecoepi_cli.theory.boundedness.flows import Flows, Term

# How a member that does not decay may be held: not at all, by its earlier bound, or by its own crowding too.
Holding = Literal["none", "bounds", "crowding"]


@dataclass
class Balance:
    """W' is at most the inflows, plus `linear` x for each member x, less `crowding` x y for pairs of members."""

    flows: Flows
    weights: Mapping[str, Ratio]
    box: Box
    linear: dict[str, Ratio]
    inflows: list[Ratio] = field(default_factory=list)
    crowding: dict[tuple[str, str], Ratio] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)  # the states whose bounds went into it

    @property
    def decays(self) -> dict[str, Ratio]:
        """The rate of decay of each member for which that is proved positive."""
        rates = {state: -value / self.weights[state] for state, value in self.linear.items()}
        return {state: rate for state, rate in rates.items() if self.flows.region.sign(rate) == 1}

    def supplies(self, state: str, decay: Ratio, holding: Holding) -> Iterator[tuple[Ratio, bool]]:
        """Yields the most that a member adds to W' + decay W, and whether that rests on the member's bound."""
        gain = self.flows.positive_part(self.linear[state])
        if gain is None or holding == "none":
            return
        slope = gain + decay * self.weights[state]
        if state in self.box.upper:
            yield slope * self.box.upper[state], True
        if holding == "crowding" and (state, state) in self.crowding:
            yield slope**2 / (4 * self.crowding[state, state]), False  # the top of its parabola

    def logistic(self) -> tuple[Ratio, Ratio] | None:
        """Returns a and b in W' <= A + a W - b W^2, where every two members crowd each other."""
        pairs, weights = list(combinations_with_replacement(self.weights, 2)), self.weights
        if not all(pair in self.crowding for pair in pairs):
            return None
        growth = [value / weights[state] for state, value in self.linear.items()]
        crowding = [-self.crowding[x, y] / (weights[x] * weights[y] * (1 if x == y else 2)) for x, y in pairs]
        greatest, least = (undominated(values, self.flows.region) for values in (growth, crowding))
        return (greatest[0], -least[0]) if len(greatest) == len(least) == 1 else None


def balance(flows: Flows, weights: Mapping[str, Ratio], region: Region, box: Box) -> Balance | None:
    """Returns None if some gain is neither bounded nor at most a multiple of a member.

    The `region` may know weak inequalities about the weights: they can drop a term, but never show a decay.
    """
    found = Balance(flows, weights, box, dict.fromkeys(weights, flows.zero))
    states = flows.symbols.generators
    for term in flows.combined(weights).values():
        if members := [state for state in weights if term.shape == states[state]]:
            found.linear[members[0]] += term.coefficient
        elif flows.sign(term, region) not in (0, -1):
            if not _add_gain(found, term):
                return None
        elif flows.sign(term) == -1 and term.denominator.is_one():
            pairs = combinations_with_replacement(weights, 2)
            found.crowding |= {(x, y): -term.coefficient for x, y in pairs if term.shape == states[x] * states[y]}
    return found


def _add_gain(found: Balance, term: Term) -> bool:
    flows = found.flows
    gain = flows.positive_part(term.coefficient)
    if gain is None or flows.region.sign(term.shape) != 1:
        return False
    if ceiling := positive_ceiling(flows, term.shape, found.box):
        found.inflows.append(gain * ceiling.values[0])
        found.used |= {state for state, _ in ceiling.used}
        return True
    for member in found.weights:
        if ceiling := positive_ceiling(flows, term.shape / flows.symbols.generators[member], Box()):
            found.linear[member] += gain * ceiling.values[0]
            return True
    return False
