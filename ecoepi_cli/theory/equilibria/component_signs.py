"""Decides the signs of quantities at the equilibria of one component, such as the entries of their Jacobian.

The set of these equilibria is described in three ways, since a sign that is hidden in one is often plain in another.
Take x' = x*(1 - x - y) and y' = y*(x - d), at x = d and y = 1 - d. Each way shows that 1 - x is positive:

- Reduced to the parameters it is 1 - d, which the condition for existence says is positive.
- With the formulas x = d and y = 1 - d as equations between the states, it equals y.
- By the model's own equation 1 - x - y = 0, it equals y.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from flint import fmpq

from ecoepi_cli.algebra.elimination import EliminationBranch
from ecoepi_cli.algebra.known_factors import Preserve, drop_known_factors
from ecoepi_cli.algebra.polynomials import Poly, TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.sampling import Sample
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.orthant import Face
from ecoepi_cli.theory.system import Symbols


@dataclass(frozen=True)
class ComponentSigns:
    """The positive solutions on one elimination branch, as three regions in which to prove signs."""

    symbols: Symbols
    branch: EliminationBranch
    reduced: Region  # in the parameters and the remaining unknowns
    with_formulas: Region  # in all states, tied by the branch's formulas
    with_model_equations: Region  # in all states, tied by the model's own equations
    _factor_signs: dict[str, int | None] = field(default_factory=dict, init=False)

    @staticmethod
    def of(face: Face, branch: EliminationBranch, known: Iterable[Poly] = ()) -> ComponentSigns:
        """Describes the branch's solutions at which the `known` polynomials are positive."""
        region = face.system.region.assuming(known)
        reduced = region.assuming(zero=branch.polys)
        with_formulas = region.assuming(zero=branch.relations())
        with_model_equations = region.assuming(zero=face.polynomial_system().polys)
        return ComponentSigns(face.system.symbols, branch, reduced, with_formulas, with_model_equations)

    def assuming(self, facts: Iterable[Poly]) -> ComponentSigns:
        """Returns the part of the set on which these polynomials are positive too."""
        facts = list(facts)
        reduced_facts = []
        for fact in facts:
            ratio = self.reduce(Ratio(fact))
            if not ratio:
                continue
            reduced_fact = self.sign_deciding_polynomial(ratio)
            if reduced_fact:
                reduced_facts.append(reduced_fact)
        return replace(
            self,
            reduced=self.reduced.assuming(reduced_facts),
            with_formulas=self.with_formulas.assuming(facts),
            with_model_equations=self.with_model_equations.assuming(facts),
        )

    def samples(self) -> Iterator[Sample]:
        """Yields rational points of the set."""
        return self.with_formulas.samples()

    def reduce(self, ratio: Ratio) -> Ratio | None:
        """Returns the ratio in the remaining unknowns, or None if that is too long or undefined."""
        try:
            return self.branch.reduce(ratio, budgets.REDUCTION_TERMS)
        except (TooLarge, ZeroDivisionError):
            return None

    def is_zero(self, ratio: Ratio) -> bool:
        """Says whether the ratio is proved to vanish on the whole set."""
        if any(ratio.numerator(*sample) for sample in self.samples()):
            return False
        try:
            return self.branch.vanishes(ratio.numerator, budgets.ZERO_TEST_TERMS)
        except TooLarge:
            return False

    def sign(self, ratio: Ratio, is_sampled: bool = False) -> int | None:
        """Returns 1, -1 or 0 where that sign is proved on the whole set, and else None.

        `is_sampled` says that the caller has already seen the samples agree, so that they need no second look.
        """
        numerator_sign = self.with_formulas.evident_sign(ratio.numerator)
        denominator_sign = self.with_formulas.evident_sign(ratio.denominator)
        if numerator_sign is not None and denominator_sign:
            return numerator_sign * denominator_sign
        if self.is_zero(ratio):
            return 0
        if not is_sampled and has_both_signs(self._signed_values(ratio, denominator_sign)):
            return None

        reduced = self.reduce(ratio)
        if reduced:
            sign = self.reduced.sign(self.symbols.with_logarithms_and_powers_simplified(reduced))
            if sign:
                return sign
        return self.with_formulas.sign(ratio) or self.with_model_equations.sign(ratio)

    def factor_sign(self, factor: Poly) -> int | None:
        """Does the same for a polynomial, and remembers the answer."""
        key = str(factor)
        if key not in self._factor_signs:
            self._factor_signs[key] = self.sign(Ratio(factor))
        return self._factor_signs[key]

    def sign_deciding_polynomial(self, ratio: Ratio) -> Poly:
        """Returns a polynomial with the sign of a ratio in the remaining unknowns, without factors of proved sign."""
        ratio = self.symbols.with_logarithms_and_powers_simplified(ratio)
        above = drop_known_factors(ratio.numerator, self.reduced.factor_sign, Preserve.SIGN)
        below = drop_known_factors(ratio.denominator, self.reduced.factor_sign, Preserve.SIGN_WHERE_NONZERO)
        return above * below

    def _signed_values(self, ratio: Ratio, denominator_sign: int | None) -> Iterator[fmpq]:
        """Yields for each sample a number with the ratio's sign there."""
        for sample in self.samples():
            yield ratio.numerator(*sample) * (denominator_sign or ratio.denominator(*sample))


def has_both_signs(values: Iterable[fmpq | int | None]) -> bool:
    """Says whether both a positive and a negative value occur. It stops as soon as they have."""
    signs = set()
    for value in values:
        if value:
            signs.add(1 if value > 0 else -1)
        if len(signs) == 2:
            return True
    return False
