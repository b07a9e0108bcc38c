"""Claims that an equilibrium has certain coordinates.

Coordinates in the parameters are substituted into the rates. They are proved if every rate is then zero, and if they
have been seen to be positive at some values. For x' = r x (1 - x/K) the formula x = K passes both tests. For
x' = r x (1 - x/K) - h the formula x = K leaves the rate -h, and the first trial refutes it.

Coordinates that are only partly given, or given in terms of each other, are checked as identities.
"""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import ZERO, Condition, Expr, names_in, substitute
from ecoepi_cli.model.claims import StatedClaim
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.claimed_equilibrium import ClaimedEquilibrium
from ecoepi_cli.verification.corrections import Support
from ecoepi_cli.verification.equilibrium_sets import ExplicitPoint
from ecoepi_cli.verification.findings import Finding
from ecoepi_cli.verification.identities import identity_at_equilibrium
from ecoepi_cli.verification.implications import try_proof
from ecoepi_cli.verification.reasons import Because, NegativeCoordinate
from ecoepi_cli.verification.symbolic_analysis import SymbolicAnalysis
from ecoepi_cli.verification.trial_points import TrialPoint, coordinate_residuals


def identify_equilibrium(
    claim: StatedClaim, support: Support, analysis: SymbolicAnalysis
) -> tuple[ClaimedEquilibrium, Finding | None]:
    """Returns the equilibrium that the claim is about, and the finding for its coordinates if it gives any."""
    all_with_support = ClaimedEquilibrium(analysis, support)
    if not claim.equilibrium:
        return all_with_support, None
    stated: dict[str, Expr] = {state: ZERO for state in analysis.model.states if state not in support}
    stated |= {state: printed.formula for state, printed in claim.equilibrium.items()}
    formulas = explicit_coordinates(stated, analysis.model.states)
    if not formulas:
        return _equilibrium_from_partial_coordinates(stated, all_with_support)
    equilibrium = _point_with_formulas(formulas, analysis)
    exists_if = claim.conditions.get("exists_if") or claim.conditions.get("exists_iff", ())
    return equilibrium, _substitution_finding(equilibrium, exists_if)


def explicit_coordinates(formulas: Mapping[str, Expr], states: Sequence[str]) -> dict[str, Expr] | None:
    """Returns each state's formula in the parameters alone, if the formulas can be put into each other so."""
    if not formulas.keys() >= set(states):
        return None
    uses = {}
    for name, formula in formulas.items():
        uses[name] = [other for other in names_in(formula) if other in formulas]
    solved: dict[str, Expr] = {}
    try:
        for name in TopologicalSorter(uses).static_order():
            solved[name] = substitute(formulas[name], solved)
    except CycleError:
        return None
    return {state: solved[state] for state in states}


def _point_with_formulas(formulas: Mapping[str, Expr], analysis: SymbolicAnalysis) -> ClaimedEquilibrium:
    """A formula that simplifies to zero makes its state absent."""
    support = ExplicitPoint.from_formulas(analysis.system, formulas).support
    absent = {state: ZERO for state in formulas if state not in support}
    return ClaimedEquilibrium(analysis, support, {**formulas, **absent})


def _equilibrium_from_partial_coordinates(
    stated: Mapping[str, Expr], all_with_support: ClaimedEquilibrium
) -> tuple[ClaimedEquilibrium, Finding]:
    symbols = all_with_support.analysis.symbols
    residuals = [symbols.ratio(residual) for residual in coordinate_residuals(stated)]
    equilibrium = all_with_support.where_zero(residuals)
    if not equilibrium.certain_sets:
        completed = _complete_from_rows(stated, all_with_support)
        if completed:
            return completed, _substitution_finding(completed, ())
    finding = identity_at_equilibrium(all_with_support, residuals, all_with_support.true_equilibria)
    if finding.status == "proved" and not equilibrium.is_seen_to_exist():
        return equilibrium, _never_seen_finding(equilibrium)
    return equilibrium, finding


