"""The kinds of non-negative equilibrium on one face."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from ecoepi_cli.algebra.elimination import EliminationBranch
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, variables, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.locus import Locus
from ecoepi_cli.theory.equilibria.orthant import Face
from ecoepi_cli.theory.equilibria.positivity import Existence, existence
from ecoepi_cli.theory.equilibria.solving import solve

Kind = Literal["point", "family", "singular"]


@dataclass(frozen=True, eq=False)
class Component:
    """The solutions on one branch of one face, with the conditions under which they are positive."""

    face: Face
    branch: EliminationBranch
    existence: Existence
    at_pole: bool = False
    name: str = ""
    row: str = ""  # the name of the general row that it belongs to
    may_vanish: tuple[str, ...] = ()  # states of a family that are zero somewhere on its edge
    is_absorbed: bool = False  # it lies on the edge of a family

    @property
    def kind(self) -> Kind:
        if self.face.is_singular or self.at_pole:
            return "singular"
        return "family" if self.branch.dimension > 0 else "point"

    @property
    def locus(self) -> Locus:
        return _locus(self.face, self.branch, self.existence)

    def satisfies(self, poly: Poly) -> bool:
        """Whether the polynomial is proved to vanish here."""
        try:
            return self.branch.vanishes(with_values(poly, self.face.zeros), budgets.LOCUS_TERMS)
        except TooLarge:
            return False

    def lies_on(self, family: Component) -> bool:
        """Whether the family's formulas, with some of its states zero, describe these points too."""
        return (
            set(self.face.support) < set(family.face.support)
            and (self.kind == "singular") == (family.kind == "singular")
            and not any(self.satisfies(value.denominator) for _, value in family.branch.steps)
            and all(map(self.satisfies, family.branch.relations()))
            and not family.existence.cases.alternatives
            and all(map(self._meets, family.conditions()))
        )

    def conditions(self) -> list[Poly]:
        """Polynomials that are positive here."""
        return [*self.existence.cases.common, *map(self.face.system.symbols.ring.gen, self.existence.unsimplified)]

    def _meets(self, condition: Poly) -> bool:
        """A family's condition on the states is closed at its edge; one on the parameters is not."""
        is_closed = not set(variables(condition)).isdisjoint(self.face.system.indices)
        sign = self.locus.sign(Ratio(with_values(condition, self.face.zeros)))
        return sign == 1 or (is_closed and sign == 0)


@lru_cache(maxsize=64)
def _locus(face: Face, branch: EliminationBranch, conditions: Existence) -> Locus:
    return Locus.of(face, branch, conditions.cases.common)


def components_on(face: Face) -> Iterator[Component]:
    """Disjoint components that hold every equilibrium of the face; those proved empty are left out."""
    for at_pole, problem in face.problems():
        for branch in solve(face, problem):
            if conditions := existence(face, branch):
                yield Component(face, branch, conditions, at_pole)


def with_edges_absorbed(components: Sequence[Component]) -> list[Component]:
    """The same components, with those on the edge of a family marked, and the family widened to hold them."""
    merged = list(components)
    for i in reversed(range(len(merged))):
        if merged[i].branch.dimension > 0 and not merged[i].is_absorbed:
            edge = [k for k in range(i) if merged[k].lies_on(merged[i])]
            vanishing = [s for s in merged[i].face.support if any(s not in merged[k].face.support for k in edge)]
            merged[i] = replace(merged[i], may_vanish=tuple(vanishing))
            for k in edge:
                merged[k] = replace(merged[k], is_absorbed=True)
    return merged
