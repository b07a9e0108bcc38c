"""A point known to many digits, without an exact description."""

from collections.abc import Iterable, Mapping

from flint import arb, ctx

from ecoepi_cli.algebra.exact_point import RealPoint
from ecoepi_cli.algebra.polynomials import Poly, signum, value_at
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.balls import BALLS
from ecoepi_cli.theory.system.arithmetics import RingValues
from ecoepi_cli.theory.system.symbols import Symbols

PRECISION = 320  # bits: twice the 45 digits of a found point, since differences lose half
_KEPT_BITS = 200  # of an exact point: a little more than those 45 digits


class FoundPoint:
    """Offers what RealPoint offers, but takes as zero whatever its 45 or more digits cannot tell from zero."""

    rationals = None

    def __init__(self, symbols: Symbols, values: Mapping[int, arb]) -> None:
        self._values = RingValues(symbols, values, BALLS)

    def ball(self, ratio: Ratio) -> arb:
        """An enclosure, which is not finite at a pole."""
        with ctx.workprec(PRECISION):
            return value_at(ratio.numerator, self._values, arb) / value_at(ratio.denominator, self._values, arb)

    def enclose(self, ratio: Ratio, bits: int = 60) -> arb:
        """A ball that is exactly zero or of a certain sign. Raises ZeroDivisionError at a pole."""
        ball = self.ball(ratio)
        if not ball.is_finite():
            raise ZeroDivisionError
        return arb(0) if ball.contains(0) else ball

    def sign(self, quantity: Poly | Ratio) -> int:
        """1, 0 or -1."""
        return signum(self.enclose(quantity if isinstance(quantity, Ratio) else Ratio(quantity)))


def rounded(symbols: Symbols, point: RealPoint, variables: Iterable[int]) -> FoundPoint:
    """These coordinates of an exact point, as a point at which functions can be evaluated too."""
    return FoundPoint(
        symbols, {variable: point.enclose(symbols.variable(variable), _KEPT_BITS) for variable in variables}
    )
