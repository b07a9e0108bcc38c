"""Sufficient conditions for a point to be stable, to be unstable, to attract an open set, and to attract none.

Each is a list of cases, and a case lists what must be positive and is not yet known to be. With values every sign is
known, so a conclusion holds just when it has a case, which is then empty.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeVar

from ecoepi_cli.algebra.matrices import Matrix, characteristic_coefficients, diagonal_blocks, submatrix
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.routh_hurwitz import hurwitz_determinant, lienard_chipart
from ecoepi_cli.theory.equilibria import face_of
from ecoepi_cli.theory.singular_points.expansion import Expansion, Growth
from ecoepi_cli.theory.singular_points.orders import Piece
from ecoepi_cli.theory.singular_points.rays import Ray, Rays, Sign, Site, on_face, rays

Case = list[Ratio]
Result = TypeVar("Result")


def cases(quantities: Iterable[Ratio], sign: Sign) -> list[Case]:
    """The one case in which all the quantities are positive, or none if some is proved not to be."""
    signs = [(quantity, sign(quantity)) for quantity in quantities]
    return [] if any(known in (0, -1) for _, known in signs) else [[q for q, known in signs if known is None]]


def hurwitz_quantities(matrix: Matrix) -> list[Ratio]:
    """All are positive just when every eigenvalue lies to the left. If one is negative, some lies to the right."""
    found = []
    for block in diagonal_blocks([list(map(bool, row)) for row in matrix]):
        numbers = characteristic_coefficients(submatrix(matrix, block))
        coefficients, determinants = lienard_chipart(len(block))
        found += [numbers[k - 1] for k in coefficients] + [hurwitz_determinant(numbers, k) for k in determinants]
    return found


def _attempted(*arguments: Callable[[], Iterable[Result]]) -> list[Result]:
    """What each argument proves. One that does not apply to these rates proves nothing."""
    found: list[Result] = []
    for argument in arguments:
        try:
            found += list(argument())
        except (ZeroDivisionError, TooLarge):
            continue
    return found


@dataclass(frozen=True)
class Criteria:
    site: Site

    @cached_property
    def _expansion(self) -> Expansion:
        return Expansion(self.site.component.face)

    @cached_property
    def _zero(self) -> Ratio:
        return self.site.component.face.system.symbols.constant(0)

    def _variable(self, state: int) -> Ratio:
        return self.site.component.face.system.symbols.variable(state)

    @cached_property
    def dying(self) -> frozenset[int]:
        """The absent states with y' = -c y^r (1 + o(1)), c > 0 and r < 1, which reach zero almost at once."""
        found = ((state, self._sublinear_rate(state)) for state in self.site.component.face.zeros)
        return frozenset(state for state, rate in found if rate and self.site.sign(rate) == -1)

    def _sublinear_rate(self, state: int) -> Ratio | None:
        """c, where the rate is c y^r (1 + o(1)) with r < 1."""
        parts = _attempted(lambda: [(piece, piece.compared(1)) for piece in self._expansion.rate(state)])
        slow = [piece for piece, order in parts if order < 0]
        if not slow or any(p.forms or p.powers != slow[0].powers or p.order != p.powers[state] for p in slow):
            return None
        if not all(piece.is_multiple_of(state, slow[0].order) for piece, _ in parts):
            return None
        return sum((piece.coefficient for piece in slow), self._zero)

    @cached_property
    def rays(self) -> Rays:
        """The rays of H, if there is an H and it holds a ratio of absent states."""
        if _attempted(lambda: [self._is_linear(self._growth())]) != [False]:
            return Rays([], True)
        return next(iter(_attempted(lambda: [rays(self.site, self._growth())])), Rays([], False))

    def _growth(self, *without: int) -> Growth:
        return self._expansion.growth(self.dying.union(without))

    def _is_linear(self, growth: Growth) -> bool:
        totals = (sum(terms, self._zero) for terms in growth.values())
        return all(Ratio(total.denominator).variables.isdisjoint(growth) for total in totals)

    def _matrix(self, growth: Growth) -> list[list[Ratio]]:
        return [[sum(terms, self._zero).derivative(state) for state in growth] for terms in growth.values()]

    def stable(self) -> list[Case]:
        """Where B and H are asymptotically stable, so is the point, since a homogeneous system has a homogeneous
        Lyapunov function (Rosier, Systems and Control Letters 19 (1992) 467-473)."""
        return _attempted(self._stable_without)

    def _stable_without(self, *without: int) -> list[Case]:
        growth, symbols = self._growth(*without), self.site.component.face.system.symbols
        found, states = cases(hurwitz_quantities(self._expansion.within), self.site.sign), list(growth)
        feeds = [[any(other in term.variables for term in growth[state]) for other in states] for state in states]
        for block in diagonal_blocks(feeds):  # a cascade of stable homogeneous systems is stable
            zeros = {state: 0 for i, state in enumerate(states) if i not in block}
            alone = {states[i]: [on_face(symbols, growth[states[i]], zeros)] for i in block}
            found = [case + more for case in found for more in self._block_decays(alone)]
        return found

    def _block_decays(self, growth: Growth) -> list[Case]:
        if self._is_linear(growth):
            return cases(hurwitz_quantities(self._matrix(growth)), self.site.sign)
        total = sum((term for terms in growth.values() for term in terms), self._zero)
        if Ratio(total.denominator).variables.isdisjoint(
            growth
        ):  # the flows cancel, so the total is a Lyapunov function
            by_total = cases((-total.derivative(state) for state in growth), self.site.sign)
            if by_total == [[]] or len(growth) > 2:
                return by_total
        if len(growth) > 2 or not (listed := rays(self.site, growth)).is_complete:
            return []
        # The directions form a segment, so each tends to a ray.
        case: Case = []
        for ray in listed.found:
            if not self._decay_follows(ray, case):
                if not (more := cases([-ray.rates[0]], ray.sign)):
                    return []
                case += map(ray.branch.reduce, more[0])
        return [case]

    def _decay_follows(self, ray: Ray, known: Case) -> bool:
        """Whether the rate is negative wherever the ray exists and the earlier rays' rates are."""
        if self.site.point:
            return False
        component = self.site.component
        given = [*known, *(quantity for case in self.on_ray(ray, []) for quantity in case)]
        region = component.face.system.region.assuming(component.locus.core(component.branch.reduce(q)) for q in given)
        forms = (*ray.rates, ray.branch.reduce(ray.rates[0]))
        return any(region.sign(component.branch.reduce(rate)) == -1 for rate in forms)

    def unstable(self) -> list[Case]:
        """Some solution leaves: inside the face, along an eigenvector or a ray, or because one state grows."""
        return _attempted(self._leaves_within, self._leaves_linearly, self._leaves_along_a_ray, self.state_grows)

    def _any_negative(self, matrix: Matrix) -> list[Case]:
        return [case for quantity in hurwitz_quantities(matrix) for case in cases([-quantity], self.site.sign)]

    def _leaves_within(self) -> list[Case]:
        for state in self.site.component.face.zeros:
            if not all(piece.is_continuous() for piece in self._expansion.rate(state)):
                return []
        return self._any_negative(self._expansion.within)

    def _leaves_linearly(self) -> list[Case]:
        return self._any_negative(self._matrix(growth)) if self._is_linear(growth := self._growth()) else []

    def _leaves_along_a_ray(self) -> Iterator[Case]:
        """The blown-up point has an unstable manifold, which is in the orthant if the ray's face is invariant."""
        face, system = self.site.component.face, self.site.component.face.system
        for ray in self.rays.found:
            present = tuple(s for s, i in zip(system.states, system.indices) if i in ray.support or s in face.support)
            wider = face_of(system, present)
            if wider and not any(rate for state, rate in zip(system.states, wider.rates) if state not in present):
                yield from self.on_ray(ray, [ray.rates[0]])

    def on_ray(self, ray: Ray, quantities: list[Ratio]) -> list[Case]:
        """The case in which the ray is in the orthant and the quantities are positive on it."""
        found = cases([*map(self._variable, ray.support), *quantities], ray.sign)
        return [list(map(ray.branch.reduce, case)) for case in found]

    def state_grows(self) -> list[Case]:
        """A state whose growth per head stays above a positive number, so that no solution with it can arrive."""
        return _attempted(*(partial(self._per_head_is_positive, state) for state in self.site.component.face.zeros))

    def _per_head_is_positive(self, state: int) -> list[Case]:
        if rate := self._sublinear_rate(state):
            return cases([rate], self.site.sign)
        parts = [piece for piece in self._expansion.rate(state) if not self._is_gain_from_others(piece, state)]
        if not all(piece.is_multiple_of(state) for piece in parts):
            return []
        per_head = sum((piece.leading for piece in parts if piece.compared(1) == 0), self._zero) / self._variable(state)
        is_constant = per_head.variables.isdisjoint(self.site.component.face.zeros)
        return cases([per_head], self.site.sign) if is_constant else []

    def _is_gain_from_others(self, piece: Piece, state: int) -> bool:
        is_own_growth = piece.order == piece.powers[state] and not piece.forms
        return not is_own_growth and self.site.sign(piece.coefficient) == 1

    def sector(self) -> list[Case]:
        """An open set of positive solutions arrives, though others may leave."""
        return _attempted(self._arrives_along_a_ray) + [case for _, case in self.extinctions()]

    def _arrives_along_a_ray(self) -> Iterator[Case]:
        """A narrow cone round a ray that draws nearby directions is trapping, and shrinks if the rate is negative."""
        for within in cases(hurwitz_quantities(self._expansion.within), self.site.sign):
            for ray in (ray for ray in self.rays.found if ray.turning is not None):
                wanted = [-ray.rates[0], *hurwitz_quantities(ray.turning or [])]
                yield from (within + case for case in self.on_ray(ray, wanted))

    def extinctions(self) -> list[tuple[int, Case]]:
        """States that reach zero in finite time from an open set, after which the point is stable, and when."""
        states = [state for state in self.site.component.face.zeros if state not in self.dying]
        return [(state, case) for state in states for case in _attempted(partial(self._eaten, state))]

    def _eaten(self, state: int) -> list[Case]:
        """With x' <= C x - c x^r y and y' >= -C y, x^(1 - r) falls to zero if it starts far below y."""
        losses = [p for p in self._expansion.rate(state) if not p.is_multiple_of(state)]
        if not losses or any(piece.forms or self.site.sign(piece.coefficient) != -1 for piece in losses):
            return []
        if not all(piece.powers[state] for piece in losses):
            return []
        for piece in losses:
            eaters = [other for other, power in piece.powers.items() if power and other != state]
            parts = [(part, eater) for eater in eaters for part in self._expansion.rate(eater)]
            is_lasting = all(p.is_multiple_of(eater) or self.site.sign(p.coefficient) == 1 for p, eater in parts)
            if is_lasting and self.site.component.face.system.region.sign(piece.powers[state] - 1) == -1:
                return self._stable_without(state)
        return []

    def repelling(self) -> list[Case]:
        """No open set of positive solutions arrives."""
        return _attempted(self.state_grows, self._no_ray_is_a_sink)

    def _no_ray_is_a_sink(self) -> list[Case]:
        """With two absent states, a solution can arrive only along a ray. If the blown-up system is smooth and each
        ray has an eigenvalue to the right, those that do lie on manifolds of lower dimension."""
        face = self.site.component.face
        if len(face.zeros) != 2 or not self.rays.found or not self.rays.is_complete or not face.system.is_rational:
            return []
        if any(len(form.states) < 2 for state in face.zeros for p in self._expansion.rate(state) for form in p.forms):
            return []
        leaves_within = [] in self._any_negative(self._expansion.within)
        for ray in self.rays.found:
            if not (leaves_within or ray.sign(ray.rates[0]) == 1 or (ray.turning and ray.sign(ray.turning[0][0]) == 1)):
                return []
        return [[]]
