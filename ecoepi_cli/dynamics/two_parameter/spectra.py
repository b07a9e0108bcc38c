"""Functions of the eigenvalues of a matrix, or of each matrix in a stack. An undefined matrix raises no error."""

from functools import cache
from itertools import combinations

import numpy as np

from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.eigenvalues import Eigenvalues, eigenvalues

_ON_AXIS = 1e-6  # a part of an eigenvalue below this share of its scale counts as zero


def eigenvalues_or_nan(matrices: Array) -> Eigenvalues:
    """Returns the eigenvalues, which are NaN for a matrix with an entry that is not finite."""
    is_finite = np.asarray(np.isfinite(matrices).all(axis=(-1, -2), keepdims=True))
    spectra = eigenvalues(np.where(is_finite, matrices, 0))
    return np.where(is_finite[..., 0], spectra, np.nan)


def growth_rate(matrices: Array) -> Array:
    """Returns the greatest real part of an eigenvalue."""
    if matrices.shape[-1] == 1:
        return matrices[..., 0, 0]
    return eigenvalues_or_nan(matrices).real.max(axis=-1)


def has_imaginary_pair(matrix: Array) -> bool:
    """Returns whether two eigenvalues lie on the imaginary axis, and not at zero."""
    spectrum = eigenvalues_or_nan(matrix)
    size = np.sqrt(np.abs(matrix * matrix.T).max())  # unlike a norm, this does not depend on the units of the states
    is_on_axis = np.abs(spectrum.real) < _ON_AXIS * spectrum.imag
    is_nonzero = spectrum.imag > _ON_AXIS * size
    return bool((is_on_axis & is_nonzero).any())


def hopf_test(matrices: Array) -> Array:
    """Returns the product of all the sums of two eigenvalues, as the determinant of the bialternate product.

    For the eigenvalues 1, 2 and 3 it is 3 * 4 * 5:

    >>> round(float(hopf_test(np.diag([1.0, 2.0, 3.0]))))
    60
    """
    stack = matrices.shape[:-2]
    size = matrices.shape[-1]
    pairs = size * (size - 1) // 2
    entries = matrices.reshape(*stack, size * size) @ _bialternate_map(size)
    return np.linalg.det(entries.reshape(*stack, pairs, pairs))


@cache
def _bialternate_map(size: int) -> Array:
    """The linear map from the entries of A to those of its action on wedge products: u ^ v goes to Au ^ v + u ^ Av."""
    index_of_pair = {pair: k for k, pair in enumerate(combinations(range(size), 2))}
    table = np.zeros((size, size, len(index_of_pair), len(index_of_pair)))
    for (i, j), column in index_of_pair.items():
        # e_i ^ e_j goes to A e_i ^ e_j - A e_j ^ e_i, and A e_moved is the sum of A[row, moved] e_row.
        for moved, kept, sign in ((i, j, 1), (j, i, -1)):
            for row in range(size):
                if row < kept:
                    table[row, moved, index_of_pair[row, kept], column] += sign
                elif row > kept:
                    table[row, moved, index_of_pair[kept, row], column] -= sign
    return table.reshape(size * size, -1)
