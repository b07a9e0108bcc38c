"""A model itself: its system, states, parameters and scenarios."""

from collections.abc import Iterator
from typing import NamedTuple

from ecoepi_cli.formula.evaluation import as_floats
from ecoepi_cli.formula.expression import Sym, number
from ecoepi_cli.formula.syntax import value_text
from ecoepi_cli.model.definition import Model, Scenario
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    Reference,
    TableBlock,
    Text,
    counted,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.built_in import authors_words
from ecoepi_cli.render.text.catalogue import words
from ecoepi_cli.render.views.view import Record, View, defined, named_texts, rate_of, scope_of_domain, texts
from ecoepi_cli.watcher import Undecided

_MOST_VARIABLES_IN_TEXT = 6  # the meanings of more are easier to read in the table


class ModelAsRead(NamedTuple):
    """The result of `ecoepi show`."""

    model: Model
    undecided: tuple[Undecided, ...] = ()


def system(model: Model, label_prefix: str = "") -> Iterator[Block]:
    """Yields the opening of a paper: the equations, what their symbols mean, and what is assumed."""
    if model.description:
        yield say(authors_words(model, model.description))
    yield say(*counted("We consider the equation", "We consider the system", len(model.states)))
    if model.lets:
        yield Formulas(_equations(model), ",", label_prefix + "system")
        yield then(*text("where"))
        yield Formulas(defined(model.lets))
    else:
        yield Formulas(_equations(model), ".", label_prefix + "system")
    yield from _meanings_of_variables(model)
    table_mention = words("The notation is summarised in Table~{number}.", number="{}")
    yield then(Reference(label_prefix + "symbols", table_mention, ""))
    yield from _assumptions(model)
    yield from scope_of_domain(model)
    for total in model.totals:
        conserved = Equation(Sym(total.name), total.formula)
        yield then(*text("The sum {total} has derivative zero along solutions, and so is constant.", total=conserved))
    if model.source:
        source = authors_words(model, model.source).rstrip(".")
        yield then(*text("Source: {source}.", source=source))


def _equations(model: Model) -> list[Equation]:
    return [Equation(rate_of(state), rate) for state, rate in model.equations.items()]


def _meanings_of_variables(model: Model) -> Iterator[Block]:
    is_described = all(state in model.descriptions for state in model.states)
    if not is_described or len(model.states) > _MOST_VARIABLES_IN_TEXT:
        return
    variables: list[Inline] = []
    for item in series(map(Sym, model.states)):
        variables.append(item)
        if isinstance(item, Sym):
            variables.append(f" ({authors_words(model, model.descriptions[item.name])})")
    yield then(
        *counted(
            "The variable is {variables}.", "The variables are {variables}.", len(model.states), variables=variables
        )
    )


def _assumptions(model: Model) -> Iterator[Block]:
    if model.assumptions:
        conditions = series(model.assumptions)
        yield then(*text("All parameters are positive, and we assume that {conditions}.", conditions=conditions))
    elif model.parameters:
        yield then(*text("All parameters are positive."))
    if model.signed_states:
        yield then(*text("The analysis is restricted to the region in which no variable is negative."))
    else:
        yield then(*text("Only non-negative values of the variables are biologically meaningful."))


def symbols(model: Model, label_prefix: str = "") -> Iterator[Block]:
    """Yields the table of variables and parameters. It has a column of values only if the model gives some."""
    names = (*model.states, *model.parameters)
    headers = [text("Symbol"), text("Description") if model.descriptions else text("Type")]
    rows: list[list[Text]] = [[[Sym(name)], _meaning(model, name)] for name in names]
    values = [_value(model, name) for name in names]
    if any(values):
        headers.append(text("Value"))
        for row, value in zip(rows, values):
            row.append(value)
    yield TableBlock(headers, rows, text("Variables and parameters of the model."), label_prefix + "symbols")


