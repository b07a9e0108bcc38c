"""Finds a model by its name.

A registry is a YAML file of models. A name is looked up in the registry that the user gives, or else in
./models.yaml, and then among the built-in models.
"""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ecoepi_cli.errors import InputError, Place, excerpt, spelling_hint
from ecoepi_cli.model.notes import InputNote
from ecoepi_cli.reading.text_files import read_text
from ecoepi_cli.reading.yaml_nodes import Node, parse_yaml

if TYPE_CHECKING:
    from ecoepi_cli.model.definition import Model

FORMAT_VERSION = "1"
BUILT_IN_LABEL = "built-in models"
LOCAL_REGISTRY = Path("models.yaml")
IMPORTED_SUFFIXES = (".xml", ".sbml", ".ode", ".tex")
_REGISTRY_SUFFIXES = (".yaml", ".yml", ".json")

_KEY_ABOVE_EQUATION_LINES = re.compile(
    r"(?m)^(( *)(?:equations|let|parameters|initial):)"  # the key, with its indent as group 2
    r"(?= *(?:#.*)?\n"  # nothing but a comment follows on its line
    r"(?:\2 +#.*\n| *\n)*"  # then any comments and blank lines
    r"\2 +[^-\s#{\['\"][^:#\n]*:?=)"  # then an indented line such as dS/dt = ...
)


class Registry:
    """The models of one file. Each is checked only when it is asked for, so that a broken one spoils no other.

    Args:
        path: The file.
        label: What messages call the file, if not its path.
    """

    def __init__(self, path: Path, label: str | None = None) -> None:
        self.label = label or str(path)
        self.notes: list[InputNote] = []
        if path.suffix.lower() in IMPORTED_SUFFIXES:
            hint = f"Turn it into one with: ecoepi import {path} -o {path.stem}.yaml"
            raise InputError("this is not a model file of ecoepi", Place(self.label), hint)
        text = read_text(path, self.notes)
        self.is_built_in = text == read_text(_builtin_path(), [])  # a clone has a copy of that file
        # Lines of equations are made a literal block, in which comments and colons do no harm.
        text = _KEY_ABOVE_EQUATION_LINES.sub(r"\1 |", text)
        self.entries = _model_entries(parse_yaml(text, self.label), path.stem)
        if not self.entries:
            raise InputError("the file holds no model", Place(self.label), "ecoepi init writes a starter file.")

    def title(self, name: str) -> str:
        """The title of the model with this name, if it has one. The model is not checked."""
        entry = self.entries[name].value
        if not isinstance(entry, dict) or "title" not in entry:
            return ""
        title = entry["title"].value
        return title if isinstance(title, str) else ""

    def model(self, name: str) -> Model:
        """The model with this name. Raises InputError if its entry is faulty."""
        from ecoepi_cli.reading.model_reader import read_model  # listing the names needs no parser of formulas

        model = read_model(name, self.entries[name], self.notes)
        return replace(model, is_built_in=self.is_built_in)


def _model_entries(root: Node, file_stem: str) -> dict[str, Node]:
    """The entries under `models`. A file that is itself one model has one entry, named after the file."""
    if root.lines:  # the file holds nothing but lines such as dS/dt = ...
        root = Node({"equations": root}, root.place)
    top_level = without_version(root, "a model file")
    if "equations" in top_level:
        return {file_stem: Node(top_level, root.place)}
    top_level = Node(top_level, root.place).mapping("a model file", ("models", "equations", "version"))
    if not top_level:
        return {}
    return top_level["models"].mapping("models")


def without_version(root: Node, what: str) -> dict[str, Node]:
    """The top-level entries of a file, less its optional `version`. Raises InputError for an unknown version."""
    top_level = dict(root.mapping(what))
    version = top_level.pop("version", None)
    if version and version.text("version") != FORMAT_VERSION:
        found = excerpt(version.text("version"))
        message = f"format version {found} is unknown; this release reads version {FORMAT_VERSION}"
        raise InputError(message, version.place, "Upgrade ecoepi, or remove the line.")
    return top_level


def builtin_registry() -> Registry:
    """The models that ship with ecoepi."""
    return Registry(_builtin_path(), BUILT_IN_LABEL)


def _builtin_path() -> Path:
    package = Path(__file__).parent.parent
    path = package / "models.yaml"
    if not path.exists():  # in a source checkout the file stands beside the package
        path = package.parent / "models.yaml"
    return path


def registries(path: Path | None) -> list[Registry]:
    """The registries in the order of look-up, given the one that the user names. The first is the one in use."""
    if path:
        return [Registry(path), builtin_registry()]
    if LOCAL_REGISTRY.is_file():
        return [Registry(LOCAL_REGISTRY), builtin_registry()]
    return [builtin_registry()]


def path_beside(file: Path, name: str) -> str:
    """What to pass to `find_model` for a model that `file` names: the path next to that file, if there is one."""
    neighbour = file.parent / name
    if "." in name and os.path.isfile(neighbour):
        return str(neighbour)
    return name


def find_model(name: str, registry: Path | None = None, place: Place | None = None) -> Model:
    """Find a model, and check it.

    Args:
        name: The name of an entry in a registry, or the path of a file that holds one model.
        registry: The registry that the user names, if any.
        place: Where the name was given, for an error message.

    Raises:
        InputError: If there is no such model, or it is faulty.

    >>> find_model("zhou").states
    ('S', 'I', 'y')
    """
    is_path = name.lower().endswith(_REGISTRY_SUFFIXES) or "/" in name or "\\" in name
    if is_path:
        return _only_model_in(name)
    searched = registries(registry)
    for candidate in searched:
        if name in candidate.entries:
            return candidate.model(name)
    if os.path.isfile(name):
        return _only_model_in(name)
    raise InputError(f"unknown model {excerpt(name)}", place, _unknown_model_hint(name, searched))


def _only_model_in(path: str) -> Model:
    registry = Registry(Path(path))
    names = list(registry.entries)
    if len(names) > 1:
        hint = f"Write --registry {path} model=NAME, with one of: {', '.join(names)}."
        raise InputError(f"the file holds {len(names)} models", Place(path), hint)
    return registry.model(names[0])


def _unknown_model_hint(name: str, searched: list[Registry]) -> str:
    if os.path.isfile(f"{name}.yaml"):
        return f"For the file, write model={name}.yaml."
    entries: dict[str, Node] = {}
    for registry in searched:
        entries |= registry.entries
    return spelling_hint(name, entries)
