"""The steps from which a reader can check the conditions of `criteria`.

With two absent states x and y, put n = x + y and z = y/n. Since H is homogeneous, y' = H(y) becomes n' = n G(z) and
z' = F(z). The roots of F in [0, 1] are the rays, G is the rate along each, and F' < 0 says that it draws its
neighbours. This is the blow-up of `rays`, in one chart that holds both axes.

For H(x, y) = (x - 4 x y/(x + y), -y + x y/(x + y)) it gives F(z) = z (1 - z) (3 z - 1), with G = 1, -1/3 and -1 at the
roots 0, 1/3 and 1.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.expression import Condition, Expr, size
from ecoepi_cli.theory.singular_points.criteria import Case, Criteria, always_holds
from ecoepi_cli.theory.singular_points.rays import Ray
from ecoepi_cli.theory.singular_points.writing import SufficientConditions, as_conditions, factor_case
from ecoepi_cli.theory.system import shortest

_DISPLAYED_SIZE = 120  # names and numbers in one formula of a proof: about three lines


class GrowingState(NamedTuple):
    """An absent state y with y' >= (rate + o(1)) y near the point, where the rate is positive."""

    state: str
    rate: Expr


class FiniteTimeExtinction(NamedTuple):
    """Near the point the prey x obeys x' <= M x - k x^exponent y with exponent < 1, and the predator y' >= -M y."""

    prey: str
    predator: str
    exponent: Expr


class Direction(NamedTuple):
    """A root of F, with the stated cases that rest on it."""

    share: Expr  # z
    is_certain: bool  # otherwise it lies in [0, 1] only for some parameter values
    rate: Expr  # G(z)
    slope: Expr  # F'(z)
    leaves_if: SufficientConditions  # it lies in [0, 1], and G > 0
    arrives_if: SufficientConditions  # it lies in [0, 1], B is stable, G < 0 and F' < 0


class Decay(NamedTuple):
    """Why G is negative at each root in [0, 1], in one stated case of stability.

    The values of G show it, except at an inner root that has a `per_head` formula. There the two states and their sum
    have the same growth per head, and that of the sum of `states` is negative at every positive point.
    """

    conditions: tuple[Condition, ...]
    states: tuple[str, ...] = ()
    per_head: Expr | None = None


@dataclass(frozen=True)
class ProofInProportions:
    """The system near a point with two absent states. In `growth` and `turning`, the second state stands for z."""

    leading: Mapping[str, Expr]  # H
    face_jacobian: Sequence[Sequence[Expr]]  # B
    growth: Expr  # G
    turning: Expr  # F
    directions: tuple[Direction, ...]
    decays: tuple[Decay, ...]
    face_is_unstable_if: SufficientConditions


def growing_state(criteria: Criteria) -> GrowingState | None:
    """Returns an absent state that grows near the point for all parameter values, if one is found."""
    component = criteria.at.component
    system = component.face.system
    for state in component.face.zeros:
        try:
            rate = criteria.least_growth_per_head(state)
        except (ZeroDivisionError, TooLarge):
            continue
        if rate and criteria.at.sign(rate) == 1:
            return GrowingState(system.symbols.names[state], system.writer.ratio(component.branch.reduce(rate)))
    return None


def finite_time_extinction(criteria: Criteria) -> FiniteTimeExtinction | None:
    """Returns the reason why an open set is attracted, if it is just that one predator takes one prey to zero."""
    prey_states = {state for state, _ in criteria.extinctions()}
    if len(prey_states) != 1 or criteria.dying_states or criteria.ray_list.rays:
        return None
    (prey,) = prey_states
    loss = criteria.fatal_loss(prey)
    assert loss
    system = criteria.at.component.face.system
    predators = [state for state, power in loss.powers.items() if power and state != prey]
    if len(predators) != 1 or loss.powers[predators[0]] != system.symbols.constant(1):
        return None
    names = system.symbols.names
    return FiniteTimeExtinction(names[prey], names[predators[0]], system.writer.ratio(loss.powers[prey]))


def in_proportions(
    criteria: Criteria,
    stable_if: SufficientConditions,
    unstable_if: SufficientConditions,
    sector_if: SufficientConditions,
) -> ProofInProportions | None:
    """Returns the proof of the stated cases, or None unless it covers every one of them and is short enough."""
    rays, is_complete = criteria.ray_list
    if len(criteria.at.component.face.zeros) != 2 or not rays or not is_complete:
        return None
    if not (stable_if or unstable_if or sector_if):
        return None
    try:
        if not criteria.has_smooth_blow_up():
            return None
        return _ProofWriter(criteria).proof(stable_if, unstable_if, sector_if)
    except (ZeroDivisionError, TooLarge):
        return None


