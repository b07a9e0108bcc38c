"""Decides which state each item of a script's initial vector belongs to.

A script may order the states differently from the model. Two things show its order: the names of the vector's items,
as in `y0 = [I0, S0]`, and the way in which the script unpacks a vector, as in `I = y(1); S = y(2)`. Where neither
does, the order is the model's.
"""

from collections.abc import Sequence

from ecoepi_cli.model.definition import Model

_Order = Sequence[str | None]  # the state at each position of the vector, where that is known
_FEWEST_STATES_UNPACKED = 2  # one state taken from a vector, as for a plot, says too little about the others


def order_of_states(model: Model, states_of_items: _Order, unpackings: Sequence[Sequence[str]]) -> list[str]:
    """The states in the order of the vector.

    Args:
        model: The model.
        states_of_items: The state that each item of the vector is named after, or None.
        unpackings: For each vector that the script unpacks, the name that it gives to each position.
    """
    candidates = []
    if _count_states(states_of_items, model) >= len(model.states):
        candidates.append(states_of_items)
    for names in unpackings:
        order = _as_states(names, model)
        if _count_states(order, model) >= _FEWEST_STATES_UNPACKED:
            candidates.append(order)
    if not candidates:
        return list(model.states)
    fullest = max(candidates, key=lambda order: _count_states(order, model))
    return _with_remaining_states(fullest, model.states)


def _count_states(order: _Order, model: Model) -> int:
    """How many states an order names. It counts as naming none if it names one twice."""
    named = [name for name in order if name in model.states]
    return len(named) if len(set(named)) == len(named) else 0


def _as_states(names: Sequence[str], model: Model) -> _Order:
    """The states that these names mean. A script may write s for S, unless s is a parameter."""
    by_lower_case = {state.lower(): state for state in model.states if state.lower() not in model.constants}
    return [name if name in model.states else by_lower_case.get(name.lower()) for name in names]


def _with_remaining_states(order: _Order, states: Sequence[str]) -> list[str]:
    """Put the states that an order leaves out into its empty positions, in the model's order."""
    left_out = [state for state in states if state not in order]
    filled = []
    for name in order:
        if name is not None and name in states:
            filled.append(name)
        else:
            filled.append(left_out.pop(0))
    return filled
