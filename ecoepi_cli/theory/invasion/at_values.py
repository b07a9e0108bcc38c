"""Reproduction and invasion numbers at given values, from F and V at the exactly solved equilibria.

The values come first, since they need no formula. Each number then gets its formula, if that uses the same split.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from ecoepi_cli.algebra.matrices import submatrix
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.at_values import LocatedEquilibrium, locate_on_face, with_row_names
from ecoepi_cli.theory.equilibria import equilibria_by_face, faces, general_row_name
from ecoepi_cli.theory.invasion.in_symbols import disease_numbers, invasion_numbers, with_glossary
from ecoepi_cli.theory.invasion.results import Reproduction, ReproductionNumber, Requirements
from ecoepi_cli.theory.local_stability import jacobian_on
from ecoepi_cli.theory.reproduction_number import (
    NamedNumbers,
    NoNumber,
    Split,
    Status,
    candidate_splits,
    disease_free_equilibria,
    infection_inflow,
    invading_groups,
    is_disease_free,
    matrices_on_face,
    named_numbers_of,
)
from ecoepi_cli.theory.system import BALLS, ApproximatePoint, System, Values
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher

if TYPE_CHECKING:
    from ecoepi_cli.theory.invasion.floating import FloatMatrices

_NamedEquilibria = Sequence[tuple[str, LocatedEquilibrium]]
_NumberWithSplit = tuple[ReproductionNumber, Split]


@accepts(ModelKind.ORDINARY)
def reproduction_at(
    model: Model, values: Values, initial: Values | None = None, watcher: Watcher = SILENT, with_invasions: bool = True
) -> Reproduction:
    """Returns the model's numbers where every parameter has one of the `values`.

    On a continuum, the `initial` values choose the point. Without `with_invasions`, only the disease's numbers are
    given, and only the disease-free faces are solved.

    >>> from ecoepi_cli.reading.registry import find_model
    >>> values = {"Lambda": Fraction(1), "beta": Fraction(3), "gamma": Fraction(1), "mu": Fraction(1)}
    >>> reproduction_at(find_model("sir"), values).numbers[0].value
    1.5
    """
    equilibria = _equilibria_with_invaders(System(model, values), with_invasions)
    named_numbers = named_numbers_of(equilibria_by_face(model))
    disease_free = _disease_free_points(model, equilibria, initial or {})
    split = _disease_split(named_numbers, disease_free) if disease_free else {}
    numbers = [_disease_number(name, equilibrium, split) for name, equilibrium in disease_free]
    numbers = _with_symbolic_names(numbers, named_numbers)
    invasions = _boundary_invasions(equilibria, split) if with_invasions else []

    new_infections = split or named_numbers.split
    values_only = Reproduction(
        model,
        new_infections,
        tuple(numbers),
        tuple(number for number, _ in invasions),
        is_other_split=new_infections != named_numbers.split,
    )
    watcher.partial(lambda: replace(values_only, undecided=(Undecided(Lacking.REPRODUCTION_FORMULAS),)))

    if split == named_numbers.split:
        in_symbols = list(disease_numbers(equilibria_by_face(model)))
        numbers = [_with_formula(number, in_symbols) for number in numbers]
    result = replace(values_only, numbers=tuple(numbers), invasions=_invasions_with_formulas(invasions, named_numbers))
    return with_glossary(result, named_numbers)


def _equilibria_with_invaders(system: System, with_invasions: bool) -> list[LocatedEquilibrium]:
    has_no_infected = is_disease_free(system.model)
    equilibria = []
    for face in faces(system):
        if has_no_infected(face) or (with_invasions and face.zeros):
            equilibria += locate_on_face(face)
    return with_row_names(system, equilibria)


def _disease_free_points(model: Model, equilibria: Sequence[LocatedEquilibrium], initial: Values) -> _NamedEquilibria:
    if not model.infected:
        return []
    by_component = {equilibrium.component: equilibrium for equilibrium in equilibria}
    disease_free = disease_free_equilibria(model, list(by_component))
    return [(name, _chosen_member(by_component[component], initial)) for name, component in disease_free]


def _chosen_member(equilibrium: LocatedEquilibrium, initial: Mapping[str, Fraction]) -> LocatedEquilibrium:
    """Returns, for a continuum, the member whose free states have their initial values.

    An isolated equilibrium is returned as it is, and so is a continuum that those values do not reduce to a point.
    """
    branch = equilibrium.component.branch
    symbols = equilibrium.component.face.system.symbols
    if equilibrium.point or branch.equations:
        return equilibrium
    if not all(symbols.names[variable] in initial for variable in branch.unknowns):
        return equilibrium
    known = {variable: BALLS.number(initial[symbols.names[variable]]) for variable in branch.unknowns}
    for variable, formula in reversed(branch.steps):
        known[variable] = ApproximatePoint(symbols, known).ball(formula)
    return LocatedEquilibrium(equilibrium.component, ApproximatePoint(symbols, known))


def _matrices_at(equilibrium: LocatedEquilibrium, split: Split) -> "FloatMatrices":
    """Raises ZeroDivisionError where the rates have no derivative."""
    from ecoepi_cli.theory.invasion.floating import FloatMatrices

    face = equilibrium.component.face
    if equilibrium.component.kind != "singular":
        jacobian_on(face)  # only for the error that it raises
    gains, losses = matrices_on_face(face, split)
    return FloatMatrices(equilibrium.floats(gains), equilibrium.floats(losses))


def _meets_conditions(equilibrium: LocatedEquilibrium, split: Split) -> bool:
    try:
        return _matrices_at(equilibrium, split).meet_conditions()
    except ZeroDivisionError:
        return False


def _disease_split(named_numbers: NamedNumbers, disease_free: _NamedEquilibria) -> Split:
    """Returns the split of the formulas if it meets the conditions at the equilibrium of R0, and else the best one."""
    rows_of_r0 = [
        general_row_name(invasion.equilibrium)
        for invasion in named_numbers.disease_invasions
        if invasion.name == named_numbers.r0_name
    ]
    points_of_r0 = []
    for name, equilibrium in disease_free:
        if general_row_name(name) in rows_of_r0 and equilibrium.point:
            points_of_r0.append(equilibrium)
    if points_of_r0 and all(_meets_conditions(point, named_numbers.split) for point in points_of_r0):
        return named_numbers.split
    model = named_numbers.system.model
    splits = [named_numbers.split, *candidate_splits(model, model.infected)]
    return _best_split(splits, [equilibrium for _, equilibrium in disease_free])


def _best_split(splits: Sequence[Split], equilibria: Sequence[LocatedEquilibrium]) -> Split:
    """Returns the split that meets the conditions on F and V at the most points, and the first of them in a tie."""
    points = [equilibrium for equilibrium in equilibria if equilibrium.point]

    def count_successes(split: Split) -> int:
        return len([point for point in points if _meets_conditions(point, split)])

    return max(splits, key=count_successes)


def _with_value(number: ReproductionNumber, equilibrium: LocatedEquilibrium, split: Split) -> ReproductionNumber:
    if not equilibrium.point:
        return replace(number, problem=NoNumber.VARIES_ALONG_CONTINUUM)
    if not equilibrium.is_confirmed:
        return replace(number, point=equilibrium.coordinates, problem=NoNumber.UNCONFIRMED_POINT)
    try:
        matrices = _matrices_at(equilibrium, split)
    except ZeroDivisionError:
        return replace(number, problem=NoNumber.NO_DERIVATIVE)
    number = replace(number, point=equilibrium.coordinates, growth_value=matrices.growth_rate())
    if not matrices.meet_conditions():
        return replace(number, problem=NoNumber.NO_VALID_SPLIT)
    return replace(
        number, gain_values=matrices.gains.tolist(), loss_values=matrices.losses.tolist(), value=matrices.radius()
    )


def _disease_number(name: str, equilibrium: LocatedEquilibrium, split: Split) -> ReproductionNumber:
    from ecoepi_cli.theory.invasion.floating import normalised_indices

    face = equilibrium.component.face
    system = face.system
    number = ReproductionNumber(name, face.support, system.model.infected, is_singular=face.is_singular)
    inflow = infection_inflow(system)
    if inflow:
        return replace(number, problem=inflow)
    number = _with_value(number, equilibrium, split)
    if not number.value:
        return number
    requirements = Requirements(
        no_inflow_of_infection="holds",
        gains_are_non_negative="holds",
        losses_are_m_matrix="holds",
        stable_without_disease=_stability_without_disease(equilibrium),
    )
    return replace(number, requirements=requirements, index_values=normalised_indices(number, system, split))


def _stability_without_disease(equilibrium: LocatedEquilibrium) -> Status:
    from ecoepi_cli.theory.invasion.floating import is_stable

    face = equilibrium.component.face
    if face.is_singular:
        return "not proved"
    uninfected = [
        i for i, state in enumerate(face.system.independent_directions) if state not in face.system.model.infected
    ]
    jacobian = equilibrium.floats(jacobian_on(face))
    return "holds" if is_stable(submatrix(jacobian, uninfected)) else "fails"


def _boundary_invasions(equilibria: Sequence[LocatedEquilibrium], disease_split: Split) -> list[_NumberWithSplit]:
    invasions = []
    for equilibrium in equilibria:
        component = equilibrium.component
        if equilibrium.point and component.kind == "point" and component.name:
            invasions += [_invasion(equilibrium, group, disease_split) for group in invading_groups(component)]
    return invasions


def _invasion(equilibrium: LocatedEquilibrium, group: tuple[str, ...], disease_split: Split) -> _NumberWithSplit:
    """Returns the group's number and the split that it uses, which is the disease's where that will do."""
    face = equilibrium.component.face
    splits = candidate_splits(face.system.model, group)
    if set(group) <= disease_split.keys() and set(face.support).isdisjoint(disease_split):
        splits.insert(0, {state: disease_split[state] for state in group})
    split = _best_split(splits, [equilibrium])
    number = ReproductionNumber(equilibrium.component.name, face.support, group, name="")
    return _with_value(number, equilibrium, split), split


def _with_symbolic_names(
    numbers: Sequence[ReproductionNumber], named_numbers: NamedNumbers
) -> list[ReproductionNumber]:
    """Returns the numbers under the names that they have in symbols.

    Special values can give an equilibrium that the model in symbols lacks. Its number is R0 if that name is free.
    """
    names_in_symbols = {invasion.equilibrium: invasion.name for invasion in named_numbers.disease_invasions}
    names = {number.equilibrium: names_in_symbols.get(general_row_name(number.equilibrium)) for number in numbers}
    unnamed = [number for number in numbers if not names[number.equilibrium]]
    for number in sorted(unnamed, key=_rank_for_r0):
        if named_numbers.r0_name in names.values():
            names[number.equilibrium] = named_numbers.invasion_name(number.states, number.equilibrium)
        else:
            names[number.equilibrium] = named_numbers.r0_name
    return [replace(number, name=names[number.equilibrium] or number.name) for number in numbers]


def _rank_for_r0(number: ReproductionNumber) -> tuple[bool, bool]:
    """Sorts first the numbers that have a value other than zero, and among those the ones whose hypotheses hold."""
    lacks_value = not number.value
    fails_hypothesis = "fails" in number.requirements
    return lacks_value, fails_hypothesis


def _invasions_with_formulas(
    invasions: Sequence[_NumberWithSplit], named_numbers: NamedNumbers
) -> tuple[ReproductionNumber, ...]:
    symbolic_splits = {}
    for invasion in named_numbers.invasions:
        if invasion.matrices:
            symbolic_splits[invasion.equilibrium, invasion.group] = invasion.matrices.split
    in_symbols = invasion_numbers(named_numbers.solved) if invasions and symbolic_splits else []
    numbers = []
    for number, split in invasions:
        symbolic_split = symbolic_splits.get((general_row_name(number.equilibrium), number.states), {})
        is_same_split = all(symbolic_split.get(state) == terms for state, terms in split.items())
        numbers.append(_with_formula(number, in_symbols) if is_same_split else number)
    return tuple(numbers)


def _with_formula(number: ReproductionNumber, in_symbols: Sequence[ReproductionNumber]) -> ReproductionNumber:
    if number.problem:
        return number
    wanted = (general_row_name(number.equilibrium), number.support, number.states)
    for symbolic in in_symbols:
        if (symbolic.equilibrium, symbolic.support, symbolic.states) == wanted and not symbolic.problem:
            return replace(
                number,
                name=symbolic.name,
                row=symbolic.row,
                gains=symbolic.gains,
                losses=symbolic.losses,
                shown=symbolic.shown,
                formula=symbolic.formula,
                strains=symbolic.strains,
            )
    return number
