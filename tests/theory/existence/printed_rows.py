"""Evaluates what is printed of a row."""

import math

import numpy as np
import pytest

from ecoepi_cli.formula.evaluation import COMPARISONS, Scope, array_arithmetic
from ecoepi_cli.formula.expression import Junction
from ecoepi_cli.formula.syntax import to_text


def texts(nodes):
    return [to_text(node) for node in nodes]


class At:
    def __init__(self, found, values):
        known = {name: float(value) for name, value in values.items()}
        self.scope = Scope(known, found.equilibria.shared_definitions, array_arithmetic())

    def holds(self, conditions):
        return all(self.is_true(condition) for condition in conditions)

    def is_true(self, condition):
        if isinstance(condition, Junction):
            return (all if condition.word == "and" else any)(map(self.is_true, condition.parts))
        with np.errstate(all="ignore"):
            return COMPARISONS[condition.operator](self.scope.value(condition.left), self.scope.value(condition.right))


def check_point(found, verdict, values, point):
    row, at = verdict.row.printed, At(found, values | point.coordinates)
    assert {s: at.scope.value(f) for s, f in row.coordinates.items()} == pytest.approx(point.coordinates, rel=1e-6)
    assert at.holds([*row.exists_if, *(row.count.within if row.count else ())])
    nearby = At(
        found,
        {
            k: float(v) * (1 + 0.01 * math.sqrt(i + 2))
            for i, (k, v) in enumerate(at.scope.items())
            if k in (*values, *point.coordinates)
        },
    )
    assert all(abs(at.scope.value(c)) < 1e-5 * abs(nearby.scope.value(c)) for c in row.constraints)
    if verdict.is_open and not verdict.printed.too_long_blocks:
        assert at.holds(verdict.printed.stable_if) == (point.verdict == "stable")
    elif verdict.verdict in ("stable", "unstable"):
        assert verdict.verdict == point.verdict
