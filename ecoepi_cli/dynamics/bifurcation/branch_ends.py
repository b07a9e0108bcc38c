"""Where a branch of equilibria ends with no eigenvalue to mark it: at infinity, at the boundary or at a pole.

Elimination gives each state as a formula, or as a root of a polynomial. A formula tends to zero or infinity only where
its numerator or denominator vanishes, and a root only where the first or last coefficient does. That leaves finitely
many values of the parameter. At each of them, the equilibria close by are compared with those much closer still.

For example, x' = 1 - (p - 2)x has the equilibrium x = 1/(p - 2). The one candidate is p = 2, where x tends to infinity.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ecoepi_cli.algebra.elimination import EliminationBranch, Eliminator
from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree, distinct, factors
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.real_points import MOST_TERMS
from ecoepi_cli.dynamics.bifurcation.normal_forms import EventKind
from ecoepi_cli.dynamics.bifurcation.reasons import AnyRemark, LeavesOrthant, SweepRemark, TendsToInfinity
from ecoepi_cli.dynamics.bifurcation.swept_system import SweptSystem
from ecoepi_cli.theory.at_values import FaceProblem, best_problem, isolated_points, locate_on_face
from ecoepi_cli.theory.equilibria import Face, components_on, face_of, slacks_on
from ecoepi_cli.theory.singular_points import approach_at, deciding_quantities

# Two distances from a candidate, relative to its value. Even a tenth root changes a hundredfold between them.
_NEAR = Fraction(1, 10**10)
_NEARER = Fraction(1, 10**30)
_TELLING_FACTOR = 10  # a quantity that changes by this factor between the two tends to zero or infinity
_DIGITS = 45  # of a candidate, so that its own error is far below the nearer distance
_VanishingFactors = Callable[[Face, FaceProblem, EliminationBranch], Iterator[Poly]]


class BranchEnd(NamedTuple):
    """A value of the parameter at which the equilibria change, though no critical point was identified there."""

    value: float
    kind: EventKind
    remark: AnyRemark


class _Magnitudes(NamedTuple):
    """The sizes that the states of the support, and the denominators, have at all the equilibria of a face."""

    states: dict[str, list[float]]
    denominators: list[float]


def branch_ends(swept: SweptSystem, face: Face) -> Iterator[BranchEnd]:
    """Yields all the ends on a face of a rational model. Raises TooLarge."""
    for poly in _candidate_polynomials(swept, face, _factors_that_may_vanish):
        for root in swept.roots_in_range(poly):
            end = _end_at(swept, face, _as_fraction(root))
            if end is not None:
                yield end._replace(value=float(root))
    if swept.system.model.domain:
        yield from _crossings_of_domain(swept, face)


def _crossings_of_domain(swept: SweptSystem, face: Face) -> Iterator[BranchEnd]:
    """Yields the values at which a slack of the author's region vanishes, and the number of equilibria changes."""
    for poly in _candidate_polynomials(swept, face, _factors_of_slacks):
        for root in swept.roots_in_range(poly):
            sides = _values_beside(swept, _as_fraction(root), _NEAR)
            counts = {len(isolated_points(swept.at(value), face.support)) for value in sides}
            if len(counts) > 1:
                yield BranchEnd(float(root), "boundary", SweepRemark.BRANCH_LEAVES_DOMAIN)


def _factors_of_slacks(face: Face, problem: FaceProblem, branch: EliminationBranch) -> Iterator[Poly]:
    for slack in slacks_on(face):
        on_branch = branch.reduce(Ratio(problem.lift(slack.numerator)), MOST_TERMS)
        if on_branch:  # or else the whole branch lies on the edge
            yield from factors(on_branch.numerator)


def classify_end(
    face: Face, value: float, growing: Sequence[str], vanishing: Sequence[str], at_pole: bool = False
) -> BranchEnd:
    """Returns the end at which the `growing` states tend to infinity and the `vanishing` ones to zero.

    With neither, it is a denominator that tends to zero. `at_pole` says that one does so along with the states.
    """
    if growing:
        return BranchEnd(value, "infinity", TendsToInfinity(tuple(growing)))
    if not vanishing:
        return BranchEnd(value, "singular", SweepRemark.BRANCH_MEETS_POLE)
    remaining = tuple(state for state in face.support if state not in vanishing)
    smaller_face = face_of(face.system, remaining)
    if smaller_face is None or smaller_face.is_singular or at_pole:
        return BranchEnd(value, "singular", SweepRemark.BRANCH_ENDS_WHERE_UNDEFINED)
    return BranchEnd(value, "boundary", LeavesOrthant(tuple(vanishing)))


def undefined_values(swept: SweptSystem) -> list[float]:
    """Returns the values strictly inside the range at which the parameter alone makes a denominator zero."""
    values: list[float] = []
    for pole in swept.system.pole_factors:
        if swept.is_in_parameter_alone(pole):
            values += map(float, swept.roots_in_range(pole))
    return [value for value in values if float(swept.low) < value < float(swept.high)]


def singular_point_changes(swept: SweptSystem, face: Face) -> list[BranchEnd] | None:
    """Returns where a singular point of the face appears or changes its verdict; None if that cannot be listed."""
    polys: list[Poly] = []
    for component in components_on(face):
        deciding = deciding_quantities(component)
        if deciding is None or any(map(swept.system.symbols.has_atoms, deciding)):
            return None
        for poly in deciding:
            polys += _factors_in_parameter(swept, poly)
    changes = []
    for poly in distinct(polys):
        for root in swept.roots_in_range(poly):
            remark = _change_of_singular_points(swept, face, _as_fraction(root))
            if remark is not None:
                changes.append(BranchEnd(float(root), "singular", remark))
    return changes


