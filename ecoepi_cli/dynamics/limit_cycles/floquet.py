"""The Floquet multipliers of a cycle, and the test functions that change sign at its bifurcations.

The multipliers are the eigenvalues of the matrix that carries a small disturbance once round the cycle, which is the
product of the steps' transfer matrices. A disturbance along the flow only shifts the phase, so one multiplier is 1. The
cycle attracts if all the others lie inside the unit circle.

Each transfer matrix is written in a frame whose first axis is along the flow. That splits the trivial multiplier off,
and its distance from 1 measures the error of the others. Fairgrieve and Jepson, SIAM J. Numer. Anal. 28 (1991)
1446-1462, also deflate it.
"""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from itertools import combinations
from math import log, prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecoepi_cli.dynamics.limit_cycles.collocation import CollocationSolution
from ecoepi_cli.dynamics.limit_cycles.mesh import RADAU, at_step_starts
from ecoepi_cli.dynamics.simulation import FaceField
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.eigenvalues import eigenvalues
from ecoepi_cli.numerics.radau import multiply_in_pairs

Multipliers = NDArray[np.complex128]

TINY = 1e-300  # added to a size, so that it can be divided by and has a logarithm
_LARGEST_LOGARITHM = 300.0  # a multiplier is cut off here, so that products of two stay finite
_ROUNDING = 1e-12  # of the largest multiplier: the error that a product of matrices leaves in all the others
_LEAST_NOISE = 1e-9  # no multiplier is claimed to be more accurate
_SAFETY_FACTOR = 10  # the noise is taken to be so many times the errors that were seen
_MOST_DRIFT = 0.1  # of the trivial multiplier; beyond it, as next to a saddle, the others mean nothing
_DRIFT_IF_UNRELATED = 1e-3  # stands in for a drift that says nothing of the multipliers that are still given


class CircleTest(Enum):
    """The ways in which multipliers within the face can cross the unit circle."""

    PLUS_ONE = auto()
    MINUS_ONE = auto()
    COMPLEX_PAIR = auto()


# An integer is the index of a group of absent states, and tests whether they can invade.
MultiplierTest = CircleTest | int


class ValueOfTest(NamedTuple):
    value: float
    is_sign_sure: bool  # it is beyond the noise


@dataclass
class Floquet:
    """The multipliers, without the trivial 1. One within `noise` of the unit circle is on no known side of it."""

    within_face: Multipliers
    of_invaders: tuple[Multipliers, ...]  # for each group of absent states; NaN where the rates have no derivative
    noise: float

    @cached_property
    def multipliers(self) -> Multipliers:
        """All of them, largest first, with NaN for those that are not known."""
        together = np.concatenate([self.within_face, *self.of_invaders])
        return together[np.lexsort((-together.imag, -np.abs(together)))]

    @property
    def is_stable(self) -> bool | None:
        """None where the noise, or a missing derivative, leaves it open."""
        return self._are_inside_circle(self.multipliers)

    @property
    def is_stable_on_face(self) -> bool | None:
        return self._are_inside_circle(self.within_face)

    def _are_inside_circle(self, multipliers: Multipliers) -> bool | None:
        exponents = [log(abs(multiplier) + TINY) for multiplier in multipliers.tolist()]
        if any(exponent > self.noise for exponent in exponents):
            return False
        if all(exponent < -self.noise for exponent in exponents):
            return True
        return None

    @property
    def tests(self) -> list[MultiplierTest]:
        """Those that apply to this cycle."""
        tests: list[MultiplierTest] = [CircleTest.PLUS_ONE, CircleTest.MINUS_ONE]
        if len(self.within_face) > 1:
            tests.append(CircleTest.COMPLEX_PAIR)
        tests.extend(range(len(self.of_invaders)))
        return tests

    def evaluate(self, test: MultiplierTest) -> ValueOfTest:
        """Returns a number that changes sign at the test's bifurcation.

        Within the face it is the product of (m - 1)/(|m| + 1), where m runs over the multipliers, over their negatives,
        or over their products in pairs. For invaders it is the logarithm of their largest multiplier.
        """
        if isinstance(test, int):
            exponent = float(np.log(np.abs(self.of_invaders[test]).max() + TINY))
            return ValueOfTest(exponent, abs(exponent) > self.noise)
        multipliers = self.within_face.tolist()  # a few numbers, on which Python is quicker than NumPy
        if test is CircleTest.PLUS_ONE:
            numbers = multipliers
        elif test is CircleTest.MINUS_ONE:
            numbers = [-multiplier for multiplier in multipliers]
        else:
            numbers = [first * second for first, second in combinations(multipliers, 2)]
        factors = [(number - 1) / (abs(number) + 1) for number in numbers]
        noise = self.noise + _ROUNDING * max(map(abs, multipliers))
        return ValueOfTest(prod(factors).real, all(abs(factor) > noise for factor in factors))


