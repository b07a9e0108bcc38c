"""Reads what an author says the states stand for, and the author's own names for equilibria."""

from collections.abc import Collection

from ecoepi_cli.errors import InputError, excerpt
from ecoepi_cli.model.definition import StateRole
from ecoepi_cli.reading.entries import named_entries
from ecoepi_cli.reading.yaml_nodes import Node

_LONGEST_NAME = 80  # characters; a name must fit in a sentence and in a cell of a table


def read_roles(block: Node, states: Collection[str]) -> dict[str, StateRole]:
    """The role of each state in a block such as `{x: prey, y: predator}`."""
    by_word = {role.value: role for role in StateRole}
    roles = {}
    for state, entry in named_entries(block, "state", states).items():
        word = entry.text(f"the role of {state}").lower()
        if word not in by_word:
            problem = f"{excerpt(word)} is not a role" if word else f"{state} is given no role"
            raise InputError(problem, entry.place, f"Write {state}: and then one of {', '.join(by_word)}.")
        roles[state] = by_word[word]
    return roles


def read_equilibrium_names(block: Node, states: Collection[str]) -> dict[frozenset[str], str]:
    """The names in a block such as `{mite-free equilibrium: [B, I]}`, by the states that are positive."""
    names: dict[frozenset[str], str] = {}
    for key, entry in block.mapping("equilibrium_names").items():
        name = " ".join(key.split())
        if not name or len(name) > _LONGEST_NAME:
            message = f"the name of an equilibrium must have 1 to {_LONGEST_NAME} characters"
            raise InputError(message, entry.place, "Write, for example, mite-free equilibrium: [B, I].")
        entry.items(f"the states of {excerpt(name)}")  # refuses a mapping
        support = frozenset(named_entries(entry, "state", states))
        if support in names:
            message = f"{excerpt(names[support])} and {excerpt(name)} have the same states"
            raise InputError(message, entry.place, "Keep one of the two names.")
        names[support] = name
    return names
