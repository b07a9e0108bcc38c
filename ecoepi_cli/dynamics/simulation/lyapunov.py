"""The Lyapunov exponents of one orbit, with their uncertainties.

The exponents are the mean rates at which small disturbances v of the orbit grow, under v' = J(t) v with J the Jacobian
along it. An orthonormal frame of disturbances is multiplied by each step's transfer matrix, and made orthonormal again
by a QR decomposition. The logarithms of the diagonal of R, summed and divided by the time, are the exponents
(Benettin, Galgani, Giorgilli and Strelcyn, Meccanica 15 (1980) 9-30).

The orbit is followed in segments of equal duration. Each gives an estimate, and their spread gives the uncertainty.

Where some states are absent or dying out, J is block triangular: one block for the face that the orbit lies on, and
one for each group of absent states. Each block has a frame of its own. Only the first can show chaos. A positive
exponent of another says that those states could invade.
"""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.simulation.face_field import FaceField
from ecoepi_cli.dynamics.simulation.faces import FaceFields
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import TIME
from ecoepi_cli.model.definition import Model
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.eigenvalues import eigenvalues
from ecoepi_cli.numerics.integration.orbit import Orbit, integrate
from ecoepi_cli.numerics.integration.vector_field import VectorField
from ecoepi_cli.numerics.radau import Radau, multiply_in_pairs
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import Watcher

CLEARLY_POSITIVE = 3  # times its uncertainty, for an exponent to count as positive

_RADAU = Radau(3)  # of order five, which matches the accuracy of the steps
_TOLERANCE = 1e-8  # of the solver; far below the statistical uncertainty
_SEGMENT_STEPS = 1_500  # at least, which is some ten oscillations
_LEAST_SEGMENTS = 16  # for a usable standard error
_MOST_SEGMENTS = 100  # bounds the effort
_TRANSIENT_SHARE = 0.2  # of the segments, which are left out
_PRECISION = 0.12  # the relative uncertainty of a positive exponent at which the run ends
_MOST_GROWTH_BETWEEN_QR = 20.0  # in the logarithm, which leaves the smallest direction seven digits
_LEAST_LENGTHENING = 1.5  # of a segment that is too short, so that a few rounds reach enough steps
_JUST_INSIDE = 1 - 1e-9  # of a step: keeps its last node on this side of a switch in time

_STILL_RANGE = 1e-7  # of its largest value: a state that varies by less in a segment stands still
_RESTING_RANGE = 1e-5  # likewise, but enough for rest once the Jacobian is constant
_STILL_GROWTH = 0.01  # in the logarithm, over a segment: a state that changes by more is not at rest
_CONSTANT_JACOBIAN = 1e-6  # of its largest entry: a Jacobian that varies by less is constant
_RARE = 1e-6  # of its largest value: a state below this is dying out if it keeps falling
_EXTINCT = 1e-80  # and one below this is dying out unless it grows
_FALLEN = 0.99  # of its size in the first segment: a state that ends above this may be rare but steady


class ChaosVerdict(StrEnum):
    """The values are those of the CSV."""

    CHAOTIC = "chaotic"
    REGULAR = "regular"
    UNDECIDED = "undecided"


class LyapunovExponents(NamedTuple):
    """The Lyapunov exponents, largest first, as measured between the times `since` and `until`."""

    values: tuple[float, ...]
    uncertainties: tuple[float, ...]  # two standard errors, and the effect of the run's finite length
    verdict: ChaosVerdict
    since: float
    until: float
    is_at_rest: bool = False  # then they are the real parts of eigenvalues


def require_no_jumps(model: Model) -> None:
    """Raises InputError if a rate jumps at some value of the states."""
    if model.discontinuous_states:
        state = model.discontinuous_states[0]
        message = (
            f"the rate of {state} jumps at a value of the states, where the Jacobian does not tell how "
            "nearby orbits part"
        )
        raise InputError(message, model.equation_places[state], "Leave out --lyapunov.")


