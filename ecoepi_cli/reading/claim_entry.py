"""Reads one claim of a claims file.

A claim's keys are statements, such as `verdict: stable`, and qualifiers, such as `support: [S, I]`, which say what the
statements are about. A claim is either in symbols, or about the numbers that a paper prints at given values.
"""

import re
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from typing import TypeVar, get_args

from ecoepi_cli.errors import InputError, excerpt, spelling_hint
from ecoepi_cli.formula.expression import ZERO, Compare, Condition, Expr, Sym, names_in
from ecoepi_cli.formula.names import canonical_name
from ecoepi_cli.formula.numbers import parse_value
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.model.claims import ClaimedVerdict, ConditionKey, PrintedValue, StatedClaim
from ecoepi_cli.model.definition import Model
from ecoepi_cli.reading.claim_formulas import ClaimFormulas
from ecoepi_cli.reading.entries import named_entries
from ecoepi_cli.reading.equations import Formulas, read_formulas
from ecoepi_cli.reading.lets import expand_lets, substitute_lets
from ecoepi_cli.reading.yaml_nodes import Node

_VERDICTS: tuple[ClaimedVerdict, ...] = get_args(ClaimedVerdict)
_CONDITION_KEYS: tuple[ConditionKey, ...] = get_args(ConditionKey)
_SYMBOLIC_STATEMENTS = ("charpoly", "solves", "lyapunov", "persists_if", "persists", *_CONDITION_KEYS)
_STATEMENTS_ON_ONE_EQUILIBRIUM = ("equilibrium", "eigenvalues", "solves", "verdict", "lyapunov", *_CONDITION_KEYS)
_STATEMENTS = (
    *_STATEMENTS_ON_ONE_EQUILIBRIUM,
    "jacobian",
    "charpoly",
    "count",
    "r0",
    "bounded_by",
    "persists_if",
    "persists",
)
_QUALIFIERS = (
    "name",
    "note",
    "support",
    "parameters",
    "scenario",
    "let",
    "assuming",
    "equals",
    "region",
    "variable",
    "polynomial",
)
_Result = TypeVar("_Result")


def read_parameter_values(block: Node | None, model: Model) -> dict[str, Fraction]:
    """The numbers under `parameters`, in a claim or at the top of its file."""
    if block is None:
        return {}
    entries = named_entries(block, "parameter", model.constants)
    return {name: parse_value(entry.text(name), entry.place, name) for name, entry in entries.items()}


