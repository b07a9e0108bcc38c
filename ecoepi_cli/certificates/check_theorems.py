"""What a proof of global stability asserts, step by step.

Every rate and derivative is taken from the model, never from the proof. Each step is checked on the region that the
steps before it leave for the limit set, and within the estimates that it prints.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from ecoepi_cli.certificates.bounds import Bounds
from ecoepi_cli.certificates.check_boundary import check_persistent_total, check_repellers, determinant, is_driven
from ecoepi_cli.certificates.checker import Assertion, Checker, Failure, checking
from ecoepi_cli.certificates.limit_set import LimitSet
from ecoepi_cli.certificates.numbers import Numbers
from ecoepi_cli.certificates.premises import Values, equilibrium_point, model_premises, with_equilibrium
from ecoepi_cli.certificates.regions import StateRegion
from ecoepi_cli.certificates.theorems import (
    Cascade,
    Deduction,
    Estimate,
    Extinction,
    GlobalTheorem,
    Lyapunov,
    MediantBound,
    NoCycleTheorem,
    NoInterior,
    PlanarArgument,
    QuadraticForm,
    Reduction,
    SignArgument,
    SingleRoot,
    ThresholdBound,
)
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import (
    ONE,
    ZERO,
    Call,
    Compare,
    Condition,
    Div,
    Expr,
    Mul,
    Sym,
    add,
    join,
    mul,
    names_in,
    neg,
    sub,
    substitute,
    substitute_in_condition,
)
from ecoepi_cli.formula.syntax import STAR


def check_theorem(
    theorem: GlobalTheorem,
    bounds: Bounds,
    stars: Mapping[str, str],
    values: Values,
    suggestions: Sequence[Numbers] = (),
    is_applied: bool = False,
) -> Failure | None:
    """The first assertion of the theorem's proof that fails; None if none does.

    Args:
        theorem: The theorem with its steps, as printed.
        bounds: The proposition on bounds that it may cite, with the model. That has a check of its own.
        stars: The name of each state's value at the equilibrium.
        values: The parameters that were fixed.
        suggestions: Values of the other parameters and of the stars that may meet the hypotheses.
        is_applied: The theorem is to be applied at the suggestion, which must therefore meet them.
    """
    hypotheses = (*theorem.conditions, *(theorem.exists_if or ()))
    with checking() as failures:
        limit_set = _limit_set(bounds, stars, theorem.support, values, hypotheses, theorem.definitions, suggestions)
        limit_set.checker.require_cases()
        if theorem.domain != bounds.domain:  # the bounds hold only there, and only there do solutions stay positive
            raise limit_set.checker.fails(Assertion.ORTHANT)
        if is_applied and not list(limit_set.checker.premises.suggested_cases()):
            raise limit_set.checker.fails(Assertion.HYPOTHESES)
        if not theorem.uses_bounds:
            limit_set.bounds = ()
        _check_proof(limit_set, theorem)
    return next(iter(failures), None)


def check_no_cycle(
    theorem: NoCycleTheorem, bounds: Bounds, values: Values, suggestions: Sequence[Numbers] = ()
) -> Failure | None:
    """The first assertion in a proof that there is no periodic orbit that fails; None if none does.

    The arguments are those of `check_theorem`. No equilibrium is taken to exist.
    """
    model, step = bounds.model, theorem.step
    with checking() as failures:
        premises = model_premises(bounds, values, theorem.conditions)
        premises = replace(premises, definitions={**premises.definitions, **theorem.definitions})
        checker = Checker(model, replace(premises, suggestions=suggestions))
        checker.require_cases()
        limit_set = LimitSet(checker, {}, bounds.region)
        region = limit_set.with_estimates(step.estimates).with_positive(model.states)
        for sign in step.signs:
            _check_sign(checker, sign, step.divergence, region)
        _check_divergence(limit_set, model.rates, step.multiplier, step.divergence, region)
    return next(iter(failures), None)


def check_claimed_function(
    function: Expr,
    region: Sequence[Condition],
    estimates: Sequence[Estimate],
    bounds: Bounds,
    point: Mapping[str, Expr],
    hypotheses: Sequence[Compare],
) -> Failure | None:
    """Holds an author's function to being least at an equilibrium, and to not rising in a region.

    Args:
        function: In the parameters, the states and the stars.
        region: Where it is said not to rise.
        estimates: Bounds that narrow the region. They must hold on the limit set.
        bounds: The proposition on bounds, with the model.
        point: The name of each state's value at the equilibrium, or zero.
        hypotheses: In the parameters and the stars.
    """
    stars = {state: star.name if isinstance(star, Sym) else "" for state, star in point.items()}
    support = [state for state, star in stars.items() if star]
    named = {state + STAR: star for state, star in point.items()}
    with checking() as failures:
        limit_set = _limit_set(bounds, stars, support, {}, hypotheses, {}, ())
        function = substitute(function, named)
        region = [substitute_in_condition(condition, named) for condition in region]
        checker = limit_set.checker
        inside = limit_set.with_estimates(estimates).where(*region).with_positive(checker.model.states)
        with suppress(ZeroDivisionError):  # the logarithm of an absent state has no value there
            least = limit_set.at_equilibrium(function)
            checker.require(Assertion.FUNCTION, Compare(function, ">=", least), inside)
        checker.require(Assertion.SIGN, Compare(checker.rate_of(function), "<=", ZERO), inside)
    return next(iter(failures), None)


def _limit_set(
    bounds: Bounds,
    stars: Mapping[str, str],
    support: Sequence[str],
    values: Values,
    hypotheses: Sequence[Compare],
    definitions: Mapping[str, Expr],
    suggestions: Sequence[Numbers],
) -> LimitSet:
    point = equilibrium_point(stars, support)
    premises = with_equilibrium(model_premises(bounds, values, hypotheses), bounds.model, point)
    premises = replace(premises, definitions={**premises.definitions, **definitions}, suggestions=suggestions)
    return LimitSet(Checker(bounds.model, premises, point), point, bounds.region)


def _check_proof(limit_set: LimitSet, theorem: GlobalTheorem) -> None:
    checker = limit_set.checker
    for star, formula in theorem.coordinates:
        checker.require_identity(Assertion.LIMIT, star, formula)
    if theorem.threshold_bound:
        _check_threshold_bound(checker, theorem.threshold_bound)
    for persistent in theorem.persistent_totals:
        check_persistent_total(limit_set, persistent)
    for step in theorem.steps:
        match step:
            case Cascade():
                _check_cascade(limit_set, step)
            case Reduction():
                _check_reduction(limit_set, step)
            case Extinction():
                _check_extinction(limit_set, step)
            case Lyapunov():
                _check_lyapunov(limit_set, step, theorem)
            case NoInterior():
                _check_no_interior(limit_set, step, theorem)
            case PlanarArgument() if step.multiplier:
                _check_dulac(limit_set, step, step.multiplier, theorem)
            case PlanarArgument():
                _check_repelling_equilibrium(limit_set, step, theorem)
                return
    if limit_set.unsettled:
        raise checker.fails(Assertion.LIMIT)
    # Whatever the steps say, an equilibrium that attracts has no eigenvalue to the right.
    checker.require_stable(Assertion.LIMIT, _jacobian(checker.model.rates), limit_set.equilibrium, is_strict=False)


def _check_threshold_bound(checker: Checker, bound: ThresholdBound) -> None:
    checker.require(Assertion.SIGN, Compare(bound.reproduction_number, "<=", bound.name))
    if bound.difference:
        checker.require_identity(Assertion.SIGN, sub(bound.name, bound.reproduction_number), bound.difference)


def _check_cascade(limit_set: LimitSet, step: Cascade) -> None:
    """The system is linear and stable, or its one rate points towards the limit from both sides."""
    checker = limit_set.checker
    variables = [variable for variable, _ in step.limits]
    system = limit_set.closed_system(variables, step.rates)
    for variable, limit in step.limits:
        checker.require_identity(Assertion.LIMIT, limit, limit_set.at_equilibrium(variable))
    if step.sign is None:
        jacobian = _jacobian(system)
        distances = [sub(variable, limit) for variable, limit in step.limits]
        for rate, row in zip(system.values(), jacobian):
            linear = add(*map(mul, row, distances))
            checker.require_identity(Assertion.DERIVATIVE, rate, linear, limit_set.interior)
        checker.require_stable(Assertion.SIGN, jacobian, limit_set.equilibrium)
    else:
        variable, limit = step.limits[0]
        away = limit_set.interior.where(Compare(variable, "!=", limit))
        checker.require(Assertion.SIGN, Compare(Mul((system[variable.name], sub(variable, limit))), "<", ZERO), away)
        if is_driven(limit_set, variable):
            check_repellers(limit_set, system, step.repellers, ())
    limit_set.converge(variables)


def _check_reduction(limit_set: LimitSet, step: Reduction) -> None:
    checker = limit_set.checker
    checker.require_identity(Assertion.LIMIT, step.total, step.level, limit_set.interior)
    if step.limit is not None:
        checker.require_identity(Assertion.LIMIT, step.state, step.limit, limit_set.region)
        limit_set.converge([step.state])


def _check_extinction(limit_set: LimitSet, step: Extinction) -> None:
    """The function has positive weights, and falls for as long as its states are present. So they tend to zero."""
    checker = limit_set.checker
    members = [state.name for state in step.states]
    for member in members:
        checker.require_identity(Assertion.LIMIT, limit_set.point[member], ZERO)
        checker.require(Assertion.FUNCTION, Compare(derivative(step.function, member), ">", ZERO))
    rate = checker.rate_of(step.function)
    checker.require_identity(Assertion.DERIVATIVE, rate, step.derivative, limit_set.interior)

    region = limit_set.with_estimates(step.estimates)
    ceiling = Call("max", step.ceilings)
    leader = step.leader or step.function
    checker.require(Assertion.SIGN, Compare(step.derivative, "<=", Mul((ceiling, leader))), region)
    checker.require(Assertion.SIGN, Compare(ceiling, "<" if step.is_strict else "<=", ZERO))
    for state, coefficient in step.coefficients:
        greatest = ceiling if step.leader in (None, state) else ZERO
        checker.require(Assertion.SIGN, Compare(coefficient, "<=", greatest), region.with_positive(limit_set.unsettled))
        if step.mediant and state == step.leader:
            _check_mediant(checker, coefficient, step.mediant, ceiling, region.with_positive(limit_set.unsettled))
    if step.by_reproduction_number:
        checker.require(Assertion.SIGN, Compare(step.by_reproduction_number, "==", ceiling))

    # The function must not stay constant while the group is present.
    present = region.with_positive(limit_set.unsettled)
    if step.unattained:
        bounds = [each.value for each in step.estimates if each.state == step.unattained and each.side == "upper"]
        bound = Call("min", tuple(bounds))
        at_bound = present.where(Compare(step.unattained, "==", bound), *limit_set.bounds)
        checker.require(Assertion.INVARIANT_SET, Compare(checker.rate_of(step.unattained), "!=", ZERO), at_bound)
        present = present.where(Compare(step.unattained, "<", bound))
    checker.require(Assertion.INVARIANT_SET, Compare(step.derivative, "<", ZERO), present)
    limit_set.converge(step.states)


def _check_mediant(
    checker: Checker, coefficient: Expr, mediant: MediantBound, ceiling: Expr, region: StateRegion
) -> None:
    """The quotient lies between the coefficient and its ceiling."""
    checker.require(Assertion.SIGN, Compare(coefficient, "<=", mediant.quotient), region)
    checker.require(Assertion.SIGN, Compare(mediant.quotient, "<=", ceiling), region)


def _check_lyapunov(limit_set: LimitSet, step: Lyapunov, theorem: GlobalTheorem) -> None:
    """The function is least at the equilibrium, never rises, and stays constant on no other solution (LaSalle)."""
    checker = limit_set.checker
    system = limit_set.closed_system(step.states, step.limit_system)
    elsewhere = join("or", [Compare(state, "!=", limit_set.at_equilibrium(state)) for state in step.states])
    least = limit_set.at_equilibrium(step.function)
    checker.require(Assertion.FUNCTION, Compare(step.function, ">", least), limit_set.interior.where(elsewhere))
    checker.require_identity(Assertion.DERIVATIVE, checker.rate_of(step.function), step.derivative, limit_set.interior)

    region = limit_set.with_estimates(step.estimates).with_positive(limit_set.unsettled)
    checker.require(Assertion.SIGN, Compare(step.derivative, "<=", ZERO), region)
    for bracket in step.brackets:
        checker.require(Assertion.SIGN, Compare(bracket, "<=", ZERO), region)
    for inner, outer in step.between:
        checker.require(Assertion.SIGN, Compare(Mul((sub(inner, ONE), sub(outer, inner))), ">=", ZERO), region)
    if step.form:
        _check_form(checker, step.form, step.derivative, region)
    for sign in step.signs:
        _check_sign(checker, sign, None, region)
    _check_deductions(limit_set, step, region)
    if step.limit_system:
        check_repellers(limit_set, system, step.repellers, theorem.persistent_totals)
    limit_set.converge(step.states)


def _check_form(checker: Checker, form: QuadraticForm, whole: Expr, region: StateRegion) -> None:
    """The derivative is a negative definite form, and other terms that are not positive."""
    terms = []
    for row, left in zip(form.matrix, form.distances):
        terms += [mul(entry, left, right) for entry, right in zip(row, form.distances)]
    checker.require_identity(Assertion.DERIVATIVE, whole, add(*terms, *form.cross_terms, *form.linear_terms), region)
    checker.require_positive_definite(Assertion.SIGN, [list(map(neg, row)) for row in form.matrix], region)
    for term in (*form.cross_terms, *form.linear_terms):
        checker.require(Assertion.SIGN, Compare(term, "<=", ZERO), region)


def _check_deductions(limit_set: LimitSet, step: Lyapunov, region: StateRegion) -> None:
    """Checks that LaSalle's invariant set is the equilibrium alone.

    The function falls wherever a fact of the first deduction fails. Where the facts so far hold and those of the next
    deduction do not, some fact has a non-zero derivative, so a solution cannot stay there.
    """
    checker = limit_set.checker
    first, *later = step.deductions
    checker.require(Assertion.INVARIANT_SET, Compare(step.derivative, "<", ZERO), region.where(_denied(first)))
    known = {fact.left: fact for fact in first.facts}
    for deduction in later:
        drifts = [checker.rate_of(sub(fact.left, fact.right)) for fact in known.values()]
        is_leaving = Compare(add(*(Mul((drift, drift)) for drift in drifts)), ">", ZERO)
        allowed = limit_set.region.with_positive(_present(limit_set))
        checker.require(Assertion.INVARIANT_SET, is_leaving, allowed.where(*known.values(), _denied(deduction)))
        known.update({fact.left: fact for fact in deduction.facts})
    for state in step.states:
        if state not in known:
            raise checker.fails(Assertion.INVARIANT_SET)
        checker.require_identity(Assertion.INVARIANT_SET, known[state].right, limit_set.at_equilibrium(state))


def _present(limit_set: LimitSet) -> list[str]:
    return [state for state in limit_set.unsettled if limit_set.point[state] != ZERO]


def _denied(deduction: Deduction) -> Condition:
    return join("or", [Compare(fact.left, "!=", fact.right) for fact in deduction.facts])


def _check_sign(checker: Checker, sign: SignArgument, displayed: Expr | None, region: StateRegion) -> None:
    """`displayed` is the formula that the step shows, for a sign that does not repeat it."""
    for coefficient in sign.coefficients:
        checker.require(Assertion.SIGN, Compare(coefficient, ">" if sign.is_negated else "<", ZERO))
    if sign.discriminant:
        checker.require(Assertion.SIGN, Compare(sign.discriminant, "<", ZERO))
    formula = sign.formula or displayed
    if formula is None:
        return
    quantity = neg(formula) if sign.is_negated else formula
    if sign.bound:
        checker.require(Assertion.SIGN, Compare(quantity, "<=", sign.bound), region)
    checker.require(Assertion.SIGN, Compare(sign.bound or quantity, "<", ZERO), region)


def _check_dulac(limit_set: LimitSet, step: PlanarArgument, multiplier: Expr, theorem: GlobalTheorem) -> None:
    system, region = _check_planar_hypotheses(limit_set, step, theorem)
    _check_divergence(limit_set, system, multiplier, step.divergence, region)
    limit_set.converge(step.states)


def _check_divergence(
    limit_set: LimitSet, system: Mapping[str, Expr], multiplier: Expr, divergence: Expr, region: StateRegion
) -> None:
    checker = limit_set.checker
    checker.require(Assertion.SIGN, Compare(multiplier, "!=", ZERO), region)
    # div(B f)/B is div f + f . grad(B)/B.
    parts = []
    for name, rate in system.items():
        parts += [derivative(rate, name), Div(Mul((rate, derivative(multiplier, name))), multiplier)]
    checker.require_identity(Assertion.DERIVATIVE, add(*parts), divergence, limit_set.interior)
    checker.require(Assertion.SIGN, Compare(divergence, "<", ZERO), region)


def _check_repelling_equilibrium(limit_set: LimitSet, step: PlanarArgument, theorem: GlobalTheorem) -> None:
    """The trace is positive too, so the equilibrium repels and solutions go to a cycle (Poincare-Bendixson)."""
    checker = limit_set.checker
    system, _ = _check_planar_hypotheses(limit_set, step, theorem)
    trace = add(*(derivative(rate, name) for name, rate in system.items()))
    checker.require_identity(Assertion.DERIVATIVE, trace, step.divergence, limit_set.equilibrium)
    checker.require(Assertion.SIGN, Compare(step.divergence, ">", ZERO))


def _check_planar_hypotheses(
    limit_set: LimitSet, step: PlanarArgument, theorem: GlobalTheorem
) -> tuple[dict[str, Expr], StateRegion]:
    """The boundary repels, and no interior equilibrium is a saddle. Returns the planar system and its region."""
    checker = limit_set.checker
    system = limit_set.closed_system(step.states, step.limit_system)
    region = limit_set.with_estimates(step.estimates).with_positive(limit_set.unsettled)
    for formula in (step.determinant, determinant(_jacobian(system))):
        checker.require(Assertion.SIGN, Compare(formula, ">", ZERO), limit_set.equilibrium)
    if step.single_root:
        _check_single_root(limit_set, step.single_root, step.determinant)
    displayed = {"divergence": step.divergence, "determinant": step.determinant}
    for sign in step.signs:
        _check_sign(checker, sign, displayed.get(sign.role), region)
    check_repellers(limit_set, system, step.repellers, theorem.persistent_totals)
    return system, region


def _check_single_root(limit_set: LimitSet, root: SingleRoot, slope: Expr) -> None:
    """The equilibrium lies on the nullcline and is a root, and the polynomial has no other positive one."""
    checker = limit_set.checker
    checker.require_identity(Assertion.DERIVATIVE, root.nullcline.left, root.nullcline.right, limit_set.equilibrium)
    checker.require_identity(Assertion.DERIVATIVE, root.polynomial, ZERO, limit_set.equilibrium)
    checker.require_identity(
        Assertion.DERIVATIVE, derivative(root.polynomial, root.unknown.name), slope, limit_set.interior
    )
    for sign in root.signs:
        checker.require(Assertion.SIGN, sign)
    for premise, conclusion in root.implications:
        checker.require(Assertion.SIGN, Compare(Call("max", (neg(premise.left), conclusion.left)), ">=", ZERO))
    distance = sub(root.unknown, limit_set.at_equilibrium(root.unknown))
    checker.require(Assertion.SIGN, Compare(Mul((root.polynomial, distance)), ">=", ZERO), limit_set.interior)


def _check_no_interior(limit_set: LimitSet, step: NoInterior, theorem: GlobalTheorem) -> None:
    """One rate is zero on the nullcline, and the other keeps its sign there. So no equilibrium is interior."""
    checker = limit_set.checker
    system = limit_set.closed_system(step.states, step.limit_system)
    region = limit_set.with_estimates(step.estimates).with_positive(limit_set.unsettled)
    for sign in step.signs:
        _check_sign(checker, sign, step.growth, region)
    on_nullcline = {state.name: step.nullcline.right for state in step.states if state == step.nullcline.left}
    for name, rate in system.items():
        rate = substitute(rate, on_nullcline)
        if name == step.other.name:
            inside = limit_set.interior.where(Compare(step.nullcline.right, ">", ZERO))
            checker.require(Assertion.SIGN, Compare(Mul((rate, step.growth)), ">=", ZERO), inside)
        else:
            checker.require_identity(Assertion.DERIVATIVE, rate, ZERO, limit_set.interior)
    check_repellers(limit_set, system, step.repellers, theorem.persistent_totals)
    jacobian = _jacobian(system)
    for row, printed_row in zip(jacobian, step.jacobian):
        for entry, printed in zip(row, printed_row):
            checker.require_identity(Assertion.DERIVATIVE, entry, printed, limit_set.equilibrium)
    checker.require_stable(Assertion.SIGN, jacobian, limit_set.equilibrium)
    limit_set.converge(step.states)


def _jacobian(system: Mapping[str, Expr]) -> list[list[Expr]]:
    rows = []
    for rate in system.values():
        held = names_in(rate)
        rows.append([derivative(rate, name) if name in held else ZERO for name in system])
    return rows
