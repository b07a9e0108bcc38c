"""The coordinates of an endemic equilibrium in terms of its reproduction number, as in I = mu (R0 - 1)/beta."""

from collections.abc import Iterator

from ecoepi_cli.algebra.polynomials import TooLarge, coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import ONE, Expr, as_one_fraction, definitions_used, names_in, size, sub, substitute
from ecoepi_cli.theory.equilibria import Component, Row
from ecoepi_cli.theory.system import System, shortest

_LONG, _GAIN, _TERMS = 6, 0.85, 200


def in_terms_of(written: Expr, number: Ratio, row: Row, component: Component) -> dict[str, Expr]:
    """Those that become clearly shorter with `written`, which is R0 or a power of it, in place of `number`."""
    system, found = component.face.system, dict[str, Expr]()
    for state in row.support if system.is_rational and not component.branch.unknowns else ():
        formula = row.coordinates[state]
        length = size(formula) + sum(map(size, definitions_used(row.definitions, formula).values()))
        if length <= _LONG:
            continue
        try:
            value = component.branch.reduce(system.symbols.generators[state], _TERMS)
            options = [*_with_excess(component, value, number, written), *_eliminated(system, value, number, written)]
        except TooLarge:
            continue
        useful = [
            option
            for option in options
            if size(option) <= _GAIN * length and set(names_in(written)) <= set(names_in(option))
        ]
        found |= {state: shortest(*useful)} if useful else {}
    return found


def _with_excess(component: Component, value: Ratio, number: Ratio, written: Expr) -> Iterator[Expr]:
    """With R0 - 1 taken out as a factor."""
    if len(rest := value / (number - 1)) < len(value):
        cofactor = component.face.system.writer.ratio(rest, component.locus.factor_sign)
        yield as_one_fraction(cofactor, sub(written, ONE))


def _eliminated(system: System, value: Ratio, number: Ratio, written: Expr) -> Iterator[Expr]:
    """Without one parameter in which R0 is linear. While it is written, that parameter's variable stands for R0."""
    options = []
    for variable in sorted(number.variables):
        if degree(number.numerator, variable) == 1 and not degree(number.denominator, variable):
            rest, lead = coefficients(number.numerator, variable)
            if system.region.sign(lead):
                inverse = Ratio(system.symbols.ring.gen(variable) * number.denominator - rest, lead)
                options.append((value.substitute(variable, inverse, 10 * _TERMS), variable))
    if options:
        value, variable = min(options, key=lambda option: (len(option[0]), option[0].numerator.total_degree()))
        endemic = system.region.assuming([system.symbols.ring.gen(variable) - 1])
        yield substitute(system.writer.ratio(value, endemic.factor_sign), {system.symbols.names[variable]: written})
