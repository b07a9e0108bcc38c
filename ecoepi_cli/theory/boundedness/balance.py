"""The rate of a weighted sum W of states, as inflows, linear terms and crowding.

Theorem (comparison with one equation). If W' <= A - rho W with rho > 0, then limsup W <= A/rho. If
W' <= A + a W - b W^2 with b > 0, then limsup W is at most the positive zero of the right side.

Worked case. For x' = r x (1 - x/K) - a x y, y' = e a x y - d y, the sum W = x + y/e has W' <= r x - (d/e) y. The member
y decays at the rate d, and x does not decay. But x <= K in the long run, so x supplies at most (r + d) K to W' + d W.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import combinations_with_replacement
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import distinct
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.boundedness.extremes import Box, positive_ceiling, undominated
from ecoepi_cli.theory.boundedness.flows import Flows, Term

Weights = Mapping[str, Ratio]


class LimitedBy(Enum):
    """What may be used to limit a member of the sum that does not decay."""

    NOTHING = auto()
    BOUND = auto()  # the bound that an earlier step gave it
    BOUND_OR_CROWDING = auto()  # failing that, its loss in its own square


class Supply(NamedTuple):
    """The most that a member adds to W' + rho W."""

    amount: Ratio
    uses_bound: bool


@dataclass
class Balance:
    """W' is at most the inflows, plus `linear` x for each member x, less `crowding` x y for pairs of members."""

    flows: Flows
    weights: Weights
    box: Box
    linear: dict[str, Ratio]
    inflows: list[Ratio] = field(default_factory=list)
    crowding: dict[tuple[str, str], Ratio] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)  # the states whose bounds went into it

    @property
    def decays(self) -> dict[str, Ratio]:
        """The rate of decay of each member for which that is proved positive."""
        rates = {state: -coefficient / self.weights[state] for state, coefficient in self.linear.items()}
        return {state: rate for state, rate in rates.items() if self.flows.region.sign(rate) == 1}

    def supplies(self, state: str, decay: Ratio, limited_by: LimitedBy) -> Iterator[Supply]:
        """Yields bounds on what a member adds to W' + decay W."""
        gain = self.flows.positive_part(self.linear[state])
        if gain is None or limited_by is LimitedBy.NOTHING:
            return
        slope = gain + decay * self.weights[state]
        if state in self.box.upper:
            yield Supply(slope * self.box.upper[state], uses_bound=True)
        if limited_by is LimitedBy.BOUND_OR_CROWDING and (state, state) in self.crowding:
            top_of_parabola = slope**2 / (4 * self.crowding[state, state])
            yield Supply(top_of_parabola, uses_bound=False)

    def logistic(self) -> tuple[Ratio, Ratio] | None:
        """Returns a and b in W' <= A + a W - b W^2, where every two members crowd each other."""
        losses = []
        for x, y in combinations_with_replacement(self.weights, 2):
            if (x, y) not in self.crowding:
                return None
            in_square_of_sum = self.weights[x] * self.weights[y] * (1 if x == y else 2)
            losses.append(-self.crowding[x, y] / in_square_of_sum)
        growths = [coefficient / self.weights[state] for state, coefficient in self.linear.items()]
        greatest_growth = undominated(growths, self.flows.region)
        weakest_loss = undominated(losses, self.flows.region)
        if len(greatest_growth) != 1 or len(weakest_loss) != 1:
            return None
        return greatest_growth[0], -weakest_loss[0]


def balance(flows: Flows, weights: Weights, region: Region, box: Box) -> Balance | None:
    """Sorts the terms of W'. Returns None if some gain is neither bounded nor at most a multiple of a member.

    The `region` may know weak inequalities about the weights: they can drop a term, but never show a decay.
    """
    result = Balance(flows, weights, box, dict.fromkeys(weights, flows.zero))
    for term in _with_shares_joined(flows, list(flows.combined(weights).values())):
        member = flows.linear_state(term, weights)
        if member:
            result.linear[member] += term.coefficient
        elif flows.sign(term, region) not in (0, -1):
            if not _add_gain(result, term):
                return None
        elif flows.sign(term) == -1 and term.denominator.is_one():
            _add_crowding(result, term)
    return result


def _with_shares_joined(flows: Flows, terms: list[Term]) -> list[Term]:
    """Joins the gains over one denominator where they add up to a constant, as b x/(x + y) and b y/(x + y) do."""
    joined = terms
    for denominator in distinct(term.denominator for term in terms if not term.denominator.is_one()):
        shares = [term for term in terms if term.denominator == denominator and flows.sign(term) == 1]
        total = flows.total(shares)
        if len(shares) > 1 and not flows.varying(total):
            joined = [*(term for term in joined if term not in shares), *flows.split(total)]
    return joined


def _add_crowding(result: Balance, loss: Term) -> None:
    generators = result.flows.symbols.generators
    for x, y in combinations_with_replacement(result.weights, 2):
        if loss.shape == generators[x] * generators[y]:
            result.crowding[x, y] = -loss.coefficient


def _add_gain(result: Balance, term: Term) -> bool:
    """Counts the term as an inflow if it is bounded, and else as a multiple of a member. Returns whether it can."""
    flows = result.flows
    gain = flows.positive_part(term.coefficient)
    if gain is None or flows.region.sign(term.shape) != 1:
        return False
    ceiling = positive_ceiling(flows, term.shape, result.box)
    if ceiling:
        result.inflows.append(gain * ceiling.values[0])
        result.used |= {state for state, _ in ceiling.used}
        return True
    for member in result.weights:
        per_head = positive_ceiling(flows, term.shape / flows.symbols.generators[member], Box())
        if per_head:
            result.linear[member] += gain * per_head.values[0]
            return True
    return False
