"""The steps of a paper that are done at values. Each imports its analysis when taken, as NumPy is slow to load."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.paper.contents import Paper
from ecoepi_cli.paper.steps import PaperField, PaperStep
from ecoepi_cli.reading.settings import Plan, require_initial_values
from ecoepi_cli.theory.at_values import Points, Wanted
from ecoepi_cli.theory.piecewise import points_across_pieces
from ecoepi_cli.watcher import RelayingWatcher, Watcher

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.simulation import Simulation

LONGEST_RUN_FACTOR = 16  # a run that has not settled is followed up to this many times as long
_MAP_CELLS = 200  # along each axis, as in the command
_FEWEST_STATES_FOR_CHAOS = 3  # by the Poincare-Bendixson theorem


class _ScenarioToSimulate(NamedTuple):
    name: str
    model: Model
    settings: list[Setting]


def numeric_steps(plan: Plan, paper: Paper, with_figures: bool) -> Iterator[PaperStep]:
    """Yields the steps that the paper's parts need, and that the plan has values or ranges for."""
    uses_defaults = with_figures and plan.has_defaults
    is_given_values = plan.has_values and not plan.symbolic
    has_points = uses_defaults or is_given_values or paper.parts == ("numeric",)
    if "numeric" in paper.parts:
        yield from _numeric_part_steps(plan, has_points, with_figures)
    if "cycles" in paper.parts and not plan.symbolic and (has_points or paper.asks_by_name("cycles")):
        yield PaperStep(PaperField.CYCLES, partial(_add_cycles, plan))
    if "sensitivity" in paper.parts and (uses_defaults or paper.asks_by_name("sensitivity")):
        yield PaperStep(PaperField.SENSITIVITY, partial(_add_sensitivity, plan))
    yield from _range_steps(plan, paper)


def _numeric_part_steps(plan: Plan, has_points: bool, with_figures: bool) -> Iterator[PaperStep]:
    if has_points:
        yield PaperStep(PaperField.POINTS, partial(_add_points, plan))
    if with_figures:
        for scenario in _scenarios_to_simulate(plan):
            yield PaperStep(PaperField.RUNS, partial(_add_runs, scenario))


def _range_steps(plan: Plan, paper: Paper) -> Iterator[PaperStep]:
    range_count = len(plan.request.ranges)
    if range_count == 1 and paper.has_any_part("bifurcation", "cycles"):
        yield PaperStep(PaperField.BIFURCATIONS, partial(_add_bifurcations, plan))
    if "orbits" in paper.parts:
        yield PaperStep(PaperField.ORBITS, partial(_add_orbit_diagram, plan))
    if range_count == 2 and "map" in paper.parts:
        yield PaperStep(PaperField.MAP, partial(_add_map, plan))


def _add_points(plan: Plan, paper: Paper, _: Watcher) -> Paper:
    """A plan that keeps a parameter symbolic has no points of its own, so that parameter takes its default."""
    plan = plan.at_values()
    points = []
    for setting in plan.settings(numeric=True):
        points.append((setting, points_across_pieces(plan.model, setting.values, Wanted(conditions=False))))
    return replace(paper, points=points)


def _scenarios_to_simulate(plan: Plan) -> Iterator[_ScenarioToSimulate]:
    """Yields the given values if there are any, else every scenario. Those that lack a value are left out."""
    model = plan.model
    plan = plan.at_values()
    names = list(model.scenarios) or [""]  # the defaults have no name
    if plan.has_values:
        names = [plan.scenario_name]
    for name in names:
        try:
            scenario_plan = plan if plan.has_values else plan.at_values(name)
            settings = list(scenario_plan.settings(numeric=True))
        except InputError:
            continue
        with_start = [setting for setting in settings if setting.initial.keys() >= set(model.states)]
        if 0 < len(with_start) <= limits.PANELS:
            yield _ScenarioToSimulate(name, scenario_plan.model, with_start)


def _add_runs(scenario: _ScenarioToSimulate, paper: Paper, _: Watcher) -> Paper:
    runs = [(setting, _simulate(scenario.model, setting)) for setting in scenario.settings]
    return replace(paper, runs={**paper.runs, scenario.name: runs})


