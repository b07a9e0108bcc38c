"""Writes files whole or not at all, and chooses their names."""

import os
import re
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

import click

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.render.safe_text import printable

FILE = click.Path(path_type=Path, readable=False)  # unchecked, since our own errors say more than click's

# In characters. Both keep a name well within what file systems allow.
_LONGEST_STEM = 80
_LONGEST_NAME_IN_TEMPORARY = 50


def refuse_replacing_input(path: Path | None, inputs: Iterable[Path | str | None]) -> None:
    """Raises InputError if the path is one of the inputs. Any YAML file counts as one, since no result is YAML."""
    if path is None or not os.path.isfile(path):
        return
    is_yaml = path.suffix.lower() in (".yaml", ".yml")
    input_files = [name for name in inputs if name and os.path.isfile(name)]
    if is_yaml or any(os.path.samefile(path, name) for name in input_files):
        raise InputError("-o would replace an input file", Place(str(path)), "Choose another name.")


def write_file(path: Path, chunks: Iterable[str | bytes]) -> None:
    """Writes the chunks, text as UTF-8. A failure or an interrupt leaves any earlier file as it was.

    Raises InputError if the file cannot be written.
    """
    is_device = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    try:
        if is_device:  # such as /dev/null or a named pipe, which must not be replaced
            _write_chunks(path, chunks)
        else:
            _replace_file(Path(os.path.realpath(path)), chunks)
    except OSError as error:
        message = f"cannot be written: {error.strerror}"
        raise InputError(message, Place(str(path)), "Choose another place with -o.") from None


def _replace_file(target: Path, chunks: Iterable[str | bytes]) -> None:
    """Writes a temporary file beside the target, and then renames it, which is a single step."""
    temporary = target.with_name(f".{target.name[:_LONGEST_NAME_IN_TEMPORARY]}.{os.getpid()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _write_chunks(temporary, chunks)
        if os.path.isfile(target):
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    finally:
        if os.path.exists(temporary):
            temporary.unlink()


def _write_chunks(path: Path, chunks: Iterable[str | bytes]) -> None:
    with path.open("wb") as file:
        for chunk in chunks:
            file.write(chunk.encode("utf-8", "replace") if isinstance(chunk, str) else chunk)


def write_output(chunks: Iterable[str | bytes], path: Path | None) -> None:
    """Writes to the file and says so. With no file, or with -, the text goes to standard output."""
    if path is None or str(path) == "-":
        sys.stdout.writelines(chunk for chunk in chunks if isinstance(chunk, str))
    else:
        write_file(path, chunks)
        note(f"Wrote {path}")


def note(text: str) -> None:
    """Tells the user, on standard error, something that is no part of the result."""
    click.echo(printable(text), err=True)


def file_stem(name: str) -> str:
    """A model's or scenario's name as one safe part of a path. An unsafe character becomes its code.

    >>> file_stem("low dose"), file_stem("a/b")
    ('low-dose', 'a-2fb')
    """
    stem = name.replace(" ", "-")
    stem = re.sub(r"[^A-Za-z0-9_-]", lambda unsafe: f"-{ord(unsafe[0]):x}", stem)
    return stem[:_LONGEST_STEM] or "default"


def output_folder(model_name: str) -> Path:
    """Where a model's files go if the user names no place."""
    return Path("outputs", file_stem(model_name))


def is_picture(path: Path) -> bool:
    """Whether the ending is that of a figure."""
    return path.suffix.lower() in (".pdf", ".svg", ".png")


def picture_format(path: Path) -> str:
    """The path's ending, which is pdf, svg or png. Any other raises InputError."""
    if not is_picture(path):
        raise InputError("a figure's name must end in .pdf, .svg or .png", Place(str(path)), "Write --plot figure.pdf.")
    return path.suffix.lower().lstrip(".")
