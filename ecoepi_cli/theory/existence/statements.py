"""Gives each row the form in which it is printed, with one set of names for all of them.

A row from `theory.equilibria` is in the parameters alone, and is called plain here. Where it is long, or leaves
existence open, several chains are tried on its face, and the one with the most definite count takes its place in print.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, TooLarge, degree, distinct, factors
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import ZERO, Compare, Condition, Sym, names_in, size
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.equilibria import (
    Count,
    Equilibria,
    EquilibriaByFace,
    EquilibriumComponent,
    Row,
    equilibria,
    equilibria_by_face,
)
from ecoepi_cli.theory.existence import budgets
from ecoepi_cli.theory.existence.chains import Chain, candidate_chains
from ecoepi_cli.theory.existence.compartments import record_compartment_signs
from ecoepi_cli.theory.existence.counts import EquilibriumCount, count_equilibria
from ecoepi_cli.theory.existence.equations import FaceEquations
from ecoepi_cli.theory.existence.forces import ForcesOfInfection
from ecoepi_cli.theory.existence.intervals import feasible_interval
from ecoepi_cli.theory.existence.several_unknowns import row_in_several_unknowns
from ecoepi_cli.theory.existence.sublinear import VectorField, sublinear_system
from ecoepi_cli.theory.existence.theorems import ExistenceTheorem
from ecoepi_cli.theory.existence.total_rates import chains_by_total_rates
from ecoepi_cli.theory.existence.uniqueness_proofs import monotone_function, sublinear_field
from ecoepi_cli.theory.existence.wording import Wording
from ecoepi_cli.theory.reproduction_number import named_numbers_of
from ecoepi_cli.theory.system import AbbreviatedSystem, Values
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher


@accepts(ModelKind.ORDINARY)
def stated_equilibria(
    model: Model,
    values: Values | None = None,
    with_infeasible: bool = False,
    watcher: Watcher = SILENT,
    for_proof: bool = False,
) -> Equilibria:
    """Returns every non-negative equilibrium, each row with its `printed` form.

    Args:
        model: the model.
        values: numbers for some of the parameters. The others stay symbolic.
        with_infeasible: whether to list the solutions that are never non-negative too.
        watcher: receives progress and partial results.
        for_proof: whether to add the steps that only a written proof shows, which takes longer.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> model = model_from_objects({"S": "A - b*S*I - m*S", "I": "b*S*I - g*I"}, "SI", {"infected": ["I"]})
    >>> endemic = stated_equilibria(model).rows[-1]
    >>> [to_text(condition) for condition in endemic.printed.exists_if]
    ['R0 > 1']
    """
    found = equilibria(model, values, with_infeasible, watcher)
    if len(found.rows) > budgets.MOST_ROWS:
        return found
    watcher.partial(lambda: replace(found, undecided=(*found.undecided, Undecided(Lacking.SHORT_FORMS))))

    statements = statements_of(equilibria_by_face(model, values))
    found = replace(
        found,
        rows=tuple(map(statements.with_printed_form, found.rows)),
        families=tuple(map(statements.with_printed_form, found.families)),
        singular=tuple(map(statements.with_printed_form, found.singular)),
        reproduction_numbers=statements.named_numbers.owners,
    )
    found = replace(found, unproved_hypotheses=statements.wording.needs_of_numbers())
    abbreviations = tuple(statements.abbreviated.document_names.formulas)
    found = replace(found, shared_definitions=dict(statements.document_names.formulas), abbreviations=abbreviations)
    if not for_proof:
        return found
    watcher.partial(lambda: found)
    return replace(found, rows=tuple(map(statements.with_proof_of_count, found.rows)))


class Statements:
    """The printed rows of one model. Names are handed out as the rows are stated, so state them in their order.

    Attributes:
        components: the exact description of each row, by its name.
        counts: the count of each stated row that is printed from a chain in one unknown.
    """

    def __init__(self, solved: EquilibriaByFace) -> None:
        self.named_numbers = named_numbers_of(solved)
        self.abbreviated = self.named_numbers.abbreviated
        self.document_names = self.named_numbers.document_names.copy()
        self.forces = ForcesOfInfection(self.abbreviated, self.document_names)
        self.wording = Wording(self.named_numbers, self.document_names, self.forces.force_names)
        self.components = {component.name: component for component in solved.components()}
        self.counts: dict[str, EquilibriumCount] = {}
        self._stated_rows: dict[str, Row] = {}
        self._theorems: dict[str, ExistenceTheorem] = {}
        self._sublinear_fields: dict[str, VectorField] = {}

    def with_printed_form(self, row: Row) -> Row:
        """Returns the row with its field `printed` filled in."""
        if row.name not in self._stated_rows:
            self._stated_rows[row.name] = replace(row, printed=self._printed_form(row))
        return self._stated_rows[row.name]

    def with_proof_of_count(self, row: Row) -> Row:
        """Returns a stated row with the steps by which a paper proves its count."""
        printed = row.as_printed
        if printed.count is None or not printed.constraints:
            return row
        try:
            count = self._with_proof(row.name, printed.count)
        except (TooLarge, ZeroDivisionError):
            return row
        return replace(row, printed=replace(printed, count=count))

    def _with_proof(self, name: str, count: Count) -> Count:
        if count.by_sublinearity:
            field = sublinear_field(self.abbreviated, self._sublinear_fields[name], self.document_names)
            return replace(count, sublinear=field)
        if count.by_slope:
            return replace(count, monotone=monotone_function(self.counts[name].interval, self.document_names))
        return replace(count, polynomial=self._theorems[name].signed_polynomial())

    def is_alone_on_face(self, component: EquilibriumComponent) -> bool:
        """Returns whether the component has all the equilibria of its face."""
        on_face = [other for other in self.components.values() if other.face is component.face]
        return len(on_face) == 1

    def _printed_form(self, row: Row) -> Row:
        component = self.components[row.name]
        printed = None
        try:
            if self._allows_a_chain(row, component) and self._needs_a_chain(row, component):
                printed = self._from_face_equations(row, component)
        except (TooLarge, ZeroDivisionError):
            pass
        return printed or self.wording.reword_row(row, component)

    def _allows_a_chain(self, row: Row, component: EquilibriumComponent) -> bool:
        """Returns whether this is the face's only row, and the rates are defined throughout the face.

        Both are needed because a chain describes all the equilibria of a face at once.
        """
        face = component.face
        if component.kind != "point" or not self.is_alone_on_face(component):
            return False
        if component.existence.is_cut_by_domain:
            return False  # a chain would count the points outside the region too
        resident = self.named_numbers.residents.get(row.name)
        if resident and resident.coordinate_names and not row.constraints:
            return False  # a reproduction number already uses its coordinates by name
        if not all(map(face.system.region.sign, face.poles)):
            return False
        return all(face.system.symbols.evident_sign(radicand) == 1 for radicand in face.system.radicands)

    def _needs_a_chain(self, row: Row, component: EquilibriumComponent) -> bool:
        """Returns whether the plain row is implicit or long, or says that it exists in terms of its own states."""
        system = component.face.system
        if row.constraints or row.definitions:
            return True
        is_endemic = not set(row.support).isdisjoint(system.model.infected)
        if is_endemic and (len(row.support) > budgets.PLAIN_EPIDEMIC_STATES or self.forces.definitions):
            return True
        for formula in row.coordinates.values():
            if size(self.wording.phrases.abbreviate(formula)) > budgets.PLAIN_SIZE:
                return True
        return not set(names_in(*row.exists_if)).isdisjoint(system.states)

    def _from_face_equations(self, row: Row, component: EquilibriumComponent) -> Row | None:
        equations = self.forces.equations_on(component.face)
        if equations is None:
            return None
        printed = self._from_best_chain(row, component, equations)
        if printed is None or (printed.count and printed.count.is_unique):
            return printed
        try:
            system = sublinear_system(self.named_numbers, self.forces, equations)
            above_threshold = system.strain.compare_with_one(">") if system else None
            if system and above_threshold:
                self._sublinear_fields[row.name] = system.field
                return self.wording.with_definitions(_as_unique(printed, above_threshold))
        except (TooLarge, ZeroDivisionError):
            pass
        return printed

    def _from_best_chain(self, row: Row, component: EquilibriumComponent, equations: FaceEquations) -> Row | None:
        """Returns None if no chain says more than the plain row."""
        count = self._most_definite_count(equations)
        if count is None:
            return self._in_several_unknowns(row, equations)
        if not _improves_on(row, component, count):
            return None
        theorem = ExistenceTheorem(self.wording, count)
        printed = theorem.row(row)
        self._theorems[row.name] = theorem
        self.counts[row.name] = count
        return printed

    def _in_several_unknowns(self, row: Row, equations: FaceEquations) -> Row | None:
        if len(row.constraints) <= 1:
            return None
        printed = row_in_several_unknowns(self.wording, self.forces, equations, row)
        if printed and len(printed.constraints) <= len(row.constraints):
            return printed
        return None

    def _most_definite_count(self, equations: FaceEquations) -> EquilibriumCount | None:
        counts = self._counts_of(candidate_chains(self.forces, equations), equations)
        if not any(count.has_parity for count in counts):
            counts += self._counts_of(chains_by_total_rates(self.forces, equations), equations)
        return min(counts, key=lambda count: count.rank, default=None)

    def _counts_of(self, chains: Iterable[Chain], equations: FaceEquations) -> list[EquilibriumCount]:
        counts: list[EquilibriumCount] = []
        for chain in self._ranked_chains(chains, equations):
            try:
                interval = feasible_interval(self.abbreviated, chain)
                if interval:
                    counts.append(count_equilibria(interval))
            except (TooLarge, ZeroDivisionError):
                continue
            if _has_counted_enough(counts):
                break
        return counts

    def _ranked_chains(self, chains: Iterable[Chain], equations: FaceEquations) -> list[Chain]:
        """Returns chains with the most promising first. The search stops at one that would content an author."""
        is_large_face = len(equations.states) > budgets.LARGE_FACE
        ranked: list[tuple[_ChainRank, Chain]] = []
        for chain in chains:
            record_compartment_signs(self.abbreviated, chain)
            rank = _rank_of(self.abbreviated, chain)
            ranked.append((rank, chain))
            if rank.is_good_enough(is_large_face):
                break
        ranked.sort(key=lambda pair: pair[0])
        return [chain for _, chain in ranked]


@lru_cache(maxsize=4)
def statements_of(solved: EquilibriaByFace) -> Statements:
    """Returns the printed rows of a solved model. Every analysis shares them, so copy the names to add to them."""
    return Statements(solved)


def _has_counted_enough(counts: list[EquilibriumCount]) -> bool:
    if not counts:
        return False
    is_hopeless = len(counts) > 1 and not any(count.has_parity for count in counts)
    return counts[-1].is_unique or is_hopeless or len(counts) == budgets.CHAINS_COUNTED


def _improves_on(plain: Row, component: EquilibriumComponent, count: EquilibriumCount) -> bool:
    """Returns whether the chain's row should be printed in place of the plain one."""
    is_decided = _decides_existence(plain, component)
    if count.most is None:
        return not is_decided and (len(plain.constraints) > 1 or count.odd_if is not None)
    if count.most == 0:
        return False

    interval = count.interval
    is_chain_explicit = interval.is_polynomial and degree(interval.polynomial, interval.unknown) == 1
    is_plain_explicit = not component.branch.unknowns
    if is_plain_explicit and not is_chain_explicit:
        return False
    if not is_decided:
        return True
    has_alternatives = count.odd_if is not None and bool(count.odd_if.alternatives)
    return count.is_unique and not has_alternatives


