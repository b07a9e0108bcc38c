"""Claims that an author's own function is a Lyapunov function.

It must be least at the equilibrium, and must not rise along solutions. The first is proved by `lyapunov_signs`. The
second is proved by theory/global_stability/ or by the sign prover, and the checker must accept the proof. For the
logistic equation and V = (x - K)^2/2, the derivative is -r x (x - K)^2/K, so V is proved at any positive state.

Authors argue inside the region that bounds the solutions. So a point refutes them only if it lies inside that, and
inside any region that they state.
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flint import arb, ctx

from ecoepi_cli.certificates.check_theorems import check_claimed_function
from ecoepi_cli.formula.expression import Compare, Condition, Expr, Sym, names_in, substitute
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.boundedness import Bounds, bounds
from ecoepi_cli.theory.global_stability import Estimate, regions_of_descent
from ecoepi_cli.theory.system import BALLS, PRECISION_BITS, Values
from ecoepi_cli.verification import budgets
from ecoepi_cli.verification.claimed_equilibrium import ClaimedEquilibrium
from ecoepi_cli.verification.coordinates import explicit_coordinates
from ecoepi_cli.verification.corrections import as_equations, cite_formulas
from ecoepi_cli.verification.findings import Finding
from ecoepi_cli.verification.global_stability import starred_coordinates, with_starred_states
from ecoepi_cli.verification.implications import alternatives, try_proof
from ecoepi_cli.verification.lyapunov_signs import LyapunovSigns, derivative_along_solutions
from ecoepi_cli.verification.reasons import (
    ApproachedRegion,
    ClaimReason,
    DescentDomain,
    FunctionNotLeast,
    FunctionRises,
    IsLyapunovFunction,
    WholeDomain,
)
from ecoepi_cli.verification.sufficiency import are_generic
from ecoepi_cli.verification.trial_points import TrialPoint
from ecoepi_cli.verification.trials import round_to_digits

_SPREADS = (0.02, 0.3, 1.0)  # in decades around the equilibrium: a wrong weight may show only close by, or far off
_CORNER_SHARE = 0.95  # of the population, which leaves every other state positive
_ABSENT_DECADES = 3  # absent states get very different sizes, since a wrong weight shows where one of them leads


@dataclass(frozen=True, eq=False)
class _ClaimedFunction:
    formula: Expr
    region: Sequence[Condition]  # where it is said not to rise; empty if the claim does not say
    equilibrium: ClaimedEquilibrium
    known_bounds: Bounds  # what `ecoepi bounds` proves

    @property
    def model(self) -> Model:
        return self.equilibrium.analysis.model

    @cached_property
    def rate_of_change(self) -> Expr:
        """Its derivative along solutions."""
        return derivative_along_solutions(self.formula, self.model)

    @cached_property
    def bounding_region(self) -> list[Condition]:
        """The known bounds, but for those that hold other names than the model's."""
        names = {*self.model.states, *self.model.constants, *self.known_bounds.definitions}
        return [bound for bound in self.known_bounds.region if set(names_in(bound)) <= names]


def lyapunov_finding(
    formula: Expr, region: Sequence[Condition], conditions: Sequence[Condition], equilibrium: ClaimedEquilibrium
) -> Finding:
    """Checks that it is a Lyapunov function in the region, wherever the equilibrium exists and the conditions hold."""
    function = _ClaimedFunction(formula, region, equilibrium, bounds(equilibrium.analysis.model))
    if are_generic(conditions):
        domains = [_proved_domain(function, case) for case in alternatives(conditions)]
        proved = [domain for domain in domains if domain is not None]
        if len(proved) == len(domains):
            return Finding("proved", IsLyapunovFunction(tuple(dict.fromkeys(proved))))
    return _finding_by_trials(function, conditions)


