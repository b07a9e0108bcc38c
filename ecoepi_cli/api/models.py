"""Getting a model."""

import warnings
from pathlib import Path
from typing import Any

import sympy

from ecoepi_cli.api.results import Shown, by_name
from ecoepi_cli.model import definition
from ecoepi_cli.reading.importers import import_file
from ecoepi_cli.reading.model_reader import read_model
from ecoepi_cli.reading.python_objects import model_from_objects
from ecoepi_cli.reading.registry import find_model
from ecoepi_cli.reading.yaml_nodes import parse_yaml
from ecoepi_cli.render.views.importing import import_notes, registry_text
from ecoepi_cli.render.views.model import system
from ecoepi_cli.theory.system import with_totals


class Model(Shown):
    """Made by `load_model` or `make_model`. Symbols carry no assumptions, so `sympy.Symbol("r")` is the model's r."""

    def __init__(self, inner: definition.Model) -> None:
        self._inner = with_totals(inner)
        self.name: str = inner.name
        self.states: tuple[str, ...] = inner.states
        self.parameters: tuple[str, ...] = self._inner.constants
        self.defaults = {name: sympy.Rational(value) for name, value in inner.defaults.items()}
        self.equations = by_name(inner.rates)
        self._showing(self._inner, system(self._inner))

    def __repr__(self) -> str:
        return f"<Model {self.name}: {', '.join(self.states)}>"


def load_model(name: str | Path, registry: str | Path | None = None) -> Model:
    """A model by its name or path, looked up as the command line does."""
    return Model(find_model(str(name), Path(registry) if registry else None))


def import_model(path: str | Path, name: str = "", line: int = 1) -> Model:
    """A model from SBML, XPP, or LaTeX from a `line` on. What needs checking, or was left out, comes as a warning."""
    imported = import_file(Path(path), name, line)
    text = registry_text(imported)
    for note in import_notes(imported):
        warnings.warn(note, stacklevel=2)
    ((name, entry),) = parse_yaml(text, str(path)).mapping("a registry")["models"].mapping("models").items()
    return Model(read_model(name, entry))


def make_model(equations: Any, name: str = "model", **entries: Any) -> Model:
    """A model from rates by state, or from equations, as text or in SymPy; and the other keys of a registry entry."""
    return Model(model_from_objects(equations, name, entries))
