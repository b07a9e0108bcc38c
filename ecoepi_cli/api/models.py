"""Getting a model: by its name, from a file of another program, or from equations."""

import warnings
from pathlib import Path

import sympy

from ecoepi_cli.api.results import Shown, sympy_dict
from ecoepi_cli.errors import InputError
from ecoepi_cli.model import definition
from ecoepi_cli.reading.importers import import_file
from ecoepi_cli.reading.model_reader import read_model
from ecoepi_cli.reading.python_objects import model_from_objects
from ecoepi_cli.reading.registry import find_model
from ecoepi_cli.reading.yaml_nodes import parse_yaml
from ecoepi_cli.render.text.catalogue import chosen_language, speaking
from ecoepi_cli.render.views.importing import import_notes, registry_text
from ecoepi_cli.render.views.model import system
from ecoepi_cli.theory.system import with_totals


class Model(Shown):
    """A model, as made by `load_model`, `make_model` or `import_model`.

    Symbols carry no assumptions, so `sympy.Symbol("r")` is the model's r.

    Attributes:
        name: Its name.
        states: The names of the states, in the order of their equations.
        parameters: The names of the parameters, and of any conserved totals.
        defaults: The default value of each parameter that has one.
        equations: The rate of each state.
    """

    def __init__(self, inner: definition.Model) -> None:
        self._inner = with_totals(inner)
        self.name: str = inner.name
        self.states: tuple[str, ...] = inner.states
        self.parameters: tuple[str, ...] = self._inner.constants
        self.defaults = {name: sympy.Rational(value) for name, value in inner.defaults.items()}
        self.equations = sympy_dict(inner.rates)
        self._shown_as(self._inner, system(self._inner))

    def __repr__(self) -> str:
        return f"<Model {self.name}: {', '.join(self.states)}>"


ModelOrName = Model | str | Path  # a name or a path is looked up by `load_model`


def read_model_argument(given: ModelOrName) -> Model:
    """Returns the model that a function's argument stands for."""
    if isinstance(given, Model):
        return given
    if not isinstance(given, str | Path):
        message = f"expected a model or its name, found a {type(given).__name__}"
        raise InputError(message, None, "For equations, call make_model first.")
    return load_model(given)


def load_model(name: str | Path, registry: str | Path | None = None, *, lang: str | None = None) -> Model:
    """Returns a model, looked up as the command line does.

    Args:
        name: The model's name, or the path of a file that holds just one model.
        registry: A YAML file of models in which to look for the name.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    >>> sir = load_model("sir")
    >>> sir.states, sir.equations["R"]
    (('S', 'I', 'R'), I*gamma - R*mu)
    """
    language = chosen_language(lang)
    registry_path = Path(registry) if registry else None
    with speaking(language):
        return Model(find_model(str(name), registry_path))


def import_model(path: str | Path, name: str = "", line: int | None = None, *, lang: str | None = None) -> Model:
    r"""Returns the model in a paper, a script, SBML or XPP. What to check, or was left out, comes as a warning.

    Args:
        path: The file.
        name: The name that the model is to have, in place of the one that the file suggests.
        line: The line from which to look for a system. By default a paper's largest is taken, or the first that a
            script solves.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "logistic.ode")
    ...     _ = path.write_text("x' = r*x*(1 - x)\npar r=2\ninit x=0.1\n")
    ...     import_model(path).equations
    {'x': r*x*(1 - x)}
    """
    language = chosen_language(lang)
    imported = import_file(Path(path), name, line)
    # The model is read back from the text that `ecoepi import` would write, so that the two cannot differ.
    text = registry_text(imported)
    for note in import_notes(imported):
        warnings.warn(note, stacklevel=2)
    registry = parse_yaml(text, str(path)).mapping("a registry")
    ((model_name, entry),) = registry["models"].mapping("models").items()
    with speaking(language):
        return Model(read_model(model_name, entry))


def make_model(equations: object, name: str = "model", *, lang: str | None = None, **entries: object) -> Model:
    """Returns a model made from text or from SymPy objects.

    Args:
        equations: A mapping from each state to its rate, or equations that give the derivatives.
        name: The name that the model is to have.
        entries: The other keys of a registry entry, such as `parameters`, `initial` and `infected`.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    >>> logistic = make_model({"x": "r*x*(1 - x/K)"}, "logistic", parameters={"r": 0.1, "K": 50})
    >>> logistic, logistic.defaults
    (<Model logistic: x>, {'r': 1/10, 'K': 50})
    """
    language = chosen_language(lang)
    with speaking(language):
        return Model(model_from_objects(equations, name, entries))
