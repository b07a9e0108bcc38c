"""Lists every non-negative equilibrium in symbols, with the conditions under which it exists.

The list is complete because the faces divide the orthant, elimination loses no solution, and a face or a branch is
dropped only when it is proved to hold no equilibrium. It holds for almost all values of the parameters: elimination
takes a non-zero polynomial in the parameters alone not to vanish.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from ecoepi_cli.algebra.elimination import EliminationBranch, Eliminator
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.formula.expression import ZERO, Condition, Expr, Sym
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.components import ComponentKind, EquilibriumComponent
from ecoepi_cli.theory.equilibria.naming import EquilibriaByFace, equilibria_by_face
from ecoepi_cli.theory.equilibria.orthant import Face, regular_faces_of_any_sign
from ecoepi_cli.theory.equilibria.rows import Row, write_row
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher

_MOST_FACES_NAMED = 5  # of those left unsolved; a longer list would bury the result


@dataclass(frozen=True)
class Equilibria:
    """For almost all values of the parameters, each non-negative equilibrium is in exactly one row.

    The fields after `undecided` are filled in later, when the rows get their printed form.
    """

    model: Model
    rows: tuple[Row, ...]  # the isolated equilibria
    families: tuple[Row, ...] = ()  # the continua
    singular: tuple[Row, ...] = ()
    infeasible: tuple[Row, ...] = ()  # solutions that are never non-negative, where they were asked for
    undecided: tuple[Undecided, ...] = ()  # what a partial result lacks
    shared_definitions: Mapping[str, Expr] = field(default_factory=dict)  # the names that the printed rows share
    abbreviations: tuple[str, ...] = ()  # those of them that are exit rates and let names
    # Those that are reproduction numbers, with None; and invasion numbers, with the equilibrium and its invaders.
    reproduction_numbers: Mapping[str, tuple[str, tuple[str, ...]] | None] = field(default_factory=dict)
    # For a reproduction number, what the next-generation method needs and is not proved.
    unproved_hypotheses: Mapping[str, tuple[Condition, ...]] = field(default_factory=dict)

    @property
    def interior(self) -> str:
        """The name of the row in which every state is present. It is empty unless there is exactly one such row."""
        names = [row.name for row in (*self.rows, *self.families) if len(row.support) == len(self.model.states)]
        return names[0] if len(names) == 1 else ""


@accepts(ModelKind.ORDINARY)
def equilibria(
    model: Model, values: Values | None = None, with_infeasible: bool = False, watcher: Watcher = SILENT
) -> Equilibria:
    """Finds the non-negative equilibria in symbols.

    Args:
        model: the model.
        values: the parameters that are fixed. The others stay symbolic.
        with_infeasible: whether to add the solutions that are never non-negative, as far as they are cheap to find.
        watcher: is offered the rows found so far, before each face is solved.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> model = model_from_objects({"x": "x*(1 - x - y)", "y": "y*(x - d)"}, "predation", {})
    >>> row = equilibria(model).rows[-1]
    >>> row.name, to_text(row.coordinates["x"]), to_text(row.coordinates["y"]), to_text(row.exists_if[0])
    ('E2', 'd', '1 - d', 'd < 1')
    """
    by_face = equilibria_by_face(model, values)
    collector = _RowCollector(model, by_face)
    for done, face in enumerate(by_face.faces):
        watcher.partial(partial(collector.result, by_face.faces[done:]))
        watcher.progress(done, len(by_face.faces))
        collector.components += by_face.components_on(face)
    result = collector.result(unsolved=[])
    if not with_infeasible:
        return result

    watcher.partial(lambda: replace(result, undecided=(Undecided(Lacking.NEVER_FEASIBLE_SOLUTIONS),)))
    infeasible = [replace(row, name=f"N{number}") for number, row in enumerate(_infeasible_rows(by_face), start=1)]
    return replace(result, infeasible=tuple(infeasible))


def unsolved_faces(left: Sequence[Face]) -> tuple[Undecided, ...]:
    """Returns what a partial result lists as undecided, when these faces are left."""
    undecided = []
    for face in left[:_MOST_FACES_NAMED]:
        what = Lacking.EQUILIBRIA_ON_FACE if face.support else Lacking.TRIVIAL_EQUILIBRIUM
        undecided.append(Undecided(what, tuple(face.support)))
    if len(left) > _MOST_FACES_NAMED:
        undecided.append(Undecided(Lacking.MORE_FACES, face_count=len(left) - _MOST_FACES_NAMED))
    return tuple(undecided)


class _RowCollector:
    """Makes a result of the components found so far. Each is written once, though its name may change later."""

    def __init__(self, model: Model, by_face: EquilibriaByFace) -> None:
        self.model = model
        self.by_face = by_face
        self.components: list[EquilibriumComponent] = []
        self._written: dict[tuple[EliminationBranch, tuple[str, ...]], Row] = {}

    def result(self, unsolved: Sequence[Face]) -> Equilibria:
        rows: dict[ComponentKind, list[Row]] = {"point": [], "family": [], "singular": []}
        for component in self.by_face.with_names(self.components):
            if not component.is_absorbed:
                rows[component.kind].append(self._row_for(component))
        return Equilibria(
            self.model,
            rows=tuple(rows["point"]),
            families=tuple(rows["family"]),
            singular=tuple(rows["singular"]),
            undecided=unsolved_faces(unsolved),
        )

    def _row_for(self, component: EquilibriumComponent) -> Row:
        key = (component.branch, component.may_vanish)
        if key not in self._written:
            self._written[key] = write_row(component, self.model.namer())
        return replace(self._written[key], name=component.name)


def _infeasible_rows(by_face: EquilibriaByFace) -> Iterator[Row]:
    """Solves each face again with states of either sign, and yields the solutions that no row describes."""
    system = by_face.system
    eliminator = Eliminator(system.region_with_signed_states, cap=budgets.INFEASIBLE_TERMS)
    for face in regular_faces_of_any_sign(system):
        if any(system.symbols.has_atoms(rate.numerator) for rate in face.rates):
            continue
        listed = _components_with_support(by_face, face.support)
        if any(len(component.branch.unknowns) > 1 for component in listed):
            continue
        try:
            branches = list(eliminator.solve(face.polynomial_system()))
        except TooLarge:
            continue
        for branch in branches:
            if not any(_solves(component, branch) for component in listed):
                yield _infeasible_row(face, branch)


def _components_with_support(by_face: EquilibriaByFace, support: tuple[str, ...]) -> list[EquilibriumComponent]:
    for face in by_face.faces:
        if face.support == support:
            return by_face.components_on(face)
    return []


def _solves(component: EquilibriumComponent, branch: EliminationBranch) -> bool:
    return all(map(component.is_zero_of, branch.relations()))


def _infeasible_row(face: Face, branch: EliminationBranch) -> Row:
    system = face.system
    coordinates: dict[str, Expr] = {state: Sym(state) if state in face.support else ZERO for state in system.states}
    for variable, value in branch.steps:
        coordinates[system.symbols.names[variable]] = system.writer.ratio(branch.reduce(value))
    constraints = tuple(map(system.writer.polynomial, branch.polys))
    return Row("", face.support, coordinates, constraints=constraints)
