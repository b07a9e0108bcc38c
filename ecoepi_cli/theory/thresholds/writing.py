"""Equations and their solutions in writing."""

from ecoepi_cli.algebra.polynomials import Poly
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import (
    ONE,
    Call,
    Compare,
    Div,
    Expr,
    Neg,
    Pow,
    add,
    div,
    mul,
    neg,
    number,
    power,
    size,
    sub,
)
from ecoepi_cli.theory.system import opposite, simplified
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.sites import Site


def by_powers(site: Site, poly: Poly, variable: int) -> tuple[Expr, list[Expr]]:
    """By falling powers, and its coefficients by rising ones. The first is positive, if its sign is known."""
    glossary, parts = site.study.glossary, site.study.powers(poly, variable)
    if not parts:
        return glossary.readable([site.write(Ratio(poly))])[0], []
    scale = site.region.sign(parts[-1]) or 1
    shown = glossary.readable([site.write(Ratio(part * scale)) for part in parts])
    if sum(map(size, shown)) > budgets.INLINE_SIZE:
        stem = glossary.stem(*"GHUYXT")
        shown = [glossary.define(f"{stem}{k}", f) if size(f) > 1 else f for k, f in enumerate(shown)]
    name = site.short.name_of(variable)
    return add(*(mul(part, power(name, number(k))) for k, part in reversed(list(enumerate(shown))))), shown


def cleared(equation: Compare) -> Compare:
    """Without the denominator on its right, at whose zeros the two sides would change order too."""
    right = equation.right
    sign, fraction = (neg, right.operand) if isinstance(right, Neg) else (add, right)
    return (
        Compare(mul(equation.left, fraction.denominator), "==", sign(fraction.numerator))
        if isinstance(fraction, Div)
        else equation
    )


def radical(radicand: Expr, order: int) -> Expr:
    """The root of that order."""
    return Call("sqrt", (radicand,)) if order == 2 else Pow(radicand, div(ONE, number(order)))


def quadratic_roots(rest: Expr, middle: Expr, lead: Expr) -> tuple[Expr, Expr]:
    """With the square root subtracted, and added."""
    square = power(middle.operand if isinstance(middle, Neg) else middle, number(2))
    root = Call("sqrt", (sub(square, simplified(mul(number(4), lead, rest))),))
    below = mul(number(2), lead)
    return div(sub(opposite(middle), root), below), div(add(opposite(middle), root), below)
