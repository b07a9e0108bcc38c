"""Checks a paper's claims: each is proved by algebra, refuted, or left unrefuted by sampling."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import Compare, Expr, Sym, names_in
from ecoepi_cli.model.claims import Claim
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.equilibria import solution
from ecoepi_cli.theory.reproduction_number import thresholds_of
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.attraction import sufficient_for_attraction
from ecoepi_cli.verification.bare_polynomials import polynomial_findings
from ecoepi_cli.verification.census import Census
from ecoepi_cli.verification.context import Context
from ecoepi_cli.verification.coordinates import located
from ecoepi_cli.verification.counts import kinds_counted, points_counted
from ecoepi_cli.verification.existence import necessary_for_existence, sufficient_for_existence
from ecoepi_cli.verification.findings import Finding, combined
from ecoepi_cli.verification.functions import function_finding
from ecoepi_cli.verification.identities import identity_findings
from ecoepi_cli.verification.implications import has_operator
from ecoepi_cli.verification.limits import bound_at_values, bound_finding
from ecoepi_cli.verification.printed import printed_findings
from ecoepi_cli.verification.stability import necessary_for_stability, sufficient_for_stability, verdict_finding
from ecoepi_cli.verification.subject import Subject
from ecoepi_cli.verification.thresholds import r0_finding
from ecoepi_cli.watcher import SILENT, Watcher

_CHECKS = {
    "exists_if": (sufficient_for_existence,),
    "exists_iff": (sufficient_for_existence, necessary_for_existence),
    "stable_if": (sufficient_for_stability,),
    "stable_iff": (sufficient_for_stability, necessary_for_stability),
    "globally_stable_if": (sufficient_for_attraction,),
}


@dataclass(frozen=True)
class Verification:
    """Each claim with its finding. `undecided` names those that were not reached."""

    model: Model
    findings: tuple[tuple[Claim, Finding], ...]
    undecided: tuple[str, ...] = ()

    @property
    def any_refuted(self) -> bool:
        return any(finding.status == "refuted" for _, finding in self.findings)


def reproduction_numbers(model: Model) -> Mapping[str, Expr]:
    """The formulas of R0 and the invasion numbers, under the names that `stability` gives them, for claims to use."""
    numbers = thresholds_of(solution(model))
    invasions = {name: numbers.written_out(Sym(name)) for name in numbers.owners if name in numbers.glossary.formulas}
    return {name: f for name, f in invasions.items() if set(names_in(f)).isdisjoint(model.states)} | numbers.formulas


def verify(model: Model, claims: Sequence[Claim], centre: Values, watcher: Watcher = SILENT) -> Verification:
    """The finding for each claim. Counterexamples are sought around the values in `centre`."""

    @cache
    def context(assumed: tuple[Compare, ...]) -> Context:
        narrower = replace(model, assumptions=(*model.assumptions, *assumed)) if assumed else model
        return Context(narrower, centre, sum(claim.atom_count for claim in claims if claim.assuming == assumed))

    @cache
    def census(values: tuple[tuple[str, Fraction], ...]) -> Census:
        return Census(model, dict(values))

    def statements(claim: Claim) -> Iterator[Finding]:
        if claim.polynomial:
            yield from polynomial_findings(claim, claim.polynomial)
        elif claim.values is not None:
            yield from (bound_at_values(*pair, model, claim.values) for pair in claim.bounds)
            yield from printed_findings(claim, census(tuple(claim.values.items())))
        else:
            yield from _in_symbols(claim, context(claim.assuming))

    findings: list[tuple[Claim, Finding]] = []
    for i, claim in enumerate(claims):
        watcher.partial(lambda: Verification(model, tuple(findings), tuple(c.name for c in claims[len(findings) :])))
        watcher.progress(i, len(claims))
        findings.append((claim, _finding(claim, statements(claim))))
    return Verification(model, tuple(findings))


def _finding(claim: Claim, statements: Iterator[Finding]) -> Finding:
    findings = []
    try:
        for finding in statements:
            findings.append(finding)
            if finding.status == "refuted":
                break
    except ZeroDivisionError:
        findings.append(Finding("unrefuted", ("a formula or the Jacobian is undefined there",)))
    except InputError as error:
        raise InputError(error.message, claim.place, error.hint) from None
    except TooLarge:
        findings.append(Finding("unrefuted", ("the algebra grew too large",)))
    return combined(findings)


def _in_symbols(claim: Claim, context: Context) -> Iterator[Finding]:
    subject = None
    if claim.support is not None:
        subject, finding = located(claim, claim.support, context)
        yield from filter(None, [finding])
    for finding, gaps in identity_findings(claim, subject, context):
        yield finding
        subject = subject and subject.where(gaps)
    if claim.r0:
        yield r0_finding(claim.r0.formula, subject, context)
    if claim.count is not None:
        yield points_counted(claim.count, subject.support, context) if subject else kinds_counted(claim.count, context)
    yield from (bound_finding(quantity, bound, context) for quantity, bound in claim.bounds)
    if subject and (claim.verdict or claim.conditions or claim.lyapunov):
        yield from _about_subject(claim, subject)


def _about_subject(claim: Claim, subject: Subject) -> Iterator[Finding]:
    is_special = any(has_operator(conditions, "==") for conditions in claim.conditions.values())
    if not subject.point and not subject.context.components(subject.support) and not is_special:
        yield subject.context.absence(subject.support)
        return
    if claim.lyapunov:
        hypotheses = claim.conditions.get("globally_stable_if") or claim.conditions.get("stable_if", ())
        yield function_finding(claim.lyapunov, claim.region, hypotheses, subject)
    if claim.verdict == "globally stable":
        yield sufficient_for_attraction((), subject)
    elif claim.verdict:
        yield verdict_finding(claim.verdict, subject)
    for key, conditions in claim.conditions.items():
        for check in _CHECKS[key]:
            yield check(conditions, subject)
