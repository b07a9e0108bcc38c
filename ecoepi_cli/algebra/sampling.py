"""Rational points of a region, drawn with fixed seeds. They show that a sign varies, and never that it does not.

A random point of the positive orthant is moved onto the region's equations, and kept if it meets the inequalities.
A small region gets few points in that way, so more are made by redrawing a few coordinates of those that were found.
"""

import random
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import tee

from flint import fmpq

from ecoepi_cli.algebra.linear_solving import NoPivot, Pivot, solve_in_turn
from ecoepi_cli.algebra.polynomials import (
    Poly,
    Ring,
    Substitution,
    TooLarge,
    coefficient_sign,
    coefficients,
    substitute_fraction,
)

Sample = list[fmpq]  # the value of each variable

_RANDOM_POINTS = 200  # enough to meet a region that fills a few per cent of the orthant
_PERTURBATIONS = 400  # attempts to get a new point from one that was found
_REDRAWN_COORDINATES = 3  # with few changes, a point is likely to stay in the region
_RECENT_POINTS = 8  # starting from the latest points lets the search wander
_ENOUGH_POINTS = 60  # a sign that varies nearly always shows it by then
_MOST_POINTS = 2 * _ENOUGH_POINTS  # perturbed points resemble each other, so more of them are needed
_MOST_TERMS = 500  # equations that solve to longer formulas get no samples
_CHEAP_TERMS = 50  # with longer formulas, fewer attempts are made in proportion


def _coordinate_values(octaves: int) -> list[fmpq]:
    """Returns short fractions that are spread between 2^-octaves and 2^octaves."""
    scales = [fmpq(2) ** exponent for exponent in range(-octaves, octaves)]
    values = []
    for numerator in range(67, 128, 2):  # odd, so that no fraction cancels to a special value such as 1 or 3/2
        between_one_and_two = fmpq(numerator, 64)
        values += [between_one_and_two * scale for scale in scales]
    return values


_NARROW_RANGE = _coordinate_values(2)
_WIDE_RANGE = _coordinate_values(7)


@cache
def _random_points(variable_count: int) -> list[Sample]:
    """Returns points of the positive orthant. In every third one, the coordinates are of like size."""
    chooser = random.Random(variable_count)
    points = []
    for attempt in range(_RANDOM_POINTS):
        values = _NARROW_RANGE if attempt % 3 == 0 else _WIDE_RANGE
        points.append(chooser.choices(values, k=variable_count))
    return points


class Sampler:
    """Draws positive solutions of some equations, each of which is solved for a variable that occurs linearly.

    Where the equations cannot be solved so, there are no samples.
    """

    def __init__(self, ring: Ring, equations: Sequence[Poly]) -> None:
        self.variable_count = ring.nvars()
        self.equations = equations
        self._random_solutions = self._project_random_points()

    def points(
        self, positive: Sequence[Poly], candidates: Iterable[Sample] | None = None, already_met: int = 0
    ) -> Iterator[Sample]:
        """Yields solutions at which all the polynomials in `positive` are positive.

        The search starts from `candidates`, or else from random solutions. The candidates are known to meet the
        first `already_met` inequalities.
        """
        if candidates is None:
            # A copy of the iterator, so that each random solution is worked out only once.
            self._random_solutions, candidates = tee(self._random_solutions)
        unchecked = positive[already_met:]
        found: list[Sample] = []
        for point in candidates:
            if _all_positive(unchecked, point):
                found.append(point)
                yield point
                if len(found) == _ENOUGH_POINTS:
                    return
        if found:
            yield from self._perturb(found, sorted(positive, key=len))

    def _perturb(self, found: list[Sample], positive: Sequence[Poly]) -> Iterator[Sample]:
        """Yields further points, and adds them to those that were found."""
        chooser = random.Random(0)
        for _ in range(self._affordable_attempts(_PERTURBATIONS)):
            start = list(chooser.choice(found[-_RECENT_POINTS:]))
            for variable in chooser.choices(range(self.variable_count), k=_REDRAWN_COORDINATES):
                start[variable] = chooser.choice(_WIDE_RANGE)
            point = self._project(start)
            if point and _all_positive(positive, point):
                found.append(point)
                yield point
                if len(found) == _MOST_POINTS:
                    return

    @cached_property
    def _formulas(self) -> list[Substitution] | None:
        """The solved equations, in the order in which they are evaluated. None if they cannot be solved."""
        try:
            steps = list(solve_in_turn(self.equations, _pivot_in_last, _substitute, sort_key=lambda poly: -len(poly)))
        except (NoPivot, TooLarge):
            return None
        return steps[::-1]

    def _project_random_points(self) -> Iterator[Sample]:
        attempts = self._affordable_attempts(_RANDOM_POINTS)
        for start in _random_points(self.variable_count)[:attempts]:
            point = self._project(start)
            if point:
                yield point

    def _affordable_attempts(self, attempts: int) -> int:
        """Returns fewer attempts where the formulas are long, since each attempt evaluates them exactly."""
        terms = sum(len(formula.numerator) + len(formula.denominator) for formula in self._formulas or ())
        return attempts * _CHEAP_TERMS // max(terms, _CHEAP_TERMS)

    def _project(self, start: Sample) -> Sample | None:
        """Gives each solved variable the value of its formula. Returns None unless all come out positive."""
        if self._formulas is None:
            return None
        point = list(start)
        for variable, numerator, denominator in self._formulas:
            divisor = denominator(*point)
            if not divisor:
                return None
            point[variable] = numerator(*point) / divisor
            if point[variable] <= 0:
                return None
        return point


def _all_positive(polys: Sequence[Poly], point: Sample) -> bool:
    return all(poly(*point) > 0 for poly in polys)


def _pivot_in_last(equations: Sequence[Poly]) -> Pivot | None:
    """Chooses a variable of the last equation, which is the shortest.

    Best is one whose formula has parts of fixed sign, and next one that has a low degree in the other equations.
    """
    *others, equation = equations
    degrees_elsewhere = [other.degrees() for other in others]
    costs = {}
    for variable, power in enumerate(equation.degrees()):
        if power != 1:
            continue
        constant_term, lead = coefficients(equation, variable)
        if constant_term.is_zero():
            continue  # the variable would be zero, and not positive
        parts_of_mixed_sign = [part for part in (constant_term, lead) if coefficient_sign(part) is None]
        degree_elsewhere = sum(degrees[variable] for degrees in degrees_elsewhere)
        costs[variable] = (len(parts_of_mixed_sign), degree_elsewhere)
    if not costs:
        return None
    cheapest = min(costs, key=lambda variable: costs[variable])
    return Pivot(len(others), cheapest)


def _substitute(equation: Poly, step: Substitution) -> Poly:
    return substitute_fraction(equation, *step, _MOST_TERMS)
