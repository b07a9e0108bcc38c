"""Splits the characteristic polynomial of a symbolic matrix into factors, each with its Hurwitz quantities.

The matrix is first put in block-triangular form, so that each diagonal block gives a factor. A short block's polynomial
is expanded in the model's names and factored further. A long one is written in the names of its entries, as in
A1 = -J11 - J22 and A2 = J11 J22 - J12 J21.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, product

from ecoepi_cli.algebra.matrices import Matrix, characteristic_coefficients, diagonal_blocks, submatrix
from ecoepi_cli.algebra.polynomials import TooLarge, coefficients, degree, factorisation, factors
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.routh_hurwitz import routh_column, stability_quantities
from ecoepi_cli.formula.expression import (
    ONE,
    ZERO,
    Expr,
    Sym,
    add,
    definitions_used,
    div,
    mul,
    neg,
    number,
    signed_terms,
    size,
    sub,
    substitute,
)
from ecoepi_cli.formula.names import Namer
from ecoepi_cli.theory.equilibria import ComponentSigns
from ecoepi_cli.theory.local_stability import budgets
from ecoepi_cli.theory.local_stability.entries import JacobianEntry
from ecoepi_cli.theory.system import (
    FormulaWriter,
    Symbols,
    System,
    candidate_letters,
    factor_polynomial_if_shorter,
    matrix_entry_names,
    negate_terms,
    shortest,
)


@dataclass(frozen=True)
class MonicFactor:
    """A factor x^n + a1 x^(n-1) + ... + an. Its roots lie to the left just when its Hurwitz quantities are positive."""

    states: tuple[str, ...]  # of the block that it comes from
    coefficients: tuple[Expr, ...]
    hurwitz_quantities: tuple[Expr, ...]


class CharacteristicPolynomial:
    """Builds the factors, and keeps the names that they introduce.

    Attributes:
        signs: proves signs at the equilibria where the matrix is taken. It is None at a general point.
        unsimplified: the same matrix before any equilibrium equation was used, which may factor better.
        entry_names: J11, J12 and so on, whether or not they are used.
        definitions: the formula of each name that is used.
        entry_values: the rational function of each entry that goes by its name.
    """

    def __init__(
        self,
        system: System,
        matrix: list[list[JacobianEntry]],
        namer: Namer,
        signs: ComponentSigns | None = None,
        unsimplified: Matrix | None = None,
    ) -> None:
        self.system = system
        self.matrix = matrix
        self.namer = namer
        self.signs = signs
        self.unsimplified = unsimplified
        self.states = tuple(system.independent_directions)
        entry_stem = namer.new_stem(*candidate_letters("J", *"abmnpuz"))
        self.entry_names = matrix_entry_names(entry_stem, len(self.states))
        self.factors: list[MonicFactor] = []
        self.definitions: dict[str, Expr] = {}
        self.entry_values: dict[str, Ratio] = {}

    def factorise(self) -> None:
        """Fills in `factors`, by rising degree. May raise TooLarge."""
        is_nonzero = [list(map(bool, row)) for row in self.values()]
        for block in diagonal_blocks(is_nonzero):
            self._add_block(block)
        self.factors.sort(key=_degree)

    def values(self) -> list[list[Ratio]]:
        """Returns the matrix as rational functions."""
        rows = []
        for row in self.matrix:
            rows.append([entry.value for entry in row])
        return rows

    def split_off_zeros(self, factor: MonicFactor, zeros: int) -> None:
        """Replaces a factor whose last coefficients are zero by that many zero roots and the quotient."""
        quotient = factor.coefficients[:-zeros]
        if len(quotient) == 1:  # an eigenvalue is written out
            formulas = {name: formula for name, formula in self.definitions.items() if Sym(name) in factor.coefficients}
            quotient = (substitute(quotient[0], formulas),)
        self.factors.remove(factor)
        self.factors += [MonicFactor(factor.states, (ZERO,), (ZERO,))] * zeros
        if quotient:
            self.factors.append(MonicFactor(factor.states, quotient, self._hurwitz_quantities(quotient)))
        self.factors.sort(key=_degree)
        self._forget_unused_names()

    def _forget_unused_names(self) -> None:
        used = set(self.entry_values)
        for factor in self.factors:
            used.update(definitions_used(self.definitions, *factor.coefficients, *factor.hurwitz_quantities))
        for name in self.definitions.keys() - used:
            del self.definitions[name]

    def _add_block(self, block: list[int]) -> None:
        states = tuple(self.states[i] for i in block)
        for formulas in self._factors_of_block(block):
            self._add_factor(states, formulas)

    def _factors_of_block(self, block: list[int]) -> list[list[Expr]]:
        """Returns the coefficients of each factor of a diagonal block's polynomial, in writing.

        The first of these forms that is short enough is taken:

        1. all the exact factors, in the model's names;
        2. one linear factor, and the quotient in the names of the entries;
        3. the whole polynomial in the model's names;
        4. the whole polynomial in the names of the entries, whatever its length.
        """
        diagonal = [self.matrix[i][i].formula for i in block]
        if len(block) == 1:
            return [[neg(diagonal[0])]]

        expanded = _expanded_coefficients(submatrix(self.values(), block))
        exact_factors = sorted(self._exact_factors(block, expanded), key=len)
        written = [self._write_if_short(factor, budgets.FACTORED_SIZE) for factor in exact_factors]
        if written and all(written):
            return written
        if written and len(written[0]) == 1 and len(block) <= budgets.DEFLATED_ORDER:
            (minus_root,) = written[0]
            return [[minus_root], self._quotient_by_root(block, minus_root)]
        if expanded:
            minus_trace = negate_terms(_sum_with_like_terms(diagonal))
            direct = self._write_if_short(expanded, budgets.DIRECT_SIZE, minus_trace)
            if direct:
                return [direct]
        return [self._in_entry_names(block)]

    def _quotient_by_root(self, block: list[int], minus_root: Expr) -> list[Expr]:
        """Divides the block's polynomial, in the names of its entries, by its factor x + minus_root."""
        quotient: list[Expr] = [ONE]
        for coefficient in self._in_entry_names(block)[:-1]:
            quotient.append(sub(coefficient, mul(minus_root, quotient[-1])))
        # The root is often an entry, and then cancels against it.
        equal_entries = {}
        if size(minus_root) == 1:
            equal_entries = {name: formula for name, formula in self.definitions.items() if formula == neg(minus_root)}
        return [
            shortest(formula, factor_polynomial_if_shorter(substitute(formula, equal_entries)))
            for formula in quotient[1:]
        ]

    def _write_if_short(self, values: Sequence[Ratio], longest: int, minus_trace: Expr | None = None) -> list[Expr]:
        """Writes all the coefficients, or none if one is too long. `minus_trace` is another form of the first."""
        formulas = []
        for position in reversed(range(len(values))):  # the last is the likeliest to be too long
            options = self._short_formulas(values[position])
            if minus_trace and position == 0:
                options.append(minus_trace)
            if not options:
                return []
            formula = shortest(*options)
            if size(formula) > longest:
                return []
            formulas.append(formula)
        return formulas[::-1]

    def _short_formulas(self, value: Ratio) -> list[Expr]:
        """Writes the value in the parameters alone and as it stands, as far as those are short."""
        forms = [value]
        if self.signs and not self.signs.branch.unknowns:
            in_parameters = self.signs.reduce(value)
            if in_parameters is not None:
                forms.insert(0, in_parameters)
        sign_of = self.signs.factor_sign if self.signs else lambda _: None
        return [self.system.writer.ratio(form, sign_of) for form in forms if _is_short(form)]

    def _exact_factors(self, block: list[int], expanded: list[Ratio] | None) -> list[list[Ratio]]:
        """Returns the coefficients of each factor, if some form of the block's polynomial has several; else none."""
        forms = [expanded]
        if self.unsimplified and len(block) <= budgets.UNSIMPLIFIED_ORDER:
            forms.append(_expanded_coefficients(submatrix(self.unsimplified, block)))
        if expanded and self.signs:
            reduced = [value for value in map(self.signs.reduce, expanded) if value is not None]
            if len(reduced) == len(expanded):
                forms.append(reduced)
        for form in filter(None, forms):
            found = _monic_factors(self.system.symbols, form)
            if len(found) > 1:
                return found
        return []

    def _in_entry_names(self, block: list[int]) -> list[Expr]:
        """Returns the block's coefficients in the names of its entries, and defines those names."""
        used_names = []
        for i, j in product(block, block):
            name, entry = self.entry_names[i][j], self.matrix[i][j]
            if entry.value:
                used_names.append(name)
                self.definitions[name] = entry.formula
                self.entry_values[name] = entry.value

        symbols = Symbols(used_names)
        zero = symbols.constant(0).capped(budgets.NAMED_TERMS)
        matrix = []
        for names in submatrix(self.entry_names, block):
            matrix.append([zero + symbols.generators.get(name, 0) for name in names])
        writer = FormulaWriter(symbols)
        return [writer.expanded(coefficient.numerator) for coefficient in characteristic_coefficients(matrix)]

    def _add_factor(self, states: tuple[str, ...], formulas: list[Expr]) -> None:
        if len(formulas) > 1:
            formulas = self._name_coefficients(formulas)
        self.factors.append(MonicFactor(states, tuple(formulas), self._hurwitz_quantities(formulas)))

    def _name_coefficients(self, formulas: list[Expr]) -> list[Expr]:
        stem = self.namer.new_stem(*candidate_letters("A", "C"))
        named: list[Expr] = []
        for k, formula in enumerate(formulas, start=1):
            if formula == ZERO:
                named.append(ZERO)
            else:
                self.definitions[f"{stem}{k}"] = formula
                named.append(Sym(f"{stem}{k}"))
        return named

    def _hurwitz_quantities(self, named: Sequence[Expr]) -> tuple[Expr, ...]:
        """Returns them in the names of the coefficients. A zero coefficient rules out stability by itself."""
        if len(named) <= 2 or ZERO in named:
            return tuple(named)
        if len(named) >= budgets.ROUTH_DEGREE:
            return (*self._routh_entries(named)[:-1], named[-1])  # the array ends with the last coefficient
        symbols = Symbols([coefficient.name for coefficient in named if isinstance(coefficient, Sym)])
        variables = [generator.numerator for generator in symbols.generators.values()]
        return tuple(map(FormulaWriter(symbols).expanded, stability_quantities(variables)))

    def _routh_entries(self, named: Sequence[Expr]) -> list[Expr]:
        """Hurwitz determinants grow too fast to be written out, so each entry of Routh's array gets a name."""
        stem = self.namer.new_stem(*candidate_letters("H", "U"))
        numbers = count(1)

        def abbreviate(entry: _RouthEntry) -> _RouthEntry:
            name = f"{stem}{next(numbers)}"
            self.definitions[name] = entry.formula
            return _RouthEntry(Sym(name))

        column = routh_column([_RouthEntry(coefficient) for coefficient in named], abbreviate)
        return [entry.formula for entry in column]


