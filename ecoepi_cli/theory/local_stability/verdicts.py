"""The entry points: the stability of every row of equilibria in symbols, and the Jacobian at a general point."""

from collections.abc import Collection, Iterator, Mapping
from copy import copy, deepcopy
from dataclasses import replace
from itertools import product

from ecoepi_cli.algebra.matrices import diagonal_blocks
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.formula.expression import ONE, Compare, Condition, Sym, names_in
from ecoepi_cli.formula.names import Namer
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.equilibria import (
    Equilibria,
    EquilibriaByFace,
    EquilibriumComponent,
    Row,
    equilibria,
    equilibria_by_face,
)
from ecoepi_cli.theory.existence import Wording, stated_equilibria, statements_of
from ecoepi_cli.theory.local_stability import budgets
from ecoepi_cli.theory.local_stability.criteria import JacobianFacts
from ecoepi_cli.theory.local_stability.crossing import BranchCrossing, DirectionFrom, crossing_of
from ecoepi_cli.theory.local_stability.entries import JacobianEntries, jacobian_on
from ecoepi_cli.theory.local_stability.linearisation import CharacteristicFactor, eigenvalue_symbol, linearise
from ecoepi_cli.theory.local_stability.printing import PrintedVerdict, printed_general_jacobian, printed_verdict
from ecoepi_cli.theory.local_stability.results import GeneralJacobian, RowStability, SettledBy, Stability, WhyUndecided
from ecoepi_cli.theory.local_stability.sublinearity import sublinearity_proof
from ecoepi_cli.theory.reproduction_number import Invasion, Strain, named_numbers_of
from ecoepi_cli.theory.singular_points import SymbolicApproach, approach_in_symbols, has_root_of_zero
from ecoepi_cli.theory.system import DocumentNames, System, Values, abbreviate_system
from ecoepi_cli.watcher import SILENT, Lacking, RelayingWatcher, Undecided, Watcher


@accepts(ModelKind.ORDINARY)
def general_jacobian(model: Model, values: Values | None = None, with_polynomial: bool = True) -> GeneralJacobian:
    """Returns the Jacobian at a general point.

    Args:
        model: the model.
        values: numbers for some of the parameters. The others stay symbolic.
        with_polynomial: whether to add the characteristic polynomial, if that can be written out.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> model = model_from_objects({"S": "A - b*S*I - m*S", "I": "b*S*I - g*I"}, "SI", {"infected": ["I"]})
    >>> [to_text(entry) for entry in general_jacobian(model).linearisation.matrix[0]]
    ['-(m + b*I)', '-b*S']
    """
    system = System(model, values)
    entries = JacobianEntries(system)
    document_names = abbreviate_system(system).document_names.copy()
    undecided = []
    try:
        plain = linearise(entries, deepcopy(document_names.namer), with_polynomial=with_polynomial)
    except TooLarge:
        plain = linearise(entries, deepcopy(document_names.namer), with_polynomial=False)
        undecided.append(Undecided(Lacking.CHARACTERISTIC_POLYNOMIAL))
    return GeneralJacobian(model, plain, printed_general_jacobian(plain, document_names), tuple(undecided))


@accepts(ModelKind.ORDINARY)
def stability(
    model: Model,
    values: Values | None = None,
    at: Collection[str] = (),
    with_infeasible: bool = False,
    watcher: Watcher = SILENT,
    is_printed: bool = True,
    for_proof: bool = False,
) -> Stability:
    """Returns the verdict on every equilibrium.

    Args:
        model: the model.
        values: numbers for some of the parameters. The others stay symbolic.
        at: the names of the only equilibria that are wanted, if any.
        with_infeasible: whether to list the solutions that are never non-negative too.
        watcher: receives progress and partial results.
        is_printed: whether to add the printed forms to the plain ones.
        for_proof: whether to add the steps that only a written proof shows, which takes longer.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> model = model_from_objects({"S": "A - b*S*I - m*S", "I": "b*S*I - g*I"}, "SI", {"infected": ["I"]})
    >>> disease_free, endemic = stability(model).rows
    >>> [to_text(condition) for condition in disease_free.printed.stable_if]
    ['R0 < 1']
    >>> endemic.verdict
    'stable'
    """
    relay = RelayingWatcher(watcher, lambda so_far: _assemble(so_far, {}))
    if is_printed:
        listed = stated_equilibria(model, values, with_infeasible, relay, for_proof)
    else:
        listed = equilibria(model, values, with_infeasible, relay)
    if at:
        listed = _select_rows(listed, at)
    verdicts: dict[str, RowStability] = {}

    def result_so_far() -> Stability:
        return _assemble(listed, verdicts)

    watcher.partial(result_so_far)
    rows = (*listed.rows, *listed.families)
    analysis = _RowAnalysis(equilibria_by_face(model, values), any(row.printed for row in rows), for_proof)
    for position, row in enumerate(rows):
        watcher.progress(position, len(rows))
        verdicts[row.name] = analysis.verdict(row, with_matrix=bool(at))
        if analysis.wording:
            listed = replace(listed, shared_definitions=dict(analysis.wording.document_names.formulas))
        watcher.partial(result_so_far)
    approaches = _approaches_where_not_smooth(listed, analysis.components, for_proof) if is_printed else {}
    return replace(result_so_far(), approaches=approaches)


