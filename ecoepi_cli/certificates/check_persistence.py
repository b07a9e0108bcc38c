"""What a proof of uniform persistence asserts. Invariant faces are found here anew, from the values of the rates."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

from ecoepi_cli.algebra.matrices import characteristic_coefficients, diagonal_blocks
from ecoepi_cli.certificates.bounds import Bounds
from ecoepi_cli.certificates.checker import Assertion, Checker, Failure, checking
from ecoepi_cli.certificates.numbers import Numbers, sign_of
from ecoepi_cli.certificates.persistence import (
    Attraction,
    BoundaryLimit,
    FaceDynamics,
    Formulas,
    Group,
    Growth,
    GrowthStep,
    InflowStep,
    InvasionStep,
    PersistenceTheorem,
    Settling,
)
from ecoepi_cli.certificates.premises import Values, model_premises
from ecoepi_cli.certificates.regions import StateRegion
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym, add, div, mul, number, sub, substitute

_TINY = Fraction(1, 2**100)  # far below any quotient of a few sampled parameters
_TRIAL_SIZES = tuple(number(Fraction(37, 41) * Fraction(2) ** power) for power in (-40, -9, -3, 0, 3, 9, 40))


def check_persistence(
    theorem: PersistenceTheorem, bounds: Bounds, values: Values, suggestions: Sequence[Numbers] = ()
) -> Failure | None:
    """Returns the first assertion of the proof that fails, or None. `suggestions` may meet the theorem's conditions."""
    premises = model_premises(bounds, values, theorem.conditions)
    definitions = {**premises.definitions, **theorem.definitions}
    checker = Checker(bounds.model, replace(premises, definitions=definitions, suggestions=suggestions))
    with checking() as failures:
        checker.require_cases()
        try:
            _PersistenceCheck(checker).run(theorem, bounds)
        except ZeroDivisionError:
            raise checker.fails(Assertion.DEFINITION) from None
    return failures[0] if failures else None


