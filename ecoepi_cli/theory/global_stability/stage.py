"""A proof under way: the states that are known to converge, and the system that is left for the others."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from ecoepi_cli.algebra.matrices import diagonal_blocks
from ecoepi_cli.algebra.polynomials import to_flint_rational
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Lasting, Pairs, Reduction, Step
from ecoepi_cli.formula.expression import Add, Div, Expr, Sym, add, children, sub, substitute, walk, with_operands
from ecoepi_cli.theory.boundedness import Flows
from ecoepi_cli.theory.global_stability.target import Needs, Target
from ecoepi_cli.theory.system import shortest

Block = tuple[str, ...]


class Level(NamedTuple):
    """A weighted sum of states, and the constant that it equals on the limit set."""

    weights: Mapping[str, Ratio]
    total: Expr
    value: Expr
    is_conserved: bool


@dataclass(frozen=True)
class Stage:
    target: Target
    rates: Mapping[str, Expr]
    limits: Mapping[str, Expr] = field(default_factory=dict)
    levels: tuple[Level, ...] = ()
    touched: frozenset[str] = frozenset()  # the states whose rates here are only the limits of their true rates
    steps: tuple[Step, ...] = ()
    needs: Needs = ()
    is_bounded_first: bool = False  # the proof starts from the result of `bounds`
    lasting: tuple[Lasting, ...] = ()
    # The absent states of the terms whose denominators may vanish, and the states that lose such a term. Their rates
    # per head may be far from their limits, so only extinction and linear systems can settle them.
    rough: frozenset[str] = frozenset()

    @staticmethod
    def start(target: Target) -> Stage:
        """Returns the whole model, on one level of each conserved total."""
        ground, stage = target.ground, Stage(target, target.ground.rates)
        for total in ground.model.totals:
            weights = {
                state: ground.symbols.constant(to_flint_rational(weight)) for state, weight in total.weights.items()
            }
            stage = stage.on_level(Level(weights, total.formula, ground.fixed(Sym(total.name)), True))
        return stage

    @cached_property
    def flows(self) -> Flows:
        return Flows(self.target.ground.symbols, self.target.region, self.rates)

    @property
    def is_finished(self) -> bool:
        return len(self.limits) == len(self.target.ground.model.states)

    @property
    def is_reduced(self) -> bool:
        """Whether some state has been replaced by what is left of a total."""
        return len(self.limits) + len(self.rates) < len(self.target.ground.model.states)

    @property
    def is_rough(self) -> bool:
        """Whether a rough state has yet to converge."""
        return not self.rough <= self.limits.keys()

    def lasting_in(self, block: Block) -> list[set[str]]:
        """Returns the groups within the block that stay away from zero, without their members that have died out."""
        groups = [{state.name for state in lasting.states} for lasting in self.lasting]
        totals = [{name} for name, members in self.target.ground.populations.items() if set(members) in groups]
        alive = ({s for s in group if s in self.rates or self.target.point[s]} for group in (*groups, *totals))
        return [group for group in alive if group <= set(block)]

    @cached_property
    def sources(self) -> list[Block]:
        """The smallest groups of states whose rates depend on no other state."""
        flows, states = self.flows, self.flows.states
        inputs = {s: {name for term in flows.terms[s].values() for name in flows.states_in(term.shape)} for s in states}
        blocks = [
            tuple(states[i] for i in b) for b in diagonal_blocks([[b in inputs[a] for b in states] for a in states])
        ]
        return [block for block in blocks if all(inputs[state] <= set(block) for state in block)]

    def written(self, block: Iterable[str]) -> Pairs:
        """Returns the rates of some states."""
        return tuple((Sym(state), self._written(state)) for state in block)

    def _written(self, state: str) -> Expr:
        """As it was typed, unless a level has left a fraction in a denominator or its terms are shorter."""
        rate, by_terms = (
            self.rates[state],
            self.target.ground.write_sum(t.value for t in self.flows.terms[state].values()),
        )
        is_nested = any(isinstance(node, Div) and isinstance(node.denominator, Div) for node in walk(rate))
        return by_terms if is_nested else shortest(rate, by_terms)

    def centred(self, state: str) -> Ratio:
        """Returns the rate less a multiple of its equilibrium equation, so that it vanishes there identically."""
        rate, star = self.flows.ratios[state], self.target.point[state]
        return rate - self.target.at(rate) * self.flows.symbols.generators[state] / star if star else rate

    def limit_system(self, block: Block) -> Pairs:
        """Returns the block's rates if they are limits, and nothing if they are the model's own."""
        return () if self.touched.isdisjoint(block) else self.written(block)

    def after(self, step: Step, limits: Mapping[str, Expr], needs: Needs = ()) -> Stage:
        """Returns the stage once a step has shown that some states converge. The last of a total follows them."""
        rates = {state: substitute(rate, limits) for state, rate in self.rates.items() if state not in limits}
        stage = self._with_rates(rates, is_exact=False)
        stage = replace(stage, limits={**self.limits, **limits}, steps=(*self.steps, step), needs=(*self.needs, *needs))
        return stage.completed()

    def completed(self) -> Stage:
        """Returns the stage with a limit for each state that is the last unsettled member of a total."""
        for level in self.levels:
            if len(left := [state for state in level.weights if state not in self.limits]) == 1:
                limit = self.target.star(left[0])
                return self.after(Reduction(level.total, level.value, Sym(left[0]), limit), {left[0]: limit})
        return self

    def on_level(self, level: Level) -> Stage:
        """Returns the stage with a total's constant value put into the rates, wherever that shortens them."""
        ground = self.target.ground
        whole, value = ground.symbols.ratio(level.total), ground.symbols.ratio(level.value)

        def replaced(expr: Expr) -> Expr:
            if isinstance(expr, Add) and ground.symbols.ratio(expr) == whole:
                return level.value
            old: Any = children(expr)
            new = [replaced(part) for part in old]
            return expr if list(old) == new else with_operands(expr, new)

        stage = self._with_rates({state: replaced(rate) for state, rate in self.rates.items()}, level.is_conserved)
        rates = {state: stage._without_returns(state, level, whole - value) for state in stage.rates}
        return replace(stage._with_rates(rates, level.is_conserved), levels=(*self.levels, level))

    def _without_returns(self, state: str, level: Level, surplus: Ratio) -> Expr:
        """Births or recoveries at one rate from all the other members are that rate times the rest of the total."""
        flows, generators = self.flows, self.flows.symbols.generators
        terms = list(flows.terms[state].values())
        rates = [
            next((term.coefficient / weight for term in terms if term.shape == generators[member]), flows.zero)
            for member, weight in level.weights.items()
            if member != state
        ]
        least = next((rate for rate in rates if all(flows.region.sign(r - rate) in (0, 1) for r in rates)), None)
        if state not in level.weights or least is None or flows.region.sign(least) != 1:
            return self.rates[state]
        ground = self.target.ground
        shorter = flows.terms_of(add(self.rates[state], ground.write(-least * surplus)))
        return ground.write_sum(term.value for term in shorter.values())

    def without(self, state: str, level: Level) -> Stage:
        """Returns the stage with one member of a total replaced by what the others leave of it."""
        ground = self.target.ground
        others = substitute(level.total, {**self.limits, state: ground.write(self.flows.zero)})
        rest = ground.write(ground.symbols.ratio(sub(level.value, others)) / level.weights[state])
        rates = {other: substitute(rate, {state: rest}) for other, rate in self.rates.items() if other != state}
        step = Reduction(level.total, level.value, Sym(state))
        stage = replace(self._with_rates(rates, level.is_conserved), steps=(*self.steps, step))
        inherited = {
            other for other in rates if rates[other] != self.rates[other] and level.weights.keys() & self.limits
        }
        return replace(stage, touched=stage.touched | inherited)

    def _with_rates(self, rates: Mapping[str, Expr], is_exact: bool) -> Stage:
        changed = () if is_exact else (state for state in rates if rates[state] != self.rates[state])
        return replace(self, rates=rates, touched=self.touched.union(changed))


def minimal_siphons(flows: Flows, among: Collection[str]) -> list[Block]:
    """Returns smallest groups of these states that stay absent once all are absent. Not every one need be found."""
    found: dict[Block, None] = {}
    whole = flows.largest_siphon(among)
    for kept in whole:
        siphon = whole
        for state in whole:
            smaller = flows.largest_siphon(other for other in siphon if other != state)
            siphon = smaller if kept in smaller else siphon
        if not flows.largest_siphon(other for other in siphon if other != kept):
            found[siphon] = None
    return list(found)
