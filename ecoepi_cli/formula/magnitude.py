"""Refuses expressions that are short to type and astronomical to compute, such as 9**9**9."""

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, OversizedInput, Place
from ecoepi_cli.formula.evaluation import EXACT, NotRational, evaluate
from ecoepi_cli.formula.expression import Condition, Expr, Num, Pow, children, names_in

_NODES_PER_BRACKET = 3  # one pair of brackets may hold a sum of negated products
_DIGITS_PER_BIT = 0.3  # about log10(2)
_MOST_DIGITS = 2 * limits.NUMBER_DIGITS + 1  # a number may use its limit both in its digits and in its power of ten
_HUGE_EXPONENT = 10**9  # far beyond the limit, and safely within the range of a float


def check_magnitude(root: Expr | Condition, place: Place | None) -> None:
    """Raises OversizedInput if the formula is beyond the limits on size, depth, digits or exponents."""
    leaf_count = 0

    def check(node: Expr | Condition, depth: int, exponent: float) -> None:
        """`exponent` is the product of the exponents of all the powers in whose base the node lies."""
        nonlocal leaf_count
        if not children(node):
            leaf_count += 1
        if leaf_count > limits.EXPRESSION_SIZE or depth > _NODES_PER_BRACKET * limits.EXPRESSION_DEPTH:
            hint = f"The limit is {limits.EXPRESSION_SIZE} symbols, nested {limits.EXPRESSION_DEPTH} deep."
            raise OversizedInput("the expression is too large, with its let names written out", place, hint)
        if isinstance(node, Pow):
            check(node.exponent, depth + 1, 1)
            check(node.base, depth + 1, exponent * max(1, _exponent_size(node.exponent, place)))
            return
        if isinstance(node, Num) and exponent * _digit_count(node) > _MOST_DIGITS:
            raise OversizedInput("a power is too large", place, f"Numbers may have {limits.NUMBER_DIGITS} digits.")
        if exponent > limits.EXPONENT:
            raise OversizedInput("an exponent is too large", place, f"Exponents may reach {limits.EXPONENT}.")
        for child in children(node):
            check(child, depth + 1, exponent)

    check(root, 0, 1)


def _digit_count(number: Num) -> float:
    return _DIGITS_PER_BIT * max(number.value.numerator.bit_length(), number.value.denominator.bit_length())


def _exponent_size(exponent: Expr, place: Place | None) -> float:
    """Returns the absolute value of a rational exponent. Any other counts as 1, since it is never multiplied out."""
    if names_in(exponent):
        return 1
    try:
        value = evaluate(exponent, {}, EXACT)
    except NotRational:
        return 1
    except ZeroDivisionError:
        raise InputError("division by zero in an exponent", place) from None
    return float(min(abs(value), _HUGE_EXPONENT))
