"""Normalised indices at given values, and partial rank correlations over ranges about them.

The index of a quantity Q to a parameter p is (p/Q) dQ/dp: the percentage by which Q changes when p rises by one per
cent. It is local. The rank correlations are over a Latin hypercube sample of all the ranges together.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ecoepi_cli.dynamics.sensitivity.correlation import (
    CONFIDENCE,
    Correlation,
    latin_hypercube,
    partial_rank_correlations,
)
from ecoepi_cli.dynamics.sensitivity.directions import SLOPE_SAMPLES, Direction, direction, slope_signs
from ecoepi_cli.dynamics.sensitivity.following import Columns, count_sets, evaluate_for_each_set
from ecoepi_cli.dynamics.sensitivity.quantity import MeasuredQuantity, choose_quantity
from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.formula.evaluation import COMPARISONS
from ecoepi_cli.formula.expression import names_in
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.numerics.arrays import Array, Mask
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Undecided, Watcher

Ranges = Mapping[str, tuple[Fraction, Fraction]]
_FloatRanges = Mapping[str, tuple[float, float]]

MOST_SAMPLES = 1_000_000  # every sample is kept in memory
_RELATIVE_STEP = 1e-5  # of central differences, near the cube root of the rounding error
_INDEX_DECIMALS = 7  # that such a step gets right
_AGREEMENT = 1e-6  # between the exact value and the one in floating point
_CONSTANT = 1e-9  # a quantity that varies by a smaller share of itself varies only by rounding
_BATCH = 5_000  # sets at a time, which bounds the memory
_SPARE_SAMPLES = 10  # beyond one for each parameter; with fewer, the intervals mean nothing


class Design(NamedTuple):
    """What to measure, and how to sample. Empty names leave the choice to `choose_quantity`."""

    of: str = ""  # the name of a reproduction number or a state
    at: str = ""  # the name of an equilibrium
    vary: tuple[str, ...] = ()  # by default every parameter that is not zero; those with a range always vary
    spread: float = 0.2  # of a parameter with no range, as a share of its value
    samples: int = 1000
    seed: int = 0


@dataclass(frozen=True)
class Effect:
    """The effect of one parameter p on the quantity Q. `index` is (p/Q) dQ/dp at `value`, or None if that failed."""

    value: float
    range: tuple[float, float]
    index: float | None
    correlation: Correlation
    direction: Direction  # by the slopes, and not by the correlation


@dataclass(frozen=True)
class Sensitivity:
    """The effect of each parameter on one quantity, with the samples that show it."""

    model: Model
    design: Design
    quantity: str  # the name of a reproduction number or a state
    equilibrium: str
    value: float
    effects: Mapping[str, Effect]  # the strongest correlation first
    ranged: tuple[str, ...]  # the parameters whose range was given
    samples: Columns  # of the parameters that vary
    outputs: Array  # the quantity at each sample; NaN where that was left out
    confidence: float = CONFIDENCE
    undecided: tuple[Undecided, ...] = ()
    is_interior: bool = False  # the quantity is a state, at an equilibrium where all are present

    @property
    def kept(self) -> Array:
        """The outputs of the samples that were used."""
        return self.outputs[np.isfinite(self.outputs)]


@accepts(ModelKind.ORDINARY)
def sensitivity(
    model: Model, values: Values, initial: Values, ranges: Ranges, design: Design, watcher: Watcher = SILENT
) -> Sensitivity:
    """Returns the effect of each parameter on the quantity that the design names.

    Each parameter has either one of the `values` or one of the `ranges`. For the indices, one with a range takes its
    default, or the middle if that lies outside. The `initial` values choose the point of a continuum.

    >>> from ecoepi_cli.reading.registry import find_model
    >>> values = {"Lambda": Fraction(1), "beta": Fraction(3), "gamma": Fraction(1), "mu": Fraction(1)}
    >>> study = sensitivity(find_model("sir"), values, {}, {}, Design(samples=50))
    >>> study.quantity, study.effects["gamma"].index, study.effects["gamma"].direction
    ('R0', -0.5, 'falls')
    """
    model.require_autonomous()
    _check_design(design)
    centre = _centre(model, values, initial, ranges)
    quantity = choose_quantity(model, centre, initial, design.of, design.at)
    all_ranges = _sampling_ranges(model, centre, ranges, design, quantity)
    names = list(all_ranges)
    fewest_samples = len(names) + _SPARE_SAMPLES
    if design.samples < fewest_samples:
        message = f"{len(names)} parameters need at least {fewest_samples} samples"
        raise InputError(message, None, "Ask for more samples.")
    indices = _normalised_indices(quantity, centre, names)

    lows, highs = np.array(list(all_ranges.values())).T
    inputs = lows + (highs - lows) * latin_hypercube(design.samples, len(names), design.seed)
    outputs = _measure_samples(model, quantity, centre, names, inputs, watcher)
    is_kept = np.isfinite(outputs)
    _check_outputs(quantity, outputs[is_kept], names, fewest_samples)
    correlations = partial_rank_correlations(inputs[is_kept], outputs[is_kept])

    def measure(rows: Array) -> Array:
        return quantity.measure(_parameter_sets(centre, names, rows))

    signs_of_slopes = slope_signs(measure, inputs[is_kept][:SLOPE_SAMPLES], lows, highs)
    effects = {}
    for name, index, correlation, signs in zip(names, indices, correlations, signs_of_slopes):
        value = float(centre[name])
        effects[name] = Effect(value, all_ranges[name], index, correlation, direction(signs, index, value))
    strongest_first = sorted(names, key=lambda name: -abs(effects[name].correlation.value))
    return Sensitivity(
        model,
        design,
        quantity.name,
        quantity.equilibrium,
        quantity.value,
        effects={name: effects[name] for name in strongest_first},
        ranged=tuple(ranges),
        samples=dict(zip(names, inputs.T)),
        outputs=outputs,
        is_interior=quantity.is_interior,
    )


def _check_design(design: Design) -> None:
    if not 0 < design.spread < 1:
        raise InputError(f"a spread of {100 * design.spread:g}% is not between 0 and 100%", None, "Or give ranges.")
    if design.seed < 0:
        raise InputError("the seed must not be negative")
    if design.samples > MOST_SAMPLES:
        raise InputError(f"there may be at most {MOST_SAMPLES} samples")


def _centre(model: Model, values: Values, initial: Values, ranges: Ranges) -> Values:
    """Returns the parameter values at which the indices are taken."""
    defaults = {**model.total_values(initial), **model.defaults}
    centre = dict(values)
    for name, (low, high) in ranges.items():
        if name in defaults and low <= defaults[name] <= high:
            centre[name] = defaults[name]
        else:
            centre[name] = (low + high) / 2
    return centre


def _sampling_ranges(
    model: Model, centre: Values, ranges: Ranges, design: Design, quantity: MeasuredQuantity
) -> _FloatRanges:
    """Returns the range of each parameter that varies."""
    # On a continuum the initial values choose the point, and so they fix the totals.
    fixed_totals = [] if quantity.is_isolated else [total.name for total in model.totals]
    _check_can_vary(model, centre, ranges, design, fixed_totals)
    varying = set(design.vary or model.constants) - set(fixed_totals)
    spread = Fraction(f"{design.spread:.12g}")  # the decimal that was typed, and not its binary neighbour
    all_ranges = {}
    for name in model.constants:
        if name in ranges:
            low, high = ranges[name]
        elif centre[name] and name in varying:
            low = centre[name] - spread * abs(centre[name])
            high = centre[name] + spread * abs(centre[name])
        else:
            continue
        all_ranges[name] = (float(low), float(high))
    if not all_ranges:
        raise InputError("the model has no parameter to vary", None, "Give one a range: NAME=LOW:HIGH.")
    return all_ranges


def _check_can_vary(model: Model, centre: Values, ranges: Ranges, design: Design, fixed_totals: Sequence[str]) -> None:
    for name in design.vary:
        if name not in model.constants:
            raise InputError(f"{model.name} has no parameter '{name}'", None, spelling_hint(name, model.constants))
        if not centre[name] and name not in ranges:
            raise InputError(f"{name} is zero, so it needs a range", None, f"Write {name}=LOW:HIGH.")
    for name in fixed_totals:
        if name in ranges or name in design.vary:
            raise InputError(f"{name} cannot vary, since the initial values fix it here", None, "Leave it out.")


def _parameter_sets(centre: Values, names: Sequence[str], rows: Array) -> Columns:
    """Returns a set for each row, with the named parameters from the row and the rest at the centre."""
    sets = {name: np.full(len(rows), float(value)) for name, value in centre.items()}
    sets.update(zip(names, rows.T))
    return sets


def _normalised_indices(quantity: MeasuredQuantity, centre: Values, names: Sequence[str]) -> list[float | None]:
    """Uses central differences. The centre is measured too, as a check of floating point against the exact value."""
    steps = _RELATIVE_STEP * np.eye(len(names))
    factors = 1 + np.vstack([steps, -steps, np.zeros(len(names))])
    rows = np.array([float(centre[name]) for name in names]) * factors
    relative_values = quantity.measure(_parameter_sets(centre, names, rows)) / quantity.value
    if not abs(relative_values[-1] - 1) < _AGREEMENT:
        message = f"{quantity.name} at {quantity.equilibrium} cannot be followed in floating point from these values"
        raise InputError(message, None, "They may lie on a threshold; move them a little.")
    after_rise, after_fall = relative_values[:-1].reshape(2, -1)
    differences = (after_rise - after_fall) / (2 * _RELATIVE_STEP)
    indices: list[float | None] = []
    for index in differences.tolist():
        if np.isfinite(index):
            indices.append(round(index, _INDEX_DECIMALS) + 0.0)  # adding zero turns -0.0 into 0.0
        else:
            indices.append(None)
    return indices


def _measure_samples(
    model: Model, quantity: MeasuredQuantity, centre: Values, names: Sequence[str], inputs: Array, watcher: Watcher
) -> Array:
    """Returns the quantity for each row of inputs, or NaN where it has no value or an assumption is broken."""
    outputs = np.empty(len(inputs))
    for start in range(0, len(inputs), _BATCH):
        batch = slice(start, start + _BATCH)
        sets = _parameter_sets(centre, names, inputs[batch])
        outputs[batch] = np.where(_meets_assumptions(model, sets), quantity.measure(sets), np.nan)
        watcher.progress(start, len(inputs))
    return outputs


def _meets_assumptions(model: Model, sets: Columns) -> Mask:
    is_met = np.ones(count_sets(sets), dtype=bool)
    for assumption in model.assumptions:
        if set(names_in(assumption)) <= sets.keys():
            sides = evaluate_for_each_set([[assumption.left, assumption.right]], sets)
            left = sides[:, 0, 0]
            right = sides[:, 0, 1]
            is_met &= COMPARISONS[assumption.operator](left, right)
    return is_met


def _check_outputs(quantity: MeasuredQuantity, kept: Array, names: Sequence[str], fewest_samples: int) -> None:
    if len(kept) < fewest_samples:
        message = f"{quantity.name} at {quantity.equilibrium} has a value in only {len(kept)} of the samples"
        raise InputError(message, None, "Give narrower ranges, or more samples.")
    if np.ptp(kept) <= _CONSTANT * quantity.value:
        raise InputError(f"{quantity.name} does not change with {', '.join(names)}", None, "Vary other parameters.")
