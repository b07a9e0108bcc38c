"""Eigenvalues in floating point. Every numerical verdict on linear stability is reached here.

Each function takes one square matrix, or a stack of them in the last two axes.
"""

import numpy as np
from numpy.typing import NDArray

from ecoepi_cli.numerics.arrays import Array, Mask

Eigenvalues = NDArray[np.inexact]  # real if all of them are, and otherwise complex


def eigenvalues(matrices: Array) -> Eigenvalues:
    """Returns the eigenvalues along the last axis, in no particular order."""
    return np.linalg.eigvals(matrices)


def eigenpairs(matrices: Array) -> tuple[Eigenvalues, NDArray[np.inexact]]:
    """Returns the eigenvalues, and the right eigenvectors as columns."""
    values, vectors = np.linalg.eig(matrices)
    return values, vectors


def spectral_abscissa(matrices: Array) -> Array:
    """Returns the greatest real part of an eigenvalue: the rate at which small disturbances grow.

    >>> float(spectral_abscissa(np.array([[-1.0, 5.0], [0.0, -2.0]])))
    -1.0
    """
    return eigenvalues(matrices).real.max(axis=-1)


def spectral_radius(matrices: Array) -> Array:
    """Returns the greatest modulus of an eigenvalue."""
    return np.abs(eigenvalues(matrices)).max(axis=-1)


def is_linearly_stable(jacobians: Array, margin: float | Array = 0.0) -> Mask:
    """Returns whether every eigenvalue lies to the left of the imaginary axis, by more than the margin."""
    return spectral_abscissa(jacobians) < -margin
