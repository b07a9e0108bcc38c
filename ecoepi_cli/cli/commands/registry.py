"""The commands models and init. They need no mathematics, and so start at once."""

import os
from itertools import groupby
from pathlib import Path

import click

from ecoepi_cli.cli.files import FILE, note, refuse_replacing_input, write_file, write_output
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.reading.registry import BUILT_IN_LABEL, LOCAL_REGISTRY, registries
from ecoepi_cli.render.safe_text import printable
from ecoepi_cli.render.text.catalogue import in_english, translated, words

# Of the table, in columns.
_LINE_WIDTH = 80  # a longer title is cut short
_WIDEST_NAME_COLUMN = 30  # so that one long name does not push every title aside

ModelRow = dict[str, str]  # a model's name, title and registry, under those keys


@click.command("models")
@click.option("--registry", type=FILE, metavar="FILE", help="List this file's models first.")
@click.option("--format", "format_name", type=click.Choice(["table", "json", "csv"]), default="table")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="Write here, not to standard output.")
def models_command(registry: Path | None, format_name: str, output: Path | None) -> None:
    """List the models: yours, from --registry or ./models.yaml, and the built-in ones.

    \b
    Example:
      ecoepi models
    """
    refuse_replacing_input(output, [registry])
    if format_name == "table":
        write_output(_table_lines(_model_rows(registry)), output)
        return
    from ecoepi_cli.render.exports import csv_chunks, json_text

    rows = in_english(_model_rows, registry)
    if format_name == "csv":
        write_output(csv_chunks(rows), output)
    else:
        write_output([json_text({"models": rows}) + "\n"], output)


def _model_rows(first_registry: Path | None) -> list[ModelRow]:
    """A model hides those of the same name in later registries."""
    rows: dict[str, ModelRow] = {}
    for registry in registries(first_registry):
        for name in registry.entries:
            title = registry.title(name)
            if registry.is_built_in:
                title = translated(title)
            rows.setdefault(name, {"name": name, "title": title, "registry": registry.label})
    return list(rows.values())


def _table_lines(rows: list[ModelRow]) -> list[str]:
    longest_name = max(len(row["name"]) for row in rows)
    name_width = min(longest_name, _WIDEST_NAME_COLUMN)
    lines = []
    for label, its_rows in groupby(rows, key=lambda row: row["registry"]):
        if label == BUILT_IN_LABEL:
            label = words("built-in models")
        lines.append(f"{printable(label)}:\n")
        lines += [_table_line(row["name"], row["title"], name_width) + "\n" for row in its_rows]
    return lines


def _table_line(name: str, title: str, name_width: int) -> str:
    line = printable(f"  {name.ljust(name_width)}  {title}").rstrip()
    if len(line) <= _LINE_WIDTH:
        return line
    kept_length = max(_LINE_WIDTH - len("..."), len(f"  {name}  "))  # the name is never cut
    return line[:kept_length] + "..."


@click.command("init")
@click.argument("path", type=FILE, required=False)
@click.option("-o", "--output", type=FILE, metavar="FILE", help="The same as PATH.")
def init_command(path: Path | None, output: Path | None) -> None:
    """Write a commented starter file, by default ./models.yaml. An existing file is never replaced.

    \b
    Example:
      ecoepi init
    """
    path = path or output or LOCAL_REGISTRY
    if os.path.lexists(path):
        raise InputError("the file exists already", Place(str(path)), "Give another name: ecoepi init my_models.yaml.")
    starter = Path(__file__).parent / "starter.yaml"
    write_file(path, [starter.read_bytes()])
    registry_option = "" if path == LOCAL_REGISTRY else f" --registry {path}"
    note(f"Wrote {path}. Try: ecoepi stability model=my_model{registry_option}")
