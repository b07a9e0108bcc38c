"""The numerical section of a paper: the equilibria at given values, and the simulations of each scenario.

The enums of `dynamics.simulation` are imported within the functions, since symbolic results must not wait for NumPy.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from ecoepi_cli.formula.expression import Sym, number
from ecoepi_cli.model.definition import Model, Scenario
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.paper import LONGEST_RUN_FACTOR, Paper
from ecoepi_cli.render.document import (
    Block,
    Equation,
    FigureBlock,
    Heading,
    Inline,
    Label,
    Notation,
    Reference,
    TableBlock,
    Text,
    Vector,
    cite,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.built_in import authors_words
from ecoepi_cli.render.text.catalogue import words
from ecoepi_cli.render.views import points
from ecoepi_cli.render.views.fates import agreement, fate_clause, fate_text
from ecoepi_cli.render.views.lyapunov import exponent_sentences
from ecoepi_cli.render.views.numeric_phrases import joined
from ecoepi_cli.render.views.simulation import leak_sentence, stop_sentence
from ecoepi_cli.render.views.view import assignments, captioned, rounded, state_vector, values_used
from ecoepi_cli.theory.at_values import Point

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.simulation import Simulation


class _ScenarioRun(NamedTuple):
    """One simulation, with the scenario that it belongs to and its values."""

    scenario: str
    setting: Setting
    simulation: Simulation


def blocks(paper: Paper, figures: Mapping[str, str]) -> Iterator[Block]:
    """Yields the section. `figures` gives the file of each scenario's figure, under "scenario NAME"."""
    if paper.points or paper.runs:
        yield Heading(words("Numerical results"))
    yield from _equilibria(paper)

    runs = []
    for name, group in paper.runs.items():
        runs += [_ScenarioRun(name, setting, _with_short_point(simulation)) for setting, simulation in group]
    if not runs:
        return
    yield _method(paper.model, runs)
    is_alone = len(runs) == 1  # then there is no table, and the text has the numbers
    if not is_alone:
        yield _run_table(paper.model, runs)
    for name, neighbours in groupby(runs, lambda run: run.scenario):
        scenario_runs = list(neighbours)
        yield _scenario(paper.model, scenario_runs, is_alone)
        yield from _exponents(scenario_runs)
        key = _figure_key(name)
        if key in figures:
            yield FigureBlock(figures[key], _caption(paper.model, scenario_runs), key)


def _figure_key(scenario: str) -> str:
    return f"scenario {scenario}"


def _title(scenario: str) -> str:
    return scenario.replace("_", " ")


def _short_point(point: Point) -> Point:
    coordinates = {state: rounded(value) for state, value in point.coordinates.items()}
    return replace(point, coordinates=coordinates)


def _with_short_point(simulation: Simulation) -> Simulation:
    fate = simulation.fate
    if fate.equilibrium is None:
        return simulation
    return replace(simulation, fate=fate._replace(equilibrium=_short_point(fate.equilibrium)))


def _short_numbers(phrase: Text) -> list[Inline]:
    return [rounded(item) if isinstance(item, float) else item for item in phrase]


def _equilibria(paper: Paper) -> Iterator[Block]:
    for i, (setting, found) in enumerate(paper.points, 1):
        given = [name for name in setting.values if name not in setting.defaulted]
        if i == 1 and "parameters" not in paper.parts:  # else the table of parameters has the baseline values
            yield say()
            yield from values_used(paper.model, setting)
        elif given:
            yield say(*text("Let {values}.", values=assignments(setting.values, given)))
        else:
            yield say(*text("Let the parameters have their baseline values."))
        if found.points:
            yield then(Reference(f"points-{i}", words("Table~{} gives the equilibria."), ""))
        lettered = [point.name for point in found.points if point.name[-1].isalpha()]
        if lettered and i == 1:
            yield then(*text("A letter, as in {point}, tells apart equilibria of one type.", point=Label(lettered[0])))
        shortened = replace(found, points=tuple(map(_short_point, found.points)))
        yield from captioned(points.paper(shortened), setting, f"-{i}")


def _start(model: Model, run: _ScenarioRun) -> Vector:
    return Vector(tuple(number(run.setting.initial[state]) for state in model.states))


def _end_time(run: _ScenarioRun) -> float:
    return float(run.simulation.options.until)


