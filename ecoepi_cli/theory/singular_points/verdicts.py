"""The conclusions about a point without a linearisation: as a verdict with values, and as conditions in symbols."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from ecoepi_cli.algebra.exact_point import RealPoint
from ecoepi_cli.algebra.polynomials import Poly, distinct
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.routh_hurwitz import matrix_stability_quantities
from ecoepi_cli.formula.expression import Expr, size
from ecoepi_cli.theory.equilibria import EquilibriumComponent
from ecoepi_cli.theory.singular_points.criteria import Criteria, always_holds
from ecoepi_cli.theory.singular_points.proofs import (
    FiniteTimeExtinction,
    GrowingState,
    ProofInProportions,
    finite_time_extinction,
    growing_state,
    in_proportions,
)
from ecoepi_cli.theory.singular_points.rays import BoundaryPoint, Ray, RayList
from ecoepi_cli.theory.singular_points.writing import READABLE_SIZE, SufficientConditions, factor_case, write_cases
from ecoepi_cli.theory.system import ApproximatePoint

Basin = Literal["neighbourhood", "sector", "none", "undecided"]


class ApproachRay(NamedTuple):
    """A direction that the absent states keep to first order, at given values."""

    shares: Mapping[str, float]  # of the absent states, adding up to 1
    rate: float  # at which they grow along it
    draws_others: bool | None  # nearby directions turn towards it


@dataclass(frozen=True)
class Approach:
    """How solutions in the orthant behave near the point.

    `basin` says which nearby ones tend to it: all of them, an open set (a sector), or no open set.
    """

    verdict: Literal["stable", "unstable", "undecided"] = "undecided"
    basin: Basin = "undecided"
    directions: tuple[ApproachRay, ...] = ()
    extinct: tuple[str, ...] = ()  # states that reach zero in finite time on the way


class SymbolicRay(NamedTuple):
    """A direction that the absent states keep to first order, in symbols."""

    entries: Mapping[str, Expr]
    rate: Expr
    is_certain: bool  # otherwise it is a ray only where no entry is negative


@dataclass(frozen=True)
class SymbolicApproach:
    """The same as `Approach`, as sufficient conditions. States in them stand for their values at the point."""

    name: str
    stable_if: SufficientConditions = ()
    unstable_if: SufficientConditions = ()
    sector_if: SufficientConditions = ()  # an open set of positive solutions tends to the point
    directions: tuple[SymbolicRay, ...] = ()
    extinct: tuple[str, ...] = ()
    is_repelling: bool = False  # it never attracts an open set of positive solutions
    proof: GrowingState | ProofInProportions | FiniteTimeExtinction | None = None  # only a paper shows it


def approach_at(component: EquilibriumComponent, point: RealPoint | ApproximatePoint) -> Approach:
    """Returns how solutions behave near an isolated point of a component on the boundary, at given values.

    The origin in the example of `criteria` is unstable, and yet attracts an open set:

    >>> from ecoepi_cli import make_model
    >>> from ecoepi_cli.theory.at_values import equilibria_at
    >>> model = make_model({"x": "x*(1 - x) - 4*x*y/(x + y)", "y": "-y + x*y/(x + y)"})._inner
    >>> (origin,) = equilibria_at(model, {}).singular
    >>> origin.approach.verdict, origin.approach.basin
    ('unstable', 'sector')
    """
    if component.at_pole or not component.face.zeros:
        return Approach()
    criteria = Criteria(BoundaryPoint(component, point))
    if criteria.state_grows():
        return Approach("unstable", "none")
    directions = _rays_at_values(component, criteria.ray_list)
    names = component.face.system.symbols.names
    dying = tuple(names[state] for state in sorted(criteria.dying_states))
    if criteria.stable():
        return Approach("stable", "neighbourhood", directions, dying)

    basin: Basin = "undecided"
    extinct: tuple[str, ...] = ()
    if criteria.attracts_open_set():
        basin = "sector"
        extinct = dying + tuple(names[state] for state, _ in criteria.extinctions())
    elif criteria.attracts_no_open_set():
        basin = "none"
    return Approach("unstable" if criteria.unstable() else "undecided", basin, directions, extinct)


def approach_in_symbols(component: EquilibriumComponent, for_proof: bool = False) -> SymbolicApproach:
    """Returns conditions on the parameters for each behaviour near the point. What is too long to read is left out.

    With `for_proof` it adds the steps from which they follow, where those can be written out.
    """
    if not _is_explicit_boundary_point(component):
        return SymbolicApproach(component.name)
    criteria = Criteria(BoundaryPoint(component))
    approach = _conditions(criteria)
    if not for_proof:
        return approach
    if approach.is_repelling:
        return replace(approach, proof=growing_state(criteria))
    proof = in_proportions(criteria, approach.stable_if, approach.unstable_if, approach.sector_if)
    return replace(approach, proof=proof or finite_time_extinction(criteria))


def _conditions(criteria: Criteria) -> SymbolicApproach:
    component = criteria.at.component
    stable_cases = criteria.stable()
    unstable_cases = criteria.unstable()
    stable_if = write_cases(component, stable_cases)
    unstable_if = write_cases(component, unstable_cases)
    if always_holds(criteria.attracts_no_open_set()):
        return SymbolicApproach(component.name, stable_if, unstable_if, is_repelling=True)

    directions = _readable_rays(criteria)
    sector_if = []
    for case in write_cases(component, criteria.attracts_open_set()):
        implies_stability = any(set(stable_case) <= set(case) for stable_case in stable_if)
        if not implies_stability:
            sector_if.append(case)
    extinct_states = criteria.dying_states.union(state for state, _ in criteria.extinctions())
    extinct = tuple(component.face.system.symbols.names[state] for state in sorted(extinct_states))
    return SymbolicApproach(component.name, stable_if, unstable_if, tuple(sector_if), directions, extinct)


def deciding_quantities(component: EquilibriumComponent) -> list[Poly] | None:
    """Returns polynomials in the parameters whose signs fix the point's existence and verdict, or None if unknown."""
    if not _is_explicit_boundary_point(component):
        return None
    criteria = Criteria(BoundaryPoint(component))
    if not criteria.ray_list.is_complete:
        return None
    quantities = []
    for case in (*criteria.stable(), *criteria.unstable(), *criteria.attracts_open_set()):
        quantities += case
    quantities += [coordinate for _, coordinate in component.branch.steps]
    for ray in criteria.ray_list.rays:
        for case in criteria.on_ray(ray):
            quantities += case
        quantities.append(ray.branch.reduce(ray.rate))
    polynomials = []
    for quantity in map(component.branch.reduce, quantities):
        polynomials += [quantity.numerator, quantity.denominator]
    return distinct(polynomials)


