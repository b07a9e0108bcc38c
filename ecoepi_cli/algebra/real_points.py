"""The real solutions of a polynomial system with rational coefficients, held exactly.

Elimination goes on until two unknowns are left. A resultant then gives one of them, and a subresultant the other
(Basu, Pollack and Roy, Algorithms in Real Algebraic Geometry, 2006, chapters 8 and 11). Where that does not tell the
solutions apart, a linear form in the unknowns does. Either way, each isolated solution ends as a `RealPoint`: formulas
in one root of one irreducible polynomial.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

from flint import ctx

from ecoepi_cli.algebra.branch import EliminationBranch, PolynomialEquation
from ecoepi_cli.algebra.elimination import Eliminator, is_meeting_of_plane_curves
from ecoepi_cli.algebra.exact_point import FIRST_PRECISION, RealPoint, RealRoots
from ecoepi_cli.algebra.plane_curves import has_arc, only_ordinate, resultant_degree, subresultants, vanishes_at
from ecoepi_cli.algebra.polynomials import (
    Poly,
    TooLarge,
    degree,
    divides,
    factors,
    leading_coefficient,
    to_univariate,
    variables,
)
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region

# Beyond any of these three limits, solving a system takes seconds.
MOST_TERMS = 2_000  # of one polynomial
_MOST_DEGREE = 260  # of a resultant
_MOST_BITS = 3_000_000  # of all the equations that are met

# The values of c in the linear form x + c y + c^2 z + ... Only finitely many fail to tell the solutions apart.
_FORM_WEIGHTS = (1, 2, 3, 5, 7, 11)


def real_solutions(
    system: EliminationBranch, region: Region, spare: int, last: Collection[int] = ()
) -> Iterator[RealPoint | EliminationBranch]:
    """Finds every real solution in the region's orthant.

    Args:
        system: equations whose only variables are its unknowns.
        region: says which variables may be negative. The others must be positive.
        spare: a signed variable that the system does not use.
        last: the unknowns to solve for last.

    Yields:
        A `RealPoint` for each isolated solution, and an `EliminationBranch` for each case that may hold a continuum.

    Raises:
        TooLarge: if the work would exceed its budget.

    The circle x^2 + y^2 = 3 meets the parabola y = x^2 once in the positive quadrant:

    >>> from ecoepi_cli.algebra.polynomials import polynomial_ring
    >>> ring = polynomial_ring(3)
    >>> x, y, _ = ring.gens()
    >>> system = EliminationBranch((0, 1), (PolynomialEquation(x**2 + y**2 - 3), PolynomialEquation(y - x**2)))
    >>> (point,) = real_solutions(system, Region(ring, signed=[2]), spare=2)
    >>> round(float(point.enclose(Ratio(y))), 6)
    1.302776
    """
    solved = [variable for variable, _ in system.steps]
    positive = [region.ring.gen(variable) for variable in (*system.unknowns, *solved) if variable not in region.signed]
    eliminator = Eliminator(region, cap=MOST_TERMS, late_unknowns=frozenset(last), count_effort=_BitBudget())
    return _RealSolver(eliminator, spare, positive).solutions(system)


class _Root(NamedTuple):
    """One real root of a polynomial, by its position among them all."""

    roots: RealRoots | None  # None for a branch that has no unknown
    position: int


@dataclass(frozen=True)
class _RealSolver:
    eliminator: Eliminator
    spare: int
    positive_variables: list[Poly]

    @property
    def region(self) -> Region:
        return self.eliminator.region

    def solutions(self, system: EliminationBranch) -> Iterator[RealPoint | EliminationBranch]:
        for branch in replace(self.eliminator, leaves_plane_curves=True).solve(system):
            if is_meeting_of_plane_curves(branch):
                yield from self._intersect_curves(branch)
            else:
                yield from self._solve_triangular(branch)

    # Two unknowns, and two or more equations.

    def _intersect_curves(self, branch: EliminationBranch) -> Iterator[RealPoint | EliminationBranch]:
        """Yields the common points of two or more distinct irreducible curves."""
        y, x = sorted(branch.unknowns, key=lambda unknown: _rising_degrees(branch, unknown))
        curves = [poly for poly in branch.polys if degree(poly, y)]
        curves.sort(key=len)
        if len(curves) < 2:
            yield from self._solve_triangular(branch)
            return
        chain: list[Poly] = []  # worked out only if some x is allowed
        for x_equation in _x_equations(branch, curves[0], curves[1], x, y):
            roots = self._allowed_roots(x_equation, x)
            if not roots:
                continue
            if not chain:
                chain = subresultants(curves[0], curves[1], y)
            # A rational x is simply substituted, by the eliminator.
            ordinate = only_ordinate(chain, x_equation, y) if degree(x_equation, x) > 1 else None
            if ordinate is None:
                yield from self._solve_with(x_equation, branch)
                continue
            in_plane = EliminationBranch((x,), (PolynomialEquation(x_equation),), branch.nonzero, ((y, ordinate),))
            unchecked = _curves_to_check(curves, x_equation, y)
            common = [root for root in roots if self._is_common_point(in_plane, root, unchecked)]
            yield from self._points_in_orthant(replace(in_plane, steps=branch.steps + in_plane.steps), common)

    def _solve_with(self, poly: Poly, branch: EliminationBranch) -> Iterator[RealPoint | EliminationBranch]:
        """Yields the solutions at which the polynomial vanishes too, by plain elimination."""
        system = replace(branch, equations=(PolynomialEquation(poly), *branch.equations))
        for case in self.eliminator.solve(system):
            yield from self._solve_triangular(case)

    def _is_common_point(self, in_plane: EliminationBranch, root: _Root, unchecked: list[Poly]) -> bool:
        """Says whether the point lies on the `unchecked` curves, and is not plainly ruled out.

        The branch `in_plane` has one equation for x, and one formula for y.
        """
        (x,) = in_plane.unknowns
        (x_equation,) = in_plane.polys
        y, ordinate = in_plane.steps[0]
        point = self._point(in_plane, root)

        def is_zero(poly: Poly) -> bool:
            return point.ball(Ratio(poly)).contains(0) and vanishes_at(poly, x_equation, ordinate, x, y)

        with ctx.workprec(FIRST_PRECISION):
            nonzero = list(in_plane.nonzero)
            if y not in self.region.signed:
                if point.ball(ordinate) < 0:
                    return False
                nonzero.append(self.region.ring.gen(y))
            if any(is_zero(poly) for poly in sorted(nonzero, key=len)):
                return False
            return all(is_zero(poly) for poly in unchecked)

    # Triangular systems.

    def _solve_triangular(self, branch: EliminationBranch) -> Iterator[RealPoint | EliminationBranch]:
        """Yields the solutions on a branch in which each equation has a different main unknown."""
        in_one_unknown = [poly for poly in branch.polys if len(variables(poly)) == 1]
        roots_of_each = [self._allowed_roots(poly, variables(poly)[0]) for poly in in_one_unknown]
        if not all(roots_of_each):
            return
        if not branch.unknowns:
            yield from self._points_in_orthant(branch, [_Root(None, 0)])
        elif len(branch.unknowns) == len(branch.equations) == 1:
            # The equation is irreducible, so a polynomial that must not vanish does so at all its roots or at none.
            is_ruled_out = any(divides(branch.polys[0], poly) for poly in branch.nonzero)
            if not is_ruled_out:
                yield from self._points_in_orthant(branch, roots_of_each[0])
        elif self._is_curve_without_arc(branch):
            yield from self._singular_points_of_curve(branch)
        elif branch.dimension > 0:
            yield branch
        else:
            yield from self._solve_in_several_unknowns(branch)

    def _is_curve_without_arc(self, branch: EliminationBranch) -> bool:
        is_plane_curve = len(branch.unknowns) == 2 and len(branch.equations) == 1
        return is_plane_curve and not has_arc(branch.polys[0], branch.unknowns, self.region)

    def _singular_points_of_curve(self, branch: EliminationBranch) -> Iterator[RealPoint | EliminationBranch]:
        (curve,) = branch.polys
        gradient = [PolynomialEquation(curve.derivative(unknown)) for unknown in branch.unknowns]
        return self.solutions(replace(branch, equations=(*branch.equations, *gradient)))

    def _solve_in_several_unknowns(self, branch: EliminationBranch) -> Iterator[RealPoint | EliminationBranch]:
        """Yields the solutions of a triangular system with as many equations as unknowns."""
        for unknown, poly in branch.triangular_order():
            lead = leading_coefficient(poly, unknown)
            if any(self.eliminator.may_vanish(factor, branch) for factor in factors(lead)):
                # Where all of an equation's coefficients vanish its unknown is free, so those points are split off.
                equation = next(equation for equation in branch.equations if equation.poly is poly)
                yield from self.solutions(branch.where_lead_vanishes(equation, unknown))
                branch = replace(branch, nonzero=(*branch.nonzero, lead))
        for case in self._in_terms_of_linear_form(branch):
            yield from self._solve_triangular(case)

    def _in_terms_of_linear_form(self, branch: EliminationBranch) -> list[EliminationBranch]:
        """Rewrites a system with finitely many solutions as branches with one unknown at most.

        The spare variable is set equal to a linear form, and solved for last. If the form has a different value at
        each solution, the other unknowns get formulas in it.
        """
        ring = self.region.ring
        eliminator = replace(self.eliminator, late_unknowns=frozenset([self.spare]))
        for weight in _FORM_WEIGHTS:
            form = sum(weight**i * ring.gen(unknown) for i, unknown in enumerate(branch.unknowns))
            equations = (*branch.equations, PolynomialEquation(ring.gen(self.spare) - form))
            extended = replace(branch, unknowns=(*branch.unknowns, self.spare), equations=equations)
            # There are finitely many solutions, so a case that counts more unknowns than equations is empty.
            cases = [case for case in eliminator.solve(extended) if case.dimension == 0]
            if all(len(case.unknowns) <= 1 for case in cases):
                return cases
        raise TooLarge

    # From roots to points.

    def _allowed_roots(self, poly: Poly, unknown: int) -> list[_Root]:
        """Returns the real roots of a polynomial in one unknown: only the positive ones, unless it is signed."""
        if self.region.evident_sign(poly):
            return []
        if degree(poly, unknown) > _MOST_DEGREE:
            raise TooLarge
        roots = RealRoots(to_univariate(poly, unknown))
        is_signed = unknown in self.region.signed
        balls = roots.balls(FIRST_PRECISION)
        return [_Root(roots, position) for position, ball in enumerate(balls) if is_signed or ball > 0]

    def _point(self, branch: EliminationBranch, root: _Root) -> RealPoint:
        return RealPoint(branch, self.region.ring.nvars(), root.roots, root.position)

    def _points_in_orthant(self, branch: EliminationBranch, roots: list[_Root]) -> Iterator[RealPoint]:
        for root in roots:
            point = self._point(branch, root)
            if all(point.sign(variable) > 0 for variable in self.positive_variables):
                yield point


def _rising_degrees(branch: EliminationBranch, unknown: int) -> list[float]:
    """Returns the unknown's degree in each equation, as the cost of eliminating it. An absence counts as infinite."""
    return sorted(degree(poly, unknown) or inf for poly in branch.polys)