@dataclass(frozen=True)
class _RouthEntry:
    """A formula with just the arithmetic that `routh_column` uses."""

    formula: Expr

    def __mul__(self, other: _RouthEntry | int) -> _RouthEntry:
        if isinstance(other, int):  # the array multiplies by no integer but zero
            return _RouthEntry(ZERO)
        return _RouthEntry(mul(self.formula, other.formula))

    def __add__(self, other: int) -> _RouthEntry:
        return _RouthEntry(add(self.formula, number(other)))

    def __sub__(self, other: _RouthEntry) -> _RouthEntry:
        return _RouthEntry(sub(self.formula, other.formula))

    def __truediv__(self, other: _RouthEntry) -> _RouthEntry:
        return _RouthEntry(div(self.formula, other.formula))


def _degree(factor: MonicFactor) -> int:
    return len(factor.coefficients)


def _sum_with_like_terms(formulas: list[Expr]) -> Expr:
    """Adds the formulas, with a term that recurs written once with its multiple."""
    occurrences: Counter[Expr] = Counter()
    for formula in formulas:
        occurrences.update(signed_terms(formula))
    return add(*(mul(number(times), term) for term, times in occurrences.items()))


def _is_short(value: Ratio) -> bool:
    if len(value) > budgets.COEFFICIENT_TERMS:
        return False
    additions = sum(len(factor) - 1 for factor in (*factors(value.numerator), *factors(value.denominator)))
    return additions <= budgets.DIRECT_TERMS


def _expanded_coefficients(matrix: Matrix) -> list[Ratio] | None:
    """Returns a1 to an of the matrix's characteristic polynomial, or None if they are too long."""
    terms = 0
    capped = []
    for row in matrix:
        terms += sum(map(len, row))
        capped.append([entry.capped(budgets.POLYNOMIAL_TERMS) for entry in row])
    if terms > budgets.BLOCK_TERMS:
        return None
    try:
        return characteristic_coefficients(capped)
    except TooLarge:
        return None


def _monic_factors(symbols: Symbols, monic: list[Ratio]) -> list[list[Ratio]]:
    """Factors x^n + a1 x^(n-1) + ... + an, given and returned as such lists of a. Returns none if it is too long."""
    x = symbols.spare_variable
    polynomial = symbols.constant(1).capped(budgets.POLYNOMIAL_TERMS)
    try:
        for coefficient in monic:
            polynomial = polynomial * symbols.variable(x) + coefficient
    except TooLarge:
        return []
    found = []
    for factor, multiplicity in factorisation(polynomial.numerator)[1]:
        if degree(factor, x):
            *lower, lead = coefficients(factor, x)
            found += [[Ratio(coefficient, lead) for coefficient in reversed(lower)]] * multiplicity
    return found
