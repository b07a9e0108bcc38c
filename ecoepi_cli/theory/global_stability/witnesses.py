"""Parameter values at which no equilibrium attracts every positive solution, shown by solving at those values."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Literal

from ecoepi_cli.algebra.sampling import Sample
from ecoepi_cli.errors import InputError
from ecoepi_cli.theory.at_values import Points, Wanted, checks, points
from ecoepi_cli.theory.global_stability.budgets import WITNESS_STATES, WITNESSES
from ecoepi_cli.theory.global_stability.ground import Ground
from ecoepi_cli.theory.system import Values

_DIGITS = 2  # in a value that is shown


@dataclass(frozen=True)
class Witness:
    """At the `values`, the `stable` equilibria are several, or have an interior `rival`; or none is stable."""

    kind: Literal["bistable", "rival", "unstable"]
    values: Values
    stable: tuple[str, ...]
    rival: str = ""


def witnesses(ground: Ground, suspects: Iterable[Sample]) -> Iterator[Witness]:
    """Yields at most one of each kind, from the defaults and from samples with an unstable interior equilibrium."""
    model, seen = ground.model, set[str]()
    if len(model.states) > WITNESS_STATES or ground.symbols.atoms:
        return
    defaults = {**model.total_values(model.initial), **model.defaults}
    tried = [{name: defaults[name] for name in ground.parameters}] if defaults.keys() >= set(ground.parameters) else []
    for sample in islice(suspects, WITNESSES):
        tried.append(
            {name: Fraction(f"{float(sample[ground.symbols.index[name]]):.{_DIGITS}g}") for name in ground.parameters}
        )
    for values in tried:
        if (found := solved_at(ground, values)) and (witness := _witness(found, values)):
            kind = "unstable" if witness.kind == "unstable" else "bistable"
            if kind not in seen:
                seen.add(kind)
                yield witness


def solved_at(ground: Ground, values: Values) -> Points | None:
    """Returns the equilibria at values for the free parameters, unless the model's assumptions exclude those."""
    whole = {**ground.values, **values}
    try:
        is_allowed = all(check.holds for check in checks("", ground.model.assumptions, {}, whole, None))
        return points(ground.model, whole, Wanted(conditions=False)) if is_allowed else None
    except InputError:
        return None


def _witness(found: Points, values: Values) -> Witness | None:
    stable, size = tuple(found.stable), len(found.model.states)
    interior = [point.name for point in found.points if len(point.support) == size and point.name not in stable]
    if len(stable) > 1:
        return Witness("bistable", values, stable)
    if stable and interior:
        return Witness("rival", values, stable, interior[0])
    is_whole = found.complete and not found.families and not found.singular
    if is_whole and interior and all(point.verdict == "unstable" for point in found.points):
        return Witness("unstable", values, ())
    return None
