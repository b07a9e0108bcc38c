"""Finds where an eigenvalue is zero among the states that are present: above all, where two equilibria merge.

Let f be the rates and p the parameter. If the equilibria are x(u) at the roots of P(u, p), then f(x(u), p) = P q for
some vector q. At a double root, w = dx/du is a right null vector of the Jacobian. With v the left null vector,
differentiating gives v.df/dp = (v.q) dP/dp and v.D2f(w, w) = (v.q) d2P/du2. These are Sotomayor's two quantities for a
saddle-node (Perko, Differential Equations and Dynamical Systems, section 4.2). Where the other equations determine the
states from u, v.q is not zero, and so it is enough that the two derivatives of P are not.

For x' = r x (1 - x/K) - h, the polynomial is P = r x^2 - r K x + h K. Its root is double at x = K/2, where h = r K/4.
There dP/dh = K and d2P/dx2 = 2 r, and neither is zero.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ecoepi_cli.algebra.polynomials import Poly
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import (
    ZERO,
    Compare,
    Expr,
    Sym,
    definitions_used,
    div,
    mul,
    names_in,
    neg,
    number,
    power,
    substitute,
)
from ecoepi_cli.theory.local_stability import CharacteristicFactor
from ecoepi_cli.theory.system import factor_if_shorter
from ecoepi_cli.theory.thresholds.branches import SymbolicBranch
from ecoepi_cli.theory.thresholds.hurwitz_zeros import last_criterion, may_vanish, zeros_of_criterion
from ecoepi_cli.theory.thresholds.locations import CandidateThreshold, ThresholdLocation
from ecoepi_cli.theory.thresholds.results import CriticalValue, SaddleNodeProof, ThresholdStatement
from ecoepi_cli.theory.thresholds.solving import ThresholdEquation, solve_for_parameter
from ecoepi_cli.theory.thresholds.study import OUT_OF_REACH


@dataclass(frozen=True)
class _BranchPolynomial:
    """P(u, p), with its form in print if the reader has seen it as a polynomial. The `value` is scaled to match."""

    unknown: int
    value: Ratio
    shown: Expr | None = None


def zero_eigenvalue_candidates(
    branch: SymbolicBranch, factors: Sequence[CharacteristicFactor]
) -> Iterator[CandidateThreshold]:
    """Yields the saddle-nodes of a row that may have them, and other points where these factors have a zero root."""
    may_fold = _may_fold(branch)
    polynomial = _polynomial_of(branch) if may_fold else None
    double_roots = None
    # Where the face has other rows, an eigenvalue is also zero at each crossing with one, and P does not show those.
    if polynomial and (branch.is_alone_on_face or not factors):
        double_roots = _double_roots(branch, polynomial)
    if double_roots is not None:
        for location in double_roots:
            yield _saddle_node(location, polynomial)._replace(proves_zero_eigenvalue=False)
        factors = [factor for factor in factors if not set(factor.states) <= set(branch.row.support)]
        may_fold = False

    for factor in factors:
        for location in _zero_roots(branch, factor):
            if may_fold:
                yield _saddle_node(location, polynomial)
            else:
                yield _zero_eigenvalue(location, factor)


def _may_fold(branch: SymbolicBranch) -> bool:
    """Returns False where it is proved that two equilibria of the row never merge as the parameter varies."""
    if not branch.varying:
        return False
    if branch.is_solved and branch.unknown not in branch.varying:
        return False
    return branch.may_be_several


def _zero_roots(branch: SymbolicBranch, factor: CharacteristicFactor) -> list[ThresholdLocation]:
    """Returns where the factor's last coefficient is zero, whatever its other roots do."""
    last = last_criterion(factor)
    if not may_vanish(last):
        return []
    locations, _ = zeros_of_criterion(branch, replace(factor, criteria=(last,)), last)
    return locations


def _zero_eigenvalue(location: ThresholdLocation, factor: CharacteristicFactor) -> CandidateThreshold:
    found = CriticalValue(location.branch.row.name, "zero-eigenvalue", factor.states, location.threshold)
    return CandidateThreshold(found, location.marker, location.threshold.conditions, last_criterion(factor).quantity)


def _saddle_node(location: ThresholdLocation, polynomial: _BranchPolynomial | None) -> CandidateThreshold:
    row = location.branch.row
    proof = _saddle_node_proof(location, polynomial) if polynomial else SaddleNodeProof()
    found = CriticalValue(row.name, "saddle-node", row.support, location.threshold, proof)
    return CandidateThreshold(found, location.marker, location.threshold.conditions)


