"""Builds a checked model from its entry in a registry."""

from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place, spelling_hint
from ecoepi_cli.formula.expression import (
    TIME,
    Compare,
    Condition,
    Expr,
    Junction,
    names_in,
    substitute_in_condition,
    walk,
)
from ecoepi_cli.formula.names import as_product
from ecoepi_cli.formula.numbers import parse_value
from ecoepi_cli.formula.parser import NO_DELAY, NO_FRACTIONAL, parse_condition
from ecoepi_cli.formula.switches import jumps_in
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.notes import InputNote, NoteKind
from ecoepi_cli.reading.domain import read_domain
from ecoepi_cli.reading.entries import named_entries, read_declarations
from ecoepi_cli.reading.equations import Formulas, read_equations_and_lets, read_formulas
from ecoepi_cli.reading.lets import expand_lets, substitute_lets
from ecoepi_cli.reading.model_values import ValueReader, formulas_among, read_until
from ecoepi_cli.reading.name_checks import check_names, refuse_power_of_e, written_product
from ecoepi_cli.reading.roles import read_equilibrium_names, read_roles
from ecoepi_cli.reading.yaml_nodes import Node

MODEL_KEYS = (
    "equations",
    "title",
    "source",
    "description",
    "states",
    "parameters",
    "let",
    "assumptions",
    "assume",
    "domain",
    "infected",
    "new_infections",
    "roles",
    "equilibrium_names",
    "initial",
    "until",
    "scenarios",
)
_DELAY_KEYS = ("delay", "delays", "lags", "history")
_FRACTIONAL_KEYS = ("fractional", "fractional_order", "order", "caputo")


def read_model(name: str, node: Node, notes: Iterable[InputNote] = ()) -> Model:
    """Build a model, and check it.

    Args:
        name: The name that the model is to have.
        node: Its entry, a mapping with some of the `MODEL_KEYS`.
        notes: The notes that have already been made on its file.

    Raises:
        InputError: With the line of the first fault.

    >>> from ecoepi_cli.reading.yaml_nodes import parse_yaml
    >>> model = read_model("logistic", parse_yaml("equations: {dx/dt: r*x*(1 - x/K)}", "logistic.yaml"))
    >>> model.states, model.parameters
    (('x',), ('r', 'K'))
    """
    _refuse_other_kinds_of_model(node.mapping(f"model {name}"))
    present = node.mapping(f"model {name}", MODEL_KEYS)
    blocks = dict.fromkeys(MODEL_KEYS, Node("", node.place)) | present
    infers_parameters = "parameters" not in present

    # The names and the equations.
    declared = named_entries(blocks["parameters"], "parameter")
    equations, lets = read_equations_and_lets(blocks["equations"], blocks["let"], declared, infers_parameters)
    _check_names_are_distinct(equations, lets, declared)
    inferred = _undeclared_names(equations, lets, declared, infers_parameters)
    states = tuple(equations)
    parameters = (*declared, *inferred)
    expanded_lets = expand_lets(lets)
    rates = {state: substitute_lets(rate, place, expanded_lets) for state, (rate, place) in equations.items()}

    # What is said about the names, and their values.
    state_entries = named_entries(blocks["states"], "state", states)
    infected = tuple(named_entries(blocks["infected"], "state", states))
    declarations = read_declarations(state_entries, declared)
    value_reader = ValueReader(states, parameters, declarations.signed, expanded_lets)
    values = value_reader.read_values(declarations.values) | value_reader.read_initial_values(blocks["initial"])
    numbers = value_reader.evaluate(values, blocks["initial"].place)
    scenarios = {}
    for scenario_name, entry in blocks["scenarios"].mapping("scenarios").items():
        scenarios[scenario_name] = value_reader.read_scenario(scenario_name, entry, values)

    return Model(
        name=name,
        equations=_without_places(equations),
        rates=rates,
        parameters=parameters,
        equation_places=_places_of(equations),
        title=blocks["title"].text("title"),
        source=blocks["source"].text("source"),
        description=blocks["description"].text("description"),
        lets=_without_places(lets),
        assumptions=_read_assumptions([blocks["assumptions"], blocks["assume"]], parameters, expanded_lets),
        domain=read_domain(blocks["domain"], states, parameters, expanded_lets),
        infected=infected,
        new_infections=_read_new_infections(blocks["new_infections"], infected, (*states, *parameters), expanded_lets),
        roles=read_roles(blocks["roles"], states),
        equilibrium_names=read_equilibrium_names(blocks["equilibrium_names"], states),
        defaults=_restricted_to(parameters, numbers),
        initial=_restricted_to(states, numbers),
        derived_values=formulas_among(values),
        until=read_until(blocks["until"]),
        scenarios=scenarios,
        time_dependent_states=_states_with_time_in_rate(rates, parameters),
        discontinuous_states=tuple(state for state in states if jumps_in(rates[state], states)),
        notes=(*notes, *_notes_on_inferred(inferred, equations, lets, declared), *value_reader.notes()),
        descriptions=declarations.descriptions,
        latex=declarations.latex,
        assumed_defaults=frozenset(declarations.assumed),
        signed_states=tuple(declarations.signed),
    )


def parse_initial_value(text: str, place: Place, state: str, is_signed: bool = False) -> Fraction:
    """Parse the initial value of a state. Raises InputError if it is negative, unless the state `is_signed`."""
    value = parse_value(text, place, state)
    if value < 0 and not is_signed:
        raise InputError(f"the initial value of {state} is negative", place, "States are non-negative.")
    return value


