"""Shows that a threshold can be met, by enclosing one point of it in interval arithmetic.

Each equilibrium equation is solved for a name in which it is linear, so any values of the other names give an
equilibrium. Samples on the two sides of the threshold are bisected to a small box. If the marker has opposite signs at
two corners, and every condition holds throughout the box, it holds a point of the threshold.
Finding none proves nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import prod
from typing import Any

import numpy as np
from flint import arb, ctx

from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficients, degree, factors, substitute_fraction
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.evaluation import COMPARISONS, Arithmetic, Scope, array_arithmetic
from ecoepi_cli.formula.expression import (
    ZERO,
    Add,
    Compare,
    Condition,
    Div,
    Expr,
    Junction,
    Mul,
    Neg,
    Sym,
    definitions_used,
    div,
    excess,
    operands,
    size,
    substitute_in_condition,
)
from ecoepi_cli.theory.system import BALLS, PRECISION, System
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.certificates import Box
from ecoepi_cli.theory.thresholds.places import Proposal
from ecoepi_cli.theory.thresholds.results import SaddleNode, Transcritical
from ecoepi_cli.theory.thresholds.sites import Site

Array = Any  # of floats; for samples, the logarithms of the free names, one sample to a column
_SPREADS = (0.7, 1.5, 3.0)  # of those logarithms: near one, where examples read best, and over several decades
_AGREEMENT = 1e-6  # of the two sides of a printed equation, at a point of its marker


class Witnesses:
    """`chart` defines some names in the `free` ones, so that the states are an equilibrium of the site's row."""

    def __init__(self, site: Site) -> None:
        self.site, self.system = site, site.study.system
        self.absent = {state: ZERO for state in self.system.states if state not in site.row.support}
        self.names = [*self.system.parameters, *site.row.support]
        self.chart = _chart(site)
        self.free = [name for name in self.names if name not in (self.chart or ())]
        assumed = (substitute_in_condition(c, self.system.numbers) for c in self.system.model.assumptions)
        self.domain = [*(Compare(Sym(name), ">", ZERO) for name in self.chart or ()), *assumed]

    def find(self, proposal: Proposal) -> dict[str, float] | None:
        """Values of the parameters and states next to a point that meets all the proposal's demands."""
        self.definitions = {**self.site.definitions, **self.absent, **(self.chart or {})}
        conditions, marker = [*self.domain, *dict.fromkeys(proposal.sides)], proposal.marker
        length = sum(map(size, definitions_used(self.definitions, marker, *conditions).values()))
        if self.chart is None or not self.free or length > budgets.SEARCHED_SIZE:
            return None
        with np.errstate(all="ignore"):
            if (pairs := self._brackets(marker, conditions)) is None:
                return None
            low, high = self._bisected(marker, *pairs)
            scope = self._sampled(low)
            is_good = _shortfall(scope, conditions) + np.zeros(low.shape[1]) == 0
            for equation in (marker, proposal.value.equation):
                is_good &= abs(_margin(scope, equation)) < _AGREEMENT
            points = np.array([scope[name] + np.zeros(low.shape[1]) for name in self.names])
            mildest = np.argsort(abs(np.log(points)).max(axis=0))
        for k in [k for k in mildest if is_good[k]][: budgets.CERTIFICATES]:
            if self._is_certain(proposal, conditions, np.exp(low[:, k]), np.exp(high[:, k])):
                return dict.fromkeys(self.absent, 0.0) | dict(zip(self.names, map(float, points[:, k])))
        return None

    def _scope(self, values: Sequence[Any], arithmetic: Arithmetic) -> Scope:
        return Scope(dict(zip(self.free, values)), self.definitions, arithmetic)

    def _sampled(self, samples: Array) -> Scope:
        return self._scope(np.exp(samples), array_arithmetic())

    def _brackets(self, marker: Compare, conditions: Sequence[Condition]) -> tuple[Array, Array] | None:
        """Samples that meet the conditions below the threshold, each with the nearest one above it."""
        chooser, shape = np.random.default_rng(0), (len(self.free), budgets.SAMPLES)
        samples = chooser.normal(size=shape) * chooser.choice(_SPREADS, budgets.SAMPLES)
        for _ in range(budgets.ROUNDS):
            scope, blank = self._sampled(samples), np.zeros(samples.shape[1])
            shortfall, margin = _shortfall(scope, conditions) + blank, _margin(scope, marker) + blank
            below, above = (samples[:, (shortfall == 0) & (side * margin > 0)] for side in (-1, 1))
            if min(below.shape[1], above.shape[1]) >= budgets.BRACKETS:
                break
            scores = (np.nan_to_num(2 * shortfall + np.maximum(0, side * margin), nan=np.inf) for side in (-1, 1))
            parents = np.hstack([samples[:, np.argsort(s, kind="stable")[: budgets.PARENTS]] for s in scores])
            children = parents[:, chooser.integers(parents.shape[1], size=budgets.SAMPLES)]
            moves = chooser.normal(size=shape) * chooser.choice(_SPREADS, budgets.SAMPLES) / 3
            samples = np.hstack([parents, children + moves])
        if not below.size or not above.size:
            return None
        few, many = sorted((below, above), key=lambda side: side.shape[1])
        few = few[:, np.argsort(abs(few).max(axis=0))[: budgets.BRACKETS]]
        return few, many[:, ((few[:, :, None] - many[:, None, :]) ** 2).sum(axis=0).argmin(axis=1)]

    def _bisected(self, marker: Compare, low: Array, high: Array) -> tuple[Array, Array]:
        gap = excess(marker)
        start = self._sampled(low).value(gap)
        for _ in range(budgets.BISECTIONS):
            middle = (low + high) / 2
            is_low = self._sampled(middle).value(gap) * start > 0
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        return low, high

    def _is_certain(self, proposal: Proposal, conditions: Sequence[Condition], low: Array, high: Array) -> bool:
        gap, corners = excess(proposal.marker), [[arb(float(x)) for x in corner] for corner in (low, high)]
        with ctx.workprec(PRECISION):
            first, second = (self._scope(corner, BALLS).value(gap) for corner in corners)
            box = self._scope([a.union(b) for a, b in zip(*corners)], BALLS)
            try:
                return (
                    first * second < 0
                    and all(box.value(excess(c)).is_finite() for c in (proposal.marker, proposal.value.equation))
                    and all(_holds(box, condition) for condition in conditions)
                    and self._is_generic(proposal, box)
                )
            except (ZeroDivisionError, ValueError):  # Arb's answer to a matrix or a series that may be singular
                return False

    def _is_generic(self, proposal: Proposal, scope: Scope) -> bool:
        box, proof = Box(self.site, {name: scope[name] for name in self.names}), proposal.value.proof
        return (
            (proposal.crossing is None or box.crosses(proposal.crossing))
            and (not isinstance(proof, Transcritical) or box.branches(proof.invader))
            and (not isinstance(proof, SaddleNode) or box.folds())
        )


