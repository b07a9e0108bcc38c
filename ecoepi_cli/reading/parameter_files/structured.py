"""Reads parameter files in YAML, JSON and TOML.

Such a file is flat (`beta: 0.3`), or has the sections `parameters` and `initial`, or is a list of such sets.
"""

import re
from collections.abc import Mapping

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.names import checked_name, from_latex
from ecoepi_cli.reading.model_values import read_until
from ecoepi_cli.reading.parameter_files.contents import KnownNames, Mention, ParameterFile, ValueSet, parse_given
from ecoepi_cli.reading.registry import without_version
from ecoepi_cli.reading.yaml_nodes import Node

_REMARK_KEYS = ("description", "title", "source", "label")
_SECTION_KEYS = ("parameters", "initial")
_TOML_DEPTH = 4  # the deepest value that means anything is an item of parameters.beta.value
_TOML_KEY = re.compile(r"""\s*\[*["']?([^\s"'=\]]*)""")  # at the start of `beta = 0.3` or `[parameters]`


def read_document(root: Node, known_names: KnownNames) -> ParameterFile:
    """The values in a parsed YAML, JSON or TOML document."""
    if isinstance(root.value, list):
        return ParameterFile([_read_set(item.mapping("a parameter set"), known_names) for item in root.value])

    entries = without_version(root, "a parameter file")
    if "models" in entries or "equations" in entries:
        raise InputError("this is a model file, not a parameter file", root.place, "Give it with --registry.")
    file = ParameterFile()
    file.model = _take_mention(entries, "model")
    file.scenario = _take_mention(entries, "scenario")
    if "until" in entries:
        file.until = read_until(entries.pop("until"))
    file.sets.append(_read_set(entries, known_names))
    return file


def _take_mention(entries: dict[str, Node], key: str) -> Mention | None:
    if key not in entries:
        return None
    node = entries.pop(key)
    return Mention(node.text(key), node.place)


def _read_set(entries: dict[str, Node], known_names: KnownNames) -> ValueSet:
    label = entries["label"].text("label") if "label" in entries else ""
    value_set = ValueSet(label)
    for key, node in entries.items():
        if key in _SECTION_KEYS:
            for name, entry in node.mapping(key).items():
                _add_entry(value_set, name, entry, known_names, is_initial=key == "initial")
        elif key not in _REMARK_KEYS:
            _add_entry(value_set, key, node, known_names, is_initial=False)
    return value_set


def _add_entry(value_set: ValueSet, key: str, entry: Node, known_names: KnownNames, is_initial: bool) -> None:
    if isinstance(entry.value, dict):  # the long form of a model file, beta: {value: 0.3, ...}
        if "value" not in entry.value:
            raise InputError(f"unknown key '{key}'", entry.place, "Put values under parameters or initial.")
        entry = entry.value["value"]
    name = checked_name(from_latex(key).removesuffix("(0)"), entry.place, "parameter")
    items = entry.items(name) or [entry]
    given = parse_given([item.text(name) for item in items], entry.place, name, known_names)
    value_set.add(name, given._replace(is_initial=is_initial))


def parse_toml(text: str, source: str) -> Node:
    """Parse a TOML document into the nodes that YAML gives."""
    import tomllib

    try:
        # Decimals stay text, so that they are read exactly.
        document = tomllib.loads(text, parse_float=lambda digits: digits.replace("_", ""))
    except (ValueError, RecursionError) as error:
        raise _toml_error(str(error), source) from None
    return _toml_node(document, Place(source, 1), _first_line_of_each_key(text), depth=0)


def _toml_error(message: str, source: str) -> InputError:
    reason = message.split(" (at")[0]
    line = re.search(r"line (\d+)", message)
    place = Place(source, int(line[1])) if line else Place(source)
    hint = 'Write decimals with a point, and quote fractions and Greek letters: "β" = "1/365".'
    return InputError(f"not valid TOML: {reason}", place, hint)


def _first_line_of_each_key(text: str) -> dict[str, int]:
    """The TOML parser keeps no line numbers, so they are looked up in the text."""
    first_lines: dict[str, int] = {}
    for line_number, line in enumerate(text.split("\n"), 1):
        key = _TOML_KEY.match(line)
        if key:
            first_lines.setdefault(key[1], line_number)
    return first_lines


def _toml_node(value: object, place: Place, first_lines: Mapping[str, int], depth: int) -> Node:
    if not isinstance(value, dict | list):
        return Node(str(value), place)
    if depth >= _TOML_DEPTH:
        return Node("...", place)  # this is no number, so it is refused wherever a value is expected
    if isinstance(value, list):
        return Node([_toml_node(item, place, first_lines, depth + 1) for item in value], place)
    entries = {}
    for key, entry in value.items():
        entry_place = Place(place.source, first_lines.get(key))
        entries[key] = _toml_node(entry, entry_place, first_lines, depth + 1)
    return Node(entries, place)
