"""The characteristic polynomial of a symbolic matrix, split into blocks and factors, with its Hurwitz quantities."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count

from ecoepi_cli.algebra.matrices import Matrix, characteristic_coefficients, diagonal_blocks, submatrix
from ecoepi_cli.algebra.polynomials import TooLarge, coefficients, degree, factorisation, factors
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.routh_hurwitz import hurwitz_determinant, lienard_chipart, routh_column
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
from ecoepi_cli.theory.equilibria import Locus
from ecoepi_cli.theory.local_stability import budgets
from ecoepi_cli.theory.local_stability.entries import Entry
from ecoepi_cli.theory.system import Symbols, System, Writer, opposite, regrouped, shortest, stems


@dataclass(frozen=True)
class Piece:
    """A monic factor x^n + a1 x^(n-1) + ... + an. Its roots all lie to the left just when `positives` are positive."""

    states: tuple[str, ...]
    coefficients: tuple[Expr, ...]
    positives: tuple[Expr, ...]


@dataclass
class Characteristic:
    """Builds the pieces, and keeps the names that they introduce."""

    system: System
    matrix: list[list[Entry]]
    namer: Namer
    locus: Locus | None = None
    plain: Matrix | None = None  # the entries before any equilibrium relation was used
    definitions: dict[str, Expr] = field(default_factory=dict)
    values: dict[str, Ratio] = field(default_factory=dict)  # of names that stand for a known rational function

    def __post_init__(self) -> None:
        self.states = tuple(self.system.directions)
        stem, gap = self.namer.new_stem(*stems("J", *"abmnpuz")), ("_" if len(self.states) > 9 else "")
        self.names = [[f"{stem}{i + 1}{gap}{j + 1}" for j in range(len(self.states))] for i in range(len(self.states))]
        self.pieces: list[Piece] = []

    def split(self) -> None:
        for block in diagonal_blocks([[bool(entry.value) for entry in row] for row in self.matrix]):
            self._add_block(block)
        self.pieces.sort(key=lambda piece: len(piece.coefficients))

    def split_off_zeros(self, piece: Piece, count: int) -> None:
        """Replaces a piece whose last `count` coefficients are zero by that many zero roots and the quotient."""
        kept = piece.coefficients[:-count]
        if len(kept) == 1:
            kept = (substitute(kept[0], self._coefficient_formulas(piece)),)  # an eigenvalue is written out
        self.pieces.remove(piece)
        self.pieces += [Piece(piece.states, (ZERO,), (ZERO,))] * count
        if kept:
            self.pieces.append(Piece(piece.states, kept, tuple(self._positives(kept))))
        self.pieces.sort(key=lambda other: len(other.coefficients))

        used = set(self.values)
        for other in self.pieces:
            used.update(definitions_used(self.definitions, *other.coefficients, *other.positives))
        for name in self.definitions.keys() - used:
            del self.definitions[name]

    def _coefficient_formulas(self, piece: Piece) -> dict[str, Expr]:
        return {name: formula for name, formula in self.definitions.items() if Sym(name) in piece.coefficients}

    def _add_block(self, block: list[int]) -> None:
        states, entries = tuple(self.states[i] for i in block), submatrix(self.matrix, block)
        if len(block) == 1:
            self._add_piece(states, [neg(entries[0][0].formula)])
            return
        expanded = _expanded([[entry.value for entry in row] for row in entries])
        written = [
            self._formulas(numbers, 2 * budgets.DIRECT_SIZE)
            for numbers in sorted(self._factors(block, expanded), key=len)
        ]
        if written and all(written):
            for formulas in written:
                self._add_piece(states, formulas)
        elif written and len(written[0]) == 1 and len(block) <= budgets.DEFLATED_ORDER:
            self._add_piece(states, written[0])
            self._add_piece(states, self._tidied(_deflated(self._in_entry_names(block), written[0][0]), written[0][0]))
        else:
            terms = Counter(term for i in range(len(block)) for term in signed_terms(entries[i][i].formula))
            trace = add(*(mul(number(times), term) for term, times in terms.items()))
            direct = self._formulas(expanded, budgets.DIRECT_SIZE, opposite(trace)) if expanded else []
            self._add_piece(states, direct or self._in_entry_names(block))

    def _tidied(self, numbers: list[Expr], known: Expr) -> list[Expr]:
        """A root that was divided out is often an entry, and then cancels against it."""
        same = {
            name: formula for name, formula in self.definitions.items() if formula == neg(known) and size(known) == 1
        }
        return [shortest(number, regrouped(substitute(number, same))) for number in numbers]

    def _formulas(self, values: Sequence[Ratio], longest: int, first: Expr | None = None) -> list[Expr]:
        """All of the values written out, or none if one is too long. `first` is another way to write the first."""
        formulas = []
        sign_of = self.locus.factor_sign if self.locus else lambda _: None
        for i, value in reversed(list(enumerate(values))):
            reduced = self.locus.reduce(value) if self.locus and not self.locus.branch.unknowns else None
            options = [self.system.writer.ratio(v, sign_of) for v in (reduced, value) if v is not None and _is_short(v)]
            options += [first] if first and i == 0 else []
            if not options or size(formula := shortest(*options)) > longest:
                return []
            formulas.append(formula)
        return formulas[::-1]

    def _factors(self, block: list[int], expanded: list[Ratio] | None) -> list[list[Ratio]]:
        """The coefficients of each factor, if the block's polynomial has several."""
        views = [expanded]
        if self.plain and len(block) <= budgets.ROUTH_DEGREE:
            views.append(_expanded(submatrix(self.plain, block)))
        if (
            expanded
            and self.locus
            and len(reduced := [r for n in expanded if (r := self.locus.reduce(n)) is not None]) == len(expanded)
        ):
            views.append(reduced)
        variable = self.system.symbols.spare
        for numbers in filter(None, views):
            polynomial = self.system.symbols.constant(1).capped(budgets.POLYNOMIAL_TERMS)
            try:
                for coefficient in numbers:
                    polynomial = polynomial * self.system.symbols.variable(variable) + coefficient
            except TooLarge:
                continue
            parts = [
                f for f, times in factorisation(polynomial.numerator)[1] if degree(f, variable) for _ in range(times)
            ]
            if len(parts) > 1:
                split = [coefficients(part, variable) for part in parts]
                return [[Ratio(number, numbers[-1]) for number in numbers[-2::-1]] for numbers in split]
        return []

    def _in_entry_names(self, block: list[int]) -> list[Expr]:
        used = {self.names[i][j]: self.matrix[i][j] for i in block for j in block if self.matrix[i][j].value}
        self.definitions |= {name: entry.formula for name, entry in used.items()}
        self.values |= {name: entry.value for name, entry in used.items()}
        symbols = Symbols(list(used))
        zero = symbols.constant(0).capped(budgets.NAMED_TERMS)
        named = [[zero + symbols.generators.get(name, 0) for name in row] for row in submatrix(self.names, block)]
        writer = Writer(symbols)
        return [writer.expanded(number.numerator) for number in characteristic_coefficients(named)]

    def _add_piece(self, states: tuple[str, ...], formulas: list[Expr]) -> None:
        if len(formulas) > 1:
            stem = self.namer.new_stem(*stems("A", "C"))
            self.definitions |= {f"{stem}{k + 1}": formula for k, formula in enumerate(formulas) if formula != ZERO}
            formulas = [Sym(f"{stem}{k + 1}") if formula != ZERO else ZERO for k, formula in enumerate(formulas)]
        self.pieces.append(Piece(states, tuple(formulas), tuple(self._positives(formulas))))

    def _positives(self, numbers: Sequence[Expr]) -> list[Expr]:
        if len(numbers) <= 2 or ZERO in numbers:
            return list(numbers)
        if len(numbers) >= budgets.ROUTH_DEGREE:
            return [*self._routh_entries(numbers)[:-1], numbers[-1]]  # the array ends with the last coefficient
        symbols = Symbols([number.name for number in numbers if isinstance(number, Sym)])
        generators = [generator.numerator for generator in symbols.generators.values()]
        single, determinants = lienard_chipart(len(numbers))
        written = [Writer(symbols).expanded(hurwitz_determinant(generators, order)) for order in determinants]
        return [*(numbers[k - 1] for k in single), *written]

    def _routh_entries(self, numbers: Sequence[Expr]) -> list[Expr]:
        """Hurwitz determinants grow too fast to be written out, so each entry of Routh's array gets a name."""
        stem, counter = self.namer.new_stem(*stems("H", "U")), count(1)

        def name(entry: _Formula) -> _Formula:
            self.definitions[label := f"{stem}{next(counter)}"] = entry.expr
            return _Formula(Sym(label))

        return [entry.expr for entry in routh_column([_Formula(number) for number in numbers], name)]


