"""The steps that all statements of the form "if these conditions hold, then ..." share."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ecoepi_cli.formula.expression import Compare, Condition
from ecoepi_cli.verification.findings import Finding
from ecoepi_cli.verification.implications import attempt, cases, has_operator, without_equality


def sufficient(
    conditions: Sequence[Condition],
    prove: Callable[[Sequence[Compare]], bool],
    because: str,
    sample: Callable[[bool], Finding],
) -> Finding:
    """Proves each alternative among the conditions, or else samples; `sample` is told whether they are generic.

    What is proved for almost all values says nothing about those at which an equation holds. So an equation allows no
    proof, and a proof that needs < in place of <= is reported as just that.
    """

    def is_proved(hypotheses: Sequence[Condition]) -> bool:
        return attempt(lambda: all(map(prove, cases(hypotheses))))

    is_generic = not has_operator(conditions, "==")
    if is_generic and is_proved(conditions):
        return Finding("proved", (because,))
    if is_generic and has_operator(conditions, "<=", ">=") and is_proved(list(map(without_equality, conditions))):
        return Finding("unrefuted", ("it is proved with strict inequalities, but not where one is an equality",))
    found = sample(is_generic)
    if found.status == "unrefuted" and not is_generic:
        return replace(found, reason=("an equation picks out special values; check those with parameters",))
    if found.status == "unrefuted" and not found.samples:
        return replace(found, reason=(*found.reason, "; no sample met the conditions"))
    return found
