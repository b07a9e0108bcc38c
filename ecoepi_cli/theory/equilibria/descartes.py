"""What the signs of a polynomial's coefficients say about its positive roots: Descartes' rule of signs."""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

from ecoepi_cli.algebra.abbreviations import sign_deciding_part
from ecoepi_cli.algebra.polynomials import Poly
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.equilibria import budgets


class RootCounts(NamedTuple):
    signs: list[int | None]  # of the coefficients, by rising power
    most_if_odd: int  # the most positive roots when the first and last coefficients differ in sign; -1 if they cannot
    most_if_even: int

    @property
    def most(self) -> int:
        return max(self.most_if_odd, self.most_if_even)


def root_counts(coefficients: Sequence[Poly], region: Region, is_thorough: bool = True) -> RootCounts:
    """Bounds on the number of positive roots, over every pattern of signs that is not proved impossible."""
    # A square counts as positive, since it vanishes only for special values.
    signs = [
        region.evident_sign(part) or region.sign(part and sign_deciding_part(part, region)) for part in coefficients
    ]
    unsettled = [i for i, sign in enumerate(signs) if sign is None]
    most = {0: -1, 1: -1}
    if len(unsettled) > 2 * budgets.MOST_OPEN_COEFFICIENTS:
        changes = sum(sign != 0 for sign in signs) - 1
        return RootCounts(signs, changes - (changes + 1) % 2, changes - changes % 2)
    cores = (
        [sign_deciding_part(coefficients[i], region) for i in unsettled]
        if is_thorough and len(unsettled) <= budgets.MOST_OPEN_COEFFICIENTS
        else []
    )

    def changes_with(choice: tuple[int, ...]) -> int:
        chosen = dict(zip(unsettled, choice))
        return sum(a != b for a, b in pairwise(filter(None, (chosen.get(i, known) for i, known in enumerate(signs)))))

    for choice in sorted(product((1, -1), repeat=len(unsettled)), key=changes_with, reverse=True):
        changes = changes_with(choice)
        facts = [core * sign for sign, core in zip(choice, cores)]
        if changes > most[changes % 2] and not (facts and region.assuming(facts).is_empty()):
            most[changes % 2] = changes
    return RootCounts(signs, most[1], most[0])
