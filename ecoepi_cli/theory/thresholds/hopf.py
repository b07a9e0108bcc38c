"""Where a pair of eigenvalues crosses the imaginary axis.

A polynomial of degree n has one imaginary pair, with its other roots to the left, just where the Hurwitz determinant of
order n - 1 is zero and the other Hurwitz quantities are positive. The pair crosses at a nonzero speed just if that
determinant does. Liu, Journal of Mathematical Analysis and Applications 182 (1994) 250-256.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import permutations

from ecoepi_cli.formula.expression import ZERO, Expr, div, positivity_condition
from ecoepi_cli.theory.local_stability import Criterion, Factor, jacobian_on
from ecoepi_cli.theory.thresholds.factors import rest_of, side_conditions, where_zero
from ecoepi_cli.theory.thresholds.places import Proposal
from ecoepi_cli.theory.thresholds.results import CriticalValue, Hopf
from ecoepi_cli.theory.thresholds.sites import OUT_OF_REACH, Site


def hopf_points(site: Site, factor: Factor) -> Iterator[Proposal]:
    """Every threshold of this factor that is not ruled out."""
    if len(factor.coefficients) < 2 or ZERO in factor.coefficients:
        return
    pair = _pair(factor)
    others = [criterion for criterion in factor.criteria if criterion is not pair]
    is_settled = pair.outcome in ("holds", "fails", "zero") or pair.evidence in ("cooperative", "threshold")
    if is_settled or any(c.outcome in ("fails", "zero") for c in others) or _leads_with_real_root(site, factor):
        return
    places, gap = where_zero(site, factor, pair)
    speed = None
    with suppress(*OUT_OF_REACH):
        speed = site.rate(gap) if gap and places else None
    for place in places:
        proof = Hopf(
            factor.polynomial,
            len(factor.coefficients),
            pair.quantity,
            tuple(positivity_condition(criterion.quantity) for criterion in others),
            tuple(positivity_condition(criterion.quantity) for criterion in others if criterion.outcome == "holds"),
            _frequency(factor),
            place.quantity(speed),
        )
        value = CriticalValue(site.row.name, "hopf", factor.states, place.threshold, proof, rest_of(site, [factor]))
        sides = [positivity_condition(quantity) for quantity, _ in side_conditions(factor, pair.quantity)]
        yield Proposal(value, place.marker, [*place.threshold.conditions, *sides], pair.quantity)


def _pair(factor: Factor) -> Criterion:
    """The last Hurwitz determinant but one; in Routh's array, the entry before the constant coefficient."""
    if len(factor.coefficients) == 2:
        return factor.criteria[0]
    return factor.criteria[-2 if factor.criteria[-1].quantity == factor.coefficients[-1] else -1]


def _frequency(factor: Factor) -> Expr | None:
    """The square of the pair's imaginary part."""
    numbers = factor.coefficients
    return numbers[1] if len(numbers) <= 3 else div(numbers[2], numbers[0]) if len(numbers) == 4 else None


def _leads_with_real_root(site: Site, factor: Factor) -> bool:
    """Whether the block's rightmost eigenvalue is always real, so that no pair can be the first to cross.

    By Perron and Frobenius it is if no entry off the diagonal is negative; a 2 x 2 block may have both negative.
    """
    order, locus = list(site.study.system.directions), site.component.locus
    matrix, indices = jacobian_on(site.component.face), [order.index(state) for state in factor.states]
    entries = (matrix[i][j] for i, j in permutations(indices, 2))
    if len(indices) == 2:
        return locus.sign(next(entries) * next(entries)) in (0, 1)
    return all(not entry or locus.sign(entry) in (0, 1) for entry in entries)
