"""The commands latex and report, which write all the analyses of a model as one paper."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ecoepi_cli.cli.drawing import BackgroundDrawer
from ecoepi_cli.cli.files import output_folder, write_output
from ecoepi_cli.cli.options import Output, require_pandoc, shared_options
from ecoepi_cli.cli.reporting import write_report
from ecoepi_cli.cli.running import finish, make_plan
from ecoepi_cli.cli.scaling_options import names_option, read_choices, scales_option
from ecoepi_cli.cli.supervisor import Channel, SupervisedJob
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.paper import PARTS, Paper, PartName, chosen_parts, paper, scaled_plan
from ecoepi_cli.reading.registry import registries
from ecoepi_cli.reading.request import COMMAND_LINE, Request
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.manuscript import latex_text, word_file
from ecoepi_cli.render.views.input_notes import input_note_text
from ecoepi_cli.render.views.undecided import undecided_phrases

if TYPE_CHECKING:
    from ecoepi_cli.theory.scaling import ScalingChoices

_only_option = click.option("--only", metavar="PARTS", multiple=True, help=f"Some of: {', '.join(PARTS)}.")


@click.command("latex")
@shared_options()
@_only_option
@click.option("--nondim", is_flag=True, help="Open with the dimensionless form, and analyse that, in its names.")
@scales_option
@names_option
def latex_command(
    request: Request,
    output: Output,
    only: tuple[str, ...],
    nondim: bool,
    scales: tuple[str, ...],
    names: tuple[str, ...],
) -> int:
    """Print the analysis section of a paper. Values add a table of points; a range adds bifurcations, and two a
    map. With no model named, every model of the registry in use. With -o FILE.docx it is a Word file,
    which also holds the numerical results and figures of a report.

    \b
    Examples:
      ecoepi latex model=zhou --standalone -o zhou.tex
      ecoepi latex model=zhou -o zhou.docx
      ecoepi latex model=zhou --only equilibria,jacobian --width column
    """
    if output.format in ("json", "csv"):
        hint = "For JSON and CSV, use ecoepi report."
        raise InputError("ecoepi latex writes only LaTeX and Word", COMMAND_LINE, hint)
    choices = read_choices(scales, names) if nondim or scales or names else None
    is_word = output.format == "word"
    picture_formats = ["png"] if is_word else []
    with BackgroundDrawer(picture_formats) as drawer:
        papers, status = _run_analyses(request, output, only, drawer, choices)
        if not papers:
            return status
        if is_word:
            pictures = [drawer.pictures(one_paper, "png") for one_paper in papers]
            write_output([word_file(papers, pictures)], output.path)
        else:
            page = Page(output.is_column, output.is_standalone)
            write_output([latex_text(papers, page)], output.path)
    return status


@click.command("report")
@shared_options("format_name", "standalone")
@_only_option
@click.option("--no-pdf", is_flag=True, help="Do not run TeX.")
@click.option("--word", is_flag=True, help="Also write report.docx.")
def report_command(request: Request, output: Output, only: tuple[str, ...], no_pdf: bool, word: bool) -> int:
    """Write outputs/MODEL/, or the folder that -o names: the document, tables as CSV, results as JSON, a figure for
    each scenario, and a PDF if TeX is installed. A range adds a bifurcation diagram, and two a map.

    \b
    Examples:
      ecoepi report model=zhou
      ecoepi report model=zhou beta=0.05:8
    """
    if output.path:
        _check_folder(output.path)
    picture_formats = ["pdf"]
    if word:
        require_pandoc()
        picture_formats.append("png")
    page = Page(output.is_column, is_standalone=True)
    tex_seconds = None if no_pdf else output.timeout
    with BackgroundDrawer(picture_formats) as drawer:
        papers, status = _run_analyses(request, output, only, drawer)
        for one_paper in papers:
            folder = _report_folder(one_paper.model.name, output.path, is_only_model=len(papers) == 1)
            write_report(one_paper, folder, page, tex_seconds, drawer)
    return status


def _check_folder(path: Path) -> None:
    place = Place(str(path))
    if os.path.isfile(path):
        raise InputError("a report goes in a folder, and this is a file", place, "Choose another name.")
    if path.suffix.lower() == ".docx":
        raise InputError("a report goes in a folder", place, "Add --word, or use ecoepi latex.")


def _report_folder(model_name: str, named_folder: Path | None, is_only_model: bool) -> Path:
    """Of several models, each gets a folder of its own within the one that -o names."""
    usual_folder = output_folder(model_name)
    if named_folder is None:
        return usual_folder
    if is_only_model:
        return named_folder
    return named_folder / usual_folder.name


def _run_analyses(
    request: Request,
    output: Output,
    only: tuple[str, ...],
    drawer: BackgroundDrawer,
    choices: ScalingChoices | None = None,
) -> tuple[list[Paper], int]:
    """The paper of each model, and the exit status. The drawer starts on each figure as soon as its data are there."""
    parts = chosen_parts(only, request)
    with_figures = bool(drawer.file_formats)
    if choices is None:
        job = partial(_analyse_models, request, parts, with_figures)
    else:
        job = partial(_analyse_scaled_model, request, choices, parts, with_figures)
    supervised = SupervisedJob(job, output.timeout, meanwhile=drawer.prepare, on_partial=drawer.start_drawing)
    papers = list(supervised)
    unfinished = []
    for one_paper in papers:
        unfinished += [f"{one_paper.model.name}: {part}" for part in undecided_phrases(one_paper.undecided)]
    return papers, finish(supervised, unfinished)


def _analyse_scaled_model(
    request: Request, choices: ScalingChoices, parts: tuple[PartName, ...], with_figures: bool, channel: Channel
) -> Iterator[Paper]:
    """The request's values and ranges are those of the scaled model, so only its model is looked up at first."""
    from ecoepi_cli.theory.scaling import nondimensionalise

    original = make_plan(Request(model=request.model, registry=request.registry), channel).model
    form = nondimensionalise(original, choices)
    plan = scaled_plan(form, request)
    for input_note in plan.notes:
        channel.note(input_note_text(input_note))
    yield paper(plan, parts, with_figures, channel, form)


def _analyse_models(
    request: Request, parts: tuple[PartName, ...], with_figures: bool, channel: Channel
) -> Iterator[Paper]:
    """A request that names no model and gives no value is for every model of the registry in use."""
    is_for_every_model = request == Request(registry=request.registry, numeric=request.numeric)
    if not is_for_every_model:
        yield paper(make_plan(request, channel), parts, with_figures, channel)
        return

    names = list(registries(request.registry)[0].entries)
    if len(names) > 1:
        listed = ", ".join(names)
        channel.note(f"No model is named, so all are written: {listed}. For one, add model=NAME or model=FILE.")
    for name in names:
        plan = make_plan(replace(request, model=name), channel)
        if plan.model.time_dependent_states:
            channel.note(f"{plan.model.name} depends on the time, so it is left out.")
        else:
            yield paper(plan, parts, with_figures, channel)
