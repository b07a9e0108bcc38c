"""The leading terms of the rates near a point of a face.

With y for the absent states and u for the others' distance from the point, y' = H(y) + o(|y|) and
u' = B u + o(|u|) + O(|y|^e), where H is continuous and homogeneous of degree 1, and e > 0.

At the origin of x' = x (1 - x) - c x y/(x + y), y' = -d y + f x y/(x + y), both states are absent. So B is empty, and
H is the right side without the term -x^2.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.calculus import additive_terms
from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.theory.equilibria import Face
from ecoepi_cli.theory.singular_points.orders import TermEstimate, estimate_term, is_smooth, vanishing_powers
from ecoepi_cli.theory.system import System

HomogeneousPart = dict[int, list[Ratio]]  # H: for each absent state, the terms of order 1 of its rate


class _RateTerm(NamedTuple):
    formula: Expr
    ratio: Ratio


def has_root_of_zero(face: Face) -> bool:
    """Returns whether a root or fractional power has the argument zero on the face, and so no derivative."""
    system = face.system
    variables: set[int] = set()
    for rate in system.ratios.values():
        variables.update(rate.variables)
    return not system.is_rational and bool(vanishing_powers(system, face.zeros, variables))


def linear_part(face: Face) -> list[list[Ratio]]:
    """Returns the Jacobian on a face, even where partial derivatives are unbounded nearby, as those of y sqrt(x) are.

    Linearisation needs only that the rest is o(distance) (Coddington and Levinson, Theory of Ordinary Differential
    Equations, 1955, chapter 13). Raises ZeroDivisionError where that is not proved.
    """
    system = face.system
    rows = []
    for state in system.independent_directions:
        smooth_terms = []
        for term in _rate_terms(system)[state]:
            if is_smooth(system, term.ratio, face.zeros):
                smooth_terms.append(term)
            elif not _is_of_higher_order(face, term):
                raise ZeroDivisionError
        rows.append([_derivative_on(face, smooth_terms, column) for column in system.independent_directions])
    return rows


def _is_of_higher_order(face: Face, term: _RateTerm) -> bool:
    estimates = estimate_term(face.system, term.ratio, face.zeros)
    return all(estimate.compare_order(1) > 0 and estimate.is_continuous() for estimate in estimates)


@lru_cache(maxsize=2)
def _rate_terms(system: System) -> dict[str, list[_RateTerm]]:
    terms = {}
    for state, rate in system.rates.items():
        formulas = additive_terms(rate, system.states)
        terms[state] = [_RateTerm(formula, system.symbols.ratio(formula)) for formula in formulas]
    return terms


def _derivative_on(face: Face, terms: Sequence[_RateTerm], state: str) -> Ratio:
    total = face.system.symbols.constant(0)
    for term in terms:
        total += face.restrict(face.system.derivative_with_totals_fixed(term.formula, state, term.ratio))
    return total


@dataclass(frozen=True)
class Expansion:
    """B and H on one face. Each method raises ZeroDivisionError where the rates have no such form."""

    face: Face
    _estimates: dict[int, list[TermEstimate]] = field(default_factory=dict, init=False)

    @cached_property
    def face_jacobian(self) -> list[list[Ratio]]:
        """B, the Jacobian of the motion inside the face."""
        face = self.face
        system = face.system
        absent = [state for state in system.states if state not in face.support]
        if any(state not in system.independent_directions for state in absent):
            raise ZeroDivisionError  # a conserved total ties an absent state to the others
        present = [state for state in system.independent_directions if state in face.support]
        rows = []
        for state in present:
            terms = self._terms_along_face(state)
            rows.append([_derivative_on(face, terms, column) for column in present])
        return rows

    def estimates(self, state: int) -> list[TermEstimate]:
        """Returns an absent state's rate, as terms of positive order."""
        if state not in self._estimates:
            self._estimates[state] = self._estimate_rate(state)
        return self._estimates[state]

    def homogeneous_part(self, without: frozenset[int] = frozenset()) -> HomogeneousPart:
        """Returns H, where the states `without` are kept at zero."""
        return {state: self._first_order_terms(state, without) for state in self.face.zeros if state not in without}

    def _terms_along_face(self, state: str) -> list[_RateTerm]:
        """Returns the terms of a present state's rate, but for those that are not smooth and vanish on the face."""
        system = self.face.system
        zeros = self.face.zeros
        terms = _rate_terms(system)[state]
        kept = [term for term in terms if is_smooth(system, term.ratio, zeros)]
        for term in terms:
            if term in kept:
                continue
            estimates = estimate_term(system, term.ratio, zeros)
            if not all(estimate.is_continuous() for estimate in estimates):
                raise ZeroDivisionError
            if not all(estimate.compare_order(0) > 0 for estimate in estimates):
                kept.append(term)  # it is smooth along the face, as x/(1 + sqrt(y)) is
        return kept

    def _estimate_rate(self, state: int) -> list[TermEstimate]:
        system = self.face.system
        zeros = self.face.zeros
        estimates = []
        for term in _rate_terms(system)[system.symbols.names[state]]:
            ratio = term.ratio
            if is_smooth(system, ratio, zeros) and system.symbols.has_atoms(ratio.numerator):
                ratio = self._without_small_factors(term)
            if ratio:
                estimates += estimate_term(system, ratio, zeros)
        if not all(estimate.compare_order(0) > 0 for estimate in estimates):
            raise ZeroDivisionError  # the face is not invariant
        return estimates

    def _without_small_factors(self, term: _RateTerm) -> Ratio:
        """Replaces a smooth term that holds a factor like 1 - exp(-y) by its linear part."""
        try:
            estimate_term(self.face.system, term.ratio, self.face.zeros)
        except ZeroDivisionError:
            return self._taylor_form(term)
        return term.ratio

    def _taylor_form(self, term: _RateTerm) -> Ratio:
        """Returns the term's Taylor polynomial of degree 1 in the absent states, with a stand-in for the remainder."""
        face = self.face
        symbols = face.system.symbols
        linear = face.restrict(term.ratio)
        distance = symbols.constant(0)
        for state in face.zeros:
            slope = face.restrict(face.system.partial_derivative(term.formula, symbols.names[state], term.ratio))
            linear += slope * symbols.variable(state)
            distance += symbols.variable(state)
        return linear - distance**2  # the square stands for what is left out, which is of second order

    def _first_order_terms(self, state: int, without: frozenset[int]) -> list[Ratio]:
        estimates = [estimate for estimate in self.estimates(state) if not estimate.vanishes_with(without)]
        if not all(estimate.compare_order(1) >= 0 and estimate.is_continuous() for estimate in estimates):
            raise ZeroDivisionError  # a term is larger than linear, or has no limit
        terms = [estimate.leading for estimate in estimates if estimate.compare_order(1) == 0]
        if any(vanishing_powers(self.face.system, self.face.zeros, term.variables) for term in terms):
            raise ZeroDivisionError  # H would hold a root, such as sqrt(x y)
        if any(estimate.divides_by(without) for estimate in estimates):
            raise ZeroDivisionError  # a state that is kept at zero stands in a divisor
        return terms
