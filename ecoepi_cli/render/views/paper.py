"""The analysis section of a paper, put together from the other views."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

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
    say,
    series,
    then,
)
from ecoepi_cli.render.views import (
    bifurcations,
    bounds,
    cycle_branches,
    cycles,
    diagram,
    global_stability,
    linear,
    local_theory,
    lyapunov,
    model,
    numerical,
    pieces,
    points,
    reproduction,
    sensitivity,
    simulation,
    stability,
    stability_map,
)
from ecoepi_cli.render.views import thresholds as critical_values
from ecoepi_cli.render.views.propositions import STABILITY
from ecoepi_cli.render.views.undecided import undecided_phrases
from ecoepi_cli.render.views.view import Record, View, at_values, captioned, setting_data, undecided, values_used
from ecoepi_cli.render.vocabulary import Vocabulary
from ecoepi_cli.theory.global_stability import GlobalStability

Figures = Mapping[str, str]  # the file of each figure, by its key


def blocks(paper: Paper, figures: Figures | None = None) -> Iterator[Block]:
    """The whole section. A figure is shown only if `figures` has its file."""
    wanted, shown = paper.parts, figures or {}
    stated = set(paper.model.lets) if "model" in wanted else set()
    if "model" in wanted:
        yield Heading(paper.model.title or f"The model {paper.model.name}", 1)
        yield from model.system(paper.model)
    if "parameters" in wanted:
        yield from model.symbols(paper.model)
    if paper.symbolic_setting.values:
        yield from (say("Some parameters are fixed."), *values_used(paper.model, paper.symbolic_setting))
    yield from _analysis(paper, shown, stated)
    yield from undecided(paper.undecided)


def _analysis(paper: Paper, figures: Figures, stated: set[str]) -> Iterator[Block]:
    """The results. Names are handed out first to the local theory, whose R0 and N the other passages refer to."""
    local = list(local_theory.blocks(paper.model, paper.stability, paper.reproduction, paper.jacobian, paper.parts))
    numeric = [*numerical.blocks(paper, figures), *_cycles(paper, figures), *_sensitivity(paper, figures)]
    sweeps = list(_sweeps(paper, figures))
    vocabulary = Vocabulary(paper.model)
    vocabulary.reserve_labels([*numeric, *sweeps])
    theory = [*_pieces(paper, vocabulary), *vocabulary.passage(local)]
    thresholds = vocabulary.passage(critical_values.threshold_blocks(paper.thresholds) if paper.thresholds else ())

    if paper.bounds:
        yield Heading("Positivity and boundedness")
        yield from vocabulary.passage(bounds.paper(paper.bounds, stated))
    yield from theory
    if (proofs := paper.global_stability) and (proofs.theorems or proofs.cycles or paper.asks_by_name("global")):
        yield Heading("Global stability")
        yield from global_stability.paper(proofs, _met(local, proofs) | stated, vocabulary)
    yield from numeric
    if paper.thresholds or paper.bifurcations:
        yield Heading("Bifurcations")
    yield from thresholds
    yield from sweeps


def _pieces(paper: Paper, vocabulary: Vocabulary) -> Iterator[Block]:
    if paper.pieces:
        yield Heading("Equilibria and local stability")
        yield from pieces.blocks(paper.pieces, lambda _: STABILITY, True, vocabulary=vocabulary)
    if paper.piece_numbers:
        yield Heading("Reproduction numbers")
        is_first = not paper.pieces
        yield from pieces.blocks(paper.piece_numbers, lambda _: reproduction.REPRODUCTION, True, is_first, vocabulary)


def _met(earlier: Sequence[Block], proofs: GlobalStability) -> set[str]:
    """The names of the theorems that the earlier text has displayed with the very same meaning."""
    rows = [row for block in earlier if isinstance(block, Formulas) for row in block.rows]
    met, unmet = set(), set()
    for theorem in (*proofs.theorems, *proofs.cycles):
        for name in theorem.definitions:
            chain = definitions_used(theorem.definitions, Sym(name))
            if all(Equation(Sym(inner), formula) in rows for inner, formula in chain.items()):
                met.add(name)
            else:
                unmet.add(name)
    return met - unmet


def _figure(figures: Figures, key: str, shows: str, *caption: Inline) -> Iterator[Block]:
    if key in figures:
        yield then(Reference(f"figure {key}", f"Figure~{{}} {shows}.", ""))
        yield FigureBlock(figures[key], caption, f"figure {key}")


def _cycles(paper: Paper, figures: Figures) -> Iterator[Block]:
    yield from [Heading("Cycles")] if paper.cycles else []
    for i, (setting, found) in enumerate(paper.cycles, 1):
        yield say("We look for periodic orbits", *at_values(setting), ".")
        first, *rest = captioned(cycles.blocks(found), setting, f"-{i}")
        yield from (replace(first, runs_on=True) if isinstance(first, Paragraph) else first, *rest)
        yield from _figure(figures, f"cycles {i}", "shows what was found", "Cycles", *at_values(setting), ".")


def _sensitivity(paper: Paper, figures: Figures) -> Iterator[Block]:
    if found := paper.sensitivity:
        yield from (Heading("Sensitivity"), *sensitivity.blocks(found))
        caption = "Sensitivity indices of ", Sym(sensitivity.symbol(found)), ", and PRCC with their intervals."
        yield from _figure(figures, "sensitivity", "compares the parameters", *caption)


def _sweeps(paper: Paper, figures: Figures) -> Iterator[Block]:
    held = list(values_used(paper.model, paper.sweep_setting))
    if sweep := paper.bifurcations:
        yield from (*_sweep_view(paper).document(sweep), say(), *held)
        caption = "Bifurcation diagram in ", Sym(sweep.parameter), "."
        yield from _figure(figures, "bifurcation", "shows the branches", *caption)
    if orbits := paper.orbits:
        yield from (Heading("Orbit diagram"), *lyapunov.blocks(orbits), say(), *held)
        caption = "Maxima and the largest Lyapunov exponent as ", Sym(orbits.parameter), " varies."
        yield from _figure(figures, "orbits", "shows the maxima", *caption)
    if grid := paper.map:
        yield from (Heading("Stability map"), *stability_map.blocks(grid), say(), *held)
        axes = series(Sym(axis.parameter) for axis in (grid.x, grid.y))
        yield from _figure(figures, "map", "shows the regions", "Stable equilibria over ", *axes, ".")


def _sweep_view(paper: Paper) -> View:
    return diagram.DIAGRAM if hasattr(paper.bifurcations, "cycles") else bifurcations.BIFURCATIONS


def _parts(paper: Paper) -> Iterator[tuple[str, object, Callable[..., Record], Callable[..., Iterable[Record]]]]:
    options = (
        ("model", model.ModelAsRead(paper.model), model.MODEL.data, model.MODEL.records),
        ("stability", paper.stability, stability.data, stability.records),
        ("stability", paper.pieces, *pieces.pieces_view(lambda _: STABILITY)[1:3]),
        ("r0", paper.piece_numbers, *pieces.pieces_view(lambda _: reproduction.REPRODUCTION)[1:3]),
        ("jacobian", paper.jacobian, *linear.general_view(0)[1:3]),
        ("r0", paper.reproduction, reproduction.data, reproduction.records),
        ("bounds", paper.bounds, bounds.data, bounds.records),
        ("global", paper.global_stability, global_stability.data, global_stability.records),
        ("sensitivity", paper.sensitivity, sensitivity.data, sensitivity.records),
        ("thresholds", paper.thresholds, *critical_values.THRESHOLDS[1:3]),
        ("bifurcation", paper.bifurcations, *_sweep_view(paper)[1:3]),
        ("orbits", paper.orbits, lyapunov.data, lyapunov.records),
        ("map", paper.map, stability_map.data, stability_map.records),
    )
    return (option for option in options if option[1] is not None)


def data(paper: Paper) -> Record:
    """The JSON of each part, by its name."""
    return {key: build(result) for key, result, build, _ in _parts(paper)} | {
        "numeric": [setting_data(setting) | points.data(found) for setting, found in paper.points],
        "cycles": [setting_data(setting) | cycles.data(found) for setting, found in paper.cycles],
        "simulations": [
            setting_data(s) | simulation.summary_data(run) for runs in paper.runs.values() for s, run in runs
        ],
        "undecided": undecided_phrases(paper.undecided),
    }


def tables(paper: Paper) -> Iterator[tuple[str, Iterable[Record]]]:
    """Each table's file name, without the ending, and its rows."""
    yield from (("parameters" if key == "model" else key, build(result)) for key, result, _, build in _parts(paper))
    for name, sets, build in (("points", paper.points, points.records), ("cycles", paper.cycles, cycles.records)):
        if rows := _numbered(sets, build):
            yield name, rows
    if paper.map and paper.map.curves:
        yield "map-curves", stability_map.curve_records(paper.map)
    if branches := getattr(paper.bifurcations, "cycles", None):
        yield from [("cycles", cycle_branches.records(branches))] if branches.branches else []


def _numbered(sets: Sequence[tuple[Setting, Any]], build: Callable[..., Iterable[Record]]) -> list[Record]:
    return [{"set": i, **record} for i, (_, found) in enumerate(sets, 1) for record in build(found)]
