"""Draws a smooth curve through the points of a branch, without overshooting a fold or zero.

Between two points the curve is a cubic Hermite arc in the chord length. The slope of a coordinate at a point is the
harmonic mean of the secants on either side, or zero if they differ in sign, so that each coordinate is monotone on each
arc (Fritsch and Butland, SIAM J. Sci. Stat. Comput. 5, 1984, 300-304).
"""

import numpy as np

from ecoepi_cli.render.plots.style import TINY

POINTS_PER_ARC = 6  # enough that no corner shows in print
_SHORTEST_CHORD = 1e-12  # two points may coincide


def smooth_curve(points: np.ndarray) -> np.ndarray:
    """Returns more points on a curve through these, which are the rows. Point i becomes point i * POINTS_PER_ARC.

    >>> curve = smooth_curve(np.array([[0.0, 0.0], [1.0, 1.0], [2.0, 0.0]]))
    >>> len(curve), float(curve[:, 1].max())
    (13, 1.0)
    """
    chords = np.diff(points, axis=0)
    scaled_chords = chords / (np.ptp(points, axis=0) + TINY)  # so that no coordinate counts for more by its units
    lengths = np.linalg.norm(scaled_chords, axis=1, keepdims=True) + _SHORTEST_CHORD
    slopes = _monotone_slopes(chords / lengths)

    # Each arc is its chord, plus a cubic that vanishes at both ends and corrects the slopes there.
    start_excess = slopes[:-1] * lengths - chords
    end_excess = slopes[1:] * lengths - chords
    samples = []
    for step in range(POINTS_PER_ARC):
        s = step / POINTS_PER_ARC
        bend = s * (1 - s) * ((1 - s) * start_excess - s * end_excess)
        samples.append(points[:-1] + s * chords + bend)
    in_order = np.stack(samples, axis=1).reshape(-1, points.shape[1])
    return np.vstack([in_order, points[-1:]])


def _monotone_slopes(secants: np.ndarray) -> np.ndarray:
    before = secants[:-1]
    after = secants[1:]
    product = np.maximum(before * after, 0)
    harmonic_means = 2 * product / np.where(product > 0, before + after, 1)
    return np.vstack([secants[:1], harmonic_means, secants[-1:]])
