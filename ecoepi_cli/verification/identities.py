"""Claims that two formulas are equal: Jacobian entries, eigenvalues, characteristic polynomials and `solves`.

Each is turned into residuals, which the claim says are zero. They are proved zero by exact algebra, with the
equilibrium equations if the claim names an equilibrium. For x' = r x (1 - x/K), the claim that the eigenvalue at the
positive equilibrium is -r has the residual 2 r (x/K - 1), which x = K makes zero.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ecoepi_cli.algebra.matrices import characteristic_coefficients
from ecoepi_cli.algebra.polynomials import coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.evaluation import evaluate
from ecoepi_cli.formula.expression import ZERO, Expr, substitute
from ecoepi_cli.model.claims import StatedClaim
from ecoepi_cli.theory.equilibria import face_of
from ecoepi_cli.theory.local_stability import JacobianEntries
from ecoepi_cli.theory.system import System, Values
from ecoepi_cli.verification.claimed_equilibrium import ClaimedEquilibrium, has_at_most_one_point
from ecoepi_cli.verification.corrections import (
    CitedFormulas,
    TrueCharacteristicPolynomial,
    TrueEigenvalues,
    TrueFormula,
    cite_formulas,
    cite_row,
)
from ecoepi_cli.verification.equilibrium_sets import WholeComponent, all_vanish
from ecoepi_cli.verification.findings import Finding, finding_for_any
from ecoepi_cli.verification.implications import try_proof
from ecoepi_cli.verification.radicals import standard_form
from ecoepi_cli.verification.reasons import Because, HoldsAtEquilibrium, WrongDegree
from ecoepi_cli.verification.symbolic_analysis import LazyCorrection, SymbolicAnalysis
from ecoepi_cli.verification.trial_points import generic_points, holds_where_tested


class _Identity(NamedTuple):
    """One reading of a statement: quantities that it says are zero."""

    residuals: list[Ratio]
    correction: LazyCorrection


def identity_findings(
    claim: StatedClaim, equilibrium: ClaimedEquilibrium | None, analysis: SymbolicAnalysis
) -> Iterator[tuple[Finding, list[Ratio]]]:
    """Yields each statement's finding, with its residuals. With no equilibrium they are about all states."""
    for readings in _statements(claim, equilibrium, analysis):
        if isinstance(readings, Finding):
            yield readings, []
            continue
        finding, residuals = _best_reading(readings, equilibrium, analysis)
        yield finding, residuals
        if equilibrium:
            equilibrium = equilibrium.where_zero(residuals)


def _statements(
    claim: StatedClaim, equilibrium: ClaimedEquilibrium | None, analysis: SymbolicAnalysis
) -> Iterator[list[_Identity] | Finding]:
    """Yields the readings of each statement, or its finding where its form alone refutes it."""
    if claim.solves and equilibrium:
        yield [_Identity([analysis.symbols.ratio(claim.solves)], equilibrium.true_equilibria)]
    if claim.entry:
        row, column, printed = claim.entry
        yield _entry_readings(row, column, printed.formula, equilibrium, analysis)
    if claim.eigenvalues:
        yield _eigenvalue_readings(claim, equilibrium, analysis)
    if claim.charpoly:
        yield _polynomial_readings(claim.charpoly, claim.variable, equilibrium, analysis)


def _best_reading(
    readings: list[_Identity], equilibrium: ClaimedEquilibrium | None, analysis: SymbolicAnalysis
) -> tuple[Finding, list[Ratio]]:
    proved = [reading for reading in readings if _proves_zero(reading.residuals, equilibrium, analysis)]
    if proved:  # then no trials are spent on the others
        readings = proved[:1]
    findings = []
    for residuals, correction in readings:
        if equilibrium:
            findings.append(identity_at_equilibrium(equilibrium, residuals, correction))
        else:
            findings.append(identity_at_all_states(analysis, residuals, correction))
    best = finding_for_any(findings)
    return best, readings[findings.index(best)].residuals


def _proves_zero(
    residuals: Sequence[Ratio], equilibrium: ClaimedEquilibrium | None, analysis: SymbolicAnalysis
) -> bool:
    if equilibrium is None:
        return all(try_proof(_is_identically_zero, residual, analysis) for residual in residuals)
    return any(try_proof(all_vanish, equilibria, residuals) for equilibria in equilibrium.certain_sets)


def _is_identically_zero(residual: Ratio, analysis: SymbolicAnalysis) -> bool:
    """Each conserved total is written out as its sum first."""
    symbols = analysis.symbols
    for total in analysis.model.totals:
        residual = residual.substitute(symbols.index[total.name], symbols.ratio(total.formula))
    return not standard_form(symbols, residual)


