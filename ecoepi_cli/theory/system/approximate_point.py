"""A point that is known to many digits, but has no exact description. Signs there are numerical, not proved."""

from collections.abc import Iterable, Mapping

from flint import arb, ctx

from ecoepi_cli.algebra.exact_point import RealPoint
from ecoepi_cli.algebra.polynomials import Poly, signum, value_at
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.balls import BALLS
from ecoepi_cli.theory.system.arithmetics import RingValues
from ecoepi_cli.theory.system.symbols import Symbols

PRECISION_BITS = 320  # about twice the 45 digits (150 bits) of a point from a search, since differences lose half
_KEPT_BITS = 200  # of an exact point: a little more than those 45 digits


class ApproximatePoint:
    """Has the methods of an exact `RealPoint`, but takes as zero whatever its digits cannot tell from zero."""

    rationals = None  # no coordinate is known to be rational

    def __init__(self, symbols: Symbols, values: Mapping[int, arb], source: RealPoint | None = None) -> None:
        self._values = RingValues(symbols, values, BALLS)
        self.source = source  # the exact point that was rounded, if there is one

    def ball(self, ratio: Ratio) -> arb:
        """Returns a ball round the ratio's value. It is not finite at a pole."""
        with ctx.workprec(PRECISION_BITS):
            numerator = value_at(ratio.numerator, self._values, arb)
            denominator = value_at(ratio.denominator, self._values, arb)
            return numerator / denominator

    def enclose(self, ratio: Ratio, bits: int = 60) -> arb:
        """Returns a ball that is exactly zero or has one sign. Raises ZeroDivisionError at a pole.

        `bits` is ignored, since the point cannot be refined.
        """
        ball = self.ball(ratio)
        if not ball.is_finite():
            raise ZeroDivisionError
        return arb(0) if ball.contains(0) else ball

    def sign(self, quantity: Poly | Ratio) -> int:
        """Returns 1, 0 or -1."""
        ratio = quantity if isinstance(quantity, Ratio) else Ratio(quantity)
        return signum(self.enclose(ratio))


def round_exact_point(symbols: Symbols, point: RealPoint, variables: Iterable[int]) -> ApproximatePoint:
    """Rounds these coordinates of an exact point to balls, so that functions such as exp can be evaluated there."""
    balls = {variable: point.enclose(symbols.variable(variable), _KEPT_BITS) for variable in variables}
    return ApproximatePoint(symbols, balls, point)
