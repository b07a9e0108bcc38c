"""The eigenvalues that are zero all along a continuum of equilibria.

The rates are zero along the continuum, so the Jacobian sends each of its tangents to zero. With d free states, zero is
thus an eigenvalue at least d times. The tangents move only the states that are present, so those zeros are roots of the
factors that come from a block with such a state. A factor has as many as the other factors cannot hold, and they are
divided out before the Routh-Hurwitz criterion is applied.

For x' = y - x and y' = x (x - y), on the line x = y, the polynomial z^2 + A1 z + A2 becomes z (z + A1), with no need
to expand A2.
"""

from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.theory.equilibria import EquilibriumComponent
from ecoepi_cli.theory.local_stability.characteristic import CharacteristicPolynomial, MonicFactor
from ecoepi_cli.theory.local_stability.criteria import CriterionJudge


def divide_out_zero_roots(polynomial: CharacteristicPolynomial, family: EquilibriumComponent) -> None:
    """Splits from each factor of the characteristic polynomial the zero roots that it is proved to have."""
    judge = CriterionJudge(polynomial, family)
    present = set(family.face.support)
    factors = [factor for factor in polynomial.factors if present.intersection(factor.states)]
    capacities = [_most_zero_roots(factor, family, judge) for factor in factors]
    for factor, capacity in zip(factors, capacities):
        held_by_others = sum(capacities) - capacity
        count = min(capacity, family.branch.dimension - held_by_others)
        if count > 0:
            polynomial.split_off_zeros(factor, count)


def _most_zero_roots(factor: MonicFactor, family: EquilibriumComponent, judge: CriterionJudge) -> int:
    """Returns the most zero roots that the factor can have, at almost every point of the continuum.

    With k zero roots, its last k coefficients are zero.
    """
    for count, coefficient in enumerate(reversed(factor.coefficients)):
        if _is_almost_nowhere_zero(coefficient, family, judge):
            return count
    return len(factor.coefficients)


def _is_almost_nowhere_zero(coefficient: Expr, family: EquilibriumComponent, judge: CriterionJudge) -> bool:
    """True only where that is proved. On an irreducible variety, one point at which it is not zero is a proof."""
    equations = family.branch.equations
    is_irreducible = len(equations) <= 1 and all(equation.irreducible for equation in equations)
    if family.face.system.is_rational and is_irreducible:
        samples = list(judge.sample_values(coefficient))
        if samples:
            return any(samples)
    sign, _ = judge.sign(coefficient)
    return sign in (1, -1)