def identity_at_equilibrium(
    equilibrium: ClaimedEquilibrium, residuals: Sequence[Ratio], correction: LazyCorrection
) -> Finding:
    """Returns the finding for the statement that all the residuals are zero at one of the claimed equilibria."""
    analysis = equilibrium.analysis
    if not equilibrium.point and not analysis.components(equilibrium.support):
        return analysis.absence_finding(equilibrium.support)
    narrowed = equilibrium.where_zero(residuals)
    if _proves_zero(residuals, equilibrium, analysis):
        return _finding_after_proof(narrowed, equilibrium)

    def holds_at_one(values: Values) -> bool | None:
        outcomes = [point.is_root_of(analysis.symbols, residuals) for point in equilibrium.at_values(values).points]
        if True in outcomes:
            return True
        if not outcomes or None in outcomes:
            return None
        return False

    finding = analysis.finding_by_trials(
        holds_at_one, lambda _: Because.SIDES_DIFFER, correction, equilibrium.needs_search
    )
    if finding.status == "refuted" and not equilibrium.point and _may_mean_another(narrowed, equilibrium):
        return Finding("unrefuted", Because.MAY_HOLD_AT_ANOTHER)
    return finding


def _finding_after_proof(narrowed: ClaimedEquilibrium, equilibrium: ClaimedEquilibrium) -> Finding:
    """An identity that holds at only some of the kinds names one, which must have been seen to exist."""
    first = next(iter(narrowed.certain_sets), None)
    if len(narrowed.certain_sets) >= len(equilibrium.certain_sets) or not isinstance(first, WholeComponent):
        return Finding("proved", Because.EQUILIBRIUM_EQUATIONS)
    if not narrowed.is_seen_to_exist():
        return Finding("unrefuted", Because.KIND_NEVER_SEEN)
    row = equilibrium.analysis.row(first.component)
    return Finding("proved", HoldsAtEquilibrium(cite_row(row)))


def _may_mean_another(narrowed: ClaimedEquilibrium, equilibrium: ClaimedEquilibrium) -> bool:
    """Returns whether an identity that fails at some values may be about an equilibrium that is absent at those."""
    if not narrowed.candidates:
        return False
    if equilibrium.only_candidate is not None and has_at_most_one_point(equilibrium.only_candidate):
        return False
    if any(kind.component.branch.dimension > 0 for kind in narrowed.candidates):
        return True
    return narrowed.is_seen_to_exist()


def identity_at_all_states(
    analysis: SymbolicAnalysis, residuals: Sequence[Ratio], correction: LazyCorrection
) -> Finding:
    """Returns the finding for the statement that all the residuals are zero for all values of the states."""
    if _proves_zero(residuals, None, analysis):
        return Finding("proved", Because.SIDES_IDENTICAL)

    def holds(values: Values) -> bool | None:
        points = generic_points(analysis.model, values)
        return holds_where_tested([point.is_root_of(analysis.symbols, residuals) for point in points])

    return analysis.finding_by_trials(holds, lambda _: Because.SIDES_DIFFER, correction)


def entries_with_totals_fixed(system: System, row: str, column: str) -> list[Ratio]:
    """Returns a Jacobian entry with each conserved total held fixed, and with the totals used to drop states."""
    entries = [system.partial_derivative(system.rates[row], column)]
    if row in system.independent_directions and column in system.independent_directions:
        entries.append(system.derivative_with_totals_fixed(system.rates[row], column))
    return entries


def _entry_readings(
    row: str, column: str, formula: Expr, equilibrium: ClaimedEquilibrium | None, analysis: SymbolicAnalysis
) -> list[_Identity]:
    """With a conserved total, an author may differentiate it, hold it fixed, or use it to drop a state."""
    entries = [analysis.system.partial_derivative(analysis.model.rates[row], column)]
    if analysis.model.totals:
        for entry in entries_with_totals_fixed(analysis.system, row, column):
            if entry not in entries:
                entries.append(entry)
    claimed = analysis.symbols.ratio(formula)

    def correction() -> TrueFormula:
        return _true_entry(row, column, equilibrium, analysis)

    return [_Identity([entry - claimed], correction) for entry in entries]


def _true_entry(
    row: str, column: str, equilibrium: ClaimedEquilibrium | None, analysis: SymbolicAnalysis
) -> TrueFormula:
    """Returns the entry at the equilibrium if that is known, and else in the states that are present."""
    system = System(replace(analysis.model, totals=()))
    i = system.states.index(row)
    j = system.states.index(column)
    absent: dict[str, Expr] = {}
    if equilibrium:
        if not analysis.model.totals and equilibrium.only_candidate is not None:
            linearisation = analysis.stability(equilibrium.only_candidate).linearisation
            if linearisation:
                return TrueFormula(cite_formulas([linearisation.matrix[i][j]], linearisation.definitions))
        absent = {state: ZERO for state in system.states if state not in equilibrium.support}
    general_entry = JacobianEntries(system).general()[i][j].formula
    return TrueFormula(CitedFormulas((substitute(general_entry, absent),)))


