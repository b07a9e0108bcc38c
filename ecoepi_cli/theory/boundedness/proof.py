"""Puts together what is proved about the orthant and about the size of solutions, and has it checked."""

from dataclasses import replace
from functools import lru_cache

from ecoepi_cli.algebra.polynomials import Poly
from ecoepi_cli.certificates.bounds import Boundary, Bounds, FeasibleRegion
from ecoepi_cli.certificates.check_bounds import check_bounds
from ecoepi_cli.certificates.checker import Assertion
from ecoepi_cli.formula.expression import Compare, Expr, names_in
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.boundedness.comparison import Comparison
from ecoepi_cli.theory.boundedness.escape import escapes
from ecoepi_cli.theory.boundedness.feasible_region import (
    capped_sum,
    examine_region,
    region_from_bounds,
    region_from_brackets,
)
from ecoepi_cli.theory.boundedness.flows import Flows
from ecoepi_cli.theory.boundedness.names import system_with_names
from ecoepi_cli.theory.boundedness.positivity import is_smooth, rate_at_zero
from ecoepi_cli.theory.boundedness.sums import Group, populations
from ecoepi_cli.theory.boundedness.supply import supplied_states
from ecoepi_cli.theory.system import System, Values
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher

_MOST_ASSUMPTIONS = 2  # a bound that needs more is of little use


@accepts(ModelKind.ORDINARY)
def bounds(model: Model, values: Values | None = None, watcher: Watcher = SILENT) -> Bounds:
    """Proves what it can about the non-negative orthant, and about the size of the solutions in it.

    Args:
        model: the model.
        values: numbers for some parameters. The others stay symbolic.
        watcher: is told of a partial result.

    Returns:
        The steps of the proof, and a bound on the upper limit of each state that has one. A proof that fails its check
        is withheld, and the result then claims nothing.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> model = model_from_objects({"x": "r*x*(1 - x/K) - a*x*y", "y": "e*a*x*y - d*y"}, "prey", {})
    >>> {state: to_text(bound) for state, bound in bounds(model).bounds.items()}
    {'x': 'K', 'y': 'e*K*(r + d)/d'}
    """
    result = _unchecked_bounds(model, values, watcher)
    result = replace(result, strict=_strict_assumptions(result, values or {}))
    failure = check_bounds(result, values or {})
    if failure is None:
        return result
    boundaries = result.boundaries
    if failure.assertion is Assertion.ORTHANT:
        boundaries = tuple(Boundary(state, None, "not proved") for state in model.states)
    return Bounds(model, boundaries, result.is_smooth, withheld=failure)


@accepts(ModelKind.ORDINARY)
def with_feasible_region(model: Model) -> Model:
    """Returns the model with a `domain`, if it has none, its orthant is not proved invariant, and a region is."""
    if model.domain or model.time_dependent_states or model.discontinuous_states:
        return model
    system = System(replace(model, totals=()))
    if all(rate_at_zero(system, state).status in ("zero", "inward") for state in model.states):
        return model
    domain = bounds(model).domain
    return replace(model, domain=domain) if domain else model


def _strict_assumptions(result: Bounds, values: Values) -> tuple[Compare, ...]:
    """Returns the assumptions with <= that the result needs with <, since signs were proved as if they were strict.

    The inequality W' <= f passes to the case of equality by continuity. So does the rest of a step, unless its formulas
    hold a parameter of the assumption: a weight or a rate of decay may then vanish.
    """
    formulas = list(result.definitions.values())
    for step in result.steps:
        formulas += [step.rate, step.limit]
    for escape in result.escapes:
        formulas.append(result.model.rates[escape.state])
        if escape.held:
            partner, _ = escape.held
            formulas.append(result.model.rates[partner])
    used = set(names_in(*formulas))
    return tuple(strict for strict in result.model.strict_assumptions(values) if not used.isdisjoint(names_in(strict)))


