"""The basic reproduction number at each disease-free equilibrium, and invasion numbers on the boundary."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.formula.expression import Condition, Expr, Sym, add, names_in, size, substitute_in_condition
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.equilibria import Component, Row, Solution, solution, written
from ecoepi_cli.theory.local_stability import Entries, Known, linearise
from ecoepi_cli.theory.reproduction_number import (
    Form,
    Invasion,
    Split,
    Status,
    Strain,
    Thresholds,
    sign_at,
    thresholds_of,
)
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Watcher

REQUIREMENTS = (
    "no infection arises without the infected",
    "F has no negative entry",
    "V is a non-singular M-matrix",
    "the equilibrium is asymptotically stable without the disease",
)
Formulas = tuple[tuple[Expr, ...], ...]
_INDICES_SIZE = 80  # names and numbers in all of them: a short paragraph
_INDEX_TERMS = 40  # the indices of a longer number are longer than the number, and are given with values only


@dataclass(frozen=True)
class Part:
    """One strain's number, and its normalised sensitivity index to each parameter."""

    name: str
    states: tuple[str, ...]
    formula: Expr | None
    indices: Mapping[str, Expr]
    form: Form = "routes"
    pieces: Mapping[str, Expr] = field(default_factory=dict)  # the names of its routes, cycles or entries
    threshold: Expr | None = None  # a power of it, or the sum of its pieces, which lies on the same side of one


@dataclass(frozen=True)
class Number:
    """A spectral radius of F V^-1, with the status of each of REQUIREMENTS.

    `gains`, `losses` and each `formula` use no abbreviation. The others use the names of `Reproduction.glossary`.
    """

    equilibrium: str
    support: tuple[str, ...]
    states: tuple[str, ...]
    name: str = "R0"
    row: Row | None = None
    gains: Formulas = ()
    losses: Formulas = ()
    shown: tuple[Formulas, ...] = ()  # F and V as a reader sees them
    formula: Expr | None = None
    parts: tuple[Part, ...] = ()
    requirements: tuple[Status, ...] = ()
    provided: tuple[Condition, ...] = ()  # under which those on F and V that are not proved hold
    valid_if: tuple[Condition, ...] = ()  # the same with no abbreviation
    problem: str = ""  # why there is no number
    is_singular: bool = False  # a rate is 0/0 at the point, and the number is for the absence of all other invaders
    growth: Expr | None = None  # per head, of a lone invader that has no number
    growth_sign: int | None = None
    point: Mapping[str, float] | None = None
    value: float | None = None
    growth_value: float | None = None  # the largest real part of the invaders' eigenvalues
    gain_values: Sequence[Sequence[float]] = ()
    loss_values: Sequence[Sequence[float]] = ()
    index_values: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Reproduction:
    model: Model
    new_infections: Split
    numbers: tuple[Number, ...]
    invasions: tuple[Number, ...] = ()
    undecided: tuple[str, ...] = ()
    glossary: Mapping[str, Expr] = field(default_factory=dict)
    is_on_edge: bool = False  # the only disease-free equilibria lie on the edge of a continuum with infection
    abbreviations: tuple[str, ...] = ()  # those of its names that are exit rates and `let` names
    new_terms: Mapping[str, Expr] = field(default_factory=dict)  # the new infections in the glossary's names
    is_other_split: bool = False  # at these values the new infections are not those of the formula in symbols


def reproduction(
    model: Model, values: Values | None = None, with_invasions: bool = True, watcher: Watcher = SILENT
) -> Reproduction:
    """The numbers in symbols, for the parameters that have no value."""
    solved = solution(model, values)
    thresholds = thresholds_of(solved)
    numbers = tuple(basic_numbers(solved))
    result = with_glossary(Reproduction(model, thresholds.split, numbers), thresholds)
    if not with_invasions:
        return result
    watcher.partial(lambda: replace(result, undecided=("the invasion numbers",)))
    return with_glossary(replace(result, invasions=tuple(invasion_numbers(solved))), thresholds)


def with_glossary(result: Reproduction, thresholds: Thresholds) -> Reproduction:
    """With the definitions of the names that the numbers use."""
    short, is_on_edge = thresholds.short, not result.numbers and any(c.is_absorbed for c in thresholds.free)
    terms = {state: short.phrases.shortened(add(*terms)) for state, terms in result.new_infections.items() if terms}
    return replace(
        result,
        glossary=dict(thresholds.glossary.formulas),
        abbreviations=tuple(short.glossary.formulas),
        new_terms=terms,
        is_on_edge=is_on_edge,
    )


