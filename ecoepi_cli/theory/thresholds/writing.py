"""Writes polynomials and their roots."""

from ecoepi_cli.algebra.polynomials import Poly
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import ONE, Call, Compare, Div, Expr, Neg, Pow, add, div, mul, neg, number, size, sub
from ecoepi_cli.theory.existence import discriminant_formula, polynomial_formula
from ecoepi_cli.theory.system import negate_terms
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.branches import SymbolicBranch

_COEFFICIENT_LETTERS = "GHUYXT"  # the first that is free names the coefficients, as G0, G1, G2


def write_polynomial(branch: SymbolicBranch, poly: Poly, variable: int) -> tuple[Expr, list[Expr]]:
    """Returns the polynomial by falling powers, and its coefficients by rising ones. Long coefficients get names.

    The leading coefficient is made positive, if its sign is known. If the variable stands inside a function, the
    formula is returned as a whole, with no coefficients.
    """
    document_names = branch.study.document_names
    by_power = branch.study.coefficients(poly, variable)
    if not by_power:
        return branch.write_readable(Ratio(poly)), []
    scale = branch.region.sign(by_power[-1]) or 1
    shown = document_names.shorten([branch.write(Ratio(coefficient * scale)) for coefficient in by_power])
    if sum(map(size, shown)) > budgets.INLINE_SIZE:
        stem = document_names.reserve_letter(*_COEFFICIENT_LETTERS)
        for exponent, formula in enumerate(shown):
            if size(formula) > 1:
                shown[exponent] = document_names.define(f"{stem}{exponent}", formula)
    return polynomial_formula(shown, branch.abbreviated.name_of(variable)), shown


def clear_denominator(equation: Compare) -> Compare:
    """Turns p = a/b into p b = a, since the two sides of the first would also change order where b is zero."""
    match equation.right:
        case Div() as fraction:
            return Compare(mul(equation.left, fraction.denominator), "==", add(fraction.numerator))
        case Neg(Div() as fraction):
            return Compare(mul(equation.left, fraction.denominator), "==", neg(fraction.numerator))
    return equation


def radical(radicand: Expr, order: int) -> Expr:
    """Returns the root of that order."""
    if order == 2:
        return Call("sqrt", (radicand,))
    return Pow(radicand, div(ONE, number(order)))


def quadratic_roots(constant_term: Expr, middle: Expr, lead: Expr) -> tuple[Expr, Expr]:
    """Returns the quadratic formula with the square root subtracted, and with it added."""
    root = radical(discriminant_formula(constant_term, middle, lead), 2)
    denominator = mul(number(2), lead)
    return div(sub(negate_terms(middle), root), denominator), div(add(negate_terms(middle), root), denominator)