def _refuse_other_kinds_of_model(blocks: Mapping[str, Node]) -> None:
    for key, block in blocks.items():
        hint = f"Remove {key}: to analyse the ordinary system."
        if key in _DELAY_KEYS:
            raise InputError(NO_DELAY, block.place, hint)
        if key in _FRACTIONAL_KEYS:
            raise InputError(NO_FRACTIONAL, block.place, hint)


def _places_of(formulas: Formulas) -> dict[str, Place]:
    return {name: place for name, (_, place) in formulas.items()}


def _without_places(formulas: Formulas) -> dict[str, Expr]:
    return {name: formula for name, (formula, _) in formulas.items()}


def _restricted_to(names: Collection[str], numbers: Mapping[str, Fraction]) -> dict[str, Fraction]:
    return {name: number for name, number in numbers.items() if name in names}


def _check_names_are_distinct(equations: Formulas, lets: Formulas, declared: Mapping[str, Node]) -> None:
    places_by_kind = {
        "state": _places_of(equations),
        "let name": _places_of(lets),
        "parameter": {name: entry.place for name, entry in declared.items()},
    }
    kind_of: dict[str, str] = {}
    for kind, places in places_by_kind.items():
        for name, place in places.items():
            if name in kind_of:
                raise InputError(f"{name} is both a {kind_of[name]} and a {kind}", place, "Rename one of them.")
            kind_of[name] = kind


def _undeclared_names(
    equations: Formulas, lets: Formulas, declared: Collection[str], infers_parameters: bool
) -> dict[str, Place]:
    """The names to be taken as parameters, each with its last use. They are errors if parameters are declared."""
    formulas = [*equations.values(), *lets.values()]
    known = [*equations, *lets, *declared]
    undeclared = {}
    for formula, place in formulas:
        for name in names_in(formula):
            if name not in known and name != TIME:
                undeclared[name] = place

    if len(undeclared) + len(declared) > limits.PARAMETERS:
        _, first_place = formulas[0]
        raise InputError(f"the model has more than {limits.PARAMETERS} parameters", first_place, "Simplify it.")
    for formula, place in formulas:
        if "e" in undeclared:
            refuse_power_of_e(formula, place)
        if not infers_parameters:
            _check_names_other_than_time(formula, place, known)
    return undeclared


def _check_names_other_than_time(formula: Expr, place: Place, known: list[str]) -> None:
    # Time counts as known only in a formula that uses it, so that no other hint suggests it.
    if TIME in names_in(formula):
        known = [*known, TIME]
    check_names(formula, place, known)


def _notes_on_inferred(
    inferred: Mapping[str, Place], equations: Formulas, lets: Formulas, declared: Collection[str]
) -> list[InputNote]:
    """List the inferred parameters, and warn of any that looks like a product with a state, as `bS` does."""
    if not inferred:
        return []
    notes = [InputNote(NoteKind.INFERRED_PARAMETERS, listed=tuple(inferred))]
    every_name = [*equations, *lets, *declared, *inferred]
    formulas = _without_places(equations | lets).values()
    for name, place in inferred.items():
        factors = as_product(name, every_name)
        if any(factor in equations for factor in factors):
            product = written_product(name, factors, *formulas)
            notes.append(InputNote(NoteKind.POSSIBLE_PRODUCT, place, (name, product)))
    return notes


def _states_with_time_in_rate(rates: Mapping[str, Expr], parameters: Collection[str]) -> tuple[str, ...]:
    if TIME in rates or TIME in parameters:  # the model uses the name t for something else
        return ()
    return tuple(state for state, rate in rates.items() if TIME in names_in(rate))


def _read_assumptions(
    blocks: Iterable[Node], parameters: Collection[str], lets: Mapping[str, Expr]
) -> tuple[Compare, ...]:
    inequalities = []
    for block in blocks:
        for item in block.items("assumptions"):
            inequalities += _read_assumption(item, parameters, lets)
    return tuple(inequalities)


def _read_assumption(item: Node, parameters: Collection[str], lets: Mapping[str, Expr]) -> list[Compare]:
    condition = parse_condition(item.text("an assumption"), item.place)
    condition = substitute_in_condition(condition, lets)
    for name in names_in(condition):
        if name not in parameters:
            message = f"an assumption is about parameters, and {name} is none"
            raise InputError(message, item.place, spelling_hint(name, parameters))
    if not is_conjunction_of_inequalities(condition):
        hint = "Write p < 1 or the like. For an equality such as q = 1 - p, put 'q: 1 - p' under let."
        raise InputError("an assumption is an inequality, or several joined by 'and'", item.place, hint)
    return [part for part in walk(condition) if isinstance(part, Compare)]


def is_conjunction_of_inequalities(condition: Condition) -> bool:
    """Whether a condition holds no `or`, no `==` and no `!=`, as an assumption must."""
    for part in walk(condition):
        if isinstance(part, Compare) and part.operator in ("==", "!="):
            return False
        if isinstance(part, Junction) and part.word == "or":
            return False
    return True


def _read_new_infections(
    block: Node, infected: Collection[str], known: Collection[str], lets: Mapping[str, Expr]
) -> dict[str, Expr]:
    terms = {}
    for state, (formula, place) in read_formulas(block, "new_infections").items():
        if state not in infected:
            raise InputError(f"{state} is not listed under infected", place, spelling_hint(state, infected))
        check_names(formula, place, [*known, *lets])
        terms[state] = substitute_lets(formula, place, lets)
    return terms
