"""Each question that can be asked of one parameter set, as a function that ends in (plan, setting, watcher).

The plan holds the model and the ranges, and the setting holds the values. A caller binds the arguments before these
three with `functools.partial`, so that every question can then be run in the same way.

An analysis is imported only when it is asked for, so that a command waits for none but its own.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ecoepi_cli.errors import InputError, Place, spelling_hint
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.reading.model_reader import parse_initial_value
from ecoepi_cli.reading.settings import Plan, require_initial_values
from ecoepi_cli.watcher import Watcher

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.bifurcation import Bifurcations
    from ecoepi_cli.dynamics.limit_cycles import CycleBranches, Cycles
    from ecoepi_cli.dynamics.sensitivity import Design, Sensitivity
    from ecoepi_cli.dynamics.simulation import OrbitDiagram, Portrait, Simulation, SimulationOptions
    from ecoepi_cli.dynamics.two_parameter import StabilityMap
    from ecoepi_cli.model.definition import Model
    from ecoepi_cli.reading.claims import ClaimsFile
    from ecoepi_cli.theory.at_values import Points, Wanted
    from ecoepi_cli.theory.boundedness import Bounds
    from ecoepi_cli.theory.compartments import Compartments
    from ecoepi_cli.theory.equilibria import Equilibria
    from ecoepi_cli.theory.global_stability import GlobalStability
    from ecoepi_cli.theory.invasion import Reproduction
    from ecoepi_cli.theory.local_stability import GeneralJacobian, Stability
    from ecoepi_cli.theory.piecewise import LocalResult, PiecewiseResult, SomeLocalResult
    from ecoepi_cli.theory.scaling import ScaledForm, ScalingChoices
    from ecoepi_cli.theory.thresholds import CriticalValues
    from ecoepi_cli.verification import Verification

_START = Place("a start")


def scaled_form(choices: ScalingChoices, plan: Plan, setting: Setting, watcher: Watcher) -> ScaledForm:
    """The dimensionless form. The values of --set are put in first, and the others are converted."""
    from ecoepi_cli.theory.scaling import nondimensionalise, with_fixed_parameters

    model = with_fixed_parameters(plan.model, plan.request.fixed)
    return nondimensionalise(model, choices, setting if plan.has_values else Setting())


def equilibria(wanted: Wanted, plan: Plan, setting: Setting, watcher: Watcher) -> LocalResult | PiecewiseResult[Any]:
    """Finds the equilibria: as points if the setting is numeric, and else as rows, with verdicts if `wanted`."""
    from ecoepi_cli.theory.at_values import equilibria_at
    from ecoepi_cli.theory.existence import stated_equilibria
    from ecoepi_cli.theory.local_stability import stability

    def analyse(model: Model, at: Collection[str], watcher: Watcher) -> Points | Stability | Equilibria:
        if setting.is_numeric:
            return equilibria_at(model, setting.values, replace(wanted, at=at), watcher)
        if wanted.verdicts:
            found = stability(model, setting.values, at, wanted.infeasible, watcher, for_proof=wanted.proofs)
            return _settle_open_verdicts(found, setting, watcher)
        return stated_equilibria(model, setting.values, wanted.infeasible, watcher, for_proof=wanted.proofs)

    return _on_each_piece(analyse, wanted.at, plan, setting, watcher)


def _settle_open_verdicts(found: Stability, setting: Setting, watcher: Watcher) -> Stability:
    """A global theorem, or else the sublinearity argument, may decide what Routh-Hurwitz left open."""
    interior = [result for result in found.rows if len(result.row.support) == len(found.model.states)]
    if not any(result.verdict in ("conditional", "undecided") for result in interior):
        return found
    from ecoepi_cli.theory.global_stability import settle_by_global_theorem
    from ecoepi_cli.theory.local_stability import settle_by_sublinearity

    watcher.partial(lambda: found)
    found = settle_by_global_theorem(found, setting.values)
    return settle_by_sublinearity(found, setting.values)


def _on_each_piece(
    analyse: Callable[[Model, Collection[str], Watcher], SomeLocalResult],
    at: Collection[str],
    plan: Plan,
    setting: Setting,
    watcher: Watcher,
) -> SomeLocalResult | PiecewiseResult[SomeLocalResult]:
    """The analysis of the model, or of each of its pieces if its rates switch."""
    if not plan.model.has_switch:
        return analyse(plan.model, at, watcher)
    from ecoepi_cli.theory.piecewise import by_pieces

    return by_pieces(plan.model, setting.values, analyse, at, watcher)


def linearisation(
    at: Sequence[str] | None, with_polynomial: bool, plan: Plan, setting: Setting, watcher: Watcher
) -> LocalResult | PiecewiseResult[Any]:
    """Finds the Jacobian at the equilibria that `at` names, or at all of them if it is empty.

    If `at` is None, a symbolic setting gives the Jacobian at a general point, and a numeric one at every equilibrium.
    """
    from ecoepi_cli.theory.at_values import Wanted
    from ecoepi_cli.theory.local_stability import general_jacobian

    def analyse(model: Model, _at: Collection[str], _watcher: Watcher) -> GeneralJacobian:
        return general_jacobian(model, setting.values, with_polynomial)

    if at is None and not setting.is_numeric:
        return _on_each_piece(analyse, (), plan, setting, watcher)
    return equilibria(Wanted(conditions=False, matrices=True, at=at or ()), plan, setting, watcher)


def reproduction(
    with_invasions: bool, plan: Plan, setting: Setting, watcher: Watcher
) -> Reproduction | PiecewiseResult[Reproduction]:
    """Finds the reproduction numbers in symbols, and their values too if the setting is numeric."""
    from ecoepi_cli.theory.invasion import reproduction, reproduction_at

    def analyse(model: Model, _: Collection[str], watcher: Watcher) -> Reproduction:
        if setting.is_numeric:
            return reproduction_at(model, setting.values, setting.initial, watcher, with_invasions)
        return reproduction(model, setting.values, with_invasions, watcher)

    return _on_each_piece(analyse, (), plan, setting, watcher)


def compartments(plan: Plan, setting: Setting, watcher: Watcher) -> Compartments:
    """The flows between the compartments."""
    from ecoepi_cli.theory.compartments import compartments

    return compartments(plan.model, setting.values)


def bounds(plan: Plan, setting: Setting, watcher: Watcher) -> Bounds:
    """Whether solutions stay non-negative and bounded."""
    from ecoepi_cli.theory.boundedness import bounds

    return bounds(plan.model, setting.values, watcher)


def global_stability(plan: Plan, setting: Setting, watcher: Watcher) -> GlobalStability:
    """Theorems in the parameters that have no value; and if all have one, a verdict on each point."""
    from ecoepi_cli.theory.global_stability import global_stability
    from ecoepi_cli.theory.persistence import with_persistence

    found = global_stability(plan.model, setting.values, watcher)
    return with_persistence(plan.model, found, setting.values, watcher)


def simulation(
    until: float | None, options: SimulationOptions, plan: Plan, setting: Setting, watcher: Watcher
) -> Simulation:
    """Solves from its initial values. The end time is `until`, or else the setting's, or else the default."""
    from ecoepi_cli.dynamics.simulation import simulate

    require_initial_values(plan.model, setting)
    options = options._replace(until=_end_time(until, setting, options.until))
    return simulate(plan.model, setting.values, setting.initial, options, watcher)


