"""Turns the parts of an SBML model into states, parameters and named formulas.

A *quantity* is anything whose identifier stands for a number: a species, a parameter, a compartment (its size), or a
species' place in a reaction (its stoichiometry). One with an assignment rule becomes a `let` name, one that has a rate
becomes a state, and any other becomes a parameter.

A reaction's law v gives an amount per time. So a species with the concentration x, in a compartment of size V, has

    x' = (the sum of n*v over its reactions)/V - x*V'/V,

where n is its stoichiometry, negative for a reactant. The last term is dilution. For a species that is counted as an
amount, V is 1. `constant` and `boundaryCondition` remove the sum but not the dilution, since they fix the amount and
not the concentration (SBML Level 3 Version 2 Core, the section "Species").
"""

import re
from collections import Counter
from collections.abc import Collection
from fractions import Fraction
from math import isnan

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
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft, Event
from ecoepi_cli.reading.importers.sbml.formulas import MathConverter, decimal_formula, exact_number
from ecoepi_cli.reading.importers.shortening import as_balance, shorten

_MOST_PARTS = 2 * limits.PARAMETERS  # reactions and compartments need not become parameters


class SbmlReader:
    """Reads one model. An *identifier* is what the file calls a thing, and a *name* what we call it."""

    def __init__(self, model: libsbml.Model, place: Place) -> None:
        self.model = model
        self.draft = Draft(place, model.getName() or model.getId())
        functions = {function.getId(): function for function in model.getListOfFunctionDefinitions()}
        self.converter = MathConverter(functions, place)
        self.reactions = list(model.getListOfReactions())

        # All of these are by identifier.
        self.rules = {rule.getVariable(): rule for rule in model.getListOfRules()}
        self.initial_assignments = {item.getSymbol(): item.getMath() for item in model.getListOfInitialAssignments()}
        self.set_by_events = _identifiers_set_by_events(model)
        self.names: dict[str, str] = {}
        self.symbols: dict[str, Expr] = {}  # what each stands for in a formula: its name, or 1 for a size of 1
        self.reassigned_compartments: set[str] = set()  # that hold a concentration, and have no rate to dilute it by

    def read(self) -> Draft:
        """The model as a draft. Raises InputError if it is no system of ordinary differential equations."""
        model = self.model
        quantities = [*model.getListOfSpecies(), *model.getListOfParameters(), *model.getListOfCompartments()]
        self._check_model(len(quantities) + len(self.reactions))
        quantities += _named_stoichiometries(self.reactions)

        for element in (*quantities, *self.reactions):
            self._give_name(element)
        flows = self._read_reactions()
        for quantity in quantities:
            identifier = quantity.getId()
            if isinstance(self.symbols[identifier], Sym):
                self._define(quantity, flows.get(identifier, []))

        self.draft.check_size()
        self._check_compartments()
        self._write_rates_as_balances(flows)
        self.draft.events = [self._event(event) for event in model.getListOfEvents()]
        if model.getNumConstraints():
            self.draft.remarks.append(notes.ConstraintsNotNeeded())
        return self.draft

    def _check_model(self, part_count: int) -> None:
        place = self.draft.place
        if part_count > _MOST_PARTS:
            raise InputError(f"the model has {part_count} parts", place, "It is too large to analyse.")
        for rule in self.model.getListOfRules():
            if rule.isAlgebraic():
                hint = "Solve it for one variable, and make it an assignment rule."
                raise InputError(f"the algebraic rule 0 = {excerpt(rule.getFormula())} is no ODE", place, hint)

    # Names and formulas.

    def _give_name(self, element: libsbml.SBase) -> None:
        identifier = element.getId()
        if self._is_compartment_of_size_one(element):
            self.symbols[identifier] = ONE
            return

        taken = list(self.names.values())
        if self.draft.free_name(identifier) != identifier:
            # It needs a new name, which must not be one that a later element will want.
            taken += [other.getId() for other in self.model.getListOfAllElements()]
        name = self.draft.free_name(identifier, taken)
        self.names[identifier] = name
        self.symbols[identifier] = Sym(name)

        if name != identifier and element.getElementName() != "reaction":
            self.draft.remarks.append(notes.NameChanged(identifier, name))
        if element.getName() not in ("", identifier):
            self.draft.descriptions[name] = element.getName()

    def _is_compartment_of_size_one(self, element: libsbml.SBase) -> bool:
        """A size that is not given counts as 1."""
        if element.getElementName() != "compartment" or self._is_set_by_formula(element.getId()):
            return False
        return not element.isSetSize() or element.getSize() == 1 or isnan(element.getSize())

    def _is_set_by_formula(self, identifier: str) -> bool:
        return identifier in self.rules or identifier in self.initial_assignments or identifier in self.set_by_events

    def _symbol(self, identifier: str) -> Expr:
        if identifier not in self.symbols:
            raise InputError(f"a formula uses {identifier}, which is not defined", self.draft.place, "Define it.")
        return self.symbols[identifier]

    def _formula(self, node: libsbml.ASTNode) -> Expr:
        return self.converter.formula(node, self._symbol)

    def _number(self, value: float) -> Fraction:
        return exact_number(value, self.draft.place)

    # Reactions.

    def _read_reactions(self) -> dict[str, list[Expr]]:
        """The flows of each species, by its identifier: the terms n*v, in amount per time."""
        local_parameter_counts = _count_local_parameters(self.reactions)
        used_in_formulas = set(re.findall(r"<ci> ?(\w+) ?</ci>", self.model.toSBML()))
        flows: dict[str, list[Expr]] = {}
        for reaction in self.reactions:
            identifier = reaction.getId()
            law = self._rate_law(reaction, local_parameter_counts)
            if identifier in used_in_formulas:  # there it stands for its law
                self.draft.lets[self.names[identifier]] = law
            if reaction.isSetFast() and reaction.getFast():
                self.draft.omissions.append(notes.FastReaction(identifier))
            for sign, reference in _reactants_and_products(reaction):
                flow = Mul((number(sign), self._stoichiometry(reference), law))
                flows.setdefault(reference.getSpecies(), []).append(flow)
        return flows

    def _stoichiometry(self, reference: libsbml.SpeciesReference) -> Expr:
        if reference.isSetStoichiometryMath():
            return self._formula(reference.getStoichiometryMath().getMath())
        if self._is_set_by_formula(reference.getId()):
            return self._symbol(reference.getId())
        return number(self._stated_stoichiometry(reference))

    def _stated_stoichiometry(self, reference: libsbml.SpeciesReference) -> Fraction:
        value = reference.getStoichiometry()
        if isnan(value):  # it is not set
            return Fraction(1)
        return self._number(value) / reference.getDenominator()

    def _rate_law(self, reaction: libsbml.Reaction, local_parameter_counts: Counter[str]) -> Expr:
        """The reaction's law. Its local parameters are added to the draft."""
        law = reaction.getKineticLaw()
        if law is None or not law.isSetMath():
            raise InputError(f"the reaction {reaction.getId()} has no rate law", self.draft.place, "Give it one.")
        local_symbols: dict[str, Expr] = {}
        for parameter in law.getListOfParameters():
            identifier = parameter.getId()
            is_ambiguous = local_parameter_counts[identifier] > 1 or identifier in self.symbols
            local_symbols[identifier] = self._add_local_parameter(parameter, reaction, is_ambiguous)

        def look_up(identifier: str) -> Expr:
            if identifier in local_symbols:
                return local_symbols[identifier]
            return self._symbol(identifier)

        return self.converter.formula(law.getMath(), look_up)

    def _add_local_parameter(self, parameter: libsbml.Parameter, reaction: libsbml.Reaction, is_ambiguous: bool) -> Sym:
        """An ambiguous identifier gets the reaction's as a suffix."""
        identifier = parameter.getId()
        wanted = f"{identifier}_{reaction.getId()}" if is_ambiguous else identifier
        name = self.draft.free_name(wanted, self.names.values())
        self.draft.parameters[name] = self._number(parameter.getValue()) if parameter.isSetValue() else None
        self.draft.descriptions[name] = f"{_name_or_identifier(parameter)} in {_name_or_identifier(reaction)}"
        return Sym(name)

    # Quantities.

    def _define(self, quantity: libsbml.SBase, flows: list[Expr]) -> None:
        """Adds the quantity to the draft, as a `let` name, a state or a parameter."""
        name = self.names[quantity.getId()]
        rule = self.rules.get(quantity.getId())
        if rule is not None and rule.isAssignment():
            self.draft.lets[name] = self._formula(rule.getMath())
            return

        start = self._initial_value(quantity)
        rate = None
        if rule is not None:
            rate = self._formula(rule.getMath())
        elif isinstance(quantity, libsbml.Species):
            rate = self._species_rate(quantity, flows)

        if rate is None:
            self.draft.parameters[name] = start
            return
        self.draft.rates[name] = rate
        if start is not None:
            self.draft.initial[name] = start

    def _initial_value(self, quantity: libsbml.SBase) -> Value | None:
        if quantity.getId() in self.initial_assignments:
            return _at_time_zero(self._formula(self.initial_assignments[quantity.getId()]))
        if isinstance(quantity, libsbml.Species):
            return self._initial_value_of_species(quantity)
        if isinstance(quantity, libsbml.SpeciesReference):
            return self._stated_stoichiometry(quantity)
        if isinstance(quantity, libsbml.Compartment):
            return self._number(quantity.getSize()) if quantity.isSetSize() else Fraction(1)
        if quantity.isSetValue() and not isnan(quantity.getValue()):
            return self._number(quantity.getValue())
        return None

    def _initial_value_of_species(self, species: libsbml.Species) -> Value | None:
        """The file may give an amount or a concentration, whichever of them the species' name stands for."""
        if species.isSetInitialAmount():
            amount = decimal_formula(self._number(species.getInitialAmount()))
        elif species.isSetInitialConcentration():
            concentration = decimal_formula(self._number(species.getInitialConcentration()))
            amount = Mul((concentration, self._symbol(species.getCompartment())))
        else:
            return None
        return _at_time_zero(Div(amount, self._volume(species)))

    def _volume(self, species: libsbml.Species) -> Expr:
        """The V by which the species' amount is divided to give what its name stands for."""
        compartment = self.model.getCompartment(species.getCompartment())
        if species.getHasOnlySubstanceUnits() or compartment is None:
            return ONE
        if compartment.getSpatialDimensionsAsDouble() == 0:
            return ONE
        return self._symbol(species.getCompartment())

    def _species_rate(self, species: libsbml.Species, flows: list[Expr]) -> Expr | None:
        """The rate of a species that has no rule, or None if it never changes."""
        volume = self._volume(species)
        factor_identifier = species.getConversionFactor() or self.model.getConversionFactor()
        conversion_factor = self._symbol(factor_identifier) if factor_identifier else ONE
        terms: list[Expr] = []
        if not species.getConstant() and not species.getBoundaryCondition():
            terms = [Div(Mul((conversion_factor, flow)), volume) for flow in flows]
        if volume != ONE:
            terms += self._dilution_terms(species, volume)
        return Add(tuple(terms)) if terms else None

    def _dilution_terms(self, species: libsbml.Species, volume: Expr) -> list[Expr]:
        """The term -x*V'/V, if the compartment has a rate rule. One that is set in another way is recorded."""
        compartment = species.getCompartment()
        rule = self.rules.get(compartment)
        if rule is not None and rule.isRate():
            growth = self._formula(rule.getMath())
            concentration = self.symbols[species.getId()]
            return [neg(Div(Mul((growth, concentration)), volume))]
        if rule is not None or compartment in self.set_by_events:
            self.reassigned_compartments.add(compartment)
        return []

    def _check_compartments(self) -> None:
        """Raises InputError if a size varies with no rate rule, since the dilution is then missing."""
        for compartment in self.reassigned_compartments:
            if compartment in self.set_by_events or not self.draft.is_constant(self.symbols[compartment]):
                hint = "Give its size a rate rule, or count its species as amounts."
                raise InputError(f"the size of the compartment {compartment} is reassigned", self.draft.place, hint)

    def _write_rates_as_balances(self, reacting_species: Collection[str]) -> None:
        draft = self.draft
        varying_lets = [name for name in draft.lets if not draft.is_constant(Sym(name))]
        varying = {TIME, *draft.rates, *varying_lets}
        for identifier in reacting_species:
            state = self.names.get(identifier, "")
            if state in draft.rates:
                draft.rates[state] = as_balance(draft.rates[state], state, varying)

    def _event(self, event: libsbml.Event) -> Event:
        changes = {}
        for assignment in event.getListOfEventAssignments():
            identifier = assignment.getVariable()
            changes[self.names.get(identifier, identifier)] = self._formula(assignment.getMath())

        trigger = event.getTrigger()
        test = None if trigger is None else trigger.getMath()
        delay = event.getDelay()
        return Event(
            label=notes.SbmlEventLabel(_name_or_identifier(event), str(libsbml.formulaToL3String(test))),
            trigger=None if test is None else self.converter.condition(test, self._symbol),
            changes=changes,
            delay=None if delay is None else self._formula(delay.getMath()),
            # A trigger's `initialValue` is whether it counts as holding just before the start.
            fires_at_start=trigger is not None and not trigger.getInitialValue(),
        )


