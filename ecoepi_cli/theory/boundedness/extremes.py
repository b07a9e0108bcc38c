"""The greatest value that a quotient can take while each state stays in an interval.

A state in which the quotient is monotone is put at one end. For the others, a quotient of two sums whose lower one
has positive terms is at most the greatest quotient of like terms (the mediant inequality).
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import coefficients, degree, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.certificates.theorems import Side
from ecoepi_cli.theory.boundedness.flows import Flows

_STRETCHED_STATES = 4  # each one doubles the corners of the box


@dataclass(frozen=True)
class Box:
    """Constant bounds on some states. The others range from zero to infinity."""

    upper: Mapping[str, Ratio] = field(default_factory=dict)
    lower: Mapping[str, Ratio] = field(default_factory=dict)


class Ceiling(NamedTuple):
    """The quantity is at most the greatest of the `values`, given the bounds that were `used`."""

    values: list[Ratio]
    used: frozenset[tuple[str, Side]]


def ceilings(flows: Flows, value: Ratio, box: Box, keep: Collection[str] = ()) -> Ceiling | None:
    """Returns bounds on the value that hold no state but those to `keep`; None if it may be unbounded."""
    if not flows.region.sign(value.denominator):
        return None
    used: set[tuple[str, Side]] = set()
    while moving := [v for v in flows.varying(value) if flows.indices.get(v) not in keep]:
        if not flows.region.signed.isdisjoint(moving):
            return None
        for variable, side in _monotone(flows, value, moving):
            if (at_end := _at_end(flows, value, variable, side, box)) is not None:
                value = at_end
                used |= _known(flows, [variable], box, side)
                break
        else:
            free = _mediants(flows, value, moving)
            is_worth_it = not free or len(moving) <= _STRETCHED_STATES
            values = _mediants(flows, stretched(flows, value, moving, box), moving) if is_worth_it else []
            if free and (not values or all(greatest in values for greatest in free)):  # the bounds gain nothing
                return Ceiling(free, frozenset(used))
            used |= _known(flows, moving, box, "upper") | _known(flows, moving, box, "lower")
            return Ceiling(values, frozenset(used)) if values else None
    return Ceiling([value], frozenset(used))


def positive_ceiling(flows: Flows, value: Ratio, box: Box, keep: Collection[str] = ()) -> Ceiling | None:
    """As `ceilings`, with one short value, for a quotient of sums with positive terms."""
    found = ceilings(flows, value, box, keep)
    if found is None or len(found.values) == 1:
        return found
    free = ceilings(flows, value, Box(), keep)
    if free is None and (least := with_values(value.denominator, dict.fromkeys(flows.varying(value.denominator), 0))):
        free = (
            ceilings(flows, Ratio(value.numerator, least), box, keep)
            if flows.region.evident_sign(value.denominator)
            else None
        )
    found = free or found
    return Ceiling([sum(found.values, flows.zero)], found.used)


def stretched(flows: Flows, value: Ratio, moving: Iterable[int], box: Box) -> Ratio:
    """Returns the value in new variables, each of which runs over all positive numbers as its state crosses the box."""
    for variable in moving:
        low, high = _interval(flows, variable, box)
        position = flows.symbols.variable(variable)
        if low or high is not None:
            state = low + position if high is None else (low + high * position) / (position + 1)
            value = value.substitute(variable, state)
    return value


def undominated(values: Sequence[Ratio], region: Region) -> list[Ratio]:
    """Returns the values that may be the greatest."""
    kept: list[Ratio] = []
    for value in sorted(values, key=len):
        if not any(region.sign(other - value) in (0, 1) for other in kept):
            kept = [other for other in kept if region.sign(value - other) != 1] + [value]
    return kept


def _monotone(flows: Flows, value: Ratio, moving: Iterable[int]) -> Iterator[tuple[int, Side]]:
    """Each variable with the end where the value is greatest. Lowering first lets S/(S + I) reach 1 unbounded."""
    rising, top, bottom = [], value.numerator, value.denominator
    for variable in moving:
        slope = flows.region.sign(top.derivative(variable) * bottom - top * bottom.derivative(variable))
        if slope == -1:
            yield variable, "lower"
        elif slope == 1:
            rising.append(variable)
    yield from ((variable, "upper") for variable in rising)


def _known(flows: Flows, moving: Iterable[int], box: Box, side: Side) -> set[tuple[str, Side]]:
    ends = box.upper if side == "upper" else box.lower
    return {(flows.indices[v], side) for v in moving if flows.indices.get(v) in ends}


def _interval(flows: Flows, variable: int, box: Box) -> tuple[Ratio, Ratio | None]:
    """A function of the states counts as a variable of its own.

    Its interval must be no wider than the one on which signs are proved: a quotient that is monotone for exp(u) > 1 may
    have a pole, or turn, below 1.
    """
    if state := flows.indices.get(variable):
        return box.lower.get(state, flows.zero), box.upper.get(state)
    low, high = flows.symbols.range_of(variable, flows.region.sign)
    return flows.symbols.constant(low), None if high is None else flows.symbols.constant(high)


def _at_end(flows: Flows, value: Ratio, variable: int, side: Side, box: Box) -> Ratio | None:
    """The value, or its limit, at one end of a variable's interval. None where that is infinite."""
    low, high = _interval(flows, variable, box)
    end = high if side == "upper" else low
    if end is not None:
        try:
            return value.substitute(variable, end)
        except ZeroDivisionError:
            return None
    excess = degree(value.numerator, variable) - degree(value.denominator, variable)
    if excess:
        return flows.zero if excess < 0 else None
    return Ratio(coefficients(value.numerator, variable)[-1], coefficients(value.denominator, variable)[-1])


def _mediants(flows: Flows, value: Ratio, moving: Sequence[int]) -> list[Ratio]:
    """The quotients of like terms. Empty if a term above has no like one below, and may be positive."""
    region, side = flows.region, flows.region.sign(value.denominator) or 1
    above, below = (
        {str(monomial): part for monomial, part in flows.monomials(side * poly, moving)}
        for poly in (value.numerator, value.denominator)
    )
    if any(region.sign(part) != 1 for part in below.values()):
        return []
    if any(region.sign(part) != -1 for key, part in above.items() if key not in below):
        return []
    return undominated([Ratio(above[key], part) if key in above else flows.zero for key, part in below.items()], region)
