"""The equilibria of a system whose parameters all have values, under the names of their symbolic rows.

A face of a rational model is solved exactly. Any other face is searched numerically, and each point that the search
finds is tested against the model's rates in ball arithmetic.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from ecoepi_cli.algebra.elimination import EliminationBranch
from ecoepi_cli.algebra.exact_point import RealPoint
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, distinct
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.real_points import real_solutions
from ecoepi_cli.certificates.roots import RootStatus, check_equilibrium, check_root
from ecoepi_cli.theory.at_values.forces import problem_with_forces
from ecoepi_cli.theory.equilibria import (
    EquilibriumComponent,
    ExistenceConditions,
    Face,
    SignCases,
    components_on,
    face_of,
    find_existence_conditions,
    is_in_domain,
    name_after_general_rows,
    name_in_order,
)
from ecoepi_cli.theory.local_stability import jacobian_on
from ecoepi_cli.theory.system import BALLS, ApproximatePoint, RingValues, System, round_exact_point

_NO_CONDITIONS = ExistenceConditions(
    SignCases([], [], []), [], []
)  # a point that was found needs no condition for existence
# For a point that was not found by elimination in the model's ring:
_NO_FORMULAS = EliminationBranch((), (), is_fully_eliminated=False)


@dataclass(frozen=True, eq=False)
class LocatedEquilibrium:
    """An isolated equilibrium at given values, or a continuum of them."""

    component: EquilibriumComponent
    point: Any = None  # a RealPoint if it is exact, an ApproximatePoint if it is from a search, None for a continuum
    is_confirmed: bool = True  # false for a point from a search that is not proved to be an equilibrium

    @cached_property
    def coordinates(self) -> dict[str, float]:
        """Each state's value."""
        face = self.component.face
        coordinates = dict.fromkeys(face.system.states, 0.0)
        for state in face.support:
            coordinates[state] = float(self.point.enclose(face.system.symbols.generators[state]))
        return coordinates

    def floats(self, matrix: Sequence[Sequence[Ratio]]) -> list[list[float]]:
        """Returns the matrix at the point. Raises ZeroDivisionError where an entry has a pole."""
        rows = []
        for row in matrix:
            rows.append([float(self.point.enclose(entry)) for entry in row])
        return rows

    def jacobian(self) -> list[list[Ratio]]:
        """Returns the Jacobian, as formulas that hold at this point. Raises ZeroDivisionError where there is none."""
        face = self.component.face
        if face.system.is_rational:
            return jacobian_at_rest(face.system)
        return jacobian_on(face)


@lru_cache(maxsize=2)
def jacobian_at_rest(system: System) -> list[list[Ratio]]:
    """Returns a rational model's Jacobian at its equilibria. Where f/g is zero its derivative is just f'/g."""

    def derivative_along(rate: Ratio, direction: Mapping[str, Ratio]) -> Ratio:
        numerator = system.symbols.ring.constant(0)
        for state, weight in direction.items():
            numerator = numerator + rate.numerator.derivative(system.symbols.index[state]) * weight.numerator
        return Ratio(numerator, rate.denominator)

    rows = []
    for state in system.independent_directions:
        rows.append(
            [derivative_along(system.ratios[state], direction) for direction in system.independent_directions.values()]
        )
    return rows


def locate_on_face(face: Face) -> list[LocatedEquilibrium]:
    """Returns the face's continua and points: exactly for a rational model, and else by search. May raise TooLarge."""
    if face.system.is_rational:
        return _within_domain(face, _solve_exactly(face))
    return search_face(face)


def _within_domain(face: Face, equilibria: list[LocatedEquilibrium]) -> list[LocatedEquilibrium]:
    """Drops the points outside the author's region. A continuum has that among its conditions."""
    return [each for each in equilibria if each.point is None or is_in_domain(face, each.point)]


def isolated_points(system: System, support: tuple[str, ...]) -> list[LocatedEquilibrium]:
    """Returns the regular points at which just these states are present. May raise TooLarge."""
    face = face_of(system, support)
    if not face:
        return []
    return [equilibrium for equilibrium in locate_on_face(face) if equilibrium.component.kind == "point"]