def _is_explicit_boundary_point(component: EquilibriumComponent) -> bool:
    return not component.at_pole and not component.branch.unknowns and bool(component.face.zeros)


def _rays_at_values(component: EquilibriumComponent, ray_list: RayList) -> tuple[ApproachRay, ...]:
    """Returns all the rays, or none if some are missing."""
    if not ray_list.is_complete:
        return ()
    return tuple(_ray_at_values(component, ray) for ray in ray_list.rays)


def _ray_at_values(component: EquilibriumComponent, ray: Ray) -> ApproachRay:
    symbols = component.face.system.symbols
    assert ray.point
    total = sum(map(symbols.variable, ray.support), symbols.constant(0))
    shares = {}
    for state in component.face.zeros:
        shares[symbols.names[state]] = float(ray.point.enclose(symbols.variable(state) / total))
    draws_others = _draws_nearby_directions(ray)
    rate = float(ray.point.enclose(component.branch.reduce(ray.rate)))
    return ApproachRay(shares, rate, draws_others)


def _draws_nearby_directions(ray: Ray) -> bool | None:
    """Returns None where linearisation does not say."""
    if ray.angular_jacobian is None:
        return None
    signs = set(map(ray.sign, matrix_stability_quantities(ray.angular_jacobian)))
    if -1 in signs:
        return False
    if 0 in signs:
        return None
    return True


def _readable_rays(criteria: Criteria) -> tuple[SymbolicRay, ...]:
    """Returns all the rays that may lie in the orthant, or none if some are missing or too long."""
    rays = []
    formulas: list[Expr] = []
    for ray in criteria.ray_list.rays:
        written = _ray_in_symbols(criteria, ray)
        if written:
            rays.append(written)
            formulas += [written.rate, *written.entries.values()]
    if criteria.ray_list.is_complete and all(size(formula) <= READABLE_SIZE for formula in formulas):
        return tuple(rays)
    return ()


def _ray_in_symbols(criteria: Criteria, ray: Ray) -> SymbolicRay | None:
    """Returns None for a ray that is never in the orthant."""
    component = criteria.at.component
    system = component.face.system

    def write(ratio: Ratio) -> Expr:
        return system.writer.ratio(component.branch.reduce(ray.branch.reduce(ratio)))

    entries = {}
    for state in component.face.zeros:
        entry = system.symbols.variable(state) if state in ray.support else system.symbols.constant(0)
        entries[system.symbols.names[state]] = write(entry)
    in_orthant = criteria.on_ray(ray)
    if not any(factor_case(component, case) for case in in_orthant):
        return None
    return SymbolicRay(entries, write(ray.rate), is_certain=always_holds(in_orthant))
