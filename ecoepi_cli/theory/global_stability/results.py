"""What `global_stability` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from fractions import Fraction
from typing import Literal, NamedTuple

from ecoepi_cli.certificates.checker import Failure
from ecoepi_cli.certificates.persistence import PersistenceTheorem
from ecoepi_cli.certificates.special_cases import SpecialCase
from ecoepi_cli.certificates.theorems import GlobalTheorem, NoCycleTheorem
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Point
from ecoepi_cli.theory.global_stability.checks import Withheld
from ecoepi_cli.theory.global_stability.witnesses import GlobalWitness
from ecoepi_cli.watcher import Undecided


class ProofObstacle(StrEnum):
    """Why an equilibrium has no theorem. These are the values of `reason` in JSON."""

    NEVER_STABLE = "never stable"  # it is unstable at every sample
    NO_SAMPLE = "no sample"  # no parameter values were found at which it exists
    NOT_RATIONAL = "not rational"  # its equations hold a function such as exp
    NOT_INVARIANT = "not invariant"  # solutions are not proved to stay non-negative
    NOT_SMOOTH = "not smooth"  # a denominator may vanish on a limit set
    NOT_BOUNDED = "not bounded"  # solutions are not proved to be bounded
    NOT_FOUND = "not found"  # the methods apply, and none succeeds


class WithoutTheorem(NamedTuple):
    """An equilibrium with no theorem. That does not mean that it fails to attract, except where a witness shows it."""

    equilibrium: str
    obstacle: ProofObstacle
    is_planar: bool = False


class GlobalVerdict(NamedTuple):
    """Whether a point at given values is stable and attracts every positive solution. A `rival` rules that out."""

    point: Point
    status: Literal["proved", "fails", "not proved"]
    rival: str = ""


@dataclass(frozen=True)
class GlobalStability:
    """The theorems of one model, and what is known of the equilibria that have none."""

    model: Model
    stars: Mapping[str, str]  # the name of each state's value at the equilibrium of a theorem
    theorems: tuple[GlobalTheorem, ...] = ()
    cycles: tuple[GlobalTheorem, ...] = ()  # under their conditions, a periodic orbit surrounds the equilibrium
    open: tuple[WithoutTheorem, ...] = ()
    witnesses: tuple[GlobalWitness, ...] = ()
    # Only with values for all parameters. The theorems are then those that apply at these values.
    verdicts: tuple[GlobalVerdict, ...] | None = None
    others: tuple[str, ...] = ()  # continua and singular points, for which no theorem is sought
    undecided: tuple[Undecided, ...] = ()
    withheld: tuple[Withheld, ...] = ()
    no_cycle: NoCycleTheorem | None = None  # with two states, where the theorems above do not say as much
    # These two are filled in by `theory.persistence`.
    persistence: tuple[PersistenceTheorem, ...] = ()
    withheld_persistence: Failure | None = None
    special_cases: tuple[SpecialCase, ...] = ()  # kept apart from `theorems`, since they fail for the general model
    values: Mapping[str, Fraction] = field(default_factory=dict)  # those that are put into every theorem

    @property
    def all_theorems(self) -> tuple[GlobalTheorem, ...]:
        """The general theorems, and then those of the special cases, with k == 0 among their conditions."""
        special = [replace(case.theorem, conditions=case.conditions) for case in self.special_cases]
        return (*self.theorems, *special)
