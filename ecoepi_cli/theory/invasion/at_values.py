"""Reproduction and invasion numbers at given values, from the matrices at the exactly solved equilibria."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from ecoepi_cli.algebra.matrices import submatrix
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Located, located_on, with_names
from ecoepi_cli.theory.equilibria import faces, row_of, solution
from ecoepi_cli.theory.invasion.numbers import Number, Reproduction, basic_numbers, invasion_numbers, with_glossary
from ecoepi_cli.theory.local_stability import jacobian_on
from ecoepi_cli.theory.reproduction_number import (
    NO_DERIVATIVE,
    NO_SPLIT,
    Split,
    Status,
    Thresholds,
    disease_free,
    generation_matrices,
    invading_groups,
    is_disease_free,
    obstacle,
    splits,
    thresholds_of,
)
from ecoepi_cli.theory.system import BALLS, FoundPoint, System, Values
from ecoepi_cli.watcher import SILENT, Watcher

if TYPE_CHECKING:
    from ecoepi_cli.theory.invasion.floating import Matrices


def reproduction_at(
    model: Model, values: Values, initial: Values | None = None, watcher: Watcher = SILENT, with_invasions: bool = True
) -> Reproduction:
    """Each number's value, and its formula where that uses the same split. No face without an invader is solved."""
    system = System(model, values)
    wanted = [f for f in faces(system) if is_disease_free(model)(f) or (with_invasions and f.zeros)]
    found = with_names(system, [item for face in wanted for item in located_on(face)])
    by_component, thresholds = {item.component: item for item in found}, thresholds_of(solution(model))
    free = disease_free(model, list(by_component)) if model.infected else []
    items = [(name, _on_family(by_component[component], initial or {})) for name, component in free]
    split = _basic_split(thresholds, items) if free else {}
    numbers = _named([_basic(name, item, split) for name, item in items], thresholds)
    boundary = [
        item
        for item in found
        if with_invasions and item.point and item.component.kind == "point" and item.component.name
    ]
    invasions = [_invasion(item, group, split) for item in boundary for group in invading_groups(item.component)]
    result = Reproduction(model, split or thresholds.split, tuple(numbers), tuple(number for number, _ in invasions))
    result = replace(result, is_other_split=result.new_infections != thresholds.split)
    watcher.partial(lambda: replace(result, undecided=("the formulas",)))
    general = list(basic_numbers(solution(model))) if split == thresholds.split else []
    used = {(i.equilibrium, i.group): i.generation.split for i in thresholds.invasions if i.generation}
    formulas = list(invasion_numbers(solution(model))) if invasions and used else []
    joined = (
        _with_formula(
            number, formulas if _is_part(chosen, used.get((row_of(number.equilibrium), number.states), {})) else []
        )
        for number, chosen in invasions
    )
    result = replace(
        result, numbers=tuple(_with_formula(number, general) for number in numbers), invasions=tuple(joined)
    )
    return with_glossary(result, thresholds)


def _named(numbers: Sequence[Number], thresholds: Thresholds) -> list[Number]:
    """With the names that the numbers have in symbols.

    Special values can give an equilibrium that the model in symbols lacks. Its number is R0 if that name is free.
    """
    names_in_symbols = {basic.equilibrium: basic.name for basic in thresholds.basic}
    names = {number.equilibrium: names_in_symbols.get(row_of(number.equilibrium)) for number in numbers}
    unnamed = [number for number in numbers if not names[number.equilibrium]]
    for number in sorted(unnamed, key=lambda number: (not number.value, "fails" in number.requirements)):
        if thresholds.first in names.values():
            names[number.equilibrium] = thresholds.invasion_name(number.states, number.equilibrium)
        else:
            names[number.equilibrium] = thresholds.first
    return [replace(number, name=names[number.equilibrium] or number.name) for number in numbers]


def _is_part(part: Split, whole: Split) -> bool:
    return all(whole.get(state) == terms for state, terms in part.items())


