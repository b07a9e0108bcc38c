"""Which model a request means when it names none."""

import re

from ecoepi_cli.errors import InputError
from ecoepi_cli.model.definition import Model
from ecoepi_cli.reading.matching import START_ENDINGS
from ecoepi_cli.reading.parameter_files.contents import ParameterFile
from ecoepi_cli.reading.registry import beside, find_model, registries
from ecoepi_cli.reading.request import Request


def chosen_model(request: Request, file: ParameterFile) -> Model:
    """The one that the parameter file names, else the only one that has all the names given."""
    if file.model and request.params:
        return find_model(beside(request.params, file.model[0]), request.registry, file.model[1])
    groups, sets = _readable(request), (request.given, *file.sets[:1])
    if len(groups[0]) == 1:
        return groups[0][0]
    needed = {name for value_set in sets for name, given in value_set.values.items() if not given.optional}
    optional = {name for value_set in sets for name in value_set.values} - needed
    used = {
        word for value_set in sets for given in value_set.values.values() for word in re.findall(r"\w+", given.uses)
    }
    needed = (needed - used) | {*request.free, *request.ranges, *request.bare}
    for group in groups:
        fitting = [m for m in group if needed <= accepted_names(m) and request.scenario in (None, *m.scenarios)]
        most = max((len(optional & accepted_names(model)) for model in fitting), default=0)
        if fitting := [model for model in fitting if len(optional & accepted_names(model)) == most]:
            break
    if len(fitting) == 1:
        return fitting[0]
    choices = [model.name for model in fitting or groups[0]]
    guess = next((word for word in request.bare if word in choices), None)
    hint = f"Write model={guess}." if guess else f"Add model=NAME, with one of: {', '.join(choices)}."
    raise InputError("no model is named", None, hint)


def accepted_names(model: Model) -> set[str]:
    """What a file may call the model's parameters and initial values."""
    return {*model.constants, *(state + ending for state in model.states for ending in ("", *START_ENDINGS))}


def all_names(request: Request) -> set[str]:
    """The accepted names of every model in reach."""
    return {name for group in _readable(request) for model in group for name in accepted_names(model)}


def _readable(request: Request) -> list[list[Model]]:
    """Each registry's models, without the broken ones, unless that is its only one."""
    found: list[list[Model]] = []
    for registry in registries(request.registry):
        found.append([])
        for name in registry.entries:
            try:
                found[-1].append(registry.model(name))
            except InputError:
                if len(registry.entries) == 1:
                    raise
    return found
