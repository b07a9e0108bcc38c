"""The entries of the Jacobian in writing, in general and at an equilibrium."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.calculus import additive_terms, derivative
from ecoepi_cli.formula.expression import ZERO, Expr, size, terms_of
from ecoepi_cli.theory.equilibria import Component, Face
from ecoepi_cli.theory.local_stability import budgets
from ecoepi_cli.theory.singular_points import is_rough, linear_part
from ecoepi_cli.theory.system import System, shortest


class Entry(NamedTuple):
    value: Ratio
    formula: Expr


@lru_cache(maxsize=4)
def jacobian_on(face: Face) -> list[list[Ratio]]:
    """With the absent states zero. Raises ZeroDivisionError where the rates have no derivative."""
    if is_rough(face):
        return linear_part(face)
    return [[face.restrict(value) for value in row] for row in face.system.jacobian]


class Entries:
    """Differentiates term by term, since a sum of short fractions reads better than one long one."""

    def __init__(self, system: System) -> None:
        self.system, self.states = system, tuple(system.directions)
        self._slopes: dict[tuple[str, str], list[list[Ratio]]] = {}
        self._terms = {
            state: [
                [(term, system.symbols.ratio(term)) for term in terms]
                for terms in dict.fromkeys((terms_of(rate), tuple(additive_terms(rate, system.states))))
            ]
            for state, rate in system.rates.items()
        }

    def _term_slopes(self, row: str, column: str) -> list[list[Ratio]]:
        if (row, column) not in self._slopes:
            slope = self.system.slope
            self._slopes[row, column] = [
                [slope(term, column, ratio) for term, ratio in way] for way in self._terms[row]
            ]
        return self._slopes[row, column]

    def general(self) -> list[list[Entry]]:
        return [
            [self._general(row, column, value) for column, value in zip(self.states, values)]
            for row, values in zip(self.states, self.system.jacobian)
        ]

    def _general(self, row: str, column: str, value: Ratio) -> Entry:
        options = [self.system.writer.terms(terms) for terms in self._term_slopes(row, column)]
        if len(value) <= budgets.ONE_FRACTION_TERMS:
            options.append(self.system.writer.ratio(value))
        if not self.system.is_rational and not self.system.model.totals:
            options.insert(0, derivative(self.system.rates[row], column))
        return Entry(value, shortest(*options) if value else ZERO)

    def at(self, component: Component) -> list[list[Entry]]:
        """Raises ZeroDivisionError where the rates have no derivative."""
        return [
            [self._at(component, row, column, value) for column, value in zip(self.states, values)]
            for row, values in zip(self.states, jacobian_on(component.face))
        ]

    def _at(self, component: Component, row: str, column: str, value: Ratio) -> Entry:
        locus, writer, symbols = component.locus, self.system.writer, self.system.symbols
        if not value or locus.is_zero(value):
            return Entry(value * 0, ZERO)
        ways = [[value]] if is_rough(component.face) else list(self._ways(component, row, column, value))
        totals = [sum(terms[1:], terms[0]) for terms in ways]
        if any(symbols.evident_sign(total) for total in totals):
            ways, totals = map(list, zip(*((w, t) for w, t in zip(ways, totals) if symbols.evident_sign(t))))
        lengths = [sum(map(len, terms)) for terms in ways]
        options = [
            (Entry(total, writer.terms(terms, locus.factor_sign)), 1.0)
            for terms, total, length in zip(ways, totals, lengths)
            if length <= budgets.WRITTEN_SLACK * min(lengths) and (len(terms) > 1 or length <= budgets.ENTRY_TERMS)
        ]
        if not component.branch.unknowns:
            is_eigenvalue = row == column and row not in component.face.support
            weight = budgets.EIGENVALUE_WEIGHT if is_eigenvalue else budgets.ENTRY_WEIGHT
            for terms in ways:
                reduced = [part for term in terms if (part := locus.reduce(term)) is not None]
                if len(reduced) == len(terms) and sum(map(len, reduced)) <= min(
                    budgets.ENTRY_TERMS, 2 * min(lengths) / weight
                ):
                    formula = writer.terms(reduced, locus.factor_sign)
                    options.append(
                        (Entry(sum(terms[1:], terms[0]), formula), weight if size(formula) <= budgets.ENTRY_SIZE else 1)
                    )
        if not options:
            return Entry(value, writer.ratio(value))
        return min(options, key=lambda option: size(option[0].formula) * option[1])[0]

    def _ways(self, component: Component, row: str, column: str, value: Ratio) -> Iterator[list[Ratio]]:
        """Sums that all equal the entry at the equilibrium."""
        face, state = component.face, self.system.symbols.generators[row]
        for way, slopes in zip(self._terms[row], self._term_slopes(row, column)):
            try:
                if row == column and row in face.support:
                    # Where f(x) = 0 and x > 0, f' = f' - f/x = x (f/x)'.
                    terms = [face.restrict(slope - ratio / state) for slope, (_, ratio) in zip(slopes, way)]
                    yield [term for term in terms if term] or terms
                    yield [sum(terms[1:], terms[0])]
                yield [term for slope in slopes if (term := face.restrict(slope))]
            except ZeroDivisionError:
                continue
        yield [value]
