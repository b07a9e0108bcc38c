"""Block structure, characteristic polynomials, minors and inverses, in any arithmetic.

A matrix is a sequence of rows. The polynomial x^n + a1 x^(n-1) + ... + an is given as the list a1, ..., an.
"""

from collections.abc import Iterator, Sequence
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


def irreducible_blocks(matrix: Matrix[Entry]) -> list[list[int]]:
    """Returns the indices of each diagonal block of a matrix whose entries are exact, and so known to be zero or not.

    >>> irreducible_blocks([[1, 5], [0, 2]])
    [[0], [1]]
    """
    nonzero = [list(map(bool, row)) for row in matrix]
    return diagonal_blocks(nonzero)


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
        determinant_of_negative = characteristic_coefficients(corner)[-1]  # det(x I - M) at x = 0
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
