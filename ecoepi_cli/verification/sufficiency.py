"""The steps that statements of the form "if these conditions hold, then ..." share.

What is proved for almost all values says nothing about those at which an equation holds. So an equation among the
conditions allows no proof, and a proof that needs < in place of <= is reported as just that.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ecoepi_cli.formula.expression import Compare, Condition
from ecoepi_cli.verification.findings import Finding
from ecoepi_cli.verification.implications import alternatives, has_operator, made_strict, try_proof
from ecoepi_cli.verification.reasons import Because

CaseProver = Callable[[Sequence[Compare]], bool]  # proves the conclusion where all these comparisons hold


def are_generic(conditions: Sequence[Condition]) -> bool:
    """Returns whether the conditions hold no equation, which would pick out special values."""
    return not has_operator(conditions, "==")


def proves_every_case(conditions: Sequence[Condition], prove: CaseProver) -> bool:
    """Returns whether the conclusion is proved for each alternative among the conditions."""
    return all(try_proof(prove, case) for case in alternatives(conditions))


def sufficiency_finding(
    conditions: Sequence[Condition], prove: CaseProver, proof_reason: Because, run_trials: Callable[[], Finding]
) -> Finding:
    """Returns the finding by a proof, or else by trials, for the statement that the conditions are sufficient."""
    if not are_generic(conditions):
        finding = run_trials()
        if finding.status == "unrefuted":
            return replace(finding, reason=Because.SPECIAL_VALUES)
        return finding

    if proves_every_case(conditions, prove):
        return Finding("proved", proof_reason)
    if has_operator(conditions, "<=", ">="):
        strict_conditions = [made_strict(condition) for condition in conditions]
        if proves_every_case(strict_conditions, prove):
            return Finding("unrefuted", Because.PROVED_ONLY_IF_STRICT)
    finding = run_trials()
    if finding.status == "unrefuted" and finding.samples == 0:
        return replace(finding, reason=Because.NO_SAMPLE_MET_CONDITIONS)
    return finding
