"""Finds the cycles that a simulation comes near.

The orbit is cut by a Poincare section: the points at which one state rises through the middle of its range. Where two
such points lie close together, the orbit between them is a guess for collocation. One near return is enough, so the
simulation need not settle, and the cycle need not attract.
"""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.limit_cycles.collocation import ClosedCurve
from ecoepi_cli.dynamics.limit_cycles.mesh import Mesh
from ecoepi_cli.dynamics.limit_cycles.solved_cycle import SolvedCycle, solve_cycle
from ecoepi_cli.dynamics.simulation import FaceField, FaceFields
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.eigenvalues import eigenpairs
from ecoepi_cli.theory.at_values import Point
from ecoepi_cli.theory.system import Values

_ROUNDS = 4  # of simulation from one start, each longer than the last
_TURNS = 24  # in the first round, if the guess at the period is right
_GROWTH_IF_FEW_TURNS = 3  # of a round's duration, if the last held too few turns to look for a return
_GROWTH_IF_NO_CYCLE = 1.5  # and if it held enough, so that the orbit only needs longer to settle
_SAMPLES = 2_400  # in each round: a hundred for each turn
_CALLS = 12_000  # of the rates, from one start: a tenth of a second
_CALLS_FROM_UNSTABLE_FOCUS = 80_000  # more, since something must be there
_SCATTERED_STARTS = 2  # on each face that is searched thoroughly
_OFF_AXIS = 1e-9  # a real part beyond this share of its eigenvalue has a sign
_BESIDE_FOCUS = 0.1  # the distance of a start from a focus: near, but not so near that leaving takes long
_RUN_OFF = 1e4  # an orbit is given up once an entry of its position is this large
_AT_REST = 1e-4  # an orbit that varies by less than this is an equilibrium
_DYING_FALL = 10  # a state whose logarithm has fallen by this much, and keeps falling, is dying out
_MOST_CROSSINGS = 8  # of the section, in one period
_LAST_CROSSINGS = 5  # the orbit's range is measured over so many, which leaves out its transient
_NEAR_RETURN = 0.15  # of the orbit's range
_CLOSED = 3e-3  # after so near a return, a longer one would only be the same cycle run repeatedly
_FIRST_MESH_STEPS = 30  # enough to show where the sharp turns are
_ADAPTATIONS = 2  # of that mesh, before collocation


class SimulationStart(NamedTuple):
    field: FaceField
    position: Array
    period: float  # a guess; negative to go back in time
    leaves_unstable_focus: bool = False  # or any equilibrium with two unstable directions


class _NearReturn(NamedTuple):
    position: Array
    period: float


def simulation_starts(
    faces: FaceFields, equilibria: Sequence[Point], value: float, initial: Values
) -> Iterator[SimulationStart]:
    """Yields starts beside each focus, at the initial values, and scattered over each face with room for cycles."""
    model = faces.model
    period = _typical_period(equilibria)
    sizes = _typical_sizes(model.states, equilibria, initial)
    centres: dict[FaceField, Mapping[str, float]] = {}
    for point in equilibria:
        field = faces.on_smallest_face(point.support, point.coordinates, value)
        if field is not None and len(field.moving) > 1:
            centres[field] = point.coordinates
            yield from _start_beside_focus(field, field.position(np.array(list(point.coordinates.values()))), value)

    interior = faces.on_smallest_face(model.states, sizes, value)
    if interior is not None and len(interior.moving) > 1:
        divisor = 1 + len(model.totals) * len(sizes)  # leaves room for a state that a conserved total determines
        centres.setdefault(interior, {state: size / divisor for state, size in sizes.items()})
        populations = np.array([float(initial.get(state, 0)) for state in model.states])
        if populations.all():
            yield SimulationStart(interior, interior.position(populations), period)
    yield from _scattered_starts(centres, sizes, period)


def _typical_period(equilibria: Sequence[Point]) -> float:
    """Returns a guess at a period: 2 pi over the geometric mean of the moduli of the non-zero eigenvalues."""
    moduli = []
    for point in equilibria:
        if point.eigenvalues:
            moduli += [abs(eigenvalue) for eigenvalue in point.eigenvalues.values if eigenvalue]
    if not moduli:
        return 2 * np.pi
    return 2 * np.pi / float(np.exp(np.log(moduli).mean()))


def _typical_sizes(states: Sequence[str], equilibria: Sequence[Point], initial: Values) -> dict[str, float]:
    sizes = {}
    for state in states:
        largest = max((point.coordinates[state] for point in equilibria), default=0)
        sizes[state] = largest or float(initial.get(state, 0)) or 1.0
    return sizes


