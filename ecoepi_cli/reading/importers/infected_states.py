"""Guesses which states of a model are infected. The user is asked to check the guess.

The infected states form a siphon: once they are all zero, they stay zero. So the guess has three steps.

1. Find some states that are surely infected, the *seeds*. Their names say so; or else each gains, by a contact
   between states, just what another state loses.
2. Take the largest siphon.
3. Remove from it one state after another, each with those that it feeds, as long as no seed goes with them.

In S' = -S*I, E' = S*I - E, I' = E - I, R' = I the seeds are E and I. The largest siphon is all four states, and S and R
can be removed. A guess that plainly leaves no disease-free equilibrium is dropped.
"""

import re
from collections.abc import Collection, Mapping
from fractions import Fraction

from ecoepi_cli.formula.calculus import additive_terms, per_capita
from ecoepi_cli.formula.expression import ZERO, Expr, Neg, names_in, number, substitute
from ecoepi_cli.formula.switches import has_switch
from ecoepi_cli.model.definition import Model

# Names and descriptions such as I, I_h, i1 or "infected hosts", but not "uninfected".
_INFECTIOUS_NAME = re.compile(
    r"I([_\d].*|[a-zA-Z]?)|i([_\d].*|[hvm]?)|(?i:.*(?<!un)(?<!non)(?<!non-)(infect|infeksi).*)"
)
# Those of exposed, asymptomatic and latent classes. They count only beside an infectious one.
_CARRIER_NAME = re.compile(r"[EAL]([_\d].*|[a-z]?)|e([_\d].*|[hvm]?)|(?i:.*(expos|latent|symptom).*)")
_ECOLOGICAL_WORD = re.compile("(?i)pr[ea]y|predat|lotka|compet")
_FIRST_DENOMINATOR = 7  # of the trial values 1/7, 1/8, ...; any distinct positive numbers would do

_TermsByState = Mapping[str, list[Expr]]  # some terms of each state's rate


def guess_infected_states(model: Model) -> list[str]:
    """The states that seem to be infected, in the model's order; none if the model seems to have no disease."""
    terms = {state: additive_terms(rate, model.states) for state, rate in model.rates.items()}
    contacts = {state: _contact_terms(terms[state], model) for state in model.states}

    infectious = {state for state in model.states if _is_named(state, _INFECTIOUS_NAME, model)}
    if infectious:
        carriers = {state for state in model.states if _is_named(state, _CARRIER_NAME, model)}
        choices_of_seeds = [infectious | carriers, infectious]  # A and L may also be aquatic stages and larvae
    elif _ECOLOGICAL_WORD.search(f"{model.title} {model.descriptions}"):
        return []
    else:
        choices_of_seeds = [_seeds_by_incidence(contacts)]

    for seeds in choices_of_seeds:
        # A class that nobody leaves only counts cases, and would make the matrix of transitions singular.
        seeds = {state for state in seeds if _losses(terms[state])}
        siphon = _small_siphon_with_seeds(seeds, contacts, model)
        is_transmitted = any(_gains(contacts[state]) for state in siphon)
        if is_transmitted and _allows_disease_free_equilibrium(siphon, terms, model):
            return siphon
    return []


def _allows_disease_free_equilibrium(infected: list[str], terms: _TermsByState, model: Model) -> bool:
    """Tests what such an equilibrium needs: that some state is left, and that none with an inflow lacks a loss.

    It must also have someone to infect, so the susceptible states cannot all be among the infected.
    """
    healthy = [state for state in model.states if state not in infected]
    for state in healthy:
        remaining = [term for term in terms[state] if not _vanishes(term, infected, model)]
        has_inflow = any(not _states_in(term, model) for term in _gains(remaining))
        if has_inflow and all(not _states_in(term, model) for term in remaining) and not _losses(remaining):
            return False

    contacts = {state: _contact_terms(terms[state], model) for state in model.states}
    incidences = [term for state in infected for term in _gains(contacts[state])]
    susceptible = [state for state in model.states if _is_susceptible(state, incidences, contacts, model)]
    if susceptible and set(susceptible) <= set(infected):
        return False
    return bool(healthy)


def _states_in(term: Expr, model: Model) -> set[str]:
    return set(names_in(term)) & set(model.states)


def _contact_terms(terms: list[Expr], model: Model) -> list[Expr]:
    """The terms in two or more states."""
    return [term for term in terms if len(_states_in(term, model)) > 1]


def _gains(terms: list[Expr]) -> list[Expr]:
    return [term for term in terms if not isinstance(term, Neg)]


def _losses(terms: list[Expr]) -> list[Expr]:
    """The negative terms, without their signs."""
    return [term.operand for term in terms if isinstance(term, Neg)]


def _is_named(state: str, pattern: re.Pattern[str], model: Model) -> bool:
    description = model.descriptions.get(state, "")
    return bool(pattern.fullmatch(state) or pattern.fullmatch(description))


def _seeds_by_incidence(contacts: _TermsByState) -> set[str]:
    """The states that gain by a contact just what some state loses by it."""
    losses: set[Expr] = set()
    for terms in contacts.values():
        losses.update(_losses(terms))
    return {state for state, terms in contacts.items() if losses.intersection(terms)}


def _small_siphon_with_seeds(seeds: set[str], contacts: _TermsByState, model: Model) -> list[str]:
    """What is left of the largest siphon when no further state can be removed without losing a seed."""
    siphon = _largest_siphon(model.states, model)
    kept = seeds.intersection(siphon)
    for state in _susceptible_first([state for state in siphon if state not in seeds], seeds, contacts, model):
        if state in siphon:
            rest = _largest_siphon([other for other in siphon if other != state], model)
            if kept <= set(rest):
                siphon = rest
    return siphon


def _susceptible_first(states: list[str], seeds: set[str], contacts: _TermsByState, model: Model) -> list[str]:
    """The states in the order in which their removal is tried.

    The susceptible ones come first. While they count as zero, every incidence vanishes, so that an infectious state
    could be removed by mistake.
    """
    incidences: list[Expr] = []
    for seed in seeds:
        incidences += _gains(contacts[seed])
    susceptible = [state for state in states if _is_susceptible(state, incidences, contacts, model)]
    others = [state for state in states if state not in susceptible]
    return susceptible + others


def _is_susceptible(state: str, incidences: list[Expr], contacts: _TermsByState, model: Model) -> bool:
    """Whether an incidence is proportional to the state, which loses by a contact between the same states."""
    states_of_losses = [_states_in(loss, model) for loss in _losses(contacts[state])]
    for incidence in incidences:
        if per_capita(incidence, state) is not None and _states_in(incidence, model) in states_of_losses:
            return True
    return False


def _largest_siphon(among: Collection[str], model: Model) -> list[str]:
    states = list(among)
    while True:
        staying_zero = [state for state in states if _vanishes(model.rates[state], states, model)]
        if staying_zero == states:
            return states
        states = staying_zero


def _vanishes(rate: Expr, zero_states: Collection[str], model: Model) -> bool:
    """Whether the rate is zero where these states are."""
    replacements: dict[str, Expr] = dict.fromkeys(zero_states, ZERO)
    if has_switch(rate):
        # A test such as I < I0 must be settled, so each parameter gets a value of its own.
        for position, name in enumerate(model.parameters):
            replacements[name] = number(Fraction(1, _FIRST_DENOMINATOR + position))
    try:
        return substitute(rate, replacements) == ZERO
    except ZeroDivisionError:  # a total is zero too, as the susceptible states have not yet been removed
        terms = additive_terms(rate, model.states)
        return all(set(names_in(term)) & set(zero_states) for term in terms)
