"""What a proof of bounds asserts, step by step.

A step says W' <= f on a region, and that f is negative wherever W exceeds the bound. For x' = x (1 - x) - x y these are
x' <= x (1 - x) for all non-negative x and y, and x (1 - x) < 0 for x > 1.
"""

from collections.abc import Mapping, Sequence

from ecoepi_cli.certificates.bounds import Boundary, Bounds, BoundStep, Escape, FeasibleRegion
from ecoepi_cli.certificates.checker import Assertion, Checker, Failure, checking
from ecoepi_cli.certificates.premises import Values, model_premises
from ecoepi_cli.certificates.regions import StateRegion
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym, number

_BEYOND_EVERY_PARAMETER = number(10**40)  # "for all large values" is tried here


def check_bounds(found: Bounds, values: Values) -> Failure | None:
    """The first assertion of the proof that fails; None if none does.

    Args:
        found: The proof, with the model.
        values: The parameters that were fixed for it.
    """
    with checking() as failures:
        checker = Checker(found.model, model_premises(found, values))
        for boundary in found.boundaries:
            _check_boundary(checker, boundary, StateRegion())
        for state in found.supplied:
            face = StateRegion().where(Compare(Sym(state), "==", ZERO))
            checker.require(Assertion.ORTHANT, Compare(found.model.rates[state], ">", ZERO), face)
        if found.feasible:
            _check_feasible_region(checker, found.feasible)
        if found.strict:
            checker = Checker(found.model, model_premises(found, values, found.strict))
        for step in found.steps:
            if step.is_edge:
                _check_edge_step(checker, step, found.domain)
        unconditional = [step for step in found.steps if not step.is_conditional]
        _check_steps(checker, unconditional, found.bounds)
        if found.assumptions:
            checker = Checker(found.model, model_premises(found, values, (*found.strict, *found.assumptions)))
            _check_steps(checker, found.steps, found.conditional)
        for escape in found.escapes:
            checker = Checker(found.model, model_premises(found, values, (*found.strict, *escape.conditions)))
            _check_escape(checker, escape)
    return next(iter(failures), None)


def check_claimed_bound(found: Bounds, values: Values, quantity: Expr, bound: Expr) -> Failure | None:
    """Holds an author's bound to what its proof must show: within the `found` bounds, the quantity falls above it."""
    with checking() as failures:
        checker = Checker(found.model, model_premises(found, values))
        above = StateRegion(tuple(found.region)).where(Compare(quantity, ">", bound))
        checker.require(Assertion.BOUND, Compare(bound, ">=", ZERO))
        checker.require(Assertion.BOUND, Compare(checker.rate_of(quantity), "<", ZERO), above)
    return next(iter(failures), None)


def _check_boundary(checker: Checker, boundary: Boundary, region: StateRegion) -> None:
    if boundary.rate is None:
        return
    face = region.where(Compare(Sym(boundary.state), "==", ZERO))
    checker.require_identity(Assertion.ORTHANT, checker.model.rates[boundary.state], boundary.rate, face)
    if boundary.status == "zero":
        checker.require_identity(Assertion.ORTHANT, boundary.rate, ZERO, face)
    elif boundary.status == "inward":
        checker.require(Assertion.ORTHANT, Compare(boundary.rate, ">=", ZERO), face)


def _check_feasible_region(checker: Checker, feasible: FeasibleRegion) -> None:
    inside = StateRegion(feasible.inequalities)
    for boundary in feasible.boundaries:
        _check_boundary(checker, boundary, inside)
    for edge in feasible.edges:
        if edge.rate is None:
            continue
        total, level = edge.inequality.left, edge.inequality.right
        on_edge = inside.where(Compare(total, "==", level))
        checker.require(Assertion.BOUND, Compare(level, ">", ZERO))
        checker.require_identity(Assertion.DERIVATIVE, checker.rate_of(total), edge.rate, on_edge)
        if edge.status in ("zero", "inward"):
            checker.require(Assertion.BOUND, Compare(edge.rate, "<=", ZERO), on_edge)


def _check_edge_step(checker: Checker, step: BoundStep, domain: Sequence[Compare]) -> None:
    """The bound holds throughout the invariant region."""
    checker.require(Assertion.BOUND, Compare(Sym(step.subject), "<=", step.limit), StateRegion(tuple(domain)))


def _check_steps(checker: Checker, steps: Sequence[BoundStep], bounds: Mapping[str, Expr]) -> None:
    earlier: list[BoundStep] = []
    for step in steps:
        for state, bound in step.given.items():
            _check_implied(checker, earlier, state, bound)
        if not step.is_edge:
            _check_step(checker, step)
        earlier.append(step)
    for state, bound in bounds.items():
        _check_implied(checker, earlier, state, bound)


def _check_step(checker: Checker, step: BoundStep) -> None:
    subject = checker.written_out(Sym(step.subject))
    for state in step.members:
        checker.require(Assertion.BOUND, Compare(derivative(subject, state), ">", ZERO))
    given = StateRegion(tuple(Compare(Sym(state), "<=", bound) for state, bound in step.given.items()))
    # With a level, the earlier bounds serve only to bound that level.
    region = StateRegion() if step.level else given
    if step.is_exact:
        checker.require_identity(Assertion.DERIVATIVE, checker.rate_of(subject), step.rate, region)
    else:
        checker.require(Assertion.DERIVATIVE, Compare(checker.rate_of(subject), "<=", step.rate), region)

    if step.bound is None:
        checker.require(Assertion.BOUND, Compare(step.rate, "<=", ZERO), region)
        return
    checker.require(Assertion.BOUND, Compare(step.limit, ">=", ZERO))
    threshold = step.level or step.limit
    checker.require(Assertion.BOUND, Compare(step.rate, "<", ZERO), region.where(Compare(subject, ">", threshold)))
    if step.level:
        checker.require(Assertion.BOUND, Compare(step.level, "<=", step.limit), given)


def _check_implied(checker: Checker, steps: Sequence[BoundStep], state: str, bound: Expr) -> None:
    """Some step's sum, with this state alone at the bound, is at or above its own limit. Or it is such a sum."""
    for step in steps:
        if step.subject == state and checker.never_fails(Compare(step.limit, "<=", bound), StateRegion()):
            return
    alone = dict.fromkeys(checker.model.states, ZERO) | {state: bound}
    corner = StateRegion(tuple(Compare(Sym(name), "==", value) for name, value in alone.items()))
    for step in steps:
        if state in step.members and checker.never_fails(Compare(Sym(step.subject), ">=", step.limit), corner):
            return
    raise checker.fails(Assertion.BOUND)


def _check_escape(checker: Checker, escape: Escape) -> None:
    rates = checker.model.rates
    face = StateRegion(tuple(Compare(Sym(state), "==", ZERO) for state in escape.absent))
    for state in escape.absent:
        checker.require_identity(Assertion.ORTHANT, rates[state], ZERO, face)
    far_out = face.where(Compare(Sym(escape.state), "==", _BEYOND_EVERY_PARAMETER))
    if escape.held:
        partner, level = escape.held
        far_out = far_out.where(Compare(Sym(partner), "==", level))
    checker.require(Assertion.SIGN, Compare(rates[escape.state], ">", ZERO), far_out)
