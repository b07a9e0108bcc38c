"""Guesses what a source does not say and a model needs: its infected states, its shares, and its signed states."""

from collections.abc import Iterator

from ecoepi_cli.formula.expression import ONE, Add, Compare, Expr, Mul, Neg, Sym, add, names_in, walk
from ecoepi_cli.model.definition import Model
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.infected_states import guess_infected_states
from ecoepi_cli.reading.importers.trial_orbit import states_going_negative


def add_proposals(draft: Draft, model: Model) -> None:
    """Fills in the draft's `infected`, `assumptions` and `signed`, with remarks. `model` is the draft so far."""
    draft.infected = guess_infected_states(model)
    if draft.infected:
        draft.remarks.append(notes.ProposedInfected(tuple(draft.infected)))

    draft.assumptions = _share_assumptions(model)
    if draft.assumptions:
        draft.remarks.append(notes.ProposedAssumptions(tuple(draft.assumptions)))

    signed = {*model.signed_states, *states_going_negative(model)}
    draft.signed = [state for state in model.states if state in signed]
    if draft.signed:
        draft.remarks.append(notes.MarkedAsSigned(tuple(draft.signed)))

    _remark_on_values(draft, model)


def _remark_on_values(draft: Draft, model: Model) -> None:
    negative = tuple(name for name, value in model.defaults.items() if value < 0)
    if negative:
        draft.remarks.append(notes.NegativeValues(negative))
    missing = tuple(name for name in model.parameters if name not in model.defaults)
    if missing:
        draft.remarks.append(notes.MissingValues(missing))


def _share_assumptions(model: Model) -> list[Compare]:
    """The assumption p + q < 1 for each factor 1 - p - q in parameters alone, unless their values say otherwise."""
    assumptions = []
    for factor in _factors_that_are_sums(model):
        shares = _names_subtracted_from_one(factor)
        if shares is None:
            continue
        names = names_in(*shares)
        if not set(names) <= set(model.parameters):
            continue
        default_total = sum(model.defaults.get(name, 0) for name in names)
        assumption = Compare(add(*shares), "<", ONE)
        if default_total < 1 and assumption not in assumptions:
            assumptions.append(assumption)
    return assumptions


def _factors_that_are_sums(model: Model) -> Iterator[Add]:
    for rate in model.rates.values():
        for node in walk(rate):
            if isinstance(node, Mul):
                yield from (factor for factor in node.factors if isinstance(factor, Add))


def _names_subtracted_from_one(factor: Add) -> list[Expr] | None:
    """The names p and q of 1 - p - q, or None if the sum has another form."""
    first, *others = factor.terms
    if first != ONE:
        return None
    subtracted: list[Expr] = []
    for term in others:
        if not (isinstance(term, Neg) and isinstance(term.operand, Sym)):
            return None
        subtracted.append(term.operand)
    return subtracted
