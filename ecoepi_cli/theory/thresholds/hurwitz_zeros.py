"""The thresholds at which one Hurwitz quantity of a factor is zero, and what the other eigenvalues do there."""

from collections.abc import Sequence

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Compare, Expr, positivity_condition, size
from ecoepi_cli.theory.local_stability import CharacteristicFactor, Criterion
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.branches import SymbolicBranch
from ecoepi_cli.theory.thresholds.locations import ThresholdLocation
from ecoepi_cli.theory.thresholds.results import OtherEigenvalues
from ecoepi_cli.theory.thresholds.solving import ThresholdEquation, solve_for_parameter
from ecoepi_cli.theory.thresholds.study import OUT_OF_REACH


def zeros_of_criterion(
    branch: SymbolicBranch, factor: CharacteristicFactor, vanishing: Criterion
) -> tuple[list[ThresholdLocation], Ratio | None]:
    """Finds where one Hurwitz quantity is zero and the factor's others are positive.

    Returns:
        The locations, and the vanishing quantity as a rational function, which is None if it was not expanded.
    """
    if not branch.formula_may_vary(vanishing.quantity):
        return [], None
    others = side_criteria(factor, vanishing.quantity)
    conditions = tuple(_side_condition(factor, criterion) for criterion in others)

    value = _expand(branch, factor, vanishing.quantity)
    if value is not None:
        expanded = [_expand(branch, factor, criterion.quantity) for criterion in others]
        within_reach = [quantity for quantity in expanded if quantity is not None]
        side_quantities = within_reach if len(within_reach) == len(others) else None
        locations = solve_for_parameter(branch, ThresholdEquation(value, conditions, side_quantities))
        if locations is not None:
            return locations, value
    return [ThresholdLocation.unsolved(branch, vanishing.condition, conditions)], value


def other_eigenvalues(branch: SymbolicBranch, crossing_factors: Sequence[CharacteristicFactor]) -> OtherEigenvalues:
    """Returns what is proved of the roots of the other factors of the characteristic polynomial, at any threshold."""
    if branch.stability.verdict == "unstable":
        return "unstable"
    outcomes = set()
    for factor in branch.factors:
        if factor not in crossing_factors:
            outcomes.update(factor.outcomes)
    if "zero" in outcomes:
        return "neutral"
    if branch.stability.shown and outcomes <= {"holds"}:
        return "stable"
    return "conditional"


def side_criteria(factor: CharacteristicFactor, vanishing: Expr) -> list[Criterion]:
    """Returns the factor's other criteria that may fail."""
    criteria = []
    for criterion in factor.criteria:
        always_holds = criterion.outcome == "holds" or follows_from_determinant(criterion)
        if criterion.quantity != vanishing and not always_holds:
            criteria.append(criterion)
    return criteria


def follows_from_determinant(criterion: Criterion) -> bool:
    """Returns whether the criterion is in a block that can lose stability only by a zero eigenvalue.

    The determinant of such a block is then the first Hurwitz quantity to vanish, and this one need not be watched.
    """
    return criterion.evidence in ("cooperative", "threshold")


def may_vanish(criterion: Criterion) -> bool:
    return criterion.outcome not in ("holds", "fails")


def last_criterion(factor: CharacteristicFactor) -> Criterion:
    """Returns the criterion of the constant coefficient, which vanishes with a root."""
    return factor.last_coefficient_criterion or factor.criteria[-1]


def _side_condition(factor: CharacteristicFactor, criterion: Criterion) -> Compare:
    """Returns the criterion's condition. From degree three on, a long one may be put in the coefficients' names."""
    if size(criterion.condition) > budgets.INLINE_SIZE and len(factor.coefficients) > 2:
        return min(criterion.condition, positivity_condition(criterion.quantity), key=size)
    return criterion.condition


def _expand(branch: SymbolicBranch, factor: CharacteristicFactor, quantity: Expr) -> Ratio | None:
    if len(factor.coefficients) > budgets.SOLVED_ORDER:
        return None
    try:
        return branch.abbreviated.definitions.expand(branch.evaluate(quantity))
    except OUT_OF_REACH:
        return None
