"""Claims that an author's own function is a Lyapunov function.

It must be least at the equilibrium and must not rise along solutions. Authors argue inside the region that bounds the
solutions, so a point refutes them only if it lies inside that, and inside any region that they state.
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial

from flint import arb, ctx

from ecoepi_cli.certificates.check_theorems import check_claimed_function
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import Compare, Condition, Expr, Sym, add, mul, names_in, number, substitute
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.theory.boundedness import Bounds, bounds
from ecoepi_cli.theory.global_stability import Estimate, regions_of_descent
from ecoepi_cli.theory.system import BALLS, PRECISION, Values
from ecoepi_cli.verification import budgets
from ecoepi_cli.verification.attraction import at_equilibrium, starred
from ecoepi_cli.verification.coordinates import explicit
from ecoepi_cli.verification.findings import Finding, Phrase, joined, listed, with_definitions
from ecoepi_cli.verification.function_signs import FunctionSigns
from ecoepi_cli.verification.implications import attempt, cases, has_operator
from ecoepi_cli.verification.spots import Spot
from ecoepi_cli.verification.subject import Subject
from ecoepi_cli.verification.trials import short

_SPREADS = (0.02, 0.3, 1.0)  # in decades around the equilibrium: a wrong weight may show only close by, or far off
_CORNER_SHARE = 0.95  # of the population, which leaves every other state positive
_ABSENT_DECADES = 3  # absent states get very different sizes, since a wrong weight shows where one of them leads


def function_finding(
    function: Expr, region: Sequence[Condition], conditions: Sequence[Condition], subject: Subject
) -> Finding:
    """Whether it is a Lyapunov function of the subject in the region, wherever that exists and the conditions hold."""
    context, model = subject.context, subject.context.model
    found = bounds(model)
    if not has_operator(conditions, "=="):
        places = [_proved_on(function, region, case, subject, found) for case in cases(conditions)]
        if all(places):
            where = joined(dict.fromkeys(places), " or ")
            return Finding("proved", ("the function is least there, and does not rise ", *where))
    rate = add(*(mul(derivative(function, state), model.rates[state]) for state in model.states))
    bounded = [c for c in found.region if set(names_in(c)) <= {*model.states, *model.constants, *found.definitions}]

    def fault(values: Values, centre: Spot) -> Phrase | None:
        """None if no point tested the function."""
        stars = {state + STAR: value for state, value in centre.coordinates.items()}
        least, is_tested = _at_equilibrium(function, centre), False
        for states in _around(centre):
            with ctx.workprec(PRECISION):
                spot = Spot(model, values, stars | {state: BALLS.number(value) for state, value in states.items()})
            if not spot.meets(region) or spot.meets(bounded, found.definitions) is False:
                continue
            where = listed([Compare(Sym(state), "==", number(value)) for state, value in states.items()])
            if (slope := spot.value(rate)) > 0:
                return ("the function rises at ", *where, ", at the rate ", float(slope))
            if spot.value(function) < least:
                return ("the function is smaller at ", *where, " than at the equilibrium")
            is_tested = is_tested or slope.is_finite()
        return () if is_tested else None

    def faults(values: Values) -> list[Phrase]:
        centres = [spot for spot in subject.spots(values).found if spot.meets(conditions)]
        return [phrase for centre in centres if (phrase := fault(values, centre)) is not None]

    def holds(values: Values) -> bool | None:
        return not any(phrases) if (phrases := faults(values)) else None

    def reason(values: Values) -> Phrase:
        return next(filter(None, faults(values)))

    return context.sampled(holds, reason, tuple, subject.is_searched, not has_operator(conditions, "=="))


def _proved_on(
    function: Expr, region: Sequence[Condition], case: Sequence[Compare], subject: Subject, found: Bounds
) -> Phrase:
    """Where the function is proved to be one, in words; empty if it is not.

    Each half may be proved for any equilibrium with the support, or at the subject's own formulas. A stated region
    must be covered whole, so an estimate may then be used only if it follows from that region.
    """
    model, hypotheses = subject.context.model, at_equilibrium(case, subject)
    stars = starred(subject)
    points = [stars, *filter(None, [_formulas(subject)])]
    if not any(attempt(FunctionSigns(model, function, point, hypotheses).is_least) for point in points):
        return ()
    parts = [FunctionSigns(model, function, points[-1], [*hypotheses, *part]) for part in cases(region)]

    is_subject = [Compare(stars[state], "==", value) for state, value in points[-1].items() if value != stars[state]]

    def passes_check(estimates: Sequence[Estimate]) -> bool:
        failure = check_claimed_function(function, region, estimates, found, stars, [*hypotheses, *is_subject])
        return failure is None

    def follows_from_region(estimate: Estimate) -> bool:
        return all(attempt(partial(part.implies, estimate.inequality, found.definitions)) for part in parts)

    for estimates in regions_of_descent(model, subject.support, function, hypotheses):
        if not estimates and passes_check(()):
            return ("at any positive state",)
        if estimates and region and all(map(follows_from_region, estimates)) and passes_check(()):
            return ("in its region",)
        if estimates and not region and passes_check(estimates):
            cited = with_definitions([estimate.inequality for estimate in estimates], found.definitions, " and ")
            return ("in a region that every solution approaches: ", *cited)
    if all(attempt(part.never_rises) for part in parts) and passes_check(()):
        return ("in its region" if region else "at any positive state",)
    return ()


def _formulas(subject: Subject) -> Mapping[str, Expr] | None:
    """Its coordinates in the parameters, where the claim or its one row gives them."""
    if subject.formulas or len(subject.candidates) != 1:
        return subject.formulas
    row = subject.context.row(subject.candidates[0].component)
    return explicit({**row.definitions, **row.formulas}, subject.context.model.states)


def _at_equilibrium(function: Expr, centre: Spot) -> arb:
    """Its value there, which is not finite where a logarithm of an absent state leaves it undefined."""
    return centre.value(substitute(function, {state + STAR: Sym(state) for state in centre.coordinates}))


def _around(centre: Spot) -> Iterator[dict[str, Fraction]]:
    """Seeded positive states in short decimals, at which each conserved total has its value."""
    model = centre.model
    sizes = {state: float(value) for state, value in centre.coordinates.items()}
    for states in (*_scattered(sizes), *_corners(sizes)):
        for total in model.totals:
            largest = max(total.weights, key=lambda state: sizes[state])
            states[largest] += (centre.values[total.name] - (total.value(states) or 0)) / total.weights[largest]
        if min(states.values()) > 0 and all(total.value(states) == centre.values[total.name] for total in model.totals):
            yield states


def _scattered(sizes: Mapping[str, float]) -> Iterator[dict[str, Fraction]]:
    chooser = random.Random(0)
    scale = max(sizes.values()) or 1.0
    for i in range(budgets.STATES_OF_A_TRIAL):
        spread = _SPREADS[i % len(_SPREADS)]
        states = {}
        for state, size in sizes.items():
            decades = chooser.uniform(-spread, spread) if size else chooser.uniform(-_ABSENT_DECADES, 0)
            states[state] = short((size or scale * spread) * 10**decades, 3)
        yield states


def _corners(sizes: Mapping[str, float]) -> Iterator[dict[str, Fraction]]:
    """Nearly the whole population in one present state: a corner of the usual feasible region."""
    whole = sum(sizes.values())
    for state, size in sizes.items():
        if size:
            others = short((1 - _CORNER_SHARE) * whole / len(sizes), 2)
            yield dict.fromkeys(sizes, others) | {state: short(_CORNER_SHARE * whole, 3)}
