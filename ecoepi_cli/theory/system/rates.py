"""A model's rates as quotients of polynomials, with some parameters fixed: the starting point of every analysis.

A conserved total makes the Jacobian singular and the equilibria a continuum, so the analysis is made on the total's
level set. One state for each total then depends on the others. With S + I = N, say, the equation of S gives way to
S + I - N = 0, and the Jacobian is the single entry df/dI - df/dS, where f is the rate of I.
"""

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cached_property

from flint import fmpq, fmpq_mat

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
    constant_value,
    excess,
    is_atom,
    names_in,
    number,
    operands,
    sub,
    substitute,
    walk,
    with_operands,
)
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system.symbols import Symbols
from ecoepi_cli.theory.system.writer import FormulaWriter

Values = Mapping[str, Fraction]

_ROOM_FOR_EACH_ATOM = 4  # differentiating an atom, inverting it or setting a state in it to zero makes new ones
_ROOM_IN_DENOMINATOR = 20  # for the atoms of one denominator, when an error is explained


class System:
    """A model in a polynomial ring. Raises InputError if a rate is undefined at the values.

    Args:
        model: a model whose rates do not hold the time.
        values: the parameters that are fixed. The others stay symbolic.
        signed: the names that may be negative.
        room: for how many atoms to make room, beyond what the model's own need.

    Attributes:
        parameters: those that stay symbolic. They are the ring's first variables, and the states follow.
        state_variables: the variable of each state.
        numbers: the fixed values, as formulas.
        rates: each state's rate as a formula, with the fixed values put in.
        ratios: the same, as quotients of polynomials.
        is_rational: whether the rates and assumptions hold no atom.
        radicands: what stands under a root or a logarithm, and so must not be negative.

    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> logistic = model_from_objects({"x": "r*x*(1 - x/K)"}, "logistic", {})
    >>> system = System(logistic, {"K": Fraction(2)})
    >>> system.parameters, to_text(system.writer.ratio(system.jacobian[0][0]))
    (('r',), 'r*(1 - x)')
    """

    def __init__(self, model: Model, values: Values | None = None, signed: Collection[str] = (), room: int = 0) -> None:
        model.require_autonomous()
        self.model = model
        self.states = model.states
        self.values = dict(values or {})
        self.numbers = {name: number(value) for name, value in self.values.items()}
        self.rates = {state: rate_with_numbers(model, state, self.numbers) for state in self.states}
        self.parameters = _symbolic_parameters(model, self.values)

        atom_count = self._count_atoms()
        self.is_rational = atom_count == 0
        if atom_count:
            room += _ROOM_FOR_EACH_ATOM * (atom_count + 1)
        self.symbols = Symbols((*self.parameters, *self.states), room, signed)
        self.state_variables = tuple(self.symbols.index[state] for state in self.states)

        self.ratios = self._checked_ratios()
        if model.totals:
            self.rates = {state: self._with_totals_named(rate) for state, rate in self.rates.items()}
            self.ratios = self._checked_ratios()
        self.radicands = _radicands(self.symbols)

    def with_fixed_values(self, expr: Expr) -> Expr:
        """Returns the formula with the fixed values put in."""
        return substitute(expr, self.numbers)

    @cached_property
    def writer(self) -> FormulaWriter:
        """What turns this ring's polynomials back into formulas."""
        return FormulaWriter(self.symbols, self.states, self.rates.values())

    @cached_property
    def region(self) -> Region:
        """Positive parameters and states, under the model's assumptions. Raises InputError if those contradict."""
        assumed = self.assumed_facts(self.symbols)
        facts = [*assumed, *self.symbols.atom_facts()]
        region = Region(self.symbols.ring, self.symbols.signed, facts, generic=range(len(self.parameters)))
        if assumed and region.is_empty():
            file = self.model.equation_places[self.states[0]].source
            hint = "Correct them. Every parameter is also taken to be positive."
            raise InputError("the assumptions contradict each other", Place(file), hint)
        return region

    def assumed_facts(self, symbols: Symbols) -> list[Poly]:
        """Returns a positive polynomial in the given ring for each assumption that the fixed values leave open."""
        facts = []
        for assumption in self.model.assumptions:
            positive = symbols.ratio(self.with_fixed_values(excess(assumption)))
            if symbols.evident_sign(positive) is None:
                facts.append(positive.numerator * positive.denominator)
        return facts

    @cached_property
    def region_with_signed_states(self) -> Region:
        """Positive parameters, and states of either sign."""
        return Region(self.symbols.ring, self.symbols.signed | set(self.state_variables))

    @cached_property
    def denominators(self) -> list[Ratio]:
        """The denominators that may vanish, as they were typed and before anything cancels."""
        ratios = [self.symbols.ratio(formula) for formula in _typed_denominators(self.rates.values())]
        may_vanish = []
        for ratio in ratios:
            holds_state = not self.symbols.with_inner_variables(ratio.variables).isdisjoint(self.state_variables)
            if holds_state or not self.symbols.evident_sign(ratio):
                may_vanish.append(ratio)
        return may_vanish

    @cached_property
    def pole_factors(self) -> list[Poly]:
        """The irreducible factors of those denominators."""
        found: list[Poly] = []
        for ratio in self.denominators:
            found.extend(factors(ratio.numerator))
        return distinct(found)

    @cached_property
    def independent_directions(self) -> dict[str, dict[str, Ratio]]:
        """For each state that the totals leave independent, how the states change when it grows by one."""
        one = self.symbols.constant(1)
        totals = self._totals_by_dependent_state()
        directions = {}
        for state in self.states:
            if state in totals:
                continue
            directions[state] = {state: one}
            for dependent_state, weights in totals.items():
                if weights[state]:
                    directions[state][dependent_state] = one * -weights[state]
        return directions

    @cached_property
    def equations(self) -> dict[str, Expr]:
        """What vanishes at an equilibrium. A total's equation takes the place of each dependent state's rate."""
        totals = iter(self.model.totals)
        equations = {}
        for state, rate in self.rates.items():
            if state in self.independent_directions:
                equations[state] = rate
            else:
                total = next(totals)
                equations[state] = sub(total.formula, self.with_fixed_values(Sym(total.name)))
        return equations

    @cached_property
    def equation_ratios(self) -> list[Ratio]:
        """The same, as quotients of polynomials."""
        ratios = []
        for state, equation in self.equations.items():
            ratios.append(self.ratios[state] if state in self.independent_directions else self.symbols.ratio(equation))
        return ratios

    @cached_property
    def jacobian(self) -> list[list[Ratio]]:
        """The Jacobian in the independent states, with the totals held fixed."""
        rows = []
        for state in self.independent_directions:
            rows.append(
                [
                    self.derivative_with_totals_fixed(self.rates[state], other, self.ratios[state])
                    for other in self.independent_directions
                ]
            )
        return rows

    def partial_derivative(self, expr: Expr, name: str, ratio: Ratio | None = None) -> Ratio:
        """Differentiates a formula by a state or parameter. `ratio` is the formula's, if the caller has it."""
        if not self.is_rational:
            return self.symbols.ratio(derivative(expr, name))
        ratio = ratio or self.symbols.ratio(expr)
        return ratio.derivative(self.symbols.index[name])

    def derivative(self, ratio: Ratio, name: str) -> Ratio:
        """Differentiates a ratio by a state or parameter, also inside atoms."""
        variable = self.symbols.index[name]
        if self.symbols.atoms:
            return derivative_through_atoms(self.writer, ratio, variable)
        return ratio.derivative(variable)

    def derivative_with_totals_fixed(self, expr: Expr, state: str, ratio: Ratio | None = None) -> Ratio:
        """Differentiates a formula by an independent state, with the totals held fixed."""
        if not self.model.totals:
            return self.partial_derivative(expr, state, ratio)
        result = self.symbols.constant(0)
        for other, change in self.independent_directions[state].items():
            result += self.partial_derivative(expr, other, ratio) * change
        return result

    def _count_atoms(self) -> int:
        assumptions = [self.with_fixed_values(excess(assumption)) for assumption in self.model.assumptions]
        domain = [self.with_fixed_values(excess(inequality)) for inequality in self.model.domain]
        return count_atoms((*self.rates.values(), *assumptions, *domain))

    def _checked_ratios(self) -> dict[str, Ratio]:
        ratios = {}
        for state in self.states:
            try:
                ratios[state] = self.symbols.ratio(self.rates[state])
            except ZeroDivisionError:
                raise _undefined_rate_error(self.model, state, self.numbers) from None
            if any(self.symbols.evident_sign(radicand) == -1 for radicand in _radicands(self.symbols)):
                message = f"the equation of {state} takes a root or logarithm of a negative number"
                raise InputError(message, self.model.equation_places[state], "Change the equation or the values.")
        return ratios

    def _with_totals_named(self, expr: Expr) -> Expr:
        """Writes S + I + R as N, or as the value of N unless that is zero."""
        for total in self.model.totals:
            if isinstance(expr, Add) and self.symbols.ratio(expr) == self.symbols.ratio(total.formula):
                if self.values.get(total.name) == 0:
                    return expr
                return self.with_fixed_values(Sym(total.name))
        old_parts = list(operands(expr))
        new_parts = [self._with_totals_named(part) for part in old_parts]
        return expr if old_parts == new_parts else with_operands(expr, new_parts)

    def _totals_by_dependent_state(self) -> dict[str, dict[str, fmpq]]:
        """Row-reduces the totals, so that each holds one dependent state, with the weight 1.

        The dependent states are those that matter least: not infected, and in the fewest rates.
        """
        if not self.model.totals:
            return {}
        order = sorted(self.states, key=self._importance)
        matrix = []
        for total in self.model.totals:
            matrix.append([to_flint_rational(total.weights.get(state, Fraction(0))) for state in order])
        echelon, _ = fmpq_mat(matrix).rref()

        totals = {}
        for row in echelon.tolist():
            weights = dict(zip(order, row))
            dependent_state = next(state for state in order if weights[state])
            totals[dependent_state] = weights
        return totals

    def _importance(self, state: str) -> tuple[bool, int]:
        rates_with_state = [rate for rate in self.rates.values() if state in names_in(rate)]
        return state in self.model.infected, len(rates_with_state)


