"""Turns "these quantities are positive" into the simplest inequalities that say the same."""

from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, distinct
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.equilibria import budgets


class Cases(NamedTuple):
    """All of `common` are positive, and all of one alternative, and none of `nonzero` is zero."""

    common: list[Poly]
    alternatives: list[list[Poly]]  # empty where `common` says it all
    nonzero: list[Poly]


def sign_cases(quantities: Sequence[Ratio], region: Region) -> Cases | None:
    """None if they are proved never to be positive together."""
    demands, squared = [], []
    for quantity in quantities:
        (above, tops), (below, bottoms) = (
            region.split_factors_by_sign(quantity.numerator),
            region.split_factors_by_sign(quantity.denominator),
        )
        demands.append((above * below, [factor for factor, power in tops + bottoms if power % 2]))
        squared += [factor for factor, power in tops if power % 2 == 0]
    if any(sign != 1 and not odd for sign, odd in demands):
        return None
    unsettled = sorted(distinct(factor for _, odd in demands for factor in odd), key=len)
    nonzero = [factor for factor in distinct(squared) if factor not in unsettled]
    if len(unsettled) > budgets.MOST_FACTORS:
        return Cases([prod(odd, start=region.ring.constant(sign)) for sign, odd in demands if odd], [], nonzero)
    cases = list(_assignments(unsettled, demands, region, []))
    if not cases:
        return None
    common = [literal for literal in cases[0] if all(literal in case for case in cases)]
    within = region.assuming(common)
    alternatives = [irredundant([f for f in case if f not in common], within) for case in cases]
    return Cases(irredundant(common, region), alternatives if len(cases) > 1 and all(alternatives) else [], nonzero)


def _assignments(
    rest: list[Poly], demands: list[tuple[int, list[Poly]]], region: Region, chosen: list[Poly]
) -> Iterator[list[Poly]]:
    for sign, odd in demands:
        if not any(f in rest for f in odd) and sign * prod(1 if f in chosen else -1 for f in odd) < 0:
            return
    if not rest:
        if not region.assuming(chosen).is_empty():
            yield chosen
        return
    for literal in (rest[0], -rest[0]):
        yield from _assignments(rest[1:], demands, region, [*chosen, literal])


def irredundant(literals: list[Poly], region: Region) -> list[Poly]:
    """Without those that the others imply. The longest are tried first."""
    kept = list(literals)
    for literal in sorted(literals, key=len, reverse=True):
        others = [other for other in kept if other is not literal]
        if region.assuming(others).sign(literal) == 1:
            kept = others
    return kept
