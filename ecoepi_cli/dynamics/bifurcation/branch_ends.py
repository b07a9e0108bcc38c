"""Where a branch of equilibria ends with no eigenvalue to mark it: at infinity, at the boundary or at a pole."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ecoepi_cli.algebra.elimination import Eliminator
from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree, distinct, factors, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.real_points import MOST_TERMS
from ecoepi_cli.dynamics.bifurcation.critical_points import Sweep
from ecoepi_cli.dynamics.bifurcation.normal_forms import Kind
from ecoepi_cli.theory.at_values import best_problem, isolated_points, located_on
from ecoepi_cli.theory.equilibria import Face, components_on, face_of
from ecoepi_cli.theory.singular_points import approach_at, deciding_quantities
from ecoepi_cli.theory.system import System

_POLE = "a denominator"
# Two distances from a candidate, relative to it. A state that changes tenfold between them tends to zero or infinity.
_NEAR, _NEARER, _CHANGE = Fraction(1, 10**10), Fraction(1, 10**30), 10


class End(NamedTuple):
    value: float
    kind: Kind
    remark: str


def branch_ends(sweep: Sweep, face: Face) -> Iterator[End]:
    """All on a face of a rational model. Raises TooLarge."""
    for poly in _candidates(sweep, face):
        for root in sweep.roots_inside(poly):
            if found := _inspect(sweep, face, _decimal(root)):
                yield found._replace(value=float(root))


def ending(face: Face, value: float, rising: Sequence[str], falling: Sequence[str]) -> End:
    """The end at which some states tend to infinity, or else some to zero, or else a denominator to zero."""
    if rising:
        return End(value, "infinity", f"the branch goes to infinity in {', '.join(rising)}")
    if not set(falling) - {_POLE}:
        return End(value, "singular", "the branch meets a zero of a denominator")
    limit = face_of(face.system, tuple(state for state in face.support if state not in falling))
    if limit is None or limit.is_singular or _POLE in falling:
        return End(value, "singular", "the branch ends in a point where the rates are undefined")
    return End(value, "boundary", f"the branch leaves the non-negative orthant, through {' = '.join(falling)} = 0")


def singular_changes(sweep: Sweep, face: Face) -> list[End] | None:
    """Where a 0/0 point of the face appears or changes its verdict. None if those values cannot be listed."""
    polys: list[Poly] = []
    for component in components_on(face):
        deciding = deciding_quantities(component)
        if deciding is None or any(map(sweep.system.symbols.has_atoms, deciding)):
            return None
        polys += [factor for poly in deciding for factor in factors(poly) if variables(factor) == [sweep.variable]]
    ends = []
    for root in (root for poly in distinct(polys) for root in sweep.roots_inside(poly)):
        sides = [_behaviours(sweep, face, value) for value in _beside(sweep, _decimal(root), _NEAR)]
        if len(sides) == 2 and sides[0] != sides[1]:
            change = "appears or vanishes" if len(sides[0]) != len(sides[1]) else "changes its stability or its basin"
            ends.append(End(float(root), "singular", f"a singular point {change}"))
    return ends


def _behaviours(sweep: Sweep, face: Face, value: Fraction) -> list[tuple[str, bool]]:
    at_value = face_of(_system_at(sweep, value), face.support)
    approaches = (
        [approach_at(item.component, item.point) for item in located_on(at_value) if item.point] if at_value else []
    )
    return [(approach.verdict, approach.basin == "sector") for approach in approaches]


def _decimal(root: arb) -> Fraction:
    return Fraction(root.mid().str(45, radius=False))


def _beside(sweep: Sweep, value: Fraction, distance: Fraction) -> list[Fraction]:
    """The values on either side, where that side is in the range."""
    scale = abs(value) or sweep.high - sweep.low
    return [
        value + side * scale * distance for side in (-1, 1) if sweep.low < value + side * scale * _NEAR < sweep.high
    ]


def _system_at(sweep: Sweep, value: Fraction) -> System:
    return System(sweep.system.model, {**sweep.system.values, sweep.parameter: value})


def undefined_values(sweep: Sweep) -> list[float]:
    """The values strictly inside the range at which the parameter alone makes a denominator zero."""
    poles = [pole for pole in sweep.system.pole_factors if variables(pole) == [sweep.variable]]
    roots = (float(root) for pole in poles for root in sweep.roots_inside(pole))
    return [value for value in roots if float(sweep.low) < value < float(sweep.high)]


def _candidates(sweep: Sweep, face: Face) -> list[Poly]:
    """A state tends to zero or infinity only where a part of its formula, or an outer coefficient, vanishes."""
    problem, found = best_problem(face), list[Poly]()
    region = problem.region
    for branch in Eliminator(region, cap=MOST_TERMS, late_unknowns=problem.forces).solve(problem.branch):
        if branch.dimension:
            continue
        tower = branch.triangular_order()
        parts = [
            *map(problem.lifted, face.poles),
            *(p for _, value in branch.steps for p in (value.numerator, value.denominator)),
        ]
        parts += [coefficients(poly, unknown)[end] for unknown, poly in tower for end in (0, -1)]
        doubtful = (branch.reduce(Ratio(part), MOST_TERMS).numerator for part in parts if not region.evident_sign(part))
        for poly in distinct(factor for part in doubtful for factor in factors(part)):
            for unknown, equation in tower:
                poly = poly.resultant(equation, unknown) if degree(poly, unknown) > 0 else poly
            found += [factor for factor in factors(poly) if variables(factor) == [sweep.variable]]
    return distinct(found)


def _inspect(sweep: Sweep, face: Face, value: Fraction) -> End | None:
    """Compares the face's equilibria near the value with those much nearer, on each side."""
    for near_value, nearer_value in zip(_beside(sweep, value, _NEAR), _beside(sweep, value, _NEARER)):
        nearer = _sizes(sweep, face, nearer_value)
        near = _sizes(sweep, face, near_value) if nearer else {}
        rising = [name for name in near if name != _POLE and max(nearer[name]) > _CHANGE * max(near[name])]
        falling = [name for name in near if _CHANGE * min(nearer[name]) < min(near[name])]
        if rising or falling:
            return ending(face, float(value), rising, falling)
    return None


def _sizes(sweep: Sweep, face: Face, value: Fraction) -> dict[str, list[float]]:
    """Each surviving state's values at the face's equilibria, and those of the denominators."""
    system = _system_at(sweep, value)
    if not (items := isolated_points(system, face.support)):
        return {}
    poles = [abs(float(item.point.enclose(below))) for item in items for below in system.denominators]
    return {state: [item.coordinates[state] for item in items] for state in face.support} | {_POLE: poles or [1.0]}