@accepts(ModelKind.ORDINARY)
def settle_by_sublinearity(local: Stability, values: Values | None = None) -> Stability:
    """Returns the verdicts, with each open one at an interior equilibrium settled if Krasnoselskii's argument applies.

    Args:
        local: the verdicts so far.
        values: the numbers with which they were found.
    """
    size = len(local.model.states)
    rows = []
    for result in local.rows:
        is_open = result.verdict == "conditional" or result.why_undecided is WhyUndecided.TOO_LONG
        if is_open and not result.settled_by and len(result.row.support) == size:
            interior = equilibria_by_face(local.model, values).components(lambda face: len(face.support) == size)
            by_name = {component.name: component for component in interior}
            proof = sublinearity_proof(by_name[result.row.name])
            if proof:
                result = replace(result, settled_by=SettledBy.SUBLINEARITY, sublinearity=proof)
        rows.append(result)
    return replace(local, rows=tuple(rows))


def row_stability(
    row: Row,
    component: EquilibriumComponent,
    entries: JacobianEntries,
    namer: Namer,
    known: JacobianFacts | None = None,
    variable: str = "",
    with_matrix: bool = False,
    for_proof: bool = False,
) -> RowStability:
    """Returns the verdict on one row by linearisation alone, with no printed form.

    The `component` is the row's exact description. With `with_matrix`, the Jacobian is given even where its polynomial
    is out of reach. The other arguments are those of `linearise`.
    """
    namer.reserve(row.definitions)
    try:
        if not _is_too_dense(component):
            return RowStability(
                row, linearise(entries, namer, component, known=known, variable=variable, for_proof=for_proof)
            )
        matrix_only = linearise(entries, namer, component, with_polynomial=False) if with_matrix else None
        return RowStability(row, matrix_only, WhyUndecided.TOO_LONG)
    except ZeroDivisionError:
        return RowStability(row, why_undecided=WhyUndecided.NO_JACOBIAN)
    except TooLarge:
        return RowStability(row, why_undecided=WhyUndecided.TOO_LONG)


