"""The equilibria of a system whose parameters all have values, under the names of their symbolic rows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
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
from ecoepi_cli.theory.at_values.forces import with_forces
from ecoepi_cli.theory.equilibria import (
    Cases,
    Component,
    Existence,
    Face,
    components_on,
    existence,
    face_of,
    inheriting,
    numbered,
)
from ecoepi_cli.theory.singular_points import is_rough, linear_part
from ecoepi_cli.theory.system import BALLS, FoundPoint, RingValues, System, rounded

_EXISTS = Existence(Cases([], [], []), [], [])
_NO_FORMULAS = EliminationBranch(
    (), (), is_fully_eliminated=False
)  # for a point that was not found by elimination in the model's ring


@dataclass(frozen=True, eq=False)
class Located:
    """A point, exact (RealPoint) or found by search (FoundPoint); or, with no point, a continuum."""

    component: Component
    point: Any = None
    is_confirmed: bool = True  # false for a point from a search that is not proved to be an equilibrium

    @cached_property
    def coordinates(self) -> dict[str, float]:
        """Each state's value."""
        face = self.component.face
        states = face.system.symbols.generators
        return {s: float(self.point.enclose(states[s])) if s in face.support else 0.0 for s in face.system.states}

    def floats(self, matrix: Sequence[Sequence[Ratio]]) -> list[list[float]]:
        """The matrix at the point. Raises ZeroDivisionError where an entry has a pole."""
        return [[float(self.point.enclose(entry)) for entry in row] for row in matrix]

    def jacobian(self) -> list[list[Ratio]]:
        """The derivative of the rates, as formulas that hold here. Raises ZeroDivisionError where there is none."""
        face = self.component.face
        if face.system.is_rational:
            return jacobian_at_rest(face.system)
        if is_rough(face):
            return linear_part(face)
        return [[face.restrict(entry) for entry in row] for row in face.system.jacobian]


@lru_cache(maxsize=2)
def jacobian_at_rest(system: System) -> list[list[Ratio]]:
    """A rational model's Jacobian at its equilibria. Where f/g is zero its derivative is f'/g, which is short."""
    index, zero = system.symbols.index, system.symbols.ring.constant(0)

    def entry(rate: Ratio, moves: Mapping[str, Ratio]) -> Ratio:
        return Ratio(
            sum((rate.numerator.derivative(index[s]) * weight.numerator for s, weight in moves.items()), zero),
            rate.denominator,
        )

    return [[entry(system.ratios[row], moves) for moves in system.directions.values()] for row in system.directions]


def located_on(face: Face) -> list[Located]:
    """The face's continua and points: exactly for a rational model, else by search. Raises TooLarge."""
    return list(_solved(face)) if face.system.is_rational else searched_on(face)


def _solved(face: Face) -> Iterator[Located]:
    system = face.system
    if _is_fed(face):
        return
    best = with_forces(face)
    for at_pole, problem in face.problems():
        if best and not at_pole:
            solutions = list(best.solutions())
            if not any(
                isinstance(item, EliminationBranch) for item in solutions
            ):  # a continuum needs formulas in the states
                yield from sorted(
                    (Located(Component(face, _NO_FORMULAS, _EXISTS), p) for p in solutions), key=_position
                )
                continue
        solutions = list(real_solutions(problem, system.region, system.symbols.spare))
        isolated = [item for item in solutions if not isinstance(item, EliminationBranch)]
        for branch in (item for item in solutions if isinstance(item, EliminationBranch)):
            branch, isolated = _with_gaps_filled(branch, isolated, problem.nonzero)
            if conditions := existence(face, branch):
                yield Located(Component(face, branch, conditions, at_pole))
        found = [Located(Component(face, point.branch, _EXISTS, at_pole), point) for point in isolated]
        yield from sorted(found, key=_position) if len(found) > 1 else found


def _with_gaps_filled(
    family: EliminationBranch, points: list[RealPoint], poles: Sequence[Poly]
) -> tuple[EliminationBranch, list[RealPoint]]:
    """A continuum with the points put back that another factor of its equations took from it; and the other points."""
    defined = [point for point in points if all(point.sign(value.denominator) for _, value in family.steps)]
    if not (inside := [point for point in defined if not any(map(point.sign, family.relations()))]):
        return family, points

    def kept(polys: Sequence[Poly]) -> tuple[Poly, ...]:
        return tuple(poly for poly in polys if all(point.sign(poly) for point in inside))

    nonzero = distinct((*kept(family.nonzero), *(family.reduce(Ratio(pole)).numerator for pole in poles)))
    whole = replace(family, nonzero=tuple(nonzero), excluded=kept(family.excluded))
    return whole, [point for point in points if point not in inside]