def _scattered_starts(
    centres: Mapping[FaceField, Mapping[str, float]], sizes: Mapping[str, float], period: float
) -> Iterator[SimulationStart]:
    """Random starts around the centre of each field, which are the same in every run."""
    generator = np.random.default_rng(0)
    for field, centre in centres.items():
        position = field.position(np.array([centre[state] or size for state, size in sizes.items()]))
        highest = 0 if field.model.totals else 1  # under a conserved total, larger states could make another negative
        for shift in generator.uniform(-2, highest, (_SCATTERED_STARTS, len(position))):
            yield SimulationStart(field, position + np.where(field.is_logged, shift, shift / 3), period)


def _start_beside_focus(field: FaceField, position: Array, value: float) -> Iterator[SimulationStart]:
    """Forwards from an unstable focus. Backwards from a stable planar one, since a cycle round it then attracts."""
    jacobian = field.linearised(position, [value]).by_position
    if not np.isfinite(jacobian).all():
        return
    spectrum, vectors = eigenpairs(jacobian)
    index = int(spectrum.real.argmax())
    leading = spectrum[index]
    is_unstable = (spectrum.real > _OFF_AXIS * np.abs(spectrum)).sum() > 1
    is_stable_planar_focus = len(spectrum) == 2 and leading.imag != 0 and leading.real < -_OFF_AXIS * abs(leading)
    if not is_unstable and not is_stable_planar_focus:
        return
    direction = vectors[:, index].real
    beside = position + _BESIDE_FOCUS * direction / np.abs(direction).max()
    period = float(2 * np.pi / abs(leading))
    if is_unstable:
        yield SimulationStart(field, beside, period, leaves_unstable_focus=True)
    else:
        yield SimulationStart(field, beside, -period)


class _Simulator:
    """Integrates a field, with a limit on the calls of its rates over all runs together."""

    def __init__(self, field: FaceField, value: float, calls: int) -> None:
        self._field = field
        self._value = value
        self._calls_left = calls
        self._has_failed = False
        self._time_reached = 0.0

    def orbit(self, position: Array, times: Array) -> Array:
        """Returns the positions at these times, for as long as the solver succeeds and the calls last."""
        from scipy.integrate import odeint

        self._has_failed = False
        self._time_reached = 0.0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            orbit, report = odeint(self._rates, position, times, rtol=1e-7, atol=1e-7, mxstep=10**6, full_output=True)
        if "successful" not in report["message"] or not np.isfinite(orbit).all():
            return orbit[:0]
        if self._has_failed:  # the solver looks ahead, so the last part is not to be trusted either
            return orbit[np.abs(times) < 0.9 * abs(self._time_reached)]
        return orbit

    def _rates(self, position: Array, time: float) -> Array | Sequence[float]:
        """After a failure the rates are zero, which lets the solver finish at once."""
        if not self._has_failed and self._calls_left > 0:
            self._calls_left -= 1
            try:
                if np.abs(position).max() < _RUN_OFF:
                    rates = self._field.rates_at_one_point(position, [self._value])
                    self._time_reached = time
                    return rates
            except (ArithmeticError, ValueError):
                pass
        self._has_failed = True
        return np.zeros(len(position))


def cycles_from(start: SimulationStart, value: float, scale: float) -> list[SolvedCycle]:
    """Returns the cycles that the orbit from this start leads to."""
    calls = _CALLS_FROM_UNSTABLE_FOCUS if start.leaves_unstable_focus else _CALLS
    simulator = _Simulator(start.field, value, calls)
    position = start.position
    duration = _TURNS * start.period
    for _ in range(_ROUNDS):
        times = np.linspace(0, duration, _SAMPLES)
        orbit = simulator.orbit(position, times)
        if len(orbit) < _SAMPLES // 10 or _comes_to_rest(orbit):
            return []
        transient = len(orbit) // 3
        returns = _near_returns(times[transient : len(orbit)], orbit[transient:])
        attempts = [_cycle_near(start.field, value, scale, near_return) for near_return in returns or []]
        cycles = [solved for solved in attempts if solved is not None]
        if cycles or len(orbit) < _SAMPLES:
            return cycles
        position = orbit[-1]
        duration *= _GROWTH_IF_FEW_TURNS if returns is None else _GROWTH_IF_NO_CYCLE
    return []