def _x_equations(branch: EliminationBranch, first: Poly, second: Poly, x: int, y: int) -> list[Poly]:
    """Returns irreducible polynomials in x, one of which vanishes at each solution. It uses two of the curves."""
    if resultant_degree(first, second, x, y) > _MOST_DEGREE:
        raise TooLarge
    eliminant = first.resultant(second, y)
    for poly in branch.polys:
        if not degree(poly, y):
            eliminant = eliminant.gcd(poly)
    return factors(eliminant)


def _curves_to_check(curves: list[Poly], x_equation: Poly, y: int) -> list[Poly]:
    """A root of the resultant gives a point on the first two curves, unless both escape to infinity there."""
    may_escape = all(divides(x_equation, leading_coefficient(curve, y)) for curve in curves[:2])
    return curves if may_escape else curves[2:]


class _BitBudget:
    """Counts the bits of every equation that elimination meets, and raises TooLarge when there are too many.

    To save time, each coefficient is taken to be as long as the leading one.
    """

    def __init__(self) -> None:
        self.bits = 0

    def __call__(self, branch: EliminationBranch) -> None:
        for poly in branch.polys:
            if not poly.is_zero():
                self.bits += len(poly) * poly.leading_coefficient().height_bits()
        if self.bits > _MOST_BITS:
            raise TooLarge
