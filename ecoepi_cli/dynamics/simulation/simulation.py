"""One solution through time, with its fate and the equilibria to compare that with."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ecoepi_cli import limits
from ecoepi_cli.dynamics.simulation.domain import first_time_outside
from ecoepi_cli.dynamics.simulation.fate import Fate, FateKind, judge_fate
from ecoepi_cli.dynamics.simulation.linear_solution import equilibrium_with_jacobian, linear_solution
from ecoepi_cli.dynamics.simulation.lyapunov import LyapunovExponents, lyapunov_exponents, require_no_jumps
from ecoepi_cli.dynamics.simulation.model_setup import (
    checked_vector_field,
    equilibria_for_start,
    numpy_floats,
    resting_points,
    vector_field,
)
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.evaluation import Scope, array_arithmetic
from ecoepi_cli.formula.expression import ZERO
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.integration.fixed_step import step_count
from ecoepi_cli.numerics.integration.orbit import (
    EarlyStop,
    Leak,
    Orbit,
    StopCause,
    integrate,
    integrate_with_fixed_step,
)
from ecoepi_cli.theory.at_values import Points
from ecoepi_cli.theory.equilibria import Row
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher

Method = Literal["lsoda", "rk4", "abm4"]

DEFAULT_UNTIL = 100  # where neither the model nor the user gives an end time
_LONGER_RUN_TOLERANCE = 1e-10  # a run that only decides the fate may be a little less accurate
_ON_CONTINUUM = 1e-4  # of each state's size: an orbit at rest this near a continuum lies on it
_DRAWN_STEPS = 20_000  # a figure shows no more detail than this


class SimulationOptions(NamedTuple):
    """The options of a simulation."""

    until: float = DEFAULT_UNTIL
    method: Method = "lsoda"
    step: float = 0.01  # of a fixed-step method
    samples: int = 1001  # evenly spaced times at which the solution is given
    linearised: str = ""  # the equilibrium about which to linearise as well
    patience: int = 1  # an orbit that has not settled is followed to this many times `until`
    lyapunov: bool = False  # also find the exponents, over as long a run as they need


@dataclass(frozen=True)
class Simulation:
    """A numerical solution, and what was seen of it."""

    model: Model
    options: SimulationOptions
    times: Array
    states: Array  # a row for each time
    fate: Fate
    drawn: tuple[Array, Array]  # times and states at the solver's own steps, which show every spike
    stop: EarlyStop | None = None
    leak: Leak | None = None
    absent: tuple[str, ...] = ()  # states that start at zero and cannot leave it
    fixed_step_error: float | None = None  # the largest difference of a fixed-step method from the default solver
    equilibria: Points | None = None
    linear_states: Array | None = None  # the solution of the linearised system, at the same times
    judged_at: float | None = None  # the later time, if any, at which the fate was judged
    underflowed: tuple[str, ...] = ()  # states that are positive, but end below the range of floating point
    sliding: tuple[float, float] | None = None  # the first and last time at which it slid along a switching surface
    continua: tuple[str, ...] = ()  # the continua of equilibria on which its point of rest lies
    lyapunov: LyapunovExponents | None = None
    undecided: tuple[Undecided, ...] = ()
    outside_domain: float | None = None  # the first of the times at which it is outside the author's feasible region

    @property
    def final(self) -> dict[str, float]:
        """The last value of each state."""
        return dict(zip(self.model.states, self.states[-1].tolist()))


@accepts(ModelKind.ORDINARY)
def simulate(
    model: Model, values: Values, initial: Values, options: SimulationOptions, watcher: Watcher = SILENT
) -> Simulation:
    """Solves the model from one start, and judges where the solution went.

    Args:
        model: The model.
        values: The value of each parameter.
        initial: The initial value of each state.
        options: The end time, the method, and what else to compute.
        watcher: Is told of the progress, and offered the unfinished results.

    Returns:
        The solution at evenly spaced times, with its fate and the equilibria at these values.

    The logistic solution from 1/2 is 1/(1 + exp(-t)):

    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> logistic = model_from_objects({"x": "x*(1 - x)"}, "logistic", {})
    >>> found = simulate(logistic, {}, {"x": 0.5}, SimulationOptions(until=20, samples=21))
    >>> round(float(found.states[1, 0]), 6)
    0.731059
    >>> found.fate.kind.value, found.fate.equilibrium.coordinates
    ('equilibrium', {'x': 1.0})
    """
    start = {state: float(initial[state]) for state in model.states}
    if options.lyapunov:
        require_no_jumps(model)
    if options.method != "lsoda":
        options = _with_step_dividing_the_run(options)

    orbit, result = _solve(model, values, start, options, watcher)
    result = replace(result, outside_domain=first_time_outside(model, values, result.times, result.states))

    watcher.partial(lambda: replace(result, undecided=(Undecided(Lacking.FATE_OF_ORBIT),)))
    equilibria = equilibria_for_start(model, values, initial)
    result = _with_fate(replace(result, equilibria=equilibria), orbit)

    if options.lyapunov and not result.stop:
        watcher.partial(lambda: replace(result, undecided=(Undecided(Lacking.LYAPUNOV_EXPONENTS),)))
        values_with_totals = equilibria.values if equilibria else values
        field = checked_vector_field(model, values, start)
        result = replace(result, lyapunov=lyapunov_exponents(model, values_with_totals, field, options.until, watcher))

    if options.linearised:
        model.require_autonomous()
        equilibrium = equilibrium_with_jacobian(equilibria, options.linearised)
        result = replace(result, linear_states=linear_solution(model, values, equilibrium, start, result.times))
    return result


def _with_step_dividing_the_run(options: SimulationOptions) -> SimulationOptions:
    if options.until / options.step > limits.SIMULATION_STEPS:
        raise InputError(f"that takes more than {limits.SIMULATION_STEPS} steps", None, "Use a longer --step.")
    return options._replace(step=options.until / step_count(options.until, options.step))


def _solve(
    model: Model, values: Values, start: Mapping[str, float], options: SimulationOptions, watcher: Watcher
) -> tuple[Orbit, Simulation]:
    """The orbit by the chosen method, and its samples. LSODA is always run, to measure a fixed step's error."""

    def on_progress(time: float, orbit_so_far: Callable[[], Orbit]) -> None:
        watcher.progress(time, options.until)
        watcher.partial(
            lambda: replace(_sample(model, options, orbit_so_far()), undecided=(Undecided(Lacking.REST_OF_ORBIT),))
        )

    reference = integrate(checked_vector_field(model, values, start), options.until, on_progress=on_progress)
    if options.method == "lsoda":
        return reference, _sample(model, options, reference)

    field = vector_field(model, values, start, use_logarithms=False)  # on the states themselves, as papers do
    orbit = integrate_with_fixed_step(field, options.until, options.method, options.step, on_progress)
    orbit = _with_true_stop(orbit, reference, options.step)
    error = float(np.abs(orbit.states - reference.states_at(orbit.times)).max())
    return orbit, replace(_sample(model, options, orbit), fixed_step_error=error)