def _comes_to_rest(orbit: Array) -> bool:
    """Whether every state either stands still in the last third, or is dying out."""
    third = len(orbit) // 3
    amplitudes = np.ptp(orbit[-third:], axis=0)
    has_fallen_far = orbit[-1] < orbit[:third].min(axis=0) - _DYING_FALL
    keeps_falling = (np.diff(orbit[third:], axis=0) < 0).all(axis=0)
    is_dying = has_fallen_far & keeps_falling
    return bool((amplitudes[~is_dying] < _AT_REST).all())


def _near_returns(times: Array, orbit: Array) -> list[_NearReturn] | None:
    """The points that nearly recur. None if the orbit has not yet gone round often enough."""
    heights = orbit - (orbit.min(axis=0) + orbit.max(axis=0)) / 2
    amplitudes = np.ptp(orbit, axis=0)
    negligible = 1e-2 * amplitudes.max()
    rises = [np.flatnonzero((column[:-1] < 0) & (column[1:] >= 0)) for column in heights.T]
    oscillating = [k for k in range(len(rises)) if len(rises[k]) > 3 and amplitudes[k] > negligible]
    if not oscillating:
        return None

    # The section is taken in the slowest state. Each crossing lies between the samples `before` and `before + 1`.
    slowest = min(oscillating, key=lambda k: len(rises[k]))
    before = rises[slowest]
    shares = heights[before, slowest] / (heights[before, slowest] - heights[before + 1, slowest])
    crossings = orbit[before] + shares[:, None] * (orbit[before + 1] - orbit[before])
    crossing_times = times[before] + shares * (times[1] - times[0])
    # Gaps are measured against the last few turns, so that a spiral into a focus does not look closed.
    last_turns = orbit[before[-min(len(before), _LAST_CROSSINGS)] :]
    sizes = np.ptp(last_turns, axis=0) + negligible

    returns = []
    gap_to_beat = _NEAR_RETURN
    for lag in range(1, min(_MOST_CROSSINGS, len(before) - 2) + 1):
        gaps = (np.abs(crossings[lag:] - crossings[:-lag]) / sizes).max(axis=1)
        best = int(gaps.argmin())
        if gaps[best] < gap_to_beat:
            returns.append(_NearReturn(crossings[best], float(crossing_times[best + lag] - crossing_times[best])))
            if gaps[best] <= _CLOSED:
                break
            gap_to_beat = gaps[best] / 3  # a longer period must fit clearly better
    return returns


def _cycle_near(field: FaceField, value: float, scale: float, near_return: _NearReturn) -> SolvedCycle | None:
    mesh = Mesh.uniform(_FIRST_MESH_STEPS)
    positions = _one_closed_turn(field, value, near_return, mesh)
    for _ in range(_ADAPTATIONS):
        if positions is None:
            break
        adapted = mesh.adapted(positions)
        if adapted is mesh:
            break
        mesh = adapted
        positions = _one_closed_turn(field, value, near_return, mesh)
    if positions is None:
        return None
    guess = ClosedCurve(mesh, positions, float(np.log(abs(near_return.period))), value)
    return solve_at_fixed_value(field, guess, scale)


def _one_closed_turn(field: FaceField, value: float, near_return: _NearReturn, mesh: Mesh) -> Array | None:
    """The orbit at the nodes of the mesh, with the gap between its ends spread over the whole turn."""
    start, period = near_return
    is_backwards = period < 0
    shares = mesh.times.ravel()
    if is_backwards:  # the nodes are met in reverse, but the last one, which is the start itself, still comes last
        shares = np.append(1 - shares[-2::-1], 1)
    orbit = _Simulator(field, value, _CALLS).orbit(start, np.append(0, period * shares))
    if len(orbit) <= len(shares):
        return None
    turn = orbit[1:] - shares[:, None] * (orbit[-1] - start)
    if is_backwards:
        turn = np.concatenate([turn[-2::-1], turn[-1:]])
    return turn.reshape(*mesh.times.shape, -1)


def solve_at_fixed_value(field: FaceField, guess: ClosedCurve, scale: float) -> SolvedCycle | None:
    """Returns the cycle near the guess, on a mesh that suits it, unless that is a point or a cycle run repeatedly."""
    solved = solve_cycle(field, guess, guess.parameter_direction(), scale)
    if solved is None:
        return None
    for turns in (2, 3, 5, 7):  # the primes up to _MOST_CROSSINGS
        if np.abs(solved.curve.shift_difference(turns)).max() < _AT_REST:
            return None
    curve, _ = solved.on_adapted_mesh()
    return solve_cycle(field, curve, curve.parameter_direction(), scale)
