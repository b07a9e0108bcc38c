"""Puts the rates into a draft, with the script's own names in place of the provisional symbols."""

import re

from ecoepi_cli.formula.expression import Expr, Sym, add, definitions_used, names_in, substitute
from ecoepi_cli.formula.names import canonical_name
from ecoepi_cli.formula.numbers import number_from
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.scripts.meanings import TOTAL, Path, Symbols
from ecoepi_cli.reading.importers.scripts.rates import ScriptRates, state_of_rate
from ecoepi_cli.reading.importers.scripts.values import ScriptValues


def fill_draft(draft: Draft, read: ScriptRates, values: ScriptValues) -> dict[str, Path]:
    """Fills in the rates, the named formulas and the function's own constants.

    Returns:
        For each other parameter, the variable of the script that it stands for.
    """
    symbols = read.symbols
    states = [symbols.state(position) for position in range(len(read.rates))]
    rates = [_written_out(rate, symbols) for rate in read.rates]
    formulas = _formulas_to_keep(read, rates)
    used = names_in(*rates, *formulas.values())
    paths = {symbol.name: path for path, symbol in symbols.parameters.items() if symbol.name in used}

    wishes = dict(zip((state.name for state in states), _state_names(read, values)))
    for symbol, path in paths.items():
        wishes[symbol] = symbols.script_names.get(symbol) or values.item_name(path) or _name_of_path(path, values)
    for symbol in formulas:
        wishes[symbol] = symbols.script_names[symbol]
    names = _free_names(draft, wishes)
    replacements: dict[str, Expr] = {symbol: Sym(name) for symbol, name in names.items()}
    replacements[TOTAL.name] = add(*(replacements[state.name] for state in states))

    for state, rate in zip(states, rates):
        draft.rates[names[state.name]] = substitute(rate, replacements)
    for symbol, formula in formulas.items():
        if names_in(formula):
            draft.lets[names[symbol]] = substitute(formula, replacements)
        else:
            draft.parameters[names[symbol]] = number_from(formula, {}, draft.place, names[symbol])
    _remark_on_state_names(draft, read, values)
    return {names[symbol]: path for symbol, path in paths.items()}


def _written_out(rate: Expr, symbols: Symbols) -> Expr:
    """The formula of a rate that is only a name such as dS."""
    while isinstance(rate, Sym) and rate.name in symbols.formulas:
        name = symbols.script_names[rate.name]
        formula = symbols.formulas[rate.name]
        if not names_in(formula) and not state_of_rate(name):  # a constant, which is a parameter
            break
        rate = formula
    return rate


def _formulas_to_keep(read: ScriptRates, rates: list[Expr]) -> dict[str, Expr]:
    """Those that the rates use, and then those that nothing uses, so that a rate which is not returned is reported."""
    formulas = read.symbols.formulas
    mentioned = set(names_in(*read.rates, *formulas.values()))
    unused = [Sym(symbol) for symbol in formulas if symbol not in mentioned]
    return definitions_used(formulas, *rates) | definitions_used(formulas, *unused)


def _states_by_rate_names(read: ScriptRates) -> list[str]:
    names = []
    for rate in read.rates:
        is_named = isinstance(rate, Sym) and rate.name in read.symbols.formulas
        names.append(state_of_rate(read.symbols.script_names[names_in(rate)[0]]) if is_named else "")
    return names


def _states_by_initial_names(values: ScriptValues, count: int) -> list[str]:
    """S and I, if the initial vector is [S0 I0]."""
    vector = values.file.initial_vector
    matches = [re.fullmatch(r"([^\W\d]\w*?)_?0", item) for item in (vector.items if vector else ())]
    names = [match[1] for match in matches if match]
    return names if len(set(names)) == len(matches) == count else []


def _state_names(read: ScriptRates, values: ScriptValues) -> list[str]:
    """Each state's name: in the function, as a label, by its rate's or its initial value's name, or by position."""
    count = len(read.rates)
    labels = dict(enumerate(read.state_names or values.state_labels))
    by_start = dict(enumerate(_states_by_initial_names(values, count)))
    names = []
    for position, by_rate in enumerate(_states_by_rate_names(read)):
        assigned = read.symbols.script_names.get(read.symbols.state(position).name)
        by_position = read.vector_name if count == 1 else f"{read.vector_name}{position + values.first_index}"
        names.append(assigned or labels.get(position) or by_rate or by_start.get(position) or by_position)
    return names


def _name_of_path(path: Path, values: ScriptValues) -> str:
    """beta for p.beta, and p_2 for p(2)."""
    last = path[-1]
    if isinstance(last, str):
        return last
    return f"{_name_of_path(path[:-1], values)}_{last + values.first_index}"


def _free_names(draft: Draft, wishes: dict[str, str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for symbol, wish in wishes.items():
        other_wishes = {other for other in wishes.values() if other != wish}
        names[symbol] = draft.free_name(wish, also_taken={*names.values(), *other_wishes})
        if names[symbol] == canonical_name(wish):
            continue
        if wish in names.values():
            draft.remarks.append(notes.NameUsedTwice(wish, names[symbol]))
        else:
            draft.remarks.append(notes.NameChanged(wish, names[symbol]))
    return names


def _remark_on_state_names(draft: Draft, read: ScriptRates, values: ScriptValues) -> None:
    if read.state_names and not values.state_labels:
        draft.remarks.append(notes.StatesNamedByRates(tuple(read.state_names)))
    for state, by_rate in zip(draft.rates, _states_by_rate_names(read)):
        if by_rate != state and by_rate in draft.rates:
            draft.remarks.append(notes.RateOutOfOrder(state, by_rate))