def _method(model: Model, runs: Sequence[_ScenarioRun]) -> Block:
    """Says how the solutions were computed. What all the runs share is said here, and gets no column in the table."""
    sentences = [
        text(
            "The model is integrated numerically with the adaptive solver LSODA{citation}, using the exact Jacobian "
            "matrix.",
            citation=cite("petzold1983"),
        )
    ]
    first = runs[0]
    start = Equation(state_vector(model), _start(model, first))
    end = Equation(Sym("t"), _end_time(first))
    shares_start = all(_start(model, run) == start.right for run in runs)
    shares_end = all(_end_time(run) == end.right for run in runs)
    if shares_start and shares_end:
        sentences.append(text("The initial values are {start}, and the final time is {end}.", start=start, end=end))
    elif shares_start:
        sentences.append(text("The initial values are {start}.", start=start))
    elif shares_end:
        sentences.append(text("The final time is {end}.", end=end))

    if any(run.simulation.judged_at for run in runs):
        sentence = text(
            "The long-term behaviour is judged numerically; a solution that has not settled is followed up to "
            "{factor} times as long.",
            factor=LONGEST_RUN_FACTOR,
        )
        sentences.append(sentence)
    if len(runs) > 1:
        sentences.append([Reference("runs", words("Table~{} summarises the simulations."), "")])
        if all(_is_expected(run.simulation) for run in runs):
            sentences.append(text("The outcomes agree with the stability analysis."))
    return say(*joined(sentences))


def _varies(cells: Sequence[Text]) -> bool:
    return any(cell != cells[0] for cell in cells)


def _scenario_cells(runs: Sequence[_ScenarioRun]) -> list[Text]:
    """Names each scenario once, beside the first of its runs."""
    cells: list[Text] = []
    previous = None
    for run in runs:
        cells.append([""] if run.scenario == previous else [_title(run.scenario)])
        previous = run.scenario
    return cells


def _run_table(model: Model, runs: Sequence[_ScenarioRun]) -> TableBlock:
    values: list[Text] = [_changes(model, run.setting) or text("baseline") for run in runs]
    starts: list[Text] = [[_start(model, run)] for run in runs]
    end_times: list[Text] = [[_end_time(run)] for run in runs]

    columns: dict[str, list[Text]] = {}
    caption = text("Long-term behaviour of the numerical solutions.")
    if runs[0].scenario != runs[-1].scenario:
        columns[words("Scenario")] = _scenario_cells(runs)
    if _varies(values) or _changes(model, runs[0].setting):
        columns[words("Values")] = values
        caption = joined([caption, text("Parameters that are not named have their baseline values.")])
    if _varies(starts):
        columns[words("Initial values")] = starts
    if _varies(end_times):
        columns[words("Final time")] = end_times
    columns[words("The solution")] = [_fate_cell(run.simulation) for run in runs]
    return TableBlock([[header] for header in columns], list(zip(*columns.values())), caption, "runs")


def _changes(model: Model, setting: Setting) -> list[Inline]:
    """Returns the values that vary within the scenario or differ from the baseline."""
    usual = {**model.total_values(setting.initial), **model.defaults}
    names = [name for name, value in setting.values.items() if name in setting.varied or value != usual.get(name)]
    return assignments(setting.values, names)


def _is_chaotic(simulation: Simulation) -> bool:
    from ecoepi_cli.dynamics.simulation import ChaosVerdict

    return simulation.lyapunov is not None and simulation.lyapunov.verdict is ChaosVerdict.CHAOTIC


def _fate_cell(simulation: Simulation) -> list[Inline]:
    if _is_chaotic(simulation):
        return text("is chaotic")
    return _short_numbers(fate_text(simulation.fate))


def _is_expected(simulation: Simulation) -> bool:
    """Returns whether it ends at the one stable equilibrium, or keeps moving where every equilibrium is unstable."""
    from ecoepi_cli.dynamics.simulation import FateKind

    known = simulation.equilibria
    fate = simulation.fate
    if known is None:
        return False
    if fate.kind is FateKind.EQUILIBRIUM and fate.equilibrium:
        return known.stable == [fate.equilibrium.name]
    keeps_moving = bool(fate.cycle or simulation.lyapunov)
    return keeps_moving and all(point.verdict == "unstable" for point in known.points)


class _Finding(NamedTuple):
    """What is said of one run: a clause on its fate, and sentences on what the stability analysis does not predict."""

    fate: Text
    remarks: Text


