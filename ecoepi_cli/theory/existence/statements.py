"""Gives each row the form in which it is printed, with one glossary for all of them."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, TooLarge, degree, distinct, factors
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import ZERO, Compare, Condition, Sym, names_in, size
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.equilibria import Component, Count, Equilibria, Row, Solution, equilibria, solution
from ecoepi_cli.theory.existence import budgets
from ecoepi_cli.theory.existence.chains import Chain, chains
from ecoepi_cli.theory.existence.compartments import record_signs
from ecoepi_cli.theory.existence.counts import Roots, roots_in
from ecoepi_cli.theory.existence.forces import Equations, Forces
from ecoepi_cli.theory.existence.intervals import interval
from ecoepi_cli.theory.existence.several import in_several_unknowns
from ecoepi_cli.theory.existence.sublinear import sole_threshold
from ecoepi_cli.theory.existence.theorems import Theorem
from ecoepi_cli.theory.existence.wording import Wording
from ecoepi_cli.theory.reproduction_number import thresholds_of
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Watcher


def stated_equilibria(
    model: Model, values: Values | None = None, with_infeasible: bool = False, watcher: Watcher = SILENT
) -> Equilibria:
    """Every non-negative equilibrium, each row with its `printed` form."""
    found = equilibria(model, values, with_infeasible, watcher)
    if len(found.rows) > budgets.MOST_ROWS:
        return found
    watcher.partial(lambda: replace(found, undecided=(*found.undecided, "the short forms of the equilibria")))
    statements = statements_of(solution(model, values))
    rows, families, singular = (
        tuple(map(statements.stated, part)) for part in (found.rows, found.families, found.singular)
    )
    found = replace(found, rows=rows, families=families, singular=singular, numbers=statements.thresholds.owners)
    found = replace(found, numbers_need=statements.wording.needs_of_numbers())
    return replace(
        found, glossary=dict(statements.glossary.formulas), abbreviations=tuple(statements.short.glossary.formulas)
    )


def _unique_if(row: Row, condition: Condition) -> Row:
    """The row of a face that has one equilibrium where the condition holds, and otherwise none."""
    positive = [Compare(Sym(name), ">", ZERO) for name in row.solved_for]
    old = row.count or Count("", within=tuple(c for c in row.exists_if if c not in positive))
    count = Count(old.unknown, old.degree, old.is_polynomial_shown, old.within, 1, True, most_if_odd=1, most_if_even=0)
    return replace(row, exists_if=(condition,), count=count)


class _Promise(NamedTuple):
    """Of a chain, before its roots are counted. Lower is better, field by field."""

    is_doubtful: bool  # some state may be negative at a positive root
    degree: int
    doubtful: int
    is_state: bool  # the unknown is not a force of infection
    differences: int  # steps that are not plainly positive
    is_unusual: bool  # an author would not solve for it
    length: int


class Statements:
    """Names are handed out in the order of the rows, so they do not depend on which are asked for."""

    def __init__(self, solved: Solution) -> None:
        self.thresholds = thresholds_of(solved)
        self.short, self.glossary = self.thresholds.short, self.thresholds.glossary.copy()
        self.forces = Forces(self.short, self.glossary)
        self.wording = Wording(self.thresholds, self.glossary, self.forces.force_names)
        self.components = {component.name: component for component in solved.components()}
        self._rows: dict[str, Row] = {}
        self.roots: dict[str, Roots] = {}  # of the stated rows that are printed from a chain

    def stated(self, row: Row) -> Row:
        """The row, with its printed form."""
        if row.name not in self._rows:
            component = self.components[row.name]
            try:
                printed = self._from_chain(row, component) if self._is_worth_a_chain(row, component) else None
            except (TooLarge, ZeroDivisionError):
                printed = None
            self._rows[row.name] = replace(row, printed=printed or self.wording.row(row, component))
        return self._rows[row.name]

    def _is_worth_a_chain(self, row: Row, component: Component) -> bool:
        """A chain describes all equilibria of a face, so this must be its only row."""
        system, face = component.face.system, component.face
        is_alone = sum(other.face is face for other in self.components.values()) == 1
        resident = self.thresholds.residents.get(row.name)
        if component.kind != "point" or not is_alone or (resident and resident.names and not row.constraints):
            return False
        if not all(map(system.region.sign, face.poles)) or any(
            system.symbols.evident_sign(part) != 1 for part in system.radicands
        ):
            return False
        has_infected = not set(row.support).isdisjoint(system.model.infected)
        return bool(
            row.constraints
            or row.definitions
            or (has_infected and (len(row.support) > 3 or self.forces.definitions))
            or any(size(self.wording.phrases.shortened(f)) > budgets.PLAIN_SIZE for f in row.coordinates.values())
            or not set(names_in(*row.exists_if)).isdisjoint(system.states)
        )

    def _from_chain(self, row: Row, component: Component) -> Row | None:
        if (equations := self.forces.on(component.face)) is None:
            return None
        printed = self._counted(row, component, equations)
        if printed is None or (printed.count and printed.count.is_unique):
            return printed
        with suppress(TooLarge, ZeroDivisionError):
            strain = sole_threshold(self.thresholds, self.forces, equations)
            if strain and (above := strain.compared(">")):
                return self.wording.closed(_unique_if(printed, above))
        return printed

    def _counted(self, row: Row, component: Component, equations: Equations) -> Row | None:
        """From the best chain, if that says more than the plain row."""
        found = self._best(equations)
        if found is None:
            several = (
                in_several_unknowns(self.wording, self.forces, equations, row) if len(row.constraints) > 1 else None
            )
            return several if several and len(several.constraints) <= len(row.constraints) else None
        is_settled = set(names_in(*row.exists_if)).isdisjoint(set(component.face.system.states) - set(row.unknowns))
        is_decided = is_settled and (not component.branch.unknowns or component.existence.has_unique_root)
        is_explicit = found.interval.is_polynomial and degree(found.interval.poly, found.interval.unknown) == 1
        if not found.most or (is_decided and not found.is_unique) or not (component.branch.unknowns or is_explicit):
            is_better = found.most is None and not is_decided and (len(row.constraints) > 1 or found.odd)
            return self._theorem(row, found) if is_better else None
        if found.is_unique and found.odd and found.odd.alternatives and is_decided:
            return None
        return self._theorem(row, found)

    def _theorem(self, row: Row, found: Roots) -> Row:
        printed = Theorem(self.wording, found).row(row)
        self.roots[row.name] = found
        return printed

    def _best(self, equations: Equations) -> Roots | None:
        """The most definite count among the most promising chains."""
        candidates: list[tuple[_Promise, Chain]] = []
        for chain in chains(self.forces, equations):
            record_signs(self.short, chain)
            candidates.append((promise := self._promise(chain), chain))
            is_large = len(equations.states) > budgets.LARGE_FACE  # then no state does better than a force
            is_plain = promise.degree <= 1 + promise.is_state and not (promise.is_state and promise.differences)
            if not promise.is_doubtful and not promise.is_unusual and (is_plain or (is_large and not promise.is_state)):
                break
        counted: list[Roots] = []
        for _, chain in sorted(candidates, key=lambda candidate: candidate[0]):
            try:
                if within := interval(self.short, chain):
                    counted.append(roots_in(within))
            except (TooLarge, ZeroDivisionError):
                continue
            is_hopeless = len(counted) > 1 and not any(roots.has_parity for roots in counted)
            if len(counted) == budgets.CHAINS_COUNTED or is_hopeless or (counted and counted[-1].is_unique):
                break
        return min(counted, key=lambda roots: roots.rank, default=None)

    def _promise(self, chain: Chain) -> _Promise:
        short, (unknown,), (residual,) = self.short, chain.kept, chain.left.values()

        def open_factors(poly: Poly) -> list[Poly]:
            parts = (factor for factor in factors(poly) if not short.is_constant(Ratio(factor)))
            return [f for f in parts if not (short.region.evident_sign(f) or short.definitions.recorded_sign(f))]

        states = [chain.values[state] for state in chain.equations.states if state != unknown]
        doubtful = len(
            distinct(f for value in states for part in (value.numerator, value.denominator) for f in open_factors(part))
        )
        last = open_factors(residual.numerator) if residual else []
        order = (
            sum(degree(factor, unknown) + 2 * short.symbols.has_atoms(factor) for factor in last) or budgets.CHAIN_TERMS
        )
        is_state, length = unknown in chain.equations.states, sum(map(len, last))
        differences = sum(not short.symbols.evident_sign(step.value) for step in chain.steps)
        is_infected = short.symbols.names[unknown] in short.system.model.infected or not short.system.model.infected
        is_unusual = is_state and (not is_infected or (order == 1 and length > budgets.SHORT_EQUATION_TERMS))
        return _Promise(
            doubtful > 0 and order > 1, order, doubtful * (order > 1), is_state, differences, is_unusual, length
        )


@lru_cache(maxsize=4)
def statements_of(solved: Solution) -> Statements:
    """The printed rows of a solved model, shared by every analysis of it. Copy the glossary before adding to it."""
    return Statements(solved)
