"""The basic reproduction number at each disease-free equilibrium, and the invasion numbers, as formulas.

`theory.reproduction_number` finds them. Here they are written for a reader, with their sensitivity indices and with
the status of each hypothesis of the method.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import TypeVar

from ecoepi_cli.algebra.matrices import inverse
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Condition, Expr, Sym, add, names_in, size, substitute_in_condition
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.equilibria import EquilibriaByFace, EquilibriumComponent, Row, equilibria_by_face, write_row
from ecoepi_cli.theory.invasion.results import (
    FormulaMatrix,
    Reproduction,
    ReproductionNumber,
    Requirements,
    StrainNumber,
)
from ecoepi_cli.theory.local_stability import JacobianEntries, JacobianFacts, linearise
from ecoepi_cli.theory.reproduction_number import (
    GenerationMatrices,
    Invasion,
    NamedNumbers,
    Status,
    Strain,
    named_numbers_of,
    sign_at,
)
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher

_INDICES_SIZE = 80  # names and numbers in all the indices together: a short paragraph
_INDEX_TERMS = 40  # the indices of a longer number are longer than the number, and are given with values only
_ENTRY_TERMS = 100  # in one entry of F V^-1, multiplied out; in factors it then takes a line or two
_WORKING_TERMS = 1_000  # in one entry of V^-1; a longer one gives no entry that is short enough

_Entry = TypeVar("_Entry")


@accepts(ModelKind.ORDINARY)
def reproduction(
    model: Model, values: Values | None = None, with_invasions: bool = True, watcher: Watcher = SILENT
) -> Reproduction:
    """Returns the model's numbers as formulas in the parameters that have none of the `values`.

    Without `with_invasions`, only the disease's numbers are given. The watcher gets those first.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> from ecoepi_cli.reading.registry import find_model
    >>> (number,) = reproduction(find_model("sir")).numbers
    >>> number.equilibrium, to_text(number.formula)
    ('E0', 'beta*Lambda/(mu*(gamma + mu))')
    """
    solved = equilibria_by_face(model, values)
    named_numbers = named_numbers_of(solved)
    numbers = tuple(disease_numbers(solved))
    result = with_glossary(Reproduction(model, named_numbers.split, numbers), named_numbers)
    if not with_invasions:
        return result
    watcher.partial(lambda: replace(result, undecided=(Undecided(Lacking.INVASION_NUMBERS),)))
    invasions = tuple(invasion_numbers(solved))
    return with_glossary(replace(result, invasions=invasions), named_numbers)


def with_glossary(result: Reproduction, named_numbers: NamedNumbers) -> Reproduction:
    """Returns the result with the definitions of the names that its numbers use."""
    abbreviated = named_numbers.abbreviated
    is_on_edge = not result.numbers and any(component.is_absorbed for component in named_numbers.disease_free)
    new_terms = {}
    for state, terms in result.new_infections.items():
        if terms:
            new_terms[state] = abbreviated.abbreviator.abbreviate(add(*terms))
    return replace(
        result,
        document_names=dict(named_numbers.document_names.formulas),
        abbreviations=tuple(abbreviated.document_names.formulas),
        new_terms=new_terms,
        is_on_edge=is_on_edge,
    )


def disease_numbers(solved: EquilibriaByFace) -> Iterator[ReproductionNumber]:
    """Yields the disease's number at each disease-free equilibrium of a solved model."""
    named_numbers = named_numbers_of(solved)
    for invasion in named_numbers.disease_invasions:
        row = _resident_row(named_numbers, invasion)
        number = replace(_number(named_numbers, invasion), row=row)
        matrices = invasion.matrices
        if matrices and invasion.strains:
            without_disease = _stability_without_disease(invasion.resident.component)
            requirements = Requirements("holds", matrices.gain_status, matrices.loss_status, without_disease)
            number = replace(number, requirements=requirements)
        yield number


def invasion_numbers(solved: EquilibriaByFace) -> list[ReproductionNumber]:
    """Returns a number for each group of absent states that can grow, at each isolated equilibrium."""
    named_numbers = named_numbers_of(solved)
    return [_number(named_numbers, invasion) for invasion in named_numbers.all_invasions]


def _resident_row(named_numbers: NamedNumbers, invasion: Invasion) -> Row:
    """Returns the equilibrium, to be printed with the names that the number gives to its coordinates."""
    component = replace(invasion.resident.component, may_vanish=())
    row = replace(write_row(component, named_numbers.system.model.namer()), name=invasion.equilibrium)
    coordinates = {
        state: named_numbers.abbreviated.abbreviator.abbreviate(formula) for state, formula in row.coordinates.items()
    }
    coordinates.update(invasion.resident.coordinate_names)
    return replace(row, printed=replace(row, coordinates=coordinates))


