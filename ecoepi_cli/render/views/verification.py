"""The outcome of each claim, and a table of errata."""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from functools import partial

from ecoepi_cli.formula.evaluation import as_floats
from ecoepi_cli.formula.expression import ZERO, Compare, Sym
from ecoepi_cli.formula.syntax import value_text
from ecoepi_cli.model.claims import StatedClaim
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import (
    Block,
    Code,
    Equation,
    Inline,
    ListItem,
    Status,
    TableBlock,
    Text,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.views.claim_sentences import correction_text, reason_text
from ecoepi_cli.render.views.view import Record, View, assignments
from ecoepi_cli.verification import Finding, Verification

_STATUSES = {"proved": Status("proved"), "refuted": Status("refuted"), "unrefuted": Status("unrefuted")}


def _changed(finding: Finding, model: Model) -> list[str]:
    """The names that must be given. A default that is a formula would follow the others, so it is given too."""
    values = finding.counterexample or {}
    changed = {name for name, value in values.items() if model.defaults.get(name) != value}
    return [name for name in values if name in changed or (changed and name in model.derived_values)]


def _command(finding: Finding, model: Model, reference: Sequence[str]) -> str | None:
    if finding.counterexample is None or not finding.is_of_model:
        return None
    names = finding.counterexample if "--params" in reference else _changed(finding, model)  # a file overrides defaults
    words = [f"{name}={value_text(finding.counterexample[name])}" for name in names]
    return " ".join(map(shell_word, ["ecoepi", "stability", *reference, *(words or ["--numeric"])]))


def shell_word(word: str, is_windows: bool = os.name == "nt") -> str:
    """The word as cmd, PowerShell and POSIX shells all read it, where there is such a form.

    All three take forward slashes and double quotes. Where one would expand something inside those, the form is
    for the usual shell of this machine.
    """
    word = word.replace("\\", "/") if is_windows else word
    if re.fullmatch(r"[\w./=:+-]+", word):
        return word
    if not re.search(r'[$`"\\!]|%.*%', word):
        return f'"{word}"'
    if not is_windows:
        return shlex.quote(word)
    return "'{}'".format(word.replace("'", "''")) if re.search(r'[$`"]|%.*%', word) else f'"{word}"'


def _tally(found: Verification) -> list[Inline]:
    statuses = [finding.status for _, finding in found.findings]
    return text(
        "{proved} proved, {refuted} refuted, {unrefuted} unrefuted",
        proved=statuses.count("proved"),
        refuted=statuses.count("refuted"),
        unrefuted=statuses.count("unrefuted"),
    )


def _formulas_of(claim: StatedClaim) -> list[Inline]:
    """Returns the formulas of a claim, as the paper has them."""
    formulas: list[Inline] = [Equation(Sym(state), printed.formula) for state, printed in claim.equilibrium.items()]
    if claim.entry:
        formulas.append(claim.entry[2].formula)
    if claim.r0:
        formulas.append(claim.r0.formula)
    formulas += [real.formula for real, imaginary in claim.eigenvalues if imaginary.formula == ZERO]
    if claim.charpoly:
        formulas.append(claim.charpoly)
    if claim.solves:
        formulas.append(claim.solves)
    for conditions in claim.conditions.values():
        formulas += conditions
    if claim.lyapunov:
        formulas.append(claim.lyapunov)
    formulas += [Compare(quantity, "<=", bound) for quantity, bound in claim.bounds]
    return formulas


def _claim_cell(claim: StatedClaim) -> list[Inline]:
    cell: list[Inline] = [claim.name]
    formulas = _formulas_of(claim)
    if formulas:
        cell += [": ", *series(formulas, "")]
    if claim.assuming:
        return text("{claim}, for {conditions}", claim=cell, conditions=series(claim.assuming))
    return cell


def _correction(finding: Finding) -> list[Inline]:
    correction = correction_text(finding.correction)
    if not correction:
        return []
    return text("Correct: {correction}.", correction=correction)


def _document(found: Verification, reference: Sequence[str]) -> Iterator[Block]:
    for claim, finding in found.findings:
        reason = reason_text(finding.reason)
        if finding.status == "unrefuted" and finding.samples > 1:
            reason = text(
                "{reason}; {count} samples tested it, which is no proof", reason=reason, count=finding.samples
            )
        blocks = [say(claim.name, ": ", _STATUSES[finding.status], "; ", *reason, ".")]
        correction = _correction(finding)
        if correction:
            blocks.append(then(*correction))
        command = _command(finding, found.model, reference)
        if command:
            blocks.append(then(*text("See it with: {command}", command=Code(command))))
        yield ListItem(blocks)
    yield say(*_tally(found), ".")


def _refutation(finding: Finding, model: Model) -> list[Inline]:
    reason = reason_text(finding.reason)
    if finding.counterexample is None or not finding.is_of_model:
        return text("Refuted: {reason}.", reason=reason)
    changed = assignments(finding.counterexample, _changed(finding, model))
    if changed:
        return text("Refuted at {values}: {reason}.", values=changed, reason=reason)
    return text("Refuted at the baseline parameter values: {reason}.", reason=reason)


def _paper(found: Verification) -> Iterator[Block]:
    rows: list[list[Text]] = []
    for claim, finding in found.findings:
        if finding.status != "refuted":
            continue
        outcome = _refutation(finding, found.model)
        correction = _correction(finding)
        if correction:
            outcome += [" ", *correction]
        rows.append([_claim_cell(claim), outcome])
    yield say(*text("The claims were checked, with this result: {tally}.", tally=_tally(found)))
    if rows:
        yield TableBlock([text("Claim"), text("Finding")], rows, text("Errata."), "errata")


def _claim_data(name: str, finding: Finding, model: Model, reference: Sequence[str]) -> Record:
    values = finding.counterexample
    return {
        "name": name,
        "status": finding.status,
        "reason": plain_text(reason_text(finding.reason), "**"),
        "counterexample": None if values is None else as_floats(values),
        "command": _command(finding, model, reference),
        "correction": plain_text(correction_text(finding.correction), "**") or None,
        "samples": finding.samples,
    }


def verification_view(reference: Sequence[str]) -> View:
    """The view of a Verification. `reference` holds the words that name the model on a command line."""

    def rows(found: Verification) -> list[Record]:
        return [_claim_data(claim.name, finding, found.model, reference) for claim, finding in found.findings]

    def records(found: Verification) -> list[Record]:
        return [{key: value for key, value in row.items() if key != "counterexample"} for row in rows(found)]

    return View(partial(_document, reference=reference), lambda found: {"claims": rows(found)}, records, _paper)
