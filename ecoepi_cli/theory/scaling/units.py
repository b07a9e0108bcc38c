"""Chooses the units: one product of parameters for each symmetry, which the scaling sets to 1.

Their dimensions form a basis, so every name has the dimension of just one product of their powers, which is its scale.
If they are a basis of the lattice that the parameters' dimensions generate, those powers are whole wherever any choice
makes them so. Rows can be completed to a basis of the lattice when their index, the product of the diagonal of the
Hermite form of their transpose, is 1.
"""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from math import prod

from flint import fmpq_mat

from ecoepi_cli.algebra.polynomials import to_flint_rational, to_fraction
from ecoepi_cli.theory.scaling.monomials import Monomial, times, with_replacements
from ecoepi_cli.theory.scaling.symmetries import ScalingSymmetries, integer_matrix, without_roots


class Units:
    """A set of units, which is built up by `take` and `complete`.

    Args:
        symmetries: each of which must change some constant.
        constants: the names of which units are made.
    """

    def __init__(self, symmetries: ScalingSymmetries, constants: Sequence[str]) -> None:
        self.monomials: list[Monomial] = []
        self._symmetries = symmetries
        self._count = symmetries.count
        self._rows: list[list[int]] = []  # the dimension of each unit, in the basis of the lattice

        hermite_form, transformation = symmetries.dimension_matrix(constants).hnf(True)
        self._lattice_basis = fmpq_mat(integer_matrix(hermite_form.tolist()[: self._count], self._count))
        self._lattice_monomials: list[Monomial] = []
        for exponents in transformation.tolist()[: self._count]:
            monomial = {name: Fraction(int(exponent)) for name, exponent in zip(constants, exponents) if exponent}
            self._lattice_monomials.append(monomial)

    def take(self, candidates: Iterable[Monomial], allows_roots: bool) -> None:
        """Takes each candidate in turn whose dimension is independent of those of the units so far."""
        for candidate in candidates:
            if len(self.monomials) == self._count:
                return
            unit = without_roots(candidate)
            row = [int(entry) for entry in self._coordinates(unit, self._lattice_basis)]
            index = self._index([*self._rows, row])
            if index and (allows_roots or index == self._index(self._rows)):
                self.monomials.append(unit)
                self._rows.append(row)

    def complete(self) -> None:
        """Adds whatever units are still lacking, without bringing in a root."""
        _, transformation = integer_matrix(self._rows, self._count).transpose().hnf(True)
        completed_rows = fmpq_mat(transformation).inv().transpose().tolist()
        lacking = [
            _product(self._lattice_monomials, map(to_fraction, row)) for row in completed_rows[len(self._rows) :]
        ]
        self.take(lacking, allows_roots=True)

    def scale_of(self, monomial: Monomial) -> Monomial:
        """Returns the product of powers of the units that has the monomial's dimension."""
        unit_dimensions = fmpq_mat(integer_matrix(self._rows, self._count)) * self._lattice_basis
        return _product(self.monomials, self._coordinates(monomial, unit_dimensions))

    def eliminated(self, rather: Collection[str]) -> dict[str, Monomial]:
        """Solves `unit = 1` for one constant of each unit, if possible one of `rather`, in terms of those that stay."""
        solutions: dict[str, Monomial] = {}
        for unit in sorted(self.monomials, key=len):
            equation = with_replacements(unit, solutions)
            # Of a capacity r/c it is c that goes, so that the rate r stays.
            ranks = {name: (abs(power) != 1, name not in rather, power > 0) for name, power in equation.items()}
            unknown = min(reversed(ranks), key=ranks.__getitem__)
            others = {name: power for name, power in equation.items() if name != unknown}
            solution = {unknown: times({}, others, -1 / equation[unknown])}
            solutions = {name: with_replacements(earlier, solution) for name, earlier in solutions.items()}
            solutions |= solution
        return solutions

    def _coordinates(self, monomial: Monomial, basis: fmpq_mat) -> list[Fraction]:
        """Returns the monomial's dimension as a combination of the rows of the basis."""
        dimension = [to_flint_rational(power) for power in self._symmetries.dimension(monomial)]
        solution = basis.transpose().solve(fmpq_mat(self._count, 1, dimension))
        return [to_fraction(entry) for entry in solution.entries()]

    def _index(self, rows: list[list[int]]) -> int:
        """It is zero if the rows are dependent."""
        hermite_form = integer_matrix(rows, self._count).transpose().hnf()
        return prod(int(hermite_form[i, i]) for i in range(len(rows)))


def _product(monomials: Iterable[Monomial], exponents: Iterable[Fraction]) -> Monomial:
    product: Monomial = {}
    for monomial, exponent in zip(monomials, exponents):
        product = times(product, monomial, exponent)
    return product
