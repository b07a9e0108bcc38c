"""Turns brackets round, so that the sign of a sum can be read off.

The sum mu + K*(a*mu - sigma) becomes mu - K*(sigma - a*mu). That it is positive then prints as mu > K*(sigma - a*mu).
"""

from collections.abc import Callable
from dataclasses import dataclass

from ecoepi_cli.formula.expression import Add, Expr, Neg, Pow, add, constant_value, factors_of, mul, neg, walk

SignOfBracket = Callable[[Add], int | None]


@dataclass
class _SignedProduct:
    """One term of a sum."""

    sign: int
    factors: list[Expr]
    turnable: int | None = None  # the position of its last factor that is a bracket of unknown sign

    def formula(self) -> Expr:
        product = mul(*self.factors)
        return product if self.sign > 0 else neg(product)


def has_gains_and_losses(expr: Expr) -> bool:
    """Says whether the formula is a sum with both added and subtracted terms."""
    return isinstance(expr, Add) and len({isinstance(term, Neg) for term in expr.terms}) == 2


def negate_terms(expr: Expr) -> Expr:
    """Returns minus the formula, term by term: b - a for a - b."""
    terms = expr.terms if isinstance(expr, Add) else (expr,)
    return sum_with_gains_first([neg(term) for term in terms])


def sum_with_gains_first(terms: list[Expr]) -> Expr:
    """Adds the terms, with those that are subtracted at the end."""
    return add(*sorted(terms, key=lambda term: isinstance(term, Neg)))


def turn_brackets(expr: Expr, sign_of: SignOfBracket) -> Expr:
    """Returns the same sum, with each bracket of known sign made positive.

    If all terms then have one sign, the last bracket of unknown sign is turned, so that each side gets a term.
    """
    if not isinstance(expr, Add):
        return expr
    terms = [_with_positive_brackets(term, sign_of) for term in expr.terms]
    if len({term.sign for term in terms}) == 1:
        for term in reversed(terms):
            if term.turnable is not None:
                term.factors[term.turnable] = negate_terms(term.factors[term.turnable])
                term.sign = -term.sign
                break
    terms.sort(key=lambda term: -term.sign)
    return add(*(term.formula() for term in terms))


def _signed_product(term: Expr) -> _SignedProduct:
    if isinstance(term, Neg):
        return _SignedProduct(-1, list(factors_of(term.operand)))
    return _SignedProduct(1, list(factors_of(term)))


def _with_positive_brackets(term: Expr, sign_of: SignOfBracket) -> _SignedProduct:
    """Turns each negative bracket of one term round, and notes the last bracket whose sign is not known."""
    product = _signed_product(term)
    for position, factor in enumerate(product.factors):
        base = factor.base if isinstance(factor, Pow) else factor
        exponent = constant_value(factor.exponent) if isinstance(factor, Pow) else 1
        if not isinstance(base, Add) or not exponent:
            continue
        can_turn = exponent.denominator == 1 and _has_minus(base)  # a minus cannot be taken out of a root
        bracket_sign = sign_of(base) if can_turn else 1
        if bracket_sign == -1:
            base = negate_terms(base)
            product.sign *= (-1) ** (int(exponent) % 2)
        base = turn_brackets(base, sign_of)
        product.factors[position] = Pow(base, factor.exponent) if isinstance(factor, Pow) else base
        if bracket_sign is None and exponent == 1:
            product.turnable = position
    return product


def _has_minus(bracket: Add) -> bool:
    return any(isinstance(node, Neg) for node in walk(bracket))
