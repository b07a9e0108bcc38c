"""What a proof asserts in order to keep positive solutions from the boundary of the orthant."""

from collections.abc import Mapping, Sequence

from ecoepi_cli.certificates.checker import Assertion
from ecoepi_cli.certificates.limit_set import LimitSet
from ecoepi_cli.certificates.regions import StateRegion
from ecoepi_cli.certificates.theorems import PersistentTotal, Repeller
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import (
    ONE,
    ZERO,
    Call,
    Compare,
    Div,
    Expr,
    Mul,
    Sym,
    add,
    mul,
    neg,
    number,
    sub,
    substitute,
)

_NEARLY_ZERO = Div(ONE, number(10**40))  # a limit at zero is tried below this
_JUST_ABOVE_ONE = Div(number(10**20 + 1), number(10**20))  # steps just past a zero of a rate, to read its next sign
_NEARLY_ONE = Div(number(999), number(1000))  # a rate per head reaches its stated value only in the limit


def check_persistent_total(limit_set: LimitSet, persistent: PersistentTotal) -> None:
    """Near zero the total grows: by a constant inflow, or at the stated rate per head."""
    checker = limit_set.checker
    total = add(*persistent.states)
    region = limit_set.with_estimates(persistent.estimates).with_positive(checker.model.states)
    near_zero = region.where(*limit_set.bounds, Compare(add(total, *persistent.tied), "<=", _NEARLY_ZERO))
    for state in persistent.starving:
        checker.require(Assertion.BOUNDARY, Compare(checker.rate_of(state), "<", ZERO), near_zero)
    near_zero = near_zero.where(*(Compare(state, "<=", _NEARLY_ZERO) for state in persistent.starving))
    least: Expr = ZERO
    if persistent.growth_rates:
        per_head = Call("min", persistent.growth_rates)
        checker.require(Assertion.BOUNDARY, Compare(per_head, ">", ZERO))
        least = mul(_NEARLY_ONE, per_head, total)
    checker.require(Assertion.BOUNDARY, Compare(checker.rate_of(total), ">", least), near_zero)


def check_repellers(
    limit_set: LimitSet,
    system: Mapping[str, Expr],
    repellers: Sequence[Repeller],
    persistent_totals: Sequence[PersistentTotal],
) -> None:
    """Each listed point is an equilibrium at which its invaders grow.

    With one or two states the list must also be complete, unless persistent totals keep solutions from the boundary.
    """
    for repeller in repellers:
        _check_repeller(limit_set, system, repeller)
    if len(system) <= 2 and not persistent_totals:
        _check_none_is_missing(limit_set, system, repellers)


def _check_none_is_missing(limit_set: LimitSet, system: Mapping[str, Expr], repellers: Sequence[Repeller]) -> None:
    """Every equilibrium at the origin or on an invariant axis is a repeller, or is the one that is to attract."""
    listed = [{name.name: value for name, value in repeller.point} for repeller in repellers]
    listed.append({name: limit_set.at_equilibrium(Sym(name)) for name in system})
    origin = dict.fromkeys(system, ZERO)
    if origin not in listed and all(_vanishes(limit_set, rate, origin) for rate in system.values()):
        raise limit_set.checker.fails(Assertion.BOUNDARY)
    if len(system) == 2:
        first, second = system
        _check_axis(limit_set, system, listed, absent=first, present=second)
        _check_axis(limit_set, system, listed, absent=second, present=first)


def _check_repeller(limit_set: LimitSet, system: Mapping[str, Expr], repeller: Repeller) -> None:
    checker = limit_set.checker
    point = {name.name: value for name, value in repeller.point}
    for rate in system.values():
        checker.require_identity(Assertion.BOUNDARY, substitute(rate, point), ZERO, limit_set.interior)
    invaders = [invader.name for invader in repeller.invaders]
    losses = []  # minus the invaders' Jacobian
    for row in invaders:
        losses.append([neg(substitute(derivative(system[row], column), point)) for column in invaders])
    checker.require_identity(Assertion.BOUNDARY, neg(determinant(losses)), repeller.growth, limit_set.interior)
    checker.require(Assertion.BOUNDARY, Compare(repeller.growth, ">", ZERO))


def _check_axis(
    limit_set: LimitSet, system: Mapping[str, Expr], listed: Sequence[Mapping[str, Expr]], absent: str, present: str
) -> None:
    """On an invariant axis the rate changes sign only at the listed points: up to the next one, it keeps its sign."""
    if not _vanishes(limit_set, system[absent], {absent: ZERO}):
        return
    rate = substitute(system[present], {absent: ZERO})
    zeros = [point[present] for point in listed if point[absent] == ZERO and point[present] != ZERO]
    just_past_zeros = [mul(_JUST_ABOVE_ONE, zero) for zero in zeros]
    for start in (_NEARLY_ZERO, *just_past_zeros):
        same_side = [Compare(Mul((sub(Sym(present), zero), sub(start, zero))), ">", ZERO) for zero in zeros]
        stretch = limit_set.interior.where(Compare(start, ">", ZERO), *same_side)
        same_sign = Compare(Mul((rate, substitute(rate, {present: start}))), ">=", ZERO)
        limit_set.checker.require(Assertion.BOUNDARY, same_sign, stretch)


def _vanishes(limit_set: LimitSet, rate: Expr, zeros: Mapping[str, Expr]) -> bool:
    try:
        on_face = substitute(rate, zeros)
    except ZeroDivisionError:
        return False
    return limit_set.checker.never_fails(Compare(on_face, "==", ZERO), limit_set.interior)


def is_driven(limit_set: LimitSet, variable: Sym) -> bool:
    """Whether the variable's own rate in the model depends on one of the states that have converged."""
    checker = limit_set.checker
    rate = checker.rate_of(variable)
    anywhere = StateRegion().with_positive(checker.model.states)
    for state in limit_set.limits:
        if not checker.never_fails(Compare(derivative(rate, state), "==", ZERO), anywhere):
            return True
    return False


def determinant(matrix: Sequence[Sequence[Expr]]) -> Expr:
    """By expansion along the first row, which skips the many zeros of a model's Jacobian."""
    if not matrix:
        return ONE
    first, *rest = matrix
    terms = []
    for column, entry in enumerate(first):
        if entry != ZERO:
            minor = determinant([[*row[:column], *row[column + 1 :]] for row in rest])
            terms.append(mul(number((-1) ** column), entry, minor))
    return add(*terms)