def _in_order_of_position(points: Iterable[LocatedEquilibrium]) -> list[LocatedEquilibrium]:
    return sorted(points, key=lambda point: tuple(point.coordinates.values()))


def _solve_exactly(face: Face) -> list[LocatedEquilibrium]:
    if _has_hidden_inflow(face):
        return []
    in_forces = problem_with_forces(face)
    equilibria = []
    for at_pole, equations in face.regular_and_pole_systems():
        if in_forces and not at_pole:
            roots = list(in_forces.solutions())
            # A continuum needs formulas in the states, and so is solved again without the forces.
            if not any(isinstance(root, EliminationBranch) for root in roots):
                points = [
                    LocatedEquilibrium(EquilibriumComponent(face, _NO_FORMULAS, _NO_CONDITIONS), root) for root in roots
                ]
                equilibria += _in_order_of_position(points)
                continue
        equilibria += _solve_in_states(face, equations, at_pole)
    return equilibria


def _solve_in_states(face: Face, equations: EliminationBranch, at_pole: bool) -> list[LocatedEquilibrium]:
    system = face.system
    solutions = list(real_solutions(equations, system.region, system.symbols.spare_variable))
    branches = [solution for solution in solutions if isinstance(solution, EliminationBranch)]
    roots = [solution for solution in solutions if not isinstance(solution, EliminationBranch)]
    continua = []
    for branch in branches:
        whole, roots = _fill_gaps(branch, roots, equations.nonzero)
        conditions = find_existence_conditions(face, whole)
        if conditions:
            continua.append(LocatedEquilibrium(EquilibriumComponent(face, whole, conditions, at_pole)))
    points = [
        LocatedEquilibrium(EquilibriumComponent(face, root.branch, _NO_CONDITIONS, at_pole), root) for root in roots
    ]
    if len(points) > 1:  # a lone point need not be evaluated yet
        points = _in_order_of_position(points)
    return continua + points


def _fill_gaps(
    continuum: EliminationBranch, points: list[RealPoint], poles: Sequence[Poly]
) -> tuple[EliminationBranch, list[RealPoint]]:
    """Puts back the points that another factor of the equations took from a continuum.

    Elimination treats the factors of an equation in turn, and takes the earlier ones to be non-zero. So a point at
    which two factors vanish may be listed by itself, and be missing from the continuum of the later factor.

    Returns the whole continuum, and the points that are not on it.
    """
    inside = [point for point in points if _lies_on(point, continuum)]
    if not inside:
        return continuum, points

    def is_nonzero_inside(poly: Poly) -> bool:
        return all(point.sign(poly) for point in inside)

    nonzero = list(filter(is_nonzero_inside, continuum.nonzero))
    nonzero += [continuum.reduce(Ratio(pole)).numerator for pole in poles]
    excluded = tuple(filter(is_nonzero_inside, continuum.excluded))
    whole = replace(continuum, nonzero=tuple(distinct(nonzero)), excluded=excluded)
    return whole, [point for point in points if point not in inside]


def _lies_on(point: RealPoint, continuum: EliminationBranch) -> bool:
    is_defined = all(point.sign(formula.denominator) for _, formula in continuum.steps)
    return is_defined and not any(map(point.sign, continuum.relations()))


def _has_hidden_inflow(face: Face) -> bool:
    """Returns whether an absent state has a rate of evident sign, which is not among the face's equations.

    That happens where a conserved total stands in the place of the rate.
    """
    if face.is_singular:
        return False
    system = face.system
    hidden = [
        state for state in system.states if state not in system.independent_directions and state not in face.support
    ]
    return any(system.symbols.evident_sign(face.restrict(system.ratios[state])) for state in hidden)


def search_face(face: Face) -> list[LocatedEquilibrium]:
    """Returns what a numerical search finds on the face, and the continua that a non-rational model is seen to have."""
    continua, isolated = _components_to_search(face)
    if not isolated:
        return continua
    points = []
    for point, status in _search_roots(face):
        if status is not RootStatus.REFUTED:
            component = replace(_component_of(point, isolated, face.system), existence=_NO_CONDITIONS)
            points.append(LocatedEquilibrium(component, point, is_confirmed=status is RootStatus.CONFIRMED))
    return continua + _in_order_of_position(_within_domain(face, points))