def _end_time(asked: float | None, setting: Setting, default: float) -> float:
    if asked:
        return asked
    return float(setting.until or default)


def portrait(
    until: float | None,
    axes: tuple[str, ...],
    starts: Sequence[Sequence[str]],
    count: int,
    plan: Plan,
    setting: Setting,
    watcher: Watcher,
) -> Portrait:
    """Follows `count` orbits. They include one from each of `starts`, or with none, one from the initial values."""
    from ecoepi_cli.dynamics.simulation import DEFAULT_UNTIL, portrait

    states = plan.model.states
    check_axes(axes, states)
    axes = axes or states[:3]
    if len(axes) not in (2, 3):
        raise InputError("a phase portrait needs two or three states", None, "For one state, plot a simulation.")
    for start in starts:
        if len(start) != len(states):
            message = f"the start {','.join(start)} has {len(start)} values"
            raise InputError(message, None, f"Give one for each of {', '.join(states)}.")
    given = [_read_start(start, states) for start in starts]
    if not given and len(setting.initial) == len(states):
        given = [dict(setting.initial)]
    until = _end_time(until, setting, DEFAULT_UNTIL)
    return portrait(plan.model, setting.values, given, count, axes, until, watcher)


def _read_start(texts: Sequence[str], states: Sequence[str]) -> dict[str, Fraction]:
    return {state: parse_initial_value(text, _START, state) for state, text in zip(states, texts)}


def orbit_diagram(
    until: float | None, count: int, axes: Sequence[str], plan: Plan, setting: Setting, watcher: Watcher
) -> OrbitDiagram:
    """The maxima and the largest Lyapunov exponent at `count` values in the plan's one range."""
    from ecoepi_cli.dynamics.simulation import orbit_diagram

    check_axes(axes, plan.model.states)
    require_initial_values(plan.model, setting)
    ((name, (low, high)),) = plan.request.ranges.items()
    return orbit_diagram(plan.model, setting.values, setting.initial, name, low, high, count, until, watcher)


