"""One Jacobian in a document: its matrix, its characteristic polynomial and its Routh-Hurwitz conditions."""

from collections.abc import Iterator, Sequence
from string import ascii_letters

from ecoepi_cli.formula.expression import (
    ZERO,
    Expr,
    Sym,
    names_in,
    positivity_condition,
    product_with_powers,
    size,
    sub,
)
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    MatrixBlock,
    Notation,
    Status,
    counted,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views.names import Names, Node
from ecoepi_cli.theory.local_stability import CharacteristicFactor, Criterion, Linearisation

WRITTEN_ORDER = 5  # the determinant of a full block has 120 terms at this order, and 720 at the next

# Sizes count names and numbers.
_SHORT_EIGENVALUE = 6  # a longer one goes by the name of its entry
_INLINE_POLYNOMIAL = 12  # a longer one is displayed
_LONG_COEFFICIENT = 60  # a longer one is better described as a sum of minors

_OUTCOMES = {
    "holds": template("always holds"),
    "fails": template("never holds"),
    "zero": template("never holds, since its sides are equal"),
    "implied": template("follows from the others"),
    "contradicts": template("contradicts the others"),
}


class WrittenJacobian:
    """Writes one linearisation, in which long eigenvalues go by the names of their entries.

    Attributes:
        at: the name of the equilibrium, or "" at a general point.
        factors: those of the characteristic polynomial that are to be shown.
        eigenvalue_names: the diagonal entry that stands for the root of each long linear factor.
    """

    def __init__(
        self, found: Linearisation, names: Names, at: str = "", factors: Sequence[CharacteristicFactor] | None = None
    ) -> None:
        self.found = found
        self.names = names
        self.at = at
        self.factors = found.factors if factors is None else factors
        self._entries = {name for row in found.entry_names for name in row}
        self._entry_names = [list(map(self._name_in_this_matrix, row)) for row in found.entry_names]
        self.eigenvalue_names: dict[CharacteristicFactor, Sym] = {}
        for factor in found.factors:
            if len(factor.states) == 1 and size(factor.coefficients[0]) > _SHORT_EIGENVALUE:
                i = found.states.index(factor.states[0])
                self.eigenvalue_names[factor] = Sym(self._entry_names[i][i])
        names.add(found.definitions)

    def _name_in_this_matrix(self, entry: str) -> str:
        """A name that no formula uses would be the same in every matrix, so it is told apart: J33_1 is at E1."""
        if entry in self.found.definitions:
            return entry
        if self.at:
            return f"{entry}_{self.at.removeprefix('E')}"
        if self._entries.isdisjoint(self.names.formulas):
            return entry
        stem = self.names.model.namer(*self.names.formulas).new_stem("j", "f")
        return stem + entry.lstrip(ascii_letters)

    def star(self, node: Node) -> Node:
        """Returns it with the states starred, if the linearisation is at an equilibrium."""
        return self.names.star(node) if self.at else node

    def eigenvalue(self, factor: CharacteristicFactor) -> Inline:
        """Returns the root of a linear factor: its formula, or the name of the entry that it is."""
        return self.eigenvalue_names.get(factor) or self.star(factor.eigenvalue or ZERO)

    def matrix_blocks(self, with_names: bool, states: Sequence[str] = ()) -> Iterator[Block]:
        """Yields the matrix, or its part for some `states`, and the abbreviations in it that are new.

        With `with_names`, the entries that the polynomial uses by name are shown by name.
        """
        found = self.found
        indices = [found.states.index(state) for state in states or found.states]
        named: set[str] = set()
        if with_names:
            named.update(symbol.name for symbol in self.eigenvalue_names.values())
        if with_names and any(len(factor.states) > 1 for factor in self.factors):  # else no polynomial is written
            named.update(found.definitions)

        entries: list[Expr] = []
        rows = []
        entry_names = []
        for i in indices:
            row = [found.matrix[i][j] for j in indices]
            entries += row
            rows.append([self.star(entry) for entry in row])
            entry_names.append([self._entry_names[i][j] for j in indices])
            self.names.defined |= named.intersection(entry_names[-1])
        yield MatrixBlock(self._matrix_name(is_part=bool(states)), rows, entry_names, named)

        definitions = self.names.new(*entries, is_starred=bool(self.at))
        if definitions:
            yield then(*text("Here"))
            yield Formulas(definitions)

    def _matrix_name(self, is_part: bool) -> Inline:
        parts = (self.found.symbol, Label(self.at))
        if is_part:
            return Notation("{}[{}]", r"\tilde{{{}}}({})", parts)
        if self.at:
            return Notation("{}({})", "{}({})", parts)
        return self.found.symbol

    def polynomial_blocks(self, in_full: bool) -> Iterator[Block]:
        """Yields the factors with their coefficients.

        A long coefficient is described as a sum of minors, unless it is wanted `in_full` and its block is small.
        """
        described = {}
        for factor in self.factors:
            if not in_full or len(factor.states) > WRITTEN_ORDER:
                described[factor.states] = self._long_coefficients(factor)
        for by_order in described.values():
            self.names.defined.update(symbol.name for symbol in by_order.values())

        product = product_with_powers([self._factor_formula(factor) for factor in self.factors])
        quantities: list[Expr] = []
        for factor in self.factors:
            quantities += [criterion.quantity for criterion in factor.criteria]
        definitions = self.names.new(product, *quantities, is_starred=bool(self.at))
        yield from self._product_blocks(product, "," if definitions else ".")
        if definitions:
            yield then(*text("where"))
            yield Formulas(definitions)
        for states, by_order in described.items():
            if by_order:
                yield self._as_sums_of_minors(states, by_order)

    def _factor_formula(self, factor: CharacteristicFactor) -> Expr:
        if factor in self.eigenvalue_names:
            return sub(Sym(self.found.variable), self.eigenvalue_names[factor])
        return factor.polynomial

    def _product_blocks(self, product: Expr, end: str) -> list[Block]:
        if len(self.factors) == len(self.found.factors):
            lead = text("The characteristic polynomial is")
        else:
            lead = text("The characteristic polynomial has the factor")
        if size(product) <= _INLINE_POLYNOMIAL:
            return [then(*lead, " ", self.star(product), end)]
        return [then(*lead), Formulas([self.star(product)], end)]

    def _long_coefficients(self, factor: CharacteristicFactor) -> dict[int, Sym]:
        """Returns the coefficients, by order, that are long sums of minors."""
        if len(factor.states) != len(factor.coefficients):
            return {}
        by_order = {}
        for order, coefficient in enumerate(factor.coefficients, start=1):
            if isinstance(coefficient, Sym) and coefficient.name in self.found.definitions:
                formula = self.found.definitions[coefficient.name]
                if size(formula) > _LONG_COEFFICIENT and self._entries.issuperset(names_in(formula)):
                    by_order[order] = coefficient
        return by_order

    def _as_sums_of_minors(self, states: Sequence[str], by_order: dict[int, Sym]) -> Block:
        sentence = counted(
            "Here {coefficients} is the sum of the principal minors of order {orders} of {matrix}, in the rows and "
            "columns of {states}.",
            "Here {coefficients} are the sums of the principal minors of orders {orders} of {matrix}, in the rows and "
            "columns of {states}.",
            len(by_order),
            coefficients=series(by_order.values()),
            orders=series(map(str, by_order)),
            matrix=Notation("-{}", "-{}", (self.found.symbol,)),
            states=series(map(Sym, states)),
        )
        return then(*sentence)

    def condition_blocks(self) -> Iterator[Block]:
        """Yields the Routh-Hurwitz conditions of the factors and, at an equilibrium, what is known of each."""
        tested = [factor for factor in self.factors if ZERO not in factor.coefficients]
        yield from self._vanishing_coefficient_blocks()
        statements: list[tuple[Inline, Criterion]] = []
        for factor in tested:
            statements += [(self._inequality(factor, criterion), criterion) for criterion in factor.criteria]
        if not statements:
            return

        if len(tested) == len(self.found.factors):
            yield then(*text("All eigenvalues have negative real parts if and only if"))
        elif len(tested) == len(self.factors):
            yield then(*text("Its roots have negative real parts if and only if"))
        else:
            yield then(*text("The roots of the other factors have negative real parts if and only if"))
        yield Formulas([inequality for inequality, _ in statements])
        if self.at:
            for inequality, criterion in statements:
                yield from self._outcome_blocks(inequality, criterion)

    def _vanishing_coefficient_blocks(self) -> Iterator[Block]:
        """A coefficient that is identically zero gives no inequality, since it rules out stability by itself."""
        if self.found.is_on_continuum:
            yield then(*text("Zero is an eigenvalue, because the equilibria form a continuum."))
        elif any(factor.coefficients == (ZERO,) for factor in self.factors):
            yield then(*text("Zero is an eigenvalue."))
        for factor in self.factors:
            if ZERO in factor.coefficients and len(factor.coefficients) > 1:
                yield zero_coefficient_sentence([self.star(factor.polynomial)])

    def _inequality(self, factor: CharacteristicFactor, criterion: Criterion) -> Inline:
        if factor.eigenvalue:
            return Equation(self.eigenvalue(factor), 0, "<")
        return positivity_condition(criterion.quantity)

    def _outcome_blocks(self, inequality: Inline, criterion: Criterion) -> Iterator[Block]:
        if criterion.outcome != "open":
            outcome = Status(_OUTCOMES[criterion.outcome])
            yield then(*text("The condition {condition} {outcome}.", condition=inequality, outcome=outcome))
        elif criterion.condition != inequality:
            reduced = self.star(criterion.condition)
            yield then(*text("The condition {condition} reduces to {reduced}.", condition=inequality, reduced=reduced))


def zero_coefficient_sentence(polynomial: Sequence[Inline]) -> Block:
    """Returns the reason why a polynomial that lacks a term is not stable."""
    sentence = text(
        "A coefficient of {polynomial} is zero, so its roots cannot all have negative real parts.",
        polynomial=polynomial,
    )
    return then(*sentence)
