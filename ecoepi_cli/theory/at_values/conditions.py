"""The symbolic conditions, evaluated at given values in ball arithmetic."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from flint import ctx

from ecoepi_cli.formula.evaluation import COMPARISONS, Scope
from ecoepi_cli.formula.expression import Condition, Expr, Junction
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values.located import LocatedEquilibrium
from ecoepi_cli.theory.system import BALLS, Values, as_float

_PRECISION = 512  # bits; sides that agree to about 150 digits count as equal

Role = Literal["exists", "stable", ""]


class Check(NamedTuple):
    """A condition with its outcome. `role` says what it is a condition for."""

    role: Role
    condition: Condition
    sides: tuple[float, float] | None  # their values, for a single comparison
    holds: bool
    definitions: Mapping[str, Expr] = {}  # of its abbreviations, unless they are those of the symbolic result


def check_conditions(
    role: Role,
    conditions: Sequence[Condition],
    definitions: Mapping[str, Expr],
    values: Values,
    equilibrium: LocatedEquilibrium | None,
) -> Iterator[Check]:
    """Yields the outcome of each condition, but for those that have no value here.

    The conditions may use the `definitions`, the parameters in `values`, and the states if an equilibrium is given.
    """
    if not conditions:
        return
    outcomes = []
    with ctx.workprec(_PRECISION):
        known = {name: BALLS.number(value) for name, value in values.items()}
        if equilibrium:
            system = equilibrium.component.face.system
            for state in system.states:
                known[state] = equilibrium.point.ball(system.symbols.generators[state])
        scope = Scope(known, definitions, BALLS)
        for condition in conditions:
            try:
                outcomes.append(_check(role, condition, scope))
            except (KeyError, ZeroDivisionError):
                continue
    yield from outcomes  # only here, so that the caller does not run at this precision


def symbolic_results_apply(model: Model, values: Values) -> bool:
    """Returns whether symbolic results apply to the values, which must be positive and meet the assumptions."""
    if not all(value > 0 for value in values.values()):
        return False
    return all(check.holds for check in check_conditions("", model.assumptions, {}, values, None))


def _check(role: Role, condition: Condition, scope: Scope) -> Check:
    if isinstance(condition, Junction):
        parts_hold = (_check(role, part, scope).holds for part in condition.parts)
        holds = all(parts_hold) if condition.word == "and" else any(parts_hold)
        return Check(role, condition, None, holds)
    left = scope.value(condition.left)
    right = scope.value(condition.right)
    if not (left - right).is_finite():
        raise ZeroDivisionError
    sign = 0  # balls that overlap count as equal
    if left > right:
        sign = 1
    elif left < right:
        sign = -1
    holds = COMPARISONS[condition.operator](sign, 0)
    return Check(role, condition, (as_float(left), as_float(right)), holds)
