"""Chooses a formula for each coordinate: in the parameters where that is short, else in coordinates given before it.

A coordinate's candidates come from the elimination, from each rate that is linear in it, and from sums of rates. The
coordinates are then taken one at a time: always the cheapest candidate that needs none of those still to come. That
is how R = gamma*I/mu comes to follow a long formula for I.
"""

from itertools import accumulate
from typing import NamedTuple

from ecoepi_cli.algebra.elimination import PolynomialEquation
from ecoepi_cli.algebra.polynomials import coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.calculus import additive_terms, per_capita
from ecoepi_cli.formula.expression import ZERO, Expr, Sym, size, substitute
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.components import EquilibriumComponent
from ecoepi_cli.theory.system import shortest


class _Candidate(NamedTuple):
    """A formula for one coordinate."""

    variable: int
    formula: Expr
    cost: float
    needs: set[int]  # the variables that it holds


def coordinate_formulas(component: EquilibriumComponent) -> dict[str, Expr]:
    """Returns each state's formula, in an order in which they can be worked out. An unknown maps to itself."""
    face = component.face
    names = face.system.symbols.names
    formulas: dict[str, Expr] = {state: ZERO for state in face.system.states if state not in face.support}
    for unknown in component.branch.unknowns:
        formulas[names[unknown]] = Sym(names[unknown])

    waiting: dict[int, list[_Candidate]] = {}
    for variable, value in reversed(component.branch.steps):
        if variable in face.unknowns:
            waiting[variable] = _CandidateFinder(component, variable).candidates(value)
    while waiting:
        ready = []
        for candidates in waiting.values():
            ready += [candidate for candidate in candidates if candidate.needs.isdisjoint(waiting)]
        best = min(ready, key=lambda candidate: (candidate.cost, candidate.variable))
        formulas[names[best.variable]] = best.formula
        del waiting[best.variable]
    return formulas


def unsolved_equation(component: EquilibriumComponent, equation: PolynomialEquation) -> Expr:
    """Writes the side that must vanish: as the model has it, if that is equivalent and shorter than the polynomial."""
    face = component.face
    system = face.system
    if equation.origin is None or face.is_singular:
        return system.writer.polynomial(equation.poly)
    state = system.states[equation.origin]
    absent = {other: ZERO for other in system.states if other not in face.support}
    rate = substitute(system.equations[state], absent)
    as_typed = per_capita(rate, state) or rate
    if len(equation.poly) > budgets.EQUATION_TERMS:
        return as_typed
    return shortest(as_typed, system.writer.polynomial(equation.poly))


class _CandidateFinder:
    """Finds the formulas for one coordinate of a component."""

    def __init__(self, component: EquilibriumComponent, variable: int) -> None:
        self.component = component
        self.variable = variable
        self.face = component.face
        self.system = component.face.system
        self.signs = component.signs
        # An implicit or large row is printed in another form, so the signs of its brackets are not worth a proof.
        is_worth_proofs = len(self.face.support) <= budgets.SIGNED_STATES and not component.branch.unknowns
        self.sign_of = self.signs.factor_sign if is_worth_proofs else self.signs.reduced.stated_sign

    def candidates(self, value: Ratio) -> list[_Candidate]:
        """Returns them all, given the value that elimination found, which may hold other coordinates."""
        found = []
        reduced = self.signs.reduce(value)
        most_terms = min(budgets.COORDINATE_TERMS, budgets.COORDINATE_GROWTH * len(value))
        if reduced is not None and len(reduced) <= most_terms:
            in_parameters = self._candidate(reduced, weight=1)
            if self._is_good_enough(in_parameters):
                return [in_parameters]
            found.append(in_parameters)
        if value != reduced or not found:
            found.append(self._candidate(value))
        if len(self.component.branch.unknowns) > 1 or not self.system.is_rational or self.face.is_singular:
            return found
        return found + self._from_single_rates() + self._from_summed_rates()

    def _candidate(
        self, value: Ratio, formula: Expr | None = None, weight: float = budgets.PARAMETER_PREFERENCE
    ) -> _Candidate:
        symbols = self.system.symbols
        formula = formula or self.system.writer.ratio(value, self.sign_of)
        if self.variable not in self.component.existence.doubtful and symbols.evident_sign(value) != 1:
            weight *= budgets.HIDDEN_SIGN_PENALTY
        return _Candidate(self.variable, formula, weight * size(formula), symbols.with_inner_variables(value.variables))

    def _is_good_enough(self, candidate: _Candidate) -> bool:
        """Says whether it is short and needs no other formula. One that may hold an unknown must be half as long."""
        unknowns = self.component.branch.unknowns
        most_cost = budgets.COORDINATE_SIZE / 2 if unknowns else budgets.COORDINATE_SIZE
        with_formulas = set(self.face.unknowns) - set(unknowns)
        return candidate.cost <= most_cost and candidate.needs.isdisjoint(with_formulas)

    def _from_single_rates(self) -> list[_Candidate]:
        found = []
        for state, rate in zip(self.system.states, self.face.rates):
            divisor = self._per_capita_divisor(state, rate)
            value = self._solve_rate(rate / divisor)
            if value is None:
                continue
            formula = self.system.writer.ratio(value, self.sign_of)
            as_sum = self._solve_term_by_term(state, divisor)
            if as_sum is not None:
                formula = shortest(formula, as_sum)
            found.append(self._candidate(value, formula))
        return found

    def _from_summed_rates(self) -> list[_Candidate]:
        """In S' + E', S' + E' + I', and so on, the flows between compartments cancel."""
        found = []
        for total in list(accumulate(self.face.rates))[1:]:
            if degree(total.numerator, self.variable) == 1 and len(total) <= budgets.COORDINATE_SIZE:
                constant, slope = coefficients(total.numerator, self.variable)
                if self.system.region.evident_sign(slope):
                    found.append(self._candidate(Ratio(-constant, slope)))
        return found

    def _per_capita_divisor(self, state: str, rate: Ratio) -> Ratio | int:
        """Returns the state, if it is present and a factor of its own rate, and else 1."""
        symbols = self.system.symbols
        if state in self.face.support and not rate.numerator.subs({symbols.index[state]: 0}):
            return symbols.generators[state]
        return 1

    def _solve_rate(self, rate: Ratio) -> Ratio | None:
        """Solves rate = 0 for the coordinate, if it is short and linear with a slope that is not proved zero."""
        if degree(rate.numerator, self.variable) != 1:
            return None
        constant, slope = coefficients(rate.numerator, self.variable)
        if not constant or len(rate.numerator) > budgets.SOLVED_RATE_TERMS:
            return None
        if self.signs.is_zero(Ratio(slope)) or self.component.is_zero_of(slope):
            return None
        return Ratio(-constant, slope)

    def _solve_term_by_term(self, state: str, divisor: Ratio | int) -> Expr | None:
        """Writes the solution as a sum over the typed terms, if the coordinate is a plain factor of those with it."""
        symbols = self.system.symbols
        typed_terms = additive_terms(self.system.equations[state], self.system.states)
        terms = [self.face.restrict(symbols.ratio(term)) / divisor for term in typed_terms]
        with_coordinate = [term for term in terms if self.variable in term.variables]
        slope = sum(with_coordinate, symbols.constant(0)) / symbols.variable(self.variable)
        if self.variable in slope.variables or len(slope) > budgets.TERMWISE_DIVISOR_TERMS:
            return None
        solved_terms = [-term / slope for term in terms if self.variable not in term.variables]
        return self.system.writer.sum_of_fractions(solved_terms, self.signs.reduced.stated_sign)
