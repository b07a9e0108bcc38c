"""Why a statement is proved, refuted or unrefuted. These are data, which render/ puts into words.

A reason that needs no detail is a member of `Because`. Each other reason is a small class that holds its details.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

from ecoepi_cli.formula.expression import Compare, Expr
from ecoepi_cli.theory.at_values import Eigenvalues
from ecoepi_cli.verification.corrections import (
    CitedEquilibrium,
    CitedFormulas,
    NoSuchEquilibrium,
    PointCoordinates,
    TruePoints,
    TrueReproductionNumbers,
    TrueValue,
    VerdictAtPoint,
    VerdictEverywhere,
)


class Because(Enum):
    """The reasons that need no detail."""

    # Why a statement is proved
    VALUE_AGREES = auto()
    POINT_AGREES = auto()
    EIGENVALUES_AGREE = auto()
    RATES_VANISH = auto()
    SIDES_IDENTICAL = auto()
    EQUILIBRIUM_EQUATIONS = auto()
    AT_MOST_ONE_POINT = auto()
    SIGNS_OF_COORDINATES = auto()
    ROUTH_HURWITZ_AT_EQUILIBRIUM = auto()
    ROUTH_HURWITZ_FOR_POLYNOMIAL = auto()
    GLOBAL_THEOREM = auto()
    PERSISTENCE_THEOREM = auto()
    STABLE_ON_CENTRE_MANIFOLD = auto()
    UNSTABLE_ON_CENTRE_MANIFOLD = auto()
    COMPARISON_THEOREM = auto()

    # Why it is refuted
    VALUE_DIFFERS = auto()
    COUNT_DIFFERS = auto()
    EIGENVALUE_DIFFERS = auto()
    TOO_MANY_EIGENVALUES = auto()
    SIDES_DIFFER = auto()
    SOME_FORM_CONTINUUM = auto()
    THESE_FORM_CONTINUUM = auto()
    RATE_UNDEFINED = auto()
    RATES_DO_NOT_VANISH = auto()
    ABSENT_AT_VALUES = auto()
    NO_EQUILIBRIUM_THERE = auto()
    NOT_SUFFICIENT_FOR_EXISTENCE = auto()
    NOT_NECESSARY_FOR_EXISTENCE = auto()
    VOLUME_PRESERVED = auto()
    OTHER_SIDE_OF_ONE = auto()

    # Why it is neither
    NO_EVIDENCE = auto()
    NO_SAMPLE_MET_CONDITIONS = auto()
    NO_SAMPLE_NON_NEGATIVE = auto()
    RATES_VANISH_BUT_NEVER_SEEN = auto()
    EQUILIBRIUM_AT_SOME_VALUES = auto()
    KIND_NEVER_SEEN = auto()
    MAY_HOLD_AT_ANOTHER = auto()
    PROVED_ONLY_IF_STRICT = auto()
    SPECIAL_VALUES = auto()
    SINGULAR_POINT = auto()
    MAY_COUNT_SINGULAR_POINT = auto()
    MAY_LIE_ON_CONTINUUM = auto()
    FACE_UNSOLVED = auto()
    SEARCH_MAY_HAVE_MISSED = auto()
    NO_R0 = auto()
    SQUARE_OF_R0 = auto()
    NO_LINEARISATION = auto()
    TOO_FEW_DIGITS_OF_EIGENVALUE = auto()
    FORMULA_UNDEFINED = auto()
    ALGEBRA_TOO_LARGE = auto()


# Reasons that are made of other reasons


@dataclass(frozen=True)
class AllReasons:
    """The different reasons for which the statements of one claim are proved."""

    reasons: tuple[ClaimReason, ...]


@dataclass(frozen=True)
class ByNumericalSearch:
    """The reason would be a proof, had the equilibria been solved for exactly."""

    reason: ClaimReason


@dataclass(frozen=True)
class AtOneOfSeveral:
    """The reason holds at this point, which is one of `count` equilibria with the claim's support."""

    reason: ClaimReason
    point: PointCoordinates
    count: int


@dataclass(frozen=True)
class DespiteConditions:
    """The claim's conditions hold, and yet so does this reason against its conclusion."""

    reason: ClaimReason


# Formulas and printed numbers


@dataclass(frozen=True)
class TooFewDigits:
    """The printed digits do not tell whether the true value is meant."""

    truth: TrueValue | TruePoints


@dataclass(frozen=True)
class AmbiguousPoint:
    """The printed digits fit all of these equilibria, and the statement holds at only some."""

    points: tuple[PointCoordinates, ...]


@dataclass(frozen=True)
class NegativeCoordinate:
    """The formula for this state is negative at all values."""

    state: str


