"""Claims about one parameter set: printed points, eigenvalues, Jacobian entries, verdicts, counts and R0.

The model is solved at the values, and each printed number is held against the result by the rules of `agreement`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flint import arb

from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import Call, Expr, names_in, sub, substitute
from ecoepi_cli.model.claims import ClaimedVerdict, PrintedValue, StatedClaim
from ecoepi_cli.theory.at_values import Eigenvalues, Point
from ecoepi_cli.theory.invasion import ReproductionNumber, reproduction_at
from ecoepi_cli.theory.system import System, as_float
from ecoepi_cli.verification.agreement import agreement, float_as_ball, number_finding
from ecoepi_cli.verification.corrections import (
    CitedFormulas,
    TrueFormula,
    TrueValue,
    VerdictAtPoint,
    cite_point,
    cite_points,
)
from ecoepi_cli.verification.findings import Finding, finding_for_all, finding_for_any, strength
from ecoepi_cli.verification.global_stability import global_stability_at_values
from ecoepi_cli.verification.identities import entries_with_totals_fixed
from ecoepi_cli.verification.local_stability import eigenvalues_show
from ecoepi_cli.verification.numeric_analysis import NumericAnalysis, is_same_point
from ecoepi_cli.verification.printed_eigenvalues import eigenvalue_agreement
from ecoepi_cli.verification.printed_points import identify_printed_point
from ecoepi_cli.verification.radicals import standard_form
from ecoepi_cli.verification.reasons import (
    AmbiguousPoint,
    AtOneOfSeveral,
    Because,
    ByNumericalSearch,
    OpenAfterLinearisation,
    WrongVerdict,
)
from ecoepi_cli.verification.trial_points import TrialPoint, excludes_zero, generic_points
from ecoepi_cli.verification.volume import preserves_volume

_R0_ERROR = 1e-11  # relative: R0 is an eigenvalue in floating point, of a matrix that may be ill-conditioned
_R0_THRESHOLDS = (0, 1)  # a printed R0 must lie on the right side of each
# Where the disease-free equilibria are in doubt for several reasons, the first of these is reported.
_DOUBTS = (Because.SEARCH_MAY_HAVE_MISSED, Because.FACE_UNSOLVED, Because.MAY_LIE_ON_CONTINUUM, Because.SINGULAR_POINT)


def findings_at_values(claim: StatedClaim, analysis: NumericAnalysis) -> Iterator[Finding]:
    """Yields the finding for each statement of a claim with values. Agreement with a search is no proof."""
    for finding in _statement_findings(claim, analysis):
        if finding.status == "refuted":
            yield replace(finding, counterexample=analysis.values)
        elif finding.status == "proved" and not analysis.equilibria.is_proved:
            yield Finding("unrefuted", ByNumericalSearch(finding.reason), samples=1)
        else:
            yield finding


def _statement_findings(claim: StatedClaim, analysis: NumericAnalysis) -> Iterator[Finding]:
    if claim.count is not None:
        yield analysis.count_finding(claim.count, claim.support)
    printed_points: list[Point] = []  # the equilibria that the claim's coordinates may be
    if claim.equilibrium:
        finding, printed_points = identify_printed_point(claim, analysis)
        yield finding
        if not printed_points:
            return
    if claim.r0:
        yield _r0_finding(claim, claim.r0, printed_points, analysis)
    if claim.entry and _has_entry_at_all_states(claim, analysis):
        row, column, printed = claim.entry
        yield _general_entry_finding(row, column, printed.formula, claim.atom_count, analysis)
    elif claim.verdict or claim.eigenvalues or claim.entry:
        yield _finding_at_one_of(printed_points or analysis.points_with(claim.support), claim, analysis)


def _r0_finding(
    claim: StatedClaim, printed: PrintedValue, printed_points: Sequence[Point], analysis: NumericAnalysis
) -> Finding:
    """Checks R0 at the claim's own equilibrium if that is disease-free, and otherwise at any disease-free one."""
    disease_free = [point for point in printed_points if set(point.support).isdisjoint(analysis.model.infected)]
    numbers = _numbers_meant(claim, disease_free, analysis)
    if not numbers:
        return Finding("unrefuted", Because.NO_R0)
    truth = TrueValue(tuple(number.value for number in numbers if number.value is not None))
    findings: list[Finding] = []
    for number in numbers:
        findings += _r0_readings(printed, number, truth, analysis)
    best = finding_for_any(findings)
    if best.status != "refuted" or disease_free or analysis.equilibria.complete:
        return best
    doubts = {analysis.why_incomplete(number.support) for number in numbers}
    for doubt in _DOUBTS:
        if doubt in doubts:
            return Finding("unrefuted", doubt, truth)
    return best


