"""Bounds on single states that hold on the limit set. They sharpen those of `bounds`, for one equilibrium.

Theorem (Kamke; see Smith, Monotone Dynamical Systems, 1995). If x' <= f(x), where f is one equation or a cooperative
system, then x stays below the solution of y' = f(y) that starts with it. So limsup x is at most the limit of y.

Worked case. From S' = A - b S I - m S comes S' <= A - m S, and so limsup S <= A/m.

A bound on a total gives sharper ones too. If S + P + I <= A/m, and P is known to tend to P0 or to stay above it, then
S <= A/m - P0.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq

from ecoepi_cli.algebra.matrices import inverse, leading_minors
from ecoepi_cli.algebra.polynomials import coefficients, degree, divides, signum, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Estimate
from ecoepi_cli.formula.expression import Compare, Sym, add, mul, size, sub
from ecoepi_cli.theory.boundedness import BoundKey, BoundSide, Box, Ceiling, Flows, Term, ceilings, undominated
from ecoepi_cli.theory.global_stability.budgets import BOUND_SIZE, THOROUGH_TERMS
from ecoepi_cli.theory.global_stability.partial_proof import Block, PartialProof

_INFLOW = ""  # stands for the constant term among the coefficients of a linear rate


class _Bound(NamedTuple):
    value: Ratio
    estimates: tuple[Estimate, ...]  # the one that states it, after those on which it rests
    members: Block = ()  # of the sum that gave it
    rate: Ratio | None = None  # an upper bound on the state's rate, where the rate itself would not show the bound


@dataclass(frozen=True)
class _LinearMajorant:
    """A state's rate is at most `rate`, and that is at most the linear function with these `coefficients`."""

    coefficients: dict[str, Ratio]
    rate: Ratio