@np.errstate(all="ignore")
def lyapunov_exponents(
    model: Model, values: Values, field: VectorField, duration: float, watcher: Watcher
) -> LyapunovExponents | None:
    """Follows the orbit until its exponents are known well enough.

    Args:
        model, values: The model, and the value of each parameter and conserved total.
        field: Its vector field, with the initial values.
        duration: A first guess at the duration of a segment.
        watcher: Is told of the progress.

    Returns:
        The exponents, or None if the orbit cannot be followed for long enough.
    """
    require_no_jumps(model)
    faces = FaceFields(model, values, [TIME])
    estimators: dict[FaceField, _QrEstimator] = {}
    run = _SegmentedRun(field, duration)
    estimate = None
    for count in range(_MOST_SEGMENTS):
        watcher.progress(count, _MOST_SEGMENTS)
        run.add_segment(may_lengthen=count < _LEAST_SEGMENTS)
        if run.latest.stop:
            return None
        segments = run.segments_after_transient()
        has_enough = len(segments) >= _LEAST_SEGMENTS
        if not segments or not (has_enough or run.stands_still()):
            continue

        typical = dict(zip(model.states, run.latest.sizes.tolist()))
        face = faces.on_smallest_face(_surviving_states(segments, run.largest_values), typical, 0.0)
        if face is None or _takes_logarithm_of_negative(face, run):
            return None
        at_rest = _exponents_at_rest(face, run)
        if at_rest:
            return at_rest
        if has_enough:
            estimate = estimators.setdefault(face, _QrEstimator(face)).estimate(segments)
            if _is_conclusive(estimate):
                break
    return estimate


def _is_conclusive(estimate: LyapunovExponents) -> bool:
    """Whether the run may end: the orbit is regular, or chaotic with a largest exponent that is known well enough."""
    is_precise = estimate.uncertainties[0] < _PRECISION * estimate.values[0]
    if estimate.verdict is ChaosVerdict.CHAOTIC:
        return is_precise
    return estimate.verdict is ChaosVerdict.REGULAR


class _SegmentedRun:
    """An orbit that grows by one segment at a time. `largest_values` has the greatest size of each state so far."""

    def __init__(self, field: VectorField, duration: float) -> None:
        self._field = field
        self._duration = duration
        self._earlier: list[Orbit] = []
        self.latest = integrate(field, duration, _TOLERANCE)
        self.largest_values = np.abs(self.latest.states).max(axis=0)

    def add_segment(self, may_lengthen: bool) -> None:
        """At first, a segment with too few steps is dropped, and the duration is raised."""
        step_count = len(self.latest.times)
        if may_lengthen and not self._earlier and step_count < _SEGMENT_STEPS and not self.stands_still():
            self._duration *= max(_LEAST_LENGTHENING, _SEGMENT_STEPS / step_count)
        elif not self.latest.stop:
            self._earlier.append(self.latest)
        end = float(self.latest.times[-1] + self._duration)
        self.latest = integrate(self._field, end, _TOLERANCE, after=self.latest)
        self.largest_values = np.maximum(self.largest_values, np.abs(self.latest.states).max(axis=0))

    def segments_after_transient(self) -> list[Orbit]:
        dropped = int(_TRANSIENT_SHARE * len(self._earlier)) + 1
        return [*self._earlier, self.latest][dropped:]

    def stands_still(self) -> bool:
        ranges = np.ptp(self.latest.states, axis=0)
        return bool((ranges <= _STILL_RANGE * self.largest_values).all())


def _surviving_states(segments: Sequence[Orbit], largest_values: Array) -> list[str]:
    """The states that are not dying out. One that dies must be left out, or its logarithm gives a false exponent 0."""
    sizes = np.array([segment.sizes for segment in segments])
    last = segments[-1]
    never_rises = (np.diff(sizes, axis=0) <= 0).all(axis=0)
    has_fallen = np.abs(last.states[-1]) <= _FALLEN * sizes[0]
    is_rare = sizes[-1] < _RARE * largest_values
    is_extinct = sizes[-1] <= _EXTINCT * largest_values
    seems_to_die = is_extinct | (never_rises & has_fallen & is_rare)

    growth = _logarithmic_growth(last)
    surviving = []
    for state, is_dying in zip(last.field.states, seems_to_die):
        if not is_dying or growth.get(state, 0) > _STILL_GROWTH:
            surviving.append(state)
    return surviving


def _logarithmic_growth(segment: Orbit) -> dict[str, float]:
    """The change of each coordinate that is a logarithm, which shows growth however small the state is."""
    field = segment.field
    changes = (segment.positions[-1] - segment.positions[0]).tolist()
    return {state: change for state, change, is_logged in zip(field.moving, changes, field.is_logged) if is_logged}


