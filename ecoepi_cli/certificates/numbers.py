"""Numbers that stay exact for as long as they can: rationals, and balls once a formula has met a function.

So a quantity that is zero at the equality case of a hypothesis is seen to be zero, and not merely small.
"""

from collections.abc import Mapping
from typing import TypeAlias

from flint import arb, fmpq

from ecoepi_cli.algebra.polynomials import to_flint_rational
from ecoepi_cli.certificates.balls import BALLS
from ecoepi_cli.formula.evaluation import COMPARISONS, Arithmetic, evaluate
from ecoepi_cli.formula.expression import Compare, Condition, Expr, Junction

Number: TypeAlias = fmpq | arb
Numbers: TypeAlias = Mapping[str, Number]

PRECISION = 256  # bits: terms that differ by thirty decades may cancel, and still leave forty digits


def value_of(formula: Expr, values: Numbers) -> Number:
    """The formula's value. Raises ZeroDivisionError where it surely has none."""
    return evaluate(formula, values, EXACT_OR_BALLS)


def sign_of(number: Number) -> int | None:
    """1, 0 or -1; None for a ball that leaves the sign open."""
    if number > 0:
        return 1
    if number < 0:
        return -1
    if number == 0:
        return 0
    return None


def truth_of(condition: Condition, values: Numbers) -> bool | None:
    """Whether the condition holds; None where the balls are too wide to tell."""
    if isinstance(condition, Junction):
        truths = [truth_of(part, values) for part in condition.parts]
        deciding = condition.word == "or"  # one true part decides an "or", and one false part an "and"
        if deciding in truths:
            return deciding
        if None in truths:
            return None
        return not deciding
    sign = sign_of(value_of(condition.left, values) - value_of(condition.right, values))
    if sign is None:
        return None
    return COMPARISONS[condition.operator](sign, 0)


def is_admitted(condition: Condition, values: Numbers) -> bool:
    """Whether a sample meets a hypothesis. A ball on the edge meets `<=` and `==`, but not `<`."""
    try:
        truth = truth_of(condition, values)
        if truth is None and isinstance(condition, Compare) and condition.operator in ("<=", ">=", "=="):
            gap = value_of(condition.left, values) - value_of(condition.right, values)
            return arb(gap).is_finite()
    except ZeroDivisionError:
        return False
    return bool(truth)


def _function(name: str, *arguments: Number) -> Number:
    rationals = [argument for argument in arguments if isinstance(argument, fmpq)]
    if len(rationals) == len(arguments):
        if name == "min":
            return min(rationals)
        if name == "max":
            return max(rationals)
        if name == "sqrt" and (rationals[0].p * rationals[0].q).is_square():
            return fmpq(rationals[0].p.isqrt(), rationals[0].q.isqrt())
    ball = BALLS.function(name, *map(arb, arguments))
    if ball.is_exact() and (ball == 0 or ball == 1):  # as log(1) and exp(0) are
        return ball.fmpq()
    return ball


def _whole_power(base: Number, times: int) -> Number:
    if isinstance(base, fmpq):
        return base**times
    return BALLS.whole_power(base, times)


EXACT_OR_BALLS = Arithmetic(to_flint_rational, _function, _whole_power)