def _with_formula(number: Number, formulas: Sequence[Number]) -> Number:
    for general in formulas if not number.problem else ():
        is_same = (general.equilibrium, general.support, general.states) == (
            row_of(number.equilibrium),
            number.support,
            number.states,
        )
        if is_same and not general.problem:
            keys = ("name", "row", "gains", "losses", "shown", "formula", "parts")
            return replace(number, **{key: getattr(general, key) for key in keys})
    return number


def _on_family(item: Located, initial: Mapping[str, Fraction]) -> Located:
    """On a continuum, the member whose free states have their initial values."""
    branch, symbols = item.component.branch, item.component.face.system.symbols
    if item.point or branch.equations or not all(symbols.names[v] in initial for v in branch.unknowns):
        return item
    known = {v: BALLS.number(initial[symbols.names[v]]) for v in branch.unknowns}
    for variable, value in reversed(branch.steps):
        known[variable] = FoundPoint(symbols, known).ball(value)
    return Located(item.component, FoundPoint(symbols, known))


def _matrices(item: Located, split: Split) -> "Matrices":
    """Raises ZeroDivisionError where the rates have no derivative."""
    from ecoepi_cli.theory.invasion.floating import Matrices

    if item.component.kind != "singular":
        jacobian_on(item.component.face)
    return Matrices(*map(item.floats, generation_matrices(item.component.face, split)))


def _meets_conditions(item: Located, split: Split) -> bool:
    try:
        return _matrices(item, split).meet_conditions()
    except ZeroDivisionError:
        return False


def _basic_split(thresholds: Thresholds, items: Sequence[tuple[str, Located]]) -> Split:
    """That of the formulas, if it meets the conditions at the equilibrium of R0; else one that does best."""
    rows_of_r0 = [row_of(basic.equilibrium) for basic in thresholds.basic if basic.name == thresholds.first]
    of_r0 = [item for name, item in items if row_of(name) in rows_of_r0 and item.point]
    if of_r0 and all(_meets_conditions(item, thresholds.split) for item in of_r0):
        return thresholds.split
    model = thresholds.system.model
    return _common_split([thresholds.split, *splits(model, model.infected)], [item for _, item in items])


def _common_split(options: Sequence[Split], items: Iterable[Located]) -> Split:
    """The first that meets the conditions at the most points."""
    points = [item for item in items if item.point]
    return max(options, key=lambda split: sum(_meets_conditions(item, split) for item in points))


def _valued(number: Number, item: Located, split: Split) -> Number:
    if not item.point:
        return replace(number, problem="it varies along the family; give initial values to choose a member")
    if not item.is_confirmed:
        return replace(number, point=item.coordinates, problem="the point is not confirmed as an equilibrium")
    try:
        found = _matrices(item, split)
    except ZeroDivisionError:
        return replace(number, problem=NO_DERIVATIVE)
    number = replace(number, point=item.coordinates, growth_value=found.growth_rate())
    if not found.meet_conditions():
        return replace(number, problem=NO_SPLIT)
    return replace(number, gain_values=found.gains.tolist(), loss_values=found.losses.tolist(), value=found.radius())


def _basic(name: str, item: Located, split: Split) -> Number:
    from ecoepi_cli.theory.invasion.floating import is_stable, normalised_indices

    face, system = item.component.face, item.component.face.system
    number = Number(name, face.support, system.model.infected, problem=obstacle(system), is_singular=face.is_singular)
    if number.problem or not (number := _valued(number, item, split)).value:
        return number
    healthy = [i for i, state in enumerate(system.directions) if state not in number.states]
    without: Status = "not proved"
    if not number.is_singular:
        without = "holds" if is_stable(submatrix(item.floats(jacobian_on(face)), healthy)) else "fails"
    indices = normalised_indices(number, system, split)
    return replace(number, requirements=("holds", "holds", "holds", without), index_values=indices)


def _invasion(item: Located, group: tuple[str, ...], common: Split) -> tuple[Number, Split]:
    """The number, and the split that it uses: the disease's where that will do."""
    model = item.component.face.system.model
    options = splits(model, group)
    if set(group) <= common.keys() and set(item.component.face.support).isdisjoint(common):
        options.insert(0, {state: common[state] for state in group})
    split = _common_split(options, [item])
    return _valued(Number(item.component.name, item.component.face.support, group, ""), item, split), split
