"""A system's equilibria on all faces, under names that stay the same whichever parameters have values."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache
from string import ascii_lowercase

from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.components import Component, Kind, components_on, with_edges_absorbed
from ecoepi_cli.theory.equilibria.orthant import Face, faces
from ecoepi_cli.theory.system import System, Values

_PREFIXES: dict[Kind, str] = {"point": "E", "family": "F", "singular": "S"}
Chooser = Callable[[Component, list[Component]], Component | None]


class Solution:
    """Each face is solved when it is first asked for."""

    def __init__(self, system: System) -> None:
        self.system, self.faces = system, faces(system)
        self._solved: dict[Face, list[Component]] = {}

    @property
    def is_small(self) -> bool:
        """A larger model's points are numbered by face, so that numeric work need not solve it in symbols first."""
        return len(self.faces) <= budgets.SMALL_FACES and len(self.system.parameters) <= budgets.SMALL_PARAMETERS

    @cached_property
    def face_numbers(self) -> dict[tuple[str, ...], str]:
        """The name of a larger model's points, by their support."""
        return {face.support: f"E{i}" for i, face in enumerate(self.faces)}

    def on(self, face: Face) -> list[Component]:
        """The unnamed components on one face."""
        if face not in self._solved:
            self._solved[face] = list(components_on(face))
        return self._solved[face]

    def components(self, wanted: Callable[[Face], bool] = lambda _: True) -> list[Component]:
        """Named, and with those on the edge of a family. A large model's other faces are left unsolved."""
        found = [component for face in self.faces if self.is_small or wanted(face) for component in self.on(face)]
        return [component for component in self.named(found) if wanted(component.face)]

    def named(self, components: Sequence[Component]) -> list[Component]:
        if self.is_small and not self.system.values:
            return numbered(components)
        return inheriting(self.system.model, components)


def solution(model: Model, values: Values | None = None) -> Solution:
    """The model with these values fixed, shared by every analysis of it."""
    return _solution(model, tuple((values or {}).items()))


@lru_cache(maxsize=4)
def _solution(model: Model, values: tuple[tuple[str, Fraction], ...]) -> Solution:
    return Solution(System(model, dict(values)))


def numbered(components: Sequence[Component]) -> list[Component]:
    """Points are E0, E1, ...; families F1, ...; singular points S1, ..."""
    return _named(components, lambda _: None, {})


def inheriting(model: Model, components: Sequence[Component], choose: Chooser | None = None) -> list[Component]:
    """Under the names of the general rows. `choose` picks among several on a face; by default they pair in order."""
    general = solution(model)
    if not general.is_small:
        names = general.face_numbers
        return _named(
            components, lambda c: names.get(c.face.support) if c.kind == "point" else None, {"point": len(names)}
        )
    rows = [row for row in general.components() if row.name]

    def alike(component: Component, among: Sequence[Component]) -> list[Component]:
        return [
            other for other in among if (other.kind, other.face.support) == (component.kind, component.face.support)
        ]

    def row_name(component: Component) -> str | None:
        options, branches = alike(component, rows), [other.branch for other in alike(component, components)]
        if len(options) > 1 and choose:
            return row.name if (row := choose(component, options)) else None
        if len(options) > 1:
            return options[branches.index(component.branch)].name if len(branches) == len(options) else None
        return options[0].name if options else None

    return _named(components, row_name, {kind: sum(row.kind == kind for row in rows) for kind in _PREFIXES})


def _named(
    components: Sequence[Component], row_name: Callable[[Component], str | None], used: dict[Kind, int]
) -> list[Component]:
    """Those that share a row are told apart as E5a and E5b. One with no row takes the next free number."""
    merged, sharing = with_edges_absorbed(components), dict[str, list[int]]()
    for i, component in enumerate(merged):
        if not component.is_absorbed:
            name, kind = row_name(component), component.kind
            if name is None:
                used[kind] = used.get(kind, 0) + 1
                name = f"{_PREFIXES[kind]}{used[kind] - (kind == 'point')}"
            sharing.setdefault(name, []).append(i)
    for row, indices in sharing.items():
        for k, i in enumerate(indices):
            suffix = "" if len(indices) == 1 else ascii_lowercase[k] if len(indices) <= 26 else f"_{k + 1}"
            merged[i] = replace(merged[i], name=row + suffix, row=row)
    return merged


def row_of(name: str) -> str:
    """E5 for E5a or E5_27."""
    return name.partition("_")[0].rstrip(ascii_lowercase)


def face_names(model: Model) -> Callable[[tuple[str, ...]], str]:
    """The name of the equilibria in which just these states survive."""
    general, names = solution(model), dict[tuple[str, ...], list[str]]()
    if not general.is_small:
        names = {support: [name] for support, name in general.face_numbers.items()}
    rows = [row for row in general.components() if row.kind != "singular"] if general.is_small else []
    for row in rows:
        found = [row.name] if row.name else [other.name for other in rows if other.name and row.lies_on(other)][:1]
        names.setdefault(row.face.support, []).extend(found)
    return lambda support: "/".join(names.get(support, [f"({', '.join(support)})"]))


def rival_rows(model: Model, support: tuple[str, ...]) -> list[Component]:
    """The general rows of isolated points in which just these states survive, if there are several."""
    general = solution(model)
    rows = general.components(lambda face: face.support == support) if general.is_small else []
    rows = [row for row in rows if row.kind == "point" and row.name]
    return rows if len(rows) > 1 else []
