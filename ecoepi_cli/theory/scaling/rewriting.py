"""Writes the model's formulas in the new names, in the shape in which they were typed.

A symmetry takes any values of the parameters to values at which every unit is 1, and keeps the form of the equations.
So the scaled system is the old one with the units set to 1. Only a scale of the author's that is no product of units
leaves a factor behind.
"""

from collections import Counter
from collections.abc import Collection, Mapping

from ecoepi_cli.formula.expression import (
    ONE,
    TIME,
    Compare,
    Div,
    Expr,
    Mul,
    Neg,
    Pow,
    Sym,
    add,
    div,
    map_operands,
    mul,
    names_in,
    number,
    power,
    signed_terms,
    small_whole_exponent,
    substitute,
)
from ecoepi_cli.theory.scaling.monomials import Monomial, as_monomial, monomial_formula, with_replacements


class Rewriter:
    """Turns formulas of the old model into those of the new.

    Args:
        scales: of the states and of t, in the old constants.
        eliminated: each constant that goes, in terms of those that stay, when the units are 1.
        names: the new name of everything that stays.
        lets: the let names. One that also names a conserved total stays a let name in the equations.
    """

    def __init__(
        self,
        scales: Mapping[str, Expr],
        eliminated: Mapping[str, Monomial],
        names: Mapping[str, str],
        lets: Collection[str],
    ) -> None:
        self._eliminated = eliminated
        self._renaming: dict[str, Expr] = {old: Sym(new) for old, new in names.items()}
        self._renaming[TIME] = Sym(TIME)
        self._constants = dict(self._renaming)
        for name, monomial in eliminated.items():
            self._constants[name] = substitute(monomial_formula(monomial), self._renaming)

        self._factors = {variable: self.constant(scale) for variable, scale in scales.items()}
        self._replacements = self._constants | {name: self._renaming[name] for name in lets}
        for variable, factor in self._factors.items():
            self._replacements[variable] = mul(factor, self._renaming[variable])
        self._varying = names_in(*(self._renaming[name] for name in (*scales, *lets)))
        self._leaves_factors = any(eliminated.values()) or any(factor != ONE for factor in self._factors.values())

    def constant(self, formula: Expr) -> Expr:
        """Returns a formula in the old parameters and totals, over its scale, in the new ones."""
        monomial = as_monomial(formula)
        if monomial is None:
            return substitute(formula, self._constants)
        return substitute(monomial_formula(with_replacements(monomial, self._eliminated)), self._renaming)

    def formula(self, formula: Expr) -> Expr:
        """Returns the formula over its scale, in the new names."""
        rewritten = substitute(formula, self._replacements)
        return self._tidy(rewritten) if self._leaves_factors else rewritten

    def comparison(self, comparison: Compare) -> Compare:
        """Returns the same condition in the new names. Its two sides must have one dimension."""
        return Compare(self.formula(comparison.left), comparison.operator, self.formula(comparison.right))

    def rate(self, state: str, formula: Expr) -> Expr:
        """Returns the rate of the state, or a part of it, as one of the new state in the new time."""
        rewritten = self.formula(formula)
        factor = self._tidy(div(self._factors[TIME], self._factors[state]))
        if factor == ONE:
            return rewritten
        return add(*(self._tidy(mul(factor, term)) for term in signed_terms(rewritten)))

    def _tidy(self, formula: Expr) -> Expr:
        """Cancels the constant factors of each product. No state is cancelled, since a rate may be 0/0."""
        if not isinstance(formula, Mul | Div):
            return map_operands(formula, self._tidy)
        constant_powers: Counter[Expr] = Counter()
        varying_powers = []
        for factor, exponent in _factors_with_exponents(formula, 1):
            factor = self._tidy(factor)
            if set(names_in(factor)).isdisjoint(self._varying):
                constant_powers[factor] += exponent
            else:
                varying_powers.append((factor, exponent))
        powers = [*constant_powers.items(), *varying_powers]
        above = [power(factor, number(exponent)) for factor, exponent in powers if exponent > 0]
        below = [power(factor, number(-exponent)) for factor, exponent in powers if exponent < 0]
        return div(mul(*above), mul(*below))


def _factors_with_exponents(formula: Expr, exponent: int) -> list[tuple[Expr, int]]:
    match formula:
        case Neg(operand):
            return [(number(-1), exponent), *_factors_with_exponents(operand, exponent)]
        case Mul(parts):
            factors = []
            for part in parts:
                factors += _factors_with_exponents(part, exponent)
            return factors
        case Div(numerator, denominator):
            return _factors_with_exponents(numerator, exponent) + _factors_with_exponents(denominator, -exponent)
        case Pow(base):
            whole_exponent = small_whole_exponent(formula)
            if whole_exponent:
                return _factors_with_exponents(base, exponent * whole_exponent)
    return [(formula, exponent)]
