"""import."""

import os
from pathlib import Path

import click

from ecoepi_cli.cli.commands.show import show_command
from ecoepi_cli.cli.files import FILE, deliver, file_stem, note
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.reading.importers import import_file
from ecoepi_cli.reading.registry import LOCAL_REGISTRY
from ecoepi_cli.render.views.importing import import_notes, registry_text


@click.command("import")
@click.argument("path", type=FILE, metavar="FILE")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="Write here, not to NAME.yaml; - prints the entry.")
@click.option("--name", default="", metavar="NAME", help="The model's name; by default the file's.")
@click.option(
    "--line", type=click.IntRange(1), default=1, metavar="N", help="In LaTeX, take the system from line N on."
)
def import_command(path: Path, output: Path | None, name: str, line: int) -> int:
    """Turn SBML (.xml), XPP (.ode) or a paper's equations (.tex) into a model file for you to check.

    It shows the system as it was read, and names what it left out. An existing file is never replaced.

    \b
    Examples:
      ecoepi import paper.tex
      ecoepi import model.xml -o models.yaml
    """
    output = output or Path(f"{file_stem(name) if name else path.stem}.yaml")
    if os.path.lexists(output):
        raise InputError("the file exists already", Place(str(output)), "Give another name with -o.")
    found = import_file(path, name, line)
    deliver([registry_text(found)], output)
    status = 0 if str(output) == "-" else show_command.main(["--model", str(output.absolute())], standalone_mode=False)
    for text in import_notes(found):
        note(text)
    if str(output) != "-":
        note(f"Next: ecoepi stability{'' if output == LOCAL_REGISTRY else f' model={output}'}")
    return int(status or 0)
