"""What a sweep over a range of one parameter finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from ecoepi_cli.dynamics.bifurcation.normal_forms import NormalForm
from ecoepi_cli.dynamics.bifurcation.reasons import Incompleteness
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Point
from ecoepi_cli.watcher import Undecided


@dataclass(frozen=True)
class SweepEvent:
    """A bifurcation, or the end of a branch, at one value of the parameter."""

    value: float
    form: NormalForm
    support: tuple[str, ...]
    equilibrium: str  # its name
    point: Mapping[str, float] | None = None
    is_at_r0: bool = False  # the infection enters a disease-free equilibrium
    exact: Fraction | None = None  # the value, where it is known to be rational


@dataclass(frozen=True)
class SweepInterval:
    """A part of the range in which no change in the equilibria or their stability was found."""

    low: float
    high: float
    sample: Fraction  # a value inside, at which the equilibria were solved for
    points: tuple[Point, ...]  # the isolated equilibria at that value
    families: tuple[str, ...]  # the names of the continua
    singular: tuple[Point, ...] = ()  # the singular points whose verdict is known to hold throughout

    @property
    def stable(self) -> list[str]:
        """The names of the stable equilibria, without singular points."""
        return [point.name for point in self.points if point.verdict == "stable"]


@dataclass(frozen=True)
class Bifurcations:
    """The events over a range of one parameter, and the intervals between them."""

    model: Model
    parameter: str
    low: Fraction
    high: Fraction
    events: tuple[SweepEvent, ...]
    ends: tuple[SweepEvent, ...] = ()  # of branches, at infinity, at the boundary or at a singular point
    intervals: tuple[SweepInterval, ...] = ()
    incomplete_because: tuple[Incompleteness, ...] = ()
    undecided: tuple[Undecided, ...] = ()  # what a partial result still lacks

    @property
    def complete(self) -> bool:
        """Whether it is proved that nothing is missing."""
        return not self.incomplete_because and not self.undecided
