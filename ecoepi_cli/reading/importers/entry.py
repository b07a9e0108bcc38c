"""Writes a draft as the YAML of a registry entry, in the short forms that a person would type."""

import json
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction

from ecoepi_cli.formula.expression import Expr, Sym, decimal_places
from ecoepi_cli.formula.numbers import Value
from ecoepi_cli.formula.syntax import decimal_text, typed_text, value_text
from ecoepi_cli.reading.importers.draft import Draft

_SAFE_WITHOUT_QUOTES = re.compile(r"-?[\w(][\w ()*/^+.,<>=&|'-]*")


def registry_lines(name: str, entry: Iterable[str]) -> list[str]:
    """The lines of a registry whose one entry has this name and these lines."""
    indented = [f"    {line}" for line in entry]
    return ["version: 1", "models:", f"  {_scalar(name)}:", *indented]


def entry_blocks(draft: Draft, source: str) -> dict[str, list[str]]:
    """The lines of each key of the entry, in order. A key with nothing to say has no lines."""
    assumptions = [typed_text(assumption) for assumption in draft.assumptions]
    return {
        "title": [f"title: {_scalar(draft.title)}"] if draft.title else [],
        "source": [f"source: {_scalar(source)}"],
        "equations": _mapping_block("equations", _formula_texts(draft.rates)),
        "let": _mapping_block("let", _formula_texts(draft.lets)),
        "states": _mapping_block("states", _state_texts(draft)),
        "parameters": _mapping_block("parameters", _parameter_texts(draft)),
        "assumptions": _list_block("assumptions", assumptions),
        "infected": _list_block("infected", draft.infected),
        "initial": _mapping_block("initial", _initial_texts(draft)),
        "until": [f"until: {written_value(draft.until)}"] if draft.until else [],
        "scenarios": _mapping_block("scenarios", _scenario_texts(draft)),
    }


def _mapping_block(key: str, texts: Mapping[str, str]) -> list[str]:
    if not texts:
        return []
    lines = [f"  {_scalar(name)}: {text}".rstrip() for name, text in texts.items()]
    return [f"{key}:", *lines]


def _list_block(key: str, items: list[str]) -> list[str]:
    if not items:
        return []
    return [f"{key}: [{', '.join(items)}]"]


def _formula_texts(formulas: Mapping[str, Expr]) -> dict[str, str]:
    return {name: _scalar(typed_text(formula)) for name, formula in formulas.items()}


def _state_texts(draft: Draft) -> dict[str, str]:
    """The details of each state that has any."""
    signed = {*draft.signed, *_names_that_start_negative(draft)}
    texts = {}
    for state in draft.rates:
        details = _description_and_symbol(draft, state)
        if state in signed:
            details["signed"] = "true"
        if details:
            texts[state] = _details_text(details, short_form="description")
    return texts


def _names_that_start_negative(draft: Draft) -> set[str]:
    """The names with a negative initial value, or a negative value in a scenario."""
    names = set()
    for state in draft.initial:
        start = draft.value_at_start(Sym(state))
        if start is not None and start < 0:
            names.add(state)
    for values in draft.scenarios.values():
        names.update(name for name, value in values.items() if value < 0)
    return names


def _parameter_texts(draft: Draft) -> dict[str, str]:
    texts = {}
    for name, value in draft.parameters.items():
        details = {}
        if value is not None:
            details["value"] = written_value(value)
        details |= _description_and_symbol(draft, name)
        texts[name] = _details_text(details, short_form="value")
    return texts


def _initial_texts(draft: Draft) -> dict[str, str]:
    states = [state for state in draft.rates if state in draft.initial]
    return {state: _scalar(written_value(draft.initial[state])) for state in states}


def _scenario_texts(draft: Draft) -> dict[str, str]:
    texts = {}
    for scenario, values in draft.scenarios.items():
        texts[scenario] = _in_braces({name: written_value(value) for name, value in values.items()})
    return texts


def _description_and_symbol(draft: Draft, name: str) -> dict[str, str]:
    details = {"description": draft.descriptions.get(name, ""), "latex": draft.latex.get(name, "")}
    return {key: text for key, text in details.items() if text}


def _details_text(details: Mapping[str, str], short_form: str) -> str:
    """The details in braces. If the only one is the `short_form`, it is written without its key."""
    if not details:
        return ""
    if list(details) == [short_form]:
        return _scalar(details[short_form])
    return _in_braces(details)


def _in_braces(texts: Mapping[str, str]) -> str:
    pairs = [f"{key}: {_scalar(text, is_in_braces=True)}" for key, text in texts.items()]
    return "{" + ", ".join(pairs) + "}"


def written_value(value: Value) -> str:
    """A number or a formula in the syntax of a model. A number is a decimal wherever that is exact.

    >>> written_value(Fraction(-1, 8)), written_value(Fraction(1, 3))
    ('-0.125', '1/3')
    """
    if not isinstance(value, Fraction):
        return typed_text(value)
    if decimal_places(value) is None:
        return value_text(value)
    sign = "-" if value < 0 else ""
    return sign + decimal_text(abs(value))


def _scalar(text: str, is_in_braces: bool = False) -> str:
    """The text in quotes, unless YAML reads it the same without them."""
    text = on_one_line(text)
    would_be_split = is_in_braces and "," in text
    if _SAFE_WITHOUT_QUOTES.fullmatch(text) and not would_be_split and text != "null":
        return text
    return json.dumps(text, ensure_ascii=False)


def on_one_line(text: str) -> str:
    """The text with single spaces in place of line ends, control characters and runs of spaces."""
    characters = [character if character.isprintable() else " " for character in text]
    return " ".join("".join(characters).split())
