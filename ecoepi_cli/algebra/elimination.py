"""Splits a polynomial system into branches on which most unknowns have formulas.

Three steps are repeated, and none of them loses a solution.

1. Factor. The equation f g = 0 gives a branch with f = 0, and one with g = 0 on which f is not zero.
2. Solve for an unknown that occurs linearly. The equation a v + b = 0 gives a branch with v = -b/a, and one with
   a = b = 0.
3. Where no unknown occurs linearly, divide one equation by another and keep the remainder, as in Euclid's algorithm.
   Again there is a separate branch on which the divisor's leading coefficient vanishes.

In the end each branch is triangular (Wang, Elimination Methods, Springer 2001, chapter 2). A branch is dropped once it
is seen to lie outside the region. Variables that are not unknowns are generic parameters: a non-zero polynomial in them
alone is taken not to vanish.

The positive equilibrium of x' = x (1 - x - y), y' = y (x - d) is x = d, y = 1 - d:

>>> from ecoepi_cli.algebra.polynomials import polynomial_ring
>>> ring = polynomial_ring(3)
>>> x, y, d = ring.gens()
>>> equations = (PolynomialEquation(x * (1 - x - y)), PolynomialEquation(y * (x - d)))
>>> system = EliminationBranch(unknowns=(0, 1), equations=equations)
>>> (branch,) = Eliminator(Region(ring)).solve(system)
>>> branch.reduce(Ratio(x)) == Ratio(d), branch.reduce(Ratio(y)) == Ratio(1 - d)
(True, True)
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from ecoepi_cli.algebra.branch import EliminationBranch, PolynomialEquation
from ecoepi_cli.algebra.linear_solving import Pivot
from ecoepi_cli.algebra.polynomials import (
    Poly,
    coefficients,
    degree,
    divides,
    factorisation,
    factors,
    leading_coefficient,
    pseudo_remainder,
    variables,
    with_values,
)
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region

_SHORT_TERMS = 12  # putting a longer formula into every other polynomial costs more than a resultant


class _PivotCost(NamedTuple):
    """What speaks against solving an equation for an unknown, from the weightiest reason to the lightest."""

    is_too_early: bool  # the unknown is to be solved for last, and the equation holds another that is not
    needs_second_branch: bool  # its coefficient may vanish
    unknown_count: int
    size: int


@dataclass(frozen=True)
class Eliminator:
    """Solves polynomial systems on a region.

    Attributes:
        region: says which variables are positive.
        divide: if false, step 3 is left out, so the branches need not be triangular.
        cap: the number of terms beyond which TooLarge is raised.
        require_generic: for parameters that may be related to each other. It is shown each polynomial in them that
            is taken not to vanish, and may raise an exception.
        late_unknowns: the unknowns to solve for last.
        last_unknown: one more such unknown.
        leaves_plane_curves: if true, equations in just two unknowns are left for a resultant, unless one of them is
            short and linear.
        count_effort: is shown each system that is met, and may raise TooLarge.
    """

    region: Region
    divide: bool = True
    cap: int | None = None
    require_generic: Callable[[Poly], None] | None = None
    late_unknowns: frozenset[int] = frozenset()
    last_unknown: int | None = None
    leaves_plane_curves: bool = False
    count_effort: Callable[[EliminationBranch], None] | None = None

    def solve(self, branch: EliminationBranch, order: Sequence[int] = ()) -> Iterator[EliminationBranch]:
        """Yields disjoint branches that together hold every solution in the region. May raise TooLarge.

        `order` is the order in which division eliminates the unknowns. It is chosen at the first division, and kept.
        """
        if any(poly.is_zero() for poly in branch.nonzero):
            return
        if self.count_effort:
            self.count_effort(branch)
        linear_solution = _solve_numeric_linear_system(branch, self.region)
        if linear_solution is not None:
            yield from self._branch_at(linear_solution, branch)
            return
        for case in self._split_into_irreducible(branch):
            yield from self._eliminate(case, order)

    def may_vanish(self, poly: Poly, branch: EliminationBranch) -> bool:
        """Returns False only where the polynomial has no zero on the branch, for generic parameters."""
        if self.region.evident_sign(poly):
            return False
        if set(branch.unknowns).isdisjoint(variables(poly)):
            self._take_as_nonzero(poly)
            return False
        return not any(divides(poly, other) for other in branch.nonzero)

    def _is_last(self, unknown: int) -> bool:
        return unknown == self.last_unknown or unknown in self.late_unknowns

    def _take_as_nonzero(self, poly: Poly) -> None:
        if self.require_generic:
            self.require_generic(poly)

    def _branch_at(self, values: dict[int, fmpq], branch: EliminationBranch) -> Iterator[EliminationBranch]:
        """Yields the branch on which the unknowns have these values, unless that point is ruled out."""
        for unknown, value in values.items():
            if value <= 0 and unknown not in self.region.signed:
                return
        nonzero = tuple(with_values(poly, values) for poly in branch.nonzero)
        if any(poly.is_zero() for poly in nonzero):
            return
        steps = tuple((unknown, Ratio(self.region.ring.constant(value))) for unknown, value in values.items())
        yield EliminationBranch((), (), nonzero, branch.steps + steps, branch.excluded)

    def _eliminate(self, branch: EliminationBranch, order: Sequence[int]) -> Iterator[EliminationBranch]:
        """Takes step 2 or step 3 on a branch with irreducible equations, or yields it if neither applies."""
        is_for_resultant = self.leaves_plane_curves and is_meeting_of_plane_curves(branch)
        pivot = self._cheapest_pivot(branch)
        if pivot is not None:
            equation = branch.equations[pivot.position]
            if not is_for_resultant or len(equation.poly) <= _SHORT_TERMS:
                yield from self._solve_for(pivot.variable, equation, branch, order)
                return
        if self.divide and len(branch.equations) > 1 and not is_for_resultant:
            yield from self._divide(branch, order or self._division_order(branch))
        else:
            yield branch

    # Step 1: factor.

    def _split_into_irreducible(self, branch: EliminationBranch) -> Iterator[EliminationBranch]:
        """Yields disjoint cases of the branch, each with distinct irreducible equations."""
        unknowns = set(branch.unknowns)
        accepted: list[PolynomialEquation] = []
        # Equations are taken from the end: first those known to be irreducible, and the shortest first.
        pending = sorted(branch.equations, key=lambda e: (not e.irreducible, len(e.poly)), reverse=True)
        while pending:
            equation = pending.pop()
            if _follows_from(equation.poly, accepted):
                continue
            in_one_unknown = _polys_in_one_unknown(accepted, unknowns)
            if self._has_no_solution(equation.poly, unknowns, in_one_unknown):
                return
            poly = equation.poly if equation.irreducible else _reduce_modulo(equation.poly, in_one_unknown)
            if poly.is_zero():
                continue  # it follows from the others, so it cuts nothing out
            choices = self._factors_that_may_vanish(poly, equation.irreducible, branch)
            if len(choices) != 1:
                yield from self._split_by_factor(choices, branch, accepted, pending)
                return
            irreducible = PolynomialEquation(choices[0], equation.origin, irreducible=True)
            if irreducible.poly == poly:
                accepted.append(irreducible)
            else:
                pending.append(irreducible)  # it has changed, so it is compared with the accepted ones again
        yield replace(branch, equations=tuple(accepted))

    def _has_no_solution(self, poly: Poly, unknowns: set[int], in_one_unknown: list[Poly]) -> bool:
        """Says whether poly = 0 is plainly impossible. It is no multiple of the irreducible `in_one_unknown`."""
        if self.region.evident_sign(poly):
            return True
        occurring = unknowns.intersection(variables(poly))
        if not occurring:
            self._take_as_nonzero(poly)
            return True
        if self.require_generic:
            return False  # with related parameters, polynomials that look coprime need not be
        # Two coprime polynomials in the same single unknown share no root.
        return any(occurring.issubset(variables(other)) for other in in_one_unknown)

    def _factors_that_may_vanish(self, poly: Poly, is_irreducible: bool, branch: EliminationBranch) -> list[Poly]:
        if is_irreducible:
            candidates = [poly]
        else:
            _, with_powers = factorisation(poly)
            candidates = [factor for factor, _ in with_powers]
        choices = [factor for factor in candidates if self.may_vanish(factor, branch)]
        if len(choices) > 1:  # the order that `factors` gives is slow to find, and matters only here
            return [factor for factor in factors(poly) if factor in choices]
        return choices

    def _split_by_factor(
        self,
        choices: list[Poly],
        branch: EliminationBranch,
        accepted: list[PolynomialEquation],
        pending: list[PolynomialEquation],
    ) -> Iterator[EliminationBranch]:
        """Follows, for each factor, the case in which it is the first that vanishes."""
        for i, factor in enumerate(choices):
            earlier = choices[:i]
            case = replace(
                branch,
                equations=(*accepted, PolynomialEquation(factor, irreducible=True), *pending),
                nonzero=(*branch.nonzero, *earlier),
                excluded=(*branch.excluded, *earlier),
            )
            yield from self._split_into_irreducible(case)

    # Step 2: solve for an unknown that occurs linearly.

    def _cheapest_pivot(self, branch: EliminationBranch) -> Pivot | None:
        options = []
        for position, equation in enumerate(branch.equations):
            degrees = equation.poly.degrees()
            occurring = [unknown for unknown in branch.unknowns if degrees[unknown]]
            for unknown in occurring:
                if degrees[unknown] != 1:
                    continue
                lead = equation.poly.derivative(unknown)
                cost = _PivotCost(
                    is_too_early=self._is_last(unknown) and not all(map(self._is_last, occurring)),
                    needs_second_branch=self.may_vanish(lead, branch),
                    unknown_count=len(occurring),
                    size=len(equation.poly) * len(lead),
                )
                options.append((cost, Pivot(position, unknown)))
        if not options:
            return None
        _, pivot = min(options)
        return pivot

    def _solve_for(
        self, unknown: int, equation: PolynomialEquation, branch: EliminationBranch, order: Sequence[int]
    ) -> Iterator[EliminationBranch]:
        constant_term, lead = coefficients(equation.poly, unknown)
        value = Ratio(-constant_term, lead)
        with_zero_lead = self._solve_where_lead_vanishes(lead, unknown, equation, branch, order)
        signs = (self.region.evident_sign(value.numerator), self.region.evident_sign(value.denominator))
        is_negative = signs in ((1, -1), (-1, 1))
        if unknown in self.region.signed or not is_negative:
            if with_zero_lead:
                branch = replace(branch, excluded=(*branch.excluded, lead))
            yield from self.solve(branch.with_step(unknown, value, equation, self.cap), order)
        yield from with_zero_lead

    def _solve_where_lead_vanishes(
        self, lead: Poly, unknown: int, equation: PolynomialEquation, branch: EliminationBranch, order: Sequence[int]
    ) -> list[EliminationBranch]:
        """Returns the branches on which `lead`, the equation's leading coefficient in the unknown, is zero."""
        if not self.may_vanish(lead, branch):
            return []
        return list(self.solve(branch.where_lead_vanishes(equation, unknown), order))

    # Step 3: divide.

    def _division_order(self, branch: EliminationBranch) -> list[int]:
        """Puts unknowns of low degree first, since they take the fewest divisions."""

        def cost(unknown: int) -> tuple[bool, int, int]:
            degrees = [degree(poly, unknown) for poly in branch.polys]
            nonzero_degrees = [power for power in degrees if power]
            return self._is_last(unknown), min(nonzero_degrees, default=0), max(nonzero_degrees, default=0)

        return sorted(branch.unknowns, key=cost)

    def _divide(self, branch: EliminationBranch, order: Sequence[int]) -> Iterator[EliminationBranch]:
        """Takes one step of Euclid's algorithm, on two equations that have the same main unknown."""
        shared = _shared_main_unknown(branch, order)
        if shared is None:
            yield branch  # it is triangular
            return
        unknown, sharing = shared
        sharing.sort(key=lambda equation: (degree(equation.poly, unknown), len(equation.poly)))
        divisor, dividend = sharing[:2]
        lead = leading_coefficient(divisor.poly, unknown)
        with_zero_lead = self._solve_where_lead_vanishes(lead, unknown, divisor, branch, order)

        remainder = PolynomialEquation(pseudo_remainder(dividend.poly, divisor.poly, unknown, self.cap))
        others = [equation for equation in branch.equations if equation is not dividend]
        excluded = (*branch.excluded, lead) if with_zero_lead else branch.excluded
        regular = EliminationBranch(
            branch.unknowns, (*others, remainder), (*branch.nonzero, lead), branch.steps, excluded
        )
        yield from self.solve(regular, order)
        yield from with_zero_lead


