"""Writes out a coordinate that is a positive root of one polynomial, with what Descartes' rule says of such roots.

The number of positive roots is odd just when the first and last coefficients differ in sign. A quadratic
B2*x^2 + B1*x + B0 with B2*B0 > 0 has two just when B2*B1 < 0 and B1^2 > 4*B2*B0. If B2 > 0 and there is only one, it is
the larger root, (sqrt(B1^2 - 4*B2*B0) - B1)/(2*B2).
"""

from dataclasses import dataclass
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, coefficients
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import (
    ZERO,
    Call,
    Condition,
    Expr,
    Neg,
    Num,
    Sym,
    add,
    div,
    factors_of,
    mul,
    neg,
    number,
    positivity_condition,
    power,
    size,
    sub,
)
from ecoepi_cli.formula.names import Namer
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.components import EquilibriumComponent
from ecoepi_cli.theory.equilibria.descartes import RootCounts
from ecoepi_cli.theory.system import System, factor_if_shorter, negate_terms


@dataclass(frozen=True)
class PolynomialRoot:
    """A state that is a positive root of a polynomial, and how many such roots there can be."""

    state: str
    degree: int
    polynomial: Expr
    most: int
    odd_if: Condition | bool  # when the number of positive roots is odd
    most_if_odd: int  # -1 if it never is
    most_if_even: int  # -1 if it always is odd
    two_if: tuple[Condition, ...] = ()  # when a quadratic with an even number has two
    is_solved: bool = False  # the coordinate is given by the quadratic formula


class WrittenRoot(NamedTuple):
    root: PolynomialRoot
    closed_form: Expr | None  # for the only positive root of a quadratic
    definitions: dict[str, Expr]  # of the coefficients that were given names


def write_root(component: EquilibriumComponent, counts: RootCounts, namer: Namer) -> WrittenRoot:
    """Writes the one polynomial that is left on the component's branch. Long coefficients get names from the namer."""
    system = component.face.system
    region = component.signs.reduced
    (unknown,) = component.branch.unknowns
    state = system.symbols.names[unknown]
    polys, is_leading_positive = _normalised_coefficients(component, counts)
    formulas = [system.writer.ratio(Ratio(poly), region.factor_sign) for poly in polys]
    is_quadratic = len(polys) == 3
    is_solved = is_quadratic and counts.most == 1 and is_leading_positive

    closed_form: Expr | None = None
    definitions: dict[str, Expr] = {}
    if is_solved and formulas[1] == ZERO:
        square = system.writer.ratio(Ratio(-polys[0], polys[2]), region.factor_sign)
        closed_form = Call("sqrt", (square,))
    elif sum(map(size, formulas)) > budgets.INLINE_COEFFICIENTS_SIZE:
        formulas, definitions = _name_coefficients(formulas, namer)
    if is_solved and closed_form is None:
        closed_form = _larger_root(formulas)

    has_up_to_two = is_quadratic and counts.most == 2
    root = PolynomialRoot(
        state=state,
        degree=len(polys) - 1,
        polynomial=_by_falling_powers(formulas, state),
        most=counts.most,
        odd_if=_odd_count_condition(formulas, counts),
        most_if_odd=counts.most_if_odd,
        most_if_even=counts.most_if_even,
        two_if=_two_roots_conditions(system, polys, formulas, counts) if has_up_to_two else (),
        is_solved=is_solved,
    )
    return WrittenRoot(root, closed_form, definitions)


def _normalised_coefficients(component: EquilibriumComponent, counts: RootCounts) -> tuple[list[Poly], bool]:
    """Returns the coefficients by rising power, and whether the leading one is known to be positive.

    It is made positive if its sign is known. Otherwise the constant term is made negative, if that sign is known.
    """
    (unknown,) = component.branch.unknowns
    (poly,) = component.branch.polys
    polys = coefficients(poly, unknown)
    leading_sign = counts.signs[-1]
    if not leading_sign and counts.most == 1:
        leading_sign = component.signs.reduced.sign(polys[-1])  # the conditions for existence may settle it
    constant_sign = counts.signs[0]
    if leading_sign:
        multiplier = leading_sign
    elif constant_sign:
        multiplier = -constant_sign
    else:
        multiplier = 1
    return [coefficient * multiplier for coefficient in polys], bool(leading_sign)