def _characteristic_polynomial(equilibrium: ClaimedEquilibrium | None, analysis: SymbolicAnalysis) -> list[Ratio]:
    """Returns the coefficients from the leading 1 down. There is a zero root for each conserved total."""
    symbols = analysis.symbols
    zero_roots = [symbols.constant(0)] * len(analysis.model.totals)
    jacobian = _jacobian_at(equilibrium, analysis.system)
    return [symbols.constant(1), *characteristic_coefficients(jacobian), *zero_roots]


def _jacobian_at(equilibrium: ClaimedEquilibrium | None, system: System) -> Sequence[Sequence[Ratio]]:
    if equilibrium is None:
        return system.jacobian
    point_or_face = equilibrium.point or face_of(system, equilibrium.support)
    if not point_or_face:
        return system.jacobian
    return [list(map(point_or_face.restrict, row)) for row in system.jacobian]


def _true_spectrum(equilibrium: ClaimedEquilibrium | None) -> TrueEigenvalues | TrueCharacteristicPolynomial | None:
    if equilibrium is None or equilibrium.only_candidate is None:
        return None
    stability = equilibrium.analysis.stability(equilibrium.only_candidate)
    linearisation = stability.linearisation
    if not linearisation:
        return None
    eigenvalues = [factor.eigenvalue for factor in linearisation.factors if factor.eigenvalue]
    if len(eigenvalues) == len(linearisation.factors):
        return TrueEigenvalues(cite_formulas(eigenvalues, stability.definitions))
    return TrueCharacteristicPolynomial(cite_formulas([linearisation.polynomial], stability.definitions))


def _eigenvalue_readings(
    claim: StatedClaim, equilibrium: ClaimedEquilibrium | None, analysis: SymbolicAnalysis
) -> list[_Identity] | Finding:
    """Divides each out in turn, so that a repeated eigenvalue must be repeated in the polynomial too."""
    symbols = analysis.symbols
    polynomial = _characteristic_polynomial(equilibrium, analysis)
    if len(claim.eigenvalues) >= len(polynomial):
        return Finding("refuted", Because.TOO_MANY_EIGENVALUES, _true_spectrum(equilibrium))
    remainders = []
    for real, imaginary in claim.eigenvalues:
        eigenvalue = symbols.ratio(real.formula)
        if imaginary.formula != ZERO:
            eigenvalue += symbols.ratio(imaginary.formula) * symbols.apply("sqrt", symbols.constant(-1))
        polynomial, remainder = _divide_out_root(polynomial, eigenvalue)
        remainders.append(remainder)
    return [_Identity(remainders, lambda: _true_spectrum(equilibrium))]


def _divide_out_root(polynomial: list[Ratio], root: Ratio) -> tuple[list[Ratio], Ratio]:
    """Returns the quotient and the remainder on division by (z - root), by Horner's scheme."""
    steps = [polynomial[0]]
    for coefficient in polynomial[1:]:
        steps.append(steps[-1] * root + coefficient)
    return steps[:-1], steps[-1]


def _polynomial_readings(
    formula: Expr, variable: str, equilibrium: ClaimedEquilibrium | None, analysis: SymbolicAnalysis
) -> list[_Identity] | Finding:
    """Compares coefficients, after the claimed polynomial is divided by its leading coefficient."""
    symbols = analysis.symbols
    true_coefficients = _characteristic_polynomial(equilibrium, analysis)
    unknown = symbols.spare_variable
    claimed = evaluate(formula, symbols.generators | {variable: symbols.variable(unknown)}, symbols.arithmetic)
    claimed_coefficients = coefficients(claimed.numerator, unknown)[::-1]
    claimed_degree = len(claimed_coefficients) - 1
    if claimed_degree == len(analysis.system.independent_directions):  # it leaves out the totals' zero roots
        true_coefficients = true_coefficients[: len(claimed_coefficients)]

    is_inside_function = unknown in symbols.with_inner_variables(claimed.variables - {unknown})
    is_polynomial = degree(claimed.denominator, unknown) == 0 and not is_inside_function
    if not is_polynomial or len(claimed_coefficients) != len(true_coefficients):
        return Finding("refuted", WrongDegree(len(true_coefficients) - 1, variable), _true_spectrum(equilibrium))
    leading = claimed_coefficients[0]
    residuals = []
    for claimed_coefficient, true_coefficient in zip(claimed_coefficients, true_coefficients):
        residuals.append(Ratio(claimed_coefficient, leading) - true_coefficient)
    return [_Identity(residuals, lambda: _true_spectrum(equilibrium))]
