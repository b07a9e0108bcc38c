"""The parameters of an epidemic model that authors set to zero, to get a theorem on the endemic equilibrium.

A Volterra function needs the flow to run one way, and the denominators to be constant. What spoils that is a return to
a susceptible class, a second route of infection, saturation, and deaths that change the total population. In

    S' = A - b*S*I - m*S + k*R,    I' = b*S*I - (g + d + m)*I,    R' = g*I - (k + m)*R

these are k, the loss of immunity, and d, death by the disease. They are found from the terms of the rates. Nothing here
is a proof: it only chooses what to try, and the words for it.
"""

from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import NamedTuple

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.special_cases import Process, VanishingParameter
from ecoepi_cli.formula.evaluation import COMPARISONS, EXACT, NotRational, evaluate
from ecoepi_cli.formula.expression import names_in
from ecoepi_cli.theory.global_stability.context import ProofContext


class _Flow(NamedTuple):
    """One term in the rate of `state`."""

    state: str
    coefficient: Ratio
    denominator: Ratio
    factors: frozenset[str]  # the states in its numerator
    source: str | None  # the state that it is a constant multiple of, if there is one
    is_loss: bool


def vanishing_candidates(context: ProofContext) -> list[VanishingParameter]:
    """Returns parameters that may all vanish together, in the order of `Process`.

    With all of them at zero, each state still has a gain and a loss, and no assumption on them alone is broken.
    """
    diagram = _FlowDiagram(context)
    chosen: list[VanishingParameter] = []
    for name in reversed(context.parameters):  # of two death rates, authors write the natural one first
        candidate = diagram.role_of(name)
        if candidate is None:
            continue
        names = [*(earlier.name for earlier in chosen), name]
        if diagram.keeps_gains_and_losses(names) and not _breaks_an_assumption(context, names):
            chosen.append(candidate)
    return sorted(chosen, key=lambda candidate: (candidate.process or Process.REMOVAL).value)


def _breaks_an_assumption(context: ProofContext, vanishing: Collection[str]) -> bool:
    """An assumption that holds other parameters too remains a premise, which the proof's samples must meet."""
    values = context.values | dict.fromkeys(vanishing, Fraction(0))
    for assumption in context.model.assumptions:
        names = set(names_in(assumption))
        if names.isdisjoint(vanishing) or not names <= values.keys():
            continue
        try:
            left = evaluate(assumption.left, values, EXACT)
            right = evaluate(assumption.right, values, EXACT)
        except (NotRational, ZeroDivisionError):
            return True
        if not COMPARISONS[assumption.operator](left, right):
            return True
    return False