def _chart(site: Site) -> dict[str, Expr] | None:
    """From the face's own equations if this is its only component, and else from the row's."""
    component, row, system = site.component, site.row, site.study.system
    if site.is_alone and (chart := _solved(system, component.face.problem().polys)) is not None:
        return chart
    if not row.constraints:
        return {state: site.short.written_out(row.coordinates[state], row.definitions) for state in row.support}
    return _solved(system, component.branch.relations())


def _solved(system: System, equations: list[Poly]) -> dict[str, Expr] | None:
    """Each for a name that no function holds; first those that come out positive, and that no other equation has."""
    symbols, chart = system.symbols, dict[str, Expr]()
    inside = symbols.reach({v for poly in equations for v in Ratio(poly).variables} & symbols.atoms.keys())
    equations = [_open_part(system, poly) for poly in equations if poly]
    while equations:
        options = []
        for i, poly in enumerate(equations):
            for variable in (v for v in Ratio(poly).variables - inside if degree(poly, v) == 1):
                rest, lead = coefficients(poly, variable)
                is_doubtful = symbols.evident_sign(Ratio(rest * lead)) != -1
                holders = sum(degree(other, variable) > 0 for other in equations)
                options += [((is_doubtful, holders, len(poly), variable), i, -rest, lead)] if rest else []
        if not options:
            return None
        (*_, variable), i, top, bottom = min(options, key=lambda option: option[0])
        chart[symbols.names[variable]] = div(system.writer.expanded(top), system.writer.expanded(bottom))
        try:
            others = equations[:i] + equations[i + 1 :]
            equations = [substitute_fraction(poly, variable, top, bottom, budgets.CHART_TERMS) for poly in others]
            equations = [_open_part(system, poly) for poly in equations if poly]
        except TooLarge:
            return None
    return chart


def _open_part(system: System, poly: Poly) -> Poly:
    """Without the factors that are plainly not zero."""
    parts = (factor for factor in factors(poly) if not system.symbols.evident_sign(Ratio(factor)))
    return prod(parts, start=system.symbols.ring.constant(1))


def _slack(scope: Scope, formula: Expr) -> Array:
    """A number between -1 and 1 with the formula's sign, which is small where a sum in it nearly cancels."""
    match formula:
        case Sym(name) if name in scope.definitions:
            return _slack(scope, scope.definitions[name])
        case Neg(operand):
            return -_slack(scope, operand)
        case Add(terms):
            values = [scope.value(term) for term in terms]
            return sum(values) / sum(map(abs, values))
        case Mul() | Div():
            return reduce(np.multiply, (_slack(scope, part) for part in operands(formula)))
    return np.sign(scope.value(formula))


def _margin(scope: Scope, condition: Compare) -> Array:
    """The slack of the larger side less the smaller."""
    return _slack(scope, excess(condition))


def _shortfall(scope: Scope, conditions: Sequence[Condition]) -> Array:
    """Zero where all hold, and larger the further they are from it."""

    def of(condition: Condition) -> Array:
        if isinstance(condition, Junction):
            return reduce(np.add if condition.word == "and" else np.minimum, map(of, condition.parts))
        holds = COMPARISONS[condition.operator](scope.value(condition.left), scope.value(condition.right))
        return np.where(holds, 0, 1 + np.nan_to_num(abs(_margin(scope, condition)), nan=1))

    return sum(map(of, conditions))


def _holds(box: Scope, condition: Condition) -> bool:
    """Throughout the box."""
    if isinstance(condition, Junction):
        return (all if condition.word == "and" else any)(_holds(box, part) for part in condition.parts)
    return bool(COMPARISONS[condition.operator](box.value(condition.left), box.value(condition.right)))
