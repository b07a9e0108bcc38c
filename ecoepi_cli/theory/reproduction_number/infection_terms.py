"""Which terms of a rate are new infections, as against movements between infected compartments.

Such a choice is called a split. There is more than one, and the next-generation method holds only for some.
In E' = beta S I - (mu + k) E and I' = k E - g I, the gain beta S I comes from a contact and is new. The gain k E is
matched by a loss of E, so it is a transfer.
"""

from collections.abc import Callable, Collection, Mapping, Sequence

from ecoepi_cli.formula.calculus import additive_terms, per_capita
from ecoepi_cli.formula.expression import Add, Div, Expr, Neg, factors_of, names_in, signed_terms
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system import has_gains_and_losses, varying_factors_key

Split = Mapping[str, Sequence[Expr]]  # for each state of an invading group, the terms that create new members
_TermsByState = Mapping[str, Sequence[Expr]]  # for each state of the group, all the terms of its rate


def candidate_splits(model: Model, group: Sequence[str], only_customary: bool = False) -> list[Split]:
    """Returns the customary split of the group's rates, and then ones that count more gains as new.

    If the model names its new infections, that is the only split. With `only_customary`, the splits are left out that
    may count progression, relapse or shedding as a new infection.
    """
    if model.new_infections and set(group) <= set(model.infected):
        return [_declared_split(model, group)]
    terms = {state: _rate_terms(model.rates[state], model.states) for state in group}
    customary = _select_gains(terms, lambda term, state: _is_contact(model, term, state, terms))
    if not any(customary.values()):  # in a cycle of linear stages, what flows into the first stage is new
        customary = _select_gains(terms, lambda _, state: state == group[0])

    def is_birth(term: Expr, state: str) -> bool:
        return term in customary[state] or not _is_transfer(model, term, state, terms)

    def is_birth_where_infections_enter(term: Expr, state: str) -> bool:
        return bool(customary[state]) and is_birth(term, state)

    options = [customary, _select_gains(terms, is_birth_where_infections_enter)]
    if not only_customary:
        options.append(_select_gains(terms, is_birth))
        expanded = {state: additive_terms(model.rates[state], model.states) for state in group}
        options.append(_select_gains(expanded, lambda *_: True))
    return [split for i, split in enumerate(options) if split not in options[:i]]


def customary_split(model: Model, group: Sequence[str]) -> Split:
    """Returns the split that an author would try first. R0 may use another, if this one fails the conditions.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> from ecoepi_cli.reading.registry import find_model
    >>> [to_text(term) for term in customary_split(find_model("sir"), ["I"])["I"]]
    ['beta*S*I']
    """
    if not group:
        return {}
    return candidate_splits(model, group)[0]


def _declared_split(model: Model, group: Sequence[str]) -> Split:
    split: dict[str, Sequence[Expr]] = {state: [] for state in group}
    for state in group:
        if state in model.new_infections:
            split[state] = signed_terms(model.new_infections[state])
    return split


def _select_gains(terms: _TermsByState, is_new: Callable[[Expr, str], bool]) -> Split:
    """Returns the positive terms that depend on a member of the group and pass the test."""
    split = {}
    for state, rate_terms in terms.items():
        gains = [term for term in rate_terms if not isinstance(term, Neg) and _depends_on(term, terms.keys())]
        split[state] = [gain for gain in gains if is_new(gain, state)]
    return split


def _depends_on(formula: Expr, states: Collection[str]) -> bool:
    return not set(names_in(formula)).isdisjoint(states)


def _rate_terms(rate: Expr, states: Collection[str]) -> list[Expr]:
    """Multiplies the rate out, except that a remainder such as (N - I) or (1 - S - I) stays whole."""
    terms = []
    for term in signed_terms(rate):
        if any(_is_remainder(factor, states) for factor in _numerator_factors(term)):
            terms.append(term)
        else:
            terms += additive_terms(term, states)
    return terms


def _numerator_factors(term: Expr) -> list[Expr]:
    unsigned = term.operand if isinstance(term, Neg) else term
    factors: list[Expr] = []
    for factor in factors_of(unsigned):
        numerator = factor.numerator if isinstance(factor, Div) else factor
        factors += factors_of(numerator)
    return factors


def _is_remainder(factor: Expr, states: Collection[str]) -> bool:
    """Returns whether the factor is a constant less some states."""
    if not isinstance(factor, Add):
        return False
    first, *others = factor.terms
    if isinstance(first, Neg) or _depends_on(first, states):
        return False
    return all(isinstance(term, Neg) and _depends_on(term, states) for term in others)


def _matching_losses(model: Model, gain: Expr, state: str, terms: _TermsByState) -> list[Expr]:
    """Returns the losses of other members of the group that depend on the states as this gain does."""
    sources = [name for name in names_in(gain) if name in terms and name != state and per_capita(gain, name)]
    losses = []
    for source in sources:
        losses += [term.operand for term in terms[source] if isinstance(term, Neg)]
    return [
        loss for loss in losses if varying_factors_key(loss, model.states) == varying_factors_key(gain, model.states)
    ]


def _is_transfer(model: Model, gain: Expr, state: str, terms: _TermsByState) -> bool:
    """Returns whether the gain's rate constant is among another member's losses, as in progression but not shedding."""
    constants = set(names_in(gain)) - set(model.states)
    return any(_depends_on(loss, constants) for loss in _matching_losses(model, gain, state, terms))


def _is_contact(model: Model, gain: Expr, state: str, terms: _TermsByState) -> bool:
    """Returns whether custom counts the gain as a new infection."""
    states_in_gain = [name for name in names_in(gain) if name in model.states]
    if len(states_in_gain) > 1:
        return not _is_transfer(model, gain, state, terms)
    if _matching_losses(model, gain, state, terms):
        return False
    (source,) = states_in_gain
    rate_per_head = per_capita(gain, source)
    if rate_per_head is None or source in names_in(rate_per_head):
        return True  # a gain that saturates is the infection of a fixed pool
    if source != state:
        return False  # a linear gain from another state is shedding or progression
    return not has_gains_and_losses(rate_per_head)  # with both signs it is a net rate, such as growth less decay
