"""The stability of each kind of equilibrium in symbols, and the Jacobian in general."""

from collections.abc import Collection, Mapping
from copy import copy, deepcopy
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from ecoepi_cli.algebra.matrices import diagonal_blocks
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.formula.expression import ONE, Compare, Condition, Expr, Sym, names_in
from ecoepi_cli.formula.names import Namer
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.equilibria import Component, Equilibria, Row, Solution, equilibria, solution
from ecoepi_cli.theory.existence import Wording, stated_equilibria, statements_of
from ecoepi_cli.theory.local_stability import budgets
from ecoepi_cli.theory.local_stability.criteria import Known
from ecoepi_cli.theory.local_stability.crossing import Crossing, crossing
from ecoepi_cli.theory.local_stability.entries import Entries, jacobian_on
from ecoepi_cli.theory.local_stability.linearisation import Linearisation, Verdict, eigenvalue_symbol, linearise
from ecoepi_cli.theory.local_stability.printing import Printed, printed, printed_in_general, unstable_unless
from ecoepi_cli.theory.reproduction_number import Invasion, Strain, Thresholds, thresholds_of
from ecoepi_cli.theory.singular_points import SymbolicApproach, approach_in_symbols, is_rough
from ecoepi_cli.theory.system import System, Values, shorthand
from ecoepi_cli.watcher import SILENT, Relay, Watcher


class WhyUndecided(Enum):
    NO_JACOBIAN = auto()
    TOO_LONG = auto()
    NOT_REACHED = auto()
    ON_SWITCHING_SURFACE = auto()


class SettledBy(Enum):
    GLOBAL_THEOREM = auto()


@dataclass(frozen=True)
class RowStability:
    row: Row
    linearisation: Linearisation | None = None
    why_undecided: WhyUndecided | None = None
    restated: Mapping[Condition, Condition] = field(default_factory=dict)  # conditions as R0 < 1 or R0 > 1
    thresholds: Mapping[str, Expr] = field(default_factory=dict)  # the reproduction numbers that those use
    printed: Printed | None = None
    crossing: Crossing | None = None  # where it branches from a disease-free equilibrium
    settled_by: SettledBy | None = None  # why it is stable, whatever the linearisation leaves open

    @property
    def verdict(self) -> Verdict:
        return "stable" if self.settled_by else self.linearisation.verdict if self.linearisation else "undecided"

    @property
    def stable_if(self) -> tuple[Condition, ...]:
        if not self.linearisation or self.verdict != "conditional":
            return ()
        return tuple(c.condition for c in self.linearisation.criteria if c.outcome in ("open", "zero"))

    @property
    def is_open(self) -> bool:
        """Whether it is stable under conditions, none of which is known never to hold."""
        found = self.linearisation
        return self.verdict == "conditional" and found is not None and self.stable_if == found.open_conditions

    @property
    def definitions(self) -> dict[str, Expr]:
        linear = self.linearisation.definitions if self.linearisation else {}
        return {**self.row.definitions, **self.thresholds, **linear}

    @property
    def shown(self) -> Printed | None:
        """The linearisation and the conditions as a reader sees them."""
        found = self.linearisation
        return self.printed or (Printed(found, self.stable_if, unstable_unless(found)) if found else None)


@dataclass(frozen=True)
class Stability:
    """`equilibria.glossary` defines every name in the printed forms."""

    equilibria: Equilibria
    rows: tuple[RowStability, ...]
    families: tuple[RowStability, ...] = ()
    undecided: tuple[str, ...] = ()
    approaches: Mapping[str, SymbolicApproach] = field(default_factory=dict)  # where the rates are not smooth

    @property
    def model(self) -> Model:
        return self.equilibria.model


@dataclass(frozen=True)
class GeneralJacobian:
    model: Model
    linearisation: Linearisation
    printed: Linearisation  # with the exit rates, the `let` names and recurring parts named
    undecided: tuple[str, ...] = ()


def general_jacobian(model: Model, values: Values | None = None, with_polynomial: bool = True) -> GeneralJacobian:
    """The Jacobian at any point, with its characteristic polynomial if that can be written out."""
    system = System(model, values)
    entries, glossary, undecided = Entries(system), shorthand(system).glossary.copy(), list[str]()
    try:
        found = linearise(entries, deepcopy(glossary.namer), with_polynomial=with_polynomial)
    except TooLarge:
        found = linearise(entries, deepcopy(glossary.namer), with_polynomial=False)
        undecided.append("the characteristic polynomial, which is too long to write out")
    return GeneralJacobian(model, found, printed_in_general(found, glossary), tuple(undecided))