def floquet(field: FaceField, solution: CollocationSolution) -> Floquet:
    """Returns the multipliers of a cycle of this field."""
    curve = solution.curve
    within_face, drift = _multipliers_within_face(solution)
    of_invaders = []
    for matrices in field.invasion_matrices(curve.positions, [curve.value]):
        if np.isfinite(matrices).all():
            shifts, transfers = RADAU.shifted_transfers(curve.durations[:, None, None, None] * matrices)
            of_invaders.append(_eigenvalues_of_product(transfers, shifts.sum()))
        else:
            of_invaders.append(np.full(matrices.shape[-1], np.nan + 0j))
    noise = _LEAST_NOISE + _SAFETY_FACTOR * (drift + solution.last_correction)
    return Floquet(within_face, tuple(of_invaders), noise)


def _multipliers_within_face(solution: CollocationSolution) -> tuple[Multipliers, float]:
    """Returns them with the drift: how far the logarithm of the trivial multiplier is from 0."""
    curve = solution.curve
    frames = _frames_along(at_step_starts(solution.linearised.rates))
    next_frames = np.concatenate([frames[1:], frames[:1]])
    transfers = next_frames @ solution.transfer_matrices @ frames  # a reflection is its own inverse
    drift = abs(float(np.log(np.abs(transfers[:, 0, 0])).sum()))

    if curve.positions.shape[-1] == 2:
        # By Liouville's formula the one multiplier is exp(integral of the divergence), however stiff the cycle is.
        jacobians = curve.durations[:, None, None, None] * solution.linearised.by_position
        integral = (np.trace(jacobians, axis1=2, axis2=3) @ RADAU.weights).sum()
        return _eigenvalues_of_product(np.ones((1, 1, 1)), integral), min(drift, _DRIFT_IF_UNRELATED)

    multipliers = _eigenvalues_of_product(transfers[:, 1:, 1:], 0.0)
    if not drift < _MOST_DRIFT:
        return multipliers * np.nan, _DRIFT_IF_UNRELATED
    moduli = np.abs(multipliers)
    multipliers[moduli < _ROUNDING * moduli.max()] = 0
    return multipliers, drift


def _frames_along(flows: Array) -> Array:
    """Householder reflections whose first column is along the flow."""
    normals = flows / np.linalg.norm(flows, axis=1, keepdims=True)
    normals[:, 0] += np.where(normals[:, 0] < 0, -1, 1)
    return np.eye(flows.shape[1]) - normals[:, :, None] * normals[:, None, :] / np.abs(normals[:, :1, None])


def _eigenvalues_of_product(matrices: Array, log_factor: float) -> Multipliers:
    """Those of exp(log_factor) times the product, which is formed in pairs and rescaled so that it cannot overflow."""
    while len(matrices) > 1:
        matrices = multiply_in_pairs(matrices)
        sizes = np.abs(matrices).max(axis=(1, 2), keepdims=True) + TINY
        matrices = matrices / sizes
        log_factor = log_factor + np.log(sizes).sum()
    product = matrices[0]
    spectrum = product[0] if len(product) == 1 else eigenvalues(np.nan_to_num(product))
    return spectrum * np.exp(min(log_factor, _LARGEST_LOGARITHM)) + 0j
