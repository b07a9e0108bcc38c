"""Holds an author's statements on global stability to the proofs of this package."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

from ecoepi_cli.algebra.polynomials import Poly, TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Estimate, Extinction, Lyapunov, named_sums
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import (
    ZERO,
    Call,
    Compare,
    Expr,
    Sym,
    constant_value,
    expand_definitions,
    is_atom,
    power,
    substitute,
    walk,
)
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.boundedness import BoundKey, Box, Flows, ceilings
from ecoepi_cli.theory.global_stability.budgets import ELIMINATION_TERMS, ONLY_SHARP, PARTIAL_PROOFS
from ecoepi_cli.theory.global_stability.checks import passes_check
from ecoepi_cli.theory.global_stability.context import ProofContext
from ecoepi_cli.theory.global_stability.eventual_bounds import EventualBounds
from ecoepi_cli.theory.global_stability.lyapunov_terms import TWO
from ecoepi_cli.theory.global_stability.partial_proof import PartialProof
from ecoepi_cli.theory.global_stability.search import ProofSearch
from ecoepi_cli.theory.global_stability.target import Target
from ecoepi_cli.theory.system import Values

_REDUCED_TERMS = 10 * ELIMINATION_TERMS  # a whole derivative is much longer than one equilibrium equation
_STRICT = ("<", ">")
_WEAK = ("<=", ">=")
Reducer = Callable[[Ratio], Ratio]  # simplifies a value by the equilibrium's equations


@accepts(ModelKind.ORDINARY)
def proves_attraction(
    model: Model, support: Collection[str], conditions: Sequence[Compare] = (), values: Values | None = None
) -> bool:
    """Whether an equilibrium is proved globally asymptotically stable. False means only "not proved".

    Args:
        model: the model.
        support: the states that are positive at the equilibrium.
        conditions: inequalities in the parameters and the stars, which are written Sym(state + STAR).
        values: numbers for some parameters.

    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> model = model_from_objects({"x": "x*(r - a*x - b*y)", "y": "y*(c*x - d)"}, "prey", {})
    >>> proves_attraction(model, ["x", "y"]), proves_attraction(model, ["x"])
    (True, False)
    """
    target = _claimed_target(model, support, conditions, values)
    if target.context.bounds.domain and not model.domain:
        return False  # a proof would be about fewer solutions than the claim
    in_stars = _conditions_in_stars(target.context, support, conditions)
    return any(_hypotheses_follow(proof, conditions) and passes_check(proof, in_stars) for proof in _proofs(target))


@accepts(ModelKind.ORDINARY)
def regions_of_descent(
    model: Model,
    support: Collection[str],
    function: Expr,
    conditions: Sequence[Compare] = (),
    values: Values | None = None,
) -> Iterator[tuple[Estimate, ...]]:
    """Yields sets of estimates within which an author's function is proved not to rise. An empty set means everywhere.

    The sign of its derivative is read off the factors, or off the greatest values of the terms within the eventual
    bounds. Failing that, its gradient must be a positive multiple of that of a function of ours, by the equilibrium
    equations. It is not asked whether the function has a minimum.

    The function is in the parameters, the states and the stars; the other arguments are those of `proves_attraction`.
    Each estimate holds for large times. Those of `bounds` come before the sharper ones for this equilibrium.
    """
    target = _claimed_target(model, support, conditions, values)
    context = target.context
    start = PartialProof.start(target)
    if not target.samples:
        return
    formulas = target.solved_for(range(context.symbols.spare_variable)[::-1])
    if formulas is None:
        return
    reduce = partial(_reduced, formulas)
    try:
        gradient = _gradient(target, context.with_numbers(_with_star_names(context, function)))
        yield from _by_sign_of_derivative(start, gradient, conditions, reduce)
        for proof in _proofs(target):
            step = _first_function(proof)
            if step is None or not _hypotheses_follow(proof, conditions):
                continue
            if _is_positive_multiple(target, gradient, _function_written_out(step), reduce):
                yield step.estimates
    except (TooLarge, ZeroDivisionError):
        return


def _reduced(formulas: Mapping[int, Ratio], value: Ratio) -> Ratio:
    for variable, formula in formulas.items():
        value = value.substitute(variable, formula, _REDUCED_TERMS)
    return value


# The author's conditions


def _claimed_target(
    model: Model, support: Collection[str], conditions: Sequence[Compare], values: Values | None
) -> Target:
    """Weak conditions choose the samples, but give no facts: a proof must hold at their equality too."""
    context = ProofContext(model, values)
    present = [state for state in model.states if state in support]
    target = Target(context, present, _positive_polynomials(context, support, conditions, _STRICT))
    weak = _positive_polynomials(context, support, conditions, _WEAK)
    target.samples = [sample for sample in target.draw_samples() if all(poly(*sample) > 0 for poly in weak)]
    return target


def _with_star_names(context: ProofContext, expr: Expr) -> Expr:
    return substitute(expr, {state + STAR: Sym(star) for state, star in context.state_stars.items()})


def _conditions_in_stars(
    context: ProofContext, support: Collection[str], conditions: Sequence[Compare]
) -> list[Compare]:
    zeros = {star: ZERO for state, star in context.state_stars.items() if state not in support}

    def converted(side: Expr) -> Expr:
        return substitute(_with_star_names(context, side), zeros)

    return [Compare(converted(each.left), each.operator, converted(each.right)) for each in conditions]


def _positive_polynomials(
    context: ProofContext, support: Collection[str], conditions: Sequence[Compare], operators: Collection[str]
) -> list[Poly]:
    """Returns polynomials that are positive where the conditions with these operators hold strictly."""
    rational: list[Compare] = []
    for condition in _conditions_in_stars(context, support, conditions):
        if condition.operator not in operators:
            continue
        if condition.operator.startswith("<"):
            rational += _rational_consequences(condition.left, condition.right)
        else:
            rational += _rational_consequences(condition.right, condition.left)
    return context.as_polynomials(rational)


def _rational_consequences(small: Expr, large: Expr) -> Iterator[Compare]:
    """Yields what follows from small < large, where a side may be a greatest value or a square root, as R0 may be."""
    if isinstance(small, Call) and small.function == "max":
        for argument in small.arguments:
            yield from _rational_consequences(argument, large)
    elif isinstance(small, Call) and small.function == "sqrt":
        yield from _rational_consequences(small.arguments[0], power(large, TWO))
    elif isinstance(large, Call) and large.function == "sqrt" and (constant_value(small) or 0) > 0:
        yield from _rational_consequences(power(small, TWO), large.arguments[0])
    elif _has_no_atom_but_exp(small) and _has_no_atom_but_exp(large):
        yield Compare(small, "<", large)


def _has_no_atom_but_exp(formula: Expr) -> bool:
    return all(isinstance(atom, Call) and atom.function == "exp" for atom in filter(is_atom, walk(formula)))


def _proofs(target: Target) -> Iterator[PartialProof]:
    if target.samples:
        yield from islice(ProofSearch(target, ONLY_SHARP).proofs(), PARTIAL_PROOFS)


def _hypotheses_follow(proof: PartialProof, conditions: Sequence[Compare]) -> bool:
    """Whether the conditions give the proof's hypotheses. The strict ones are already among the target's facts."""
    target = proof.target
    region = target.region.assuming(_positive_polynomials(target.context, target.support, conditions, _WEAK))
    return all(not hypothesis.is_strict and region.sign(hypothesis.poly) == 1 for hypothesis in proof.hypotheses)


# The author's function


def _gradient(target: Target, function: Expr) -> dict[str, Ratio]:
    context = target.context
    function = substitute(function, {context.stars[state]: ZERO for state in target.absent})
    return {state: context.symbols.ratio(derivative(function, state)) for state in context.model.states}


def _by_sign_of_derivative(
    start: PartialProof, gradient: Mapping[str, Ratio], conditions: Sequence[Compare], reduce: Reducer
) -> Iterator[tuple[Estimate, ...]]:
    target = start.target
    rate = sum((slope * start.flows.ratios[state] for state, slope in gradient.items()), start.flows.zero)
    flows = start.flows.assuming(_positive_polynomials(target.context, target.support, conditions, _WEAK))
    for eventual in (None, EventualBounds(start, is_sharp=False), EventualBounds(start)):
        box = eventual.box if eventual else Box()
        for form in (rate, reduce(rate)):
            used = _bounds_for_descent(target, flows, form, box)
            if used is not None:
                yield eventual.estimates(used) if eventual else ()
                break


def _bounds_for_descent(target: Target, flows: Flows, rate: Ratio, box: Box) -> set[BoundKey] | None:
    """Returns the bounds in the box that show the rate not to be positive; None if they do not."""
    if not rate:
        return set()
    denominator_sign = flows.region.sign(rate.denominator)
    if not denominator_sign:
        return None
    sign, unsettled = flows.region.split_factors_by_sign(rate.numerator * denominator_sign)
    if sign < 0 and all(exponent % 2 == 0 for _, exponent in unsettled):  # squares times negative factors
        return set()
    coefficients = _coefficients_of_absent_states(target, flows, rate)
    if coefficients is None:
        return None
    used: set[BoundKey] = set()
    for coefficient in coefficients:
        ceiling = ceilings(flows, coefficient, box)
        if ceiling is None or any(flows.region.sign(value) not in (0, -1) for value in ceiling.values):
            return None
        used |= ceiling.used
    return used


def _coefficients_of_absent_states(target: Target, flows: Flows, rate: Ratio) -> list[Ratio] | None:
    """Returns the c_i in rate = sum of c_i y_i, over the absent states y_i; None if a term holds none of them."""
    coefficients = dict.fromkeys(target.absent, flows.zero)
    for term in flows.split(rate):
        held = [state for state in target.absent if state in flows.states_in(term.monomial)]
        if not held:
            return None
        coefficients[held[0]] += term.value / flows.symbols.generators[held[0]]
    return list(coefficients.values())


def _first_function(proof: PartialProof) -> Lyapunov | Extinction | None:
    """Returns the first step with a function, if that is one for the model itself."""
    for step in proof.steps:
        if isinstance(step, Lyapunov | Extinction):
            return None if step.limit_system else step
    return None


def _function_written_out(step: Lyapunov | Extinction) -> Expr:
    definitions = {name.name: formula for name, formula in (*step.definitions, *named_sums(step))}
    return expand_definitions(step.function, definitions)


def _is_positive_multiple(target: Target, gradient: Mapping[str, Ratio], function: Expr, reduce: Reducer) -> bool:
    """Whether the gradient is a positive constant times that of the function."""
    ours = _gradient(target, function)
    if any(bool(gradient[state]) != bool(ours[state]) for state in ours):
        return False
    first, *others = (gradient[state] / slope for state, slope in ours.items() if slope)
    scale = reduce(first)
    if target.context.flows.varying(scale) or any(reduce(other) != scale for other in others):
        return False
    return target.region.sign(first) == 1 or target.region.sign(scale) == 1
