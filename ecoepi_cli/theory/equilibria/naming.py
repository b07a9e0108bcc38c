"""Names the equilibria, so that a name means the same whichever parameters have values.

Isolated points are E0, E1, ...; continua are F1, F2, ...; singular points are S1, S2, ... The names are given to the
rows of the general model, the one in which no parameter has a value. With values, a component takes the name of the
general row that it belongs to, and several in one row are E5a, E5b, ...

A large model is slow to solve in symbols. Its isolated points are therefore numbered by their faces.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from string import ascii_lowercase

from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.components import (
    ComponentKind,
    EquilibriumComponent,
    components_on,
    with_edges_absorbed,
)
from ecoepi_cli.theory.equilibria.orthant import Face, faces
from ecoepi_cli.theory.system import System, Values

_LETTER: dict[ComponentKind, str] = {"point": "E", "family": "F", "singular": "S"}
_FIRST_NUMBER: dict[ComponentKind, int] = {"point": 0, "family": 1, "singular": 1}

# Picks, from several general rows, the one that a component belongs to.
RowChooser = Callable[[EquilibriumComponent, list[EquilibriumComponent]], EquilibriumComponent | None]


class EquilibriaByFace:
    """A system's equilibria, face by face. Each face is solved when it is first asked for."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.faces = faces(system)
        self._components_by_face: dict[Face, list[EquilibriumComponent]] = {}

    @property
    def is_small(self) -> bool:
        """Whether every face can be solved in symbols before numerical work, merely to name its results."""
        return len(self.faces) <= budgets.SMALL_FACES and len(self.system.parameters) <= budgets.SMALL_PARAMETERS

    @cached_property
    def names_by_support(self) -> dict[tuple[str, ...], str]:
        """The name of a large model's isolated points, by their support."""
        return {face.support: f"E{number}" for number, face in enumerate(self.faces)}

    def components_on(self, face: Face) -> list[EquilibriumComponent]:
        """Returns the components on one face, without names."""
        if face not in self._components_by_face:
            self._components_by_face[face] = list(components_on(face))
        return self._components_by_face[face]

    def components(self, wanted: Callable[[Face], bool] = lambda _: True) -> list[EquilibriumComponent]:
        """Returns the components on the wanted faces. All have names, except those on the edge of a continuum."""
        found = []
        for face in self.faces:
            if self.is_small or wanted(face):  # a small model's names depend on all its faces
                found.extend(self.components_on(face))
        return [component for component in self.with_names(found) if wanted(component.face)]

    def with_names(self, components: Sequence[EquilibriumComponent]) -> list[EquilibriumComponent]:
        """Returns the same components with their names."""
        if self.is_small and not self.system.values:
            return name_in_order(components)
        return name_after_general_rows(self.system.model, components)


@accepts(ModelKind.ORDINARY)
def equilibria_by_face(model: Model, values: Values | None = None) -> EquilibriaByFace:
    """Returns the equilibria of the model with these values fixed. Every analysis of it shares the one object.

    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> model = model_from_objects({"x": "x*(1 - x - y)", "y": "y*(x - d)"}, "predation", {})
    >>> [(component.name, component.face.support) for component in equilibria_by_face(model).components()]
    [('E0', ()), ('E1', ('x',)), ('E2', ('x', 'y'))]
    """
    return _shared_equilibria(model, tuple((values or {}).items()))


@lru_cache(maxsize=4)
def _shared_equilibria(model: Model, values: tuple[tuple[str, Fraction], ...]) -> EquilibriaByFace:
    return EquilibriaByFace(System(model, dict(values)))


def name_in_order(components: Sequence[EquilibriumComponent]) -> list[EquilibriumComponent]:
    """Names the components in the order given, with no regard to any general row."""
    return _give_names(components, lambda _: None, {})


def name_after_general_rows(
    model: Model, components: Sequence[EquilibriumComponent], choose: RowChooser | None = None
) -> list[EquilibriumComponent]:
    """Names the components after the rows of the general model.

    Where a face has several rows, `choose` picks one. Without it, components and rows are paired in order if they are
    equally many.
    """
    general = equilibria_by_face(model)
    if not general.is_small:
        return _give_names(components, partial(_name_by_face, general), {"point": len(general.names_by_support)})
    rows = [row for row in general.components() if row.name]
    name_of_row = partial(_name_of_general_row, rows, components, choose)
    return _give_names(components, name_of_row, Counter(row.kind for row in rows))


