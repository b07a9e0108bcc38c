"""Takes a model to its dimensionless form.

Where the scalings that keep the form of the equations change the parameters in k independent ways, k parameters can
be removed, and no more by such scalings (Hubert and Labahn, Found. Comput. Math. 13, 2013). The logistic equation
x' = r*x*(1 - x/K) has two, the units of x and of t. With x = K*u and t = tau/r it becomes u' = u*(1 - u).
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import TIME, Expr, Sym, names_in, number
from ecoepi_cli.formula.syntax import typed_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.theory.scaling.monomials import monomial_formula, single
from ecoepi_cli.theory.scaling.result import ScaledForm, ScalingChoices
from ecoepi_cli.theory.scaling.scaled_model import scaled_form
from ecoepi_cli.theory.scaling.scaled_values import all_values, with_scaled_values
from ecoepi_cli.theory.scaling.scales import (
    SCALES_PLACE,
    check_form_of_scales,
    choose_units,
    constants_in_use,
    model_symmetries,
    ordered_formula,
)
from ecoepi_cli.theory.system import with_totals

_NO_CHOICES = ScalingChoices()
_NO_SETTING = Setting()


@accepts(ModelKind.ORDINARY)
def nondimensionalise(
    model: Model, choices: ScalingChoices = _NO_CHOICES, setting: Setting = _NO_SETTING
) -> ScaledForm:
    """Returns the dimensionless form, checked by substitution.

    Args:
        model: with its conserved totals.
        choices: the author's scales and names. InputError is raised for one that cannot be used.
        setting: values that replace the model's own, before they are converted. The scaling is always in symbols.

    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> form = nondimensionalise(model_from_objects({"N": "r*N*(1 - N/K) - h*N"}, "harvest", {}))
    >>> typed_text(form.scaled.equations["n"]), typed_text(form.parameters["alpha"])
    ('n*(1 - n) - alpha*n', 'h/r')
    """
    if TIME in (*model.states, *model.parameters, *model.lets):
        raise InputError("the model uses the name t, which here must be the time", None, "Rename it in the model.")
    check_form_of_scales(model, choices.scales)
    values = all_values(model, {**setting.values, **setting.initial}, setting.until or model.until)

    constants = constants_in_use(model)
    symmetries = model_symmetries(model, constants, choices.scales)
    units = choose_units(model, constants, symmetries, choices.scales, values)
    scales = {name: ordered_formula(model, units.scale_of(single(name))) for name in (*model.states, TIME)}
    for name, scale in choices.scales.items():
        if not symmetries.have_one_dimension(Sym(name), scale):
            raise _no_symmetry(model, name, scale)
        scales[name] = scale

    form = scaled_form(model, constants, symmetries, units, scales, choices.names)
    in_units = names_in(*map(monomial_formula, units.monomials), *scales.values())
    return with_scaled_values(form, values, in_units)


@accepts(ModelKind.ORDINARY)
def with_fixed_parameters(model: Model, fixed: Mapping[str, Fraction]) -> Model:
    """Returns the model with numbers in place of some parameters, also where other values follow from them."""
    for total in model.totals:
        if total.name in fixed:
            hint = f"Write {total.name}=VALUE to give it a value."
            raise InputError(f"{total.name} is a conserved total, and stays a symbol in scaling", None, hint)
    try:
        reduced = model.substitute_parameters({name: number(value) for name, value in fixed.items()})
    except ZeroDivisionError:
        raise InputError("the fixed values make a rate divide by zero") from None
    derived = {name: formula for name, formula in model.derived_values.items() if name not in fixed}
    # A scenario at another value of a fixed parameter is one of another model.
    scenarios = {name: each for name, each in model.scenarios.items() if fixed.keys().isdisjoint(each.values)}
    reduced = replace(reduced, defaults={**model.defaults, **fixed}, derived_values=derived, scenarios=scenarios)
    return with_totals(reduced)  # without births and deaths, say, a total is conserved


def _no_symmetry(model: Model, variable: str, scale: Expr) -> InputError:
    usual_scale = nondimensionalise(model).scales[variable]
    message = f"{typed_text(scale)} cannot be the scale of {variable}: the model's symmetries scale the two differently"
    hint = f"One scale of {variable} is {typed_text(usual_scale)}; others differ from it by a dimensionless factor."
    return InputError(message, SCALES_PLACE, hint)
