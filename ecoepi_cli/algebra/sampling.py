"""Seeded rational points of a region. They show that a sign varies; they never prove that it does not."""

import random
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from flint import fmpq

from ecoepi_cli.algebra.polynomials import (
    Poly,
    Ring,
    TooLarge,
    coefficient_sign,
    coefficients,
    substituted,
)

Sample = list[Any]

_TRIES, _ENOUGH, _TERMS = 240, 60, 500


@cache
def _random_points(variable_count: int) -> list[Sample]:
    chooser = random.Random(variable_count)
    narrow, wide = (
        [fmpq(top, 64) * fmpq(2) ** shift for top in range(67, 128, 2) for shift in range(-reach, reach)]
        for reach in (2, 7)
    )
    return [chooser.choices(wide if attempt % 3 else narrow, k=variable_count) for attempt in range(_TRIES)]


def points_on(ring: Ring, equations: Sequence[Poly]) -> Iterator[Sample]:
    """Positive points at which the equations hold; none if some equation is linear in no variable."""
    try:
        steps = _solved(list(equations))
    except TooLarge:
        return
    found = 0
    for start in _random_points(ring.nvars()):
        point = list(start)
        for variable, top, bottom in reversed(steps):
            below = bottom(*point)
            point[variable] = top(*point) / below if below else below
            if point[variable] <= 0:
                break
        else:
            yield point
            found += 1
            if steps and found == _ENOUGH:
                return


def _solved(equations: list[Poly]) -> list[tuple[int, Poly, Poly]]:
    steps = []
    while equations := [equation for equation in equations if not equation.is_zero()]:
        equations.sort(key=len, reverse=True)
        equation, options = equations.pop(), []
        elsewhere = [other.degrees() for other in equations]
        for variable, power in enumerate(equation.degrees()):
            if power == 1:
                rest, lead = coefficients(equation, variable)
                if not rest.is_zero():
                    mixed = sum(coefficient_sign(part) is None for part in (rest, lead))
                    options.append((mixed, sum(powers[variable] for powers in elsewhere), variable, -rest, lead))
        if not options:
            raise TooLarge
        variable, top, bottom = min(options, key=lambda option: option[:3])[2:]
        steps.append((variable, top, bottom))
        equations = [substituted(other, variable, top, bottom, _TERMS) for other in equations]
    return steps