def _saddle_node_proof(location: ThresholdLocation, polynomial: _BranchPolynomial) -> SaddleNodeProof:
    branch = location.branch
    differentiate = branch.abbreviated.derivative
    name = branch.abbreviated.name_of(polynomial.unknown).name
    # P is written with none of the threshold's values put in.
    formula = polynomial.shown or ThresholdLocation.unsolved(branch, location.marker).formula(polynomial.value)
    try:
        by_parameter = location.quantity(differentiate(polynomial.value, branch.study.parameter))
        slope = differentiate(polynomial.value, polynomial.unknown)
        curvature = location.quantity(differentiate(slope, polynomial.unknown))
    except OUT_OF_REACH:
        return SaddleNodeProof(name, formula)
    return SaddleNodeProof(name, formula, by_parameter, curvature)


def _polynomial_of(branch: SymbolicBranch) -> _BranchPolynomial | None:
    if branch.unknown is None or branch.polynomial is None:
        return None
    with suppress(*OUT_OF_REACH):
        printed = _as_printed(branch, branch.unknown, branch.polynomial)
        if printed:
            return printed
    return _BranchPolynomial(branch.unknown, Ratio(branch.polynomial))


def _as_printed(branch: SymbolicBranch, unknown: int, polynomial: Poly) -> _BranchPolynomial | None:
    """Returns the polynomial as the reader knows it, or None if the row shows an equation of the model instead."""
    name = branch.abbreviated.name_of(unknown).name
    constraints = branch.row.as_printed.constraints
    by_power = branch.study.coefficients(polynomial, unknown)
    if len(constraints) != 1 or not by_power or not _shows_unknown_alone(branch, constraints[0], name):
        return None

    (shown,) = constraints
    shown_lead = shown
    for k in range(1, len(by_power)):  # the n-th derivative over n! is the leading coefficient
        shown_lead = div(derivative(shown_lead, name), number(k))
    if name in names_in(shown_lead):
        return None
    scale = branch.abbreviated.definitions.expand(branch.evaluate(shown_lead) / by_power[-1])
    if not scale:
        return None
    return _BranchPolynomial(unknown, branch.study.expose_parameter(scale * polynomial), shown)


def _shows_unknown_alone(branch: SymbolicBranch, formula: Expr, unknown: str) -> bool:
    """Returns whether the formula holds no other state, and none of its abbreviations hides the unknown."""
    definitions = {name: definition for name, definition in branch.definitions.items() if name != unknown}
    hidden = definitions_used(definitions, formula).values()
    other_states = set(branch.study.system.states) - {unknown}
    return unknown not in names_in(*hidden) and other_states.isdisjoint(names_in(formula, *hidden))


def _double_roots(branch: SymbolicBranch, polynomial: _BranchPolynomial) -> list[ThresholdLocation] | None:
    """Returns where P has a double root; None if that can be neither solved for nor stated in P's coefficients."""
    slope = branch.abbreviated.derivative(polynomial.value, polynomial.unknown)
    locations = solve_for_parameter(branch, ThresholdEquation(slope))
    if locations is None and polynomial.shown:
        return [_unsolved_double_root(branch, polynomial.shown, branch.abbreviated.name_of(polynomial.unknown))]
    return locations


def _unsolved_double_root(branch: SymbolicBranch, polynomial: Expr, unknown: Sym) -> ThresholdLocation:
    """States in the names of the coefficients that the slope is zero, or for a quadratic that the discriminant is."""
    slope = derivative(polynomial, unknown.name)
    curvature = derivative(slope, unknown.name)
    marker = Compare(slope, "==", ZERO)
    if unknown.name in names_in(curvature):
        return ThresholdLocation.unsolved(branch, marker)

    constant_term = substitute(polynomial, {unknown.name: ZERO})
    middle = substitute(slope, {unknown.name: ZERO})
    square = factor_if_shorter(power(middle, number(2)))
    equation = Compare(square, "==", factor_if_shorter(mul(number(2), curvature, constant_term)))
    vertex = Compare(unknown, "==", factor_if_shorter(neg(div(middle, curvature))))
    return ThresholdLocation(
        branch,
        ThresholdStatement(equation, unknown_value=vertex, may_have_other_equilibria=True),
        marker,
        (),
        branch.region,
    )
