"""What the author may choose of a scaling, and what comes of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from ecoepi_cli.formula.expression import Compare, Expr
from ecoepi_cli.model.definition import Model
from ecoepi_cli.watcher import Undecided


class ScalingChoices(NamedTuple):
    """The author's own scales and new names, each by the old name. The time is t."""

    scales: Mapping[str, Expr] = {}
    names: Mapping[str, str] = {}


class SubstitutionCheck(Enum):
    """How the new system was found to give back the old. The values are those of JSON."""

    EXACT = "exact"  # as an identity
    NUMERICAL = "numerical"  # at random points, since polynomial algebra knows too little of roots and switches
    UNDECIDED = "undecided"  # a rate had a value at none of those points


@dataclass(frozen=True)
class ScaledForm:
    """A model and its dimensionless form. Each old variable is its scale times the new one."""

    model: Model
    scaled: Model  # in its formulas the new time is t, as in any model
    scales: Mapping[str, Expr]  # of each state and of t, in the old parameters
    names: Mapping[str, str]  # the new name of each state, let name and remaining parameter, and of t
    parameters: Mapping[str, Expr]  # each new parameter in the old ones; a conserved total counts as one
    totals: tuple[Compare, ...]  # each conserved sum of the new states, with its value
    lost_assumptions: tuple[Compare, ...]  # those that a change of units can make false
    unsuitable_values: tuple[str, ...]  # the parameters that the scaling needs positive, and whose values are not
    lost_scenarios: tuple[str, ...]  # those with such a value, or with too many parameter sets
    is_fewest: bool  # whether it is proved that no scaling of the terms as typed leaves fewer parameters
    check: SubstitutionCheck
    undecided: tuple[Undecided, ...] = ()
