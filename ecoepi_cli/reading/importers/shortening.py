"""Shortens a formula that a program wrote, without changing its value or sorting its terms."""

from collections import Counter
from collections.abc import Collection
from fractions import Fraction

from ecoepi_cli.formula.calculus import additive_terms
from ecoepi_cli.formula.expression import (
    ONE,
    ZERO,
    Add,
    Div,
    Expr,
    Mul,
    Neg,
    Num,
    Sym,
    add,
    constant_value,
    div,
    factors_of,
    mul,
    names_in,
    neg,
    number,
    operands,
    product_with_powers,
    signed_terms,
    size,
    with_operands,
)


def shorten(formula: Expr) -> Expr:
    """The formula without factors of one, needless brackets, and factors and terms that cancel.

    >>> from ecoepi_cli.errors import Place
    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> from ecoepi_cli.formula.syntax import to_text
    >>> to_text(shorten(parse_expression("V*1*k*x/V + y - 3*y", Place("example"))))
    'k*x - 2*y'
    """
    parts = [shorten(part) for part in operands(formula)]
    if not parts:
        return formula
    if isinstance(formula, Add):
        return _sum_with_like_terms_merged(parts)
    if isinstance(formula, Mul):
        return _cancelled_quotient(parts, [])
    if isinstance(formula, Div):
        top, bottom = parts
        if isinstance(top, Num) and isinstance(bottom, Num) and bottom not in (ONE, ZERO):
            return Div(top, bottom)  # 1/365 says more than its decimal
        return _cancelled_quotient([top], [bottom])
    return with_operands(formula, parts)


def _cancelled_quotient(above: list[Expr], below: list[Expr]) -> Expr:
    """The product of `above` over that of `below`, with one fraction bar and no common factor."""
    minus_signs = [part for part in (*above, *below) if isinstance(part, Neg)]
    tops = _unsigned_factors(above)
    bottoms = _unsigned_factors(below)

    inner_quotients = [factor for factor in tops if isinstance(factor, Div) and constant_value(factor) is None]
    for quotient in inner_quotients:
        position = tops.index(quotient)
        tops[position : position + 1] = factors_of(quotient.numerator)
        bottoms = [*factors_of(quotient.denominator), *bottoms]

    for factor in list(bottoms):
        if factor in tops and factor != ZERO:
            tops.remove(factor)
            bottoms.remove(factor)

    magnitude = div(product_with_powers(tops), product_with_powers(bottoms))
    return neg(magnitude) if len(minus_signs) % 2 == 1 else magnitude


def _unsigned_factors(parts: list[Expr]) -> list[Expr]:
    factors: list[Expr] = []
    for part in parts:
        factors += factors_of(part.operand if isinstance(part, Neg) else part)
    return factors


def _sum_with_like_terms_merged(parts: list[Expr]) -> Expr:
    """Like terms have the same factors, in any order, apart from the number in front."""
    like_terms: dict[frozenset[tuple[Expr, int]], list[Expr]] = {}
    for part in parts:
        for term in signed_terms(part):
            _, factors = _coefficient_and_factors(term)
            factor_counts = frozenset(Counter(factors).items())
            like_terms.setdefault(factor_counts, []).append(term)
    return add(*(_merge_like_terms(terms) for terms in like_terms.values()))


def _merge_like_terms(terms: list[Expr]) -> Expr:
    if len(terms) == 1:
        return terms[0]
    total = Fraction(0)
    for term in terms:
        coefficient, _ = _coefficient_and_factors(term)
        total += coefficient
    _, factors = _coefficient_and_factors(terms[0])
    return mul(number(total), *factors)


def _coefficient_and_factors(term: Expr) -> tuple[Fraction, tuple[Expr, ...]]:
    """The number in front of a term, with its sign, and the other factors."""
    sign = Fraction(1)
    if isinstance(term, Neg):
        sign = Fraction(-1)
        term = term.operand
    factors = factors_of(term)
    leading_number = constant_value(factors[0])
    if leading_number is None:
        return sign, factors
    return sign * leading_number, factors[1:]


def as_balance(rate: Expr, state: str, varying: Collection[str]) -> Expr:
    """A sum of flows as an author writes it: the gains first, and the linear losses of the state in one bracket.

    `varying` holds the names that are not constant.

    >>> from ecoepi_cli.errors import Place
    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> from ecoepi_cli.formula.syntax import to_text
    >>> rate = parse_expression("-mu*I + beta*S*I - gamma*I", Place("example"))
    >>> to_text(as_balance(rate, "I", {"S", "I"}))
    'beta*S*I - (mu + gamma)*I'
    """
    terms = signed_terms(shorten(rate))
    loss_rates = {}
    for term in terms:
        loss_rate = _constant_loss_rate(term, state, varying)
        if loss_rate is not None:
            loss_rates[term] = loss_rate

    if len(loss_rates) > 1:
        total = add(*loss_rates.values())
        expanded = shorten(add(*additive_terms(total, names_in(total))))  # so that p*k + (1 - p)*k is k
        shortest = min(total, expanded, key=size)
        terms = [term for term in terms if term not in loss_rates]
        terms.append(neg(mul(shortest, Sym(state))))

    gains = [term for term in terms if not isinstance(term, Neg)]
    losses = [term for term in terms if isinstance(term, Neg)]
    return add(*gains, *losses)


def _constant_loss_rate(term: Expr, state: str, varying: Collection[str]) -> Expr | None:
    """The constant k of a term -k*state, or None if the term has another form."""
    if not isinstance(term, Neg):
        return None
    factors = list(factors_of(term.operand))
    if Sym(state) not in factors:
        return None
    factors.remove(Sym(state))
    if any(name in varying for name in names_in(*factors)):
        return None
    return mul(*factors)
