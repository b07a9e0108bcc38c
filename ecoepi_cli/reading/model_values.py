"""Reads the values in a model's entry: defaults, initial values, the end time and scenarios."""

from collections.abc import Collection, Mapping
from fractions import Fraction

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.formula.names import canonical_name
from ecoepi_cli.formula.numbers import Value, parse_formula, parse_value
from ecoepi_cli.formula.units import split_unit
from ecoepi_cli.model.definition import Scenario
from ecoepi_cli.model.notes import InputNote
from ecoepi_cli.model.values import evaluate_values
from ecoepi_cli.reading.entries import named_entries
from ecoepi_cli.reading.lets import substitute_lets
from ecoepi_cli.reading.notes import notes_on_units
from ecoepi_cli.reading.yaml_nodes import Node, given_twice_error

_SCENARIO_KEYS = ("description", "parameters", "initial", "until")


def read_until(node: Node) -> Fraction | None:
    """The end time of a simulation, if one is given."""
    if node.is_empty:
        return None
    end_time = parse_value(node.text("until"), node.place, "until")
    if end_time <= 0:
        raise InputError("until is the end time of a simulation, and must be positive", node.place, "Write until: 100.")
    return end_time


def formulas_among(values: Mapping[str, Value | None]) -> dict[str, Expr]:
    """The values that are formulas in other values, and neither plain numbers nor missing."""
    return {name: value for name, value in values.items() if value is not None and not isinstance(value, Fraction)}


class ValueReader:
    """Reads the values of one model. A value is a number, perhaps with a unit, or a formula in other values."""

    def __init__(
        self, states: Collection[str], parameters: Collection[str], signed: Collection[str], lets: Mapping[str, Expr]
    ) -> None:
        self._states = states
        self._parameters = parameters
        self._signed = signed
        self._lets = lets
        self._names = {*states, *parameters, *lets}
        self._units: dict[str, str] = {}

    def notes(self) -> list[InputNote]:
        """The notes on the units that have been passed over."""
        return notes_on_units(self._units)

    def read_values(self, entries: Mapping[str, Node]) -> dict[str, Value]:
        """The number or formula of each entry."""
        return {name: self._read_value(name, entry) for name, entry in entries.items()}

    def read_initial_values(self, block: Node) -> dict[str, Value]:
        """The values under `initial`."""
        if isinstance(block.value, str) and "=" not in block.value:
            block.mapping("initial")  # refuses text that gives no values
        return self.read_values(named_entries(block, "state", self._states))

    def evaluate(self, values: Mapping[str, Value], place: Place) -> dict[str, Fraction]:
        """Work out the formulas among the values. One that uses a name with no value is left out."""
        numbers = evaluate_values(values, place)
        for name, number in numbers.items():
            self._check_sign(name, number, place)
        return numbers

    def _read_value(self, name: str, node: Node) -> Value:
        text, unit = split_unit(node.text(name), self._names)
        if unit:
            self._units[name] = unit
        value = parse_formula(text, node.place, name, names=self._names)
        if isinstance(value, Fraction):
            self._check_sign(name, value, node.place)
            return value
        return substitute_lets(value, node.place, self._lets)

    def _check_sign(self, name: str, value: Fraction, place: Place) -> None:
        if value < 0 and name in self._states and name not in self._signed:
            hint = f"States are non-negative, unless marked under states as '{name}: {{signed: true}}'."
            raise InputError(f"the initial value of {name} is negative", place, hint)

    def read_scenario(self, name: str, node: Node, defaults: Mapping[str, Value]) -> Scenario:
        """Read a scenario. It is flat (`beta: 0.3`), or has `parameters`, `initial`, `until` and `description`."""
        sections, entries = self._sections_and_entries(name, node)
        state_entries = {key: entry for key, entry in entries.items() if canonical_name(key) in self._states}
        parameter_entries = {key: entry for key, entry in entries.items() if key not in state_entries}

        stated = self.read_initial_values(sections["initial"])
        stated |= self.read_initial_values(Node(state_entries, node.place))
        first_values, value_lists = self._read_scenario_parameters(Node(parameter_entries, node.place))
        stated |= first_values
        numbers = self.evaluate({**defaults, **stated}, node.place)

        parameter_values = {}
        initial_values = {}
        for key in stated:
            if key not in numbers:
                continue
            if key in self._parameters:
                parameter_values[key] = value_lists.get(key, (numbers[key],))
            else:
                initial_values[key] = numbers[key]
        description = sections["description"].text("description")
        until = read_until(sections["until"])
        return Scenario(description, parameter_values, initial_values, until, formulas_among(stated))

    def _sections_and_entries(self, name: str, node: Node) -> tuple[dict[str, Node], dict[str, Node]]:
        """The sections of a scenario, empty if absent, and its flat entries together with those under `parameters`."""
        entries = dict(node.mapping(f"scenario {name}"))
        sections = {}
        for key in _SCENARIO_KEYS:
            if key in entries and key not in self._parameters:
                sections[key] = entries.pop(key)
            else:
                sections[key] = Node("", node.place)
        for key, entry in sections["parameters"].mapping("parameters").items():
            first = entries.setdefault(key, entry)
            if first is not entry:
                raise given_twice_error(key, entry.place, first.place)
        return sections, entries

    def _read_scenario_parameters(self, block: Node) -> tuple[dict[str, Value], dict[str, tuple[Fraction, ...]]]:
        """The first value of each parameter, and all the values of those that have several."""
        first_values = {}
        value_lists = {}
        for name, entry in named_entries(block, "parameter", self._parameters).items():
            items = entry.items(name) or [entry]
            if len(items) > 1:
                value_lists[name] = tuple(parse_value(item.text(name), item.place, name) for item in items)
            first_values[name] = self._read_value(name, items[0])
        return first_values, value_lists
