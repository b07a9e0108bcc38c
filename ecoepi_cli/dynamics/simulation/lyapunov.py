"""The Lyapunov exponents of one orbit, with an uncertainty.

The orbit is followed in blocks of equal duration. A frame is carried along by each step's transfer matrix, and made
orthogonal again by QR (Benettin, Galgani, Giorgilli and Strelcyn, Meccanica 15 (1980) 9-30). The spread of the
blocks gives the uncertainty.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ecoepi_cli.dynamics.simulation.arrays import Array
from ecoepi_cli.dynamics.simulation.face_field import FaceField
from ecoepi_cli.dynamics.simulation.faces import Faces
from ecoepi_cli.dynamics.simulation.integrators import Orbit, integrate
from ecoepi_cli.dynamics.simulation.radau import Radau, paired
from ecoepi_cli.dynamics.simulation.vector_field import VectorField
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import TIME
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import Watcher

_RADAU = Radau(3)
_TOLERANCE = 1e-8
_BLOCK_STEPS = 1_500  # at least: some ten turns
_LEAST_BLOCKS, _MOST_BLOCKS, _TRANSIENT = 16, 100, 0.2  # and the share of them that is thrown away
_PRECISION = 0.12  # of a positive exponent, at which the run ends
SURE = 3  # times its uncertainty, for an exponent to count as positive
_E_FOLDS = 0.01  # in one block: a state that changes by more is not at rest
_CONDITION = 20.0  # e-folds between two QR steps, which leaves the smallest direction seven digits
Verdict = Literal["chaotic", "regular", "undecided"]


class Exponents(NamedTuple):
    """Largest first. `verdict` is chaotic only where one within the orbit's own face is clearly positive."""

    values: tuple[float, ...]
    uncertainties: tuple[float, ...]  # two standard errors, and the effect of the run's finite length
    verdict: Verdict
    since: float
    until: float
    is_at_rest: bool = False  # then they are the real parts of eigenvalues


def require_no_jumps(model: Model) -> None:
    if model.discontinuous_states:
        raise InputError(
            f"the rate of {model.discontinuous_states[0]} jumps at a value of the states, where the Jacobian does not tell how "
            "nearby orbits part",
            model.equation_places[model.discontinuous_states[0]],
            "Leave out --lyapunov.",
        )


@np.errstate(all="ignore")
def exponents(model: Model, values: Values, field: VectorField, span: float, watcher: Watcher) -> Exponents | None:
    """Returns None if the orbit cannot be followed for long enough. `span` is a first guess at a block's duration."""
    require_no_jumps(model)
    faces, blocks, orbit = Faces(model, values, [TIME]), list[Orbit](), integrate(field, span, _TOLERANCE)
    measured: dict[FaceField, _Frames] = {}
    peaks, found = orbit.table.max(axis=0), None
    for count in range(_MOST_BLOCKS):
        watcher.progress(count, _MOST_BLOCKS)
        if not blocks and len(orbit.times) < _BLOCK_STEPS and count < _LEAST_BLOCKS and not _is_still(orbit, peaks):
            span *= max(1.5, _BLOCK_STEPS / len(orbit.times))
        elif not orbit.stop:
            blocks.append(orbit)
        orbit = integrate(field, float(orbit.times[-1] + span), _TOLERANCE, after=orbit)
        if orbit.stop:
            return None
        peaks, kept = np.maximum(peaks, orbit.table.max(axis=0)), [*blocks, orbit][int(_TRANSIENT * len(blocks)) + 1 :]
        if kept and (len(kept) >= _LEAST_BLOCKS or _is_still(orbit, peaks)):
            near = dict(zip(model.states, np.abs(orbit.table).max(axis=0).tolist()))
            if (face := faces.holding(_living(kept, peaks), near, 0.0)) is None:
                return None
            if found := _at_rest(face, orbit):
                return found
            if len(kept) >= _LEAST_BLOCKS:
                found = measured.setdefault(face, _Frames(face)).estimate(kept)
                is_precise = found.uncertainties[0] < _PRECISION * found.values[0]
                if found.verdict == "regular" or (found.verdict == "chaotic" and is_precise):
                    break
    return found


def _is_still(orbit: Orbit, peaks: Array) -> bool:
    return bool((np.ptp(orbit.table, axis=0) <= 1e-7 * np.abs(peaks)).all())


def _living(blocks: Sequence[Orbit], peaks: Array) -> list[str]:
    """The states that are not dying out. In logarithms, one that is would show the exponent zero."""
    tops = np.array([np.abs(block.table).max(axis=0) for block in blocks])
    last = blocks[-1].table
    is_falling = (np.diff(tops, axis=0) <= 0).all(axis=0) & (np.abs(last[-1]) <= 0.99 * tops[0])
    is_dying = (tops[-1] <= 1e-80 * peaks) | (is_falling & (tops[-1] < 1e-6 * peaks))
    growth = _growth(blocks[-1])
    return [s for s, dies in zip(blocks[0].field.states, is_dying) if not dies or growth.get(s, 0) > _E_FOLDS]


def _growth(orbit: Orbit) -> dict[str, float]:
    """The e-folds by which each state that is kept in logarithms has grown, which shows however small it is."""
    changes = (orbit.positions[-1] - orbit.positions[0]).tolist()
    return {s: change for s, change, logged in zip(orbit.field.moving, changes, orbit.field.is_logged) if logged}


