"""Cases of the criteria as short inequalities in the parameters. Dropping a case leaves the rest sufficient.

A product is split by the signs of its factors. So (a - b)(c - d) > 0 becomes "a > b and c > d, or a < b and c < d".
"""

from ecoepi_cli.algebra.polynomials import Poly
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.expression import Condition, size
from ecoepi_cli.theory.equilibria import EquilibriumComponent
from ecoepi_cli.theory.singular_points.criteria import Case

READABLE_SIZE = 30  # names and numbers in one formula; a longer one is not worth printing
_MOST_CASES = 3  # that one sentence can hold
_MOST_INEQUALITIES = 4  # that one case of such a sentence can hold

SufficientConditions = tuple[tuple[Condition, ...], ...]  # any one group is enough; an empty one always holds
_Inequalities = list[Poly]  # each polynomial is positive


def write_cases(component: EquilibriumComponent, cases: list[Case]) -> SufficientConditions:
    """Returns the cases as conditions, without those that are proved empty, lie in another one, or are too long."""
    alternatives = []
    for case in cases:
        alternatives += factor_case(component, case)
    readable = []
    for inequalities in _without_redundant_alternatives(component.signs.reduced, alternatives):
        conditions = as_conditions(component, inequalities)
        if len(conditions) <= _MOST_INEQUALITIES and all(size(condition) <= READABLE_SIZE for condition in conditions):
            readable.append(conditions)
    return tuple(readable[:_MOST_CASES])


def as_conditions(component: EquilibriumComponent, inequalities: _Inequalities) -> tuple[Condition, ...]:
    """Returns the conditions that say that each polynomial is positive."""
    return tuple(map(component.face.system.writer.positivity, inequalities))


def factor_case(component: EquilibriumComponent, case: Case) -> list[_Inequalities]:
    """Returns the case as alternatives, each a list of irreducible polynomials of which none follows from the rest."""
    signs = component.signs
    polynomials = [signs.sign_deciding_polynomial(component.branch.reduce(quantity)) for quantity in case]
    alternatives = []
    for inequalities in _split_by_signs(signs.reduced, sorted(polynomials, key=len), []):
        essential = _without_consequences(signs.reduced, inequalities)
        if essential is not None:
            alternatives.append(essential)
    return alternatives


def _without_redundant_alternatives(region: Region, alternatives: list[_Inequalities]) -> list[_Inequalities]:
    """Returns the alternatives, shortest first, but for those that imply an earlier one."""
    kept: list[_Inequalities] = []
    for inequalities in sorted(alternatives, key=len):
        where_it_holds = region.assuming(inequalities)
        if not any(_are_positive(where_it_holds, earlier) for earlier in kept):
            kept.append(inequalities)
    return kept


def _are_positive(region: Region, polynomials: _Inequalities) -> bool:
    return all(region.sign(poly) == 1 for poly in polynomials)


def _split_by_signs(region: Region, pending: list[Poly], assumed: _Inequalities) -> list[_Inequalities]:
    """Takes both signs of a factor in turn, until the pending polynomials are all positive or one is not."""
    if not pending:
        return [assumed]
    sign, unknown_factors = region.assuming(assumed).split_factors_by_sign(pending[0])
    odd_factors = [factor for factor, power in unknown_factors if power % 2]
    if not odd_factors:
        if sign != 1:
            return []
        return _split_by_signs(region, pending[1:], assumed)
    shortest = min(odd_factors, key=len)
    if len(odd_factors) == 1:
        return _split_by_signs(region, pending[1:], [*assumed, sign * shortest])
    if_positive = _split_by_signs(region, pending, [*assumed, shortest])
    if_negative = _split_by_signs(region, pending, [*assumed, -shortest])
    return if_positive + if_negative


def _without_consequences(region: Region, inequalities: _Inequalities) -> _Inequalities | None:
    """Drops each inequality that follows from the others. Returns None if they contradict each other."""
    kept = inequalities
    for poly in inequalities:
        others = [other for other in kept if other is not poly]
        sign_given_others = region.assuming(others).sign(poly)
        if sign_given_others == -1:
            return None
        if sign_given_others == 1:
            kept = others
    return kept
