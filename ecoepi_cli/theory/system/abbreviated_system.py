"""The model as its author would first abbreviate it: with the let names, and exit rates such as k1 = mu + gamma + d.

Each such constant is a positive variable of a second ring, so that no calculation meets the long polynomial, and the
sign prover is given its definition. Sums that are not worth a name are variables too, and are printed as brackets.

In an SEIR model, E' = beta*S*I - sigma*E - mu*E becomes beta*S*I - #0*E, where the variable #0 stands for sigma + mu.
A result goes back in two steps: first to a formula in the ring's names, and then to one in the names that a reader
sees, where #0 is k1. Only the second step gives out new names, so many formulas can be compared before one is chosen.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache

from flint import fmpq

from ecoepi_cli.algebra.abbreviations import AbbreviatedRegion, AbbreviationTable
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, factorisation, in_other_ring, value_at, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.calculus import additive_terms, per_capita
from ecoepi_cli.formula.expression import (
    Add,
    Compare,
    Expr,
    Neg,
    Sym,
    add,
    definitions_used,
    expand_definitions,
    mul,
    names_in,
    neg,
    operands,
    size,
    substitute,
    terms_of,
    walk,
    with_operands,
)
from ecoepi_cli.theory.system.abbreviator import Abbreviator, unordered_key
from ecoepi_cli.theory.system.document_names import DocumentNames
from ecoepi_cli.theory.system.like_terms import collect_like_terms
from ecoepi_cli.theory.system.rates import System, derivative_through_atoms
from ecoepi_cli.theory.system.symbols import Symbols
from ecoepi_cli.theory.system.writer import FormulaWriter, shortest

# The letters that are tried, in turn, for two series of names.
_EXIT_RATE_LETTERS = ("k", "q", "g", "h")
_MULTIPLIER_LETTERS = ("c", "q", "g", "h", "n")  # for the constants that a calculation introduces

_NAMED_EXIT_RATES_SIZE = 5  # with fewer names in all exit rates together, as in SIR, authors write the sums out
_SHORT_DIFFERENCE_TERMS = 3  # a longer difference of exit rates does not get shorter by being written out
_SHORT_EXIT_RATE_SIZE = 3  # so short an exit rate, less one of its terms, is no longer than with its name

# Room in the ring. When it runs out, formulas only get longer.
_SPARE_CONSTANTS_PER_STATE = 4  # for the multipliers that solving a chain of compartments brings
_SPARE_VARYING_NAMES = 6  # for totals and forces of infection
_ROOM_FOR_ATOMS = 30  # each substitution inside a function makes a new atom


class AbbreviatedSystem:
    """A system in a ring that has a variable for each abbreviation.

    The ring holds the parameters, the constants `#0`, `#1`, ..., and the varying names. Those are the let names that
    hold a state, the spare names `@0`, `@1`, ... for a total or a force of infection, and the states.

    Attributes:
        document_names: the let names and the named exit rates, which every document on this system shares.
        lets: the let names' formulas with the fixed values put in, each after those that it uses.
        varying_lets: the let names that hold a state.
        spare_varying_names: `@0`, `@1`, ..., which an analysis may give to a total or a force of infection.
        varying_variables: the variables of all the varying names.
        definitions: what each constant stands for, by its variable.
        printed_forms: what is printed for a constant or a spare name.
        typed_rates: each state's rate as it was typed, with conserved totals named.
        terms: each state's terms in the ring's names, with its exit rate as one term.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        model = system.model
        lets = {
            name: system.with_fixed_values(formula)
            for name, formula in model.lets.items()
            if name not in model.constants
        }
        self.lets = _in_order_of_use(lets)
        self.varying_lets = [name for name in self.lets if self._let_holds_state(name)]
        self._constant_lets = [name for name in self.lets if name not in self.varying_lets]
        self.document_names = DocumentNames(model.namer())
        self.document_names.formulas |= self.lets
        self._totals = Abbreviator({total.name: total.formula for total in model.totals})

        self._unused_constants = [f"#{i}" for i in range(self._most_constants())]
        self.spare_varying_names = [f"@{i}" for i in range(_SPARE_VARYING_NAMES)]
        varying_names = (*self.varying_lets, *self.spare_varying_names, *system.states)
        self.symbols = self._make_ring(varying_names)
        self.varying_names = frozenset(varying_names)
        self.varying_variables = frozenset(self.symbols.index[name] for name in self.varying_names)

        self.definitions = AbbreviationTable()
        self.printed_forms: dict[str, Expr] = {}
        self._sample: dict[int, fmpq] = {}  # what `sample_constants` last returned
        self._definitions_in_sample: int | None = None  # how many definitions there were then
        for name in self._constant_lets:
            self._constant_for(self.expand_abbreviations(Sym(name), self.lets), printed=Sym(name))

        self.typed_rates = {
            state: self._with_totals_named(system.with_fixed_values(rate)) for state, rate in model.equations.items()
        }
        self.terms = self._terms_with_exit_rates()
        self.document_names.series_stem(*_MULTIPLIER_LETTERS)  # reserved at once, so that all documents use one letter
        all_terms: list[Expr] = []
        for terms in self.terms.values():
            all_terms.extend(terms)
        self.writer = FormulaWriter(self.symbols, self.varying_names, all_terms)

    # Making the ring and its constants

    def _let_holds_state(self, name: str) -> bool:
        formula = self.expand_abbreviations(Sym(name), self.lets)
        return not set(self.system.states).isdisjoint(names_in(formula))

    def _most_constants(self) -> int:
        sums = set()
        for rate in self.system.rates.values():
            sums |= {node for node in walk(rate) if isinstance(node, Add)}
        return len(sums) + len(self.lets) + _SPARE_CONSTANTS_PER_STATE * len(self.system.states)

    def _make_ring(self, varying_names: Iterable[str]) -> Symbols:
        system = self.system
        signed = [name for name in self.varying_lets if not self._is_proved_positive(Sym(name))]
        names = (*system.parameters, *self._unused_constants, *varying_names)
        return Symbols(names, 0 if system.is_rational else _ROOM_FOR_ATOMS, signed)

    def _is_proved_positive(self, formula: Expr) -> bool:
        try:
            region = self.system.region
            return region.sign(self.system.symbols.ratio(self.expand_abbreviations(formula, self.lets))) == 1
        except (ZeroDivisionError, TooLarge):
            return False

    def _constant_for(self, formula: Expr, printed: Expr) -> Sym | None:
        """Returns the ring's name for a formula in the parameters, if that is proved positive and there is room."""
        if not names_in(formula) or not self._is_proved_positive(formula):
            return None
        variable = self.variable_for_constant(self.symbols.ratio(formula))
        if variable is None:
            return None
        name = self.symbols.names[variable]
        self.printed_forms.setdefault(name, printed)
        return Sym(name)

    def variable_for_constant(self, value: Ratio) -> int | None:
        """Returns the variable that stands for a positive constant, or None if the ring has no room for another."""
        for variable, known in self.definitions.items():
            if known == value:
                return variable
        if not self._unused_constants:
            return None
        variable = self.symbols.index[self._unused_constants.pop(0)]
        self.definitions[variable] = value
        return variable

    def _terms_with_exit_rates(self) -> dict[str, list[Expr]]:
        other_terms = {}
        exit_rates = {}
        for state in self.typed_rates:
            other_terms[state], exit_rates[state] = self._split_off_exit_rate(state)
        self._name_exit_rates(exit_rates.values())

        terms = {}
        for state in self.typed_rates:
            others = [self._in_ring_names(term) for term in other_terms[state]]
            outflow = mul(self._in_ring_names(exit_rates[state]), Sym(state))
            terms[state] = list(terms_of(add(*others, neg(outflow))))
        return terms

    def _split_off_exit_rate(self, state: str) -> tuple[list[Expr], Expr]:
        """Returns a state's other terms, and its exit rate: the sum of its constant per-capita rates of loss."""
        other_terms = []
        loss_rates = []
        for term in additive_terms(self.typed_rates[state], self.varying_names):
            loss_rate = per_capita(term.operand, state) if isinstance(term, Neg) else None
            if loss_rate and self._is_constant_formula(loss_rate):
                loss_rates.append(loss_rate)
            else:
                other_terms.append(term)
        return other_terms, add(*loss_rates)

    def _name_exit_rates(self, exit_rates: Iterable[Expr]) -> None:
        sums = [rate for rate in dict.fromkeys(exit_rates) if isinstance(rate, Add) and len(names_in(rate)) > 1]
        if sum(map(size, sums)) < _NAMED_EXIT_RATES_SIZE:
            return
        for rate in sums:
            constant = self._constant_for(self.expand_abbreviations(rate, self.lets), printed=rate)
            if constant and self.printed_forms[constant.name] == rate:  # or else it has a name already
                self.printed_forms[constant.name] = self.document_names.name_in_series(rate, _EXIT_RATE_LETTERS)

    # Formulas into the ring

    def expand_abbreviations(self, formula: Expr, definitions: Mapping[str, Expr] | None = None) -> Expr:
        """Returns the formula without any of these abbreviations; by default, the let names and exit rates."""
        if definitions is None:
            definitions = self.document_names.formulas
        return expand_definitions(formula, definitions)

    def ratio(self, formula: Expr) -> Ratio:
        """Puts a formula in the ring. It may hold let names and exit rates; varying let names are written out."""
        varying_lets = {name: self.lets[name] for name in self.varying_lets}
        formula = self.expand_abbreviations(formula, varying_lets)
        formula = self._constant_let_abbreviator.abbreviate(formula)
        formula = self._with_totals_named(formula)
        return self.symbols.ratio(self._in_ring_names(formula))

    def from_unabbreviated_ring(self, poly: Poly) -> Poly | None:
        """Puts a polynomial of the unabbreviated system's ring in this one. Returns None if it holds an atom."""
        source = self.system.symbols
        if source.has_atoms(poly):
            return None
        new_variables = {variable: self.symbols.index[source.names[variable]] for variable in variables(poly)}
        return in_other_ring(poly, self.symbols.ring, new_variables)

    def _is_constant_formula(self, formula: Expr) -> bool:
        return self.varying_names.isdisjoint(names_in(formula))

    def _with_totals_named(self, formula: Expr) -> Expr:
        """Writes S + I + R as N, unless a total is zero."""
        system = self.system
        if any(system.values.get(total.name) == 0 for total in system.model.totals):
            return formula
        return system.with_fixed_values(self._totals.abbreviate(formula))

    def _in_ring_names(self, formula: Expr) -> Expr:
        """Puts a constant of the ring in place of each positive constant that is a sum or has a name."""
        if isinstance(formula, Sym | Add) and self._is_constant_formula(formula):
            in_parameters = self.expand_abbreviations(formula)
            if in_parameters != formula or isinstance(formula, Add):
                constant = self._constant_for(in_parameters, printed=formula)
                if constant:
                    return constant
                if isinstance(formula, Sym):
                    return self._in_ring_names(self.document_names.formulas[formula.name])
        parts = self._with_constant_terms_joined(formula) if isinstance(formula, Add) else operands(formula)
        if not parts:
            return formula
        return with_operands(formula, [self._in_ring_names(part) for part in parts])

    def _with_constant_terms_joined(self, formula: Add) -> tuple[Expr, ...]:
        """Returns a + b and x for a + x + b."""
        constant_terms = [term for term in formula.terms if self._is_constant_formula(term)]
        other_terms = [term for term in formula.terms if term not in constant_terms]
        if len(constant_terms) > 1 and other_terms:
            return (add(*constant_terms), *other_terms)
        return formula.terms

    @cached_property
    def _constant_let_abbreviator(self) -> Abbreviator:
        """Puts the author's constants back into a formula in which they were written out."""
        return Abbreviator({name: self.expand_abbreviations(Sym(name), self.lets) for name in self._constant_lets})

    # Working in the ring

    @cached_property
    def rates(self) -> dict[str, Ratio]:
        """The rates, with no varying name but the states."""
        formulas = {
            state: self.expand_abbreviations(add(*terms), self.varying_let_formulas)
            for state, terms in self.terms.items()
        }
        return {state: self.symbols.ratio(formula) for state, formula in formulas.items()}

    @cached_property
    def varying_let_formulas(self) -> dict[str, Expr]:
        """The formulas of the varying let names, in the ring's names."""
        return {name: self._in_ring_names(self._with_totals_named(self.lets[name])) for name in self.varying_lets}

    @cached_property
    def region(self) -> AbbreviatedRegion:
        """Positive parameters and states, under the model's assumptions."""
        facts = self.system.assumed_facts(self.symbols)
        parameters = range(len(self.system.parameters))
        region = Region(self.symbols.ring, self.symbols.signed, facts, generic=parameters)
        return AbbreviatedRegion(region, self.definitions)

    def is_constant(self, value: Ratio) -> bool:
        """Says whether the ratio holds no varying name, not even inside an atom."""
        return self.varying_variables.isdisjoint(self.symbols.with_inner_variables(value.variables))

    def sample_constants(self) -> dict[int, fmpq]:
        """Returns values for all that does not vary. They agree with the definitions, and are otherwise arbitrary."""
        if self._definitions_in_sample != len(self.definitions):
            values = [_arbitrary_value(variable) for variable in range(self.symbols.ring.nvars())]
            for variable, definition in self.definitions.items():
                values[variable] = definition.numerator(*values) / definition.denominator(*values)
            self._sample = {
                variable: value for variable, value in enumerate(values) if variable not in self.varying_variables
            }
            self._definitions_in_sample = len(self.definitions)
        return self._sample

    def substitute(self, ratio: Ratio, variable: int, value: Ratio, cap: int | None = None) -> Ratio:
        """Puts a value in place of a variable, also inside atoms. May raise TooLarge or ZeroDivisionError."""
        symbols = self.symbols
        atoms = [
            atom for atom in ratio.variables & symbols.atoms.keys() if variable in symbols.with_inner_variables([atom])
        ]
        ratio = ratio.substitute(variable, value, cap)
        for atom in atoms:
            function, arguments = symbols.atoms[atom]
            new_arguments = [self.substitute(argument, variable, value, cap) for argument in arguments]
            ratio = ratio.substitute(atom, symbols.apply(function, *new_arguments), cap)
        return ratio

    def derivative(self, ratio: Ratio, variable: int) -> Ratio:
        """Differentiates by one variable of the ring, also inside atoms."""
        return derivative_through_atoms(self.writer, ratio, variable)

    # Out of the ring

    def to_unabbreviated_ring(self, ratio: Ratio) -> Ratio:
        """Puts a ratio of constants and states in the unabbreviated system's ring. May raise TooLarge."""
        source = self.symbols
        target = self.system.symbols
        ratio = self.definitions.expand(ratio)
        if source.atoms.keys().isdisjoint(ratio.variables):
            new_variables = {variable: target.index[source.names[variable]] for variable in ratio.variables}
            numerator = in_other_ring(ratio.numerator, target.ring, new_variables)
            denominator = in_other_ring(ratio.denominator, target.ring, new_variables)
            return Ratio(numerator, denominator)

        values = {}
        for variable in ratio.variables:
            if variable in source.atoms:
                function, arguments = source.atoms[variable]
                values[variable] = target.apply(function, *map(self.to_unabbreviated_ring, arguments))
            else:
                values[variable] = target.generators[source.names[variable]]
        return value_at(ratio.numerator, values, target.constant) / value_at(ratio.denominator, values, target.constant)

    @cached_property
    def abbreviator(self) -> Abbreviator:
        """What puts the let names and the exit rates into a formula."""
        return Abbreviator(self.document_names.formulas)

    def name_of(self, variable: int) -> Sym:
        """Returns the name that a reader sees for a varying name."""
        name = self.symbols.names[variable]
        if name in self.printed_forms:
            name = names_in(self.printed_forms[name])[0]
        return Sym(name)

    def write(self, ratio: Ratio, document_names: DocumentNames, region: Region | None = None) -> Expr:
        """Writes the ratio as a reader sees it. Brackets are turned to be positive in the region."""
        return self.to_printed_names(self.write_in_ring_names(ratio, region), document_names)

    def write_positive(self, poly: Poly, document_names: DocumentNames, region: Region | None = None) -> Compare:
        """Writes `poly > 0` as a reader sees it."""
        shorter = self._with_cancelling_constants_expanded(Ratio(poly), keeps_polynomial=True).numerator
        condition = self.writer.positivity(shorter, (region or self.region).factor_sign)
        return Compare(
            self.to_printed_names(condition.left, document_names),
            condition.operator,
            self.to_printed_names(condition.right, document_names),
        )

    def write_in_ring_names(self, ratio: Ratio, region: Region | None = None, parts: Iterable[Ratio] = ()) -> Expr:
        """Writes the ratio in the ring's names: as one fraction, or as the sum of `parts` if that is no longer."""
        sign_of = (region or self.region).factor_sign
        parts = list(parts)
        as_fraction = self.writer.ratio(self._with_cancelling_constants_expanded(ratio), sign_of)
        if len(parts) <= 1:
            return as_fraction
        return shortest(self.writer.sum_of_fractions(parts, sign_of), as_fraction)

    def to_printed_names(self, formula: Expr, document_names: DocumentNames) -> Expr:
        """Turns the ring's names into those that a reader sees. A constant without one gets it in this document."""
        printed = {name: self._printed_form(name, document_names) for name in names_in(formula) if name[0] in "#@"}
        formula = _cancel_terms(substitute(formula, printed), self._short_exit_rates)
        return collect_like_terms(formula)

    def _printed_form(self, name: str, document_names: DocumentNames) -> Expr:
        if name in self.printed_forms:
            return self.printed_forms[name]
        value = self.definitions[self.symbols.index[name]]
        terms = []
        if len(value.denominator) == 1:
            for exponents, coefficient in value.numerator.terms():
                terms.append(Ratio(self.symbols.ring.from_dict({exponents: coefficient}), value.denominator))
        formula = self.to_printed_names(self.write_in_ring_names(value, parts=terms), document_names)
        (formula,) = document_names.shorten([formula])
        return formula if isinstance(formula, Sym) else document_names.name_in_series(formula, _MULTIPLIER_LETTERS)

    def _with_cancelling_constants_expanded(self, ratio: Ratio, keeps_polynomial: bool = False) -> Ratio:
        """Writes out a constant wherever its terms then cancel, as in k1 - mu."""
        ratio = Ratio(self._with_signs_revealed(ratio.numerator), self._with_signs_revealed(ratio.denominator))
        for variable in sorted(ratio.variables & self.definitions.keys()):
            printed = self.printed_forms.get(self.symbols.names[variable])
            if printed is None:
                continue
            expanded = ratio.substitute(variable, self.definitions[variable])
            if keeps_polynomial and not expanded.denominator.is_one():
                continue
            if self._has_evident_sign(ratio.numerator) and not self._has_evident_sign(expanded.numerator):
                continue
            # In a tie a name stays, and a mere bracket is opened.
            if len(expanded) < len(ratio) or (len(expanded) == len(ratio) and not isinstance(printed, Sym)):
                ratio = expanded
        return ratio

    def _with_signs_revealed(self, poly: Poly) -> Poly:
        """Writes out a factor such as k1*k2 - a*b, where that shows its sign and is hardly longer."""
        if self._has_evident_sign(poly):
            return poly
        expandable = self._expandable_constants()
        if expandable.isdisjoint(variables(poly)):
            return poly
        _, factors = factorisation(poly)
        for factor, exponent in factors:
            if len(factor) > _SHORT_DIFFERENCE_TERMS or self._has_evident_sign(factor):
                continue
            expanded = self.definitions.expand(Ratio(factor), self.definitions.keys() - expandable)
            if self.symbols.evident_sign(expanded) and _factored_size(expanded.numerator) <= _factored_size(factor) + 1:
                poly = poly / factor**exponent * expanded.numerator**exponent
        return poly

    def _has_evident_sign(self, poly: Poly) -> bool:
        return bool(self.symbols.evident_sign(Ratio(poly)))

    def _expandable_constants(self) -> set[int]:
        """Returns the constants that are polynomials, and are not printed with a name of the author's."""
        found = set()
        for name, printed in self.printed_forms.items():
            if not self.lets.keys().isdisjoint(names_in(printed)):
                continue
            variable = self.symbols.index[name]
            if variable in self.definitions and self.definitions[variable].denominator.is_one():
                found.add(variable)
        return found

    @cached_property
    def _short_exit_rates(self) -> dict[Expr, tuple[Expr, ...]]:
        """The terms of each short exit rate, by its name."""
        terms: dict[Expr, tuple[Expr, ...]] = {}
        for name, formula in self.document_names.formulas.items():
            if name not in self.lets and size(formula) <= _SHORT_EXIT_RATE_SIZE:
                terms[Sym(name)] = terms_of(formula)
        return terms


