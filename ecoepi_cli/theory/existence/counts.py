"""How many roots lie in the interval, and at which of them the Jacobian has a positive eigenvalue.

The signs at the two ends give the parity. The interval is mapped onto the positive axis, where Descartes' rule gives
an upper bound; and an equation whose slope has one sign at every root has at most one.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product
from math import prod

from ecoepi_cli.algebra.abbreviations import sign_deciding_part
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.equilibria import Cases, root_counts, sign_cases
from ecoepi_cli.theory.existence import budgets
from ecoepi_cli.theory.existence.chains import reduced
from ecoepi_cli.theory.existence.intervals import Interval


@dataclass(frozen=True)
class Roots:
    """Given `interval.provided`. The number of roots is odd just when `odd` holds, which is None if it never does.

    Without `has_parity`, `odd` is only sufficient for a root, and None if no such condition is known.
    """

    interval: Interval
    most: int | None  # None where nothing bounds their number
    has_parity: bool = False
    odd: Cases | None = None
    most_if_odd: int = -1  # -1 where that parity cannot occur
    most_if_even: int = -1
    by_slope: bool = False

    @property
    def is_unique(self) -> bool:
        """Whether there is one root where `odd` holds, and otherwise none."""
        return self.has_parity and self.most == 1

    @property
    def rank(self) -> tuple[bool, int, bool]:
        """Lower for a more definite answer."""
        return not self.has_parity, self.most if self.most is not None else budgets.CHAIN_TERMS, self.odd is None

    @cached_property
    def stable_slope(self) -> int | None:
        """The sign that the polynomial's slope has at a root where det(-J) > 0, with J the Jacobian within the face.

        Elimination is triangular, so det J is the product of the slopes of the steps and of the last equation, up to
        the sign of a permutation and positive factors.
        """
        interval = self.interval
        chain, (residual,) = interval.chain, interval.chain.left.values()
        signs = [interval.inside.sign(residual / interval.poly)]
        try:
            for step in chain.steps:
                sign = interval.short.region.sign(step.slope)
                signs.append(sign or interval.inside.sign(reduced(interval.short, step.slope, chain.values)))
        except (TooLarge, ZeroDivisionError):
            return None
        order = len(chain.equations.states) - len(chain.equations.replaced)
        return prod(sign or 0 for sign in signs) * (-1) ** (order + chain.is_odd) or None

    def lower_sign(self, is_odd: bool) -> int | None:
        """Of the polynomial at the lower end, when the number of roots has this parity."""
        if not self.interval.ends:
            return None
        low, high = map(self.interval.parameters.sign, self.interval.ends)
        return low or (high and high * (-1) ** is_odd)

    def determinant_sign(self, is_odd: bool) -> int | None:
        """Of det(-J) at the smallest root. It alternates from one root to the next."""
        low = self.lower_sign(is_odd)
        slope = -low if low else _slope(self.interval) if self.by_slope else None
        return slope * self.stable_slope if slope and self.stable_slope else None


def roots_in(interval: Interval) -> Roots:
    """What is proved about the number of roots."""
    region, ends = interval.parameters, interval.ends
    most = None
    if interval.is_polynomial:
        counts = root_counts(mapped(interval), region, is_thorough=ends is not None)
        most = counts.most
    slope = _slope(interval) if interval.is_whole and (most is None or most > 1) else None
    most = 1 if slope else most
    if not ends:
        return Roots(interval, most, by_slope=bool(slope))
    low, high = (Ratio(sign_deciding_part(end.numerator * end.denominator, region)) for end in ends)
    odd = sign_cases([low * -slope, high * slope] if slope else [-low * high], region)
    if most is None:
        return Roots(interval, most, odd=odd)
    is_always_odd = odd is not None and not odd.common and not odd.alternatives
    most_if_odd, most_if_even = most - (most + 1) % 2, most - most % 2
    if not slope and is_mapped_whole(interval):
        most_if_odd, most_if_even = counts.most_if_odd, counts.most_if_even
    found = Roots(
        interval, most, True, odd, most_if_odd if odd else -1, -1 if is_always_odd else most_if_even, bool(slope)
    )
    return replace(found, most=max(found.most_if_odd, found.most_if_even))


def _frame(interval: Interval) -> tuple[Ratio | None, Ratio | None]:
    """A lower and an upper end that have formulas, and between which the interval lies."""
    if not interval.is_whole:
        return None, None
    low, high = (next(filter(None, map(interval.root, bounds)), None) for bounds in (interval.lower, interval.upper))
    return low, high


def is_mapped_whole(interval: Interval) -> bool:
    return interval.is_whole and sum(map(bool, _frame(interval))) == len(interval.lower) + len(interval.upper)


def mapped(interval: Interval) -> list[Poly]:
    """The coefficients in t, for u = (low + high t)/(1 + t) or u = low + t; up to one constant factor."""
    (low, high), unknown = _frame(interval), interval.unknown
    variable = interval.short.symbols.variable(unknown)
    place = (high * variable + (low or 0)) / (variable + 1) if high else variable + (low or 0)
    return coefficients(Ratio(interval.poly).substitute(unknown, place).numerator, unknown)


def _slope(interval: Interval) -> int | None:
    """The sign of the polynomial's slope at every root in the interval, where one is proved."""
    short, unknown, inside = interval.short, interval.unknown, interval.inside
    (residual,) = interval.chain.left.values()
    if not (scale := inside.sign(residual / interval.poly)):
        return None
    try:
        if sign := inside.sign(short.derivative(residual, unknown)):
            return sign * scale
        if len(interval.poly) <= budgets.SLOPE_TERMS:
            return inside.assuming(zero=[interval.poly]).sign(short.derivative(Ratio(interval.poly), unknown))
    except TooLarge:
        pass
    return None


