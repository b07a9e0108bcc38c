"""A face's equations with each force of infection and each total as one more unknown.

With those unknowns a compartment model is linear in its states. Solving for the states first then leaves a few short
equations, where solving for one state after another would multiply out every total.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import prod

from ecoepi_cli.algebra.elimination import EliminationBranch, PolynomialEquation
from ecoepi_cli.algebra.exact_point import RealPoint
from ecoepi_cli.algebra.polynomials import Poly, divides, factorisation, polynomial_ring, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.real_points import real_solutions
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.calculus import additive_terms
from ecoepi_cli.theory.equilibria import Face
from ecoepi_cli.theory.system import System

# Smaller faces, and those whose nonlinear terms hold no long sum, are solved sooner as they stand.
_LEAST_STATES, _LEAST_SUMMED = 5, 3


@dataclass(frozen=True)
class Problem:
    """A face's polynomial system. Its ring is the model's, with the `forces` as further variables at the end."""

    branch: EliminationBranch
    region: Region
    spare: int
    forces: frozenset[int] = frozenset()

    def solutions(self, branch: EliminationBranch | None = None) -> Iterator[RealPoint | EliminationBranch]:
        """The real solutions of the system, or of a part of it. Raises TooLarge."""
        return real_solutions(branch or self.branch, self.region, self.spare, self.forces)

    def lifted(self, poly: Poly) -> Poly:
        """A polynomial of the model's ring, in this one."""
        return poly.project_to_context(self.region.ring) if self.forces else poly


def plain_problem(face: Face, also: tuple[int, ...] = ()) -> Problem:
    """The equations in the states, with `also` as further unknowns."""
    return Problem(face.problem(also=also), face.system.region, face.system.symbols.spare)


def best_problem(face: Face, also: tuple[int, ...] = ()) -> Problem:
    """The equations of a regular face of a rational model, with forces as unknowns where that helps."""
    return with_forces(face, also) or plain_problem(face, also)


def with_forces(face: Face, also: tuple[int, ...] = ()) -> Problem | None:
    """None where forces as unknowns would not help."""
    if len(face.support) < _LEAST_STATES or face.is_singular:
        return None
    plain, system = plain_problem(face, also), face.system
    is_long = any(len(poly) > _LEAST_SUMMED and poly.total_degree() > 1 for poly in plain.branch.polys)
    if not is_long:
        return None
    forces = _Forces(face)
    rates = forces.linear_rates()
    longest = max((len(force.variables) for force in forces.found), default=0)
    if longest < _LEAST_SUMMED or len(forces.found) >= len(face.support):
        return None
    first = system.symbols.ring.nvars()
    slots = range(first, first + len(forces.found))
    ring = polynomial_ring(slots.stop)
    unsigned = [slot for slot, force in zip(slots, forces.found) if system.symbols.evident_sign(force) != 1]
    region = Region(ring, (*system.symbols.signed, *unsigned))

    def lifted(ratio: Ratio) -> Ratio:
        return Ratio(ratio.numerator.project_to_context(ring), ratio.denominator.project_to_context(ring))

    values = [Ratio(ring.gen(slot)) for slot in slots]
    sums = [
        sum((lifted(part) * (1 if k is None else values[k]) for part, k in rate), lifted(forces.zero)) for rate in rates
    ]
    equations = [*sums, *(value - lifted(force) for value, force in zip(values, forces.found))]
    nonzero = tuple(
        poly.project_to_context(ring) for poly in plain.branch.nonzero if not system.region.evident_sign(poly)
    )
    branch = EliminationBranch(
        (*plain.branch.unknowns, *slots), tuple(PolynomialEquation(e.numerator) for e in equations if e), nonzero
    )
    return Problem(branch, region, plain.spare, frozenset((*slots, *also)))


@lru_cache(maxsize=2)
def _terms(system: System) -> list[list[Ratio]]:
    return [
        [system.symbols.ratio(term) for term in additive_terms(rate, system.states)]
        for rate in system.equations.values()
    ]


class _Forces:
    """Writes each nonlinear term as a linear one times a force, with as few forces as it can find."""

    def __init__(self, face: Face) -> None:
        self.face, self.states, self.zero = face, set(face.unknowns), face.system.symbols.constant(0)
        self.found: list[Ratio] = []

    def linear_rates(self) -> list[list[tuple[Ratio, int | None]]]:
        """Each rate as its terms: a part linear in the states, and which force multiplies it, if any."""
        system = self.face.system
        rates: list[list[tuple[Ratio, int | None]]] = []
        gains: list[list[Ratio]] = []
        for state, terms in zip(system.indices, _terms(system)):
            present = [term for term in map(self.face.restrict, terms) if term]
            rates.append([(term, None) for term in present if self._is_linear(term)])
            flows = [term for term in present if not self._is_linear(term)]
            carrier = system.symbols.variable(state)
            losses = [
                flow
                for flow in flows
                if divides(carrier.numerator, flow.numerator) and flow.numerator.leading_coefficient() < 0
            ]
            # What a state loses per head is a force; the gains of other states are mostly the same flows again.
            rates[-1] += [self._split(loss, carrier) for loss in _by_denominator(losses)]
            gains.append([flow for flow in flows if not any(flow is loss for loss in losses)])
        for rate, flows in zip(rates, gains):
            rate += [self._known(flow) or self._split(flow, self._carrier(flow)) for flow in _by_denominator(flows)]
        return rates

    def _is_linear(self, term: Ratio) -> bool:
        is_linear_above = all(sum(powers[state] for state in self.states) <= 1 for powers in term.numerator.monoms())
        return is_linear_above and self.states.isdisjoint(variables(term.denominator))

    def _known(self, flow: Ratio) -> tuple[Ratio, int] | None:
        quotients = (
            (flow / force, k) for k, force in enumerate(self.found) if divides(force.numerator, flow.numerator)
        )
        return next(((quotient, k) for quotient, k in quotients if self._is_linear(quotient)), None)

    def _carrier(self, flow: Ratio) -> Ratio:
        """A linear factor of the flow, best one that is not infected; or 1."""
        system = self.face.system
        infected = {system.symbols.index[state] for state in system.model.infected}
        options = [
            Ratio(factor) for factor, _ in factorisation(flow.numerator)[1] if self.states & set(variables(factor))
        ]
        linear = [option for option in options if self._is_linear(option)]
        return min(linear, key=lambda option: len(infected & option.variables), default=self.zero + 1)

    def _split(self, flow: Ratio, carrier: Ratio) -> tuple[Ratio, int]:
        per_head = flow / carrier
        force = Ratio(self._state_part(per_head.numerator), self._state_part(per_head.denominator))
        if force not in self.found:
            self.found.append(force)
        return flow / force, self.found.index(force)

    def _state_part(self, poly: Poly) -> Poly:
        """The product of the factors that hold a state."""
        parts = (factor**power for factor, power in factorisation(poly)[1] if self.states & set(variables(factor)))
        return prod(parts, start=poly.context().constant(1))


def _by_denominator(flows: list[Ratio]) -> list[Ratio]:
    """The flows, with those over one denominator added up."""
    sums: dict[str, Ratio] = {}
    for flow in flows:
        key = str(flow.denominator)
        sums[key] = sums[key] + flow if key in sums else flow
    return [total for total in sums.values() if total]