def _name_coefficients(formulas: list[Expr], namer: Namer) -> tuple[list[Expr], dict[str, Expr]]:
    """Writes B2, B1, ... for all but single names and numbers, and returns the definitions too."""
    stem = namer.new_stem("B", "C", "P")
    named = list(formulas)
    definitions = {}
    for exponent in reversed(range(len(formulas))):
        if size(formulas[exponent]) > 1:
            name = f"{stem}{exponent}"
            definitions[name] = formulas[exponent]
            named[exponent] = Sym(name)
    return named, definitions


def _by_falling_powers(formulas: list[Expr], state: str) -> Expr:
    terms = [mul(coefficient, power(Sym(state), number(exponent))) for exponent, coefficient in enumerate(formulas)]
    return add(*reversed(terms))


def _odd_count_condition(formulas: list[Expr], counts: RootCounts) -> Condition | bool:
    if counts.most_if_even < 0:
        return True
    if counts.most_if_odd < 0:
        return False
    if counts.signs[0]:  # then the leading coefficient's sign is open, so the constant term was made negative
        return _positive_without_number(formulas[-1])
    return _differs_from_leading_sign(formulas[0], formulas, counts)


def _two_roots_conditions(
    system: System, polys: list[Poly], formulas: list[Expr], counts: RootCounts
) -> tuple[Condition, ...]:
    conditions = []
    if not counts.signs[-1] or not counts.signs[1]:
        conditions.append(_differs_from_leading_sign(formulas[1], formulas, counts))
    conditions.append(_real_roots_condition(system, polys, formulas))
    return tuple(conditions)


def _differs_from_leading_sign(coefficient: Expr, formulas: list[Expr], counts: RootCounts) -> Condition:
    if counts.signs[-1]:  # it was made positive
        return _positive_without_number(neg(mul(coefficient)))
    return _positive_without_number(neg(mul(formulas[-1], coefficient)))


def _positive_without_number(quantity: Expr) -> Condition:
    """Writes `quantity > 0` without a numerical factor."""
    is_negated = isinstance(quantity, Neg)
    unsigned = neg(quantity) if is_negated else quantity
    product = mul(*(factor for factor in factors_of(unsigned) if not isinstance(factor, Num)))
    return positivity_condition(neg(product) if is_negated else product)


def _discriminant(formulas: list[Expr]) -> Expr:
    constant, linear, leading = formulas
    if isinstance(linear, Neg):
        linear = linear.operand
    return sub(power(linear, number(2)), factor_if_shorter(mul(number(4), leading, constant)))


def _larger_root(formulas: list[Expr]) -> Expr:
    _, linear, leading = formulas
    square_root = Call("sqrt", (_discriminant(formulas),))
    return div(add(square_root, negate_terms(linear)), mul(number(2), leading))


def _real_roots_condition(system: System, polys: list[Poly], formulas: list[Expr]) -> Condition:
    """The discriminant is positive. If all but one of its factors have known signs, that one may say it shorter."""
    as_discriminant = positivity_condition(_discriminant(formulas))
    if sum(map(len, polys)) > budgets.DISCRIMINANT_TERMS:
        return as_discriminant
    constant, linear, leading = polys
    sign, open_factors = system.region.split_factors_by_sign(linear**2 - 4 * constant * leading)
    if len(open_factors) != 1:
        return as_discriminant
    factor, exponent = open_factors[0]
    if exponent != 1:
        return as_discriminant
    return min(as_discriminant, system.writer.positivity(sign * factor), key=size)
