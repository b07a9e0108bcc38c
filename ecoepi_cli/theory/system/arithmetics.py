"""Formulas and ring variables evaluated in Arb's balls and power series."""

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


def _complex_function(name: str, *arguments: Any) -> acb:
    if name in SWITCHES or name == "pi":
        return acb(ball_function(name, *(argument.real for argument in arguments)))
    return smooth_function(acb, name, *arguments)


def _series_function(name: str, *arguments: Any) -> Any:
    series = [acb_series(argument) for argument in arguments]
    if name == "pow":
        return (series[0].log() * series[1]).exp()
    if name in ELEMENTARY:
        return getattr(series[0], name)()
    if name in SWITCHES:
        return _switch_series(name, series)
    return acb.pi() if name == "pi" else _taylor(name, series)


def _switch_series(name: str, series: Sequence[Any]) -> Any:
    """The series of the form that holds at the centre."""

    def centre(part: Any) -> float:
        return float(acb_series(part)[0].real)

    if name == "abs":
        return series[0] if centre(series[0]) > 0 else -series[0]
    order = SwitchOperations(
        lambda part: SCALAR_OPERATIONS.sign(centre(part)),
        lambda part: SCALAR_OPERATIONS.floor(centre(part)),
        lambda first, second: max(first, second, key=centre),
        lambda test, then, otherwise: then if centre(test) else otherwise,
    )
    return acb_series(switch_value(order, name, *series))


def _taylor(name: str, series: Sequence[Any]) -> Any:
    """f(a + h) as the sum of the k-th derivative at a times h^k/k!. The order of a Bessel function is constant."""
    from ecoepi_cli.formula.sympy_bridge import function_derivative

    centres = {f"x{i}": part[0] for i, part in enumerate(series)}
    places, last = [Sym(place) for place in centres], series[-1]
    step = acb_series([0, *last.coeffs()[1:]], prec=last.prec)
    total = acb_series([_complex_function(name, *centres.values())], prec=last.prec)
    for order in range(1, last.prec if last.length() > 1 else 1):
        total += (
            step**order * evaluate(function_derivative(name, places, -1, order), centres, COMPLEX) / factorial(order)
        )
    return total


COMPLEX = Arithmetic(lambda value: acb(to_flint_rational(value)), _complex_function)
SERIES = COMPLEX._replace(function=_series_function)


def as_float(ball: arb) -> float:
    """The ball's centre, or zero if it holds zero."""
    return 0.0 if ball.contains(0) else float(ball)


class RingValues(dict[int, Any]):
    """A value for each ring variable: as given, worked out for an atom, and otherwise zero."""

    def __init__(self, symbols: Symbols, given: Mapping[int, Any], arithmetic: Arithmetic) -> None:
        super().__init__(given)
        self.symbols, self.arithmetic = symbols, arithmetic

    def __missing__(self, variable: int) -> Any:
        if variable not in self.symbols.atoms:
            return self.arithmetic.number(Fraction(0))
        function, arguments = self.symbols.atoms[variable]
        self[variable] = self.arithmetic.function(function, *map(self.of_ratio, arguments))
        return self[variable]

    def of(self, poly: Poly) -> Any:
        """The polynomial's value, in the arithmetic's kind of number."""
        return value_at(poly, self, lambda number: self.arithmetic.number(to_fraction(number)))

    def of_ratio(self, ratio: Ratio) -> Any:
        """The quotient's value, likewise."""
        return self.of(ratio.numerator) / self.of(ratio.denominator)