@dataclass(frozen=True)
class _Formula:
    """Lets Routh's array be built from formulas."""

    expr: Expr

    def __mul__(self, other: "_Formula | int") -> "_Formula":
        return _Formula(mul(self.expr, other.expr) if isinstance(other, _Formula) else ZERO)

    def __add__(self, other: int) -> "_Formula":
        return _Formula(add(self.expr, number(other)))

    def __sub__(self, other: "_Formula") -> "_Formula":
        return _Formula(sub(self.expr, other.expr))

    def __truediv__(self, other: "_Formula") -> "_Formula":
        return _Formula(div(self.expr, other.expr))


def _is_short(value: Ratio) -> bool:
    if len(value) > budgets.POLYNOMIAL_TERMS / 2:
        return False
    return (
        sum(len(factor) - 1 for part in (value.numerator, value.denominator) for factor in factors(part))
        <= budgets.DIRECT_TERMS
    )


def _deflated(numbers: Sequence[Expr], known: Expr) -> list[Expr]:
    """The coefficients after dividing by x + known, where that divides exactly."""
    quotient: list[Expr] = [ONE]
    for coefficient in numbers[:-1]:
        quotient.append(sub(coefficient, mul(known, quotient[-1])))
    return quotient[1:]


def _expanded(values: Matrix) -> list[Ratio] | None:
    if sum(len(value) for row in values for value in row) > budgets.POLYNOMIAL_TERMS / 6:
        return None
    try:
        return characteristic_coefficients(
            [[value.capped(budgets.POLYNOMIAL_TERMS) for value in row] for row in values]
        )
    except TooLarge:
        return None
