"""The components of the set of equilibria: on each face, those that share one set of formulas and equations.

A component is one elimination branch, with the conditions under which its solutions are positive. It may be one
point, the several roots of a polynomial, or a continuum.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from ecoepi_cli.algebra.elimination import EliminationBranch
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, variables, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.component_signs import ComponentSigns
from ecoepi_cli.theory.equilibria.existence_conditions import ExistenceConditions, find_existence_conditions
from ecoepi_cli.theory.equilibria.orthant import Face
from ecoepi_cli.theory.equilibria.solving import solve

ComponentKind = Literal["point", "family", "singular"]


@dataclass(frozen=True, eq=False)
class EquilibriumComponent:
    """The solutions on one branch of one face, with the conditions under which they are positive."""

    face: Face
    branch: EliminationBranch
    existence: ExistenceConditions
    at_pole: bool = False  # a denominator vanishes at these points, though not on the whole face
    name: str = ""  # such as E5a
    general_row_name: str = ""  # the name of the row that it belongs to when no parameter has a value, such as E5
    may_vanish: tuple[str, ...] = ()  # the states of a continuum that are zero somewhere on its edge
    is_absorbed: bool = False  # it lies on the edge of a continuum, and is listed as a part of that

    @property
    def kind(self) -> ComponentKind:
        if self.face.is_singular or self.at_pole:
            return "singular"
        return "family" if self.branch.dimension > 0 else "point"

    @property
    def signs(self) -> ComponentSigns:
        """What decides the signs of quantities at these equilibria."""
        return _shared_signs(self.face, self.branch, self.existence)

    def conditions(self) -> list[Poly]:
        """Returns polynomials that are positive at these equilibria."""
        ring = self.face.system.symbols.ring
        return [*self.existence.cases.common, *map(ring.gen, self.existence.unsimplified)]

    def is_zero_of(self, poly: Poly) -> bool:
        """Says whether the polynomial is proved to vanish at these equilibria."""
        try:
            return self.branch.vanishes(with_values(poly, self.face.zeros), budgets.REDUCTION_TERMS)
        except TooLarge:
            return False

    def lies_on_edge_of(self, family: EquilibriumComponent) -> bool:
        """Says whether the formulas of a continuum, with some of its states zero, describe these points too."""
        if not set(self.face.support) < set(family.face.support):
            return False
        if (self.kind == "singular") != (family.kind == "singular"):
            return False
        if any(self.is_zero_of(value.denominator) for _, value in family.branch.steps):
            return False
        if not all(map(self.is_zero_of, family.branch.relations())):
            return False
        if family.existence.cases.alternatives:
            return False
        return all(map(self._meets_condition_of_continuum, family.conditions()))

    def _meets_condition_of_continuum(self, positive: Poly) -> bool:
        """At the edge, a condition on the states may hold with equality. One on the parameters may not."""
        holds_state = not set(variables(positive)).isdisjoint(self.face.system.state_variables)
        sign = self.signs.sign(Ratio(with_values(positive, self.face.zeros)))
        return sign == 1 or (holds_state and sign == 0)


@lru_cache(maxsize=64)
def _shared_signs(face: Face, branch: EliminationBranch, conditions: ExistenceConditions) -> ComponentSigns:
    """The copies of a component under different names share what has been proved."""
    return ComponentSigns.of(face, branch, conditions.cases.common)


def components_on(face: Face) -> Iterator[EquilibriumComponent]:
    """Yields disjoint components that hold every equilibrium of the face. Those proved empty are left out."""
    for at_pole, problem in face.regular_and_pole_systems():
        for branch in solve(face, problem):
            conditions = find_existence_conditions(face, branch)
            if conditions:
                yield EquilibriumComponent(face, branch, conditions, at_pole)


def with_edges_absorbed(components: Sequence[EquilibriumComponent]) -> list[EquilibriumComponent]:
    """Marks the components on the edge of a continuum, and widens the continuum to hold them.

    So the origin and the half-line S > 0 are listed as the one continuum S >= 0. Smaller supports must come first.
    """
    result = list(components)
    for position in reversed(range(len(result))):
        continuum = result[position]
        if continuum.branch.dimension <= 0 or continuum.is_absorbed:
            continue
        absent_on_edge: set[str] = set()
        for earlier in range(position):
            if result[earlier].lies_on_edge_of(continuum):
                result[earlier] = replace(result[earlier], is_absorbed=True)
                absent_on_edge |= set(continuum.face.support) - set(result[earlier].face.support)
        may_vanish = tuple(state for state in continuum.face.support if state in absent_on_edge)
        result[position] = replace(continuum, may_vanish=may_vanish)
    return result
