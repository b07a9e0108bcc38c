"""The thresholds that a factor of the characteristic polynomial has, and what its other roots do there."""

from collections.abc import Sequence

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Compare, Expr, positivity_condition, size
from ecoepi_cli.theory.local_stability import Criterion, Factor
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.places import Place
from ecoepi_cli.theory.thresholds.results import Rest
from ecoepi_cli.theory.thresholds.sites import OUT_OF_REACH, Site
from ecoepi_cli.theory.thresholds.solving import Demand, solved


def where_zero(site: Site, factor: Factor, vanishing: Criterion) -> tuple[list[Place], Ratio | None]:
    """The places at which one Hurwitz quantity is zero and the others positive; and that quantity, if it is short."""
    sides, short = side_conditions(factor, vanishing.quantity), site.short
    conditions = tuple(condition for _, condition in sides)

    def expanded(quantity: Expr) -> Ratio | None:
        try:
            is_small = len(factor.coefficients) <= budgets.SOLVED_ORDER
            return short.definitions.expand(site.value(quantity)) if is_small else None
        except OUT_OF_REACH:
            return None

    if not site.may_vary(vanishing.quantity):
        return [], None
    if (gap := expanded(vanishing.quantity)) is not None:
        positive = [value for quantity, _ in sides if (value := expanded(quantity)) is not None]
        found = solved(site, Demand(gap, conditions, positive if len(positive) == len(sides) else None))
        if found is not None:
            return found, gap
    return [Place.unsolved(site, vanishing.condition, conditions)], gap


def rest_of(site: Site, crossing: Sequence[Factor]) -> Rest:
    """What is proved of the roots of the other factors of the characteristic polynomial, at any threshold."""
    shown = site.result.shown
    factors = shown.linearisation.factors if shown else ()
    outcomes = {outcome for factor in factors if factor not in crossing for outcome in factor.outcomes}
    if site.result.verdict == "unstable":
        return "unstable"
    return "neutral" if "zero" in outcomes else "stable" if shown and outcomes <= {"holds"} else "conditional"


def side_conditions(factor: Factor, without: Expr) -> list[tuple[Expr, Compare]]:
    """The factor's other Hurwitz quantities that may fail to be positive, each with that as the shorter condition."""
    settled = ("cooperative", "threshold")

    def is_long(criterion: Criterion) -> bool:
        return size(criterion.condition) > budgets.INLINE_SIZE and len(factor.coefficients) > 2

    return [
        (c.quantity, min(c.condition, positivity_condition(c.quantity), key=size) if is_long(c) else c.condition)
        for c in factor.criteria
        if c.quantity != without and c.outcome != "holds" and c.evidence not in settled
    ]


def last_criterion(factor: Factor) -> Criterion:
    """That of the constant coefficient, which vanishes with a root."""
    return next((c for c in factor.criteria if c.quantity == factor.coefficients[-1]), factor.criteria[-1])
