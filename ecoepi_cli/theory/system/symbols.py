"""A model's names as the variables of a polynomial ring.

Polynomial algebra knows no exp, log or root. So each such call that is met, an atom, becomes one more variable:
x*exp(-a*x) is the product of the variable for x and the variable for exp(-a*x). An identity between polynomials then
holds for the functions too. The converse fails, since the ring does not know that sqrt(a)^2 = a.

A ring cannot grow, so variables are set aside for atoms when it is made. The variables are, in order: the names, one
spare variable for a caller's own use, those for atoms that are positive, and those for atoms of unknown sign.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import floor
from typing import NamedTuple

from flint import fmpq

from ecoepi_cli import limits
from ecoepi_cli.algebra.polynomials import (
    Poly,
    TooLarge,
    coefficient_sign,
    divides,
    factorisation,
    polynomial_ring,
    to_flint_rational,
    to_fraction,
    variables,
    with_values,
)
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.evaluation import Arithmetic, evaluate
from ecoepi_cli.formula.expression import Call, Expr, Sym, call, constant_value, number
from ecoepi_cli.formula.functions import ELEMENTARY, SMOOTH, SWITCHES
from ecoepi_cli.formula.switches import resolve_switches


class Atom(NamedTuple):
    """A call of a function, for which a variable of the ring stands."""

    function: str  # as in the model syntax, or "pow"
    arguments: tuple[Ratio, ...]


class Symbols:
    """A polynomial ring, with the meaning of each variable. A variable is known by its index in the ring.

    Args:
        names: the names of the first variables.
        room: how many positive atoms the ring can take, and how many of unknown sign. One more raises TooLarge.
        signed: the names that may be negative. The others are positive.

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> symbols = Symbols(["a", "x"], room=1)
    >>> symbols.evident_sign(symbols.ratio(parse_expression("-x*exp(-a*x)/(1 + x)")))
    -1
    >>> [atom.function for atom in symbols.atoms.values()]
    ['exp']
    """

    def __init__(self, names: Sequence[str], room: int = 0, signed: Iterable[str] = ()) -> None:
        self.names = tuple(names)
        self.index = {name: i for i, name in enumerate(names)}
        self.spare_variable = len(names)
        self.ring = polynomial_ring(self.spare_variable + 1 + 2 * room)

        for_atoms = range(self.spare_variable + 1, self.ring.nvars())
        self._unused_positive = list(for_atoms[:room])
        self._unused_signed = list(for_atoms[room:])
        self.atoms: dict[int, Atom] = {}

        signed_names = [self.index[name] for name in signed]
        self.signed = frozenset((self.spare_variable, *self._unused_signed, *signed_names))
        self.generators = {name: self.variable(i) for name, i in self.index.items()}
        self.arithmetic = Arithmetic(lambda value: self.constant(to_flint_rational(value)), self.apply)

    def variable(self, index: int) -> Ratio:
        """Returns the ring's variable as a quotient."""
        return Ratio(self.ring.gen(index))

    def constant(self, value: int | fmpq) -> Ratio:
        """Returns the number as a quotient in this ring."""
        return Ratio(self.ring.constant(value))

    def ratio(self, expr: Expr) -> Ratio:
        """Returns the formula as a quotient of polynomials. Raises ZeroDivisionError if it is undefined."""
        return evaluate(expr, self.generators, self.arithmetic)

    def evident_sign(self, ratio: Ratio) -> int | None:
        """Returns the sign that the coefficients show. It is None if they show none, or a variable is signed."""
        numerator_sign = coefficient_sign(ratio.numerator)
        denominator_sign = coefficient_sign(ratio.denominator)
        if numerator_sign is None or not denominator_sign or not self.signed.isdisjoint(ratio.variables):
            return None
        return numerator_sign * denominator_sign

    def has_atoms(self, poly: Poly) -> bool:
        """Says whether the polynomial holds a function or a fractional power."""
        return bool(self.atoms) and not self.atoms.keys().isdisjoint(variables(poly))

    def with_inner_variables(self, outer: Iterable[int]) -> set[int]:
        """Returns the variables, together with all that occur inside those of them that are atoms."""
        found = set(outer)
        for variable in found & self.atoms.keys():
            inner: list[int] = []
            for argument in self.atoms[variable].arguments:
                inner.extend(argument.variables)
            found |= self.with_inner_variables(inner)
        return found

    def apply(self, function: str, *arguments: Ratio) -> Ratio:
        """Returns the function's value, as an atom unless it is plainly rational.

        Raises ZeroDivisionError where the function has no value.
        """
        if function == "sqrt":
            return self._power(arguments[0], self.constant(1) / 2)
        if function == "pow":
            return self._power(*arguments)
        if function == "Piecewise":
            return _piecewise_value(arguments)
        if function in SWITCHES:
            return self._switch(function, arguments)
        if function in SMOOTH and SMOOTH[function].is_odd and self.evident_sign(arguments[0]) == -1:
            return -self.apply(function, -arguments[0])  # so that the sign and range of tanh(u) serve for tanh(-u)
        for special in (0, 1):  # as in exp(0) and log(1)
            if arguments == (self.constant(special),):
                value = constant_value(call(function, number(special)))
                if value is not None:
                    return self.constant(to_flint_rational(value))
        return self._variable_for(Atom(function, arguments), self._is_positive(function, arguments))

    def set_to_zero(self, ratio: Ratio, zeros: Mapping[int, int]) -> Ratio:
        """Sets some variables to zero, also inside atoms. Raises ZeroDivisionError if the ratio is then undefined."""
        if self.atoms:
            for variable in sorted(ratio.variables & self.atoms.keys()):
                if not self.with_inner_variables([variable]).isdisjoint(zeros):
                    ratio = self._restrict_atom(ratio, variable, zeros)
        if not zeros:
            return ratio
        return Ratio(with_values(ratio.numerator, zeros), with_values(ratio.denominator, zeros))

    def range_of_atom(self, atom: int, sign_of: Callable[[Ratio], int | None]) -> tuple[fmpq, fmpq | None]:
        """Returns the bounds between which a positive atom lies strictly. None stands for infinity.

        They follow from its function, and for exp from the sign of its argument.
        """
        function, arguments = self.atoms[atom]
        if function == "exp":
            sign = sign_of(arguments[0])
            if sign:
                return (fmpq(1), None) if sign > 0 else (fmpq(0), fmpq(1))
        upper_bound = SMOOTH[function].upper_bound if function in SMOOTH else None
        if upper_bound:
            return fmpq(0), to_flint_rational(upper_bound)
        return fmpq(0), None

    def atom_facts(self) -> list[Poly]:
        """Returns the polynomials that are positive by the range of an atom, as 1 - exp(-x) is."""
        facts = []
        for variable in self.atoms:
            low, high = self.range_of_atom(variable, self.evident_sign)
            if low:
                facts.append(self.ring.gen(variable) - low)
            if high is not None:
                facts.append(high - self.ring.gen(variable))
        return facts

    def with_logarithms_and_powers_simplified(self, ratio: Ratio) -> Ratio:
        """Returns a ratio of the same sign, with u - 1 for each factor log(u) or u^p - 1, where u, p > 0."""
        for variable in ratio.variables & self.atoms.keys():
            function, arguments = self.atoms[variable]
            if function == "log":
                factor = self.variable(variable)
            elif function == "pow" and self.evident_sign(arguments[1]) == 1:
                factor = self.variable(variable) - 1
            else:
                continue
            if self.evident_sign(arguments[0]) == 1 and divides(factor.numerator, ratio.numerator):
                ratio = ratio / factor * (arguments[0] - 1)
        return ratio

    def _restrict_atom(self, ratio: Ratio, variable: int, zeros: Mapping[int, int]) -> Ratio:
        function, arguments = self.atoms[variable]
        if function == "pow" and arguments[1] == self.constant(1) / 2:
            for state in zeros:
                if arguments[0] == self.variable(state):
                    ratio = ratio.substitute(state, self.variable(variable) ** 2)  # so that x/sqrt(x) cancels
        restricted_arguments = [self.set_to_zero(argument, zeros) for argument in arguments]
        return ratio.substitute(variable, self.apply(function, *restricted_arguments))

    def _is_positive(self, function: str, arguments: Sequence[Ratio]) -> bool:
        if function in ("pi", *ELEMENTARY):
            return function != "log"
        from ecoepi_cli.formula.sympy_bridge import is_positive_at

        return is_positive_at(function, tuple(map(self.evident_sign, arguments)))

    def _switch(self, function: str, arguments: Sequence[Ratio]) -> Ratio:
        """Returns the switch's smooth form where evident signs settle that, and otherwise an atom."""
        by_placeholder = {f"x{i}": argument for i, argument in enumerate(arguments)}

        def value_of(formula: Expr) -> Ratio:
            return evaluate(formula, by_placeholder, self.arithmetic)

        switch = Call(function, tuple(map(Sym, by_placeholder)))
        resolved = resolve_switches(switch, lambda gap: self.evident_sign(value_of(gap)))
        if resolved != switch:
            return value_of(resolved)
        signs = {self.evident_sign(argument) for argument in arguments}
        is_positive = (function == "max" and 1 in signs) or (function == "min" and signs == {1})
        return self._variable_for(Atom(function, tuple(arguments)), is_positive)

    def _power(self, base: Ratio, exponent: Ratio) -> Ratio:
        """Takes the whole part of the exponent out of the atom, so that x^(3/2) is x times the atom x^(1/2)."""
        if not base:
            if self.evident_sign(exponent) != 1:
                raise ZeroDivisionError
            return base
        whole_part = self._whole_part(exponent)
        rest = exponent - whole_part
        if not rest or base == self.constant(1):
            return base**whole_part
        if rest == self.constant(1) / 2:
            root = self._exact_square_root(base)
            if root:
                return base**whole_part * root
        is_positive = self.evident_sign(base) == 1
        return base**whole_part * self._variable_for(Atom("pow", (base, rest)), is_positive)

    def _whole_part(self, exponent: Ratio) -> int:
        """Returns the floor of the exponent's constant term, or 0 if it has none or the power would be huge."""
        if not exponent.denominator.is_one():
            return 0
        constant_term = exponent.numerator[(0,) * self.ring.nvars()]
        whole_part = floor(to_fraction(constant_term))
        return whole_part if abs(whole_part) <= limits.EXPONENT else 0

    def _exact_square_root(self, square: Ratio) -> Ratio | None:
        """Returns the positive root, if it is rational and has an evident sign. It uses sqrt(p/q) = sqrt(p*q)/q."""
        constant, factors = factorisation(square.numerator * square.denominator)
        if constant < 0 or any(power % 2 for _, power in factors):
            return None
        whole_number = constant.p * constant.q
        if not whole_number.is_square():
            return None
        numerator = self.ring.constant(whole_number.isqrt()) / constant.q
        for factor, power in factors:
            numerator = numerator * factor ** (power // 2)
        root = Ratio(numerator, square.denominator)
        sign = self.evident_sign(root)
        return root * sign if sign else None

    def _variable_for(self, atom: Atom, is_positive: bool) -> Ratio:
        for variable, known in self.atoms.items():
            if known == atom:
                return self.variable(variable)
        unused = self._unused_positive if is_positive else self._unused_signed
        if not unused:
            raise TooLarge
        variable = unused.pop(0)
        self.atoms[variable] = atom
        return self.variable(variable)


def _piecewise_value(arguments: Sequence[Ratio]) -> Ratio:
    """The arguments are a value and its test in turn, and perhaps a last value. A test is worth 1 or 0."""
    if len(arguments) % 2 == 0:
        arguments = arguments[:-1]  # the last test is dropped, since nothing is defined where it fails
    *cases, result = arguments
    values_and_tests = list(zip(cases[::2], cases[1::2]))
    for value, test in reversed(values_and_tests):
        result = result + test * (value - result)
    return result
