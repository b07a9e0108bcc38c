"""Proves "unique if and only if R > 1" for groups or patches that only feed each other, with no root counted.

Let f(0) = 0, let no f_i fall as another variable rises, let f(t u) < t f(u) for t > 1, and let f(t, ..., t) < 0 for
large t. If f'(0) is irreducible, f has one positive zero where f'(0) has a positive eigenvalue, and otherwise none
(Smith, Nonlinear Analysis 10 (1986) 1037-1052). Here f is each rate over its losses per head, or else each force of
infection's definition less that force, with the states solved for in the forces.
"""

from collections.abc import Mapping

from ecoepi_cli.algebra.matrices import characteristic_coefficients, diagonal_blocks
from ecoepi_cli.algebra.polynomials import coefficients
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.existence.chains import chain, reduced
from ecoepi_cli.theory.existence.forces import Equations, Forces
from ecoepi_cli.theory.reproduction_number import Strain, Thresholds
from ecoepi_cli.theory.system import Shorthand


def sole_threshold(thresholds: Thresholds, forces: Forces, equations: Equations) -> Strain | None:
    """A number above one just when the face has an equilibrium, which is then unique; None if that is not proved.

    May raise TooLarge or ZeroDivisionError.
    """
    if equations.names:
        return _of_forces(thresholds, forces, equations)
    short = thresholds.short
    support = {short.symbols.names[state] for state in equations.states}
    for invasion in (found for found in thresholds.invasions if found.decides and len(found.strains) == 1):
        is_at_origin = not invasion.resident.component.face.support and set(invasion.group) == support
        if is_at_origin and not equations.replaced:
            field = _over_losses(short, equations)
            return invasion.strains[0] if field and _is_sublinear(short, field) else None
    return None


def _over_losses(short: Shorthand, equations: Equations) -> dict[int, Ratio] | None:
    """Each rate over its losses per head, so that (1 - x) y - a x becomes y/(a + y) - x.

    Positive factors change neither the zeros nor, as no entry off its diagonal is negative, the stability of f'(0).
    """
    symbols, field = short.symbols, dict[int, Ratio]()
    for state, terms in equations.rates.items():
        rate = sum(terms[1:], terms[0])
        losses = symbols.ring.from_dict({powers: -scale for powers, scale in rate.numerator.terms() if scale < 0})
        factor = symbols.variable(state) * rate.denominator / losses
        at_zero = symbols.restrict(factor, dict.fromkeys(equations.states, 0))
        if short.region.sign(factor) != 1 or short.region.sign(at_zero) != 1:
            return None
        field[state] = rate * factor
    return field


def _of_forces(thresholds: Thresholds, forces: Forces, equations: Equations) -> Strain | None:
    short = thresholds.short
    support = {short.symbols.names[state] for state in equations.states}
    names = [name for name in equations.names if forces.is_force(short.symbols.variable(name))]
    basics = [basic for basic in thresholds.basic if basic.decides]
    strains = [strain for basic in basics for strain in basic.strains if support.issuperset(strain.radius.states)]
    if len(names) < 2 or len(strains) != 1 or not (solved := chain(short, equations, names, names)):
        return None
    whole = equations.whole()
    field = {name: -reduced(short, whole[name], solved.values) for name in names}
    is_positive = all(short.region.sign(solved.values[state]) == 1 for state in equations.states)
    return strains[0] if is_positive and _is_sublinear(short, field) and _has_radius(short, field, strains[0]) else None


def _slopes_at_zero(short: Shorthand, field: Mapping[int, Ratio]) -> list[list[Ratio]]:
    zeros = dict.fromkeys(field, 0)
    return [[short.symbols.restrict(value.derivative(other), zeros) for other in field] for value in field.values()]


def _is_sublinear(short: Shorthand, field: Mapping[int, Ratio]) -> bool:
    """Whether the field meets every condition of the theorem."""
    symbols, sign = short.symbols, short.region.sign
    for variable, value in field.items():
        if symbols.has_atoms(value.numerator * value.denominator) or symbols.restrict(value, dict.fromkeys(field, 0)):
            return False
        slopes = {other: value.derivative(other) for other in field}
        is_fed = all(sign(slope) in (0, 1) for other, slope in slopes.items() if other != variable)
        if not is_fed or not sign(value.denominator):
            return False
        shortfall = sum((-slope * symbols.variable(other) for other, slope in slopes.items()), value)  # Euler's
        for other in field:
            value = value.substitute(other, symbols.variable(variable))
        far = Ratio(coefficients(value.numerator, variable)[-1], coefficients(value.denominator, variable)[-1])
        if sign(shortfall) != 1 or sign(far) != -1:
            return False
    return len(diagonal_blocks([[sign(entry) == 1 for entry in row] for row in _slopes_at_zero(short, field)])) == 1


def _has_radius(short: Shorthand, field: Mapping[int, Ratio], strain: Strain) -> bool:
    """Whether f'(0) + I has the non-zero eigenvalues of the strain's block of F V^-1."""
    matrix = [
        [entry + int(i == j) for j, entry in enumerate(row)] for i, row in enumerate(_slopes_at_zero(short, field))
    ]
    found = {length: -a for length, a in enumerate(characteristic_coefficients(matrix), 1) if a}
    wanted = {length: strain.resident.in_parameters(value) for length, value in strain.radius.cycles.items()}
    return found.keys() == wanted.keys() and all(
        value is not None and not short.definitions.expand(value - found[length]) for length, value in wanted.items()
    )
