"""A model with some of its parameters fixed, as rational functions: the starting point of every analysis."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq_mat

from ecoepi_cli.algebra.polynomials import Poly, distinct, factors, to_flint_rational
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import (
    Add,
    Div,
    Expr,
    Pow,
    Sym,
    children,
    constant_value,
    excess,
    is_atom,
    names_in,
    number,
    sub,
    substitute,
    walk,
    with_operands,
)
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system.symbols import Symbols
from ecoepi_cli.theory.system.writer import Writer

Values = Mapping[str, Fraction]


class System:
    """`signed` names the symbols that may be negative; `room` makes space for atoms beyond the model's own."""

    def __init__(self, model: Model, values: Values | None = None, signed: Collection[str] = (), room: int = 0) -> None:
        model.require_autonomous()
        self.model, self.values, self.states = model, dict(values or {}), model.states
        self.numbers = {name: number(value) for name, value in self.values.items()}
        self.rates = {state: fixed_rate(model, state, self.numbers) for state in self.states}
        typed = names_in(*model.rates.values())
        free = [name for name in dict.fromkeys((*typed, *model.constants)) if name in model.constants]
        self.parameters = tuple(
            sorted((name for name in free if name not in self.values), key=lambda n: n[0].isupper())
        )
        formulas = (*self.rates.values(), *(self.fixed(excess(c)) for c in model.assumptions))
        atoms = {node for formula in formulas for node in walk(formula) if is_atom(node)}
        self.is_rational = not atoms
        self.symbols = Symbols((*self.parameters, *self.states), room + (4 * len(atoms) + 4 if atoms else 0), signed)
        self.indices = tuple(self.symbols.index[state] for state in self.states)
        self.ratios = {state: self._checked_ratio(state) for state in self.states}
        if model.totals:
            self.rates = {state: self._in_totals(rate) for state, rate in self.rates.items()}
            self.ratios = {state: self._checked_ratio(state) for state in self.states}

        # What stands under a root or a logarithm, and so must not be negative.
        self.radicands = [atom.arguments[0] for atom in self.symbols.atoms.values() if atom.function in ("pow", "log")]

    def fixed(self, expr: Expr) -> Expr:
        return substitute(expr, self.numbers)

    def _checked_ratio(self, state: str) -> Ratio:
        try:
            ratio = self.symbols.ratio(self.rates[state])
        except ZeroDivisionError:
            raise _undefined(self.model, state, self.numbers) from None
        for function, arguments in self.symbols.atoms.values():
            if function in ("pow", "log") and self.symbols.evident_sign(arguments[0]) == -1:
                message = f"the equation of {state} takes a root or logarithm of a negative number"
                raise InputError(message, self.model.equation_places[state], "Change the equation or the values.")
        return ratio

    def _in_totals(self, expr: Expr) -> Expr:
        """With S + I + R written as N."""
        for total in self.model.totals:
            if isinstance(expr, Add) and self.symbols.ratio(expr) == self.symbols.ratio(total.formula):
                return self.fixed(Sym(total.name)) if self.values.get(total.name, 1) else expr
        old: Any = children(expr)
        new = [self._in_totals(part) for part in old]
        return expr if list(old) == new else with_operands(expr, new)

    @cached_property
    def writer(self) -> Writer:
        return Writer(self.symbols, self.states, self.rates.values())

    @cached_property
    def region(self) -> Region:
        """Positive parameters and states, with those of the model's assumptions that the fixed values leave open."""
        gaps = [self.symbols.ratio(self.fixed(excess(assumption))) for assumption in self.model.assumptions]
        facts = [gap.numerator * gap.denominator for gap in gaps if self.symbols.evident_sign(gap) is None]
        generic = range(len(self.parameters))
        region = Region(self.symbols.ring, self.symbols.signed, [*facts, *self.symbols.atom_facts()], generic=generic)
        if facts and region.is_empty():
            hint = "Correct them. Every parameter is also taken to be positive."
            raise InputError(
                "the assumptions contradict each other", Place(self.model.equation_places[self.states[0]].source), hint
            )
        return region

    @cached_property
    def anywhere(self) -> Region:
        """Positive parameters, and states of either sign."""
        return Region(self.symbols.ring, self.symbols.signed | set(self.indices))

    @cached_property
    def denominators(self) -> list[Ratio]:
        """As typed, before anything cancels."""
        nodes = [node for rate in self.rates.values() for node in walk(rate)]
        below = [node.denominator for node in nodes if isinstance(node, Div)]
        below += [node.base for node in nodes if isinstance(node, Pow) and (constant_value(node.exponent) or 0) < 0]
        ratios = [self.symbols.ratio(expr) for expr in dict.fromkeys(below)]
        return [
            r for r in ratios if self.symbols.reach(r.variables) & set(self.indices) or not self.symbols.evident_sign(r)
        ]

    @cached_property
    def pole_factors(self) -> list[Poly]:
        return distinct(factor for ratio in self.denominators for factor in factors(ratio.numerator))

    @cached_property
    def directions(self) -> dict[str, dict[str, Ratio]]:
        """For each state that the totals leave independent, how all states move when it grows by one."""
        one = self.symbols.constant(1)
        if not self.model.totals:
            return {state: {state: one} for state in self.states}

        def influence(state: str) -> tuple[bool, int]:
            return state in self.model.infected, sum(state in names_in(rate) for rate in self.rates.values())

        order = sorted(self.states, key=influence)
        weights = [
            [to_flint_rational(total.weights.get(state, Fraction(0))) for state in order] for total in self.model.totals
        ]
        rows = [dict(zip(order, row)) for row in fmpq_mat(weights).rref()[0].tolist()]
        dropped = {next(state for state in order if row[state]): row for row in rows}
        return {
            state: {state: one} | {other: one * -row[state] for other, row in dropped.items() if row[state]}
            for state in self.states
            if state not in dropped
        }

    @cached_property
    def equations(self) -> dict[str, Expr]:
        """What vanishes at an equilibrium. A total takes the place of each dependent state's rate."""
        totals = iter(self.model.totals)
        return {
            state: rate
            if state in self.directions
            else sub((total := next(totals)).formula, self.fixed(Sym(total.name)))
            for state, rate in self.rates.items()
        }

    @cached_property
    def equation_ratios(self) -> list[Ratio]:
        return [self.ratios[s] if s in self.directions else self.symbols.ratio(e) for s, e in self.equations.items()]

    def partial(self, expr: Expr, name: str, ratio: Ratio | None = None) -> Ratio:
        """The derivative by a state or parameter. `ratio` is the expression's, where the caller has it."""
        if self.is_rational:
            return (ratio or self.symbols.ratio(expr)).derivative(self.symbols.index[name])
        return self.symbols.ratio(derivative(expr, name))

    def derivative(self, ratio: Ratio, name: str) -> Ratio:
        """Of a ratio by a state or parameter, through any function."""
        return (
            total_derivative(self.writer, ratio, self.symbols.index[name])
            if self.symbols.atoms
            else ratio.derivative(self.symbols.index[name])
        )

    def slope(self, expr: Expr, state: str, ratio: Ratio | None = None) -> Ratio:
        """The derivative by an independent state, with the totals held fixed."""
        if not self.model.totals:
            return self.partial(expr, state, ratio)
        parts = (self.partial(expr, other, ratio) * weight for other, weight in self.directions[state].items())
        return sum(parts, self.symbols.constant(0))

    @cached_property
    def jacobian(self) -> list[list[Ratio]]:
        kept = self.directions
        return [[self.slope(self.rates[row], column, self.ratios[row]) for column in kept] for row in kept]


