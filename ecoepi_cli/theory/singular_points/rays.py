"""The directions that the leading terms leave fixed: the rays H(v) = rate v, with v >= 0.

They are the equilibria that take the point's place when it is blown up, by writing y = r v with one entry of v equal
to 1 (Dumortier, Llibre and Artés, Qualitative Theory of Planar Differential Systems, 2006, chapter 3).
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
from ecoepi_cli.theory.equilibria import Component
from ecoepi_cli.theory.singular_points.expansion import Growth
from ecoepi_cli.theory.system import FoundPoint, Symbols

_MOST_ABSENT = 10  # each subset of the absent states is tried
_SYMBOLIC_TERMS = 60  # a longer direction could not be read

Sign = Callable[[Ratio], int | None]


@dataclass(frozen=True)
class Site:
    """The point: a kind of equilibrium in symbols, or with `point` one at given values."""

    component: Component
    point: RealPoint | FoundPoint | None = None

    def sign(self, ratio: Ratio) -> int | None:
        """None where it depends on the parameters, or is not proved."""
        return self.point.sign(ratio) if self.point else self.component.locus.sign(ratio)


@dataclass(frozen=True)
class Ray:
    """Its quantities hold the entries of v under the absent states' names; `point` or `branch` gives their values."""

    support: tuple[int, ...]
    rates: list[Ratio]  # one rate, written as the growth per head of each state in the support
    turning: list[list[Ratio]] | None  # the Jacobian of the motion of nearby directions, where H has one
    branch: EliminationBranch
    sign: Sign
    point: RealPoint | None = None


def on_face(symbols: Symbols, terms: list[Ratio], zeros: dict[int, int]) -> Ratio:
    """The sum of the terms. One that becomes 0/0 counts as zero, since H is continuous."""
    total = symbols.constant(0)
    for term in terms:
        if symbols.restrict(Ratio(term.denominator), zeros):
            total += symbols.restrict(term, zeros)
    return total


class Rays(NamedTuple):
    found: list[Ray]
    is_complete: bool  # false where some form a continuum, or have no short formula


def rays(site: Site, growth: Growth) -> Rays:
    """Those that can be listed."""
    if len(growth) > _MOST_ABSENT:
        return Rays([], False)
    symbols, found, is_complete = site.component.face.system.symbols, list[Ray](), True
    for support in (chosen for count in range(len(growth)) for chosen in combinations(growth, count + 1)):
        zeros = {state: 0 for state in growth if state not in support}
        if not any(on_face(symbols, growth[state], zeros) for state in zeros):
            try:
                found += list(_rays_with(site, growth, support, zeros))
            except TooLarge:
                is_complete = False
    return Rays(found, is_complete)


def _rays_with(site: Site, growth: Growth, support: tuple[int, ...], zeros: dict[int, int]) -> Iterator[Ray]:
    system, branch = site.component.face.system, site.component.branch
    symbols, (first, *others) = system.symbols, support
    rates = [on_face(symbols, growth[state], zeros) / symbols.variable(state) for state in support]
    unit = (first, symbols.constant(1))
    gaps = [branch.reduce(rate - rates[0]).substitute(*unit).numerator for rate in rates[1:]]
    if symbols.spare in branch.unknowns or any(map(symbols.has_atoms, (*gaps, *branch.polys))):
        raise TooLarge
    problem = EliminationBranch(
        (*branch.unknowns, *others), (*branch.equations, *map(PolynomialEquation, gaps)), steps=(unit,)
    )
    turning = _turning(symbols, growth, first, zeros)
    if site.point is None:
        for solved in Eliminator(system.region, cap=_SYMBOLIC_TERMS).solve(problem):
            if solved.unknowns:
                raise TooLarge
            yield Ray(support, rates, turning, solved, _after(solved, site.sign))
        return
    for item in real_solutions(problem, system.region, symbols.spare):
        if isinstance(item, EliminationBranch) or any(
            symbols.has_atoms(branch.reduce(rate).numerator) for rate in rates
        ):
            raise TooLarge
        if all(item.enclose(v).overlaps(site.point.enclose(v)) for v in map(symbols.variable, branch.unknowns)):
            yield Ray(support, rates, turning, item.branch, _after(branch, item.sign), item)


def _after(branch: EliminationBranch, sign: Sign) -> Sign:
    return lambda quantity: sign(branch.reduce(quantity))


def _turning(symbols: Symbols, growth: Growth, first: int, zeros: dict[int, int]) -> list[list[Ratio]] | None:
    """With v = y/y_first, v' = H(v) - v H_first(v)."""
    terms = [term for parts in growth.values() for term in parts]
    if any(
        not symbols.restrict(Ratio(term.denominator), zeros) or symbols.has_atoms(term.numerator * term.denominator)
        for term in terms
    ):
        return None
    rates = {state: sum(parts, symbols.constant(0)) for state, parts in growth.items()}
    others = [state for state in growth if state != first]
    motion = [rates[state] - symbols.variable(state) * rates[first] / symbols.variable(first) for state in others]
    return [[symbols.restrict(rate.derivative(state), zeros) for state in others] for rate in motion]
