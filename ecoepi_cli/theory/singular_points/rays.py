"""The directions that the leading terms leave fixed: the rays H(v) = rate v, with v >= 0.

They are the equilibria that take the point's place when it is blown up, by writing y = r v with one entry of v equal
to 1 (Dumortier, Llibre and Artés, Qualitative Theory of Planar Differential Systems, 2006, chapter 3).

On a ray, all the states that are positive have the same growth per head. That gives polynomial equations for v, which
are solved for each choice of those states.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from ecoepi_cli.algebra.elimination import EliminationBranch, Eliminator, PolynomialEquation
from ecoepi_cli.algebra.exact_point import RealPoint
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.real_points import real_solutions
from ecoepi_cli.theory.equilibria import EquilibriumComponent
from ecoepi_cli.theory.singular_points.expansion import HomogeneousPart
from ecoepi_cli.theory.system import ApproximatePoint, Symbols

_MOST_ABSENT = 10  # each subset of the absent states is tried
_SYMBOLIC_TERMS = 60  # a longer direction could not be read

SignOf = Callable[[Ratio], int | None]


@dataclass(frozen=True)
class BoundaryPoint:
    """The point under study: an equilibrium in symbols, or with `point` one at given values."""

    component: EquilibriumComponent
    point: RealPoint | ApproximatePoint | None = None

    def sign(self, ratio: Ratio) -> int | None:
        """Returns the sign at the point, or None where it depends on the parameters or is not proved."""
        if self.point:
            return self.point.sign(ratio)
        return self.component.signs.sign(ratio)


@dataclass(frozen=True)
class Ray:
    """A direction v with H(v) = rate v.

    In its formulas the absent states stand for the entries of v. `branch` gives those in symbols, `point` at values.
    """

    support: tuple[int, ...]
    rates: list[Ratio]  # the one rate, written as the growth per head of each state in the support
    angular_jacobian: list[list[Ratio]] | None  # of the motion of nearby directions, where H has a derivative
    branch: EliminationBranch
    sign: SignOf
    point: RealPoint | None = None

    @property
    def rate(self) -> Ratio:
        """The rate at which solutions grow along the ray."""
        return self.rates[0]


class RayList(NamedTuple):
    rays: list[Ray]
    is_complete: bool  # false where some rays form a continuum, or have no short formula


def sum_on_face(symbols: Symbols, terms: list[Ratio], zeros: dict[int, int]) -> Ratio:
    """Returns the sum of terms of H with some states zero. One that becomes 0/0 is zero, since H is continuous."""
    total = symbols.constant(0)
    for term in terms:
        if symbols.set_to_zero(Ratio(term.denominator), zeros):
            total += symbols.set_to_zero(term, zeros)
    return total


def find_rays(at: BoundaryPoint, leading: HomogeneousPart) -> RayList:
    """Returns the rays of H that can be listed."""
    if len(leading) > _MOST_ABSENT:
        return RayList([], is_complete=False)
    symbols = at.component.face.system.symbols
    rays: list[Ray] = []
    is_complete = True
    for count in range(1, len(leading) + 1):
        for support in combinations(leading, count):
            zeros = {state: 0 for state in leading if state not in support}
            if any(sum_on_face(symbols, leading[state], zeros) for state in zeros):
                continue  # a state outside the support would not stay zero
            try:
                rays += list(_rays_with_support(at, leading, support, zeros))
            except TooLarge:
                is_complete = False
    return RayList(rays, is_complete)


def _rays_with_support(
    at: BoundaryPoint, leading: HomogeneousPart, support: tuple[int, ...], zeros: dict[int, int]
) -> Iterator[Ray]:
    """Raises TooLarge where they cannot be listed."""
    system = at.component.face.system
    branch = at.component.branch
    symbols = system.symbols
    rates = [sum_on_face(symbols, leading[state], zeros) / symbols.variable(state) for state in support]
    equations = _ray_equations(symbols, branch, support, rates)
    jacobian = _angular_jacobian(symbols, leading, support[0], zeros)

    if at.point is None:
        for solved in Eliminator(system.region, cap=_SYMBOLIC_TERMS).solve(equations):
            if solved.unknowns:
                raise TooLarge  # the direction has no formula
            yield Ray(support, rates, jacobian, solved, _sign_on_branch(solved, at.sign))
        return

    for solution in real_solutions(equations, system.region, symbols.spare_variable):
        if isinstance(solution, EliminationBranch):
            raise TooLarge  # the rays cannot be given one by one
        if any(symbols.has_atoms(branch.reduce(rate).numerator) for rate in rates):
            raise TooLarge
        # The equations hold at every point of the branch, and only this point's rays are wanted.
        unknowns = map(symbols.variable, branch.unknowns)
        if all(solution.enclose(unknown).overlaps(at.point.enclose(unknown)) for unknown in unknowns):
            yield Ray(support, rates, jacobian, solution.branch, _sign_on_branch(branch, solution.sign), solution)


def _ray_equations(
    symbols: Symbols, branch: EliminationBranch, support: tuple[int, ...], rates: list[Ratio]
) -> EliminationBranch:
    """Returns the point's equations, together with those that make the rates equal where the first entry is 1."""
    first, *others = support
    one = symbols.constant(1)
    differences = [branch.reduce(rate - rates[0]).substitute(first, one).numerator for rate in rates[1:]]
    if symbols.spare_variable in branch.unknowns or any(map(symbols.has_atoms, (*differences, *branch.polys))):
        raise TooLarge
    equations = (*branch.equations, *map(PolynomialEquation, differences))
    return EliminationBranch((*branch.unknowns, *others), equations, steps=((first, one),))


def _sign_on_branch(branch: EliminationBranch, sign_of: SignOf) -> SignOf:
    return lambda quantity: sign_of(branch.reduce(quantity))


def _angular_jacobian(
    symbols: Symbols, leading: HomogeneousPart, first: int, zeros: dict[int, int]
) -> list[list[Ratio]] | None:
    """Returns the Jacobian of v' = H(v) - v H_first(v), which is the motion of the direction v = y/y_first."""
    for terms in leading.values():
        for term in terms:
            if not symbols.set_to_zero(Ratio(term.denominator), zeros):
                return None
            if symbols.has_atoms(term.numerator * term.denominator):
                return None
    rates = {state: sum(terms, symbols.constant(0)) for state, terms in leading.items()}
    others = [state for state in leading if state != first]
    jacobian = []
    for state in others:
        motion = rates[state] - symbols.variable(state) * rates[first] / symbols.variable(first)
        jacobian.append([symbols.set_to_zero(motion.derivative(column), zeros) for column in others])
    return jacobian
