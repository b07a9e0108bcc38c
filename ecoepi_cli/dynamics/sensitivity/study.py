"""Normalised indices at given values, and partial rank correlations over ranges about them."""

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
from ecoepi_cli.dynamics.sensitivity.following import Columns, table
from ecoepi_cli.dynamics.sensitivity.quantity import Quantity, chosen
from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.formula.evaluation import COMPARISONS
from ecoepi_cli.formula.expression import names_in
from ecoepi_cli.model.definition import Model
from ecoepi_cli.numerics.newton import Array, Mask
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Watcher

Ranges = Mapping[str, tuple[Fraction, Fraction]]
MOST_SAMPLES = 1_000_000
_STEP, _INDEX_PLACES = 1e-5, 7  # a relative step for central differences, and the decimals that they get right
_AGREEMENT = 1e-6  # between the exact value and the one in floating point
_CONSTANT = 1e-9  # a quantity that varies by a smaller share of itself varies only by rounding
_BATCH = 5_000  # sets at a time, which bounds the memory
_SPARE_SAMPLES = 10  # beyond one for each parameter; with fewer, the intervals mean nothing


class Design(NamedTuple):
    """What to measure, and how to sample. Empty names leave the choice to `quantity.chosen`."""

    of: str = ""
    at: str = ""
    vary: tuple[str, ...] = ()  # by default every parameter that is not zero; those with a range always vary
    spread: float = 0.2  # of a parameter with no range, as a share of its value
    samples: int = 1000
    seed: int = 0


@dataclass(frozen=True)
class Effect:
    """Of one parameter p on the quantity Q. `index` is (p/Q) dQ/dp at `value`, or None where that failed."""

    value: float
    range: tuple[float, float]
    index: float | None
    correlation: Correlation
    direction: Direction  # by the slopes, and not by the correlation


@dataclass(frozen=True)
class Sensitivity:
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
    undecided: tuple[str, ...] = ()
    is_interior: bool = False  # the quantity is a state, at an equilibrium where all are present

    @property
    def kept(self) -> Array:
        """The outputs of the samples that were used."""
        return self.outputs[np.isfinite(self.outputs)]


def sensitivity(
    model: Model, values: Values, initial: Values, ranges: Ranges, design: Design, watcher: Watcher = SILENT
) -> Sensitivity:
    """`values` lacks the parameters that have a range: for the indices they take their defaults, or their middles."""
    model.require_autonomous()
    _check(design)
    known = {**model.total_values(initial), **model.defaults}
    centre = dict(values) | {
        name: known[name] if name in known and low <= known[name] <= high else (low + high) / 2
        for name, (low, high) in ranges.items()
    }
    quantity = chosen(model, centre, initial, design.of, design.at)
    ends = _ends(model, centre, ranges, design, quantity)
    if design.samples < (fewest := len(ends) + _SPARE_SAMPLES):
        raise InputError(f"{len(ends)} parameters need at least {fewest} samples", None, "Ask for more samples.")
    indices = _indices(quantity, centre, list(ends))
    lows, highs = np.array(list(ends.values())).T
    inputs = lows + (highs - lows) * latin_hypercube(design.samples, len(ends), design.seed)
    outputs = np.empty(design.samples)
    for start in range(0, design.samples, _BATCH):
        sets = _sets(centre, list(ends), inputs[start : start + _BATCH])
        outputs[start : start + _BATCH] = np.where(_meets_assumptions(model, sets), quantity.measure(sets), np.nan)
        watcher.progress(start, design.samples)
    is_kept = np.isfinite(outputs)
    if is_kept.sum() < fewest:
        message = f"{quantity.name} at {quantity.equilibrium} has a value in only {is_kept.sum()} of the samples"
        raise InputError(message, None, "Give narrower ranges, or more samples.")
    if np.ptp(outputs[is_kept]) <= _CONSTANT * quantity.value:
        raise InputError(f"{quantity.name} does not change with {', '.join(ends)}", None, "Vary other parameters.")
    correlations = partial_rank_correlations(inputs[is_kept], outputs[is_kept])

    def measure(rows: Array) -> Array:
        return quantity.measure(_sets(centre, list(ends), rows))

    slopes = slope_signs(measure, inputs[is_kept][:SLOPE_SAMPLES], lows, highs)
    effects = {}
    for name, index, correlation, signs in zip(ends, indices, correlations, slopes):
        value = float(centre[name])
        effects[name] = Effect(value, ends[name], index, correlation, direction(signs, index, value))
    ranked = dict(sorted(effects.items(), key=lambda item: -abs(item[1].correlation.value)))
    samples = dict(zip(ends, inputs.T))
    return Sensitivity(
        model,
        design,
        quantity.name,
        quantity.equilibrium,
        quantity.value,
        ranked,
        tuple(ranges),
        samples,
        outputs,
        is_interior=quantity.is_interior,
    )


