"""Decides which model a request means when it names none."""

import re
from collections.abc import Sequence

from ecoepi_cli.errors import InputError
from ecoepi_cli.model.definition import Model
from ecoepi_cli.reading.matching import INITIAL_VALUE_SUFFIXES
from ecoepi_cli.reading.parameter_files.contents import ParameterFile, ValueSet
from ecoepi_cli.reading.registry import Registry, find_model, path_beside, registries
from ecoepi_cli.reading.request import Request


def choose_model(request: Request, file: ParameterFile) -> Model:
    """The model that the parameter file names, or else the only one that fits. Raises InputError if there is none."""
    if file.model and request.params:
        return find_model(path_beside(request.params, file.model.name), request.registry, file.model.place)

    models_by_registry = _models_by_registry(request)
    models_in_use = models_by_registry[0]
    if len(models_in_use) == 1:
        return models_in_use[0]

    required, optional = _names_given([request.given, *file.sets[:1]])
    required.update(request.symbolic_names)
    for models in models_by_registry:
        candidates = _best_fitting(models, required, optional, request.scenario)
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            raise _no_model_error(request, candidates)
    raise _no_model_error(request, models_in_use)


def _names_given(value_sets: Sequence[ValueSet]) -> tuple[set[str], set[str]]:
    """The names that a model must have, and the variables of a script, which it may have."""
    required = set()
    every_name = set()
    used_in_formulas = set()
    for value_set in value_sets:
        for name, given in value_set.values.items():
            every_name.add(name)
            used_in_formulas.update(re.findall(r"\w+", given.formula_text))
            if not given.is_optional:
                required.add(name)
    # A name that another value's formula uses may be there only for that purpose.
    return required - used_in_formulas, every_name - required


def _best_fitting(models: Sequence[Model], required: set[str], optional: set[str], scenario: str | None) -> list[Model]:
    """Of the models with the required names and the scenario, those that have the most optional names."""
    fitting = []
    for model in models:
        has_scenario = scenario is None or scenario in model.scenarios
        if has_scenario and required <= accepted_names(model):
            fitting.append(model)
    counts = [len(optional & accepted_names(model)) for model in fitting]
    most = max(counts, default=0)
    return [model for model, count in zip(fitting, counts) if count == most]


def _no_model_error(request: Request, candidates: Sequence[Model]) -> InputError:
    names = [model.name for model in candidates]
    for word in request.bare:
        if word in names:  # as in `ecoepi r0 sir`
            return InputError("no model is named", None, f"Write model={word}.")
    return InputError("no model is named", None, f"Add model=NAME, with one of: {', '.join(names)}.")


def accepted_names(model: Model) -> set[str]:
    """The names by which a file may give the model's parameters and initial values."""
    names = {*model.constants, *model.states}
    for state in model.states:
        names.update(state + suffix for suffix in INITIAL_VALUE_SUFFIXES)
    return names


def names_of_every_model(request: Request) -> set[str]:
    """The accepted names of all the models that the request could mean."""
    names = set()
    for models in _models_by_registry(request):
        for model in models:
            names |= accepted_names(model)
    return names


def _models_by_registry(request: Request) -> list[list[Model]]:
    return [_readable_models(registry) for registry in registries(request.registry)]


def _readable_models(registry: Registry) -> list[Model]:
    """The models that can be read. A faulty one is passed over, unless it is the only one."""
    models = []
    for name in registry.entries:
        try:
            models.append(registry.model(name))
        except InputError:
            if len(registry.entries) == 1:
                raise
    return models
