"""Identities between formulas, decided exactly as rational functions.

Many steps hold only "by the equilibrium equations". These are solved in turn, each for a name in which it is linear,
and the solutions are substituted. For x' = x (r - a x), the equation r - a x* = 0 gives r = a x*, and with it
x (r - a x) + a x (x - x*) becomes the zero polynomial.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from ecoepi_cli.algebra.polynomials import (
    Poly,
    TooLarge,
    coefficient_sign,
    coefficients,
    factorisation,
    polynomial_ring,
    substitute_fraction,
    to_flint_rational,
    value_at,
    variables,
)
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.numbers import EXACT_OR_BALLS, Number, Numbers
from ecoepi_cli.formula.evaluation import Arithmetic, Scope
from ecoepi_cli.formula.expression import Expr

_FUNCTION_VALUES = 24  # variables kept for values such as exp(-m*I); a Volterra function needs two for each state
_TERMS = 400  # beyond this, substituting would take longer than the proof did


class Solved(NamedTuple):
    """One equation, solved for one variable of the ring."""

    variable: int
    numerator: Poly
    denominator: Poly


Solution = list[Solved]  # no formula holds a variable that was solved for before it


class RationalFunctions:
    """The rational functions of some names. The value of any other function counts as one more variable."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self.ring = polynomial_ring(len(names) + _FUNCTION_VALUES)
        self.generators = {name: Ratio(self.ring.gen(i), cap=_TERMS) for i, name in enumerate(names)}
        self.calls: list[tuple[str, tuple[Ratio, ...]]] = []
        self.arithmetic = Arithmetic(lambda value: self._constant(to_flint_rational(value)), self._function)

    def scope(self, definitions: Mapping[str, Expr]) -> Scope:
        """What reads formulas with these abbreviations. A definition may also replace one of the names."""
        free = {name: generator for name, generator in self.generators.items() if name not in definitions}
        return Scope(free, definitions, self.arithmetic)

    def solutions(self, equations: Sequence[Poly]) -> Iterator[Solution]:
        """Yields the ways to make every polynomial zero at positive values, one for each choice of factors.

        Raises TooLarge where no equation is linear in a name, or the formulas grow too long.
        """
        waiting = sorted(filter(None, equations), key=len)
        if not waiting:
            yield []
            return
        shortest, *others = waiting
        for factor, _ in factorisation(shortest)[1]:
            if coefficient_sign(factor) and not self._holds_a_call(factor):
                continue  # this factor has no positive zero
            solved = self._solved_for_one_name(factor, others)
            reduced = [substitute_fraction(other, *solved, _TERMS) for other in others]
            for rest in self.solutions(reduced):
                yield [solved, *rest]

    def vanishes_on(self, poly: Poly, solution: Solution) -> bool:
        """Whether the polynomial becomes zero once the solution is substituted."""
        for solved in solution:
            poly = substitute_fraction(poly, *solved, _TERMS)
        return poly.is_zero()

    def completed(self, start: Numbers, solution: Solution) -> dict[str, Number] | None:
        """The start, with new values for the names that were solved for; None unless these are positive."""
        values: list[Number] = [start[name] for name in self.names] + [fmpq(0)] * _FUNCTION_VALUES
        try:
            for position, (function, arguments) in enumerate(self.calls, len(self.names)):
                inner = [
                    _value(argument.numerator, values) / _value(argument.denominator, values) for argument in arguments
                ]
                values[position] = EXACT_OR_BALLS.function(function, *inner)
            for variable, numerator, denominator in reversed(solution):
                values[variable] = _value(numerator, values) / _value(denominator, values)
                if not values[variable] > 0:
                    return None
        except ZeroDivisionError:
            return None
        return dict(zip(self.names, values))

    def _solved_for_one_name(self, equation: Poly, others: Sequence[Poly]) -> Solved:
        """Prefers a name whose formula has an evident sign, and then one that few other equations hold."""
        inside_calls = {v for _, arguments in self.calls for argument in arguments for v in argument.variables}
        other_degrees = [other.degrees() for other in others]
        options = []
        for variable, power in enumerate(equation.degrees()[: len(self.names)]):
            if power != 1 or variable in inside_calls:
                continue
            rest, lead = coefficients(equation, variable)
            open_signs = [coefficient_sign(rest), coefficient_sign(lead)].count(None)
            elsewhere = sum(degrees[variable] for degrees in other_degrees)
            options.append(((open_signs, elsewhere), Solved(variable, -rest, lead)))
        if not options:
            raise TooLarge
        _, best = min(options, key=lambda option: option[0])
        return best

    def _holds_a_call(self, poly: Poly) -> bool:
        return max(variables(poly)) >= len(self.names)

    def _constant(self, value: fmpq) -> Ratio:
        return Ratio(self.ring.constant(value))

    def _function(self, name: str, *arguments: Ratio) -> Ratio:
        if not any(argument.variables for argument in arguments):
            origin = [fmpq(0)] * self.ring.nvars()
            value = EXACT_OR_BALLS.function(name, *(argument.numerator(*origin) for argument in arguments))
            if isinstance(value, fmpq):
                return self._constant(value)
        if name == "log":
            return self._logarithm(arguments[0].numerator) - self._logarithm(arguments[0].denominator)
        return self._call(name, arguments)

    def _logarithm(self, poly: Poly) -> Ratio:
        """As the sum of the logarithms of its factors, so that log(x*y) - log(x) - log(y) is seen to be zero."""
        content, factors = factorisation(poly)
        if content <= 0:
            return self._call("log", (Ratio(poly),))
        total = self._constant(fmpq(0))
        if content != 1:
            total += self._call("log", (self._constant(content),))
        for factor, power in factors:
            total += self._call("log", (Ratio(factor),)) * power
        return total

    def _call(self, name: str, arguments: tuple[Ratio, ...]) -> Ratio:
        if (name, arguments) not in self.calls:
            if len(self.calls) == _FUNCTION_VALUES:
                raise TooLarge
            self.calls.append((name, arguments))
        return Ratio(self.ring.gen(len(self.names) + self.calls.index((name, arguments))))


def _value(poly: Poly, values: list[Number]) -> Number:
    rationals = [value for value in values if isinstance(value, fmpq)]
    if len(rationals) == len(values):
        return poly(*rationals)
    return value_at(poly, values, fmpq)
