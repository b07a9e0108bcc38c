"""Shell completion of model names."""

from pathlib import Path

import click

from ecoepi_cli.errors import InputError
from ecoepi_cli.model.registry import registries


def complete_model(context: click.Context, _: click.Parameter, start: str) -> list[str]:
    path = context.params.get("registry")
    try:
        known = dict.fromkeys(name for registry in registries(path and Path(path)) for name in registry.entries)
    except InputError:
        return []
    return [name for name in known if name.startswith(start)]


def complete_word(context: click.Context, parameter: click.Parameter, start: str) -> list[str]:
    """Bash splits a word at its = and replaces only what follows; other shells replace the whole word."""
    words = list(context.params.get("words") or ())
    if words[-2:] == ["model", "="] or (words[-1:] == ["model"] and start in ("", "=")):
        return complete_model(context, parameter, start.lstrip("="))
    key, is_assigned, rest = start.partition("=")
    if key == "model" if is_assigned else "model".startswith(key):
        return [f"model={name}" for name in complete_model(context, parameter, rest)]
    return []
