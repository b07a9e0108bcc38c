"""Parses YAML into a tree of text in which every node knows its line.

Every scalar stays a string, because YAML 1.1 reads `010` as 8, `NO` as false and `1e-3` as text.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import yaml

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place, excerpt, spelling_hint

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # the fast parser, where PyYAML was built with it
_MERGE_KEY = "<<"


class Node(NamedTuple):
    """A scalar, a list or a mapping. The place of a mapping's value is the line of its key.

    YAML joins the lines of a scalar into one. If the scalar holds equations, `lines` keeps each line as it was typed,
    with its number. In each method, `what` names the node in an error message.
    """

    value: str | list[Node] | dict[str, Node]
    place: Place
    lines: tuple[tuple[str, int | None], ...] = ()

    @property
    def is_empty(self) -> bool:
        return not self.value or self.value in ("~", "null")

    def text(self, what: str) -> str:
        """The text of a scalar. Raises InputError for a list or a mapping."""
        if isinstance(self.value, str):
            return self.value
        found = "a list" if isinstance(self.value, list) else "a mapping"
        hint = "If it is text that starts with [ or {, or holds ': ', put it in quotes."
        raise InputError(f"expected one value for {what}, found {found}", self.place, hint)

    def items(self, what: str) -> list[Node]:
        """The items of a list. A lone scalar counts as a list of one."""
        if isinstance(self.value, dict):
            raise InputError(f"expected a list for {what}, found a mapping", self.place, "Write [first, second].")
        if self.is_empty:
            return []
        if isinstance(self.value, list):
            return self.value
        return [self]

    def mapping(self, what: str, keys: Collection[str] | None = None) -> dict[str, Node]:
        """The entries of a mapping. If `keys` is given, any other key is an error."""
        if self.is_empty:
            return {}
        if not isinstance(self.value, dict):
            found = "a list" if isinstance(self.value, list) else excerpt(self.value)
            hint = "Write one 'name: value' on each line, with a space after the colon."
            raise InputError(f"expected a mapping for {what}, found {found}", self.place, hint)
        if keys is not None:
            _refuse_unknown_keys(self.value, keys, what)
        return self.value


def _refuse_unknown_keys(entries: dict[str, Node], keys: Collection[str], what: str) -> None:
    for key, node in entries.items():
        if key in keys:
            continue
        hint = spelling_hint(key, keys)
        if node.value == "":  # {value: 0,5} has a key 5 with no value
            hint += " Inside { } a comma ends an entry: write 0.5, and quote text with commas."
        raise InputError(f"unknown key {excerpt(key)} in {what}", node.place, hint)


def given_twice_error(name: str, place: Place, first: Place) -> InputError:
    """The error for a name that is given at `place`, after it was given at `first`."""
    where = f" (first on line {first.line})" if first.line else ""
    return InputError(f"{excerpt(name)} is given twice{where}", place, "Keep one of them.")


def parse_yaml(text: str, source: str) -> Node:
    r"""Parse a YAML or JSON document.

    Args:
        text: The document.
        source: The name of its file, for error messages.

    Returns:
        The root node.

    Raises:
        InputError: With the line of the fault.

    >>> parse_yaml("beta: 0.3\nK: 010", "values.yaml").mapping("the values")["K"]
    Node(value='010', place=Place(source='values.yaml', line=2), lines=())
    """
    try:
        events = yaml.parse(text, Loader=_LOADER)
        return _NodeBuilder(events, source, text).root()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError("holds a character that YAML forbids", Place(source), "Save it as UTF-8 text.") from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: str) -> InputError:
    reported_index = error.problem_mark.line if error.problem_mark else 0
    last_index = text.rstrip().count("\n")
    index = min(reported_index, last_index)  # an unclosed bracket is reported beyond the last line
    language = "JSON" if source.lower().endswith(".json") else "YAML"
    hint = _syntax_hint(text.split("\n")[index])
    return InputError(f"not valid {language}: {error.problem}", Place(source, index + 1), hint)


def _syntax_hint(line: str) -> str:
    if "\t" in line:
        return "Indent with spaces, not tabs."
    if re.search(r": +(- |\[.*\] *[-+*/^]|\*)", line):
        return 'Put quotes round a formula that starts with "- ", "[" or "*".'
    return "Check the indentation, commas and brackets, and quote text that holds ': '."


class _NodeBuilder:
    """Builds nodes from the parser's events, so that the limits on size hold before anything large exists."""

    def __init__(self, events: Iterator[yaml.Event], source: str, text: str) -> None:
        self._events = events
        self._source = source
        self._lines = text.split("\n")
        self._anchors: dict[str, tuple[Node, int]] = {}  # each anchored node, and how many nodes it holds
        self._node_count = 0

    def root(self) -> Node:
        documents = [self._node(event, depth=0) for event in self._events if isinstance(event, yaml.NodeEvent)]
        documents = [document for document in documents if not document.is_empty]
        if not documents:
            return Node("", Place(self._source, 1))
        if len(documents) > 1:
            hint = "Remove the --- line before it."
            raise InputError("a second YAML document starts here", documents[1].place, hint)
        return documents[0]

    def _node(self, event: yaml.NodeEvent, depth: int) -> Node:
        """The node that starts with this event."""
        assert event.start_mark is not None
        place = Place(self._source, event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            return self._aliased_node(event, depth, place)

        count_before = self._node_count
        self._count_nodes(1, depth, place)
        if isinstance(event, yaml.ScalarEvent):
            node = Node(event.value.strip(), place, self._typed_lines(event))
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node(self._children(depth), place)
        else:
            node = Node(_pair_up(self._children(depth)), place)
        if event.anchor:
            self._anchors[event.anchor] = (node, self._node_count - count_before)
        return node

    def _aliased_node(self, alias: yaml.AliasEvent, depth: int, place: Place) -> Node:
        if alias.anchor not in self._anchors:
            hint = "Define the anchor before its use, and quote text that starts with *."
            raise InputError(f"unknown alias *{alias.anchor}", place, hint)
        node, size = self._anchors[alias.anchor]
        self._count_nodes(size, depth, place)
        return node

    def _children(self, depth: int) -> list[Node]:
        """The nodes up to the end of the list or mapping that has just started."""
        children = []
        for event in self._events:
            if not isinstance(event, yaml.NodeEvent):
                break
            children.append(self._node(event, depth + 1))
        return children

    def _typed_lines(self, scalar: yaml.ScalarEvent) -> tuple[tuple[str, int], ...]:
        """The numbered lines of an unquoted scalar that may hold equations."""
        if "=" not in scalar.value or scalar.style in ("'", '"'):
            return ()
        start = scalar.start_mark
        end = scalar.end_mark
        assert start is not None and end is not None
        last_line = self._lines[end.line] if end.line < len(self._lines) else ""
        lines = [*self._lines[start.line : end.line], last_line[: end.column]]
        if scalar.style:
            lines[0] = ""  # it holds only the | or > that opens the block
        else:
            lines[0] = lines[0][start.column :]
        return tuple((line, number) for number, line in enumerate(lines, start.line + 1))

    def _count_nodes(self, count: int, depth: int, place: Place) -> None:
        self._node_count += count
        if depth > limits.YAML_DEPTH:
            raise InputError(f"nested more than {limits.YAML_DEPTH} deep", place, "Flatten the file.")
        if self._node_count > limits.YAML_NODES:
            raise InputError(f"more than {limits.YAML_NODES} entries, counting aliases", place, "Split the file.")


def _pair_up(keys_and_values: list[Node]) -> dict[str, Node]:
    """The mapping whose keys and values alternate in this list. Its own entries override those merged in by `<<`."""
    entries: dict[str, Node] = {}
    merged: dict[str, Node] = {}
    for key_node, value in zip(keys_and_values[::2], keys_and_values[1::2]):
        key = key_node.text("a key")
        if key == _MERGE_KEY:
            bases = value.value if isinstance(value.value, list) else [value]
            for base in reversed(bases):
                merged |= base.mapping(_MERGE_KEY)
        elif key in entries:
            raise given_twice_error(key, key_node.place, entries[key].place)
        else:
            entries[key] = value._replace(place=key_node.place)
    return merged | entries
