"""A model itself: its system, states, parameters and scenarios."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from ecoepi_cli.formula.expression import Sym, number
from ecoepi_cli.formula.syntax import value_text
from ecoepi_cli.model.definition import Model, Scenario
from ecoepi_cli.render.document import Block, Equation, Formulas, Inline, Reference, TableBlock, Text, say, series, then
from ecoepi_cli.render.views.view import Record, View, defined, named_texts, rate_of, texts
from ecoepi_cli.watcher import Undecided


class ModelAsRead(NamedTuple):
    model: Model
    undecided: tuple[Undecided, ...] = ()


def system(model: Model) -> Iterator[Block]:
    """The paper's opening: the equations, and what is assumed."""
    if model.description:
        yield say(model.description)
    yield say("We study the system")
    yield Formulas(
        [Equation(rate_of(state), rate) for state, rate in model.equations.items()],
        "," if model.lets else ".",
        "system",
    )
    if model.lets:
        yield then("where")
        yield Formulas(defined(model.lets))
    assumed: list[Inline] = [", and we assume ", *series(model.assumptions)] if model.assumptions else []
    yield then(
        ("The states are" if len(model.states) > 1 else "The state is")
        + (" analysed only where non-negative" if model.signed_states else " non-negative")
        + (" and all parameters are positive" if model.parameters else ""),
        *assumed,
        ".",
    )
    for total in model.totals:
        yield then(
            "The rates cancel in the sum ", Equation(Sym(total.name), total.formula), ", which is therefore constant."
        )
    yield then(Reference("symbols", "Table~{} lists the symbols.", ""))
    if model.source:
        yield then(f"Source: {model.source.rstrip('.')}.")


def symbols(model: Model) -> Iterator[Block]:
    """The table of states and parameters."""
    names = (*model.states, *model.parameters)

    def value(name: str) -> Text:
        given = model.initial.get(name, model.defaults.get(name))
        shown = model.derived_values.get(name, None if given is None else number(given))
        return (
            []
            if shown is None
            else [
                shown,
                *([" (initial)"] if name in model.states else []),
                *([" (assumed)"] if name in model.assumed_defaults else []),
            ]
        )

    columns: dict[str, list[Text]] = {
        "Symbol": [[Sym(name)] for name in names],
        "Meaning": [[model.descriptions.get(name, "state" if name in model.states else "parameter")] for name in names],
        "Value": [value(name) for name in names],
    }
    if not model.descriptions:
        columns = {header.replace("Meaning", "Kind"): cells for header, cells in columns.items()}
    kept = {header: cells for header, cells in columns.items() if any(cells)}
    yield TableBlock([[header] for header in kept], list(zip(*kept.values())), ["States and parameters."], "symbols")


def _scenario_text(scenario: Scenario) -> str:
    given = {**scenario.values, **{state: (value,) for state, value in scenario.initial.items()}}
    return " ".join(f"{name}={','.join(map(value_text, values))}" for name, values in given.items())


def _document(shown: ModelAsRead) -> Iterator[Block]:
    model = shown.model
    yield from (then(text) for text in (model.description, model.source and f"Source: {model.source}") if text)
    yield say("Equations:")
    yield Formulas([*(Equation(rate_of(state), rate) for state, rate in model.equations.items()), *defined(model.lets)])
    if model.assumptions:
        yield then("Assumed: ", *series(model.assumptions), ".")
    if model.signed_states:
        yield then("Of either sign: ", ", ".join(model.signed_states), ".")
    if model.infected:
        yield then("Infected: ", ", ".join(model.infected), ".")
    yield from (then("Conserved: ", Equation(Sym(total.name), total.formula), ".") for total in model.totals)
    yield from symbols(model)
    if model.scenarios:
        rows = [
            [[name], [_scenario_text(scenario) or "the defaults"], [scenario.description]]
            for name, scenario in model.scenarios.items()
        ]
        yield TableBlock([["Scenario"], ["Values"], ["Description"]], rows)


def _data(shown: ModelAsRead) -> Record:
    model = shown.model

    def floats(values: Mapping[str, Fraction]) -> dict[str, float]:
        return {name: float(value) for name, value in values.items()}

    return {
        "title": model.title,
        "source": model.source,
        "description": model.description,
        "equations": named_texts(model.equations),
        "let": named_texts(model.lets),
        "parameters": dict.fromkeys(model.parameters) | floats(model.defaults),
        "derived": named_texts(model.derived_values),
        "signed": list(model.signed_states),
        "assumed": sorted(model.assumed_defaults),
        "descriptions": dict(model.descriptions),
        "assumptions": texts(model.assumptions),
        "infected": list(model.infected),
        "totals": named_texts({total.name: total.formula for total in model.totals}),
        "initial": floats(model.initial),
        "scenarios": {
            name: {
                "description": scenario.description,
                "parameters": {key: list(map(float, values)) for key, values in scenario.values.items()},
                "initial": floats(scenario.initial),
            }
            for name, scenario in model.scenarios.items()
        },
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


MODEL = View(_document, _data, _records, lambda shown: (*system(shown.model), *symbols(shown.model)))
