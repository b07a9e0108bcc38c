"""Rational functions in lowest terms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq

from ecoepi_cli import limits
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, degree, substitute_fraction, variables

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

    numerator: Poly
    denominator: Poly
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
        self.numerator = numerator
        self.denominator = denominator
        self.cap = cap

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __len__(self) -> int:
        """Returns the number of terms in the numerator and the denominator together."""
        return len(self.numerator) + len(self.denominator)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio) and self.numerator == other.numerator and self.denominator == other.denominator

    def __str__(self) -> str:
        return f"({self.numerator})/({self.denominator})"

    def capped(self, cap: int | None) -> Ratio:
        """Returns the same function with another cap."""
        return _from_coprime(self.numerator, self.denominator, cap)

    def _as_ratio(self, operand: Operand) -> Ratio:
        if isinstance(operand, Ratio):
            return operand
        return Ratio(self.numerator.context().constant(0) + operand)

    def __add__(self, operand: Operand) -> Ratio:
        other = self._as_ratio(operand)
        cap = self.cap or other.cap
        if self.denominator == other.denominator:
            return Ratio(self.numerator + other.numerator, self.denominator, cap)
        shared = self.denominator.gcd(other.denominator)
        left_only = self.denominator / shared
        right_only = other.denominator / shared
        numerator = _product(self.numerator, right_only, cap) + _product(other.numerator, left_only, cap)
        # Only what the denominators share can cancel (Knuth, The Art of Computer Programming 2, 4.5.1).
        numerator, shared = _cancel(numerator, shared)
        denominator = _product(left_only * shared, right_only, cap)
        return _from_coprime(numerator, denominator, cap)

    def __neg__(self) -> Ratio:
        return _from_coprime(-self.numerator, self.denominator, self.cap)

    def __sub__(self, operand: Operand) -> Ratio:
        return self + -operand

    def __mul__(self, operand: Operand) -> Ratio:
        other = self._as_ratio(operand)
        return _multiply(self, other.numerator, other.denominator, self.cap or other.cap)

    def __truediv__(self, operand: Operand) -> Ratio:
        other = self._as_ratio(operand)
        if not other:
            raise ZeroDivisionError
        return _multiply(self, other.denominator, other.numerator, self.cap or other.cap)

    def __pow__(self, exponent: int) -> Ratio:
        result = Ratio(self.numerator.context().constant(1))
        for _ in range(abs(exponent)):
            result = result * self if exponent > 0 else result / self
        return result

    __radd__ = __add__
    __rmul__ = __mul__

    @property
    def variables(self) -> set[int]:
        """The variables that occur."""
        return {*variables(self.numerator), *variables(self.denominator)}

    def derivative(self, variable: int) -> Ratio:
        """Returns the partial derivative, by the quotient rule."""
        numerator_slope = self.numerator.derivative(variable)
        denominator_slope = self.denominator.derivative(variable)
        if denominator_slope.is_zero():
            return Ratio(numerator_slope, self.denominator)
        return Ratio(numerator_slope * self.denominator - self.numerator * denominator_slope, self.denominator**2)

    def substitute(self, variable: int, value: Ratio, cap: int | None = None) -> Ratio:
        """Puts the value in place of the variable. Raises TooLarge beyond `cap` terms."""
        numerator_degree = degree(self.numerator, variable)
        denominator_degree = degree(self.denominator, variable)
        if numerator_degree < 0 or numerator_degree == denominator_degree == 0:
            return self
        numerator = substitute_fraction(self.numerator, variable, value.numerator, value.denominator, cap)
        denominator = substitute_fraction(self.denominator, variable, value.numerator, value.denominator, cap)
        # Each part has been multiplied by the value's denominator to its own degree. Make the two powers equal.
        excess = numerator_degree - denominator_degree
        if excess > 0:
            denominator = denominator * value.denominator**excess
        elif excess < 0:
            numerator = numerator * value.denominator**-excess
        return Ratio(numerator, denominator)


def add_up(terms: Sequence[Ratio]) -> Ratio:
    """Returns the sum of one or more terms."""
    return sum(terms[1:], terms[0])


def _from_coprime(numerator: Poly, denominator: Poly, cap: int | None) -> Ratio:
    """Returns the ratio of two polynomials that are known to share no factor, without the cost of a gcd."""
    if not denominator.is_one():
        lead = denominator.leading_coefficient()
        if lead != 1:
            numerator = numerator / lead
            denominator = denominator / lead
    ratio = Ratio.__new__(Ratio)
    ratio.numerator = numerator
    ratio.denominator = denominator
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
    left_numerator, right_denominator = _cancel(ratio.numerator, denominator)
    right_numerator, left_denominator = _cancel(numerator, ratio.denominator)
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
