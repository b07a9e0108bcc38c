"""The outcome of checking one statement, and the phrases that report it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, get_args

from ecoepi_cli.formula.expression import ZERO, Compare, Condition, Expr, Junction, Sym, definitions_used
from ecoepi_cli.theory.at_values import Eigenvalues
from ecoepi_cli.theory.equilibria import Row

NO_R0 = "ecoepi r0 gives no R0 to compare it with, and says why"
NO_EVIDENCE = "no proof and no counterexample was found"
AT_SINGULAR_POINT = "a rate is 0/0 there, so it is a singular point, where linearisation does not apply"
Status = Literal["refuted", "unrefuted", "proved"]
STATUSES: tuple[Status, ...] = get_args(Status)  # from the weakest
Word = str | float | complex | Expr | Condition
Phrase = tuple[Word, ...]


@dataclass(frozen=True)
class Finding:
    """What became of a statement. `correction` is what holds in its place."""

    status: Status
    reason: Phrase = ()
    correction: Phrase = ()
    counterexample: Mapping[str, Fraction] | None = None
    samples: int = 0  # that tested an unrefuted statement
    is_of_model: bool = True  # the counterexample gives values to the model's parameters


def combined(findings: Sequence[Finding]) -> Finding:
    """The finding for a whole claim, which is as weak as its weakest statement."""
    if all(finding.status == "proved" for finding in findings):
        return Finding("proved", joined(dict.fromkeys(finding.reason for finding in findings), "; "))
    return min(findings, key=lambda finding: (STATUSES.index(finding.status), finding.samples))


def strongest(findings: Iterable[Finding]) -> Finding:
    """The finding for a statement that has several readings, of which one need hold."""
    return max(findings, key=lambda finding: STATUSES.index(finding.status))


def joined(phrases: Iterable[Phrase], separator: str) -> Phrase:
    """One phrase made of those that are not empty."""
    return tuple(word for phrase in phrases if phrase for word in (separator, *phrase))[1:]


def listed(items: Sequence[Word], separator: str = ", ") -> Phrase:
    """The items in a row. Where there are several, an alternative among them gets brackets."""

    def is_bracketed(item: Word) -> bool:
        return len(items) > 1 and isinstance(item, Junction) and item.word == "or"

    return joined((("(", item, ")") if is_bracketed(item) else (item,) for item in items), separator)


def with_definitions(
    items: Sequence[Expr | Condition], definitions: Mapping[str, Expr], separator: str = ", "
) -> Phrase:
    """The items, and then the abbreviations that they use."""
    used = [Compare(Sym(name), "==", formula) for name, formula in definitions_used(definitions, *items).items()]
    return (*listed(items, separator), *((", where ", *listed(used)) if used else ()))


def row_phrase(row: Row) -> Phrase:
    """A row's coordinates and equations."""
    formulas = [Compare(Sym(state), "==", formula) for state, formula in row.formulas.items() if state in row.support]
    equations = [Compare(constraint, "==", ZERO) for constraint in row.constraints]
    otherwise = f"any {', '.join(row.support)}" if row.support else "every state is zero"
    return with_definitions([*formulas, *equations], row.definitions) or (otherwise,)


def has_verdict(spectrum: Eigenvalues, verdict: str) -> bool:
    """An unstable point with an eigenvalue on the axis is non-hyperbolic too."""
    return 0 in spectrum.signs if verdict == "non-hyperbolic" else spectrum.verdict == verdict


def described(lead: str, spectrum: Eigenvalues) -> Phrase:
    """A verdict with its eigenvalues, after the words `lead`."""
    return f"{lead} {spectrum.verdict}, with eigenvalues ", *listed([v for v in spectrum.values if v.imag >= 0])
