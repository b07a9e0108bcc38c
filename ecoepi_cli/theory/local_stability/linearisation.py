"""The Jacobian, its factored characteristic polynomial and the verdict, at a general point or at one row."""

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
    power,
    product_with_powers,
    replace_subformulas,
    signed_terms,
    size,
)
from ecoepi_cli.formula.names import Namer
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.equilibria import EquilibriumComponent
from ecoepi_cli.theory.local_stability.characteristic import CharacteristicPolynomial
from ecoepi_cli.theory.local_stability.continuum import divide_out_zero_roots
from ecoepi_cli.theory.local_stability.criteria import (
    Criterion,
    JacobianFacts,
    Outcome,
    decide_criteria,
    plain_criterion,
)
from ecoepi_cli.theory.local_stability.entries import JacobianEntries, jacobian_on

Verdict = Literal["stable", "unstable", "non-hyperbolic", "conditional", "undecided"]


@dataclass(frozen=True)
class CharacteristicFactor:
    """A monic factor of the characteristic polynomial, with its Routh-Hurwitz criteria."""

    states: tuple[str, ...]  # of the block that it comes from
    polynomial: Expr
    coefficients: tuple[Expr, ...]  # a1 to an
    criteria: tuple[Criterion, ...]

    @property
    def eigenvalue(self) -> Expr | None:
        """The root of a linear factor."""
        return neg(self.coefficients[0]) if len(self.coefficients) == 1 else None

    @property
    def outcomes(self) -> list[Outcome]:
        return [criterion.outcome for criterion in self.criteria]

    @property
    def open_conditions(self) -> list[Compare]:
        return [criterion.condition for criterion in self.criteria if criterion.outcome == "open"]

    @property
    def last_coefficient_criterion(self) -> Criterion | None:
        """The criterion an > 0. That coefficient is the product of the roots, up to sign."""
        for criterion in self.criteria:
            if criterion.quantity == self.coefficients[-1]:
                return criterion
        return None

    @property
    def has_zero_root(self) -> bool:
        """Whether zero is always a root."""
        last = self.last_coefficient_criterion
        return last is not None and last.outcome == "zero"

    @property
    def is_on_axis(self) -> bool:
        """Whether some root always has real part zero."""
        if self.has_zero_root or self.outcomes == ["zero", "holds"]:  # the latter is x^2 + a2, with a2 > 0
            return True
        if len(self.coefficients) not in (3, 4) or ZERO in self.coefficients:
            return False
        # With the other Lienard-Chipart quantities positive, the last determinant vanishes for a pair on the axis.
        *others, last_determinant = self.outcomes
        return last_determinant == "zero" and all(outcome == "holds" for outcome in others)


@dataclass(frozen=True)
class Linearisation:
    """The Jacobian in writing. It has no `factors` if its polynomial was not asked for."""

    states: tuple[str, ...]
    matrix: tuple[tuple[Expr, ...], ...]
    entry_names: tuple[tuple[str, ...], ...]
    variable: str  # of the characteristic polynomial
    factors: tuple[CharacteristicFactor, ...]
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
        criteria: list[Criterion] = []
        for factor in self.factors:
            criteria += factor.criteria
        return criteria

    @property
    def open_conditions(self) -> tuple[Compare, ...]:
        return tuple(criterion.condition for criterion in self.criteria if criterion.outcome == "open")

    @property
    def verdict(self) -> Verdict:
        """What the criteria show together.

        `conditional` also covers a Hurwitz quantity that is always zero, where no root is proved to lie on the axis.
        The equilibrium is then never stable by linearisation, but is not proved unstable either.
        """
        outcomes = {criterion.outcome for criterion in self.criteria}
        if self.states and not self.factors:
            return "undecided"
        if outcomes & {"fails", "contradicts"}:
            return "unstable"
        if self.is_on_continuum or any(factor.is_on_axis for factor in self.factors):
            return "non-hyperbolic"
        if outcomes & {"open", "zero"}:
            return "conditional"
        return "stable"


