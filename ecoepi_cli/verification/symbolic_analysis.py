"""What the claims in symbols share: the model's equilibria and their stability, and the trial parameter sets."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.evaluation import Scope
from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import locate_on_face
from ecoepi_cli.theory.equilibria import Equilibria, EquilibriaByFace, EquilibriumComponent, Row, face_of, write_row
from ecoepi_cli.theory.existence import stated_equilibria
from ecoepi_cli.theory.local_stability import JacobianEntries, RowStability, row_stability
from ecoepi_cli.theory.system import System, Values
from ecoepi_cli.verification import budgets
from ecoepi_cli.verification.corrections import ClaimCorrection, NoSuchEquilibrium, Support
from ecoepi_cli.verification.findings import Finding
from ecoepi_cli.verification.reasons import Because, ClaimReason
from ecoepi_cli.verification.trial_points import TrialEquilibria, TrialPoint
from ecoepi_cli.verification.trials import StatementTest, Trials

# Builds a correction. That may take long, so it is called only once a statement is refuted.
LazyCorrection = Callable[[], ClaimCorrection | None]


class SymbolicAnalysis:
    """Nothing is solved until it is asked for, and then only once. A component is one kind of equilibrium."""

    def __init__(self, model: Model, centre: Values, atom_count: int) -> None:
        """The trials lie around `centre`. `atom_count` is the number of roots and functions in the claims."""
        self.model = model
        self.system = System(model, room=budgets.VARIABLES_PER_ATOM * atom_count)
        self.symbols = self.system.symbols
        self.trials = Trials(model, centre)
        self.region = self.system.region  # raises InputError at once if the assumptions contradict each other
        self.row = cache(self._write_row)
        self.stability = cache(self._find_stability)
        self._components_on = cache(self._find_components)
        self._equilibria_at = lru_cache(maxsize=budgets.CACHED_TRIALS)(self._solve_at)

    @cached_property
    def solution(self) -> EquilibriaByFace:
        return EquilibriaByFace(self.system)

    @cached_property
    def _jacobian_entries(self) -> JacobianEntries:
        return JacobianEntries(self.system)

    @cached_property
    def _printed_table(self) -> Equilibria:
        return stated_equilibria(self.model)

    def _find_components(self, support: Support) -> list[EquilibriumComponent]:
        return self.solution.components(lambda face: face.support == support)

    def _write_row(self, component: EquilibriumComponent) -> Row:
        return write_row(component, self.model.namer())

    def _find_stability(self, component: EquilibriumComponent) -> RowStability:
        return row_stability(self.row(component), component, self._jacobian_entries, self.model.namer())

    def components(self, support: Support) -> list[EquilibriumComponent]:
        """Returns the kinds of equilibrium with just these states present. Singular points are left out."""
        return [component for component in self._components_on(support) if component.kind != "singular"]

    def has_singular_point(self, support: Support) -> bool:
        """Returns whether a rate is 0/0 at some point with just these states present."""
        return any(component.kind == "singular" for component in self._components_on(support))

    def printed_row(self, component: EquilibriumComponent) -> Row:
        """Returns the row as `ecoepi equilibria` prints it. Its count and conditions may say more than `row`'s."""
        if not component.branch.unknowns:  # its formulas say all, so the other faces need not be solved
            return self.row(component)
        table = self._printed_table
        namesakes = (row.as_printed for row in table.rows if row.name == component.name)
        row = next(namesakes, self.row(component))
        return replace(row, definitions={**table.shared_definitions, **row.definitions})

    def ratio_reader(self, definitions: Mapping[str, Expr]) -> Callable[[Expr], Ratio]:
        """Returns a function that writes out these abbreviations in a formula. It raises TooLarge for a long one."""
        known = {name: value.capped(budgets.CONDITION_TERMS) for name, value in self.symbols.generators.items()}
        scope = Scope(known, definitions, self.symbols.arithmetic)
        return lambda formula: scope.value(formula).capped(None)

    def absence_finding(self, support: Support) -> Finding:
        """Returns the finding for a statement about an equilibrium with a support that none has."""
        if self.has_singular_point(support):
            return Finding("unrefuted", Because.SINGULAR_POINT)
        return Finding("refuted", NoSuchEquilibrium(support))

    def needs_search(self, support: Support) -> bool:
        """Returns whether these equilibria can be found at given values only by a search, which may miss some."""
        if self.system.is_rational:
            return False
        return any(self.row(component).unknowns for component in self.components(support))

    def equilibria_at(self, values: Values, support: Support) -> TrialEquilibria:
        """Returns the isolated equilibria at these values that have just these states present."""
        return self._equilibria_at(tuple(values.items()), support)

    def _solve_at(self, pairs: tuple[tuple[str, Fraction], ...], support: Support) -> TrialEquilibria:
        values = dict(pairs)
        if not self.system.is_rational and not self.needs_search(support):
            return self._evaluate_rows(values, support)
        face = face_of(System(self.model, values), support)
        all_located = list(locate_on_face(face)) if face else []
        points = []
        for located in all_located:
            if located.component.kind == "point" and located.is_confirmed:
                points.append(TrialPoint.from_solver(values, located))
        is_exhaustive = self.system.is_rational and len(points) == len(all_located)
        return TrialEquilibria(points, is_exhaustive)

    def _evaluate_rows(self, values: Values, support: Support) -> TrialEquilibria:
        """Where every equilibrium has formulas, they take the place of a search, and miss none."""
        points = []
        for component in self.components(support):
            row = self.row(component)
            point = TrialPoint.from_formulas(self.model, values, {**row.definitions, **row.formulas})
            if point.is_positive_on(support) and point.is_equilibrium():
                points.append(point)
        return TrialEquilibria(points, is_exhaustive=True)

    def finding_by_trials(
        self,
        test: StatementTest,
        reason_at: Callable[[Values], ClaimReason],
        correction: LazyCorrection = lambda: None,
        is_slow: bool = False,
        is_generic: bool = True,
    ) -> Finding:
        """Returns the finding for a statement that could not be proved: refuted at some values, or else unrefuted.

        `reason_at` says what goes wrong at a counterexample. For `is_slow` and `is_generic`, see
        `Trials.find_counterexample`.
        """
        counterexample, samples = self.trials.find_counterexample(test, is_slow, is_generic)
        if counterexample is None:
            return Finding("unrefuted", Because.NO_EVIDENCE, samples=samples)
        return Finding("refuted", reason_at(counterexample), correction(), counterexample)