@dataclass(frozen=True)
class HoldsAtEquilibrium:
    """An identity follows from the equilibrium equations at this one of the kinds with the claim's support."""

    equilibrium: CitedEquilibrium


@dataclass(frozen=True)
class WrongDegree:
    """The characteristic polynomial has this degree in the variable, and the claimed formula does not."""

    degree: int
    variable: str


@dataclass(frozen=True)
class SameThreshold:
    """The claimed R0 is not ours, but no sample put the two on different sides of 1."""

    ours: TrueReproductionNumbers


# Counts


class Counted(Enum):
    """How a count stands to the true number."""

    EXACTLY = auto()
    AT_LEAST = auto()
    AT_MOST = auto()


@dataclass(frozen=True)
class NumberOfPoints:
    count: int
    is_exact: bool = True  # otherwise there may be more


@dataclass(frozen=True)
class AllPointsAlwaysExist:
    """So many equilibria exist at all values, and there is no other."""

    count: int


@dataclass(frozen=True)
class NumberOfKinds:
    count: int
    counted: Counted


@dataclass(frozen=True)
class EachKindOccurs:
    """Every kind of equilibrium was seen at some values."""

    with_several_points: tuple[str, ...]  # the names of the kinds that may be more than one point


@dataclass(frozen=True)
class MayCountMoreThanKinds:
    """The claim may count the points of the named kinds apart. With none named, it may count a singular point."""

    kinds: NumberOfKinds
    with_several_points: tuple[str, ...]


@dataclass(frozen=True)
class SomeKindsUnseen:
    seen: int
    most: int


# Stability


@dataclass(frozen=True)
class WrongVerdict:
    claimed: str


@dataclass(frozen=True)
class OpenAfterLinearisation:
    """An eigenvalue on the imaginary axis leaves the claimed verdict open."""

    claimed: str


@dataclass(frozen=True)
class NotSufficientForStability:
    """The conditions hold at an equilibrium with these eigenvalues, which is not stable."""

    spectrum: Eigenvalues


@dataclass(frozen=True)
class NotNecessaryForStability:
    """A condition fails at an equilibrium with these eigenvalues, which is stable."""

    spectrum: Eigenvalues


@dataclass(frozen=True)
class PolynomialCounterexample:
    """At these values the conditions hold and the polynomial is not stable, or else the other way round."""

    values: tuple[Compare, ...]
    conditions_hold: bool


# Global statements


@dataclass(frozen=True)
class AnotherAttractor:
    point: PointCoordinates


@dataclass(frozen=True)
class AnotherPositiveEquilibrium:
    point: PointCoordinates


@dataclass(frozen=True)
class NegativeBound:
    bound: float


@dataclass(frozen=True)
class EquilibriumAboveBound:
    point: PointCoordinates
    quantity: Expr
    value: float  # of the quantity at the point
    bound: float


@dataclass(frozen=True)
class FunctionRises:
    states: tuple[Compare, ...]  # an equation for the value of each
    rate: float


@dataclass(frozen=True)
class FunctionNotLeast:
    """The function is smaller at these states than at the equilibrium."""

    states: tuple[Compare, ...]


class WholeDomain(Enum):
    """A set on all of which a function is proved not to rise."""

    POSITIVE_STATES = auto()
    STATED_REGION = auto()


@dataclass(frozen=True)
class ApproachedRegion:
    """The region in which these inequalities hold, which every solution approaches."""

    inequalities: CitedFormulas


DescentDomain = WholeDomain | ApproachedRegion


@dataclass(frozen=True)
class IsLyapunovFunction:
    """The function is least at the equilibrium. For each alternative among the conditions it has one of the domains."""

    domains: tuple[DescentDomain, ...]


CompoundReason = AllReasons | ByNumericalSearch | AtOneOfSeveral | DespiteConditions
FormulaReason = TooFewDigits | AmbiguousPoint | NegativeCoordinate | HoldsAtEquilibrium | WrongDegree | SameThreshold
CountReason = (
    NumberOfPoints | AllPointsAlwaysExist | NumberOfKinds | EachKindOccurs | MayCountMoreThanKinds | SomeKindsUnseen
)
StabilityReason = (
    WrongVerdict
    | OpenAfterLinearisation
    | NotSufficientForStability
    | NotNecessaryForStability
    | PolynomialCounterexample
)
GlobalReason = (
    AnotherAttractor
    | AnotherPositiveEquilibrium
    | NegativeBound
    | EquilibriumAboveBound
    | FunctionRises
    | FunctionNotLeast
    | IsLyapunovFunction
)
CorrectionAsReason = NoSuchEquilibrium | VerdictEverywhere | VerdictAtPoint
ClaimReason = (
    Because | CompoundReason | FormulaReason | CountReason | StabilityReason | GlobalReason | CorrectionAsReason
)
