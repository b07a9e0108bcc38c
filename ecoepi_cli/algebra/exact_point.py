"""A real point with algebraic coordinates, at which the sign of any rational function can be decided.

The coordinates are rational functions of one root of an irreducible polynomial. A value that is not zero shows its sign
in ball arithmetic, given enough digits. A value that is zero never does, and is recognised in the root's number field.

At the positive root of x^2 = 2:

>>> from ecoepi_cli.algebra.branch import PolynomialEquation
>>> from ecoepi_cli.algebra.polynomials import polynomial_ring
>>> (x,) = polynomial_ring(1).gens()
>>> branch = EliminationBranch((0,), (PolynomialEquation(x**2 - 2),))
>>> point = RealPoint(branch, 1, RealRoots(fmpq_poly([-2, 0, 1])), index=1)
>>> point.sign(5 * x - 7), point.sign(x**4 - 4)
(1, 0)
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar, cast

from flint import acb, arb, ctx, fmpq, fmpq_poly

from ecoepi_cli.algebra.branch import EliminationBranch
from ecoepi_cli.algebra.number_field import Algebraic
from ecoepi_cli.algebra.polynomials import Poly, signum, value_at
from ecoepi_cli.algebra.ratio import Ratio

FIRST_PRECISION = 192  # bits; enough for all but ill-conditioned points, which get four times as many, and so on
SECOND_PRECISION = 4 * FIRST_PRECISION  # a ball that still contains zero is worth an exact test
FLOAT_BITS = 60  # a ball this sharp rounds to the right float
_SIGN_BITS = 2  # a ball this sharp lies on one side of zero

Number = TypeVar("Number", arb, Algebraic)


class RealRoots:
    """The real roots of a polynomial, in rising order, to any precision."""

    def __init__(self, polynomial: fmpq_poly) -> None:
        self.polynomial = polynomial
        self._balls: dict[int, list[arb]] = {}  # by precision

    def __len__(self) -> int:
        return len(self.balls(FIRST_PRECISION))

    def balls(self, precision: int) -> list[arb]:
        """Returns one ball for each distinct root, right to that many bits."""
        if precision not in self._balls:
            with ctx.workprec(precision):
                # FLINT's stub leaves out the multiplicities.
                roots = cast("list[tuple[acb, int]]", self.polynomial.numer().complex_roots())
            # Arb gives a real root an imaginary part of exactly zero.
            real_roots = [root.real for root, _ in roots if root.imag.is_zero()]
            self._balls[precision] = sorted(real_roots, key=arb.mid)
        return self._balls[precision]


class RealPoint:
    """The point that a branch's formulas give at one root of its only equation.

    Args:
        branch: has at most one unknown. A variable that is not the unknown and has no formula is zero.
        size: the number of variables. A ratio may come from a ring with fewer, which are then the first ones.
        roots: the real roots of the equation, which must be irreducible, or None if there is no unknown.
        index: which of those roots the unknown is.
    """

    def __init__(self, branch: EliminationBranch, size: int, roots: RealRoots | None = None, index: int = 0) -> None:
        self.branch = branch
        self.size = size
        self.roots = roots
        self.index = index
        self._coordinate_balls: dict[int, list[arb]] = {}  # by precision

    @cached_property
    def rationals(self) -> list[fmpq] | None:
        """The value of each variable, if the point needs no root. Else None."""
        if self.roots:
            return None
        values = [fmpq(0)] * self.size
        for variable, formula in reversed(self.branch.steps):
            values[variable] = formula.numerator(*values) / formula.denominator(*values)
        return values

    def sign(self, quantity: Poly | Ratio | Algebraic) -> int:
        """Returns 1, 0 or -1, exactly. Raises ZeroDivisionError at a pole."""
        if not isinstance(quantity, Ratio | Algebraic):
            quantity = Ratio(quantity)
        return signum(self.enclose(quantity, _SIGN_BITS))

    def enclose(self, quantity: Ratio | Algebraic, bits: int = FLOAT_BITS) -> arb:
        """Returns a ball that is exactly zero, or right to that many bits. Raises ZeroDivisionError at a pole."""
        precision = FIRST_PRECISION
        while True:
            with ctx.workprec(precision):
                ball = self.ball(quantity) if isinstance(quantity, Ratio) else self.ball_of(quantity)
            is_sharp = ball.is_finite() and ball.rel_accuracy_bits() >= bits
            if ball.is_zero() or is_sharp:
                return ball
            looks_zero = precision == SECOND_PRECISION and ball.contains(0)
            if looks_zero and isinstance(quantity, Ratio) and not self.exact_value(quantity):
                return arb(0)
            precision *= 4

    def exact_value(self, ratio: Ratio) -> Algebraic:
        """Returns the value in the point's number field. Raises ZeroDivisionError at a pole."""
        numerator = value_at(ratio.numerator, self._exact_coordinates, self._field_element)
        denominator = value_at(ratio.denominator, self._exact_coordinates, self._field_element)
        return numerator / denominator

    def ball(self, ratio: Ratio) -> arb:
        """Returns a ball that contains the value, at the working precision."""
        if not ratio:
            return arb(0)
        if self.rationals is not None:
            values = self.rationals[: ratio.numerator.context().nvars()]
            return arb(ratio.numerator(*values) / ratio.denominator(*values))
        if ctx.prec not in self._coordinate_balls:
            self._coordinate_balls[ctx.prec] = self._coordinates(self._root_ball(), arb)
        coordinates = self._coordinate_balls[ctx.prec]
        numerator = value_at(ratio.numerator, coordinates, arb)
        if ratio.denominator.is_one():
            return numerator
        return numerator / value_at(ratio.denominator, coordinates, arb)

    def ball_of(self, element: Algebraic) -> arb:
        """Returns a ball that contains an element of the number field, at the working precision."""
        return element.residue.numer()(self._root_ball()) / element.residue.denom()

    def _root_ball(self) -> arb:
        if not self.roots:
            return arb(0)
        return self.roots.balls(ctx.prec)[self.index]

    def _coordinates(self, root: Number, convert: Callable[[fmpq], Number]) -> list[Number]:
        """Returns the value of each variable, in the root's arithmetic."""
        values = [convert(fmpq(0))] * self.size
        for unknown in self.branch.unknowns:
            values[unknown] = root
        for variable, formula in reversed(self.branch.steps):
            numerator = value_at(formula.numerator, values, convert)
            denominator = value_at(formula.denominator, values, convert)
            values[variable] = numerator / denominator
        return values

    @cached_property
    def _exact_coordinates(self) -> list[Algebraic]:
        root = self._field_element(fmpq_poly([0, 1]))
        return self._coordinates(root, self._field_element)

    def _field_element(self, residue: fmpq_poly | fmpq) -> Algebraic:
        if not self.roots:
            return Algebraic(residue, fmpq_poly([0, 1]))  # Q[t]/(t) is the field of rationals
        return Algebraic(residue, self.roots.polynomial)
