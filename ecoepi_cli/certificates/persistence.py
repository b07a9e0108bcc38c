"""The steps of a proof of uniform persistence, as they are printed.

Each step shows that the total of one group of states stays away from zero, and may use that earlier totals do.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from ecoepi_cli.certificates.theorems import Method
from ecoepi_cli.formula.expression import Compare, Expr

Group = tuple[str, ...]
Formulas = Mapping[str, Expr]  # one for each of some states


class Settling(Enum):
    """Why some states converge, once those before them are at their limits."""

    LINEAR = auto()  # they follow a stable linear system
    DECLINE = auto()  # the one state falls wherever it is positive
    SCALAR = auto()  # the one state follows an equation in itself alone, and so tends to a zero of its rate


@dataclass(frozen=True)
class SettledBlock:
    """Some states that converge, and why."""

    states: Group
    reason: Settling


@dataclass(frozen=True)
class BoundaryLimit:
    """A point to which solutions on a face may tend, with the `blocks` in the order in which they converge."""

    point: Formulas
    blocks: tuple[SettledBlock, ...] = ()


@dataclass(frozen=True)
class Attraction:
    """What is printed of a theorem, checked by itself, that a subsystem's positive solutions tend to one point."""

    method: Method
    function: Expr | None  # the Lyapunov function or Dulac's multiplier
    conditions: tuple[Compare, ...]
    stars: Mapping[str, str]  # for some states, the name by which the function calls their value at the point
    divergence: Expr | None = None  # of the field times Dulac's multiplier, over the multiplier


@dataclass(frozen=True)
class FaceDynamics:
    """Where the `absent` states are zero, the others follow the `rates`, and tend to one of the `limits`.

    With an `attraction` that is said of positive solutions only, and the smaller invariant faces are listed too.
    """

    absent: Group
    rates: Formulas
    limits: tuple[BoundaryLimit, ...]
    eliminated: Formulas = field(default_factory=dict)  # by the conserved totals
    attraction: Attraction | None = None


@dataclass(frozen=True)
class Growth:
    """A group's Jacobian J at a point, with `rate` = -det(-J). For one state that is its growth rate per head."""

    point: Formulas
    jacobian: tuple[tuple[Expr, ...], ...]
    rate: Expr


@dataclass(frozen=True)
class InflowStep:
    """The group's total W has W' >= `inflow` - C W for some constant C, while the states are bounded."""

    group: Group
    inflow: Expr


@dataclass(frozen=True)
class GrowthStep:
    """Wherever the group's one state is zero, its growth rate per head is `rate`, which is at least `least` > 0."""

    group: Group
    rate: Expr
    least: Expr


@dataclass(frozen=True)
class InvasionStep:
    """Without the group, each solution tends to one of some points, and the group grows at all of them."""

    group: Group
    faces: tuple[FaceDynamics, ...]
    growths: tuple[Growth, ...]


PersistenceStep = InflowStep | GrowthStep | InvasionStep


@dataclass(frozen=True)
class PersistenceTheorem:
    """Under the conditions, the states end up above one level epsilon > 0 in every positive solution.

    The model's conserved totals are fixed. A theorem's steps begin with those of the theorem before it.
    """

    states: Group
    conditions: tuple[Compare, ...]
    steps: tuple[PersistenceStep, ...]
    definitions: Formulas = field(default_factory=dict)
    domain: tuple[Compare, ...] = ()  # it is about the solutions in this invariant part of the orthant
