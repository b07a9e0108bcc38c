"""The verdicts on local stability, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from ecoepi_cli.formula.expression import Condition, Expr
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.equilibria import Equilibria, Row
from ecoepi_cli.theory.local_stability.crossing import BranchCrossing
from ecoepi_cli.theory.local_stability.linearisation import Linearisation, Verdict
from ecoepi_cli.theory.local_stability.printing import PrintedVerdict, unstable_unless
from ecoepi_cli.theory.local_stability.sublinearity import SublinearityProof
from ecoepi_cli.theory.singular_points import SymbolicApproach
from ecoepi_cli.watcher import Undecided


class WhyUndecided(Enum):
    """Why a row has no verdict."""

    NO_JACOBIAN = auto()  # the rates have no derivative there
    TOO_LONG = auto()  # its Routh-Hurwitz conditions cannot be written out
    NOT_REACHED = auto()  # the result is partial
    ON_SWITCHING_SURFACE = auto()


class SettledBy(Enum):
    """What shows that a row is stable, whatever its linearisation leaves open."""

    GLOBAL_THEOREM = auto()  # it attracts every positive solution, and is hyperbolic for almost all values
    SUBLINEARITY = auto()  # Krasnoselskii's argument puts every eigenvalue to the left


@dataclass(frozen=True)
class RowStability:
    """The verdict on the equilibria of one row.

    Attributes:
        restated: those of its conditions that can be put as R0 < 1 or R0 > 1, each with that form.
        thresholds: the formulas of the reproduction numbers that those use.
        crossing: the bifurcation at which it branches from a disease-free equilibrium.
        sublinearity: the proof, where it is settled by that argument.
    """

    row: Row
    linearisation: Linearisation | None = None
    why_undecided: WhyUndecided | None = None
    restated: Mapping[Condition, Condition] = field(default_factory=dict)
    named_numbers: Mapping[str, Expr] = field(default_factory=dict)
    printed: PrintedVerdict | None = None
    crossing: BranchCrossing | None = None
    settled_by: SettledBy | None = None
    sublinearity: SublinearityProof | None = None

    @property
    def verdict(self) -> Verdict:
        if self.settled_by:
            return "stable"
        if self.linearisation:
            return self.linearisation.verdict
        return "undecided"

    @property
    def stable_if(self) -> tuple[Condition, ...]:
        """The necessary and sufficient conditions of a conditional verdict."""
        if not self.linearisation or self.verdict != "conditional":
            return ()
        criteria = self.linearisation.criteria
        return tuple(criterion.condition for criterion in criteria if criterion.outcome in ("open", "zero"))

    @property
    def is_open(self) -> bool:
        """Whether it is stable under conditions, none of which is known never to hold."""
        if not self.linearisation or self.verdict != "conditional":
            return False
        return self.stable_if == self.linearisation.open_conditions

    @property
    def definitions(self) -> dict[str, Expr]:
        """The formula of every name that the plain forms use."""
        definitions = {**self.row.definitions, **self.named_numbers}
        if self.linearisation:
            definitions.update(self.linearisation.definitions)
        return definitions

    @property
    def shown(self) -> PrintedVerdict | None:
        """The printed form, or else the plain one in the same shape."""
        if self.printed:
            return self.printed
        if self.linearisation:
            return PrintedVerdict(self.linearisation, self.stable_if, unstable_unless(self.linearisation))
        return None


@dataclass(frozen=True)
class Stability:
    """The verdicts on a model's equilibria. `equilibria.shared_definitions` has the names of the printed forms."""

    equilibria: Equilibria
    rows: tuple[RowStability, ...]
    families: tuple[RowStability, ...] = ()
    undecided: tuple[Undecided, ...] = ()
    approaches: Mapping[str, SymbolicApproach] = field(default_factory=dict)  # where the rates are not smooth

    @property
    def model(self) -> Model:
        return self.equilibria.model


@dataclass(frozen=True)
class GeneralJacobian:
    """The Jacobian at a general point."""

    model: Model
    linearisation: Linearisation
    printed: Linearisation  # with the exit rates, the `let` names and recurring parts named
    undecided: tuple[Undecided, ...] = ()
