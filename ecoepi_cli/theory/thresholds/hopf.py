"""Finds where a pair of eigenvalues crosses the imaginary axis.

Theorem (Liu, Journal of Mathematical Analysis and Applications 182 (1994) 250-256). A polynomial of degree n has one
imaginary pair, with its other roots to the left, just where the Hurwitz determinant of order n - 1 is zero and the
other Hurwitz quantities are positive. The pair crosses at a nonzero speed just if that determinant does.

For x^3 + a1 x^2 + a2 x + a3 the threshold is a1 a2 = a3, with a1 > 0 and a3 > 0. There the polynomial is
(x + a1)(x^2 + a2), so the square of the frequency is a2.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import permutations

from ecoepi_cli.formula.expression import ZERO, Compare, Expr, div, positivity_condition
from ecoepi_cli.theory.local_stability import CharacteristicFactor, Criterion, jacobian_on
from ecoepi_cli.theory.thresholds.branches import SymbolicBranch
from ecoepi_cli.theory.thresholds.hurwitz_zeros import (
    follows_from_determinant,
    other_eigenvalues,
    side_criteria,
    zeros_of_criterion,
)
from ecoepi_cli.theory.thresholds.locations import CandidateThreshold
from ecoepi_cli.theory.thresholds.results import CriticalValue, HopfProof
from ecoepi_cli.theory.thresholds.study import OUT_OF_REACH


def hopf_candidates(branch: SymbolicBranch, factor: CharacteristicFactor) -> Iterator[CandidateThreshold]:
    """Yields every Hopf threshold of this factor that is not ruled out."""
    # An imaginary pair, with the other roots to the left, needs a degree of two or more. With a coefficient that is
    # always zero the factor is never stable, so it has no stability to lose.
    if len(factor.coefficients) < 2 or ZERO in factor.coefficients:
        return
    determinant = _hopf_criterion(factor)
    others = [criterion for criterion in factor.criteria if criterion is not determinant]
    if _is_ruled_out_by_signs(determinant, others) or _rightmost_eigenvalue_is_real(branch, factor):
        return

    locations, value = zeros_of_criterion(branch, factor, determinant)
    speed = None
    if value and locations:
        with suppress(*OUT_OF_REACH):
            speed = branch.total_derivative(value)
    settled = [criterion for criterion in others if criterion.outcome == "holds"]
    unsettled = _all_positive(side_criteria(factor, determinant.quantity))
    for location in locations:
        proof = HopfProof(
            polynomial=factor.polynomial,
            degree=len(factor.coefficients),
            determinant=determinant.quantity,
            others=_all_positive(others),
            settled=_all_positive(settled),
            squared_frequency=_squared_frequency(factor),
            speed=location.quantity(speed),
        )
        rest = other_eigenvalues(branch, [factor])
        found = CriticalValue(branch.row.name, "hopf", factor.states, location.threshold, proof, rest)
        side_conditions = [*location.threshold.conditions, *unsettled]
        yield CandidateThreshold(found, location.marker, side_conditions, determinant.quantity)


def _all_positive(criteria: list[Criterion]) -> tuple[Compare, ...]:
    return tuple(positivity_condition(criterion.quantity) for criterion in criteria)


def _hopf_criterion(factor: CharacteristicFactor) -> Criterion:
    """Returns the criterion that vanishes at a Hopf point.

    That is the Hurwitz determinant of order n - 1. Where the criteria are Routh's array, it is the last entry but one.
    """
    if len(factor.coefficients) == 2:
        return factor.criteria[0]
    is_routh_array = factor.criteria[-1].quantity == factor.coefficients[-1]
    return factor.criteria[-2] if is_routh_array else factor.criteria[-1]


def _is_ruled_out_by_signs(determinant: Criterion, others: list[Criterion]) -> bool:
    if determinant.outcome in ("holds", "fails", "zero") or follows_from_determinant(determinant):
        return True
    return any(criterion.outcome in ("fails", "zero") for criterion in others)


def _squared_frequency(factor: CharacteristicFactor) -> Expr | None:
    """Returns the square of the pair's imaginary part, up to degree 4."""
    match factor.coefficients:
        case (_, a2) | (_, a2, _):
            return a2
        case (a1, _, a3, _):
            return div(a3, a1)
    return None


def _rightmost_eigenvalue_is_real(branch: SymbolicBranch, factor: CharacteristicFactor) -> bool:
    """Returns whether that is proved for the factor's block, so that no pair can be the first to cross.

    By Perron and Frobenius it is so if no entry off the diagonal is negative. A 2 x 2 block may have both negative.
    """
    states = list(branch.study.system.independent_directions)
    block = [states.index(state) for state in factor.states]
    jacobian = jacobian_on(branch.component.face)
    off_diagonal = [jacobian[i][j] for i, j in permutations(block, 2)]
    sign = branch.component.signs.sign
    if len(block) == 2:
        return sign(off_diagonal[0] * off_diagonal[1]) in (0, 1)
    return all(sign(entry) in (0, 1) for entry in off_diagonal if entry)
