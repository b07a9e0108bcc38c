"""A face's equations with each force of infection and each total as one more unknown.

With those unknowns a compartment model is linear in its states. Solving for the states first then leaves a few short
equations, where solving for one state after another would multiply out every total. For example,

    A - b S (I + C)/(S + I + C) - m S = 0    becomes    A - b S u - m S = 0  and  u = (I + C)/(S + I + C).

Here a "force" is whatever multiplies a linear part in a nonlinear term. It is never printed, so unlike those of
`existence/forces.py` it need not be positive, or have anything to do with infection.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import prod
from typing import NamedTuple

from ecoepi_cli.algebra.elimination import EliminationBranch, PolynomialEquation
from ecoepi_cli.algebra.exact_point import RealPoint
from ecoepi_cli.algebra.polynomials import Poly, divides, factorisation, polynomial_ring, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.real_points import real_solutions
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.calculus import additive_terms
from ecoepi_cli.theory.equilibria import Face
from ecoepi_cli.theory.system import System

_LEAST_STATES = 5  # a smaller face is solved sooner as it stands
_LEAST_SUMMED = 3  # forces help only if one of them holds so many variables, as the total S + I + R does


@dataclass(frozen=True)
class FaceProblem:
    """A face's polynomial system. Its ring is the model's, with the forces as further variables at the end.

    Attributes:
        branch: the unknowns and the equations.
        region: what is known of the signs of the variables.
        spare: a variable of the ring that no equation uses.
        forces: the unknowns that are eliminated last.
    """

    branch: EliminationBranch
    region: Region
    spare: int
    forces: frozenset[int] = frozenset()

    def solutions(self, branch: EliminationBranch | None = None) -> Iterator[RealPoint | EliminationBranch]:
        """Yields the real solutions of the system, or of a part of it. Raises TooLarge."""
        return real_solutions(branch or self.branch, self.region, self.spare, self.forces)

    def lift(self, poly: Poly) -> Poly:
        """Returns a polynomial of the model's ring as one of this ring."""
        return poly.project_to_context(self.region.ring) if self.forces else poly


def plain_problem(face: Face, unknown_parameters: tuple[int, ...] = ()) -> FaceProblem:
    """Returns the face's equations in its states, with the variables of some parameters as further unknowns."""
    return FaceProblem(
        face.polynomial_system(more_unknowns=unknown_parameters), face.system.region, face.system.symbols.spare_variable
    )


def best_problem(face: Face, unknown_parameters: tuple[int, ...] = ()) -> FaceProblem:
    """Returns the equations of a regular face of a rational model, with forces as unknowns where that helps."""
    return problem_with_forces(face, unknown_parameters) or plain_problem(face, unknown_parameters)


def problem_with_forces(face: Face, unknown_parameters: tuple[int, ...] = ()) -> FaceProblem | None:
    """Returns the face's equations with forces as unknowns, or None where that would not help."""
    if len(face.support) < _LEAST_STATES or face.is_singular:
        return None
    plain = plain_problem(face, unknown_parameters)
    if not any(len(poly) > _LEAST_SUMMED and poly.total_degree() > 1 for poly in plain.branch.polys):
        return None
    finder = _ForceFinder(face)
    rates = finder.linear_rates()
    forces = finder.forces
    has_long_force = any(len(force.variables) >= _LEAST_SUMMED for force in forces)
    if not has_long_force or len(forces) >= len(face.support):
        return None

    system = face.system
    first_variable = system.symbols.ring.nvars()
    by_variable = dict(enumerate(forces, start=first_variable))
    ring = polynomial_ring(first_variable + len(forces))
    may_be_negative = [variable for variable, force in by_variable.items() if system.symbols.evident_sign(force) != 1]
    region = Region(ring, (*system.symbols.signed, *may_be_negative))

    nonzero = [poly.project_to_context(ring) for poly in plain.branch.nonzero if not system.region.evident_sign(poly)]
    equations = _equations_with_forces(rates, by_variable, region)
    branch = EliminationBranch((*plain.branch.unknowns, *by_variable), equations, tuple(nonzero))
    return FaceProblem(branch, region, plain.spare, frozenset((*by_variable, *unknown_parameters)))


class _LinearTerm(NamedTuple):
    linear_part: Ratio  # of degree at most 1 in the states
    force: int | None  # the position of the force that multiplies it, if one does


