"""Reads the lists of names in a model, such as `states` and `parameters`, and what is said of each name."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from ecoepi_cli.errors import InputError, excerpt, spelling_hint
from ecoepi_cli.formula.latex_symbols import checked_symbol
from ecoepi_cli.formula.names import checked_name, from_latex
from ecoepi_cli.formula.spellings import respell
from ecoepi_cli.reading.formula_lines import Entries, split_entries
from ecoepi_cli.reading.yaml_nodes import Node, given_twice_error

# The first key is the one that the short form gives, as in `S: susceptible` and `beta: 0.3`.
_STATE_KEYS = ("description", "latex", "signed")
_PARAMETER_KEYS = ("value", "description", "latex", "assumed")
_WORDS_FOR_ON = ("true", "yes", "y", "on", "1")
_WORDS_FOR_OFF = ("false", "no", "n", "off", "0")
_NEXT_ASSIGNMENT = r",\s*([^\W\d][\w()\[\]]*)\s*="  # the `, K =` in `r = 1, K = 10`


def named_entries(block: Node, kind: str, known: Collection[str] | None = None) -> dict[str, Node]:
    """The entries of a block, by their canonical names.

    Args:
        block: A mapping, assignments such as `r = 1, K = 10`, or a list of names, which then have empty entries.
        kind: What the names are, such as "state", for an error message.
        known: The only names that are allowed, if given.

    >>> from ecoepi_cli.errors import Place
    >>> entries = named_entries(Node("β = 0.3, K = 10", Place("model.yaml")), "parameter")
    >>> {name: entry.value for name, entry in entries.items()}
    {'beta': '0.3', 'K': '10'}
    """
    entries: dict[str, Node] = {}
    for key, entry in _typed_entries(block, kind):
        spelling = from_latex(respell(key)).removesuffix("(0)").removesuffix("(t)")
        name = checked_name(spelling, entry.place, kind)
        if name in entries:
            raise given_twice_error(name, entry.place, entries[name].place)
        if known is not None and name not in known:
            raise InputError(f"unknown {kind} {excerpt(name)}", entry.place, spelling_hint(name, known))
        entries[name] = entry
    return entries


def _typed_entries(block: Node, kind: str) -> Entries:
    if isinstance(block.value, dict):
        return list(block.value.items())
    entries = []
    if _gives_values(block):
        for key, rest_of_line in split_entries(block, f"the {kind}s"):
            entries += _assignments_on_line(key, rest_of_line)
    else:
        for item in block.items(f"the {kind}s"):
            for word in item.text(f"a {kind}").split(","):
                entries.append((word, Node("", item.place)))
    return entries


def _gives_values(block: Node) -> bool:
    """Whether text or a list gives values, as `r = 1` and `- r: 1` do, and not names alone."""
    items = block.value if isinstance(block.value, list) else [block]
    for item in items:
        is_assignment = isinstance(item.value, str) and "=" in item.value
        is_nested = not isinstance(item.value, str) and not item.is_empty
        if is_assignment or is_nested:
            return True
    return False


def _assignments_on_line(first_name: str, rest_of_line: Node) -> Entries:
    """The assignments in `r = 1, K = 10`, given the name `r` and the text `1, K = 10`."""
    parts = [first_name, *re.split(_NEXT_ASSIGNMENT, rest_of_line.text(first_name))]
    names = parts[::2]
    values = [Node(text.strip(), rest_of_line.place) for text in parts[1::2]]
    return list(zip(names, values))


@dataclass
class Declarations:
    """What the entries under `states` and `parameters` say about each name."""

    descriptions: dict[str, str] = field(default_factory=dict)
    latex: dict[str, str] = field(default_factory=dict)
    values: dict[str, Node] = field(default_factory=dict)  # the defaults, not yet parsed
    assumed: list[str] = field(default_factory=list)  # the parameters whose values are only assumed
    signed: list[str] = field(default_factory=list)  # the states that may be negative

    def add(self, name: str, fields: dict[str, Node]) -> None:
        if "description" in fields:
            self.descriptions[name] = fields["description"].text(f"the description of {name}")
        if "latex" in fields:
            self.latex[name] = checked_symbol(fields["latex"].text("latex"), fields["latex"].place)
        if "value" in fields:
            self.values[name] = fields["value"]
        if _is_switched_on(fields, "assumed"):
            self.assumed.append(name)
        if _is_switched_on(fields, "signed"):
            self.signed.append(name)


def read_declarations(states: dict[str, Node], parameters: dict[str, Node]) -> Declarations:
    """Read the entry of each state and parameter, in its short or its long form."""
    declarations = Declarations()
    for name, entry in (states | parameters).items():
        keys = _STATE_KEYS if name in states else _PARAMETER_KEYS
        fields = entry.mapping(name, keys) if isinstance(entry.value, dict) else {keys[0]: entry}
        declarations.add(name, {key: node for key, node in fields.items() if not node.is_empty})
    return declarations


def _is_switched_on(fields: dict[str, Node], flag: str) -> bool:
    if flag not in fields:
        return False
    word = fields[flag].text(flag)
    if word.lower() not in (*_WORDS_FOR_ON, *_WORDS_FOR_OFF):
        raise InputError(f"expected true or false, found {excerpt(word)}", fields[flag].place, f"Write {flag}: true.")
    return word.lower() in _WORDS_FOR_ON
