"""Converts a model's values, initial values, end time and scenarios to the scaled model."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import prod

from ecoepi_cli.formula.expression import TIME, Expr, Sym, div, names_in
from ecoepi_cli.formula.numbers import Value, number_from
from ecoepi_cli.model.definition import Model, Scenario
from ecoepi_cli.theory.scaling.result import ScaledForm

_MOST_SETS = 50  # of one scenario, each of which becomes a scenario of its own


def all_values(model: Model, given: Mapping[str, Value], until: Fraction | None) -> dict[str, Fraction]:
    """Returns the constants and initial values that have a number, with the end time under the name t."""
    values = model.complete_values(given)
    values = model.total_values(values) | values
    if until is not None:
        values[TIME] = until
    return values


def with_scaled_values(form: ScaledForm, values: Mapping[str, Fraction], in_units: Collection[str]) -> ScaledForm:
    """Returns the form with values in its scaled model, if the constants that are `in_units` are positive."""
    unsuitable = _not_positive(values, in_units)
    converted = {} if unsuitable else _converted(form, values)

    scenarios = {}
    lost_scenarios = []
    for name, scenario in form.model.scenarios.items():
        value_sets = _value_sets(form.model, scenario)
        if not value_sets or any(_not_positive(value_set, in_units) for value_set in value_sets):
            lost_scenarios.append(name)
            continue
        # One old parameter may change several new ones together, which lists of values cannot say.
        for position, value_set in enumerate(value_sets, 1):
            new_name = name if len(value_sets) == 1 else f"{name}-{position}"
            scenarios[new_name] = _scenario(form.scaled, scenario.description, _converted(form, value_set), converted)

    scaled = replace(
        form.scaled,
        defaults=_among(form.scaled.parameters, converted),
        initial=_among(form.scaled.states, converted),
        until=converted.get(TIME),
        scenarios=scenarios,
    )
    return replace(form, scaled=scaled, unsuitable_values=unsuitable, lost_scenarios=tuple(lost_scenarios))


def _not_positive(values: Mapping[str, Fraction], names: Collection[str]) -> tuple[str, ...]:
    return tuple(name for name, value in values.items() if name in names and value <= 0)


def _among(names: Collection[str], values: Mapping[str, Fraction]) -> dict[str, Fraction]:
    return {name: values[name] for name in names if name in values}


def _converted(form: ScaledForm, values: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """Returns each new value for which the old ones suffice."""
    formulas: dict[str, Expr] = dict(form.parameters)
    for variable, scale in form.scales.items():
        new_name = TIME if variable == TIME else form.names[variable]
        formulas[new_name] = div(Sym(variable), scale)
    converted = {}
    for name, formula in formulas.items():
        if set(names_in(formula)) <= set(values):
            converted[name] = number_from(formula, values, None, name)
    return converted


def _value_sets(model: Model, scenario: Scenario) -> list[dict[str, Fraction]]:
    """Returns all the values of each of the scenario's parameter sets, or nothing if they are too many."""
    if prod(map(len, scenario.values.values())) > _MOST_SETS:
        return []
    value_sets = []
    for combination in product(*scenario.values.values()):
        given = {**dict(zip(scenario.values, combination)), **scenario.initial, **scenario.formulas}
        value_sets.append(all_values(model, given, scenario.until or model.until))
    return value_sets


def _scenario(
    scaled: Model, description: str, values: Mapping[str, Fraction], baseline: Mapping[str, Fraction]
) -> Scenario:
    changed = {name: value for name, value in values.items() if value != baseline.get(name)}
    parameters = {name: (value,) for name, value in _among(scaled.parameters, changed).items()}
    return Scenario(description, parameters, _among(scaled.states, changed), changed.get(TIME))
