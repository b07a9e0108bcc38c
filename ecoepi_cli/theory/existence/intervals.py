"""Where a chain's unknown must lie for every state to be positive, and the sign of its polynomial at the two ends."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

from ecoepi_cli.algebra.abbreviations import AbbreviatedRegion
from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.equilibria import Cases, sign_cases
from ecoepi_cli.theory.existence.chains import Chain, are_coprime, at_sample
from ecoepi_cli.theory.system import Shorthand


@dataclass(frozen=True)
class Interval:
    """The equilibria are the positive roots of `poly` at which `cases` hold.

    Where `is_whole`, those say just that the constants meet `provided` and that the unknown is above the root of each
    polynomial in `lower` and below that of each in `upper`. `poly` may hold functions of the unknown.
    """

    short: Shorthand
    chain: Chain
    poly: Poly
    cases: Cases
    provided: tuple[Poly, ...]
    lower: tuple[Poly, ...]
    upper: tuple[Poly, ...]
    is_whole: bool

    @property
    def unknown(self) -> int:
        return self.chain.kept[0]

    @property
    def is_polynomial(self) -> bool:
        return not _has_functions(self.short, self.poly)

    @cached_property
    def parameters(self) -> AbbreviatedRegion:
        """The constants for which the interval is not empty."""
        return self.short.region.assuming(self.provided)

    @cached_property
    def inside(self) -> AbbreviatedRegion:
        """The constants and the unknown, within the interval."""
        return self.parameters.assuming(fact for fact in self.cases.common if fact not in self.provided)

    def root(self, bound: Poly) -> Ratio | None:
        """The end that a bound gives, if it is linear and surely has a positive root."""
        parts = coefficients(bound, self.unknown)
        signs = {self.parameters.sign(part) for part in parts}
        return Ratio(-parts[0], parts[1]) if len(parts) == 2 and signs == {1, -1} else None

    @cached_property
    def ends(self) -> tuple[Ratio, Ratio] | None:
        """Constants with the signs of `poly` at the lower and the upper end; None if one is not found."""
        low, high = (self._end(is_upper) for is_upper in (False, True)) if self.is_whole else (None, None)
        return (low, high) if low and high else None

    def _end(self, is_upper: bool) -> Ratio | None:
        """Where it is open which bound is the tightest, the sign must be the same at each."""
        bounds, position = (self.upper, -1) if is_upper else (self.lower, 0)
        beyond = [coefficients(bound, self.unknown)[position] for bound in bounds]
        try:
            values = [self._at_bound(bound) for bound in bounds]
            if not any(self.parameters.sign(part) == -1 for part in beyond):
                value = self._at_infinity() if is_upper else self._at(self.short.symbols.constant(0))
                values.append(value and _settled(value, self.parameters.assuming(beyond)))
        except ZeroDivisionError:
            return None
        return values[0] if all(value and value == values[0] for value in values) else None

    def _at(self, place: Ratio) -> Ratio | None:
        value = self.short.substituted(Ratio(self.poly), self.unknown, place)
        return value if at_sample(self.short, value.numerator) else None

    def _at_infinity(self) -> Ratio | None:
        lead = coefficients(self.poly, self.unknown)[-1]
        if self.is_polynomial:
            return Ratio(lead)
        atoms = [slot for slot in self.short.symbols.atoms if degree(self.poly, slot) > 0]
        # The functions are positive, so it is enough that their coefficients all end with one sign.
        parts = [lead if all(map(self._levels_off, atoms)) else self.poly]
        for atom in atoms:
            parts = [piece for part in parts for piece in coefficients(part, atom) if piece]
        signs = {self.parameters.sign(coefficients(part, self.unknown)[-1]) for part in parts}
        return self.short.symbols.constant(sign) if len(signs) == 1 and (sign := signs.pop()) else None

    def _levels_off(self, atom: int) -> bool:
        """Whether the function has a positive limit as the unknown grows, so that the highest power prevails."""
        function, (argument, *_) = self.short.symbols.atoms[atom]
        if function != "exp" or _has_functions(self.short, argument.numerator * argument.denominator):
            return False
        below = coefficients(argument.denominator, self.unknown)
        return degree(argument.numerator, self.unknown) < len(below) and bool(self.parameters.sign(below[-1]))

    def _at_bound(self, bound: Poly) -> Ratio | None:
        parts = coefficients(bound, self.unknown)
        if len(parts) == 2:
            slope = 1 if bound in self.lower else -1
            value = self._at(Ratio(-parts[0], parts[1]))
            return value and _settled(value, self.parameters.assuming([parts[1] * slope, parts[0] * -slope]))
        others = [other for other in (*self.lower, *self.upper) if other != bound]
        sign = self.parameters.assuming(others, zero=[bound]).sign(self.poly)
        if not sign and self.is_polynomial:  # where the bound vanishes, the polynomial equals its remainder
            sign = self.parameters.sign(_remainder(self.poly, bound, self.unknown))
        return self.short.symbols.constant(sign) if sign else None


def _remainder(poly: Poly, divisor: Poly, unknown: int) -> Ratio:
    """Of the division in one variable, with fractions as coefficients."""
    rest, lead, variable = Ratio(poly), coefficients(divisor, unknown)[-1], poly.context().gen(unknown)
    while (excess := degree(rest.numerator, unknown) - degree(divisor, unknown)) >= 0:
        rest -= Ratio(coefficients(rest.numerator, unknown)[-1] * divisor * variable**excess, rest.denominator * lead)
    return rest


def _settled(value: Ratio, region: AbbreviatedRegion) -> Ratio:
    """1 or -1 if the value's sign is proved, else the value."""
    sign = region.sign(value)
    return value * 0 + sign if sign else value


