"""Where a statement is to be proved: at a point given by formulas, or on a whole kind of equilibrium."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ecoepi_cli.algebra.matrices import characteristic_coefficients, diagonal_blocks, submatrix
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.routh_hurwitz import hurwitz_determinant, lienard_chipart
from ecoepi_cli.formula.evaluation import evaluate
from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.theory.equilibria import Component, Locus
from ecoepi_cli.theory.system import Symbols, System
from ecoepi_cli.verification.budgets import CONDITION_TERMS, FACT_TERMS
from ecoepi_cli.verification.radicals import RealRegion, reduced


@dataclass(frozen=True, eq=False)
class OnComponent:
    """All equilibria of one kind, wherever they exist."""

    component: Component
    facts: tuple[Ratio, ...] = ()  # assumed positive

    @property
    def symbols(self) -> Symbols:
        return self.component.face.system.symbols

    @cached_property
    def locus(self) -> Locus:
        """With those of the facts that are short enough to reason with."""
        short = [fact for fact in self.facts if len(fact) <= FACT_TERMS]
        polys = [
            f.numerator if self.symbols.evident_sign(Ratio(f.denominator)) == 1 else f.numerator * f.denominator
            for f in short
        ]
        return self.component.locus.assuming(polys) if polys else self.component.locus

    def at(self, ratio: Ratio) -> Ratio:
        """With the absent states zero. The locus takes every variable as positive, so it must not see them."""
        return self.component.face.restrict(ratio)

    def is_zero(self, ratio: Ratio) -> bool:
        """True only where the quantity is proved to be zero, and is not 0/0."""

        def vanishes(value: Ratio) -> bool:
            return not value or (
                self.locus.is_zero(Ratio(value.numerator)) and not self.locus.is_zero(Ratio(value.denominator))
            )

        plain = self.at(ratio)
        return vanishes(plain) or (self.symbols.has_atoms(plain.numerator) and vanishes(reduced(self.symbols, plain)))

    def is_never_zero(self, ratio: Ratio) -> bool:
        """True only where that is proved, for almost all values."""
        value, branch, symbols = self.at(ratio), self.component.branch, self.symbols
        is_irreducible = branch.is_fully_eliminated and branch.dimension == 0 and len(branch.equations) <= 1
        is_rational = self.component.face.system.is_rational and not symbols.has_atoms(value.numerator)
        if is_irreducible and is_rational and any(value.numerator(*point) for point in self.locus.samples()):
            return True
        may_be_complex = not symbols.signed.isdisjoint(value.variables)
        return not may_be_complex and bool(self.sign(ratio))

    def sign(self, ratio: Ratio) -> int | None:
        """1, -1 or 0 where that is proved, else None."""
        value = self.symbols.same_sign(self.at(ratio))
        for fact in self.facts if value else ():  # most often a paper's condition is ours, but for a plain factor
            if not value.numerator.gcd(fact.numerator).is_constant() and (
                sign := self.symbols.evident_sign(value / fact)
            ):
                return sign
        return self.locus.sign(value)

    def assuming(self, facts: Iterable[Ratio]) -> OnComponent:
        """The part where these are positive too."""
        values = [self.symbols.same_sign(self.at(fact)) for fact in facts]
        return replace(self, facts=(*self.facts, *filter(None, values)))


@dataclass(frozen=True, eq=False)
class AtFormulas:
    """One point whose coordinates are formulas in the parameters, for the values in `region`."""

    system: System
    coordinates: Mapping[str, Ratio]
    region: RealRegion

    @staticmethod
    def of(system: System, formulas: Mapping[str, Expr]) -> AtFormulas:
        """The point wherever its coordinates are real, and positive unless they are zero."""
        symbols = system.symbols
        coordinates = {state: reduced(symbols, symbols.ratio(formulas[state])) for state in system.states}
        return AtFormulas(system, coordinates, RealRegion(symbols, system.region, filter(None, coordinates.values())))

    @property
    def symbols(self) -> Symbols:
        return self.system.symbols

    @property
    def support(self) -> tuple[str, ...]:
        return tuple(state for state, value in self.coordinates.items() if value)

    def anywhere(self) -> AtFormulas:
        """The same formulas for all values, whether or not the point exists."""
        return replace(self, region=RealRegion(self.symbols, self.system.region))

    def at(self, ratio: Ratio) -> Ratio:
        """In the parameters alone. Raises ZeroDivisionError where the quantity has no value."""
        symbols = self.symbols
        ratio = symbols.restrict(ratio, {symbols.index[s]: 0 for s, value in self.coordinates.items() if not value})
        for variable in ratio.variables & symbols.atoms.keys():
            if not symbols.reach([variable]).isdisjoint(self.system.indices):
                function, arguments = symbols.atoms[variable]
                ratio = ratio.substitute(variable, symbols.apply(function, *map(self.at, arguments)))
        for state in self.support:
            ratio = ratio.substitute(symbols.index[state], self.coordinates[state])
        return reduced(symbols, ratio)

    def residuals(self) -> list[Ratio]:
        """The equilibrium equations here, term by term as typed. Raises ZeroDivisionError at a singular point."""
        symbols = self.symbols
        known = symbols.generators | dict(self.coordinates)
        for formula in self.system.model.rates.values():  # as typed, before a total stands in for a sum
            evaluate(formula, known, symbols.arithmetic)
        return [reduced(symbols, evaluate(e, known, symbols.arithmetic)) for e in self.system.equations.values()]

    def is_zero(self, ratio: Ratio) -> bool:
        """True only where that is proved."""
        return not self.at(ratio)

    def sign(self, ratio: Ratio) -> int | None:
        """1, -1 or 0 where that is proved, else None."""
        return self.region.sign(self.at(ratio))

    def assuming(self, facts: Iterable[Ratio]) -> AtFormulas:
        """The part where these are positive too."""
        return replace(self, region=self.region.assuming(map(self.at, facts)))

    @cached_property
    def criteria(self) -> list[Ratio]:
        """Quantities that are all positive just where the point is stable. One that is negative makes it unstable."""
        matrix = [[self.at(entry).capped(CONDITION_TERMS) for entry in row] for row in self.system.jacobian]
        found = []
        for block in diagonal_blocks([list(map(bool, row)) for row in matrix]):
            numbers = characteristic_coefficients(submatrix(matrix, block))
            single, determinants = lienard_chipart(len(numbers))
            found += [numbers[k - 1] for k in single] + [hurwitz_determinant(numbers, k) for k in determinants]
        return [reduced(self.symbols, quantity.capped(None)) for quantity in found]


Site = OnComponent | AtFormulas
