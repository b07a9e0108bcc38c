"""Puts names in place of the sums and products that they stand for, in whatever order those are written."""

from collections import Counter
from collections.abc import Container, Hashable, Mapping
from functools import lru_cache

from ecoepi_cli.formula.expression import (
    ONE,
    Add,
    Call,
    Compare,
    Condition,
    Div,
    Expr,
    Junction,
    Mul,
    Neg,
    Num,
    Pow,
    Sym,
    add,
    constant_value,
    div,
    mul,
    names_in,
    neg,
    number,
    operands,
    power,
    size,
    with_operands,
)


@lru_cache(maxsize=4096)
def likeness(expr: Expr) -> Hashable:
    """The same for formulas that differ only in the order of terms and factors."""
    match expr:
        case Sym() | Num():
            return expr
        case Neg(operand):
            return "-", likeness(operand)
        case Add(terms):
            return "+", frozenset(Counter(map(likeness, terms)).items())
        case Mul() | Div():
            return "*", frozenset((key, times) for key, (_, times) in _powers(expr).items())
    return expr.function if isinstance(expr, Call) else "^", tuple(map(likeness, operands(expr)))


def _powers(expr: Expr) -> dict[Hashable, tuple[Expr, int]]:
    """The bases of a product, by their likeness, each with its whole power."""
    found: dict[Hashable, tuple[Expr, int]] = {}

    def gather(part: Expr, times: int) -> None:
        match part:
            case Mul(factors):
                for factor in factors:
                    gather(factor, times)
            case Div(top, bottom):
                gather(top, times)
                gather(bottom, -times)
            case Pow(base, exponent) if (whole := constant_value(exponent)) and whole.denominator == 1:
                gather(base, times * int(whole))
            case _ if part != ONE:
                key = likeness(part)
                found[key] = (part, found.get(key, (part, 0))[1] + times)

    gather(expr, 1)
    return found


def shape(term: Expr, moving: Container[str]) -> Hashable:
    """The same for products that differ only by factors that hold no moving name."""
    factors = _powers(term).items()
    return frozenset((key, times) for key, (base, times) in factors if any(n in moving for n in names_in(base)))


class Phrases:
    """Named formulas. Each may use the names before it, and where two overlap the longer is taken."""

    def __init__(self, formulas: Mapping[str, Expr]) -> None:
        self._patterns: list[tuple[Sym, Expr]] = []
        for name, formula in formulas.items():
            for pattern in dict.fromkeys((formula, self.shortened(formula))):
                if size(pattern) > 1 and not isinstance(pattern, Neg):
                    self._patterns.append((Sym(name), pattern))
            self._patterns.sort(key=lambda named: -size(named[1]))

    def shortened(self, expr: Expr) -> Expr:
        """The same formula, with a name wherever its phrase occurs."""
        old = operands(expr)
        if not old or not self._patterns:
            return expr
        if whole := self._whole(expr):
            return whole
        new = [self.shortened(part) for part in old]
        expr = expr if all(a is b for a, b in zip(old, new)) else with_operands(expr, new)
        for name, pattern in self._patterns:
            if isinstance(expr, Add) and isinstance(pattern, Add):
                expr = _in_sum(expr, name, pattern)
            elif isinstance(expr, Mul | Div) and isinstance(pattern, Mul | Div):
                expr = _in_product(expr, name, pattern)
        return self._whole(expr) or expr

    def _whole(self, expr: Expr) -> Sym | None:
        key = likeness(expr)
        return next((name for name, pattern in self._patterns if likeness(pattern) == key), None)

    def condition(self, condition: Condition) -> Condition:
        """The same condition, with both sides of each comparison shortened."""
        if isinstance(condition, Junction):
            return Junction(condition.word, tuple(map(self.condition, condition.parts)))
        return Compare(self.shortened(condition.left), condition.operator, self.shortened(condition.right))


def _in_sum(whole: Add, name: Sym, pattern: Add) -> Expr:
    keys = [likeness(term) for term in whole.terms]
    for wanted, replacement in ((pattern.terms, name), (tuple(map(neg, pattern.terms)), Neg(name))):
        missing = Counter(map(likeness, wanted))
        if missing <= Counter(keys):
            first, kept = min(map(keys.index, missing)), list[Expr]()
            for i, (term, key) in enumerate(zip(whole.terms, keys)):
                if missing[key]:
                    missing[key] -= 1
                    kept += [replacement] if i == first else []
                else:
                    kept.append(term)
            return add(*kept)
    return whole


def _in_product(whole: Expr, name: Sym, pattern: Expr) -> Expr:
    have, wanted = _powers(whole), _powers(pattern)
    for direction in (1, -1):
        if all(key in have and have[key][1] * direction / times >= 1 for key, (_, times) in wanted.items() if times):
            left = [(base, times - direction * wanted.get(key, (base, 0))[1]) for key, (base, times) in have.items()]
            top, bottom = (
                mul(
                    *(
                        power(base, number(times * side))
                        for base, times in [(name, direction), *left]
                        if times * side > 0
                    )
                )
                for side in (1, -1)
            )
            return div(top, bottom)
    return whole
