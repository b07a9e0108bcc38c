"""A polynomial system part of the way through elimination."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import (
    Poly,
    coefficients,
    degree,
    divides,
    factors,
    leading_coefficient,
    substitute_fraction,
    without_leading_term,
)
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region


class PolynomialEquation(NamedTuple):
    """The equation poly = 0."""

    poly: Poly
    origin: int | None = None  # the index of the given equation to which this one is still equivalent
    irreducible: bool = False  # true once that is known, which saves factoring it again


@dataclass(frozen=True, eq=False)
class EliminationBranch:
    """One case of a polynomial system: formulas for some variables, and equations for the others.

    Solving the first of x = 2 y and x y = 1 leaves one equation in y:

    >>> from ecoepi_cli.algebra.polynomials import polynomial_ring
    >>> x, y = polynomial_ring(2).gens()
    >>> first, second = PolynomialEquation(x - 2 * y), PolynomialEquation(x * y - 1)
    >>> branch = EliminationBranch((0, 1), (first, second)).with_step(0, Ratio(2 * y), used=first)
    >>> branch.unknowns, branch.polys
    ((1,), [2*v1^2 - 1])
    >>> branch.vanishes(x**2 - 2)
    True
    """

    unknowns: tuple[int, ...]  # the variables that have no formula yet
    equations: tuple[PolynomialEquation, ...]  # what the unknowns must solve
    nonzero: tuple[Poly, ...] = ()  # polynomials that do not vanish in this case
    # Each variable that has been solved for, with its formula in the unknowns and the later such variables.
    steps: tuple[tuple[int, Ratio], ...] = ()
    excluded: tuple[Poly, ...] = ()  # those of `nonzero` whose zeros another branch covers
    is_fully_eliminated: bool = True  # false where elimination stopped early, so that `dimension` is only a count

    @property
    def dimension(self) -> int:
        """The number of unknowns less that of equations: 0 for isolated points, and more for a continuum."""
        return len(self.unknowns) - len(self.equations)

    @property
    def polys(self) -> list[Poly]:
        """The left sides of the equations."""
        return [equation.poly for equation in self.equations]

    def reduce(self, ratio: Ratio, cap: int | None = None) -> Ratio:
        """Returns the ratio in terms of the remaining unknowns. Raises TooLarge beyond `cap` terms."""
        for variable, value in self.steps:
            ratio = ratio.substitute(variable, value, cap)
        return ratio

    def vanishes(self, poly: Poly, cap: int | None = None) -> bool:
        """Says whether the polynomial is proved to be zero on the whole branch.

        If no equation is left, or just one that is irreducible, False is a proof that it is not.
        """
        for variable, value in self.steps:
            poly = substitute_fraction(poly, variable, value.numerator, value.denominator, cap)
        return poly.is_zero() or any(divides(equation, poly) for equation in self.polys)

    def triangular_order(self) -> list[tuple[int, Poly]]:
        """Orders the equations of a triangular branch, and pairs each with its main unknown.

        An equation's main unknown occurs in none of the later ones, so they can be solved from the last to the first.
        """
        remaining = self.polys
        ordered = []
        while remaining:
            unknown, poly = self._unknown_of_one_equation(remaining)
            ordered.append((unknown, poly))
            remaining = [other for other in remaining if other is not poly]
        return ordered

    def _unknown_of_one_equation(self, polys: list[Poly]) -> tuple[int, Poly]:
        for unknown in self.unknowns:
            containing = [poly for poly in polys if degree(poly, unknown)]
            if len(containing) == 1:
                return unknown, containing[0]
        raise RuntimeError("the branch is not triangular")

    def relations(self) -> list[Poly]:
        """Returns polynomials that vanish on the branch and define it: one for each formula, and the equations."""
        formulas = [
            value.denominator * value.numerator.context().gen(variable) - value.numerator
            for variable, value in self.steps
        ]
        return formulas + self.polys

    def solve_for(
        self, equation: PolynomialEquation, variable: int, region: Region, generic: bool = False
    ) -> Ratio | None:
        """Returns the variable's value, if it occurs linearly with a coefficient that cannot vanish. Else None.

        With `generic`, the coefficient is assumed not to vanish.
        """
        if degree(equation.poly, variable) != 1:
            return None
        constant_term, lead = coefficients(equation.poly, variable)
        if generic or self._is_evidently_nonzero(lead, region):
            return Ratio(-constant_term, lead)
        return None

    def _is_evidently_nonzero(self, poly: Poly, region: Region) -> bool:
        if region.evident_sign(poly):
            return True
        return all(region.evident_sign(factor) or factor in self.nonzero for factor in factors(poly))

    def with_step(
        self, variable: int, value: Ratio, used: PolynomialEquation | None, cap: int | None = None
    ) -> EliminationBranch:
        """Returns the branch with the variable replaced by its value, and without the equation `used` to find that."""

        def put_in(poly: Poly) -> Poly:
            return substitute_fraction(poly, variable, value.numerator, value.denominator, cap)

        equations = []
        for equation in self.equations:
            if equation is used:
                continue
            if degree(equation.poly, variable) < 1:
                equations.append(equation)
            else:
                equations.append(PolynomialEquation(put_in(equation.poly), equation.origin))

        nonzero = [put_in(poly) for poly in self.nonzero]
        nonzero.append(value.denominator)
        # Other constants say nothing, but a zero is kept: it shows that the branch is empty.
        nonzero = [poly for poly in nonzero if poly.is_zero() or not poly.is_constant()]

        unknowns = tuple(unknown for unknown in self.unknowns if unknown != variable)
        steps = (*self.steps, (variable, value))
        return EliminationBranch(unknowns, tuple(equations), tuple(nonzero), steps, self.excluded)

    def where_lead_vanishes(self, equation: PolynomialEquation, unknown: int) -> EliminationBranch:
        """Returns the case in which the equation's leading coefficient in the unknown is zero."""
        lead = PolynomialEquation(leading_coefficient(equation.poly, unknown))
        lower_terms = PolynomialEquation(without_leading_term(equation.poly, unknown))
        others = [other for other in self.equations if other is not equation]
        return replace(self, equations=(lead, lower_terms, *others))
