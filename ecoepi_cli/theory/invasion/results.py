"""What is known of a model's reproduction and invasion numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ecoepi_cli.formula.expression import Condition, Expr
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.equilibria import Row
from ecoepi_cli.theory.reproduction_number import RadiusForm, Split, Status, WhyNoNumber
from ecoepi_cli.watcher import Undecided

FormulaMatrix = tuple[tuple[Expr, ...], ...]


class Requirements(NamedTuple):
    """The status of each hypothesis of van den Driessche and Watmough's theorem."""

    no_inflow_of_infection: Status
    gains_are_non_negative: Status
    losses_are_m_matrix: Status
    stable_without_disease: Status


@dataclass(frozen=True)
class StrainNumber:
    """One strain's number, and its normalised sensitivity index to each parameter."""

    name: str
    states: tuple[str, ...]
    formula: Expr | None
    indices: Mapping[str, Expr]
    form: RadiusForm = "routes"
    terms: Mapping[str, Expr] = field(default_factory=dict)  # the names of its routes, cycles or entries
    threshold: Expr | None = None  # a power of it, or the sum of its terms, which lies on the same side of one


@dataclass(frozen=True)
class ReproductionNumber:
    """The spectral radius of F V^-1 for one group of invading states at one equilibrium.

    `gains`, `losses` and each `formula` use no abbreviation. All other formulas use `document_names`.
    """

    equilibrium: str
    support: tuple[str, ...]  # the residents
    states: tuple[str, ...]  # the invaders
    name: str = "R0"
    row: Row | None = None
    gains: FormulaMatrix = ()  # F
    losses: FormulaMatrix = ()  # V
    shown: tuple[FormulaMatrix, ...] = ()  # F and V as a reader sees them
    next_generation: FormulaMatrix = ()  # F V^-1 as a reader sees it, unless it is too long
    formula: Expr | None = None
    strains: tuple[StrainNumber, ...] = ()
    requirements: Requirements | tuple[()] = ()
    provided: tuple[Condition, ...] = ()  # conditions that ensure the unproved requirements on F and V
    valid_if: tuple[Condition, ...] = ()  # the same with no abbreviation
    problem: WhyNoNumber | None = None
    is_singular: bool = False  # a rate is 0/0 at the point, and the number is for the absence of all other invaders
    growth: Expr | None = None  # the per-capita growth rate F - V of a lone invader that has no number
    growth_sign: int | None = None

    # Only with values:
    point: Mapping[str, float] | None = None
    value: float | None = None
    growth_value: float | None = None  # the largest real part of the invaders' eigenvalues
    gain_values: Sequence[Sequence[float]] = ()
    loss_values: Sequence[Sequence[float]] = ()
    index_values: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Reproduction:
    """The disease's number at each disease-free equilibrium, and the invasion numbers on the boundary."""

    model: Model
    new_infections: Split
    numbers: tuple[ReproductionNumber, ...]
    invasions: tuple[ReproductionNumber, ...] = ()
    undecided: tuple[Undecided, ...] = ()
    document_names: Mapping[str, Expr] = field(default_factory=dict)
    is_on_edge: bool = False  # the only disease-free equilibria lie on the edge of a continuum with infection
    abbreviations: tuple[str, ...] = ()  # the document's names that are exit rates and `let` names
    new_terms: Mapping[str, Expr] = field(default_factory=dict)  # the new infections in the document's names
    is_other_split: bool = False  # at these values the new infections are not those of the formula in symbols
