"""What a model is, once it is read and checked."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.expression import (
    TIME,
    ZERO,
    Compare,
    Expr,
    Sym,
    add,
    mul,
    names_in,
    number,
    substitute,
    substitute_in_condition,
)
from ecoepi_cli.formula.names import Namer
from ecoepi_cli.formula.numbers import Value
from ecoepi_cli.formula.switches import has_switch, jumps_in
from ecoepi_cli.model.kinds import ModelKind
from ecoepi_cli.model.notes import InputNote
from ecoepi_cli.model.values import evaluate_values


class StateRole(Enum):
    """What a model's file may say that a state stands for. The values are the file's words."""

    PREY = "prey"
    PREDATOR = "predator"
    DISEASED = "diseased"
    OTHER = "other"  # none of these, whatever its equation looks like


class Scenario(NamedTuple):
    """Values that a model's file gives under one name. Several values for one parameter make several parameter sets."""

    description: str
    values: Mapping[str, tuple[Fraction, ...]]
    initial: Mapping[str, Fraction]
    until: Fraction | None
    formulas: Mapping[
        str, Expr
    ] = {}  # the values and initial values that are formulas, like a model's `derived_values`


class ConservedTotal(NamedTuple):
    """A weighted sum of states that is conserved, such as N = S + I + R, and the parameter that names it."""

    name: str
    weights: Mapping[str, Fraction]

    @property
    def formula(self) -> Expr:
        """The sum, as a formula in the states."""
        terms = [mul(number(weight), Sym(state)) for state, weight in self.weights.items()]
        return add(*terms)

    def value(self, initial: Mapping[str, Fraction]) -> Fraction | None:
        """Returns the total at these initial values, or None if one is missing."""
        total = Fraction(0)
        for state, weight in self.weights.items():
            if state not in initial:
                return None
            total += weight * initial[state]
        return total


