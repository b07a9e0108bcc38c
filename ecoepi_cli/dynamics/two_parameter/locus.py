"""The equilibria of one face that have an eigenvalue on the imaginary axis, as a curve in states and two parameters.

The test functions are those of Kuznetsov, Elements of Applied Bifurcation Theory, section 10.2: the determinant of
the Jacobian for a fold, and that of its bialternate product for a Hopf point.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, islice

import numpy as np

from ecoepi_cli.dynamics.simulation import Array, FaceField
from ecoepi_cli.dynamics.two_parameter.results import Axis, CurveKind
from ecoepi_cli.numerics.continuation import CurvePoint, ImplicitCurve, StepControl, follow
from ecoepi_cli.numerics.newton import Mask, damped, newton

_CONVERGED = 1e-7  # the last correction; what is left is about its square
_SEED_ITERATIONS, _STEP_ITERATIONS = 25, 7
_STRIDE = 1 / 50  # the most for one step, as a share of the axes
_STEPS = StepControl(first_length=0.01, least_length=1e-7, greatest_length=1.0, aimed_turn=0.15, greatest_turn=0.3)
_MOST_STEPS = 1_000
_VANISHED = 16.0  # a state whose logarithm has moved this far has left for zero or infinity


class Locus:
    """A place holds the field's position and then the two parameters: as logarithms, if they are positive."""

    def __init__(self, field: FaceField, axes: Sequence[Axis], kind: CurveKind, group: int = 0) -> None:
        self.field, self.axes, self.kind, self.group = field, axes, kind, group
        self._is_logged = np.array([axis.low > 0 for axis in axes])
        self._widths = np.array([float(axis.high - axis.low) for axis in axes])
        self.curve = ImplicitCurve(self._residuals, tolerance=_CONVERGED, iterations=_STEP_ITERATIONS)

    def place(self, table: Array, values: Array) -> Array:
        """Returns the places of rows of all the states, at rows of the parameters."""
        scaled = np.where(self._is_logged, np.log(np.abs(values)), values / self._widths)
        return np.concatenate([self.field.position(table), scaled], axis=-1)

    def values(self, places: Array) -> Array:
        """Returns the two parameters."""
        return np.where(self._is_logged, np.exp(places[..., -2:]), places[..., -2:] * self._widths)

    def parts(self, places: Array) -> tuple[Array, list[Array]]:
        """Returns the arguments that the field takes."""
        values = self.values(places)
        return places[..., :-2], [values[..., 0], values[..., 1]]

    def shares(self, places: Array) -> Array:
        """Returns how far along each axis the places lie."""
        return np.stack([axis.share(value) for axis, value in zip(self.axes, self.parts(places)[1])], axis=-1)

    def room(self, places: Array) -> Array:
        """Returns a number that is negative outside the map, and where a state that should not be is negative."""
        shares, model = self.shares(places), self.field.model
        states = self.field.populations(*self.parts(places))
        present = [i for i, s in enumerate(model.states) if s in self.field.support and s not in model.signed_states]
        return np.concatenate([shares, 1 - shares, np.where(states > 0, 1.0, states)[..., present]], axis=-1).min(
            axis=-1
        )

    def _residuals(self, places: Array) -> Array:
        position, free = self.parts(places)
        if self.kind == "transcritical":
            rates, test = (
                self.field.rates(position, free),
                growth(self.field.invasion_matrices(position, free)[self.group]),
            )
        else:
            rates, slopes, _ = self.field.linearised(position, free)
            test = np.linalg.det(slopes) if self.kind == "fold" else hopf_test(slopes)
        return np.concatenate([rates, test[..., None]], axis=-1)

    def nearest(self, starts: Array) -> Array:
        """Returns the points of the curve, within the map, to which the shortest Newton steps lead from the starts."""
        places, converged = newton(
            self.curve.linearise,
            starts,
            tolerance=_CONVERGED / 100,
            iterations=_SEED_ITERATIONS,
            move=damped(1.0),
            is_allowed=self._is_near_map,
        )
        seeds = places[converged]
        return seeds[self.room(seeds) > _CONVERGED]  # which leaves out a curve that runs along the map's edge

    def _is_near_map(self, places: Array) -> Mask:
        return np.abs(self.shares(places) - 0.5).max(axis=1) < 2

    def steps(self, start: CurvePoint) -> Iterator[CurvePoint]:
        """Yields the points after the start, until a state vanishes or no step succeeds."""
        first = highest = start.position[:-2]
        for point in islice(follow(self.curve.try_step, start, _STEPS, self._stride_length), _MOST_STEPS):
            yield point
            states = point.position[:-2]
            highest = np.maximum(highest, states)
            if (self.field.is_logged & (np.maximum(highest - states, states - first) > _VANISHED)).any():
                return

    def _stride_length(self, point: CurvePoint) -> float:
        """The length of a step that crosses the share `_STRIDE` of an axis."""
        ahead = self.shares(point.position + 1e-6 * point.tangent)
        speed = np.abs(ahead - self.shares(point.position)).max() / 1e-6
        return _STRIDE / (speed + 1e-12)


def spectra(matrices: Array) -> Array:
    """Returns the eigenvalues of each matrix; NaN for one with an entry that is not finite."""
    is_finite = np.asarray(np.isfinite(matrices).all(axis=(-1, -2), keepdims=True))
    return np.where(is_finite[..., 0], np.linalg.eigvals(np.where(is_finite, matrices, 0)), np.nan)


def growth(matrices: Array) -> Array:
    """Returns the largest real part of an eigenvalue of each matrix."""
    return matrices[..., 0, 0] if matrices.shape[-1] == 1 else spectra(matrices).real.max(axis=-1)


def hopf_test(matrices: Array) -> Array:
    """Returns the product of the sums of two eigenvalues, which is the determinant of the bialternate product."""
    size = matrices.shape[-1]
    order = size * (size - 1) // 2
    flat = matrices.reshape(*matrices.shape[:-2], size * size) @ _bialternate(size)
    return np.linalg.det(flat.reshape(*matrices.shape[:-2], order, order))


@cache
def _bialternate(size: int) -> Array:
    """The linear map from the entries of A to those of its action on u ^ v, which is Au ^ v + u ^ Av."""
    pairs = {pair: k for k, pair in enumerate(combinations(range(size), 2))}
    table = np.zeros((size, size, len(pairs), len(pairs)))
    for (i, j), column in pairs.items():
        for moved, kept, sign in ((i, j, 1), (j, i, -1)):
            for row in (row for row in range(size) if row != kept):
                table[row, moved, pairs[min(row, kept), max(row, kept)], column] += sign if row < kept else -sign
    return table.reshape(size * size, -1)
