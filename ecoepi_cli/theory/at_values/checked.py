"""Sets the conditions of each symbolic row beside the points at given values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

from ecoepi_cli.formula.expression import Expr, definitions_used, names_in
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values.conditions import Check, checks
from ecoepi_cli.theory.at_values.located import Located
from ecoepi_cli.theory.at_values.results import Point, Points, Wanted
from ecoepi_cli.theory.equilibria import Component, Row, equilibria, solution
from ecoepi_cli.theory.local_stability import Entries, RowStability, row_stability, stability

# Beyond these, the whole symbolic result would hold up the numeric one, and only the rows that have a point are judged.
_WHOLE_STATES, _WHOLE_TERMS = 6, 350
_ROW_TERMS = 700  # in the formulas of one such row; a longer one gets only its conditions for existence


def _terms(component: Component) -> int:
    return sum(len(value) for _, value in component.branch.steps) + sum(map(len, component.branch.polys))


class _General:
    """The symbolic rows of one model. Unless it `is_whole`, their abbreviations are not those of `stability`."""

    def __init__(self, model: Model) -> None:
        self.model, self.components = model, {c.name: c for c in solution(model).components()}
        length = sum(map(_terms, solution(model).components()))
        self.is_whole = len(model.states) <= _WHOLE_STATES and length <= _WHOLE_TERMS
        self._judged = {found.row.name: found for found in stability(model).rows} if self.is_whole else {}
        rows = [found.row for found in self._judged.values()] if self.is_whole else equilibria(model).rows
        self.rows = {row.name: row for row in rows}

    @cached_property
    def _entries(self) -> Entries:
        return Entries(solution(self.model).system)

    def judged(self, name: str) -> RowStability:
        """Returns the row with its conditions for stability, where those are within reach."""
        if name not in self._judged:
            row, component = self.rows[name], self.components[name]
            is_short = _terms(component) <= _ROW_TERMS
            self._judged[name] = (
                row_stability(row, component, self._entries, self.model.namer()) if is_short else RowStability(row)
            )
        return self._judged[name]

    def defined(self, found: Sequence[Check], definitions: Mapping[str, Expr]) -> tuple[Check, ...]:
        """Returns the checks, each with the abbreviations that a reader could not look up."""
        return tuple(
            c if self.is_whole else c._replace(definitions=definitions_used(definitions, c.condition)) for c in found
        )


_general = lru_cache(maxsize=4)(_General)


def with_checks(result: Points, by_name: Mapping[str, Located], wanted: Wanted) -> Points:
    """Returns the points with their rows' conditions evaluated, and with the rows that have no point here."""
    general, values, states = _general(result.model), result.values, set(result.model.states)

    def checked(point: Point) -> Point:
        item = by_name[point.name]
        row = general.rows.get(item.component.row)
        if not row or not point.is_confirmed:
            return point
        judged = general.judged(row.name) if wanted.verdicts else RowStability(row)
        about_parameters = [condition for condition in row.exists_if if not set(names_in(condition)) <= states]
        found = [*checks("exists", about_parameters, judged.definitions, values, item)]
        found += checks("stable", judged.stable_if, judged.definitions, values, item)
        return replace(point, checks=general.defined(found, judged.definitions))

    def absent(row: Row) -> Point:
        found = list(checks("exists", row.exists_if, {**row.definitions, **row.formulas}, values, None))
        return Point(row.name, {}, checks=general.defined(found, row.definitions), support=row.support)

    present = {item.component.row for item in by_name.values()}
    missing = [absent(row) for name, row in general.rows.items() if name not in present and not wanted.at]
    return replace(result, points=tuple(map(checked, result.points)), absent=() if result.families else tuple(missing))