def _complete_from_rows(stated: Mapping[str, Expr], all_with_support: ClaimedEquilibrium) -> ClaimedEquilibrium | None:
    """Returns the equilibrium whose other coordinates follow from the stated ones, such as one root of a quadratic."""
    analysis = all_with_support.analysis
    for kind in all_with_support.candidates:
        row = analysis.row(kind.component)
        formulas = explicit_coordinates({**row.definitions, **row.formulas, **stated}, analysis.model.states)
        if not formulas:
            continue
        completed = ClaimedEquilibrium(analysis, all_with_support.support, formulas)
        if try_proof(_is_equilibrium_with_its_support, completed):
            return completed
    return None


def _is_equilibrium_with_its_support(equilibrium: ClaimedEquilibrium) -> bool:
    point = equilibrium.point
    return point is not None and point.support == equilibrium.support and not any(point.residuals())


def _substitution_finding(equilibrium: ClaimedEquilibrium, exists_if: Sequence[Condition]) -> Finding:
    """Puts the coordinates into the rates."""
    analysis = equilibrium.analysis
    point = equilibrium.point
    assert point
    for state, value in point.coordinates.items():
        if analysis.region.sign(value) == -1:
            return Finding("refuted", NegativeCoordinate(state), equilibrium.true_equilibria())
    try:
        residuals = point.residuals()
    except ZeroDivisionError:
        if analysis.has_singular_point(point.support):
            return Finding("unrefuted", Because.SINGULAR_POINT)
        return Finding("refuted", Because.RATE_UNDEFINED, equilibrium.true_equilibria())
    if any(residuals):
        return _nonzero_residuals_finding(equilibrium, residuals, exists_if)
    if equilibrium.is_seen_to_exist():
        return Finding("proved", Because.RATES_VANISH)
    return _never_seen_finding(equilibrium)


def _nonzero_residuals_finding(
    equilibrium: ClaimedEquilibrium, residuals: Sequence[Ratio], exists_if: Sequence[Condition]
) -> Finding:
    """Seeks values at which a rate is not zero.

    A rational function that is not zero is almost nowhere zero. With a root, a max or a min it may be zero just where
    the point exists, so such formulas are tried only there.
    """
    analysis = equilibrium.analysis
    is_rational = _has_nonzero_rational_residual(residuals, analysis)

    def rates_vanish(values: Values) -> bool | None:
        assert equilibrium.formulas and equilibrium.point
        trial_point = TrialPoint.from_formulas(analysis.model, values, equilibrium.formulas)
        if is_rational:
            return trial_point.is_root_of(analysis.symbols, residuals)
        if trial_point.is_positive_on(equilibrium.point.support) and trial_point.meets(exists_if):
            return trial_point.is_equilibrium()
        return None

    finding = analysis.finding_by_trials(
        rates_vanish, lambda _: Because.RATES_DO_NOT_VANISH, equilibrium.true_equilibria
    )
    may_hold_at_some_values = not is_rational and not exists_if
    if finding.status == "refuted" and may_hold_at_some_values and analysis.trials.find_example(rates_vanish):
        return Finding("unrefuted", Because.EQUILIBRIUM_AT_SOME_VALUES)
    if finding.status == "unrefuted" and finding.samples == 0:
        return Finding("unrefuted", Because.NO_SAMPLE_NON_NEGATIVE, equilibrium.true_equilibria())
    return finding


def _has_nonzero_rational_residual(residuals: Sequence[Ratio], analysis: SymbolicAnalysis) -> bool:
    """Returns whether the model is rational, and some residual is a rational function other than zero."""
    for residual in residuals:
        if residual and not analysis.symbols.has_atoms(residual.numerator * residual.denominator):
            return analysis.system.is_rational
    return False


def _never_seen_finding(equilibrium: ClaimedEquilibrium) -> Finding:
    return Finding("unrefuted", Because.RATES_VANISH_BUT_NEVER_SEEN, equilibrium.true_equilibria())
