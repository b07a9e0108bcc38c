"""Who feeds on whom, and which states are classes of one species, as far as the form of the rates shows it.

Each rate is read as a sum of gains and losses, of which only the states that occur in them are kept. In

    x' = r*x - a*x*y,    y' = e*a*x*y - d*y

the encounter of x and y is a loss to x and a gain to y, so y feeds on x. Nothing here is a proof: it serves only to
choose words.
"""

from collections.abc import Collection, Iterable
from itertools import product
from typing import NamedTuple

from ecoepi_cli.formula.expression import ZERO, Add, Call, Div, Expr, Mul, Neg, Pow, Sym, names_in, substitute
from ecoepi_cli.model.definition import Model

_MOST_TERMS = 200  # a product that multiplies out to more is no ecological interaction, and is passed over

States = frozenset[str]


class RateTerm(NamedTuple):
    """One term of a rate, without its parameters."""

    is_gain: bool
    factors: States = frozenset()  # the states without which it vanishes
    divisors: States = frozenset()  # the states in its denominator


class Partition:
    """Groups of states, which start with one state each and can be joined."""

    def __init__(self, states: Iterable[str]) -> None:
        self.group_of = {state: frozenset([state]) for state in states}

    def join(self, first: str, second: str) -> None:
        """Makes one group of the groups of these two states."""
        joined = self.group_of[first] | self.group_of[second]
        for state in joined:
            self.group_of[state] = joined

    @property
    def groups(self) -> tuple[States, ...]:
        """The groups, in the order of their first states."""
        return tuple(dict.fromkeys(self.group_of.values()))


class Interactions:
    """The species of a model, and the encounters between them."""

    def __init__(self, model: Model, infected: Collection[str]) -> None:
        self._infected = [state for state in model.states if state in infected]
        self._uninfected = [state for state in model.states if state not in infected]
        self._gains: dict[str, list[RateTerm]] = {}
        self._losses: dict[str, list[RateTerm]] = {}
        for state, rate in model.rates.items():
            terms = _rate_terms(rate, frozenset(model.states))
            self._gains[state] = [term for term in terms if term.is_gain]
            self._losses[state] = [term for term in terms if not term.is_gain]

        self.species = Partition(model.states)
        self._join_stages()
        encounters = product(self._uninfected, model.states)
        self._feeding = [(consumer, food) for consumer, food in encounters if self._feeds_on(consumer, food)]
        self._join_infected_to_hosts()

    def predation(self) -> list[tuple[States, States]]:
        """Returns the pairs of a predator species and its prey.

        Both must live by their own reproduction. A constant supply suggests a nutrient, or cells of a body.
        """
        pairs = []
        for consumer, food in self._feeding:
            predator = self.species.group_of[consumer]
            prey = self.species.group_of[food]
            if self._reproduces(predator) and self._reproduces(prey):
                pairs.append((predator, prey))
        return [(predator, prey) for predator, prey in pairs if (prey, predator) not in pairs]

    def is_community(self) -> bool:
        """Says whether there are several species, all of which live by their own reproduction."""
        species = self.species.groups
        return len(species) > 1 and all(self._reproduces(group) for group in species)

    def strains(self) -> tuple[States, ...]:
        """Returns the groups of infected states that spread by themselves, if several share a susceptible class."""
        strains = Partition(self._infected)
        for state in self._infected:
            for term in self._gains[state]:
                sources = term.factors.intersection(self._infected)
                if len(sources) == 1:
                    strains.join(state, *sources)
        if len(strains.groups) < 2:
            return ()
        shared_hosts = set(self._uninfected)
        for strain in strains.groups:
            shared_hosts &= {host for state in strain for host in self._hosts(state)}
        return strains.groups if shared_hosts else ()

    def _join_stages(self) -> None:
        """A state that gains from another alone, as by birth, maturation or recovery, is of the same species."""
        for state, gains in self._gains.items():
            for term in gains:
                if len(term.factors) == 1:
                    self.species.join(state, *term.factors)

    def _join_infected_to_hosts(self) -> None:
        consumers = {consumer for consumer, _ in self._feeding}
        for state in self._infected:
            hosts = self._hosts(state)
            # An infected predator gains from its prey too, without being of that species.
            for host in consumers.intersection(hosts) or hosts:
                self.species.join(state, host)

    def _hosts(self, infected_state: str) -> list[str]:
        """The uninfected states that lose by an encounter in which this state gains."""
        encounters = {term.factors for term in self._gains[infected_state] if len(term.factors) > 1}
        hosts = []
        for state in self._uninfected:
            if any(state in term.factors and term.factors in encounters for term in self._losses[state]):
                hosts.append(state)
        return hosts

    def _feeds_on(self, consumer: str, food: str) -> bool:
        species = self.species.group_of[consumer]
        pair = {consumer, food}
        if food in species or not any(pair <= term.factors for term in self._losses[food]):
            return False
        for state in species:
            if any(pair <= term.factors for term in self._gains[state]):
                return True
        # A predator of Leslie and Gower's type gains nothing directly: its prey is its carrying capacity.
        return any(term.factors == {consumer} and food in term.divisors for term in self._losses[consumer])

    def _reproduces(self, species: States) -> bool:
        gains = [term for state in species for term in self._gains[state]]
        return bool(gains) and all(term.factors for term in gains)


def _rate_terms(expr: Expr, states: States) -> set[RateTerm]:
    """Multiplies a formula out. A sum of parameters, such as 1 - m, counts as positive unless each term is negative."""
    match expr:
        case Sym(name) if name in states:
            return {RateTerm(True, frozenset([name]))}
        case Neg(operand):
            return {term._replace(is_gain=not term.is_gain) for term in _rate_terms(operand, states)}
        case Add():
            return _terms_of_sum(expr, states)
        case Mul(factors):
            return _terms_of_product(factors, states)
        case Div(numerator, denominator):
            divisors = states.intersection(names_in(denominator))
            return {term._replace(divisors=term.divisors | divisors) for term in _rate_terms(numerator, states)}
        case Pow(base, exponent) if not isinstance(exponent, Neg):
            return _rate_terms(base, states)
        case Call():
            return {RateTerm(True, _vanishing_states(expr, states))}
    return set() if expr == ZERO else {RateTerm(True)}


def _terms_of_sum(total: Add, states: States) -> set[RateTerm]:
    match total.terms:
        case (_, Neg(Call("exp"))) if _vanishing_states(total, states):  # Ivlev's response, 1 - exp(-a*x)
            return {RateTerm(True, _vanishing_states(total, states))}
    terms: set[RateTerm] = set()
    for part in total.terms:
        terms |= _rate_terms(part, states)
    if states.isdisjoint(names_in(total)):
        return {RateTerm(any(term.is_gain for term in terms))}
    return terms


def _terms_of_product(factors: Iterable[Expr], states: States) -> set[RateTerm]:
    terms = {RateTerm(True)}
    for factor in factors:
        pairs = product(terms, _rate_terms(factor, states))
        terms = {_times(left, right) for left, right in pairs}
        if len(terms) > _MOST_TERMS:
            return set()
    return terms


def _times(left: RateTerm, right: RateTerm) -> RateTerm:
    return RateTerm(left.is_gain == right.is_gain, left.factors | right.factors, left.divisors | right.divisors)


def _vanishing_states(expr: Expr, states: States) -> States:
    """The states at whose zero the formula is plainly zero."""
    vanishing = set()
    for state in states.intersection(names_in(expr)):
        try:
            if substitute(expr, {state: ZERO}) == ZERO:
                vanishing.add(state)
        except ZeroDivisionError:
            continue
    return frozenset(vanishing)