def _check(design: Design) -> None:
    if not 0 < design.spread < 1:
        raise InputError(f"a spread of {100 * design.spread:g}% is not between 0 and 100%", None, "Or give ranges.")
    if design.seed < 0:
        raise InputError("the seed must not be negative")
    if design.samples > MOST_SAMPLES:
        raise InputError(f"there may be at most {MOST_SAMPLES} samples")


def _ends(
    model: Model, centre: Values, ranges: Ranges, design: Design, quantity: Quantity
) -> dict[str, tuple[float, float]]:
    """The range of each parameter that varies."""
    for name in design.vary:
        if name not in model.constants:
            raise InputError(f"{model.name} has no parameter '{name}'", None, spelling_hint(name, model.constants))
        if not centre[name] and name not in ranges:
            raise InputError(f"{name} is zero, so it needs a range", None, f"Write {name}=LOW:HIGH.")
    # On a continuum the initial values choose the point, and so they fix the totals.
    pinned = [] if quantity.is_isolated else [total.name for total in model.totals]
    if asked := [name for name in pinned if name in (*ranges, *design.vary)]:
        raise InputError(f"{asked[0]} cannot vary, since the initial values fix it here", None, "Leave it out.")
    ends = {}
    for name in model.constants:
        if name in ranges:
            ends[name] = float(ranges[name][0]), float(ranges[name][1])
        elif centre[name] and name in (design.vary or model.constants) and name not in pinned:
            reach = Fraction(f"{design.spread:.12g}") * abs(centre[name])
            ends[name] = float(centre[name] - reach), float(centre[name] + reach)
    if not ends:
        raise InputError("the model has no parameter to vary", None, "Give one a range: NAME=LOW:HIGH.")
    return ends


def _sets(centre: Values, names: Sequence[str], rows: Array) -> Columns:
    """The named parameters from the rows, and the rest at the centre."""
    return {name: np.full(len(rows), float(value)) for name, value in centre.items()} | dict(zip(names, rows.T))


def _indices(quantity: Quantity, centre: Values, names: Sequence[str]) -> list[float | None]:
    """By central differences. The centre goes along, as a check of floating point against the exact value."""
    steps = _STEP * np.eye(len(names))
    rows = np.array([float(centre[name]) for name in names]) * (1 + np.vstack([steps, -steps, np.zeros(len(names))]))
    measured = quantity.measure(_sets(centre, names, rows)) / quantity.value
    if not abs(measured[-1] - 1) < _AGREEMENT:
        message = f"{quantity.name} at {quantity.equilibrium} cannot be followed in floating point from these values"
        raise InputError(message, None, "They may lie on a threshold; move them a little.")
    ups, downs = measured[:-1].reshape(2, -1)
    return [round(i, _INDEX_PLACES) + 0.0 if np.isfinite(i) else None for i in ((ups - downs) / (2 * _STEP)).tolist()]


def _meets_assumptions(model: Model, sets: Columns) -> Mask:
    is_met = np.ones(len(next(iter(sets.values()))), dtype=bool)
    for assumption in model.assumptions:
        if set(names_in(assumption)) <= sets.keys():
            left, right = table([[assumption.left, assumption.right]], sets)[:, 0].T
            is_met &= COMPARISONS[assumption.operator](left, right)
    return is_met
