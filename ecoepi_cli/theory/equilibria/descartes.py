"""Bounds the number of positive roots of a polynomial whose coefficients hold parameters.

Descartes' rule of signs: the number of positive roots, with multiplicity, is the number of sign changes among the
non-zero coefficients, or is less by an even number (Basu, Pollack and Roy, *Algorithms in Real Algebraic Geometry*,
ch. 2). The rule is applied to each pattern of signs that is not proved impossible.

For x^2 + (a - b)*x - c with a, b, c > 0, the patterns are + + - and + - -. Each has one change, so there is exactly
one positive root.
"""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

from ecoepi_cli.algebra.abbreviations import sign_deciding_part
from ecoepi_cli.algebra.polynomials import Poly
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.equilibria import budgets


class RootCounts(NamedTuple):
    """The most positive roots for each parity. Their number is odd when the end coefficients differ in sign."""

    signs: list[int | None]  # of the coefficients, by rising power; None where no sign is proved
    most_if_odd: int  # -1 if the number cannot be odd
    most_if_even: int  # -1 if it cannot be even

    @property
    def most(self) -> int:
        return max(self.most_if_odd, self.most_if_even)


def root_counts(coefficients: Sequence[Poly], region: Region, is_thorough: bool = True) -> RootCounts:
    """Bounds the number of positive roots, for almost all values of the parameters in the region.

    Args:
        coefficients: those of the polynomial, by rising power.
        region: what is known of the parameters.
        is_thorough: whether to try to prove patterns of signs impossible.

    >>> from ecoepi_cli.algebra.polynomials import polynomial_ring
    >>> ring = polynomial_ring(3)
    >>> a, b, c = ring.gens()
    >>> root_counts([-c, a - b, ring.constant(1)], Region(ring))
    RootCounts(signs=[-1, None, 1], most_if_odd=1, most_if_even=-1)
    """
    signs = [_generic_sign(coefficient, region) for coefficient in coefficients]
    open_powers = [power for power, sign in enumerate(signs) if sign is None]
    if len(open_powers) > 2 * budgets.MOST_OPEN_COEFFICIENTS:
        return _counts_for_any_signs(signs)
    open_coefficients = []
    if is_thorough and len(open_powers) <= budgets.MOST_OPEN_COEFFICIENTS:
        open_coefficients = [sign_deciding_part(coefficients[power], region) for power in open_powers]

    most_by_parity = [-1, -1]
    choices = product((1, -1), repeat=len(open_powers))
    for choice in sorted(choices, key=lambda choice: _changes_for_choice(signs, choice), reverse=True):
        changes = _changes_for_choice(signs, choice)
        parity = changes % 2
        if changes > most_by_parity[parity] and not _is_impossible(choice, open_coefficients, region):
            most_by_parity[parity] = changes
    return RootCounts(signs, most_if_odd=most_by_parity[1], most_if_even=most_by_parity[0])


def sign_patterns(counts: RootCounts) -> list[tuple[int, ...]]:
    """Returns the patterns of signs, by rising powers, that agree with the proved signs and bounds.

    >>> sign_patterns(RootCounts([None, None, 1], most_if_odd=1, most_if_even=0))
    [(1, 1, 1), (-1, 1, 1), (-1, -1, 1)]
    """
    choices = [(1, -1) if sign is None else (sign,) for sign in counts.signs]
    patterns = []
    for pattern in product(*choices):
        changes = sign_changes(pattern)
        if changes <= (counts.most_if_odd if changes % 2 else counts.most_if_even):
            patterns.append(pattern)
    return patterns


def sign_changes(pattern: Sequence[int]) -> int:
    """Counts the changes of sign, passing over zeros."""
    nonzero = [sign for sign in pattern if sign != 0]
    return len([first for first, second in pairwise(nonzero) if first != second])


def _generic_sign(coefficient: Poly, region: Region) -> int | None:
    """A square counts as positive, since it vanishes only for special values."""
    sign = region.evident_sign(coefficient)
    if sign:
        return sign
    if coefficient:
        coefficient = sign_deciding_part(coefficient, region)
    return region.sign(coefficient)


def _counts_for_any_signs(signs: list[int | None]) -> RootCounts:
    """Returns the bounds that follow from the number of non-zero coefficients alone."""
    most_changes = len(signs) - signs.count(0) - 1
    if most_changes % 2 == 1:
        return RootCounts(signs, most_if_odd=most_changes, most_if_even=most_changes - 1)
    return RootCounts(signs, most_if_odd=most_changes - 1, most_if_even=most_changes)


def _changes_for_choice(signs: Sequence[int | None], choice: Sequence[int]) -> int:
    """Counts the changes when the unknown signs are, in turn, those of the choice."""
    chosen = iter(choice)
    return sign_changes([next(chosen) if sign is None else sign for sign in signs])


def _is_impossible(choice: Sequence[int], coefficients: Sequence[Poly], region: Region) -> bool:
    facts = [coefficient * sign for sign, coefficient in zip(choice, coefficients)]
    return bool(facts) and region.assuming(facts).is_empty()