@dataclass(frozen=True, eq=False)
class Model:
    """A system of differential equations, with all that its file says about it."""

    name: str
    equations: Mapping[str, Expr]  # the right-hand side for each state, as it was typed
    rates: Mapping[str, Expr]  # the equations with the `let` names written out
    parameters: tuple[str, ...]
    equation_places: Mapping[str, Place]  # where each state's equation stands, for error messages
    title: str = ""  # a heading for the output
    source: str = ""  # the publication that it comes from
    description: str = ""  # of the whole model
    lets: Mapping[str, Expr] = field(default_factory=dict)  # the formulas that the file abbreviates under `let`
    # The values of the parameters, where the file gives them.
    defaults: Mapping[str, Fraction] = field(default_factory=dict)
    assumed_defaults: frozenset[str] = frozenset()  # the parameters whose defaults do not come from the source
    descriptions: Mapping[str, str] = field(default_factory=dict)  # of the states and parameters, by name
    latex: Mapping[str, str] = field(default_factory=dict)  # how a name is to be printed, where the file says so
    assumptions: tuple[Compare, ...] = ()  # inequalities that the parameters are taken to satisfy
    infected: tuple[str, ...] = ()  # the infected states
    # The part of an infected state's rate that counts as new infections.
    new_infections: Mapping[str, Expr] = field(default_factory=dict)
    initial: Mapping[str, Fraction] = field(default_factory=dict)  # the initial values of the states
    until: Fraction | None = None  # the time at which a simulation ends
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)  # other sets of values, by name
    time_dependent_states: tuple[str, ...] = ()  # the states whose rate holds the time t
    discontinuous_states: tuple[str, ...] = ()  # the states whose rate jumps where the states cross a surface
    signed_states: tuple[str, ...] = ()  # the states that a simulation may take below zero
    # The defaults and initial values that are formulas in others.
    derived_values: Mapping[str, Expr] = field(default_factory=dict)
    # The conserved sums of states. No file gives them: `theory.system.with_totals` finds them from the rates.
    totals: tuple[ConservedTotal, ...] = ()
    notes: tuple[InputNote, ...] = ()  # what was inferred or guessed in reading the file
    kind: ModelKind = ModelKind.ORDINARY  # which analyses apply to it
    is_built_in: bool = False  # whether it comes with ecoepi, so that its descriptions have translations
    roles: Mapping[str, StateRole] = field(default_factory=dict)  # of the states, where the file gives them
    # The author's names for equilibria, by the states that are positive at them.
    equilibrium_names: Mapping[frozenset[str], str] = field(default_factory=dict)
    # The author's feasible region, as inequalities `sum of states <= level`. It is not known to be invariant.
    domain: tuple[Compare, ...] = ()

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states, in the order of their equations."""
        return tuple(self.equations)

    @property
    def constants(self) -> tuple[str, ...]:
        """The names of the parameters and of the conserved totals, once each."""
        total_names = [total.name for total in self.totals]
        return tuple(dict.fromkeys((*self.parameters, *total_names)))

    @property
    def has_switch(self) -> bool:
        """Whether a rate has a corner or a jump, in the states, the time or the parameters."""
        return any(has_switch(rate) for rate in self.rates.values())

    def strict_assumptions(self, fixed: Collection[str] = ()) -> tuple[Compare, ...]:
        """Returns the assumptions with <= or >=, made strict, since that is how the proofs of signs take them.

        One whose names are all `fixed` at values is left out.
        """
        strict = []
        for assumption in self.assumptions:
            if assumption.operator in ("<=", ">=") and not set(names_in(assumption)) <= set(fixed):
                strict.append(Compare(assumption.left, assumption.operator[0], assumption.right))
        return tuple(strict)

    def namer(self, *also_taken: str) -> Namer:
        """Returns a source of new names that clash with none of the model's."""
        return Namer((*self.states, *self.constants, *self.lets, *self.latex.values(), *also_taken))

    def total_values(self, initial: Mapping[str, Fraction]) -> dict[str, Fraction]:
        """Returns the value of each conserved total that these initial values settle."""
        values = {}
        for total in self.totals:
            value = total.value(initial)
            if value is not None:
                values[total.name] = value
        return values

    def complete_values(self, given: Mapping[str, Value]) -> dict[str, Fraction]:
        """Returns the parameters and initial values: those that are given, and otherwise the model's own.

        Values that are formulas are worked out last, so they follow the given ones.
        """
        return evaluate_values({**self.defaults, **self.initial, **self.derived_values, **given})

    def map_formulas(self, change: Callable[[Expr], Expr]) -> "Model":
        """Returns the model with the change applied to every rate, and to the formulas that are parts of rates.

        Raises ZeroDivisionError if that leaves a rate undefined.
        """
        rates = {state: change(rate) for state, rate in self.rates.items()}
        lets = {}
        for name, formula in self.lets.items():
            with suppress(ZeroDivisionError):  # the rates are defined, so none of them uses this formula any more
                lets[name] = change(formula)
        return replace(
            self,
            equations={state: change(formula) for state, formula in self.equations.items()},
            rates=rates,
            lets=lets,
            domain=tuple(Compare(change(each.left), "<=", change(each.right)) for each in self.domain),
            new_infections={state: change(term) for state, term in self.new_infections.items()},
            time_dependent_states=tuple(
                state for state in self.time_dependent_states if TIME in names_in(rates[state])
            ),
            discontinuous_states=tuple(state for state in self.states if jumps_in(rates[state], self.states)),
        )

    def substitute_parameters(self, formulas: Mapping[str, Expr]) -> "Model":
        """Returns the model with these parameters replaced by formulas in the others."""
        model = self.map_formulas(lambda formula: substitute(formula, formulas))
        assumptions = [substitute_in_condition(assumption, formulas) for assumption in self.assumptions]
        return replace(
            model,
            parameters=tuple(name for name in self.parameters if name not in formulas),
            defaults={name: value for name, value in self.defaults.items() if name not in formulas},
            assumptions=tuple(assumption for assumption in assumptions if isinstance(assumption, Compare)),
        )

    def without_vanishing_forcing(self, values: Mapping[str, Fraction]) -> "Model":
        """Returns the model without the time, if at these values no rate depends on it. Else returns it as it is.

        That happens when the amplitude of a seasonal forcing is zero.
        """
        if not self.time_dependent_states:
            return self
        numbers = {name: number(value) for name, value in values.items()}
        try:
            if self._depends_on_time(numbers):
                return self
            zeros = self._zeros_that_remove_time(values)
            return self.map_formulas(lambda formula: substitute(substitute(formula, zeros), {TIME: ZERO}))
        except ZeroDivisionError:
            return self

    def _depends_on_time(self, replacements: Mapping[str, Expr]) -> bool:
        return any(
            TIME in names_in(substitute(self.rates[state], replacements)) for state in self.time_dependent_states
        )

    def _zeros_that_remove_time(self, values: Mapping[str, Fraction]) -> dict[str, Expr]:
        """Returns just enough of the parameters of value zero to remove the time. The others can stay symbols."""
        zeros: dict[str, Expr] = {name: ZERO for name, value in values.items() if value == 0}
        for name in list(zeros):
            others: dict[str, Expr] = {other: ZERO for other in zeros if other != name}
            if not self._depends_on_time(others):
                zeros = others
        return zeros

    def require_autonomous(self) -> None:
        """Raises InputError unless the rates are continuous functions of the states alone."""
        if self.time_dependent_states:
            state = self.time_dependent_states[0]
            raise InputError(
                f"the equation of {state} depends on the time t, so the model has no fixed equilibria "
                "or constant Jacobian to analyse",
                self.equation_places[state],
                "ecoepi simulate works. To analyse it, set the forcing's amplitude to 0. "
                "If t is a constant, declare it under parameters.",
            )
        if self.discontinuous_states:
            state = self.discontinuous_states[0]
            raise InputError(
                f"the rate of {state} has a step or a Piecewise in the states, and this analysis does not "
                "work piece by piece",
                self.equation_places[state],
                "equilibria, stability, jacobian, r0 and simulate do. If the rate is continuous, write it with min or "
                "max; otherwise write one piece as a model of its own.",
            )