def _unchecked_bounds(model: Model, values: Values | None, watcher: Watcher) -> Bounds:
    system, stems = system_with_names(model, values)
    boundaries = tuple(rate_at_zero(system, state) for state in system.states)
    positivity = Bounds(model, boundaries, is_smooth(system))
    watcher.partial(lambda: replace(positivity, undecided=(Undecided(Lacking.BOUNDEDNESS),)))
    comparison = Comparison(model, system, stems, _populations(model))
    region = _authors_region(model, comparison)
    result = _with_steps(replace(positivity, feasible=region), comparison)
    if not model.domain and not result.is_invariant:
        result = replace(result, feasible=region_from_bounds(system, comparison.flows, result.steps))
    if not result.feasible and not result.is_invariant:
        region = region_from_brackets(system, comparison.flows)
        if region:
            comparison = Comparison(model, system, stems, _populations(model))
            result = _with_steps(replace(positivity, feasible=region), comparison)
    if result.is_bounded and result.is_orthant_invariant and not result.is_smooth:
        result = replace(result, supplied=supplied_states(system, comparison.flows))
    if result.is_bounded:
        return result
    if result.is_invariant and not model.domain:
        unbounded = [state for state in model.states if state not in result.bounds]
        result = replace(result, escapes=tuple(escapes(system, comparison.flows, unbounded)))
    return _with_assumptions(result, comparison)


def _with_steps(positivity: Bounds, comparison: Comparison) -> Bounds:
    """Adds the bounds. The inequalities of a region serve as the first of them, but only if it is invariant."""
    comparison.start_within([capped_sum(comparison.flows, inequality) for inequality in positivity.domain])
    if not comparison.prove():
        comparison.restart_uniformly()
        comparison.prove()
    return replace(positivity, steps=tuple(comparison.steps), bounds=_written_bounds(comparison))


def _authors_region(model: Model, comparison: Comparison) -> FeasibleRegion | None:
    if not model.domain:
        return None
    system = comparison.system
    inequalities = []
    for inequality in model.domain:
        total = system.with_fixed_values(inequality.left)
        inequalities.append(Compare(total, "<=", system.with_fixed_values(inequality.right)))
    return examine_region(system, comparison.flows, inequalities)


def _written_bounds(comparison: Comparison) -> dict[str, Expr]:
    upper = comparison.upper
    return {state: comparison.write(upper[state]) for state in comparison.model.states if state in upper}


@lru_cache(maxsize=4)  # a command asks about one model at many values, so a few entries are enough
def _populations(model: Model) -> list[Group]:
    """Returns the populations, found with every parameter symbolic.

    With numbers, a rate of shedding that is below the host's death rate would look like a movement of individuals.
    """
    system = System(replace(model, totals=()))
    return populations(Flows(system.symbols, system.region, system.rates))


def _with_assumptions(result: Bounds, comparison: Comparison) -> Bounds:
    """Carries the proof on, assuming that net rates of growth which stood in its way are negative."""
    comparison.is_uniform = False
    assumptions = []
    for _ in range(_MOST_ASSUMPTIONS):
        assumed = _first_obstacle_negated(comparison)
        if assumed is None:
            break
        narrower = comparison.flows.assuming([assumed])
        if not next(narrower.region.samples(), None):
            break
        assumptions.append(_written_assumption(comparison, assumed))
        comparison.flows = narrower
        if comparison.prove():
            return _with_conditional_steps(result, comparison, tuple(assumptions))
    return result


def _written_assumption(comparison: Comparison, positive: Poly) -> Compare:
    """Returns `positive` > 0. If just one factor has an unknown sign, the others are left out."""
    sign, unsettled = comparison.flows.region.split_factors_by_sign(positive)
    if len(unsettled) == 1:
        factor, _ = unsettled[0]
        positive = sign * factor
    return comparison.system.writer.positivity(positive)


def _first_obstacle_negated(comparison: Comparison) -> Poly | None:
    """Tries the proof again, and takes the first obstacle that holds only the model's own constants.

    Returns a polynomial that is positive where that obstacle is negative.
    """
    comparison.obstacles = []
    comparison.prove()
    index = comparison.system.symbols.index
    parameters = {index[name] for name in comparison.model.constants if name in index}
    for growth in comparison.obstacles:
        if growth.variables <= parameters:
            return -growth.numerator * growth.denominator
    return None


def _with_conditional_steps(result: Bounds, comparison: Comparison, assumptions: tuple[Compare, ...]) -> Bounds:
    later = [replace(step, is_conditional=True) for step in comparison.steps[len(result.steps) :]]
    remaining = [state for state in comparison.system.states if state not in result.bounds]
    conditional = {state: comparison.write(comparison.upper[state]) for state in remaining}
    return replace(result, steps=(*result.steps, *later), assumptions=assumptions, conditional=conditional)
