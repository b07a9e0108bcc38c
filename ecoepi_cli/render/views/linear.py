"""The Jacobian, its characteristic polynomial and the Routh-Hurwitz conditions, in general or at an equilibrium."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from string import ascii_letters

from ecoepi_cli.formula.expression import (
    ZERO,
    Expr,
    Sym,
    definitions_used,
    names_in,
    positivity_condition,
    product_with_powers,
    size,
    sub,
)
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    MatrixBlock,
    Notation,
    Status,
    say,
    series,
    then,
)
from ecoepi_cli.render.views import equilibria, stability
from ecoepi_cli.render.views.names import Names, Node
from ecoepi_cli.render.views.view import Record, View, definitions_cell, named_texts, texts
from ecoepi_cli.theory.local_stability import (
    CharacteristicFactor,
    GeneralJacobian,
    Linearisation,
    PrintedVerdict,
    RowStability,
    Stability,
)

# In names and numbers: an eigenvalue that needs no name, a polynomial in a sentence, a coefficient written out.
_SHORT_EIGENVALUE, _INLINE_POLYNOMIAL, _LONGEST = 6, 12, 60
_OUTCOMES = {
    "holds": "always holds",
    "fails": "never holds",
    "zero": "never holds, since its sides are equal",
    "implied": "follows from the others",
    "contradicts": "contradicts the others",
}


class Written:
    """One linearisation, in which long eigenvalues go by the names of their entries.

    `at` names the equilibrium, and `factors` are those of the polynomial that are to be shown.
    """

    def __init__(
        self, found: Linearisation, names: Names, at: str = "", factors: Sequence[CharacteristicFactor] | None = None
    ) -> None:
        self.found, self.names, self.at = found, names, at
        self.factors = found.factors if factors is None else factors
        self.entries = {name for row in found.entry_names for name in row}
        self.entry_names = [list(map(self._for_this_matrix, row)) for row in found.entry_names]
        self.short: dict[CharacteristicFactor, Sym] = {}
        for factor in found.factors:
            if len(factor.states) == 1 and size(factor.coefficients[0]) > _SHORT_EIGENVALUE:
                i = found.states.index(factor.states[0])
                self.short[factor] = Sym(self.entry_names[i][i])
        names.add(found.definitions)

    def _for_this_matrix(self, entry: str) -> str:
        """A name that no formula uses would be the same in every matrix, so it is told apart: J33_1 is at E1."""
        if entry in self.found.definitions:
            return entry
        if self.at:
            return f"{entry}_{self.at.removeprefix('E')}"
        if self.entries.isdisjoint(self.names.formulas):
            return entry
        return self.names.model.namer(*self.names.formulas).new_stem("j", "f") + entry.lstrip(ascii_letters)

    def star(self, node: Node) -> Node:
        """With the states starred, if the linearisation is at an equilibrium."""
        return self.names.star(node) if self.at else node

    def eigenvalue(self, factor: CharacteristicFactor) -> Inline:
        """Of a linear factor: its formula, or the name of the entry that it is."""
        return self.short.get(factor) or self.star(factor.eigenvalue or ZERO)

    def matrix_blocks(self, with_names: bool, states: Sequence[str] = ()) -> Iterator[Block]:
        """The matrix or its block for some `states`, and the abbreviations in it that the reader has not met."""
        found, indices = self.found, list(map(self.found.states.index, states or self.found.states))
        matrix = [[found.matrix[i][j] for j in indices] for i in indices]
        entries = [entry for row in matrix for entry in row]
        left = Notation("{}({})", "{}({})", (found.symbol, Label(self.at))) if self.at else found.symbol
        left = Notation("{}[{}]", r"\tilde{{{}}}({})", (found.symbol, Label(self.at))) if states else left
        named = {*found.definitions, *(name.name for name in self.short.values())} if with_names else set()
        entry_names = [[self.entry_names[i][j] for j in indices] for i in indices]
        self.names.defined |= named.intersection(name for row in entry_names for name in row)
        yield MatrixBlock(left, [list(map(self.star, row)) for row in matrix], entry_names, named)
        if rows := self.names.new(*entries, is_starred=bool(self.at)):
            yield from (then("Here"), Formulas(rows))

    def polynomial(self, subject: str) -> Iterator[Block]:
        """The factors with their coefficients. One that would fill a page is described instead."""
        found, is_whole = self.found, len(self.factors) == len(self.found.factors)
        whole = product_with_powers(
            [sub(Sym(found.variable), self.short[f]) if f in self.short else f.polynomial for f in self.factors]
        )
        described = {factor.states: self._too_long(factor) for factor in self.factors}
        self.names.defined |= {name.name for orders in described.values() for name in orders.values()}
        rows = self.names.new(whole, *(c.quantity for f in self.factors for c in f.criteria), is_starred=bool(self.at))
        lead = f"{subject} characteristic polynomial {'is' if is_whole else 'has the factor'}"
        if size(whole) <= _INLINE_POLYNOMIAL:
            yield then(lead, " ", self.star(whole), ", where" if rows else ".")
        else:
            yield from (then(lead), Formulas([self.star(whole)], "," if rows else "."))
            yield from [then("where")] if rows else []
        yield from [Formulas(rows)] if rows else []
        for states, orders in described.items():
            if orders:
                yield then(
                    "Here ", *series(orders.values()), " are the sums" if len(orders) > 1 else " is the sum",
                    " of the principal minors of order ", *series(map(str, orders)), " of ",
                    Notation("-{}", "-{}", (found.symbol,)), ", in the rows and columns of ",
                    *series(map(Sym, states)), ".",
                )  # fmt: skip

    def _too_long(self, factor: CharacteristicFactor) -> dict[int, Sym]:
        """The coefficients, by order, that are long sums of minors."""
        formulas = self.found.definitions if len(factor.states) == len(factor.coefficients) else {}
        named = {k: c for k, c in enumerate(factor.coefficients, 1) if isinstance(c, Sym) and c.name in formulas}
        return {
            k: c
            for k, c in named.items()
            if size(formulas[c.name]) > _LONGEST and self.entries >= set(names_in(formulas[c.name]))
        }


def _blocks(written: Written, depth: int) -> Iterator[Block]:
    """Depth 0 is the matrix; 1 adds the polynomial; 2 adds the conditions."""
    found = written.found
    yield from written.matrix_blocks(with_names=depth > 0)
    if depth == 0 or not found.factors:
        return
    yield from written.polynomial("The")
    if explicit := [written.eigenvalue(factor) for factor in found.factors if factor.eigenvalue]:
        yield then("Explicit eigenvalues: ", *series(explicit, ""), ".")
    if depth == 2:
        yield from _conditions(written)


def _conditions(written: Written) -> Iterator[Block]:
    criteria = written.found.criteria
    stated: list[Inline] = [
        Equation(written.eigenvalue(factor), 0, "<") if factor.eigenvalue else positivity_condition(criterion.quantity)
        for factor in written.found.factors
        for criterion in factor.criteria
    ]
    yield from (then("All eigenvalues have negative real part if and only if"), Formulas(stated))
    for statement, criterion in zip(stated, criteria if written.at else ()):
        if criterion.outcome != "open":
            yield then("The condition ", statement, " ", Status(_OUTCOMES[criterion.outcome]), ".")
        elif criterion.condition != statement:
            yield then("The condition ", statement, " reduces to ", written.star(criterion.condition), ".")


def coordinates_note(model: Model, found: Linearisation) -> list[Inline]:
    fixed = (
        [", with ", *series(Equation(t.formula, Sym(t.name)) for t in model.totals), " held fixed,"]
        if model.totals
        else []
    )
    return [" in ", *series(map(Sym, found.states)), *fixed]


def general_blocks(result: GeneralJacobian, depth: int = 0, names: Names | None = None) -> Iterator[Block]:
    """The Jacobian at any point. `names` says what the sections before it have defined."""
    yield say("The Jacobian of ", equilibria.SYSTEM, *coordinates_note(result.model, result.linearisation), " is")
    yield from _blocks(Written(result.printed, names or Names(result.model)), depth)


def _row_blocks(equilibrium: str, shown: PrintedVerdict, names: Names, depth: int) -> Iterator[Block]:
    yield then("The Jacobian", *coordinates_note(names.model, shown.linearisation), " there is")
    yield from _blocks(Written(shown.linearisation, names, equilibrium), depth)
    if depth < 2:
        return
    for states, condition in shown.by_number.items():
        yield then("Those for ", *series(map(Sym, states)), " hold together if and only if ", condition, ".")
    conditions = [criterion.condition for criterion in shown.linearisation.criteria]
    yield from names.where(*conditions, *shown.by_number.values(), word="Here")


def _at_blocks(found: Stability, depth: int) -> Iterator[Block]:
    model, names = found.model, equilibria.names_of(found.equilibria)
    for result in (*found.rows, *found.families):
        yield from equilibria.row_blocks(result.row, model, names)
        shown = result.shown
        if shown:
            stability.names_for(result, model, names)
            yield from names.at(result.row.name, partial(_row_blocks, result.row.name, shown, names, depth))
        if not shown or (depth and not shown.linearisation.factors):
            yield from stability.verdict_blocks(result, model, names)
    yield from equilibria.singular_blocks(found.equilibria.singular, model, names)


def _data(found: Linearisation, depth: int, definitions: Mapping[str, Expr]) -> Record:
    data: Record = {
        "states": list(found.states),
        "jacobian": [texts(row) for row in found.matrix],
        "definitions": named_texts(definitions),
    }
    if depth and found.factors:
        factors = [
            {"states": list(f.states), "polynomial": to_text(f.polynomial), "coefficients": texts(f.coefficients)}
            for f in found.factors
        ]
        eigenvalues = texts(factor.eigenvalue for factor in found.factors if factor.eigenvalue)
        data |= {
            "variable": found.variable,
            "charpoly": to_text(found.polynomial),
            "factors": factors,
            "eigenvalues": eigenvalues,
        }
    if depth == 2:
        data["conditions"] = [{"condition": to_text(c.condition), "outcome": c.outcome} for c in found.criteria]
    return data


def _records(found: Linearisation, depth: int) -> Iterator[Record]:
    if depth == 0:
        for state, row in zip(found.states, found.matrix):
            yield from (
                {"row": state, "column": other, "entry": to_text(entry)} for other, entry in zip(found.states, row)
            )
        return
    for factor in found.factors:
        rows = [(factor.polynomial, "")] if depth == 1 else [(c.condition, c.outcome) for c in factor.criteria]
        for node, outcome in rows:
            used = definitions_cell(named_texts(definitions_used(found.definitions, node)))
            cells = {"factor": to_text(node)} if depth == 1 else {"condition": to_text(node), "outcome": outcome}
            yield {"states": " ".join(factor.states), **cells, "definitions": used}


def general_view(depth: int) -> View:
    return View(
        partial(general_blocks, depth=depth),
        lambda result: _data(result.linearisation, depth, result.linearisation.definitions),
        lambda result: _records(result.linearisation, depth),
    )


def at_view(depth: int) -> View:
    def row_data(result: RowStability, model: Model) -> Record:
        return stability.row_data(result, model) | (
            _data(result.linearisation, depth, result.definitions) if result.linearisation else {}
        )

    def records(found: Stability) -> Iterator[Record]:
        for result in (*found.rows, *found.families):
            yield from (
                {"name": result.row.name} | record
                for record in (_records(result.linearisation, depth) if result.linearisation else ())
            )

    return View(
        partial(_at_blocks, depth=depth),
        lambda found: (
            stability.data(found)
            | {
                key: [row_data(result, found.model) for result in rows]
                for key, rows in (("equilibria", found.rows), ("families", found.families))
            }
        ),
        records,
    )