def with_defaults(model: Model, given: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """The given values, with the model's defaults and conserved totals for the parameters that have none."""
    values = model.complete_values(given)
    totals = model.total_values(values)
    return totals | {name: value for name, value in values.items() if name in model.constants}


class ClaimReader:
    """Reads the entry of one claim.

    Args:
        node: The entry.
        model: The model that the claim is about.
        shared_lets: The `let` block at the top of the file, if there is one.
        reproduction_numbers: The formulas of R0 and its like, by name.
    """

    def __init__(
        self, node: Node, model: Model, shared_lets: Node | None, reproduction_numbers: Mapping[str, Expr]
    ) -> None:
        self._place = node.place
        self._model = model
        self._entries = node.mapping("a claim", (*_QUALIFIERS, *_STATEMENTS))
        self._variable = "lambda"  # of a characteristic polynomial
        if "variable" in self._entries:
            self._variable = canonical_name(self._entries["variable"].text("variable"))

        lets = self._read_lets(shared_lets, reproduction_numbers)
        self._polynomial: Expr | None = None
        if "polynomial" in self._entries:
            # Such a claim is about a polynomial alone, whose names have nothing to do with the model's.
            entry = self._entries["polynomial"]
            polynomial = parse_expression(entry.text("polynomial"), entry.place)
            self._polynomial = substitute_lets(polynomial, entry.place, lets)
            coefficients = [name for name in names_in(self._polynomial) if name != self._variable]
            self._formulas = ClaimFormulas(lets, (), coefficients)
        else:
            self._formulas = ClaimFormulas(lets, model.states, model.constants)

    def _read_lets(self, shared_lets: Node | None, reproduction_numbers: Mapping[str, Expr]) -> dict[str, Expr]:
        """The names that the claim may use for formulas. Its own override the file's, and those the model's."""
        lets: Formulas = {}
        if "polynomial" not in self._entries:
            for name, formula in {**reproduction_numbers, **self._model.lets}.items():
                if name not in self._model.constants:
                    lets[name] = (formula, self._place)
        for block in (shared_lets, self._entries.get("let")):
            if block is not None:
                lets |= read_formulas(block, "let")
        return expand_lets(lets)

    def read(self, default_name: str, base_values: Mapping[str, Fraction]) -> StatedClaim:
        """The claim. If it is about printed numbers, its parameter values start from `base_values`."""
        self._check_statements()
        self._check_qualifiers()
        equilibrium = self._read_equilibrium()
        claim = StatedClaim(
            name=self._entries["name"].text("name") if "name" in self._entries else default_name,
            place=self._place,
            values=self._read_values(base_values) if self._is_about_numbers(equilibrium) else None,
            support=self._read_support(equilibrium),
            equilibrium=equilibrium,
            entry=self._read_jacobian_entry(),
            eigenvalues=self._read_eigenvalues(),
            charpoly=self._if_present("charpoly", self._read_characteristic_polynomial),
            polynomial=self._polynomial,
            variable=self._variable,
            solves=self._if_present("solves", self._formulas.formula),
            conditions=self._read_conditions(),
            verdict=self._if_present("verdict", _read_verdict),
            count=self._if_present("count", _read_count),
            r0=self._if_present("r0", self._formulas.number_or_formula),
            assuming=self._read_assumptions(),
            lyapunov=self._if_present("lyapunov", self._formulas.lyapunov_function),
            region=tuple(self._formulas.region(item) for item in self._items("region")),
            bounds=self._read_bounds(),
            persisting=self._read_persisting_states(),
            persists_if=self._read_persistence_conditions(),
        )
        if claim.values is not None:
            self._refuse_symbolic_statements()
        self._check_equilibrium_is_identified(claim)
        return claim

    def _keys_among(self, keys: Collection[str]) -> list[str]:
        return [key for key in keys if key in self._entries]

    def _if_present(self, key: str, read: Callable[[Node], _Result]) -> _Result | None:
        return read(self._entries[key]) if key in self._entries else None

    def _items(self, key: str) -> list[Node]:
        return self._entries[key].items(key) if key in self._entries else []

    # Which keys go together

    def _check_statements(self) -> None:
        statements = self._keys_among(_STATEMENTS)
        if not statements:
            raise InputError("the claim states nothing", self._place, f"Add one of: {', '.join(_STATEMENTS)}.")
        for key in statements:
            if self._entries[key].is_empty:
                hint = "Where it always holds, write verdict: stable, or verdict: globally stable."
                if key in ("persists", "persists_if"):
                    hint = "Where states always persist, write persists: [the states], with no persists_if."
                raise InputError(f"{key} is empty", self._entries[key].place, hint)
        equilibrium = self._entries.get("equilibrium")
        if equilibrium is not None and not isinstance(equilibrium.value, dict):
            hint = "Write equilibrium: {S: K, I: 0}. To name one without its formulas, write support: [S]."
            raise InputError("expected a formula for each state", equilibrium.place, hint)

    def _check_qualifiers(self) -> None:
        if "region" in self._entries and "lyapunov" not in self._entries:
            place = self._entries["region"].place
            raise InputError("a region belongs to a Lyapunov function", place, "Add lyapunov: ...")
        if self._polynomial is not None:
            keys = set(self._keys_among((*_STATEMENTS, "assuming")))
            if not keys <= {"stable_if", "stable_iff"}:
                hint = "For a coordinate's polynomial, write solves:."
                raise InputError("a polynomial takes stable_if or stable_iff only", self._place, hint)

    def _refuse_symbolic_statements(self) -> None:
        keys = self._keys_among((*_SYMBOLIC_STATEMENTS, "assuming"))
        if keys:
            hint = "Remove its parameters, and write its coordinates as formulas or fractions."
            raise InputError(f"a claim with values is about printed numbers, and takes no {keys[0]}", self._place, hint)

    def _check_equilibrium_is_identified(self, claim: StatedClaim) -> None:
        if not self._keys_among(_STATEMENTS_ON_ONE_EQUILIBRIUM):
            return
        has_printed_coordinates = claim.values is not None and bool(claim.equilibrium)
        if claim.support is None and self._polynomial is None and not has_printed_coordinates:
            hint = "Add support: [the states that are not zero]."
            raise InputError("the claim does not say which equilibrium it is about", self._place, hint)

    # The equilibrium

    def _read_equilibrium(self) -> dict[str, PrintedValue]:
        if "equilibrium" not in self._entries:
            return {}
        coordinates = named_entries(self._entries["equilibrium"], "state", self._model.states)
        return {state: self._formulas.number_or_formula(entry) for state, entry in coordinates.items()}

    def _read_support(self, equilibrium: Mapping[str, PrintedValue]) -> tuple[str, ...] | None:
        """The states that are not zero, if the claim lists them or gives every coordinate."""
        states = self._model.states
        if "support" in self._entries:
            listed = named_entries(self._entries["support"], "state", states)
            self._check_support(listed, equilibrium)
            return tuple(state for state in states if state in listed)
        if len(equilibrium) == len(states):
            return tuple(state for state in states if equilibrium[state].formula != ZERO)
        return None

    def _check_support(self, support: Collection[str], equilibrium: Mapping[str, PrintedValue]) -> None:
        for state, coordinate in equilibrium.items():
            is_nonzero = coordinate.formula != ZERO
            if is_nonzero != (state in support):
                message = f"support and equilibrium disagree on whether {state} is zero"
                raise InputError(message, self._place, "Correct one of them.")

    # The parameter values

    def _is_about_numbers(self, equilibrium: Mapping[str, PrintedValue]) -> bool:
        """Whether the claim gives parameter values, or prints decimals that can only be meant at the defaults."""
        if self._polynomial is not None:
            return False
        if self._keys_among(("parameters", "scenario")) or _is_printed_in_decimals(equilibrium):
            return True
        # In a model with no parameters, a decimal elsewhere is a rounded number too.
        has_decimals = self._has_decimals_under(("eigenvalues", "equals", "r0"))
        return has_decimals and not self._model.constants and not self._keys_among(_SYMBOLIC_STATEMENTS)

    def _has_decimals_under(self, keys: Collection[str]) -> bool:
        texts = []
        for key in keys:
            texts += [item.text(key) for item in self._items(key)]
        return any(re.search(r"\.\d", text) for text in texts)

    def _read_values(self, base_values: Mapping[str, Fraction]) -> dict[str, Fraction]:
        values = dict(base_values)
        if "scenario" in self._entries:
            values |= self._read_scenario(self._entries["scenario"])
        values |= read_parameter_values(self._entries.get("parameters"), self._model)
        values = with_defaults(self._model, values)
        missing = [name for name in self._model.constants if name not in values]
        if missing:
            raise InputError(f"no value for {', '.join(missing)}", self._place, "Add them under parameters.")
        return values

    def _read_scenario(self, node: Node) -> dict[str, Fraction]:
        name = node.text("scenario")
        if name not in self._model.scenarios:
            raise InputError(
                f"unknown scenario {excerpt(name)}", node.place, spelling_hint(name, self._model.scenarios)
            )
        value_lists = self._model.scenarios[name].values
        if any(len(values) > 1 for values in value_lists.values()):
            raise InputError(f"scenario {name} has several parameter sets", node.place, "Give one under parameters.")
        return {parameter: values[0] for parameter, values in value_lists.items()}

    # The statements

    def _read_jacobian_entry(self) -> tuple[str, str, PrintedValue] | None:
        """The states of the row and of the column, and what the entry is claimed to be."""
        if not self._keys_among(("jacobian", "equals")):
            return None
        words = [canonical_name(item.text("a state")) for item in self._items("jacobian")]
        if len(words) != 2 or "equals" not in self._entries:
            hint = "Write jacobian: [S, I], equals: ..."
            raise InputError("a Jacobian claim needs a row, a column and a formula", self._place, hint)
        row = self._state_by_name_or_position(words[0])
        column = self._state_by_name_or_position(words[1])
        return row, column, self._formulas.number_or_formula(self._entries["equals"])

    def _state_by_name_or_position(self, word: str) -> str:
        states = self._model.states
        for position, state in enumerate(states, 1):
            if word in (state, str(position)):
                return state
        raise InputError(f"unknown state {excerpt(word)}", self._entries["jacobian"].place, spelling_hint(word, states))

    def _read_eigenvalues(self) -> tuple[tuple[PrintedValue, PrintedValue], ...]:
        eigenvalues = []
        for item in self._items("eigenvalues"):
            eigenvalues += self._formulas.eigenvalues(item)
        return tuple(eigenvalues)

    def _read_characteristic_polynomial(self, node: Node) -> Expr:
        if self._variable in self._formulas.model_names:
            hint = "Name the polynomial's own with variable: z."
            raise InputError(f"{self._variable} is a name of the model", node.place, hint)
        return self._formulas.formula(node, [self._variable])

    def _read_conditions(self) -> dict[ConditionKey, tuple[Condition, ...]]:
        conditions = {}
        for key in _CONDITION_KEYS:
            if key in self._entries:
                conditions[key] = tuple(self._formulas.condition(item) for item in self._items(key))
        return conditions

    def _read_assumptions(self) -> tuple[Compare, ...]:
        inequalities = []
        for item in self._items("assuming"):
            inequalities += self._formulas.assumptions(item)
        return tuple(inequalities)

    def _read_persisting_states(self) -> tuple[str, ...]:
        """Unless the claim names them, they are the infected states, or all states in a model with none."""
        model = self._model
        if "persists" not in self._entries:
            return (model.infected or model.states) if "persists_if" in self._entries else ()
        states = []
        for item in self._items("persists"):
            state = canonical_name(item.text("a state"))
            if state not in model.states:
                raise InputError(f"unknown state {excerpt(state)}", item.place, spelling_hint(state, model.states))
            states.append(state)
        return tuple(states)

    def _read_persistence_conditions(self) -> tuple[Condition, ...]:
        conditions = []
        for item in self._items("persists_if"):
            condition = self._formulas.condition(item)
            if not set(names_in(condition)) <= set(self._model.constants):
                raise InputError("persists_if takes conditions on the parameters only", item.place)
            conditions.append(condition)
        return tuple(conditions)

    def _read_bounds(self) -> tuple[tuple[Expr, Expr], ...]:
        """Each quantity with its bound. A lone bound is a bound on every state."""
        node = self._entries.get("bounded_by")
        if node is None:
            return ()
        if isinstance(node.value, str):
            bound = self._formulas.bound(node)
            return tuple((Sym(state), bound) for state in self._model.states)
        bounds = []
        for text, entry in node.mapping("bounded_by").items():
            quantity = self._formulas.formula(Node(text, entry.place))
            bounds.append((quantity, self._formulas.bound(entry)))
        return tuple(bounds)


def _is_printed_in_decimals(equilibrium: Mapping[str, PrintedValue]) -> bool:
    """Whether every coordinate is a printed number, and at least one has digits after the decimal mark."""
    has_decimals = False
    for coordinate in equilibrium.values():
        if coordinate.last_digit_unit is None:
            return False
        if coordinate.last_digit_unit < 1:
            has_decimals = True
    return has_decimals


def _read_verdict(node: Node) -> ClaimedVerdict:
    verdict = node.text("verdict").lower().removeprefix("always ")
    if verdict not in _VERDICTS:
        raise InputError(f"unknown verdict {excerpt(verdict)}", node.place, spelling_hint(verdict, _VERDICTS))
    return verdict


def _read_count(node: Node) -> int:
    text = node.text("count")
    if not re.fullmatch("[0-9]{1,9}", text):
        raise InputError("count is the number of equilibria", node.place, "Write count: 4.")
    return int(text)
