"""Parameter values at which no equilibrium attracts every positive solution, shown by solving at those values."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import Literal

from ecoepi_cli.algebra.sampling import Sample
from ecoepi_cli.errors import InputError
from ecoepi_cli.theory.at_values import Points, Wanted, check_conditions, equilibria_at
from ecoepi_cli.theory.global_stability.budgets import WITNESS_STATES, WITNESSES
from ecoepi_cli.theory.global_stability.context import ProofContext
from ecoepi_cli.theory.system import Values

_DIGITS = 2  # in a value that is shown


@dataclass(frozen=True)
class GlobalWitness:
    """At the `values`, the `stable` equilibria are several, or have an interior `rival`; or none is stable."""

    kind: Literal["bistable", "rival", "unstable"]
    values: Values
    stable: tuple[str, ...]
    rival: str = ""
    coordinates: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # of the points, by name


def witnesses(context: ProofContext, unstable_interior: Iterable[Sample]) -> Iterator[GlobalWitness]:
    """Yields at most one witness with a stable equilibrium, and one without.

    They are sought at the model's defaults, and near samples at which an interior equilibrium is unstable.
    """
    if len(context.model.states) > WITNESS_STATES or context.symbols.atoms:
        return
    seen: set[bool] = set()
    for values in _values_to_try(context, unstable_interior):
        equilibria = solved_at(context, values)
        witness = _witness(equilibria, values) if equilibria else None
        if witness is None:
            continue
        has_stable_point = bool(witness.stable)
        if has_stable_point not in seen:
            seen.add(has_stable_point)
            yield witness


def _values_to_try(context: ProofContext, samples: Iterable[Sample]) -> Iterator[Values]:
    model = context.model
    defaults = {**model.total_values(model.initial), **model.defaults}
    if defaults.keys() >= set(context.parameters):
        yield {name: defaults[name] for name in context.parameters}
    for sample in islice(samples, WITNESSES):
        rounded = {}
        for name in context.parameters:
            value = float(sample[context.symbols.index[name]])
            rounded[name] = Fraction(f"{value:.{_DIGITS}g}")
        yield rounded


def meets_assumptions(context: ProofContext, values: Values) -> bool:
    """Whether the model's assumptions allow these values for the free parameters."""
    try:
        checks = check_conditions("", context.model.assumptions, {}, {**context.values, **values}, None)
        return all(check.holds for check in checks)
    except InputError:
        return False


def solved_at(context: ProofContext, values: Values) -> Points | None:
    """Returns the equilibria at values for the free parameters, unless the model's assumptions exclude those."""
    if not meets_assumptions(context, values):
        return None
    try:
        return equilibria_at(context.model, {**context.values, **values}, Wanted(conditions=False))
    except InputError:
        return None


def _witness(equilibria: Points, values: Values) -> GlobalWitness | None:
    stable = tuple(equilibria.stable)
    coordinates = {point.name: tuple(point.coordinates.values()) for point in equilibria.points}
    if len(stable) > 1:
        return GlobalWitness("bistable", values, stable, coordinates=coordinates)
    size = len(equilibria.model.states)
    interior = [point.name for point in equilibria.points if len(point.support) == size and point.name not in stable]
    if not interior:
        return None
    if stable:
        return GlobalWitness("rival", values, stable, interior[0], coordinates)
    is_whole_list = equilibria.complete and not equilibria.families and not equilibria.singular
    if is_whole_list and all(point.verdict == "unstable" for point in equilibria.points):
        return GlobalWitness("unstable", values, ())
    return None