def _with_true_stop(orbit: Orbit, reference: Orbit, step: float) -> Orbit:
    """A fixed-step orbit ends where the reference does. Its step is blamed only where the reference went on."""
    if reference.stop and reference.stop.time <= orbit.times[-1] + step:
        kept = orbit.times <= reference.stop.time
        return Orbit(
            orbit.field, orbit.times[kept], orbit.positions[kept], orbit.velocities[kept], reference.stop, orbit.leak
        )
    if orbit.stop and orbit.stop.cause is not StopCause.TOO_MANY_STEPS:
        return replace(orbit, stop=EarlyStop(orbit.stop.time, StopCause.STEP_TOO_LARGE))
    return orbit


def _sample(model: Model, options: SimulationOptions, orbit: Orbit) -> Simulation:
    """The simulation before its fate is judged."""
    sample_count = options.samples if len(orbit.times) > 1 else 1
    times = np.linspace(0, orbit.times[-1], sample_count)
    stride = max(1, len(orbit.times) // _DRAWN_STEPS)
    drawn_times = np.union1d(orbit.times[::stride], times)
    logged_states = [state for state, is_logged in zip(orbit.field.moving, orbit.field.is_logged) if is_logged]
    return Simulation(
        model=model,
        options=options,
        times=times,
        states=orbit.states_at(times),
        fate=Fate(FateKind.STOPPED if orbit.stop else FateKind.NOT_SETTLED),
        drawn=(drawn_times, orbit.states_at(drawn_times)),
        stop=orbit.stop,
        leak=orbit.leak,
        absent=tuple(orbit.field.absent),
        sliding=orbit.sliding,
        underflowed=tuple(state for state in logged_states if orbit.final[state] == 0),
    )


def _with_fate(result: Simulation, orbit: Orbit) -> Simulation:
    """Judges the orbit, and if it has not settled, up to two longer ones."""
    options = result.options
    points = resting_points(result.equilibria)
    result = replace(result, fate=judge_fate(orbit, points))

    longest_orbit = orbit
    if result.fate.kind is FateKind.NOT_SETTLED and options.patience > 1:
        for factor in (options.patience**0.5, options.patience):
            try:
                longest_orbit = integrate(orbit.field, factor * options.until, tolerance=_LONGER_RUN_TOLERANCE)
            except InputError:  # too many switches in the longer run, which nobody asked for
                break
            later_fate = judge_fate(longest_orbit, points)
            if later_fate.kind is not FateKind.NOT_SETTLED:
                result = replace(result, fate=later_fate, judged_at=factor * options.until)
                break

    rests_at_no_isolated_point = result.fate.kind is FateKind.EQUILIBRIUM and not result.fate.equilibrium
    if result.equilibria and rests_at_no_isolated_point:
        sizes = dict(zip(result.model.states, orbit.sizes.tolist()))
        result = replace(result, continua=_continua_through(longest_orbit.final, sizes, result.equilibria))
    return result


def _continua_through(point: Mapping[str, float], sizes: Mapping[str, float], equilibria: Points) -> tuple[str, ...]:
    rows = [family.row for family in equilibria.families]
    return tuple(row.name for row in rows if _lies_on(row, equilibria.values, point, sizes))


@np.errstate(all="ignore")
def _lies_on(continuum: Row, values: Values, point: Mapping[str, float], sizes: Mapping[str, float]) -> bool:
    """Whether the point misses the continuum's equations by no more than a small change of the states accounts for."""
    residuals = _residuals(continuum, values, point)
    allowed = np.zeros(len(residuals))
    for state, size in sizes.items():
        moved_point = {**point, state: point[state] + _ON_CONTINUUM * size}
        allowed += np.abs(_residuals(continuum, values, moved_point) - residuals)
    return bool((np.abs(residuals) <= allowed).all())


def _residuals(continuum: Row, values: Values, point: Mapping[str, float]) -> Array:
    """By how much the point misses each of the continuum's formulas and constraints."""
    numbers = numpy_floats(values) | numpy_floats(point)
    scope = Scope(numbers, continuum.definitions, array_arithmetic())
    residuals = [point[state] - scope.value(continuum.coordinates.get(state, ZERO)) for state in point]
    residuals += [scope.value(constraint) for constraint in continuum.constraints]
    return np.array(residuals, float)
