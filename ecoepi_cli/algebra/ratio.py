"""Rational functions in lowest terms."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq

from ecoepi_cli import limits
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, degree, substituted, variables

Operand: TypeAlias = "Ratio | Poly | fmpq | int"

_PRODUCTS_PER_TERM = 20  # like terms combine, so a result within its cap may take this many products for each term


@dataclass(slots=True, init=False, repr=False, eq=False)
class Ratio:
    """A quotient of two polynomials that share no factor. The denominator's leading coefficient is 1.

    Equal functions therefore have equal parts. With a `cap`, arithmetic raises TooLarge beyond that many terms,
    and its results inherit the cap.

    >>> from ecoepi_cli.algebra.polynomials import polynomial_ring
    >>> x, y = polynomial_ring(2).gens()
    >>> print(Ratio(x**2 - y**2, 2 * x + 2 * y))
    (1/2*v0 - 1/2*v1)/(1)
    >>> print(Ratio(x, x + y) - 1)
    (-v1)/(v0 + v1)
    """

    top: Poly
    bottom: Poly
    cap: int | None

    def __init__(self, numerator: Poly, denominator: Poly | None = None, cap: int | None = None) -> None:
        if denominator is None:
            denominator = numerator.context().constant(1)
        elif not denominator.is_one():
            if denominator.is_zero():
                raise ZeroDivisionError
            numerator, denominator = _cancel(numerator, denominator)
            lead = denominator.leading_coefficient()
            numerator = numerator / lead
            denominator = denominator / lead
        self.top = numerator
        self.bottom = denominator
        self.cap = cap

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __len__(self) -> int:
        """Returns the number of terms in the numerator and the denominator together."""
        return len(self.top) + len(self.bottom)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio) and self.top == other.top and self.bottom == other.bottom

    def __str__(self) -> str:
        return f"({self.top})/({self.bottom})"

    def capped(self, cap: int | None) -> Ratio:
        """Returns the same function with another cap."""
        return _from_coprime(self.top, self.bottom, cap)

    def _as_ratio(self, operand: Operand) -> Ratio:
        if isinstance(operand, Ratio):
            return operand
        return Ratio(self.top.context().constant(0) + operand)

    def __add__(self, operand: Operand) -> Ratio:
        other = self._as_ratio(operand)
        cap = self.cap or other.cap
        if self.bottom == other.bottom:
            return Ratio(self.top + other.top, self.bottom, cap)
        shared = self.bottom.gcd(other.bottom)
        left_only = self.bottom / shared
        right_only = other.bottom / shared
        numerator = _product(self.top, right_only, cap) + _product(other.top, left_only, cap)
        # Only what the denominators share can cancel (Knuth, The Art of Computer Programming 2, 4.5.1).
        numerator, shared = _cancel(numerator, shared)
        denominator = _product(left_only * shared, right_only, cap)
        return _from_coprime(numerator, denominator, cap)

    def __neg__(self) -> Ratio:
        return _from_coprime(-self.top, self.bottom, self.cap)

    def __sub__(self, operand: Operand) -> Ratio:
        return self + -operand

    def __mul__(self, operand: Operand) -> Ratio:
        other = self._as_ratio(operand)
        return _multiply(self, other.top, other.bottom, self.cap or other.cap)

    def __truediv__(self, operand: Operand) -> Ratio:
        other = self._as_ratio(operand)
        if not other:
            raise ZeroDivisionError
        return _multiply(self, other.bottom, other.top, self.cap or other.cap)

    def __pow__(self, exponent: int) -> Ratio:
        result = Ratio(self.top.context().constant(1))
        for _ in range(abs(exponent)):
            result = result * self if exponent > 0 else result / self
        return result

    __radd__ = __add__
    __rmul__ = __mul__

    @property
    def variables(self) -> set[int]:
        """The variables that occur."""
        return {*variables(self.top), *variables(self.bottom)}

    def derivative(self, variable: int) -> Ratio:
        """Returns the partial derivative, by the quotient rule."""
        numerator_slope = self.top.derivative(variable)
        denominator_slope = self.bottom.derivative(variable)
        if denominator_slope.is_zero():
            return Ratio(numerator_slope, self.bottom)
        return Ratio(numerator_slope * self.bottom - self.top * denominator_slope, self.bottom**2)

    def substitute(self, variable: int, value: Ratio, cap: int | None = None) -> Ratio:
        """Puts the value in place of the variable. Raises TooLarge beyond `cap` terms."""
        numerator_degree = degree(self.top, variable)
        denominator_degree = degree(self.bottom, variable)
        if numerator_degree < 0 or numerator_degree == denominator_degree == 0:
            return self
        numerator = substituted(self.top, variable, value.top, value.bottom, cap)
        denominator = substituted(self.bottom, variable, value.top, value.bottom, cap)
        # Each part has been multiplied by the value's denominator to its own degree. Make the two powers equal.
        excess = numerator_degree - denominator_degree
        if excess > 0:
            denominator = denominator * value.bottom**excess
        elif excess < 0:
            numerator = numerator * value.bottom**-excess
        return Ratio(numerator, denominator)


def _from_coprime(numerator: Poly, denominator: Poly, cap: int | None) -> Ratio:
    """Returns the ratio of two polynomials that are known to share no factor, without the cost of a gcd."""
    if not denominator.is_one():
        lead = denominator.leading_coefficient()
        if lead != 1:
            numerator = numerator / lead
            denominator = denominator / lead
    ratio = Ratio.__new__(Ratio)
    ratio.top = numerator
    ratio.bottom = denominator
    ratio.cap = cap
    return ratio


def _cancel(numerator: Poly, denominator: Poly) -> tuple[Poly, Poly]:
    if denominator.is_constant():
        return numerator, denominator
    common = numerator.gcd(denominator)
    if common.is_one():
        return numerator, denominator
    return numerator / common, denominator / common


def _multiply(ratio: Ratio, numerator: Poly, denominator: Poly, cap: int | None) -> Ratio:
    """Cancels crosswise first, since two short gcds take less time than one long one."""
    left_numerator, right_denominator = _cancel(ratio.top, denominator)
    right_numerator, left_denominator = _cancel(numerator, ratio.bottom)
    numerator = _product(left_numerator, right_numerator, cap)
    denominator = _product(left_denominator, right_denominator, cap)
    return _from_coprime(numerator, denominator, cap)


def _product(left: Poly, right: Poly, cap: int | None) -> Poly:
    most_terms = cap or limits.POLYNOMIAL_TERMS
    if len(left) * len(right) > _PRODUCTS_PER_TERM * most_terms:
        raise TooLarge
    product = left * right
    if len(product) > most_terms:
        raise TooLarge
    return product