def general_row_name(name: str) -> str:
    """Returns the name of the general row, such as E5 for E5a or E5_27."""
    return name.partition("_")[0].rstrip(ascii_lowercase)


def namer_of_supports(model: Model) -> Callable[[tuple[str, ...]], str]:
    """Returns a function that names the equilibria with a given support: as E2, as E2/E3, or with no row as (x, y)."""
    general = equilibria_by_face(model)
    if general.is_small:
        names = _row_names_by_support(general)
    else:
        names = {support: [name] for support, name in general.names_by_support.items()}

    def name_of(support: tuple[str, ...]) -> str:
        if support in names:
            return "/".join(names[support])
        return f"({', '.join(support)})"

    return name_of


def rows_sharing_support(model: Model, support: tuple[str, ...]) -> list[EquilibriumComponent]:
    """Returns the general rows of isolated points with this support, if there are several, and else none."""
    general = equilibria_by_face(model)
    if not general.is_small:
        return []
    on_face = general.components(lambda face: face.support == support)
    rows = [row for row in on_face if row.kind == "point" and row.name]
    return rows if len(rows) > 1 else []


def _row_names_by_support(general: EquilibriaByFace) -> dict[tuple[str, ...], list[str]]:
    """A component on the edge of a continuum goes by the name of the continuum."""
    rows = [row for row in general.components() if row.kind != "singular"]
    names: dict[tuple[str, ...], list[str]] = {}
    for row in rows:
        names_on_face = names.setdefault(row.face.support, [])
        if row.name:
            names_on_face.append(row.name)
        else:
            continua = [other.name for other in rows if other.name and row.lies_on_edge_of(other)]
            names_on_face.extend(continua[:1])
    return names


def _name_by_face(general: EquilibriaByFace, component: EquilibriumComponent) -> str | None:
    if component.kind != "point":
        return None
    return general.names_by_support.get(component.face.support)


def _name_of_general_row(
    rows: Sequence[EquilibriumComponent],
    components: Sequence[EquilibriumComponent],
    choose: RowChooser | None,
    component: EquilibriumComponent,
) -> str | None:
    candidates = _of_same_kind_and_support(component, rows)
    if not candidates:
        return None
    if len(candidates) == 1:
        return candidates[0].name
    if choose:
        row = choose(component, candidates)
        return row.name if row else None
    branches = [other.branch for other in _of_same_kind_and_support(component, components)]
    if len(branches) != len(candidates):
        return None
    return candidates[branches.index(component.branch)].name


def _of_same_kind_and_support(
    component: EquilibriumComponent, among: Sequence[EquilibriumComponent]
) -> list[EquilibriumComponent]:
    return [other for other in among if other.kind == component.kind and other.face.support == component.face.support]


def _give_names(
    components: Sequence[EquilibriumComponent],
    name_of_row: Callable[[EquilibriumComponent], str | None],
    names_taken: Mapping[ComponentKind, int],
) -> list[EquilibriumComponent]:
    """Names each component after its row. One with no row takes the next number that is not taken."""
    result = with_edges_absorbed(components)
    counts = Counter(names_taken)
    positions_by_row: dict[str, list[int]] = {}
    for position, component in enumerate(result):
        if component.is_absorbed:
            continue
        row = name_of_row(component)
        if row is None:
            kind = component.kind
            row = f"{_LETTER[kind]}{_FIRST_NUMBER[kind] + counts[kind]}"
            counts[kind] += 1
        positions_by_row.setdefault(row, []).append(position)

    for row, positions in positions_by_row.items():
        for position, suffix in zip(positions, _suffixes(len(positions))):
            result[position] = replace(result[position], name=row + suffix, general_row_name=row)
    return result


def _suffixes(count: int) -> list[str]:
    """Returns what tells apart so many components of one row."""
    if count == 1:
        return [""]
    if count <= len(ascii_lowercase):
        return list(ascii_lowercase[:count])
    return [f"_{number}" for number in range(1, count + 1)]