class EventualBounds:
    """The bounds that are `known` for a partial proof.

    Without `is_sharp` they are only those of `bounds` and of constant totals. `with_lower` adds lower bounds.
    """

    def __init__(self, proof: PartialProof, is_sharp: bool = True, with_lower: bool = False) -> None:
        self.proof = proof
        self.flows = proof.flows
        self.context = proof.target.context
        self.known: dict[BoundKey, _Bound] = {}
        self._bounded_sums: list[tuple[dict[str, Ratio], Ratio]] = []  # the weights of each, and its bound
        self._add_from_sums()
        if is_sharp:
            self._sharpen(with_lower)
        if with_lower:
            for name, members in self.context.populations.items():
                self._add_lower_for_population(name, members)

    def _sharpen(self, with_lower: bool) -> None:
        present = [state for state in self.flows.states if state in self.proof.target.support]
        absent = set(self.proof.target.absent)
        self._subtract_limits_from_sums()
        self._add_from_linear_system(present, absent)
        # A class that the absent states feed, as the recovered are, may be better bounded by its total alone.
        fed = {state for state in present if self._is_fed_by(state, absent)}
        if fed:
            self._add_from_linear_system(present, absent | fed)
        for state in present:
            self._add_from_single_rate(state, "upper")
        if with_lower:
            for state in present:
                if state not in self.proof.singular_states:
                    self._add_from_single_rate(state, "lower")
            self._subtract_lower_bounds_from_sums(present)

    def _is_fed_by(self, state: str, sources: set[str]) -> bool:
        flows = self.flows
        terms = flows.terms[state].values()
        return any(flows.sign(term) == 1 and sources & flows.states_in(term.monomial) for term in terms)

    # What the methods ask

    @property
    def box(self) -> Box:
        """The bounds on the states that have yet to converge."""
        ends: dict[BoundSide, dict[str, Ratio]] = {"upper": {}, "lower": {}}
        for (state, side), bound in self.known.items():
            if state in self.flows.rates:
                ends[side][state] = bound.value
        return Box(ends["upper"], ends["lower"])

    def ceilings(self, flows: Flows, value: Ratio) -> Ceiling | None:
        """Returns the value's ceilings. If it has none, a population in its denominator is put at its least."""
        ceiling = ceilings(flows, value, self.box)
        if ceiling:
            return ceiling
        for name, members in self.context.populations.items():
            if (name, "lower") not in self.known:
                continue
            total = flows.sum_of(members)
            if not divides(total.numerator, value.denominator):
                continue
            ceiling = ceilings(flows, value * total, self.box)
            if ceiling and all(flows.region.sign(greatest) in (0, 1) for greatest in ceiling.values):
                least = self.known[name, "lower"].value
                return Ceiling([greatest / least for greatest in ceiling.values], ceiling.used | {(name, "lower")})
        return None

    def ceilings_within_totals(self, flows: Flows, value: Ratio, state: str) -> Iterator[Ceiling]:
        """Yields the value's ceilings, with a state in which it rises put at what `state` leaves of their total."""
        for name, members in self.context.populations.items():
            if state not in members or (name, "upper") not in self.known:
                continue
            rest = self.known[name, "upper"].value - flows.symbols.generators[state]
            for other in members:
                if other == state or other not in flows.states_in(value):
                    continue
                variable = flows.symbols.index[other]
                if flows.region.sign(value.derivative(variable)) != 1:
                    continue
                # Once the total is put in, the signs of the other slopes are no longer evident.
                bystanders = [member for member in members if member not in (state, other)]
                simpler, zeros = self._without_falling_states(flows, value, bystanders)
                ceiling = ceilings(flows, simpler.substitute(variable, rest), self.box)
                if ceiling:
                    yield ceiling.after([*zeros, (variable, rest)], [(name, "upper")])

    def _without_falling_states(
        self, flows: Flows, value: Ratio, states: Iterable[str]
    ) -> tuple[Ratio, list[tuple[int, Ratio]]]:
        """Puts at zero each of the states in which the value falls, unless it has a better lower bound."""
        zeros = []
        for state in states:
            if state in self.box.lower or state not in flows.states_in(value):
                continue
            variable = flows.symbols.index[state]
            if flows.region.sign(value.denominator) and flows.region.sign(value.derivative(variable)) == -1:
                with suppress(ZeroDivisionError):  # it is unbounded there, and is left as it is
                    value = value.substitute(variable, flows.zero)
                    zeros.append((variable, flows.zero))
        return value, zeros

    def ceilings_at_corners(self, flows: Flows, value: Ratio) -> Iterator[Ceiling]:
        """A value that is linear in a population's members is greatest where they are zero, or one is the total."""
        for name, members in self.context.populations.items():
            variables = [flows.symbols.index[member] for member in members]
            if (name, "upper") not in self.known or len(set(flows.varying(value)).intersection(variables)) < 2:
                continue
            slopes = [value.derivative(variable) for variable in variables]
            if not set(flows.varying(value)) <= set(variables) or any(map(flows.varying, slopes)):
                continue
            at_origin = flows.symbols.set_to_zero(value, dict.fromkeys(variables, 0))
            corners = [at_origin + slope * self.known[name, "upper"].value for slope in slopes]
            yield Ceiling(undominated([at_origin, *corners], flows.region), frozenset({(name, "upper")}))

    def estimates(self, used: Iterable[BoundKey]) -> tuple[Estimate, ...]:
        """Returns the estimates that prove the bounds, each after those that it needs."""
        estimates: list[Estimate] = []
        for key in sorted(used, key=lambda key: (key[1] == "lower", self.flows.symbols.index[key[0]])):
            estimates += self.known[key].estimates
        return tuple(dict.fromkeys(estimates))

    def is_unattained(self, state: str, group: Block) -> bool:
        """Whether no orbit in the limit set has the state at its upper bound while the group is present.

        That is so if they share a bounded sum, or if the state would fall there.
        """
        bound = self.known[state, "upper"]
        if not set(bound.members).isdisjoint(group):
            return True
        rate = bound.rate or self.flows.ratios[state]
        at_bound = rate.substitute(self.flows.symbols.index[state], bound.value)
        ceiling = ceilings(self.flows, at_bound, self.box, keep=group)
        return ceiling is not None and all(self.flows.region.sign(value) == -1 for value in ceiling.values)

    # Keeping the better bound

    def _offer(self, state: str, side: BoundSide, bound: _Bound) -> None:
        """Keeps a bound that is short and positive.

        A state may be offered several upper bounds. All are true, so the one that is less at most samples is kept.
        """
        if self._is_long(bound.value) or self.flows.region.sign(bound.value) != 1:
            return
        if (state, side) in self.known:
            drop = self.known[state, side].value - bound.value
            signs = (signum(drop.numerator(*at) * drop.denominator(*at)) for at in self.proof.target.samples)
            if sum(signs) <= 0:
                return
        self.known[state, side] = bound

    def _is_long(self, value: Ratio) -> bool:
        return len(value.variables) > BOUND_SIZE or size(self.context.write(value)) > BOUND_SIZE

    # From sums

    def _add_from_sums(self) -> None:
        """A member of a bounded sum is at most that bound over its weight."""
        context, symbols = self.context, self.context.symbols
        for constant in self.proof.constant_totals:
            self._bounded_sums.append((dict(constant.weights), symbols.ratio(constant.value)))
        for step in context.bounds.steps:
            if step.bound is None or step.is_conditional:
                continue
            total = symbols.ratio(step.definitions.get(step.subject, Sym(step.subject)))
            limit = symbols.ratio(step.limit)
            weights = {member: total.derivative(symbols.index[member]) for member in step.members}
            self._bounded_sums.append((weights, limit))
            if step.subject in context.populations and step.subject not in self.flows.rates:
                estimate = Estimate(add(*map(Sym, step.members)), "upper", step.limit)
                self.known[step.subject, "upper"] = _Bound(limit, (estimate,))
        for weights, limit in self._bounded_sums:
            for state, weight in weights.items():
                if state in self.flows.states:
                    estimate = Estimate(Sym(state), "upper", context.write(limit / weight))
                    self._offer(state, "upper", _Bound(limit / weight, (estimate,), tuple(weights)))

    def _subtract_limits_from_sums(self) -> None:
        """The members of a bounded sum that have converged leave that much less for the others."""
        target = self.proof.target
        if not target.absent or target.explicit is None:
            return
        for weights, limit in list(self._bounded_sums):
            converged = [state for state in weights if state in self.proof.limits and target.point[state]]
            if not converged:
                continue
            rest = limit
            for state in converged:
                rest -= weights[state] * target.explicit[self.flows.symbols.index[self.context.stars[state]]]
            facts = [Compare(Sym(state), "==", target.star(state)) for state in converged]
            for state in weights:
                if state in self.flows.states:
                    self._offer_rest_of_sum(state, rest, weights, limit, facts)

    def _subtract_lower_bounds_from_sums(self, present: list[str]) -> None:
        """So do the members that have a lower bound."""
        for weights, limit in self._bounded_sums:
            for state in filter(weights.__contains__, present):
                rest = limit
                earlier: list[Estimate] = []
                facts = []
                for other in weights:
                    if other != state and (other, "lower") in self.known:
                        least = self.known[other, "lower"]
                        rest -= weights[other] * least.value
                        earlier += least.estimates
                        facts.append(least.estimates[-1].inequality)
                if facts:
                    self._offer_rest_of_sum(state, rest, weights, limit, facts, earlier)

    def _offer_rest_of_sum(
        self,
        state: str,
        rest: Ratio,
        weights: Mapping[str, Ratio],
        limit: Ratio,
        facts: Iterable[Compare],
        earlier: Iterable[Estimate] = (),
    ) -> None:
        """Bounds a state by the `rest` that the facts on the other members leave of a sum's limit."""
        context = self.context
        value = rest / weights[state]
        target = self.proof.target
        if target.explicit and target.explicit.get(context.symbols.index[context.stars[state]]) == value:
            value = target.point[state]
        if self._is_long(value):
            return
        total = context.write_sum(weight * self.flows.symbols.generators[name] for name, weight in weights.items())
        grounds = (Compare(total, "<=", context.write(limit)), *facts)
        estimate = Estimate(Sym(state), "upper", context.write(value), grounds=grounds)
        self._offer(state, "upper", _Bound(value, (*earlier, estimate), tuple(weights)))

    def _add_lower_for_population(self, name: str, members: Block) -> None:
        """A population with a constant inflow A and linear losses has N' >= A - rho N, for a rho above each loss."""
        flows, write = self.flows, self.context.write
        if not set(members) <= flows.rates.keys():
            return
        terms = flows.terms_of_sum(members).values()
        inflow = sum((term.value for term in terms if term.shape == flows.one), flows.zero)
        losses = [term for term in terms if flows.sign(term) != 1]
        if not all(flows.linear_state(loss, members) and loss.coefficient.denominator == 1 for loss in losses):
            return
        decay = _rate_above_each(flows, losses)
        if decay:
            total = add(*map(Sym, members))
            estimate = Estimate(total, "lower", write(inflow / decay), sub(write(inflow), mul(write(decay), total)))
            self._offer(name, "lower", _Bound(inflow / decay, (estimate,)))

    # From a linear system

    def _add_from_linear_system(self, present: list[str], returning: Collection[str]) -> None:
        """Without their other losses, the present states lie below a cooperative linear system."""
        majorants = {}
        for state in present:
            majorant = self._linear_majorant(state, returning)
            if majorant:
                majorants[state] = majorant
        majorants = _closed_subsystem(majorants)
        for state in majorants:
            self._add_from_upstream(state, majorants)

    def _add_from_upstream(self, state: str, majorants: Mapping[str, _LinearMajorant]) -> None:
        flows, context = self.flows, self.context
        block = _upstream(state, majorants)
        rows = [majorants[member].coefficients for member in block]
        matrix = []
        for row in rows:
            matrix.append([-row.get(member, flows.zero) for member in block])
        if not all(flows.region.sign(minor) == 1 for minor in leading_minors(matrix)):  # it is no M-matrix
            return
        inflows = [row.get(_INFLOW, flows.zero) for row in rows]
        limits = list(map(self._as_star_if_long, block, flows.matrix_times(inverse(matrix), inflows)))
        estimates = []
        for member, limit, row in zip(block, limits, rows):
            terms = [
                value if name == _INFLOW else value * flows.symbols.generators[name] for name, value in row.items()
            ]
            estimates.append(Estimate(Sym(member), "upper", context.write(limit), context.write_sum(terms)))
        self._offer(state, "upper", _Bound(limits[block.index(state)], tuple(estimates), rate=majorants[state].rate))

    def _as_star_if_long(self, state: str, value: Ratio) -> Ratio:
        """A long bound that is the state's value at the equilibrium is written as that."""
        target = self.proof.target
        star = self.flows.symbols.index[self.context.stars[state]]
        if self._is_long(value) and target.explicit and target.explicit[star] == value:
            return target.point[state]
        return value

    def _linear_majorant(self, state: str, returning: Collection[str]) -> _LinearMajorant | None:
        """Returns None if the state has a gain that is not linear."""
        flows = self.flows
        rate = self._with_returns_raised(state, returning)
        row = {}
        for term in flows.terms_of(self.context.write_sum(rate)).values():
            name = _INFLOW if term.shape == flows.one else flows.linear_state(term, flows.states)
            if name == state:
                row[state] = term.coefficient
            elif flows.sign(term) != -1:
                if name is None:
                    return None
                gain = flows.positive_part(term.coefficient)
                if gain is None:
                    return None
                row[name] = gain
        return _LinearMajorant(row, sum(rate, flows.zero))

    def _with_returns_raised(self, state: str, returning: Collection[str]) -> list[Ratio]:
        """Returns the state's terms, with a gain nu R from a `returning` class raised to nu (rest of a sum)."""
        flows = self.flows
        values = [term.value for term in flows.terms[state].values()]
        for weights, limit in self._bounded_sums:
            if state not in weights or not weights.keys() <= set(flows.states):
                continue
            givers = {member: weight for member, weight in weights.items() if member in returning and member != state}
            greatest = undominated(_rates_of_return(flows, state, givers), flows.region)
            if len(greatest) == 1:
                return [*values, greatest[0] * (limit - flows.weighted(weights))]
        return values

    # From one state's rate

    def _add_from_single_rate(self, state: str, side: BoundSide) -> None:
        """With the other states at their extremes, the rate changes sign once, from plus to minus."""
        flows, write = self.flows, self.context.write
        if len(flows.ratios[state]) > THOROUGH_TERMS:
            return
        direction = 1 if side == "upper" else -1
        ceiling = ceilings(flows, direction * flows.ratios[state], self.box, keep=[state])
        if ceiling is None or len(ceiling.values) > 1:
            return
        rate = direction * ceiling.values[0]
        if not rate:
            return
        # A lower bound needs growth that is at least exponential near zero, to outlast the errors in the other bounds.
        if side == "lower" and not _is_at_least_linear_near_zero(rate, flows.symbols.index[state]):
            return
        limit = self._attracting_zero(state, rate)
        if limit:
            estimate = Estimate(Sym(state), side, write(limit), write(rate))
            self._offer(state, side, _Bound(limit, (*self.estimates(ceiling.used), estimate)))

    def _attracting_zero(self, state: str, rate: Ratio) -> Ratio | None:
        """Returns where a rate in one state changes from plus to minus: a linear factor's zero, or the state's star."""
        flows, target = self.flows, self.proof.target
        variable = flows.symbols.index[state]
        denominator_sign = flows.region.sign(rate.denominator) or 0
        sign, unsettled = flows.region.split_factors_by_sign(rate.numerator * denominator_sign)
        if len(unsettled) == 1:
            factor, multiplicity = unsettled[0]
            if multiplicity == 1 and degree(factor, variable) == 1:
                rest, lead = coefficients(factor, variable)
                return Ratio(-rest, lead) if flows.region.sign(lead) == -sign else None
        if flows.varying(rate) != [variable] or target.at(rate) != target.at(flows.ratios[state]):
            return None
        per_head = rate / flows.symbols.variable(variable)
        slope = (per_head - target.at(per_head)) / target.distance(state)
        return target.point[state] if flows.region.sign(slope) == -1 else None