class _ProofWriter:
    """Its methods raise TooLarge where a formula is too long to display."""

    def __init__(self, criteria: Criteria) -> None:
        self.criteria = criteria
        self.component = criteria.at.component
        self.system = self.component.face.system
        self.symbols = self.system.symbols
        self.terms = criteria.expansion.homogeneous_part()
        self.first, self.second = self.terms
        self.rays = [ray for ray in criteria.ray_list.rays if self._alternatives(criteria.on_ray(ray))]

    def proof(
        self, stable_if: SufficientConditions, unstable_if: SufficientConditions, sector_if: SufficientConditions
    ) -> ProofInProportions | None:
        directions = tuple(self._direction(ray, unstable_if, sector_if) for ray in self.rays)
        face_is_unstable_if = self._resting_on(self.criteria.leaves_inside_face(), unstable_if)
        leaving = set(face_is_unstable_if).union(*(direction.leaves_if for direction in directions))
        arriving = {case for direction in directions for case in direction.arrives_if}
        decays = self._decays(stable_if)
        if leaving != set(unstable_if) or arriving != set(sector_if) or len(decays) != len(stable_if):
            return None

        z = self.symbols.variable(self.second)
        second_terms = self._at_share(self.second)
        growth_terms = [*self._at_share(self.first), *second_terms]
        growth = self._sum(growth_terms)
        return ProofInProportions(
            leading={self.symbols.names[state]: self._write_sum(terms) for state, terms in self.terms.items()},
            face_jacobian=[list(map(self._write, row)) for row in self.criteria.expansion.face_jacobian],
            growth=shortest(self._write(growth), self._write_sum(growth_terms)),
            turning=self._write(self._sum(second_terms) - z * growth),
            directions=directions,
            decays=decays,
            face_is_unstable_if=face_is_unstable_if,
        )

    def _at_share(self, state: int) -> list[Ratio]:
        """Returns the terms of the state's leading rate at (1 - z, z)."""
        rest = self.symbols.constant(1) - self.symbols.variable(self.second)
        return [term.substitute(self.first, rest) for term in self.terms[state]]

    def _direction(self, ray: Ray, unstable_if: SufficientConditions, sector_if: SufficientConditions) -> Direction:
        if ray.angular_jacobian is None:
            raise ZeroDivisionError
        share = self.symbols.constant(0)
        if self.second in ray.support:
            share = self.symbols.variable(self.second) / self._total(ray.support)
        slope = ray.angular_jacobian[0][0]  # an eigenvalue is the same in every chart
        return Direction(
            share=self._write(ray.branch.reduce(share)),
            is_certain=always_holds(self.criteria.on_ray(ray)),
            rate=self._write(ray.branch.reduce(ray.rate)),
            slope=self._write(ray.branch.reduce(slope)),
            leaves_if=self._resting_on(self.criteria.leaves_along(ray), unstable_if),
            arrives_if=self._resting_on(self.criteria.arrives_along(ray), sector_if),
        )

    def _resting_on(self, cases: list[Case], stated: SufficientConditions) -> SufficientConditions:
        """Returns those of the stated cases that come from `cases`."""
        written = [as_conditions(self.component, inequalities) for inequalities in self._alternatives(cases)]
        return tuple(case for case in stated if case in written)

    def _alternatives(self, cases: list[Case]) -> list[list[Poly]]:
        alternatives = []
        for case in cases:
            alternatives += factor_case(self.component, case)
        return alternatives

    def _decays(self, stable_if: SufficientConditions) -> tuple[Decay, ...]:
        """Returns the reason for each stated case of stability that has one."""
        decays = {}
        for inequalities in self._alternatives(self.criteria.stable()):
            conditions = as_conditions(self.component, inequalities)
            if conditions in stable_if:
                decays[conditions] = self._decay(conditions, self.system.region.assuming(inequalities))
        return tuple(decay for decay in decays.values() if decay)

    def _decay(self, conditions: tuple[Condition, ...], region: Region) -> Decay | None:
        on_axes = [ray for ray in self.rays if len(ray.support) == 1]
        inner = [ray for ray in self.rays if len(ray.support) == 2]
        if not all(self._value_is_negative(ray, region) for ray in on_axes):
            return None
        if inner:
            for states in ((self.first, self.second), (self.first,), (self.second,)):
                terms = self._terms_per_head(states)
                if region.sign(self.component.branch.reduce(self._sum(terms))) == -1:
                    names = tuple(self.symbols.names[state] for state in states)
                    return Decay(conditions, names, self._write_sum(terms))
        if all(self._value_is_negative(ray, region) for ray in inner):
            return Decay(conditions)
        return None

    def _terms_per_head(self, states: Sequence[int]) -> list[Ratio]:
        if len(states) == 1:
            return [term / self._total(states) for term in self.terms[states[0]]]
        rates = [self._sum(self.terms[state]) for state in states]
        per_head = self._sum(rates) / self._total(states)
        # Its value on the first axis is split off, so that what remains shows its sign.
        on_axis = self.symbols.set_to_zero(per_head, {self.second: 0})
        return [on_axis, per_head - on_axis]

    def _value_is_negative(self, ray: Ray, region: Region) -> bool:
        """Returns whether the rate is negative wherever the ray is in the orthant."""
        rate = self.component.branch.reduce(ray.branch.reduce(ray.rate))
        in_orthant = self._alternatives(self.criteria.on_ray(ray))
        return all(region.assuming(inequalities).sign(rate) == -1 for inequalities in in_orthant)

    def _total(self, states: Sequence[int]) -> Ratio:
        return self._sum([self.symbols.variable(state) for state in states])

    def _sum(self, terms: Sequence[Ratio]) -> Ratio:
        return sum(terms, self.symbols.constant(0))

    def _write(self, ratio: Ratio) -> Expr:
        return _if_short(self.system.writer.ratio(self.component.branch.reduce(ratio)))

    def _write_sum(self, terms: Sequence[Ratio]) -> Expr:
        at_point = [self.component.branch.reduce(term) for term in terms]
        return _if_short(self.system.writer.sum_of_fractions(term for term in at_point if term))


def _if_short(formula: Expr) -> Expr:
    if size(formula) > _DISPLAYED_SIZE:
        raise TooLarge
    return formula
