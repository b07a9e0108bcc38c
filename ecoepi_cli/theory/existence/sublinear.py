"""Proves "unique if and only if R > 1" for groups or patches that only feed each other, with no root counted.

Theorem (Smith, Nonlinear Analysis 10 (1986) 1037-1052). Suppose that

- f(0) = 0, and f'(0) is irreducible;
- f is cooperative: no f_i falls as another variable rises;
- f is sublinear: f(t u) < t f(u) for t > 1;
- f(t, ..., t) < 0 for large t.

Then f has one positive zero where f'(0) has a positive eigenvalue, and otherwise none.

Here f is each rate over its losses per head. Or else it is each force of infection's definition less that force, with
the states solved for in the forces. For x' = (1 - x) y - a x and y' = (1 - y) x - b y, it is
f = (y/(a + y) - x, x/(b + x) - y), which has a positive zero just when a b < 1.
"""

from collections.abc import Mapping
from typing import NamedTuple

from ecoepi_cli.algebra.matrices import characteristic_coefficients, diagonal_blocks
from ecoepi_cli.algebra.polynomials import leading_coefficient
from ecoepi_cli.algebra.ratio import Ratio, add_up
from ecoepi_cli.theory.existence.chains import solve_chain, substitute_solved
from ecoepi_cli.theory.existence.equations import FaceEquations
from ecoepi_cli.theory.existence.forces import ForcesOfInfection
from ecoepi_cli.theory.reproduction_number import NamedNumbers, Strain
from ecoepi_cli.theory.system import AbbreviatedSystem

VectorField = Mapping[int, Ratio]  # each component of f, by its variable


class SublinearSystem(NamedTuple):
    """A field that meets the hypotheses. Its face has one equilibrium if the strain's number exceeds one, else none."""

    field: VectorField
    strain: Strain


def sublinear_system(
    named_numbers: NamedNumbers, forces: ForcesOfInfection, equations: FaceEquations
) -> SublinearSystem | None:
    """Returns the face's equations in a form to which the theorem applies.

    None means that the hypotheses are not proved. May raise TooLarge or ZeroDivisionError.
    """
    support = {forces.abbreviated.symbols.names[state] for state in equations.states}
    if equations.auxiliaries:
        return _by_field_of_forces(named_numbers, forces, equations, support)
    return _by_field_of_states(named_numbers, equations, support)


def _by_field_of_states(
    named_numbers: NamedNumbers, equations: FaceEquations, support: set[str]
) -> SublinearSystem | None:
    """Applies the theorem to a face all of whose states invade the origin together."""
    if equations.replaced_by_totals:
        return None
    for invasion in named_numbers.invasions:
        if not invasion.decides or len(invasion.strains) != 1:
            continue
        is_at_origin = not invasion.resident.component.face.support
        if is_at_origin and set(invasion.group) == support:
            field = _rates_over_losses(named_numbers.abbreviated, equations)
            if field and _meets_hypotheses(named_numbers.abbreviated, field):
                return SublinearSystem(field, invasion.strains[0])
            return None
    return None


def _rates_over_losses(abbreviated: AbbreviatedSystem, equations: FaceEquations) -> VectorField | None:
    """Divides each rate by its losses per head, so that (1 - x) y - a x becomes y/(a + y) - x.

    Positive factors change neither the zeros nor, as no entry off its diagonal is negative, the stability of f'(0).
    """
    symbols = abbreviated.symbols
    origin = dict.fromkeys(equations.states, 0)
    field = {}
    for state, terms in equations.rates.items():
        rate = add_up(terms)
        losses = symbols.ring.from_dict({powers: -scale for powers, scale in rate.numerator.terms() if scale < 0})
        factor = symbols.variable(state) * rate.denominator / losses
        factor_at_origin = symbols.set_to_zero(factor, origin)
        if abbreviated.region.sign(factor) != 1 or abbreviated.region.sign(factor_at_origin) != 1:
            return None
        field[state] = rate * factor
    return field


