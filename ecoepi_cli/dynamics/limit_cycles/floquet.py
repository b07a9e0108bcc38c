"""The Floquet multipliers of a cycle, and the functions of them that change sign at a bifurcation."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import log, prod
from typing import Literal

import numpy as np

from ecoepi_cli.dynamics.limit_cycles.collocation import Solved
from ecoepi_cli.dynamics.limit_cycles.mesh import RADAU, starts
from ecoepi_cli.dynamics.simulation import Array, FaceField, paired

_LARGEST_LOGARITHM = 300.0  # a multiplier is cut off here, so that products of two stay finite
_ROUNDING = 1e-12  # of the largest multiplier: the error that a product of matrices leaves in all the others
_LEAST_NOISE = 1e-9
_MOST_DRIFT = 0.1  # of the trivial multiplier; beyond it, as next to a saddle, the others mean nothing
Test = Literal["one", "minus one", "pair"] | int  # an integer stands for that group of invaders


@dataclass
class Floquet:
    """The trivial multiplier 1 is left out. A multiplier within `noise` of the unit circle is on no known side."""

    inside: Array  # for disturbances within the cycle's face
    across: tuple[Array, ...]  # for each group of absent states; NaN where the rates have no derivative
    noise: float

    @cached_property
    def multipliers(self) -> Array:
        """Largest first, with NaN for those that are not known."""
        every = np.concatenate([self.inside, *self.across])
        return every[np.lexsort((-every.imag, -np.abs(every)))]

    @property
    def is_stable(self) -> bool | None:
        return self.attracts(self.multipliers)

    def attracts(self, multipliers: Array) -> bool | None:
        """Returns None where the noise, or a missing derivative, leaves it open."""
        growth = [log(abs(multiplier) + 1e-300) for multiplier in multipliers.tolist()]
        return False if any(g > self.noise for g in growth) else all(g < -self.noise for g in growth) or None

    @property
    def tests(self) -> list[Test]:
        pair: list[Test] = ["pair"] if len(self.inside) > 1 else []
        return ["one", "minus one", *pair, *range(len(self.across))]

    def test(self, test: Test) -> tuple[float, bool]:
        """Returns a number that changes sign at the bifurcation, and whether its sign is beyond the noise."""
        if isinstance(test, int):
            growth = float(np.log(np.abs(self.across[test]).max() + 1e-300))
            return growth, abs(growth) > self.noise
        inside = self.inside.tolist()  # a few numbers, on which Python is quicker than NumPy
        numbers = [a * b for a, b in combinations(inside, 2)] if test == "pair" else inside
        factors = [((-number if test == "minus one" else number) - 1) / (abs(number) + 1) for number in numbers]
        noise = self.noise + _ROUNDING * max(map(abs, inside))
        return prod(factors).real, all(abs(factor) > noise for factor in factors)


def floquet(field: FaceField, solved: Solved) -> Floquet:
    """Returns the multipliers, from each step's transfer matrix in frames that move with the flow.

    The flow's own direction then splits off, and how far its multiplier is from 1 measures the error (Fairgrieve and
    Jepson, SIAM J. Numer. Anal. 28 (1991) 1446-1462, also deflate it).
    """
    loop, size = solved.loop, solved.loop.curve.shape[-1]
    lengths = (np.exp(loop.log_period) * loop.mesh.widths)[:, None, None, None]
    frames = _frames(starts(solved.linearised.rates))
    turned = np.concatenate([frames[1:], frames[:1]]) @ solved.responses[:, -1, :, :size] @ frames
    drift = abs(float(np.log(np.abs(turned[:, 0, 0])).sum()))
    if size == 2:  # Liouville's formula holds however stiff the cycle is
        divergence = np.trace(lengths * solved.linearised.by_state, axis1=2, axis2=3) @ RADAU.weights
        inside, noise = _eigenvalues(np.ones((1, 1, 1)), divergence.sum()), min(drift, 1e-3)
    else:
        inside, noise = _eigenvalues(turned[:, 1:, 1:], 0.0), drift
        if not drift < _MOST_DRIFT:
            inside, noise = inside * np.nan, 1e-3
        inside[np.abs(inside) < _ROUNDING * np.abs(inside).max()] = 0
    across = []
    for matrix in field.invasion_matrices(loop.curve, [loop.value]):
        if np.isfinite(matrix).all():
            shifts, transfers = RADAU.shifted_transfers(lengths * matrix)
            across.append(_eigenvalues(transfers, shifts.sum()))
        else:
            across.append(np.full(matrix.shape[-1], np.nan + 0j))
    return Floquet(inside, tuple(across), _LEAST_NOISE + 10 * (noise + solved.correction))


def _frames(flow: Array) -> Array:
    """Householder reflections whose first column is along the flow."""
    normal = flow / np.linalg.norm(flow, axis=1, keepdims=True)
    normal[:, 0] += np.where(normal[:, 0] < 0, -1, 1)
    return np.eye(flow.shape[1]) - normal[:, :, None] * normal[:, None, :] / np.abs(normal[:, :1, None])


def _eigenvalues(transfers: Array, logarithm: float) -> Array:
    """Of exp(logarithm) times the product of the matrices, which is rescaled as it is formed."""
    while len(transfers) > 1:
        transfers = paired(transfers)
        sizes = np.abs(transfers).max(axis=(1, 2), keepdims=True) + 1e-300
        transfers, logarithm = transfers / sizes, logarithm + np.log(sizes).sum()
    values = transfers[0, 0] if transfers.shape[1] == 1 else np.linalg.eigvals(np.nan_to_num(transfers[0]))
    return values * np.exp(min(logarithm, _LARGEST_LOGARITHM)) + 0j