def _rate_above_each(flows: Flows, losses: Iterable[Term]) -> Ratio:
    """Returns the polynomial that has each monomial at its greatest among the losses: m + a + d for m + a and m + d."""
    greatest: dict[tuple[int, ...], fmpq] = {}
    for loss in losses:
        for powers, number in (-loss.coefficient).numerator.terms():
            greatest[powers] = max(number, greatest.get(powers, fmpq(0)))
    return Ratio(flows.symbols.ring.from_dict(greatest))


def _rates_of_return(flows: Flows, state: str, givers: Mapping[str, Ratio]) -> list[Ratio]:
    """Returns the positive coefficients of the givers in the state's rate, each over the giver's weight."""
    rates = []
    for giver, weight in givers.items():
        rates += [
            term.coefficient / weight for term in flows.terms[state].values() if flows.linear_state(term, [giver])
        ]
    return [rate for rate in rates if flows.region.sign(rate) == 1]


def _closed_subsystem(majorants: dict[str, _LinearMajorant]) -> dict[str, _LinearMajorant]:
    """Drops each state that is fed by one without a majorant, until none is left to drop."""
    while True:
        available = {_INFLOW, *majorants}
        closed = {state: row for state, row in majorants.items() if row.coefficients.keys() <= available}
        if len(closed) == len(majorants):
            return closed
        majorants = closed


def _upstream(state: str, majorants: Mapping[str, _LinearMajorant]) -> list[str]:
    """Returns the state and all that feed it, directly or not."""
    reached = [state]
    for member in reached:  # the list grows as it is read
        reached += [other for other in majorants[member].coefficients if other != _INFLOW and other not in reached]
    return [member for member in majorants if member in reached]


def _is_at_least_linear_near_zero(rate: Ratio, variable: int) -> bool:
    """Whether the rate has no pole at x = 0, and does not vanish there as fast as x^2."""
    constant_and_linear = coefficients(rate.numerator, variable)[:2]
    return any(constant_and_linear) and bool(with_values(rate.denominator, {variable: 0}))