def _jacobians(face: FaceField, orbit: Orbit, times: Array) -> list[Array]:
    """That within the face, and then that of each group of absent states."""
    positions = face.position(orbit.at(times.ravel())).reshape(*times.shape, len(face.moving))
    return [face.linearised(positions, [times]).by_state, *face.invasion_matrices(positions, [times])]


def _totals(face: FaceField) -> list[float]:
    """Each conserved total adds the exponent zero."""
    return [0.0] * (len(face.support) - len(face.moving))


def _at_rest(face: FaceField, orbit: Orbit) -> Exponents | None:
    """None unless the Jacobian has become constant. It is so next to a saddle too, but there a state still changes."""
    if any(abs(change) > _E_FOLDS for state, change in _growth(orbit).items() if state in face.support):
        return None
    times, rates = orbit.times[len(orbit.times) // 2 :], list[float]()
    for matrices in (matrices for matrices in _jacobians(face, orbit, times) if matrices.size):
        if not np.ptp(matrices, axis=0).max() <= 1e-6 * np.abs(matrices).max():
            return None
        rates += np.linalg.eigvals(matrices[-1]).real.tolist()
    error = 1e-6 * max(map(abs, rates), default=0)
    values = sorted((rate if abs(rate) > error else 0.0 for rate in (*rates, *_totals(face))), reverse=True)
    return Exponents(tuple(values), (error,) * len(values), "regular", float(times[0]), float(times[-1]), True)


class _Frames:
    """Carries a frame for each of the Jacobian's diagonal blocks, and keeps each block of time's growth rates."""

    def __init__(self, face: FaceField) -> None:
        self.face, self.rates = face, dict[float, Array]()
        self.frames = [np.eye(len(group)) for group in (face.moving, *face.invaders)]

    def estimate(self, blocks: Sequence[Orbit]) -> Exponents:
        for block in (block for block in blocks if block.times[0] not in self.rates):
            self.rates[block.times[0]] = self._rates(block)
        table, lost = np.array([self.rates[block.times[0]] for block in blocks[1:]]).swapaxes(0, 1)
        since, until = float(blocks[1].times[0]), float(blocks[-1].times[-1])
        # Shear alone parts orbits in proportion to the time, which adds up to about 2/T to an exponent.
        values = table.mean(axis=0)
        errors = 2 * table.std(axis=0, ddof=1) / np.sqrt(len(table)) + 2 / (until - since) + lost.mean(axis=0)
        inside = len(self.face.moving)
        verdict = self._verdict(table[:, :inside], errors[:inside]) if inside else "regular"
        pairs = [*zip(values.tolist(), errors.tolist()), *((zero, 0.0) for zero in _totals(self.face))]
        ordered = sorted((pair for pair in pairs if np.isfinite(pair).all()), reverse=True)
        return Exponents(
            tuple(value for value, _ in ordered), tuple(error for _, error in ordered), verdict, since, until
        )

    def _verdict(self, table: Array, errors: Array) -> Verdict:
        values = table.mean(axis=0)
        largest = int(values.argmax())
        if values[largest] < errors[largest] / SURE:
            return "regular"
        lasts = table[-len(table) // 3 :, largest].mean() > values[largest] / 3  # or the chaos was a transient
        has_zero = (np.abs(values) < 2 * errors).any()  # as the flow's own direction must, without forcing
        has_room = len(values) > 1 if self.face.model.time_dependent_states else len(values) > 2 and has_zero
        return "chaotic" if values[largest] > SURE * errors[largest] and lasts and has_room else "undecided"

    def _rates(self, block: Orbit) -> Array:
        """The growth rates over the block, and for each a bound on what steps too long for it have lost."""
        widths, found = np.diff(block.times), []
        times = block.times[:-1, None] + widths[:, None] * _RADAU.nodes * (1 - 1e-9)  # this side of a switch
        for k, matrices in enumerate(_jacobians(self.face, block, times)):
            slopes, size = widths[:, None, None, None] * matrices, matrices.shape[-1]
            if not size or not np.isfinite(slopes).all():
                found.append(np.full((2, size), np.nan))
                continue
            is_shifted = k > 0 or size == 1
            shifts, transfers = _RADAU.shifted_transfers(slopes) if is_shifted else (0, _RADAU.responses(slopes)[:, -1])
            growth = self._carried(k, transfers, np.abs(slopes).max(axis=(1, 2, 3))) + np.sum(shifts)
            # The exponents add up to the mean divergence, which settles the last however stiff it is.
            lost = (np.trace(slopes, axis1=2, axis2=3) @ _RADAU.weights).sum() - growth.sum()
            is_stiff = (growth < -len(widths)) & (np.arange(size) < size - 1)
            growth[-1] += lost
            found.append(np.stack([growth, abs(lost) * (np.cumsum(is_stiff) > 0)]))
        return np.concatenate(found, axis=1) / widths.sum()

    def _carried(self, k: int, transfers: Array, sizes: Array) -> Array:
        while len(sizes) > 1 and (sums := np.add.reduceat(sizes, np.arange(0, len(sizes), 2))).max() < _CONDITION:
            transfers, sizes = paired(transfers), sums
        growth = np.zeros(transfers.shape[-1])
        for transfer in transfers if len(growth) > 1 else ():
            self.frames[k], stretch = np.linalg.qr(transfer @ self.frames[k])
            growth += np.log(np.abs(stretch.diagonal()) + 1e-300)
        return growth