class _RowAnalysis:
    """Decides row after row, with one set of names for all. It has no `wording` if nothing is to be printed."""

    def __init__(self, solved: EquilibriaByFace, is_printed: bool, for_proof: bool) -> None:
        self.for_proof = for_proof
        self.model = solved.system.model
        self.entries = JacobianEntries(solved.system)
        self.components = {component.name: component for component in solved.components()}
        self.named_numbers = named_numbers_of(solved)
        # The rows that are stable just if their printed conditions hold.
        self.conditional_rows: dict[str, PrintedVerdict] = {}
        self.wording: Wording | None = None
        self.variable = ""
        if is_printed:
            self.wording = copy(statements_of(solved).wording)
            self.wording.document_names = self.wording.document_names.copy()
            self.variable = eigenvalue_symbol(self.wording.document_names.namer)

    def verdict(self, row: Row, with_matrix: bool) -> RowStability:
        wording = self.wording
        namer = wording.document_names.namer if wording else self.model.namer(*self.named_numbers.formulas)
        component = self.components[row.name]
        result = row_stability(
            row, component, self.entries, namer, self._known_of(row), self.variable, with_matrix, self.for_proof
        )
        result = self._with_reproduction_numbers(result)
        if not wording:
            return result
        if result.linearisation:
            printed = printed_verdict(result.linearisation, row, wording)
            result = replace(result, printed=printed)
            if result.is_open and not printed.too_long_blocks:
                self.conditional_rows[row.name] = printed
        if _needs_crossing(result):
            return replace(result, crossing=self._crossing(result.row, wording.document_names))
        return result

    def _known_of(self, row: Row) -> JacobianFacts:
        def has_threshold(states: tuple[str, ...]) -> bool:
            strain = self.named_numbers.deciding_strain(row.name, states)
            return strain is not None and strain.radius.threshold is not None

        count = row.as_printed.count
        return JacobianFacts(has_threshold, count.determinant if count else None)

    def _with_reproduction_numbers(self, result: RowStability) -> RowStability:
        """Adds the forms of conditions that compare a reproduction number in the parameters with one."""
        numbers = self.named_numbers.formulas
        conditions = list(result.row.exists_if)
        factors: tuple[CharacteristicFactor, ...] = ()
        if result.linearisation:
            conditions += result.linearisation.open_conditions
            factors = result.linearisation.factors

        restated: dict[Condition, Condition] = {}
        for condition in conditions:
            by_number = self._as_number(condition)
            if by_number:
                restated[condition] = by_number
        for factor in factors:
            by_number = self._block_as_number(result.row, factor)
            if by_number:
                restated[factor.open_conditions[0]] = by_number
        used = {name: numbers[name] for name in names_in(*restated.values()) if name in numbers}
        return replace(result, restated=restated, named_numbers=used)

    def _as_number(self, condition: Condition) -> Condition | None:
        """Returns the condition in reproduction numbers, if it needs no other name but the model's constants."""
        numbers = self.named_numbers.formulas
        restated = self.named_numbers.restate(condition) if numbers else None
        if not restated:
            return None
        names = set(names_in(restated))
        if names.isdisjoint(numbers) or not names <= {*numbers, *self.model.constants}:
            return None
        return restated

    def _block_as_number(self, row: Row, factor: CharacteristicFactor) -> Condition | None:
        """Returns R < 1 for a whole block that R decides, and whose one open condition implies its others."""
        strain = self.named_numbers.deciding_strain(row.name, factor.states)
        if not strain or strain.name not in self.named_numbers.formulas:
            return None
        is_whole_block = len(factor.coefficients) == len(factor.states)
        if is_whole_block and len(factor.open_conditions) == 1 and "implied" in factor.outcomes:
            return strain.compare_with_one("<")
        return None

    def _crossing(self, row: Row, document_names: DocumentNames) -> BranchCrossing | None:
        """Returns the first bifurcation, of which something is found, by which the row leaves a disease-free one."""
        # With predators or competitors, the null vectors belong with the other thresholds of `bifurcation NAME`.
        has_few_residents = len(self.named_numbers.disease_invasions) <= budgets.CROSSING_RESIDENTS
        with_formulas = has_few_residents or self.for_proof  # but a proof must show them
        for invasion, strain in self._invasions_leading_to(row):
            given = self._other_conditions(invasion, strain)
            if given is None:
                continue
            names = names_in(*given, *document_names.definitions_for(*given).values())
            if not set(names).isdisjoint(self.model.states):
                return None  # they are about the other equilibrium's states, and would be misread here
            is_forward = _is_unique_above_threshold(row, strain)
            crossing = crossing_of(
                invasion.equilibrium, strain, document_names, given, is_forward, with_formulas, self.for_proof
            )
            if crossing is None:
                continue
            crossing = _with_condition_from_polynomial(crossing, row, strain)
            if has_few_residents or crossing.direction or crossing.backward_if:
                return replace(crossing, definitions=document_names.definitions_for(*crossing.nodes()))
        return None

    def _invasions_leading_to(self, row: Row) -> Iterator[tuple[Invasion, Strain]]:
        for invasion in self.named_numbers.disease_invasions:
            if invasion.decides:
                for strain in invasion.strains:
                    if self._smallest_row_with(invasion, strain) == row.name:
                        yield invasion, strain

    def _other_conditions(self, invasion: Invasion, strain: Strain) -> tuple[Condition, ...] | None:
        """Returns the disease-free equilibrium's conditions for stability, other than R < 1 for this strain.

        Returns None if R < 1 is not among them, since its stability then does not change at R = 1.
        """
        resident = self.conditional_rows.get(invasion.equilibrium)
        of_strain = (strain.compare_with_one("<"), Compare(Sym(invasion.name), "<", ONE))
        if resident is None or set(of_strain).isdisjoint(resident.stable_if):
            return None
        conditions = dict.fromkeys((*resident.stable_if, *resident.by_number.values()))
        return tuple(condition for condition in conditions if condition not in of_strain)

    def _smallest_row_with(self, invasion: Invasion, strain: Strain) -> str | None:
        """Returns the name of the row that branches off when the strain invades, if just one row can.

        Of the rows in which the residents and the strain are present, its support must lie within all the others.
        """
        if invasion.resident.component.kind != "point":
            return None
        needed = {*invasion.resident.component.face.support, *strain.radius.states}
        supports = {}
        for name, component in self.components.items():
            if component.kind == "point" and needed.issubset(component.face.support):
                supports[name] = set(component.face.support)
        smallest = []
        for name, support in supports.items():
            if all(support <= other for other in supports.values()):
                smallest.append(name)
        return smallest[0] if len(smallest) == 1 else None


