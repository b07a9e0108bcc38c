"""Writes a scaled model as a model file, which every command can read."""

from collections.abc import Mapping
from fractions import Fraction

import yaml

from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.formula.syntax import typed_text
from ecoepi_cli.model.definition import Model, Scenario
from ecoepi_cli.reading.importers.entry import on_one_line, written_value
from ecoepi_cli.render.text.built_in import authors_words
from ecoepi_cli.render.text.catalogue import words
from ecoepi_cli.render.views.scaling import scaled_parameters, scaled_variables
from ecoepi_cli.theory.scaling import ScaledForm

_NO_FOLDING = 10**6  # a line width that keeps every formula on one line


class _OneLine(dict[str, object]):
    """A mapping that is written in braces."""


class _Dumper(yaml.SafeDumper):
    """Every scalar is text to ecoepi, so a number needs no quotes."""

    yaml_implicit_resolvers = {"n": yaml.SafeDumper.yaml_implicit_resolvers["n"]}  # noqa: RUF012 - but null does


_Dumper.add_representer(
    _OneLine, lambda dumper, entries: dumper.represent_mapping("tag:yaml.org,2002:map", entries, True)
)
_Dumper.add_representer(list, lambda dumper, items: dumper.represent_sequence("tag:yaml.org,2002:seq", items, True))


def scaled_model_text(form: ScaledForm) -> str:
    """Returns a registry with the one model. Its opening comment defines the new names."""
    comments = [words("The dimensionless form of {model}. Below, t is the scaled time.", model=form.model.name)]
    for name, formula in (scaled_variables(form) | scaled_parameters(form)).items():
        comments.append(f"{name} = {typed_text(formula)}")
    comments += [typed_text(total).replace("==", "=") for total in form.totals]
    header = "".join(f"# {on_one_line(comment)}\n" for comment in comments)

    registry = {"version": "1", "models": {form.scaled.name: _entry(form)}}
    return header + yaml.dump(registry, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=_NO_FOLDING)


def _entry(form: ScaledForm) -> dict[str, object]:
    model = form.scaled
    states = {state: _state_details(model, state) for state in model.states}
    equilibrium_names = {}
    for support, name in model.equilibrium_names.items():
        equilibrium_names[name] = [state for state in model.states if state in support]
    entry = {
        "title": authors_words(model, model.title),
        "source": authors_words(model, model.source),
        "description": authors_words(model, model.description),
        "equations": _formula_texts(model.equations),
        "let": _formula_texts(model.lets),
        "states": _without_blanks(states),
        "parameters": {
            new: _parameter_details(form, old) for old, new in form.names.items() if new in model.parameters
        },
        "assumptions": list(map(typed_text, model.assumptions)),
        "domain": list(map(typed_text, model.domain)),
        "infected": list(model.infected),
        "new_infections": _formula_texts(model.new_infections),
        "roles": _OneLine({state: role.value for state, role in model.roles.items()}),
        "equilibrium_names": equilibrium_names,
        "initial": _value_texts(model.initial),
        "until": written_value(model.until) if model.until else "",
        "scenarios": {name: _scenario(model, scenario) for name, scenario in model.scenarios.items()},
    }
    return _without_blanks(entry)


def _without_blanks(entries: Mapping[str, object]) -> dict[str, object]:
    return {key: entry for key, entry in entries.items() if entry}


def _formula_texts(formulas: Mapping[str, Expr]) -> dict[str, str]:
    return {name: typed_text(formula) for name, formula in formulas.items()}


def _value_texts(values: Mapping[str, Fraction]) -> _OneLine:
    return _OneLine({name: written_value(value) for name, value in values.items()})


def _state_details(model: Model, state: str) -> _OneLine:
    details = {
        "description": authors_words(model, model.descriptions.get(state, "")),
        "latex": model.latex.get(state, ""),
        "signed": "true" if state in model.signed_states else "",
    }
    return _OneLine(_without_blanks(details))


def _parameter_details(form: ScaledForm, old_name: str) -> _OneLine:
    model = form.scaled
    name = form.names[old_name]
    description = authors_words(model, form.model.descriptions.get(old_name, ""))
    if description and name not in model.descriptions:
        description = words("{description} (scaled)", description=description)
    details = {
        "value": written_value(model.defaults[name]) if name in model.defaults else "",
        "description": description,
        "latex": model.latex.get(name, ""),
        "assumed": "true" if name in model.assumed_defaults else "",
    }
    return _OneLine(_without_blanks(details))


def _scenario(model: Model, scenario: Scenario) -> dict[str, object]:
    sections = {
        "description": authors_words(model, scenario.description),
        "parameters": _value_texts({name: values[0] for name, values in scenario.values.items()}),
        "initial": _value_texts(scenario.initial),
        "until": written_value(scenario.until) if scenario.until else "",
    }
    return _without_blanks(sections)