def _components_to_search(face: Face) -> tuple[list[LocatedEquilibrium], list[EquilibriumComponent]]:
    """Returns the continua, and the components on which there may be isolated points."""
    if face.system.is_rational:
        return [], [EquilibriumComponent(face, _NO_FORMULAS, _NO_CONDITIONS)]
    components = [component for component in components_on(face) if not component.at_pole]
    continua = [LocatedEquilibrium(component) for component in components if component.branch.dimension > 0]
    isolated = [component for component in components if component.branch.dimension <= 0]
    return continua, isolated


def _component_of(
    point: ApproximatePoint, components: Sequence[EquilibriumComponent], system: System
) -> EquilibriumComponent:
    if len(components) > 1:
        for component in components:
            if solves_row(component, system, point):
                return component
    return components[0]


def _search_roots(face: Face) -> list[tuple[ApproximatePoint, RootStatus]]:
    system = face.system
    symbols = system.symbols
    equations = face.polynomial_system()
    if not system.is_rational and not any(map(symbols.has_atoms, (*equations.polys, *equations.nonzero))):
        with suppress(TooLarge):  # no function is left on this face, so elimination misses nothing
            solutions = real_solutions(equations, system.region, symbols.spare_variable)
            roots = [solution for solution in solutions if not isinstance(solution, EliminationBranch)]
            return [(round_exact_point(symbols, root, face.unknowns), RootStatus.CONFIRMED) for root in roots]
    from ecoepi_cli.theory.root_search import search_for_roots

    return [(point, root_status(face, point)) for point in search_for_roots(symbols, equations)]


def root_status(face: Face, point: ApproximatePoint) -> RootStatus:
    """Returns whether the model's own rates confirm or refute a point that a search has found on the face."""
    system = face.system
    generators = system.symbols.generators
    balls = {name: point.ball(generators[name]) for name in (*system.states, *system.parameters)}
    if not face.is_singular:
        return check_equilibrium(system.model, system.values, balls)
    # The model's rates are 0/0 here, so the test is of what is left of them on the face.
    equations = [system.writer.ratio(rate) for rate in face.rates if rate]
    return check_root(equations, {state: balls[state] for state in face.support})


def with_row_names(
    system: System, found: Sequence[LocatedEquilibrium], in_order: bool = False
) -> list[LocatedEquilibrium]:
    """Returns the equilibria under the names of their rows. `in_order` numbers them without any symbolic work."""
    components = [equilibrium.component for equilibrium in found]
    points = {equilibrium.component: equilibrium.point for equilibrium in found}

    def choose_row(component: EquilibriumComponent, rows: list[EquilibriumComponent]) -> EquilibriumComponent | None:
        point = points.get(component)
        for row in rows:
            if not point or solves_row(row, system, point):
                return row
        return None

    named = name_in_order(components) if in_order else name_after_general_rows(system.model, components, choose_row)
    renamed = [replace(equilibrium, component=component) for component, equilibrium in zip(named, found)]
    return sorted(renamed, key=_order_of_row_name)


def _order_of_row_name(equilibrium: LocatedEquilibrium) -> tuple[int, str]:
    """A shorter name comes first, so that E2 comes before E10."""
    name = equilibrium.component.general_row_name
    return len(name), name


def solves_row(row: EquilibriumComponent, system: System, point: RealPoint | ApproximatePoint) -> bool:
    """Returns whether a point of a system with some or all values solves a symbolic row's equations."""
    symbols = row.face.system.symbols
    balls = {symbols.index[name]: BALLS.number(value) for name, value in system.values.items() if name in symbols.index}
    for name in (*system.parameters, *row.face.support):
        balls[symbols.index[name]] = point.ball(system.symbols.generators[name])
    at_point = RingValues(symbols, balls, BALLS)
    return all(at_point.of(relation).contains(0) for relation in row.branch.relations())