def _numbers_meant(
    claim: StatedClaim, disease_free: Sequence[Point], analysis: NumericAnalysis
) -> list[ReproductionNumber]:
    """Returns the computed numbers that the claim may mean. One that is zero is meant only if there is no other."""
    model = analysis.model
    numbers = list(reproduction_at(model, analysis.values, model.initial).numbers)
    if claim.support is not None and set(claim.support).isdisjoint(model.infected):
        numbers = [number for number in numbers if number.support == claim.support]
    if disease_free:
        numbers = [number for number in numbers if _is_at_one_of(number, disease_free)]
    nonzero = [number for number in numbers if number.value != 0]
    return nonzero or numbers


def _is_at_one_of(number: ReproductionNumber, points: Sequence[Point]) -> bool:
    if not number.point:
        return False
    return any(is_same_point(number.point, point.coordinates) for point in points)


def _r0_readings(
    printed: PrintedValue, number: ReproductionNumber, truth: TrueValue, analysis: NumericAnalysis
) -> list[Finding]:
    """Where the computed R0 is a square root, the printed one may be its square."""
    if number.value is None or number.point is None:
        return [Finding("unrefuted", Because.NO_R0)]
    claimed = analysis.trial_point(number.point).value(printed.formula)
    value = float_as_ball(number.value, _R0_ERROR)
    status = agreement(claimed, printed.last_digit_unit, value, _R0_THRESHOLDS)
    findings = [number_finding(status, truth)]
    is_root = isinstance(number.formula, Call) and number.formula.function == "sqrt"
    if is_root and agreement(claimed, printed.last_digit_unit, value**2, _R0_THRESHOLDS) == "proved":
        findings.append(Finding("unrefuted", Because.SQUARE_OF_R0, truth))
    return findings


def _has_entry_at_all_states(claim: StatedClaim, analysis: NumericAnalysis) -> bool:
    """Returns whether the claim's Jacobian entry is in terms of the states, with no equilibrium named."""
    assert claim.entry
    _, _, entry = claim.entry
    names_equilibrium = claim.support is not None or bool(claim.equilibrium)
    holds_states = not set(names_in(entry.formula)).isdisjoint(analysis.model.states)
    return holds_states and not names_equilibrium


def _general_entry_finding(row: str, column: str, formula: Expr, atom_count: int, analysis: NumericAnalysis) -> Finding:
    model = analysis.model
    system = System(model, analysis.values, room=atom_count)
    true_entry = derivative(model.rates[row], column)
    claimed = substitute(formula, {total.name: total.formula for total in model.totals})
    difference = sub(true_entry, claimed)
    if not standard_form(system.symbols, system.symbols.ratio(system.with_fixed_values(difference))):
        return Finding("proved", Because.SIDES_IDENTICAL)
    samples = [point.value(difference) for point in generic_points(model, analysis.values)]
    # With a conserved total, the author may have held that fixed.
    if any(excludes_zero(sample) for sample in samples) and not model.totals:
        return Finding("refuted", Because.SIDES_DIFFER, TrueFormula(CitedFormulas((true_entry,))))
    return Finding("unrefuted", Because.NO_EVIDENCE, samples=len(samples))


def _finding_at_one_of(points: Sequence[Point], claim: StatedClaim, analysis: NumericAnalysis) -> Finding:
    """All the remaining statements must hold at one and the same point."""
    if not points:
        return analysis.unless_incomplete(Finding("refuted", Because.ABSENT_AT_VALUES), claim.support)
    findings = [finding_for_all(_findings_at_point(point, claim, analysis)) for point in points]
    best = finding_for_any(findings)
    if best.status == "refuted" and not claim.equilibrium:
        return analysis.unless_incomplete(best, claim.support)
    if all(finding.status == best.status for finding in findings):
        return best
    if claim.equilibrium:  # several points agree with the printed one, and the statement tells them apart
        return Finding("unrefuted", AmbiguousPoint(cite_points(points)))
    best_point = points[findings.index(best)]
    return replace(best, reason=AtOneOfSeveral(best.reason, cite_point(best_point), len(points)))


