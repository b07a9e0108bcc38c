"""The equilibria of a system whose parameters all have values, under the names of their symbolic rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ecoepi_cli.algebra.elimination import Branch
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.real_points import real_solutions
from ecoepi_cli.analysis.numeric.arithmetics import BALLS, RingValues
from ecoepi_cli.analysis.symbolic.components import (
    NUMBERED_STATES,
    PREFIXES,
    Component,
    components_on,
    solution,
    suffix,
    with_edges_absorbed,
)
from ecoepi_cli.analysis.symbolic.existence import Existence, existence
from ecoepi_cli.analysis.symbolic.faces import Face, faces
from ecoepi_cli.analysis.symbolic.sign_cases import Cases
from ecoepi_cli.analysis.system import System
from ecoepi_cli.model.definition import Model

_EXISTS = Existence(Cases([], [], []), [], [])


@dataclass(frozen=True, eq=False)
class Located:
    """A point, exact (RealPoint) or found by search (FoundPoint); or, with no point, a continuum."""

    component: Component
    point: Any = None
    row: str = ""  # the name of the symbolic row that describes it

    @cached_property
    def coordinates(self) -> dict[str, float]:
        face = self.component.face
        states = face.system.symbols.generators
        return {s: float(self.point.enclose(states[s])) if s in face.support else 0.0 for s in face.system.states}

    def floats(self, matrix: Sequence[Sequence[Ratio]]) -> list[list[float]]:
        return [[float(self.point.enclose(entry)) for entry in row] for row in matrix]

    def jacobian(self) -> list[list[Ratio]]:
        """Raises ZeroDivisionError where there is none."""
        face = self.component.face
        if face.system.is_rational:
            return face.system.jacobian
        return [[face.restrict(entry) for entry in row] for row in face.system.jacobian]


def located_on(face: Face) -> Iterator[Located]:
    system = face.system
    if not system.is_rational:
        yield from _searched(face)
        return
    for at_pole, problem in face.problems():
        found = []
        for item in real_solutions(problem, system.region, system.symbols.spare):
            if not isinstance(item, Branch):
                found.append(Located(Component(face, item.branch, _EXISTS, at_pole), item))
            elif conditions := existence(face, item):
                yield Located(Component(face, item, conditions, at_pole))
        yield from sorted(found, key=_position) if len(found) > 1 else found


def _searched(face: Face) -> Iterator[Located]:
    from ecoepi_cli.analysis.numeric.search import search

    components = [component for component in components_on(face) if not component.at_pole]
    yield from (Located(component) for component in components if component.branch.dimension > 0)
    if isolated := [component for component in components if component.branch.dimension <= 0]:
        points = search(face.system.symbols, face.problem())
        yield from sorted((Located(replace(isolated[0], existence=_EXISTS), point) for point in points), key=_position)


def _position(item: Located) -> tuple[float, ...]:
    return tuple(item.coordinates.values())


def locate(system: System, with_names: bool = True) -> list[Located]:
    found = [item for face in faces(system) for item in located_on(face)]
    return with_row_names(system, found) if with_names else absorbed(found)


def absorbed(found: Sequence[Located]) -> list[Located]:
    if all(item.point for item in found):
        return list(found)
    return [replace(item, component=c) for item, c in zip(found, with_edges_absorbed([i.component for i in found]))]


def with_row_names(system: System, found: Sequence[Located], in_order: bool = False) -> list[Located]:
    """Points of one row share its name, as E5a and E5b. `in_order` numbers them without the symbolic rows."""
    found, rows, counts = absorbed(found), list[Component](), {"point": 0, "family": 1, "singular": 1}
    by_face: dict[tuple[str, ...], str] = {}
    if len(system.states) > NUMBERED_STATES and not in_order:
        by_face = {face.support: f"E{i}" for i, face in enumerate(solution(system.model).faces)}
        counts["point"] = len(by_face)
    elif not in_order:
        rows = [row for row in solution(system.model).components() if not row.is_absorbed]
        counts = {kind: first + sum(row.kind == kind for row in rows) for kind, first in counts.items()}
    shared: dict[str, list[Located]] = {}
    for item in (item for item in found if not item.component.is_absorbed):
        kind, support = item.component.kind, item.component.face.support
        options = [row for row in rows if row.kind == kind and row.face.support == support]
        options = options if len(options) < 2 or not item.point else [row for row in options if _describes(row, item)]
        name = options[0].name if options else by_face.get(support) if kind == "point" else None
        if name is None:
            name, counts[kind] = f"{PREFIXES[kind]}{counts[kind]}", counts[kind] + 1
        shared.setdefault(name, []).append(item)
    renamed = {
        item: _renamed(item, name + suffix(i, len(items)), name)
        for name, items in shared.items()
        for i, item in enumerate(items)
    }
    named = [renamed.get(item, item) for item in found]
    return named if in_order or by_face else sorted(named, key=lambda item: (len(item.row), item.row))


def face_names(model: Model) -> Callable[[tuple[str, ...]], str]:
    """The name of the equilibria in which just these states survive."""
    solved, names = solution(model), dict[tuple[str, ...], list[str]]()
    if len(model.states) > NUMBERED_STATES:
        names = {face.support: [f"E{i}"] for i, face in enumerate(solved.faces)}
    else:
        rows = [row for row in solved.components() if row.kind != "singular"]
        for row in rows:
            own = [row.name] if row.name else [other.name for other in rows if other.name and row.lies_on(other)][:1]
            names.setdefault(row.face.support, []).extend(own)
    return lambda support: "/".join(names.get(support, [f"({', '.join(support)})"]))


def _renamed(item: Located, name: str, row: str) -> Located:
    return Located(replace(item.component, name=name), item.point, row)


def _describes(row: Component, item: Located) -> bool:
    own, symbols = item.component.face.system, row.face.system.symbols
    values = {symbols.index[name]: BALLS.number(value) for name, value in own.values.items()}
    values |= {symbols.index[state]: item.point.ball(own.symbols.generators[state]) for state in row.face.support}
    at = RingValues(symbols, values, BALLS)
    return all(at.of(relation).contains(0) for relation in row.branch.relations())
