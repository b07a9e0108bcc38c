"""The numerical section of a paper: the points at given values, and the simulations of each scenario."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING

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
    Paragraph,
    Reference,
    TableBlock,
    Text,
    Vector,
    cite,
    say,
    series,
    then,
)
from ecoepi_cli.render.views import points, simulation
from ecoepi_cli.render.views.equilibria import SYSTEM
from ecoepi_cli.render.views.lyapunov import exponent_blocks
from ecoepi_cli.render.views.view import assignments, at_values, captioned, rounded, state_vector, values_used
from ecoepi_cli.theory.at_values import Point

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.simulation import Simulation

    Runs = Sequence[tuple[Setting, Simulation]]


def blocks(paper: Paper, figures: Mapping[str, str]) -> Iterator[Block]:
    """`figures` gives the file of each scenario's figure, under "scenario NAME"."""
    if paper.points or paper.runs:
        yield Heading("Numerical results")
    yield from _points(paper)
    if not paper.runs:
        return
    yield from _runs(paper.model, paper.runs)
    is_alone = sum(map(len, paper.runs.values())) == 1
    for name, runs in paper.runs.items():
        yield _scenario(paper.model, name, runs, is_alone)
        for setting, run in runs:
            if run.lyapunov:
                yield from [then("Take ", *_cases([setting]), ".")] if len(runs) > 1 else []
                yield from (replace(b, runs_on=True) for b in exponent_blocks(run.lyapunov) if isinstance(b, Paragraph))
        if (key := f"scenario {name}") in figures:
            yield FigureBlock(figures[key], _caption(name, runs), key)


def _short(point: Point) -> Point:
    return replace(point, coordinates={state: rounded(value) for state, value in point.coordinates.items()})


def _points(paper: Paper) -> Iterator[Block]:
    for i, (setting, found) in enumerate(paper.points, 1):
        table = Reference(f"points-{i}", " Table~{} gives the equilibria.", "")
        how = "exactly" if found.is_proved else "numerically"
        yield say(f"We solve the system {how}", *at_values(setting), ".", table)
        if i == 1 and "parameters" not in paper.parts:  # else the table of parameters has the defaults
            yield from values_used(paper.model, setting, without=[*{*setting.values} - {*setting.defaulted}])
        yield from captioned(points.paper(replace(found, points=tuple(map(_short, found.points)))), setting, f"-{i}")


def _runs(model: Model, scenarios: Mapping[str, Runs]) -> Iterator[Block]:
    """The method, and a table with a row for each run. What all the runs share is said once, and gets no column."""
    runs = [(name, *run) for name, group in scenarios.items() for run in group]
    columns: dict[str, list[Text]] = {
        "Scenario": [[_title(name)] for name, _, _ in runs],
        "Values": [_changes(model, setting) or ["defaults"] for _, setting, _ in runs],
        "Start": [[Vector(tuple(number(setting.initial[s]) for s in model.states))] for _, setting, _ in runs],
        "End time": [[float(run.options.until)] for _, _, run in runs],
    }
    shared = {header: cells[0] for header, cells in columns.items() if all(cell == cells[0] for cell in cells)}
    text: list[Inline] = ["We integrate ", SYSTEM, " by LSODA", cite("petzold1983"), " with the exact Jacobian"]
    text += [", from ", Equation(state_vector(model), shared["Start"][0])] if "Start" in shared else []
    text += [", up to ", Equation(Sym("t"), shared["End time"][0])] if "End time" in shared else []
    text += [". ", Reference("runs", "Table~{} lists the runs. ", ""), "Where a solution goes is judged numerically"]
    if any(run.judged_at for _, _, run in runs):
        text += [f"; one that has not settled is followed up to {LONGEST_RUN_FACTOR} times as long"]
    yield say(*text, ".")
    if len(runs) > 1 and all(_is_expected(run) for _, _, run in runs):
        yield then("The outcomes agree with the stability analysis.")
    if len(runs) > 1:
        shown = {header: cells for header, cells in columns.items() if header not in shared}
        shown["The solution"] = [_outcome(run) for _, _, run in runs]
        rows = list(zip(*shown.values()))
        if "Scenario" in shown:  # named once for all its runs
            rows = [(row[0] if not i or row[0] != rows[i - 1][0] else [""], *row[1:]) for i, row in enumerate(rows)]
        caption = "Simulations." + " Parameters that are not named have their default values." * ("Values" in shown)
        yield TableBlock([[header] for header in shown], rows, [caption], "runs")


def _title(name: str) -> str:
    return name.replace("_", " ")


def _changes(model: Model, setting: Setting) -> list[Inline]:
    """The values that vary within the scenario or are not the defaults."""
    usual = {**model.total_values(setting.initial), **model.defaults}
    names = [name for name, value in setting.values.items() if name in setting.varied or value != usual.get(name)]
    return assignments(setting.values, names)


def _outcome(run: Simulation) -> list[Inline]:
    if run.lyapunov and run.lyapunov.verdict == "chaotic":
        return ["is chaotic"]
    fate = run.fate
    fate = fate._replace(equilibrium=_short(fate.equilibrium)) if fate.equilibrium else fate
    return [rounded(item) if isinstance(item, float) else item for item in simulation.fate_text(fate)]


