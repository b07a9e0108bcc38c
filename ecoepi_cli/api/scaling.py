"""The dimensionless form of a model."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from ecoepi_cli.api import questions
from ecoepi_cli.api.arguments import Fixed, Name, Query, Values, plan_for, read_one_name
from ecoepi_cli.api.models import Model, ModelOrName
from ecoepi_cli.api.results import Result, Sympy, sympy_dict
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.reading.python_objects import formula_of
from ecoepi_cli.render.scaled_file import scaled_model_text
from ecoepi_cli.render.text.catalogue import chosen_language, speaking
from ecoepi_cli.render.views.scaling import SCALED_FORM
from ecoepi_cli.theory.scaling import ScalingChoices

_CALL = Place("the call")


@dataclass(frozen=True)
class Dimensionless(Result):
    """A model in dimensionless form.

    Attributes:
        scales: By what each old state, and t, is divided.
        names: The new name of each old one that has a counterpart.
        parameters: Each new parameter in terms of the old.
        equations: The rate of each new state. In them t is the new time.
        model: The scaled model with its values, for every other function.
        yaml: The same as the text of a model file.
    """

    scales: Mapping[str, Sympy]
    names: Mapping[str, str]
    parameters: Mapping[str, Sympy]
    equations: Mapping[str, Sympy]
    model: Model
    yaml: str


def nondim(
    model: ModelOrName,
    values: Values | None = None,
    *,
    scales: Mapping[Name, object] | None = None,
    names: Mapping[Name, Name] | None = None,
    scenario: str | None = None,
    fixed: Fixed | None = None,
    lang: str | None = None,
) -> Dimensionless:
    """Scales the states and the time so that the fewest parameters are left, as `ecoepi nondim` does.

    Args:
        model: The model, or its name.
        values: Values in place of the defaults, to be converted. The scaling itself is always in symbols.
        scales: Your own scale for any state or for t, as text or in SymPy.
        names: Your own name for any scaled state or parameter, or for t, by the old name.
        scenario: The scenario that gives the other values, before the model's defaults do.
        fixed: Values that are put in before the scaling, as with `--set`.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    >>> found = nondim("rosenzweig_macarthur", names={"mu": "m"})
    >>> found.scales, found.parameters["m"]
    ({'R': K, 'C': r/a, 't': 1/r}, mu/r)
    """
    language = chosen_language(lang)
    choices = ScalingChoices(
        scales={old: formula_of(scale) for old, scale in _by_name("scales", scales).items()},
        names={old: read_one_name("names", new) for old, new in _by_name("names", names).items()},
    )
    plan = plan_for(model, values, scenario, fixed=fixed)
    if plan.request.ranges or plan.count > 1:
        raise InputError("a scaled model takes one parameter set", _CALL, "Give each name one value.")
    form = Query(plan, next(plan.settings())).answer(partial(questions.scaled_form, choices))
    with speaking(language):
        found = Dimensionless(
            scales=sympy_dict(form.scales),
            names=dict(form.names),
            parameters=sympy_dict(form.parameters),
            equations=sympy_dict(form.scaled.rates),
            model=Model(form.scaled),
            yaml=scaled_model_text(form),
        )
        return found._backed_by(form, SCALED_FORM)


def _by_name(argument: str, given: Mapping[Name, object] | None) -> dict[str, object]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{argument} must be a dictionary", _CALL, "Its keys are the model's names.")
    return {read_one_name(argument, key): entry for key, entry in (given or {}).items()}