def _decides_existence(plain: Row, component: EquilibriumComponent) -> bool:
    """Returns whether the plain row has at most one equilibrium, and says when without using its solved states."""
    solved_states = set(component.face.system.states) - set(plain.unknowns)
    if not solved_states.isdisjoint(names_in(*plain.exists_if)):
        return False
    return not component.branch.unknowns or component.existence.has_unique_root


def _as_unique(row: Row, condition: Condition) -> Row:
    """Returns the row as that of a face with one equilibrium where the condition holds, and otherwise none."""
    old = row.count
    if old is None:
        positive_unknowns = [Compare(Sym(name), ">", ZERO) for name in row.auxiliary_unknowns]
        old = Count("", within=tuple(other for other in row.exists_if if other not in positive_unknowns))
    count = Count(
        unknown=old.unknown,
        degree=old.degree,
        is_polynomial_shown=old.is_polynomial_shown,
        within=old.within,
        most=1,
        has_parity=True,
        most_if_odd=1,
        most_if_even=0,
        by_sublinearity=True,
    )
    return replace(row, exists_if=(condition,), count=count)


class _ChainRank(NamedTuple):
    """How promising a chain is, before its roots are counted. Lower is better, field by field."""

    may_have_infeasible_roots: bool  # the equation is not linear, and a state may be negative at a positive root
    degree: int
    open_factors: int  # in the states; not counted for a linear equation
    unknown_is_state: bool  # and so not a force of infection
    unclear_steps: int  # whose values are not plainly positive
    is_unusual: bool  # an author would not solve for this unknown
    terms: int

    def is_good_enough(self, is_large_face: bool) -> bool:
        if self.may_have_infeasible_roots or self.is_unusual:
            return False
        if self.unknown_is_state:
            return self.degree <= 2 and not self.unclear_steps
        return self.degree <= 1 or is_large_face  # on a large face no state does better than a force


