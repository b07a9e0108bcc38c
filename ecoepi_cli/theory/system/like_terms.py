"""Collects the like terms and like factors that are left when formulas are put into one another.

Nothing is expanded or factored, and a part with nothing to collect stays as it was written. Wherever the formula has a
value, the result has the same. It may have one at more points, since x*y/x becomes y. So this is for formulas that are
to be printed, and never for a model's rates, whose singular points and separate flows matter.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from ecoepi_cli.formula.expression import (
    Add,
    Div,
    Expr,
    Mul,
    Neg,
    Num,
    Pow,
    add,
    constant_value,
    div,
    map_operands,
    mul,
    number,
    power,
    signed_terms,
    small_whole_exponent,
)
from ecoepi_cli.theory.system.abbreviator import unordered_key


def collect_like_terms(expr: Expr) -> Expr:
    """Returns the formula with no sum whose terms combine, and no product whose factors do.

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> from ecoepi_cli.formula.syntax import to_text
    >>> for text in ("2 + 2*c*h - (1 + c*h)", "1 - (1 - delta)", "b*I/S*S*b", "a - (b + c)"):
    ...     print(to_text(collect_like_terms(parse_expression(text))))
    1 + c*h
    delta
    b**2*I
    a - (b + c)
    """
    try:
        return _collected(expr)
    except ZeroDivisionError:  # a branch of a Piecewise that is never taken may have no value
        return expr


def _collected(expr: Expr) -> Expr:
    expr = map_operands(expr, _collected)
    if isinstance(expr, Add):
        return _collected_sum(expr)
    if isinstance(expr, Mul | Div | Neg):
        product = _as_product(expr)
        if product.has_like_factors:
            return _collected(product.formula(product.coefficient))
    return expr


@dataclass
class _Product:
    """A number times whole powers of bases, which are known by their unordered keys."""

    coefficient: Fraction = Fraction(1)
    bases: dict[Hashable, Expr] = field(default_factory=dict)
    exponents: dict[Hashable, int] = field(default_factory=dict)
    has_like_factors: bool = False

    def multiply(self, factor: Expr, exponent: int) -> None:
        whole_exponent = small_whole_exponent(factor) if isinstance(factor, Pow) else None
        match factor:
            case Num(value):
                self.coefficient *= value**exponent
            case Neg(operand):
                self.coefficient *= (-1) ** (exponent % 2)
                self.multiply(operand, exponent)
            case Mul(factors):
                for inner in factors:
                    self.multiply(inner, exponent)
            case Div(numerator, denominator):
                self.multiply(numerator, exponent)
                self.multiply(denominator, -exponent)
            case Pow(base, _) if whole_exponent is not None and constant_value(base) is None:
                self.multiply(base, exponent * whole_exponent)
            case _:
                key = unordered_key(factor)
                self.has_like_factors |= key in self.bases
                self.bases.setdefault(key, factor)
                self.exponents[key] = self.exponents.get(key, 0) + exponent

    @property
    def key(self) -> Hashable:
        """It is the same for like terms, which differ only in their coefficients."""
        return frozenset(self.exponents.items())

    def formula(self, coefficient: Fraction) -> Expr:
        """Returns the powers times this coefficient, with a single fraction bar."""
        above = []
        below = []
        for key, exponent in self.exponents.items():
            factor = power(self.bases[key], number(abs(exponent)))
            if exponent > 0:
                above.append(factor)
            elif exponent < 0:
                below.append(factor)
        if isinstance(number(abs(coefficient)), Num):
            return div(mul(number(coefficient), *above), mul(*below))
        return div(mul(number(coefficient.numerator), *above), mul(number(coefficient.denominator), *below))


def _as_product(term: Expr) -> _Product:
    product = _Product()
    product.multiply(term, 1)
    return product


def _collected_sum(whole: Add) -> Expr:
    """Like terms are added up in the place of the first of them."""
    terms = _with_brackets_opened(whole.terms)
    like_terms: dict[Hashable, list[Expr]] = {}
    for term in terms:
        like_terms.setdefault(_as_product(term).key, []).append(term)
    if len(like_terms) == len(terms):
        return whole

    sums = []
    for first, *others in like_terms.values():
        if others:
            coefficient = sum((_as_product(term).coefficient for term in (first, *others)), Fraction(0))
            sums.append(_as_product(first).formula(coefficient))
        else:
            sums.append(first)
    if isinstance(sums[0], Neg):
        sums.sort(key=lambda term: isinstance(term, Neg))
    return _collected(add(*sums))  # 2*(a + b) - (a + b) leaves a bracket that can be opened in its turn


def _with_brackets_opened(terms: Sequence[Expr]) -> list[Expr]:
    """Opens each bracket that holds a term like one outside it."""
    contents = [_innermost_terms(term) for term in terms]
    if all(len(inner) == 1 for inner in contents):
        return list(terms)
    counts: Counter[Hashable] = Counter()
    for inner in contents:
        counts.update(_as_product(part).key for part in inner)
    opened = []
    for term, inner in zip(terms, contents):
        if any(counts[_as_product(part).key] > 1 for part in inner):
            opened.extend(inner)
        else:
            opened.append(term)
    return opened


def _innermost_terms(term: Expr) -> list[Expr]:
    parts = signed_terms(term)
    if len(parts) == 1:
        return parts
    found = []
    for part in parts:
        found.extend(_innermost_terms(part))
    return found
