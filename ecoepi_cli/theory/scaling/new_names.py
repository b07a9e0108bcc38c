"""Names for the scaled quantities. None is a name of the old model, unless it stands for the very same quantity."""

import re
from collections.abc import Collection, Mapping, Sequence

from ecoepi_cli.errors import InputError, Place, spelling_hint
from ecoepi_cli.formula.expression import TIME
from ecoepi_cli.formula.latex_symbols import GREEK_COMMANDS
from ecoepi_cli.formula.names import RESERVED, Namer, checked_name, without_markup
from ecoepi_cli.model.definition import Model

_PLACE = Place("names")
_STATE_LETTERS = ("xyzw", "uvwz")
# Not beta, mu, lambda or omega, which readers take for transmission, death, an eigenvalue and a frequency.
_PARAMETER_LETTERS = ("alpha", "gamma", "delta", "eta", "theta", "kappa", "nu", "xi", "rho", "sigma", "phi", "psi")
_ACCENTS = ("hat", "tilde")
_LONGEST_ACCENTED = 12  # characters; a longer name is a word, and is printed as it is
_MOST_NEW_LETTERS = 8  # authors number the parameters when there are more
_PARAMETER_STEMS = ("a", "c", "p", "q", "w", "k")


def new_names(
    model: Model, quantities: Sequence[str], unchanged: Collection[str], chosen: Mapping[str, str]
) -> dict[str, str]:
    """Returns the new name of each quantity, by the old.

    Args:
        model: the old model.
        quantities: its names that the new model needs, and t.
        unchanged: those whose values the scaling leaves alone.
        chosen: the author's own new names. InputError is raised for one that is taken or names nothing.
    """
    namer = model.namer(TIME, *RESERVED)
    names = {name: name for name in unchanged}
    for old, typed in chosen.items():
        _require_quantity(model, old, quantities)
        new = checked_name(typed, _PLACE, "quantity")
        if new != names.get(old) and not namer.is_free(new):
            hint = "Choose a name that neither the model nor another scaled quantity has."
            raise InputError(f"the name {new} is taken, so it cannot stand for the scaled {old}", _PLACE, hint)
        namer.reserve([new])
        names[old] = new

    if TIME not in names:
        names[TIME] = namer.new_name("tau", "T", "s")
    unnamed = [name for name in quantities if name not in names]
    states = [name for name in unnamed if name in model.states]
    parameters = [name for name in unnamed if name in model.parameters and not _is_total(model, name)]
    names |= _first_free_set(namer, states, _names_for_states(states, are_all=len(states) == len(model.states)))
    for name in unnamed:
        if name not in states and name not in parameters:  # a let name or a total
            names |= _first_free_set(namer, [name], [[name.lower()]])
    names |= dict(zip(parameters, _names_for_parameters(namer, len(parameters))))
    return {name: names[name] for name in quantities}


def accented_symbols(names: Mapping[str, str]) -> dict[str, str]:
    r"""Returns the LaTeX of each new name that is the old one with an accent.

    >>> accented_symbols({"beta_1": "betahat_1", "S": "s"})
    {'betahat_1': '\\hat{\\beta}_{1}'}
    """
    symbols = {}
    for old, new in names.items():
        for accent in _ACCENTS:
            if new != _with_accent(old, accent) or not old.isascii() or len(old) > _LONGEST_ACCENTED:
                continue
            letters, ending = _letters_and_ending(old)
            if letters in GREEK_COMMANDS:
                letters = "\\" + letters
            subscript = re.sub(r"[\W_]", "", ending)
            symbols[new] = rf"\{accent}{{{letters}}}" + (f"_{{{subscript}}}" if subscript else "")
    return symbols


def _is_total(model: Model, name: str) -> bool:
    return any(total.name == name for total in model.totals)


def _require_quantity(model: Model, name: str, quantities: Sequence[str]) -> None:
    if name in quantities:
        return
    if name in model.constants:
        remaining = [quantity for quantity in quantities if quantity in model.constants]
        hint = f"A new parameter goes by the old one that it replaces: {', '.join(remaining) or 'none is left'}."
        raise InputError(f"the scaling removes {name}, so it takes no new name", _PLACE, hint)
    raise InputError(f"there is no '{name}' to rename", _PLACE, spelling_hint(name, quantities))


def _names_for_states(states: Sequence[str], are_all: bool) -> list[Sequence[str]]:
    """New letters suit only a whole system: beside an x that stays, y becomes Y and not u."""
    small = [state.lower() for state in states]
    capital = [state.capitalize() for state in states]
    if are_all:
        return [small, *_STATE_LETTERS, capital]
    return [small, capital]


def _names_for_parameters(namer: Namer, count: int) -> list[str]:
    free_letters = [letter for letter in _PARAMETER_LETTERS if namer.is_free(letter)]
    if count <= min(len(free_letters), _MOST_NEW_LETTERS):
        return free_letters[:count]
    stem = namer.new_stem(*_PARAMETER_STEMS)
    return [f"{stem}{position}" for position in range(1, count + 1)]


def _first_free_set(namer: Namer, old_names: Sequence[str], sets: Sequence[Sequence[str]]) -> dict[str, str]:
    """Takes the names from the first set that has enough and all free, or else puts hats on the old ones."""
    for candidates in sets:
        names = candidates[: len(old_names)]
        are_enough = len(set(map(without_markup, names))) == len(old_names)
        if are_enough and all(map(namer.is_free, names)):
            namer.reserve(names)
            return dict(zip(old_names, names))
    accented = {}
    for name in old_names:
        wishes = [_with_accent(name, accent) for accent in _ACCENTS]
        accented[name] = namer.new_name(*wishes)
    return accented


def _with_accent(name: str, accent: str) -> str:
    """The accent goes before the subscript, as in betahat_1."""
    letters, ending = _letters_and_ending(name)
    return letters + accent + ending


def _letters_and_ending(name: str) -> tuple[str, str]:
    letters = name.partition("_")[0].rstrip("0123456789")
    return letters, name.removeprefix(letters)
