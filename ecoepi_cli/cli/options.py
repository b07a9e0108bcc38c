"""The options that commands share. They reach a command as a `Request`, which says what is asked, and an `Output`."""

from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any, Literal, NamedTuple

import click

from ecoepi_cli import limits
from ecoepi_cli.cli.completion import complete_model, complete_word
from ecoepi_cli.cli.files import FILE, is_picture, refuse_replacing_input
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.names import canonical_name
from ecoepi_cli.reading.request import Request

Command = Callable[..., int]
Format = Literal["table", "json", "csv", "latex", "word"]
_FORMAT_OF_ENDING: dict[str, Format] = {".json": "json", ".csv": "csv", ".tex": "latex"}
_LARGEST_NUMBER = 1e300  # a little below the largest float, so that sums and small multiples stay finite


class Output(NamedTuple):
    """How and where results are written, and how long they may take."""

    format: Format
    path: Path | None
    is_column: bool  # whether LaTeX must fit one column of two
    is_standalone: bool  # whether LaTeX is a whole document
    timeout: float  # in seconds


def positive_number(_: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    """The option's value, which must be positive and finite if it is given."""
    if value is not None and not 0 < value < _LARGEST_NUMBER:
        raise InputError(f"{parameter.opts[0]} must be a positive number, not {value:g}")
    return value


def _only_file(_: click.Context, parameter: click.Parameter, paths: tuple[Path, ...]) -> Path | None:
    if len(paths) > 1:
        raise InputError(f"{parameter.opts[-1]} is given twice", None, "Give one file.")
    return paths[0] if paths else None


def _file_option(*flags: str, help: str) -> Callable[[Command], Command]:
    """It is declared as repeatable only so that a second use is an error, and does not silently win."""
    return click.option(*flags, type=FILE, metavar="FILE", multiple=True, callback=_only_file, help=help)


# By the name of the argument that each gives, in the order of --help.
_SHARED_OPTIONS: dict[str, Callable[[Command], Command]] = {
    "words": click.argument(
        "words", nargs=-1, metavar="[model=NAME] [scenario=NAME] [NAME=VALUE]...", shell_complete=complete_word
    ),
    "model": click.option(
        "--model", metavar="NAME", shell_complete=complete_model, help="The same as model=NAME; may be a path."
    ),
    "params": _file_option("--params", help="Values from YAML, JSON, TOML, CSV, Excel or a script."),
    "registry": _file_option("--registry", help="Look for the model here first."),
    "free": click.option("--free", metavar="P,Q", multiple=True, help="Keep these symbolic; the rest take values."),
    "fixed": click.option(
        "--set", "fixed", metavar="P=V,Q=W", multiple=True, help="Put these values in; the rest stay symbolic."
    ),
    "numeric": click.option("--numeric", is_flag=True, help="Use the model's default values."),
    "format_name": click.option(
        "--format",
        "format_name",
        type=click.Choice(["table", "json", "csv", "latex"]),
        help="By default a table, or what -o ends in.",
    ),
    "output": _file_option("-o", "--output", help="Write here: .tex, .docx, .csv, .json or plain text."),
    "width": click.option(
        "--width", type=click.Choice(["page", "column"]), default="page", help="The line width that LaTeX must fit."
    ),
    "standalone": click.option("--standalone", is_flag=True, help="Make the LaTeX a whole document."),
    "timeout": click.option(
        "--timeout",
        type=float,
        default=limits.TIMEOUT_SECONDS,
        callback=positive_number,
        metavar="SECONDS",
        help=f"Stop, and print what is derived, after this long ({limits.TIMEOUT_SECONDS}).",
    ),
}


def shared_options(*left_out: str) -> Callable[[Command], Command]:
    """A decorator that gives a command the shared options, except those that are left out.

    The command's first two arguments are then a `Request` and an `Output`. Its own options follow by name.
    """

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_request_and_output(**options: Any) -> int:
            shared = {name: options.pop(name, None) for name in _SHARED_OPTIONS}
            request = _make_request(shared)
            if shared["output"]:
                _check_output_path(shared["output"], request, may_be_picture="plot" in options)
            output = _make_output(shared, has_format="format_name" not in left_out)
            return command(request, output, **options)

        decorated: Command = with_request_and_output
        for name, option in reversed(_SHARED_OPTIONS.items()):  # decorators apply from the bottom up
            if name not in left_out:
                decorated = option(decorated)
        return decorated

    return decorate


def _make_request(shared: Mapping[str, Any]) -> Request:
    request = Request(
        model=shared["model"],
        params=shared["params"],
        registry=shared["registry"],
        free=listed_names(shared["free"] or ()),
        numeric=bool(shared["numeric"]),
    )
    request.read(shared["words"] or ())
    request.read_fixed(shared["fixed"] or ())
    return request


def _make_output(shared: Mapping[str, Any], has_format: bool) -> Output:
    path = shared["output"]
    return Output(
        format=_choose_format(shared["format_name"], path) if has_format else "table",
        path=path,
        is_column=shared["width"] == "column",
        is_standalone=bool(shared["standalone"]),
        timeout=shared["timeout"],
    )


def _check_output_path(path: Path, request: Request, may_be_picture: bool) -> None:
    refuse_replacing_input(path, (request.params, request.registry, request.model))
    if is_picture(path) and not may_be_picture:
        raise InputError("this command writes text, not a picture", Place(str(path)), "For a PDF, use ecoepi report.")


def _choose_format(named: Format | None, path: Path | None) -> Format:
    """What --format names, or else what the file's ending implies. Word is refused at once if it cannot be made."""
    ending = path.suffix.lower() if path else ""
    if ending in (".doc", ".odt", ".rtf"):
        raise InputError(f"a {ending} file cannot be written", Place(str(path)), "For Word, end the name in .docx.")
    if ending != ".docx":
        return named or _FORMAT_OF_ENDING.get(ending, "table")
    if named in ("json", "csv"):
        raise InputError(f"a Word file cannot hold {named.upper()}", Place(str(path)), f"End the name in .{named}.")
    require_pandoc()
    return "word"


def require_pandoc() -> None:
    """Raises InputError if a Word file cannot be made, so that the user need not wait to learn it."""
    from ecoepi_cli.render.word import find_pandoc

    find_pandoc()


def listed_names(lists: tuple[str, ...]) -> tuple[str, ...]:
    """The distinct names in a repeatable option, such as `--free a,b --free c,a`.

    >>> listed_names(("a,b", "c,a"))
    ('a', 'b', 'c')
    """
    typed_names = ",".join(lists).split(",")
    names = [canonical_name(name) for name in typed_names if name.strip()]
    return tuple(dict.fromkeys(names))