def _proved_domain(function: _ClaimedFunction, case: Sequence[Compare]) -> DescentDomain | None:
    """Returns where it is proved to be a Lyapunov function, if anywhere.

    That it is least at the equilibrium is tried with starred names for the coordinates, and then with their formulas.
    That it does not rise is tried with the formulas, if there are any.
    """
    hypotheses = with_starred_states(case, function.equilibrium)
    choices: list[Mapping[str, Expr]] = [starred_coordinates(function.equilibrium)]
    formulas = _formulas_of(function.equilibrium)
    if formulas:
        choices.append(formulas)
    best_known_coordinates = choices[-1]
    for coordinates in choices:
        signs = LyapunovSigns(function.model, function.formula, coordinates, hypotheses)
        if try_proof(signs.is_least_at_equilibrium):
            return _domain_of_descent(function, best_known_coordinates, hypotheses)
    return None


def _formulas_of(equilibrium: ClaimedEquilibrium) -> Mapping[str, Expr] | None:
    """Returns its coordinates in the parameters, where the claim or its one row gives them."""
    if equilibrium.formulas or equilibrium.only_candidate is None:
        return equilibrium.formulas
    row = equilibrium.analysis.row(equilibrium.only_candidate)
    return explicit_coordinates({**row.definitions, **row.formulas}, equilibrium.analysis.model.states)


def _domain_of_descent(
    function: _ClaimedFunction, coordinates: Mapping[str, Expr], hypotheses: Sequence[Compare]
) -> DescentDomain | None:
    """Returns where the function is proved not to rise, if anywhere."""
    region_parts = []
    for part in alternatives(function.region):
        region_parts.append(LyapunovSigns(function.model, function.formula, coordinates, [*hypotheses, *part]))

    for estimates in regions_of_descent(function.model, function.equilibrium.support, function.formula, hypotheses):
        domain = _domain_from_estimates(function, estimates, region_parts)
        needed = estimates if isinstance(domain, ApproachedRegion) else ()
        if domain is not None and _passes_checker(function, needed, coordinates, hypotheses):
            return domain

    is_proved_by_signs = all(try_proof(part.never_rises) for part in region_parts)
    if is_proved_by_signs and _passes_checker(function, (), coordinates, hypotheses):
        return WholeDomain.STATED_REGION if function.region else WholeDomain.POSITIVE_STATES
    return None


def _domain_from_estimates(
    function: _ClaimedFunction, estimates: Sequence[Estimate], region_parts: Sequence[LyapunovSigns]
) -> DescentDomain | None:
    """A stated region must be covered whole, so a bound on the states may then be used only if it follows from that."""
    definitions = function.known_bounds.definitions
    inequalities = [estimate.inequality for estimate in estimates]
    if not inequalities:
        return WholeDomain.POSITIVE_STATES
    if not function.region:
        return ApproachedRegion(cite_formulas(inequalities, definitions))
    for inequality in inequalities:
        if not all(try_proof(part.implies, inequality, definitions) for part in region_parts):
            return None
    return WholeDomain.STATED_REGION


def _passes_checker(
    function: _ClaimedFunction,
    estimates: Sequence[Estimate],
    coordinates: Mapping[str, Expr],
    hypotheses: Sequence[Compare],
) -> bool:
    stars = starred_coordinates(function.equilibrium)
    known = list(hypotheses)
    for state, value in coordinates.items():
        if value != stars[state]:
            known.append(Compare(stars[state], "==", value))
    failure = check_claimed_function(function.formula, function.region, estimates, function.known_bounds, stars, known)
    return failure is None


def _finding_by_trials(function: _ClaimedFunction, conditions: Sequence[Condition]) -> Finding:
    equilibrium = function.equilibrium

    def holds(values: Values) -> bool | None:
        faults, is_tested = _try_at_values(function, conditions, values)
        if faults:
            return False
        return True if is_tested else None

    def reason_at(values: Values) -> ClaimReason:
        faults, _ = _try_at_values(function, conditions, values)
        return faults[0]

    return equilibrium.analysis.finding_by_trials(
        holds, reason_at, is_slow=equilibrium.needs_search, is_generic=are_generic(conditions)
    )


