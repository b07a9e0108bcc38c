"""Proves that an author's function is least at the equilibrium, and that it does not rise within a stated region."""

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
    definitions_used,
    div,
    excess,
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
from ecoepi_cli.verification.budgets import VARIABLES_AN_ATOM
from ecoepi_cli.verification.implications import attempt
from ecoepi_cli.verification.radicals import RealRegion


class FunctionSigns:
    """A function of positive states, about the equilibrium whose coordinates are `point`.

    Those are formulas in the parameters, or starred names that may have any positive value. Each conclusion is a weak
    inequality between continuous functions, so it passes to the edge of the set on which it is proved: a hypothesis
    with <= may be read with <, provided that this leaves something.
    """

    def __init__(self, model: Model, function: Expr, point: Mapping[str, Expr], hypotheses: Sequence[Compare]) -> None:
        self.model, self.point = model, point
        stars = {state + STAR: value for state, value in point.items()}
        self.function = substitute(function, stars)
        inequalities = [c for c in (*model.assumptions, *hypotheses) if c.operator in ("<", "<=", ">", ">=")]
        self.facts = [substitute(excess(c), stars) for c in inequalities] + [f for f in point.values() if f != ZERO]
        formulas = (self.function, *self.facts, *model.rates.values())
        atoms = {node for formula in formulas for node in walk(formula) if is_atom(node)}
        self.symbols = Symbols((*model.constants, *model.states, *stars), VARIABLES_AN_ATOM * len(atoms))

    @cached_property
    def region(self) -> RealRegion:
        base = Region(self.symbols.ring, self.symbols.signed)
        return RealRegion(self.symbols, base, map(self.symbols.ratio, self.facts))

    def _is_non_negative(self, formula: Expr) -> bool:
        return self.region.sign(self.symbols.ratio(formula)) in (0, 1) and any(self.region.region.samples())

    def is_least(self) -> bool:
        """True only where that is proved.

        Squares that vanish at the equilibrium are set aside. If each slope of the rest has the sign of its state's
        distance from the equilibrium, the rest falls as the states are moved there, one after another.
        """
        rest = add(*(term for term in self._terms(self.function) if not self._is_vanishing_square(term)))
        return all(
            self._is_non_negative(div(derivative(rest, state), sub(Sym(state), value)))
            for state, value in self.point.items()
        )

    def _terms(self, formula: Expr) -> list[Expr]:
        """With each constant factor in front of a sum taken inside."""
        match formula:
            case Add(terms):
                return [part for term in terms for part in self._terms(term)]
            case Div(top, bottom) if not self._moves(bottom):
                return [div(term, bottom) for term in self._terms(top)]
            case Mul(factors) if len(moving := [f for f in factors if self._moves(f)]) == 1:
                weight = mul(*(factor for factor in factors if factor is not moving[0]))
                return [mul(weight, term) for term in self._terms(moving[0])]
        return [formula]

    def _moves(self, formula: Expr) -> bool:
        return not set(names_in(formula)).isdisjoint(self.point)

    def _is_vanishing_square(self, term: Expr) -> bool:
        is_square = any(isinstance(node, Pow) and constant_value(node.exponent) == 2 for node in walk(term))
        return is_square and attempt(
            lambda: not self.symbols.ratio(substitute(term, self.point)) and self._is_non_negative(term)
        )

    def implies(self, inequality: Compare, definitions: Mapping[str, Expr]) -> bool:
        """True only where the hypotheses are proved to give a weak inequality, which may use these abbreviations."""
        gap = excess(inequality)
        while used := definitions_used(definitions, gap):
            gap = substitute(gap, used)
        return self.symbols.index.keys() >= set(names_in(gap)) and self._is_non_negative(gap)

    def never_rises(self) -> bool:
        """True only where that is proved, by the sign prover alone."""
        rates = self.model.rates.items()
        return self._is_non_negative(sub(ZERO, add(*(mul(derivative(self.function, s), rate) for s, rate in rates))))
