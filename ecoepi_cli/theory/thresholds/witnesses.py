"""Shows that a threshold can be met, by enclosing one point of it in interval arithmetic.

Any values of the free names of a parametrisation give an equilibrium. A seeded search in floating point finds such
values on the two sides of the threshold, and bisects to a small box. If the marker is finite in the box and has
opposite signs at two corners, the box holds a point of the threshold, by the intermediate value theorem. That, the side
conditions and the hypotheses of the bifurcation theorem are then checked with balls. Finding no box proves nothing.

The value of a marker is the difference of its two sides. Where the printed equation is not the marker, it follows from
it by algebra, and is compared with it here only in floating point.

Samples are arrays of the logarithms of the free names, with one sample to a column.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np
from flint import arb, ctx
from numpy.typing import NDArray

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
    excess,
    operands,
    size,
    substitute_in_condition,
)
from ecoepi_cli.theory.system import BALLS, PRECISION_BITS
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.branches import SymbolicBranch
from ecoepi_cli.theory.thresholds.locations import CandidateThreshold
from ecoepi_cli.theory.thresholds.nondegeneracy import EquilibriumBox
from ecoepi_cli.theory.thresholds.parametrisation import parametrise
from ecoepi_cli.theory.thresholds.results import SaddleNodeProof, TranscriticalProof

_Floats = NDArray[np.float64]

_SPREADS = (0.7, 1.5, 3.0)  # of the logarithms: near one, where examples read best, and over several decades
_MOVE_SHRINKAGE = 3  # a move from a good sample is so many times smaller than the first spread
_SHORTFALL_WEIGHT = 2  # meeting the conditions matters more than lying on the right side of the threshold
_AGREEMENT = 1e-6  # of the two sides of a printed equation, at a point of its marker


class WitnessFinder:
    """Finds certified points of the thresholds of one branch.

    Attributes:
        names: the parameters, and the states that are present.
        parametrisation: formulas for some of those in the `free_names`, or None if none was found.
        domain: the conditions that every point must meet.
    """

    def __init__(self, branch: SymbolicBranch) -> None:
        system = branch.study.system
        self.branch = branch
        self.absent = {state: ZERO for state in system.states if state not in branch.row.support}
        self.names = [*system.parameters, *branch.row.support]
        self.parametrisation = parametrise(branch)
        dependent = self.parametrisation or {}
        self.free_names = [name for name in self.names if name not in dependent]
        self.domain: list[Condition] = [Compare(Sym(name), ">", ZERO) for name in dependent]
        self.domain += [substitute_in_condition(assumed, system.numbers) for assumed in system.model.assumptions]

    def find(self, candidate: CandidateThreshold) -> dict[str, float] | None:
        """Returns the parameters and states next to a point that meets all the candidate's demands, or None."""
        if self.parametrisation is None or not self.free_names:
            return None
        definitions = {**self.branch.definitions, **self.absent, **self.parametrisation}
        conditions = [*self.domain, *dict.fromkeys(candidate.side_conditions)]
        used = definitions_used(definitions, candidate.marker, *conditions)
        if sum(map(size, used.values())) > budgets.SEARCHED_SIZE:
            return None
        point = _WitnessSearch(self, candidate, conditions, definitions).certified_point()
        if point is None:
            return None
        return dict.fromkeys(self.absent, 0.0) | dict(zip(self.names, map(float, point)))


