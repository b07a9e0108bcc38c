"""The equilibria that can be invaded, by whom, and their coordinates as a reproduction number uses them."""

from collections.abc import Callable, Sequence
from functools import cached_property

from ecoepi_cli.algebra.matrices import diagonal_blocks
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Expr, is_atom, names_in, size, substitute, walk
from ecoepi_cli.model.coordinates import coordinate_name
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.equilibria import Component, Face, written
from ecoepi_cli.theory.reproduction_number.infection_terms import new_terms
from ecoepi_cli.theory.reproduction_number.next_generation import generation_matrices
from ecoepi_cli.theory.system import Glossary, Shorthand, System

_INLINE_SIZE = 4  # a coordinate such as mu*N/k1 is written in; a longer one goes by its name, as S_0
_NAMED_SIZE = 16  # with a longer one, an invasion number is left in the states


def disease_free(model: Model, components: Sequence[Component]) -> list[tuple[str, Component]]:
    """Each with its name, singular points last. A family stands for its edge on which only susceptibles remain."""
    free = [c for c in components if not c.at_pole and set(c.face.support).isdisjoint(model.infected)]
    regular, terms, found = [c for c in free if c.kind != "singular"], new_terms(model, model.infected), []

    def can_spread(component: Component) -> bool:
        try:
            return any(entry for row in generation_matrices(component.face, terms)[0] for entry in row)
        except ZeroDivisionError:
            return False

    for component in (c for c in regular if not c.is_absorbed):
        edges = [c for c in regular if c.is_absorbed and c.lies_on(component) and can_spread(c)]
        least = [c for c in edges if not any(set(other.face.support) < set(c.face.support) for other in edges)]
        found.append((component.name, least[0] if len(least) == 1 else component))
    singular = [c for c in free if c.kind == "singular" and c.name and c.face.support and not c.branch.dimension]
    return found + [(c.name, c) for c in singular if can_spread(c)]


def is_disease_free(model: Model) -> Callable[[Face], bool]:
    """A test for the faces with no infected state."""
    return lambda face: set(face.support).isdisjoint(model.infected)


def obstacle(system: System) -> str:
    """Why the next-generation method cannot be used; empty where no infection arises without the infected."""
    infected = system.model.infected
    zeros = {system.symbols.index[state]: 0 for state in infected}
    try:
        inflows = [rate for state in infected if (rate := system.symbols.restrict(system.ratios[state], zeros))]
    except ZeroDivisionError:
        return ""
    sources = [s for s, index in zip(system.states, system.indices) if any(index in rate.variables for rate in inflows)]
    advice = f"; if {' or '.join(sources)} carries it, list that under infected" if sources else ""
    return f"infection arises even where no infected state is present{advice}" if inflows else ""


def invading_groups(component: Component) -> list[tuple[str, ...]]:
    """The absent states that can only grow together, where nothing flows into them from the residents."""
    face, system = component.face, component.face.system
    absent = [s for s in system.states if s not in face.support]
    try:
        absent = [state for state in absent if not face.restrict(system.ratios[state])]
        slopes = [[face.restrict(system.derivative(system.ratios[row], column)) for column in absent] for row in absent]
    except ZeroDivisionError:
        return []
    groups = [tuple(absent[i] for i in block) for block in diagonal_blocks([list(map(bool, row)) for row in slopes])]
    return [group for group in groups if any(new_terms(system.model, group).values())]


