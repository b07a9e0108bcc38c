"""Bounds by comparison, population by population and then along the food chains.

Each step shows that a state or weighted sum W falls wherever W > M, given the earlier bounds. It holds for any values
of those bounds. Take them first large enough to cover the initial values: every solution is then bounded. On its
compact closure W falls at a rate bounded away from zero, so limsup W <= M. Where some state stays unbounded there is
no compactness, and each step must be uniform in that state.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.bounds import BoundStep
from ecoepi_cli.formula.expression import (
    ZERO,
    Call,
    Expr,
    Sym,
    add,
    div,
    mul,
    neg,
    number,
    power,
    signed_terms,
    size,
    sub,
)
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.boundedness.balance import Balance, Holding, balance
from ecoepi_cli.theory.boundedness.crowding import crowded
from ecoepi_cli.theory.boundedness.extremes import Box
from ecoepi_cli.theory.boundedness.flows import Flows, Term
from ecoepi_cli.theory.boundedness.steps import Draft, Stems
from ecoepi_cli.theory.boundedness.sums import (
    Group,
    breeding_weights,
    food_chains,
    is_consumer,
    paying_weights,
    with_gains_matched,
)
from ecoepi_cli.theory.system import System, shortest

_INLINE_SIZE = 6  # names in a bound that is repeated as it stands; a longer one gets a symbol
_TWO = number(2)
Weights = Mapping[str, Ratio]


class Comparison:
    """Collects the `steps`, and the `upper` bound that they give each state."""

    def __init__(self, model: Model, system: System, stems: Stems, populations: Sequence[Group]) -> None:
        self.model, self.system, self.stems, self.populations = model, system, stems, populations
        self.flows = Flows(system.symbols, system.region, system.rates)
        self.is_uniform = False
        self.steps: list[BoundStep] = []
        self.upper: dict[str, Ratio] = {}
        self.wishes: list[Ratio] = []  # net rates of growth that spoilt an attempt, and may be negative

    def prove(self) -> bool:
        """Takes steps while it can. Returns whether every state is bounded."""
        while waiting := [state for state in self.flows.states if state not in self.upper]:
            if not self._advance(waiting):
                return False
        return True

    def write(self, value: Ratio) -> Expr:
        """Returns the value as a formula, with each bracket turned so that it is positive."""
        return self.system.writer.ratio(value, self.flows.region.factor_sign)

    def _advance(self, waiting: Sequence[str]) -> bool:
        """Takes one step, of the kind that reads best."""
        flows = self.flows
        parts = [tuple(state for state in group if state in waiting) for group in self.populations]
        unfinished = [group for group, part in zip(self.populations, parts) if part]
        parts = [part for part in parts if len(part) > 1]
        producers = [state for state in waiting if not is_consumer(flows, state)]
        chains = list(food_chains(flows, waiting))
        return (
            any(self._by_balance(part, "none") or self._by_crowding(part) for part in parts)
            or any(self._by_crowding((state,)) for state in producers if not any(state in part for part in unfinished))
            or any(self._by_crowding((state,)) for state in producers)
            or any(self._by_balance(group, "bounds") for group in unfinished)
            or any(self._by_chain(chain, "bounds") for chain in chains)
            or any(self._by_crowding((state,)) or self._by_balance((state,), "none") for state in waiting)
            or any(self._by_balance(group, "crowding") for group in unfinished)
            or any(self._by_chain(chain, "crowding") for chain in chains)
            or any(self._by_balance(group, "crowding") for group in (*chains, flows.states) if len(group) > 1)
            or any(map(self._by_stages, unfinished))
            or self._by_matched_chain(waiting)
        )

    def _draft(self) -> Draft:
        return Draft(self.system, self.stems, self.steps)

    def _by_crowding(self, group: Group) -> bool:
        weights = dict.fromkeys(group, self.flows.one)
        if not (found := crowded(self.flows, weights, Box(self.upper), self.is_uniform)):
            return False
        values, level = found.ceiling.values, found.levels[0]
        bound = values[0] if len(values) == 1 else Call("max", tuple(map(self.write, values)))
        step = BoundStep(
            self._subject(weights),
            self._as_typed(group, found.terms),
            "",
            None,
            level=self.write(level) if self.flows.varying(level) else None,
            is_exact=found.terms == list(self.flows.combined(weights).values()),
        )
        self._record(step, weights, bound, {state for state, _ in found.ceiling.used}, self._draft())
        return True

    def _by_chain(self, chain: Group, holding: Holding) -> bool:
        draft = self._draft()
        weights, region = paying_weights(self.flows, chain, draft)
        found = balance(self.flows, weights, region, Box(self.upper))
        return found is not None and self._by_decay(found, holding, draft)

    def _by_matched_chain(self, waiting: Sequence[str]) -> bool:
        flows, self.flows = self.flows, with_gains_matched(self.flows)
        chains = list(food_chains(self.flows, waiting)) if self.flows.terms != flows.terms else []
        is_found = any(self._by_chain(chain, "crowding") for chain in chains)
        self.flows = flows
        if is_found:
            self.steps[-1] = replace(self.steps[-1], is_exact=False)
        return is_found

    def _by_stages(self, group: Group) -> bool:
        found = balance(self.flows, breeding_weights(self.flows, group), self.flows.region, Box(self.upper))
        wishes = list(self.wishes)  # a wish about these weights would be of no use to anyone
        is_found = found is not None and self._by_decay(found, "crowding", self._draft())
        self.wishes = wishes
        return is_found

    def _by_balance(self, group: Group, holding: Holding) -> bool:
        found = balance(self.flows, dict.fromkeys(group, self.flows.one), self.flows.region, Box(self.upper))
        return found is not None and (
            self._by_decay(found, holding, self._draft()) or self._as_logistic(found) or self._never_rises(found)
        )

    def _by_decay(self, found: Balance, holding: Holding, draft: Draft) -> bool:
        """W' <= A - rho W, where rho is the least decay of a member and A covers the members that have none."""
        flows, decays = self.flows, found.decays
        decay = draft.least("rate", list(decays.values()), flows.region) if decays else flows.one
        supplies = {s: next(found.supplies(s, decay, holding), None) for s in found.weights if s not in decays}
        if unheld := [state for state, supply in supplies.items() if supply is None]:
            self.wishes += [found.linear[s] for s in unheld if flows.region.sign(found.linear[s]) is None]
            return False
        inflows = [*found.inflows, *(supply[0] for supply in supplies.values() if supply)]
        inflow, subject = sum(inflows, flows.zero), self._subject(found.weights)
        written = shortest(self.write(inflow), add(*map(self.write, inflows)))
        is_exact = flows.total(flows.combined(found.weights).values()) == inflow - decay * flows.weighted(found.weights)
        step = BoundStep(subject, sub(written, mul(self.write(decay), Sym(subject))), "", None, is_exact=is_exact)
        used = found.used | {state for state, supply in supplies.items() if supply and supply[1]}
        is_long = size(self.write(inflow / decay)) > size(written) + size(self.write(decay))
        self._record(step, found.weights, div(written, self.write(decay)) if is_long else inflow / decay, used, draft)
        return True

    def _as_logistic(self, found: Balance) -> bool:
        """W' <= A + a W - b W^2, which is negative beyond its positive zero."""
        if not (coefficients := found.logistic()):
            return False
        inflow, (growth, crowding) = sum(found.inflows, self.flows.zero), coefficients
        if not inflow and self.flows.region.sign(growth) != 1:
            return False
        subject, (constant, a, b) = self._subject(found.weights), map(self.write, (inflow, growth, crowding))
        rate = add(constant, mul(a, Sym(subject)), neg(mul(b, power(Sym(subject), _TWO))))
        root = Call("sqrt", (add(power(a, _TWO), self.write(4 * inflow * crowding)),))
        bound = div(add(a, root), mul(_TWO, b)) if inflow else growth / crowding
        self._record(BoundStep(subject, rate, "", None), found.weights, bound, found.used, self._draft())
        return True

    def _never_rises(self, found: Balance) -> bool:
        if found.inflows or any(self.flows.region.sign(value) not in (0, -1) for value in found.linear.values()):
            return False
        step = BoundStep(self._subject(found.weights), ZERO, "", None, is_exact=not self.flows.combined(found.weights))
        self._record(step, found.weights, None, (), self._draft())
        return True

    def _record(
        self, step: BoundStep, weights: Weights, bound: Ratio | Expr | None, used: Collection[str], draft: Draft
    ) -> None:
        """Completes the step. A bound that is long, not rational, or the initial value (None) gets a name."""
        formula = self.write(bound) if isinstance(bound, Ratio) else bound
        if isinstance(bound, Ratio) and formula and size(formula) <= _INLINE_SIZE:
            name, value = "", bound
        else:
            name = (step.is_exact and bound is None and self._total(weights)) or draft.free_name("bound")
            value = self.system.symbols.ratio(self.system.fixed(Sym(name)))
        members = tuple(state for state in self.flows.states if state in weights)
        if len(members) > 1:
            draft.definitions[step.subject] = add(*(self.write(self.flows.weighted({s: weights[s]})) for s in members))
        given = {state: self.write(self.upper[state]) for state in self.flows.states if state in used}
        self.steps.append(
            replace(step, name=name, bound=formula, definitions=draft.definitions, given=given, members=members)
        )
        self.upper = {state: value / weight for state, weight in weights.items()} | self.upper

    def _total(self, weights: Weights) -> str:
        """The name of the model's conserved total that equals the sum, if there is one."""
        whole = self.flows.weighted(weights)
        return next((t.name for t in self.model.totals if self.system.symbols.ratio(t.formula) == whole), "")

    def _subject(self, weights: Weights) -> str:
        """The state; or the author's name for the sum; or N_h for a population of S_h and I_h; or W1."""
        if len(weights) == 1:
            return next(iter(weights))
        model, whole = self.model, self.flows.weighted(weights)
        for name, formula in model.lets.items():
            is_sum = all(isinstance(term, Sym) and term.name in weights for term in signed_terms(formula))
            if is_sum and name not in model.constants and self.system.symbols.ratio(formula) == whole:
                return name
        namer = model.namer(*(step.subject for step in self.steps))
        suffixes = {state.partition("_")[2] for state in weights}
        is_population = model.infected and all(weight == self.flows.one for weight in weights.values())
        if is_population and len(suffixes) == 1 and namer.is_free(name := f"N_{suffixes.pop()}".rstrip("_")):
            return name
        stem = model.namer(*self.stems.values()).new_stem("W", "Z", "Y")
        return next(name for i in count(1) if namer.is_free(name := f"{stem}{i}"))

    def _as_typed(self, group: Iterable[str], terms: Sequence[Term]) -> Expr:
        """The terms in the author's own brackets, where some of the author's terms add up to just these."""
        flows, shapes = self.flows, [term.shape for term in terms]
        typed = [term for state in group for term in signed_terms(flows.rates[state])]
        typed = [term for term in typed if neg(term) not in typed]
        kept = add(*(term for term in typed if any(part.shape in shapes for part in flows.terms_of(term).values())))
        if flows.symbols.ratio(kept) == flows.total(terms):
            return kept
        return add(*map(self.write, flows.fractions(terms)))
