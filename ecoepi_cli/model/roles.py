"""What the states stand for, and so what an equilibrium is called: disease-free, predator-free and so on.

A name is a claim. The roles come from the author's `roles` and `infected`, then from the descriptions, and last from
the form of the rates. Where they are not sure, an equilibrium is just a boundary or an interior one.

>>> from ecoepi_cli.reading.model_reader import read_model
>>> from ecoepi_cli.reading.yaml_nodes import parse_yaml
>>> entry = "equations: {x: r*x*(1 - x/K) - a*x*y, y: e*a*x*y - d*y}"
>>> model = read_model("example", parse_yaml(entry, "example.yaml"))
>>> equilibrium_role(model, ["x"]).name, equilibrium_role(model, ["x", "y"]).name
('PREDATOR_FREE', 'COEXISTENCE')
"""

import re
from collections.abc import Collection, Mapping
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from ecoepi_cli.model.definition import Model, StateRole
from ecoepi_cli.model.interactions import Interactions, States

# The vocabulary of titles and descriptions, in English and Indonesian.
_QUALIFIERS = (
    "the|of|density|population|number|biomass|size|species|total|susceptible|healthy|infected|infectious|diseased|"
    "juvenile|immature|mature|adult|young|top|middle|intermediate|first|second|generalist|specialist|"
    "populasi|kepadatan|jumlah|banyaknya|yang|rentan|sehat|terinfeksi|sakit|muda|dewasa|puncak|pertama|kedua"
)
_PREDATOR = re.compile(rf"(({_QUALIFIERS}) )*(predators?|pemangsa)\b( that .*| feeding .*|( ({_QUALIFIERS}))*)")
_PREY = re.compile(rf"(({_QUALIFIERS}) )*(preys?|mangsa)( ({_QUALIFIERS}))*")
_PREDATION = re.compile(r"\b(predat|prey|pemangsa|mangsa)")
_NOT_PREDATION = re.compile(
    r"\b(immun|imun|ctl\b|cells?\b|sel\b|antibod|tumou?r|cancer|kanker|vectors?\b|vektor|mosquito|nyamuk|nutri|"
    r"substra|chemi|kimia|reactan|enz[iy]m|toxi|toksi|pollut|polut|effort|upaya|price|harga|capital|wage|employ|"
    r"parasit|phage|virus|virion)"
)
_DISEASE = re.compile(r"\b(infect|terinfeksi|infeksi|epidemi|disease|penyakit)")
_NOT_A_DISEASE = re.compile(
    r"\b(rumou?r|gossip|hoa(x|ks)|corrupt|korup|crim(e|inal)|kriminal|radicali[sz]|radikal|terror|teror|smok|"
    r"(pe|me)?rokok|alcohol|alkohol|opioid|heroin|addict|kecanduan|pecandu|narko|gambl|judi\b|malware|computer|"
    r"komputer|opinion|ideolog|poverty|kemiskinan)"
)
_CACHED_MODELS = 16  # a document asks many times about each of a few models


class EquilibriumRole(Enum):
    """What an equilibrium is called, by the populations that are present at it."""

    TRIVIAL = auto()
    DISEASE_FREE = auto()
    INFECTION_FREE = auto()  # what spreads is no disease, but a rumour or a habit
    ENDEMIC = auto()
    SINGLE_STRAIN = auto()
    BOUNDARY_ENDEMIC = auto()  # some infected states are present, and others are not
    PREDATOR_FREE = auto()
    DISEASE_AND_PREDATOR_FREE = auto()
    TOP_PREDATOR_FREE = auto()
    PREY_FREE = auto()
    COEXISTENCE = auto()
    BOUNDARY = auto()
    INTERIOR = auto()
    POSITIVE = auto()  # of a model with one state


class Roles(NamedTuple):
    """The states that surely have each role. A species in the middle of a food chain counts as a predator."""

    diseased: States  # the infected states, unless what spreads is no disease
    spreading: States  # the infected states, if what spreads is no disease
    strains: tuple[States, ...]  # empty unless there are several
    predators: States
    top_predators: States  # those that feed on other predators, and on which nothing feeds
    prey: States
    is_community: bool  # whether the states are several species, which can be said to coexist


@lru_cache(maxsize=_CACHED_MODELS)
def state_roles(model: Model) -> Roles:
    """Returns the roles of the model's states."""
    subject = _plain_words(model.name, model.title, model.description)
    stated_diseased = _states_with(StateRole.DISEASED, model.roles)
    infected = stated_diseased.union(model.infected)
    interactions = Interactions(model, infected)
    predation = [pair for pair in interactions.predation() if _may_be_predation(model, subject, *pair)]

    consumers = frozenset[str]().union(*(predator for predator, _ in predation))
    eaten = frozenset[str]().union(*(prey for _, prey in predation))
    top_predators = frozenset[str]().union(*(predator for predator, prey in predation if prey <= consumers))
    stated = _stated_roles(model, interactions)
    predators = _states_with(StateRole.PREDATOR, stated, inferred=consumers)
    prey = _states_with(StateRole.PREY, stated, inferred=eaten - consumers)

    about_infected = _plain_words(subject, *(model.descriptions.get(state, "") for state in model.infected))
    diseased = infected - _states_with(StateRole.OTHER, stated)
    spreading: States = frozenset()
    if _NOT_A_DISEASE.search(about_infected) and not stated_diseased:
        spreading = diseased
        diseased = frozenset()

    everything = _plain_words(subject, *(model.descriptions.get(state, "") for state in model.states))
    is_ecological = not infected and not _NOT_PREDATION.search(everything) and not _DISEASE.search(everything)
    competes = is_ecological and interactions.is_community() and not interactions.predation()
    return Roles(
        diseased=diseased,
        spreading=spreading,
        strains=interactions.strains(),
        predators=predators,
        top_predators=(top_predators - eaten) & predators,
        prey=prey,
        is_community=bool(predators and prey) or (competes and StateRole.OTHER not in stated.values()),
    )


