"""A model on its way from another program's file to ours."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.expression import (
    TIME,
    Compare,
    Condition,
    Expr,
    Sym,
    add,
    definitions_used,
    names_in,
    number,
    substitute,
    substitute_in_condition,
)
from ecoepi_cli.formula.magnitude import check_magnitude
from ecoepi_cli.formula.names import RESERVED, canonical_name
from ecoepi_cli.formula.numbers import Value
from ecoepi_cli.model.values import dependency_order, evaluate_values
from ecoepi_cli.reading.importers.notes import EventLabel, Omission, Remark, TimeShifted
from ecoepi_cli.reading.model_values import formulas_among

_LONGEST_NAME = 50  # characters, which leaves room for a suffix


class Event(NamedTuple):
    """An event of SBML or XPP: new values for some names, from the moment at which the trigger comes to hold."""

    label: EventLabel
    trigger: Condition | None  # None if the source gives none
    changes: dict[str, Expr]
    delay: Expr | None = None  # between the trigger and the changes
    fires_at_start: bool = False  # whether it happens if the trigger holds from the beginning


@dataclass
class Draft:
    """A model that each step of an import changes in place. Most fields are keys of a registry entry."""

    place: Place
    title: str = ""
    rates: dict[str, Expr] = field(default_factory=dict)
    lets: dict[str, Expr] = field(default_factory=dict)  # named formulas, the entry's `let`
    parameters: dict[str, Value | None] = field(default_factory=dict)
    initial: dict[str, Value] = field(default_factory=dict)
    until: Fraction | None = None
    descriptions: dict[str, str] = field(default_factory=dict)
    latex: dict[str, str] = field(default_factory=dict)
    scenarios: dict[str, dict[str, Fraction]] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    infected: list[str] = field(default_factory=list)
    assumptions: list[Compare] = field(default_factory=list)
    signed: list[str] = field(default_factory=list)  # the states that may be negative
    unused: dict[str, Value | None] = field(default_factory=dict)  # what the source defines and no rate uses
    omissions: list[Omission] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)

    def check_size(self) -> None:
        """Raises InputError if there is no equation, or too many of anything."""
        if not self.rates:
            raise InputError("found no differential equation", self.place, "docs/formats.md says what can be imported.")
        if len(self.rates) > limits.STATES:
            raise InputError(f"the model has {len(self.rates)} states", self.place, f"The limit is {limits.STATES}.")
        if len(self.parameters) + len(self.lets) + len(self.events) > limits.PARAMETERS:
            raise InputError(f"the model has more than {limits.PARAMETERS} parameters", self.place, "Simplify it.")

    def free_name(self, wanted: str, also_taken: Iterable[str] = ()) -> str:
        """A valid name that is not in use, as close to the wanted one as possible.

        >>> draft = Draft(Place("example"), parameters={"k": None})
        >>> [draft.free_name(wanted) for wanted in ("r", "k", "t", "2a")]
        ['r', 'k_1', 't_1', 'x2a']
        """
        taken = {*self.rates, *self.lets, *self.parameters, *also_taken, *RESERVED, TIME}
        stem = re.sub(r"\W", "_", canonical_name(wanted))
        stem = stem.lstrip("_")[:_LONGEST_NAME]
        if not stem[:1].isalpha():
            stem = f"x{stem}"
        name = stem
        suffix = 0
        while name in taken:
            suffix += 1
            name = f"{stem}_{suffix}"
        return name

    def rewrite(self, change: Callable[[Expr], Expr]) -> None:
        """Applies the change to every rate and `let` formula, and to every value that is a formula."""
        self.rates = {state: change(rate) for state, rate in self.rates.items()}
        self.lets = {name: change(formula) for name, formula in self.lets.items()}
        self.rewrite_values(change)

    def rewrite_values(self, change: Callable[[Expr], Expr]) -> None:
        """Applies the change to every default and initial value that is a formula."""
        for name, formula in formulas_among(self.parameters).items():
            self.parameters[name] = change(formula)
        for state, formula in formulas_among(self.initial).items():
            self.initial[state] = change(formula)

    def count_time_from(self, start: Fraction) -> None:
        """Our models start at t = 0, so the source's time is t + start."""
        shift = {TIME: add(Sym(TIME), number(start))}
        self.rewrite(lambda formula: substitute(formula, shift))
        for index, event in enumerate(self.events):
            trigger = None if event.trigger is None else substitute_in_condition(event.trigger, shift)
            changes = {name: substitute(formula, shift) for name, formula in event.changes.items()}
            self.events[index] = event._replace(trigger=trigger, changes=changes)
        self.remarks.append(TimeShifted(float(start)))

    def expand_lets(self, formula: Expr) -> Expr:
        """The formula with no `let` name left in it."""
        lets = definitions_used(self.lets, formula)
        for name in reversed(dependency_order(lets, self.place)):
            formula = substitute(formula, {name: lets[name]})
            check_magnitude(formula, self.place)
        return formula

    def is_constant(self, formula: Expr) -> bool:
        """Whether the formula depends on parameters alone."""
        names = names_in(self.expand_lets(formula))
        return set(names) <= self.parameters.keys()

    def value_at_start(self, formula: Expr) -> Fraction | None:
        """The formula's value at t = 0, or None if a name in it has no value."""
        definitions = self.parameters | self.initial | self.lets
        numbers = {name: value for name, value in definitions.items() if isinstance(value, Fraction)}
        formulas = definitions_used(formulas_among(definitions), formula)
        unnamed = ""  # a key for the formula itself, which no name can clash with
        values = evaluate_values({**numbers, TIME: Fraction(0), **formulas, unnamed: formula}, self.place)
        return values.get(unnamed)
