"""A model's names as the variables of a polynomial ring. Each exp, log or root met becomes one more variable."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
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
    function: str  # as in the model syntax, or "pow"
    arguments: tuple[Ratio, ...]


class Symbols:
    """The ring holds the names, one spare variable, and `room` atoms each of positive and of unknown sign."""

    def __init__(self, names: Sequence[str], room: int = 0, signed: Iterable[str] = ()) -> None:
        self.names, self.spare = tuple(names), len(names)
        self.index = {name: i for i, name in enumerate(names)}
        self.ring = polynomial_ring(self.spare + 1 + 2 * room)
        slots = range(self.spare + 1, self.ring.nvars())
        self._free = {True: list(slots[:room]), False: list(slots[room:])}
        self.signed = frozenset((self.spare, *slots[room:], *(self.index[name] for name in signed)))
        self.atoms: dict[int, Atom] = {}
        self.generators = {name: self.variable(i) for name, i in self.index.items()}
        self.arithmetic = Arithmetic(lambda value: self.constant(to_flint_rational(value)), self.apply)

    def variable(self, index: int) -> Ratio:
        """The ring's variable as a quotient."""
        return Ratio(self.ring.gen(index))

    def constant(self, value: int | fmpq) -> Ratio:
        """The number as a quotient in this ring."""
        return Ratio(self.ring.constant(value))

    def ratio(self, expr: Expr) -> Ratio:
        """The formula as a quotient of polynomials. Raises ZeroDivisionError where it is undefined."""
        return evaluate(expr, self.generators, self.arithmetic)

    def evident_sign(self, ratio: Ratio) -> int | None:
        """The sign that the coefficients show, for positive variables; None if they show none."""
        above, below = coefficient_sign(ratio.numerator), coefficient_sign(ratio.denominator)
        return above * below if above is not None and below and self.signed.isdisjoint(ratio.variables) else None

    def reach(self, held: Iterable[int]) -> set[int]:
        """The variables, with those inside their atoms."""
        found = set(held)
        for slot in found & self.atoms.keys():
            found |= self.reach(v for argument in self.atoms[slot].arguments for v in argument.variables)
        return found

    def apply(self, function: str, *arguments: Ratio) -> Ratio:
        """Raises ZeroDivisionError where the function has no value."""
        if function == "sqrt":
            return self._power(arguments[0], self.constant(1) / 2)
        if function == "pow":
            return self._power(*arguments)
        if function in SWITCHES:
            return self._switch(function, arguments)
        for special in (0, 1):
            if arguments == (self.constant(special),):
                value = constant_value(call(function, number(special)))
                if value is not None:
                    return self.constant(to_flint_rational(value))
        return self._atom(Atom(function, arguments), self._is_positive(function, arguments))

    def _is_positive(self, function: str, arguments: Sequence[Ratio]) -> bool:
        if function in ("pi", *ELEMENTARY):
            return function != "log"
        from ecoepi_cli.formula.sympy_bridge import is_positive_at

        return is_positive_at(function, tuple(map(self.evident_sign, arguments)))

    def _switch(self, function: str, arguments: Sequence[Ratio]) -> Ratio:
        """Its form where the evident signs settle that, and otherwise an atom. A test is an atom worth 1 or 0."""
        if function == "Piecewise":
            *cases, value = arguments if len(arguments) % 2 else arguments[:-1]  # undefined where no test holds
            for then, test in reversed(list(zip(cases[::2], cases[1::2]))):
                value = value + test * (then - value)
            return value
        places = {f"x{i}": argument for i, argument in enumerate(arguments)}
        generic = Call(function, tuple(map(Sym, places)))
        form = resolve_switches(generic, lambda gap: self.evident_sign(evaluate(gap, places, self.arithmetic)))
        if form != generic:
            return evaluate(form, places, self.arithmetic)
        signs = {self.evident_sign(argument) for argument in arguments}
        is_positive = (function == "max" and 1 in signs) or (function == "min" and signs == {1})
        return self._atom(Atom(function, tuple(arguments)), is_positive)

    def _power(self, base: Ratio, exponent: Ratio) -> Ratio:
        if not base:
            if self.evident_sign(exponent) != 1:
                raise ZeroDivisionError
            return base
        whole = floor(to_fraction(exponent.numerator[(0,) * self.ring.nvars()])) if exponent.denominator.is_one() else 0
        rest = exponent - whole
        if abs(whole) > limits.EXPONENT:
            whole, rest = 0, exponent
        if not rest or base == self.constant(1):
            return base**whole
        if rest == self.constant(1) / 2 and (root := self._exact_root(base)):
            return base**whole * root
        return base**whole * self._atom(Atom("pow", (base, rest)), self.evident_sign(base) == 1)

    def _exact_root(self, square: Ratio) -> Ratio | None:
        content, parts = factorisation(square.numerator * square.denominator)
        if content < 0 or any(power % 2 for _, power in parts) or not (content.p * content.q).is_square():
            return None
        start = self.ring.constant((content.p * content.q).isqrt()) / content.q
        root = Ratio(reduce(lambda so_far, part: so_far * part[0] ** (part[1] // 2), parts, start), square.denominator)
        sign = self.evident_sign(root)
        return root * sign if sign else None

    def _atom(self, atom: Atom, is_positive: bool) -> Ratio:
        slot = next((slot for slot, known in self.atoms.items() if known == atom), None)
        if slot is None:
            if not self._free[is_positive]:
                raise TooLarge
            slot = self._free[is_positive].pop(0)
            self.atoms[slot] = atom
        return self.variable(slot)

    def restrict(self, ratio: Ratio, zeros: Mapping[int, int]) -> Ratio:
        """With some states set to zero. Raises ZeroDivisionError if that leaves it undefined."""
        for slot in sorted(ratio.variables & self.atoms.keys()) if self.atoms else ():
            function, arguments = self.atoms[slot]
            if not self.reach([slot]).isdisjoint(zeros):
                if function == "pow" and arguments[1] == self.constant(1) / 2:
                    for state in (s for s in zeros if arguments[0] == self.variable(s)):
                        ratio = ratio.substitute(state, self.variable(slot) ** 2)  # so that x/sqrt(x) cancels
                value = self.apply(function, *(self.restrict(argument, zeros) for argument in arguments))
                ratio = ratio.substitute(slot, value)
        return Ratio(with_values(ratio.numerator, zeros), with_values(ratio.denominator, zeros)) if zeros else ratio

    def range_of(self, slot: int, sign_of: Callable[[Ratio], int | None]) -> tuple[fmpq, fmpq | None]:
        """What a positive atom lies strictly between, by its nature and the sign of its argument. None is infinity."""
        function, arguments = self.atoms[slot]
        if function == "exp" and (sign := sign_of(arguments[0])):
            return (fmpq(1), None) if sign > 0 else (fmpq(0), fmpq(1))
        if function in SMOOTH and (bound := SMOOTH[function].upper_bound):
            return fmpq(0), to_flint_rational(bound)
        return fmpq(0), None

    def atom_facts(self) -> list[Poly]:
        """Polynomials that are positive by the nature of an atom, as 1 - exp(-x) is."""
        facts = []
        for slot in self.atoms:
            low, high = self.range_of(slot, self.evident_sign)
            if low:
                facts.append(self.ring.gen(slot) - low)
            if high is not None:
                facts.append(high - self.ring.gen(slot))
        return facts

    def same_sign(self, ratio: Ratio) -> Ratio:
        """With a factor log(u), or u^p - 1 for a positive p, replaced by u - 1."""
        for slot in ratio.variables & self.atoms.keys():
            (function, arguments), atom = self.atoms[slot], self.variable(slot)
            if function == "log" or (function == "pow" and self.evident_sign(arguments[1]) == 1):
                factor = atom if function == "log" else atom - 1
                if self.evident_sign(arguments[0]) == 1 and divides(factor.numerator, ratio.numerator):
                    ratio = ratio / factor * (arguments[0] - 1)
        return ratio

    def has_atoms(self, poly: Poly) -> bool:
        """Whether the polynomial holds a function or a fractional power."""
        return bool(self.atoms) and not self.atoms.keys().isdisjoint(variables(poly))