def count_atoms(formulas: Collection[Expr]) -> int:
    """Returns the number of different atoms in the formulas."""
    atoms = set()
    for formula in formulas:
        atoms |= {node for node in walk(formula) if is_atom(node)}
    return len(atoms)


def derivative_through_atoms(writer: FormulaWriter, ratio: Ratio, variable: int) -> Ratio:
    """Differentiates a ratio in the writer's ring, with the chain rule for each atom that holds the variable."""
    symbols = writer.symbols
    result = ratio.derivative(variable)
    for atom in sorted(ratio.variables & symbols.atoms.keys()):
        if variable in symbols.with_inner_variables([atom]):
            atom_formula = writer.ratio(symbols.variable(atom))
            inner_derivative = derivative(atom_formula, symbols.names[variable])
            result += ratio.derivative(atom) * symbols.ratio(inner_derivative)
    return result


def rate_with_numbers(model: Model, state: str, numbers: Mapping[str, Expr]) -> Expr:
    """Returns a state's rate with numbers put in for some names. Raises InputError if it is then undefined."""
    try:
        return substitute(model.rates[state], numbers)
    except ZeroDivisionError:
        raise _undefined_rate_error(model, state, numbers) from None


def _symbolic_parameters(model: Model, values: Values) -> tuple[str, ...]:
    """Returns them in the order in which products are printed: as they were typed, but with capitals last."""
    as_typed = dict.fromkeys((*names_in(*model.rates.values()), *model.constants))
    symbolic = [name for name in as_typed if name in model.constants and name not in values]
    return tuple(sorted(symbolic, key=lambda name: name[0].isupper()))


