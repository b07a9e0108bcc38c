"""Block structure, characteristic polynomials and the Routh-Hurwitz criterion, in any arithmetic.

A matrix is a sequence of rows. The polynomial x^n + a1 x^(n-1) + ... + an is given as the list a1, ..., an.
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
from typing import Any, TypeVar

# A polynomial, ratio, rational or ball. FLINT's overloaded operators fit no one protocol, so the bound says nothing.
Entry = TypeVar("Entry", bound=Any)
Matrix = Sequence[Sequence[Entry]]


def diagonal_blocks(nonzero: Sequence[Sequence[bool]]) -> list[list[int]]:
    """Returns the indices of each diagonal block, once the matrix is permuted to block triangular form.

    `nonzero` says which entries are not zero. Read as the edges of a graph, they join two indices in one block if each
    can be reached from the other. The eigenvalues of the matrix are those of its blocks.

    >>> diagonal_blocks([[True, False, True], [True, True, False], [True, False, False]])
    [[0, 2], [1]]
    """
    indices = range(len(nonzero))
    reachable = []
    for i in indices:
        neighbours = {j for j in indices if nonzero[i][j]}
        reachable.append(neighbours | {i})
    for via in indices:  # Warshall's transitive closure
        for targets in reachable:
            if via in targets:
                targets |= reachable[via]
    blocks: dict[frozenset[int], list[int]] = {}
    for i in indices:
        blocks.setdefault(frozenset(reachable[i]), []).append(i)
    return list(blocks.values())


def submatrix(matrix: Matrix[Entry], indices: Sequence[int]) -> list[list[Entry]]:
    """Returns the principal submatrix: these rows, and the same columns."""
    rows = []
    for i in indices:
        rows.append([matrix[i][j] for j in indices])
    return rows


def characteristic_coefficients(matrix: Matrix[Entry]) -> list[Entry]:
    """Returns a1, ..., an in det(x I - M) = x^n + a1 x^(n-1) + ... + an.

    The method needs no division (Berkowitz, Information Processing Letters 18, 1984, 147-150). It borders the leading
    submatrix A with a row r, a column c and a corner d. That multiplies the vector of coefficients by the Toeplitz
    matrix whose first column is 1, -d, -r c, -r A c, -r A^2 c and so on.

    >>> characteristic_coefficients([[1, 2], [3, 4]])
    [-5, -2]
    """
    zero = matrix[0][0] * 0
    one = zero + 1

    def dot(left: Sequence[Entry], right: Sequence[Entry]) -> Entry:
        """Stops at the end of the shorter sequence."""
        total = zero
        for a, b in zip(left, right):
            if a and b:
                total = total + a * b
        return total

    coefficients = [one]
    for size, row in enumerate(matrix):
        column = [matrix[i][size] for i in range(size)]
        toeplitz = [one, -row[size]]
        for power in range(size):
            toeplitz.append(-dot(row, column))
            if power < size - 1:
                column = [dot(matrix[i], column) for i in range(size)]
        coefficients = [dot(toeplitz[i::-1], coefficients) for i in range(size + 2)]
    return coefficients[1:]


def leading_minors(matrix: Matrix[Entry], sign: int = 1) -> Iterator[Entry]:
    """Yields the leading principal minors of the matrix, or of its negative if the sign is -1."""
    for order in range(1, len(matrix) + 1):
        corner = submatrix(matrix, range(order))
        determinant_of_negative = characteristic_coefficients(corner)[-1]
        yield determinant_of_negative * (-sign) ** order


def inverse(matrix: Matrix[Entry]) -> list[list[Entry]]:
    """Inverts by Gauss-Jordan elimination in an exact field. Raises ZeroDivisionError for a singular matrix."""
    size = len(matrix)
    zero = matrix[0][0] * 0
    rows = []
    for i, row in enumerate(matrix):
        identity_row = [zero] * size
        identity_row[i] = zero + 1
        rows.append([*row, *identity_row])
    for k in range(size):
        _clear_column(rows, k)
    return [row[size:] for row in rows]


def _clear_column(rows: list[list[Entry]], k: int) -> None:
    """Makes column k that of the identity matrix, by row operations."""
    candidates = (i for i in range(k, len(rows)) if rows[i][k])
    pivot = next(candidates, k)  # without a candidate, the division below raises the error
    rows[k], rows[pivot] = rows[pivot], rows[k]
    pivot_row = [entry / rows[k][k] for entry in rows[k]]
    for i, row in enumerate(rows):
        if i == k:
            rows[i] = pivot_row
        else:
            rows[i] = [entry - row[k] * pivot_entry for entry, pivot_entry in zip(row, pivot_row)]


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
    upper = [one, *coefficients[1::2]]
    lower = list(coefficients[::2])
    while lower:
        yield lower[0]
        next_row = [name(above - upper[0] * below / lower[0]) for above, below in zip(upper[1:], lower[1:])]
        next_row += upper[len(lower) :]  # an entry with nothing below it comes down unchanged
        upper, lower = lower, next_row