def two_roots(found: Roots) -> tuple[Ratio, list[Poly]] | None:
    """For a quadratic with an even count: the end value s and coefficients c, with two roots just when s c[1] < 0,
    s c[2] > 0 and the discriminant is positive."""
    interval = found.interval
    if found.most_if_even != 2 or degree(interval.poly, interval.unknown) != 2 or not interval.ends:
        return None
    if is_mapped_whole(interval):
        parts = mapped(interval)
        return Ratio(parts[0]), parts
    parts, sign = coefficients(interval.poly, interval.unknown), found.lower_sign(is_odd=False)
    if not sign or interval.lower:
        return None
    # The parabola opens towards its sign at the ends. If it is past its vertex at an upper end, no root lies beyond.
    opening, slope = interval.parameters.assuming([parts[2] * sign]), interval.poly.derivative(interval.unknown)
    is_inside = all(opening.assuming(zero=[bound]).sign(slope) == sign for bound in interval.upper)
    return (interval.short.symbols.constant(sign), parts) if is_inside else None


def single_if(found: Roots) -> list[Poly]:
    """Short constants which, if all positive, leave at most one root. They are sufficient, not necessary."""
    interval, region = found.interval, found.interval.parameters
    if not interval.is_polynomial or (found.most or 0) < 2 or not interval.is_whole:
        return []
    parts = mapped(interval)
    cores = [sign_deciding_part(part, region) for part in parts[1:-1] if part]
    cores = [core for core in cores if not core.is_constant()]
    if len(cores) > budgets.MOST_SUFFICIENT + 1:
        return []
    short_enough = [core for core in cores if len(core) <= budgets.SUFFICIENT_TERMS]
    for count in range(1, budgets.MOST_SUFFICIENT + 1):
        for chosen in combinations(sorted(short_enough, key=len), count):
            for signs in product((1, -1), repeat=count):
                facts = [core * sign for core, sign in zip(chosen, signs)]
                narrower = region.assuming(facts)
                if next(narrower.expanded.samples(), None) and root_counts(parts, narrower).most == 1:
                    return facts
    return []