def _radicands(symbols: Symbols) -> list[Ratio]:
    return [atom.arguments[0] for atom in symbols.atoms.values() if atom.function in ("pow", "log")]


def _typed_denominators(rates: Collection[Expr]) -> list[Expr]:
    """Returns what stands below a fraction bar, and then the bases of negative powers."""
    below_bars = []
    bases = []
    for rate in rates:
        for node in walk(rate):
            if isinstance(node, Div):
                below_bars.append(node.denominator)
            elif isinstance(node, Pow) and (constant_value(node.exponent) or 0) < 0:
                bases.append(node.base)
    return list(dict.fromkeys(below_bars + bases))


def _undefined_rate_error(model: Model, state: str, numbers: Mapping[str, Expr]) -> InputError:
    place = model.equation_places[state]
    denominator = _vanishing_denominator(model.rates[state], numbers)
    if denominator is None:
        return InputError(f"the equation of {state} is undefined at these values", place, "Give other values.")
    message = f"the denominator {to_text(denominator)} in the equation of {state} is zero"
    given = [f"{name} = {to_text(numbers[name])}" for name in names_in(denominator) if name in numbers]
    if given:
        message += " at " + ", ".join(given)
    return InputError(message, place, "Give other values, or change the equation.")


def _vanishing_denominator(rate: Expr, numbers: Mapping[str, Expr]) -> Expr | None:
    """Returns, of the denominators that the numbers make zero, the one with the fewest names."""
    denominators = [node.denominator for node in walk(rate) if isinstance(node, Div)]
    for denominator in sorted(denominators, key=lambda formula: len(names_in(formula))):
        symbols = Symbols(names_in(denominator), _ROOM_IN_DENOMINATOR)
        try:
            if not symbols.ratio(substitute(denominator, numbers)):
                return denominator
        except ZeroDivisionError:
            continue
    return None
