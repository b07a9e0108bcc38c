"""Where one start leads, over a range of one parameter: the local maxima, and the largest Lyapunov exponent.

Plotted against the parameter, the maxima show a cycle as one curve, a doubled cycle as two, and chaos as a band.
`twin_orbits` does the integration. This module drops the transient, and judges the motion at each value.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.simulation.face_field import FaceField
from ecoepi_cli.dynamics.simulation.faces import FaceFields
from ecoepi_cli.dynamics.simulation.lyapunov import CLEARLY_POSITIVE, require_no_jumps
from ecoepi_cli.dynamics.simulation.model_setup import with_conserved_totals
from ecoepi_cli.dynamics.simulation.twin_orbits import AT_REST, DEFAULT_LEGS, Leg, TwinOrbits, has_reached
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import TIME
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.numerics.arrays import Array, Mask
from ecoepi_cli.numerics.eigenvalues import spectral_abscissa
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher

DEFAULT_VALUE_COUNT = 160  # of the parameter, which fill the width of a figure

_TRANSIENT_SHARE = 0.25  # of the run, which is left out
_SEGMENTS = 10  # into which the legs are grouped; their spread gives the uncertainty
_LEGS_BETWEEN_REPORTS = 10  # of an unfinished diagram
_MOST_MAXIMA = 100  # of one state at one value, which fill a chaotic band
_TINY_START = 1e-9  # of the largest initial value: the start of a state that is zero but is fed by others
_UNFINISHED = (Undecided(Lacking.REST_OF_ORBIT_DIAGRAM),)


class OrbitRegime(StrEnum):
    """The motion at one value of the parameter. The values are those of the JSON."""

    REST = "rest"
    REGULAR = "regular"
    UNDECIDED = "undecided"
    CHAOTIC = "chaotic"
    LOST = "lost"  # the orbit ran away, or met a point where a rate is undefined


@dataclass(frozen=True)
class OrbitDiagram:
    """An orbit that comes to rest has that point as its one maximum. One that was lost has none, and a NaN exponent."""

    model: Model
    parameter: str
    values: Array
    maxima: dict[str, list[Array]]  # of each state, at each value
    exponents: Array  # the largest, at each value
    uncertainties: Array
    regimes: tuple[OrbitRegime, ...]
    since: float  # the end of the transient
    until: float
    undecided: tuple[Undecided, ...] = ()


class _LargestExponents(NamedTuple):
    """Each array has an entry for each value of the parameter."""

    values: Array
    uncertainties: Array
    persists: Mask  # whether it keeps a third of its size in the last third of the run, unlike transient chaos


@accepts(ModelKind.ORDINARY)
@np.errstate(all="ignore")
def orbit_diagram(
    model: Model,
    values: Values,
    initial: Values,
    parameter: str,
    low: Fraction,
    high: Fraction,
    count: int = DEFAULT_VALUE_COUNT,
    until: float | None = None,
    watcher: Watcher = SILENT,
) -> OrbitDiagram:
    """Follows the orbit from one start at evenly spaced values of a parameter.

    Args:
        model, values: The model, and the values of its other parameters.
        initial: The initial value of each state.
        parameter, low, high: The parameter that varies, and its range.
        count: How many values of it to take.
        until: The end time. Without one, the run lasts a fixed number of steps.
        watcher: Is told of the progress, and offered the unfinished diagrams.

    The logistic equation x' = x (K - x) comes to rest at K, where its eigenvalue is -K:

    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> logistic = model_from_objects({"x": "x*(K - x)"}, "logistic", {})
    >>> found = orbit_diagram(logistic, {}, {"x": 5}, "K", Fraction(1), Fraction(2), count=2)
    >>> [regime.value for regime in found.regimes], found.exponents.round(3).tolist()
    (['rest', 'rest'], [-1.0, -2.0])
    """
    require_no_jumps(model)
    values = with_conserved_totals(model, values, initial) | {parameter: (low + high) / 2}
    parameter_values = np.linspace(float(low), float(high), count)
    field, position = _field_and_start(model, values, initial, parameter)

    legs: list[Leg] = []
    for leg in TwinOrbits(field, parameter_values, position).legs(until):
        legs.append(leg)
        if until:
            watcher.progress(leg.end, until)
        else:
            watcher.progress(len(legs), DEFAULT_LEGS)
        if len(legs) % _LEGS_BETWEEN_REPORTS == 0:
            watcher.partial(lambda: replace(_diagram(field, parameter_values, legs), undecided=_UNFINISHED))
    if not legs:
        raise InputError("the solver cannot leave the initial values", None, "Try ecoepi simulate at one value.")

    diagram = _diagram(field, parameter_values, legs)
    has_run_to_end = has_reached(legs[-1], until) if until else len(legs) == DEFAULT_LEGS
    is_still_moving = (legs[-1].relative_range > AT_REST).any()
    if is_still_moving and not has_run_to_end:
        return replace(diagram, undecided=_UNFINISHED)
    return diagram


def _field_and_start(model: Model, values: Values, initial: Values, parameter: str) -> tuple[FaceField, Array]:
    start = {state: float(initial[state]) for state in model.states}
    present = [state for state in model.states if initial[state]]
    field = FaceFields(model, values, [parameter, TIME]).on_smallest_face(present, start, float(values[parameter]), 0.0)
    if field is None or not field.moving:
        raise InputError("no state moves from the initial values", None, "Start with some states above zero.")

    # A state that starts at zero and is fed by others needs a logarithm too.
    tiny_start = _TINY_START * max((abs(start[state]) for state in present), default=1.0)
    nonzero_start = []
    for state, value in start.items():
        needs_raising = value == 0 and state not in model.signed_states
        nonzero_start.append(tiny_start if needs_raising else value)
    return field, field.position(np.array(nonzero_start))


def _diagram(field: FaceField, parameter_values: Array, legs: Sequence[Leg]) -> OrbitDiagram:
    last = legs[-1]
    late_legs = [leg for leg in legs if leg.start >= _TRANSIENT_SHARE * last.end] or [last]
    exponents = _largest_exponents(late_legs)
    is_lost = np.isnan(exponents.values)
    final_range = np.max([leg.relative_range for leg in legs[-2:]], axis=0)
    is_at_rest = (final_range <= AT_REST) & ~is_lost

    is_forced = bool(field.model.time_dependent_states)
    if not is_forced:
        # At rest the twins' distance is lost in rounding, but the Jacobian gives the exponent exactly.
        resting_positions = last.final_positions[is_at_rest]
        resting_values = parameter_values[is_at_rest]
        exponents.values[is_at_rest] = _greatest_real_parts(field, resting_positions, resting_values, last.end)
        exponents.uncertainties[is_at_rest] = 0

    # By the Poincaré-Bendixson theorem chaos needs three dimensions, of which the time may be one.
    can_be_chaotic = len(field.moving) >= (2 if is_forced else 3)
    regimes = []
    for i in range(len(parameter_values)):
        if is_lost[i]:
            regimes.append(OrbitRegime.LOST)
        elif is_at_rest[i]:
            regimes.append(OrbitRegime.REST)
        elif can_be_chaotic:
            regimes.append(_regime_by_exponent(exponents, i))
        else:
            regimes.append(OrbitRegime.REGULAR)

    final_states = field.state_values(last.final_positions, [parameter_values, last.end])
    return OrbitDiagram(
        model=field.model,
        parameter=field.free[0],
        values=parameter_values,
        maxima=_maxima_by_state(field.model, late_legs, regimes, final_states),
        exponents=exponents.values,
        uncertainties=exponents.uncertainties,
        regimes=tuple(regimes),
        since=late_legs[0].start,
        until=last.end,
    )


def _largest_exponents(legs: Sequence[Leg]) -> _LargestExponents:
    """The twins' mean rate of parting. As in `lyapunov`, its uncertainty is two standard errors plus 2/T for shear."""
    durations = np.array([leg.end - leg.start for leg in legs])
    growth = np.array([leg.growth for leg in legs])
    exponents = growth.sum(axis=0) / durations.sum()

    first_legs = np.unique(np.linspace(0, len(legs), _SEGMENTS, endpoint=False).astype(int))
    by_segment = np.add.reduceat(growth, first_legs) / np.add.reduceat(durations, first_legs)[:, None]
    segment_count = len(by_segment)
    two_standard_errors = 2 * by_segment.std(axis=0) / np.sqrt(max(segment_count - 1, 1))
    uncertainties = two_standard_errors + 2 / durations.sum()

    in_last_third = by_segment[-segment_count // 3 :].mean(axis=0)
    persists = (in_last_third > exponents / 3) & (segment_count == _SEGMENTS)
    return _LargestExponents(exponents, uncertainties, persists)


def _greatest_real_parts(field: FaceField, positions: Array, parameter_values: Array, time: float) -> Array:
    """The greatest real part of an eigenvalue of the Jacobian in the states themselves, at points of rest.

    For x' = x g, the derivative by x is g + x dg/dx, whereas in logarithms it is x dg/dx alone. The term g is put back,
    since it is the eigenvalue of a state that is dying out.
    """
    rates, jacobians, _ = field.linearised(positions, [parameter_values, time])
    per_capita_rates = rates * field.is_logged
    jacobians_in_states = jacobians + per_capita_rates[..., None] * np.eye(len(field.moving))
    return spectral_abscissa(np.nan_to_num(jacobians_in_states))


def _regime_by_exponent(exponents: _LargestExponents, i: int) -> OrbitRegime:
    exponent = exponents.values[i]
    uncertainty = exponents.uncertainties[i]
    if exponent > CLEARLY_POSITIVE * uncertainty and exponents.persists[i]:
        return OrbitRegime.CHAOTIC
    if exponent > uncertainty:
        return OrbitRegime.UNDECIDED
    return OrbitRegime.REGULAR


def _maxima_by_state(
    model: Model, legs: Sequence[Leg], regimes: Sequence[OrbitRegime], final_states: Array
) -> dict[str, list[Array]]:
    """The last maxima of each state at each value. A state with none, or at rest, has its final value instead."""
    value_indices = np.concatenate([leg.maxima.value_indices for leg in legs])
    state_indices = np.concatenate([leg.maxima.state_indices for leg in legs])
    heights = np.concatenate([leg.maxima.heights for leg in legs])

    maxima: dict[str, list[Array]] = {}
    for k, state in enumerate(model.states):
        state_heights = heights[state_indices == k]
        state_value_indices = value_indices[state_indices == k]
        maxima[state] = []
        for i, regime in enumerate(regimes):
            peaks = state_heights[state_value_indices == i][-_MOST_MAXIMA:]
            if regime is OrbitRegime.LOST:
                peaks = np.zeros(0)
            elif regime is OrbitRegime.REST or len(peaks) == 0:
                peaks = final_states[i, k : k + 1]
            maxima[state].append(peaks)
    return maxima
