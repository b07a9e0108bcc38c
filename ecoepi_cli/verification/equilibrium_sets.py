"""The sets of equilibria on which a statement is to be proved, over all parameter values at once.

A `WholeComponent` is all equilibria of one kind, such as both roots of x^2 - K x + h = 0. An `ExplicitPoint` is one
point with formulas, such as the greater root alone. Each can prove that a quantity is zero or has a sign on it, and can
be narrowed by assuming that further quantities are positive.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ecoepi_cli.algebra.polynomials import Poly
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.routh_hurwitz import matrix_stability_quantities
from ecoepi_cli.formula.evaluation import evaluate
from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.theory.equilibria import ComponentSigns, EquilibriumComponent
from ecoepi_cli.theory.system import Symbols, System
from ecoepi_cli.verification.budgets import CONDITION_TERMS, FACT_TERMS
from ecoepi_cli.verification.corrections import Support
from ecoepi_cli.verification.radicals import RealRegion, standard_form


@dataclass(frozen=True, eq=False)
class WholeComponent:
    """All equilibria of one kind, wherever they exist and the facts are positive."""

    component: EquilibriumComponent
    facts: tuple[Ratio, ...] = ()

    @property
    def symbols(self) -> Symbols:
        return self.component.face.system.symbols

    @cached_property
    def signs(self) -> ComponentSigns:
        """The set as the sign prover takes it, with those of the facts that are short enough to reason with."""
        positive = [self._polynomial_of_same_sign(fact) for fact in self.facts if len(fact) <= FACT_TERMS]
        if not positive:
            return self.component.signs
        return self.component.signs.assuming(positive)

    def _polynomial_of_same_sign(self, fact: Ratio) -> Poly:
        if self.symbols.evident_sign(Ratio(fact.denominator)) == 1:
            return fact.numerator
        return fact.numerator * fact.denominator

    def restrict(self, quantity: Ratio) -> Ratio:
        """Sets the absent states to zero. The sign prover takes every variable as positive, so must not see them."""
        return self.component.face.restrict(quantity)

    def is_zero(self, quantity: Ratio) -> bool:
        """Returns True only where the quantity is proved to be zero, and is not 0/0."""
        value = self.restrict(quantity)
        if self._vanishes_on_set(value):
            return True
        return self.symbols.has_atoms(value.numerator) and self._vanishes_on_set(standard_form(self.symbols, value))

    def _vanishes_on_set(self, value: Ratio) -> bool:
        if not value:
            return True
        return self.signs.is_zero(Ratio(value.numerator)) and not self.signs.is_zero(Ratio(value.denominator))

    def is_never_zero(self, quantity: Ratio) -> bool:
        """Returns True only where that is proved, for almost all values."""
        value = self.restrict(quantity)
        branch = self.component.branch
        is_irreducible = branch.is_fully_eliminated and branch.dimension == 0 and len(branch.equations) <= 1
        is_rational = self.component.face.system.is_rational and not self.symbols.has_atoms(value.numerator)
        # On an irreducible set, a polynomial that is not zero at one point is zero almost nowhere.
        if is_irreducible and is_rational and any(value.numerator(*point) for point in self.signs.samples()):
            return True
        may_be_complex = not self.symbols.signed.isdisjoint(value.variables)
        return not may_be_complex and self.sign(quantity) in (1, -1)

    def sign(self, quantity: Ratio) -> int | None:
        """Returns 1, -1 or 0 where that is proved, else None."""
        value = self.symbols.with_logarithms_and_powers_simplified(self.restrict(quantity))
        if value:
            # Most often the quantity is one of the facts, but for a factor whose sign is evident.
            for fact in self.facts:
                if value.numerator.gcd(fact.numerator).is_constant():
                    continue
                sign = self.symbols.evident_sign(value / fact)
                if sign:
                    return sign
        return self.signs.sign(value)

    def assuming(self, facts: Iterable[Ratio]) -> WholeComponent:
        """Returns the part where these are positive too."""
        values = [self.symbols.with_logarithms_and_powers_simplified(self.restrict(fact)) for fact in facts]
        nonzero = [value for value in values if value]
        return replace(self, facts=(*self.facts, *nonzero))


@dataclass(frozen=True, eq=False)
class ExplicitPoint:
    """One point whose coordinates are formulas in the parameters, for the values in `region`."""

    system: System
    coordinates: Mapping[str, Ratio]
    region: RealRegion

    @staticmethod
    def from_formulas(system: System, formulas: Mapping[str, Expr]) -> ExplicitPoint:
        """Returns the point wherever its coordinates are real, and positive unless they are zero."""
        symbols = system.symbols
        coordinates = {state: standard_form(symbols, symbols.ratio(formulas[state])) for state in system.states}
        nonzero = [value for value in coordinates.values() if value]
        return ExplicitPoint(system, coordinates, RealRegion(symbols, system.region, nonzero))

    @property
    def symbols(self) -> Symbols:
        return self.system.symbols

    @property
    def support(self) -> Support:
        return tuple(state for state, value in self.coordinates.items() if value)

    @property
    def nonzero_coordinates(self) -> list[Ratio]:
        return [value for value in self.coordinates.values() if value]

    def for_all_values(self) -> ExplicitPoint:
        """Returns the same formulas for all parameter values, whether or not the point exists."""
        return replace(self, region=RealRegion(self.symbols, self.system.region))

    def restrict(self, quantity: Ratio) -> Ratio:
        """Returns the quantity at the point, in the parameters. Raises ZeroDivisionError where it has no value."""
        symbols = self.symbols
        absent = {symbols.index[state]: 0 for state, value in self.coordinates.items() if not value}
        quantity = symbols.set_to_zero(quantity, absent)
        for variable in quantity.variables & symbols.atoms.keys():
            depends_on_states = not symbols.with_inner_variables([variable]).isdisjoint(self.system.state_variables)
            if depends_on_states:
                function, arguments = symbols.atoms[variable]
                at_point = [self.restrict(argument) for argument in arguments]
                quantity = quantity.substitute(variable, symbols.apply(function, *at_point))
        for state in self.support:
            quantity = quantity.substitute(symbols.index[state], self.coordinates[state])
        return standard_form(symbols, quantity)

    def residuals(self) -> list[Ratio]:
        """Returns the value of each equilibrium equation. Raises ZeroDivisionError at a singular point."""
        symbols = self.symbols
        known = symbols.generators | dict(self.coordinates)
        # The rates as typed may be 0/0, though the equations, in which a total stands in for a sum, are not.
        for rate in self.system.model.rates.values():
            evaluate(rate, known, symbols.arithmetic)
        equations = self.system.equations.values()
        return [standard_form(symbols, evaluate(equation, known, symbols.arithmetic)) for equation in equations]

    def is_zero(self, quantity: Ratio) -> bool:
        """Returns True only where that is proved."""
        return not self.restrict(quantity)

    def sign(self, quantity: Ratio) -> int | None:
        """Returns 1, -1 or 0 where that is proved, else None."""
        return self.region.sign(self.restrict(quantity))

    def assuming(self, facts: Iterable[Ratio]) -> ExplicitPoint:
        """Returns the part where these are positive too."""
        return replace(self, region=self.region.assuming(self.restrict(fact) for fact in facts))

    @cached_property
    def stability_quantities(self) -> list[Ratio]:
        """The Hurwitz quantities. The point is stable where all are positive, and unstable where one is negative."""
        jacobian = []
        for row in self.system.jacobian:
            jacobian.append([self.restrict(entry).capped(CONDITION_TERMS) for entry in row])
        quantities = matrix_stability_quantities(jacobian)
        return [standard_form(self.symbols, quantity.capped(None)) for quantity in quantities]


EquilibriumSet = WholeComponent | ExplicitPoint


def all_vanish(equilibria: EquilibriumSet, quantities: Iterable[Ratio]) -> bool:
    """Returns True only where every quantity is proved to be zero on the set."""
    return all(equilibria.is_zero(quantity) for quantity in quantities)
