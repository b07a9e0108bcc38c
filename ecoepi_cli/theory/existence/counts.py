"""Counts the roots in the feasible interval, and tells at which of them the Jacobian has a positive eigenvalue.

Three facts are used, for a function whose roots are simple.

- The number of roots is odd just when the function has opposite signs at the two ends.
- The map u = (low + high t)/(1 + t) takes the positive axis onto the interval. The changes of sign among the
  coefficients in t then bound the number of roots (Descartes' rule).
- If the slope has one sign at every root, there is at most one root.

For example, a u^2 + b u + c (1 - R0) on u > 0, with a > 0 and c > 0, has one root if R0 > 1. If R0 < 1 it has none or
two, and none if b > 0.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from math import prod

from ecoepi_cli.algebra.abbreviations import sign_deciding_part
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.equilibria import SignCases, root_counts, sign_cases
from ecoepi_cli.theory.existence import budgets
from ecoepi_cli.theory.existence.chains import substitute_solved
from ecoepi_cli.theory.existence.intervals import FeasibleInterval

_IMPOSSIBLE = -1  # as the greatest number of roots of a parity that cannot occur


@dataclass(frozen=True)
class EquilibriumCount:
    """What is proved of the number of roots in an interval, given its conditions `provided`.

    Attributes:
        most: an upper bound, or None if none is known.
        has_parity: whether the number is odd just when `odd_if` holds. Then `odd_if` is None if it is never odd.
        odd_if: without `has_parity`, a condition that is only sufficient for a root, or None if none is known.
        by_slope: whether the bound comes from the slope, and not from Descartes' rule.
    """

    interval: FeasibleInterval
    most: int | None
    has_parity: bool = False
    odd_if: SignCases | None = None
    most_if_odd: int = _IMPOSSIBLE
    most_if_even: int = _IMPOSSIBLE
    by_slope: bool = False

    @property
    def is_unique(self) -> bool:
        """Whether there is one root where `odd_if` holds, and otherwise none."""
        return self.has_parity and self.most == 1

    @property
    def rank(self) -> tuple[bool, int, bool]:
        """A sort key that is lower for a more definite answer."""
        most = budgets.WORST_RANK if self.most is None else self.most
        return not self.has_parity, most, self.odd_if is None

    @cached_property
    def stable_slope(self) -> int | None:
        """The sign of the polynomial's slope at a root where det(-J) > 0, with J the Jacobian within the face.

        The elimination is triangular, so det J is the product of the slopes of the steps and of the last equation, up
        to the sign of a permutation and positive factors.
        """
        interval = self.interval
        chain = interval.chain
        signs = [interval.region.sign(chain.residual / interval.polynomial)]
        try:
            for step in chain.steps:
                sign = interval.abbreviated.region.sign(step.slope)
                if not sign:
                    sign = interval.region.sign(substitute_solved(interval.abbreviated, step.slope, chain.values))
                signs.append(sign)
        except (TooLarge, ZeroDivisionError):
            return None
        if not all(signs):
            return None
        dimension = len(chain.equations.states) - len(chain.equations.replaced_by_totals)
        return prod(filter(None, signs)) * (-1) ** dimension * chain.permutation_sign

    def sign_at_lower_end(self, is_odd: bool) -> int | None:
        """Returns the polynomial's sign at the lower end, when the number of roots has this parity."""
        if not self.interval.end_values:
            return None
        at_lower_end, at_upper_end = map(self.interval.parameter_region.sign, self.interval.end_values)
        if at_lower_end:
            return at_lower_end
        if at_upper_end and is_odd:
            return -at_upper_end
        return at_upper_end

    def determinant_sign(self, is_odd: bool) -> int | None:
        """Returns the sign of det(-J) at the smallest root. It alternates from one root to the next."""
        at_lower_end = self.sign_at_lower_end(is_odd)
        slope = None
        if at_lower_end:
            slope = -at_lower_end
        elif self.by_slope:
            slope = _slope_at_roots(self.interval)
        if not slope or not self.stable_slope:
            return None
        return slope * self.stable_slope


def count_equilibria(interval: FeasibleInterval) -> EquilibriumCount:
    """Returns what the three facts prove. May raise TooLarge or ZeroDivisionError."""
    region = interval.parameter_region
    end_values = interval.end_values
    most = None
    if interval.is_polynomial:
        by_descartes = root_counts(_coefficients_on_axis(interval), region, is_thorough=end_values is not None)
        most = by_descartes.most

    slope = None
    if interval.is_exact and (most is None or most > 1):
        slope = _slope_at_roots(interval)
    if slope:
        most = 1
    if not end_values:
        return EquilibriumCount(interval, most, by_slope=bool(slope))

    odd_if = _opposite_signs_if(interval, end_values, slope)
    if most is None:
        return EquilibriumCount(interval, most, odd_if=odd_if)
    if not slope and maps_onto_axis(interval):
        return _with_parity(interval, odd_if, by_descartes.most_if_odd, by_descartes.most_if_even, by_slope=False)
    greatest_odd = most if most % 2 == 1 else most - 1
    greatest_even = most if most % 2 == 0 else most - 1
    return _with_parity(interval, odd_if, greatest_odd, greatest_even, by_slope=bool(slope))


def _opposite_signs_if(
    interval: FeasibleInterval, end_values: tuple[Ratio, Ratio], slope: int | None
) -> SignCases | None:
    """Returns when the polynomial has opposite signs at the two ends. A known slope says which is which."""
    region = interval.parameter_region
    lower, upper = [Ratio(sign_deciding_part(end.numerator * end.denominator, region)) for end in end_values]
    if slope:
        return sign_cases([lower * -slope, upper * slope], region)
    return sign_cases([-lower * upper], region)


