"""The outcome of checking one statement, and how the outcomes of several are put together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, get_args

from ecoepi_cli.verification.corrections import ClaimCorrection
from ecoepi_cli.verification.reasons import AllReasons, ClaimReason

ClaimStatus = Literal["refuted", "unrefuted", "proved"]  # from the weakest to the strongest


@dataclass(frozen=True)
class Finding:
    """What became of a statement, or of a whole claim."""

    status: ClaimStatus
    reason: ClaimReason
    correction: ClaimCorrection | None = None  # what holds in its place
    counterexample: Mapping[str, Fraction] | None = None
    samples: int = 0  # how many tested an unrefuted statement
    is_of_model: bool = True  # whether the counterexample gives values to the model's parameters


def strength(status: ClaimStatus) -> int:
    """Returns 0 for refuted, 1 for unrefuted and 2 for proved."""
    return get_args(ClaimStatus).index(status)


def finding_for_all(findings: Sequence[Finding]) -> Finding:
    """Returns the finding for statements that must all hold. It is as weak as the weakest of them."""
    if any(finding.status != "proved" for finding in findings):
        return min(findings, key=lambda finding: (strength(finding.status), finding.samples))
    reasons = tuple(dict.fromkeys(finding.reason for finding in findings))
    if len(reasons) == 1:
        return Finding("proved", reasons[0])
    return Finding("proved", AllReasons(reasons))


def finding_for_any(findings: Iterable[Finding]) -> Finding:
    """Returns the finding for a statement with several readings, of which one need hold: the first strongest."""
    return max(findings, key=lambda finding: strength(finding.status))