def _needs_crossing(result: RowStability) -> bool:
    """Returns whether the direction of the bifurcation at R0 = 1 would tell the reader something new.

    It does if the row's conditions for stability are not printed, or if the row may have several equilibria.
    """
    if result.verdict == "undecided" or (result.printed and result.printed.too_long_blocks):
        return True
    return bool(result.row.as_printed.constraints) and not _is_unique(result.row)


def _is_unique(row: Row) -> bool:
    count = row.as_printed.count
    return count is not None and count.is_unique


def _is_unique_above_threshold(row: Row, strain: Strain) -> bool:
    return _is_unique(row) and row.as_printed.exists_if == (strain.compare_with_one(">"),)


def _with_condition_from_polynomial(crossing: BranchCrossing, row: Row, strain: Strain) -> BranchCrossing:
    """Where the centre manifold gave nothing, the row's polynomial may still tell the direction."""
    count = row.as_printed.count
    if not count or crossing.direction or crossing.backward_if:
        return crossing
    condition = count.backward_if.get(strain.name)
    if condition is None:
        return crossing
    return replace(crossing, backward_if=condition, direction_from=DirectionFrom.POLYNOMIAL)


def _is_too_dense(component: EquilibriumComponent) -> bool:
    """Returns whether some block of the Jacobian is too large and too full for its polynomial to be expanded."""
    is_nonzero = [list(map(bool, row)) for row in jacobian_on(component.face)]
    for block in diagonal_blocks(is_nonzero):
        entries = [(i, j) for i, j in product(block, block) if is_nonzero[i][j]]
        if len(block) >= budgets.DENSE_ORDER and len(entries) > budgets.DENSE_ENTRIES * len(block):
            return True
    return False


def _approaches_where_not_smooth(
    listed: Equilibria, components: Mapping[str, EquilibriumComponent], for_proof: bool
) -> dict[str, SymbolicApproach]:
    approaches = {}
    for row in (*listed.rows, *listed.singular):
        component = components[row.name]
        if component.kind == "singular" or has_root_of_zero(component.face):
            approaches[component.name] = approach_in_symbols(component, for_proof)
    return approaches


def _select_rows(listed: Equilibria, names: Collection[str]) -> Equilibria:
    known = [row.name for row in (*listed.rows, *listed.families, *listed.singular)]
    for name in names:
        if name not in known:
            raise InputError(f"there is no equilibrium {name}", None, spelling_hint(name, known))

    def select(rows: tuple[Row, ...]) -> tuple[Row, ...]:
        return tuple(row for row in rows if row.name in names)

    return replace(listed, rows=select(listed.rows), families=select(listed.families), singular=select(listed.singular))


def _assemble(listed: Equilibria, verdicts: Mapping[str, RowStability]) -> Stability:
    """Returns the result so far, which says of the rows that have no verdict yet that they were not reached."""

    def verdict_on(row: Row) -> RowStability:
        return verdicts.get(row.name) or RowStability(row, why_undecided=WhyUndecided.NOT_REACHED)

    undecided = listed.undecided
    not_reached = [row.name for row in (*listed.rows, *listed.families) if row.name not in verdicts]
    if not_reached:
        undecided += (Undecided(Lacking.STABILITY, tuple(not_reached)),)
    return Stability(listed, tuple(map(verdict_on, listed.rows)), tuple(map(verdict_on, listed.families)), undecided)
