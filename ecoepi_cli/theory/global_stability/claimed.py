"""Holds an author's statements on global stability to the proofs of this folder."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import islice

from ecoepi_cli.algebra.polynomials import Poly, TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Estimate, Extinction, Lyapunov
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import (
    ZERO,
    Call,
    Compare,
    Expr,
    Sym,
    constant_value,
    definitions_used,
    is_atom,
    number,
    power,
    substitute,
    walk,
)
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.boundedness import Box, Flows, ceilings
from ecoepi_cli.theory.global_stability.budgets import ELIMINATION_TERMS, ONLY_SHARP, STAGES
from ecoepi_cli.theory.global_stability.checks import passes_check
from ecoepi_cli.theory.global_stability.envelope import Envelope, Key
from ecoepi_cli.theory.global_stability.ground import Ground
from ecoepi_cli.theory.global_stability.search import Search
from ecoepi_cli.theory.global_stability.stage import Stage
from ecoepi_cli.theory.global_stability.target import Target
from ecoepi_cli.theory.system import Values

_REDUCED_TERMS = 10 * ELIMINATION_TERMS


def proves_attraction(
    model: Model, support: Collection[str], conditions: Sequence[Compare] = (), values: Values | None = None
) -> bool:
    """Whether an equilibrium with this support that meets the conditions is proved globally asymptotically stable.

    The conditions are inequalities in the parameters and the stars, Sym(state + STAR). False means only "not proved".
    """
    target = _target(model, support, conditions, values)
    hypotheses = _in_stars(target.ground, support, conditions)
    return any(_follows(proof, conditions) and passes_check(proof, hypotheses) for proof in _proofs(target))


def regions_of_descent(
    model: Model,
    support: Collection[str],
    function: Expr,
    conditions: Sequence[Compare] = (),
    values: Values | None = None,
) -> Iterator[tuple[Estimate, ...]]:
    """Yields estimates within which the function's derivative is proved not to be positive; none mean everywhere.

    Each estimate holds for large times. Those of `bounds` come before the sharper ones for this equilibrium.
    Its sign is read off its factors, or off the greatest values of its terms within the eventual bounds. Failing that,
    its gradient must be a positive multiple of that of a function of our own, by the equilibrium equations. The
    function is in the parameters, the states and the stars. It is not asked whether it has a minimum.
    """
    target = _target(model, support, conditions, values)
    ground, stage = target.ground, Stage.start(target)
    solved = target.solved_for(range(ground.symbols.spare)[::-1]) if target.samples else None
    if solved is None:
        return

    def reduced(value: Ratio) -> Ratio:
        for variable, formula in solved.items():
            value = value.substitute(variable, formula, _REDUCED_TERMS)
        return value

    try:
        gradient = _gradient(target, ground.fixed(_starred(ground, function)))
        rate = sum((slope * stage.flows.ratios[state] for state, slope in gradient.items()), stage.flows.zero)
        weak = stage.flows.assuming(_gaps(ground, support, conditions, ("<=", ">=")))
        for envelope in (None, Envelope(stage, is_sharp=False), Envelope(stage)):
            for form in (rate, reduced(rate)):
                used = _bounds_for_descent(target, weak, form, envelope.box if envelope else Box())
                if used is not None:
                    yield envelope.estimates(used) if envelope else ()
                    break
        for proof in _proofs(target):
            step = _first_function(proof)
            if step and _follows(proof, conditions) and _is_multiple(target, gradient, _written_out(step), reduced):
                yield step.estimates
    except (TooLarge, ZeroDivisionError):
        return


def _is_multiple(
    target: Target, gradient: Mapping[str, Ratio], function: Expr, reduced: Callable[[Ratio], Ratio]
) -> bool:
    ours = _gradient(target, function)
    if any(bool(gradient[state]) != bool(ours[state]) for state in ours):
        return False
    first, *others = (gradient[state] / slope for state, slope in ours.items() if slope)
    is_constant = not target.ground.flows.varying(scale := reduced(first))
    return (
        is_constant
        and all(reduced(other) == scale for other in others)
        and 1 in map(target.region.sign, (first, scale))
    )


def _starred(ground: Ground, expr: Expr) -> Expr:
    return substitute(expr, {state + STAR: Sym(ground.stars[state]) for state in ground.model.states})


def _target(model: Model, support: Collection[str], conditions: Sequence[Compare], values: Values | None) -> Target:
    """Weak conditions choose the samples, but give no facts: a proof must hold at their equality too."""
    ground = Ground(model, values)
    target = Target(ground, [s for s in model.states if s in support], _gaps(ground, support, conditions, ("<", ">")))
    weak = _gaps(ground, support, conditions, ("<=", ">="))
    drawn = target.drawn() if target.is_rational else ()
    target.samples = [sample for sample in drawn if all(gap(*sample) > 0 for gap in weak)]
    return target


def _in_stars(ground: Ground, support: Collection[str], conditions: Sequence[Compare]) -> list[Compare]:
    zeros = {ground.stars[state]: ZERO for state in ground.model.states if state not in support}

    def side(formula: Expr) -> Expr:
        return substitute(_starred(ground, formula), zeros)

    return [Compare(side(condition.left), condition.operator, side(condition.right)) for condition in conditions]


def _gaps(
    ground: Ground, support: Collection[str], conditions: Sequence[Compare], operators: Collection[str]
) -> list[Poly]:
    chosen = [condition for condition in _in_stars(ground, support, conditions) if condition.operator in operators]
    return ground.gaps(part for condition in chosen for part in _without_roots(condition))


def _without_roots(condition: Compare) -> Iterator[Compare]:
    """Rational inequalities that follow from one with a greatest value or a square root on a side, as R0 may be."""
    small, large = (condition.left, condition.right)[:: 1 if condition.operator.startswith("<") else -1]
    if isinstance(small, Call) and small.function == "max":
        yield from (part for argument in small.arguments for part in _without_roots(Compare(argument, "<", large)))
    elif isinstance(small, Call) and small.function == "sqrt":
        yield from _without_roots(Compare(small.arguments[0], "<", power(large, number(2))))
    elif isinstance(large, Call) and large.function == "sqrt" and (constant_value(small) or 0) > 0:
        yield from _without_roots(Compare(power(small, number(2)), "<", large.arguments[0]))
    elif all(getattr(node, "function", "") == "exp" for node in walk(condition) if is_atom(node)):
        yield Compare(small, "<", large)


def _proofs(target: Target) -> Iterator[Stage]:
    return islice(Search(target, ONLY_SHARP).proofs(), STAGES) if target.samples else iter(())


def _follows(proof: Stage, conditions: Sequence[Compare]) -> bool:
    """Whether the conditions give the proof's hypotheses. The strict ones are already among the target's facts."""
    target = proof.target
    region = target.region.assuming(_gaps(target.ground, target.support, conditions, ("<=", ">=")))
    return all(not need.is_strict and region.sign(need.poly) == 1 for need in proof.needs)


def _gradient(target: Target, function: Expr) -> dict[str, Ratio]:
    ground = target.ground
    function = substitute(function, {ground.stars[state]: ZERO for state in target.absent})
    return {state: ground.symbols.ratio(derivative(function, state)) for state in ground.model.states}


def _first_function(proof: Stage) -> Lyapunov | Extinction | None:
    """The first step with a function, if that is one for the model itself."""
    step = next((step for step in proof.steps if isinstance(step, Lyapunov | Extinction)), None)
    return step if step and not step.limit_system else None


def _written_out(step: Lyapunov | Extinction) -> Expr:
    definitions, function = {name.name: f for name, f in (*step.definitions, *getattr(step, "sums", ()))}, step.function
    while used := definitions_used(definitions, function):
        function = substitute(function, used)
    return function


def _bounds_for_descent(target: Target, flows: Flows, rate: Ratio, box: Box) -> set[Key] | None:
    """The bounds in the box that show the rate not to be positive; None if they do not.

    It is shown as a product of squares and negative factors; or, if it vanishes with the absent states, by its
    coefficients.
    """
    region = flows.region
    if not rate:
        return set()
    if not (side := region.sign(rate.denominator)):
        return None
    sign, unsettled = region.split_factors_by_sign(rate.numerator * side)
    if sign < 0 and all(times % 2 == 0 for _, times in unsettled):
        return set()
    columns = dict.fromkeys(target.absent, flows.zero)
    for term in flows.split(rate):
        carrier = next((state for state in columns if state in flows.states_in(term.monomial)), None)
        if carrier is None:
            return None
        columns[carrier] += term.value / flows.symbols.generators[carrier]
    used: set[Key] = set()
    for column in columns.values():
        top = ceilings(flows, column, box)
        if top is None or any(region.sign(value) not in (0, -1) for value in top.values):
            return None
        used |= top.used
    return used
