"""The test functions along a curve of bifurcations, which vanish at its points of codimension two.

On each curve some eigenvalues are critical throughout: a zero on a fold curve, a pair on a Hopf curve, and the growth
rate of the invaders on a transcritical curve. Most of the tests ask when one of the other eigenvalues reaches the
imaginary axis too. See Kuznetsov, Elements of Applied Bifurcation Theory, sections 8.1 and 10.3.

Each function takes rows of positions on the curve, and returns a number for each.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecoepi_cli.dynamics.two_parameter.defining_system import DefiningSystem
from ecoepi_cli.dynamics.two_parameter.results import PointKind
from ecoepi_cli.dynamics.two_parameter.spectra import eigenvalues_or_nan, growth_rate, hopf_test
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.eigenvalues import Eigenvalues, eigenpairs

# What is special about a point of a curve. At "border" the curve begins or ceases to be a border of stability, and at
# "edge" it leaves the map or the orthant.
Mark = PointKind | Literal["border", "edge"]
CurveTest = Callable[[DefiningSystem, Array], Array]

_SHIFT = 4e-3  # in five-point differences of the exact Jacobian, which are then right to about 1e-9
_CANCELLED = 1e-7  # of its terms: a first Lyapunov coefficient that is smaller counts as zero


def curve_tests(system: DefiningSystem) -> dict[Mark, CurveTest]:
    """Returns the tests that apply to this curve. A cusp is seen in the tangent, and so has none here."""
    size = len(system.field.moving)
    tests: dict[Mark, CurveTest] = {}
    if system.kind == "hopf":
        tests["bautin"] = _bautin_test
    elif system.kind == "fold":
        if size > 1:
            tests["bogdanov-takens"] = _second_zero_test
        if size > 2:
            tests["zero-hopf"] = _other_pair_test
    elif size > 1:
        tests["zero-hopf"] = _other_pair_test
    tests["border"] = greatest_other_growth
    return tests


class _SplitSpectra(NamedTuple):
    """The eigenvalues within the face."""

    critical: Eigenvalues
    others: Eigenvalues


def _split_spectra(system: DefiningSystem, positions: Array) -> _SplitSpectra:
    spectra = eigenvalues_or_nan(system.jacobians(positions))
    count, size = spectra.shape
    if system.kind == "hopf":
        first, second = np.triu_indices(size, 1)
        least_sum = np.abs(spectra[:, first] + spectra[:, second]).argmin(axis=1)
        critical = np.stack([first[least_sum], second[least_sum]], axis=1)
    elif system.kind == "fold":
        critical = np.abs(spectra).argsort(axis=1)[:, :1]
    else:  # the critical eigenvalue belongs to absent states
        critical = np.zeros((count, 0), np.intp)
    is_other = np.ones(spectra.shape, bool)
    np.put_along_axis(is_other, critical, False, axis=1)
    others = spectra[is_other].reshape(count, size - critical.shape[1])
    return _SplitSpectra(np.take_along_axis(spectra, critical, axis=1), others)


def frequency_squared(system: DefiningSystem, positions: Array) -> Array:
    """Returns the product of the critical pair of a Hopf curve, which is negative at a neutral saddle."""
    return _split_spectra(system, positions).critical.prod(axis=1).real


def greatest_other_growth(system: DefiningSystem, positions: Array) -> Array:
    """Returns the greatest real part among the eigenvalues that are not critical, those of absent states included."""
    real_parts = [_split_spectra(system, positions).others.real]
    for group, matrices in enumerate(system.invasion_matrices(positions)):
        is_critical = system.kind == "transcritical" and group == system.group
        if not is_critical:
            real_parts.append(growth_rate(matrices))
    return np.column_stack(real_parts).max(axis=1, initial=-np.inf)


def _second_zero_test(system: DefiningSystem, positions: Array) -> Array:
    return _split_spectra(system, positions).others.prod(axis=1).real


def _other_pair_test(system: DefiningSystem, positions: Array) -> Array:
    if system.kind == "transcritical":
        return hopf_test(system.jacobians(positions))
    others = _split_spectra(system, positions).others
    first, second = np.triu_indices(others.shape[1], 1)
    return (others[:, first] + others[:, second]).prod(axis=1).real


def _bautin_test(system: DefiningSystem, positions: Array) -> Array:
    """The Lyapunov coefficient also changes sign through a pole, where the determinant does. That is cancelled."""
    return lyapunov_coefficient(system, positions) * np.sign(np.linalg.det(system.jacobians(positions)))


def lyapunov_coefficient(system: DefiningSystem, positions: Array) -> Array:
    """Returns a positive multiple of the first Lyapunov coefficient; zero if its terms cancel, NaN if it has no pair.

    It is the real part of p (C(q, q, q*) - 2 B(q, A^-1 B(q, q*)) + B(q*, (2 i omega - A)^-1 B(q, q))), which is
    Kuznetsov's formula (5.62) without its factor. A, B and C are the first three derivatives of the rates, q and p are
    the right and left eigenvectors of i omega, and q* is the conjugate of q.
    """
    jacobians = np.nan_to_num(system.jacobians(positions))
    count, size, _ = jacobians.shape
    rows = np.arange(count)
    spectra, vectors = eigenpairs(jacobians)
    critical = np.where(spectra.imag > 0, np.abs(spectra.real), np.inf).argmin(axis=1)
    omega = spectra[rows, critical].imag
    q = vectors[rows, :, critical, None] + 0j
    p = np.linalg.pinv(vectors)[rows, critical, None, :]

    b_of_q, c_of_q_and_conjugate = _derivatives_of_jacobian(system, positions, jacobians, q[..., 0])
    constant_response = np.linalg.pinv(jacobians) @ b_of_q @ q.conj()
    second_harmonic = np.linalg.pinv(2j * omega[:, None, None] * np.eye(size) - jacobians) @ b_of_q @ q
    columns = (c_of_q_and_conjugate @ q, -2 * b_of_q @ constant_response, b_of_q.conj() @ second_harmonic)
    terms = np.stack([(p @ column)[:, 0, 0] for column in columns])

    total = terms.sum(axis=0).real
    is_significant = np.abs(total) > _CANCELLED * np.abs(terms).sum(axis=0)
    return np.where(omega > 0, np.where(is_significant, total, 0), np.nan)


def _derivatives_of_jacobian(
    system: DefiningSystem, positions: Array, jacobians: Array, q: NDArray[np.inexact]
) -> tuple[NDArray[np.complex128], Array]:
    """The matrices B(q, .) and C(q, q*, .), from differences along the real and the imaginary part of q."""
    first = np.zeros(jacobians.shape, complex)
    second = np.zeros(jacobians.shape)
    for part, factor in ((q.real, 1), (q.imag, 1j)):
        shift = _SHIFT * np.pad(part, ((0, 0), (0, 2)))  # the parameters stay as they are
        far_back, back, ahead, far_ahead = (system.jacobians(positions + times * shift) for times in (-2, -1, 1, 2))
        first += factor * (8 * (ahead - back) - (far_ahead - far_back)) / (12 * _SHIFT)
        second += (16 * (ahead + back) - (far_ahead + far_back) - 30 * jacobians) / (12 * _SHIFT**2)
    return first, second
