"""The equations of a curve of bifurcations: those of an equilibrium on one face, and one test function.

With n states and two parameters these are n + 1 equations in n + 2 unknowns, so their solutions form a curve. The test
is the determinant of the Jacobian for a fold, that of its bialternate product for a Hopf point (Kuznetsov, Elements of
Applied Bifurcation Theory, section 10.2), and the growth rate of a group of absent states for a transcritical point.

A position on the curve holds the field's coordinates, and then the two parameters. A positive parameter is held as its
logarithm, and any other as a multiple of the width of its axis.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from ecoepi_cli.dynamics.simulation import FaceField
from ecoepi_cli.dynamics.two_parameter.results import Axis, CurveKind
from ecoepi_cli.dynamics.two_parameter.spectra import growth_rate, hopf_test
from ecoepi_cli.numerics.arrays import Array, Mask
from ecoepi_cli.numerics.continuation import CurvePoint, ImplicitCurve, StepControl, follow
from ecoepi_cli.numerics.newton import damped, newton

_CONVERGED = 1e-7  # the last correction; what is left is about its square
_STEP_ITERATIONS = 7  # a correction that needs more had too long a step
_SEARCH_ITERATIONS = 25  # from an equilibrium that may be far from the curve
_LARGEST_SHARE = 1 / 50  # of an axis, for one step
_STEP_CONTROL = StepControl(
    first_length=0.01, least_length=1e-7, greatest_length=1.0, aimed_turn=0.15, greatest_turn=0.3
)
_MOST_STEPS = 1_000  # twenty times across the map
_SEED_CONVERGED = _CONVERGED / 100  # a seed is found more accurately than the points that follow it
_STRAY_WIDTHS = 2  # from the map's centre: Newton's method may stray this far and still come back
_NUDGE = 1e-6  # along the tangent, for a difference quotient
_LEAST_SPEED = 1e-12  # keeps a step finite where the parameters stand still
_VANISHED = 16.0  # a state whose logarithm has moved this far has left for zero or infinity


class DefiningSystem:
    """The curves of one kind on one face. For a transcritical curve, `group` is the index of the invading states."""

    def __init__(self, field: FaceField, axes: Sequence[Axis], kind: CurveKind, group: int = 0) -> None:
        self.field = field
        self.axes = axes
        self.kind = kind
        self.group = group
        self.curve = ImplicitCurve(self._residuals, tolerance=_CONVERGED, iterations=_STEP_ITERATIONS)
        self._is_logged = np.array([axis.low > 0 for axis in axes])
        self._widths = np.array([float(axis.high - axis.low) for axis in axes])

    def positions(self, populations: Array, parameters: Array) -> Array:
        """Returns the positions for rows of all the states, and rows of the two parameters."""
        scaled = np.where(self._is_logged, np.log(np.abs(parameters)), parameters / self._widths)
        return np.concatenate([self.field.position(populations), scaled], axis=-1)

    def parameters(self, positions: Array) -> Array:
        scaled = positions[..., -2:]
        return np.where(self._is_logged, np.exp(scaled), scaled * self._widths)

    def populations(self, positions: Array) -> Array:
        return self.field.state_values(*self._field_arguments(positions))

    def jacobians(self, positions: Array) -> Array:
        """Returns those within the face."""
        return self.field.linearised(*self._field_arguments(positions)).by_position

    def invasion_matrices(self, positions: Array) -> Sequence[Array]:
        """Returns the Jacobians of each group of absent states."""
        return self.field.invasion_matrices(*self._field_arguments(positions))

    def shares(self, positions: Array) -> Array:
        """Returns how far along each axis the positions lie."""
        parameters = self.parameters(positions)
        return np.stack([axis.share(parameters[..., k]) for k, axis in enumerate(self.axes)], axis=-1)

    def margin(self, positions: Array) -> Array:
        """Returns a number that is negative outside the map, and where a population is negative."""
        model = self.field.model
        must_be_positive = set(self.field.support) - set(model.signed_states)
        columns = [i for i, state in enumerate(model.states) if state in must_be_positive]
        populations = self.populations(positions)[..., columns]
        shares = self.shares(positions)
        margins = [shares, 1 - shares, np.where(populations > 0, 1.0, populations)]
        return np.concatenate(margins, axis=-1).min(axis=-1)

    def project(self, starts: Array) -> Array:
        """Returns the points of the curve, within the map, to which the shortest Newton steps lead from the starts."""
        positions, converged = newton(
            self.curve.linearise,
            starts,
            tolerance=_SEED_CONVERGED,
            iterations=_SEARCH_ITERATIONS,
            move=damped(1.0),
            is_allowed=self._is_near_map,
        )
        on_curve = positions[converged]
        return on_curve[self.margin(on_curve) > _CONVERGED]  # which leaves out a curve that runs along the map's edge

    def points_after(self, start: CurvePoint) -> Iterator[CurvePoint]:
        """Yields the points of the curve, until a state tends to zero or infinity, or no step succeeds."""
        at_start = start.position[:-2]
        highest = at_start
        for point in islice(follow(self.curve.try_step, start, _STEP_CONTROL, self._length_limit), _MOST_STEPS):
            yield point
            states = point.position[:-2]
            highest = np.maximum(highest, states)
            fall_or_rise = np.maximum(highest - states, states - at_start)
            if (self.field.is_logged & (fall_or_rise > _VANISHED)).any():
                return

    def _field_arguments(self, positions: Array) -> tuple[Array, list[Array]]:
        parameters = self.parameters(positions)
        return positions[..., :-2], [parameters[..., 0], parameters[..., 1]]

    def _residuals(self, positions: Array) -> Array:
        arguments = self._field_arguments(positions)
        if self.kind == "transcritical":
            rates = self.field.rates(*arguments)
            test = growth_rate(self.field.invasion_matrices(*arguments)[self.group])
        else:
            rates, jacobians, _ = self.field.linearised(*arguments)
            test = np.linalg.det(jacobians) if self.kind == "fold" else hopf_test(jacobians)
        return np.concatenate([rates, test[..., None]], axis=-1)

    def _is_near_map(self, positions: Array) -> Mask:
        return np.abs(self.shares(positions) - 0.5).max(axis=1) < _STRAY_WIDTHS

    def _length_limit(self, point: CurvePoint) -> float:
        """The length of a step that crosses the largest allowed share of an axis."""
        ahead = self.shares(point.position + _NUDGE * point.tangent)
        speed = np.abs(ahead - self.shares(point.position)).max() / _NUDGE
        return _LARGEST_SHARE / (speed + _LEAST_SPEED)
