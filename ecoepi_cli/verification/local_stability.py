"""Claims about when an equilibrium is locally asymptotically stable.

Theorem (Lyapunov's indirect method). An equilibrium is asymptotically stable if every eigenvalue of the Jacobian has
a negative real part, and unstable if one has a positive real part. With an eigenvalue on the axis it may be either.

A statement is proved from the Routh-Hurwitz conditions of every row of `ecoepi stability` to which the equilibrium may
belong, or else from those at the claim's own coordinates. At (K, 0) of a predator-prey model with the eigenvalues -r
and e a K - d, the quantities that must be positive are r and d - e a K. So `stable_iff: [e*a*K < d]` is proved.
"""

from collections.abc import Callable, Sequence

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.formula.expression import Compare, Condition
from ecoepi_cli.model.claims import ClaimedVerdict
from ecoepi_cli.theory.at_values import Eigenvalues
from ecoepi_cli.theory.local_stability import RowStability
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.claimed_equilibrium import ClaimedEquilibrium
from ecoepi_cli.verification.corrections import (
    SeveralKinds,
    StabilityCorrection,
    StableIff,
    VerdictAtPoint,
    VerdictEverywhere,
    cite_formulas,
)
from ecoepi_cli.verification.equilibrium_sets import ExplicitPoint, WholeComponent
from ecoepi_cli.verification.findings import Finding
from ecoepi_cli.verification.global_stability import proves_global_stability
from ecoepi_cli.verification.implications import alternatives, holds_on, positive_quantities, try_proof
from ecoepi_cli.verification.reasons import Because, ClaimReason, NotNecessaryForStability, NotSufficientForStability
from ecoepi_cli.verification.sufficiency import are_generic, sufficiency_finding
from ecoepi_cli.verification.trial_points import TrialPoint, holds_where_tested
from ecoepi_cli.verification.volume import preserves_volume

_UNCONDITIONAL_VERDICTS = ("stable", "unstable", "non-hyperbolic")


def verdict_finding(verdict: ClaimedVerdict, equilibrium: ClaimedEquilibrium) -> Finding:
    """Returns the finding for the statement that the equilibrium has this verdict wherever it exists."""

    def prove_on_row(_: WholeComponent, row: RowStability) -> bool:
        return row.verdict == verdict

    def prove_at_point(point: ExplicitPoint) -> bool:
        return _unconditional_verdict(point) == verdict

    if _proves(equilibrium, prove_on_row, prove_at_point):
        return Finding("proved", VerdictEverywhere(verdict))
    finding = _finding_by_trials(
        equilibrium,
        lambda point: _has_verdict(point, verdict, equilibrium),
        lambda spectrum: VerdictAtPoint(spectrum.verdict, spectrum),
    )
    if verdict == "stable":
        return _settle_by_global_theorem(finding, (), equilibrium)
    return finding


def sufficient_for_stability(conditions: Sequence[Condition], equilibrium: ClaimedEquilibrium) -> Finding:
    """Returns the finding for the statement that it is stable wherever it exists and the conditions hold."""

    def is_stable_if_met(point: TrialPoint) -> bool | None:
        if not point.meets(conditions):
            return None
        return _has_verdict(point, "stable", equilibrium)

    finding = sufficiency_finding(
        conditions,
        lambda case: _proves_stability(case, equilibrium),
        Because.ROUTH_HURWITZ_AT_EQUILIBRIUM,
        lambda: _finding_by_trials(equilibrium, is_stable_if_met, NotSufficientForStability, are_generic(conditions)),
    )
    return _settle_by_global_theorem(finding, conditions, equilibrium)


def _proves_stability(case: Sequence[Compare], equilibrium: ClaimedEquilibrium) -> bool:
    analysis = equilibrium.analysis
    facts = positive_quantities(case, analysis.symbols.ratio)

    def prove_on_row(kind: WholeComponent, row: RowStability) -> bool:
        if row.verdict != "conditional":
            return row.verdict == "stable"
        return holds_on(kind.assuming(facts), row.stable_if, analysis.ratio_reader(row.definitions))

    def prove_at_point(point: ExplicitPoint) -> bool:
        narrowed = point.assuming(facts)
        return all(narrowed.sign(quantity) == 1 for quantity in point.stability_quantities)

    return _proves(equilibrium, prove_on_row, prove_at_point)