def _meaning(run: Simulation, is_alone: bool) -> list[Inline]:
    """What becomes of the populations, as a clause; with the numbers if the run is alone, and so has no table."""
    point = run.fate.equilibrium
    if run.fate.kind == "equilibrium" and point:
        lost = [
            Sym(state) for (state, end), start in zip(point.coordinates.items(), run.states[0]) if start and not end
        ]
        place = Equation(Label(point.name), points.vector(_short(point))) if is_alone else Label(point.name)
        if lost:
            return [*series(lost), " die out" if lost[1:] else " dies out", " and the solution tends to ", place]
        return ["every state persists and " * all(point.coordinates.values()) + "the solution tends to ", place]
    if is_alone:
        return ["the solution ", *_outcome(run)]
    if run.fate.cycle:
        return ["the solution tends to a cycle"]
    return ["the solution ", *(["has not settled"] if point and not run.lyapunov else _outcome(run))]


def _is_expected(run: Simulation) -> bool:
    """Whether it ends at the one stable equilibrium, or keeps moving where every equilibrium is unstable."""
    known, fate = run.equilibria, run.fate
    if known and fate.kind == "equilibrium" and fate.equilibrium:
        return known.stable == [fate.equilibrium.name]
    return bool(known and (fate.cycle or run.lyapunov) and all(point.verdict == "unstable" for point in known.points))


def _remarks(run: Simulation, is_alone: bool) -> list[Inline]:
    """Sentences on what a reader would not expect from the stability analysis. The last item is words."""
    text = [] if _is_expected(run) and not is_alone else [item for item in simulation.agreement(run) if item != ""]
    if run.stop:
        text += [" The run ends at ", Equation(Sym("t"), rounded(run.stop.time)), f" ({run.stop.cause})."]
    if run.leak:
        text += [" The model itself makes ", Sym(run.leak[0]), " negative."]
    return [rounded(item) if isinstance(item, float) else item for item in text]


def _scenario(model: Model, name: str, runs: Runs, is_alone: bool) -> Block:
    """One sentence on what the runs show, in which neighbours with the same outcome share a clause."""
    scenario, key = model.scenarios.get(name), f"scenario {name}"
    if scenario and scenario.description and all(_is_unchanged(model, scenario, setting) for setting, _ in runs):
        text: list[Inline] = [f"{scenario.description.rstrip('.')} (scenario {_title(name)}"]
        text += [Reference(key, ", Figure~{}", ""), "). "]
    else:
        text = [f"In the scenario {_title(name)}" if name else "In the simulation"]
        text += [Reference(key, " (Figure~{})", ""), ", "]
    clauses = [(meaning, [*group]) for meaning, group in groupby(runs, lambda run: _meaning(run[1], is_alone))]
    for i, (meaning, group) in enumerate(clauses):
        if len(runs) == 1:
            changes = _changes(model, runs[0][0])
            case: list[Inline] = ["at ", *changes, ", "] if changes and is_alone else ["here " * (text[-1] == "). ")]
        else:
            case = (
                ["in each case "] if len(clauses) == 1 else ["for ", *_cases([setting for setting, _ in group]), ", "]
            )
        is_first_word = not i and text[-1] == "). "
        text += ["; " * bool(i), str(case[0]).capitalize() if is_first_word else case[0], *case[1:], *meaning]
    text += ["."]
    for remark, alike in groupby(runs, lambda run: _remarks(run[1], is_alone)):
        settings = [setting for setting, _ in alike]
        which = [" (for ", *_cases(settings), ")"] if len(settings) < len(runs) else []
        text += [" ", *remark[:-1], str(remark[-1]).removesuffix("."), *which, "."] if remark else []
    return say(*text)


def _is_unchanged(model: Model, scenario: Scenario, setting: Setting) -> bool:
    """Whether the values are the scenario's own, without which its description may be false."""
    single = {**model.defaults, **model.initial, **scenario.initial}
    listed = {name: [value] for name, value in single.items()} | {n: list(v) for n, v in scenario.values.items()}
    return all(value in listed.get(name, [value]) for name, value in {**setting.values, **setting.initial}.items())


def _cases(settings: Sequence[Setting]) -> list[Inline]:
    """ "a = 1 and a = 2", or "(a, b) = (1, 2)", in the names that vary."""
    names = Vector(tuple(_varied(settings[0])))
    return series(Equation(names, Vector(tuple(_varied(setting).values()))) for setting in settings)


def _varied(setting: Setting) -> dict[Inline, Inline]:
    given: dict[Inline, Inline] = {Sym(n): number(setting.values[n]) for n in setting.varied if n in setting.values}
    starts = [state for state in setting.varied if state in setting.initial]
    return given | {Notation("{}(0)", "{}(0)", (Sym(s),)): number(setting.initial[s]) for s in starts}


def _caption(name: str, runs: Runs) -> Text:
    varied = _varied(runs[0][0])
    scenario = f" in the scenario {_title(name)}" * bool(name)
    return [f"Solutions{scenario}", *([", for several values of ", *series(varied)] if varied else []), "."]
