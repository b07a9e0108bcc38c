"""Puts names in place of the sums and products that they stand for, in whatever order those are written.

With k1 = mu + g + d, the formula b - g - mu - d becomes b - k1. Nothing is expanded or factored to find a match.
"""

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

_Power = tuple[Expr, int]  # a base and its whole exponent


@lru_cache(maxsize=4096)
def unordered_key(expr: Expr) -> Hashable:
    """Returns a key that is the same for formulas that differ only in the order of their terms and factors.

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> unordered_key(parse_expression("a*(b + c)")) == unordered_key(parse_expression("(c + b)*a"))
    True
    """
    match expr:
        case Sym() | Num():
            return expr
        case Neg(operand):
            return "-", unordered_key(operand)
        case Add(terms):
            term_counts = Counter(map(unordered_key, terms))
            return "+", frozenset(term_counts.items())
        case Mul() | Div():
            return "*", frozenset((key, exponent) for key, (_, exponent) in _powers_in(expr).items())
    operation = expr.function if isinstance(expr, Call) else "^"
    return operation, tuple(map(unordered_key, operands(expr)))


def varying_factors_key(term: Expr, varying_names: Container[str]) -> Hashable:
    """Returns a key that is the same for products whose factors with any of these names agree.

    With the names of the states, b*S*I and c*I*S/K have one key.
    """
    kept = []
    for key, (base, exponent) in _powers_in(term).items():
        if any(name in varying_names for name in names_in(base)):
            kept.append((key, exponent))
    return frozenset(kept)


def _powers_in(product: Expr) -> dict[Hashable, _Power]:
    """Returns the bases of a product or quotient, by their keys, each with its whole exponent."""
    powers: dict[Hashable, _Power] = {}
    _collect_powers(product, 1, powers)
    return powers


def _collect_powers(expr: Expr, exponent: int, powers: dict[Hashable, _Power]) -> None:
    if isinstance(expr, Mul):
        for factor in expr.factors:
            _collect_powers(factor, exponent, powers)
        return
    if isinstance(expr, Div):
        _collect_powers(expr.numerator, exponent, powers)
        _collect_powers(expr.denominator, -exponent, powers)
        return
    if isinstance(expr, Pow):
        inner_exponent = constant_value(expr.exponent)
        if inner_exponent and inner_exponent.denominator == 1:
            _collect_powers(expr.base, exponent * int(inner_exponent), powers)
            return
    if expr != ONE:
        key = unordered_key(expr)
        _, so_far = powers.get(key, (expr, 0))
        powers[key] = (expr, so_far + exponent)


class Abbreviator:
    """Abbreviates formulas by given definitions. Where two definitions overlap, the longer is used.

    Args:
        formulas: what each name stands for. A definition may use the names before it.

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> from ecoepi_cli.formula.syntax import to_text
    >>> abbreviator = Abbreviator({"k1": parse_expression("mu + g + d")})
    >>> to_text(abbreviator.abbreviate(parse_expression("b - g - mu - d")))
    'b - k1'
    """

    def __init__(self, formulas: Mapping[str, Expr]) -> None:
        self._patterns: list[tuple[Sym, Expr]] = []  # the longest first
        for name, formula in formulas.items():
            for pattern in dict.fromkeys((formula, self.abbreviate(formula))):
                if size(pattern) > 1 and not isinstance(pattern, Neg):
                    self._patterns.append((Sym(name), pattern))
            self._patterns.sort(key=lambda named: -size(named[1]))

    def abbreviate(self, expr: Expr) -> Expr:
        """Returns the same formula, with a name wherever its definition occurs."""
        old_parts = operands(expr)
        if not old_parts or not self._patterns:
            return expr
        name = self._name_of_whole(expr)
        if name:
            return name

        new_parts = [self.abbreviate(part) for part in old_parts]
        if any(old is not new for old, new in zip(old_parts, new_parts)):
            expr = with_operands(expr, new_parts)
        expr = self._name_terms_or_factors(expr)
        return self._name_of_whole(expr) or expr

    def abbreviate_condition(self, condition: Condition) -> Condition:
        """Returns the same condition, with both sides of each comparison abbreviated."""
        if isinstance(condition, Junction):
            return Junction(condition.word, tuple(map(self.abbreviate_condition, condition.parts)))
        return Compare(self.abbreviate(condition.left), condition.operator, self.abbreviate(condition.right))

    def _name_of_whole(self, expr: Expr) -> Sym | None:
        key = unordered_key(expr)
        for name, pattern in self._patterns:
            if unordered_key(pattern) == key:
                return name
        return None

    def _name_terms_or_factors(self, expr: Expr) -> Expr:
        for name, pattern in self._patterns:
            if isinstance(expr, Add) and isinstance(pattern, Add):
                expr = _replace_in_sum(expr, name, pattern)
            elif isinstance(expr, Mul | Div) and isinstance(pattern, Mul | Div):
                expr = _replace_in_product(expr, name, pattern)
        return expr


def _replace_in_sum(whole: Add, name: Sym, pattern: Add) -> Expr:
    """Replaces the pattern's terms, if the sum adds all of them or subtracts all of them."""
    keys = [unordered_key(term) for term in whole.terms]
    negated_terms = tuple(map(neg, pattern.terms))
    for wanted, replacement in ((pattern.terms, name), (negated_terms, Neg(name))):
        to_remove = Counter(map(unordered_key, wanted))
        if not to_remove <= Counter(keys):
            continue
        first_position = min(map(keys.index, to_remove))
        terms: list[Expr] = []
        for position, (term, key) in enumerate(zip(whole.terms, keys)):
            if position == first_position:
                terms.append(replacement)
            if to_remove[key]:
                to_remove[key] -= 1
            else:
                terms.append(term)
        return add(*terms)
    return whole


def _replace_in_product(whole: Expr, name: Sym, pattern: Expr) -> Expr:
    """Replaces the pattern's factors, if the product is multiplied by all of them or divided by all of them."""
    present = _powers_in(whole)
    wanted = _powers_in(pattern)
    for name_exponent in (1, -1):
        if not _contains_powers(present, wanted, name_exponent):
            continue
        powers: list[_Power] = [(name, name_exponent)]
        for key, (base, exponent) in present.items():
            _, exponent_in_pattern = wanted.get(key, (base, 0))
            powers.append((base, exponent - name_exponent * exponent_in_pattern))
        above = [power(base, number(exponent)) for base, exponent in powers if exponent > 0]
        below = [power(base, number(-exponent)) for base, exponent in powers if exponent < 0]
        return div(mul(*above), mul(*below))
    return whole


def _contains_powers(present: Mapping[Hashable, _Power], wanted: Mapping[Hashable, _Power], direction: int) -> bool:
    """Says whether each wanted power, or for the direction -1 its reciprocal, is among those present."""
    for key, (_, wanted_exponent) in wanted.items():
        if wanted_exponent == 0:
            continue
        if key not in present:
            return False
        _, exponent = present[key]
        if exponent * direction / wanted_exponent < 1:
            return False
    return True
