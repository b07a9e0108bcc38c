"""Latin hypercube samples, and partial rank correlation coefficients (PRCC).

Marino, Hogue, Ray and Kirschner, Journal of Theoretical Biology 254 (2008) 178-196. They are written in NumPy, since
scipy.stats takes longer to load than a study takes, and so that a seed means the same in every version of SciPy.
"""

from typing import NamedTuple

import numpy as np

from ecoepi_cli.numerics.newton import Array

CONFIDENCE = 0.95
_EXACT_FIT = 1e-12  # the share of the variance left, below which the ranks are a linear function of each other


class Correlation(NamedTuple):
    """A coefficient, its confidence interval by Fisher's transformation, and the p-value of its t-test against 0."""

    value: float
    interval: tuple[float, float]
    p_value: float


def latin_hypercube(count: int, dimension: int, seed: int) -> Array:
    """`count` rows in the unit cube, with one in each of `count` equal slices of every axis."""
    random = np.random.default_rng(np.random.SeedSequence(seed).spawn(1)[0])
    within = random.uniform(size=(count, dimension))
    slices = np.array([random.permutation(count) + 1 for _ in range(dimension)]).T
    return (slices - within) / count


def _centred_ranks(column: Array) -> Array:
    """Equal values share their mean rank."""
    _, which, counts = np.unique(column, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts + len(column)) / 2)[which]


def partial_rank_correlations(inputs: Array, outputs: Array) -> list[Correlation]:
    """For each column of `inputs`: the correlation of its ranks with the outputs', once the others are regressed out.

    One regression gives them all. With slope b, residual sum of squares s and c = (X'X)^-1, the j-th is
    b_j / sqrt(b_j^2 + s c_jj).
    """
    from scipy.special import ndtri, stdtr

    x, y = np.array([_centred_ranks(column) for column in inputs.T]).T, _centred_ranks(outputs)
    inverse = np.linalg.inv(x.T @ x)
    slopes = inverse @ (x.T @ y)
    left = np.sum((y - x @ slopes) ** 2)
    if left < _EXACT_FIT * (y @ y):  # one input settles the output, and leaves nothing for the others to explain
        coefficients = np.round(slopes).clip(-1, 1) + 0.0
    else:
        coefficients = slopes / np.sqrt(slopes**2 + left * np.diag(inverse))
    freedom = len(y) - inputs.shape[1] - 1
    with np.errstate(divide="ignore"):
        centres = np.arctanh(coefficients)
        p_values = 2 * stdtr(freedom, -np.abs(coefficients) * np.sqrt(freedom / (1 - coefficients**2)))
    margin = ndtri((1 + CONFIDENCE) / 2) / np.sqrt(freedom - 1)
    lows, highs = np.tanh(centres - margin).tolist(), np.tanh(centres + margin).tolist()
    return list(map(Correlation, coefficients.tolist(), zip(lows, highs), p_values.tolist()))