def _with_parity(
    interval: FeasibleInterval, odd_if: SignCases | None, most_if_odd: int, most_if_even: int, by_slope: bool
) -> EquilibriumCount:
    if odd_if is None:
        most_if_odd = _IMPOSSIBLE
    elif not odd_if.common and not odd_if.alternatives:  # no condition is left, so the number is always odd
        most_if_even = _IMPOSSIBLE
    most = max(most_if_odd, most_if_even)
    return EquilibriumCount(interval, most, True, odd_if, most_if_odd, most_if_even, by_slope)


def _enclosing_ends(interval: FeasibleInterval) -> tuple[Ratio | None, Ratio | None]:
    """Returns formulas for two ends between which the interval lies. None stands for zero, or for infinity."""
    if not interval.is_exact:
        return None, None
    return _first_end(interval, interval.lower_bounds), _first_end(interval, interval.upper_bounds)


def _first_end(interval: FeasibleInterval, bounds: tuple[Poly, ...]) -> Ratio | None:
    for bound in bounds:
        end = interval.end_of(bound)
        if end:
            return end
    return None


def maps_onto_axis(interval: FeasibleInterval) -> bool:
    """Returns whether the enclosing ends are those of the interval itself, so that each positive t is feasible."""
    ends = [end for end in _enclosing_ends(interval) if end]
    return interval.is_exact and len(ends) == len(interval.lower_bounds) + len(interval.upper_bounds)


def _coefficients_on_axis(interval: FeasibleInterval) -> list[Poly]:
    """Returns the coefficients in t, up to one constant factor, for u = (low + high t)/(1 + t) or u = low + t."""
    low, high = _enclosing_ends(interval)
    t = interval.abbreviated.symbols.variable(interval.unknown)
    start = low or 0
    u = (high * t + start) / (t + 1) if high else t + start
    mapped = Ratio(interval.polynomial).substitute(interval.unknown, u)
    return coefficients(mapped.numerator, interval.unknown)


def _slope_at_roots(interval: FeasibleInterval) -> int | None:
    """Returns the sign of the polynomial's slope at every root in the interval, where one is proved."""
    abbreviated = interval.abbreviated
    residual = interval.chain.residual
    cofactor_sign = interval.region.sign(residual / interval.polynomial)
    if not cofactor_sign:
        return None
    try:
        residual_slope = interval.region.sign(abbreviated.derivative(residual, interval.unknown))
        if residual_slope:
            return residual_slope * cofactor_sign
        if len(interval.polynomial) > budgets.SLOPE_TERMS:
            return None
        at_roots = interval.region.assuming(zero=[interval.polynomial])
        return at_roots.sign(abbreviated.derivative(Ratio(interval.polynomial), interval.unknown))
    except TooLarge:
        return None


def two_root_criterion(count: EquilibriumCount) -> tuple[Ratio, list[Poly]] | None:
    """Returns s and coefficients c for a quadratic with an even number of roots, or None if they are not found.

    The constant s has the quadratic's sign at the ends. There are two roots just when s c[1] < 0, s c[2] > 0 and the
    discriminant is positive.
    """
    interval = count.interval
    if count.most_if_even != 2 or degree(interval.polynomial, interval.unknown) != 2 or not interval.end_values:
        return None
    if maps_onto_axis(interval):
        on_axis = _coefficients_on_axis(interval)
        return Ratio(on_axis[0]), on_axis

    sign = count.sign_at_lower_end(is_odd=False)
    if not sign or interval.lower_bounds:
        return None
    # The parabola opens towards its sign at the ends. If it is past its vertex at an upper end, no root lies beyond.
    by_power = coefficients(interval.polynomial, interval.unknown)
    region = interval.parameter_region.assuming([by_power[2] * sign])
    slope = interval.polynomial.derivative(interval.unknown)
    for bound in interval.upper_bounds:
        if region.assuming(zero=[bound]).sign(slope) != sign:
            return None
    return interval.abbreviated.symbols.constant(sign), by_power


def sufficient_for_uniqueness(count: EquilibriumCount) -> list[Poly]:
    """Returns short constants which, if all positive, leave at most one root. The list is empty if none are found."""
    interval = count.interval
    if not interval.is_polynomial or not interval.is_exact or count.most is None or count.most < 2:
        return []
    on_axis = _coefficients_on_axis(interval)
    for facts in _sign_choices(interval, on_axis[1:-1]):
        narrower = interval.parameter_region.assuming(facts)
        is_possible = next(narrower.expanded.samples(), None)
        if is_possible and root_counts(on_axis, narrower).most == 1:
            return facts
    return []


def _sign_choices(interval: FeasibleInterval, middle_coefficients: list[Poly]) -> Iterator[list[Poly]]:
    """Yields each way to give signs to a few short coefficients whose signs are open, the simplest first."""
    parts = [sign_deciding_part(poly, interval.parameter_region) for poly in middle_coefficients if poly]
    open_parts = [part for part in parts if not part.is_constant()]
    if len(open_parts) > budgets.MOST_SUFFICIENT + 1:
        return
    short_parts = [part for part in open_parts if len(part) <= budgets.SUFFICIENT_TERMS]
    short_parts.sort(key=len)
    for number in range(1, budgets.MOST_SUFFICIENT + 1):
        for chosen in combinations(short_parts, number):
            for signs in product((1, -1), repeat=number):
                yield [part * sign for part, sign in zip(chosen, signs)]
