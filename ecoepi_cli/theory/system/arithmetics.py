"""Evaluates formulas and polynomials in Arb's complex balls and power series."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import factorial
from typing import Any

from flint import acb, acb_series, arb

from ecoepi_cli.algebra.polynomials import Poly, to_flint_rational, to_fraction, value_at
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.balls import ball_function, smooth_function
from ecoepi_cli.formula.evaluation import Arithmetic, evaluate
from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.formula.functions import ELEMENTARY, SCALAR_OPERATIONS, SWITCHES, SwitchOperations, switch_value
from ecoepi_cli.theory.system.symbols import Symbols


def _complex_function(name: str, *arguments: acb) -> acb:
    if name in SWITCHES or name == "pi":
        real_parts = [argument.real for argument in arguments]
        return acb(ball_function(name, *real_parts))
    return smooth_function(acb, name, *arguments)


def _series_function(name: str, *arguments: acb | acb_series) -> acb | acb_series:
    series = [acb_series(argument) for argument in arguments]
    if name == "pow":
        base, exponent = series
        return (base.log() * exponent).exp()
    if name in ELEMENTARY:
        return getattr(series[0], name)()
    if name in SWITCHES:
        return _switch_series(name, series)
    if name == "pi":
        return acb.pi()
    return _taylor_series(name, series)


def _value_at_centre(series: acb | acb_series) -> float:
    return float(acb_series(series)[0].real)


def _switch_series(name: str, arguments: Sequence[acb_series]) -> acb_series:
    """Returns the series of the smooth form that the switch has at the centre of the expansion."""
    if name == "abs":
        argument = arguments[0]
        return argument if _value_at_centre(argument) > 0 else -argument
    decided_at_centre = SwitchOperations(
        lambda series: SCALAR_OPERATIONS.sign(_value_at_centre(series)),
        lambda series: SCALAR_OPERATIONS.floor(_value_at_centre(series)),
        lambda first, second: max(first, second, key=_value_at_centre),
        lambda test, then, otherwise: then if _value_at_centre(test) else otherwise,
    )
    return acb_series(switch_value(decided_at_centre, name, *arguments))


def _taylor_series(name: str, arguments: Sequence[acb_series]) -> acb_series:
    """Returns f(a + h) as the sum over k of the k-th derivative at a, times h^k/k!.

    Only the last argument may vary. An earlier one, such as the order of a Bessel function, is constant.
    """
    from ecoepi_cli.formula.sympy_bridge import function_derivative

    centres = {f"x{i}": argument[0] for i, argument in enumerate(arguments)}
    placeholders = [Sym(placeholder) for placeholder in centres]
    varying = arguments[-1]
    total = acb_series([_complex_function(name, *centres.values())], prec=varying.prec)
    if varying.length() <= 1:
        return total

    increment = acb_series([0, *varying.coeffs()[1:]], prec=varying.prec)
    for order in range(1, varying.prec):
        derivative = function_derivative(name, placeholders, -1, order)
        total += increment**order * evaluate(derivative, centres, COMPLEX) / factorial(order)
    return total


COMPLEX = Arithmetic(lambda value: acb(to_flint_rational(value)), _complex_function)
SERIES = COMPLEX._replace(function=_series_function)


def as_float(ball: arb) -> float:
    """Returns the ball's midpoint, or zero if the ball contains zero."""
    return 0.0 if ball.contains(0) else float(ball)


class RingValues(dict[int, Any]):
    """A value for each variable of a ring. An atom's is worked out when it is needed; any other not given is zero.

    The values are of the type that the arithmetic uses: balls, series or arrays, which share only their operators.

    >>> from ecoepi_cli.formula.evaluation import FLOATS
    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> symbols = Symbols(["x"], room=1)
    >>> ratio = symbols.ratio(parse_expression("sqrt(x)/(1 + x)"))
    >>> RingValues(symbols, {symbols.index["x"]: 4.0}, FLOATS).of_ratio(ratio)
    0.4
    """

    def __init__(self, symbols: Symbols, given: Mapping[int, Any], arithmetic: Arithmetic) -> None:
        super().__init__(given)
        self.symbols = symbols
        self.arithmetic = arithmetic

    def __missing__(self, variable: int) -> Any:
        if variable not in self.symbols.atoms:
            return self.arithmetic.number(Fraction(0))
        function, arguments = self.symbols.atoms[variable]
        self[variable] = self.arithmetic.function(function, *map(self.of_ratio, arguments))
        return self[variable]

    def of(self, poly: Poly) -> Any:
        """Returns the polynomial's value."""
        return value_at(poly, self, lambda number: self.arithmetic.number(to_fraction(number)))

    def of_ratio(self, ratio: Ratio) -> Any:
        """Returns the quotient's value."""
        return self.of(ratio.numerator) / self.of(ratio.denominator)