def _by_field_of_forces(
    named_numbers: NamedNumbers, forces: ForcesOfInfection, equations: FaceEquations, support: set[str]
) -> SublinearSystem | None:
    """Applies the theorem to several forces of infection that belong to one strain."""
    abbreviated = forces.abbreviated
    force_variables = forces.forces_in(equations)
    strains = _strains_within(named_numbers, support)
    if len(force_variables) < 2 or len(strains) != 1:
        return None
    chain = solve_chain(abbreviated, equations, force_variables, force_variables)
    if chain is None:
        return None

    left_sides = equations.left_sides()
    field = {force: -substitute_solved(abbreviated, left_sides[force], chain.values) for force in force_variables}
    if any(abbreviated.region.sign(chain.values[state]) != 1 for state in equations.states):
        return None
    if _meets_hypotheses(abbreviated, field) and _matches_next_generation(abbreviated, field, strains[0]):
        return SublinearSystem(field, strains[0])
    return None


def _strains_within(named_numbers: NamedNumbers, support: set[str]) -> list[Strain]:
    strains = []
    for basic in named_numbers.disease_invasions:
        if basic.decides:
            strains += [strain for strain in basic.strains if support.issuperset(strain.radius.states)]
    return strains


def jacobian_at_origin(abbreviated: AbbreviatedSystem, field: VectorField) -> list[list[Ratio]]:
    origin = dict.fromkeys(field, 0)
    rows = []
    for component in field.values():
        rows.append([abbreviated.symbols.set_to_zero(component.derivative(variable), origin) for variable in field])
    return rows


def _meets_hypotheses(abbreviated: AbbreviatedSystem, field: VectorField) -> bool:
    if not all(_component_meets_hypotheses(abbreviated, field, variable) for variable in field):
        return False
    is_positive = []
    for row in jacobian_at_origin(abbreviated, field):
        is_positive.append([abbreviated.region.sign(entry) == 1 for entry in row])
    return len(diagonal_blocks(is_positive)) == 1


def _component_meets_hypotheses(abbreviated: AbbreviatedSystem, field: VectorField, variable: int) -> bool:
    symbols = abbreviated.symbols
    sign = abbreviated.region.sign
    component = field[variable]
    if symbols.has_atoms(component.numerator * component.denominator):
        return False
    if symbols.set_to_zero(component, dict.fromkeys(field, 0)):
        return False

    slopes = {other: component.derivative(other) for other in field}
    is_cooperative = all(sign(slope) in (0, 1) for other, slope in slopes.items() if other != variable)
    if not is_cooperative or not sign(component.denominator):
        return False

    on_diagonal = component
    for other in field:
        on_diagonal = on_diagonal.substitute(other, symbols.variable(variable))
    far_along_diagonal = Ratio(
        leading_coefficient(on_diagonal.numerator, variable), leading_coefficient(on_diagonal.denominator, variable)
    )
    return sign(sublinearity_margin(abbreviated, field, variable)) == 1 and sign(far_along_diagonal) == -1


def sublinearity_margin(abbreviated: AbbreviatedSystem, field: VectorField, variable: int) -> Ratio:
    """Returns a component of f(u) - f'(u) u. That of f(t u)/t falls as t rises just when this is positive."""
    component = field[variable]
    margin = component
    for other in field:
        margin = margin - component.derivative(other) * abbreviated.symbols.variable(other)
    return margin


def _matches_next_generation(abbreviated: AbbreviatedSystem, field: VectorField, strain: Strain) -> bool:
    """Returns whether f'(0) + I has the non-zero eigenvalues of the strain's block of F V^-1."""
    matrix = jacobian_at_origin(abbreviated, field)
    for i, row in enumerate(matrix):
        row[i] = row[i] + 1
    # Both polynomials are compared as x^n - c1 x^(n-1) - ... - cn, by the c_k that are not zero.
    found = {k: -a for k, a in enumerate(characteristic_coefficients(matrix), start=1) if a}
    expected = {k: strain.resident.in_parameters(value) for k, value in strain.radius.cycles.items()}
    if found.keys() != expected.keys():
        return False
    expand = abbreviated.definitions.expand
    return all(value is not None and not expand(value - found[k]) for k, value in expected.items())
