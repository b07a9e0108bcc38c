"""The steps of a paper that are done at values. Each imports its analysis only if it is taken."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.paper.contents import Paper, Step
from ecoepi_cli.reading.settings import Plan, require_initial_values
from ecoepi_cli.theory.at_values import Points, Wanted
from ecoepi_cli.theory.piecewise import points_anywhere
from ecoepi_cli.watcher import Watcher

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.limit_cycles import Cycles, Diagram
    from ecoepi_cli.dynamics.sensitivity import Sensitivity
    from ecoepi_cli.dynamics.simulation import OrbitDiagram, Simulation
    from ecoepi_cli.dynamics.two_parameter import StabilityMap

PATIENCE = 16  # a run that has not settled is followed up to this many times as long
_MAP_CELLS = 200  # along each axis, as in the command


def numeric_steps(plan: Plan, wanted: Paper, with_figures: bool) -> Iterator[Step]:
    """Those that the wanted parts need, and that the plan has values or ranges for."""
    parts, ranges = wanted.parts, len(plan.request.ranges)
    uses_defaults = with_figures and plan.has_defaults
    has_points = uses_defaults or parts == ("numeric",) or (plan.has_values and not plan.symbolic)
    if "numeric" in parts and has_points:
        yield "points", partial(_points, plan)
    if "numeric" in parts and with_figures:
        yield from (("runs", partial(_runs, *scenario)) for scenario in _scenarios(plan))
    if "cycles" in parts and not plan.symbolic and (has_points or wanted.names("cycles")):
        yield "cycles", partial(_cycles, plan)
    if "sensitivity" in parts and (uses_defaults or wanted.names("sensitivity")):
        yield "sensitivity", partial(_sensitivity, plan)
    if ranges == 1 and {"bifurcation", "cycles"} & set(parts):
        yield "bifurcations", partial(_sweep, plan)
    if "orbits" in parts:
        yield "orbits", partial(_orbits, plan)
    if ranges == 2 and "map" in parts:
        yield "map", partial(_map, plan)


def _points(plan: Plan, *_: object) -> list[tuple[Setting, Points]]:
    """A plan that keeps a parameter symbolic has no points of its own, so that parameter takes its default."""
    plan = plan.at_values()
    return [(s, points_anywhere(plan.model, s.values, Wanted(conditions=False))) for s in plan.settings(numeric=True)]


def _scenarios(plan: Plan) -> Iterator[tuple[str, Model, list[Setting]]]:
    """The given values if there are any, else every scenario; those with all the values that a simulation needs."""
    model, plan = plan.model, plan.at_values()
    for name in [plan.scenario_name] if plan.has_values else model.scenarios or [""]:
        try:
            scenario = plan if plan.has_values else plan.at_values(name)
            settings = [s for s in scenario.settings(numeric=True) if s.initial.keys() >= set(model.states)]
        except InputError:
            continue
        if 0 < len(settings) <= limits.PANELS:
            yield name, scenario.model, settings


def _runs(
    name: str, model: Model, settings: Sequence[Setting], so_far: Paper, _: Watcher
) -> Mapping[str, Sequence[tuple[Setting, Simulation]]]:
    return {**so_far.runs, name: [(setting, _run(model, setting)) for setting in settings]}


def _run(model: Model, setting: Setting) -> Simulation:
    """With Lyapunov exponents where chaos is the likely reason that it does not settle."""
    from ecoepi_cli.dynamics.simulation import DEFAULT_UNTIL, Run, simulate

    run = Run(float(setting.until or DEFAULT_UNTIL), patience=PATIENCE)
    found = simulate(model, setting.values, setting.initial, run)
    may_be_chaotic = len(model.states) >= 3 and not model.discontinuous_states and _is_restless(found.equilibria)
    if found.fate.kind != "not settled" or not may_be_chaotic:
        return found
    measured = simulate(model, setting.values, setting.initial, Run(run.until, lyapunov=True))
    return replace(found, lyapunov=measured.lyapunov)


def _is_restless(found: Points | None) -> bool:
    return bool(found and not found.families and all(point.verdict == "unstable" for point in found.points))


def _cycles(plan: Plan, so_far: Paper, _: Watcher) -> list[tuple[Setting, Cycles]]:
    """Unless asked for by name, only at those of a few sets where every equilibrium is unstable."""
    model = plan.model
    if so_far.names("cycles"):
        settings = list(plan.settings(numeric=True))
    else:
        may_cycle = len(model.states) > 1 and not model.discontinuous_states and len(so_far.points) <= limits.PANELS
        settings = [setting for setting, found in so_far.points if may_cycle and _is_restless(found)]
    if not settings:
        return []
    from ecoepi_cli.dynamics.limit_cycles import cycles_at

    return [(s, cycles_at(model, s.values, s.initial, [n for n in s.values if n not in s.defaulted])) for s in settings]


def _sensitivity(plan: Plan, so_far: Paper, _: Watcher) -> Sensitivity | None:
    """About the first parameter set. A range is for the sweep, unless this is the only part."""
    from ecoepi_cli.dynamics.sensitivity import Design, sensitivity

    is_alone = so_far.parts == ("sensitivity",) and not (plan.request.free or plan.request.bare)
    try:
        plan = plan if is_alone else plan.at_values()
        setting = next(plan.settings(numeric=True))
        return sensitivity(plan.model, setting.values, setting.initial, plan.request.ranges, Design())
    except InputError:
        if so_far.names("sensitivity"):
            raise
        return None


def _sweep(plan: Plan, so_far: Paper, watcher: Watcher) -> Diagram:
    from ecoepi_cli.dynamics.bifurcation import bifurcations
    from ecoepi_cli.dynamics.limit_cycles import with_diagram

    ((name, ends),), setting = plan.request.ranges.items(), so_far.swept
    found = bifurcations(plan.model, setting.values, name, *ends, watcher)
    return with_diagram(found, setting.values, watcher, setting.initial if so_far.names("cycles") else None)


def _orbits(plan: Plan, so_far: Paper, _: Watcher) -> OrbitDiagram:
    from ecoepi_cli.dynamics.simulation import orbit_diagram

    ((name, ends),), setting = plan.request.ranges.items(), so_far.swept
    require_initial_values(plan.model, setting)
    return orbit_diagram(plan.model, setting.values, setting.initial, name, *ends)


def _map(plan: Plan, so_far: Paper, _: Watcher) -> StabilityMap:
    from ecoepi_cli.dynamics.two_parameter import Axis, stability_map

    x, y = (Axis(name, *ends, _MAP_CELLS) for name, ends in plan.request.ranges.items())
    return stability_map(plan.model, so_far.swept.values, x, y)