def _has_functions(short: Shorthand, poly: Poly) -> bool:
    symbols = short.symbols
    return not short.moving.isdisjoint(symbols.reach(Ratio(poly).variables & symbols.atoms.keys()))


def interval(short: Shorthand, chain: Chain) -> Interval | None:
    """None unless the equilibria are the roots of one irreducible factor, at which no formula is undefined."""
    (unknown,), (residual,) = chain.kept, chain.left.values()
    cases = sign_cases([chain.values[state] for state in chain.equations.states if state != unknown], short.region)
    if cases is None or not residual:
        return None
    unsettled = short.region.assuming(cases.common).split_factors_by_sign(residual.numerator)[1]
    moving = [(factor, times) for factor, times in unsettled if not short.is_constant(Ratio(factor))]
    if len(moving) != 1 or moving[0][1] != 1:
        return None
    poly = _without_zero_coefficients(short, moving[0][0], unknown)
    if not _is_regular(short, chain, poly, cases):
        return None
    provided = [fact for fact in cases.common if short.is_constant(Ratio(fact))]
    sides: dict[int | None, list[Poly]] = {1: [], -1: [], None: []}
    for fact in (fact for fact in cases.common if fact not in provided):
        sides[_side(short, fact, unknown, short.region.assuming(provided))].append(fact)
    overlaps = _overlaps(sides[1], sides[-1], unknown, short.region.assuming(provided))
    final = None if overlaps is None else sign_cases([*map(Ratio, provided), *overlaps], short.region)
    is_whole = final is not None and not (final.alternatives or cases.alternatives or sides[None])
    provided = final.common if final and not final.alternatives else provided
    return Interval(short, chain, poly, cases, tuple(provided), tuple(sides[1]), tuple(sides[-1]), is_whole)


def _without_zero_coefficients(short: Shorthand, poly: Poly, unknown: int) -> Poly:
    """A coefficient can vanish once the abbreviations are written out."""
    for times, part in enumerate(coefficients(poly, unknown)):
        if part and not at_sample(short, part) and not short.definitions.expand(Ratio(part)):
            poly -= part * short.symbols.ring.gen(unknown) ** times
    return poly


def _is_regular(short: Shorthand, chain: Chain, poly: Poly, cases: Cases) -> bool:
    """Whether, for almost all values, the roots are simple and no denominator or state vanishes at one."""
    inside, (residual,) = short.region.assuming(cases.common), chain.left.values()
    parts = [
        residual.denominator,
        *(part for value in chain.values.values() for part in (value.numerator, value.denominator)),
    ]
    doubtful = [factor for part in parts for factor, _ in short.region.split_factors_by_sign(part)[1]]
    if _has_functions(short, poly):
        atoms = [
            short.symbols.atoms[slot]
            for slot in short.symbols.reach(Ratio(poly).variables) & short.symbols.atoms.keys()
        ]
        is_smooth = all(
            atom.function == "exp"
            and inside.sign(atom.arguments[0].denominator)
            or atom.function == "pow"
            and inside.sign(atom.arguments[0]) == 1
            for atom in atoms
        )
        return is_smooth and all(map(inside.sign, doubtful))
    if degree(poly, chain.kept[0]) < 1 or any(_has_functions(short, factor) for factor in doubtful):
        return False
    return all(are_coprime(short, poly, other) for other in (poly.derivative(chain.kept[0]), *doubtful))


def _side(short: Shorthand, fact: Poly, unknown: int, region: AbbreviatedRegion) -> int | None:
    """1 if it bounds the unknown from below and -1 if from above, by having at most one change of sign."""
    if _has_functions(short, fact):
        return None
    signs = [region.sign(part) for part in coefficients(fact, unknown) if part]
    if signs.count(None) <= 1:
        for side in (1, -1):
            if all(a * side <= b * side for a, b in pairwise(sign or 0 for sign in signs)):
                return side
    return None


def _overlaps(lower: list[Poly], upper: list[Poly], unknown: int, region: AbbreviatedRegion) -> list[Ratio] | None:
    """Constants that are all positive just when some positive value meets every bound; None if not found."""
    found = [Ratio(coefficients(bound, unknown)[-1]) for bound in lower]
    found += [Ratio(next(part for part in coefficients(bound, unknown) if part)) for bound in upper]
    for below, above in product(lower, upper):
        for linear, other in ((below, above), (above, below)):
            parts = coefficients(linear, unknown)
            if len(parts) == 2 and set(map(region.sign, parts)) == {1, -1}:
                found.append(Ratio(other).substitute(unknown, Ratio(-parts[0], parts[1])))
                break
        else:
            return None
    return found
