"""The names of equilibria in the field's words, and what each means for the populations."""

from collections.abc import Collection

from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.roles import EquilibriumRole, equilibrium_role, state_roles
from ecoepi_cli.render.document import Inline, Label, counted, series, text
from ecoepi_cli.render.text.catalogue import template, words

_NAMES = {
    EquilibriumRole.TRIVIAL: template("trivial equilibrium"),
    EquilibriumRole.DISEASE_FREE: template("disease-free equilibrium"),
    EquilibriumRole.INFECTION_FREE: template("infection-free equilibrium"),
    EquilibriumRole.ENDEMIC: template("endemic equilibrium"),
    EquilibriumRole.SINGLE_STRAIN: template("single-strain endemic equilibrium"),
    EquilibriumRole.BOUNDARY_ENDEMIC: template("boundary endemic equilibrium"),
    EquilibriumRole.PREDATOR_FREE: template("predator-free equilibrium"),
    EquilibriumRole.DISEASE_AND_PREDATOR_FREE: template("disease- and predator-free equilibrium"),
    EquilibriumRole.TOP_PREDATOR_FREE: template("top-predator-free equilibrium"),
    EquilibriumRole.PREY_FREE: template("prey-free equilibrium"),
    EquilibriumRole.COEXISTENCE: template("coexistence equilibrium"),
    EquilibriumRole.BOUNDARY: template("boundary equilibrium"),
    EquilibriumRole.INTERIOR: template("interior equilibrium"),
    EquilibriumRole.POSITIVE: template("positive equilibrium"),
}


def role_name(model: Model, support: Collection[str]) -> str:
    """Returns a name such as "disease-free equilibrium", for one at which just the states of `support` are positive.

    A name from the model's file is returned as its author wrote it.
    """
    given = model.equilibrium_names.get(frozenset(support))
    return given or words(_NAMES[equilibrium_role(model, support)])


def named_equilibrium(model: Model, name: str, support: Collection[str]) -> list[Inline]:
    """Returns a phrase such as "disease-free equilibrium E0", with no article."""
    return [role_name(model, support), " ", Label(name)]


def outcome(model: Model, support: Collection[str]) -> list[Inline]:
    """Returns a clause, such as "the disease dies out", on solutions that tend to an equilibrium with this support."""
    roles = state_roles(model)
    absent = frozenset(model.states).difference(support)
    has_disease = not roles.diseased <= absent
    match equilibrium_role(model, support):
        case EquilibriumRole.TRIVIAL if roles.is_community:
            return text("all the populations die out")
        case EquilibriumRole.DISEASE_FREE if roles.is_community and absent == roles.diseased:
            return text("the disease dies out, and the prey and the predator coexist")
        case EquilibriumRole.DISEASE_FREE:
            return text("the disease dies out")
        case EquilibriumRole.INFECTION_FREE:
            return text("the infection dies out")
        case EquilibriumRole.ENDEMIC if roles.spreading:
            return text("the infection persists")
        case EquilibriumRole.ENDEMIC if absent:
            return text("the disease persists and {vanishing}", vanishing=_vanishing(model, support))
        case EquilibriumRole.ENDEMIC:
            return text("the disease persists")
        case EquilibriumRole.SINGLE_STRAIN:
            return text("only one strain persists")
        case EquilibriumRole.PREDATOR_FREE if absent == roles.predators and has_disease:
            return text("the predator dies out and the disease persists in the prey")
        case EquilibriumRole.PREDATOR_FREE if absent == roles.predators:
            return text("the predator dies out and the prey persists")
        case EquilibriumRole.DISEASE_AND_PREDATOR_FREE if absent == roles.predators | roles.diseased:
            return text("the disease and the predator die out, and the healthy prey persists")
        case EquilibriumRole.TOP_PREDATOR_FREE if absent == roles.top_predators:
            return text("the top predator dies out and the other species persist")
        case EquilibriumRole.PREY_FREE if absent == roles.prey:
            return text("the prey dies out and the predator persists")
        case EquilibriumRole.COEXISTENCE if has_disease:
            return text("the prey and the predator coexist, and the disease persists")
        case EquilibriumRole.COEXISTENCE:
            return text("the species coexist")
    return _outcome_by_states(model, support)


def _vanishing(model: Model, support: Collection[str]) -> list[Inline]:
    absent = [Sym(state) for state in model.states if state not in support]
    return counted("{states} tends to zero", "{states} tend to zero", len(absent), states=series(absent))


def _outcome_by_states(model: Model, support: Collection[str]) -> list[Inline]:
    """Says which variables vanish and which do not, which is true whatever they stand for."""
    present = [Sym(state) for state in model.states if state in support]
    persisting = counted("{states} persists", "{states} persist", len(present), states=series(present))
    vanishing = _vanishing(model, support)
    if len(present) == len(model.states):
        return persisting
    if not present:
        return vanishing
    return text("{vanishing}, while {persisting}", vanishing=vanishing, persisting=persisting)
