"""The scalings that leave given monomials alone.

A scaling multiplies each name by a power of one positive number. It leaves a monomial alone when its vector of powers
is orthogonal to the monomial's exponents. So with those exponents as the columns of a matrix A, the scalings are the
rows of U that give zero rows of the Hermite form U*A (Hubert and Labahn, Found. Comput. Math. 13, 2013).

The powers that a basis of the scalings gives to a name are its dimension. These dimensions may be finer than the
physical ones: prey and predators have different dimensions unless the model adds them together.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm

from flint import fmpz, fmpz_mat

from ecoepi_cli.formula.expression import Expr, names_in
from ecoepi_cli.theory.scaling.homogeneity import Homogeneity
from ecoepi_cli.theory.scaling.monomials import Monomial, times


class ScalingSymmetries:
    """All scalings of the names under which the conditions are dimensionless. `count` are independent.

    >>> x_over_k = {"x": Fraction(1), "K": Fraction(-1)}
    >>> symmetries = ScalingSymmetries(["x", "K", "r"], [x_over_k])
    >>> symmetries.count, symmetries.dimension(x_over_k)
    (2, [Fraction(0, 1), Fraction(0, 1)])
    """

    def __init__(self, names: Sequence[str], conditions: Sequence[Monomial]) -> None:
        self.names = names
        self.conditions = conditions
        rows = []
        for condition in conditions:
            whole = without_roots(condition)
            rows.append([int(whole.get(name, 0)) for name in names])
        exponents = integer_matrix(rows, len(names))
        rank = exponents.rank()
        # The conditions repeat each other, and the transformation stays small if a basis stands in for them.
        independent = integer_matrix(exponents.hnf().tolist()[:rank], len(names))
        _, transformation = independent.transpose().hnf(True)
        scalings = transformation.tolist()[rank:]
        self.count = len(scalings)
        self.dimensions = {name: [int(scaling[i]) for scaling in scalings] for i, name in enumerate(names)}

    def dimension(self, monomial: Monomial) -> list[Fraction]:
        """Returns the power by which each scaling of the basis multiplies the monomial."""
        total = [Fraction(0)] * self.count
        for name, exponent in monomial.items():
            total = [so_far + exponent * power for so_far, power in zip(total, self.dimensions[name])]
        return total

    def dimension_matrix(self, names: Iterable[str]) -> fmpz_mat:
        """Returns the dimensions of the names, as rows."""
        return integer_matrix([self.dimensions[name] for name in names], self.count)

    def have_one_dimension(self, *formulas: Expr) -> bool:
        """Says whether every scaling multiplies each of the formulas by a factor, and all by the same."""
        if not set(names_in(*formulas)) <= set(self.names):
            return False
        homogeneity = Homogeneity()
        homogeneity.common_degree(formulas)
        return not any(any(self.dimension(condition)) for condition in homogeneity.conditions)


def without_roots(monomial: Monomial) -> Monomial:
    """Returns the least power of the monomial that has whole exponents."""
    denominators = [exponent.denominator for exponent in monomial.values()]
    return times({}, monomial, lcm(*denominators))


def integer_matrix(rows: Sequence[Sequence[int | fmpz]], width: int) -> fmpz_mat:
    """Returns the rows as a matrix, which has its width even if there are none."""
    entries: list[int | fmpz] = []
    for row in rows:
        entries += row
    return fmpz_mat(len(rows), width, entries)