def basic_numbers(solved: Solution) -> Iterator[Number]:
    """One for each disease-free equilibrium."""
    thresholds = thresholds_of(solved)
    for invasion in thresholds.basic:
        component, found = invasion.resident.component, invasion.generation
        row = replace(
            written(replace(component, may_vanish=()), solved.system.model.namer()), name=invasion.equilibrium
        )
        coordinates = {
            s: thresholds.short.phrases.shortened(f) for s, f in row.coordinates.items()
        } | invasion.resident.names
        number = replace(_number(thresholds, invasion), row=replace(row, printed=replace(row, coordinates=coordinates)))
        if found and invasion.strains:
            requirements: tuple[Status, ...] = (
                "holds",
                found.gain_status,
                found.loss_status,
                _without_disease(component),
            )
            number = replace(number, requirements=requirements)
        yield number


def invasion_numbers(solved: Solution) -> Iterator[Number]:
    """One for each group of absent states that can grow, at each isolated equilibrium."""
    thresholds = thresholds_of(solved)
    return (_number(thresholds, invasion) for invasion in thresholds.all_invasions)


def _number(thresholds: Thresholds, invasion: Invasion) -> Number:
    resident, found = invasion.resident, invasion.generation
    number = Number(
        invasion.equilibrium,
        resident.component.face.support,
        invasion.group,
        invasion.name,
        formula=invasion.formula and thresholds.written_out(invasion.formula),
        parts=tuple(_part(thresholds, strain) for strain in invasion.strains),
        problem=invasion.problem,
        is_singular=resident.component.kind == "singular",
    )
    if not found:
        return number
    if invasion.problem:
        if len(found.gains) > 1:
            return number
        growth = found.gains[0][0] - found.losses[0][0]
        return replace(
            number, growth=resident.write(growth), growth_sign=sign_at(thresholds.short, resident.component, growth)
        )
    if invasion.strains:
        provided = thresholds.provided(invasion, thresholds.glossary)
        valid_if = tuple(_written_out(thresholds, condition) for condition in provided)
        number = replace(number, provided=provided, valid_if=valid_if)
    if invasion not in thresholds.basic:
        return number
    shown = tuple(tuple(tuple(map(resident.write, row)) for row in matrix) for matrix in (found.gains, found.losses))
    gains, losses = (tuple(tuple(map(thresholds.written_out, row)) for row in matrix) for matrix in shown)
    return replace(number, gains=gains, losses=losses, shown=shown)


def _written_out(thresholds: Thresholds, condition: Condition) -> Condition:
    formulas = {name: thresholds.written_out(Sym(name)) for name in names_in(condition)}
    return substitute_in_condition(condition, formulas)


def _part(thresholds: Thresholds, strain: Strain) -> Part:
    formula = strain.formula and thresholds.written_out(strain.formula)
    pieces = strain.parts if len(strain.parts) > 1 else {}
    threshold = (
        strain.written_threshold if strain.radius.threshold and strain.written_threshold != Sym(strain.name) else None
    )
    is_basic = any(strain in basic.strains for basic in thresholds.basic)
    indices = _indices(thresholds, strain) if is_basic else {}
    return Part(strain.name, strain.radius.states, formula, indices, strain.radius.form, pieces, threshold)


def _indices(thresholds: Thresholds, strain: Strain) -> dict[str, Expr]:
    """(p/R) dR/dp, where R is a root of a rational function of the parameters; none unless they are short."""
    system, component = thresholds.system, strain.resident.component
    try:
        value = thresholds.short.plain(strain.threshold) if strain.threshold and strain.radius.order else None
    except TooLarge:
        return {}
    if not value or len(value) > _INDEX_TERMS or not value.variables <= set(range(len(system.parameters))):
        return {}
    slopes = {
        name: value.derivative(system.symbols.index[name]) * system.symbols.generators[name]
        for name in system.parameters
    }
    indices = {
        name: system.writer.ratio(slope / value / strain.radius.order, component.locus.factor_sign)
        for name, slope in slopes.items()
        if slope
    }
    return indices if sum(map(size, set(indices.values()))) <= _INDICES_SIZE else {}


def _without_disease(component: Component) -> Status:
    """Condition A5 of van den Driessche and Watmough."""
    system = component.face.system
    infected = set(system.model.infected)
    try:
        known = Known(lambda states: infected.issuperset(states))
        factors = linearise(Entries(system), system.model.namer(), component, known=known).factors
    except (ZeroDivisionError, TooLarge):
        return "not proved"
    outcomes = {outcome for factor in factors if infected.isdisjoint(factor.states) for outcome in factor.outcomes}
    return "fails" if outcomes & {"fails", "zero"} else "holds" if outcomes <= {"holds"} else "not proved"