class _PersistenceCheck:
    """Goes through the steps, and keeps the groups whose totals have been shown to stay away from zero."""

    def __init__(self, checker: Checker) -> None:
        self.checker = checker
        self.model = checker.model
        self.lasting = [set(total.weights) for total in self.model.totals]
        # Unequal values, at which a rate is unlikely to vanish by chance.
        self.typical = {state: number(Fraction(53 + 6 * i, 59)) for i, state in enumerate(self.model.states)}

    def run(self, theorem: PersistenceTheorem, bounds: Bounds) -> None:
        is_bounded = bounds.is_bounded or bool(bounds.assumptions)
        self._insist(Assertion.BOUND, bounds.stays_feasible and is_bounded and not bounds.initial_values)
        self._insist(Assertion.ORTHANT, theorem.domain == bounds.domain)
        for assumption in bounds.assumptions:
            self.checker.require(Assertion.BOUND, assumption)
        for step in theorem.steps:
            if isinstance(step, InflowStep):
                self._check_inflow(step)
            elif isinstance(step, GrowthStep):
                self._check_growth_on_face(step)
            else:
                self._check_invasion(step)
            self.lasting.append(set(step.group))
        for present in product(*map(sorted, self.lasting)):
            absent = self._largest_siphon(set(self.model.states) - set(present))
            self._insist(Assertion.LIMIT, absent.isdisjoint(theorem.states))

    def _insist(self, assertion: Assertion, holds: bool) -> None:
        if not holds:
            raise self.checker.fails(assertion)

    def _require_positive(self, assertion: Assertion, quantity: Expr) -> None:
        self.checker.require(assertion, Compare(quantity, ">", ZERO))

    def _is_zero(self, formula: Expr) -> bool:
        """Whether it vanishes at typical states, in every case."""
        at_typical = substitute(formula, self.typical)
        return not any(sign_of(case.value(at_typical)) for case in self.checker.premises.cases)

    def _largest_siphon(self, among: Collection[str]) -> set[str]:
        zeros = dict.fromkeys(among, ZERO)
        staying = {state for state in among if self._is_zero(substitute(self.model.rates[state], zeros))}
        return staying if len(staying) == len(among) else self._largest_siphon(staying)

    def _is_ruled_out(self, absent: Collection[str]) -> bool:
        return any(group <= set(absent) for group in self.lasting)

    # The three kinds of step

    def _check_inflow(self, step: InflowStep) -> None:
        rate = add(*(self.model.rates[state] for state in step.group))
        nearly_absent = {state: mul(number(_TINY), self.typical[state]) for state in step.group}
        self._require_positive(Assertion.SIGN, step.inflow)
        near_zero = substitute(rate, self.typical | nearly_absent)
        self._require_positive(Assertion.BOUNDARY, sub(mul(number(2), near_zero), step.inflow))

    def _check_growth_on_face(self, step: GrowthStep) -> None:
        (state,) = step.group
        self._insist(Assertion.BOUNDARY, self._largest_siphon(step.group) == {state})
        per_head = substitute(derivative(self.model.rates[state], state), {state: ZERO})
        self.checker.require_identity(Assertion.DERIVATIVE, per_head, step.rate, StateRegion())
        self.checker.require(Assertion.SIGN, Compare(step.rate, ">=", step.least), StateRegion())
        self._require_positive(Assertion.SIGN, step.least)

    def _check_invasion(self, step: InvasionStep) -> None:
        self._insist(Assertion.BOUNDARY, self._largest_siphon(step.group) == set(step.group))
        self._insist(Assertion.BOUNDARY, any(set(face.absent) == set(step.group) for face in step.faces))
        invaded = [growth.point for growth in step.growths]
        for face in step.faces:
            self._check_rates(face)
            self._insist(Assertion.BOUNDARY, bool(face.limits))
            for limit in face.limits:
                self._insist(Assertion.BOUNDARY, limit.point in invaded)
                for rate in self.model.rates.values():
                    self.checker.require_identity(Assertion.BOUNDARY, substitute(rate, limit.point), ZERO)
                if face.attraction:
                    self._check_attraction(face.attraction, limit)
                    self._check_smaller_faces(face, step.faces)
                else:
                    self._check_blocks(face, limit)
        for growth in step.growths:
            self._check_growth(step.group, growth)

    # Where the solutions on a face go

    def _check_rates(self, face: FaceDynamics) -> None:
        zeros = dict.fromkeys(face.absent, ZERO)
        self._insist(Assertion.LIMIT, {*face.absent, *face.rates, *face.eliminated} == set(self.model.states))
        for state, rate in face.rates.items():
            on_face = substitute(substitute(self.model.rates[state], zeros), face.eliminated)
            self.checker.require_identity(Assertion.DERIVATIVE, on_face, rate, StateRegion())
        for total in self.model.totals:
            for limit in face.limits:
                self.checker.require_identity(Assertion.LIMIT, substitute(total.formula, limit.point), Sym(total.name))

    def _check_attraction(self, attraction: Attraction, limit: BoundaryLimit) -> None:
        for condition in attraction.conditions:
            self.checker.require(Assertion.HYPOTHESES, condition)
        for coordinate in limit.point.values():
            if coordinate != ZERO:
                self._require_positive(Assertion.HYPOTHESES, coordinate)

    def _check_smaller_faces(self, face: FaceDynamics, faces: Sequence[FaceDynamics]) -> None:
        """Each invariant face within this one is ruled out, or lies in another that is listed."""
        smaller = [set(other.absent) for other in faces if set(other.absent) > set(face.absent)]
        for more in _subsets(tuple(face.rates)):
            absent = {*face.absent, *more}
            if not self._is_ruled_out(absent) and self._largest_siphon(absent) == absent:
                self._insist(Assertion.BOUNDARY, any(listed <= absent for listed in smaller))

    def _check_blocks(self, face: FaceDynamics, limit: BoundaryLimit) -> None:
        settled: dict[str, Expr] = {}
        for block in limit.blocks:
            rates = {state: substitute(face.rates[state], settled) for state in block.states}
            if block.reason is Settling.DECLINE:
                ((state, rate),) = rates.items()
                self._insist(Assertion.LIMIT, limit.point[state] == ZERO)
                self.checker.require(Assertion.SIGN, Compare(rate, "<", ZERO), StateRegion().with_positive([state]))
            else:
                self._check_closed(rates, face.rates.keys() - rates.keys())
            if block.reason is Settling.LINEAR:
                self._check_linear(rates)
            if block.reason is Settling.SCALAR:
                self._check_zeros(face, settled, rates)
            settled |= {state: limit.point[state] for state in block.states}
        self._insist(Assertion.LIMIT, settled.keys() == face.rates.keys())

    def _check_closed(self, rates: Formulas, others: Collection[str]) -> None:
        for rate, other in product(rates.values(), others):
            self._insist(Assertion.LIMIT, self._is_zero(derivative(rate, other)))

    def _check_linear(self, rates: Formulas) -> None:
        matrix = []
        for rate in rates.values():
            slopes = [derivative(rate, state) for state in rates]
            self._check_closed(dict(zip(rates, slopes)), rates)
            matrix.append([substitute(slope, self.typical) for slope in slopes])
        self.checker.require_stable(Assertion.LIMIT, matrix, StateRegion())

    def _check_zeros(self, face: FaceDynamics, settled: Formulas, rates: Formulas) -> None:
        """No zero of the one rate is missing: divided by the listed ones, it keeps its sign."""
        ((state, rate),) = rates.items()
        zeros = {limit.point[state] for limit in face.limits if settled.items() <= limit.point.items()}
        absent = [*face.absent, state, *(other for other, value in settled.items() if value == ZERO)]
        if ZERO not in zeros and not self._is_ruled_out(absent):
            self._insist(Assertion.BOUNDARY, not self._is_zero(substitute(rate, {state: ZERO})))
        quotient = div(rate, mul(*(sub(Sym(state), zero) for zero in zeros)))
        first, *others = (substitute(quotient, self.typical | {state: size}) for size in _TRIAL_SIZES)
        for other in others:
            self._require_positive(Assertion.BOUNDARY, mul(first, other))

    # Growth at a point

    def _check_growth(self, group: Group, growth: Growth) -> None:
        for state, row in zip(group, growth.jacobian, strict=True):
            for other, entry in zip(group, row, strict=True):
                slope = substitute(derivative(self.model.rates[state], other), growth.point)
                self.checker.require_identity(Assertion.DERIVATIVE, slope, entry)
                if other != state:
                    self.checker.require(Assertion.SIGN, Compare(entry, ">=", ZERO))
        self._require_positive(Assertion.BOUNDARY, growth.rate)
        for case in self.checker.premises.cases:
            matrix = [list(map(case.value, row)) for row in growth.jacobian]
            is_positive = [[bool(entry > 0) for entry in row] for row in matrix]
            difference = characteristic_coefficients(matrix)[-1] + case.value(growth.rate)
            if len(diagonal_blocks(is_positive)) > 1 or sign_of(difference):
                raise self.checker.fails(Assertion.BOUNDARY, case)


def _subsets(states: Group) -> Iterator[Group]:
    """Yields all but the empty one."""
    for count in range(1, len(states) + 1):
        yield from combinations(states, count)
