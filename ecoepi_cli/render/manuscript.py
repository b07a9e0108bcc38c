"""A paper's analysis section as LaTeX or Word, and its figures. Matplotlib and pandoc are loaded only if needed."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from ecoepi_cli.paper import Paper
from ecoepi_cli.render.document import Section
from ecoepi_cli.render.latex.layout import latex_document
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.views.paper import blocks


def latex_text(papers: Sequence[Paper], page: Page, figures: Mapping[str, str] | None = None) -> str:
    """The LaTeX. `figures` gives the file for each key of `drawings`."""
    return latex_document([Section(paper.model, list(blocks(paper, figures))) for paper in papers], page)


def word_file(papers: Sequence[Paper], pictures: Sequence[Mapping[str, bytes]] = ()) -> bytes:
    """The .docx file. For each paper, `pictures` has the PNG for each key of `drawings`."""
    from ecoepi_cli.render.word import word_document

    sections, images = [], dict[str, bytes]()
    for paper, drawn in zip(papers, pictures or [{}] * len(papers)):
        paths = {key: f"{paper.model.name}/{key}" for key in drawn}
        images |= {paths[key]: content for key, content in drawn.items()}
        sections.append(Section(paper.model, list(blocks(paper, paths))))
    return word_document(sections, images)


def drawings(paper: Paper) -> dict[str, Callable[[str], bytes]]:
    """By the key under which the text asks for each figure, a function that gives it as a pdf or png file."""
    if not (paper.runs or paper.cycles or paper.sensitivity or paper.bifurcations or paper.orbits or paper.map):
        return {}
    from ecoepi_cli.dynamics.limit_cycles import Diagram
    from ecoepi_cli.render.plots.cycles import cycles_figure, orbit_diagram_figure
    from ecoepi_cli.render.plots.diagram import bifurcation_diagram
    from ecoepi_cli.render.plots.orbits import time_series
    from ecoepi_cli.render.plots.sensitivity import sensitivity_figure
    from ecoepi_cli.render.plots.stability_map import map_figure
    from ecoepi_cli.render.plots.style import picture

    figures = {f"scenario {name}": partial(time_series, runs) for name, runs in paper.runs.items()}
    for i, (_, found) in enumerate(paper.cycles, 1):
        figures |= {f"cycles {i}": partial(cycles_figure, found)} if found.cycles else {}
    if paper.sensitivity:
        figures["sensitivity"] = partial(sensitivity_figure, paper.sensitivity)
    if isinstance(paper.bifurcations, Diagram) and paper.bifurcations.curves:
        figures["bifurcation"] = partial(bifurcation_diagram, paper.bifurcations)
    if paper.orbits:
        figures["orbits"] = partial(orbit_diagram_figure, paper.orbits)
    if paper.map:
        figures["map"] = partial(map_figure, paper.map)
    return {key: partial(picture, draw) for key, draw in figures.items()}
