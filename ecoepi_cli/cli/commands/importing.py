"""The command import."""

import os
from pathlib import Path

import click

from ecoepi_cli.cli import exit_status
from ecoepi_cli.cli.commands.show import show_command
from ecoepi_cli.cli.files import FILE, file_stem, note, write_output
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.reading.importers import import_file
from ecoepi_cli.reading.registry import LOCAL_REGISTRY
from ecoepi_cli.render.views.importing import import_notes, registry_text


@click.command("import")
@click.argument("path", type=FILE, metavar="FILE")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="Write here, not to NAME.yaml; - prints the entry.")
@click.option("--name", default="", metavar="NAME", help="The model's name; by default the file's.")
@click.option("--line", type=click.IntRange(1), metavar="N", help="In a paper or a script, take the system on line N.")
def import_command(path: Path, output: Path | None, name: str, line: int | None) -> int:
    """Turn a paper (.tex, .docx), a script (.m, .R, .py), SBML (.xml) or XPP (.ode) into a model file for you to check.

    It shows the system as it was read, and names what it left out. An existing file is never replaced.

    \b
    Examples:
      ecoepi import paper.tex
      ecoepi import model.xml -o models.yaml
    """
    if output is None:
        stem = file_stem(name) if name else path.stem
        output = Path(f"{stem}.yaml")
    if os.path.lexists(output):
        raise InputError("the file exists already", Place(str(output)), "Give another name with -o.")

    model = import_file(path, name, line)
    write_output([registry_text(model)], output)
    is_saved = str(output) != "-"
    status = exit_status.DONE
    if is_saved:  # showing the saved file proves that it can be read
        status = show_command.main(["--model", str(output.absolute())], standalone_mode=False)
    for text in import_notes(model):
        note(text)
    if is_saved:
        model_word = "" if output == LOCAL_REGISTRY else f" model={output}"
        note(f"Next: ecoepi stability{model_word}")
    return status
