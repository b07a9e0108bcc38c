"""A system in which one parameter is left free, with the range of that parameter."""

from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from ecoepi_cli.algebra.exact_point import RealPoint, RealRoots
from ecoepi_cli.algebra.polynomials import Poly, to_flint_rational, to_univariate, variables
from ecoepi_cli.theory.system import PRECISION_BITS, System


@dataclass(frozen=True)
class SweptSystem:
    """Every other parameter of the system has a value. The range includes its ends."""

    system: System
    parameter: str
    low: Fraction
    high: Fraction

    @property
    def variable(self) -> int:
        """The index of the parameter among the variables of the system's polynomials."""
        return self.system.symbols.index[self.parameter]

    def at(self, value: Fraction) -> System:
        """Returns the system with this value put in for the parameter."""
        return System(self.system.model, {**self.system.values, self.parameter: value})

    def is_in_parameter_alone(self, poly: Poly) -> bool:
        """Returns whether the polynomial holds the parameter, and no other variable."""
        return variables(poly) == [self.variable]

    def is_in_range(self, point: RealPoint) -> bool:
        """Returns whether the point's value of the parameter lies in the range."""
        parameter = self.system.symbols.variable(self.variable)
        if point.sign(parameter - to_flint_rational(self.low)) < 0:
            return False
        return point.sign(parameter - to_flint_rational(self.high)) <= 0

    def roots_in_range(self, poly: Poly) -> list[arb]:
        """Returns, as balls, the roots in the range of a polynomial in the parameter alone."""
        low = to_flint_rational(self.low)
        high = to_flint_rational(self.high)
        balls = RealRoots(to_univariate(poly, self.variable)).balls(PRECISION_BITS)
        # A comparison of balls is true only if it is certain, so this keeps a ball that holds an end.
        return [ball for ball in balls if not ball < low and not ball > high]
