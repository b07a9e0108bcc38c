"""Accounts for every derivative in a paper: it is read, or in another system, or named as passed over."""

from collections import Counter
from collections.abc import Sequence

from ecoepi_cli.formula.names import from_latex
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.latex.derivatives import derivative_lines
from ecoepi_cli.reading.importers.latex.system import System, first_line
from ecoepi_cli.reading.importers.latex.tokens import as_latex


def system_label(system: System) -> notes.SystemLabel:
    states = [from_latex("".join(map(as_latex, member.state))) for member in system]
    return notes.SystemLabel(first_line(system), tuple(states))


def account_for_derivatives(
    draft: Draft, text: str, systems: Sequence[System], taken: System, reason: notes.Choice
) -> None:
    """Heads the draft's remarks with the system taken, the other systems, and the derivatives that are in none."""
    remarks: list[notes.Remark] = []
    others = [system for system in systems if system is not taken]
    if others:
        remarks.append(notes.SystemTaken(system_label(taken), reason))
        remarks += [notes.OtherSystem(system_label(system), first_line(system)) for system in others]
    _warn_of_parameters_with_rates(draft, others)

    unread = Counter(derivative_lines(text))
    for system in systems:
        unread -= Counter(member.equation.place.line or 1 for member in system)
    display_lines = _lines_of_displays(taken, text)
    within = tuple(line for line in unread if line in display_lines)
    if within:
        draft.omissions.append(notes.UnreadDerivatives(within))
    elsewhere = tuple(line for line in unread if line not in display_lines)
    if elsewhere:
        remarks.append(notes.DerivativesPassedOver(elsewhere))
    draft.remarks[:0] = remarks


def _warn_of_parameters_with_rates(draft: Draft, others: Sequence[System]) -> None:
    """A parameter that has a rate elsewhere may be a state whose equation stands apart."""
    lines: dict[str, int] = {}
    for system in others:
        for state in system_label(system).states:
            if state in draft.parameters:
                lines.setdefault(state, first_line(system))
    draft.omissions += [notes.RateOfParameter(name, line) for name, line in lines.items()]


def _lines_of_displays(system: System, text: str) -> range:
    """The lines from the start of the system's first display to the end of its last."""
    first = text.count("\n", 0, system[0].equation.span.start) + 1
    last = text.count("\n", 0, system[-1].equation.span.end) + 1
    return range(first, last + 1)
