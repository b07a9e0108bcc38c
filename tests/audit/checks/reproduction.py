"""Reproduction and invasion numbers: each exceeds 1 just where its states have a growing mode."""

import re

import numpy as np

from ..formulas import At, close, names_in, real
from .rows import equilibria_of


def check(case):
    rows = {row["name"]: row for row in case.data("stability").get("equilibria", [])}
    data = case.data("r0")
    has_wrong_sign = re.search(r"growth rate (is )?-\w+ > 0", " ".join(case.text("r0").split()))
    case.expect(not has_wrong_sign, "growth is positive", "a state grows at a negative rate")
    for number in data.get("r0", []) + data.get("invasion", []):
        row = rows.get(number["equilibrium"])
        for values in case.draws if row and number.get("growth_rate") else ():
            for point in equilibria_of(case, row, values):
                rate = At(values | point, row["definitions"] | number.get("definitions", {}))(number["growth_rate"])
                i = case.states.index(number["states"][0])
                truth = case.oracle.jacobian(values, point)[i, i]
                case.expect(close(rate, truth, 1e-8, 1e-3), "growth rate", f"it is {truth}, not {rate}", values)
        for values in case.draws if row and number["expression"] else ():
            for point in equilibria_of(case, row, values):
                _check_formula(case, number, row["definitions"] | number.get("definitions", {}), values, point)
    points = {entry["name"]: entry["point"] for entry in case.data("stability", "--numeric").get("equilibria", [])}
    names = {number["equilibrium"]: number["name"] for number in data.get("r0", [])}
    case.expect(list(names.values()).count("R0") <= 1 or not _has_number(data), "R0 is one number", f"of {names}")
    data = case.data("r0", "--numeric")
    for number in data.get("r0", []):
        name = names.get(number["equilibrium"], number["name"])
        case.expect(number["name"] == name, "number keeps its name", f"{name} is {number['name']} with values")
    for number in data.get("r0", []) + data.get("invasion", []):
        point = number.get("point") or points.get(number["equilibrium"])
        if point and number.get("value") is not None:
            _check_threshold(case, "value", number, number["value"], case.defaults, point)
            _check_shown_formula(case, number, point)


def _has_number(data):
    return any(number["strains"] for number in data["r0"])


def _check_threshold(case, kind, number, value, values, point):
    indices = [case.states.index(state) for state in number["states"]]
    block = case.oracle.jacobian(values, {state: point[state] for state in case.states})[np.ix_(indices, indices)]
    if np.isfinite(block).all() and abs(growth := np.linalg.eigvals(block).real.max()) > 1e-7:
        detail = f"{float(value):.6g} for {number['states']} at {number['equilibrium']}, which grow at {growth:.6g}"
        case.expect(value >= 0 and (value > 1) == (growth > 0), f"threshold {kind}", detail, values)
    return block


def _check_formula(case, number, definitions, values, point):
    at = At(values | point, definitions)
    if not at.holds(number.get("valid_if", ())):
        return
    block = _check_threshold(case, "formula", number, real(at(number["expression"])), values, point)
    if number.get("F") and not case.oracle.is_closed and np.isfinite(block).all():
        gains, losses = (np.array([[float(at(entry)) for entry in line] for line in number[key]]) for key in "FV")
        radius = abs(np.linalg.eigvals(gains @ np.linalg.inv(losses))).max()
        is_right = np.allclose(gains - losses, block) and close(radius, at(number["expression"]), 1e-7, 1e-7)
        case.expect(is_right, "next-generation matrix", f"F and V do not give {number['name']}", values)
    for strain in number.get("strains", ()):
        for name, index in strain["sensitivity"].items():
            moved = At(values | point | {name: at[name] * (1 + at("1e-15"))}, definitions)(strain["expression"])
            if strain["expression"] != "0" and not set(case.states) & names_in(strain["expression"]):
                slope = (moved / at(strain["expression"]) - 1) * 1e15
                case.expect(close(slope, at(index), 1e-9, 1), "sensitivity index", f"that to {name} is {slope}", values)


def _check_shown_formula(case, number, point):
    """The formula that is shown beside a value has that value, unless special values make it 0/0."""
    if not number["expression"]:
        return
    try:
        value = At(case.defaults | point, number.get("definitions", {}))(number["expression"])
    except (KeyError, ZeroDivisionError):
        return
    detail = f"{number['expression']} is {complex(value):.6g}, shown as {number['value']:.6g}"
    case.expect(close(value, number["value"], 1e-7, 1e-7), "formula has its value", detail)