def _jacobian_blocks(face: FaceField, segment: Orbit, times: Array) -> list[Array]:
    """At these times, the Jacobians within the face, and then those of each group of absent states."""
    states = segment.states_at(times.ravel())
    positions = face.position(states).reshape(*times.shape, len(face.moving))
    return [face.linearised(positions, [times]).by_position, *face.invasion_matrices(positions, [times])]


def _conserved_total_count(face: FaceField) -> int:
    """Each conserved total adds the exponent zero."""
    return len(face.support) - len(face.moving)


def _takes_logarithm_of_negative(face: FaceField, run: _SegmentedRun) -> bool:
    """The face's coordinates rest on samples of the rates, which can miss that a state turns negative."""
    is_negative = run.latest.states.min(axis=0) < -_RARE * run.largest_values
    columns = [face.model.states.index(state) for state in face.moving]
    return bool((is_negative[columns] & face.is_logged).any())


def _exponents_at_rest(face: FaceField, run: _SegmentedRun) -> LyapunovExponents | None:
    """The real parts of the eigenvalues, if the states and the Jacobian have become constant; otherwise None."""
    segment = run.latest
    for state, growth in _logarithmic_growth(segment).items():
        if state in face.support and abs(growth) > _STILL_GROWTH:
            return None  # beside a saddle the Jacobian is constant too, but a rare state still changes

    times = segment.times[len(segment.times) // 2 :]
    ranges = np.ptp(segment.states[-len(times) :], axis=0)
    if (ranges > _RESTING_RANGE * run.largest_values).any():
        return None  # linear equations, such as x' = -x + sin(t), have a constant Jacobian along a moving orbit too

    real_parts: list[float] = []
    for jacobians in _jacobian_blocks(face, segment, times):
        if not jacobians.size:
            continue
        is_constant = np.ptp(jacobians, axis=0).max() <= _CONSTANT_JACOBIAN * np.abs(jacobians).max()
        if not is_constant:
            return None
        real_parts += eigenvalues(jacobians[-1]).real.tolist()

    uncertainty = _CONSTANT_JACOBIAN * max(map(abs, real_parts), default=0)
    values = [value if abs(value) > uncertainty else 0.0 for value in real_parts]
    values += [0.0] * _conserved_total_count(face)
    values.sort(reverse=True)
    uncertainties = (uncertainty,) * len(values)
    since = float(times[0])
    until = float(times[-1])
    return LyapunovExponents(tuple(values), uncertainties, ChaosVerdict.REGULAR, since, until, is_at_rest=True)


class _QrEstimator:
    """Carries a frame for each block of the Jacobian along the orbit, and keeps what each segment gave."""

    def __init__(self, face: FaceField) -> None:
        self._face = face
        self._frames = [np.eye(len(group)) for group in (face.moving, *face.invader_groups)]
        self._rates_by_start: dict[float, Array] = {}

    def estimate(self, segments: Sequence[Orbit]) -> LyapunovExponents:
        """Returns the mean over all segments but the first, in which the frames turn into their directions."""
        for segment in segments:
            if segment.times[0] not in self._rates_by_start:
                self._rates_by_start[segment.times[0]] = self._growth_rates(segment)
        measured = np.array([self._rates_by_start[segment.times[0]] for segment in segments[1:]])
        rates, step_errors = measured.swapaxes(0, 1)  # each has a row for each segment
        since = float(segments[1].times[0])
        until = float(segments[-1].times[-1])

        two_standard_errors = 2 * rates.std(axis=0, ddof=1) / np.sqrt(len(rates))
        # Nearby closed orbits with different periods part in proportion to the time. Over a run of length T, this
        # shear can add about 2/T to an exponent.
        shear = 2 / (until - since)
        uncertainties = two_standard_errors + shear + step_errors.mean(axis=0)
        within_face = len(self._face.moving)
        verdict = self._verdict(rates[:, :within_face], uncertainties[:within_face])

        pairs = list(zip(rates.mean(axis=0).tolist(), uncertainties.tolist()))
        pairs += [(0.0, 0.0)] * _conserved_total_count(self._face)
        ordered = sorted((pair for pair in pairs if np.isfinite(pair).all()), reverse=True)
        ordered_values = tuple(value for value, _ in ordered)
        ordered_uncertainties = tuple(uncertainty for _, uncertainty in ordered)
        return LyapunovExponents(ordered_values, ordered_uncertainties, verdict, since, until)

    def _verdict(self, rates: Array, uncertainties: Array) -> ChaosVerdict:
        """Judges the exponents within the face."""
        if not self._face.moving:
            return ChaosVerdict.REGULAR
        exponents = rates.mean(axis=0)
        largest = int(exponents.argmax())
        if exponents[largest] < uncertainties[largest] / CLEARLY_POSITIVE:
            return ChaosVerdict.REGULAR

        is_clearly_positive = exponents[largest] > CLEARLY_POSITIVE * uncertainties[largest]
        last_third = rates[-len(rates) // 3 :, largest]
        persists = last_third.mean() > exponents[largest] / 3  # or the chaos was a transient
        # By the Poincaré-Bendixson theorem chaos needs three dimensions, of which the time may be one.
        if self._face.model.time_dependent_states:
            can_be_chaotic = len(exponents) > 1
        else:
            has_zero = bool((np.abs(exponents) < 2 * uncertainties).any())  # as the flow's own direction must
            can_be_chaotic = len(exponents) > 2 and has_zero
        if is_clearly_positive and persists and can_be_chaotic:
            return ChaosVerdict.CHAOTIC
        return ChaosVerdict.UNDECIDED

    def _growth_rates(self, segment: Orbit) -> Array:
        """Two rows: each direction's growth rate over the segment, and a bound on its error from too long steps."""
        steps = np.diff(segment.times)
        node_times = segment.times[:-1, None] + steps[:, None] * _RADAU.nodes * _JUST_INSIDE
        by_block = []
        for block, jacobians in enumerate(_jacobian_blocks(self._face, segment, node_times)):
            by_block.append(self._growth_of_block(block, steps[:, None, None, None] * jacobians))
        return np.concatenate(by_block, axis=1) / steps.sum()

    def _growth_of_block(self, block: int, coefficients: Array) -> Array:
        """The same two rows for one block, not yet divided by the time. The coefficients are J times the step."""
        size = coefficients.shape[-1]
        if not size or not np.isfinite(coefficients).all():
            return np.full((2, size), np.nan)

        if block > 0 or size == 1:  # the solver's steps were not chosen to suit this growth, which may be very fast
            shifts, transfers = _RADAU.shifted_transfers(coefficients)
            common_growth = np.sum(shifts)
        else:
            transfers = _RADAU.solve_linear(coefficients)[:, -1]
            common_growth = 0
        growth = self._carry_frame(block, transfers, np.abs(coefficients).max(axis=(1, 2, 3))) + common_growth

        # By Liouville's formula the growths add up to the integral of the trace. That settles the last of them,
        # however stiff it is. If an earlier one is stiff too, the shortfall may belong to it or to any after it.
        trace_integral = (np.trace(coefficients, axis1=2, axis2=3) @ _RADAU.weights).sum()
        shortfall = trace_integral - growth.sum()
        is_stiff = growth < -len(coefficients)  # it shrinks by more than a factor e in a step
        is_stiff[-1] = False
        growth[-1] += shortfall
        is_in_doubt = np.logical_or.accumulate(is_stiff)
        return np.stack([growth, abs(shortfall) * is_in_doubt])

    def _carry_frame(self, block: int, transfers: Array, step_growths: Array) -> Array:
        """Returns the logarithm of each direction's stretching. `step_growths` estimates that of each step."""
        size = transfers.shape[-1]
        growth = np.zeros(size)
        if size == 1:
            return growth  # the shifts hold all of it

        # QR is slow, so steps are joined in pairs for as long as their products stay well conditioned.
        while len(step_growths) > 1:
            pair_growths = np.add.reduceat(step_growths, np.arange(0, len(step_growths), 2))
            if pair_growths.max() >= _MOST_GROWTH_BETWEEN_QR:
                break
            transfers = multiply_in_pairs(transfers)
            step_growths = pair_growths

        for transfer in transfers:
            self._frames[block], triangle = np.linalg.qr(transfer @ self._frames[block])
            growth += np.log(np.abs(triangle.diagonal()) + 1e-300)
        return growth