def stability(
    model: Model,
    values: Values | None = None,
    at: Collection[str] = (),
    with_infeasible: bool = False,
    watcher: Watcher = SILENT,
    is_printed: bool = True,
) -> Stability:
    """The verdict on every equilibrium, or on those that `at` names. Without `is_printed`, only the plain forms."""
    listed = stated_equilibria if is_printed else equilibria
    found = listed(model, values, with_infeasible, Relay(watcher, lambda so_far: _assembled(so_far, {})))
    found, done = _only(found, at) if at else found, dict[str, RowStability]()
    watcher.partial(lambda: _assembled(found, done))
    judge = _Rows(solution(model, values), is_printed=any(row.printed for row in (*found.rows, *found.families)))
    for i, row in enumerate(rows := (*found.rows, *found.families)):
        watcher.progress(i, len(rows))
        done[row.name] = judge.verdict(row, with_matrix=bool(at))
        found = replace(found, glossary=dict(judge.wording.glossary.formulas)) if judge.wording else found
        watcher.partial(lambda: _assembled(found, done))  # noqa: B023 - it is called at once or never
    unsmooth = [judge.components[row.name] for row in (*found.rows, *found.singular) if is_printed]
    approaches = {c.name: approach_in_symbols(c) for c in unsmooth if c.kind == "singular" or is_rough(c.face)}
    return replace(_assembled(found, done), approaches=approaches)


class _Rows:
    """Decides row after row, with one set of names for all."""

    def __init__(self, solved: Solution, is_printed: bool) -> None:
        self.model, self.entries = solved.system.model, Entries(solved.system)
        self.components = {component.name: component for component in solved.components()}
        self.conditional: dict[str, Printed] = {}  # the rows that are stable just if their printed conditions hold
        self.thresholds: Thresholds = thresholds_of(solved)
        self.wording: Wording | None = copy(statements_of(solved).wording) if is_printed else None
        if self.wording:
            self.wording.glossary = self.wording.glossary.copy()
            self.variable = eigenvalue_symbol(self.wording.glossary.namer)

    def verdict(self, row: Row, with_matrix: bool) -> RowStability:
        component, wording, count = self.components[row.name], self.wording, row.shown.count
        namer = wording.glossary.namer if wording else self.model.namer(*self.thresholds.formulas)

        def has_threshold(states: tuple[str, ...]) -> bool:
            strain = self.thresholds.deciding(row.name, states)
            return strain is not None and strain.radius.threshold is not None

        known = Known(has_threshold, count.determinant if count else None)
        result = row_stability(
            row, component, self.entries, namer, known, self.variable if wording else "", with_matrix
        )
        result = self._restated(result)
        if wording and result.linearisation:
            result = replace(result, printed=printed(result.linearisation, row, wording))
        if result.is_open and result.printed and not result.printed.unread:
            self.conditional[row.name] = result.printed
        return replace(result, crossing=self._crossing(result, wording)) if wording else result

    def _restated(self, result: RowStability) -> RowStability:
        """With the conditions that compare a reproduction number in the parameters with one."""
        formulas, found, restated = self.thresholds.formulas, result.linearisation, dict[Condition, Condition]()
        for condition in (*result.row.exists_if, *(found.open_conditions if found else ())) if formulas else ():
            other = self.thresholds.restate(condition)
            if other and any(name in formulas for name in names_in(other)):
                is_defined = formulas.keys() >= set(names_in(other)) - set(self.model.constants)
                restated |= {condition: other} if is_defined else {}
        for factor in found.factors if found else ():
            strain = self.thresholds.deciding(result.row.name, factor.states)
            waiting = [c.condition for c in factor.criteria if c.outcome == "open"]
            is_alone = (
                len(waiting) == 1 and len(factor.coefficients) == len(factor.states) and "implied" in factor.outcomes
            )
            if strain and is_alone and strain.name in formulas and (below := strain.compared("<")):
                restated[waiting[0]] = below
        used = {name: formulas[name] for name in names_in(*restated.values()) if name in formulas}
        return replace(result, restated=restated, thresholds=used)

    def _crossing(self, result: RowStability, wording: Wording) -> Crossing | None:
        """For the smallest equilibrium that adds a strain to a disease-free one, where there is more to say of it."""
        shown = result.row.shown
        is_unread = result.verdict == "undecided" or bool(result.printed and result.printed.unread)
        if result.settled_by or not (is_unread or (shown.constraints and not (shown.count and shown.count.is_unique))):
            return None
        # With predators or competitors, the null vectors belong with the other thresholds of `bifurcation NAME`.
        with_formulas = len(self.thresholds.basic) <= budgets.CROSSING_RESIDENTS
        for basic in (basic for basic in self.thresholds.basic if basic.decides):
            for strain in (strain for strain in basic.strains if self._first_with(basic, strain) == result.row.name):
                if (given := self._other_conditions(basic, strain)) is None:
                    continue
                if not set(names_in(*given, *wording.glossary.used(*given).values())).isdisjoint(self.model.states):
                    return None  # they are about the other equilibrium's states, and would be misread here
                is_unique = bool(shown.count and shown.count.is_unique) and shown.exists_if == (strain.compared(">"),)
                found = crossing(basic.equilibrium, strain, wording.glossary, given, is_unique, with_formulas)
                if found and shown.count and not (found.direction or found.backward_if):
                    found = replace(found, backward_if=shown.count.backward_if.get(strain.name))
                if found and (with_formulas or found.direction or found.backward_if):
                    used = wording.glossary.used(found.threshold, *given, *found.nodes())
                    return replace(found, definitions=used)
        return None

    def _other_conditions(self, basic: Invasion, strain: Strain) -> tuple[Condition, ...] | None:
        """Those for the resident's stability besides the strain's; None unless the strain can end that stability."""
        shown, below = self.conditional.get(basic.equilibrium), strain.compared("<")
        largest = Compare(Sym(basic.name), "<", ONE)
        if shown is None or not {below, largest} & set(shown.stable_if):
            return None
        conditions = dict.fromkeys((*shown.stable_if, *shown.by_number.values()))
        return tuple(condition for condition in conditions if condition not in (below, largest))

    def _first_with(self, basic: Invasion, strain: Strain) -> str:
        """The name of the equilibrium whose support lies in that of every other with the residents and the strain."""
        least = {*basic.resident.component.face.support, *strain.radius.states}
        holders = [c for c in self.components.values() if c.kind == "point" and least <= set(c.face.support)]
        smallest = [c.name for c in holders if all(set(c.face.support) <= set(other.face.support) for other in holders)]
        return smallest[0] if len(smallest) == 1 and basic.resident.component.kind == "point" else ""


