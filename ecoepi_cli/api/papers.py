"""Checking a paper, and writing one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

import sympy

from ecoepi_cli.api import questions
from ecoepi_cli.api.asking import Asked, Values, names, planned
from ecoepi_cli.api.models import Model, load_model
from ecoepi_cli.api.results import Result, Shown, Sympy
from ecoepi_cli.errors import InputError, Place, spelling_hint
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.paper import chosen_parts, paper
from ecoepi_cli.reading.claims import ClaimsFile
from ecoepi_cli.reading.registry import path_beside
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.manuscript import latex_text
from ecoepi_cli.render.plain import plain
from ecoepi_cli.render.views.claim_sentences import correction_text, reason_text
from ecoepi_cli.render.views.paper import blocks
from ecoepi_cli.render.views.verification import verification_view


@dataclass(frozen=True)
class Claim:
    """`status` is proved, refuted or unrefuted. `correction` says what holds in its place."""

    name: str
    status: str
    reason: str
    counterexample: Mapping[str, Sympy] | None
    correction: str | None


@dataclass(frozen=True)
class Verification(Result):
    claims: tuple[Claim, ...]
    refuted: tuple[str, ...]


class Latex(Shown, str):
    """Text to paste or save. A notebook shows what it says, since it cannot set a whole document."""


def verify(claims: str | Path, model: Model | None = None, values: Values | None = None) -> Verification:
    """Each claim of a claims file, proved, refuted or unrefuted. The model is by default the one that it names."""
    if isinstance(claims, Model):
        raise InputError("the claims file comes first", None, "Write verify(path, model).")
    file, reference = ClaimsFile(Path(claims)), model and model.name
    if model is None:
        if not file.model:
            raise InputError("the file names no model", Place(str(claims)), "Add model: to it, or pass one.")
        model = load_model(reference := path_beside(Path(claims), file.model[0]))
    plan = planned(model, values)
    if plan.request.ranges:
        raise InputError("claims are checked around one parameter set", None, "Give each parameter one value.")
    found = Asked(plan, Setting()).answer(partial(questions.verification, file))
    checked = tuple(
        Claim(
            claim.name,
            finding.status,
            plain(reason_text(finding.reason), "**"),
            finding.counterexample and {name: sympy.Rational(v) for name, v in finding.counterexample.items()},
            plain(correction_text(finding.correction), "**") or None,
        )
        for claim, finding in found.findings
    )
    refuted = tuple(claim.name for claim in checked if claim.status == "refuted")
    return Verification(checked, refuted)._of(found, verification_view([f"model={reference}"]))


def latex(
    model: Model,
    values: Values | None = None,
    *,
    scenario: str | None = None,
    free: Any = (),
    only: str | Sequence[str] = (),
    standalone: bool = False,
    width: Literal["page", "column"] = "page",
) -> str:
    """The analysis section of a paper, as `ecoepi latex` writes it."""
    if width not in ("page", "column"):
        raise InputError(f"unknown width '{width}'", None, spelling_hint(str(width), ("page", "column")))
    plan = planned(model, values, scenario, numeric=values is not None, free=names(free))
    parts = chosen_parts([only] if isinstance(only, str) else only, plan.request)
    found = Asked(plan, Setting()).answer(lambda plan, _, watcher: paper(plan, parts, False, watcher))
    return Latex(latex_text([found], Page(width == "column", standalone)))._showing(found.model, blocks(found))
