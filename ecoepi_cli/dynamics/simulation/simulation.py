"""One solution through time, and how its fate compares with the stability verdicts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ecoepi_cli import limits
from ecoepi_cli.dynamics.simulation.arrays import Array
from ecoepi_cli.dynamics.simulation.fate import Fate, fate
from ecoepi_cli.dynamics.simulation.integrators import Orbit, Stop, integrate, integrate_fixed
from ecoepi_cli.dynamics.simulation.lyapunov import Exponents, exponents, require_no_jumps
from ecoepi_cli.dynamics.simulation.steppers import Method, step_count
from ecoepi_cli.dynamics.simulation.vector_field import UNDEFINED, VectorField
from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.evaluation import Scope, array_arithmetic, evaluate
from ecoepi_cli.formula.expression import ZERO
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Point, Points, Wanted
from ecoepi_cli.theory.equilibria import Row
from ecoepi_cli.theory.piecewise import points_anywhere
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Watcher

DEFAULT_UNTIL = 100
_ON_FAMILY = 1e-4  # of each state's largest value


class Run(NamedTuple):
    until: float = DEFAULT_UNTIL
    method: Method = "lsoda"
    step: float = 0.01
    samples: int = 1001
    linearised: str = ""  # the equilibrium about which to linearise as well
    patience: int = 1  # an orbit that has not settled is followed to this many times `until`
    lyapunov: bool = False  # also find the exponents, over as long a run as they need


@dataclass(frozen=True)
class Simulation:
    model: Model
    run: Run
    times: Array
    states: Array  # a row for each time
    fate: Fate
    drawn: tuple[Array, Array]  # times and states at the solver's own steps, which show every spike
    stop: Stop | None = None
    leak: tuple[str, float] | None = None
    absent: tuple[str, ...] = ()  # states that start on an invariant face
    error: float | None = None  # the largest difference of a fixed-step method from the default solver
    equilibria: Points | None = None
    linear: Array | None = None
    judged_at: float | None = None  # the later time, if any, at which the fate was judged
    underflowed: tuple[str, ...] = ()  # states that are positive, but end below the range of floating point
    sliding: tuple[float, float] | None = None  # the first and last time at which it slid along a switching surface
    continua: tuple[str, ...] = ()  # the families of equilibria on which its point of rest lies
    lyapunov: Exponents | None = None
    undecided: tuple[str, ...] = ()

    @property
    def final(self) -> dict[str, float]:
        return dict(zip(self.model.states, self.states[-1].tolist()))


def simulate(model: Model, values: Values, initial: Values, run: Run, watcher: Watcher = SILENT) -> Simulation:
    """Returns the solution from `initial`, sampled evenly, with its fate and the equilibria at these values."""
    start = {state: float(initial[state]) for state in model.states}
    if run.lyapunov:
        require_no_jumps(model)
    if run.method != "lsoda":
        if run.until / run.step > limits.SIMULATION_STEPS:
            raise InputError(f"that takes more than {limits.SIMULATION_STEPS} steps", None, "Use a longer --step.")
        run = run._replace(step=run.until / step_count(run.until, run.step))

    def on_step(time: float, so_far: Callable[[], Orbit]) -> None:
        watcher.progress(time, run.until)
        watcher.partial(lambda: replace(_sampled(model, run, so_far()), undecided=("the rest of the orbit",)))

    orbit = integrate(checked_field(model, values, start), run.until, on_step=on_step)
    result = _sampled(model, run, orbit)
    if run.method != "lsoda":
        field = VectorField(model, values, start, use_logarithms=False)
        orbit, result = _compared(model, run, orbit, integrate_fixed(field, run.until, run.method, run.step, on_step))
    watcher.partial(lambda: replace(result, undecided=("where the orbit went",)))
    known = equilibria_for(model, values, initial)
    result = replace(result, fate=fate(orbit, resting_points(known)), equilibria=known)
    last = orbit
    if result.fate.kind == "not settled" and run.patience > 1:
        for factor in (run.patience**0.5, run.patience):
            try:
                last = integrate(orbit.field, factor * run.until, tolerance=1e-10)
            except InputError:  # too many switches in the longer run, which nobody asked for
                break
            later = fate(last, resting_points(known))
            if later.kind != "not settled":
                result = replace(result, fate=later, judged_at=factor * run.until)
                break
    if known and result.fate.kind == "equilibrium" and not result.fate.equilibrium:
        sizes = dict(zip(model.states, np.abs(orbit.table).max(axis=0).tolist()))
        rows = (family.row for family in known.families)
        result = replace(result, continua=tuple(r.name for r in rows if _lies_on(r, known.values, last.final, sizes)))
    if run.lyapunov and not result.stop:
        watcher.partial(lambda: replace(result, undecided=("the Lyapunov exponents",)))
        levels = known.values if known else values
        result = replace(
            result, lyapunov=exponents(model, levels, checked_field(model, values, start), run.until, watcher)
        )
    return replace(result, linear=_linearised(result, values, start)) if run.linearised else result


def _lies_on(family: Row, values: Values, point: Mapping[str, float], sizes: Mapping[str, float]) -> bool:
    """Whether the point satisfies the family's formulas and equations, as nearly as an orbit that has come to rest."""

    def gaps(place: Mapping[str, float]) -> Array:
        given = {name: np.float64(float(value)) for name, value in values.items()}
        at = Scope(given | {s: np.float64(value) for s, value in place.items()}, family.definitions, array_arithmetic())
        formulas = [place[state] - at.value(family.coordinates.get(state, ZERO)) for state in place]
        return np.array([*formulas, *map(at.value, family.constraints)], float)

    with np.errstate(all="ignore"):
        here = gaps(point)
        allowed = sum(np.abs(gaps({**point, s: point[s] + _ON_FAMILY * size}) - here) for s, size in sizes.items())
    return bool((np.abs(here) <= allowed).all())


