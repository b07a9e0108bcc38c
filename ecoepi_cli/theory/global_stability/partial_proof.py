"""A proof under way: the states that are known to converge, and the system that is left for the others.

All steps are about the limit set of one positive solution. That set is invariant. So once a state is known to be
constant on it, the other states follow their rates with that constant put in. These rates form the limit system.

Worked case. In S' = A - b S I - m S, I' = b S I - c I, a first step shows that I tends to 0 if R0 <= 1. `after` then
gives the partial proof with the limit I = 0 and the one rate S' = A - m S.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, cast

from ecoepi_cli.algebra.matrices import diagonal_blocks
from ecoepi_cli.algebra.polynomials import to_flint_rational
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import (
    Lyapunov,
    NoInterior,
    Pairs,
    PersistentTotal,
    PlanarArgument,
    ProofStep,
    Reduction,
)
from ecoepi_cli.formula.expression import Add, Div, Expr, Sym, add, children, sub, substitute, walk, with_operands
from ecoepi_cli.theory.boundedness import Flows
from ecoepi_cli.theory.global_stability.target import Hypotheses, Target
from ecoepi_cli.theory.system import shortest

Block = tuple[str, ...]  # some states, which one step treats together


class BlockArgument(NamedTuple):
    """What a method hands back: a step for one block. It holds where the `positive` states are positive."""

    step: Lyapunov | PlanarArgument | NoInterior
    hypotheses: Hypotheses
    positive: Block


class ConstantTotal(NamedTuple):
    """A weighted sum of states, and the constant that it equals on the limit set."""

    weights: Mapping[str, Ratio]
    total: Expr
    value: Expr
    is_conserved: bool  # it has that value at all times, and not only in the limit


@dataclass(frozen=True)
class PartialProof:
    """The steps so far, the hypotheses that they take, and the `rates` of the states that have yet to converge."""

    target: Target
    rates: Mapping[str, Expr]
    limits: Mapping[str, Expr] = field(default_factory=dict)
    constant_totals: tuple[ConstantTotal, ...] = ()
    limiting_states: frozenset[str] = frozenset()  # their rates here are only the limits of their true rates
    steps: tuple[ProofStep, ...] = ()
    hypotheses: Hypotheses = ()
    is_bounded_first: bool = False  # the proof starts from the result of `bounds`
    persistent: tuple[PersistentTotal, ...] = ()  # totals that stay away from zero
    # The absent states of the terms whose denominators may vanish, and the states that lose such a term. Their rates
    # per head may be far from their limits, so only extinction and linear systems can settle them.
    singular_states: frozenset[str] = frozenset()

    @staticmethod
    def start(target: Target) -> PartialProof:
        """Returns the proof with no step: the whole model, on one level of each conserved total."""
        context = target.context
        proof = PartialProof(target, context.rates)
        for total in context.model.totals:
            weights = {}
            for state, weight in total.weights.items():
                weights[state] = context.symbols.constant(to_flint_rational(weight))
            value = context.with_numbers(Sym(total.name))
            proof = proof.with_constant_total(ConstantTotal(weights, total.formula, value, is_conserved=True))
        return proof

    @cached_property
    def flows(self) -> Flows:
        """The rates term by term. What is known of signs includes the equilibrium's equations."""
        return Flows(self.target.context.symbols, self.target.region, self.rates)

    @property
    def is_finished(self) -> bool:
        """Whether every state converges."""
        return len(self.limits) == len(self.target.context.model.states)

    @property
    def is_reduced(self) -> bool:
        """Whether some state has been replaced by what is left of a total."""
        return len(self.limits) + len(self.rates) < len(self.target.context.model.states)

    @property
    def has_singular_states(self) -> bool:
        """Whether one of the `singular_states` has yet to converge."""
        return not self.singular_states <= self.limits.keys()

    def interacts_in_pairs(self, block: Block) -> bool:
        """Whether each state stays zero once it is zero, as predators and competitors do, and compartments do not."""
        return all(self.flows.largest_siphon([state]) for state in block)

    def persistent_in(self, block: Block) -> list[set[str]]:
        """Returns the groups within the block that stay away from zero, without their members that have died out."""
        groups = []
        for total in self.persistent:
            groups.append({state.name for state in total.states})
        # A block may hold a population's total in place of its members.
        populations = self.target.context.populations
        totals = [{name} for name, members in populations.items() if set(members) in groups]
        within_block = []
        for group in (*groups, *totals):
            alive = {state for state in group if state in self.rates or self.target.point[state]}
            if alive <= set(block):
                within_block.append(alive)
        return within_block

    @cached_property
    def closed_blocks(self) -> list[Block]:
        """The smallest groups of states whose rates depend on no other state."""
        states = self.flows.states
        inputs: dict[str, set[str]] = {state: set() for state in states}
        depends_on = []
        for state in states:
            for term in self.flows.terms[state].values():
                inputs[state] |= self.flows.states_in(term.shape)
            depends_on.append([other in inputs[state] for other in states])
        closed = []
        for positions in diagonal_blocks(depends_on):
            block = tuple(states[i] for i in positions)
            if all(inputs[state] <= set(block) for state in block):
                closed.append(block)
        return closed

    def written_rates(self, block: Iterable[str]) -> Pairs:
        """Returns the rates of some states, as they are printed."""
        return tuple((Sym(state), self._written_rate(state)) for state in block)

    def _written_rate(self, state: str) -> Expr:
        """As it was typed, unless a total has left a fraction in a denominator or its terms are shorter."""
        typed = self.rates[state]
        by_terms = self.target.context.write_sum(term.value for term in self.flows.terms[state].values())
        is_nested = any(isinstance(node, Div) and isinstance(node.denominator, Div) for node in walk(typed))
        return by_terms if is_nested else shortest(typed, by_terms)

    def centred_rate(self, state: str) -> Ratio:
        """Returns the rate less a multiple of its equilibrium equation, so that it vanishes there identically."""
        rate = self.flows.ratios[state]
        if not self.target.point[state]:
            return rate
        return rate - self.target.at(rate) * self.target.relative(state)

    def limit_system(self, block: Block) -> Pairs:
        """Returns the block's rates if they are limits, and nothing if they are the model's own."""
        if self.limiting_states.isdisjoint(block):
            return ()
        return self.written_rates(block)

    def after(self, step: ProofStep, limits: Mapping[str, Expr], hypotheses: Hypotheses = ()) -> PartialProof:
        """Returns the proof once a step has shown that some states converge. The last of a total follows them."""
        rates = {state: substitute(rate, limits) for state, rate in self.rates.items() if state not in limits}
        proof = replace(
            self._with_rates(rates, is_exact=False),
            limits={**self.limits, **limits},
            steps=(*self.steps, step),
            hypotheses=(*self.hypotheses, *hypotheses),
        )
        return proof._with_last_members()

    def _with_last_members(self) -> PartialProof:
        """Returns the proof with a limit for each state that is the last member of a constant total to have none."""
        for constant in self.constant_totals:
            remaining = [state for state in constant.weights if state not in self.limits]
            if len(remaining) == 1:
                (state,) = remaining
                limit = self.target.star(state)
                return self.after(Reduction(constant.total, constant.value, Sym(state), limit), {state: limit})
        return self

    def with_constant_total(self, constant: ConstantTotal) -> PartialProof:
        """Returns the proof with a total's constant value put into the rates, wherever that shortens them."""
        symbols = self.target.context.symbols
        total = symbols.ratio(constant.total)
        surplus = total - symbols.ratio(constant.value)  # zero on the limit set

        def with_value(expr: Expr) -> Expr:
            if isinstance(expr, Add) and symbols.ratio(expr) == total:
                return constant.value
            operands = cast(list[Expr], list(children(expr)))
            changed = [with_value(operand) for operand in operands]
            return expr if operands == changed else with_operands(expr, changed)

        rates = {state: with_value(rate) for state, rate in self.rates.items()}
        proof = self._with_rates(rates, constant.is_conserved)
        rates = {state: proof._rate_without_returns(state, constant, surplus) for state in proof.rates}
        proof = proof._with_rates(rates, constant.is_conserved)
        return replace(proof, constant_totals=(*self.constant_totals, constant))

    def _rate_without_returns(self, state: str, constant: ConstantTotal, surplus: Ratio) -> Expr:
        """Births or recoveries at one rate from all the other members are that rate times the rest of the total."""
        flows, context = self.flows, self.target.context
        returns = []
        for member, weight in constant.weights.items():
            if member != state:
                from_member = (term for term in flows.terms[state].values() if flows.linear_state(term, [member]))
                returns.append(next((term.coefficient / weight for term in from_member), flows.zero))
        least = _least(flows, returns)
        if state not in constant.weights or least is None or flows.region.sign(least) != 1:
            return self.rates[state]
        shorter = flows.terms_of(add(self.rates[state], context.write(-least * surplus)))
        return context.write_sum(term.value for term in shorter.values())

    def without_member(self, state: str, constant: ConstantTotal) -> PartialProof:
        """Returns the proof with one member of a total replaced by what the others leave of it."""
        context = self.target.context
        others = substitute(constant.total, {**self.limits, state: context.write(self.flows.zero)})
        rest = context.write(context.symbols.ratio(sub(constant.value, others)) / constant.weights[state])
        rates = {other: substitute(rate, {state: rest}) for other, rate in self.rates.items() if other != state}
        uses_limits = bool(constant.weights.keys() & self.limits)
        proof = self._with_rates(rates, is_exact=constant.is_conserved and not uses_limits)
        return replace(proof, steps=(*self.steps, Reduction(constant.total, constant.value, Sym(state))))

    def _with_rates(self, rates: Mapping[str, Expr], is_exact: bool) -> PartialProof:
        """Unless the new rates are exact, those that differ from the old ones hold only in the limit."""
        if is_exact:
            return replace(self, rates=rates)
        changed = {state for state in rates if rates[state] != self.rates[state]}
        return replace(self, rates=rates, limiting_states=self.limiting_states | changed)


def _least(flows: Flows, values: list[Ratio]) -> Ratio | None:
    for value in values:
        if all(flows.region.sign(other - value) in (0, 1) for other in values):
            return value
    return None


def minimal_siphons(flows: Flows, among: Collection[str]) -> list[Block]:
    """Returns smallest groups of these states that stay absent once all are absent. Not every one need be found."""
    minimal: dict[Block, None] = {}
    largest = flows.largest_siphon(among)
    for kept in largest:
        siphon = largest
        for dropped in largest:
            smaller = flows.largest_siphon(state for state in siphon if state != dropped)
            if kept in smaller:
                siphon = smaller
        if not flows.largest_siphon(state for state in siphon if state != kept):
            minimal[siphon] = None
    return list(minimal)