@lru_cache(maxsize=4)
def abbreviate_system(system: System) -> AbbreviatedSystem:
    """Returns the abbreviated form of a system, which every analysis of it shares.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> rates = {"E": "b*I - s*E - mu*E", "I": "s*E - (mu + g + d)*I"}
    >>> abbreviated = abbreviate_system(System(model_from_objects(rates, "infection", {})))
    >>> to_text(abbreviated.write(abbreviated.rates["I"], abbreviated.document_names))
    's*E - k2*I'
    >>> to_text(abbreviated.document_names.formulas["k2"])
    'mu + g + d'
    """
    return AbbreviatedSystem(system)


def _arbitrary_value(variable: int) -> fmpq:
    """Returns a fixed positive number. The formula means nothing: it only avoids simple relations between them."""
    return fmpq(3 ** (variable % 17) + 101 * variable + 7, 997 + 2 ** (variable % 13))


def _factored_size(poly: Poly) -> int:
    """Counts the names in the factored polynomial."""
    _, factors = factorisation(poly)
    count = 0
    for factor, _ in factors:
        for exponents in factor.monoms():
            count += len([exponent for exponent in exponents if exponent > 0])
    return count


def _cancel_terms(formula: Expr, named_sums: Mapping[Expr, tuple[Expr, ...]]) -> Expr:
    """Drops the terms that cancel once a bracket or one of the named sums is opened, as in (mu + nu) - nu."""
    old_parts = list(operands(formula))
    parts = [_cancel_terms(part, named_sums) for part in old_parts]
    if not isinstance(formula, Add):
        return formula if parts == old_parts else with_operands(formula, parts)

    losses = [term for term in parts if isinstance(term, Neg)]
    for loss in losses:
        _cancel_loss(loss, parts, named_sums)
    return formula if parts == old_parts else add(*parts)


def _cancel_loss(loss: Neg, terms: list[Expr], named_sums: Mapping[Expr, tuple[Expr, ...]]) -> None:
    """Removes the loss and an equal gain from the terms, if there is such a gain among them or in a named sum."""
    for position, term in enumerate(terms):
        if loss.operand in named_sums.get(term, ()):
            terms[position : position + 1] = named_sums[term]
            break
    for term in terms:
        if unordered_key(term) == unordered_key(loss.operand):
            terms.remove(loss)
            terms.remove(term)
            return


def _in_order_of_use(lets: Mapping[str, Expr]) -> dict[str, Expr]:
    """Puts each let name after those that it uses.

    Sorting by the number of definitions needed does that: a name needs all that those do, and those as well.
    """
    order = sorted(lets, key=lambda name: len(definitions_used(lets, lets[name])))
    return {name: lets[name] for name in order}
