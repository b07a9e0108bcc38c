"""Pairs the losses of each state with the gains of others.

The surest readings come first: predation between known species, then equal terms, then a loss that is shared out in
fractions, and last an encounter whose gain is a multiple of its loss. Each term is used once, so whatever is paired,
the flows add up to the equations.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from ecoepi_cli.formula.expression import (
    ONE,
    ZERO,
    Add,
    Div,
    Expr,
    Neg,
    Pow,
    Sym,
    add,
    expand_definitions,
    mul,
    names_in,
    operands,
    sub,
    walk,
)
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.interactions import Interactions, States
from ecoepi_cli.model.roles import state_roles
from ecoepi_cli.theory.compartments.results import FlowKind
from ecoepi_cli.theory.compartments.terms import Powers, Summand, as_typed, collected, negated, split_equations

_MOST_SHARES = 6  # every subset of so many gains is tried against a loss
_DESCRIBES_FRACTION = re.compile(r"\b(fraction|proportion|probability|fraksi|proporsi|peluang)\b", re.IGNORECASE)


class Pairing(NamedTuple):
    """Terms that belong to one arrow. A transfer lists only its gains, since its losses equal them."""

    kind: FlowKind
    source: str
    target: str
    gains: Sequence[Summand]
    losses: Sequence[Summand] = ()


class TermMatching:
    """The terms of a model's equations: the `pairings`, and the `gains` and `losses` that are left over.

    `remainders` holds, with its state, the rest of each loss of which only a fraction arrives anywhere.
    """

    def __init__(self, model: Model, equations: Mapping[str, Expr]) -> None:
        self.model = model
        self.equations = equations
        self.roles = state_roles(model)
        self.terms = split_equations(equations)
        self.gains = [term for term in self.terms if term.coefficient > 0]
        self.losses = [term for term in self.terms if term.coefficient < 0]
        self.pairings: list[Pairing] = []
        self.remainders: list[tuple[str, Expr]] = []
        self._species = Interactions(model, model.infected).species.group_of
        self._fractions = _known_fractions(model)
        self._states_behind = {state: frozenset([state]) for state in model.states}
        for name in model.lets:
            names = names_in(expand_definitions(Sym(name), model.lets))
            self._states_behind[name] = frozenset(names).intersection(model.states)
        self.births = self._find_births()

        for step in (self._pair_predation, self._pair_equal, self._pair_shares, self._pair_multiple):
            for loss in list(self.losses):
                if loss in self.losses:
                    step(loss)

    @property
    def links(self) -> set[tuple[str, str]]:
        """The source and target of each pairing in which something arrives."""
        return {(pairing.source, pairing.target) for pairing in self.pairings if pairing.gains}

    def written(self, terms: Sequence[Summand]) -> Expr:
        """Returns the sum of some terms of one equation, as the author typed them."""
        if not terms:
            return ZERO
        return as_typed(self.equations[terms[0].state], terms, self.terms)

    def state_part(self, term: Summand) -> Powers:
        """Returns the factors of the term that depend on the states."""
        return frozenset(item for item in term.powers if self._states_in(item[0]))

    def drivers(self, term: Summand) -> States:
        """Returns the states with which the term grows: those outside its denominators and differences."""
        factors = [expand_definitions(factor, self.model.lets) for factor, exponent in term.powers if exponent > 0]
        return frozenset(_driving_names(mul(*factors))).intersection(self.model.states)

    def _states_in(self, formula: Expr) -> States:
        return frozenset[str]().union(*(self._states_behind.get(name, ()) for name in names_in(formula)))

    def _find_births(self) -> set[Summand]:
        """In S' = mu*(S + I) - ..., the term mu*I is a birth, even though I dies at that very rate."""
        births = set()
        for own in self.gains:
            if (Sym(own.state), 1) not in own.powers or len(self.drivers(own)) > 1:
                continue
            per_head = own.powers - {(Sym(own.state), 1)}
            for gain in self.gains:
                if gain.state == own.state and gain.coefficient == own.coefficient:
                    parents = gain.powers - per_head
                    if per_head < gain.powers and len(parents) == 1 and parents <= self.state_part(gain):
                        births.add(gain)
        return births

    def _gains_like(self, loss: Summand) -> list[Summand]:
        """The gains of other states that differ from the loss by a constant factor at most."""
        part = self.state_part(loss)
        others = [gain for gain in self.gains if gain.state != loss.state and gain not in self.births]
        return [gain for gain in others if self.state_part(gain) == part]

    def _transfer(self, loss: Summand, gains: Sequence[Summand]) -> None:
        self.losses.remove(loss)
        for gain in gains:
            self.gains.remove(gain)
            self.pairings.append(Pairing(FlowKind.TRANSFER, loss.state, gain.state, [gain]))

    def _convert(self, loss: Summand, consumer: str, gains: Sequence[Summand]) -> None:
        self.losses.remove(loss)
        for gain in gains:
            self.gains.remove(gain)
        self.pairings.append(Pairing(FlowKind.CONVERSION, loss.state, consumer, gains, [loss]))

    def _pair_predation(self, loss: Summand) -> None:
        food = loss.state
        hunters = (self.drivers(loss) & self.roles.predators) - self._species[food]
        if len(hunters) != 1 or food not in self.roles.prey | self.roles.predators:
            return
        (hunter,) = hunters
        like = self._gains_like(loss)
        if any(gain.state in self._species[food] and _cancels(gain, loss) for gain in like):  # the encounter kills none
            return
        gains = [gain for gain in like if gain.state in self._species[hunter]]
        if gains:
            consumer = gains[0].state  # the young of the hunter, in a model with stages
            self._convert(loss, consumer, [gain for gain in gains if gain.state == consumer])
        elif food in self.roles.prey and not like:  # a predator of Leslie and Gower's type gains no such term
            self._convert(loss, hunter, [])

    def _pair_equal(self, loss: Summand) -> None:
        for gain in self._gains_like(loss):
            if _cancels(gain, loss):
                self._transfer(loss, [gain])
                return

    def _pair_shares(self, loss: Summand) -> None:
        """Pairs a loss with gains such as p and 1 - p times it, or a gain with such losses."""
        if not self.state_part(loss):
            return
        like = self._gains_like(loss)
        multiples = [gain for gain in like if loss.powers <= gain.powers]
        shares = _adding_up_to(loss, multiples)
        if shares:
            self._transfer(loss, shares)
            return
        for gain in like:
            parts = [other for other in self.losses if other.state == loss.state and gain.powers <= other.powers]
            shares = _adding_up_to(gain, parts)
            if loss in shares:
                self.losses = [other for other in self.losses if other == loss or other not in shares]
                self._transfer(loss, [gain])
                return
        self._pair_fraction(loss, multiples)

    def _pair_fraction(self, loss: Summand, multiples: Sequence[Summand]) -> None:
        """Pairs a loss with a gain that is a fraction of it. The rest leaves the system."""
        fractions = [gain for gain in multiples if self._is_fraction(gain.share_of(loss))]
        if len(fractions) != 1 or self._is_feeding(loss, fractions[0]):
            return
        rest = collected(sub(ONE, fractions[0].share_of(loss).formula))
        self.remainders.append((loss.state, mul(rest, negated(self.written([loss])))))
        self._transfer(loss, fractions)

    def _is_fraction(self, share: Summand) -> bool:
        has_only_fractions = all(factor in self._fractions and exponent > 0 for factor, exponent in share.powers)
        return share.coefficient <= 1 and has_only_fractions

    def _is_feeding(self, loss: Summand, gain: Summand) -> bool:
        """Whether the two states meet, and the one that gains does so by no infection."""
        is_encounter = {loss.state, gain.state} <= self.drivers(loss)
        return is_encounter and bool(self.model.infected) and gain.state not in self.model.infected

    def _pair_multiple(self, loss: Summand) -> None:
        for gain in self._gains_like(loss):
            if loss.powers <= gain.powers and self._is_feeding(loss, gain):
                self._convert(loss, gain.state, [gain])
                return


