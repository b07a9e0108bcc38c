"""Sufficient conditions for a point to be stable, to be unstable, to attract an open set, and to attract none.

Let the absent states obey y' = H(y) + o(|y|), and let B be the Jacobian inside the face, as in `expansion`.

- If B and H are asymptotically stable, so is the point. For a stable homogeneous system has a homogeneous Lyapunov
  function, which terms of higher order do not upset (Rosier, Systems and Control Letters 19, 1992, 467-473).
- If H grows along a ray that lies in an invariant face, the point is unstable.
- If B is stable, and H decays along a ray that draws nearby directions, an open set of solutions tends to the point.

The last two are the stable manifold theorem, at an equilibrium of the blown-up system (see `rays`).

For example, let H(x, y) = (x - 4 x y/(x + y), -y + x y/(x + y)). Along the x-axis it grows at the rate 1, so the origin
is unstable. The ratio w = x/y obeys w' = w (w - 2)/(w + 1), so the y-axis draws every direction with w < 2. The rate on
that axis is -1, so the origin attracts an open set all the same.

Each condition is a list of cases, and a case lists what must be positive and is not yet known to be. With values every
sign is known, so a conclusion holds just when it has a case, which is then empty.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import product
from typing import TypeVar

from ecoepi_cli.algebra.matrices import Matrix, diagonal_blocks
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.routh_hurwitz import matrix_stability_quantities
from ecoepi_cli.theory.equilibria import face_of
from ecoepi_cli.theory.singular_points.expansion import Expansion, HomogeneousPart
from ecoepi_cli.theory.singular_points.orders import TermEstimate
from ecoepi_cli.theory.singular_points.rays import BoundaryPoint, Ray, RayList, SignOf, find_rays, sum_on_face

Case = list[Ratio]
_Result = TypeVar("_Result")

_DOES_NOT_APPLY = (ZeroDivisionError, TooLarge)  # the rates lack the form that a criterion needs, or are too long


def always_holds(cases: Sequence[Case]) -> bool:
    """Returns whether one of the cases asks for nothing."""
    return [] in cases


def _all_positive(quantities: Iterable[Ratio], sign_of: SignOf) -> list[Case]:
    """Returns the one case in which all the quantities are positive, or no case if one is proved not to be."""
    signs = [(quantity, sign_of(quantity)) for quantity in quantities]
    if any(sign in (0, -1) for _, sign in signs):
        return []
    undecided = [quantity for quantity, sign in signs if sign is None]
    return [undecided]


def _collect(*criteria: Callable[[], Iterable[_Result]]) -> list[_Result]:
    """Returns what each criterion proves. One that does not apply to these rates proves nothing."""
    results: list[_Result] = []
    for criterion in criteria:
        try:
            results += list(criterion())
        except _DOES_NOT_APPLY:
            continue
    return results


class Criteria:
    """The conditions at one point. States are given by their variables in the system's ring."""

    def __init__(self, at: BoundaryPoint) -> None:
        self.at = at
        self._face = at.component.face
        self._system = self._face.system
        self._symbols = self._system.symbols
        self.expansion = Expansion(self._face)

    # The leading terms

    @cached_property
    def dying_states(self) -> frozenset[int]:
        """The absent states with y' = -c y^r (1 + o(1)), c > 0 and r < 1, which reach zero almost at once."""
        dying = set()
        for state in self._face.zeros:
            coefficient = self._sublinear_coefficient(state)
            if coefficient and self.at.sign(coefficient) == -1:
                dying.add(state)
        return frozenset(dying)

    @cached_property
    def ray_list(self) -> RayList:
        """The rays of H, if there is an H and it holds a ratio of absent states."""
        try:
            leading = self._homogeneous_part()
            needs_rays = not self._is_linear(leading)
        except _DOES_NOT_APPLY:
            return RayList([], is_complete=True)
        if not needs_rays:
            return RayList([], is_complete=True)
        try:
            return find_rays(self.at, leading)
        except _DOES_NOT_APPLY:
            return RayList([], is_complete=False)

    def on_ray(self, ray: Ray, quantities: Sequence[Ratio] = ()) -> list[Case]:
        """Returns the case in which the ray is in the orthant and the quantities are positive on it."""
        entries = map(self._symbols.variable, ray.support)
        cases = _all_positive([*entries, *quantities], ray.sign)
        return [list(map(ray.branch.reduce, case)) for case in cases]

    def _sum(self, terms: Iterable[Ratio]) -> Ratio:
        return sum(terms, self._symbols.constant(0))

    def _sublinear_coefficient(self, state: int) -> Ratio | None:
        """Returns c, if the state's rate is c y^r (1 + o(1)) with r < 1."""
        try:
            terms = self.expansion.estimates(state)
            sublinear = [term for term in terms if term.compare_order(1) < 0]
        except _DOES_NOT_APPLY:
            return None
        if not sublinear:
            return None
        first = sublinear[0]
        if not all(term.is_power_of(state) and term.powers == first.powers for term in sublinear):
            return None
        if not all(term.is_multiple_of(state, first.order) for term in terms):
            return None
        return self._sum(term.coefficient for term in sublinear)

    def _homogeneous_part(self, *without: int) -> HomogeneousPart:
        return self.expansion.homogeneous_part(self.dying_states.union(without))

    def _is_linear(self, leading: HomogeneousPart) -> bool:
        rates = map(self._sum, leading.values())
        return all(_is_polynomial_in(rate, leading) for rate in rates)

    def _jacobian(self, leading: HomogeneousPart) -> list[list[Ratio]]:
        jacobian = []
        for terms in leading.values():
            rate = self._sum(terms)
            jacobian.append([rate.derivative(state) for state in leading])
        return jacobian

    def _matrix_is_stable(self, matrix: Matrix[Ratio]) -> list[Case]:
        return _all_positive(matrix_stability_quantities(matrix), self.at.sign)

    def _matrix_is_unstable(self, matrix: Matrix[Ratio]) -> list[Case]:
        cases = []
        for quantity in matrix_stability_quantities(matrix):
            cases += _all_positive([-quantity], self.at.sign)
        return cases

    # Stability

    def stable(self) -> list[Case]:
        """Returns the cases in which B and H are proved asymptotically stable."""
        return _collect(self._stable_without)

    def _stable_without(self, *without: int) -> list[Case]:
        """Returns the cases in which B and H are stable, where the states `without` are kept at zero.

        A cascade of stable homogeneous systems is stable, so each block of H is taken with the others at zero.
        """
        leading = self._homogeneous_part(*without)
        cases = self._matrix_is_stable(self.expansion.face_jacobian)
        states = list(leading)
        for block in diagonal_blocks(_dependencies(leading)):
            members = [states[i] for i in block]
            zeros = {state: 0 for state in states if state not in members}
            alone = {state: [sum_on_face(self._symbols, leading[state], zeros)] for state in members}
            if cases:
                cases = [earlier + later for earlier, later in product(cases, self._block_decays(alone))]
        return cases

    def _block_decays(self, block: HomogeneousPart) -> list[Case]:
        if self._is_linear(block):
            return self._matrix_is_stable(self._jacobian(block))
        total = self._sum(map(self._sum, block.values()))
        if _is_polynomial_in(total, block):  # the ratios cancel, so the sum of the states may be a Lyapunov function
            by_total = _all_positive((-total.derivative(state) for state in block), self.at.sign)
            if always_holds(by_total) or len(block) > 2:
                return by_total
        if len(block) > 2:
            return []
        return self._every_ray_decays(block)

    def _every_ray_decays(self, block: HomogeneousPart) -> list[Case]:
        """Returns the case in which the rate is negative on every ray.

        That is enough with two states, since their directions form a segment, and so each tends to a ray.
        """
        rays, is_complete = find_rays(self.at, block)
        if not is_complete:
            return []
        case: Case = []
        for ray in rays:
            if self._decay_follows(ray, case):
                continue
            decays = _all_positive([-ray.rate], ray.sign)
            if not decays:
                return []
            case += map(ray.branch.reduce, decays[0])
        return [case]

    def _decay_follows(self, ray: Ray, known: Case) -> bool:
        """Returns whether the rate is negative wherever the ray exists and the known quantities are positive."""
        if self.at.point:
            return False
        component = self.at.component
        given = list(known)
        for case in self.on_ray(ray):
            given += case
        facts = (component.signs.sign_deciding_polynomial(component.branch.reduce(quantity)) for quantity in given)
        region = self._system.region.assuming(facts)
        formulas_of_rate = (*ray.rates, ray.branch.reduce(ray.rate))
        return any(region.sign(component.branch.reduce(rate)) == -1 for rate in formulas_of_rate)

    # Instability

    def unstable(self) -> list[Case]:
        """Returns the cases in which some solution is proved to leave."""
        return _collect(self.leaves_inside_face, self._leaves_linearly, self._leaves_along_a_ray, self.state_grows)

    def state_grows(self) -> list[Case]:
        """Returns the cases in which a state's growth per head stays above a positive number.

        No solution with that state present can then arrive.
        """
        for_each_state = [partial(self._grows_per_head, state) for state in self._face.zeros]
        return _collect(*for_each_state)

    def leaves_inside_face(self) -> list[Case]:
        """Returns the cases in which B has an eigenvalue with a positive real part."""
        for state in self._face.zeros:
            if not all(term.is_continuous() for term in self.expansion.estimates(state)):
                return []
        return self._matrix_is_unstable(self.expansion.face_jacobian)

    def _leaves_linearly(self) -> list[Case]:
        leading = self._homogeneous_part()
        if not self._is_linear(leading):
            return []
        return self._matrix_is_unstable(self._jacobian(leading))

    def _leaves_along_a_ray(self) -> Iterator[Case]:
        for ray in self.ray_list.rays:
            yield from self.leaves_along(ray)

    def leaves_along(self, ray: Ray) -> list[Case]:
        """The blown-up point has an unstable manifold, which is in the orthant if the ray's face is invariant."""
        if not self._is_in_invariant_face(ray):
            return []
        return self.on_ray(ray, [ray.rate])

    def _is_in_invariant_face(self, ray: Ray) -> bool:
        system = self._system
        present = []
        for state, variable in zip(system.states, system.state_variables):
            if variable in ray.support or state in self._face.support:
                present.append(state)
        face = face_of(system, tuple(present))
        if not face:
            return False
        return not any(rate for state, rate in zip(system.states, face.rates) if state not in present)

    def _grows_per_head(self, state: int) -> list[Case]:
        coefficient = self._sublinear_coefficient(state)
        if coefficient:
            return _all_positive([coefficient], self.at.sign)
        per_head = self.least_growth_per_head(state)
        if per_head is None:
            return []
        return _all_positive([per_head], self.at.sign)

    def least_growth_per_head(self, state: int) -> Ratio | None:
        """Returns a constant c with y' >= (c + o(1)) y, if leaving out the gains from other states gives one."""
        terms = [term for term in self.expansion.estimates(state) if not self._is_gain_from_others(term, state)]
        if not all(term.is_multiple_of(state) for term in terms):
            return None
        first_order = self._sum(term.leading for term in terms if term.compare_order(1) == 0)
        per_head = first_order / self._symbols.variable(state)
        if not per_head.variables.isdisjoint(self._face.zeros):
            return None
        return per_head

    def _is_gain_from_others(self, term: TermEstimate, state: int) -> bool:
        return not term.is_power_of(state) and self.at.sign(term.coefficient) == 1

    # Attraction of an open set

    def attracts_open_set(self) -> list[Case]:
        """Returns the cases in which an open set of positive solutions arrives, though others may leave."""
        along_rays = _collect(self._arrives_along_a_ray)
        return along_rays + [case for _, case in self.extinctions()]

    def extinctions(self) -> list[tuple[int, Case]]:
        """Returns each state that reaches zero in finite time from an open set, with a case in which it does."""
        extinctions = []
        for state in self._face.zeros:
            if state not in self.dying_states:
                cases = _collect(partial(self._dies_in_finite_time, state))
                extinctions += [(state, case) for case in cases]
        return extinctions

    def _arrives_along_a_ray(self) -> Iterator[Case]:
        for ray in self.ray_list.rays:
            yield from self.arrives_along(ray)

    def arrives_along(self, ray: Ray) -> list[Case]:
        """A narrow cone round a ray that draws nearby directions is trapping, and shrinks if the rate is negative."""
        if ray.angular_jacobian is None:
            return []
        wanted = [-ray.rate, *matrix_stability_quantities(ray.angular_jacobian)]
        cases = []
        for inside_face in self._matrix_is_stable(self.expansion.face_jacobian):
            cases += [inside_face + case for case in self.on_ray(ray, wanted)]
        return cases

    def _dies_in_finite_time(self, prey: int) -> list[Case]:
        """Returns the cases in which a predator takes the prey to zero in finite time, and the rest is then stable.

        Let the prey obey x' <= C x - c x^r y with r < 1, and the predator y' >= -C y. Then x^(1 - r) falls at a rate
        of the order of y, so it reaches zero if it starts far below y.
        """
        return self._stable_without(prey) if self.fatal_loss(prey) else []

    def fatal_loss(self, prey: int) -> TermEstimate | None:
        """Returns the term -c x^r y of `_dies_in_finite_time`, if the prey's rate has one."""
        losses = [term for term in self.expansion.estimates(prey) if not term.is_multiple_of(prey)]
        if not all(self._is_loss_of(loss, prey) for loss in losses):
            return None
        for loss in losses:
            predators = [state for state, power in loss.powers.items() if power and state != prey]
            if self._decay_at_most_exponentially(predators) and self._system.region.sign(loss.powers[prey] - 1) == -1:
                return loss
        return None

    def _is_loss_of(self, term: TermEstimate, prey: int) -> bool:
        return not term.divisors and self.at.sign(term.coefficient) == -1 and term.vanishes_with([prey])

    def _decay_at_most_exponentially(self, states: Sequence[int]) -> bool:
        rates = {state: self.expansion.estimates(state) for state in states}
        for state, terms in rates.items():
            if not all(term.is_multiple_of(state) or self.at.sign(term.coefficient) == 1 for term in terms):
                return False
        return True

    # Attraction of no open set

    def attracts_no_open_set(self) -> list[Case]:
        """Returns the cases in which no open set of positive solutions arrives."""
        return _collect(self.state_grows, self._no_ray_is_a_sink)

    def _no_ray_is_a_sink(self) -> list[Case]:
        """With two absent states, a solution can arrive only along a ray.

        If the blown-up system is smooth and each ray has a positive eigenvalue, the solutions that do arrive lie on
        manifolds of lower dimension.
        """
        if len(self._face.zeros) != 2:
            return []
        rays, is_complete = self.ray_list
        if not rays or not is_complete or not self.has_smooth_blow_up():
            return []
        leaves_inside_face = always_holds(self._matrix_is_unstable(self.expansion.face_jacobian))
        if leaves_inside_face or all(map(_has_positive_eigenvalue, rays)):
            return [[]]
        return []

    def has_smooth_blow_up(self) -> bool:
        """Returns whether the rates are smooth in proportions. A divisor in just one state vanishes on an axis."""
        if not self._system.is_rational:
            return False
        for state in self._face.zeros:
            for term in self.expansion.estimates(state):
                if any(len(divisor.states) < 2 for divisor in term.divisors):
                    return False
        return True


def _is_polynomial_in(rate: Ratio, states: Iterable[int]) -> bool:
    return Ratio(rate.denominator).variables.isdisjoint(states)


def _dependencies(leading: HomogeneousPart) -> list[list[bool]]:
    """Returns whether the rate of each state depends on each other."""
    rows = []
    for terms in leading.values():
        variables: set[int] = set()
        for term in terms:
            variables.update(term.variables)
        rows.append([state in variables for state in leading])
    return rows


def _has_positive_eigenvalue(ray: Ray) -> bool:
    """For two absent states, whose ray has one eigenvalue along it and one across it."""
    if ray.sign(ray.rate) == 1:
        return True
    if not ray.angular_jacobian:
        return False
    return ray.sign(ray.angular_jacobian[0][0]) == 1
