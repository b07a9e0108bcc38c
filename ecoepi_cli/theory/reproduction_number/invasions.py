"""The results of the next-generation method at one equilibrium: the strains' numbers, or why there is none."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import ONE, Compare, Expr, Sym
from ecoepi_cli.theory.reproduction_number.next_generation import GenerationMatrices
from ecoepi_cli.theory.reproduction_number.radius import Radius

if TYPE_CHECKING:
    from ecoepi_cli.theory.reproduction_number.residents import Resident


class NoNumber(Enum):
    """Why an equilibrium has no reproduction or invasion number."""

    NO_DERIVATIVE = auto()
    NO_VALID_SPLIT = auto()  # none of the splits that were tried meets the conditions on F and V
    VARIES_ALONG_CONTINUUM = auto()
    UNCONFIRMED_POINT = auto()


@dataclass(frozen=True)
class InfectionInflow:
    """Infection arises even where no infected state is present, so the method does not apply."""

    sources: tuple[str, ...]  # the states on which that inflow depends


WhyNoNumber = NoNumber | InfectionInflow


@dataclass(frozen=True, eq=False)
class Strain:
    """The number of one irreducible block of F V^-1.

    Its parts are defined among the document's names. So is its own name, if the number has a closed form.
    """

    name: str
    resident: Resident
    radius: Radius
    parts: dict[str, Expr]  # those of the radius, as they are printed
    formula: Expr | None
    threshold: Ratio | None  # that of the radius, in the parameters alone
    gap: Ratio | None  # in the parameters, with the sign of R - 1; it is the threshold less one, if there is one
    written_threshold: Expr  # R0, a power of it, or a name for the sum of its parts

    def compare_with_one(self, operator: str) -> Compare | None:
        """Returns the comparison of the number with one, or None if there is nothing to write it with."""
        if self.formula:
            return Compare(Sym(self.name), operator, ONE)
        if self.radius.threshold is None:
            return None
        return Compare(self.written_threshold, operator, ONE)


@dataclass(frozen=True, eq=False)
class Invasion:
    """A group of absent states at one equilibrium. Its number is the largest of its strains' numbers."""

    equilibrium: str
    resident: Resident
    group: tuple[str, ...]
    name: str = ""
    matrices: GenerationMatrices | None = None
    strains: tuple[Strain, ...] = ()
    formula: Expr | None = None
    problem: WhyNoNumber | None = None

    @property
    def decides(self) -> bool:
        """Whether the numbers are proved to decide the signs of the group's eigenvalues."""
        if not self.strains or self.resident.component.kind == "singular":
            return False
        return self.matrices is not None and self.matrices.status == "holds"
