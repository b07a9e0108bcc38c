"""Latin hypercube samples, and partial rank correlation coefficients (PRCC).

The PRCC of an input is the correlation of its ranks with those of the output, once the ranks of the other inputs are
regressed out of both (Marino, Hogue, Ray and Kirschner, Journal of Theoretical Biology 254, 2008, 178-196).

Both are written in NumPy, since scipy.stats takes longer to load than a study takes, and so that a seed means the same
in every version of SciPy.
"""

from typing import NamedTuple

import numpy as np

from ecoepi_cli.numerics.arrays import Array

CONFIDENCE = 0.95  # the customary level of an interval
_EXACT_FIT = 1e-12  # the share of the variance left, below which the ranks are a linear function of each other


class Correlation(NamedTuple):
    """A coefficient, its confidence interval by Fisher's transformation, and the p-value of its t-test against 0."""

    value: float
    interval: tuple[float, float]
    p_value: float


def latin_hypercube(count: int, dimension: int, seed: int) -> Array:
    """Returns `count` rows in the unit cube, with one in each of `count` equal slices of every axis.

    >>> sorted(int(4 * x) for x in latin_hypercube(4, 2, seed=0)[:, 0])
    [0, 1, 2, 3]
    """
    random = np.random.default_rng(np.random.SeedSequence(seed).spawn(1)[0])
    offsets = random.uniform(size=(count, dimension))
    upper_ends = np.array([random.permutation(count) + 1 for _ in range(dimension)]).T  # of the slices, times count
    return (upper_ends - offsets) / count


def _centred_ranks(column: Array) -> Array:
    """Returns the ranks less their mean. Equal values share their mean rank."""
    _, value_indices, counts = np.unique(column, return_inverse=True, return_counts=True)
    rank_of_each_value = np.cumsum(counts) - (counts + len(column)) / 2
    return rank_of_each_value[value_indices]


def partial_rank_correlations(inputs: Array, outputs: Array) -> list[Correlation]:
    """Returns the PRCC of each column of `inputs` with the outputs. Each row is one sample."""
    from scipy.special import ndtri, stdtr

    coefficients = _coefficients(inputs, outputs)
    degrees_of_freedom = len(outputs) - inputs.shape[1] - 1
    with np.errstate(divide="ignore"):
        fisher_z = np.arctanh(coefficients)
        t_statistics = np.abs(coefficients) * np.sqrt(degrees_of_freedom / (1 - coefficients**2))
        p_values = 2 * stdtr(degrees_of_freedom, -t_statistics)
    margin = ndtri((1 + CONFIDENCE) / 2) / np.sqrt(degrees_of_freedom - 1)
    lows = np.tanh(fisher_z - margin).tolist()
    highs = np.tanh(fisher_z + margin).tolist()
    return list(map(Correlation, coefficients.tolist(), zip(lows, highs), p_values.tolist()))


def _coefficients(inputs: Array, outputs: Array) -> Array:
    """Takes them all from one regression of the output's ranks y on the inputs' ranks X.

    With slopes b, residual sum of squares s and c = (X^T X)^-1, the j-th is b_j / sqrt(b_j^2 + s c_jj).
    """
    x = np.array([_centred_ranks(column) for column in inputs.T]).T
    y = _centred_ranks(outputs)
    inverse = np.linalg.inv(x.T @ x)
    slopes = inverse @ (x.T @ y)
    residual = np.sum((y - x @ slopes) ** 2)
    if residual < _EXACT_FIT * (y @ y):  # one input settles the output, and leaves nothing for the others to explain
        return np.round(slopes).clip(-1, 1) + 0.0  # adding zero turns -0.0 into 0.0
    return slopes / np.sqrt(slopes**2 + residual * np.diag(inverse))