def linearise(
    entries: JacobianEntries,
    namer: Namer,
    component: EquilibriumComponent | None = None,
    with_polynomial: bool = True,
    known: JacobianFacts | None = None,
    variable: str = "",
    for_proof: bool = False,
) -> Linearisation:
    """Returns the Jacobian with its factors, and what is proved of their criteria.

    Args:
        entries: the system's Jacobian.
        namer: gives the names of entries and coefficients.
        component: the equilibria at which to linearise. With None it is a general point, and nothing is decided.
        with_polynomial: whether to work out the characteristic polynomial.
        known: what other theorems say of this Jacobian.
        variable: that of the polynomial, where the document has one already.
        for_proof: whether to write out the values from which signs follow.

    Raises:
        ZeroDivisionError: where there is no Jacobian.
        TooLarge: for a block whose polynomial cannot be written out.
    """
    system = entries.system
    variable = variable or eigenvalue_symbol(namer)
    is_on_continuum = component is not None and component.kind == "family"
    if component:
        polynomial = _polynomial_at(component, entries, namer, with_polynomial)
        criteria = decide_criteria(polynomial, component, known or JacobianFacts(), for_proof)
    else:
        polynomial = CharacteristicPolynomial(system, entries.general(), namer)
        if with_polynomial:
            polynomial.factorise()
        criteria = [list(map(plain_criterion, factor.hurwitz_quantities)) for factor in polynomial.factors]

    factors = []
    for factor, of_factor in zip(polynomial.factors, criteria):
        formula = _monic_polynomial(factor.coefficients, Sym(variable))
        factors.append(CharacteristicFactor(factor.states, formula, factor.coefficients, tuple(of_factor)))
    matrix, definitions = _in_let_names(polynomial, system.model)
    return Linearisation(
        states=polynomial.states,
        matrix=matrix,
        entry_names=tuple(map(tuple, polynomial.entry_names)),
        variable=variable,
        factors=tuple(factors),
        definitions=definitions,
        name=system.model.namer().new_stem("J", "M", "G"),
        is_on_continuum=is_on_continuum,
    )


def eigenvalue_symbol(namer: Namer) -> str:
    """Returns lambda, or the next usual letter that is free."""
    return namer.new_stem("lambda", "xi", "zeta", "chi", "z")


def _polynomial_at(
    component: EquilibriumComponent, entries: JacobianEntries, namer: Namer, with_factors: bool
) -> CharacteristicPolynomial:
    trial_namer = deepcopy(namer)
    matrix = entries.at(component)
    unsimplified = jacobian_on(component.face)
    polynomial = CharacteristicPolynomial(entries.system, matrix, trial_namer, component.signs, unsimplified)
    if with_factors:
        polynomial.factorise()
    if component.kind == "family":
        divide_out_zero_roots(polynomial, component)
    namer.reserve(polynomial.definitions)  # a letter is spent only on entries that go by their names
    return polynomial


def _in_let_names(
    polynomial: CharacteristicPolynomial, model: Model
) -> tuple[tuple[tuple[Expr, ...], ...], dict[str, Expr]]:
    """Returns the matrix and the definitions, with each sum of states that the author named, such as N, by its name."""
    lets = {}
    for name, formula in model.lets.items():
        is_in_states = set(names_in(formula)) <= set(model.states)
        if is_in_states and size(formula) > 2 and name not in model.constants:
            lets[name] = formula
    names: dict[Expr, Expr] = {formula: Sym(name) for name, formula in lets.items()}

    definitions = {name: replace_subformulas(formula, names) for name, formula in polynomial.definitions.items()}
    all_formulas = list(definitions.values())
    rows = []
    for entries in polynomial.matrix:
        row = tuple(replace_subformulas(entry.formula, names) for entry in entries)
        rows.append(row)
        all_formulas += row
    return tuple(rows), definitions_used(lets, *all_formulas) | definitions


def _monic_polynomial(coefficients: tuple[Expr, ...], variable: Sym) -> Expr:
    """Writes x^n + a1 x^(n-1) + ... + an. A linear factor is written with no bracket, as x + a - b."""
    order = len(coefficients)
    if order == 1:
        positive_first = sorted(signed_terms(coefficients[0]), key=lambda term: isinstance(term, Neg))
        return add(variable, *positive_first)
    terms = [power(variable, number(order))]
    for k, coefficient in enumerate(coefficients, start=1):
        terms.append(mul(coefficient, power(variable, number(order - k))))
    return add(*terms)
