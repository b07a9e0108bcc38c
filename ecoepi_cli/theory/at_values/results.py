"""What is known of the equilibria at given values."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values.conditions import Check
from ecoepi_cli.theory.at_values.spectra import Eigenvalues, Verdict
from ecoepi_cli.theory.at_values.zero_eigenvalue import CentreFlow
from ecoepi_cli.theory.equilibria import Row
from ecoepi_cli.theory.local_stability import RowStability
from ecoepi_cli.theory.singular_points import Approach
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import Undecided


@dataclass(frozen=True)
class RouthHurwitzValues:
    """The numbers that the Routh-Hurwitz test uses at one point."""

    jacobian: Sequence[Sequence[float]]
    coefficients: Sequence[float]  # a1 to an of the characteristic polynomial
    hurwitz: Sequence[float]  # the Hurwitz determinants


@dataclass(frozen=True)
class Point:
    """An isolated equilibrium or singular point, with what has been worked out at it."""

    name: str
    coordinates: Mapping[str, float]
    exact: Mapping[str, Fraction] | None = None  # where every coordinate is rational
    eigenvalues: Eigenvalues | None = None
    checks: tuple[Check, ...] = ()
    matrices: RouthHurwitzValues | None = None
    support: tuple[str, ...] = ()
    approach: Approach | None = None  # where the rates are not smooth
    is_confirmed: bool = True  # false for a point from a search that may be no equilibrium, and so has no verdict
    centre_flow: CentreFlow | None = None  # at a simple zero eigenvalue, with the others to the left

    @property
    def verdict(self) -> Verdict:
        """The verdict by the eigenvalues where there are any, and else by the directions of approach."""
        if self.eigenvalues:
            return self.eigenvalues.verdict
        return self.approach.verdict if self.approach else "undecided"

    @property
    def nonlinear_verdict(self) -> Verdict:
        """The verdict for non-negative starts, with that of the centre manifold where it gives one."""
        if self.centre_flow and self.centre_flow.stable is not None:
            return "stable" if self.centre_flow.stable else "unstable"
        return self.verdict

    @property
    def attracts(self) -> bool | None:
        """Whether an open set of positive solutions tends to it, or None if that is not known.

        Where the rates are not smooth, an unstable point may still attract a sector.
        """
        if self.verdict == "stable":
            return True
        if self.centre_flow:
            return self.centre_flow.attracts
        if not self.approach:  # the rates are smooth
            return False if self.verdict == "unstable" else None
        if self.approach.basin == "sector":
            return True
        if self.approach.basin == "none":
            return False
        return None


@dataclass(frozen=True)
class Points:
    """The equilibria of a model at one set of values."""

    model: Model
    values: Values
    points: tuple[Point, ...]
    is_proved: bool  # false where a search stood in for exact solving
    independent: tuple[str, ...]  # the states of the Jacobian
    families: tuple[RowStability, ...] = ()  # the continua
    singular: tuple[Point | Row, ...] = ()
    absent: tuple[Point, ...] = ()  # symbolic rows with no point here, and their existence conditions
    infeasible: tuple[Point, ...] = ()  # real solutions with a negative state
    is_selection: bool = False  # only some of the points were asked for
    undecided: tuple[Undecided, ...] = ()
    too_large: tuple[tuple[str, ...], ...] = ()  # the supports that were searched although the rates are rational

    @property
    def isolated(self) -> list[Point]:
        """The equilibria, and then the isolated singular points."""
        return [*self.points, *(item for item in self.singular if isinstance(item, Point))]

    @property
    def unconfirmed(self) -> list[Point]:
        """The points from a search that are not proved to be equilibria."""
        return [point for point in self.isolated if not point.is_confirmed]

    def without_unconfirmed(self) -> "Points":
        """Returns the result as if the search had missed those points, for an argument that must not rest on them."""
        unconfirmed = self.unconfirmed
        points = tuple(point for point in self.points if point not in unconfirmed)
        singular = tuple(item for item in self.singular if item not in unconfirmed)
        return replace(self, points=points, singular=singular)

    @property
    def complete(self) -> bool:
        """Whether it is proved that nothing is missing."""
        return self.is_proved and not self.undecided

    @property
    def stable(self) -> list[str]:
        """The names of the stable equilibria, without singular points."""
        return [point.name for point in self.points if point.verdict == "stable"]


@dataclass(frozen=True)
class Wanted:
    """How much to work out at each point."""

    verdicts: bool = True
    conditions: bool = True
    matrices: bool = False
    infeasible: bool = False
    at: Collection[str] = ()  # the names of the points; by default all
    names: bool = True  # those of the symbolic rows; without them points are numbered in order, with no symbolic work
    proofs: bool = False  # in symbols, the steps that only a written proof shows
