"""What the tests share: models, the reference answers, and a reading of symbolic rows that uses only SymPy."""

import json
import os
import subprocess
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path

import mpmath
import pytest
import sympy

import ecoepi_cli
from ecoepi_cli.reading.registry import Registry, builtin_registry
from ecoepi_cli.theory.system.conservation import with_totals

TESTS = Path(__file__).parent
ROOT = TESTS.parent
AWKWARD, LITERATURE, PUBLISHED = TESTS / "awkward.yaml", TESTS / "literature.yaml", TESTS / "published.yaml"
REFERENCE = json.loads((TESTS / "reference.json").read_text())
PAPERS = ["zhou", "fardinah", "mutamar", "mutamar_plus", "holling3", "miswanto"]
REGISTRIES = [builtin_registry(), Registry(AWKWARD), Registry(LITERATURE), Registry(PUBLISHED)]
COMMAND = [sys.executable, "-m", "ecoepi_cli"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "utf-8"}
mpmath.mp.dps = 40


def long_except(quick, cases):
    """The cases of a test, of which a plain `pytest` runs only the quick ones."""
    assert set(quick) <= set(cases)
    return [case if case in quick else pytest.param(case, marks=pytest.mark.long) for case in cases]


@cache
def model(name):
    return with_totals(next(registry for registry in REGISTRIES if name in registry.entries).model(name))


def public(name):
    return ecoepi_cli.Model(model(name))


def typed(equations, **entries):
    return ecoepi_cli.make_model(equations, **entries)._inner


def values(name, **changes):
    own = model(name)
    totals = {total.name: total.value(own.initial) for total in own.totals}
    return totals | dict(own.defaults) | {key: Fraction(str(value)) for key, value in changes.items()}


def run(*words, cwd=None, **options):
    environment = ENVIRONMENT | options.pop("env", {})
    call = [*COMMAND, *map(str, words)]
    return subprocess.run(call, cwd=cwd, env=environment, capture_output=True, encoding="utf-8", check=False, **options)


def run_json(*words, cwd=None):
    done = run(*words, "--format", "json", cwd=cwd)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


class At:
    """Evaluates a row's SymPy expressions at one point, through its definitions."""

    def __init__(self, known, formulas):
        self.known, self.formulas = (
            {name: sympy.Float(sympy.Rational(str(v)), 40) for name, v in known.items()},
            formulas,
        )

    def __call__(self, expr):
        for symbol in expr.free_symbols:
            if symbol.name not in self.known:
                self.known[symbol.name] = self(self.formulas[symbol.name])
        return expr.xreplace({symbol: self.known[symbol.name] for symbol in expr.free_symbols})

    def holds(self, conditions):
        try:
            return all(bool(self(condition)) for condition in conditions)
        except TypeError:  # a complex or undefined quantity satisfies nothing
            return False


def describes(row, parameters, point):
    if set(row.support) != {state for state, value in point.items() if float(value)}:
        return False
    at = At(parameters | point, row.definitions)
    nearby = At(
        {name: float(v) * (1 + 1e-3 * (i + 2) ** 0.5) for i, (name, v) in enumerate(at.known.items())}, row.definitions
    )
    gaps = [abs(at(formula) - at.known[state]) / (at.known[state] or 1) for state, formula in row.coordinates.items()]
    return (
        all(gap.is_finite and gap < 1e-7 for gap in gaps)
        and all(abs(at(constraint)) < 1e-6 * abs(nearby(constraint)) for constraint in row.constraints)
        and at.holds(row.exists_if)
    )


def assert_rows_match(rows, parameters, found):
    """`found` pairs each true point with whether it is stable, or with None where that is not to be checked."""
    rows = [row for row in rows if row.kind == "point"]
    for point, is_stable in found:
        matching = [row for row in rows if describes(row, parameters, point)]
        assert len(matching) == 1, (point, parameters, [row.name for row in matching])
        (row,) = matching
        said = row.verdict == "stable" or (
            row.verdict == "conditional" and At(parameters | point, row.definitions).holds(row.stable_if)
        )
        assert is_stable in (None, said), (row.name, parameters)
    for row in (row for row in rows if not row.constraints):
        if At(parameters, row.definitions | row.coordinates).holds(row.exists_if):
            assert any(describes(row, parameters, point) for point, _ in found), (row.name, parameters)
