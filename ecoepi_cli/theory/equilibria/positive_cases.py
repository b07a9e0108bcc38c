"""Turns "these quantities are all positive" into the simplest inequalities that say the same.

Each quantity is factored, and the factors of proved sign are dropped. Every choice of signs for the other factors is
then tried. A choice is kept if it makes each quantity positive, and is not proved impossible in the region.

For example, (a - b)*(a - 2*b) > 0 with a, b > 0 leaves two choices: both factors are positive, or both are negative.
In each, one inequality implies the other, so the answer is a > 2*b or a < b.
"""

from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, distinct
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.equilibria import budgets


class SignCases(NamedTuple):
    """The condition that all of `common` are positive, and all of one alternative, and none of `nonzero` is zero."""

    common: list[Poly]
    alternatives: list[list[Poly]]  # empty where `common` says it all
    nonzero: list[Poly]


class _Product(NamedTuple):
    """A product that must be positive: a known sign, times factors of unknown sign."""

    sign: int
    factors: list[Poly]

    def is_negative(self, positive: list[Poly]) -> bool:
        """Says whether it is negative when just the given ones of its factors are positive."""
        factor_signs = [1 if factor in positive else -1 for factor in self.factors]
        return self.sign * prod(factor_signs) < 0


def sign_cases(quantities: Sequence[Ratio], region: Region) -> SignCases | None:
    """Finds when the quantities are all positive.

    Args:
        quantities: quotients of polynomials, whose denominators are taken not to vanish.
        region: what is known of the variables.

    Returns:
        A condition that is equivalent in the region, or None if they are proved never to be positive together.

    >>> from ecoepi_cli.algebra.polynomials import polynomial_ring
    >>> ring = polynomial_ring(2)
    >>> a, b = ring.gens()
    >>> cases = sign_cases([Ratio((a - b) * (a - 2 * b))], Region(ring))
    >>> sorted(cases.alternatives, key=str) == [[b - a], [a - 2 * b]]
    True
    """
    products, squared_factors = _factor_quantities(quantities, region)
    if any(product.sign != 1 and not product.factors for product in products):
        return None
    all_factors: list[Poly] = []
    for product in products:
        all_factors.extend(product.factors)
    open_factors = sorted(distinct(all_factors), key=len)
    nonzero = [factor for factor in distinct(squared_factors) if factor not in open_factors]

    if len(open_factors) > budgets.MOST_FACTORS:
        unsplit = [prod(factors, start=region.ring.constant(sign)) for sign, factors in products if factors]
        return SignCases(unsplit, [], nonzero)
    choices = list(_sign_choices(open_factors, [], products, region))
    if not choices:
        return None
    return _with_common_part_taken_out(choices, nonzero, region)


def drop_implied(positive: list[Poly], region: Region) -> list[Poly]:
    """Of polynomials that must be positive, drops each that the others are proved to imply, the longest first."""
    kept = list(positive)
    for poly in sorted(positive, key=len, reverse=True):
        others = [other for other in kept if other is not poly]
        if region.assuming(others).sign(poly) == 1:
            kept = others
    return kept


def _factor_quantities(quantities: Sequence[Ratio], region: Region) -> tuple[list[_Product], list[Poly]]:
    """Returns what decides each quantity's sign, and the numerators' factors of even power, which must not vanish."""
    products = []
    squared_factors = []
    for quantity in quantities:
        sign_above, factors_above = region.split_factors_by_sign(quantity.numerator)
        sign_below, factors_below = region.split_factors_by_sign(quantity.denominator)
        odd_factors = [factor for factor, power in factors_above + factors_below if power % 2 == 1]
        products.append(_Product(sign_above * sign_below, odd_factors))
        squared_factors += [factor for factor, power in factors_above if power % 2 == 0]
    return products, squared_factors


def _sign_choices(
    undecided: list[Poly], positive: list[Poly], products: list[_Product], region: Region
) -> Iterator[list[Poly]]:
    """Yields each way to go on: `positive` with either f or -f added, for every undecided factor f."""
    for product in products:
        is_decided = not any(factor in undecided for factor in product.factors)
        if is_decided and product.is_negative(positive):
            return
    if not undecided:
        if not region.assuming(positive).is_empty():
            yield positive
        return
    factor, *rest = undecided
    yield from _sign_choices(rest, [*positive, factor], products, region)
    yield from _sign_choices(rest, [*positive, -factor], products, region)


def _with_common_part_taken_out(choices: list[list[Poly]], nonzero: list[Poly], region: Region) -> SignCases:
    common = [poly for poly in choices[0] if all(poly in choice for choice in choices)]
    where_common_holds = region.assuming(common)
    alternatives = []
    for choice in choices:
        rest = [poly for poly in choice if poly not in common]
        alternatives.append(drop_implied(rest, where_common_holds))
    if not all(alternatives):  # one of them always holds
        alternatives = []
    return SignCases(drop_implied(common, region), alternatives, nonzero)