def is_meeting_of_plane_curves(branch: EliminationBranch) -> bool:
    """Says whether just two unknowns are left, with at least two equations."""
    return len(branch.unknowns) == 2 and len(branch.equations) >= 2


def _solve_numeric_linear_system(branch: EliminationBranch, region: Region) -> dict[int, fmpq] | None:
    """A short cut for a regular linear system whose coefficients are numbers. Returns None for any other system."""
    if not _is_square_numeric_linear_system(branch):
        return None
    variable_count = region.ring.nvars()
    constant_monomial = (0,) * variable_count
    linear_monomials = [region.ring.gen(unknown).monomial(0) for unknown in branch.unknowns]
    entries = []
    right_sides = []
    for poly in branch.polys:
        entries += [poly[monomial] for monomial in linear_monomials]
        right_sides.append(-poly[constant_monomial])
    size = len(branch.unknowns)
    try:
        solution = fmpq_mat(size, size, entries).solve(fmpq_mat(size, 1, right_sides))
    except ZeroDivisionError:
        return None
    return dict(zip(branch.unknowns, solution.entries()))


def _is_square_numeric_linear_system(branch: EliminationBranch) -> bool:
    if len(branch.unknowns) < 2 or branch.dimension != 0:
        return False
    if any(poly.total_degree() != 1 for poly in branch.polys):
        return False
    unknowns = set(branch.unknowns)
    return all(unknowns.issuperset(variables(poly)) for poly in branch.polys)