def _simulate(model: Model, setting: Setting) -> Simulation:
    """Adds Lyapunov exponents where chaos is the likely reason that the solution does not settle."""
    from ecoepi_cli.dynamics.simulation import DEFAULT_UNTIL, SimulationOptions, simulate

    options = SimulationOptions(float(setting.until or DEFAULT_UNTIL), patience=LONGEST_RUN_FACTOR)
    simulation = simulate(model, setting.values, setting.initial, options)
    allows_chaos = len(model.states) >= _FEWEST_STATES_FOR_CHAOS and not model.discontinuous_states
    if simulation.fate.kind == "not settled" and allows_chaos and _are_all_unstable(simulation.equilibria):
        with_exponents = simulate(
            model, setting.values, setting.initial, SimulationOptions(options.until, lyapunov=True)
        )
        return replace(simulation, lyapunov=with_exponents.lyapunov)
    return simulation


def _are_all_unstable(equilibria: Points | None) -> bool:
    if equilibria is None or equilibria.families:
        return False
    return all(point.verdict == "unstable" for point in equilibria.points)


def _add_cycles(plan: Plan, paper: Paper, _: Watcher) -> Paper:
    settings = _settings_for_cycles(plan, paper)
    if not settings:
        return replace(paper, cycles=[])
    from ecoepi_cli.dynamics.limit_cycles import cycles_at

    cycles = []
    for setting in settings:
        given_names = [name for name in setting.values if name not in setting.defaulted]
        cycles.append((setting, cycles_at(plan.model, setting.values, setting.initial, given_names)))
    return replace(paper, cycles=cycles)


def _settings_for_cycles(plan: Plan, paper: Paper) -> list[Setting]:
    """Unless they are asked for by name, cycles are sought only at a few settings with every equilibrium unstable."""
    if paper.asks_by_name("cycles"):
        return list(plan.settings(numeric=True))
    model = plan.model
    if len(model.states) < 2 or model.discontinuous_states or len(paper.points) > limits.PANELS:
        return []
    return [setting for setting, equilibria in paper.points if _are_all_unstable(equilibria)]


def _add_sensitivity(plan: Plan, paper: Paper, _: Watcher) -> Paper:
    """Adds the sensitivity at the first setting. A given range belongs to the sweep, unless this is the only part."""
    from ecoepi_cli.dynamics.sensitivity import Design, sensitivity

    keeps_ranges = paper.parts == ("sensitivity",) and not plan.request.free and not plan.request.bare
    try:
        if not keeps_ranges:
            plan = plan.at_values()
        setting = next(plan.settings(numeric=True))
        result = sensitivity(plan.model, setting.values, setting.initial, plan.request.ranges, Design())
    except InputError:
        if paper.asks_by_name("sensitivity"):
            raise
        return paper
    return replace(paper, sensitivity=result)


def _add_bifurcations(plan: Plan, paper: Paper, watcher: Watcher) -> Paper:
    from ecoepi_cli.dynamics.bifurcation import bifurcations
    from ecoepi_cli.dynamics.limit_cycles import with_diagram

    [(parameter, ends)] = plan.request.ranges.items()
    setting = paper.sweep_setting
    relay = RelayingWatcher(watcher, lambda unfinished: replace(paper, bifurcations=unfinished))
    sweep = bifurcations(plan.model, setting.values, parameter, *ends, relay)
    # Giving initial values, even none, makes the search for cycles thorough.
    initial = setting.initial if paper.asks_by_name("cycles") else None
    return replace(paper, bifurcations=with_diagram(sweep, setting.values, relay, initial))


def _add_orbit_diagram(plan: Plan, paper: Paper, _: Watcher) -> Paper:
    from ecoepi_cli.dynamics.simulation import orbit_diagram

    [(parameter, ends)] = plan.request.ranges.items()
    setting = paper.sweep_setting
    require_initial_values(plan.model, setting)
    return replace(paper, orbits=orbit_diagram(plan.model, setting.values, setting.initial, parameter, *ends))


def _add_map(plan: Plan, paper: Paper, _: Watcher) -> Paper:
    from ecoepi_cli.dynamics.two_parameter import Axis, stability_map

    horizontal, vertical = [Axis(name, *ends, _MAP_CELLS) for name, ends in plan.request.ranges.items()]
    return replace(paper, map=stability_map(plan.model, paper.sweep_setting.values, horizontal, vertical))
