"""Which terms of a rate are new infections, as against movements between infected compartments.

There is more than one way to say, and the next-generation method holds only for some.
"""

from collections.abc import Callable, Collection, Mapping, Sequence

from ecoepi_cli.formula.calculus import additive_terms, per_capita
from ecoepi_cli.formula.expression import Add, Div, Expr, Neg, factors_of, names_in, signed_terms
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system import is_mixed, shape

Split = Mapping[str, Sequence[Expr]]  # for each state of an invading group, the terms that create new members


def splits(model: Model, group: Sequence[str], only_customary: bool = False) -> list[Split]:
    """The customary split, then ones that count more gains as new; or just the one that the model chooses.

    With `only_customary`, those are left out that may count progression, relapse or shedding as a new infection.
    """
    if model.new_infections and set(group) <= set(model.infected):
        return [{s: signed_terms(model.new_infections[s]) if s in model.new_infections else [] for s in group}]
    terms = {state: _terms(model.rates[state], model.states) for state in group}

    def gains(chosen: Callable[[Expr, str], bool], among: Split = terms) -> Split:
        return {
            state: [
                t for t in among[state] if not isinstance(t, Neg) and set(names_in(t)) & set(group) and chosen(t, state)
            ]
            for state in group
        }

    customary = gains(lambda term, state: _is_contact(model, term, state, terms))
    if not any(customary.values()):  # in a cycle of linear stages, what flows into the first stage is new
        customary = gains(lambda _, state: state == group[0])

    def is_birth(term: Expr, state: str) -> bool:
        return term in customary[state] or not _is_paid_for(model, term, state, terms)

    options = [customary, gains(lambda term, state: bool(customary[state]) and is_birth(term, state))]
    if not only_customary:
        opened = {state: additive_terms(model.rates[state], model.states) for state in group}
        options += [gains(is_birth), gains(lambda *_: True, opened)]
    return [split for i, split in enumerate(options) if split not in options[:i]]


def new_terms(model: Model, group: Sequence[str]) -> Split:
    """The customary split. `Thresholds.split` is the one that R0 uses."""
    return splits(model, group)[0] if group else {}


def _terms(rate: Expr, states: Collection[str]) -> list[Expr]:
    """Opened, except that a remainder such as (N - I) or (1 - S - I) stays whole."""
    found = []
    for term in signed_terms(rate):
        factors = factors_of(term.operand if isinstance(term, Neg) else term)
        top = [
            part for factor in factors for part in factors_of(factor.numerator if isinstance(factor, Div) else factor)
        ]
        found += [term] if any(_is_remainder(part, states) for part in top) else additive_terms(term, states)
    return found


def _is_remainder(factor: Expr, states: Collection[str]) -> bool:
    if not isinstance(factor, Add) or isinstance(factor.terms[0], Neg) or set(names_in(factor.terms[0])) & set(states):
        return False
    return all(isinstance(term, Neg) and set(names_in(term)) & set(states) for term in factor.terms[1:])


def _matching_losses(model: Model, term: Expr, state: str, terms: Split) -> list[Expr]:
    """The losses of other members of the group that depend on the states as this gain does."""
    sources = [name for name in names_in(term) if name in terms and name != state and per_capita(term, name)]
    losses = (loss.operand for source in sources for loss in terms[source] if isinstance(loss, Neg))
    return [loss for loss in losses if shape(loss, model.states) == shape(term, model.states)]


def _is_paid_for(model: Model, term: Expr, state: str, terms: Split) -> bool:
    """Whether the gain's rate constant is among another member's losses, as in progression but not in shedding."""
    constants = set(names_in(term)) - set(model.states)
    return any(not constants.isdisjoint(names_in(loss)) for loss in _matching_losses(model, term, state, terms))


def _is_contact(model: Model, term: Expr, state: str, terms: Split) -> bool:
    held = [name for name in names_in(term) if name in model.states]
    if _matching_losses(model, term, state, terms) and (len(held) == 1 or _is_paid_for(model, term, state, terms)):
        return False
    if held == [state] and (rate := per_capita(term, state)) and is_mixed(rate) and state not in names_in(rate):
        return False  # a net rate, such as growth less decay
    if len(held) > 1 or held == [state]:
        return True
    # One infected source: shedding or progression if it is linear, infection of a fixed pool if it saturates.
    rest = per_capita(term, held[0])
    return rest is None or held[0] in names_in(rest)