def row_stability(
    row: Row,
    component: Component,
    entries: Entries,
    namer: Namer,
    known: Known | None = None,
    variable: str = "",
    with_matrix: bool = False,
) -> RowStability:
    """By linearisation alone. `with_matrix` gives the Jacobian even where its polynomial is out of reach."""
    namer.reserve(row.definitions)
    try:
        if not _is_too_dense(component):
            return RowStability(row, linearise(entries, namer, component, True, known, variable))
        return RowStability(
            row, linearise(entries, namer, component, False) if with_matrix else None, WhyUndecided.TOO_LONG
        )
    except ZeroDivisionError:
        return RowStability(row, why_undecided=WhyUndecided.NO_JACOBIAN)
    except TooLarge:
        return RowStability(row, why_undecided=WhyUndecided.TOO_LONG)


def _is_too_dense(component: Component) -> bool:
    nonzero = [list(map(bool, row)) for row in jacobian_on(component.face)]
    return any(
        len(block) >= budgets.DENSE_ORDER
        and sum(nonzero[i][j] for i in block for j in block) > budgets.DENSE_ENTRIES * len(block)
        for block in diagonal_blocks(nonzero)
    )


def _only(found: Equilibria, names: Collection[str]) -> Equilibria:
    known = [row.name for row in (*found.rows, *found.families, *found.singular)]
    for name in names:
        if name not in known:
            raise InputError(f"there is no equilibrium {name}", None, spelling_hint(name, known))
    rows, families, singular = (
        tuple(r for r in part if r.name in names) for part in (found.rows, found.families, found.singular)
    )
    return replace(found, rows=rows, families=families, singular=singular)


def _assembled(found: Equilibria, done: Mapping[str, RowStability]) -> Stability:
    rows, families = (
        tuple(done.get(row.name) or RowStability(row, why_undecided=WhyUndecided.NOT_REACHED) for row in part)
        for part in (found.rows, found.families)
    )
    waiting = [result.row.name for result in (*rows, *families) if result.why_undecided is WhyUndecided.NOT_REACHED]
    left = (f"the stability of {', '.join(waiting)}",) if waiting else ()
    return Stability(found, rows, families, found.undecided + left)