class _FlowDiagram:
    """The terms of a model's rates, read as transfers, infections and losses."""

    def __init__(self, context: ProofContext) -> None:
        self.context = context
        self.infected = frozenset(context.model.infected)
        self.flows = _flows_of(context)
        self.transfers = [flow for flow in self.flows if flow.source not in (None, flow.state) and not flow.is_loss]
        self.infections = [flow for flow in self.flows if self._is_loss_by_infection(flow)]
        self.susceptible = {flow.state for flow in self.infections} - self.infected
        self.once_infected = self._reached_from(self.infected)

    def role_of(self, name: str) -> VanishingParameter | None:
        """Returns the parameter with its process, or None if it is no candidate."""
        variable = self.context.symbols.index[name]
        in_coefficients = [flow for flow in self.flows if variable in flow.coefficient.variables]
        in_denominators = [flow for flow in self.flows if variable in flow.denominator.variables]
        try:
            if in_denominators:
                return None if in_coefficients else self._as_saturation(name, in_denominators)
            if not in_coefficients:
                return None
            if all(flow.source for flow in in_coefficients):
                return self._as_death(name, in_coefficients) or self._as_return(name, in_coefficients)
            return self._as_reinfection(name, in_coefficients)
        except ZeroDivisionError:
            return None

    def keeps_gains_and_losses(self, vanishing: Collection[str]) -> bool:
        """Whether each state that has a gain keeps one, without which it would empty; and each mortal one stays so."""
        mortal = [state for state in self.infected if self._net_coefficient(state)]
        gains = [flow for flow in self.flows if not flow.is_loss]
        try:
            supplied = {flow.state for flow in gains if self._without(flow.coefficient, vanishing)}
            are_mortal = all(self._without(self._net_coefficient(state), vanishing) for state in mortal)
        except ZeroDivisionError:
            return False
        return are_mortal and all(flow.state in supplied for flow in gains)

    def _as_death(self, name: str, flows: list[_Flow]) -> VanishingParameter | None:
        """It only takes from infected classes. It is named only beside a death rate that the uninfected share."""
        of_uninfected: set[int] = set()
        for flow in self.flows:
            if flow.state not in self.infected:
                of_uninfected |= flow.coefficient.variables
        is_additional = True
        for flow in flows:
            if flow.state not in self.infected or flow.source != flow.state or self._grows_with(flow, name):
                return None
            if of_uninfected.isdisjoint(self._net_coefficient(flow.state).variables):
                is_additional = False
        states = self._in_order(flow.state for flow in flows)
        if not is_additional:
            return VanishingParameter(name, None, states)
        shows_recovery = any(
            flow.source in self.infected and flow.state not in self.infected for flow in self.transfers
        )
        process = Process.DISEASE_DEATH if shows_recovery else Process.REMOVAL
        return VanishingParameter(name, process, states)

    def _as_return(self, name: str, flows: list[_Flow]) -> VanishingParameter | None:
        """It only moves individuals to a susceptible class, from classes that they reached from there."""
        gains = [flow for flow in flows if self._grows_with(flow, name)]
        if not gains:
            return None
        for flow in gains:
            if flow not in self.transfers or flow.state not in self.susceptible or flow.source is None:
                return None
            is_conserved = self.context.symbols.index[name] not in self._net_coefficient(flow.source).variables
            is_downstream = flow.source in self.once_infected | self._reached_from({flow.state})
            if not is_conserved or not is_downstream:
                return None
        sources = self._in_order(flow.source for flow in gains)
        if not self.infected.isdisjoint(sources) and not self.infected.issuperset(sources):
            return None  # births that balance the deaths of every class
        others = [flow for flow in self.transfers if flow.source in sources and flow.state in self.susceptible]
        if any(self._without(flow.coefficient, [name]) for flow in others):
            return VanishingParameter(name, None, sources)
        if self.infected.isdisjoint(sources) and self.once_infected.issuperset(sources):
            return VanishingParameter(name, Process.LOSS_OF_IMMUNITY, sources)
        return VanishingParameter(name, Process.RETURN, sources)

    def _as_reinfection(self, name: str, flows: list[_Flow]) -> VanishingParameter | None:
        """It is a factor of every infection of some classes, which are entered from others and not by recruitment."""
        exposed = self._in_order(flow.state for flow in self.infections if flow in flows)
        if not exposed or any(self.infected.isdisjoint(flow.factors) for flow in flows):
            return None
        if any(self._without(flow.coefficient, [name]) for flow in self.infections if flow.state in exposed):
            return None
        entered = {flow.state for flow in self.transfers} | self.infected
        recruited = {flow.state for flow in self.flows if not flow.factors}
        recruited.add(self.infections[0].state)  # authors begin with the class that is born susceptible
        if not (entered - recruited).issuperset(exposed):
            return None
        process = Process.REINFECTION if self.once_infected.issuperset(exposed) else Process.INFECTION
        return VanishingParameter(name, process, exposed)

    def _as_saturation(self, name: str, flows: list[_Flow]) -> VanishingParameter | None:
        """Without it, the denominators that hold it are constant."""
        states = self.context.flows.indices
        saturating: set[str] = set()
        for flow in flows:
            remainder = self._without(flow.denominator, [name])
            if not remainder or not remainder.variables.isdisjoint(states):
                return None
            saturating.update(states[variable] for variable in flow.denominator.variables if variable in states)
        if not saturating:
            return None
        return VanishingParameter(name, Process.SATURATION, self._in_order(saturating))

    def _is_loss_by_infection(self, flow: _Flow) -> bool:
        return flow.is_loss and flow.state in flow.factors and not self.infected.isdisjoint(flow.factors - {flow.state})

    def _reached_from(self, start: Collection[str]) -> set[str]:
        """These states, and those to which a chain of transfers leads from them."""
        reached = set(start)
        for _ in self.context.model.states:
            reached.update([flow.state for flow in self.transfers if flow.source in reached])
        return reached

    def _net_coefficient(self, state: str) -> Ratio:
        """The coefficient of the state in the sum of all rates, in which its transfers cancel."""
        return sum((flow.coefficient for flow in self.flows if flow.source == state), self.context.flows.zero)

    def _grows_with(self, flow: _Flow, name: str) -> bool:
        slope = flow.coefficient.derivative(self.context.symbols.index[name])
        return self.context.region.sign(slope) != -1

    def _without(self, value: Ratio, vanishing: Iterable[str]) -> Ratio:
        for name in vanishing:
            value = value.substitute(self.context.symbols.index[name], self.context.flows.zero)
        return value

    def _in_order(self, states: Iterable[str | None]) -> tuple[str, ...]:
        chosen = set(states)
        return tuple(state for state in self.context.model.states if state in chosen)


def _flows_of(context: ProofContext) -> list[_Flow]:
    states = context.flows.indices
    flows = []
    for state, terms in context.flows.terms.items():
        for term in terms.values():
            factors = frozenset(states[variable] for variable in Ratio(term.monomial).variables if variable in states)
            source = next((factor for factor in factors if not term.shape - context.symbols.generators[factor]), None)
            is_loss = context.region.sign(term.coefficient) == -1
            flows.append(_Flow(state, term.coefficient, Ratio(term.denominator), factors, source, is_loss))
    return flows