def _try_at_values(
    function: _ClaimedFunction, conditions: Sequence[Condition], values: Values
) -> tuple[list[ClaimReason], bool]:
    """Returns the first fault around each equilibrium, and whether any point tested the function and passed."""
    rest_points = [point for point in function.equilibrium.at_values(values).points if point.meets(conditions)]
    faults: list[ClaimReason] = []
    is_tested = False
    for rest_point in rest_points:
        least = _value_at_equilibrium(function.formula, rest_point)
        for states, point in _points_in_region(function, rest_point):
            rate = point.value(function.rate_of_change)
            if rate > 0:
                faults.append(FunctionRises(as_equations(states), float(rate)))
                break
            if point.value(function.formula) < least:
                faults.append(FunctionNotLeast(as_equations(states)))
                break
            if rate.is_finite():
                is_tested = True
    return faults, is_tested


def _value_at_equilibrium(formula: Expr, rest_point: TrialPoint) -> arb:
    """It is not finite where a logarithm of an absent state leaves it undefined."""
    without_stars = substitute(formula, {state + STAR: Sym(state) for state in rest_point.coordinates})
    return rest_point.value(without_stars)


def _points_in_region(
    function: _ClaimedFunction, rest_point: TrialPoint
) -> Iterator[tuple[dict[str, Fraction], TrialPoint]]:
    """Yields the states at which the function may be refuted, each also as a point that knows the starred values."""
    stars = {state + STAR: value for state, value in rest_point.coordinates.items()}
    for states in _states_around(rest_point):
        with ctx.workprec(PRECISION_BITS):
            balls = {state: BALLS.number(value) for state, value in states.items()}
        point = TrialPoint(rest_point.model, rest_point.values, stars | balls)
        if not point.meets(function.region):
            continue
        if point.meets(function.bounding_region, function.known_bounds.definitions) is not False:
            yield states, point


def _states_around(rest_point: TrialPoint) -> Iterator[dict[str, Fraction]]:
    """Yields seeded positive states in short decimals, at which each conserved total has its value."""
    totals = rest_point.model.totals
    sizes = {state: float(value) for state, value in rest_point.coordinates.items()}
    for states in (*_random_states(sizes), *_corner_states(sizes)):
        for total in totals:
            largest = max(total.weights, key=lambda state: sizes[state])
            shortfall = rest_point.values[total.name] - (total.value(states) or 0)
            states[largest] += shortfall / total.weights[largest]
        keeps_totals = all(total.value(states) == rest_point.values[total.name] for total in totals)
        if keeps_totals and min(states.values()) > 0:
            yield states


def _random_states(sizes: Mapping[str, float]) -> Iterator[dict[str, Fraction]]:
    chooser = random.Random(0)
    scale = max(sizes.values()) or 1.0
    for trial in range(budgets.STATES_PER_TRIAL):
        spread = _SPREADS[trial % len(_SPREADS)]
        states = {}
        for state, size in sizes.items():
            if size:
                value = size * 10 ** chooser.uniform(-spread, spread)
            else:
                value = scale * spread * 10 ** chooser.uniform(-_ABSENT_DECADES, 0)
            states[state] = round_to_digits(value, 3)
        yield states


def _corner_states(sizes: Mapping[str, float]) -> Iterator[dict[str, Fraction]]:
    """Puts nearly the whole population in one present state: a corner of the usual feasible region."""
    population = sum(sizes.values())
    for state, size in sizes.items():
        if size:
            remainder = round_to_digits((1 - _CORNER_SHARE) * population / len(sizes), 2)
            states = dict.fromkeys(sizes, remainder)
            states[state] = round_to_digits(_CORNER_SHARE * population, 3)
            yield states
