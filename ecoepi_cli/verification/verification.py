"""Checks a paper's claims: each is proved by algebra, refuted, or left unrefuted by sampling."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import Compare, Expr, Sym, names_in
from ecoepi_cli.model.claims import StatedClaim
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.equilibria import equilibria_by_face
from ecoepi_cli.theory.reproduction_number import named_numbers_of
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.bare_polynomials import polynomial_findings
from ecoepi_cli.verification.claimed_equilibrium import ClaimedEquilibrium
from ecoepi_cli.verification.coordinates import identify_equilibrium
from ecoepi_cli.verification.counts import kind_count_finding, point_count_finding
from ecoepi_cli.verification.existence import necessary_for_existence, sufficient_for_existence
from ecoepi_cli.verification.findings import Finding, finding_for_all
from ecoepi_cli.verification.global_stability import sufficient_for_global_stability
from ecoepi_cli.verification.identities import identity_findings
from ecoepi_cli.verification.local_stability import necessary_for_stability, sufficient_for_stability, verdict_finding
from ecoepi_cli.verification.lyapunov_functions import lyapunov_finding
from ecoepi_cli.verification.numeric_analysis import NumericAnalysis
from ecoepi_cli.verification.persistence import persistence_finding
from ecoepi_cli.verification.printed_values import findings_at_values
from ecoepi_cli.verification.r0 import r0_finding
from ecoepi_cli.verification.reasons import Because
from ecoepi_cli.verification.sufficiency import are_generic
from ecoepi_cli.verification.symbolic_analysis import SymbolicAnalysis
from ecoepi_cli.verification.ultimate_bounds import bound_at_values, bound_finding
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher

_CHECKS_OF_CONDITIONS = {
    "exists_if": (sufficient_for_existence,),
    "exists_iff": (sufficient_for_existence, necessary_for_existence),
    "stable_if": (sufficient_for_stability,),
    "stable_iff": (sufficient_for_stability, necessary_for_stability),
    "globally_stable_if": (sufficient_for_global_stability,),
}


@dataclass(frozen=True)
class Verification:
    """Each claim with its finding. `undecided` names those that were not reached."""

    model: Model
    findings: tuple[tuple[StatedClaim, Finding], ...]
    undecided: tuple[Undecided, ...] = ()

    @property
    def any_refuted(self) -> bool:
        return any(finding.status == "refuted" for _, finding in self.findings)


@accepts(ModelKind.ORDINARY)
def reproduction_numbers(model: Model) -> Mapping[str, Expr]:
    """Returns the formulas of R0 and the invasion numbers, under the names that `stability` gives them.

    A claim may use these names. An invasion number whose formula holds a state is left out.
    """
    thresholds = named_numbers_of(equilibria_by_face(model))
    invasion_numbers = {}
    for name in thresholds.owners:
        if name in thresholds.document_names.formulas:
            formula = thresholds.written_out(Sym(name))
            if set(names_in(formula)).isdisjoint(model.states):
                invasion_numbers[name] = formula
    return {**invasion_numbers, **thresholds.formulas}


@accepts(ModelKind.ORDINARY)
def verify(model: Model, claims: Sequence[StatedClaim], centre: Values, watcher: Watcher = SILENT) -> Verification:
    """Checks each claim.

    Args:
        model: the model that the claims are about.
        claims: as they were read from a claims file.
        centre: the parameter values around which counterexamples are sought.
        watcher: is offered the findings so far, before each claim.

    Returns:
        Each claim with its finding, in the given order.

    >>> from ecoepi_cli.errors import Place
    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> logistic = model_from_objects({"x": "r*x*(1 - x/K)"}, "logistic", {})
    >>> claim = StatedClaim("extinction is stable", Place("paper.yaml"), support=(), verdict="stable")
    >>> [(_, finding)] = verify(logistic, [claim], {}).findings
    >>> finding.status, finding.correction
    ('refuted', VerdictEverywhere(verdict='unstable'))
    """
    analyses = _SharedAnalyses(model, claims, centre)
    findings: list[tuple[StatedClaim, Finding]] = []
    for position, claim in enumerate(claims):
        waiting = tuple(Undecided(Lacking.CLAIM, (later.name,)) for later in claims[position:])
        watcher.partial(partial(Verification, model, tuple(findings), waiting))
        watcher.progress(position, len(claims))
        findings.append((claim, _claim_finding(claim, analyses)))
    return Verification(model, tuple(findings))


class _SharedAnalyses:
    """Claims with the same assumptions, or the same values, share one analysis of the model."""

    def __init__(self, model: Model, claims: Sequence[StatedClaim], centre: Values) -> None:
        self.model = model
        self._claims = claims
        self._centre = centre
        self._symbolic: dict[tuple[Compare, ...], SymbolicAnalysis] = {}
        self._numeric: dict[tuple[tuple[str, Fraction], ...], NumericAnalysis] = {}

    def in_symbols(self, assumptions: tuple[Compare, ...]) -> SymbolicAnalysis:
        if assumptions not in self._symbolic:
            model = self.model
            if assumptions:
                model = replace(model, assumptions=(*model.assumptions, *assumptions))
            atom_count = sum(claim.atom_count for claim in self._claims if claim.assuming == assumptions)
            self._symbolic[assumptions] = SymbolicAnalysis(model, self._centre, atom_count)
        return self._symbolic[assumptions]

    def at_values(self, values: Values) -> NumericAnalysis:
        key = tuple(values.items())
        if key not in self._numeric:
            self._numeric[key] = NumericAnalysis(self.model, dict(values))
        return self._numeric[key]


def _claim_finding(claim: StatedClaim, analyses: _SharedAnalyses) -> Finding:
    """Checks the statements in turn, as far as the first that is refuted."""
    findings = []
    try:
        for finding in _statement_findings(claim, analyses):
            findings.append(finding)
            if finding.status == "refuted":
                break
    except ZeroDivisionError:
        findings.append(Finding("unrefuted", Because.FORMULA_UNDEFINED))
    except InputError as error:
        raise InputError(error.message, claim.place, error.hint) from None
    except TooLarge:
        findings.append(Finding("unrefuted", Because.ALGEBRA_TOO_LARGE))
    return finding_for_all(findings)


def _statement_findings(claim: StatedClaim, analyses: _SharedAnalyses) -> Iterator[Finding]:
    if claim.polynomial:
        yield from polynomial_findings(claim, claim.polynomial)
    elif claim.values is not None:
        for quantity, bound in claim.bounds:
            yield bound_at_values(quantity, bound, analyses.model, claim.values)
        yield from findings_at_values(claim, analyses.at_values(claim.values))
    else:
        yield from _findings_in_symbols(claim, analyses.in_symbols(claim.assuming))


def _findings_in_symbols(claim: StatedClaim, analysis: SymbolicAnalysis) -> Iterator[Finding]:
    """Coordinates and identities come first, since they settle which equilibrium the rest is about."""
    equilibrium = None
    if claim.support is not None:
        equilibrium, coordinates_finding = identify_equilibrium(claim, claim.support, analysis)
        if coordinates_finding is not None:
            yield coordinates_finding
    for finding, residuals in identity_findings(claim, equilibrium, analysis):
        yield finding
        if equilibrium:
            equilibrium = equilibrium.where_zero(residuals)
    if claim.r0:
        yield r0_finding(claim.r0.formula, equilibrium, analysis)
    if claim.count is not None:
        yield _count_finding(claim.count, equilibrium, analysis)
    for quantity, bound in claim.bounds:
        yield bound_finding(quantity, bound, analysis)
    if claim.persisting:
        yield persistence_finding(claim.persisting, claim.persists_if, analysis)
    if equilibrium:
        yield from _existence_and_stability_findings(claim, equilibrium)


def _count_finding(count: int, equilibrium: ClaimedEquilibrium | None, analysis: SymbolicAnalysis) -> Finding:
    if equilibrium is None:
        return kind_count_finding(count, analysis)
    return point_count_finding(count, equilibrium.support, analysis)


def _existence_and_stability_findings(claim: StatedClaim, equilibrium: ClaimedEquilibrium) -> Iterator[Finding]:
    if not (claim.verdict or claim.conditions or claim.lyapunov):
        return
    if _is_about_absent_equilibrium(claim, equilibrium):
        yield equilibrium.analysis.absence_finding(equilibrium.support)
        return
    if claim.lyapunov:
        hypotheses = claim.conditions.get("globally_stable_if") or claim.conditions.get("stable_if", ())
        yield lyapunov_finding(claim.lyapunov, claim.region, hypotheses, equilibrium)
    if claim.verdict == "globally stable":
        yield sufficient_for_global_stability((), equilibrium)
    elif claim.verdict:
        yield verdict_finding(claim.verdict, equilibrium)
    for key, conditions in claim.conditions.items():
        for check in _CHECKS_OF_CONDITIONS[key]:
            yield check(conditions, equilibrium)


def _is_about_absent_equilibrium(claim: StatedClaim, equilibrium: ClaimedEquilibrium) -> bool:
    """An equilibrium that is absent for almost all values may yet exist where an equation holds."""
    if equilibrium.point or equilibrium.analysis.components(equilibrium.support):
        return False
    return all(are_generic(conditions) for conditions in claim.conditions.values())
