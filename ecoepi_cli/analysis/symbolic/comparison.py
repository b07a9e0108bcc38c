"""Bounds by comparison: one state at a time, and weighted sums in which the interaction terms cancel.

Each step shows that W' < 0 wherever W > M, given the earlier bounds. So every solution is bounded, and on its
compact closure the upper limit of W is at most M.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from string import digits

from ecoepi_cli.algebra.polynomials import coefficients, degree, factorisation
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.analysis.symbolic.flows import Flows, Shape
from ecoepi_cli.analysis.system import System
from ecoepi_cli.model.calculus import additive_terms
from ecoepi_cli.model.expression import ZERO, Call, Div, Expr, Sym, add, div, mul, signed_terms, size, sub, substitute
from ecoepi_cli.model.names import Namer


@dataclass(frozen=True)
class Step:
    """`subject`' <= `rate`, and so its upper limit is at most `bound`. With no bound, it never increases."""

    subject: str  # a state, or the name of a weighted sum
    rate: Expr
    name: str  # of the bound, unless that is one symbol; of the initial value where there is no bound
    bound: Expr | None
    definitions: Mapping[str, Expr] = field(default_factory=dict)


class Comparison:
    def __init__(self, system: System, namer: Namer) -> None:
        self.system, self.flows = system, Flows(system)
        self.stems = {
            "bound": namer.stem("M", "B"),
            "sum": namer.stem("W", "V"),
            "rate": namer.stem("rho", "eta", "kappa"),
        }
        self.steps: list[Step] = []
        self.bounds: dict[str, Expr] = {}

    def prove(self) -> None:
        states = self.system.states
        if len(states) > 1:
            self._by_sum(states, {state: self.system.symbols.constant(1) for state in states}, self.system.region)
        while waiting := [state for state in states if state not in self.bounds]:
            groups = sorted(dict.fromkeys(self.flows.with_donors(state) for state in waiting), key=len, reverse=True)
            attempts = ((group, *weighting) for group in groups for weighting in self.flows.weightings(group))
            producers = [state for state in waiting if self.flows.with_donors(state) == (state,)]
            is_done = any(map(self._alone, producers)) or any(self._by_sum(*attempt) for attempt in attempts)
            if not is_done and not any(map(self._alone, waiting)):
                return

    def _name(self, kind: str) -> str:
        stem = self.stems[kind]
        used = [name for step in self.steps for name in (step.name, *step.definitions) if name.rstrip(digits) == stem]
        return f"{stem}{len(used) + 1}"

    def _written(self, value: Ratio) -> Expr:
        """With each state replaced by its bound."""
        return substitute(self.system.writer.ratio(value), self.bounds)

    def _alone(self, state: str) -> bool:
        """Drops the losses, and reads the bound off the factors of what is left."""
        system = self.system
        own = system.symbols.generators[state]
        for split in (signed_terms(system.rates[state]), additive_terms(system.rates[state], system.states)):
            terms = [(term, system.symbols.ratio(term)) for term in split]
            gains = [term for term, value in terms if system.region.sign(value) != -1]
            by_itself = [term for term, value in terms if term in gains or self.flows.states_in(value / own) <= {state}]
            for kept in dict.fromkeys((add(*by_itself), add(*gains))):
                if (roots := self._roots(state, system.symbols.ratio(kept))) is not None:
                    bound = Call("max", tuple(roots)) if len(roots) > 1 else roots[0] if roots else ZERO
                    name = self._name("bound") if size(bound) > 1 else ""
                    self.steps.append(Step(state, kept, name, bound))
                    self.bounds[state] = Sym(name) if name else bound
                    return True
        return False

    def _roots(self, state: str, rate: Ratio) -> list[Expr] | None:
        """Numbers beyond all of which the rate is negative, whatever the other states are."""
        region, variable = self.system.region, self.system.symbols.index[state]
        content, parts = factorisation(rate.top)
        sign, roots = ((content > 0) - (content < 0)) * (region.sign(rate.bottom) or 0), []
        for factor, power in parts:
            if known := region.sign(factor):
                # A factor in other states alone may be zero on a face, where nothing then pushes the state down.
                others = {index: 0 for index in self.system.indices if index != variable}
                sign *= known**power if factor.subs(others) else 0
                continue
            if degree(factor, variable) != 1 or self.system.symbols.has_atoms(factor):
                return None
            rest, lead = coefficients(factor, variable)
            root = self.flows.upper(Ratio(-rest, lead), self.bounds)
            if root is None:
                return None
            sign *= (region.sign(lead) or 0) ** power
            roots += [self._written(root)] if root else []
        return roots if sign == -1 else None

    def _by_sum(self, group: Sequence[str], weights: Mapping[str, Ratio], region: Region) -> bool:
        """Shows W' <= A - rho W for W the weighted sum, or W' <= 0."""
        symbols, writer = self.system.symbols, self.system.writer
        sources, linear = list[Ratio](), {state: symbols.constant(0) for state in group}
        for shape, coefficient in self.flows.combined(weights).items():
            if (state := self.flows.lone_state(shape)) in linear:
                linear[state] += coefficient
            elif region.sign(coefficient) not in (0, -1):
                gain = self.flows.upper(coefficient, ())
                options = self._estimates(shape, gain, group) if gain is not None else iter(())
                if (estimate := next(options, None)) is None:
                    return False
                if isinstance(estimate, tuple):
                    linear[estimate[0]] += estimate[1]
                else:
                    sources.append(estimate)
        signs = {state: region.sign(value) for state, value in linear.items()}
        decaying = [state for state in group if signs[state] == -1]
        total = add(*(writer.ratio(weights[state] * symbols.generators[state]) for state in group))
        subject, name = self._name("sum") if len(group) > 1 else group[0], self._name("bound")
        definitions = {subject: total} if len(group) > 1 else {}
        if decaying and all(state in decaying or state in self.bounds for state in group):
            least = self.flows.least([-linear[state] / weights[state] for state in decaying], region)
            rate = writer.ratio(least)
            if size(rate) > 1:
                definitions[self._name("rate")], rate = rate, Sym(self._name("rate"))
            inflow = [self._written(source) for source in sources]
            for state in (state for state in group if state not in decaying):
                if (gain := self.flows.upper(linear[state], ())) is None:
                    return False
                inflow.append(
                    mul(add(writer.ratio(gain), _scaled(rate, writer.ratio(weights[state]))), self.bounds[state])
                )
            step = Step(subject, sub(add(*inflow), mul(rate, Sym(subject))), name, div(add(*inflow), rate), definitions)
        elif not sources and set(signs.values()) <= {0, -1}:
            step = Step(subject, ZERO, name, None, definitions)
        else:
            return False
        self.steps.append(step)
        for state in group:
            self.bounds.setdefault(state, _scaled(Sym(name), writer.ratio(symbols.constant(1) / weights[state])))
        return True

    def _estimates(self, shape: Shape, gain: Ratio, group: Sequence[str]) -> Iterator[Ratio | tuple[str, Ratio]]:
        """Upper bounds of one term: in bounded states alone, or as a multiple of one member of the group."""
        options = [gain * option for option in self.flows.simpler(shape)]
        yield from (option for option in options if self.flows.states_in(option) <= self.bounds.keys())
        for option in options:
            for state in group:
                if not self.flows.states_in(factor := option / self.system.symbols.generators[state]):
                    yield state, factor


def _scaled(bound: Expr, scale: Expr) -> Expr:
    return div(mul(scale.top, bound), scale.bottom) if isinstance(scale, Div) else mul(scale, bound)
