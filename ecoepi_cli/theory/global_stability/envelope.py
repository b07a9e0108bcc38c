"""Bounds on single states that hold on the limit set. They sharpen those of `bounds`, for one equilibrium."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from ecoepi_cli.algebra.matrices import inverse, leading_minors
from ecoepi_cli.algebra.polynomials import coefficients, degree, divides, signum, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Estimate
from ecoepi_cli.formula.expression import Sym, add, mul, size, sub
from ecoepi_cli.theory.boundedness import Box, Ceiling, Flows, Side, Term, ceilings, undominated
from ecoepi_cli.theory.global_stability.budgets import BOUND_SIZE, THOROUGH_TERMS
from ecoepi_cli.theory.global_stability.stage import Stage

Key = tuple[str, Side]


class _Bound(NamedTuple):
    value: Ratio
    estimates: tuple[Estimate, ...]  # its own, after those on which it rests
    members: tuple[str, ...] = ()  # of the sum that gave it
    rate: Ratio | None = None  # an upper bound on the state's rate, where its own would not show the bound


class Envelope:
    """Without `is_sharp`, only the bounds of `bounds` and of constant totals."""

    def __init__(self, stage: Stage, is_sharp: bool = True, with_lower: bool = False) -> None:
        self.stage, self.flows, self.ground = stage, stage.flows, stage.target.ground
        self.bounds: dict[Key, _Bound] = {}
        self.sums: list[tuple[dict[str, Ratio], Ratio]] = []
        self._from_sums()
        present = [state for state in self.flows.states if state in stage.target.support]
        if is_sharp:
            absent = set(stage.target.absent)
            self._from_linear_part(present, absent)
            # A class that the absent states feed, as the recovered are, may be better bounded by its total alone.
            if fed := {s for s in present if any(absent & self.flows.states_in(t.monomial) for t in self._gains(s))}:
                self._from_linear_part(present, absent | fed)
            sides: tuple[Side, ...] = ("upper", "lower") if with_lower else ("upper",)
            for side in sides:
                for state in (state for state in present if side == "upper" or state not in stage.rough):
                    self._from_own_rate(state, side)
        for name, members in self.ground.populations.items() if with_lower else ():
            self._from_below(name, members)

    @property
    def box(self) -> Box:
        ends = {key: bound.value for key, bound in self.bounds.items() if key[0] in self.flows.rates}
        return Box(*({state: end for (state, at), end in ends.items() if at == side} for side in ("upper", "lower")))

    def ceilings(self, flows: Flows, value: Ratio) -> Ceiling | None:
        """Returns the value's ceilings. If it has none, a population in its denominator is put at its least."""
        if found := ceilings(flows, value, self.box):
            return found
        for name, members in self.ground.populations.items():
            if (name, "lower") in self.bounds:
                whole = flows.weighted(dict.fromkeys(members, flows.one))
                found = (
                    ceilings(flows, value * whole, self.box) if divides(whole.numerator, value.denominator) else None
                )
                if found and all(flows.region.sign(top) in (0, 1) for top in found.values):
                    least = self.bounds[name, "lower"].value
                    return Ceiling([top / least for top in found.values], found.used | {(name, "lower")})
        return None

    def shared_ceilings(self, flows: Flows, value: Ratio, state: str) -> Iterator[Ceiling]:
        """Yields the value's ceilings, with a state in which it rises put at what `state` leaves of their total."""
        index = flows.symbols.index
        for name, members in self.ground.populations.items():
            if state in members and (name, "upper") in self.bounds:
                rest = self.bounds[name, "upper"].value - flows.symbols.generators[state]
                for other in (other for other in members if other != state and other in flows.states_in(value)):
                    if flows.region.sign(value.derivative(index[other])) == 1:
                        found = ceilings(flows, value.substitute(index[other], rest), self.box)
                        yield from [Ceiling(found.values, found.used | {(name, "upper")})] if found else []

    def estimates(self, used: Iterable[Key]) -> tuple[Estimate, ...]:
        """Returns the estimates that prove the bounds, each after those that it needs."""
        keys = sorted(used, key=lambda key: (key[1] == "lower", self.flows.symbols.index[key[0]]))
        return tuple(dict.fromkeys(estimate for key in keys for estimate in self.bounds[key].estimates))

    def is_unattained(self, state: str, group: tuple[str, ...]) -> bool:
        """Whether no orbit in the limit set has the state at its upper bound while the group is present."""
        bound = self.bounds[state, "upper"]
        if not set(bound.members).isdisjoint(group):
            return True
        rate = (bound.rate or self.flows.ratios[state]).substitute(self.flows.symbols.index[state], bound.value)
        found = ceilings(self.flows, rate, self.box, keep=group)
        return found is not None and all(self.flows.region.sign(value) == -1 for value in found.values)

    def _offer(self, state: str, side: Side, bound: _Bound) -> None:
        """Keeps a short, positive bound, if it is the better one at most samples. Either is true."""
        if self._is_long(bound.value) or self.flows.region.sign(bound.value) != 1:
            return
        if (state, side) in self.bounds:
            gain = self.bounds[state, side].value - bound.value
            if (
                sum(signum(gain.numerator(*sample) * gain.denominator(*sample)) for sample in self.stage.target.samples)
                <= 0
            ):
                return
        self.bounds[state, side] = bound

    def _is_long(self, value: Ratio) -> bool:
        return len(value.variables) > BOUND_SIZE or size(self.ground.write(value)) > BOUND_SIZE

    def _from_sums(self) -> None:
        ground, symbols = self.ground, self.ground.symbols
        known = [(dict(level.weights), symbols.ratio(level.value)) for level in self.stage.levels]
        for step in ground.bounds.steps:
            if step.bound is not None and not step.is_conditional:
                whole = symbols.ratio(step.definitions.get(step.subject, Sym(step.subject)))
                known.append(({s: whole.derivative(symbols.index[s]) for s in step.members}, symbols.ratio(step.limit)))
                if step.subject in ground.populations and step.subject not in self.flows.rates:
                    estimate = Estimate(add(*map(Sym, step.members)), "upper", step.limit)
                    self.bounds[step.subject, "upper"] = _Bound(symbols.ratio(step.limit), (estimate,))
        for weights, value in known:
            self.sums.append((weights, value))
            for state in (state for state in weights if state in self.flows.states):
                estimate = Estimate(Sym(state), "upper", ground.write(value / weights[state]))
                self._offer(state, "upper", _Bound(value / weights[state], (estimate,), tuple(weights)))

    def _from_below(self, name: str, members: tuple[str, ...]) -> None:
        """A population with a constant inflow A and linear losses has N' >= A - rho N, for a rho above each loss."""
        flows, ring = self.flows, self.flows.symbols.ring
        if not set(members) <= flows.rates.keys():
            return
        terms = flows.combined(dict.fromkeys(members, flows.one)).values()
        inflow = sum((term.value for term in terms if term.shape == flows.one), flows.zero)
        losses = [term for term in terms if flows.sign(term) != 1]
        if any(
            term.shape not in (flows.symbols.generators[m] for m in members) or term.coefficient.denominator != 1
            for term in losses
        ):
            return
        greatest: dict = {}
        for powers, number in (pair for loss in losses for pair in (-loss.coefficient).numerator.terms()):
            greatest[powers] = max(number, greatest.get(powers, 0))
        if decay := Ratio(ring.from_dict(greatest)):
            write, total = self.ground.write, add(*map(Sym, members))
            estimate = Estimate(total, "lower", write(inflow / decay), sub(write(inflow), mul(write(decay), total)))
            self._offer(name, "lower", _Bound(inflow / decay, (estimate,)))

    def _gains(self, state: str) -> Iterator[Term]:
        return (term for term in self.flows.terms[state].values() if self.flows.sign(term) == 1)

    def _from_linear_part(self, present: list[str], returning: Collection[str]) -> None:
        """Without their other losses, the present states lie below a cooperative linear system (Kamke's theorem)."""
        flows, rows = self.flows, dict(self._linear_rows(present, returning))
        while unclosed := [s for s, (row, _) in rows.items() if not row.keys() <= {"", *rows}]:
            rows = {state: row for state, row in rows.items() if state not in unclosed}
        states = list(rows)
        for state in states:
            block = self._upstream(state, {s: rows[s][0] for s in states})
            matrix = [[-rows[s][0].get(other, flows.zero) for other in block] for s in block]
            if all(flows.region.sign(minor) == 1 for minor in leading_minors(matrix)):
                inflows = [rows[s][0].get("", flows.zero) for s in block]
                values = [sum((a * b for a, b in zip(row, inflows)), flows.zero) for row in inverse(matrix)]
                values = [self._as_star(s, value) for s, value in zip(block, values)]
                estimates = tuple(
                    Estimate(Sym(s), "upper", self.ground.write(value), self.ground.write_sum(self._terms(rows[s][0])))
                    for s, value in zip(block, values)
                )
                self._offer(state, "upper", _Bound(values[block.index(state)], estimates, rate=rows[state][1]))

    def _as_star(self, state: str, value: Ratio) -> Ratio:
        """A long bound that is the state's own value at the equilibrium is written as that."""
        target, star = self.stage.target, self.flows.symbols.index[self.ground.stars[state]]
        is_star = self._is_long(value) and target.explicit and target.explicit[star] == value
        return target.point[state] if is_star else value

    def _upstream(self, state: str, rows: dict[str, dict[str, Ratio]]) -> list[str]:
        found = [state]
        for member in found:
            found += [other for other in rows[member] if other and other not in found]
        return [other for other in rows if other in found]

    def _terms(self, row: dict[str, Ratio]) -> list[Ratio]:
        generators = self.flows.symbols.generators
        return [value * generators[name] if name else value for name, value in row.items()]

    def _linear_rows(
        self, present: list[str], returning: Collection[str]
    ) -> Iterator[tuple[str, tuple[dict[str, Ratio], Ratio]]]:
        """Each state whose gains are linear, with the coefficient of each state ("" for the constant), and its rate."""
        flows, generators = self.flows, self.flows.symbols.generators
        for state in present:
            rate, row = self._refilled(state, returning), {}
            for term in flows.terms_of(self.ground.write_sum(rate)).values():
                name = next(
                    (s for s in flows.states if term.shape == generators[s]), "" if term.shape == flows.one else None
                )
                if name == state:
                    row[name] = term.coefficient
                elif flows.sign(term) != -1:
                    if name is None or (gain := flows.positive_part(term.coefficient)) is None:
                        break
                    row[name] = gain
            else:
                yield state, (row, sum(rate, flows.zero))

    def _refilled(self, state: str, returning: Collection[str]) -> list[Ratio]:
        """The state's terms. A gain nu R from a `returning` class is raised to nu times all that a sum has left."""
        flows, generators = self.flows, self.flows.symbols.generators
        terms = list(flows.terms[state].values())
        for weights, value in self.sums:
            if state in weights and weights.keys() <= set(flows.states):
                givers = [s for s in weights if s in returning and s != state]
                returns = [t.coefficient / weights[s] for s in givers for t in terms if t.shape == generators[s]]
                greatest = undominated([r for r in returns if flows.region.sign(r) == 1], flows.region)
                if len(greatest) == 1:
                    return [*(term.value for term in terms), greatest[0] * (value - flows.weighted(weights))]
        return [term.value for term in terms]

    def _from_own_rate(self, state: str, side: Side) -> None:
        """With the other states at their extremes, the rate changes sign once, from plus to minus."""
        flows, variable, turn = self.flows, self.flows.symbols.index[state], 1 if side == "upper" else -1
        if len(flows.ratios[state]) > THOROUGH_TERMS:
            return
        found = ceilings(flows, turn * flows.ratios[state], self.box, keep=[state])
        if found is None or len(found.values) > 1 or not (rate := turn * found.values[0]):
            return
        # A lower bound needs growth that is at least exponential near zero, to outlast the errors in the other bounds.
        takes_off = any(coefficients(rate.numerator, variable)[:2]) and with_values(rate.denominator, {variable: 0})
        if (side == "upper" or takes_off) and (value := self._only_zero(state, rate)):
            estimate = Estimate(Sym(state), side, self.ground.write(value), self.ground.write(rate))
            self._offer(state, side, _Bound(value, (*self.estimates(found.used), estimate)))

    def _only_zero(self, state: str, rate: Ratio) -> Ratio | None:
        """Where a rate in one state changes from plus to minus: a linear factor's zero, or the equilibrium's value."""
        flows, target, variable = self.flows, self.stage.target, self.flows.symbols.index[state]
        sign, unsettled = flows.region.split_factors_by_sign(
            rate.numerator * (flows.region.sign(rate.denominator) or 0)
        )
        if len(unsettled) == 1 and unsettled[0][1] == 1 and degree(unsettled[0][0], variable) == 1:
            rest, lead = coefficients(unsettled[0][0], variable)
            return Ratio(-rest, lead) if flows.region.sign(lead) == -sign else None
        if flows.varying(rate) != [variable] or target.at(rate) != target.at(flows.ratios[state]):
            return None
        per_head, star = rate / flows.symbols.variable(variable), target.point[state]
        slope = (per_head - target.at(per_head)) / (flows.symbols.variable(variable) - star)
        return star if flows.region.sign(slope) == -1 else None
