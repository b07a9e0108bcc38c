"""Sets the conditions of each symbolic row beside the points at given values."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache

from ecoepi_cli.formula.expression import Expr, definitions_used, names_in
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values.conditions import Check, check_conditions
from ecoepi_cli.theory.at_values.located import LocatedEquilibrium
from ecoepi_cli.theory.at_values.results import Point, Points, Wanted
from ecoepi_cli.theory.equilibria import EquilibriumComponent, Row, equilibria, equilibria_by_face
from ecoepi_cli.theory.local_stability import JacobianEntries, RowStability, row_stability, stability
from ecoepi_cli.theory.system import Values

# Beyond these, the whole symbolic result would hold up the numeric one, and only the rows that have a point are judged.
_SHORT_MODEL_STATES = 6
_SHORT_MODEL_TERMS = 350  # in the formulas of all the rows
_ROW_TERMS = 700  # in the formulas of one row of a longer model; a longer row gets only its conditions for existence


def with_checks(result: Points, by_name: Mapping[str, LocatedEquilibrium], wanted: Wanted) -> Points:
    """Returns the points with their rows' conditions evaluated, and with the rows that have no point here."""
    table = _symbolic_rows(result.model)
    present = {equilibrium.component.general_row_name for equilibrium in by_name.values()}
    absent = []
    if not wanted.at:
        absent = [table.absent_point(row, result.values) for name, row in table.rows.items() if name not in present]
    points = [table.checked_point(point, by_name[point.name], result.values, wanted) for point in result.points]
    if result.families:
        absent = []  # a row without a point of its own may lie on a continuum
    return replace(result, points=tuple(points), absent=tuple(absent))


def _count_terms(component: EquilibriumComponent) -> int:
    in_formulas = sum(len(formula) for _, formula in component.branch.steps)
    in_equations = sum(map(len, component.branch.polys))
    return in_formulas + in_equations


class _SymbolicRows:
    """The rows of one model in symbols. Only for a short model are their abbreviations those of `stability`."""

    def __init__(self, model: Model) -> None:
        self._model = model
        components = equilibria_by_face(model).components()
        self._components = {component.name: component for component in components}
        terms = sum(map(_count_terms, components))
        self._is_short = len(model.states) <= _SHORT_MODEL_STATES and terms <= _SHORT_MODEL_TERMS
        self._stabilities: dict[str, RowStability] = {}
        if self._is_short:
            self._stabilities = {judged.row.name: judged for judged in stability(model).rows}
            self.rows = {name: judged.row for name, judged in self._stabilities.items()}
        else:
            self.rows = {row.name: row for row in equilibria(model).rows}

    def checked_point(self, point: Point, equilibrium: LocatedEquilibrium, values: Values, wanted: Wanted) -> Point:
        """Returns the point with its row's conditions for existence and for stability."""
        row = self.rows.get(equilibrium.component.general_row_name)
        if not row or not point.is_confirmed:
            return point
        judged = self._stability(row) if wanted.verdicts else RowStability(row)
        states = set(self._model.states)
        on_parameters = [condition for condition in row.exists_if if not set(names_in(condition)) <= states]
        outcomes = list(check_conditions("exists", on_parameters, judged.definitions, values, equilibrium))
        outcomes += check_conditions("stable", judged.stable_if, judged.definitions, values, equilibrium)
        return replace(point, checks=self._with_definitions(outcomes, judged.definitions))

    def absent_point(self, row: Row, values: Values) -> Point:
        """Returns a point without coordinates, whose conditions show why the row has no equilibrium here."""
        outcomes = check_conditions("exists", row.exists_if, {**row.definitions, **row.formulas}, values, None)
        return Point(row.name, {}, checks=self._with_definitions(outcomes, row.definitions), support=row.support)

    @cached_property
    def _jacobian_entries(self) -> JacobianEntries:
        return JacobianEntries(equilibria_by_face(self._model).system)

    def _stability(self, row: Row) -> RowStability:
        """Returns the row with its conditions for stability, where those are within reach."""
        if row.name not in self._stabilities:
            component = self._components[row.name]
            if _count_terms(component) <= _ROW_TERMS:
                judged = row_stability(row, component, self._jacobian_entries, self._model.namer())
            else:
                judged = RowStability(row)
            self._stabilities[row.name] = judged
        return self._stabilities[row.name]

    def _with_definitions(self, outcomes: Iterable[Check], definitions: Mapping[str, Expr]) -> tuple[Check, ...]:
        """Returns the checks, each with the abbreviations that a reader could not look up."""
        if self._is_short:
            return tuple(outcomes)
        return tuple(check._replace(definitions=definitions_used(definitions, check.condition)) for check in outcomes)


# A model is often evaluated at many settings, and its symbolic rows are the same for all.
_symbolic_rows = lru_cache(maxsize=4)(_SymbolicRows)
