"""What a sweep remarks on an event, and why its list of events may be incomplete."""

from dataclasses import dataclass
from enum import Enum, auto


class SweepRemark(Enum):
    """A remark that needs no further data."""

    # On a critical point.
    NOT_SMOOTH_ENOUGH = auto()  # for a normal form
    FOLD_WITHOUT_QUADRATIC_TERM = auto()
    EXISTS_AT_ONE_VALUE = auto()
    BRANCHES_DO_NOT_CROSS = auto()
    NO_QUADRATIC_OR_CUBIC_TERM = auto()
    CROSSING_BRANCH_IS_NEGATIVE = auto()  # on both sides of the point
    PAIR_HAS_ZERO_SPEED = auto()
    ZERO_LYAPUNOV_COEFFICIENT = auto()
    CONTINUUM_EXISTS = auto()
    UNCLASSIFIED_CHANGE_OF_STABILITY = auto()

    # On the end of a branch.
    BRANCH_MEETS_POLE = auto()
    BRANCH_ENDS_WHERE_UNDEFINED = auto()
    BRANCH_LEAVES_DOMAIN = auto()  # the author's feasible region
    BRANCH_LOST = auto()  # no further step of continuation succeeded

    # On a value of the parameter.
    ZERO_DENOMINATOR = auto()
    SINGULAR_POINT_APPEARS = auto()  # or vanishes
    SINGULAR_POINT_CHANGES = auto()  # its stability or its basin


@dataclass(frozen=True)
class SeveralCriticalEigenvalues:
    """So many eigenvalues reach the imaginary axis at once."""

    count: int


@dataclass(frozen=True)
class TendsToInfinity:
    """These states grow without bound along the branch."""

    states: tuple[str, ...]


@dataclass(frozen=True)
class LeavesOrthant:
    """The branch leaves the non-negative orthant where these states are zero."""

    states: tuple[str, ...]


AnyRemark = SweepRemark | SeveralCriticalEigenvalues | TendsToInfinity | LeavesOrthant


class Obstacle(Enum):
    """What keeps a sweep from proving that it has found every event."""

    NOT_RATIONAL = auto()
    NO_DERIVATIVE = auto()
    TESTS_TOO_LARGE = auto()
    NON_HYPERBOLIC_THROUGHOUT = auto()
    EQUILIBRIA_FROM_SEARCH = auto()


@dataclass(frozen=True)
class Incompleteness:
    """An obstacle, with the name of the equilibrium at which it was met, unless it concerns the whole model."""

    obstacle: Obstacle
    equilibrium: str = ""
