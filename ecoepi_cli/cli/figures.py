"""Decides where a command's figure goes, and saves it.

The value of --plot is None if no figure is asked for, empty for a figure in the usual place, and otherwise a path.
"""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ecoepi_cli.cli.files import is_picture, note, output_folder, picture_format, write_file
from ecoepi_cli.cli.options import Output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

USUAL_PLACE = ""

plot_option = click.option(
    "--plot",
    is_flag=False,
    flag_value=USUAL_PLACE,
    metavar="[FILE]",
    help="Draw a figure, as .pdf, .svg or .png; by default under outputs/.",
)


def resolve_plot(plot: str | None, output: Output) -> tuple[str | None, Output]:
    """Reads `-o figure.png` as `--plot figure.png`. A wrong ending is refused here, before any work is done."""
    if plot:
        picture_format(Path(plot))
    elif output.path and is_picture(output.path):
        return str(output.path), output._replace(path=None)
    return plot, output


def most_sets(plot: str | None, panels: int = 1) -> int | None:
    """How many parameter sets a command may take: one for each panel of its figure, and without one any number."""
    return None if plot is None else panels


def figure_path(plot: str | None, model_name: str, stem: str) -> Path:
    """The file that --plot names, or else outputs/MODEL/STEM.pdf."""
    if plot:
        return Path(plot)
    return output_folder(model_name) / f"{stem}.pdf"


def load_plotting() -> None:
    """Imports Matplotlib, which takes as long as many an analysis, and so is best done while one runs."""
    import_module("ecoepi_cli.render.plots.style")


def plotting_loader(plot: str | None) -> Callable[[], None] | None:
    """What the parent is to do while the job runs: `load_plotting` if a figure is asked for, and else nothing."""
    return None if plot is None else load_plotting


def save_figure(path: Path, draw: Callable[[], Figure]) -> None:
    """Draws the figure in our style, writes it, and says so."""
    from ecoepi_cli.render.plots.style import figure_bytes

    content = figure_bytes(draw, picture_format(path))
    write_file(path, [content])
    note(f"Wrote {path}")
