"""Reads a model's `domain`: upper bounds on sums of states, which cut its feasible region from the orthant."""

from collections.abc import Collection, Mapping, Sequence

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import (
    ZERO,
    Compare,
    Expr,
    Junction,
    Sym,
    add,
    constant_value,
    excess,
    mul,
    names_in,
    neg,
    substitute,
    substitute_in_condition,
    walk,
)
from ecoepi_cli.formula.parser import parse_condition
from ecoepi_cli.formula.switches import has_switch
from ecoepi_cli.reading.name_checks import check_names
from ecoepi_cli.reading.yaml_nodes import Node

_HINT = "Write an upper bound on a state or on a sum of states, such as S + I <= N."


def read_domain(
    block: Node, states: Sequence[str], parameters: Collection[str], lets: Mapping[str, Expr]
) -> tuple[Compare, ...]:
    """Returns each inequality as `weighted sum of states <= level`. One such as S >= 0 says nothing, and is dropped."""
    inequalities = []
    for item in block.items("domain"):
        condition = parse_condition(item.text("an inequality of the domain"), item.place)
        for part in walk(substitute_in_condition(condition, lets)):
            if isinstance(part, Junction) and part.word == "or":
                raise InputError("a domain cannot hold 'or'", item.place, _HINT)
            if not isinstance(part, Compare):
                continue
            if part.operator in ("==", "!="):
                raise InputError("a domain consists of inequalities", item.place, _HINT)
            slack = excess(part)
            check_names(slack, item.place, [*states, *parameters, *lets])
            is_sign_of_state = isinstance(slack, Sym) and slack.name in states
            if not is_sign_of_state:
                inequalities.append(_as_upper_bound(slack, states, item.place))
    return tuple(dict.fromkeys(inequalities))


def _as_upper_bound(slack: Expr, states: Sequence[str], place: Place) -> Compare:
    """Turns N - S - I, which is not to be negative, into S + I <= N."""
    members = [state for state in states if state in names_in(slack)]
    if not members:
        raise InputError("this inequality of the domain holds no state", place, "Put it under assumptions.")
    if has_switch(slack):
        raise InputError("an inequality of the domain cannot hold min, max or a step", place, _HINT)
    terms = []
    for state in members:
        weight = neg(derivative(slack, state))
        if not set(names_in(weight)).isdisjoint(states):
            raise InputError(f"this inequality of the domain is not linear in {state}", place, _HINT)
        value = constant_value(weight)
        if value is not None and value <= 0:
            raise InputError(f"this inequality of the domain is no upper bound on {state}", place, _HINT)
        terms.append(mul(weight, Sym(state)))
    try:
        level = substitute(slack, dict.fromkeys(members, ZERO))
    except ZeroDivisionError:
        raise InputError("this inequality of the domain is undefined at zero", place, _HINT) from None
    value = constant_value(level)
    if value is not None and value <= 0:
        raise InputError("this inequality of the domain admits no positive state", place, _HINT)
    return Compare(add(*terms), "<=", level)
