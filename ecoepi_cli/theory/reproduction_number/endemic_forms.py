"""The coordinates of an endemic equilibrium in terms of its reproduction number, as in I = mu (R0 - 1)/beta.

Two rewritings are tried: R0 - 1 is taken out as a factor, or R0 takes the place of one parameter.
"""

from ecoepi_cli.algebra.polynomials import TooLarge, coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import ONE, Expr, as_one_fraction, definitions_used, names_in, size, sub, substitute
from ecoepi_cli.theory.equilibria import EquilibriumComponent, Row
from ecoepi_cli.theory.system import System, shortest

_SHORT_SIZE = 6  # a coordinate with no more names and numbers is plain as it stands
_SHORTENING = 0.85  # a new formula must be at most this share of the old, to be worth the name R0 in it
_COORDINATE_TERMS = 200  # a longer coordinate will not become short
_SUBSTITUTION_TERMS = 10 * _COORDINATE_TERMS  # room for the terms that have yet to cancel


def coordinates_in_reproduction_number(
    written: Expr, number: Ratio, row: Row, component: EquilibriumComponent
) -> dict[str, Expr]:
    """Returns new formulas for the row's coordinates that become clearly shorter with the reproduction number.

    `written` is R0 or a power of it, and `number` is its value in the parameters. `component` is the row's equilibrium.
    """
    if not component.face.system.is_rational or component.branch.unknowns:
        return {}
    shorter = {}
    for state in row.support:
        old_size = _size_with_definitions(row.coordinates[state], row)
        if old_size <= _SHORT_SIZE:
            continue
        useful = []
        for formula in _rewritings(component, state, number, written):
            uses_number = set(names_in(written)) <= set(names_in(formula))
            if uses_number and size(formula) <= _SHORTENING * old_size:
                useful.append(formula)
        if useful:
            shorter[state] = shortest(*useful)
    return shorter


def _size_with_definitions(formula: Expr, row: Row) -> int:
    definitions = definitions_used(row.definitions, formula)
    return size(formula) + sum(map(size, definitions.values()))


def _rewritings(component: EquilibriumComponent, state: str, number: Ratio, written: Expr) -> list[Expr]:
    system = component.face.system
    try:
        coordinate = component.branch.reduce(system.symbols.generators[state], _COORDINATE_TERMS)
        factored = _with_factor_taken_out(component, coordinate, number, written)
        substituted = _with_parameter_replaced(system, coordinate, number, written)
    except TooLarge:
        return []
    return [formula for formula in (factored, substituted) if formula is not None]


def _with_factor_taken_out(
    component: EquilibriumComponent, coordinate: Ratio, number: Ratio, written: Expr
) -> Expr | None:
    """Returns the coordinate as a multiple of R0 - 1, if the other factor is shorter than the coordinate."""
    quotient = coordinate / (number - 1)
    if len(quotient) >= len(coordinate):
        return None
    cofactor = component.face.system.writer.ratio(quotient, component.signs.factor_sign)
    return as_one_fraction(cofactor, sub(written, ONE))


def _with_parameter_replaced(system: System, coordinate: Ratio, number: Ratio, written: Expr) -> Expr | None:
    """Solves the formula of R0 for a parameter in which it is linear, and puts that into the coordinate.

    The ring has no variable for R0, so the variable of the parameter that is gone stands for it until the last step.
    """
    ring = system.symbols.ring
    options = []
    for variable in sorted(number.variables):
        if degree(number.numerator, variable) != 1 or degree(number.denominator, variable):
            continue
        intercept, slope = coefficients(number.numerator, variable)
        if system.region.sign(slope):
            parameter = Ratio(ring.gen(variable) * number.denominator - intercept, slope)
            options.append((coordinate.substitute(variable, parameter, _SUBSTITUTION_TERMS), variable))
    if not options:
        return None
    simplest, variable = min(options, key=lambda option: (len(option[0]), option[0].numerator.total_degree()))
    above_one = system.region.assuming([ring.gen(variable) - 1])
    formula = system.writer.ratio(simplest, above_one.factor_sign)
    return substitute(formula, {system.symbols.names[variable]: written})
