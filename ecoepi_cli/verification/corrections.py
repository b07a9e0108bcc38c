"""What holds in place of a statement that was not proved. These are data, which render/ puts into words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ecoepi_cli.formula.expression import ZERO, Compare, Condition, Expr, Sym, definitions_used, number
from ecoepi_cli.theory.at_values import Eigenvalues, Point
from ecoepi_cli.theory.equilibria import Row

Support = tuple[str, ...]
PointCoordinates = tuple[float, ...]  # in the order of the model's states


@dataclass(frozen=True)
class CitedFormulas:
    """Formulas or conditions, with an equation for each abbreviation that they use."""

    items: tuple[Expr | Condition, ...]
    abbreviations: tuple[Compare, ...] = ()


@dataclass(frozen=True)
class CitedEquilibrium:
    """A kind of equilibrium, given by the equations that its positive states meet. There may be no equation."""

    support: Support
    equations: CitedFormulas


def cite_formulas(items: Sequence[Expr | Condition], definitions: Mapping[str, Expr]) -> CitedFormulas:
    """Returns the items with those of the definitions that they use."""
    used = definitions_used(definitions, *items)
    abbreviations = [Compare(Sym(name), "==", formula) for name, formula in used.items()]
    return CitedFormulas(tuple(items), tuple(abbreviations))


def as_equations(values: Mapping[str, Fraction]) -> tuple[Compare, ...]:
    """Returns the equation name = value for each."""
    return tuple(Compare(Sym(name), "==", number(value)) for name, value in values.items())


def cite_row(row: Row) -> CitedEquilibrium:
    """Returns the coordinates and the remaining equations of a row of the table of equilibria."""
    equations = []
    for state, formula in row.formulas.items():
        if state in row.support:
            equations.append(Compare(Sym(state), "==", formula))
    for constraint in row.constraints:
        equations.append(Compare(constraint, "==", ZERO))
    return CitedEquilibrium(row.support, cite_formulas(equations, row.definitions))


def cite_point(point: Point) -> PointCoordinates:
    """Returns the coordinates alone of a computed equilibrium."""
    return tuple(point.coordinates.values())


def cite_points(points: Iterable[Point]) -> tuple[PointCoordinates, ...]:
    """Returns the coordinates of each."""
    return tuple(cite_point(point) for point in points)


# The true value of a quantity


@dataclass(frozen=True)
class TrueValue:
    """The number is one of these. R0 has several where there are several disease-free equilibria."""

    alternatives: tuple[float, ...]


@dataclass(frozen=True)
class TrueFormula:
    formula: CitedFormulas


@dataclass(frozen=True)
class TrueReproductionNumbers:
    """Each is an equation for R0, followed by the conditions under which that is the reproduction number."""

    numbers: tuple[CitedFormulas, ...]


@dataclass(frozen=True)
class TrueEigenvalues:
    eigenvalues: CitedFormulas


@dataclass(frozen=True)
class TrueCharacteristicPolynomial:
    polynomial: CitedFormulas


@dataclass(frozen=True)
class TrueBounds:
    """These inequalities hold in the long run."""

    inequalities: CitedFormulas


# Which equilibria there are


@dataclass(frozen=True)
class TruePoints:
    """The equilibria that were found at given values. There may be none."""

    points: tuple[PointCoordinates, ...]


@dataclass(frozen=True)
class TrueEquilibria:
    """The kinds of equilibrium that have the claim's support."""

    equilibria: tuple[CitedEquilibrium, ...]


@dataclass(frozen=True)
class TrueKinds:
    """The name and the support of each kind of equilibrium."""

    kinds: tuple[tuple[str, Support], ...]


@dataclass(frozen=True)
class NoSuchEquilibrium:
    """No equilibrium has this support."""

    support: Support


@dataclass(frozen=True)
class OnlySingularPoint:
    """A rate is 0/0 at the points with the claim's support."""


@dataclass(frozen=True)
class ExistsIff:
    """With no condition, the equilibrium always exists."""

    conditions: CitedFormulas


@dataclass(frozen=True)
class ExistsAtRoot:
    """The equilibrium exists where a solution of its equations meets the conditions."""

    conditions: tuple[Condition, ...]
    equilibrium: CitedEquilibrium


# Whether they are stable


@dataclass(frozen=True)
class VerdictEverywhere:
    """The equilibrium is stable, unstable or non-hyperbolic wherever it exists."""

    verdict: str


@dataclass(frozen=True)
class VerdictAtPoint:
    """The verdict at one parameter set, and the eigenvalues if they are to be shown."""

    verdict: str
    spectrum: Eigenvalues | None = None


@dataclass(frozen=True)
class StableIff:
    conditions: CitedFormulas


@dataclass(frozen=True)
class GloballyStableIf:
    """With no condition, the equilibrium is globally stable wherever it exists."""

    conditions: CitedFormulas


@dataclass(frozen=True)
class SeveralKinds:
    """So many kinds of equilibrium have the claim's support, and they have no verdict in common."""

    count: int


QuantityCorrection = (
    TrueValue | TrueFormula | TrueReproductionNumbers | TrueEigenvalues | TrueCharacteristicPolynomial | TrueBounds
)
ExistenceCorrection = (
    TruePoints | TrueEquilibria | TrueKinds | NoSuchEquilibrium | OnlySingularPoint | ExistsIff | ExistsAtRoot
)
StabilityCorrection = VerdictEverywhere | VerdictAtPoint | StableIff | GloballyStableIf | SeveralKinds
ClaimCorrection = QuantityCorrection | ExistenceCorrection | StabilityCorrection