def _number(named_numbers: NamedNumbers, invasion: Invasion) -> ReproductionNumber:
    resident = invasion.resident
    matrices = invasion.matrices
    number = ReproductionNumber(
        invasion.equilibrium,
        resident.component.face.support,
        invasion.group,
        invasion.name,
        formula=named_numbers.written_out(invasion.formula) if invasion.formula else None,
        strains=tuple(_strain_number(named_numbers, strain) for strain in invasion.strains),
        problem=invasion.problem,
        is_singular=resident.component.kind == "singular",
    )
    if not matrices:
        return number
    if invasion.problem:
        return _with_growth_rate(number, invasion, matrices)
    if invasion.strains:
        provided = named_numbers.needs_as_conditions(invasion, named_numbers.document_names)
        valid_if = tuple(_without_abbreviations(named_numbers, condition) for condition in provided)
        number = replace(number, provided=provided, valid_if=valid_if)
    if invasion not in named_numbers.disease_invasions:
        return number
    shown_gains = _map_entries(resident.write, matrices.gains)
    shown_losses = _map_entries(resident.write, matrices.losses)
    gains = _map_entries(named_numbers.written_out, shown_gains)
    losses = _map_entries(named_numbers.written_out, shown_losses)
    product = _map_entries(resident.write, _next_generation_matrix(matrices))
    return replace(number, gains=gains, losses=losses, shown=(shown_gains, shown_losses), next_generation=product)


def _next_generation_matrix(matrices: GenerationMatrices) -> list[list[Ratio]]:
    """Returns F V^-1, or no rows if V is singular or an entry is too long to read."""
    losses = []
    for row in matrices.losses:
        losses.append([entry.capped(_WORKING_TERMS) for entry in row])
    product = []
    try:
        columns = list(zip(*inverse(losses)))
        for gains in matrices.gains:
            product.append([_dot(gains, column) for column in columns])
    except (ZeroDivisionError, TooLarge):
        return []
    if any(len(entry) > _ENTRY_TERMS for entry in chain(*product)):
        return []
    return product


def _dot(row: Sequence[Ratio], column: Sequence[Ratio]) -> Ratio:
    first, *others = (left * right for left, right in zip(row, column))
    return sum(others, first).capped(None)


def _map_entries(write: Callable[[_Entry], Expr], matrix: Sequence[Sequence[_Entry]]) -> FormulaMatrix:
    return tuple(tuple(map(write, row)) for row in matrix)


def _with_growth_rate(
    number: ReproductionNumber, invasion: Invasion, matrices: GenerationMatrices
) -> ReproductionNumber:
    """A lone invader that has no number still has the growth rate F - V."""
    if len(matrices.gains) > 1:
        return number
    resident = invasion.resident
    growth = matrices.gains[0][0] - matrices.losses[0][0]
    formula = resident.write(growth)
    return replace(number, growth=formula, growth_sign=sign_at(resident.abbreviated, resident.component, growth))


def _without_abbreviations(named_numbers: NamedNumbers, condition: Condition) -> Condition:
    formulas = {name: named_numbers.written_out(Sym(name)) for name in names_in(condition)}
    return substitute_in_condition(condition, formulas)


def _strain_number(named_numbers: NamedNumbers, strain: Strain) -> StrainNumber:
    formula = named_numbers.written_out(strain.formula) if strain.formula else None
    terms = strain.parts if len(strain.parts) > 1 else {}
    threshold = None
    if strain.radius.threshold and strain.written_threshold != Sym(strain.name):
        threshold = strain.written_threshold
    indices = {}
    if any(strain in invasion.strains for invasion in named_numbers.disease_invasions):
        indices = _sensitivity_indices(named_numbers, strain)
    return StrainNumber(strain.name, strain.radius.states, formula, indices, strain.radius.form, terms, threshold)


def _sensitivity_indices(named_numbers: NamedNumbers, strain: Strain) -> dict[str, Expr]:
    """Returns (p/R) dR/dp for each parameter p, or nothing unless all are short.

    If R^n is a rational function T of the parameters, the index of R is that of T divided by n.
    """
    system = named_numbers.system
    order = strain.radius.order
    if not strain.threshold or not order:
        return {}
    try:
        threshold = named_numbers.abbreviated.to_unabbreviated_ring(strain.threshold)
    except TooLarge:
        return {}
    parameter_variables = set(range(len(system.parameters)))
    if not threshold or len(threshold) > _INDEX_TERMS or not threshold.variables <= parameter_variables:
        return {}
    indices = {}
    for name in system.parameters:
        scaled_slope = threshold.derivative(system.symbols.index[name]) * system.symbols.generators[name]
        if scaled_slope:
            index = scaled_slope / threshold / order
            indices[name] = system.writer.ratio(index, strain.resident.component.signs.factor_sign)
    total_size = sum(map(size, set(indices.values())))
    return indices if total_size <= _INDICES_SIZE else {}


def _stability_without_disease(component: EquilibriumComponent) -> Status:
    """Returns whether the equilibrium is stable while the disease is absent (van den Driessche and Watmough's A5)."""
    system = component.face.system
    infected = set(system.model.infected)
    try:
        known = JacobianFacts(lambda states: infected.issuperset(states))
        factors = linearise(JacobianEntries(system), system.model.namer(), component, known=known).factors
    except (ZeroDivisionError, TooLarge):
        return "not proved"
    outcomes = set()
    for factor in factors:
        if infected.isdisjoint(factor.states):
            outcomes.update(factor.outcomes)
    if outcomes & {"fails", "zero"}:
        return "fails"
    if outcomes <= {"holds"}:
        return "holds"
    return "not proved"
