"""The entry point. It imports a command only when that is run, and is the one place where errors become exits."""

from __future__ import annotations

import errno
import gc
import os
import signal
import sys
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple, NoReturn

import click

from ecoepi_cli.cli import exit_status
from ecoepi_cli.errors import Fault, InputError, spelling_hint
from ecoepi_cli.render.safe_text import printable
from ecoepi_cli.render.text.catalogue import LANGUAGE_VARIABLE, chosen_language, speaking

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

_COLLECT_AFTER = 100_000  # new objects; at Python's usual 700, collecting takes a tenth of a short command


class _Listing(NamedTuple):
    """What --help needs of a command, so that it need import none of them."""

    module: str  # in `commands`, where the command NAME is the function NAME_command
    summary: str


# The commands, under the headings of --help.
GROUPS = {
    "Get a model in": {
        "models": _Listing("registry", "List the models."),
        "show": _Listing("show", "Print a model's equations, parameters and scenarios."),
        "compartments": _Listing("compartments", "List the flows between compartments, and draw their diagram."),
        "init": _Listing("registry", "Write a starter file for your own model."),
        "import": _Listing("importing", "Turn a paper, a script, SBML or XPP into a model file."),
    },
    "Derive and prove": {
        "nondim": _Listing("scaling", "The dimensionless model, with the fewest parameters."),
        "bounds": _Listing("boundedness", "Prove that solutions stay non-negative and bounded."),
        "equilibria": _Listing("equilibria", "Every non-negative equilibrium, and when it exists."),
        "r0": _Listing("reproduction_number", "Reproduction numbers, sensitivities and invasion numbers."),
        "stability": _Listing("equilibria", "The verdict or stability conditions of each equilibrium."),
        "global": _Listing("global_stability", "Prove that an equilibrium attracts every positive solution."),
    },
    "See the steps": {
        "jacobian": _Listing("equilibria", "The Jacobian, in general or at an equilibrium."),
        "charpoly": _Listing("equilibria", "The factored characteristic polynomial."),
        "routh-hurwitz": _Listing("equilibria", "The Routh-Hurwitz conditions."),
    },
    "Follow solutions": {
        "simulate": _Listing("simulation", "Integrate the model, and say where the orbit went."),
        "phase": _Listing("simulation", "Draw a phase portrait."),
        "cycles": _Listing("cycles", "Find periodic orbits, and follow them over a range."),
    },
    "Vary the parameters": {
        "bifurcation": _Listing("bifurcation", "Every stability change over a range of one parameter."),
        "map": _Listing("stability_map", "Which equilibria are stable over a plane of two parameters."),
        "sensitivity": _Listing("sensitivity", "Which parameters matter most to R0 or to an equilibrium."),
    },
    "Check or write a paper": {
        "verify": _Listing("verify", "Check a paper's claims."),
        "latex": _Listing("writing", "Write the analysis section of a paper, as LaTeX or Word."),
        "report": _Listing("writing", "Write the document, tables, figures and PDF to a folder."),
    },
}
COMMANDS: dict[str, _Listing] = {}
for _group in GROUPS.values():
    COMMANDS.update(_group)


def _use_language(ctx: click.Context, _: click.Parameter, code: str | None) -> None:
    """Puts the language in use until the command ends."""
    is_completing = ctx.resilient_parsing
    if not is_completing:
        ctx.with_resource(speaking(chosen_language(code)))


# Every command takes it.
_LANGUAGE_OPTION = click.Option(
    ["--lang"],
    metavar="CODE",
    expose_value=False,
    callback=_use_language,
    help=f"The language of text and figures: en or id; by default ${LANGUAGE_VARIABLE}, or en.",
)


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports one as an invalid argument, with no file named."""
    is_windows_form = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or is_windows_form


class _LazyGroup(click.Group):
    """A group whose commands are known from their listings, and are imported one at a time."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            module = import_module(f"ecoepi_cli.cli.commands.{COMMANDS[cmd_name].module}")
            command = getattr(module, cmd_name.replace("-", "_") + "_command")
            if _LANGUAGE_OPTION not in command.params:
                command.params.append(_LANGUAGE_OPTION)
            return command
        is_completing = ctx.resilient_parsing
        if is_completing or cmd_name.startswith("-"):
            return None
        raise InputError(f"unknown command '{cmd_name}'", None, spelling_hint(cmd_name, COMMANDS))

    def invoke(self, ctx: click.Context) -> int | None:
        try:
            status = super().invoke(ctx)
            sys.stdout.flush()
        except OSError as error:  # click would exit with 1, which here means a refuted claim
            # Python flushes standard output once more as it ends, and that must not fail again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if _is_closed_pipe(error):
                return exit_status.PIPE_CLOSED
            raise InputError(f"{error.filename or 'standard output'}: {error.strerror}") from None
        return status

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(len(name) for name in COMMANDS)
        for heading, group in GROUPS.items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), listing.summary) for name, listing in group.items()])

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        from click.shell_completion import CompletionItem

        names = [name for name in COMMANDS if name.startswith(incomplete)]
        return [CompletionItem(name, help=COMMANDS[name].summary) for name in names]


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ecoepi")
def cli() -> None:
    """Equilibria, stability conditions and LaTeX for predator-prey and epidemic ODE models.

    \b
    Examples:
      ecoepi stability model=zhou            in symbols
      ecoepi stability model=zhou beta=1.1   at these values
      ecoepi latex model=zhou                for your paper
    """


def main() -> NoReturn:
    """Runs the command on the command line, and ends the process with its exit status."""
    _set_up_process()
    _set_up_streams()
    status = _run_command()
    gc.freeze()  # the system frees it all at once, much faster than a last collection
    sys.exit(status)


def _set_up_process() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are tiny, and threads slow the start
    os.environ.pop("MPLBACKEND", None)  # figures only go to files, and a notebook names a backend that we may lack
    gc.set_threshold(_COLLECT_AFTER)
    # An orderly exit kills the child process and removes any half-written file.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(exit_status.TERMINATED))


def _set_up_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name) or open(os.devnull, "w")  # noqa: SIM115 - it stands in for a closed stream
        # Windows gives a file or pipe a code page that lacks most characters.
        encoding = None if stream.isatty() else "utf-8"
        stream.reconfigure(encoding=encoding, errors="replace")
        setattr(sys, name, stream)


def _run_command() -> int:
    try:
        return cli.main(prog_name="ecoepi", standalone_mode=False) or exit_status.DONE
    except InputError as error:
        _print_error(error)
        return exit_status.BAD_INPUT
    except Fault as error:
        _print_error(error)
        return exit_status.FAULT
    except click.ClickException as error:
        error.show()
        if isinstance(error, click.NoSuchOption):
            name = error.option_name.lstrip("-")
            click.echo(printable(f"If it is a parameter, write {name}=VALUE."), err=True)
        return exit_status.BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        return exit_status.INTERRUPTED


def _print_error(error: Exception) -> None:
    lines = f"Error: {error}".split("\n")
    click.echo("\n".join(printable(line) for line in lines), err=True)
