"""The Routh-Hurwitz criterion, in any arithmetic. Every exact verdict on linear stability is reached here.

The polynomial x^n + a1 x^(n-1) + ... + an is given as the list a1, ..., an.
All its roots have negative real parts just when its n Hurwitz determinants are positive, and just when the first column
of Routh's array is (Gantmacher, Theory of Matrices II, chapter XV).

The polynomial x^3 + 2 x^2 + 3 x + 4 passes the test:

>>> [hurwitz_determinant([2, 3, 4], order) for order in (1, 2, 3)]
[2, 2, 8]
>>> list(routh_column([2.0, 3.0, 4.0]))
[2.0, 1.0, 4.0]
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

from ecoepi_cli.algebra.matrices import Entry, Matrix, characteristic_coefficients, irreducible_blocks, submatrix


def stability_quantities(coefficients: Sequence[Entry]) -> list[Entry]:
    """Returns quantities that are all positive just when every root lies to the left. Coefficients come first.

    If one of them is negative, some root lies to the right.

    >>> stability_quantities([2, 3, 4])
    [2, 4, 2]
    """
    indices, orders = lienard_chipart(len(coefficients))
    chosen = [coefficients[index - 1] for index in indices]
    determinants = [hurwitz_determinant(coefficients, order) for order in orders]
    return chosen + determinants


def matrix_stability_quantities(matrix: Matrix[Entry]) -> list[Entry]:
    """Returns the same for the eigenvalues of a matrix of exact entries, block by diagonal block."""
    quantities = []
    for block in irreducible_blocks(matrix):
        quantities += stability_quantities(characteristic_coefficients(submatrix(matrix, block)))
    return quantities


def routh_verdict(coefficients: Sequence[Entry]) -> bool | None:
    """Returns whether every root lies to the left, for coefficients that are rationals or balls.

    None means that Routh's array met a zero, or a ball that holds zero, before any negative entry. With exact
    coefficients some root then lies on the axis or to its right.

    >>> routh_verdict([2.0, 3.0, 4.0]), routh_verdict([1.0, 1.0, 4.0]), routh_verdict([0.0, 1.0])
    (True, False, None)
    """
    if not coefficients:
        return True
    for entry in routh_column(coefficients):
        if entry < 0:
            return False
        if not entry > 0:
            return None
    return True


def is_hurwitz_stable(coefficients: Sequence[Entry], sign: Callable[[Entry], int]) -> bool:
    """Returns whether every root lies to the left, for exact coefficients whose signs only `sign` can tell."""
    return all(sign(entry) > 0 for entry in routh_column(coefficients))


def hopf_determinant(coefficients: Sequence[Entry]) -> Entry:
    """Returns the last Hurwitz determinant but one, which is zero just when two roots add up to zero.

    That is Orlando's formula (Gantmacher, Theory of Matrices II, XV.7). Such a pair is +-i w at a Hopf point.

    >>> hopf_determinant([1, 4, 4])  # (x + 1)(x^2 + 4)
    0
    """
    return hurwitz_determinant(coefficients, len(coefficients) - 1)


def hurwitz_determinant(coefficients: Sequence[Entry], order: int) -> Entry:
    """Returns the leading minor of that order of the Hurwitz matrix of a1, ..., an.

    Counting from zero, the entry in row i and column j is a_(2j - i + 1), where a0 = 1 and any other coefficient that
    is not given is zero (Gantmacher, Theory of Matrices II, XV.6).
    """
    zero = coefficients[0] * 0
    one = zero + 1
    a = [one, *coefficients]

    @cache
    def minor(columns: tuple[int, ...]) -> Entry:
        """Expands the determinant of these columns, and of as many of the last rows, along its first row."""
        if not columns:
            return one
        row = order - len(columns)
        total = zero
        for position, column in enumerate(columns):
            k = 2 * column - row + 1
            if 0 <= k < len(a):
                other_columns = columns[:position] + columns[position + 1 :]
                total = total + (-1) ** position * a[k] * minor(other_columns)
        return total

    return minor(tuple(range(order)))


def lienard_chipart(degree: int) -> tuple[list[int], list[int]]:
    """Returns which coefficients and which Hurwitz determinants are positive just when all roots lie to the left.

    This criterion needs about half of the determinants (Gantmacher, Theory of Matrices II, XV.13, theorem 11).
    For a cubic it asks for a1, a3 and the second determinant, a1 a2 - a3:

    >>> lienard_chipart(3)
    ([1, 3], [2])
    """
    coefficient_indices = sorted({*range(1, degree, 2), degree})
    determinant_orders = sorted(range(degree - 1, 1, -2))
    return coefficient_indices, determinant_orders


def routh_column(
    coefficients: Sequence[Entry], name: Callable[[Entry], Entry] = lambda entry: entry
) -> Iterator[Entry]:
    """Yields the first column of Routh's array for a1, ..., an, below its leading 1.

    The caller must stop at a zero, since the next row divides by it. Each computed entry is passed through `name`,
    which may replace it by an abbreviation.
    """
    one = coefficients[0] * 0 + 1
    upper = [one, *coefficients[1::2]]  # the row 1, a2, a4, ...
    lower = list(coefficients[::2])  # the row a1, a3, a5, ...
    while lower:
        yield lower[0]
        next_row = [name(above - upper[0] * below / lower[0]) for above, below in zip(upper[1:], lower[1:])]
        next_row += upper[len(lower) :]  # an entry with nothing below it comes down unchanged
        upper, lower = lower, next_row
