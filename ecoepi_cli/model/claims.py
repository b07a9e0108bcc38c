"""What a claim is: one or more statements that a paper makes about a model. docs/formats.md gives the file format."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from ecoepi_cli.errors import Place
from ecoepi_cli.formula.expression import Compare, Condition, Expr, is_atom, walk

ConditionKey = Literal["exists_if", "exists_iff", "stable_if", "stable_iff", "globally_stable_if"]
ClaimedVerdict = Literal["stable", "unstable", "non-hyperbolic", "globally stable"]

_ATOMS_OF_R0 = 3  # the model's own R0 may hold a maximum over its strains, and square roots


class PrintedValue(NamedTuple):
    """A quantity as a paper prints it: an exact formula, or a rounded number."""

    formula: Expr
    last_digit_unit: Fraction | None = None  # for a rounded number, one unit of its last digit


@dataclass(frozen=True)
class StatedClaim:
    """Statements that must all hold. A field that is None or empty makes no statement."""

    name: str  # what the output calls the claim
    place: Place  # where it stands in its file
    # The parameter values that it is about. With None it is about all values.
    values: Mapping[str, Fraction] | None = None
    support: tuple[str, ...] | None = None  # the states that are positive at the equilibrium that it is about
    equilibrium: Mapping[str, PrintedValue] = field(default_factory=dict)  # the coordinates of that equilibrium
    # An entry of the Jacobian, as its row's state, its column's state and its value.
    entry: tuple[str, str, PrintedValue] | None = None
    eigenvalues: tuple[tuple[PrintedValue, PrintedValue], ...] = ()  # real and imaginary parts
    charpoly: Expr | None = None  # the characteristic polynomial
    polynomial: Expr | None = None  # a polynomial that belongs to no model, and whose coefficients may have either sign
    variable: str = "lambda"  # the variable of those two polynomials
    solves: Expr | None = None  # a formula that vanishes at the equilibrium
    # Conditions for existence or stability. The key says for which, and whether they are also necessary.
    conditions: Mapping[ConditionKey, tuple[Condition, ...]] = field(default_factory=dict)
    verdict: ClaimedVerdict | None = None  # on the equilibrium's stability
    count: int | None = None  # the number of such equilibria
    r0: PrintedValue | None = None  # the basic reproduction number
    assuming: tuple[Compare, ...] = ()  # inequalities in the parameters, under which all the statements are made
    lyapunov: Expr | None = None  # a Lyapunov function, in the states and their starred values at the equilibrium
    region: tuple[Condition, ...] = ()  # where that function is said not to rise, in the same names
    bounds: tuple[tuple[Expr, Expr], ...] = ()  # each quantity, with an upper bound on its limsup
    persisting: tuple[str, ...] = ()  # the states that are said to be uniformly persistent
    persists_if: tuple[Condition, ...] = ()  # the conditions on the parameters under which they are

    @property
    def atom_count(self) -> int:
        """How many more variables a polynomial ring needs for this claim's functions and powers."""
        atoms: set[Expr | Condition] = set()
        for formula in self._formulas():
            atoms.update(node for node in walk(formula) if is_atom(node))
        count = len(atoms)
        if self.eigenvalues:
            count += 1  # for the imaginary unit
        if self.r0 or self.persisting:
            count += _ATOMS_OF_R0
        return count

    def _formulas(self) -> list[Expr | Condition]:
        printed = list(self.equilibrium.values())
        for real_and_imaginary_parts in self.eigenvalues:
            printed += real_and_imaginary_parts
        if self.r0:
            printed.append(self.r0)
        if self.entry:
            _, _, value = self.entry
            printed.append(value)
        formulas: list[Expr | Condition] = [quantity.formula for quantity in printed]
        optional = (self.charpoly, self.polynomial, self.solves, self.lyapunov)
        formulas += [formula for formula in optional if formula is not None]
        formulas += self.assuming
        formulas += self.region
        formulas += self.persists_if
        for quantity_and_bound in self.bounds:
            formulas += quantity_and_bound
        for conditions in self.conditions.values():
            formulas += conditions
        return formulas
