"""The equilibria that can be invaded, by whom, and their coordinates as a reproduction number uses them.

The residents of an equilibrium are the states that are present at it. F and V depend on their values.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

from ecoepi_cli.algebra.matrices import irreducible_blocks
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Expr, is_atom, names_in, size, substitute, walk
from ecoepi_cli.model.coordinates import coordinate_name
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.equilibria import EquilibriumComponent, Face, write_row
from ecoepi_cli.theory.reproduction_number.infection_terms import Split, customary_split
from ecoepi_cli.theory.reproduction_number.invasions import InfectionInflow
from ecoepi_cli.theory.reproduction_number.next_generation import has_nonzero_entry, matrices_on_face
from ecoepi_cli.theory.system import AbbreviatedSystem, DocumentNames, System

_INLINE_SIZE = 4  # a coordinate such as mu*N/k1 is written in; a longer one goes by its name, as S_0
_NAMED_SIZE = 16  # with a longer one, an invasion number is left in the states
_EXTRA_TERMS = 2  # by which a formula may grow when every coordinate is written in


def is_disease_free(model: Model) -> Callable[[Face], bool]:
    """Returns a test for the faces with no infected state."""
    return lambda face: set(face.support).isdisjoint(model.infected)


def disease_free_equilibria(
    model: Model, components: Sequence[EquilibriumComponent]
) -> list[tuple[str, EquilibriumComponent]]:
    """Returns the disease-free ones among the components, each with its name, and singular points last.

    A continuum gives its name to its edge on which only susceptibles remain.
    """
    has_no_infected = is_disease_free(model)
    candidates = [component for component in components if not component.at_pole and has_no_infected(component.face)]
    regular = [component for component in candidates if component.kind != "singular"]
    split = customary_split(model, model.infected)
    named = []
    for component in regular:
        if not component.is_absorbed:
            named.append((component.name, _susceptible_edge(component, regular, split)))
    for component in candidates:
        if _is_named_singular_point(component) and _can_spread(component, split):
            named.append((component.name, component))
    return named


def _is_named_singular_point(component: EquilibriumComponent) -> bool:
    if component.kind != "singular" or not component.name:
        return False
    return bool(component.face.support) and not component.branch.dimension


def _susceptible_edge(
    component: EquilibriumComponent, others: Sequence[EquilibriumComponent], split: Split
) -> EquilibriumComponent:
    """Returns the one smallest edge of a continuum at which the disease can spread, or else the component itself."""
    edges = [
        other
        for other in others
        if other.is_absorbed and other.lies_on_edge_of(component) and _can_spread(other, split)
    ]
    supports = [set(edge.face.support) for edge in edges]
    smallest = []
    for edge, support in zip(edges, supports):
        if not any(other < support for other in supports):
            smallest.append(edge)
    return smallest[0] if len(smallest) == 1 else component


def _can_spread(component: EquilibriumComponent, split: Split) -> bool:
    try:
        gains, _ = matrices_on_face(component.face, split)
    except ZeroDivisionError:
        return False
    return has_nonzero_entry(gains)


def infection_inflow(system: System) -> InfectionInflow | None:
    """Returns the inflow that infected states have when all of them are zero. The method needs there to be none."""
    infected = system.model.infected
    zeros = {system.symbols.index[state]: 0 for state in infected}
    try:
        inflows = [system.symbols.set_to_zero(system.ratios[state], zeros) for state in infected]
    except ZeroDivisionError:
        return None
    if not any(inflows):
        return None
    sources = []
    for state, index in zip(system.states, system.state_variables):
        if any(index in inflow.variables for inflow in inflows):
            sources.append(state)
    return InfectionInflow(tuple(sources))


def invading_groups(component: EquilibriumComponent) -> list[tuple[str, ...]]:
    """Returns the groups of absent states that can only grow together, and get no inflow from the residents."""
    face = component.face
    system = face.system
    absent = [state for state in system.states if state not in face.support]
    try:
        invaders = [state for state in absent if not face.restrict(system.ratios[state])]
        jacobian = []
        for invader in invaders:
            rate = system.ratios[invader]
            jacobian.append([face.restrict(system.derivative(rate, state)) for state in invaders])
    except ZeroDivisionError:
        return []
    groups = []
    for block in irreducible_blocks(jacobian):
        group = tuple(invaders[i] for i in block)
        if any(customary_split(system.model, group).values()):
            groups.append(group)
    return groups


class Resident:
    """The equilibrium that is invaded. It writes quantities in the parameters, wherever its coordinates have formulas.

    The quantities are ratios in the ring of `short`, which has the abbreviations as variables. The names that it
    introduces, such as S_0, are defined among the document's names.
    """

    def __init__(
        self, abbreviated: AbbreviatedSystem, document_names: DocumentNames, name: str, component: EquilibriumComponent
    ) -> None:
        self.abbreviated = abbreviated
        self.document_names = document_names
        self.component = component
        self.subscript = name.removeprefix("E")
        self.coordinate_names: dict[str, Expr] = {}  # of the coordinates that have been given one

    @cached_property
    def exists_if(self) -> list[Poly]:
        """Polynomials in the parameters and abbreviations that are positive wherever the equilibrium exists."""
        facts = map(self.abbreviated.from_unabbreviated_ring, self.component.existence.cases.common)
        return [fact for fact in facts if fact is not None and self.abbreviated.is_constant(Ratio(fact))]

    def in_parameters(self, value: Ratio) -> Ratio | None:
        """Returns the value with every coordinate put in, or None if one has no rational formula."""
        try:
            value = self._substitute(value, self._coordinates)
        except (TooLarge, ZeroDivisionError):
            return None
        return value if self.abbreviated.is_constant(value) else None

    def sign_in_parameters(self, value: Ratio) -> Ratio | None:
        """Returns a formula in the parameters that has the value's sign, or None if none is found.

        This is for an equilibrium whose coordinates depend on the only positive root u of a polynomial P. If the value
        is a positive multiple of u - t with t > 0, it is positive just when P(t) has the sign of P(0).
        """
        component = self.component
        region = component.face.system.region
        if not component.existence.has_unique_root or component.existence.cases.common:
            return None
        (unknown,) = component.branch.unknowns
        (polynomial,) = component.branch.polys
        reduced = component.signs.reduce(self.abbreviated.to_unabbreviated_ring(value))
        if not reduced or degree(reduced.numerator, unknown) != 1:
            return None
        intercept, slope = coefficients(reduced.numerator, unknown)
        slope_sign = region.sign(slope)
        denominator_sign = region.sign(reduced.denominator)
        if not slope_sign or not denominator_sign or region.sign(intercept) != -slope_sign:
            return None
        at_t = Ratio(polynomial).substitute(unknown, Ratio(-intercept, slope))
        at_zero = coefficients(polynomial, unknown)[0]
        return self._with_abbreviations(at_t * at_zero * (slope_sign * denominator_sign))

    def write(self, value: Ratio, document_names: DocumentNames | None = None) -> Expr:
        """Returns the value as a formula, with short coordinates written in, and the others by name or as states.

        If other names are given, new abbreviations go there, and no further coordinate gets a name.
        """
        abbreviated = self.abbreviated
        region = abbreviated.region.assuming(self.exists_if)
        draft = abbreviated.write_in_ring_names(self._substitute(value, self._short_coordinates), region)
        if not set(names_in(draft)).isdisjoint(self._coordinates):
            constant = self.in_parameters(value)
            if constant is not None and len(constant) <= len(value) + _EXTRA_TERMS:
                draft = min(abbreviated.write_in_ring_names(constant, region), draft, key=size)
        formula = abbreviated.to_printed_names(draft, document_names or self.document_names)
        if document_names:
            return substitute(formula, self.coordinate_names)
        return self._name_coordinates(formula)

    def _with_abbreviations(self, value: Ratio) -> Ratio | None:
        numerator = self.abbreviated.from_unabbreviated_ring(value.numerator)
        denominator = self.abbreviated.from_unabbreviated_ring(value.denominator)
        return Ratio(numerator, denominator) if numerator and denominator else None

    @cached_property
    def _formulas(self) -> dict[str, Expr]:
        """Each coordinate in the parameters and the states before it. It is empty if they are not to be used.

        They are used if all are short. R0 must be in the parameters, so at a disease-free equilibrium long ones are
        used too, unless they hold the root of a quadratic.
        """
        abbreviated = self.abbreviated
        model = abbreviated.system.model
        holds_root = bool(self.component.branch.unknowns)
        if holds_root and not self.component.existence.has_unique_root:
            return {}
        row = write_row(self.component, model.namer(*abbreviated.document_names.formulas))
        formulas = {}
        for state, formula in row.formulas.items():
            if state in row.support:
                formulas[state] = abbreviated.expand_abbreviations(formula, row.definitions)
        are_short = all(
            size(abbreviated.abbreviator.abbreviate(formula)) <= _NAMED_SIZE for formula in formulas.values()
        )
        if row.unknowns:
            return {}
        is_needed_for_r0 = bool(model.infected) and is_disease_free(model)(self.component.face)
        if are_short or (is_needed_for_r0 and not holds_root):
            return formulas
        return {}

    @cached_property
    def _coordinates(self) -> dict[str, Ratio]:
        """The coordinates in the parameters and abbreviations, unless one is the root of a quadratic."""
        if self.component.branch.unknowns:
            return {}
        coordinates: dict[str, Ratio] = {}
        try:
            for state, formula in self._formulas.items():
                value = self.abbreviated.ratio(self.abbreviated.abbreviator.abbreviate(formula))
                coordinates[state] = self._substitute(value, coordinates)
        except (TooLarge, ZeroDivisionError):
            return {}
        return coordinates

    @cached_property
    def _short_coordinates(self) -> dict[str, Ratio]:
        short_ones = {}
        for state, value in self._coordinates.items():
            formula = self.abbreviated.to_printed_names(
                self.abbreviated.write_in_ring_names(value), self.document_names.copy()
            )
            if size(formula) <= _INLINE_SIZE and not any(map(is_atom, walk(formula))):
                short_ones[state] = value
        return short_ones

    def _substitute(self, value: Ratio, coordinates: dict[str, Ratio]) -> Ratio:
        for state, coordinate in coordinates.items():
            value = self.abbreviated.substitute(value, self.abbreviated.symbols.index[state], coordinate)
        return value

    def _name_coordinates(self, formula: Expr) -> Expr:
        """Replaces each state by the name of its coordinate, as S by S_0, and defines the names that are new."""
        for state in names_in(formula):
            if state not in self._formulas or state in self.coordinate_names:
                continue
            coordinate = self._name_coordinates(self.abbreviated.abbreviator.abbreviate(self._formulas[state]))
            (definition,) = self.document_names.shorten([coordinate])
            name = coordinate_name(self.abbreviated.system.model, state, self.subscript)
            if size(definition) == 1:
                self.coordinate_names[state] = definition
            else:
                self.coordinate_names[state] = self.document_names.define(name, definition)
        return substitute(formula, self.coordinate_names)
