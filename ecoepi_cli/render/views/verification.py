"""The outcome of each claim, and a table of errata."""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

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
    then,
)
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.views.claim_sentences import correction_text, reason_text
from ecoepi_cli.render.views.view import Record, View, assignments
from ecoepi_cli.verification import Finding, Verification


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


def _tally(found: Verification) -> str:
    statuses = [finding.status for _, finding in found.findings]
    return ", ".join(f"{statuses.count(status)} {status}" for status in ("proved", "refuted", "unrefuted"))


def _tested(finding: Finding) -> str:
    if finding.status != "unrefuted" or finding.samples < 2:
        return ""
    return f"; {finding.samples} samples tested it, which is no proof"


def _stated(claim: StatedClaim) -> list[Inline]:
    """The formulas of a claim, as the paper has them."""
    stated: list[Inline] = [Equation(Sym(state), printed.formula) for state, printed in claim.equilibrium.items()]
    stated += [printed.formula for printed in (claim.entry and claim.entry[2], claim.r0) if printed]
    stated += [real.formula for real, imaginary in claim.eigenvalues if imaginary.formula == ZERO]
    stated += [*filter(None, (claim.charpoly, claim.solves)), *chain(*claim.conditions.values())]
    stated += [claim.lyapunov] if claim.lyapunov else []
    stated += [Compare(quantity, "<=", bound) for quantity, bound in claim.bounds]
    assumed: list[Inline] = [", for ", *series(claim.assuming)] if claim.assuming else []
    return [": ", *series(stated, ""), *assumed] if stated else assumed


def _document(found: Verification, reference: Sequence[str]) -> Iterator[Block]:
    for claim, finding in found.findings:
        reason = reason_text(finding.reason)
        correction = correction_text(finding.correction)
        blocks = [say(claim.name, ": ", Status(finding.status), "; ", *reason, _tested(finding), ".")]
        if correction:
            blocks.append(then("Correct: ", *correction, "."))
        if command := _command(finding, found.model, reference):
            blocks.append(then("See it with: ", Code(command)))
        yield ListItem(blocks)
    yield say(f"{_tally(found)}.")


def _paper(found: Verification) -> Iterator[Block]:
    rows: list[list[Text]] = []
    for claim, finding in (pair for pair in found.findings if pair[1].status == "refuted"):
        at: list[Inline] = []
        if finding.counterexample is not None and finding.is_of_model:
            changed = assignments(finding.counterexample, _changed(finding, found.model))
            at = [" at ", *(changed or ["the default values"])]
        outcome: list[Inline] = ["Refuted", *at, ": ", *reason_text(finding.reason), "."]
        correction = correction_text(finding.correction)
        if correction:
            outcome += [" Correct: ", *correction, "."]
        rows.append([[claim.name, *_stated(claim)], outcome])
    yield say(f"The claims were checked, with this result: {_tally(found)}.")
    if rows:
        yield TableBlock([["Claim"], ["Finding"]], rows, ["Errata."], "errata")


def _claim_data(name: str, finding: Finding, model: Model, reference: Sequence[str]) -> Record:
    values = finding.counterexample
    return {
        "name": name,
        "status": finding.status,
        "reason": plain_text(reason_text(finding.reason), "**"),
        "counterexample": None if values is None else {key: float(value) for key, value in values.items()},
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
