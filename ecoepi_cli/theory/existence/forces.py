"""Rewrites the rates in totals and forces of infection, in which a compartment model is linear in its states.

A total is a sum of states that stands in a denominator. A force of infection is what a healthy state loses per head,
if that is positive, vanishes without the infected, and is gained by an infected state. For example,

    S' = A - b S (I + e C)/(S + I + C) - m S    becomes    S' = A - lambda S - m S,

with N = S + I + C and lambda = b (I + e C)/N.

These are the names that a reader expects, so they must have that meaning. `at_values/forces.py` has a looser aim: it
makes an unknown of any nonlinear factor, only to shorten an elimination.
"""

from collections.abc import Iterator

from ecoepi_cli.algebra.polynomials import coefficients, degree, divides, with_values
from ecoepi_cli.algebra.ratio import Ratio, add_up
from ecoepi_cli.formula.calculus import additive_terms
from ecoepi_cli.formula.expression import Add, Div, Expr, Neg, Sym, add, terms_of, walk
from ecoepi_cli.theory.equilibria import Face
from ecoepi_cli.theory.existence.equations import FaceEquations, varying_variables_in
from ecoepi_cli.theory.system import AbbreviatedSystem, Abbreviator, DocumentNames


class ForcesOfInfection:
    """The model's rates in its auxiliary variables. The new names are added to the document's.

    Attributes:
        definitions: each auxiliary variable, in the states and the auxiliary variables before it.
        terms: the terms of each state's rate.
        force_names: the names that were given to forces of infection.
    """

    def __init__(self, abbreviated: AbbreviatedSystem, document_names: DocumentNames) -> None:
        self.abbreviated = abbreviated
        self.document_names = document_names
        self.force_names: list[str] = []
        self.definitions: dict[int, Ratio] = {}
        self._spare_variables = list(abbreviated.spare_varying_names)

        symbols = abbreviated.symbols
        lets = {name: abbreviated.varying_let_formulas[name] for name in abbreviated.varying_lets}
        rates = [add(*terms) for terms in abbreviated.terms.values()]
        totals = Abbreviator(self._name_totals([*lets.values(), *rates]))

        def in_totals(formula: Expr) -> Ratio:
            return symbols.ratio(totals.abbreviate(formula))

        for name, formula in lets.items():
            self.definitions[symbols.index[name]] = in_totals(formula)
        self._let_terms: dict[int, list[Ratio]] = {}
        for name, formula in lets.items():
            self._let_terms[symbols.index[name]] = [in_totals(term) for term in terms_of(formula)]
        self.terms: dict[int, list[Ratio]] = {}
        for state, terms in abbreviated.terms.items():
            self.terms[symbols.index[state]] = [in_totals(term) for term in terms]
        self._name_forces()

    def is_force(self, value: Ratio) -> bool:
        """Returns whether the value is positive, and vanishes without the infected."""
        abbreviated = self.abbreviated
        zeros = dict.fromkeys(self._infected(), 0)
        try:
            for variable, definition in self.definitions.items():
                if not with_values(definition.numerator, zeros):
                    zeros[variable] = 0
            return not abbreviated.symbols.set_to_zero(value, zeros) and abbreviated.region.sign(value) == 1
        except ZeroDivisionError:
            return False

    def forces_in(self, equations: FaceEquations) -> list[int]:
        """Returns those auxiliary variables of a face that are forces of infection."""
        variable = self.abbreviated.symbols.variable
        return [auxiliary for auxiliary in equations.auxiliaries if self.is_force(variable(auxiliary))]

    def equations_on(self, face: Face) -> FaceEquations | None:
        """Returns the face's equations, or None if there is not just one for each state that is present.

        May raise ZeroDivisionError.
        """
        symbols = self.abbreviated.symbols
        states = tuple(symbols.index[state] for state in face.support)
        zeros = self._zeros_without(self.terms.keys() - set(states))

        rates: dict[int, list[Ratio]] = {}
        terms: dict[int, list[Ratio]] = {}
        for state, rate in self.terms.items():
            surviving = self._surviving_terms(rate, zeros)
            has_equation = bool(sum(surviving, symbols.constant(0)))
            if has_equation != (state in states):
                return None
            if has_equation:
                rates[state] = surviving
                terms[state] = _per_head_if_possible(surviving, symbols.variable(state))

        conserved = self._conservation_laws(face, zeros)
        if conserved is None:
            return None
        terms.update(conserved)
        self._add_auxiliary_equations(terms, zeros)
        return FaceEquations(states, terms, rates, frozenset(conserved))

    def rate_of_total(self, equations: FaceEquations, total: int) -> Ratio | None:
        """Returns the rate of a total in terms of itself, as in N' = A - m N - d I, if that can replace its definition.

        The members' rates add up to a formula such as A - m (S + I) - d I. Adding c (N - S - I), where c = -m is the
        coefficient of the first member, removes that member. Where the rates are zero and c is not, the result vanishes
        just when N = S + I.
        """
        summed = self._rate_and_slope(equations, total)
        if summed is None:
            return None
        rate, slope = summed
        return rate + slope * equations.left_sides()[total]

    def equation_from_rate(self, equations: FaceEquations, total: int) -> Ratio | None:
        """Returns `rate_of_total` over c, as in N - (A - d I)/m. It is the definition plus a multiple of the rates."""
        summed = self._rate_and_slope(equations, total)
        if summed is None:
            return None
        rate, slope = summed
        # The flows between members cancel only once the abbreviations are written out.
        return self.abbreviated.definitions.expand(rate / slope + equations.left_sides()[total])

    def _rate_and_slope(self, equations: FaceEquations, total: int) -> tuple[Ratio, Ratio] | None:
        """Returns the sum of the members' rates and the coefficient c of the first member, if c has a known sign."""
        symbols = self.abbreviated.symbols
        total_less_members = equations.left_sides()[total]
        members = [state for state in equations.states if state in total_less_members.variables]
        is_plain_sum = sum(map(symbols.variable, members), total_less_members) == symbols.variable(total)
        if not is_plain_sum or equations.replaced_by_totals:
            return None

        rate = symbols.constant(0)
        for state in members:
            rate = sum(equations.rates[state], rate)
        if not members or degree(rate.numerator, members[0]) != 1 or degree(rate.denominator, members[0]):
            return None
        slope = Ratio(coefficients(rate.numerator, members[0])[1], rate.denominator)
        if not self.abbreviated.region.sign(slope):
            return None
        return rate, slope

    def _infected(self) -> list[int]:
        return [self.abbreviated.symbols.index[state] for state in self.abbreviated.system.model.infected]

    def _name_totals(self, formulas: list[Expr]) -> dict[str, Expr]:
        """Defines a variable for each total of an epidemic model, and returns the totals by those variables."""
        system = self.abbreviated.system
        if not system.model.infected:
            return {}
        states = set(map(Sym, system.states))
        totals: dict[frozenset[Expr], Expr] = {}
        for node in _sums_in_denominators(formulas):
            if states.issuperset(node.terms):
                totals[frozenset(node.terms)] = node

        most = len(self._spare_variables) // 2  # the other half is kept for the forces
        named = {}
        for total in list(totals.values())[:most]:
            name = self.document_names.namer.new_name("N", "N1", "N2", "N3", "T")
            variable = self._define(name, self.abbreviated.symbols.ratio(total), total)
            named[variable] = total
        return named

    def _define(self, name: str, value: Ratio, formula: Expr) -> str:
        """Makes a spare variable of the ring stand for the value, and print as the name. Returns that variable."""
        variable = self._spare_variables.pop(0)
        self.definitions[self.abbreviated.symbols.index[variable]] = value
        self.abbreviated.printed_forms[variable] = Sym(name)
        self.document_names.formulas[name] = formula
        return variable

    def _name_forces(self) -> None:
        abbreviated = self.abbreviated
        forces = self._forces_worth_naming()
        if not forces:
            return
        stem = self.document_names.namer.new_stem("lambda", "phi", "psi", "theta", "chi", "f")
        for position, parts in enumerate(forces[: len(self._spare_variables)], start=1):
            name = f"{stem}{position}" if len(forces) > 1 else stem
            self.force_names.append(name)
            force = add_up(parts)
            formula = abbreviated.to_printed_names(
                abbreviated.write_in_ring_names(force, parts=parts), self.document_names
            )
            variable = abbreviated.symbols.generators[self._define(name, force, formula)]
            self.terms = {state: self._in_terms_of(variable, parts, terms) for state, terms in self.terms.items()}

    def _forces_worth_naming(self) -> list[list[Ratio]]:
        """Returns the terms of each force that is neither simple nor a constant multiple of an earlier one."""
        forces: list[list[Ratio]] = []
        for state in self.abbreviated.system.states:
            for parts in self._by_strain(self._losses_to_infection(state)):
                force = add_up(parts)
                is_new = not any(self.abbreviated.is_constant(force / add_up(earlier)) for earlier in forces)
                if is_new and not self._needs_no_name(force):
                    forces.append(parts)
        return forces

    def _losses_to_infection(self, state: str) -> list[Ratio]:
        """Returns the terms of what a healthy state loses per head in the presence of the infected."""
        abbreviated = self.abbreviated
        if state in abbreviated.system.model.infected:
            return []
        index = abbreviated.symbols.index[state]
        variable = abbreviated.symbols.variable(index)
        losses = []
        for term in self.terms[index]:
            if _has_factor(term, variable):
                per_head = -term / variable
                if index not in varying_variables_in(abbreviated, per_head) and self.is_force(per_head):
                    losses.append(per_head)
        return losses

    def _by_strain(self, losses: list[Ratio]) -> list[list[Ratio]]:
        """Groups the losses by the infected states that gain them. They stay together if some state gains them all.

        A loss that no infected state gains, such as the crowding of healthy prey by sick ones, is left out.
        """
        groups: dict[tuple[int, ...], list[Ratio]] = {}
        for loss in losses:
            gainers = self._infected_that_gain(losses) or self._infected_that_gain([loss])
            if gainers:
                groups.setdefault(gainers, []).append(loss)
        return list(groups.values())

    def _infected_that_gain(self, parts: list[Ratio]) -> tuple[int, ...]:
        force = add_up(parts)
        gainers = []
        for state in self._infected():
            terms = self.terms[state]
            holds_force = self._in_terms_of(force, parts, terms) is not terms  # the same list comes back if it does not
            if holds_force:
                gainers.append(state)
        return tuple(gainers)

    def _needs_no_name(self, force: Ratio) -> bool:
        """Returns whether the force has a name already, or is as simple as beta*I."""
        abbreviated = self.abbreviated
        varying = varying_variables_in(abbreviated, force)
        if not abbreviated.is_constant(Ratio(force.denominator)):
            return False
        is_linear = all(abbreviated.is_constant(force.derivative(variable)) for variable in varying)
        return is_linear and (len(varying) == 1 or varying <= self.definitions.keys())

    def _in_terms_of(self, variable: Ratio, parts: list[Ratio], terms: list[Ratio]) -> list[Ratio]:
        """Returns a rate's terms with the variable for the force, which is the sum of the parts.

        If the rate does not hold the force, the very list that was given is returned.
        """
        abbreviated = self.abbreviated
        force = add_up(parts)
        pooled = [term for term in terms if self._is_weighted_sum_of_states(term / force)]
        if pooled:
            terms = [term / force * variable if term in pooled else term for term in terms]

        for name in abbreviated.system.states:
            state = abbreviated.symbols.generators[name]
            infections = [term for term in terms if self._is_multiple(term, state, [force, *parts])]
            if not infections:
                continue
            multiple = add_up(infections) / state / force
            if abbreviated.is_constant(multiple):
                others = [term for term in terms if term not in infections]
                terms = [multiple * variable * state, *others]
        return terms

    def _is_multiple(self, term: Ratio, state: Ratio, candidates: list[Ratio]) -> bool:
        """Returns whether the term is a constant, times the state, times one of the candidates."""
        if not _has_factor(term, state):
            return False
        return any(self.abbreviated.is_constant(term / state / candidate) for candidate in candidates)

    def _is_weighted_sum_of_states(self, value: Ratio) -> bool:
        """Returns whether the value is like S + sigma*V."""
        abbreviated = self.abbreviated
        varying = varying_variables_in(abbreviated, value)
        if len(varying) < 2 or not varying.isdisjoint(self.definitions):
            return False
        if not abbreviated.is_constant(Ratio(value.denominator)):
            return False
        for powers in value.numerator.monoms():
            if sum(powers[state] for state in varying) != 1:
                return False
        sum_of_weights = sum(map(value.derivative, varying), value * 0)
        return abbreviated.is_constant(sum_of_weights)

    def _zeros_without(self, absent: set[int]) -> dict[int, int]:
        """Returns zero for these states and the auxiliaries that vanish with them. A 0/0 raises ZeroDivisionError."""
        zeros = dict.fromkeys(absent, 0)
        for variable, definition in self.definitions.items():
            if not self.abbreviated.symbols.set_to_zero(definition, zeros):
                zeros[variable] = 0
        return zeros

    def _surviving_terms(self, terms: list[Ratio], zeros: dict[int, int]) -> list[Ratio]:
        restricted = [self.abbreviated.symbols.set_to_zero(term, zeros) for term in terms]
        return [term for term in restricted if term]

    def _conservation_laws(self, face: Face, zeros: dict[int, int]) -> dict[int, list[Ratio]] | None:
        """Returns the terms of each conserved total's equation, by the state whose equation it replaces.

        None means that some total has no member on the face, or shares one with another total.
        """
        symbols = self.abbreviated.symbols
        system = self.abbreviated.system
        laws = {}
        for total in system.model.totals:
            members = [state for state in face.support if state in total.weights]
            sharing = [other for other in system.model.totals if not other.weights.keys().isdisjoint(members)]
            if len(sharing) != 1:
                return None
            replaced = min(members, key=lambda state: state in system.model.infected)  # a healthy one, if any
            formulas = [*additive_terms(total.formula, system.states), Neg(system.with_fixed_values(Sym(total.name)))]
            terms = [symbols.ratio(formula) for formula in formulas]
            laws[symbols.index[replaced]] = self._surviving_terms(terms, zeros)
        return laws

    def _add_auxiliary_equations(self, terms: dict[int, list[Ratio]], zeros: dict[int, int]) -> None:
        """Adds the definition of each auxiliary variable that the equations use, the latest first."""
        symbols = self.abbreviated.symbols
        for variable, definition in reversed(self.definitions.items()):
            used: set[int] = set()
            for equation in terms.values():
                for term in equation:
                    used |= symbols.with_inner_variables(term.variables)
            if variable in used:
                parts = self._let_terms.get(variable, [definition])
                subtracted = [-symbols.set_to_zero(part, zeros) for part in parts]
                terms[variable] = [symbols.variable(variable), *subtracted]


def _sums_in_denominators(formulas: list[Expr]) -> Iterator[Add]:
    """Yields each sum that is a whole denominator, and each sum of three or more terms inside one."""
    for formula in formulas:
        denominators = [node.denominator for node in walk(formula) if isinstance(node, Div)]
        for denominator in denominators:
            for node in walk(denominator):
                if isinstance(node, Add) and (node is denominator or len(node.terms) > 2):
                    yield node


def _per_head_if_possible(terms: list[Ratio], state: Ratio) -> list[Ratio]:
    if all(_has_factor(term, state) for term in terms):
        return [term / state for term in terms]
    return terms


def _has_factor(term: Ratio, variable: Ratio) -> bool:
    return divides(variable.numerator, term.numerator)
