"""Turns brackets round so that signs can be read off: mu > K*(sigma - a*mu), not mu + K*(a*mu - sigma) > 0."""

from collections.abc import Callable

from ecoepi_cli.formula.expression import Add, Expr, Neg, Pow, add, constant_value, factors_of, mul, neg, walk

KnownSign = Callable[[Add], int | None]


def is_mixed(expr: Expr) -> bool:
    return isinstance(expr, Add) and len({isinstance(term, Neg) for term in expr.terms}) == 2


def oriented(expr: Expr, known: KnownSign) -> Expr:
    """The same sum. A bracket of known sign is made positive; another is turned if that puts a term on each side."""
    if not isinstance(expr, Add):
        return expr
    terms, turnable = list[tuple[int, list[Expr]]](), []
    for term in expr.terms:
        sign, factors = (-1, factors_of(term.operand)) if isinstance(term, Neg) else (1, factors_of(term))
        parts = list(factors)
        for i, factor in enumerate(factors):
            base, times = (factor.base, constant_value(factor.exponent)) if isinstance(factor, Pow) else (factor, 1)
            if isinstance(base, Add) and times:
                bracket_sign = known(base) if _has_minus(base) else 1
                if bracket_sign == -1:
                    base, sign = opposite(base), sign * (-1) ** int(times)
                base = oriented(base, known)
                parts[i] = Pow(base, factor.exponent) if isinstance(factor, Pow) else base
                if bracket_sign is None and times == 1:
                    turnable.append((len(terms), i))
        terms.append((sign, parts))
    if turnable and len({sign for sign, _ in terms}) == 1:
        position, i = turnable[-1]
        sign, parts = terms[position]
        terms[position] = (-sign, [*parts[:i], opposite(parts[i]), *parts[i + 1 :]])
    return add(*(mul(*parts) if sign > 0 else neg(mul(*parts)) for sign, parts in sorted(terms, key=lambda t: -t[0])))


def opposite(expr: Expr) -> Expr:
    terms = [neg(term) for term in expr.terms] if isinstance(expr, Add) else [neg(expr)]
    return add(*sorted(terms, key=lambda term: isinstance(term, Neg)))


def _has_minus(bracket: Add) -> bool:
    return any(isinstance(node, Neg) for node in walk(bracket))