def _change_of_singular_points(swept: SweptSystem, face: Face, value: Fraction) -> SweepRemark | None:
    sides = [_singular_verdicts(swept, face, beside) for beside in _values_beside(swept, value, _NEAR)]
    if len(sides) < 2 or sides[0] == sides[1]:
        return None
    if len(sides[0]) != len(sides[1]):
        return SweepRemark.SINGULAR_POINT_APPEARS
    return SweepRemark.SINGULAR_POINT_CHANGES


def _singular_verdicts(swept: SweptSystem, face: Face, value: Fraction) -> list[tuple[str, bool]]:
    """The verdict on each singular point of the face at this value, and whether the point attracts a sector."""
    face_at_value = face_of(swept.at(value), face.support)
    if face_at_value is None:
        return []
    verdicts: list[tuple[str, bool]] = []
    for located in locate_on_face(face_at_value):
        if located.point:
            approach = approach_at(located.component, located.point)
            verdicts.append((approach.verdict, approach.basin == "sector"))
    return verdicts


def _candidate_polynomials(swept: SweptSystem, face: Face, may_vanish: _VanishingFactors) -> list[Poly]:
    """Polynomials in the parameter alone, whose roots include every value at which a branch of the face ends."""
    problem = best_problem(face)
    eliminator = Eliminator(problem.region, cap=MOST_TERMS, late_unknowns=problem.forces)
    candidates: list[Poly] = []
    for branch in eliminator.solve(problem.branch):
        if branch.dimension > 0:
            continue
        equations = branch.triangular_order()
        for poly in distinct(may_vanish(face, problem, branch)):
            for unknown, equation in equations:
                if degree(poly, unknown) > 0:
                    poly = poly.resultant(equation, unknown)
            candidates += _factors_in_parameter(swept, poly)
    return distinct(candidates)


def _factors_that_may_vanish(face: Face, problem: FaceProblem, branch: EliminationBranch) -> Iterator[Poly]:
    """Yields irreducible polynomials, one of which is zero wherever the branch ends.

    They are the factors of the model's denominators, of the numerator and denominator of each formula, and of the first
    and last coefficients of each equation.
    """
    parts = [problem.lift(pole) for pole in face.poles]
    for _, formula in branch.steps:
        parts += [formula.numerator, formula.denominator]
    for unknown, equation in branch.triangular_order():
        by_power = coefficients(equation, unknown)
        parts += [by_power[0], by_power[-1]]
    for part in parts:
        if not problem.region.evident_sign(part):
            yield from factors(branch.reduce(Ratio(part), MOST_TERMS).numerator)


def _factors_in_parameter(swept: SweptSystem, poly: Poly) -> list[Poly]:
    return [factor for factor in factors(poly) if swept.is_in_parameter_alone(factor)]


def _end_at(swept: SweptSystem, face: Face, value: Fraction) -> BranchEnd | None:
    """Compares the face's equilibria near the value with those much nearer, on each side in turn."""
    near_values = _values_beside(swept, value, _NEAR)
    nearer_values = _values_beside(swept, value, _NEARER)
    for near_value, nearer_value in zip(near_values, nearer_values):
        nearer = _magnitudes(swept, face, nearer_value)
        if nearer is None:
            continue
        near = _magnitudes(swept, face, near_value)
        if near is None:
            continue
        growing = [state for state in face.support if _grows(near.states[state], nearer.states[state])]
        vanishing = [state for state in face.support if _vanishes(near.states[state], nearer.states[state])]
        at_pole = _vanishes(near.denominators, nearer.denominators)
        if growing or vanishing or at_pole:
            return classify_end(face, float(value), growing, vanishing, at_pole)
    return None


def _grows(near: list[float], nearer: list[float]) -> bool:
    return max(nearer) > _TELLING_FACTOR * max(near)


def _vanishes(near: list[float], nearer: list[float]) -> bool:
    return _TELLING_FACTOR * min(nearer) < min(near)


def _magnitudes(swept: SweptSystem, face: Face, value: Fraction) -> _Magnitudes | None:
    """None if the face has no isolated equilibrium at this value."""
    system = swept.at(value)
    equilibria = isolated_points(system, face.support)
    if not equilibria:
        return None
    denominators = []
    for equilibrium in equilibria:
        for denominator in system.denominators:
            denominators.append(abs(float(equilibrium.point.enclose(denominator))))
    states = {}
    for state in face.support:
        states[state] = [equilibrium.coordinates[state] for equilibrium in equilibria]
    if not denominators:
        denominators = [1.0]  # a polynomial rate has the denominator 1
    return _Magnitudes(states, denominators)


def _as_fraction(root: arb) -> Fraction:
    return Fraction(root.mid().str(_DIGITS, radius=False))


def _values_beside(swept: SweptSystem, value: Fraction, distance: Fraction) -> list[Fraction]:
    """The values at this relative distance below and above, without a side that lies outside the range."""
    scale = abs(value) or swept.high - swept.low
    values = []
    for side in (-1, 1):
        if swept.low < value + side * scale * _NEAR < swept.high:
            values.append(value + side * scale * distance)
    return values