def checked_field(model: Model, values: Values, start: Mapping[str, float]) -> VectorField:
    """Returns the field of the orbit from `start`. Raises InputError if a rate has no value there."""
    field = VectorField(model, values, start)
    try:
        field(0.0, field.start)
    except UNDEFINED:
        raise InputError(
            "a rate is undefined at the initial values", None, "Start where every rate has a value."
        ) from None
    return field


def equilibria_for(model: Model, values: Values, initial: Values) -> Points | None:
    """Those on the orbit's own level of each conserved total. A forced model has none."""
    if model.time_dependent_states:
        return None
    levels = {name: level for name, level in model.total_values(initial).items() if name not in model.parameters}
    try:
        return points_anywhere(model, {**values, **levels}, Wanted(conditions=False))
    except InputError:
        if not model.has_switch:
            raise
        return None  # a staircase in a state has countless pieces


def resting_points(known: Points | None) -> list[Point]:
    """Returns the isolated equilibria, and the points at which a rate is 0/0."""
    return [*known.points, *(point for point in known.singular if isinstance(point, Point))] if known else []


def _sampled(model: Model, run: Run, orbit: Orbit) -> Simulation:
    times = np.linspace(0, orbit.times[-1], run.samples if len(orbit.times) > 1 else 1)
    every = max(1, len(orbit.times) // 20_000)
    fine = np.union1d(orbit.times[::every], times)
    return Simulation(
        model,
        run,
        times,
        orbit.at(times),
        Fate("stopped" if orbit.stop else "not settled"),
        (fine, orbit.at(fine)),
        orbit.stop,
        orbit.leak,
        tuple(orbit.field.absent),
        sliding=orbit.sliding,
        underflowed=tuple(
            s for s, logged in zip(orbit.field.moving, orbit.field.is_logged) if logged and not orbit.final[s]
        ),
    )


def _compared(model: Model, run: Run, reference: Orbit, orbit: Orbit) -> tuple[Orbit, Simulation]:
    """A fixed-step run is blamed for stopping only where the default solver went on, and ends where that one did."""
    if reference.stop and reference.stop.time <= orbit.times[-1] + run.step:
        kept = orbit.times <= reference.stop.time
        orbit = Orbit(
            orbit.field, orbit.times[kept], orbit.positions[kept], orbit.slopes[kept], reference.stop, orbit.leak
        )
    elif orbit.stop and orbit.stop.cause != "too many steps":
        orbit = replace(orbit, stop=Stop(orbit.stop.time, "step too large"))
    return orbit, replace(
        _sampled(model, run, orbit), error=float(np.abs(orbit.table - reference.at(orbit.times)).max())
    )


def _linearised(result: Simulation, values: Values, start: Mapping[str, float]) -> Array:
    from scipy.linalg import expm

    model, name = result.model, result.run.linearised
    model.require_autonomous()
    known = {point.name: point for point in result.equilibria.points} if result.equilibria else {}
    if name not in known or not known[name].eigenvalues:
        raise InputError(
            f"there is no equilibrium {name} with a Jacobian at these values", None, spelling_hint(name, known)
        )
    numbers = {key: float(value) for key, value in values.items()} | dict(known[name].coordinates)
    at = {key: np.float64(value) for key, value in numbers.items()}
    centre = np.array([at[state] for state in model.states])
    rows, step = [np.array(list(start.values())) - centre], result.times[-1] / max(1, len(result.times) - 1)
    with np.errstate(all="ignore"):
        slopes = [
            [evaluate(derivative(rate, s), at, array_arithmetic()) for s in model.states]
            for rate in model.rates.values()
        ]
        advance = expm(np.nan_to_num(np.array(slopes, dtype=float)) * step)
        for _ in result.times[1:]:
            rows.append(advance @ rows[-1])
    return centre + np.array(rows)
