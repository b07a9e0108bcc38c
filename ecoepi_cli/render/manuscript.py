"""Writes a paper's analysis section as LaTeX or Word, and draws its figures.

Matplotlib and pandoc are slow to load, so each is imported only by the function that needs it.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from ecoepi_cli.paper import Paper
from ecoepi_cli.render.document import Section
from ecoepi_cli.render.latex.layout import latex_document
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.views.paper import blocks


def latex_text(papers: Sequence[Paper], page: Page, figures: Mapping[str, str] | None = None) -> str:
    """Returns the LaTeX of the papers. `figures` gives the path of the file for each key of `drawings`."""
    sections = []
    for paper in papers:
        sections.append(Section(paper.model, list(blocks(paper, figures))))
    return latex_document(sections, page)


def word_file(papers: Sequence[Paper], pictures: Sequence[Mapping[str, bytes]] = ()) -> bytes:
    """Returns the .docx file of the papers. For each paper, `pictures` has the PNG for each key of `drawings`."""
    from ecoepi_cli.render.word import word_document

    if not pictures:
        pictures = [{} for _ in papers]
    sections = []
    pictures_by_path = {}
    for paper, pictures_by_key in zip(papers, pictures):
        paths = {}
        for key, content in pictures_by_key.items():
            paths[key] = f"{paper.model.name}/{key}"
            pictures_by_path[paths[key]] = content
        sections.append(Section(paper.model, list(blocks(paper, paths))))
    return word_document(sections, pictures_by_path)


def drawings(paper: Paper) -> dict[str, Callable[[str], bytes]]:
    """Returns a function for each figure, under the key by which the text asks for that figure.

    The function takes a format, "pdf" or "png", draws the figure, and returns the content of its file.
    """
    results = (
        paper.compartments,
        paper.runs,
        paper.cycles,
        paper.sensitivity,
        paper.bifurcations,
        paper.orbits,
        paper.map,
    )
    if not any(results):
        return {}
    from ecoepi_cli.dynamics.limit_cycles import Diagram
    from ecoepi_cli.render.flow_diagram.layout import is_drawable
    from ecoepi_cli.render.plots.bifurcation import bifurcation_diagram
    from ecoepi_cli.render.plots.cycles import cycles_figure, orbit_diagram_figure
    from ecoepi_cli.render.plots.flow_diagram import flow_diagram_figure
    from ecoepi_cli.render.plots.sensitivity import sensitivity_figure
    from ecoepi_cli.render.plots.solutions import time_series_figure
    from ecoepi_cli.render.plots.stability_map import map_figure
    from ecoepi_cli.render.plots.style import figure_bytes

    figures = {f"scenario {name}": partial(time_series_figure, runs) for name, runs in paper.runs.items()}
    if paper.compartments and is_drawable(paper.compartments):
        figures["compartments"] = partial(flow_diagram_figure, paper.compartments)
    for number, (_, found) in enumerate(paper.cycles, 1):
        if found.cycles:
            figures[f"cycles {number}"] = partial(cycles_figure, found)
    if paper.sensitivity:
        figures["sensitivity"] = partial(sensitivity_figure, paper.sensitivity)
    if isinstance(paper.bifurcations, Diagram) and paper.bifurcations.curves:
        figures["bifurcation"] = partial(bifurcation_diagram, paper.bifurcations)
    if paper.orbits:
        figures["orbits"] = partial(orbit_diagram_figure, paper.orbits)
    if paper.map:
        figures["map"] = partial(map_figure, paper.map)
    return {key: partial(figure_bytes, draw) for key, draw in figures.items()}
