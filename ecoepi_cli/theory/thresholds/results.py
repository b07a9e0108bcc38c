"""What is known of the thresholds of one parameter."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ecoepi_cli.formula.expression import Compare, Condition, Expr
from ecoepi_cli.model.definition import Model
from ecoepi_cli.watcher import Undecided

BifurcationType = Literal["transcritical", "saddle-node", "hopf", "zero-eigenvalue"]
# What is proved of the eigenvalues that do not cross. They are `neutral` if a Hurwitz quantity is always zero.
OtherEigenvalues = Literal["stable", "conditional", "neutral", "unstable"]


class NondegeneracyQuantity(NamedTuple):
    """A quantity that must not vanish at the threshold."""

    formula: Expr | None = None  # None if it is too long to read
    sign: int | None = None  # where it is proved


@dataclass(frozen=True)
class ThresholdStatement:
    """Where a bifurcation lies. The `equation` is solved for the parameter where it can be."""

    equation: Compare
    conditions: tuple[Condition, ...] = ()
    includes_existence: bool = False  # the conditions also say that the value is positive and the equilibrium exists
    roots: tuple[Expr, ...] = ()  # the two solutions of a quadratic equation
    unknown_value: Compare | None = None  # the value of the equilibrium's unknown there
    may_have_other_equilibria: bool = False  # in the same row, at which the unknown has other values
    # Where the parameter is given in terms of the unknown: the equation that the unknown solves, and its name.
    root_of: Compare | None = None
    unknown: str = ""

    def nodes(self) -> list[Expr | Condition]:
        """Returns every formula and condition that it states."""
        return [self.equation, *self.conditions, *self.roots, *filter(None, (self.unknown_value, self.root_of))]


@dataclass(frozen=True)
class TranscriticalProof:
    """With w and v the right and left null vectors, a = v.D2f(w, w), and b = v.(dJ/dp) w along the equilibrium."""

    invader: str  # the state whose entry is 1 in both vectors
    defining_equation: Compare  # a reproduction number is one, or an eigenvalue or a determinant is zero
    is_reproduction_number: bool  # whether it is the first of these
    partner: str  # the equilibrium that it meets, if just one row has those states
    a: NondegeneracyQuantity
    b: NondegeneracyQuantity
    right: tuple[Expr, ...] = ()  # by state, where they are short enough to read
    left: tuple[Expr, ...] = ()
    backward_if: Condition | None = None  # a > 0
    by_uniqueness: bool = False  # a > 0 is ruled out since the partner exists only above the threshold

    @property
    def direction(self) -> int | None:
        """The proved sign of a: -1 for a forward bifurcation and 1 for a backward one."""
        return -1 if self.by_uniqueness else self.a.sign

    def nodes(self) -> list[Expr | Condition]:
        """Returns every formula and condition that it states."""
        return [
            self.defining_equation,
            *self.right,
            *self.left,
            *filter(None, (self.a.formula, self.b.formula, self.backward_if)),
        ]


@dataclass(frozen=True)
class SaddleNodeProof:
    """The equilibria are the roots of one equation P = 0 in the `unknown`, which is empty if there is no such."""

    unknown: str = ""
    polynomial: Expr | None = None
    by_parameter: NondegeneracyQuantity = NondegeneracyQuantity()  # dP/dp
    curvature: NondegeneracyQuantity = NondegeneracyQuantity()  # the second derivative by the unknown

    def nodes(self) -> list[Expr | Condition]:
        """Returns every formula that it states."""
        return list(filter(None, (self.polynomial, self.by_parameter.formula, self.curvature.formula)))


@dataclass(frozen=True)
class HopfProof:
    """A factor of the characteristic polynomial has an imaginary pair where `determinant` is zero and `others` hold."""

    polynomial: Expr
    degree: int
    determinant: Expr  # the Hurwitz determinant whose order is one less than the degree
    others: tuple[Compare, ...]
    settled: tuple[Compare, ...]  # those of them that always hold
    squared_frequency: Expr | None  # the square of the pair's imaginary part
    speed: NondegeneracyQuantity  # the derivative of `determinant` along the equilibrium

    def nodes(self) -> list[Expr | Condition]:
        """Returns every formula and condition that it states."""
        return [
            self.polynomial,
            self.determinant,
            *self.others,
            *filter(None, (self.squared_frequency, self.speed.formula)),
        ]


@dataclass(frozen=True)
class CriticalValue:
    """A threshold of one equilibrium, in the block of the Jacobian that has these `states`."""

    equilibrium: str
    type: BifurcationType
    states: tuple[str, ...]
    threshold: ThresholdStatement
    proof: TranscriticalProof | SaddleNodeProof | HopfProof | None = None
    other_eigenvalues: OtherEigenvalues = "conditional"
    is_readable: bool = True  # whether it is short enough to print
    always_exists: bool = False  # whether the equilibrium exists for all values
    definitions: Mapping[str, Expr] = field(default_factory=dict)
    example: Mapping[str, float] = field(default_factory=dict)  # parameters and states, next to a certified point

    @property
    def kind(self) -> str:
        """The type, with a saddle-node counted as a zero eigenvalue."""
        return "zero-eigenvalue" if self.type == "saddle-node" else self.type

    @property
    def equation(self) -> Compare:
        return self.threshold.equation

    @property
    def provided(self) -> tuple[Condition, ...]:
        """All that must hold besides the equation, at an equilibrium of this row."""
        threshold = self.threshold
        if threshold.root_of:
            return (threshold.root_of, *threshold.conditions)
        needs_unknown = threshold.may_have_other_equilibria or not threshold.includes_existence
        if threshold.unknown_value and needs_unknown:
            return (threshold.unknown_value, *threshold.conditions)
        return threshold.conditions


class UndecidedBifurcation(NamedTuple):
    """A bifurcation that is neither ruled out nor shown to occur."""

    equilibrium: str
    type: BifurcationType | None  # None for any


@dataclass(frozen=True)
class CriticalValues:
    """Apart from `values` and `doubts`, the stability of no equilibrium changes with the parameter while it exists."""

    model: Model
    parameter: str
    values: tuple[CriticalValue, ...] = ()
    doubts: tuple[UndecidedBifurcation, ...] = ()
    unexamined: tuple[str, ...] = ()  # continua, and points of which linearisation says nothing
    document_names: Mapping[str, Expr] = field(default_factory=dict)
    auxiliary_unknowns: tuple[str, ...] = ()  # the names of forces of infection
    letters: Mapping[str, str] = field(default_factory=dict)  # what is printed for the proofs' f, w, v, P and omega
    undecided: tuple[Undecided, ...] = ()
    # Where the rates switch, the states present in each row: other commands name these piece by piece.
    switching: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    supports: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the states present in each row
    interior: str = ""  # the only row in which every state is present