def total_derivative(writer: Writer, ratio: Ratio, variable: int) -> Ratio:
    """By the chain rule, through each function that holds the variable."""
    symbols, total = writer.symbols, ratio.derivative(variable)
    for slot in sorted(ratio.variables & symbols.atoms.keys()):
        if variable in symbols.reach([slot]):
            slope = derivative(writer.ratio(symbols.variable(slot)), symbols.names[variable])
            total += ratio.derivative(slot) * symbols.ratio(slope)
    return total


def fixed_rate(model: Model, state: str, numbers: Mapping[str, Expr]) -> Expr:
    try:
        return substitute(model.rates[state], numbers)
    except ZeroDivisionError:
        raise _undefined(model, state, numbers) from None


def _undefined(model: Model, state: str, numbers: Mapping[str, Expr]) -> InputError:
    below = [node.denominator for node in walk(model.rates[state]) if isinstance(node, Div)]
    for bottom in sorted(below, key=lambda expr: len(names_in(expr))):
        try:
            vanishes = not Symbols(names_in(bottom), 20).ratio(substitute(bottom, numbers))
        except ZeroDivisionError:
            continue
        if vanishes:
            given = ", ".join(f"{name} = {to_text(numbers[name])}" for name in names_in(bottom) if name in numbers)
            message = f"the denominator {to_text(bottom)} in the equation of {state} is zero" + (
                f" at {given}" if given else ""
            )
            return InputError(message, model.equation_places[state], "Give other values, or change the equation.")
    return InputError(
        f"the equation of {state} is undefined at these values", model.equation_places[state], "Give other values."
    )
