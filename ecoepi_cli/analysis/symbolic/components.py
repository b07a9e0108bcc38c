"""Every kind of non-negative equilibrium of a system in symbols, found face by face and named."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from string import ascii_lowercase

from ecoepi_cli.algebra.elimination import Branch
from ecoepi_cli.algebra.polynomials import Poly, TooLarge
from ecoepi_cli.analysis.symbolic.existence import Existence, existence
from ecoepi_cli.analysis.symbolic.faces import Face, faces
from ecoepi_cli.analysis.symbolic.locus import REDUCED_TERMS, Locus
from ecoepi_cli.analysis.symbolic.solving import solve
from ecoepi_cli.analysis.system import System, Values
from ecoepi_cli.model.definition import Model

# A larger model's equilibria are numbered by face, so that numeric work need not solve it in symbols first.
NUMBERED_STATES = 5
PREFIXES = {"point": "E", "family": "F", "singular": "S"}


@dataclass(frozen=True, eq=False)
class Component:
    face: Face
    branch: Branch
    existence: Existence
    at_pole: bool = False
    name: str = ""
    may_vanish: tuple[str, ...] = ()  # states of a family that are zero somewhere on its edge
    is_absorbed: bool = False  # it lies on the edge of a family

    @property
    def kind(self) -> str:
        if self.face.is_singular or self.at_pole:
            return "singular"
        return "family" if self.branch.dimension > 0 else "point"

    @property
    def locus(self) -> Locus:
        return _locus(self.face, self.branch, self.existence)

    def satisfies(self, poly: Poly) -> bool:
        try:
            return self.branch.vanishes(poly.subs(self.face.zeros), REDUCED_TERMS)
        except TooLarge:
            return False

    def lies_on(self, family: Component) -> bool:
        """Whether the family's formulas, with some of its states zero, describe these points too."""
        return (
            set(self.face.support) < set(family.face.support)
            and (self.kind == "singular") == (family.kind == "singular")
            and not any(self.satisfies(value.bottom) for _, value in family.branch.steps)
            and all(map(self.satisfies, family.branch.relations()))
        )


@lru_cache(maxsize=64)
def _locus(face: Face, branch: Branch, conditions: Existence) -> Locus:
    return Locus.of(face, branch, conditions.cases.common)


class Solution:
    """A system's faces, each solved when it is first asked for."""

    def __init__(self, system: System) -> None:
        self.system, self.faces = system, faces(system)
        self._solved: dict[Face, list[Component]] = {}

    def on(self, face: Face) -> list[Component]:
        if face not in self._solved:
            self._solved[face] = list(components_on(face))
        return self._solved[face]

    def components(self, wanted: Callable[[Face], bool] = lambda _: True) -> list[Component]:
        """Named, with those on the edge of a family. A large model's other faces are left unsolved."""
        is_small = len(self.system.states) <= NUMBERED_STATES
        found = [component for face in self.faces if is_small or wanted(face) for component in self.on(face)]
        return [component for component in named(found, self.faces) if wanted(component.face)]


def solution(model: Model, values: Values | None = None) -> Solution:
    return _solution(model, tuple((values or {}).items()))


@lru_cache(maxsize=4)
def _solution(model: Model, values: tuple[tuple[str, Fraction], ...]) -> Solution:
    return Solution(System(model, dict(values)))


def components_on(face: Face) -> Iterator[Component]:
    for at_pole, problem in face.problems():
        for branch in solve(face.system, problem):
            if conditions := existence(face, branch):
                yield Component(face, branch, conditions, at_pole)


def named(components: Sequence[Component], faces: Sequence[Face]) -> list[Component]:
    """Points are E0, E1, ...; families F1, ...; singular points S1, ..."""
    merged = with_edges_absorbed(components)
    counts, result = {"point": -1, "family": 0, "singular": 0}, []
    for component in merged:
        kind, face = component.kind, component.face
        if component.is_absorbed:
            result.append(component)
        elif kind == "point" and len(face.system.states) > NUMBERED_STATES:
            sharing = [other for other in merged if other.face is face and other.kind == kind]
            result.append(
                replace(component, name=f"E{faces.index(face)}{suffix(sharing.index(component), len(sharing))}")
            )
        else:
            counts[kind] += 1
            result.append(replace(component, name=f"{PREFIXES[kind]}{counts[kind]}"))
    return result


def with_edges_absorbed(components: Sequence[Component]) -> list[Component]:
    merged = list(components)
    for i in reversed(range(len(merged))):
        if merged[i].branch.dimension > 0 and not merged[i].is_absorbed:
            edge = [k for k in range(i) if merged[k].lies_on(merged[i])]
            vanishing = [s for s in merged[i].face.support if any(s not in merged[k].face.support for k in edge)]
            merged[i] = replace(merged[i], may_vanish=tuple(vanishing))
            for k in edge:
                merged[k] = replace(merged[k], is_absorbed=True)
    return merged


def suffix(index: int, count: int) -> str:
    """Tells apart the points that share a name."""
    return "" if count == 1 else ascii_lowercase[index] if count <= 26 else f"_{index + 1}"
