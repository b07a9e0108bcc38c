"""The Jacobian, its factored characteristic polynomial and the verdict, in general or at one kind of equilibrium."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Literal

from ecoepi_cli.formula.expression import (
    ZERO,
    Compare,
    Expr,
    Neg,
    Sym,
    add,
    definitions_used,
    mul,
    names_in,
    neg,
    number,
    positivity_condition,
    power,
    product_with_powers,
    replace_subformulas,
    signed_terms,
    size,
)
from ecoepi_cli.formula.names import Namer
from ecoepi_cli.theory.equilibria import Component
from ecoepi_cli.theory.local_stability.characteristic import Characteristic, Piece
from ecoepi_cli.theory.local_stability.continuum import divide_out_zero_roots
from ecoepi_cli.theory.local_stability.criteria import Criterion, Known, Outcome, decide
from ecoepi_cli.theory.local_stability.entries import Entries, jacobian_on

Verdict = Literal["stable", "unstable", "non-hyperbolic", "conditional", "undecided"]


@dataclass(frozen=True)
class Factor:
    states: tuple[str, ...]  # of the block that it comes from
    polynomial: Expr
    coefficients: tuple[Expr, ...]  # a1 to an of the monic polynomial
    criteria: tuple[Criterion, ...]

    @property
    def eigenvalue(self) -> Expr | None:
        return neg(self.coefficients[0]) if len(self.coefficients) == 1 else None

    @property
    def outcomes(self) -> list[Outcome]:
        return [criterion.outcome for criterion in self.criteria]

    @property
    def has_zero_root(self) -> bool:
        return any(c.outcome == "zero" for c in self.criteria if c.quantity == self.coefficients[-1])

    @property
    def is_on_axis(self) -> bool:
        """Whether a root always has real part zero."""
        order = len(self.coefficients)
        if self.has_zero_root or self.outcomes == ["zero", "holds"]:
            return True
        # With the other Lienard-Chipart quantities positive, the last determinant vanishes for a pair on the axis.
        return order in (3, 4) and ZERO not in self.coefficients and self.outcomes == [*["holds"] * (order - 1), "zero"]


@dataclass(frozen=True)
class Linearisation:
    states: tuple[str, ...]
    matrix: tuple[tuple[Expr, ...], ...]
    entry_names: tuple[tuple[str, ...], ...]
    variable: str
    factors: tuple[Factor, ...]
    definitions: Mapping[str, Expr]
    name: str = "J"
    is_on_continuum: bool = False  # then zero is an eigenvalue, even if no factor is known to hold it

    @property
    def polynomial(self) -> Expr:
        return product_with_powers([factor.polynomial for factor in self.factors])

    @property
    def symbol(self) -> Sym:
        """The matrix's name."""
        return Sym(self.name)

    @property
    def criteria(self) -> list[Criterion]:
        return [criterion for factor in self.factors for criterion in factor.criteria]

    @property
    def open_conditions(self) -> tuple[Compare, ...]:
        return tuple(criterion.condition for criterion in self.criteria if criterion.outcome == "open")

    @property
    def verdict(self) -> Verdict:
        """`conditional` with a criterion that is always zero means never stable, and not always unstable."""
        outcomes = {criterion.outcome for criterion in self.criteria}
        if self.states and not self.factors:
            return "undecided"
        if outcomes & {"fails", "contradicts"}:
            return "unstable"
        if self.is_on_continuum or any(factor.is_on_axis for factor in self.factors):
            return "non-hyperbolic"
        return "conditional" if outcomes & {"open", "zero"} else "stable"


def linearise(
    entries: Entries,
    namer: Namer,
    component: Component | None = None,
    with_polynomial: bool = True,
    known: Known | None = None,
    variable: str = "",
) -> Linearisation:
    """In general, or at a component. `variable` is the polynomial's, where the document has one already.

    Raises ZeroDivisionError where there is no Jacobian, and TooLarge for a block that cannot be written out.
    """
    system, variable = entries.system, variable or eigenvalue_symbol(namer)
    is_on_continuum = component is not None and component.kind == "family"
    if component:
        trial = deepcopy(namer)
        built = Characteristic(system, entries.at(component), trial, component.locus, jacobian_on(component.face))
        if with_polynomial:
            built.split()
        if is_on_continuum:
            divide_out_zero_roots(built, component)
        namer.reserve(built.definitions)  # a letter is spent only on entries that go by their names
        criteria = decide(built, component, known or Known())
    else:
        built = Characteristic(system, entries.general(), namer)
        if with_polynomial:
            built.split()
        criteria = [[_undecided(quantity) for quantity in piece.positives] for piece in built.pieces]
    factors = [
        Factor(p.states, _polynomial(p, variable), p.coefficients, tuple(c)) for p, c in zip(built.pieces, criteria)
    ]
    # A sum of states that the author named, such as N, goes by that name.
    model = system.model
    lets = {
        name: formula
        for name, formula in model.lets.items()
        if size(formula) > 2 and set(names_in(formula)) <= set(model.states)
    }
    lets = {name: formula for name, formula in lets.items() if name not in model.constants}
    short: dict[Expr, Expr] = {formula: Sym(name) for name, formula in lets.items()}
    matrix = tuple(tuple(replace_subformulas(entry.formula, short) for entry in row) for row in built.matrix)
    definitions = {name: replace_subformulas(formula, short) for name, formula in built.definitions.items()}
    definitions = (
        definitions_used(lets, *definitions.values(), *(entry for row in matrix for entry in row)) | definitions
    )
    return Linearisation(
        built.states,
        matrix,
        tuple(map(tuple, built.names)),
        variable,
        tuple(factors),
        definitions,
        model.namer().new_stem("J", "M", "G"),
        is_on_continuum,
    )


def eigenvalue_symbol(namer: Namer) -> str:
    return namer.new_stem("lambda", "xi", "zeta", "chi", "z")


def _undecided(quantity: Expr) -> Criterion:
    return Criterion(quantity, "open", positivity_condition(quantity))


def _polynomial(piece: Piece, variable: str) -> Expr:
    order = len(piece.coefficients)
    if order == 1:
        return add(Sym(variable), *sorted(signed_terms(piece.coefficients[0]), key=lambda term: isinstance(term, Neg)))
    terms = [mul(part, power(Sym(variable), number(order - 1 - k))) for k, part in enumerate(piece.coefficients)]
    return add(power(Sym(variable), number(order)), *terms)
