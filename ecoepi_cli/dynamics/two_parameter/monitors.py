"""The functions along a bifurcation curve that vanish at its points of codimension two.

Kuznetsov, Elements of Applied Bifurcation Theory, sections 8.1 and 10.3.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from ecoepi_cli.dynamics.simulation import Array
from ecoepi_cli.dynamics.two_parameter.locus import Locus, growth, hopf_test, spectra
from ecoepi_cli.dynamics.two_parameter.results import PointKind

Mark = PointKind | Literal["border", "edge"]
Monitor = Callable[[Locus, Array], Array]
_DIFFERENCE = 4e-3  # in five-point differences of the exact Jacobian, which are then right to about 1e-9
_CANCELLED = 1e-7  # of its terms: a first Lyapunov coefficient that is smaller counts as zero
_ON_AXIS = 1e-6


def _jacobians(locus: Locus, places: Array) -> Array:
    return locus.field.linearised(*locus.parts(places)).by_state


def _split(locus: Locus, places: Array) -> tuple[Array, Array]:
    """The eigenvalues within the face that are critical on this curve, and the others."""
    rates = spectra(_jacobians(locus, places))
    if locus.kind == "hopf":
        first, second = np.triu_indices(rates.shape[1], 1)
        best = np.abs(rates[:, first] + rates[:, second]).argmin(axis=1)
        critical = np.stack([first[best], second[best]], axis=1)
    else:
        critical = np.abs(rates).argsort(axis=1)[:, : int(locus.kind == "fold")]
    is_other = np.ones(rates.shape, bool)
    np.put_along_axis(is_other, critical, False, axis=1)
    others = rates[is_other].reshape(len(rates), rates.shape[1] - critical.shape[1])
    return np.take_along_axis(rates, critical, axis=1), others


def frequency_squared(locus: Locus, places: Array) -> Array:
    """Returns the product of the pair that adds up to zero, which is negative at a neutral saddle."""
    return _split(locus, places)[0].prod(axis=1).real


def other_growth(locus: Locus, places: Array) -> Array:
    """Returns the largest real part among the eigenvalues that are not critical."""
    matrices = locus.field.invasion_matrices(*locus.parts(places))
    invasions = [growth(m) for k, m in enumerate(matrices) if (locus.kind, locus.group) != ("transcritical", k)]
    return np.column_stack([_split(locus, places)[1].real, *invasions]).max(axis=1, initial=-np.inf)


def _second_zero(locus: Locus, places: Array) -> Array:
    return _split(locus, places)[1].prod(axis=1).real


def _other_pair(locus: Locus, places: Array) -> Array:
    if locus.kind == "transcritical":
        return hopf_test(_jacobians(locus, places))
    others = _split(locus, places)[1]
    first, second = np.triu_indices(others.shape[1], 1)
    return (others[:, first] + others[:, second]).prod(axis=1).real


def has_imaginary_pair(jacobian: Array) -> bool:
    """Returns whether the two eigenvalues that add up to zero are not a real pair."""
    rates, size = spectra(jacobian), np.sqrt(np.abs(jacobian * jacobian.T).max())
    return bool(((np.abs(rates.real) < _ON_AXIS * rates.imag) & (rates.imag > _ON_AXIS * size)).any())


def lyapunov_coefficient(locus: Locus, places: Array) -> Array:
    """Returns a positive multiple of the first Lyapunov coefficient (Kuznetsov's 5.62); zero if its terms cancel."""
    matrix, rows, size = np.nan_to_num(_jacobians(locus, places)), np.arange(len(places)), places.shape[1] - 2
    rates, vectors = np.linalg.eig(matrix)
    k = np.where(rates.imag > 0, np.abs(rates.real), np.inf).argmin(axis=1)
    omega, q, p = rates[rows, k].imag, vectors[rows, :, k, None] + 0j, np.linalg.pinv(vectors)[rows, k, None, :]
    slope, bend = np.zeros(matrix.shape, complex), np.zeros(matrix.shape)  # B(q, .) and C(q, conjugate q, .)
    for part, unit in ((q.real, 1), (q.imag, 1j)):
        step = _DIFFERENCE * np.pad(part[..., 0], ((0, 0), (0, 2)))
        far_back, back, ahead, far_ahead = (_jacobians(locus, places + times * step) for times in (-2, -1, 1, 2))
        slope += unit * (8 * (ahead - back) - (far_ahead - far_back)) / (12 * _DIFFERENCE)
        bend += (16 * (ahead + back) - (far_ahead + far_back) - 30 * matrix) / (12 * _DIFFERENCE**2)
    steady = np.linalg.pinv(matrix) @ slope @ q.conj()
    doubled = np.linalg.pinv(2j * omega[:, None, None] * np.eye(size) - matrix) @ slope @ q
    terms = np.stack([(p @ term)[:, 0, 0] for term in (bend @ q, -2 * slope @ steady, slope.conj() @ doubled)])
    total = terms.sum(axis=0).real
    return np.where(omega > 0, np.where(np.abs(total) > _CANCELLED * np.abs(terms).sum(axis=0), total, 0), np.nan)


def _bautin(locus: Locus, places: Array) -> Array:
    """The coefficient also changes sign through a pole, where the determinant vanishes."""
    return lyapunov_coefficient(locus, places) * np.sign(np.linalg.det(_jacobians(locus, places)))


def monitors_of(locus: Locus) -> dict[Mark, Monitor]:
    """Returns those that apply to this curve. A cusp is seen in the tangent, and so has none."""
    size, found = len(locus.field.moving), dict[Mark, Monitor]()
    if locus.kind == "hopf":
        found["bautin"] = _bautin
    if locus.kind == "fold" and size > 1:
        found["bogdanov-takens"] = _second_zero
    if locus.kind != "hopf" and size > 1 + (locus.kind == "fold"):
        found["zero-hopf"] = _other_pair
    return found | {"border": other_growth}