def _is_fed(face: Face) -> bool:
    """Whether an absent state has a positive rate. A total stands in the place of some rates, and would hide that."""
    system = face.system
    hidden = [state for state in system.states if state not in system.directions and state not in face.support]
    return not face.is_singular and any(system.symbols.evident_sign(face.restrict(system.ratios[s])) for s in hidden)


def isolated_points(system: System, support: tuple[str, ...]) -> list[Located]:
    """The regular points at which just these states survive. Raises TooLarge."""
    face = face_of(system, support)
    return [item for item in (located_on(face) if face else ()) if item.component.kind == "point"]


def searched_on(face: Face) -> list[Located]:
    """What a numerical search finds on the face, with the continua that a non-rational model is seen to have."""
    system = face.system
    if system.is_rational:
        families, isolated = list[Located](), [Component(face, _NO_FORMULAS, _EXISTS)]
    else:
        components = [component for component in components_on(face) if not component.at_pole]
        families = [Located(component) for component in components if component.branch.dimension > 0]
        isolated = [component for component in components if component.branch.dimension <= 0]
    found = []
    for point, status in _roots(face) if isolated else ():
        if status is RootStatus.REFUTED:
            continue
        component = next((c for c in isolated if len(isolated) > 1 and describes(c, system, point)), isolated[0])
        found.append(Located(replace(component, existence=_EXISTS), point, status is RootStatus.CONFIRMED))
    return families + sorted(found, key=_position)


def _roots(face: Face) -> list[tuple[FoundPoint, RootStatus]]:
    system, problem = face.system, face.problem()
    symbols = system.symbols
    if not system.is_rational and not any(map(symbols.has_atoms, (*problem.polys, *problem.nonzero))):
        with suppress(TooLarge):  # no function is left on this face, so elimination misses nothing
            exact = [
                p for p in real_solutions(problem, system.region, symbols.spare) if not isinstance(p, EliminationBranch)
            ]
            return [(rounded(symbols, point, face.unknowns), RootStatus.CONFIRMED) for point in exact]
    from ecoepi_cli.theory.root_search import search

    return [(point, root_status(face, point)) for point in search(symbols, problem)]


def root_status(face: Face, point: FoundPoint) -> RootStatus:
    """What the model's own rates say of a point that a search has found on the face."""
    system = face.system
    generators = system.symbols.generators
    balls = {name: point.ball(generators[name]) for name in (*system.states, *system.parameters)}
    if not face.is_singular:
        return check_equilibrium(system.model, system.values, balls)
    # The model's rates are 0/0 here, so the test is of what is left of them on the face.
    equations = [system.writer.ratio(rate) for rate in face.rates if rate]
    return check_root(equations, {state: balls[state] for state in face.support})


def _position(item: Located) -> tuple[float, ...]:
    return tuple(item.coordinates.values())


def with_names(system: System, found: Sequence[Located], in_order: bool = False) -> list[Located]:
    """The same points under the names of their rows. `in_order` numbers them without the symbolic rows."""
    components, items = [item.component for item in found], {item.component: item for item in found}

    def choose(component: Component, rows: list[Component]) -> Component | None:
        item = items.get(component)
        return next((row for row in rows if not item or not item.point or describes(row, system, item.point)), None)

    named = numbered(components) if in_order else inheriting(system.model, components, choose)
    ordered = sorted(zip(named, found), key=lambda pair: (len(pair[0].row), pair[0].row))
    return [replace(item, component=component) for component, item in ordered]


def describes(row: Component, system: System, point: RealPoint | FoundPoint) -> bool:
    """Whether a point of a system with some or all values solves a general row's equations."""
    symbols = row.face.system.symbols
    fixed = (name for name in system.values if name in symbols.index)
    values = {symbols.index[name]: BALLS.number(system.values[name]) for name in fixed}
    for name in (*system.parameters, *row.face.support):
        values[symbols.index[name]] = point.ball(system.symbols.generators[name])
    at = RingValues(symbols, values, BALLS)
    return all(at.of(relation).contains(0) for relation in row.branch.relations())
