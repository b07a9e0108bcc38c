"""Formulas evaluated in Arb's balls: intervals that are sure to hold the true value.

Johansson, IEEE Transactions on Computers 66 (2017) 1281-1292.
"""

from fractions import Fraction
from math import prod
from typing import TypeVar

from flint import acb, arb, fmpq

from ecoepi_cli.formula.evaluation import Arithmetic
from ecoepi_cli.formula.functions import SMOOTH, SWITCHES, SwitchOperations, switch_value

Ball = TypeVar("Ball", arb, acb)


def as_ball(value: Fraction) -> arb:
    """A ball round a rational number, at the working precision."""
    return arb(fmpq(value.numerator, value.denominator))


def smooth_function(kind: type[Ball], name: str, *arguments: Ball) -> Ball:
    """The value of a smooth function. Arb has each as a method of its last argument."""
    if name == "pow":
        base, exponent = arguments
        return base**exponent
    entry = SMOOTH[name]
    *orders, last = arguments
    if entry.offset:
        last = last + entry.offset
    method = getattr(kind, entry.arb_name or name)
    return method(last, *orders)


def ball_function(name: str, *arguments: arb) -> arb:
    """The value of any function that a formula may hold. It is not finite where there is none."""
    if name in SWITCHES:
        return switch_value(_ORDER, name, *map(arb, arguments))
    if name == "pi":
        return arb.pi()
    if name == "pow" and arb(arguments[0]).contains(0) and arguments[1] > 0:
        greatest = arb(arguments[0]).abs_upper() ** arguments[1]
        return arb(0, greatest.abs_upper())  # holds the power wherever that is defined
    if name == "polygamma":  # Arb has it only on complex balls
        return smooth_function(acb, name, *map(acb, arguments)).real
    return smooth_function(arb, name, *arguments)


def _choose(test: arb, then: arb, otherwise: arb) -> arb:
    """A ball across a switching surface gives a ball that holds the values on both sides."""
    if test == 1:
        return then
    if test == 0:
        return otherwise
    return then.union(otherwise)


def _whole_power(base: arb, times: int) -> arb:
    """Arb's ** is undefined on a ball that holds zero."""
    if times >= 0 and arb(base).contains(0):
        return prod([base] * times, start=arb(1))
    return base**times


_ORDER = SwitchOperations(arb.sgn, arb.floor, arb.max, _choose, arb.nan())
BALLS = Arithmetic(as_ball, ball_function, _whole_power)
