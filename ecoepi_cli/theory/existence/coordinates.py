"""Writes a chain's states in an order in which a reader can work them out, each from its own equation if possible.

A chain has every state in the unknown alone, which is long. An author writes S = A/(lambda + m), then
I = lambda S/(g + m), then R = g I/m. So at each turn the state is written that has the shortest formula in what is
known by then. None of the chain's remaining equations is used.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio, add_up
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.expression import Expr, Neg, Sym, add, names_in, size
from ecoepi_cli.theory.existence import budgets
from ecoepi_cli.theory.existence.chains import Chain
from ecoepi_cli.theory.existence.equations import variables_in_functions, varying_variables_in
from ecoepi_cli.theory.system import AbbreviatedSystem


class _StateFormula(NamedTuple):
    value: Ratio
    terms: list[Ratio]  # they add up to the value, or the list is empty


def coordinate_formulas(
    abbreviated: AbbreviatedSystem,
    chain: Chain,
    region: Region,
    unknowns: Collection[int],
    spare_unknowns: Sequence[int] = (),
) -> tuple[dict[int, Expr], list[int]]:
    """Returns a formula for each state that is not an unknown, and those spare unknowns that had to be used.

    The formulas are in the names of the ring, and `to_printed_names` takes them to those of the document.
    Raises ValueError if the spare unknowns are not enough.
    """
    return _CoordinateWriter(abbreviated, chain, unknowns, spare_unknowns).write(region)


def defining_equation(
    abbreviated: AbbreviatedSystem, chain: Chain, auxiliary: int, coordinates: Mapping[int, Expr]
) -> Expr:
    """Returns an auxiliary variable less its definition, with its last state put in so that it is no mere identity."""
    symbols = abbreviated.symbols
    definition = symbols.variable(auxiliary) - chain.equations.left_sides()[auxiliary]
    last_state = next(state for state in reversed(list(coordinates)) if degree(definition.numerator, state) > 0)
    subtracted = []
    _, *definition_terms = chain.equations.terms[auxiliary]  # the first term is the variable itself
    for term in definition_terms:
        value = -abbreviated.substitute(term, last_state, symbols.ratio(coordinates[last_state]))
        if value:
            subtracted.append(Neg(abbreviated.write_in_ring_names(value)))
    return add(Sym(symbols.names[auxiliary]), *subtracted)


class _CoordinateWriter:
    """`known` has the variables that a reader can work out so far, and `waiting` the formulas of the other states."""

    def __init__(
        self, abbreviated: AbbreviatedSystem, chain: Chain, unknowns: Collection[int], spare_unknowns: Sequence[int]
    ) -> None:
        self.abbreviated = abbreviated
        self.auxiliaries = chain.equations.auxiliaries
        self.left_sides = chain.equations.left_sides()
        self.unknowns = unknowns
        self.spare_unknowns = spare_unknowns
        self.known = set(unknowns)
        self.waiting: dict[int, list[_StateFormula]] = {}
        for state in chain.equations.states:
            if state not in self.known:
                self.waiting[state] = list(_formulas_for(abbreviated, chain, state))

    def write(self, region: Region) -> tuple[dict[int, Expr], list[int]]:
        coordinates: dict[int, Expr] = {}
        added_unknowns: list[int] = []
        while self.waiting:
            self._learn_auxiliaries()
            ready = self._ready_formulas()
            if not ready:
                needed = self._fewest_further_unknowns()
                added_unknowns += [variable for variable in self.spare_unknowns if variable in needed]
                self.known |= needed
                continue
            state = min(ready, key=lambda state: (self._least_length(ready[state]), state))
            coordinates[state] = self._shortest_formula(ready[state], region)
            self.known.add(state)
            del self.waiting[state]
        return self._in_reading_order(coordinates, {*self.unknowns, *added_unknowns}), added_unknowns

    def _missing(self, value: Ratio) -> set[int]:
        return varying_variables_in(self.abbreviated, value) - self.known

    def _learn_auxiliaries(self) -> None:
        """An auxiliary variable is known once everything in its definition is."""
        for auxiliary in reversed(self.auxiliaries):
            if self._missing(self.left_sides[auxiliary]) == {auxiliary}:
                self.known.add(auxiliary)

    def _ready_formulas(self) -> dict[int, list[_StateFormula]]:
        """Returns, by state, the formulas that use only what is known."""
        ready: dict[int, list[_StateFormula]] = {}
        for state, formulas in self.waiting.items():
            for formula in formulas:
                if not self._missing(formula.value):
                    ready.setdefault(state, []).append(formula)
        return ready

    def _fewest_further_unknowns(self) -> set[int]:
        """Returns the smallest set of spare unknowns that makes some formula ready."""
        choices = []
        for formulas in self.waiting.values():
            for formula in formulas:
                needed = self._trace_back(self._missing(formula.value))
                if needed and needed <= set(self.spare_unknowns):
                    choices.append(needed)
        return min(choices, key=len)

    def _trace_back(self, missing: set[int]) -> set[int]:
        """Replaces each auxiliary variable that cannot be an unknown by what its definition lacks."""
        needed: set[int] = set()
        for variable in missing:
            if variable in self.auxiliaries and variable not in self.spare_unknowns:
                needed |= self._trace_back(self._missing(self.left_sides[variable]) - {variable})
            else:
                needed.add(variable)
        return needed

    def _least_length(self, formulas: list[_StateFormula]) -> int:
        return min(_estimated_length(self.abbreviated, formula.value) for formula in formulas)

    def _shortest_formula(self, formulas: list[_StateFormula], region: Region) -> Expr:
        longest = budgets.UNCLEAR_SIGN_WEIGHT * self._least_length(formulas)
        written = []
        for value, terms in formulas:
            if _estimated_length(self.abbreviated, value) <= longest:
                written.append(self.abbreviated.write_in_ring_names(value, region, terms))
        return min(written, key=size)

    def _in_reading_order(self, coordinates: dict[int, Expr], unknowns: set[int]) -> dict[int, Expr]:
        """Returns the coordinates in the order of the states, but each after those that it uses."""
        symbols = self.abbreviated.symbols
        ordered: dict[int, Expr] = {}
        visited = set(unknowns)

        def visit(variable: int) -> None:
            if variable not in self.abbreviated.varying_variables or variable in visited:
                return
            visited.add(variable)
            if variable in coordinates:
                used = {symbols.index[name] for name in names_in(coordinates[variable])}
            else:
                used = symbols.with_inner_variables(self.left_sides[variable].variables)
            for other in sorted(used):
                visit(other)
            if variable in coordinates:
                ordered[variable] = coordinates[variable]

        for state in sorted(coordinates):
            visit(state)
        return ordered


def _estimated_length(abbreviated: AbbreviatedSystem, value: Ratio) -> int:
    """Counts the names in the expanded value, which is cheaper than writing it."""
    names = 0
    for powers in (*value.numerator.monoms(), *value.denominator.monoms()):
        names += len(powers) - powers.count(0)
    if abbreviated.symbols.evident_sign(value):
        return names
    return names * budgets.UNCLEAR_SIGN_WEIGHT


def _formulas_for(abbreviated: AbbreviatedSystem, chain: Chain, state: int) -> Iterator[_StateFormula]:
    """Yields the state as the model's equations give it, as the chain's step gives it, and in the unknowns alone."""
    usable = [other for other in chain.equations.states if other not in chain.remaining]
    equations = [chain.equations.terms[other] for other in usable]
    equations += _sums_that_cancel_a_flow(chain, usable, state)
    for terms in equations:
        formula = _solve_for(abbreviated, terms, state)
        if formula is not None:
            yield formula
    for step in chain.steps:
        if step.variable == state:
            yield _StateFormula(step.value, _terms_by_variable(abbreviated, step.value))
    yield _StateFormula(chain.values[state], [])


def _solve_for(abbreviated: AbbreviatedSystem, terms: list[Ratio], state: int) -> _StateFormula | None:
    """Solves an equation that is linear in the state, with a coefficient of known sign."""
    equation = add_up(terms)
    if degree(equation.numerator, state) != 1 or state in variables_in_functions(abbreviated, equation):
        return None
    rest, lead = coefficients(equation.numerator, state)
    if not rest or not abbreviated.region.sign(lead):
        return None

    value = Ratio(-rest, lead)
    variable = abbreviated.symbols.variable(state)
    terms_with_state = [term for term in terms if state in term.variables]
    slope = sum(terms_with_state, variable * 0) / variable
    if state in slope.variables:
        return _StateFormula(value, [])
    return _StateFormula(value, [-term / slope for term in terms if state not in term.variables])


def _terms_by_variable(abbreviated: AbbreviatedSystem, value: Ratio) -> list[Ratio]:
    """Splits a + b x + c y into those terms. Returns none if the denominator is not constant."""
    if not abbreviated.is_constant(Ratio(value.denominator)):
        return []
    varying = sorted(value.variables & abbreviated.varying_variables)
    terms = [value.derivative(variable) * abbreviated.symbols.variable(variable) for variable in varying]
    rest = value - sum(terms, abbreviated.symbols.constant(0))
    return [rest, *terms]


def _sums_that_cancel_a_flow(chain: Chain, usable: Sequence[int], state: int) -> Iterator[list[Ratio]]:
    """Yields the terms of each sum of two rates in which a flow to or from the state cancels, as b S I in S' + I'."""
    if state not in usable or chain.equations.replaced_by_totals:
        return
    rates = chain.equations.rates
    for other in usable:
        if other == state:
            continue
        flows = [term for term in rates[state] if -term in rates[other]]
        if flows:
            terms = [term for term in (*rates[state], *rates[other]) if term not in flows and -term not in flows]
            yield terms or [flows[0] * 0]  # a sum needs at least one term