def _name_or_identifier(element: libsbml.SBase) -> str:
    return element.getName() or element.getId()


def _at_time_zero(formula: Expr) -> Value:
    """The formula at the start, as a plain number if it is one."""
    formula = shorten(substitute(formula, {TIME: ZERO}))
    value = constant_value(formula)
    return formula if value is None else value


def _identifiers_set_by_events(model: libsbml.Model) -> set[str]:
    identifiers: set[str] = set()
    for event in model.getListOfEvents():
        identifiers.update(assignment.getVariable() for assignment in event.getListOfEventAssignments())
    return identifiers


def _count_local_parameters(reactions: list[libsbml.Reaction]) -> Counter[str]:
    """How many rate laws have a local parameter with each identifier."""
    counts: Counter[str] = Counter()
    for reaction in reactions:
        if reaction.isSetKineticLaw():
            counts.update(parameter.getId() for parameter in reaction.getKineticLaw().getListOfParameters())
    return counts


def _reactants_and_products(reaction: libsbml.Reaction) -> list[tuple[int, libsbml.SpeciesReference]]:
    """Each with the sign of its flow."""
    reactants = [(-1, reference) for reference in reaction.getListOfReactants()]
    products = [(1, reference) for reference in reaction.getListOfProducts()]
    return reactants + products


def _named_stoichiometries(reactions: list[libsbml.Reaction]) -> list[libsbml.SpeciesReference]:
    """The reactants and products that have identifiers of their own, by which a formula can use or set them."""
    references = []
    for reaction in reactions:
        references += [reference for _, reference in _reactants_and_products(reaction) if reference.isSetId()]
    return references
