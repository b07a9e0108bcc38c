"""Exact arithmetic in the number field Q[t]/(m), for an irreducible m, and with polynomials over that field.

With m = t^2 - 2, the element t stands for either square root of 2, and 1/(t + 1) is t - 1:

>>> root = Algebraic(fmpq_poly([0, 1]), modulus=fmpq_poly([-2, 0, 1]))
>>> one = root * 0 + 1
>>> (one / (root + 1)).residue
x + (-1)
"""

from __future__ import annotations

from flint import fmpq, fmpq_poly


class Algebraic:
    """A polynomial in a root of `modulus`. It is zero at one root just when it is zero at all of them."""

    __slots__ = ("residue", "modulus")

    def __init__(self, residue: fmpq_poly | fmpq, modulus: fmpq_poly) -> None:
        self.residue = fmpq_poly(residue) % modulus
        self.modulus = modulus

    def __bool__(self) -> bool:
        return not self.residue.is_zero()

    def __add__(self, other: Algebraic | int) -> Algebraic:
        return Algebraic(self.residue + _residue(other), self.modulus)

    def __neg__(self) -> Algebraic:
        return Algebraic(-self.residue, self.modulus)

    def __sub__(self, other: Algebraic | int) -> Algebraic:
        return self + -other

    def __mul__(self, other: Algebraic | int) -> Algebraic:
        return Algebraic(self.residue * _residue(other), self.modulus)

    def __truediv__(self, other: Algebraic) -> Algebraic:
        if not other:
            raise ZeroDivisionError
        # Euclid's extended algorithm gives cofactor * other = gcd, and the gcd is a constant as m is irreducible.
        gcd, cofactor, _ = other.residue.xgcd(self.modulus)
        return Algebraic(self.residue * cofactor / gcd[0], self.modulus)

    def __pow__(self, exponent: int) -> Algebraic:
        """The exponent must be positive."""
        if exponent == 1:
            return self
        return self * self ** (exponent - 1)

    __radd__ = __add__
    __rmul__ = __mul__


def _residue(number: Algebraic | int) -> fmpq_poly | int:
    return number.residue if isinstance(number, Algebraic) else number


FieldPoly = list[Algebraic]  # the coefficients by falling power, of which the first is not zero


def divide_with_remainder(poly: FieldPoly, divisor: FieldPoly) -> tuple[FieldPoly, FieldPoly]:
    """Returns the quotient and the remainder, by long division."""
    quotient = []
    remainder = list(poly)
    while len(remainder) >= len(divisor):
        multiple = remainder[0] / divisor[0]
        quotient.append(multiple)
        for i in range(1, len(divisor)):
            remainder[i] = remainder[i] - multiple * divisor[i]
        remainder.pop(0)
    while remainder and not remainder[0]:
        remainder.pop(0)
    return quotient, remainder


def greatest_common_divisor(left: FieldPoly, right: FieldPoly) -> FieldPoly:
    """Returns a greatest common divisor, by Euclid's algorithm. It need not be monic."""
    while right:
        _, remainder = divide_with_remainder(left, right)
        left, right = right, remainder
    return left


def squarefree_factors(poly: FieldPoly) -> list[FieldPoly]:
    """Returns polynomials with simple roots only, whose product is the given one but for a constant.

    A root of multiplicity k is a root of the first k of them.
    """
    factors = []
    while len(poly) > 1:
        degree = len(poly) - 1
        derivative = [coefficient * (degree - i) for i, coefficient in enumerate(poly[:-1])]
        repeated_part = greatest_common_divisor(poly, derivative)
        squarefree_part, _ = divide_with_remainder(poly, repeated_part)
        factors.append(squarefree_part)
        poly = repeated_part
    return factors