def necessary_for_stability(conditions: Sequence[Condition], equilibrium: ClaimedEquilibrium) -> Finding:
    """Returns the finding for the statement that the conditions hold wherever the equilibrium is stable.

    No Hurwitz quantity is negative at a stable point. But one may be zero, as at the origin of x' = -x^3. So only
    those that do not vanish throughout may be taken as positive.
    """
    analysis = equilibrium.analysis

    def prove_on_row(kind: WholeComponent, row: RowStability) -> bool:
        if row.verdict == "unstable":
            return True
        necessary = row.stable_if
        if row.verdict == "non-hyperbolic" and row.linearisation:
            necessary = row.linearisation.open_conditions
        for case in alternatives(necessary):
            stable_part = kind.assuming(positive_quantities(case, analysis.ratio_reader(row.definitions)))
            if not holds_on(stable_part, conditions, analysis.symbols.ratio):
                return False
        return True

    def prove_at_point(point: ExplicitPoint) -> bool:
        if _unconditional_verdict(point) == "unstable":
            return True
        stable_part = point.assuming(quantity for quantity in point.stability_quantities if not point.is_zero(quantity))
        return holds_on(stable_part, conditions, analysis.symbols.ratio)

    def are_met_if_stable(point: TrialPoint) -> bool | None:
        if point.spectrum.verdict != "stable":
            return None
        return point.meets(conditions)

    if _proves(equilibrium, prove_on_row, prove_at_point):
        return Finding("proved", Because.ROUTH_HURWITZ_AT_EQUILIBRIUM)
    return _finding_by_trials(equilibrium, are_met_if_stable, NotNecessaryForStability)


def _proves(
    equilibrium: ClaimedEquilibrium,
    prove_on_row: Callable[[WholeComponent, RowStability], bool],
    prove_at_point: Callable[[ExplicitPoint], bool],
) -> bool:
    """Tries every row to which the equilibrium may belong, and then the Jacobian at its own formulas."""
    rows = [(kind, equilibrium.analysis.stability(kind.component)) for kind in equilibrium.candidates]
    if rows and all(try_proof(prove_on_row, kind, row) for kind, row in rows):
        return True
    return equilibrium.point is not None and try_proof(prove_at_point, equilibrium.point)


def _unconditional_verdict(point: ExplicitPoint) -> str | None:
    signs = {point.sign(quantity) for quantity in point.stability_quantities}
    if -1 in signs:
        return "unstable"
    if signs == {1}:
        return "stable"
    return None


def _settle_by_global_theorem(
    finding: Finding, conditions: Sequence[Condition], equilibrium: ClaimedEquilibrium
) -> Finding:
    """What the Routh-Hurwitz conditions leave open, a proof of global stability may settle."""
    if finding.status == "unrefuted" and proves_global_stability(conditions, equilibrium):
        return Finding("proved", Because.GLOBAL_THEOREM)
    return finding


def eigenvalues_show(spectrum: Eigenvalues, verdict: str) -> bool:
    """Returns whether they give this verdict. An unstable point with one on the axis is non-hyperbolic too."""
    if verdict == "non-hyperbolic":
        return 0 in spectrum.signs
    return spectrum.verdict == verdict


def _has_verdict(point: TrialPoint, verdict: ClaimedVerdict, equilibrium: ClaimedEquilibrium) -> bool | None:
    """Returns None where an eigenvalue on the axis leaves it open."""
    if eigenvalues_show(point.spectrum, verdict):
        return True
    if point.spectrum.verdict != "non-hyperbolic":
        return False
    if equilibrium.may_lie_on_continuum:  # there authors mean the directions across it
        return None
    if preserves_volume(point.model, point.values, equilibrium.support) and verdict == "stable":
        return False
    return None


def _finding_by_trials(
    equilibrium: ClaimedEquilibrium,
    holds_at: Callable[[TrialPoint], bool | None],
    reason_from: Callable[[Eigenvalues], ClaimReason],
    is_generic: bool = True,
) -> Finding:
    """Tests each of the claimed equilibria at each trial."""

    def holds(values: Values) -> bool | None:
        return holds_where_tested([holds_at(point) for point in equilibrium.at_values(values).points])

    def reason_at(values: Values) -> ClaimReason:
        failing = [point for point in equilibrium.at_values(values).points if holds_at(point) is False]
        return reason_from(failing[0].spectrum)

    return equilibrium.analysis.finding_by_trials(
        holds, reason_at, lambda: _true_stability(equilibrium), equilibrium.needs_search, is_generic
    )


def _true_stability(equilibrium: ClaimedEquilibrium) -> StabilityCorrection | None:
    """Returns when the equilibrium is stable, as a correction."""
    if equilibrium.point and not equilibrium.is_whole_row:
        try:
            verdict = _unconditional_verdict(equilibrium.point)
        except (TooLarge, ZeroDivisionError):
            return None
        if verdict is not None:
            return VerdictEverywhere(verdict)
    return _stability_of_rows(equilibrium)


def _stability_of_rows(equilibrium: ClaimedEquilibrium) -> StabilityCorrection | None:
    rows = [equilibrium.analysis.stability(kind.component) for kind in equilibrium.candidates]
    verdicts = {row.verdict for row in rows}
    if len(verdicts) == 1 and rows[0].verdict in _UNCONDITIONAL_VERDICTS:
        return VerdictEverywhere(rows[0].verdict)
    if len(rows) == 1 and rows[0].verdict == "conditional":
        return StableIff(cite_formulas(rows[0].stable_if, rows[0].definitions))
    if len(rows) > 1 and not equilibrium.point:
        return SeveralKinds(len(rows))
    return None
