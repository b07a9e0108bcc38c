"""Makes an imported model as short as a person would have typed it.

Every step keeps the solutions, except where an event has to be left out, which a note then says.
"""

from collections.abc import Mapping
from fractions import Fraction

from ecoepi_cli.formula.expression import ZERO, Call, Expr, Sym, definitions_used, is_atom, names_in, number, size, walk
from ecoepi_cli.formula.numbers import number_from
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.events import replace_events_by_steps
from ecoepi_cli.reading.importers.shortening import shorten
from ecoepi_cli.reading.model_values import formulas_among

_LONGEST_CONSTANT_LET = 5  # names and numbers; a longer formula in parameters would swell every symbolic result


def tidy(draft: Draft) -> None:
    """Changes the draft in place. Raises InputError if it has no equation, or is too large."""
    draft.check_size()
    draft.rewrite(shorten)
    _turn_fixed_states_into_parameters(draft)
    draft.check_size()
    replace_events_by_steps(draft, _names_used_by_rates(draft))
    _set_aside_unused_names(draft)
    _turn_long_constants_into_parameters(draft)
    _turn_choices_into_scenarios(draft)
    _drop_unknown_names_from_scenarios(draft)


def _turn_fixed_states_into_parameters(draft: Draft) -> None:
    if len(draft.rates) == 1:
        return
    fixed_states = [state for state, rate in draft.rates.items() if rate == ZERO]
    for state in fixed_states:
        del draft.rates[state]
        draft.parameters[state] = draft.initial.pop(state, None)
        draft.remarks.append(notes.StateBecameParameter(state))


def _names_used_by_rates(draft: Draft) -> set[str]:
    """The states, and all that their rates and initial values depend on, directly or through other formulas."""
    definitions = formulas_among(draft.parameters | draft.initial | draft.lets)
    states_and_rates = [*draft.rates.values(), *map(Sym, draft.rates)]
    used_definitions = definitions_used(definitions, *states_and_rates)
    return set(names_in(*states_and_rates, *used_definitions.values()))


def _set_aside_unused_names(draft: Draft) -> None:
    used = _names_used_by_rates(draft)
    for name, value in (draft.lets | draft.parameters).items():
        if name not in used:
            draft.unused[name] = value
            draft.lets.pop(name, None)
            draft.parameters.pop(name, None)
    if draft.unused:
        draft.remarks.append(notes.UnusedNames(tuple(draft.unused)))


def _turn_long_constants_into_parameters(draft: Draft) -> None:
    """A positive constant with a long formula becomes a parameter, and the formula its default value."""
    for name, formula in list(draft.lets.items()):
        if _is_short_rational_formula(formula) or not draft.is_constant(formula):
            continue
        value = draft.value_at_start(formula)
        if value is not None and value > 0:
            draft.parameters[name] = draft.lets.pop(name)


def _is_short_rational_formula(formula: Expr) -> bool:
    """Whether it is a short rational function of at least one name."""
    if size(formula) > _LONGEST_CONSTANT_LET or not names_in(formula):
        return False
    return not any(is_atom(node) for node in walk(formula))


def _turn_choices_into_scenarios(draft: Draft) -> None:
    """A parameter that is only ever compared with its own value chooses between two sets of values.

    The set that it chooses becomes the defaults, and the other a scenario.
    """
    for name, value in list(draft.parameters.items()):
        if not isinstance(value, Fraction) or name in names_in(*draft.rates.values(), *draft.lets.values()):
            continue
        formulas = formulas_among(draft.parameters) | formulas_among(draft.initial)
        dependants = {key: formula for key, formula in formulas.items() if name in names_in(formula)}
        if _is_only_compared(name, value, dependants):
            _replace_choice(draft, name, value, dependants)


def _is_only_compared(name: str, value: Fraction, formulas: Mapping[str, Expr]) -> bool:
    """Whether the formulas use no other name, and this one only in the test `name == value`."""
    test = Call("==", (Sym(name), number(value)))
    uses = 0
    tests = 0
    for formula in formulas.values():
        if names_in(formula) != [name]:
            return False
        nodes = list(walk(formula))
        uses += nodes.count(Sym(name))
        tests += nodes.count(test)
    return uses > 0 and uses == tests


def _replace_choice(draft: Draft, name: str, value: Fraction, dependants: Mapping[str, Expr]) -> None:
    def dependants_at(choice: Fraction) -> dict[str, Fraction]:
        return {key: number_from(formula, {name: choice}, draft.place, key) for key, formula in dependants.items()}

    chosen_values = dependants_at(value)
    other_values = dependants_at(value + 1)  # any other number fails the test
    for key, chosen in chosen_values.items():
        if key in draft.parameters:
            draft.parameters[key] = chosen
        if key in draft.initial:
            draft.initial[key] = chosen
    del draft.parameters[name]
    scenario = f"other_{name}"
    draft.scenarios[scenario] = other_values
    draft.remarks.append(notes.ChoiceBecameScenario(name, scenario))


def _drop_unknown_names_from_scenarios(draft: Draft) -> None:
    known = {*draft.parameters, *draft.rates}
    for scenario, values in draft.scenarios.items():
        draft.scenarios[scenario] = {name: value for name, value in values.items() if name in known}
