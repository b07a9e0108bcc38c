"""Claims that a formula is the basic reproduction number.

The formula is proved if it equals the computed one. But R0 depends on which terms are counted as new infections, and
every valid choice has the same threshold (van den Driessche and Watmough, Math. Biosci. 180, 2002). So a different
formula that may cross 1 at the same values is refuted only where the two lie on different sides of 1. The square of a
vector-borne R0 is the usual case.
"""

from collections.abc import Mapping
from dataclasses import replace

from ecoepi_cli.algebra.polynomials import signum
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym
from ecoepi_cli.theory.invasion import ReproductionNumber, disease_numbers
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.claimed_equilibrium import ClaimedEquilibrium
from ecoepi_cli.verification.corrections import CitedFormulas, TrueReproductionNumbers, cite_formulas
from ecoepi_cli.verification.findings import Finding, finding_for_any
from ecoepi_cli.verification.identities import identity_at_all_states, identity_at_equilibrium
from ecoepi_cli.verification.radicals import standard_form
from ecoepi_cli.verification.reasons import Because, SameThreshold
from ecoepi_cli.verification.symbolic_analysis import SymbolicAnalysis
from ecoepi_cli.verification.trial_points import TrialPoint, coordinate_residuals


def r0_finding(formula: Expr, equilibrium: ClaimedEquilibrium | None, analysis: SymbolicAnalysis) -> Finding:
    """Checks it against R0 at the equilibrium, if that is disease-free, and otherwise at any disease-free one."""
    if equilibrium and not set(equilibrium.support).isdisjoint(analysis.model.infected):
        equilibrium = None
    numbers = _numbers_meant(equilibrium, analysis)
    if not numbers or not all(number.formula for number in numbers):
        return Finding("unrefuted", Because.NO_R0)
    truth = TrueReproductionNumbers(tuple(_cite_number(number) for number in numbers))
    return finding_for_any(_compare(formula, number, equilibrium, analysis, truth) for number in numbers)


def _numbers_meant(equilibrium: ClaimedEquilibrium | None, analysis: SymbolicAnalysis) -> list[ReproductionNumber]:
    """Returns the computed numbers that the claim may mean. One that is zero is meant only if there is no other."""
    if equilibrium:
        names = {kind.component.name for kind in equilibrium.candidates}
        all_numbers = disease_numbers(analysis.solution)
        with_support = [number for number in all_numbers if number.support == equilibrium.support]
        at_candidates = [number for number in with_support if number.equilibrium in names]
        numbers = at_candidates or with_support
    else:
        numbers = list(disease_numbers(analysis.solution))
    nonzero = [number for number in numbers if number.formula != ZERO]
    return nonzero or numbers


def _cite_number(number: ReproductionNumber) -> CitedFormulas:
    equation = Compare(Sym(number.name), "==", number.formula or ZERO)
    return cite_formulas([equation, *number.valid_if], _definitions(number))


def _definitions(number: ReproductionNumber) -> Mapping[str, Expr]:
    return number.row.definitions if number.row else {}


def _compare(
    formula: Expr,
    number: ReproductionNumber,
    equilibrium: ClaimedEquilibrium | None,
    analysis: SymbolicAnalysis,
    truth: TrueReproductionNumbers,
) -> Finding:
    claimed = analysis.symbols.ratio(formula)
    computed = analysis.ratio_reader(_definitions(number))(number.formula or ZERO)
    difference = claimed - computed
    variables = analysis.symbols.with_inner_variables(difference.variables)
    holds_states = not variables.isdisjoint(analysis.system.state_variables)
    if holds_states:
        disease_free = _equilibrium_of(number, analysis)
        equilibrium = equilibrium or disease_free
        finding = identity_at_equilibrium(equilibrium, [difference], lambda: truth)
    else:
        equilibrium = None
        finding = identity_at_all_states(analysis, [difference], lambda: truth)
    if finding.status != "refuted" or not _may_share_threshold(claimed, computed, equilibrium, analysis):
        return finding

    finding = _side_of_one_by_trials(claimed, computed, number, equilibrium, analysis)
    if finding.status == "refuted":
        return replace(finding, correction=truth)
    return replace(finding, reason=SameThreshold(truth))


def _equilibrium_of(number: ReproductionNumber, analysis: SymbolicAnalysis) -> ClaimedEquilibrium:
    """Returns the disease-free equilibrium at which the number was computed."""
    all_with_support = ClaimedEquilibrium(analysis, number.support)
    if not number.row:
        return all_with_support
    to_ratio = analysis.ratio_reader(number.row.definitions)
    return all_with_support.where_zero([to_ratio(residual) for residual in coordinate_residuals(number.row.formulas)])


def _may_share_threshold(
    claimed: Ratio, computed: Ratio, equilibrium: ClaimedEquilibrium | None, analysis: SymbolicAnalysis
) -> bool:
    """Returns whether the two, each less 1, have a common factor, or hold a root or a state that may hide one."""
    symbols = analysis.symbols
    point = equilibrium.point if equilibrium else None
    excesses = []
    for value in (claimed, computed):
        in_parameters = point.restrict(value) if point else value
        excesses.append(symbols.with_logarithms_and_powers_simplified(in_parameters - 1))
    if not all(excesses):
        return False
    if any(symbols.has_atoms(standard_form(symbols, excess).numerator) for excess in excesses):
        return True
    if equilibrium and not point:
        return True
    claimed_excess, computed_excess = excesses
    return not claimed_excess.numerator.gcd(computed_excess.numerator).is_constant()


def _side_of_one_by_trials(
    claimed: Ratio,
    computed: Ratio,
    number: ReproductionNumber,
    equilibrium: ClaimedEquilibrium | None,
    analysis: SymbolicAnalysis,
) -> Finding:
    def agree_at(point: TrialPoint) -> bool:
        claimed_value, computed_value = point.complex_values(analysis.symbols, [claimed, computed])
        return signum(claimed_value.real - 1) == signum(computed_value.real - 1)

    def are_on_same_side(values: Values) -> bool | None:
        points = equilibrium.at_values(values).points if equilibrium else [TrialPoint(analysis.model, values)]
        valid = [point for point in points if point.meets(number.valid_if, _definitions(number))]
        if not valid:  # elsewhere the computed formula is no R0
            return None
        outcomes = [agree_at(point) for point in valid]
        return all(outcomes)

    return analysis.finding_by_trials(are_on_same_side, lambda _: Because.OTHER_SIDE_OF_ONE)