def _meaning(model: Model, name: str) -> Text:
    if name in model.descriptions:
        return [authors_words(model, model.descriptions[name])]
    if name in model.states:
        return text("variable")
    return text("parameter")


def _value(model: Model, name: str) -> Text:
    """Returns the initial value of a variable or the baseline value of a parameter, if there is one."""
    given = model.initial.get(name, model.defaults.get(name))
    if name in model.derived_values:
        value = model.derived_values[name]
    elif given is not None:
        value = number(given)
    else:
        return []
    if name in model.states:
        return text("{value} (initial)", value=value)
    if name in model.assumed_defaults:
        return text("{value} (assumed)", value=value)
    return [value]


def _paper(shown: ModelAsRead) -> Iterator[Block]:
    yield from system(shown.model)
    yield from symbols(shown.model)


def _document(shown: ModelAsRead) -> Iterator[Block]:
    model = shown.model
    if model.description:
        yield then(authors_words(model, model.description))
    if model.source:
        yield then(*text("Source: {source}", source=authors_words(model, model.source)))
    yield say(*text("Equations:"))
    yield Formulas([*_equations(model), *defined(model.lets)])
    if model.assumptions:
        yield then(*text("Assumed: {conditions}.", conditions=series(model.assumptions)))
    if model.signed_states:
        yield then(*text("Of either sign: {names}.", names=", ".join(model.signed_states)))
    if model.infected:
        yield then(*text("Infected: {names}.", names=", ".join(model.infected)))
    for total in model.totals:
        yield then(*text("Conserved: {total}.", total=Equation(Sym(total.name), total.formula)))
    yield from symbols(model)
    if model.scenarios:
        yield _scenario_table(model)


def _scenario_table(model: Model) -> TableBlock:
    rows: list[list[Text]] = []
    for name, scenario in model.scenarios.items():
        rows.append([[name], _scenario_values(scenario), [authors_words(model, scenario.description)]])
    return TableBlock([text("Scenario"), text("Values"), text("Description")], rows)


def _scenario_values(scenario: Scenario) -> Text:
    """Returns the values as they are typed on a command line, and so with decimal points in every language."""
    typed = []
    for name, values in scenario.values.items():
        typed.append(f"{name}={','.join(map(value_text, values))}")
    for state, value in scenario.initial.items():
        typed.append(f"{state}={value_text(value)}")
    if not typed:
        return text("the baseline values")
    return [" ".join(typed)]


def _scenario_data(scenario: Scenario) -> Record:
    parameters = {name: list(map(float, values)) for name, values in scenario.values.items()}
    return {"description": scenario.description, "parameters": parameters, "initial": as_floats(scenario.initial)}


def _data(shown: ModelAsRead) -> Record:
    model = shown.model
    return {
        "title": model.title,
        "source": model.source,
        "description": model.description,
        "equations": named_texts(model.equations),
        "let": named_texts(model.lets),
        "parameters": dict.fromkeys(model.parameters) | as_floats(model.defaults),
        "derived": named_texts(model.derived_values),
        "signed": list(model.signed_states),
        "assumed": sorted(model.assumed_defaults),
        "descriptions": dict(model.descriptions),
        "assumptions": texts(model.assumptions),
        "domain": texts(model.domain),
        "infected": list(model.infected),
        "totals": named_texts({total.name: total.formula for total in model.totals}),
        "initial": as_floats(model.initial),
        "scenarios": {name: _scenario_data(scenario) for name, scenario in model.scenarios.items()},
    }


def _records(shown: ModelAsRead) -> Iterator[Record]:
    model = shown.model
    for name in (*model.states, *model.parameters):
        value = model.initial.get(name, model.defaults.get(name))
        kind = "state" if name in model.states else "parameter"
        yield {
            "name": name,
            "value": "" if value is None else float(value),
            "kind": kind,
            "description": model.descriptions.get(name, ""),
        }


MODEL = View(_document, _data, _records, _paper)
