"""Claims that an equilibrium is stable and attracts every solution whose states start positive.

The proofs are those of theory/global_stability/. A claim is refuted by an obstacle: the equilibrium is unstable, or
another one attracts some positive solutions, or another one has every state positive, and so is a solution that stays
away. Under a backward bifurcation, for instance, a stable endemic equilibrium refutes "globally stable if R0 < 1".
"""

from collections.abc import Sequence

from ecoepi_cli.formula.expression import ZERO, Compare, Condition, Expr, Sym, substitute
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.theory.at_values import Point
from ecoepi_cli.theory.global_stability import global_stability, proves_attraction
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.claimed_equilibrium import ClaimedEquilibrium
from ecoepi_cli.verification.corrections import GloballyStableIf, VerdictAtPoint, cite_formulas, cite_point
from ecoepi_cli.verification.findings import Finding
from ecoepi_cli.verification.numeric_analysis import NumericAnalysis, is_same_point
from ecoepi_cli.verification.reasons import (
    AnotherAttractor,
    AnotherPositiveEquilibrium,
    Because,
    ClaimReason,
    DespiteConditions,
)
from ecoepi_cli.verification.sufficiency import are_generic, proves_every_case
from ecoepi_cli.verification.trial_points import TrialPoint


def sufficient_for_global_stability(conditions: Sequence[Condition], equilibrium: ClaimedEquilibrium) -> Finding:
    """Returns the finding for the statement that it is globally stable wherever it exists and the conditions hold."""
    if proves_global_stability(conditions, equilibrium):
        return Finding("proved", Because.GLOBAL_THEOREM)
    analysis = equilibrium.analysis

    def points_meeting_conditions(values: Values) -> list[TrialPoint]:
        return [point for point in equilibrium.at_values(values).points if point.meets(conditions)]

    def holds(values: Values) -> bool | None:
        points = points_meeting_conditions(values)
        if not points:
            return None
        return not _obstacles(points, NumericAnalysis(analysis.model, values))

    def reason_at(values: Values) -> ClaimReason:
        obstacles = _obstacles(points_meeting_conditions(values), NumericAnalysis(analysis.model, values))
        return DespiteConditions(obstacles[0]) if conditions else obstacles[0]

    return analysis.finding_by_trials(
        holds,
        reason_at,
        lambda: _known_theorem(equilibrium),
        is_slow=not analysis.system.is_rational,
        is_generic=are_generic(conditions),
    )


def proves_global_stability(conditions: Sequence[Condition], equilibrium: ClaimedEquilibrium) -> bool:
    """Returns True only where the equilibrium is proved to be globally stable under the conditions."""

    def prove(case: Sequence[Compare]) -> bool:
        hypotheses = with_starred_states(case, equilibrium)
        return proves_attraction(equilibrium.analysis.model, equilibrium.support, hypotheses)

    return are_generic(conditions) and proves_every_case(conditions, prove)


def starred_coordinates(equilibrium: ClaimedEquilibrium) -> dict[str, Expr]:
    """Returns what stands for each state's value at the equilibrium: a starred name, or zero."""
    coordinates: dict[str, Expr] = {}
    for state in equilibrium.analysis.model.states:
        coordinates[state] = Sym(state + STAR) if state in equilibrium.support else ZERO
    return coordinates


def with_starred_states(comparisons: Sequence[Compare], equilibrium: ClaimedEquilibrium) -> list[Compare]:
    """Returns the comparisons with each state replaced by its value at the equilibrium."""
    stars = starred_coordinates(equilibrium)
    replaced = []
    for comparison in comparisons:
        left = substitute(comparison.left, stars)
        right = substitute(comparison.right, stars)
        replaced.append(Compare(left, comparison.operator, right))
    return replaced


def _known_theorem(equilibrium: ClaimedEquilibrium) -> GloballyStableIf | None:
    """Returns what `ecoepi global` proves of the equilibrium, as a correction."""
    theorems = global_stability(equilibrium.analysis.model).theorems
    component = equilibrium.only_candidate
    if component is None:
        return None
    for theorem in theorems:
        if theorem.equilibrium == component.name:
            return GloballyStableIf(cite_formulas(theorem.conditions, theorem.definitions))
    return None


def global_stability_at_values(point: Point, analysis: NumericAnalysis) -> Finding:
    """Returns the finding for the statement that a point is globally stable at one parameter set."""
    obstacle = _obstacle(point, analysis)
    if obstacle is not None:
        return Finding("refuted", obstacle)
    found = global_stability(analysis.model, analysis.values)
    if not analysis.model.domain and any(theorem.domain for theorem in found.theorems):
        return Finding("unrefuted", Because.NO_EVIDENCE)  # the theorem is about fewer solutions than the claim
    for verdict in found.verdicts or ():
        if verdict.status == "proved" and is_same_point(verdict.point.coordinates, point.coordinates):
            return Finding("proved", Because.GLOBAL_THEOREM)
    return Finding("unrefuted", Because.NO_EVIDENCE)


def _obstacles(trial_points: Sequence[TrialPoint], analysis: NumericAnalysis) -> list[ClaimReason]:
    obstacles = []
    for trial_point in trial_points:
        coordinates = {state: float(value) for state, value in trial_point.coordinates.items()}
        obstacle = _obstacle(Point("", coordinates, eigenvalues=trial_point.spectrum), analysis)
        if obstacle is not None:
            obstacles.append(obstacle)
    return obstacles


def _obstacle(point: Point, analysis: NumericAnalysis) -> ClaimReason | None:
    """Returns what shows that the point is not globally stable, if anything does."""
    if point.verdict == "unstable":
        return VerdictAtPoint("unstable", point.eigenvalues)
    if point.nonlinear_verdict == "unstable":
        return Because.UNSTABLE_ON_CENTRE_MANIFOLD
    for other in analysis.equilibria.isolated:
        if is_same_point(other.coordinates, point.coordinates):
            continue
        if other.attracts:
            return AnotherAttractor(cite_point(other))
        is_equilibrium = other in analysis.equilibria.points  # rather than a singular point
        if is_equilibrium and all(other.coordinates.values()):
            return AnotherPositiveEquilibrium(cite_point(other))
    return None
