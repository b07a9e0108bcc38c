"""Proves that an author's function is least at the equilibrium, and that it does not rise within a stated region.

Lemma. If each partial derivative dV/dx has the sign of x - x*, or is zero, at all positive states, then V is least at
the equilibrium: V does not rise as the states are moved there, one after another. Non-negative terms that vanish at the
equilibrium may be added to V.

For V = x - x* - x* log(x/x*), the derivative 1 - x*/x divided by x - x* is 1/x, which is positive.

Each conclusion is a weak inequality between continuous functions, so it passes to the edge of the set on which it is
proved. A hypothesis with <= may therefore be read with <, provided that some values still meet it.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property

from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import (
    ZERO,
    Add,
    Compare,
    Div,
    Expr,
    Mul,
    Pow,
    Sym,
    add,
    constant_value,
    div,
    excess,
    expand_definitions,
    is_atom,
    mul,
    names_in,
    sub,
    substitute,
    walk,
)
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system import Symbols
from ecoepi_cli.verification.budgets import VARIABLES_PER_ATOM
from ecoepi_cli.verification.implications import try_proof
from ecoepi_cli.verification.radicals import RealRegion


def derivative_along_solutions(function: Expr, model: Model) -> Expr:
    """Returns dV/dt by the chain rule: the sum of dV/dx times the rate of x."""
    return add(*(mul(derivative(function, state), model.rates[state]) for state in model.states))


class LyapunovSigns:
    """A function of positive states, about the equilibrium with these coordinates, under some hypotheses.

    The coordinates are formulas in the parameters, or starred names that may have any positive value.
    """

    def __init__(
        self, model: Model, function: Expr, coordinates: Mapping[str, Expr], hypotheses: Sequence[Compare]
    ) -> None:
        self.model = model
        self.coordinates = coordinates
        stars = {state + STAR: value for state, value in coordinates.items()}
        self.function = substitute(function, stars)

        self.facts: list[Expr] = []  # each is positive
        for comparison in (*model.assumptions, *hypotheses):
            if comparison.operator in ("<", "<=", ">", ">="):
                self.facts.append(substitute(excess(comparison), stars))
        self.facts += [value for value in coordinates.values() if value != ZERO]

        atoms = set()
        for formula in (self.function, *self.facts, *model.rates.values()):
            atoms |= {node for node in walk(formula) if is_atom(node)}
        self.symbols = Symbols((*model.constants, *model.states, *stars), VARIABLES_PER_ATOM * len(atoms))

    def is_least_at_equilibrium(self) -> bool:
        """Returns True only where the lemma proves that."""
        terms = [term for term in self._terms(self.function) if not self._is_vanishing_square(term)]
        rest = add(*terms)
        for state, value in self.coordinates.items():
            distance = sub(Sym(state), value)
            if not self._is_non_negative(div(derivative(rest, state), distance)):
                return False
        return True

    def never_rises(self) -> bool:
        """Returns True only where that is proved, by the sign prover alone."""
        rate_of_change = derivative_along_solutions(self.function, self.model)
        return self._is_non_negative(sub(ZERO, rate_of_change))

    def implies(self, inequality: Compare, definitions: Mapping[str, Expr]) -> bool:
        """Returns True only where the hypotheses are proved to give a weak inequality, which may use abbreviations."""
        difference = expand_definitions(excess(inequality), definitions)
        are_names_known = self.symbols.index.keys() >= set(names_in(difference))
        return are_names_known and self._is_non_negative(difference)

    @cached_property
    def _region(self) -> RealRegion:
        base = Region(self.symbols.ring, self.symbols.signed)
        return RealRegion(self.symbols, base, [self.symbols.ratio(fact) for fact in self.facts])

    def _is_non_negative(self, formula: Expr) -> bool:
        """A sample is needed too, to show that some values meet the hypotheses when these are read as strict."""
        region = self._region
        return region.sign(self.symbols.ratio(formula)) in (0, 1) and any(region.polynomial_region.samples())

    def _terms(self, formula: Expr) -> list[Expr]:
        """Returns the terms, with each constant factor in front of a sum taken inside."""
        match formula:
            case Add(summands):
                terms = []
                for summand in summands:
                    terms += self._terms(summand)
                return terms
            case Div(numerator, denominator) if not self._holds_state(denominator):
                return [div(term, denominator) for term in self._terms(numerator)]
            case Mul(factors):
                return self._terms_of_product(formula, factors)
        return [formula]

    def _terms_of_product(self, product: Expr, factors: Sequence[Expr]) -> list[Expr]:
        varying = [factor for factor in factors if self._holds_state(factor)]
        if len(varying) != 1:
            return [product]
        weight = mul(*(factor for factor in factors if factor is not varying[0]))
        return [mul(weight, term) for term in self._terms(varying[0])]

    def _holds_state(self, formula: Expr) -> bool:
        return not set(names_in(formula)).isdisjoint(self.coordinates)

    def _is_vanishing_square(self, term: Expr) -> bool:
        has_square = any(isinstance(node, Pow) and constant_value(node.exponent) == 2 for node in walk(term))
        return has_square and try_proof(self._is_least_with_value_zero, term)

    def _is_least_with_value_zero(self, term: Expr) -> bool:
        at_equilibrium = self.symbols.ratio(substitute(term, self.coordinates))
        return not at_equilibrium and self._is_non_negative(term)
