"""What a model is, once read and checked."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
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
from ecoepi_cli.model.values import worked_out


class Scenario(NamedTuple):
    """Named values. Several values for one parameter make several parameter sets."""

    description: str
    values: Mapping[str, tuple[Fraction, ...]]
    initial: Mapping[str, Fraction]
    until: Fraction | None
    formulas: Mapping[str, Expr] = {}  # of the values and initial values that follow others


class Total(NamedTuple):
    """A conserved sum of states, and the parameter that names it."""

    name: str
    weights: Mapping[str, Fraction]

    @property
    def formula(self) -> Expr:
        return add(*(mul(number(weight), Sym(state)) for state, weight in self.weights.items()))

    def value(self, initial: Mapping[str, Fraction]) -> Fraction | None:
        """The total at these initial values; None if one is missing."""
        if not initial.keys() >= self.weights.keys():
            return None
        return sum((weight * initial[state] for state, weight in self.weights.items()), Fraction(0))


@dataclass(frozen=True, eq=False)
class Model:
    """A system of ODEs. `equations` is as typed; `rates` is the same with the `let` names written out."""

    name: str
    equations: Mapping[str, Expr]
    rates: Mapping[str, Expr]
    parameters: tuple[str, ...]
    places: Mapping[str, Place]  # of each state's equation
    title: str = ""
    source: str = ""
    description: str = ""
    lets: Mapping[str, Expr] = field(default_factory=dict)
    defaults: Mapping[str, Fraction] = field(default_factory=dict)
    assumed: frozenset[str] = frozenset()  # defaults that the source does not give
    descriptions: Mapping[str, str] = field(default_factory=dict)
    latex: Mapping[str, str] = field(default_factory=dict)
    assumptions: tuple[Compare, ...] = ()
    infected: tuple[str, ...] = ()
    new_infections: Mapping[str, Expr] = field(default_factory=dict)
    initial: Mapping[str, Fraction] = field(default_factory=dict)
    until: Fraction | None = None
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    timed: tuple[str, ...] = ()  # states whose rate holds the time t
    jumping: tuple[str, ...] = ()  # states whose rate jumps where the states cross a surface
    signed: tuple[str, ...] = ()  # states that a simulation may take below zero
    derived: Mapping[str, Expr] = field(default_factory=dict)  # defaults and initial values that are formulas
    totals: tuple[Total, ...] = ()  # filled in by analysis.conservation
    notes: tuple[str, ...] = ()  # what the reader inferred or guessed
    kind: ModelKind = ModelKind.ORDINARY

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self.equations)

    @property
    def constants(self) -> tuple[str, ...]:
        """The parameters and the conserved totals."""
        return tuple(dict.fromkeys((*self.parameters, *(total.name for total in self.totals))))

    @property
    def has_switch(self) -> bool:
        """Whether a rate has a corner or a jump, in the states, the time or the parameters."""
        return any(map(has_switch, self.rates.values()))

    def strict_assumptions(self, fixed: Collection[str] = ()) -> tuple[Compare, ...]:
        """The assumptions with <= or >=, made strict, as signs are proved from them. `fixed` names have values."""
        strict = []
        for assumption in self.assumptions:
            if assumption.operator in ("<=", ">=") and not set(names_in(assumption)) <= set(fixed):
                strict.append(Compare(assumption.left, assumption.operator[0], assumption.right))
        return tuple(strict)

    def levels(self, initial: Mapping[str, Fraction]) -> dict[str, Fraction]:
        """The conserved totals that these initial values settle."""
        return {total.name: value for total in self.totals if (value := total.value(initial)) is not None}

    def namer(self, *also_taken: str) -> Namer:
        """A source of new names that clash with none of the model's."""
        return Namer((*self.states, *self.constants, *self.lets, *self.latex.values(), *also_taken))

    def completed(self, given: Mapping[str, Value]) -> dict[str, Fraction]:
        """The parameters and initial values: as given, else the model's, with those that are formulas following."""
        return worked_out({**self.defaults, **self.initial, **self.derived, **given})

    def changed(self, change: Callable[[Expr], Expr]) -> "Model":
        """With every rate and its parts rewritten. Raises ZeroDivisionError if that leaves a rate undefined."""
        rates = {state: change(rate) for state, rate in self.rates.items()}
        lets = {}
        for name, formula in self.lets.items():
            with suppress(ZeroDivisionError):  # then no rate uses it any more
                lets[name] = change(formula)
        return replace(
            self,
            equations={state: change(formula) for state, formula in self.equations.items()},
            rates=rates,
            lets=lets,
            new_infections={state: change(term) for state, term in self.new_infections.items()},
            timed=tuple(state for state in self.timed if TIME in names_in(rates[state])),
            jumping=tuple(state for state in self.states if jumps_in(rates[state], self.states)),
        )

    def unforced(self, values: Mapping[str, Fraction]) -> "Model":
        """The model without the time, if at these values no rate depends on it, as with an amplitude of zero."""
        if not self.timed:
            return self
        numbers = {name: number(value) for name, value in values.items()}
        try:
            if any(TIME in names_in(substitute(self.rates[state], numbers)) for state in self.timed):
                return self
            # A zero stays a parameter unless the time goes with it.
            zeros = {name: ZERO for name, value in values.items() if not value}
            for name in list(zeros):
                others = {other: ZERO for other in zeros if other != name}
                if not any(TIME in names_in(substitute(self.rates[state], others)) for state in self.timed):
                    zeros = others
            return self.changed(lambda formula: substitute(substitute(formula, zeros), {TIME: ZERO}))
        except ZeroDivisionError:
            return self

    def tied(self, formulas: Mapping[str, Expr]) -> "Model":
        """With these parameters replaced by formulas in the others."""
        model = self.changed(lambda formula: substitute(formula, formulas))
        assumptions = (substitute_in_condition(assumption, formulas) for assumption in self.assumptions)
        return replace(
            model,
            parameters=tuple(name for name in self.parameters if name not in formulas),
            defaults={name: value for name, value in self.defaults.items() if name not in formulas},
            assumptions=tuple(assumption for assumption in assumptions if isinstance(assumption, Compare)),
        )

    def require_autonomous(self) -> None:
        """Raises InputError unless the rates are continuous functions of the states alone."""
        if self.jumping and not self.timed:
            raise InputError(
                f"the rate of {self.jumping[0]} has a step or a Piecewise in the states, and this analysis does not "
                "work piece by piece",
                self.places[self.jumping[0]],
                "equilibria, stability, jacobian, r0 and simulate do. If the rate is continuous, write it with min or "
                "max; otherwise write one piece as a model of its own.",
            )
        if self.timed:
            raise InputError(
                f"the equation of {self.timed[0]} depends on the time t, so the model has no fixed equilibria "
                "or constant Jacobian to analyse",
                self.places[self.timed[0]],
                "ecoepi simulate works. To analyse it, set the forcing's amplitude to 0. "
                "If t is a constant, declare it under parameters.",
            )