def cycles(axes: Sequence[str], plan: Plan, setting: Setting, watcher: Watcher) -> Cycles | CycleBranches:
    """The cycles at the values; or their branches, if the plan has a range."""
    from ecoepi_cli.dynamics.limit_cycles import cycles_at, cycles_over

    check_axes(axes, plan.model.states)
    if plan.request.ranges:
        name, (low, high) = next(iter(plan.request.ranges.items()))
        return cycles_over(plan.model, setting.values, name, low, high, setting.initial, watcher)
    given = [name for name in (*plan.request.given.values, *setting.values) if name not in setting.defaulted]
    return cycles_at(plan.model, setting.values, setting.initial, given, watcher)


def sweep(
    is_drawn: bool, with_cycles: bool, axes: Sequence[str], plan: Plan, setting: Setting, watcher: Watcher
) -> Bifurcations:
    """Finds the bifurcations over the plan's one range.

    If it `is_drawn`, the result is a Diagram. So it is `with_cycles`, which makes a fuller search for cycles.
    """
    from ecoepi_cli.dynamics.bifurcation import bifurcations

    check_axes(axes, plan.model.states)
    ((name, (low, high)),) = plan.request.ranges.items()
    found = bifurcations(plan.model, setting.values, name, low, high, watcher)
    if not (is_drawn or with_cycles):
        return found
    from ecoepi_cli.dynamics.limit_cycles import with_diagram

    start_for_cycles = setting.initial if with_cycles else None
    return with_diagram(found, setting.values, watcher, start_for_cycles)


def check_axes(axes: Sequence[str], states: Sequence[str]) -> None:
    """Raises InputError unless each is a state, so that a figure's axes are refused before any work is done."""
    for axis in axes:
        if axis not in states:
            raise InputError(f"unknown state '{axis}' for an axis", None, spelling_hint(axis, states))


def thresholds(parameter: str, plan: Plan, setting: Setting, watcher: Watcher) -> CriticalValues:
    """Formulas for the values of the parameter at which stability can change."""
    from ecoepi_cli.theory.thresholds import critical_values

    return critical_values(plan.model, setting.values, parameter, watcher)


def stability_map(cells: int, log: Sequence[str], plan: Plan, setting: Setting, watcher: Watcher) -> StabilityMap:
    """Maps the plan's two ranges. `log` names the logarithmic axes: by their parameters, or as x, y or both."""
    from ecoepi_cli.dynamics.two_parameter import Axis, stability_map

    ranges = plan.request.ranges
    _check_logarithmic_axes(log, ranges)
    axes = []
    for letter, (name, (low, high)) in zip("xy", ranges.items()):
        is_named_by_letter = letter in log and letter not in ranges  # a parameter called x or y comes first
        is_logarithmic = name in log or "both" in log or is_named_by_letter
        if is_logarithmic and low <= 0:
            raise InputError(f"a logarithmic axis for {name} must start above zero", None, "Raise its lower end.")
        axes.append(Axis(name, low, high, cells, is_logarithmic))
    x, y = axes
    return stability_map(plan.model, setting.values, x, y, watcher)


def _check_logarithmic_axes(log: Sequence[str], parameters: Collection[str]) -> None:
    for name in log:
        if name and name not in (*parameters, "x", "y", "both"):
            hint = f"Choose from: {', '.join(parameters)}, both."
            raise InputError(f"{name} names no axis to make logarithmic", None, hint)


def sensitivity(design: Design, plan: Plan, setting: Setting, watcher: Watcher) -> Sensitivity:
    """Finds how a quantity depends on the parameters, sampled in the plan's ranges or else around their values."""
    from ecoepi_cli.dynamics.sensitivity import sensitivity

    return sensitivity(plan.model, setting.values, setting.initial, plan.request.ranges, design, watcher)


def verification(file: ClaimsFile, plan: Plan, setting: Setting, watcher: Watcher) -> Verification:
    """The file's claims, tried around its values and the plan's. The setting plays no part."""
    from ecoepi_cli.theory.boundedness import with_feasible_region
    from ecoepi_cli.verification import reproduction_numbers, verify

    if plan.count > 1:
        raise InputError("claims are checked around one parameter set", None, "Give each parameter one value.")
    centre = file.values(plan.model, plan.given_values)
    claims = file.claims(plan.model, centre, reproduction_numbers(plan.model), plan.given_values)
    return verify(with_feasible_region(plan.model), claims, centre, watcher)
