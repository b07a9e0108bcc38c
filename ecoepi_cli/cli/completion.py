"""Shell completion of the names of models, scenarios and parameters. `typed` is always the unfinished word."""

import re
from pathlib import Path

import click

from ecoepi_cli.errors import InputError
from ecoepi_cli.model.definition import Model
from ecoepi_cli.reading.registry import find_model, registries


def complete_model(context: click.Context, _: click.Parameter, typed: str) -> list[str]:
    """The names of the models that begin with what is typed."""
    names: list[str] = []
    try:
        for registry in registries(_registry_path(context)):
            names += registry.entries
    except InputError:
        return []
    return [name for name in dict.fromkeys(names) if name.startswith(typed)]


def complete_word(context: click.Context, parameter: click.Parameter, typed: str) -> list[str]:
    """Completes model=NAME; and once the model is known, scenario=NAME and the names of its parameters."""
    words = list(context.params.get("words") or ())
    if _is_split_assignment("model", words, typed):
        return complete_model(context, parameter, typed.lstrip("="))
    if typed.startswith("model="):
        return _model_words(context, parameter, typed.removeprefix("model="))

    model = _named_model(context, words)
    if model is None:
        return _model_words(context, parameter, "") if "model".startswith(typed) else []
    if _is_split_assignment("scenario", words, typed):
        return [name for name in model.scenarios if name.startswith(typed.lstrip("="))]
    scenario_words = [f"scenario={name}" for name in model.scenarios]
    parameter_words = [f"{name}=" for name in model.parameters]
    return [word for word in scenario_words + parameter_words if word.startswith(typed)]


def _is_split_assignment(key: str, words: list[str], typed: str) -> bool:
    """Whether Bash is completing the value of `key=`.

    Bash splits model=zh into the three words model, = and zh, and replaces only the last. Other shells replace the
    whole word.
    """
    if words[-2:] == [key, "="]:
        return True
    return words[-1:] == [key] and typed in ("", "=")


def _model_words(context: click.Context, parameter: click.Parameter, typed_name: str) -> list[str]:
    return [f"model={name}" for name in complete_model(context, parameter, typed_name)]


def _named_model(context: click.Context, words: list[str]) -> Model | None:
    """The model that the line names so far, if it can be read."""
    assignment = re.search(r"\bmodel ?= ?(\S+)", " ".join(words))
    name = assignment[1] if assignment else context.params.get("model")
    if not name:
        return None
    try:
        return find_model(name, _registry_path(context))
    except InputError:
        return None


def _registry_path(context: click.Context) -> Path | None:
    path = context.params.get("registry")
    return Path(path) if path else None
