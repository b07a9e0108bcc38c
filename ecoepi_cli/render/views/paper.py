"""The analysis section of a paper, put together from the other views."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ecoepi_cli.formula.expression import Sym, definitions_used
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.paper import Paper
from ecoepi_cli.render.document import (
    Block,
    Equation,
    FigureBlock,
    Formulas,
    Heading,
    Inline,
    Paragraph,
    Reference,
    TableBlock,
    Text,
    Vector,
    say,
    text,
    then,
)
from ecoepi_cli.render.text.built_in import authors_words
from ecoepi_cli.render.text.catalogue import template, words
from ecoepi_cli.render.views import (
    bifurcations,
    bounds,
    compartments,
    cycle_branches,
    cycles,
    diagram,
    global_stability,
    linear,
    local_theory,
    lyapunov,
    model,
    numerical,
    persistence,
    pieces,
    points,
    reproduction,
    sensitivity,
    simulation,
    stability_map,
)
from ecoepi_cli.render.views import thresholds as critical_values
from ecoepi_cli.render.views.crossing import is_always_forward
from ecoepi_cli.render.views.propositions import STABILITY
from ecoepi_cli.render.views.undecided import undecided_phrases
from ecoepi_cli.render.views.view import Record, View, captioned, given_values, left_open, setting_data, values_used
from ecoepi_cli.render.vocabulary import Vocabulary
from ecoepi_cli.theory.global_stability import GlobalStability

Figures = Mapping[str, str]  # the file of each figure, by its key

_TABLE_MENTIONS = {
    "bifurcations": template("Table~{number} lists the bifurcations of the equilibria."),
    "intervals": template("Table~{number} shows which equilibria exist and which are stable in each range."),
    "cycle-bifurcations": template("Table~{number} lists the bifurcations of the cycles."),
    "cycle-branches": template("Table~{number} gives the periods and the stability of the cycles."),
}


def blocks(paper: Paper, figures: Figures | None = None) -> Iterator[Block]:
    """Yields the whole section. A figure is shown only if `figures` has its file."""
    stated: set[str] = set()  # the abbreviations that the reader has met
    if "model" in paper.parts:
        yield _title(paper)
        stated = set(paper.model.lets)
    if paper.scaled_form:
        from ecoepi_cli.render.views.scaling import opening  # only now, since most sections are not scaled

        yield from opening(paper.scaled_form, paper.parts)
    elif "model" in paper.parts:
        yield from model.system(paper.model)
    if paper.compartments:
        mention = template("Figure~{number} shows the flows between the compartments.")
        yield from _figure(figures or {}, "compartments", mention, compartments.caption(paper.compartments))
    if "parameters" in paper.parts and not paper.scaled_form:
        yield from model.symbols(paper.model)
    if paper.symbolic_setting.values:
        yield say(*text("In the analysis that follows, some of the parameters are fixed."))
        yield from values_used(paper.model, paper.symbolic_setting)
    yield from _analysis(paper, figures or {}, stated)
    yield from left_open(paper.undecided)


def _title(paper: Paper) -> Heading:
    if paper.model.title:
        return Heading(authors_words(paper.model, paper.model.title), 1)
    return Heading(words("The model and its analysis"), 1)


def _analysis(paper: Paper, figures: Figures, stated: set[str]) -> Iterator[Block]:
    """Yields the results. The local theory is given its names first, since the other passages use its R0 and N."""
    local = list(local_theory.blocks(paper.model, paper.stability, paper.reproduction, paper.jacobian, paper.parts))
    numeric = [*numerical.blocks(paper, figures), *_cycles(paper, figures), *_sensitivity(paper, figures)]
    sweeps = list(_sweeps(paper, figures))
    vocabulary = Vocabulary(paper.model)
    vocabulary.reserve_labels([*numeric, *sweeps])
    theory = [*_pieces(paper, vocabulary), *vocabulary.passage(local)]
    thresholds = []
    if paper.thresholds:
        thresholds = vocabulary.passage(critical_values.threshold_blocks(paper.thresholds))

    if paper.bounds:
        yield Heading(words("Positivity and boundedness"))
        yield from vocabulary.passage(bounds.paper(paper.bounds, stated))
    yield from theory
    proofs = paper.global_stability
    if proofs and (global_stability.has_subject(proofs) or paper.asks_by_name("global")):
        yield Heading(words("Global stability"))
        met = _already_defined(local, proofs) | stated
        yield from global_stability.paper(proofs, met, vocabulary, _local_results(paper))
    if proofs and proofs.persistence:
        yield Heading(words("Uniform persistence"))
        yield from persistence.paper(proofs, _already_defined(local, proofs) | stated, vocabulary)
    yield from numeric
    if paper.thresholds or paper.bifurcations:
        yield Heading(words("Bifurcations"))
    yield from thresholds
    yield from sweeps


def _local_results(paper: Paper) -> global_stability.LocalResults:
    numbers = {}
    if paper.reproduction:
        for number in paper.reproduction.numbers:
            if number.requirements and number.requirements[:3] == ("holds", "holds", "holds"):
                numbers[number.equilibrium] = number.name
    crossings = []
    if paper.stability:
        crossings = [result.crossing for result in paper.stability.rows if result.crossing]
    return global_stability.LocalResults(numbers, bool(crossings) and all(map(is_always_forward, crossings)))


def _pieces(paper: Paper, vocabulary: Vocabulary) -> Iterator[Block]:
    if paper.pieces:
        yield Heading(words("Equilibria and local stability"))
        yield from pieces.blocks(paper.pieces, lambda _: STABILITY, True, vocabulary=vocabulary)
    if paper.piece_numbers:
        yield Heading(words("Reproduction numbers"))
        is_first = not paper.pieces
        yield from pieces.blocks(paper.piece_numbers, lambda _: reproduction.REPRODUCTION, True, is_first, vocabulary)


def _already_defined(earlier: Sequence[Block], proofs: GlobalStability) -> set[str]:
    """Returns the names in the theorems that the earlier text has displayed with the very same meaning."""
    displayed: list[Inline] = [Equation(Sym(name), formula) for name, formula in proofs.model.lets.items()]
    for block in earlier:
        if isinstance(block, Formulas):
            displayed += block.rows
    same = set()
    different = set()
    all_definitions = [theorem.definitions for theorem in (*proofs.all_theorems, *proofs.cycles)]
    all_definitions += [dict(theorem.definitions) for theorem in proofs.persistence]
    for definitions in all_definitions:
        for name in definitions:
            chain = definitions_used(definitions, Sym(name))
            if all(Equation(Sym(inner), formula) in displayed for inner, formula in chain.items()):
                same.add(name)
            else:
                different.add(name)
    return same - different


def _figure(figures: Figures, key: str, mention: str, caption: Text) -> Iterator[Block]:
    """Yields a figure, if it was drawn, after a sentence from the template `mention`, which has its {number}."""
    if key in figures:
        label = f"figure {key}"
        yield then(Reference(label, words(mention, number="{}"), ""))
        yield FigureBlock(figures[key], caption, label)


def _cycles(paper: Paper, figures: Figures) -> Iterator[Block]:
    if paper.cycles:
        yield Heading(words("Periodic orbits"))
    for number, (setting, found) in enumerate(paper.cycles, 1):
        values = given_values(setting)
        yield say(*text("We search numerically for periodic orbits at {values}.", values=values))
        first, *rest = captioned(cycles.blocks(found), setting, f"-{number}")
        if isinstance(first, Paragraph):
            first = replace(first, runs_on=True)
        yield first
        yield from rest
        mention = template("Figure~{number} shows the orbits that were found.")
        caption = text("Periodic orbits at {values}.", values=values)
        yield from _figure(figures, f"cycles {number}", mention, caption)


def _sensitivity(paper: Paper, figures: Figures) -> Iterator[Block]:
    if not paper.sensitivity:
        return
    yield Heading(words("Sensitivity analysis"))
    yield from sensitivity.blocks(paper.sensitivity)
    mention = template("Figure~{number} compares the influence of the parameters.")
    caption = text(
        "Sensitivity indices of {quantity}, and partial rank correlation coefficients with their confidence intervals.",
        quantity=Sym(sensitivity.symbol(paper.sensitivity)),
    )
    yield from _figure(figures, "sensitivity", mention, caption)


def _sweeps(paper: Paper, figures: Figures) -> Iterator[Block]:
    """Yields the results over a range of one parameter or two, each after the values of the others."""
    fixed_values = [say(), *values_used(paper.model, paper.sweep_setting)]
    if paper.bifurcations:
        yield from fixed_values
        yield from _with_tables_mentioned(_sweep_view(paper).document(paper.bifurcations))
        yield say()
        mention = template("Figure~{number} shows the bifurcation diagram.")
        caption = text("Bifurcation diagram with respect to {parameter}.", parameter=Sym(paper.bifurcations.parameter))
        yield from _figure(figures, "bifurcation", mention, caption)
    if paper.orbits:
        yield Heading(words("Orbit diagram"))
        yield from fixed_values
        yield from lyapunov.blocks(paper.orbits)
        yield say()
        mention = template("Figure~{number} shows the orbit diagram.")
        caption = text(
            "Local maxima of the solution, and the largest Lyapunov exponent, as {parameter} varies.",
            parameter=Sym(paper.orbits.parameter),
        )
        yield from _figure(figures, "orbits", mention, caption)
    if paper.map:
        yield Heading(words("Regions of stability"))
        yield from fixed_values
        yield from stability_map.blocks(paper.map)
        yield say()
        mention = template("Figure~{number} shows these regions.")
        plane = Vector((Sym(paper.map.x.parameter), Sym(paper.map.y.parameter)))
        caption = text("The stable equilibria in each region of the {parameters} plane.", parameters=plane)
        yield from _figure(figures, "map", mention, caption)


def _with_tables_mentioned(blocks: Iterable[Block]) -> Iterator[Block]:
    """Yields the blocks with a sentence before each table, since a table floats away from its text."""
    follows_paragraph = False
    for block in blocks:
        if isinstance(block, TableBlock) and block.label in _TABLE_MENTIONS:
            mention = Reference(block.label, words(_TABLE_MENTIONS[block.label], number="{}"), "")
            yield then(mention) if follows_paragraph else say(mention)
        yield block
        follows_paragraph = isinstance(block, Paragraph)


def _sweep_view(paper: Paper) -> View:
    # The class of a diagram is not imported, since it needs NumPy.
    if hasattr(paper.bifurcations, "cycles"):
        return diagram.DIAGRAM
    return bifurcations.BIFURCATIONS


class _ExportedPart(NamedTuple):
    """A result with the view that gives its JSON and CSV, and the name under which they are kept."""

    name: str
    result: object
    view: View


def _exported_parts(paper: Paper) -> list[_ExportedPart]:
    parts = [
        _ExportedPart("model", model.ModelAsRead(paper.model), model.MODEL),
        _ExportedPart("stability", paper.stability, STABILITY),
        _ExportedPart("stability", paper.pieces, pieces.pieces_view(lambda _: STABILITY)),
        _ExportedPart("r0", paper.piece_numbers, pieces.pieces_view(lambda _: reproduction.REPRODUCTION)),
        _ExportedPart("jacobian", paper.jacobian, linear.general_view(0)),
        _ExportedPart("r0", paper.reproduction, reproduction.REPRODUCTION),
        _ExportedPart("bounds", paper.bounds, bounds.BOUNDS),
        _ExportedPart("global", paper.global_stability, global_stability.GLOBAL_STABILITY),
        _ExportedPart("sensitivity", paper.sensitivity, sensitivity.SENSITIVITY),
        _ExportedPart("thresholds", paper.thresholds, critical_values.THRESHOLDS),
        _ExportedPart("bifurcation", paper.bifurcations, _sweep_view(paper)),
        _ExportedPart("orbits", paper.orbits, lyapunov.ORBIT_DIAGRAM),
        _ExportedPart("map", paper.map, stability_map.MAP),
    ]
    return [part for part in parts if part.result is not None]


def data(paper: Paper) -> Record:
    """Returns the JSON of each part, by its name."""
    record: Record = {part.name: part.view.data(part.result) for part in _exported_parts(paper)}
    record["numeric"] = [setting_data(setting) | points.data(found) for setting, found in paper.points]
    record["cycles"] = [setting_data(setting) | cycles.data(found) for setting, found in paper.cycles]
    record["simulations"] = []
    for runs in paper.runs.values():
        for setting, run in runs:
            record["simulations"].append(setting_data(setting) | simulation.summary_data(run))
    record["undecided"] = undecided_phrases(paper.undecided)
    return record


def tables(paper: Paper) -> Iterator[tuple[str, Iterable[Record]]]:
    """Yields each table's file name, without the ending, and its rows."""
    for part in _exported_parts(paper):
        name = "parameters" if part.name == "model" else part.name
        yield name, part.view.records(part.result)
    for name, sets, build in (("points", paper.points, points.records), ("cycles", paper.cycles, cycles.records)):
        rows = _numbered_records(sets, build)
        if rows:
            yield name, rows
    if paper.map and paper.map.curves:
        yield "map-curves", stability_map.curve_records(paper.map)
    branches = getattr(paper.bifurcations, "cycles", None)
    if branches and branches.branches:
        yield "cycles", cycle_branches.records(branches)


def _numbered_records(sets: Sequence[tuple[Setting, Any]], build: Callable[..., Iterable[Record]]) -> list[Record]:
    records = []
    for number, (_, found) in enumerate(sets, 1):
        for record in build(found):
            records.append({"set": number, **record})
    return records