def _equations_with_forces(
    rates: list[list[_LinearTerm]], forces: dict[int, Ratio], region: Region
) -> tuple[PolynomialEquation, ...]:
    """Returns the rates, and each force's variable less its definition, in the region's ring."""
    ring = region.ring

    def lift(ratio: Ratio) -> Ratio:
        return Ratio(ratio.numerator.project_to_context(ring), ratio.denominator.project_to_context(ring))

    force_variables = [Ratio(ring.gen(variable)) for variable in forces]
    left_sides = []
    for terms in rates:
        rate = Ratio(ring.constant(0))
        for linear_part, force in terms:
            term = lift(linear_part)
            if force is not None:
                term = term * force_variables[force]
            rate = rate + term
        left_sides.append(rate)
    for variable, definition in zip(force_variables, forces.values()):
        left_sides.append(variable - lift(definition))
    return tuple(PolynomialEquation(left_side.numerator) for left_side in left_sides if left_side)


@lru_cache(maxsize=2)
def _terms_of_rates(system: System) -> list[list[Ratio]]:
    rates = []
    for rate in system.equations.values():
        rates.append([system.symbols.ratio(term) for term in additive_terms(rate, system.states)])
    return rates


class _ForceFinder:
    """Writes each nonlinear term as a linear one times a force, with as few `forces` as it can find."""

    def __init__(self, face: Face) -> None:
        self.face = face
        self.system = face.system
        self.states = set(face.unknowns)
        self.forces: list[Ratio] = []

    def linear_rates(self) -> list[list[_LinearTerm]]:
        """Returns the terms of each rate.

        What a state loses per head is a force. The gains of other states are mostly the same flows again, so they are
        looked at only when all the losses are known.
        """
        rates = []
        gains_by_rate = []
        for state, terms in zip(self.system.state_variables, _terms_of_rates(self.system)):
            variable = self.system.symbols.variable(state)
            linear, losses, gains = self._sort_terms(terms, variable)
            rate = [_LinearTerm(term, None) for term in linear]
            rate += [self._split(loss, variable) for loss in _add_by_denominator(losses)]
            rates.append(rate)
            gains_by_rate.append(gains)
        for rate, gains in zip(rates, gains_by_rate):
            for gain in _add_by_denominator(gains):
                rate.append(self._by_known_force(gain) or self._split(gain, self._linear_factor(gain)))
        return rates

    def _sort_terms(self, terms: list[Ratio], state: Ratio) -> tuple[list[Ratio], list[Ratio], list[Ratio]]:
        """Sorts a rate's terms on the face: the linear ones, the state's nonlinear losses, and the rest, as gains."""
        linear = []
        losses = []
        gains = []
        for term in filter(None, map(self.face.restrict, terms)):
            if self._is_linear(term):
                linear.append(term)
            elif divides(state.numerator, term.numerator) and term.numerator.leading_coefficient() < 0:
                losses.append(term)
            else:
                gains.append(term)
        return linear, losses, gains

    def _is_linear(self, term: Ratio) -> bool:
        for powers in term.numerator.monoms():
            if sum(powers[state] for state in self.states) > 1:
                return False
        return not self._holds_a_state(term.denominator)

    def _holds_a_state(self, poly: Poly) -> bool:
        return not self.states.isdisjoint(variables(poly))

    def _by_known_force(self, flow: Ratio) -> _LinearTerm | None:
        for position, force in enumerate(self.forces):
            if divides(force.numerator, flow.numerator):
                quotient = flow / force
                if self._is_linear(quotient):
                    return _LinearTerm(quotient, position)
        return None

    def _linear_factor(self, flow: Ratio) -> Ratio:
        """Returns a linear factor of the flow, best one that is not infected; or 1 if it has none."""
        symbols = self.system.symbols
        infected = {symbols.index[state] for state in self.system.model.infected}
        factors = [Ratio(factor) for factor, _ in factorisation(flow.numerator)[1] if self._holds_a_state(factor)]
        linear = [factor for factor in factors if self._is_linear(factor)]
        return min(linear, key=lambda factor: len(infected & factor.variables), default=symbols.constant(1))

    def _split(self, flow: Ratio, linear_factor: Ratio) -> _LinearTerm:
        """Makes a force of all that depends on the states in the flow, besides this factor."""
        per_head = flow / linear_factor
        force = Ratio(self._factors_with_states(per_head.numerator), self._factors_with_states(per_head.denominator))
        if force not in self.forces:
            self.forces.append(force)
        return _LinearTerm(flow / force, self.forces.index(force))

    def _factors_with_states(self, poly: Poly) -> Poly:
        """Returns the product of the factors that hold a state."""
        powers = [factor**times for factor, times in factorisation(poly)[1] if self._holds_a_state(factor)]
        return prod(powers, start=poly.context().constant(1))


def _add_by_denominator(flows: list[Ratio]) -> list[Ratio]:
    """Adds up the flows that have the same denominator."""
    sums: dict[str, Ratio] = {}
    for flow in flows:
        key = str(flow.denominator)
        sums[key] = sums[key] + flow if key in sums else flow
    return [total for total in sums.values() if total]
