"""Checking a paper, and writing one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

import sympy

from ecoepi_cli.api import questions
from ecoepi_cli.api.arguments import Fixed, OneOrMoreNames, Query, Values, plan_for, read_names
from ecoepi_cli.api.models import Model, ModelOrName, load_model, read_model_argument
from ecoepi_cli.api.results import Result, Shown, Sympy
from ecoepi_cli.errors import InputError, Place, spelling_hint
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.paper import chosen_parts, paper, scaled_plan
from ecoepi_cli.reading.claims import ClaimsFile
from ecoepi_cli.reading.registry import path_beside
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.manuscript import latex_text
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.text.catalogue import chosen_language, speaking
from ecoepi_cli.render.views.claim_sentences import correction_text, reason_text
from ecoepi_cli.render.views.paper import blocks
from ecoepi_cli.render.views.verification import verification_view
from ecoepi_cli.theory.scaling import nondimensionalise

_WIDTHS = ("page", "column")


@dataclass(frozen=True)
class Claim:
    """A checked claim. `status` is proved, refuted or unrefuted, and `correction` says what holds in its place."""

    name: str
    status: str
    reason: str
    counterexample: Mapping[str, Sympy] | None
    correction: str | None


@dataclass(frozen=True)
class Verification(Result):
    """Every claim of the file with its status, and the names of those that are `refuted`."""

    claims: tuple[Claim, ...]
    refuted: tuple[str, ...]


class Latex(Shown, str):
    """Text to paste or save. A notebook shows what it says, since it cannot set a whole document."""


def verify(
    claims: str | Path, model: ModelOrName | None = None, values: Values | None = None, *, lang: str | None = None
) -> Verification:
    """Checks the claims of a paper.

    Args:
        claims: The path of a claims file.
        model: The model, or its name; by default the one that the file names.
        values: The parameter set around which the claims are tried, or the path of a parameter file.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        Each claim as proved, refuted or unrefuted, with the reason.

    >>> import ecoepi_cli as eco
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "claims.yaml")
    ...     _ = path.write_text("claims: [{name: free, equilibrium: {S: Lambda/mu, I: 0, R: 0}}]")
    ...     found = eco.verify(path, eco.load_model("sir"))
    >>> [(claim.name, claim.status) for claim in found.claims]
    [('free', 'proved')]
    """
    language = chosen_language(lang)
    if isinstance(claims, Model):
        raise InputError("the claims file comes first", None, "Write verify(path, model).")
    file = ClaimsFile(Path(claims))
    if model is not None:
        model_reference = model.name if isinstance(model, Model) else str(model)
    elif file.model:
        model_reference = path_beside(Path(claims), file.model[0])
        model = load_model(model_reference)
    else:
        raise InputError("the file names no model", Place(str(claims)), "Add model: to it, or pass one.")
    plan = plan_for(model, values)
    if plan.request.ranges:
        raise InputError("claims are checked around one parameter set", None, "Give each parameter one value.")

    found = Query(plan, Setting()).answer(partial(questions.verification, file))
    public_claims = []
    for claim, finding in found.findings:
        counterexample = None
        if finding.counterexample is not None:
            counterexample = {name: sympy.Rational(value) for name, value in finding.counterexample.items()}
        reason = plain_text(reason_text(finding.reason), "**")
        correction = plain_text(correction_text(finding.correction), "**") or None
        public_claims.append(Claim(claim.name, finding.status, reason, counterexample, correction))
    refuted = tuple(claim.name for claim in public_claims if claim.status == "refuted")
    view = verification_view([f"model={model_reference}"])
    with speaking(language):
        return Verification(tuple(public_claims), refuted)._backed_by(found, view)


def latex(
    model: ModelOrName,
    values: Values | None = None,
    *,
    scenario: str | None = None,
    free: OneOrMoreNames = (),
    fixed: Fixed | None = None,
    only: str | Sequence[str] = (),
    standalone: bool = False,
    width: Literal["page", "column"] = "page",
    nondim: bool = False,
    lang: str | None = None,
) -> str:
    """Writes the analysis section of a paper, as `ecoepi latex` does.

    Args:
        model: The model, or its name.
        values: As for `simulate`, with ranges as pairs (low, high). Without any, the section is in symbols.
        scenario: The scenario that gives the other values, before the model's defaults do.
        free: The parameters that stay symbolic, as with `--free`.
        fixed: Values that are put in throughout, while the rest stay symbolic, as with `--set`.
        only: The parts to write, as with `--only`.
        standalone: Whether to write a whole document.
        width: Whether the formulas must fit a page or one of two columns.
        nondim: Whether to open with the dimensionless form and analyse that. Values are then in its names.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        The LaTeX text.

    >>> import ecoepi_cli as eco
    >>> text = eco.latex(eco.load_model("sir"), only="equilibria", standalone=True)
    >>> "documentclass" in text
    True
    """
    language = chosen_language(lang)
    if width not in _WIDTHS:
        raise InputError(f"unknown width '{width}'", None, spelling_hint(str(width), _WIDTHS))
    form = None
    if nondim:
        form = nondimensionalise(read_model_argument(model)._inner)
        model = Model(form.scaled)
    plan = plan_for(model, values, scenario, numeric=values is not None, free=read_names(free), fixed=fixed)
    if form:
        plan = scaled_plan(form, plan.request)
    part_names = [only] if isinstance(only, str) else only
    parts = chosen_parts(part_names, plan.request)
    found = Query(plan, Setting()).answer(
        lambda plan, _, watcher: paper(plan, parts, watcher=watcher, scaled_form=form)
    )
    with speaking(language):
        text = latex_text([found], Page(width == "column", standalone))
        return Latex(text)._shown_as(found.model, blocks(found))
