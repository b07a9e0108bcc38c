"""A matrix written as F - V, where F has no negative entry and V is a non-singular M-matrix.

Then F - V is stable just when the spectral radius of F V^-1 is below one (Varga, Matrix Iterative Analysis, chapter 3).
Each function takes one pair of square matrices, or two stacks of them in the last two axes.

>>> f, v = np.array([[0.0, 6.0], [0.0, 0.0]]), np.array([[2.0, 0.0], [-1.0, 2.0]])
>>> bool(is_regular_splitting(f, v)), float(splitting_radius(f, v))
(True, 1.5)
"""

import numpy as np

from ecoepi_cli.numerics.arrays import Array, Mask
from ecoepi_cli.numerics.eigenvalues import is_linearly_stable, spectral_radius

_EIGENVALUE_ROUNDING = 1e-13  # relative to the largest entry: an eigenvalue nearer to zero has no sign
_MATRIX_AXES = (-2, -1)


def splitting_radius(f: Array, v: Array) -> Array:
    """Returns the spectral radius of F V^-1. Raises LinAlgError if V is singular."""
    return spectral_radius(f @ np.linalg.inv(v))


def is_regular_splitting(f: Array, v: Array, rounding: float = 0.0) -> Mask:
    """Returns whether F has no negative entry and V is a non-singular M-matrix. An undefined entry makes it false.

    An entry of the wrong sign is taken for zero if it is at most `rounding` times the largest of its matrix.
    """
    is_diagonal = np.eye(v.shape[-1], dtype=bool)
    has_right_signs = _is_non_negative(f, rounding) & _is_non_negative(np.where(is_diagonal, np.abs(v), -v), rounding)
    finite_v = np.where(np.isfinite(v), v, 0.0)
    return has_right_signs & is_clearly_stable(-finite_v)


def is_clearly_stable(matrices: Array) -> Mask:
    """Returns whether every eigenvalue lies to the left by more than rounding."""
    largest = np.abs(matrices).max(axis=_MATRIX_AXES)
    return is_linearly_stable(matrices, _EIGENVALUE_ROUNDING * largest)


def _is_non_negative(matrices: Array, rounding: float) -> Mask:
    largest = np.abs(matrices).max(axis=_MATRIX_AXES)
    with np.errstate(invalid="ignore"):
        return np.isfinite(largest) & (matrices.min(axis=_MATRIX_AXES) >= -rounding * largest)
