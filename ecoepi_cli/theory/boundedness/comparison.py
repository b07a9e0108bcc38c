"""Bounds by comparison, population by population and then along the food chains.

Theorem. Let each step show that a state or weighted sum W falls wherever W > M, given the earlier bounds, and for any
values of those bounds. Then every solution is bounded, and limsup W <= M.

Take the earlier bounds first large enough to cover the initial values: every solution is then bounded. On its compact
closure W falls at a rate bounded away from zero, so limsup W <= M. Where some state stays unbounded there is no
compactness, and each step must be uniform in that state. For comparison theorems, see Walter, Ordinary Differential
Equations, 1998.

Worked case. For x' = r x (1 - x/K) - a x y, y' = e a x y - d y, the first step has x' <= r x (1 - x/K), so M = K. The
second has W = x + y/e and W' <= (r + d) K - d W, so M = (r + d) K/d.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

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
from ecoepi_cli.theory.boundedness.balance import Balance, LimitedBy, Supply, Weights, balance
from ecoepi_cli.theory.boundedness.crowding import crowding_bound
from ecoepi_cli.theory.boundedness.extremes import Box
from ecoepi_cli.theory.boundedness.feasible_region import CappedSum
from ecoepi_cli.theory.boundedness.flows import Flows, Term
from ecoepi_cli.theory.boundedness.names import NewConstants, Stems
from ecoepi_cli.theory.boundedness.sums import (
    Group,
    food_chain_weights,
    food_chains,
    is_consumer,
    life_stage_weights,
    without_damping,
)
from ecoepi_cli.theory.system import System, shortest

_LARGEST_INLINE_SIZE = 6  # a bound of this size is repeated as it stands; a longer one gets a symbol
_TWO = number(2)


class Comparison:
    """Collects the `steps`, and the `upper` bound that they give each state.

    Each method named `_try_...` adds one step if it can, and returns whether it did.
    """

    def __init__(self, model: Model, system: System, stems: Stems, populations: Sequence[Group]) -> None:
        self.model = model
        self.system = system
        self.stems = stems
        self.populations = populations
        self.flows = Flows(system.symbols, system.region, system.rates)
        self.is_uniform = False  # each step must hold uniformly in the states that have no bound
        self.steps: list[BoundStep] = []
        self.upper: dict[str, Ratio] = {}
        self.obstacles: list[Ratio] = []  # net rates of growth that spoilt an attempt, and may be negative
        self._edges: Sequence[CappedSum] = ()
        self._sums: dict[str, CappedSum] = {}  # those of several states that have a bound, by name

    def prove(self) -> bool:
        """Takes steps while it can. Returns whether every state is bounded."""
        while True:
            unbounded = [state for state in self.flows.states if state not in self.upper]
            if not unbounded:
                return True
            if not any(self._attempts(unbounded)):  # this stops at the first success
                return False

    def restart_uniformly(self) -> None:
        """Forgets the steps, so that those which hold uniformly can be found again."""
        self.steps = []
        self.upper = {}
        self._sums = {}
        self.is_uniform = True
        self.start_within(self._edges)

    def start_within(self, edges: Sequence[CappedSum]) -> None:
        """Takes the inequalities of an invariant region as the first steps."""
        self._edges = edges
        for weights, level in edges:
            step = BoundStep(self._name_of_sum(weights), ZERO, name="", bound=None, is_edge=True)
            self._record(step, weights, level, (), self._new_constants())

    def write(self, value: Ratio) -> Expr:
        """Returns the value as a formula, with each bracket turned so that it is positive."""
        return self.system.writer.ratio(value, self.flows.region.factor_sign)

    # The order of the attempts

    def _attempts(self, unbounded: Sequence[str]) -> Iterator[bool]:
        """Makes one attempt at a step after another, those that read best first, and yields whether each succeeds."""
        unfinished = [group for group in self.populations if not set(group).isdisjoint(unbounded)]
        producers = [state for state in unbounded if not is_consumer(self.flows, state)]
        chains = food_chains(self.flows, unbounded)
        yield from self._attempts_without_chains(unbounded, unfinished, producers)
        for group in unfinished:
            yield self._try_plain_sum(group, LimitedBy.BOUND)
        for chain in chains:
            yield self._try_food_chain(chain, LimitedBy.BOUND)
        for state in unbounded:
            yield self._try_crowding((state,))
            yield self._try_plain_sum((state,), LimitedBy.NOTHING)
        yield from self._attempts_with_crowded_members(unfinished, chains)
        yield self._try_undamped_chains(unbounded)

    def _attempts_without_chains(
        self, unbounded: Sequence[str], unfinished: Sequence[Group], producers: Sequence[str]
    ) -> Iterator[bool]:
        """Tries what is left of each population, then the producers outside any population, then all producers.

        A member of a population is taken alone only as a last resort, since a bound on the total covers more states.
        """
        in_populations: set[str] = set()
        for group in unfinished:
            in_populations.update(group)
            rest = tuple(state for state in group if state in unbounded)
            if len(rest) > 1:
                yield self._try_plain_sum(rest, LimitedBy.NOTHING)
                yield self._try_crowding(rest)
        for state in producers:
            if state not in in_populations:
                yield self._try_crowding((state,))
        for state in producers:
            yield self._try_crowding((state,))

    def _attempts_with_crowded_members(self, unfinished: Sequence[Group], chains: Sequence[Group]) -> Iterator[bool]:
        for group in unfinished:
            yield self._try_plain_sum(group, LimitedBy.BOUND_OR_CROWDING)
        for chain in chains:
            yield self._try_food_chain(chain, LimitedBy.BOUND_OR_CROWDING)
        for group in (*chains, self.flows.states):
            if len(group) > 1:
                yield self._try_plain_sum(group, LimitedBy.BOUND_OR_CROWDING)
        for group in unfinished:
            yield self._try_life_stages(group)

    # The sums

    def _new_constants(self) -> NewConstants:
        return NewConstants(self.system, self.stems, self.steps)

    def _try_plain_sum(self, group: Group, limited_by: LimitedBy) -> bool:
        estimate = balance(self.flows, dict.fromkeys(group, self.flows.one), self.flows.region, Box(self.upper))
        if estimate is None:
            return False
        if self._try_decay(estimate, limited_by, self._new_constants()):
            return True
        return self._try_logistic(estimate) or self._try_never_rising(estimate)

    def _try_food_chain(self, chain: Group, limited_by: LimitedBy) -> bool:
        constants = self._new_constants()
        weights, region = food_chain_weights(self.flows, chain, constants)
        estimate = balance(self.flows, weights, region, Box(self.upper))
        return estimate is not None and self._try_decay(estimate, limited_by, constants)

    def _try_undamped_chains(self, unbounded: Sequence[str]) -> bool:
        """Tries the food chains again with the higher rates of `without_damping`, whose bounds hold for ours too."""
        true_flows = self.flows
        undamped = without_damping(true_flows)
        if undamped.terms == true_flows.terms:
            return False
        self.flows = undamped
        chains = food_chains(undamped, unbounded)
        succeeded = any(self._try_food_chain(chain, LimitedBy.BOUND_OR_CROWDING) for chain in chains)
        self.flows = true_flows
        if succeeded:
            self.steps[-1] = replace(self.steps[-1], is_exact=False)
        return succeeded

    def _try_life_stages(self, group: Group) -> bool:
        estimate = balance(self.flows, life_stage_weights(self.flows, group), self.flows.region, Box(self.upper))
        if estimate is None:
            return False
        obstacles = list(self.obstacles)  # an assumption about these weights would be of no use to anyone
        succeeded = self._try_decay(estimate, LimitedBy.BOUND_OR_CROWDING, self._new_constants())
        self.obstacles = obstacles
        return succeeded

    # The inequalities

    def _try_crowding(self, group: Group) -> bool:
        """W' < 0 above a level, which may depend on states that are already bounded."""
        flows = self.flows
        weights = dict.fromkeys(group, flows.one)
        crowding = crowding_bound(flows, weights, Box(self.upper), self.is_uniform)
        if crowding is None:
            return False
        greatest = crowding.ceiling.values
        bound = greatest[0] if len(greatest) == 1 else Call("max", tuple(map(self.write, greatest)))
        level = crowding.levels[0]
        step = BoundStep(
            subject=self._name_of_sum(weights),
            rate=self._as_typed(group, crowding.terms),
            name="",
            bound=None,
            level=self.write(level) if flows.varying(level) else None,
            is_exact=crowding.terms == list(flows.combined(weights).values()),
        )
        used = {state for state, _ in crowding.ceiling.used}
        for name, earlier in self._sums.items():  # as for a level B + I, whose bound is less than that of B plus I
            multiple = level / flows.weighted(earlier.weights)
            if not flows.varying(multiple) and flows.region.sign(multiple) == 1:
                bound, used = multiple * earlier.level, {name}
        self._record(step, weights, bound, used, self._new_constants())
        return True

    def _try_decay(self, estimate: Balance, limited_by: LimitedBy, constants: NewConstants) -> bool:
        """W' <= A - rho W, where rho is the least decay of a member and A covers the members that have none."""
        flows, decays = self.flows, estimate.decays
        decay = constants.least("rate", list(decays.values()), flows.region) if decays else flows.one
        supplies = self._supplies(
            estimate, [state for state in estimate.weights if state not in decays], decay, limited_by
        )
        if supplies is None:
            return False
        inflows = [*estimate.inflows, *(supply.amount for supply in supplies.values())]
        inflow = sum(inflows, flows.zero)

        subject = self._name_of_sum(estimate.weights)
        written_inflow = shortest(self.write(inflow), add(*map(self.write, inflows)))
        written_decay = self.write(decay)
        true_rate = flows.total(flows.combined(estimate.weights).values())
        is_exact = true_rate == inflow - decay * flows.weighted(estimate.weights)
        written_rate = sub(written_inflow, mul(written_decay, Sym(subject)))
        step = BoundStep(subject, written_rate, name="", bound=None, is_exact=is_exact)
        bound: Ratio | Expr = inflow / decay
        if size(self.write(inflow / decay)) > size(written_inflow) + size(written_decay):
            bound = div(written_inflow, written_decay)
        used = estimate.used | {state for state, supply in supplies.items() if supply.uses_bound}
        self._record(step, estimate.weights, bound, used, constants)
        return True

    def _supplies(
        self, estimate: Balance, members: Sequence[str], decay: Ratio, limited_by: LimitedBy
    ) -> dict[str, Supply] | None:
        """Returns a supply for each of these members. If some have none, it notes their growth as an obstacle."""
        supplies = {}
        for state in members:
            supply = next(estimate.supplies(state, decay, limited_by), None)
            if supply is not None:
                supplies[state] = supply
        growths = [estimate.linear[state] for state in members if state not in supplies]
        self.obstacles += [growth for growth in growths if self.flows.region.sign(growth) is None]
        return None if growths else supplies

    def _try_logistic(self, estimate: Balance) -> bool:
        """W' <= A + a W - b W^2, which is negative beyond its positive zero."""
        coefficients = estimate.logistic()
        if coefficients is None:
            return False
        growth, crowding = coefficients
        inflow = sum(estimate.inflows, self.flows.zero)
        if not inflow and self.flows.region.sign(growth) != 1:
            return False
        subject = self._name_of_sum(estimate.weights)
        constant, a, b = map(self.write, (inflow, growth, crowding))
        written_rate = add(constant, mul(a, Sym(subject)), neg(mul(b, power(Sym(subject), _TWO))))
        bound: Ratio | Expr = growth / crowding
        if inflow:
            root = Call("sqrt", (add(power(a, _TWO), self.write(4 * inflow * crowding)),))
            bound = div(add(a, root), mul(_TWO, b))
        step = BoundStep(subject, written_rate, name="", bound=None)
        self._record(step, estimate.weights, bound, estimate.used, self._new_constants())
        return True

    def _try_never_rising(self, estimate: Balance) -> bool:
        """W' <= 0, so W stays below its initial value."""
        if estimate.inflows or any(self.flows.region.sign(value) not in (0, -1) for value in estimate.linear.values()):
            return False
        is_conserved = not self.flows.combined(estimate.weights)
        step = BoundStep(self._name_of_sum(estimate.weights), ZERO, name="", bound=None, is_exact=is_conserved)
        self._record(step, estimate.weights, None, (), self._new_constants())
        return True

    # Writing a step down

    def _record(
        self,
        step: BoundStep,
        weights: Weights,
        bound: Ratio | Expr | None,
        used: Collection[str],
        constants: NewConstants,
    ) -> None:
        """Fills in the step's name, bound, definitions and members, and gives each member its share of the bound.

        A bound that is long, not rational, or the initial value (None) gets a name.
        """
        flows = self.flows
        formula = self.write(bound) if isinstance(bound, Ratio) else bound
        if isinstance(bound, Ratio) and size(self.write(bound)) <= _LARGEST_INLINE_SIZE:
            name, value = "", bound
        else:
            is_conserved = step.is_exact and bound is None
            name = self._name_of_bound(weights, is_conserved, constants)
            value = self.system.symbols.ratio(self.system.with_fixed_values(Sym(name)))
        members = tuple(state for state in flows.states if state in weights)
        if len(members) > 1:
            summands = (weights[state] * flows.symbols.generators[state] for state in members)
            constants.definitions[step.subject] = add(*map(self.write, summands))
        given = {state: self.write(self.upper[state]) for state in flows.states if state in used}
        given |= {sum_name: self.write(capped.level) for sum_name, capped in self._sums.items() if sum_name in used}
        if len(members) > 1:
            self._sums[step.subject] = CappedSum(weights, value)
        step = replace(step, name=name, bound=formula, definitions=constants.definitions, given=given, members=members)
        self.steps.append(step)
        for state, weight in weights.items():
            self.upper.setdefault(state, value / weight)

    def _name_of_bound(self, weights: Weights, is_conserved: bool, constants: NewConstants) -> str:
        """Returns the name of the model's conserved total that equals the sum, or else a new one."""
        if is_conserved:
            for total in self.model.totals:
                if self.system.symbols.ratio(total.formula) == self.flows.weighted(weights):
                    return total.name
        return constants.free_name("bound")

    def _name_of_sum(self, weights: Weights) -> str:
        """Returns the state; or the author's name for the sum; or N_h for a population of S_h and I_h; or W1."""
        if len(weights) == 1:
            return next(iter(weights))
        authors_name = self._authors_name(weights)
        if authors_name:
            return authors_name
        namer = self.model.namer(*(step.subject for step in self.steps))
        suffixes = {state.partition("_")[2] for state in weights}
        is_population = self.model.infected and all(weight == self.flows.one for weight in weights.values())
        if is_population and len(suffixes) == 1:
            name = f"N_{suffixes.pop()}".rstrip("_")
            if namer.is_free(name):
                return name
        stem = self.model.namer(*self.stems.values()).new_stem("W", "Z", "Y")
        position = 1
        while not namer.is_free(f"{stem}{position}"):
            position += 1
        return f"{stem}{position}"

    def _authors_name(self, weights: Weights) -> str | None:
        total = self.flows.weighted(weights)
        for name, formula in self.model.lets.items():
            is_sum = all(isinstance(term, Sym) and term.name in weights for term in signed_terms(formula))
            if is_sum and name not in self.model.constants and self.system.symbols.ratio(formula) == total:
                return name
        return None

    def _as_typed(self, group: Iterable[str], terms: Sequence[Term]) -> Expr:
        """Writes the terms in the author's brackets, where some of the author's terms add up to just these."""
        flows = self.flows
        shapes = [term.shape for term in terms]
        typed: list[Expr] = []
        for state in group:
            typed += signed_terms(flows.rates[state])
        kept = []
        for summand in typed:
            if neg(summand) not in typed and any(part.shape in shapes for part in flows.terms_of(summand).values()):
                kept.append(summand)
        if flows.symbols.ratio(add(*kept)) == flows.total(terms):
            return add(*kept)
        return add(*map(self.write, flows.fractions(terms)))
