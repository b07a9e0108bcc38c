"""Roots and powers in a claim's formulas: one form for each, and signs of a + b sqrt(d)."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from math import prod

from flint import fmpz

from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree, factorisation
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.system import Symbols
from ecoepi_cli.verification.budgets import FACT_TERMS

_SMALL_PRIME_BITS = 15  # squares of larger primes stay under the root, since finding them is slow


def radicand(symbols: Symbols, variable: int) -> Ratio | None:
    """What the variable is the square root of, if it is one."""
    atom = symbols.atoms.get(variable)
    is_root = atom is not None and atom.function == "pow" and atom.arguments[1] == symbols.constant(1) / 2
    return atom.arguments[0] if atom and is_root else None


def reduced(symbols: Symbols, ratio: Ratio) -> Ratio:
    """The same quantity, with each root in a standard form and to the first power at most.

    So sqrt(K^2/4 - h K/r) and K/2 sqrt(1 - 4 h/(r K)) come out equal. Raises ZeroDivisionError for a hidden 1/0.
    """
    for variable in ratio.variables & symbols.atoms.keys():
        function, arguments = symbols.atoms[variable]
        if (square := radicand(symbols, variable)) is not None:
            ratio = ratio.substitute(variable, _standard_root(symbols, reduced(symbols, square)))
        elif function in ("max", "min"):
            in_order = sorted((reduced(symbols, argument) for argument in arguments), key=str)
            ratio = ratio.substitute(variable, symbols.apply(function, *in_order))
        elif (undone := _undone(symbols, function, arguments)) is not None:
            ratio = ratio.substitute(variable, reduced(symbols, undone))
    for variable in reversed(list(symbols.atoms)):  # an outer root comes after those inside it
        if variable in ratio.variables and (square := radicand(symbols, variable)) is not None:
            top, bottom = (_without_squares(part, variable, square) for part in (ratio.numerator, ratio.denominator))
            ratio = top / bottom
    return ratio


def _undone(symbols: Symbols, function: str, arguments: tuple[Ratio, ...]) -> Ratio | None:
    """exp(c log u) as u^c, and (u^p)^q as u^(p q) for a positive u. None for anything else."""
    for variable in arguments[0].variables & symbols.atoms.keys() if arguments else ():
        inner, multiple = symbols.atoms[variable], arguments[0] / symbols.variable(variable)
        if (function, inner.function) == ("exp", "log") and variable not in multiple.variables:
            return symbols.apply("pow", inner.arguments[0], multiple)
        is_nested_power = (function, inner.function) == ("pow", "pow") and multiple == symbols.constant(1)
        if is_nested_power and symbols.evident_sign(inner.arguments[0]) == 1:
            return symbols.apply("pow", inner.arguments[0], inner.arguments[1] * arguments[1])
    return None


def _standard_root(symbols: Symbols, square: Ratio) -> Ratio:
    """With every positive square factor, and every positive factor of the denominator, taken outside."""
    if not square or symbols.evident_sign(Ratio(square.denominator)) != 1:
        return symbols.apply("sqrt", square)
    content, parts = factorisation(square.numerator * square.denominator)
    primes = fmpz(abs(content.p) * content.q).factor_smooth(_SMALL_PRIME_BITS)
    outside = symbols.constant(prod(int(prime) ** (power // 2) for prime, power in primes)) / int(content.q)
    for factor, power in parts:
        if symbols.evident_sign(Ratio(factor)) == 1:
            outside *= Ratio(factor) ** (power // 2)
    outside /= Ratio(square.denominator)
    return outside * symbols.apply("sqrt", square / outside**2)


def _without_squares(poly: Poly, variable: int, square: Ratio) -> Ratio:
    root, total = poly.context().gen(variable), Ratio(poly * 0)
    for power, part in enumerate(coefficients(poly, variable)):
        total += Ratio(part * root ** (power % 2)) * square ** (power // 2)
    return total


class RealRegion:
    """Where the `facts` are positive. That makes them real, and so every square root in them or in `real` positive."""

    def __init__(self, symbols: Symbols, base: Region, facts: Iterable[Ratio] = (), real: Iterable[Ratio] = ()) -> None:
        self.symbols, self.base, self.facts, self.real = symbols, base, tuple(facts), tuple(real)
        held = symbols.reach(variable for ratio in (*self.facts, *self.real) for variable in ratio.variables)
        self.squares = {v: square for v in sorted(held) if (square := radicand(symbols, v)) is not None}

    def assuming(self, facts: Iterable[Ratio]) -> RealRegion:
        """The part of this region where more quantities are positive."""
        return RealRegion(self.symbols, self.base, (*self.facts, *facts), self.real)

    @cached_property
    def region(self) -> Region:
        """The same set for the sign prover, with each root as a positive variable tied to its square."""
        base, ring = self.base, self.symbols.ring
        region = Region(ring, base.signed - self.squares.keys(), base.positive, base.zero, base.generic)
        known = [*self.squares.values(), *(self.symbols.same_sign(fact) for fact in self.facts)]
        known = [fact for fact in known if len(fact) <= FACT_TERMS]
        for fact in sorted(known, key=len):  # a short fact often settles a factor of a long one
            core = _core(region, fact)
            region = region.assuming(
                [
                    core,
                    *(_core(region, other) for other in self._consequences(region, core) if len(other) <= FACT_TERMS),
                ]
            )
        ties = [square.denominator * ring.gen(root) ** 2 - square.numerator for root, square in self.squares.items()]
        return region.assuming(zero=ties) if ties else region

    def _split(self, poly: Poly) -> tuple[Ratio, Ratio, Ratio] | None:
        """a, b and a^2 - b^2 d, where the polynomial is a + b sqrt(d)."""
        for root in reversed([v for v in self.symbols.atoms if v in self.squares]):
            if degree(poly, root) == 1:
                plain, rooted = map(Ratio, coefficients(poly, root))
                return plain, rooted, reduced(self.symbols, plain**2 - rooted**2 * self.squares[root])
        return None

    def _consequences(self, region: Region, positive: Poly) -> list[Ratio]:
        """If a + b sqrt(d) > 0 and one of its terms is negative, the other is positive and has the larger square."""
        if parts := self._split(positive):
            plain, rooted, norm = parts
            if region.sign(rooted) == -1:
                return [plain, norm]
            if region.sign(plain) == -1:
                return [rooted, -norm]
        return []

    def sign(self, ratio: Ratio) -> int | None:
        """1 or -1 where that is proved for almost all of the region, 0 for zero, else None."""
        if not ratio:
            return 0
        if len(ratio) > FACT_TERMS:
            return (
                self.region.evident_sign(ratio.numerator) if self.region.evident_sign(ratio.denominator) == 1 else None
            )
        core = _core(self.region, self.symbols.same_sign(ratio))
        if core.is_constant():
            return self.region.sign(core)
        for fact in self.region.positive:  # a product of two open factors may be known, though neither is
            if not core.gcd(fact).is_constant() and (rest := _core(self.region, Ratio(core, fact))).is_constant():
                return self.region.sign(rest)
        linear = reduced(self.symbols, Ratio(core))
        if self.region.sign(linear.denominator) != 1 or not (parts := self._split(linear.numerator)):
            return None
        plain, rooted, norm = map(self.sign, parts)
        return plain if norm == 1 or plain == rooted else rooted if norm == -1 else None


def _core(region: Region, ratio: Ratio) -> Poly:
    """A polynomial with the same sign almost everywhere: the factors of odd power whose sign is open."""
    (above, tops), (below, bottoms) = (
        region.split_factors_by_sign(ratio.numerator),
        region.split_factors_by_sign(ratio.denominator),
    )
    return prod((factor for factor, power in tops + bottoms if power % 2), start=region.ring.constant(above * below))
