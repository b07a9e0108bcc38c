"""The rates in terms of totals and forces of infection, in which a compartment model is linear in its states."""

from collections.abc import Iterator
from dataclasses import dataclass

from ecoepi_cli.algebra.polynomials import coefficients, degree, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.calculus import additive_terms
from ecoepi_cli.formula.expression import Add, Div, Expr, Neg, Sym, add, terms_of, walk
from ecoepi_cli.theory.equilibria import Face
from ecoepi_cli.theory.system import Glossary, Phrases, Shorthand


@dataclass(frozen=True)
class Equations:
    """What vanishes at an equilibrium of one face, by the variable whose equation it is."""

    states: tuple[int, ...]
    terms: dict[int, list[Ratio]]  # a state's rate per head where it has one; a moving name less its definition
    rates: dict[int, list[Ratio]]  # the terms of each state's whole rate
    replaced: frozenset[int]  # states whose equation is a conserved total

    def whole(self) -> dict[int, Ratio]:
        return {key: sum(terms[1:], terms[0]) for key, terms in self.terms.items()}

    @property
    def names(self) -> list[int]:
        """The moving names that are not zero on the face."""
        return [key for key in self.terms if key not in self.states]


class Forces:
    """`definitions` has each moving name in the states and the names before it, and `terms` the rates."""

    def __init__(self, short: Shorthand, glossary: Glossary) -> None:
        self.short, self.glossary, symbols = short, glossary, short.symbols
        self.force_names: list[str] = []
        self._spare = list(short.spare_moving)
        self.definitions: dict[int, Ratio] = {}
        typed = {name: short.moving_formulas[name] for name in short.moving_lets}
        totals = Phrases(dict(self._totals([*typed.values(), *(add(*terms) for terms in short.terms.values())])))
        self.definitions |= {symbols.index[name]: symbols.ratio(totals.shortened(f)) for name, f in typed.items()}
        self.let_terms = {
            symbols.index[name]: [symbols.ratio(totals.shortened(term)) for term in terms_of(formula)]
            for name, formula in typed.items()
        }
        self.terms = {
            symbols.index[state]: [symbols.ratio(totals.shortened(term)) for term in terms]
            for state, terms in short.terms.items()
        }
        self._name_forces()

    def _totals(self, formulas: list[Expr]) -> Iterator[tuple[str, Expr]]:
        states = set(map(Sym, self.short.system.states))
        below = [node.denominator for formula in formulas for node in walk(formula) if isinstance(node, Div)]
        sums = (n for bottom in below for n in walk(bottom) if isinstance(n, Add) and (n is bottom or len(n.terms) > 2))
        totals = {frozenset(node.terms): node for node in sums if states.issuperset(node.terms)}
        for total in list(totals.values())[: len(self._spare) // 2] if self.short.system.model.infected else ():
            name = self.glossary.namer.new_name("N", "N1", "N2", "N3", "T")
            yield self._define(name, self.short.symbols.ratio(total), total), total

    def _define(self, name: str, value: Ratio, formula: Expr) -> str:
        place = self._spare.pop(0)
        self.definitions[self.short.symbols.index[place]] = value
        self.short.shown[place], self.glossary.formulas[name] = Sym(name), formula
        return place

    def _zeros(self, absent: set[int]) -> dict[int, int]:
        """The states, and the moving names that vanish with them. Raises ZeroDivisionError at a 0/0."""
        zeros = dict.fromkeys(absent, 0)
        for variable, value in self.definitions.items():
            if not self.short.symbols.restrict(value, zeros):
                zeros[variable] = 0
        return zeros

    def is_force(self, value: Ratio) -> bool:
        """Whether it is positive, and vanishes without the infected."""
        short = self.short
        infected = {short.symbols.index[state] for state in short.system.model.infected}
        try:
            zeros = dict.fromkeys(infected, 0)
            for variable, definition in self.definitions.items():
                zeros |= {variable: 0} if not with_values(definition.numerator, zeros) else {}
            return not short.symbols.restrict(value, zeros) and short.region.sign(value) == 1
        except ZeroDivisionError:
            return False

    def _name_forces(self) -> None:
        """Only one that the infected gain, so not the crowding of healthy prey by sick ones."""
        short, found = self.short, list[list[Ratio]]()
        infected = [short.symbols.index[state] for state in short.system.model.infected]

        def gainers(shares: list[Ratio]) -> tuple[int, ...]:
            force = sum(shares[1:], shares[0])
            return tuple(s for s in infected if self._with_force(self.terms[s], force, shares) is not self.terms[s])

        for losses in filter(None, map(self._losses_to_infection, short.system.states)):
            strains: dict[tuple[int, ...], list[Ratio]] = {}
            for share in losses:  # each strain has its own force, unless some state gains them all
                strains.setdefault(gainers(losses) or gainers([share]), []).append(share)
            for shares in (shares for states, shares in strains.items() if states):
                force = sum(shares[1:], shares[0])
                is_new = not any(short.is_constant(force / sum(known[1:], known[0])) for known in found)
                found += [shares] if is_new and not self._is_plain(force) else []
        stem = self.glossary.namer.new_stem("lambda", "phi", "psi", "theta", "chi", "f") if found else ""
        for i, shares in enumerate(found[: len(self._spare)]):
            force = sum(shares[1:], shares[0])
            self.force_names.append(name := f"{stem}{i + 1}" if len(found) > 1 else stem)
            place = self._define(name, force, short.final(short.draft(force, parts=shares), self.glossary))
            variable = short.symbols.generators[place]
            self.terms = {state: self._with_force(terms, variable, shares) for state, terms in self.terms.items()}

    def _losses_to_infection(self, state: str) -> list[Ratio]:
        """What a healthy state loses per head."""
        short, index = self.short, self.short.symbols.index[state]
        carrier = short.symbols.variable(index)
        shares = [-term / carrier for term in self.terms[index] if _holds_factor(term, carrier)]
        is_healthy = state not in short.system.model.infected
        return [share for share in shares if is_healthy and index not in self._moving(share) and self.is_force(share)]

    def _is_plain(self, force: Ratio) -> bool:
        """Whether it has a name already, or is as simple as beta*I."""
        short, moving = self.short, self._moving(force)
        is_linear = short.is_constant(Ratio(force.denominator)) and all(
            short.is_constant(force.derivative(v)) for v in moving
        )
        return is_linear and (len(moving) == 1 or moving <= self.definitions.keys())

    def _moving(self, value: Ratio) -> set[int]:
        return self.short.symbols.reach(value.variables) & self.short.moving

    def _with_force(self, terms: list[Ratio], name: Ratio, shares: list[Ratio]) -> list[Ratio]:
        """With each run of terms that is a constant times the force times a state written so."""
        short, force = self.short, sum(shares[1:], shares[0])
        if pooled := [term for term in terms if self._is_sum_of_states(term / force)]:
            terms = [term / force * name if term in pooled else term for term in terms]
        for carrier in (short.symbols.generators[state] for state in short.system.states):
            alike = [
                term
                for term in terms
                if _holds_factor(term, carrier)
                and any(short.is_constant(term / carrier / part) for part in (force, *shares))
            ]
            if alike and short.is_constant(multiple := sum(alike[1:], alike[0]) / carrier / force):
                terms = [multiple * name * carrier, *(term for term in terms if term not in alike)]
        return terms

    def _is_sum_of_states(self, value: Ratio) -> bool:
        """Whether it is like S + sigma*V."""
        short, held = self.short, self._moving(value)
        if len(held) < 2 or not held.isdisjoint(self.definitions) or not short.is_constant(Ratio(value.denominator)):
            return False
        is_linear = all(sum(powers[state] for state in held) == 1 for powers in value.numerator.monoms())
        return is_linear and short.is_constant(sum(map(value.derivative, held), value * 0))

    def on(self, face: Face) -> Equations | None:
        """None if the face's equations are not one for each of its states. May raise ZeroDivisionError."""
        symbols, system = self.short.symbols, self.short.system
        states = tuple(symbols.index[state] for state in face.support)
        zeros, terms = self._zeros(self.terms.keys() - set(states)), dict[int, list[Ratio]]()
        rates: dict[int, list[Ratio]] = {}
        for state, rate in self.terms.items():
            present = [part for term in rate if (part := symbols.restrict(term, zeros))]
            if bool(sum(present, symbols.constant(0))) != (state in states):
                return None
            carrier = symbols.variable(state)
            if state in states:
                rates[state] = present
                terms[state] = (
                    [t / carrier for t in present] if all(_holds_factor(t, carrier) for t in present) else present
                )
        replaced = set[int]()
        for total in system.model.totals:
            members = [state for state in face.support if state in total.weights]
            if not members or sum(not other.weights.keys().isdisjoint(members) for other in system.model.totals) > 1:
                return None
            replaced.add(first := symbols.index[min(members, key=lambda state: state in system.model.infected)])
            parts = [*additive_terms(total.formula, system.states), Neg(system.fixed(Sym(total.name)))]
            terms[first] = [part for term in parts if (part := symbols.restrict(symbols.ratio(term), zeros))]
        for variable, value in reversed(self.definitions.items()):
            if any(variable in symbols.reach(term.variables) for parts in terms.values() for term in parts):
                parts_of = self.let_terms.get(variable, [value])
                terms[variable] = [symbols.variable(variable), *(-symbols.restrict(part, zeros) for part in parts_of)]
        return Equations(states, terms, rates, frozenset(replaced))

    def summed(self, equations: Equations, total: int) -> Ratio | None:
        """The rate of a total in terms of itself, if that can stand in for its definition.

        It is the sum of the members' rates plus c times (total - members), so it can wherever c is not zero.
        """
        symbols, whole = self.short.symbols, equations.whole()
        members = [state for state in equations.states if state in whole[total].variables]
        if sum(map(symbols.variable, members), whole[total]) != symbols.variable(total) or equations.replaced:
            return None
        rate = sum((term for state in members for term in equations.rates[state]), symbols.constant(0))
        if not members or degree(rate.numerator, members[0]) != 1 or degree(rate.denominator, members[0]):
            return None
        lead = Ratio(coefficients(rate.numerator, members[0])[1], rate.denominator)
        return rate + lead * whole[total] if self.short.region.sign(lead) else None


def _holds_factor(term: Ratio, factor: Ratio) -> bool:
    return (term.numerator % factor.numerator).is_zero()
