"""The parts of an SBML model as states, parameters and named formulas.

A species' rate is the sum of its reactions' laws times its stoichiometry, over the size of its compartment unless it
is counted as an amount. `constant` and `boundaryCondition` fix a species' amount, not its concentration, so a growing
compartment dilutes such a species too (SBML Level 3 Version 2 Core, the section "Species").
"""

import re
from collections import Counter
from fractions import Fraction
from math import isnan
from typing import Any

import libsbml

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.formula.expression import (
    ONE,
    TIME,
    ZERO,
    Add,
    Div,
    Expr,
    Mul,
    Sym,
    constant_value,
    neg,
    number,
    substitute,
)
from ecoepi_cli.formula.numbers import Value
from ecoepi_cli.reading.importers.draft import Draft, Event
from ecoepi_cli.reading.importers.sbml_math import Converter, exact, typed_number
from ecoepi_cli.reading.importers.tidying import balanced, shortened


class Reader:
    """Fills `draft`."""

    def __init__(self, model: Any, place: Place) -> None:
        self.model, self.draft = model, Draft(place, model.getName() or model.getId())
        self.math = Converter({entry.getId(): entry for entry in model.getListOfFunctionDefinitions()}, place)
        self.rules = {rule.getVariable(): rule for rule in model.getListOfRules()}
        self.assigned = {entry.getSymbol(): entry.getMath() for entry in model.getListOfInitialAssignments()}
        self.set_by_events = {
            a.getVariable() for event in model.getListOfEvents() for a in event.getListOfEventAssignments()
        }
        reactions = list(model.getListOfReactions())
        references = [ref for reaction in reactions for _, ref in _participants(reaction) if ref.isSetId()]
        entities = [*model.getListOfSpecies(), *model.getListOfParameters(), *model.getListOfCompartments()]
        if len(entities) + len(reactions) > 2 * limits.PARAMETERS:
            raise InputError(
                f"the model has {len(entities) + len(reactions)} parts", place, "It is too large to analyse."
            )
        if algebraic := next((rule for rule in model.getListOfRules() if rule.isAlgebraic()), None):
            hint = "Solve it for one variable, and make it an assignment rule."
            raise InputError(f"the algebraic rule 0 = {excerpt(algebraic.getFormula())} is no ODE", place, hint)
        self.symbols: dict[str, Expr] = {}
        self.names: dict[str, str] = {}
        self.resized: set[str] = set()  # compartments whose size is assigned
        for entity in (*entities, *references, *reactions):
            self._name(entity)
        flows = self._flows(reactions)
        for entity in (*entities, *references):
            if isinstance(self.symbols[entity.getId()], Sym):
                self._define(entity, flows.get(entity.getId(), []))
        self._balance(flows)
        self.draft.events = [self._event(event) for event in model.getListOfEvents()]
        if model.getNumConstraints():
            self.draft.remarks.append(
                "Not needed: the file's constraints, which check a solution but do not change it."
            )

    def _name(self, entity: Any) -> None:
        identifier, kind = entity.getId(), entity.getElementName()
        is_fixed = identifier not in (*self.rules, *self.assigned, *self.set_by_events)
        if (
            kind == "compartment"
            and is_fixed
            and (not entity.isSetSize() or entity.getSize() == 1 or isnan(entity.getSize()))
        ):
            self.symbols[identifier] = ONE
            return
        taken = (*self.names.values(), *(() if self._keeps(identifier) else self._identifiers()))
        name = self.names[identifier] = self.draft.free_name(identifier, taken)
        self.symbols[identifier] = Sym(name)
        if name != identifier and kind != "reaction":
            self.draft.remarks.append(f"{identifier} cannot be a name here, and became {name}.")
        if entity.getName() not in ("", identifier):
            self.draft.descriptions[name] = entity.getName()

    def _keeps(self, identifier: str) -> bool:
        return self.draft.free_name(identifier) == identifier

    def _identifiers(self) -> list[str]:
        return [element.getId() for element in self.model.getListOfAllElements()]

    def _symbol(self, identifier: str) -> Expr:
        if identifier not in self.symbols:
            raise InputError(f"a formula uses {identifier}, which is not defined", self.draft.place, "Define it.")
        return self.symbols[identifier]

    def _formula(self, node: Any) -> Expr:
        return self.math.formula(node, self._symbol)

    def _number(self, value: float) -> Fraction:
        return exact(value, self.draft.place)

    def _flows(self, reactions: list[Any]) -> dict[str, list[Expr]]:
        """Each species' terms, in amount per time."""
        flows: dict[str, list[Expr]] = {}
        uses = Counter(
            p.getId() for r in reactions if r.isSetKineticLaw() for p in r.getKineticLaw().getListOfParameters()
        )
        is_named = set(re.findall(r"<ci> ?(\w+) ?</ci>", self.model.toSBML()))
        for reaction in reactions:
            law = self._law(reaction, uses)
            if reaction.getId() in is_named:
                self.draft.lets[self.names[reaction.getId()]] = law
            if reaction.isSetFast() and reaction.getFast():
                self.draft.left_out.append(f"that the reaction {reaction.getId()} is fast; it runs at its rate law.")
            for sign, reference in _participants(reaction):
                if reference.isSetStoichiometryMath():
                    weight = self._formula(reference.getStoichiometryMath().getMath())
                elif reference.getId() in (*self.rules, *self.assigned, *self.set_by_events):
                    weight = self._symbol(reference.getId())
                else:
                    weight = number(self._stoichiometry(reference))
                flows.setdefault(reference.getSpecies(), []).append(Mul((number(sign), weight, law)))
        return flows

    def _stoichiometry(self, reference: Any) -> Fraction:
        value = reference.getStoichiometry()
        return Fraction(1) if isnan(value) else self._number(value) / reference.getDenominator()  # nan if not set

    def _law(self, reaction: Any, uses: Counter[str]) -> Expr:
        law = reaction.getKineticLaw()
        if law is None or not law.isSetMath():
            raise InputError(f"the reaction {reaction.getId()} has no rate law", self.draft.place, "Give it one.")
        local: dict[str, Expr] = {}
        for parameter in law.getListOfParameters():
            identifier = parameter.getId()
            is_shared = uses[identifier] > 1 or identifier in self.symbols
            name = self.draft.free_name(
                f"{identifier}_{reaction.getId()}" if is_shared else identifier, self.names.values()
            )
            self.draft.parameters[name] = self._number(parameter.getValue()) if parameter.isSetValue() else None
            self.draft.descriptions[name] = (
                f"{parameter.getName() or identifier} in {reaction.getName() or reaction.getId()}"
            )
            local[identifier] = Sym(name)
        return self.math.formula(law.getMath(), lambda identifier: local.get(identifier) or self._symbol(identifier))

    def _size(self, species: Any) -> Expr:
        """What turns the species' amount into the quantity that its name stands for."""
        compartment = self.model.getCompartment(species.getCompartment())
        is_amount = (
            species.getHasOnlySubstanceUnits() or not compartment or compartment.getSpatialDimensionsAsDouble() == 0
        )
        return ONE if is_amount else self._symbol(species.getCompartment())

    def _start(self, entity: Any) -> Value | None:
        if entity.getId() in self.assigned:
            formula = self._formula(self.assigned[entity.getId()])
        elif not isinstance(entity, libsbml.Species):
            if isinstance(entity, libsbml.SpeciesReference):
                return self._stoichiometry(entity)
            if isinstance(entity, libsbml.Compartment):
                return self._number(entity.getSize()) if entity.isSetSize() else Fraction(1)
            return self._number(entity.getValue()) if entity.isSetValue() and not isnan(entity.getValue()) else None
        elif entity.isSetInitialAmount():
            formula = Div(typed_number(self._number(entity.getInitialAmount())), self._size(entity))
        elif entity.isSetInitialConcentration():
            amount = Mul(
                (typed_number(self._number(entity.getInitialConcentration())), self._symbol(entity.getCompartment()))
            )
            formula = Div(amount, self._size(entity))
        else:
            return None
        formula = shortened(substitute(formula, {TIME: ZERO}))
        return formula if (value := constant_value(formula)) is None else value

    def _define(self, entity: Any, flows: list[Expr]) -> None:
        draft, name, rule = self.draft, self.names[entity.getId()], self.rules.get(entity.getId())
        if rule and rule.isAssignment():
            draft.lets[name] = self._formula(rule.getMath())
            return
        start, rate = self._start(entity), self._formula(rule.getMath()) if rule else None
        if not rule and isinstance(entity, libsbml.Species):
            rate = self._species_rate(entity, flows)
        if rate is None:
            draft.parameters[name] = start
        else:
            draft.rates[name] = rate
            draft.initial |= {} if start is None else {name: start}

    def _species_rate(self, species: Any, flows: list[Expr]) -> Expr | None:
        """None if it never changes."""
        size, compartment = self._size(species), species.getCompartment()
        factor = species.getConversionFactor() or self.model.getConversionFactor()
        scale = self._symbol(factor) if factor else ONE
        terms: list[Expr] = []
        if not species.getConstant() and not species.getBoundaryCondition():
            terms = [Div(Mul((scale, flow)), size) for flow in flows]
        if size != ONE and compartment in (*self.rules, *self.set_by_events):
            rule = self.rules.get(compartment)
            if rule and rule.isRate():  # growth dilutes it
                terms.append(neg(Div(Mul((self._formula(rule.getMath()), self.symbols[species.getId()])), size)))
            else:
                self.resized.add(compartment)
        return Add(tuple(terms)) if terms else None

    def _balance(self, flows: dict[str, list[Expr]]) -> None:
        draft = self.draft
        draft.check_size()
        for compartment in self.resized:
            if compartment in self.set_by_events or not draft.is_constant(self.symbols[compartment]):
                hint = "Give its size a rate rule, or count its species as amounts."
                raise InputError(f"the size of the compartment {compartment} is reassigned", draft.place, hint)
        varying = {TIME, *draft.rates, *(name for name in draft.lets if not draft.is_constant(Sym(name)))}
        for name in {self.names.get(species, "") for species in flows} & draft.rates.keys():
            draft.rates[name] = balanced(draft.rates[name], name, varying)

    def _event(self, event: Any) -> Event:
        trigger, delay = event.getTrigger(), event.getDelay()
        test = trigger.getMath() if trigger else None
        changes = {
            self.names.get(change.getVariable(), change.getVariable()): self._formula(change.getMath())
            for change in event.getListOfEventAssignments()
        }
        return Event(
            f"the event {event.getName() or event.getId()} at {libsbml.formulaToL3String(test)}".replace("  ", " "),
            self.math.condition(test, self._symbol) if test else None,
            changes,
            self._formula(delay.getMath()) if delay else None,
            bool(trigger) and not trigger.getInitialValue(),
        )


def _participants(reaction: Any) -> list[tuple[int, Any]]:
    return [
        *((-1, entry) for entry in reaction.getListOfReactants()),
        *((1, entry) for entry in reaction.getListOfProducts()),
    ]