def _findings_at_point(point: Point, claim: StatedClaim, analysis: NumericAnalysis) -> list[Finding]:
    trial_point = analysis.trial_point(point.coordinates)
    findings = []
    if claim.entry:
        findings.append(_entry_finding(*claim.entry, trial_point))
    lacks_verdict = claim.verdict and point.verdict == "undecided"
    lacks_eigenvalues = claim.eigenvalues and not point.eigenvalues
    if lacks_verdict or lacks_eigenvalues:
        return [*findings, Finding("unrefuted", Because.NO_LINEARISATION)]
    if claim.verdict:
        findings.append(_verdict_finding(claim.verdict, point, analysis))
    if claim.eigenvalues and point.eigenvalues:
        findings.append(_eigenvalues_finding(claim, point.eigenvalues, trial_point))
    return findings


def _entry_finding(row: str, column: str, printed: PrintedValue, point: TrialPoint) -> Finding:
    entries = _entry_readings(row, column, point)
    claimed = point.value(printed.formula)
    if not entries[0].is_finite():
        raise ZeroDivisionError  # the entry has no value at this point
    statuses = [agreement(claimed, printed.last_digit_unit, entry) for entry in entries]
    return number_finding(max(statuses, key=strength), TrueValue((as_float(entries[0]),)))


def _entry_readings(row: str, column: str, point: TrialPoint) -> list[arb]:
    """Returns a Jacobian entry. With a conserved total, also with that held fixed, and with a state dropped."""
    entries = [point.value(derivative(point.model.rates[row], column))]
    if point.model.totals:
        system = System(point.model)
        others = entries_with_totals_fixed(system, row, column)
        entries += [value.real for value in point.complex_values(system.symbols, others)]
    return entries


def _eigenvalues_finding(claim: StatedClaim, spectrum: Eigenvalues, point: TrialPoint) -> Finding:
    zeros = [0j] * len(point.model.totals)  # the full Jacobian has one for each conserved total
    status = eigenvalue_agreement(claim.eigenvalues, [*spectrum.values, *zeros], point)
    if status == "proved":
        return Finding(status, Because.EIGENVALUES_AGREE)
    truth = VerdictAtPoint(spectrum.verdict, spectrum)
    if status == "unrefuted":
        return Finding(status, Because.TOO_FEW_DIGITS_OF_EIGENVALUE, truth)
    return Finding(status, Because.EIGENVALUE_DIFFERS, truth)


def _verdict_finding(verdict: ClaimedVerdict, point: Point, analysis: NumericAnalysis) -> Finding:
    if verdict == "globally stable":
        return global_stability_at_values(point, analysis)
    if verdict == point.verdict or (point.eigenvalues and eigenvalues_show(point.eigenvalues, verdict)):
        return Finding("proved", VerdictAtPoint(verdict))
    if point.verdict == "non-hyperbolic":
        return _non_hyperbolic_finding(verdict, point, analysis)
    return Finding("refuted", WrongVerdict(verdict), VerdictAtPoint(point.verdict, point.eigenvalues))


def _non_hyperbolic_finding(verdict: ClaimedVerdict, point: Point, analysis: NumericAnalysis) -> Finding:
    """Checks a verdict of stable or unstable, which the eigenvalues do not settle."""
    truth = VerdictAtPoint(point.verdict, point.eigenvalues)
    flow = point.centre_flow
    if flow and flow.stable is not None:
        reason = Because.STABLE_ON_CENTRE_MANIFOLD if flow.stable else Because.UNSTABLE_ON_CENTRE_MANIFOLD
        if verdict == point.nonlinear_verdict:
            return Finding("proved", reason)
        if flow.needs_non_negative or flow.needs_region:  # an author who allows all starts may call it unstable
            return Finding("unrefuted", reason, truth)
        return Finding("refuted", reason, truth)
    is_isolated = point in analysis.equilibria.points  # on a continuum, authors mean the directions across it
    if is_isolated:
        if verdict == "stable" and preserves_volume(analysis.model, analysis.values, point.support):
            return Finding("refuted", Because.VOLUME_PRESERVED, truth)
        global_finding = global_stability_at_values(point, analysis)
        if global_finding.status == "proved":
            if verdict == "stable":
                return global_finding
            return Finding("refuted", global_finding.reason, truth)
    return Finding("unrefuted", OpenAfterLinearisation(verdict), truth)
