"""Expression trees that keep the order and grouping of their terms.

SymPy sorts terms and distributes numbers, so it cannot give an equation back as its author wrote it.

The classes make a node just as it is given. The functions `add`, `mul`, `div` and so on make the same nodes, but tidy
away zeros, ones and double signs. They never reorder names, and never expand or cancel.

>>> from ecoepi_cli.formula.syntax import to_text
>>> r, x, K = Sym("r"), Sym("x"), Sym("K")
>>> growth = mul(r, x, sub(ONE, div(x, K)))
>>> to_text(growth), names_in(growth)
('r*x*(1 - x/K)', ['r', 'x', 'K'])
>>> to_text(substitute(growth, {"K": ONE, "r": number(-2)}))
'-2*x*(1 - x)'
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import cast

from ecoepi_cli import limits
from ecoepi_cli.formula.functions import ELEMENTARY, SCALAR_OPERATIONS, SWITCHES, switch_value


@dataclass(frozen=True, slots=True)
class Num:
    """A non-negative terminating decimal. `number` builds any rational from these."""

    value: Fraction


@dataclass(frozen=True, slots=True)
class Sym:
    """A name: of a state, a parameter, an abbreviation or the time."""

    name: str


@dataclass(frozen=True, slots=True)
class Neg:
    """A negative. The difference a - b is the sum of a and Neg(b)."""

    operand: Expr


@dataclass(frozen=True, slots=True)
class Add:
    """A sum."""

    terms: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Mul:
    """A product."""

    factors: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Div:
    """A quotient."""

    numerator: Expr
    denominator: Expr


@dataclass(frozen=True, slots=True)
class Pow:
    """A power."""

    base: Expr
    exponent: Expr


@dataclass(frozen=True, slots=True)
class Call:
    """One of the functions that `functions` lists, applied to arguments.

    The arguments of a Piecewise are value, test, value, test, ... and perhaps a last value, for when no test holds.
    A test is a condition that is held as a Call worth 1 or 0, so that whatever walks a formula walks its tests too.
    """

    function: str
    arguments: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Compare:
    """An inequality or an equation."""

    left: Expr
    operator: str  # one of < <= > >= == !=
    right: Expr


@dataclass(frozen=True, slots=True)
class Junction:
    """Conditions of which all hold, or at least one does."""

    word: str  # "and" or "or"
    parts: tuple[Condition, ...]


Expr = Num | Sym | Neg | Add | Mul | Div | Pow | Call
Condition = Compare | Junction

ZERO = Num(Fraction(0))
ONE = Num(Fraction(1))
PI = Call("pi", ())
TIME = "t"

_SHORT_DECIMAL = 10**4  # up to four digits, 0.125 reads better than 1/8
_BITS_PER_DIGIT = 4  # rounded up
_ELEMENTARY_VALUES: dict[tuple[str, Expr], Expr] = {
    ("exp", ZERO): ONE,
    ("log", ONE): ZERO,
    ("sqrt", ZERO): ZERO,
    ("sqrt", ONE): ONE,
}


# Numbers.


def number(value: Fraction | int) -> Expr:
    """Returns a rational as a decimal where that is exact and no longer than the fraction, and else as a quotient."""
    value = Fraction(value)
    if value < 0:
        return Neg(number(-value))
    decimals = decimal_places(value)
    if decimals is not None:
        digits = value * 10**decimals
        if digits < _SHORT_DECIMAL or digits <= value.numerator * value.denominator:
            return Num(value)
    return Div(Num(Fraction(value.numerator)), Num(Fraction(value.denominator)))


def decimal_places(value: Fraction) -> int | None:
    """Returns how many decimals write the value exactly, or None if no number of them does."""
    remaining = value.denominator
    decimals = 0
    for prime in (2, 5):
        multiplicity = 0
        while remaining % prime == 0:
            remaining //= prime
            multiplicity += 1
        decimals = max(decimals, multiplicity)
    return decimals if remaining == 1 else None


def constant_value(expr: Expr) -> Fraction | None:
    """Returns the value of a plain number, a quotient of two, or the negative of either. Else None."""
    match expr:
        case Num(value):
            return value
        case Neg(operand):
            operand_value = constant_value(operand)
            return None if operand_value is None else -operand_value
        case Div(Num(numerator), Num(denominator)) if denominator:
            return numerator / denominator
    return None


def small_whole_exponent(node: Pow) -> int | None:
    """Returns the exponent, if it is a whole number that is small enough for the power to be multiplied out."""
    exponent = constant_value(node.exponent)
    if exponent is None or exponent.denominator != 1 or abs(exponent) > limits.EXPONENT:
        return None
    return int(exponent)


def is_atom(node: object) -> bool:
    """Says whether the node is a function or a power that polynomial algebra must treat as a new variable."""
    if isinstance(node, Pow):
        return small_whole_exponent(node) is None
    return isinstance(node, Call)


# Building formulas.


def neg(expr: Expr) -> Expr:
    """Returns the negative, with no double minus."""
    if isinstance(expr, Neg):
        return expr.operand
    if expr == ZERO:
        return expr
    return Neg(expr)


def add(*terms: Expr) -> Expr:
    """Returns the sum, flattened and without zeros. Several numbers are added up and put last."""
    flat: list[Expr] = []
    numbers = []
    for term in terms:
        for part in terms_of(term):
            if part == ZERO:
                continue
            flat.append(part)
            value = constant_value(part)
            if value is not None:
                numbers.append(value)
    if len(numbers) > 1:
        others = [term for term in flat if constant_value(term) is None]
        return add(*others, number(sum(numbers, Fraction(0))))
    if not flat:
        return ZERO
    return flat[0] if len(flat) == 1 else Add(tuple(flat))


def sub(left: Expr, right: Expr) -> Expr:
    """Returns the difference, tidied as by `add`."""
    return add(left, neg(right))


def mul(*factors: Expr) -> Expr:
    """Returns the product, flattened, with its numbers and signs gathered in front."""
    coefficient = Fraction(1)
    others = []
    for factor in factors:
        if isinstance(factor, Neg):
            coefficient = -coefficient
            factor = factor.operand
        for part in factors_of(factor):
            value = constant_value(part)
            if value is None:
                others.append(part)
            else:
                coefficient *= value
    if not coefficient or not others:
        return number(coefficient)
    if abs(coefficient) != 1:
        others.insert(0, number(abs(coefficient)))
    product = others[0] if len(others) == 1 else Mul(tuple(others))
    return product if coefficient > 0 else neg(product)


def div(numerator: Expr, denominator: Expr) -> Expr:
    """Returns the quotient, with its sign in front. Raises ZeroDivisionError for a denominator of zero."""
    if denominator == ZERO:
        raise ZeroDivisionError
    if isinstance(numerator, Neg):
        return neg(div(numerator.operand, denominator))
    if isinstance(denominator, Neg):
        return neg(div(numerator, denominator.operand))
    dividend = constant_value(numerator)
    if dividend is not None:
        divisor = constant_value(denominator)
        if divisor:
            return number(dividend / divisor)
    if denominator == ONE or numerator == ZERO:
        return numerator
    return Div(numerator, denominator)


def as_one_fraction(*factors: Expr) -> Expr:
    """Returns the product, with a single fraction bar."""
    numerators = []
    denominators = []
    for factor in factors:
        if isinstance(factor, Div):
            numerators.append(factor.numerator)
            denominators.append(factor.denominator)
        else:
            numerators.append(factor)
    return div(mul(*numerators), mul(*denominators))


def product_with_powers(factors: Sequence[Expr]) -> Expr:
    """Returns the product, with each repeated factor as a power."""
    powers = [power(factor, number(factors.count(factor))) for factor in dict.fromkeys(factors)]
    return mul(*powers)


def power(base: Expr, exponent: Expr) -> Expr:
    """Returns the power. Raises ZeroDivisionError for zero to an exponent that has a minus sign anywhere in it."""
    if exponent == ONE or base == ONE:
        return base
    if exponent == ZERO:
        return ONE
    if base == ZERO:
        if any(isinstance(node, Neg) for node in walk(exponent)):
            raise ZeroDivisionError
        return ZERO
    value = _rational_power(constant_value(base), constant_value(exponent))
    return Pow(base, exponent) if value is None else number(value)


def _rational_power(base: Fraction | None, exponent: Fraction | None) -> Fraction | None:
    """Returns a whole power of a number, unless it has too many digits."""
    if base is None or exponent is None or exponent.denominator != 1:
        return None
    bits = max(base.numerator.bit_length(), base.denominator.bit_length())
    if bits * abs(exponent) > _BITS_PER_DIGIT * limits.NUMBER_DIGITS:
        return None
    return base ** int(exponent)


def call(function: str, *arguments: Expr) -> Expr:
    """Returns the call, or its value where that is plainly rational.

    Raises ZeroDivisionError where it plainly has no value, as for log(0).
    """
    node = Call(function, arguments)
    if function == "Piecewise":
        return map_piecewise(node, lambda part: part)  # only to drop the branches that cannot be taken
    values = [constant_value(argument) for argument in arguments]
    if function in ("and", "or") and any(value is not None for value in values):
        return _without_constant_tests(function, arguments)
    if function in SWITCHES and None not in values:
        return number(Fraction(switch_value(SCALAR_OPERATIONS, function, *values)))
    if len(values) == 1 and values[0] is not None and values[0] in (0, 1):
        return _value_at_zero_or_one(node, values[0])
    return node


def _without_constant_tests(word: str, tests: tuple[Expr, ...]) -> Expr:
    """Simplifies an "and" or an "or" of tests, some of which are 0 or 1."""
    decisive = ZERO if word == "and" else ONE
    if decisive in tests:
        return decisive
    undecided = tuple(test for test in tests if constant_value(test) is None)
    if not undecided:
        return tests[0]
    return undecided[0] if len(undecided) == 1 else Call(word, undecided)


def _value_at_zero_or_one(node: Call, argument: Fraction) -> Expr:
    """Returns the value of a smooth function there if it is rational, and else the call as it is."""
    if node.function == "log" and argument == 0:
        raise ZeroDivisionError
    if node.function in ELEMENTARY:
        return _ELEMENTARY_VALUES.get((node.function, node.arguments[0]), node)
    from ecoepi_cli.formula.sympy_functions import special_value  # only now, since SymPy is slow to import

    value = special_value(node.function, argument)
    return node if value is None else number(value)


# Building conditions.


def join(word: str, parts: Iterable[Condition]) -> Condition:
    """Joins the conditions by "and" or "or". A lone one stays as it is."""
    conditions = tuple(parts)
    return conditions[0] if len(conditions) == 1 else Junction(word, conditions)


def in_brackets(condition: Condition) -> Condition:
    """Prepares a condition to stand among others in a sentence: `B or C` then prints as `(B or C)`."""
    is_compound = isinstance(condition, Junction) and len(condition.parts) > 1
    return Junction("and", (condition,)) if is_compound else condition


def positivity_condition(expr: Expr) -> Compare:
    """Returns the condition `expr > 0`, with its negative terms moved to the other side.

    A side without names goes to the right, so 1 - x gives x < 1.
    """
    terms = signed_terms(expr)
    gains = add(*(term for term in terms if not isinstance(term, Neg)))
    losses = add(*(term.operand for term in terms if isinstance(term, Neg)))
    if names_in(losses) and not names_in(gains):
        return Compare(losses, "<", gains)
    return Compare(gains, ">", losses)


def excess(comparison: Compare) -> Expr:
    """Returns the larger side of an inequality less the smaller, or the left side of an equation less the right."""
    if comparison.operator in ("<", "<="):
        return sub(comparison.right, comparison.left)
    return sub(comparison.left, comparison.right)


# Looking into trees.


def terms_of(expr: Expr) -> tuple[Expr, ...]:
    """Returns the terms of a sum. Anything else is its own only term."""
    return expr.terms if isinstance(expr, Add) else (expr,)


def signed_terms(expr: Expr) -> list[Expr]:
    """Returns the terms, with a minus in front of the whole taken inside."""
    if isinstance(expr, Neg):
        return [neg(term) for term in terms_of(expr.operand)]
    return list(terms_of(expr))


def factors_of(expr: Expr) -> tuple[Expr, ...]:
    """Returns the factors of a product. Anything else is its own only factor."""
    return expr.factors if isinstance(expr, Mul) else (expr,)


def children(node: Expr | Condition) -> tuple[Expr | Condition, ...]:
    """Returns the nodes directly below this one, in reading order."""
    match node:
        case Sym() | Num():
            return ()
        case Add(parts) | Mul(parts) | Call(_, parts):
            return parts
        case Neg(operand):
            return (operand,)
        case Div(left, right) | Pow(left, right) | Compare(left, _, right):
            return (left, right)
    return node.parts


def operands(expr: Expr) -> tuple[Expr, ...]:
    """Returns the children of an expression, which are all expressions."""
    return cast(tuple[Expr, ...], children(expr))


def walk(node: Expr | Condition) -> Iterator[Expr | Condition]:
    """Yields every node, in reading order, and each before those below it."""
    pending = [node]
    while pending:
        current = pending.pop()
        yield current
        pending.extend(reversed(children(current)))


def names_in(*nodes: Expr | Condition) -> list[str]:
    """Returns the names that occur, once each, in reading order."""
    names = []
    for node in nodes:
        names += [part.name for part in walk(node) if isinstance(part, Sym)]
    return list(dict.fromkeys(names))


def definitions_used(definitions: Mapping[str, Expr], *nodes: Expr | Condition) -> dict[str, Expr]:
    """Returns the definitions that the nodes use, directly or through others, in their given order."""
    used = set()
    pending = names_in(*nodes)
    while pending:
        name = pending.pop()
        if name in definitions and name not in used:
            used.add(name)
            pending += names_in(definitions[name])
    return {name: formula for name, formula in definitions.items() if name in used}


def size(node: Expr | Condition) -> int:
    """Returns the number of names and numbers, which is the measure by which one formula is shorter than another."""
    below = children(node)
    return sum(map(size, below)) if below else 1


# Rewriting trees.

_BUILDERS: dict[type, Callable[..., Expr]] = {Neg: neg, Add: add, Mul: mul, Div: div, Pow: power}


def with_operands(expr: Expr, parts: list[Expr]) -> Expr:
    """Returns a node of the same kind with other operands, tidied."""
    if isinstance(expr, Call):
        return call(expr.function, *parts)
    return _BUILDERS[type(expr)](*parts)


def map_operands(expr: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """Applies the change to each operand. If that leaves them all alone, the node is not tidied either."""
    old_operands = operands(expr)
    new_operands = list(map(change, old_operands))
    for old, new in zip(old_operands, new_operands):
        if old is not new:
            return with_operands(expr, new_operands)
    return expr


def map_piecewise(node: Call, change: Callable[[Expr], Expr]) -> Expr:
    """Applies the change to the values and tests of a Piecewise, and drops the branches that can then not be taken.

    The change is not applied to the values of those, which may well be undefined. Raises ZeroDivisionError if no branch
    is left.
    """
    values = node.arguments[::2]
    tests = (*node.arguments[1::2], None)
    kept: list[Expr] = []
    has_default = False
    for value, old_test in zip(values, tests):
        test = ONE if old_test is None else change(old_test)
        if test == ONE:
            kept.append(change(value))
            has_default = True
            break
        if test != ZERO:
            kept += [change(value), test]
    if not kept:
        raise ZeroDivisionError
    distinct_values = set(kept[::2])
    if has_default and len(distinct_values) == 1:
        return kept[0]
    if tuple(kept) == node.arguments:
        return node
    return Call("Piecewise", tuple(kept))


def substitute(expr: Expr, replacements: Mapping[str, Expr]) -> Expr:
    """Replaces names by formulas, and tidies what changes. Untouched parts keep their grouping.

    Raises ZeroDivisionError if the result is plainly undefined.
    """

    def replace_in(node: Expr) -> Expr:
        if isinstance(node, Sym):
            return replacements.get(node.name, node)
        if isinstance(node, Call) and node.function == "Piecewise":
            return map_piecewise(node, replace_in)
        return map_operands(node, replace_in)

    return replace_in(expr)


def expand_definitions(expr: Expr, definitions: Mapping[str, Expr]) -> Expr:
    """Replaces defined names by their formulas until none is left. A definition may use others, but not in a circle.

    >>> expand_definitions(Sym("a"), {"a": Sym("b"), "b": Sym("c")}) == Sym("c")
    True
    """
    while not definitions.keys().isdisjoint(names_in(expr)):
        expr = substitute(expr, definitions)
    return expr


def substitute_in_condition(condition: Condition, replacements: Mapping[str, Expr]) -> Condition:
    """Applies `substitute` to each side of each comparison."""
    if isinstance(condition, Junction):
        parts = [substitute_in_condition(part, replacements) for part in condition.parts]
        return Junction(condition.word, tuple(parts))
    left = substitute(condition.left, replacements)
    right = substitute(condition.right, replacements)
    return Compare(left, condition.operator, right)


def replace_subformulas(expr: Expr, names: Mapping[Expr, Expr]) -> Expr:
    """Replaces whole subformulas by their names, from the outside in."""

    def replace_in(node: Expr) -> Expr:
        if node in names:
            return names[node]
        return map_operands(node, replace_in)

    return replace_in(expr)
