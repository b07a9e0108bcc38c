"""Seeded states in a region: on its edges and corners, very large and very small, and at or next to the equilibrium.

A state is drawn from the whole orthant. Where it breaks an inequality, the states in that inequality are scaled back to
its edge, or a little beyond. Under S + I <= N, the draw (1e9, 1) thus becomes nearly the corner (N, 0).
"""

import random
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import cycle, islice

from flint import fmpq

from ecoepi_cli.certificates.cases import random_size
from ecoepi_cli.certificates.numbers import EXACT_OR_BALLS, Number, is_admitted
from ecoepi_cli.formula.evaluation import COMPARISONS, Scope
from ecoepi_cli.formula.expression import Compare, Condition, Expr, Sym, names_in

State = dict[str, Number]

_DRAWS = 4  # states for each case; more would make the check cost over 15% of a command's time
_SMALL = fmpq(1, 2**30)  # of a state's usual size; beside it, any ratio of two sampled parameters is moderate
_LARGE = 1 / _SMALL
_STEPS_INSIDE = (fmpq(1), fmpq(65, 64), fmpq(1), fmpq(3, 2), fmpq(5))  # factors by which a draw passes an edge
_NEXT_TO_AN_EDGE = 1 + fmpq(1, 2**20)  # for an edge that does not belong to the region


@dataclass(frozen=True)
class StateRegion:
    """The non-negative states that meet the `conditions`, with the `positive` ones not zero."""

    conditions: tuple[Condition, ...] = ()
    positive: frozenset[str] = frozenset()

    def where(self, *conditions: Condition) -> "StateRegion":
        """The part in which these hold too."""
        return replace(self, conditions=(*self.conditions, *conditions))

    def with_positive(self, states: Collection[str]) -> "StateRegion":
        """The part in which these states are not zero."""
        return replace(self, positive=self.positive.union(states))

    def pinned(self, states: Collection[str]) -> dict[str, Expr]:
        """The states that an equation of the form `state == formula` settles, with their formulas."""
        found: dict[str, Expr] = {}
        for condition in self.conditions:
            match condition:
                case Compare(Sym(state), "==", formula) if state in states:
                    found.setdefault(state, formula)
        return found


def draws(sizes: Mapping[str, Number], seed: int) -> list[State]:
    """Some states of different kinds, for states whose usual `sizes` are given. Successive seeds take turns."""
    states = list(sizes)
    singled_out = states[seed % len(states)]
    kinds = _factors_of_each_kind(states, singled_out, random.Random(seed))
    drawn = []
    for factors in islice(cycle(kinds), seed * _DRAWS, (seed + 1) * _DRAWS):
        drawn.append({state: sizes[state] * factors[state] for state in states})
    return drawn


def _factors_of_each_kind(states: Sequence[str], singled_out: str, chooser: random.Random) -> list[dict[str, fmpq]]:
    """Six ways to multiply the usual sizes of the states."""
    moderate = {state: random_size(chooser, 3) for state in states}
    near_usual = {state: 1 + fmpq(chooser.choice((-5, -2, 1, 3)), 64) for state in states}
    one_moved = dict.fromkeys(states, fmpq(1)) | {singled_out: random_size(chooser, 2)}
    one_large = dict.fromkeys(states, _SMALL) | {singled_out: _LARGE}
    one_small = {state: _SMALL if state == singled_out else random_size(chooser, 6) for state in states}
    extreme = {state: chooser.choice((fmpq(0), _SMALL, fmpq(1), _LARGE)) for state in states}
    return [moderate, near_usual, one_moved, one_large, one_small, extreme]


def points_in(region: StateRegion, cases: Sequence[Scope], drawn: Sequence[Sequence[State]]) -> list[Scope]:
    """The draws of each case that can be brought into the region, each together with the case's constants."""
    if not cases:
        return []
    sampler = _RegionSampler(region, list(drawn[0][0]), cases[0].definitions)
    steps = cycle(_STEPS_INSIDE)
    points = []
    for case, case_draws in zip(cases, drawn):
        if not sampler.free:  # the region is one point, so all draws are alike
            case_draws = case_draws[:1]
        for draw in case_draws:
            point = sampler.point_from(case, draw, next(steps))
            if point is not None:
                points.append(point)
    return points


class _RegionSampler:
    """Brings draws into one region. A state that the region pins gets its formula, and the others are `free`."""

    def __init__(self, region: StateRegion, states: Sequence[str], definitions: Mapping[str, Expr]) -> None:
        self.region = region
        self.states = states
        pinned = region.pinned(states)
        self.free = [state for state in states if state not in pinned]
        self.definitions = {**definitions, **pinned}
        by_construction = [Compare(Sym(state), "==", formula) for state, formula in pinned.items()]
        self.conditions = [condition for condition in region.conditions if condition not in by_construction]
        self.edges = _edges(self.conditions, self.free)

    def point_from(self, case: Scope, draw: State, step: fmpq) -> Scope | None:
        """The draw, scaled past each edge that it breaks by the factor `step`; None if it is still outside."""
        values = dict(case)
        for state in self.free:
            values[state] = _SMALL if state in self.region.positive and draw[state] == 0 else draw[state]
        with suppress(ZeroDivisionError):
            for edge, members in self.edges:
                _scale_into(edge, members, values, self.definitions, step)
            point = Scope(values, self.definitions, EXACT_OR_BALLS)
            if _has_signs(self.region, point, self.states) and all(is_admitted(c, point) for c in self.conditions):
                return point
        return None


def _edges(conditions: Sequence[Condition], free: Collection[str]) -> list[tuple[Compare, list[str]]]:
    """The comparisons that scaling can bring about, each with the states to scale. Equations come last."""
    found = []
    for condition in conditions:
        if isinstance(condition, Compare) and condition.operator != "!=":
            members = [name for name in names_in(condition.left) if name in free]
            if members:
                found.append((condition, members))
    return sorted(found, key=lambda edge: edge[0].operator == "==")


def _scale_into(
    edge: Compare, members: list[str], values: dict[str, Number], definitions: Mapping[str, Expr], step: fmpq
) -> None:
    """Scales the members so that the comparison holds, if it is linear in them and does not hold yet."""
    point = Scope(values, definitions, EXACT_OR_BALLS)
    gap = point.value(edge.left) - point.value(edge.right)
    if COMPARISONS[edge.operator](gap, 0):
        return
    emptied = Scope(values | dict.fromkeys(members, fmpq(0)), definitions, EXACT_OR_BALLS)
    gap_when_empty = emptied.value(edge.left) - emptied.value(edge.right)
    factor = gap_when_empty / (gap_when_empty - gap)
    if edge.operator in ("<", ">"):
        step *= _NEXT_TO_AN_EDGE
    if edge.operator != "==":
        factor = factor * step if factor > 1 else factor / step
    for member in members:
        values[member] *= factor


def _has_signs(region: StateRegion, point: Scope, states: Collection[str]) -> bool:
    for state in states:
        is_allowed = point[state] > 0 or (point[state] == 0 and state not in region.positive)
        if not is_allowed:
            return False
    return True
