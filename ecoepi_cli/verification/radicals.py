"""Roots and powers in a claim's formulas: one form for each, and the sign of a + b sqrt(d).

The polynomial ring treats each root as a new variable, so two ways of writing one root must be made the same before
they are compared. `standard_form` turns both sqrt(K^2/4 - h K/r) and K/2 sqrt(1 - 4 h/(r K)) into
sqrt(K r (K r - 4 h))/(2 r).

Lemma. Let d > 0. If a and b have one sign, then a + b sqrt(d) has it too. Otherwise the term with the larger square
decides: the sum has the sign of a if a^2 - b^2 d > 0, and the sign of b if a^2 - b^2 d < 0.

So K - sqrt(K^2 - 4 h) is positive wherever it is real, since K^2 - (K^2 - 4 h) = 4 h > 0.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from math import prod
from typing import NamedTuple

from flint import fmpz

from ecoepi_cli.algebra.abbreviations import sign_deciding_part
from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree, factorisation
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.system import Symbols
from ecoepi_cli.verification.budgets import FACT_TERMS

_SMALL_PRIME_BITS = 15  # squares of larger primes stay under the root, since finding them is slow


def radicand_of(symbols: Symbols, variable: int) -> Ratio | None:
    """Returns what the variable is the square root of, if it is one."""
    atom = symbols.atoms.get(variable)
    if atom is None or atom.function != "pow":
        return None
    base, exponent = atom.arguments
    return base if exponent == symbols.constant(1) / 2 else None


def standard_form(symbols: Symbols, ratio: Ratio) -> Ratio:
    """Returns the same quantity, with each root in a standard form and to the first power at most.

    Raises ZeroDivisionError for a hidden 1/0.
    """
    for variable in ratio.variables & symbols.atoms.keys():
        replacement = _standard_atom(symbols, variable)
        if replacement is not None:
            ratio = ratio.substitute(variable, replacement)
    for variable in reversed(list(symbols.atoms)):  # an outer root comes after those inside it
        if variable not in ratio.variables:
            continue
        radicand = radicand_of(symbols, variable)
        if radicand is not None:
            numerator = _without_squares_of_root(ratio.numerator, variable, radicand)
            denominator = _without_squares_of_root(ratio.denominator, variable, radicand)
            ratio = numerator / denominator
    return ratio


def _standard_atom(symbols: Symbols, variable: int) -> Ratio | None:
    """Returns None for an atom that is left as it is."""
    function, arguments = symbols.atoms[variable]
    radicand = radicand_of(symbols, variable)
    if radicand is not None:
        return _standard_root(symbols, standard_form(symbols, radicand))
    if function in ("max", "min"):
        in_order = sorted((standard_form(symbols, argument) for argument in arguments), key=str)
        return symbols.apply(function, *in_order)
    power = _as_single_power(symbols, function, arguments)
    if power is None:
        return None
    return standard_form(symbols, power)


def _as_single_power(symbols: Symbols, function: str, arguments: tuple[Ratio, ...]) -> Ratio | None:
    """Writes exp(c log u) as u^c, and (u^p)^q as u^(p q) for a positive u. Returns None for anything else."""
    if not arguments:
        return None
    for variable in arguments[0].variables & symbols.atoms.keys():
        inner = symbols.atoms[variable]
        multiple = arguments[0] / symbols.variable(variable)
        if (function, inner.function) == ("exp", "log") and variable not in multiple.variables:
            return symbols.apply("pow", inner.arguments[0], multiple)
        is_nested_power = (function, inner.function) == ("pow", "pow") and multiple == symbols.constant(1)
        if is_nested_power and symbols.evident_sign(inner.arguments[0]) == 1:
            return symbols.apply("pow", inner.arguments[0], inner.arguments[1] * arguments[1])
    return None


def _standard_root(symbols: Symbols, radicand: Ratio) -> Ratio:
    """Writes sqrt(p/q) as sqrt(p q)/q for a positive q, and takes every positive square factor outside."""
    if not radicand or symbols.evident_sign(Ratio(radicand.denominator)) != 1:
        return symbols.apply("sqrt", radicand)
    content, factors = factorisation(radicand.numerator * radicand.denominator)
    primes = fmpz(abs(content.p) * content.q).factor_smooth(_SMALL_PRIME_BITS)
    whole_number = prod(int(prime) ** (power // 2) for prime, power in primes)
    outside = symbols.constant(whole_number) / int(content.q)
    for factor, power in factors:
        if symbols.evident_sign(Ratio(factor)) == 1:
            outside *= Ratio(factor) ** (power // 2)
    outside /= Ratio(radicand.denominator)
    return outside * symbols.apply("sqrt", radicand / outside**2)


def _without_squares_of_root(poly: Poly, variable: int, radicand: Ratio) -> Ratio:
    root = poly.context().gen(variable)
    total = Ratio(poly * 0)
    for power, coefficient in enumerate(coefficients(poly, variable)):
        total += Ratio(coefficient * root ** (power % 2)) * radicand ** (power // 2)
    return total


class _Surd(NamedTuple):
    """The parts of a + b sqrt(d) that decide its sign."""

    rational_part: Ratio  # a
    coefficient: Ratio  # b
    norm: Ratio  # a^2 - b^2 d


class RealRegion:
    """The part of `base` where the `facts` are positive, and the quantities in `real` are real.

    A positive fact is real too. So every square root in either is positive, and so is what stands under it.
    """

    def __init__(self, symbols: Symbols, base: Region, facts: Iterable[Ratio] = (), real: Iterable[Ratio] = ()) -> None:
        self.symbols = symbols
        self.base = base
        self.facts = tuple(facts)
        self.real = tuple(real)
        variables: set[int] = set()
        for quantity in (*self.facts, *self.real):
            variables |= quantity.variables
        self.radicands: dict[int, Ratio] = {}  # by the variable that stands for the root
        for variable in sorted(symbols.with_inner_variables(variables)):
            radicand = radicand_of(symbols, variable)
            if radicand is not None:
                self.radicands[variable] = radicand

    def assuming(self, facts: Iterable[Ratio]) -> RealRegion:
        """Returns the part of this region where more quantities are positive."""
        return RealRegion(self.symbols, self.base, (*self.facts, *facts), self.real)

    @cached_property
    def polynomial_region(self) -> Region:
        """The same set for the sign prover, with each root as a positive variable tied to its square."""
        base = self.base
        ring = self.symbols.ring
        region = Region(ring, base.signed - self.radicands.keys(), base.positive, base.zero, base.generic)
        facts = [
            *self.radicands.values(),
            *(self.symbols.with_logarithms_and_powers_simplified(fact) for fact in self.facts),
        ]
        short_facts = [fact for fact in facts if len(fact) <= FACT_TERMS]
        for fact in sorted(short_facts, key=len):  # a short fact often settles a factor of a long one
            region = self._with_fact(region, fact)
        ties = []
        for root, radicand in self.radicands.items():
            ties.append(radicand.denominator * ring.gen(root) ** 2 - radicand.numerator)
        if ties:
            return region.assuming(zero=ties)
        return region

    def _with_fact(self, region: Region, fact: Ratio) -> Region:
        poly = _sign_deciding_polynomial(fact, region)
        positive = [poly]
        for consequence in self._consequences(poly, region):
            if len(consequence) <= FACT_TERMS:
                positive.append(_sign_deciding_polynomial(consequence, region))
        return region.assuming(positive)

    def _consequences(self, positive: Poly, region: Region) -> list[Ratio]:
        """If a + b sqrt(d) > 0 and one of its terms is negative, the other is positive and has the larger square."""
        surd = self._as_surd(positive)
        if surd is None:
            return []
        if region.sign(surd.coefficient) == -1:
            return [surd.rational_part, surd.norm]
        if region.sign(surd.rational_part) == -1:
            return [surd.coefficient, -surd.norm]
        return []

    def _as_surd(self, poly: Poly) -> _Surd | None:
        """Splits by the outermost root in which the polynomial is linear."""
        roots = [variable for variable in self.symbols.atoms if variable in self.radicands]
        for root in reversed(roots):
            if degree(poly, root) == 1:
                rational_part, coefficient = map(Ratio, coefficients(poly, root))
                norm = rational_part**2 - coefficient**2 * self.radicands[root]
                return _Surd(rational_part, coefficient, standard_form(self.symbols, norm))
        return None

    def sign(self, quantity: Ratio) -> int | None:
        """Returns 1 or -1 where that is proved for almost all of the region, 0 for zero, else None."""
        if not quantity:
            return 0
        region = self.polynomial_region
        if len(quantity) > FACT_TERMS:
            if region.evident_sign(quantity.denominator) != 1:
                return None
            return region.evident_sign(quantity.numerator)
        poly = _sign_deciding_polynomial(self.symbols.with_logarithms_and_powers_simplified(quantity), region)
        if poly.is_constant():
            return region.sign(poly)
        for fact in region.positive:  # the sign of a product may be known, though that of neither factor is
            if poly.gcd(fact).is_constant():
                continue
            quotient = _sign_deciding_polynomial(Ratio(poly, fact), region)
            if quotient.is_constant():
                return region.sign(quotient)
        return self._sign_by_lemma(poly)

    def _sign_by_lemma(self, poly: Poly) -> int | None:
        linear = standard_form(self.symbols, Ratio(poly))
        if self.polynomial_region.sign(linear.denominator) != 1:
            return None
        surd = self._as_surd(linear.numerator)
        if surd is None:
            return None
        rational_sign, coefficient_sign, norm_sign = map(self.sign, surd)
        if norm_sign == 1 or rational_sign == coefficient_sign:
            return rational_sign
        if norm_sign == -1:
            return coefficient_sign
        return None


def _sign_deciding_polynomial(quantity: Ratio, region: Region) -> Poly:
    """Returns a polynomial with the same sign almost everywhere: the factors of odd power whose sign is not known."""
    return sign_deciding_part(quantity.numerator, region) * sign_deciding_part(quantity.denominator, region)