def _finding(simulation: Simulation, is_alone: bool) -> _Finding:
    if _is_chaotic(simulation):
        fate = text("the solution is chaotic")
    else:
        fate = fate_clause(simulation, with_numbers=is_alone)
    remarks = []
    if is_alone or not _is_expected(simulation):
        remarks.append(agreement(simulation, by_name=True))
    if simulation.stop:
        remarks.append(stop_sentence(rounded(simulation.stop.time), simulation.stop.cause))
    if simulation.leak:
        remarks.append(leak_sentence(simulation.leak.state, rounded(simulation.leak.time)))
    return _Finding(_short_numbers(fate), _short_numbers(joined(remarks)))


def _introduction(model: Model, runs: Sequence[_ScenarioRun]) -> list[Inline]:
    """Names the scenario and its figure; nothing for runs that belong to no scenario."""
    name = runs[0].scenario
    if not name:
        return []
    figure = words("Figure~{}")
    scenario = model.scenarios.get(name)
    if scenario and scenario.description and all(_is_unchanged(model, scenario, run.setting) for run in runs):
        return text(
            "{description} (scenario {name}{figure}).",
            description=authors_words(model, scenario.description).rstrip("."),
            name=_title(name),
            figure=Reference(_figure_key(name), f", {figure}", ""),
        )
    reference = Reference(_figure_key(name), f" ({figure})", "")
    return text("Consider the scenario {name}{figure}.", name=_title(name), figure=reference)


def _scenario(model: Model, runs: Sequence[_ScenarioRun], is_alone: bool) -> Block:
    """Says what the runs of one scenario show. Neighbours with the same finding share a sentence."""
    sentences: list[Text] = [_introduction(model, runs)]
    for finding, neighbours in groupby(runs, lambda run: _finding(run.simulation, is_alone)):
        alike = list(neighbours)
        changes = _changes(model, alike[0].setting) if is_alone else []
        if len(alike) < len(runs):
            sentences.append(text("For {values}, {fate}.", values=_cases(alike), fate=finding.fate))
        elif len(runs) > 1:
            sentences.append(text("In each case, {fate}.", fate=finding.fate))
        elif changes:
            sentences.append(text("For {values}, {fate}.", values=changes, fate=finding.fate))
        else:
            sentences.append(text("In the simulation, {fate}.", fate=finding.fate))
        sentences.append(finding.remarks)
    paragraph = joined(sentences)
    if not runs[0].scenario:
        paragraph.append(Reference(_figure_key(""), " " + words("Figure~{} shows the time series."), ""))
    return say(*paragraph)


def _exponents(runs: Sequence[_ScenarioRun]) -> Iterator[Block]:
    for run in runs:
        exponents = run.simulation.lyapunov
        if exponents is None:
            continue
        if len(runs) > 1:
            yield then(*text("Let {values}.", values=_cases([run])))
        yield then(*exponent_sentences(exponents))


def _is_unchanged(model: Model, scenario: Scenario, setting: Setting) -> bool:
    """Returns whether the values are the scenario's own, without which its description may be false."""
    fixed = {**model.defaults, **model.initial, **scenario.initial}
    for name, value in {**setting.values, **setting.initial}.items():
        if name in scenario.values:
            if value not in scenario.values[name]:
                return False
        elif value != fixed.get(name, value):
            return False
    return True


def _varied(setting: Setting) -> dict[Inline, Inline]:
    """Returns the value of each parameter, and then of each initial value, that varies within the scenario."""
    varied: dict[Inline, Inline] = {}
    for name in setting.varied:
        if name in setting.values:
            varied[Sym(name)] = number(setting.values[name])
    for name in setting.varied:
        if name in setting.initial:
            varied[Notation("{}(0)", "{}(0)", (Sym(name),))] = number(setting.initial[name])
    return varied


def _cases(runs: Sequence[_ScenarioRun]) -> list[Inline]:
    """Returns "a = 1 and a = 2", or "(a, b) = (1, 2)", in the names that vary."""
    equations = []
    for run in runs:
        varied = _varied(run.setting)
        equations.append(Equation(Vector(tuple(varied)), Vector(tuple(varied.values()))))
    return series(equations)


def _caption(model: Model, runs: Sequence[_ScenarioRun]) -> Text:
    first = runs[0]
    if first.scenario:
        sentences = [text("Numerical solutions of the model in the scenario {name}.", name=_title(first.scenario))]
    else:
        sentences = [text("Numerical solutions of the model.")]
    varied = _varied(first.setting)
    changes = _changes(model, first.setting)
    if varied:
        sentences.append(text("They differ in the values of {names}.", names=series(varied)))
    elif changes:
        sentences.append(text("Here {values}.", values=changes))
    return joined(sentences)
