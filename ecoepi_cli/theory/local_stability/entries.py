"""Writes the entries of the Jacobian, at a general point and at an equilibrium.

An entry can be written in several ways, and the shortest is kept. At an equilibrium, one way uses the equation f = 0 on
the diagonal: for f = r x (1 - x/K) - a x y and x > 0, the entry r - 2 r x/K - a y becomes x (f/x)' = -r x/K.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from ecoepi_cli.algebra.ratio import Ratio, add_up
from ecoepi_cli.formula.calculus import additive_terms, derivative
from ecoepi_cli.formula.expression import ZERO, Expr, size, terms_of
from ecoepi_cli.theory.equilibria import EquilibriumComponent, Face
from ecoepi_cli.theory.local_stability import budgets
from ecoepi_cli.theory.singular_points import has_root_of_zero, linear_part
from ecoepi_cli.theory.system import System, shortest

_Sum = list[Ratio]  # the terms of one way to write an entry


class JacobianEntry(NamedTuple):
    value: Ratio
    formula: Expr


class _RateTerm(NamedTuple):
    formula: Expr
    value: Ratio


class _Candidate(NamedTuple):
    entry: JacobianEntry
    weight: float  # its length counts as this share of what it is


@lru_cache(maxsize=4)
def jacobian_on(face: Face) -> list[list[Ratio]]:
    """Returns the Jacobian with the absent states zero. Raises ZeroDivisionError where the rates have no derivative."""
    if has_root_of_zero(face):
        return linear_part(face)
    return [list(map(face.restrict, row)) for row in face.system.jacobian]


class JacobianEntries:
    """The Jacobian of a system. Rates are differentiated term by term, since short fractions read better."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.states = tuple(system.independent_directions)
        self._splittings = {state: self._split_into_terms(rate) for state, rate in system.rates.items()}
        self._derivatives: dict[tuple[str, str], list[_Sum]] = {}

    def general(self) -> list[list[JacobianEntry]]:
        """Returns the matrix at a general point."""
        matrix = []
        for row, values in zip(self.states, self.system.jacobian):
            matrix.append([self._general_entry(row, column, value) for column, value in zip(self.states, values)])
        return matrix

    def at(self, component: EquilibriumComponent) -> list[list[JacobianEntry]]:
        """Returns the matrix at an equilibrium. Raises ZeroDivisionError where the rates have no derivative."""
        matrix = []
        for row, values in zip(self.states, jacobian_on(component.face)):
            matrix.append([self._entry_at(component, row, column, value) for column, value in zip(self.states, values)])
        return matrix

    def _split_into_terms(self, rate: Expr) -> list[list[_RateTerm]]:
        """Returns the rate's terms as they were typed and, if that differs, with its brackets multiplied out."""
        as_typed = terms_of(rate)
        multiplied_out = tuple(additive_terms(rate, self.system.states))
        splittings = []
        for terms in dict.fromkeys((as_typed, multiplied_out)):
            splittings.append([_RateTerm(term, self.system.symbols.ratio(term)) for term in terms])
        return splittings

    def _term_derivatives(self, row: str, column: str) -> list[_Sum]:
        """Returns, for each splitting of the row's rate, the derivatives of its terms by the column's state."""
        if (row, column) not in self._derivatives:
            sums = []
            for terms in self._splittings[row]:
                sums.append(
                    [self.system.derivative_with_totals_fixed(term.formula, column, term.value) for term in terms]
                )
            self._derivatives[row, column] = sums
        return self._derivatives[row, column]

    def _general_entry(self, row: str, column: str, value: Ratio) -> JacobianEntry:
        system = self.system
        formulas = [system.writer.sum_of_fractions(terms) for terms in self._term_derivatives(row, column)]
        if len(value) <= budgets.ONE_FRACTION_TERMS:
            formulas.append(system.writer.ratio(value))
        if not system.is_rational and not system.model.totals:
            formulas.insert(0, derivative(system.rates[row], column))
        return JacobianEntry(value, shortest(*formulas) if value else ZERO)

    def _entry_at(self, component: EquilibriumComponent, row: str, column: str, value: Ratio) -> JacobianEntry:
        if not value or component.signs.is_zero(value):
            return JacobianEntry(value * 0, ZERO)
        sums = [[value]]
        if not has_root_of_zero(component.face):
            sums = list(self._equal_sums(component.face, row, column, value))
        with_evident_sign = [terms for terms in sums if self.system.symbols.evident_sign(add_up(terms))]
        sums = with_evident_sign or sums

        candidates = list(self._candidates_in_states(component, sums))
        if not component.branch.unknowns:
            is_eigenvalue = row == column and row not in component.face.support
            weight = budgets.EIGENVALUE_WEIGHT if is_eigenvalue else budgets.ENTRY_WEIGHT
            candidates += self._candidates_in_parameters(component, sums, weight)
        if not candidates:
            return JacobianEntry(value, self.system.writer.ratio(value))
        return min(candidates, key=lambda candidate: size(candidate.entry.formula) * candidate.weight).entry

    def _equal_sums(self, face: Face, row: str, column: str, value: Ratio) -> Iterator[_Sum]:
        """Yields sums that all equal the entry at an equilibrium of the face."""
        state = self.system.symbols.generators[row]
        for terms, derivatives in zip(self._splittings[row], self._term_derivatives(row, column)):
            try:
                if row == column and row in face.support:
                    # Where f(x) = 0 and x > 0, f' = f' - f/x = x (f/x)'.
                    per_head = [face.restrict(slope - term.value / state) for slope, term in zip(derivatives, terms)]
                    yield list(filter(None, per_head)) or per_head
                    yield [add_up(per_head)]
                yield list(filter(None, map(face.restrict, derivatives)))
            except ZeroDivisionError:
                continue
        yield [value]

    def _candidates_in_states(self, component: EquilibriumComponent, sums: list[_Sum]) -> Iterator[_Candidate]:
        longest = budgets.WRITTEN_SLACK * min(map(_term_count, sums))
        for terms in sums:
            is_one_long_fraction = len(terms) == 1 and _term_count(terms) > budgets.ENTRY_TERMS
            if _term_count(terms) <= longest and not is_one_long_fraction:
                formula = self.system.writer.sum_of_fractions(terms, component.signs.factor_sign)
                yield _Candidate(JacobianEntry(add_up(terms), formula), 1)

    def _candidates_in_parameters(
        self, component: EquilibriumComponent, sums: list[_Sum], weight: float
    ) -> Iterator[_Candidate]:
        """Yields the sums with the equilibrium's coordinates put in, where they stay short."""
        longest = min(budgets.ENTRY_TERMS, budgets.PARAMETER_SLACK * min(map(_term_count, sums)) / weight)
        for terms in sums:
            reduced = [term for term in map(component.signs.reduce, terms) if term is not None]
            if len(reduced) == len(terms) and _term_count(reduced) <= longest:
                formula = self.system.writer.sum_of_fractions(reduced, component.signs.factor_sign)
                is_preferred = size(formula) <= budgets.ENTRY_SIZE
                yield _Candidate(JacobianEntry(add_up(terms), formula), weight if is_preferred else 1)


def _term_count(terms: _Sum) -> int:
    return sum(map(len, terms))
