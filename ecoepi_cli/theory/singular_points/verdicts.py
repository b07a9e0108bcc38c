"""The conclusions about a point without a linearisation: as a verdict with values, and as conditions in symbols."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ecoepi_cli.algebra.exact_point import RealPoint
from ecoepi_cli.algebra.polynomials import Poly, distinct
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Expr, size
from ecoepi_cli.theory.equilibria import Component
from ecoepi_cli.theory.singular_points.criteria import Criteria, hurwitz_quantities
from ecoepi_cli.theory.singular_points.rays import Ray, Site
from ecoepi_cli.theory.singular_points.writing import READABLE_SIZE, Cases, sign_cases, written_cases
from ecoepi_cli.theory.system import FoundPoint

Basin = Literal["neighbourhood", "sector", "none", "undecided"]


class Direction(NamedTuple):
    shares: Mapping[str, float]  # of the absent states, adding up to 1
    rate: float  # at which they grow along it
    draws_others: bool | None  # nearby directions turn towards it


@dataclass(frozen=True)
class Approach:
    """`basin` says which nearby solutions in the orthant tend to the point: all, an open set, or no open set."""

    verdict: Literal["stable", "unstable", "undecided"] = "undecided"
    basin: Basin = "undecided"
    directions: tuple[Direction, ...] = ()
    extinct: tuple[str, ...] = ()  # states that reach zero in finite time on the way


class SymbolicDirection(NamedTuple):
    entries: Mapping[str, Expr]
    rate: Expr
    is_certain: bool  # otherwise it is a ray only where no entry is negative


@dataclass(frozen=True)
class SymbolicApproach:
    """Each condition is sufficient. States in them stand for their values at the point."""

    name: str
    stable_if: Cases = ()
    unstable_if: Cases = ()
    sector_if: Cases = ()  # an open set of positive solutions tends to the point
    directions: tuple[SymbolicDirection, ...] = ()
    extinct: tuple[str, ...] = ()
    is_repelling: bool = False  # it never attracts an open set of positive solutions


def approach_at(component: Component, point: RealPoint | FoundPoint) -> Approach:
    """How solutions behave near an isolated point on the boundary, at given values."""
    if component.at_pole or not component.face.zeros:
        return Approach()
    criteria, names = Criteria(Site(component, point)), component.face.system.symbols.names
    if criteria.state_grows():
        return Approach("unstable", "none")
    directions = tuple(_direction(component, ray) for ray in criteria.rays.found if criteria.rays.is_complete)
    dying = [names[state] for state in sorted(criteria.dying)]
    if criteria.stable():
        return Approach("stable", "neighbourhood", directions, tuple(dying))
    basin: Basin = "sector" if criteria.sector() else "none" if criteria.repelling() else "undecided"
    extinct = (*dying, *(names[state] for state, _ in criteria.extinctions())) if basin == "sector" else ()
    return Approach("unstable" if criteria.unstable() else "undecided", basin, directions, extinct)


def _direction(component: Component, ray: Ray) -> Direction:
    symbols = component.face.system.symbols
    assert ray.point
    total = sum(map(symbols.variable, ray.support), symbols.constant(0))
    shares = {symbols.names[v]: float(ray.point.enclose(symbols.variable(v) / total)) for v in component.face.zeros}
    signs = None if ray.turning is None else set(map(ray.sign, hurwitz_quantities(ray.turning)))
    draws = None if signs is None or (0 in signs and -1 not in signs) else -1 not in signs
    return Direction(shares, float(ray.point.enclose(component.branch.reduce(ray.rates[0]))), draws)


def approach_in_symbols(component: Component) -> SymbolicApproach:
    """The same for a kind of point. Whatever is too long to read is left out."""
    if not _is_explicit(component):
        return SymbolicApproach(component.name)
    criteria, names = Criteria(Site(component)), component.face.system.symbols.names
    stable, unstable = (written_cases(component, found) for found in (criteria.stable(), criteria.unstable()))
    if [] in criteria.repelling():
        return SymbolicApproach(component.name, stable, unstable, is_repelling=True)
    directions = [found for ray in criteria.rays.found for found in _symbolic_direction(criteria, ray)]
    is_short = all(size(formula) <= READABLE_SIZE for d in directions for formula in (d.rate, *d.entries.values()))
    sector = written_cases(component, criteria.sector())
    extinct = sorted({*criteria.dying, *(state for state, _ in criteria.extinctions())})
    return SymbolicApproach(
        component.name,
        stable,
        unstable,
        tuple(case for case in sector if not any(set(other) <= set(case) for other in stable)),
        tuple(directions) if is_short and criteria.rays.is_complete else (),
        tuple(names[state] for state in extinct),
    )


def deciding_quantities(component: Component) -> list[Poly] | None:
    """Polynomials in the parameters whose signs fix the point's existence and verdict. None if they are not known."""
    if not _is_explicit(component) or not (criteria := Criteria(Site(component))).rays.is_complete:
        return None
    conclusions = (*criteria.stable(), *criteria.unstable(), *criteria.sector())
    found = [quantity for case in conclusions for quantity in case] + [value for _, value in component.branch.steps]
    for ray in criteria.rays.found:
        found += [quantity for case in criteria.on_ray(ray, []) for quantity in case] + [
            ray.branch.reduce(ray.rates[0])
        ]
    return distinct(
        part for ratio in map(component.branch.reduce, found) for part in (ratio.numerator, ratio.denominator)
    )


def _is_explicit(component: Component) -> bool:
    return not component.at_pole and not component.branch.unknowns and bool(component.face.zeros)


def _symbolic_direction(criteria: Criteria, ray: Ray) -> list[SymbolicDirection]:
    """Nothing for a ray that is never in the orthant."""
    component = criteria.site.component
    symbols, writer = component.face.system.symbols, component.face.system.writer

    def written(ratio: Ratio) -> Expr:
        return writer.ratio(component.branch.reduce(ray.branch.reduce(ratio)))

    entries = {symbols.names[v]: written(symbols.variable(v) * int(v in ray.support)) for v in component.face.zeros}
    is_possible = any(sign_cases(component, case) for case in criteria.on_ray(ray, []))
    is_certain = [] in criteria.on_ray(ray, [])
    return [SymbolicDirection(entries, written(ray.rates[0]), is_certain)] if is_possible else []