class Resident:
    """Writes quantities at one equilibrium in the parameters, wherever its coordinates have formulas."""

    def __init__(self, short: Shorthand, glossary: Glossary, name: str, component: Component) -> None:
        self.short, self.glossary, self.component = short, glossary, component
        self.subscript = name[1:] if name.startswith("E") else name
        self.names: dict[str, Expr] = {}  # of the coordinates that have been given one

    @cached_property
    def _formulas(self) -> dict[str, Expr]:
        """Each in the parameters and the states before it; none if some state has no formula."""
        short = self.short
        if self.component.branch.unknowns and not self.component.existence.has_unique_root:
            return {}
        row = written(self.component, short.system.model.namer(*short.glossary.formulas))
        formulas = {
            state: short.written_out(f, row.definitions) for state, f in row.formulas.items() if state in row.support
        }
        is_short = all(size(short.phrases.shortened(formula)) <= _NAMED_SIZE for formula in formulas.values())
        is_basic = is_disease_free(short.system.model)(self.component.face) and short.system.model.infected
        return formulas if not row.unknowns and (is_short or (is_basic and not self.component.branch.unknowns)) else {}

    @cached_property
    def exists_if(self) -> list[Poly]:
        """Constants of the abbreviated ring that are positive wherever the equilibrium exists."""
        lifted = map(self.short.lifted, self.component.existence.cases.common)
        return [fact for fact in lifted if fact is not None and self.short.is_constant(Ratio(fact))]

    @cached_property
    def _values(self) -> dict[str, Ratio]:
        """The coordinates in the abbreviated ring, unless one is the root of a quadratic."""
        short, values = self.short, dict[str, Ratio]()
        if self.component.branch.unknowns:
            return {}
        try:
            for state, formula in self._formulas.items():
                values[state] = self._with(short.ratio(short.phrases.shortened(formula)), values)
        except (TooLarge, ZeroDivisionError):
            return {}
        return values

    def _with(self, value: Ratio, coordinates: dict[str, Ratio]) -> Ratio:
        for state, coordinate in coordinates.items():
            value = self.short.substituted(value, self.short.symbols.index[state], coordinate)
        return value

    def in_parameters(self, value: Ratio) -> Ratio | None:
        """With every coordinate put in; None if one has no rational formula."""
        try:
            value = self._with(value, self._values)
        except (TooLarge, ZeroDivisionError):
            return None
        return value if self.short.is_constant(value) else None

    def sign_in_parameters(self, value: Ratio) -> Ratio | None:
        """A constant with the value's sign, where the coordinates depend on the one positive root of a polynomial P.

        If the value is a positive multiple of u - t with t > 0, it is positive just when P has at t its sign at 0.
        """
        component, region = self.component, self.component.face.system.region
        if not component.existence.has_unique_root or component.existence.cases.common:
            return None
        (unknown,), (poly,) = component.branch.unknowns, component.branch.polys
        reduced = component.locus.reduce(self.short.plain(value))
        if not reduced or degree(reduced.numerator, unknown) != 1:
            return None
        rest, lead = coefficients(reduced.numerator, unknown)
        side, below = region.sign(lead), region.sign(reduced.denominator)
        if not side or not below or region.sign(rest) != -side:
            return None
        product = Ratio(poly).substitute(unknown, Ratio(-rest, lead)) * coefficients(poly, unknown)[0] * (side * below)
        top, bottom = map(self.short.lifted, (product.numerator, product.denominator))
        return Ratio(top, bottom) if top and bottom else None

    @cached_property
    def _short_values(self) -> dict[str, Ratio]:
        drafts = {
            state: self.short.final(self.short.draft(v), self.glossary.copy()) for state, v in self._values.items()
        }
        return {
            state: self._values[state]
            for state, formula in drafts.items()
            if size(formula) <= _INLINE_SIZE and not any(map(is_atom, walk(formula)))
        }

    def write(self, value: Ratio, glossary: Glossary | None = None) -> Expr:
        """With short coordinates written in, others by name or as states. New names go in `glossary`, if given."""
        short, region = self.short, self.short.region.assuming(self.exists_if)
        drafts = [short.draft(self._with(value, self._short_values), region)]
        if not set(names_in(drafts[0])).isdisjoint(self._values):
            whole = self.in_parameters(value)
            drafts += [short.draft(whole, region)] if whole is not None and len(whole) <= len(value) + 2 else []
        formula = short.final(min(reversed(drafts), key=size), glossary or self.glossary)
        if glossary:  # another's names must not be added to
            return substitute(formula, self.names)
        return self._named(formula)

    def _named(self, formula: Expr) -> Expr:
        for state in names_in(formula):
            if state in self._formulas and state not in self.names:
                inner = self._named(self.short.phrases.shortened(self._formulas[state]))
                (definition,) = self.glossary.readable([inner])
                wish = coordinate_name(self.short.system.model, state, self.subscript)
                self.names[state] = definition if size(definition) == 1 else self.glossary.define(wish, definition)
        return substitute(formula, self.names)
