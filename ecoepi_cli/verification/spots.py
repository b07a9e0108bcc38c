"""An equilibrium at one parameter set, in balls, where statements are tested."""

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
from ecoepi_cli.theory.at_values import Eigenvalues, Located, eigenvalues
from ecoepi_cli.theory.equilibria import Row
from ecoepi_cli.theory.system import BALLS, COMPLEX, PRECISION, FoundPoint, RingValues, Symbols, System, Values


@dataclass(frozen=True, eq=False)
class Spot:
    """Values for the parameters, and for those states that are known."""

    model: Model
    values: Values
    coordinates: Mapping[str, arb] = field(default_factory=dict)
    located: Located | None = None  # where the solver found it

    @staticmethod
    def found(values: Values, item: Located) -> Spot:
        """A point that the solver has located."""
        system = item.component.face.system
        with ctx.workprec(PRECISION):
            balls = {state: item.point.ball(system.symbols.generators[state]) for state in system.states}
        return Spot(system.model, values, balls, item)

    @staticmethod
    def given(model: Model, values: Values, formulas: Mapping[str, Expr]) -> Spot:
        """The point with these coordinates, whether or not it is real. `formulas` may hold abbreviations too."""
        bare = Spot(model, values)
        return Spot(model, values, {state: bare.value(Sym(state), formulas) for state in model.states})

    def value(self, formula: Expr, definitions: Mapping[str, Expr] | None = None) -> arb:
        """A ball, which is not finite where the formula has no real value. Raises KeyError for an unknown state."""
        with ctx.workprec(PRECISION):
            known = {name: BALLS.number(value) for name, value in self.values.items()} | dict(self.coordinates)
            return Scope(known, definitions or {}, BALLS).value(formula)

    def ratios(self, symbols: Symbols, quantities: Sequence[Ratio]) -> list[acb]:
        """Complex balls for quantities in the ring of `symbols`."""
        with ctx.workprec(PRECISION):
            known = {symbols.index[name]: COMPLEX.number(value) for name, value in self.values.items()}
            known |= {symbols.index[state]: acb(ball) for state, ball in self.coordinates.items()}
            at = RingValues(symbols, known, COMPLEX)
            return [at.of_ratio(quantity) for quantity in quantities]

    def annuls(self, symbols: Symbols, quantities: Sequence[Ratio]) -> bool | None:
        """Whether all are zero, to about 90 digits; None where one has no value."""
        balls = self.ratios(symbols, quantities)
        return all(ball.contains(0) for ball in balls) if all(ball.is_finite() for ball in balls) else None

    def meets(self, conditions: Sequence[Condition], definitions: Mapping[str, Expr] | None = None) -> bool | None:
        """Whether all hold; None where that hangs on something that has no value."""
        return self._truth(Junction("and", tuple(conditions)), definitions)

    def _truth(self, condition: Condition, definitions: Mapping[str, Expr] | None) -> bool | None:
        if isinstance(condition, Junction):
            parts, decisive = [self._truth(part, definitions) for part in condition.parts], condition.word == "or"
            return decisive if decisive in parts else None if None in parts else not decisive
        try:
            gap = self.value(sub(condition.left, condition.right), definitions)
        except (KeyError, ZeroDivisionError):
            return None
        return COMPARISONS[condition.operator](signum(gap), 0) if gap.is_finite() else None

    def is_positive_on(self, support: Sequence[str]) -> bool:
        """Whether these states are real and positive."""
        return all(self.coordinates[state] > 0 for state in support)

    def is_at_rest(self) -> bool | None:
        """Whether every rate is zero and every total has its value; None where a rate is undefined."""
        totals = [sub(total.formula, Sym(total.name)) for total in self.model.totals]
        balls = [self.value(formula) for formula in (*self.model.rates.values(), *totals)]
        return all(ball.contains(0) for ball in balls) if all(ball.is_finite() for ball in balls) else None

    def solves(self, row: Row) -> bool:
        """Whether the row's formulas and equations hold here."""
        gaps = [*(sub(Sym(state), formula) for state, formula in row.formulas.items()), *row.constraints]
        balls = [self.value(gap, row.definitions) for gap in gaps]
        return all(ball.is_finite() and ball.contains(0) for ball in balls)

    @cached_property
    def spectrum(self) -> Eigenvalues:
        """Raises ZeroDivisionError where there is no Jacobian."""
        if self.located:
            return eigenvalues(self.located.jacobian(), self.located.point)
        system = System(self.model, self.values)
        balls = {system.symbols.index[state]: ball for state, ball in self.coordinates.items()}
        zeros = {index: 0 for index, ball in balls.items() if ball.is_zero()}
        matrix = [[system.symbols.restrict(entry, zeros) for entry in row] for row in system.jacobian]
        return eigenvalues(matrix, FoundPoint(system.symbols, balls))


class Spots(NamedTuple):
    """The equilibria that were found, and whether it is proved that there is no other."""

    found: list[Spot]
    is_exhaustive: bool


def scattered(model: Model, values: Values) -> Iterator[Spot]:
    """Unremarkable states, of several sizes since a max or a min may switch between them, with their own totals."""
    for scale in (1, Fraction(1, 32), 41):
        states = {state: scale * Fraction(41 + 18 * i, 64) for i, state in enumerate(model.states)}  # exact as balls
        yield Spot(
            model, {**values, **model.total_values(states)}, {s: BALLS.number(value) for s, value in states.items()}
        )
