"""Indices, directions and rank correlations of a stable equilibrium's coordinate, against the oracle's own."""

import re

import numpy as np

from ecoepi_cli.errors import InputError

from ..oracle import place, support

_SAMPLES, _SPREAD = 200, 5  # the spread is in percent, and small so that the equilibrium is seldom lost
_NEWTON_STEPS = 6
_SAMPLING_ERROR = 0.4  # four times the standard error of the difference of two coefficients, at its largest


def check(case):
    values = case.draws[0]
    stable = [point for point in case.equilibria(values) if case.oracle.verdict(values, point) == "stable"]
    if len(stable) != 1 or not support(stable[0]) or case.oracle.is_closed:
        return
    (point,) = stable
    state = case.chooser("sensitivity").choice(support(point))
    words = [f"{name}={value}" for name, value in values.items()]
    words += ["--of", state, "--samples", str(_SAMPLES), "--spread", str(_SPREAD)]
    try:
        data = case.data("sensitivity", *words)
    except InputError:  # the oracle missed a second stable equilibrium, or this one is lost in most samples
        return
    case.expect(np.isclose(data["value"], float(point[state])), "sensitivity value", f"{state} is {point[state]}")
    indices = _indices(case, values, point, state)
    for name, index in data["indices"].items():
        if index is not None:
            is_right = np.isclose(index, indices[name], rtol=1e-3, atol=1e-5)
            case.expect(is_right, "index of a coordinate", f"that to {name} is {indices[name]}, not {index}")
    _check_directions(case, data, " ".join(case.text("sensitivity", *words).split()), indices)
    if data["used"] == data["samples"]:
        _check_correlations(case, data, values, point, state)


def _indices(case, values, point, state):
    """By the implicit function theorem: dx/dp = -J^-1 df/dp, among the states that are present."""
    present = [case.states.index(name) for name in support(point)]
    jacobian = case.oracle.jacobian(values, point)[np.ix_(present, present)]
    indices = {}
    for name in case.oracle.parameters:
        up = case.oracle.field(values | {name: float(values[name]) * (1 + 1e-5)}, place(point))
        down = case.oracle.field(values | {name: float(values[name]) * (1 - 1e-5)}, place(point))
        moves = -np.linalg.solve(jacobian, (up - down)[present] / 2e-5)
        indices[name] = moves[support(point).index(state)] / float(point[state])
    return indices


def _check_directions(case, data, text, indices):
    """No direction, in the JSON or the text, is against the index, or belongs to a parameter without effect."""
    stated = list(data["directions"].items())
    for verb, names in re.findall(r"(rises|falls)(?: most closely)? with (.*?)(?=, and falls|\.)", text):
        stated += [(name, verb) for name in re.split(", | and ", names)]
    for name, direction in stated:
        if direction in ("rises", "falls"):
            sign = 1 if direction == "rises" else -1
            case.expect(
                sign * indices[name] > 1e-10, "direction", f"it {direction} with {name}, of index {indices[name]}"
            )


def _check_correlations(case, data, values, point, state):
    """Against a plain random sample, with the other parameters regressed out for each in turn."""
    generator = np.random.default_rng(case.seed)
    inputs = {name: generator.uniform(low, high, _SAMPLES) for name, (low, high) in data["ranges"].items()}
    outputs = _coordinates(case, values, inputs, point)[:, case.states.index(state)]
    if not np.isfinite(outputs).all():
        return
    ranks = {name: column.argsort().argsort() for name, column in inputs.items()}
    for name, stated in data["prcc"].items():
        others = np.column_stack([np.ones(_SAMPLES), *(column for key, column in ranks.items() if key != name)])
        pair = np.column_stack([ranks[name], outputs.argsort().argsort()])
        residuals = pair - others @ np.linalg.lstsq(others, pair, rcond=None)[0]
        if residuals[:, 1].std() > 1e-6:  # otherwise another parameter settles the ranks
            truth = np.corrcoef(residuals.T)[0, 1]
            case.expect(
                abs(stated - truth) < _SAMPLING_ERROR, "rank correlation", f"that of {name} is {truth}, not {stated}"
            )


def _coordinates(case, values, inputs, point):
    """The equilibrium for each sample, by Newton's method from the given one; NaN where that fails."""
    present = [case.states.index(name) for name in support(point)]
    rows = np.tile(place(point), (_SAMPLES, 1))
    parameters = [inputs.get(name, float(values[name])) for name in case.oracle.parameters]

    def rates(places):
        with np.errstate(all="ignore"):
            columns = case.oracle._arrays(*places.T, *parameters)
        return np.column_stack([columns[index] for index in present])

    units = np.eye(len(case.states))[present]
    for _ in range(_NEWTON_STEPS):
        jacobians = np.stack([rates(rows + 1e-60j * unit).imag * 1e60 for unit in units], axis=-1)
        steps = np.linalg.solve(jacobians, rates(rows)[..., None])[..., 0]
        rows[:, present] -= steps
    has_converged = (abs(steps) < 1e-9 * rows[:, present]).all(axis=1, keepdims=True)
    return np.where(has_converged, rows, np.nan)
