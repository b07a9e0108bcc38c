"""Formulas that change their form across a surface: where they do, and their form on one side.

A switch is a function with a corner or a jump, such as max or Heaviside. Its form is settled by the sign of one or more
differences, which we call its gaps. For floor, ceiling and Mod it is settled by the whole part of the gap.

>>> from ecoepi_cli.formula.parser import parse_expression
>>> from ecoepi_cli.formula.syntax import to_text
>>> treatment = parse_expression("r*min(I, C)")
>>> [to_text(gap) for gap in gaps(treatment)]
['I - C']
>>> to_text(resolve_switches(treatment, sign_of=lambda gap: 1))
'r*C'
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import combinations

from ecoepi_cli.formula.expression import (
    ONE,
    ZERO,
    Call,
    Compare,
    Condition,
    Div,
    Expr,
    Junction,
    call,
    map_operands,
    map_piecewise,
    mul,
    names_in,
    neg,
    number,
    operands,
    sub,
    walk,
)
from ecoepi_cli.formula.functions import JUMPS, RELATIONS, STAIRCASES, SWITCHES

Case = tuple[Expr, Condition | None]  # a value of a Piecewise, and where it holds; None stands for "otherwise"
GapReading = Callable[[Expr], int | None]  # gives the sign or the whole part of a gap, or None if it is not known

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "==", "and": "or", "or": "and"}


def piecewise(cases: Iterable[Case]) -> Expr:
    """Returns the formula that takes the value of the first case whose condition holds."""
    arguments: list[Expr] = []
    for value, condition in cases:
        if condition is None:
            return Call("Piecewise", (*arguments, value)) if arguments else value
        arguments += [value, _condition_as_test(condition)]
    return Call("Piecewise", tuple(arguments))


def indicator(condition: Condition) -> Expr:
    """Returns the formula that is 1 where the condition holds, and 0 elsewhere."""
    return piecewise([(ONE, condition), (ZERO, None)])


def piecewise_cases(node: Call) -> list[Case]:
    """Returns the values and conditions of a Piecewise."""
    values = node.arguments[::2]
    conditions = [_test_as_condition(test) for test in node.arguments[1::2]]
    return list(zip(values, (*conditions, None)))


def negation(condition: Condition) -> Condition:
    """Returns the condition that holds just where this one fails."""
    if isinstance(condition, Compare):
        return Compare(condition.left, _OPPOSITE[condition.operator], condition.right)
    return Junction(_OPPOSITE[condition.word], tuple(map(negation, condition.parts)))


def _condition_as_test(condition: Condition) -> Expr:
    if isinstance(condition, Compare):
        return Call(condition.operator, (condition.left, condition.right))
    return Call(condition.word, tuple(map(_condition_as_test, condition.parts)))


def _test_as_condition(test: Expr) -> Condition:
    if isinstance(test, Call) and test.function in RELATIONS:
        return Compare(test.arguments[0], test.function, test.arguments[1])
    if isinstance(test, Call) and test.function in ("and", "or"):
        return Junction(test.function, tuple(map(_test_as_condition, test.arguments)))
    return Compare(test, "!=", ZERO)


def has_switch(expr: Expr) -> bool:
    """Says whether the formula has a corner or a jump anywhere in it."""
    return any(isinstance(node, Call) and node.function in SWITCHES for node in walk(expr))


def switches_in(expr: Expr) -> Iterator[Call]:
    """Yields every switch, each after those inside it."""
    for operand in operands(expr):
        yield from switches_in(operand)
    if isinstance(expr, Call) and expr.function in SWITCHES:
        yield expr


def gaps_of(switch: Call) -> list[Expr]:
    """Returns the gaps of one switch, without those of the switches inside it."""
    if switch.function in ("max", "min", *RELATIONS):
        return [sub(left, right) for left, right in combinations(switch.arguments, 2)]
    if switch.function == "Mod":
        return [Div(*switch.arguments)]
    if switch.function in ("Piecewise", "and", "or"):
        return []  # the gaps belong to the relations inside
    return [switch.arguments[0]]


def gaps(expr: Expr, jumps_only: bool = False) -> list[Expr]:
    """Returns the gaps of all the formula's switches, or only of those at which it may jump. Each comes once."""
    found = []
    for switch in switches_in(expr):
        if switch.function in JUMPS or not jumps_only:
            found += gaps_of(switch)
    return list(dict.fromkeys(found))


def jumps_in(expr: Expr, names: Collection[str]) -> bool:
    """Says whether the formula may jump as one of these names varies."""
    return any(name in names for name in names_in(*gaps(expr, jumps_only=True)))


def resolve_switches(expr: Expr, sign_of: GapReading, floor_of: GapReading = lambda _: None) -> Expr:
    """Replaces each switch by the form that it has where its gaps have the given signs and whole parts.

    A switch stays where `sign_of` or `floor_of` gives None. Raises ZeroDivisionError if the formula is undefined there.
    """

    def resolve(node: Expr) -> Expr:
        if isinstance(node, Call) and node.function == "Piecewise":
            return map_piecewise(node, resolve)
        node = map_operands(node, resolve)
        if not isinstance(node, Call) or node.function not in SWITCHES or not gaps_of(node):
            return node
        if node.function in STAIRCASES:
            return _resolve_staircase(node, floor_of)
        if node.function in ("max", "min"):
            return _resolve_extremum(node, sign_of)
        return _resolve_by_sign(node, sign_of)

    return resolve(expr)


def _resolve_extremum(switch: Call, sign_of: GapReading) -> Expr:
    """Drops from a max or a min each argument that is known to lose against another."""
    arguments = switch.arguments
    for i, j in combinations(range(len(arguments)), 2):
        sign = sign_of(sub(arguments[i], arguments[j]))
        if sign is None:
            continue
        larger, smaller = (i, j) if sign > 0 else (j, i)
        loser = smaller if switch.function == "max" else larger
        others = arguments[:loser] + arguments[loser + 1 :]
        if len(others) == 1:
            return others[0]
        return _resolve_extremum(Call(switch.function, others), sign_of)
    return switch


def _resolve_by_sign(switch: Call, sign_of: GapReading) -> Expr:
    sign = sign_of(gaps_of(switch)[0])
    if sign is None:
        return switch
    if switch.function == "abs":
        return mul(number(sign), switch.arguments[0])
    if switch.function in RELATIONS:
        return call(switch.function, number(sign), ZERO)
    return call(switch.function, number(sign))


def _resolve_staircase(switch: Call, floor_of: GapReading) -> Expr:
    (gap,) = gaps_of(switch)
    if switch.function == "ceiling":  # ceiling(x) is -floor(-x)
        whole_part = floor_of(neg(gap))
        return switch if whole_part is None else number(-whole_part)
    whole_part = floor_of(gap)
    if whole_part is None:
        return switch
    if switch.function == "Mod":
        dividend, period = switch.arguments
        return sub(dividend, mul(number(whole_part), period))
    return number(whole_part)