def _follows_from(poly: Poly, equations: list[PolynomialEquation]) -> bool:
    return poly.is_zero() or any(divides(equation.poly, poly) for equation in equations)


def _polys_in_one_unknown(equations: list[PolynomialEquation], unknowns: set[int]) -> list[Poly]:
    polys = [equation.poly for equation in equations]
    return [poly for poly in polys if len(unknowns.intersection(variables(poly))) == 1]


def _reduce_modulo(poly: Poly, moduli: list[Poly]) -> Poly:
    """Returns the remainder by those moduli that are free of parameters and not linear. Step 2 uses the linear ones."""
    for modulus in moduli:
        if len(variables(modulus)) == 1 and modulus.total_degree() > 1:
            poly %= modulus
    return poly


def _shared_main_unknown(
    branch: EliminationBranch, order: Sequence[int]
) -> tuple[int, list[PolynomialEquation]] | None:
    """Returns the first unknown that is the main one of several equations, with those equations.

    An equation's main unknown is the first in the order that occurs in it.
    """
    remaining = list(branch.equations)
    for unknown in order:
        containing = [equation for equation in remaining if degree(equation.poly, unknown)]
        if len(containing) > 1:
            return unknown, containing
        remaining = [equation for equation in remaining if not degree(equation.poly, unknown)]
    return None
