"""Every non-negative equilibrium in symbols, with the conditions under which it exists."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ecoepi_cli.algebra.elimination import Eliminator
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.formula.expression import ZERO, Condition, Expr, Sym
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.components import Component
from ecoepi_cli.theory.equilibria.naming import Solution, solution
from ecoepi_cli.theory.equilibria.orthant import Face, regular_faces_of_any_sign
from ecoepi_cli.theory.equilibria.rows import Row, written
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Watcher


@dataclass(frozen=True)
class Equilibria:
    """For almost all values of the parameters, each non-negative equilibrium is in exactly one row."""

    model: Model
    rows: tuple[Row, ...]
    families: tuple[Row, ...] = ()
    singular: tuple[Row, ...] = ()
    infeasible: tuple[Row, ...] = ()  # solutions that are never non-negative, where they were asked for
    undecided: tuple[str, ...] = ()
    glossary: Mapping[str, Expr] = field(default_factory=dict)  # the names that the printed rows share
    abbreviations: tuple[str, ...] = ()  # those of them that are exit rates and `let` names
    # Those that are reproduction numbers, and with its equilibrium and invaders each invasion number.
    numbers: Mapping[str, tuple[str, tuple[str, ...]] | None] = field(default_factory=dict)
    # For a reproduction number, what the next-generation method needs and is not proved.
    numbers_need: Mapping[str, tuple[Condition, ...]] = field(default_factory=dict)

    @property
    def interior(self) -> str:
        """The name of the row in which every state is present; empty unless there is exactly one such row."""
        names = [row.name for row in (*self.rows, *self.families) if len(row.support) == len(self.model.states)]
        return names[0] if len(names) == 1 else ""


def equilibria(
    model: Model, values: Values | None = None, with_infeasible: bool = False, watcher: Watcher = SILENT
) -> Equilibria:
    solved, found = solution(model, values), list[Component]()
    rows: dict[tuple[object, ...], Row] = {}

    def so_far(left: Sequence[Face]) -> Equilibria:
        kinds: dict[str, list[Row]] = {"point": [], "family": [], "singular": []}
        for component in solved.named(found):
            if not component.is_absorbed:
                if (key := (component.branch, component.may_vanish)) not in rows:
                    rows[key] = written(component, model.namer())
                kinds[component.kind].append(replace(rows[key], name=component.name))
        points, families, singular = map(tuple, kinds.values())
        return Equilibria(model, points, families, singular, undecided=unsolved_faces(left))

    for i, face in enumerate(solved.faces):
        watcher.partial(lambda: so_far(solved.faces[i:]))  # noqa: B023 - it is called at once or never
        watcher.progress(i, len(solved.faces))
        found += solved.on(face)
    result = so_far([])
    if not with_infeasible:
        return result
    watcher.partial(lambda: replace(result, undecided=("the solutions that are never non-negative",)))
    rows_left_out = [replace(row, name=f"N{i + 1}") for i, row in enumerate(_infeasible(solved))]
    return replace(result, infeasible=tuple(rows_left_out))


def unsolved_faces(left: Sequence[Face]) -> tuple[str, ...]:
    listed = [f"equilibria with {', '.join(face.support) or 'no state'} present" for face in left[:5]]
    return (*listed, f"{len(left) - 5} more faces") if len(left) > 5 else tuple(listed)


def _infeasible(solved: Solution) -> Iterator[Row]:
    """Solves each face again with states of either sign, and keeps what no row describes."""
    system = solved.system
    symbols, states = system.symbols, system.states
    anywhere = Eliminator(system.anywhere, cap=budgets.INFEASIBLE_TERMS)
    for face in regular_faces_of_any_sign(system):
        if any(symbols.has_atoms(rate.numerator) for rate in face.rates):
            continue
        support = face.support
        listed = [c for known in solved.faces if known.support == support for c in solved.on(known)]
        if any(len(component.branch.unknowns) > 1 for component in listed):
            continue
        try:
            branches = list(anywhere.solve(face.problem()))
        except TooLarge:
            continue
        for branch in branches:
            if not any(all(map(component.satisfies, branch.relations())) for component in listed):
                formulas: dict[str, Expr] = {state: Sym(state) if state in support else ZERO for state in states}
                formulas |= {symbols.names[v]: system.writer.ratio(branch.reduce(value)) for v, value in branch.steps}
                yield Row("", support, formulas, constraints=tuple(map(system.writer.polynomial, branch.polys)))