class _WitnessSearch:
    """The search for a point of one candidate."""

    def __init__(
        self,
        finder: WitnessFinder,
        candidate: CandidateThreshold,
        conditions: Sequence[Condition],
        definitions: dict[str, Expr],
    ) -> None:
        self.finder = finder
        self.candidate = candidate
        self.conditions = conditions
        self.definitions = definitions
        self.marker = candidate.marker
        self.equations = (candidate.marker, candidate.value.equation)
        self.random = np.random.default_rng(0)

    def certified_point(self) -> _Floats | None:
        """Returns the values of the finder's `names` at a corner of the first box that is certified."""
        with np.errstate(all="ignore"):
            below, above = self._samples_on_both_sides()
            if not below.size or not above.size:
                return None
            starts, ends = self._bisect(*_nearest_pairs(below, above))
            scope = self._float_scope(starts)
            zeros = np.zeros(starts.shape[1])  # adding these spreads a constant over the samples
            is_promising = _shortfall(scope, self.conditions) + zeros == 0
            for equation in self.equations:
                is_promising &= abs(_margin(scope, equation)) < _AGREEMENT
            points = np.array([scope[name] + zeros for name in self.finder.names])
            nearest_one_first = np.argsort(abs(np.log(points)).max(axis=0))

        promising = [k for k in nearest_one_first if is_promising[k]]
        for k in promising[: budgets.BOXES_TRIED]:
            if self._is_certified(np.exp(starts[:, k]), np.exp(ends[:, k])):
                return points[:, k]
        return None

    def _scope(self, values: Iterable[_Floats | arb], arithmetic: Arithmetic) -> Scope:
        return Scope(dict(zip(self.finder.free_names, values)), self.definitions, arithmetic)

    def _float_scope(self, samples: _Floats) -> Scope:
        return self._scope(np.exp(samples), array_arithmetic())

    def _draw(self) -> _Floats:
        normal = self.random.normal(size=(len(self.finder.free_names), budgets.SAMPLES))
        return normal * self.random.choice(_SPREADS, budgets.SAMPLES)

    def _samples_on_both_sides(self) -> tuple[_Floats, _Floats]:
        """Returns samples that meet the conditions, with the marker negative and with it positive."""
        samples = self._draw()
        for _ in range(budgets.ROUNDS):
            scope = self._float_scope(samples)
            zeros = np.zeros(samples.shape[1])
            shortfall = _shortfall(scope, self.conditions) + zeros
            margin = _margin(scope, self.marker) + zeros
            below = samples[:, (shortfall == 0) & (margin < 0)]
            above = samples[:, (shortfall == 0) & (margin > 0)]
            if min(below.shape[1], above.shape[1]) >= budgets.BRACKETS:
                break
            samples = self._next_generation(samples, shortfall, margin)
        return below, above

    def _next_generation(self, samples: _Floats, shortfall: _Floats, margin: _Floats) -> _Floats:
        """Keeps the best samples for each side of the threshold, and adds random moves from them."""
        best = []
        for side in (-1, 1):
            penalty = _SHORTFALL_WEIGHT * shortfall + np.maximum(0, side * margin)
            order = np.argsort(np.nan_to_num(penalty, nan=np.inf), kind="stable")
            best.append(samples[:, order[: budgets.PARENTS]])
        parents = np.hstack(best)
        children = parents[:, self.random.integers(parents.shape[1], size=budgets.SAMPLES)]
        moves = self._draw() / _MOVE_SHRINKAGE
        return np.hstack([parents, children + moves])

    def _bisect(self, starts: _Floats, ends: _Floats) -> tuple[_Floats, _Floats]:
        """Shrinks all the segments at once, each keeping opposite signs of the marker at its ends."""
        difference = excess(self.marker)
        at_start = self._float_scope(starts).value(difference)
        for _ in range(budgets.BISECTIONS):
            middles = (starts + ends) / 2
            is_like_start = self._float_scope(middles).value(difference) * at_start > 0
            starts = np.where(is_like_start, middles, starts)
            ends = np.where(is_like_start, ends, middles)
        return starts, ends

    def _is_certified(self, first_corner: _Floats, second_corner: _Floats) -> bool:
        first = [arb(float(value)) for value in first_corner]
        second = [arb(float(value)) for value in second_corner]
        difference = excess(self.marker)
        with ctx.workprec(PRECISION_BITS):
            at_first = self._scope(first, BALLS).value(difference)
            at_second = self._scope(second, BALLS).value(difference)
            box = self._scope([a.union(b) for a, b in zip(first, second)], BALLS)
            try:
                return (
                    at_first * at_second < 0
                    and all(box.value(excess(equation)).is_finite() for equation in self.equations)
                    and all(_holds_throughout(box, condition) for condition in self.conditions)
                    and self._is_nondegenerate(box)
                )
            except (ZeroDivisionError, ValueError):  # Arb's answer to a matrix or a series that may be singular
                return False

    def _is_nondegenerate(self, scope: Scope) -> bool:
        box = EquilibriumBox(self.finder.branch, {name: scope[name] for name in self.finder.names})
        transversal = self.candidate.transversal
        if transversal is not None and not box.is_transversal(transversal):
            return False
        proof = self.candidate.value.proof
        if isinstance(proof, TranscriticalProof):
            return box.is_transcritical(proof.invader)
        if isinstance(proof, SaddleNodeProof):
            return box.is_saddle_node()
        return True


def _nearest_pairs(below: _Floats, above: _Floats) -> tuple[_Floats, _Floats]:
    """Returns the most moderate samples of the side that has fewer, and for each the nearest one of the other side."""
    few, many = sorted((below, above), key=lambda samples: samples.shape[1])
    moderate_first = np.argsort(abs(few).max(axis=0))
    few = few[:, moderate_first[: budgets.BRACKETS]]
    squared_distances = ((few[:, :, None] - many[:, None, :]) ** 2).sum(axis=0)
    return few, many[:, squared_distances.argmin(axis=1)]


def _relative_value(scope: Scope, formula: Expr) -> _Floats:
    """Returns a number between -1 and 1 with the formula's sign, which is small where a sum in it nearly cancels."""
    match formula:
        case Sym(name) if name in scope.definitions:
            return _relative_value(scope, scope.definitions[name])
        case Neg(operand):
            return -_relative_value(scope, operand)
        case Add(terms):
            values = [scope.value(term) for term in terms]
            return np.asarray(sum(values) / sum(abs(value) for value in values))
        case Mul() | Div():
            return reduce(np.multiply, [_relative_value(scope, operand) for operand in operands(formula)])
    return np.sign(scope.value(formula))


def _margin(scope: Scope, condition: Compare) -> _Floats:
    """Returns the relative value of the side that should be larger, less the other."""
    return _relative_value(scope, excess(condition))


def _shortfall(scope: Scope, conditions: Sequence[Condition]) -> _Floats | int:
    """Returns zero where all the conditions hold, and more the further they are from it."""
    return sum(_shortfall_of(scope, condition) for condition in conditions)


def _shortfall_of(scope: Scope, condition: Condition) -> _Floats:
    if isinstance(condition, Junction):
        combine = np.add if condition.word == "and" else np.minimum
        return reduce(combine, [_shortfall_of(scope, part) for part in condition.parts])
    holds = COMPARISONS[condition.operator](scope.value(condition.left), scope.value(condition.right))
    distance = np.nan_to_num(abs(_margin(scope, condition)), nan=1)
    return np.where(holds, 0, 1 + distance)


def _holds_throughout(box: Scope, condition: Condition) -> bool:
    if isinstance(condition, Junction):
        parts_hold = (_holds_throughout(box, part) for part in condition.parts)
        return all(parts_hold) if condition.word == "and" else any(parts_hold)
    return bool(COMPARISONS[condition.operator](box.value(condition.left), box.value(condition.right)))