def _cancels(gain: Summand, loss: Summand) -> bool:
    return gain.powers == loss.powers and gain.coefficient == -loss.coefficient


def _adding_up_to(total: Summand, candidates: Sequence[Summand]) -> Sequence[Summand]:
    """Returns some of the candidates whose sum cancels the total, or none."""
    candidates = candidates[:_MOST_SHARES]
    for count in range(2, len(candidates) + 1):
        for chosen in combinations(candidates, count):
            if collected(add(*(term.share_of(total).formula for term in chosen))) == ONE:
                return chosen
    return ()


def _known_fractions(model: Model) -> set[Expr]:
    """Both p and 1 - p, for each p that occurs as 1 - p or is described as a fraction."""
    fractions: list[Expr] = [Sym(name) for name, text in model.descriptions.items() if _DESCRIBES_FRACTION.search(text)]
    for rate in model.rates.values():
        for node in walk(rate):
            match node:
                case Add((first, Neg(Sym() as fraction))) if first == ONE:
                    fractions.append(fraction)
    return {*fractions, *(sub(ONE, fraction) for fraction in fractions)}


def _driving_names(formula: Expr) -> list[str]:
    match formula:
        case Sym(name):
            return [name]
        case Div(leading, _) | Pow(leading, _):
            return _driving_names(leading)
        case Neg():
            return []
    return [name for part in operands(formula) for name in _driving_names(part)]
