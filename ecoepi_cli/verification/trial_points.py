"""A point at one parameter set, in balls, at which a statement is tested.

A test has three outcomes. True and False say whether the statement holds. None says that the point does not test it,
as when a formula has no value there.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from flint import acb, arb, ctx

from ecoepi_cli.algebra.polynomials import signum
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.evaluation import COMPARISONS, Scope
from ecoepi_cli.formula.expression import Condition, Expr, Junction, Sym, sub
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Eigenvalues, LocatedEquilibrium, eigenvalues_at
from ecoepi_cli.theory.equilibria import Row
from ecoepi_cli.theory.system import (
    BALLS,
    COMPLEX,
    PRECISION_BITS,
    ApproximatePoint,
    RingValues,
    Symbols,
    System,
    Values,
)

_SCALES = (1, Fraction(1, 32), 41)  # of the generic points: a max or a min may switch between small and large states


@dataclass(frozen=True, eq=False)
class TrialPoint:
    """Values for the parameters, and for those states that are known."""

    model: Model
    values: Values
    coordinates: Mapping[str, arb] = field(default_factory=dict)
    located: LocatedEquilibrium | None = None  # the solver's own record of the point, if it comes from the solver

    @staticmethod
    def from_solver(values: Values, located: LocatedEquilibrium) -> TrialPoint:
        """Returns an equilibrium that the solver has located."""
        system = located.component.face.system
        with ctx.workprec(PRECISION_BITS):
            balls = {state: located.point.ball(system.symbols.generators[state]) for state in system.states}
        return TrialPoint(system.model, values, balls, located)

    @staticmethod
    def from_formulas(model: Model, values: Values, formulas: Mapping[str, Expr]) -> TrialPoint:
        """Returns the point with these coordinates, whether or not it is real. They may hold abbreviations too."""
        parameters = TrialPoint(model, values)
        coordinates = {state: parameters.value(Sym(state), formulas) for state in model.states}
        return TrialPoint(model, values, coordinates)

    def value(self, formula: Expr, definitions: Mapping[str, Expr] | None = None) -> arb:
        """Returns a ball, not finite where the formula has no real value. Raises KeyError for an unknown state."""
        with ctx.workprec(PRECISION_BITS):
            known = {name: BALLS.number(value) for name, value in self.values.items()}
            known.update(self.coordinates)
            return Scope(known, definitions or {}, BALLS).value(formula)

    def complex_values(self, symbols: Symbols, quantities: Sequence[Ratio]) -> list[acb]:
        """Returns complex balls for quantities in the ring of `symbols`."""
        with ctx.workprec(PRECISION_BITS):
            known = {symbols.index[name]: COMPLEX.number(value) for name, value in self.values.items()}
            known |= {symbols.index[state]: acb(ball) for state, ball in self.coordinates.items()}
            ring_values = RingValues(symbols, known, COMPLEX)
            return [ring_values.of_ratio(quantity) for quantity in quantities]

    def is_root_of(self, symbols: Symbols, quantities: Sequence[Ratio]) -> bool | None:
        """Returns whether all the quantities are zero, to about 90 digits. None where one has no value."""
        return _are_all_zero(self.complex_values(symbols, quantities))

    def meets(self, conditions: Sequence[Condition], definitions: Mapping[str, Expr] | None = None) -> bool | None:
        """Returns whether all the conditions hold. None where that hangs on something that has no value."""
        return self._truth_value(Junction("and", tuple(conditions)), definitions)

    def _truth_value(self, condition: Condition, definitions: Mapping[str, Expr] | None) -> bool | None:
        if isinstance(condition, Junction):
            parts = [self._truth_value(part, definitions) for part in condition.parts]
            return _junction_value(condition.word, parts)
        try:
            difference = self.value(sub(condition.left, condition.right), definitions)
        except (KeyError, ZeroDivisionError):
            return None
        if not difference.is_finite():
            return None
        return COMPARISONS[condition.operator](signum(difference), 0)

    def is_positive_on(self, support: Sequence[str]) -> bool:
        """Returns whether these states are real and positive, and the point is not outside the model's domain."""
        if not all(self.coordinates[state] > 0 for state in support):
            return False
        return self.meets(self.model.domain) is not False

    def is_equilibrium(self) -> bool | None:
        """Returns whether every rate is zero and every total has its value. None where a rate is undefined."""
        return _are_all_zero([self.value(equation) for equation in equilibrium_equations(self.model)])

    def belongs_to(self, row: Row) -> bool:
        """Returns whether the row's formulas and equations hold here."""
        residuals = [*coordinate_residuals(row.formulas), *row.constraints]
        return _are_all_zero([self.value(residual, row.definitions) for residual in residuals]) is True

    @cached_property
    def spectrum(self) -> Eigenvalues:
        """The eigenvalues of the Jacobian. Raises ZeroDivisionError where there is no Jacobian."""
        if self.located:
            return eigenvalues_at(self.located.jacobian(), self.located.point)
        system = System(self.model, self.values)
        balls = {system.symbols.index[state]: ball for state, ball in self.coordinates.items()}
        absent = {index: 0 for index, ball in balls.items() if ball.is_zero()}
        jacobian = []
        for row in system.jacobian:
            jacobian.append([system.symbols.set_to_zero(entry, absent) for entry in row])
        return eigenvalues_at(jacobian, ApproximatePoint(system.symbols, balls))


class TrialEquilibria(NamedTuple):
    """The equilibria that were found at one parameter set, and whether it is proved that there is no other."""

    points: list[TrialPoint]
    is_exhaustive: bool


def generic_points(model: Model, values: Values) -> Iterator[TrialPoint]:
    """Yields a few points whose states are all different and bear no relation to the model, with their own totals."""
    for scale in _SCALES:
        # The numerators are arbitrary, and sixty-fourths are exact as balls.
        states = {state: scale * Fraction(41 + 18 * i, 64) for i, state in enumerate(model.states)}
        with_totals = {**values, **model.total_values(states)}
        coordinates = {state: BALLS.number(value) for state, value in states.items()}
        yield TrialPoint(model, with_totals, coordinates)


def equilibrium_equations(model: Model) -> list[Expr]:
    """Returns what is zero at an equilibrium: each rate, and each conserved total less its value."""
    totals = [sub(total.formula, Sym(total.name)) for total in model.totals]
    return [*model.rates.values(), *totals]


def coordinate_residuals(formulas: Mapping[str, Expr]) -> list[Expr]:
    """Returns each state less its formula."""
    return [sub(Sym(state), formula) for state, formula in formulas.items()]


def excludes_zero(ball: arb) -> bool:
    """Returns whether the ball is certainly not zero. One that is not finite may be anything."""
    return ball > 0 or ball < 0


def holds_where_tested(outcomes: Sequence[bool | None]) -> bool | None:
    """Returns False if some point fails, True if some point passes and none fails, and otherwise None."""
    if False in outcomes:
        return False
    if True in outcomes:
        return True
    return None


def _junction_value(word: str, parts: Sequence[bool | None]) -> bool | None:
    """One true part decides an `or`, and one false part an `and`, whatever the parts that have no value."""
    deciding_value = word == "or"
    if deciding_value in parts:
        return deciding_value
    if None in parts:
        return None
    return not deciding_value


def _are_all_zero(balls: Sequence[arb] | Sequence[acb]) -> bool | None:
    if not all(ball.is_finite() for ball in balls):
        return None
    return all(ball.contains(0) for ball in balls)