def equilibrium_role(model: Model, support: Collection[str]) -> EquilibriumRole:
    """Returns what the equilibria are called at which just the states of `support` are positive."""
    present = frozenset(support)
    if not present:
        return EquilibriumRole.TRIVIAL
    roles = state_roles(model)
    is_interior = present.issuperset(model.states)
    if is_interior and roles.is_community:
        return EquilibriumRole.COEXISTENCE
    role = _role_by_predation(roles, present) or _role_by_disease(roles, present) or _role_by_spread(roles, present)
    if role:
        return role
    if not is_interior:
        return EquilibriumRole.BOUNDARY
    return EquilibriumRole.INTERIOR if len(present) > 1 else EquilibriumRole.POSITIVE


def _role_by_predation(roles: Roles, present: States) -> EquilibriumRole | None:
    if not roles.predators or not roles.prey:
        return None
    if present.isdisjoint(roles.predators | roles.prey):
        return None
    if present.isdisjoint(roles.prey):
        return EquilibriumRole.PREY_FREE
    if present.isdisjoint(roles.predators):
        # That a disease of the predator is absent too goes without saying.
        if roles.diseased - roles.predators and present.isdisjoint(roles.diseased):
            return EquilibriumRole.DISEASE_AND_PREDATOR_FREE
        return EquilibriumRole.PREDATOR_FREE
    if (roles.predators | roles.prey) - present == roles.top_predators and roles.top_predators:
        return EquilibriumRole.TOP_PREDATOR_FREE
    return None


def _role_by_disease(roles: Roles, present: States) -> EquilibriumRole | None:
    if not roles.diseased:
        return None
    if present.isdisjoint(roles.diseased):
        return EquilibriumRole.DISEASE_FREE
    if roles.diseased <= present:
        return EquilibriumRole.ENDEMIC
    if present & roles.diseased in roles.strains:
        return EquilibriumRole.SINGLE_STRAIN
    return EquilibriumRole.BOUNDARY_ENDEMIC


def _role_by_spread(roles: Roles, present: States) -> EquilibriumRole | None:
    if not roles.spreading:
        return None
    if present.isdisjoint(roles.spreading):
        return EquilibriumRole.INFECTION_FREE
    return EquilibriumRole.ENDEMIC if roles.spreading <= present else None


def _plain_words(*texts: str) -> str:
    """The words of the texts in lower case, with a space between them and nothing else."""
    return " ".join(re.findall(r"[a-z]+", " ".join(texts).lower()))


def _may_be_predation(model: Model, subject: str, consumer: States, food: States) -> bool:
    """Infection, immunity and chemistry have the same terms as predation, so the author must not speak of them."""
    described = _plain_words(*(model.descriptions.get(state, "") for state in consumer | food))
    if _NOT_PREDATION.search(described):
        return False
    if _PREDATION.search(subject):
        return True
    if _NOT_PREDATION.search(subject) or _NOT_A_DISEASE.search(subject):
        return False
    if model.infected:
        return True
    is_lettered_as_epidemic = any(state[0] in "Ii" for state in consumer) and any(state[0] in "Ss" for state in food)
    return not is_lettered_as_epidemic and not _DISEASE.search(_plain_words(subject, described))


def _stated_roles(model: Model, interactions: Interactions) -> dict[str, StateRole]:
    """The roles that the author gives or describes. A predator's or a prey's holds for its whole species."""
    stated = {}
    for state in model.states:
        description = _plain_words(model.descriptions.get(state, ""))
        if _PREDATOR.fullmatch(description):
            stated[state] = StateRole.PREDATOR
        elif _PREY.fullmatch(description):
            stated[state] = StateRole.PREY
    # A diseased state is prey or a predator like the rest of its species.
    stated |= {state: role for state, role in model.roles.items() if role is not StateRole.DISEASED}
    for species in interactions.species.groups:
        of_species = {stated[state] for state in species if state in stated}
        if of_species in ({StateRole.PREDATOR}, {StateRole.PREY}):
            stated.update(dict.fromkeys(species, of_species.pop()))
    return stated


def _states_with(role: StateRole, stated: Mapping[str, StateRole], inferred: States = frozenset()) -> States:
    """The states that are stated to have the role, and those inferred to have it of which nothing is stated."""
    return inferred.difference(stated) | {state for state in stated if stated[state] is role}
