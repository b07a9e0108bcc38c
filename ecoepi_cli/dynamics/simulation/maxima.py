"""Where one start leads, over a range of one parameter: the local maxima, and the largest Lyapunov exponent.

All values are integrated together as one system, each with a twin a little apart. The twins share their steps, so
their distance is smooth however small (Benettin, Galgani and Strelcyn, Physical Review A 14 (1976) 2338-2345).
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from ecoepi_cli.dynamics.simulation.arrays import Array
from ecoepi_cli.dynamics.simulation.face_field import FaceField
from ecoepi_cli.dynamics.simulation.faces import Faces
from ecoepi_cli.dynamics.simulation.lyapunov import SURE, require_no_jumps
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import TIME, number
from ecoepi_cli.formula.timing import switching_times
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system import Values, fixed_rate
from ecoepi_cli.watcher import SILENT, Watcher

DEFAULT_VALUES = 160
_TOLERANCE, _APART = 1e-6, 1e-6
_LEG_STEPS, _LEGS, _TRANSIENT = 400, 240, 0.25  # twins are brought together after each leg, of a few turns
_BLOCKS = 10  # whose spread gives the uncertainty
_MOST_MAXIMA = 100  # of one state at one value
_FLOOR, _RUN_OFF = -300.0, 16.0  # in logarithms: a state is kept from underflow, and lost this far above the start
_AT_REST = 1e-5  # of a state's largest value
Regime = Literal["rest", "regular", "undecided", "chaotic", "lost"]


@dataclass(frozen=True)
class OrbitDiagram:
    """An orbit that comes to rest has that point as its one maximum; one that was lost has none, and a NaN exponent."""

    model: Model
    parameter: str
    values: Array
    maxima: dict[str, list[Array]]  # of each state, at each value
    exponents: Array
    uncertainties: Array
    regimes: tuple[Regime, ...]
    since: float
    until: float
    undecided: tuple[str, ...] = ()


class _Leg(NamedTuple):
    start: float
    end: float
    growth: Array  # the logarithm of the factor by which each pair of twins parted
    maxima: tuple[Array, Array, Array]  # which value, which state, how high
    last: Array  # positions
    swing: Array  # of each value's states, against their largest so far


@np.errstate(all="ignore")
def orbit_diagram(
    model: Model,
    values: Values,
    initial: Values,
    parameter: str,
    low: Fraction,
    high: Fraction,
    count: int = DEFAULT_VALUES,
    until: float | None = None,
    watcher: Watcher = SILENT,
) -> OrbitDiagram:
    """Returns the diagram at `count` evenly spaced values. Without `until`, the run lasts a fixed number of steps."""
    require_no_jumps(model)
    levels = {name: level for name, level in model.total_values(initial).items() if name not in model.parameters}
    values, grid = {**values, **levels, parameter: (low + high) / 2}, np.linspace(float(low), float(high), count)
    present = [state for state in model.states if initial[state]]
    # A state that starts at zero and is fed by others needs a logarithm too.
    trace = 1e-9 * max((abs(float(initial[state])) for state in present), default=1.0)
    start = {state: float(initial[state]) for state in model.states}
    field = Faces(model, values, [parameter, TIME]).holding(present, start, float(values[parameter]), 0.0)
    if field is None or not field.moving:
        raise InputError("no state moves from the initial values", None, "Start with some states above zero.")
    first = field.position(np.array([start[s] or trace * (s not in model.signed_states) for s in model.states]))
    legs: list[_Leg] = []
    for leg in _legs(field, grid, np.tile(first, (count, 1)), until):
        legs.append(leg)
        watcher.progress(*((leg.end, until) if until else (len(legs), _LEGS)))
        if len(legs) % _BLOCKS == 0:
            watcher.partial(lambda: replace(_diagram(field, grid, legs), undecided=("the rest of the run",)))
    if not legs:
        raise InputError("the solver cannot leave the initial values", None, "Try ecoepi simulate at one value.")
    is_whole = (legs[-1].end > until * (1 - 1e-9) if until else len(legs) == _LEGS) or not (
        legs[-1].swing > _AT_REST
    ).any()
    return replace(_diagram(field, grid, legs), undecided=() if is_whole else ("the rest of the run",))


def _legs(field: FaceField, grid: Array, positions: Array, until: float | None) -> Iterator[_Leg]:
    from scipy.integrate import LSODA

    (count, size), time, peaks = positions.shape, 0.0, np.zeros((len(grid), len(field.model.states)))
    ceiling = np.where(field.is_logged, positions.max() + _RUN_OFF, np.exp(_RUN_OFF))
    both, apart = np.tile(grid, 2), np.full_like(positions, size**-0.5)
    numbers = {name: number(value) for name, value in field.values.items()}
    formulas = [fixed_rate(field.model, state, numbers) for state in field.model.time_dependent_states]

    def rates(now: float, flat: Array) -> Array:
        found = field.rates(places := flat.reshape(-1, size), [both, now])
        is_inside = (places < ceiling) & (found * found < 1e200)
        return (found if is_inside.all() else np.where(is_inside.all(axis=1, keepdims=True), found, 0)).ravel()

    span = 1 / (np.abs(np.linalg.eigvals(np.nan_to_num(field.linearised(positions, [grid, 0.0]).by_state))).max() or 1)
    for done in range(_LEGS if not until else 10**6):
        bound = min(time + 2 * span, time + until / (2 * _BLOCKS), until) if until else time + 2 * span
        bound = min((t for t in switching_times(formulas, bound) if t > time * (1 + 1e-9)), default=bound)
        flat, band = np.concatenate([positions, positions + _APART * apart]).ravel(), size - 1
        solver = LSODA(rates, time, flat, bound, rtol=_TOLERANCE / 10, atol=_TOLERANCE, lband=band, uband=band)
        times, rows = [time], [positions]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            while solver.status == "running" and len(times) <= _LEG_STEPS:
                solver.step()
                times.append(solver.t)
                rows.append(solver.y[: count * size].reshape(count, size))
        if solver.status == "failed" or solver.t <= time:
            return
        pair = solver.y.reshape(2, count, size)
        is_lost = ~((pair[0] < ceiling) & np.isfinite(field.rates(pair[0], [grid, solver.t]))).all(axis=1)
        is_gone = field.is_logged & (pair[0] < _FLOOR)
        gap = np.where(is_gone, 0, pair[1] - pair[0]) + 1e-16
        distance, table = np.linalg.norm(gap, axis=1), field.populations(np.array(rows), [grid, 0.0])
        positions, apart = np.where(is_gone, _FLOOR, pair[0]), gap / distance[:, None]
        peaks = np.maximum(peaks, np.abs(table).max(axis=0))
        swing = np.where(is_lost, 0, (np.ptp(table, axis=0) / (peaks + 1e-300)).max(axis=1))
        growth = np.where(is_lost, np.nan, np.log(distance / _APART))
        yield _Leg(time, solver.t, growth, _maxima(np.array(times), table), positions, swing)
        span, time = (solver.t - time if len(times) > _LEG_STEPS else max(span, 2 * (solver.t - time))), solver.t
        is_invaded = (field.rates(positions, [grid, time]) * span > 1e-3).any()
        if (until and time > until * (1 - 1e-9)) or (
            done > _BLOCKS and not (swing > _AT_REST / 100).any() and not is_invaded
        ):
            return


def _maxima(times: Array, table: Array) -> tuple[Array, Array, Array]:
    """The top of the parabola through each highest step and its neighbours."""
    step, value, state = np.nonzero((table[1:-1] > table[:-2]) & (table[1:-1] >= table[2:]))
    (left, middle, right), (before, after) = (
        (table[step + k, value, state] for k in range(3)),
        np.diff(times)[[step, step + 1]],
    )
    rise, fall = (middle - left) / before, (right - middle) / after
    bend, slope = (fall - rise) / (before + after), (rise * after + fall * before) / (before + after)
    return value, state, middle - slope**2 / (4 * bend)


def _diagram(field: FaceField, grid: Array, legs: list[_Leg]) -> OrbitDiagram:
    last = legs[-1]
    kept = [leg for leg in legs if leg.start >= _TRANSIENT * last.end] or [last]
    durations, growth = np.array([leg.end - leg.start for leg in kept]), np.array([leg.growth for leg in kept])
    cuts = np.unique(np.linspace(0, len(kept), _BLOCKS, endpoint=False).astype(int))
    blocks = np.add.reduceat(growth, cuts) / np.add.reduceat(durations, cuts)[:, None]
    exponents = growth.sum(axis=0) / durations.sum()
    errors = 2 * blocks.std(axis=0) / np.sqrt(max(len(cuts) - 1, 1)) + 2 / durations.sum()
    is_lost = np.isnan(exponents)
    is_still = (np.max([leg.swing for leg in legs[-2:]], axis=0) <= _AT_REST) & ~is_lost
    if (
        not field.model.time_dependent_states
    ):  # at rest the Jacobian is exact, where the twins' distance is lost in rounding
        rates, slopes, _ = field.linearised(last.last[is_still], [grid[is_still], last.end])
        plain = slopes + (rates * field.is_logged)[..., None] * np.eye(len(field.moving))
        exponents[is_still], errors[is_still] = np.linalg.eigvals(np.nan_to_num(plain)).real.max(axis=1), 0
    which, column, height = (np.concatenate(part) for part in zip(*(leg.maxima for leg in kept)))
    ends, maxima = field.populations(last.last, [grid, last.end]), {}
    for k, state in enumerate(field.model.states):
        owners, heights = which[column == k], height[column == k]
        found = (heights[owners == i][-_MOST_MAXIMA:] for i in range(len(grid)))
        maxima[state] = [
            peaks[:0] if is_lost[i] else peaks if len(peaks) and not is_still[i] else ends[i, k : k + 1]
            for i, peaks in enumerate(found)
        ]
    has_room = len(field.moving) + bool(field.model.time_dependent_states) > 2
    lasts = (blocks[-len(blocks) // 3 :].mean(axis=0) > exponents / 3) & (
        len(blocks) == _BLOCKS
    )  # or the chaos was a transient

    def regime(i: int) -> Regime:
        if is_lost[i] or is_still[i]:
            return "lost" if is_lost[i] else "rest"
        if not (has_room and exponents[i] > errors[i]):
            return "regular"
        return "chaotic" if exponents[i] > SURE * errors[i] and lasts[i] else "undecided"

    regimes = tuple(map(regime, range(len(grid))))
    return OrbitDiagram(field.model, field.free[0], grid, maxima, exponents, errors, regimes, kept[0].start, last.end)