def _rank_of(abbreviated: AbbreviatedSystem, chain: Chain) -> _ChainRank:
    equation_factors = _open_factors(abbreviated, chain.residual.numerator) if chain.residual else []
    equation_degree = _weighted_degree(abbreviated, equation_factors, chain.unknown)
    terms = sum(map(len, equation_factors))
    open_factors = _count_open_factors_of_states(abbreviated, chain) if equation_degree > 1 else 0
    unclear_steps = [step for step in chain.steps if not abbreviated.symbols.evident_sign(step.value)]

    unknown_is_state = chain.unknown in chain.equations.states
    infected = abbreviated.system.model.infected
    is_healthy = bool(infected) and abbreviated.symbols.names[chain.unknown] not in infected
    has_long_formula = equation_degree == 1 and terms > budgets.SHORT_EQUATION_TERMS
    return _ChainRank(
        may_have_infeasible_roots=open_factors > 0,
        degree=equation_degree,
        open_factors=open_factors,
        unknown_is_state=unknown_is_state,
        unclear_steps=len(unclear_steps),
        is_unusual=unknown_is_state and (is_healthy or has_long_formula),
        terms=terms,
    )


def _weighted_degree(abbreviated: AbbreviatedSystem, polys: list[Poly], unknown: int) -> int:
    total = 0
    for poly in polys:
        total += degree(poly, unknown)
        if abbreviated.symbols.has_atoms(poly):
            total += budgets.FUNCTION_DEGREE
    return total or budgets.WORST_RANK


def _count_open_factors_of_states(abbreviated: AbbreviatedSystem, chain: Chain) -> int:
    found: list[Poly] = []
    for state in chain.equations.states:
        if state != chain.unknown:
            found += _open_factors(abbreviated, chain.values[state].numerator)
            found += _open_factors(abbreviated, chain.values[state].denominator)
    return len(distinct(found))


def _open_factors(abbreviated: AbbreviatedSystem, poly: Poly) -> list[Poly]:
    """Returns the factors that hold the unknown, and whose signs are neither evident nor recorded."""
    found = []
    for factor in factors(poly):
        if abbreviated.is_constant(Ratio(factor)):
            continue
        if not abbreviated.region.evident_sign(factor) and not abbreviated.definitions.recorded_sign(factor):
            found.append(factor)
    return found
